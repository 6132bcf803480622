"""Where a set is hardest to keep: the points at which even the best input leads out, in floating point."""

from itertools import product

import numpy as np

from ...kernel.calls import beneath
from ...kernel.claim import Invariance
from ...numeric.arrays import TINY, Floats
from ...numeric.effort import Effort
from ..repair.conditions import Condition, FloatSet

_MOST_LISTED = 3  # inputs, up to which each corner of their box is tried
_SWEEPS = 2  # over the inputs, each of which is moved to the least point of a parabola


class Boundary(FloatSet):
    """The claim's `inputs` are no coordinates of a point: the function of a row is its least over them."""

    def __init__(self, claim: Invariance, effort: Effort) -> None:
        self.inputs: list[int] = []  # while the samples are drawn, they are parameters like any other
        super().__init__(claim._replace(limits=(), initial=None, unsafe=None), [], range(0), effort)
        self.inputs = [*claim.inputs]
        self.low, self.high = self.field.intervals[[v - self.size for v in claim.inputs]].T
        self.axes[self.inputs] = 0
        self.conditions = [one for one in self.conditions if len(one.samples)]
        for one in self.conditions:
            one.samples[:, self.inputs] = (self.low + self.high) / 2
        inner = beneath(claim.calls, *[u for call in claim.calls.values() for u in call.of])
        degrees = [sum([v in claim.inputs for v in m]) for top, _ in claim.field for m in top]
        self.is_linear = not claim.discrete and inner.isdisjoint(claim.inputs) and max(degrees, default=0) <= 1
        for one in self.conditions if len(claim.intervals) > len(self.inputs) else ():
            one.samples = np.vstack([one.samples[::2], self._disturbed(one, one.samples)])

    def _disturbed(self, one: Condition, x: Floats) -> Floats:
        """With each parameter at the end that does most harm, or as near to that as the disturbances allow."""
        x, places, (low, high) = x.copy(), [*self.claim.intervals], self.field.intervals.T
        x[:, places] = np.where(self.function(one, x)[1][:, places] > 0, high, low)
        return self.projected(one, x)

    def under(self, one: Condition, x: Floats, u: Floats) -> tuple[Floats, Floats]:
        """The row's outward speed, or its next value, under these inputs; and the gradient of that."""
        x = x.copy()
        x[:, self.inputs] = u
        return super().function(one, x)

    def function(self, one: Condition, x: Floats) -> tuple[Floats, Floats]:
        return self.under(one, x, self.best(one, x)) if self.inputs else super().function(one, x)

    def best(self, one: Condition, x: Floats) -> Floats:
        """It is exact if the inputs enter linearly, and near if the function is convex in them."""
        low, high, count = self.low, self.high, len(self.inputs)
        u = np.tile((low + high) / 2, (len(x), 1))
        opposed = low + (high - low) * (self.under(one, x, u)[1][:, self.inputs] <= 0)
        if self.is_linear:
            return np.asarray(opposed)
        corners = product(*zip(low, high, strict=True)) if 1 < count <= _MOST_LISTED else (low, high)
        u, slopes = self._least(one, x, [u, opposed, *[np.tile(corner, (len(x), 1)) for corner in corners]])
        for j in [*range(count)] * _SWEEPS:
            far = u.copy()
            far[:, j] = np.where(slopes[:, j] > 0, low[j], high[j])
            if (far == u).all():
                continue
            there = self.under(one, x, far)[1][:, self.inputs[j]]
            shares = np.nan_to_num(slopes[:, j] / (slopes[:, j] - there + TINY)).clip(0, 1)[:, None]
            u, slopes = self._least(one, x, [u, far, u + shares * (far - u)])
        return u

    def _least(self, one: Condition, x: Floats, options: list[Floats]) -> tuple[Floats, Floats]:
        values, slopes = self.under(one, np.tile(x, (len(options), 1)), u := np.vstack(options))
        chosen = np.nan_to_num(values, nan=np.inf).reshape(len(options), -1).argmin(axis=0) * len(x) + np.arange(len(x))
        return u[chosen], slopes[chosen][:, self.inputs]
