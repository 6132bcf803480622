"""What is claimed: the content of claim.json."""

import hashlib
import json
from typing import NamedTuple

from flint import fmpq

from . import syntax
from .formula import Formula, read_formula
from .polynomial import Poly, degree
from .rejection import MAX_DEGREE, Rejected, limit, require

FORMAT = 1

Intervals = dict[int, tuple[fmpq, fmpq]]


class Quotient(NamedTuple):
    """One component of the field. `over` lists places in the claim's denominators, from 0, with repeats."""

    numerator: Poly
    over: tuple[int, ...]


class Invariance(NamedTuple):
    variables: tuple[str, ...]  # the states, then the interval parameters
    intervals: Intervals
    discrete: bool
    denominators: tuple[Poly, ...]
    field: tuple[Quotient, ...]
    rows: tuple[Poly, ...]  # the polytope is where each is <= 0
    initial: Formula | None
    unsafe: Formula | None
    domain: Formula
    periodic_orbit: bool


class Minimum(NamedTuple):
    variables: tuple[str, ...]
    intervals: Intervals
    objective: Poly
    constraints: Formula
    at_least: fmpq | None


Claim = Invariance | Minimum


def digest(document: object) -> str:
    """The claim's hash, which does not depend on layout or line ends."""
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def numbering(variables: tuple[str, ...]) -> syntax.Names:
    return {name: v for v, name in enumerate(variables)}


def read_claim(document: object) -> Claim:
    fields = syntax.mapping(document, "claim.json")
    version = fields.get("format")
    if type(version) is not int or version != FORMAT:
        raise Rejected(f"claim.json: unknown format version {str(version)[:20]!r}; this checker reads format {FORMAT}")
    kind = syntax.choice(fields.get("kind"), "claim.json: kind", "invariance", "minimum")
    return _invariance(fields) if kind == "invariance" else _minimum(fields)


def _variables(values: list[object]) -> tuple[str, ...]:
    names = tuple([name for name in values if isinstance(name, str) and name.isidentifier()])
    require(len(set(names)) == len(values), "claim.json", "the variables must be distinct identifiers")
    return names


def _intervals(value: object, where: str, first: int) -> tuple[list[object], Intervals]:
    names, intervals = [], {}
    for v, item in enumerate(syntax.array(value, where), first):
        fields = syntax.record(item, where, "name low high")
        low, high = syntax.rational(fields["low"], where), syntax.rational(fields["high"], where)
        require(low <= high, where, "an interval is empty")
        names.append(fields["name"])
        intervals[v] = (low, high)
    return names, intervals


def _minimum(fields: dict[str, object]) -> Minimum:
    syntax.record(fields, "claim.json", "format kind region minimize subject_to", "at_least")
    listed, intervals = _intervals(fields["region"], "claim.json: region", 0)
    variables = _variables(listed)
    names = numbering(variables)
    return Minimum(
        variables,
        intervals,
        syntax.polynomial(fields["minimize"], "claim.json: minimize", names),
        read_formula(fields["subject_to"], "claim.json: subject_to", names),
        syntax.rational(fields["at_least"], "claim.json: at_least") if "at_least" in fields else None,
    )


def _invariance(fields: dict[str, object]) -> Invariance:
    required = "format kind time states parameters denominators dynamics polytope domain periodic_orbit"
    syntax.record(fields, "claim.json", required, "initial unsafe")
    at = {key: f"claim.json: {key}" for key in fields}
    states = syntax.array(fields["states"], at["states"])
    parameters, intervals = _intervals(fields["parameters"], at["parameters"], len(states))
    variables = _variables(states + parameters)
    names, state_names = numbering(variables), numbering(variables[: len(states)])

    def polynomials(key: str, scope: syntax.Names) -> tuple[Poly, ...]:
        return tuple([syntax.polynomial(item, at[key], scope) for item in syntax.array(fields[key], at[key])])

    def quotient(item: object, where: str) -> Quotient:
        parts = syntax.record(item, where, "numerator over")
        over = [syntax.integer(j, where, 1, len(denominators)) - 1 for j in syntax.array(parts["over"], where)]
        limit(len(over), MAX_DEGREE, f"{where}: the number of denominators")
        return Quotient(syntax.polynomial(parts["numerator"], where, names), tuple(over))

    denominators, rows = polynomials("denominators", names), polynomials("polytope", state_names)
    require(all(degree(row) <= 1 for row in rows), at["polytope"], "a row is not linear")
    require(isinstance(fields["periodic_orbit"], bool), at["periodic_orbit"], "expected true or false")
    dynamics = syntax.array(fields["dynamics"], at["dynamics"], len(states))
    claim = Invariance(
        variables,
        intervals,
        syntax.choice(fields["time"], at["time"], "continuous", "discrete") == "discrete",
        denominators,
        tuple([quotient(item, at["dynamics"]) for item in dynamics]),
        rows,
        read_formula(fields["initial"], at["initial"], state_names) if "initial" in fields else None,
        read_formula(fields["unsafe"], at["unsafe"], state_names) if "unsafe" in fields else None,
        read_formula(fields["domain"], at["domain"], state_names),
        fields["periodic_orbit"] is True,
    )
    if claim.periodic_orbit:
        planar_flow = len(states) == 2 and not (claim.discrete or intervals or claim.domain)
        require(planar_flow, at["periodic_orbit"], "needs two states, continuous time, no parameter and no domain")
    return claim
