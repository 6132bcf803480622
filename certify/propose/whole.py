"""The schedule for a goal on all its hypotheses, before any equality is solved: for large goals with a margin."""

from collections.abc import Callable, Set
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Protocol

from ..kernel.calls import Calls
from ..kernel.formula import EQ
from ..kernel.polynomial import degree
from ..numeric.effort import FIRST_WORK, GROWTH, Effort, Exhausted, Steps
from .frame import Frame, variables_of
from .functions.relevance import Relevance
from .nodes import Fact
from .tactic import Tactic
from .target import Attempt, Target

if TYPE_CHECKING:
    from ..numeric.arrays import Floats, Mask
    from .quadratic.ellipsoid import Ellipsoid

NETWORK_CALLS = 6  # from which a fact for each call on each box would cost far more than a Taylor model
MOST_HYPOTHESES = 300  # past which neither tactic is tried
_MOST_AXES = 6  # of a Taylor model, past which there would be too many boxes
_FEW_AXES = 2  # up to which cutting boxes is cheaper than any semidefinite program
_MANY_AXES = 7  # from which neither cutting boxes nor a general sum of squares is likely to end
_SEVERAL_AXES = 5  # the same, for the rate of a quadratic
_PATIENT = FIRST_WORK * GROWTH  # work, past which two rounds have failed
_FIRST_SHARE, _MOST_WORK = 0.9, 2e5  # of the effort, and the most, where a tactic is the only hope
_LATE_SHARE, _LATE_WORK = 0.4, 2e4  # where the other schedules may well do better
_MOST_PAUSED = 16  # searches that are kept for a later round


def count_neurons(calls: Calls, variables: Set[int]) -> int:
    """Quotients and logarithms are none. They come with identities, which other tactics find."""
    return sum([calls[v].function not in ("inverse", "log") for v in variables & calls.keys()])


class Search(Protocol):
    def steps(self) -> Steps[Attempt | None]: ...

    def is_open(self, x: "Floats") -> "Mask": ...


class Paused:
    """A search that a later round takes up again. It pays for all its work each time, as if it began afresh."""

    def __init__(self, key: object, search: Search, facts: list[Fact]) -> None:
        self.key, self.search, self.facts, self.steps, self.work = key, search, facts, search.steps(), 0.0
        self.answer: list[Attempt | None] = []

    def run(self, effort: Effort) -> Attempt | None:
        import numpy as np

        effort.spend(min(self.work, effort.work + 1))
        while not self.answer:
            try:
                with np.errstate(all="ignore"):
                    self.work += (work := next(self.steps))
            except StopIteration as end:
                self.answer.append(end.value and end.value.under(self.facts))
            else:
                effort.spend(work)
        return self.answer[0]


class WholeGoal:
    def __init__(
        self, frame: Frame, target: Target, relevance: Relevance, effort: Effort, paused: list[Paused]
    ) -> None:
        linked, self.calls = relevance.linked(frame.atoms, target.poly), frame.rules.calls
        atoms = {n: atom for n, atom in frame.atoms.items() if not relevance.scope(atom.poly).isdisjoint(linked)}
        self.frame, self.target, self.effort, self.paused = frame.keeping(atoms), target, effort, paused
        self.axes, self.moving = sorted(linked - self.calls.keys()), linked & self.calls.keys()

    @property
    def is_network(self) -> bool:
        return count_neurons(self.calls, self.moving) >= max(NETWORK_CALLS, len(self.axes))

    @property
    def is_curved_by_calls(self) -> bool:
        """Whether the set is a network's, or an ellipsoid under calls. On a polytope, a zero margin is common."""
        held = variables_of(*[g for g, _ in self.frame.atoms.values()])
        return not self.moving.isdisjoint(held) or bool(self.moving and self.ellipsoids)

    @property
    def is_planar(self) -> bool:
        """Whether it is the rate of an ellipse under several calls. Then few boxes serve, so models are quickest."""
        return len(self.moving) > len(self.axes) == _FEW_AXES and bool(self.target.factored and self.ellipsoids)

    @property
    def is_patient(self) -> bool:
        return _PATIENT < self.effort.work < inf

    @cached_property
    def ellipsoids(self) -> "list[Ellipsoid]":
        curved = {n: atom for n, atom in self.frame.curved.items() if self.moving.isdisjoint(variables_of(atom.poly))}
        if not curved:
            return []
        from .quadratic.ellipsoid import ellipsoid_of

        return [one for n, atom in curved.items() if (one := ellipsoid_of(n, atom, atom.relation == EQ))]

    @property
    def is_quadratic(self) -> bool:
        """Whether the S-procedure is the best hope. With calls, it is so only on an ellipsoid."""
        tops = [degree(g) for g, _ in self.frame.atoms.values()]
        if max([*tops, 2 if self.target.factored else degree(self.target.poly)]) != 2 or len(self.axes) <= _FEW_AXES:
            return False
        if self.moving:
            return bool(self.ellipsoids)
        if len(self.axes) < (_SEVERAL_AXES if self.target.factored else _MANY_AXES):
            return False
        return all(None not in self.frame.context.side(v) for v in self.axes) or bool(self.ellipsoids)

    def _run(
        self, name: str, make: Callable[[Effort], tuple[Search, list[Fact]] | None], is_best: bool
    ) -> Attempt | None:
        """If the only hope runs out of work, the slower tactics would too."""
        target, context, is_only_hope = self.target, self.frame.context, is_best and self.is_curved_by_calls
        key = name, target.poly, target.bound, target.strict, context.shared, context.added, self.frame.depth
        effort = (
            self.effort.part(_FIRST_SHARE, _MOST_WORK) if is_only_hope else self.effort.part(_LATE_SHARE, _LATE_WORK)
        )
        if (paused := next((one for one in self.paused if one.key == key), None)) is None:
            try:
                made = make(Effort(effort.deadline, _PATIENT))
            except Exhausted:
                return None
            if made is None:
                return None
            self.paused[:] = [*self.paused[-_MOST_PAUSED:], paused := Paused(key, *made)]
        try:
            return paused.run(effort)
        except Exhausted:
            is_worth_more = is_only_hope and self.effort.work < _MOST_WORK
            return Attempt(False, is_open=paused.search.is_open) if is_worth_more or effort.seconds() < 0 else None

    def by_sectors(self) -> Attempt | None:
        from .quadratic.branch import Branch

        return self._run("sectors", lambda _: (Branch(self.frame, self.target, self.ellipsoids), []), self.is_quadratic)

    def by_models(self) -> Attempt | None:
        from .functions.derivation import Derivation
        from .functions.extent import bound_all
        from .models.branch import Branch

        def make(effort: Effort) -> tuple[Search, list[Fact]] | None:
            if not bound_all(derivation := Derivation(self.frame), self.axes, effort):
                return None
            return Branch(derivation.frame.keeping(derivation.hypotheses), self.target, self.axes), derivation.facts

        return self._run("models", make, self.is_network)


def _suits_sectors(goal: WholeGoal) -> bool:
    return goal.is_quadratic or bool(
        goal.is_patient and goal.target.factored and not goal.is_network and goal.ellipsoids
    )


def _suits_models(goal: WholeGoal) -> bool:
    return (
        bool(goal.moving)
        and 0 < len(goal.axes) <= _MOST_AXES
        and (goal.is_network or goal.is_patient or goal.is_planar)
    )


SCHEDULE: tuple[Tactic[WholeGoal], ...] = (
    Tactic("sectors", WholeGoal.by_sectors, _suits_sectors),
    Tactic("Taylor models", WholeGoal.by_models, _suits_models),
)
