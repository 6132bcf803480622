"""Any form of a set as the comparisons of a problem file."""

import math
import numbers
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from flint import fmpq

from ... import notation
from ...errors import InputError, suggestion
from .. import values
from ..arrays import dense
from ..expand import Expander
from ..names import PI
from ..scope import PastFormatOne
from ..statement import read_formula
from . import facts
from .formulas import linear_form, names_in
from .quadratic import Ellipsoid, Quadratic
from .symbols import Symbols, is_function

RELATIONS = frozenset("<=>≤≥⩽⩾≦≧")
EVERYWHERE = "0 <= 1"  # in place of an empty list, which would mean that the set is not given
_EQUALITIES = (("Ae", "be"), ("Aeq", "beq"), ("A_eq", "b_eq"))
# With these, A and b are not the whole set: bounds, a zonotope's generators, or the rest of a quadratic program.
_UNREAD = ("lb", "ub", "G", "Gc", "C", "E", "A_ub")
_FORMS = (
    'For a box, give a dict such as {"x": (0, 1)}. For the hull of points, give a scipy ConvexHull. '
    "For a union, join inequalities with 'or'."
)


class Row(NamedTuple):
    """A comparison whose coefficients go by the order of the states."""

    normal: list[str]
    relation: str
    offset: str


class Written(NamedTuple):
    """A set, before the names of the states are known."""

    where: str
    texts: Sequence[str] = ()
    rows: Sequence[Row] = ()
    point: Sequence[str] = ()
    keys: Sequence[str] = ()  # of a dict
    whole: bool = False  # whether the keys must be all the states
    flat: bool = False  # whether A was a flat list, which says nothing of the number of states
    ellipsoids: Sequence[Quadratic] = ()

    @property
    def width(self) -> int:
        """The number of coordinates, if the set goes by position, or 0."""
        if self.ellipsoids:
            return len(self.ellipsoids[0].matrix)
        return 0 if self.flat else len(self.rows[0].normal if self.rows else self.point)

    def comparisons(self, states: Sequence[str], others: Set[str] = frozenset()) -> list[str]:
        """`others` are the variables besides the states that a dict may name."""
        for key in self.keys:
            if key not in states and key not in others:
                kind = "an interval parameter" if self.where == "disturbance" else "a state"
                raise InputError(f"{self.where}: {key!r} is not {kind}.{suggestion(key, states)}")
        if self.whole and (missing := [x for x in states if x not in self.keys]):
            mend = f"If it is free, add {missing[0]!r}: (None, None)."
            raise InputError(f"{self.where}: the point has no value for {missing[0]}. {mend}")
        if self.point and len(self.point) != len(states):
            raise InputError(f"{self.where}: the point has {self.width} entries for {len(states)} states. {_FORMS}")
        found = [f"{item.function(states, self.where)} <= {item.level}" for item in self.ellipsoids]
        found += [*self.texts, *[f"{x} = {value}" for x, value in zip(states, self.point, strict=False)]]
        for k, (normal, relation, offset) in enumerate(self.rows, 1):
            if len(normal) != len(states):
                cause = f"row {k} of A has {len(normal)} entries for {len(states)} states"
                raise InputError(f"{self.where}: {cause}. A pair is read as (A, b). {_FORMS}")
            found.append(f"{linear_form(zip(normal, states, strict=True))} {relation} {offset}")
        return found


