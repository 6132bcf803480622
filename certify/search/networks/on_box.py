"""Proves that a sum of rates with calls keeps its sign on a box, by the steps with which floats saw that it does."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import inf

from ...kernel.formula import LE, LT, Atom
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, minus, negate, variable
from ...numeric.effort import Effort, Exhausted
from ...numeric.rounding import exact, near, to_float
from ...propose import nodes
from ...propose.frame import Frame, Leaf, Term, variables_of
from ...propose.functions import quotients, ranges
from ...propose.functions.derivation import Derivation
from ...propose.functions.points import PRECISIONS, Judge
from ...propose.functions.relevance import Relevance
from ...propose.functions.strategy import CallProver
from ...propose.nodes import Node, lemmas
from ...propose.strategy import solve
from ...propose.target import OPEN, Attempt, Target, Witness, empty
from .factored import clusters, rounded_sum, span
from .intervals import Box
from .rates import Rates
from .steps import STEP_WORK, Unproved, stated

_CUTS = 4  # in a row, of one state's range
ROUNDED = 0.25  # of a part's share of the spare room, by which its bound may move to be short

Step = tuple[Target, Callable[..., Node]]  # and what proves it, from a frame and that `target`


class OnBox:
    def __init__(self, rates: Rates, relevance: Relevance, effort: Effort) -> None:
        self.rates, self._relevance, self.effort = rates, relevance, effort

    def piecewise(self, frame: Frame, target: Target, v: int | None, cuts: int = _CUTS) -> Node:
        """For a part that is charged to the state v. On a short enough piece of its range, each rate may be alone."""
        with suppress(Unproved):
            return self.step(frame, target, thorough=v is None)
        with suppress(Unproved):
            return self.by_clusters(frame, target, thorough=False)
        low, high = (None, None) if v is None else frame.context.side(v)
        if v is None or low is None or high is None or not cuts:
            return self.step(frame, target, thorough=True)
        at = near((low + high) / 2, (high - low) / 8)
        below, above = (
            self.piecewise(frame.assuming(atom), target, v, cuts - 1)
            for atom in (Atom(variable(v, -at), LE), Atom(negate(variable(v, -at)), LT))
        )
        return nodes.split({frame.rules.variables[v]: "1"}, at, below, above)

    def by_clusters(self, frame: Frame, target: Target, thorough: bool) -> Node:
        """Each cluster of rates with a call is bounded alone, and then the polynomial that is left."""
        terms = self.rates.signed(negate(target.poly))
        floats, box = {m: to_float(c) for m, c in terms.items()}, self.float_box(frame, target.poly)
        mosts = {cluster: span(cluster, floats, self.rates, box)[1] for cluster in clusters(floats)}
        if not 0 <= (spare := -rounded_sum([*mosts.values()])) < inf:
            raise Unproved
        lifted = [cluster for cluster in mosts if not all(self.rates.is_plain(m) for m, _ in cluster.members)]
        share, parts = exact(spare) / (len(lifted) + 1), []
        for cluster in lifted:
            bound = near(exact(mosts[cluster]) + share, share * exact(ROUNDED)) if mosts[cluster] else ZERO
            parts.append(minus(constant(bound), self.rates.signed({m: terms[m] for m, _ in cluster.members})))
        rest = Target(combine([(ONE, target.poly), *[(-ONE, p) for p in parts]]), target.strict)
        steps = [(aim, partial(self.step, thorough=thorough)) for aim in (rest, *map(Target, parts))]
        return summed(frame, steps, target.poly, {})

    def float_box(self, frame: Frame, p: Poly) -> Box:
        box = self.rates.everywhere()
        for v in self._relevance.base(p):
            low, high = frame.context.side(v)
            box.low[v], box.high[v] = -inf if low is None else to_float(low), inf if high is None else to_float(high)
        return box

    def step(self, frame: Frame, target: Target, thorough: bool) -> Node:
        """A tree for the target on the box. If `thorough`, the box is cut where it is not enough whole."""
        own = self._relevance.base(target.poly)
        frame = frame.keeping({n: atom for n, atom in frame.atoms.items() if variables_of(atom.poly) <= own})
        effort, attempt = Effort(self.effort.deadline, STEP_WORK), OPEN
        with suppress(Witness, Exhausted):
            for bits in PRECISIONS[:2] if variables_of(target.poly) - own else PRECISIONS[:1]:
                if (attempt := _on_ranges(frame, target, bits, effort)).closed:
                    break
            if not attempt.closed and thorough:
                judge = Judge(frame.rules.calls, tuple(frame.atoms.values()), target)
                attempt = CallProver(self._relevance, judge).attempt(frame, effort)
        if effort.interrupted:
            raise KeyboardInterrupt
        self.effort.spend()
        if not attempt.closed or attempt.node is None:
            raise Unproved
        return attempt.node


def summed(frame: Frame, steps: Sequence[Step], goal: Poly, mu: dict[int, Poly]) -> Node:
    """Proves the goal as the sum of these targets."""
    whole, facts = stated(
        frame, [(Atom(negate(aim.poly), LT if aim.strict else LE), partial(prove, target=aim)) for aim, prove in steps]
    )
    terms = [Term(ONE, (n,)) for n, _ in enumerate(steps, frame.coming)]
    return lemmas(facts, whole.emit(Leaf(terms, mu), goal))


def _on_ranges(frame: Frame, target: Target, bits: int, effort: Effort) -> Attempt:
    """As `Rates.range` does: the target's own divisors are cleared, and each other call is anywhere in its range."""
    derivation = Derivation(frame)
    if proof := ranges.enclose_all(derivation, target.poly, effort, bits):
        return derivation.wrap(empty(proof))
    frame = derivation.frame
    p = frame.reduce(target.poly)
    if target.reached(frame.floor(Leaf(), p)):
        return derivation.wrap(Attempt(True, frame.emit(Leaf(), target.poly), ZERO))
    divisors = {v: u for v, u in quotients.inverses(derivation.live([p])).items() if v in variables_of(p)}
    if not quotients.is_clearable([p], divisors):
        return OPEN
    for v, u in divisors.items():
        frame, written = derivation.frame, derivation.calls[v].of[0]
        signs = [s for s in (ONE, -ONE) if Target({}, True).reached(frame.floor(Leaf(), combine([(s, u)])))]
        if not signs:
            return OPEN
        positive = combine([(signs[0], written)])
        derivation.law(v, derivation.lemma(Atom(negate(positive), LT), frame.emit(Leaf(), positive)))

    def on_box(inner: Frame, aim: Target) -> Attempt:
        own = variables_of(inner.reduce(aim.poly))
        sides = {n: a for n, a in inner.atoms.items() if len(scope := variables_of(a.poly)) == 1 and scope <= own}
        try:
            return solve(inner.keeping(sides), aim, effort)
        except Witness:
            return OPEN

    return derivation.wrap(quotients.by_clearing(derivation, divisors, target, on_box))
