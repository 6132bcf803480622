"""Guesses at a cofactor c with g' <= c*g, by dividing the rate g' by the rows."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from flint import fmpq

from ..kernel import syntax
from ..kernel.curved import Curved
from ..kernel.polynomial import ONE, ZERO, Monomial, Poly, combine, constant, minus, multiply, substitute, variable
from ..kernel.tree import Rules
from ..propose import nodes
from ..propose.algebra.polys import over
from ..propose.frame import Term
from ..propose.nodes import Node

_MOST_ORDERS = 6  # variables to lead the division, in turn; each order costs an attempt at a proof
_MOST_STEPS = 4000  # of one division
_HALF, _QUARTER = fmpq(1, 2), fmpq(1, 4)

Order = Callable[[Monomial], tuple[object, ...]]


class Division(NamedTuple):
    quotients: list[Poly]
    remainder: Poly


def orders(g: Poly, states: int) -> list[Order]:
    """By degree in the states; then with each of g's states in the lead. Constants rank last, as coefficients do."""

    def led_by(v: int | None) -> Order:
        def key(m: Monomial) -> tuple[object, ...]:
            moving = tuple([w for w in m if w < states])
            return sum([w == v for w in m]), len(moving), moving, len(m), m

        return cache(key)

    return [led_by(v) for v in [None, *sorted({v for m in g for v in m if v < states})[:_MOST_ORDERS]]]


def divide(p: Poly, divisors: Sequence[Poly], order: Order, exactly: bool = False) -> Division:
    """If `exactly`, it stops at the first term of a remainder."""
    leads = [max(g, key=order, default=None) for g in divisors]
    quotients: list[Poly] = [{} for _ in divisors]
    left, remainder = dict(p), {}
    for _ in range(_MOST_STEPS):
        if not left:
            break
        top = max(left, key=order)
        for g, lead, quotient in zip(divisors, leads, quotients, strict=True):
            if lead and (factor := over(top, lead)) is not None:
                quotient[factor] = left[top] / g[lead]
                for m, c in g.items():
                    key = tuple(sorted(m + factor))
                    if rest := left.pop(key, ZERO) - c * quotient[factor]:
                        left[key] = rest
                break
        else:
            if exactly:
                break
            remainder[top] = left.pop(top)
    return Division(quotients, remainder | left)


def _graded(m: Monomial) -> tuple[object, ...]:
    return len(m), m


def darboux(rate: Poly, g: Poly) -> Poly | None:
    """The c with g' = c*g exactly, if there is one."""
    (quotient,), remainder = divide(rate, [g], _graded, exactly=True)
    return None if remainder else quotient


def plain_part(c: Poly, derive: Curved) -> Poly:
    """With u - 1 for each log(u), and without the other terms that are not continuous everywhere."""
    for v, call in derive.calls.items():
        if call.function == "log" and not derive.is_plain(variable(v)):
            c = substitute(c, v, minus(call.of[0], constant(ONE)))
    return {m: size for m, size in c.items() if derive.is_plain({m: size})}


def by_division(rate: Poly, g: Poly, peers: Sequence[Poly], states: int) -> Iterator[Poly]:
    """If g' = sum(C_j*g_j) + r with each C_j >= 0 and r <= 0, and g is the largest of its peers, sum(C_j) serves."""
    for divisors in [[g]] + [[g, *peers]] * bool(peers):
        for order in orders(g, states):
            yield combine([(ONE, quotient) for quotient in divide(rate, divisors, order).quotients])


def of_equalities(
    rate: Poly, g: Poly, peers: Sequence[tuple[Poly, int, int]], states: int
) -> tuple[Poly, list[Term]] | None:
    """A cofactor and its leaf where g' = sum(C*h), and each peer h comes with the hypotheses h <= g and -h <= g.

    Then (1 + C^2)/2*g - C*h = (1 + C)^2/4*(g - h) + (1 - C)^2/4*(g + h).
    """
    for order in orders(g, states):
        quotients, remainder = divide(rate, [h for h, _, _ in peers], order, exactly=True)
        if not remainder:
            used = [(c, above, below) for c, (_, above, below) in zip(quotients, peers, strict=True) if c]
            terms = [
                Term(_QUARTER, (number,), combine([(ONE, constant(ONE)), (sign, c)]))
                for c, above, below in used
                for sign, number in ((ONE, above), (-ONE, below))
            ]
            parts = [(_HALF, p) for c, _, _ in used for p in (constant(ONE), multiply(c, c))]
            return combine(parts), [term for term in terms if term.square]
    return None


def multipliers(node: Node, number: int, rules: Rules) -> Iterator[Poly]:
    """What the leaves of a tree multiply an equality by. In a proof that g' <= 0 where g = 0, that is a cofactor."""
    if node["rule"] == "leaf":
        times = [entry["times"] for entry in node.get("mu", []) if entry["of"] == number]
        yield combine([(ONE, syntax.polynomial(entry, "", rules.names)) for entry in times])
    for child in nodes.branches(node):
        yield from multipliers(child, number, rules)


def raised(c: Poly, by: fmpq) -> Poly:
    """c plus a multiple of a weight that grows as fast as c does."""
    squares = [(by * abs(size), {tuple(sorted(m + m)): ONE}) for m, size in c.items() if m]
    return combine([(ONE, c), (by, constant(ONE + abs(c.get((), ONE)))), *squares])
