"""The steps of a proof with convergence.json, for a reader to follow."""

from ...encode import Json
from ...kernel import syntax
from ...kernel.claim import Invariance, numbering, read_calls
from ...kernel.formula import EQ, LE, LT
from ...kernel.polynomial import Poly
from .syntax import displayed
from .written import Written

_BOUNDS = {
    "value": "by its value",
    "rise": "as it rises only to a bounded level",
    "monotone": "as it never rises",
    "log": "by its logarithm",
}
_RELATIONS = {LE: r"\le", LT: "<", EQ: "="}


def outline(claim: Invariance, file: Json, math: Written) -> list[str]:
    """Laws and bounds of the functions are left out, and so are lemmas among the bounds or about the size."""
    variables, further = read_calls(file["calls"], list(claim.variables))
    names, named = numbering((*variables, file["size"])), math.name_calls({**claim.calls, **further})

    def read(value: object) -> Poly:
        return syntax.polynomial(value, "convergence.json", names)

    bounds = [
        _because(math.polynomial(read(step["function"])), _BOUNDS[step["by"]])
        for step in file["bounds"]
        if "by" in step
    ]
    limits, monotone = [], [read(step["function"]) for step in file["bounds"] if step.get("by") == "monotone"]
    for step in file["limits"]:
        if step.get("by") == "fall":
            reason = "as it falls wherever it is positive" + " after a step" * claim.discrete
            limits.append(_because(rf"{math.polynomial(read(step['function']))} \le 0", reason))
        elif step.get("by") == "constant":
            w = read(step["function"])
            text = math.polynomial(w)
            change = f"({text})^{{+}} = {text}" if claim.discrete else f"({text})' = 0"
            limits.append(_because(change, f"as that function {'never rises' if w in monotone else 'tends to 0'}"))
        elif "poly" in step and not any(len(variables) in m for m in read(step["poly"])):
            limits.append(f"{math.polynomial(read(step['poly']))} {_RELATIONS[step['is']]} 0")
    lines = []
    if bounds:
        lines += [
            "Along each such solution, these functions are shown in turn to be bounded above:",
            *displayed(bounds),
        ]
    lines += ["So the solution is bounded."]
    if limits:
        lines += ["At each of its limit points, these are shown in turn:", *displayed(limits)]
    lines += [r"So each limit point is in $\mathcal{T}$." if limits else r"Each limit point is in $\mathcal{T}$."]
    return lines + (["Here", *displayed(named)] if named else [])


def _because(formula: str, reason: str) -> str:
    return rf"{formula}, \quad \mbox{{{reason}}}"
