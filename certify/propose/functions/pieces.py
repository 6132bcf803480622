"""A bound on a linear form from hypotheses that are piecewise linear, such as a level set of a network of ReLUs.

This is Kelley's method of cutting planes. A hypothesis that fails at the optimum so far gives a cut, in which each max
is replaced by one of its arguments. Its law allows that where it has a positive weight. Elsewhere cases are taken.
"""

from flint import fmpq

from ...kernel.calls import beneath
from ...kernel.formula import EQ, LE, Atom
from ...kernel.obligations import within
from ...kernel.polynomial import ONE, ZERO, Poly, combine, degree, evaluate, minus, negate, variable
from ...numeric.effort import Effort
from ...numeric.rounding import rounded_down
from ..frame import linear_leaf
from ..linear.simplex import Simplex, Weights
from ..nodes import Node, absurd, cases
from .derivation import Derivation
from .ranges import disjunction

_FAR = fmpq(10**9)  # the box that stands for infinity while the cuts leave the form unbounded
_DIGITS = 2  # of a bound: cutting the box soon makes up for a loose one
_CUT_WORK = 0.1  # in the time of bounding one box

Cut = tuple[Poly, Weights]  # a polynomial in base variables that is <= 0, as this sum of hypotheses
Taken = dict[int, tuple[int, int]]  # for each call that has been split, its argument and the number of the equality


class Pieces:
    def __init__(self, derivation: Derivation) -> None:
        """States the laws that are needed."""
        self.derivation, calls = derivation, derivation.calls
        self.rows = {n: atom for n, atom in derivation.hypotheses.items() if self._is_piecewise_linear(atom.poly)}
        scope = beneath(calls, *[g for g, _ in self.rows.values()])
        self.calls, self.base = sorted(scope & calls.keys()), sorted(scope - calls.keys())
        self.laws = {v: derivation.law(v) for v in self.calls}

    def _is_piecewise_linear(self, p: Poly) -> bool:
        calls = [self.derivation.calls[v] for v in beneath(self.derivation.calls, p) & self.derivation.calls.keys()]
        return degree(p) == 1 and all(call.function == "max" and max(map(degree, call.of)) <= 1 for call in calls)

    def least(self, p: Poly, effort: Effort) -> tuple[fmpq, Node] | None:
        rows = [(g, {n: ONE}) for n, (g, _) in self.rows.items()]
        rows += [(negate(g), {n: -ONE}) for n, (g, relation) in self.rows.items() if relation == EQ]
        is_held = all(v in self.base for m in p for v in m)
        return self._least(self.derivation.fork(), p, rows, [], {}, effort) if is_held else None

    def _least(
        self, derivation: Derivation, p: Poly, rows: list[Cut], cuts: list[Cut], taken: Taken, effort: Effort
    ) -> tuple[fmpq, Node] | None:
        far = [atom for atom in within(dict.fromkeys(self.base, (-_FAR, _FAR))) if isinstance(atom, Atom)]
        while True:
            effort.spend(_CUT_WORK)
            simplex = Simplex(dict(enumerate([*[Atom(g, LE) for g, _ in cuts], *far], 1)), effort)
            conflict = simplex.conflict()
            value, weights = (ZERO, conflict) if conflict else simplex.minimize(p) or (ZERO, {})
            is_bounded, cut = all(i <= len(cuts) for i, weight in weights.items() if weight), None
            if not conflict:
                cut = self._cut(rows, simplex.point(), taken)
            if not isinstance(cut, tuple):
                break
            if not any(cut[0]):  # it says that a positive number is <= 0
                return ZERO, absurd(derivation.frame.emit(linear_leaf(cut[1]), {}))
            cuts = [*cuts, cut]
        if is_bounded:
            leaf = linear_leaf(_sum([(weight, cuts[i - 1][1]) for i, weight in weights.items() if weight]))
            node = derivation.frame.emit(leaf, {} if conflict else p)
            return rounded_down(value, _DIGITS), absurd(node) if conflict else node
        if cut is None:
            return None
        (number, either), parts = disjunction(derivation, cut), []
        for i, option in enumerate(either.options):
            case = derivation.fork()
            other = minus(derivation.calls[cut].of[1 - i], variable(cut)), {self.laws[cut] + 1 - i: ONE}
            if not (
                part := self._least(case, p, [other, *rows], cuts, taken | {cut: (i, case.assume(*option))}, effort)
            ):
                return None
            parts.append(part)
        ends = [end for end, proof in parts if proof["rule"] != "empty"]
        return min(ends, default=_FAR), cases(number, [proof for _, proof in parts])

    def _cut(self, rows: list[Cut], point: dict[int, fmpq], taken: Taken) -> Cut | int | None:
        """From a row that fails at the point. Or else the call whose cases it needs."""
        calls, larger = self.derivation.calls, {}
        for v in self.calls:
            values = [evaluate(u, point) for u in calls[v].of]
            larger[v] = taken[v][0] if v in taken else int(values[1] > values[0])
            point[v] = values[larger[v]]
        g, weights = next((row for row in rows if evaluate(row[0], point) > 0), (None, {}))
        for v in reversed(self.calls):
            if g is not None and (c := g.get((v,), ZERO)):
                if c < 0 and v not in taken:
                    return v
                weights = _sum(
                    [(ONE, weights), (c, {taken[v][1]: -ONE} if v in taken else {self.laws[v] + larger[v]: ONE})]
                )
                g = combine([(ONE, g), (c, minus(calls[v].of[larger[v]], variable(v)))])
        return None if g is None else (g, weights)


def _sum(parts: list[tuple[fmpq, Weights]]) -> Weights:
    total: Weights = {}
    for factor, weights in parts:
        total |= {n: total.get(n, ZERO) + factor * weight for n, weight in weights.items()}
    return total
