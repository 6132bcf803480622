"""Division and common factors of sparse polynomials."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...kernel.polynomial import ONE, Monomial, Poly, combine, constant, minus, multiply
from ..frame import variables_of

Key = frozenset[tuple[Monomial, fmpq]]
UNIT = constant(ONE)


def key(p: Poly) -> Key:
    return frozenset(p.items())


def total(parts: Iterable[Poly]) -> Poly:
    return combine([(ONE, p) for p in parts])


def scaled(c: fmpq, p: Poly) -> Poly:
    return combine([(c, p)])


def over(top: Monomial, bottom: Monomial) -> Monomial | None:
    rest = list(top)
    for v in bottom:
        if v not in rest:
            return None
        rest.remove(v)
    return tuple(rest)


def by_power(p: Poly, v: int) -> list[Poly]:
    """The coefficients of v^0, v^1 and so on."""
    found: list[Poly] = [{} for _ in range(1 + max([m.count(v) for m in p], default=0))]
    for m, c in p.items():
        found[m.count(v)][tuple([w for w in m if w != v]) if v in m else m] = c
    return found


def grouped(p: Poly, is_outer: Callable[[int], bool]) -> dict[Monomial, Poly]:
    """The coefficient of each monomial in the outer variables."""
    found: dict[Monomial, Poly] = {}
    for m, c in p.items():
        found.setdefault(tuple(filter(is_outer, m)), {})[tuple([v for v in m if not is_outer(v)])] = c
    return found


def pseudo_divide(p: Poly, h: Poly, v: int, lead: Poly) -> tuple[int, Poly, Poly]:
    """The d, q and r with lead^d*p = q*h + r, where r is of lower degree in v than h.

    `lead` is h's top coefficient in v, or its negative.
    """
    top = by_power(h, v)
    sign, count, quotient = ONE if top[-1] == lead else -ONE, 0, Poly()
    while len(own := by_power(p, v)) >= len(top) and p:
        step = multiply(scaled(sign, own[-1]), {(v,) * (len(own) - len(top)): ONE})
        if lead != UNIT:
            count, p, quotient = count + 1, multiply(lead, p), multiply(lead, quotient)
        p, quotient = minus(p, multiply(step, h)), total([quotient, step])
    return count, quotient, p


def cancelled(polys: Sequence[Poly]) -> list[Poly]:
    """Each over their greatest common divisor, whose leading coefficient is 1. Not all may be 0.

    >>> cancelled([{(0, 0): ONE, (0, 1): ONE}, {(0,): 2 * ONE}])
    [{(0,): 1, (1,): 1}, {(): 2}]
    """
    variables = sorted(variables_of(*polys)) or [0]
    ring = fmpq_mpoly_ctx.get(("x", len(variables)), "lex")
    dense = [ring.from_dict({tuple([m.count(v) for v in variables]): c for m, c in p.items()}) for p in polys]
    common: fmpq_mpoly = reduce(lambda a, b: a.gcd(b), dense, ring.from_dict({}))
    terms = [(p / common).to_dict().items() for p in dense]
    return [
        {tuple([v for v, k in zip(variables, m, strict=True) for _ in range(k)]): c for m, c in own} for own in terms
    ]


def determinant(matrix: Sequence[Sequence[Poly]]) -> Poly:
    if not matrix:
        return UNIT
    minors = [
        (j, entry, [[*row[:j], *row[j + 1 :]] for row in matrix[1:]]) for j, entry in enumerate(matrix[0]) if entry
    ]
    return combine([((-ONE) ** j, multiply(entry, determinant(minor))) for j, entry, minor in minors])
