"""What the search for one obligation found."""

from enum import Enum, auto
from typing import NamedTuple

from ..encode import Json, number
from ..kernel.polynomial import ZERO
from ..numeric.rounding import rounded_down
from ..propose.target import Attempt
from ..reasons import Reason


class Status(Enum):
    CLOSED = auto()
    REFUTED = auto()
    OPEN = auto()
    HOPELESS = auto()  # more work would not help


class Finding(NamedTuple):
    """`part` holds the keys of a file: the obligation's if closed or open, the counterexample's if refuted."""

    status: Status
    part: Json | None = None
    reason: Reason | None = None

    @property
    def closed(self) -> bool:
        return self.status is Status.CLOSED

    @property
    def refuted(self) -> bool:
        return self.status is Status.REFUTED

    @property
    def open(self) -> bool:
        return self.status is Status.OPEN


Findings = dict[str, Finding]  # by the obligation's name
UNSETTLED = Finding(Status.OPEN)


def found(attempt: Attempt, **keys: object) -> Finding:
    bound = ZERO if attempt.bound is None else rounded_down(attempt.bound)
    part = None if attempt.node is None else {**keys, "bound": number(bound), "proof": attempt.node}
    return Finding(Status.CLOSED if attempt.closed else Status.OPEN, part, attempt.obstacle)


def refuted(counterexample: Json) -> Finding:
    return Finding(Status.REFUTED, counterexample)


def hopeless(reason: Reason | None = None) -> Finding:
    return Finding(Status.HOPELESS, None, reason)
