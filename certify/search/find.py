"""The default `find`: its methods, in order. Those that few problems need are imported only for them."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..decide.empty_sets import EMPTINESS_SHARE, empty_sets
from ..decide.invariance import prove
from ..decide.points import inner_points
from ..decide.settings import Settings
from ..encode import claim_document
from ..faults import contained
from ..kernel.calls import beneath
from ..kernel.claim import Invariance
from ..kernel.curved import Curved
from ..kernel.polynomial import variable
from ..kernel.rejection import Rejected
from ..numeric.effort import Effort, Exhausted
from ..outcome import Outcome, conclude, stamped
from ..read.functions import polys_of
from ..read.statement import Statement, from_document, with_rows
from ..verdicts import is_reversed
from .explain import OUT_OF_RANGE, failure, out_of_scope, success
from .grow.questions import Findings
from .grow.trials import MANY
from .methods import attractors, given, largest, reachable, separation, structure
from .methods.search import Answer, Search

_FORWARD_SHARE = 0.8  # of the time, since most orbits that people seek attract

Method = Callable[[Search], Answer | None]

# Each is tried until an answer is final. Of those that are not, the narrowest is taken.
_METHODS: tuple[Method, ...] = (
    largest.find,
    structure.find,
    separation.find,
    reachable.find,
    reachable.find_unbounded,
    structure.narrow,
    attractors.find,
    given.find,
    structure.find_anywhere,
)


def _can_grow(search: Search) -> bool:
    """Growing knows no inputs and no target, and its samples of the sets know no functions of the states."""
    claim, derive = search.claim, Curved(search.claim)
    polys = [*claim.rows, *polys_of(claim.domain + (claim.initial or ()) + (claim.unsafe or ()))]
    moving = any(not derive.is_fixed(variable(v)) for v in beneath(claim.calls, *polys) if v in claim.calls)
    return not (moving or search.statement.open_inputs or claim.limits or claim.target is not None)


def _methods(search: Search) -> tuple[Method, ...]:
    """A curved answer is often the shorter, so the quick ways to one come first."""
    flat = _METHODS * (search.claim.format == 1 or _can_grow(search))
    if search.claim.constants:
        from .curved import formulas

        flat = (formulas.find,)
    if not search.curved:
        return flat
    from .curved import find as curved_sets

    return curved_sets.separate, curved_sets.ellipsoid, *flat, curved_sets.last_resort


def find(statement: Statement, settings: Settings, curved: bool = False) -> Outcome:
    """An orbit that repels attracts when time is reversed, so a search for an orbit alone tries both directions."""
    claim = statement.claim
    if isinstance(claim, Invariance) and claim.target is not None:
        from .attraction import find as attraction

        return attraction.find(statement, settings, curved, find)
    alone = (
        isinstance(claim, Invariance) and claim.periodic_orbit and not (claim.initial or claim.unsafe or claim.target)
    )
    if not alone or is_reversed(statement) or statement.document.get("sets", {}).keys() & {"polytope", "invariant"}:
        return _find(statement, settings, curved)
    forward = _find(statement, settings._replace(deadline=settings.until(_FORWARD_SHARE)), curved)
    if forward.verdict == "proved" or forward.message.startswith("interrupted"):
        return forward
    backward = _find(from_document(statement.document | {"time": "reversed"}), settings, curved)
    if backward.verdict != "proved":
        forward.advice.append("The same search with time reversed, for an orbit that repels, failed too.")
        return forward
    backward.notes.append("No set was found that traps the flow. This one traps it backward in time.")
    return backward


def _find(statement: Statement, settings: Settings, curved: bool) -> Outcome:
    if statement.document.get("inputs"):
        from .feedback import find as feedback

        if feedback.applies(statement):
            return feedback.find(statement, settings, curved, _find)
    if statement.search.goal is not None:
        from . import linear

        if (outcome := linear.find(statement, settings)) is not None:
            return outcome
    search = Search(statement, settings, curved)
    try:
        with np.errstate(all="ignore"):
            _run(search)
            if search.claim.format != 1 and not search.tried:
                return out_of_scope(statement)
            answer = search.best
            return failure(search) if answer is None else success(search, answer, _proved(search, answer))
    except KeyboardInterrupt:
        return failure(search, interrupted=True)


def _run(search: Search) -> None:
    if search.claim.rows and search.claim.format == 1:
        with suppress(Exhausted):
            inner_points(search.claim, search.effort)  # refuses an empty polytope
    for method in _methods(search):
        try:
            with contained("one method of the search", Exhausted, OverflowError, np.linalg.LinAlgError):
                if (answer := method(search)) is not None:
                    search.answers.append(answer)
                    if answer.final:
                        return
        except Exhausted:
            search.out_of_time = True
        except (OverflowError, np.linalg.LinAlgError):
            search.obstacle = OUT_OF_RANGE


def _proved(search: Search, answer: Answer) -> Outcome:
    """A few rows are quick to prove, and the team may still be busy with templates that came too late."""
    settings = search.settings if len(answer.claim.rows) > MANY else search.settings._replace(team=None)
    if answer.proof is not None:
        return answer.proof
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
