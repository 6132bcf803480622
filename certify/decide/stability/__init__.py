"""Proves convergence on any set, for all values of the constants: section 8.3 of docs/format.md."""
