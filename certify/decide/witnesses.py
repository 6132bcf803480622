"""Counterexamples, and points of the set. Floats or the prover suggest them, and the kernel's rules judge."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import isqrt

from flint import fmpq

from .. import notation
from ..encode import Json
from ..kernel import intervals, witness
from ..kernel.claim import Claim, Invariance
from ..kernel.formula import EQ, Formula
from ..kernel.polynomial import ONE, ZERO, Poly, constant
from ..kernel.rejection import MAX_PRECISION, Rejected, require
from ..numeric.effort import MOST_WORK, Effort, Exhausted
from ..propose.points.nearby import Point, nearby_points
from .goals import with_equalities

_PRECISIONS = (64, 256, MAX_PRECISION)  # in bits, in turn, until the sign is settled
_LEAST_STARTS, _MOST_STARTS = 3, 48  # local searches for one conjunction

ANYWHERE = constant(-ONE)  # a goal that every point fails

Judge = Callable[[Point, Point], Json | None]  # the keys of a file, if the two points show what is wanted


def base(claim: Claim, point: Sequence[fmpq]) -> Point:
    """Without the calls, and with each parameter within its interval."""
    ends, own = claim.intervals, point[: len(claim.variables) - len(claim.calls)]
    return [min(max(x, ends[v][0]), ends[v][1]) if v in ends else x for v, x in enumerate(own)]


def origin(claim: Claim) -> Point:
    return base(claim, [ZERO] * len(claim.variables))


def written(claim: Claim, point: Sequence[fmpq], variables: Sequence[int] | None = None) -> str:
    own = base(claim, point)
    shown = range(len(own)) if variables is None else variables
    return notation.point([own[v] for v in shown], [claim.variables[v] for v in shown], notation.short)


def suggestions(
    claim: Claim, p: Poly, hypotheses: Formula, effort: Effort, boundary: Poly | None = None
) -> Iterator[tuple[Point, Point]]:
    """Near where floats find that the hypotheses hold and p < 0. The equality `boundary` = 0 need only be straddled."""
    if effort.quick or not p:
        return
    from ..numeric.sets import pieces
    from ..propose.points.margin import failing_points

    options = pieces(hypotheses)
    starts = _LEAST_STARTS + isqrt(int(min(max(effort.work, 0), MOST_WORK))) // (2 * max(len(options), 1))
    with suppress(Exhausted):
        for atoms in map(with_equalities, options):
            equalities = [g for g, relation in atoms if relation == EQ and g != boundary]
            for floats in failing_points(p, atoms, claim.calls, min(starts, _MOST_STARTS), effort):
                for pair in nearby_points(floats, origin(claim), equalities, boundary, claim.calls):
                    yield pair
                    effort.spend(1)


class Witnesses:
    def __init__(self, claim: Invariance) -> None:
        self.claim = claim

    def search(
        self, judge: Judge, p: Poly, where: Formula, effort: Effort, boundary: Poly | None = None
    ) -> Json | None:
        judged = (judge(point, to) for point, to in suggestions(self.claim, p, where, effort, boundary))
        return next(filter(None, judged), None)

    def is_allowed(self, point: Sequence[fmpq]) -> bool:
        """Whether its constants satisfy the assumptions."""
        return self._judged(lambda _: None, point, point) is not None

    def inside(self, point: Sequence[fmpq], _: object = None) -> Json | None:
        """The keys of `nonempty`, in format 2."""

        def measure(at: intervals.Witness) -> None:
            at.inside()
            moves = not self.claim.periodic_orbit or any(low > 0 or high < 0 for low, high in at.motion())
            require(moves, "", "an equilibrium")

        return self._judged(measure, point, point)

    def judge(self, violates: str, k: int, order: int = 1) -> Judge:
        """Of a counterexample of this kind, to the row, limit or target k."""
        keys: Json = {"violates": violates} | ({} if violates == "unsafe" else {"row": k + 1})
        is_leak = violates == "facet" and not self.claim.discrete

        def measure(at: intervals.Witness) -> None:
            if is_leak:
                at.leak(k, order)
            elif violates == "unsafe":
                at.unsafe()
            else:
                {"facet": at.jump, "initial": at.stray, "limit": at.excess, "target": at.rest}[violates](k)

        def judged(point: Point, to: Point) -> Json | None:
            if self.claim.format == 1:
                return self._exactly(violates, k, base(self.claim, point), keys)
            second = {"to": list(map(str, base(self.claim, to))), "order": order} if is_leak else {}
            return (own := self._judged(measure, point, to if is_leak else point)) and keys | own | second

        return judged

    def _exactly(self, violates: str, k: int, point: Point, keys: Json) -> Json | None:
        with suppress(Rejected):
            if violates == "unsafe":
                witness.require_unsafe(self.claim, point, "")
            else:
                (witness.leak if violates == "facet" else witness.stray)(self.claim, k, point, "")
            return keys | {"point": list(map(str, point))}
        return None

    def _judged(
        self, measure: Callable[[intervals.Witness], object], point: Sequence[fmpq], to: Sequence[fmpq]
    ) -> Json | None:
        first, second = base(self.claim, point), base(self.claim, to)
        for bits in _PRECISIONS if self.claim.calls else _PRECISIONS[:1]:
            with suppress(Rejected):
                measure(intervals.Witness(self.claim, first, second, bits, ""))
                return {"point": list(map(str, first)), "bits": bits}
        return None
