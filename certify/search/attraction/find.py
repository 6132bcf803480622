"""The methods of `find` for a problem with `attracted_to`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

import numpy as np
from flint import fmpq

from ... import notation
from ...decide.worker import Hints
from ...kernel.polynomial import Poly, constant, evaluate, minus
from ...numeric.effort import Effort, Exhausted
from ...numeric.model import Model
from ...numeric.rounding import exact, near, power_of_ten, to_float
from ...read.statement import Statement, from_document, with_rows, with_set
from ...reasons import Why
from ..answer import Answer
from ..driver import Search
from ..feedback.closed import with_feedback
from ..feedback.lqr import stabilising
from ..reductions.carry import with_set_of
from .basin import Basin, centres, middle, target_points
from .obstacles import obstacle
from .sublevel import Grown, grown, regions

_GROWING_SHARE, _PROOF_SHARE, _INVARIANT_SHARE = 0.45, 0.5, 0.6  # of the time left
_GROWING_WORK = 15_000  # for one closed loop
_MOST_FEEDBACKS = 3  # of each form
_SEEDS = (0.3, 0.03)  # times the basin's units: half the width of a box that a polytope is grown around
_SHRINKS = (fmpq(49, 50), fmpq(4, 5))  # of the largest invariant polytope, whose edge may touch that of the basin
_SHORT = fmpq(1, 10**9)  # within this, a short rational is taken to be the target's point


def _basins(search: Search) -> list[Basin]:
    """Those about which simulation sees no obstacle."""
    basins = [] if search.claim.constants else list(_every_basin(search))
    obstacles = [obstacle(basin) for basin in basins]
    if basins and obstacles[0] and all(obstacles):
        raise search.give_up(obstacles[0])
    return [basin for basin, cause in zip(basins, obstacles, strict=True) if not cause]


def _every_basin(search: Search) -> Iterator[Basin]:
    """One for each equilibrium in the target, or for each feedback that holds the target's middle at rest."""
    statement, model = search.statement, Model(search.claim)
    if not len(points := target_points(model)):
        search.obstacle = Why.EMPTY_TARGET()
    elif not statement.open_inputs:
        yield from (Basin(statement, centre) for centre in centres(model))
    else:
        ends = (points.min(axis=0) + points.max(axis=0)) / 2
        at = np.where(np.abs(ends - middle(points)) < 1 + np.abs(middle(points)), ends, middle(points))
        centre = [near(exact(x), _SHORT) for x in at[: model.size]]
        units = Basin(statement, centre).units()
        laws = [islice(stabilising(statement, centre, units, cut), _MOST_FEEDBACKS) for cut in (False, True)]
        if not (feedbacks := list(chain(*laws))):
            search.obstacle = Why.NOT_STABILISABLE()
        yield from (Basin(with_feedback(statement, feedback), centre) for feedback in feedbacks)


def _is_largest(search: Search) -> bool:
    return search.statement.search.goal == "largest"


def by_levels(search: Search) -> Answer | None:
    if not (basins := search.shared(_basins)):
        return None
    search.begin()
    largest = _is_largest(search)
    shares = [_GROWING_SHARE / (len(basins) - i) if largest else _GROWING_SHARE for i in range(len(basins))]
    sets = (one for basin, share in zip(basins, shares, strict=True) for one in _grown(search, basin, share))
    for found in sorted(sets, key=lambda one: -one.size) if largest else sets:
        found.level.effort = Effort(search.effort.deadline)
        with suppress(Exhausted, np.linalg.LinAlgError):
            for region in regions(found, largest):
                search.report(f"proving a level set of degree {region.degree}")
                solved = with_set(found.level.basin.statement, [notation.row(region.row, search.claim.variables)])
                kinds, hints = [f"level set of degree {region.degree}"], Hints(lyapunov=[region.function])
                if answer := search.certified(solved, kinds, _PROOF_SHARE, hints):
                    answer.unbounded = []
                    if largest and found.is_cut:
                        answer.notes.append("The search stopped at its own window. Give a [region] to go further.")
                    return answer
    return None


def _grown(search: Search, basin: Basin, share: float) -> Iterator[Grown]:
    """V is to fall right to the centre, and failing that as far as a target with an interior."""
    effort, centre = Effort(search.until(share), _GROWING_WORK), basin.points(0 * basin.origin[None])
    with suppress(Exhausted, np.linalg.LinAlgError):
        yield from grown(basin, _is_largest(search), effort, search.report)
        if basin.is_pointed and (basin.model.values(search.claim.target or (), centre) < 0).all():
            basin.is_pointed = False
            yield from grown(basin, _is_largest(search), effort, search.report)


def by_invariance(search: Search) -> Answer | None:
    basins = search.shared(_basins)
    for problem in _without_target(search, basins):
        search.begin()
        inner, found = search.inner(problem, _INVARIANT_SHARE)
        if found is None or found.open_ends:
            continue
        solved = with_set_of(found.stated(inner.statement), search.statement)
        is_plain = "invariant" not in solved.document["sets"] and not (search.claim.calls or search.claim.constants)
        shares = _SHRINKS if is_plain and _is_largest(search) and basins else ()
        smaller = (with_rows(solved, _shrunk(found.claim.rows, basins[0].centre, share)) for share in shares)
        search.report("looking for a Lyapunov function on the invariant set")
        for candidate in chain([solved], smaller):
            if answer := search.certified(candidate, found.templates, _INVARIANT_SHARE):
                answer.unbounded, answer.method = [], found.method
                return answer
    return None


def _shrunk(rows: Sequence[Poly], centre: Sequence[fmpq], share: fmpq) -> list[Poly]:
    return [minus(g, constant((1 - share) * evaluate(g, centre))) for g in rows]


def _without_target(search: Search, basins: Sequence[Basin]) -> Iterator[Statement]:
    options: list[Basin | None] = [*basins[:_MOST_FEEDBACKS]]
    for basin in options or [None]:
        document = (basin.statement if basin else search.statement).document
        sets = {key: item for key, item in document["sets"].items() if key != "attracted_to"}
        if basin is None or "initial" in sets or _is_largest(search):
            yield from_document(document | {"sets": sets})
        if "initial" in sets and "unsafe" in sets:  # rows that only separate the two seldom bound the set
            yield from_document(document | {"sets": {key: item for key, item in sets.items() if key != "unsafe"}})
        if basin is not None and "initial" not in sets:
            plain = {key: item for key, item in document.items() if key != "search" or not _is_largest(search)}
            yield from (from_document(plain | {"sets": sets | {"initial": box}}) for box in _boxes(basin))


def _boxes(basin: Basin) -> Iterator[list[str]]:
    """About the equilibrium, to stand for an initial set."""
    for share in _SEEDS:
        halves = [power_of_ten(exact(share * unit)) for unit in basin.units()]
        tips = np.diag([*map(to_float, halves)])
        if not basin.is_barred(np.vstack([tips, -tips])).any():
            sides = zip(basin.claim.variables, basin.centre, halves, strict=False)
            yield [f"{at - half} <= {name} <= {at + half}" for name, at, half in sides]
