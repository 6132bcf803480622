"""Modes and jumps: two states in their plane, and any other number against time. Each mode has a colour."""

from collections.abc import Sequence
from itertools import cycle, pairwise

import numpy as np

from .. import notation
from ..decide.goals import with_equalities
from ..hybrid_verdicts import has_names, landed
from ..kernel.calls import beneath
from ..kernel.claim import Invariance
from ..kernel.formula import EQ, LE, Atom, Either, Formula, polys_of
from ..kernel.hybrid import Hybrid, Jumping
from ..kernel.obligations import row_atoms, within_intervals
from ..kernel.polynomial import ONE, Poly, variable
from ..numeric.arrays import ROUNDING, Floats, Mask
from ..numeric.effort import Effort
from ..numeric.field import VectorField
from ..numeric.rounding import to_float
from ..numeric.runs import Region, Run, runs, starts
from ..numeric.sets import Conjunction, pieces
from ..outcome import Outcome
from ..propose.points.margin import least_value
from ..read.statement import Statement
from . import marks
from .marks import Axes, Grid
from .style import MODE_COLOURS, Key
from .subject import around, constants_of

MOST_PANELS = 6  # states that are drawn against time
_STEPS, _MOST_JUMPS = 120, 10  # of the run that is shown: enough for a few cycles, and few enough to follow by eye
_MAP_STEPS, _RUNS = 40, 4  # the steps of a map, and the runs from each mode of which one is shown
_SUBSTEPS = 12  # points drawn for each step of the simulation, whose steps are long
_MISMATCH = 0.02  # of a state's range, past which those points miss the step's end, and a straight line is drawn
_STARTS = 4  # local searches for each end of a set
_DOTS, _LEVELS = 36, 801  # along a side of the plane for a guard, and along a state's axis for a band


