"""What a search says about the set that it has found."""

from collections.abc import Sequence
from contextlib import suppress
from math import floor

import numpy as np

from ..features import Feature
from ..numeric.arrays import ROUNDING
from ..numeric.effort import Exhausted
from ..report.reasons import words
from .answer import Answer
from .driver import Search

_NAMED = 12  # states in a list, past which they are counted
_STARTS, _STEPS = 16, 400  # of the paths that show what the parameters can do


def described(search: Search, answer: Answer) -> Answer:
    """Adds the notes and details that every answer has. An inner search may have added some already."""
    if Feature.OPEN_INPUTS | Feature.OWN_SET in search.features:
        return answer
    if "bounded" not in answer.details:
        own, answer.notes = answer.notes, []
        answer.details = {"bounded": not answer.open_ends, "templates": answer.templates} | answer.details
        if answer.open_ends and Feature.UNSAFE not in search.features and answer.details.get("closeness") is None:
            _say_unbounded(search, answer)
        if answer.seeds and (attractor := answer.seeds.attractor):
            settled = attractor.describe(search.claim.variables)
            answer.notes.append(f"The polytope was grown around what simulation settled on: {settled}.")
            low, high = attractor.points.min(axis=0).tolist(), attractor.points.max(axis=0).tolist()
            answer.details["attractor"] = {"kind": attractor.kind, "low": low, "high": high, "period": attractor.period}
        answer.notes += own
    if (goal := search.statement.search.goal) is not None and "closeness" not in answer.details:
        answer.details["closeness"] = None
        if not (search.tightest and _say_tightness(search, answer)):
            answer.notes.append(f"How close it is to the {goal} {_rival(search.features)} is not known.")
    return answer


def _rival(features: Feature) -> str:
    if Feature.TARGET in features:
        return "region of attraction"
    return "set that any feedback can keep" if Feature.OPEN_INPUTS in features else "invariant set"


def _say_unbounded(search: Search, answer: Answer) -> None:
    names = search.claim.variables
    free = [names[v] for v in answer.free]
    growing = [names[v] for v in search.growing if names[v] in free]
    held, others = [name for name in names[: search.size] if name not in free], [x for x in free if x not in growing]
    reason = words(search.stop() if search.stop and not growing else search.reason)
    answer.notes.append(f"No bounded polytope was found{': ' if reason else ''}{reason}.")
    answer.notes.append(f"This one is unbounded in {_listed(free)}." + f" It bounds {_listed(held)}." * bool(held))
    if growing:
        note = f"In simulation, {_listed(growing)} kept growing."
        answer.notes.append(note + f" A bound may exist for {_listed(others)}." * bool(others))
    answer.details["growing"] = growing


def _say_tightness(search: Search, answer: Answer) -> bool:
    """Any answer holds the simulated states, so their range is a floor for its width."""
    if (seeds := search.simulated) is None:
        return False
    points, widths = seeds.points, np.array(answer.widths)
    if seeds.attractor is not None and search.claim.intervals:
        with suppress(Exhausted):
            paths = seeds.problem.paths(np.repeat(points[-1:], _STARTS, axis=0), _STEPS, True)
            points = np.vstack([points, *paths.states])
    ranges = np.ptp(points, axis=0)
    if not (moving := (ranges > ROUNDING * np.abs(points).max(axis=0)) & (widths > 0) & (widths < np.inf)).any():
        if seeds.at_rest:
            answer.notes.append("There is no tightest set with an interior: any may shrink towards the equilibrium.")
        return seeds.at_rest
    share = floor(100 * min(1, (ranges[moving] / widths[moving]).min())) / 100
    answer.details["against_simulation"] = share
    answer.notes.append(
        f"In each bounded state that moves, simulation covers at least {share:.0%} of its width. "
        "The tightest invariant set lies between the two."
    )
    return True


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
