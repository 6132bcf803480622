"""Sums of terms whose signs are plain, and their check by the kernel's rules."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from .. import encode
from ..encode import Json
from ..kernel.formula import LE, LT, Atom, Context
from ..kernel.polynomial import ONE, Monomial, Poly, negate
from ..kernel.rejection import require
from ..kernel.tree import Rules

Key = frozenset[tuple[Monomial, fmpq]]
_WHERE = "the written proof"


def key(p: Poly) -> Key:
    return frozenset(p.items())


@dataclass(eq=False)
class Fact:
    """poly >= 0, or > 0 if strict. It is a hypothesis, the square of `root`, or equal to `terms` by `equations`."""

    poly: Poly
    strict: bool
    number: int = 0  # among the hypotheses, once it is one
    root: Poly | None = None
    terms: Sequence["Term"] = ()
    equations: Sequence["Equation"] = ()
    ratio: tuple["Term", "Term"] | None = None  # A and B, if poly is B*(r - 1 - log(r)) for r = A/B


class Term(NamedTuple):
    """A positive number times powers of facts. Only a strict fact may have a negative power."""

    size: fmpq = ONE
    powers: Mapping[Fact, int] = {}

    @property
    def strict(self) -> bool:
        return all(fact.strict for fact in self.powers)

    def times(self, other: "Term", power: int = 1) -> "Term":
        powers = dict(self.powers)
        for fact, count in other.powers.items():
            powers[fact] = powers.get(fact, 0) + power * count
        return Term(self.size * other.size**power, {fact: count for fact, count in powers.items() if count})


Sum = list[Term]


def lone(fact: Fact, power: int = 1) -> Term:
    return Term(ONE, {fact: power})


def scaled(terms: Iterable[Term], factor: Term, power: int = 1) -> Sum:
    return [term.times(factor, power) for term in terms]


def is_strict(terms: Iterable[Term]) -> bool:
    return any(term.strict for term in terms)


def facts_in(terms: Iterable[Term]) -> Iterator[Fact]:
    for term in terms:
        for fact in term.powers:
            yield fact
            yield from facts_in(fact.terms)


class Equation(NamedTuple):
    """poly = 0, as a combination of hypotheses. If it is solved for a variable, `slope` is that one's coefficient."""

    poly: fmpq_mpoly
    multipliers: Mapping[int, fmpq_mpoly]
    variable: int = -1
    slope: Fact | None = None


def coefficient(q: fmpq_mpoly, v: int, power: int) -> fmpq_mpoly:
    """That of the highest power of a variable."""
    return divmod(q, q.context().gen(v) ** power)[0]


def divided(q: fmpq_mpoly, h: fmpq_mpoly, v: int) -> tuple[int, fmpq_mpoly, fmpq_mpoly]:
    """For h = a*v + b: d, k and r with a^d*q = k*h + r, where r is free of v."""
    x, a, k, d = q.context().gen(v), coefficient(h, v, 1), q * 0, 0
    while (n := int(q.degrees()[v])) > 0:
        lead = coefficient(q, v, n) * x ** (n - 1)
        share, rest = divmod(lead, a)
        q, k, d = (q - share * h, k + share, d) if rest.is_zero() else (a * q - lead * h, a * k + lead, d + 1)
    return d, k, q


