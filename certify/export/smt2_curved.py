"""SMT-LIB for format 2. The obligations are the kernel's own, so cofactors and stages come from the proof."""

import re
from collections.abc import Callable, Container, Mapping, Sequence

from flint import fmpq

from .. import encode
from ..errors import InputError
from ..kernel.calls import Call
from ..kernel.claim import Claim, Invariance, Minimum
from ..kernel.convergence import Convergence
from ..kernel.curved import Curved, definedness
from ..kernel.formula import EQ, LE, LT, Atom, Context, Either, Formula
from ..kernel.hybrid import Jumping
from ..kernel.obligations import POSITIVE, Obligation, feasible, numbered
from ..kernel.polynomial import ONE, ZERO, Poly, combine, constant, negate, variable
from ..kernel.syntax import mapping, rational
from ..kernel.theorem import Counterexample, Replay
from ..kernel.tree import Goal, Rules
from ..outcome import Outcome, place_of
from .naming import distinct, heading

_ALGEBRAIC = ("inverse", "power", "max", "if")
_UNFIT = r"[^A-Za-z0-9_]"  # in a name
_MOST_DEGREE = 200  # of the equation that defines a root
_OPERATORS = {LE: "<=", LT: "<", EQ: "="}
_STEPS = "; Each step of convergence.json assumes what the steps before it add. {} is any number that is large enough."


class _Steps(Rules):
    """Lists what the steps of a checked convergence.json show, and opens none of their trees."""

    def __init__(self, claim: Invariance) -> None:
        super().__init__(claim.variables, claim.calls)
        self.failures: dict[str, Formula] = {}

    def check(self, node: object, goal: Goal, context: Context, where: str, depth: int = 1) -> None:
        if depth == 1:  # a deeper tree is a fact's, which is posed whole
            self._pose(where, context, Atom(goal.poly, LE if goal.strict else LT))

    def fact(self, fact: object, context: Context, where: str, depth: int) -> Formula:
        items = super().fact(fact, context, where, depth)
        self._pose(where, context, _denied(items))
        return items

    def _pose(self, where: str, context: Context, failure: Atom | Either) -> None:
        key, place = re.findall(r"(\w+)\[([0-9]+)\]", where)[0]
        self.failures[f"convergence.{numbered(key, int(place))}"] = (*context.shared, *context.added, failure)


def _denied(items: Formula) -> Either:
    options: list[Formula] = []
    for item in items:
        if isinstance(item, Either):
            options.append(tuple(map(_denied, item.options)))
        else:
            options.append((Atom(negate(item.poly), LE if item.relation == LT else LT),))
            options += [(Atom(item.poly, LT),)] * (item.relation == EQ)
    return Either(tuple(options))


class _Obligations(Replay):
    """Lists what a checked proof has discharged. `widest` is its claim, with any variables that the proof adds."""

    def __init__(self, files: Mapping[str, object], jumping: Jumping | None = None) -> None:
        super().__init__(files, jumping.claim if jumping else None)
        self.failures: dict[str, Formula] = {}
        self.widest = self.claim
        if jumping:
            for k in range(len(jumping.claim.rows)):
                self.discharge(numbered("row", k), jumping.row(k))
            needed = jumping.partial_calls()
            self.defined(lambda v, sign: definedness(self.claim.calls[v], sign, needed[v]), needed)
            return
        if isinstance(self.claim, Minimum):
            self.minimum(self.claim)
            return
        self.curved(self.claim)
        if "convergence" in files:
            convergence = Convergence(self.claim, self.signs, mapping(files["convergence"], "convergence.json"))
            convergence.rules = steps = _Steps(convergence.claim)
            convergence.check()
            self.widest, self.failures = convergence.claim, self.failures | steps.failures

    def defined(
        self, obligation: Callable[[int, int], Obligation], only: Container[int] | None = None
    ) -> dict[int, int]:
        self.signs = super().defined(obligation, only)
        return self.signs

    def discharge(self, name: str, obligation: Obligation, extra: str = "") -> None:
        (context, p, demand), keys = obligation, self.open(name, f"bound proof {extra}")
        self.bounds[name] = t = rational(keys["bound"], name)
        short = Atom(combine([(ONE, p), (-t, constant(ONE))]), LE if demand == POSITIVE and t == 0 else LT)
        self.failures[name] = (*context.shared, *context.added, short)


def render(outcome: Outcome, keywords: Sequence[str]) -> str:
    """The modes and jumps share their base variables. The calls and the obligations of each have its name in front."""
    assert outcome.theorem is not None
    found, parts = outcome.theorem.counterexample, _parts(outcome)
    claim = next(iter(parts.values()))[0]
    if isinstance(claim, Invariance) and claim.inputs and found and found.violates == "facet":
        cause = "this counterexample is about every choice of the inputs, and the file has no quantifier to say so"
        raise InputError(f"{cause}. Export it to an archive.")
    size = len(claim.variables) - len(claim.calls) if outcome.parts else len(claim.variables)
    names = distinct(claim.variables[:size], keywords, _UNFIT)
    lines = [f"; {line}" for line in heading(outcome, names)]
    lines += ["(set-info :smt-lib-version 2.6)", "(set-logic QF_NRA)", ""]
    lines += [f"(declare-const {name} Real)" for name in names.values()]
    posed = []
    for prefix, (claim, failures) in parts.items():
        printer = _Printer([*names.values(), *[prefix + name for name in claim.variables[size:]]])
        lines += [f"(declare-const {name} Real)" for name in printer.names[size:]]
        lines += [f"(assert {printer.meaning(v, call)})" for v, call in claim.calls.items()]
        if found is not None:
            lines += ["", "; Expect sat, at the counterexample.", f"(assert {printer.formula(_shown(claim, found))})"]
        lines += [_STEPS.format(printer.names[-1])] if "convergence" in outcome.files else []
        for name, items in failures.items():
            posed.append(f"{prefix}{name}.fails")
            lines.append(f"(define-fun {posed[-1]} () Bool {printer.formula(items)})")
    if found is None:
        lines += ["", "; Expect unsat: no obligation fails. To pose just one, assert it alone."]
        lines += [f"(assert {_applied('or', ['false', *posed], '')})"]
    return "\n".join([*lines, "(check-sat)", ""])


