"""The rows of a polytope A x <= b, from a CSV, .npz, .mat, cdd or lrs file."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..kernel.polynomial import Poly
from . import arrays, cdd, sheet, workspace
from .matrices import Matrices, content_of, read_feedback
from .names import state_names
from .rows import GAIN, INPUT_OFFSET, Rows
from .statement import Statement, from_document


def read_polytope(path: Path, states: Sequence[str]) -> tuple[list[Poly], str]:
    """The rows, and a sentence on how the file was read."""
    content = content_of(path)
    try:
        if isinstance(content, dict):
            found = workspace.read_rows(content, len(states))
            Matrices(content, "states", (), states).require_order("states", states)
        elif cdd.is_cdd(content, path.suffix):
            found = cdd.read_rows(content, len(states), path.suffix)
        else:
            found = Rows(sheet.read_rows(content, states))
        if not found.matrix:
            raise InputError("the file has no rows")
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    rows: list[Poly] = []
    for *normal, offset in found.matrix:
        rows.append({m: c for m, c in [*[((v,), a) for v, a in enumerate(normal)], ((), -offset)] if c})
    how = arrays.BINARY if isinstance(content, dict) else arrays.DECIMAL
    if found.generators:
        told = f"{path.name} was read as a vertex list of {found.generators}, {how}. Its hull has {len(rows)} rows."
    else:
        told = f"The {len(rows)} rows of {path.name} were read {how}."
    return rows, " ".join([told, *found.remarks])


def with_gain(statement: Statement, path: Path, takes_gain: bool) -> tuple[Statement, str]:
    """A gain beside the polytope serves only a problem whose inputs have no feedback yet. With a sentence on it."""
    document = statement.document
    if not document.get("inputs") or (
        isinstance(content := content_of(path), str) and cdd.is_cdd(content, path.suffix)
    ):
        return statement, ""
    takes_gain = takes_gain and not document.get("feedback")
    try:
        found = Matrices(content, GAIN, (GAIN, INPUT_OFFSET) if takes_gain else (), state_names(document))
        if GAIN not in found.fields:
            return statement, ""
        if not takes_gain:
            return statement, f"{found.prefix}{GAIN} was not used."
        found.require_order("states", found.states)
        laws, note = read_feedback(found, [*document["inputs"]])
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    return from_document(document | {"feedback": laws}), note
