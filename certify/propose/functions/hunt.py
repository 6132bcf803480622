"""The hunt for points, guided by floats: counterexamples, upper bounds, and places where the margin is zero."""

import numpy as np

from ...kernel.formula import LT
from ...kernel.polynomial import ONE, constant
from ...numeric.arrays import Floats
from ...numeric.calls import WithCalls
from ...numeric.rounding import exact, to_float
from ..bernstein.cell import middle
from ..frame import Frame, Values, variables_of
from ..points.feasible import repaired, roundings
from ..target import Enclosure, Target
from .landscape import Landscape, Samples
from .points import Judge

_NOISE = 1e-13  # of the terms' sizes: a value within it of 0 may have either sign
_NEARLY = 1e-9  # the same for a local search's answer, of the terms' sizes or the values' spread
_ZERO, _INSIDE = 1e-13, 1e-4  # of those, a margin that is taken for none, and one that is clearly positive
_ROOMS = (1e-10, 1e-7, 1e-3)  # by which inequalities are tightened in turn, when rounding crosses a boundary
_DIGITS = (1, 3, 6, 10, 15)  # of the roundings of a point
_INWARD = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)  # shares of the way to the centre
_GAIN = 0.05  # of the tolerance: a point that gains less is not worth the exact check


class Hunt:
    def __init__(self, landscape: Landscape, frame: Frame, target: Target, judge: Judge) -> None:
        self.landscape, self.frame, self.target, self.judge = landscape, frame, target, judge
        self.minima: list[Floats] = []
        self.touches: list[Floats] = []  # where the margin seems to be zero
        self.fails = False  # whether floats show the goal to be false
        self.lowest = np.inf  # of the values at the local minima
        self._spread = 0.0
        program = landscape.program
        inexact = frame.rules.calls.keys()
        polynomial = {
            n: atom for n, atom in frame.atoms.items() if variables_of(atom.poly) <= set(program.axes) - inexact
        }
        self._polynomial = frame.keeping(polynomial)

    def level(self) -> float:
        """A feasible point below it is of interest."""
        target = self.target
        if not isinstance(target, Enclosure):
            return to_float(target.bound)
        best = np.inf if target.best is None else to_float(target.best[1])
        best = min(best, self.lowest)
        return best - _GAIN * to_float(target.tolerance) * max(1, abs(best)) if best < np.inf else best

    def follow_lowest(self, samples: Samples) -> None:
        """Follows up the lowest feasible sample, if it is of interest."""
        values = np.where(
            (self.landscape.violations(samples.rows) <= 0) & np.isfinite(samples.goal), samples.goal, np.inf
        )
        best = int(values.argmin())
        if values[best] < self.level() and not self.fails:
            if self.target.fixed:
                self._offer_steady(samples, best)
                self._offer(samples.points[best])
            if values[best] < self.level() - _NOISE * self.landscape.bulk(samples.points[best])[0]:
                self.descend(samples.points[best])

    def _offer_steady(self, samples: Samples, row: int) -> None:
        """A point where a power's base is 0 shows no leak from a flow, so those nearer the centre come first."""
        powers = [call.function == "power" for call in self.landscape.program.calls.values()]
        if (samples.arguments[row][np.array(powers, bool)] <= 0).any():
            x = samples.points[row]
            moved = self.landscape.at(x + np.outer(_INWARD, samples.points[0] - x))
            for y in moved.points[(moved.goal < self.level()) & (self.landscape.violations(moved.rows) <= 0)][:1]:
                self._offer(y, _DIGITS[2:])

    def search(self, samples: Samples, starts: int) -> None:
        """Descends from the samples that look best."""
        finite = np.isfinite(samples.goal)
        if not finite.any():
            return
        self._spread = self._spread or float(np.median(abs(samples.goal[finite] - samples.goal[finite].min())))
        violations = np.nan_to_num(self.landscape.violations(samples.rows), nan=np.inf)
        order = np.lexsort((samples.goal, violations > np.quantile(violations[finite], 0.25, method="lower"), ~finite))
        for i in order[: 8 * starts : 8]:
            if not self.fails:
                self.descend(samples.points[i])

    def descend(self, start: Floats) -> None:
        x = self.landscape.descend(start, self.frame.context)
        value, feasible = self._assess(x)
        if not feasible or (value > self._assess(start)[0] and self._assess(start)[1]):
            x, (value, feasible) = start, self._assess(start)
        if not feasible:
            return
        self.minima.append(x)
        doubt, level = _NEARLY * max(self.landscape.bulk(x)[0], self._spread), self.level()
        if (
            value < level + (doubt if self.target.fixed else 0)
            and not self._offer(x)
            and len(self.landscape.equalities)
        ):
            for room in _ROOMS if value < level or not self.landscape.program.goal else ():
                if self._offer(self.landscape.descend(x, self.frame.context, room)):
                    break
        self.lowest = min(self.lowest, value)
        if self.judge.hopeless or (self.target.fixed and value < level - doubt):
            self.fails = True
        elif self.target.fixed and value <= level + doubt:
            self.touches.append(x)
            self.fails = self.target.strict and value <= level + doubt * _ZERO / _NEARLY and self._is_out_of_reach(x)

    def _is_out_of_reach(self, x: Floats) -> bool:
        """Whether the point is on a curved equality, where none may be rational, and well inside the strict atoms."""
        landscape, program = self.landscape, self.landscape.program
        strict = [g for g, relation in self.frame.atoms.values() if relation == LT]
        if not landscape.equalities.any() or not variables_of(*strict) <= {*program.axes, *program.calls}:
            return False
        gaps = WithCalls(strict or [constant(-ONE)], program.calls, program.axes)
        return bool((gaps(x) < -_INSIDE * (1 + gaps.bulk(x))).all())

    def _assess(self, x: Floats) -> tuple[float, bool]:
        samples, bulk = self.landscape.at(x[None]), self.landscape.bulk(x)
        gaps = np.where(self.landscape.equalities, abs(samples.rows[0]), samples.rows[0])
        return float(samples.goal[0]), bool(np.isfinite(samples.goal[0]) and (gaps <= _NEARLY * bulk[1:] + 1e-14).all())

    def _offer(self, x: Floats, digits: tuple[int, ...] = _DIGITS) -> bool:
        """Tries ever longer roundings. For a minimum, only those whose value is nearly as good."""
        axes, context, effort = self.landscape.program.axes, self.frame.context, self.landscape.effort
        low, high = self.landscape.window(context)
        units = {v: min(exact(b - a), max(ONE, abs(exact(y)))) for v, a, b, y in zip(axes, low, high, x, strict=True)}
        value = self._assess(x)[0]
        slack = (
            _GAIN * to_float(self.target.tolerance) * max(1, abs(value))
            if isinstance(self.target, Enclosure)
            else np.inf
        )
        points = list(roundings(dict(zip(axes, map(exact, x), strict=True)), units, digits))
        values = self.landscape.at(np.array([[to_float(point[v]) for v in axes] for point in points])).goal
        for point, near in zip(points, values, strict=True):
            if near <= value + slack or point is points[-1]:
                effort.spend(1)
                if self._take(point):
                    return True
        return False

    def _take(self, point: Values) -> bool:
        whole = dict.fromkeys(self._polynomial.variables({}), ONE) | point
        for trial in repaired(whole, self._polynomial, None, self.landscape.effort):
            if self.judge.offer(self.frame.complete(self._ends() | point | trial)):
                return True
        return False

    def _ends(self) -> Values:
        """A value within its side for each variable that the program does not use."""
        return {v: middle(*self.frame.context.side(v)) for v in self.frame.variables({})}
