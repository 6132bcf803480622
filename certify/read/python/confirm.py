"""Whether a trace is what the function does on numbers.

A trace has no branch on a value. So on numbers, the function must run the very instructions that it ran on a
stand-in. That finds a branch on a type, however small its effect is, and wherever. The values are compared too.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ... import notation
from ...errors import InputError
from ...kernel.claim import Invariance
from ...kernel.intervals import Box
from ...kernel.polynomial import ONE, Poly
from ...kernel.rejection import Rejected
from ..statement import Statement, expander_of, from_document
from ..tree import Node
from .formulas import names_in
from .function import Function, described, refusal
from .systems import own_time
from .traced import TIME, Disguised, DisguisedForNumpy, Traced, Untraceable
from .watch import Watch

_SIZES = (0.1, 1, 1, 1, 10, 100)  # of the points of comparison, so that both low and high degrees show
_BITS = 200  # to which functions are evaluated
_RELATIVE = fmpq(1, 10**5)  # of the sum of the terms' sizes; above the rounding of float32
_ABSOLUTE = fmpq(1, 10**12)  # for terms that cancel exactly in the formula, but not in floats
_MEND = "Remove the test of a type, or give the formulas as a dict."


class _Point(NamedTuple):
    box: Box
    time: float
    state: list[float]
    parameters: dict[str, float]


def require_same(function: Function, states: Sequence[str], time: object, statement: Statement) -> None:
    """`time` is the kind of time that was given, or that a system gave."""
    claim, compared, on_numbers = statement.claim, 0, None
    assert isinstance(claim, Invariance)
    sign = -1 if statement.document.get("time") == "reversed" else 1
    traces = _traces(function, states, statement)
    for point in _points(function, states, statement, claim):
        call, watch = partial(function.call, point.time, np.array(point.state), point.parameters), Watch()
        try:
            found = [float(np.asarray(v).item()) for v in (call() if on_numbers else watch.run(call))]
            if on_numbers is None:
                on_numbers = watch
                _require_timebase(watch, found, time)
            _require_values([sign * v for v in found], claim, point, states)
        except (ArithmeticError, Rejected):  # a pole, outside a function's domain, or past the range of floats
            continue
        except InputError:
            raise
        except Exception as fault:
            raise InputError(f"dynamics: on numbers, the function raises {described(fault)}") from fault
        compared += 1
    if on_numbers is None or not (compared or claim.calls):
        raise InputError("dynamics: the function is not finite at any point tried. Give the formulas as a dict.")
    partings = [step for trace in traces if (step := on_numbers.parting(trace))]
    if len(partings) == len(traces):
        file, line, _ = partings[0]
        raise InputError(
            f"dynamics: the function cannot be traced at line {line} of {Path(file).name}: it takes another way for "
            f"numbers than for symbols, as after type, hasattr, dtype or except. {_MEND}"
        )


def _traces(function: Function, states: Sequence[str], statement: Statement) -> list[Watch]:
    """With each kind of stand-in. All must state the same claim."""
    watches: list[Watch] = []
    for kind in (Traced, Disguised, DisguisedForNumpy):
        watch = Watch()
        try:
            texts = watch.run(partial(function.traced, states, kind))
        except Exception as fault:
            if kind is DisguisedForNumpy and not isinstance(fault, Untraceable):  # it lacks most of numpy's methods
                continue
            raise refusal(fault, len(states)) from fault
        if not _states_the_same(statement, states, texts):
            step = watch.parting(watches[0]) if watches else None
            place = f" at line {step[1]} of {Path(step[0]).name}" if step else ""
            raise InputError(
                f"dynamics: the function cannot be traced{place}: it has other formulas for numbers than for "
                f"symbols, as after isinstance or np.isscalar. {_MEND}"
            )
        watches.append(watch)
    return watches


def _states_the_same(statement: Statement, states: Sequence[str], texts: Sequence[str]) -> bool:
    document = statement.document
    field = {x: text.replace(TIME, document.get("time_name", TIME)) for x, text in zip(states, texts, strict=False)}
    if len(texts) != len(states) or field == document["dynamics"]:
        return len(texts) == len(states)
    with suppress(InputError):
        return from_document(document | {"dynamics": document["dynamics"] | field}).claim == statement.claim
    return False


def _points(function: Function, states: Sequence[str], statement: Statement, claim: Invariance) -> Iterator[_Point]:
    """A parameter that the formulas do not use is 1, since the claim need not be able to state it."""
    rng, expander, field = random.Random(0), expander_of(statement), statement.document["dynamics"]
    used = {name for x, text in field.items() for name in names_in(text, f"dynamics.{x}")}
    named = {name: expander.quotient(Node("name", 1, name)) for name in function.parameters if name in used}
    for size, least in [(size, -size) for size in _SIZES] + [(size, 0) for size in _SIZES if claim.calls]:
        point = [fmpq(*rng.uniform(least, size).as_integer_ratio()) for _ in field]
        point += [low + (high - low) * fmpq(rng.randrange(65), 64) for low, high in claim.intervals.values()]
        point += [fmpq(*rng.uniform(0, size).as_integer_ratio()) for _ in range(expander.first_call - len(point))]
        box = Box(expander.calls, [(x, x) for x in point], _BITS, "dynamics")
        time = rng.uniform(0, size) if claim.clock is None else float(point[claim.clock])
        parameters = dict.fromkeys(function.parameters, 1.0)
        try:
            for name, (top, over) in named.items():
                bottom = math.prod([box.value(expander.denominators[j])[0] for j in over], start=ONE)
                parameters[name] = float(box.value(top)[0] / bottom)
        except (ArithmeticError, Rejected):
            continue
        by_name = dict(zip(field, map(float, point), strict=False))
        yield _Point(box, time, [by_name[x] for x in states], parameters)


def _require_timebase(watch: Watch, found: list[float], time: object) -> None:
    """A function may turn a map into a flow or the reverse, but it does not by handing on the system's values."""
    word = None if time is None else str(time).strip().lower().replace("reversed", "continuous")
    for system in watch.systems.values():
        if word is None and own_time(system) != "continuous":
            raise InputError(
                f"time: the function uses a {type(system).__name__} with dt={system.dt}, so it may not be a flow. "
                'Give the system itself as the dynamics, or give time="discrete" or time="continuous".'
            )
    for system, value in watch.updates:
        own = own_time(system)
        if own not in (None, word or "continuous") and np.array_equal(np.ravel(value), found, equal_nan=True):
            raise InputError(
                f"time: this is {time!r}, but the function returns the values of a system in {own} time. "
                "Give the system itself as the dynamics, and leave time out."
            )


