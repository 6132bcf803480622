"""Estimates, for all facets at once, how fast the flow leaves by each and how that depends on the offsets."""

from typing import NamedTuple

import numpy as np

from ...kernel.formula import EQ
from ...numeric.arrays import TINY, Floats, Indices, Mask, distinct_rows
from ...numeric.dual_simplex import DualSimplex
from ...numeric.rounding import to_float
from ..seeds import Seeds
from ..sets import linear_atoms

BOUNDED_HORIZON, OPEN_HORIZONS = 1e9, (2.0, 15.0, 300.0, 1e5)  # in units of the seeds' scale
_TILT = 1e-6  # of an objective from its facet's normal, to choose among the facet's corners
_LEAST_WIDTH = 1e-12  # of a parameter's interval, which may be a single point
_BLUR, _FAR_BLUR = 1e-2, 1e-1  # of a sample's size, and of its distance from the centre: the error that its LP leaves
_ON_FACET = 1e-11  # relative gap: a little over the LP's own tolerance
_PAST_HORIZON = 1.001  # times its horizon, past which a corner's LP has failed
_JITTER = 1e-3  # enough to break ties between corners, and too little to change any other choice
_NUDGES = (
    0.3,
    0.03,
    0.1,
    0.01,
)  # of the way from the worst point to each corner, in turn: coarse to find, fine to refine
_TWIST = 0.37  # of the angle between spokes, so that none lies along an edge of a regular template
_EXTREMES, _ROOM = 1000, 0.003  # samples of a set of disturbances, and the share of its width that they may miss
_PUSH_DIGITS = 2  # of the direction of a tangent to it, so that rows share them
_SWEEP_WORK, _SAMPLED_PER_WORK, _PAIRS_PER_WORK = 0.5, 6000, 2e5  # a sweep's time: fixed, by coordinate, by LP and row


class Leaks(NamedTuple):
    """For the rows that were asked about. A facet that is empty has speed -inf."""

    speed: Floats  # outward, at the worst point found, less the rounding error
    slopes: Floats  # of the speed, in each of those rows' offsets
    points: Floats
    pole: bool  # whether a denominator changes sign


