"""Looks for a point from which a solution leaves the set through one row."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from random import Random
from typing import TYPE_CHECKING

from flint import fmpq

from ..encode import Json
from ..kernel.formula import EQ, LT, Atom, Context, Either, Formula
from ..kernel.obligations import FLOW, NON_NEGATIVE, Obligation
from ..kernel.polynomial import ONE, ZERO, Poly, constant, negate
from ..kernel.rejection import Rejected
from ..numeric.effort import Effort
from ..numeric.rounding import to_float
from ..propose.frame import variables_of
from ..propose.points.nearby import nearby_points
from ..propose.target import Witness
from ..reasons import Reason, Why
from .boundary import contact, crossings
from .cofactors import divide, orders
from .finding import UNSETTLED, Finding, hopeless, refuted
from .goals import Goals, with_equalities
from .obligations import Posed
from .witnesses import Witnesses, base, origin, suggestions

if TYPE_CHECKING:
    from ..numeric.arrays import Floats, Mask

_MOST_ORDER = 6  # of the first derivative that is not zero; higher contact is rare, and its derivatives are long
_PLAIN = (1, 1, 2, 3, 0, 5, 10, -1, -2)  # the values to try, of which ever more are allowed
_PLAIN_BITS, _PLAIN_TRIES, _MOST_PLAIN = 8, 150, 16  # a number with no more bits is plain; tries; variables
_MOST_SAMPLED = 400  # terms of a rate, past which exact samples cost more than a search in floats
_NOISE = 1e-10  # of the size of the terms of a rate: a speed that is less may be rounding error
_MOST_DOUBTS = 4  # samples that seem to leak, and are put to the kernel's rules in vain


def opened(formula: Formula) -> Formula:
    """Where the formula holds strictly."""
    return tuple(
        Either(tuple(map(opened, item.options)))
        if isinstance(item, Either)
        else Atom(constant(ONE) if item.relation == EQ else item.poly, LT)
        for item in formula
    )


class Leaks:
    """Through the row k."""

    def __init__(self, goals: Goals, posed: Posed, k: int) -> None:
        self.goals, self.posed, self.claim, self.k = goals, posed, posed.claim, k
        self.witnesses, self.g = Witnesses(posed.claim), posed.claim.rows[k]
        self.most_order = 1 if self.claim.format == 1 or self.claim.discrete or k in self.claim.strict else _MOST_ORDER

    def at(self, point: Sequence[fmpq], most_order: int = _MOST_ORDER) -> Json | None:
        """The counterexample at this very point, if it is one."""
        orders: Sequence[int] = range(1, min(most_order, self.most_order) + 1)
        if len(orders) > 1 and not self.claim.calls:
            orders = [*filter(None, [contact(self.claim, self.g, base(self.claim, point), len(orders))])]
        judges = (self.witnesses.judge("facet", self.k, order) for order in orders)
        return next(filter(None, (judge([*point], [*point]) for judge in judges)), None)

    def sample(self, rate: Poly) -> Json | bool:
        """A counterexample; or else whether there are samples, and the flow points strictly inward at each."""
        *others, _ = hypotheses = self._boundary()
        atoms, doubts = [item for item in others if isinstance(item, Atom)], 0
        variables, start = sorted(variables_of(self.g, rate, *[g for g, _ in atoms])), origin(self.claim)
        if (
            len(rate) > _MOST_SAMPLED
            or len(atoms) + 1 < len(hypotheses)
            or not self.claim.calls.keys().isdisjoint(variables)
        ):
            return False
        judge, speeds = self.witnesses.judge("facet", self.k), []
        for point, to, speed in crossings(self.g, rate, atoms, variables):
            speeds.append(speed)
            if speed > 0 or (not speed and point == to):
                first, second = ([values.get(v, x) for v, x in enumerate(start)] for values in (point, to))
                if leak := judge(first, second) if speed else self.at(first):
                    return leak
                if (doubts := doubts + 1) >= _MOST_DOUBTS:
                    break
        return max(speeds, default=ZERO) < 0

    def sample_floats(self, rate: Poly, is_far: bool = False) -> Json | float | None:
        """A counterexample; or else the greatest outward speed among many samples, as a share of its terms."""
        from ..numeric.surface import worst_point

        hypotheses = self._boundary()
        if not rate or any(isinstance(item, Either) for item in hypotheses):
            return None
        atoms = with_equalities([item for item in hypotheses if isinstance(item, Atom) and any(item.poly)])
        if (worst := worst_point(rate, atoms, self.claim.calls, is_far)) is None:
            return None
        if worst.share > _NOISE:
            judge, equalities = (
                self.witnesses.judge("facet", self.k),
                [g for g, kind in atoms if kind == EQ and g != self.g],
            )
            pairs = nearby_points(worst.point, origin(self.claim), equalities, self.g, self.claim.calls)
            return next(filter(None, (judge(*pair) for pair in pairs)), None)
        return worst.share

    def progress(self, margin: Poly, is_open: "Callable[[Floats], Mask]") -> Reason | None:
        """How much of a sample of the boundary an unfinished search has settled, and the least margin in it."""
        import numpy as np

        from ..numeric.surface import Surface

        atoms = with_equalities([item for item in self._boundary() if isinstance(item, Atom) and any(item.poly)])
        surface = Surface(margin, atoms, self.claim.calls)
        x, values = surface.samples()
        if not len(x):
            return None
        points = np.tile([to_float(value) for value in origin(self.claim)], (len(x), 1))
        points[:, surface.variables] = x
        share, least = f"{np.floor(100 - 100 * is_open(points).mean()):.0f}%", f"{values.min():.3g}"
        return Why.PARTLY_SETTLED(share=share, count=len(x), margin=least)

    def search(self, effort: Effort) -> Finding:
        """In floats, for a plain crossing."""
        derive, judge, leak = self.posed.curved, self.witnesses.judge("facet", self.k), None
        with suppress(Rejected):  # the derivative does not exist
            if self.claim.discrete:
                context, p, _ = derive.step(self.k)
                leak = self.witnesses.search(judge, p, context.shared, effort)
            else:
                p = derive.rate(negate(self.g))
                if isinstance(far := self.sample_floats(negate(p), is_far=True), dict):
                    return refuted(far)
                remainder = divide(p, [self.g], orders({}, len(self.claim.field))[0]).remainder  # the same where g = 0
                leak = self.witnesses.search(judge, min(p, remainder, key=len), self._boundary(), effort, self.g)
        return refuted(leak) if leak else hopeless()

    def off_the_poles(self, effort: Effort) -> Finding:
        """In format 1, with the prover, where a leak would count: well inside the domain, and away from poles."""
        derive = self.posed.polytopic
        poles = [Atom(negate(derive.denominator(j, sign).poly), LT) for j, sign in enumerate(derive.signs)]
        context, p, demand = derive.facet(self.k, FLOW)
        if not self.claim.discrete:
            context = Context(derive.polytope + opened(self.claim.domain)).assuming(Atom(self.g, EQ))
        try:
            is_ruled_out = self.goals.attempt(Obligation(context.assuming(*poles), p, demand), effort).closed
        except Witness as failure:
            return refuted(leak) if (leak := self.at(failure.point)) else hopeless()
        return hopeless() if is_ruled_out else UNSETTLED

    def at_tangencies(self, effort: Effort) -> Finding:
        """With the prover, which also meets tiny leaks; and then among the points where the flow is tangent."""
        hypotheses, g = self._boundary(), self.g
        with suppress(Rejected):
            for order in range(1, self.most_order + 1):
                if not (g := self.posed.curved.rate(g)) or effort.spent():
                    break
                try:
                    attempt = self.goals.attempt(
                        Obligation(Context(hypotheses), negate(g), NON_NEGATIVE), effort.part(0.5)
                    )
                except Witness as failure:
                    return refuted(leak) if (leak := self.at(failure.point)) else hopeless()
                if attempt.closed and attempt.bound != 0:  # no point is tangent to this order
                    break
                if order > 1 and not attempt.closed:
                    points = suggestions(self.claim, negate(g), hypotheses, effort.part(0.3))
                    if leak := next(filter(None, (self.at(point) for point, _ in points)), None):
                        return refuted(leak)
                hypotheses += (Atom(g, EQ),)
        return hopeless()

    def plainer(self, leak: Json) -> Json:
        """Where constants have no scale, a search ends far out. Small whole numbers often serve as well."""
        sizes = [fmpq(x).height_bits() for x in leak["point"]] if self.claim.constants else [0]
        if sorted(sizes)[-min(2, len(sizes))] <= _PLAIN_BITS or len(sizes) > _MOST_PLAIN:  # one may be a root
            return leak
        random, boundary = Random(0), None if self.claim.discrete else self.g
        for tried in range(_PLAIN_TRIES):
            choices = _PLAIN[: 3 + len(_PLAIN) * tried // _PLAIN_TRIES]
            floats = {v: float(random.choice(choices)) for v in range(len(sizes))}
            for point, to in islice(nearby_points(floats, origin(self.claim), [], boundary, self.claim.calls), 1):
                if point == to and (found := self.at(point, most_order=1)):
                    return found
        return leak

    def _boundary(self) -> Formula:
        """Where a leak would count. The last hypothesis is that the row is 0."""
        derive, opposite = self.posed.curved, negate(self.g)
        others = [atom for j, atom in enumerate(derive.rows) if j != self.k and atom.poly != opposite]
        if self.k in self.claim.strict:
            others = [Atom(atom.poly, LT) for atom in others]
        return (*derive.given, *others, *opened(self.claim.domain), Atom(self.g, EQ))
