"""The order of the steps: signs, conservation laws, bounds and sums, tightening, and the proof."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from ...decide.finding import Findings
from ...decide.obligations import Choices
from ...decide.worker import Worker
from ...kernel.claim import Invariance
from ...kernel.formula import Formula
from ...kernel.obligations import numbered
from ...kernel.polynomial import ZERO, Poly
from ...kernel.rejection import TooLarge
from ...numeric.effort import Effort, Exhausted
from ...read.statement import Statement
from ...read.tokens import FormulaError
from ...reasons import Why
from ..grow.growth import Stuck
from ..grow.questions import ask
from . import implicit
from .bounds import Bounds, Row
from .outflow import Weights
from .proofs import Proofs
from .rates import Rates
from .start import Start, without_calls
from .sums import Drains, Stoichiometry, divisor_sums

if TYPE_CHECKING:
    from .proofs_with_calls import ProofsWithCalls


_SHARE = 0.4  # of the time left, for choosing rows. Their proof needs the rest
_BOUNDING_WORK, _TIGHTENING_WORK = 6000, 2000
_SECOND_TRY_WORK = 600  # for the general prover, on a row whose own proof has failed
_ATTEMPTS = 4  # each without the rows that the prover did not accept in the last
_SWEEPS = 12  # in a row. Bounds that creep for longer need a sum
_REACHES = (1e2, 1e5)  # times a state's scale: how far up its drains are measured
_WORTH = 3  # the factor by which a sum must narrow some state that has a bound already
_NEEDED_COST, _SPARE_COST = 300_000, 20_000  # the most that a sum may cost the kernel: to bound a state, or to tighten

_Pick = Callable[[Drains, int], Iterator[Weights]]


class Task(NamedTuple):
    statement: Statement
    claim: Invariance  # of a flow
    initial: Formula  # what the polyhedron must hold
    known: Sequence[Poly] = ()  # the rows of an invariant polyhedron that holds it, to start from
    narrower: float = 1  # the factor by which some state must be narrower than in that one
    apart: frozenset[int] = frozenset()  # states that no new sum may hold, since jumps move them


def enclose(task: Task, effort: Effort, progress: Callable[[str], None]) -> tuple[Worker, Findings]:
    """The worker for an invariant polyhedron, and its findings. Each state is bounded if the structure shows it to be.

    The unsafe set is not looked at. Raises Stuck if there is no such polyhedron to show.
    """
    statement, claim = task.statement, task.claim
    start = Start(without_calls(task.initial, claim.calls), len(claim.field), effort)
    if start.empty:
        raise Stuck(Why.NO_STRUCTURE)
    try:
        rates = Rates(statement, claim, start.point)
    except TooLarge:
        raise Stuck(Why.GROWTH_UNPROVED) from None
    network = Stoichiometry(rates)
    laws = network.laws(start.point, effort)

    def within(cone: implicit.Cone | None) -> tuple[Worker, Findings]:
        known, barred = task.known or (cone.rows if cone else ()), list[Weights]()
        for _ in range(_ATTEMPTS):
            choice = _Choice(network, start, laws, barred, known, task.apart, effort, progress)
            before, bounds = choice.first().widths(), choice.bounds()
            gains = any(a > task.narrower * b for a, b in zip(before, bounds.widths(), strict=True))
            if not (rows := _needed(bounds)) or (task.known and not gains):
                raise Stuck(Why.NO_STRUCTURE)
            polys = tuple([row.poly for row in rows])
            worker = Worker(claim._replace(rows=polys, strict=frozenset()), Choices(tuple(rates.signs)))
            findings, failed = _proved(_proofs(rates, worker, effort), rows, cone, progress)
            if not failed:
                return worker, findings
            if any(row.least is None or row.poly in known for row in failed):
                break
            barred += [row.form.exact for row in failed]
        raise Stuck(Why.GROWTH_UNPROVED)

    with suppress(Stuck, TooLarge, FormulaError):
        if not task.known and (cone := implicit.cone(rates, start)):
            return within(cone)
    return within(None)


class _Choice:
    """Chooses the rows, in floating point."""

    def __init__(
        self,
        network: Stoichiometry,
        start: Start,
        laws: list[Weights],
        barred: list[Weights],
        known: Sequence[Poly],
        apart: frozenset[int],
        effort: Effort,
        progress: Callable[[str], None],
    ) -> None:
        self.network, self.start, self.laws, self.barred = network, start, laws, barred
        self.known, self.apart, self.effort, self.progress = known, apart, effort, progress
        self.deadline = effort.deadline - (1 - _SHARE) * effort.seconds()

    def first(self) -> Bounds:
        bounds = Bounds(self.network.rates, self.start, self.barred, self.effort)
        bounds.include(self.known)
        return bounds

    def bounds(self) -> Bounds:
        """A sign that holds only within other bounds, as in x' = 1 - x - y, is assumed until those are known."""
        unsigned: set[int] = set()
        while True:
            bounds = self.first()
            open_below = [row for v, row in enumerate(bounds.lower) if v not in unsigned and bounds.box.low[v] < 0]
            signs = [row for row in open_below if row.least is not None and row.least <= 0]
            bounds.assume(signs)
            self._keep_absent(bounds)
            for law in self.laws:
                self._add_both_ways(bounds, law)
            self._within(_BOUNDING_WORK, bounds, self._bound)
            if not (leaking := bounds.leaking([row for row in signs if row.offset == 0])):
                self._within(_TIGHTENING_WORK, bounds, self._tighten)
                return bounds
            while leaking:
                unsigned.update(*[row.form.weights for row in leaking])
                bounds.release(leaking)
                leaking = bounds.leaking([row for row in signs if row.offset == 0])

    def _within(self, work: float, bounds: Bounds, step: Callable[[Bounds], None]) -> None:
        bounds.effort = Effort(self.deadline, work, self.effort)
        with suppress(Exhausted):
            step(bounds)
        bounds.effort = self.effort

    def _keep_absent(self, bounds: Bounds) -> None:
        """Holds at zero the states that start there, and that only each other could make."""
        absent = [row for row in bounds.upper if row.least == 0]
        before = {row: row.offset for row in absent}
        bounds.assume(absent)
        while leaking := bounds.leaking([row for row in absent if row.offset == 0 != before[row]]):
            for row in leaking:
                row.offset = before[row]
            bounds.release(())

    def _add_both_ways(self, bounds: Bounds, weights: Weights) -> None:
        if len(weights) > 1 and bounds.rates.cost(weights) <= _NEEDED_COST:
            for row in bounds.row(weights), bounds.row({v: -w for v, w in weights.items()}):
                row.offset = None if row.form.rate else row.least
                if not any(old.poly == row.poly for old in bounds.sums[: len(self.known)]):
                    bounds.add(row)

    def _bound(self, bounds: Bounds) -> None:
        for weights in divisor_sums(bounds.rates):
            if weights not in self.laws:
                self._add_both_ways(bounds, weights)
        self._settle(bounds)
        before = inf
        while 0 < (left := len(bounds.unbounded())) < before:
            before = left
            for reach in _REACHES:
                for _ in self._sums(bounds, bounds.unbounded(), reach):
                    self._settle(bounds)
            if len(bounds.unbounded()) == before:
                bounds.rise([row for row in bounds.lower + bounds.upper if row.form.reach(bounds.box) == inf])
                self._settle(bounds)
            if len(bounds.unbounded()) == before:
                for _ in self._sums(bounds, bounds.unbounded(), _REACHES[0], Drains.every):
                    self._settle(bounds)

    def _tighten(self, bounds: Bounds) -> None:
        self._settle(bounds)
        bounds.rise(bounds.lower + bounds.upper)
        self._settle(bounds)
        high, point = bounds.box.high, bounds.start.point
        loose = {v: high[v] / (abs(float(x)) or bounds.typical) for v, x in enumerate(point) if 0 < high[v] < inf}
        states = [v for v in sorted(loose, key=lambda v: -loose[v]) if high[v] > _WORTH * abs(float(point[v]))]
        for _ in self._sums(bounds, states, _REACHES[0]):
            bounds.sweep()
        self._settle(bounds)

    def _settle(self, bounds: Bounds) -> None:
        """Sweeps go on while they bound more states, and then for a while."""
        sweeps, left = 0, inf
        while sweeps < _SWEEPS and bounds.sweep():
            left, before = len(bounds.unbounded()), left
            sweeps = 0 if left < before else sweeps + 1
            self.progress(f"network: {bounds.rates.states - left} of {bounds.rates.states} states bounded")

    def _sums(self, bounds: Bounds, states: list[int], reach: float, pick: _Pick = Drains.best) -> Iterator[Row]:
        """Adds a sum for each of these states that one would help, and that an earlier one has not."""
        before, tried = bounds.box.high[:], list[Weights]()
        for v in states:
            for weights in (
                self._draining(bounds, v, reach, pick) if not bounds.box.high[v] < before[v] / _WORTH else ()
            ):
                most = _NEEDED_COST if bounds.box.high[v] == inf else _SPARE_COST
                if len(weights) > 1 and weights not in tried and bounds.rates.cost(weights) <= most:
                    tried.append(weights)
                    if bounds.tighten(row := bounds.row(weights)) and _narrows(row, bounds):
                        bounds.add(row)
                        yield row
                        break

    def _draining(self, bounds: Bounds, state: int, reach: float, pick: _Pick) -> Iterator[Weights]:
        """A sum of the states upstream that have no bound yet, which is the cheaper. Then one of any of them."""
        low, high = bounds.box
        upstream = [v for v in self.network.upstream(state) if low[v] >= 0 and v not in self.apart]
        for states in dict.fromkeys([tuple([v for v in upstream if high[v] == inf]), tuple(upstream)]):
            if len(states) > 1 and state in states:
                yield from pick(Drains(self.network, bounds, list(states), reach), state)


