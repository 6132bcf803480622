"""The field as a sum of rates. The rest of this package reads the field through `Rates` alone.

A rate is a monomial in the claim's variables and in calls. Each divisor counts as a call, signed so as to be positive.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from math import inf, prod
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...kernel.calls import Call, beneath
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.polynomial import ONE, ZERO, Monomial, Poly, combine, degree, evaluate, minus, product, variable
from ...numeric.calls import evaluator
from ...numeric.rounding import to_float
from ...propose.frame import Solved, variables_of
from ...read.statement import Statement
from .intervals import Box, Powers, Range, Terms, of_call, of_product, of_sum, terms_of, times
from .written import Reading, Rename


class _Shape(NamedTuple):
    inputs: tuple[int, ...]
    calls: tuple[int, ...]  # those whose ranges it needs
    above: Powers
    below: Terms  # the product of the divisors, if there are any
    inverse: Terms  # the same, divided by the numerator


class Rates:
    def __init__(self, statement: Statement, claim: Invariance, start: Sequence[fmpq]) -> None:
        """Each divisor is taken to keep the sign that it has at this state."""
        self._claim, self._first = claim, min(claim.calls, default=len(claim.variables))
        self.states, self._shapes = len(claim.field), dict[Monomial, _Shape]()
        lows = [low for low, _ in claim.intervals.values()]
        self.point = [*start, *lows, *[ZERO] * (claim.clock is not None)]
        if claim.format == 1:
            self.signs = [-1 if evaluate(d, self.point) < 0 else 1 for d in claim.denominators]
            positives = [combine([(ONE * s, d)]) for s, d in zip(self.signs, claim.denominators, strict=True)]
            self._calls = {v: Call("inverse", (d,)) for v, d in enumerate(positives, self._first)}
            self._reading = Reading(statement, positives, self._first)
            self.field = self._reading.field()
        else:
            divisors = [call.of[0] if call.function == "inverse" else {} for call in claim.calls.values()]
            values = evaluator(divisors, claim.calls, range(self._first))(np.array([*map(to_float, self.point)]))
            self.signs = [-1 if value < 0 else 1 for value in values]
            self._calls = {
                v: call._replace(of=tuple([combine([(ONE * sign, self.signed(u))]) for u in call.of]))
                for sign, (v, call) in zip(self.signs, claim.calls.items(), strict=True)
            }
            self._reading = Reading(statement, [], self._first)
            self.field = [self.signed(top) for top, _ in claim.field]
        self.positives = {v - self._first: c.of[0] for v, c in self._calls.items() if c.function == "inverse"}
        self._arguments = {v: [terms_of(u) for u in call.of] for v, call in self._calls.items()}
        self._branches = {
            v: [_with_factor(branch, call.of[0]) for branch in call.of[1:]]
            for v, call in self._calls.items()
            if call.function == "if"
        }

    def signed(self, p: Poly) -> Poly:
        """From the variables of a claim with calls to those of the rates, or back."""
        return {m: c * prod([self.signs[v - self._first] for v in m if v in self._claim.calls]) for m, c in p.items()}

    @property
    def size(self) -> int:
        """The number of variables, with the calls."""
        return self._first + len(self._calls)

    def renamed(self, rename: Rename) -> list[Poly]:
        """The field, with further variables in place of some of its factors."""
        return [self.signed(p) for p in self._reading.field(rename)]

    def is_positive(self, v: int) -> bool:
        """Whether this variable, which is no state, is never negative where the field is defined."""
        return v - self._first in self.positives or self.range((v,), self.everywhere())[0] >= 0

    def everywhere(self) -> Box:
        """All states, and the values that the other variables may take. `range` fills in those of the calls."""
        claim = self._claim
        ends = [(-inf, inf)] * self.states + [(to_float(a), to_float(b)) for a, b in claim.intervals.values()]
        ends += [(0.0, inf)] * (claim.clock is not None) + [(-inf, inf)] * len(claim.calls)
        return Box([low for low, _ in ends], [high for _, high in ends])

    def inputs(self, rate: Monomial) -> tuple[int, ...]:
        """The variables on which the rate depends, other than calls."""
        return self._shape(rate).inputs

    def is_plain(self, rate: Monomial) -> bool:
        return not rate or rate[-1] < self._first

    def is_lipschitz(self, p: Poly) -> bool:
        return not self._claim.calls or self._derive.is_lipschitz(p)

    @cached_property
    def _derive(self) -> Curved:
        return Curved(self._claim)

    def is_affine(self, rate: Monomial, v: int) -> bool:
        return rate.count(v) <= 1 and v not in self.inputs(tuple([w for w in rate if w >= self._first]))

    def range(self, rate: Monomial, box: Box) -> Range:
        """Holds the rate's values on the box. In its reciprocal, x/(K + x) has x once, so saturation is seen."""
        _, calls, above, below, inverse = self._shape(rate)
        for v in calls:
            box.low[v], box.high[v] = self._of_call(v, box)
        top = of_product(above, box)
        if not below or top == (0, 0):
            return top
        is_signed = any(box.low[v] < 0 for v, _ in above)
        least, most = of_sum(below if is_signed else inverse, box)
        if least < 0 or (most <= 0 and not is_signed):
            return -inf, inf
        reciprocal = (1 / most if most else inf, 1 / least if least else inf)
        return times(top, reciprocal) if is_signed else reciprocal

    def _of_call(self, v: int, box: Box) -> Range:
        """A branch that is a multiple of its condition, as in if(t > 5, (t - 5)^3, 0), gets its sign from that."""
        (function, _, exponent), arguments = self._calls[v], [of_sum(u, box) for u in self._arguments[v]]
        for k, (count, rest) in enumerate(self._branches.get(v, ()), 1):
            if count:
                low, high = [(min if k == 1 else max)(end, 0.0) for end in arguments[0]]
                least, most = times(of_product(((0, count),), Box([low], [high])), of_sum(rest, box))
                arguments[k] = max(least, arguments[k][0]), min(most, arguments[k][1])
        return of_call(function, float(exponent), arguments)

    def cost(self, states: Iterable[int]) -> int:
        """About how many products of terms the kernel needs, to derive the rate of a sum of these states."""
        parts = [self._claim.field[v] for v in states]
        common = self.common(states)
        return sum([len(top) * self._terms(common - Counter(over)) for top, over in parts])

    def over(self, rate: Monomial) -> Counter[int]:
        """The places in `positives` of what divides it."""
        return Counter([v - self._first for v in rate if v - self._first in self.positives])

    def common(self, states: Iterable[int]) -> Counter[int]:
        """The same for what the kernel clears from the rate of a sum of these states."""
        found = Counter[int]()
        for v in states:
            found |= Counter(self._claim.field[v].over)
        return found

    def cleared(self, p: Poly) -> tuple[Poly, Counter[int]]:
        """A sum of rates as a polynomial in a format-1 claim's variables, and the positive factors that made it one."""
        common, groups = Counter[int](), dict[Monomial, Poly]()
        for rate, c in p.items():
            common |= self.over(rate)
            own = tuple([v for v in rate if v < self._first])
            groups.setdefault(rate[len(own) :], {})[own] = c
        parts = [
            (ONE, product([top, *[self.positives[j] for j in (common - self.over(extra)).elements()]]))
            for extra, top in groups.items()
        ]
        return combine(parts), common

    def _terms(self, over: Counter[int]) -> int:
        """At most so many are in a product of denominators."""
        factors, powers = [self.positives[j] for j in over.elements()], Counter[int]()
        for d in factors:
            powers.update({v: max([m.count(v) for m in d]) for v in variables_of(d)})
        return min(prod(map(len, factors)), prod([power + 1 for power in powers.values()]))

    def _shape(self, rate: Monomial) -> _Shape:
        if rate not in self._shapes:
            top, over = tuple([v for v in rate if v - self._first not in self.positives]), self.over(rate)
            bottom = product([self.positives[j] for j in over.elements()]) if over else {}
            scope = sorted(beneath(self._calls, bottom, {top: ONE}))
            self._shapes[rate] = _Shape(
                tuple([v for v in scope if v < self._first]),
                tuple([v for v in scope if v >= self._first]),
                tuple(Counter(top).items()),
                terms_of(bottom),
                terms_of(bottom, top),
            )
        return self._shapes[rate]


def _with_factor(p: Poly, u: Poly) -> tuple[int, Terms]:
    """How often u divides p, if u is linear, and what is left."""
    count = 0
    if degree(u) == 1:
        (v,), scale = max(u), 1 / u[max(u)]
        root = Solved(v, minus(variable(v), combine([(scale, u)])), {})
        while p and not (division := root.divide(p))[1]:
            count, p = count + 1, combine([(scale, division[0])])
    return count, terms_of(p)
