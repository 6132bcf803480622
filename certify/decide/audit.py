"""Tests another solver's solution of the paper's LP exactly, and then settles the claim either way."""

from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from .. import notation
from ..encode import Json
from ..errors import InputError
from ..kernel.claim import Minimum
from ..kernel.formula import EQ
from ..kernel.obligations import numbered
from ..kernel.polynomial import ZERO
from ..kernel.rejection import TooLarge
from ..numeric.effort import Effort, Exhausted
from ..outcome import Linear, Outcome
from ..propose.linear.simplex import Weights
from ..read import statement as reader
from ..read.results import Entry, Results
from ..read.statement import Statement
from ..report.reasons import words
from . import minimum, paper
from .finding import Finding
from .invariance import prove
from .settings import Settings, stopped


class Report(NamedTuple):
    """On one LP's answer."""

    name: str
    t: fmpq | None
    coefficient: fmpq  # the least, with the multipliers as given
    worst: dict[str, int]
    negative: list[int]  # places in lambda, from 1
    weights: Weights  # with those set to zero
    best: fmpq  # the bound that they prove within [region]
    covers: bool = True  # whether [region] holds the whole facet

    def shortfall(self) -> fmpq:
        return ZERO if self.t is None else max(self.t - self.coefficient, ZERO)

    def fault(self) -> str:
        faults = [f"lambda[{place}] is negative" for place in self.negative[:3]]
        if self.t is not None and self.shortfall():
            at = ", ".join([f"{name}: {j}" for name, j in list(self.worst.items())[:12]])
            sides = f"t = {notation.brief(self.t)} exceeds the coefficient by {notation.brief(self.shortfall())}"
            faults.append(f"t <= coefficient fails at vertex class ({at}): {sides}")
        return "; ".join(faults)

    def data(self, fault: str) -> Json:
        known = self.t is not None
        return {
            "name": self.name,
            "t": str(self.t) if known else None,
            "holds": not self.fault() if known else not fault,
            "worst_class": self.worst if known else None,
            "shortfall": str(self.shortfall()),
            "negative": self.negative,
            "best_bound": str(self.best) if known and self.covers else None,
            "fault": fault,
        }


def audit(statement: Statement, results: Results, settings: Settings) -> Outcome:
    try:
        run = _audit_bound if isinstance(statement.claim, Minimum) else _audit_facets
        reports, truth = run(statement, results, settings)
    except TooLarge as cause:
        raise InputError(f"the paper's LP is too large to audit: {cause}") from None
    except (Exhausted, KeyboardInterrupt) as cause:
        return stopped(statement, cause, "before the audit was complete")
    notes = [f"The numbers of {results.origin} were read {results.reading}."]
    for report, fault in reports:
        gives = (
            "" if report.t is None or not report.covers else f" These multipliers prove {notation.brief(report.best)}."
        )
        notes.append(f"  {report.name}: {fault or 'holds exactly'}.{gives}")
    details = {
        "audit": [r.data(fault) for r, fault in reports],
        "read": results.reading,
        "claim_verdict": truth.verdict,
    }
    outcome = replace(truth, notes=notes, details=details)
    faults = [f"{report.name}: {fault}" for report, fault in reports if fault]
    if faults or truth.verdict != "proved":
        first = faults[0] if faults else "the multipliers hold, but do not establish the whole claim"
        more = f" (and {len(faults) - 1} more)" * (len(faults) > 1)
        words = {"proved": "true all the same", "refuted": "false"}.get(truth.verdict, "undecided")
        outcome.verdict, outcome.message = "invalid", f"{results.origin}: {first}{more}"
        outcome.advice = [f"The claim is {words}: {truth.message}.", *truth.advice]
    return outcome


