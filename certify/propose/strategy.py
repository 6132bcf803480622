"""The schedule for a polynomial goal: equalities are substituted, and then two tables of tactics are tried in order."""

from collections.abc import Iterator
from functools import cached_property
from math import comb

from ..kernel.formula import EQ, LE, LT, Atom
from ..kernel.polynomial import ONE, ZERO, Poly, degree, degrees, negate
from ..kernel.rejection import TooLarge
from ..kernel.tree import Floor
from ..numeric.effort import Effort, Exhausted
from ..reasons import Why
from .frame import Frame, Leaf, linear_leaf, variables_of
from .hard import HardGoal, flattened
from .linear import geometry
from .linear.simplex import Simplex
from .nodes import lemmas
from .points.walk import some_point
from .tactic import Tactic, first_answer
from .tactics.farkas import by_monomials, by_one_hypothesis
from .tactics.multiplier import negation
from .tactics.s_procedure import by_s_procedure
from .target import OPEN, Attempt, Target, Witness, empty

_FEW = 4  # variables, up to which the box is always tightened
_MANY = 16  # variables, past which exact LPs on every side cost more than they gain
_PATIENT = 5000  # work, from which every side is worth its LP
_MOST_GROWTH = 2000  # terms that one power may become when an equality is substituted
_MOST_BEND = 12  # the degree that it may reach, if the equality is curved
_SMALL_ATOMS, _SMALL_TERMS = 60, 2000  # up to which the cheap tactics are so
_WALKS, _JUMPS = (
    2,
    4,
)  # in search of a point that fails the goal: the starts, and the jumps from each besides one an atom


def solve(frame: Frame, target: Target, effort: Effort, eager: bool = False) -> Attempt:
    """A tree for the target from the frame's atoms. Raises Witness at a counterexample.

    A wide equality makes a sparse polynomial dense, so it is substituted only if `eager`, on a second try.
    """
    try:
        if target.fixed and len(frame.atoms) <= _SMALL_ATOMS and (attempt := by_one_hypothesis(frame, target)):
            return attempt
        frame, postponed = _substituted(frame, target.poly, eager)
        if not postponed:
            return _solve_reduced(frame, target, effort)
        first = _solve_reduced(frame, target, effort.part(0.5) if target.fixed else effort)
        if first.closed or not target.fixed:
            return first
        second = solve(frame, target, effort, eager=True)
        return second if second.closed else first
    except Exhausted:
        return OPEN
    except TooLarge as fault:
        return Attempt(False, obstacle=Why.TOO_LARGE(limit=str(fault)))


def _substituted(frame: Frame, p: Poly, eager: bool) -> tuple[Frame, bool]:
    """The frame with equalities solved for a variable, and whether an eager try would solve more."""
    while True:
        equalities = {number: h for number, (h, relation) in frame.atoms.items() if relation == EQ and any(h)}
        if not equalities:
            return frame, False
        options = [one for one in sorted(_pivots(equalities, degrees(frame.reduce(p)))) if one[0] <= _MOST_GROWTH]
        if not (chosen := [(number, v) for _, wide, number, v in options if eager or not wide]):
            return frame, bool(options)
        frame = frame.solving(*chosen[0])


def _pivots(equalities: dict[int, Poly], own: dict[int, int]) -> Iterator[tuple[int, bool, int, int]]:
    """Each way to solve an equality: how many terms a power would become, and whether that would weaken the bound."""
    for number, h in equalities.items():
        nonlinear, size, bend = {v for m in h if len(m) > 1 for v in m}, len(variables_of(h)), degree(h)
        for v in [m[0] for m in h if len(m) == 1 and m[0] not in nonlinear]:
            power = own.get(v, 0)
            if bend == 1 or power * bend <= _MOST_BEND:
                yield comb(max(len(h) - 2, 0) + power, power) * bend, is_wide(size, power), number, v


def is_wide(size: int, power: int) -> bool:
    """Whether putting an equality in so many variables into such a power would make the bound much looser."""
    return size > 2 and power > 1 and size + power > 5


def _solve_reduced(frame: Frame, target: Target, effort: Effort) -> Attempt:
    if proof := geometry.false_constant(frame):
        return empty(proof)
    goal = _Goal(
        frame.keeping({number: atom for number, atom in frame.atoms.items() if any(atom.poly)}), target, effort
    )
    return first_answer(SCHEDULE, goal, effort) or OPEN


