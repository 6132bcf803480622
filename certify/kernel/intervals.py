"""What a point, or a tiny box, shows in format 2. Calls are evaluated as intervals, and a doubt counts against."""

from collections.abc import Iterable, Sequence

from flint import fmpq

from .calls import Calls, beneath
from .claim import FORMATS, Invariance
from .curved import Curved
from .enclosure import plus, span_of, times
from .formula import EQ, LE, Atom, Context, Either
from .obligations import NON_NEGATIVE, POSITIVE, Obligation, within
from .polynomial import Poly, negate
from .rejection import Rejected, Unchecked, require
from .series import Span


class Box:
    """If `steady`, each call that varies must be continuous and defined all round the box."""

    def __init__(
        self, calls: Calls, sides: Sequence[Span], bits: int, where: str, steady: Curved | None = None
    ) -> None:
        self.calls, self.spans = calls, dict(enumerate(sides))
        self.bits, self.where, self.steady = bits, where, steady

    def value(self, p: Poly) -> Span:
        for v in sorted(beneath(self.calls, p) - self.spans.keys()):
            self.spans[v] = self._call(v)
        terms = []
        for monomial, c in p.items():
            term = (c, c)
            for v in monomial:
                term = times(term, self.spans[v])
            terms.append(term)
        return plus(*terms)

    def _call(self, v: int) -> Span:
        call = self.calls[v]
        (low, high), *rest = map(self.value, call.of)
        touching = self.steady is None or self.steady.is_fixed(call.of[0])
        if call.function == "max":
            return max(low, rest[0][0]), max(high, rest[0][1])
        if call.function == "if":
            require(low > 0 or high < 0 or (high == 0 and touching), self.where, "a condition is in doubt at the point")
            return rest[low > 0]
        require(call.function != "power" or low > 0 or (low == 0 and touching), self.where, "a base is not positive")
        return span_of(call, (low, high), self.bits, self.where)

    def holds(self, formula: Iterable[Atom | Either], strictly: bool = False) -> bool:
        return all(
            any(self.holds(option, strictly) for option in item.options)
            if isinstance(item, Either)
            else self._is_true(item, strictly)
            for item in formula
        )

    def _is_true(self, atom: Atom, strictly: bool) -> bool:
        try:
            low, high = self.value(atom.poly)
        except Unchecked:
            raise
        except Rejected:
            return False
        if atom.relation == EQ:
            return low == high == 0 and not strictly
        return high < 0 or (high == 0 and atom.relation == LE and not strictly)


class Witness:
    """`point` and `to` give each variable that is no call. They differ only for a leak from a flow."""

    def __init__(
        self, claim: Invariance, point: list[fmpq], to: list[fmpq], bits: int, where: str, version: int = max(FORMATS)
    ) -> None:
        """Each input has its whole interval, whatever the points give it."""
        self.claim, self.derive, self.bits, self.where = claim, Curved(claim, version=version), bits, where

        def hull(*points: list[fmpq]) -> list[Span]:
            columns = enumerate(zip(*points, strict=True))
            return [claim.intervals[v] if v in claim.inputs else (min(xs), max(xs)) for v, xs in columns]

        self.point, self.end, self.sides = self._box(hull(point)), self._box(hull(to)), hull(point, to)
        require(self._box(self.sides).holds(self.derive.given), where, "the point breaks an assumption or an interval")

    def _box(self, sides: Sequence[Span], steady: bool = False) -> Box:
        return Box(self.claim.calls, sides, self.bits, self.where, self.derive if steady else None)

    def _positive(self, box: Box, p: Poly, reason: str, or_zero: bool = False) -> fmpq:
        least = box.value(p)[0]
        require(least > 0 or (or_zero and least == 0), self.where, reason)
        return least

    def inside(self) -> None:
        require(self.point.holds(self.derive.rows + self.claim.domain), self.where, "the point is not in the set")

    def motion(self) -> list[Span]:
        """The change in each state: its rate, or its step."""
        before = [-low * int(self.claim.discrete) for low, _ in self.sides]
        return [plus(self.point.value(top), (x, x)) for (top, _), x in zip(self.claim.field, before, strict=False)]

    def leak(self, k: int, order: int) -> fmpq:
        """A lower bound on the first derivative of row k that is not zero, at a point of the box where the row is 0."""
        return self._positive(*self._crossing(k, order), f"the solution does not cross row {k + 1}")

    def _crossing(self, k: int, order: int) -> tuple[Box, Poly]:
        claim, where, g, box = self.claim, self.where, self.claim.rows[k], self._box(self.sides, steady=True)
        require(self.point.value(g)[1] <= 0 <= self.end.value(g)[0], where, f"row {k + 1} is not 0 between the points")
        arrives, others = k in claim.strict, [atom for j, atom in enumerate(self.derive.rows) if j != k]
        if arrives:  # the solution must have been in the set just before
            require(order == 1 and (claim.clock is None or self.sides[claim.clock][0] > 0), where, "it has no past")
        else:
            others = [atom for atom in others if atom not in (Atom(g, LE), Atom(negate(g), LE))]
        require(box.holds(others, strictly=arrives), where, "the point is not in the set")
        require(box.holds(claim.domain, strictly=True), where, "the point is not in the domain's interior")
        for p in [g, *[top for top, _ in claim.field]]:
            box.value(p)
        for _ in range(order - 1):
            g = self.derive.rate(g)
            require(box.holds([Atom(g, EQ)]), where, "an earlier derivative is not 0")
        return box, self.derive.rate(g)

    def jump(self, k: int) -> fmpq:
        """A lower bound on row k after one step of a map."""
        return self._breaks(self._landing(), k)

    def _landing(self) -> Box:
        self.inside()
        image = [self.point.value(top) for top, _ in self.claim.field]
        after = self._box(image + self.sides[len(image) :])
        require(after.holds(self.claim.domain), self.where, "the step is not within the domain")
        return after

    def escape(self, k: int) -> Obligation:
        """What is left to show, for a solution to leave row k whatever the inputs are."""
        context = Context(within(dict(enumerate(self.sides))))
        if self.claim.discrete:
            self._landing().value(g := self.claim.rows[k])
            return Obligation(context, self.derive.next(g), NON_NEGATIVE if k in self.claim.strict else POSITIVE)
        box, speed = self._crossing(k, 1)
        box.value(speed)
        return Obligation(context, speed, POSITIVE)

    def _breaks(self, box: Box, k: int) -> fmpq:
        return self._positive(box, self.claim.rows[k], f"row {k + 1} is not broken", or_zero=k in self.claim.strict)

    def stray(self, k: int) -> fmpq:
        starts = self.claim.initial is not None and self.point.holds(self.claim.initial + self.claim.domain)
        require(starts, self.where, "the point is not an initial state within the domain")
        return self._breaks(self.point, k)

    def unsafe(self) -> None:
        self.inside()
        require(self.claim.unsafe is not None and self.point.holds(self.claim.unsafe), self.where, "it is not unsafe")

    def excess(self, j: int) -> fmpq:
        self.inside()
        return self._positive(self.point, self.claim.limits[j], f"limit {j + 1} is not broken")

    def rest(self, j: int) -> fmpq:
        """For an equilibrium that breaks row j of the target, as all near it do. A target need not be closed."""
        self.inside()
        require(not any(map(any, self.motion())), self.where, "the point is no equilibrium")
        around = self._box(self.sides, steady=True)
        return self._positive(around, (self.claim.target or ())[j], f"row {j + 1} of the target is not broken")
