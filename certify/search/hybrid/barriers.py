"""A barrier B for each mode, all from one semidefinite program, after Prajna and Jadbabaie.

B < 0 at the start, B' <= c*B along each flow, and B after a jump is at most m times B before it. The numbers c and m
are tried in turn. The program has one unknown polynomial: the sum of each mode's B times a variable, its tag.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import combinations, product
from statistics import median_low

from flint import fmpq

from ...decide.goals import with_equalities
from ...kernel.calls import beneath
from ...kernel.claim import Invariance
from ...kernel.formula import EQ, LE, Atom, polys_of
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, degree, minus, multiply, variable
from ...kernel.rejection import TooLarge
from ...numeric.effort import Exhausted
from ...numeric.sos import monomials
from ..answer import Answer
from ..curved import programs, samples, spans
from ..curved.barrier import Barrier, Condition
from ..curved.coordinates import Coordinates, speed
from ..curved.cuts import PATIENT, Cut
from ..curved.enclose import BARRIER
from ..curved.system import Piece, System, is_rational, is_small, mentioned
from ..driver import Search
from .automaton import Edge, Hazard
from .known import Known, Sets, attempted, excludes

_RATES = tuple([fmpq(*rate) for rate in ((0, 1), (-1, 16), (-1, 4), (-1, 64), (-1, 1), (1, 4))])  # times the speed
_SHRINKS = tuple([fmpq(*rate) for rate in ((0, 1), (-1, 16), (-1, 4), (-1, 64), (-1, 2))])  # for a map
_FACTORS = (ONE, fmpq(9, 10), ZERO, fmpq(1, 2))  # m
_MOST_ASSUMED = 8  # known rows of a mode, each of which is one more Gram matrix in each of its conditions
_THIN = constant(fmpq(1, 1000))  # the margin to the starts, beside that of a set that must be bounded
_SAFE_SHARE = 0.5  # of the greatest margin, which leaves the rest to the other conditions
_QUICK_SHARE, _SLOW_SHARE = 0.4, 0.9  # of the time left
_LINEAR_WORK = 3000
_WAVES = ("sin", "cos", "tanh")  # the functions that count as a disturbance from -1 to 1


def linear(search: Search) -> Answer | None:
    return _search(search, [(1, 0)], _QUICK_SHARE, _LINEAR_WORK)


def quadratic(search: Search) -> Answer | None:
    return _search(search, [(2, 0), (2, 1)], _QUICK_SHARE, None)


def higher(search: Search) -> Answer | None:
    return _search(search, [(2, 2), (4, 0), (3, 0), (6, 0)], _SLOW_SHARE, None)


def _search(search: Search, shapes: Sequence[tuple[int, int]], share: float, work: float | None) -> Answer | None:
    """A shape is a degree in the states, and a further degree in the timers. Each hazard may have its own barrier."""
    known = search.shared(Known)
    if search.best is not None and not search.best.open_ends:
        return None
    with suppress(Exhausted, TooLarge), search.within(share, known.allowance(work)):
        for top, timed in shapes:
            done: list[Hazard] = []
            while left := [hazard for hazard in known.hazards() if hazard not in done]:
                group = [hazard for hazard in left if hazard.claim.unsafe == left[0].claim.unsafe]
                done += group
                if found := _added(search, _Task(known, group), top, timed):
                    return found
            if not known.auto.hazards and not top % 2 and (found := _added(search, _Task(known, []), top, timed)):
                return found
    search.effort.spend()
    return None


def _added(search: Search, task: "_Task", top: int, timed: int) -> Answer | None:
    """Adds a barrier to what is known, if one is found. Gives the answer, if that was the last one needed."""
    known = task.known
    if not task.applies(top, timed):
        return None
    search.begin()
    search.report(f"barriers of degree {top + timed}")
    for cuts in task.candidates(top, timed):
        sets: Sets = {i: [*own, *cuts.get(i, ())] for i, own in known.sets.items()}
        if not all(excludes(search, sets, hazard, PATIENT) for hazard in task.hazards):
            continue
        if all(excludes(search, sets, hazard) for hazard in known.hazards() if hazard not in task.hazards):
            if found := known.shortest(sets, attempted(search, sets)):
                return found
        else:
            for i, own in cuts.items():
                known.barriers[i] += own
            return None
    return None


def _algebraic(claim: Invariance) -> Invariance:
    waves = {v: (-ONE, ONE) for v, call in claim.calls.items() if call.function in _WAVES and not claim.disturbance}
    return claim._replace(
        intervals=claim.intervals | waves, calls={v: c for v, c in claim.calls.items() if v not in waves}
    )


class _Task:
    """To keep out these hazards or, with none, to bound the states."""

    def __init__(self, known: Known, hazards: list[Hazard]) -> None:
        auto, self.known, self.hazards, self.effort = known.auto, known, hazards, known.search.effort
        self.edges = [
            edge._replace(claim=_algebraic(edge.claim))
            for edge in auto.edges
            if edge.target in known.linear and (edge.source is None or edge.source in known.linear)
        ]
        self.tags = {i: auto.width + i for i in known.linear}
        tested = {v for _, claim in hazards for v in beneath(claim.calls, *polys_of(claim.unsafe or ()))}
        self.states = auto.upstream(tested) if hazards else list(range(auto.size))

    def _timers(self) -> list[int]:
        """The states that only count, and that some jump resets."""

        def rates(v: int, is_jump: bool) -> list[Poly]:
            own = [edge.claim for edge in self.edges if edge.is_jump == is_jump and edge.source is not None]
            return [minus(claim.field[v].numerator, variable(v) if claim.discrete else {}) for claim in own]

        counting = [v for v in self.states if any(rates(v, False)) and not any(map(degree, rates(v, False)))]
        return [v for v in counting if any(rates(v, True))]

    def applies(self, top: int, timed: int) -> bool:
        claims = [edge.claim for edge in self.edges]
        if not (self.states and self.tags) or not all(
            is_rational(claim) and is_small(claim, self.states) for claim in claims
        ):
            return False
        flows = [System(claim, self.states) for claim in claims]
        return all(programs.fits(system, top + timed) for system in flows) and bool(not timed or self._timers())

    def candidates(self, top: int, timed: int) -> Iterator[dict[int, list[Cut]]]:
        """The shortest rounding for which the program still holds, for each c and m that have a solution."""
        auto, systems = self.known.auto, [System(edge.claim, self.states) for edge in self.edges]
        whole = copy(systems[0])
        whole.variables = sorted({v for system in systems for v in system.variables})
        local = samples.coordinates(whole, auto.centre[whole.variables], auto.scale[whole.variables] / 2)
        tags = self.tags.values()
        local = Coordinates(local.centre | dict.fromkeys(tags, ZERO), local.scale | dict.fromkeys(tags, ONE))
        timers = self._timers() if timed else []
        others = [v for v in whole.variables if v not in timers]
        shape = [tuple(sorted(m + n)) for m in monomials(others, 0, top) for n in monomials(timers, 0, timed)]
        basis = [multiply(variable(tag), local.push({m: ONE})) for tag in tags for m in shape]
        basis, tied = self._continuous(basis, systems)
        pairs = list(zip(self.edges, systems, strict=True))
        own = [system for edge, system in pairs if edge.source is not None and not edge.is_jump]
        untied = [pair for k, pair in enumerate(pairs) if k not in tied]
        unit = median_low([speed(system.corners, local) for system in own])
        rates = _SHRINKS if own[0].discrete else [rate * unit for rate in _RATES]
        ends = self._ends(whole, local)
        for (_, c), (_, m) in sorted(product(enumerate(rates), enumerate(_FACTORS)), key=lambda p: p[0][0] + p[1][0]):
            conditions = ends + [one for edge, system in untied for one in self._along(edge, system, c, m)]
            if (barrier := Barrier(basis, conditions, local, self.effort)).is_too_large:
                return
            if margin := barrier.margin():
                found: Poly = {}
                for found in barrier.candidates(margin, _SAFE_SHARE):
                    if Barrier([found], conditions, local, self.effort).margin():
                        break
                hint = constant(c) if all(system.is_polynomial for system in own) else None
                rows = {i: g for i in self.tags if degree(g := self._part(i, found)) or g.get((), ZERO) > 0}
                if rows:
                    yield {i: [Cut(Atom(g, LE), BARRIER, hint)] for i, g in rows.items()}

    def _part(self, mode: int, p: Poly) -> Poly:
        return {m[:-1]: c for m, c in p.items() if m[-1] == self.tags[mode]}

    def _assumed(self, system: System, mode: int | None) -> Piece:
        rows = system.own([cut.atom for cut in self.known.sets[mode]]) if mode is not None else ()
        return tuple(sorted(with_equalities(rows), key=lambda atom: len(mentioned([atom.poly])))[:_MOST_ASSUMED])

    def _ends(self, whole: System, local: Coordinates) -> list[Condition]:
        """B > 0 on the hazards, or else B + 1 >= t*|y|^2."""
        if not self.hazards:
            norm, one = programs.square_norm(whole, local), constant(ONE)
            places = [(i, part) for i in self.tags for part in whole.pieces(self.known.auto.modes[i].domain)]
            return [Condition(partial(self._part, i), part + self._assumed(whole, i), norm, one) for i, part in places]
        return [
            Condition(partial(self._part, i), part + self._assumed(whole, i), constant(ONE))
            for i, claim in self.hazards
            for part in whole.pieces((claim.unsafe or ()) + claim.domain)
        ]

    def _along(self, edge: Edge, system: System, c: fmpq, m: fmpq) -> list[Condition]:
        source, target = edge.source, edge.target
        seeds = self.known.auto.seeds(target)
        sign = samples.divisor_sign(system, seeds) if len(seeds) and not system.is_polynomial else 1
        factor = ZERO if source is None else m if edge.is_jump else c + system.discrete

        def slack(field: dict[int, Poly], p: Poly) -> Poly:
            before, after = self._part(target if source is None else source, p), self._part(target, p)
            return combine(
                [(factor, before), (-ONE * sign, system.change(after, field)), (-ONE * system.discrete, after)]
            )

        is_entry = source is None or (edge.is_jump and not m)
        margin = (constant(ONE) if self.hazards else _THIN) if is_entry else {}
        known = self._assumed(system, source)
        return [
            Condition(partial(slack, field), tuple(with_equalities(part + known + given)), margin)
            for field, given in (system.cases if source is not None or edge.is_jump else [(system.field, ())])
            for part in system.domain
        ]

    def _continuous(self, basis: list[Poly], systems: list[System]) -> tuple[list[Poly], set[int]]:
        """Where two modes switch both ways with no reset, their barriers must be equal, and exactly so.

        Returns a basis of those that are, and the places of the edges that need no condition.
        """
        images, tied, top = [Poly() for _ in basis], set[int](), max(map(degree, basis)) - 1
        switches = [
            (k, edge, system, [g for g, relation in with_equalities(system.domain[0]) if relation == EQ])
            for k, (edge, system) in enumerate(zip(self.edges, systems, strict=True))
            if edge.is_jump and len(system.domain) == 1 and all(p == variable(v) for v, p in system.field.items())
        ]
        for (j, one, system, zero), (k, other, twin, own) in combinations(switches, 2):
            is_shared = spans.echelon(zero, self.effort) == spans.echelon(own, self.effort)
            is_mirrored = is_shared and (one.source, one.target) == (other.target, other.source)
            if is_mirrored and (zero or len(samples.sampled(system, [system.domain[0] + twin.domain[0]], self.effort))):
                multiples = spans.multiples(zero, system.variables, top)
                gaps = [minus(self._part(one.target, p), self._part(other.target, p)) for p in basis]
                for image, gap in zip(images, spans.remainders(gaps, multiples, self.effort), strict=True):
                    image |= {(-1 - j, *m): c for m, c in gap.items()}
                tied |= {j, k}
        return (spans.null_space(basis, images, self.effort) if tied else basis), tied
