"""Chooses V: a first one near the centre, and then steps that let its level set grow.

At each point V must fall, or else exceed 1. The pair (fall, V - 1) must thus avoid a quadrant. A step puts in
that quadrant's place the half-plane that the present pair is farthest from, which leaves a linear program.
"""

from collections.abc import Iterator
from math import comb

import numpy as np

from ...decide.lyapunov.basis import Basis
from ...decide.lyapunov.fit import DEGREES, MOST_TERMS, unit_rows
from ...decide.lyapunov.margin import widest
from ...kernel.polynomial import Monomial, variable
from ...numeric.arrays import TINY, Floats
from ...numeric.effort import Effort
from ...numeric.sos import monomials
from .basin import Basin
from .levels import CORE, FAR, SHELLS, Level, joined

_RADII = (1, 0.3, 0.05, 0.005, 4)  # times the basin's units, of the ball on which a first V is fitted
_LEAST_MARGIN = 1e-6  # below this a fit is noise
_SLOPE_SHARE, _STEEP = 0.15, 0.01  # of the first V's least slope, and the most, that every later V must keep
_TOP = 0.002  # the least that the terms of highest degree add up to on the rim, so that V grows without bound
_MOST_WEIGHT = 300  # of a monomial whose largest value on the rim is 1
_TOP_DEGREES = {1: 4, 2: 8, 3: 6}  # by the number of states; with more it is 4
_ODD = 1e-9  # of the field's size, within which it is taken to be odd


def basis_of(basin: Basin, support: list[Monomial]) -> Basis:
    return Basis(basin.model, basin.modes.forms, basin.modes.uncoupled(support))


def firsts(basin: Basin, effort: Effort) -> Iterator[tuple[Level, float]]:
    """Functions that fall near the centre, each with the slope that later ones must keep."""
    states, units = range(basin.size), basin.units()
    diagonal: list[Monomial] = [(v, v) for v in states]
    ball = Basis(basin.model, [variable(v, -at) for v, at in enumerate(basin.centre)], diagonal)
    supports = [diagonal, *[monomials(states, 2, top) for top in DEGREES[:2]]]
    found = 0
    for support in [support for support in supports[basin.size == 1 :] if len(support) <= MOST_TERMS]:
        basis = basis_of(basin, support)
        for radius in _RADII[: 1 if support is diagonal else None]:
            level = Level(basin, ball, (radius * units) ** -2.0, np.diag(radius * units), effort)
            if first := _fitted(level, basis):
                found += support is not diagonal
                yield first
                break
        if support is diagonal and (linear := _linearised(basin, effort)) is not None:
            found += 1
            yield linear
        if found and support is not diagonal:
            return


def _linearised(basin: Basin, effort: Effort) -> tuple[Level, float] | None:
    """From Lyapunov's equation, which serves however weak the damping is."""
    from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

    units, n = _RADII[-2] * basin.units(), basin.size
    a = np.nan_to_num(basin.model.field.jacobian(basin.points(np.zeros((1, n))))[0]) * units / units[:, None]
    modes, discrete = np.linalg.eigvals(a), basin.claim.discrete
    growth = np.abs(modes).max() - 1 if discrete else modes.real.max() / (np.abs(modes).max() + TINY)
    if basin.modes.neutral or not basin.is_pointed or growth > -_LEAST_MARGIN:
        return None
    form = solve_discrete_lyapunov(a.T, np.eye(n)) if discrete else solve_continuous_lyapunov(a.T, -np.eye(n))
    form = form / np.linalg.eigvalsh(form).min() / np.outer(units, units)
    basis = basis_of(basin, monomials(range(n), 2, 2))
    weights = np.array([form[i, j] * (2 - (i == j)) for i, j in basis.monomials])
    level = Level(basin, basis, weights, np.asarray(np.linalg.cholesky(np.linalg.inv(form)), float), effort)
    least = float((level.table(level.rim).falls @ weights).min())
    return (level, min(_STEEP, _SLOPE_SHARE * least)) if least > 0 else None


