"""Short rational points of a set, by moving one variable at a time to where a broken hypothesis holds.

This is the cell-jump local search of Li, Xia and Zhao, "Local Search for Solving Satisfiability of Polynomial
Formulas". It is exact and needs no solver, so it comes before every other search for a point.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import sqrt
from random import Random

from flint import fmpq

from ...kernel.formula import EQ, LT, Atom, Context, Side
from ...kernel.polynomial import ONE, ZERO, Poly
from ...numeric.rounding import exact, simplest, to_float
from ..frame import Values

Series = list[fmpq]  # the coefficients of a polynomial in one variable, by rising power

_PLAIN = [fmpq(k) for k in (1, -1, 2, -2, 0, 3, -3, 10, -10)] + [fmpq(sign, k) for k in (2, 4, 10) for sign in (1, -1)]
_LADDER = sorted([0.0, *[sign * 2.0**k for k in range(-5, 8) for sign in (1, -1)]])  # between which roots are sought
_BISECTIONS = 30  # for such a root
_LONGEST = 200  # bits of a coordinate: jumps can feed on each other, and a point is for people to read


def value(p: Poly, point: Values) -> fmpq:
    total = ZERO
    for m, c in p.items():
        for v in m:
            c *= point[v]
        total += c
    return total


def satisfies(relation: str, level: fmpq) -> bool:
    return level == 0 if relation == EQ else level < 0 or (level == 0 and relation != LT)


def restriction(p: Poly, point: Values, v: int) -> Series:
    """p along the line through the point on which only v changes."""
    series = [ZERO]
    for m, c in p.items():
        power = 0
        for w in m:
            if w == v:
                power += 1
            else:
                c *= point[w]
        series += [ZERO] * (power + 1 - len(series))
        series[power] += c
    while len(series) > 1 and not series[-1]:
        series.pop()
    return series


def at(series: Series, x: fmpq) -> fmpq:
    total = ZERO
    for c in reversed(series):
        total = total * x + c
    return total


def real_roots(series: Series) -> list[float]:
    """In rising order. Past the second degree, only those that a change of sign along a ladder reveals.

    >>> [round(x, 6) for x in real_roots([fmpq(-2), ZERO, ZERO, ONE])]
    [1.259921]
    """
    c = [to_float(x / series[-1]) for x in series] if len(series) > 1 else []
    if len(c) <= 2:
        return [-x for x in c[:1]]
    if len(c) == 3:
        gap = c[1] * c[1] / 4 - c[0]
        return [-c[1] / 2 + sign * sqrt(gap) for sign in (-1, 1)] if 0 <= gap < 1e300 else []

    def is_positive(x: float) -> bool:
        total = 0.0
        for coefficient in reversed(c):
            total = total * x + coefficient
        return total > 0

    roots = []
    for (low, before), (high, after) in pairwise([(x, is_positive(x)) for x in _LADDER]):
        for _ in range(_BISECTIONS if before != after else 0):
            low, high = (half, high) if is_positive(half := (low + high) / 2) == before else (low, half)
        roots += [(low + high) / 2] * (before != after)
    return roots


def rational_root(series: Series, near: float) -> fmpq | None:
    """The root that this float stands for, if it is rational."""
    if len(series) == 2:
        return -series[0] / series[1]
    error = exact(1e-7 * (1 + abs(near)))
    guess = simplest(exact(near) - error, exact(near) + error)
    return None if at(series, guess) else guess


def is_within(x: fmpq, side: Side) -> bool:
    return (side[0] is None or side[0] <= x) and (side[1] is None or x <= side[1])


class Walk:
    def __init__(self, atoms: Sequence[Atom], variables: Sequence[int], context: Context) -> None:
        """The context gives the box, which a point never leaves."""
        self.atoms, self.random = sorted(atoms, key=lambda atom: atom.relation != EQ), Random(0)
        self.sides = {v: context.side(v) for v in variables}
        self.pinned = {v for g, relation in atoms if relation == EQ for m in g for v in m}

    def start(self, plainest: bool) -> Values:
        """Inside the box, with 1 or 0 for each variable if `plainest`."""
        point = {}
        for v, (low, high) in self.sides.items():
            step = ONE if plainest else self.random.choice(_PLAIN)
            if low is not None and high is not None:
                point[v] = low + (high - low) * (ONE / 2 if plainest else fmpq(self.random.randrange(9), 8))
            elif low is not None or high is not None:
                point[v] = (high or ZERO) - abs(step) if low is None else low + abs(step)
            else:
                point[v] = ZERO if plainest else step
        return point

    def settle(self, point: Values, steps: int) -> Values | None:
        """Moves the point until every atom holds, in at most so many jumps."""
        moved = -1
        for left in reversed(range(steps + 1)):
            broken = next((atom for atom in self.atoms if not satisfies(atom.relation, value(atom.poly, point))), None)
            if broken is None:
                return point
            own = sorted({v for m in broken.poly for v in m})
            if not left or not own:
                break
            self.random.shuffle(own)
            own.sort(key=lambda v: (v == moved, broken.relation != EQ and v in self.pinned))
            moved, point[moved] = self._jump(broken, point, own)
            if point[moved].height_bits() > _LONGEST:
                break
        return None

    def _jump(self, broken: Atom, point: Values, variables: list[int]) -> tuple[int, fmpq]:
        """To where the atom holds. Failing that, to the bottom of a parabola, or anywhere."""
        fallback = None
        for v in variables:
            series = restriction(broken.poly, point, v)
            options = [x for x in self._options(series, broken.relation, self.sides[v]) if is_within(x, self.sides[v])]
            if options := [x for x in options if satisfies(broken.relation, at(series, x))]:
                return v, self.random.choice(options)
            if fallback is None and len(series) == 3 and series[2] * at(series, point[v]) > 0:
                bottom = -series[1] / (2 * series[2])
                fallback = (v, bottom) if bottom != point[v] and is_within(bottom, self.sides[v]) else None
        return fallback or (variables[0], self.start(plainest=False)[variables[0]])

    @staticmethod
    def _options(series: Series, relation: str, side: Side) -> Iterator[fmpq]:
        """The rational roots for an equality. Otherwise a short number in each stretch between roots."""
        roots = real_roots(series)
        if relation == EQ:
            yield from (x for root in roots if (x := rational_root(series, root)) is not None)
            return
        ends = [end for root in roots if is_within(end := exact(root), side)]
        first, last = (ends or [ZERO])[0], (ends or [ZERO])[-1]
        low = first - 2 - abs(first) if side[0] is None else side[0]
        high = max(last, low) + 2 + abs(last) if side[1] is None else side[1]
        for left, right in pairwise([min(low, high), *ends, high]):
            yield simplest((7 * left + right) / 8, (left + 7 * right) / 8) if left < right else left


def some_point(
    atoms: Sequence[Atom], variables: Sequence[int], context: Context, tries: int, steps: int
) -> Values | None:
    walk = Walk(atoms, variables, context)
    found = (walk.settle(walk.start(plainest=not turn), steps) for turn in range(tries))
    return next((point for point in found if point is not None), None)