class _Goal:
    """A target on a frame whose equalities are solved."""

    def __init__(self, frame: Frame, target: Target, effort: Effort) -> None:
        self.frame, self.target, self.effort, self.p = frame, target, effort, frame.reduce(target.poly)
        self.is_constant = target.fixed and not any(self.p)  # then it is evident, or the hypotheses must never hold

    @cached_property
    def simplex(self) -> Simplex:
        return Simplex(self.frame.linear, self.effort)

    @cached_property
    def is_algebraic(self) -> bool:
        """Whether it is small, and no box would settle it: a hypothesis is curved, or a side is infinite."""
        frame = self.frame
        if not self.target.fixed or len(frame.atoms) > _SMALL_ATOMS or len(self.p) > _SMALL_TERMS:
            return False
        if frame.curved or self.effort.quick:
            return True
        oblique = {v for g, _ in frame.atoms.values() if len(g) - (() in g) > 1 for m in g for v in m}
        return any(None in frame.context.side(v) for v in variables_of(self.p) - oblique)

    def by_constant(self) -> Attempt | None:
        value = self.p.get((), ZERO)
        if not self.target.reached(Floor(value, False, {})):
            return None
        return Attempt(True, self.frame.emit(Leaf(), self.target.poly), value)

    def by_linear_program(self) -> Attempt | None:
        frame = self.frame
        if weights := self.simplex.conflict():
            return empty(frame.emit(linear_leaf(weights), {}))
        self.frame = geometry.without_slack_bounds(frame, self.simplex)
        if degree(self.p) == 1 and (least := self.simplex.minimize(self.p)):
            leaf = linear_leaf(least[1])
            if self.target.reached(Floor(least[0], frame.is_strict(leaf.terms), {})):
                return Attempt(True, frame.emit(leaf, self.target.poly), least[0])
        return None

    def walk(self) -> None:
        frame, (gap, relation) = self.frame, negation(self.target)
        atoms = [*frame.atoms.values(), *[Atom(frame.reduce(gap), relation)] * (not self.is_constant)]
        self.effort.spend(1)
        point = some_point(atoms, frame.variables(self.p), frame.context, _WALKS, _JUMPS + len(frame.curved))
        if point is not None:
            raise Witness(frame.complete(point))

    def by_contradiction(self) -> Attempt:
        """Turns one curved inequality into a goal, which gives the search something to minimise."""
        frame, effort = self.frame, self.effort
        curved = [(degree(g), kind == LT, number) for number, (g, kind) in frame.curved.items() if kind != EQ]
        if not (curved and effort.quick):
            inner, weights = geometry.interior(frame, effort)
            if weights is not None:
                return _as_empty(flattened(frame, weights, Target({}, strict=True), effort, solve))
            if frame.satisfied(point := dict.fromkeys(frame.variables({}), ZERO) | inner):
                raise Witness(frame.complete(point))
        if not curved:
            frame, facts = geometry.tighten(frame, Simplex(frame.linear, effort, inner), frame.variables({}), True)
            return _as_empty(search(frame, Target({}, strict=True), effort).under(facts))
        _, strict, number = max(curved)
        g, others = frame.atoms[number].poly, {n: atom for n, atom in frame.atoms.items() if n != number}
        attempt = solve(frame.keeping(others).assuming(), Target(g, strict=not strict), effort)
        if not attempt.closed or attempt.node is None:
            return Attempt(False, obstacle=attempt.obstacle)
        opposite = Atom(negate(g), LE if strict else LT)
        both = frame.assuming(opposite).emit(linear_leaf({number: ONE, frame.coming: ONE}), {})
        return empty(lemmas([frame.fact(opposite, attempt.node)], both))

    def on_least_box(self) -> Attempt:
        variables = self.frame.variables(self.p)
        is_oblique = any(any(step.image) for step in self.frame.solved)
        all_sides = len(variables) <= (_MANY if is_oblique or self.effort.work > _PATIENT else _FEW)
        frame, facts = geometry.tighten(self.frame, self.simplex, variables, all_sides)
        return search(geometry.without_idle_rows(frame), self.target, self.effort).under(facts)


def search(frame: Frame, target: Target, effort: Effort) -> Attempt:
    """From a frame whose equalities are solved and whose box is proved."""
    return HardGoal(frame, target, effort, solve).search()


def _as_empty(attempt: Attempt) -> Attempt:
    return empty(attempt.node) if attempt.closed and attempt.node else Attempt(False, obstacle=attempt.obstacle)


def _is_algebraic(goal: _Goal) -> bool:
    return goal.is_algebraic


def _has_polynomial(goal: _Goal) -> bool:
    return goal.is_algebraic and not goal.is_constant


def _may_walk(goal: _Goal) -> bool:
    """A curved surface has few rational points. A contradiction makes an inequality a goal, which has its own walk."""
    relations = [(relation, min(degrees(g).values())) for g, relation in goal.frame.curved.values()]
    if goal.is_constant:
        return goal.is_algebraic and all(relation == EQ for relation, _ in relations)
    return goal.is_algebraic and not (
        goal.effort.quick and any(relation == EQ and least > 1 for relation, least in relations)
    )


SCHEDULE: tuple[Tactic[_Goal], ...] = (
    Tactic("constant", _Goal.by_constant, lambda goal: goal.is_constant, cheap=True),
    Tactic("monomials", lambda goal: by_monomials(goal.frame, goal.target, goal.effort), _is_algebraic, cheap=True),
    Tactic("linear program", _Goal.by_linear_program, cheap=True),
    Tactic(
        "S-procedure", lambda goal: by_s_procedure(goal.frame, goal.target, goal.effort), _has_polynomial, cheap=True
    ),
    Tactic("walk", _Goal.walk, _may_walk, cheap=True),
    Tactic("contradiction", _Goal.by_contradiction, lambda goal: goal.is_constant, cheap=True),
    Tactic("least box", _Goal.on_least_box, cheap=True),
)
