"""A problem with modes as a graph: the ways into each mode's set, the hazards, and where simulation goes."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import notation
from ...kernel.calls import beneath, image
from ...kernel.claim import Invariance, Quotient
from ...kernel.curved import Curved
from ...kernel.formula import LE, LT, Atom, Formula, flat_part, polys_of
from ...kernel.hybrid import Hybrid, Jumping
from ...kernel.polynomial import degree, negate, variable
from ...kernel.rejection import Rejected
from ...numeric.arrays import ROUNDING, Floats, Mask, round_size, typical
from ...numeric.rounding import decimal, to_float
from ...numeric.runs import Ending, Region, Run, runs, starts
from ...numeric.sets import pieces
from ...reasons import Reason, Why
from ..driver import Search

_RUNS, _STEPS = 24, 300  # from each starting mode. They only give scales and a head start, so few will do
_LEAST_RUNS, _RUN_STATES = 4, 150  # there are fewer with many states, so that runs times states is at most this
_QUICKER = 0.2  # the share of the runs that count as quick. The others may idle in a mode, in ever longer steps
_LEAST_SEEN = 0.01  # of the range of the other runs, which counts even so
_PAST_MENTION = 4  # times the largest bound on a state that the problem mentions
_GROWING = 1.5  # the factor by which the second half of a run widens a state's range, if that state has no bound
_INSIDE = -1e-3  # the slack with which a simulated state must be in a hazard, since simulation errs


class Edge(NamedTuple):
    """From each point of the source's set that is in the claim's domain, the claim's field must keep to the target's.

    It is a mode's own flow or map, or a jump. With no source it is an initial set, or a jump from a given set.
    """

    source: int | None
    target: int
    claim: Invariance
    is_jump: bool = False


class Hazard(NamedTuple):
    """The claim's unsafe set is one conjunction, which the mode's set must miss."""

    mode: int
    claim: Invariance


class Automaton:
    """The modes that give their own sets keep them. For the others, those sets are starts and hazards."""

    def __init__(self, search: Search) -> None:
        hybrid = search.statement.hybrid
        assert hybrid is not None
        self.search, self.names, self.size = search, hybrid.names, search.size
        self.width = len(search.claim.variables) - len(search.claim.calls)
        asked = search.statement.open_modes or hybrid.names
        self.open = [i for i, name in enumerate(hybrid.names) if name in asked]
        self.notes: list[str] = []
        self.modes = tuple(self._starting(hybrid))
        self.hybrid = hybrid._replace(modes=self.modes)
        self.edges, self.hazards = list(self._edges()), list(self._hazards())
        formulas = [edge.claim.domain for edge in self.edges] + [claim.unsafe or () for _, claim in self.hazards]
        polys = [g for formula in formulas for g in polys_of(formula)]
        self.planes = [g for g in polys if degree(g) == 1 and max(g)[0] < self.width]  # all that the problem mentions

    @cached_property
    def order(self) -> list[int]:
        """The modes, each before those that it leads to, as far as cycles allow."""
        after = {i: {i} for i in self.open}
        for _ in self.open:
            for source, target, _, _ in self.edges:
                if source is not None:
                    after[source] |= after[target]
        return sorted(self.open, key=lambda i: -len(after[i]))

    @cached_property
    def runs(self) -> list[Run]:
        """One that reaches a hazard ends the search."""
        self.search.report("simulating")
        count = max(_LEAST_RUNS, min(_RUNS, _RUN_STATES // self.size))
        found = runs(self.hybrid, [starts(mode, count) for mode in self.modes], _STEPS, self.search.effort)
        self._require_safe(found)
        return found

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        mentioned, intervals = np.zeros(self.width), self.search.claim.intervals
        for g in [g for g in self.planes if len(g) == 2 and () in g]:
            mentioned[max(g)] = max(mentioned[max(g)], abs(to_float(g[()] / g[max(g)])))
        centre, scale, growing = _measured(self.runs, mentioned)
        scale[list(intervals)] = [to_float(high - low) or 1 for low, high in intervals.values()]
        self.search.growing = np.flatnonzero(growing[: self.size]).tolist()
        return centre, scale

    @property
    def centre(self) -> Floats:
        return self._frame[0]

    @property
    def scale(self) -> Floats:
        return self._frame[1]

    def upstream(self, variables: set[int]) -> list[int]:
        """These states and those of the guards and domains, with all that they depend on."""
        claims, found = [edge.claim for edge in self.edges if edge.source is not None], set[int]()
        more = variables.union(*[beneath(claim.calls, *polys_of(claim.domain)) for claim in claims])
        while more := {v for v in more if v < self.size} - found:
            found |= more
            more = {w for claim in claims for w in beneath(claim.calls, *[claim.field[v].numerator for v in more])}
        return sorted(found)

    def seeds(self, mode: int) -> Floats:
        return np.vstack([np.zeros((0, self.width)), *[run.points[run.modes == mode] for run in self.runs]])

    def _starting(self, hybrid: Hybrid) -> list[Invariance]:
        """If nothing says where runs start, they start near where one from anywhere has come to."""
        modes = [
            mode._replace(rows=(), strict=frozenset()) if i in self.open else mode._replace(initial=Curved(mode).rows)
            for i, mode in enumerate(hybrid.modes)
        ]
        if any(mode.initial is not None for mode in modes):
            return modes
        found = runs(hybrid, [starts(mode, _RUNS, ()) for mode in modes], _STEPS, self.search.effort)
        if not (lasting := [run for run in found if run.ending in (Ending.GOING, Ending.RESTS, Ending.ZENO)]):
            raise self.search.give_up(Why.NO_ATTRACTOR(is_limited=False))
        run = min(lasting, key=lambda run: np.abs(run.points[-1, : self.size]).max())
        end, place = run.points[-1, : self.size], int(run.modes[-1])
        unit = round_size(np.ptp(run.points[len(run.points) // 2 :, : self.size], axis=0) + np.abs(end) / 10 + 0.1) / 10
        low, high = (np.floor(end / unit) - 1) * unit, (np.ceil(end / unit) + 1) * unit
        sides = [(negate(variable(v, -decimal(low[v]))), variable(v, -decimal(high[v]))) for v in range(self.size)]
        modes[place] = modes[place]._replace(initial=tuple([Atom(g, LE) for pair in sides for g in pair]))
        self.notes.append(f"No mode has an initial set, so the sets hold the runs from near {self._at(run, -1)}.")
        return modes

    def _edges(self) -> Iterator[Edge]:
        same = tuple([Quotient(variable(v), ()) for v in range(self.size)])
        for i in self.open:
            mode = self.modes[i]
            if mode.initial is not None:
                yield Edge(None, i, mode._replace(discrete=True, field=same, domain=mode.initial + mode.domain))
            yield Edge(i, i, mode._replace(domain=mode.domain + _landing(mode)))
        for jump, claim in zip(self.hybrid.jumps, self._jumps(), strict=True):
            if jump.target in self.open:
                yield Edge(jump.source if jump.source in self.open else None, jump.target, claim, True)

    def _jumps(self) -> Iterator[Invariance]:
        """Each as a map on the states from which it can be taken. Its rows are a given target's, after the reset."""
        for jump in self.hybrid.jumps:
            jumping, source = Jumping(self.hybrid, jump), self.modes[jump.source]
            yield jumping.claim._replace(domain=Curved(source).rows + source.domain + jump.when + jumping.landing)

    def _hazards(self) -> Iterator[Hazard]:
        region = self.search.statement.region
        sides = [g for v, (low, high) in region.items() for g in (variable(v, -low), negate(variable(v, -high)))]
        for i in self.open:
            mode = self.modes[i]
            beyond = [(Atom(g, LT),) for g in [*sides, *map(negate, mode.limits)]]
            for piece in (pieces(mode.unsafe) if mode.unsafe is not None else []) + beyond:
                yield Hazard(i, mode._replace(unsafe=piece))
        for jump, claim in zip(self.hybrid.jumps, self._jumps(), strict=True):
            for k, g in enumerate(claim.rows if jump.source in self.open else ()):
                yield Hazard(jump.source, claim._replace(unsafe=(Atom(negate(g), LE if k in claim.strict else LT),)))

    def _require_safe(self, simulated: list[Run]) -> None:
        for mode, claim in self.hazards:
            unsafe, domain = Region(claim.unsafe or (), claim.calls), Region(claim.domain, claim.calls)
            for run in simulated:
                inside = unsafe.holds(run.points, np.abs(run.points).mean(axis=0), _INSIDE) & domain.holds(run.points)
                if len(found := np.flatnonzero(inside & (run.modes == mode))):
                    why = (
                        Why.MISSES_GIVEN_SET
                        if claim.rows
                        else Why.PASSES_A_LIMIT
                        if claim.limits
                        else Why.LEAVES_REGION
                    )
                    why = Why.REACHES_UNSAFE if claim.unsafe in pieces(self.modes[mode].unsafe or ()) else why
                    raise self.search.give_up(why(start=self._at(run, 0), end=self._at(run, found[0])))

    @property
    def escape(self) -> Reason | None:
        """A run that grows without bound, if there is one."""
        return next((Why.ESCAPES(start=self._at(run, 0)) for run in self.runs if run.ending is Ending.ESCAPES), None)

    def _at(self, run: Run, k: int) -> str:
        names = self.search.claim.variables
        where = notation.point(
            list(map(decimal, run.points[k, : self.size])), names, lambda x: notation.approximate(x, 4)
        )
        return where + f" in the mode {self.names[run.modes[k]]}" * (len(self.names) > 1)