def read(value: Any, where: str, parameters: Set[str], symbols: Symbols) -> Written:
    if isinstance(value, Mapping):
        return box(value, where, symbols)
    if any(kind.__name__ == "ConvexHull" for kind in type(value).__mro__):
        return _hull(value, where)
    if hasattr(value, "A") and hasattr(value, "b") and getattr(value, "_fields", None) != ("A", "b"):
        return _by_rows(_attributes(value, where, symbols), where)
    if isinstance(value, tuple | list) and len(value) == 2 and values.is_list(value[0]):
        return _pair(value[0], value[1], where, symbols)
    is_vector = getattr(value, "ndim", 0) == 2 and 1 in value.shape and hasattr(value, "flat")
    items = list(value.flat if is_vector else value) if values.is_list(value) else [value]
    ellipsoids = [item.parts(where, symbols) for item in items if isinstance(item, Ellipsoid)]
    items = [item for item in items if not isinstance(item, Ellipsoid)]
    for i, item in enumerate(items, 1):
        _require_formula(item, f"{where}[{i}]")
    texts = values.expressions(items, where, symbols)
    if (
        ellipsoids
        or not texts
        or isinstance(value, str)
        or not all(_is_constant(text, where, parameters) for text in texts)
    ):
        _warn_of_signs(items, where, parameters, symbols)
        return Written(where, texts, ellipsoids=ellipsoids)
    if isinstance(value, Set) or hasattr(value, "iloc") or values.is_kind(value, "Set") or _is_table(value):
        raise InputError(f"{where}: a {type(value).__name__} of numbers is not a point. Give a list or a dict.")
    return Written(where, point=texts)


def _is_table(value: Any) -> bool:
    return getattr(value, "is_Matrix", False) and 1 not in value.shape


def _require_formula(item: object, where: str) -> None:
    if values.is_list(item) or isinstance(item, Mapping) or hasattr(item, "A") or hasattr(item, "vertices"):
        raise InputError(f"{where}: expected a comparison or a coordinate, not a {type(item).__name__}. {_FORMS}")


def _is_constant(text: str, where: str, parameters: Set[str]) -> bool:
    return RELATIONS.isdisjoint(text) and names_in(text, where) - {*PI} <= parameters


def _warn_of_signs(items: Sequence[Any], where: str, parameters: Set[str], symbols: Symbols) -> None:
    """What sympy has dropped from And, Or and Abs leaves no mark, so this cannot be an error."""
    waiting = [item for item in items if values.is_sympy(item)]
    while waiting:
        x = waiting.pop()
        name = symbols.name(x, where)
        if name is None:
            waiting += x.args
        elif name not in parameters and facts.signs(x) != facts.SIGNS:
            facts.warn(
                f"{where}: the symbol {x} has an assumed sign, so sympy may have dropped a comparison with 0, or an "
                "abs, from this set. certify assumes no sign. Make the symbol without it, or write the set as strings."
            )
            return


def _pair(normals: Any, offsets: Any, where: str, symbols: Symbols) -> Written:
    """Two flat lists may be the corners of a box. Only as the polytope of one state are they A and b."""
    is_matrix = getattr(normals, "ndim", 0) == 2 or getattr(normals, "is_Matrix", False)
    normals = normals if is_matrix or hasattr(normals, "iloc") else list(normals)
    flat = not is_matrix and not all(map(values.is_list, normals))
    if flat and where != "polytope":
        raise InputError(f"{where}: a pair is read as (A, b), and A must be a list of rows. {_FORMS}")
    return _by_rows(_rows(normals, "<=", offsets, where, symbols), where)._replace(flat=flat)


def _by_rows(rows: list[Row], where: str) -> Written:
    return Written(where, [EVERYWHERE] * (not rows and where != "polytope"), rows)


def _rows(normals: Any, relation: str, offsets: Any, where: str, symbols: Symbols) -> list[Row]:
    if hasattr(normals, "iloc"):
        raise InputError(f"{where}: the labels of a pandas table would be ignored. Give A.to_numpy().")
    if not values.is_list(normals):
        raise InputError(f"{where}: expected a matrix A, not {type(normals).__name__}")
    a, b = ("A", "b") if relation == "<=" else ("the A of the equalities", "their b")
    lines = normals.tolist() if hasattr(normals, "is_Matrix") else list(dense(normals))
    if isinstance(offsets, Set) or values.is_kind(offsets, "Set") or any(isinstance(line, Set) for line in lines):
        raise InputError(f"{where}: a set has no order. Give {b}, and each row of {a}, as a list.")
    ends = values.expressions(offsets.flat if hasattr(offsets, "ndim") else offsets, f"{where}: b", symbols)
    if len(lines) != len(ends):
        raise InputError(f"{where}: {a} has {len(lines)} rows, but {b} has {len(ends)} entries")
    return [
        Row(values.expressions(getattr(line, "flat", line), f"{where}: A[{k}]", symbols), relation, end)
        for k, (line, end) in enumerate(zip(lines, ends, strict=True), 1)
    ]


