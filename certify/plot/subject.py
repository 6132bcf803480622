"""What a picture of an invariance claim shows: the window, the facets' verdicts, and some solutions."""

import time
from collections.abc import Callable, Sequence

import numpy as np
from flint import fmpq

from .. import notation
from ..decide.finding import Finding, hopeless
from ..decide.goals import with_equalities
from ..decide.invariance import prove
from ..decide.settings import Settings
from ..decide.witnesses import ANYWHERE, Witnesses, origin
from ..errors import InputError
from ..kernel.claim import Invariance
from ..kernel.curved import Curved
from ..kernel.formula import EQ, LE, Atom, Formula
from ..kernel.polynomial import ONE, Poly, negate
from ..numeric.arrays import Floats, Mask
from ..numeric.effort import FIRST_WORK, GROWTH, Effort
from ..numeric.field import VectorField
from ..numeric.instance import instance
from ..numeric.rounding import exact, to_float
from ..numeric.sets import Conjunction, pieces
from ..numeric.simulate import simulate
from ..outcome import Outcome
from ..propose.points.margin import least_value
from ..read.statement import Statement
from ..report.wording import facet_lines
from .shapes import position, simplex_of

_SECONDS = 20  # for the facets that a refutation left unchecked
_SOLUTIONS, _STEPS = 8, 500
_STARTS = 4  # local searches for each end of a curved set
_CROSSINGS = 15  # how long a timed solution runs, in typical times to cross the window
_FEW = 3  # states, up to which the whole polytope is drawn


