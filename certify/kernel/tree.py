"""The proof rules: split, cases, lemmas, empty, leaf and taylor. A lemma may be a call's law, enclosure or tangent."""

from typing import NamedTuple

from flint import fmpq

from . import bernstein, syntax, tangent
from .calls import Calls, laws
from .claim import FORMATS, numbering
from .enclosure import enclose
from .formula import EQ, LE, LT, Atom, Context, Either, Formula, read_atom
from .models import Models
from .polynomial import (
    ONE,
    ZERO,
    Monomial,
    Poly,
    combine,
    constant,
    degrees,
    multiply,
    negate,
    product,
    substitute,
    sum_of_squares,
)
from .rejection import MAX_DEGREE, MAX_DEPTH, MAX_ORDER, MAX_PRECISION, Budget, Rejected, TooLarge, limit, require


class Goal(NamedTuple):
    """poly >= bound, or poly > bound if strict, wherever the hypotheses hold."""

    poly: Poly
    bound: fmpq
    strict: bool


ABSURD = Goal({}, ZERO, True)


class Floor(NamedTuple):
    """What a leaf shows: its polynomial is >= value, or > value if strict."""

    value: fmpq
    strict: bool
    worst: dict[int, int]  # a vertex class where the residual's coefficient is `value`

    def reaches(self, goal: Goal) -> bool:
        return self.value >= goal.bound if self.strict or not goal.strict else self.value > goal.bound


def show(value: fmpq) -> str:
    return str(value) if value.height_bits() < 100 else f"a {'negative' if value < 0 else 'positive'} long fraction"


