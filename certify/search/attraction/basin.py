"""The problem in floating point, about one equilibrium: what a region must hold, and what it must keep clear of."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq

from ...decide.invariance import invariance_claim
from ...decide.lyapunov.modes import Modes
from ...kernel.formula import LE, Atom
from ...kernel.polynomial import negate, variable
from ...numeric.arrays import TINY, Floats, Mask
from ...numeric.model import Model
from ...numeric.rounding import exact, near, to_float
from ...numeric.sets import pieces
from ...read.statement import Statement

_POINTS = 400  # of the initial set and of the target
_STARTS = 40  # of Newton's method
_PATHS, _STEPS = 150, 300  # of the simulation
_EXACT = fmpq(1, 10**9)  # within this, a short rational is taken to be the equilibrium
_SHORT = 3000  # the largest denominator of one that is not near by chance
_BLUR = 0.01  # of the target's width, by which a centre that is no exact equilibrium may be rounded
_STILL = 1e-12  # of the field's size nearby, below which the centre is at rest
_SAME = 1e-5  # of the scale: equilibria that are closer are one
_MOST_CENTRES = 3  # equilibria in the target, that are each tried
_EXACT_LIMIT = 1e-9  # by which rounding error may take a saturated input past its limit


def target_points(model: Model) -> Floats:
    return model.within([Atom(g, LE) for g in model.claim.target or ()], _POINTS)


def middle(points: Floats) -> Floats:
    """Of the states. Where a target is unbounded, its samples gather about the point nearest the origin."""
    return np.asarray(np.median(points, axis=0))


def centres(model: Model) -> Iterator[list[fmpq]]:
    """Equilibria in the target under the nominal disturbance, the most stable first; or else its middle."""
    n, goal = model.size, [Atom(g, LE) for g in model.claim.target or ()]
    if not len(points := target_points(model)):
        return
    widths = np.subtract(*np.percentile(points[:, :n], [75, 25], axis=0))
    starts = np.vstack([middle(points), points[:: max(1, len(points) // _STARTS)]])
    scale = 1 + np.abs(middle(points)[:n])
    found = model.equilibria(starts, scale)
    found = found[(model.values([g for g, _ in goal], found) <= _SAME * _SAME).all(axis=1)]
    modes = np.linalg.eigvals(np.nan_to_num(model.field.jacobian(found)))
    growth = (np.abs(modes) if model.claim.discrete else modes.real).max(axis=1)
    kept: list[Floats] = []
    for x in found[np.argsort(growth, kind="stable"), :n] if len(found) else [middle(points)[:n]]:
        if len(kept) < _MOST_CENTRES and all((np.abs(x - old) > _SAME * scale).any() for old in kept):
            kept.append(x)
            short = [near(exact(at), _EXACT) for at in x]
            if any(at.q > _SHORT for at in short):
                short = [
                    near(exact(at), _EXACT + exact(_BLUR * min(w, s)))
                    for at, w, s in zip(x, widths, scale, strict=True)
                ]
            yield short


class Basin:
    """Points are offsets from the centre, as the rows of an array. The claim has no constants and no open input."""

    def __init__(self, statement: Statement, centre: list[fmpq]) -> None:
        self.statement, self.claim = statement, invariance_claim(statement, need_rows=False)
        self.model, self.size = Model(self.claim), len(self.claim.field)
        self.centre, self.origin = centre, np.array([*map(to_float, centre)])
        self.modes = Modes(self.model, centre)
        claim, region = self.claim, statement.region
        sides = [g for v, (low, high) in region.items() for g in (variable(v, -low), negate(variable(v, -high)))]
        self.hazards = pieces(claim.unsafe) if claim.unsafe is not None else []
        self.hazards += [(Atom(g, LE),) for g in sides]
        starts = [self.model.within(atoms, _POINTS) for atoms in pieces(claim.initial or ()) if atoms]
        self.initial = np.vstack([np.zeros((0, self.size)), *map(self.offsets, starts)])
        self.outside = [(Atom(negate(g), LE),) for g in claim.target or ()]
        nearby = self.points(np.vstack([np.zeros(self.size), np.diag(self.units())]))
        speeds = np.abs(self.model.motion(self.model.disturbed(nearby))).max(axis=1).reshape(-1, len(nearby))
        self.is_pointed = bool(
            speeds[:, 0].max() <= _STILL * np.nanmax(speeds)
        )  # whether V is to fall right to the centre

    def points(self, offsets: Floats) -> Floats:
        return self.model.points(self.origin + offsets)

    def offsets(self, points: Floats) -> Floats:
        return np.asarray(points[:, : self.size] - self.origin)

    def units(self) -> Floats:
        """How far from the centre each state matters, before anything is known of the basin."""
        units = np.where(self.origin, np.abs(self.origin), 1.0)
        for v, ends in self.statement.region.items():
            units[v] = max([abs(to_float(end) - self.origin[v]) for end in ends]) or 1.0
        if len(self.initial) and (reach := np.abs(self.initial).max(axis=0)).max() > TINY:
            units = np.maximum(reach, units * (reach / units).max() / 2)
        return np.asarray(units)

    @cached_property
    def paths(self) -> Floats:
        """From the initial set, with no disturbance. The axes are step, path and state."""
        starts = self.origin + self.initial[:: max(1, len(self.initial) // _PATHS)]
        return np.asarray(self.model.paths(starts, _STEPS, disturbed=False).states - self.origin)

    def is_barred(self, offsets: Floats) -> Mask:
        """Unsafe, beyond the region, or where an input passes its limit."""
        model, x = self.model, self.points(offsets)
        barred = np.zeros(len(x), bool)
        for atoms in self.hazards:
            barred |= model.holds(atoms, x)
        if self.claim.limits and len(x):
            excess = model.values(self.claim.limits, model.disturbed(x)).max(axis=1) > _EXACT_LIMIT
            barred |= excess.reshape(-1, len(x)).any(axis=0)
        return barred

    def nearest(self, options: Sequence[tuple[Atom, ...]], offsets: Floats) -> Floats:
        """Points of each of these sets, near the given ones."""
        found = [self.offsets(self.model.projected(atoms, self.points(offsets))) for atoms in options]
        return np.vstack([offsets[:0], *found])
