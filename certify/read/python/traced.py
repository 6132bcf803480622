"""A stand-in for a number, which records arithmetic, functions and conditions as text and refuses everything else."""

import numbers
from collections.abc import Callable
from typing import Any, NoReturn

from .. import derived, values
from ..limits import MAX_FILE_BYTES
from .formulas import ZEROS
from .traced_arrays import NUMPY_NAMES, SeenByNumpy

TIME = "\0"  # the text of t, which is not a name, so that no state is mistaken for it
_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)  # how tightly a text holds together, loosest first

_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_PARTIAL = ("/", "^", "log(", "sqrt(", "tan(")  # what may be undefined, even as a factor of 0

_ARITHMETIC = "Keep to arithmetic, powers, and numpy's elementary functions."
_BRANCH = (
    "it branches on a state, a parameter or time, as if, and, or, min and max do. Write np.where(x > 0, a, b), "
    "&, |, np.minimum, np.maximum or np.clip. Apply those to z or to single numbers, not to an array from np.array."
)
_CONVERSION = (
    "it makes a plain number of a state or a parameter, as math.sin, float() and an array of floats do. "
    "Write np.sin for math.sin, np.exp for math.exp, and so on. "
    "To fill an array, start from np.zeros_like(z), and leave out dtype=float."
)
_SYMPY = "it mixes sympy with its arguments. Take each parameter as an argument, as in f(t, z, k)."


class Untraceable(Exception):
    """The function did something that no formula records."""


def _refusing(cause: str) -> Callable[..., Any]:
    def refuse(self: "Traced", *_: object) -> NoReturn:
        self.refuse(cause)

    return refuse


def _operator(sign: str, reflected: bool) -> Callable[["Traced", object], Any]:
    def apply(self: "Traced", value: object) -> Any:
        other = self.lifted(value)
        if other is None:
            return NotImplemented  # an array then applies the operator to each entry
        return other.combined(sign, self) if reflected else self.combined(sign, other)

    return apply


def _comparison(sign: str) -> Callable[["Traced", object], Any]:
    def apply(self: "Traced", value: object) -> Any:
        other = self.lifted(value)
        return NotImplemented if other is None else self.compared(sign, other)

    return apply


