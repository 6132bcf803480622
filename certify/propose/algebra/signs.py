"""Proves that a polynomial is >= 0, by taking it apart into others that samples show to be so.

The steps are factoring, setting a variable to 0, division by a hypothesis as in Fourier-Motzkin elimination,
Bernstein's form between symbolic ends, and completing a square.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import takewhile
from math import comb
from typing import NamedTuple

from flint import fmpq

from ...kernel.polynomial import ONE, Poly, combine, degree, degrees, minus, multiply, negate, product, variable
from ...numeric.effort import Effort
from ..frame import variables_of
from ..tactics.factors import factor
from .known import Known, Summand
from .normal import Equalities
from .polys import UNIT, Key, by_power, key, pseudo_divide, scaled, total
from .samples import Samples
from .symbols import Symbols

_MOST_DEPTH = 14  # of steps within steps
_MOST_TRIES = 3  # ways to take one polynomial apart that seem right, and are followed in vain
TERMS_PER_WORK = 40  # of a polynomial that is taken apart, in the time of bounding one box
_MOST_TERMS = 3000  # past which it is not


class Plan(NamedTuple):
    """The goal times the multiplier is the sum of each part times its term. A part must still be proved >= 0."""

    parts: Sequence[tuple[Poly, Summand]]
    multiplier: Sequence[Known] = ()


class Signs:
    """Its polynomials are in normal form."""

    def __init__(
        self, variables: Mapping[int, Known], hypotheses: Sequence[Known], sides: Sequence[Known], effort: Effort
    ) -> None:
        """`variables` are those that are >= 0. `sides` are the halves of equalities, which the samples ignore."""
        self.variables, self.hypotheses, self.effort = variables, [*hypotheses, *sides], effort
        self._sampled = [known.poly for known in hypotheses]
        self.plain = Equalities(Symbols((), {}))  # the identities here need no equality
        self._proved: dict[Key, Known | None] = {key(known.poly): known for known in self.hypotheses}

    @cached_property
    def samples(self) -> Samples:
        return Samples(self._sampled, self.variables)

    def evident(self, p: Poly) -> Known | None:
        """If each of its terms is >= 0."""
        if any(c < 0 for c in p.values()) or any(m.count(v) % 2 and v not in self.variables for m in p for v in m):
            return None
        if len(p) == 1 and len(m := max(p)) == 1 and p[m] == 1:
            return self.variables[m[0]]
        terms = []
        for m, c in p.items():
            root = tuple([v for v in m if v not in self.variables])[::2]
            terms.append(
                Summand([self.variables[v] for v in m if v in self.variables], c, {root: ONE} if root else None)
            )
        return self.plain.sum(p, terms)

    def plainly_signed(self, p: Poly) -> Known | None:
        """That p or -p is > 0, if that is evident."""
        known = self.evident(p) or self.evident(negate(p))
        return known if known and known.strict else None

    def prove(self, p: Poly, depth: int = 0) -> Known | None:
        if known := self.evident(p):
            return known
        if key(p) not in self._proved:
            self._proved[key(p)] = None
            if depth < _MOST_DEPTH and len(p) <= _MOST_TERMS and self.samples.sign(p) > 0:
                self.effort.spend(1 + len(p) / TERMS_PER_WORK)
                self._proved[key(p)] = self._by_factors(p, depth) or self._by_plans(p, depth)
        return self._proved[key(p)]

    def _by_factors(self, p: Poly, depth: int) -> Known | None:
        factors = factor(p)
        if sum([power for _, power in factors]) < 2:
            return None
        of, roots, mixed = list[Known](), list[Poly](), list[Poly]()
        for f, power in factors:
            sign = self.samples.sign(f)
            known = self.plainly_signed(f) or (
                self.prove(scaled(fmpq(sign), f), depth + 1) if sign and power % 2 else None
            )
            of += [known] * power if known else []
            roots += [f] * (power // 2) * (not known)
            mixed += [f] * (power % 2) * (not known)
        if mixed:
            rest = product(mixed)
            if degree(rest) == degree(p) or not (
                known := self.prove(scaled(fmpq(self.samples.sign(rest)), rest), depth + 1)
            ):
                return None
            of.append(known)
        term = Summand(of, ONE, product(roots) if roots else None)
        weight = p[max(p)] / term.poly.get(max(p), -p[max(p)])
        return self.plain.sum(p, [term._replace(weight=weight)]) if weight > 0 else None

    def _by_plans(self, p: Poly, depth: int) -> Known | None:
        tries = 0
        for parts, multiplier in self._plans(p, depth):
            parts = [(part, term) for part, term in parts if part]
            if all(self.samples.sign(part) > 0 for part, _ in parts):
                proofs = list(takewhile(bool, (self.prove(part, depth + 1) for part, _ in parts)))
                if len(proofs) == len(parts):
                    terms = [term.times(filter(None, [known])) for known, (_, term) in zip(proofs, parts, strict=True)]
                    return self.plain.sum(p, terms, multiplier)
                if (tries := tries + 1) >= _MOST_TRIES:
                    break
        return None

    def _plans(self, p: Poly, depth: int) -> Iterator[Plan]:
        own = degrees(p)
        for v in sorted(own):
            yield from self._at_zero(p, v)
        for hypothesis in self.hypotheses:
            for v, power in sorted(degrees(hypothesis.poly).items()):
                if own.get(v, 0) >= power:
                    yield from self._divided(p, hypothesis, v)
        for v in [v for v in sorted(own) if own[v] == 2]:
            yield from self._completed(p, v, depth)
        for hypothesis in self.hypotheses:
            for v in sorted(variables_of(hypothesis.poly) & own.keys() & self.variables.keys()):
                yield from self._between(p, hypothesis, v)

    def _at_zero(self, p: Poly, v: int) -> Iterator[Plan]:
        """Its terms without v, and the others over v or v^2."""
        least = 1 if v in self.variables else 2
        if all(m.count(v) >= least for m in p if v in m) and not all(v in m for m in p):
            over = {m[: m.index(v)] + m[m.index(v) + least :]: c for m, c in p.items() if v in m}
            term = Summand([self.variables[v]]) if least == 1 else Summand([], ONE, variable(v))
            yield Plan([(by_power(p, v)[0], Summand([])), (over, term)])

    def _divided(self, p: Poly, hypothesis: Known, v: int) -> Iterator[Plan]:
        if lead := self.plainly_signed(by_power(hypothesis.poly, v)[-1]):
            count, quotient, rest = pseudo_divide(p, hypothesis.poly, v, lead.poly)
            yield Plan([(quotient, Summand([hypothesis])), (rest, Summand([]))], [lead] * count)

    def _completed(self, p: Poly, v: int, depth: int) -> Iterator[Plan]:
        c, b, a = by_power(p, v)
        rest = minus(multiply(a, c), scaled(ONE / 4, multiply(b, b)))
        if self.samples.sign(rest) > 0 and (lead := self.prove(a, depth + 1)) and lead.strict:
            root = total([multiply(a, variable(v)), scaled(ONE / 2, b)])
            yield Plan([(UNIT, Summand([], ONE, root)), (rest, Summand([]))], [lead])

    def _between(self, p: Poly, hypothesis: Known, v: int) -> Iterator[Plan]:
        """For h = a - b*v: a^d*p is a sum of multiples of v^k*h^(d - k)."""
        if len(ends := by_power(hypothesis.poly, v)) == 2 and (end := self.evident(ends[0])) and end.strict:
            (a, b), own = (ends[0], negate(ends[1])), by_power(p, v)
            d, parts = len(own) - 1, []
            for k in range(d + 1):
                terms = [(fmpq(comb(d - j, k - j)), product([own[j], *[a] * j, *[b] * (k - j)])) for j in range(k + 1)]
                parts.append((combine(terms), Summand([*[self.variables[v]] * k, *[hypothesis] * (d - k)])))
            yield Plan(parts, [end] * d)
