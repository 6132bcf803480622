"""A schedule is a table of tactics, which are tried in order until one has an answer."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from ..faults import contained
from ..kernel.rejection import Rejected
from ..numeric.effort import Effort, Exhausted
from .target import Attempt, Witness

Goal = TypeVar("Goal")


def always(_: object) -> bool:
    return True


class Tactic(NamedTuple, Generic[Goal]):
    """`run` gives None to pass the goal on, and raises Witness if the goal is false."""

    name: str
    run: Callable[[Goal], Attempt | None]
    applies: Callable[[Goal], object] = always
    cheap: bool = False  # whether it takes about as long as reading the goal, and needs no solver


def first_answer(schedule: Sequence[Tactic[Goal]], goal: Goal, effort: Effort) -> Attempt | None:
    for tactic in schedule:
        if (tactic.cheap or not effort.quick) and tactic.applies(goal):
            with contained(f"the tactic {tactic.name!r}", Witness, Exhausted, Rejected):
                if (attempt := tactic.run(goal)) is not None:
                    return attempt
    return None
