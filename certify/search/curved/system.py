"""A subsystem as polynomials alone, which is all that the curved methods read. Variables keep their numbers."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product as choices
from math import prod
from random import Random

import numpy as np
from flint import fmpq

from ...kernel.calls import beneath
from ...kernel.claim import Invariance
from ...kernel.formula import LE, Atom, Formula
from ...kernel.polynomial import (
    ONE,
    ZERO,
    Poly,
    combine,
    constant,
    degree,
    derivative,
    minus,
    multiply,
    product,
    variable,
)
from ...numeric.field import VectorField
from ...numeric.rounding import decimal
from ...numeric.sets import pieces
from ...propose.frame import variables_of

Piece = tuple[Atom, ...]  # a conjunction

_MOST_STATES = 32  # past which even a quadratic has too many coefficients
_MOST_DIVISOR = 64  # terms of the common denominator
_MOST_CORNERS = 16  # of the box of parameters: each is one more condition in a semidefinite program
_MOST_UPSTREAM = 3  # subsystems that are tried for single states of a piece


def is_rational(claim: Invariance) -> bool:
    """Whether the field is a polynomial, or a flow's is a quotient of polynomials, with no time in it."""
    used = beneath(claim.calls, *[top for top, _ in claim.field])
    calls = [claim.calls[v] for v in used & claim.calls.keys()]
    simple = all(call.function == "inverse" and variables_of(call.of[0]).isdisjoint(claim.calls) for call in calls)
    return simple and claim.clock not in used and not (calls and claim.discrete)


def mentioned(polys: Iterable[Poly]) -> set[int]:
    return {v for p in polys for m in p for v in m}


def subsystems(claim: Invariance, piece: Piece) -> Iterator[list[int]]:
    """Sets of states that evolve on their own and may keep the piece out, smallest first."""
    size = len(claim.field)
    inputs = [{v for v in beneath(claim.calls, top) if v < size} for top, _ in claim.field]

    def upstream(states: set[int]) -> tuple[int, ...]:
        more = states = {v for v in states if v < size}
        while more := set[int]().union(*[inputs[v] for v in more]) - states:
            states = states | more
        return tuple(sorted(states))

    scopes = [variables_of(g) for g, _ in piece]
    own = set[int]().union(*scopes)
    others = [variables_of(g) for part in pieces((claim.initial or ()) + claim.domain) for g, _ in part]
    found = sorted({upstream(scope) for scope in scopes}, key=lambda states: (len(states), states))[:_MOST_UPSTREAM]
    found += [upstream(own), upstream(own.union(*[scope for scope in others if scope & set(upstream(own))]))]
    return (list(states) for states in dict.fromkeys(found) if states)


def with_values(p: Poly, values: dict[int, fmpq]) -> Poly:
    terms = []
    for m, c in p.items():
        for v in m:
            c *= values.get(v, ONE)
        terms.append((c, {tuple([v for v in m if v not in values]): ONE}))
    return combine(terms)


