"""How far one edge takes a polyhedron along each of the target's directions: its support function, in floats.

A flow counts as a very short Euler step, which keeps a polyhedron just when the flow crosses no facet outward.
Each value is one linear program if the edge is affine, and is otherwise sought among mixtures of corners.
"""

from typing import NamedTuple

import numpy as np

from ...kernel.claim import Invariance
from ...kernel.formula import EQ, LE, Atom
from ...kernel.polynomial import Poly, degree, negate, variable
from ...numeric.arrays import TINY, Floats, Mask
from ...numeric.dual_simplex import DualSimplex
from ...numeric.field import VectorField
from ...numeric.polynomials import Polynomials
from ...numeric.rounding import to_float
from ...numeric.runs import starts
from ...numeric.sets import pieces
from ..curved.system import Piece
from ..directions.normals import Direction, box, distinct, rounded
from ..networks.start import without_calls
from ..sets import SampledSet
from .automaton import Automaton, Edge

# Lengths are in units of the automaton's scale.
HORIZON = 1e4  # past which a polyhedron counts as unbounded
_HORIZONS = (HORIZON, HORIZON, 30, 30, 30, 30)  # of the corners that a row follows: some far, and some near
_EULER = 1e-3  # the length of a flow's step
_FEASIBLE = 1e-7  # by which a corner may break a row
_FLAT = 1e-10  # a slope that stands for zero
_SHARES = np.array([1, 0.5, 0.15, 0.03, 1e-3])  # of the way to each corner, that a climb tries
_CLIMBS = 3
_ROOM = 0.02  # of a curved set's width, since sampling sees it from inside
_ANGLE = 0.01  # by which the normal of a wall about such a set may be rounded
_SAMPLES = 100  # of a set that applies functions
_WORK, _PAIRS_PER_WORK = 0.5, 1e4  # the time of one call: fixed, and by program and row


class Reach(NamedTuple):
    values: Floats  # infinite where there is no bound
    slopes: Floats  # of each value in its row's own offset, for a flow


def conjunctions(claim: Invariance) -> list[Piece]:
    """The domain with all that is given, as a union of conjunctions in the variables that are no calls."""
    given = [g for v, (low, high) in claim.intervals.items() for g in (negate(variable(v, -low)), variable(v, -high))]
    given += [] if claim.clock is None else [negate(variable(claim.clock))]
    formula = without_calls(claim.domain + claim.assume + claim.disturbance, claim.calls)
    return [(*[Atom(g, LE) for g in given], *atoms) for atoms in pieces(formula)]


def table(polys: list[Poly], width: int) -> Floats:
    """The coefficients of linear polynomials, with the constant last."""
    places = [*[(v,) for v in range(width)], ()]
    return np.array([[to_float(g[m]) if m in g else 0.0 for m in places] for g in polys]).reshape(-1, width + 1)


def sides(atoms: Piece) -> list[Poly]:
    """Each is <= 0 where the atoms hold."""
    return [h for g, relation in atoms for h in ([g, negate(g)] if relation == EQ else [g])]


