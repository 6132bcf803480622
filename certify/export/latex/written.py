"""The author's own formulas in LaTeX, functions and all."""

from collections.abc import Iterable

from ...read.grammar import Node, parse
from ...read.names import PI, coordinates, declared, fixed_names
from ...read.statement import Statement
from ...read.tokens import decimal
from .. import terms
from ..infix import ATOM, COMPARISON
from ..terms import Chain, Comparison, Definition, Junction, Minus, Number, Term
from .syntax import Math, breakable, symbols

_COMMANDS = {"atan": "arctan"}  # the other functions have commands of their own names
_LONGEST_ROOT = 120  # characters under a root sign, which cannot break across lines


class Written(Math):
    def __init__(self, statement: Statement, further: Iterable[str] = ()) -> None:
        """`further` has names that the problem does not declare."""
        claim = statement.claim
        base = claim.variables[: len(claim.variables) - len(claim.calls)]
        self.names = {*declared(statement.document), *base, *further}
        self._fixed = fixed_names(statement.document)
        super().__init__(base, sorted({*self.names, *PI}.difference(base)))
        for state, name in coordinates(statement.document).items():  # Se is S_e, and no product
            styled = symbols([f"{state}_{name.removeprefix(state)}"]).popitem()[1]
            if name.startswith(state) and name.isalpha() and styled not in self.symbols.values():
                self.symbols[name] = self.variables[base.index(name)] = styled
        if self.names.isdisjoint(PI):  # both spellings are then the number, and may look alike
            self.symbols["pi"] = self.symbols["π"]

    def _parsed(self, text: str) -> Node:
        return parse(text, self.names, self._fixed)

    def formula(self, text: str, is_row: bool = False) -> str:
        return self.text(self._term(parse(text, self.names, self._fixed, is_row)))

    def formulas(self, texts: list[str]) -> str:
        return ", ".join([f"${self.text(self._term(self._parsed(text)), COMPARISON)}$" for text in texts])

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
            return rf"\sqrt{{{arguments[0]}}}" if len(arguments[0]) <= _LONGEST_ROOT else f"({arguments[0]})^{{1/2}}"
        if function == "abs":
            return rf"\mathopen|{arguments[0]}\mathclose|"
        if function == "if":
            return rf"({arguments[1]} \mbox{{ if }} {arguments[0]}, \mbox{{ else }} {arguments[2]})"
        comma = f",{breakable(''.join(arguments))} "
        return rf"\{_COMMANDS.get(function, function)}({comma.join(arguments)})"
