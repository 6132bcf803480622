"""The vector field and its Jacobian in floating point, at many points at once."""

from functools import cached_property
from typing import Any

import numpy as np

from ..kernel.claim import Invariance
from ..kernel.formula import LE, Atom
from ..kernel.polynomial import negate, variable
from .arrays import Floats, Indices, sums_by
from .calls import evaluator
from .polynomials import Polynomials
from .rounding import to_float
from .sets import ARRIVED, Conjunction, pieces

_DENSE = 150  # states, past which dense linear algebra is too slow to be interrupted, and sparse repays its import
_PAST_THE_BOX = 1.5  # half-widths, to which a ray is drawn and then clipped, so that some end at corners
_NOISE = 1e-10  # of the size of the terms: far above the rounding error, since the point has been computed too


class VectorField:
    """The field. Its points hold the states then the interval parameters, the constants and the clock."""

    def __init__(self, claim: Invariance) -> None:
        self.states, self.discrete = len(claim.field), claim.discrete
        self.sparse = self.states > _DENSE  # whether to use `sparse_jacobian` in place of `jacobian`
        self.denominators = Polynomials(claim.denominators)
        self.intervals = np.array([list(map(to_float, ends)) for ends in claim.intervals.values()]).reshape(-1, 2)
        self._claim = claim
        self._numerators = evaluator([top for top, _ in claim.field], claim.calls)
        self._over = [over for _, over in claim.field]
        self._factors = np.full((max(map(len, self._over)), self.states), -1)  # of each divisor; -1 stands for none
        for i, over in enumerate(self._over):
            self._factors[: len(over), i] = over

    def __call__(self, x: Floats) -> Floats:
        return self._divided(self._numerators(x), x)

    def noise(self, x: Floats, blur: Floats) -> Floats:
        """A generous estimate of the error in the field, where x is known to a tiny share of `blur`."""
        return _NOISE * np.abs(self._divided(self._numerators.bulk(np.abs(x) + blur), x))

    def nominal(self, states: Floats) -> Floats:
        """These states, with each parameter at the middle of its interval, or as near to it as is allowed."""
        if not len(self.intervals):
            return states.astype(float)
        return np.hstack([states, np.tile(self._middle, (len(states), 1))])

    def allowed(self, w: Floats) -> Floats:
        """Rows of values from the box of parameters, each moved into the claim's set of disturbances."""
        found, todo = w.copy(), np.arange(len(w))
        for piece in self._disturbances:
            todo = todo[~piece.holds(np.pad(w[todo], ((0, 0), (self.states, 0))), ARRIVED)]
        gaps = np.full(len(todo), np.inf)
        for piece in self._disturbances:
            moved, arrived = piece.project(np.pad(w[todo], ((0, 0), (self.states, 0))))
            gap = np.linalg.norm(moved[:, self.states :] - w[todo], axis=1)
            nearer = arrived & (gap < gaps)
            found[todo[nearer]], gaps[nearer] = moved[nearer, self.states :], gap[nearer]
        if self._disturbances and len(lost := todo[np.isinf(gaps)]) and len(lost) < len(w):
            found[lost] = np.delete(found, lost, axis=0)[0]
        return found

    def extremes(self, count: int, random: np.random.Generator) -> Floats:
        """Values of the parameters at random: corners of their box, or points on the edge of a set of disturbances."""
        ends = self.intervals
        if not self._disturbances:
            return np.asarray(ends[np.arange(len(ends)), random.integers(2, size=(count, len(ends)))])
        rays = random.normal(size=(count, len(ends)))
        rays = np.clip(_PAST_THE_BOX * rays / np.abs(rays).max(axis=1, keepdims=True), -1, 1)
        return self.allowed(ends.mean(axis=1) + rays * np.ptp(ends, axis=1) / 2)

    @cached_property
    def _middle(self) -> Floats:
        return np.asarray(self.allowed(np.vstack([self.intervals.mean(axis=1), self.intervals.T]))[0])

    @cached_property
    def _disturbances(self) -> list[Conjunction]:
        box = [g for v, (a, b) in self._claim.intervals.items() for g in (negate(variable(v, -a)), variable(v, -b))]
        options = pieces(self._claim.disturbance) if self._claim.disturbance else []
        return [Conjunction([*atoms, *[Atom(g, LE) for g in box]]) for atoms in options]

    def jacobian(self, x: Floats) -> Floats:
        """In the states alone. The axes are point, component and state."""
        (rows, columns, terms), n, size = self._partials(x), self.states, x.shape[1]
        return sums_by(rows * size + columns, n * size, terms).reshape(len(x), n, size)[:, :, :n]

    def sparse_jacobian(self, point: Floats) -> Any:
        """The same at one point, as a sparse array of scipy's."""
        from scipy.sparse import csc_array

        rows, columns, terms = self._partials(point[None])
        own = columns < self.states
        return csc_array((terms[0, own], (rows[own], columns[own])), shape=(self.states, self.states))

    def gradients(self, x: Floats, weights: Floats) -> Floats:
        """Of weights·field, in the states and the parameters. Each point has its own row of weights."""
        rows, columns, terms = self._partials(x)
        return sums_by(columns, x.shape[1], terms * weights[:, rows])

    def _partials(self, x: Floats) -> tuple[Indices, Indices, Floats]:
        """Terms that add up to the Jacobian: the component and the variable of each, and its value at each point."""
        rows, columns, above = self._numerators.partials
        if not len(self._factors):
            return rows, columns, above(x)
        (owners, places), below, bottoms = self._quotient_rule, self.denominators.partials, self.denominators(x)
        divisors = self._divisors(bottoms)
        logarithmic = (below.values(x) / bottoms[:, below.rows])[:, places]
        terms = [above(x) / divisors[:, rows], -(self._numerators(x) / divisors)[:, owners] * logarithmic]
        return np.append(rows, owners), np.append(columns, below.columns[places]), np.hstack(terms)

    @cached_property
    def _quotient_rule(self) -> Indices:
        """Pairs each component with each partial derivative of each factor of its divisor."""
        places: dict[int, list[int]] = {}
        for k, j in enumerate(self.denominators.partials.rows.tolist()):
            places.setdefault(j, []).append(k)
        pairs = [(i, k) for i, over in enumerate(self._over) for j in over for k in places.get(j, ())]
        return np.array(pairs, np.intp).reshape(-1, 2).T

    def _divided(self, tops: Floats, x: Floats) -> Floats:
        return tops / self._divisors(self.denominators(x)) if len(self._factors) else tops

    def _divisors(self, bottoms: Floats) -> Floats:
        padded = np.vstack([bottoms.T, np.ones(len(bottoms))])
        return np.asarray(padded[self._factors].prod(axis=0).T)
