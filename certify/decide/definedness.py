"""That a divisor keeps one sign, or a function is defined; or else where it is not."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice

from flint import fmpq

from .. import notation
from ..kernel.claim import Claim
from ..kernel.formula import EQ, LT, Atom, Formula
from ..kernel.intervals import Box
from ..kernel.obligations import NON_NEGATIVE, POSITIVE, Obligation
from ..kernel.polynomial import negate
from ..kernel.rejection import Rejected
from ..numeric.effort import Effort
from ..propose.points.nearby import BITS, Point
from ..propose.target import Witness
from ..reasons import Reason, Why
from .finding import UNSETTLED, Finding, found, hopeless
from .goals import Goals
from .witnesses import base, suggestions, written

_PROVING_SHARE = 0.8  # of the effort for one sign. With the rest, floats look for a point

Pose = Callable[[str], Obligation]  # for the sign + or -


def of_denominator(goals: Goals, pose: Pose, effort: Effort) -> Finding:
    if isinstance(points := _by_signs(goals, pose, "+-", effort), Finding):
        return points
    claim = goals.claim
    for sign, point in zip("+-", points, strict=True):
        if goals.closes(pose(sign)._replace(demand=NON_NEGATIVE), effort.part(0.5)):
            mend = notation.atom(Atom(negate(pose(sign).poly), LT), claim.variables, notation.short)
            return hopeless(Why.POLE_TOUCHED(at=written(claim, point), mend=mend))
    if effort.quick:
        return UNSETTLED
    return hopeless(Why.POLE_INSIDE(low=written(claim, points[0]), high=written(claim, points[1])))


def of_call(goals: Goals, v: int, pose: Pose, effort: Effort, shown: Sequence[int] | None = None) -> Finding:
    """`shown` are the variables that a point is given by, if not all. A hopeless finding has the point as its part."""
    claim, call = goals.claim, goals.claim.calls[v]
    if isinstance(points := _by_signs(goals, pose, "+-" if call.function == "inverse" else "+", effort), Finding):
        return points
    names, zero = notation.names_of(claim, notation.short), Atom(call.of[0], EQ)
    poles = [point for point in points if len(points) == 1 or _holds(claim, point, (zero,))]
    if not poles:
        try:
            goals.attempt(Obligation(pose("+").context.assuming(zero), {}, POSITIVE), effort)
        except Witness as pole:
            poles = [pole.point]
    if poles:
        reason: Reason = Why.UNDEFINED(term=names[v], at=written(claim, poles[0], shown))
        return hopeless(reason)._replace(part={"point": poles[0]})
    if effort.quick:
        return UNSETTLED
    low, high = (written(claim, point, shown) for point in points)
    divisor = notation.polynomial(call.of[0], names, notation.short)
    return hopeless(Why.DIVISOR_CHANGES_SIGN(divisor=divisor, low=low, high=high))


def _by_signs(goals: Goals, pose: Pose, signs: str, effort: Effort) -> Finding | list[Point]:
    """A point for each sign, if each fails."""
    points = []
    for sign in signs:
        obligation, share = pose(sign), effort.part(0.5)
        try:
            if (attempt := goals.attempt(obligation, share.part(_PROVING_SHARE))).closed:
                return found(attempt, sign=sign)
        except Witness as failure:
            points.append(failure.point)
            continue
        hypotheses = obligation.context.shared + obligation.context.added
        near = (point for point, _ in suggestions(goals.claim, obligation.poly, hypotheses, share))
        points += islice((x for x in near if _holds(goals.claim, x, (*hypotheses, Atom(obligation.poly, LT)))), 1)
    return points if len(points) == len(signs) else UNSETTLED


def _holds(claim: Claim, point: Sequence[fmpq], formula: Formula) -> bool:
    with suppress(Rejected):
        return Box(claim.calls, [(x, x) for x in base(claim, point)], BITS, "").holds(formula)
    return False
