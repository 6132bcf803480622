"""What a problem has, as far as that decides which methods and commands can take it."""

from collections.abc import Iterable
from enum import Flag, auto

from .kernel.calls import beneath
from .kernel.claim import Invariance
from .kernel.formula import polys_of
from .kernel.polynomial import Poly
from .read.statement import Statement
from .verdicts import is_reversed


class Feature(Flag):
    MAP = auto()
    FUNCTIONS = auto()  # of the states or the time, in the equations. A quotient is not one
    FUNCTIONS_IN_SETS = auto()  # of the states. Here a quotient is one
    CONSTANTS = auto()
    TIME = auto()
    OPEN_INPUTS = auto()
    FEEDBACK = auto()  # every input has one
    TARGET = auto()
    ORBIT = auto()
    INITIAL = auto()
    UNSAFE = auto()
    OWN_SET = auto()
    REVERSED = auto()
    GOAL = auto()
    TEMPLATE = auto()
    MODES = auto()  # or jumps
    CURVED = auto()  # the answer may have curved rows


NOTHING = Feature(0)


def features_of(statement: Statement, claim: Invariance, curved: bool = False) -> Feature:
    def moving_calls(polys: Iterable[Poly]) -> set[str]:
        used = beneath(claim.calls, *polys) & claim.calls.keys() if claim.calls else ()
        fixed = {*claim.calls, *claim.constants}
        return {claim.calls[v].function for v in used if beneath(claim.calls, *claim.calls[v].of) - fixed}

    sets = [*claim.rows, *polys_of(claim.domain + (claim.initial or ()) + (claim.unsafe or ()))]
    modes = statement.hybrid.modes if statement.hybrid else [claim]
    present = {
        Feature.MAP: claim.discrete,
        Feature.FUNCTIONS: moving_calls(top for top, _ in claim.field) - {"inverse"},
        Feature.FUNCTIONS_IN_SETS: moving_calls(sets),
        Feature.CONSTANTS: claim.constants,
        Feature.TIME: claim.clock is not None,
        Feature.OPEN_INPUTS: statement.open_inputs,
        Feature.FEEDBACK: statement.document.get("inputs") and not statement.open_inputs,
        Feature.TARGET: claim.target is not None,
        Feature.ORBIT: claim.periodic_orbit,
        Feature.INITIAL: claim.initial is not None,
        Feature.UNSAFE: any(mode.unsafe is not None for mode in modes),
        Feature.OWN_SET: claim.rows,
        Feature.REVERSED: is_reversed(statement),
        Feature.GOAL: statement.search.goal is not None,
        Feature.TEMPLATE: statement.search.template is not None,
        Feature.MODES: statement.hybrid,
        Feature.CURVED: curved,
    }
    return Feature(sum([feature.value for feature, is_there in present.items() if is_there]))
