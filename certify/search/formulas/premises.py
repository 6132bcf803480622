"""The hypotheses of an obligation as a theory of the exact algebra, with the laws of the calls in play."""

from collections.abc import Collection, Sequence

from ...kernel.calls import PARTIAL, beneath
from ...kernel.claim import Invariance
from ...kernel.curved import TRUE, Curved
from ...kernel.formula import EQ, LT, Atom, Either
from ...kernel.polynomial import ONE, Poly, minus, negate, variable
from ...numeric.effort import Effort
from ...propose import nodes
from ...propose.algebra.known import Known, Source, Summand, Writer, assumed, given
from ...propose.algebra.polys import UNIT, total
from ...propose.algebra.symbols import Rule, Symbols
from ...propose.algebra.theory import Theory
from ...propose.frame import variables_of
from ...propose.nodes import Fact, Node


class Premises:
    def __init__(
        self,
        claim: Invariance,
        hypotheses: Sequence[Atom | Either],
        goals: Sequence[Poly],
        effort: Effort,
        ignored: Collection[int] = (),
    ) -> None:
        """`goals` say which calls are in play. The hypotheses at the places `ignored` only keep their numbers."""
        self.given = [given(item if isinstance(item, Atom) else TRUE) for item in hypotheses]
        spare = _spare_constants(claim)
        self._waiting = [
            known
            for place, known in enumerate(self.given)
            if place not in ignored and (known.relation != EQ or spare.isdisjoint(variables_of(known.poly)))
        ]
        held = beneath(claim.calls, *goals, *[known.poly for known in self._waiting])
        derive, calls = Curved(claim), sorted(held & claim.calls.keys())
        fixed = [v for v in calls if derive.is_fixed(variable(v))]
        self.symbols = Symbols(claim.variables, claim.calls, [*claim.constants, *fixed])
        self.theory = Theory(self.symbols, effort)
        self._admit(set(calls))
        self._learn_signs(held - claim.calls.keys())
        calls = [*fixed, *[v for v in calls if v not in fixed]]
        self._inner = self._links(calls, [*goals, *[known.poly for known in self.given]])
        arguments = [u for v in calls for u in claim.calls[v].of]
        used = variables_of(*arguments, *[known.poly for known in self._waiting])
        # A level's own max is in the goal alone. One of its laws is often enough, and the others slow the search.
        self.outer: dict[int, list[Known]] = {v: [] for v in fixed if v not in used}
        for place, v in enumerate(calls, 1):
            self._learn(v)
            if self._admit(set(calls[place:])):
                self._learn_signs(held - claim.calls.keys())
        self.bare = self.theory.assuming(*self._waiting)  # without the laws of the outer calls
        self.theory = self.bare.assuming(*[law for laws in self.outer.values() for law in laws])
        self._learn_signs(self.outer)

    def tree(self, known: Known) -> Node:
        return Writer(self.symbols.variables, self.given).tree(known)

    def _links(self, calls: list[int], polys: list[Poly]) -> dict[int, list[Known]]:
        """The calls of max that serve only as an argument of another, as in max(a, b, c). Each will hold its laws."""
        own = [self.symbols.calls[v] for v in calls]
        others = [u for call in own for u in call.of if call.function != "max" or not _is_variable(u)]
        used = variables_of(*polys, *others)
        return {v: [] for v, call in zip(calls, own, strict=True) if call.function == "max" and v not in used}

    def _admit(self, unknown: set[int]) -> bool:
        """Assumes each inequality that holds none of these calls. Equalities wait until all signs are known."""
        ready = [one for one in self._waiting if one.relation != EQ and unknown.isdisjoint(variables_of(one.poly))]
        if ready:
            self.theory = self.theory.assuming(*ready)
            self._waiting = [one for one in self._waiting if one not in ready]
        return bool(ready)

    def _learn_signs(self, variables: Collection[int]) -> None:
        """The algebra leans on the signs of variables, and does not see by itself that k >= 1 gives one."""
        theory = self.theory
        bounded = variables_of(*[known.poly for known in theory.hypotheses]) - theory.variables.keys()
        if signs := [known for v in sorted(bounded) if v in variables and (known := theory.prove(variable(v)))]:
            self.theory = theory.assuming(*signs)

    def _learn(self, v: int) -> None:
        symbols, theory, (function, (u, *_), _) = self.symbols, self.theory, self.symbols.calls[v]
        if function == "inverse":
            if defined := theory.positive(u) or theory.positive(negate(u)):
                product_is_one, symbols.signs[v] = symbols.law(v, defined)
                symbols.rules.insert(0, Rule(v, product_is_one, defined))
        elif function == "power":
            self.theory = theory.assuming(*symbols.law(v, theory.prove(u)))
        elif function == "max":
            self._learn_max(v)
        elif function not in PARTIAL:
            self.theory = theory.assuming(*[law for law in symbols.law(v, None) if variables_of(law.poly) == {v}])

    def _learn_max(self, v: int) -> None:
        *laws, either = self.symbols.law(v, None)
        above, equalities = [], self.theory.equalities
        for law, u in zip(laws, self.symbols.calls[v].of, strict=True):
            inner = self._inner.get(max(u)[0], []) if _is_variable(u) else []
            chained = [equalities.sum(total([law.poly, one.poly]), [Summand([law]), Summand([one])]) for one in inner]
            above += chained or [law]
        if negative := self._negative(v, either):
            self.theory = self.theory.assuming(negative)
        if v in self._inner:
            self._inner[v] = above
        elif v in self.outer:
            self.outer[v] = above
        else:
            self.theory = self.theory.assuming(*above)
            self._learn_signs([v])

    def _negative(self, v: int, either: Known) -> Known | None:
        """That a max of negative arguments is negative. The reader writes a min so."""
        theory, z, cases = self.theory, variable(v), list[tuple[Known, Known]]()
        for u in self.symbols.calls[v].of:
            if not (below := theory.positive(negate(u))):
                return None
            same = assumed(minus(z, u), EQ)
            multiples = [(negate(UNIT), same)]
            cases.append((theory.equalities.sum(negate(z), [Summand([below])], multiples=multiples), same))

        def write(writer: Writer) -> Fact:
            return writer.lemma(known, nodes.cases(writer.numbers[either], [writer.tree(*case) for case in cases]))

        source = Source(write, [either, *[result for result, _ in cases]], [same for _, same in cases])
        known = source.known(negate(z), LT)
        return known


def _spare_constants(claim: Invariance) -> set[int]:
    """Those that only `assume` holds, such as an equilibrium's. Their equations are dear to solve, and seldom help."""
    initial = [atom.poly for atom in claim.initial or () if isinstance(atom, Atom)]
    return set(claim.constants) - beneath(claim.calls, *[top for top, _ in claim.field], *claim.rows, *initial)


def _is_variable(p: Poly) -> bool:
    return [(len(m), c) for m, c in p.items()] == [(1, ONE)]
