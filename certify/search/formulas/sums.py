"""Sums of states that are >= 0, with weights that cancel the transfers between them."""

from collections.abc import Iterator, Sequence

from ...propose.algebra.polys import over
from .formula import NOUGHT, TWO, UNITY, Formula, Terms, along, collected, solution
from .levels import Guess, peak, powers_of
from .ranges import Ranges
from .symbols import Symbols

_MOST_SOLVED = 4  # states, past which weights from a linear system are too long to read or to prove


def candidates(ranges: Ranges, field: Sequence[Terms]) -> Iterator[Terms]:
    """Those with a state that has no bound. First come the sums with the most of those, and the fewest others."""
    free, seen = {(v,) for v in range(len(field)) if v not in ranges.ceilings}, list[Terms]()
    for family in (_fed(ranges, field, UNITY), _fed(ranges, field, TWO), _balanced(ranges, field)):
        for weights in sorted(family, key=lambda p: (-len(p.keys() & free), len(p))):
            if weights.keys() & free and weights not in seen:
                seen.append(weights)
                yield weights


def _fed(ranges: Ranges, field: Sequence[Terms], excess: Formula) -> Iterator[Terms]:
    """The whole population; and from each state, the sums that take in what feeds it, one state at a time.

    A state whose decay is to cancel a gain has its weight multiplied by `excess`, and so keeps some decay.
    """
    states = [v for v in range(len(field)) if ranges.signs.get(v) == 1]
    monomials = [m for v in states for m in field[v] if m]
    if len(set(monomials)) < len(monomials):  # with no transfer, each state is better bounded alone
        yield {(v,): UNITY for v in states}
    for v in [v for v in states if v not in ranges.ceilings]:
        weights: Terms | None = {(v,): UNITY}
        while weights:
            yield weights
            weights = _widened(ranges.symbols, field, states, weights, excess)


def _balanced(ranges: Ranges, field: Sequence[Terms]) -> Iterator[Terms]:
    """The sum in which each state that has no bound decays at rate 1. A cycle of gains below a threshold needs it."""
    free = [(v,) for v in range(len(field)) if ranges.signs.get(v) == 1 and v not in ranges.ceilings]
    if 1 < len(free) <= _MOST_SOLVED:
        columns: list[Terms] = [{m: c for m, c in field[v].items() if m in free} for (v,) in free]
        weights = solution(columns, dict.fromkeys(free, -UNITY), [UNITY] * len(free))
        if weights and all(map(ranges.symbols.is_positive, weights)):
            yield {m: weight / weights[0] for m, weight in zip(free, weights, strict=True)}


def _widened(
    symbols: Symbols, field: Sequence[Terms], states: list[int], weights: Terms, excess: Formula
) -> Terms | None:
    """A weight that cancels a whole gain comes first, and then the shortest."""
    options = []
    for m, c in along(weights, field).items():
        for u in [u for u in states if m and (u,) not in weights and m in field[u] and symbols.gain(c)]:
            loss = -field[u][m]
            ratios = [gain / part for gain in c.terms for part in loss.terms]
            ratios.append(symbols.gain(c) / loss * (excess if m == (u,) else UNITY))
            for ratio in filter(symbols.is_positive, ratios if symbols.gain(loss) else []):
                is_enough = (symbols.is_positive if m == (u,) else symbols.is_nonnegative)(ratio * loss - c)
                options.append(((not is_enough, ratio.length, -len(m), u), ratio))
    best = min(options, key=lambda option: option[0], default=None)
    return None if best is None else weights | {(best[0][-1],): best[1]}


def guesses(ranges: Ranges, field: Sequence[Terms], weights: Terms) -> Iterator[Guess]:
    """If N' <= source - N/lag, then N <= source*lag is invariant."""
    symbols, rate, states = ranges.symbols, along(weights, field), [v for (v,) in weights]
    free = [v for v in states if v not in ranges.ceilings]
    if all(ranges.sign(m) > 0 and symbols.is_nonnegative(-c) for m, c in rate.items()):
        yield Guess(NOUGHT)
        return
    if (bound := ranges.above(rate, free)) is None:
        return
    drains = {v: -(bound if v in free else rate).get((v,), NOUGHT) / weights[(v,)] for v in states}
    crowded = [v for v in free if any(k > 1 and symbols.is_positive(-c) for k, c in powers_of(bound, v).items())]
    needed = [v for v in free if v not in crowded] or [v for v in free if symbols.is_positive(drains[v])]
    for chosen in [states, *[needed] * (needed != states)]:
        if all(symbols.is_positive(drains[v]) for v in chosen):
            lag = lag_of(symbols, [drains[v] for v in chosen])
            excess = ranges.above(collected([*rate.items(), *[(m, c / lag) for m, c in weights.items()]]), free) or {}
            peaks = [peak(symbols, powers_of(excess, v)) for v in free]
            if None not in peaks:
                yield Guess(sum(filter(None, peaks), symbols.gain(excess.get((), NOUGHT))) * lag, lag)


def lag_of(symbols: Symbols, drains: list[Formula]) -> Formula:
    """At least the inverse of each. A rate that they all share, such as that of death, spares a max."""
    if not drains:
        return UNITY
    shared = sum([term for term in drains[0].terms if all(term in drain.terms for drain in drains)], NOUGHT)
    if symbols.is_positive(shared) and all(symbols.is_nonnegative(drain - shared) for drain in drains):
        return UNITY / shared
    return symbols.greatest([UNITY / drain for drain in drains])


def box(ranges: Ranges, field: Sequence[Terms]) -> tuple[dict[int, Formula], list[Formula]] | None:
    """For states that feed each other: a corner, and the factors of it from which each of their rates is <= 0."""
    free = [v for v in range(len(field)) if ranges.signs.get(v) == 1 and v not in ranges.ceilings]
    if not 1 < len(free) <= _MOST_SOLVED:
        return None
    bounds = {}
    for v in free:
        is_per_head = all(v in m for m in field[v])
        rate = {over(m, (v,) * is_per_head) or (): c for m, c in field[v].items()}
        if (bound := ranges.above(rate, free)) is None:
            return None
        bounds[v] = bound
    columns: list[Terms] = [{(v,): p[(u,)] for v, p in bounds.items() if (u,) in p} for u in free]
    corner = solution(columns, {(v,): -UNITY for v in free}, [UNITY] * len(free))
    if corner is None or not all(map(ranges.symbols.is_positive, corner)):
        return None
    return dict(zip(free, corner, strict=True)), [ranges.symbols.gain(p.get((), NOUGHT)) for p in bounds.values()]
