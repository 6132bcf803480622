"""Samples of the speed at which a flow crosses one row. They find most leaks, and show whether there is a margin."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ..kernel.claim import Invariance
from ..kernel.formula import Atom, Context
from ..kernel.polynomial import ONE, Poly
from ..numeric.rounding import exact, power_of_ten
from ..propose.frame import Values, variables_of
from ..propose.points.walk import Series, Walk, at, rational_root, real_roots, restriction, satisfies, value

_LINES = 12  # along which the row's boundary is sought
_JUMPS = 4  # to bring a line's point within the other hypotheses
_WIDTHS = (fmpq(1, 10**3), fmpq(1, 10**9))  # of a root's size: of the brackets round it, in turn


class Crossing(NamedTuple):
    """The row is <= 0 at `point` and >= 0 at `to`."""

    point: Values
    to: Values
    speed: fmpq  # outward, at `point`


def crossings(g: Poly, rate: Poly, others: Sequence[Atom], variables: Sequence[int]) -> Iterator[Crossing]:
    """Where lines through short points meet g = 0 within the other hypotheses. No polynomial may hold a call."""
    walk, own = Walk(others, variables, Context(tuple(others))), sorted(variables_of(g))
    for line in range(_LINES if own else 0):
        if (start := walk.settle(walk.start(plainest=not line), _JUMPS)) is None:
            continue
        v = own[line % len(own)]
        row, speed = restriction(g, start, v), None
        for root in real_roots(row):
            speed = speed or restriction(rate, start, v)
            for low, high in _brackets(row, root):
                point = start | {v: low}
                if not all(satisfies(relation, value(h, point)) for h, relation in others):
                    break
                yield Crossing(point, start | {v: high}, outward := at(speed, low))
                if outward <= 0:  # no finer bracket is needed, since it shows no leak
                    break


def _brackets(row: Series, root: float) -> Iterator[tuple[fmpq, fmpq]]:
    """The root itself if it is rational. Otherwise short decimals on either side of it, the row's inside first."""
    if (x := rational_root(row, root)) is not None:
        yield x, x
        return
    for width in _WIDTHS:
        step = power_of_ten(width * (abs(exact(root)) or ONE))
        low = (exact(root) / step).floor() * step
        yield (low, low + step) if at(row, low) < 0 else (low + step, low)


def contact(claim: Invariance, g: Poly, point: Sequence[fmpq], most: int) -> int | None:
    """The order of the first derivative of g along the solution that is not 0, if that one is positive.

    The claim has no calls. Each of Picard's iterations gives one more term of the solution's series.
    """
    series = [fmpq_poly([x, ONE * (v == claim.clock)]) for v, x in enumerate(point)]

    def along(p: Poly, terms: int) -> fmpq_poly:
        total = fmpq_poly()
        for m, c in p.items():
            term = fmpq_poly([c])
            for v in m:
                term = (term * series[v]).truncate(terms)
            total += term
        return total

    for order in range(1, most + 1):
        moves = [along(top, order).integral() for top, _ in claim.field]
        if not any(moves) and claim.clock is None:
            return None
        series[: len(moves)] = [move + x for move, x in zip(moves, point, strict=False)]
        if coefficient := along(g, order + 1)[order]:
            return order if coefficient > 0 else None
    return None
