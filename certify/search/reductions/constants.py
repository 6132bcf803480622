"""A set that holds while the constants wander within their ranges holds for each fixed value of them."""

import re

from ... import notation
from ...errors import InputError
from ...read.statement import Statement, from_document
from ...reasons import Why
from ..answer import Answer
from ..driver import Search
from ..sets import Polyhedron
from .carry import carried, with_set_of

_SHARE = 0.85  # of the time. The rest is to prove the set again, with constants


def as_intervals(search: Search) -> Answer | None:
    claim, ranges = search.claim, dict[str, list[str]]()
    hull = Polyhedron(claim.assume, search.effort)
    for v in claim.constants:
        if (depth := hull.end(v, -1)) is None or (high := hull.end(v, 1)) is None:
            search.obstacle = search.obstacle or Why.FREE_CONSTANT(name=claim.variables[v])
            return None
        ranges[claim.variables[v]] = [notation.number(-depth), notation.number(high)]
    try:
        relaxed = _relaxed(search.statement, ranges)
    except InputError as fault:
        search.obstacle = search.obstacle or Why.NOT_CARRIED(fault=str(fault))
        return None
    search.begin()
    inner, found = search.inner(relaxed, _SHARE)
    if found is None:
        return None
    answer = carried(search, inner, found, with_set_of(found.stated(relaxed), search.statement))
    if answer is not None:
        answer.final = not answer.open_ends or claim.unsafe is not None
        if answer.details.get("closeness") is not None:
            answer.details["closeness"] = None
            answer.notes.append("That is with the constants varying in time: fixed ones may allow a better set.")
    return answer


def _relaxed(statement: Statement, ranges: dict[str, list[str]]) -> Statement:
    """A parameter cannot depend on an interval, so those that hold a constant become definitions."""
    document = {title: table for title, table in statement.document.items() if title != "constants"}
    parameters, moving, moved = dict(document.get("parameters", {})), set(ranges), dict[str, str]()
    while more := {
        name: text
        for name, text in parameters.items()
        if isinstance(text, str) and moving & set(re.findall(r"[^\W\d]\w*", text))
    }:
        parameters = {name: value for name, value in parameters.items() if name not in more}
        moving, moved = moving | more.keys(), moved | more
    return from_document(
        document | {"parameters": parameters | ranges, "definitions": moved | document.get("definitions", {})}
    )
