"""Runs of a system with modes and jumps, many at once. They suggest where to look, and prove nothing.

A point holds the states, the parameters, the constants and the clock. Each step of a flow ends where an atom of the
domain or of a guard first changes its sign, so that a guard which is an equality is met.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..kernel.calls import Calls
from ..kernel.claim import Invariance, Quotient
from ..kernel.formula import EQ, Context, Formula
from ..kernel.hybrid import Hybrid
from ..kernel.polynomial import ONE, constant
from .arrays import ROUNDING, TINY, Floats, Indices, Mask, typical
from .calls import evaluator
from .effort import Effort
from .field import VectorField
from .model import Model
from .rounding import to_float
from .sets import pieces
from .simulate import advance, first_steps

_HASTE = (1.0, 0.0, 0.5, 0.1)  # of the runs in turn: the chance of a jump, at each step that allows one
_FICKLE = (0.0, 0.02, 0.3)  # the same, that the parameters change. The two lengths have no common factor
_SHARES = np.array([0, 1e-3, 0.03, 0.25, 0.5, 0.75, 1])  # of a step, at which the atoms' signs are read
_SECANTS = 5  # steps that find where a sign changes
_ON = 1e-7  # of the size of an atom's terms, within which it counts as 0
_AFTER_EVENT = 0.25  # of a step that was cut short, which is the least that the next may be
_ZENO_JUMPS, _ZENO_TIME = 12, 1e-4  # so many jumps, and one for each mode, within this share of the time so far
_STILL, _WARM_UP = 1e-11, 60  # a step that moves each state by less of its peak is at rest, after the first few
_ABSENT = 0.01  # of the typical state: the size assumed for one that starts at 0, or else the first steps are tiny
_ESCAPE = 1e9  # times the size of the starts


class Ending(IntEnum):
    GOING = 0  # the steps ran out
    RESTS = 1
    ESCAPES = 2  # it grew without bound, or a function lost its value
    ZENO = 3  # it jumps again and again while next to no time passes
    STUCK = 4  # at the edge of its domain, and no jump was possible since it entered the mode
    LATE = 5  # the same, after it had let a jump pass


class Run(NamedTuple):
    """Each array has a row for each moment. A jump gives two moments with the same time."""

    points: Floats
    times: Floats
    modes: Indices
    jumps: Indices  # the one that led to this point, or -1
    ending: Ending


class Region:
    """A formula that is read with a tolerance."""

    def __init__(self, formula: Formula, calls: Calls) -> None:
        parts = pieces(formula)
        atoms = [atom for part in parts for atom in part]
        self.polys, self.values = [g for g, _ in atoms], evaluator([g for g, _ in atoms], calls)
        self._equal = np.array([relation == EQ for _, relation in atoms], bool)
        self._members = np.repeat(np.eye(len(parts)), list(map(len, parts)), axis=0)

    def holds(self, x: Floats, blur: Floats | float = 0, slack: float = _ON) -> Mask:
        """`blur` is added to the size of each variable. A negative slack asks for a point well inside."""
        values, room = self.values(x), slack * np.nan_to_num(self.values.bulk(np.abs(x) + blur), posinf=0)
        met = np.where(self._equal, np.abs(values) <= np.abs(room), values <= room)
        return np.asarray((~met @ self._members == 0).any(axis=1))


def starts(mode: Invariance, count: int, formula: Formula | None = None) -> Floats:
    """Up to so many points of the formula within the domain. By default that is the initial set, if there is one."""
    formula, timed = mode.initial if formula is None else formula, int(mode.clock is not None)
    model = Model(mode)
    model.width -= timed
    found = [np.zeros((0, model.width))]
    for atoms in pieces(formula + mode.domain) if formula is not None else ():
        x, box = model.anywhere(count), Context(atoms)
        for v in range(model.size):
            low, high = (
                far if end is None else to_float(end) for end, far in zip(box.side(v), (-np.inf, np.inf), strict=True)
            )
            if np.isfinite(high - low):
                x[:, v] = low + (high - low) * model.random.uniform(-1, 2, len(x))
            x[:, v] = np.clip(x[:, v], low, high)
        if equations := [g for g, relation in atoms if relation == EQ]:
            free, values = (
                [v for v in range(model.size) if box.side(v) == (None, None)],
                evaluator(equations, mode.calls),
            )
            x[:, free] -= np.nan_to_num(
                np.linalg.pinv(np.nan_to_num(values.gradients(x)[:, :, free])) @ values(x)[:, :, None]
            )[:, :, 0]
        found.append(model.projected(atoms, x))
    x = np.vstack(found)
    return np.pad(x[model.random.permutation(len(x))[:count]], ((0, 0), (0, timed)))


def runs(hybrid: Hybrid, points: Sequence[Floats], steps: int, effort: Effort, seed: int = 0) -> list[Run]:
    """One from each point of each mode. Some jump as early as they may, some as late, and some in between."""
    if not sum(map(len, points)):
        return []
    with np.errstate(all="ignore"):
        return _Simulation(hybrid, points, seed).runs(steps, effort)


class _Mode:
    def __init__(self, hybrid: Hybrid, place: int) -> None:
        claim = hybrid.modes[place]
        if claim.clock is not None and not claim.discrete:  # then every variable is a state, for the error's sake
            rest = [Quotient(constant(ONE * (v == claim.clock)), ()) for v in range(len(claim.field), claim.clock + 1)]
            claim = claim._replace(field=(*claim.field, *rest))
        self.field, self.domain = VectorField(claim), Region(claim.domain, claim.calls)
        self._signed = np.zeros(len(claim.variables) - len(claim.calls), bool)  # each is a factor of its own rate
        self._signed[[v for v, (top, _) in enumerate(claim.field) if all(v in m for m in top)]] = True
        own = {j: jump for j, jump in enumerate(hybrid.jumps) if jump.source == place}
        self.guards = {j: Region(jump.when, jump.calls) for j, jump in own.items()}
        self.resets = {j: evaluator(jump.reset, jump.calls) for j, jump in own.items()}
        self._watched = [region.values for region in (self.domain, *self.guards.values()) if region.polys]

    def atoms(self, x: Floats) -> Floats:
        return np.hstack([np.zeros((len(x), 0)), *[values(x) for values in self._watched]])

    def flow(self, x: Floats, h: Floats, peak: Floats, floor: Floats) -> tuple[Floats, Floats, Floats, Mask]:
        """The next points, the time that they took, the next lengths, and which points the domain holds back."""
        n, speed = self.field.states, self.field(x)
        new, after, taken, longer = advance(self.field, x, speed, h, np.maximum(peak[:, :n], floor))
        new = np.where(self._signed & (new * x < 0), x * _SHARES[2], new)
        move, bends = new - x, np.zeros((2, *x.shape))
        bends[:, :, :n] = np.stack([speed, after]) * h[:, None] - move[:, :n]
        if self._watched:  # a stiff state's slopes mislead
            bends[:, :, :n] *= h[:, None] * np.abs(np.diagonal(self.field.jacobian(x), axis1=1, axis2=2)) < 1

        def at(share: Floats) -> Floats:
            """Hermite's cubic."""
            s = share[..., None]
            return np.asarray(x + s * move + s * (1 - s) * ((1 - s) * bends[0] - s * bends[1]))

        share, held, every = np.ones(len(x)), np.zeros(len(x), bool), np.arange(len(x))
        if self._watched:
            along = at(_SHARES[:, None] * share)
            values = self.atoms(along.reshape(-1, x.shape[1])).reshape(len(_SHARES), len(x), -1)
            room = _ON / 2 * np.hstack([one.bulk(np.abs(x) + peak) for one in self._watched])
            flips = (np.abs(values[:-1]) > room) & (values[:-1] * values[1:] <= 0)
            if (cut := flips.any(axis=(0, 2)) & taken).any():
                k = flips.any(axis=2).argmax(axis=0)
                before, past = values[k, every], values[k + 1, every]
                atom = np.where(flips[k, every], before / (before - past), np.inf).argmin(axis=1)
                low, high, a, b = _SHARES[k], _SHARES[k + 1], before[every, atom], past[every, atom]
                for _ in range(_SECANTS):
                    if (moving := cut & (np.abs(b) > ROUNDING * room[every, atom]) & (a != b)).any():
                        guess = np.clip(high - b * (high - low) / (b - a), _SHARES[k], _SHARES[k + 1])
                        low, high = np.where(moving, high, low), np.where(moving, guess, high)
                        a, b = np.where(moving, b, a), self.atoms(at(high))[every, atom]
                share = np.where(cut, high, 1)
                new, longer = at(share), np.where(cut, h * np.maximum(share, _AFTER_EVENT), longer)
            if (out := taken & ~self.domain.holds(new, peak)).any():
                edge = self.domain.values
                rising = (edge.gradients(x)[:, :, :n] @ speed[:, :, None])[:, :, 0] >= 0
                pressed = (rising & (edge(x) >= -_ON * edge.bulk(np.abs(x) + peak))).any(axis=1)
                returns = ~pressed | (self.domain.holds(along[2], peak) & self.domain.holds(along[1], peak, _ON / 2))
                held, taken, longer = out & ~returns, taken & ~out, np.where(out & returns, h * _SHARES[2], longer)
        return np.where(taken[:, None], new, x), taken * share * h, longer, held


