"""numpy's functions on traced numbers. Left to itself, numpy would branch on them in minimum, clip and where."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from .. import derived

if TYPE_CHECKING:
    from .traced import Traced

NUMPY_NAMES = {name: name for name in derived.UNARY} | {"absolute": "abs", "fabs": "abs"}
NUMPY_NAMES |= {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_RELATIONS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "=", "not_equal": "!="}
_LIMITS = {"minimum": ["min"], "fmin": ["min"], "maximum": ["max"], "fmax": ["max"], "clip": ["max", "min"]}


def _compared(sign: str, left: Traced, right: Traced) -> Traced:
    return left.compared(sign, right)


def _applied(function: str, argument: Traced) -> Traced:
    return argument.applied(function)


_RULES: dict[str, Callable[..., Traced]] = {
    **{name: partial(_applied, function) for name, function in NUMPY_NAMES.items()},
    **{name: partial(_compared, sign) for name, sign in _RELATIONS.items()},
    "where": lambda condition, then, otherwise: condition.condition().choice(then, otherwise),
    "heaviside": lambda x, at_zero: (x > 0).choice(x.lifted(1), (x < 0).choice(x.lifted(0), at_zero)),
    "hypot": lambda x, y: (x**2 + y**2).applied("sqrt"),
    "float_power": lambda x, y: x**y,
    "logical_and": lambda x, y: x.condition() & y.condition(),
    "logical_or": lambda x, y: x.condition() | y.condition(),
    "logical_not": lambda x: ~x.condition(),
}


class SeenByNumpy:
    """numpy hands its functions of such an object to this module."""

    def __array_ufunc__(self, *arguments: Any, **keywords: Any) -> Any:
        return on_ufunc(*arguments, **keywords)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        return on_function(function, arguments, keywords)


class TracedArray(SeenByNumpy, np.ndarray[Any, Any]):
    """An array of objects, some of which are traced."""


def _is_traced(value: object) -> TypeGuard[Traced]:
    return isinstance(value, SeenByNumpy) and not isinstance(value, TracedArray)


def on_ufunc(ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
    if "out" in keywords:
        keywords["out"] = tuple(map(_plain, keywords["out"]))
    if ufunc.__name__ in _RULES or ufunc.__name__ in _LIMITS:
        ufunc = np.frompyfunc(partial(_entry, ufunc), ufunc.nin, 1)
    return _marked(getattr(ufunc, method)(*map(_plain, inputs), **keywords))


def on_function(function: Any, arguments: Any, keywords: Any) -> Any:
    if function is np.where and len(arguments) == 3:
        return _marked(np.frompyfunc(partial(_entry, function), 3, 1)(*map(_plain, arguments)))
    if function is np.clip and arguments:
        arguments = (_marked(np.asarray(_plain(arguments[0]))), *arguments[1:])
    return _marked(np.empty(0).__array_function__(function, (np.ndarray,), arguments, keywords))


def _entry(function: Any, *arguments: Any) -> Any:
    traced = next((argument for argument in arguments if _is_traced(argument)), None)
    if traced is None:
        return function(*arguments).item()
    if function is np.where and not _is_traced(arguments[0]):
        return arguments[1 if arguments[0] else 2]
    if function.__name__ in _LIMITS:
        value = traced.number(arguments[0])
        for word, limit in zip(_LIMITS[function.__name__], arguments[1:], strict=True):
            if _is_traced(limit) or limit != (np.inf if word == "min" else -np.inf):
                value = value.made(f"{word}({value.text}, {traced.number(limit).text})")
        return value
    return _RULES[function.__name__](*map(traced.number, arguments))


def _plain(value: Any) -> Any:
    if _is_traced(value):
        return np.array(value, dtype=object)
    return value.view(np.ndarray) if isinstance(value, TracedArray) else value


def _marked(value: Any) -> Any:
    return value.view(TracedArray) if type(value) is np.ndarray and value.dtype == object else value
