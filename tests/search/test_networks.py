"""Polyhedra from a network's structure, against bounds that are known by hand."""

from fractions import Fraction
from itertools import product
from math import inf

import numpy as np
import pytest
from flint import fmpq

import certify
from certify import Problem
from certify.decide.extent import exact_extent
from certify.decide.invariance import prove
from certify.decide.settings import Settings
from certify.numeric.effort import Effort
from certify.numeric.field import VectorField
from certify.read.statement import from_text, with_rows
from certify.search import networks
from certify.search.grow.growth import Stuck
from certify.search.networks.intervals import Box
from certify.search.networks.rates import Rates


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def enclosed(dynamics, initial, **keys):
    """Each state's ends. The kernel checks the method's own findings, with no work allowed for any others."""
    statement = from_text(Problem(dynamics, initial=initial, **keys).to_toml())
    task = networks.Task(statement, statement.claim, statement.claim.initial)
    worker, findings = networks.enclose(task, Effort(inf, 1e12), lambda _: None)
    assert prove(with_rows(statement, worker.claim.rows), Settings(inf), findings, 0).verdict == "proved"
    sides = exact_extent(worker.claim, range(len(dynamics))).values()
    return {
        name: (-inf if low is None else float(low), inf if high is None else float(high))
        for name, (low, high) in zip(dynamics, sides, strict=True)
    }


def assert_bounded_near(dynamics, rest, **keys):
    ends = enclosed(dynamics, [f"{name} = 0.1" for name in dynamics], **keys)
    assert all(0 <= low <= 0.1 and rest[name] <= high < 100 * rest[name] for name, (low, high) in ends.items())


def bindings(count):
    dynamics, initial = {}, []
    for i in range(count):
        rate = f"(a{i}*b{i} - c{i})"
        dynamics |= {f"a{i}": f"-{rate}", f"b{i}": f"-{rate}", f"c{i}": rate}
        initial += [f"a{i} = 1", f"b{i} = 2", f"c{i} = 0"]
    return dynamics, initial


def test_conservation_laws_bound_a_binding_and_tightening_nears_its_equilibrium():
    low, high = enclosed(*bindings(1))["c0"]
    assert low == 0 and 2 - 2**0.5 <= high < 0.62


@pytest.mark.parametrize(
    ("dynamics", "rest"),
    [
        ({"x": "1 - 2*x/(3 + x)"}, {"x": 3}),
        ({"x": "1 - 2*x^2/(9 + x^2)"}, {"x": 3}),
        ({"x": "5/(1 + y^2) - x", "y": "x - y"}, {"x": 1.516, "y": 1.516}),
        ({"x": "1 - 1000*x + 1000*y", "y": "1000*x - 1000*y - y/10"}, {"x": 10.001, "y": 10}),
        ({"x": "1 - 9*x + 9*y", "y": "9*x - 9*y - 9*y/(1 + y)"}, {"x": 0.236, "y": 0.125}),
        ({"s": "2 - s*i - s/10", "i": "s*i - i/2"}, {"s": 0.5, "i": 3.9}),
        ({"x": "x*(1 - x/5) - x*y", "y": "x*y - y"}, {"x": 1, "y": 0.8}),
        ({"s": "1 - 3*s*i/(s + i) - s/10", "i": "3*s*i/(s + i) - i"}, {"s": 0.476, "i": 0.952}),
        ({"m": "(1 - m)/(1.005 - m) - m/(2*m + 0.01)"}, {"m": 0.995}),
        ({"x": "1 - x - y", "y": "(1 - y)*x - y"}, {"x": 0.618, "y": 0.382}),
    ],
    ids=["saturating", "Hill", "repression", "fast", "pool", "epidemic", "predator", "incidence", "pole", "fraction"],
)
def test_an_open_network_is_bounded_within_a_hundred_times_its_equilibrium(dynamics, rest):
    assert_bounded_near(dynamics, rest)


def test_a_state_that_turns_negative_loses_its_sign():
    low, high = enclosed({"v": "-2 - v + x", "x": "-x"}, ["v = 0", "x = 1"])["v"]
    assert -2.2 < low <= -2 and high == 0


def test_states_that_nothing_makes_stay_at_zero():
    assert enclosed({"x": "2*y - x", "y": "2*x - y", "z": "x - z"}, ["x = 0", "y = 0", "z = 1"])["y"] == (0, 0)


