"""The methods of `find --curved`, from the one that gives the shortest answer."""

from collections.abc import Iterator
from contextlib import suppress
from math import inf

from ...decide.invariance import invariance_claim
from ...kernel.claim import Invariance
from ...kernel.formula import LE, LT, Atom
from ...kernel.polynomial import negate, variable
from ...kernel.rejection import TooLarge
from ...numeric.effort import Exhausted
from ...numeric.instance import instance
from ...numeric.sets import MOST_PIECES, pieces
from ...read.statement import restated
from ..answer import Answer
from ..driver import SECOND_OPINION, Search
from ..polytopes import separation
from ..seeds import Seeds
from . import darboux, programs
from .answers import answer
from .cuts import BRIEF, Cut, Judge
from .enclose import around
from .identities import Identities
from .separate import Separation
from .system import Piece, System, is_rational, is_small, mentioned, subsystems

_QUICK_BARRIERS = ((2, False), (4, False))  # the degree of each, and whether it is local
_SLOW_BARRIERS = ((2, True), (3, False), (4, False), (6, False), (4, True), (8, False), (6, True))
_ENCLOSURES = ((2, False), (2, True), (4, False), (4, True), (6, True))
_LINEAR_WORK = 300  # for linear rows before any curved one is sought; most that exist are found with less
_SHORTER_WORK = 3000  # for curved rows, where many linear ones are in hand
_SEPARATING_SHARE, _ENCLOSING_SHARE = 0.8, 0.3  # of the time: the rest is for the polyhedral methods
_SNUG = 10  # times the size of what simulation covers: past that, a polytope is tried before the ellipsoid is taken
_FEW_STATES = 4  # up to which a local ellipsoid costs less than a polytope
_FEW_ROWS = 2  # for each state: so many linear rows are as short as one curved row


def separate(search: Search) -> Answer | None:
    """With initial and unsafe sets. Invariant sets intersect, so each hazard is kept out by rows of its own."""
    claim = _claim(search)
    if claim is None or claim.initial is None or claim.unsafe is None:
        return None
    search.begin()
    judge, cuts, known = Judge(claim, search.effort), list[Cut](), dict[tuple[int, ...], Identities]()
    with search.within(_SEPARATING_SHARE):
        for hazard in (hazards := _hazards(search, claim)):
            if not judge.excludes(cuts, hazard, BRIEF):
                if (more := _keep_out(search, judge, hazard, known, len(hazards) > 1)) is None:
                    return None
                cuts += [cut for cut in more if cut.atom not in [old.atom for old in cuts]]
    return answer(search, cuts) if cuts else None


def ellipsoid(search: Search) -> Answer | None:
    """Where the answer must be bounded, if it is not far too wide: one that every solution enters, or a local one."""
    kinds = _ENCLOSURES[: 1 + (search.size <= _FEW_STATES)]
    with suppress(Exhausted):  # its share of the time is not the search's
        return _enclosed(search, kinds, _SNUG)
    return None


def last_resort(search: Search) -> Answer | None:
    """Where no polytope was found, or only an unbounded one."""
    if (best := search.best) is not None and (not best.open_ends or search.claim.unsafe is not None):
        return None
    with suppress(Exhausted):
        return _enclosed(search, _ENCLOSURES, inf)
    search.effort.spend()
    return None


def _claim(search: Search) -> Invariance | None:
    """In format 2, if these methods apply."""
    claim = invariance_claim(restated(search.statement, 2), need_rows=False)
    return claim if is_rational(claim) and len(pieces(claim.unsafe or ())) < MOST_PIECES else None


def _hazards(search: Search, claim: Invariance) -> list[Piece]:
    """The alternatives of the unsafe set, and what lies beyond each side of the region."""
    region = search.statement.region
    sides = [g for v, (low, high) in region.items() for g in (variable(v, -low), negate(variable(v, -high)))]
    return (pieces(claim.unsafe) if claim.unsafe is not None else []) + [(Atom(g, LT),) for g in sides]


