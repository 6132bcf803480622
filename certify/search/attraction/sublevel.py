"""Regions of attraction of the form V <= c, from the simplest V."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...kernel.polynomial import ONE, Poly, combine, constant, minus
from ...numeric.arrays import Floats
from ...numeric.effort import Effort
from ...numeric.rounding import exact, power_of_ten, rounded_down, to_float
from .basin import Basin
from .levels import CORE, Level
from .reshape import firsts, padded, richer, step

_STEPS, _PATIENCE = 16, 3  # for one degree: the most, and the most in a row that gain nothing
_STRIDES = (0.8, 0.3)  # shares of a step, in turn: the whole of it leaves no margin between the samples
_KEPT_FAULTS, _BEYOND = 100, 1.5  # points that are kept from each step, and the level up to which they are looked for
_LEAP_EVERY, _LEAPS, _LANDING = 5, 4, 0.9  # steps between leaps, steps in one, and the level of the initial set in it
_GAIN = 1.004  # the factor in size that counts as a gain
_WORTH = 1.03  # the factor in size for which a higher degree is worth its longer proof
_ROOMY, _SNUG = 0.85, 0.97  # levels below which the initial set should lie, and must lie
_WINDOW, _PLAIN_WINDOW = 100, 1  # times the basin's units, where growth ends: for the largest set, and with no goal
_BACK_OFF = (0.985, 0.9, 0.6)  # shares of the highest level that samples allow, in the order that they are proved
_ROUNDED = 0.98  # the share of that level which rounding V must keep


class Region(NamedTuple):
    row: Poly
    function: Poly  # the Lyapunov function
    degree: int


class Grown(NamedTuple):
    level: Level
    slope: float
    size: float
    is_cut: bool  # whether the window stopped it


def grown(basin: Basin, largest: bool, effort: Effort, report: Callable[[str], None]) -> Iterator[Grown]:
    """Sets that hold the initial set. For the largest, each is clearly larger than the last."""
    window = basin.units() * (_WINDOW if largest or len(basin.initial) else _PLAIN_WINDOW)
    enough, size, level, slope = 0 if largest else _ROOMY, 0.0, None, 0.0

    def offered(level: Level) -> Iterator[Grown]:
        nonlocal size
        if level.needed <= _SNUG and level.size > size * _WORTH * largest:
            size = level.size
            yield Grown(level, slope, size, bool((np.abs(level.rim) > window).any()))

    for first, own in firsts(basin, effort):
        raised = first.highest(own, window, enough)
        if raised is not None and (level is None or (-raised.needed, raised.size) > (-level.needed, level.size)):
            level, slope = raised, own
            yield from offered(level)
    if level is None:
        return
    for basis in richer(level):
        if largest and (np.abs(level.rim) > window).any():
            return
        report(f"reshaping a Lyapunov function of degree {max(map(len, basis.monomials))}")
        start = padded(level, basis)
        if (better := _improved(start, slope, window, enough)) is not start:
            level = better
            yield from offered(level)


def _improved(level: Level, slope: float, window: Floats, enough: float) -> Level:
    def merit(level: Level) -> tuple[bool, float]:
        holds = not enough and level.needed <= _SNUG
        return holds, level.size if holds else max(level.needed, 1e-9) ** -0.5

    idle, past_faults = 0, level.rim[:0]
    for turn in range(_STEPS):
        holds, value = merit(level)
        if (weights := step(level, slope, not holds and len(level.basin.initial) > 0, past_faults)) is None:
            break
        table, _ = (bold := level.changed(weights)).faults(slope)
        doubtful = (table.values @ weights < _BEYOND) & (table.barred | (table.falls @ weights < slope))
        past_faults = np.vstack([table.offsets[doubtful][:: 1 + doubtful.sum() // _KEPT_FAULTS], past_faults])[
            : _KEPT_FAULTS * _STEPS
        ]
        for stride in _STRIDES:
            mixed = bold.changed(level.weights + stride * (weights - level.weights))
            if (raised := mixed.highest(slope, window, enough)) is not None and merit(raised) > (holds, value):
                level = raised
                break
        idle = 0 if merit(level) > (holds, value * _GAIN) else idle + 1
        if idle >= _PATIENCE or (enough and level.needed <= enough):
            break
        if (
            level.needed > _SNUG
            and turn % _LEAP_EVERY == 0
            and (landed := _leap(level, slope, window, enough, past_faults))
        ):
            level = landed
            if enough:
                break
    return level


def _leap(level: Level, slope: float, window: Floats, enough: float, past_faults: Floats) -> Level | None:
    """Steps keep each fault outside, even one that solutions pass through. This takes the initial set in at once."""
    for _ in range(_LEAPS):
        level = level.changed(level.weights * _LANDING / level.needed)
        if (weights := step(level, slope, True, past_faults)) is None:
            return None
        level = level.changed(level.weights + _STRIDES[0] * (weights - level.weights))
        if level.needed <= _SNUG * level.faults(slope)[1]:
            raised = level.highest(slope, window, enough)
            return raised if raised is not None and raised.needed <= _SNUG else None
    return None


def regions(found: Grown, largest: bool) -> Iterator[Region]:
    """With short coefficients, at falling levels. Unless the largest is wanted, the set is close about the initial."""
    level, basin = found.level, found.level.basin
    scale = to_float(power_of_ten(exact(np.abs(level.weights).max())))
    for function, weights in level.basis.roundings(level.weights / scale, basin.points(level.rim)):
        if not function or (level.basis.values(basin.points(level.rim)) @ weights).min() <= 0:
            continue
        short = level.changed(weights * scale)
        top, low = min(short.faults(found.slope / 2)[1], 1 / _ROUNDED), max(short.needed, short.core())
        top = min(top, float(short.values_at(level.shells(np.array([2.0, 4, 10]))).min()))
        forms = level.basis.values(basin.points(level.rim)) * (weights * _is_top(level, weights))
        grows = forms.sum(axis=1).min() > 0
        least = found.size * (_ROUNDED if largest else 0 if len(basin.initial) else _ROOMY)
        if grows and top > 0 and low <= _SNUG * top and short.changed(short.weights / top).size >= least:
            break
    else:
        return
    tight = [min(low / _ROOMY, (low + top) / 2), low / _BACK_OFF[0]] * bool(len(basin.initial) and low and not largest)
    inner = constant(rounded_down(exact(short.core() * (1 + CORE) / (2 * CORE) / scale), 2))
    for at in tight or [share * top for share in _BACK_OFF if share * top > low]:
        digits = next(
            k
            for k in range(2, 9)
            if to_float(rounded_down(exact(at / scale), k)) > max(at * _ROUNDED, (low + at) / 2) / scale
        )
        row = combine([(ONE, function), (-rounded_down(exact(at / scale), digits), constant(ONE))])
        yield Region(row, minus(function, inner), max(map(len, function)))


def _is_top(level: Level, weights: Floats) -> Floats:
    degrees = np.array([*map(len, level.basis.monomials)])
    return np.asarray(degrees == degrees[weights != 0].max(), float)
