"""Where a flow's field jumps, it may have no solution. A claim about all its solutions is then true and useless."""

from collections.abc import Collection

from .kernel.calls import Calls, beneath
from .kernel.claim import Invariance
from .kernel.polynomial import ZERO, Poly, combine, minus
from .read.statement import Statement, expander_of
from .read.tree import Node

JUMPING_FEEDBACK = (
    "the feedback makes the flow jump as the state changes, so the closed loop may have no solution, "
    "and its proof does not show that some input keeps the set"
)


def may_slide(claim: Invariance) -> bool:
    """Whether a flow's field holds an `if` that tests a state, and whose branches may differ where it switches."""
    return not claim.discrete and _jumps(claim.calls, [top for top, _ in claim.field], range(len(claim.field)))


def has_jumping_feedback(closed: Statement, opened: Statement) -> bool:
    """Whether the laws that `closed` has for the open inputs of `opened` are what may make it slide."""
    for own, plant in zip(closed.modes or [closed], opened.modes or [opened], strict=True):
        if isinstance(own.claim, Invariance) and isinstance(plant.claim, Invariance) and may_slide(own.claim):
            expander, inputs = expander_of(own), [*map(plant.claim.variables.index, plant.open_inputs)]
            laws = [expander.polynomial(Node("name", 1, name)) for name in plant.open_inputs]
            field, states = [top for top, _ in plant.claim.field], range(len(own.claim.field))
            if _jumps(expander.calls, laws, states) or _jumps(plant.claim.calls, field, inputs):
                return True
    return False


def _jumps(calls: Calls, polys: list[Poly], varying: Collection[int]) -> bool:
    used = [calls[v] for v in beneath(calls, *polys) if v in calls] if calls else []
    tests = [call.of for call in used if call.function == "if" and not beneath(calls, call.of[0]).isdisjoint(varying)]
    return not all(_is_multiple(minus(then, otherwise), test) for test, then, otherwise in tests)


def _is_multiple(p: Poly, g: Poly) -> bool:
    return p == combine([(p.get(max(g), ZERO) / g[max(g)], g)])
