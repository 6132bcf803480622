"""Builds the set row by row: a floor for each state, and then bounds on states, sums and quadratic forms."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain

from ...errors import InputError
from ..answer import Answer
from ..curved.answers import measured
from ..curved.system import ranges as finite_ranges
from ..driver import Search
from . import forms, levels, sums
from .formula import NOUGHT, TWO, UNITY, Formula, Terms, along, quotient
from .levels import Guess, Start
from .proofs import Proofs, Row
from .ranges import Ranges
from .symbols import Symbols

_TEMPLATE = "the network's structure"


def find(search: Search) -> Answer | None:
    search.begin()
    built = _Set(search)
    try:
        built.keep_floors()
        while built.by_sum() or built.by_sides() or built.by_box() or built.by_form():
            pass
        built.keep_off_poles()
        if not built.rows:
            return None
        proofs = Proofs(search, built.rows)
        given = proofs.findings()
    except InputError:  # a formula is past the reader's limits
        return None
    if (answer := search.certified(proofs.statement, [_TEMPLATE], given=given)) is None:
        return None
    # It is bounded for each value of the constants, though no number need bound it for all.
    measured(search, answer).unbounded = built.free
    answer.final = not answer.unbounded or bool(search.claim.unsafe)
    answer.details["bounds"] = built.bounds
    answer.notes += [f"For every value of the constants that is assumed, {row}." for row in built.bounds]
    return answer


class _Set:
    def __init__(self, search: Search) -> None:
        self.search, self.symbols = search, Symbols(search.claim, search.effort)
        self.field = [self.symbols.split(top) for top, _ in search.claim.field]
        self.states, self.ranges = range(len(self.field)), Ranges(self.symbols)
        self.starts = levels.starts(self.symbols)
        self.rows: list[Row] = []
        self.bounds: list[str] = []  # the rows besides the orthant's
        self._ends: dict[tuple[int, int], Formula] = {}  # by the state and the side: a bound on their product
        self._enclosed: set[int] = set()  # the states of a quadratic form
        self._open: dict[int, Terms] = {}  # by the place of its row: a divisor that is kept positive
        self._tried: set[tuple[Row, int]] = set()

    @property
    def free(self) -> list[int]:
        return [v for v in self.states if v not in self.ranges.ceilings and v not in self._enclosed]

    # Floors.

    def keep_floors(self) -> None:
        """The most floors and reserves that hold together. A divisor that could vanish is kept positive."""
        symbols, hopeful = self.symbols, self.ranges.with_signs(dict.fromkeys(self.states, 1))
        divisors = self._poles(hopeful)
        options = {v: self._floors(hopeful, v, any(d.keys() == {(v,)} for d in divisors)) for v in self.states}
        floors = {v: next(options[v]) for v in self.states}
        reserves = [one for v in self.states if (one := levels.reserve(symbols, self.field[v], v))]
        while True:
            poles = [d for d in divisors if not any(floors.get(v) and symbols.is_positive(floors[v]) for (v,) in d)]
            closed = [v for v in floors if not any(d.keys() == {(v,)} for d in poles)]
            texts = [f"{symbols.names[v]} >= {symbols.text(floors[v])}" for v in closed]
            texts += [f"{symbols.sum_text(d)} > 0" for d in poles]
            limits = [f"{symbols.sum_text(weights)} <= {symbols.text(level)}" for weights, level in reserves]
            self.rows = [Row(text, len(texts) + len(limits)) for text in [*texts, *limits]]
            if not (failed := self._failing([*range(len(closed)), *range(len(texts), len(self.rows))])):
                break
            reserves = [one for k, one in enumerate(reserves, len(texts)) if k not in failed]
            for v in [v for k, v in enumerate(closed) if k in failed]:
                if (floor := next(options[v], None)) is None:
                    del floors[v]
                else:
                    floors[v] = floor
        self._open = dict(enumerate(poles, len(closed)))
        self.bounds = [text for v, text in zip(closed, texts, strict=False) if floors[v]] + limits
        for v, floor in floors.items():
            self._ends[v, -1] = -floor
            if symbols.is_nonnegative(floor):
                self.ranges.signs[v], self.ranges.floors[v] = 1, floor
        for weights, level in reserves:
            if all(v in self.ranges.signs for (v,) in weights):
                self.ranges.ceilings |= {v: level / weight for (v,), weight in weights.items()}

    def _failing(self, places: list[int]) -> list[int]:
        """Those of these rows that miss the initial set, or else those that are not kept."""
        if not places:
            return []
        proofs = Proofs(self.search, self.rows)
        return [k for k in places if not proofs.starts_in(k)] or [k for k in places if not proofs.keeps(k)]

    def _poles(self, hopeful: Ranges) -> list[Terms]:
        """The divisors that are sums of states with positive weights."""
        inverses = [v for v, call in hopeful.calls.items() if call.function == "inverse" and hopeful.sign((v,)) > 0]
        return [d for d in map(hopeful.argument, inverses) if all(len(m) == 1 and m[0] in self.states for m in d)]

    def _floors(self, hopeful: Ranges, v: int, divides: bool) -> Iterator[Formula]:
        """0 and the roots of a lower bound on the state's rate. A state that divides is best kept away from 0."""
        symbols = self.symbols
        yield from [NOUGHT] * (not divides)
        fall = hopeful.above(levels.cleared(hopeful, along({(v,): -UNITY}, self.field), v), [v])
        depths = [start.end(v, -UNITY) for start in self.starts]
        if fall is not None and None not in depths:
            lows, found = [-depth for depth in depths if depth is not None], list[Formula]()
            roots = list(filter(symbols.is_positive, levels.roots(fall, v)))
            for options in [*[[root, *lows] for root in roots], *[lows] * bool(lows and (roots or divides))]:
                if (floor := symbols.least(options)) not in found and symbols.is_positive(floor):
                    found.append(floor)
            yield from sorted(found, key=lambda floor: sum([symbols.is_positive(floor - other) for other in found]))
        yield from [NOUGHT] * divides

    def keep_off_poles(self) -> None:
        """A divisor stays positive if it falls at most exponentially. The kernel needs that rate as a formula.

        The proof may divide only by what the claim does, so the row is written over the rate's denominator.
        """
        symbols = self.symbols
        for place, divisor in self._open.items():
            if (fall := levels.of_fall(self.ranges, along(divisor, self.field), divisor)) is not None:
                row = self.rows[place]._replace(needs=len(self.rows), cofactor=symbols.text(-fall))
                below = quotient(fall.bottom)
                scale = UNITY / (below if symbols.is_positive(below) else -below)
                for text in (row.text, f"{symbols.sum_text({m: c * scale for m, c in divisor.items()})} > 0"):
                    rows = [*self.rows[:place], row._replace(text=text), *self.rows[place + 1 :]]
                    if Proofs(self.search, rows).keeps(place):
                        self.rows = rows
                        break

    # Bounds. Each of these adds a row if it can.

    def by_sum(self) -> bool:
        """A state that is >= 0, or a sum of such."""
        ranges = self.ranges
        for weights in sums.candidates(ranges, self.field) if self.free else ():
            guesses = sums.guesses(ranges, self.field, weights)
            if len(weights) == 1:
                guesses = chain(levels.of_state(ranges, along(weights, self.field), max(weights)[0]), guesses)
            text = partial(self.symbols.sum_text, weights)
            if (level := self._add(text, guesses, partial(Start.of_sum, p=weights))) is not None:
                ranges.ceilings = {v: level / weight for (v,), weight in weights.items()} | ranges.ceilings
                return True
        return False

    def by_sides(self) -> bool:
        """One end of a state that may have either sign."""
        for v, side in [(v, side) for v in self.free if v not in self.ranges.signs for side in (1, -1)]:
            if (v, side) not in self._ends:
                own: Terms = {(v,): UNITY if side > 0 else -UNITY}
                guesses = levels.of_state(self.ranges.with_signs({v: side}), along(own, self.field), v)
                text = partial(self.symbols.sum_text, own)
                if (level := self._add(text, guesses, partial(Start.of_sum, p=own))) is not None:
                    self._ends[v, side] = level
                    if (v, -side) in self._ends:
                        self.ranges.ceilings[v] = self.symbols.greatest([level, self._ends[v, -side]])
                    return True
        return False

    def by_box(self) -> bool:
        """Bounds that hold only together, as on two species that help each other."""
        if not self.free or (guess := sums.box(self.ranges, self.field)) is None:
            return False
        symbols, (corner, factors) = self.symbols, guess
        factors += [end / c for start in self.starts for v, c in corner.items() if (end := start.end(v, UNITY))]
        factor = symbols.greatest(factors) or UNITY
        texts = [f"{symbols.names[v]} <= {symbols.text(factor * c)}" for v, c in corner.items()]
        if not self._extend([Row(text, len(self.rows) + len(texts)) for text in texts]):
            return False
        self.ranges.ceilings |= {v: factor * c for v, c in corner.items()}
        return True

    def by_form(self) -> bool:
        """In the states that are left, or else in all. Where a polytope can be grown instead, it needs --curved."""
        claim, free = self.search.claim, self.free
        if not free or (not self.search.curved and finite_ranges(claim).keys() >= set(claim.constants)):
            return False
        for states in [free, *[list(self.states)] * (len(free) < len(self.states))]:
            for form in forms.candidates(self.symbols, self.field, states):
                if guess := forms.guess(self.ranges, self.field, form):
                    text, wider = partial(form.text, self.symbols), guess._replace(level=TWO * guess.level)
                    # Only a flow that crosses a curved row strictly may rely on the other rows, and that needs room.
                    if self._add(text, [guess], form.over) is not None or (
                        self.rows and self._add(text, [wider], form.over, crosses=True) is not None
                    ):
                        self._enclosed |= set(states)
                        return True
        return False

    def _add(
        self,
        text: Callable[[], str],
        guesses: Iterable[Guess],
        over: Callable[[Start], Formula | None],
        crosses: bool = False,
    ) -> Formula | None:
        """The first level that is proved, once it is raised to hold the initial set."""
        symbols, place = self.symbols, len(self.rows)
        for guess, lag in guesses:
            level = symbols.greatest([guess, *[c for start in self.starts if (c := over(start)) is not None]])
            level = level if level or self.starts else UNITY
            parts = (symbols.text(quotient(lag.top)), symbols.text(quotient(lag.bottom))) if lag else ("1", "0")
            row = Row(f"{text()} <= {symbols.text(level)}", place, parts if lag or not guess else None, crosses)
            if self._extend([row]):
                return level
        return None

    def _extend(self, rows: list[Row]) -> bool:
        """By these rows, if they are proved."""
        places = range(len(self.rows), len(self.rows) + len(rows))
        if (attempt := (rows[0], places[0])) in self._tried:
            return False
        self._tried.add(attempt)
        with suppress(InputError):
            proofs = Proofs(self.search, [*self.rows, *rows])
            if all(map(proofs.starts_in, places)) and all(map(proofs.keeps, places)):
                self.rows, self.bounds = [*self.rows, *rows], [*self.bounds, *[row.text for row in rows]]
                return True
        return False
