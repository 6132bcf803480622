"""The polyhedron that a flow's structure gives, as a reaction network's does. Nothing is simulated."""

from collections.abc import Sequence
from math import inf

from ...decide.extent import outside
from ...kernel.formula import LE, Atom, Formula
from ...kernel.polynomial import ONE, Poly, negate, variable
from ...propose.frame import variables_of
from .. import networks
from ..answer import Answer
from ..driver import Search
from ..grow.box import LARGE
from ..grow.growth import Stuck
from ..grow.questions import ask
from ..grow.trials import MANY

_TEMPLATE = "the network's structure"
_SMALL = 3  # states, up to which the search for separating rows covers every direction anyway


def find(search: Search) -> Answer | None:
    """Around the initial set."""
    claim = search.claim
    if claim.initial is None or (claim.unsafe is not None and search.size <= _SMALL):
        return None
    before, answer = search.effort.seconds(), _enclosed(search, claim.initial + claim.domain, search.known or ())
    if answer is not None and before < inf:
        search.spare = before - search.effort.seconds()
    if answer is not None and search.size > LARGE:
        answer.final = not answer.open_ends or claim.unsafe is not None
    return answer


def narrow(search: Search) -> Answer | None:
    """Within a polytope that was grown. Its rows are bounds from which the structure may give tighter ones."""
    claim, grown = search.claim, [answer for answer in search.answers if answer.seeds]
    if claim.initial is None or not grown or len(rows := grown[-1].claim.rows) > MANY + 2 * search.size:
        return None
    with search.within(1):
        return _enclosed(search, claim.initial + claim.domain, rows)


def find_anywhere(search: Search) -> Answer | None:
    """With no initial set: a bounded one around the unit box."""
    if search.answers:
        return None
    sides = [side for v in range(search.size) for side in (negate(variable(v)), variable(v, -ONE))]
    answer = _enclosed(search, tuple([Atom(side, LE) for side in sides]))
    if answer is None or answer.open_ends:
        return None
    answer.notes.append("The polytope holds each state from 0 to 1, since no initial set is given.")
    return answer


def _enclosed(search: Search, initial: Formula, known: Sequence[Poly] = ()) -> Answer | None:
    claim, statement = search.claim, search.statement
    search.begin()
    search.effort.watch = None
    apart = frozenset(variables_of(*search.known or ()))
    task = networks.Task(statement, claim, initial, known, search.narrower, apart)
    try:
        worker, findings = networks.enclose(task, search.effort, search.settings.progress)
    except Stuck:
        return None
    if claim.unsafe is not None:
        findings["unsafe"] = ask(search.effort, worker, "unsafe")
        if not findings["unsafe"].closed:
            return None
    if statement.region and outside(worker.claim, statement.region):
        return None
    return Answer(worker.claim, [_TEMPLATE], findings, complete=claim.format == 1)
