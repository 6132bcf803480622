"""The schedule for a goal on a box: branch and bound, with a table of tactics for when a few cuts do not settle it."""

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from ..kernel.polynomial import degree
from ..kernel.rejection import TooLarge
from ..numeric.effort import FIRST_WORK, Effort, Exhausted
from ..reasons import Why
from .bernstein.branch import Branch
from .frame import Frame, linear_leaf
from .linear import geometry
from .linear.simplex import Weights
from .tactic import Tactic, first_answer
from .tactics.factors import by_factors
from .tactics.separable import by_lagrangian, by_parts
from .tactics.squares import lagrange_leaves, rounded_weights
from .target import OPEN, Attempt, Enclosure, Target, Witness, empty

if TYPE_CHECKING:
    from .points.descent import Minimiser

Solve = Callable[[Frame, Target, Effort, bool], Attempt]  # the whole schedule, for the steps of a tactic

_MANY = 16  # variables, past which a sum of squares is too large
_MOST_FLATTENED = 64  # variables, up to which hidden equalities are looked for
_FEW = 4  # variables, up to which the least sum of squares costs less than a local search
_FIRST_CUTS, _FIRST_CUTS_OF_AN_INTERVAL = 3, 8  # before any dearer tactic
_STARTS = 4  # of the local search
_STEP_SHARE, _ENCLOSING_WORK = 0.4, 3000  # for a step of a tactic; and the most for one that encloses a minimum
_SQUARES_SHARE = 0.6  # of the effort, for sums of squares: cutting boxes keeps the rest
_SQUARES_WORK = 8000  # the most for them where the effort has no limit, or cutting might never begin
_FIRST_SQUARES_WORK = 60  # for those that come before the local search
_EXACT_DIGITS = 30  # of Lagrange's multipliers, with which a simple rational is recognised


def flattened(frame: Frame, weights: Weights, target: Target, effort: Effort, solve: Solve) -> Attempt:
    """For linear hypotheses with no interior: they are contradictory, or hide equalities."""
    if geometry.is_contradiction(frame, weights):
        return empty(frame.emit(linear_leaf(weights), {}))
    frame, facts = geometry.hidden_equalities(frame, weights)
    return solve(frame, target, effort, True).under(facts)


