"""The paper's plain method: one LP on [region] for each bound, with no splitting."""

from collections.abc import Mapping
from math import prod
from typing import NamedTuple

from flint import fmpq

from .. import notation
from ..encode import Json
from ..errors import InputError
from ..kernel import bernstein, obligations
from ..kernel.claim import Intervals, Invariance
from ..kernel.formula import EQ, LE, Atom, Context
from ..kernel.obligations import FLOW, Obligations, numbered
from ..kernel.polynomial import ONE, ZERO, Poly, combine, degree
from ..kernel.rejection import Budget, TooLarge
from ..kernel.tree import Rules
from ..numeric.effort import Effort, Exhausted
from ..outcome import Linear, Outcome
from ..propose.bernstein.blossom import Relaxation
from ..propose.bernstein.classes import joint_degrees
from ..propose.bernstein.ordering import elimination_order
from ..propose.frame import Frame, atoms_of, linear_leaf, variables_of
from ..propose.linear.geometry import side_fact
from ..propose.linear.simplex import Simplex, Weights
from ..propose.nodes import Fact, Node, absurd, lemmas
from ..read.statement import Statement
from ..reasons import Why
from .finding import Finding, Status, hopeless
from .invariance import plain_claim, prove
from .minimum import conclude_parts, minimum_claim, short_of
from .settings import Settings, stopped


class Program(NamedTuple):
    """The paper's LP for p on a box, under atoms that are keyed by their numbers as hypotheses."""

    p: Poly
    atoms: dict[int, Atom]
    box: Intervals

    def degrees(self) -> dict[int, int]:
        return joint_degrees([self.p, *[atom.poly for atom in self.atoms.values()]])

    def value(self, weights: Mapping[int, fmpq]) -> tuple[fmpq, dict[int, int]]:
        """The best t for these multipliers, exactly, and the vertex class that decides it."""
        residual = combine([(ONE, self.p), *[(weight, self.atoms[n].poly) for n, weight in weights.items()]])
        budget = Budget()
        axes = {v: bernstein.axis(*self.box[v], d, budget) for v, d in self.degrees().items()}
        return bernstein.least(residual, axes, {v: i for i, v in enumerate(elimination_order([residual]))}, budget)

    def solve(self, effort: Effort) -> tuple[fmpq, Weights]:
        """The best of several roundings; of those that are as good for all practical ends, the shortest."""
        options = [(self.value(w)[0], w) for w in Relaxation(self.p, ZERO, self.atoms, self.box, effort).candidates()]
        best = max([t for t, _ in options])
        if best.height_bits() <= 40:
            return next(option for option in options if option[0] == best)
        return next((t, w) for t, w in options if best - t <= abs(best) / 10**7)

    def solution(self, t: fmpq, weights: Weights) -> Linear:
        pairs = [(weights.get(n, ZERO), atom.relation == EQ) for n, atom in self.atoms.items()]
        return Linear(t, [weight for weight, free in pairs if not free], [weight for weight, free in pairs if free])

    def leaf(self, frame: Frame, weights: Weights) -> Node:
        curved = any(degree(atom.poly) > 1 for atom in self.atoms.values())
        return frame.emit(linear_leaf(weights)._replace(degrees=self.degrees() if curved else {}), self.p)


def frame_of(context: Context, variables: tuple[str, ...]) -> Frame:
    return Frame(Rules(variables), context, atoms_of(context))


def bound_program(statement: Statement) -> Program:
    claim = minimum_claim(statement)
    if claim.format == 2:
        raise InputError("the paper's LP needs a polynomial, and rational ends for each variable. Leave out --method.")
    atoms = atoms_of(Context(claim.constraints))
    if len(atoms) < len(claim.constraints):
        raise InputError("bound.subject_to: the paper's LP cannot use 'or'")
    return Program(claim.objective, atoms, claim.intervals)


def bound_parts(statement: Statement, t: fmpq, weights: Weights) -> dict[str, Json]:
    claim = minimum_claim(statement)
    frame = frame_of(obligations.lower(claim).context, claim.variables)
    return {"lower": {"bound": str(t), "proof": bound_program(statement).leaf(frame, weights)}}


def bound(statement: Statement, settings: Settings) -> Outcome:
    claim, program = minimum_claim(statement), bound_program(statement)
    frame, effort = frame_of(obligations.lower(claim).context, claim.variables), Effort(settings.until(0.8))
    try:
        if clash := Simplex({n: atom for n, atom in frame.linear.items() if any(atom.poly)}, effort).conflict():
            return conclude_parts(
                statement, {"infeasible": {"bound": "0", "proof": frame.emit(linear_leaf(clash), {})}}
            )
        t, weights = program.solve(effort)
    except (Exhausted, KeyboardInterrupt) as cause:
        return stopped(statement, cause, "before the LP was solved")
    except TooLarge as fault:
        return Outcome("unknown", f"the LP was not solved: {fault}", statement)
    parts = bound_parts(statement, t, weights)
    if claim.at_least is None or t >= claim.at_least:
        outcome = conclude_parts(statement, parts)
    else:
        outcome = short_of(statement, parts, f"the paper's LP gives only {notation.brief(t)}")
        outcome.advice = ["The default method is stronger: leave out --method."]
    outcome.multipliers = {"lower": program.solution(t, weights)}
    classes, unknowns = prod([d + 1 for d in program.degrees().values()]), 1 + len(program.atoms)
    outcome.details = {"classes": classes, "lp_variables": unknowns}
    outcome.notes = [f"The LP has {classes} vertex classes and {unknowns} variable{'s' * (unknowns > 1)}."]
    return outcome


