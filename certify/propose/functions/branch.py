"""Branch and bound over the base variables, with new enclosures of the calls on each cell."""

from collections import deque
from contextlib import suppress

import numpy as np
from flint import fmpq

from ...kernel.calls import beneath
from ...kernel.formula import LE, LT, Atom
from ...kernel.polynomial import ONE, Poly, evaluate, negate, variable
from ...kernel.rejection import MAX_DEPTH, TooLarge
from ...numeric.arrays import Floats
from ...numeric.effort import Effort
from ...numeric.rounding import exact, near, to_float
from ...reasons import Why
from ..bernstein.cell import join_halves, middle
from ..frame import Frame, variables_of
from ..linear.geometry import crossed_side
from ..target import OPEN, Attempt, Enclosure, Run, Target, empty
from .cell import CellProof, TooWide
from .derivation import Derivation
from .hunt import Hunt
from .landscape import Landscape, Samples
from .points import Judge
from .program import Program
from .ranges import BITS, enclose_all
from .subdivision import BelowBound
from .tangency import Zero, by_tangent_bounds
from .tangents import on_half_lines

_DEEPEST = MAX_DEPTH - 10  # leaves room for the lemmas of a cell
_FIRST_SEARCH = 16  # cuts before a local search from the current cell; later ones come at each power of two
_RETRIES = 2  # of a cell, each after learning of a point with less margin than the samples had
_TANGENT_ORDERS = (4, 6, 8)  # taken in turn, on ever smaller cells
_FAR_LEVEL = 2  # cuts of each side before a tangent is tried: without one, the proof is in format 2
_NO_MARGIN = 1e-13  # of the spread of the goal's values on a cell
_SAME = 1e-3  # of a side: a local search may end so far from a zero of high order
_SHORT_BITS = 8  # of a number near a zero that is taken for the zero itself
_LINEAR = 1e-3  # the weight of an axis that only the goal's linear terms hold, in choosing a cut
_MOST_OPEN = 31  # cells that are given a rough bound each when time runs out
_RANGE_BITS = 12  # of a range, beyond its width
_ROUNDING_BITS = 32  # of a function's value, beyond the size of the goal's coefficients


class Cell:
    def __init__(self, frame: Frame, level: int = 0, dips: tuple[Floats, ...] = ()) -> None:
        self.frame, self.level, self.dips = frame, level, dips
        self.proof: Attempt | None = None
        self.cut: tuple[int, fmpq, Cell, Cell] | None = None