class HardGoal:
    """The tactics work on the whole set. Good leaves are left in the root of the branching."""

    def __init__(self, frame: Frame, target: Target, effort: Effort, solve: Solve) -> None:
        self.frame, self.target, self.effort, self.solve = frame, target, effort, solve
        self.branch = Branch(frame, target, effort)
        self.size = len(self.branch.variables)
        self.is_interval = self.size == 1 and not frame.curved
        self.best: Minimiser | None = None

    def search(self) -> Attempt:
        try:
            return first_answer(SCHEDULE, self, self.effort) or OPEN
        except Exhausted:
            pass
        except KeyboardInterrupt:
            self.effort.interrupt()
        except TooLarge as fault:
            return self.branch.attempt()._replace(obstacle=Why.TOO_LARGE(limit=str(fault)))
        return self.branch.attempt()

    # What is known of the goal.

    @cached_property
    def is_tight(self) -> bool:
        """Whether cutting alone may never end: the margin is zero somewhere, or the set is unbounded."""
        root = self.branch.root
        touches = any(cell.touch for cell in (root, *root.unsettled(self.target)))
        return self.is_interval or not self.branch.bounded or touches

    @property
    def is_patient(self) -> bool:
        """Whether an earlier round has failed."""
        return self.target.fixed and self.effort.work > 2 * FIRST_WORK

    @property
    def may_hold(self) -> bool:
        return not self.is_interval and not self.branch.points.fails

    def _step(self, frame: Frame, aim: Target) -> Attempt:
        """A step towards the target. A point that fails the step may fail the target too."""
        try:
            return self.solve(frame, aim, self.effort.part(_STEP_SHARE, inf if aim.fixed else _ENCLOSING_WORK), False)
        except Witness as witness:
            self.branch.points.offer({v: witness.point[v] for v in self.branch.variables})
            return OPEN

    def _if_settled(self, is_settled: bool) -> Attempt | None:
        return self.branch.attempt() if is_settled else None

    # The tactics.

    def by_plain_leaf(self) -> Attempt | None:
        self.branch.root.consider(self.branch.root.leaf, self.branch.reduced)
        return self._if_settled(self.branch.root.settled(self.target))

    def by_first_cuts(self) -> Attempt | None:
        cuts = _FIRST_CUTS_OF_AN_INTERVAL if self.size == 1 else _FIRST_CUTS
        return self._if_settled(self.branch.start() or (self.branch.bounded and self.branch.run(cuts)))

    def by_hidden_equalities(self) -> Attempt | None:
        self.branch.points.inner, weights = geometry.interior(self.frame, self.effort)
        return None if weights is None else flattened(self.frame, weights, self.target, self.effort, self.solve)

    def search_locally(self) -> None:
        self.best = self.branch.points.search(self.branch.root, _STARTS)

    def by_factors(self) -> Attempt | None:
        return by_factors(self.frame, self.target, self._step)

    def by_lagrange(self) -> Attempt | None:
        root, p = self.branch.root, self.branch.reduced
        for leaf in lagrange_leaves(self.frame, p, self.best.weights if self.best else {}, self.effort):
            if self.size <= _MANY or degree(p) <= 2:
                root.consider(leaf, p)
            if root.settled(self.target):
                return self.branch.attempt()
        return None

    def by_parts(self) -> Attempt | None:
        return by_parts(self.frame, self.target, self._step, self.branch.points.offer)

    def by_lagrangian(self) -> Attempt | None:
        weights = rounded_weights(self.frame, self.best.weights if self.best else {}, _EXACT_DIGITS)
        return by_lagrangian(self.frame, self.target, weights, self._step)

    def by_least_products(self) -> Attempt | None:
        return self._if_settled(self.branch.enrich(self.branch.root, 0))

    def by_squares_with_margin(self) -> Attempt | None:
        from .tactics.sos import with_margin

        return with_margin(self.branch.root, self.target, self.branch.points, self.effort.part(1, _FIRST_SQUARES_WORK))

    def by_squares(self) -> Attempt | None:
        if isinstance(self.target, Enclosure) and not self.target.best:
            return None
        from .tactics.sos import by_squares

        share = self.effort.part(_SQUARES_SHARE, _SQUARES_WORK if self.effort.work == inf else inf)
        return by_squares(self.branch.root, self.target, self.branch.points, self._step, share)

    def by_products(self) -> Attempt | None:
        """Of rising degree. Among flat sides, the least has been tried before the squares."""
        first = int(self.is_tight and not self.frame.curved)
        count = int(self.is_tight) + (2 if self.is_tight else 1) * self.is_patient
        return self._if_settled(any(self.branch.enrich(self.branch.root, extra) for extra in range(first, count)))

    def by_cutting(self) -> Attempt:
        self.branch.run()
        return self.branch.attempt()


def _may_factor(goal: HardGoal) -> bool:
    return goal.target.fixed and not goal.target.strict


def _is_small_and_curved(goal: HardGoal) -> bool:
    return bool(goal.frame.curved) and goal.target.fixed and goal.size <= _FEW and not goal.branch.bounded


def _wants_squares(goal: HardGoal) -> bool:
    return goal.may_hold and goal.size <= _MANY and (goal.is_tight or goal.is_patient or bool(goal.frame.curved))


SCHEDULE: tuple[Tactic[HardGoal], ...] = (
    Tactic("plain leaf", HardGoal.by_plain_leaf, lambda goal: goal.effort.quick and goal.size <= _MANY, cheap=True),
    Tactic("quick factors", HardGoal.by_factors, lambda goal: goal.effort.quick and _may_factor(goal), cheap=True),
    Tactic("squares with a margin", HardGoal.by_squares_with_margin, _is_small_and_curved),
    Tactic("first cuts", HardGoal.by_first_cuts),
    Tactic("hidden equalities", HardGoal.by_hidden_equalities, lambda goal: goal.size <= _MOST_FLATTENED),
    Tactic("local search", HardGoal.search_locally, lambda goal: not goal.is_interval),
    Tactic("factors", HardGoal.by_factors, lambda goal: _may_factor(goal) and goal.is_tight),
    Tactic("Lagrange's multipliers", HardGoal.by_lagrange, lambda goal: goal.may_hold),
    Tactic("parts", HardGoal.by_parts, lambda goal: goal.may_hold),
    Tactic("parts of the Lagrangian", HardGoal.by_lagrangian, lambda goal: goal.may_hold and goal.target.fixed),
    Tactic("least products", HardGoal.by_least_products, lambda g: g.may_hold and g.is_tight and not g.frame.curved),
    Tactic("sums of squares", HardGoal.by_squares, _wants_squares),
    Tactic("products", HardGoal.by_products, lambda goal: goal.may_hold),
    Tactic("branch and bound", HardGoal.by_cutting),
)
