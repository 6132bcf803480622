"""The floating-point LP, and its answer made exact. A solver's status proves nothing."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from .arrays import Floats
from .effort import Effort
from .rounding import exact, near

Bounds = list[tuple[float | None, float | None]]

_TOLERANCE = 1e-9  # on scaled rows; HiGHS's own 1e-7 would blur margins that the exact check can tell apart
_TOLERANCES = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
_ENTRIES_PER_WORK = 5000  # of a matrix, that take as long as bounding one box
_local = threading.local()


class Solution(NamedTuple):
    x: Floats
    duals: Floats  # of the rows, >= 0
    slack: Floats


def maximize(
    gain: Floats, matrix: Floats, most: Floats, bounds: Bounds, effort: Effort, by_scipy: bool = False
) -> Solution | None:
    """max gain.x subject to matrix x <= most, by HiGHS's dual simplex method.

    The paper's method calls it through scipy. The rest call highspy, which saves 1 ms a call and 0.6 s of imports.
    """
    effort.spend(2 + matrix.size / _ENTRIES_PER_WORK)
    if not all(np.isfinite(part).all() for part in (gain, matrix, most)):
        return None
    seconds = min(max(effort.seconds(), 0.01), 1e6)
    return (_by_scipy if by_scipy else _by_highspy)(gain, matrix, most, bounds, seconds)


def _by_scipy(gain: Floats, matrix: Floats, most: Floats, bounds: Bounds, seconds: float) -> Solution | None:
    from scipy.optimize import linprog

    options = {"presolve": False, "time_limit": seconds, **_TOLERANCES}
    found = linprog(-gain, matrix, most, bounds=bounds, method="highs-ds", options=options)  # type: ignore[call-overload]
    if found.status != 0 or found.x is None:
        return None
    return Solution(found.x, -found.ineqlin.marginals, found.ineqlin.residual)


def _by_highspy(gain: Floats, matrix: Floats, most: Floats, bounds: Bounds, seconds: float) -> Solution | None:
    import highspy

    if not hasattr(_local, "solver"):
        _local.solver = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in {"output_flag": False, "presolve": "off", "solver": "simplex", **_TOLERANCES}.items():
            _local.solver.setOptionValue(name, value)
    solver, (height, width), (rows, columns) = _local.solver, matrix.shape, matrix.nonzero()
    low = np.array([-np.inf if end is None else end for end, _ in bounds])
    high = np.array([np.inf if end is None else end for _, end in bounds])
    starts, by_rows, minimise = np.searchsorted(rows, np.arange(height)).astype(np.int32), 2, 1
    solver.setOptionValue("time_limit", solver.getRunTime() + seconds)
    status = solver.passModel(
        *(width, height, len(rows), by_rows, minimise, 0.0),
        *(-gain, low, high, np.full(height, -np.inf), most),
        *(starts, columns.astype(np.int32), matrix[rows, columns], np.zeros(width, np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        return None
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    found = solver.getSolution()
    return Solution(np.array(found.col_value), -np.array(found.row_dual), most - np.array(found.row_value))


def short(value: float, tolerance: float) -> fmpq:
    return near(exact(value), exact(tolerance))


def solve_exactly(equations: Sequence[Sequence[fmpq]], guess: Sequence[fmpq]) -> list[fmpq] | None:
    """A solution of the equations, each its coefficients and then its right-hand side.

    Unknowns that they leave free, the last ones by preference, keep their guess.
    """
    size, values = len(guess), list(guess)
    if not equations:
        return values
    reduced, rank = fmpq_mat([list(equation) for equation in equations]).rref()
    for row in reduced.tolist()[:rank]:
        first = next(j for j, entry in enumerate(row) if entry)
        if first == size:
            return None
        values[first] = row[size] - sum([row[j] * guess[j] for j in range(first + 1, size) if row[j]], fmpq(0))
    return values
