"""Matrices by name, from a .npz, .mat or CSV file, and the feedback among them."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from flint import fmpq

from .. import notation
from ..errors import InputError
from . import arrays, sheet, workspace
from .rows import GAIN, INPUT_OFFSET, Matrix
from .text import read_text
from .tokens import unambiguous

_STEADY_INPUTS = ("u0", "ue", "ueq", "us", "uss", "uref", "ubar", "ustar", "uff", "uoffset")  # folded


class Matrices:
    """Those beside the one named `key`, in the file or in one of its structs. Errors do not name the file."""

    def __init__(self, content: dict[str, Any] | str, key: str, known: Collection[str], states: Sequence[str]) -> None:
        self.states, self.used, self.prefix = states, {"states", "inputs", "note", "exact"}, ""
        self.is_text = isinstance(content, str)
        if isinstance(content, str):
            self.fields: dict[str, Any] = sheet.read_named(content, known, states)
            self._orders = {"states": sheet.heads(content, states)}
            return
        holders = [
            holder._replace(fields={name: item for name, item in holder.fields.items() if not isinstance(item, dict)})
            for holder in workspace.holders_in(content)
        ]
        home = next((holder for holder in holders if key in holder.fields), holders[0])
        for holder in holders if key in home.fields else ():
            if holder is not home and (apart := [name for name in known if name in holder.fields]):
                cause = f"{holder.prefix}{apart[0]} stands apart from {home.prefix}{key}"
                raise InputError(f"{cause}, so it would be left out. Save one set, with its arrays side by side.")
        self.fields, self.prefix = home.fields, home.prefix
        self._orders = {
            key: [str(name).strip() for name in arrays.flat(home.fields.get(key, []))] for key in ("states", "inputs")
        }

    def require_order(self, key: str, names: Sequence[str]) -> None:
        """Of the "states" or the "inputs", where a header or an array lists them."""
        listed = self._orders.get(key, [])
        if listed != list(names) and sorted(listed) == sorted(names):
            raise InputError(f"its {key} are in the order {', '.join(listed)}, but the problem has {', '.join(names)}")

    def size(self, name: str) -> int:
        return sum(map(len, self._lines(name)))

    def vector(self, name: str, count: int, meaning: str) -> list[fmpq]:
        self.used.add(name)
        lines = self._lines(name)
        if self.size(name) != count or len(lines) not in (1, count):
            wanted = "be one number" if count == 1 else f"be a vector of {count} entries"
            raise InputError(f"{self.prefix}{name} must {wanted}, {meaning}, but it {shape_of(lines)}")
        return [self._number(x, name, f"({k})") for k, x in enumerate([x for line in lines for x in line], 1)]

    def matrix(self, name: str, height: int, width: int, meaning: str) -> Matrix:
        self.used.add(name)
        lines = self._lines(name)
        if width == 1 and len(lines) == 1:  # reading turns a column into a vector
            lines = [[entry] for entry in lines[0]]
        require_shape(lines, height, width, self.prefix + name, meaning)
        return [
            [self._number(x, name, f"({k}, {j})") for j, x in enumerate(line, 1)] for k, line in enumerate(lines, 1)
        ]

    def lookalike(self, folded: Collection[str], size: int) -> str | None:
        """An array that is not used, whose first word is one of these in any case, and this many entries, not all 0."""
        for name in self.unused():
            fits = workspace.folded(re.split(r"\W", name)[0]) in folded and self.size(name) == size
            if fits and any(self._number(x, name, "") for line in self._lines(name) for x in line):
                return self.prefix + name
        return None

    def unused(self) -> list[str]:
        return [name for name in self.fields if name not in self.used]

    def _lines(self, name: str) -> list[list[Any]]:
        value = self.fields[name]
        if getattr(value, "ndim", 0) > 2:
            raise InputError(f"{self.prefix}{name} has {value.ndim} axes. Save one matrix.")
        return list(value) if self.is_text else workspace.lines_of(value)

    def _number(self, entry: Any, name: str, place: str) -> fmpq:
        return (
            sheet.number(entry.text, entry.where) if self.is_text else arrays.double(entry, self.prefix + name + place)
        )


def content_of(path: Path) -> dict[str, Any] | str:
    return arrays.read_arrays(path) if arrays.is_binary(path) else read_text(path)


def shape_of(lines: Sequence[Sequence[Any]]) -> str:
    widths = sorted({*map(len, lines)}) or [0]
    return (
        f"is {len(lines)} by {widths[0]}" if len(widths) == 1 else f"has rows of {widths[0]} and {widths[-1]} entries"
    )


def require_shape(lines: Sequence[Sequence[Any]], height: int, width: int, name: str, meaning: str) -> None:
    if len(lines) != height or any(len(line) != width for line in lines):
        mend = " Transpose it." * (len(lines) == width and all(len(line) == height for line in lines))
        raise InputError(f"{name} must be {height} by {width}, {meaning}, but it {shape_of(lines)}.{mend}")


def sum_of(terms: Sequence[tuple[fmpq, str]]) -> str:
    """A formula from coefficients and factors. An empty factor is 1.

    >>> sum_of([(fmpq(-1), "x"), (fmpq(0), "y"), (fmpq(1, 3), "x*y"), (fmpq(-1, 2), "")])
    '-x + 1/3*x*y - 0.5'
    """
    words = []
    for a, factor in terms:
        if a:
            size = unambiguous(notation.number(abs(a)))
            words += ["-" if a < 0 else "+", size if not factor else factor if abs(a) == 1 else f"{size}*{factor}"]
    return notation.signed_sum(words)


def read_feedback(found: Matrices, inputs: Sequence[str]) -> tuple[dict[str, str], str]:
    """A formula for each input, from the gain of u = -K x, and a sentence that says so."""
    gain, states = found.prefix + GAIN, found.states
    if not inputs:
        mend = "Declare the inputs there, or remove K if the equations already hold the feedback."
        raise InputError(f"{gain} would be left out, since the problem has no [inputs]. {mend}")
    found.require_order("inputs", inputs)
    rows = found.matrix(GAIN, len(inputs), len(states), "with a row for each input and a column for each state")
    offsets, law = [fmpq(0)] * len(inputs), "-K x"
    if INPUT_OFFSET in found.fields:
        offsets, law = found.vector(INPUT_OFFSET, len(inputs), "one for each input"), f"-K x + {INPUT_OFFSET}"
    elif steady := found.lookalike(_STEADY_INPUTS, len(inputs)):
        mend = f"Save {INPUT_OFFSET} for u = -K x + {INPUT_OFFSET}, which may be 0."
        raise InputError(f"{steady} could be a part of the feedback, which would be left out. {mend}")
    laws = {
        u: sum_of([*zip([-a for a in row], states, strict=True), (offset, "")])
        for u, row, offset in zip(inputs, rows, offsets, strict=True)
    }
    return (
        laws,
        f"{gain} gives the feedback {inputs[0] if len(inputs) == 1 else '(' + ', '.join(inputs) + ')'} = {law}.",
    )