class Ledger:
    """The hypotheses of one obligation. Nothing joins them unless the kernel's rules accept it."""

    def __init__(self, rules: Rules, context: Context) -> None:
        self.rules, self.context = rules, context
        self.ring = fmpq_mpoly_ctx.get(("x", len(rules.variables)), "degrevlex")

    def dense(self, p: Poly) -> fmpq_mpoly:
        places = range(len(self.rules.variables))
        return self.ring.from_dict({tuple(map(m.count, places)): c for m, c in p.items()})

    @staticmethod
    def sparse(q: fmpq_mpoly) -> Poly:
        return {tuple([v for v, n in enumerate(powers) for _ in range(n)]): c for powers, c in q.to_dict().items()}

    def add(self, fact: Json) -> dict[int, Atom]:
        """The atoms that a fact of a `lemmas` node adds, by their numbers."""
        first, items = len(self.context) + 1, self.rules.fact(fact, self.context, _WHERE, 1)
        self.context = self.context.assuming(*items)
        return {n: item for n, item in enumerate(items, first) if isinstance(item, Atom)}

    def cleared(self, terms: Sequence[Term]) -> tuple[fmpq_mpoly, Term]:
        """The sum as a polynomial over a product of facts."""
        below: dict[Fact, int] = {}
        for term in terms:
            below |= {fact: max(-n, below.get(fact, 0)) for fact, n in term.powers.items() if n < 0}
        values = [self.value(term) for term in scaled(terms, Term(ONE, below))]
        return sum(values, self.ring.constant(0)), Term(ONE, below)

    def value(self, term: Term) -> fmpq_mpoly:
        return prod([self.dense(f.poly) ** n for f, n in term.powers.items()], start=self.ring.constant(term.size))

    def reduced(self, q: fmpq_mpoly, equations: Sequence[Equation]) -> tuple[Term, dict[int, fmpq_mpoly], fmpq_mpoly]:
        """A product of slopes A, multipliers of hypotheses, and r, where A*q is their combination plus r."""
        scale, multipliers = Term(), dict[int, fmpq_mpoly]()
        for h, own, v, slope in sorted(equations, key=lambda equation: equation.slope is None):
            d, k, q = (0, *divmod(q, h)) if slope is None else divided(q, h, v)
            if slope and d:
                scale = scale.times(lone(slope, d))
                multipliers = {n: m * self.dense(slope.poly) ** d for n, m in multipliers.items()}
            multipliers |= {n: k * m + multipliers.get(n, 0) for n, m in own.items()}
        return scale, multipliers, q

    def confirm(self, fact: Fact) -> int:
        """Its number as a hypothesis. Raises Rejected if the kernel does not accept the reason that it gives."""
        if not fact.number:
            names = self.rules.variables
            if fact.root is None:
                tree = self._by_contradiction(fact)
            else:
                tree = {"rule": "leaf", "lambda": [_times(ONE, []) | {"square": encode.polynomial(fact.root, names)}]}
            atom = Atom(negate(fact.poly), LT if fact.strict else LE)
            (fact.number,) = self.add(encode.atom(atom, names) | {"proofs": [tree]})
        return fact.number

    def _by_contradiction(self, fact: Fact) -> Json:
        """The denominators are positive. So with them cleared, the identity rules out the other sign."""
        above, below = self.cleared(fact.terms)
        scale, multipliers, rest = self.reduced(above - self.value(below) * self.dense(fact.poly), fact.equations)
        require(rest.is_zero(), _WHERE, "the two sides differ")
        terms = scaled([Term(), *fact.terms], below.times(scale))
        numbers = [[self.confirm(f) for f, n in term.powers.items() for _ in range(n)] for term in terms]
        names, supposed = self.rules.variables, len(self.context) + 1
        numbers[0].append(supposed)
        leaf = {
            "rule": "leaf",
            "lambda": [_times(term.size, of) for term, of in zip(terms, numbers, strict=True)],
            "mu": [{"of": n, "times": encode.polynomial(self.sparse(m), names)} for n, m in multipliers.items()],
        }
        sides = [{"rule": "empty", "proof": leaf}, {"rule": "leaf", "lambda": [_times(ONE, [supposed])]}]
        on, (low, high) = (fact.poly, sides) if fact.strict else (negate(fact.poly), sides[::-1])
        return {"rule": "split", "on": encode.polynomial(on, names), "at": "0", "low": low, "high": high}


def _times(weight: fmpq, of: list[int]) -> Json:
    return {"weight": str(weight), "of": of}
