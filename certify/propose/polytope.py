"""The short way for a goal on a polytope or on one of its facets, which most obligations are.

It does what `strategy.solve` does first, but from the active rows that floats name, and never touches the other rows.
Its first tries build no frame and no context, since on an easy facet those would cost more than the arithmetic.
"""

from collections.abc import Iterable

from flint import fmpq

from .. import encode
from ..kernel.formula import LE, Atom, Context, Side, holds
from ..kernel.polynomial import ONE, Poly, constant, degree, degrees, evaluate
from ..kernel.rejection import TooLarge
from ..kernel.tree import Floor, Rules
from ..numeric.effort import Effort
from . import nodes, strategy
from .bernstein.cell import join_halves, middle
from .bernstein.plain import PlainBounds
from .frame import Frame, Solved, variables_of
from .linear.active import ActiveRows, Least
from .nodes import Fact, Multiple, Node, Product
from .target import Attempt, Target, Witness, empty

_MOST_CURVED = 4  # variables, up to which a curved goal is worth a box on each facet
_CUTS = 7  # rounds on an edge, after which the margin is probably zero and needs the tactics
_SIGNS = (ONE, -ONE)


class OnPolytope:
    """For one goal. `plane` is the number of the row whose facet the context's last hypothesis is, if it is one."""

    def __init__(
        self, rules: Rules, rows: ActiveRows, bounds: PlainBounds, context: Context, plane: int | None
    ) -> None:
        self.rules, self.rows, self.bounds, self.context, self.plane = rules, rows, bounds, context, plane
        self.step: Solved | None = None  # the facet's equation, solved for one variable
        self.box: dict[int, Side] = {}
        self.ends: list[Atom] = []  # of the box, where they improve on the rows' own
        self.facts: list[Fact] = []  # their proofs

    def attempt(self, target: Target, others: dict[int, Atom], effort: Effort) -> Attempt | None:
        """`others` are the hypotheses that are not rows. A Witness may break a row that was thought to be far away."""
        effort.spend(1)
        if self.plane is not None and (gap := self.rows.gap(self.plane)) is not None:
            return empty(self._leaf(gap))
        top = degree(target.poly)
        if top == 1 and not others:
            return self._linear(target)
        if len(self.rows.variables) > _MOST_CURVED or top == 0:
            return None
        try:
            attempt = self._plain(target, _CUTS * (not others)) or self._searched(target, others, effort)
        except TooLarge:
            return None
        return attempt.under(self.facts) if attempt and self.facts else attempt

    def _leaf(self, least: Least) -> Node:
        products: list[Product] = [{"weight": encode.number(w), "of": [n]} for n, w in least.weights.items()]
        multiple: Multiple = {"of": len(self.context), "times": {"1": encode.number(least.mu)}}
        return nodes.leaf(products, [multiple] if least.mu else ())

    def _linear(self, target: Target) -> Attempt | None:
        least = self.rows.least(target.poly, self.plane)
        if least is None:
            return None
        if target.reached(Floor(least.value, False, {})):
            return Attempt(True, self._leaf(least), least.value)
        self._offer(target, self.rows.vertex(least.basis))
        return None

    def _offer(self, target: Target, values: dict[int, fmpq]) -> None:
        point = Frame(self.rules, self.context, {}, (self.step,) if self.step else ()).complete(values)
        if target.wants(evaluate(target.poly, point)):
            raise Witness(point)

    def _plain(self, target: Target, cuts: int) -> Attempt | None:
        """With no multiplier but the facet's own: on the box that the rows give as they stand, or the least."""
        p, leaf = target.poly, nodes.leaf()
        if self.plane is not None:
            row = self.rows.rows[self.plane]
            own, held = degrees(p), [m[0] for m in row if m]
            power, v = min([(own.get(v, 0), v) for v in held])
            if strategy.is_wide(len(held), power):
                return None
            scale = -1 / row[(v,)]
            image = {m: c * scale for m, c in row.items() if m != (v,)}
            self.step = Solved(v, image, {len(self.context): constant(-scale)})
            quotient, p = self.step.divide(p)
            if quotient:
                times = encode.polynomial({m: c * scale for m, c in quotient.items()}, self.rules.variables)
                leaf["mu"] = [{"of": len(self.context), "times": times}]
        held = sorted(variables_of(p))
        self.box = {v: self.context.side(v) for v in held}
        is_edge = len(self.rows.variables) == 2 and self.step is not None
        if not is_edge and (attempt := self._bisected(target, p, leaf, self.box, 0)):
            return attempt
        self._tighten(held)
        return self._bisected(target, p, leaf, self.box, cuts * is_edge)

    def _tighten(self, variables: Iterable[int]) -> None:
        for v in variables:
            side = [*self.context.side(v)]
            for i, sign in enumerate(_SIGNS):
                least, end = self.rows.side(v, sign, self.plane), side[i]
                if least is not None and (end is None or least.value > sign * end):
                    side[i] = sign * least.value
                    self.ends.append(Atom({(v,): -sign, **constant(least.value)}, LE))
                    poly = {self.rules.variables[v]: ("-1", "1")[i]}
                    poly |= {"1": encode.number(least.value)} if least.value else {}
                    self.facts.append({"poly": poly, "is": LE, "proofs": [self._leaf(least)]})
            self.box[v] = (side[0], side[1])

    def _bisected(self, target: Target, p: Poly, leaf: Node, box: dict[int, Side], cuts: int) -> Attempt | None:
        """With `cuts`, the box is an edge, whose points are all feasible."""
        floor = self.bounds.floor(p, box)
        if floor is not None and target.reached(floor):
            return Attempt(True, leaf, floor.value)
        if floor is None or not cuts or not box:
            return None
        ((v, (low, high)),) = box.items()
        if low is None or high is None:
            return None
        at = middle(low, high)
        for x in (at, low if floor.worst[v] == 0 else high if floor.worst[v] == degree(p) else at):
            if target.wants(evaluate(p, {v: x})):
                self._offer(target, {v: x})
        below = self._bisected(target, p, leaf, {v: (low, at)}, cuts - 1)
        above = below and self._bisected(target, p, leaf, {v: (at, high)}, cuts - 1)
        return join_halves(self.rules.variables[v], at, [below, above]) if below and above else None

    def _searched(self, target: Target, others: dict[int, Atom], effort: Effort) -> Attempt | None:
        """By the full search, on the least box and with the rows that reach it."""
        step, free = self.step, [v for v in self.rows.variables if self.step is None or v != self.step.v]
        self._tighten([v for v in free if v not in self.box])
        near = self.rows.reaching((self.plane, step.v) if step and self.plane else None, self.box)
        numbers = [n for n in near if n != self.plane] + [len(self.context)] * (self.plane is not None and not step)
        frame = Frame(self.rules, self.context, {}, (step,) if step else ())
        atoms = {n: atom for n in numbers if isinstance(atom := self.context.hypothesis(n), Atom)} | others
        reduced = {n: Atom(frame.reduce(g), relation) for n, (g, relation) in atoms.items()}
        if not all(any(atom.poly) or holds([atom], {}) for atom in reduced.values()):
            return None
        frame = frame.keeping({n: atom for n, atom in reduced.items() if any(atom.poly)})
        return strategy.search(frame.assuming(*self.ends), target, effort)
