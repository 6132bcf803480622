"""An orbit that repels attracts when time is reversed."""

from ...read.statement import from_document
from ..answer import Answer
from ..driver import Search
from .carry import carried


def reversed_time(search: Search) -> Answer | None:
    if search.answers or search.modest or search.claim.discrete:
        return None
    search.begin()
    inner, found = search.inner(from_document(search.statement.document | {"time": "reversed"}), 1)
    if found is None or (answer := carried(search, inner, found, found.stated(inner.statement))) is None:
        return None
    answer.notes.append("No set was found that traps the flow. This one traps it backward in time.")
    return answer
