"""From rows that the prover has accepted one by one, to the proof of the whole claim."""

from collections.abc import Sequence

from ... import notation
from ...decide.extent import exact_extent, with_extent
from ...decide.worker import Hints
from ...kernel.calls import beneath
from ...kernel.claim import Invariance
from ...kernel.formula import EQ, LT, Side
from ...kernel.polynomial import degree
from ...outcome import Outcome
from ...propose.frame import variables_of
from ...read.statement import with_rows, with_set
from ..answer import Answer
from ..driver import Search
from .cuts import Cut, rows_of
from .system import ranges

_EXTENT_SHARE = 0.8  # of the time left after the proof, where the answer should be bounded
_SIDE_SHARE = 0.2  # where it need not be


def answer(search: Search, cuts: Sequence[Cut]) -> Answer | None:
    statement, rows = search.statement, rows_of(cuts)
    if all(degree(g) <= 1 and cut.atom.relation != LT and max(g)[0] < search.size for g, cut in rows):
        solved = with_rows(statement, [g for g, _ in rows])
    else:
        solved = with_set(statement, [notation.atom(cut.atom, search.claim.variables) for cut in cuts])
    cofactors = [cut.cofactor for cut in cuts for _ in range(1 + (cut.atom.relation == EQ))]
    search.report("proving the set")
    if found := search.certified(solved, list(dict.fromkeys([cut.kind for cut in cuts])), hints=Hints(cofactors)):
        found.cofactors = [c if c is None or variables_of(c) <= set(range(search.size)) else None for c in cofactors]
    return found and measured(search, found)


def measured(search: Search, found: Answer) -> Answer:
    """With the extent of its curved rows too."""
    if found.proof is not None:
        search.report("bounding each state on the set")
        found.extent = list(_with_extent(search, found.claim, found.proof).values())
    return found


def _with_extent(search: Search, claim: Invariance, outcome: Outcome) -> dict[str, Side]:
    """A row with a constant of no finite range seldom gives a number, and the search for one is long."""
    if beneath(claim.calls, *claim.rows) & (set(claim.constants) - ranges(claim).keys()):
        outcome.extent = {claim.variables[v]: side for v, side in exact_extent(claim, range(search.size)).items()}
        return outcome.extent
    share = _EXTENT_SHARE if claim.unsafe is None else _SIDE_SHARE
    return with_extent(outcome, search.settings.until(share)).extent or {}
