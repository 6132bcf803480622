"""Tests that libroadrunner's trajectory of a model is a run of the imported problem.

    python tests/tools/follow_sbml.py FILE...

If FILE without its suffix is a proof folder, the trajectory must also stay in the set of a mode that it can be in.
"""

import re
import sys
import warnings
from pathlib import Path

import numpy as np
import roadrunner

from certify.errors import InputError
from certify.kernel.formula import LE, Atom
from certify.numeric.calls import evaluator
from certify.numeric.polynomials import Polynomials
from certify.numeric.runs import Region
from certify.read.sbml import read_model
from certify.read.sbml.equations import Equations
from certify.read.sbml.jumps import Jumps
from certify.read.sbml.model import Model
from certify.read.sbml.terms import Term
from certify.read.sbml.tree import read_tree
from certify.read.statement import load

TOLERANCE = 1e-5  # of the size of a formula's terms. The integrator is asked for 1e-9.
INSTANT = 1e-9  # two rows of output that are this close in relative time are before and after an event
LEAST_HORIZON = 300
MOST_ROWS = 20_000
MOST_CASCADE = 200  # states that jumps reach in one instant


class Stray(Exception):
    """The trajectory is no run."""


class Trajectory:
    """`points` has the problem's variables at each row of output, and `rates` has libroadrunner's for the states."""

    def __init__(self, path, statement):
        model, claim = Model(read_tree(path.read_bytes())), statement.claim
        self.equations = Equations(model, True, {"and", "or"})
        events = Jumps(self.equations).firings
        times = [t for event in events if event.timing for t in event.timing.times]
        self.names = claim.variables[: len(claim.variables) - len(claim.calls)]
        ids = {name: part for name in self.names for part in model.parts if re.fullmatch(f"{part}(_*|_share)", name)}
        ids |= {name: name for name in self.names if name in model.parts}
        homes = {name: model.compartment(name) for name in model.states if model.is_concentration(name)}
        columns = {name: f"[{name}]" if model.is_concentration(name) else name for name in ids.values()}
        columns |= {home: home for home in homes.values()} | {f"{name}'": f"{name}'" for name in model.states}
        table = simulate(path, ["time", *columns.values()], max(LEAST_HORIZON, 1.3 * int(max(times, default=0))))
        self.times, theirs = table[:, 0], dict(zip(columns, table.T[1:], strict=True))
        self.known = {self.equations.clock: self.times}
        for meaning, name in self.equations.covers.items():
            rounding, inside = re.fullmatch(r"(floor|ceil|the fractional part of |)(?:ing)?(.*)", meaning).groups()
            u = self.value(inside)
            self.known[name] = getattr(np, rounding)(u) if rounding in ("floor", "ceil") else u % 1 if rounding else u
        self.timers = [v for v, name in enumerate(self.names[: len(claim.field)]) if name not in ids]
        for name, part in ids.items():
            self.known[name] = theirs[part]
            if name == f"{part}_share":
                low, high = map(self.value, statement.document["parameters"][part])
                self.known[name] = (theirs[part] - low) / (high - low)
        self.points = np.array([self.known.get(name, 0 * self.times) for name in self.names]).T
        self.blur = np.abs(self.points).max(axis=0) * 1e-3  # a size for each variable, for when it is near 0
        held = [0 * self.times] * (len(claim.field) - len(model.states) - len(self.timers))
        self.rates = np.array([theirs[f"{name}'"] for name in model.states] + held).T
        for v, name in enumerate(model.states):
            if name in homes:
                growth = theirs.get(f"{homes[name]}'", 0)
                self.rates[:, v] = (self.rates[:, v] - theirs[name] * growth) / theirs[homes[name]]

    def is_instant(self, row):
        return row > 0 and self.times[row] - self.times[row - 1] <= INSTANT * max(self.times[row], 1)

    def is_event(self, row):
        """Whether the rates cannot explain the change. The two rows of an event are stamped a little to either side."""
        size, first = self.rates.shape[1], row - 1 - self.is_instant(row - 1)
        change, fastest = np.abs(self.points[row] - self.points[row - 1]), np.abs(self.rates[row - 1 : row + 1]).max(0)
        step = np.abs(np.diff(self.times[first : row + 1])).sum()
        return bool((change[:size] > 2 * fastest * step + TOLERANCE * self.blur[:size]).any())

    def value(self, text):
        poly, calls = self.equations.expansion(Term(text), list(self.known), text)
        return evaluator([poly], calls)(np.array(list(self.known.values())).T)[:, 0]


def simulate(path, columns, horizon):
    """One row for each step, and two at an event. Where the integrator fails, the horizon is shortened."""
    for share in (1, 0.3, 0.1, 0.01, 0.001):
        runner = roadrunner.RoadRunner(str(path))
        runner.integrator.variable_step_size, runner.integrator.relative_tolerance = True, 1e-9
        runner.integrator.maximum_time_step = horizon / 1000
        runner.integrator.max_output_rows = MOST_ROWS
        try:
            table = np.array(runner.simulate(0, horizon * share, selections=columns))
        except RuntimeError:
            continue
        return table[:-1]  # the last row is interpolated
    raise RuntimeError("the integrator fails")


