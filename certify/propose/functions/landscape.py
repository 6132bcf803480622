"""A program in floats: its values on a cell, multipliers for its constraints, and local minima."""

import itertools
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from ...kernel.formula import EQ, Context
from ...kernel.polynomial import variable
from ...numeric import lp
from ...numeric.arrays import Floats
from ...numeric.calls import WithCalls
from ...numeric.effort import Effort
from ...numeric.local import local_minimum
from ...numeric.polynomials import Polynomials
from ...numeric.rounding import to_float
from ..frame import variables_of
from .program import Program

_GRID = {1: 33, 2: 9, 3: 5, 4: 3}  # points along each axis, by the number of axes
_SCATTERED = 96  # points in more dimensions, half of them corners
_REACH = 8  # how far along an infinite side the samples go, in units of its end's size
_CLOSE = 8  # the median margin over the least, past which a pattern may have missed the lowest point by much
_ZOOMS, _PROGRESS = 8, 0.8  # finer patterns at most, while the margin shrinks to this share of itself
_MOST_STEPS, _MOST_VALUES = 60, 80  # of a local search, whose line searches go on and on where floats are noisy
_SMALLEST_WEIGHT = 1e-7  # below it, a multiplier is the LP's noise


class _Stalled(Exception):
    """A local search has used its evaluations."""


class Samples(NamedTuple):
    """A row for each point. The first is the centre, and the next two for each axis are the centres of its faces."""

    points: Floats
    goal: Floats
    rows: Floats
    arguments: Floats
    values: Floats  # of the calls


@cache
def _pattern(size: int) -> Floats:
    faces = [np.zeros(size), *[sign * row for row in np.eye(size) for sign in (-1, 1)]]
    if size in _GRID:
        return np.array(faces + list(itertools.product(np.linspace(-1, 1, _GRID[size]), repeat=size)))
    scattered = np.random.default_rng(0).uniform(-1, 1, (_SCATTERED, size))
    return np.vstack([faces, scattered[::2], np.sign(scattered[1::2])])


