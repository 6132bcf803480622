"""Claims with constants, curved or strict rows, and functions, from the problem to the verdict."""

import itertools
from fractions import Fraction

import pytest

import certify
from certify import Problem

SINK = {"x": "-x + y", "y": "-x - y"}


def ways(result):
    return [file["by"] for name, file in sorted(result._outcome.files.items()) if name.startswith("facet")]


def test_the_order_of_cuts_is_found_whatever_the_order_of_rows():
    """z stays positive only because y does, and y only because x does."""
    field = {"x": "-x", "y": "x^3 - y", "z": "y^3 - z"}
    for rows in itertools.permutations(["x^3 >= 0", "y >= 0", "z > 0"]):
        assert certify.prove(Problem(field, invariant=list(rows))).verdict == "proved"


def test_a_curve_that_is_invariant_only_with_another():
    field = {"x": "y*(x^2 + y^2 - 1) + z", "y": "x*z", "z": "x*(x^2 + y^2 - 1)"}
    result = certify.prove(Problem(field, invariant=["x^2 + y^2 = 1", "z = 0"]))
    assert result.verdict == "proved" and "cofactor" in ways(result)


def test_a_tangent_circle_needs_a_cofactor_and_a_smaller_one_leaks():
    field = {"x": "x + y - x*(x^2 + y^2)", "y": "-2*x + y - y*(x^2 + y^2)"}
    assert ways(certify.prove(Problem(field, invariant=["x^2 + y^2 <= 3/2"]))) == ["cofactor"]
    leak = certify.prove(Problem(field, invariant=["x^2 + y^2 <= 1.499"]))
    assert leak.verdict == "refuted" and "at a point near" in leak.message


def test_a_counterexample_gives_the_constants():
    problem = Problem({"x": "r*x*(1 - x)"}, ["0 <= x <= 1"], constants=["r"], assume=["0 <= r <= 4.1"], time="discrete")
    point = certify.prove(problem).point
    assert 4 < point["r"] <= Fraction(41, 10) and point["r"] * point["x"] * (1 - point["x"]) > 1


def test_a_leak_of_higher_order():
    result = certify.prove(Problem({"x": "1", "y": "0"}, invariant=["x^2 + y^2 <= 0"]))
    assert result.verdict == "refuted" and "derivative 2" in result.message


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"constants": ["a"], "assume": ["a^2 < 0"], "invariant": ["x <= a"]}, "constants.assume: no values"),
        ({"constants": ["a"], "assume": ["a > 0"], "invariant": ["x^2 + a <= 0"]}, "empty, whatever the constants"),
        ({"invariant": ["x < 0", "x > 0"]}, "the set is empty"),
    ],
)
def test_an_empty_claim_is_an_error(keys, says):
    with pytest.raises(certify.InputError, match=says):
        certify.prove(Problem(SINK, **keys))


@pytest.mark.parametrize(
    ("speed", "says"),
    [
        ("1 - x + 0*log(x)", "log(x) is not defined at x = "),
        ("1 - x + 0*sqrt(x - 1)", "sqrt(x - 1) is not defined at x = "),
        ("1 - x + 0/(exp(x) - 2)", "the divisor exp(x) - 2 is negative at x = "),
    ],
)
def test_an_undefined_term_is_named_with_a_point(speed, says):
    result = certify.prove(Problem({"x": speed}, ["-1 <= x <= 2"]))
    assert result.verdict == "unknown" and says in result.message


def test_the_same_proof_on_two_processes():
    problem = Problem({"x": "-x", "y": "x^3 - y"}, invariant=["y >= 0", "x^3 >= 0", "x^2 < 1"])
    alone, shared = (certify.prove(problem, jobs=jobs)._outcome.files for jobs in (1, 2))
    assert "facet-003" in alone and alone == shared


def test_the_papers_method_says_that_it_needs_a_polytope():
    with pytest.raises(certify.InputError, match="needs a closed polytope"):
        certify.prove(Problem(SINK, invariant=["x^2 + y^2 <= 1"]), method="blossom")


@pytest.mark.parametrize(("radius", "verdict"), [(1, "proved"), (Fraction(99, 100), "invalid")])
def test_a_curved_set_must_lie_within_the_open_problems_region(radius, verdict, tmp_path):
    certify.prove(Problem(SINK, invariant=["x^2 + y^2 <= 1"])).save(tmp_path)
    problem = Problem(SINK, region=dict.fromkeys("xy", (-radius, radius)))
    assert certify.check(tmp_path, problem=problem).verdict == verdict


def test_a_users_file_with_a_name_of_format_2_is_never_lost(tmp_path):
    plain, own = certify.prove(Problem({"x": "-x"}, ["-1 <= x <= 1"])), tmp_path / "call-001.json"
    plain.save(tmp_path)
    own.write_text("mine")
    plain.save(tmp_path)
    with pytest.raises(certify.InputError, match=r"needs the name 'call-001\.json'"):
        certify.prove(Problem({"x": "-log(x)"}, ["1/2 <= x <= 2"])).save(tmp_path)
    assert own.read_text() == "mine"


@pytest.mark.parametrize("number", ["sin(10^900)", "exp(exp(exp(10)))"])
def test_a_number_past_the_limits_ends_the_search(number):
    result = certify.prove(Problem({"x": f"{number} - x"}, ["-1/2 <= x <= 1/2"]), timeout=600)
    assert result.message.startswith("undecided") and "past the limit" in str(result)


def test_a_counterexample_with_constants_has_small_numbers():
    field = {"S": "L - b*S*I - m*S", "I": "b*S*I - 2*m*I"}
    rows = ["0 <= S <= L/m", "0 <= I <= L/m"]
    result = certify.prove(Problem(field, invariant=rows, constants="L m b", assume=["L > 0", "m > 0", "b > 0"]))
    assert result.verdict == "refuted" and max(result.point.values()) <= 100
