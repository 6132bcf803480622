"""Shor's relaxation of a goal on one cell, and what it loses most on."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...kernel.formula import closed, holds
from ...kernel.polynomial import evaluate, variable
from ...numeric import lmi
from ...numeric.arrays import TINY, Floats
from ...numeric.rounding import exact, near, to_float
from ..frame import variables_of
from .cell import Cell, Constraint, Key

_THINNEST = 1e-4  # of the size of its terms, for the unit of a symbol that is known exactly
_RIDGE = 1e-10  # of its diagonal, which keeps the metric of a cell definite
_VAGUE = 0.02  # of a factor's reach in the cell, within which its expected value is a short number
_MINOR = 0.1  # of the greatest loss. A form that loses less is not worth a narrower range
_SPREAD_SHARE = 0.1  # of what a slab seems to lose. The points that it lets spread out may be real ones
_CURVATURE = 0.1  # of the margin, that is kept as curvature. More would distort the multipliers of a failure
_PULL = 1.5  # standard deviations, by which a child's expected point may be moved from its parent's


class Belief(NamedTuple):
    """Where the goal seems least: the mean and the covariance of the symbols."""

    mean: Floats
    covariance: Floats

    def towards(self, form: Floats, low: float, high: float) -> "Belief":
        """For the part of the cell where the form is within these ends."""
        lever, value = self.covariance @ form, form @ self.mean
        deviation = max(float(form @ lever), TINY) ** 0.5
        wanted = np.clip(value + deviation * np.sign(low + high - 2 * value) * (not low < value < high), low, high)
        return self._replace(mean=self.mean + lever / deviation * np.clip((wanted - value) / deviation, -_PULL, _PULL))


def chart_of(cell: Cell) -> Floats:
    """Each symbol as an affine function of coordinates in which the cell is about the unit ball."""
    lifting, n = cell.lifting, len(cell.lifting.base)
    chart, metric, pull = np.zeros((len(lifting.places),) * 2), np.zeros((n, n)), np.zeros(n)
    for ellipsoid in cell.ellipsoids:
        own = [lifting.places[v,] - 1 for v in ellipsoid.variables]
        metric[np.ix_(own, own)] += ellipsoid.shape
        pull[own] += ellipsoid.shape @ ellipsoid.centre
    for place, side in cell.ranges.items():
        vector = lifting.vector(cell.forms[place])
        if side.width > 0 and not vector[n + 1 :].any():
            row = vector[1 : n + 1] / to_float(side.width / 2)
            metric += np.outer(row, row)
            pull += row * (to_float(side.low + side.high) - 2 * vector[0]) / to_float(side.width)
    metric[np.diag_indices(n)] = np.where(np.diag(metric) > 0, np.diag(metric) * (1 + _RIDGE), 1)
    root = np.linalg.inv(np.linalg.cholesky(metric)).T
    chart[0, 0], chart[1 : n + 1, 0], chart[1 : n + 1, 1 : n + 1] = 1, root @ root.T @ pull, root
    for i, symbol in enumerate(lifting.order, n + 1):
        if symbol in lifting.products:
            v, form = lifting.products[symbol]
            a, b = chart[lifting.places[v,]], lifting.vector(form) @ chart
            chart[i] = a[0] * b + b[0] * a - a[0] * b[0] * chart[0]
            unit = float(np.linalg.norm(a[1:]) * np.linalg.norm(b[1:]))
        elif tangent := cell.tangents.get(symbol):
            chart[i], unit = lifting.vector(tangent.form) @ chart, to_float(tangent.error)
        else:
            rows = [lifting.vector(form) @ chart for form in lifting.arguments[symbol]]
            chart[i], unit = np.mean(rows, axis=0), float(np.linalg.norm(rows[0] - rows[-1])) / 2 or 1.0
        chart[i, i] = max(unit, _THINNEST * np.linalg.norm(chart[i])) or 1.0
    return chart


class Relaxation:
    """Its matrices are in the chart's coordinates. `rest` is the point with no margin, if the cell holds it.

    The chart is then centred there, and only the constraints that vanish there to second order can help.
    """

    def __init__(self, cell: Cell, goal: Floats, belief: Belief | None) -> None:
        self.cell, self.chart = cell, chart_of(cell)
        self.rest = rest = cell.rest if cell.rest and holds(map(closed, cell.frame.atoms.values()), cell.rest) else None
        self.constraints = [one for group in cell.constraints.values() for one in group] + self._sectors(belief)
        if rest:
            self.chart[:, 0] = [to_float(rest[m[0]]) if m else 1 for m in cell.lifting.places]
            self.constraints = [c for c in self.constraints if not any(evaluate(a, rest) for p in c.pairs for a in p)]
        self.axes = axes = self.chart[:, bool(rest) :]
        self.forms = axes.T @ np.reshape([one.matrix for one in self.constraints], (-1, *goal.shape)) @ axes
        self.goal = axes.T @ goal @ axes
        self.norm = np.where(np.arange(len(self.goal)) + bool(rest), _CURVATURE / len(self.goal), 1.0)

    def _sectors(self, belief: Belief | None) -> list[Constraint]:
        """Each is exact where its product's affine factor has the value that is expected."""
        lifting, found = self.cell.lifting, []
        for symbol, (_, form) in lifting.products.items():
            row = (vector := lifting.vector(form)) @ self.chart
            reach = float(np.linalg.norm(row[1:]))
            expected = row[0] if belief is None else np.clip(vector @ belief.mean, row[0] - reach, row[0] + reach)
            at = evaluate(form, self.rest) if self.rest else near(exact(float(expected)), exact(_VAGUE * reach))
            found.append(self.cell.sector(symbol, at))
        return [one for one in found if one]

    def solve(self) -> lmi.Solution:
        return lmi.solve(self.goal, self.forms, np.array([one.is_free for one in self.constraints], bool), self.norm)

    def belief(self, found: lmi.Solution) -> Belief:
        moments = self.axes @ found.moments @ self.axes.T
        if self.rest:
            return Belief(self.chart[:, 0], moments)
        moments /= moments[0, 0] + TINY
        return Belief(moments[0], moments - np.outer(moments[0], moments[0]))

    def loosest(self, weights: Floats, belief: Belief) -> list[Key]:
        """What is worth cutting, the worst first."""
        cell, lifting, losses = self.cell, self.cell.lifting, defaultdict[Key, float](float)
        if self.rest and cell.choices:  # the law of a max says nothing at second order
            return [("max", min(cell.choices))]
        moments = belief.covariance + np.outer(belief.mean, belief.mean)
        for one, weight in zip(self.constraints, weights.tolist(), strict=True):
            if one.owner is not None:
                spread = np.vdot(one.matrix, belief.covariance) * (1 if one.is_free else _SPREAD_SHARE)
                losses[one.owner] += abs(weight * float(spread if one.gap is None else np.vdot(one.gap, moments)))
        for v in reversed(lifting.order):  # what is lost on a call goes to its argument, or to the one call in that
            if v in lifting.arguments and v not in cell.laws:
                place = cell.place(lifting.arguments[v][0])
                losses["form", place] += losses.pop(("form", cell.place(variable(v))), 0.0)
                inner = variables_of(lifting.calls[v].of[0])
                if len(inner) == 1 and inner <= lifting.calls.keys():
                    loss = losses.pop(("form", place))
                    losses["form", cell.place(variable(min(inner)))] += loss
        usable = [key for key in losses if key[0] == "max" or (key[1] in cell.ranges and cell.ranges[key[1]].width > 0)]
        usable.sort(key=losses.__getitem__, reverse=True)
        return [key for key in usable if losses[key] >= _MINOR * losses[usable[0]]]
