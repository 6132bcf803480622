"""The least change that gives each condition a margin, by the exchange method for semi-infinite programs.

Each worst point is a cut: a linear inequality in the change. The least change that satisfies the cuts so far is tried,
and its worst points are added. A margin is a distance from each cut, as a share of the level, so the move is about
the leak and the margin together.
"""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...kernel.polynomial import ZERO
from ...numeric.arrays import TINY, Floats, typical
from ...numeric.effort import Effort
from ..feedback.laws import on_grid
from .conditions import Condition, FloatSet
from .freedoms import Freedoms

_FIRST_CLIMBS, _CLIMBS = 12, 4  # for each condition: of the set as given, and in each later round
_ROUNDS, _FEW_ROUNDS = 40, 6  # for one choice of what may move; and for the shape, if the gains could move too
_NEAR, _NEAR_MARGINS = 5e-4, 10  # a move is of rounding size up to this share, and so many margins more
_FAR_LEVEL, _FAR_SHAPE = 0.6, 0.05  # the largest moves. At 1, an ellipsoid would have shrunk to its centre
_STRIDE = 0.2  # the longest step, since the cuts are linearisations
_FRESH = 0.3  # times the margin's root: a cut that was made so near is wrong by a tenth of the margin
_LEAST_SLOPE = 1e-3  # of a function's scale: where nothing moves it, this stands for its slope in a margin
_NOISE = 1e-12  # of a function's scale: a value so small is an exact tangency, which needs no margin
_CLOSE = 0.1  # of a function's scale: a condition with more room is not climbed again after a small move
_KEPT = 0.5  # the share of the margin that is enough
_GRID = 0.3  # of the margin: the error in a move, so that the new numbers are short


class Cuts(NamedTuple):
    condition: Condition
    at: Floats  # the change at which they were made
    values: Floats
    slopes: Floats


