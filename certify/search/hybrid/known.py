"""The rows that the methods have found so far, each believed invariant, and their way to a proof."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from ... import notation
from ...decide import hybrid, modes
from ...decide.finding import Findings
from ...decide.obligations import parsed
from ...decide.worker import Hints
from ...features import Feature
from ...kernel.formula import LE, Atom
from ...kernel.polynomial import Poly
from ...kernel.rejection import Unchecked
from ...numeric.effort import FIRST_WORK, Exhausted
from ...outcome import Outcome
from ...read.statement import with_sets
from ...reasons import Why
from ..answer import Answer
from ..curved.cuts import BRIEF, Cut, Judge
from ..driver import CANDIDATE_WORK, SECOND_OPINION, Search
from .automaton import Automaton, Hazard
from .growth import Growth

Sets = Mapping[int, Sequence[Cut]]  # by mode; one that is missing is not reached

_EMPTY = "1 <= 0"
_FUTILE_WORK = 1500  # enough for a small problem in which a long transient passed for growth
_PROOF_SHARE, _BRIEF_SHARE, _EXTENT_SHARE = 0.7, 0.1, 0.3  # of the time left, for one candidate


class Known:
    def __init__(self, search: Search) -> None:
        self.search, self.auto = search, search.shared(Automaton)
        self.growth: Growth | None = None  # the finest so far
        self.kind = ""  # the name of its template
        self.linear: dict[int, list[Cut]] = {i: [] for i in self.auto.open}  # its rows, in the modes that it reaches
        self.barriers: dict[int, list[Cut]] = {i: [] for i in self.auto.open}

    def adopt(self, growth: Growth, kind: str) -> None:
        self.kind = kind
        self.growth, self.linear = growth, {i: [Cut(Atom(g, LE), kind) for g in growth.rows(i)] for i in growth.offsets}

    @property
    def sets(self) -> Sets:
        return {i: cuts + self.barriers[i] for i, cuts in self.linear.items()}

    def allowance(self, work: float | None) -> float | None:
        """That work, but little if it could only improve on an answer, or bound what kept growing in simulation."""
        if self.search.growing and not self.auto.hazards:
            return _FUTILE_WORK
        return SECOND_OPINION if self.search.answers else work

    def hazards(self) -> list[Hazard]:
        """Those that the rows are not shown to keep out."""
        return [hazard for hazard in self.auto.hazards if not excludes(self.search, self.sets, hazard)]

    def shortest(self, sets: Sets, outcome: Outcome) -> Answer | None:
        """The answer, if the sets are proved. The rows that were grown are left out if a brief proof can spare them."""
        search, fewer = self.search, {i: cuts[len(self.linear[i]) :] for i, cuts in sets.items()}
        if outcome.verdict == "proved" and self.auto.hazards and any(self.linear.values()):
            with suppress(Exhausted):
                is_safe = all(excludes(search, fewer, hazard) for hazard in self.auto.hazards)
                if is_safe and (other := attempted(search, fewer, FIRST_WORK, _BRIEF_SHARE)).verdict == "proved":
                    sets, outcome = fewer, other
        if outcome.verdict != "proved":  # an earlier barrier has not been put to the prover until now
            failed = unproved(outcome)
            if any((i, cut.atom.poly) in failed for i, cuts in self.barriers.items() for cut in cuts):
                self.barriers = {i: [] for i in self.barriers}
        return answer(search, outcome, [cut.kind for cuts in sets.values() for cut in cuts])


def excludes(search: Search, sets: Sets, hazard: Hazard, work: float = BRIEF) -> bool:
    judge = Judge(hazard.claim, search.effort)
    return hazard.mode not in sets or judge.excludes(sets[hazard.mode], hazard.claim.unsafe or (), work)


def attempted(search: Search, sets: Sets, work: float = CANDIDATE_WORK, share: float = _PROOF_SHARE) -> Outcome:
    """What the prover and the kernel say of these sets."""
    texts = {i: [notation.atom(cut.atom, search.claim.variables) for cut in cuts] for i, cuts in sets.items()}
    return proof_of(search, texts, {i: [cut.cofactor for cut in cuts] for i, cuts in sets.items()}, {}, share, work)


def proof_of(
    search: Search,
    texts: Mapping[int, Sequence[str]],
    cofactors: Mapping[int, Sequence[Poly | None]],
    given: Mapping[int, Findings],
    share: float,
    work: float = CANDIDATE_WORK,
) -> Outcome:
    auto = search.shared(Automaton)
    solved = with_sets(search.statement, {auto.names[i]: texts.get(i, [_EMPTY]) for i in auto.open})
    hints = {auto.names[i]: Hints(own) for i, own in cofactors.items()}
    search.report("proving the sets")
    settings = search.settings._replace(deadline=search.settings.until(share), team=None)
    outcome = hybrid.prove(solved, settings, work, hints, True, {auto.names[i]: given[i] for i in given})
    if outcome.stop is Why.INTERRUPTED:
        raise KeyboardInterrupt
    if outcome.verdict != "proved":
        search.obstacle, search.stop = Why.CANDIDATE_FAILED(verdict=outcome.message), search.stop or outcome.stop
    return outcome


def unproved(outcome: Outcome) -> list[tuple[int, Poly]]:
    """The rows, each with its mode, that a flow or a jump may cross."""
    assert outcome.statement and outcome.statement.hybrid
    claim, found = outcome.statement.hybrid, []
    for name, part in outcome.parts.items():
        kind, place = parsed(name)
        i = place if kind == "mode" else claim.jumps[place].target
        lines = [parsed(line.name) for line in part.lines if line.status in ("open", "refuted")]
        found += [(i, claim.modes[i].rows[k]) for stem, k in lines if stem in ("facet", "initial", "row", "jump")]
    return found


def answer(search: Search, outcome: Outcome, kinds: Sequence[str]) -> Answer | None:
    """If it is proved, and lies within the region. It is final if it is bounded, or need not be."""
    if outcome.verdict != "proved":
        return None
    with suppress(Unchecked):
        if not modes.outside(outcome, search.statement.region):
            found = Answer(search.claim, list(dict.fromkeys(kinds)), proof=outcome)
            extent = modes.with_extent(outcome, search.settings.until(_EXTENT_SHARE)).extent or {}
            found.extent, found.notes = list(extent.values()), list(search.shared(Automaton).notes)
            found.final = (not found.open_ends or Feature.UNSAFE in search.features) and not search.tightest
            return found
    search.obstacle = Why.OUTSIDE_REGION()
    return None


def own(search: Search) -> Answer | None:
    """The file's own sets, as a last resort, if every mode gives one."""
    if search.answers or search.statement.open_modes:
        return None
    search.begin()
    return answer(search, hybrid.prove(search.statement, search.settings, brief=True), [])
