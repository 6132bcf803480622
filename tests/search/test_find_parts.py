"""The pieces of the default search, against answers known by other means."""

import numpy as np
import pytest
from scipy.optimize import linprog

from certify import Problem
from certify.numeric.dual_simplex import DualSimplex
from certify.numeric.effort import Effort
from certify.numeric.equilibria import equilibrium, growth_rates
from certify.read.statement import from_text
from certify.search.grow.growth import Growth
from certify.search.grow.verify import settle
from certify.search.seeds import SearchModel, from_initial


def float_claim(dynamics, **sets):
    return SearchModel(from_text(Problem(dynamics, **sets).to_toml()).claim, {}, Effort(float("inf"), 1e12))


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("size", [2, 3, 6])
def test_corners_agree_with_scipy_as_rows_move_and_go(size):
    random = np.random.default_rng(size)
    normals = np.vstack([random.normal(size=(3 * size, size)), np.eye(size)])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    aims = random.normal(size=(8, size))
    corners = DualSimplex(normals, aims, np.full(8, 50.0))
    for _ in range(4):
        offsets = np.where(random.random(len(normals)) < 0.3, np.inf, random.uniform(0.5, 2, len(normals)))
        live = np.isfinite(offsets)
        best = [-linprog(-aim, normals[live], offsets[live], bounds=(-50, 50)).fun for aim in aims]
        assert (corners.solve(np.arange(8), offsets) * aims).sum(axis=1) == pytest.approx(best)


def test_structure_finds_laws_totals_planes_and_eigenvectors():
    network = float_claim({"a": "1 - a*b^2", "b": "-2*a*b^2", "c": "a*b^2 - c", "d": "2*c"}).structure
    assert (0, 1, 2, 1) in network.laws and (0, 1, 2, 0) in network.totals
    assert set(float_claim({"a": "-a/(1 + b)", "b": "2*a/(1 + b)"}).structure.laws) == {(2, 1), (-2, -1)}
    tilted = float_claim({"x": "(2*x + 3*y - 7)*x + 3*y^2", "y": "(2*x + 3*y - 7)*y^2 - 2*y^2"}).structure
    assert 7 in tilted.stops[2, 3]
    assert (1, -2) in float_claim({"x": "x + 2*y", "y": "2*x - 2*y"}).structure.linear


def test_a_set_that_cancels_badly_in_floats_is_sampled_truly():
    initial = float_claim({"x": "0", "y": "0"}, initial=["(x - 9)^2 + (y - 20)^20 <= 4"]).initial
    assert initial.reach([(1, 0), (0, -1)])[0] == pytest.approx([11, 4**0.05 - 20], rel=1e-3)


def test_the_prover_corrects_a_leak_that_sampling_misses():
    spike = float_claim({"x": "-x + 2/(1 + 1e12*(y - 0.3217)^2)", "y": "-y"}, initial=["0 <= x <= 1", "0 <= y <= 1"])
    growth = Growth(from_initial(spike, spike.initial, True, True), [(1, 0), (-1, 0), (0, 1), (0, -1)], 200)
    assert settle(growth, np.array([1.0, 0, 1, 0]), 0.02).offsets[0] >= 2


def test_an_equilibrium_of_many_states_is_found_despite_a_conservation_law():
    ring = float_claim({f"x{i}": f"x{(i + 1) % 160}^2 - x{i}^2" for i in range(160)}).field
    rest = equilibrium(ring, np.random.default_rng(0).uniform(0.9, 1.1, 160))
    assert ring.sparse and rest == pytest.approx(rest[0]) and 0.9 < rest[0] < 1.1
    rates = growth_rates(ring, np.ones(160))
    assert rates.min() == pytest.approx(-4, abs=0.1) and -0.1 < rates.max() < 1e-9


def test_rounding_on_a_path_that_escapes_does_not_carry_a_row_past_its_stop():
    problem = float_claim({"x": "-x", "y": "-y"}, initial=["0 <= x <= y <= 1"])
    seeds = from_initial(problem, problem.initial, False, False)
    seeds.points = np.vstack([seeds.points, [1e13 + 100, 1e13]])
    assert Growth(seeds, [(1, -1)], 1e4).start(0.02).tolist() == [0]
