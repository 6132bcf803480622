"""Numbers, polynomials and calls as the checker's data."""

from collections.abc import Iterable
from math import inf

from flint import fmpq

from ...kernel.calls import Call, Calls
from ...kernel.polynomial import Poly


def listed(items: Iterable[object]) -> str:
    return f"[{'; '.join(map(str, items))}]"


def number(value: fmpq) -> str:
    return f"({value.p} # {value.q})"


def polynomial(p: Poly) -> str:
    """In the order that the checker keeps."""
    monomials = sorted(p, key=lambda m: (*m, inf))
    return listed([f"T ({p[m].p}) {p[m].q} {listed([v + 1 for v in m])}" for m in monomials])


def function(call: Call) -> str:
    return f"(Power {number(call.exponent)})" if call.function == "power" else call.function.title()


def table(calls: Calls) -> str:
    def entry(v: int, call: Call) -> str:
        return f"({v + 1}, Call {function(call)} {' '.join(map(polynomial, (*call.of, {}, {})[:3]))})"

    return listed([entry(v, call) for v, call in calls.items()])
