"""What a search must enclose and avoid, and the coordinates in which it looks."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from ..kernel.claim import Intervals, Invariance
from ..kernel.formula import LE, Atom
from ..numeric.arrays import ROUNDING, Floats, distinct_rows, typical
from ..numeric.effort import Effort
from ..numeric.equilibria import equilibrium, growth_rates
from ..numeric.instance import instance
from ..numeric.model import Model
from ..numeric.rounding import to_float
from ..numeric.simulate import Paths
from ..reasons import Reason, Why
from .attractor import EQUILIBRIUM, Attractor, attractors, spoken
from .directions.structure import Structure
from .sets import SampledSet, linear_atoms

# Simulation. A step costs the square of the number of states for each path, so larger systems get fewer.
_MOST_PATHS, _PATHS_WORK = 48, 2000  # from an initial set
_MOST_STARTS, _STARTS_WORK = 24, 4000  # in search of attractors
_STEPS, _SETTLING_STEPS = 400, 600  # from an initial set; and so many more where the answer must be bounded
_ATTRACTOR_STEPS = 2500  # enough for some tens of turns
_START_SIZES, _LEAST_START = [1, 1, 0.1, 10, 1, 0.01], 0.1  # the units are unknown, so starts take these sizes in turn
_DURATION = fmpq(8)  # of the times at which a forcing is sampled: over one period of sin(t). The prover takes them all

# What simulation may call an obstacle. It errs, so each needs a margin.
_WELL_UNSAFE = 1e-3  # of the size of the unsafe set's terms
_WELL_OUTSIDE = 1e-2  # of a state's size, beyond the region
_WELL_WITHIN = 0.97  # the seeds' hull is shrunk to this before it is said to surround a point
_REMOTE = 100  # scales from the centre, past which a point would spoil the accuracy of that test
_VAST = 1e3  # times its distance from the origin: an initial set that is wider is taken to be unbounded
_EARLY, _GROWN = 0.1, 3  # a state is growing if it ends this many times as large as in that share of the time

# Scales and margins.
_LEAST_RANGE = 0.02  # of a state's size, for one that hardly moves
_NO_RANGE = 1e-14  # of a typical range: one that is less is rounding error
_DISTINCT = 1e-3  # of the scale, between equilibria whose modes are worth trying apart
_ORBIT_PAD = 0.002  # of the scale: just over the error of simulation
_REST_PAD = 0.1  # of the scale, around an equilibrium, which has no size of its own
_DECAY = 0.08  # of the slowest mode's rate: a margin for the prover, which a polygon can still meet


class SearchModel(Model):
    """With samples of the claim's sets, its region, and the effort that a search may spend on it."""

    def __init__(self, claim: Invariance, region: Intervals, effort: Effort) -> None:
        self.exact, self.region = claim, region  # the prover is asked about this claim
        claim = instance(claim, {}, _DURATION) if claim.format == 2 else claim
        super().__init__(claim, effort=effort)
        self.clock = Effort(effort.deadline)  # for work that is not counted, since it depends on what has been cached
        self.initial, self.unsafe = (
            None if formula is None else SampledSet(formula + claim.domain, self.size, self.random, self.clock)
            for formula in (claim.initial, claim.unsafe)
        )
        self.curved_domain = len(linear_atoms(claim.domain)) < len(claim.domain)
        self.low, self.high = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        for v, (low, high) in region.items():
            self.low[v], self.high[v] = to_float(low), to_float(high)

    @cached_property
    def structure(self) -> Structure:
        """Its directions are dense, so a search for a box in many states leaves it alone."""
        return Structure(self.claim, self.region, self.clock)


@dataclass
class Seeds:
    """The states that one search grows a polytope around, and what is asked of that polytope."""

    problem: SearchModel
    points: Floats  # states that any answer holds
    centre: Floats  # one of them
    scale: Floats
    bounded: bool  # whether the answer must be
    tight: bool  # whether its size matters
    rests: list[Floats] = field(default_factory=list)  # equilibria, whose modes suggest directions
    attractor: Attractor | None = None
    decay: float = 0  # a rate at which each facet must contract towards the centre, to leave the prover a margin
    pad: float = 0  # room around the seeds, as a share of the scale
    snug: bool = True  # whether that room ends at a stop, such as zero for a positive state
    obstacle: Reason | None = None  # why simulation suggests that there is no answer
    strayed: bool = False  # whether a path escaped or met an obstacle, which rounding alone can make it do
    growing: list[int] = field(default_factory=list)  # the states that were still growing when their paths were cut off
    thorough: bool = False  # whether size matters far more than the number of rows

    @property
    def at_rest(self) -> bool:
        return self.attractor is not None and self.attractor.kind == EQUILIBRIUM

    def nearby(self) -> Floats:
        return self.points[(np.abs(self.points - self.centre) <= 2 * self.scale).all(axis=1)]


