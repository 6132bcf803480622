"""Rows that the equations and the sets suggest, found exactly.

The flow is often tangent to such a row, and then no nearby direction or offset will do in its place.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import permutations
from random import Random

from flint import fmpq, fmpq_mat

from ...kernel.claim import Intervals, Invariance
from ...kernel.formula import Atom, Either, Formula
from ...kernel.polynomial import ONE, ZERO, Poly, combine, degree, derivative, evaluate, multiply, product, variable
from ...kernel.rejection import TooLarge
from ...numeric.effort import Effort
from ...propose.tactics.factors import factor
from .normals import Direction, both_ways, box, distinct, form, of_row, opposite, primitive
from .totals import totals

_MODEST = 16  # states, past which exact eigenvectors are not worth their cost


class Structure:
    def __init__(self, claim: Invariance, region: Intervals, effort: Effort) -> None:
        self.claim, self.size, self.effort = claim, len(claim.field), effort
        self.stops: dict[Direction, set[fmpq]] = {}  # offsets that a growing row must try on its way
        self.planes = self._note([*_invariant_planes(claim), *self._linear_factors([top for top, _ in claim.field])])
        sets = claim.domain + (claim.unsafe or ()) + (claim.initial or ())
        self.borders = self._note(self._linear_factors([atom.poly for atom in _atoms(sets)]))
        flat = [row for row in claim.rows if degree(row) == 1 and max(row)[0] < self.size]
        self.hinted = [of_row(row, self.size)[0] for row in flat]
        self._note(flat)
        self._note([variable(v, -end) for v in range(self.size) for end in (-ONE, ONE, *region.get(v, ()))])
        for pole in self._linear_factors(claim.denominators):
            direction, offset = of_row(pole, self.size)
            tenths = [fmpq(10) ** k for k in range(-6, 6) if abs(offset) / 1000 < fmpq(10) ** k <= abs(offset)]
            ends = [end * unit for unit in tenths for end in ((offset / unit).ceil() - 1, (offset / unit).floor() + 1)]
            self._note([form(direction, end) for end in ends])

    def _note(self, rows: Sequence[Poly]) -> list[Direction]:
        found = [of_row(row, self.size) for row in rows]
        for direction, offset in found:
            self.stops.setdefault(direction, set()).add(offset)
            self.stops.setdefault(opposite(direction), set()).add(-offset)
        return both_ways(direction for direction, _ in found)

    def _linear_factors(self, polys: Sequence[Poly]) -> list[Poly]:
        factors = [f for p in polys for f in ([p] if degree(p) == 1 else [f for f, _ in factor(p)])]
        return [f for f in factors if degree(f) == 1 and max(f)[0] < self.size]

    @property
    def directions(self) -> list[Direction]:
        return distinct(
            box(self.size) + self.laws + self.totals + self.planes + self.borders + self.linear + self.hinted
        )

    @cached_property
    def laws(self) -> list[Direction]:
        """Conserved linear forms: those that the field's values at random points all annul."""
        claim, random, rows = self.claim, Random(0), []
        for _ in range(self.size + 4):
            x = [fmpq(random.randrange(1, 1000)) for _ in claim.variables]
            bottoms = [evaluate(d, x) for d in claim.denominators]
            if all(bottoms):
                values = [evaluate(top, x) for top, _ in claim.field]
                for i, (_, over) in enumerate(claim.field):
                    for j in over:
                        values[i] /= bottoms[j]
                rows.append([value - x[i] * int(claim.discrete) for i, value in enumerate(values)])
        return both_ways(_kernel(rows)) if rows else []

    @cached_property
    def totals(self) -> list[Direction]:
        return totals(self.claim, self.effort) if self.size <= 2 * _MODEST else []

    @cached_property
    def linear(self) -> list[Direction]:
        """Forms whose rate has no nonlinear term, and the rational left eigenvectors and chains of the linear part."""
        n, tops = self.size, [top for top, _ in self.claim.field]
        if self.claim.denominators or n > _MODEST:
            return []
        curved = [
            [top.get(m, ZERO) for top in tops]
            for m in sorted({m for top in tops for m in top if _is_bent(self.claim, m)})
        ]
        found = _kernel(curved) if curved else []
        transposed = fmpq_mat([[top.get((v,), ZERO) for top in tops] for v in range(n)])
        identity = fmpq_mat([[int(i == j) for j in range(n)] for i in range(n)])
        for root, times in transposed.charpoly().roots():
            shifted = transposed - identity * root
            for top in _kernel((shifted**times).tolist()):
                chain = [shifted**k * fmpq_mat([[entry] for entry in top]) for k in range(times)]
                found += [primitive(link.entries()) for link in chain]
            found += _kernel(shifted.tolist()) + _kernel(shifted.tolist() + curved)
        return both_ways(found)


def _is_bent(claim: Invariance, monomial: tuple[int, ...]) -> bool:
    return len(monomial) > 1 or any(v in claim.calls for v in monomial)


def _kernel(rows: Sequence[Sequence[fmpq]]) -> list[Direction]:
    reduced, rank = fmpq_mat([list(row) for row in rows]).rref()
    leading = {next(j for j, entry in enumerate(row) if entry): row for row in reduced.tolist()[:rank]}
    places = range(len(rows[0]))
    return [
        primitive([-leading[j][free] if j in leading else int(j == free) for j in places])
        for free in places
        if free not in leading
    ]


def _atoms(formula: Formula) -> Iterator[Atom]:
    for item in formula:
        if isinstance(item, Either):
            for option in item.options:
                yield from _atoms(option)
        else:
            yield item


def _invariant_planes(claim: Invariance) -> list[Poly]:
    """On an invariant hyperplane the first n derivatives of x are dependent, so it divides their determinant."""
    tops = [top for top, _ in claim.field]
    n = len(tops)
    plain = not (claim.discrete or claim.denominators or claim.intervals or claim.calls)
    if not plain or n > 3 or sum(map(len, tops)) > (60 if n < 3 else 20):
        return []
    try:
        rows = [tops]
        while len(rows) < n:
            rows.append([combine([(ONE, multiply(derivative(p, v), tops[v])) for v in range(n)]) for p in rows[-1]])
        terms = []
        for order in permutations(range(n)):
            swaps = sum([order[i] > order[j] for j in range(n) for i in range(j)])
            terms.append(((-ONE) ** swaps, product([row[v] for row, v in zip(rows, order, strict=True)])))
    except TooLarge:
        return []
    return [f for f, _ in factor(combine(terms)) if degree(f) == 1 and max(f)[0] < n]