class _Simulation:
    def __init__(self, hybrid: Hybrid, points: Sequence[Floats], seed: int) -> None:
        self.hybrid, self.claim, self.random = hybrid, hybrid.modes[0], np.random.default_rng(seed)
        self.modes, self.size = [_Mode(hybrid, i) for i in range(len(hybrid.modes))], len(self.claim.field)
        self.x, self.mode = np.vstack(points), np.repeat(np.arange(len(points)), list(map(len, points)))
        count, self.plain = len(self.x), VectorField(self.claim)
        self.haste, self.fickle = np.resize(_HASTE, count), np.resize(_FICKLE, count)
        self.time, self.step, self.ending = np.zeros(count), np.zeros(count), np.zeros(count, int)
        self.peak = np.abs(self.x) + ROUNDING * typical(self.x)
        self.floor = np.where(self.x.any(axis=0), 0, _ABSENT * typical(self.x[:, : self.size]))
        self.far = _ESCAPE * max(np.abs(self.x).max(), 1)
        self.passed = np.zeros(count, bool)  # whether a jump has been possible in this mode
        self.past = np.full((count, _ZENO_JUMPS + len(self.modes)), -np.inf)  # the times of the last jumps
        self.log: list[tuple[Indices, Floats, Floats, Indices, Indices]] = []

    def runs(self, steps: int, effort: Effort) -> list[Run]:
        self._disturb(every := np.arange(len(self.x)))
        self._note(every)
        self._jumps(every, np.zeros(len(every), bool))
        for k in range(steps):
            effort.spend()
            if not len(going := np.flatnonzero(self.ending == Ending.GOING)):
                break
            self._disturb(going[self.random.random(len(going)) < self.fickle[going]])
            forced = np.zeros(len(self.x), int)
            for place in set(self.mode[going].tolist()):
                own = going[self.mode[going] == place]
                forced[own] = self._move(self.modes[place], own, k > _WARM_UP)
            going = going[self.ending[going] == Ending.GOING]
            idle = going[~self._jumps(going, forced[going] > 0)]
            self.ending[idle] = forced[idle] + ((forced[idle] == Ending.STUCK) & self.passed[idle])
        owners, *columns = (np.concatenate(column) for column in zip(*self.log, strict=True))
        rows = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
        points, times, modes, jumps = columns
        return [
            Run(points[k], times[k], modes[k], jumps[k], Ending(end)) for k, end in zip(rows, self.ending, strict=True)
        ]

    def _note(self, own: Indices, jump: int = -1) -> None:
        self.peak[own] = np.maximum(self.peak[own], np.abs(self.x[own]))
        self.log.append((own, self.x[own], self.time[own], self.mode[own], np.full(len(own), jump)))

    def _disturb(self, own: Indices) -> None:
        if len(own) and (count := len(self.claim.intervals)):
            self.x[own, self.size : self.size + count] = self.plain.extremes(len(own), self.random)

    def _move(self, mode: _Mode, own: Indices, may_rest: bool) -> Indices:
        """Returns the ending that each run has, unless it can jump."""
        x, peak = self.x[own], self.peak[own]
        if self.claim.discrete:
            new = np.hstack([mode.field(x), x[:, self.size :]])
            new[:, -1] += self.claim.clock is not None
            held = ~mode.domain.holds(new, peak) & np.isfinite(new).all(axis=1)
            took = 1.0 * ~held
        else:
            h = (
                self.step[own]
                if self.step[own].all()
                else np.where(self.step[own], self.step[own], first_steps(mode.field, x))
            )
            new, took, self.step[own], held = mode.flow(x, h, peak, self.floor[: mode.field.states])
        lost = ~(np.abs(new[:, : self.size]).max(axis=1) < self.far)
        if not self.claim.discrete:
            lost |= ~held & ~(self.step[own] > TINY + ROUNDING**2 * self.time[own])
        self.ending[own[lost]], moved = Ending.ESCAPES, (took > 0) & ~lost
        self.x[own[moved]], self.time[own] = new[moved], self.time[own] + took
        self._note(own[moved])
        still = moved & may_rest & (np.abs(new - x) <= _STILL * peak).all(axis=1)
        return np.asarray(np.where(held, Ending.STUCK, still * Ending.RESTS), np.intp)

    def _jumps(self, going: Indices, forced: Mask) -> Mask:
        """Each run that must jump, or feels like it, takes one of those that are possible. Says which did."""
        best, chosen, landed = np.zeros(len(going)), np.full(len(going), -1), self.x[going]
        for place in set(self.mode[going].tolist()):
            here, mode = np.flatnonzero(self.mode[going] == place), self.modes[place]
            x, peak = self.x[going[here]], self.peak[going[here]]
            for j, guard in mode.guards.items():
                if (possible := guard.holds(x, peak)).any():
                    new = np.hstack([mode.resets[j](x), x[:, self.size :]])
                    possible &= self.modes[self.hybrid.jumps[j].target].domain.holds(new, peak, 2 * _ON)
                    luck = possible * np.isfinite(new).all(axis=1) * (1 + self.random.random(len(here)))
                    wins = luck > best[here]
                    best[here[wins]], chosen[here[wins]], landed[here[wins]] = luck[wins], j, new[wins]
        self.passed[going] |= chosen >= 0
        taken: Mask = (chosen >= 0) & (forced | (self.random.random(len(going)) < self.haste[going]))
        for j in set(chosen[taken].tolist()):
            own = going[which := taken & (chosen == j)]
            self.x[own], self.mode[own], self.passed[own] = landed[which], self.hybrid.jumps[j].target, False
            self._note(own, j)
            self.ending[own[self.time[own] - self.past[own, 0] <= _ZENO_TIME * self.time[own]]] = Ending.ZENO
            self.past[own] = np.hstack([self.past[own, 1:], self.time[own, None]])
        return taken
