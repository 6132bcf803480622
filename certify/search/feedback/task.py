"""What a controlled set must hold and avoid, and the equilibria about which to seek one."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import fmpq

from ...kernel.formula import EQ, LE, LT, Atom
from ...kernel.polynomial import Poly, degree, negate, variable
from ...numeric.arrays import ROUNDING, TINY, Floats, distinct_rows
from ...numeric.effort import Effort
from ...numeric.rounding import to_float
from ...numeric.sets import Conjunction, pieces
from ...read.statement import Statement
from ..sets import SampledSet
from .laws import on_grid
from .lqr import input_units
from .plant import Plant

Equilibrium = tuple[Floats, Floats]  # the state and the inputs

_DIRECTIONS = 300  # for each state: the initial set is reduced to its furthest samples in so many
_NEAR_UNSAFE = 400  # more samples of the unsafe set, on the side that faces the search
_GUESSES = 24  # from which equilibria are sought
_DISTINCT = 0.3  # of the initial set's size: equilibria that are closer lead to the same search
_LEAST_UNIT = 0.05  # of the region's half-width: the unit of a state in which the initial set is thin
_TOUCHING = 0.02  # of the way from the centre: a limit that the initial set comes so near is itself a facet
_CENTRE_GRID = 0.1  # of a unit, to which the centre is rounded, since the feedback's text will show it
_AT_CENTRE = 0.01  # the same grid is so much finer where the centre stands for the equilibrium
_INSIDE = 1e-6  # of the room: a sample that is so deep in a hazard is not there by rounding
_CORE = 0.05  # of a unit: the set holds so much about its centre, which keeps its rows finite
_ZOOMS = (0.5, 0.1, 0.01)  # with no initial set: shares of the room about an equilibrium that are tried as the unit


class Task:
    def __init__(self, statement: Statement, effort: Effort) -> None:
        self.statement, self.effort, self.plant = statement, effort, Plant(statement)
        self.random, claim, size = np.random.default_rng(0), self.plant.claim, self.plant.size
        self.rows, self.domain, self.initial = claim.rows, claim.domain, np.zeros((0, size))
        if claim.initial is not None:
            points = SampledSet(claim.initial + claim.domain, size, self.random, effort).points
            if len(points):
                aims = self.random.normal(size=(size, _DIRECTIONS * size)) / (np.ptp(points, axis=0)[:, None] + TINY)
                self.initial = distinct_rows(points[((points - points[0]) @ aims).argmax(axis=0)])
        sides = [
            g for v, (low, high) in statement.region.items() for g in (variable(v, -low), negate(variable(v, -high)))
        ]
        self.hazards = [(Atom(g, LT),) for g in sides] + (pieces(claim.unsafe) if claim.unsafe is not None else [])
        self.hazards += [(Atom(negate(g), LT),) for g in claim.limits if g and all(v < size for m in g for v in m)]
        self._hazards = [Conjunction(atoms) for atoms in self.hazards]
        spread = np.ptp(self.initial, axis=0) / 2 if len(self.initial) else np.zeros(size)
        self.middle = self.initial.min(axis=0) + spread if len(self.initial) else np.zeros(size)
        self.room = np.where(spread > ROUNDING * np.abs(self.middle), 2 * spread, np.maximum(np.abs(self.middle), 1))
        for v, (low, high) in statement.region.items():
            self.room[v] = to_float(high - low) / 2 or self.room[v]
            self.middle[v] = self.middle[v] if len(self.initial) else to_float(low + high) / 2
        self.spread = np.maximum(spread, _LEAST_UNIT * self.room)

    def depths(self, x: Floats, units: Floats) -> tuple[Floats, Floats]:
        """About how many units each point is inside each hazard, and the gradient of that. Hazards come first.

        For a curved hazard, both are exact only on its boundary.
        """
        depths, slopes = np.zeros((len(self._hazards), len(x))), np.zeros((len(self._hazards), *x.shape))
        for j, hazard in enumerate(self._hazards):
            gradients = hazard.values.gradients(x) * units
            lengths = np.linalg.norm(gradients, axis=2) + TINY
            outside = hazard.values(x) / lengths
            signs = np.where(hazard.equal, np.sign(outside), 1)
            best = np.arange(len(x)), (signs * outside).argmax(axis=1)
            depths[j], slopes[j] = -(signs * outside)[best], -(signs / lengths)[best][:, None] * gradients[best]
        return depths, slopes

    def starts_in_hazard(self) -> bool:
        return bool(len(self.initial) and (self.depths(self.initial, self.room)[0] > _INSIDE).any())

    @cached_property
    def obstacles(self) -> Floats:
        """Samples of the unsafe set, except its half-spaces, from which it is enough to keep the vertices."""
        found, size = [np.zeros((0, self.plant.size))], self.plant.size
        for atoms in self.hazards:
            if half_space(atoms) is None:
                piece = SampledSet(atoms, size, self.random, self.effort)
                piece.approach(self.middle + self.room * self.random.uniform(-1, 1, (_NEAR_UNSAFE, size)))
                found.append(piece.points)
        return np.vstack(found)

    def equilibria(self) -> list[Equilibrium]:
        """Clear of the hazards, with their inputs. First come those near the initial set, with input to spare."""
        plant, size = self.plant, self.plant.size
        reaches = np.geomspace(self.spread, self.room, _GUESSES) * self.random.uniform(-1, 1, (_GUESSES, size))
        found: list[Equilibrium] = []
        for guess in [self.middle, np.zeros(size), *(self.middle + reaches)]:
            self.effort.spend()
            rest = plant.equilibrium(guess, self.room)
            is_clear = rest is not None and (self.depths(rest[0][None], self.room)[0] < 0).all()
            if rest and is_clear and all(np.abs((rest[0] - x) / self.spread).max() > _DISTINCT for x, _ in found):
                found.append(rest)

        def remoteness(rest: Equilibrium) -> float:
            used = np.abs(rest[1] - plant.middle) / (plant.reach + TINY)
            return float(np.linalg.norm((rest[0] - self.middle) / self.room) + used.max() ** 2)

        return sorted(found, key=remoteness)

    def frames(self, x: Floats, u: Floats, centred: bool = False) -> Iterator["Frame"]:
        """For sets about this equilibrium. Unless they are centred on it, the centre is halfway to the initial set."""
        fineness = _AT_CENTRE if centred else 1
        if len(self.initial):
            units = np.maximum(np.ptp(np.vstack([self.initial, x]), axis=0) / 2, self.spread)
            yield Frame(self, x if centred else (x + self.middle) / 2, units, (x, u), fineness)
        else:
            yield from (Frame(self, x, zoom * self.room, (x, u), fineness) for zoom in _ZOOMS)


def half_space(atoms: tuple[Atom, ...]) -> Poly | None:
    """The row whose inside is clear of this hazard, if the hazard is a half-space."""
    is_flat = len(atoms) == 1 and atoms[0].relation != EQ and degree(atoms[0].poly) == 1
    return negate(atoms[0].poly) if is_flat else None


class Frame:
    """The coordinates z = (x - centre)/units, and the task in them."""

    def __init__(self, task: Task, centre: Floats, units: Floats, rest: Equilibrium, fineness: float = 1) -> None:
        """`rest` may be only a guess at an equilibrium."""
        self.task, self.plant, self.units, self.rest = task, task.plant, units, rest
        self.exact_centre = [on_grid(c, fineness * _CENTRE_GRID * unit) for c, unit in zip(centre, units, strict=True)]
        self.centre = np.array([*map(to_float, self.exact_centre)])
        self.input_units = input_units(task.plant, *rest, units)
        self.pinned: list[Poly] = []  # limits that are rows of the set, exactly as they are written
        self.avoided: list[int] = []  # the other hazards
        for j, atoms in enumerate(task.hazards):
            wall = half_space(atoms) if atoms[0].relation != LE else None
            if wall is not None and (self.scaled(task.initial) @ self.row(wall)).max(initial=0) > 1 - _TOUCHING:
                self.pinned += [wall] * (wall not in self.pinned)
            else:
                self.avoided.append(j)
        core = _CORE * np.eye(len(units))
        self.held = np.vstack([self.scaled(task.initial), core, -core])

    def scaled(self, x: Floats) -> Floats:
        return np.asarray((x - self.centre) / self.units)

    def states(self, z: Floats) -> Floats:
        return np.asarray(self.centre + self.units * z)

    def row(self, g: Poly) -> Floats:
        """The a for which g <= 0 is a·z <= 1. The centre must satisfy it."""
        normal = np.array([to_float(g.get((v,), fmpq(0))) for v in range(len(self.units))])
        return np.asarray(normal * self.units / max(-to_float(g.get((), fmpq(0))) - normal @ self.centre, TINY))
