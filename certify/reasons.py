"""Why a search stopped, or a method failed or does not apply. These are values: report/reasons.py has their words."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple


class Why(Enum):
    # Any search.
    OUT_OF_TIME = auto()
    INTERRUPTED = auto()
    OUT_OF_RANGE = auto()
    REJECTED = auto()

    # One goal.
    TOO_LARGE = auto()
    TOO_MANY_CASES = auto()
    UNCUTTABLE = auto()
    SPURIOUS_POINT = auto()

    # One obligation.
    NOT_ALLOWED = auto()
    NO_RULE = auto()
    CONDITION_FAILS = auto()
    FAILS_ON_DOMAIN_EDGE = auto()
    FAILS_AT_POLE = auto()
    POLE_TOUCHED = auto()
    POLE_INSIDE = auto()
    UNDEFINED = auto()
    UNDEFINED_ON_EDGE = auto()
    DIVISOR_CHANGES_SIGN = auto()
    NOT_SHOWN_DEFINED = auto()
    NO_BOUND = auto()
    DOES_NOT_REPEL = auto()
    SEEMS_NOT_TO_REPEL = auto()
    SINGLE_POINT = auto()
    NO_MOVING_POINT = auto()
    TARGET_MISSED = auto()
    EQUILIBRIUM_ON_EDGE = auto()
    STRAY_EQUILIBRIUM = auto()
    PARTLY_SETTLED = auto()
    LYAPUNOV_UNPROVED = auto()
    NO_LYAPUNOV = auto()
    NOT_CONFINED = auto()
    NO_STEPS = auto()
    OUTSIDE_REGION = auto()
    FACET_OUTSIDE_REGION = auto()
    NOT_REACHED = auto()

    # What simulation suggests.
    REACHES_UNSAFE = auto()
    LEAVES_REGION = auto()
    MISSES_GIVEN_SET = auto()
    ESCAPES = auto()
    SURROUNDS_UNSAFE = auto()
    SETTLES_ELSEWHERE = auto()
    PASSES_A_LIMIT = auto()
    KEEPS_AWAY = auto()
    ALL_APPROACH = auto()
    NO_ATTRACTOR = auto()
    NO_ORBIT = auto()
    UNBOUNDED_START = auto()
    NO_START = auto()
    STARTS_IN_HAZARD = auto()

    # Growing a polytope.
    GROWTH_UNBOUNDED = auto()
    GROWTH_UNSAFE = auto()
    GROWTH_OUTSIDE = auto()
    GROWTH_POLE = auto()
    GROWTH_UNSETTLED = auto()
    GROWTH_NO_ORBIT = auto()
    GROWTH_UNPROVED = auto()
    ENTRIES_GROW = auto()
    NO_STRUCTURE = auto()
    MOST_TEMPLATES = auto()

    # Linear systems.
    UNSTABLE_MAP = auto()
    UNSTABLE_FLOW = auto()
    SETTLES_PAST_LIMIT = auto()
    DISTURBED_PAST_LIMIT = auto()
    STARTS_PAST_LIMIT = auto()
    GAINS_VARY = auto()

    # Feedback and attraction.
    NO_LAW = auto()
    NEAREST_MISS = auto()
    NO_EQUILIBRIUM = auto()
    EMPTY_TARGET = auto()
    TARGET_NOT_AT_REST = auto()
    TARGET_UNSTABLE = auto()
    NOT_STABILISABLE = auto()

    # The driver.
    CANDIDATE_FAILED = auto()
    FREE_CONSTANT = auto()
    NOT_CARRIED = auto()
    NEEDS = auto()
    REFUSES = auto()

    def __call__(self, **facts: object) -> "Reason":
        return Reason(self, facts)


class Reason(NamedTuple):
    """Each fact is a number, a formula as text, a flag, a feature or another reason."""

    why: Why
    facts: Mapping[str, object]