def _attributes(value: Any, where: str, symbols: Symbols) -> list[Row]:
    def part(name: str) -> Any:
        """None if it is absent or empty."""
        found = getattr(value, name, None)
        found = found() if callable(found) else found
        empty = 0 in getattr(found, "shape", ()) or (isinstance(found, list | tuple) and not found)
        return None if empty else found

    rows = []
    for a, b in (("A", "b"), *_EQUALITIES):
        normals, offsets = part(a), part(b)
        if (normals is None) != (offsets is None):
            raise InputError(f"{where}: the {type(value).__name__} has only one of {a} and {b}")
        if normals is not None:
            rows += _rows(normals, "<=" if a == "A" else "=", offsets, where, symbols)
    for name in _UNREAD + ("He",) * all(row.relation != "=" for row in rows):
        if part(name) is not None:
            mend = "Give every constraint as a row of a pair (A, b), for A x <= b."
            raise InputError(f"{where}: the {type(value).__name__} also has {name}, which would be left out. {mend}")
    if not rows:  # some libraries mean the empty set by this, and others the whole space
        raise InputError(f"{where}: the {type(value).__name__} has no rows in A and b. Compute them first.")
    return rows


def _hull(value: Any, where: str) -> Written:
    """Qhull's own facets are rounded, so they can miss a vertex."""
    from ..hull import hull

    points = [[_number(values.expression(v, where), where) for v in value.points[i]] for i in value.vertices]
    try:
        facets = [[*map(notation.number, row)] for row in hull(points)]
    except InputError as fault:
        raise InputError(f"{where}: {fault}") from None
    return Written(where, rows=[Row(facet[:-1], "<=", facet[-1]) for facet in facets])


def _number(text: str, where: str) -> fmpq:
    return read_formula(text, where, Expander(()).number)


def box(sides: Mapping[Any, Any], where: str, symbols: Symbols) -> Written:
    if not sides:
        raise InputError(f"{where}: an empty dict could be no set or the whole space. Leave it out, or name a state.")
    keys, texts = list[str](), []
    for key, item in sides.items():
        at_start = where == "initial" and is_function(key) and key.args == (0,)
        name = symbols.key(key.name if at_start else key, where)
        if name in keys:
            raise InputError(f"{where}: {name!r} is given twice")
        keys.append(name)
        place = f"{where}.{name}"
        texts += (
            _interval(name, item, place, symbols)
            if values.is_list(item)
            else [f"{name} = {_end(item, place, symbols)}"]
        )
    return Written(where, texts or [EVERYWHERE], keys=keys, whole=not any(map(values.is_list, sides.values())))


def _interval(name: str, pair: Any, where: str, symbols: Symbols) -> list[str]:
    ends = [] if values.is_unordered(pair) else list(pair)
    if len(ends) != 2 or any(map(values.is_list, ends)):
        raise InputError(f"{where}: expected a number, or an interval (low, high) with None for an infinite end")
    low, high = (
        None if end is None or infinity(end) == side else _end(end, where, symbols)
        for end, side in zip(ends, (-1, 1), strict=True)
    )
    if low is None or high is None:
        return [f"{name} {sign} {end}" for sign, end in ((">=", low), ("<=", high)) if end is not None]
    with suppress(PastFormatOne):  # an irrational end
        if not names_in(low, where) | names_in(high, where) and _number(low, where) > _number(high, where):
            raise InputError(f"{where}: the interval is empty, since {low} > {high}")
    return [f"{low} <= {name} <= {high}"]


def _end(value: object, where: str, symbols: Symbols) -> str:
    text = values.expression(value, where, symbols)
    if not RELATIONS.isdisjoint(text):
        raise InputError(f"{where}: expected a number, not the comparison {text}. Give comparisons in a list.")
    return text


def infinity(end: Any) -> int:
    """Its sign, or 0 for anything else."""
    if isinstance(end, numbers.Real | Decimal) or values.is_sympy(end):
        return 1 if end == math.inf else -1 if end == -math.inf else 0
    return 0
