"""Sums of squares: certificates of rising degree, proposed by a semidefinite program and rounded exactly."""

from contextlib import suppress
from functools import cache
from itertools import islice
from math import prod

import numpy as np
from flint import fmpq

from ...kernel.formula import EQ, LE, LT, Atom
from ...kernel.polynomial import ONE, ZERO, Monomial, Poly, combine, degree, negate
from ...kernel.rejection import TooLarge
from ...kernel.tree import ABSURD
from ...numeric.effort import Effort, Exhausted
from ..bernstein.cell import Cell
from ..frame import Frame, Leaf, Term
from ..linear.geometry import monic, without_idle_rows
from ..nodes import Node
from ..points.search import PointSearch
from ..points.zeros import Touch
from ..target import OPEN, Attempt, Run, Target, empty
from ..unit_box import normalised
from .multiplier import by_contradiction, negation, split
from .products import distinct
from .sos_identity import IdentitySearch
from .sos_scaling import coordinates
from .sos_terms import Terms

_AT_INFINITY = 1e8  # moments larger than this belong to no point that a search could start from
_FIRST_FORMS = 2  # of certificate, that are tried before anything is known of the margin
_SPLITS = 2  # on a multiplier that may be zero; where one leaves a hard side, the next mostly leaves the same
_LONGEST = 6000  # bits in a weight, well within the digits that a proof may have


def by_squares(cell: Cell, target: Target, points: PointSearch, run: Run, effort: Effort) -> Attempt | None:
    """On the whole cell. For an enclosure, the aim is its present bound, and better points may lower that."""
    with suppress(Exhausted, TooLarge):
        while True:
            aim = Target(target.poly, target.strict, target.bound)
            attempt = _Squares(cell, aim, points, effort).prove(run)
            if attempt is not None or target.bound == aim.bound:
                return attempt
    return None


def with_margin(cell: Cell, target: Target, points: PointSearch, effort: Effort) -> Attempt | None:
    """The same with no search for points and no reduction to a face, which only a margin of zero needs."""
    with suppress(Exhausted, TooLarge):
        squares = _Squares(cell, target, points, effort)
        terms = Terms(squares.atoms, squares.goal, effort)
        for ansatz in islice(terms.rising(), _FIRST_FORMS):
            if found := IdentitySearch(terms, tuple, effort).interior(ansatz):
                return squares.concluded(found, lambda *_: OPEN)
    return None