def _fitted(level: Level, basis: Basis) -> tuple[Level, float] | None:
    """Twice over, the second time on the shape of the first."""
    basin = level.basin
    for _ in range(2):
        offsets = level.shells(SHELLS[SHELLS <= 1][::3])
        if len(edge := level.edge()):
            offsets = np.vstack([edge, offsets[level.values_at(offsets) > level.values_at(edge).min()]])
        x = basin.model.disturbed(basin.points(offsets))
        values, falls = basis.values(x), basis.falls(x)
        sizes = np.abs(values).max(axis=0) + TINY
        rows = unit_rows(np.vstack([values, falls]) / sizes)
        found = widest(rows, np.zeros(len(rows)), np.ones(len(rows)), 1, level.effort)
        if found is None or found[1] < _LEAST_MARGIN:
            return None
        weights = found[0] / sizes
        level = level.changed(weights / (basis.values(basin.points(level.rim)) @ weights).min(), basis)
    level = level.changed(level.weights)
    slopes = level.table(offsets).falls @ level.weights
    return level, min(_STEEP, _SLOPE_SHARE * float(slopes[slopes > 0].min(initial=np.inf)))


def richer(level: Level) -> Iterator[Basis]:
    """Bases that hold the level's own, by rising degree. An odd field with nothing to avoid needs no odd terms."""
    basin, x = level.basin, level.rim
    ahead, back = (basin.model.motion(basin.points(side * x)) for side in (1, -1))
    is_odd = np.abs(ahead + back).max() <= _ODD * np.abs(ahead).max()
    even = is_odd and (basin.is_barred(2 * x) == basin.is_barred(-2 * x)).all()
    own = level.basis.monomials
    for top in DEGREES:
        if max(map(len, own)) <= top <= _TOP_DEGREES.get(basin.size, 4) and comb(basin.size + top, top) <= MOST_TERMS:
            every = monomials(range(basin.size), 2, top)
            yield basis_of(basin, [m for m in every if m in own or not (even and len(m) % 2)])


def padded(level: Level, basis: Basis) -> Level:
    weights = dict(zip(level.basis.monomials, level.weights.tolist(), strict=True))
    return level.changed(np.array([weights.get(m, 0.0) for m in basis.monomials]), basis)


def step(level: Level, slope: float, towards_initial: bool, past_faults: Floats) -> Floats | None:
    """Weights with the most room to rise: V is held on the initial set, or else on average over the rim.

    `past_faults` are points at which earlier steps went wrong.
    """
    basin, basis, (table, _) = level.basin, level.basis, level.faults(slope)
    if len(past_faults):
        table = joined([table, level.table(past_faults)])
    levels, slopes, core = table.values @ level.weights, table.falls @ level.weights, level.core()
    least = np.where((levels < 1) & (slopes > 0), np.minimum(slopes, 2 * slope), 2 * slope)
    pace = np.percentile(slopes[(levels < 1) & (levels >= core) & ~table.barred], 75)
    falling, above = np.maximum(slopes - slope, 0) / pace, np.maximum(levels - 1, 0)
    above = np.where(table.barred | ((falling == 0) & (levels >= 1)), 1, above)
    if level.needed < 1 and towards_initial:  # a leap: each fault must be mended if solutions pass it, or else left out
        faulty = np.flatnonzero((falling == 0) & ~table.barred & (levels < 2))
        above[faulty] = ~level.is_reached(table.offsets[faulty])
    falling = np.where(above == 0, 1, falling)
    falling, above = (part / np.hypot(falling, above) for part in (falling, above))
    counts = levels >= core
    rows = falling[:, None] * table.falls / pace + above[:, None] * table.values
    floors, shares = falling * least / pace + above, np.minimum(levels, 1) ** 2
    parts = [(rows[counts], floors[counts], shares[counts])]

    def require(rows: Floats, floors: Floats | float) -> None:
        parts.append((rows, np.broadcast_to(floors, len(rows)), np.zeros(len(rows))))

    def values(offsets: Floats) -> Floats:
        return basis.values(basin.points(offsets))

    rim, degrees = values(level.rim), np.array([*map(len, basis.monomials)])
    require(values(level.shells(FAR)), np.repeat(FAR, len(rim)))
    require(rim * (degrees == degrees.max()), _TOP)
    require(table.values[levels < 1], levels[levels < 1] / 2)
    if core:
        require(values(level.edge()), core / CORE)
        require(-table.values[~counts & (slopes < 2 * slope)], -core)
    if len(basin.initial):
        require(-values(basin.initial), -max(level.needed, 0 if towards_initial else CORE))
    if not towards_initial:
        volumes = np.linalg.norm(np.linalg.solve(level.shape, level.rim.T), axis=0) ** basin.size
        require(-(volumes @ rim)[None] / volumes.sum(), -1)
    sizes, (rows, floors, shares) = np.abs(rim).max(axis=0), map(np.concatenate, zip(*parts, strict=True))
    found = widest(rows / sizes, floors, shares, _MOST_WEIGHT, level.effort)
    return None if found is None else found[0] / sizes