def from_initial(problem: SearchModel, initial: SampledSet, bounded: bool, tight: bool) -> Seeds:
    points = initial.points
    centre = points[np.abs(points).max(axis=1).argmin()]
    order = np.argsort(np.abs(points - centre).max(axis=1))
    count = min(len(points), max(2, min(_MOST_PATHS, _PATHS_WORK // problem.size**2)))
    starts = initial.pulled_in(points[order[np.linspace(0, len(points) - 1, count).astype(int)]])
    paths = problem.paths(starts, steps := _STEPS + _SETTLING_STEPS * bounded, True)
    states = np.vstack([points, paths.states.reshape(-1, problem.size)])
    obstacle = _obstacle(problem, paths, bounded)
    if problem.unsafe is not None:
        problem.unsafe.approach(states[problem.random.integers(len(states), size=4 * count)])
    shown = states
    if not bounded or paths.escaped.any():
        marks = [centre, points[order[len(order) // 3]]]
        if problem.unsafe is not None and len(bad := problem.unsafe.points):
            marks.append(bad[np.abs(bad - centre).max(axis=1).argmin()])
        radius = max(np.ptp(marks, axis=0).max(), np.abs(centre).max()) or 1
        shown = np.vstack([marks, states[np.abs(states - centre).max(axis=1) <= 3 * radius]])
    elif np.ptp(points, axis=0).max() > _VAST * (1 + np.abs(centre).max()):
        obstacle = obstacle or Why.UNBOUNDED_START()
    seeds = Seeds(problem, distinct_rows(states), centre, _scale(shown), bounded, tight)
    seeds.obstacle = obstacle or _surrounded(seeds)
    seeds.strayed, seeds.growing = bool(seeds.obstacle or paths.escaped.any()), _growing(paths, steps)
    for guess in [*paths.states[-1, ~paths.escaped][:3], np.median(shown, axis=0)]:
        rest = equilibrium(problem.field, guess)
        usable = rest is not None and (not bounded or growth_rates(problem.field, rest).max() <= ROUNDING)
        if (
            rest is not None
            and usable
            and all(np.abs((rest - old) / seeds.scale).max() > _DISTINCT for old in seeds.rests)
        ):
            seeds.rests.append(rest)
    return seeds


def unsimulated(seeds: Seeds) -> Seeds:
    """The initial set alone. Growth needs no paths, so it can do without those that rounding has led astray."""
    initial = seeds.problem.initial
    return seeds if initial is None else replace(seeds, points=initial.points)


def _growing(paths: Paths, steps: int) -> list[int]:
    sizes, early = np.abs(paths.states), paths.times <= _EARLY * paths.times[-1]
    is_cut = paths.escaped | (len(sizes) > steps) & (paths.times[-1] > paths.times[len(sizes) // 2])
    rising = (sizes[-1] >= sizes.max(axis=0)) & (sizes[-1] > _GROWN * (sizes * early[:, :, None]).max(axis=0))
    return [int(v) for v in np.flatnonzero(rising[is_cut].any(axis=0))]


def _surrounded(seeds: Seeds) -> Reason | None:
    """Says so if an unsafe sample is well within the convex hull of the seeds."""
    problem = seeds.problem
    if problem.unsafe is None or not len(bad := problem.unsafe.points):
        return None
    states, hazards = _WELL_WITHIN * (seeds.points - seeds.centre) / seeds.scale, (bad - seeds.centre) / seeds.scale
    states, aims = (
        states[np.abs(states).max(axis=1) < _REMOTE],
        np.random.default_rng(6).normal(size=(problem.size, 200)),
    )
    tips = np.vstack([np.zeros(problem.size), states[(states @ aims).argmax(axis=0)]])
    beyond = (hazards @ aims - (tips @ aims).max(axis=0)).max(axis=1)
    for i in np.argsort(beyond)[:3]:
        if beyond[i] <= ROUNDING and np.abs(hazards[i]).max() <= _REMOTE and _in_hull(hazards[i], tips, problem.effort):
            return Why.SURROUNDS_UNSAFE(at=spoken(bad[i], problem.claim.variables))
    return None


def _in_hull(point: Floats, corners: Floats, effort: Effort) -> bool:
    """Whether no plane separates the point from the corners."""
    from ..numeric import lp

    gain, matrix = np.append(point, -1), np.column_stack([corners, -np.ones(len(corners))])
    bounds: lp.Bounds = [(-1.0, 1.0)] * len(point)
    plane = lp.maximize(gain, matrix, np.zeros(len(corners)), [*bounds, (None, None)], effort)
    return plane is not None and bool(gain @ plane.x <= ROUNDING)


def _obstacle(problem: SearchModel, paths: Paths, bounded: bool) -> Reason | None:
    states, names = paths.states.reshape(-1, problem.size), problem.claim.variables
    margin = _WELL_OUTSIDE * np.abs(states)
    faults = {
        Why.REACHES_UNSAFE: problem.unsafe.holds(states, -_WELL_UNSAFE) if problem.unsafe else np.zeros(0, bool),
        Why.LEAVES_REGION: ((states < problem.low - margin) | (states > problem.high + margin)).any(axis=1),
    }
    for why, where in faults.items():
        if where.any():
            step, i = divmod(int(where.argmax()), len(paths.escaped))
            start, end = spoken(paths.states[0, i], names), spoken(paths.states[step, i], names)
            return why(start=start, end=end)
    if bounded and paths.escaped.any():
        return Why.ESCAPES(start=spoken(paths.states[0, paths.escaped.argmax()], names))
    return None


def _scale(points: Floats) -> Floats:
    """The range of each state, or else its size."""
    scale = np.maximum(np.ptp(points, axis=0), _LEAST_RANGE * np.abs(points).max(axis=0))
    return np.where(scale > _NO_RANGE * typical(scale), scale, typical(scale))


def around_attractors(problem: SearchModel) -> list[Seeds]:
    """Seeds for each attractor that simulation finds within the region and clear of the unsafe set."""
    claim, n, random = problem.claim, problem.size, problem.random
    count = max(3, min(_MOST_STARTS, _STARTS_WORK // n**2))
    starts = random.uniform(_LEAST_START, 1, (count, n)) * np.resize(_START_SIZES, count)[:, None]
    starts[count // 2 :] *= random.choice([-1, 1], (count - count // 2, n))
    known = np.isfinite(problem.low)
    starts[:, known] = random.uniform(problem.low[known], problem.high[known], (count, known.sum()))
    if formula := (*[Atom(row, LE) for row in claim.rows if all(v < n for m in row for v in m)], *claim.domain):
        inside = SampledSet(formula, n, random, problem.effort).points
        if len(inside):
            near = inside[np.argsort(np.abs(inside).max(axis=1))[: len(inside) // 2 + 1]]
            starts = np.vstack([near[random.integers(len(near), size=(count // 2, 3))].mean(axis=1), starts])
    starts = starts[problem.in_domain(starts)]
    found = attractors(problem.field, problem.paths(starts, _ATTRACTOR_STEPS, False)) if len(starts) else []
    options = []
    for attractor in found:
        if attractor.kind == EQUILIBRIUM and claim.periodic_orbit:
            continue
        points = attractor.points
        slack = ROUNDING * np.abs(points).max()
        if (points < problem.low - slack).any() or (points > problem.high + slack).any():
            continue
        if problem.unsafe is None or not problem.unsafe.holds(points, 0).any():
            options.append(_around(problem, attractor))
    return options[:3]


def _around(problem: SearchModel, attractor: Attractor) -> Seeds:
    points = attractor.points
    if attractor.kind != EQUILIBRIUM:
        return Seeds(problem, points, points[-1], _scale(points), True, True, [], attractor, pad=_ORBIT_PAD)
    sizes = np.abs(points[0])
    scale = np.where(sizes > 0, sizes, typical(sizes))
    decay = max(0, -_DECAY * growth_rates(problem.field, points[0]).max())
    return Seeds(
        problem, points, points[0], scale, True, True, [points[0]], attractor, decay, pad=_REST_PAD, snug=False
    )
