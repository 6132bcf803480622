"""How far a set reaches along each axis. The kernel checks each end."""

from collections.abc import Iterable

from flint import fmpq

from ..kernel.claim import Intervals, Invariance
from ..kernel.formula import LE, Atom, Context, Side
from ..kernel.polynomial import ONE, Poly
from ..kernel.rejection import Unchecked
from ..kernel.tree import Goal, Rules
from ..numeric.effort import Effort
from ..numeric.rounding import power_of_ten
from ..outcome import Outcome
from ..propose.frame import Frame, atoms_of, linear_leaf
from ..propose.linear.polyhedron import Polyhedron

_SLACK = fmpq(1, 1000)  # the share of its width by which an end may be rounded outward
_CURVED_SLACK = fmpq(1, 250)  # the same for a curved set, where a closer end takes a longer proof
_SHORT_BITS = 20  # an end with no more is kept as it is


def _is_linear(claim: Invariance, row: Poly) -> bool:
    return claim.format == 1 or all(len(m) <= 1 and all(v < len(claim.field) for v in m) for m in row)


def exact_extent(claim: Invariance, states: Iterable[int]) -> dict[int, Side]:
    """Of the rows that are linear in the states alone, which must have a point in common."""
    rows = [row for row in claim.rows if _is_linear(claim, row)]
    context, rules = Context(tuple([Atom(row, LE) for row in rows])), Rules(claim.variables)
    frame, polyhedron = Frame(rules, context, atoms_of(context)), Polyhedron(context.shared, Effort(float("inf")))

    def least(v: int, sign: fmpq) -> fmpq | None:
        if (found := polyhedron.minimize({(v,): sign})) is None:
            return None
        goal = Goal({(v,): sign}, found[0], False)
        rules.check(frame.emit(linear_leaf(found[1]), goal.poly), goal, context, "extent")
        return sign * found[0]

    return {v: (least(v, ONE), least(v, -ONE)) for v in states}


def outside(claim: Invariance, region: Intervals) -> str | None:
    """A state in which the set reaches outside the region. Raises Unchecked if that cannot be told."""
    for v, (low, high) in exact_extent(claim, region).items():
        if low is None or high is None or low < region[v][0] or high > region[v][1]:
            if all(_is_linear(claim, row) for row in claim.rows):
                return claim.variables[v]
            from .reach import is_within

            if (within := is_within(claim, v, region[v])) is None:
                raise Unchecked(f"the set was not shown to lie within [region], in {claim.variables[v]}")
            if not within:
                return claim.variables[v]
    return None


def with_extent(outcome: Outcome, deadline: float = float("inf")) -> Outcome:
    claim = outcome.statement.claim if outcome.statement else None
    if outcome.verdict == "proved" and isinstance(claim, Invariance):
        states = range(len(claim.field))
        sides = exact_extent(claim, states)
        if not all(_is_linear(claim, row) for row in claim.rows):
            from .reach import curved_extent

            for v, (low, high) in curved_extent(claim, states, _CURVED_SLACK, deadline).items():
                lows, highs = (
                    [end for end in ends if end is not None] for ends in zip(sides[v], (low, high), strict=True)
                )
                sides[v] = max(lows, default=None), min(highs, default=None)
        outcome.extent = {claim.variables[v]: _widened(*side) for v, side in sides.items()}
    return outcome


def _widened(low: fmpq | None, high: fmpq | None) -> Side:
    def down(end: fmpq) -> fmpq:
        width = abs(end) if low is None or high is None else high - low
        if end.height_bits() <= _SHORT_BITS or not width:
            return end
        unit = power_of_ten(_SLACK * width)
        return (end / unit).floor() * unit

    return None if low is None else down(low), None if high is None else -down(-high)