class Scene:
    """A point holds the states, the parameters, the constants and the clock."""

    def __init__(self, outcome: Outcome, statement: Statement, hybrid: Hybrid, key: Key) -> None:
        self.hybrid, self.key, self.claim = hybrid, key, hybrid.modes[0]
        self.size, self.found = len(self.claim.field), outcome.theorem.counterexample if outcome.theorem else None
        part = next(iter(outcome.parts.values()), outcome)
        self.constants = constants_of(part, self.claim)
        self.pinned = tuple([Atom(variable(v, -value), EQ) for v, value in self.constants.items()])
        self.titles = [f"mode {name}" if has_names(statement) else "set" for name in hybrid.names]
        for title, colour in zip(self.titles, cycle(MODE_COLOURS)):
            key.areas[title] = {"color": colour, "alpha": 0.2}
        self.base = np.zeros(len(self.claim.variables) - len(self.claim.calls))
        for v, (low, high) in (self.claim.intervals | {v: (c, c) for v, c in self.constants.items()}).items():
            self.base[v] = to_float((low + high) / 2)
        self.fault = [[to_float(x) for x in self.found.point[: self.size]]] if self.found else []
        if self.found and self.found.violates == "jump" and part.theorem and isinstance(part.theorem.claim, Invariance):
            self.fault += [
                [to_float(a) for a, _ in landed(part.theorem.claim, self.found, part.files["counterexample"])]
            ]
        self.legs = self._legs(self._run())
        self.boxes = [self._box(mode) for mode in hybrid.modes]
        known = np.vstack([*[x[:, : self.size] for _, _, x in self.legs], *self.boxes, *self.fault])
        ends = np.where(np.isfinite(known), known, np.nan)
        self.window = around(np.nan_to_num([np.nanmin(ends, axis=0), np.nanmax(ends, axis=0)]), 0.15)
        named = notation.point([*self.constants.values()], [self.claim.variables[v] for v in self.constants])
        self.remarks = ["The run is simulated."] * bool(self.legs) + [f"Drawn for {named}."] * bool(named)

    def inside(self, mode: Invariance) -> Formula:
        return row_atoms(mode) + mode.domain

    def moved(self, claim: Invariance, formula: Formula, points: Floats) -> Floats:
        """Points of the formula that are near these, and have the picture's constants."""
        options = pieces(formula + within_intervals(claim) + self.pinned)
        found = [Conjunction(with_equalities(atoms), calls=claim.calls).project(points) for atoms in options]
        return np.vstack([points[:0], *[x[arrived] for x, arrived in found]])

    def _run(self) -> Run | None:
        """From the initial set, or else from the sets. Of those that show the most, one of middling length."""
        modes = self.hybrid.modes
        has_start = any(mode.initial is not None for mode in modes)
        wanted = [mode.initial if has_start else row_atoms(mode) for mode in modes]
        points = [starts(mode, _RUNS, own) for mode, own in zip(modes, wanted, strict=True)]
        for i, own in enumerate(wanted) if self.constants else ():
            points[i] = self.moved(modes[i], (own or ()) + modes[i].domain, points[i])[:_RUNS]
        found = runs(self.hybrid, points, _MAP_STEPS if self.claim.discrete else _STEPS, Effort(np.inf))

        def duration(run: Run) -> float:
            return float(run.times[[*np.flatnonzero(run.jumps >= 0)[_MOST_JUMPS:], -1][0]])

        def interest(run: Run) -> tuple[bool, int, int]:
            return duration(run) > 0, len({*run.modes}), min(int((run.jumps >= 0).sum()), _MOST_JUMPS)

        best = sorted([run for run in found if interest(run) == max(map(interest, found))], key=duration)
        return best[(len(best) - 1) // 2] if best else None

    def _legs(self, run: Run | None) -> list[tuple[int, Floats, Floats]]:
        """Between two jumps: the mode, the times and the points."""
        if run is None:
            return []
        rows = np.split(np.arange(len(run.times)), np.flatnonzero(run.jumps >= 0))[: _MOST_JUMPS + 1]
        legs = [(int(run.modes[k[0]]), run.times[k], run.points[k]) for k in rows if len(k)]
        width = np.ptp(np.vstack([x for _, _, x in legs]), axis=0)
        return legs if self.claim.discrete else [(i, *self._filled(i, t, x, width)) for i, t, x in legs]

    def _filled(self, i: int, t: Floats, x: Floats, width: Floats) -> tuple[Floats, Floats]:
        """With points inside each step, by Runge and Kutta's method."""
        if len(t) < 2:
            return t, x
        field, h = VectorField(self.hybrid.modes[i]), np.diff(t)[:, None] / _SUBSTEPS

        def move(y: Floats) -> Floats:
            rates = np.hstack([field(y), np.zeros((len(y), y.shape[1] - self.size))])
            rates[:, -1] += self.claim.clock is not None
            return np.asarray(h * rates)

        path = [x[:-1].copy()]
        path[0][:, self.size : self.size + len(self.claim.intervals)] = x[1:, self.size :][
            :, : len(self.claim.intervals)
        ]
        for _ in range(_SUBSTEPS):
            a = move(y := path[-1])
            c = move(y + (b := move(y + a / 2)) / 2)
            path.append(y + (a + 2 * b + 2 * c + move(y + c)) / 6)
        shares = np.linspace(0, 1, _SUBSTEPS + 1)[:, None]
        fits = np.asarray((np.abs(path[-1] - x[1:]) <= _MISMATCH * width + ROUNDING).all(axis=1))
        points = np.where(fits[:, None], path, x[:-1] + shares[:, None] * np.diff(x, axis=0))
        return (t[:-1] + shares * np.diff(t)).T.ravel(), points.swapaxes(0, 1).reshape(-1, x.shape[1])

    def _box(self, mode: Invariance) -> Floats:
        """Of the set, as floats find it. An end that it lacks is infinite."""
        options = [with_equalities(atoms) for atoms in pieces(self.inside(mode) + self.pinned)]
        ends = np.full((2, self.size), np.nan)
        for v in range(min(self.size, MOST_PANELS)):
            for side, sign in enumerate((1, -1)):
                lows = [
                    least_value({(v,): ONE * sign}, own, mode.calls, _STARTS, Effort(np.inf)) for own in options if own
                ]
                ends[side, v] = sign * min(lows, default=-np.inf)
        lost = ends * [[1], [-1]] == np.inf  # no point was found
        return ends if (lost | np.isnan(ends)).all() else np.where(lost, -ends, ends)

    def line(self, i: int) -> dict[str, object]:
        style = self.key.line("iterates" if self.claim.discrete else "run")
        return (
            style
            | {"color": self.key.area(self.titles[i])["color"]}
            | ({"markersize": 6} if self.claim.discrete else {})
        )

    def draw_run(self, axes: Axes, paths: Sequence[Floats]) -> None:
        """`paths` has the two coordinates of each leg."""
        for (i, _, _), path in zip(self.legs, paths, strict=True):
            axes.plot(*path.T, **self.line(i))
        for before, after in pairwise(paths):
            axes.plot(*np.stack([before[-1], after[0]]).T, **self.key.line("jump"))


def portrait(panels: Sequence[Axes], scene: Scene) -> None:
    axes, key, window, rest = panels[0], scene.key, scene.window, scene.base[2:].tolist()
    hazards: list[Formula] = []
    for mode, title in zip(scene.hybrid.modes, scene.titles, strict=True):
        grid = Grid(axes, window, rest, mode.calls)
        unsafe = mode.unsafe and mode.unsafe + mode.domain * (len(scene.titles) > 1)
        for name, formula in ((title, scene.inside(mode)), ("initial set", mode.initial), ("unsafe set", unsafe)):
            if formula and (name != "unsafe set" or formula not in hazards):
                hazards += [formula] * (name == "unsafe set")
                if unseen := grid.shade(formula, name, key):
                    points = _dots(scene, mode, unseen)
                    axes.plot(*points.T, "o", markersize=4, markeredgewidth=0, **key.area(name) | {"alpha": 1})
    for jump in [jump for jump in scene.hybrid.jumps if jump.when]:
        claim, source = Jumping(scene.hybrid, jump).claim, scene.hybrid.modes[jump.source]
        axes.plot(*_dots(scene, claim, jump.when + scene.inside(source)).T, **key.line("guard"))
    scene.draw_run(axes, [x[:, :2] for _, _, x in scene.legs])
    for point, name in zip(scene.fault, ("counterexample", "next state"), strict=False):
        axes.plot(*point, **key.line(name))
    marks.label(axes, scene.claim.variables, window)


def _dots(scene: Scene, claim: Invariance, formula: Formula) -> Floats:
    """The points of a lattice, each moved to the nearest point of the formula."""
    lattice = np.stack(np.meshgrid(*np.linspace(scene.window[0], scene.window[1], _DOTS).T), axis=-1).reshape(-1, 2)
    return scene.moved(claim, formula, np.hstack([lattice, np.tile(scene.base[2:], (len(lattice), 1))]))[:, :2]


def timelines(panels: Sequence[Axes], scene: Scene) -> None:
    """While the run is in a mode, the bands are that mode's. With no run, the modes stand side by side."""
    modes, key = scene.hybrid.modes, scene.key
    spans = [(i, t[0], t[-1]) for i, t, _ in scene.legs if t[-1] > t[0]]
    is_timed, end = bool(spans), max([high for _, _, high in spans], default=0)
    unseen = [i for i in range(len(modes)) if all(i != own for own, _, _ in spans)]
    step = end / 10 or 1
    spans += [(i, end + step * (k + 0.1), end + step * (k + 1)) for k, i in enumerate(unseen)]
    scene.remarks += ["The modes in which it spends no time are at the right."] * (is_timed and bool(unseen))
    scene.remarks += ["A band is the range of a mode's set."] * (scene.size > 1)
    for v, axes in enumerate(panels):
        levels = np.linspace(scene.window[0, v], scene.window[1, v], _LEVELS)
        for i, *times in spans:
            mode, (low, high) = modes[i], scene.boxes[i][:, v]
            within = (low <= levels) & (levels <= high)
            if scene.size == 1 and scene.inside(mode):  # the set may have gaps
                within = _along(scene, mode, scene.inside(mode), v, levels)
            axes.fill_betweenx(levels, *times, where=within, linewidth=0, **key.area(scene.titles[i]))
            if (unsafe := _along(scene, mode, mode.unsafe or (), v, levels)).any():
                axes.fill_betweenx(levels, *times, where=unsafe, linewidth=0, **key.area("unsafe set"))
            for jump in [jump for jump in scene.hybrid.jumps if jump.source == i]:
                claim = mode._replace(variables=jump.variables, calls=jump.calls)
                for g in [g for g in polys_of(jump.when) if _states_of(claim, g) == {v}]:
                    signs = _along(scene, claim, (Atom(g, LE),), v, levels)
                    for level in levels[1:][signs[1:] != signs[:-1]]:
                        axes.plot(times, [level, level], **key.line("edge of a guard"))
        scene.draw_run(axes, [np.column_stack([t, x[:, v]]) for _, t, x in scene.legs])
        for point, name in zip(scene.fault, ("counterexample", "next state"), strict=False):
            axes.plot(0, point[v], clip_on=False, **key.line(name))
        window = np.column_stack([[0, spans[-1][2]], scene.window[:, v]])
        below = ("steps" if scene.claim.discrete else "time") * (axes is panels[-1])
        marks.label(axes, [below, scene.claim.variables[v]], window)


def _states_of(claim: Invariance, *polys: Poly) -> set[int]:
    return {v for v in beneath(claim.calls, *polys) if v < len(claim.field)}


def _along(scene: Scene, claim: Invariance, formula: Formula, v: int, levels: Floats) -> Mask:
    """The values of a state at which the formula holds whatever the other states are, as far as that is plain."""
    own = [atoms for atoms in pieces(formula) if _states_of(claim, *polys_of(atoms)) == {v}]
    points = np.tile(scene.base, (len(levels), 1))
    points[:, v] = levels
    return Region((Either(tuple(own)),), claim.calls).holds(points) if own else np.zeros(len(levels), bool)
