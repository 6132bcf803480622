"""The report leads with the answer, defines what it names, and leaves out only what it says it does."""

import re
from fractions import Fraction
from pathlib import Path

import pytest
from flint import fmpq

import certify
from certify.cli.main import main
from certify.outcome import Line
from certify.report import text
from certify.report.extent import outward
from certify.written import abridged

ROOT = Path(__file__).parents[2]


def checked(folder, capsys, *flags):
    main(["check", str(folder), *flags])
    return capsys.readouterr().out


def test_the_verdict_and_its_advice_come_first():
    lines = str(certify.prove(certify.Problem({"x": "1 - x + 1e-17"}, ["-1 <= x <= 1"]))).splitlines()
    assert lines[0].startswith("refuted: at x = 1") and "--repair" in lines[1] and lines[2:4] == ["", "Claim"]


def test_routine_lines_are_folded_unless_one_is_open(capsys):
    folder = ROOT / "proofs/disease-free"
    assert "the set is bounded" in (short := checked(folder, capsys)) and "extent-001" not in short
    assert "extent-006" in checked(folder, capsys, "--all")
    outcome = certify.check(folder)._outcome
    outcome.lines = [Line(line.name, "open") if line.name == "extent-003" else line for line in outcome.lines]
    assert re.search(r"E is bounded below +open", shown := text.render(outcome)) and "the set is bounded" not in shown


def test_the_function_is_not_named_after_a_state(capsys):
    shown = checked(ROOT / "proofs/vector-borne", capsys)
    assert "Lyapunov    W = " in shown and "target      H = 0, U = A/mu, V = 0" in shown


def test_a_row_of_the_target_is_no_lyapunov_function():
    result = certify.prove(certify.Problem({"x": "-x"}, attracted_to=["x = 0"]))
    assert (result.verdict, result.lyapunov, result.to_json()["lyapunov"]) == ("proved", None, None)
    assert "V = " not in str(result)


def test_an_input_is_called_one():
    shown = str(certify.Problem({"x": "u + w"}, ["x <= 1"], inputs={"u": (-1, 1)}, parameters={"w": (0, 1)}))
    assert "-1 <= u <= 1, an input" in shown and "0 <= w <= 1, varying in time" in shown


def test_check_defines_each_name_that_it_prints(tmp_path, capsys):
    chain = {"h0": "x"} | {f"h{i + 1}": f"sin(h{i} + 0.123456789*h{i}^2)" for i in range(12)}
    problem = certify.Problem({"x": "h12 - 2*x"}, ["-K <= x <= K"], definitions=chain, parameters={"K": 1})
    certify.prove(problem).save(tmp_path)
    whole = checked(tmp_path, capsys, "--all")
    named = set(re.findall(r"\bsin[0-9]+", whole))
    assert named and all(f" {name} = sin(" in whole for name in named)
    assert " K = 1" in checked(tmp_path, capsys)


def test_long_formulas_and_many_definitions_are_left_to_all():
    sums = {f"h{i}": f"x/{i + 2}" for i in range(30)} | {"total": " + ".join(f"0.001*h{i}" for i in range(30))}
    outcome = certify.prove(certify.Problem({"x": "total - x"}, ["-1 <= x <= 1"], definitions=sums))._outcome
    short, whole = text.render(outcome), text.render(outcome, whole=True)
    assert "+ ... + 0.001*h29" in short and "definitions of h0, h1, h2, ..., h29" in short and "--all" in short
    assert sums["total"] in whole and "h17 = x/19" in whole and "..." not in whole


def test_dots_stand_for_whole_terms_of_one_sum():
    long = " - ".join(f"sin(x + {i})" for i in range(50))
    assert abridged(f"({long})/(1 + y) <= 2", 70) == "(sin(x + 0) - sin(x + 1) + ... - sin(x + 49))/(1 + y) <= 2"
    assert len(abridged("x*" * 200 + "x", 70)) <= 70


@pytest.mark.parametrize(
    ("low", "high", "shown"),
    [
        ((-113511, 995710), (1, 3), ("-0.1141", "1/3")),
        ((7000001, 7000), (7000002, 7000), ("1000.000142", "1000.000286")),
        ((-(10**9), 7), (1, 3 * 10**8), ("-1.429e+8", "3.334e-9")),
    ],
)
def test_an_extent_is_short_and_rounded_outward(low, high, shown):
    assert (outward(side := (fmpq(*low), fmpq(*high)), 0), outward(side, 1)) == shown
    assert Fraction(shown[0]) <= Fraction(*low) and Fraction(shown[1]) >= Fraction(*high)


def test_an_extent_is_a_formula_where_there_is_one():
    field = {"S": "L - b*S*I - mu*S", "I": "b*S*I - 2*mu*I"}
    result = certify.find(certify.Problem(field, constants=["L", "b", "mu"], assume=["L > 0", "b > 0", "mu > 0"]))
    assert "extent      0 <= S <= L/mu" in str(result) and result.to_json()["extent"]["S"] == ["0", None]


def test_a_found_set_of_many_rows_says_where_they_are():
    outcome = certify.check(ROOT / "proofs/cascade")._outcome
    outcome.extent = {"ligand": (fmpq(0), None)}
    assert "115 rows are also in the output of --json" in text.render(outcome)


def test_a_row_is_shown_in_its_authors_words_unless_a_search_wrote_it():
    rows = ["0 <= x <= K", "-a*(1/b) + x <= 0"]
    problem = certify.Problem({"x": "-x"}, rows, parameters={"K": 4}, constants=["a", "b"], assume=["a > 0", "b > 0"])
    assert [facet["subject"] for facet in certify.prove(problem).to_json()["facets"]] == [
        "x >= 0",
        "x <= K",
        "x <= a/b",
    ]
