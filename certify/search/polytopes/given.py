"""The file's own set, as a last resort."""

from ...numeric.effort import MOST_WORK
from ..answer import Answer
from ..curved.answers import measured
from ..driver import Search


def find(search: Search) -> Answer | None:
    if search.answers or search.effort.spent():
        return None
    search.begin()
    obstacle, answer = search.reason, search.certified(search.statement, [], work=MOST_WORK)
    search.obstacle = obstacle or search.obstacle
    return answer and measured(search, answer)
