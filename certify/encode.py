"""Exact objects as the JSON values of docs/format.md: the inverse of the kernel's readers."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from flint import fmpq

from .kernel.calls import Calls, beneath, switch_of
from .kernel.claim import Claim, Invariance, Minimum
from .kernel.formula import Atom, Either, Formula
from .kernel.hybrid import Hybrid
from .kernel.obligations import row_atoms
from .kernel.polynomial import Monomial, Poly, variable

Json = dict[str, Any]

_SHORT_BITS = 600  # up to which Python writes a number faster than flint


def number(value: fmpq) -> str:
    """As `str`, which is several times slower for short numbers."""
    if value.height_bits() > _SHORT_BITS:
        return str(value)
    below = int(value.q)
    return f"{int(value.p)}/{below}" if below > 1 else f"{int(value.p)}"


def monomial(m: Monomial, variables: Sequence[str]) -> str:
    if len(m) < 2:
        return variables[m[0]] if m else "1"
    powers = [(variables[v], len(list(run))) for v, run in groupby(m)]
    return "*".join([name if power == 1 else f"{name}^{power}" for name, power in powers])


def ordered(p: Poly) -> list[Monomial]:
    """Highest degree first, then in the order of the variables."""
    return sorted(sorted(p), key=len, reverse=True)


def polynomial(p: Poly, variables: Sequence[str]) -> Json:
    return {monomial(m, variables): number(p[m]) for m in ordered(p)}


def atom(item: Atom, variables: Sequence[str]) -> Json:
    return {"poly": polynomial(item.poly, variables), "is": item.relation}


def formula(items: Formula, variables: Sequence[str]) -> list[Json]:
    return [
        {"any": [formula(option, variables) for option in item.options]}
        if isinstance(item, Either)
        else atom(item, variables)
        for item in items
    ]


def listed_calls(calls: Calls, names: Sequence[str]) -> list[Json]:
    return [
        {"name": names[v], "function": function, "of": [polynomial(p, names) for p in of]}
        | ({"exponent": str(exponent)} if function == "power" else {})
        for v, (function, of, exponent) in calls.items()
    ]


def version_of(claim: Invariance) -> int:
    """The first format that can state the claim, and derive its obligations."""
    if claim.disturbance or claim.inputs:
        return 3
    used = beneath(claim.calls, *claim.rows) & claim.calls.keys() if claim.calls else ()
    if claim.discrete:
        is_new = any(min(beneath(claim.calls, variable(v))) < len(claim.field) for v in used)
    else:
        is_new = any(
            claim.calls[v].function == "max" and switch_of(claim.calls[v]) in claim.calls.values() for v in used
        )
    return 3 if is_new else claim.format


def claim_document(claim: Claim) -> Json:
    names = claim.variables
    intervals = [{"name": names[v], "low": str(low), "high": str(high)} for v, (low, high) in claim.intervals.items()]
    calls = listed_calls(claim.calls, names)
    if isinstance(claim, Minimum):
        free = list(names[len(intervals) : len(names) - len(calls)])
        return {
            "format": claim.format,
            "kind": "minimum",
            "region": intervals,
            **({"free": free, "calls": calls} if claim.format == 2 else {}),
            "minimize": polynomial(claim.objective, names),
            "subject_to": formula(claim.constraints, names),
            **({} if claim.at_least is None else {"at_least": str(claim.at_least)}),
        }
    sets = {"initial": claim.initial, "unsafe": claim.unsafe, "domain": claim.domain}
    return {
        "format": version_of(claim),
        "kind": "invariance",
        "time": "discrete" if claim.discrete else "continuous",
        "states": list(names[: len(claim.field)]),
        "parameters": intervals,
        **(_polytope_keys(claim) if claim.format == 1 else _curved_keys(claim, calls)),
        **{key: formula(items, names) for key, items in sets.items() if items is not None},
        "periodic_orbit": claim.periodic_orbit,
    }


def hybrid_document(hybrid: Hybrid, modes: Sequence[Json]) -> Json:
    """`modes` has the document of each mode's claim, whose format may depend on its proof."""
    jumps = []
    for source, target, names, calls, when, reset in hybrid.jumps:
        own = {v: call for v, call in calls.items() if v not in hybrid.modes[source].calls}
        jump: Json = {"from": source + 1, "to": target + 1, "calls": listed_calls(own, names)}
        jumps.append(jump | {"when": formula(when, names), "reset": [polynomial(p, names) for p in reset]})
    named = [{"name": name, "claim": claim} for name, claim in zip(hybrid.names, modes, strict=True)]
    return {"format": 3, "kind": "hybrid", "modes": named, "jumps": jumps}


def _polytope_keys(claim: Invariance) -> Json:
    names = claim.variables
    return {
        "denominators": [polynomial(d, names) for d in claim.denominators],
        "dynamics": [{"numerator": polynomial(top, names), "over": [j + 1 for j in over]} for top, over in claim.field],
        "polytope": [polynomial(row, names) for row in claim.rows],
    }


def _curved_keys(claim: Invariance, calls: list[Json]) -> Json:
    names = claim.variables
    return {
        "constants": [names[v] for v in claim.constants],
        **({} if claim.clock is None else {"clock": names[claim.clock]}),
        "calls": calls,
        "assume": formula(claim.assume, names),
        "dynamics": [polynomial(top, names) for top, _ in claim.field],
        "rows": formula(row_atoms(claim), names),
        "limits": [polynomial(p, names) for p in claim.limits],
        **({} if claim.target is None else {"target": [polynomial(p, names) for p in claim.target]}),
        **({"disturbance": formula(claim.disturbance, names)} if claim.disturbance else {}),
        **({"inputs": [names[v] for v in claim.inputs]} if claim.inputs else {}),
    }
