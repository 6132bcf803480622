"""The arguments of `Problem` that declare names, as the tables of a problem file."""

import math
import numbers
from collections.abc import Mapping, Set, Sized
from typing import Any

from ...errors import InputError
from .. import values
from ..matrices import shape_of
from ..names import declared, infinity
from ..toml import Document
from . import quadratic, sets, states, systems
from .symbols import Symbols

_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}


def read(given: Mapping[str, Any], symbols: Symbols) -> Document:
    """Without a gain. The definitions are those of `symbols`, so they grow as networks are met."""
    tables: Document = (
        {"parameters": values.table(given["parameters"], "parameters", symbols)} if "parameters" in given else {}
    )
    symbols.definitions.update(values.table(given.get("definitions", {}), "definitions", symbols))
    tables |= {key: _intervals(given[key], key, symbols) for key in ("region", "inputs") if key in given}
    if "feedback" in given and not is_gain(given):
        tables["feedback"] = _feedback(given["feedback"], [*tables.get("inputs", {})], symbols)
    if constants := _constants(given.get("constants", ()), given.get("assume", ()), given.get("equilibrium"), symbols):
        tables["constants"] = constants
    tables = {key: table for key, table in tables.items() if table or key in ("parameters", "region")}
    return tables | {"definitions": symbols.definitions}


def names_given(given: Mapping[str, Any]) -> set[str]:
    """The keys of the arguments that are dicts."""
    return {str(key) for table in given.values() if isinstance(table, Mapping) for key in table}


def is_gain(given: Mapping[str, Any]) -> bool:
    """Whether the feedback is a matrix. A flat list of numbers is its one row, unless it has one for each input."""
    value: Any = given.get("feedback")
    inputs = given.get("inputs")
    count = len(inputs) if isinstance(inputs, Mapping) else 0
    if quadratic.is_matrix(value):
        return not quadratic.are_formulas(value, count)
    is_row = values.is_list(value) and isinstance(value, Sized) and not values.is_unordered(value)
    return is_row and count <= 1 < len(value) and all(isinstance(a, numbers.Real) for a in value)


def gain(given: Mapping[str, Any], tables: Document, symbols: Symbols) -> list[list[str]]:
    """The rows of F, for u = F x. With no `inputs`, those of a system are declared, with no limits."""
    lines, system = quadratic.lines_of(given["feedback"], "feedback"), given.get("dynamics")
    if "inputs" not in tables:
        if not systems.is_system(system):
            raise InputError("feedback: a matrix needs the names of the inputs, as in inputs={'u': (None, None)}")
        labels = systems.Labels(system, "input_labels", getattr(system, "ninputs", 0))
        names = (
            labels.names
            if labels.names and labels.chosen
            else ["u"]
            if len(lines) == 1
            else states.numbered(len(lines), "u")
        )
        tables["inputs"] = {u: ["-inf", "inf"] for u in names if u not in declared(tables)}
    if len(lines) != (count := len(tables["inputs"])):
        mend = " Transpose it." * (len(lines[0]) == count)
        raise InputError(
            f"feedback: the matrix must have a row for each of the {count} inputs, but it {shape_of(lines)}.{mend}"
        )
    return [values.expressions(line, f"feedback[{i}]", symbols) for i, line in enumerate(lines, 1)]


def _intervals(value: Any, where: str, symbols: Symbols) -> dict[str, Any]:
    """None or an infinity is an open end."""

    def end(item: Any, side: int) -> Any:
        if sign := side if item is None else sets.infinity(item):
            symbols.numbers.setdefault("inf", where)
            return "inf" if sign > 0 else "-inf"
        return item

    def ends(item: Any) -> Any:
        if not values.is_list(item) or values.is_unordered(item):
            return item
        pair = list(item)
        return [end(pair[0], -1), end(pair[1], 1)] if len(pair) == 2 else pair

    if not isinstance(value, Mapping):
        raise InputError(f"{where}: expected a dict from names or symbols to intervals (low, high)")
    return values.table({key: ends(item) for key, item in value.items()}, where, symbols)


