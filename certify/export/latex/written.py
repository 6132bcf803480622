"""The author's own formulas in LaTeX, functions and all."""

from ...kernel.calls import Call, Calls
from ...kernel.polynomial import ONE, Poly, negate
from ...read.grammar import Node, parse
from ...read.names import PI, declared, fixed_names
from ...read.statement import Statement
from ...read.tokens import decimal
from .. import terms
from ..infix import ATOM, COMPARISON, JUNCTION
from ..terms import Chain, Comparison, Definition, Junction, Minus, Number, Term, Variable
from .syntax import Math

_COMMANDS = {"atan": "arctan"}  # the other functions have commands of their own names
_LONGEST_CALL = 300  # characters; a longer one gets a name, since nesting can double the text at each level


class Written(Math):
    def __init__(self, statement: Statement) -> None:
        claim = statement.claim
        base = claim.variables[: len(claim.variables) - len(claim.calls)]
        self.names = {*declared(statement.document), *base}
        self._fixed = fixed_names(statement.document)
        self._calls: dict[int, Term] = {}
        super().__init__(base, sorted({*self.names, *PI}.difference(base)))
        if self.names.isdisjoint(PI):  # both spellings are then the number, and may look alike
            self.symbols["pi"] = self.symbols["π"]

    def _parsed(self, text: str) -> Node:
        return parse(text, self.names, self._fixed)

    def formula(self, text: str, is_row: bool = False) -> str:
        return self.text(self._term(parse(text, self.names, self._fixed, is_row)))

    def formulas(self, texts: list[str]) -> str:
        return ", ".join([f"${self.text(self._term(self._parsed(text)), COMPARISON)}$" for text in texts])

    def name_calls(self, calls: Calls) -> list[str]:
        """Lets `polynomial` write these calls. Returns the equations of those that are too long to put in place."""
        named: list[str] = []
        for v, call in calls.items():
            text = self._written_out(call)
            if len(text) > _LONGEST_CALL:
                symbol = rf"\mathsf{{z}}_{{{len(named) + 1}}}"
                named.append(f"{symbol} = {text}")
                text = symbol
            self._calls[v] = self._atom(text)
        return named

    def polynomial(self, p: Poly, level: int = JUNCTION) -> str:
        return self.text(terms.polynomial(p, lambda v: self._calls.get(v, Variable(v))), level)

    def _written_out(self, call: Call) -> str:
        u, arguments = call.of[0], list(map(self.polynomial, call.of))
        if call.function == "inverse":
            return f"(1/{self.polynomial(u, ATOM)})"
        if call.function == "power" and call.exponent != ONE / 2:
            return f"({self.polynomial(u, ATOM)}^{{{self.number(call.exponent)}}})"
        if call.function == "if":
            return self._call("if", [rf"{arguments[0]} \le 0", *arguments[1:]])
        if call.function == "max" and call.of[1] == negate(u):
            return self._call("abs", arguments)
        return self._call("sqrt" if call.function == "power" else call.function, arguments)

    def _atom(self, text: str) -> Term:
        """Text that needs no brackets, as a symbol that stands for itself."""
        self.symbols[f" {text}"] = text
        return Definition("constant", f" {text}", terms.NOUGHT, ())

    def _term(self, node: Node) -> Term:
        if node.kind == "number":
            return Number(decimal(node.text, node.column))
        if node.kind == "name":
            return self._atom(self.symbols[node.text])
        parts = [self._term(part) for part in node.parts]
        if node.kind == "call":
            return self._atom(self._call(node.text, list(map(self.text, parts))))
        if node.kind == "power":
            base = self.text(parts[0], ATOM)
            return self._atom(f"{f'({base})' if node.parts[0].kind == 'power' else base}^{{{self.text(parts[1])}}}")
        if node.kind == "minus":
            return Minus(parts[0])
        if node.kind in ("and", "or"):
            return Junction(node.kind, tuple(parts))
        if node.kind == "compare":
            tail = "".join(
                [self.spelling(s) + self.text(p) for s, p in zip(node.operators[1:], parts[2:], strict=True)]
            )
            sign = node.operators[0]
            return Comparison(parts[0], sign.replace(">", "<"), self._atom(self.text(parts[1]) + tail), ">" in sign)
        return Chain(tuple(parts), node.operators)

    def _call(self, function: str, arguments: list[str]) -> str:
        if function == "sqrt":
            return rf"\sqrt{{{arguments[0]}}}"
        if function == "abs":
            return rf"\mathopen|{arguments[0]}\mathclose|"
        if function == "if":
            return rf"({arguments[1]} \mbox{{ if }} {arguments[0]}, \mbox{{ else }} {arguments[2]})"
        return rf"\{_COMMANDS.get(function, function)}({', '.join(arguments)})"
