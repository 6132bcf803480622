"""Exact points that the algebra suggests: of the set, at rest outside the target, and where a hint rises."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice

from flint import fmpq

from ...encode import Json
from ...kernel import intervals
from ...kernel.calls import Calls
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import EQ
from ...kernel.polynomial import Poly, variable
from ...kernel.rejection import Rejected
from ...numeric.effort import Effort, Exhausted
from ...propose.algebra.known import assumed
from ...propose.points.nearby import BITS
from ..witnesses import Witnesses
from .setting import Setting, Undefined

_MOST_PATTERNS = 24  # of states that are 0 at an equilibrium


def _size(claim: Invariance) -> int:
    return len(claim.variables) - len(claim.calls)


def points_inside(claim: Invariance, effort: Effort) -> Iterator[list[fmpq]]:
    """They satisfy the equations of a declared equilibrium exactly, which no search in floats would."""
    with suppress(Undefined, Rejected, Exhausted):
        setting = Setting(claim, claim.calls, effort)
        yield from setting.everywhere(setting.rows).points(_size(claim))


def stray_equilibrium(claim: Invariance, effort: Effort) -> Json | None:
    """A counterexample. Each choice of states that are 0 is tried, and the equations are solved for any variable."""
    with suppress(Undefined, Rejected, Exhausted):
        setting = Setting(claim, claim.calls, effort)
        base, witnesses = setting.everywhere(setting.rows), Witnesses(claim)
        setting.symbols.constants.clear()
        edges = [v for v in setting.states if v in base.variables and not base.variables[v].strict]
        patterns = (zeros for count in reversed(range(len(edges) + 1)) for zeros in combinations(edges, count))
        for zeros in islice(patterns, _MOST_PATTERNS):
            still = [*map(variable, zeros), *[setting.change(variable(v))[0] for v in setting.states]]
            for point in islice(base.assuming(*[assumed(p, EQ) for p in still]).points(_size(claim)), _MOST_PATTERNS):
                if keys := next(
                    filter(None, (witnesses.judge("target", j)(point, point) for j in range(len(claim.target or ())))),
                    None,
                ):
                    return keys
    return None


def rising_point(claim: Invariance, calls: Calls, function: Poly, effort: Effort) -> list[fmpq] | None:
    """A point of the set at which the function's rate is positive, by the kernel's own evaluation."""
    with suppress(Undefined, Rejected, Exhausted):
        setting = Setting(claim, claim.calls, effort)
        extended = claim._replace(calls=calls)
        change = Curved(extended).rate(function) if not claim.discrete else setting.change(function)[0]
        for point in setting.everywhere(setting.rows).points(_size(claim)):
            with suppress(Rejected):
                (at := intervals.Witness(extended, point, point, BITS, "")).inside()
                if at.point.value(change)[0] > 0:
                    return point
    return None
