"""How far the sets of all modes reach along each axis. Each set counts only within its mode's domain."""

from collections.abc import Container

from ..hybrid_verdicts import is_vacant
from ..kernel.claim import Intervals, Invariance
from ..kernel.formula import EQ, Atom
from ..kernel.polynomial import negate
from ..outcome import Outcome
from . import extent


def _inhabited(outcome: Outcome) -> dict[str, Invariance]:
    """For each mode whose set is not shown to be empty, a claim whose further rows are the atoms of its domain."""
    assert outcome.statement and outcome.statement.hybrid
    found, hybrid = {}, outcome.statement.hybrid
    for name, claim, part in zip(hybrid.names, hybrid.modes, outcome.parts.values(), strict=False):
        if not is_vacant(part.empty):
            atoms = [item for item in claim.domain if isinstance(item, Atom)]
            sides = [g for g, _ in atoms] + [negate(g) for g, relation in atoms if relation == EQ]
            found[name] = claim._replace(rows=(*claim.rows, *sides))
    return found


def outside(outcome: Outcome, region: Intervals, names: Container[str] | None = None) -> str | None:
    """A state in which the set of one of these modes, or of any, passes the region. Raises Unchecked if in doubt."""
    claims = [claim for name, claim in _inhabited(outcome).items() if names is None or name in names]
    return next(filter(None, (extent.outside(claim, region) for claim in claims)), None)


def with_extent(outcome: Outcome, deadline: float = float("inf")) -> Outcome:
    if outcome.verdict != "proved" or outcome.statement is None:
        return outcome
    each = []
    for claim in _inhabited(outcome).values():
        within = Outcome("proved", "", outcome.statement._replace(claim=claim))
        each.append(extent.with_extent(within, deadline).extent or {})
    outcome.extent = {}
    for name in each[0] if each else ():
        lows, highs = ([end for sides in each if (end := sides[name][k]) is not None] for k in (0, 1))
        outcome.extent[name] = (
            min(lows) if len(lows) == len(each) else None,
            max(highs) if len(highs) == len(each) else None,
        )
    outcome.details["bounded"] = all(None not in side for side in outcome.extent.values())
    return outcome
