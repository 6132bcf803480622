"""A weighted sum of one function for each state, with the weights that cancel the terms of no sign in its rate.

A state that is positive at the target gets Volterra's x - e*log(x/e). One that is >= 0 and tends to 0 gets
itself. Any other gets the potential of each of its odd powers that drives another state, or else its square.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from ...kernel.calls import Call, beneath
from ...kernel.polynomial import ONE, Monomial, Poly, minus, multiply, negate, product, variable
from ...propose.algebra.polys import UNIT, cancelled, grouped, scaled, total
from .setting import Setting


class Mixture(NamedTuple):
    """Positive weights for the functions, and the numerator of that sum's rate by its monomials in the states."""

    weights: list[Poly]
    rate: dict[Monomial, Poly]


def weighted_sums(setting: Setting) -> Iterator[Poly]:
    """Raises Undefined."""
    states = _coupled(setting)
    plain = [function for v in states for function in _functions(setting, v, {})]
    yield from _sums(setting, plain, lambda _: True)
    if vanishing := {v for v in states if not setting.point[v] and v in setting.inside.variables}:
        yield from _sums(setting, plain, lambda m: not vanishing.isdisjoint(m))


def shifted_sums(setting: Setting) -> Iterator[Poly]:
    """Where another state drains x at a rate like x + k, Volterra's function of x + k takes the place of x's."""
    shifts = {v: _shift(setting, v) for v in _coupled(setting)}
    if any(shifts.values()):
        yield from _sums(setting, [one for v, k in shifts.items() for one in _functions(setting, v, k)], lambda _: True)


def energies(setting: Setting) -> Iterator[Poly]:
    """Of positions and their velocities: the squares of those, and a potential for each term of a force."""
    field, functions = [top for top, _ in setting.claim.field], list[Poly]()
    positions = {u: x for x in setting.states for u in setting.states if field[x] == variable(u) and u != x}
    for u, x in positions.items() if not setting.claim.discrete else ():
        functions.append({(u, u): ONE})
        for m, c in grouped(field[u], lambda v: v not in setting.symbols.constants).items():
            potential = {tuple(sorted((*m, x))): ONE} if set(m) <= set(positions.values()) else {}
            if len(m) == 1 and setting.symbols.calls.get(m[0]) == Call("sin", (variable(x),)):
                potential = negate(variable(setting.call("cos", variable(x))))
            potential = scaled(fmpq(-setting.inside.sign(c)), potential)
            functions += [potential] * bool(potential and potential not in functions)
    return _sums(setting, functions, lambda _: True)


def populations(setting: Setting) -> Iterator[Poly]:
    """Sums of the states that are >= 0: the plain one, and those in whose rates the nonlinear terms cancel."""
    states = [variable(v) for v in setting.states if v in setting.inside.variables]
    yield total(states)
    mixtures = _unmixed(setting, states, lambda m: len(m) > 1)
    for m in _monomials(mixtures):
        mixtures = _cancelling(setting, mixtures, m, balancing=False)
    yield from (_summed(setting, [one], states) for one in mixtures)


def _shift(setting: Setting, v: int) -> Poly:
    parts = grouped(setting.claim.field[v].numerator, lambda w: w not in setting.symbols.constants)
    for w in setting.states:
        own, joint = parts.get((w,)), parts.get(tuple(sorted((v, w))))
        if w != v and own and joint and setting.inside.sign(own) == setting.inside.sign(joint) == -1:
            return setting.over(negate(own), negate(joint))
    return {}


def _unmixed(setting: Setting, functions: Sequence[Poly], counts: Callable[[Monomial], bool]) -> list[Mixture]:
    """Each function alone, with those terms of its rate that count, over a common divisor."""

    def moves(v: int) -> bool:
        return v not in setting.symbols.constants

    marks = range(first := len(setting.symbols.variables), first + len(functions))
    changes = [{m: c for m, c in setting.change(p)[0].items() if counts(tuple(filter(moves, m)))} for p in functions]
    rates = total([multiply(variable(mark), change) for mark, change in zip(marks, changes, strict=True)])
    by_mark = grouped(setting.inside.equalities.normal(rates).top, marks.__contains__)
    return [
        Mixture([UNIT if other == mark else {} for other in marks], grouped(by_mark.get((mark,), {}), moves))
        for mark in marks
    ]


