"""A claim means what its file says, or the file is refused."""

import json

import pytest
from handmade import proof

from certify.errors import InputError
from certify.read.statement import from_text
from certify.store.replay import replay
from certify.verdicts import invariance

FLOW = '[dynamics]\nx = "u"\n[sets]\npolytope = ["x <= 1"]\n'
NO_SET = '[dynamics]\nx = "-x"\n[sets]\ninitial = ["x = 0"]\nunsafe = ["x >= 2"]\n'


@pytest.mark.parametrize(
    ("tables", "says"),
    [
        ('[parameters]\nu = [0, "pi"]\npi = 3', "pi has no value yet"),
        ('[parameters]\nu = ["pi", 3]', "the interval is empty"),
        ('[inputs]\nu = ["inf", 1]\n[feedback]\nu = "-x"', "the interval is empty"),
    ],
)
def test_an_interval_is_not_misread(tables, says):
    with pytest.raises(InputError, match=says):
        from_text(FLOW + tables)


def test_a_divisor_that_cancels_in_a_definition_stays_in_a_minimum():
    claim = from_text('[definitions]\nD = "1/(1/x)"\n[region]\nx = [-1, 1]\n[bound]\nminimize = "D"').claim
    assert [call.function for call in claim.calls.values()] == ["inverse"]


def test_attraction_in_reversed_time_is_said_to_be_so():
    statement = from_text('time = "reversed"\n[dynamics]\nx = "x"\n[sets]\npolytope = "x <= 1"\nattracted_to = "x = 0"')
    assert invariance(statement, statement.claim, True).endswith("attracted to the target backward in time")


@pytest.mark.parametrize(
    ("stated", "given", "counterexample"),
    [
        (
            FLOW + "[parameters]\nu = [-1, 1]",
            FLOW + "[inputs]\nu = [-1, 1]",
            {"violates": "facet", "row": 1, "point": ["1", "1"]},
        ),
        (NO_SET, NO_SET, {"violates": "unsafe", "point": ["2"]}),
    ],
)
def test_a_counterexample_does_not_refute_a_problem_that_is_open(tmp_path, stated, given, counterexample):
    (tmp_path / "problem.toml").write_text(stated, "utf-8")
    for name, file in proof(from_text(stated).claim, counterexample=counterexample).items():
        (tmp_path / f"{name}.json").write_text(json.dumps(file), "utf-8")
    outcome = replay(tmp_path, from_text(given))
    assert outcome.verdict == "invalid" and "leaves something open" in outcome.message