class Subject:
    def __init__(self, outcome: Outcome, statement: Statement, claim: Invariance) -> None:
        self.start, self.statuses = statement.search.start or [], _statuses(outcome, statement, claim)
        self.found = outcome.theorem.counterexample if outcome.theorem else None
        self.varies, constants = bool(claim.intervals), constants_of(outcome, claim)
        named = notation.point(list(constants.values()), [claim.variables[v] for v in constants], notation.short)
        self.fixings = [f"Drawn for {named}."] * bool(named)
        self.fixings += ["The field is drawn at time 0."] * (claim.clock is not None and len(claim.field) == 1)
        claim = instance(claim, constants) if claim.format == 2 else claim
        self.claim, self.size, self.model = claim, len(claim.field), VectorField(claim)
        self.curved = any(len(m) > 1 or (m and m[0] >= self.size) for g in claim.rows for m in g)
        self.flat_rows = () if self.curved else claim.rows
        point = [to_float(x) for x in self.found.point] if self.found else []
        self.witness = np.array(point).reshape(-1, len(claim.variables) - len(claim.calls))
        target: Formula = tuple(with_equalities([Atom(g, LE) for g in claim.target or ()]))
        self.sets = {"unsafe set": claim.unsafe, "initial set": claim.initial, "target": target}
        self.remarks = ["Each solution shown holds the interval parameters fixed."] * self.varies + self.fixings
        self.window = self._window(statement)
        self.future: list[Floats] = []  # of a counterexample on a facet
        if self.found is not None and self.found.violates == "facet":
            self.future = [self.model(self.witness)] if claim.discrete else self.paths(self.witness)
            if claim.discrete:
                self.window = around(np.vstack([around(self.window, -0.08), *self.future]), 0.1)

    def facet_style(self, k: int) -> str:
        return f"{'proved' if self.statuses[k] == 'empty' else self.statuses[k]} facet"

    def conjunction(self, atoms: Sequence[Atom]) -> Conjunction:
        return Conjunction(atoms, calls=self.claim.calls)

    def samples(self, count: int, window: Floats) -> Floats:
        return np.random.default_rng(0).uniform(window[0], window[1], (count, self.size))

    def cloud(self, formula: Formula | None, points: Floats) -> Floats:
        """Points of the set, near to those given."""
        moved = [self.conjunction(atoms).project(points) for atoms in pieces(formula)] if formula else []
        return np.vstack([points[:0], *[x[arrived] for x, arrived in moved]])

    def scattered(self, formula: Formula | None) -> Floats:
        return self.cloud(formula, self.samples(1500 if self.size < 10 else 30, self.window))

    def _window(self, statement: Statement) -> Floats:
        """Around the polytopes and the counterexample; then wider, for what lies nearby of the sets."""
        marks, endless = [self.witness[:, : self.size]], np.zeros((2, self.size), bool)
        for rows in filter(None, (self.claim.rows, self.start)):
            curved = self.curved and rows is self.claim.rows
            points, unbounded = self._curved_landmarks() if curved else _landmarks(rows, self.size)
            marks, endless = [*marks, points], endless | unbounded
        if statement.region and (endless.any() or not self.claim.rows):
            base = np.vstack([*marks, np.zeros(self.size)])[0]
            region = np.tile(base, (2, 1))
            for v, ends in statement.region.items():
                region[:, v], endless[:, v] = [to_float(end) for end in ends], False
            marks.append(region)
        if not sum(map(len, marks)):
            marks.append(self.cloud(self.claim.initial, np.zeros((1, self.size))))
            marks.append(np.zeros((int(not len(marks[-1])), self.size)))
            endless[:] = True
        known = np.vstack(marks)
        for formula, spread in ((self.claim.initial, 3.0), (self.claim.unsafe, 0.0)):
            window = around(known, 0.0)
            near = self.cloud(formula, self.samples(100, around(known, spread - 0.4)))
            distances = (abs(near - window.mean(axis=0)) / (window[1] - window[0])).max(axis=1)
            near, distances = near[np.argsort(distances)], np.sort(distances)
            if spread and len(near) and distances[-1] - distances[0] < 2.5:  # all of it, if it is small
                known = np.vstack([known, near])
            elif len(near) and (distances[0] < 2 or endless.any()):
                known = np.vstack([known, near[:1]])
        window = around(known, 0.0)
        return around(window + endless * [[-0.5], [0.5]] * (window[1] - window[0]), 0.12)

    def _curved_landmarks(self) -> tuple[Floats, Mask]:
        """The corners of the set's box. Where that has no end, the boundary's points nearest the origin stand in."""
        atoms, calls = with_equalities([Atom(g, LE) for g in self.claim.rows]), self.claim.calls
        ends = np.array(
            [
                [
                    sign * least_value({(v,): ONE * sign}, atoms, calls, _STARTS, Effort(np.inf))
                    for v in range(self.size)
                ]
                for sign in (1, -1)
            ]
        )
        starts = self.samples(_SOLUTIONS, np.array([[-1.0], [1.0]]) * np.ones(self.size))
        near = np.vstack([self.cloud((*atoms, Atom(g, EQ)), starts) for g in self.claim.rows])
        base = near[0] if len(near) else np.zeros(self.size)
        return np.vstack([np.where(np.isfinite(ends), ends, base), near]), ~np.isfinite(ends)

    def seeds(self, boundary: Sequence[Floats]) -> Floats:
        """Where solutions start: in the initial set, and spread over these points of the boundary."""
        inner = self.cloud(self.claim.initial, self.samples(3, self.window))[:4]
        points = np.array(boundary).reshape(-1, self.size)
        points = self._spread(points[self._in_domain(points)])
        if not len(points) or np.ptp(points, axis=0).max() == 0:
            points = np.vstack([points, self.samples(6, around(self.window, -0.1))])
        seeds = self.model.nominal(np.unique(np.vstack([inner, points]), axis=0))
        ends = self.model.intervals
        seeds[:, self.size :] = np.where(np.random.default_rng(0).random((len(seeds), len(ends))) < 0.5, *ends.T)
        return seeds

    def _spread(self, points: Floats) -> Floats:
        """A few of them, each as far as can be from those before."""
        scaled, gaps, taken = points / (self.window[1] - self.window[0]), np.full(len(points), np.inf), list[int]()
        while len(taken) < min(len(points), _SOLUTIONS):
            taken.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, np.linalg.norm(scaled - scaled[taken[-1]], axis=1))
        return points[taken]

    def corners(self) -> list[Floats]:
        """A few points of the polytope's boundary, in any dimension."""
        simplex, points = simplex_of(self.flat_rows), []
        for direction in np.random.default_rng(0).normal(size=(5, self.size)) if self.flat_rows else ():
            if simplex is not None:
                simplex.minimize({(v,): exact(round(x, 2) or 1) for v, x in enumerate(direction)})
                points.append(position(simplex, self.size))
        return points

    def _in_domain(self, x: Floats) -> Mask:
        parts = [self.conjunction(atoms).holds(x, 1e-7) for atoms in pieces(self.claim.domain) if atoms]
        return np.any(parts, axis=0) if parts else np.ones(len(x), bool)

    def paths(self, seeds: Floats) -> list[Floats]:
        """Each ends at a pole, at the domain's edge, or well outside the window."""
        seeds = seeds[self._in_domain(seeds[:, : self.size]) & np.isfinite(self.model(seeds)).all(axis=1)]
        if not len(seeds):
            return []
        low, high = around(self.window, 2.0)

        def allowed(x: Floats) -> Mask:
            return np.asarray(self._in_domain(x) & ((low <= x) & (x <= high)).all(axis=1))

        if self.claim.clock is not None:
            return [self._timed(seed, allowed) for seed in seeds]
        steps = _STEPS if self.size < 30 else _STEPS // 5
        found, paths = simulate(self.model, seeds, steps, allowed, Effort(float("inf"))).states, []
        for i, seed in enumerate(seeds):
            path = found[np.append(True, np.diff(found[:, i], axis=0).any(axis=1)), i]
            signs = np.sign(self.model.denominators(np.hstack([path, np.tile(seed[self.size :], (len(path), 1))])))
            paths.append(path[np.cumprod((signs == signs[0]).all(axis=1)) > 0])
        return paths

    def _timed(self, seed: Floats, allowed: Callable[[Floats], Mask]) -> Floats:
        """A solution of a field that depends on time, which is the last of a point's coordinates."""
        from scipy.integrate import solve_ivp

        def field(t: float, x: Floats) -> Floats:
            return np.asarray(self.model(np.concatenate([x, seed[self.size : -1], [t]])[None])[0])

        path, now = [seed[: self.size]], seed[-1]
        if self.claim.discrete:
            for step in range(_STEPS):
                path.append(field(now + step, path[-1]))
        else:
            speeds = abs(self.model(self.model.nominal(self.samples(50, self.window)))) / np.ptp(self.window, axis=0)
            span = _CROSSINGS / (np.nanmedian(speeds.max(axis=1)) or 1)
            path = list(solve_ivp(field, (now, now + span), path[0], "LSODA", max_step=span / _STEPS).y.T)
        return np.asarray(np.array(path)[np.cumprod(allowed(np.array(path))) > 0])


