"""From a problem to an outcome: hands each obligation to the proposer, and the result to the kernel."""
