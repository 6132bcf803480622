"""The points that show a set to be more than nothing."""

from collections.abc import Callable, Iterator
from itertools import chain

from flint import fmpq

from .. import notation
from ..encode import Json
from ..errors import InputError
from ..kernel.claim import Invariance
from ..kernel.formula import EQ, LT, Atom, Context, Formula, holds
from ..kernel.obligations import FLOW, POSITIVE, Obligation, within_intervals
from ..kernel.polynomial import ONE, ZERO, degrees, evaluate
from ..kernel.rejection import Rejected
from ..numeric.effort import FIRST_WORK, GROWTH, Effort
from ..propose.frame import variables_of
from ..propose.linear.simplex import Simplex, rows_simplex
from ..propose.points.walk import some_point
from ..propose.target import Witness
from .boundary import crossings
from .goals import with_equalities
from .witnesses import ANYWHERE, origin
from .worker import Worker

_FALSE = Atom({}, LT)
_EMPTINESS_SHARE, _SEARCH_SHARE = 0.2, 0.1  # of the effort: for each proof of emptiness, and for floats to find a point
_MOST_WALKED, _WALKS, _JUMPS = 60, 4, 4  # atoms; starts of a walk; and its jumps, besides one for each atom


def inner_points(
    claim: Invariance, effort: Effort, guess: Callable[[], list[fmpq] | None] = lambda: None
) -> list[list[fmpq]]:
    """A point of the polytope; for a periodic orbit, a second if there is one. An empty polytope is an error."""
    if not claim.periodic_orbit:
        origin = [claim.intervals[v][0] if v in claim.intervals else ZERO for v in range(len(claim.variables))]
        if all(row.get((), ZERO) <= ZERO for row in claim.rows):
            return [origin]
        if (point := guess()) is not None and all(evaluate(row, point) <= ZERO for row in claim.rows):
            return [point]
    simplex = rows_simplex(claim.rows, effort)
    false = [k for k, row in enumerate(claim.rows, 1) if not any(row) and row.get((), ZERO) > 0]
    if clash := false[:1] or sorted(simplex.conflict() or ()):
        rows = "; ".join(
            [f"row {k}, {notation.row(claim.rows[k - 1], claim.variables, notation.short)}" for k in clash[:8]]
        )
        raise InputError(
            f"sets.polytope: the polytope is empty, since no point satisfies {rows}{'; ...' * (len(clash) > 8)}"
        )
    points = [_point(claim, simplex)]
    for v, sign in [(0, ONE), (0, -ONE), (1, ONE), (1, -ONE)] if claim.periodic_orbit else ():
        simplex.minimize({(v,): sign})
        if (other := _point(claim, simplex)) != points[0]:
            return [*points, other]
    return points


def _point(claim: Invariance, simplex: Simplex) -> list[fmpq]:
    lows = {v: low for v, (low, _) in claim.intervals.items()}
    return [lows.get(v, simplex.value.get(v, ZERO)) for v in range(len(claim.variables))]


def point_files(worker: Worker, effort: Effort) -> dict[str, Json]:
    """The keys of `nonempty` and `second-point`, if the points are found."""
    claim = worker.claim
    if claim.format == 2:
        files = _disturbance_file(worker, effort.part(1, FIRST_WORK * GROWTH)) if claim.disturbance else {}
        keys = _curved_point(worker, effort.part(1, FIRST_WORK * GROWTH))
        return files | ({"nonempty": keys} if keys else {})

    def guess() -> list[fmpq] | None:
        return (
            None if claim.denominators else worker.goals.prover.inner_point(worker.posed.facet(0, {"by": FLOW}).context)
        )

    points = zip(("nonempty", "second-point"), inner_points(claim, effort, guess), strict=False)
    return {name: {"point": [str(x) for x in point]} for name, point in points}


def _disturbance_file(worker: Worker, effort: Effort) -> dict[str, Json]:
    """Without a point of the set of disturbances, there can be no proof."""
    claim = worker.claim
    allowed = within_intervals(claim) + claim.disturbance
    point = next((x for x in chain([origin(claim)], quick_points(claim, allowed)) if holds(allowed, x)), None)
    try:
        if point is None and worker.goals.attempt(Obligation(Context(allowed), {}, POSITIVE), effort).closed:
            raise InputError("sets.disturbance: no values of the parameters within their intervals satisfy this")
    except Witness as witness:
        point = witness.point
    if point is None:
        raise InputError("sets.disturbance: no rational point of this set was found. Widen an equality to a range.")
    return {"disturbance": {"point": [str(point[v]) for v in claim.intervals]}}


def _curved_point(worker: Worker, effort: Effort) -> Json | None:
    """A set that is empty whatever the constants is an error."""
    claim, witnesses, derive = worker.claim, worker.witnesses, worker.posed.curved
    guesses = chain([origin(claim)], quick_points(claim, derive.inside.shared))
    if keys := next(filter(None, map(witnesses.inside, guesses)), None):
        return keys

    if claim.constants and any(isinstance(item, Atom) and item.relation == EQ for item in claim.assume):
        from .stability.points import points_inside

        if keys := next(filter(None, map(witnesses.inside, points_inside(claim, effort))), None):
            return keys
    if is_irrational(claim, derive.inside.shared):
        return None

    def is_empty(hypotheses: Formula) -> bool:
        nonlocal keys
        try:
            return worker.goals.attempt(
                Obligation(Context(hypotheses), {}, POSITIVE), effort.part(_EMPTINESS_SHARE)
            ).closed
        except Witness as witness:
            keys = witnesses.inside(witness.point)
        except Rejected:
            pass
        return False

    if not is_empty(derive.inside.shared):
        return keys or witnesses.search(witnesses.inside, ANYWHERE, derive.inside.shared, effort.part(_SEARCH_SHARE))
    if claim.assume and is_empty(claim.assume):
        raise InputError("constants.assume: no values of the constants satisfy these assumptions")
    if is_empty(derive.given + derive.rows):
        raise InputError(f"sets: the set is empty{', whatever the constants' * bool(claim.constants)}")
    return None


def quick_points(claim: Invariance, formula: Formula) -> Iterator[list[fmpq]]:
    """A short point of the formula, if it is small, holds no call, and a brief walk finds one in its first options."""
    atoms = with_equalities(_first_options(formula))
    variables = sorted(variables_of(*[g for g, _ in atoms]))
    if len(atoms) <= _MOST_WALKED and claim.calls.keys().isdisjoint(variables):
        point = some_point(atoms, variables, Context(tuple(atoms)), _WALKS, _JUMPS + len(atoms))
        yield from [] if point is None else [[point.get(v, x) for v, x in enumerate(origin(claim))]]


def is_irrational(claim: Invariance, formula: Formula) -> bool:
    """Whether the formula plainly has real points, on a surface whose rational points no search would find."""
    atoms = with_equalities(_first_options(formula))
    surfaces, variables = [g for g, relation in atoms if relation == EQ], sorted(variables_of(*[g for g, _ in atoms]))
    if (
        len(surfaces) != 1
        or min(degrees(surfaces[0]).values(), default=0) < 2
        or not claim.calls.keys().isdisjoint(variables)
    ):
        return False
    return any(crossings(surfaces[0], {}, [atom for atom in atoms if atom.relation != EQ], variables))


def _first_options(formula: Formula) -> list[Atom]:
    parts = [[item] if isinstance(item, Atom) else _first_options((*item.options, (_FALSE,))[0]) for item in formula]
    return [atom for part in parts for atom in part]