def _landing(mode: Invariance) -> Formula:
    """What a map's proof may assume of the next state."""
    moved = {v: top for v, (top, _) in enumerate(mode.field)}

    def after(atom: Atom) -> Atom:
        return Atom(image(mode.calls, atom.poly, moved, mode.calls), atom.relation)

    with suppress(Rejected):
        return flat_part(mode.domain, after, Curved(mode).is_flat) if mode.discrete else ()
    return ()


def _measured(found: list[Run], mentioned: Floats) -> tuple[Floats, Floats, Mask]:
    """The middle and the width of what the runs cover in each variable, and which keep growing.

    Those are measured for as long as the quicker runs last, and only up to a few times what the problem mentions.
    """
    if not found:
        return 0 * mentioned, np.where(mentioned, mentioned, 1), mentioned < 0
    points, times = np.vstack([run.points for run in found]), np.concatenate([run.times for run in found])
    halves = np.vstack([run.points[: 1 + len(run.points) // 2] for run in found])
    growing = np.ptp(points, axis=0) > _GROWING * np.ptp(halves, axis=0) + ROUNDING * np.abs(points).max(axis=0)
    early = points[times <= np.quantile([run.times[-1] for run in found], _QUICKER)]
    lasting = np.vstack([early, *[run.points for run in found if run.ending is not Ending.ESCAPES]])
    early = np.vstack([early, points[0] + _LEAST_SEEN * (lasting - points[0])])
    reach = np.where(mentioned, _PAST_MENTION * np.maximum(mentioned, np.abs(points[times == 0]).max(axis=0)), np.inf)
    low = np.where(growing, np.maximum(early.min(axis=0), -reach), points.min(axis=0))
    high = np.where(growing, np.minimum(early.max(axis=0), reach), points.max(axis=0))
    centre, scale = (low + high) / 2, high - low
    is_still = scale <= ROUNDING * np.abs(centre)
    return centre, np.where(is_still, np.where(centre, np.abs(centre), typical(scale * ~is_still)), scale), growing
