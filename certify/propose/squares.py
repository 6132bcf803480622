"""Completing squares. With Lagrange's multipliers, this settles convex quadratics and balls in one leaf."""

from collections.abc import Iterator

from flint import fmpq

from ..kernel.formula import EQ
from ..kernel.polynomial import ONE, Poly, combine, degree, degrees, multiply
from .effort import Effort
from .frame import Frame, Leaf, Term, linear_leaf
from .rounding import near
from .simplex import Simplex, Weights


def complete(p: Poly) -> tuple[list[Term], Poly]:
    """Takes a square out of p for each variable that p holds as c v^2 + b v, with a constant c > 0."""
    terms: list[Term] = []
    while True:
        own = degrees(p)
        tangled = {v for m in p if len(m) > 2 for v in m if m.count(v) == 2}
        ready = [v for v in sorted(own) if own[v] == 2 and v not in tangled and p[(v, v)] > 0]
        if not ready:
            return terms, p
        v = ready[0]
        weight = p[(v, v)]
        root = {tuple([w for w in m if w != v]): c / (2 * weight) for m, c in p.items() if m.count(v) == 1} | {
            (v,): ONE
        }
        terms.append(Term(weight, (), root))
        p = combine([(ONE, p), (-weight, multiply(root, root))])


def lagrange_leaves(frame: Frame, p: Poly, weights: Weights, effort: Effort) -> Iterator[Leaf]:
    """Leaves from multipliers that are about right, rounded ever more finely."""
    last = None
    for digits in (2, 5, 9, 30):
        rounded = {n: near(weight, abs(weight) / fmpq(10) ** digits) for n, weight in weights.items()}
        rounded = {n: weight for n, weight in rounded.items() if weight > 0 or frame.atoms[n].relation == EQ}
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
