"""The initial, unsafe and domain sets in floating point: membership, samples, and how far they reach."""

from collections.abc import Sequence
from itertools import islice, product

import numpy as np
from flint import fmpq

from ..kernel.formula import EQ, LT, Atom, Either, Formula
from ..kernel.polynomial import degree, negate
from ..propose.effort import Effort
from ..propose.rounding import to_float
from ..propose.simplex import Simplex
from .directions import Direction, form
from .numeric import Floats, Mask, Polys, jacobians

MOST_PIECES = 64
_FAR = 1e5  # times its distance from the origin, past which a set counts as unbounded


def pieces(formula: Formula) -> list[tuple[Atom, ...]]:
    """Conjunctions whose union is the formula, or the first of them if there are very many."""
    choices = [
        [piece for option in item.options for piece in pieces(option)] if isinstance(item, Either) else [(item,)]
        for item in formula
    ]
    return [tuple([atom for part in parts for atom in part]) for parts in islice(product(*choices), MOST_PIECES)]


def linear_atoms(formula: Sequence[Atom | Either]) -> list[Atom]:
    return [item for item in formula if isinstance(item, Atom) and degree(item.poly) == 1]


class Hull:
    """Exact extents of the polyhedron that a formula's linear atoms give."""

    def __init__(self, formula: Sequence[Atom | Either], effort: Effort) -> None:
        self.simplex = Simplex(dict(enumerate(linear_atoms(formula), 1)), effort)
        self.empty = self.simplex.conflict() is not None

    def reach(self, direction: Direction) -> fmpq | None:
        """The greatest value of the form, or None if there is none."""
        found = None if self.empty else self.simplex.minimize(negate(form(direction)))
        return -found[0] if found else None


class Piece:
    """A conjunction of atoms."""

    def __init__(self, atoms: Sequence[Atom]) -> None:
        self.atoms, self.values = atoms, Polys([atom.poly for atom in atoms])
        self.equal = np.array([atom.relation == EQ for atom in atoms], bool)
        self.strict = np.array([atom.relation == LT for atom in atoms], bool)
        self.flat = all(degree(atom.poly) <= 1 for atom in atoms)

    def holds(self, x: Floats, slack: float) -> Mask:
        """Within `slack`, as a share of the size of the terms. If it is negative, no equality holds."""
        values = self.values(x)
        met: Mask = np.where(self.equal, np.abs(values), values) <= slack * (self.values.bulk(x) + 1e-6)
        return np.asarray(met.all(axis=1))

    def project(self, x: Floats, rounds: int = 80) -> tuple[Floats, Mask]:
        """Moves each point towards the set by Newton steps, and says which arrived."""
        x, todo = x.copy(), np.arange(len(x))
        for _ in range(rounds):
            todo = todo[~self.holds(x[todo], 1e-12) & np.isfinite(x[todo]).all(axis=1)]
            if not len(todo):
                break
            values, slopes = self.values(x[todo]), jacobians(self.values, x[todo])
            lengths = np.linalg.norm(slopes, axis=2) + 1e-300
            gaps = np.where(self.equal, values, np.maximum(values, 0)) / lengths
            worst, each = np.abs(gaps).argmax(axis=1), np.arange(len(todo))
            x[todo] -= slopes[each, worst] * (gaps / lengths)[each, worst, None]
        return x, self.holds(x, 1e-10) & np.isfinite(x).all(axis=1)


class Shape:
    """A formula, with points of it that are spread over many scales and mostly on its boundary."""

    def __init__(self, formula: Formula, size: int, random: np.random.Generator, effort: Effort) -> None:
        self.parts: list[tuple[Piece, Hull, Floats]] = []
        for atoms in pieces(formula):
            effort.spend()
            piece, hull = Piece(atoms), Hull(atoms, effort)
            if not hull.empty and len(points := _samples(piece, hull, size, random)):
                self.parts.append((piece, hull, points))
        self.points = np.vstack([np.zeros((0, size)), *[points for _, _, points in self.parts]])

    def holds(self, x: Floats, slack: float) -> Mask:
        return np.asarray(sum([piece.holds(x, slack) for piece, _, _ in self.parts], np.zeros(len(x))) > 0)

    def reach(self, directions: Sequence[Direction]) -> tuple[Floats, list[list[fmpq]]]:
        """The greatest value of each form, estimated from below, and the exact values that it may be."""
        normals = np.array(directions, float)
        most, exact = np.full(len(normals), -np.inf), [list[fmpq]() for _ in directions]
        for piece, hull, points in self.parts:
            ends = [hull.reach(direction) for direction in directions]
            for known, end in zip(exact, ends, strict=True):
                known += [] if end is None else [end]
            bounds = np.array([np.inf if end is None else to_float(end) for end in ends])
            most = np.maximum(most, bounds if piece.flat else np.minimum(bounds, _climb(piece, points, normals)))
        return most, exact


def _samples(piece: Piece, hull: Hull, size: int, random: np.random.Generator) -> Floats:
    start = np.array([[to_float(hull.simplex.value.get(v, fmpq(0))) for v in range(size)]])
    count = max(20, min(300, 20000 // size**2))

    def around(centres: Floats, low: float, high: float) -> Floats:
        spread = (np.abs(centres).max(axis=1).min() or 1) * 10 ** random.uniform(low, high, (count, 1))
        tried = centres[random.integers(len(centres), size=count)] + spread * random.normal(size=(count, size))
        moved, arrived = piece.project(tried)
        return moved[arrived]

    points = np.vstack([start[piece.holds(start, 1e-10)], around(start, -2, 2)])
    if len(points):
        nearest = points[np.argsort(np.abs(points).max(axis=1))[:20]]
        points = np.vstack([points, around(nearest, -2, 1), around(nearest, 0, 4)])
    return np.unique(points, axis=0)


def _climb(piece: Piece, points: Floats, normals: Floats) -> Floats:
    """From the best sample for each form, steps along its normal and back on to the set."""
    best = points[(points @ normals.T).argmax(axis=0)]
    units = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    step = np.full((len(best), 1), np.ptp(points, axis=0).max() / 2)
    for _ in range(12):
        moved, arrived = piece.project(best + step * units, 30)
        better = (arrived & (((moved - best) * units).sum(axis=1) > 0))[:, None]
        best, step = np.where(better, moved, best), step * np.where(better, 1.5, 0.3)
    far = _FAR * (1 + np.abs(points).max(axis=1).min())
    return np.where((best * units).sum(axis=1) > far, np.inf, (best * normals).sum(axis=1))
