"""Proofs on disk."""
