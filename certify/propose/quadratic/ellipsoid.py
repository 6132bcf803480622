"""The hypotheses that confine some variables to an ellipsoid, and the range of a linear form on one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...kernel.formula import Atom
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, degree, minus
from ...numeric.arrays import TINY, Floats
from ...numeric.rounding import exact, power_of_ten, rounded_down, to_float
from ..frame import Term, variables_of
from .squares import squares_of

_SLACK = 1e-3  # of a range's half-width, by which its ends are moved out so that they are short
_SWEEPS = 3  # over the multipliers of the slabs. Any multipliers give a bound, so they need not be the best
_EDGE = 0.9999  # of the radius, past which a slab is taken to touch the ball, or to miss it


class Range(NamedTuple):
    """Of a form u."""

    low: fmpq
    high: fmpq
    above: int  # the hypothesis low - u <= 0
    below: int  # and u - high <= 0

    @property
    def width(self) -> fmpq:
        return self.high - self.low


class Ellipsoid(NamedTuple):
    """(x - centre)' shape (x - centre) <= 1, where the hypothesis, times `factor`, says so."""

    number: int
    g: Poly
    variables: list[int]
    centre: Floats
    shape: Floats
    factor: float
    axes: Floats  # its half-axes, or conjugate ones, as rows

    def holds(self, form: Poly) -> bool:
        return degree(form) == 1 and variables_of(form) <= {*self.variables}

    def _in_ball(self, form: Poly) -> tuple[Floats, float]:
        """Its gradient and its value at the centre, in coordinates in which the ellipsoid is the unit ball."""
        a = np.array([to_float(form.get((v,), ZERO)) for v in self.variables])
        return self.axes @ a, float(a @ self.centre) + to_float(form.get((), ZERO))

    def least(self, form: Poly, slabs: Sequence[tuple[Poly, Range]] = ()) -> tuple[float, list[float]]:
        """Of a linear form, where other forms are within their ranges too; with the multiplier of each of those."""
        (b, value), weights, rows = self._in_ball(form), [0.0] * len(slabs), []
        for other, side in slabs:
            s, middle = self._in_ball(other)
            rows.append((s, float(np.linalg.norm(s)), to_float(side.low) - middle, to_float(side.high) - middle))
        for j, (s, length, low, high) in [*enumerate(rows)] * _SWEEPS:  # each multiplier in turn is made the best
            b = b - weights[j] * s
            along, size = float(b @ s) / length, float(np.linalg.norm(b)) + TINY
            t = min(max(min(max(-along / size, low / length), high / length), -_EDGE), _EDGE)
            weights[j] = (-t * (max(size**2 - along**2, 0) / (1 - t * t)) ** 0.5 - along) / length
            weights[j] *= not low < -along / size * length < high
            b = b + weights[j] * s
        walls = sum([w * (high if w > 0 else low) for w, (_, _, low, high) in zip(weights, rows, strict=True)])
        return value - float(np.linalg.norm(b)) - walls, weights

    def bound(self, form: Poly, slabs: Sequence[tuple[Poly, Range]] = ()) -> tuple[fmpq, list[Term]] | None:
        """The same as a short number, with the terms of its leaf."""
        size, terms = float(np.linalg.norm(self._in_ball(form)[0])), []
        for weight, (other, side) in zip(self.least(form, slabs)[1], slabs, strict=True):
            if short := rounded_down(exact(weight)):
                terms.append(Term(abs(short), (side.below if short > 0 else side.above,)))
                form = combine([(ONE, form), (short, minus(other, constant(side.high if short > 0 else side.low)))])
        slope, value = self._in_ball(form)
        if not 0 < size < np.inf:
            return None
        reach, step = max(float(np.linalg.norm(slope)), _SLACK * size), power_of_ten(exact(_SLACK * size))
        low = ((exact(value - reach) / step).floor() - 1) * step
        own = exact(np.sign(self.factor)) * rounded_down(exact(abs(self.factor) * reach / 2))
        found = squares_of(combine([(ONE, form), (-ONE, constant(low)), (own, self.g)]))
        return found and (low, [*terms, Term(own, (self.number,)), *found[0]])


def ellipsoid_of(number: int, atom: Atom, is_equality: bool) -> Ellipsoid | None:
    g, variables = atom.poly, sorted(variables_of(atom.poly))
    if degree(g) != 2 or any((v, v) not in g for v in variables):
        return None
    sign = -1.0 if is_equality and g[variables[0], variables[0]] < 0 else 1.0
    upper = np.array([[to_float(g.get((v, w), ZERO)) for w in variables] for v in variables])
    shape, linear = sign * (upper + upper.T) / 2, sign * np.array([to_float(g.get((v,), ZERO)) for v in variables])
    try:
        root = np.linalg.inv(np.linalg.cholesky(shape))
        centre = -np.linalg.solve(shape, linear) / 2
    except np.linalg.LinAlgError:
        return None
    level = float(centre @ shape @ centre - sign * to_float(g.get((), ZERO)))
    return (
        Ellipsoid(number, g, variables, centre, shape / level, sign / level, root * level**0.5)
        if 0 < level < np.inf
        else None
    )
