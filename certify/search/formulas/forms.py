"""Positive definite quadratic forms, with coefficients that cancel the terms of their rate that have no sign."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

from ...kernel.polynomial import Monomial
from .formula import NOUGHT, TWO, UNITY, Formula, Terms, along, shifted, solution
from .levels import Guess, Start, peak, powers_of
from .ranges import Ranges
from .sums import lag_of
from .symbols import Symbols

_MOST_DIAGONAL = 12  # states of a sum of squares: elimination on formulas is cubic in them
_MOST_FULL = 3  # states of a form with cross terms, whose coefficients grow as determinants do


class Form(NamedTuple):
    """In the offsets u of the states from the centre, it is `terms`, and at most the sum of caps[v]*u_v^2."""

    terms: Terms
    centre: dict[int, Formula]
    caps: dict[int, Formula]

    @property
    def expanded(self) -> Terms:
        return shifted(self.terms, {v: -c for v, c in self.centre.items()})

    def text(self, symbols: Symbols) -> str:
        if not any(self.centre.values()):
            return symbols.sum_text(self.terms)
        squares = []
        for v, weight in self.caps.items():
            name, centre = symbols.names[v], self.centre[v]
            offset = f"({name} - {symbols.operand(centre)})" if centre else name
            squares.append(f"{symbols.operand(weight)}*" * (weight != UNITY) + f"{offset}^2")
        return " + ".join(squares)

    def over(self, start: Start) -> Formula | None:
        """A bound on it over a piece of the initial set."""
        if (level := start.level(self.expanded)) is not None:
            return level
        symbols, found = start.symbols, NOUGHT
        for v, cap in self.caps.items():
            high, depth, centre = start.end(v, UNITY), start.end(v, -UNITY), self.centre.get(v, NOUGHT)
            if high is None or depth is None:
                return None
            found += cap * symbols.greatest([(high - centre) ** 2, (depth + centre) ** 2])
        return found


def candidates(symbols: Symbols, field: Sequence[Terms], states: list[int]) -> Iterator[Form]:
    for make, most in ((_diagonal, _MOST_DIAGONAL), (_full, _MOST_FULL)):
        if len(states) <= most and (form := make(symbols, field, states)):
            yield form


def _is_unsigned(m: Monomial, states: list[int]) -> bool:
    """Whether it is a product of these states that only a cancellation can remove."""
    own = [v for v in m if v in states]
    return len(set(own)) > 1 and any(own.count(v) % 2 for v in own)


def _diagonal(symbols: Symbols, field: Sequence[Terms], states: list[int]) -> Form | None:
    """A sum of squares. Its centre cancels cross terms, as in the Lorenz system."""
    size, shapes = len(states), [*[(v,) for v in states], *[(v, v) for v in states]]
    columns = [{m: c for m, c in along({n: UNITY}, field).items() if _is_unsigned(m, states)} for n in shapes]
    values = solution(columns, {}, [NOUGHT] * size + [UNITY] * size)
    if values is None or not all(map(symbols.is_positive, values[size:])):
        return None
    weights = dict(zip(states, values[size:], strict=True))
    centre = {v: -slope / (TWO * weights[v]) for v, slope in zip(states, values, strict=False)}
    return Form({(v, v): weight for v, weight in weights.items()}, centre, weights)


def _full(symbols: Symbols, field: Sequence[Terms], states: list[int]) -> Form | None:
    """By Lyapunov's equation."""
    shapes: list[Monomial] = list(combinations_with_replacement(states, 2))
    rates = [along({n: UNITY}, field) for n in shapes]
    columns = [{m: c for m, c in rate.items() if m in shapes or _is_unsigned(m, states)} for rate in rates]
    if (values := solution(columns, {(v, v): -TWO for v in states}, [NOUGHT] * len(shapes))) is None:
        return None
    terms = dict(zip(shapes, values, strict=True))
    matrix = [[terms[min(u, v), max(u, v)] / (UNITY if u == v else TWO) for u in states] for v in states]
    while matrix:
        (pivot, *first), *others = matrix
        if not symbols.is_positive(pivot):
            return None
        matrix = [[c - lead * d / pivot for c, d in zip(row, first, strict=True)] for lead, *row in others]
    trace = sum([terms[v, v] for v in states], NOUGHT)
    return Form({m: c for m, c in terms.items() if c}, {}, dict.fromkeys(states, trace))


def guess(ranges: Ranges, field: Sequence[Terms], form: Form) -> Guess | None:
    """Half of each state's decay outweighs what drives it, and the other half is the form's own."""
    symbols, states = ranges.symbols, list(form.caps)
    rate = shifted(along(form.expanded, field), form.centre)
    if (bound := ranges.with_signs({v: 0 for v, c in form.centre.items() if c}).above(rate, states)) is None:
        return None
    source, drains = symbols.gain(bound.get((), NOUGHT)), []
    for v in states:
        powers = powers_of(bound, v)
        decay = -powers.get(2, NOUGHT)
        if any(map(symbols.gain, powers.values())):
            decay = decay / TWO if symbols.is_positive(decay) else form.caps[v]
            if (most := peak(symbols, powers | {2: powers.get(2, NOUGHT) + decay})) is None:
                return None
            source += most
        drains.append(decay / form.caps[v])
    if not source:
        return Guess(NOUGHT)
    if not all(map(symbols.is_positive, drains)):
        return None
    lag = lag_of(symbols, drains)
    return Guess(source * lag, lag)
