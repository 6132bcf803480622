"""Solves the relaxation on a cell, and cuts the cell where the relaxation is loosest."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ... import encode
from ...kernel.formula import EQ, closed, holds
from ...kernel.polynomial import (
    ONE,
    ZERO,
    Poly,
    combine,
    constant,
    evaluate,
    minus,
    multiply,
    negate,
    substitute,
    variable,
)
from ...kernel.rejection import MAX_DEPTH
from ...numeric import lmi
from ...numeric.arrays import TINY, Floats, Mask
from ...numeric.calls import evaluator
from ...numeric.effort import Steps
from ...numeric.rounding import TWO, exact, near, to_float
from .. import nodes
from ..frame import Frame, Term, variables_of
from ..nodes import Node
from ..target import Attempt, Target
from .cell import Cell, Constraint, Key
from .ellipsoid import Ellipsoid
from .lifting import UNIT, Lifting
from .squares import squares_of

_MOST_SYMBOLS = 130  # past which one program takes seconds
_FINEST = fmpq(1, 2**16)  # of a form's first range. A cell that is still open then has no margin
_THINNEST = 1e-4  # of the size of its terms, for the unit of a symbol that is known exactly
_VAGUE = 0.02  # of a factor's reach in the cell, within which its expected value is a short number
_MINOR = 0.1  # of the greatest loss. A form that loses less is not worth a narrower range
_SPREAD_SHARE = 0.1  # of what a slab seems to lose. The points that it lets spread out may be real ones
_CURVATURE = 0.1  # of the margin, that is kept as curvature. More would distort the multipliers of a failure
_PULL = 1.5  # standard deviations, by which a child's expected point may be moved from its parent's
_ROUNDING = 1e-3  # of the margin, for the error that rounding the squares and the weights may make
_DOUBT = 32  # a margin within this factor of the floats' likely error is confirmed exactly
_SYMBOL_WORK = 0.15  # of setting up a cell, for each symbol, in the time of bounding one box


class _Belief(NamedTuple):
    """Where the goal seems least: the mean and the covariance of the symbols."""

    mean: Floats
    covariance: Floats

    def towards(self, form: Floats, low: float, high: float) -> "_Belief":
        lever, value = self.covariance @ form, form @ self.mean
        deviation = max(float(form @ lever), TINY) ** 0.5
        wanted = np.clip(value + deviation * np.sign(low + high - 2 * value) * (not low < value < high), low, high)
        return self._replace(mean=self.mean + lever / deviation * np.clip((wanted - value) / deviation, -_PULL, _PULL))


class Branch:
    def __init__(self, frame: Frame, target: Target, ellipsoids: list[Ellipsoid]) -> None:
        outer, inner = target.factored or (target.poly, {})
        self.target, self.names = target, frame.rules.variables
        self.lifting = lifting = Lifting(frame.rules.calls, max([len(self.names), *inner]) + 1)
        self.goal = lifting.quadratic(minus(outer, constant(target.bound)), inner)
        self.given = {n: (lifting.quadratic(negate(g)), relation) for n, (g, relation) in frame.atoms.items() if any(g)}
        self.root = Cell(frame, lifting, ellipsoids, self._rest())
        self.margin: fmpq | None = None  # the least among the leaves
        self.path: list[tuple[Poly, bool]] = []  # to the cell in hand: each cut, and whether its low side is done

    def is_open(self, x: Floats) -> Mask:
        cuts, calls = [cut for cut, _ in self.path], self.lifting.calls
        is_settled, is_on_path = np.zeros(len(x), bool), np.ones(len(x), bool)
        for is_low, (_, is_done) in zip((evaluator(cuts, calls)(x) <= 0).T if cuts else (), self.path, strict=True):
            is_settled |= is_on_path & is_low & is_done
            is_on_path &= is_low != is_done
        return ~is_settled

    def steps(self) -> Steps[Attempt | None]:
        """None if the goal seems false or to have no margin, or is not of this kind."""
        lifting, cell = self.lifting, self.root
        if len(lifting.places) > _MOST_SYMBOLS or any(lifting.calls[v].function == "if" for v in lifting.arguments):
            return None
        self.matrix = lifting.matrix(self.goal)
        for n, (pairs, relation) in self.given.items():
            one = cell.equality([(negate(a), b) for a, b in pairs], n, None) if relation == EQ else None
            cell.constraints["given", n] = [one or cell.constraint(pairs, [Term(ONE, (n,))], None)]
        for symbol, (v, form) in lifting.products.items():
            identity = [(variable(symbol), UNIT), (negate(variable(v)), form)]
            cell.constraints["product", symbol] = [cell.equality(identity, None, ("form", cell.place(variable(v))))]
        for v in lifting.base:
            if lifting.order or None not in cell.frame.context.side(v):
                yield _SYMBOL_WORK * len(lifting.base)
                cell.range_of(variable(v))
        cell.state_laws()
        node = yield from self._settle(cell, None)
        return node and Attempt(True, node, self.target.bound + (self.margin or ZERO))

    def _rest(self) -> dict[int, fmpq] | None:
        """The symbols at the target's point of rest, if they are all rational there."""
        if self.target.rest is None:
            return None
        values = dict(self.target.rest)
        for symbol, (v, form) in self.lifting.products.items():
            values[symbol] = values[v] * evaluate(form, values)
        return values

    def _settle(self, cell: Cell, belief: _Belief | None) -> Steps[Node | None]:
        yield _SYMBOL_WORK * len(self.lifting.places)
        cell.enclose_calls()
        is_resting = cell.rest is not None and self._holds_rest(cell)
        chart = self._chart(cell, self._resting(cell) if is_resting else None)
        constraints = [one for group in cell.constraints.values() for one in group] + self._sectors(
            cell, chart, belief, is_resting
        )
        if is_resting:  # only what vanishes there to second order can help
            constraints = [
                one for one in constraints if not any(evaluate(a, cell.rest or {}) for pair in one.pairs for a in pair)
            ]
        axes = chart[:, is_resting:]
        forms = axes.T @ np.reshape([one.matrix for one in constraints], (-1, *chart.shape)) @ axes
        goal = axes.T @ self.matrix @ axes
        if not (np.isfinite(forms).all() and np.isfinite(goal).all()):
            return None
        yield lmi.work(len(goal), len(forms))
        norm = np.where(np.arange(len(goal)) + is_resting, _CURVATURE / len(goal), 1.0)
        found = lmi.solve(goal, forms, np.array([one.is_free for one in constraints], bool), norm)
        if found.margin > 0 and (leaf := self._leaf(cell, constraints, chart, goal, forms, found, is_resting)):
            return nodes.lemmas(cell.facts, leaf)
        moments = axes @ found.moments @ axes.T
        mean = chart[:, 0] if is_resting else moments[0] / (moments[0, 0] + TINY)
        moments = moments + np.outer(mean, mean) if is_resting else moments / (moments[0, 0] + TINY)
        belief = _Belief(mean, moments - np.outer(mean, mean))
        untaken = [("max", v) for v in sorted(cell.choices) if is_resting]  # their laws say nothing at that order
        owners = untaken[:1] or self._loosest(cell, constraints, found.weights, belief)
        if not owners or cell.frame.depth + 4 > MAX_DEPTH:
            return None
        owner, narrowed = owners[0], [key for key in owners if key[0] == "form" and cell.tighten(key[1])]
        if owner in narrowed:
            return (yield from self._settle(cell, belief))
        cell.enclose_calls()
        node = yield from (self._cases if owner[0] == "max" else self._split)(cell, owner[1], belief)
        return node and nodes.lemmas(cell.facts, node)

    def _holds_rest(self, cell: Cell) -> bool:
        return holds(map(closed, cell.frame.atoms.values()), cell.rest or {})

    def _resting(self, cell: Cell) -> Floats:
        return np.array([to_float((cell.rest or {})[m[0]]) if m else 1 for m in self.lifting.places])

    def _both(self, cut: Poly, child: Callable[[bool], tuple[Cell, _Belief]]) -> Steps[list[Node]]:
        """The trees for the low side of a cut and for its high side, or nothing."""
        proofs = []
        for is_low in (True, False):
            self.path.append((cut, not is_low))
            if not (proof := (yield from self._settle(*child(is_low)))):
                return []
            proofs.append(proof)
            self.path.pop()
        return proofs

    def _cases(self, cell: Cell, v: int, belief: _Belief) -> Steps[Node | None]:
        first, second = self.lifting.arguments[v]
        gap = self.lifting.vector(minus(first, second))

        def child(is_first: bool) -> tuple[Cell, _Belief]:
            return cell.case(v, 1 - is_first), belief.towards(gap if is_first else -gap, 0, np.inf)

        proofs = yield from self._both(self.lifting.expanded(minus(second, first)), child)
        return nodes.cases(cell.laws[v] + 2, proofs) if proofs else None

    def _split(self, cell: Cell, place: int, belief: _Belief) -> Steps[Node | None]:
        side, form = cell.ranges[place], cell.forms[place]
        if side.width < _FINEST * self.root.ranges.get(place, side).width:
            return None
        low, high, vector = side.low, side.high, self.lifting.vector(form)
        if cell.rest is not None and self._holds_rest(cell):  # that point is to stay well within one cell
            middle = evaluate(form, cell.rest)
            low, high = (middle, high) if high - middle > middle - low else (low, middle)
        at, u = near((low + high) / 2, (high - low) / 20), self.lifting.expanded(form)

        def child(is_low: bool) -> tuple[Cell, _Belief]:
            ends = (side.low, at) if is_low else (at, side.high)
            return cell.half(place, at, is_low), belief.towards(vector, *map(to_float, ends))

        proofs = yield from self._both(minus(u, constant(at)), child)
        return nodes.split(encode.polynomial(u, self.names), at, *proofs) if proofs else None

    def _chart(self, cell: Cell, expected: Floats | None) -> Floats:
        """Each symbol as an affine function of coordinates in which the cell is about the unit ball."""
        lifting, n = self.lifting, len(self.lifting.base)
        chart, metric, pull = np.zeros((len(lifting.places),) * 2), np.zeros((n, n)), np.zeros(n)
        for ellipsoid in cell.ellipsoids:
            own = [lifting.places[v,] - 1 for v in ellipsoid.variables]
            metric[np.ix_(own, own)] += ellipsoid.shape
            pull[own] += ellipsoid.shape @ ellipsoid.centre
        for place, side in cell.ranges.items():
            vector = lifting.vector(cell.forms[place])
            if side.width > 0 and not vector[n + 1 :].any():
                row = vector[1 : n + 1] / to_float(side.width / 2)
                metric, pull = (
                    metric + np.outer(row, row),
                    pull + row * (to_float(side.low + side.high) - 2 * vector[0]) / to_float(side.width),
                )
        metric[np.diag_indices(n)] = np.where(np.diag(metric) > 0, np.diag(metric) * (1 + _THINNEST**3), 1)
        root = np.linalg.inv(np.linalg.cholesky(metric)).T
        chart[0, 0], chart[1 : n + 1, 1 : n + 1] = 1, root
        chart[1 : n + 1, 0] = root @ root.T @ pull if expected is None else expected[1 : n + 1]
        for i, symbol in enumerate(lifting.order, n + 1):
            if symbol in lifting.products:
                v, form = lifting.products[symbol]
                a, b = chart[lifting.places[v,]], lifting.vector(form) @ chart
                chart[i], unit = (
                    a[0] * b + b[0] * a - a[0] * b[0] * chart[0],
                    float(np.linalg.norm(a[1:]) * np.linalg.norm(b[1:])),
                )
            elif symbol in cell.tangents:
                chart[i], unit = (
                    lifting.vector(cell.tangents[symbol].form) @ chart,
                    to_float(cell.tangents[symbol].error),
                )
            else:
                rows = [lifting.vector(form) @ chart for form in lifting.arguments[symbol]]
                chart[i], unit = np.mean(rows, axis=0), float(np.linalg.norm(rows[0] - rows[-1])) / 2 or 1.0
            chart[i, i] = max(unit, _THINNEST * np.linalg.norm(chart[i])) or 1.0
        if expected is not None:
            chart[:, 0] = expected
        return chart

    def _sectors(self, cell: Cell, chart: Floats, belief: _Belief | None, is_resting: bool) -> list[Constraint]:
        """Each is exact where its product's affine factor has the value that is expected."""
        found = []
        for symbol, (_, form) in self.lifting.products.items():
            row = (vector := self.lifting.vector(form)) @ chart
            reach = float(np.linalg.norm(row[1:]))
            expected = row[0] if belief is None else np.clip(vector @ belief.mean, row[0] - reach, row[0] + reach)
            at = near(exact(float(expected)), exact(_VAGUE * reach))
            found.append(cell.sector(symbol, evaluate(form, cell.rest or {}) if is_resting else at))
        return [one for one in found if one]

    def _loosest(self, cell: Cell, constraints: list[Constraint], weights: Floats, belief: _Belief) -> list[Key]:
        """What the relaxation loses most on, the worst first."""
        lifting, losses, moments = (
            self.lifting,
            defaultdict[Key, float](float),
            belief.covariance + np.outer(belief.mean, belief.mean),
        )
        for one, weight in zip(constraints, weights.tolist(), strict=True):
            if one.owner is not None:
                losses[one.owner] += (_SPREAD_SHARE if one.gap is None and not one.is_free else 1) * abs(
                    weight
                    * float(np.vdot(one.matrix, belief.covariance) if one.gap is None else np.vdot(one.gap, moments))
                )
        for v in reversed(lifting.order):  # what is lost on a call goes to its argument, and on to the calls in that
            if v in lifting.arguments and v not in cell.laws:
                place = cell.place(lifting.arguments[v][0])
                losses["form", place] += losses.pop(("form", cell.place(variable(v))), 0.0)
                real = lifting.expanded(lifting.arguments[v][0])
                if (inner := variables_of(real) & lifting.calls.keys()) and len(variables_of(real)) == 1:
                    losses["form", cell.place(variable(min(inner)))] += losses.pop(("form", place))
        usable = [key for key in losses if key[0] == "max" or (key[1] in cell.ranges and cell.ranges[key[1]].width > 0)]
        usable.sort(key=losses.__getitem__, reverse=True)
        return [key for key in usable if losses[key] >= _MINOR * losses[usable[0]]]

    def _leaf(
        self,
        cell: Cell,
        constraints: list[Constraint],
        chart: Floats,
        goal: Floats,
        forms: Floats,
        found: lmi.Solution,
        is_resting: bool,
    ) -> Node | None:
        sizes = np.linalg.norm(forms, axis=(1, 2)) + TINY
        steps = np.ldexp(1.0, np.frexp(found.margin * _CURVATURE / (4 * len(goal) * (len(sizes) + 1)) / sizes)[1] - 1)
        weights = np.round(found.weights / steps) * steps
        terms, mu = list[Term](), dict[int, Poly]()
        for one, weight in zip(constraints, map(exact, weights.tolist()), strict=True):
            for term in one.terms if weight else ():
                if one.is_free:
                    mu[term.of[0]] = combine([(ONE, mu.get(term.of[0], {})), (weight * term.weight, one.times)])
                else:
                    terms.append(term._replace(weight=weight * term.weight))
        left = goal - np.tensordot(weights, forms, 1)
        if (
            self.lifting.order
            and not is_resting
            and (node := self._rounded(cell, terms, mu, chart, left, found.margin / 2))
        ):
            return node
        parts = [(ONE, self.goal)] + [
            (-exact(w), one.pairs) for one, w in zip(constraints, weights.tolist(), strict=True) if w
        ]
        q, rest = (
            combine([(w, multiply(a, b)) for w, pairs in parts for a, b in pairs]),
            cell.rest if is_resting else {},
        )
        shifts = {v: x for v in variables_of(q) if (x := (rest or {}).get(v))}
        for v, x in shifts.items():
            q = substitute(q, v, variable(v, x))
        if (squares := squares_of(q)) is None or (self.target.strict and not squares[1]):
            return None
        for weight, _, root in squares[0]:
            offset = sum([c * shifts.get(m[0], ZERO) for m, c in (root or {}).items() if m], ZERO)
            terms.append(Term(weight, (), self.lifting.expanded(minus(root or {}, constant(offset)))))
        self._note(squares[1])
        return cell.leaf(terms, mu)

    def _note(self, margin: fmpq) -> None:
        self.margin = margin if self.margin is None else min(margin, self.margin)

    def _rounded(
        self, cell: Cell, terms: list[Term], mu: dict[int, Poly], chart: Floats, left: Floats, spare: float
    ) -> Node | None:
        """With Cholesky's factor rounded. The residual is then `spare` and some noise, which intervals can bound."""
        lifting, context = self.lifting, cell.frame.context
        polys = [lifting.expanded({m: ONE}) for m in lifting.places]
        monomials, sides = (
            sorted({m for p in polys for m in p}),
            {v: context.side(v) for v in sorted(lifting.variables)},
        )
        ends = {v: max(abs(low), abs(high)) for v, (low, high) in sides.items() if low is not None and high is not None}
        axes = [self.names[v] for v in ends]
        for v in sorted(lifting.variables - ends.keys()):
            if v not in lifting.calls or lifting.calls[v].function != "max":
                return None
            ends[v] = sum([evaluate({m: abs(c) for m, c in u.items()}, ends) for u in lifting.calls[v].of], ZERO)
        reach = np.array([to_float(evaluate({m: ONE}, ends)) for m in monomials])
        table = np.array([[to_float(p[m]) if m in p else 0 for m in monomials] for p in polys])
        try:
            factor = np.linalg.cholesky((left - spare * np.diag(np.eye(len(left))[0]))[::-1, ::-1])[::-1, ::-1]
        except np.linalg.LinAlgError:
            return None
        mix = np.linalg.solve(chart.T, factor).T
        bulks = np.abs(mix) @ np.abs(table) @ reach
        if not spare > np.finfo(float).eps * (bulks @ bulks) / _DOUBT:
            return None
        shift = int(np.log2((1 + bulks.sum()) * (1 + reach.sum()) / (_ROUNDING * spare)))
        for row in np.ldexp(mix @ table, shift).round().tolist():
            if root := {m: fmpq(int(c)) for m, c in zip(monomials, row, strict=True) if c}:
                terms = [*terms, Term(TWO ** (-2 * shift), (), root)]
        leaf, bits = (
            cell.leaf(terms, mu),
            int(np.log2((1 + reach.sum()) ** 2 * len(monomials) ** 2 / (_ROUNDING * min(spare, 1)))) + 8,
        )
        node = nodes.taylor(axes, 0, bits, leaf.get("lambda", []), leaf.get("mu", []))
        if spare < np.finfo(float).eps * (bulks @ bulks) * _DOUBT:
            floor = cell.frame.rules.taylor(node, self.target.poly, context, "")
            if floor.value < self.target.bound + exact(spare / 2):
                return None
        self._note(exact(spare / 2))
        return node