class Supports:
    def __init__(self, auto: Automaton, edge: Edge, atoms: Piece, before: Floats, after: list[Direction]) -> None:
        """`before` has the normals of the source's rows, and `after` those of the target's."""
        self.auto, self.edge, self.field, self.random = auto, edge, VectorField(edge.claim), np.random.default_rng(1)
        n, self.is_flow, normals = auto.size, not edge.claim.discrete, np.array(after, float)
        walls = np.vstack([table([g for g in sides(atoms) if degree(g) <= 1], auto.width), self._hull(atoms, after)])
        self.is_void = bool((~walls[:, :-1].any(axis=1) & (walls[:, -1] > 0)).any())
        self.walls, self.curved = walls[walls[:, :-1].any(axis=1)], [g for g in sides(atoms) if degree(g) > 1]
        self.bends = Polynomials(self.curved)
        every = np.vstack([before, self.walls[:, :-1]])
        self.middle, self.lengths = every @ auto.centre, np.linalg.norm(every * auto.scale, axis=1)
        self.units = every * auto.scale / self.lengths[:, None]
        self.sizes = np.linalg.norm(normals * auto.scale, axis=1)

        # Row k's value at x is plain[k]·x + weights[k]·field(x).
        self.plain, self.weights = normals * (self.is_flow | (np.arange(auto.width) >= n)), normals[:, :n]
        tops = [top for top, _ in edge.claim.field]
        bent = sorted({m for top in tops for m in top if len(m) > 1 or any(v >= auto.width for v in m)})
        terms = np.array([[to_float(top[m]) if m in top else 0.0 for m in bent] for top in tops])
        self.is_bent: Mask = (np.abs(self.weights @ terms) > _FLAT * np.abs(self.weights) @ np.abs(terms)).any(axis=1)
        seeds = auto.seeds(edge.target if edge.source is None else edge.source)
        seeds = seeds[(np.abs(seeds - auto.centre) <= auto.scale).all(axis=1)]
        typical = np.tile(seeds[len(seeds) // 2] if len(seeds) else auto.centre, (len(normals), 1))
        if self.is_flow:
            slopes = np.abs(self.field.gradients(typical, self.weights)) @ auto.scale
            rates = np.nan_to_num(slopes + np.abs(self.field(typical) * self.weights).sum(axis=1)) / self.sizes
            self.weights = (
                self.weights * (_EULER / np.where(rates > _FLAT * rates.max(), rates, rates.max() or 1))[:, None]
            )
        self.slots, self.turn = len(_HORIZONS) if self.is_bent.any() or self.curved else 1, 0
        aims = np.stack([self._gradients(typical), *[self._stray() for _ in range(1, self.slots)]], axis=1)
        horizons = np.tile(_HORIZONS[: self.slots], len(normals))
        self.solver = DualSimplex(self.units, aims.reshape(-1, auto.width), horizons)

    def _hull(self, atoms: Piece, directions: list[Direction]) -> Floats:
        """Walls about what the atoms that are not linear leave, in the same form as `table`."""
        auto, claim, weights = self.auto, self.edge.claim, np.array(directions, float)[:, : self.auto.size]
        pushes = np.nan_to_num(
            self.field.gradients(np.tile(auto.centre, (len(weights), 1)), weights), posinf=0, neginf=0
        )
        pushes[:, : auto.size] *= claim.discrete  # what makes each row rise: a map, or the parameters of a flow
        if any(degree(g) > 1 for g, _ in atoms) and len(pushes := pushes[pushes.any(axis=1)]):
            directions = directions + rounded(pushes, np.diag(auto.scale), _ANGLE)
        directions = distinct(box(auto.width) + directions)
        normals, most = np.array(directions, float), np.full(len(directions), np.inf)
        has_calls = without_calls(claim.domain, claim.calls) != claim.domain and not claim.constants
        if any(degree(g) > 1 for g, _ in atoms):
            if len((found := SampledSet(atoms, auto.width, self.random, auto.search.effort)).points):
                most = found.reach(directions)[0]
        elif has_calls and self.edge.source is None and len(points := starts(claim, _SAMPLES, ())):
            most = np.where(normals[:, auto.size :].any(axis=1), np.inf, (points @ normals.T).max(axis=0))
        spread = most[: 2 * auto.width].reshape(-1, 2).sum(axis=1)
        room = _ROOM * np.linalg.norm(normals * np.where(np.isfinite(spread), spread, auto.scale), axis=1)
        return np.asarray(np.column_stack([normals, -most - room])[np.isfinite(most)])

    def reach(self, offsets: Floats) -> Reach | None:
        """From the source's polyhedron with these offsets. None if the edge cannot be taken."""
        auto, solver, each = self.auto, self.solver, np.arange(len(self.plain))
        auto.search.effort.spend(_WORK + len(solver.aims) * len(self.units) / _PAIRS_PER_WORK)
        limits = (np.append(offsets, -self.walls[:, -1]) - self.middle) / self.lengths
        y = solver.solve(np.arange(len(solver.aims)), limits)
        excess = np.maximum((y @ self.units.T - limits).max(axis=1, initial=0), np.abs(y).max(axis=1) - solver.horizons)
        valid = (excess <= _FEASIBLE).reshape(len(each), self.slots)
        if self.is_void or not valid.any():
            return None
        slots = np.where(valid, np.arange(self.slots), valid.argmax(axis=1)[:, None])
        corners = auto.centre + auto.scale * y.reshape(len(each), self.slots, -1)[each[:, None], slots]
        if self.curved and self._misses(corners[valid]):
            return None
        best, values = self._climbed(corners)
        gradients = self._gradients(best)
        uphill = (((corners - auto.centre) / auto.scale) @ gradients[:, :, None])[:, :, 0].argmax(axis=1)
        programs = each * self.slots + slots[each, uphill * self.is_bent]
        duals, basis = (gradients[:, None] @ solver.inverse[programs])[:, 0], solver.basis[programs]
        endless = ((duals > _FLAT) & (basis >= len(self.units))).any(axis=1) & ~self.is_bent
        if len(bent := np.flatnonzero(self.is_bent)):
            self.turn += 1
            solver.aim(bent * self.slots + self.turn % self.slots, gradients[bent])
            solver.aim(bent * self.slots + (self.turn + self.slots // 2) % self.slots, self._stray()[bent])
        return Reach(np.where(endless, np.inf, values), (duals * (basis == each[:, None])).sum(axis=1))

    def _misses(self, corners: Floats) -> bool:
        """Whether one curved atom fails at every corner, and between them."""
        others, shares = self.random.permutation(corners), self.random.random((len(corners), 1))
        points = np.vstack([corners, others + shares * (corners - others), corners.mean(axis=0)])
        return bool((self.bends(points) > _ROOM * self.bends.bulk(points)).all(axis=0).any())

    def _climbed(self, corners: Floats) -> tuple[Floats, Floats]:
        """For each row, the best point that moves towards its corners reach, and its value."""
        each, points = np.arange(len(corners)), corners
        for _ in range(1 + _CLIMBS * bool(self.is_bent.any())):
            images = self.field(points.reshape(-1, points.shape[2])).reshape(*points.shape[:2], -1)
            values = (points @ self.plain[:, :, None] + images @ self.weights[:, :, None])[:, :, 0]
            top = np.where(np.isnan(values), -np.inf, values).argmax(axis=1)
            best = points[each, top][:, None]
            points = np.concatenate([best, *[best + share * (corners - best) for share in _SHARES]], axis=1)
        return best[:, 0], np.where(np.isnan(values[each, top]), -np.inf, values[each, top])

    def _gradients(self, x: Floats) -> Floats:
        slopes = self.plain + np.nan_to_num(self.field.gradients(x, self.weights), posinf=0, neginf=0)
        return np.asarray(slopes * self.auto.scale / self.sizes[:, None])

    def _stray(self) -> Floats:
        """Aims at random, which for a flow are at corners of each row's facet."""
        aims = self.random.normal(size=self.plain.shape)
        return np.asarray(
            self.plain * self.auto.scale / (self.sizes[:, None] + TINY) + _EULER * aims if self.is_flow else aims
        )