def test_parameters_and_each_piece_of_a_curved_initial_set_count():
    ends = enclosed(
        {"x": "w - x", "y": "-y"}, ["(x - 1)^2 + (y - 2)^2 <= 1/4 or (x = 0 and y = 7)"], parameters={"w": (1, 3)}
    )
    assert ends["x"][0] == 0 and 3 <= ends["x"][1] < 3.3 and ends["y"] == (0, 7)


def test_a_pole_that_the_flow_reaches_gives_no_answer():
    with pytest.raises(Stuck):
        enclosed({"x": "-1", "y": "1/x"}, ["x = 1", "y = 0"])


def test_rates_add_up_to_the_field_and_lie_in_their_ranges():
    dynamics = {"x": "-(2*x/(1 + x) - x*y/(2 + 2*y)^2)/3", "y": "(1 - y)*x/(1 + x/(1 + y)) - 1/(-2 - x)"}
    statement = from_text(Problem(dynamics).to_toml())
    rates, model = Rates(statement, statement.claim, [fmpq(1)] * 2), VectorField(statement.claim)
    for point in product((0.5, 1.0, 3.0), (0.0, 2.0)):
        values = {m: rates.range(m, Box([*point], [*point]))[0] for p in rates.field for m in p}
        field = [sum(float(c) * values[m] for m, c in p.items()) for p in rates.field]
        assert field == pytest.approx(model(np.array([point]))[0])
        for m, value in values.items():
            low, high = rates.range(m, Box([0.5, 0.0], [inf, 2.0]))
            assert low - 1e-12 <= value <= high + 1e-12


def test_many_states_are_bounded_with_no_simulation(monkeypatch):
    monkeypatch.delattr("certify.numeric.model.simulate")
    dynamics, initial = bindings(14)
    shown = []
    result = certify.find(Problem(dynamics, initial=initial), timeout=3600, progress=shown.append)
    assert result.to_json()["bounded"] and "network: 42 of 42 states bounded" in shown


def test_a_state_that_grows_is_named_and_the_others_are_bounded():
    dynamics, initial = bindings(14)
    result = certify.find(Problem(dynamics | {"z": "c0"}, initial=[*initial, "z = 0"]), timeout=3600)
    assert [name for name, ends in result.extent.items() if None in ends] == result.to_json()["growing"] == ["z"]
    assert "It bounds a0, b0" in str(result) and "z kept growing" in str(result)


@pytest.mark.parametrize(("limit", "verdict"), [(Fraction(3, 4), "proved"), (Fraction(1, 2), "unknown")])
def test_the_region_is_kept(limit, verdict):
    dynamics, initial = bindings(14)
    assert certify.find(Problem(dynamics, initial=initial, region={"c0": (0, limit)}), timeout=3600).verdict == verdict


@pytest.mark.parametrize(
    ("dynamics", "rest"),
    [
        ({"x": "5/(1 + y^2.5) - x", "y": "x - y"}, {"x": 1.44, "y": 1.44}),
        ({"x": "2*log(2)*y/(1 + y) - log(2)*x", "y": "1 - y"}, {"x": 1, "y": 1}),
        ({"x": "exp(-y) - x/(x - 5)^2 - x", "y": "tanh(x) - y"}, {"x": 0.58, "y": 0.52}),
        ({"x": "1 - 9*x + 9*y", "y": "9*x - 9*y - 9*y^1.5/(1 + y^1.5)"}, {"x": 0.361, "y": 0.25}),
        ({"x": "max(1 - y, 0) - x", "y": "x - y"}, {"x": 0.5, "y": 0.5}),
        ({"x": "1 + sin(t) - x", "y": "if(t < 3, x, 0) - y"}, {"x": 1.7, "y": 1.5}),
        ({"x": "sqrt(y + 1) - x", "y": "1 - y"}, {"x": 1.41, "y": 1}),
        ({"g": "(1 - g)/(1 + exp(-v)) - g", "v": "1 - v - g*v"}, {"g": 0.405, "v": 0.712}),
    ],
    ids=["Hill", "half-life", "exp", "pool", "max", "time", "root", "gate"],
)
def test_rates_may_have_functions(dynamics, rest):
    assert_bounded_near(dynamics, rest, time_name="t")


def test_an_irrational_amount_is_conserved_between_two_rationals():
    low, high = enclosed({"x": "y - x", "y": "x - y"}, ["x = log(2)", "y = 0"])["x"]
    assert 0.3 < low + high < 1.1 and 0.693 < high < 0.7


