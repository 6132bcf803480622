"""Formulas as text, with no more brackets than they need."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import fmpq

from ... import notation
from ...errors import InputError
from ..tokens import unambiguous

OR, AND, COMPARISON, SUM, PRODUCT, POWER, ATOM = range(7)
MAX_LENGTH = 200_000  # of one formula, after rules and functions are written out


class TooLong(InputError):
    """A formula is past MAX_LENGTH."""


class Term(NamedTuple):
    """`varies` says whether it can change in time. A product keeps its factors, and a negation what it negates."""

    text: str
    level: int = ATOM
    varies: bool = False
    above: tuple["Term", ...] = ()
    below: tuple["Term", ...] = ()
    negates: "Term | None" = None
    cases: "tuple[Term, Term] | None" = None  # of a condition: where it holds, and where it fails
    operands: tuple["Term", ...] = ()  # of a sum, a power, a comparison, `and` or `or`
    sign: str = ""  # of a comparison

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


def made(text: str, level: int, parts: Iterable[Term]) -> Term:
    if len(text) > MAX_LENGTH:
        raise TooLong(f"a formula is past the limit of {MAX_LENGTH:,} characters once it is written out")
    return Term(text, level, any(part.varies for part in parts))


def words(texts: Iterable[str], before: str = "") -> set[str]:
    """The names in these formulas, or those that stand before this pattern."""
    return {word for text in texts for word in re.findall(rf"\b[^\W\d]\w*+{before}", text)}


def number(text: str, where: str) -> Term:
    """The decimal as the file spells it."""
    match = re.fullmatch(r"([-+]?)((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)", text.strip())
    if not match:
        raise InputError(f"{where}: expected a finite number, not {text.strip()[:40]!r}")
    size = Term(re.sub(r"\.0*$", "", "0" * match[2].startswith(".") + unambiguous(match[2])))
    return minus(size) if match[1] == "-" else size


def rational(value: fmpq) -> Term:
    size = product(*[[number(piece, "a number")] for piece in notation.number(abs(value)).split("/")])
    return minus(size) if value < 0 else size


def minus(term: Term) -> Term:
    return term.negates or made("-" + term.within(PRODUCT), SUM, [term])._replace(negates=term)


def total(terms: Sequence[Term]) -> Term:
    """
    >>> total([Term("a"), minus(total([Term("b"), minus(Term("c"))]))]).text
    'a - (b - c)'
    """
    if len(terms) < 2:
        return terms[0] if terms else Term("0")
    rest = [f" - {term.text[1:]}" if term.text.startswith("-") else f" + {term.text}" for term in terms[1:]]
    return made(terms[0].text + "".join(rest), SUM, terms)._replace(operands=tuple(terms))


def product(factors: Sequence[Term], divisors: Sequence[Term] = ()) -> Term:
    """A divisor stays whole, so that each denominator reaches the reader as the model has it."""
    plain = [factor.negates or factor for factor in factors]
    above = [part for factor in plain for part in factor.above or [factor] if part.text != "1"] or [Term("1")]
    below = [*[part for factor in plain for part in factor.below], *divisors]
    if len(above) == 1 and not below:
        size = above[0]
    else:
        text = "*".join([part.within(POWER) for part in above]) + "".join([f"/{d.within(POWER)}" for d in below])
        size = made(text, PRODUCT, above + below)._replace(above=tuple(above), below=tuple(below))
    return minus(size) if sum([factor.negates is not None for factor in factors]) % 2 else size


def without(term: Term, factor: Term) -> Term | None:
    """The term divided by one of its own factors; None if it has no such factor."""
    if term.negates:
        rest = without(term.negates, factor)
        return rest and minus(rest)
    above = list(term.above or [term])
    if factor not in above:
        return None
    above.remove(factor)
    return product(above, term.below)


def call(function: str, *arguments: Term) -> Term:
    return made(f"{function}({', '.join([argument.text for argument in arguments])})", ATOM, arguments)


def power(base: Term, exponent: Term) -> Term:
    return made(f"{base.within(ATOM)}^{exponent.within(ATOM)}", POWER, [base, exponent])._replace(
        operands=(base, exponent)
    )
