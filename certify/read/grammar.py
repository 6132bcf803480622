"""Tokens to a syntax tree, by precedence climbing."""

from collections.abc import Container

from .absolute import rows_without_abs, without_abs
from .limits import MAX_NESTING
from .tokens import FormulaError, Token, tokenize, unexpected
from .tree import Node

__all__ = ["FUNCTIONS", "Node", "parse"]

_KINDS = ["or", "and", "compare", "sum", "product"]  # loosest first
_LEVELS = {"or": 0, "and": 1, "<=": 2, ">=": 2, "<": 2, ">": 2, "=": 2, "+": 3, "-": 3, "*": 4, "/": 4}
_PRODUCT = 4
_UNARY = ("sin", "cos", "tan", "atan", "exp", "log", "sqrt", "tanh", "sinh", "cosh", "abs")
FUNCTIONS = dict.fromkeys(_UNARY, 1) | {"min": 2, "max": 2, "if": 3}  # with their arguments; min and max take more too
_SPELLINGS = {"ln": "log", "arctan": "atan", "Abs": "abs", "Min": "min", "Max": "max"}


def parse(text: str, names: Container[str] = (), fixed: Container[str] = (), as_rows: bool = False) -> Node:
    """A function that is one of `names` cannot be called. A comparison is freed of abs, min and max where that is easy.

    The `fixed` names are those that stand for numbers and constants. With `as_rows`, the calls stay wherever their
    cases would be alternatives.

    >>> parse("-x^2").kind, parse("2(x + 1)").operators
    ('minus', ('*',))
    >>> parse("abs(x) <= 1").kind, parse("abs(x) > 1").kind
    ('and', 'or')
    """
    parser = _Parser(text, tokenize(text, names), names)
    tree = parser.chain(0, 0)
    if parser.next.kind != "end":
        parser.refuse_comma(parser.next)
        raise FormulaError(parser.next.column, f"unexpected {parser.next.text!r}")
    return (rows_without_abs if as_rows else without_abs)(tree, fixed) if parser.has_calls else tree


class _Parser:
    def __init__(self, text: str, tokens: list[Token], names: Container[str]) -> None:
        self.text, self.stream, self.names = text, iter(tokens), names
        self.has_calls = False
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
        if operators[-1:] == ["/"]:
            raise FormulaError(after.column, "a form like 1/2x is ambiguous. Write (1/2)*x or 1/(2*x).")
        unclear = left.kind == "power" and before.kind == "number"  # x^2y
        unclear |= before.kind == "number" and "e" in before.text.lower()  # 2E+3I
        if after.kind == "number" or before.kind == "name" or unclear:
            mend = f"For a product, write {before.text}*{after.text}"
            raise FormulaError(after.column, f"an operator is missing before {after.text!r}. {mend}")
        return "*"

    @staticmethod
    def refuse_comma(token: Token) -> None:
        if token.kind == ",":
            raise unexpected(token.text, token.column)

    def close(self, bracket: Token) -> None:
        if self.take().kind != ")":
            self.refuse_comma(self.last)
            raise FormulaError(bracket.column, "this bracket is not closed")

    def call(self, function: Token, depth: int) -> Node:
        name, written = _SPELLINGS.get(function.text, function.text), function.text
        if name not in FUNCTIONS or written in self.names:
            raise FormulaError(function.column, self.no_function(written))
        bracket, arguments = self.take(), [self.chain(0, depth + 1)]
        while self.next.kind == ",":
            self.take()
            arguments.append(self.chain(0, depth + 1))
        self.close(bracket)
        if len(arguments) != FUNCTIONS[name] and not (FUNCTIONS[name] == 2 and len(arguments) > 2):
            takes = ("one argument", "two or more arguments", "a condition and two values")[FUNCTIONS[name] - 1]
            raise FormulaError(function.column, f"{written}(...) takes {takes}. A decimal takes a point.")
        self.has_calls = True
        return Node("call", function.column, name, tuple(arguments))

    def no_function(self, written: str) -> str:
        """What to say of a name that is followed by the bracket ahead."""
        call, mend = f"{written}(...) is a function call", f"If {written} is a factor, write {written}*(...)."
        if written not in self.names:
            return f"{call}, but not of {' '.join(FUNCTIONS)}. {mend}"
        self.take()
        if self.take().kind == "name" and self.next.kind in ("-", "+", ")"):
            mend += f" If it is {written} at another time, delays are not covered; its present value is {written}."
        return f"{call}, but the problem declares that name. {mend}"

    def factor(self, depth: int) -> Node:
        token = self.take()
        if depth > MAX_NESTING:
            raise FormulaError(token.column, f"the nesting is past the limit of {MAX_NESTING}")
        if token.kind in ("+", "-"):
            inner = self.factor(depth + 1)
            return inner if token.kind == "+" else Node("minus", token.column, "", (inner,))
        if token.kind == "name" and self.next.kind == "(":
            base = self.call(token, depth)
        elif token.kind in ("number", "name"):
            base = Node(token.kind, token.column, token.text)
        elif token.kind == "(":
            base = self.chain(0, depth + 1)
            self.close(token)
        else:
            self.refuse_comma(token)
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
