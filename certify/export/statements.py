"""Each file of a proof as a statement about the model's own formulas, with real division."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from math import prod
from operator import or_
from typing import NamedTuple

from flint import fmpq

from ..encode import Json
from ..kernel import obligations
from ..kernel.claim import Invariance, Minimum
from ..kernel.formula import Context
from ..kernel.obligations import DOMAIN, POSITIVE, STRICT_FLOW, Obligation, Obligations, numbered
from ..kernel.polynomial import ZERO, degree, evaluate, negate
from ..kernel.syntax import rational
from ..kernel.theorem import Counterexample
from ..kernel.tree import Goal
from ..outcome import Outcome
from . import terms
from .model import Model
from .terms import FALSE, NOUGHT, TRUE, Comparison, Definition, Junction, Term, Variable


class Implication(NamedTuple):
    """For all values of the variables, `signs` and `given` imply `shown`.

    With denominators cleared, `given` is `context` and `shown` is `goal`, which the tree `proof` proves.
    """

    name: str
    signs: Definition | None
    given: list[Term]
    shown: Term
    context: Context
    goal: Goal
    proof: Json


class Instance(NamedTuple):
    """`shown` holds at `point`."""

    name: str
    point: Sequence[fmpq]
    shown: Term


def restate(outcome: Outcome) -> tuple[Model, list[Implication | Instance]]:
    assert outcome.statement is not None and outcome.theorem is not None
    model, found = Model(outcome.statement), outcome.theorem.counterexample
    if isinstance(model.claim, Minimum):
        return model, list(_Minimum(model, outcome).statements(model.claim, found))
    invariance = _Invariance(model, outcome, model.claim)
    return model, list(invariance.proof()) if found is None else [invariance.refutation(found)]


def _below(left: Term, right: Term, strict: bool = True) -> Comparison:
    return Comparison(left, "<" if strict else "<=", right, False)


def _broken(row: Comparison) -> Comparison:
    return row._replace(relation="<", turned=not row.turned, poly=None, slack=None)


def _all(*parts: Term | None) -> Term:
    return terms.joined("and", [part for part in parts if part is not None])


class _Files:
    def __init__(self, model: Model, outcome: Outcome) -> None:
        self.model, self.files = model, outcome.files

    def bound(self, name: str) -> fmpq:
        return rational(self.files[name]["bound"], name)

    def point(self, name: str) -> list[fmpq]:
        return [rational(value, name) for value in self.files[name]["point"]]

    def implication(
        self,
        name: str,
        obligation: Obligation,
        given: Sequence[Term | None],
        shown: Term,
        margin: fmpq = ZERO,
        signs: Definition | None = None,
    ) -> Implication:
        goal = Goal(obligation.poly, margin, not isinstance(shown, Comparison) or shown.relation == "<")
        listed = [item for item in given if item is not None]
        return Implication(name, signs, listed, shown, obligation.context, goal, self.files[name]["proof"])


class _Minimum(_Files):
    def statements(self, claim: Minimum, found: Counterexample | None) -> Iterator[Implication | Instance]:
        objective, at_least = self.model.objective, self.model.at_least
        feasible = [self.model.subject_to, self.model.intervals]
        assert objective is not None
        if found is not None and at_least is not None:
            yield Instance("counterexample", found.point, _all(*feasible, _below(objective, at_least)))
        if "infeasible" in self.files:
            yield self.implication("infeasible", obligations.infeasible(claim), feasible, FALSE)
        if "lower" in self.files:
            t = self.bound("lower")
            shown = Comparison(objective, "<=", terms.rational(t), True)
            yield self.implication("lower", obligations.lower(claim), feasible, shown, t)
            if at_least is not None:
                yield Instance("lower-is-enough", [], _below(at_least, terms.rational(t), strict=False))
        if "upper" in self.files:
            point = self.point("upper")
            value = Comparison(objective, "=", terms.rational(evaluate(claim.objective, point)), False)
            yield Instance("upper", point, _all(*feasible, value))


class _Invariance(_Files):
    def __init__(self, model: Model, outcome: Outcome, claim: Invariance) -> None:
        super().__init__(model, outcome)
        self.claim, self.inside = claim, [model.polytope, model.intervals]
        self.denominators = [terms.polynomial(d) for d in claim.denominators]

    def proof(self) -> Iterator[Implication | Instance]:
        model = self.model
        yield Instance("nonempty", self.point("nonempty"), _all(model.polytope))
        for j, kept in enumerate(self.kept_signs):
            obligation = self.derive.denominator(j, self.derive.signs[j])
            yield self.implication(numbered("denominator", j), obligation, [*self.inside, model.domain], kept)
        yield from map(self.facet, range(len(model.rows)))
        for k, row in enumerate(model.rows if model.initial else []):
            yield self.implication(numbered("initial", k), self.derive.initial(k), [model.initial, model.domain], row)
        if model.unsafe:
            yield self.implication("unsafe", self.derive.unsafe(), [*self.inside, model.domain, model.unsafe], FALSE)
        if self.claim.periodic_orbit:
            yield from self.orbit()

    @cached_property
    def derive(self) -> Obligations:
        names = [numbered("denominator", j) for j in range(len(self.denominators))]
        return Obligations(self.claim, [1 if self.files[name]["sign"] == "+" else -1 for name in names])

    @cached_property
    def kept_signs(self) -> list[Term]:
        pairs = zip(self.denominators, self.derive.signs, strict=True)
        return [Comparison(d, "<", NOUGHT, sign > 0) for d, sign in pairs]

    @cached_property
    def signs(self) -> Definition | None:
        remark = "The sign of each denominator, as the denominator obligations establish it."
        return self.model.define("set", "signs", _all(*self.kept_signs), remark) if self.denominators else None

    @cached_property
    def closed(self) -> Definition | None:
        def relaxed(atom: Comparison) -> Term:
            return TRUE if _curved(atom) else atom._replace(relation="<=") if atom.relation == "<" else atom

        return self._like_domain("closed", relaxed, "The domain's linear constraints, with none strict.")

    @cached_property
    def landing(self) -> Definition | None:
        remark = "The next state meets the domain's linear constraints."
        return self._like_domain("landing", lambda atom: TRUE if _curved(atom) else self.stepped(atom), remark)

    def _like_domain(self, name: str, change: Callable[[Comparison], Term], remark: str) -> Definition | None:
        domain = self.model.domain
        return domain and self.model.define("set", name, terms.each_atom(domain.body, change), remark)

    def stepped(self, atom: Comparison) -> Comparison:
        """The atom at the next state."""
        field = self.model.field
        left, right = terms.substituted(atom.left, field), terms.substituted(atom.right, field)
        return atom._replace(left=left, right=right, slack=terms.polynomial(negate(atom.poly or {}), field.__getitem__))

    def speed(self, k: int) -> Term:
        """The outward speed across row k."""
        return terms.polynomial({m: c for m, c in self.claim.rows[k].items() if m}, self.model.field.__getitem__)

    def facet(self, k: int) -> Implication:
        name, row, domain = numbered("facet", k), self.model.rows[k], self.model.domain
        by, t = self.files[name]["by"], self.bound(name)
        obligation = self.derive.facet(k, by)
        if by == DOMAIN:
            return self.implication(name, obligation, [domain], row)
        if self.claim.discrete:
            shown = self.stepped(row)._replace(relation="<" if by == STRICT_FLOW else "<=")
            return self.implication(name, obligation, [*self.inside, domain, self.landing], shown, signs=self.signs)
        given = [*self.inside, domain if by == STRICT_FLOW else self.closed, row._replace(relation="=")]
        margin = ZERO if cleared(self.claim, k) else t
        strict = margin == 0 and (t > 0 or by == STRICT_FLOW)
        shown = _below(self.speed(k), terms.rational(-margin), strict)
        return self.implication(name, obligation, given, shown, margin, self.signs)

    def orbit(self) -> Iterator[Implication | Instance]:
        first, second = self.point("nonempty"), self.point("second-point")
        v = int(first[0] == second[0])
        apart = Comparison(Variable(v), "<", terms.rational(first[v]), second[v] > first[v])
        yield Instance("second-point", second, _all(self.model.polytope, apart))
        at_rest = [
            Comparison(f, "=", NOUGHT, prod([self.derive.signs[j] for j in over]) < 0)
            for f, (_, over) in zip(self.model.field, self.claim.field, strict=True)
        ]
        for i, (name, obligation) in enumerate(self.derive.orbit().items()):
            if obligation.demand == POSITIVE:
                remark = f"Where the field vanishes, this has the sign of the Jacobian's {name}."
                quantity = self.model.define("quantity", f"jacobian_{name}", terms.polynomial(obligation.poly), remark)
                given, shown = [self.model.polytope, *at_rest], _below(NOUGHT, quantity)
                yield self.implication(name, obligation, given, shown, signs=self.signs)
            else:
                t = self.bound(name)
                shown = Comparison(Variable(i // 2), "<=", terms.rational(-t if i % 2 else t), i % 2 == 0)
                yield self.implication(name, obligation, [self.model.polytope], shown, t)

    def refutation(self, found: Counterexample) -> Instance:
        model = self.model
        if found.row is None:
            parts: list[Term | None] = [model.polytope, model.domain, model.unsafe]
        elif found.violates == "initial":
            parts = [model.initial, model.domain, _broken(model.rows[found.row])]
        else:
            parts = [*self.inside, *self.leak(found.row)]
        return Instance("counterexample", found.point, _all(*parts))

    def leak(self, k: int) -> list[Term | None]:
        row = self.model.rows[k]
        nonzero = [Junction("or", (_below(d, NOUGHT), _below(NOUGHT, d))) for d in self.denominators]
        defined = self.model.define("set", "defined", _all(*nonzero), "No denominator is zero.") if nonzero else None
        if self.claim.discrete:
            landing = self._like_domain("landing", self.stepped, "The next state is in the domain.")
            return [defined, self.model.domain, landing, _broken(self.stepped(row))]

        def strictly(atom: Comparison) -> Term:
            return FALSE if atom.relation == "=" else atom._replace(relation="<")

        interior = self._like_domain("interior", strictly, "The domain's constraints, all made strict.")
        return [defined, interior, row._replace(relation="="), _below(NOUGHT, self.speed(k))]


def cleared(claim: Invariance, k: int) -> Counter[int]:
    """The denominators by which row k's flow obligation, and so its bound, is multiplied through."""
    return reduce(or_, [Counter(claim.field[v].over) for m in claim.rows[k] for v in m], Counter[int]())


def _curved(atom: Comparison) -> bool:
    return degree(atom.poly or {}) > 1
