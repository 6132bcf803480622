"""Guesses at a level that a function of the states cannot pass, and at one that holds the initial set."""

from collections.abc import Iterator
from typing import NamedTuple

from ...kernel.calls import beneath
from ...kernel.formula import EQ, Atom
from ...kernel.polynomial import ONE, Monomial, Poly, multiply, product, variable
from ...numeric.sets import pieces
from ...propose.algebra.polys import by_power, over, total
from ...propose.tactics.factors import factor
from .formula import NOUGHT, TWO, UNITY, Formula, Terms, collected, number, quotient, times
from .ranges import Ranges
from .symbols import Symbols

Powers = dict[int, Formula]  # a polynomial in one variable that is >= 0, by the exponent


class Guess(NamedTuple):
    """That W' <= (level - W)/lag. With no lag, W' <= 0 at the level."""

    level: Formula
    lag: Formula | None = None


def powers_of(p: Terms, v: int) -> Powers:
    return {len(m): c for m, c in p.items() if v in m}


def last_root(symbols: Symbols, p: Powers) -> Formula | None:
    """A value >= 0 from which p <= 0."""
    gains = {k: gain for k, c in p.items() if (gain := symbols.gain(c))}
    if not gains:
        return NOUGHT
    k = min([k for k, c in p.items() if k > max(gains) and symbols.is_positive(-c)], default=None)
    if k is None:
        return None
    ratio = sum(gains.values(), NOUGHT) / -p[k]
    return ratio if gains.keys() == {k - 1} else symbols.greatest([ratio, UNITY])


def peak(symbols: Symbols, p: Powers) -> Formula | None:
    """A bound on p, which has no constant term, by completing squares."""
    if not (gains := {k: gain for k, c in p.items() if (gain := symbols.gain(c))}):
        return NOUGHT
    if gains.keys() == {1} and symbols.is_positive(-p.get(2, NOUGHT)):
        return gains[1] ** 2 / (TWO**2 * -p[2])
    if gains.keys() <= {1, 2} and symbols.is_positive(loss := -p.get(4, NOUGHT)):
        return ((gains.get(2, NOUGHT) + loss) ** 2 + gains.get(1, NOUGHT) ** 2) / (TWO**2 * loss)
    return None


def cleared(ranges: Ranges, rate: Terms, v: int) -> Terms:
    """The rate, times each positive divisor that holds no state but v."""
    for z in sorted({z for m in rate for z in m if z in ranges.calls}, reverse=True):
        is_own = beneath(ranges.calls, variable(z)) & ranges.symbols.moving == {v, z}
        while is_own and ranges.calls[z].function == "inverse" and any(z in m for m in rate):
            divisor = ranges.argument(z)
            rest = times({m: c for m, c in rate.items() if z not in m}, divisor)
            rate = collected([*rest.items(), *[(over(m, (z,)) or (), c) for m, c in rate.items() if z in m]])
    return rate


def roots(p: Terms, v: int) -> list[Formula]:
    """Those of a polynomial in v alone that are formulas, and are not 0."""
    bottoms: list[Poly] = []
    for c in p.values():
        bottoms += [c.bottom] * (c.bottom not in bottoms)
    common = quotient(product(bottoms))
    whole = total([multiply((c * common).top, {m: ONE}) for m, c in p.items()])
    lines = [by_power(f, v) for f, _ in factor(whole)]
    return [-quotient(*line) for line in lines if len(line) == 2 and line[0]]


def of_state(ranges: Ranges, rate: Terms, v: int) -> Iterator[Guess]:
    """For the magnitude of a state whose sign `ranges` has: a capacity, or a saturating gain over a decay."""
    symbols, polynomial = ranges.symbols, cleared(ranges, rate, v)
    for own in [rate, *[polynomial] * (polynomial != rate)]:
        if (p := ranges.above(own, [v])) is not None:
            if len(p) > 2 and symbols.is_positive(-p[max(p)]) and (found := roots(p, v)):
                yield Guess(symbols.greatest([*found, NOUGHT]))
            if (root := last_root(symbols, {len(m): c for m, c in p.items()})) is not None:
                yield Guess(root)
    if (root := _of_each_gain(ranges, polynomial, v)) is not None:
        yield Guess(root)


def _of_each_gain(ranges: Ranges, rate: Terms, v: int) -> Formula | None:
    """From which the factor of each product of other states is <= 0, as 1 - x is in y*(1 - x) from 1."""
    groups: dict[Monomial, Powers] = {}
    for m, c in rate.items():
        if not (sign := ranges.sign(m)):
            return None
        groups.setdefault(tuple([w for w in m if w != v]), {})[m.count(v)] = number(sign) * c
    found = [root for p in groups.values() if (root := last_root(ranges.symbols, p)) is not None]
    return ranges.symbols.greatest([*found, NOUGHT]) if len(found) == len(groups) else None


