"""Trees for the three obligations of one Lyapunov function.

Where p vanishes on the target, "p > 0 away from it" has no margin for the prover to use. So it is proved from a lemma
p >= eps * sum(g^k) over the target's rows, for an even k: one of the g is positive, and so is its power.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from flint import fmpq

from ... import encode
from ...encode import Json
from ...kernel.formula import LE, LT, Atom, Context
from ...kernel.intervals import Box
from ...kernel.obligations import NON_NEGATIVE, Obligation
from ...kernel.polynomial import ONE, ZERO, Poly, combine, degree, minus, negate, product, variable
from ...kernel.rejection import Rejected
from ...numeric.arrays import Floats
from ...numeric.effort import Effort
from ...numeric.rounding import exact, power_of_ten
from ...propose import nodes
from ...propose.frame import Frame, Leaf, Term
from ...propose.nodes import Node, lemmas
from ...propose.points.nearby import BITS
from ...propose.target import OPEN, Attempt, Witness
from ..finding import found
from ..goals import Goals, factored_fall, opposite_pairs
from .fit import Cloud
from .quotients import by_quotients

_POWERS = (2, 4, 6)  # 2 serves where the linearisation is stable
_SPARE = 8  # the factor by which eps is below the least ratio that samples show
_FEW, _SPARSE = 4, 1000  # past so many states samples miss the worst direction, and eps is so much less again
_OFF = 1e-3  # of the set's size: nearer the target than this, a ratio is mostly rounding error
_QUICK_SHARE, _LEMMA_SHARE = 0.1, 0.6  # of the effort: for the goal as it is, and for each lemma


class Trees:
    def __init__(self, goals: Goals, cloud: Cloud) -> None:
        self.goals, self.cloud, self.target = goals, cloud, cloud.target
        self.pairs = opposite_pairs([(j, Atom(g, LE)) for j, g in enumerate(self.target)])
        x = cloud.crowded() if len(cloud.met) else cloud.spread
        self.x = cloud.model.disturbed(x[cloud.gaps(x) > _OFF]) if len(x) else x

    def is_plausible(self, obligations: dict[str, Obligation]) -> bool:
        """Whether V and its fall are positive at every sample outside the target."""
        return not any((self._values(obligations[name].poly) <= 0).any() for name in ("positive", "decrease"))

    def parts(self, function: Poly, obligations: dict[str, Obligation], effort: Effort) -> Json | None:
        """The keys of each file, by name. Raises Witness where V fails."""
        attempts, floor = dict[str, Attempt](), None
        for name in ("decrease", "positive"):
            attempts[name], lemma = self._strict(obligations[name], function if name == "decrease" else {}, effort)
            floor = lemma if name == "decrease" else floor
            if not attempts[name].closed:
                return None
        weak = obligations["lyapunov"]
        attempts["lyapunov"] = self.goals.leaf(weak, floor) if floor else OPEN
        if not attempts["lyapunov"].closed:
            attempts["lyapunov"] = self.goals.attempt(weak, effort)
            if not attempts["lyapunov"].closed:
                return None
        parts = {name: found(attempt).part or {} for name, attempt in attempts.items()}
        parts["lyapunov"] |= {"function": encode.polynomial(function, self.goals.claim.variables)}
        return dict(parts)

    def _values(self, p: Poly) -> Floats:
        return self.cloud.model.values([p], self.x)[:, 0] if len(self.x) else np.zeros(0)

    def _strict(self, obligation: Obligation, falling: Poly, effort: Effort) -> tuple[Attempt, Node | None]:
        """Also a tree for p >= 0 that needs no last hypothesis, if a lemma gave one. p may be the fall of `falling`."""
        context, p, _ = obligation
        change = minus(falling, p) if self.cloud.model.claim.discrete else negate(p)
        floors = list(self._floors(p))[: 1 if self.cloud.model.claim.constants else None]
        trees = by_quotients(self.goals, self.cloud, obligation, effort.part(_LEMMA_SHARE)) if floors else None
        if trees and (attempt := self.goals.leaf(obligation, trees[0])).closed:
            return attempt, trees[1]
        if floors and degree(p) <= 2 and (attempt := self.goals.attempt(obligation, effort.part(_QUICK_SHARE))).closed:
            return attempt, None
        blank = Context(context.shared).assuming(Atom({}, LE))  # so that one tree serves whatever stands in that place
        for power, weights in floors:
            gap = minus(p, combine([(c, product([self.target[j]] * power)) for j, c in weights.items()]))
            try:
                factored, share = factored_fall(self.cloud.model.claim, falling, gap, change), effort.part(_LEMMA_SHARE)
                lemma = self.goals.attempt(
                    Obligation(blank, gap, NON_NEGATIVE), share, factored=factored, rest=self._rest()
                )
            except Witness:
                continue
            if lemma.closed and lemma.node:
                strict, weak = self._from_lemma(context, gap, lemma.node, power, weights)
                if (attempt := self.goals.leaf(obligation, strict)).closed:
                    return attempt, weak
        return self.goals.attempt(
            obligation, effort, factored=factored_fall(self.cloud.model.claim, falling, p, change)
        ), None

    def _rest(self) -> dict[int, fmpq] | None:
        """Each variable at the target, if that is one point at which all the calls are rational."""
        claim, context = self.cloud.model.claim, Context(tuple([Atom(g, LE) for g in self.target]))
        sides = [context.side(v) for v in range(len(claim.variables) - len(claim.calls))]
        point = [(low, low) for low, high in sides if low is not None and low == high]
        with suppress(Rejected):
            if len(point) == len(sides):
                spans = [Box(claim.calls, point, BITS, "").value(variable(v)) for v in range(len(claim.variables))]
                return {v: low for v, (low, _) in enumerate(spans)} if all(low == high for low, high in spans) else None
        return None

    def _floors(self, p: Poly) -> Iterator[tuple[int, dict[int, fmpq]]]:
        """Each power, with the weight of each row. Of two opposite rows, only the first has one."""
        cloud, twins = self.cloud, {second for _, second in self.pairs}
        if not len(self.x) or not len(cloud.met) or self._is_thick():
            return
        rows = [j for j in range(len(self.target)) if j not in twins]
        units = {j: power_of_ten(exact(cloud.ranges[j])) for j in rows}
        gaps = cloud.model.values([combine([(1 / units[j], self.target[j])]) for j in rows], self.x)
        spare = _SPARE * _SPARSE ** (cloud.model.size > _FEW)
        for power in _POWERS:
            if (ratio := exact((self._values(p) / (gaps**power).sum(axis=1)).min() / spare)) > 0:
                yield power, {j: power_of_ten(ratio) / units[j] ** power for j in rows}

    def _is_thick(self) -> bool:
        """Whether some row of the target is not 0 all over it."""
        cloud = self.cloud
        return bool((cloud.model.values(self.target, cloud.met) < -_OFF * cloud.ranges).any())

    def _from_lemma(
        self, context: Context, gap: Poly, proof: Node, power: int, weights: dict[int, fmpq]
    ) -> tuple[Node, Node]:
        away, atom = len(context), Atom(negate(gap), LE)
        frame = Frame(self.goals.prover.rules, context, {})
        fact, known, firsts = frame.fact(atom, proof), frame.assuming(atom), {j: i for i, j in self.pairs}
        squares = {j: Term(c, (), product([self.target[j]] * (power // 2))) for j, c in weights.items()}
        p = combine([(ONE, gap), *[(c, product([self.target[j]] * power)) for j, c in weights.items()]])
        cases = []
        for j, g in enumerate(self.target):
            i = firsts.get(j, j)
            own = Term(weights[i] * (self.target[i].get(max(g), ZERO) / g[max(g)]) ** power, (away + 2,) * power)
            terms = [Term(ONE, (away + 1,)), own, *[term for k, term in squares.items() if k != i]]
            cases.append(known.assuming(Atom(negate(g), LT)).emit(Leaf(terms), p))
        weak = known.emit(Leaf([Term(ONE, (away + 1,)), *squares.values()]), p)
        return lemmas([fact], nodes.cases(away, cases)), lemmas([fact], weak)
