"""The arguments `modes` and `jumps` of `Problem`, as the tables of a problem file."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...errors import InputError, suggestion
from .. import values
from ..names import declared
from ..toml import Document
from .dynamics import Dynamics, Reader, is_function
from .formulas import names_in
from .symbols import Symbols
from .systems import is_system

_MODE_SETS = ("domain", "initial", "invariant", "polytope", "unsafe")
_FORMULAS = ("modes", "parameters", "definitions", "inputs", "feedback", "region", "search")


def _tables(given: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Each mode and each jump, with its place."""
    modes, jumps = given.get("modes", {}), given.get("jumps", [])
    if not isinstance(modes, Mapping) or not all(isinstance(name, str) for name in modes):
        raise InputError('modes: expected a dict from names to dicts, such as {"on": {"dynamics": {"x": "-x"}}}')
    if not isinstance(jumps, list | tuple):
        raise InputError('jumps: expected a list of dicts, such as [{"when": "x = 0", "reset": {"v": "-v"}}]')
    tables = [(f"modes.{name}", mode, ["dynamics", *_MODE_SETS]) for name, mode in modes.items()]
    tables += [(f"jumps[{i}]", jump, ["from", "to", "when", "reset"]) for i, jump in enumerate(jumps, 1)]
    for where, table, keys in tables:
        if not isinstance(table, Mapping):
            raise InputError(f"{where}: expected a dict, whose keys are {', '.join(keys)}")
        for key in [key for key in table if key not in keys]:
            hint = suggestion(str(key), keys) or f" The keys here are {', '.join(keys)}."
            raise InputError(f"{where}: unknown key {key!r}.{hint}")
        yield where, {key: value for key, value in table.items() if value is not None}


def sets_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """The sets of the modes and the guards of the jumps, by their places."""
    keys = (*_MODE_SETS, "when")
    return {f"{where}.{key}": table[key] for where, table in _tables(given) for key in keys if key in table}


def resets_of(given: Mapping[str, Any], symbols: Symbols) -> dict[str, Document]:
    places = [(f"{where}.reset", table["reset"]) for where, table in _tables(given) if "reset" in table]
    return {where: values.table(reset, where, symbols) for where, reset in places}


def dynamics_of(given: Mapping[str, Any], reader: Reader) -> dict[str, Dynamics]:
    """By mode. Dynamics that do not name the states have those of the first mode, in its order."""
    found: dict[str, Dynamics] = {}
    clues = reader.clues._replace(texts=reader.clues.texts + [("modes.", name) for name in reader.parameters])
    for name, mode in given["modes"].items():
        if (value := mode.get("dynamics")) is None:
            raise InputError(f"modes.{name}: a mode needs its dynamics")
        first = next(iter(found.values()), None)
        reader.clues = clues
        if first and first.ordered and not isinstance(value, Mapping):
            reader.clues = clues._replace(names=[*first.field], size=len(first.field))
        try:
            found[name] = own = reader.read(value, given.get("time"), given.get("args"))
        except InputError as fault:
            raise InputError(f"modes.{name}{'.' if str(fault).startswith('dynamics') else ': '}{fault}") from None
        for key in ("time", "time_name"):
            if len({getattr(mode, key) for mode in found.values()} - {None}) > 1:
                raise InputError(f"modes.{name}.dynamics: its {key} is {getattr(own, key)}, unlike an earlier mode's")
    if "time" not in given and {mode.time for mode in found.values()} == {"discrete", None}:
        raise InputError('time: one mode is a map, but another could be a flow. If all are maps, give time="discrete".')
    return found


def shared(modes: Mapping[str, Dynamics]) -> Dynamics:
    """The states of the first mode, with what any mode says of the time."""
    each = list(modes.values())
    time, clock = (next(filter(None, [getattr(mode, key) for mode in each]), None) for key in ("time", "time_name"))
    return Dynamics(each[0].field, time, each[0].ordered, time_name=clock) if each else Dynamics({})


def tables(given: Mapping[str, Any], modes: Mapping[str, Dynamics], parts: Mapping[str, Any]) -> Document:
    """`parts` has the sets, the guards and the resets as text, by their places."""
    own = {
        where: {key: table[key] for key in ("dynamics", "from", "to") if key in table}
        for where, table in _tables(given)
    }
    for place, value in parts.items():
        where, _, key = place.rpartition(".")
        own[where][key] = value
    jumps = [table for where, table in own.items() if where.startswith("jumps")]
    for jump in [jump for jump in jumps if isinstance(jump.get("from"), tuple)]:
        jump["from"] = list(jump["from"])
    written = {name: own[f"modes.{name}"] | {"dynamics": mode.field} for name, mode in modes.items()}
    return ({"modes": written} if "modes" in given else {}) | ({"jumps": jumps} if jumps else {})


def require_effect(given: Mapping[str, Any], document: Document) -> None:
    """A function may have its own value for a name. One mode need not use each parameter, but something must."""
    forms = [mode.get("dynamics") for mode in given.get("modes", {}).values()]
    if any(is_function(form) or is_system(form) for form in forms):
        sets = dict(document.get("sets", {}))
        narrowed = _names(sets.pop("disturbance", []))  # which is no use of an interval
        used = _names([sets, *[document.get(title) for title in _FORMULAS]])
        used |= _names([[jump["when"], jump.get("reset")] for jump in document.get("jumps", [])])
        used |= {name for name in narrowed if not isinstance(document.get("parameters", {}).get(name), list)}
        for name, title in declared(document).items():
            if title in ("parameters", "inputs", "constants.names") and name not in used:
                raise InputError(f"{title}.{name}: no mode's dynamics take this name, so it would have no effect")


def _names(value: object) -> set[str]:
    return {name for text in _texts(value) for name in names_in(text, "modes")}


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value
