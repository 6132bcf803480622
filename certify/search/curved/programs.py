"""The conditions that make a barrier, and the search over its cofactor."""

from collections.abc import Iterator, Sequence
from functools import partial

from flint import fmpq

from ...kernel.formula import LE, Atom
from ...kernel.polynomial import ONE, Poly, combine, constant, minus, multiply, negate
from . import spans
from .barrier import MOST_GRAM, Condition
from .coordinates import Coordinates, speed
from .system import Piece, System

_RATES = tuple([fmpq(*rate) for rate in ((-1, 1), (0, 1), (1, 1), (-1, 8), (-8, 1), (1, 8), (8, 1))])  # times the speed
_SHRINKS = tuple([fmpq(*rate) for rate in ((-1, 4), (0, 1), (-1, 32), (-3, 4))])  # for a map, where B+ <= (1 + c)*B
_DECAYS = 7  # rates, each a third of the last, for a set that must attract


def fits(system: System, top: int) -> bool:
    """Whether a barrier of that degree may have a Gram matrix that is small enough."""
    return spans.count(system.variables, system.reach(top) // 2) <= MOST_GRAM


def same(p: Poly) -> Poly:
    return p


def holding(system: System, margin: Poly) -> list[Condition]:
    return [Condition(negate, part, margin) for part in system.initial or ()]


def avoiding(hazards: Sequence[Piece], margin: Poly) -> list[Condition]:
    return [Condition(same, hazard, margin) for hazard in hazards]


def keeping(system: System, cofactor: Poly, known: Piece, sign: int = 1) -> list[Condition]:
    """B' <= c*B within the domain and the known rows. `sign` is that of the system's divisor there."""

    def slack(field: dict[int, Poly], p: Poly) -> Poly:
        return combine([(ONE, multiply(cofactor, p)), (-ONE * sign, system.change(p, field))])

    return [
        Condition(partial(slack, field), part + known + given, {})
        for field, given in system.cases
        for part in system.domain
    ]


def cofactors(system: System, local: Coordinates) -> Iterator[Poly]:
    """Constant ones, the likeliest first."""
    unit = speed(system.corners, local)
    return map(constant, _SHRINKS if system.discrete else [rate * unit for rate in _RATES])


def decays(system: System, local: Coordinates) -> Iterator[Poly]:
    """Negative constant ones, the fastest first."""
    unit = fmpq(3, 4) if system.discrete else speed(system.corners, local)
    return (constant(-unit / 3**k) for k in range(_DECAYS))


def square_norm(system: System, local: Coordinates) -> Poly:
    return local.push({(v, v): ONE for v in system.states})


def ball(system: System, local: Coordinates, radius: int) -> Atom:
    return Atom(minus(square_norm(system, local), constant(fmpq(radius**2 * len(system.states)))), LE)
