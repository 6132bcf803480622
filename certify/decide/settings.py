"""How a search is to be run."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ..outcome import Outcome
from ..read.statement import Statement
from ..reasons import Why
from ..report.unknown import cut_short

if TYPE_CHECKING:
    from .team import Team


def quiet(_: str) -> None:
    return None


class Settings(NamedTuple):
    deadline: float  # on the clock of time.monotonic
    team: "Team | None" = None
    progress: Callable[[str], None] = quiet

    def until(self, share: float) -> float:
        """The moment when this share of the time left has passed. The rest is kept for the exact check."""
        now = time.monotonic()
        return now + share * (self.deadline - now)


def stopped(statement: Statement | None, cause: BaseException, when: str) -> Outcome:
    """For a run that an interrupt or the clock has ended with nothing to show."""
    return cut_short(statement, Why.INTERRUPTED if isinstance(cause, KeyboardInterrupt) else Why.OUT_OF_TIME, when)
