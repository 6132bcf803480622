"""How long a search may go on."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, TypeVar

# Given a function, its tasks and a deadline, the answers in order, with None for each that the caller must find.
Share = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]], float], Iterator[Any]]
T = TypeVar("T")
Steps = Generator[float, None, T]  # a search that yields the work of each step before taking it, so that it can pause

FIRST_WORK, GROWTH, MOST_WORK = 600, 6, 1e9  # for an obligation: in the first full round, its factor, and the end
QUICK_WORK = 100  # in the round before those, which has only the cheap tactics


class Exhausted(Exception):
    """The time or the work allowed has run out."""


class Effort:
    """Work is counted in boxes, so that a search that ends in time does not depend on the machine's speed."""

    def __init__(
        self,
        deadline: float,
        work: float = float("inf"),
        parent: "Effort | None" = None,
        watch: Callable[[], None] | None = None,
        quick: bool = False,
    ) -> None:
        self.deadline, self.work, self.parent, self.watch = deadline, work, parent, watch
        self.interrupted = False
        self.quick: bool = parent.quick if parent else quick  # if set, only the cheap tactics are tried
        self.share: Share | None = parent.share if parent else None  # if set, a large tree is searched in parts

    def seconds(self) -> float:
        return self.deadline - time.monotonic()

    def spend(self, work: float = 0) -> None:
        self.work -= work
        if self.watch is not None and work:
            self.watch()
        if self.parent is not None:
            self.parent.spend(work)
        if self.spent():
            raise Exhausted

    def spent(self) -> bool:
        return self.work < 0 or self.interrupted or time.monotonic() > self.deadline

    def part(self, share: float, most: float = float("inf")) -> "Effort":
        """For an attempt that may fail: it spends from this allowance, but cannot spend all of it."""
        return Effort(self.deadline, min(self.work * share, most), self)

    def interrupt(self) -> None:
        self.interrupted = True
        if self.parent is not None:
            self.parent.interrupt()
