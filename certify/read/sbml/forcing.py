"""The range of a smooth periodic forcing, such as a day's light that is written as a sum of tanh steps."""

from collections.abc import Set
from contextlib import suppress

from flint import fmpq

from ...kernel.calls import Calls, beneath
from ...kernel.intervals import Box
from ...kernel.polynomial import ONE, ZERO, Poly
from ...kernel.rejection import Rejected

_PIECES = 256  # of the period. On so short a piece, steps that cancel are seen to
_BITS = 256  # to tell tanh(80) from 1
_SHARP = 100  # the range is rounded outward by less than its width over this


def forcing_range(poly: Poly, calls: Calls, phases: Set[int]) -> tuple[fmpq, fmpq] | None:
    """Holds its values, if it has several smooth calls of one phase, and depends on nothing else.

    A single call needs no help, since the search bounds it as well as this could.
    """
    inputs = beneath(calls, poly) - calls.keys()
    moving = [calls[v].function for v in beneath(calls, poly) - inputs if beneath(calls, *calls[v].of) - calls.keys()]
    if len(inputs) != 1 or not inputs <= phases or len(moving) < 2 or {"if", "max"} & {*moving}:
        return None
    with suppress(Rejected):
        pieces = [(fmpq(k, _PIECES), fmpq(k + 1, _PIECES)) for k in range(_PIECES)]
        spans = [Box(calls, [*[(ZERO, ZERO)] * max(inputs), piece], _BITS, "").value(poly) for piece in pieces]
        low, high, unit = min([end for end, _ in spans]), max([end for _, end in spans]), ONE
        while 0 < high - low < _SHARP * unit:
            unit /= 10
        return unit * (low / unit).floor(), unit * (high / unit).ceil()
    return None
