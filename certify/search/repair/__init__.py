"""Moves the facets of a leaking set, by small steps, until it is proved. Only their offsets change."""

from .nearby import prove_nearby

__all__ = ["prove_nearby"]
