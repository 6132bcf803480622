"""A verdict says what was asked, and what it leaves out."""

import json

import pytest
from handmade import proof

import certify
from certify.read.statement import from_text

TURNED = '[constants]\nnames = ["k"]\n[parameters]\nw = [0, "k"]\n'
TURNED += '[dynamics]\nx = "-x + w"\n[sets]\npolytope = ["x >= 0"]'


@pytest.fixture
def problem(tmp_path):
    def written(text, name="problem.toml"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    ("time", "formula", "slides"),
    [
        ("continuous", "if(x > 0, -1, 1)", True),
        ("continuous", "-x + if(t > 1 and x > 0, -1, 0)", True),
        ("continuous", "-x + if(t > 1, 1, 0)", False),
        ("continuous", "if(x > 0, -2*x, -x)", False),
        ("discrete", "if(x > 0, -1, 1)", False),
    ],
)
def test_a_field_that_jumps_with_the_state_is_said_not_to_slide(problem, time, formula, slides):
    text = f'time = "{time}"\ntime_name = "t"\n[dynamics]\nx = "{formula}"\n[sets]\npolytope = ["-2 <= x <= 2"]'
    result = certify.prove(problem(text))
    assert result.verdict == "proved" and ("sliding" in result.message) == slides


@pytest.mark.parametrize("level", ["", "at_least = 1"])
def test_a_free_variable_is_named(problem, level):
    text = f'[region]\nx = [0, 2]\n[bound]\nminimize = "x"\nsubject_to = ["x >= z^2"]\n{level}'
    result = certify.bound(problem(text))
    assert result.verdict == ("refuted" if level else "proved") and "z is not declared" in result.message


def test_a_broken_limit_is_named(problem):
    text = '[inputs]\nu = ["-∞", "1/2"]\n[feedback]\nu = "-x"\n[dynamics]\nx = "u"\n[sets]\npolytope = ["-1 <= x <= 1"]'
    assert "breaks u <= 1/2" in certify.prove(problem(text)).message


def test_an_interval_is_never_turned_round(problem):
    assert certify.prove(problem(TURNED)).verdict == "proved"


def test_a_stored_point_in_no_interval_refutes_nothing(problem, tmp_path):
    """Its claim, like those of format 2's first release, does not assume that the ends are in order."""
    claim, point = from_text(TURNED).claim._replace(assume=()), ["0", "1", "-1"]
    leak = {"violates": "facet", "row": 1, "point": point, "to": point, "order": 1, "bits": 64}
    problem(TURNED)
    for name, file in proof(claim, counterexample=leak).items():
        problem(json.dumps(file), f"{name}.json")
    result = certify.check(tmp_path)
    assert result.verdict == "invalid" and "lower end is above" in result.message


def test_a_stored_proof_that_assumes_no_order_of_the_ends_still_checks(problem, tmp_path):
    text = TURNED.replace('"-x + w"', '"-x + w^2"')
    problem(text)
    facet = {"by": "flow", "stage": 1, "bound": "0"}
    facet["proof"] = {"rule": "leaf", "lambda": [{"weight": "1", "of": [], "square": {"w_share*k": "1"}}]}
    facet["proof"]["mu"] = [{"of": 4, "times": {"1": "-1"}}]
    for name, file in proof(from_text(text).claim._replace(assume=()), **{"facet-001": facet}).items():
        problem(json.dumps(file), f"{name}.json")
    assert certify.check(tmp_path).verdict == "proved"
    assert certify.check(tmp_path, problem=tmp_path / "problem.toml").verdict == "proved"


@pytest.mark.parametrize(
    ("stored", "given", "says"),
    [
        ('[bound]\nminimize = "-x"', '[bound]\nmaximize = "x"', "the maximum is 2"),
        ('[bound]\nmaximize = "x"', '[bound]\nminimize = "-x"', "the minimum is -2"),
        ('time = "reversed"\n[dynamics]\nx = "x"', '[dynamics]\nx = "-x"', "the polytope is invariant"),
        (
            '[dynamics]\nx = "-x"',
            'time = "reversed"\n[dynamics]\nx = "x"',
            "the polytope is invariant backward in time",
        ),
    ],
)
def test_check_answers_in_the_words_of_the_given_problem(problem, tmp_path, stored, given, says):
    rest = "\n[region]\nx = [0, 2]" if "bound" in stored else '\n[sets]\npolytope = ["x <= 1"]'
    (certify.bound if "bound" in stored else certify.prove)(problem(stored + rest)).save(tmp_path / "proof")
    assert certify.check(tmp_path / "proof", problem=problem(given + rest, "given.toml")).message == says


@pytest.mark.parametrize(
    ("formula", "sets", "never"),
    [
        ("sin(x)*(1 - x)", 'invariant = ["0 < x <= 2"]\nattracted_to = ["x = 1"]', "holds an equilibrium"),
        ("-x*log(x)", 'invariant = ["0 < x <= 2"]\nattracted_to = ["x = 1"]', "is not defined at"),
    ],
)
def test_a_point_that_a_strict_row_excludes_is_not_said_to_be_in_the_set(problem, formula, sets, never):
    result = certify.prove(problem(f'[dynamics]\nx = "{formula}"\n[sets]\n{sets}'))
    assert result.verdict == "unknown" and "edge" in result.message and never not in str(result)
