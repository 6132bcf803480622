"""The driver of `find`: which methods apply, what it keeps, and the reductions that let features combine."""

import re
from fractions import Fraction
from importlib import import_module

import pytest

import certify
from certify import Problem
from certify.features import Feature
from certify.numeric.effort import Exhausted
from certify.reasons import Why
from certify.report import reasons
from certify.search import find
from certify.search.table import METHODS

DISC = ["x^2 + y^2 <= 1"]
RANGED = {"constants": ["k"], "assume": ["1 <= k <= 2"]}
SPIRAL = {"x": "-k*x + y", "y": "-x - k*y"}


def found(tmp_path, problem, **options):
    """The JSON output, once the stored proof is checked against the problem as it was asked."""
    result = certify.find(problem, **options)
    assert result.verdict == "proved", str(result)
    result.save(tmp_path / "proof")
    assert certify.check(tmp_path / "proof", problem=problem).verdict == "proved"
    return result.to_json()


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_each_method_has_an_entry_and_can_apply(method):
    module, _, function = method.entry.partition(":")
    assert callable(getattr(import_module(f"certify.search.{module}"), function))
    assert method.objection(method.needs) is None
    for feature in method.refuses:
        assert method.objection(method.needs | feature) == Why.REFUSES(features=feature)


def test_every_reason_and_feature_has_words():
    class Facts(dict):
        def __missing__(self, key):
            return "region"

    assert set(reasons.FEATURES) == set(Feature)
    for why in Why:
        template = reasons._WORDS[why]
        words = template.format_map(Facts()) if isinstance(template, str) else template(Facts())
        assert re.fullmatch(r"[a-z].*[^.]", words), why


@pytest.mark.parametrize(
    "problem",
    [
        Problem(SPIRAL, initial=DISC, **RANGED),
        Problem({"x": "-a*x + y", "y": "-x - b*y"}, parameters={"a": "2*k", "b": "a + 1"}, initial=DISC, **RANGED),
        Problem({"x": "k*x/4"}, time="discrete", initial=["0 <= x <= 1"], constants=["k"], assume=["0 < k < 2"]),
        Problem({"x": "x + u/k"}, inputs={"u": (-4, 4)}, initial=["abs(x) <= 0.2"], unsafe=["abs(x) >= 2"], **RANGED),
    ],
)
def test_a_constant_with_a_range_is_searched_as_an_interval(tmp_path, problem):
    answer = found(tmp_path, problem)
    assert (answer["method"].split(" + ")[0], answer["bounded"]) == ("constants as intervals", True)


def test_a_constant_with_no_range_is_named_with_the_methods_that_it_rules_out():
    answer = certify.find(Problem(SPIRAL, initial=DISC, constants=["k"], assume=["k <= 1"])).to_json()
    assert answer["message"].endswith("the assumptions give k no finite range, which most methods need")
    assert answer["refused"]["growing a polytope around the initial set"] == "cannot take [constants]"
    assert "convex" not in " ".join(answer["advice"])


def test_a_function_becomes_a_state_so_that_its_energy_is_found(tmp_path):
    problem = Problem({"x": "y", "y": "-x + sin(x)/100"}, initial=DISC, unsafe=["x >= 2"])
    assert found(tmp_path, problem, curved=True)["method"] == "functions as states + barrier"


def test_a_bounded_function_becomes_a_disturbance(tmp_path):
    problem = Problem({"x": "y - x", "y": "-x - y + cos(t)/2"}, time_name="t", initial=DISC)
    assert found(tmp_path, problem, curved=True)["method"] == "functions as disturbances + ellipsoid"


def test_a_function_in_the_initial_set_gives_way_to_a_box(tmp_path):
    answer = found(tmp_path, Problem({"x": "-x"}, initial=["exp(x) + exp(-x) <= 3"]))
    assert (answer["method"].split(" + ")[0], answer["bounded"]) == ("plainer sets", True)


def test_a_goal_that_runs_out_of_time_leaves_the_plain_answer(tmp_path, monkeypatch):
    def spent(search):
        if Feature.GOAL in search.features:
            raise Exhausted

    monkeypatch.setattr("certify.search.polytopes.largest.find", spent)
    own = [method for method in METHODS if method.name in ("without goal", "pushing", "reachable")]
    monkeypatch.setattr(find, "METHODS", [own[0], own[1], own[2]._replace(refuses=Feature.GOAL)])
    answer = found(tmp_path, Problem({"x": "x^3 - x"}, initial=["abs(x) <= 0.1"], goal="largest"))
    assert (answer["method"], answer["closeness"]) == ("without goal + reachable", None)


def test_an_interrupt_keeps_the_answer_so_far(tmp_path, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("certify.search.polytopes.reachable.find", interrupted)
    assert found(tmp_path, Problem({"x": "1 - x"}, initial=["0 <= x <= 2"]))["method"] == "structure"


@pytest.mark.parametrize(
    "problem",
    [
        Problem({"x": "-x + exp(-1)"}, ["0 <= x <= 0.36787944"]),
        Problem({"x": "k*(1 - x)"}, ["0 <= x <= 0.999999"], **RANGED),
        Problem({"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}, invariant=["x^2 + y^2 <= 0.999999"]),
        Problem({"x": "x*(x^2 + y^2 - 1) - y", "y": "y*(x^2 + y^2 - 1) + x"}, invariant=["x^2 + y^2 <= 1.000001"]),
    ],
)
def test_repair_takes_functions_constants_and_curved_rows(problem):
    assert certify.prove(problem).verdict == "refuted"
    answer = certify.prove(problem, repair=True).to_json()
    assert answer["verdict"] == "proved"
    assert 0 < max(abs(Fraction(move)) for move in answer["moves"]) < 1e-4