def _narrows(row: Row, bounds: Bounds) -> bool:
    return any(float(row.offset or ZERO) / w < bounds.box.high[v] / _WORTH for v, w in row.form.weights.items())


def _needed(bounds: Bounds) -> list[Row]:
    """Without the sums that the bounds on single states imply, or the upper bounds that one sum does."""
    ends = [[row.offset for row in side] for side in (bounds.lower, bounds.upper)]

    def reach(weights: Weights) -> fmpq | None:
        terms = [None if (end := ends[w > 0][v]) is None else abs(w) * end for v, w in weights.items()]
        return None if any(term is None for term in terms) else sum(filter(None, terms), ZERO)

    sums = [
        r for r in bounds.sums if r.offset is not None and ((most := reach(r.form.exact)) is None or most > r.offset)
    ]
    for row in sums:
        weights = row.form.exact
        if min(weights.values()) > 0 and (least := reach({v: -w for v, w in weights.items()})) is not None:
            for v, w in weights.items():
                if (end := ends[1][v]) is not None and ((row.offset or ZERO) + least) / w - (ends[0][v] or ZERO) <= end:
                    ends[1][v] = None
    sides = zip(bounds.lower + bounds.upper, ends[0] + ends[1], strict=True)
    return [*sorted([row for row, end in sides if end is not None], key=lambda row: min(row.form.weights)), *sums]


