"""A proof tree as the data that trees.v replays."""

from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq

from ...encode import Json
from ...kernel import syntax
from ...kernel.calls import Calls, laws
from ...kernel.enclosure import enclose
from ...kernel.formula import EQ, LE, LT, Atom, Context, Either, read_atom
from ...kernel.polynomial import ONE, ZERO, Monomial, Poly, combine, constant, degrees, negate, substitute, variable
from ...kernel.tree import ABSURD, Goal, Rules
from .data import listed, number, polynomial
from .elimination import Side, pieces
from .enclosures import Enclosures

_NOTHING = "(Leaf (Sum []) [])"  # proves 0 >= 0
_ZERO_IS_ZERO = (Atom({}, EQ),)


class Known(NamedTuple):
    """The kernel's hypotheses, with Coq's number for each. Coq may order them otherwise, and hold more."""

    context: Context
    numbers: tuple[int, ...]
    size: int  # how many Coq holds

    @staticmethod
    def as_in(context: Context) -> "Known":
        return Known(context, tuple(range(1, len(context) + 1)), len(context))

    def assuming(self, *items: Atom | Either) -> "Known":
        size = self.size + len(items)
        return Known(self.context.assuming(*items), (*self.numbers, *range(self.size + 1, size + 1)), size)

    def with_another(self) -> "Known":
        """With a hypothesis that the kernel does not hold."""
        return self._replace(size=self.size + 1)

    def number(self, n: int) -> int:
        return self.numbers[n - 1]

    def reasons(self) -> dict[tuple[int, bool], tuple[int, fmpq]]:
        """For each finite end (variable, is it high), Coq's number of an atom that gives it, and that atom's slope."""
        found = {}
        for n in range(len(self.context), 0, -1):
            atom = self.context.hypothesis(n)
            if isinstance(atom, Atom) and len(moving := [m for m in atom.poly if m]) == 1 == len(moving[0]):
                (v,), slope = moving[0], atom.poly[moving[0]]
                for high in (False, True) if atom.relation == EQ else (slope > 0,):
                    if self.context.side(v)[high] == -atom.poly.get((), ZERO) / slope:
                        found[v, high] = (self.number(n), slope)
        return found


