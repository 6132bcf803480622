"""A problem's own formulas as named terms, for a claim in format 1."""

from collections.abc import Iterable

from ..kernel.claim import Invariance
from ..kernel.formula import Atom
from ..kernel.polynomial import ONE, negate
from ..read.grammar import Node, parse
from ..read.names import fixed_names
from ..read.statement import Statement, expander_of
from ..read.tokens import decimal
from ..verdicts import is_reversed
from . import terms
from .terms import Chain, Comparison, Definition, Divisor, Junction, Minus, Number, Power, Term, Variable


class Model:
    """`definitions` lists each before its first use. A set that the problem leaves out is None."""

    def __init__(self, statement: Statement) -> None:
        self.claim, document = statement.claim, statement.document
        self.definitions: list[Definition] = []
        self._expander, self._formulas = expander_of(statement), document.get("definitions", {})
        self._fixed = fixed_names(document)
        self._named: dict[str, Term] = {name: Variable(v) for v, name in enumerate(self.claim.variables)}
        parameters = document.get("parameters", {})
        for name, text in parameters.items():
            if isinstance(text, str):
                self._named[name] = self.define("constant", name, self._read(text))

        ends, ranges = document.get("region", {}) | parameters, []
        for v in self.claim.intervals:
            low, high = map(self._read, ends[self.claim.variables[v]])
            ranges += [Comparison(low, "<=", Variable(v), False), Comparison(Variable(v), "<=", high, False)]
        self.intervals = self._set("intervals", ranges)

        bound, sets = document.get("bound", {}), document.get("sets", {})
        self.subject_to = self._set("subject_to", map(self._read, bound.get("subject_to", [])))
        goal, level = ("maximize", "at_most") if statement.maximizes else ("minimize", "at_least")
        self.objective = (
            self.define("quantity", "objective", self._signed(bound[goal], statement.maximizes)) if bound else None
        )
        self.at_least = self._signed(bound[level], statement.maximizes) if level in bound else None

        dynamics = document.get("dynamics", {})
        for text in dynamics.values():
            self._expander.quotient(self._parsed(text))  # numbers the denominators as the claim does
        self.field = [
            self.define("field", name, self._signed(text, is_reversed(statement))) for name, text in dynamics.items()
        ]
        self.rows = [
            row for key in ("polytope", "invariant") for text in sets.get(key, []) for row in _rows(self._read(text))
        ]
        self.polytope = self._set("polytope", self.rows)
        self.initial, self.unsafe, self.domain = (
            self._set(name, map(self._read, sets.get(name.removesuffix("_set"), [])))
            for name in ("initial_set", "unsafe_set", "domain")
        )

    def define(self, kind: str, name: str, body: Term, remark: str = "") -> Definition:
        self.definitions.append(Definition(kind, name, body, tuple(sorted(terms.variables(body))), remark))
        return self.definitions[-1]

    def _set(self, name: str, formulas: Iterable[Term]) -> Definition | None:
        items = [item for formula in formulas for item in terms.conjuncts(formula)]
        return self.define("set", name, terms.joined("and", items)) if items else None

    def _parsed(self, text: str) -> Node:
        return parse(text, {*self._named, *self._formulas}, self._fixed)

    def _read(self, text: str) -> Term:
        return self._term(self._parsed(text))

    def _signed(self, text: str, negated: bool) -> Term:
        """A maximum is stated as the minimum of the negative, and reversed time as the opposite field."""
        return Minus(self._read(text)) if negated else self._read(text)

    def _term(self, node: Node) -> Term:
        if node.kind == "number":
            return Number(decimal(node.text, node.column))
        if node.kind == "name":
            return self._read(self._formulas[node.text]) if node.text in self._formulas else self._named[node.text]
        if node.kind == "call" or (node.kind == "power" and self._expander.number(node.parts[1]).q != 1):
            return terms.polynomial(
                self._expander.polynomial(node)
            )  # in format 1, such as sqrt(4), it has a plain value
        if node.kind == "power":
            return self._power(node)
        parts = [self._term(part) for part in node.parts]
        if node.kind == "minus":
            return Minus(parts[0])
        if node.kind in ("and", "or"):
            return Junction(node.kind, tuple(parts))
        if node.kind == "compare":
            atoms = [atom for atom in self._expander.formula(node) if isinstance(atom, Atom)]
            links = zip(parts, node.operators, parts[1:], atoms, strict=False)
            return terms.joined(
                "and", [Comparison(a, sign.replace(">", "<"), b, ">" in sign, atom.poly) for a, sign, b, atom in links]
            )
        for i, operator in enumerate(node.operators, 1):
            if operator == "/":
                parts[i] = self._divisor(parts[i], node.parts[i])
        return Chain(tuple(parts), node.operators)

    def _power(self, node: Node) -> Term:
        base, exponent = node.parts[0], int(self._expander.number(node.parts[1]))
        power = Power(self._term(base), abs(exponent))
        if exponent >= 0:
            return power
        raised = node._replace(parts=(base, Node("number", node.column, str(-exponent))))
        return Chain((Number(ONE), self._divisor(power, raised)), ("/",))

    def _divisor(self, term: Term, node: Node) -> Term:
        """The reader divides by each factor of a product, except within another divisor, where it takes it whole."""
        if not isinstance(self.claim, Invariance) or not terms.variables(term):
            return term
        for divisor in (node, Node("sum", node.column, "", (node,))):
            over = self._expander.quotient(Node("product", 0, "", (Node("number", 0, "1"), divisor), ("/",))).over
            if all(j < len(self.claim.denominators) for j in over):
                break
        return Divisor(term, over)


def _rows(formula: Term) -> list[Comparison]:
    """An equation is two rows."""
    rows = []
    for atom in terms.conjuncts(formula):
        assert isinstance(atom, Comparison) and atom.poly is not None
        rows.append(atom._replace(relation="<="))
        if atom.relation == "=":
            rows.append(atom._replace(relation="<=", turned=True, poly=negate(atom.poly)))
    return rows
