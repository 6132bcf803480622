"""With constants: the orthant, and sums of states with a formula for a bound, such as S + I + R <= Lambda/mu.

If a sum N has N' <= source - decay*N, then N <= source/decay is invariant. The guesses read each constant as
positive. The prover then judges each row under the assumptions as they are.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ... import notation
from ...decide.invariance import invariance_claim
from ...decide.worker import Worker
from ...errors import InputError
from ...kernel.formula import EQ, Atom
from ...kernel.obligations import FLOW, numbered
from ...kernel.polynomial import ONE, Monomial, Poly, constant, degree, minus, variable
from ...kernel.rejection import Rejected
from ...numeric.effort import Effort
from ...read.statement import with_set
from ..answer import Answer
from ..driver import Search
from .answers import measured
from .cuts import PATIENT
from .symbols import Formulas, Symbols, gains, losses, times, total

Weights = dict[int, Poly]  # a formula for each state of a sum

_TEMPLATE = "the network's structure"
_UNIT = constant(ONE)


def find(search: Search) -> Answer | None:
    search.begin()
    network = _Network(search)
    network.keep_signs()
    while network.bound_more():
        pass
    if not network.rows:
        return None
    if (answer := search.certified(with_set(search.statement, network.rows), [_TEMPLATE])) is None:
        return None
    # It is bounded for each value of the constants, though no number need bound it for all.
    measured(search, answer).unbounded = [v for v in range(search.size) if v not in network.highs]
    answer.final = not answer.unbounded or bool(search.claim.unsafe)
    answer.details["bounds"] = network.bounds
    answer.notes += [f"For every value of the constants that is assumed, {row}." for row in network.bounds]
    return answer


class _Network:
    def __init__(self, search: Search) -> None:
        self.search, self.claim, self.symbols = search, search.claim, Symbols(search.claim)
        self.field = [self.symbols.split(top) for top, _ in self.claim.field]
        self.rows: list[str] = []
        self.bounds: list[str] = []  # those of the rows that bound a sum
        self.positive: list[int] = []
        self.highs: dict[int, Poly] = {}  # a bound on each state that has one
        self._refused: set[tuple[str, int]] = set()

    def _holds(self, rows: Sequence[str], kind: str, places: Sequence[int]) -> list[bool]:
        """The obligations of that kind for some of these rows, and that any new divisor is not zero."""
        with suppress(InputError):
            worker = Worker(claim := invariance_claim(with_set(self.search.statement, rows)))
            if kind == "initial" and claim.initial is None:
                return [True] * len(places)
            fixed = [j for j, (v, call) in enumerate(claim.calls.items()) if _is_divisor(worker, v, call.function)]
            if all(self._closes(worker, numbered("call", j)) for j in fixed):
                return [self._closes(worker, numbered(kind, k)) for k in places]
        return [False] * len(places)

    def _closes(self, worker: Worker, name: str) -> bool:
        effort = Effort(self.search.effort.deadline, PATIENT)
        # The other ways add nothing for a flat row, and take long to fail.
        closed = _by_flow(worker, name, effort) if name.startswith("facet") else worker.run(name, effort).closed
        if effort.interrupted:
            raise KeyboardInterrupt
        self.search.effort.spend(1)
        return closed

    def keep_signs(self) -> None:
        """The largest orthant that is invariant. A divisor that vanishes at its corner is kept positive."""
        names, states = self.claim.variables, list(range(len(self.field)))
        divisors = [call.of[0] for call in self.claim.calls.values() if call.function == "inverse"]
        sums = [d for d in divisors if degree(d) == 1 and all(m and m[0] in states for m in d) and not losses(d)]
        strict = [f"{notation.polynomial(d, names)} > 0" for d in sums]
        for kind in ("initial", *["facet"] * len(states)):
            self.rows = [f"{names[v]} >= 0" for v in states] + strict
            held = self._holds(self.rows, kind, range(len(states))) if states else []
            states = [v for v, holds in zip(states, held, strict=True) if holds]
            if kind == "facet" and all(held):
                break
        self.positive, self.rows = states, [f"{names[v]} >= 0" for v in states] + strict

    def bound_more(self) -> bool:
        """Adds one row that bounds some new state: the sum with the most of those, and the fewest others."""
        for weights in sorted(
            self._sums(), key=lambda weights: (-len(weights.keys() - self.highs.keys()), len(weights))
        ):
            if weights.keys() - self.highs.keys():
                for bound in self._bounds(weights):
                    if (level := self._proved(weights, bound)) is not None:
                        self.highs = {v: self.symbols.over(level, w) for v, w in weights.items()} | self.highs
                        return True
        return False

    def _proved(self, weights: Weights, bound: Poly) -> Poly | None:
        """The bound, raised to the initial set's if need be."""
        symbols, start = self.symbols, self._start(weights)
        form = symbols.text(total([times(w, variable(v)) for v, w in weights.items()]))
        levels = [bound] * bool(bound) + ([] if start is None else [symbols.above(bound, start)])
        for level in levels:
            rows = [*self.rows, f"{form} <= {symbols.text(level)}"]
            key, last = (rows[-1], len(rows)), [len(rows) - 1]
            if key not in self._refused and all(self._holds(rows, kind, last)[0] for kind in ("initial", "facet")):
                self.rows, self.bounds = rows, [*self.bounds, rows[-1]]
                return level
            self._refused.add(key)
        return None

    def _start(self, weights: Weights) -> Poly | None:
        """A bound on the sum over the initial set, from the atoms that bound it or its states."""
        if self.claim.initial is None:
            return None if gains(total(self._rate(weights).values())) else _UNIT
        highs: dict[int, Poly] = {}
        for g, relation in [atom for atom in self.claim.initial if isinstance(atom, Atom)]:
            terms = self.symbols.split(g)
            fixed, slopes = terms.get((), {}), {m[0]: c for m, c in terms.items() if m}
            if max(map(len, terms), default=0) == 1 and (relation == EQ or not any(map(losses, slopes.values()))):
                ends = {v: self.symbols.over(minus({}, fixed), slope) for v, slope in slopes.items()}
                reaches = [times(ends[v], w) for v, w in weights.items() if v in ends]
                if len(reaches) == len(weights) and all(reach == reaches[0] for reach in reaches):
                    return reaches[0]
                highs = highs | ends if len(ends) == 1 else ends | highs
        return total([times(w, highs[v]) for v, w in weights.items()]) if weights.keys() <= highs.keys() else None

    def _rate(self, weights: Weights) -> Formulas:
        rates = dict.fromkeys([m for v in weights for m in self.field[v]])
        found = {m: total([times(w, self.field[v].get(m, {})) for v, w in weights.items()]) for m in rates}
        return {m: c for m, c in found.items() if c}

    def _sums(self) -> Iterator[Weights]:
        """The whole population; and from each state, the sums that take in what feeds it, one state at a time."""
        yield dict.fromkeys(self.positive, _UNIT)
        for v in self.positive:
            weights: Weights | None = {v: _UNIT}
            while weights:
                yield weights
                weights = self._widened(weights)

    def _widened(self, weights: Weights) -> Weights | None:
        options = [
            (len(next(iter(ratio))), -len(m), u, ratio)
            for m, c in self._rate(weights).items()
            for u in self.positive
            for gain in (gains(c).items() if m and u not in weights else ())
            for loss in losses(self.field[u].get(m, {})).items()
            for ratio in [self.symbols.over(dict([gain]), dict([loss]))]
        ]
        best = min(options, key=lambda option: option[:3], default=None)
        return None if best is None else weights | {best[2]: best[3]}

    def _bounds(self, weights: Weights) -> Iterator[Poly]:
        """Guesses. One that is zero asks for the level of the initial set."""
        rate, over = self._rate(weights), self.symbols.over
        if len(weights) == 1:  # a capacity, as in logistic growth
            for m, c in rate.items():
                for loss in losses(rate.get(tuple(sorted((*m, *weights))), {})).items() if m else ():
                    yield from (over(dict([gain]), dict([loss])) for gain in gains(c).items())
        if not any(map(gains, rate.values())):
            yield {}
            return
        drains = {v: over(losses(rate.get((v,), {})), w) for v, w in weights.items()}
        for needed in (list(drains.values()), [drain for v, drain in drains.items() if v not in self.highs]):
            if all(needed):
                shared = {m: min([drain[m] for drain in needed]) for m in needed[0] if all(m in d for d in needed)}
                decay = shared or self.symbols.extreme("min", needed)
                slow = {v: times(decay, weights[v]) for v, drain in drains.items() if drain not in needed}
                excess = rate | {(v,): total([rate.get((v,), {}), more]) for v, more in slow.items()}
                most = [(gains(c), self._most(m)) for m, c in excess.items() if gains(c)]
                if all(high is not None for _, high in most):
                    yield over(total([times(c, high or {}) for c, high in most]), decay)

    def _most(self, rate: Monomial) -> Poly | None:
        """A bound on a product of states and of quotients that saturate."""
        left, bound = [v for v in rate if v not in self.claim.calls], _UNIT
        for call in [self.claim.calls[v] for v in rate if v in self.claim.calls]:
            terms = self.symbols.split(call.of[0]) if call.function == "inverse" else {}
            usable = [m for m in terms if all(m.count(v) <= left.count(v) for v in m)]
            if not usable:
                return None
            for v in (taken := max(usable, key=len)):
                left.remove(v)
            bound = self.symbols.over(bound, terms[taken])
        for v in left:
            if (
                high := constant(self.claim.intervals[v][1]) if v in self.claim.intervals else self.highs.get(v)
            ) is None:
                return None
            bound = times(bound, high)
        return bound


def _is_divisor(worker: Worker, v: int, function: str) -> bool:
    return function == "inverse" and worker.posed.curved.is_fixed(variable(v))


def _by_flow(worker: Worker, name: str, effort: Effort) -> bool:
    with suppress(Rejected):
        return worker.goals.closes(worker.posed.obligation(name, {"by": FLOW}), effort)
    return False
