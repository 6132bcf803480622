"""The Lyapunov functions of a proof."""

from .. import notation
from ..kernel import syntax
from ..kernel.claim import Claim, Invariance, numbering, read_calls
from ..kernel.polynomial import Poly
from ..notation import Spelling
from ..outcome import Outcome
from ..read.names import declared
from ..read.statement import Statement, lyapunov_hints
from ..written import fresh_name


def lyapunov_polynomials(outcome: Outcome) -> tuple[Claim, list[Poly]] | None:
    """The claim with any further calls, and its functions in order.

    A row of the target counts only if no other function does, and it never rises or is the author's hint.
    """
    claim, files = outcome.theorem.claim if outcome.theorem else None, outcome.files
    if not isinstance(claim, Invariance) or files.keys().isdisjoint(("lyapunov", "convergence")):
        return None
    steps, rows = [files.get("lyapunov", {})], list[Poly]()
    if file := files.get("convergence"):
        names, own = read_calls(file["calls"], list(claim.variables))
        steps = [step for step in file["bounds"] + file["limits"] if step.get("by") in ("monotone", "fall")]
        claim, rows = claim._replace(variables=names, calls={**claim.calls, **own}), list(claim.target or ())
    functions = [syntax.polynomial(step["function"], "", numbering(claim.variables)) for step in steps]
    if others := [p for i, p in enumerate(functions) if p not in rows + functions[:i]]:
        return claim, others
    hints = lyapunov_hints(outcome.statement)[1] if outcome.statement else []
    return claim, [p for p, step in zip(functions, steps, strict=True) if step["by"] == "monotone" or p in hints][:1]


def lyapunov_functions(outcome: Outcome, spell: Spelling = notation.number) -> list[str]:
    """Expanded, as a problem file would write them."""
    if (found := lyapunov_polynomials(outcome)) is None:
        return []
    return [notation.polynomial(p, notation.names_of(found[0], spell), spell) for p in found[1]]


def function_name(statement: Statement) -> str:
    """V, unless the problem has a V of its own."""
    return fresh_name(statement, "V", "W", "L", "U")


def function_names(outcome: Outcome) -> list[str]:
    """One for each of `lyapunov_polynomials`."""
    if outcome.statement is None or (found := lyapunov_polynomials(outcome)) is None:
        return []
    name, taken, numbers = function_name(outcome.statement), declared(outcome.statement.document), len(found[1])
    while any(f"{name}{i + 1}" in taken for i in range(numbers) if numbers > 1):
        name += "_"
    return [name] if numbers == 1 else [f"{name}{i + 1}" for i in range(numbers)]
