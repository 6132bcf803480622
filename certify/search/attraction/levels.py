"""Samples about one level set of a function V, and the highest level that is a region of attraction."""

from typing import NamedTuple

import numpy as np

from ...decide.lyapunov.basis import Basis
from ...numeric.arrays import TINY, Floats, Mask
from ...numeric.effort import Effort
from .basin import Basin

SHELLS = np.array([0.02, 0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, 1, 1.04, 1.09, 1.16, 1.25, 1.4])  # times the rim
FAR = np.array([1.7, 2.2, 3, 5, 10])  # the same, where V must stay high so that the set has one piece
_RAYS = (2, 160, 500, 800)  # with 1, 2, 3 and more states
_LADDER = 2.0 ** np.arange(-24, 24)  # radii among which a ray first meets the rim
_BISECTIONS = 14
_SLOW = 0.05  # of the typical speed: motion that is slower counts for less, so the rim keeps off other equilibria
_CLIMBS, _WORST, _TRIES = (0.08, 0.03, 0.01, 0.003), 12, 30  # steps of the local search, its starts, and their tries
_RAISE, _RAISES = 2.0, 40  # the factor by which a level with no fault rises, and how often
_ENTRIES_PER_WORK = 4000  # of a table of monomials at points, in the time of bounding one box
_EVERY, _OUTERMOST = 3, 3000  # steps of the simulation of which one is kept, and the points that are
_ALIGNED, _PAST = 0.995, 1.04  # the cosine within which directions agree, and how far past a path still counts
CORE = 0.8  # of the least V outside the target: below this, V need not fall


class Table(NamedTuple):
    """A row for each point under each disturbance."""

    offsets: Floats
    values: Floats  # of the monomials
    falls: Floats  # of the monomials, over the greatest fall that V could have at that speed: about a cosine
    barred: Mask


def joined(tables: list[Table]) -> Table:
    return Table._make(np.concatenate(column) for column in zip(*tables, strict=True))


