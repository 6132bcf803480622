"""The least margin of every row, in floating point, and how it answers to each offset.

A row's margin at a point of the polytope is how far within the row the next state lies. For a flow that is the state
after a very short Euler step, so the least margin is on the facet. At its minimum, the LP's duals are its slopes.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...kernel.claim import Invariance
from ...kernel.formula import EQ, Atom
from ...kernel.obligations import within_intervals
from ...kernel.polynomial import ZERO, degree
from ...numeric.arrays import TINY, Floats, Indices, Mask, typical
from ...numeric.dual_simplex import DualSimplex
from ...numeric.effort import Effort
from ...numeric.field import VectorField
from ...numeric.rounding import to_float
from ..linear.system import fixed, gains_of

_HORIZON = 1e4  # times the typical offset: where an unbounded polytope is cut off
_STEP = 1e-4  # of the set's size, for a flow: short beside the angles between facets, and long beside rounding
_TILT = 1e-6  # of an aim from a facet's normal: enough to choose among its corners, too little to leave it
_STARTS = 4  # for each row of a nonlinear system, times the number of variables
_TURNS = 40  # of descent from a start. The error in the margin falls by a constant factor in each
_SHARES = np.array([1.0, 0.3, 0.03])  # of a step's estimated length, that are tried
_SETTLED = 1e-13  # of the set's size: a step that promises less is lost in rounding
_RESUMES = 3  # of the solver, which stops after fewer pivots than a set with many nearly parallel rows needs


class Margins(NamedTuple):
    """Local minima. With the offsets moved, each is about `values + slopes @ moves`, and at least that if linear."""

    values: Floats
    slopes: Floats
    tangent: Mask  # the rows whose planes the flow never leaves


def _vertices(claim: Invariance, gains: list[int]) -> Iterator[Invariance]:
    """With the gains at their ends, where a linear system's margins are least."""
    for ends in product(*[sorted(set(claim.intervals[v])) for v in gains]):
        tops = fixed([top for top, _ in claim.field], dict(zip(gains, ends, strict=True)))
        yield claim._replace(field=tuple([q._replace(numerator=top) for q, top in zip(claim.field, tops, strict=True)]))


