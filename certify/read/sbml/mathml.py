"""MathML to terms. What a problem file cannot state is refused by name."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NoReturn
from xml.etree.ElementTree import Element

from flint import fmpq

from ...errors import InputError
from .. import derived
from ..limits import MAX_WORK
from . import hill, logic, terms
from .terms import Term

Scope = Callable[[str], Term]
TIME = "<time>"  # a scope is asked for the time by this name, which no id can have
PI = "<pi>"  # likewise, since a model may have its own pi

_AVOGADRO = "6.02214179e23"  # as SBML level 3 fixes it
_STAND_INS = ("{http://sbml.org/annotations/distribution}", "{http://sbml.org/annotations/symbols}")
_WORDS = {"delay": "a delay", "notanumber": "NaN"}
_UNARY = {name: name for name in derived.UNARY} | {"ln": "log", "log": "log10"}
_UNARY |= {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_CONNECTIVES = {"and": logic.every, "or": logic.some, "xor": logic.odd}
_QUALIFIERS = ("logbase", "degree")
_MAX_FACTORIAL = 400


class Unsupported(InputError):
    """Such a formula may still have a value at time 0, or stand in a branch that is never taken."""


def refuse(where: str, what: str) -> NoReturn:
    raise Unsupported(f"{where}: {what} is not supported")


def _parts(element: Element) -> list[Element]:
    return [part for part in element if part.tag not in ("annotation", "annotation-xml")]


def _kind(element: Element) -> str:
    return element.get("definitionURL", "").rpartition("/")[2] if element.tag == "csymbol" else element.tag


def _word(element: Element) -> str:
    return (element.text or "").strip()


def _content(element: Element | None, where: str) -> Element:
    """What <math>, <semantics> and the like wrap."""
    while element is not None and element.tag in ("math", "semantics", *_QUALIFIERS):
        parts = _parts(element)
        element = parts[0] if len(parts) == 1 else None
    if element is None:
        raise InputError(f"{where}: expected one formula in <math>")
    return element


def _number(element: Element, where: str) -> Term:
    kind, pieces = element.get("type", "real"), [_word(element), *[(sep.tail or "").strip() for sep in element]]
    if element.get("base", "10") != "10":
        raise InputError(f"{where}: a number in base {element.get('base')} is not supported. Write it in base 10.")
    if kind == "rational" and len(pieces) == 2:
        return terms.product([terms.number(pieces[0], where)], [terms.number(pieces[1], where)])
    if (kind, len(pieces)) not in (("real", 1), ("integer", 1), ("e-notation", 2)):
        raise InputError(f"{where}: cannot read the <cn> of type {kind!r} that starts {pieces[0][:40]!r}")
    return terms.number("e".join(pieces), where)


def _stepped(operator: str, numbers: list[fmpq]) -> fmpq | None:
    """The value of a function that no formula can call."""
    match operator, numbers:
        case "floor", [x]:
            return fmpq(x.floor())
        case "ceiling", [x]:
            return fmpq(x.ceil())
        case "factorial", [x] if x.q == 1 and 0 <= x <= _MAX_FACTORIAL:
            return fmpq(math.factorial(int(x.p)))
        case "quotient" | "rem", [x, y] if y:
            whole = fmpq((x / y).floor() if x / y > 0 else (x / y).ceil())
            return whole if operator == "quotient" else x - whole * y
    return None


class Translator:
    """Writes out calls of the model's functions. `value` gives the exact value of a term, if it is a rational.

    `cover` gives a formula with an interval that covers an operation on these arguments, if there is one.
    """

    def __init__(
        self,
        functions: Mapping[str, Element],
        value: Callable[[Term, str], fmpq | None],
        cover: Callable[[str, list[Term], str], Term | None],
    ) -> None:
        self.functions, self.value, self.cover = functions, value, cover
        self.rewritten: dict[str, None] = {}  # the places of Hill terms
        self._is_dormant = False  # within a branch that the model's values never take, which is not worth an interval
        self.evaluated: dict[str, None] = {}  # the places where a formula gave way to its value
        self._calls: list[str] = []
        self._work = 0

    def formula(self, holder: Element, scope: Scope, where: str) -> Term:
        """The <math> of a rule, a kinetic law or the like."""
        return self._term(_content(holder.find("math"), where), scope, where)

    def _term(self, element: Element, scope: Scope, where: str) -> Term:
        self._work += 10
        if self._work > MAX_WORK:
            raise terms.TooLong(f"{where}: writing out the model's functions is past the limit on size")
        element = _content(element, where)
        kind = _kind(element)
        if kind == "ci":
            return scope(_word(element))
        if kind == "cn":
            return _number(element, where)
        if kind == "avogadro":
            return terms.number(_AVOGADRO, where)
        if kind in ("time", "pi"):
            return scope(TIME if kind == "time" else PI)
        if kind == "exponentiale":
            return Term("exp(1)")
        if kind in ("true", "false"):
            return logic.truth(kind == "true")
        if kind == "piecewise":
            return self._piecewise(_parts(element), scope, where)
        if kind != "apply" or not len(element):
            refuse(where, _WORDS.get(kind, kind))
        head, *rest = element
        if (operator := _kind(head)) in _WORDS:
            refuse(where, _WORDS[operator])
        arguments = [self._term(part, scope, where) for part in sorted(rest, key=lambda part: part.tag in _QUALIFIERS)]
        if operator == "ci":
            return self._call(_word(head), arguments, scope, where)
        return self._operation(operator, arguments, where)

    def _piecewise(self, parts: list[Element], scope: Scope, where: str) -> Term:
        """The first piece whose condition holds."""
        shape = [(part.tag, len(part)) for part in parts]
        if not parts or {*shape[:-1]} - {("piece", 2)} or shape[-1] not in (("piece", 2), ("otherwise", 1)):
            raise InputError(f"{where}: expected pieces with a value and a condition each, and then one <otherwise>")
        first, *rest = parts
        if first.tag == "otherwise":
            return self._term(first[0], scope, where)
        condition = logic.every([self._term(first[1], scope, where)])
        taken = self.value(condition, where)
        if taken == 0 and not rest:
            raise Unsupported(f"{where}: no piece of a piecewise formula applies")
        branches = [lambda: self._term(first[0], scope, where), lambda: self._piecewise(rest, scope, where)]
        if taken is None:
            return logic.choice(condition, branches[0](), branches[1]() if rest else None)
        value = branches[not taken]()
        was_dormant, self._is_dormant = self._is_dormant, True
        try:
            other = branches[bool(taken)]() if rest else None
        except Unsupported:
            self.evaluated[where] = None
            return value
        finally:
            self._is_dormant = was_dormant
        return logic.choice(condition, *((value, other) if taken or other is None else (other, value)))

    def _operation(self, operator: str, arguments: list[Term], where: str) -> Term:
        """A root's degree, or a logarithm's base, comes last."""
        match operator, arguments:
            case "plus", _:
                return terms.total(arguments)
            case "times", _:
                return terms.product(arguments)
            case "minus", [only]:
                return terms.minus(only)
            case "minus", [left, right]:
                return terms.total([left, terms.minus(right)])
            case "divide", [top, bottom]:
                if cleared := hill.cleared(top, bottom, lambda term: self.value(term, where)):
                    self.rewritten[where] = None
                return cleared or terms.product([top], [bottom])
            case "power", [base, exponent]:
                return terms.power(base, exponent)
            case ("root", [base]) | ("root", [base, Term("2")]):
                return terms.call("sqrt", base)
            case "root", [base, degree]:
                return terms.power(base, terms.product([], [degree]))
            case "log", [size, base]:
                return terms.product([terms.call("log", size)], [terms.call("log", base)])
            case _, [only] if operator in _UNARY:
                return terms.made(derived.applied(_UNARY[operator], only.text), terms.ATOM, arguments)
            case "min" | "max", [first, *others]:
                return terms.call(operator, *arguments) if others else first
            case "not", [only]:
                return logic.negation(only)
            case "implies", [left, right]:
                return logic.some([logic.negation(left), right])
            case _ if operator in _CONNECTIVES:
                return _CONNECTIVES[operator](arguments)
            case _, [_, _, *_] if operator in (*logic.RELATIONS, "eq", "neq"):
                return logic.every([logic.compare(operator, left, right) for left, right in pairwise(arguments)])
        numbers = [number for argument in arguments if (number := self.value(argument, where)) is not None]
        if len(numbers) == len(arguments) and (value := _stepped(operator, numbers)) is not None:
            self.evaluated[where] = None
            return terms.rational(value)
        if not self._is_dormant and (covered := self.cover(operator, arguments, where)):
            return covered
        refuse(where, f"{operator}({', '.join([argument.text for argument in arguments])[:80]})")

    def _call(self, name: str, arguments: list[Term], outer: Scope, where: str) -> Term:
        if name not in self.functions:
            raise InputError(f"{where}: the function {name!r} is not defined")
        if name in self._calls:
            raise InputError(f"{where}: the function {name!r} calls itself")
        where = f"{where}, function {name}"
        if any(mark.tag.startswith(_STAND_INS) for mark in self.functions[name].iterfind("annotation/*")):
            refuse(where, "a function that an annotation defines (a random draw or a derivative)")
        definition = _content(self.functions[name].find("math"), where)
        names = [_word(part) for part in definition.iterfind("bvar/ci")]
        if definition.tag != "lambda" or len(definition) != len(set(names)) + 1:
            raise InputError(f"{where}: expected a <lambda> with distinct arguments and one body")
        if len(names) != len(arguments):
            raise InputError(f"{where}: it takes {len(names)} arguments, but is given {len(arguments)}")

        def scope(word: str) -> Term:
            if word in (TIME, PI):
                return outer(word)
            if word not in names:
                raise InputError(f"{where}: {word!r} is not one of its arguments")
            return arguments[names.index(word)]

        self._calls.append(name)
        try:
            return self._term(definition[-1], scope, where)
        finally:
            self._calls.pop()
