"""Calls of functions. Each has a variable of its own, so that all else stays polynomial.

A call has a value everywhere: it is 0 where its function is not defined. That it is defined is an obligation.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from flint import fmpq

from .formula import EQ, LE, LT, Atom, Either, Formula
from .polynomial import (
    ONE,
    ZERO,
    Poly,
    by_last_variable,
    combine,
    constant,
    derivative,
    minus,
    multiply,
    negate,
    product,
    variable,
)
from .rejection import MAX_DEGREE, Budget, Rejected, limit, require

PARTIAL = ("inverse", "log", "power")
ARITY = dict.fromkeys((*PARTIAL, "exp", "sin", "cos", "tanh", "atan"), 1) | {"max": 2, "if": 3}


class Call(NamedTuple):
    function: str
    of: tuple[Poly, ...]  # in the variables before its own; if(g, a, b) is a where g <= 0, and otherwise b
    exponent: fmpq = ZERO  # of a power


Calls = Mapping[int, Call]  # by their variables, which are the claim's last


def beneath(calls: Calls, *polys: Poly) -> set[int]:
    """The variables of the polynomials, those of the arguments of their calls, and so on."""
    found: set[int] = set()
    waiting = list(polys)
    while waiting:
        fresh = {v for monomial in waiting.pop() for v in monomial} - found
        found |= fresh
        waiting += [argument for v in fresh if v in calls for argument in calls[v].of]
    return found


def _listed(calls: Calls, wanted: Call) -> Poly:
    for v, call in calls.items():
        if call == wanted:
            return variable(v)
    raise Rejected(f"claim.json: calls: a derivative or a step needs a call of {wanted.function} that is not listed")


def _twin(calls: Calls, function: str, u: Poly) -> Poly:
    return _listed(calls, Call(function, (u,)))


def switch_of(call: Call) -> Call:
    """For max(u, v), the call that is 1 where u >= v, and otherwise 0."""
    return Call("if", (minus(call.of[1], call.of[0]), constant(ONE), {}))


def image(calls: Calls, p: Poly, moved: Mapping[int, Poly], listed: Calls) -> Poly:
    """p with these polynomials in place of some base variables. Each call becomes one of those `listed`."""
    values: dict[int, Poly] = {}
    budget = Budget()

    def of(q: Poly) -> Poly:
        parts = [(ONE, multiply(of(part), values[v], budget)) for v, part in by_last_variable(q).items()]
        return combine([(ONE, constant(q.get((), ZERO))), *parts])

    for v in sorted(beneath(calls, p)):
        if v not in calls:
            values[v] = moved.get(v, variable(v))
        else:
            call = calls[v]._replace(of=tuple(map(of, calls[v].of)))
            values[v] = variable(v) if calls[v] == call == listed.get(v) else _listed(listed, call)
    return of(p)


def laws(calls: Calls, v: int, given: Atom | None, where: str) -> Formula:
    """What holds of a call wherever the atom `given` does, or everywhere."""
    (function, (u, *rest), exponent), z, one = calls[v], variable(v), constant(ONE)
    if function == "inverse":
        require(given in (Atom(u, LT), Atom(negate(u), LT)), where, "the law needs its argument to be > 0 or < 0")
        return Atom(minus(multiply(z, u), one), EQ), Atom(z if given == Atom(u, LT) else negate(z), LT)
    if function == "log":
        require(given == Atom(negate(u), LT), where, "the law needs its argument to be > 0")
        return Atom(minus(z, minus(u, one)), LE), Atom(minus(minus(u, one), multiply(u, z)), LE)
    if function == "power" and given is not None:
        require(given in (Atom(negate(u), LE), Atom(negate(u), LT)), where, "the law needs its argument to be >= 0")
        limit(int(max(exponent.p, exponent.q)), MAX_DEGREE, f"{where}: the degree")
        equation = minus(product([z] * int(exponent.q)), product([u] * int(exponent.p), Budget()))
        return Atom(negate(z), given.relation), Atom(equation, EQ)
    require(given is None, where, "this law takes no hypothesis")
    if function == "power":
        return (Atom(negate(z), LE),)
    if function == "exp":
        return Atom(negate(z), LT), Atom(minus(combine([(ONE, one), (ONE, u)]), z), LE)
    if function == "max":
        either = Either(((Atom(minus(z, u), EQ),), (Atom(minus(z, rest[0]), EQ),)))
        return Atom(minus(u, z), LE), Atom(minus(rest[0], z), LE), either
    if function == "if":
        first, second = [Atom(minus(z, branch), EQ) for branch in rest]
        return (Either(((Atom(u, LE), first), (Atom(negate(u), LT), second))),)
    if function in ("tanh", "atan"):
        end = constant(ONE if function == "tanh" else fmpq(11, 7))
        return Atom(minus(z, end), LT), Atom(minus(negate(z), end), LT), Atom(negate(multiply(u, z)), LE)
    others = [w for w, call in calls.items() if {call.function, function} == {"sin", "cos"} and call.of == (u,)]
    circle = [Atom({(v, v): ONE, (w, w): ONE, (): -ONE}, EQ) for w in others[:1]]
    return Atom(minus(z, one), LE), Atom(minus(negate(z), one), LE), *circle


def along(calls: Calls, p: Poly, rate: Callable[[int], Poly], corners: bool = False) -> Poly:
    """The derivative of p, by the chain rule, where each variable v that is no call changes at `rate(v)`.

    With `corners`, a max has the rate of its larger argument. That is true along a path at almost every time.
    """
    rates: dict[int, Poly] = {}
    budget = Budget()

    def of(q: Poly) -> Poly:
        moving = {v for monomial in q for v in monomial if rates[v]}
        return combine([(ONE, multiply(derivative(q, v), rates[v], budget)) for v in moving])

    for v in sorted(beneath(calls, p)):
        if v not in calls:
            rates[v] = rate(v)
        elif not any(rates[w] for argument in calls[v].of for monomial in argument for w in monomial):
            rates[v] = {}
        elif corners and calls[v].function == "max":
            (first, second), switch = map(of, calls[v].of), _listed(calls, switch_of(calls[v]))
            rates[v] = combine([(ONE, second), (ONE, multiply(switch, minus(first, second), budget))])
        else:
            rates[v] = multiply(_slope(calls, v), of(calls[v].of[0]), budget)
    return of(p)


def _slope(calls: Calls, v: int) -> Poly:
    """The function's derivative, where it and the other calls that this uses are defined."""
    (function, (u, *_), exponent), z = calls[v], variable(v)
    require(function not in ("max", "if"), "claim.json", f"a derivative of {function} is needed, and there is none")
    own: dict[str, Poly] = {"exp": z, "inverse": {(v, v): -ONE}, "tanh": {(v, v): -ONE, (): ONE}}
    if function in own:
        return own[function]
    if function in ("sin", "cos"):
        return _twin(calls, "cos", u) if function == "sin" else negate(_twin(calls, "sin", u))
    if function == "atan":
        return _twin(calls, "inverse", combine([(ONE, multiply(u, u)), (ONE, constant(ONE))]))
    return _twin(calls, "inverse", u) if function == "log" else multiply({(v,): exponent}, _twin(calls, "inverse", u))
