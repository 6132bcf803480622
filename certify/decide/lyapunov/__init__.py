"""Proposes Lyapunov functions, and builds the trees that prove them. See docs/attraction.md."""
