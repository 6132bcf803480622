"""Proves or refutes a claim of invariance, in either format."""

from collections.abc import Iterator, Mapping

from .. import encode
from ..encode import Json
from ..errors import InputError
from ..kernel import syntax
from ..kernel.claim import Invariance
from ..kernel.curved import COFACTOR
from ..kernel.obligations import DOMAIN, numbered
from ..kernel.polynomial import degree
from ..kernel.rejection import Rejected
from ..numeric.effort import FIRST_WORK, GROWTH, MOST_WORK, Effort, Exhausted
from ..outcome import Line, Outcome, bounded_line, conclude, stamped
from ..propose.frame import variables_of
from ..read.statement import Statement, lyapunov_hints
from ..reasons import Reason, Why
from ..report.unknown import unfinished
from ..verdicts import noun
from .empty_sets import EMPTINESS_SHARE, empty_sets
from .finding import UNSETTLED, Finding, Findings, Status
from .obligations import Choices, extent_names, names_of
from .points import point_files
from .remarks import remark
from .schedule import Schedule, rounds
from .settings import Settings, stopped
from .stages import Stages
from .worker import Hints, Worker

SEARCH_SHARE = 0.85  # of the time. The rest is for the exact check
_BRIEF_SHARE, _GLOBAL_SHARE, _COMPACT_SHARE = 0.1, 0.7, 0.9  # of the time left, for the tries at convergence
_SIGNS_WORK = FIRST_WORK * GROWTH**3  # the most for a denominator, before the facets have their turn


def invariance_claim(statement: Statement, need_rows: bool = True) -> Invariance:
    claim = statement.claim
    if not isinstance(claim, Invariance):
        raise InputError("this is a [bound] problem. Use certify bound.")
    if need_rows and statement.open_inputs:
        name = statement.open_inputs[0]
        raise InputError(
            f"inputs.{name}: {name} has no feedback. Give one under [feedback], or let certify find make one. "
            "To ask whether any input keeps the set, use prove --some-input."
        )
    if need_rows and not claim.rows and (claim.target is None or statement.region):
        raise InputError("sets.polytope: no polytope is given. State one, give --polytope FILE, or run certify find.")
    return claim


def plain_claim(statement: Statement, user: str, need_rows: bool = True) -> Invariance:
    """For the methods that know format 1 alone. `user` names one, as the subject of a sentence."""
    claim = invariance_claim(statement, need_rows)
    if claim.format == 2:
        raise InputError(
            f"{user} needs a closed polytope and a polynomial or rational field, "
            "with no constants, functions, inputs or target"
        )
    return claim


def prove(
    statement: Statement,
    settings: Settings,
    given: Mapping[str, Finding] | None = None,
    most_work: float = MOST_WORK,
    hints: Hints | None = None,
) -> Outcome:
    """`given` holds findings from elsewhere, which are checked like any other and not searched for again."""
    claim = invariance_claim(statement)
    if claim.target is None:
        return _proved(statement, Worker(claim, hints=hints), settings, given or {}, most_work)
    if hints is not None:
        return _converges(statement, hints, settings, given or {}, most_work)
    calls, functions = lyapunov_hints(statement)
    hints = Hints((), functions, None if calls == claim.calls else calls)
    outcome = _converges(statement, hints, settings, given or {}, most_work)
    remark(outcome, statement, claim, settings)
    return outcome


def _converges(
    statement: Statement, hints: Hints, settings: Settings, given: Mapping[str, Finding], most_work: float
) -> Outcome:
    claim, failures = invariance_claim(statement), []
    for is_global, work, share in _passes(claim, Effort(settings.deadline)):
        worker, own = (
            Worker(claim, Choices(is_global=is_global), hints),
            settings._replace(deadline=settings.until(share)),
        )
        outcome = _proved(statement, worker, own, given, min(work, most_work))
        if outcome.verdict != "unknown" or outcome.stop is Why.INTERRUPTED:
            return outcome
        failures.append(outcome)
    return failures[-1 if claim.constants else 0]


def _passes(claim: Invariance, effort: Effort) -> list[tuple[bool, float, float]]:
    """For each try at convergence: whether it is global, its most work, and its share of the time left.

    Format 2 is tried first if the set is bounded. It seldom serves for constants or a curved target, so then it is
    brief at first.
    """
    worker = Worker(claim)
    if not claim.rows or any(
        worker.run(name, effort.part(1, FIRST_WORK)).status is Status.HOPELESS for name in extent_names(claim)
    ):
        return [(True, MOST_WORK, 1)]
    if any(worker.row(k).is_network for k in range(len(claim.rows))):
        return [(False, MOST_WORK, 1)]
    if claim.constants or any(
        degree(g) > 1 or not claim.calls.keys().isdisjoint(variables_of(g)) for g in claim.target or ()
    ):
        return [(False, FIRST_WORK, _BRIEF_SHARE), (True, MOST_WORK, _GLOBAL_SHARE), (False, MOST_WORK, 1)]
    return [(False, MOST_WORK, _COMPACT_SHARE), (True, MOST_WORK, 1)]


