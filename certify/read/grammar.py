"""Tokens to a syntax tree, by precedence climbing."""

from collections.abc import Container
from typing import NamedTuple

from .limits import MAX_NESTING
from .tokens import FormulaError, Token, tokenize


class Node(NamedTuple):
    """`kind` is number or name (with `text`), minus, power, sum, product, compare, and, or or.

    In the last five, `operators[i]` stands between `parts[i]` and `parts[i + 1]`.
    """

    kind: str
    column: int
    text: str = ""
    parts: tuple["Node", ...] = ()
    operators: tuple[str, ...] = ()


_KINDS = ["or", "and", "compare", "sum", "product"]  # loosest first
_LEVELS = {"or": 0, "and": 1, "<=": 2, ">=": 2, "<": 2, ">": 2, "=": 2, "+": 3, "-": 3, "*": 4, "/": 4}
_PRODUCT = 4
_FUNCTIONS = "Only polynomials and their quotients are supported: + - * / and whole powers"


def parse(text: str, names: Container[str] = ()) -> Node:
    """
    >>> parse("-x^2").kind, parse("2(x + 1)").operators
    ('minus', ('*',))
    """
    parser = _Parser(text, tokenize(text, names))
    tree = parser.chain(0, 0)
    if parser.next.kind != "end":
        raise FormulaError(parser.next.column, f"unexpected {parser.next.text!r}")
    return tree


class _Parser:
    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text, self.stream = text, iter(tokens)
        self.last = self.next = next(self.stream)

    def take(self) -> Token:
        self.last, self.next = self.next, next(self.stream, self.next)
        return self.last

    def level(self) -> int:
        """That of the operator ahead, where two factors side by side count as a product."""
        return _PRODUCT if self.next.kind in ("number", "name", "(") else _LEVELS.get(self.next.kind, -1)

    def chain(self, loosest: int, depth: int) -> Node:
        tree = self.factor(depth)
        while (level := self.level()) >= loosest:
            parts, operators = [tree], list[str]()
            while self.level() == level:
                operators.append(self.take().kind if self.next.kind in _LEVELS else self.implied(parts[-1], operators))
                parts.append(self.factor(depth) if level == _PRODUCT else self.chain(level + 1, depth))
            tree = Node(_KINDS[level], tree.column, "", tuple(parts), tuple(operators))
            if tree.kind == "compare" and len(operators) > 1:
                self.require_one_constraint(tree)
        return tree

    def require_one_constraint(self, chain: Node) -> None:
        """x <= 2 and -y <= 1, written one after the other, would read as x <= 2 - y <= 1."""
        turns = {"<", ">"} <= {operator[0] for operator in chain.operators}
        if turns or "\n" in self.text[chain.column : self.last.column]:
            cause = "a chain of comparisons must run one way, on one line. Give each constraint its own string."
            raise FormulaError(chain.parts[1].column, cause)

    def implied(self, left: Node, operators: list[str]) -> str:
        """Reads 2x, 2(x + 1) and (a)(b) as products, and refuses whatever could mean something else."""
        before, after = self.last, self.next
        while left.kind == "minus":
            left = left.parts[0]
        if before.kind == "name" and after.kind == "(":
            mend = f"If {before.text} is a factor, write {before.text}*(...)."
            raise FormulaError(before.column, f"{before.text}(...) is a function call. {_FUNCTIONS}. {mend}")
        if operators[-1:] == ["/"]:
            raise FormulaError(after.column, "a form like 1/2x is ambiguous. Write (1/2)*x or 1/(2*x).")
        unclear = left.kind == "power" and before.kind == "number"  # x^2y
        unclear |= before.kind == "number" and "e" in before.text.lower()  # 2E+3I
        if after.kind == "number" or before.kind == "name" or unclear:
            mend = f"For a product, write {before.text}*{after.text}"
            raise FormulaError(after.column, f"an operator is missing before {after.text!r}. {mend}")
        return "*"

    def factor(self, depth: int) -> Node:
        token = self.take()
        if depth > MAX_NESTING:
            raise FormulaError(token.column, f"the nesting is past the limit of {MAX_NESTING}")
        if token.kind in ("+", "-"):
            inner = self.factor(depth + 1)
            return inner if token.kind == "+" else Node("minus", token.column, "", (inner,))
        if token.kind in ("number", "name"):
            base = Node(token.kind, token.column, token.text)
        elif token.kind == "(":
            base = self.chain(0, depth + 1)
            if self.take().kind != ")":
                raise FormulaError(token.column, "this bracket is not closed")
        else:
            found = "the end" if token.kind == "end" else repr(token.text)
            raise FormulaError(token.column, f"expected a number, a name or a bracket, but found {found}")
        if self.next.kind == "raised":
            raised = self.take()
            exponent = Node("number", raised.column, raised.text.lstrip("+-"))
            if raised.text.startswith("-"):
                exponent = Node("minus", raised.column, "", (exponent,))
        elif self.next.kind == "^":
            self.take()
            exponent = self.factor(depth + 1)
        else:
            return base
        return Node("power", base.column, "", (base, exponent))
