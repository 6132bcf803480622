"""Matrices from Python: an ellipsoid, a quadratic Lyapunov function, and the gain of a linear feedback."""

from collections.abc import Sequence
from typing import Any

from ...errors import InputError
from .. import values
from ..arrays import dense
from ..ellipsoid import form, require_definite, symmetric
from ..expand import Expander
from ..matrices import require_shape, shape_of
from ..rows import Matrix
from ..statement import read_formula
from .formulas import ZEROS
from .symbols import Symbols


def lines_of(value: Any, where: str) -> list[list[Any]]:
    """The rows of a matrix of any library. A vector or a number is one row."""
    if hasattr(value, "iloc"):
        raise InputError(f"{where}: the labels of a pandas table would be ignored. Give its to_numpy().")
    if hasattr(value, "is_dcp"):
        raise InputError(f"{where}: this is an expression of cvxpy. Give its value.")
    if values.is_unordered(value):
        raise InputError(f"{where}: a {type(value).__name__} has no order. Give a list.")
    value = values.explicit(dense(value.detach().numpy() if hasattr(value, "detach") else value))
    if getattr(value, "ndim", None) == 0:
        value = value[()]
    items = value.tolist() if getattr(value, "is_Matrix", False) else [*value] if values.is_list(value) else [value]
    if not any(map(values.is_list, items)):
        items = [items]
    lines = [[*(line.flat if type(line).__name__ == "matrix" else line)] for line in items if values.is_list(line)]
    if len(lines) < len(items) or not lines[0] or any(values.is_list(a) for line in lines for a in line):
        raise InputError(f"{where}: expected one matrix, with a number in each place")
    return lines


def is_matrix(value: Any) -> bool:
    nested = isinstance(value, list | tuple) and any(map(values.is_list, value))
    return nested or len(getattr(value, "shape", ())) >= 2


def are_formulas(value: Any, count: int) -> bool:
    """Whether this is `count` formulas, and no matrix. A row or a column from sympy, or with symbols in it, is."""
    value = values.explicit(value)
    if not is_matrix(value):
        return True
    entries = (
        [a for line in value.tolist() for a in line] if getattr(value, "dtype", None) == "O" and value.ndim == 2 else []
    )
    has_symbols = getattr(value, "is_Matrix", False) or any(getattr(a, "free_symbols", None) for a in entries)
    return bool(has_symbols and sorted(value.shape) == [1, count])


def flattened(value: Any) -> Any:
    """Formulas in a numpy row or column, or in a product of sympy's, as something to count through."""
    return value.flat if getattr(value, "ndim", 0) == 2 and hasattr(value, "flat") else values.explicit(value)


def numbers(value: Any, where: str) -> Matrix:
    expander = Expander(())
    return [
        [
            read_formula(values.expression(a, place := f"{where}[{i}, {j}]"), place, expander.number)
            for j, a in enumerate(line, 1)
        ]
        for i, line in enumerate(lines_of(value, where), 1)
    ]


def square(value: Any, where: str) -> Matrix:
    """Its symmetric part, if it is symmetric but for rounding."""
    rows = numbers(value, where)
    if any(len(row) != len(rows) for row in rows):
        raise InputError(f"{where} must be a square matrix, but it {shape_of(rows)}")
    return symmetric(rows, where)[0]


class Ellipsoid:
    """The set (x - centre)' P (x - centre) <= level, where x is the states in their order."""

    def __init__(self, matrix: Any, level: Any, centre: Any) -> None:
        self._matrix = square(matrix, "P")
        require_definite(self._matrix, "P")
        self.size = len(self._matrix)
        levels, lines = lines_of(level, "level"), [[0] * self.size] if centre is None else lines_of(centre, "centre")
        self._level, self._centre = levels[0][0], [c for line in lines for c in line]
        if sum(map(len, levels)) != 1:
            raise InputError(f"level must be one number, but it {shape_of(levels)}")
        if len(self._centre) != self.size or len(lines) not in (1, self.size):
            raise InputError(f"centre must have {self.size} entries, as P has rows, but it {shape_of(lines)}")
        is_formula = isinstance(self._level, str) or (values.is_sympy(self._level) and not self._level.is_Number)
        if not is_formula and numbers(self._level, "level")[0][0] <= 0:
            raise InputError(f"level must be positive, but it is {self._level}")

    def parts(self, where: str, symbols: Symbols) -> "Quadratic":
        centre = values.expressions(self._centre, f"{where}: centre", symbols)
        return Quadratic(self._matrix, centre, values.expression(self._level, f"{where}: level", symbols))

    def __repr__(self) -> str:
        return f"<certify.ellipsoid in {self.size} states, at the level {self._level}>"


class Quadratic:
    """The same as texts, before the names of the states are known."""

    def __init__(self, matrix: Matrix, centre: Sequence[str] = (), level: str = "") -> None:
        self.matrix, self.centre, self.level = matrix, centre or ["0"] * len(matrix), level

    def function(self, names: Sequence[str], where: str) -> str:
        require_shape(
            self.matrix,
            len(names),
            len(names),
            f"{where}: P",
            f"for ({', '.join(names[:6])}{', ...' * (len(names) > 6)})",
        )
        return form(self.matrix, [_shifted(x, c) for x, c in zip(names, self.centre, strict=True)])


def _shifted(name: str, centre: str) -> str:
    if centre in ZEROS:
        return name
    return f"({name} - {centre})" if centre.replace(".", "").isalnum() else f"({name} - ({centre}))"