def around(points: Floats, margin: float) -> Floats:
    """The points' box, widened on each side by this share. A side with no length borrows one."""
    if not (abs(points) < 1e150).all():
        raise InputError("the coordinates are too large to draw. Rescale the states.")
    low, high = points.min(axis=0), points.max(axis=0)
    centre, width = (low + high) / 2, high - low
    flat = width <= 1e-12 * abs(centre) + 1e-150
    width = np.where(flat, np.maximum(width[~flat].max(initial=0) or 2, abs(centre) / 2), width)
    return np.asarray(centre + np.array([[-1], [1]]) * width * (0.5 + margin))


def _landmarks(rows: Sequence[Poly], size: int) -> tuple[Floats, Mask]:
    """The extreme points along each axis, and the sides that have none. Then a point of each facet shows too."""
    simplex, points, endless = simplex_of(rows), [], np.zeros((2, size), bool)
    if simplex is None:
        return np.zeros((0, size)), endless
    for v in range(size):
        for side, sign in enumerate((ONE, -ONE)):
            endless[side, v] = simplex.minimize({(v,): sign}) is None
            points.append(position(simplex, size))
    for row in rows if endless.any() and size <= _FEW else ():
        simplex.minimize(negate(row))
        points.append(position(simplex, size))
    return np.array(points), endless


def constants_of(outcome: Outcome, claim: Invariance) -> dict[int, fmpq]:
    """The counterexample's; or else values at which the set has room inside it, if floats find some."""
    found = outcome.theorem.counterexample if outcome.theorem else None
    if found is not None or not claim.constants:
        return {v: found.point[v] for v in claim.constants} if found else {}
    witnesses, fallback = Witnesses(claim), outcome.files.get("nonempty", {}).get("point")
    ones = [ONE if v in claim.constants else x for v, x in enumerate(origin(claim))]
    if witnesses.is_allowed(ones):
        return dict.fromkeys(claim.constants, ONE)
    keys = witnesses.search(witnesses.inside, ANYWHERE, Curved(claim).inside.shared, Effort(np.inf, FIRST_WORK))
    if not (point := keys["point"] if keys else fallback):
        raise InputError("no values of the constants were found to draw the picture for")
    return {v: fmpq(point[v]) for v in claim.constants}


def _statuses(outcome: Outcome, statement: Statement, claim: Invariance) -> list[str]:
    """A refutation stops at one fault, so the other facets are decided here, by the kernel as ever."""
    lines = facet_lines(outcome)
    if outcome.verdict != "refuted" or not lines or claim.format == 2:
        return [line.status for line in lines]
    alone = statement._replace(claim=claim._replace(initial=None, unsafe=None, periodic_orbit=False))
    settings, leaks = Settings(time.monotonic() + _SECONDS), dict[str, Finding]()
    while True:
        leaks |= {line.name: hopeless() for line in lines if line.status == "refuted"}
        outcome = prove(alone, settings, leaks, FIRST_WORK * GROWTH)
        lines = facet_lines(outcome)
        if outcome.verdict != "refuted":
            return ["refuted" if line.name in leaks else line.status for line in lines]
