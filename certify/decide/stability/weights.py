"""A weighted sum of one function for each state, with the weights that cancel the terms of no sign in its rate.

A state that is positive at the target gets Volterra's x - e*log(x/e). One that is >= 0 and tends to 0 gets
itself. Any other gets its square, and the potential of each higher odd power that drives another state.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from ...kernel.calls import beneath
from ...kernel.polynomial import Monomial, Poly, minus, multiply, negate, product, variable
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
    yield from _weighted(setting, plain, ())
    if vanishing := [v for v in states if not setting.point[v] and v in setting.inside.variables]:
        yield from _weighted(setting, plain, vanishing)


def shifted_sums(setting: Setting) -> Iterator[Poly]:
    """Where another state drains x at a rate like x + k, Volterra's function of x + k takes the place of x's."""
    shifts = {v: _shift(setting, v) for v in _coupled(setting)}
    if any(shifts.values()):
        yield from _weighted(
            setting, [function for v, k in shifts.items() for function in _functions(setting, v, k)], ()
        )


def _shift(setting: Setting, v: int) -> Poly:
    parts = grouped(setting.claim.field[v].numerator, lambda w: w not in setting.symbols.constants)
    for w in setting.states:
        own, joint = parts.get((w,)), parts.get(tuple(sorted((v, w))))
        if w != v and own and joint and setting.inside.sign(own) == setting.inside.sign(joint) == -1:
            return setting.over(negate(own), negate(joint))
    return {}


def _weighted(setting: Setting, functions: Sequence[Poly], watched: Collection[int]) -> Iterator[Poly]:
    """The terms are cancelled from the highest degree down, and then from the lowest up.

    If some states are `watched`, only the terms with one of them count.
    """
    if not functions:
        return
    marks = range(first := len(setting.symbols.variables), first + len(functions))
    changes = [setting.change(function)[0] for function in functions]
    rates = total([multiply(variable(mark), change) for mark, change in zip(marks, changes, strict=True)])
    rates = {m: c for m, c in rates.items() if not watched or not set(watched).isdisjoint(m)}
    by_mark = grouped(setting.inside.equalities.normal(rates).top, marks.__contains__)
    single = [
        Mixture(
            [UNIT if other == mark else {} for other in marks],
            grouped(by_mark.get((mark,), {}), lambda v: v not in setting.symbols.constants),
        )
        for mark in marks
    ]
    monomials, seen = sorted({m for one in single for m in one.rate}, key=lambda m: (-len(m), m)), []
    for order in (monomials, monomials[::-1]):
        mixtures = single
        for m in order:
            mixtures = _cancelling(setting, mixtures, m)
        weights = cancelled([total(column) for column in zip(*[one.weights for one in mixtures], strict=True)])
        sign = fmpq(setting.inside.sign(total(weights)))
        if weights not in seen and sign:
            seen.append(weights)
            yield total(
                [multiply(scaled(sign, weight), function) for weight, function in zip(weights, functions, strict=True)]
            )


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
    powers = {2} | {len(m) + 1 for m in own if set(m) == {v} and len(m) % 2}
    return [product([minus(variable(v), value)] * power) for power in sorted(powers)]


def _cancelling(setting: Setting, mixtures: list[Mixture], m: Monomial) -> list[Mixture]:
    """As in Fourier-Motzkin elimination, where one mixture alone gives the monomial its sign."""
    held = [one for one in mixtures if one.rate.get(m)]
    sides = [[one for one in held if setting.inside.sign(one.rate[m]) == sign] for sign in (1, -1)]
    few, many = sorted(sides, key=len)
    if len(few) != 1 or len(few) + len(many) < len(held):
        return mixtures
    return [one for one in mixtures if not one.rate.get(m)] + [_joined(setting, few[0], one, m) for one in many]


def _joined(setting: Setting, one: Mixture, other: Mixture, m: Monomial) -> Mixture:
    a, b = (scaled(fmpq(setting.inside.sign(p)), p) for p in cancelled([other.rate[m], one.rate[m]]))

    def mixed(p: Poly, q: Poly) -> Poly:
        return total([multiply(a, p), multiply(b, q)])

    rate = {n: mixed(one.rate.get(n, {}), other.rate.get(n, {})) for n in one.rate | other.rate}
    return Mixture([mixed(p, q) for p, q in zip(one.weights, other.weights, strict=True)], rate)
