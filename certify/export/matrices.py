"""A proved polytope or ellipsoid, and its feedback, as the named matrices of a CSV, .mat or .npz file."""

import hashlib
import io
import math
import re
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

from .. import notation
from ..errors import InputError
from ..kernel.claim import Invariance
from ..kernel.polynomial import ZERO, Poly, degree
from ..outcome import Outcome
from ..read.ellipsoid import is_definite
from ..read.rows import GAIN, INPUT_OFFSET, Matrix
from ..read.statement import Statement, expander_of
from ..read.text import read_bytes
from ..read.tree import Node
from ..store.write import require_no_input, write_file

_MARK = "Written by certify, checksum "  # by which an export that nobody has changed is known
_BLANK = "0" * 16
_MAT_TEXT = 116  # bytes of free text at the start of a .mat file
_LONGEST_DECIMAL = 900  # digits, within what the reader takes
_VECTORS = ("b", "c", INPUT_OFFSET)


class Written(NamedTuple):
    exact: bool  # whether the file holds the very set and gain that were proved
    note: str


def write(outcome: Outcome, to: str, path: Path) -> Written:
    statement = outcome.statement
    try:
        if statement is None or not isinstance(claim := statement.claim, Invariance):
            raise InputError("this is about a bound, which has no set")
        if "modes" in statement.document:
            raise InputError("this problem has a set for each of its modes")
        if outcome.verdict != "proved":
            raise InputError(f"the verdict is {outcome.verdict}")
        holds = _is_decimal if to == "csv" else _is_double
        named, notes = _set(claim, holds)
    except InputError as fault:
        raise InputError(f"{to} holds a proved polytope or ellipsoid, but {fault}. Try --to archive.") from None
    notes += ["It is kept only while a solution stays in the problem's domain."] * bool(claim.domain)
    states, inputs = [*claim.variables[: len(claim.field)]], [*statement.document.get("inputs", {})]
    gain, told = _feedback(statement, inputs, len(states))
    named, flag = named | gain, "--polytope" if "A" in named else "--ellipsoid"
    entries = {name: [a for row in matrix for a in row] for name, matrix in named.items()}
    if huge := [name for name, numbers in entries.items() if not all(map(_is_in_range, numbers))]:
        raise InputError(f"an entry of {huge[0]} is beyond the range of doubles. Rescale the states.")
    if rounded := [name for name, numbers in entries.items() if not all(map(holds, numbers))]:
        told.append(
            f"{'Decimals' if to == 'csv' else 'Doubles'} cannot hold {' and '.join(rounded)} exactly, so the file has "
            f"the nearest doubles. That rounded copy is not proved: test it with certify prove {flag}."
        )
    elif all(_is_double(a) for numbers in entries.values() for a in numbers):
        told.append("The numbers are exact.")
    else:
        told.append("The decimals are exact, but doubles cannot hold them exactly, so most programs will round them.")
    written = Written(not rounded, " ".join(notes + told))
    if to == "csv":
        content = _csv(named, states, notes + told)
    else:
        content = _binary(to, named, {"states": states} | ({"inputs": inputs} if gain else {}), written)
    if not _is_untouched(path):
        require_no_input(path)
    write_file(path, content.replace((_MARK + _BLANK).encode(), (_MARK + _checksum(content)).encode(), 1))
    suffix = path.suffix.lower()
    if suffix != f".{to}" and (to != "csv" or suffix in (".mat", ".npz", ".ine", ".ext")):
        return written._replace(note=f"{written.note} For {flag} to read it, its name must end in .{to}.")
    return written


def _set(claim: Invariance, holds: Callable[[fmpq], bool]) -> tuple[dict[str, Matrix], list[str]]:
    count, names = len(claim.field), notation.names_of(claim, notation.short)
    if not claim.rows:
        raise InputError("this set is the whole space")
    for k, row in enumerate(claim.rows, 1):
        if other := [v for m in row for v in m if v >= count]:
            raise InputError(f"row {k} of this set holds {names[other[0]][:60]}, and is no polynomial in the states")
        if k - 1 in claim.strict:
            raise InputError(f"row {k} of this set is strict, and the file would mean the closed set")
        if degree(row) > 2 or (degree(row) == 2 and len(claim.rows) > 1):
            raise InputError(
                f"row {k} of this set has degree {degree(row)}" + ", beside other rows" * (degree(row) == 2)
            )
    if degree(claim.rows[0]) < 2:
        given = [[*_linear(row, count), -row.get((), ZERO)] for row in claim.rows]
        rows = [_scaled(row, holds) for row in given]
        notes = ["The set is A x <= b.", *["Rows were scaled to whole numbers, to be exact."] * (rows != given)]
        return {"A": [row[:-1] for row in rows], "b": [[row[-1] for row in rows]]}, notes
    (row,) = claim.rows
    matrix = [[row.get((min(i, j), max(i, j)), ZERO) / (1 + (i != j)) for j in range(count)] for i in range(count)]
    if not is_definite(matrix):
        raise InputError("the quadratic form of this set is not positive definite")
    linear = _linear(row, count)
    centre = fmpq_mat(matrix).solve(fmpq_mat([[-a / 2] for a in linear])).entries()
    level = -row.get((), ZERO) - sum([a * c for a, c in zip(linear, centre, strict=True)], ZERO) / 2
    if level <= 0:
        raise InputError("this set is one point or empty")
    *entries, scaled = _scaled([*[a for line in matrix for a in line], level], holds)
    notes = ["The set is (x - c)'P(x - c) <= rho."]
    notes += [f"P and rho were multiplied by {notation.short(scaled / level)}, to be exact."] * (scaled != level)
    return {"P": [entries[i * count :][:count] for i in range(count)], "c": [centre], "rho": [[scaled]]}, notes