class LeakSampler:
    """Each facet follows a few of its corners, and samples mixtures of them around its worst point so far."""

    def __init__(self, seeds: Seeds, normals: Floats) -> None:
        problem, field = seeds.problem, seeds.problem.field
        self.problem, self.field, self.random = problem, field, np.random.default_rng(1)
        self.centre = field.nominal(seeds.centre[None])[0]
        self.scale = np.append(seeds.scale, np.ptp(field.intervals, axis=1) + _LEAST_WIDTH)
        self.normals, size = normals, len(self.centre)
        walls, self.wall_offsets = _walls(seeds, normals)
        self.every = np.vstack([np.pad(normals, ((0, 0), (0, size - field.states))), walls])
        self.lengths = np.linalg.norm(self.every * self.scale, axis=1)
        self.units = self.every * self.scale / self.lengths[:, None]
        self.signs = np.sign(field.denominators(self.centre[None]))
        horizons = (BOUNDED_HORIZON,) if seeds.bounded else OPEN_HORIZONS
        self.freedom = size - (not field.discrete)
        self.spokes = 2 if self.freedom <= 1 else 8 if self.freedom == 2 or size > 12 else 12
        self.slots = self.spokes * len(horizons)
        aims = np.tile(self._spokes(), (1, len(horizons), 1))
        owners = np.repeat(np.arange(len(normals)), self.slots)
        limits = np.tile(np.repeat(horizons, self.spokes), len(normals))
        self.corners = DualSimplex(self.units, self._tilted(owners, aims.reshape(-1, size)), limits)
        self.worst = np.full((len(normals), self.slots), 1 / self.slots)
        self.mixtures, self.sweeps = self._mixtures(), 0

    def sweep(self, offsets: Floats, rows: Indices) -> Leaks:
        """The worst leak found on each of these rows' facets."""
        each, self.sweeps = np.arange(len(rows)), self.sweeps + 1
        programs, corners, present = self._corners(offsets, rows)
        weights = self._weights(rows)
        y = weights @ corners
        x = (self.centre + self.scale * y).reshape(-1, len(self.centre))
        blur = _BLUR * (np.abs(self.centre) + self.scale * (1 + _FAR_BLUR * np.abs(y).max(axis=2).reshape(-1, 1)))
        values, normals, shape = self.field(x), self.normals[rows, :, None], (*y.shape[:2], -1)
        speeds = (values.reshape(shape) @ normals - self.field.noise(x, blur).reshape(shape) @ np.abs(normals))[:, :, 0]
        counted = np.repeat(present, y.shape[1])
        if self.problem.curved_domain:
            counted &= self.problem.in_domain(x[:, : self.field.states])
        pole = bool(self.signs.size and (self.field.denominators(x[counted]) * self.signs <= 0).any())
        if self.field.discrete:
            speeds -= offsets[rows, None]
            counted &= self.problem.in_domain(values)
        speeds[~counted.reshape(speeds.shape) | np.isnan(speeds)] = -np.inf
        best = speeds.argmax(axis=1)
        self.worst[rows], points = weights[each, best], x.reshape(y.shape)[each, best]
        gradients = self._gradients(rows, points)
        slopes = self._slopes(rows, programs, gradients)
        self.problem.effort.spend(
            _SWEEP_WORK + x.size / _SAMPLED_PER_WORK + programs.size * len(rows) / _PAIRS_PER_WORK
        )
        return Leaks(speeds[each, best], slopes, points, pole)

    def look_again(self, rows: Indices, points: Floats) -> None:
        """Sends one corner of each facet uphill from its point, and another somewhere new."""
        if self.freedom > 1:
            uphill = np.nan_to_num(self._gradients(rows, points))
            uphill -= self.units[rows] * (uphill * self.units[rows]).sum(axis=1)[:, None] * (not self.field.discrete)
            uphill /= np.linalg.norm(uphill, axis=1, keepdims=True) + TINY
            for aims in (uphill, np.zeros_like(uphill)):
                idle = (self.worst[rows] + _JITTER * self.random.random((len(rows), self.slots))).argmin(axis=1)
                aims = aims + (_JITTER if aims is uphill else 1) * self.random.normal(size=aims.shape)
                self.corners.aim(rows * self.slots + idle, self._tilted(rows, aims))

    def _gradients(self, rows: Indices, points: Floats) -> Floats:
        return np.asarray(self.field.gradients(points, self.normals[rows]) * self.scale)

    def _corners(self, offsets: Floats, rows: Indices) -> tuple[Indices, Floats, Mask]:
        """A corner that a near horizon keeps off its facet is replaced by one that is on it."""
        limits = (np.append(offsets, self.wall_offsets) - self.every @ self.centre) / self.lengths
        programs = rows[:, None] * self.slots + np.arange(self.slots)
        corners = self.corners.solve(programs.ravel(), limits).reshape(*programs.shape, -1)
        gaps = limits[rows, None] - (corners @ self.units[rows, :, None])[:, :, 0]
        on = (gaps <= _ON_FACET * (1 + np.abs(corners).max(axis=2))) | self.field.discrete
        on &= np.abs(corners).max(axis=2) <= _PAST_HORIZON * self.corners.horizons[programs]
        chosen, each = np.where(on, np.arange(self.slots), on.argmax(axis=1)[:, None]), np.arange(len(rows))[:, None]
        return programs[each, chosen], corners[each, chosen], np.asarray(on.any(axis=1))

    def _weights(self, rows: Indices) -> Floats:
        fresh, worst = self.mixtures[self.sweeps % len(self.mixtures)], self.worst[rows, None, :]
        share = _NUDGES[self.sweeps % len(_NUDGES)]
        near = worst + share * (np.eye(self.slots) - worst)
        return np.concatenate([worst, near, np.broadcast_to(fresh, (len(rows), *fresh.shape))], axis=1)

    def _slopes(self, rows: Indices, programs: Indices, gradients: Floats) -> Floats:
        """A corner moves with the offsets of its basis, and the worst point moves with its corners."""
        count, total = len(rows), len(self.corners.normals)
        pulls = (gradients[:, None, None, :] @ self.corners.inverse[programs])[:, :, 0] * self.worst[rows, :, None]
        cells = self.corners.basis[programs] + total * np.arange(count)[:, None, None]
        table = np.bincount(cells.ravel(), np.nan_to_num(pulls).ravel(), count * total).reshape(count, total)
        return np.asarray(table[:, rows] / self.lengths[rows] - np.eye(count) * self.field.discrete)

    def _tilted(self, rows: Indices, aims: Floats) -> Floats:
        return aims if self.field.discrete else self.units[rows] + _TILT * aims

    def _spokes(self) -> Floats:
        """For each row, directions in opposite pairs, evenly spread where the facet is a polygon."""
        count, size = len(self.normals), len(self.centre)
        half = self.random.normal(size=(count, self.spokes // 2, size))
        if self.freedom == 2:
            plane = np.linalg.svd(self.units[:count, None, :])[2][:, -2:]
            angles = (np.arange(self.spokes // 2) + _TWIST) * 2 * np.pi / self.spokes
            half = np.stack([np.cos(angles), np.sin(angles)], axis=1) @ plane
        return np.concatenate([half, -half], axis=1)

    def _mixtures(self) -> Floats:
        """Several batches of weights: each corner, then points between two or three of them."""
        batches, count = 7, 4 + 2 * self.slots
        group = self.spokes * self.random.integers(self.slots // self.spokes, size=(batches, count, 1))
        chosen = np.argsort(self.random.random((batches, count, self.spokes)), axis=2)[:, :, :3] + group
        shares = self.random.exponential(size=chosen.shape)
        shares[:, ::2, 2:] = 0
        mixed = np.zeros((batches, count, self.slots))
        np.put_along_axis(mixed, chosen, shares / shares.sum(axis=2, keepdims=True), axis=2)
        return np.concatenate([np.tile(np.eye(self.slots), (batches, 1, 1)), mixed], axis=1)


def _walls(seeds: Seeds, normals: Floats) -> tuple[Floats, Floats]:
    """The normals and offsets of the linear atoms of the domain and the disturbances, and of the parameters' intervals.

    A curved set of disturbances gets a tangent for each row, where it pushes that row hardest.
    """
    claim = seeds.problem.claim
    size, rows = len(claim.variables) - len(claim.calls), []
    for g, relation in linear_atoms(claim.domain + claim.disturbance):
        row = [to_float(g[m]) if m in g else 0.0 for m in [*[(v,) for v in range(size)], ()]]
        rows += [row, [-entry for entry in row]][: 1 + (relation == EQ)]
    for v, (low, high) in claim.intervals.items():
        rows += [[*np.eye(size)[v], -to_float(high)], [*-np.eye(size)[v], to_float(low)]]
    if len(linear_atoms(claim.disturbance)) < len(claim.disturbance):
        field, n = seeds.problem.field, seeds.problem.size
        pushes = np.nan_to_num(field.gradients(field.nominal(np.tile(seeds.centre, (len(normals), 1))), normals))[:, n:]
        pushes = pushes[pushes.any(axis=1)]
        pushes = distinct_rows((pushes / np.abs(pushes).max(axis=1, keepdims=True)).round(_PUSH_DIGITS))
        reach = field.extremes(_EXTREMES, np.random.default_rng(0)) @ pushes.T
        most = reach.max(axis=0) + _ROOM * np.ptp(reach, axis=0)
        rows += np.hstack([np.zeros((len(pushes), n)), pushes, -most[:, None]]).tolist()
    table = np.array(rows).reshape(-1, size + 1)
    return table[:, :-1], -table[:, -1]
