"""A name for each sympy symbol of one problem, such that different symbols never share one."""

import itertools
import re
from collections.abc import Container
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from .. import values
from ..tokens import is_name, plain_name
from . import facts

if TYPE_CHECKING:
    from ..neurons import Network

_DECORATED = re.compile(r"(?:[\w\\{}\[\]]|, ?)+")  # such as x_{1}, \theta and a[0, 1]


def spelt(text: str) -> str | None:
    r"""The plain name for a decorated one, if there is one.

    >>> [spelt(text) for text in ("x[0]", "x_{1}", r"\theta", r"\dot{x}", "a[0, 1]", "x[-1]")]
    ['x_0', 'x_1', 'theta', 'dot_x', 'a_0_1', None]
    """
    if not is_name(text) and _DECORATED.fullmatch(text):
        text = re.sub(r"[_\\{}\[\], ]+", "_", text).strip("_")
    return plain_name(text) if is_name(text) else None


def rate(name: str, order: int) -> str:
    """
    >>> rate("x", 0), rate("x", 1), rate("x", 2)
    ('x', 'x_dot', 'x_ddot')
    """
    return f"{name}_{'d' * order}ot" if order else name


def is_function(value: object) -> bool:
    """Whether this is a call of one of sympy's undefined functions."""
    return values.is_kind(value, "AppliedUndef")


def is_current(value: Any) -> bool:
    """Whether this is x(t), and not x(0) or x(t - 1)."""
    return is_function(value) and len(value.args) == 1 and value.args[0].is_Symbol


def is_next(value: Any) -> bool:
    """Whether this is like x(n + 1)."""
    return is_function(value) and len(value.args) == 1 and (value.args[0] - 1).is_Symbol


def is_derivative(value: object) -> bool:
    return values.is_kind(value, "Derivative") and is_function(getattr(value, "expr", None))


class Own(dict[str, Any]):
    """The author's symbols by name, which go with a problem into its results."""

    assumed: dict[str, list[Any]]


class Symbols:
    """A string refers to a name, whichever symbol has it. Symbols that are spelt alike are one, but for a Dummy."""

    def __init__(self, taken: Container[str] = ()) -> None:
        self.definitions: dict[str, Any] = {}  # the author's, and those of each network that has been met
        self.networks: dict[object, str] = {}  # the name that each network was given
        self._taken = taken  # the names that a network must not be given
        self.time: Any = None  # the t of x(t)
        self.owners: dict[str, tuple[object, Any]] = {}  # by name: what tells the symbol from others, and the symbol
        self.derivatives: dict[str, str] = {}  # by name: the place where each first appears
        self.numbers: dict[str, str] = {}  # likewise, for pi and inf where they were given as numbers
        self.simplified = False  # whether sympy may have worked on a formula
        self._seen: dict[Any, str] = {}  # the name of each symbol, with those that differ only in their assumptions

    def assumed(self) -> dict[str, list[Any]]:
        """By name, the symbols whose assumptions sympy may have used."""
        found: dict[str, list[Any]] = {}
        for symbol, word in self._seen.items():
            if self.simplified and facts.assumes(symbol):
                found.setdefault(word, []).append(symbol)
        return found

    def name(self, value: Any, where: str) -> str | None:
        """None for an expression that does not stand for one variable."""
        identity: object = value
        if hasattr(value, "of_network"):
            word: str | None = self._output(where, *value.of_network)
        elif value.is_Symbol:
            word = spelt(value.name)
            identity = value if value.is_Dummy else plain_name(value.name)
        elif values.is_kind(value, "Indexed"):
            word, identity = spelt(value.name), ("Indexed", str(value))
        elif values.is_kind(value, "MatrixElement") and values.is_kind(value.parent, "MatrixSymbol"):
            height, width = value.parent.shape
            indices = [value.i] if width == 1 else [value.j] if height == 1 else [value.i, value.j]
            word = spelt(f"{value.parent.name}{indices}")
        elif is_function(value):
            self._require_time(value, value.args, where)
            word, identity = spelt(value.name), ("function", value.name)
        elif is_derivative(value):
            self._require_time(value, {*value.variables}, where)
            word = rate(str(self.name(value.expr, where)), int(value.derivative_count))
            identity = ("derivative", value.expr.name, value.derivative_count)
            self.derivatives.setdefault(word, where)
        else:
            return None
        if word is None:
            raise InputError(f"{where}: {value} is not a name: use letters, digits and _")
        known, owner = self.owners.setdefault(word, (identity, value))
        if known != identity:
            raise InputError(
                f"{where}: {_shown(owner)} and {_shown(value)} are different symbols, but both would be named {word}. "
                "Use one of them throughout, or rename one."
            )
        self._seen[value] = word
        return word

    def key(self, key: Any, where: str) -> str:
        """The name of a dict's key or of a state."""
        if isinstance(key, str):
            word = spelt(key)
        elif is_current(key) and is_name(key.name):
            word = self._seen[key] = plain_name(key.name)  # like a string, so that {x(t): -x} is read
        else:
            word = self.name(key, where) if values.is_sympy(key) else None
        return word or plain_name(values.name(key, where))

    def _output(self, where: str, network: "Network", name: str, inputs: Any, place: int) -> str:
        """Defines the network where it is first met. A second one named net becomes net2."""
        if network not in self.networks:
            texts = values.expressions(inputs, f"{where}: the network's inputs", self)
            for stem in (f"{name}{k if k > 1 else ''}" for k in itertools.count(1)):
                found = network.definitions(stem, texts)
                if not any(word in self.definitions or word in self._taken or word in self.owners for word in found):
                    break
            self.networks[network] = stem
            self.definitions.update(found)
        return network.output_name(self.networks[network], place)

    def _require_time(self, value: Any, arguments: Any, where: str) -> None:
        first, *others = arguments or [None]
        if others or not getattr(first, "is_Symbol", False):
            raise InputError(
                f"{where}: {value} is not supported: a variable is a symbol, or a function of time alone, such as "
                "x(t). For a delay in a map, add a state that holds the earlier value."
            )
        self.time = first if self.time is None else self.time
        if first != self.time:
            raise InputError(
                f"{where}: {value} depends on {_shown(first)}, but time is another symbol, {_shown(self.time)}. "
                "Use one symbol for time, and no function of a state."
            )


def _shown(symbol: Any) -> str:
    return f"{symbol}" if is_function(symbol) or is_derivative(symbol) else f"the {type(symbol).__name__} {symbol}"
