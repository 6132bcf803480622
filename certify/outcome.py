"""What a command found. The verdicts proved and refuted come from `conclude`, which asks the kernel."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq

from . import emptiness, verdicts
from .encode import Json
from .kernel.claim import Claim, Invariance, Minimum, digest, read_version
from .kernel.formula import Side
from .kernel.obligations import numbered
from .kernel.theorem import Theorem, check
from .read.statement import Statement
from .reasons import Reason, Why

VACUOUS = "The domain misses the polytope, so its invariance says nothing. Is that meant?"
ROUNDING = (
    "A leak this small is rounding: the set or the model was probably computed in floating point. "
    "prove --repair proves a nearby set."
)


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
    extent: dict[str, Side] | None = None  # outer bounds on each state, in a set that was found
    empty: dict[str, Json | None] = field(default_factory=dict)  # the sets shown empty, each with its file if any
    stop: Why | None = None  # the clock or an interrupt, if that is why the verdict is unknown
    reason: Reason | None = None  # what else stood in the way

    @property
    def ends(self) -> tuple[fmpq | None, fmpq | None]:
        """Below and above the optimum, in the author's terms: `lower` and `attained` are about the claim's minimum."""
        ends = self.lower, None if self.attained is None else self.attained[1]
        if self.statement is None or not self.statement.maximizes:
            return ends
        return None if ends[1] is None else -ends[1], None if ends[0] is None else -ends[0]


def stamped(document: Json, parts: Mapping[str, Json]) -> dict[str, Json]:
    """The files of a proof, from the claim and each obligation's own keys, in the first format that will do."""
    if "convergence" in parts or (document["format"] == 2 and _has_new_rule(parts)):
        document = document | {"format": 3}
    stamp = digest(document)
    return {"claim": document} | {name: {"claim": stamp, "obligation": name, **part} for name, part in parts.items()}


def _has_new_rule(parts: Mapping[str, Json]) -> bool:
    """Whether a tree has a rule or a fact that only format 3 allows."""
    todo: list[object] = [*parts.values()]
    while todo:
        if isinstance(value := todo.pop(), dict):
            if value.get("rule") == "taylor" or any("tangent" in f or "logs" in f for f in value.get("facts", ())):
                return True
            todo += value.values() if value.get("rule") != "leaf" else ()
        elif isinstance(value, list):
            todo += value
    return False


def bounded_line(claim: Claim, name: str, file: Json, bound: fmpq, status: str = "proved") -> Line:
    """For an obligation whose tree the kernel has accepted. The note says what the bound is a bound of."""
    if name == "convergence":
        return Line(name, status)
    if file.get("by") == "domain":
        return Line(name, status, None, "implied by the domain")
    if file.get("by") == "cofactor":
        return Line(name, status, None, "by a cofactor")
    if name == "unsafe" or file["proof"]["rule"] == "empty":
        return Line(name, "empty")
    cleared = False
    if claim.format == 2:
        return Line(name, status, bound)
    if isinstance(claim, Invariance) and name.startswith("facet"):
        cleared = any(claim.field[m[0]].over for m in claim.rows[int(name.removeprefix("facet-")) - 1] if m)
    elif isinstance(claim, Invariance) and name in ("trace", "determinant"):
        cleared = any(over for _, over in claim.field)
    return Line(name, status, bound, "with denominators cleared" * (cleared and bound != 0))


def conclude(statement: Statement, files: dict[str, Json]) -> Outcome:
    """Replays the files, or raises Rejected. The caller has made sure that they are of the statement's claim."""
    others, files = files, {name: file for name, file in files.items() if name not in emptiness.STEMS}
    theorem = check(files)
    claim, found = theorem.claim, theorem.counterexample
    if found is not None:
        lines = (
            []
            if found.row is None or found.violates == "target"
            else [Line(numbered(found.violates, found.row), "refuted")]
        )
        attained = (found.point, found.value) if isinstance(claim, Minimum) and found.value is not None else None
        message = verdicts.refutation(statement, found) + verdicts.free_variables(statement)
        advice = [ROUNDING] * (isinstance(claim, Invariance) and verdicts.is_rounding(claim, found))
        return Outcome("refuted", message, statement, theorem, files, lines, attained=attained, advice=advice)
    lines = [bounded_line(claim, name, files[name], bound) for name, bound in theorem.bounds.items()]
    if isinstance(claim, Minimum):
        message, lower = verdicts.optimum(statement, claim, theorem), theorem.bounds.get("lower")
        message += verdicts.free_variables(statement)
        return Outcome("proved", message, statement, theorem, files, lines, lower, theorem.attained)
    empty = emptiness.established(claim, read_version(files["claim"]), theorem.digest, others)
    has_none = not empty.keys().isdisjoint(("empty-assume", "empty-domain", "empty-polytope", "outside-polytope"))
    message = verdicts.invariance(statement, claim, "nonempty" in files or has_none)
    advice = [VACUOUS.replace("polytope", verdicts.noun(claim))] * ("outside-polytope" in empty)
    message += emptiness.warning(statement, empty).replace("the polytope", f"the {verdicts.noun(claim)}")
    return Outcome("proved", message, statement, theorem, files, lines, advice=advice, empty=empty)
