"""Fits a Lyapunov function to samples of a given set, by linear programs of rising degree."""

from collections.abc import Iterator
from itertools import islice
from math import comb

import numpy as np

from ...kernel.formula import LE, Atom
from ...kernel.polynomial import Monomial, Poly, negate, variable
from ...numeric.arrays import TINY, Floats, Mask
from ...numeric.effort import Effort
from ...numeric.model import Model
from ...numeric.rounding import exact, near
from ...numeric.sos import monomials
from ...propose.linear.geometry import monic
from .basis import Basis
from .margin import widest
from .modes import Modes

DEGREES = (2, 4, 6, 8)
MOST_TERMS = 130  # of a function: past that, the exact proof is out of reach
_POINTS = 1500  # of the set, before those near the target are added
_NEAREST = 2.5  # decades by which points are drawn in towards the target
_ON = 1e-6  # of a row's range over the set: within this, the row is taken to be 0
_ROUNDS = 8  # of looking for worse points near the worst
_WORST, _TRIES = 40, 25  # points that are looked near, and tries near each
_LEAST_MARGIN = 1e-6  # below this a fit is noise
_KEPT = 0.4  # the share of its margin that a function must keep, on new points and when rounded
_DEPTHS = (0.5, 0.15, 0.02)  # of the target's own, in turn: the depth beyond which V is first taken to be negative
_STARTS = 60  # of Newton's method
_RUNAWAY = 1e12  # widths of the set. Farther out, Newton's method has followed a field that only tends to 0.


