"""Normal forms under equalities, and the lemmas whose identities hold modulo those."""

from collections.abc import Sequence
from typing import NamedTuple

from ...kernel.formula import LE, LT
from ...kernel.polynomial import Monomial, Poly, minus, multiply, negate, product
from ..frame import variables_of
from ..nodes import Fact, Node
from .known import Known, Multiples, Source, Summand, Writer
from .polys import UNIT, pseudo_divide, total
from .symbols import Rule, Symbols


class Normal(NamedTuple):
    """The polynomial is `top` over the product of `bottom`, which are positive."""

    top: Poly
    bottom: list[Known]

    @property
    def divisor(self) -> Poly:
        return product([known.poly for known in self.bottom])


class Equalities(NamedTuple):
    """The inverses go first, then each rule's variable in turn, and then each multiple of a monomial that is 0."""

    symbols: Symbols
    rules: tuple[Rule, ...] = ()
    monomials: tuple[Known, ...] = ()

    def normal(self, p: Poly, multiples: list[tuple[Poly, Known]] | None = None) -> Normal:
        """It fills `multiples`, if given, so that divisor*p is `top` plus their sum."""
        bottom, held = list[Known](), variables_of(p)
        for v, equality, lead in (*self.symbols.rules, *self.rules):
            if v in held:
                count, quotient, p = pseudo_divide(p, equality.poly, v, lead.poly if lead else UNIT)
                more = [lead] * count if lead else []
                bottom, held = bottom + more, variables_of(p)
                if multiples is not None:
                    factor = product([known.poly for known in more])
                    multiples[:] = [(multiply(times, factor), known) for times, known in multiples] + [
                        (quotient, equality)
                    ]
        for zero in self.monomials:
            ((root, c),) = zero.poly.items()
            divisible = {m: rest for m in p if (rest := _over(m, root)) is not None}
            if multiples is not None:
                multiples.append(({rest: p[m] / c for m, rest in divisible.items()}, zero))
            p = {m: c for m, c in p.items() if m not in divisible}
        return Normal(p, bottom)

    def used(self, *polys: Poly) -> list[Known]:
        """All that a normal form of a polynomial in their variables may cite."""
        held, found = variables_of(*polys), list(self.monomials)
        for v, equality, lead in (*self.symbols.rules, *self.rules):
            if v in held:
                held |= variables_of(equality.poly)
                found += [equality, *filter(None, [lead])]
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
            found: list[tuple[Poly, Known]] = []
            rest = self.normal(minus(left, right), found)
            if rest.top:
                raise ArithmeticError("an identity does not hold")
            found += [(multiply(times, rest.divisor), known) for times, known in multiples]
            scaled_terms = [term.times(rest.bottom) for term in terms]
            if power == 1 and not (multiplier or rest.bottom):
                return writer.lemma(known, writer.leaf(terms, found))

            def refute(inner: Writer, fails: Known) -> Node:
                return inner.leaf([Summand([*[fails] * power, *multiplier, *rest.bottom]), *scaled_terms], found)

            return writer.lemma(known, writer.by_contradiction(known, refute))

        others = [*[term.square or {} for term in terms], *[times for times, _ in multiples]]
        source = Source(write, cited + self.used(p, *[known.poly for known in cited], *others))
        known = source.known(p, LT if any(term.strict for term in terms) else LE)
        known.multiplier, known.terms = multiplier, () if multiples else terms
        return known


def _over(top: Monomial, bottom: Monomial) -> Monomial | None:
    rest = list(top)
    for v in bottom:
        if v not in rest:
            return None
        rest.remove(v)
    return tuple(rest)