class Traced(SeenByNumpy):
    """Nothing is rounded or cancelled, so z/3 is a third of z, and z/z keeps its denominator."""

    def __init__(self, text: str, faults: list[Untraceable], level: int = _ATOM) -> None:
        self.text, self._level = text, level
        self._faults = faults  # shared by one trace, since the function may catch what is raised

    def refuse(self, cause: str) -> NoReturn:
        self._faults.append(Untraceable(cause))
        raise self._faults[-1]

    def lifted(self, value: object) -> "Traced | None":
        if isinstance(value, Traced):
            return value
        if values.is_sympy(value) and not getattr(value, "is_Number", False):
            self.refuse(_SYMPY)
        if getattr(value, "shape", None) == () and str(getattr(value, "dtype", "")) == "bool":
            value = bool(value)
        if not isinstance(value, numbers.Number):
            return None
        text = values.expression(int(value) if isinstance(value, bool) else value, "a constant")
        return self.made(text, _PRODUCT if "/" in text else _SIGNED if text[0] == "-" else _ATOM)

    def number(self, value: object) -> "Traced":
        if (found := self.lifted(value)) is None:
            raise TypeError(f"it has a {type(value).__name__} where a number belongs")
        return found

    def made(self, text: str, level: int = _ATOM) -> "Traced":
        if len(text) > MAX_FILE_BYTES:
            self.refuse(f"written out, it is past the limit of {MAX_FILE_BYTES:,} characters.")
        return self._kind()(text, self._faults, level)

    def _kind(self) -> type["Traced"]:
        return type(self)

    def applied(self, function: str) -> "Traced":
        return self.made(derived.applied(function, self.text))

    def compared(self, sign: str, other: "Traced") -> "Condition":
        if sign in _OPPOSITES:
            return Condition(self, *[f"{self.text} {word} {other.text}" for word in (sign, _OPPOSITES[sign])])
        apart = f"({self.text} < {other.text} or {self.text} > {other.text})"
        equal = Condition(self, f"{self.text} = {other.text}", apart)
        return equal if sign == "=" else ~equal

    def condition(self) -> "Condition":
        """A number holds unless it is 0."""
        return self.compared("!=", self.number(0))

    def combined(self, sign: str, other: "Traced") -> "Traced":
        if isinstance(self, Condition) and isinstance(other, Condition):
            if sign != "*":
                self.refuse("it adds two conditions, which numpy and Python do differently. Use |, or np.where.")
            return self & other
        if isinstance(self, Condition) or isinstance(other, Condition):
            return self.made(self.text, self._level).combined(sign, other.made(other.text, other._level))
        if sign in "+-" and other.text in ZEROS:
            return self
        if sign == "+" and self.text in ZEROS:
            return other
        if sign == "*":  # the zeros and ones of A @ z
            for one, rest in ((self, other), (other, self)):
                if one.text in ("1", "1.0"):
                    return rest
                if one.text in ZEROS and not any(mark in rest.text for mark in _PARTIAL):
                    return one
        if sign in "+-":
            text, level = f"{self.text} {sign} {other._within(_PRODUCT if sign == '-' else _SUM)}", _SUM
        elif sign == "^":
            text, level = f"{self._within(_ATOM)}^{other._within(_ATOM)}", _POWER
        else:
            text, level = f"{self._within(_PRODUCT)}{sign}{other._within(_POWER)}", _PRODUCT
        return self.made(text, level)

    def _within(self, level: int) -> str:
        return self.text if self._level >= level else f"({self.text})"

    def __neg__(self) -> "Traced":
        return self.made(f"-{self._within(_POWER)}", _SIGNED)

    def __pos__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        return self.applied("abs")

    def conjugate(self) -> "Traced":
        return self

    def __getattr__(self, name: str) -> Any:
        """On a plain array of objects, np.sin calls each entry's sin()."""
        import numpy as np

        if name in NUMPY_NAMES:
            return lambda: self.applied(NUMPY_NAMES[name])
        if isinstance(vars(np).get(name), np.ufunc):
            self.refuse(f"it uses {name}. {_ARITHMETIC}")
        raise AttributeError(f"a traced number has no attribute {name!r}")

    def __repr__(self) -> str:
        return "<traced number>"

    __add__, __radd__ = _operator("+", False), _operator("+", True)
    __sub__, __rsub__ = _operator("-", False), _operator("-", True)
    __mul__, __rmul__ = _operator("*", False), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/", False), _operator("/", True)
    __pow__, __rpow__ = _operator("^", False), _operator("^", True)
    __hash__ = _refusing(f"it branches on a set, a dict or a cache, as sympy's functions do. {_ARITHMETIC}")
    __bool__ = _refusing(_BRANCH)
    __lt__, __le__, __gt__, __ge__ = _comparison("<"), _comparison("<="), _comparison(">"), _comparison(">=")
    __eq__, __ne__ = _comparison("="), _comparison("!=")
    __float__ = __complex__ = __int__ = __index__ = _refusing(_CONVERSION)
    __round__ = __floor__ = __ceil__ = __trunc__ = _refusing(f"it rounds. {_ARITHMETIC}")
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _refusing(f"it uses % or //. {_ARITHMETIC}")
    _sympy_ = _refusing(_SYMPY)


class Condition(Traced):
    """A formula has no `not`, so this keeps its negation too. As a number, it is 1 or 0."""

    def __init__(self, source: Traced, holds: str, fails: str) -> None:
        super().__init__(source.made(f"if({holds}, 1, 0)").text, source._faults)
        self._holds, self._fails, self._own = holds, fails, source._kind()

    def _kind(self) -> type[Traced]:
        return self._own

    def condition(self) -> "Condition":
        return self

    def choice(self, then: Traced, otherwise: Traced) -> Traced:
        return self.made(f"if({self._holds}, {then.text}, {otherwise.text})")

    def __invert__(self) -> "Condition":
        return Condition(self, self._fails, self._holds)

    def __and__(self, other: object) -> "Condition":
        if not isinstance(other, Condition):
            return NotImplemented
        return Condition(self, f"{self._holds} and {other._holds}", f"({self._fails} or {other._fails})")

    def __or__(self, other: object) -> "Condition":
        return ~(~self & ~other) if isinstance(other, Condition) else NotImplemented


class Disguised(Traced):
    """Passes for a float in isinstance, to reach a branch that only numbers take."""

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return float


class DisguisedForNumpy(Traced):
    """Passes for an entry of an array of floats. It has no dtype, since np.mean would convert to that."""

    ndim, shape, size, imag = 0, (), 1, 0.0

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        import numpy as np

        return np.float64

    @property
    def real(self) -> Traced:
        return self

    def item(self) -> Traced:
        return self
