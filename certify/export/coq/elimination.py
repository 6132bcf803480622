"""The kernel's variable elimination, restated as a sum of small non-negative polynomials."""

from collections.abc import Mapping, Sequence
from math import comb, prod
from typing import NamedTuple

from flint import fmpq

from ...kernel import bernstein
from ...kernel.polynomial import ONE, Poly, combine, constant, multiply, negate, product, variable
from ...kernel.rejection import Budget

_SMALL = 16  # Coq lists a polynomial's classes itself, unless they outnumber a step's by more than this factor


class Side(NamedTuple):
    low: fmpq
    high: fmpq
    degree: int

    def axis(self) -> bernstein.Axis:
        return bernstein.axis(self.low, self.high, self.degree, Budget())


def pieces(p: Poly, sides: Mapping[int, Side], order: Sequence[int]) -> list[Poly]:
    """Polynomials that add up to p. The last has p's least Bernstein coefficient, and each other has 0.

    A step takes the terms that hold one variable, and puts in their place the polynomial
    whose Bernstein coefficients are the least of theirs over that variable's index.
    """
    axes, found = {v: side.axis() for v, side in sides.items()}, []
    for v in order:
        own = {m: c for m, c in p.items() if v in m}
        scope = {w for m in own for w in m}
        if prod([len(axes[w].rows) for w in {w for m in p for w in m} - scope]) <= _SMALL and own:
            break
        if own:
            others = sorted(scope - {v})
            _, entries, unit = bernstein.table(own, [v, *others], axes, Budget())
            size = len(entries) // len(axes[v].rows)
            least = [fmpq(min(entries[i::size]), unit) for i in range(size)]
            found.append(combine([(ONE, own), (-ONE, _from_table(least, [_basis(w, sides[w]) for w in others]))]))
            p = combine([(ONE, p), (-ONE, found[-1])])
    return [*found, p]


def _basis(v: int, side: Side) -> list[Poly]:
    low, high, degree = side
    if low == high:
        return [constant(ONE)]
    rising, falling, scale = variable(v, -low), negate(variable(v, -high)), 1 / (high - low) ** degree
    return [
        product([constant(comb(degree, j) * scale), *[rising] * j, *[falling] * (degree - j)])
        for j in range(degree + 1)
    ]


def _from_table(entries: list[fmpq], bases: list[list[Poly]]) -> Poly:
    if not bases:
        return constant(entries[0])
    size = len(entries) // len(bases[0])
    blocks = [_from_table(entries[start : start + size], bases[1:]) for start in range(0, len(entries), size)]
    return combine([(ONE, multiply(basis, block)) for basis, block in zip(bases[0], blocks, strict=True)])
