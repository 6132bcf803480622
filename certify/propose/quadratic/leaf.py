"""From a solution of the relaxation in floats to a leaf that the kernel accepts."""

import numpy as np
from flint import fmpq

from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, evaluate, minus, multiply, substitute, variable
from ...numeric.arrays import TINY, Floats
from ...numeric.lmi import Solution
from ...numeric.rounding import TWO, exact, to_float
from .. import nodes
from ..frame import Term, variables_of
from ..nodes import Node
from ..target import Target
from .lifting import Pairs
from .relaxation import Relaxation
from .squares import squares_of

_ROUNDING = 1e-3  # of the margin, for the error that rounding the squares may make
_DOUBT = 32  # a margin within this factor of the floats' likely error is confirmed exactly
_SPARE_BITS = 8  # of the intervals, beyond what a count of their roundings asks for

Closed = tuple[Node, fmpq]  # with the margin that it proves


class Rounded:
    """The weights are rounded to powers of two at which a quarter of the curvature is lost at most."""

    def __init__(self, relaxation: Relaxation, found: Solution) -> None:
        self.relaxation, self.cell, self.spare = relaxation, relaxation.cell, found.margin / 2
        sizes = np.linalg.norm(relaxation.forms, axis=(1, 2)) + TINY
        steps = np.ldexp(1.0, np.frexp(found.margin * relaxation.norm.min() / (4 * len(sizes) + 4) / sizes)[1] - 1)
        self.weights: Floats = np.round(found.weights / steps) * steps
        self.used = [(exact(w), one) for w, one in zip(self.weights.tolist(), relaxation.constraints, strict=True) if w]
        self.terms, self.mu = list[Term](), dict[int, Poly]()
        for weight, one in self.used:
            for term in one.terms:
                if one.is_free:
                    number = term.of[0]
                    self.mu[number] = combine([(ONE, self.mu.get(number, {})), (weight * term.weight, one.times)])
                else:
                    self.terms.append(term._replace(weight=weight * term.weight))

    def leaf(self, target: Target, goal: Pairs) -> Closed | None:
        """A linear system has one leaf, which may as well be exact. So must one be that has no margin."""
        is_roomy = self.cell.lifting.order and not self.relaxation.rest
        return (self._with_noise(target) if is_roomy else None) or self._exactly(target, goal)

    def _exactly(self, target: Target, goal: Pairs) -> Closed | None:
        parts, rest = [(ONE, goal), *[(-weight, one.pairs) for weight, one in self.used]], self.relaxation.rest or {}
        q = combine([(weight, multiply(a, b)) for weight, pairs in parts for a, b in pairs])
        shifts = {v: rest[v] for v in variables_of(q) if rest.get(v)}
        for v, x in shifts.items():
            q = substitute(q, v, variable(v, x))
        if (squares := squares_of(q)) is None or (target.strict and not squares[1]):
            return None
        terms = list(self.terms)
        for weight, _, root in squares[0]:
            offset = sum([c * shifts.get(m[0], ZERO) for m, c in (root or {}).items() if m], ZERO)
            terms.append(Term(weight, (), self.cell.lifting.expanded(minus(root or {}, constant(offset)))))
        return self.cell.leaf(terms, self.mu), squares[1]

    def _sizes(self) -> tuple[list[int], dict[int, fmpq]] | None:
        """The variables that have two ends, and a bound on the size of every one. A max needs no ends of its own."""
        lifting, axes, sizes = self.cell.lifting, [], dict[int, fmpq]()
        for v in sorted(lifting.variables):
            low, high = self.cell.frame.context.side(v)
            if low is not None and high is not None:
                axes.append(v)
                sizes[v] = max(abs(low), abs(high))
            elif v in self.cell.laws:
                sizes[v] = sum([evaluate({m: abs(c) for m, c in u.items()}, sizes) for u in lifting.calls[v].of], ZERO)
            else:
                return None
        return axes, sizes

    def _with_noise(self, target: Target) -> Closed | None:
        """With Cholesky's factor rounded. The residual is then `spare` and some noise, which intervals can bound."""
        relaxation, lifting, frame, spare = self.relaxation, self.cell.lifting, self.cell.frame, self.spare
        if (known := self._sizes()) is None:
            return None
        polys = [lifting.expanded({m: ONE}) for m in lifting.places]
        monomials = sorted({m for p in polys for m in p})
        reach = np.array([to_float(evaluate({m: ONE}, known[1])) for m in monomials])
        table = np.array([[to_float(p[m]) if m in p else 0 for m in monomials] for p in polys])
        left = relaxation.goal - np.tensordot(self.weights, relaxation.forms, 1)
        left[0, 0] -= spare
        mix = np.linalg.solve(relaxation.chart.T, np.linalg.cholesky(left[::-1, ::-1])[::-1, ::-1]).T
        bulks = np.abs(mix) @ np.abs(table) @ reach
        if not spare * _DOUBT > (error := np.finfo(float).eps * (bulks @ bulks)):
            return None
        shift, terms = int(np.log2((1 + bulks.sum()) * (1 + reach.sum()) / (_ROUNDING * spare))), list(self.terms)
        for row in np.ldexp(mix @ table, shift).round().tolist():
            if root := {m: fmpq(int(c)) for m, c in zip(monomials, row, strict=True) if c}:
                terms.append(Term(TWO ** (-2 * shift), (), root))
        bits = int(np.log2(((1 + reach.sum()) * len(monomials)) ** 2 / (_ROUNDING * min(spare, 1)))) + _SPARE_BITS
        leaf, axes = self.cell.leaf(terms, self.mu), [frame.rules.variables[v] for v in known[0]]
        node, margin = nodes.taylor(axes, 0, bits, leaf.get("lambda", []), leaf.get("mu", [])), exact(spare / 2)
        is_sure = spare > error * _DOUBT
        if is_sure or frame.rules.taylor(node, target.poly, frame.context, "").value >= target.bound + margin:
            return node, margin
        return None
