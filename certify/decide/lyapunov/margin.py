"""The linear program of every fit: the widest margin, under very many conditions on a few weights."""

import numpy as np

from ...numeric.arrays import TINY, Floats
from ...numeric.effort import Effort

_FIRST, _ADDED = 12, 6  # conditions for each weight: in the first program, and added to each later one
_ROUNDS = 12  # of adding the conditions that fail most
_MET = 1e-6  # by how much a condition may fail, once its row has length 1
_LEAST_WORK, _ENTRIES_PER_WORK = 4, 1500  # of one program, in the time of bounding one box
_L1_PENALTY = 1e-4  # the margin that a weight of 1 must earn, so that idle terms are exactly zero


def widest(rows: Floats, floors: Floats, shares: Floats, most: float, effort: Effort) -> tuple[Floats, float] | None:
    """Weights c within ±most, and the largest t <= 1, with rows c >= floors + t shares."""
    from scipy.optimize import linprog

    lengths = np.linalg.norm(rows, axis=1) + TINY
    usable, count = np.isfinite(lengths + floors + shares), rows.shape[1]
    table = (np.column_stack([-rows, rows, shares, -floors]) / lengths[:, None])[usable]
    active = np.arange(0, len(table), max(1, len(table) // (_FIRST * count)))
    cost, bounds = np.append(np.full(2 * count, _L1_PENALTY / count), -1), [*[(0, most)] * (2 * count), (None, 1)]
    for _ in range(_ROUNDS):
        effort.spend(_LEAST_WORK + len(active) * count / _ENTRIES_PER_WORK)
        found = linprog(cost, table[active, :-1], table[active, -1], bounds=bounds, options={"presolve": False})
        if found.status != 0:
            return None
        x = np.asarray(found.x)
        excess = table[:, :-1] @ x - table[:, -1]
        if not len(failing := np.flatnonzero(excess > _MET)):
            break
        failing = failing[np.argsort(-excess[failing])]
        spread = failing[:: max(1, len(failing) // (_ADDED * count))]
        active = np.union1d(active, np.append(failing[:count], spread))
    return x[:count] - x[count:-1], float(x[-1])
