"""Normal forms under equalities, and the lemmas whose identities hold modulo those."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...kernel.formula import LE, LT
from ...kernel.polynomial import ONE, Poly, minus, multiply, negate, product
from ..frame import variables_of
from ..nodes import Fact, Node
from .known import Known, Multiples, Source, Summand, Writer, equality
from .polys import UNIT, Key, grouped, key, over, pseudo_divide, total
from .symbols import Rule, Symbols

Found = list[tuple[Poly, Known]]  # multiples of equalities, as they are taken out of a polynomial


class Normal(NamedTuple):
    """The polynomial is `top` over the product of `bottom`, which are positive."""

    top: Poly
    bottom: list[Known]

    @property
    def divisor(self) -> Poly:
        return product([known.poly for known in self.bottom])


def remainder(p: Poly, laws: Iterable[Known], found: Found | None = None) -> Poly:
    """After division by each equality in turn. Monomials are ordered by their degrees in the last variables first."""
    for law in laws:
        root = max(law.poly, key=lambda m: m[::-1])
        while times := {
            rest: p[m] / law.poly[root] for m in p if root[-1] in m and (rest := over(m, root)) is not None
        }:
            p = minus(p, multiply(times, law.poly))
            if found is not None:
                found.append((times, law))
    return p


class Equalities:
    """The inverses go first, then each rule's variable in turn, and then each multiple of a monomial that is 0."""

    def __init__(self, symbols: Symbols, rules: tuple[Rule, ...] = (), monomials: tuple[Known, ...] = ()) -> None:
        self.symbols, self.rules, self.monomials = symbols, rules, monomials
        self._normals: dict[Key, Normal] = {}

    def simplified(self, p: Poly, found: Found | None = None) -> Poly:
        """Without each product of a monomial and its inverse. That needs no divisor, and so keeps p short."""
        held = variables_of(p)
        return remainder(p, [law for v, law, _ in self.symbols.rules if v in held and len(law.poly) == 2], found)

    def normal(self, p: Poly) -> Normal:
        if (own := key(p)) not in self._normals:
            self._normals[own] = self._cleared(self.simplified(p), None)
        return self._normals[own]

    def _cleared(self, p: Poly, found: Found | None) -> Normal:
        """It adds to `found`, so that divisor*p is `top` plus the sum of those."""
        bottom, held = list[Known](), variables_of(p)
        for v, solved, lead in (*self.symbols.rules, *self.rules):
            if v in held:
                count, quotient, p = pseudo_divide(p, solved.poly, v, lead.poly if lead else UNIT)
                more = [lead] * count if lead else []
                bottom, held = bottom + more, variables_of(p)
                if found is not None:
                    scale = product([known.poly for known in more])
                    found[:] = [*[(multiply(times, scale), known) for times, known in found], (quotient, solved)]
        return Normal(remainder(p, self.monomials, found), bottom)

    def used(self, *polys: Poly) -> list[Known]:
        """All that a normal form of a polynomial in their variables may cite."""
        held, found = variables_of(*polys), list(self.monomials)
        for v, solved, lead in (*self.symbols.rules, *self.rules):
            if v in held:
                held |= variables_of(solved.poly)
                found += [solved, *filter(None, [lead])]
        return found

    def sum(
        self,
        p: Poly,
        terms: Sequence[Summand],
        multiplier: Sequence[Known] = (),
        multiples: Multiples = (),
        power: int = 1,
    ) -> Known:
        """That p >= 0, since p times the multiplier is the sum of the terms and multiples, modulo the equalities.

        It is strict if a term is, and the multiplier then need not be. With a `power` there are no terms,
        and the left side is -(-p)^power times the multiplier.
        """
        cited = [*multiplier, *[known for term in terms for known in term.of], *[known for _, known in multiples]]

        def write(writer: Writer) -> Fact:
            left = product([p, *[negate(p)] * (power - 1), *[known.poly for known in multiplier]])
            right = total(
                [*[term.poly for term in terms], *[multiply(times, known.poly) for times, known in multiples]]
            )
            found = list(multiples)
            bottom = self._explained(minus(left, right), found, writer)
            if power == 1 and not (multiplier or bottom):
                return writer.lemma(known, writer.leaf(terms, found))

            def refute(inner: Writer, fails: Known) -> Node:
                return inner.leaf(
                    [term.times(bottom) for term in (Summand([*[fails] * power, *multiplier]), *terms)], found
                )

            return writer.lemma(known, writer.by_contradiction(known, refute))

        others = [*[term.square or {} for term in terms], *[times for times, _ in multiples]]
        source = Source(write, cited + self.used(p, *[known.poly for known in cited], *others))
        known = source.known(p, LT if any(term.strict for term in terms) else LE)
        known.multiplier, known.terms, known.multiples = multiplier, terms, multiples
        return known

    def _explained(self, p: Poly, found: Found, writer: Writer) -> list[Known]:
        """Adds the multiples that make up p, or p times the divisors that it returns, which scale the earlier ones too.

        A common divisor is dear. So it divides first, and then tries each coefficient in the constants on its own.
        """
        own: Found = []
        rest = remainder(p, [law for _, law, _ in self.symbols.rules], own)
        if rest:
            rest = self.simplified(p, own := [])
        found += own
        parts = grouped(rest, lambda v: v not in self.symbols.constants)
        if any(parts) and not any(self.normal(c).top for c in parts.values()):
            for m, c in parts.items():
                writer.include(zero := self.zero(c))
                found.append(({m: ONE}, zero))
            return []
        top, bottom = self._cleared(rest, found)
        if top:
            raise ArithmeticError("an identity does not hold")
        return bottom

    def zero(self, p: Poly, multiples: Multiples = ()) -> Known:
        """That p = 0, since it is the sum of the multiples, modulo the equalities."""
        opposite = [(negate(times), known) for times, known in multiples]
        return equality(self.sum(p, [], multiples=multiples), self.sum(negate(p), [], multiples=opposite))
