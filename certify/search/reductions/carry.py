"""Takes the answer to a simpler problem back to the one that was asked."""

from dataclasses import replace

import numpy as np

from ... import notation
from ...decide.worker import Hints
from ...numeric.arrays import Floats
from ...numeric.effort import MOST_WORK
from ...numeric.rounding import exact, near
from ...read.statement import Statement, from_document
from ..answer import Answer
from ..driver import Search
from ..explain import described


def with_set_of(found: Statement, problem: Statement) -> Statement:
    """The problem, with the set and the feedback that were found for another in the same names."""
    own, sets = problem.document.get("sets", {}), found.document["sets"]
    kept = {key: item for key, item in own.items() if key not in ("polytope", "invariant")}
    moved = {key: sets[key] for key in ("polytope", "invariant") if key in sets}
    feedback = {"feedback": found.document["feedback"]} if "feedback" in found.document else {}
    search = {key: item for key, item in problem.document.get("search", {}).items() if key not in ("lower", "upper")}
    return from_document(problem.document | feedback | {"sets": moved | kept} | ({"search": search} if search else {}))


def carried(search: Search, inner: Search, found: Answer, solved: Statement, share: float = 1) -> Answer | None:
    """`solved` is the problem of `search`, with the set that `inner` has found."""
    found, hints = described(inner, found), Hints(found.cofactors)
    if (answer := search.certified(solved, found.templates, share, hints, MOST_WORK)) is None:
        return None
    notes, details = list(found.notes), dict(found.details)
    return replace(answer, unbounded=found.free, method=found.method, notes=notes, details=details)


def enclosing(name: str, values: Floats, share: float) -> list[str]:
    """An entry of a set, for a short interval that is wider than the samples by about this share. Or none."""
    if not np.isfinite(values).all() or not (margin := share * float(np.ptp(values))):
        return []
    low, high = (near(exact(end), exact(margin / 2)) for end in (values.min() - margin, values.max() + margin))
    return [f"{notation.number(low)} <= {name} <= {notation.number(high)}"]
