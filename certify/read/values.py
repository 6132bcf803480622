"""Python objects (numbers, sympy expressions, numpy arrays) as the text of a problem file.

So the API and the files share one reader. A float stands for the shortest decimal that
rounds to it, which is what its author typed: 0.1 is 1/10.
"""

import numbers
from collections.abc import Callable, Iterable, Mapping, Set
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpz

from ..errors import InputError
from . import derived
from .python import floats
from .tokens import is_name

if TYPE_CHECKING:
    from .python.symbols import Symbols

_JOINS = {"Add": " + ", "Mul": "*", "And": " and ", "Or": " or "}


def expression(value: object, where: str, symbols: "Symbols | None" = None) -> str:
    """Without `symbols`, a variable must be a Symbol with a plain name.

    >>> from fractions import Fraction
    >>> expression(0.1, "k"), expression(Fraction(-1, 3), "k")
    ('0.1', '-1/3')
    """
    if isinstance(value, str):
        return value
    if is_sympy(value):
        if symbols:
            symbols.simplified = True
        return _sympy(value, where, symbols)
    if isinstance(value, bool):
        raise InputError(f"{where}: got {value}. For an equation in sympy, write Eq(a, b) in place of a == b.")
    if isinstance(value, numbers.Rational):
        return str(fmpq(int(value.numerator), int(value.denominator)))
    if isinstance(value, fmpq | fmpz):
        return str(value)
    if isinstance(value, numbers.Real | Decimal):
        return floats.decimal(value, where)
    raise InputError(f"{where}: expected a number, a string or a sympy expression, not {type(value).__name__}")


def is_sympy(value: object) -> bool:
    return is_kind(value, "Basic")


def is_kind(value: object, kind: str) -> bool:
    """Whether this is of sympy's class of that name, without loading sympy."""
    own: type = type(value)
    return kind in _sympy_classes(own)


@cache
def _sympy_classes(own: type) -> frozenset[str]:
    return frozenset([kind.__name__ for kind in own.__mro__ if str(kind.__module__).startswith("sympy.")])


def explicit(value: Any) -> Any:
    """A matrix of entries in place of a MatrixSymbol, or of a product such as A*x."""
    if not is_kind(value, "MatrixExpr"):
        return value
    if not all(isinstance(size, numbers.Integral) for size in value.shape):
        raise InputError(f"the matrix {value} has the shape {value.shape}. Give it a size in numbers.")
    return value.as_explicit()


def _decided(truth: bool, where: str) -> InputError:
    example = "x >= 0" if truth else "x < 0"
    return InputError(
        f"{where}: sympy turned this into {truth} before certify saw it. A symbol made with positive=True or "
        f"nonnegative=True turns {example} into {truth}. Make the symbol without that assumption, or write the "
        f'comparison as a string, such as "{example}".'
    )


def _sympy(value: Any, where: str, symbols: "Symbols | None") -> str:
    def part(inner: Any, *loose: str) -> str:
        text = _sympy(inner, where, symbols)
        bare = type(inner).__name__ not in loose and not (inner.is_Number and set(text) & set("-/") and "Mul" in loose)
        return text if bare else f"({text})"

    kind = type(value).__name__
    if getattr(value, "is_Poly", False):
        return _sympy(value.as_expr(), where, symbols)
    if is_kind(value, "BooleanAtom"):
        raise _decided(bool(value), where)
    if symbols and (word := symbols.name(value, where)):
        return word
    if value.is_Symbol:
        return name(value, where)
    if value.is_Rational:
        return str(fmpq(value.p, value.q))
    if value.is_Float:
        return floats.decimal(value, where)
    if value.is_Relational:
        left, right = part(value.lhs), part(value.rhs)
        return f"({left} < {right} or {left} > {right})" if value.rel_op == "!=" else f"{left} {value.rel_op} {right}"
    if is_kind(value, kind) and (text := _function(kind, value, part)):
        if symbols and kind == "Pi":
            symbols.numbers.setdefault("pi", where)
        return text
    if kind == "Pow":
        return "^".join([part(inner, "Add", "Mul", "Pow") for inner in value.args])
    if kind in _JOINS:
        terms = value.as_ordered_terms() if kind == "Add" else value.args
        return _JOINS[kind].join([part(inner, "Add", "Or") for inner in terms]).replace("+ -", "- ")
    raise InputError(f"{where}: {value} is not supported: use arithmetic, powers, elementary functions and Piecewise")


def _function(kind: str, value: Any, part: Callable[[Any], str]) -> str | None:
    """For one of sympy's functions or constants, a text that holds together as a name does."""
    match kind, value.args:
        case "Pi" | "Exp1", ():
            return "pi" if kind == "Pi" else "exp(1)"
        case "Pow", (base, exponent) if exponent.is_Rational and 2 * exponent == 1:
            return f"sqrt({part(base)})"
        case "Min" | "Max", arguments:
            return f"{kind.lower()}({', '.join(map(part, arguments))})"
        case "Heaviside", (x, at_zero):
            return f"if({part(x)} > 0, 1, if({part(x)} < 0, 0, {part(at_zero)}))"
        case "Not" | "Xor" | "Implies" | "Equivalent" | "ITE", _ if (plain := value.to_nnf(False)) != value:
            return f"({part(plain)})"
        case "Piecewise", (*pieces, final):  # where no piece applies, it divides by 0
            last, condition = final
            text = part(last) if is_kind(condition, "BooleanTrue") else f"({part(last)})/if({part(condition)}, 1, 0)"
            for then, condition in reversed(pieces):
                text = f"if({part(condition)}, {part(then)}, {text})"
            return text if pieces else f"({text})"
        case _, (x,) if kind in derived.UNARY or kind == "Abs":
            return derived.applied(kind.lower(), part(x))
    return None


def name(key: object, where: str) -> str:
    text = key if isinstance(key, str) else getattr(key, "name", None)
    if not isinstance(text, str) or not is_name(text):
        raise InputError(f"{where}: {key!r} is not a name: use letters, digits and _")
    return text


def is_list(value: object) -> bool:
    if getattr(value, "is_Matrix", False):
        return True
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping) and getattr(value, "ndim", 1) > 0


def is_unordered(value: object) -> bool:
    """Whether this is a collection of separate values, which two ends or a vector must not be taken from."""
    return isinstance(value, Set | range) or is_kind(value, "Set")


def expressions(value: Any, where: str, symbols: "Symbols | None" = None) -> list[str]:
    items = value if is_list(value) else [value]
    return [expression(item, f"{where}[{i}]", symbols) for i, item in enumerate(items, 1)]


def table(value: object, where: str, symbols: "Symbols | None" = None) -> dict[str, Any]:
    """A mapping from names or symbols to expressions or intervals."""
    if not isinstance(value, Mapping):
        raise InputError(f"{where}: expected a dict from names or symbols to values")
    found: dict[str, object] = {}
    for key, item in value.items():
        word = symbols.key(key, where) if symbols else name(key, where)
        if word in found:
            raise InputError(f"{where}: {word!r} is given twice")
        if is_unordered(item):
            raise InputError(f"{where}.{word}: a {type(item).__name__} is not an interval. Give a pair (low, high).")
        found[word] = (expressions if is_list(item) else expression)(item, f"{where}.{word}", symbols)
    return found
