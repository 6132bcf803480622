"""Hypotheses as handles. A proof is a graph of them, and gets its numbers only when it is written."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from ... import encode
from ...kernel.formula import EQ, LE, LT, Atom
from ...kernel.polynomial import ONE, ZERO, Poly, constant, minus, negate, product
from .. import nodes
from ..nodes import Fact, Multiple, Node, Polynomial, Product


@dataclass(eq=False)
class Source:
    """A fact or a step, which adds some hypotheses. With no `write`, they are given or assumed."""

    write: "Callable[[Writer], Any] | None" = None
    needs: Sequence["Known"] = ()
    discharges: Sequence["Known"] = ()  # assumptions that are made within it
    adds: list["Known"] = field(default_factory=list)

    def __post_init__(self) -> None:
        own = {self} if self.write is None else set().union(*[known.source.rests_on for known in self.needs])
        self.rests_on: set[Source] = own - {known.source for known in self.discharges}

    def known(self, poly: Poly, relation: str) -> "Known":
        self.adds.append(Known(poly, relation, self))
        return self.adds[-1]


@dataclass(eq=False)
class Known:
    """That poly is >= 0, > 0 or = 0, for the relation LE, LT or EQ."""

    poly: Poly
    relation: str
    source: Source
    multiplier: Sequence["Known"] = ()  # for a sum: the product of these, times poly, is the sum of the next two
    terms: Sequence["Summand"] = ()
    multiples: "Multiples" = ()
    when_zero: "Callable[[Known], Known] | None" = None  # an equality that follows from -poly >= 0

    @property
    def strict(self) -> bool:
        return self.relation == LT

    @property
    def atom(self) -> Atom:
        return Atom(self.poly if self.relation == EQ else negate(self.poly), self.relation)


class Summand(NamedTuple):
    """weight * square^2 * the product of some polynomials that are >= 0."""

    of: Sequence[Known]
    weight: fmpq = ONE
    square: Poly | None = None

    @property
    def strict(self) -> bool:
        return self.square is None and all(known.strict for known in self.of)

    @property
    def poly(self) -> Poly:
        roots = [] if self.square is None else [self.square] * 2
        return product([constant(self.weight), *[known.poly for known in self.of], *roots])

    def times(self, factors: Iterable[Known]) -> "Summand":
        return self._replace(of=(*self.of, *factors))


Multiples = Sequence[tuple[Poly, Known]]  # of equalities


def given(atom: Atom) -> Known:
    return Source().known(atom.poly if atom.relation == EQ else negate(atom.poly), atom.relation)


def assumed(poly: Poly, relation: str) -> Known:
    return Source().known(poly, relation)


class Writer:
    """Numbers the hypotheses of one context, and writes each fact before the first that cites it."""

    def __init__(self, variables: Sequence[str], hypotheses: Iterable[Known]) -> None:
        self.variables, self.facts = variables, list[Any]()
        self.numbers = {known: number for number, known in enumerate(hypotheses, 1)}

    @property
    def coming(self) -> int:
        return len(self.numbers) + 1

    def polynomial(self, p: Poly) -> Polynomial:
        return encode.polynomial(p, self.variables)

    def include(self, known: Known) -> None:
        """Writes it, if it rests on nothing that this context lacks; and otherwise as much of its proof as does."""
        source = known.source
        if known in self.numbers or source.write is None or source in self._postponed:
            return
        for needed in source.needs:
            self.include(needed)
        if all(base.adds[0] in self.numbers for base in source.rests_on):
            self.facts.append(source.write(self))
            self.numbers |= {added: number for number, added in enumerate(source.adds, self.coming)}
        else:
            self._postponed.add(source)

    @cached_property
    def _postponed(self) -> set[Source]:
        return set()

    def tree(self, known: Known, *assumptions: Known) -> Node:
        """A tree for it, with the assumptions as the next hypotheses. One of 0 > 0 serves for any goal."""
        inner = Writer(self.variables, [*self.numbers, *assumptions])
        inner.include(known)
        leaf = inner.leaf([Summand([known])])
        return nodes.lemmas(inner.facts, nodes.absurd(leaf) if known.strict and not known.poly else leaf)

    def leaf(self, terms: Iterable[Summand], multiples: Multiples = ()) -> Node:
        """For a goal that is the sum of the terms and the multiples."""
        products = []
        for of, weight, square in terms:
            products.append(Product(weight=encode.number(weight), of=[self.numbers[known] for known in of]))
            if square is not None:
                products[-1]["square"] = self.polynomial(square)
        by_number: dict[int, Poly] = {}
        for p, known in multiples:
            by_number[self.numbers[known]] = minus(by_number.get(self.numbers[known], {}), p)
        own = [Multiple(of=number, times=self.polynomial(p)) for number, p in by_number.items() if p]
        return nodes.leaf(products, own)

    def lemma(self, known: Known, *proofs: Node) -> Fact:
        return nodes.lemma(known.atom, self.variables, *proofs)

    def by_contradiction(self, known: Known, refute: "Callable[[Writer, Known], Node]") -> Node:
        """`refute` gives a tree for 0 > 0, in the context where the known's negation is the last hypothesis."""
        holds, fails = assumed(known.poly, known.relation), assumed(negate(known.poly), LE if known.strict else LT)
        good = Writer(self.variables, [*self.numbers, holds]).leaf([Summand([holds])])
        bad = nodes.absurd(refute(Writer(self.variables, [*self.numbers, fails]), fails))
        if known.strict:
            return nodes.split(self.polynomial(known.poly), ZERO, bad, good)
        return nodes.split(self.polynomial(fails.poly), ZERO, good, bad)


def equality(above: Known, below: Known) -> Known:
    """From p >= 0 and -p >= 0."""

    def write(writer: Writer) -> Fact:
        return writer.lemma(known, *[writer.leaf([Summand([side])]) for side in (below, above)])

    known = Source(write, [above, below]).known(above.poly, EQ)
    return known


def by_cases(goal: Poly, relation: str, low: tuple[Known, Known], high: tuple[Known, Known]) -> Known:
    """Each case is an assumption, and the goal or an absurdity under it. The first is -p >= 0, and the second p > 0."""

    def write(writer: Writer) -> Fact:
        trees = [writer.tree(result, assumption) for assumption, result in (low, high)]
        return writer.lemma(known, nodes.split(writer.polynomial(high[0].poly), ZERO, *trees))

    known = Source(write, [low[1], high[1]], [low[0], high[0]]).known(goal, relation)
    return known