def of_fall(ranges: Ranges, rate: Terms, weights: Terms) -> Formula | None:
    """An F with N' >= -F*N, for a sum N of states that are >= 0. It is None if no loss of N holds a call."""
    symbols, shares = ranges.symbols, []
    for m, c in rate.items():
        if ranges.sign(m) <= 0 or symbols.gain(-c):
            if (own := next(((v,) for v in m if (v,) in weights), None)) is None:
                return None
            shares.append((over(m, own) or (), -c / weights[own]))
    if not any(v in ranges.calls for m, _ in shares for v in m):
        return None
    most = ranges.above(collected(shares), ())
    return None if most is None else most.get((), NOUGHT)


def reserve(symbols: Symbols, rate: Terms, v: int) -> tuple[Terms, Formula] | None:
    """A sum and its total, if what feeds the state at 0 is their difference, as N - S - I stands for the recovered."""
    inflow = {m: c for m, c in rate.items() if v not in m}
    others = [m for m in inflow if m]
    is_linear = all(len(m) == 1 and m[0] < len(symbols.claim.field) for m in others)
    if not (others and is_linear and () in inflow and symbols.is_positive(inflow[()])):
        return None
    if not all(symbols.is_positive(-inflow[m]) for m in others):
        return None
    unit = -inflow[others[0]]
    return {(v,): UNITY} | {m: -inflow[m] / unit for m in others}, inflow[()] / unit


class Start:
    """One piece of the initial set."""

    def __init__(self, symbols: Symbols, atoms: list[Atom]) -> None:
        self.symbols, self.rows = symbols, [symbols.split(g) for g, _ in atoms]  # each is <= 0
        self.rows += [times(symbols.split(g), {(): -UNITY}) for g, relation in atoms if relation == EQ]

    def level(self, p: Terms) -> Formula | None:
        """A bound on p from a single row, which is a multiple of it but for the constant term."""
        shape, found = {m: c for m, c in p.items() if m}, []
        for row in [row for row in self.rows if row.keys() - {()} == shape.keys()]:
            ratios = [c / row[m] for m, c in shape.items()]
            if all(ratio == ratios[0] for ratio in ratios) and self.symbols.is_positive(ratios[0]):
                found.append(p.get((), NOUGHT) - ratios[0] * row.get((), NOUGHT))
        return min(found, key=lambda c: c.length, default=None)

    def end(self, v: int, side: Formula) -> Formula | None:
        """A bound on side*v, where the side is 1 or -1."""
        if (level := self.level({(v,): side})) is not None:
            return level
        for row in self.rows:
            found = self._of_sum(row, v, side) if max(map(len, row), default=0) == 1 else self._of_ball(row, v, side)
            if found is not None:
                return found
        return None

    def _of_sum(self, row: Terms, v: int, side: Formula) -> Formula | None:
        symbols, room = self.symbols, -row.get((), NOUGHT)
        if (v,) not in row or not symbols.is_positive(side * row[(v,)]):
            return None
        for m, c in [(m, c) for m, c in row.items() if m and m != (v,)]:
            if (most := self.level({m: -c})) is None:
                return None
            room += most
        return room / (side * row[(v,)])

    def _of_ball(self, row: Terms, v: int, side: Formula) -> Formula | None:
        """It takes no root, since r <= max(r^2, 1)."""
        symbols, squares = self.symbols, {m[0]: c for m, c in row.items() if len(m) == 2 and m[0] == m[1]}
        is_diagonal = all(not m or (m[0] in squares and m in ((m[0],), (m[0], m[0]))) for m in row)
        if not (v in squares and is_diagonal and all(map(symbols.is_positive, squares.values()))):
            return None
        centre = {u: -row.get((u,), NOUGHT) / (TWO * c) for u, c in squares.items()}
        room = sum([c * centre[u] ** 2 for u, c in squares.items()], -row.get((), NOUGHT))
        return side * centre[v] + symbols.greatest([room / squares[v], UNITY])

    def of_sum(self, p: Terms) -> Formula | None:
        """A bound on a state or its negative, or on a sum with positive weights."""
        if (level := self.level(p)) is not None:
            return level
        found = NOUGHT
        for (v,), weight in p.items():
            side = -UNITY if weight == -UNITY else UNITY
            if (end := self.end(v, side)) is None:
                return None
            found += side * weight * end
        return found


def starts(symbols: Symbols) -> list[Start]:
    initial = symbols.claim.initial
    return [] if initial is None else [Start(symbols, list(atoms)) for atoms in pieces(initial)]
