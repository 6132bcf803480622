"""The facts of format 3, where no enclosure will do: towards infinity, and at a multiple of pi/2."""

from math import ceil, floor, pi

from flint import fmpq

from ...kernel import tangent
from ...kernel.calls import Call
from ...kernel.formula import LT, Atom, Either, Side
from ...kernel.polynomial import ONE, Poly, constant, negate
from ...numeric.rounding import LARGEST_EXPONENT, to_float
from ..nodes import Tangent
from .derivation import Derivation
from .ranges import BITS, least

_NEAR = 1e-6  # quarter turns, by which the range of an angle may miss a multiple of pi/2
_MOST_POINTS = 3  # of one wave: each may double the cases
_EIGHTH_TURN = Call("atan", (constant(ONE),))


def _range(derivation: Derivation, u: Poly) -> Side:
    below, above = least(derivation, u), least(derivation, negate(u))
    return None if below is None else below.value, None if above is None else -above.value


def on_half_lines(derivation: Derivation, p: Poly, order: int) -> bool:
    """States a tangent to each exp and log whose argument has one finite end, at that end. Says if there was one."""
    count = len(derivation.facts)
    for v, call in derivation.in_play(p).items():
        u, name = derivation.calls[v].of[0], derivation.names[v]
        ends = [end for end in _range(derivation, u) if end is not None] if call.function in ("exp", "log") else []
        if len(ends) != 1:
            continue
        fact: Tangent = {"tangent": name, "at": str(at := ends[0]), "bits": BITS}
        if call.function == "exp" and abs(at) < LARGEST_EXPONENT:
            fact["order"] = order
            derivation.add(fact, *tangent.of_exp(v, u, at, order, BITS, ""))
        elif call.function == "log" and (low := least(derivation, u)) and at > 0:
            positive = Atom(negate(u), LT)
            fact["given"] = derivation.lemma(positive, derivation.frame.emit(low.leaf, u))
            derivation.add(fact, *tangent.of_log(v, u, at, BITS, positive, ""))
    return len(derivation.facts) > count


def quarter_turns(derivation: Derivation, p: Poly) -> list[tuple[int, int]]:
    """Each sin and cos with each k for which its argument may be k*pi/2, if the goal holds pi and some k is not 0."""
    calls, found = derivation.in_play(p), list[tuple[int, int]]()
    for v, call in calls.items() if _EIGHTH_TURN in calls.values() else ():
        low, high = _range(derivation, call.of[0]) if call.function in ("sin", "cos") else (None, None)
        if low is not None and high is not None:
            turns = range(ceil(to_float(low) / (pi / 2) - _NEAR), floor(to_float(high) / (pi / 2) + _NEAR) + 1)
            found += [(v, k) for k in turns[: _MOST_POINTS + 1] if not turns[_MOST_POINTS:]]
    return found if any(k for _, k in found) else []


def at_quarter_turns(derivation: Derivation, points: list[tuple[int, int]]) -> list[int]:
    """States these tangents, and returns the numbers of those that are disjunctions."""
    disjunctions = []
    for v, k in points:
        (item,) = tangent.of_wave(derivation.calls, v, fmpq(k), "")
        number = derivation.add({"tangent": derivation.names[v], "at": str(k)}, item)
        disjunctions += [number] * isinstance(item, Either)
    return disjunctions