class Branch:
    """`relax` is the polynomial prover, which is given the cells that have no margin or no end."""

    def __init__(self, derivation: Derivation, goal: Poly, judge: Judge, relax: Run, effort: Effort) -> None:
        self.program, self.target, self.relax, self.effort = (
            Program(derivation, goal, effort),
            judge.target,
            relax,
            effort,
        )
        self.root, self.landscape = Cell(derivation.frame), Landscape(self.program, effort)
        self.hunt = Hunt(self.landscape, derivation.frame.keeping(derivation.hypotheses), self.target, judge)
        self._waiting, self._cuts, self._stuck = deque([self.root]), 0, False
        if proof := crossed_side(derivation.frame, [*self.program.axes, *self.program.calls]):
            self.root.proof = empty(proof)
            self._waiting.clear()
        self._moving = [self.program.axes[k] for k in self.landscape.moving]
        polys, calls = [goal, *[atom.poly for atom in self.program.rows.values()]], self.program.calls
        self._curved = beneath(
            calls, *polys[1:], {m: c for m, c in goal.items() if len(m) > 1 or (m and m[0] in calls)}
        )
        others = [call.of[0] for call in calls.values() if call.function not in ("sin", "cos")]
        self._angles = set(self._moving) - variables_of(*polys, *others)  # an infinite side of one is never cut
        largest = max([abs(c) for c in goal.values()], default=ONE)
        self._bits = max(BITS, largest.p.bit_length() - largest.q.bit_length() + _ROUNDING_BITS)
        low, high = self.landscape.window(self.root.frame.context)
        self._widths = np.maximum(high - low, 1e-300)

    def unbounded(self, cell: Cell) -> list[int]:
        return [v for v in self._moving if None in cell.frame.context.side(v) and v not in self._angles]

    def search(self, starts: int) -> None:
        samples = self.landscape.sample(self.root.frame.context, [])
        if self.target.fixed:
            self.hunt.follow_lowest(samples)
        self.hunt.search(samples, starts)

    def run(self, cuts: float = np.inf) -> bool:
        """Settles cells, the largest first. Returns whether none is left."""
        while self._waiting and cuts > 0 and not self.hunt.fails and not self._stuck:
            cell = self._waiting[0]
            samples, culprit = self._settle(cell)
            self._waiting.popleft()
            if cell.proof is None:
                cuts -= 1
                self._cut(cell, samples, culprit)
        return not self._waiting and not self._stuck

    def _settle(self, cell: Cell) -> tuple[Samples, int | None]:
        """Returns the samples, and the call that is to blame for a failure."""
        context, culprit = cell.frame.context, None
        for _ in range(1 + _RETRIES):
            samples, bound = self._survey(cell), self.target.bound
            if self.hunt.fails:
                break
            if (weights := self._weights(samples)) is None:
                cell.proof = self._despite_overflow(cell, samples)
                break
            try:
                proof = CellProof(
                    self.program, context, self._precisions(samples), _DEEPEST - cell.frame.depth, self.effort
                )
                plain = proof.by_ranges(bound) if weights[0] and not weights[1:].any() else None
                cell.proof = plain or proof.by_series(bound, samples, weights)
                return samples, None
            except TooLarge:
                break
            except TooWide as failure:
                culprit = failure.call
                break
            except BelowBound as below:
                x = np.array([below.point.get(v, y) for v, y in zip(self.program.axes, samples.points[0], strict=True)])
                cell.dips, culprit = (*cell.dips[-_RETRIES:], x), next(iter(proof.boxed), None)
                there = _weighted(self._excess(self.landscape.at(x[None])), weights)[0]
                if not there < _weighted(samples, weights).min() / 2:
                    break
        if not cell.proof and not self.hunt.fails and self._needs_algebra(cell, samples):
            order = _TANGENT_ORDERS[min(cell.level // len(self._moving), len(_TANGENT_ORDERS) - 1)]
            goal = Target(self.program.goal, self.target.strict, bound)
            with suppress(TooLarge):
                attempt = by_tangent_bounds(self.program, cell.frame, goal, order, self._zero(cell), self.relax)
                if not attempt.closed and cell.level >= _FAR_LEVEL * len(self._moving) and self.unbounded(cell):
                    attempt = self._towards_infinity(cell, goal, order - 2)
                cell.proof = attempt if attempt.closed else None
        return samples, culprit

    def _towards_infinity(self, cell: Cell, goal: Target, order: int) -> Attempt:
        derivation = Derivation(cell.frame)
        if proof := enclose_all(derivation, goal.poly, self.effort):
            return derivation.wrap(empty(proof))
        is_bounded = on_half_lines(derivation, goal.poly, order)
        return derivation.wrap(self.relax(derivation.frame.assuming(), goal)) if is_bounded else OPEN

    def _despite_overflow(self, cell: Cell, samples: Samples) -> Attempt | None:
        if np.isfinite(samples.goal).all() or (samples.goal <= 0).any():
            return None
        with suppress(TooLarge):
            return CellProof(self.program, cell.frame.context, {}, 0, self.effort).by_ranges(self.target.bound)
        return None

    def _survey(self, cell: Cell) -> Samples:
        """Samples of the goal less its bound, after any point that they suggest has been followed up."""
        context, landscape, hunt = cell.frame.context, self.landscape, self.hunt
        self.effort.spend(1 + len(self.program.calls) / 2)
        samples, known = landscape.sample(context, [*hunt.minima, *cell.dips]), len(hunt.minima)
        if (
            not self.program.rows
            and (x := landscape.deepest(samples, context, to_float(self.target.bound))) is not None
        ):
            cell.dips = (*cell.dips[-_RETRIES:], x)
            samples = landscape.sample(context, [*hunt.minima, *cell.dips])
        hunt.follow_lowest(samples)
        if len(hunt.minima) > known:
            samples = landscape.sample(context, [*hunt.minima, *cell.dips])
        return self._excess(samples)

    def _excess(self, samples: Samples) -> Samples:
        """A tolerance may be finer than floats, but no point is thought to be below the best."""
        target = self.target
        margins = samples.goal - to_float(target.bound)
        if isinstance(target, Enclosure):
            room = to_float(target.best[1] - target.bound) if target.best else 0
            noise = _NO_MARGIN * abs(samples.goal)
            margins = np.where(abs(margins) <= noise, room, margins) if target.best else np.zeros_like(margins)
        return samples._replace(goal=margins)

    def _precisions(self, samples: Samples) -> dict[int, int]:
        """For the range of each call: fine enough beside its width, and beside its least size."""
        with np.errstate(all="ignore"):
            sizes = abs(samples.values)
            least = np.minimum(np.ptp(samples.values, axis=0), np.where(sizes > 0, sizes, 1).min(axis=0))
            bits = np.clip(np.nan_to_num(_RANGE_BITS - np.log2(least), nan=BITS), _RANGE_BITS, self._bits)
        return {v: -(-int(b) // 8) * 8 for v, b in zip(self.program.calls, bits, strict=True)}

    def _weights(self, samples: Samples) -> Floats | None:
        margins = samples.goal
        if (margins > 0).all() and np.isfinite(margins).all():
            empties = np.isfinite(samples.rows).all() and (samples.rows > 0).all(axis=0).any()
            if not empties:
                return np.eye(1, 1 + len(self.program.rows)).ravel()
        return self.landscape.multipliers(margins, samples.rows) if self.program.rows else None

    def _touch(self, cell: Cell) -> Floats | None:
        low, high = self.landscape.limits(cell.frame.context)
        slack = self._widths * _SAME
        return next((x for x in self.hunt.touches if ((low - slack <= x) & (x <= high + slack)).all()), None)

    def _zero(self, cell: Cell) -> Zero:
        if (touch := self._touch(cell)) is None:
            return Zero()
        arguments = zip(self.program.calls, map(exact, self.landscape.at(touch[None]).arguments[0]), strict=True)
        point = {v: self._snapped(touch, v) for v in self._moving}
        stated = {
            n: a.poly for n, a in cell.frame.atoms.items() if a.relation == LT and a == cell.frame.context.hypothesis(n)
        }
        edges = [n for n, g in stated.items() if variables_of(g) <= point.keys() and not evaluate(g, point)]
        return Zero({v: near(u, max(abs(u), ONE) * exact(_SAME)) for v, u in arguments}, min(edges, default=None))

    def _snapped(self, touch: Floats, v: int) -> fmpq:
        k = self.program.axes.index(v)
        return near(exact(touch[k]), exact(self._widths[k] * _SAME))

    def _needs_algebra(self, cell: Cell, samples: Samples) -> bool:
        """Cutting alone never ends beside a zero, or towards infinity. But the polynomial prover is dear."""
        if not self._moving or cell.level % len(self._moving):
            return False
        if isinstance(self.target, Enclosure):
            return self.target.best is not None and bool(self.unbounded(cell))
        feasible = (self.landscape.violations(samples.rows) <= 0) & np.isfinite(samples.goal)
        margins = abs(samples.goal[feasible])
        if margins.size and margins.min() <= _NO_MARGIN * margins.max() and self._touch(cell) is None:
            self.hunt.touches.append(samples.points[feasible][margins.argmin()])
        return bool(self.unbounded(cell)) or self._touch(cell) is not None

    def _cut(self, cell: Cell, samples: Samples, culprit: int | None) -> None:
        self._cuts += 1
        if self._cuts >= _FIRST_SEARCH and self._cuts & (self._cuts - 1) == 0:
            self.hunt.search(samples, 1)
        v = self._axis(cell, samples, culprit)
        if v is None or cell.frame.depth >= _DEEPEST:
            self._stuck = True
            return
        (low, high), touch = cell.frame.context.side(v), self._touch(cell)
        at = middle(low, high)
        if touch is not None:
            zero = self._snapped(touch, v)
            at = (
                zero
                if zero.height_bits() < _SHORT_BITS and (low is None or low < zero) and (high is None or zero < high)
                else at
            )
        atoms = Atom(variable(v, -at), LE), Atom(negate(variable(v, -at)), LT)
        below, above = (Cell(cell.frame.assuming(atom), cell.level + 1, cell.dips) for atom in atoms)
        cell.cut = (v, at, below, above)
        self._waiting += (below, above)

    def _axis(self, cell: Cell, samples: Samples, culprit: int | None) -> int | None:
        """The axis that moves the culprit's argument most, or else the widest."""
        context, moving = cell.frame.context, self.landscape.moving
        low, high = self.landscape.window(context)
        scores = ((high - low) / self._widths)[moving]
        scores *= [1 if v in self._curved else _LINEAR for v in self._moving]
        if endless := self.unbounded(cell):
            scores = np.array([1 / (1 + s) if v in endless else s for v, s in zip(self._moving, scores, strict=True)])
        elif culprit is not None and self._touch(cell) is None:
            u = samples.arguments[: 1 + 2 * len(moving), list(self.program.calls).index(culprit)]
            moves = abs(u[1:] - u[0]).reshape(-1, 2).sum(axis=1)
            if np.isfinite(moves).all() and moves.any():
                scores = moves / moves.max() + scores / scores.max() / 4
        scores *= [None not in context.side(v) or v not in self._angles for v in self._moving]
        return self._moving[int(scores.argmax())] if scores.any() else None

    def attempt(self) -> Attempt:
        """The tree. For a minimum that is not yet enclosed, open cells get the bound that their ranges give."""
        obstacle = Why.UNCUTTABLE() if self._stuck else None
        if self.target.fixed and (self._waiting or self._stuck):
            return Attempt(False, obstacle=obstacle)
        levels = MAX_DEPTH if len(self._waiting) <= _MOST_OPEN else _MOST_OPEN.bit_length()
        return self._tree(self.root, levels)._replace(obstacle=obstacle)

    def _tree(self, cell: Cell, levels: int) -> Attempt:
        if cell.proof is not None:
            return cell.proof
        if cell.cut is not None and levels:
            v, at, *halves = cell.cut
            return join_halves(self.program.names[v], at, [self._tree(half, levels - 1) for half in halves])
        with suppress(TooLarge):
            return CellProof(self.program, cell.frame.context, {}, 0, self.effort).by_ranges(None) or OPEN
        return OPEN


def _weighted(samples: Samples, weights: Floats) -> Floats:
    return np.asarray(np.column_stack([samples.goal, samples.rows])[:, weights != 0] @ weights[weights != 0])