class Level:
    """The set where V <= 1, for V = weights·monomials."""

    def __init__(self, basin: Basin, basis: Basis, weights: Floats, shape: Floats, effort: Effort) -> None:
        """`shape` takes the unit ball to about the set, so that rays cover a thin one evenly."""
        self.basin, self.basis, self.weights, self.shape, self.effort = basin, basis, weights, shape, effort
        rays = basin.model.random.normal(size=(_RAYS[min(basin.size, len(_RAYS)) - 1] // 2, basin.size))
        if basin.size == 2:
            angles = np.pi * (np.arange(len(rays)) + basin.model.random.uniform()) / len(rays)
            rays = np.column_stack([np.cos(angles), np.sin(angles)])
        rays = np.vstack([rays, np.eye(basin.size)])
        rays = np.vstack([rays, -rays]) / np.linalg.norm(np.vstack([rays, rays]), axis=1, keepdims=True)
        self.rim = self._met(rays @ shape.T)
        self._inverse = np.linalg.inv(shape)
        self._pace = _SLOW * float(np.nanmedian(self._speeds(basin.model.disturbed(basin.points(self.rim / 2)))))

    def values_at(self, offsets: Floats) -> Floats:
        return np.asarray(self.basis.values(self.basin.points(offsets)) @ self.weights)

    def changed(self, weights: Floats, basis: Basis | None = None) -> "Level":
        shape = np.linalg.cholesky(self.basin.size * self.rim.T @ self.rim / len(self.rim))
        return Level(self.basin, basis or self.basis, weights, np.asarray(shape, float), self.effort)

    @property
    def size(self) -> float:
        """About the radius of a ball of the same volume."""
        radii = np.linalg.norm(self.rim @ self._inverse.T, axis=1) ** self.basin.size
        return float((abs(np.linalg.det(self.shape)) * radii.mean()) ** (1 / self.basin.size))

    @property
    def needed(self) -> float:
        """The level that would hold the initial set."""
        return float(self.values_at(self.basin.initial).max(initial=0))

    def _met(self, rays: Floats) -> Floats:
        terms = self.basis.values(self.basin.points(rays)) * self.weights
        degrees = np.array([*map(len, self.basis.monomials)])
        forms = np.array([terms[:, degrees == k].sum(axis=1) for k in range(degrees.max() + 1)])
        above = np.polynomial.polynomial.polyval(_LADDER, forms) >= 1
        high = _LADDER[np.where(above.any(axis=1), above.argmax(axis=1), -1)]
        low = high / 2
        for _ in range(_BISECTIONS):
            is_above = np.polynomial.polynomial.polyval(half := (low + high) / 2, forms, tensor=False) >= 1
            low, high = np.where(is_above, low, half), np.where(is_above, half, high)
        return np.asarray(rays * high[:, None])

    def _speeds(self, x: Floats) -> Floats:
        lengths = np.linalg.norm(self.basin.offsets(x) @ self._inverse.T, axis=1) + TINY
        return np.asarray(np.linalg.norm(self.basin.model.motion(x) @ self._inverse.T, axis=1) / lengths)

    def table(self, offsets: Floats) -> Table:
        basin = self.basin
        x = basin.model.disturbed(basin.points(offsets))
        self.effort.spend(len(x) * len(self.weights) / _ENTRIES_PER_WORK)
        values, falls = self.basis.values(x), self.basis.falls(x)
        levels = np.abs(values @ self.weights) + TINY
        falls /= (2 * levels * (self._speeds(x) + self._pace * np.minimum(levels, 1)))[:, None]
        barred = np.tile(basin.is_barred(offsets), len(x) // max(len(offsets), 1)) | ~np.isfinite(falls).all(axis=1)
        return Table(basin.offsets(x), values, np.where(barred[:, None], 0, falls), barred)

    def shells(self, scales: Floats) -> Floats:
        return (scales[:, None, None] * self.rim).reshape(-1, self.basin.size)

    def is_reached(self, offsets: Floats) -> Mask:
        """Whether a simulated solution from the initial set passes about as far out, in about that direction."""
        paths = self.basin.paths[::_EVERY].reshape(-1, self.basin.size) @ self._inverse.T
        radii, own = np.linalg.norm(paths, axis=1), offsets @ self._inverse.T
        outer = np.argsort(-radii)[:_OUTERMOST]
        lengths, along = np.linalg.norm(own, axis=1)[:, None], own @ paths[outer].T
        aligned = along >= _ALIGNED * lengths * radii[outer]
        return np.asarray((aligned & (lengths <= _PAST * radii[outer])).any(axis=1))

    def edge(self) -> Floats:
        """Points of the target's edge. There are none if V can fall all the way to the centre."""
        near = self.shells(np.array([SHELLS[0], 0.3]))[:: 1 + len(self.rim) // _RAYS[1]]
        if self.basin.is_pointed:
            return near[:0]
        return self.basin.nearest(self.basin.outside, near)

    def core(self) -> float:
        return CORE * float(levels.min()) if len(levels := self.values_at(self.edge())) else 0.0

    def faults(self, slope: float) -> tuple[Table, float]:
        """Samples, and the least V among them where it falls by less than `slope`, or the point is barred."""
        basin, core = self.basin, self.core()
        hazards = basin.nearest(basin.hazards, self.rim[:: 1 + len(self.rim) // _RAYS[1]])
        tables = [self.table(np.vstack([self.shells(SHELLS), hazards]))]

        def scores(table: Table) -> tuple[Floats, Mask]:
            levels = table.values @ self.weights
            spare = table.falls @ self.weights - slope * np.sqrt(np.clip(levels, 0, 1))
            faulty = table.barred | ((spare < 0) & (levels >= core))
            return np.where(faulty, levels, np.where(levels >= core, np.maximum(levels, 1) + spare, np.inf)), faulty

        for step in _CLIMBS:
            last = tables[-1]
            starts = np.repeat(last.offsets[np.argsort(scores(last)[0])[:_WORST]], _TRIES, axis=0)
            moves = basin.model.random.normal(size=starts.shape) @ self.shape.T
            moves[::_TRIES] = 0
            tables.append(self.table(starts + step * moves * np.linalg.norm(starts @ self._inverse.T, axis=1)[:, None]))
        whole = joined(tables)
        levels, faulty = scores(whole)
        return whole, float(levels[faulty].min(initial=np.inf))

    def highest(self, slope: float, window: Floats, enough: float) -> "Level | None":
        """The same V, scaled so that the level 1 is the highest with no fault.

        It stops at the window, or once the initial set lies below the level `enough`.
        """
        level = self
        for _ in range(_RAISES):
            _, least = level.faults(slope)
            if least <= level.core() or least < TINY:
                return None
            if least < _RAISE:
                level = level.changed(level.weights / least)
                if least > 1 / _RAISE:
                    return level
            elif (np.abs(level.rim) > window).any() or 0 < level.needed <= enough:
                return level
            else:
                level = level.changed(level.weights / _RAISE)
        return None
