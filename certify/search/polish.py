"""Makes a polytope fit to print: fewer rows, the simplest normals, and shorter offsets."""

from contextlib import suppress

import numpy as np

from .grow import Growth, Stuck
from .numeric import Floats
from .verify import require_safe

_ROW_COST = 0.2  # twice the rows must buy widths that are smaller by a factor of 2^0.2


def cost(growth: Growth, offsets: Floats) -> float:
    """Less is better. For a safety proof, only the number of rows counts."""
    rows = _ROW_COST * np.log(max(np.isfinite(offsets).sum(), 0.5))
    return float(rows + (growth.size(offsets) if growth.scene.tight else 0))


def _tried(growth: Growth, offsets: Floats, grain: float, most: float, rounds: int) -> Floats | None:
    """The polytope that grows from these offsets, if it is safe and costs less than `most`."""
    with suppress(Stuck):
        if cost(growth, offsets) < most and cost(growth, grown := growth.grow(offsets, grain, rounds, 3)) < most:
            require_safe(growth, grown)
            return grown
    return None


def pruned(growth: Growth, offsets: Floats, grain: float, work: float) -> Floats:
    """Drops rows in ever smaller batches, those with the longest normals first, until the work is spent."""
    effort = growth.scene.setting.effort
    end, length = effort.work - work, np.abs(growth.normals).sum(axis=1)
    order = np.argsort(-length, kind="stable")
    batch = 1 if growth.scene.tight else len(order) // 2
    offsets = without_idle(growth, offsets)
    while batch and effort.work > end:
        live = order[np.isfinite(offsets[order])]
        batch = max(1, min(batch, len(live) // 2))
        for first in range(0, len(live), batch):
            fewer = offsets.copy()
            fewer[live[first : first + batch]] = np.inf
            if effort.work > end and np.isfinite(fewer).any():
                better = _tried(growth, fewer, grain, cost(growth, offsets), 12)
                offsets = offsets if better is None else better
        batch //= 2
    return offsets


def without_idle(growth: Growth, offsets: Floats) -> Floats:
    """Drops the rows that do not touch the polytope."""
    rows, fewer = np.flatnonzero(offsets < growth.free), offsets.copy()
    if len(rows):
        fewer[rows[np.isneginf(growth.probe.sweep(offsets, rows).speed)]] = np.inf
    same = _tried(growth, fewer, 1, cost(growth, offsets), 0) if np.isfinite(fewer).any() else None
    return offsets if same is None else same


def shortened(growth: Growth, offsets: Floats, grain: float) -> tuple[Floats, float]:
    """The same rows grown afresh on the coarsest grid that costs little more, and that grid's grain."""
    most = cost(growth, offsets) + 0.04
    for coarse in (0.5, 0.15, 0.05, 0.015, 0.005, 0.0015):
        if coarse >= grain:
            start = np.where(np.isfinite(offsets), growth.start(coarse), np.inf)
            if (short := _tried(growth, start, coarse, most, 60)) is not None:
                return short, min(coarse, 3 * grain)
    return offsets, grain
