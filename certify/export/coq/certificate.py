"""A proof tree as the data that checker.v replays."""

from collections.abc import Iterable, Mapping
from math import inf
from typing import NamedTuple

from flint import fmpq

from ...encode import Json
from ...kernel import syntax
from ...kernel.formula import EQ, LE, LT, Atom, Context, Either, read_atom
from ...kernel.polynomial import ONE, ZERO, Monomial, Poly, combine, constant, degrees, negate, substitute, variable
from ...kernel.tree import ABSURD, Goal, Rules
from .elimination import Side, pieces


class Known(NamedTuple):
    """Coq takes a disjunction apart two ways at a time, so it holds some hypotheses that the kernel does not."""

    context: Context
    extras: tuple[int, ...] = ()  # for each of those, how many of the kernel's come before it

    def assuming(self, *items: Atom | Either) -> "Known":
        return Known(self.context.assuming(*items), self.extras)

    def number(self, n: int) -> int:
        return n + sum([before < n for before in self.extras])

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


def listed(items: Iterable[object]) -> str:
    return f"[{'; '.join(map(str, items))}]"


def _number(value: fmpq) -> str:
    return f"({value.p} # {value.q})"


def _polynomial(p: Poly) -> str:
    """In the order that the checker keeps."""
    monomials = sorted(p, key=lambda m: (*m, inf))
    return listed([f"T ({p[m].p}) {p[m].q} {listed([v + 1 for v in m])}" for m in monomials])


class Certificates:
    def __init__(self, variables: tuple[str, ...]) -> None:
        self.rules = Rules(variables)

    def read(self, value: object) -> Poly:
        return syntax.polynomial(value, "", self.rules.names)

    def tree(self, node: Json, goal: Goal, known: Known) -> str:
        """A step to a line. The goal may be weaker than the one for which the kernel accepted the node."""
        if node["rule"] == "split":
            cut = combine([(ONE, self.read(node["on"])), (-syntax.rational(node["at"], ""), constant(ONE))])
            low = self.tree(node["low"], goal, known.assuming(Atom(cut, LE)))
            high = self.tree(node["high"], goal, known.assuming(Atom(negate(cut), LT)))
            return f"(Split {_polynomial(cut)}\n{low}\n{high})"
        if node["rule"] == "cases":
            return self._cases(node, goal, known)
        if node["rule"] == "lemmas":
            return self._lemmas(node, goal, known)
        if node["rule"] == "empty":
            return f"(Empty {self.tree(node['proof'], ABSURD, known)})"
        return self._leaf(node, goal, known)

    def _cases(self, node: Json, goal: Goal, known: Known) -> str:
        either, number = known.context.hypothesis(node["of"]), known.number(node["of"])
        steps: list[str] = []
        assert isinstance(either, Either)
        *firsts, (last, last_proof) = zip(either.options, node["proofs"], strict=True)
        for option, proof in firsts:
            if steps:
                known = Known(known.context, (*known.extras, len(known.context)))
                number = len(known.context) + len(known.extras)
            steps.append(f"(Cases {number}\n{self.tree(proof, goal, known.assuming(*option))}\n")
        return "".join(steps) + self.tree(last_proof, goal, known.assuming(*last)) + ")" * len(steps)

    def _lemmas(self, node: Json, goal: Goal, known: Known) -> str:
        steps = []
        for fact in node["facts"]:
            atom = read_atom(fact, "", self.rules.names)
            slack, strict = negate(atom.poly), atom.relation == LT
            sides = zip((slack, atom.poly), fact["proofs"], strict=False)
            proofs = "".join([f"{self.tree(proof, Goal(side, ZERO, strict), known)}\n" for side, proof in sides])
            rule = "HaveZero" if atom.relation == EQ else "Have true" if strict else "Have false"
            steps.append(f"({rule} {_polynomial(slack)}\n{proofs}")
            known = known.assuming(atom)
        return "".join(steps) + self.tree(node["then"], goal, known) + ")" * len(steps)

    def _leaf(self, node: Json, goal: Goal, known: Known) -> str:
        """The goal, less a sum of non-negative terms, is left for Coq to expand in the Bernstein basis."""
        terms = [f"Mu {_polynomial(self.read(mu['times']))} {known.number(mu['of'])}" for mu in node.get("mu", [])]
        for term in node.get("lambda", []):
            factors = [f"Number {_number(syntax.rational(term['weight'], ''))}"]
            factors += [f"Hyp {known.number(n)}" for n in term["of"]]
            factors += [f"Square {_polynomial(self.read(term['square']))}"] if "square" in term else []
            terms.append(f"Product {listed(factors)}")
        residual, _ = self.rules.residual(node, goal.poly, known.context, "")
        if goal.strict:
            spare = self.rules.least(node, residual, known.context, "")[0] - goal.bound
            terms += [f"Number {_number(spare)}"] * (spare > 0)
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
        return listed(map(self._axis, sorted(degrees(p))))

    def bernstein(self, p: Poly) -> str:
        return f"Bernstein {_polynomial(p)} {self.axes(p)}"

    def _axis(self, v: int) -> str:
        low, high, degree = self.sides[v]
        reasons = f"{self.reasons[v, False][0]} {self.reasons[v, True][0]}"
        return f"Axis {v + 1} {degree} {_number(low)} {_number(high)} {reasons}"
