"""The rows within which a set must stay: region, domain, limits of inputs, and the complement of the unsafe set."""

from typing import NamedTuple

from ...kernel.claim import Intervals, Invariance
from ...kernel.formula import EQ, LT, Atom
from ...kernel.polynomial import Poly, degree, negate, variable
from ...numeric.sets import MOST_PIECES, pieces


class Limit(NamedTuple):
    row: Poly  # <= 0
    strict: bool
    kind: str  # region, domain, input or unsafe


def limits_of(claim: Invariance, region: Intervals) -> list[Limit] | None:
    """None unless they make a polyhedron with an interior."""
    found = []
    for v, (low, high) in region.items():
        sides = [variable(v, -high), negate(variable(v, -low))]
        found += [Limit(side, False, "region") for side in sides]
    for item in claim.domain:
        if not isinstance(item, Atom) or not _is_half_space(item):
            return None
        found.append(Limit(item.poly, False, "domain"))
    if any(degree(row) > 1 or any(v >= len(claim.field) for m in row for v in m) for row in claim.limits):
        return None
    found += [Limit(row, False, "input") for row in claim.limits if degree(row) == 1]
    parts = [] if claim.unsafe is None else pieces(claim.unsafe)
    if len(parts) >= MOST_PIECES or not all(len(atoms) == 1 and _is_half_space(atoms[0]) for atoms in parts):
        return None
    return found + [Limit(negate(atom.poly), atom.relation != LT, "unsafe") for (atom,) in parts]


def _is_half_space(atom: Atom) -> bool:
    return degree(atom.poly) == 1 and atom.relation != EQ
