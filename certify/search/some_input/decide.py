"""Looks for a point that no input can hold, and then for a feedback."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...decide import invariance
from ...decide.settings import Settings, stopped
from ...encode import claim_document
from ...errors import InputError
from ...faults import contained
from ...numeric.effort import Exhausted
from ...outcome import Outcome, conclude, stamped
from ...read.statement import Statement, with_inputs
from ...report.unknown import not_found
from ..driver import Search
from ..method import Method
from ..table import METHODS
from . import escape
from .laws import boundary_of

_ESCAPE_SHARE = 0.3  # of the time
_LAWS = (
    Method("constant", "constant inputs", "some_input.laws:by_constants"),
    *[method for method in METHODS if method.name == "feedback for set"],
    Method("samples", "a saturated affine law that is fitted to samples", "some_input.laws:by_samples"),
    Method("gradient", "saturated laws along the rows' gradients", "some_input.laws:by_gradient", reserve=0.5),
)


def prove(statement: Statement, settings: Settings) -> Outcome:
    """Whether some choice of the inputs that have no feedback keeps the set."""
    if statement.hybrid:
        raise InputError("some input: this cannot go with modes or jumps. Give each input a [feedback].")
    if not invariance.invariance_claim(statement, need_rows=False).rows:
        raise InputError("sets.invariant: no set is given. State one, or run certify find to seek it with a feedback.")
    if not statement.open_inputs:
        raise InputError("inputs: some input needs an input with no feedback. Declare one under [inputs].")
    search = Search(statement, settings, False, _LAWS)
    with np.errstate(all="ignore"):
        try:
            if refutation := _refutation(search):
                return refutation
        except KeyboardInterrupt as cause:
            return stopped(statement, cause, "while looking for a point that no input can hold")
        answer = search.run()
    if answer is None or answer.proof is None:
        return not_found(statement, search.features, search.tried, search.refused, search.stop, search.reason)
    message = f"under the feedback shown, {answer.proof.message}"
    return replace(
        answer.proof, message=message, details=answer.proof.details | answer.details | {"method": answer.method}
    )


def _refutation(search: Search) -> Outcome | None:
    asked = with_inputs(search.statement)
    claim = invariance.invariance_claim(asked, need_rows=False)
    with suppress(Exhausted), contained("the search for a point that no input can hold", Exhausted):
        with search.within(_ESCAPE_SHARE):
            keys = escape.of_the_sets(claim, search.effort)
            keys = keys or escape.of_the_rows(claim, search.shared(boundary_of), search.effort)
        if keys:
            return conclude(asked, stamped(claim_document(claim), {"counterexample": keys}))
    return None
