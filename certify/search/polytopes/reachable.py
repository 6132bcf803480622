"""A polytope grown around the initial set and the paths from it: bounded if possible, and else unbounded."""

from ..answer import Answer
from ..directions import templates
from ..driver import SECOND_OPINION, Search
from ..grow.box import LARGE
from ..seeds import from_initial, unsimulated

_BOUNDED_SHARE = 0.92  # of the time. The rest is for an unbounded answer, which has few and cheap templates


def find(search: Search) -> Answer | None:
    if search.separated or (initial := search.problem.initial) is None or not search.has_initial:
        return None
    search.begin()
    problem, best = search.problem, search.best
    tight = _is_confined(search) or search.tightest or not _has_unsafe(search)
    is_served = best is not None and not (best.open_ends and tight) and not search.tightest
    with search.within(
        1 if _is_confined(search) or not tight else _BOUNDED_SHARE, SECOND_OPINION if is_served else None
    ):
        seeds = (search.reached if tight else None) or from_initial(problem, initial, bounded=False, tight=False)
        search.growing = seeds.growing
        found = search.grow(seeds) or (search.grow(unsimulated(seeds), templates.own) if seeds.strayed else None)
        return search.answer(found, final=not tight)


def find_unbounded(search: Search) -> Answer | None:
    best, problem = search.best, None if search.separated else search.problem
    if problem is None or problem.initial is None or not search.has_initial or _is_confined(search):
        return None
    if (_has_unsafe(search) and not search.tightest) or (
        best is not None and (not best.open_ends or search.size > LARGE)
    ):
        return None
    search.begin()
    search.obstacle = obstacle = search.reason
    with search.within(1, SECOND_OPINION if best else None):
        found = search.grow(from_initial(problem, problem.initial, bounded=False, tight=True), templates.own)
    search.obstacle = obstacle or search.obstacle
    return search.answer(found)


def _is_confined(search: Search) -> bool:
    return search.claim.periodic_orbit or len(search.statement.region) == search.size


def _has_unsafe(search: Search) -> bool:
    return search.problem.unsafe is not None and len(search.problem.unsafe.points) > 0