def _keep_out(
    search: Search, judge: Judge, hazard: Piece, known: dict[tuple[int, ...], Identities], has_others: bool
) -> list[Cut] | None:
    """Linear and curved rows in turn, with rising effort. A long list of linear ones is kept in reserve."""
    linear, separations = None, list[Separation]()
    for work, methods in (
        (_LINEAR_WORK, _quick(search, judge, hazard, known, separations)),
        (SECOND_OPINION, _slow(separations)),
    ):
        linear = linear or _linear(search, hazard, work)
        if linear and len(linear) <= _FEW_ROWS * len({v for cut in linear for m in cut.atom.poly for v in m}):
            return linear
        search.begin()
        with suppress(Exhausted, TooLarge), search.within(1 / 2 if linear else 1, _SHORTER_WORK if linear else None):
            if found := next(filter(None, methods), None):
                return linear if linear and _length(linear) <= _length(found) else found
        search.effort.spend()
    return linear or (_linear(search, hazard, None) if has_others else None)


def _quick(
    search: Search, judge: Judge, hazard: Piece, known: dict[tuple[int, ...], Identities], separations: list[Separation]
) -> Iterator[list[Cut] | None]:
    """It fills `separations`, with one for each subsystem that it tries."""
    for states in subsystems(judge.claim, hazard):
        if is_small(judge.claim, states) and (system := System(judge.claim, states)).own(hazard):
            if tuple(states) not in known:
                known[tuple(states)] = Identities(system, judge)
            if len(known[tuple(states)].starts):
                separations.append(Separation(known[tuple(states)], hazard, search.report))
                yield separations[-1].by_identities()
    yield from (one.by_barrier(*kind) for kind in _QUICK_BARRIERS for one in separations)


def _slow(separations: list[Separation]) -> Iterator[list[Cut] | None]:
    yield from (one.by_ellipsoid() for one in separations)
    yield from (one.by_barrier(*kind) for kind in _SLOW_BARRIERS for one in separations)


def _length(cuts: list[Cut]) -> int:
    return sum([len(cut.atom.poly) for cut in cuts])


def _linear(search: Search, hazard: Piece, work: float | None) -> list[Cut] | None:
    claim = search.claim
    if claim.format == 1:
        with suppress(Exhausted), search.within(1, work):
            if found := separation.keep_out(search, claim._replace(unsafe=hazard), hazard):
                return [Cut(Atom(g, LE), found.template) for g in found.rows]
    search.effort.spend()
    return None


def _enclosed(search: Search, kinds: tuple[tuple[int, bool], ...], widest: float) -> Answer | None:
    claim = _claim(search)
    if claim is None or not is_small(claim, states := range(search.size)):
        return None
    if (system := System(claim, states)).constants or not (programs.fits(system, 2) or darboux.fits(system, 2)):
        return None
    if claim.initial is not None and claim.unsafe is not None and widest < inf:
        return None
    search.begin()
    judge = Judge(claim, search.effort)
    cut = None
    share, work = 1 if widest == inf else _ENCLOSING_SHARE, SECOND_OPINION if search.answers else None
    with suppress(TooLarge), search.within(share, work):
        options = [around(system, judge, seeds, _hazards(search, claim)) for seeds in _seeds(search, system)]
        search.trials.doing = "solving semidefinite programs"
        cut = next((cut for kind in kinds for one in options if (cut := one.of_degree(*kind, widest))), None)
    return answer(search, [cut]) if cut else None


def _seeds(search: Search, system: System) -> list[Seeds]:
    """Simulated with each constant in the middle of its range."""
    claim = search.claim
    sets = [g for part in (claim.initial, claim.unsafe, claim.domain) for atoms in pieces(part or ()) for g, _ in atoms]
    if max(mentioned(sets), default=0) >= search.size:
        return []
    if claim.format == 2:
        middles = {v: (low + high) / 2 for v, (low, high) in system.parameters.items()}
        outer, search = (
            search,
            Search(search.statement._replace(claim=instance(claim, middles)), search.settings, False, ()),
        )
        search.effort = outer.effort
    if claim.initial is None:
        return search.attractors
    return [seeds] if (seeds := search.reached) and not seeds.strayed else []