class Landscape:
    """A point gives each of the program's axes."""

    def __init__(self, program: Program, effort: Effort) -> None:
        self.program, self.effort, calls = program, effort, program.calls
        polys = [program.goal, *[atom.poly for atom in program.rows.values()]]
        self._problem = WithCalls(list(polys), calls, program.axes)
        polys += [*[call.of[0] for call in calls.values()], *map(variable, calls)]
        self._all, known = Polynomials(polys, self._problem.known), self._problem.known
        self._uses = np.array([[v in own for v in known] for own in map(variables_of, polys)]).T
        self.equalities = np.array([atom.relation == EQ for atom in program.rows.values()], bool)
        self.moving = [k for k, v in enumerate(program.axes) if v not in program.constants]

    def limits(self, context: Context) -> tuple[Floats, Floats]:
        sides = [context.side(v) for v in self.program.axes]
        low = np.array([-np.inf if end is None else to_float(end) for end, _ in sides])
        return low, np.array([np.inf if end is None else to_float(end) for _, end in sides])

    def window(self, context: Context) -> tuple[Floats, Floats]:
        """The box, with an end in place of each infinite one."""
        low, high = self.limits(context)
        end = np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, 0))
        reach = _REACH * (1 + abs(end))
        return np.where(np.isfinite(low), low, end - reach), np.where(np.isfinite(high), high, end + reach)

    def sample(self, context: Context, extra: list[Floats]) -> Samples:
        """On a pattern, and at those of the extra points that are in the box."""
        (low, high), pattern = self.window(context), _pattern(len(self.moving))
        offsets = np.zeros((len(pattern), len(low)))
        offsets[:, self.moving] = pattern
        inside = [x for x in extra if ((low <= x) & (x <= high))[self.moving].all()]
        return self.at(np.vstack([np.clip((low + high) / 2 + offsets * (high - low) / 2, low, high), *inside]))

    def deepest(self, samples: Samples, context: Context, level: float) -> Floats | None:
        """A point with much less margin over the level than the samples have, from ever finer patterns."""
        (low, high), pattern = self.window(context), _pattern(len(self.moving))
        x, margin = samples.points[samples.goal.argmin()], samples.goal.min() - level
        if len(self.moving) not in _GRID or not 0 < margin * _CLOSE < np.median(samples.goal) - level:
            return None
        offsets, found, misses = np.zeros((len(pattern), len(low))), None, 0
        offsets[:, self.moving] = pattern * (high - low)[self.moving] / 2
        for _ in range(_ZOOMS):
            offsets /= max((_GRID[len(self.moving)] - 1) / 2, 2)
            points = np.clip(x + offsets, low, high)
            values = np.nan_to_num(self._problem(points)[:, 0] - level, nan=np.inf)
            x, misses = points[values.argmin()], (misses + 1) * (values.min() > margin * _PROGRESS)
            found, margin = found if misses else x, values.min()
            if misses > 1 or margin <= 0:
                break
        return found

    def at(self, points: Floats) -> Samples:
        lifted, first = self._problem.lifted(points), 1 + len(self.equalities)
        lost = ~np.isfinite(lifted)  # one such value would spoil all the polynomials, which are evaluated together
        with np.errstate(all="ignore"):
            values = np.where(lost @ self._uses, np.nan, self._all(np.where(lost, 0, lifted)))
        second = first + len(self.program.calls)
        undefined = ~np.isfinite(values[:, 0]) & (self.violations(values[:, 1:first]) > 0)
        if undefined.any() and (defined := np.flatnonzero(np.isfinite(values[:, 0]))).size:
            stand_in = values[defined[values[defined, 0].argmax()]]  # outside the constraints, no value matters
            values[undefined, 0], values[undefined, first:] = stand_in[0], stand_in[first:]
        return Samples(points, values[:, 0], values[:, 1:first], values[:, first:second], values[:, second:])

    def violations(self, rows: Floats) -> Floats:
        return np.asarray(np.where(self.equalities, abs(rows), rows).max(axis=-1, initial=0))

    def bulk(self, x: Floats) -> Floats:
        """The sum of the terms' sizes, in the goal and in each row."""
        return self._problem.bulk(x)

    def multipliers(self, margins: Floats, rows: Floats) -> Floats | None:
        """Weights for the margin and each row, with which their sum is positive at all the samples."""
        columns = np.column_stack([margins, rows, np.where(self.equalities, -rows, 0)])
        columns[:, ~np.isfinite(columns).all(axis=0)] = 0
        scales = abs(columns).max(axis=0)
        if (alone := np.flatnonzero(columns[:, 1:].min(axis=0) > scales[1:] / 8)).size:
            weights = np.eye(len(scales))[alone[0] + 1]
        else:
            used = np.flatnonzero(columns.max(axis=0) > 0)
            if not used.size:
                return None
            body = np.column_stack([-columns[:, used] / scales[used], np.ones(len(columns))])
            matrix, gain = np.vstack([body, [1] * len(used) + [0]]), np.eye(len(used) + 1)[-1]
            bounds: lp.Bounds = [(0, None)] * (len(used) + 1)
            found = lp.maximize(gain, matrix, np.eye(1, len(matrix), len(body))[0], bounds, self.effort)
            if found is None or found.x[-1] <= 0:
                return None
            weights = np.zeros(len(scales))
            weights[used] = np.where(found.x[:-1] > _SMALLEST_WEIGHT, found.x[:-1], 0) / scales[used]
        count = rows.shape[1]
        return np.concatenate([weights[:1], weights[1 : count + 1] - weights[count + 1 :]])

    def descend(self, start: Floats, context: Context, room: float = 0) -> Floats:
        """Towards a local minimum. Each inequality is to hold with this share of its size to spare."""
        (low, high), (left, right) = self.limits(context), self.window(context)
        unit = np.maximum(right - left, 1e-300)
        unit[[k for k in range(len(unit)) if k not in self.moving]] = 0
        with np.errstate(all="ignore"):
            sizes = np.maximum(
                abs(self._problem.gradients(start) * unit).max(axis=1, initial=0), self.bulk(start) * 1e-6
            )
            bounds = [
                (a, b) if u else (0, 0)
                for a, b, u in zip((low - start) / unit, (high - start) / unit, unit, strict=True)
            ]
        sizes = np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1) * ([_REACH] + [1] * len(self.equalities))
        known, reached = dict[tuple[bool, bytes], Floats](), np.zeros(len(start))

        def scaled(y: Floats, slopes: bool) -> Floats:
            if (key := (slopes, y.tobytes())) not in known:
                if len(known) > _MOST_VALUES + 4 * len(y):
                    raise _Stalled
                reached[:] = y if slopes else reached
                self.effort.spend(0.2)
                x = np.clip(start + unit * y, low, high)
                found = self._problem.gradients(x) * unit / sizes[:, None] if slopes else self._problem(x) / sizes
                known[key] = np.nan_to_num(found, nan=0 if slopes else 1e30, posinf=1e30, neginf=-1e30)
            return known[key]

        spare = np.append(0, room * ~self.equalities)
        with suppress(_Stalled):
            values, gradients = (lambda y: scaled(y, False) + spare), (lambda y: scaled(y, True))
            reached[:] = local_minimum(values, gradients, self.equalities, reached.copy(), bounds, _MOST_STEPS, 1e-14)
        return np.asarray(np.clip(start + unit * np.nan_to_num(reached), low, high))
