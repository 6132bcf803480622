"""Squares that take the cross terms out of a polynomial at its local minimum.

What is left rises along each axis from there, so cuts through that point leave few boxes, however small the margin.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly

from ...kernel.polynomial import ZERO
from ...numeric.rounding import exact, near, scale_of, to_float
from .ring import Sides

_NEWTON_STEPS = 8
_SETTLED = 0.05  # of the margin: the most that the slope may gain across the box, at a point that counts as stationary
_DIAGONAL = 0.6  # of the least curvature, which the squares leave on each axis
_SQUARE_ERROR = 0.02  # of the least curvature, for the rounding of their coefficients


class LocalMinimum(NamedTuple):
    point: dict[int, fmpq]
    inner: list[int]  # the variables in which the point is not at an end
    value: fmpq
    squares: list[tuple[fmpq, fmpq_mpoly]]  # weights and bases


def diagonalised(p: fmpq_mpoly, box: Sides, start: Mapping[int, float], bound: fmpq) -> LocalMinimum | None:
    """By Newton's method within the box, if p is convex on the way. A point below the bound ends it early."""
    ring, variables = box.ring, list(box.ring.degrees(p))
    if not variables or not start.keys() >= set(variables):
        return None
    ends = [(box.sides[v][0] or ZERO, box.sides[v][1] or ZERO) for v in variables]
    centres, radii = [(low + high) / 2 for low, high in ends], [(high - low) / 2 for low, high in ends]
    places, centred = [ring.place[v] for v in variables], box.centred(p)
    slopes = [centred.derivative(i) for i in places]
    bends = [[slope.derivative(i) for i in places] for slope in slopes]
    t = np.clip([to_float((exact(start[v]) - c) / r) for v, c, r in zip(variables, centres, radii, strict=True)], -1, 1)
    for _ in range(_NEWTON_STEPS):
        at = [ZERO] * len(ring.gens)
        for i, y in zip(places, t, strict=True):
            at[i] = exact(y)
        value, gradient = centred(*at), np.array([to_float(slope(*at)) for slope in slopes])
        free = np.flatnonzero((abs(t) < 1) | (gradient * t > 0))
        hessian = np.array([[to_float(bends[j][k](*at)) for k in free] for j in free]).reshape(len(free), len(free))
        point = {v: c + r * at[i] for v, c, r, i in zip(variables, centres, radii, places, strict=True)}
        if value <= bound:
            return LocalMinimum(point, [], value, [])
        if not free.size or (hessian.diagonal() <= 0).any():
            return None
        scales = np.sqrt(hessian.diagonal())
        shape = hessian / scales / scales[:, None]
        if (least := np.linalg.eigvalsh(shape)[0]) <= 1e-9:
            return None
        allowed = _SETTLED * to_float(value - bound)
        if abs(gradient[free]).sum() < allowed:
            break
        t[free] = np.clip(t[free] - np.linalg.solve(hessian, gradient[free]), -1, 1)
    else:
        return None
    inner, steps = [variables[k] for k in free], []
    for k, scale in zip(free, scales, strict=True):
        v, unit = variables[k], scale_of([radii[k] * exact(min(allowed / scale / scales.sum(), 1e-2))])
        point[v] = (point[v] / unit).floor() * unit
        steps.append((ring.gen(v) - point[v], scale / to_float(radii[k])))
    squares = []
    for row, column in enumerate(
        np.linalg.cholesky(shape - _DIAGONAL * least * np.eye(len(free))).T if len(free) > 1 else ()
    ):
        lead, error = column[row] * steps[row][1], _SQUARE_ERROR * least / len(free)
        parts = [
            step * near(exact(c * size / lead), exact(error * size / lead))
            for (step, size), c in zip(steps, column, strict=True)
        ]
        squares.append((near(exact(lead**2 / 2), exact(error * lead**2 / 2)), sum(parts[1:], parts[0])))
    return LocalMinimum(point, inner, value, squares)
