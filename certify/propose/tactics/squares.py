"""Completing squares. With Lagrange's multipliers, this settles convex quadratics and balls in one leaf."""

from collections.abc import Iterator

from flint import fmpq

from ...kernel.formula import EQ
from ...kernel.polynomial import ONE, Poly, combine, degree, degrees, multiply
from ...numeric.effort import Effort
from ...numeric.rounding import near
from ..frame import Frame, Leaf, Term, linear_leaf, variables_of
from ..linear.simplex import Simplex, Weights


def complete(p: Poly) -> tuple[list[Term], Poly]:
    """Takes a square out of p for each variable whose top term is c v^2k with a constant c > 0, lowest k first."""
    terms: list[Term] = []
    for _ in range(3 * len(variables_of(p))):
        own = degrees(p)
        mixed = {v for m in p for v in m if len(m) > m.count(v) == own[v]}
        ready = [(d, v) for v, d in own.items() if d % 2 == 0 and v not in mixed and p[(v,) * d] > 0]
        if not ready or len(p) > 2000:
            break
        top, v = min(ready)
        weight, half = p[(v,) * top], top // 2
        root = {(v,) * half: ONE}
        for power in reversed(range(half, top)):  # each step cancels the next power of v
            rest = combine([(1 / (2 * weight), p), (-ONE / 2, multiply(root, root))])
            root |= {m[: m.index(v)] + m[m.index(v) + half :]: c for m, c in rest.items() if m.count(v) == power}
        terms.append(Term(weight, (), root))
        p = combine([(ONE, p), (-weight, multiply(root, root))])
    return terms, p


def rounded_weights(frame: Frame, weights: Weights, digits: int) -> Weights:
    rounded = {n: near(weight, abs(weight) / fmpq(10) ** digits) for n, weight in weights.items()}
    return {n: weight for n, weight in rounded.items() if weight > 0 or frame.atoms[n].relation == EQ}


def lagrange_leaves(frame: Frame, p: Poly, weights: Weights, effort: Effort) -> Iterator[Leaf]:
    """Leaves from multipliers that are about right, rounded ever more finely."""
    last = None
    for digits in (2, 5, 9, 30):
        rounded = rounded_weights(frame, weights, digits)
        if rounded == last:
            continue
        last = rounded
        effort.spend(1)
        known = linear_leaf(rounded).terms
        terms, rest = complete(frame.residual(Leaf(known), p))
        yield Leaf([*known, *terms])
        if degree(rest) == 1:
            simplex = Simplex(frame.linear, effort)
            if simplex.conflict() is None and (found := simplex.minimize(rest)):
                yield Leaf([*known, *terms, *linear_leaf(found[1]).terms])