@pytest.mark.parametrize("binding", ["5*s", "5*s/(1 + s)", "5*s^1.5/(1 + s^1.5)"])
def test_a_species_that_is_left_implicit_keeps_its_sign(binding):
    free = "(2 - a - b - c)"
    dynamics = {"s": "1 - s", "a": f"{binding}*{free} - a", "b": f"a*{free}^2 - b/9", "c": f"(b + c)*{free} - c"}
    ends = enclosed(dynamics, ["s = 1", "a = 0", "b = 0", "c = 0"])
    assert all(ends[name][0] == 0 and 0 < ends[name][1] <= 2 for name in "abc")


def test_a_total_that_the_flow_passes_is_not_taken_for_a_species():
    ends = enclosed({"x": "x*(1 - x - y)", "y": "2 - y"}, ["x = 0.1", "y = 0.1"])
    assert ends["y"][1] >= 2 and ends["x"][1] <= 1


def test_a_reversed_flow_is_read_backward():
    low, high = enclosed({"x": "2*x/(3 + x) - 1"}, ["x = 1"], time="reversed")["x"]
    assert low == 1 and 3 <= high < 3.3


def test_an_open_set_in_the_file_does_not_make_a_row_strict():
    assert enclosed({"x": "-tanh(x)"}, ["x = 1"], invariant=["x > 0"])["x"] == (0, 1)


@pytest.mark.parametrize(
    "dynamics",
    [
        {"x": "y/(1 + if(t < 5, 0, 3)) - x", "y": "1 - y"},
        {"x": "x*if(x + y < 3, 1, 0) + y - 2*x", "y": "1 - y"},
        {"x": "sqrt(y) - x", "y": "1 - y"},
        {"x": "1 - 9*x + 9*y", "y": "9*x - 9*y - y*if(x < 1, 1, 2)"},
    ],
    ids=["switch", "threshold", "root", "pool"],
)
def test_a_rate_may_jump_or_be_steep(dynamics):
    ends = enclosed(dynamics, ["x = 0", "y = 0"], time_name="t")
    assert all(low == 0 and 0.99 < high < 5 for low, high in ends.values())


def test_a_branch_gets_its_sign_from_its_condition():
    pulse = "if(t > 5, (t - 5)^3*exp(5 - t), 0)"
    assert enclosed({"x": f"{pulse}*(1 - x) - x"}, ["x = 0"], time_name="t") == {"x": (0, 1)}


def test_a_state_is_bounded_below_where_its_rate_turns_negative_again_near_zero():
    low, high = enclosed({"x": "-(x - 10)*(x - 30)"}, ["x = 35"])["x"]
    assert 10 <= low <= 30 and high == 35


def test_a_sign_is_proved_where_a_species_is_made_at_the_lesser_of_two_others():
    rate = "if(a < b, a, b)"
    ends = enclosed({"a": f"-{rate}", "b": f"-{rate}", "c": f"{rate} - c"}, ["a = 1", "b = 2", "c = 0"])
    assert ends["c"][0] == 0 and ends["c"][1] < 3


def test_a_supply_that_is_switched_off_does_not_count_against_a_sum():
    ends = enclosed(
        {"k": "0", "x": "k*y - x*y + z", "y": "2*k - x*y + z", "z": "x*y - z"}, ["k = 0", "x = 1", "y = 1", "z = 3"]
    )
    assert all(1 <= ends[name][1] < 5 for name in "xyz")


def test_a_loss_stays_with_the_gain_that_it_outweighs():
    losses = "x*(y + z)*(1 - u + u*exp(-1))"
    dynamics = {"x": f"1 - x/10 - {losses}", "y": "1 - y", "z": "1 - z"}
    ends = enclosed(dynamics, ["x = 0", "y = 0", "z = 0"], parameters={"u": (0, 1)})
    assert 10 <= ends["x"][1] < 20


def test_a_ligand_in_a_vast_medium_bounds_its_receptor():
    binding, pairing = "(5*r*l - 43*b)", "(5*q*b - 8*c)"
    dynamics = {
        "l": f"-{binding}/2e10 - l/3000",
        "r": f"0.05 - 1.25*r + 0.205*e - {binding}",
        "e": "1.25*r - 0.206*e + 2*d + c",
        "b": f"{binding} - {pairing}",
        "q": f"1 - q/10 - {pairing} + 2*d + c",
        "c": f"{pairing} - 2*c + d/1300",
        "d": "c - 2*d - d/1300",
    }
    ends = enclosed(dynamics, ["l = 100", "r = 7", "e = 45", "b = 0", "q = 24", "c = 0", "d = 0"])
    assert all(low >= 0 and high < inf for low, high in ends.values())
