"""The largest and the tightest invariant polytope of an affine system with interval parameters."""
