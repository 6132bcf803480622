"""The methods of repair, from the least moves to the largest."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from flint import fmpq

from ...decide.invariance import invariance_claim, prove
from ...decide.settings import Settings
from ...errors import InputError
from ...kernel.polynomial import ZERO
from ...kernel.rejection import TooLarge
from ...numeric.effort import Effort, Exhausted
from ...outcome import Outcome
from ...read.statement import Statement
from ...report.reasons import MORE_TIME
from ...verdicts import noun
from ..linear.certificates import vertex_findings
from .moves import described
from .nudge import nudge

_FIRST_SHARE = 0.3  # of the time, to prove the polytope unmoved


def _in_rounds(strategy: str, statement: Statement, settings: Settings) -> tuple[Outcome, list[fmpq]] | None:
    from .rounds import Repair  # it loads scipy's optimisers, which takes longer than most nudges

    if strategy == "steer" and statement.claim.format == 2:
        return None
    return Repair(statement, settings).run(getattr(Repair, strategy))


# Each has its share of the time that is left.
_METHODS: tuple[tuple[Callable[[Statement, Settings], tuple[Outcome, list[fmpq]] | None], float], ...] = (
    (nudge, 0.4),
    (partial(_in_rounds, "steer"), 0.6),
    (partial(_in_rounds, "push"), 0.6),
    (partial(_in_rounds, "pull"), 0.9),
)


def prove_nearby(statement: Statement, settings: Settings) -> Outcome:
    claim = invariance_claim(statement)
    if not claim.rows:  # the whole space has no row to move
        return prove(statement, settings)
    given = vertex_findings(claim, Effort(float("inf")))
    first = prove(statement, settings._replace(deadline=settings.until(_FIRST_SHARE)), given)
    if first.verdict == "proved":
        return described(first, claim, [ZERO] * len(claim.rows))
    advice = [f"No nearby {noun(claim)} with these normals was proved. Try certify find."]
    for method, share in _METHODS:
        try:
            found = method(statement, settings._replace(deadline=settings.until(share)))
        except Exhausted:
            advice = [f"Time ran out before a nearby {noun(claim)} was proved. {MORE_TIME}"]
            continue
        except (TooLarge, InputError):  # the last, if the moves have emptied the polytope
            continue
        except KeyboardInterrupt:
            advice = ["The repair was interrupted."]
            break
        if found is not None:
            return described(found[0], claim, found[1])
    return replace(first, advice=advice)
