"""Looks for a solution that contradicts a claim of `random_convergence`. It shares no code with certify."""

import itertools
import math
import re
import warnings
from collections import deque

from scipy.integrate import LSODA

FUNCTIONS = {name: getattr(math, name) for name in ("sin", "cos", "tanh", "log")}
FAR = 1e30  # a solution that gets here has escaped
FOREVER = 2.0**50
ARRIVED, NEAR = 1e-6, 1e-2  # gaps that pass: at any time, and when the steps run out
STEPS, PATIENCE = 600, 200  # a suspect solution is run again, with this many times the steps


def function(formulas, names, values):
    return eval(f"lambda {', '.join(names)}: [{', '.join(formulas)}]", FUNCTIONS | values)


def excess(row):
    """A formula that is positive where the row fails."""
    left, order, right = re.split("(<=|>=|==|<|>)", row)
    return {"<": "({} - ({}))", ">": "-({} - ({}))", "=": "abs({} - ({}))"}[order[0]].format(left, right)


def fixed_values(given, rng):
    """Numbers for the parameters and constants, often near the edge of what is assumed. None if none is found."""
    known = {k: eval(value) for k, value in given.get("parameters", {}).items() if isinstance(value, str)}

    def allowed(constants):
        values = known | constants
        try:
            values |= {k: eval(formula, dict(values)) for k, formula in given.get("point", {}).items()}
        except ZeroDivisionError:
            return None
        return values if all(eval(row, dict(values)) for row in given.get("assume", [])) else None

    def draw():
        return {k: rng.choice([0.0, 1.0, *[10 ** rng.uniform(-1, 1)] * 4]) for k in given.get("constants", [])}

    inside = next((constants for constants in (draw() for _ in range(300)) if allowed(constants) is not None), None)
    if inside is None:
        return None
    outside = draw()
    if all(outside.values()) and allowed(outside) is None:
        for _ in range(rng.choice([0, 5, 11])):
            middle = {k: (inside[k] + outside[k]) / 2 for k in inside}
            inside, outside = (inside, middle) if allowed(middle) is None else (middle, outside)
    return allowed(inside)


def start(given, values, rng):
    holds = function(given.get("invariant", []), given["dynamics"], values)
    for _ in range(2000):
        size = 10 ** rng.uniform(-2, 3)
        x = [rng.choice([0, 1, 1, 1, -1, -1]) * size * 10 ** rng.uniform(-1, 0) for _ in given["dynamics"]]
        if all(holds(*x)):
            return x
    return None


def disturbance(low, high, rng):
    """It stays at one end, or swings between them."""
    middle, radius = (eval(high) + eval(low)) / 2, (eval(high) - eval(low)) / 2
    pace, phase = rng.choice([(0, math.pi), (0, 0), (0, 0), (rng.uniform(0.5, 3), 0)])
    return lambda t: middle + radius * math.cos(pace * t + phase)


def iterates(field, x):
    for t in itertools.count():
        x, before = field(t, x), x
        yield t + 1, x
        if all(field(t + later, x) == before for later in range(1, 4)) and x == before:
            yield from ((FOREVER * 2**k, x) for k in range(-4, 1))
            return


def solution(field, x):
    """A state that cannot cross 0 is followed by its logarithm, so that it can come back from below any float."""
    probes = [[0.37, 0.71, 1.93][: len(x)], [2.3, 0.13, 0.59][: len(x)]]
    signs = [
        (v > 0) - (v < 0) if all(field(0.3, [*p[:i], 0.0, *p[i + 1 :]])[i] == 0 for p in probes) else None
        for i, v in enumerate(x)
    ]

    def state(u):
        return [v if s is None else s * math.exp(min(max(v, -100), 75)) for v, s in zip(u.tolist(), signs, strict=True)]

    def speed(t, u):
        x = state(u)
        return [f if s is None else s and f / v for f, v, s in zip(field(t, x), x, signs, strict=True)]

    def started(t, u, step):
        return LSODA(speed, t, u, FOREVER, first_step=step, rtol=1e-9, atol=1e-12)

    solver = started(0, [math.log(abs(v)) if s else v for v, s in zip(x, signs, strict=True)], 1e-12)
    while solver.status == "running":
        t, u = solver.t, solver.y.copy()
        solver.step()
        # While a state is tiny the steps grow long, and one of them can leap over its return.
        if solver.t > t and any(s and new > max(old, -100) + 5 for old, new, s in zip(u, solver.y, signs, strict=True)):
            solver = started(t, u, (solver.t - t) / 100)
        yield solver.t, state(solver.y)


def judge(path, outside, gap, steps):
    """What is wrong with a solution, if anything. Its gap to the target is taken over spans of time that double."""
    gaps, recent, end, t = [0.0], deque(maxlen=steps // 10), 2.0**-20, 0
    for t, x in itertools.islice(path, steps):
        size = max(map(abs, x))
        if size > FAR:
            return "escapes"
        if max(outside(*x), default=0) > 1e-5 * (1 + size):
            return "leaves the set"
        recent.append(max(gap(*x)))
        gaps[-1] = max(gaps[-1], recent[-1])
        if t >= end:
            if t > 100 and max(gaps[-2:]) < ARRIVED:
                return None
            gaps, end = [*gaps, 0.0], 2 * t
    if len(gaps) < 5:
        return None
    earlier, last = max(gaps[-5:-3]), max(gaps[-2:])
    is_stuck = min(last, max(recent)) > (ARRIVED if t >= FOREVER else NEAR) and last > 0.9999 * earlier
    return f"stays {last:.3g} from the target at time {t:.3g}" if is_stuck else None


def attempt(given, rng):
    """Follows one random solution."""
    values = fixed_values(given, rng)
    if values is None or (x := start(given, values, rng)) is None:
        return None
    dynamics, target, is_map = given["dynamics"], given["attracted_to"], given.get("time") == "discrete"
    signals = {k: disturbance(*ends, rng) for k, ends in given.get("parameters", {}).items() if isinstance(ends, list)}
    formulas = function(dynamics.values(), [*dynamics, *signals], values)
    if target == "equilibrium":
        point = given.get("equilibrium")
        target = [f"{v} == {point[v]}" if point else f"{f} == {v if is_map else 0}" for v, f in dynamics.items()]
    outside, gap = (function(map(excess, rows), dynamics, values) for rows in (given.get("invariant", []), target))

    def field(t, x):
        return formulas(*x, *[signal(t) for signal in signals.values()])

    for steps in (STEPS, STEPS * PATIENCE):
        try:
            fault = judge((iterates if is_map else solution)(field, x), outside, gap, steps)
        except OverflowError:
            fault = "escapes"
        if fault is None:
            return None
    return f"from {x} with {values}, the solution {fault}"


def contradiction(given, rng, solutions=6):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the solver's, when its steps grow too short
        return next(filter(None, (attempt(given, rng) for _ in range(solutions))), None)
