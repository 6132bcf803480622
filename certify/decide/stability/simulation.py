"""What solutions do in floating point, to tell the user when no proof is found."""

from contextlib import suppress
from itertools import islice

import numpy as np
from flint import fmpq

from ... import notation
from ...kernel.claim import Invariance
from ...numeric.effort import Effort, Exhausted
from ...numeric.model import Model
from ...numeric.rounding import exact, to_float
from ...numeric.simulate import simulate
from ...reasons import Reason, Why
from ..witnesses import Witnesses, written
from .points import points_inside

_STARTS, _STEPS = 24, 1500
_DECADES = 2  # by which each state of a start is also made larger or smaller
_CLOSER = 0.05  # a path approaches the target if its distance falls to this share of the greatest
_STEADY = 0.99  # or if its last quarter is within this share of the quarter before
_STILL = 1e-6  # of a path's range: one that moves less in its last steps has settled


def seen(claim: Invariance, effort: Effort) -> Reason | None:
    if not (points := list(islice(points_inside(claim, effort), _STARTS))):
        return None
    model, inside = Model(claim), Witnesses(claim).inside
    for point, powers in zip(
        list(points), model.random.integers(-_DECADES, _DECADES + 1, (_STARTS, model.size)).tolist(), strict=False
    ):
        far = [x * fmpq(10) ** power for x, power in zip(point, powers, strict=False)] + point[model.size :]
        points += [far] * bool(inside(far))
    starts = np.array([[*map(to_float, point)] for point in points])
    with np.errstate(all="ignore"), suppress(Exhausted):
        paths = simulate(model.field, starts, _STEPS, lambda x: np.ones(len(x), bool), effort)
        if paths.escaped.any():
            return Why.ESCAPES(start=written(claim, points[int(paths.escaped.argmax())]))
        for i, point in enumerate(points):
            path = np.hstack([paths.states[:, i], np.tile(starts[i, model.size :], (len(paths.states), 1))])
            gaps, late = np.maximum(model.values(claim.target or (), path).max(axis=1), 0), 3 * len(path) // 4
            if gaps[late:].max() > max(_CLOSER * gaps.max(), _STEADY * gaps[len(path) // 2 : late + 1].max()) + _STILL:
                if np.ptp(path[late:], axis=0).max() > _STILL * np.ptp(path, axis=0).max():
                    return Why.KEEPS_AWAY(start=written(claim, point))
                end = notation.point([*map(exact, path[-1, : model.size])], claim.variables, notation.approximate)
                return Why.SETTLES_ELSEWHERE(start=written(claim, point), end=end)
        return Why.ALL_APPROACH(count=len(points), varies=bool(claim.intervals))
    return None
