"""The largest and the tightest sets of linear systems, against sets that are known."""

import time

import numpy as np
import pytest

from certify.decide.extent import exact_extent
from certify.decide.settings import Settings
from certify.read.statement import from_text
from certify.search.find import find as search

SPIRAL = 'x = "0.8*x + 0.3*y + w"\ny = "-0.3*x + 0.8*y"'
SHEAR = 'x = "0.5*x + y"\ny = "0.25*y"'
BOX = "[region]\nx = [-1, 1]\ny = [-1, 1]"


def find(goal, dynamics, rest="", parameters="w = [-0.1, 0.1]", kind="discrete", progress=lambda _: None):
    text = f'time = "{kind}"\n[parameters]\n{parameters}\n[dynamics]\n{dynamics}\n{rest}\n[search]\ngoal = "{goal}"'
    return search(from_text(text), Settings(time.monotonic() + 60, progress=progress))


def sides(outcome):
    assert outcome.verdict == "proved", outcome.message
    claim = outcome.statement.claim
    return np.array([[float(end) for end in side] for side in exact_extent(claim, range(len(claim.field))).values()])


def test_the_largest_set_of_a_shear_is_the_box_cut_by_one_step():
    said = []
    outcome = find("largest", SHEAR, BOX, progress=said.append)
    assert sides(outcome).tolist() == [[-1, 1], [-1, 1]]
    assert (len(outcome.statement.claim.rows), outcome.details["bounded"]) == (6, True)
    assert 0.99 <= outcome.details["closeness"] <= 1
    assert said[1].startswith("largest set")


def test_the_tightest_set_is_as_close_to_the_series_as_it_says():
    powers = [np.linalg.matrix_power(np.array([[0.8, 0.3], [-0.3, 0.8]]), k) for k in range(300)]
    least = 0.2 * sum(abs(power[:, 0]) for power in powers)
    outcome = find("tightest", SPIRAL)
    shares = least / np.diff(sides(outcome)).ravel()
    assert 0.95 <= outcome.details["closeness"] <= shares.min() <= shares.max() <= 1


@pytest.mark.parametrize(
    ("kind", "dynamics", "parameters", "least"),
    [
        ("discrete", 'x = "0.5*x + 100 + w"', "w = [0, 1]", [200, 202]),
        ("discrete", 'x = "0.999*x + w"', "w = [-0.001, 0.002]", [-1, 2]),
        ("discrete", 'x = "a*x + w"', "a = [0.2, 0.75]\nw = [-1, 1]", [-4, 4]),
        ("continuous", 'x = "-2*x + w"', "w = [2, 6]", [1, 3]),
        ("continuous", 'x = "-a*x + 1"\ny = "x - y"', "a = [1, 2]", [0.5, 1]),
        ("discrete", 'x = "0.5*x + w"\ny = "0.9*y"', "w = [-1, 1]", [-2, 2]),
    ],
)
def test_known_minimal_ranges(kind, dynamics, parameters, least):
    low, high = sides(find("tightest", dynamics, parameters=parameters, kind=kind))[0]
    assert low <= least[0] < least[1] <= high
    assert high - low <= 1.06 * (least[1] - least[0])


def test_with_nothing_to_move_it_the_tightest_set_is_the_equilibrium():
    assert sides(find("tightest", 'x = "x/4 + 3"', parameters="")).tolist() == [[4, 4]]


@pytest.mark.parametrize("initial", ['["x = 2", "y = 0"]', '"(x - 1)^2 + y^2 <= 1"'])
def test_the_tightest_set_holds_the_initial_one(initial):
    outcome = find("tightest", 'x = "x/2 + w"\ny = "y/2 + w"', f"[sets]\ninitial = {initial}")
    assert 2 <= sides(outcome)[0, 1] <= 2.1
    assert "contains the initial set" in outcome.message


def test_rows_through_the_equilibrium_stay_exact():
    outcome = find("largest", 'x = "x/2 - y/7"\ny = "0"', "[region]\nx = [0, 1]\ny = [0, 1]", "")
    assert sides(outcome).tolist() == [[0, 1], [0, 1]]


@pytest.mark.parametrize("sets", ['unsafe = "x >= 0.5 or y < -0.25"', 'domain = ["x <= 0.5", "y >= -0.25"]'])
def test_a_flow_keeps_within_further_limits(sets):
    dynamics = 'x = "2*y - x"\ny = "w - 2*y"'
    outcome = find("largest", dynamics, f"{BOX}\n[sets]\n{sets}", kind="continuous")
    assert 0.49 < sides(outcome)[0, 1] <= 0.5
    assert sides(outcome)[1, 0] == -0.25
    assert outcome.details["closeness"] > 0.95


@pytest.mark.parametrize(
    ("dynamics", "rest", "says"),
    [
        ('x = "1.1*x + w"\ny = "y/2"', BOX, "unstable, with an eigenvalue of modulus 1.1"),
        ('x = "0.95*x + w"\ny = "y/2"', BOX, "disturbances are too large"),
        ('x = "x/2 + 1"\ny = "y/2"', BOX, "paths settle at x = 2, y = 0, so they leave the region"),
        (SHEAR, f'{BOX}\n[sets]\ninitial = ["x = 1", "y = 1"]', "paths from the initial set leave the region"),
    ],
)
def test_a_failure_says_why(dynamics, rest, says):
    outcome = find("largest", dynamics, rest)
    assert (outcome.verdict, says in outcome.message) == ("unknown", True)


@pytest.mark.parametrize(
    ("dynamics", "rest"),
    [
        ('x = "x^2/2"\ny = "y/2"', BOX),
        ('x = "x"\ny = "y/2"', BOX),
        (SPIRAL, f'{BOX}\n[sets]\nunsafe = ["x > 0.5", "y > 0.5"]'),
        (SPIRAL, ""),
    ],
)
def test_other_problems_are_left_to_other_methods(dynamics, rest):
    assert find("largest", dynamics, rest).details.get("method") != "linear"
