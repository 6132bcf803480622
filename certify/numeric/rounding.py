"""Between floats and short rationals."""

import math
from collections.abc import Iterable
from decimal import Decimal

from flint import fmpq

from ..kernel.polynomial import ONE, ZERO

TWO = fmpq(2)
LARGEST_EXPONENT = 250  # past it exp counts as unbounded: its series is slow, and its square overflows a float


def exact(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio()) if math.isfinite(value) else ZERO


def to_float(value: fmpq) -> float:
    """The nearest float, or a huge one where that would overflow."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return 1e300 if value > 0 else -1e300


def scale_of(values: Iterable[fmpq]) -> fmpq:
    """A power of two near the largest size among the values."""
    largest = max(map(abs, values), default=ZERO)
    return TWO ** (largest.p.bit_length() - largest.q.bit_length()) if largest else ONE


def simplest(low: fmpq, high: fmpq) -> fmpq:
    """The rational in [low, high] with the least denominator, by continued fractions.

    >>> simplest(fmpq(33, 100), fmpq(34, 100))
    1/3
    """
    if low <= 0 <= high:
        return ZERO
    if high < 0:
        return -simplest(-high, -low)
    a, b, c, d = int(low.p), int(low.q), int(high.p), int(high.q)
    p0, q0, p1, q1 = 0, 1, 1, 0
    while (whole := -(-a // b)) * d > c:
        whole -= 1
        p0, q0, p1, q1 = p1, q1, whole * p1 + p0, whole * q1 + q0
        a, b, c, d = d, c - whole * d, b, a - whole * b
    return fmpq(whole * p1 + p0, whole * q1 + q0)


def near(value: fmpq, tolerance: fmpq) -> fmpq:
    return simplest(value - tolerance, value + tolerance)


def power_of_ten(size: fmpq) -> fmpq:
    """The largest that is not above a positive size."""
    if size <= 0:
        raise ArithmeticError(f"no power of ten is at most {size}")
    power: fmpq = fmpq(10) ** (math.floor((size.p.bit_length() - size.q.bit_length()) * math.log10(2)) + 1)
    while power > size:
        power /= 10
    return power


def rounded_down(value: fmpq, digits: int = 4) -> fmpq:
    """The value if it is short, or else a decimal just below it, of the same sign.

    >>> rounded_down(fmpq(200000, 3)), rounded_down(fmpq(-1, 300000))
    (66660, -1667/500000000)
    """
    if value.height_bits() <= 4 * digits:
        return value
    top, bottom = int(value.p), int(value.q)
    places = digits - math.floor((top.bit_length() - bottom.bit_length() - 1) * math.log10(2))
    whole = top * 10**places // bottom if places >= 0 else top // (bottom * 10**-places)
    while abs(whole + (whole < 0)) >= 10**digits:
        whole, places = whole // 10, places - 1
    return fmpq(whole, 10**places) if places >= 0 else fmpq(whole * 10**-places)


def decimal(value: float) -> fmpq:
    """The short decimal that a float stands for.

    >>> decimal(0.1 + 0.2)
    3/10
    """
    return fmpq(*Decimal(f"{value:.14g}").as_integer_ratio())
