"""A goal and its constraints as all the cells of a search see them: with equalities substituted."""

from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from ...kernel.calls import Call, beneath
from ...kernel.formula import EQ, Atom
from ...kernel.polynomial import ONE, Poly, combine, degree, negate
from ...numeric.effort import Effort
from ..frame import Leaf, variables_of
from ..linear.geometry import linear_range
from ..linear.simplex import Simplex
from ..nodes import Node
from .derivation import Derivation
from .ranges import least
from .ring import Ring


class Limit(NamedTuple):
    value: fmpq
    proof: Node


class Argument(NamedTuple):
    reduced: fmpq_mpoly
    original: fmpq_mpoly  # as the kernel's enclosures have it
    equality: int | None  # the hypothesis original - reduced = 0, if they differ
    proofs: tuple[Node, Node]  # the leaves that bound it below and above by the box
    limits: tuple[Limit | None, Limit | None]  # on it and on its negative, where the box alone gives less


class Program:
    """Adds to the derivation what the cells' leaves will cite. `goal` is reduced already."""

    def __init__(self, derivation: Derivation, goal: Poly, effort: Effort) -> None:
        self.goal, self.names = goal, derivation.names
        cutting = [n for n, atom in derivation.hypotheses.items() if _cuts(derivation, atom)]
        self.rows = {derivation.restated(n): derivation.frame.atoms[n] for n in cutting}
        polys = [goal, *[atom.poly for atom in self.rows.values()]]
        live = derivation.live(polys)
        self.calls: dict[int, Call] = {v: call for v, call in live.items() if beneath(live, *call.of) - live.keys()}
        self.axes = sorted(beneath(self.calls, *polys) - self.calls.keys())
        self.constants = live.keys() - self.calls.keys()  # axes too, with sides too narrow to cut
        originals = {v: derivation.calls[v].of[0] for v in self.calls}
        self.ring = Ring(derivation.frame.rules, list({*self.axes, *self.calls} | variables_of(*originals.values())))
        linear = {n: atom for n, atom in derivation.frame.linear.items() if any(atom.poly)}
        simplex = Simplex(linear, effort) if any(degree(atom.poly) == 1 for atom in self.rows.values()) else None
        self._simplex = simplex if simplex and simplex.conflict() is None else None
        self.arguments = {v: self._argument(derivation, self.calls[v].of[0], u) for v, u in originals.items()}
        self.lifted = {0: self.ring.lift(goal)} | {n: self.ring.lift(atom.poly) for n, atom in self.rows.items()}

    def _argument(self, derivation: Derivation, reduced: Poly, original: Poly) -> Argument:
        emit, gap = derivation.frame.emit, combine([(ONE, original), (-ONE, reduced)])
        equality = derivation.lemma(Atom(gap, EQ), emit(Leaf(), negate(gap)), emit(Leaf(), gap)) if gap else None
        proofs = emit(Leaf(), original), emit(Leaf(), negate(original))
        ends = [(p, least(derivation, p, self._simplex)) for p in (original, negate(original))]
        below, above = (Limit(end.value, emit(end.leaf, p)) if end and end.leaf.terms else None for p, end in ends)
        return Argument(self.ring.lift(reduced), self.ring.lift(original), equality, proofs, (below, above))


def _cuts(derivation: Derivation, atom: Atom) -> bool:
    """Whether the hypothesis says more than the box of the base variables does."""
    own = variables_of(atom.poly)
    if not own or degree(atom.poly) > 1 or atom.relation == EQ:
        return bool(own)
    if not all(map(derivation.is_constant, own & derivation.calls.keys())):
        return True
    most = linear_range(atom.poly, derivation.frame)[1]
    return most is None or most > 0
