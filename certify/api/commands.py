"""prove, bound, find, check and audit."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..decide.executors import processes
from ..decide.settings import Settings
from ..errors import InputError
from ..read import values
from ..read.expand import Expander
from ..read.statement import read_formula
from ..store.replay import replay
from .problem import PathLike, Problem, unwrap
from .result import Result

if TYPE_CHECKING:
    from concurrent.futures import Executor

Progress = Callable[[str], None]


@contextmanager
def _settings(timeout: float, jobs: int, executor: "Executor | None", progress: Progress | None) -> Iterator[Settings]:
    if isinstance(timeout, bool) or not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"timeout: expected a positive number of seconds, not {timeout!r}")
    if type(jobs) is not int or not 1 <= jobs <= 1024:
        raise InputError(f"jobs: expected a whole number from 1 to 1024, not {jobs!r}")
    deadline = time.monotonic() + min(timeout, 1e9)
    with processes(jobs if executor is None else 1) as pool:
        settings = Settings(deadline, executor or pool)
        yield settings if progress is None else settings._replace(progress=progress)


def _is_papers(method: str | None, papers: str) -> bool:
    if method not in (None, "default", papers):
        raise InputError(f"method: expected 'default' or {papers!r}, not {method!r}")
    return method == papers


def prove(
    problem: Problem | PathLike,
    *,
    method: str | None = None,
    repair: bool = False,
    timeout: float = 60,
    jobs: int = 1,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
) -> Result:
    """Proves or refutes the problem's claim about its polytope.

    method="blossom" is the paper's single LP on `region`. With `repair`, a polytope that is not proved
    is moved as little as will do, and the result is about the new one.

    >>> prove(Problem({"x": "1 - x + 1e-12"}, ["-1 <= x <= 1"])).message
    'at x = 1, the flow crosses facet 2 (x <= 1) with outward speed 1e-12'
    """
    statement, papers = unwrap(problem), _is_papers(method, "blossom")
    if papers and repair:
        raise InputError("repair uses the default method, so it cannot go with method blossom")
    with _settings(timeout, jobs, executor, progress) as settings:
        if papers:
            from ..decide import paper

            return Result(paper.prove_facets(statement, settings))
        if repair:
            from ..search.repair import prove_nearby

            return Result(prove_nearby(statement, settings))
        from ..decide import invariance

        return Result(invariance.prove(statement, settings))


def bound(
    problem: Problem | PathLike,
    *,
    tol: Any = "1e-6",
    method: str | None = None,
    timeout: float = 60,
    progress: Progress | None = None,
) -> Result:
    """Encloses the minimum so that upper - lower <= tol * max(1, |upper|), or decides `at_least`.

    >>> result = bound(Problem(minimize="x^2 - x", region={"x": (0, 2)}))
    >>> result.lower, result.upper, result.point
    (Fraction(-1, 4), Fraction(-1, 4), {'x': Fraction(1, 2)})
    """
    statement = unwrap(problem)
    tolerance = read_formula(values.expression(tol, "tol"), "tol", Expander(()).number)
    if tolerance < 0:
        raise InputError(f"tol: expected a number >= 0, not {tol}")
    with _settings(timeout, 1, None, progress) as settings:
        if _is_papers(method, "blossom"):
            from ..decide import paper

            return Result(paper.bound(statement, settings))
        from ..decide import minimum

        return Result(minimum.bound(statement, tolerance, settings))


def find(
    problem: Problem | PathLike,
    *,
    method: str | None = None,
    timeout: float = 60,
    jobs: int = 1,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
) -> Result:
    """Searches for an invariant polytope and proves it. method="sensitivity" is the paper's iteration."""
    statement = unwrap(problem)
    with _settings(timeout, jobs, executor, progress) as settings:
        if _is_papers(method, "sensitivity"):
            from ..search.sensitivity import find as run
        else:
            from ..search.default import find as run
        return Result(run(statement, settings))


def check(folder: PathLike, *, problem: Problem | PathLike | None = None) -> Result:
    """Replays a proof folder, with no floats and no search. With `problem`, it must be a proof of that claim."""
    return Result(replay(Path(folder), None if problem is None else unwrap(problem)))


def audit(
    problem: Problem | PathLike,
    result: Mapping[str, Any] | PathLike,
    *,
    timeout: float = 60,
    progress: Progress | None = None,
) -> Result:
    """Tests another solver's bounds and multipliers exactly: a dict, or a JSON, .npz or .mat file.

    If they fail, the verdict is invalid, and `save` stores a repaired proof or a counterexample, if one was found.
    """
    from ..decide.audit import audit as run
    from ..read.results import read_results

    statement = unwrap(problem)
    given = read_results(result if isinstance(result, Mapping) else Path(result))
    with _settings(timeout, 1, None, progress) as settings:
        return Result(run(statement, given, settings))
