"""Reasons, seen in floating point, why no region of attraction exists about a centre."""

import numpy as np

from ... import notation
from ...numeric.arrays import Floats
from ...numeric.rounding import exact
from ...reasons import Reason, Why
from .basin import Basin

_UNSTABLE = 1e-7  # of the largest eigenvalue's size, by which one must be unstable to count
_ESCAPED = 1e6  # times the basin's units
_CLEAR = 1.02  # a point counts as barred only if it still is this much nearer the centre, or farther


def obstacle(basin: Basin) -> Reason | None:
    model, centre = basin.model, basin.points(np.zeros((1, basin.size)))
    modes = np.linalg.eigvals(np.nan_to_num(model.field.jacobian(centre)[0]))
    growth = np.abs(modes).max() - 1 if basin.claim.discrete else modes.real.max()
    gaps = model.values(basin.claim.target or (), centre)
    if np.abs(gaps).max() == 0:
        if np.abs(model.motion(model.disturbed(centre))).max() > _UNSTABLE and len(gaps[0]) >= 2 * basin.size:
            return Why.TARGET_NOT_AT_REST(at=_at(basin, 0 * basin.origin), varies=bool(basin.claim.intervals))
        if growth > _UNSTABLE * np.abs(modes).max() and len(gaps[0]) >= 2 * basin.size and not len(basin.initial):
            return Why.TARGET_UNSTABLE(at=_at(basin, 0 * basin.origin))
    return _strayed(basin) if len(basin.initial) else None


def _at(basin: Basin, offset: Floats) -> str:
    point = [exact(x) for x in basin.origin + offset]
    return notation.point(point, basin.claim.variables[: basin.size], notation.approximate)


def _strayed(basin: Basin) -> Reason | None:
    model, units, paths = basin.model, basin.units(), basin.paths
    starts, x, every = paths[0], paths[-1], paths.reshape(-1, basin.size)
    barred = basin.is_barred(every) & basin.is_barred(every * _CLEAR) & basin.is_barred(every / _CLEAR)
    escaped = ~np.asarray((np.abs(every) < _ESCAPED * units).all(axis=1))
    if (lost := barred | escaped).any():
        why = Why.ESCAPES if escaped[lost.argmax()] else Why.PASSES_A_LIMIT
        return why(start=_at(basin, starts[lost.argmax() % len(starts)]))
    found = model.equilibria(basin.points(x), units)
    for rest in basin.offsets(found[(model.values(basin.claim.target or (), found) > _UNSTABLE**0.5).any(axis=1)]):
        if (arrived := (np.abs(x - rest) < _UNSTABLE**0.5 * units).all(axis=1)).any():
            return Why.SETTLES_ELSEWHERE(start=_at(basin, starts[arrived.argmax()]), end=_at(basin, rest))
    return None