def _monomials(mixtures: Sequence[Mixture]) -> list[Monomial]:
    return sorted({m for one in mixtures for m in one.rate}, key=lambda m: (-len(m), m))


def _summed(setting: Setting, mixtures: Sequence[Mixture], functions: Sequence[Poly]) -> Poly:
    weights = cancelled([total(column) for column in zip(*[one.weights for one in mixtures], strict=True)])
    sign = fmpq(setting.inside.sign(total(weights)))
    return total([multiply(scaled(sign, weight), p) for weight, p in zip(weights, functions, strict=True)])


def _sums(setting: Setting, functions: Sequence[Poly], counts: Callable[[Monomial], bool]) -> Iterator[Poly]:
    """The terms are cancelled from the highest degree down, then from the lowest up, and then with balancing."""
    single, seen = _unmixed(setting, functions, counts), list[Poly]()
    for step, balancing in ((1, False), (-1, False), (1, True)) if functions else ():
        mixtures = single
        for m in _monomials(single)[::step]:
            mixtures = _cancelling(setting, mixtures, m, balancing)
        if (function := _summed(setting, mixtures, functions)) and function not in seen:
            seen.append(function)
            yield function


def _coupled(setting: Setting) -> list[int]:
    """Without the states that no other depends on. They settle once the others have."""
    states = list(setting.states)
    reads = {v: beneath(setting.symbols.calls, setting.claim.field[v].numerator) - {v} for v in states}
    while (
        len(states) > 1 and (idle := [w for w in states if not any(w in reads[v] for v in states)]) and idle != states
    ):
        states = [v for v in states if v not in idle]
    return states if all(v in setting.point for v in states) else []


def _functions(setting: Setting, v: int, shift: Poly) -> list[Poly]:
    value, sign = setting.point[v], setting.inside.variables.get(v)
    if sign and not value:
        return [variable(v)]
    if sign and sign.strict and not setting.claim.discrete:
        x, value = total([variable(v), shift]), total([value, shift])
        return [minus(variable(v), multiply(value, variable(setting.log(setting.times_inverse(x, value)))))]
    driven = [top for w, (top, _) in enumerate(setting.claim.field) if w != v and not value]
    own = {tuple([w for w in m if w in setting.states]) for top in driven for m in top}
    powers = {len(m) + 1 for m in own if set(m) == {v} and len(m) % 2} or {2}
    return [product([minus(variable(v), value)] * power) for power in sorted(powers)]


def _cancelling(setting: Setting, mixtures: list[Mixture], m: Monomial, balancing: bool) -> list[Mixture]:
    """As in Fourier-Motzkin elimination, where one mixture alone gives the monomial its sign.

    Two that give a cross term the same sign cannot cancel it. With `balancing` they share it equally, which leaves
    it least beside their squares.
    """
    held = [one for one in mixtures if one.rate.get(m)]
    sides = [[one for one in held if setting.inside.sign(one.rate[m]) == sign] for sign in (1, -1)]
    few, many = sorted(sides, key=len)
    if balancing and len(many) == len(held) == 2 and len(set(m)) > 1:
        few, many = many[:1], many[1:]
    if len(few) != 1 or len(few) + len(many) < len(held):
        return mixtures
    return [one for one in mixtures if not one.rate.get(m)] + [_joined(setting, few[0], one, m) for one in many]


def _joined(setting: Setting, one: Mixture, other: Mixture, m: Monomial) -> Mixture:
    a, b = (scaled(fmpq(setting.inside.sign(p)), p) for p in cancelled([other.rate[m], one.rate[m]]))

    def mixed(p: Poly, q: Poly) -> Poly:
        return total([multiply(a, p), multiply(b, q)])

    rate = {n: mixed(one.rate.get(n, {}), other.rate.get(n, {})) for n in one.rate | other.rate}
    return Mixture([mixed(p, q) for p, q in zip(one.weights, other.weights, strict=True)], rate)
