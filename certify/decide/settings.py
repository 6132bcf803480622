"""How a search is to be run."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _quiet(_: str) -> None:
    return None


class Settings(NamedTuple):
    deadline: float  # on the clock of time.monotonic
    executor: "Executor | None" = None
    progress: Callable[[str], None] = _quiet

    def until(self, share: float) -> float:
        """The moment when this share of the time left has passed. The rest is kept for the exact check."""
        now = time.monotonic()
        return now + share * (self.deadline - now)
