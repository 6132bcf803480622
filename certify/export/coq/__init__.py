"""A proof as one Coq file: a verified checker, the certificates as its input, and the theorems over R.

`library/` holds the checker and its proofs. `formulas` and `problem` write the problem, `certificate` the trees,
and `invariance`, `convergence`, `limits`, `minimum` and `obligations` the theorems.
"""

from ...errors import InputError
from ...kernel.claim import Invariance, Minimum
from ...outcome import Outcome
from . import invariance, layout, minimum, obligations
from .problem import refusal


def render(outcome: Outcome) -> str:
    assert outcome.theorem is not None
    if not isinstance(outcome.theorem.claim, Invariance | Minimum) or outcome.files["claim"]["kind"] == "hybrid":
        raise refusal("modes and jumps")
    claim, refuted = outcome.theorem.claim, outcome.theorem.counterexample is not None
    if isinstance(claim, Invariance) and not refuted:
        return layout.document(invariance.write(outcome))
    if claim.format == 1:
        return layout.document(obligations.write(outcome))
    if refuted:
        raise InputError("the Coq export cannot state a counterexample in format 2. Export it to an archive.")
    return layout.document(minimum.write(outcome))