def _parts(outcome: Outcome) -> dict[str, tuple[Claim, dict[str, Formula]]]:
    """By prefix: a claim with every variable that its proof uses, and the ways in which its obligations could fail."""
    parts, hybrid = {}, outcome.statement and outcome.statement.hybrid
    for name, part in (outcome.parts or {"": outcome}).items():
        assert part.theorem is not None
        claim, failures = part.theorem.claim, dict[str, Formula]()
        _require_algebraic(claim)
        if part.theorem.counterexample is None:
            jumping = Jumping(hybrid, hybrid.jumps[place_of(name)]) if hybrid and name.startswith("jump") else None
            obligations = _Obligations(part.files, jumping)
            claim, failures = obligations.widest, obligations.failures
            _require_algebraic(claim, ", which the proof of convergence uses")
        parts[f"{name}." if name else ""] = claim, failures
    return parts


def _require_algebraic(claim: Claim, whose: str = "") -> None:
    for function, _, exponent in claim.calls.values():
        if function not in _ALGEBRAIC or max(exponent.p, exponent.q) > _MOST_DEGREE:
            what = {"power": "a power with such a long exponent", "atan": "atan or pi"}.get(function, function)
            advice = "Export this proof to an archive."
            raise InputError(f"the real arithmetic of SMT-LIB cannot state {what}{whose}. {advice}")


def _shown(claim: Claim, found: Counterexample) -> Formula:
    """What holds somewhere between the counterexample's two points."""
    ends = enumerate(map(sorted, zip(found.point, found.to or found.point, strict=True)))
    box = [Atom(p, LE) for v, (low, high) in ends for p in (negate(variable(v, -low)), variable(v, -high))]
    if isinstance(claim, Minimum):
        below = combine([(ONE, claim.objective), (-(claim.at_least or ZERO), constant(ONE))])
        return (*box, *feasible(claim), Atom(below, LT))
    derive, k = Curved(claim), found.row or 0
    inside: Formula = (*box, *derive.inside.shared)
    if found.violates == "unsafe":
        return inside + (claim.unsafe or ())
    if found.violates == "limit":
        return (*inside, Atom(negate(claim.limits[k]), LT))
    if found.violates == "target":
        changes = [combine([(ONE, f), (-ONE * claim.discrete, variable(v))]) for v, (f, _) in enumerate(claim.field)]
        return (*inside, *[Atom(change, EQ) for change in changes], Atom(negate((claim.target or ())[k]), LT))
    g, broken = claim.rows[k], LE if k in claim.strict else LT
    if found.violates in ("initial", "jump"):
        return (*box, *derive.given, *(claim.initial or ()), *claim.domain, Atom(negate(g), broken))
    if claim.discrete:
        context, p, _ = derive.step(k)
        return (*box, *context.shared, Atom(p, broken))
    contact: list[Atom] = []
    for _ in range(found.order):
        contact, g = [*contact, Atom(g, EQ)], derive.rate(g)
    others = [row for j, row in enumerate(derive.rows) if j != k]
    return (*box, *derive.given, *others, *claim.domain, *contact, Atom(negate(g), LT))


class _Printer:
    def __init__(self, names: list[str]) -> None:
        self.names = names

    def number(self, value: fmpq) -> str:
        size = re.sub(r"(\d+)/(\d+)", r"(/ \1 \2)", encode.number(abs(value)))
        return f"(- {size})" if value < 0 else size

    def polynomial(self, p: Poly) -> str:
        products = [[self.number(p[m]), *[self.names[v] for v in m]] for m in encode.ordered(p)]
        return _applied("+", [_applied("*", factors, "1") for factors in products], "0")

    def formula(self, items: Formula) -> str:
        parts = [
            _applied("or", list(map(self.formula, item.options)), "false")
            if isinstance(item, Either)
            else f"({_OPERATORS[item.relation]} {self.polynomial(item.poly)} 0)"
            for item in items
        ]
        return _applied("and", parts, "true")

    def meaning(self, v: int, call: Call) -> str:
        """As in the specification, a call is 0 where its function is not defined."""
        z, (u, *rest) = self.names[v], map(self.polynomial, call.of)
        if call.function == "inverse":
            return f"(ite (= {u} 0) (= {z} 0) (= (* {z} {u}) 1))"
        if call.function == "power":
            left, right = (
                _applied("*", [z] * int(call.exponent.q), ""),
                _applied("*", ["?u"] * int(call.exponent.p), ""),
            )
            return f"(let ((?u {u})) (ite (<= ?u 0) (= {z} 0) (and (> {z} 0) (= {left} {right}))))"
        if call.function == "max":
            return f"(= {z} (ite (>= {u} {rest[0]}) {u} {rest[0]}))"
        return f"(= {z} (ite (<= {u} 0) {rest[0]} {rest[1]}))"


def _applied(operator: str, arguments: Sequence[str], neutral: str) -> str:
    return f"({operator} {' '.join(arguments)})" if len(arguments) > 1 else "".join(arguments) or neutral
