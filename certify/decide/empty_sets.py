"""Looks for proofs that a claim's sets are empty, so that the verdict can say so."""

from .. import emptiness
from ..encode import Json
from ..kernel.claim import Invariance
from ..kernel.formula import Context, holds
from ..numeric.effort import FIRST_WORK, Effort, Exhausted
from ..propose.bernstein.cell import middle
from ..propose.prover import Prover
from ..propose.target import Target, Witness
from .points import is_irrational, quick_points

EMPTINESS_SHARE = 0.3  # of the time left once all is found; the exact check needs the rest


def empty_sets(claim: Invariance, deadline: float, inhabited: bool = False) -> dict[str, Json]:
    """The keys of each emptiness file that a brief search finds. If `inhabited`, the set has a known point."""
    prover, found = Prover(claim.variables, claim.calls), {}
    for stem, items in emptiness.hypotheses(claim).items():
        if inhabited and not stem.endswith(("initial", "unsafe")):
            continue
        context = Context(items)
        sides = [context.side(v) for v in range(len(claim.variables))]
        crossed = any(low is not None and high is not None and low > high for low, high in sides)
        if not crossed and not claim.calls and holds(items, [middle(low, high) for low, high in sides]):
            continue
        if not crossed and (any(quick_points(claim, items)) or is_irrational(claim, items)):
            continue
        try:
            attempt = prover.attempt(context, Target({}, strict=True), Effort(deadline, FIRST_WORK))
        except (Witness, Exhausted):
            continue
        if attempt.closed:
            found[stem] = {"bound": "0", "proof": attempt.node}
    return found