class _Squares:
    def __init__(self, cell: Cell, target: Target, points: PointSearch, effort: Effort) -> None:
        self.cell, self.frame, self.target, self.points, self.effort = cell, cell.frame, target, points, effort
        gap, relation = negation(target)
        self.negated, self.number = Atom(self.frame.reduce(gap), relation), self.frame.coming
        atoms = _near_the_apex(distinct(without_idle_rows(self.frame).atoms), self.negated.poly)
        self.box = coordinates(self.frame.keeping(atoms), self.negated.poly, points.centre)
        self.atoms, self.scales = dict[int, Atom](), dict[int, fmpq]()
        self.splits = _SPLITS
        self.goal = self.number if any(self.negated.poly) else None
        for number, (g, relation) in (atoms | ({} if self.goal is None else {self.goal: self.negated})).items():
            local, self.scales[number] = normalised(self.box.pull(g))
            self.atoms[number] = Atom(local, relation)

    def prove(self, run: Run) -> Attempt | None:
        if not any(any(atom.poly) for atom in self.atoms.values()):
            return None
        terms = Terms(self.atoms, self.goal, self.effort)
        search = IdentitySearch(terms, cache(self._zeros), self.effort)
        for ansatz in terms.rising():
            if (found := search.find(ansatz)) and (attempt := self.concluded(found, run)):
                return attempt
            self._follow(search.moments)
            if self.points.fails or self.points.target.bound != self.target.bound:
                break
        return None

    def _zeros(self) -> list[Touch]:
        found = self.points.zeros(self.cell) if self.points.target.fixed else []
        return [Touch(self.box.local(point), rational) for point, rational in found]

    def _follow(self, moments: dict[Monomial, float]) -> None:
        """Where a form falls short, its moments show where the goal may fail: at their mean, or to either side."""
        if not (mass := moments.get((), 0.0)):
            return
        mean = np.array([moments.get((v,), 0.0) / mass for v in self.box.variables])
        second = [
            [moments.get((min(v, w), max(v, w)), 0.0) / mass for w in self.box.variables] for v in self.box.variables
        ]
        if max(abs(mean).max(), np.abs(second).max()) < _AT_INFINITY:
            spreads, axes = np.linalg.eigh(second - np.outer(mean, mean))
            way = axes[:, -1] * np.sqrt(max(spreads[-1], 0))
            self.points.search(self.cell, 0, [self.box.point(mean + way), self.box.point(mean - way)])

    def _pushed(self, leaf: Leaf) -> Leaf:
        """In the frame's own coordinates and scales."""
        terms = []
        for weight, of, square in leaf.terms:
            root = self.box.push(square) if square else None
            if root is not None and not any(root):
                weight, root = weight * root[()] ** 2, None
            terms.append(Term(weight / prod([self.scales[n] for n in of], start=ONE), of, root))
        return Leaf(terms, {n: combine([(1 / self.scales[n], self.box.push(mu))]) for n, mu in leaf.mu.items()})

    def concluded(self, scaled: Leaf, run: Run) -> Attempt | None:
        """The tree for an identity. Its terms with the goal's negation are the goal times a multiplier m >= 0."""
        frame, target, identity = self.frame, self.target, self._pushed(scaled)
        if max([term.weight.height_bits() for term in identity.terms]) > _LONGEST:
            return None
        own = [term for term in identity.terms if self.number in term.of]
        others = [term for term in identity.terms if self.number not in term.of]
        if not own:
            return empty(frame.emit(identity, {})) if _is_absurd(frame, identity) else None
        without = [term._replace(of=tuple([n for n in term.of if n != self.number])) for term in own]
        m = negate(frame.residual(Leaf(without), {}))
        if degree(m) == 0 and m.get((), ZERO) > 0:
            leaf = _divided(Leaf(others, identity.mu), m[()])
            if target.reached(frame.floor(leaf, frame.reduce(target.poly))):
                return Attempt(True, frame.emit(leaf, target.poly), target.bound)
        if (node := self._refuted(frame, identity)) is not None:
            return Attempt(True, node, target.bound)
        if (
            target.strict
            or degree(m) == 0
            or not self.splits
            or any(monic(g) == monic(m) for g, _ in frame.atoms.values() if g)
        ):
            return None
        self.splits -= 1
        positive = Term(ONE, (self.number, self.number + 1))
        high = self._refuted(frame.assuming(Atom(negate(m), LT)), Leaf([*others, positive], identity.mu))
        low = run(frame.assuming(Atom(m, LE)), target)
        if high is None or not low.closed or low.node is None:
            return None
        return Attempt(True, split(frame, m, low.node, high), target.bound)

    def _refuted(self, frame: Frame, identity: Leaf) -> Node | None:
        """A tree for the target, if the identity is absurd once the goal's negation is the next hypothesis."""
        failing = frame.assuming(negation(self.target))
        failing = failing.keeping(failing.atoms | {len(failing.context): self.negated})
        return (
            by_contradiction(frame, self.target, failing.emit(identity, {})) if _is_absurd(failing, identity) else None
        )


def _is_absurd(frame: Frame, identity: Leaf) -> bool:
    floor = frame.floor(identity, {})
    return floor is not None and floor.reaches(ABSURD)


def _divided(leaf: Leaf, by: fmpq) -> Leaf:
    terms = [term._replace(weight=term.weight / by) for term in leaf.terms]
    return Leaf(terms, {n: combine([(1 / by, mu)]) for n, mu in leaf.mu.items()})


def _near_the_apex(atoms: dict[int, Atom], p: Poly) -> dict[int, Atom]:
    """A form that is >= 0 near the apex of a cone is so on all of it. Then hypotheses away from the apex are idle."""
    cone = {n: atom for n, atom in atoms.items() if len(set(map(len, atom.poly))) == 1}
    inside = all(g.get((), ZERO) < 0 and relation != EQ for n, (g, relation) in atoms.items() if n not in cone)
    return cone if inside and degree(p) > 0 and len(set(map(len, p))) == 1 else atoms
