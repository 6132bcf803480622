"""The blossom LP: with the set fixed, the gains that give the greatest margin."""

from collections.abc import Callable

import numpy as np

from ...numeric import lp
from ...numeric.arrays import Floats
from ...numeric.effort import Effort
from .inequalities import Family, margin, worst

_AMPLE = 0.1  # margin, past which smaller gains are preferred
_L1_PENALTY = 1e-4  # margin that is given up to save a unit of gain, so that terms which do not help vanish
_MOST_GAIN = 100  # in units of the input for each unit of state
_ROUNDS, _BATCH = 12, 120  # of row generation, and the rows that each adds from a family
_SETTLED = 1e-7  # the LP's margin is reached to within this


def best_gains(
    inequalities: Callable[[Floats], list[Family]], gains: Floats, units: Floats, effort: Effort
) -> tuple[Floats, float]:
    """And their margin. Rows are generated as they are broken, so a field that is convex in the inputs also works."""
    scales = np.broadcast_to(units[:, None], gains.shape).ravel()
    count, families = gains.size, inequalities(gains)
    best, promised = (gains, margin(families)), np.inf
    rows, most = np.zeros((0, 2 * count + 1)), np.zeros(0)
    bounds: lp.Bounds = [*[(0.0, _MOST_GAIN)] * (2 * count), (None, _AMPLE)]
    for _ in range(_ROUNDS):
        for family, chosen in worst(families, _SETTLED - promised, _BATCH):
            slopes = family.slopes(chosen)[1].reshape(len(chosen), count)
            most = np.append(most, slopes @ gains.ravel() - family.values[chosen])
            rows = np.vstack([rows, np.column_stack([slopes * scales, -slopes * scales, np.ones(len(chosen))])])
        if (found := lp.maximize(np.append(np.full(2 * count, -_L1_PENALTY), 1), rows, most, bounds, effort)) is None:
            break
        gains, promised = ((found.x[:count] - found.x[count:-1]) * scales).reshape(gains.shape), found.x[-1]
        families = inequalities(gains)
        if margin(families) >= promised - 2 * _SETTLED:
            return (gains, margin(families)) if margin(families) > 0 or margin(families) >= best[1] else best
        best = max(best, (gains, margin(families)), key=lambda pair: pair[1])
    return best
