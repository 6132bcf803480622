"""Control barrier functions: a feedback proves one, and a point that no input can hold refutes it."""

from fractions import Fraction

import pytest

import certify
from certify import Problem

CART, UNIT = {"x": "v", "v": "u"}, {"u": [-1, 1]}
STEPS = {"x": "x + 0.1*v", "v": "v + 0.1*u"}
PLANE = {"inputs": {"a": [-1, 1], "b": [-1, 1]}, "parameters": {"w": ["-0.3", "0.3"]}}
FORCED = {"parameters": {"w": [-1, 1]}, "time_name": "t"}
UNICYCLE = {"x": "s*cos(th)", "y": "s*sin(th)", "th": "om"}


def barrier(dynamics, *rows, **more):
    return Problem(dynamics, invariant=list(rows), **{"inputs": UNIT} | more)


def settled(problem, folder):
    """The JSON, once the stored proof has been replayed against the problem as it was written."""
    result = certify.prove(problem, some_input=True)
    result.save(folder / "proof")
    assert certify.check(folder / "proof", problem=problem).verdict == result.verdict
    return result.to_json()


@pytest.mark.parametrize(
    ("problem", "form"),
    [
        (barrier(CART, "x + v^2/2 <= 1"), "constant"),
        (barrier(UNICYCLE, "x^2 + y^2 >= 1", inputs={"s": [0, 1], "om": [-1, 1]}), "constant"),
        (barrier(STEPS, "x^2 + x*v + v^2 <= 0.5", time="discrete"), "affine"),
        (barrier({"x": "2*u + sin(t)"}, "1 <= x^2 <= 4", time_name="t"), "gradient"),
        (barrier({"x": "k*x + 3*u"}, "-1 <= x <= 1", constants={"k": [1, 2]}), "saturated affine"),
        (barrier({"x": "2*u + w*sin(t)"}, "1 <= x^2 <= 4", **FORCED), "blended gradient"),
        (barrier({"x": "a + 0.5 + w", "y": "b"}, "x^2 + y^2 >= 1", **PLANE), "saturated affine"),
    ],
    ids=["braking", "unicycle", "map", "forcing", "constants", "two pieces", "obstacle"],
)
def test_a_feedback_proves_it(problem, form, tmp_path):
    answer = settled(problem, tmp_path)
    assert (answer["verdict"], answer["feedback_form"]) == ("proved", form)


@pytest.mark.parametrize(
    ("plant", "law", "verdict"),
    [
        ("u", "if(x <= 0, 1, -1)", "unknown"),
        ("if(u <= 0, 1, -1) + 0*u", "max(-1, min(1, x))", "unknown"),
        ("if(x <= -5, 1, 0) - x + u", "0", "proved"),
        ("u", "if(x <= -1, 1, if(x <= 0, -x, 0))*0 + max(-1, min(1, -x))", "proved"),
    ],
)
def test_a_feedback_that_makes_a_flow_jump_fills_in_nothing(plant, law, verdict, tmp_path):
    """Under the first two, the closed loop has no solution from x = 0."""
    keys = {"inputs": {"u": [-1, 1]}, "invariant": ["x <= 1"], "domain": ["x >= -4"]}
    result = certify.prove(certify.Problem({"x": plant}, feedback={"u": law}, **keys))
    assert result.verdict == "proved"
    result.save(tmp_path / "proof")
    assert certify.check(tmp_path / "proof", problem=certify.Problem({"x": plant}, **keys)).verdict == verdict


def test_a_set_that_only_a_sliding_motion_keeps_is_not_proved():
    problem = certify.Problem({"x": "u", "y": "1 - u^2"}, inputs={"u": [-1, 1]}, invariant=["x^2 <= 0", "y <= 0"])
    assert certify.prove(problem, some_input=True, timeout=3).verdict != "proved"


@pytest.mark.parametrize(
    "problem",
    [
        barrier(CART, "x^2 + v^2 <= 1.001"),
        barrier({"x": "v", "v": "u + w"}, "x^2 + x*v + v^2 <= 0.5", parameters={"w": ["-0.9", "0.9"]}),
        barrier(UNICYCLE, "x^2 + y^2 >= 1", inputs={"s": ["0.5", 1], "om": [-1, 1]}),
        barrier({"x": "2*x + u", "y": "1.01*y"}, "x^2 + y^2 <= 1", inputs={"u": [-5, 5]}, time="discrete"),
        barrier({"x": "1.5*x + sin(u)"}, "x^2 <= 1", inputs={"u": [-3, 3]}),
        barrier({"x": "v", "v": "u + v^2/1e6"}, "x + v^2/2 + v <= 1", domain=["v >= 0"], inputs={"u": [-2, 2]}),
    ],
    ids=["barely", "disturbance", "unicycle", "map", "not affine", "far out"],
)
def test_a_point_that_no_input_holds_refutes_it(problem, tmp_path):
    answer = settled(problem, tmp_path)
    assert answer["verdict"] == "refuted"
    assert "for every input within the limits" in answer["message"]
    assert "u = " not in answer["message"]


def test_the_speed_that_is_shown_holds_for_the_best_input(tmp_path):
    found = settled(barrier({"x": "3 + u"}, "x <= 1"), tmp_path)["counterexample"]
    assert 0 < Fraction(found["value"]) <= 2


@pytest.mark.parametrize(("key", "entry"), [("initial", "x = 2"), ("unsafe", "x >= 0.5")])
def test_no_input_mends_the_other_sets(key, entry, tmp_path):
    assert settled(barrier({"x": "u"}, "-1 <= x <= 1", **{key: [entry]}), tmp_path)["counterexample"]["violates"] == key


def test_an_input_that_would_need_to_know_the_disturbance_is_neither():
    problem = barrier({"x": "w*u + 0.1"}, "x <= 1", parameters={"w": [-1, 1]}, disturbance=["w^2 >= 1"])
    assert certify.prove(problem, some_input=True).verdict == "unknown"


@pytest.mark.parametrize(
    ("problem", "says"),
    [(barrier(CART), "no set is given"), (barrier(CART, "x <= 1", feedback={"u": "0"}), "an input with no feedback")],
)
def test_what_it_needs(problem, says):
    with pytest.raises(certify.InputError, match=says):
        certify.prove(problem, some_input=True)


def test_plain_prove_points_to_it():
    with pytest.raises(certify.InputError, match="--some-input"):
        certify.prove(barrier(CART, "x <= 1"))
