"""What a command found. The verdicts proved and refuted come from `conclude`, which asks the kernel."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from flint import fmpq

from . import emptiness, hybrid_verdicts, verdicts
from .encode import Json
from .kernel import hybrid
from .kernel.claim import Claim, Invariance, Minimum, digest, read_version
from .kernel.formula import Side
from .kernel.obligations import numbered
from .kernel.rejection import require
from .kernel.theorem import Theorem, check
from .read.statement import Statement
from .reasons import Reason, Why

T = TypeVar("T")

VACUOUS = "The domain misses the polytope, so its invariance says nothing. Is that meant?"
_TINY_LEAK = "A leak this small is rounding: the set or the model was probably computed in floating point."
ROUNDING = f"{_TINY_LEAK} prove --repair proves a nearby set."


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
    parts: dict[str, "Outcome"] = field(default_factory=dict)  # of each mode and jump, by names such as mode-001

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


def conclude(statement: Statement, files: dict[str, Json], is_empty: hybrid_verdicts.IsEmpty | None = None) -> Outcome:
    """Replays the files, or raises Rejected. The caller has made sure that they are of the statement's claim.

    `is_empty` may help to tell why a jump is never taken.
    """
    if statement.hybrid:
        return _of_hybrid(statement, files, is_empty)
    own = {name: file for name, file in files.items() if name not in emptiness.STEMS}
    return _of_theorem(statement, check(own), files)


def _of_theorem(statement: Statement, theorem: Theorem, files: dict[str, Json]) -> Outcome:
    others, files = files, {name: file for name, file in files.items() if name not in emptiness.STEMS}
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


def place_of(name: str) -> int:
    """From 0, for a name such as mode-001."""
    return int(name.rpartition("-")[2]) - 1


def prefixed(part: str, by_stem: Mapping[str, T]) -> dict[str, T]:
    return {f"{part}-{stem}": value for stem, value in by_stem.items()}


def jump_statement(statement: Statement, j: int, claim: Invariance) -> Statement:
    """That of the jump's source, with the jump's own claim."""
    assert statement.hybrid
    return statement.modes[statement.hybrid.jumps[j].source]._replace(claim=claim)


def joined(verdict: str, message: str, statement: Statement, parts: dict[str, Outcome]) -> Outcome:
    """With the lines, the emptiness files and the advice of all its parts."""
    outcome = Outcome(verdict, message, statement, parts=parts)
    for name, part in parts.items():
        outcome.lines += [line._replace(name=f"{name}-{line.name}") for line in part.lines]
        outcome.empty |= prefixed(name, part.empty)
    return outcome


def _of_hybrid(statement: Statement, files: dict[str, Json], is_empty: hybrid_verdicts.IsEmpty | None) -> Outcome:
    """The theorem has the whole claim's hash, and the claim of its first part: after a refutation, the one at fault."""
    proof = {name: file for name, file in files.items() if not emptiness.is_of_mode(name)}
    whole = hybrid.check(proof)
    require(whole.claim == statement.hybrid, "claim.json", "this is not the claim of the problem")
    parts = {name: _of_part(statement, name, theorem, files) for name, theorem in whole.parts.items()}
    name, first = next(iter(parts.items()))
    if first.verdict == "refuted":
        where = hybrid_verdicts.in_mode(statement, whole.claim.names[place_of(name)]) if name.startswith("mode") else ""
        outcome = joined("refuted", where + first.message, statement, parts)
        outcome.advice = [_TINY_LEAK] * (ROUNDING in first.advice)
    else:
        empty = [part.empty for name, part in parts.items() if name.startswith("mode")]
        cautions, unreached = hybrid_verdicts.cautions(statement, proof, empty, is_empty)
        has_point = any("nonempty" in part.files for part in parts.values()) or all(
            map(hybrid_verdicts.is_vacant, empty)
        )
        message = hybrid_verdicts.invariance(statement, whole.claim, has_point)
        outcome = joined("proved", message + f", but {'; '.join(cautions)}" * bool(cautions), statement, parts)
        outcome.details["unreached"] = [name for name in whole.claim.names if name in unreached]
    bounds = {f"{part}-{stem}": t for part, theorem in whole.parts.items() for stem, t in theorem.bounds.items()}
    outcome.theorem, outcome.files = whole.parts[name]._replace(digest=whole.digest, bounds=bounds), proof
    return outcome


def _of_part(statement: Statement, name: str, theorem: Theorem, files: dict[str, Json]) -> Outcome:
    own = {stem.removeprefix(f"{name}-"): file for stem, file in files.items() if stem.startswith(f"{name}-")}
    place, claim, found = place_of(name), theorem.claim, theorem.counterexample
    if name.startswith("mode"):
        return _of_theorem(statement.modes[place], theorem, {"claim": files["claim"]["modes"][place]["claim"]} | own)
    assert isinstance(claim, Invariance)
    part = Outcome("proved", "", jump_statement(statement, place, claim), theorem, {"claim": files["claim"]} | own)
    part.lines = [bounded_line(claim, stem, own[stem], bound) for stem, bound in theorem.bounds.items()]
    if found is not None:
        after = hybrid_verdicts.landed(claim, found, own["counterexample"])
        part.verdict, part.message = "refuted", hybrid_verdicts.jump_refutation(statement, place, found, after)
        part.lines = [Line(numbered("row", found.row or 0), "refuted")]
        part.advice = [ROUNDING] * verdicts.is_rounding(claim, found)
    return part
