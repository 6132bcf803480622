"""Expressions and formulas in the shape that their author gave them, for each export to print in its own syntax."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count, groupby
from typing import NamedTuple

from flint import fmpq

from .. import encode, notation
from ..kernel.polynomial import ZERO, Poly


class Number(NamedTuple):
    """A decimal, never negative."""

    value: fmpq

    @property
    def places(self) -> int:
        return next(k for k in count() if 10**k % self.value.q == 0)

    @property
    def digits(self) -> str:
        return str(self.value * 10**self.places)

    @property
    def text(self) -> str:
        places = self.places
        digits = self.digits.rjust(places + 1, "0")
        return f"{digits[:-places]}.{digits[-places:]}" if places else digits


class Variable(NamedTuple):
    place: int


class Minus(NamedTuple):
    part: "Term"


class Power(NamedTuple):
    base: "Term"
    exponent: int  # never negative


class Chain(NamedTuple):
    """A sum or a product, from left to right. `operators[i]` stands before `parts[i + 1]`."""

    parts: tuple["Term", ...]
    operators: tuple[str, ...]

    @property
    def is_sum(self) -> bool:
        return self.operators[0] in "+-"


class Divisor(NamedTuple):
    """What follows a division sign. Its numerator is a multiple of the product of these denominators of the claim."""

    part: "Term"
    over: tuple[int, ...]


class Comparison(NamedTuple):
    """The kernel's atom has `poly` = left - right, or right - left if `turned`."""

    left: "Term"
    relation: str  # <=, < or =
    right: "Term"
    turned: bool
    poly: Poly | None = None
    slack: "Term | None" = None  # minus the atom's polynomial, with only the denominators that the kernel clears

    @property
    def operator(self) -> str:
        return self.relation.replace("<", ">") if self.turned else self.relation


class Junction(NamedTuple):
    """With no parts, `and` is true and `or` is false."""

    word: str
    parts: tuple["Term", ...]


class Definition(NamedTuple):
    """A term with a name. As a part of another, it stands for that name applied to `variables`."""

    kind: str  # constant, field, quantity or set
    name: str  # the user's for a constant, the state's for a field, and otherwise ours
    body: "Term"
    variables: tuple[int, ...]
    remark: str = ""


Term = Number | Variable | Minus | Power | Chain | Divisor | Comparison | Junction | Definition

TRUE, FALSE, NOUGHT = Junction("and", ()), Junction("or", ()), Number(ZERO)


def joined(word: str, parts: Iterable[Term]) -> Term:
    listed = tuple(parts)
    return listed[0] if len(listed) == 1 else Junction(word, listed)


def chain(parts: Sequence[Term], operators: Sequence[str]) -> Term:
    return Chain(tuple(parts), tuple(operators)) if operators else parts[0]


def rational(value: fmpq) -> Term:
    decimal = "/" not in notation.number(value)
    size = Number(abs(value if decimal else fmpq(value.p)))
    top = Minus(size) if value < 0 else size
    return top if decimal else Chain((top, Number(fmpq(value.q))), ("/",))


def polynomial(p: Poly, leaf: Callable[[int], Term] = Variable) -> Term:
    """p, with `leaf(v)` for each variable v."""
    parts: list[Term] = []
    monomials = encode.ordered(p)
    for m in monomials:
        powers = [(leaf(v), len(list(run))) for v, run in groupby(m)]
        factors = [base if exponent == 1 else Power(base, exponent) for base, exponent in powers]
        weight = abs(p[m]) if parts else p[m]
        if abs(weight) != 1 or not m:
            factors.insert(0, rational(weight))
        elif weight < 0:
            factors[0] = Minus(factors[0])
        parts.append(chain(factors, ["*"] * (len(factors) - 1)))
    return chain(parts or [NOUGHT], ["-" if p[m] < 0 else "+" for m in monomials[1:]])


def variables(term: Term) -> set[int]:
    match term:
        case Number():
            return set()
        case Variable():
            return {term.place}
        case Definition():
            return set(term.variables)
        case Minus(part) | Divisor(part) | Power(part):
            return variables(part)
        case Comparison():
            return variables(term.left) | variables(term.right)
    return set().union(*map(variables, term.parts))


def substituted(term: Term, images: Sequence[Term]) -> Term:
    """An expression in the states alone, with `images` in their place."""
    match term:
        case Variable():
            return images[term.place] if term.place < len(images) else term  # a parameter that cancels out
        case Minus() | Divisor():
            return term._replace(part=substituted(term.part, images))
        case Power():
            return term._replace(base=substituted(term.base, images))
        case Chain():
            return term._replace(parts=tuple([substituted(part, images) for part in term.parts]))
    return term


def each_atom(formula: Term, change: Callable[[Comparison], Term]) -> Term:
    if isinstance(formula, Junction):
        return formula._replace(parts=tuple([each_atom(part, change) for part in formula.parts]))
    assert isinstance(formula, Comparison)
    return change(formula)


def conjuncts(formula: Term) -> list[Term]:
    if isinstance(formula, Junction) and formula.word == "and":
        return [item for part in formula.parts for item in conjuncts(part)]
    return [formula]
