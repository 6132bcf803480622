"""Sets of directions to grow along, from the plainest to the finest."""

from collections.abc import Iterator
from itertools import product
from math import gcd
from typing import NamedTuple

import numpy as np

from ...kernel.polynomial import Poly
from ...numeric.arrays import ROUNDING, Floats
from ...numeric.field import VectorField
from ..grow.growth import COARSE
from ..seeds import Seeds
from .normals import Direction, both_ways, box, distinct, octagonal, of_row, rounded
from .separating import barriers

_FEW = 9  # states, up to which every pair gets its diagonals
# Grains. A finer one lets a template fit more closely, but takes more rounds and gives longer offsets.
_ROUGH = 0.02  # for the first templates, which fit loosely anyway
_CLOSE = 0.003  # for directions that were chosen to fit
_NAMED = (0.01, 0.001, 0.0001)  # for the user's directions, where nothing else can be refined
# For covers of the sphere, the grain falls with the gap between the cover and a smooth set.
_POLYGONS = ((12, 0.003), (20, 0.002), (32, 0.001), (64, 0.0003), (160, 0.0001))  # directions, and the grain
_DIAGONALS, _LATTICE, _SPHERE = 0.005, 0.003, 0.002  # for entries up to 1, for entries up to 2, and for an even cover

# How far a row may go, in units of the seeds' scale.
_NEAR = 200  # as a rule, so that a hopeless template fails soon
_FAR_BOUNDED, _FAR_OPEN = 1e7, 1e4  # well short of the sampler's furthest horizon in each case

# Normals.
_ROUNDED_BY = 0.2  # of the angle between neighbours in a cover, which then stays about even
_MODE_ANGLES = (0.3, 0.03, 0.001)  # by which modes are rounded, shortest normals first
_LOOSE = 0.1  # an angle above this is a try for few rows
_FEW_SIDES, _SAFE_SIDES = 0.6, 0.8  # a spiral needs 0.5 in these terms; the rest is margin for rounding
_MOST_SIDES = 100  # pairs of them, for one spiral
_SQUARABLE = 1e150  # the largest entry of a Jacobian whose products do not overflow
_PARALLEL = 1e5  # the condition number past which modes give too thin a set
_THINNEST, _POINT = 0.02, 1e-12  # variance added to an outline: as a share of its largest, and for seeds that have none


class Template(NamedTuple):
    name: str
    directions: list[Direction]
    grain: float  # the spacing of the offsets, as a share of the width
    far: float = _NEAR  # how far a row may go, in units of the seeds' scale
    fixed: bool = False  # whether rows that could be spared must stay

    @property
    def cheap(self) -> bool:
        return self.grain >= COARSE


def lattice(size: int, most: int) -> list[Direction]:
    return [entries for entries in product(range(-most, most + 1), repeat=size) if gcd(*entries) == 1]


def uniform(count: int, shape: Floats) -> list[Direction]:
    """About evenly spread in the coordinates y with x = shape·y."""
    size, places = len(shape), np.arange(count)
    if size == 1:
        return box(1)
    if size == 2:
        points = np.stack([np.cos(2 * np.pi * places / count), np.sin(2 * np.pi * places / count)], axis=1)
    elif size == 3:
        heights, turns = 1 - (2 * places + 1) / count, places * np.pi * (3 - np.sqrt(5))
        points = np.stack(
            [np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights], 1
        )
    else:
        points = _spread(count, size)
    angle = _ROUNDED_BY * (2 * np.pi / count if size == 2 else min(1, (12 / count) ** (1 / (size - 1))))
    return distinct(rounded(points @ np.linalg.inv(shape), shape, angle))


def _spread(count: int, size: int) -> Floats:
    """The axes, then each time the random direction that is furthest from those taken."""
    pool = np.random.default_rng(3).normal(size=(20 * count, size))
    pool /= np.linalg.norm(pool, axis=1, keepdims=True)
    taken = [*np.eye(size), *-np.eye(size)]
    nearest = np.abs(pool).max(axis=1)
    while len(taken) < count:
        taken.append(pool[nearest.argmin()])
        nearest = np.maximum(nearest, pool @ taken[-1])
    return np.array(taken)


def modal(field: VectorField, rest: Floats, scale: Floats, triangular: bool, angle: float) -> list[Direction]:
    """A slab for each real mode of the linearisation, and for each spiral a polygon that it enters.

    The `triangular` form serves where eigenvectors are nearly parallel. Normals are rounded by up to `angle`.
    """
    matrix = (np.nan_to_num(field.jacobian(field.nominal(rest[None]))[0]) * scale / scale[:, None]).T
    if not np.abs(matrix).max() < _SQUARABLE:
        return []
    values, vectors = np.linalg.eig(matrix)
    if triangular:
        from scipy.linalg import schur

        (form, basis), values, vectors = schur(matrix), values.astype(complex), vectors.astype(complex)
        for i in range(len(matrix)):
            if i + 1 < len(matrix) and form[i + 1, i]:
                values[i : i + 2], block = np.linalg.eig(form[i : i + 2, i : i + 2])
                vectors[:, i : i + 2] = basis[:, i : i + 2] @ block
            elif not (i and form[i, i - 1]):
                values[i], vectors[:, i] = form[i, i], basis[:, i]
    axes, normals, most = [], [], 4
    for value, vector in zip(values, vectors.T, strict=True):
        if value.imag == 0:
            axes.append(vector.real)
            normals.append(vector.real)
        elif value.imag > 0:
            room = np.arccos(min(abs(value), 1)) if field.discrete else np.arctan2(-value.real, value.imag)
            half = (
                int(min((_FEW_SIDES if angle > _LOOSE else _SAFE_SIDES) * np.pi / room, _MOST_SIDES)) + 1
                if room > ROUNDING
                else 4
            )
            axes += [vector.real, vector.imag]
            normals += [(vector * np.exp(1j * np.pi * k / max(half, 2))).real for k in range(max(half, 2))]
            most = max(most, half)
    if not np.isfinite(axes).all() or np.linalg.cond(axes) > _PARALLEL:
        return []
    shape = np.linalg.inv(np.array(axes) / scale)
    return both_ways(rounded(np.array(normals) / scale, shape, angle / most))