def check_flow(claim, run):
    """The intervals hold the model's values, and with them the field is the model's."""
    x, size = run.points, run.rates.shape[1]
    for v, (low, high) in claim.intervals.items():
        low, high = (int(end.p) / int(end.q) for end in (low, high))
        if not (np.abs(np.clip(x[:, v], low, high) - x[:, v]) <= 1e-9 * max(abs(low), abs(high))).all():
            raise Stray(f"{run.names[v]} leaves its interval")
    tops, bottoms = evaluator([top for top, _ in claim.field[:size]], claim.calls), Polynomials(claim.denominators)(x)
    divisors = np.array([bottoms[:, list(over)].prod(axis=1) for _, over in claim.field[:size]]).T
    room = TOLERANCE * (np.abs(tops.bulk(np.abs(x)) / divisors) + np.abs(run.rates))
    wrong = (np.abs(tops(x) / divisors - run.rates) > room + 1e-200).any(axis=1)
    if wrong.mean() > 0.01:  # on a step of the field, rounding may choose either side
        raise Stray(f"the field differs in {wrong.sum()} rows, from t = {run.times[wrong][0]}")


def follow(statement, run):
    """Keeps each mode that the run can be in, with its timers. Gives the number of instants at which states jumped."""
    modes, jumps = (statement.hybrid.modes, statement.hybrid.jumps) if statement.hybrid else ([statement.claim], [])
    size, x, blur = len(modes[0].field), run.points, run.blur
    own = [v for v in range(size) if v not in run.timers]
    places = [Region((*mode.domain, *[Atom(g, LE) for g in mode.rows]), mode.calls) for mode in modes]
    moves = [(jump, Region(jump.when, jump.calls), evaluator(jump.reset, jump.calls)) for jump in jumps]
    decay = np.array([float(sum(modes[0].field[v][0].values())) for v in run.timers])

    def holds(region, point):
        return region.holds(point[None], blur, TOLERANCE)[0]

    def reached(states, goal):
        """By any number of jumps. A jump may read the intervals as they are before the instant, or after it."""
        seen = set()
        for mode, point in states:
            if (key := (mode, *point[:size].astype(np.float32))) in seen or len(seen) > MOST_CASCADE:
                continue
            seen.add(key)
            if np.allclose(point[own], goal[own], TOLERANCE, TOLERANCE * blur[own]):
                yield mode, tuple(point[run.timers])
            for jump, guard, reset in moves:
                for before in (point, np.r_[point[:size], goal[size:]]) if jump.source == mode else ():
                    after = np.r_[reset(before[None])[0], point[size:]]
                    if holds(guard, before) and holds(places[jump.target], after):
                        states.append((jump.target, after))

    def at(row, timers):
        point = x[row].copy()
        point[run.timers] = timers
        return point

    starts = [(i, start_of(mode, x[0])) for i, mode in enumerate(modes) if mode.initial]
    now, count = set(reached([(i, point) for i, point in starts if holds(places[i], point)], x[0])), 0
    for row in range(1, len(x)):
        if not now:
            break
        jumped = set(
            reached([(mode, at(row - 1, timers)) for mode, timers in now], x[row]) if run.is_instant(row) else ()
        )
        if run.is_instant(row) and run.is_event(row):
            now, count = jumped, count + 1
            continue
        now = {(mode, tuple(timers * np.exp(decay * (run.times[row] - run.times[row - 1])))) for mode, timers in now}
        inside = {(mode, timers) for mode, timers in now if holds(places[mode], at(row, timers))}
        for jump in [jump for jump in jumps if all(p == {(v,): 1} for v, p in enumerate(jump.reset))]:
            inside |= {
                (jump.target, t) for mode, t in now if mode == jump.source and holds(places[jump.target], at(row, t))
            }
        now = inside | jumped
    if not now:
        raise Stray(f"no mode is left at t = {run.times[max(row - 1, 0)]}")
    return count


def start_of(mode, like):
    """Each state's initial value. The atoms are x - value = 0."""
    point = like.copy()
    point[: len(mode.field)] = 0
    point[: len(mode.field)] = -evaluator([g for g, _ in mode.initial], mode.calls)(point[None])[0]
    return point


def judge(path):
    statement, proof = read_model(path), path.with_suffix("") / "problem.toml"
    run = Trajectory(path, statement)
    check_flow(statement.claim, run)
    verdict = f"follows {path}: {len(run.times)} rows to t = {run.times[-1]:.3g}, {follow(statement, run)} jumps"
    if proof.exists():
        try:
            follow(load(proof), run)
        except Stray as fault:
            raise Stray(f"outside the set: {fault}") from None
    return verdict + ", in the set" * proof.exists()


if __name__ == "__main__":
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    warnings.simplefilter("ignore")  # that MOST_ROWS was reached
    for name in sys.argv[1:]:
        try:
            with np.errstate(all="ignore"):
                print(judge(Path(name)), flush=True)
        except InputError:
            continue
        except Stray as fault:
            print(f"STRAYS {name}: {fault}", flush=True)
        except RuntimeError as fault:
            print(f"unread {name}: {str(fault)[:100]}", flush=True)
