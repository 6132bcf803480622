"""A and b of a polytope A x <= b, from a CSV, .npz, .mat or cdd .ine file."""

from collections.abc import Sequence
from pathlib import Path

from flint import fmpq

from ..errors import InputError
from ..kernel.polynomial import Poly
from . import arrays, sheet
from .text import read_text

Matrix = list[list[fmpq]]  # each row is a_k, then b_k


def read_polytope(path: Path, states: Sequence[str]) -> tuple[list[Poly], str]:
    """The rows, and a sentence on how the numbers were read."""
    content = arrays.read_arrays(path) if arrays.is_binary(path) else read_text(path)
    try:
        if isinstance(content, dict):
            matrix = _from_arrays(content, len(states))
        elif path.suffix.lower() == ".ine":
            matrix = _from_cdd(content, len(states))
        else:
            matrix = sheet.read_rows(content, states)
        if not matrix:
            raise InputError("the file has no rows")
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    rows: list[Poly] = []
    for *normal, offset in matrix:
        rows.append({m: c for m, c in [*[((v,), a) for v, a in enumerate(normal)], ((), -offset)] if c})
    how = arrays.BINARY if isinstance(content, dict) else arrays.DECIMAL
    return rows, f"The {len(rows)} rows of {path.name} were read {how}."


def _from_arrays(found: dict[str, object], count: int) -> Matrix:
    structs = [value for value in found.values() if isinstance(value, dict) and "A" in value]
    found = structs[0] if "A" not in found and len(structs) == 1 else found
    if "A" not in found or "b" not in found:
        raise InputError(f"expected arrays named A and b, but found {', '.join(found) or 'none'}")
    for name in ("Ae", "Aeq", "A_eq", "lb", "ub"):
        if arrays.flat(found.get(name, [])):
            raise InputError(f"{name} would be left out. Write every constraint as rows of A and b.")
    normals, offsets = arrays.plain(found["A"]), arrays.flat(found["b"])
    entries = arrays.flat(normals)
    shaped = isinstance(normals, list) and bool(normals) and isinstance(normals[0], list)
    if len(entries) != count * len(offsets) or (shaped and len(normals[0]) != count):
        raise InputError(f"A must have {len(offsets)} rows, as b has, and {count} columns, one for each state")
    return [
        [arrays.double(entries[k * count + v], f"A({k + 1}, {v + 1})") for v in range(count)]
        + [arrays.double(offset, f"b({k + 1})")]
        for k, offset in enumerate(offsets)
    ]


def _from_cdd(text: str, count: int) -> Matrix:
    """cdd's H-format: between begin and end come the sizes, a number type, and the rows b, -A."""
    lines = [(i, line.split()) for i, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in ("", "*", "#")]
    heads = [words[0] for _, words in lines]
    if "V-representation" in heads:
        raise InputError("this lists vertices. Convert it to an H-representation with cdd or lrs.")
    if "begin" not in heads or "end" not in heads[heads.index("begin") :]:
        raise InputError("expected the rows between 'begin' and 'end'")
    start = heads.index("begin")
    words = [(i, word) for i, line in lines[start : heads.index("end", start)] for word in line][1:]
    sizes = [word for _, word in words[:2]]
    if len(words) < 3 or sizes[1] != str(count + 1):
        raise InputError(f"line {lines[start][0] + 1}: expected the number of rows, then {count + 1}, then a type")
    numbers = [sheet.number(word, f"line {i}") for i, word in words[3:]]
    height = len(numbers) // (count + 1)
    if len(numbers) % (count + 1) or (sizes[0].strip("*") and sizes[0] != str(height)):
        raise InputError(f"expected {sizes[0]} rows of {count + 1} numbers, but found {len(numbers)} numbers")
    matrix = [[-a for a in numbers[k + 1 : k + count + 1]] + [numbers[k]] for k in range(0, len(numbers), count + 1)]
    equal, places = set(), [str(k) for k in range(1, height + 1)]
    for i, line in lines:
        if line[0] == "nonnegative":
            raise InputError(f"line {i}: write the rows x >= 0 out, in place of the option nonnegative")
        if line[0] in ("linearity", "equality", "partial_enum"):
            if line[1:2] != [str(len(line) - 2)] or not set(line[2:]) <= set(places):
                raise InputError(f"line {i}: expected a count, and then that many row numbers")
            equal |= set(line[2:])
    sides = zip(places, matrix, strict=True)
    return [side for k, row in sides for side in ([row, [-a for a in row]] if k in equal else [row])]
