"""Control barrier functions: whether some choice of the inputs keeps a given set."""

from .decide import prove

__all__ = ["prove"]
