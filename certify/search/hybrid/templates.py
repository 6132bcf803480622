"""The methods that grow a template polyhedron in each mode."""

from collections.abc import Iterable
from contextlib import suppress

from ...kernel.formula import LE, Atom
from ...kernel.polynomial import Poly
from ...numeric.effort import Exhausted
from ...reasons import Why
from ..answer import Answer
from ..curved.cuts import Cut
from ..directions.normals import distinct
from ..directions.templates import Template
from ..driver import Search
from . import directions
from .growth import Growth
from .known import Known, Sets, answer, attempted, excludes, unproved

_MOST_STATES = 12  # past which growth is slow, and seldom bounds a network
_SHARE = 0.6  # of the time left
_PLAIN_WORK = 8000  # for the plain templates, which settle with far less if they do at all
_SNUG = 5  # times what simulation covers: past that, the next template is tried too
_DOUBTS = 5  # times that the rows which the prover does not accept are moved out


def plain(search: Search) -> Answer | None:
    if search.size > _MOST_STATES and search.statement.search.template is None:
        return None
    search.begin()
    return _grown(search, directions.plain(search.shared(Known).auto), _PLAIN_WORK)


def fine(search: Search) -> Answer | None:
    if search.size > _MOST_STATES:
        return None
    search.begin()
    known = search.shared(Known)
    linear, hazards = known.linear, known.hazards()
    found = _grown(search, directions.fine(known.auto), known.allowance(None))
    if hazards and known.hazards() == hazards:
        known.linear = linear  # more rows would only slow the proof of a barrier
    return found


def unbounded(search: Search) -> Answer | None:
    """The finest polyhedra that were grown, if they have more bounds than any answer so far."""
    known, best = search.shared(Known), search.best
    if known.growth is None or known.auto.hazards or not (loose := known.growth.open_ends()):
        return None
    found = None
    if loose < best.open_ends if best else any(known.linear.values()):
        search.begin()
        found = _settled(search, known.growth, known.kind, is_last=True)
    search.obstacle = known.auto.escape or search.obstacle
    return found


def _grown(search: Search, templates: Iterable[Template], work: float | None) -> Answer | None:
    """Each template adds its directions to those before it."""
    known, best = search.shared(Known), search.best
    with suppress(Exhausted), search.within(_SHARE, work):
        for template in templates:
            before = known.growth.directions if known.growth else []
            if (every := distinct(before + template.directions)) == before:
                continue
            search.report(template.name)
            found = _settled(search, Growth(known.auto, every, template.grain, known.growth), template.name)
            if found and (best is None or found.is_narrower(best, search.narrower)):
                best = found
            if found and found.final and (known.auto.hazards or _is_snug(known, found)):
                break
    if best is search.best:
        search.effort.spend()
        return None
    return best


def _is_snug(known: Known, found: Answer) -> bool:
    return all(width <= _SNUG * scale for width, scale in zip(found.widths, known.auto.scale, strict=False))


def _shortened(known: Known, growth: Growth, kind: str) -> Sets:
    """Without the rows that the hazards do not need. A barrier may lean on any of them."""

    def cuts(rows: dict[int, list[Poly]]) -> Sets:
        return {i: [Cut(Atom(g, LE), kind) for g in own] for i, own in rows.items()}

    def serves(rows: dict[int, list[Poly]]) -> bool:
        return all(excludes(known.search, cuts(rows), hazard) for hazard in known.auto.hazards)

    return known.sets if any(known.barriers.values()) else cuts(growth.fewest(serves))


def _settled(search: Search, growth: Growth, kind: str, is_last: bool = False) -> Answer | None:
    """Grows on until the prover accepts the sets, if they would be an answer."""
    known = search.shared(Known)
    for turn in range(_DOUBTS):
        growth.grow()
        known.adopt(growth, kind)
        if not known.linear and len(known.auto.open) == len(known.auto.modes):
            raise search.give_up(Why.NO_START())
        if known.hazards():
            search.obstacle = Why.GROWTH_UNSAFE() if not search.statement.region else Why.GROWTH_OUTSIDE()
            return None
        if not known.auto.hazards and growth.open_ends() and not is_last:
            search.obstacle = Why.GROWTH_UNBOUNDED()
            return None
        outcome = attempted(search, _shortened(known, growth, kind) if not turn and known.auto.hazards else known.sets)
        if outcome.verdict == "proved" or not growth.doubt(unproved(outcome), is_last and turn > 0):
            return answer(search, outcome, [kind, *[cut.kind for cuts in known.barriers.values() for cut in cuts]])
    return None
