"""Advice fits the case, and text is for people."""

import re
from fractions import Fraction

import pytest

import certify
from certify.cli.main import main

SIR = {"S": "1 - S*I/(S + I) - S", "I": "S*I/(S + I) - 2*I"}
TRIANGLE = ["S >= 0", "I >= 0", "S + I <= 1"]


def advice(result):
    return " ".join(result.to_json()["advice"])


def test_a_pole_in_a_corner_gets_a_domain_that_works():
    (mend,) = re.findall(r'add "(.*)" to sets.domain', advice(certify.prove(certify.Problem(SIR, TRIANGLE))))
    assert mend == "S + I > 0"
    assert certify.prove(certify.Problem(SIR, TRIANGLE, domain=[mend])).verdict == "proved"


def test_a_pole_inside_gets_other_advice():
    said = advice(certify.prove(certify.Problem({"x": "-1/x"}, ["-1 <= x <= 1"])))
    assert ("keep one sign" in said, "--repair" in said, "--timeout" in said) == (True, False, False)


@pytest.mark.parametrize(("leak", "rounding"), [("1e-17", True), ("1e-3", False)])
@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_a_tiny_leak_is_called_rounding(leak, rounding, time):
    field = f"1 - x + {leak}" if time == "continuous" else f"x/2 + 1/2 + {leak}"
    result = certify.prove(certify.Problem({"x": field}, ["-1 <= x <= 1"], time=time))
    assert result.verdict == "refuted"
    assert ("rounding" in advice(result), "--repair" in advice(result)) == (rounding, rounding)


def test_a_slow_flow_that_really_leaks_is_not_rounding():
    assert advice(certify.prove(certify.Problem({"x": "1e-20*x"}, ["-1 <= x <= 1"]))) == ""


def test_text_has_no_long_fraction_and_json_has_it_exactly():
    long = Fraction(3**140, 7**79)
    leak = certify.prove(certify.Problem({"x": long, "y": "-y"}, ([[1, 0], [0, long]], [long, 1])))
    least = certify.bound(certify.Problem(minimize="x", region={"x": (long, 2)}), tol=0)
    for result in (leak, least):
        assert "~" in str(result)
        assert not re.search(r"\d{25}", str(result) + result._repr_html_())
    assert (leak.to_json()["counterexample"]["point"]["x"], least.lower) == (str(long), long)


def test_many_facets_are_summarised_unless_all_are_wanted(root, capsys):
    problem = str(root / "tests/benchmarks/problems/computed/jet48.toml")
    main(["prove", problem])
    summary = capsys.readouterr().out
    assert "48 facets: 48 proved. The least margin is " in summary
    assert "--all" in summary
    assert len(summary.splitlines()) < 15
    main(["prove", problem, "--all"])
    assert len(re.findall(r"^  facet-", capsys.readouterr().out, re.MULTILINE)) == 48


def test_equations_show_as_written_and_check_shows_them_as_read(tmp_path, capsys):
    problem = certify.Problem({"x": "r*(1 - x/K)"}, ["0 <= x <= K"], parameters={"r": "1/2", "K": 4})
    result = certify.prove(problem)
    assert "  x' = r*(1 - x/K)\n  where       r = 1/2, K = 4\n" in str(result)
    result.save(tmp_path)
    main(["check", str(tmp_path)])
    assert "x' = 0.5 - 0.125*x" in capsys.readouterr().out
