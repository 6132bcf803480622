"""Quotients of polynomials in the constants, and polynomials in the states with those for coefficients."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import fmpq

from ...kernel.polynomial import ONE, Monomial, Poly, constant, multiply, negate
from ...propose.algebra.polys import UNIT, cancelled, scaled, total


@dataclass(frozen=True)
class Formula:
    """In lowest terms, so that equal values compare equal. `quotient` makes one."""

    top: Poly
    bottom: Poly

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> "Formula":
        return Formula(negate(self.top), self.bottom)

    def __add__(self, other: "Formula") -> "Formula":
        if self.bottom == other.bottom:
            return quotient(total([self.top, other.top]), self.bottom)
        top = total([multiply(self.top, other.bottom), multiply(other.top, self.bottom)])
        return quotient(top, multiply(self.bottom, other.bottom))

    def __sub__(self, other: "Formula") -> "Formula":
        return self + -other

    def __mul__(self, other: "Formula") -> "Formula":
        return quotient(multiply(self.top, other.top), multiply(self.bottom, other.bottom))

    def __truediv__(self, other: "Formula") -> "Formula":
        return self * Formula(other.bottom, other.top)

    def __pow__(self, power: int) -> "Formula":
        return self * self ** (power - 1) if power else UNITY

    @property
    def terms(self) -> list["Formula"]:
        return [quotient({m: c}, self.bottom) for m, c in self.top.items()]

    @property
    def length(self) -> int:
        """A measure of how long it is to write."""
        return sum([1 + len(m) for p in (self.top, self.bottom) for m in p])


Terms = dict[Monomial, Formula]  # a polynomial in what moves


def quotient(top: Poly, bottom: Poly = UNIT) -> Formula:
    """
    >>> quotient({(1, 2): ONE}, {(2,): 2 * ONE})
    Formula(top={(1,): 1/2}, bottom={(): 1})
    """
    if not top or bottom == UNIT:
        return Formula(top, UNIT)
    top, bottom = cancelled([top, bottom])
    scale = 1 / bottom[max(bottom)]
    return Formula(scaled(scale, top), scaled(scale, bottom))


def number(value: fmpq | int) -> Formula:
    return quotient(constant(ONE * value))


NOUGHT, UNITY, TWO = number(0), number(1), number(2)


def collected(terms: Iterable[tuple[Monomial, Formula]]) -> Terms:
    found: Terms = {}
    for m, c in terms:
        found[m] = found[m] + c if m in found else c
    return {m: c for m, c in found.items() if c}


def times(p: Terms, q: Terms) -> Terms:
    return collected((tuple(sorted(m + n)), a * b) for m, a in p.items() for n, b in q.items())


def along(p: Terms, field: Sequence[Terms]) -> Terms:
    """The rate of a polynomial in the states."""
    parts = [times({m[:i] + m[i + 1 :]: c}, field[v]) for m, c in p.items() for i, v in enumerate(m)]
    return collected(term for part in parts for term in part.items())


def shifted(p: Terms, centre: dict[int, Formula]) -> Terms:
    """With v + centre[v] in place of v."""
    found: list[tuple[Monomial, Formula]] = []
    for m, c in p.items():
        part: Terms = {(): c}
        for v in m:
            part = times(part, {(v,): UNITY, (): centre.get(v, NOUGHT)})
        found += part.items()
    return collected(found)


def solution(columns: Sequence[Terms], right: Terms, defaults: Sequence[Formula]) -> list[Formula] | None:
    """Weights with which the columns add up to `right`. The last are left free if any are, at their defaults."""
    monomials = dict.fromkeys([m for p in (*columns, right) for m in p])
    rows = [[p.get(m, NOUGHT) for p in (*columns, right)] for m in monomials]
    pivots: dict[int, list[Formula]] = {}
    for j in range(len(columns)):
        if chosen := min([row for row in rows if row[j]], key=lambda row: row[j].length, default=None):
            pivots[j] = pivot = [c / chosen[j] for c in chosen]
            rows = [[c - row[j] * d for c, d in zip(row, pivot, strict=True)] if row[j] else row for row in rows]
    if any(row[-1] for row in rows):
        return None
    values = list(defaults)
    for j, row in reversed(pivots.items()):
        values[j] = row[-1] - sum([row[i] * values[i] for i in range(j + 1, len(columns))], NOUGHT)
    return values
