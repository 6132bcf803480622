"""Searches for invariant polytopes. Floats suggest them, and the exact prover decides."""
