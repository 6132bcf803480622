"""Directions for a safety proof: planes that a linear program puts between the sets."""

import numpy as np

from ...numeric.arrays import TINY, Floats, distinct_rows
from ...numeric.sets import Conjunction
from ..seeds import Seeds
from ..sets import linear_atoms
from .normals import Direction, distinct, rounded

_SAMPLES, _SPREADS = 600, [0.5, 1, 3]  # points at which the flow is sampled, and their distances in units of the scale
_RATES = [0, 0.1, 0.3, 1, 3, -0.1, -0.3, -1]  # times the flow's typical rate. A plane may attract or repel
_STEEPEST = 100.0  # for a plane's coefficients. The gap between the sets is 1, so this is how narrow it may be
_ANGLES = (0.1, 0.01)  # by which each plane is rounded: one to be short, and one to be close


def barriers(seeds: Seeds) -> list[Direction]:
    """Planes g = 0 between the seeds and the unsafe set with g' + rate*g as negative as can be, for several rates."""
    problem, n, random = seeds.problem, seeds.problem.size, np.random.default_rng(5)
    if problem.unsafe is None or not len(problem.unsafe.points) or problem.field.discrete:
        return []
    from ...numeric.lp import maximize

    def local(points: Floats) -> Floats:
        y = (points - seeds.centre) / seeds.scale
        y = y[np.argsort(np.abs(y).max(axis=1))[: max(1, (np.abs(y).max(axis=1) < 10).sum())]]
        y = distinct_rows(y[(y @ random.normal(size=(n, 60 * n))).argmax(axis=0)])
        return np.hstack([y, -np.ones((len(y), 1))])

    inside, outside = local(seeds.points), local(problem.unsafe.points)
    x = seeds.centre + seeds.scale * random.normal(size=(_SAMPLES, n)) * np.resize(_SPREADS, _SAMPLES)[:, None]
    if walls := linear_atoms(problem.claim.domain):
        x = Conjunction(walls).project(x)[0]
    y, speeds = (x - seeds.centre) / seeds.scale, problem.field(problem.field.nominal(x)) / seeds.scale
    typical, found = np.median(np.linalg.norm(speeds, axis=1) / np.linalg.norm(y, axis=1)), []
    for rate in typical * np.array(_RATES):
        flow = np.hstack([speeds + rate * y, np.full((len(y), 1), -rate)])
        flow /= np.linalg.norm(flow, axis=1, keepdims=True) + TINY
        matrix = np.vstack([flow, inside, -outside])
        slack = np.append(np.ones(len(flow)), np.zeros(len(inside) + len(outside)))
        most = np.append(np.zeros(len(flow) + len(inside)), -np.ones(len(outside)))
        bounds = [(-_STEEPEST, _STEEPEST)] * (n + 1) + [(None, 1.0)]
        best = maximize(np.eye(n + 2)[-1], np.column_stack([matrix, slack]), most, list(bounds), problem.effort)
        if best is not None:
            for angle in _ANGLES:
                found += rounded(best.x[None, :n] / seeds.scale, np.diag(seeds.scale), angle)
    return distinct(found)