def _proofs(rates: Rates, worker: Worker, effort: Effort) -> "Proofs | ProofsWithCalls":
    if worker.claim.format == 1:
        return Proofs(rates, worker, effort)
    from .proofs_with_calls import ProofsWithCalls

    return ProofsWithCalls(rates, worker, effort)


def _proved(
    proofs: "Proofs | ProofsWithCalls", rows: list[Row], cone: implicit.Cone | None, progress: Callable[[str], None]
) -> tuple[Findings, list[Row]]:
    """The findings, and the rows that stayed open."""
    findings, failed, worker, effort = Findings(), [], proofs.worker, proofs.effort
    for name, finding in proofs.definedness():
        findings[name] = finding or ask(effort, worker, name, _SECOND_TRY_WORK)
        if not findings[name].closed:
            raise Stuck(Why.GROWTH_POLE)
    for k, row in enumerate(rows):
        progress(f"network: proving row {k + 1} of {len(rows)}")
        name = numbered("facet", k)
        by_gain = cone and (gain := cone.gain(row.poly)) is not None and proofs.by_gain(k, cone, gain)
        own = {name: by_gain or proofs.facet(k, row.reason) or ask(effort, worker, name, _SECOND_TRY_WORK)}
        if worker.claim.initial is not None:
            own[numbered("initial", k)] = ask(effort, worker, numbered("initial", k))
        findings |= own
        if any(not finding.closed for finding in own.values()):
            failed.append(row)
    return findings, failed
