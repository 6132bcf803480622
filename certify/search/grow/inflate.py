"""Makes an invariant polytope large. A push on its rows is kept if growth then settles within the limits."""

from contextlib import suppress

import numpy as np

from ...numeric.arrays import Floats
from ...reasons import Why
from ..directions.templates import Template
from ..seeds import Seeds
from .growth import Growth, Stuck
from .polish import Allowance, without_idle
from .trials import Found
from .verify import require_safe, settle

_SHARES = (1, 0.8, 0.6, 0.35, 0.1, 0.02)  # of the way from the centre to the aim, at which rows first start
_PUSHES = (0.16, 0.06, 0.02, 0.007)  # of a row's distance from the centre
_FIRST_ROUNDS, _ROUNDS = 50, 20  # of growth: from the start, and after a push
_SIDES, _FOCUS = 12, 4  # pushes around the set; and the power of the cosine by which each fades on other rows
_LEAST_PUSH = 0.05  # of the full push: a row that would get less stays
_GAIN = 1e-3  # in the mean logarithm of the widths, for a push to count
_GRAIN = 0.002  # the coarsest, since each step of the grid is lost room
_RETREATS = (1, 2, 4, 8, 0)  # how many pushes from the last the prover is asked, if it does not accept a set


class Inflation:
    """Polytopes of one template around the seeds, each larger than the last, in which sampling sees no leak."""

    def __init__(self, seeds: Seeds, template: Template, aim: Floats) -> None:
        """The first reaches as far towards the hull of `aim` as it can. Raises Stuck if there is none."""
        self.name, self.aim, self.grain = template.name, aim, min(template.grain, _GRAIN)
        self.growth = Growth(seeds, template.directions, np.inf)
        self.history = [_first(self.growth, (aim @ self.growth.normals.T).max(axis=0), self.grain)]

    def held(self) -> float:
        """The share of the aim that the last one holds."""
        return float((self.aim @ self.growth.normals.T <= self.history[-1]).all(axis=1).mean())

    def push(self, allowance: Allowance) -> None:
        """On all rows and then on each side, again while that gains, and ever more gently."""
        growth, grain = self.growth, self.grain
        units, size = growth.sampler.units[: len(growth.normals)], growth.size(self.history[-1])
        sides = (units[:: -(-len(units) // _SIDES)] @ units.T).clip(0) ** _FOCUS
        for push in _PUSHES:
            shapes = [np.ones(len(units)), *np.where(sides > _LEAST_PUSH, sides, 0)]
            while shapes and not allowance.spent():
                shape, offsets = shapes.pop(0), self.history[-1]
                steps = np.where(np.isfinite(offsets), push * shape * (offsets - growth.middle), 0)
                with suppress(Stuck):
                    grown = _settled(growth, growth.pushed(offsets, steps, grain), grain, _ROUNDS)
                    if (larger := growth.size(grown)) > size + _GAIN:
                        self.history.append(grown)
                        size, shapes = larger, [*shapes, shape]

    def proved(self) -> Found:
        """A late one that the prover accepts, which becomes the last. Raises Stuck if there is none."""
        growth, history = self.growth, self.history
        for place in dict.fromkeys([max(len(history) - back, 0) if back else 0 for back in _RETREATS]):
            with suppress(Stuck):
                offsets, findings = settle(growth, without_idle(growth, history[place]), self.grain)
                history.append(offsets)
                return Found(list(growth.rows(offsets).values()), self.name, growth.seeds, 0, findings)
        raise Stuck(Why.GROWTH_UNPROVED)


def _first(growth: Growth, reach: Floats, grain: float) -> Floats:
    least = growth.start(grain)
    for share in _SHARES:
        wanted = growth.on_grid(growth.middle + share * (reach - growth.middle), grain)
        with suppress(Stuck):
            return _settled(growth, np.maximum(least, wanted), grain, _FIRST_ROUNDS)
    raise Stuck(Why.GROWTH_UNPROVED)


def _settled(growth: Growth, offsets: Floats, grain: float, rounds: int) -> Floats:
    """A side of the region holds its own row back. Another row that is past the region is given up."""
    walls = growth.confines()
    offsets = growth.grow(np.where(offsets < walls, offsets, np.where(growth.on_axis, walls, np.inf)), grain, rounds)
    require_safe(growth, offsets)
    return offsets
