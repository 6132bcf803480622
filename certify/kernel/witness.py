"""What a single point shows."""

from collections.abc import Sequence
from math import prod

from flint import fmpq

from .claim import Invariance, Minimum
from .formula import holds
from .obligations import feasible, within_intervals
from .polynomial import ONE, ZERO, evaluate
from .rejection import Rejected, require
from .tree import show


def require_inside(claim: Invariance, point: Sequence[fmpq], where: str) -> None:
    for k, row in enumerate(claim.rows):
        require(evaluate(row, point) <= 0, where, f"the point breaks row {k + 1} of the polytope")


def attained(claim: Minimum, point: Sequence[fmpq], where: str) -> fmpq:
    require(holds(feasible(claim), point), where, "the point is not feasible")
    return evaluate(claim.objective, point)


def leak(claim: Invariance, k: int, point: Sequence[fmpq], where: str) -> fmpq:
    """The outward speed across row k or, for a map, how far past the row the next state lies."""
    require_inside(claim, point, where)
    require(holds(within_intervals(claim), point), where, "a parameter is outside its interval")
    below = [evaluate(denominator, point) for denominator in claim.denominators]
    require(all(below), where, "a denominator is zero at the point")
    f = [evaluate(top, point) / prod([below[j] for j in over], start=ONE) for top, over in claim.field]
    row = claim.rows[k]
    if claim.discrete:
        require(holds(claim.domain, point) and holds(claim.domain, f), where, "the step is not within the domain")
        excess = evaluate(row, f)
    else:
        require(evaluate(row, point) == 0, where, f"the point is not on facet {k + 1}")
        require(holds(claim.domain, point, strictly=True), where, "the point is not in the domain's interior")
        excess = evaluate(row, f) - row.get((), ZERO)
    if excess <= 0:
        raise Rejected(f"{where}: the solution does not cross row {k + 1}: {show(excess)} is not > 0")
    return excess


def stray(claim: Invariance, k: int, point: Sequence[fmpq], where: str) -> fmpq:
    """How far an initial state lies past row k."""
    starts = claim.initial is not None and holds(claim.initial + claim.domain, point)
    require(starts, where, "the point is not an initial state within the domain")
    excess = evaluate(claim.rows[k], point)
    require(excess > 0, where, f"the point satisfies row {k + 1}")
    return excess


def require_unsafe(claim: Invariance, point: Sequence[fmpq], where: str) -> None:
    require_inside(claim, point, where)
    unsafe = claim.unsafe is not None and holds(claim.unsafe + claim.domain, point)
    require(unsafe, where, "the point is not an unsafe state within the domain")