class FloatPolytope:
    """The claim's rows come first, then the fixed ones. Scaled points are z, and normals have length 1 in z."""

    def __init__(self, claim: Invariance, effort: Effort) -> None:
        self.count, self.effort, gains = len(claim.rows), effort, gains_of(claim)
        self.is_linear = gains is not None
        self.fields = [VectorField(vertex) for vertex in _vertices(claim, gains or [])]
        self.field = self.fields[0]  # the one in use
        flat = [item for item in (*within_intervals(claim), *claim.domain) if isinstance(item, Atom)]
        rows = [*claim.rows, *[g for g, relation in flat if degree(g) == 1 and relation != EQ]]
        table = np.array(
            [[to_float(g.get((v,), ZERO)) for v in range(len(claim.variables) - len(claim.calls))] for g in rows]
        )
        offsets = np.array([-to_float(g.get((), ZERO)) for g in rows])
        apart = np.abs(table) / np.where(offsets == 0, np.inf, np.abs(offsets))[:, None]
        self._place(table, offsets, np.zeros(table.shape[1]), np.array([1 / typical(column) for column in apart.T]))
        ends = self._furthest(np.vstack([np.eye(len(self.scale)), -np.eye(len(self.scale))]))[0]
        high, low = (np.diag(part) for part in np.split(ends, 2))
        finite = np.maximum(high, -low) < _HORIZON / 2
        widths = np.where(finite & (high - low > 1 / _HORIZON**2), (high - low) / 2, 1.0)
        self._place(table, offsets, np.where(finite, (high + low) / 2, 0.0) * self.scale, widths * self.scale)

    def _place(self, table: Floats, offsets: Floats, centre: Floats, scale: Floats) -> None:
        self.centre, self.scale = centre, scale
        self.lengths = np.linalg.norm(table * scale, axis=1) + TINY  # the change in b that moves a row by 1 in z
        self.normals, self.offsets = table * scale / self.lengths[:, None], (offsets - table @ centre) / self.lengths

    def margins(self) -> Margins:
        parts = []
        for field in self.fields:
            self.field = field
            parts.append(self._margins())
        values, slopes, tangent = zip(*parts, strict=True)
        return Margins(np.concatenate(values), np.vstack(slopes), np.logical_and.reduce(tangent))

    def _margins(self) -> Margins:
        size, random = len(self.scale), np.random.default_rng(0)
        starts = 2 if self.is_linear else _STARTS * size
        rows = np.repeat(np.arange(self.count), starts)
        own = self.normals[rows]
        tilts = random.normal(size=(len(rows) // 2, 1, size)) * np.array([[1.0], [-1.0]])
        aims = tilts.reshape(-1, size) if self.field.discrete else own + _TILT * tilts.reshape(-1, size)
        corners = self._furthest(aims)[0].reshape(self.count, starts, size)
        others = np.roll(corners, 1, axis=1).reshape(-1, size)
        shares = np.where(np.arange(len(rows)) % starts < starts // 2, 1.0, random.random(len(rows)))
        atoms, weights = np.stack([corners.reshape(-1, size), others], axis=1), np.column_stack([shares, 1 - shares])
        speeds = self._motion(np.einsum("pa,pai->pi", weights, atoms))
        step = 1.0 if self.field.discrete else _STEP / (float(np.abs(speeds).max()) or 1.0)
        along = np.abs((speeds * own).sum(axis=1)).reshape(self.count, starts).max(axis=1)
        points, bases, duals = self._descend(own, atoms, weights, step)
        slopes = np.zeros((len(rows), len(self.normals) + 2 * size))
        np.put_along_axis(slopes, bases, -duals, axis=1)
        slopes[np.arange(len(rows)), rows] += 1
        values = self.offsets[rows] - self._next(points, own, step)
        tangent = (along * step < _SETTLED * _STEP) & (starts > 2 or size <= 2)
        return Margins(values[~tangent[rows]], slopes[~tangent[rows], : self.count], tangent)

    def _furthest(self, aims: Floats) -> tuple[Floats, Indices, Floats]:
        """For each aim: the corner, the rows that meet there, and their duals."""
        self.effort.spend()
        units = aims / (np.linalg.norm(aims, axis=1, keepdims=True) + TINY)
        solver = DualSimplex(self.normals, units, np.full(len(aims), _HORIZON))
        for _ in range(_RESUMES):
            points = solver.solve(np.arange(len(aims)), self.offsets)
        return points, solver.basis, np.einsum("pi,pij->pj", aims, solver.inverse)

    def _motion(self, z: Floats) -> Floats:
        """The field, or for a map the change of state. It is 0 in the parameters."""
        x, states, motion = self.centre + z * self.scale, self.field.states, np.zeros(z.shape)
        motion[:, :states] = (self.field(x) - self.field.discrete * x[:, :states]) / self.scale[:states]
        return motion

    def _next(self, z: Floats, own: Floats, step: float) -> Floats:
        return np.asarray(((z + step * self._motion(z)) * own).sum(axis=1))

    def _gradients(self, z: Floats, own: Floats, step: float) -> Floats:
        weights = (own / self.scale)[:, : self.field.states]
        pulled = self.field.gradients(self.centre + z * self.scale, weights) * self.scale
        return pulled if self.field.discrete else own + step * pulled

    def _descend(self, own: Floats, atoms: Floats, weights: Floats, step: float) -> tuple[Floats, Indices, Floats]:
        """The pairwise Frank-Wolfe method: weight passes from the worst corner in use to the best of all."""
        points = np.einsum("pa,pai->pi", weights, atoms)
        corners, bases, duals = self._furthest(self._gradients(points, own, step))
        if self.is_linear:
            return corners, bases, duals
        todo = np.arange(len(own))
        for _ in range(_TURNS):
            slopes, z, normals = self._gradients(points[todo], own[todo], step), points[todo], own[todo]
            corners, bases[todo], duals[todo] = self._furthest(slopes)
            worst = np.where(weights[todo] > 0, np.einsum("pai,pi->pa", atoms[todo], slopes), np.inf).argmin(axis=1)
            most = weights[todo, worst]
            way = (corners - atoms[todo, worst]) * most[:, None]
            first, last = (slopes * way).sum(axis=1), (self._gradients(z + way, normals, step) * way).sum(axis=1)
            lengths = np.append(0.0, _SHARES)[:, None] * np.where(last < 0, first / (first - last + TINY), 1.0)
            gains = np.array([self._next(z + length[:, None] * way, normals, step) for length in lengths])
            length = lengths[np.nan_to_num(gains, nan=-np.inf).argmax(axis=0), np.arange(len(todo))].clip(0, 1)
            points[todo] += length[:, None] * way
            atoms, weights = np.append(atoms, atoms[:, :1], axis=1), np.append(weights, 0 * weights[:, :1], axis=1)
            same = (np.abs(atoms[todo] - corners[:, None]).max(axis=2) < _SETTLED / _STEP) | (weights[todo] == 0)
            place = np.where(same, weights[todo], -1.0).argmax(axis=1)
            weights[todo, worst] -= length * most
            atoms[todo, place], weights[todo, place] = corners, weights[todo, place] + length * most
            if not len(todo := todo[(length > 0) & (first > _SETTLED * most)]):
                break
        return points, bases, duals
