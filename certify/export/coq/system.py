"""An invariance claim as Coq's checker takes it. Format 1 is a case of format 2, with a call for each denominator."""

from functools import cached_property

from flint import fmpq

from ...kernel import syntax
from ...kernel.calls import Call
from ...kernel.claim import Invariance
from ...kernel.curved import COFACTOR, Curved
from ...kernel.formula import Context
from ...kernel.obligations import DOMAIN, FLOW, POSITIVE, STRICT_FLOW, Obligation, Obligations, numbered
from ...kernel.polynomial import ONE, ZERO, Poly, combine
from . import data, formulas
from .certificate import Known
from .formulas import Text
from .problem import Named
from .theorems import Theorems

_WAYS = {DOMAIN: "ByDomain", FLOW: "Flow", STRICT_FLOW: "StrictFlow"}


def rows_of(named: Named) -> Text:
    """The set, with each equation as two rows and each union as one."""
    return named.text._replace(data=f"Sides {named.text.data}" if named.text.real != "True" else "Top")


def data_of(named: Named | None) -> str:
    return named.text.data if named else "Top"


def texts(*sets: Named | None) -> list[Text]:
    return [named.text for named in sets if named]


class System:
    """The definitions of the field and the sets, and the trees that every theorem about them needs."""

    def __init__(self, coq: Theorems, claim: Invariance) -> None:
        self.coq, self.claim, problem = coq, claim, coq.problem
        document, sets = problem.document, problem.document.get("sets", {})
        self.assumptions, self.disturbance = problem.whole.assumptions, problem.whole.disturbance
        self.field = [self._component(name, text) for name, text in document["dynamics"].items()]
        self.entries = [*sets.get("polytope", []), *sets.get("invariant", [])]
        rows = problem.define_rows("invariant" if sets.get("invariant") else "polytope", self.entries)
        self.set = rows or Named("True", formulas.TRUE)
        self.initial, self.unsafe, self.domain = (
            problem.define_set(name, sets.get(name.removesuffix("_set"), []))
            for name in ("initial_set", "unsafe_set", "domain")
        )
        self.ranges = problem.intervals()
        self.facets = [coq.files[numbered("facet", k)] for k in range(len(claim.rows))]
        self.curved = Curved(claim, [facet.get("stage", 1) for facet in self.facets], "convergence" in coq.files)
        self.signs = [coq.sign(numbered("denominator", j)) for j in range(len(claim.denominators))]
        self.derive = self.curved if claim.format == 2 else Obligations(claim, self.signs)
        self.guards: list[tuple[Poly, str]] = []  # each with its tree
        self.conditions: list[tuple[Text, str]] = []  # for each call to be defined
        (self._calls if claim.format == 2 else self._denominators)()

    def _component(self, name: str, text: str) -> Named:
        problem = self.coq.problem
        if problem.document.get("time") == "reversed":
            return problem.define(
                f"{problem.names[name]}'", formulas.minus(problem.read(text)), "R", "Time is reversed."
            )
        return problem.define(f"{problem.names[name]}'", problem.read(text))

    def _denominators(self) -> None:
        assert isinstance(self.derive, Obligations)
        calls, problem = {}, self.coq.problem
        for j, (d, sign) in enumerate(zip(self.claim.denominators, self.signs, strict=True)):
            guard, tree = (
                combine([(ONE * sign, d)]),
                self.tree(numbered("denominator", j), self.derive.denominator(j, sign)),
            )
            calls[len(self.claim.variables) + j] = Call("inverse", (guard,))
            self.guards.append((guard, tree))
            condition = formulas.compare(problem.polynomial(d), ">" if sign > 0 else "<", formulas.number(ZERO))
            self.conditions.append((condition, tree))
        self.coq.calls = calls

    def _calls(self) -> None:
        coq, curved = self.coq, self.curved
        for v, name in coq.partial_calls(self.claim.calls).items():
            obligation = self.defined(v, name)
            known = Known.as_in(obligation.context)._replace(size=len(curved.inside))
            tree = coq.tree(name, obligation.poly, obligation.demand == POSITIVE, known)
            self.conditions.append((coq.definedness(v, coq.sign(name)), tree))
            if obligation.demand == POSITIVE and curved.is_continuous(obligation.poly):
                self.guards.append((obligation.poly, tree))

    def defined(self, v: int, name: str) -> Obligation:
        """That of a partial call's file."""
        return self.curved.defined(v, self.coq.sign(name), self._kept)

    @cached_property
    def _kept(self) -> list[int]:
        return [k for k in range(len(self.facets)) if self._is_kept(k)]

    def _is_kept(self, k: int) -> bool:
        by = self.facets[k]["by"]
        plain = by == COFACTOR and self.curved.is_plain(self.coq.given(numbered("facet", k), "cofactor"))
        return self.claim.discrete or by == DOMAIN or plain

    def known(self, context: Context) -> Known:
        """For hypotheses that start with the rows and the intervals. Format 2 has the intervals first."""
        known, rows, ends = Known.as_in(context), len(self.claim.rows), 2 * len(self.claim.intervals)
        numbers = (*known.numbers[ends : ends + rows], *known.numbers[:ends], *known.numbers[ends + rows :])
        return known if self.claim.format == 2 else known._replace(numbers=numbers)

    def tree(self, name: str, obligation: Obligation) -> str:
        return self.coq.tree(name, obligation.poly, obligation.demand == POSITIVE, self.known(obligation.context))

    def plan(self, k: int) -> str:
        name, by, curved = numbered("facet", k), self.facets[k]["by"], self.curved
        way = _WAYS.get(by)
        if by == DOMAIN:
            tree = self.coq.plain_tree(name, curved.by_domain(k), k in self.claim.strict)
        elif isinstance(self.derive, Obligations):
            tree = self.tree(name, self.derive.facet(k, FLOW if self.claim.discrete else by))
        elif self.claim.discrete:
            tree = self.tree(name, curved.step(k))
        elif by == COFACTOR:
            c, shell = self.coq.given(name, "cofactor"), syntax.rational(self.facets[k]["shell"], name)
            tree = self.tree(name, curved.cofactor(k, c, shell, name))
            way = f"(Cofactor {data.polynomial(c)} {data.number(shell)})"
        else:
            tree = self.tree(name, (curved.flow if by == FLOW else curved.strict_flow)(k, name))
        return f"Plan {way} {curved.stages[k]} {tree}"

    def hints(self, plans: list[str]) -> str:
        guards = data.listed([data.polynomial(guard) for guard, _ in self.guards])
        flags = [str(flag).lower() for flag in (not self.curved.is_compact, bool(self.claim.denominators))]
        trees = data.listed([tree for _, tree in self.guards])
        return f"Hints listed_calls extension {guards} {trees} {' '.join(flags)} {data.listed(plans)}"

    def problem(self, rows: Named) -> str:
        kinds = [f"State {component.text.data}" for component in self.field]
        kinds += [f"Ranging ({low.data}) ({high.data})" for low, high in self.ranges.values()]
        kinds += ["Constant"] * len(self.claim.constants) + ["Clock"] * (self.claim.clock is not None)
        sets = [data_of(self.assumptions), data_of(self.disturbance), f"({rows_of(rows).data})", data_of(self.domain)]
        return f"Problem {data.listed(kinds)} {' '.join(sets)}"

    def setting(self) -> list[Text]:
        return texts(self.assumptions) + self.signals()

    def signals(self) -> list[Text]:
        """Each parameter's interval, that the clock is not negative, and the set of disturbances."""
        leaf = self.coq.problem.variable
        ranges = [formulas.between(low, leaf(v), high) for v, (low, high) in self.ranges.items()]
        clock = (
            []
            if self.claim.clock is None
            else [formulas.compare(formulas.number(fmpq(0)), "<=", leaf(self.claim.clock))]
        )
        return ranges + clock + texts(self.disturbance)

    def some_signals(self) -> list[fmpq]:
        """A point at which they hold."""
        values = (
            self.coq.point("disturbance") if self.disturbance else [low for low, _ in self.claim.intervals.values()]
        )
        given = dict(zip(self.claim.intervals, values, strict=True))
        return [given.get(v, ZERO) for v in range(len(self.coq.problem.variables))]

    def seen_from_outside(self, module: str) -> None:
        """From now on, its definitions have the names that they have outside their module."""
        self.field, self.set = [f.within(module) for f in self.field], self.set.within(module)
        self.initial, self.unsafe, self.domain = (
            named and named.within(module) for named in (self.initial, self.unsafe, self.domain)
        )

    def inside(self) -> list[Text]:
        return [*self.setting(), rows_of(self.set), *texts(self.domain)]
