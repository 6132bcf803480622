"""Another solver's bounds and multipliers, from JSON, .npz, .mat or a dict."""

import json
from collections.abc import Callable, Mapping
from math import isqrt
from pathlib import Path
from typing import Any, NamedTuple

from flint import fmpq

from ..errors import InputError
from . import arrays, sheet, values
from .text import read_text

Number = Callable[[Any, str], fmpq]


class Entry(NamedTuple):
    """One LP's answer. A t of None stands for +infinity: the solver found the set empty."""

    t: fmpq | None
    lambdas: list[fmpq]
    mus: list[fmpq]


class Results(NamedTuple):
    origin: str  # the file's name
    reading: str  # how its numbers were read
    entries: list[Entry]


def read_results(source: Mapping[str, Any] | Path) -> Results:
    if isinstance(source, Mapping):
        origin, reading, content = "result", "as their shortest decimals", source
    elif arrays.is_binary(source):
        origin, reading, content = str(source), arrays.BINARY, arrays.read_arrays(source)
    else:
        origin, reading, content = str(source), arrays.DECIMAL, _json(source)
    try:
        return Results(origin, reading, _entries(content, arrays.double if reading == arrays.BINARY else _spelt))
    except InputError as fault:
        raise InputError(f"{origin}: {fault}") from None
    except RecursionError:
        raise InputError(f"{origin}: the nesting is past the limit") from None


def _json(path: Path) -> Any:
    def pairs(items: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(items)) < len(items):
            raise InputError(f"{path}: an object repeats a key")
        return dict(items)

    text = read_text(path)
    try:
        return json.loads(text, object_pairs_hook=pairs, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as fault:
        raise InputError(f"{path}: not valid JSON: {fault}") from None
    except RecursionError:
        raise InputError(f"{path}: the nesting is past the limit") from None


def _spelt(value: Any, where: str) -> fmpq:
    return sheet.number(values.expression(value, where).strip(), where)


def _entries(content: Any, number: Number) -> list[Entry]:
    if not isinstance(content, Mapping):
        raise InputError('expected an object with "t" and "lambda", or with "facets"')
    if "facets" in content:
        facets = arrays.plain(content["facets"])
        listed = facets if isinstance(facets, list | tuple) else [facets]
        return [_entry(facet, f"facets[{k}].", number) for k, facet in enumerate(listed, 1)]
    structs = [
        value for value in content.values() if isinstance(value, Mapping) and ("t" in value or "facets" in value)
    ]
    if "t" not in content and len(structs) == 1:
        return _entries(structs[0], number)
    bounds = arrays.flat(content.get("t"))
    if len(bounds) == 1:
        return [_entry(content, "", number)]
    weights = arrays.flat(_field(content, "lambda", ""))
    count = isqrt(len(weights))
    if count * count != len(weights) or count != len(bounds):
        raise InputError(f"t has {len(bounds)} entries, so lambda must have a row of as many for each facet")
    facets = [{"t": t, "lambda": weights[k * count : (k + 1) * count]} for k, t in enumerate(bounds)]
    return _entries({"facets": facets}, number)


def _field(fields: Mapping[str, Any], key: str, where: str) -> Any:
    if key not in fields:
        raise InputError(f"{where}{key} is missing. The keys are {', '.join(map(str, fields))[:100]}.")
    return fields[key]


def _entry(fields: Any, where: str, number: Number) -> Entry:
    if not isinstance(fields, Mapping):
        raise InputError(f'{where.rstrip(".")}: expected an object with "t" and "lambda"')
    bounds = arrays.flat(_field(fields, "t", where))
    if len(bounds) != 1:
        raise InputError(f"{where}t: expected one number")
    if bounds[0] is None or str(bounds[0]).lower().lstrip("+") in ("inf", "infinity"):
        return Entry(None, [], [])
    lambdas, mus = (
        [number(x, f"{where}{key}[{i}]") for i, x in enumerate(arrays.flat(fields.get(key, [])), 1)]
        for key in ("lambda", "mu")
    )
    return Entry(number(bounds[0], f"{where}t"), lambdas, mus)