class Certificates:
    def __init__(
        self, variables: tuple[str, ...], calls: Calls | None = None, enclosures: Enclosures | None = None
    ) -> None:
        self.rules, self.enclosures = Rules(variables, calls), Enclosures() if enclosures is None else enclosures

    def read(self, value: object) -> Poly:
        return syntax.polynomial(value, "", self.rules.names)

    def tree(self, node: Json, goal: Goal, known: Known) -> str:
        """A step to a line. The goal may be weaker than the one for which the kernel accepted the node."""
        if node["rule"] == "split":
            cut = combine([(ONE, self.read(node["on"])), (-syntax.rational(node["at"], ""), constant(ONE))])
            low = self.tree(node["low"], goal, known.assuming(Atom(cut, LE)))
            high = self.tree(node["high"], goal, known.assuming(Atom(negate(cut), LT)))
            return f"(Split {polynomial(cut)}\n{low}\n{high})"
        if node["rule"] == "cases":
            return self._cases(node, goal, known)
        if node["rule"] == "lemmas":
            return self._lemmas(node, goal, known)
        if node["rule"] == "empty":
            return f"(Empty {self.tree(node['proof'], ABSURD, known)})"
        if node["rule"] == "taylor":
            return self._taylor(node, goal, known)
        return self._leaf(node, goal, known)

    def _cases(self, node: Json, goal: Goal, known: Known) -> str:
        """Coq takes a disjunction apart two ways at a time. One with a single option is that option's atom."""
        either, place = known.context.hypothesis(node["of"]), known.number(node["of"])
        steps: list[str] = []
        assert isinstance(either, Either)
        if _ZERO_IS_ZERO in either.options:  # as from an empty sum of logarithms, where Coq holds no disjunction
            proof = node["proofs"][either.options.index(_ZERO_IS_ZERO)]
            return f"(HaveZero [] {_NOTHING} {_NOTHING}\n{self.tree(proof, goal, known.assuming(*_ZERO_IS_ZERO))})"
        *firsts, (last, last_proof) = zip(either.options, node["proofs"], strict=True)
        if not firsts:
            return self.tree(
                last_proof, goal, Known(known.context.assuming(*last), (*known.numbers, place), known.size)
            )
        for option, proof in firsts:
            if steps:
                known = known.with_another()
                place = known.size
            steps.append(f"(Cases {place}\n{self.tree(proof, goal, known.assuming(*option))}\n")
        return "".join(steps) + self.tree(last_proof, goal, known.assuming(*last)) + ")" * len(steps)

    def _lemmas(self, node: Json, goal: Goal, known: Known) -> str:
        steps: list[str] = []
        for fact in node["facts"]:
            known = self.learn(fact, known, steps)
        return "".join(steps) + self.tree(node["then"], goal, known) + ")" * len(steps)

    def learn(self, fact: Json, known: Known, steps: list[str]) -> Known:
        """Adds the fact's steps, each with its bracket left open."""
        writers = {"law": self._law, "enclose": self._enclosure, "tangent": self._tangent}
        writers |= {"logs": self._logs, "poly": self._fact}
        (kind,) = writers.keys() & fact.keys()
        return writers[kind](fact, known, steps)

    def _fact(self, fact: Json, known: Known, steps: list[str]) -> Known:
        atom = read_atom(fact, "", self.rules.names)
        slack, strict = negate(atom.poly), atom.relation == LT
        sides = zip((slack, atom.poly), fact["proofs"], strict=False)
        proofs = "".join([f"{self.tree(proof, Goal(side, ZERO, strict), known)}\n" for side, proof in sides])
        rule = "HaveZero" if atom.relation == EQ else "Have true" if strict else "Have false"
        steps.append(f"({rule} {polynomial(slack)}\n{proofs}")
        return known.assuming(atom)

    def _law(self, fact: Json, known: Known, steps: list[str]) -> Known:
        """Coq may know a hypothesis to be strict where the kernel does not. It then learns the same, or more."""
        v, given = self.rules.names[fact["law"]], fact.get("given")
        atom = known.context.hypothesis(given) if given else None
        assert not isinstance(atom, Either)
        steps.append(f"(Use {v + 1} 0 {listed([known.number(given)] if given else [])}\n")
        return known.assuming(*laws(self.rules.calls, v, atom, ""))

    def _enclosure(self, fact: Json, known: Known, steps: list[str]) -> Known:
        v = self.rules.names[fact["enclose"]]
        call, order, bits = self.rules.calls[v], fact.get("order", 2), fact["bits"]
        low, high, at = (syntax.rational(fact[key], "") if key in fact else None for key in ("low", "high", "at"))
        ends = [(sign, end) for sign, end in ((ONE, low), (-ONE, high)) if end is not None]
        given = []
        for (sign, end), proof in zip(ends, fact["proofs"], strict=True):
            slack = combine([(sign, call.of[0]), (-sign * end, constant(ONE))])
            steps.append(f"(Have false {polynomial(slack)}\n{self.tree(proof, Goal(slack, ZERO, False), known)}\n")
            known = known.with_another()
            given.append(known.size)
        steps.append(f"(Use {v + 1} {self.enclosures.add(call, (low, high), at, order, bits)} {listed(given)}\n")
        return known.assuming(*enclose(v, call, (low, high), at, order, bits, ""))

    def _tangent(self, fact: Json, known: Known, steps: list[str]) -> Known:
        v, at = self.rules.names[fact["tangent"]], syntax.rational(fact["at"], "")
        place = self.enclosures.tangent(self.rules.calls[v].function, at, fact.get("order", 0), fact.get("bits", 0))
        steps.append(f"(Use {v + 1} {place} {listed([known.number(fact['given'])] if 'given' in fact else [])}\n")
        return known.assuming(*self.rules.tangent(fact, known.context, ""))

    def _logs(self, fact: Json, known: Known, steps: list[str]) -> Known:
        """Coq takes it as a lemma about the first call. An empty sum has none, and says only that 0 = 0."""
        terms = [(self.rules.names[term["of"]], term["times"]) for term in fact["logs"]]
        if terms:
            given = listed([known.number(term["given"]) for term in fact["logs"]])
            steps.append(f"(Use {terms[0][0] + 1} {self.enclosures.logs(terms)} {given}\n")
        else:
            steps += [f"(Have false [] {_NOTHING}\n"] * 2
        return known.assuming(*self.rules.fact(fact, known.context, "", 1))

    def _terms(self, node: Json, known: Known) -> list[str]:
        """Those that a leaf takes from its goal, which leaves the residual."""
        terms = [f"Mu {polynomial(self.read(mu['times']))} {known.number(mu['of'])}" for mu in node.get("mu", [])]
        for term in node.get("lambda", []):
            if any(known.context.hypothesis(n) == Atom({}, LE) for n in term["of"]):
                continue  # the term is 0, but Coq may hold a real hypothesis in that place
            factors = [f"Number {number(syntax.rational(term['weight'], ''))}"]
            factors += [f"Hyp {known.number(n)}" for n in term["of"]]
            factors += [f"Square {polynomial(self.read(term['square']))}"] if "square" in term else []
            terms.append(f"Product {listed(factors)}")
        return terms

    def _taylor(self, node: Json, goal: Goal, known: Known) -> str:
        box, reasons, axes = {}, known.reasons(), []
        for v in map(self.rules.names.__getitem__, node["axes"]):
            low, high = known.context.side(v)
            assert low is not None and high is not None
            box[v] = low, high
            axes.append(_axis(v, Side(low, high, 0), reasons))
        residual, _ = self.rules.residual(node, goal.poly, known.context, "")
        scheme = self.enclosures.scheme(self.rules.calls, box, node["degree"], node["bits"], residual)
        return f"(Taylor (Sum {listed(self._terms(node, known))}) {scheme} {listed(axes)})"

    def _leaf(self, node: Json, goal: Goal, known: Known) -> str:
        """The goal, less a sum of non-negative terms, is left for Coq to expand in the Bernstein basis."""
        terms, (residual, _) = self._terms(node, known), self.rules.residual(node, goal.poly, known.context, "")
        if goal.strict:
            spare = self.rules.least(node, residual, known.context, "")[0] - goal.bound
            terms += [f"Number {number(spare)}"] * (spare > 0)
        box = _Box(node, residual, known, self.rules.names)
        by_ray = box.by_ray(residual)
        *steps, remainder = box.pieces(by_ray.pop((), {}))
        terms += map(box.bernstein, steps)
        for ray, part in by_ray.items():
            factors = [f"Hyp {box.rays[v]}" for v in ray] + [f"Sum {listed(map(box.bernstein, box.pieces(part)))}"]
            terms.append(f"Product {listed(factors)}")
        return f"(Leaf (Sum {listed(terms)}) {box.axes(remainder)})"


