"""A floating-point number as the shortest decimal that rounds to it in its own precision.

The digits come from the number's bits. `str` would follow the print options of numpy, sympy and mpmath.
"""

import itertools
import math
from decimal import Decimal
from typing import Any

from flint import fmpq, fmpz

from ...errors import InputError
from ..tokens import unambiguous

_DOUBLE_BITS = 53
_DOUBLE_RANGE = 1000  # of binary exponents, within which a double has all its bits
_MOST_BITS = 20_000  # of a mantissa or an exponent; past it, finding the digits takes seconds
_EVALF_SLACK = fmpq(1, 16)  # of the last bit: sympy's evalf cuts a number off 4 bits later, and only then rounds it


def decimal(value: Any, where: str) -> str:
    """For a float of Python, numpy, sympy or mpmath, or a Decimal.

    >>> decimal(0.1, "k"), decimal(Decimal("25E-9"), "k")
    ('0.1', '2.5e-08')
    """
    if isinstance(value, Decimal):
        _require_finite(value.is_finite(), value, where)
        return unambiguous(Decimal.__str__(value))
    if hasattr(value, "_mpf_"):
        return _of_any_precision(value, where)
    if not isinstance(value, float) and hasattr(value, "dtype"):
        import numpy as np

        _require_finite(bool(np.isfinite(value)), value, where)
        return _tidy(np.format_float_scientific(value, unique=True, trim="0"))
    _require_finite(math.isfinite(value), value, where)
    if float(value) != value:
        raise InputError(f"{where}: the precision of a {type(value).__name__} is not known. Give a Fraction.")
    return unambiguous(repr(float(value)))


def _require_finite(finite: bool, value: object, where: str) -> None:
    if not finite:
        raise InputError(f"{where}: expected a finite number, not {value}")


def _tidy(text: str) -> str:
    """As Python writes a float, where that is the same decimal."""
    own = repr(float(text))
    return unambiguous(own if Decimal(own) == Decimal(text) else text)


def _of_any_precision(value: Any, where: str) -> str:
    """A number of mpmath does not keep its precision, so it counts as a double unless it has more bits."""
    if callable(value) and not hasattr(value, "_prec"):  # mpmath.pi has as many digits as the global precision
        value = value(prec=_DOUBLE_BITS)
    negative, mantissa, exponent, length = map(int, value._mpf_)
    if not mantissa:
        _require_finite(not exponent, value, where)
        return "0"
    bits, size = getattr(value, "_prec", max(length, _DOUBLE_BITS)), exponent + length
    if max(bits, abs(size)) > _MOST_BITS:
        raise InputError(f"{where}: the number is past the limit of {_MOST_BITS:,} bits")
    if length <= bits == _DOUBLE_BITS and abs(size) < _DOUBLE_RANGE:
        return "-" * negative + unambiguous(repr(math.ldexp(mantissa, exponent)))
    exact, last_bit = mantissa * fmpq(2) ** exponent, fmpq(2) ** (size - bits)
    below = last_bit / (4 if mantissa == 1 else 2)  # under a power of 2, the numbers are twice as dense
    above = last_bit * (fmpq(1, 2) + _EVALF_SLACK)
    digits, power = _shortest(exact, below, above, math.ceil(size * math.log10(2)))
    return "-" * negative + _tidy(f"{digits}e{power}")


def _shortest(exact: fmpq, below: fmpq, above: fmpq, first: int) -> tuple[fmpz, int]:
    """The digits and the power of 10 of the shortest decimal that is this near. 10^first is at least `exact`."""
    for power in itertools.count(first, -1):
        unit = fmpq(10) ** power
        under = (exact / unit).floor()
        near = [(abs(n * unit - exact), n) for n in (under, under + 1) if -below <= n * unit - exact <= above]
        if near:
            break
    return min(near)[1], power
