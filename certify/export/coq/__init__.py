"""A proof as one Coq file: a verified checker, the certificates as its input, and the theorems over R.

`library/` holds the checker and its proofs. `formulas` and `problem` write the problem, `certificate` the trees,
and `invariance`, `convergence`, `limits`, `hybrid`, `minimum` and `obligations` the theorems.
"""

from ...errors import InputError
from ...kernel.claim import Invariance
from ...outcome import Outcome
from . import hybrid, invariance, layout, minimum, obligations


def render(outcome: Outcome) -> str:
    assert outcome.theorem is not None and outcome.statement is not None
    claim, refuted = outcome.theorem.claim, outcome.theorem.counterexample is not None
    if isinstance(claim, Invariance) and not refuted:
        return layout.document((hybrid if outcome.statement.hybrid else invariance).write(outcome))
    if claim.format == 1:
        return layout.document(obligations.write(outcome))
    if refuted:
        version = outcome.files["claim"]["format"]
        raise InputError(f"the Coq export cannot state a counterexample in format {version}. Export it to an archive.")
    return layout.document(minimum.write(outcome))