def _feedback(value: Any, inputs: list[str], symbols: Symbols) -> dict[str, Any]:
    """A dict, or a formula for each input in order."""
    if isinstance(value, Mapping):
        return values.table(value, "feedback", symbols)
    if isinstance(value, Set) or (callable(value) and not values.is_sympy(value)):
        raise InputError('feedback: expected a dict of formulas, such as {"u": "-2*x"}')
    laws = values.expressions(quadratic.flattened(value), "feedback", symbols)
    if len(laws) != len(inputs):
        raise InputError(f"feedback: expected a formula for each of the {len(inputs)} inputs, but found {len(laws)}")
    return dict(zip(inputs, laws, strict=True))


def _constants(value: Any, assume: Any, point: Any, symbols: Symbols) -> Document:
    """A symbol's own sign is assumed, since sympy may have used it."""
    texts: list[str] = []
    ranges: dict[Any, Any] = {}
    if isinstance(value, Mapping) and isinstance(value.get("equilibrium"), Mapping):
        if point is not None:
            raise InputError("equilibrium: this is given under constants too")
        point, value = value["equilibrium"], {key: item for key, item in value.items() if key != "equilibrium"}
    coordinates = {} if point is None else _point(point, symbols)
    if isinstance(value, Mapping):
        ranges = {key: _range(item, key) for key, item in value.items() if key not in ("names", "assume")}
        texts = _assumptions(value.get("assume", ()), "constants.assume", symbols)
        texts += _assumptions(ranges, "constants", symbols)
        value = value.get("names", ())
    keys = states.split(value) if isinstance(value, str) else values.explicit(value)
    keys = list(keys) if values.is_list(keys) or isinstance(keys, Mapping) else [keys]
    keys = sorted(keys, key=str) if isinstance(value, set | frozenset) else keys
    listed = {symbols.key(key, "constants") for key in keys} | {*coordinates.values()}
    keys += [key for key in ranges if symbols.key(key, "constants") not in listed]
    names, signs = [symbols.key(key, "constants") for key in keys], []
    for name, key in zip([*names, *coordinates.values()], [*keys, *(point or {}).values()], strict=True):
        signs += [f"{name} {sign} 0" for word, sign in _SIGNS.items() if getattr(key, f"is_{word}", None)][:1]
    texts = signs + texts + _assumptions(assume, "assume", symbols)
    if texts and not (names or coordinates):
        raise InputError("assume: there are no constants. Name them, as in constants=['k'].")
    table = {"names": names, "equilibrium": coordinates, "assume": texts}
    return {key: items for key, items in table.items() if items}


def _point(value: Any, symbols: Symbols) -> dict[str, str]:
    if not isinstance(value, Mapping) or not value:
        raise InputError('equilibrium: expected a dict from each state to a new name, such as {"x": "xe", "y": "ye"}')
    found: dict[str, str] = {}
    for key, item in value.items():
        if (state := symbols.key(key, "equilibrium")) in found:
            raise InputError(f"equilibrium: {state!r} is given twice")
        if not (isinstance(item, str) or (values.is_sympy(item) and item.is_symbol)):
            mend = "A known point belongs in attracted_to."
            raise InputError(f"equilibrium.{state}: expected a new name or symbol, not {item!r}. {mend}")
        found[state] = symbols.key(item, f"equilibrium.{state}")
    return found


def _range(item: Any, key: object) -> Any:
    """As in a problem file, the text "inf" is an open end too."""
    if not values.is_list(item):
        raise InputError(f"constants.{key}: expected an interval (low, high). A known value belongs in parameters.")
    if values.is_unordered(item):
        return item
    return [math.inf * infinity(end, ()) if isinstance(end, str) and infinity(end, ()) else end for end in item]


def _assumptions(value: Any, where: str, symbols: Symbols) -> list[str]:
    """sympy turns k > 0 into true for a positive k. To drop an assumption never weakens a claim."""
    if isinstance(value, Mapping):
        return [text for text in sets.box(value, where, symbols).texts if text != sets.EVERYWHERE] if value else []
    items = value if values.is_list(value) else [value]
    return values.expressions([item for item in items if not values.is_kind(item, "BooleanTrue")], where, symbols)
