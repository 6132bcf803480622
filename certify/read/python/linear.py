"""Linear dynamics: a matrix A, or a state-space system such as python-control's or scipy's."""

from collections.abc import Sequence, Set
from typing import Any

from ...errors import InputError
from .. import values
from ..names import PI
from .formulas import ZEROS, linear_form, names_in
from .symbols import Symbols
from .systems import input_names

Rows = list[dict[int, str]]  # the entries that are not zero, by column


def matrix(value: Any, where: str, symbols: Symbols) -> tuple[Rows, int]:
    """The rows and the number of columns."""
    entries: list[list[tuple[int, Any]]]
    if hasattr(value, "tocsr"):
        sparse = value.tocsr(copy=True)
        sparse.sum_duplicates()
        spans = map(slice, sparse.indptr, sparse.indptr[1:])
        entries = [list(zip(map(int, sparse.indices[s]), sparse.data[s], strict=True)) for s in spans]
        width = sparse.shape[-1]
    else:
        lines = value.tolist() if getattr(value, "is_Matrix", False) else list(value)
        entries = [list(enumerate(_entries(line))) for line in lines if values.is_list(line)]
        width = len(entries[0]) if entries else 0
        if any(values.is_list(a) for line in entries for _, a in line[:1]):
            raise InputError(f"{where}: expected one matrix, not several. Give (A, B, C, D) as a state-space system.")
        if len(entries) < len(lines) or any(len(line) != width for line in entries):
            raise InputError(f"{where}: the rows of a matrix must be lists of one length")
    return [
        {j: text for j, a in line if (text := values.expression(a, f"{where}[{i}, {j + 1}]", symbols)) not in ZEROS}
        for i, line in enumerate(entries, 1)
    ], width


def _entries(line: Any) -> Any:
    """A row of an np.matrix is a matrix itself."""
    return line.flat if type(line).__name__ == "matrix" else line


def require_constant(rows: Rows, where: str, parameters: Set[str]) -> None:
    for text in dict.fromkeys([text for row in rows for text in row.values()]):
        if unknown := names_in(text, where) - parameters - {*PI}:
            raise InputError(
                f"{where}: the matrix uses {min(unknown)}, which is not a parameter. Give it a value in parameters. "
                "If it is a state, give the right-hand sides in place of the matrix."
            )


def products(rows: Rows, variables: Sequence[str]) -> list[str]:
    return [linear_form([(a, variables[j]) for j, a in row.items()]) for row in rows]


def system_rows(system: Any, parameters: Set[str], symbols: Symbols) -> tuple[Rows, list[str]]:
    """The rows of [A B], and the parameters that are the inputs. With B = 0, there are none."""
    needed = "ABCD" if callable(system) else "AB"  # a nonlinear model may keep an A and a B of its own
    if not all(values.is_list(getattr(system, key, None)) for key in needed):
        raise InputError(
            f"dynamics: this {type(system).__name__} is not a state-space system with A, B, C and D. "
            "Convert a linear system to that form. Give a nonlinear one as python-control's nlsys, or as "
            'lambda t, z: ..., and then add time="discrete" if it returns the next state.'
        )
    (a, count), (b, width) = (matrix(values.explicit(getattr(system, key)), f"dynamics.{key}", symbols) for key in "AB")
    if not a or len(a) != count or (any(b) and len(b) != count):
        raise InputError("dynamics: A must be square, and A and B must have a row for each state")
    if values.is_list(mass := getattr(system, "E", None)) and not _is_identity(mass, symbols):
        raise InputError(f"dynamics: the {type(system).__name__} also has E, which would be left out. Solve for x'.")
    require_constant(a + b, "dynamics", parameters)
    if not any(b):
        return a, []
    rows = [left | {count + j: entry for j, entry in right.items()} for left, right in zip(a, b, strict=True)]
    return rows, input_names(system, width, parameters, "B is not zero")


def _is_identity(value: Any, symbols: Symbols) -> bool:
    rows, _ = matrix(values.explicit(value), "dynamics.E", symbols)
    return all(row in ({k: "1"}, {k: "1.0"}) for k, row in enumerate(rows))
