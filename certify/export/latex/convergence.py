"""The steps of a proof with convergence.json, for a reader to follow."""

from ...encode import Json
from ...kernel import syntax
from ...kernel.calls import beneath
from ...kernel.claim import Invariance, numbering, read_calls
from ...kernel.formula import EQ
from ...kernel.polynomial import Poly
from .syntax import displayed
from .written import Written

_BOUNDS = {
    "value": "by its value",
    "rise": "as it rises only to a bounded level",
    "monotone": "as it never rises",
    "log": "by its logarithm",
}


def outline(claim: Invariance, file: Json, math: Written) -> list[str]:
    """Of the steps that are facts, only the equations that the states meet in the limit are listed."""
    variables, further = read_calls(file["calls"], list(claim.variables))
    names, calls = numbering((*variables, file["size"])), {**claim.calls, **further}

    def read(value: object) -> Poly:
        return syntax.polynomial(value, "convergence.json", names)

    bounds = [(step["by"], read(step["function"])) for step in file["bounds"] if "by" in step]
    limits = []
    for step in file["limits"]:
        if "by" in step:
            limits.append((step["by"], read(step["function"])))
        elif step.get("is") == EQ and (EQ, p := read(step["poly"])) not in limits:
            used = beneath(calls, p)
            limits += [(EQ, p)] * (len(variables) not in used and not used.isdisjoint(range(len(claim.field))))
    shown = beneath(calls, *[p for _, p in bounds + limits])
    named = math.name_calls({v: call for v, call in calls.items() if v in shown})

    def in_the_limit(by: str, p: Poly) -> str:
        text = math.polynomial(p)
        if by == "fall":
            return _because(rf"{text} \le 0", "as it falls wherever it is positive" + " after a step" * claim.discrete)
        if by == "constant":
            change = f"({text})^{{+}} = {text}" if claim.discrete else f"({text})' = 0"
            return _because(change, f"as that function {'never rises' if ('monotone', p) in bounds else 'tends to 0'}")
        return f"{text} = 0"

    lines = _listed(
        "Along each such solution, these functions are shown in turn to be bounded above:",
        [_because(math.polynomial(p), _BOUNDS[by]) for by, p in bounds],
    )
    lines += ["So the solution is bounded."]
    lines += _listed("At each of its limit points, these are shown in turn:", [in_the_limit(*step) for step in limits])
    return [*lines, r"It follows that each limit point is in $\mathcal{T}$.", *_listed("Here", named)]


def _listed(opening: str, items: list[str]) -> list[str]:
    return [opening, *displayed(items)] if items else []


def _because(formula: str, reason: str) -> str:
    return rf"{formula}, \quad \mbox{{{reason}}}"
