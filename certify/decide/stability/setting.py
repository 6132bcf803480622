"""One try at a proof of convergence: its calls, and what is known on the set."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property

from ... import encode
from ...encode import Json
from ...kernel.calls import PARTIAL, Call, Calls
from ...kernel.claim import Invariance
from ...kernel.convergence import defining
from ...kernel.curved import TRUE, Curved
from ...kernel.formula import EQ, LT, Atom, Context, closed
from ...kernel.polynomial import ONE, Poly, minus, multiply, negate, variable
from ...numeric.effort import FIRST_WORK, GROWTH, Effort, Exhausted
from ...propose.algebra.known import Known, Source, Writer, given
from ...propose.algebra.polys import UNIT, Key, cancelled, over, scaled
from ...propose.algebra.symbols import Symbols
from ...propose.algebra.theory import Theory
from ...propose.frame import variables_of
from ...propose.nodes import Fact
from ...propose.prover import Prover
from ...propose.target import OPEN, Attempt, Target, Witness

_PROVER_WORK = FIRST_WORK * GROWTH  # for one lemma by the general tactics


class Undefined(Exception):
    """A call is not shown to be defined on the set."""


class Setting:
    def __init__(self, claim: Invariance, calls: Calls, effort: Effort) -> None:
        """`calls` are the claim's, and then any more that a function needs. Raises Undefined."""
        self.claim, self.effort, self.states = claim, effort, range(len(claim.field))
        self.symbols = symbols = Symbols(claim.variables, claim.calls, claim.constants)
        symbols.uses.update([v for top, _ in claim.field for m in top for v in m if v not in self.states])
        self.derive = Curved(claim._replace(calls=symbols.calls))
        self.given, self.rows = (
            [given(item if isinstance(item, Atom) else TRUE) for item in part]
            for part in (self.derive.given, self.derive.rows)
        )
        self.closure = [given(closed(row.atom)) for row in self.rows]
        self.descents: dict[Key, Callable[[Theory], Known | None]] = {}  # for falls that have proofs of their own
        self.proofs: dict[int, Known] = {}  # for each further call that is partial: that it is defined
        self.laws: list[Known] = []  # what is known of the calls, wherever they are defined
        self.inside, self._waiting = Theory(symbols, effort, kept=self.states), [*self.given, *self.rows]
        self._admit(set(claim.calls))
        for v, call in claim.calls.items():
            self._learn(v, self._sign(call))
            self._admit({w for w in claim.calls if w > v})
        self.inside = self.inside.assuming(*self._waiting)
        for v in sorted(calls.keys() - claim.calls.keys()):
            self._add(calls[v])
        self.size = symbols.fresh("size")

    def _admit(self, unknown: set[int]) -> None:
        """Assumes each inequality that holds none of these calls. Equalities wait until all signs are known."""
        ready = [one for one in self._waiting if one.relation != EQ and unknown.isdisjoint(variables_of(one.poly))]
        self.inside, self._waiting = self.inside.assuming(*ready), [one for one in self._waiting if one not in ready]

    def _sign(self, call: Call) -> int:
        if call.function != "inverse":
            return 1
        if not (sign := self.inside.sign(call.of[0])):
            raise Undefined
        return sign

    def _learn(self, v: int, sign: int) -> None:
        symbols, function = self.symbols, self.symbols.calls[v].function
        if self.derive.is_fixed(variable(v)):
            symbols.constants.add(v)
        news = [symbols.define(v, sign)] if function in PARTIAL else []
        if function not in ("inverse", "log"):
            news += symbols.law(v, news[0] if news else None)
        self.laws += news
        self.inside = self.inside.assuming(*news[v in self.proofs :])  # what was proved here is no news

    def _add(self, call: Call) -> int:
        sign, proof = self._sign(call), None
        if call.function in PARTIAL:
            goal = negate(defining(call, sign).poly)
            if not (proof := self.inside.prove(goal) if call.function == "power" else self.inside.positive(goal)):
                raise Undefined
        self.symbols.calls[v := self.symbols.fresh(call.function)] = call
        self.proofs |= {v: proof} if proof else {}
        self._learn(v, sign)
        return v

    def call(self, function: str, u: Poly) -> int:
        """Its variable. Raises Undefined."""
        return self._add(Call(function, (u,))) if (v := self.symbols.listed(function, u)) is None else v

    def log(self, u: Poly) -> int:
        """With the inverse that its derivative needs."""
        if not self.is_fixed(u):
            self.call("inverse", u)
        return self.call("log", u)

    def is_fixed(self, p: Poly) -> bool:
        return self.symbols.constants.issuperset(variables_of(p))

    def times_inverse(self, p: Poly, q: Poly) -> Poly:
        """p/q as the reader would have it, for a fixed q. Raises Undefined."""
        return scaled(1 / q[()], p) if q.keys() == {()} else multiply(p, variable(self.call("inverse", q)))

    def over(self, p: Poly, q: Poly) -> Poly:
        """The same with common factors cancelled, and with no inverse of an inverse."""
        if not p:
            return p
        p, q = cancelled([p, q])
        for v in [v for v in max(q) if v in self.symbols.signs and all(v in m for m in q)][:1]:
            return self.over(multiply(p, self.symbols.calls[v].of[0]), {over(m, (v,)) or (): c for m, c in q.items()})
        return self.times_inverse(p, q)

    def fraction(self, p: Poly, q: Poly = UNIT) -> list[Poly]:
        """p/q in lowest terms, with no inverse."""
        above, below = self.inside.equalities.normal(p), self.inside.equalities.normal(q)
        return cancelled([multiply(above.top, below.divisor), multiply(below.top, above.divisor)])

    def change(self, p: Poly) -> tuple[Poly, Poly]:
        """As the kernel has it: how fast p rises, and its value. Raises Rejected if there is no derivative."""
        if self.claim.discrete:
            return minus(after := self.derive.next(p), p), after
        return self.derive.rate(p), p

    @cached_property
    def point(self) -> dict[int, Poly]:
        """The states that the target pins, each with its fixed value."""
        target, found = self.claim.target or (), {}
        for g in [g for g in target if negate(g) in target]:
            moving = [m for m in g if not self.is_fixed({m: ONE})]
            if len(moving) == 1 and len(m := moving[0]) == 1 and m[0] in self.states:
                found[m[0]] = minus(variable(m[0]), scaled(1 / g[m], g))
        return found

    def everywhere(self, rows: Sequence[Known]) -> Theory:
        """A theory of these rows in which equalities are solved for states too."""
        known = [*self.given, *rows, *self.laws]
        inequalities = sorted([one for one in known if one.relation != EQ], key=lambda one: len(one.poly))
        return Theory(self.symbols, self.effort).assuming(*inequalities, *[one for one in known if one.relation == EQ])

    def by_prover(self, p: Poly, relation: str, needs: Sequence[Known]) -> Known | None:
        """By the general tactics, for a polynomial in the claim's own variables."""

        def attempt(hypotheses: Iterable[Known], effort: Effort) -> Attempt:
            context = Context(tuple([known.atom if known in needs else TRUE for known in hypotheses]))
            with suppress(Witness):
                return Prover(self.claim.variables, self.claim.calls).attempt(
                    context, Target(p, relation == LT), effort
                )
            return OPEN

        def write(writer: Writer) -> Fact:
            if (node := attempt(writer.numbers, Effort(self.effort.deadline, _PROVER_WORK)).node) is None:
                raise Exhausted
            return writer.lemma(known, node)

        known = Source(write, needs).known(p, relation)
        return known if attempt(needs, self.effort.part(1, _PROVER_WORK)).closed else None

    # The file.

    def writer(self, rows: Sequence[Known], before: int | None = None, more: Sequence[Known] = ()) -> Writer:
        """With the definedness of each call, or of those before this one."""
        defined = [known for v, known in sorted(self.symbols.defining.items()) if before is None or v < before]
        return Writer(self.symbols.variables, [*self.given, *rows, *defined, *more])

    def keys(self) -> Json:
        names, further = (
            self.symbols.variables,
            {v: call for v, call in self.symbols.calls.items() if v not in self.claim.calls},
        )
        signs = {v: "+" if proof.poly == further[v].of[0] else "-" for v, proof in self.proofs.items()}
        return {
            "calls": encode.listed_calls(further, names),
            "size": names[self.size],
            "defined": [
                {"sign": signs[v], "proof": self.writer(self.rows, v).tree(proof)} for v, proof in self.proofs.items()
            ],
        }