class _Box:
    """The sides of a residual's variables, and the hypotheses that they come from."""

    def __init__(self, node: Json, residual: Poly, known: Known, names: Mapping[str, int]) -> None:
        raised = {names[name]: degree for name, degree in node.get("degrees", {}).items()}
        self.reasons = known.reasons()
        self.sides: dict[int, Side] = {}
        self.rays: dict[int, int] = {}  # for a variable with one end, the hypothesis that gives it
        self.shifts: dict[int, Poly] = {}  # and the variable in terms of that hypothesis's slack
        for v, degree in sorted(degrees(residual).items()):
            low, high = known.context.side(v)
            if low is not None and high is not None:
                self.sides[v] = Side(low, high, raised.get(v, degree))
            else:
                self.rays[v], slope = self.reasons[v, low is None]
                self.shifts[v] = combine([(-1 / slope, variable(v)), (low or high or ZERO, constant(ONE))])
        self.order = [names[name] for name in node["order"]] if "order" in node else list(self.sides)

    def by_ray(self, p: Poly) -> dict[Monomial, Poly]:
        """The coefficient of each monomial in the slacks of the half-lines."""
        for v, shift in self.shifts.items():
            p = substitute(p, v, shift)
        found: dict[Monomial, Poly] = {}
        for m, c in sorted(p.items()):
            ray, bounded = tuple([v for v in m if v in self.rays]), tuple([v for v in m if v in self.sides])
            found.setdefault(ray, {})[bounded] = c
        return found

    def pieces(self, p: Poly) -> list[Poly]:
        return pieces(p, self.sides, self.order)

    def axes(self, p: Poly) -> str:
        return listed([_axis(v, self.sides[v], self.reasons) for v in sorted(degrees(p))])

    def bernstein(self, p: Poly) -> str:
        return f"Bernstein {polynomial(p)} {self.axes(p)}"


def _axis(v: int, side: Side, reasons: Mapping[tuple[int, bool], tuple[int, fmpq]]) -> str:
    low, high, degree = side
    return f"Axis {v + 1} {degree} {number(low)} {number(high)} {reasons[v, False][0]} {reasons[v, True][0]}"
