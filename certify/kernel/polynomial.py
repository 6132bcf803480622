"""Sparse polynomials over the rationals.

A monomial is the sorted tuple of its variables' numbers, with repeats: x0^2*x3 is (0, 0, 3).
A polynomial maps monomials to non-zero coefficients, and is never changed once made.
Its cost does not depend on how many variables the problem has, which flint's own would.
"""

from collections.abc import Iterable, Mapping, Sequence

from flint import fmpq, fmpq_mat

from .rejection import MAX_DEGREE, MAX_ENTRY_BITS, Budget, afford

Monomial = tuple[int, ...]
Poly = dict[Monomial, fmpq]
Point = Sequence[fmpq] | Mapping[int, fmpq]

ZERO, ONE = fmpq(0), fmpq(1)
_DENSE = 6  # squares, and terms in each, from which a product of matrices is the faster way to expand them


def constant(value: fmpq) -> Poly:
    return {(): value} if value else {}


def variable(number: int, offset: fmpq = ZERO) -> Poly:
    """The polynomial x + offset."""
    return {(number,): ONE, **constant(offset)}


def degree(p: Poly) -> int:
    return max(map(len, p)) if p else 0


def degrees(p: Poly) -> dict[int, int]:
    """The degree in each variable that occurs."""
    found: dict[int, int] = {}
    for monomial in p:
        for v in monomial:
            if monomial.count(v) > found.get(v, 0):
                found[v] = monomial.count(v)
    return found


def negate(p: Poly) -> Poly:
    return {monomial: -c for monomial, c in p.items()}


def combine(parts: Iterable[tuple[fmpq, Poly]]) -> Poly:
    """The sum of weight * polynomial."""
    total: Poly = {}
    for weight, p in parts:
        for monomial, c in p.items():
            term = c if weight is ONE else weight * c
            total[monomial] = total[monomial] + term if monomial in total else term
    return {monomial: c for monomial, c in total.items() if c}


def minus(p: Poly, q: Poly) -> Poly:
    return combine([(ONE, p), (-ONE, q)])


def multiply(p: Poly, q: Poly, budget: Budget | None = None) -> Poly:
    top = degree(p) + degree(q)
    afford(top, MAX_DEGREE, "the degree of a product")
    (budget or Budget()).multiply(_bulk(p) * _bulk(q) * (1 + top // 12))
    total: Poly = {}
    for left, a in p.items():
        for right, b in q.items():
            monomial = tuple(sorted(left + right)) if left and right else left or right
            total[monomial] = total[monomial] + a * b if monomial in total else a * b
    return {monomial: c for monomial, c in total.items() if c}


def _bulk(p: Poly) -> int:
    return len(p) + sum([c.height_bits() // 512 for c in p.values()])


def product(factors: Iterable[Poly], budget: Budget | None = None) -> Poly:
    total: Poly | None = None
    for factor in factors:
        total = factor if total is None else multiply(total, factor, budget)
    return constant(ONE) if total is None else total


def sum_of_squares(squares: Sequence[tuple[fmpq, Poly]], budget: Budget) -> Poly:
    """The sum of weight * square^2. For those that hold a good share of the monomials, flint makes a Gram matrix."""
    basis = sorted({m for _, s in squares for m in s})
    shortest = max(len(basis) // 8, _DENSE)
    dense = [(weight, s) for weight, s in squares if len(s) >= shortest]
    pairs = sum([_bulk(s) ** 2 for _, s in dense])
    if len(dense) < _DENSE or (charge := len(basis) ** 2 // 2 + pairs // 8) > pairs:
        return combine([(weight, multiply(s, s, budget)) for weight, s in squares])
    afford(2 * max(map(len, basis)), MAX_DEGREE, "the degree of a product")
    budget.multiply(charge)
    rows = fmpq_mat([[s.get(m, ZERO) for m in basis] for _, s in dense])
    weighted = fmpq_mat([[weight * s.get(m, ZERO) for m in basis] for weight, s in dense])
    total = combine([(weight, multiply(s, s, budget)) for weight, s in squares if len(s) < shortest])
    for i, row in enumerate((rows.transpose() * weighted).tolist()):
        for j, c in enumerate(row[: i + 1]):
            monomial = tuple(sorted(basis[i] + basis[j]))
            total[monomial] = total.get(monomial, ZERO) + (c if i == j else c + c)
    return {monomial: c for monomial, c in total.items() if c}


def substitute(p: Poly, v: int, image: Poly, budget: Budget | None = None) -> Poly:
    """p with `image` in place of variable v, by Horner's rule."""
    by_power: dict[int, Poly] = {}
    for monomial, c in p.items():
        by_power.setdefault(monomial.count(v), {})[tuple([w for w in monomial if w != v])] = c
    top = max(by_power, default=0)
    total = by_power.get(top, {})
    for power in reversed(range(top)):
        total = combine([(ONE, multiply(total, image, budget)), (ONE, by_power.get(power, {}))])
    return total


def by_last_variable(p: Poly) -> dict[int, Poly]:
    """For Horner's rule: p is its constant term, plus each of these variables times its polynomial."""
    parts: dict[int, Poly] = {}
    for monomial, c in p.items():
        if monomial:
            parts.setdefault(monomial[-1], {})[monomial[:-1]] = c
    return parts


def derivative(p: Poly, v: int) -> Poly:
    return {m[: m.index(v)] + m[m.index(v) + 1 :]: c * m.count(v) for m, c in p.items() if v in m}


def evaluate(p: Poly, point: Point) -> fmpq:
    total = ZERO
    for monomial, c in p.items():
        for v in monomial:
            c = c * point[v]
        total = total + c
        afford(total.height_bits(), MAX_ENTRY_BITS, "the number of bits in a value")
    return total
