"""Float points that satisfy some inequalities, spread over many scales. They say which goals are worth a try."""

from collections.abc import Collection, Sequence

import numpy as np

from ...kernel.polynomial import Poly, degree
from ...numeric.arrays import Floats
from ...numeric.rounding import to_float
from ..frame import variables_of

_WALKERS, _ENOUGH = 160, 48  # points that look for the set, and how many of them must be in it
_SWEEPS, _MIXING = 60, 6  # of the random walk: the most, and those after enough have arrived
_SPREAD = 1.4  # of the logarithm of a coordinate
_NOISE = 1e-9  # of the size of a polynomial's terms
_COLUMNS = 24  # variables that are drawn at once, beyond those that are needed so far


class Samples:
    def __init__(self, hypotheses: Sequence[Poly], positive: Collection[int]) -> None:
        """Each hypothesis is to be > 0."""
        self.positive, self.random = positive, np.random.default_rng(0)
        self.x = np.ones((_WALKERS, 1))  # the last column is 1, which pads the monomials
        variables = sorted(variables_of(*hypotheses))
        self._widen(max(variables, default=0))
        faults, mixing = self._faults(hypotheses), _MIXING * bool(hypotheses)
        for _ in range(_SWEEPS):
            if (mixing := mixing - ((faults == 0).sum() >= _ENOUGH)) <= 0:
                break
            old, moves = self.x, self.random.random((_WALKERS, len(variables))) < 2 / len(variables)
            self.x = old.copy()
            self.x[:, variables] = np.where(moves, self._drawn(variables), old[:, variables])
            new = self._faults(hypotheses)
            self.x, faults = np.where((new <= faults)[:, None], self.x, old), np.minimum(new, faults)
        self.x = self.x[faults == 0]

    def _drawn(self, variables: Sequence[int]) -> Floats:
        shape = len(self.x), len(variables)
        signs = np.where([v in self.positive for v in variables], 1, self.random.choice([-1, 1], shape))
        return np.asarray(signs * self.random.lognormal(0, _SPREAD, shape))

    def _widen(self, v: int) -> None:
        if v >= (size := self.x.shape[1] - 1):
            self.x = np.hstack([self.x[:, :-1], self._drawn(range(size, v + _COLUMNS)), self.x[:, -1:]])

    def _faults(self, hypotheses: Sequence[Poly]) -> Floats:
        return np.asarray(sum([np.maximum(-self.shares(h), 0) for h in hypotheses], np.zeros(len(self.x))))

    def shares(self, p: Poly) -> Floats:
        """Its value at each point, over the sum of the sizes of its terms."""
        top = max(degree(p), 1)
        places = np.array([m + (-1,) * (top - len(m)) for m in p], np.intp).reshape(len(p), top)
        self._widen(int(places.max(initial=0)))
        with np.errstate(all="ignore"):
            terms = self.x.T[places].prod(axis=1).T * np.array([*map(to_float, p.values())])
            return np.asarray(np.nan_to_num(terms.sum(axis=1) / np.abs(terms).sum(axis=1)))

    def plainest(self, count: int) -> Floats:
        """The first so many coordinates of each point, from the point whose sizes are nearest to 1."""
        self._widen(count)
        x = self.x[:, :count]
        return np.asarray(x[np.argsort(np.abs(np.log(np.abs(x))).max(axis=1))])

    def sign(self, p: Poly) -> int:
        """1 if it seems to be >= 0, and else -1 if <= 0. It is 0 if it has both signs, or there are no points."""
        if not len(shares := self.shares(p)):
            return 0
        return 1 if shares.min() > -_NOISE else -1 if shares.max() < _NOISE else 0
