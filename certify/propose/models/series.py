"""The kernel's intervals for Taylor's coefficients (docs/format.md, 7.3), in floats and for many arguments at once."""

import numpy as np

from ...numeric.arrays import Floats

Spans = tuple[Floats, Floats]  # the low ends and the high ends

_WAVE = 4  # as in the kernel: the length of a range on which sin and cos are bounded by -1 and 1 alone


def _times(a: Spans, b: Spans | None = None, factor: float = 1.0) -> Spans:
    ends = [*a] if b is None else [x * y for x in a for y in b]
    low, high = np.minimum.reduce(ends) * factor, np.maximum.reduce(ends) * factor
    return (low, high) if factor >= 0 else (high, low)


def _plus(*spans: Spans) -> Spans:
    return np.add.reduce([low for low, _ in spans]), np.add.reduce([high for _, high in spans])


def range_of(function: str, exponent: float, u: Spans) -> Spans:
    """It is nan where the kernel allows none."""
    low, high = u
    if function in ("sin", "cos"):
        first, second, sag = getattr(np, function)(low), getattr(np, function)(high), (high - low) ** 2 / 8
        sag = np.where(high - low > _WAVE, 2, sag)
        return np.maximum(np.minimum(first, second) - sag, -1), np.minimum(np.maximum(first, second) + sag, 1)
    if function == "inverse":
        return np.where(low * high > 0, 1 / high, np.nan), 1 / low
    if function == "power":
        return np.maximum(low, 0) ** exponent, np.maximum(high, 0) ** exponent
    rising = np.arctan if function == "atan" else getattr(np, function)
    return rising(low), rising(high)


def coefficients(function: str, exponent: float, u: Spans, order: int) -> list[Spans]:
    c, inverse, ones = [range_of(function, exponent, u)], (1 / u[1], 1 / u[0]), np.ones_like(u[0])
    for k in range(1, order + 1):
        first = (ones * (k == 1),) * 2
        if function == "exp":
            new = _times(c[-1], factor=1 / k)
        elif function in ("sin", "cos") and k == 1:
            new = range_of("cos", 0, u) if function == "sin" else _times(range_of("sin", 0, u), factor=-1)
        elif function in ("sin", "cos"):
            new = _times(c[-2], factor=-1 / (k * (k - 1)))
        elif function == "tanh":
            new = _plus(first, *[_times(c[i], c[k - 1 - i], -1 / k) for i in range(k)])
        elif function == "atan":
            rest = _plus(first, _times(u, c[-1], 2 - 2 * k), _times(c[k - 2], factor=min(2 - k, 0)))
            nearest, furthest = np.clip(0, *u), np.maximum(-u[0], u[1])
            new = _times(rest, (1 / (1 + furthest**2), 1 / (1 + nearest**2)), 1 / k)
        elif function == "log" and k == 1:
            new = inverse
        else:
            new = _times(c[-1], inverse, ((-1 if function == "inverse" else exponent) - k + 1) / k)
        c.append(new)
    return c