class Rules:
    def __init__(self, variables: tuple[str, ...], calls: Calls | None = None, version: int = max(FORMATS)) -> None:
        self.variables, self.names, self.calls, self.version = variables, numbering(variables), calls or {}, version

    def check(self, node: object, goal: Goal, context: Context, where: str, depth: int = 1) -> None:
        """Returns only if `node` proves the goal from the context."""
        limit(depth, MAX_DEPTH, f"{where[:60]}: the depth of the tree")
        fields = syntax.mapping(node, where)
        rules = ["split", "cases", "lemmas", "empty", "leaf"] + ["taylor"] * (self.version >= 3)
        rule = syntax.choice(fields.get("rule"), f"{where}.rule", *rules)
        if rule == "split":
            syntax.record(fields, where, "rule on at low high")
            on, at = syntax.polynomial(fields["on"], where, self.names), syntax.rational(fields["at"], where)
            cut = combine([(ONE, on), (-ONE, constant(at))])
            self.check(fields["low"], goal, context.assuming(Atom(cut, LE)), f"{where}.low", depth + 1)
            self.check(fields["high"], goal, context.assuming(Atom(negate(cut), LT)), f"{where}.high", depth + 1)
        elif rule == "cases":
            syntax.record(fields, where, "rule of proofs")
            either = context.hypothesis(syntax.integer(fields["of"], f"{where}.of", 1, len(context)))
            if not isinstance(either, Either):
                raise Rejected(f"{where}: hypothesis {fields['of']} is not a disjunction")
            proofs = syntax.array(fields["proofs"], f"{where}.proofs", len(either.options))
            for i, option in enumerate(either.options):
                self.check(proofs[i], goal, context.assuming(*option), f"{where}.proofs[{i}]", depth + 1)
        elif rule == "lemmas":
            syntax.record(fields, where, "rule facts then")
            for i, fact in enumerate(syntax.array(fields["facts"], f"{where}.facts")):
                context = context.assuming(*self.fact(fact, context, f"{where}.facts[{i}]", depth))
            self.check(fields["then"], goal, context, f"{where}.then", depth + 1)
        elif rule == "empty":
            syntax.record(fields, where, "rule proof")
            self.check(fields["proof"], ABSURD, context, f"{where}.proof", depth + 1)
        elif rule == "taylor":
            floor = self.taylor(fields, goal.poly, context, where)
            require(floor.reaches(goal), where, f"t = {show(goal.bound)}, but the model gives {show(floor.value)}")
        else:
            floor = self.leaf(fields, goal.poly, context, where)
            if not floor.reaches(goal):
                indices = ", ".join([f"{self.variables[v]}: {j}" for v, j in sorted(floor.worst.items())[:12]])
                raise Rejected(
                    f"{where}: the inequality t {'<' if goal.strict else '<='} coefficient fails at vertex class "
                    f"({indices}): t = {show(goal.bound)}, coefficient = {show(floor.value)}"
                )

    def fact(self, fact: object, context: Context, where: str, depth: int) -> Formula:
        if "law" in syntax.mapping(fact, where):
            fields = syntax.record(fact, where, "law", "given")
            given = self._atom(fields["given"], context, where) if "given" in fields else None
            return laws(self.calls, self._call(fields["law"], where), given, where)
        if "enclose" in syntax.mapping(fact, where):
            return self._enclosure(fact, context, where, depth)
        if "tangent" in syntax.mapping(fact, where):
            return self.tangent(syntax.mapping(fact, where), context, where)
        if "logs" in syntax.mapping(fact, where):
            return self._logs(syntax.record(fact, where, "logs")["logs"], context, where)
        fields = syntax.record(fact, where, "poly is proofs")
        atom = read_atom(fields, where, self.names)
        sides = [negate(atom.poly), atom.poly] if atom.relation == EQ else [negate(atom.poly)]
        proofs = syntax.array(fields["proofs"], f"{where}.proofs", len(sides))
        for i, side in enumerate(sides):
            self.check(proofs[i], Goal(side, ZERO, atom.relation == LT), context, f"{where}.proofs[{i}]", depth + 1)
        return (atom,)

    def _call(self, name: object, where: str) -> int:
        v = syntax.named(name, where, self.names)
        require(v in self.calls, where, f"{name} is not a call")
        return v

    def _enclosure(self, fact: object, context: Context, where: str, depth: int) -> Formula:
        fields = syntax.record(fact, where, "enclose bits proofs", "low high at order")
        v, bits = self._call(fields["enclose"], where), syntax.integer(fields["bits"], where, 1, MAX_PRECISION)
        low, high, at = (
            syntax.rational(fields[key], where) if key in fields else None for key in ("low", "high", "at")
        )
        require(("order" in fields) == (at is not None), where, "at and order go together")
        order, u = syntax.integer(fields.get("order", 2), f"{where}.order", 2, MAX_ORDER), self.calls[v].of[0]
        goals = [Goal(p, sign * end, False) for p, sign, end in ((u, 1, low), (negate(u), -1, high)) if end is not None]
        for i, proof in enumerate(syntax.array(fields["proofs"], f"{where}.proofs", len(goals))):
            self.check(proof, goals[i], context, f"{where}.proofs[{i}]", depth + 1)
        return enclose(v, self.calls[v], (low, high), at, order, bits, where)

    def tangent(self, fields: dict[str, object], context: Context, where: str) -> Formula:
        require(self.version >= 3, where, "a tangent needs format 3")
        v = self._call(fields["tangent"], where)
        function, u = syntax.choice(self.calls[v].function, where, "exp", "log", "sin", "cos"), self.calls[v].of[0]
        syntax.record(fields, where, "tangent at " + {"exp": "bits order", "log": "bits given"}.get(function, ""))
        at = syntax.rational(fields["at"], where)
        if function in ("sin", "cos"):
            return tangent.of_wave(self.calls, v, at, where)
        bits = syntax.integer(fields["bits"], where, 1, MAX_PRECISION)
        if function == "log":
            return tangent.of_log(v, u, at, bits, self._atom(fields["given"], context, where), where)
        return tangent.of_exp(v, u, at, syntax.integer(fields["order"], f"{where}.order", 2, MAX_ORDER), bits, where)

    def _logs(self, value: object, context: Context, where: str) -> Formula:
        require(self.version >= 3, where, "a sum of logarithms needs format 3")
        terms = []
        for item in syntax.array(value, f"{where}.logs"):
            fields = syntax.record(item, f"{where}.logs", "of times given")
            v, times = self._call(fields["of"], where), syntax.integer(fields["times"], where, -MAX_DEGREE, MAX_DEGREE)
            is_defined = self._atom(fields["given"], context, where) == Atom(negate(self.calls[v].of[0]), LT)
            require(
                self.calls[v].function == "log" and is_defined, where, "each call must be a log, of an argument > 0"
            )
            terms.append((v, self.calls[v].of[0], times))
        return tangent.of_logs(terms)

    def leaf(self, node: object, p: Poly, context: Context, where: str) -> Floor:
        """The bound on p that a leaf's multipliers give."""
        fields = syntax.record(node, where, "rule", "lambda mu degrees order")
        try:
            residual, strict = self.residual(fields, p, context, where)
            value, worst = self.least(fields, residual, context, where)
        except TooLarge as fault:
            raise (fault if str(fault).startswith(where) else type(fault)(f"{where}: {fault}")) from None
        return Floor(value, strict, worst)

    def taylor(self, node: object, p: Poly, context: Context, where: str) -> Floor:
        """The bound on p that the Taylor model of a residual gives."""
        fields, box = syntax.record(node, where, "rule axes degree bits", "lambda mu"), {}
        for name in syntax.array(fields["axes"], f"{where}.axes"):
            low, high = context.side(v := syntax.named(name, f"{where}.axes", self.names))
            if low is None or high is None or v in box:
                raise Rejected(f"{where}: the axis {name} is repeated, or has no proved bounds")
            box[v] = low, high
        degree = syntax.integer(fields["degree"], f"{where}.degree", 0, MAX_ORDER - 1)
        bits = syntax.integer(fields["bits"], f"{where}.bits", 1, MAX_PRECISION)
        try:
            residual, strict = self.residual(fields, p, context, where)
            return Floor(Models(self.calls, box, degree, bits).least(residual), strict, {})
        except Rejected as fault:
            raise (fault if str(fault).startswith(where) else type(fault)(f"{where}: {fault}")) from None

    def residual(self, fields: dict[str, object], p: Poly, context: Context, where: str) -> tuple[Poly, bool]:
        """p + sum(mu h) - sum(lambda s^2 prod(-g)), which is <= p, and whether it must be < p."""
        parts, squares, strict, budget = [(ONE, p)], [], False, Budget()
        for i, item in enumerate(syntax.array(fields.get("mu", []), f"{where}.mu")):
            at = f"{where}.mu[{i}]"
            term = syntax.record(item, at, "of times")
            h = self._atom(term["of"], context, at)
            require(h.relation == EQ, at, "mu may multiply only an equality")
            parts.append((ONE, multiply(syntax.polynomial(term["times"], at, self.names), h.poly, budget)))
        for i, item in enumerate(syntax.array(fields.get("lambda", []), f"{where}.lambda")):
            at = f"{where}.lambda[{i}]"
            term = syntax.record(item, at, "weight of", "square")
            weight = syntax.rational(term["weight"], at)
            if weight < ZERO:
                raise Rejected(f"{at}: lambda = {show(weight)} is negative")
            atoms = [self._atom(number, context, at) for number in syntax.array(term["of"], at)]
            limit(len(atoms), MAX_DEGREE, f"{at}: the number of factors")
            factors = [atom.poly for atom in atoms]
            if "square" in term:
                factors += [syntax.polynomial(term["square"], at, self.names)] * 2
                if not atoms:
                    squares.append((-weight, factors[0]))
                    continue
            elif all(atom.relation == LT for atom in atoms) and weight > ZERO:
                strict = True
            parts.append((weight if len(atoms) % 2 else -weight, product(factors, budget)))
        return combine([*parts, (ONE, sum_of_squares(squares, budget))] if squares else parts), strict

    def _atom(self, number: object, context: Context, where: str) -> Atom:
        found = context.hypothesis(syntax.integer(number, where, 1, len(context)))
        if not isinstance(found, Atom):
            raise Rejected(f"{where}: hypothesis {number} is a disjunction")
        return found

    def least(
        self, fields: dict[str, object], residual: Poly, context: Context, where: str
    ) -> tuple[fmpq, dict[int, int]]:
        """A lower bound of the residual on the context's box."""
        if not any(residual) and "degrees" not in fields and "order" not in fields:
            return residual.get((), ZERO), {}
        own, budget, axes = degrees(residual), Budget(), {}
        for name, value in syntax.mapping(fields.get("degrees", {}), f"{where}.degrees").items():
            v = syntax.named(name, f"{where}.degrees", self.names)
            raised = syntax.integer(value, f"{where}.degrees.{name}", own.get(v, 0), MAX_DEGREE)
            if v in own:
                own[v] = raised
        for v, degree in own.items():
            low, high = context.side(v)
            if low is not None and high is not None:
                axes[v] = bernstein.axis(low, high, degree, budget)
            elif low is not None:
                residual = substitute(residual, v, {(v,): ONE, **constant(low)}, budget)
            elif high is not None:
                residual = substitute(residual, v, {(v,): -ONE, **constant(high)}, budget)
            else:
                raise Rejected(f"{where}: the residual holds {self.variables[v]}, which has no proved bound")
        rank = self._rank(fields, list(axes), f"{where}.order")
        if len(axes) == len(own):
            return bernstein.least(residual, axes, rank, budget)
        by_ray: dict[Monomial, Poly] = {}  # the coefficient of each monomial in the distances along half-lines
        for monomial, c in residual.items():
            ray = tuple([v for v in monomial if v not in axes])
            by_ray.setdefault(ray, {})[tuple([v for v in monomial if v in axes])] = c
        for ray, part in by_ray.items():
            if ray and bernstein.least(part, axes, rank, budget)[0] < 0:
                along = "*".join([self.variables[v] for v in ray])
                raise Rejected(f"{where}: the residual has a negative coefficient of {along} along a half-line")
        return bernstein.least(by_ray.get((), {}), axes, rank, budget)

    def _rank(self, fields: dict[str, object], needed: list[int], where: str) -> dict[int, int]:
        if "order" not in fields:
            return {v: v for v in needed}
        order = [syntax.named(name, where, self.names) for name in syntax.array(fields["order"], where)]
        rank = {v: place for place, v in enumerate(order)}
        require(len(rank) == len(order), where, "a variable is repeated")
        require(all(v in rank for v in needed), where, "a variable of the residual is missing")
        return rank
