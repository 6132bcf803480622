"""When a trigger of the time alone turns true, found by an exact sweep from one breakpoint to the next."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from ...kernel.calls import Calls
from ...kernel.polynomial import ONE, ZERO, Poly, degree, evaluate, minus, substitute

_MOST_BREAKPOINTS = 2000  # years of daily doses, and a fraction of a second
_TIME = (0,)  # as a monomial. The next variables are the phases, and then come the calls.


class Timing(NamedTuple):
    """With a period, the times go on for ever: each later one is some periods after one that is listed."""

    times: list[fmpq]
    period: fmpq = ZERO

    @property
    def least_gap(self) -> fmpq | None:
        return min([later - earlier for earlier, later in pairwise(self.times)], default=None)

    def may_meet(self, other: "Timing") -> bool:
        step = self.period.gcd(other.period)
        mine, theirs = ({t - step * (t / step).floor() if step else t for t in one.times} for one in (self, other))
        return not mine.isdisjoint(theirs)


class _Instant:
    """The trigger at the time t, or just after it. A phase is the fractional part of a linear function of time."""

    def __init__(self, phases: Sequence[Poly], t: fmpq, is_after: bool) -> None:
        self.t, self.is_after = t, is_after
        self.point, self.slopes = [t], [ONE, *[u[_TIME] for u in phases]]
        self.waits: list[fmpq] = []  # until a phase turns over, or a comparison changes
        self.is_settled = True  # whether each comparison that holds the time itself keeps its answer from now on
        for u in phases:
            part = evaluate(u, [t]) - evaluate(u, [t]).floor()
            self.point.append(ONE if is_after and not part and u[_TIME] < 0 else part)
            self.waits.append((int(u[_TIME] > 0) - self.point[-1]) / u[_TIME])

    def holds(self, trigger: Poly, calls: Calls) -> bool | None:
        """None if it is not piecewise linear."""
        chosen: dict[int, Poly] = {}

        def resolved(p: Poly) -> Poly:
            for v in {v for monomial in p for v in monomial} & chosen.keys():
                p = substitute(p, v, chosen[v])
            return p

        for v, (function, of, _) in calls.items():
            u, *others = map(resolved, of)
            if function not in ("if", "max") or degree(test := u if function == "if" else minus(u, others[0])) > 1:
                return None
            chosen[v] = (others if function == "if" else [others[0], u])[self._is_positive(test)]
        return bool(resolved(trigger))

    def _is_positive(self, g: Poly) -> bool:
        value, slope = evaluate(g, self.point), evaluate(g, self.slopes) - g.get((), ZERO)
        if value * slope < 0:
            self.waits.append(-value / slope)
        if rate := g.get(_TIME):
            swing = sum([abs(c) for monomial, c in g.items() if monomial not in ((), _TIME)], ZERO)
            lead = (self.t + g.get((), ZERO) / rate) * abs(rate)
            self.is_settled &= lead > swing
        return (value or (slope if self.is_after else ZERO)) > 0


def timing(trigger: Poly, calls: Calls, phases: Sequence[Poly], may_fire_at_start: bool) -> Timing | None:
    """`trigger` is 1 or 0. None if it is not piecewise linear, has several periods, or changes too often."""
    if any(degree(u) != 1 or u.keys() - {(), _TIME} for u in phases) or len({abs(u[_TIME]) for u in phases}) > 1:
        return None
    period = 1 / abs(phases[0][_TIME]) if phases else ZERO
    times, t, held, settled = list[fmpq](), ZERO, not may_fire_at_start, ZERO
    for _ in range(_MOST_BREAKPOINTS):
        now, after = _Instant(phases, t, False), _Instant(phases, t, True)
        holds, goes_on = now.holds(trigger, calls), after.holds(trigger, calls)
        if holds is None or goes_on is None:
            return None
        times += [t] * ((holds and not held) or (goes_on and not holds))
        if not after.waits:
            return Timing(times)
        if period and now.is_settled and after.is_settled and t > settled + 2 * period:  # so each gap has been seen
            return Timing(times, period if times and times[-1] > settled else ZERO)
        t, held = t + min(after.waits), goes_on
        settled = settled if now.is_settled and after.is_settled else t
    return None
