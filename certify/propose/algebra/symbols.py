"""The variables of a proof: the claim's, and the further calls that the search brings in."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from flint import fmpq

from ...kernel.calls import Call, Calls, laws
from ...kernel.convergence import defining
from ...kernel.formula import EQ, LE, LT, Atom
from ...kernel.polynomial import ONE, Poly, combine, constant, minus, multiply, negate, product, variable
from .. import nodes
from ..nodes import Fact
from .known import Known, Source, Summand, Writer, assumed, given


class Rule(NamedTuple):
    """An equality that is linear in v, and so takes v out. `lead` is plus or minus its coefficient, if not 1."""

    v: int
    equality: Known
    lead: Known | None


class Symbols:
    def __init__(self, variables: Sequence[str], calls: Calls, constants: Iterable[int] = ()) -> None:
        self.variables, self.calls, self.constants = list(variables), dict(calls), set(constants)
        self.uses = Counter[int]()  # how often each variable occurs. An equality is solved for a rare one
        self.defining: dict[int, Known] = {}  # for each partial call: that it is defined
        self.signs: dict[int, Known] = {}  # for each inverse: that it has its argument's sign
        self.rules: list[Rule] = []  # that take out the inverses, the last first

    def fresh(self, stem: str) -> int:
        self.variables.append(next(name for k in count(1) if (name := f"{stem}_{k}") not in self.variables))
        return len(self.variables) - 1

    def listed(self, function: str, u: Poly) -> int | None:
        return next((v for v, call in self.calls.items() if call == Call(function, (u,))), None)

    def define(self, v: int, sign: int) -> Known:
        """Takes the call as defined. That is a given hypothesis of each context."""
        self.defining[v] = defined = given(defining(self.calls[v], sign))
        if self.calls[v].function == "inverse":
            product_is_one, self.signs[v] = self.law(v, defined)
            self.rules.insert(0, Rule(v, product_is_one, defined))
        return defined

    def law(self, v: int, hypothesis: Known | None) -> list[Known]:
        """Its atoms. A disjunction among them is left out."""

        def listed() -> list[Known]:
            for item in laws(self.calls, v, hypothesis.atom if hypothesis else None, "")[len(source.adds) :]:
                g, relation = item if isinstance(item, Atom) else Atom({}, LE)
                source.known(g if relation == EQ else negate(g), relation)
            return list(source.adds)

        def write(writer: Writer) -> Fact:
            listed()  # a wave has one more law, if its twin has been brought in since
            return nodes.law(self.variables[v], writer.numbers[hypothesis] if hypothesis else None)

        source = Source(write, [hypothesis] if hypothesis else [])
        return listed()

    def tangent(self, powers: Sequence[tuple[int, int]]) -> Known:
        """A - B - B*log(A/B) >= 0, where A/B is the product of these logarithms' arguments to these powers."""

        def write(writer: Writer) -> Fact:
            return nodes.logs([(self.variables[v], power, writer.numbers[self.defining[v]]) for v, power in powers])

        source = Source(write, [self.defining[v] for v, _ in powers])
        top, bottom = (product([self.calls[v].of[0] for v, e in powers for _ in range(s * e)]) for s in (1, -1))
        gap = minus(minus(top, bottom), multiply(bottom, combine([(fmpq(e), variable(v)) for v, e in powers])))
        known, either = source.known(gap, LE), source.known({}, LE)
        known.when_zero = lambda upper: _touching(known, either, upper, minus(top, bottom))
        return known


def _touching(gap: Known, either: Known, upper: Known, difference: Poly) -> Known:
    """The tangent's disjunction says that the gap is positive or the difference is 0."""
    apart, same = assumed(gap.poly, LT), assumed(difference, EQ)

    def write(writer: Writer) -> Fact:
        absurd = nodes.absurd(
            Writer(writer.variables, [*writer.numbers, apart]).leaf([Summand([apart]), Summand([upper])])
        )
        equal = Writer(writer.variables, [*writer.numbers, same])
        sides = [equal.leaf([], [(constant(sign), same)]) for sign in (-ONE, ONE)]
        return writer.lemma(known, *[nodes.cases(writer.numbers[either], [absurd, side]) for side in sides])

    known = Source(write, [either, upper]).known(difference, EQ)
    return known