def _proved(
    statement: Statement, worker: Worker, settings: Settings, given: Mapping[str, Finding], most_work: float
) -> Outcome:
    claim, schedule = worker.claim, Schedule(worker, settings, settings.until(SEARCH_SHARE))
    names = names_of(claim, worker.posed.choices.is_global)
    schedule.findings.update(given)
    try:
        points = point_files(schedule.worker, Effort(settings.deadline))
    except (Exhausted, KeyboardInterrupt) as cause:
        return stopped(statement, cause, f"while looking for a point of the {noun(claim)}")
    refutation = next(filter(None, search_rounds(schedule, names, most_work)), None)
    findings = {name: schedule.findings.get(name, UNSETTLED) for name in names}
    document, objection = encode.claim_document(claim), objection_to(claim, points, findings)
    try:
        if refutation is not None:
            return conclude(statement, stamped(document, {"counterexample": refutation.part or {}}))
        if objection is None and all(finding.closed for finding in findings.values()):
            empty = empty_sets(
                claim, settings.until(EMPTINESS_SHARE), inhabited=claim.format == 2 and "nonempty" in points
            )
            return conclude(statement, stamped(document, points | proof_files(schedule.worker, findings) | empty))
    except Rejected as fault:
        objection = Why.REJECTED(fault=str(fault))
    lines = checked_lines(schedule.worker, findings)
    return unfinished(statement, lines, {n: f.reason for n, f in findings.items()}, schedule.stop, objection)


def search_rounds(schedule: Schedule, names: list[str], most_work: float) -> Iterator[Finding | None]:
    """Rounds of rising effort, until nothing is open. Each yields None, or a counterexample, which ends the search."""
    worker, findings, stages = schedule.worker, schedule.findings, Stages(schedule)
    denominators = [name for name in names if name.startswith("denominator")]
    calls = [name for name in names if name.startswith("call")]
    others = [name for name in names if not name.startswith(("facet", "denominator"))]
    if denominators:
        for work in rounds(min(most_work, _SIGNS_WORK), quick=False):
            schedule.round(denominators, work)
        signs = [(findings.get(name, UNSETTLED).part or {}).get("sign") for name in denominators]
        worker.choose(Choices(signs=tuple([-1 if sign == "-" else 1 for sign in signs])))
    for work in rounds(most_work, quick=worker.claim.format == 2):
        if schedule.stop or not any(map(schedule.is_open, names[len(denominators) :])):
            break
        if refutation := stages.advance(work):
            yield refutation
            return
        if calls and (kept := _kept(worker, findings)) != worker.posed.kept:
            worker.choose(worker.posed.choices._replace(kept=kept))
            for name in [name for name in calls if name in findings]:
                if not (findings[name].closed and worker.accepts(name, findings[name])):
                    del findings[name]
        yield schedule.round(others, work)
        if work > FIRST_WORK and any(findings.get(name, UNSETTLED).status is Status.HOPELESS for name in calls):
            break  # no proof is possible, and no leak has shown


def _kept(worker: Worker, findings: Findings) -> tuple[int, ...]:
    """The strict rows that a function may rely on to be defined. One that is still open is taken on trust."""

    def is_kept(finding: Finding) -> bool:
        keys = finding.part or {}
        if not finding.closed or worker.claim.discrete or keys["by"] == DOMAIN:
            return True
        return keys["by"] == COFACTOR and worker.posed.curved.is_plain(worker.posed.polynomial(keys["cofactor"]))

    return tuple([k for k in sorted(worker.claim.strict) if is_kept(findings.get(numbered("facet", k), UNSETTLED))])


def objection_to(claim: Invariance, points: Mapping[str, Json], findings: Findings) -> Reason | None:
    """What stands in the way of the whole claim."""
    is_bounded = all(finding.closed for name, finding in findings.items() if name.startswith("extent"))
    if claim.periodic_orbit and is_bounded and ("second-point" if claim.format == 1 else "nonempty") not in points:
        return Why.SINGLE_POINT() if claim.format == 1 else Why.NO_MOVING_POINT()
    telling = [findings[name] for name in findings if name.startswith(("call", "lyapunov", "convergence"))]
    return next((finding.reason for finding in telling if finding.status is Status.HOPELESS), None)


def proof_files(worker: Worker, findings: Findings) -> dict[str, Json]:
    files = {name: finding.part or {} for name, finding in findings.items()}
    for k, stage in enumerate(worker.posed.curved.stages) if worker.claim.format == 2 else ():
        name = numbered("facet", k)
        files[name] = {"by": files[name].get("by"), "stage": stage} | files[name]
    return files | files.get("lyapunov", {})  # it holds three files, one under its own name


def checked_lines(worker: Worker, findings: Findings) -> list[Line]:
    """What the kernel's rules accept of an unfinished proof. With a denominator open, no facet counts."""
    lines, has_signs = [], True
    for name, finding in findings.items():
        line, is_counted = Line(name, "open"), has_signs or name.startswith(("denominator", "initial", "unsafe"))
        if name in ("lyapunov", "convergence"):
            line = Line(name, "unchecked" if finding.closed else "open")
        elif (
            finding.part
            and is_counted
            and (finding.closed or worker.claim.format == 1)
            and worker.accepts(name, finding)
        ):
            bound = syntax.rational(finding.part["bound"], "")
            line = bounded_line(worker.claim, name, finding.part, bound, "proved" if finding.closed else "open")
        has_signs &= not (name.startswith("denominator") and line.status == "open")
        lines.append(line)
    return lines
