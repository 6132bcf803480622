"""The polytope among the named arrays of a .mat or .npz file. Every constraint there is used or refused."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from flint import fmpq

from ..errors import InputError
from . import arrays
from .limits import MAX_NESTING
from .rows import Matrix, Rows, both_ways, of_generators

# The names are those of MPT, of MATLAB's linprog and of scipy's.
_INEQUALITIES = (("A", "b"), ("Aineq", "bineq"), ("A_ub", "b_ub"))
_EQUATIONS = (("Ae", "be"), ("Aeq", "beq"), ("A_eq", "b_eq"))
_BOUNDS = {"lb": -1, "ub": 1}
_FURTHER = (*[name for pair in _EQUATIONS for name in pair], "He", *_BOUNDS)
_READ = (*[name for pair in _INEQUALITIES for name in pair], *_FURTHER)
_UNREAD = {"bounds", "sense", "ain", "heq", "heint", "lowerbound", "upperbound"}  # as folded gives them
_LINEAR_COSTS = ("f", "g", "q", "c")  # what the solvers of quadratic programs call the vector beside the Hessian
_OFFSETS = ("k", "d", "w")  # what else stands on the right of H x <= ...
# These may be constraints or something else, such as a system's output matrix. The output says that they were not used.
_DOUBTFUL = [("H", "k"), ("F", "f"), ("F", "g"), ("G", "g"), ("G", "w"), ("C", "d"), ("Hx", "hx"), ("Ax", "bx")]
_DOUBTFUL += [("xmin", "xmax"), ("x_min", "x_max"), ("lower", "upper"), ("lbA", "ubA"), ("lbx", "ubx"), ("l", "u")]
_ASYMMETRY = fmpq(
    1, 10**6
)  # of the largest entry: what rounding leaves in a symmetric matrix, even in single precision
_EXPECTED = "expected arrays named A and b, H for [A b], or V for vertices"


class _Holder(NamedTuple):
    """The file, or a struct in it."""

    prefix: str  # such as "P."
    fields: dict[str, Any]  # without the empty ones
    names: frozenset[str]  # with the empty ones


def read_rows(variables: dict[str, Any], count: int) -> Rows:
    holders = list(holders_in(variables))
    for holder in holders:
        _require_known_names(holder)
    stated = [(holder, *found) for holder in holders for found in _inequalities(holder, count)]
    listed = [holder for holder in holders if "V" in holder.fields]
    for _, name, matrix in stated[1:]:
        if matrix != stated[0][2]:
            raise InputError(f"{stated[0][1]} and {name} are different polytopes. Save only one, or stack their rows.")
    if stated:
        home, _, matrix = stated[0]
        _require_polytope([(holder, name) for holder, name, _ in stated], matrix)
        rows = Rows(matrix, remarks=tuple([f"{holder.prefix}V was not used." for holder in listed[:1]]))
    else:
        home, rows = _without_inequalities(holders, listed, count)
    further, used = _further_rows(home, count)
    for holder in holders:
        names = [name for name in _FURTHER if name in holder.fields]
        if names and holder is not home and not _repeats(holder, further, count):
            place = f"into {home.prefix[:-1]}" if home.prefix else "out of its struct"
            raise InputError(f"{holder.prefix}{names[0]} would be left out. Move it {place}, or remove it.")
    remarks = [f"{len(further)} of the rows come from {', '.join(used)}."] if further else []
    remarks += [
        f"{home.prefix}{a} and {home.prefix}{b} were not used." for a, b in _DOUBTFUL if {a, b} <= {*home.fields}
    ]
    return Rows(rows.matrix + further, rows.generators, (*rows.remarks, *remarks))


def holders_in(value: Any, name: str = "", depth: int = 0) -> Iterator[_Holder]:
    if depth > MAX_NESTING:
        raise InputError(f"{name[:40]}: the nesting is past the limit of {MAX_NESTING}")
    if hasattr(value, "_fieldnames"):  # scipy leaves some structs in cells as objects
        value = {field: getattr(value, field) for field in value._fieldnames}
    if isinstance(value, dict):
        prefix = f"{name}." if name else ""
        yield _Holder(prefix, {field: item for field, item in value.items() if not _is_empty(item)}, frozenset(value))
        for field, item in value.items():
            yield from holders_in(item, prefix + field, depth + 1)
    elif isinstance(value, list) or getattr(value, "dtype", None) == "object":
        for k, item in enumerate(value if isinstance(value, list) else value.ravel(), 1):
            yield from holders_in(item, f"{name}({k})", depth + 1)


def _is_empty(value: Any) -> bool:
    return not value if isinstance(value, list) else 0 in getattr(value, "shape", ())


def folded(name: str) -> str:
    return name.casefold().replace("_", "")


def _require_known_names(holder: _Holder) -> None:
    """A lone A or B constrains nothing, and is often the matrix of a linear system."""
    suspect = {*map(folded, _READ), *_UNREAD} - {"a", "b"}
    unread = [name for name in holder.fields if folded(name) in suspect and name not in _READ]
    for pair in (("G", "h"), ("H", "h"), ("H", "K")):  # in cvxopt, A and b beside G and h are equations
        left, right = (holder.fields.get(name) for name in pair)
        if left is not None and right is not None and len(lines_of(left)) == len(arrays.flat(right)):
            unread.append(" and ".join(pair))
    if unread:
        raise InputError(f"{holder.prefix}{unread[0]} would be left out. Write every constraint as rows of A and b.")


def _require_polytope(systems: list[tuple[_Holder, str]], matrix: Matrix) -> None:
    """One of the systems that give this matrix must be beyond doubt."""
    doubts = [_doubt(holder, name.removeprefix(holder.prefix), matrix) for holder, name in systems]
    if all(doubts):
        raise InputError(f"{systems[0][1]} {doubts[0]}. If it is the polytope, save it alone as Aineq and bineq.")


def _doubt(holder: _Holder, name: str, matrix: Matrix) -> str:
    """What else the arrays of this name and shape are known to be, or nothing."""

    def has(field: str, size: int) -> bool:
        return field in holder.fields and len(arrays.flat(holder.fields[field])) == size

    height, width = len(matrix), len(matrix[0])
    if name == "A" and isinstance(holder.fields.get("K"), dict) and "c" in holder.fields:
        return "stands beside c and a struct K, as in SeDuMi, where A x = b are equations"
    if name == "A" and height == width - 1 and any(has(c, height) and has(d, 1) for c in "cC" for d in "dD"):
        return "is square and stands beside c and d, so it could be the matrix of a linear system"
    if name != "H" or "He" in holder.names:  # that name is MPT's alone
        return ""
    if beside := [field for field in _OFFSETS if height > 1 and has(field, height)]:
        return f"has a row for each entry of {beside[0]}, so it could be the left side of H x <= {beside[0]}"
    if height != width:
        return ""
    if beside := [field for field in _LINEAR_COSTS if has(field, height)]:
        return f"is square and stands beside {beside[0]}, so it could be a Hessian, not [A b]"
    if _is_symmetric(matrix) or not any(a for k, row in enumerate(matrix) for a in row[:k]):
        return "is symmetric or upper triangular, so it could be a Hessian, not [A b]"
    return ""


def _is_symmetric(matrix: Matrix) -> bool:
    slack = _ASYMMETRY * max([abs(a) for row in matrix for a in row])
    return all(abs(a - matrix[j][k]) <= slack for k, row in enumerate(matrix) for j, a in enumerate(row[:k]))


def _require_axes(holder: _Holder, name: str, most: int) -> None:
    """To flatten it would take an order, and MATLAB's is not numpy's."""
    value, axes = arrays.plain(holder.fields[name]), 0
    while isinstance(value, list) and value:
        value, axes = arrays.plain(value[0]), axes + (len(value) > 1)
    if axes > most:
        raise InputError(f"{holder.prefix}{name} must be a {'vector' if most == 1 else 'matrix'}, but has {axes} axes")


def lines_of(value: Any) -> list[list[Any]]:
    """The rows of a matrix. A vector is one row."""
    items = arrays.plain(value)
    if isinstance(items, list) and all(isinstance(arrays.plain(item), list) for item in items):
        return [arrays.flat(item) for item in items]
    return [arrays.flat(items)]


def _matrix(holder: _Holder, name: str, width: int, columns: str) -> Matrix:
    _require_axes(holder, name, 2)
    lines, name = lines_of(holder.fields[name]), holder.prefix + name
    if width == 1 and len(lines) == 1:  # reading turns a column into a vector
        lines = [[entry] for entry in lines[0]]
    if any(len(line) != width for line in lines):
        mend = " Transpose it." * (len(lines) == width)
        raise InputError(f"{name} must have {width} columns, {columns}, but has {len(lines[0])}.{mend}")
    return [[arrays.double(x, f"{name}({k}, {j})") for j, x in enumerate(line, 1)] for k, line in enumerate(lines, 1)]


def _joined(holder: _Holder, name: str, count: int) -> Matrix:
    return _matrix(holder, name, count + 1, "one for each state and then b")


def _pair(holder: _Holder, left: str, right: str, count: int) -> Matrix:
    """The rows of [left right], or none if both are absent."""
    fields, (a, b) = holder.fields, (holder.prefix + left, holder.prefix + right)
    if left not in fields and right not in fields:
        return []
    if left not in fields or right not in fields:
        there, missing = (a, b) if left in fields else (b, a)
        raise InputError(
            f"{there} would be left out, since {missing} is missing or empty. Add that, or remove {there}."
        )
    _require_axes(holder, left, 2)
    _require_axes(holder, right, 1)
    lines, offsets = lines_of(fields[left]), arrays.flat(fields[right])
    entries = [entry for line in lines for entry in line]
    shaped = len(lines) > 1 or getattr(fields[left], "ndim", 1) > 1 or min(count, len(offsets)) > 1
    if len(entries) != count * len(offsets) or (shaped and len(lines[0]) != count):
        raise InputError(f"{a} must have {len(offsets)} rows, as {b} has, and {count} columns, one for each state")
    return [
        [arrays.double(entries[k * count + v], f"{a}({k + 1}, {v + 1})") for v in range(count)]
        + [arrays.double(offset, f"{b}({k + 1})")]
        for k, offset in enumerate(offsets)
    ]


def _inequalities(holder: _Holder, count: int) -> Iterator[tuple[str, Matrix]]:
    """Each system of inequalities, with its name. An H of another width than [A b] is taken for none."""
    for left, right in _INEQUALITIES:
        if (left != "A" or right in holder.fields) and (matrix := _pair(holder, left, right, count)):
            yield holder.prefix + left, matrix
    if "H" in holder.fields and len(lines_of(holder.fields["H"])[0]) == count + 1:
        yield f"{holder.prefix}H", _joined(holder, "H", count)


def _without_inequalities(holders: list[_Holder], listed: list[_Holder], count: int) -> tuple[_Holder, Rows]:
    for holder in holders:
        if "H" in holder.fields:
            _joined(holder, "H", count)  # says what is wrong with its shape
    if len(listed) > 1:
        raise InputError(f"{listed[0].prefix}V and {listed[1].prefix}V are two vertex lists. Save only one.")
    bounded = [holder for holder in holders if holder.fields.keys() & {*_FURTHER}]
    if not (listed or bounded) or "A" in (listed or bounded)[0].fields:
        names = ", ".join([holder.prefix + name for holder in holders for name in holder.fields])[:100]
        raise InputError(
            f"{_EXPECTED}, but found {names or 'none'}. For a MATLAB object P, save H = P.H and He = P.He."
        )
    return (listed[0], _vertices(listed[0], count)) if listed else (bounded[0], Rows([]))


def _vertices(holder: _Holder, count: int) -> Rows:
    points, rays = (
        _matrix(holder, name, count, "one for each state") if name in holder.fields else [] for name in ("V", "R")
    )
    if len(points) == count > 1:
        raise InputError(
            f"{holder.prefix}V is square, so its points could be rows or columns, or it could be the matrix of a "
            "quadratic form. Give the points as rows, and repeat one."
        )
    if rays and "Q" in holder.fields and len(rays) == count and _is_symmetric(rays):
        raise InputError(
            f"{holder.prefix}R is symmetric and stands beside Q, so it could be a weight, not rays. "
            "Save V alone, or with R alone."
        )
    return of_generators(points, rays)


def _further_rows(holder: _Holder, count: int) -> tuple[Matrix, list[str]]:
    """The equations and bounds, and the names of the arrays that gave them."""
    systems = {left: _pair(holder, left, right, count) for left, right in _EQUATIONS}
    systems["He"] = _joined(holder, "He", count) if "He" in holder.fields else []
    parts = {name: [side for row in matrix for side in both_ways(row)] for name, matrix in systems.items()}
    parts |= {name: _bound(holder, name, count) for name in _BOUNDS if name in holder.fields}
    rows: Matrix = []
    used: list[str] = []
    for name, matrix in parts.items():
        if matrix and all(matrix != parts[other] for other in used):  # MPT has the same equations as Ae and as He
            rows += matrix
            used.append(name)
    return rows, [holder.prefix + name for name in used]


def _repeats(holder: _Holder, further: Matrix, count: int) -> bool:
    return all(row in further for row in _further_rows(holder, count)[0])


def _bound(holder: _Holder, name: str, count: int) -> Matrix:
    _require_axes(holder, name, 1)
    ends, sign, name = arrays.flat(holder.fields[name]), _BOUNDS[name], holder.prefix + name
    if len(ends) != count:
        raise InputError(f"{name} must have {count} entries, one for each state. Write Inf or -Inf for no bound.")
    return [
        [*[fmpq(sign * (j == v)) for j in range(count)], sign * arrays.double(end, f"{name}({v + 1})")]
        for v, end in enumerate(ends)
        if end != sign * math.inf
    ]