def _require_values(found: list[float], claim: Invariance, point: _Point, states: Sequence[str]) -> None:
    field = dict(zip(claim.variables, _field(claim, point.box), strict=False))
    for value, name in zip(found, states, strict=True):
        exact, bulk = field[name]
        if not _is_near(value, exact, bulk):
            shown = ", ".join([f"{x:.4g}" for x in point.state[:6]]) + ", ..." * (len(states) > 6)
            raise InputError(
                f"dynamics.{name}: at z = [{shown}], the function gives {value:.6g}, but its trace gives "
                f"{notation.approximate(exact)}. It treats numbers and symbols differently, or it loses digits. "
                "Give the formulas as a dict."
            )


def _field(claim: Invariance, box: Box) -> list[tuple[fmpq, fmpq]]:
    """Each component's value, and the sum of the sizes of its terms."""

    def measured(p: Poly) -> tuple[fmpq, fmpq]:
        low, high = box.value(p)
        sizes = {v: abs(box.spans[v][0]) for m in p for v in m}
        bulk = sum([math.prod([sizes[v] for v in m], start=abs(c)) for m, c in p.items()], (high - low) / _RELATIVE)
        return low, bulk

    bottoms, found = [box.value(p)[0] for p in claim.denominators], []
    for top, over in claim.field:
        bottom, (value, bulk) = math.prod([bottoms[j] for j in over], start=ONE), measured(top)
        found.append((value / bottom, bulk / abs(bottom)))
    return found


def _is_near(value: float, exact: fmpq, bulk: fmpq) -> bool:
    if math.isnan(value):
        raise FloatingPointError
    return bool(abs(fmpq(*value.as_integer_ratio()) - exact) <= _RELATIVE * bulk + _ABSOLUTE)