def outline(seeds: Seeds) -> Floats:
    """A linear map from a ball to roughly the seeds' hull."""
    points, size = (seeds.nearby() - seeds.centre) / seeds.scale, len(seeds.scale)
    tips = points[(points @ np.random.default_rng(4).normal(size=(size, 200))).argmax(axis=0)]
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(tips.T)))
    roots = np.sqrt(np.maximum(values, 0) + _THINNEST * values.max() + _POINT)
    return np.asarray(seeds.scale[:, None] * (vectors * roots) @ vectors.T)


def named(seeds: Seeds, template: str | int | list[Poly]) -> Iterator[Template]:
    """The user's own choice, on ever finer grids."""
    size = seeds.problem.size
    if isinstance(template, list):
        name, directions = "the given rows", distinct(of_row(row, size)[0] for row in template)
    elif isinstance(template, int):
        name, directions = f"{template} uniform directions", uniform(template, np.eye(size))
    else:
        name, directions = template, box(size) if template == "box" else octagonal(size)
    return (Template(name, directions, grain, _far(seeds), True) for grain in _NAMED)


def _far(seeds: Seeds) -> float:
    """A box around a stiff system may have to be vastly larger than what it encloses."""
    return _NEAR if seeds.at_rest else _FAR_BOUNDED if seeds.bounded else _FAR_OPEN


def own(seeds: Seeds) -> Iterator[Template]:
    """Those that the problem itself suggests."""
    structure, size, far = seeds.problem.structure, seeds.problem.size, _far(seeds)
    if structure.hinted:
        yield Template("the file's directions", distinct(structure.hinted), _CLOSE)
    yield Template("box", distinct(box(size) + structure.laws), _ROUGH, far)
    yield Template("weighted sums", distinct(box(size) + structure.laws + structure.totals), _ROUGH, far)
    yield Template("the equations' own directions", structure.directions, _ROUGH, far)
    if size <= 3:
        yield Template("octagonal", distinct(structure.directions + octagonal(size)), COARSE, far)


def plain(seeds: Seeds) -> Iterator[Template]:
    """Those with few rows."""
    problem, structure = seeds.problem, seeds.problem.structure
    yield from own(seeds)
    for rest, triangular, angle in product(seeds.rests[:2], (False, True), _MODE_ANGLES):
        if modes := modal(problem.field, rest, seeds.scale, triangular, angle):
            yield Template(
                "modes", distinct(modes + (structure.laws if seeds.at_rest else structure.directions)), _CLOSE
            )
    if not seeds.tight and (planes := barriers(seeds)):
        yield Template("separating planes", distinct(structure.directions + planes), _CLOSE)


def every(seeds: Seeds) -> Iterator[Template]:
    yield from plain(seeds)
    yield from fine(seeds)


def fine(seeds: Seeds) -> Iterator[Template]:
    """Those that cover the sphere ever more closely, in the states' own units and in the shape of the seeds."""
    size = seeds.problem.size
    if not 1 < size <= _FEW:
        return
    base = seeds.problem.structure.directions
    plain_units, own_units = np.eye(size), np.diag(_levelled(seeds.scale))
    if size == 2:
        base = base + lattice(2, 1 if seeds.bounded else 3)
        for count, grain in _POLYGONS:
            for shape in [outline(seeds), own_units, plain_units][: 3 if count == 64 else 1]:
                yield Template(f"{count} directions", distinct(base + uniform(count, shape)), grain)
        return
    shapes = [own_units, plain_units, outline(seeds)][: 3 if size <= 4 else 2]
    levels = [(octagonal(size), COARSE), (lattice(size, 1) if size <= 4 else [], _DIAGONALS)]
    for entries, grain in [*levels, (lattice(3, 2) if size == 3 else [], _LATTICE)]:
        for shape in shapes if entries else ():
            directions = rounded(np.array(entries) @ np.linalg.inv(shape), shape, 2 * np.sqrt(grain))
            yield Template(f"{len(entries)} directions", distinct(base + directions), grain)
    for shape in shapes[::2] if size == 3 else ():
        yield Template("300 directions", distinct(base + uniform(300, shape)), _SPHERE)


def _levelled(scale: Floats) -> Floats:
    """With scales that are within a factor of two made equal, since such states often share their unit."""
    levelled, level = scale.copy(), np.inf
    for v in np.argsort(-scale):
        levelled[v] = level = level if 2 * scale[v] > level else scale[v]
    return np.asarray(levelled / levelled.max())
