"""An outcome for a program: the object that --json prints. docs/commands.md lists its keys."""

from collections.abc import Sequence

from flint import fmpq

from .. import notation
from ..encode import Json
from ..hybrid_verdicts import landed
from ..kernel.claim import Invariance, Minimum
from ..kernel.obligations import row_atoms
from ..outcome import Line, Outcome, place_of
from ..read.hybrid import arcs
from ..read.statement import Statement
from .functions import lyapunov_functions
from .wording import expanded_lines, facet_lines, is_facet, split_name, subjects


def _text(value: fmpq | None) -> str | None:
    return None if value is None else str(value)


def _point(values: Sequence[fmpq], names: Sequence[str]) -> Json:
    return {name: str(value) for name, value in zip(names, values, strict=False)}


def _rows(claim: Invariance) -> list[str]:
    names = notation.names_of(claim)
    return [notation.atom(row, names) for row in row_atoms(claim)]


def _whose(statement: Statement, part: str) -> Json:
    """The mode or the jump that a prefix stands for. A jump has its number in the problem file."""
    if not statement.hybrid:
        return {}
    if part.startswith("mode"):
        return {"mode": statement.hybrid.names[place_of(part)]}
    arc = arcs(statement.document)[place_of(part)]
    return {"jump": arc.number, "mode": arc.source, "target": arc.target}


def _at_fault(statement: Statement, name: str, part: Outcome) -> Json:
    """The further keys of a counterexample in a mode or a jump. An irrational state after a jump is approximate."""
    keys, theorem = _whose(statement, name), part.theorem
    if "jump" in keys and theorem and theorem.counterexample and isinstance(theorem.claim, Invariance):
        spans = landed(theorem.claim, theorem.counterexample, part.files["counterexample"])
        keys["after"] = _point([(low + high) / 2 for low, high in spans], theorem.claim.variables)
    return keys


def _formulas(outcome: Outcome, claim: Invariance, feedback: Json) -> Json:
    """The set, the feedback and the Lyapunov function, as a problem file would write them."""
    hybrid = outcome.statement and outcome.statement.hybrid
    return {
        "invariant": None if hybrid and len(hybrid.modes) > 1 else _rows(claim) or None,
        **({"modes": dict(zip(hybrid.names, map(_rows, hybrid.modes), strict=True))} if hybrid else {}),
        "feedback": dict(feedback) or None,
        "lyapunov": next(iter(lyapunov_functions(outcome)), None),
    }


def render(outcome: Outcome) -> Json:
    data: Json = {"verdict": outcome.verdict, "message": outcome.message}
    if outcome.statement is not None:
        statement, claim, theorem = outcome.statement, outcome.statement.claim, outcome.theorem
        subject = subjects(outcome.statement)

        def entry(line: Line) -> Json:
            about = {"name": line.name, "subject": subject(line.name), "status": line.status}
            return (
                about | {"margin": _text(line.bound), "note": line.note} | _whose(statement, split_name(line.name)[0])
            )

        data |= {"claim": expanded_lines(statement), "hash": theorem.digest if theorem else None}
        if isinstance(claim, Minimum):
            point = outcome.attained[0] if outcome.attained else None
            data |= {"lower": _text(outcome.ends[0]), "upper": _text(outcome.ends[1])}
            data["point"] = None if point is None else _point(point, claim.variables)
            data["infeasible"] = theorem is not None and "infeasible" in theorem.bounds
        else:
            data["facets"] = [entry(line) for line in facet_lines(outcome)]
            data["obligations"] = [entry(line) for line in outcome.lines if not is_facet(line.name)]
            data |= _formulas(outcome, claim, outcome.statement.document.get("feedback", {}))
        if found := theorem and theorem.counterexample:
            data["counterexample"] = {
                "violates": "at_most" if outcome.statement.maximizes else found.violates,
                "facet": None if found.row is None else found.row + 1,
                "point": _point(found.point, claim.variables),
                "value": _text(-found.value if found.value and outcome.statement.maximizes else found.value),
            }
            if isinstance(claim, Invariance) and claim.format == 2:
                data["counterexample"] |= {"to": _point(found.to or found.point, claim.variables), "order": found.order}
            for name, part in outcome.parts.items():
                data["counterexample"] |= _at_fault(statement, name, part)
    if outcome.extent is not None:
        data["extent"] = {name: [*map(_text, side)] for name, side in outcome.extent.items()}
    if outcome.multipliers:
        data["multipliers"] = {
            name: {"t": str(t), "lambda": list(map(str, lambdas)), "mu": list(map(str, mus))}
            for name, (t, lambdas, mus) in outcome.multipliers.items()
        }
    return data | outcome.details | {"advice": outcome.advice}
