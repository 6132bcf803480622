"""Points of the initial set and of a hazard, which choose coordinates and spare the prover hopeless questions."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from ...kernel.formula import EQ, Atom, Either
from ...kernel.polynomial import ONE, Poly
from ...numeric.arrays import Floats, Mask
from ...numeric.effort import Effort
from ...numeric.polynomials import Polynomials
from ...numeric.rounding import exact, power_of_ten, scale_of
from ..sets import SampledSet
from .coordinates import Coordinates
from .shorten import nearest_multiple
from .system import Piece, System, with_values

_CLEAR = 1e-7  # of the size of a row's terms: a sample that is nearer to its boundary decides nothing
_REMOTE = 100  # times the distance of a set from the origin, past which floats lose its samples
_NEAR = 3  # times the distance of the sets from the origin, within which samples matter
_OFF_CENTRE = 2  # widths from the origin, past which the coordinates are centred on the points
_LEAST_SCALE = 0.5  # of the largest scale, for a state in which the sets happen to be thin


def sampled(system: System, parts: Sequence[Piece], effort: Effort) -> Floats:
    """With a column for every variable up to the system's last."""
    size = max(system.variables) + 1
    if not all(parts):
        return np.random.default_rng(0).normal(size=(8 * size, size))
    points = SampledSet((Either(tuple(parts)),), size, np.random.default_rng(0), Effort(effort.deadline)).points
    norms = np.abs(points).max(axis=1)
    return np.asarray(points[norms <= _REMOTE * (1 + norms.min(initial=np.inf))])


def signs(p: Poly, points: Floats) -> Floats:
    """1, -1, or 0 where floats cannot tell."""
    values = Polynomials([p])
    found = values(points)[:, 0]
    return np.where(np.abs(found) > _CLEAR * (values.bulk(points)[:, 0] + _CLEAR), np.sign(found), 0)


def inside(atoms: Sequence[Atom], points: Floats) -> Mask:
    """The points that plainly satisfy every inequality, and seem to satisfy every equality."""
    held = np.ones(len(points), bool)
    for g, relation in atoms:
        sign = signs(g, points)
        held &= sign == 0 if relation == EQ else sign < 0
    return held


def between(system: System, first: Floats, second: Floats) -> Coordinates:
    """Coordinates for the near parts of two sets."""
    sets = [points[:, system.variables] for points in (first, second) if len(points)]
    norms = [np.abs(points).max(axis=1) for points in sets]
    reach = _NEAR * (max([norm.min() for norm in norms]) or 1)
    near = np.vstack([points[norm <= reach] for points, norm in zip(sets, norms, strict=True)])
    low, high = near.min(axis=0), near.max(axis=0)
    widths = np.maximum(high - low, _LEAST_SCALE * (high - low).max())
    middle = np.where(np.abs(low + high) / 2 > _OFF_CENTRE * widths, (low + high) / 2, 0)
    sizes = np.abs(near - middle).max(axis=0)
    return coordinates(system, middle, np.maximum(sizes, _LEAST_SCALE * sizes.max()))


def coordinates(system: System, middle: Floats, sizes: Floats) -> Coordinates:
    """With short numbers near these, which have an entry for each of the system's variables."""
    centre, scale = dict[int, fmpq](), dict[int, fmpq]()
    for v, place, size in zip(system.variables, middle, sizes, strict=True):
        scale[v] = scale_of([exact(size)]) if size else ONE
        step = power_of_ten(scale[v])
        centre[v] = nearest_multiple(exact(place), step)
    for v, (low, high) in (system.claim.intervals | system.parameters).items() if system.claim.disturbance else ():
        centre[v], scale[v] = (low + high) / 2, (high - low) / 2 or ONE
    return Coordinates(centre, scale)


def divisor_sign(system: System, points: Floats) -> int:
    """At most of these points."""
    divisor = with_values(system.divisor, {v: (low + high) / 2 for v, (low, high) in system.parameters.items()})
    return -1 if signs(divisor, points).sum() < 0 else 1
