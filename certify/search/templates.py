"""Sets of directions to grow along, from the plainest to the finest."""

from collections.abc import Iterator
from itertools import combinations, product
from math import gcd
from typing import NamedTuple

import numpy as np
from scipy.linalg import schur

from ..kernel.polynomial import Poly
from .directions import Direction, both_ways, distinct, of_row, rounded
from .numeric import Floats, Model
from .scene import Scene

_FEW = 9  # states, up to which every pair gets its diagonals


class Template(NamedTuple):
    name: str
    directions: list[Direction]
    grain: float  # the spacing of the offsets, as a share of the width


def box(size: int) -> list[Direction]:
    return both_ways(tuple([int(v == w) for w in range(size)]) for v in range(size))


def octagonal(size: int) -> list[Direction]:
    pairs = product(combinations(range(size), 2), (1, -1))
    return box(size) + both_ways(tuple([(u == v) + sign * (u == w) for u in range(size)]) for (v, w), sign in pairs)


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
    angle = 0.2 * (2 * np.pi / count if size == 2 else min(1, (12 / count) ** (1 / (size - 1))))
    return distinct(rounded(normal, shape, angle) for normal in points @ np.linalg.inv(shape))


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


def modal(model: Model, rest: Floats, scale: Floats, triangular: bool, fineness: int) -> list[Direction]:
    """A slab for each real mode of the linearisation, and for each spiral a polygon that it enters.

    The `triangular` form serves where eigenvectors are nearly parallel.
    """
    matrix = (np.nan_to_num(model.jacobian(model.nominal(rest[None]))[0]) * scale / scale[:, None]).T
    values, vectors = np.linalg.eig(matrix)
    if triangular:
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
            room = np.arccos(min(abs(value), 1)) if model.discrete else np.arctan2(-value.real, value.imag)
            half = fineness * (int(min(0.7 * np.pi / room, 100)) + 1 if room > 1e-9 else 4)
            axes += [vector.real, vector.imag]
            normals += [(vector * np.exp(1j * np.pi * k / max(half, 2))).real for k in range(max(half, 2))]
            most = max(most, half)
    if np.linalg.cond(axes) > 1e5:
        return []
    shape = np.linalg.inv(np.array(axes) / scale)
    return both_ways(rounded(normal / scale, shape, 0.2 / most / fineness**3) for normal in normals)


def outline(scene: Scene) -> Floats:
    """A linear map from a ball to roughly the seeds' hull."""
    points, size = (scene.nearby() - scene.centre) / scene.scale, len(scene.scale)
    tips = points[(points @ np.random.default_rng(4).normal(size=(size, 200))).argmax(axis=0)]
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(tips.T)))
    roots = np.sqrt(np.maximum(values, 0) + 0.02 * values.max() + 1e-12)
    return np.asarray(scene.scale[:, None] * (vectors * roots) @ vectors.T)


def named(scene: Scene, template: str | int | list[Poly]) -> Iterator[Template]:
    """The user's own choice, on ever finer grids."""
    size = scene.setting.size
    if isinstance(template, list):
        name, directions = "the given rows", distinct(of_row(row, size)[0] for row in template)
    elif isinstance(template, int):
        name, directions = f"{template} uniform directions", uniform(template, np.eye(size))
    else:
        name, directions = template, box(size) if template == "box" else octagonal(size)
    return (Template(name, directions, grain) for grain in (0.01, 0.001, 0.0001))


def automatic(scene: Scene) -> Iterator[Template]:
    setting, structure, size = scene.setting, scene.setting.structure, scene.setting.size
    if structure.hinted:
        yield Template("the file's directions", distinct(structure.hinted), 0.003)
    plain = distinct(box(size) + structure.laws)
    yield Template("box", plain, 0.02)
    plain = distinct(plain + structure.planes + structure.borders + structure.linear + structure.hinted)
    yield Template("the equations' own directions", plain, 0.02)
    for rest in scene.rests:
        for triangular, fineness in product((False, True), (1, 2)):
            if modes := modal(setting.model, rest, scene.scale, triangular, fineness):
                yield Template("modes", distinct(modes + structure.laws + plain * (scene.attractor is None)), 0.003)
    if not 1 < size <= _FEW:
        return
    plain = distinct(plain + octagonal(size))
    yield Template("octagonal", plain, 0.01)
    shapes = [outline(scene), np.diag(scene.scale), np.eye(size)]
    if size == 2:
        for count, grain in ((16, 0.003), (32, 0.001), (64, 0.0003), (160, 0.0001)):
            for shape in shapes[: 3 if count == 64 else 1]:
                exact = lattice(2, 3) * (not scene.bounded)
                yield Template(f"{count} directions", distinct(plain + exact + uniform(count, shape)), grain)
    elif size <= 4:
        for most, grain in ((1, 0.01), (2, 0.003), (3, 0.001))[: 3 if size == 3 else 1]:
            for shape in shapes[::-1]:
                normals = np.array(lattice(size, most)) @ np.linalg.inv(shape)
                directions = distinct(plain + [rounded(normal, shape, 0.1 / most) for normal in normals])
                yield Template(f"{len(normals)} directions", directions, grain)
