"""Repair of sets that leak by rounding alone."""

import re
from fractions import Fraction

import numpy as np
import pytest

import certify
from certify.read import statement


def chain(limit):
    """The rows that keep x + 2y within 1 for 40 steps of a slow spiral, normalised in floats. Each is tight."""
    matrix, row, offset, rows = np.array([[0.97, 0.1], [-0.1, 0.97]]), np.array([1.0, 2.0]), 1.0, []
    for _ in range(40):
        a, b, c = (np.append(row, offset) / np.linalg.norm(row)).tolist()
        rows.append(f"-{c!r} <= ({a!r})*x + ({b!r})*y <= {c!r}")
        row, offset = row @ matrix, offset - abs(row[0]) * 0.001
    dynamics = {"x": "0.97*x + 0.1*y + w", "y": "-0.1*x + 0.97*y"}
    return certify.Problem(dynamics, rows, parameters={"w": ["-0.001", "0.001"]}, time="discrete", **limit)


def moves(problem):
    assert certify.prove(problem).verdict == "refuted"
    result = certify.prove(problem, repair=True)
    assert result.verdict == "proved"
    return [Fraction(move) for move in result.to_json()["moves"]]


@pytest.mark.parametrize("limit", [{}, {"unsafe": "abs(x + 2*y) >= 0.999999999999"}])
def test_a_maximal_set_moves_inward_by_a_hair(limit):
    found = moves(chain(limit))
    assert -1e-7 < min(found) <= max(found) <= 0


@pytest.mark.parametrize(
    ("dynamics", "rows", "more"),
    [
        ({"x": "2 - x^2", "y": "x - y"}, ["0 <= x <= 1.414213562373", "0 <= y <= 1.414213562373"], {}),
        ({"x": "y - y^3 - x", "y": "-y"}, ["-1 <= x <= 0.384900179459", "0 <= y <= 1"], {}),
        ({"x": "x*(2 - x^2)", "y": "y*(x - y)"}, ["0 <= x <= 1.414213562373", "0 <= y <= 1.414213562373"], {}),
        ({"x": "1 - a*x", "y": "x - y"}, ["0 <= x <= 0.3333333333", "0 <= y <= 0.3333333333"], {"a": [3, 4]}),
    ],
    ids=["at a corner", "inside a facet", "with invariant axes", "with a gain"],
)
def test_a_flow_is_repaired_near_its_rounding_error(dynamics, rows, more):
    assert 0 < max(map(abs, moves(certify.Problem(dynamics, rows, parameters=more)))) < 1e-6


# Sets of any shape.

CYCLE = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}
NOISE = {"w": [-1, 1]}


def repaired(problem, most=1e-4):
    """The repaired problem file as tables, and the JSON."""
    assert certify.prove(problem).verdict == "refuted"
    result = certify.prove(problem, repair=True)
    assert result.verdict == "proved"
    assert max(abs(Fraction(move)) for move in result.to_json()["moves"]) < most
    return statement.from_text(result.problem.to_toml()).document, result.to_json()


@pytest.mark.parametrize(
    ("dynamics", "level", "more", "grows"),
    [
        ({"x": "w - x", "y": "-y"}, "0.9999999", {"parameters": NOISE}, True),
        ({"x": "x/2 + w/2", "y": "y/2"}, "0.9999999", {"parameters": NOISE, "time": "discrete"}, True),
        (
            {"x": "w - x", "y": "z - y"},
            "0.9999999",
            {"parameters": NOISE | {"z": [-1, 1]}, "disturbance": ["w^2 + z^2 <= 1"]},
            True,
        ),
        ({"x": "x^3 - x", "y": "-y"}, "1.0000001", {}, False),
        ({"x": "x^3 - x", "y": "-y"}, "1", {"attracted_to": ["x = 0", "y = 0"]}, False),
        ({"x": "-x", "y": "-y"}, "1", {"initial": ["x^2 + y^2 <= 1.0000001"]}, True),
        ({"x": "-x", "y": "-y"}, "1", {"unsafe": ["x >= 1 or y <= -2"]}, False),
        ({"x": "u", "y": "-y"}, "1.0000001", {"inputs": {"u": [-1, 1]}, "feedback": {"u": "-x"}}, False),
    ],
    ids=["robust flow", "robust map", "ball of disturbances", "basin", "saddle", "initial", "unsafe", "limit"],
)
def test_a_level_moves_the_right_way_and_keeps_its_name(dynamics, level, more, grows):
    problem = certify.Problem(dynamics, invariant=[f"V <= {level}"], definitions={"V": "x^2 + y^2"}, **more)
    document, answer = repaired(problem, 5e-6)
    name, moved = document["sets"]["invariant"][0].split(" <= ")
    assert (name, document["definitions"]["V"]) == ("V", "x^2 + y^2")
    assert (Fraction(moved) > Fraction(level)) == grows
    assert Fraction(answer["moves"][0]) == abs(Fraction(moved) - Fraction(level)) / max(1, Fraction(level))


