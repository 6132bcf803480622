"""What is claimed: the content of claim.json."""

import hashlib
import json
from typing import NamedTuple

from flint import fmpq

from . import syntax
from .calls import ARITY, Call, Calls
from .formula import EQ, LT, Formula, is_closed, is_linear, read_atom, read_formula
from .polynomial import ZERO, Poly
from .rejection import MAX_DEGREE, Rejected, limit, require

FORMATS = (1, 2, 3)
_NO_CALLS: Calls = {}

Intervals = dict[int, tuple[fmpq, fmpq]]


class Quotient(NamedTuple):
    """One component of the field. `over` lists places in the claim's denominators, from 0, with repeats."""

    numerator: Poly
    over: tuple[int, ...]


class Invariance(NamedTuple):
    variables: tuple[str, ...]  # the states, then the interval parameters, the constants, the clock and the calls
    intervals: Intervals
    discrete: bool
    denominators: tuple[Poly, ...]
    field: tuple[Quotient, ...]
    rows: tuple[Poly, ...]  # the polytope is where each is <= 0
    initial: Formula | None
    unsafe: Formula | None
    domain: Formula
    periodic_orbit: bool
    format: int = 1  # what follows is in format 2 only, where rows may be curved and there are no denominators
    calls: Calls = _NO_CALLS
    constants: range = range(0)
    clock: int | None = None
    assume: Formula = ()
    strict: frozenset[int] = frozenset()  # the rows that are < 0
    limits: tuple[Poly, ...] = ()  # each is <= 0 on the set, as an input is within its limits
    target: tuple[Poly, ...] | None = None  # solutions are drawn to where each is <= 0
    disturbance: Formula = ()  # in format 3, it narrows the box of the parameters
    inputs: tuple[int, ...] = ()  # in format 3, the parameters that a controller chooses


class Minimum(NamedTuple):
    variables: tuple[str, ...]
    intervals: Intervals
    objective: Poly
    constraints: Formula
    at_least: fmpq | None
    format: int = 1  # in format 2, a variable need have no interval
    calls: Calls = _NO_CALLS


Claim = Invariance | Minimum


def digest(document: object) -> str:
    """The claim's hash, which does not depend on layout or line ends."""
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def numbering(variables: tuple[str, ...]) -> dict[str, int]:
    return {name: v for v, name in enumerate(variables)}


def read_version(document: object) -> int:
    version = syntax.mapping(document, "claim.json").get("format")
    if type(version) is not int or version not in FORMATS:
        raise Rejected(f"claim.json: unknown format version {str(version)[:20]!r}; this checker reads formats 1 to 3")
    return version


def read_claim(document: object) -> Claim:
    """A claim of format 3 is held as one of format 2, which it extends."""
    fields, version = syntax.mapping(document, "claim.json"), min(read_version(document), 2)
    kind = syntax.choice(fields.get("kind"), "claim.json: kind", "invariance", "minimum")
    if kind == "minimum":
        return _minimum(fields, version)
    claim = _invariance(fields, version)
    steady = not claim.domain and claim.clock is None
    planar_flow = steady and len(claim.field) == 2 and not (claim.discrete or claim.intervals or claim.constants)
    needs = "needs two states, continuous time, no parameter and no domain; and no constant, clock or strict row"
    require(not claim.periodic_orbit or (planar_flow and not claim.strict), "claim.json: periodic_orbit", needs)
    require(claim.target is None or steady, "claim.json: target", "convergence needs no domain and no clock")
    return claim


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


def read_calls(
    value: object, before: list[object], where: str = "claim.json: calls"
) -> tuple[tuple[str, ...], dict[int, Call]]:
    """All the variables, and the calls among them."""
    calls = {}
    items = [syntax.record(item, where, "name function of", "exponent") for item in syntax.array(value, where)]
    variables = _variables(before + [item["name"] for item in items])
    names = numbering(variables[: len(before)])
    for v, item in enumerate(items, len(before)):
        function = syntax.choice(item["function"], where, *ARITY)
        of = tuple([syntax.polynomial(p, where, names) for p in syntax.array(item["of"], where, ARITY[function])])
        exponent = syntax.rational(item["exponent"], where) if "exponent" in item else ZERO
        require(exponent > 0 if function == "power" else "exponent" not in item, where, "a power has an exponent > 0")
        calls[v], names[variables[v]] = Call(function, of, exponent), v
    return variables, calls


