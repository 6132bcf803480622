"""How far the sets of all modes reach along each axis. Each set counts only within its mode's domain."""

from dataclasses import replace

from ..hybrid_verdicts import is_vacant
from ..kernel.claim import Intervals, Invariance
from ..kernel.formula import EQ, Atom
from ..kernel.polynomial import negate
from ..outcome import Outcome
from . import extent


def _inhabited(outcome: Outcome) -> list[tuple[Outcome, Invariance]]:
    """Each mode whose set is not shown to be empty, with a claim whose further rows are the atoms of its domain."""
    found = []
    for name, part in outcome.parts.items():
        claim = part.statement and part.statement.claim
        if name.startswith("mode") and isinstance(claim, Invariance) and not is_vacant(part.empty):
            atoms = [item for item in claim.domain if isinstance(item, Atom)]
            sides = [g for g, _ in atoms] + [negate(g) for g, relation in atoms if relation == EQ]
            found.append((part, claim._replace(rows=(*claim.rows, *sides))))
    return found


def outside(outcome: Outcome, region: Intervals) -> str | None:
    """A state in which a proved set reaches outside the region. Raises Unchecked if that cannot be told."""
    return next(filter(None, (extent.outside(claim, region) for _, claim in _inhabited(outcome))), None)


def with_extent(outcome: Outcome, deadline: float = float("inf")) -> Outcome:
    if outcome.verdict != "proved":
        return outcome
    each = []
    for part, claim in _inhabited(outcome):
        within = replace(part, statement=part.statement and part.statement._replace(claim=claim))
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
