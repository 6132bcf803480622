"""The Lyapunov functions of a proof, as a problem file would write them."""

from .. import notation
from ..kernel import syntax
from ..kernel.claim import Claim, Invariance, numbering, read_calls
from ..kernel.polynomial import Poly
from ..notation import Spelling
from ..outcome import Outcome


def lyapunov_polynomials(outcome: Outcome) -> tuple[Claim, list[Poly]] | None:
    """The claim with any further calls, and its functions in order. The target's rows count only if no other does."""
    claim, files = outcome.theorem.claim if outcome.theorem else None, outcome.files
    if not isinstance(claim, Invariance) or files.keys().isdisjoint(("lyapunov", "convergence")):
        return None
    steps, rows = [files.get("lyapunov", {})], list[Poly]()
    if file := files.get("convergence"):
        names, own = read_calls(file["calls"], list(claim.variables))
        steps = [step for step in file["bounds"] + file["limits"] if step.get("by") in ("monotone", "fall")]
        claim, rows = claim._replace(variables=names, calls={**claim.calls, **own}), list(claim.target or ())
    functions = [syntax.polynomial(step["function"], "", numbering(claim.variables)) for step in steps]
    return claim, [p for p in functions if p not in rows] or functions[:1]


def lyapunov_functions(outcome: Outcome, spell: Spelling = notation.number) -> list[str]:
    if (found := lyapunov_polynomials(outcome)) is None:
        return []
    return [notation.polynomial(p, notation.names_of(found[0], spell), spell) for p in found[1]]