class System:
    """A quotient field is multiplied by its `divisor`, which changes the speed along each path and not the path."""

    def __init__(self, claim: Invariance, states: Sequence[int]) -> None:
        """The claim is in format 2, and rational."""
        self.claim, self.states, self.discrete = claim, list(states), claim.discrete
        self.divisor, self.field = _cleared(claim, states)
        sets = [claim.initial or (), claim.unsafe or (), claim.domain]
        in_sets = mentioned(g for formula in sets for part in pieces(formula) for g, _ in part)
        in_field = mentioned(self.field.values())
        boxed = claim.intervals | {v: ends for v, ends in ranges(claim).items() if v not in in_sets}
        self.parameters = {v: ends for v, ends in boxed.items() if v in in_field}
        related = in_field | in_sets
        self.constants = [v for v in claim.constants if v in related and v not in boxed]
        self.variables = self.states + self.constants  # those that a row may hold
        self.initial = None if claim.initial is None else self.pieces(claim.initial + claim.domain)
        self.domain = self.pieces(claim.domain)

    @property
    def is_polynomial(self) -> bool:
        return not degree(self.divisor)

    @property
    def degree(self) -> int:
        return max([sum([v in self.field for v in m]) for p in self.field.values() for m in p], default=0)

    def reach(self, top: int) -> int:
        """The degree of the change of a polynomial of that degree."""
        return top * max(self.degree, 1) if self.discrete else top + max(self.degree - 1, 0)

    def own(self, atoms: Iterable[Atom]) -> Piece:
        """Leaving out the atoms in other variables only enlarges a set."""
        return tuple([atom for atom in atoms if any(atom.poly) and variables_of(atom.poly) <= set(self.variables)])

    def pieces(self, formula: Formula) -> list[Piece]:
        found: list[Piece] = []
        for part in map(self.own, pieces(self.claim.assume + formula)):
            found += [part] * (part not in found)
        return found

    def change(self, p: Poly, field: dict[int, Poly] | None = None) -> Poly:
        """The derivative along a flow, or the difference that one step of a map makes."""
        field = field or self.field
        if not self.discrete:
            return combine([(ONE, multiply(derivative(p, v), field[v])) for v in variables_of(p) if v in field])
        return minus(combine([(c, product([field.get(v, {(v,): ONE}) for v in m])) for m, c in p.items()]), p)

    @cached_property
    def corners(self) -> list[dict[int, Poly]]:
        """The field at corners of the box of parameters. Where it is affine in each, those are the worst cases."""
        sides, random = [sorted(set(ends)) for ends in self.parameters.values()], Random(0)
        if 2 ** len(sides) <= _MOST_CORNERS:
            points = list(choices(*sides))
        else:
            points = [tuple(map(random.choice, sides)) for _ in range(_MOST_CORNERS)]
        if self.claim.disturbance:
            known = VectorField(self.claim).extremes(_MOST_CORNERS, np.random.default_rng(0)).tolist()
            moved = [dict(zip(self.claim.intervals, map(decimal, row), strict=False)) for row in known]
            points = [tuple([at.get(v, low) for v, (low, _) in self.parameters.items()]) for at in moved]
        values = [dict(zip(self.parameters, point, strict=True)) for point in dict.fromkeys(points)]
        return [{v: with_values(p, at) for v, p in self.field.items()} for at in values]

    @cached_property
    def cases(self) -> list[tuple[dict[int, Poly], Piece]]:
        """Fields that cover all values of the parameters, each with what is known of those that are left in it."""
        if not self.claim.disturbance:
            return [(field, ()) for field in self.corners]
        sides = [multiply(variable(v, -low), variable(v, -high)) for v, (low, high) in self.parameters.items()]
        return [(self.field, (*[Atom(g, LE) for g in sides], *part)) for part in pieces(self.claim.disturbance)]


def is_small(claim: Invariance, states: Sequence[int]) -> bool:
    """Whether the subsystem can be written out over a common denominator, and worked on with dense matrices."""
    if len(states) > _MOST_STATES:
        return False
    return prod([len(claim.calls[z].of[0]) ** power for z, power in _powers(claim, states).items()]) <= _MOST_DIVISOR


def _powers(claim: Invariance, states: Sequence[int]) -> dict[int, int]:
    """The highest of each quotient in these states' equations."""
    terms = [m for v in states for m in claim.field[v].numerator]
    return {z: power for z in claim.calls if (power := max([m.count(z) for m in terms], default=0))}


def _cleared(claim: Invariance, states: Sequence[int]) -> tuple[Poly, dict[int, Poly]]:
    powers = _powers(claim, states)

    def times_divisor(p: Poly) -> Poly:
        parts = []
        for m, c in p.items():
            factors = [claim.calls[z].of[0] for z, power in powers.items() for _ in range(power - m.count(z))]
            parts.append((c, product([{tuple([v for v in m if v not in powers]): ONE}, *factors])))
        return combine(parts)

    return times_divisor(constant(ONE)), {v: times_divisor(claim.field[v].numerator) for v in states}


def ranges(claim: Invariance) -> dict[int, tuple[fmpq, fmpq]]:
    """Of the constants that are assumed to lie between two numbers, and nothing else."""
    ends: dict[int, dict[bool, fmpq]] = {}
    tied: set[int] = set()
    for g, _ in [atom for part in pieces(claim.assume) for atom in part]:
        if degree(g) == 1 and len(scope := variables_of(g)) == 1:
            (v,) = scope
            ends.setdefault(v, {})[g[(v,)] > 0] = -g.get((), ZERO) / g[(v,)]
        else:
            tied |= variables_of(g)
    return {v: (side[False], side[True]) for v, side in ends.items() if len(side) == 2 and v not in tied}