def test_the_shape_moves_where_no_level_serves():
    dynamics = {"x": "y", "y": "-1.0000001*x - y"}
    document, answer = repaired(certify.Problem(dynamics, invariant=["V <= 1"], definitions={"V": "x^2 + y^2"}))
    assert document["sets"]["invariant"][0].startswith("V <= ")
    assert "x*y" in document["definitions"]["V"]
    assert "feedback_before" not in answer


def test_a_definition_that_the_model_uses_is_left_alone():
    dynamics, names = {"x": "y", "y": "-1.0000001*x - y*(1 + V)"}, {"V": "x^2 + y^2"}
    document, _ = repaired(certify.Problem(dynamics, invariant=["V <= 1"], definitions=names))
    assert document["definitions"] == names


@pytest.mark.parametrize("law", ["-0.9999999*x", "max(-2, min(2, -0.9999999*x))"])
@pytest.mark.parametrize("row", ["x^2 <= 1", "-1 <= x <= 1"])
def test_the_gain_moves_where_no_shape_serves(law, row):
    problem = certify.Problem({"x": "x + u"}, invariant=[row], inputs={"u": [-2, 2]}, feedback={"u": law})
    _, answer = repaired(problem)
    assert answer["feedback_before"] == {"u": law}
    before, gain, after = re.fullmatch(r"(.*?)(-[\d.]+)\*x(.*)", answer["feedback"]["u"]).groups()
    assert f"{before}-0.9999999*x{after}" == law
    assert -1.0001 < float(gain) <= -1


def test_an_ellipsoid_that_is_tight_on_a_subspace():
    """A lossless chain of 8 states, damped at one end. Its energy is written to six digits, in skewed coordinates."""
    skew = np.eye(8) + np.random.default_rng(0).normal(size=(8, 8)) / 5
    a = np.linalg.solve(skew, (np.eye(8, k=1) - np.eye(8, k=-1) - np.diag(np.eye(8)[0])) @ skew)
    p, x = skew.T @ skew, [f"x{i}" for i in range(8)]
    dynamics = {x[i]: " + ".join(f"({a[i, j]:.15g})*{x[j]}" for j in range(8)) for i in range(8)}
    energy = " + ".join(f"({p[i, j]:.6g})*{x[i]}*{x[j]}" for i in range(8) for j in range(8))
    assert Fraction(repaired(certify.Problem(dynamics, invariant=[f"{energy} <= 1"]), 1e-3)[1]["moves"][0]) > 0


def test_rows_that_hold_keep_their_text_and_a_linear_move_is_in_b():
    rows = ["x >= 0", "1.0000001 <= x^2 + y^2 <= 4"]
    radial = {"x": "x*(1 - x^2 - y^2)", "y": "y*(1 - x^2 - y^2)", "z": "1 - z"}
    document, answer = repaired(certify.Problem(radial, invariant=[*rows, "2*z <= 1.999999"]))
    first, inner, outer, last = document["sets"]["invariant"]
    assert (first, outer) == ("x >= 0", "x^2 + y^2 <= 4")
    assert inner.startswith("x^2 + y^2 >= 0.99999")
    assert Fraction(answer["moves"][3]) == Fraction(last.removeprefix("2*z <= ")) - Fraction("1.999999") > 0


def test_a_row_with_corners():
    problem = certify.Problem({"x": "x - x^3"}, invariant=["(x - 1.1)^2 <= 0.0099999 or (x + 1)^2 <= 0.25"])
    assert Fraction(repaired(problem)[1]["moves"][0]) > 0


def test_a_failed_repair_keeps_the_refutation():
    turn = {"x": "0.6*x + 0.8000001*y", "y": "-0.8*x + 0.6*y"}
    result = certify.prove(certify.Problem(turn, invariant=["x^2 + y^2 <= 1"], time="discrete"), repair=True)
    assert (result.verdict, result.to_json()["advice"]) == ("refuted", ["No nearby set was proved. Try certify find."])


def test_a_tangent_set_that_holds_is_not_moved():
    assert certify.prove(certify.Problem(CYCLE, invariant=["x^2 + y^2 <= 1"]), repair=True).to_json()["moves"] == ["0"]


@pytest.mark.parametrize(("level", "is_rounding"), [("0.9999999", True), ("0.9", False)])
@pytest.mark.parametrize(
    ("dynamics", "more"),
    [
        (CYCLE, {}),
        ({"x": "x/2 + 1/2", "y": "y/2"}, {"time": "discrete"}),
        ({"x": "-x", "y": "-y"}, {"initial": ["x = 1", "y = 0"]}),
    ],
)
def test_a_solvers_leak_is_called_rounding(dynamics, more, level, is_rounding):
    result = certify.prove(certify.Problem(dynamics, invariant=[f"x^2 + y^2 <= {level}"], **more))
    assert (result.verdict, "is rounding" in str(result)) == ("refuted", is_rounding)


def test_a_level_set_of_a_network():
    names = {"V": "tanh(x - 1) - tanh(x + 1)"}
    problem = certify.Problem({"x": "w - x"}, invariant=["V <= -0.96403"], parameters=NOISE, definitions=names)
    document, _ = repaired(problem)
    assert -np.tanh(2) < float(document["sets"]["invariant"][0].removeprefix("V <= ")) < -0.964