class Facets:
    """The paper's LP for each facet. Weights are keyed by row, from 1; the facet's own row is an equality."""

    def __init__(self, statement: Statement, claim: Invariance | None = None) -> None:
        self.claim = claim or plain_claim(statement, "the paper's LP")
        names = self.claim.variables[: len(self.claim.field)]
        if missing := [name for v, name in enumerate(names) if v not in statement.region]:
            raise InputError(f"region: the paper's LP needs an interval for each state, but {missing[0]} has none")
        if self.claim.denominators:
            raise InputError("dynamics: the paper's LP needs a polynomial field. The default method takes quotients.")
        self.box, self.derive = statement.region | self.claim.intervals, Obligations(self.claim, [])

    def program(self, k: int) -> Program:
        rows = enumerate(self.claim.rows, 1)
        atoms = {n: Atom(row, EQ if n == k + 1 and not self.claim.discrete else LE) for n, row in rows}
        return Program(self.derive.facet(k, FLOW).poly, atoms, self.box)

    def geometry(self, k: int, effort: Effort) -> tuple[Frame, list[Fact]] | Finding:
        """The facts that put the facet in the region; or the finding, if it is empty or reaches outside."""
        frame = frame_of(self.derive.facet(k, FLOW).context, self.claim.variables)
        simplex = Simplex({n: atom for n, atom in frame.linear.items() if any(atom.poly)}, effort)
        if clash := simplex.conflict():
            proof = absurd(frame.emit(linear_leaf(clash), {}))
            return Finding(Status.CLOSED, {"by": FLOW, "bound": "0", "proof": proof})
        atoms, facts = [], []
        for v in sorted(variables_of(self.program(k).p, *self.claim.rows)):
            for sign, end, known in zip((ONE, -ONE), self.box[v], frame.context.side(v), strict=True):
                if known is None or sign * known < sign * end:
                    found = simplex.minimize({(v,): sign})
                    if found is None or found[0] < sign * end:
                        return hopeless(Why.FACET_OUTSIDE_REGION(state=self.claim.variables[v]))
                    atom, fact = side_fact(frame, v, sign, sign * end, found[1])
                    atoms.append(atom)
                    facts.append(fact)
        return frame.assuming(*atoms), facts

    def finding(self, k: int, t: fmpq, weights: Weights, geometry: tuple[Frame, list[Fact]]) -> Finding:
        frame, facts = geometry
        if not self.claim.discrete:  # the kernel has the facet's equality as the last hypothesis before the facts
            weights = {len(frame.context) - len(facts) if n == k + 1 else n: w for n, w in weights.items()}
        proof = lemmas(facts, self.program(k).leaf(frame, weights))
        return Finding(Status.CLOSED if t >= 0 else Status.HOPELESS, {"by": FLOW, "bound": str(t), "proof": proof})


def prove_facets(statement: Statement, settings: Settings) -> Outcome:
    """Obligations other than facets, which the paper does not have, go to the default method."""
    facets, effort = Facets(statement), Effort(settings.until(0.8))
    count = len(facets.claim.rows)
    findings, multipliers = {numbered("facet", k): hopeless(Why.NOT_REACHED()) for k in range(count)}, {}
    stop: BaseException | None = None
    try:
        for k, name in enumerate(findings):
            settings.progress(f"{name} of {count}")
            geometry = facets.geometry(k, effort)
            if isinstance(geometry, Finding):
                findings[name] = geometry
                continue
            t, weights = facets.program(k).solve(effort)
            findings[name] = facets.finding(k, t, weights, geometry)
            multipliers[name] = Linear(t, [weights.get(n + 1, ZERO) for n in range(count)], [])
    except TooLarge as fault:
        return Outcome("unknown", f"the LP was not solved: {fault}", statement)
    except (Exhausted, KeyboardInterrupt) as cause:
        stop = cause
    outcome = prove(statement, settings, findings)
    outcome.multipliers = multipliers
    if outcome.verdict == "unknown" and stop is not None:
        ending = stopped(statement, stop, f"after the LPs of {len(multipliers)} of {count} facets")
        outcome.message, outcome.advice = ending.message, [*ending.advice, "The default method is often quicker."]
    elif outcome.verdict == "unknown":
        outcome.advice = ["The default method is stronger, and finds counterexamples too: leave out --method."]
    return outcome
