"""Cuts a box until a polynomial's Bernstein coefficients are positive, by de Casteljau's algorithm in floats."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from flint import fmpq

from ...kernel.formula import Side
from ...kernel.polynomial import ZERO
from ...numeric.arrays import Floats
from ...numeric.effort import Effort
from ...numeric.rounding import exact, to_float
from .. import nodes
from ..nodes import Node
from .ring import Table

_ENTRIES_PER_WORK = 2000

_Box = dict[int, tuple[fmpq, fmpq]]


class BelowBound(Exception):
    """Where the polynomial is too low, or where cutting gave up."""

    def __init__(self, point: dict[int, float]) -> None:
        self.point = point


@lru_cache(maxsize=256)
def _left_part(size: int, share: float) -> Floats:
    """Column j has the weights of the j-th coefficient on the first `share` of a side."""
    weights = np.zeros((size, size))
    weights[0, 0] = 1
    for j in range(1, size):
        weights[:, j] = (1 - share) * weights[:, j - 1]
        weights[1:, j] += share * weights[:-1, j - 1]
    return weights


class Subdivision:
    """Each leaf comes with the table of its residual, and the first that is positive on a box settles it."""

    def __init__(
        self, leaves: Sequence[tuple[Node, Table]], bound: fmpq, names: Sequence[str], effort: Effort, cuts: int
    ) -> None:
        self.leaves, self.bound, self.names, self.effort = leaves, bound, names, effort
        self._levels = [to_float(bound - table.offset) + 2 * table.noise for _, table in leaves]
        self._margin, self._cuts = np.inf, cuts

    def tree(self, sides: Mapping[int, Side], through: Mapping[int, fmpq], depth: int) -> tuple[Node, fmpq]:
        """A tree at most so deep, and the bound that it proves. The boxes at the point `through` are cut there."""
        box = {v: (sides[v][0] or ZERO, sides[v][1] or ZERO) for v in self.leaves[0][1].variables}
        node = self._node([table.entries for _, table in self.leaves], box, through, depth)
        return node, self.bound + exact(self._margin)

    def _node(self, tables: list[Floats], box: _Box, through: Mapping[int, fmpq], depth: int) -> Node:
        margins = [entries.min() - level for entries, level in zip(tables, self._levels, strict=True)]
        for (leaf, _), margin in zip(self.leaves, margins, strict=True):
            if margin > 0:
                self._margin = min(self._margin, margin)
                return leaf
        self._cuts -= 1
        self.effort.spend(0.1 + tables[0].size / _ENTRIES_PER_WORK)
        entries, variables = tables[0], list(box)
        worst = [int(j) for j in np.unravel_index(entries.argmin(), entries.shape)]
        inner = [k for k, j in enumerate(worst) if 0 < j < entries.shape[k] - 1]
        if not inner or not depth or self._cuts < 0:
            places = zip(box.items(), worst, entries.shape, strict=True)
            raise BelowBound({v: to_float(low + (high - low) * j / (size - 1)) for (v, (low, high)), j, size in places})
        if not all(box[v][0] <= x <= box[v][1] for v, x in through.items()):
            through = {}
        crossed = [variables.index(v) for v, x in through.items() if x not in box[v]]
        k = max([k for k in inner if k in crossed] or inner, key=lambda k: _bend(entries, worst, k))
        v, (low, high) = variables[k], box[variables[k]]
        at = through[v] if k in crossed else (low + high) / 2
        share = to_float((at - low) / (high - low))
        halves = {
            "low": ([t.swapaxes(k, -1) @ _left_part(t.shape[k], share) for t in tables], (low, at)),
            "high": ([t.swapaxes(k, -1) @ _left_part(t.shape[k], 1 - share)[::-1, ::-1] for t in tables], (at, high)),
        }
        trees = {}
        for key, (parts, side) in sorted(halves.items(), key=lambda item: item[1][0][0].min()):
            trees[key] = self._node([part.swapaxes(k, -1) for part in parts], box | {v: side}, through, depth - 1)
        return nodes.split({self.names[v]: "1"}, at, **trees)


def _bend(entries: Floats, index: list[int], k: int) -> float:
    """About how far the coefficient at this index lies below the polynomial, on account of axis k."""
    j, top = index[k], entries.shape[k] - 1
    before, here, after = (entries.item(*index[:k], i, *index[k + 1 :]) for i in (j - 1, j, j + 1))
    return float((before - 2 * here + after) * j * (top - j) / top)
