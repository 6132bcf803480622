"""What a sympy symbol is assumed to be, and the warning for when sympy may have relied on that."""

import inspect
import warnings
from typing import Any

SIGNS = frozenset({-1, 0, 1})
_BY_SIGN = {"positive": {1}, "negative": {-1}, "nonnegative": {0, 1}, "nonpositive": {-1, 0}, "nonzero": {-1, 1}}
_BY_SIGN |= {f"extended_{fact}": signs for fact, signs in _BY_SIGN.items()} | {"zero": {0}}
_BY_SIGN |= {fact: {*SIGNS} for fact in ("real", "extended_real", "finite", "complex")}
_ARITHMETIC = ("integer", "rational", "irrational", "algebraic", "transcendental", "even", "odd", "prime", "composite")


def signs(symbol: Any) -> frozenset[int]:
    """Those that a real value of it may have. An imaginary symbol has none."""
    allowed = SIGNS
    for fact, own in _BY_SIGN.items():
        if (truth := getattr(symbol, f"is_{fact}", None)) is not None:
            allowed = allowed & own if truth else allowed - own
    return allowed


def arithmetic(symbol: Any) -> dict[str, bool]:
    """What else is assumed, such as integer. That no negative number is prime says nothing more."""
    known = {fact: truth for fact in _ARITHMETIC if (truth := getattr(symbol, f"is_{fact}", None)) is not None}
    implied = {"prime": False, "composite": False} if 1 not in signs(symbol) else {}
    return {fact: truth for fact, truth in known.items() if implied.get(fact) != truth}


def assumes(symbol: Any) -> bool:
    return signs(symbol) != SIGNS or bool(arithmetic(symbol))


def comparison(name: str, allowed: frozenset[int]) -> str:
    """
    >>> comparison("x", frozenset({0, 1})), comparison("x", frozenset({-1, 1}))
    ('x >= 0', 'x != 0')
    """
    relations = {(1,): ">", (0, 1): ">=", (-1,): "<", (-1, 0): "<=", (0,): "=", (-1, 1): "!="}
    return f"{name} {relations[tuple(sorted(allowed))]} 0"


def warn(text: str) -> None:
    """At the first frame outside certify."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("certify."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, stacklevel=level)
