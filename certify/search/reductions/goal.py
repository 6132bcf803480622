"""A set that ignores the goal, to fall back on."""

from ...read.statement import from_document
from ..driver import Search
from ..explain import described
from .carry import with_set_of

_SHARE = 0.3  # of the time: a plain search that needs more leaves little hope for the goal


def without_goal(search: Search) -> None:
    document = search.statement.document
    options = {key: item for key, item in document["search"].items() if key != "goal"}
    before = search.obstacle, search.stop
    inner, found = search.inner(from_document(document | {"search": options}), _SHARE)
    search.obstacle, search.stop = before
    if found is not None:
        solved = with_set_of(found.stated(inner.statement), search.statement)
        if found.proof is not None:  # the goal is no part of the claim
            found.proof.statement = solved if solved.claim == found.claim else found.proof.statement
        search.modest = described(inner, found)
        found.method = f"without goal + {found.method}"
