"""The notes on hints and equilibria say only what is true of the problem as written."""

from math import inf

import pytest
from flint import fmpq

import certify
from certify.decide.remarks import remark
from certify.decide.settings import Settings
from certify.outcome import Outcome
from certify.read.statement import from_document

HALVING = {"dynamics": {"x": "x/2"}, "time": "discrete", "invariant": "-1 <= x <= 1"}


@pytest.mark.parametrize(
    ("keywords", "hint", "rises"),
    [
        (HALVING, "10*abs(x) - x^2", False),
        (HALVING, "-exp(1)*x^2", True),
        ({"dynamics": {"x": "-x"}, "invariant": "-2 <= x <= 0"}, "-log(x)", False),
        ({"dynamics": {"x": "-x"}}, "-log(1 + x^2)", True),
    ],
)
def test_a_hint_is_said_to_rise_only_where_it_does(keywords, hint, rises):
    result = certify.prove(certify.Problem(**keywords, attracted_to="x = 0", lyapunov=hint))
    assert result.verdict == "proved"
    assert ("The hint rises at" in str(result)) == rises


def test_an_equilibrium_where_a_row_has_no_value_is_not_left_out():
    sets = {"invariant": ["0 < x <= 3", "1/x >= 1/4"], "attracted_to": "equilibrium"}
    statement = from_document({"dynamics": {"x": "x*(x - 1)*(2 - x)"}, "sets": sets})
    outcome = Outcome("proved", "", statement)
    remark(outcome, statement, statement.claim, Settings(inf))
    low, high = map(fmpq, outcome.details["equilibrium"]["x"])
    assert low <= 0 and high >= 2
