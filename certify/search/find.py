"""`find`: runs the driver on the table of methods, and has the kernel check its answer."""

from contextlib import suppress

import numpy as np

from ..decide.empty_sets import EMPTINESS_SHARE, empty_sets
from ..decide.finding import Findings
from ..decide.hybrid import remarked
from ..decide.invariance import prove
from ..decide.points import inner_points
from ..decide.settings import Settings
from ..encode import claim_document
from ..errors import InputError
from ..kernel.claim import Invariance
from ..kernel.rejection import Rejected
from ..numeric.effort import Effort, Exhausted
from ..outcome import Outcome, conclude, stamped
from ..read.statement import Statement, with_rows
from ..reasons import Why
from ..report.unknown import not_found
from .answer import Answer
from .driver import Search
from .explain import described
from .grow.trials import MANY
from .table import METHODS


def find(statement: Statement, settings: Settings, curved: bool = False) -> Outcome:
    if statement.hybrid and statement.open_inputs:
        name = statement.open_inputs[0]
        raise InputError(f"inputs.{name}: find makes no feedback for modes or jumps. Give one under [feedback].")
    search = Search(statement, settings, curved, METHODS)
    if search.claim.rows and search.claim.format == 1:
        with suppress(Exhausted):
            inner_points(search.claim, search.effort)  # refuses an empty polytope
    with np.errstate(all="ignore"):
        if (answer := search.run()) is not None:
            if (outcome := _proved(search, answer)).verdict == "proved":
                return _with_answer(outcome, described(search, answer))
            if search.modest is not None and (outcome := _proved(search, search.modest)).verdict == "proved":
                return _with_answer(outcome, described(search, search.modest))
            search.obstacle, search.stop = Why.CANDIDATE_FAILED(verdict=outcome.message), outcome.stop
    return not_found(statement, search.features, search.tried, search.refused, search.stop, search.reason)


def _with_answer(outcome: Outcome, answer: Answer) -> Outcome:
    outcome.notes += answer.notes
    outcome.details |= answer.details | {"method": answer.method}
    outcome.message += ", but it is unbounded" * ("growing" in answer.details)
    return outcome


def _proved(search: Search, answer: Answer) -> Outcome:
    """A few rows are quick to prove, and the team may still be busy with templates that came too late."""
    settings = search.settings if len(answer.claim.rows) > MANY else search.settings._replace(team=None)
    if answer.proof is not None:
        return remarked(answer.proof, search.settings)
    solved = with_rows(search.statement, answer.claim.rows)
    findings = answer.findings if solved.claim == answer.claim else None
    if findings and answer.complete:
        with suppress(Rejected, Exhausted):
            return _concluded(solved, answer.claim, findings, settings)
    return prove(solved, settings, findings)


def _concluded(solved: Statement, claim: Invariance, findings: Findings, settings: Settings) -> Outcome:
    """Straight to the kernel. `prove` would seek an interior point in floats, which is slow where there is none."""
    (point,) = inner_points(claim, Effort(settings.deadline))
    parts = {"nonempty": {"point": [str(x) for x in point]}} | {name: f.part or {} for name, f in findings.items()}
    return conclude(solved, stamped(claim_document(claim), parts | empty_sets(claim, settings.until(EMPTINESS_SHARE))))
