"""Repairs larger leaks in a polytope, in rounds of exact counterexamples and moves.

Each leak found is followed to a local minimum of the inward speed, where Lagrange's multipliers
say how that minimum answers to each offset. An LP picks the least move that closes all the leaks
so far. Where that does not settle, or the claim is in format 2, the
leaking facets are simply pushed outward, or else inward.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...decide.invariance import invariance_claim, prove
from ...decide.obligations import Choices
from ...decide.settings import Settings
from ...decide.worker import Worker
from ...kernel.obligations import FLOW, Obligation, numbered
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, evaluate
from ...numeric import lp
from ...numeric.effort import FIRST_WORK, GROWTH, Effort
from ...numeric.rounding import exact, scale_of, to_float
from ...outcome import Outcome
from ...propose.frame import atoms_of
from ...propose.points.descent import Descent
from ...propose.unit_box import UnitBox
from ...read.statement import Statement
from .moves import described, length, moved, moved_rows, serves, shortened

_WORK = FIRST_WORK * GROWTH
_ROUNDS = 60  # of moves, for one strategy
_TRACKED = 200  # old leaks that the LP keeps closed, each at the cost of a local minimisation
_SPARE, _SPARE_GROWTH = 0.1, 1.25  # of the worst leak: how far a move overshoots, and more each round, so that it ends
_INWARD_COST, _UNMET_COST = 1.5, 1e4  # beside moving out: giving up states is worse, and leaving a leak a last resort
_WIDEST_GAP = 1e9  # times the worst leak. A wider margin never binds, and the solver would misread it
_LEAST_MOVE = 1e-6  # of the worst leak: a smaller move is the solver's error


class Leak(NamedTuple):
    kind: str  # facet or initial
    row: int
    point: list[fmpq]


class Repair:
    """`moves` are the changes to b."""

    def __init__(self, statement: Statement, settings: Settings) -> None:
        self.statement, self.settings, self.claim = statement, settings, invariance_claim(statement)
        self.effort, self.sizes = Effort(settings.deadline), [length(row) for row in self.claim.rows]
        self.moves = [ZERO] * len(self.claim.rows)
        self.signs = [1] * len(self.claim.denominators)
        self.tracked: list[Leak] = []
        self.rounds = 0

    def rows(self) -> tuple[Poly, ...]:
        return moved_rows(self.claim, self.moves)

    def worker(self) -> Worker:
        return Worker(self.claim._replace(rows=self.rows()), Choices(tuple(self.signs)))

    def run(self, strategy: Callable[["Repair", list[Leak]], bool]) -> Outcome | None:
        for j in range(len(self.signs)):
            part = self.worker().run(numbered("denominator", j), self.effort.part(1, _WORK)).part
            self.signs[j] = -1 if part and part["sign"] == "-" else 1
        while self.rounds < _ROUNDS:
            leaks, undecided = self._leaks()
            self.settings.progress(f"repair: {len(leaks)} leaks after {self.rounds} moves")
            if not leaks and not undecided:
                outcome = prove(moved(self.statement, self.moves), self.settings)
                return described(outcome, self.claim, self.moves) if serves(outcome) else None
            for k in undecided:  # perhaps tangent, in a way that we cannot prove
                self._move(k, self.sizes[k] * 4**self.rounds / 10**6)
            if leaks and not strategy(self, leaks):
                return None
            self.rounds += 1
        return None

    def _leaks(self) -> tuple[list[Leak], list[int]]:
        worker, leaks, undecided = self.worker(), [], []
        for kind in ["facet"] + ["initial"] * (self.claim.initial is not None):
            for k in range(len(self.moves)):
                self.effort.spend()
                finding = worker.run(numbered(kind, k), self.effort.part(1, _WORK))
                if finding.refuted and finding.part:
                    leaks.append(Leak(kind, k, [fmpq(x) for x in finding.part["point"]]))
                elif not finding.closed:
                    undecided.append(k)
        return leaks, undecided

    def _move(self, k: int, change: fmpq) -> None:
        """By about `change`, to an offset with few decimals."""
        self.moves[k] = shortened(self.claim.rows[k], self.moves[k] + change, abs(change) / 20)

    def _linearised(self, worker: Worker, leak: Leak) -> tuple[Leak, fmpq, dict[int, fmpq]]:
        """The nearest local minimum of the margin, its value, and its slope in each offset."""

        def derive(using: Worker) -> Obligation:
            return using.posed.obligation(numbered(leak.kind, leak.row), {"by": FLOW})

        context, p, _ = derive(worker)
        atoms = {n: atom for n, atom in atoms_of(context).items() if any(atom.poly)}
        start = dict(enumerate(leak.point))
        unit_box = UnitBox({v: context.side(v) for v in start}, start)
        descent = Descent(p, atoms, unit_box, self.effort)
        found = descent.descend(unit_box.floats(start))
        if found is None:
            return leak, ZERO, {}
        best = descent.refine(found[1])
        point = [best.point[v] for v in start]
        slopes: dict[int, fmpq] = {}
        for n, weight in best.weights.items() if leak.kind == "facet" else ():
            k = leak.row if context.added and n == len(context) else n - 1
            if k < len(self.moves):
                slopes[k] = slopes.get(k, ZERO) - weight
        if leak.kind == "initial" or self.claim.discrete:  # then p holds the offset too
            rows = [combine([(ONE, g), (-ONE * (k == leak.row), constant(ONE))]) for k, g in enumerate(self.rows())]
            wider = derive(Worker(self.claim._replace(rows=tuple(rows)), Choices(tuple(self.signs)))).poly
            slopes[leak.row] = slopes.get(leak.row, ZERO) + evaluate(wider, point) - evaluate(p, point)
        return leak._replace(point=point), evaluate(p, point), slopes

    def steer(self, leaks: list[Leak]) -> bool:
        worker, count = self.worker(), len(self.moves)
        fits = [
            fit for leak in self.tracked[-_TRACKED:] + leaks if any((fit := self._linearised(worker, leak))[2].values())
        ]
        self.tracked = [leak for leak, _, _ in fits]
        steepness = [scale_of([slope * self.sizes[k] for k, slope in slopes.items()]) for _, _, slopes in fits]
        gaps = [value / steep for (_, value, _), steep in zip(fits, steepness, strict=True)]
        if not gaps or min(gaps) >= 0:
            return self.push(leaks)
        unit, matrix = -min(gaps), np.zeros((len(fits), count))
        for i, (_, _, slopes) in enumerate(fits):
            for k, slope in slopes.items():
                matrix[i, k] = to_float(slope * self.sizes[k] / steepness[i])
        spare = _SPARE * _SPARE_GROWTH**self.rounds
        most = np.array([min(to_float(gap / unit), _WIDEST_GAP) - spare * (gap < 0) for gap in gaps])
        costs = -np.concatenate([np.ones(count), _INWARD_COST * np.ones(count), np.full(len(fits), _UNMET_COST)])
        bounds: lp.Bounds = [(0.0, None)] * len(costs)
        solution = lp.maximize(costs, np.hstack([-matrix, matrix, -np.eye(len(fits))]), most, bounds, self.effort)
        if solution is None:
            return False
        changes = solution.x[:count] - solution.x[count : 2 * count]
        for k in np.flatnonzero(abs(changes) > _LEAST_MOVE).tolist():
            self._move(k, exact(changes[k]) * unit * self.sizes[k])
        return bool(abs(changes).max() > _LEAST_MOVE)

    def push(self, leaks: list[Leak]) -> bool:
        return self._shift(leaks, ONE)

    def pull(self, leaks: list[Leak]) -> bool:
        return all(leak.kind == "facet" for leak in leaks) and self._shift(leaks, -ONE)

    def _shift(self, leaks: list[Leak], outward: fmpq) -> bool:
        for k in {leak.row for leak in leaks}:
            reach = max([ONE, *[abs(x) for leak in leaks for x in leak.point]]) * self.sizes[k]
            if abs(self.moves[k]) > reach / 2:
                return False
            self._move(k, outward * max(abs(self.moves[k]) / 2, reach / 10**5))
        return True
