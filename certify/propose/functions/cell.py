"""Settles one cell with a margin: samples choose each call's order, and Bernstein coefficients do the rest."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly

from ...kernel.formula import EQ, Context
from ...kernel.polynomial import ZERO
from ...kernel.rejection import MAX_PRECISION
from ...numeric.arrays import Floats
from ...numeric.effort import Effort
from ...numeric.rounding import exact, near, power_of_ten, scale_of, simplest, to_float
from .. import nodes
from ..nodes import Node, Product, lemmas
from ..target import Attempt, empty
from . import taylor
from .elimination import Draft, Elimination, Expansion
from .hessian import diagonalised
from .landscape import Samples
from .program import Program
from .ring import Table
from .subdivision import BelowBound, Subdivision
from .truncation import lowered

_ORDERS = (2, 4, 6, 8, 12)
_MOST_TERMS = 200  # of one call's Taylor polynomial, once its argument is expanded
_NESTED_ORDER = 6  # the highest where the argument holds calls, whose own orders multiply it
_MOST_DEGREE = 48  # in a call's argument, of a polynomial once the call is replaced
_HEAVY = 2  # the power of a call, past which replacing it leaves out the small terms
_MOST_KEPT = 400  # terms of a polynomial in which a call is still to be replaced
_LIKELY = 0.4  # the share of a remainder's width that a bound usually loses
_SPARE = 8  # where a higher order costs little, by so much the samples may overstate the margin
_LARGEST_TABLE = 8000  # Bernstein coefficients, past which two smaller cells are cheaper to check
_SPARSE = 5  # variables, past which the kernel's tables are smaller than the full one
_MOST_CUTS, _RANGE_CUTS = 200, 20  # of a cell with its Taylor bounds, and with ranges alone, before it gets new ones
_GUARD_BITS = 12  # in a series, beyond what the margin needs
_WEIGHT_ERROR = 64  # a short multiplier may lose one part in so many of the margin


class TooWide(Exception):
    """No bound on this call is close enough on the cell."""

    def __init__(self, call: int | None) -> None:
        self.call = call


class Choice(NamedTuple):
    expansion: Expansion | None  # None to keep the call as a variable within its range
    losses: Floats  # at each sample
    share: float  # the greatest loss over margin


class CellProof:
    """That the goal, plus multiples of the constraints, is above `bound`. With no weight on the goal, emptiness."""

    def __init__(self, program: Program, context: Context, bits: Mapping[int, int], depth: int, effort: Effort) -> None:
        self.program, self.depth, self.effort = program, depth, effort
        self.work = Elimination(program, context, bits)
        self.bound, self.void, self.boxed = ZERO, False, list[int]()

    def by_ranges(self, bound: fmpq | None) -> Attempt | None:
        """With each call within its range and no constraint. With no bound given, whatever that proves."""
        goal = self.program.lifted[0]
        least = self.work.span(goal)[0]
        self.work.start(goal)
        if least is None or (bound is not None and least <= bound):
            return None if bound is None else self._by_cutting_ranges(bound)
        value = least if bound is None else _short(bound, least)
        return self._attempt(self.work.last_leaf(goal), value)._replace(closed=bound is not None)

    def _by_cutting_ranges(self, bound: fmpq) -> Attempt | None:
        """An even power of a call is positive, which its Bernstein coefficients show only after a cut."""
        work, goal = self.work, self.work.goal
        powers = any(power > 1 for v, power in work.ring.degrees(goal).items() if v in self.program.calls)
        if not powers or work.box.size(goal) > _LARGEST_TABLE or (table := work.box.table(goal)) is None:
            return None
        with suppress(BelowBound):
            cutting = Subdivision([(nodes.leaf(), table)], bound, self.program.names, self.effort, _RANGE_CUTS)
            tree, least = cutting.tree(work.box.sides, {}, self.depth)
            work.state_ranges(goal)
            return self._attempt(tree, _short(bound, least))
        return None

    def by_series(self, bound: fmpq, samples: Samples, weights: Floats) -> Attempt:
        """The samples hold the goal less the bound. Raises TooWide, or BelowBound where a polynomial falls short."""
        work, margins = self.work, self._weigh(bound, samples, weights)
        largest = max(_LARGEST_TABLE, 4 * work.box.size(work.poly))
        for place, v in reversed(list(enumerate(self.program.calls))):
            if v in work.ring.degrees(work.poly):
                margins = self._replace(v, samples.arguments[:, place], samples.values[:, place], margins)
                if (
                    v not in self.boxed
                    and work.box.size(work.poly) > largest
                    and len(work.ring.degrees(work.poly)) <= _SPARSE
                ):
                    raise TooWide(v)
        self.effort.spend(len(work.poly) / 100)
        least = work.span(work.poly)[0]
        if least is not None and least > self.bound:
            return self._attempt(work.last_leaf(work.poly), _short(self.bound, least))
        if not work.box.is_finite(work.poly):
            raise TooWide(next(iter(self.boxed), None))
        short = lowered(work.box, work.poly, float(margins.min()) / 4)
        tree, least = self._subdivided(short, samples.points[margins.argmin()])
        value = _short(self.bound, least)
        work.state_ranges(short)
        return self._attempt(work.last_leaf(work.poly - short, work.lemma(short - value, tree)), value)

    def _subdivided(self, p: fmpq_mpoly, lowest: Floats) -> tuple[Node, fmpq]:
        box, through = self.work.box, {}
        if (table := box.table(p)) is None:
            raise TooWide(next(iter(self.boxed), None))
        leaves: list[tuple[Node, Table]] = [(nodes.leaf(), table)]
        if found := diagonalised(p, box, dict(zip(self.program.axes, lowest, strict=True)), self.bound):
            if found.value <= self.bound:
                raise BelowBound({v: to_float(x) for v, x in found.point.items()})
            through = {v: found.point[v] for v in found.inner}
            rest = box.table(sum([-weight * base**2 for weight, base in found.squares], p)) if found.squares else None
            if rest is not None and rest.variables == table.variables:
                written = self.work.ring.written
                terms: list[Product] = [{"weight": str(w), "of": [], "square": written(s)} for w, s in found.squares]
                leaves.append((nodes.leaf(terms), rest))
        return Subdivision(leaves, self.bound, self.program.names, self.effort, _MOST_CUTS).tree(
            box.sides, through, self.depth
        )

    def _attempt(self, leaf: Draft | Node, value: fmpq) -> Attempt:
        node = lemmas(self.work.written(self.work.facts), self.work.written(leaf))
        return empty(node) if self.void else Attempt(True, node, value)

    def _weigh(self, bound: fmpq, samples: Samples, weights: Floats) -> Floats:
        """Starts from the weighted sum, and returns its margin at each sample."""
        self.void = not weights[0]
        self.bound, weights = (ZERO, weights) if self.void else (bound, weights / weights[0])
        used = np.flatnonzero(weights[1:])
        margins = samples.rows[:, used] @ weights[1:][used] + (0 if self.void else samples.goal)
        if not (margins > 0).all() or not np.isfinite(margins).all():
            raise TooWide(None)
        self.work.start(self.program.lifted[0] * int(not self.void))
        rows = list(self.program.rows.items())
        for k in used:
            error = min(margins.min() / abs(samples.rows[:, k]).max() / len(used), abs(weights[k + 1])) / _WEIGHT_ERROR
            self.work.cite(rows[k][0], near(exact(weights[k + 1]), exact(error)), rows[k][1].relation == EQ)
        return np.asarray(margins)

    def _replace(self, v: int, arguments: Floats, values: Floats, margins: Floats) -> Floats:
        """Returns the margins that are left."""
        work = self.work
        self.effort.spend(1 + len(work.poly) / 50)
        low, high = work.span(work.poly.derivative(work.ring.place[v]))
        if low is None or high is None or not work.can_expand(v):
            self.boxed.append(v)
            return margins
        choice = self._choose(v, (to_float(low), to_float(high)), arguments, values, margins)
        allowance, (least, most) = 0.0, work.box.sides[v]
        if choice.expansion and work.ring.degrees(work.poly)[v] > _HEAVY and least != most:
            if len(work.poly) > _MOST_KEPT:
                raise TooWide(v)
            self.effort.spend(len(work.poly) / 5)
            finite = work.box.is_finite(work.poly) and work.box.is_finite(self.program.arguments[v].reduced)
            allowance = float(margins.min()) / 8 * finite
        if choice.expansion is None or not work.replace(v, choice.expansion, low + high >= 0, allowance):
            self.boxed.append(v)
        return np.maximum(margins - choice.losses, margins / 8)

    def _choose(self, v: int, slope: tuple[float, float], arguments: Floats, values: Floats, margins: Floats) -> Choice:
        """The lowest order that leaves the other calls their share of the margin, or else the best."""
        work, call = self.work, self.program.calls[v]
        left, right = (end or ZERO for end in work.ranges[v])
        least, most = (to_float(end or ZERO) for end in work.box.sides[v])
        with np.errstate(all="ignore"):
            losses = np.maximum(max(slope[1], 0) * (values - least), min(slope[0], 0) * (values - most))
            u = max(self.program.arguments[v][:2], key=len)
            likely = 1 if self._is_nested(v) or work.ring.degrees(work.poly)[v] > 1 else _LIKELY
            cheap = len(u) <= 2 and work.ring.degrees(work.poly)[v] == 1 and not self._is_nested(v)
            room = np.minimum(margins, _SPARE * margins.min()) if cheap else margins
            best = Choice(None, losses, float(np.nan_to_num((losses / room).max(), nan=np.inf)))
            fair = 1 / len(work.ring.degrees(work.poly).keys() & self.program.calls.keys())
            size, unit = max(-slope[0], slope[1]) * likely, scale_of([right - left]) / 1024
            centres = [simplest((9 * left + 7 * right) / 16, (7 * left + 9 * right) / 16)]
            if margins.min() * 4 < np.median(margins):
                centres.append(min(max((exact(arguments[margins.argmin()]) / unit).floor() * unit, left), right))
            distances = [abs(arguments - to_float(at)) for at in centres]
            for order in self._orders(v):
                if best.share <= (fair / _SPARE if best.expansion and cheap else fair):
                    break
                width = taylor.remainder(call.function, to_float(call.exponent), to_float(left), to_float(right), order)
                for at, distance in zip(centres, distances, strict=True):
                    losses = size * width * distance**order
                    if (share := float((losses / margins).max())) < best.share:
                        best = Choice(Expansion(at, order, 0), losses, share)
        if best.share > 1:
            raise TooWide(v)
        if best.expansion is None:
            return best
        radius = max(to_float(right - left), 1)
        needed = max(math.log2(max(size, 1e-300)) - math.log2(margins.min()), 0) + best.expansion.order * math.log2(
            radius
        )
        needed += math.log2(1 + max(abs(least), abs(most))) * (call.function == "power")
        return best._replace(expansion=best.expansion._replace(bits=min(int(needed) + _GUARD_BITS, MAX_PRECISION)))

    def _is_nested(self, v: int) -> bool:
        return not self.program.calls.keys().isdisjoint(self.work.ring.degrees(self.program.arguments[v].reduced))

    def _orders(self, v: int) -> list[int]:
        """Those whose polynomials stay small. A power of the call doubles the degree, even when it is truncated."""
        ring, argument = self.work.ring, self.program.arguments[v]
        growth = min(ring.degrees(self.work.poly)[v], 2)
        highest = _NESTED_ORDER if self._is_nested(v) else _MOST_DEGREE // growth**2

        def is_small(u: fmpq_mpoly, order: int) -> bool:
            top, count = growth * order * int(u.total_degree()), len(ring.degrees(u))
            terms = min(math.comb(top + count, count), math.comb(growth * order + len(u), len(u)))
            return top <= _MOST_DEGREE and terms <= _MOST_TERMS

        fitting = [n for n in _ORDERS[1:] if n <= highest and all(is_small(u, n) for u in argument[:2])]
        return [_ORDERS[0], *fitting]


def _short(bound: fmpq, least: fmpq) -> fmpq:
    """A short number above the bound, and a little below what is proved."""
    unit = power_of_ten((least - bound) / 16)
    return (least / unit).floor() * unit
