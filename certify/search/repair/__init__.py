"""Moves a leaking set, by small steps, until it is proved. A linear row keeps its normal."""

from .nearby import prove_nearby

__all__ = ["prove_nearby"]
