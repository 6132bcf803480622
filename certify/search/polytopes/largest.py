"""A large polytope within the region and clear of the unsafe set.

A union of invariant polytopes is not convex, so there is seldom a largest. This one is as large as pushing can make it.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import floor

import numpy as np

from ...decide.invariance import prove
from ...errors import InputError
from ...kernel.claim import Intervals
from ...kernel.formula import LT
from ...kernel.polynomial import degree, negate, variable
from ...numeric.arrays import Floats, round_size
from ...numeric.effort import FIRST_WORK, Exhausted
from ...numeric.rounding import decimal
from ...numeric.sets import pieces
from ...read.statement import with_rows
from ..answer import Answer
from ..directions import templates
from ..directions.normals import distinct
from ..driver import Search
from ..grow.box import LARGE
from ..grow.growth import Stuck
from ..grow.inflate import Inflation
from ..grow.polish import Allowance
from ..seeds import SearchModel, Seeds, around_attractors, from_initial

_MOST_SAMPLES, _SAMPLES_WORK, _STEPS = 600, 10_000, 300  # starts, fewer by the square of the states; steps from each
_WIDER, _WIDENINGS = 3, 5  # of the window in a state that the region leaves free: the factor, and how many times
_AT_EDGE = 0.8  # of the window's half width, past which a start that stays calls for a wider one
_SCREENING_WORK, _PUSHING_WORK = 5000, 2000  # to start the templates, and to push each of the best
_PUSHED = 2  # templates
_ENOUGH, _BETTER = 0.97, 0.02  # shares of the starts that stay: that ends the search; that the second must gain
_MARGIN = 0.1  # of the usual rate at which facets must contract. A large set needs them nearly tangent


def find(search: Search) -> Answer | None:
    if search.statement.search.goal != "largest":
        return None
    search.begin()
    return _all_allowed(search) or (_pushed(search) if search.size <= LARGE else None)


def _all_allowed(search: Search) -> Answer | None:
    """If the limits make a polyhedron that is invariant itself."""
    statement, rows = search.statement, []
    for v, (low, high) in statement.region.items():
        rows += [negate(variable(v, -low)), variable(v, -high)]
    for piece in () if search.claim.unsafe is None else pieces(search.claim.unsafe):
        rows += [negate(g) for g, relation in piece if len(piece) == 1 and relation == LT and degree(g) == 1]
    if not rows or statement.search.template is not None:
        return None
    try:
        outcome = prove(with_rows(statement, rows), search.settings._replace(team=None), most_work=FIRST_WORK)
    except InputError:  # the limits leave nothing
        return None
    if outcome.verdict != "proved":
        return None
    answer = Answer(search.claim._replace(rows=tuple(rows)), ["the limits"], proof=outcome, final=True)
    answer.notes.append("It is the largest invariant set: the limits allow no other state.")
    answer.details["closeness"] = 1.0
    return answer


def _pushed(search: Search) -> Answer | None:
    problem, best, most = search.problem, None, 0.0
    if problem.initial is not None and search.has_initial:
        cores = [from_initial(problem, problem.initial, bounded=True, tight=True)]
    else:
        cores = around_attractors(problem)
    if not (cores := [core for core in cores if not core.obstacle]):
        return None
    problem, staying, is_cut = _window(search, cores[0])
    if len(staying) <= search.size:
        return None
    allowance, starts = Allowance(search.effort, _SCREENING_WORK), []
    for start in _starts(search, [replace(core, problem=problem) for core in cores], staying):
        starts += [] if start is None else [start]
        if starts and (starts[-1].held() >= _ENOUGH or allowance.spent()):
            break
    with suppress(Exhausted):
        for turn, inflation in enumerate(sorted(starts, key=lambda start: -start.held()), 1):
            search.trials.doing = inflation.name
            with suppress(Stuck, np.linalg.LinAlgError):
                inflation.push(Allowance(search.effort, _PUSHING_WORK))
                if best is None or inflation.held() > most + _BETTER:
                    best, most = inflation.proved(), inflation.held()
            if best is not None and (most >= _ENOUGH or turn >= _PUSHED):
                break
    if (answer := search.answer(best, final=True)) is None:
        return None
    share = floor(100 * most) / 100
    answer.details |= {"closeness": None, "against_simulation": share}
    answer.notes.append(
        f"It holds {share:.0%} of the {len(staying)} random starts that keep within the limits in simulation. "
        "That estimates its share of the largest invariant set, which need not be convex."
    )
    answer.notes += ["Larger sets may exist beyond the window that was searched. State a [region]."] * is_cut
    return answer


def _window(search: Search, core: Seeds) -> tuple[SearchModel, Floats, bool]:
    """The problem with a region in every state, the starts that stay in it, and whether it may cut the set short."""
    region, half = search.statement.region, round_size(core.scale) * 2
    free = [v for v in range(search.size) if v not in region]
    for _ in range(_WIDENINGS):
        middle = np.round(core.centre / half) * half
        window: Intervals = {v: (decimal(middle[v] - 2 * half[v]), decimal(middle[v] + 2 * half[v])) for v in free}
        problem = SearchModel(search.claim, window | region, search.effort)
        staying = _staying(problem)
        reach = np.abs(staying - middle).max(axis=0, initial=0) / (2 * half)
        if not (cut := [v for v in free if reach[v] > _AT_EDGE]):
            break
        half[cut] *= _WIDER
    return problem, staying, bool(cut)


def _staying(problem: SearchModel) -> Floats:
    """Random starts whose paths keep within the region and clear of the unsafe set."""
    count = min(_MOST_SAMPLES, max(8 * problem.size, _SAMPLES_WORK // problem.size**2))
    starts = problem.random.uniform(problem.low, problem.high, (count, problem.size))
    if not len(starts := starts[problem.in_domain(starts)]):
        return starts
    paths = problem.paths(starts, _STEPS, True)
    states = paths.states.reshape(-1, problem.size)
    bad = ((states < problem.low) | (states > problem.high)).any(axis=1)
    if problem.unsafe is not None:
        bad |= problem.unsafe.holds(states, 0)
    return np.asarray(paths.states[0, ~bad.reshape(len(paths.states), -1).any(axis=0) & ~paths.escaped])


def _starts(search: Search, cores: list[Seeds], staying: Floats) -> Iterator[Inflation | None]:
    chosen, seen = search.statement.search.template, set()
    for core in cores:
        scale = np.ptp(np.vstack([staying, core.points]), axis=0)
        scale = np.where(scale > 0, scale, core.scale)
        seeds = replace(core, scale=scale, pad=0, decay=_MARGIN * core.decay)
        shaped = replace(seeds, points=staying)
        for template in templates.every(shaped) if chosen is None else templates.named(shaped, chosen):
            own = [] if template.fixed else seeds.problem.structure.directions
            template = template._replace(directions=distinct(own + template.directions))
            if (key := (id(core), frozenset(template.directions))) not in seen:
                seen.add(key)
                search.trials.doing = template.name
                try:
                    yield Inflation(seeds, template, staying)
                except (Stuck, np.linalg.LinAlgError):
                    yield None
