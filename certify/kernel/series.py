"""The elementary functions at a rational point, rounded down and up, from series in whole numbers."""

from collections.abc import Callable
from functools import lru_cache

from flint import fmpq

from .polynomial import ONE, ZERO
from .rejection import MAX_ARGUMENT, MAX_ENTRY_BITS, afford, limit

Span = tuple[fmpq, fmpq]  # a closed interval
Scaled = tuple[int, int]  # the same, times 2^n

_EXACT = {"exp": (0, 1), "sin": (0, 0), "cos": (0, 1), "tanh": (0, 0), "atan": (0, 0), "log": (1, 0)}


def rounded(function: str, x: fmpq, bits: int) -> Span:
    """The neighbours of the value among the multiples of 2^-bits. Except at one point, it is irrational."""
    step = ONE / 2**bits
    if x == _EXACT[function][0]:
        return fmpq(_EXACT[function][1]), fmpq(_EXACT[function][1])
    if function == "exp" and x < -bits:
        return ZERO, step
    if function == "tanh" and abs(x) > bits:
        return (1 - step, ONE) if x > 0 else (-ONE, step - 1)
    if function in ("exp", "sin", "cos"):
        limit(int(abs(x).ceil()), MAX_ARGUMENT, f"the argument of {function}")
    return _bracket(function, int(x.p), int(x.q), bits)


@lru_cache(maxsize=1 << 14)
def _bracket(function: str, top: int, bottom: int, bits: int) -> Span:
    x, step, guard = fmpq(top, bottom), ONE / 2**bits, 16
    while True:
        low, high = _scaled(function, x, bits + guard)
        if low >> guard == high >> guard:
            return step * (low >> guard), step * ((low >> guard) + 1)
        guard *= 2
        afford(guard, MAX_ENTRY_BITS, "the number of bits in a series")


def _scaled(function: str, x: fmpq, n: int) -> Scaled:
    """Bounds that close in on the value as n grows."""
    size, sign = abs(x), 1 if x > 0 else -1
    if function == "log":  # with x = m * 2^e, it is 2 atanh((m - 1)/(m + 1)) + 2 e atanh(1/3)
        e = x.p.bit_length() - x.q.bit_length()
        y = (x - fmpq(2) ** e) / (x + fmpq(2) ** e)
        return _sum([(2 if y > 0 else -2, _atanh(abs(y), n)), (2 * e, _half_log_two(n))])
    if function == "atan":  # past 1, it is 2 atan(1) - atan(1/x)
        parts = [(1, size)] if size <= 1 else [(2, ONE), (-1, 1 / size)]
        return _sum([(sign * weight, _atan(y, n)) for weight, y in parts])
    if function == "tanh":  # 1 - 2/(exp(2x) + 1)
        low, high = _scaled("exp", 2 * size, n)
        top = 2 << 2 * n
        return _sum([(sign, ((1 << n) + -top // (low + (1 << n)), (1 << n) - top // (high + (1 << n))))])
    signs = {"exp": (1, sign, 1, sign), "sin": (0, sign, 0, -sign), "cos": (1, 0, -1, 0)}[function]
    p, q = int(size.p), int(size.q)
    return _series(ONE, lambda k: (p, q * k), signs, 2 * p // q, n)


@lru_cache(maxsize=64)
def _half_log_two(n: int) -> Scaled:
    return _atanh(ONE / 3, n)


def _atanh(y: fmpq, n: int) -> Scaled:
    p, q = int(y.p) ** 2, int(y.q) ** 2
    return _series(y, lambda k: (p * (2 * k - 1), q * (2 * k + 1)), (1,), 0, n)


def _atan(y: fmpq, n: int) -> Scaled:
    """Euler's series, for 0 <= y <= 1."""
    p, q = int(y.p) ** 2, int(y.q) ** 2
    return _series(y / (1 + y * y), lambda k: (p * 2 * k, (p + q) * (2 * k + 1)), (1,), 0, n)


def _series(first: fmpq, ratio: Callable[[int], tuple[int, int]], signs: tuple[int, ...], slow: int, n: int) -> Scaled:
    """The sum of signs[k] * a_k, where a_0 = first >= 0 and a_k = a_(k-1) * ratio(k), which is <= 1/2 for k > slow."""
    low, high, k = int((first * 2**n).floor()), int((first * 2**n).ceil()), 0
    least, most = -2, 2  # the terms that are left out add up to at most twice the first of them
    while k < slow or high > 1:
        if sign := signs[k % len(signs)]:
            least, most = (least + low, most + high) if sign > 0 else (least - high, most - low)
        k += 1
        above, below = ratio(k)
        low, high = low * above // below, -(-high * above // below)
    return least, most


def _sum(parts: list[tuple[int, Scaled]]) -> Scaled:
    return sum([w * ends[w < 0] for w, ends in parts]), sum([w * ends[w >= 0] for w, ends in parts])
