"""The names and the order of the states, where the dynamics do not give them."""

import numbers
import re
from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple

from ...errors import InputError
from .. import values
from ..names import PI
from .symbols import Symbols


class Clues(NamedTuple):
    """What the rest of a problem says about its states."""

    names: list[str] | None  # from `states`
    size: int | None  # from `states`
    widths: dict[str, int]  # by place: the number of coordinates of each set that is given by position
    texts: list[tuple[str, str]]  # each formula and name in the sets, the region and the search, with its place


def given(states: Any, symbols: Symbols) -> tuple[list[str] | None, int | None]:
    """The names and their number, from a list, a string such as "x y", or a count."""
    if states is None:
        return None, None
    if isinstance(states, numbers.Integral) and not isinstance(states, bool) and int(states) > 0:
        return None, int(states)
    if isinstance(states, str):
        states = split(states)
    if isinstance(states, Set) and not isinstance(states, type({}.keys())):
        raise InputError("states: a set has no order. Give a list.")
    states = values.explicit(states)
    if isinstance(states, Mapping | numbers.Number):
        raise InputError(f"states: expected a list of names or symbols, or their number, not {states!r}")
    names = [symbols.key(key, "states") for key in (states if values.is_list(states) else [states])]
    if not names or len(set(names)) < len(names):
        raise InputError(f"states: expected each state once, but found {listed(names) or 'none'}")
    return names, len(names)


def split(text: str) -> list[str]:
    """
    >>> split("x, a[0, 1] y")
    ['x', 'a[0, 1]', 'y']
    """
    return re.findall(r"(?:[^\s,\[{]|[\[{][^\]}]*[\]}]?)+", text)


def listed(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 6 else [*names[:4], "...", names[-1]])


def require_count(count: int, clues: Clues) -> None:
    if clues.size not in (None, count):
        raise InputError(f"states: this gives {clues.size} states, but the dynamics have {count}")


def in_order(table: dict[str, Any], clues: Clues) -> dict[str, Any]:
    """A table with a line for each state, in the order that `states` gives."""
    if clues.names is None:
        require_count(len(table), clues)
        return table
    if set(clues.names) != set(table):
        raise InputError(f"states: expected {listed([*table])} in some order, but found {listed(clues.names)}")
    return {name: table[name] for name in clues.names}


def numbered(count: int, stem: str = "x", first: int = 1) -> list[str]:
    return [f"{stem}{first + i}" for i in range(count)]


def named(count: int, clues: Clues, used: Set[str], from_one: bool) -> list[str]:
    """The states, from the names in use that are not parameters.

    Names such as z0 and z2 give an order if they show whether the count starts at 0 or at 1.
    With `from_one`, x1, x2, ... need not show it.
    """
    require_count(count, clues)
    if clues.names is not None:
        return clues.names
    used = used if count == len(used) == 1 else used - {*PI}
    if not used or (from_one and used <= set(numbered(count))):
        return numbered(count)
    if count == len(used) == 1:
        return [*used]
    stem = min(used).rstrip("0123456789")
    fitting = [names for first in (0, 1) if used <= set(names := numbered(count, stem, first))]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise InputError(
            f"states: {min(used)} could be counted from 0 or from 1. List all {count} states in order, "
            f"as states=[{listed([*map(repr, fitting[1])])}]."
        )
    found = sorted(used)
    example = f", such as states=[{listed([*map(repr, found)])}]" if len(found) == count else ""
    raise InputError(
        f"states: the dynamics have {count} state{'s' * (count > 1)} but give no names, so the place of "
        f"{listed(found)} is not known. List the states in order{example}, and give any other name in parameters."
    )
