"""Farkas's lemma, with each monomial read as a variable of its own.

The goal is then a sum of multiples of hypotheses and of monomials whose sign is evident, plus a constant.
"""

from collections.abc import Mapping

from flint import fmpq

from ...kernel.formula import EQ, LE, LT, Atom
from ...kernel.polynomial import ONE, ZERO, Monomial, Poly
from ...kernel.tree import ABSURD, Floor
from ...numeric.effort import Effort
from ..frame import Frame, Leaf, Term, linear_leaf
from ..linear.simplex import Simplex
from ..target import Attempt, Target, empty


def _ratio(p: Poly, g: Poly) -> fmpq | None:
    """The r for which p + r*g is a constant, if there is one and p is not."""
    if len(p) - (() in p) != len(g) - (() in g) or not (lead := max(p, default=())) or lead not in g:
        return None
    ratio = -p[lead] / g[lead]
    return ratio if all(m in g and c == -ratio * g[m] for m, c in p.items() if m) else None


def by_one_hypothesis(frame: Frame, target: Target) -> Attempt | None:
    """Where the goal is a hypothesis but for its constant. Or where two hypotheses are opposite, and leave no room."""
    p = frame.reduce(target.poly)
    for number, (g, relation) in frame.atoms.items():
        if (weight := _ratio(p, g)) is not None and (weight > 0 or relation == EQ):
            value = p.get((), ZERO) + weight * g.get((), ZERO)
            if target.reached(Floor(value, relation == LT, {})):
                return Attempt(True, frame.emit(linear_leaf({number: weight}), target.poly), value)
    return None if any(p) else _by_opposites(frame)


def _by_opposites(frame: Frame) -> Attempt | None:
    seen: dict[Monomial, list[int]] = {}
    for number, (g, relation) in frame.atoms.items():
        for other in seen.setdefault(max(g, default=()), []):
            h, kind = frame.atoms[other]
            if (weight := _ratio(g, h)) is not None:
                value = g.get((), ZERO) + weight * h.get((), ZERO)
                for sign in (ONE, -ONE) if relation == EQ else (ONE,):
                    is_absurd = Floor(sign * value, LT in (relation, kind), {}).reaches(ABSURD)
                    if is_absurd and (sign * weight > 0 or kind == EQ):
                        return empty(frame.emit(linear_leaf({number: sign, other: sign * weight}), {}))
        seen[max(g, default=())].append(number)
    return None


class _Signs:
    """The variables that a hypothesis keeps on one side of 0."""

    def __init__(self, atoms: Mapping[int, Atom]) -> None:
        self.known: dict[int, tuple[int, fmpq, bool]] = {}  # the hypothesis, its slope, and whether it is strict
        for number, (g, relation) in atoms.items():
            m = next(iter(g), ())
            if len(g) == len(m) == 1 and relation != EQ and (relation == LT or m[0] not in self.known):
                self.known[m[0]] = number, g[m], relation == LT

    def term(self, m: Monomial) -> tuple[fmpq, Term] | None:
        """A number c, and a term whose product is c*m. It has no square if strict hypotheses can do instead."""
        of, root, c = list[int](), list[int](), ONE
        for v in dict.fromkeys(m):
            power, (number, slope, is_strict) = m.count(v), self.known.get(v, (0, ZERO, False))
            cited = power if is_strict else power % 2
            if cited and not number:
                return None
            of += [number] * cited
            root += [v] * ((power - cited) // 2)
            c *= (-slope) ** cited
        return c, Term(ONE, tuple(of), {tuple(root): ONE} if root else None)


def by_monomials(frame: Frame, target: Target, effort: Effort) -> Attempt | None:
    """With no other hypothesis if each term of the goal is evidently >= 0, and otherwise by the simplex method."""
    p, signs = frame.reduce(target.poly), _Signs(frame.atoms)
    own = {m: signs.term(m) for m in p if m}
    evident = {m: found for m, found in own.items() if found and found[0] * p[m] > 0}
    if own and len(evident) == len(own):
        terms = [term._replace(weight=p[m] / c) for m, (c, term) in evident.items()]
        if attempt := _concluded(frame, target, terms, p.get((), ZERO)):
            return attempt
    held = {m for g, _ in frame.atoms.values() for m in g if m}
    if not frame.curved or not own.keys() - evident.keys() <= held:
        return None
    return least_sum(frame, target, effort, signs)


def least_sum(frame: Frame, target: Target, effort: Effort, signs: _Signs | None = None) -> Attempt | None:
    """The best bound of this kind, if it reaches the target."""
    p, signs, places = frame.reduce(target.poly), signs or _Signs(frame.atoms), dict[Monomial, int]()

    def flat(g: Poly) -> Poly:
        return {(places.setdefault(m, len(places)),) if m else (): c for m, c in g.items()}

    goal = flat(p)
    rows = {number: Atom(flat(g), relation) for number, (g, relation) in frame.atoms.items() if any(g)}
    products = {number: Term(ONE, (number,)) for number in rows}
    for m, place in places.items():
        if len(m) > 1 and (found := signs.term(m)):
            rows[frame.coming + place], products[frame.coming + place] = Atom({(place,): -found[0]}, LE), found[1]
    simplex = Simplex(rows, effort)
    if weights := simplex.conflict():
        return empty(frame.emit(Leaf([products[n]._replace(weight=w) for n, w in weights.items()]), {}))
    if not any(p) or (least := simplex.minimize(goal)) is None:
        return None
    return _concluded(frame, target, [products[n]._replace(weight=w) for n, w in least[1].items()], least[0])


def _concluded(frame: Frame, target: Target, terms: list[Term], value: fmpq) -> Attempt | None:
    if not target.reached(Floor(value, frame.is_strict(terms), {})):
        return None
    return Attempt(True, frame.emit(Leaf(terms), target.poly), value)
