"""Branch and bound with Taylor models, on networks and on rows with corners."""

import json
import random
from math import inf

import numpy as np
import pytest
from flint import fmpq

import certify
from certify.api.problem import unwrap
from certify.decide import invariance
from certify.decide.settings import Settings
from certify.kernel.models import Models
from certify.kernel.rejection import Rejected
from certify.numeric.effort import FIRST_WORK
from certify.propose.models.floats import Evaluator

BOX = ["-3 <= x <= 3", "-3 <= y <= 3"]
SPIRAL = {"x": "-x + y", "y": "-x - y + x^3/20"}


def bowl(activation, count=4):
    """A network that grows in each of several directions, as its definitions."""
    angles = np.pi * (np.arange(count) + 0.3) / count
    forms = [f"{np.cos(a):.3f}*x + ({np.sin(a):.3f})*y" for a in angles]
    units = [activation.replace("#", f"({sign}({form}) - 0.5)") for form in forms for sign in "+-"]
    return {f"h{i}": unit for i, unit in enumerate(units)} | {"V": " + ".join(f"h{i}" for i in range(len(units)))}


def is_by_models(result):
    return '"taylor"' in json.dumps(result._outcome.files) and result._outcome.files["claim"]["format"] == 3


@pytest.mark.parametrize(
    "text",
    ["tanh(x*y + 0.3)*y", "sin(x + y)*cos(x) + atan(y)", "exp(x)/(3 + y) + log(3 + x)*sqrt(2 + y)", "max(x, y^2)*x"],
)
def test_floats_foretell_the_kernel(text):
    claim, draw = unwrap(certify.Problem({"x": text, "y": "0"}, invariant=["x^2 <= 1"])).claim, random.Random(0)
    p = claim.field[0].numerator
    for degree in (1, 2, 3):
        evaluate = Evaluator([p], claim.calls, [0, 1], degree)
        for _ in range(10):
            middles, radius = [draw.randint(-700, 700) / 1024 for _ in "xy"], draw.randint(1, 200) / 1024
            box = {
                v: (fmpq(int(1024 * (c - radius)), 1024), fmpq(int(1024 * (c + radius)), 1024))
                for v, c in enumerate(middles)
            }
            with np.errstate(all="ignore"):
                models, _ = evaluate(np.array(middles)[:, None], np.full((2, 1), radius))
            assert evaluate.span(models)[0][0, 0] == pytest.approx(
                float(Models(claim.calls, box, degree, 50).least(p)), abs=1e-8
            )


def test_floats_give_no_bound_where_the_kernel_gives_none():
    claim = unwrap(certify.Problem({"x": "1/x + y", "y": "0"}, invariant=["x^2 <= 1"])).claim
    evaluate = Evaluator([claim.field[0].numerator, {(1,): fmpq(1)}], claim.calls, [0, 1], 2)
    with np.errstate(all="ignore"):
        lows, _ = evaluate.span(evaluate(np.zeros((2, 1)), np.ones((2, 1)))[0])
    assert lows[0, 0] < -1e50 and lows[1, 0] == pytest.approx(-1)
    with pytest.raises(Rejected):
        Models(claim.calls, dict.fromkeys((0, 1), (fmpq(-1), fmpq(1))), 2, 30).least(claim.field[0].numerator)


@pytest.mark.parametrize(("activation", "level"), [("tanh(#)", -2.2), ("1/(1 + exp(-2*#))", 1.9), ("max(0, #)", 1.5)])
@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_a_level_set_of_a_network(activation, level, time):
    def result(sign):
        field = {v: f"{sign}({f})" if time == "continuous" else f"{v} + ({sign}({f}))/4" for v, f in SPIRAL.items()}
        keys = {"definitions": bowl(activation, 3), "invariant": [f"V <= {level}"], "domain": BOX, "time": time}
        return certify.prove(certify.Problem(field, **keys))

    assert (proved := result("")).verdict == "proved" and is_by_models(proved)
    assert result("-").verdict == "refuted"


def test_a_level_set_of_relus_needs_no_box_even_with_negative_weights():
    definitions = bowl("max(0, #)") | {"W": "V - max(0, x - y/3)/5 - max(0, y - 1)/4 + max(0, h0 - h3 - 1)/9"}
    result = certify.prove(
        certify.Problem({"x": "-x + sin(y)/9", "y": "-y"}, definitions=definitions, invariant=["W <= 2"])
    )
    assert result.verdict == "proved" and is_by_models(result)


def test_a_network_that_grows_in_no_direction_is_not_taken_for_bounded():
    definitions = bowl("max(0, #)", 3) | {"W": "V - 9*max(0, x - 5)"}
    assert certify.prove(certify.Problem(SPIRAL, definitions=definitions, invariant=["W <= 2"])).verdict == "refuted"


@pytest.mark.parametrize(
    ("field", "row", "verdict"),
    [
        ({"x": "-x", "y": "-y"}, "x^2 + 9*y^2 <= 1 or 9*x^2 + y^2 <= 1", "proved"),
        ({"x": "-x", "y": "-y"}, "x^2 + 9*y^2 < 1 or 9*x^2 + y^2 < 1", "proved"),
        ({"x": "-x - 9*y", "y": "9*x - y"}, "x^2 + 9*y^2 <= 1 or 9*x^2 + y^2 <= 1", "refuted"),
        ({"x": "-x", "y": "-2*y"}, "x >= 0 or y >= 0", "proved"),
        ({"x": "x", "y": "y"}, "abs(x) + abs(y) >= 1", "proved"),
        ({"x": "-x", "y": "y"}, "abs(x) + abs(y) >= 1", "refuted"),
        ({"x": "1", "y": "0"}, "x <= 0 or x >= 1", "refuted"),
        ({"x": "1", "y": "0"}, "x <= 1 or x >= 0", "proved"),
    ],
)
def test_unions(field, row, verdict):
    assert certify.prove(certify.Problem(field, invariant=[row])).verdict == verdict


def test_an_unfinished_search_says_how_far_it_is():
    """The neurons are smooth but sharp, so they need many boxes."""
    definitions = bowl("sqrt(#^2 + 1e-7) + #", 5)
    problem = certify.Problem(SPIRAL, definitions=definitions, invariant=["V <= 3"], domain=BOX)
    outcome = invariance.prove(unwrap(problem), Settings(inf), most_work=FIRST_WORK)
    (note,) = [line.note for line in outcome.lines if line.status == "open"]
    assert 0 < int(note.split("%")[0]) < 100 and float(note.split("least margin seen is ")[1].split(",")[0]) > 0
