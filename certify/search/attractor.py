"""What simulated trajectories settle on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numeric.arrays import ROUNDING, TINY, Floats
from ..numeric.equilibria import equilibrium, growth_rates
from ..numeric.field import VectorField
from ..numeric.simulate import Paths, period, tail

EQUILIBRIUM, CYCLE, IRREGULAR = "equilibrium", "periodic orbit", "irregular"

_ARRIVED = 1e-6  # of each state's peak: a path that ends so near an equilibrium has reached it, stable or not
_CLOSING = 0.8  # a path approaches one if its distance falls to this share within the tail
_LEAVING = 3  # a path is on its way out if it grows by this factor within the tail
_ALIKE = 0.3  # of its range, within which another attractor is the same. Short runs on a chaotic one differ much
_ALIKE_SIZE, _ALIKE_ZERO = 1e-3, 1e-9  # the same for one with no range: as a share of its size, and at the origin


class Attractor(NamedTuple):
    kind: str
    points: Floats
    period: float | None = None

    def describe(self, names: Sequence[str]) -> str:
        if self.kind == EQUILIBRIUM:
            return "the equilibrium near " + spoken(self.points[0], names)
        ranges = zip(names[:6], self.points.min(axis=0), self.points.max(axis=0), strict=False)
        span = ", ".join([f"{low:.3g} <= {name} <= {high:.3g}" for name, low, high in ranges])
        span += ", ..." * (self.points.shape[1] > 6)
        if self.kind == CYCLE:
            return f"a periodic orbit of period about {self.period:.3g}, with {span}"
        return f"a motion that neither rested nor repeated, with {span}"


def spoken(point: Floats, names: Sequence[str]) -> str:
    words = [f"{name} = {value + 0:.4g}" for name, value in zip(names, point, strict=False)]
    return ", ".join(words[:8]) + ", ..." * (len(words) > 8)


def attractors(field: VectorField, paths: Paths) -> list[Attractor]:
    """The different ends of the paths that stayed bounded, in the order of the starts."""
    found: list[Attractor] = []
    for i in np.flatnonzero(~paths.escaped & ~paths.left):
        new = _end(field, paths.states[:, i], paths.times[:, i])
        if new is not None and not any(_same(new, old) for old in found):
            found.append(new)
    return found


def _end(field: VectorField, states: Floats, times: Floats) -> Attractor | None:
    """None if the path is still on its way out."""
    sizes, (states, times) = np.abs(states).max(axis=0) + TINY, tail(states, times)
    rest = equilibrium(field, states[-1])
    gaps = np.abs((states - (states[-1] if rest is None else rest)) / sizes).max(axis=1)
    early, late = np.array_split(gaps, 2) if len(gaps) > 1 else (gaps, gaps)
    if rest is not None and (gaps[-1] < _ARRIVED or (late.max() < _CLOSING * early.max() and _is_stable(field, rest))):
        return Attractor(EQUILIBRIUM, rest[None])
    if np.abs(states[len(states) // 2 :]).max() > _LEAVING * np.abs(states[: len(states) // 2 + 1]).max():
        return None
    length = period(states, times, field.discrete)
    return Attractor(IRREGULAR if length is None else CYCLE, states, length)


def _is_stable(field: VectorField, rest: Floats) -> bool:
    rates = growth_rates(field, rest)
    return bool(rates.max() <= ROUNDING * np.abs(rates).max())


def _same(one: Attractor, other: Attractor) -> bool:
    ends = [np.array([item.points.min(axis=0), item.points.max(axis=0)]) for item in (one, other)]
    room = _ALIKE * (ends[0][1] - ends[0][0]) + _ALIKE_SIZE * np.abs(ends[0]).max() + _ALIKE_ZERO
    return bool((np.abs(ends[0] - ends[1]) <= room).all())