def _minimum(fields: dict[str, object], version: int) -> Minimum:
    keys = "format kind region minimize subject_to" + " free calls" * (version == 2)
    syntax.record(fields, "claim.json", keys, "at_least")
    listed, intervals = _intervals(fields["region"], "claim.json: region", 0)
    listed += syntax.array(fields.get("free", []), "claim.json: free")
    variables, calls = read_calls(fields.get("calls", []), listed)
    names = numbering(variables)
    return Minimum(
        variables,
        intervals,
        syntax.polynomial(fields["minimize"], "claim.json: minimize", names),
        read_formula(fields["subject_to"], "claim.json: subject_to", names),
        syntax.rational(fields["at_least"], "claim.json: at_least") if "at_least" in fields else None,
        version,
        calls,
    )


def _invariance(fields: dict[str, object], version: int) -> Invariance:
    """A key that the version lacks is read as an empty list."""
    own = "denominators polytope" if version == 1 else "constants calls assume rows limits"
    shared = "format kind time states parameters dynamics domain periodic_orbit"
    optional = "initial unsafe" + " clock target" * (version == 2) + " disturbance inputs" * (fields["format"] == 3)
    syntax.record(fields, "claim.json", f"{shared} {own}", optional)

    def listed(key: str, length: int | None = None) -> list[object]:
        return syntax.array(fields.get(key, []), f"claim.json: {key}", length)

    states, constants, clock = listed("states"), listed("constants"), [fields["clock"]] if "clock" in fields else []
    parameters, intervals = _intervals(fields["parameters"], "claim.json: parameters", len(states))
    places = range(len(states + parameters), len(states + parameters + constants))
    variables, calls = read_calls(listed("calls"), states + parameters + constants + clock)

    def scope(allowed: set[int]) -> syntax.Names:
        """These variables, and the calls that depend on no others."""
        for v, call in calls.items():
            allowed |= {v} if all(w in allowed for p in call.of for monomial in p for w in monomial) else set()
        return {variables[v]: v for v in allowed}

    every, in_sets = numbering(variables), scope({*range(len(states)), *places})

    def polynomials(key: str, names: syntax.Names) -> tuple[Poly, ...]:
        return tuple([syntax.polynomial(item, f"claim.json: {key}", names) for item in listed(key)])

    def formula(key: str, names: syntax.Names = in_sets) -> Formula:
        return read_formula(listed(key), f"claim.json: {key}", names)

    def component(item: object, where: str) -> Quotient:
        if version == 2:
            return Quotient(syntax.polynomial(item, where, every), ())
        parts = syntax.record(item, where, "numerator over")
        over = [syntax.integer(j, where, 1, len(denominators)) - 1 for j in syntax.array(parts["over"], where)]
        limit(len(over), MAX_DEGREE, f"{where}: the number of denominators")
        return Quotient(syntax.polynomial(parts["numerator"], where, every), tuple(over))

    denominators, polytope = polynomials("denominators", every), polynomials("polytope", in_sets)
    require(all(map(is_linear, polytope)), "claim.json: polytope", "a row is not linear")
    where = "claim.json: rows"
    rows = [read_atom(syntax.record(row, where, "poly is"), where, in_sets) for row in listed("rows")]
    require(all(row.relation != EQ for row in rows), where, "an equality is written as two rows")
    require(isinstance(fields["periodic_orbit"], bool), "claim.json: periodic_orbit", "expected true or false")
    uncertain = {variables[v]: v for v in intervals}
    inputs = tuple([syntax.named(name, "claim.json: inputs", uncertain) for name in listed("inputs")])
    disturbance = formula("disturbance", {name: v for name, v in uncertain.items() if v not in inputs})
    require(is_closed(disturbance), "claim.json: disturbance", "an inequality is strict")
    return Invariance(
        variables,
        intervals,
        syntax.choice(fields["time"], "claim.json: time", "continuous", "discrete") == "discrete",
        denominators,
        tuple([component(item, "claim.json: dynamics") for item in listed("dynamics", len(states))]),
        polytope + tuple([row.poly for row in rows]),
        formula("initial") if "initial" in fields else None,
        formula("unsafe") if "unsafe" in fields else None,
        formula("domain"),
        fields["periodic_orbit"] is True,
        version,
        calls,
        places,
        places.stop if clock else None,
        formula("assume", scope(set(places))),
        frozenset([k for k, row in enumerate(rows) if row.relation == LT]),
        polynomials("limits", every),
        polynomials("target", in_sets) if "target" in fields else None,
        disturbance,
        inputs,
    )
