"""Whether the linear method applies, how finely to work, and what to tell the user."""

import math
from contextlib import suppress

import numpy as np

from ... import notation
from ...decide.extent import exact_extent
from ...decide.invariance import invariance_claim, prove
from ...decide.settings import Settings
from ...kernel.claim import Invariance
from ...kernel.formula import LE, Atom, Context
from ...kernel.polynomial import negate, variable
from ...numeric.effort import Effort, Exhausted
from ...numeric.rounding import decimal
from ...outcome import Outcome
from ...read.statement import Statement, with_rows
from ...reasons import Reason, Why
from ..answer import Answer
from ..driver import Search
from .certificates import vertex_findings
from .goals import Candidate, Goals
from .limits import Limit, limits_of
from .maximal import Emptied, Unsettled
from .support import of_formula
from .system import System, gains_of

_SEARCH_SHARE = 0.6  # of the time. The rest is for the proof
_MARGINAL = 1e-7  # a mode that grows or decays more slowly may be neutral but for rounding
_MOST_STATES = 30  # past which a batch of dense LPs for each row is too slow
# From few rows to many: a share of the longest stable Euler step, and the slack around the minimal set.
_LEVELS = ((0.5, 1.0), (0.25, 0.25), (0.1, 0.08), (0.04, 0.04), (0.015, 0.02), (0.005, 0.008), (0.001, 0.004))
# A set that is this close, and has this many rows, is not refined: the next would have about twice as many.
_ENOUGH = {
    "largest": ((0.99, 0), (0.98, 100), (0.95, 300), (0.0, 600)),
    "tightest": ((0.99, 0), (0.95, 30), (0.92, 200), (0.0, 700)),
}
_TEMPLATES = {"largest": "successors of the limits", "tightest": "successors of the minimal set's bounds"}


class _Impossible(Exception):
    def __init__(self, reason: Reason) -> None:
        self.reason = reason


def find(search: Search) -> Answer | None:
    statement, claim, goal = search.statement, search.claim, search.statement.search.goal or ""
    if search.size > _MOST_STATES or claim.disturbance or (gains := gains_of(claim)) is None:
        return None
    if (limits := limits_of(claim, statement.region)) is None or (goal == "largest" and not limits):
        return None
    search.begin()
    try:
        found = _search(statement, System(claim, gains), limits, search.settings)
    except _Impossible as cause:
        if claim.domain:  # paths that leave the domain do not count against a set
            return None
        raise search.give_up(cause.reason) from None
    except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
        return None
    if found is None:
        return None
    solved = with_rows(statement, found.rows)
    given = vertex_findings(invariance_claim(solved), Effort(search.settings.deadline), decimal(found.step))
    if (outcome := prove(solved, search.settings, given)).stop is Why.INTERRUPTED:
        raise KeyboardInterrupt
    return _described(invariance_claim(solved), outcome, goal, found.closeness) if outcome.verdict == "proved" else None


def _search(statement: Statement, system: System, limits: list[Limit], settings: Settings) -> Candidate | None:
    claim, goal, effort = system.claim, statement.search.goal or "", Effort(settings.until(_SEARCH_SHARE))
    if system.growth() > _MARGINAL and (goal == "tightest" or len(statement.region) == system.size):
        raise _Impossible(_unstable(system))
    if system.growth() > -_MARGINAL:
        return None
    initial = None if claim.initial is None else of_formula(system, claim.initial, effort)
    if claim.initial is not None and initial is None:
        return None
    goals = Goals(system, limits, initial, effort, lambda count: settings.progress(f"{goal} set: {count} rows"))
    _require_room(goals)
    if goal == "tightest" and not goals.least.any():
        sides = [variable(v, -x) for v, x in enumerate(system.equilibrium)]
        return Candidate([row for side in sides for row in (side, negate(side))], 1.0, 1.0)
    return _refined(goals, goal)


def _unstable(system: System) -> Reason:
    varies = len(system.disturbances) < len(system.claim.intervals)
    if system.claim.discrete:
        return Why.UNSTABLE_MAP(varies=varies, size=f"{1 + system.growth():.7g}")
    return Why.UNSTABLE_FLOW(varies=varies, size=f"{system.modes.real.max():.4g}")


def _require_room(goals: Goals) -> None:
    """Every invariant set holds the minimal one, so that must be within the limits."""
    rooms, names = goals.rooms([goals.own], None, goals.normals, goals.offsets), goals.system.claim.variables
    with_initial = goals.rooms([goals.own], goals.initial, goals.normals, goals.offsets) if goals.initial else rooms

    def broken(why: Why, k: int, **facts: object) -> _Impossible:
        limit = goals.limits[k]
        return _Impossible(why(limit=limit.kind, row=notation.row(limit.row, names, notation.short), **facts))

    if (goals.offsets < 0).any():
        at = notation.point(goals.system.equilibrium, names, notation.approximate)
        raise broken(Why.SETTLES_PAST_LIMIT, int(goals.offsets.argmin()), at=at)
    if (rooms < 0).any():
        shares = np.where(rooms < 0, goals.offsets / (goals.offsets - rooms), np.inf)
        is_scalable = len(goals.own.matrices) == 1 and shares.min() > 0
        raise broken(
            Why.DISTURBED_PAST_LIMIT, int(shares.argmin()), share=f"{shares.min():.3g}" if is_scalable else None
        )
    if (with_initial < 0).any():
        raise broken(Why.STARTS_PAST_LIMIT, int(with_initial.argmin()))


def _refined(goals: Goals, goal: str) -> Candidate | None:
    """The first level that is close enough for its rows, or else the closest before rows or time run out."""
    system, best = goals.system, None
    levels = [(tuple(system.steps(share)), slack * (goal == "tightest")) for share, slack in _LEVELS]
    if system.claim.discrete:  # the last resort is the map itself
        levels.append(((1.0,), levels[-1][1]))
    unsettled = False
    for lengths, slack in dict.fromkeys(levels):
        try:
            with suppress(Emptied):
                found = goals.largest([*lengths]) if goal == "largest" else goals.tightest([*lengths], slack)
                best = found if best is None or (found.closeness or 1) > (best.closeness or 1) else best
                if any((best.closeness or 1) >= close and len(best.rows) >= rows for close, rows in _ENOUGH[goal]):
                    break
        except Unsettled:
            if best is not None or unsettled:
                break
            unsettled = True
        except Exhausted:
            if best is None:
                raise
            break
    if best is None and not unsettled and len(goals.own.matrices) > 1:
        raise _Impossible(Why.GAINS_VARY())
    return best


def _described(claim: Invariance, proof: Outcome, goal: str, closeness: float | None) -> Answer:
    box = Context(tuple([Atom(row, LE) for row in claim.rows]))
    unboxed = [v for v in range(len(claim.field)) if None in box.side(v)]
    free = [v for v, side in exact_extent(claim, unboxed).items() if None in side]
    share = None if closeness is None else math.floor(round(closeness * 1000, 3)) / 1000
    answer = Answer(claim, [_TEMPLATES[goal]], proof=proof, final=True, unbounded=free)
    answer.details = {"bounded": not free, "templates": [_TEMPLATES[goal]], "closeness": share}
    if free:
        answer.notes.append(f"The limits leave it unbounded in {', '.join([claim.variables[v] for v in free])}.")
    if share is None:
        answer.notes.append(f"How close it is to the {goal} invariant set is not known.")
    elif goal == "largest":
        answer.notes.append(f"In every direction it is at least {share:.1%} as wide as the largest invariant set.")
    else:
        answer.notes.append(f"In each state the minimal invariant set is at least {share:.1%} as wide as this one.")
    return answer