class Cloud:
    """Samples of the set's closure, crowded near the target."""

    def __init__(self, model: Model) -> None:
        self.model, claim = model, model.claim
        self.rows, self.target = [Atom(g, LE) for g in claim.rows], list(claim.target or ())
        self.spread = model.within(self.rows, _POINTS)
        self.goal = [Atom(g, LE) for g in self.target]
        self.met = model.projected(self.rows + self.goal, self.spread[:: _POINTS // 300])  # in the target too
        if len(self.spread):
            self.widths = np.ptp(self.spread[:, : model.size], axis=0) + _ON * np.abs(self.spread).max()
            self.ranges = np.abs(model.values(self.target, self.spread)).max(axis=0) + TINY

    def gaps(self, x: Floats) -> Floats:
        """How far each point is from the target, as a share of the set's size. It is negative inside."""
        return np.asarray((self.model.values(self.target, x) / self.ranges).max(axis=1))

    @property
    def narrowness(self) -> float:
        """The target's size within the set, as a share of the set's."""
        return float(np.clip((np.ptp(self.met[:, : self.model.size], axis=0) / self.widths).max(), _ON, 1))

    def clear_of_strict_rows(self, x: Floats, share: float) -> Mask:
        """Which points satisfy each strict row, by this share of its range over the set."""
        rows = [self.rows[k].poly for k in self.model.claim.strict]
        if not rows:
            return np.ones(len(x), bool)
        ranges = np.abs(self.model.values(rows, self.spread)).max(axis=0)
        return np.asarray((self.model.values(rows, x) < -share * ranges).all(axis=1))

    def signed(self) -> list[int]:
        """The target's rows that seem to be >= 0 all over the set."""
        least = self.model.values(self.target, self.spread).min(axis=0, initial=0)
        return [j for j, y in enumerate(least) if len(self.spread) and y > -_ON * self.ranges[j]]

    def equilibria(self) -> Floats:
        starts = self.model.disturbed(self.spread[:: max(1, len(self.spread) // _STARTS)])
        found = self.model.equilibria(starts, self.widths)
        size = self.model.size
        kept: Floats = found[(np.abs(found[:, :size] - self.spread[0, :size]) <= _RUNAWAY * self.widths).all(axis=1)]
        return kept[self.model.holds(self.rows, kept)]

    def crowded(self) -> Floats:
        model, x = self.model, self.spread
        if len(feet := model.projected(self.goal, x)) != len(x):
            feet = self.met[model.random.integers(len(self.met), size=len(x))]
            feet[:, model.size :] = x[:, model.size :]
        shares = 10 ** -model.random.uniform(0, _NEAREST, (len(x), 1))
        inner = model.projected(self.rows, feet + shares * (x - feet))
        deep = self.met + shares[: len(self.met)] * (self.met.mean(axis=0) - self.met)
        deep[:, model.size :] = self.met[:, model.size :]
        return np.vstack([x, inner, self.met, deep[model.holds(self.rows, deep)]])

    def near(self, x: Floats) -> Floats:
        """Points of the set around these."""
        model, x = self.model, np.repeat(x, _TRIES, axis=0)
        steps = np.clip(np.abs(self.gaps(x)), 10**-_NEAREST, 1) * 10 ** -model.random.uniform(0.5, 2.5, len(x))
        x[:, : model.size] += steps[:, None] * self.widths * model.random.normal(size=(len(x), model.size))
        return model.projected(self.rows, x)


def fitted(cloud: Cloud, effort: Effort) -> Iterator[Poly]:
    """Functions that fall at every sample outside the target, from the simplest."""
    x = cloud.crowded()
    thick = not cloud.model.claim.constants and bool((cloud.gaps(x) < -_ON).any())
    for basis in _around(cloud) if thick else _vanishing(cloud):
        if 0 < len(basis.monomials) <= MOST_TERMS:
            fits = (_fit(cloud, basis, x, depth, effort) for depth in (_DEPTHS if thick else [None]))
            yield from islice(filter(None, fits), 1)


def _around(cloud: Cloud) -> Iterator[Basis]:
    """For a target with an interior, where V may be negative: all polynomials."""
    states = range(cloud.model.size)
    widths = cloud.widths * cloud.narrowness
    centre = [near(exact(at), exact(w / 20)) for at, w in zip(cloud.met.mean(axis=0), widths, strict=False)]
    for top in (1, *DEGREES):
        if comb(len(states) + top, top) <= MOST_TERMS:
            yield Basis(cloud.model, [variable(v, -centre[v]) for v in states], monomials(states, 0, top))


def _vanishing(cloud: Cloud) -> Iterator[Basis]:
    """V vanishes with the target's rows: to second order, unless the target lies on the set's boundary."""
    model, states, zeros = cloud.model, range(cloud.model.size), list[Poly]()
    for g, size, column in zip(cloud.target, cloud.ranges, model.values(cloud.target, cloud.met).T, strict=True):
        if np.abs(column).max() <= _ON * size and not {*map(_key, (g, negate(g)))} & {*map(_key, zeros)}:
            zeros.append(g)
    sizes = np.abs(model.values(model.claim.rows, cloud.spread)).max(axis=0)
    least = 1 if (model.values(model.claim.rows, cloud.met) >= -_ON * sizes).any() else 2
    own, factors = range(len(zeros)), [*zeros, *map(variable, states)]
    others = [] if len(zeros) >= len(states) else [len(zeros) + v for v in states if not _pins(zeros, v)]
    if least == 1:
        yield Basis(model, factors, monomials(own, 1, 1))
    yield Basis(model, factors, [(i,) * power for i in own for power in range(least, 3)])
    if not model.claim.constants:
        yield from _about_equilibrium(cloud, least, len(zeros) >= len(states))
    for top in DEGREES:
        if comb(len(own) + len(others) + top, top) <= 2 * MOST_TERMS:
            every: list[Monomial] = monomials([*own, *others], least, top)
            yield Basis(model, factors, [m for m in every if sum([i in own for i in m]) >= least])


def _about_equilibrium(cloud: Cloud, least: int, is_target: bool) -> Iterator[Basis]:
    """Where states that the target leaves free must settle too, or the equilibrium has a neutral mode."""
    model, states = cloud.model, range(cloud.model.size)
    rests = cloud.met if is_target else cloud.equilibria()
    if not len(rests) or (np.ptp(rests[:, : model.size], axis=0) > _ON**0.5 * cloud.widths).any():
        return
    centre = [near(exact(at), exact(_ON**1.5 * w)) for at, w in zip(rests[0], cloud.widths, strict=False)]
    if (modes := Modes(model, centre)).neutral or not is_target:
        if least == 1:
            yield Basis(model, modes.forms, monomials(states, 1, 1))
        yield Basis(model, modes.forms, [(i, i) for i in states])
        for top in DEGREES[:2]:
            yield Basis(model, modes.forms, modes.uncoupled(monomials(states, least, top)))


def _key(g: Poly) -> frozenset[object]:
    return frozenset(monic(g).items())


def _pins(zeros: list[Poly], v: int) -> bool:
    return any(g.keys() - {()} == {(v,)} for g in zeros)


def _fit(cloud: Cloud, basis: Basis, x: Floats, depth: float | None, effort: Effort) -> Poly | None:
    """`depth` is for a target with an interior. There the terms below degree 2 matter on the target's own scale."""
    sizes = np.abs(basis.values(x)).max(axis=0) + TINY
    if depth is not None and (degrees := np.array([*map(len, basis.monomials)])).max() > 1:
        sizes = sizes / cloud.narrowness ** np.maximum(2 - degrees, 0)
    x, weights = cloud.model.disturbed(x), None
    for _ in range(_ROUNDS):
        x, rows = _conditions(cloud, basis, x, sizes, weights, depth)
        if not len(rows) or (found := widest(rows, np.zeros(len(rows)), np.ones(len(rows)), 1, effort)) is None:
            return None
        weights, margin = found
        if margin < _LEAST_MARGIN:
            return None
        for _ in range(2):
            worst = np.argsort((rows @ weights).reshape(2, -1).min(axis=0))[:_WORST]
            x, rows = _conditions(cloud, basis, np.vstack([x, cloud.near(x[worst])]), sizes, weights, depth)
        if (rows @ weights).min() >= _KEPT * margin:
            return _rounded(basis, x, weights / sizes, rows * sizes)
    return None


def _conditions(
    cloud: Cloud, basis: Basis, x: Floats, sizes: Floats, weights: Floats | None, depth: float | None
) -> tuple[Floats, Floats]:
    """The points that count, and two rows for each that must be positive: V and its fall.

    Within the target, either V falls or it is negative, whichever the last weights came closer to.
    """
    x = x if depth else x[cloud.gaps(x) > 10 ** -(_NEAREST + 1)]
    values, falls = unit_rows(basis.values(x) / sizes), unit_rows(basis.falls(x) / sizes)
    inside: Mask = cloud.gaps(x) < -_ON
    if depth and inside.any():
        after = unit_rows((basis.values(x) - basis.falls(x) * cloud.model.claim.discrete) / sizes)
        deep = cloud.gaps(x) < depth * cloud.gaps(x).min()
        sunk = deep if weights is None else -after @ weights > falls @ weights
        falls = np.where((inside & sunk)[:, None], -after, falls)
        values = np.where(inside[:, None], falls, values)
    finite = np.isfinite(falls).all(axis=1)
    return x[finite], np.vstack([values[finite], falls[finite]])


def unit_rows(rows: Floats) -> Floats:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + TINY))


def _rounded(basis: Basis, x: Floats, weights: Floats, rows: Floats) -> Poly | None:
    weights = weights / np.abs(weights).max()
    for function, short in basis.roundings(weights, x):
        if function and (rows @ short).min() >= _KEPT * (rows @ weights).min():
            return function
    return None
