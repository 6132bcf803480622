"""Puts a grown polytope to the exact prover, and feeds what it finds back into the growth."""

from collections.abc import Sequence
from contextlib import closing
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import fmpq

from ...decide.finding import Finding, Findings
from ...decide.obligations import Choices, definedness_names
from ...decide.worker import Worker
from ...kernel.formula import LE, Atom
from ...kernel.obligations import numbered
from ...kernel.polynomial import Poly
from ...numeric.arrays import Floats
from ...numeric.effort import Effort
from ...numeric.rounding import to_float
from ...reasons import Why
from ..seeds import SearchModel, Seeds
from ..sets import Polyhedron
from .growth import Growth, Stuck
from .questions import ask, ask_rows, still_hold

if TYPE_CHECKING:
    from ...decide.team import Team

_REPELLING = ("trace", "determinant")
_ROUNDS, _DOUBTS = 24, 3  # of feedback; of facets that may be left undecided
_PAST_LEAK, _PAST_DOUBT = 0.5, 5  # grid units by which a refuted row moves, and an undecided one, which needs a margin
_ESCALATION = 3  # of that stride, each time that the same row fails
_REGROWTH = 100  # rounds of growth after such a move


def _point(finding: Finding) -> Floats:
    return np.array([to_float(fmpq(text)) for text in (finding.part or {})["point"]])


def choices(seeds: Seeds) -> Choices:
    """The denominators have the signs that they have at the centre."""
    field = seeds.problem.field
    return Choices(
        tuple([-1 if value < 0 else 1 for value in field.denominators(field.nominal(seeds.centre[None]))[0]])
    )


def _worker(growth: Growth, rows: Sequence[Poly]) -> Worker:
    return Worker(growth.seeds.problem.exact._replace(rows=tuple(rows)), choices(growth.seeds))


def require_defined(problem: SearchModel, worker: Worker) -> None:
    for name in definedness_names(problem.claim):
        if not ask(problem.effort, worker, name).closed:
            raise Stuck(Why.GROWTH_POLE)


def require_safe(growth: Growth, offsets: Floats) -> None:
    problem = growth.seeds.problem
    if problem.claim.unsafe is not None:
        finding = ask(problem.effort, _worker(growth, list(growth.rows(offsets).values())), "unsafe")
        if finding.refuted:
            growth.hazards = np.vstack([growth.hazards, _point(finding)[: problem.size]])
        if not finding.closed:
            raise Stuck(Why.GROWTH_UNSAFE if finding.refuted else Why.GROWTH_UNPROVED)


def require_confined(seeds: Seeds, rows: Sequence[Poly]) -> None:
    """To the region, and to some box if the seeds ask for that."""
    problem = seeds.problem
    hull = Polyhedron([Atom(row, LE) for row in rows], problem.effort)
    for v, sign in product(range(problem.size), (1, -1)):
        if seeds.bounded or v in problem.region:
            if (end := hull.end(v, sign)) is None:
                raise Stuck(Why.GROWTH_OUTSIDE if v in problem.region else Why.GROWTH_UNBOUNDED)
            if v in problem.region and end > max([sign * side for side in problem.region[v]]):
                raise Stuck(Why.GROWTH_OUTSIDE)


class Settled(NamedTuple):
    offsets: Floats
    findings: Findings  # so that the final proof need not search again


def settle(growth: Growth, offsets: Floats, grain: float, team: "Team | None" = None) -> Settled:
    """Grows on until the prover closes every obligation, or raises Stuck.

    Rows that have failed before are asked first, and the others only once those pass, as far as one that fails.
    """
    problem, doubts, faults, known = growth.seeds.problem, 0, np.zeros(len(offsets)), dict[int, Findings]()
    for _ in range(_ROUNDS):
        rows, steps = growth.rows(offsets), np.zeros(len(offsets))
        require_safe(growth, offsets)
        worker, unit, live = _worker(growth, list(rows.values())), growth.unit(offsets, grain), list(rows)
        require_defined(problem, worker)
        for suspect in (True, False):
            places = sorted(
                [i for i, k in enumerate(live) if (faults[k] > 0) == suspect], key=lambda i: -faults[live[i]]
            )
            places = [i for i in places if not _is_known(problem.effort, worker, i, known.get(live[i]))]
            with closing(ask_rows(problem.effort, worker, places, team)) as answers:
                for k, answer in zip([live[i] for i in places], answers, strict=True):
                    known[k], (name, finding) = answer, [*answer.items()][-1]
                    if finding.closed:
                        continue
                    stride = unit[k] * (_PAST_LEAK if finding.refuted else _PAST_DOUBT) * _ESCALATION ** faults[k]
                    steps[k] = max(_learn(growth, k, name, finding) - offsets[k], stride)
                    if (doubts := doubts + (not finding.refuted)) > _DOUBTS:
                        raise Stuck(Why.GROWTH_UNPROVED)
                    if faults.any() and not suspect:
                        break
            if steps.any():
                break
        if not steps.any():
            require_confined(growth.seeds, list(rows.values()))
            if problem.claim.periodic_orbit and any(not ask(problem.effort, worker, n).closed for n in _REPELLING):
                raise Stuck(Why.GROWTH_NO_ORBIT)
            return Settled(offsets, {name: finding for k in live for name, finding in known[k].items()})
        faults += steps > 0
        offsets = growth.grow(growth.pushed(offsets, steps, grain), grain, _REGROWTH)
    raise Stuck(Why.GROWTH_UNPROVED)


def _is_known(effort: Effort, worker: Worker, place: int, findings: Findings | None) -> bool:
    """A row's place, and so the names of its obligations, change when an earlier row is given up."""
    return findings is not None and numbered("facet", place) in findings and still_hold(effort, worker, findings)


def _learn(growth: Growth, k: int, name: str, finding: Finding) -> float:
    """Notes an exact counterexample to row k. Returns the least offset that the initial set allows."""
    if finding.refuted and name.startswith("initial"):
        growth.least[k] = growth.normals[k] @ _point(finding)[: growth.seeds.problem.size]
    elif finding.refuted:
        growth.sampler.look_again(np.array([k]), _point(finding)[None])
    return float(growth.least[k])
