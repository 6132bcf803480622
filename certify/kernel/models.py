"""Taylor models (Makino and Berz): a polynomial with an error bound, which encloses a function throughout a box.

Each axis of the box is put on [-1, 1]. All numbers are whole, and count units of 2^-bits.
"""

from collections.abc import Mapping
from functools import cache, lru_cache
from itertools import accumulate, combinations_with_replacement
from math import comb
from operator import add
from typing import NamedTuple

from flint import fmpq

from .calls import Call, Calls
from .enclosure import coefficients, span_of
from .polynomial import ZERO, Monomial, Poly, by_last_variable
from .rejection import MAX_MODEL_PAIRS, Budget, afford, require
from .series import Span

_WHERE = "in the Taylor model"
_SERIES = 4  # entries of a table, that cost as much as a step of the recurrence for Taylor's coefficients
GRID_BITS = 5  # an argument's range is widened to ends that are so many bits apart, so that many boxes share them


class Model(NamedTuple):
    terms: list[int]  # the coefficient of each monomial of the basis
    error: int


class Basis(NamedTuple):
    """The monomials up to some degree, by rising degree: first 1, and then the axes."""

    monomials: list[Monomial]
    is_square: list[bool]
    products: list[list[int]]  # for each monomial, the places of its products with the first few, as far as those exist


@cache
def basis_of(axes: int, degree: int) -> Basis:
    afford(comb(2 * axes + degree, degree), MAX_MODEL_PAIRS, "the number of terms in a product of two models")
    monomials = [m for k in range(degree + 1) for m in combinations_with_replacement(range(axes), k)]
    place = {m: i for i, m in enumerate(monomials)}
    firsts = [monomials[: comb(axes + degree - len(m), axes)] for m in monomials]
    products = [[place[tuple(sorted(m + n))] for n in others] for m, others in zip(monomials, firsts, strict=True)]
    return Basis(monomials, [m[::2] == m[1::2] for m in monomials], products)


def _in_units(span: Span, bits: int) -> tuple[int, int]:
    return int((span[0] * 2**bits).floor()), int((span[1] * 2**bits).ceil())


@lru_cache(maxsize=1 << 15)
def _coefficients(function: str, exponent: str, low: int, high: int, order: int, bits: int) -> list[tuple[int, int]]:
    call, side = Call(function, (), fmpq(exponent)), (fmpq(low, 2**bits), fmpq(high, 2**bits))
    spans = coefficients(call, side, order, bits, _WHERE) if order else [span_of(call, side, bits, _WHERE)]
    return [_in_units(span, bits) for span in spans]


class Models:
    def __init__(self, calls: Calls, box: Mapping[int, Span], degree: int, bits: int) -> None:
        self.calls, self.degree, self.bits, self.budget = calls, degree, bits, Budget()
        self.basis, self.known = basis_of(len(box), degree), dict[int, Model]()
        self.size = len(self.basis.products)
        for place, (v, side) in enumerate(box.items(), 1):
            terms, radius = self._between(*_in_units((min(side), max(side)), bits))
            self.known[v] = Model([*terms[:place], radius, *terms[place + 1 :]], 0) if degree else Model(terms, radius)

    def least(self, p: Poly) -> fmpq:
        needed, waiting = set[int](), [p]
        while waiting:
            fresh = {v for monomial in waiting.pop() for v in monomial} - needed - self.known.keys()
            require(fresh <= self.calls.keys(), _WHERE, "a variable is neither an axis nor a call")
            needed |= fresh
            waiting += [argument for v in fresh for argument in self.calls[v].of]
        for v in sorted(needed):
            self.known[v] = self._call(self.calls[v])
        return fmpq(self._range(self._polynomial(p))[0], 2**self.bits)

    def _between(self, low: int, high: int) -> Model:
        middle = (low + high) // 2
        return Model([middle] + [0] * (self.size - 1), high - middle)

    def _range(self, a: Model) -> tuple[int, int]:
        low, high = a.terms[0] - a.error, a.terms[0] + a.error
        for c, is_square in zip(a.terms[1:], self.basis.is_square[1:], strict=True):
            low, high = (low + min(c, 0), high + max(c, 0)) if is_square else (low - abs(c), high + abs(c))
        return low, high

    def _plus(self, a: Model, b: Model) -> Model:
        return Model(list(map(add, a.terms, b.terms)), a.error + b.error)

    def _minus(self, a: Model, b: Model) -> Model:
        return self._plus(a, Model([-c for c in b.terms], b.error))

    def _times(self, a: Model, b: Model) -> Model:
        """Products of too high a degree go into the error, and so does the rounding of each coefficient."""
        sizes = list(accumulate(map(abs, b.terms)))  # of the first so many terms together
        terms = [a.terms[0] * d for d in b.terms]
        error = a.error * (whole := sizes[-1] + b.error) + abs(a.terms[0]) * b.error
        for c, places in zip(a.terms[1:], self.basis.products[1:], strict=True) if any(a.terms[1:]) else ():
            for place, d in zip(places, b.terms, strict=False):
                terms[place] += c * d
            error += abs(c) * (whole - sizes[len(places) - 1])
        self.budget.spend(self.size, (error + sum(map(abs, terms))).bit_length())
        return Model([c >> self.bits for c in terms], -(-error >> self.bits) + self.size)

    def _polynomial(self, p: Poly) -> Model:
        whole, rest = divmod(int((c := p.get((), ZERO)).p) << self.bits, int(c.q))
        total = self._between(whole, whole + (rest > 0))
        for v, part in by_last_variable(p).items():
            total = self._plus(total, self._times(self._polynomial(part), self.known[v]))
        return total

    def _call(self, call: Call) -> Model:
        u, *rest = map(self._polynomial, call.of)
        if call.function == "max":  # v + max(d, 0), which lies between two lines of the slope of its chord
            low, high = self._range(gap := self._minus(u, rest[0]))
            if low >= 0 or high <= 0:
                return u if low >= 0 else rest[0]
            slope = (high << self.bits) // (high - low)
            above = -(min(slope * low, (slope - 2**self.bits) * high) >> self.bits)
            return self._plus(
                self._plus(rest[0], self._between(0, above)), self._times(self._between(slope, slope), gap)
            )
        low, high = self._range(u)
        if call.function == "if":  # w + s*(v - w), where s is 0 or 1
            if low > 0 or high <= 0:
                return rest[low > 0]
            return self._plus(rest[1], self._times(self._between(0, 2**self.bits), self._minus(*rest)))
        shift = max((high - low).bit_length() - GRID_BITS, 0)
        low, high = low >> shift << shift, -(-high >> shift << shift)
        degree, middle = 0 if call.function == "power" and low <= 0 else self.degree, (low + high) // 2
        self.budget.spend(_SERIES * (degree + 1) ** 2, self.bits)
        whole = _coefficients(call.function, str(call.exponent), low, high, degree and degree + 1, self.bits)
        flat, total = self._between(*whole[0]), self._between(*whole[-1])
        if not degree:
            return flat
        step = self._minus(u, self._between(middle, middle))
        for c in reversed(_coefficients(call.function, str(call.exponent), middle, middle, degree, self.bits)):
            total = self._plus(self._between(*c), self._times(total, step))
        return total if total.error < flat.error else flat
