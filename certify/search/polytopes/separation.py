"""A few rows between the initial and the unsafe set.

Invariant sets intersect, so each piece of the unsafe set is kept out by rows of its own.
"""

from ...decide.worker import Worker
from ...kernel.claim import Invariance
from ...kernel.formula import Formula
from ...kernel.polynomial import Poly
from ...numeric.sets import MOST_PIECES, pieces
from ...reasons import Why
from ..answer import Answer
from ..directions import templates
from ..driver import SECOND_OPINION, Search
from ..grow.questions import ask
from ..grow.trials import Found
from ..seeds import SearchModel, from_initial, unsimulated
from ..subsystems import renumbered, restricted, subsystems


def find(search: Search) -> Answer | None:
    claim = search.claim
    if claim.unsafe is None or search.statement.region or search.tightest:
        return None
    search.begin()
    search.separated = True
    with search.within(1, SECOND_OPINION if search.answers else None):
        return _separated(search, claim.unsafe)


def _separated(search: Search, unsafe: Formula) -> Answer | None:
    claim, rows, found = search.claim, list[Poly](), list[Found]()
    parts: list[Formula] = list(pieces(unsafe))
    for piece in parts if len(parts) < MOST_PIECES else [unsafe]:
        if not ask(search.effort, Worker(claim._replace(rows=tuple(rows), unsafe=piece)), "unsafe").closed:
            if (more := keep_out(search, claim._replace(unsafe=piece), piece)) is None:
                return None
            rows += [row for row in more.rows if row not in rows]
            found.append(more)
    if not found:  # the unsafe set is empty within the domain, which leaves the initial set to enclose
        search.separated = False
        return None
    is_whole = len(found) == 1 and found[0].seeds.problem.exact._replace(rows=claim.rows) == claim
    names = [item.template for item in found]
    return Answer(claim._replace(rows=tuple(rows)), names, found[0].findings if is_whole else None, final=True)


def keep_out(search: Search, claim: Invariance, piece: Formula) -> Found | None:
    for states in subsystems(claim, piece):
        problem, search.obstacle = SearchModel(restricted(claim, states), {}, search.effort), None
        if problem.initial is None or not len(problem.initial.points):
            search.obstacle = Why.NO_START()
            continue
        seeds = from_initial(problem, problem.initial, bounded=False, tight=False)
        if found := search.grow(seeds) or (seeds.strayed and search.grow(unsimulated(seeds), templates.own)):
            return found._replace(rows=[renumbered(row, dict(enumerate(states))) for row in found.rows])
    return None
