"""Turns the reason for a row into a proof tree, in steps that each hold only a few variables.

The general prover would start from all the rows, and from the whole rate over one denominator.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from flint import fmpq

from ...decide.finding import Finding, found
from ...decide.worker import Worker
from ...kernel.formula import LE, Atom
from ...kernel.obligations import FLOW, numbered
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, degree, negate, product
from ...kernel.rejection import Rejected
from ...kernel.tree import Goal
from ...numeric.effort import Effort
from ...numeric.rounding import decimal, exact, near
from ...propose import nodes
from ...propose.frame import Frame, Leaf, Term, linear_leaf, variables_of
from ...propose.nodes import Fact, Node, lemmas
from ...propose.strategy import solve
from ...propose.target import Attempt, Target, Witness, empty
from .facet_box import Rows, boxed
from .implicit import Cone
from .outflow import Reason
from .rates import Rates
from .steps import STEP_WORK, Unproved, by_products, stated

_ROUNDED = 1e-3  # of the spare room in a row, which rounding its parts may use


class Proofs:
    """For a claim in format 1."""

    def __init__(self, rates: Rates, worker: Worker, effort: Effort) -> None:
        self.rates, self.worker, self.effort = rates, worker, effort
        atoms = {n: atom for n, atom in enumerate(worker.posed.polytopic.polytope, 1) if isinstance(atom, Atom)}
        self._rows = Rows(atoms, rates.point, effort)

    def definedness(self) -> Iterator[tuple[str, Finding | None]]:
        for j, sign in enumerate(self.rates.signs):
            context, goal, _ = self.worker.posed.polytopic.denominator(j, sign)
            frame = Frame(self.worker.goals.prover.rules, context, {})
            attempt = self._by_signs(frame, goal) if goal.get((), ZERO) > 0 else None
            yield numbered("denominator", j), attempt and found(attempt, sign="+" if sign > 0 else "-")

    def facet(self, k: int, reason: Reason) -> Finding | None:
        """None if the general prover must try."""
        self.effort.spend()
        with suppress(Unproved, Rejected):
            context, goal, _ = self.worker.posed.polytopic.facet(k, FLOW)
            frame, own = Frame(self.worker.goals.prover.rules, context, {}), self._rows.scopes[k + 1]
            plane, is_sign = len(context), len(own) == 1 and context.side(min(own)) == (ZERO, ZERO)
            reduced = frame.keeping({plane: self._atom(frame, plane)}).solving(plane, min(own)) if is_sign else frame
            attempt = self._by_signs(reduced, goal) or self._within_box(frame, goal, k, reason)
            frame.rules.check(attempt.node, Goal(goal, ZERO, False), context, "")
            return found(attempt, by=FLOW)
        return None

    def by_gain(self, k: int, cone: Cone, gain: Poly) -> Finding | None:
        """For a row of the cone. Its goal is a sum of products of species and of denominators."""
        with suppress(Unproved, Rejected):
            context, goal, _ = self.worker.posed.polytopic.facet(k, FLOW)
            common = self.rates.common(self._rows.scopes[k + 1])
            first, factors = len(self.worker.claim.variables), dict(cone.species)
            factors |= {first + j: self.rates.positives[j] for j in common}
            products = []
            for m, c in gain.items():
                lacking = [first + j for j in (common - self.rates.over(m)).elements()]
                products.append((c, [v for v in m if not first <= v < self.rates.size] + lacking))
            frame = Frame(self.worker.goals.prover.rules, context, {})
            node = by_products(frame, self._rows, goal, products, factors, self._step)
            frame.rules.check(node, Goal(goal, ZERO, False), context, "")
            return found(Attempt(True, node, ZERO), by=FLOW)
        return None

    def _by_signs(self, frame: Frame, goal: Poly) -> Attempt | None:
        """If no term of the goal is negative. That needs no table, however many variables it holds."""
        rest = frame.reduce(goal)
        lows = {v: frame.context.side(v)[0] for v in sorted(variables_of(rest))}
        if any(c < 0 for c in rest.values()) or any(low is None or low < 0 for low in lows.values()):
            return None
        numbers = {v: n for v in lows for n in self._rows.uses[v] if self._rows.atoms[n].poly == {(v,): -ONE}}
        frame, others = (
            frame.keeping({n: self._rows.atoms[n] for n in numbers.values()}),
            [v for v in lows if v not in numbers],
        )
        numbers |= {v: n for n, v in enumerate(others, frame.coming)}
        signs = [Atom({(v,): -ONE}, LE) for v in others]
        leaf = Leaf([Term(c, tuple([numbers[v] for v in m])) for m, c in rest.items() if m])
        facts = [frame.fact(atom, nodes.leaf()) for atom in signs]
        return Attempt(True, lemmas(facts, frame.assuming(*signs).emit(leaf, goal)), rest.get((), ZERO))

    def _within_box(self, frame: Frame, goal: Poly, k: int, reason: Reason) -> Attempt:
        plane, own = len(frame.context), self._rows.scopes[k + 1]
        wanted = variables_of(goal) | own
        frame = frame.keeping(self._rows.connected(wanted) | {plane: self._atom(frame, plane)})
        simplex = self._rows.simplex(frame)
        if weights := simplex.conflict():
            return empty(frame.emit(linear_leaf(weights), {}))
        if degree(goal) <= 1 and (least := simplex.minimize(goal)) and least[0] >= 0:
            return Attempt(True, frame.emit(linear_leaf(least[1]), goal), ZERO)
        frame, facts = boxed(frame, simplex, sorted(wanted))
        if not reason.parts:
            return Attempt(True, lemmas(facts, self._step(frame, goal)), ZERO)
        return Attempt(True, self._by_parts(frame, facts, goal, k, plane, reason), ZERO)

    def _by_parts(self, frame: Frame, facts: list[Fact], goal: Poly, k: int, plane: int, reason: Reason) -> Node:
        """The goal is a sum of the parts' inequalities, each times the denominators that it lacks."""
        rates, row, first = self.rates, self._rows.atoms[k + 1].poly, frame.coming
        common, multiplier = rates.common(self._rows.scopes[k + 1]), decimal(reason.multiplier)
        spare = -multiplier * row.get((), ZERO) - sum([exact(part.most) for part in reason.parts], ZERO)
        room, left = max(spare, ZERO) * exact(_ROUNDED), -multiplier * row.get((), ZERO)
        atoms = [Atom(negate(rates.positives[j]), LE) for j in common]
        numbers, terms = {j: n for n, j in enumerate(common, first)}, []
        for state, own, most in reason.parts:
            bound: fmpq = near(exact(most), room / len(reason.parts))
            charge: Poly = {} if state is None else {(state,): row[(state,)]}
            p, over = rates.cleared(combine([(ONE, own), (multiplier, charge), (-ONE, constant(bound))]))
            terms.append(Term(ONE, (first + len(atoms), *[numbers[j] for j in (common - over).elements()])))
            atoms.append(Atom(p, LE))
            left -= bound
        if common and left > 0:
            terms.append(Term(left, tuple([numbers[j] for j in common.elements()])))
        whole, own_facts = stated(frame, [(atom, partial(self._step, p=negate(atom.poly))) for atom in atoms])
        times = product([constant(-multiplier), *[rates.positives[j] for j in common.elements()]])
        return lemmas(facts + own_facts, whole.emit(Leaf(terms, {plane: times}), goal))

    def _step(self, frame: Frame, p: Poly) -> Node:
        """A tree for p >= 0 on the box."""
        own = variables_of(p)
        frame = frame.keeping({n: atom for n, atom in frame.atoms.items() if variables_of(atom.poly) <= own})
        effort = Effort(self.effort.deadline, STEP_WORK)
        try:
            attempt = solve(frame, Target(p), effort)
        except Witness:
            raise Unproved from None
        if effort.interrupted:
            raise KeyboardInterrupt
        if not attempt.closed or attempt.node is None:
            raise Unproved
        return attempt.node

    @staticmethod
    def _atom(frame: Frame, number: int) -> Atom:
        found = frame.context.hypothesis(number)
        if not isinstance(found, Atom):
            raise Unproved
        return found
