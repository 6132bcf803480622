"""Solves the relaxation on a cell, and cuts the cell where the relaxation is loosest."""

from collections.abc import Callable

import numpy as np
from flint import fmpq

from ... import encode
from ...kernel.formula import EQ
from ...kernel.polynomial import ONE, ZERO, Poly, constant, evaluate, minus, negate, variable
from ...kernel.rejection import MAX_DEPTH
from ...numeric import lmi
from ...numeric.arrays import Floats, Mask
from ...numeric.calls import evaluator
from ...numeric.effort import Steps
from ...numeric.rounding import near, to_float
from .. import nodes
from ..frame import Frame, Term
from ..nodes import Node
from ..target import Attempt, Target
from .cell import Cell
from .ellipsoid import Ellipsoid
from .leaf import Rounded
from .lifting import UNIT, Lifting
from .relaxation import Belief, Relaxation

_MOST_SYMBOLS = 130  # past which one program takes seconds
_FINEST = fmpq(1, 2**16)  # of a form's first range. A cell that is still open then has no margin
_SYMBOL_WORK = 0.15  # of setting up a cell, for each symbol, in the time of bounding one box
_LEAF_DEPTH = 6  # that the lemmas of a leaf may add to the depth of the tree


class Branch:
    def __init__(self, frame: Frame, target: Target, ellipsoids: list[Ellipsoid]) -> None:
        outer, inner = target.factored or (target.poly, {})
        self.target, self.names = target, frame.rules.variables
        self.lifting = lifting = Lifting(frame.rules.calls, max([len(self.names), *inner]) + 1)
        self.goal = lifting.quadratic(minus(outer, constant(target.bound)), inner)
        zeros = [g for g, relation in frame.atoms.values() if relation == EQ]
        atoms = {n: atom for n, atom in frame.atoms.items() if atom.relation == EQ or atom.poly not in zeros}
        self.given = {n: (lifting.quadratic(negate(g)), relation) for n, (g, relation) in atoms.items() if any(g)}
        self.root = Cell(frame, lifting, ellipsoids, self._rest())
        self.margins: list[fmpq] = []  # of the leaves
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
        try:
            node = yield from self._settle(cell, None)
        except np.linalg.LinAlgError:
            return None
        return node and Attempt(True, node, self.target.bound + min(self.margins, default=ZERO))

    def _rest(self) -> dict[int, fmpq] | None:
        """The symbols at the target's point of rest, if they are all rational there."""
        if self.target.rest is None:
            return None
        values = dict(self.target.rest)
        for symbol, (v, form) in self.lifting.products.items():
            values[symbol] = values[v] * evaluate(form, values)
        return values

    def _settle(self, cell: Cell, belief: Belief | None) -> Steps[Node | None]:
        yield _SYMBOL_WORK * len(self.lifting.places)
        cell.enclose_calls()
        relaxation = Relaxation(cell, self.matrix, belief)
        if not (np.isfinite(relaxation.forms).all() and np.isfinite(relaxation.goal).all()):
            return None
        yield lmi.work(len(relaxation.goal), len(relaxation.forms))
        found = relaxation.solve()
        if found.margin > 0 and (leaf := Rounded(relaxation, found).leaf(self.target, self.goal)):
            self.margins.append(leaf[1])
            return nodes.lemmas(cell.facts, leaf[0])
        belief = relaxation.belief(found)
        if not (owners := relaxation.loosest(found.weights, belief)) or cell.frame.depth + _LEAF_DEPTH > MAX_DEPTH:
            return None
        (kind, place), narrowed = owners[0], [key for key in owners if key[0] == "form" and cell.tighten(key[1])]
        if owners[0] in narrowed:
            return (yield from self._settle(cell, belief))
        cell.enclose_calls()
        rest = relaxation.rest
        node = yield from self._cases(cell, place, belief) if kind == "max" else self._split(cell, place, belief, rest)
        return node and nodes.lemmas(cell.facts, node)

    def _both(self, cut: Poly, child: Callable[[bool], tuple[Cell, Belief]]) -> Steps[list[Node]]:
        """The trees for the low side of a cut and for its high side, or nothing."""
        proofs = []
        for is_low in (True, False):
            self.path.append((cut, not is_low))
            if not (proof := (yield from self._settle(*child(is_low)))):
                return []
            proofs.append(proof)
            self.path.pop()
        return proofs

    def _cases(self, cell: Cell, v: int, belief: Belief) -> Steps[Node | None]:
        first, second = self.lifting.arguments[v]
        gap = self.lifting.vector(minus(first, second))

        def child(is_first: bool) -> tuple[Cell, Belief]:
            return cell.case(v, 1 - is_first), belief.towards(gap if is_first else -gap, 0, np.inf)

        proofs = yield from self._both(self.lifting.expanded(minus(second, first)), child)
        return nodes.cases(cell.laws[v] + 2, proofs) if proofs else None

    def _split(self, cell: Cell, place: int, belief: Belief, rest: dict[int, fmpq] | None) -> Steps[Node | None]:
        side, form = cell.ranges[place], cell.forms[place]
        if side.width < _FINEST * self.root.ranges.get(place, side).width:
            return None
        low, high, vector = side.low, side.high, self.lifting.vector(form)
        if rest:  # that point is to stay well within one cell
            middle = evaluate(form, rest)
            low, high = (middle, high) if high - middle > middle - low else (low, middle)
        at, u = near((low + high) / 2, (high - low) / 20), self.lifting.expanded(form)

        def child(is_low: bool) -> tuple[Cell, Belief]:
            ends = (side.low, at) if is_low else (at, side.high)
            return cell.half(place, at, is_low), belief.towards(vector, *map(to_float, ends))

        proofs = yield from self._both(minus(u, constant(at)), child)
        return nodes.split(encode.polynomial(u, self.names), at, *proofs) if proofs else None
