"""Pushes out the rows that the flow crosses, until it crosses none.

Invariant sets are closed under intersection, so a template has a least one around the seeds, and growth
approaches it from inside. Offsets keep to a grid of short decimals. An infinite offset is a row given up.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...kernel.polynomial import ZERO, Poly
from ...numeric.arrays import ROUNDING, TINY, Floats, Mask, round_size
from ...numeric.dual_simplex import DualSimplex
from ...numeric.rounding import decimal, to_float
from ...reasons import Why
from ..directions.normals import Direction, clutter, form
from ..seeds import Seeds
from ..sets import Polyhedron
from .leaks import BOUNDED_HORIZON, Leaks, LeakSampler

ROUNDS = 400  # of growth, for one template
COARSE = 0.01  # the least grain of a template that is meant to be quick
_HASTY, _PATIENT = 40, 130  # rounds before strides lengthen: for such a template, and for others if size is no object
_COARSENING, _COARSEST = 1.04, 0.5  # of the grain in each round after those, and its limit

# Where the rows start.
_LEAST_SPREAD = 0.1  # of the scale: the width assumed in a direction in which the seeds are flat
_DRIFT = 0.01  # of the seeds' width: how far simulation may have strayed past a stop
_POSITIVE = 1e-6  # of the scale: a state that falls no further below zero is taken to keep its sign
_AT_STOP = 1e-11  # relative: seeds that reach just so far past a stop are on it
_PART = 4000  # seeds that are measured at once, to bound the memory

# How they move.
_BOLDER, _SHYER, _BOLDEST = 1.6, 0.5, 1e9  # of a row's longest stride, when it needs all of it or does not; the limit
_LONGEST_STRIDE = 0.5  # of the width, since the leaks are only linearised
_LEAST_STRIDE = 1e-3  # of the grid's spacing: enough to reach its next point
_FINEST = 1e-3  # of that spacing, for a bound that nears zero and would otherwise never get there
_ON_GRID = 1e-6  # of that spacing: an offset so near a grid point or a stop is on it

# How the set is judged.
_TILT = 1e-9  # of a gauge, so that its LP has a single optimum
_LEAST_WIDTH = 1e-3  # of the scale, so that a flat set has a finite size
_INSIDE = 1e-8  # of the scale: how deep an unsafe sample must lie to count


class Stuck(Exception):
    """This template gives no answer."""

    def __init__(self, cause: Why) -> None:
        super().__init__(cause)
        self.cause = cause


class Memory(NamedTuple):
    """All that growing changes, but for the offsets."""

    extremes: DualSimplex
    corners: DualSimplex
    worst: Floats
    sweeps: int
    random: np.random.Generator


class Growth:
    def __init__(self, seeds: Seeds, directions: Sequence[Direction], far: float) -> None:
        """A row is given up when it is `far` from the centre, in units of the seeds' scale."""
        self.far, self.clutter = far, np.array([clutter(direction) for direction in directions])
        problem = seeds.problem
        self.seeds, self.directions, self.normals = seeds, directions, np.array(directions, float)
        self.sampler = LeakSampler(seeds, self.normals)
        self.lengths, self.middle = self.sampler.lengths[: len(directions)], self.normals @ seeds.centre
        self.on_axis = (self.normals != 0).sum(axis=1) == 1
        self.hazards = np.zeros((0, problem.size)) if problem.unsafe is None else problem.unsafe.points
        self.least, ends = np.full(len(directions), -np.inf), [list[fmpq]() for _ in directions]
        if problem.initial is not None:
            self.least, ends = problem.initial.reach(directions)
        domain = Polyhedron(problem.claim.domain, problem.effort)
        walls = [domain.reach(direction) if problem.claim.domain else None for direction in directions]
        self.free = np.array([np.inf if wall is None else to_float(wall) for wall in walls])
        self.exact = [
            {to_float(stop): stop for stop in (ZERO, wall or ZERO, *own, *problem.structure.stops.get(direction, ()))}
            for direction, wall, own in zip(directions, walls, ends, strict=True)
        ]
        most = max(map(len, self.exact))
        self.stops = np.array([[*stops, *[np.inf] * (most - len(stops))] for stops in self.exact])
        self.reach, self.sure = _reach(seeds.points, self.normals)
        self.spread = np.maximum(np.ptp(seeds.nearby() @ self.normals.T, axis=0), _LEAST_SPREAD * self.lengths)
        aims = np.vstack([np.eye(problem.size), np.random.default_rng(2).normal(size=(12, problem.size))])
        self.gauges = np.vstack([aims, -aims]) / np.linalg.norm(np.vstack([aims, aims]), axis=1)[:, None]
        units = self.sampler.units[: len(directions), : problem.size]
        self.extremes = DualSimplex(units, self.gauges + _TILT * aims[-1], np.full(len(self.gauges), BOUNDED_HORIZON))

    def start(self, grain: float) -> Floats:
        """Offsets around the seeds. Simulation errs, so it is not trusted to have passed a stop."""
        pad = self.seeds.pad * self.lengths
        wanted = np.maximum(self.least, self.reach + pad)
        trusted = np.maximum(self.least, self.sure - _DRIFT * self.spread)
        if self.seeds.attractor is not None:
            floor = self.on_axis & (self.normals.sum(axis=1) < 0) & (self.reach <= _POSITIVE * self.lengths)
            snug = np.where(
                self.spread > _LEAST_SPREAD * self.lengths, trusted, np.where(floor, np.minimum(wanted, 0), wanted)
            )
            trusted = np.minimum(snug if self.seeds.snug else wanted, np.minimum(self.free, self.confines()))
        live = np.isfinite(wanted)
        wanted, trusted = np.where(live, wanted, 0), np.where(live, trusted, 0)
        offsets = np.minimum(self.on_grid(wanted, grain), self._next_stop(trusted - _AT_STOP * np.abs(trusted) - TINY))
        return self._given_up(np.where(live, offsets, np.inf))

    def grow(self, offsets: Floats, grain: float, rounds: int, largest: float = np.inf) -> Floats:
        """Returns once several sweeps in a row find no leak. Gives up when the size passes `largest`."""
        offsets, boldness, clean, moves = offsets.copy(), np.ones(len(offsets)), 0, 0
        patience = _HASTY if grain >= COARSE else rounds if self.seeds.tight else _PATIENT
        while clean < (3 if self.sampler.freedom <= 1 else 4):
            self._require_clear(offsets)
            rows = np.flatnonzero(offsets < self.free)
            if not len(rows):
                break
            leaks = self.sampler.sweep(offsets, rows)
            if leaks.pole:
                raise Stuck(Why.GROWTH_POLE)
            resting = (self.stops[rows] == offsets[rows, None]).any(axis=1)
            leaks.speed[~resting] += self.seeds.decay * (offsets - self.middle)[rows[~resting]]
            leaking = leaks.speed > 0
            if not leaking.any() or moves % 8 == 7:
                self.sampler.look_again(rows, leaks.points)
            if not leaking.any():
                clean += 1
                continue
            if moves >= rounds or (largest < np.inf and moves % 3 == 2 and self.size(offsets) > largest):
                raise Stuck(Why.GROWTH_UNSETTLED)
            moves += 1
            if moves > patience:
                grain = min(_COARSEST, _COARSENING * grain)
            unit, steps, clean = self.unit(offsets, grain)[rows], np.zeros(len(offsets)), 0
            most = np.minimum(
                2 * unit * boldness[rows], np.maximum(unit, _LONGEST_STRIDE * self._widths(offsets)[rows])
            )
            step = _steps(leaks, most)
            boldness[rows] = np.clip(boldness[rows] * np.where(step >= most, _BOLDER, _SHYER), 1, _BOLDEST)
            steps[rows] = np.where(
                leaking, np.maximum(step, _LEAST_STRIDE * unit), np.where(resting | (step < unit), 0, step)
            )
            offsets = self.pushed(offsets, steps, grain)
        self.size(offsets)
        return offsets

    def memory(self) -> Memory:
        sampler = self.sampler
        return Memory(self.extremes, sampler.corners, sampler.worst, sampler.sweeps, sampler.random)

    def resume(self, memory: Memory) -> None:
        """Goes on from where another process left the same template."""
        sampler = self.sampler
        self.extremes, sampler.corners, sampler.worst, sampler.sweeps, sampler.random = memory

    def pushed(self, offsets: Floats, steps: Floats, grain: float) -> Floats:
        """Each row with a step goes to the grid point beyond it, or to a stop on the way."""
        moved = np.minimum(self.on_grid(offsets + steps, grain), self._next_stop(offsets))
        return self._given_up(np.where(steps > 0, moved, offsets))

    def unit(self, offsets: Floats, grain: float) -> Floats:
        """The grid's spacing. It is finer for a bound on a state that nears zero, where ratios matter."""
        unit = grain * self._widths(offsets)
        nearing = self.on_axis & (offsets < 0)
        return round_size(np.where(nearing, np.clip(-3 * grain * offsets, _FINEST * unit, unit), unit))

    def size(self, offsets: Floats) -> float:
        """The mean logarithm of the widths in fixed directions. Raises Stuck if the set is larger than allowed."""
        seeds, problem = self.seeds, self.seeds.problem
        tips = self.extremes.solve(np.arange(len(self.gauges)), (offsets - self.middle) / self.lengths)
        if seeds.bounded and np.abs(tips).max() > BOUNDED_HORIZON / 10:
            raise Stuck(Why.GROWTH_UNBOUNDED)
        states, slack = seeds.centre + seeds.scale * tips, ROUNDING * seeds.scale
        if (states < problem.low - slack).any() or (states > problem.high + slack).any():
            raise Stuck(Why.GROWTH_OUTSIDE)
        return float(np.log((tips * self.gauges).sum(axis=1).reshape(2, -1).sum(axis=0).clip(0) + _LEAST_WIDTH).mean())

    def rows(self, offsets: Floats) -> dict[int, Poly]:
        """The exact rows, by their places in the template."""
        found = {}
        for k in map(int, np.flatnonzero(np.isfinite(offsets))):
            found[k] = form(self.directions[k], self.exact[k].get(offsets[k], decimal(offsets[k])))
        return found

    def confines(self) -> Floats:
        """The region's extent in each direction."""
        problem = self.seeds.problem
        ends = self.normals * np.where(self.normals > 0, problem.high, problem.low)
        return np.asarray(np.where(self.normals == 0, 0, ends).sum(axis=1))

    def _widths(self, offsets: Floats) -> Floats:
        return np.asarray(np.maximum(self.spread, np.where(np.isfinite(offsets), offsets - self.middle, 0)))

    def on_grid(self, offsets: Floats, grain: float) -> Floats:
        unit = self.unit(offsets, grain)
        points = np.ceil(offsets / unit - _ON_GRID) * unit
        gaps = np.nan_to_num(np.abs(self.stops - points[:, None]), nan=np.inf)
        stops = self.stops[np.arange(len(points)), gaps.argmin(axis=1)]
        return np.where(gaps.min(axis=1) < _ON_GRID * unit, stops, points)

    def _next_stop(self, offsets: Floats) -> Floats:
        return np.asarray(np.where(self.stops > offsets[:, None], self.stops, np.inf).min(axis=1))

    def _given_up(self, offsets: Floats) -> Floats:
        far: Mask = offsets - self.middle > self.far * self.lengths
        return np.where(far, np.inf, offsets)

    def _require_clear(self, offsets: Floats) -> None:
        """A sample of the unsafe set may be of its closure, so one on the boundary does not count."""
        live, problem = np.isfinite(offsets), self.seeds.problem
        inner = offsets[live] - _INSIDE * self.lengths[live]
        if (self.hazards @ self.normals[live].T < inner).all(axis=1).any():
            raise Stuck(Why.GROWTH_UNSAFE)
        if problem.region or (self.seeds.bounded and not live.all()):
            self.size(offsets)


def _reach(points: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """The greatest value of each form, and the same less its rounding error, which is vast on a path that escapes."""
    most = sure = np.full(len(normals), -np.inf)
    for part in np.array_split(points, 1 + len(points) // _PART):
        values = part @ normals.T
        most = np.maximum(most, values.max(axis=0))
        sure = np.maximum(sure, (values - ROUNDING * np.abs(part) @ np.abs(normals.T)).max(axis=0))
    return most, sure


def _steps(leaks: Leaks, most: Floats) -> Floats:
    """Towards the least steps that stop the linearised leaks, allowing for what each does to its neighbours."""
    own = -np.diag(leaks.slopes)
    others = np.maximum(leaks.slopes, 0)
    np.fill_diagonal(others, 0)
    steps = np.zeros(len(most))
    for _ in range(12):
        need = leaks.speed + others @ steps
        steps = np.where(own > 0, np.clip(need / own, 0, most), np.where(leaks.speed > 0, most, 0))
    return np.nan_to_num(steps)
