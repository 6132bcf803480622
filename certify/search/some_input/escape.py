"""A counterexample that no input can mend."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...decide.finding import found
from ...decide.goals import Goals, with_equalities
from ...decide.witnesses import base, origin
from ...decide.worker import Worker
from ...encode import Json
from ...kernel import intervals
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import EQ, Atom
from ...kernel.obligations import numbered
from ...kernel.rejection import Rejected
from ...numeric.arrays import Floats
from ...numeric.effort import FIRST_WORK, GROWTH, Effort
from ...numeric.rounding import exact, rounded_down, to_float
from ...propose.points.nearby import Point, nearby_points
from ...propose.target import Witness
from ..repair.conditions import Condition
from .boundary import Boundary

_BITS = 128  # to which calls are computed at the point
_NOISE = 1e-12  # of a function's scale: a speed that is less may be rounding error
_TRIED = 4  # of the samples that seem to leak, and of the peaks
_CLIMBS, _STEPS = 5, 20  # for each row. A peak is often a corner, where the best input switches, and climbs dither
_INWARD = np.geomspace(0.3, 1e-6, _TRIED)  # shares of the way from a peak to the middle of the samples
_SHOWN = 0.9  # the share of the speed in floats that is proved, if that is easy


def of_the_sets(claim: Invariance, effort: Effort) -> Json | None:
    """An initial state outside the set, or an unsafe one within it."""
    names = [numbered("initial", k) for k in range(len(claim.rows)) if claim.initial is not None]
    worker = Worker(claim)
    for name in names + ["unsafe"] * (claim.unsafe is not None):
        if (finding := worker.run(name, effort.part(1, FIRST_WORK * GROWTH))).refuted:
            return finding.part
    return None


def of_the_rows(claim: Invariance, boundary: Boundary, effort: Effort) -> Json | None:
    """A point from which every input within the limits leads out."""
    goals = Goals(claim)
    for one in boundary.conditions:
        for point, to in _points(claim, boundary, one):
            x = np.array([[*map(to_float, point)]])
            if (speed := boundary.function(one, x)[0][0]) <= 0:
                continue
            with suppress(Rejected, Witness):
                obligation = intervals.Witness(claim, point, to, _BITS, "").escape(one.k)
                for bound in (rounded_down(exact(_SHOWN * speed), 2), exact(0)):
                    with suppress(Witness):
                        if (attempt := goals.attempt(obligation, effort.part(1, FIRST_WORK), bound)).closed:
                            ends = {"point": [*map(str, point)]} | ({} if claim.discrete else {"to": [*map(str, to)]})
                            return found(attempt, violates="facet", row=one.k + 1, bits=_BITS, **ends).part
    return None


def _points(claim: Invariance, boundary: Boundary, one: Condition) -> Iterator[tuple[Point, Point]]:
    """Near those that leak in floats."""
    atoms = with_equalities([item for item in Curved(claim).inside.shared if isinstance(item, Atom)])
    g = None if claim.discrete else claim.rows[one.k]
    equalities = [h for h, relation in atoms if relation == EQ and h != g]
    for x in _groups(boundary, one):
        leaking = x[boundary.function(one, x)[0] > _NOISE * one.scale]
        for floats in leaking[np.argsort(np.abs(leaking[:, : boundary.size]).max(axis=1))[:_TRIED]]:
            for point, to in nearby_points(dict(enumerate(floats.tolist())), origin(claim), equalities, g, claim.calls):
                yield base(claim, point), base(claim, to)


def _groups(boundary: Boundary, one: Condition) -> Iterator[Floats]:
    """Samples, then peaks, and then points just inside the highest, which may be on an edge of the domain."""
    yield one.samples
    yield boundary.climb(one, _CLIMBS, _STEPS)
    for peak in one.peaks[:1]:
        yield boundary.projected(one, peak + _INWARD[:, None] * (np.median(one.samples, axis=0) - peak))
