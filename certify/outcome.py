"""What a command found. The verdicts proved and refuted come from `conclude`, which asks the kernel."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq

from . import notation
from .encode import Json
from .kernel.claim import Claim, Invariance, Minimum, digest
from .kernel.obligations import numbered
from .kernel.theorem import Counterexample, Theorem, check
from .read.statement import Statement


class Line(NamedTuple):
    """One obligation. Its bound has been checked by the kernel, whatever its status."""

    name: str
    status: str  # proved, empty, refuted or open
    bound: fmpq | None = None
    note: str = ""


class Linear(NamedTuple):
    """A solution of the paper's LP."""

    t: fmpq
    lambdas: list[fmpq]
    mus: list[fmpq]


@dataclass
class Outcome:
    verdict: str
    message: str
    statement: Statement | None = None
    theorem: Theorem | None = None
    files: dict[str, Json] = field(default_factory=dict)  # those that the theorem rests on
    lines: list[Line] = field(default_factory=list)
    lower: fmpq | None = None
    attained: tuple[list[fmpq], fmpq] | None = None
    multipliers: dict[str, Linear] = field(default_factory=dict)  # by obligation, under the paper's method
    details: Json = field(default_factory=dict)  # more keys for the JSON output
    notes: list[str] = field(default_factory=list)  # the same for a person
    advice: list[str] = field(default_factory=list)


def stamped(document: Json, parts: Mapping[str, Json]) -> dict[str, Json]:
    """The files of a proof, from the claim and each obligation's own keys."""
    stamp = digest(document)
    return {"claim": document} | {name: {"claim": stamp, "obligation": name, **part} for name, part in parts.items()}


def bounded_line(claim: Claim, name: str, file: Json, bound: fmpq, status: str = "proved") -> Line:
    """For an obligation whose tree the kernel has accepted. The note says what the bound is a bound of."""
    if file.get("by") == "domain":
        return Line(name, status, None, "implied by the domain")
    if name == "unsafe" or file["proof"]["rule"] == "empty":
        return Line(name, "empty")
    cleared = False
    if isinstance(claim, Invariance) and name.startswith("facet"):
        cleared = any(claim.field[m[0]].over for m in claim.rows[int(name.removeprefix("facet-")) - 1] if m)
    elif isinstance(claim, Invariance) and name in ("trace", "determinant"):
        cleared = any(over for _, over in claim.field)
    return Line(name, status, bound, "with denominators cleared" * (cleared and bound != 0))


def conclude(statement: Statement, files: dict[str, Json]) -> Outcome:
    """Replays the files, or raises Rejected. The caller has made sure that they are of the statement's claim."""
    theorem = check(files)
    claim, found = theorem.claim, theorem.counterexample
    if found is not None:
        lines = [] if found.row is None else [Line(numbered(found.violates, found.row), "refuted")]
        attained = (found.point, found.value) if isinstance(claim, Minimum) and found.value is not None else None
        return Outcome("refuted", _refutation(claim, found), statement, theorem, files, lines, attained=attained)
    lines = [bounded_line(claim, name, files[name], bound) for name, bound in theorem.bounds.items()]
    message = _minimum(claim, theorem) if isinstance(claim, Minimum) else _invariance(claim)
    return Outcome("proved", message, statement, theorem, files, lines, theorem.bounds.get("lower"), theorem.attained)


def _invariance(claim: Invariance) -> str:
    parts = ["is invariant"]
    parts += ["contains the initial set"] * (claim.initial is not None)
    parts += ["misses the unsafe set"] * (claim.unsafe is not None)
    parts += ["holds a periodic orbit"] * claim.periodic_orbit
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return f"{'within the domain, ' if claim.domain else ''}the polytope {listed}"


def _minimum(claim: Minimum, theorem: Theorem) -> str:
    if "infeasible" in theorem.bounds:
        return "the constraints are infeasible: no point of the region satisfies them"
    if claim.at_least is not None:
        return f"the minimum is at least {notation.number(claim.at_least)}"
    lower = notation.brief(theorem.bounds["lower"], 12)
    if theorem.attained is None:
        return f"the minimum is at least {lower}"
    upper = theorem.attained[1]
    if upper == theorem.bounds["lower"]:
        return f"the minimum is {lower}"
    return f"the minimum lies between {lower} and {notation.brief(upper, 12, 'ROUND_CEILING')}"


def _refutation(claim: Claim, found: Counterexample) -> str:
    at = notation.point(found.point, claim.variables)
    value = "" if found.value is None else notation.brief(found.value)
    if isinstance(claim, Minimum):
        return f"at {at}, the value is {value}, which is below at_least"
    if found.row is None:
        return f"the unsafe state {at} is in the polytope"
    row = f"facet {found.row + 1} ({notation.row(claim.rows[found.row], claim.variables)})"
    if found.violates == "initial":
        return f"the initial state {at} lies past {row} by {value}"
    if claim.discrete:
        return f"from {at}, the next state lies past {row} by {value}"
    return f"at {at}, the flow crosses {row} with outward speed {value}"
