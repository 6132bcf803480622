"""A box for a system with too many states to follow each facet's corners. The work is linear in the field's size."""

from typing import TYPE_CHECKING

import numpy as np

from ...decide.finding import Findings, Status
from ...decide.worker import Worker
from ...kernel.polynomial import ONE, Poly, constant
from ...numeric.arrays import Floats, Mask, round_size
from ...numeric.rounding import decimal
from ...reasons import Why
from ..seeds import SearchModel, Seeds
from .growth import Stuck
from .questions import ask, ask_rows
from .verify import choices, require_confined, require_defined

if TYPE_CHECKING:
    from ...decide.team import Team

LARGE = 32  # states
_MOVES = 25  # of one side, which is then some 20,000 times as far out; and rounds with the prover
_GRAIN = 0.1  # the spacing of a side's offsets, as a share of its distance from the centre
_BATCHES, _SAMPLES = 8, 32  # enough corners to meet the worst for a component of six states, a few at a time


def grow_box(seeds: Seeds, team: "Team | None") -> tuple[list[Poly], Findings]:
    """A side that leaks moves out by half its distance from the centre, but stops at zero on the way.

    The sides are in pairs: an upper bound on a state, and one on its negative. Samples find most leaks.
    That matters, since to check one exact counterexample takes as long as to read the whole claim.
    """
    problem, claim, random = seeds.problem, seeds.problem.claim, np.random.default_rng(0)
    scale, middle = np.repeat(seeds.scale, 2), _paired(seeds.centre, -seeds.centre)
    wanted = _paired(seeds.points.max(axis=0), -seeds.points.min(axis=0)) + seeds.pad * scale
    offsets, todo, moves, rounds = np.full(len(scale), np.inf), np.ones(len(scale), bool), np.zeros(len(scale)), 0
    while max(moves.max(), rounds) < _MOVES:
        unit = round_size(_GRAIN * np.maximum(scale, wanted - middle))
        offsets = np.where(todo, np.ceil(wanted / unit) * unit, offsets)
        rows = [{(k // 2,): -ONE if k % 2 else ONE, **constant(-decimal(b))} for k, b in enumerate(offsets)]
        worker = Worker(problem.exact._replace(rows=tuple(rows)), choices(seeds))
        require_defined(problem, worker)
        if claim.unsafe is not None and not ask(problem.effort, worker, "unsafe").closed:
            raise Stuck(Why.GROWTH_UNSAFE)
        if not (todo := _leaking(problem, offsets, random)).any():
            answers, rounds = list(ask_rows(problem.effort, worker, range(len(rows)), team)), rounds + 1
            statuses = [{finding.status for finding in findings.values()} for findings in answers]
            if not (todo := np.array([found != {Status.CLOSED} for found in statuses])).any():
                require_confined(seeds, rows)
                return rows, {name: finding for findings in answers for name, finding in findings.items()}
            if not any(Status.REFUTED in found for found in statuses):
                raise Stuck(Why.GROWTH_UNPROVED)
        moves += todo
        wanted = offsets + np.maximum(unit, (offsets - middle) / 2)
        wanted = np.where(offsets < 0, np.minimum(wanted, 0), wanted)
    raise Stuck(Why.GROWTH_UNBOUNDED)


def _paired(upper: Floats, lower: Floats) -> Floats:
    return np.column_stack([upper, lower]).ravel()


def _leaking(problem: SearchModel, offsets: Floats, random: np.random.Generator) -> Mask:
    """The sides that the flow crosses at random corners of the box. Each corner lies on half of all the sides."""
    field, n, found = problem.field, problem.size, np.zeros(len(offsets), bool)
    low, high = np.append(-offsets[1::2], field.intervals[:, 0]), np.append(offsets[::2], field.intervals[:, 1])
    for _ in range(_BATCHES):
        problem.effort.spend()
        up = random.integers(2, size=(_SAMPLES, len(low)), dtype=bool)
        x = np.where(up, high, low)
        x[:, n:] = field.allowed(x[:, n:])
        values, noise = field(x), field.noise(x, np.zeros(len(low)))
        counted = problem.within_domain(x[:, :n])[:, None]
        if field.discrete:
            counted &= problem.within_domain(values)[:, None]
            above, below = values - noise > high[:n], values + noise < low[:n]
        else:
            above, below = up[:, :n] & (values > noise), ~up[:, :n] & (values < -noise)
        found[::2] |= (above & counted).any(axis=0)
        found[1::2] |= (below & counted).any(axis=0)
    return found
