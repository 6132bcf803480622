"""Bounds on a call from the range of its argument: two numbers, or Taylor's polynomial with its remainder."""

from flint import fmpq

from .calls import Call
from .formula import LE, Atom, Formula, Side
from .polynomial import ONE, ZERO, Poly, combine, constant, multiply, negate, variable
from .rejection import MAX_ENTRY_BITS, Budget, Rejected, afford, require
from .series import Span, rounded

_WAVE = 4  # the length of a range on which sin and cos are bounded by -1 and 1 alone


def plus(*spans: Span) -> Span:
    return sum([low for low, _ in spans], ZERO), sum([high for _, high in spans], ZERO)


def times(a: Span, b: Span, factor: fmpq = ONE) -> Span:
    products = [x * y * factor for x in a for y in b]
    afford(max(map(fmpq.height_bits, products)), MAX_ENTRY_BITS, "the number of bits in a value")
    return min(products), max(products)


def _at(call: Call, x: fmpq, bits: int) -> Span:
    if call.function != "power":
        return rounded(call.function, x, bits)
    if x <= 0:
        return ZERO, ZERO
    low, high = rounded("log", x, bits)
    return rounded("exp", call.exponent * low, bits)[0], rounded("exp", call.exponent * high, bits)[1]


def values(call: Call, low: fmpq | None, high: fmpq | None, bits: int, where: str) -> Side:
    """An interval that holds the call's values while its argument is in [low, high]."""
    function, positive = call.function, low is not None and low > 0
    require(function not in ("max", "if"), where, f"{function} has laws, and no enclosure")
    if function in ("sin", "cos"):
        if low is None or high is None or high - low > _WAVE:
            return -ONE, ONE
        ends, sag = [*_at(call, low, bits), *_at(call, high, bits)], (high - low) ** 2 / 8
        return max(min(ends) - sag, -ONE), min(max(ends) + sag, ONE)
    if function == "inverse":
        require(positive or (high is not None and high < 0), where, "the range of a divisor holds 0")
        return ZERO if high is None else 1 / high, ZERO if low is None else 1 / low
    require(positive or function != "log", where, "the range of the argument of log is not positive")
    return None if low is None else _at(call, low, bits)[0], None if high is None else _at(call, high, bits)[1]


def span_of(call: Call, u: Span, bits: int, where: str) -> Span:
    low, high = values(call, *u, bits, where)
    return low or ZERO, high or ZERO  # neither is None, since the range is finite


def coefficients(call: Call, u: Span, order: int, bits: int, where: str) -> list[Span]:
    """Intervals that hold the k-th derivative over k!, for each k up to `order`, throughout the range u."""
    function, one, c = call.function, (ONE, ONE), [span_of(call, u, bits, where)]
    require(function != "power" or u[0] > 0, where, "a power has no Taylor polynomial at or below 0")
    inverse = (1 / u[1], 1 / u[0]) if function in ("inverse", "log", "power") else one
    below = plus(one, (ZERO if u[0] <= 0 <= u[1] else min(u[0] ** 2, u[1] ** 2), max(u[0] ** 2, u[1] ** 2)))
    for k in range(1, order + 1):
        first, share = one if k == 1 else (ZERO, ZERO), ONE / k
        if function == "exp":
            new = times(c[-1], one, share)
        elif function in ("sin", "cos") and k == 1:
            other = call._replace(function="cos" if function == "sin" else "sin")
            new = times(span_of(other, u, bits, where), one, ONE if function == "sin" else -ONE)
        elif function in ("sin", "cos"):
            new = times(c[-2], one, -share / (k - 1))
        elif function == "tanh":  # z' = 1 - z^2
            new = plus(first, *[times(c[i], c[k - 1 - i], -share) for i in range(k)])
        elif function == "atan":  # (1 + u^2) z' = 1
            rest = plus(first, times(u, c[-1], fmpq(2 - 2 * k)), times(c[k - 2], one, fmpq(min(2 - k, 0))))
            new = times(rest, (1 / below[1], 1 / below[0]), share)
        elif function == "log" and k == 1:
            new = inverse
        else:  # u z' = a z, where a is the exponent; the derivatives of log are like those for a = 0
            new = times(c[-1], inverse, ((-ONE if function == "inverse" else call.exponent) - k + 1) * share)
        c.append(new)
    return [_outward(span, bits) for span in c]


def _outward(span: Span, bits: int) -> Span:
    low, high = span
    return span if low == high else (fmpq((low * 2**bits).floor(), 2**bits), fmpq((high * 2**bits).ceil(), 2**bits))


def enclose(v: int, call: Call, side: Side, at: fmpq | None, order: int, bits: int, where: str) -> Formula:
    """A lower and an upper bound on the call, which hold wherever its argument is within `side`."""
    (low, high), z = side, variable(v)
    require(low is None or high is None or low <= high, where, "the range is empty")
    if at is None:
        least, most = values(call, low, high, bits, where)
        lower, upper = ({} if end is None else variable(v, -end) for end in (least, most))
        return Atom(negate(lower), LE), Atom(upper, LE)
    if low is None or high is None or not low <= at <= high or order % 2:
        raise Rejected(f"{where}: Taylor's polynomial needs an even order, and a centre within a finite range")
    centre, radius = coefficients(call, (at, at), order - 1, bits, where), max(at - low, high - at)
    remainder = coefficients(call, (low, high), order, bits, where)[order]
    error = sum([(most - least) * radius**k for k, (least, most) in enumerate(centre)], ZERO)
    step, budget = combine([(ONE, call.of[0]), (-at, constant(ONE))]), Budget()
    powers: list[Poly] = [constant(ONE)]
    for _ in range(order):
        powers.append(multiply(powers[-1], step, budget))
    gap = combine([(ONE, z), *[(-least, power) for (least, _), power in zip(centre, powers, strict=False)]])
    lower = combine([(-ONE, gap), (remainder[0], powers[order]), (-error, powers[0])])
    return Atom(lower, LE), Atom(combine([(ONE, gap), (-remainder[1], powers[order]), (-error, powers[0])]), LE)
