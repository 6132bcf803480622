"""Counterexamples, and points of the set. Floats or the prover suggest them, and the kernel's rules judge."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import isqrt

from flint import fmpq

from ...encode import Json
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import EQ, Formula
from ...kernel.intervals import Witness
from ...kernel.polynomial import ONE, ZERO, Poly, constant
from ...kernel.rejection import MAX_PRECISION, Rejected
from ...numeric.effort import Effort, Exhausted
from ...propose.points.nearby import Point, nearby_points
from .goals import with_equalities

_PRECISIONS = (64, 256, MAX_PRECISION)  # in bits, in turn, until the sign is settled
_MOST_STARTS = 48  # local searches for one conjunction
ANYWHERE = constant(-ONE)  # a goal that every point fails

Judge = Callable[[Witness], object]  # raises Rejected unless the points show what is wanted


class Witnesses:
    def __init__(self, claim: Invariance) -> None:
        self.claim, self.derive = claim, Curved(claim)
        self._size = len(claim.variables) - len(claim.calls)

    def base(self, point: Sequence[fmpq]) -> Point:
        """Without the calls, and with each parameter within its interval."""
        ends = self.claim.intervals
        return [min(max(x, ends[v][0]), ends[v][1]) if v in ends else x for v, x in enumerate(point[: self._size])]

    @property
    def origin(self) -> Point:
        return self.base([ZERO] * self._size)

    def judged(self, judge: Judge, point: Sequence[fmpq], to: Sequence[fmpq] | None = None) -> Json | None:
        """The keys that give the points in a file, if the kernel accepts them."""
        first, second = self.base(point), self.base(point if to is None else to)
        for bits in _PRECISIONS if self.claim.calls else _PRECISIONS[:1]:
            with suppress(Rejected):
                judge(Witness(self.claim, first, second, bits, ""))
                return {"point": list(map(str, first)), "to": list(map(str, second)), "bits": bits}
        return None

    def search(
        self, judge: Judge, p: Poly, hypotheses: Formula, effort: Effort, boundary: Poly | None = None
    ) -> Json | None:
        """Looks where the hypotheses hold and p < 0. The equality `boundary` = 0 among them need only be straddled."""
        with suppress(Exhausted):
            for point, to in self.suggestions(p, hypotheses, effort, boundary):
                if found := self.judged(judge, point, to):
                    return found
                effort.spend(1)
        return None

    def suggestions(
        self, p: Poly, hypotheses: Formula, effort: Effort, boundary: Poly | None = None
    ) -> Iterator[tuple[Point, Point]]:
        from ...numeric.sets import pieces
        from ...propose.points.margin import failing_points

        options = pieces(hypotheses) if p else []
        starts = min(_MOST_STARTS, 3 + isqrt(int(min(max(effort.work, 0), 1e9))) // (2 * max(len(options), 1)))
        for piece in options:
            atoms = with_equalities(piece)
            equalities = [g for g, relation in atoms if relation == EQ and g != boundary]
            for floats in failing_points(p, atoms, self.claim.calls, starts, effort):
                yield from nearby_points(floats, self.origin, equalities, boundary, self.claim.calls)


def counterexample(violates: str, keys: Json, row: int | None = None, order: int | None = None) -> Json:
    """Only a leak from a flow has an order, and a second point."""
    own = {"point": keys["point"], "bits": keys["bits"]} | ({"to": keys["to"], "order": order} if order else {})
    return {"violates": violates, **({} if row is None else {"row": row + 1}), **own}
