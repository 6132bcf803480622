"""Where a polynomial is greatest on a surface, by projecting many points on to it at once. It needs no solver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernel.calls import Calls, beneath
from ..kernel.formula import EQ, Atom, Context
from ..kernel.polynomial import ZERO, Poly
from .arrays import TINY, Floats
from .calls import evaluator
from .rounding import to_float

_MOST_VARIABLES = 40  # past which random points say little
_POINTS, _KEPT = 240, 6  # in each generation, and those that the next is drawn around
_BATCHES = 2  # of that size, in a survey of the whole surface
_SPREADS = (0.1, 0.01)  # of each later generation, as a share of a point's size
_DECADES = (-1.0, 2.0)  # between which the size of a first point is drawn
_FAR = (2.0, 8.0)  # the same far out, where the tiny coefficients of a solver's answer take over
_NEWTON_STEPS, _ARRIVED = 14, 1e-9  # the most; and the share of an equality's terms by which it may then fail


class Worst(NamedTuple):
    point: dict[int, float]
    share: float  # the polynomial's value there, over the sum of the sizes of its terms


class Surface:
    """Where some atoms hold, of which at least one is an equality. A point has the values of `variables`."""

    def __init__(self, p: Poly, atoms: Sequence[Atom], calls: Calls) -> None:
        self.variables = variables = sorted(beneath(calls, p, *[g for g, _ in atoms]) - calls.keys())
        self.equalities = evaluator([g for g, relation in atoms if relation == EQ], calls, variables)
        self.rest = evaluator([p, *[g for g, relation in atoms if relation != EQ]], calls, variables)
        self.random, self.context = np.random.default_rng(0), Context(tuple(atoms))

    def anywhere(self, is_far: bool = False) -> Floats:
        random = self.random
        x = random.normal(size=(_POINTS, len(self.variables))) * 10 ** random.uniform(
            *(_FAR if is_far else _DECADES), (_POINTS, 1)
        )
        for column, (low, high) in enumerate(map(self.context.side, self.variables)):
            if low is not None and high is not None:
                x[:, column] = to_float(low) + to_float(high - low) * random.random(_POINTS)
            elif low is not None or high is not None:
                x[:, column] = to_float(low or high or ZERO) + np.abs(x[:, column]) * (-1 if low is None else 1)
        return x

    def projected(self, x: Floats) -> Floats:
        """By Kaczmarz's method, on the equality that is furthest off."""
        each, surface = np.arange(len(x)), self.equalities
        for _ in range(_NEWTON_STEPS):
            errors, slopes = surface(x), surface.gradients(x)
            squares = (slopes * slopes).sum(axis=2) + TINY
            furthest = each, (errors * errors / squares).argmax(axis=1)
            x = x - (step := slopes[furthest] * (errors / squares)[furthest][:, None])
            if not (np.abs(step) > _ARRIVED**0.5 * np.abs(x).max(axis=1, keepdims=True)).any():
                break
        return np.asarray(x[(np.abs(surface(x)) <= _ARRIVED * surface.bulk(x)).all(axis=1)])

    def samples(self) -> tuple[Floats, Floats]:
        """Points that satisfy all the atoms, and the polynomial's value at each."""
        with np.errstate(all="ignore"):
            values = self.rest(x := np.vstack([self.projected(self.anywhere()) for _ in range(_BATCHES)]))
        kept = (values[:, 1:] < 0).all(axis=1) & np.isfinite(values[:, 0])
        return x[kept], values[kept, 0]


def worst_point(p: Poly, atoms: Sequence[Atom], calls: Calls, is_far: bool = False) -> Worst | None:
    """Among samples of the surface. None if there are no samples."""
    if not 0 < len(beneath(calls, p, *[g for g, _ in atoms]) - calls.keys()) <= _MOST_VARIABLES:
        return None
    surface, worst = Surface(p, atoms, calls), None
    x, rest, variables, random = surface.anywhere(is_far), surface.rest, surface.variables, surface.random
    with np.errstate(all="ignore"):
        for spread in (*_SPREADS, 0):
            values = rest(x := surface.projected(x))
            shares = np.where((values[:, 1:] < 0).all(axis=1), values[:, 0] / (rest.bulk(x)[:, 0] + TINY), np.nan)
            if not len(best := np.argsort(-shares)[: min(_KEPT, int(np.isfinite(shares).sum()))]):
                break
            if worst is None or shares[best[0]] > worst.share:
                worst = Worst(dict(zip(variables, x[best[0]].tolist(), strict=True)), float(shares[best[0]]))
            if not spread or worst.share > _ARRIVED**0.5:
                break
            x = np.repeat(x[best], _POINTS // _KEPT, axis=0)
            x += spread * np.abs(x).mean(axis=1, keepdims=True) * random.normal(size=x.shape)
    return worst