def _linear(p: Poly, count: int) -> list[fmpq]:
    return [p.get((v,), ZERO) for v in range(count)]


def _feedback(statement: Statement, inputs: list[str], count: int) -> tuple[dict[str, Matrix], list[str]]:
    if not inputs or statement.open_inputs:
        return {}, []
    expander = expander_of(statement)
    laws = [expander.polynomial(Node("name", 1, u)) for u in inputs]
    if any(len(m) > 1 or m[0] >= count for law in laws for m in law if m):
        texts = [f"{u} = {' '.join(text.split())}" for u, text in statement.document["feedback"].items()]
        return {}, [f"No gain K can hold the feedback, which is {'; '.join(texts)}."]
    named = {GAIN: [[-a for a in _linear(law, count)] for law in laws]}
    named |= {INPUT_OFFSET: [offsets]} if any(offsets := [law.get((), ZERO) for law in laws]) else {}
    left = inputs[0] if len(inputs) == 1 else f"({', '.join(inputs)})"
    return named, [f"The feedback is {left} = -K x{f' + {INPUT_OFFSET}' * (INPUT_OFFSET in named)}."]


def _scaled(row: list[fmpq], holds: Callable[[fmpq], bool]) -> list[fmpq]:
    """The same inequality in whole numbers, if only that is exact, and doubles hold it."""
    if all(map(holds, row)):
        return row
    factor = fmpq(math.lcm(*[int(a.q) for a in row]), math.gcd(*[int(a.p) for a in row]))
    whole = [a * factor for a in row]
    return whole if all(map(_is_double, whole)) else row


def _is_in_range(a: fmpq) -> bool:
    return abs(a) <= int(sys.float_info.max)


def _nearest(a: fmpq) -> float:
    return int(a.p) / int(a.q)


def _is_double(a: fmpq) -> bool:
    return _is_in_range(a) and fmpq(*_nearest(a).as_integer_ratio()) == a


def _is_decimal(a: fmpq) -> bool:
    return fmpq(*notation.significant(a, _LONGEST_DECIMAL, "ROUND_DOWN").as_integer_ratio()) == a


def _decimal(a: fmpq) -> str:
    if not _is_decimal(a):
        return repr(_nearest(a))
    exact = notation.significant(a, _LONGEST_DECIMAL, "ROUND_DOWN")
    return format(exact, "f" if -7 < exact.adjusted() < 21 else "e")


def _csv(named: dict[str, Matrix], states: list[str], notes: list[str]) -> bytes:
    lines = [f"# {note}" for note in (_MARK + _BLANK, *notes)]
    if "A" in named:
        offset = "rhs" if "b" in map(str.casefold, states) else "b"
        lines += [",".join([*states, offset])]
        lines += [",".join(map(_decimal, [*a, b])) for a, b in zip(named["A"], named["b"][0], strict=True)]
    else:
        lines += [",".join(["matrix", *states])]
    lines += [",".join([name, *map(_decimal, row)]) for name in named if name not in ("A", "b") for row in named[name]]
    return "".join([f"{line}\n" for line in lines]).encode()


def _binary(to: str, named: dict[str, Matrix], names: dict[str, list[str]], written: Written) -> bytes:
    """With no date in it, so that the same proof gives the same bytes."""
    import numpy as np

    arrays: dict[str, Any] = {name: np.array([[*map(_nearest, row)] for row in rows]) for name, rows in named.items()}
    arrays |= {name: arrays[name][0] for name in _VECTORS if name in arrays}
    arrays |= {"rho": arrays["rho"][0, 0]} if "rho" in arrays else {}
    arrays |= {key: np.array(words, dtype=object if to == "mat" else str) for key, words in names.items()}
    arrays |= written._asdict()
    stream: Any = io.BytesIO()
    if to == "mat":
        from scipy.io import savemat

        savemat(stream, arrays, oned_as="column")
        return f"MATLAB 5.0 MAT-file. {_MARK}{_BLANK}".ljust(_MAT_TEXT).encode() + bytes(stream.getvalue()[_MAT_TEXT:])
    with zipfile.ZipFile(stream, "w") as archive:
        archive.comment = (_MARK + _BLANK).encode()
        for name, value in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, value)
    return bytes(stream.getvalue())


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[: len(_BLANK)]


def _is_untouched(path: Path) -> bool:
    """Whether this is an earlier export, and not a file of the user's with the same suffix."""
    try:
        content = read_bytes(path) if path.is_file() else b""
    except (InputError, OSError):
        return False
    found = re.search(f"{_MARK}([0-9a-f]{{{len(_BLANK)}}})".encode(), content)
    return bool(found and _checksum(content.replace(found[0], (_MARK + _BLANK).encode(), 1)) == found[1].decode())
