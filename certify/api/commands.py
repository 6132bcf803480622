"""prove, bound, find, check and audit."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..decide.settings import Settings, quiet, stopped
from ..errors import InputError
from ..faults import recorded
from ..outcome import Outcome
from ..read import values
from ..read.expand import Expander
from ..read.statement import Statement, read_formula
from ..store.replay import replay
from .problem import PathLike, Problem, require_assumptions, symbols_of, unwrap
from .result import Result

if TYPE_CHECKING:
    from concurrent.futures import Executor

Progress = Callable[[str], None]

_MOST_JOBS = 1024
_PAPERS_SCOPE = "the paper's LP is about one polytope and one field"
_OUTPUT_SECONDS = 2e-6  # kept for printing each character of the problem, which matters with thousands of states


def deadline_of(timeout: float) -> float:
    if isinstance(timeout, bool) or not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"timeout: expected a positive number of seconds, not {timeout!r}")
    return time.monotonic() + min(timeout, 1e9)


def _run(
    job: Callable[[Statement, Settings], Outcome],
    problem: Problem | PathLike,
    timeout: float,
    progress: Progress | None,
    jobs: int = 1,
    executor: "Executor | None" = None,
) -> Result:
    """Reads the problem and does the job, all within the time limit."""
    from ..decide.watchdog import Overrun, within

    settings = Settings(deadline_of(timeout), progress=progress or quiet)
    statement = unwrap(problem) if isinstance(problem, Problem) else None
    if type(jobs) is not int or not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"jobs: expected a whole number from 1 to {_MOST_JOBS}, not {jobs!r}")
    with ExitStack() as stack, recorded() as faults:
        if jobs > 1 or executor is not None:
            from ..decide.team import team_of

            settings = settings._replace(team=stack.enter_context(team_of(jobs, executor, settings.deadline)))
        try:
            statement = within(settings.deadline, partial(unwrap, problem)) if statement is None else statement
            reserve = min(_OUTPUT_SECONDS * len(statement.text), timeout / 2)
            settings = settings._replace(deadline=settings.deadline - reserve)
            outcome = within(settings.deadline, partial(job, statement, settings))
        except (Overrun, KeyboardInterrupt) as cause:
            outcome = stopped(statement, cause, "before the search and its check were done")
    if settings.team is not None and settings.team.fault:
        outcome.advice.append(f"The work was done locally, since {settings.team.fault}.")
    if outcome.statement is not None and outcome.statement is not statement:
        require_assumptions(outcome.statement, symbols_of(problem))
    outcome.advice += faults
    return Result(outcome, symbols_of(problem))


def _is_papers(method: str | None, papers: str) -> bool:
    if method not in (None, "default", papers):
        raise InputError(f"method: expected 'default' or {papers!r}, not {method!r}")
    return method == papers


def _refuse_modes(statement: Statement, user: str, cause: str) -> None:
    if statement.hybrid:
        raise InputError(f"{user} cannot go with modes or jumps, since {cause}")


def prove(
    problem: Problem | PathLike,
    *,
    method: str | None = None,
    repair: bool = False,
    some_input: bool = False,
    timeout: float = 60,
    jobs: int = 1,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
) -> Result:
    """Proves or refutes the problem's claim about its set.

    method="blossom" is the paper's single LP on `region`. With `repair`, a set that is not proved
    is moved as little as will do, and the result is about the new one. With `some_input`, the claim is that
    the inputs with no feedback can keep the set, and the result has a feedback that does.

    >>> prove(Problem({"x": "1 - x + 1e-12"}, ["-1 <= x <= 1"])).message
    'at x = 1, the flow crosses facet 2 (x <= 1) with outward speed 1e-12'
    """
    papers = _is_papers(method, "blossom")
    if papers and repair:
        raise InputError("repair uses the default method, so it cannot go with method blossom")
    if some_input and (papers or repair):
        other = "repair" if repair else "method blossom"
        raise InputError(
            f"some input is a search for a feedback that keeps the given set, so it cannot go with {other}"
        )

    def job(statement: Statement, settings: Settings) -> Outcome:
        if papers:
            from ..decide import paper

            _refuse_modes(statement, "method blossom", _PAPERS_SCOPE)
            return paper.prove_facets(statement, settings)
        if repair:
            _refuse_modes(statement, "repair", "it moves the rows of one set against one field. Try certify find.")
            from ..numeric.threads import one_thread
            from ..search.repair import prove_nearby

            with one_thread():
                return prove_nearby(statement, settings)
        if some_input:
            _refuse_modes(statement, "some input", "it seeks a feedback for one set and one field. Give a [feedback].")
            from ..numeric.threads import one_thread
            from ..search.some_input import prove as prove_by_feedback

            with one_thread():
                return prove_by_feedback(statement, settings)
        from ..decide import hybrid, invariance

        return hybrid.prove(statement, settings) if statement.hybrid else invariance.prove(statement, settings)

    return _run(job, problem, timeout, progress, jobs, executor)


def bound(
    problem: Problem | PathLike,
    *,
    tol: Any = "1e-6",
    method: str | None = None,
    timeout: float = 60,
    jobs: int = 1,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
) -> Result:
    """Encloses the minimum so that upper - lower <= tol * max(1, |upper|), or decides `at_least`.

    >>> result = bound(Problem(minimize="x^2 - x", region={"x": (0, 2)}))
    >>> result.lower, result.upper, result.point
    (Fraction(-1, 4), Fraction(-1, 4), {'x': Fraction(1, 2)})
    """
    tolerance = read_formula(values.expression(tol, "tol"), "tol", Expander(()).number)
    if tolerance < 0:
        raise InputError(f"tol: expected a number >= 0, not {tol}")

    def job(statement: Statement, settings: Settings) -> Outcome:
        if _is_papers(method, "blossom"):
            from ..decide import paper

            return paper.bound(statement, settings)
        from ..decide import minimum

        return minimum.bound(statement, tolerance, settings)

    return _run(job, problem, timeout, progress, jobs, executor)


def find(
    problem: Problem | PathLike,
    *,
    method: str | None = None,
    curved: bool = False,
    timeout: float = 60,
    jobs: int = 1,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
) -> Result:
    """Searches for an invariant polytope and proves it. method="sensitivity" is the paper's iteration.

    With `curved`, the set may have curved rows, such as an ellipsoid or a barrier.
    """
    papers = _is_papers(method, "sensitivity")
    if papers and curved:
        raise InputError("curved uses the default method, so it cannot go with method sensitivity")

    def job(statement: Statement, settings: Settings) -> Outcome:
        from ..decide import extent, modes
        from ..numeric.threads import one_thread
        from ..report.unknown import with_interval_advice

        search: Callable[[Statement, Settings], Outcome]
        if papers:
            from ..search.paper.iteration import find as search

            _refuse_modes(statement, "method sensitivity", _PAPERS_SCOPE)
        else:
            from ..search.find import find as default

            search = partial(default, curved=curved)
        with one_thread():
            outcome = with_interval_advice(search(statement, settings))
            with_extent = modes.with_extent if statement.hybrid else extent.with_extent
            return outcome if outcome.extent is not None else with_extent(outcome, settings.until(0.9))

    return _run(job, problem, timeout, progress, jobs, executor)


def check(folder: PathLike, *, problem: Problem | PathLike | None = None) -> Result:
    """Replays a proof folder. No float and no search has a part in accepting it.

    With `problem`, it must be a proof of that claim. If that leaves its set open, any set within its region will do.
    """
    outcome = replay(Path(folder), None if problem is None else unwrap(problem))
    if outcome.statement is not None and "fills" in outcome.details:
        require_assumptions(outcome.statement, symbols_of(problem))
    return Result(outcome, symbols_of(problem))


def audit(
    problem: Problem | PathLike,
    result: Mapping[str, Any] | PathLike,
    *,
    timeout: float = 60,
    jobs: int = 1,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
) -> Result:
    """Tests another solver's bounds and multipliers exactly: a dict, or a JSON, .npz or .mat file.

    If they fail, the verdict is invalid, and `save` stores a repaired proof or a counterexample, if one was found.
    """
    from ..decide.audit import audit as run
    from ..read.results import read_results

    def job(statement: Statement, settings: Settings) -> Outcome:
        _refuse_modes(statement, "audit", "it tests the multipliers of the paper's LP, which has no jumps")
        return run(statement, read_results(result if isinstance(result, Mapping) else Path(result)), settings)

    return _run(job, problem, timeout, progress, jobs, executor)
