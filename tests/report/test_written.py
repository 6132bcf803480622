"""The author's own text stands beside a verdict only if it means what was proved."""

import pytest

import certify
from certify import notation
from certify.read.statement import from_document
from certify.written import one_line, row_texts

TOP, BOTTOM = 3 * 10**12, 2 * 10**12


def stated(rows):
    return from_document({"dynamics": {"x": "-x", "y": "-y"}, "sets": {"invariant": rows}})


@pytest.mark.parametrize(
    "entry",
    [
        *[f"x <= 1{word}y <= 2" for word in (" and ", "and ", " && ", "&", " ∧ ")],
        *["(x<=1)&(y<=2)&x>0", "y >= -1 & -3 <= x <= 2", "x <= 1or y <= 2", "x <= 1 || y <= 2", "x = y"],
    ],
)
def test_the_text_of_each_row_reads_back_as_that_row(entry):
    statement = stated([entry])
    assert stated(row_texts(statement, notation.number)).claim == statement.claim


@pytest.mark.parametrize(
    "form", ["x / {}", "x/-{}", "x ÷ {}", "x ./ {}", "x*{} ^ 2", "x*{} ** 2", "x*{} .^2", "x*{}²", "x - {}", "{}/7*x"]
)
def test_a_long_number_is_shortened_only_where_that_keeps_the_value(form):
    text = form.format(f"{TOP}/{BOTTOM}") + " <= 1"
    assert stated([one_line(text)]).claim == stated([text]).claim


def test_a_long_factor_is_shortened():
    assert one_line(f"x - {TOP}/{BOTTOM}*y") == "x - 1.5*y"


@pytest.mark.parametrize("word", [" or ", " || ", " ∨ "])
def test_a_disjunction_has_a_line_of_its_own(word):
    problem = certify.Problem({"x": "-x", "y": "-y"}, "-1 <= x <= 1", unsafe=[f"x > 2{word}x < -2", "y > 0"])
    assert f"x > 2{word}x < -2\n" in str(certify.prove(problem))
