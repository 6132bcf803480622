"""The initial, unsafe and domain sets of a search: their samples, and how far they reach."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq

from ..kernel.formula import Atom, Context, Either, Formula
from ..kernel.polynomial import ONE, ZERO, Poly, degree, negate
from ..kernel.rejection import TooLarge
from ..numeric.arrays import ROUNDING, Floats, Mask, distinct_rows
from ..numeric.effort import Effort, Exhausted
from ..numeric.rounding import decimal, to_float
from ..numeric.sets import ARRIVED, Conjunction, pieces
from ..propose.linear.simplex import Simplex
from ..propose.prover import Prover
from ..propose.target import Target, Witness
from .directions.normals import Direction, form

_FAR = 1e5  # times its distance from the origin, past which a set counts as unbounded
_WITNESS_WORK = 600  # for the prover to find a point of a set that sampling has missed
_NEAREST, _FURTHEST = 1e-3, 3  # times a point's size: the spread of the starts from which a curved set is sought
_LEAST_SAMPLES, _MOST_SAMPLES, _SAMPLES_WORK = 20, 300, 20000  # for each batch; fewer by the square of the states
_PULLS = (1e-12, 1e-9, 1e-6)  # shares of the way to the middle of a set, by which a sample is moved into it
_STRETCH, _SHRINK = 1.5, 0.3  # of a climbing step that gains, and of one that does not


def linear_atoms(formula: Sequence[Atom | Either]) -> list[Atom]:
    return [item for item in formula if isinstance(item, Atom) and degree(item.poly) == 1]


class Polyhedron:
    """Exact extents of the polyhedron that a formula's linear atoms give."""

    def __init__(self, formula: Sequence[Atom | Either], effort: Effort) -> None:
        self.atoms, self.effort = linear_atoms(formula), effort

    def __reduce__(self) -> tuple[type, tuple[list[Atom], Effort]]:
        """A copy for another process starts its own solver."""
        return Polyhedron, (self.atoms, self.effort)

    @cached_property
    def simplex(self) -> Simplex:
        return Simplex(dict(enumerate(self.atoms, 1)), self.effort)

    @cached_property
    def empty(self) -> bool:
        return self.simplex.conflict() is not None

    def reach(self, direction: Direction) -> fmpq | None:
        """The greatest value of the form, or None if there is none."""
        return self.greatest(form(direction))

    def end(self, v: int, sign: int) -> fmpq | None:
        """The same for one state, or for its negative."""
        return self.greatest({(v,): sign * ONE})

    def greatest(self, p: Poly) -> fmpq | None:
        found = None if self.empty else self.simplex.minimize(negate(p))
        return -found[0] if found else None


class SampledSet:
    """A formula, with points of it that are spread over many scales and mostly on its boundary."""

    def __init__(self, formula: Formula, size: int, random: np.random.Generator, effort: Effort) -> None:
        self.parts: list[tuple[Conjunction, Polyhedron, Floats]] = []
        for atoms in pieces(formula):
            effort.spend()
            hull = Polyhedron(atoms, effort)
            for start in () if hull.empty else _starts(atoms, hull, size, effort):
                piece, near = _centred(atoms, start, random)
                if len(points := _samples(piece, near, random)):
                    self.parts.append((piece, hull, points))
                    break
        self.points = np.vstack([np.zeros((0, size)), *[points for _, _, points in self.parts]])

    def holds(self, x: Floats, slack: float) -> Mask:
        return np.asarray(sum([piece.holds(x, slack) for piece, _, _ in self.parts], np.zeros(len(x))) > 0)

    def pulled_in(self, x: Floats) -> Floats:
        """Samples may lie just outside the set, and an unstable flow would carry them far from it."""
        for piece, _, points in self.parts:
            for share in _PULLS:
                moved = x + share * (
                    points[np.abs(points).max(axis=1).argsort()[: len(points) // 2 + 1]].mean(axis=0) - x
                )
                x = np.where((~self.holds(x, 0) & piece.holds(moved, 0))[:, None], moved, x)
        return x

    def approach(self, x: Floats) -> None:
        """Adds samples near these points."""
        moves = [piece.project(x) for piece, _, _ in self.parts]
        self.points = np.vstack([self.points, *[moved[arrived] for moved, arrived in moves]])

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


def _starts(atoms: tuple[Atom, ...], hull: Polyhedron, size: int, effort: Effort) -> Iterator[list[fmpq]]:
    """A point of the hull, and then one of the set itself if the prover can find one."""
    yield [hull.simplex.value.get(v, ZERO) for v in range(size)]
    prover, brief = Prover(tuple([f"x{v}" for v in range(size)])), Effort(effort.deadline, _WITNESS_WORK)
    try:
        prover.attempt(Context(atoms), Target({}, strict=True), brief)
    except Witness as found:
        yield found.point
    except (Exhausted, TooLarge):
        pass
    if brief.interrupted:
        raise KeyboardInterrupt


def _centred(atoms: Sequence[Atom], start: list[fmpq], random: np.random.Generator) -> tuple[Conjunction, Floats]:
    """The piece expanded about a point of itself, and that point. Each expansion lets the next come closer."""
    near = np.array([list(map(to_float, start))])
    if all(degree(atom.poly) <= 1 for atom in atoms):
        return Conjunction(atoms), near
    for _ in range(6):
        piece = Conjunction(atoms, start)
        if piece.holds(near, ROUNDING)[0]:
            break
        spread = (1 + np.abs(near).max()) * np.geomspace(_NEAREST, _FURTHEST, 24)[:, None]
        moved, arrived = piece.project(near + spread * random.normal(size=(24, len(start))), 300)
        if not arrived.any():
            break
        near = moved[arrived][[np.abs(moved[arrived] - near).max(axis=1).argmin()]]
        start = list(map(decimal, near[0]))
    return piece, near


def _samples(piece: Conjunction, start: Floats, random: np.random.Generator) -> Floats:
    size = start.shape[1]
    count = max(_LEAST_SAMPLES, min(_MOST_SAMPLES, _SAMPLES_WORK // size**2))

    def around(centres: Floats, low: float, high: float) -> Floats:
        spread = (np.abs(centres).max(axis=1).min() or 1) * 10 ** random.uniform(low, high, (count, 1))
        tried = centres[random.integers(len(centres), size=count)] + spread * random.normal(size=(count, size))
        moved, arrived = piece.project(tried)
        return moved[arrived]

    points = np.vstack([start[piece.holds(start, ARRIVED)], around(start, -2, 2)])
    if len(points):
        nearest = points[np.argsort(np.abs(points).max(axis=1))[:20]]
        points = np.vstack([points, around(nearest, -2, 1), around(nearest, 0, 4)])
    return distinct_rows(points)


def _climb(piece: Conjunction, points: Floats, normals: Floats) -> Floats:
    """From the best sample for each form, steps along its normal and back on to the set."""
    best = points[(points @ normals.T).argmax(axis=0)]
    units = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    step = np.full((len(best), 1), np.ptp(points, axis=0).max() / 2)
    for _ in range(12):
        moved, arrived = piece.project(best + step * units, 30)
        better = (arrived & (((moved - best) * units).sum(axis=1) > 0))[:, None]
        best, step = np.where(better, moved, best), step * np.where(better, _STRETCH, _SHRINK)
    far = _FAR * (1 + np.abs(points).max(axis=1).min())
    return np.where((best * units).sum(axis=1) > far, np.inf, (best * normals).sum(axis=1))
