"""Turns the reason for a row into a proof tree, where the field has calls of functions.

The kernel then clears no denominator, so a row's rate is the plain sum of its parts. Each is bounded alone.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from math import inf

from flint import fmpq

from ... import encode
from ...decide.finding import Finding, found
from ...decide.worker import Worker
from ...kernel.calls import PARTIAL
from ...kernel.curved import COFACTOR
from ...kernel.formula import EQ, Atom
from ...kernel.obligations import FLOW, POSITIVE, Obligation, numbered
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, product, variable
from ...kernel.rejection import Rejected
from ...numeric.effort import Effort
from ...numeric.rounding import decimal, exact, near, power_of_ten, to_float
from ...propose import nodes
from ...propose.frame import Frame, Solved, atoms_of, linear_leaf, variables_of
from ...propose.functions.relevance import Relevance
from ...propose.nodes import Fact, Node, lemmas
from ...propose.target import Attempt, Target, empty
from .facet_box import Rows, boxed
from .implicit import Cone
from .on_box import ROUNDED, OnBox, Step, summed
from .outflow import Reason
from .rates import Rates
from .steps import Unproved, by_products

_THIN = fmpq(1, 10**9)  # of the least offset: a shell so thin uses up no row's margin
_AMPLE = 1000  # times the estimate of a cofactor, since a larger one does no harm


class ProofsWithCalls:
    def __init__(self, rates: Rates, worker: Worker, effort: Effort) -> None:
        self.rates, self.worker, self.effort, self.derive = rates, worker, effort, worker.posed.curved
        self._rules, self._relevance = worker.goals.prover.rules, Relevance(worker.claim.calls)
        self._on_box = OnBox(rates, self._relevance, effort)
        items = enumerate(self.derive.given + self.derive.rows, 1)
        self._rows = Rows({n: atom for n, atom in items if isinstance(atom, Atom)}, rates.point, effort)

    def definedness(self) -> Iterator[tuple[str, Finding | None]]:
        """None where the general prover must try."""
        for j, (sign, (v, call)) in enumerate(zip(self.rates.signs, self.worker.claim.calls.items(), strict=True)):
            if call.function in PARTIAL:
                yield numbered("call", j), self._defined(v, sign)

    def facet(self, k: int, reason: Reason) -> Finding | None:
        """The rows' own ends often serve, and then the facet's box is not needed."""
        g = self.worker.claim.rows[k]
        with suppress(Rejected):
            if not self.derive.is_lipschitz(self.derive.rate(g)):
                return self._by_cofactor(k, reason)
            obligation = self.derive.flow(k, "")
            for within_box in (False, True)[len(variables_of(g)) > 1 :]:
                with suppress(Unproved):
                    attempt = self._facet(obligation, g, reason, within_box)
                    if attempt.node and self.worker.goals.accepts(obligation, attempt.node):
                        return found(attempt, by=FLOW)
        return None

    def _by_cofactor(self, k: int, reason: Reason) -> Finding | None:
        """For a rate that may jump or be steep. In a thin shell outside the row, the reason for it still holds."""
        rows = self.worker.claim.rows
        g, shell = rows[k], _THIN * power_of_ten(min([abs(row[()]) for row in rows if () in row], default=ONE))
        context, inward, _ = self.derive.cofactor(k, {}, shell, "")
        outside = Rows({n: a for n, a in atoms_of(context).items() if any(a.poly)}, self.rates.point, self.effort)
        wanted = self._relevance.base(inward) | variables_of(g)
        frame = Frame(self._rules, context, outside.connected(wanted))
        if (simplex := outside.simplex(frame)).conflict():
            return None
        frame, facts = boxed(frame, simplex, sorted(wanted))
        with suppress(Unproved):
            if reason.parts:
                c = -decimal(reason.multiplier)
                node = self._by_parts(frame, combine([(ONE, inward), (c, g)]), g, reason, {})
            elif len(g) == 1:
                c, node = self._by_growth(frame, outside, inward, g)
            else:
                c, node = ZERO, self._on_box.by_clusters(frame, Target(inward), thorough=True)
            if self.worker.goals.accepts(self.derive.cofactor(k, constant(c), shell, ""), node := lemmas(facts, node)):
                keys = {"cofactor": encode.polynomial(constant(c), ()), "shell": encode.number(shell)}
                return found(Attempt(True, node, ZERO), by=COFACTOR, **keys)
        return None

    def _by_growth(self, frame: Frame, outside: Rows, inward: Poly, g: Poly) -> tuple[fmpq, Node]:
        """For a state's sign, and its cofactor. Each other state is above -g, so the rate is above a multiple of -g."""
        (((v,), slope),) = g.items()
        products = [(c, m) for m, c in self.rates.signed(inward).items() if v not in m]
        if any(c < 0 for c, _ in products):
            raise Unproved
        factors = {w: self.rates.signed(variable(w)) for _, m in products for w in m}
        choices = {w for w, call in self.worker.claim.calls.items() if call.function in ("if", "max")}  # as of states
        factors |= {
            w: combine([(ONE, p), (ONE, g)]) for w, p in factors.items() if w < self.rates.states or w in choices
        }
        rest = combine([(ONE, inward), *[(-c, product([factors[w] for w in m])) for c, m in products]])
        quotient, box = combine([(1 / slope, Solved(v, {}, {}).divide(rest)[0])]), self._on_box.float_box(frame, rest)
        sizes = [abs(to_float(c) * end) for m, c in quotient.items() for end in self.rates.range(m, box)]
        if not sum(sizes) < inf:
            raise Unproved
        cofactor, first = power_of_ten(_AMPLE * (exact(sum(sizes)) or ONE)), self.rates.size
        factors |= {first: g, first + 1: combine([(ONE, quotient), (cofactor, constant(ONE))])}
        goal = combine([(ONE, inward), (cofactor, g)])
        products.append((ONE, (first, first + 1)))
        return cofactor, by_products(frame, outside, goal, products, factors, self._non_negative)

    def by_gain(self, k: int, cone: Cone, gain: Poly) -> Finding | None:
        """For a row of the cone. Its goal is a sum of products of species and of calls."""
        with suppress(Unproved, Rejected):
            obligation = self.derive.flow(k, "")
            factors = cone.species | {v: self.rates.signed(variable(v)) for v in self.worker.claim.calls}
            frame, products = Frame(self._rules, obligation.context, {}), [(c, m) for m, c in gain.items()]
            node = by_products(frame, self._rows, obligation.poly, products, factors, self._non_negative)
            if self.worker.goals.accepts(obligation, node):
                return found(Attempt(True, node, ZERO), by=FLOW)
        return None

    def _non_negative(self, frame: Frame, p: Poly) -> Node:
        return self._on_box.step(frame, Target(p), thorough=True)

    def _defined(self, v: int, sign: int) -> Finding | None:
        context, goal, demand = self.derive.defined(v, sign, ())
        frame, wanted = Frame(self._rules, context, {}), self._relevance.base(goal)
        for within_box in (False, True)[: 1 + bool(wanted)]:
            with suppress(Unproved, Rejected):
                inner, facts = frame.keeping(self._rows.sides(wanted)), list[Fact]()
                if within_box:
                    inner = frame.keeping(self._rows.connected(wanted))
                    inner, facts = boxed(inner, self._rows.simplex(inner), sorted(wanted))
                node = self._on_box.step(inner, Target(goal, demand == POSITIVE), thorough=within_box)
                return found(Attempt(True, lemmas(facts, node), ZERO), sign="+" if sign > 0 else "-")
        return None

    def _facet(self, obligation: Obligation, g: Poly, reason: Reason, within_box: bool) -> Attempt:
        self.effort.spend()
        (context, goal, _), own = obligation, variables_of(g)
        wanted, plane, facts = self._relevance.base(goal) | own, len(context), list[Fact]()
        near_by = self._rows.connected(wanted if goal else own) if within_box else self._rows.sides(wanted)
        frame = Frame(self._rules, context, near_by | {plane: Atom(g, EQ)})
        if not goal:
            return Attempt(True, nodes.leaf(), ZERO)
        if within_box:
            simplex = self._rows.simplex(frame)
            if weights := simplex.conflict():
                return empty(frame.emit(linear_leaf(weights), {}))
            is_linear = all(len(m) <= 1 and self.rates.is_plain(m) for m in goal)
            if is_linear and (least := simplex.minimize(goal)) and least[0] >= 0:
                return Attempt(True, frame.emit(linear_leaf(least[1]), goal), ZERO)
            frame, facts = boxed(frame, simplex, sorted(wanted))
        if reason.parts:
            node = self._by_parts(frame, goal, g, reason, {plane: constant(-decimal(reason.multiplier))})
        elif len(own) == 1:
            (v,) = own
            quotient, reduced = Solved(v, constant(-g.get((), ZERO) / g[(v,)]), {}).divide(goal)
            step = Target(reduced), partial(self._on_box.by_clusters, thorough=within_box)
            node = summed(frame, [step], goal, {plane: combine([(-1 / g[(v,)], quotient)])})
        else:
            raise Unproved
        return Attempt(True, lemmas(facts, node), ZERO)

    def _by_parts(self, frame: Frame, goal: Poly, g: Poly, reason: Reason, mu: dict[int, Poly]) -> Node:
        """For a sum. `mu` has the multiple of its row that the goal lacks, if it does."""
        multiplier = decimal(reason.multiplier)
        spare = -multiplier * g.get((), ZERO) - sum([exact(part.most) for part in reason.parts], ZERO)
        room, steps = max(spare, ZERO) * exact(ROUNDED) / len(reason.parts), list[Step]()
        for state, own, most in reason.parts:
            charge: Poly = {} if state is None else {(state,): g[(state,)]}
            bound = constant(near(exact(most), room))
            p = combine([(ONE, bound), (-ONE, self.rates.signed(own)), (-multiplier, charge)])
            steps.append((Target(p), partial(self._on_box.piecewise, v=state)))
        rest = combine([(ONE, goal), *[(-ONE, aim.poly) for aim, _ in steps], *[(m[()], g) for m in mu.values() if m]])
        return summed(frame, [*steps, (Target(rest), partial(self._on_box.piecewise, v=None))], goal, mu)