class Exchange:
    def __init__(self, freedoms: Freedoms, effort: Effort) -> None:
        self.freedoms, self.set = freedoms, FloatSet(freedoms.claim, freedoms.terms, freedoms.gains, effort)
        self.origin, owners = self.set.change, self.set.owners
        self.conditions = [one for one in self.set.conditions if len(one.samples)]
        self.given = [self._cuts(one, self.set.climb(one, _FIRST_CLIMBS)) for one in self.conditions]
        self.cuts = [*self.given]
        self.worst = {cuts.condition: cuts.values.max(initial=-np.inf) for cuts in self.cuts}
        self.levels = np.eye(len(self.origin), len(self.set.units)) * self.set.units
        sizes = np.sqrt(np.nanmean(self.set.monomials(self.set.boundary) ** 2, axis=0)) / self.set.units[owners]
        self.sizes = np.append(np.maximum(np.nan_to_num(sizes), 1 / self.set.largest[owners]), self._gain_sizes())
        self.doubted: Collection[str] = ()  # the conditions that need a margin even if they seem exactly tight
        self.raised: Collection[str] = ()  # those that need it on top of what they have

    def _gain_sizes(self) -> Floats:
        """The share by which a unit of each gain changes its input."""
        x = self.set.boundary
        return np.outer(
            [1 / typical(u) for u in self.freedoms.inputs(x).T], [*map(typical, x.T[: self.set.size])]
        ).ravel()

    def _cuts(self, one: Condition, x: Floats) -> Cuts:
        values, slopes = self.set.linearised(one, x)
        finite = np.isfinite(values) & np.isfinite(slopes).all(axis=1)
        return Cuts(one, self.set.change, values[finite], slopes[finite])

    # What may move. The columns of a basis are changes of about the set's own size.

    @cached_property
    def _shapes(self) -> list[Floats]:
        terms, count = len(self.set.terms), len(self.origin)
        bases = [np.column_stack([self.levels, *decays])] if (decays := [*self._decays()]) else []
        features = self.set.monomials(np.vstack([self.set.boundary, (self.set.boundary + self.set.centre) / 2]))
        features = np.nan_to_num(features) / self.set.units[self.set.owners] / self.sizes[:terms]
        gram = features.T @ features / len(features) * (self.set.owners == self.set.owners[:, None])
        squares, turned = np.linalg.eigh(gram + np.diag((self.set.largest[self.set.owners] * self.sizes[:terms]) ** -2))
        whole = np.diag(1 / self.sizes)
        whole[:terms, :terms] = whole[:terms, :terms] @ turned / np.sqrt(squares) @ turned.T
        return bases + [whole[:, :terms]] * bool(self.freedoms.curved) + [whole] * (count > terms)

    def _decays(self) -> Iterator[Floats]:
        """For each ellipsoid x'Px, the D by which x'(P + D)x decays faster in all directions: A'D + DA = -P."""
        from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

        claim, n = self.set.claim, self.set.size
        for k, (p, centre) in self.set.ellipsoids.items():
            x = self.set.centre.copy()
            x[:n], x[self.set.gains] = centre, 0
            a = np.nan_to_num(self.set.field.jacobian(x[None])[0])
            if (np.abs(np.linalg.eigvals(a)) - 1 if claim.discrete else np.linalg.eigvals(a).real).max() < -_NOISE:
                d = solve_discrete_lyapunov(a.T, p) if claim.discrete else solve_continuous_lyapunov(a.T, -p)
                d /= np.linalg.eigvals(np.linalg.solve(p, d)).real.max()
                by_degree = np.array(x[:n] @ d @ x[:n]), -2 * d @ x[:n], 2 * d - np.diag(np.diag(d))
                column = [by_degree[len(m)][m] if j == k else 0.0 for j, m in self.set.terms]
                yield np.pad(column, (0, len(self.set.gains)))

    def _choices(self, margin: float) -> Iterator[tuple[Floats, float]]:
        """Each basis, and how far it may go. A small change of shape is better than a large one of level."""
        near = min(_NEAR + _NEAR_MARGINS * margin, _FAR_LEVEL)
        slight = min(near * (self.set.largest / self.set.units).min(), _FAR_SHAPE)  # beside the largest coefficient
        for level, shape in ((max(near, slight), min(near, _FAR_SHAPE)), (_FAR_LEVEL, _FAR_SHAPE)):
            yield self.levels, level
            yield from ((basis, shape) for basis in self._shapes)

    # The method.

    def has(self, margin: float) -> bool:
        """Whether the set as given seems to have it."""
        return bool((self._demands(self.given, self.levels, self.origin, _KEPT * margin)[1] <= 0).all())

    def change(self, margin: float) -> list[fmpq] | None:
        for basis, furthest in self._choices(margin):
            if (found := self._least(basis, margin, furthest)) is not None:
                return self.rounded(found, margin)
        return None

    def rounded(self, change: Floats, margin: float) -> list[fmpq]:
        """So that each new coefficient is short."""
        given = [self.set.claim.rows[k].get(m, ZERO) for k, m in self.set.terms] + [ZERO] * len(self.set.gains)
        is_level = not change[len(self.set.units) :].any()
        errors = _GRID * margin / self.sizes / (1 if is_level else len(change))
        return [
            on_grid(c, error, old) - old if abs(c) > error else ZERO
            for c, error, old in zip(change.tolist(), errors.tolist(), given, strict=True)
        ]

    def _least(self, basis: Floats, margin: float, furthest: float) -> Floats | None:
        here, is_last = np.zeros(basis.shape[1]), basis is self.levels or basis is self._shapes[-1]
        for _ in range(_ROUNDS if is_last else _FEW_ROUNDS):
            reach = _FRESH * margin**0.5 / self.sizes
            near = [cuts for cuts in self.cuts if (np.abs(cuts.at - basis @ here) <= reach).all()]
            if (aim := _shortest(*self._demands(near, basis, self.origin, margin))) is None:
                return None
            here = here + (aim - here) * min(1, _STRIDE / (np.linalg.norm(aim - here) + TINY))
            if np.linalg.norm(here) > furthest:
                return None
            self.set.move(change := basis @ here)
            is_far = np.linalg.norm(here) > _CLOSE**2
            fresh = [
                self._renewed(one, basis, margin) for one in self.conditions if is_far or self.worst[one] > -_CLOSE
            ]
            self.cuts += fresh
            if (self._demands(fresh, basis, change, _KEPT * margin)[1] <= 0).all():
                return change
        return None

    def _renewed(self, one: Condition, basis: Floats, margin: float) -> Cuts:
        x = self.set.climb(one, min(_CLIMBS, len(one.peaks) + 1))
        if basis is not self.levels and one.kind == "facet" and len(x):
            x = np.vstack([x, self.set.ridge(one, x[0], margin)])
        return self._cuts(one, x)

    def _demands(self, chosen: list[Cuts], basis: Floats, start: Floats, margin: float) -> tuple[Floats, Floats]:
        """The G and h for which a move t from `start` gives the margin where G t >= h."""
        normals, least = [np.zeros((0, basis.shape[1]))], [np.zeros(0)]
        for one, at, values, slopes in chosen:
            steepness = np.maximum(np.linalg.norm(slopes @ basis, axis=1), _LEAST_SLOPE)
            is_exact = abs(self.worst[one]) < _NOISE and one.name not in self.doubted
            ceiling = _NOISE if is_exact else min(self.worst[one], 0) * (one.name in self.raised)
            normals.append(-slopes @ basis / steepness[:, None])
            least.append((values + slopes @ (start - at) - ceiling) / steepness + margin * (not is_exact))
        return np.vstack(normals), np.concatenate(least)


def _shortest(normals: Floats, least: Floats) -> Floats | None:
    """The shortest t with normals·t >= least, by Lawson and Hanson's reduction to non-negative least squares.

    >>> _shortest(np.array([[1.0, 1], [1, 0]]), np.array([2.0, -1])).round(9)
    array([1., 1.])
    """
    from scipy.optimize import nnls

    if (scale := least.max(initial=0)) <= 0:
        return np.zeros(normals.shape[1])
    matrix, aim = np.vstack([normals.T, least / scale])[:, least > -1], np.eye(normals.shape[1] + 1)[-1]
    lengths = np.linalg.norm(matrix, axis=0) + TINY
    try:
        rest = matrix / lengths @ nnls(matrix / lengths, aim, maxiter=30 * len(aim) + 3 * len(lengths))[0] - aim
    except RuntimeError:  # it did not converge
        return None
    return np.asarray(-scale * rest[:-1] / rest[-1]) if -rest[-1] > _NOISE else None
