"""A claim in floating point: its field, points of its sets, its paths and its equilibria.

A point is a row of an array. It holds the states, the parameters and the constants.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from math import inf

import numpy as np

from ..kernel.claim import Invariance
from ..kernel.formula import EQ, Atom
from ..kernel.polynomial import Poly
from .arrays import ROUNDING, TINY, Floats, Mask
from .calls import evaluator
from .effort import Effort
from .field import VectorField
from .sets import Conjunction, pieces
from .simulate import Paths, simulate

_PROJECTIONS = 80  # Newton steps: from far away, each closes only a share 1/degree of the distance
_ARRIVED = 1e-9  # of the size of an atom's terms, by which it may fail
_DECADES = 4  # on each side of 1, over which a set of unknown size is looked for
_OVERSHOOT = 1.3  # times the box of the points so far, in which more are drawn: those outside land on the boundary
_MOST_CORNERS = 8  # of the box of parameters, that each point is paired with
_NEWTON_STEPS = 90  # enough for the linear convergence at a triple root
_AT_REST = 1e-9  # of the set's width, for Newton's last step; and of the field's terms, for its value


class Model:
    def __init__(self, claim: Invariance, seed: int = 0, effort: Effort | None = None) -> None:
        self.effort = effort or Effort(inf)
        self.claim, self.size, self.random = claim, len(claim.field), np.random.default_rng(seed)
        self.width, self.field = len(claim.variables) - len(claim.calls), VectorField(claim)

    def values(self, polys: Sequence[Poly], x: Floats) -> Floats:
        return evaluator(polys, self.claim.calls)(x)

    def motion(self, x: Floats) -> Floats:
        """The velocity, or the step of a map."""
        return self.field(x) - x[:, : self.size] * self.claim.discrete

    def points(self, states: Floats) -> Floats:
        """With each parameter in the middle of its interval. For a claim with no constants."""
        return self.field.nominal(states)

    def disturbed(self, x: Floats) -> Floats:
        """Copies of all the points, at the extremes of the parameters and at random between them."""
        ends = self.field.intervals
        if not len(ends):
            return x
        if 2 ** len(ends) <= _MOST_CORNERS and not self.claim.disturbance:
            choices = [np.tile(corner, (len(x), 1)) for corner in product(*ends)]
        else:
            choices = np.split(self.field.extremes(_MOST_CORNERS * len(x), self.random), _MOST_CORNERS)
        choices.append(self.field.allowed(self.random.uniform(ends[:, 0], ends[:, 1], (len(x), len(ends)))))
        return np.vstack([np.hstack([x[:, : self.size], w, x[:, self.size + len(ends) :]]) for w in choices])

    def holds(self, atoms: Sequence[Atom], x: Floats, slack: float = _ARRIVED) -> Mask:
        if not atoms:
            return np.ones(len(x), bool)
        polys = evaluator([g for g, _ in atoms], self.claim.calls)
        values = np.where([relation == EQ for _, relation in atoms], np.abs(polys(x)), polys(x))
        blur = np.abs(x).mean(axis=0) if len(x) else 0.0
        return np.asarray((values <= slack * polys.bulk(np.abs(x) + blur)).all(axis=1))

    @np.errstate(all="ignore")
    def projected(self, atoms: Sequence[Atom], x: Floats, movable: range | None = None) -> Floats:
        """The points that Newton steps on the worst atom bring into the set. By default only the states move."""
        if not atoms or not len(x):
            return x
        polys, x = evaluator([g for g, _ in atoms], self.claim.calls), x.copy()
        equal, todo = np.array([relation == EQ for _, relation in atoms]), np.arange(len(x))
        moves = np.isin(np.arange(self.width), movable or range(self.size))
        for _ in range(_PROJECTIONS):
            values, slopes = polys(x[todo]), polys.gradients(x[todo]) * moves
            lengths = np.linalg.norm(slopes, axis=2) + TINY
            gaps = np.where(equal, values, np.maximum(values, 0)) / lengths
            worst = np.arange(len(todo)), np.abs(gaps).argmax(axis=1)
            x[todo] -= slopes[worst] * (gaps[worst] / lengths[worst])[:, None]
            if not len(todo := todo[np.abs(gaps[worst]) > _ARRIVED**1.5 * np.abs(x[todo]).max(axis=1)]):
                break
        x = x[np.isfinite(x).all(axis=1)]
        return x[self.holds(atoms, x)]

    def within(self, atoms: Sequence[Atom], count: int) -> Floats:
        """Points of a bounded set, many of them on its boundary."""
        x = self.projected(atoms, self.anywhere(count))
        for _ in range(2 if len(x) and not self.claim.constants else 0):
            low, high = x.min(axis=0), x.max(axis=0)
            fresh = (low + high) / 2 + _OVERSHOOT * (high - low) * self.random.uniform(-0.5, 0.5, (count, self.width))
            x = np.vstack([x[: count // 4], self.projected(atoms, self.points(fresh[:, : self.size]))])
        return x

    def anywhere(self, count: int) -> Floats:
        """Points of all sizes, with constants that satisfy the assumptions."""
        sizes = 10 ** self.random.uniform(-_DECADES, _DECADES, (count, 1))
        x = self.field.nominal(sizes * self.random.normal(size=(count, self.size)))
        if not (constants := self.claim.constants):
            return x
        x = np.hstack([x, self.random.lognormal(size=(count, len(constants)))])
        options = pieces(self.claim.assume)
        kept = np.vstack([x[self.holds(atoms, x, 0)] for atoms in options])
        return kept if len(kept) > count // 10 else np.vstack([self.projected(one, x, constants) for one in options])

    def in_domain(self, states: Floats) -> Mask:
        """Leaves out the domain's equalities, which samples never meet."""
        inside = np.full(len(states), not self._domain)
        for piece in self._domain:
            inside |= piece.holds(states, ROUNDING)
        return inside

    def within_domain(self, states: Floats) -> Mask:
        """Clear of the domain's edge, where the flow may do as it likes. So never, if it has an equality."""
        inside = np.full(len(states), not self.claim.domain)
        for piece in self._interior:
            inside |= piece.holds(states, -ROUNDING)
        return inside

    @cached_property
    def _domain(self) -> list[Conjunction]:
        parts = [[atom for atom in atoms if atom.relation != EQ] for atoms in pieces(self.claim.domain) if atoms]
        return [Conjunction(atoms, calls=self.claim.calls) for atoms in parts]

    @cached_property
    def _interior(self) -> list[Conjunction]:
        return [Conjunction(atoms, calls=self.claim.calls) for atoms in pieces(self.claim.domain) if atoms]

    def paths(self, starts: Floats, steps: int, disturbed: bool) -> Paths:
        points = self.field.nominal(starts)
        if disturbed and len(self.field.intervals):
            points = np.tile(points, (-(-8 // len(points)), 1))
            points[:, self.size :] = self.field.extremes(len(points), self.random)
        return simulate(self.field, points, steps, self.in_domain, self.effort, until_periodic=True)

    def equilibria(self, starts: Floats, widths: Floats) -> Floats:
        """Those that Newton's method reaches, with repeats."""
        x, n = starts.copy(), self.size
        step = np.zeros((len(x), n))
        for _ in range(_NEWTON_STEPS):
            slopes, motion = self.field.jacobian(x) - np.eye(n) * self.claim.discrete, self.motion(x)
            finite = np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(motion).all(axis=1)
            x, step = x[finite], (np.linalg.pinv(slopes[finite], TINY**0.25) @ motion[finite, :, None])[:, :, 0]
            x[:, :n] -= step
            if (np.abs(step) <= _AT_REST**1.5 * widths).all():
                break
        noise = self.field.noise(x, np.pad(widths, (0, self.width - n)))
        resting: Floats = x[((np.abs(step) <= _AT_REST * widths) & (np.abs(self.motion(x)) <= noise)).all(axis=1)]
        return resting
