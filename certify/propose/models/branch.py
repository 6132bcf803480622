"""Cuts a box in halves until, on each part, a hypothesis never holds or the Lagrangian's Taylor model is positive."""

from collections.abc import Sequence
from math import log2
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ... import encode
from ...kernel.calls import beneath
from ...kernel.formula import EQ
from ...kernel.obligations import within
from ...kernel.polynomial import ZERO, degree
from ...kernel.rejection import MAX_DEPTH, MAX_PRECISION, Rejected
from ...numeric.arrays import TINY, Floats, Mask
from ...numeric.effort import Steps
from ...numeric.rounding import exact, scale_of, to_float
from .. import nodes
from ..frame import Frame, variables_of
from ..nodes import Node
from ..target import Attempt, Target
from .floats import UNKNOWN, Evaluator, Models

_DEGREES = (3, 3, 3, 2, 2)  # by the number of axes, and 1 for more: a higher one saves fewer boxes than it costs
_BITS = 36  # after the point, where the numbers are of size 1: rounding is then far below the error of any model
_WEIGHT_BITS = 10  # of a multiplier. It need only cancel a gradient to within the model's error
_DOUBT = 0.2  # of its error. A bound that clears the goal by less is confirmed exactly, as floats may round otherwise
_NOISE = 1e-8  # of a model's size: a margin that is less is taken for none
_SLENDER = 64  # the most by which one side of a box may be cut finer than another
_FINEST = 2.0**-22  # of the first box's side. A box that is still open then has no margin
_ENTRIES = 400_000  # of the largest array, so that it stays within the processor's cache
_BOX_WORK, _CONFIRMING = 0.03, 15  # the least for a box; and how many times as much the kernel takes
_PRODUCTS_PER_WORK = 15_000  # times the number of monomials, in the time of bounding one box of a polynomial


class _Boxes(NamedTuple):
    """As shares of the first box's sides, which floats hold exactly. Each column is a box."""

    lows: Floats
    widths: Floats

    def take(self, chosen: Mask | slice) -> "_Boxes":
        return _Boxes(self.lows[:, chosen], self.widths[:, chosen])


class _Bounds(NamedTuple):
    """For each box, a leaf: the weight of each hypothesis, and whether it is for the goal or for 0 > 0."""

    weights: Floats
    is_empty: Mask
    margins: Floats  # by which it seems to reach its goal
    doubts: Floats  # by which that may be wrong
    cuts: Floats  # how much each axis is worth cutting


