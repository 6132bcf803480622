"""Local minimisation under constraints, by scipy's SLSQP. Nothing else calls that solver, which needs guarding."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from .arrays import TINY, Floats, Indices, Mask

_DEPENDENT = 1e-10  # the length of a unit gradient that is left by the others, below which it adds nothing to them

Function = Callable[[Floats], Floats]
Bounds = Sequence[tuple[float | None, float | None]]


def local_minimum(
    values: Function, gradients: Function, equal: Mask, start: Floats, bounds: Bounds | None, steps: int, gain: float
) -> Floats:
    """Where the search ends, feasible or not: after so many steps, or at one that gains less.

    The first of the values is minimised. Each other is to be 0 if `equal` marks it, and otherwise at most 0.

    >>> values = lambda x: np.array([x[0] ** 2, x[0] - 1, 2 * x[0] - 2, x[0] ** 2 - 1])
    >>> gradients = lambda x: np.array([[2 * x[0]], [1], [2], [2 * x[0]]])
    >>> local_minimum(values, gradients, np.ones(3, bool), np.array([3.0]), None, 50, 1e-12).round(6)
    array([1.])
    """
    from scipy.optimize import minimize

    if not len(start) or not np.isfinite(start).all():
        return start
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        equalities = np.flatnonzero(equal) + 1
        if len(equalities) > 1:
            equalities = equalities[_independent(gradients(start)[equalities])]
        constraints = [
            {
                "type": kind,
                "fun": lambda x, rows=rows: -values(x)[rows],
                "jac": lambda x, rows=rows: -gradients(x)[rows],
            }
            for kind, rows in (("eq", equalities), ("ineq", np.flatnonzero(~equal) + 1))
            if len(rows)
        ]
        found = minimize(  # type: ignore[call-overload]
            lambda x: values(x)[0],
            start,
            jac=lambda x: np.array(gradients(x)[0], float),  # the solver needs a contiguous array of its own
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            options={"maxiter": steps, "ftol": gain},
        )
    return np.asarray(found.x, float)


def _independent(rows: Floats) -> Indices:
    """The places of linearly independent rows. With more equalities than variables, SLSQP writes past its memory."""
    rows = np.where(np.isfinite(rows).all(axis=1, keepdims=True), rows, 0)
    rows = rows / (np.abs(rows).max(axis=1, keepdims=True) + TINY)
    kept: list[int] = []
    for _ in range(min(rows.shape)):
        lengths = np.linalg.norm(rows, axis=1)
        if lengths[i := int(lengths.argmax())] < _DEPENDENT:
            break
        kept.append(i)
        rows = rows - np.outer(rows @ rows[i], rows[i]) / lengths[i] ** 2
    return np.array(sorted(kept), np.intp)
