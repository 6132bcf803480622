"""Repairs a polytope that leaks by rounding: one LP moves all the offsets at once, so that each row has a margin.

In such a set nearly every row is tight, and closing one leak opens the next. So all are linearised together.
"""

import numpy as np
from flint import fmpq

from ...decide.invariance import invariance_claim, prove
from ...decide.settings import Settings
from ...decide.worker import Worker
from ...kernel.claim import Invariance
from ...kernel.obligations import numbered
from ...kernel.polynomial import ZERO, evaluate
from ...numeric import lp
from ...numeric.arrays import TINY, Floats
from ...numeric.effort import FIRST_WORK, GROWTH, Effort
from ...numeric.instance import instance
from ...numeric.rounding import exact, rounded_down, to_float
from ...outcome import Outcome
from ...read.statement import Statement
from ..linear.certificates import vertex_findings
from .margins import FloatPolytope, Margins
from .moves import described, is_flat, moved, moved_rows, serves, shortened

# Margins to try, as shares of the set's size. A curved margin is found less exactly, and is harder to prove if tiny.
_LINEAR_MARGINS, _CURVED_MARGINS = (1e-10, 1e-8, 1e-6), (1e-8, 1e-6, 3e-5)
_DEPTHS = (0.0, 1e-10, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4)  # of the set's size: from a double's rounding to five digits'
_FURTHEST = 2e-3  # of the set's size: a longer move is not about rounding, and the linearisation may not hold
_MOST_VARIABLES = 40  # past which dense LPs for every row cost more than the other methods
_WORK = FIRST_WORK * GROWTH**2  # for an obligation. One that needs more is cheaper with the next margin
_OUTWARD_COST = 30.0  # beside moving in. A set that was computed within limits should stay within them
_UNMET_COST = 1e6  # of a margin that no move gives, as where the flow is tangent at a corner
_GRID = 0.05  # of the margin: the error in a move, so that offsets stay short
_SAME = 3  # decimals in which two linearisations agree if several starts led to one minimum


def nudge(statement: Statement, settings: Settings) -> Outcome | None:
    """None if tiny moves do not serve."""
    claim, effort = invariance_claim(statement), Effort(settings.deadline)
    if len(claim.variables) > _MOST_VARIABLES or claim.constants or claim.clock is not None or not is_flat(claim):
        return None
    try:
        with np.errstate(all="ignore"):
            polytope = FloatPolytope(instance(claim, {}) if claim.calls else claim, effort)
            margins = polytope.margins()
    except np.linalg.LinAlgError:
        return None
    lengths, worker = polytope.lengths[: len(claim.rows)], Worker(claim)
    needed = _initial_needs(claim, worker, effort) / lengths
    depth = 0.0 if claim.unsafe is None else _clearing(claim, lengths, effort)
    if depth is None:
        return None
    for margin in _LINEAR_MARGINS if polytope.is_linear else _CURVED_MARGINS:
        settings.progress(f"repair: a margin of {margin:g} on every facet")
        low = np.where(needed > 0, needed + margin, needed)
        high = np.where((depth > 0) & (low < -depth - margin), -depth - margin, np.inf)
        changes = _least_moves(margins, margin, low, high, claim.unsafe is not None, effort)
        if changes is None or np.abs(changes).max() > _FURTHEST:
            return None
        moves = [
            shortened(row, exact(change * length), exact(_GRID * margin * length))
            if abs(change) > _GRID * margin
            else ZERO
            for row, change, length in zip(claim.rows, changes, lengths, strict=True)
        ]
        if any(moves):
            nearby = moved(statement, moves)
            outcome = prove(nearby, settings, vertex_findings(invariance_claim(nearby), effort), _WORK)
            if serves(outcome):
                return described(outcome, claim, moves)
    return None


def _clearing(claim: Invariance, lengths: Floats, effort: Effort) -> float | None:
    """How far in all rows must move to miss the unsafe set, which a set computed up to its edge may just touch."""
    for depth in _DEPTHS:
        rows = moved_rows(claim, [-rounded_down(exact(depth * length)) for length in lengths])
        worker = Worker(claim._replace(rows=rows))
        if worker.run("unsafe", effort.part(1, FIRST_WORK)).closed:
            return depth
    return None


def _initial_needs(claim: Invariance, worker: Worker, effort: Effort) -> Floats:
    """The least change in each b that keeps the initial set within, as far as the prover shows it."""
    needs = np.full(len(claim.rows), -np.inf)
    for k, row in enumerate(claim.rows if claim.initial is not None else ()):
        finding = worker.run(numbered("initial", k), effort.part(1, _WORK))
        if finding.refuted and finding.part:
            needs[k] = to_float(evaluate(row, [fmpq(x) for x in finding.part["point"]]))
        else:
            needs[k] = -to_float(fmpq(finding.part["bound"])) if finding.part else 0.0
    return needs


def _least_moves(
    margins: Margins, margin: float, low: Floats, high: Floats, has_unsafe: bool, effort: Effort
) -> Floats | None:
    """Between `low` and `high`. The LP counts in margins, and a row that the flow is tangent to stays."""
    steepness = np.abs(margins.slopes).sum(axis=1) + TINY
    gaps = margins.values / steepness
    if not np.isfinite(gaps).all() or (gaps < -_FURTHEST).any():
        return None
    near = gaps < _FURTHEST
    table = np.column_stack([margins.slopes[near] / steepness[near, None], gaps[near] / margin])
    table = table[np.unique(table.round(_SAME), axis=0, return_index=True)[1]]
    slopes, count = table[:, :-1], len(low)
    low, high = (np.where(margins.tangent, 0.0, end / margin) for end in (low, high))
    bounds: lp.Bounds = [
        *zip(low.clip(0), high.clip(0), strict=True),
        *zip((-high).clip(0), (-low).clip(0), strict=True),
    ]
    outward = _OUTWARD_COST ** (1 + has_unsafe)
    costs = np.concatenate([np.full(count, outward), np.ones(count), np.full(len(table), _UNMET_COST)])
    matrix = np.hstack([-slopes, slopes, -np.eye(len(table))])
    solution = lp.maximize(-costs, matrix, table[:, -1] - 1, bounds + [(0.0, None)] * len(table), effort)
    return None if solution is None else margin * (solution.x[:count] - solution.x[count : 2 * count])