class Branch:
    """Every axis must have two finite ends, and the frame must have no equality solved."""

    def __init__(self, frame: Frame, target: Target, axes: list[int]) -> None:
        self.frame, self.target, self.axes, calls = frame, target, axes, frame.rules.calls
        self.sides = [(low or ZERO, high or ZERO) for low, high in map(frame.context.side, axes)]
        self.origin = np.array([[to_float(low)] for low, _ in self.sides])
        self.lengths = np.array([[to_float(high - low)] for low, high in self.sides])
        self.atoms = {
            n: atom
            for n, atom in frame.atoms.items()
            if (degree(atom.poly) > 1 or len(variables_of(atom.poly)) > 1 or variables_of(atom.poly) - {*axes})
            and beneath(calls, atom.poly) - calls.keys() <= {*axes}
        }
        self.is_equality = np.array([relation == EQ for _, relation in self.atoms.values()], bool)
        polys = [target.poly, *[g for g, _ in self.atoms.values()]]
        self.evaluate = Evaluator(polys, calls, axes, _DEGREES[len(axes)] if len(axes) < len(_DEGREES) else 1)
        reach = max(1.0, float((np.abs(self.origin) + self.lengths).max()))
        smallness = max([-log2(to_float(scale_of(p.values())) + TINY) for p in polys] + [0])
        self.bits = min(
            _BITS + int(max([sum(map(axes.count, m)) for p in polys for m in p], default=0) * log2(reach) + smallness),
            MAX_PRECISION,
        )
        self.size = max([to_float(scale_of(p.values())) for p in polys])  # of the largest coefficient
        self.margin: fmpq | None = None  # the least among the leaves
        self.open = _Boxes(np.zeros((len(axes), 1)), np.ones((len(axes), 1)))
        self._powers = np.array(
            [[m.count(i) * (len(m) > 1) for m in self.evaluate.basis.monomials] for i in range(len(axes))]
        )

    def is_open(self, x: Floats) -> Mask:
        shares, (lows, widths) = ((x[:, self.axes].T - self.origin) / (self.lengths + TINY)).T[:, :, None], self.open
        return np.array([(np.abs(point - lows - widths / 2) <= widths / 2).all(axis=0).any() for point in shares])

    def steps(self) -> Steps[Attempt | None]:
        """None if the goal seems false, or to have no margin."""
        boxes, levels = self.open, list[tuple[int, dict[int, Node], list[int], list[float]]]()
        cost = self.evaluate.products * len(self.evaluate.basis.monomials)
        while count := boxes.lows.shape[1]:
            if len(levels) + self.frame.depth + 2 >= MAX_DEPTH or boxes.widths.min() < _FINEST:
                return None
            parts, size = [], max(1, _ENTRIES // max(cost, 1))
            for start in range(0, count, size):
                yield min(size, count - start) * (_BOX_WORK + cost / _PRODUCTS_PER_WORK)
                if (part := self._bounds(boxes.take(slice(start, start + size)))) is None:
                    return None
                parts.append(part)
            bounds = _Bounds(*[np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)])
            yield (
                _CONFIRMING
                * (_BOX_WORK + cost / _PRODUCTS_PER_WORK)
                * np.sum((bounds.margins > 0) & (bounds.margins <= bounds.doubts))
            )
            leaves = {
                i: leaf for i in np.flatnonzero(bounds.margins > 0).tolist() if (leaf := self._leaf(boxes, bounds, i))
            }
            is_open = ~np.isin(np.arange(count), [*leaves])
            boxes, chosen = boxes.take(is_open), bounds.cuts[:, is_open].argmax(axis=0)
            halves = boxes.widths / np.where(np.arange(len(self.axes))[:, None] == chosen, 2, 1)
            uppers = boxes.lows + (boxes.widths - halves)
            levels.append((count, leaves, chosen.tolist(), uppers[chosen, np.arange(len(chosen))].tolist()))
            self.open = boxes = _Boxes(np.hstack([boxes.lows, uppers]), np.hstack([halves, halves]))
        below: list[Node] = []
        for count, leaves, chosen, shares in reversed(levels):
            splits = map(self._split, chosen, shares, below, below[len(chosen) :])
            below = [leaves.get(i) or next(splits) for i in range(count)]
        return Attempt(True, below[0], self.margin and self.target.bound + self.margin)

    def _at(self, axis: int, share: float) -> fmpq:
        low, high = self.sides[axis]
        return low + exact(share) * (high - low)

    def _split(self, axis: int, share: float, low: Node, high: Node) -> Node:
        return nodes.split({self.frame.rules.variables[self.axes[axis]]: "1"}, self._at(axis, share), low, high)

    def _bounds(self, boxes: _Boxes) -> _Bounds | None:
        radii, span = self.lengths * boxes.widths / 2, self.evaluate.span
        models, blame = self.evaluate(self.origin + self.lengths * boxes.lows + radii, radii)
        models.terms[0, 0] -= to_float(self.target.bound)
        (lows, highs), sizes = span(models), np.abs(models.terms).sum(axis=0)
        if not self.is_equality.any() and self._fails(models):
            return None
        weights, total = self._lagrangian(models)
        margins, doubts = span(total)[0][0], _DOUBT * total.errors[0]
        margins, is_empty = (
            margins - _NOISE * (sizes[0] + (np.abs(weights) * sizes[1:]).sum(axis=0)),
            np.zeros(len(margins), bool),
        )
        for j, is_equality in enumerate(self.is_equality.tolist(), 1):
            for sign, gap in [(1, lows[j])] + [(-1, -highs[j])] * is_equality:
                gap = gap - _NOISE * sizes[j]
                chosen = ~is_empty & (gap > 0) & ((gap > _DOUBT * models.errors[j]) | ~(margins > doubts))
                weights[:, chosen] = sign * (np.arange(1, len(weights) + 1) == j)[:, None]
                margins, doubts = np.where(chosen, gap, margins), np.where(chosen, _DOUBT * models.errors[j], doubts)
                is_empty |= chosen
        doubts += (
            self.evaluate.products * len(models.terms) * 2.0**-_BITS * (1 + np.abs(weights).sum(axis=0)) * self.size
        )
        return _Bounds(weights, is_empty, margins, doubts, self._cuts(boxes, models, total, blame))

    def _fails(self, models: Models) -> bool:
        """Whether the goal is false in the middle of some box."""
        is_inside = (models.terms[0, 1:] + models.errors[1:] < 0).all(axis=0)
        return bool((is_inside & (models.terms[0, 0] + models.errors[0] <= 0)).any())

    def _lagrangian(self, models: Models) -> tuple[Floats, Models]:
        """Each weight in turn cancels whichever linear term gives the best bound."""
        total, each = models.take([0]), np.arange(models.errors.shape[1])
        weights = np.zeros((len(self.is_equality), len(each)))
        for j, is_equality in enumerate(self.is_equality):
            g, linear = models.take([j + 1]), slice(1, len(self.axes) + 1)
            fractions, exponents = np.frexp(
                np.nan_to_num(-total.terms[linear, 0] / g.terms[linear, 0], posinf=0, neginf=0)
            )
            options = np.ldexp(np.round(fractions * 2**_WEIGHT_BITS), exponents - _WEIGHT_BITS)
            options = np.vstack([np.zeros(len(each)), options if is_equality else np.maximum(options, 0)])
            sums = total.plus(Models(options * g.terms, np.abs(options) * g.errors))
            best = np.nan_to_num(self.evaluate.span(sums)[0], nan=-np.inf).argmax(axis=0)
            weights[j], total = (
                options[best, each],
                Models(sums.terms[:, None, best, each], sums.errors[None, best, each]),
            )
        return weights, total

    def _cuts(self, boxes: _Boxes, models: Models, total: Models, blame: Floats) -> Floats:
        """The axes that bend the Lagrangian and the hypotheses, or make the calls' errors."""

        def shares(parts: Floats) -> Floats:
            parts = np.nan_to_num(np.fmin(parts, UNKNOWN))
            return np.asarray(parts / (parts.sum(axis=0) + TINY))

        sizes, linear = np.abs(total.terms[:, 0]), slice(1, len(self.axes) + 1)
        worth = self._powers @ sizes + sizes[linear] + np.fmin(total.errors[0], UNKNOWN) * shares(blame)
        worth = shares(worth) + shares(np.abs(models.terms[linear, 1:]).sum(axis=1)) / 4 + boxes.widths * TINY
        widths = boxes.widths * (self.lengths > 0)
        return np.where(widths * _SLENDER > widths.max(axis=0), worth, -1)

    def _leaf(self, boxes: _Boxes, bounds: _Bounds, i: int) -> Node | None:
        weights = zip(self.atoms, map(exact, bounds.weights[:, i].tolist()), self.is_equality, strict=True)
        products, multiples = list[nodes.Product](), list[nodes.Multiple]()
        for number, weight, is_equality in weights:
            if weight and is_equality:
                multiples.append({"of": number, "times": {"1": encode.number(weight)}})
            elif weight:
                products.append({"weight": encode.number(weight), "of": [number]})
        names, is_empty = self.frame.rules.variables, bounds.is_empty[i]
        leaf = nodes.taylor([names[v] for v in self.axes], self.evaluate.degree, self.bits, products, multiples)
        margin = exact((bounds.margins[i] - bounds.doubts[i]) / 2)
        if margin <= 0:
            margin = self._confirmed(leaf, boxes.lows[:, i].tolist(), boxes.widths[:, i].tolist(), is_empty)
        if margin > 0 and not is_empty:
            self.margin = min(margin, self.margin or margin)
        return None if margin <= 0 else nodes.absurd(leaf) if is_empty else leaf

    def _confirmed(self, leaf: Node, lows: Sequence[float], widths: Sequence[float], is_empty: bool) -> fmpq:
        sides = [(self._at(i, lows[i]), self._at(i, lows[i] + widths[i])) for i in range(len(self.axes))]
        context = self.frame.context.assuming(*within(dict(zip(self.axes, sides, strict=True))))
        try:
            value = self.frame.rules.taylor(leaf, {} if is_empty else self.target.poly, context, "").value
        except Rejected:
            return ZERO
        return value if is_empty else value - self.target.bound
