"""Convergence on open and unbounded sets, and for all values of the constants."""

from fractions import Fraction

import pytest
import sympy

import certify
from certify import Problem
from certify.export import check as second


def positive(*names):
    return {"constants": list(names), "assume": [f"{name} > 0" for name in names]}


def assuming(rates, *more):
    return rates | {"assume": [*rates["assume"], *more]}


SEIR = {"S": "b - c*S*I - m*S", "E": "c*S*I - (k + m)*E", "I": "k*E - (g + m)*I"}
RATES = positive("b", "c", "m", "k", "g")
FREE = {"invariant": ["S >= 0", "E >= 0", "I >= 0"], "attracted_to": ["S = b/m", "E = 0", "I = 0"]}
POINT = {"equilibrium": {"S": "Se", "E": "Ee", "I": "Ie"}, "attracted_to": "equilibrium"}
ENDEMIC = assuming(RATES, "Se > 0", "Ee > 0", "Ie > 0") | POINT
ORIGIN = ["x = 0", "y = 0"]
TRUE = {
    "a bound on the limsup": Problem(SEIR, **RATES, **FREE | {"attracted_to": ["S + E + I <= b/m"]}),
    "below the threshold": Problem(SEIR, **assuming(RATES, "c*k*b < m*(k + m)*(g + m)"), **FREE),
    "an endemic point": Problem(SEIR, invariant=["S > 0", "E > 0", "I > 0"], **ENDEMIC),
    "at the threshold": Problem(
        {"x": "p*y*(1 - x) - x", "y": "q*x*(1 - y) - y"},
        ["0 <= x <= 1", "0 <= y <= 1"],
        attracted_to=ORIGIN,
        **assuming(positive("p", "q"), "p*q <= 1"),
    ),
    "a shifted logarithm": Problem(
        {"S": "w*(1 - S - I) - 2*S*I", "I": "2*S*I - I"},
        invariant=["S > 0", "I > 0", "S + I < 1"],
        attracted_to=["S = 1/2", "I = w/(2 + 2*w)"],
        **positive("w"),
    ),
    "an energy": Problem({"x": "y", "y": "-d*y - x^5"}, attracted_to=ORIGIN, **positive("d")),
    "a disturbance": Problem(
        {"x": "w - a*x"}, parameters={"w": (-1, 1)}, attracted_to=["x <= 1/a", "x >= -1/a"], **positive("a")
    ),
    "two masses": Problem(
        {"x": "u", "u": "h*(y - x) - k*x - u", "y": "v", "v": "h*(x - y)"}, attracted_to=ORIGIN, **positive("h", "k")
    ),
    "balanced weights": Problem(
        {"x": "s*(y - x)", "y": "r*x - y"}, attracted_to=ORIGIN, **assuming(positive("r", "s"), "r < 1")
    ),
    "a cascade": Problem(
        {"x": "a/(1 + y^2) - x", "y": "b*x - y"}, ["x >= 0", "y >= 0"], attracted_to=["y <= a*b"], **positive("a", "b")
    ),
    "a hint with a wave": Problem(
        {"x": "y", "y": "-x - sin(x)/2 - y"}, attracted_to=["y = 0"], lyapunov="x^2 + y^2 - cos(x)"
    ),
    "a map": Problem({"x": "y/(1 + x^2)", "y": "x/2"}, time="discrete", attracted_to=ORIGIN, lyapunov="x^2 + y^2"),
    "a hint with a logarithm": Problem(
        {"x": "2*x*y - x", "y": "-y"}, attracted_to=ORIGIN, lyapunov="log(1 + x^2) + 4*y^2"
    ),
    "sums of squares": Problem({"x": "-x^3 + x^2 - y", "y": "2*x - y"}, attracted_to=ORIGIN),
    "an irrational point": Problem({"x": "3 - x - x^3"}, attracted_to="equilibrium"),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_claim_is_proved_for_both_checkers(name, tmp_path):
    result = certify.prove(TRUE[name])
    assert result.verdict == "proved", str(result)
    result.save(tmp_path / "proof")
    assert (tmp_path / "proof/convergence.json").exists()
    assert certify.check(tmp_path / "proof", problem=TRUE[name]).verdict == "proved"
    assert second.check_folder(tmp_path / "proof")


def test_a_logarithm_need_not_be_defined_on_an_open_edge():
    assert certify.prove(Problem({"x": "-2*x*log(x)"}, invariant=["x > 0"])).verdict == "proved"


def test_a_bounded_set_keeps_the_older_format():
    result = certify.prove(Problem({"x": "-k*x"}, ["-1 <= x <= 1"], attracted_to=["x = 0"], **positive("k")))
    assert (result.verdict, result._outcome.files["claim"]["format"]) == ("proved", 2)


def test_a_declared_equilibrium_comes_with_values_at_which_it_exists():
    result = certify.prove(TRUE["an endemic point"])
    v = {name: Fraction(value) for name, value in result.to_json()["constants"].items()}
    assert min(v.values()) > 0
    assert v["b"] - v["m"] * v["Se"] == v["c"] * v["Se"] * v["Ie"] == (v["k"] + v["m"]) * v["Ee"]
    assert result.lyapunov.has(sympy.log)


def test_an_undeclared_equilibrium_is_enclosed():
    low, high = map(Fraction, certify.prove(TRUE["an irrational point"]).to_json()["equilibrium"]["x"])
    assert low + low**3 < 3 < high + high**3
    assert high - low < Fraction(1, 1000)


@pytest.mark.parametrize(
    "problem", [Problem(SEIR, **RATES, **FREE), Problem(SEIR, invariant=FREE["invariant"], **ENDEMIC)]
)
def test_an_equilibrium_outside_the_target_refutes_it(problem):
    answer = certify.prove(problem).to_json()
    v = {name: Fraction(value) for name, value in answer["counterexample"]["point"].items()}
    assert answer["verdict"] == "refuted"
    assert v["b"] - v["m"] * v["S"] == v["c"] * v["S"] * v["I"] == (v["k"] + v["m"]) * v["E"]


def test_a_hint_that_rises_changes_no_verdict():
    result = certify.prove(Problem({"x": "y", "y": "-y - 4*x"}, attracted_to=ORIGIN, lyapunov="x^2 + y^2"))
    (hint,) = result.to_json()["hints"]
    x, y = map(Fraction, hint["rises_at"].values())
    assert (result.verdict, hint["used"], x * y + y * (-y - 4 * x) > 0) == ("proved", False, True)
    assert "Another function served." in str(result)


@pytest.mark.parametrize(
    ("dynamics", "says"),
    [
        ({"x": "x^2 + 1", "y": "-y"}, "escapes"),
        ({"x": "y", "y": "-x"}, "came no nearer to the target"),
    ],
)
def test_a_failure_says_what_simulation_saw(dynamics, says):
    result = certify.prove(Problem(dynamics, attracted_to=ORIGIN))
    assert (result.verdict, says in result.message) == ("unknown", True)


@pytest.mark.parametrize("hint", [None, "1"])
def test_a_constant_function_is_no_fault(hint):
    problem = Problem({"x": "0"}, invariant=["x >= 0"], attracted_to=["x = 1"], lyapunov=hint)
    assert certify.prove(problem).verdict == "refuted"


def test_a_field_that_fades_far_away_has_no_equilibrium_there():
    result = certify.prove(Problem({"x": "y", "y": "-x/(1 + x^2) - y^3"}, attracted_to=ORIGIN), timeout=1)
    assert "equilibrium" not in result.message
