"""The methods of repair, from the least moves to the largest."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...decide.invariance import invariance_claim, prove
from ...decide.settings import Settings
from ...errors import InputError
from ...faults import contained
from ...kernel.curved import Curved
from ...kernel.polynomial import ZERO
from ...kernel.rejection import TooLarge
from ...numeric.effort import FIRST_WORK, MOST_WORK, Effort, Exhausted
from ...outcome import Outcome
from ...read.statement import Statement
from ...reasons import Why
from ...report.reasons import MORE_TIME
from ...verdicts import noun
from ..linear.certificates import vertex_findings
from .curved import reshape
from .moves import described
from .nudge import nudge

_FIRST_SHARE = 0.3  # of the time, to prove a polytope unmoved
_GLANCE_SHARE = 0.1  # the same for a curved set, which has more only if floats find a margin
_UNSETTLED_SHARE = 0.9  # for the repair of a curved set that is not yet refuted. The rest is to decide it as given

Method = Callable[[Statement, Settings], Outcome | None]


def _in_rounds(strategy: str, statement: Statement, settings: Settings) -> Outcome | None:
    from .rounds import Repair  # it loads scipy's optimisers, which takes longer than most nudges

    return Repair(statement, settings).run(getattr(Repair, strategy))


def _methods(statement: Statement, is_curved: bool, first: Outcome) -> list[tuple[Method, float]]:
    """Each has its share of the time that is left."""
    general = partial(reshape, first=first)
    if is_curved:
        return [(general, 1.0 if first.verdict == "refuted" else _UNSETTLED_SHARE)]
    second = partial(_in_rounds, "steer") if statement.claim.format == 1 else general
    return [(nudge, 0.4), (second, 0.6), (partial(_in_rounds, "push"), 0.6), (partial(_in_rounds, "pull"), 0.9)]


def prove_nearby(statement: Statement, settings: Settings) -> Outcome:
    if statement.hybrid:
        raise InputError("repair: this cannot go with modes or jumps. Move a row by hand, or run certify find.")
    claim = invariance_claim(statement)
    if not claim.rows:  # the whole space has no row to move
        return prove(statement, settings)
    is_curved = claim.format == 2 and not all(map(Curved(claim).is_flat, claim.rows))
    share, work = (_GLANCE_SHARE, FIRST_WORK) if is_curved else (_FIRST_SHARE, MOST_WORK)
    given = vertex_findings(claim, Effort(float("inf")))
    first = prove(statement, settings._replace(deadline=settings.until(share)), given, work)
    if first.stop is Why.INTERRUPTED:
        return first
    advice = [f"No nearby {noun(claim)}{' with these normals' * (not is_curved)} was proved. Try certify find."]
    for method, share in _methods(statement, is_curved, first) if first.verdict != "proved" else ():
        try:
            with contained("a method of repair", Exhausted, TooLarge):
                if found := method(statement, settings._replace(deadline=settings.until(share))):
                    return found
        except Exhausted:
            advice = [f"Time ran out before a nearby {noun(claim)} was proved. {MORE_TIME}"]
        except (TooLarge, InputError):  # the last, if the moves have emptied the set
            continue
        except KeyboardInterrupt:
            return replace(first, advice=["The repair was interrupted."])
    if is_curved and first.verdict == "unknown":
        first = prove(statement, settings)
    if first.verdict == "proved":
        return described(first, claim, [ZERO] * len(claim.rows))
    return replace(first, advice=advice)
