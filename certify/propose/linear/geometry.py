"""What the linear hypotheses give, exactly: emptiness, a box, hidden equalities and an inner point."""

from collections.abc import Iterable, Sequence

from flint import fmpq

from ...kernel.formula import EQ, LE, LT, Atom, Side, holds
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, negate
from ...numeric.effort import Effort
from ..frame import Frame, Values, atoms_of, linear_leaf
from ..nodes import Fact, Node
from .simplex import Simplex, Weights

_SLACK = 10**9  # the number of a variable, and of a hypothesis, that no claim has


def false_constant(frame: Frame) -> Node | None:
    """A proof of emptiness from an atom with no variable left, if one is false."""
    for number, atom in frame.atoms.items():
        if not any(atom.poly) and not holds([atom], {}):
            return frame.emit(linear_leaf({number: -ONE if atom.poly.get((), ZERO) < 0 else ONE}), {})
    return None


def crossed_side(frame: Frame, variables: Iterable[int]) -> Node | None:
    """A proof of emptiness, if the box has a side whose lower end is above its upper one. No leaf can use such a box.

    The box comes from all the hypotheses, so this may happen though the frame's own atoms have a solution.
    """
    for v in variables:
        low, high = frame.context.side(v)
        if low is not None and high is not None and low > high:
            atoms = {n: atom for n, atom in atoms_of(frame.context).items() if atom.poly.keys() - {()} == {(v,)}}
            weights = Simplex(atoms, Effort(float("inf"))).conflict() or {}
            return Frame(frame.rules, frame.context, atoms).emit(linear_leaf(weights), {})
    return None


def side_fact(frame: Frame, v: int, sign: fmpq, least: fmpq, weights: Weights) -> tuple[Atom, Fact]:
    """That sign * v >= least, as an atom and as a fact proved by the simplex method's weights."""
    atom = Atom({(v,): -sign, **constant(least)}, LE)
    return atom, frame.fact(atom, frame.emit(linear_leaf(weights), negate(atom.poly)))


def tighten(frame: Frame, simplex: Simplex, variables: Sequence[int], all_sides: bool) -> tuple[Frame, list[Fact]]:
    """Proves the least box: on each side, or only on those with no bound yet."""
    atoms, facts = [], []
    for v in variables:
        for sign, end in zip((ONE, -ONE), frame.context.side(v), strict=True):
            if end is not None and (not all_sides or simplex.value.get(v) == end):
                continue
            found = simplex.minimize({(v,): sign})
            if found is not None and (end is None or found[0] > sign * end):
                atom, fact = side_fact(frame, v, sign, *found)
                atoms.append(atom)
                facts.append(fact)
    return (frame.assuming(*atoms) if atoms else frame), facts


def without_slack_bounds(frame: Frame, simplex: Simplex) -> Frame:
    """Drops the rows in one variable that another such row outdoes. In the plane, that leaves two."""
    kept = {limit.number for limit in (*simplex.low.values(), *simplex.high.values())}
    return frame.keeping({n: a for n, a in frame.atoms.items() if n in kept or a.relation != LE or n in frame.curved})


def linear_range(g: Poly, frame: Frame) -> Side:
    """Of a linear polynomial, on the frame's box."""
    least: fmpq | None = ZERO
    most: fmpq | None = ZERO
    for m, c in g.items():
        low, high = frame.context.side(m[0]) if m else (ONE, ONE)
        if c < 0:
            low, high = high, low
        least = None if least is None or low is None else least + c * low
        most = None if most is None or high is None else most + c * high
    return least, most


def without_idle_rows(frame: Frame) -> Frame:
    """Drops the linear inequalities that hold strictly on the whole box."""
    idle = set()
    for number, (g, relation) in frame.linear.items():
        most = linear_range(g, frame)[1]
        if relation != EQ and most is not None and most < 0:
            idle.add(number)
    return frame.keeping({number: atom for number, atom in frame.atoms.items() if number not in idle})


def interior(frame: Frame, effort: Effort) -> tuple[Values, Weights | None]:
    """A point where the linear inequalities, which must be feasible, have the most room.

    If they have none, it comes with weights for which sum(w g) = 0, so that each such g is zero.
    """
    atoms = {_SLACK: Atom({(_SLACK,): ONE, (): -ONE}, LE)}
    for number, (g, relation) in frame.linear.items():
        size = sum([abs(c) for m, c in g.items() if m], ZERO)
        atoms[number] = Atom(g if relation == EQ else g | {(_SLACK,): size}, relation)
    simplex = Simplex(atoms, effort)
    simplex.conflict()
    value, weights = simplex.minimize({(_SLACK,): -ONE}) or (-ONE, {})
    point = simplex.point()
    del point[_SLACK]
    return point, weights if value == 0 else None


def is_contradiction(frame: Frame, weights: Weights) -> bool:
    """Whether weights with sum(w g) = 0 use a strict inequality."""
    return any(frame.atoms[number].relation == LT for number in weights)


def hidden_equalities(frame: Frame, weights: Weights) -> tuple[Frame, list[Fact]]:
    """Proves g = 0 for the inequalities in sum(w g) = 0. The last follows from the others."""
    atoms, facts = [], []
    for number in [n for n in sorted(weights) if frame.atoms[n].relation != EQ][:-1]:
        g = frame.atoms[number].poly
        others = {n: weight / weights[number] for n, weight in weights.items() if n != number}
        atoms.append(Atom(g, EQ))
        proofs = frame.emit(linear_leaf({number: ONE}), negate(g)), frame.emit(linear_leaf(others), g)
        facts.append(frame.fact(atoms[-1], *proofs))
    return frame.assuming(*atoms), facts


def monic(g: Poly) -> Poly:
    """The positive multiple whose leading coefficient is 1 or -1."""
    return combine([(1 / abs(g[max(g)]), g)])
