"""An invariant polyhedron that shrinks a row at a time.

A row that the flow does not cross within the polyhedron stays so when others tighten. So each step leaves an answer.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import floor, inf, log10, sqrt

from flint import fmpq

from ...kernel.polynomial import ONE, ZERO, Poly, constant
from ...numeric.effort import Effort
from ...numeric.rounding import decimal, rounded_down, to_float
from .intervals import Box
from .outflow import WHOLE, Form, Reason, Weights
from .rates import Rates
from .start import Start

# Times a row's scale, at which a first bound is tried. A model may start from 1e-20, to mean none.
_STEPS = (1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 1e5, 1e6, 1e9, 1e13, 1e18, 1e24, 1e32)
_GAIN = 0.04  # of a row's distance from the initial set: the least step that is worth taking
_CLOSE = 1e-4  # of its offset: a row so near the initial set is left alone
_OFF_ZERO = (1e-3, 1e-9)  # shares of a positive state's initial value, at which a positive lower bound is tried
_FAR_APART = 4  # the ratio of two distances past which bisection takes their geometric mean
_PROBES = 14  # in one bisection
_RISES, _EXACT_RISES = 30, 3  # of a row that rises with others: in all, and before it overshoots
_OVERSHOOT = 0.2  # of its offset
_LOST = 1e-15  # of the terms of a sum, to rounding: beside a vast term, a small one vanishes
_TERMS_PER_WORK = 60  # in the rate of a row, that take as long to bound as one unit of work


@dataclass(eq=False)
class Row:
    """form <= offset. With no offset, it is not part of the polyhedron."""

    form: Form
    least: fmpq | None  # the initial set's reach
    offset: fmpq | None = None
    reason: Reason = WHOLE
    seen: tuple[float, ...] = ()  # the box of its inputs when it was last tightened

    @property
    def poly(self) -> Poly:
        return {(v,): w for v, w in self.form.exact.items()} | constant(-(self.offset or ZERO))


class Bounds:
    def __init__(self, rates: Rates, start: Start, barred: Sequence[Weights], effort: Effort) -> None:
        """`barred` are sums that must get no row."""
        self.rates, self.start, self.barred, self.effort = rates, start, barred, effort
        self.lower, self.upper = ([self.row({v: sign}) for v in range(rates.states)] for sign in (-ONE, ONE))
        self.sums: list[Row] = []
        self.box = rates.everywhere()
        self._holding: list[list[Row]] = [[] for _ in self.box.low]  # the sums in each variable
        sizes = sorted([abs(to_float(x)) for x in start.point if x])
        self.typical = sizes[len(sizes) // 2] if sizes else 1.0

    @property
    def rows(self) -> list[Row]:
        return [*self.lower, *self.upper, *self.sums]

    def unbounded(self) -> list[int]:
        return [v for v, width in enumerate(self.widths()) if width == inf]

    def widths(self) -> list[float]:
        return [self.box.high[v] - self.box.low[v] for v in range(self.rates.states)]

    def include(self, polyhedron: Iterable[Poly]) -> None:
        """One that is known to be invariant. Its sums stay where they are."""
        for poly in polyhedron:
            weights, offset = {m[0]: c for m, c in poly.items() if m}, -poly.get((), ZERO)
            if len(weights) > 1:
                self.add(Row(Form(self.rates, weights), None, offset))
            for v, w in weights.items() if len(weights) == 1 else ():
                (self.upper if w > 0 else self.lower)[v].offset = offset / abs(w)
        for _ in range(2):  # a sum bounds its states only once their other ends are known
            for row in self.rows:
                self._note(row)

    def row(self, weights: Weights) -> Row:
        return Row(Form(self.rates, weights), None if weights in self.barred else self.start.reach(weights))

    def add(self, row: Row) -> None:
        self.sums.append(row)
        for v in row.form.weights:
            self._holding[v].append(row)
        self._note(row)

    def assume(self, rows: Iterable[Row]) -> None:
        """Puts these rows at zero, untested."""
        for row in rows:
            row.offset = ZERO
            self._note(row)

    def leaking(self, rows: Iterable[Row]) -> list[Row]:
        return [row for row in rows if row.offset is not None and self._inward(row, row.offset) is None]

    def release(self, rows: Iterable[Row]) -> None:
        for row in rows:
            row.offset = None
        self.box = self.rates.everywhere()
        for row in self.rows:
            self._note(row)

    def sweep(self) -> bool:
        """Tightens each row whose inputs have changed. Says whether any moved."""
        moved = False
        for row in [*self.sums, *self.upper, *self.lower]:
            seen = tuple([end[v] for v in row.form.inputs for end in self.box])
            if seen != row.seen:
                row.seen = seen
                if self.tighten(row):
                    self._note(row)
                    moved = True
        for row in self.sums:
            self._note(row)
        return moved

    def tighten(self, row: Row) -> bool:
        """Moves the row in, nearly as far as the flow allows. Says whether it moved."""
        if row.least is None:
            return False
        least, top = (
            to_float(row.least),
            min(row.form.reach(self.box), inf if row.offset is None else float(row.offset)),
        )
        if top <= least + _CLOSE * abs(least) and (row.offset is not None or len(row.form.weights) == 1):
            return False
        if not row.form.rate:
            row.offset = row.least
            return True
        found = self._least(row, -rounded_down(-row.least, 6), top)
        if found is not None:
            row.offset, row.reason = found
        return found is not None

    def rise(self, rows: Iterable[Row]) -> None:
        """For states that hold each other up. Their bounds start at the initial set, and rise until none leaks."""
        settled, rising = self.box, [row for row in rows if row.least is not None]
        tops, rises = {row: row.form.reach(settled) for row in rising}, dict.fromkeys(rising, 0)
        offsets = {row: -rounded_down(-(row.least or ZERO), 2) for row in rising}
        offsets = {row: offset for row, offset in offsets.items() if to_float(offset) < tops[row]}
        try:
            self.box, moved = settled.copy(), True
            for row, offset in offsets.items():
                self._place(row, to_float(offset))
            while moved:
                moved = False
                for row in list(offsets):
                    if self._inward(row, offsets[row]) is None:
                        moved, rises[row] = True, rises[row] + 1
                        if (risen := self._risen(row, offsets.pop(row), tops[row], rises[row])) is not None:
                            offsets[row] = risen
                        self._place(row, tops[row] if risen is None else to_float(risen))
        finally:
            self.box = settled
        for row, offset in offsets.items():
            row.offset = offset
        self.release(())

    def _risen(self, row: Row, offset: fmpq, top: float, rises: int) -> fmpq | None:
        """After the first rises a row goes further than it must, so that it does not creep."""
        if rises > _RISES or (found := self._least(row, offset, top)) is None:
            return None
        further = -rounded_down(-found[0] - decimal(_OVERSHOOT * to_float(abs(found[0]))), 2)
        return further if rises > _EXACT_RISES and to_float(further) < top and self._inward(row, further) else found[0]

    def _place(self, row: Row, offset: float) -> None:
        ((v, w),) = row.form.weights.items()
        self.box[w > 0][v] = offset / w

    def _least(self, row: Row, least: fmpq, top: float) -> tuple[fmpq, Reason] | None:
        """A short offset from `least` up, and below `top`, at which the flow does not leave."""
        if reason := self._inward(row, least):
            return least, reason
        bottom = bad = to_float(least)
        for good in self._first_tries(row, bottom, top):
            if reason := self._inward(row, decimal(good)):
                break
            bad = max(bad, good) if top == inf else bad
        else:
            return None
        for _ in range(_PROBES):
            if good - bad <= _GAIN * min(good - bottom, -bad if good <= 0 else inf) or good - bottom <= _CLOSE * abs(
                good
            ):
                break
            probe = _between(bottom, bad, good)
            if better := self._inward(row, decimal(probe)):
                good, reason = probe, better
            else:
                bad = probe
        return decimal(good), reason

    def _first_tries(self, row: Row, bottom: float, top: float) -> Iterator[float]:
        if top == inf:
            scale = abs(bottom) or self.typical * max(map(abs, row.form.weights.values()))
            tries = [
                _short(0.6 * bottom, 0.4 * bottom),
                0.0,
                *[10.0 ** (floor(log10(scale)) + 1) * step for step in _STEPS if scale < 1e100],
                1.0,
            ]
            yield from sorted({offset for offset in tries if offset > bottom})
        elif top > bottom:
            room = min(top - bottom, -top if top < 0 else inf)
            yield _short(max(bottom, top - 3 * _GAIN * room), top - _GAIN * room)
            if top == 0:
                yield from [_short(bottom * share, bottom * share / 2) for share in _OFF_ZERO]
            if bottom < 1 < top:  # fractions often end at 1, with a pole just beyond
                yield 1.0

    def _inward(self, row: Row, offset: fmpq) -> Reason | None:
        form, box, level = row.form, self.box.copy(), to_float(offset)
        self.effort.spend((1 + len(form.rate) + len(form.weights)) / _TERMS_PER_WORK)
        if len(form.weights) == 1:
            ((v, w),) = form.weights.items()
            box.low[v] = box.high[v] = level / w
        elif form.rate:
            _confine(box, form.weights, level)
            _confine(box, {v: -w for v, w in form.weights.items()}, -level)
        near = {other: None for v in form.weights for other in self._holding[v] if other is not row}
        for other in near:
            if other.offset is not None and form.rate:
                _confine(box, other.form.weights, float(other.offset), form.inputs)
        return form.inward(level, box)

    def _note(self, row: Row) -> None:
        if row.offset is not None:
            _confine(self.box, row.form.weights, to_float(row.offset))


def _confine(box: Box, weights: dict[int, float], offset: float, wanted: Sequence[int] = ()) -> None:
    """Shrinks the box to what this row allows, but never to nothing. With `wanted`, only in those variables."""
    low, high = box
    terms = {v: w * (low[v] if w > 0 else high[v]) for v, w in weights.items()}
    open_ends = [v for v, term in terms.items() if term == -inf]
    if len(open_ends) > 1:
        return
    finite = [term for term in terms.values() if term > -inf]
    room = offset - sum(finite) + _LOST * sum(map(abs, finite))
    for v in open_ends or [v for v in wanted or weights if v in weights]:
        end = (room if open_ends else room + terms[v]) / weights[v] if len(weights) > 1 else offset / weights[v]
        if weights[v] > 0:
            high[v] = max(low[v], min(high[v], end))
        else:
            low[v] = min(high[v], max(low[v], end))


def _between(bottom: float, bad: float, good: float) -> float:
    """A short number near the middle. That is taken by ratios where zero, or the initial set, is much nearer one."""
    if good < 0 and bad < _FAR_APART * good:
        middle = -sqrt(-good) * sqrt(-bad)
        return _short(1.5 * middle, middle / 1.5)
    if good - bottom > _FAR_APART * (bad - bottom):
        gap = sqrt(good - bottom) * sqrt(max(bad - bottom, (good - bottom) / _FAR_APART**3))
        return _short(bottom + gap / 1.5, bottom + 1.5 * gap)
    return _short(bad + (good - bad) / 4, good - (good - bad) / 4)


def _short(low: float, high: float) -> float:
    """The decimal in this range with the fewest digits, or nearly.

    >>> _short(0.372, 0.41), _short(-2.6, -2.3)
    (0.4, -2.5)
    """
    middle = (low + high) / 2
    tries = (float(f"{middle:.{digits}g}") for digits in range(1, 14))
    return 0.0 if low <= 0 <= high else next((x for x in tries if low <= x <= high), middle)