def _report(
    statement: Statement, origin: str, name: str, program: paper.Program, entry: Entry, places: list[int]
) -> Report:
    """`places` are the numbers of the hypotheses that lambda multiplies; mu takes the others."""
    others = sorted(set(program.atoms).difference(places))
    given: Weights = {}
    for key, numbers, weights in (("lambda", places, entry.lambdas), ("mu", others, entry.mus)):
        if entry.t is not None and len(weights) != len(numbers):
            raise InputError(
                f"{origin}: {name}: {key} has {len(weights)} entries, but there are {len(numbers)} constraints for it"
            )
        given |= dict(zip(numbers, weights, strict=False))
    negative = [i for i, n in enumerate(places, 1) if given.get(n, ZERO) < 0 and program.atoms[n].relation != EQ]
    clipped = {n: weight for n, weight in given.items() if weight > 0 or program.atoms[n].relation == EQ}
    coefficient, worst = program.value(given)
    named = {statement.claim.variables[v]: worst.get(v, 0) for v in sorted(program.degrees())}
    best = program.value(clipped)[0] if negative else coefficient
    return Report(name, entry.t, coefficient, named, negative, clipped, best)


def _audit_facets(
    statement: Statement, results: Results, settings: Settings
) -> tuple[list[tuple[Report, str]], Outcome]:
    facets, effort = paper.Facets(statement), Effort(settings.deadline)
    rows = list(range(1, len(facets.claim.rows) + 1))
    if len(results.entries) != len(rows):
        raise InputError(
            f"{results.origin}: it has {len(results.entries)} facets, but the polytope has {len(rows)} rows"
        )
    reports, findings, multipliers = [], {}, {}
    for k, entry in enumerate(results.entries):
        name = numbered("facet", k)
        report = _report(statement, results.origin, name, facets.program(k), entry, rows)
        effort.spend()
        geometry, objection = facets.geometry(k, effort), report.fault()
        if isinstance(geometry, Finding) and geometry.closed:
            findings[name] = geometry
        elif entry.t is None:
            objection = "it is called empty, but it is not"
        elif isinstance(geometry, Finding):
            report = report._replace(covers=False)
            objection = objection or f"the LP says nothing of the whole facet, since {words(geometry.reason)}"
        elif report.best >= 0:
            t = entry.t if 0 <= entry.t <= report.best else report.best
            findings[name] = facets.finding(k, t, report.weights, geometry)
        if entry.t is not None and report.covers:
            objection = objection or (f"t = {notation.brief(entry.t)} holds, but is not >= 0" if entry.t < 0 else "")
            multipliers[name] = Linear(report.best, [report.weights.get(n, ZERO) for n in rows], [])
        reports.append((report, objection))
    return reports, replace(prove(statement, settings, findings), multipliers=multipliers)


def _audit_bound(
    statement: Statement, results: Results, settings: Settings
) -> tuple[list[tuple[Report, str]], Outcome]:
    """With no `at_least`, the claim under audit is that the minimum is at least t."""
    program, claim = paper.bound_program(statement), minimum.minimum_claim(statement)
    if len(results.entries) != 1 or (t := results.entries[0].t) is None:
        raise InputError(f"{results.origin}: a bound needs one finite t")
    places = [n for n, atom in program.atoms.items() if atom.relation != EQ]
    report = _report(statement, results.origin, "bound", program, results.entries[0], places)
    needed, objection = t if claim.at_least is None else claim.at_least, report.fault()
    if t < needed:
        objection = objection or f"t = {notation.brief(t)} holds, but is below at_least"
    if report.best >= needed:
        parts = paper.bound_parts(statement, t if needed <= t <= report.best else report.best, report.weights)
        truth = minimum.conclude_parts(statement, parts)
    else:
        bound = statement.document["bound"] | {"at_least": notation.number(needed)}
        sharpened = (
            statement if claim.at_least is not None else reader.from_document(statement.document | {"bound": bound})
        )
        truth = minimum.bound(sharpened, fmpq(1, 10**6), settings)
        if truth.verdict == "proved":  # then it is a proof of the problem as the user wrote it, too
            parts = {name: file for name, file in truth.files.items() if name != "claim"}
            keys = ("bound", "proof", "point")
            truth = minimum.conclude_parts(statement, {n: {k: f[k] for k in keys if k in f} for n, f in parts.items()})
    return [(report, objection)], replace(truth, multipliers={"lower": program.solution(report.best, report.weights)})
