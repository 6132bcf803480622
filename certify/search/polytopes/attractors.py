"""With no initial set: a polytope grown around an attractor that simulation finds."""

from dataclasses import replace

from ...reasons import Why
from ..answer import Answer
from ..directions import templates
from ..driver import Search, Stage
from ..seeds import Seeds

_ZOOMS = (1, 0.1, 0.01, 1e-4)  # scales around an equilibrium. With many states each is slow, and the second is left out
_CLOSE_PAD, _CLOSE_DECAY = 0.01, 0.1  # shares of the usual room and margin that the tightest set keeps


def find(search: Search) -> Answer | None:
    if search.separated or search.has_initial:
        return None
    search.begin()
    claim, options = search.claim, search.attractors
    if not options:
        is_limited = bool(search.statement.region or claim.domain or claim.unsafe)
        search.obstacle = Why.NO_ORBIT() if claim.periodic_orbit else Why.NO_ATTRACTOR(is_limited=is_limited)
    for seeds in options:
        plans = _plans(seeds)
        if search.tightest and seeds.at_rest:
            plans.insert(
                0, (replace(seeds, pad=_CLOSE_PAD * seeds.pad, decay=_CLOSE_DECAY * seeds.decay), templates.every)
            )
        for near, stage in plans:
            if found := search.grow(near, stage):
                return search.answer(found, final=True)
    return None


def _plans(seeds: Seeds) -> list[tuple[Seeds, Stage]]:
    """Around an equilibrium, ever smaller scales are tried, where the flow is nearer to linear.

    One where a state is zero may attract from one side only.
    """
    if not seeds.at_rest:
        return [(seeds, templates.every)]
    few = seeds.problem.size <= 3
    nears = [replace(seeds, scale=seeds.scale * share) for share in _ZOOMS if few or share != _ZOOMS[1]]
    plans: list[tuple[Seeds, Stage]] = [(nears[0], templates.plain if few else templates.own)]
    if not seeds.centre.all():
        plans += [(replace(near, snug=True), templates.own) for near in nears[::2]]
    return plans + [(near, templates.plain) for near in nears[1:]] + [(near, templates.fine) for near in nears[::2]]
