"""Constants, definitions, inputs, curved sets, time and maxima in a problem file."""

import math
import re

import pytest
from evaluation import field, value

from certify import encode
from certify.errors import InputError
from certify.kernel.claim import read_claim
from certify.read.statement import from_text

EPIDEMIC = """
[constants]
names = ["Lambda", "mu", "beta"]
assume = ["Lambda > 0", "mu > 0", "beta > 0"]
[definitions]
N = "S + I"
force = "(1 - u)*beta*I/N"
[inputs]
u = [0, "mu"]
[feedback]
u = "min(1, 2*I/N)"
[dynamics]
S = "Lambda - force*S - mu*S"
I = "force*S - mu*I"
[sets]
polytope = ["S >= 0"]
invariant = ["I >= 0", "0 < N <= Lambda/mu"]
attracted_to = ["I = 0"]
"""
DECAY = '[dynamics]\nx = "-x"\ny = "-y"\n'
CONSTANT = '[constants]\nnames = ["k"]\n'
INPUT = '[dynamics]\nx = "u"\n[inputs]\nu = [0, 1]\n'


def read(text):
    """What the kernel reads back must be the same claim."""
    statement = from_text(text)
    assert read_claim(encode.claim_document(statement.claim)) == statement.claim
    return statement


def values(claim, polys, **point):
    return pytest.approx([float(value(claim, p, point)) for p in polys])


def test_every_table():
    claim, point = read(EPIDEMIC).claim, {"S": 3, "I": 1, "Lambda": 7, "mu": 2, "beta": 5}
    assert [claim.variables[v] for v in claim.constants] == ["Lambda", "mu", "beta"]
    assert field(claim, point) == pytest.approx([7 - 15 / 8 - 6, 15 / 8 - 2])
    assert values(claim, claim.rows, **point) == [-3, -1, -4, 0.5] and claim.strict == {2}
    assert values(claim, claim.limits, **point) == [-0.5, -1.5]
    assert values(claim, claim.target, **point) == [1, -1]
    assert values(claim, [atom.poly for atom in claim.assume], **point) == [-7, -2, -5]


def test_what_format_1_can_state_stays_in_it():
    named = read('[definitions]\nN = "x + y"\n[dynamics]\nx = "1/N"\ny = "N"\n[sets]\ninvariant = ["N >= 1"]')
    assert named.claim == read('[dynamics]\nx = "1/(x + y)"\ny = "x + y"\n[sets]\npolytope = ["x + y >= 1"]').claim


def test_time():
    claim = read('time_name = "t"\n[dynamics]\nx = "cos(t) - x"').claim
    assert claim.variables[claim.clock] == "t" and field(claim, {"x": 2, "t": 1}) == pytest.approx([math.cos(1) - 2])
    assert read('time = "reversed"\n' + DECAY).claim == read(DECAY.replace("-", "")).claim


def test_an_input_with_no_feedback_is_open():
    statement = read(INPUT)
    assert statement.open_inputs == ["u"] and statement.claim.intervals == {1: (0, 1)}
    assert len(read(INPUT.replace("0, 1", "-inf, 1") + '[feedback]\nu = "-x"').claim.limits) == 1


def test_irrational_parameters_and_ends():
    text = '[parameters]\nk = "log(2)"\nw = ["k", "pi"]\n[dynamics]\nx = "w - k*x"\n[region]\nx = ["-pi", "pi"]'
    statement = read(text + '\n[sets]\npolytope = ["x <= pi/2"]')
    claim, (low, high) = statement.claim, statement.region[0]
    assert field(claim, {"x": 1, "w_share": 0}) == pytest.approx([0])
    assert field(claim, {"x": 0, "w_share": 1}) == pytest.approx([math.pi])
    assert values(claim, claim.rows, x=0, w_share=0) == [-math.pi / 2]
    assert -low == high and 0 < math.pi - float(high) < 1e-9


def test_a_maximum_with_free_variables():
    text = '[region]\nx = [0, inf]\nz = [0, 1]\n[bound]\nmaximize = "x*y + z"\nsubject_to = ["y^2 <= x"]\nat_most = 3'
    statement = read(text)
    claim, point = statement.claim, {"x": 2, "y": 3, "z": 1}
    assert statement.maximizes and claim.at_least == -3 and claim.intervals == {0: (0, 1)}
    assert values(claim, [claim.objective, *[atom.poly for atom in claim.constraints]], **point) == [-7, 7, -2]


@pytest.mark.parametrize("rest", ["", '[sets]\ninvariant = ["x^2 <= 1"]\n'])
def test_the_search_table_never_changes_the_claim(rest):
    with pytest.raises(InputError, match=r"search\.start\[1\]"):
        read(DECAY + rest + '[search]\nstart = ["x <= pi"]')


FAULTS = [
    (DECAY + '[definitions]\na = "b"\nb = "a + 1"', "definitions.a", "circular: b uses a uses b"),
    (INPUT + '[feedback]\nu = "-u"', "feedback.u", "circular"),
    (DECAY + '[definitions]\na = "z"', "definitions.a", "unknown name 'z'"),
    (DECAY + '[definitions]\na = "x > 1"', "definitions.a", "not a comparison"),
    (DECAY + '[definitions]\nx = "1"', "definitions.x", "declared twice"),
    (DECAY + CONSTANT + "[parameters]\nk = 1", "constants.names", "declared twice: it is in parameters"),
    (DECAY + '[constants]\nnames = ["k", "k"]', "constants.names", "declared twice"),
    ('time_name = "x"\n' + DECAY, "time_name", "declared twice"),
    (DECAY + '[constants]\nnames = ["k m"]', "constants.names[1]", "not a name"),
    (DECAY + "[constants]\nk = 1", "constants", "A known value belongs under [parameters]"),
    (DECAY + CONSTANT + 'assume = ["k > 0", "x < k"]', "constants.assume[2]", "holds the state x"),
    (DECAY + CONSTANT + 'assume = ["k"]', "constants.assume[1]", "expected a comparison"),
    (DECAY + CONSTANT + '[region]\nx = [0, "k"]', "region.x", "cannot depend on a constant"),
    (DECAY + '[parameters]\nk = "sin(x)"', "parameters.k", "belongs in [definitions]"),
    (DECAY + '[parameters]\nw = ["pi", 3]', "parameters.w", "empty"),
    (DECAY + '[region]\nx = [0, "exp(exp(exp(10)))"]', "region.x", ""),
    (DECAY + '[region]\nx = [0, "sin(10^900)"]', "region.x", ""),
    (DECAY + '[sets]\ninvariant = ["x > 0", "x < 1 or y <= 1"]', "sets.invariant[2]", "strict or none"),
    (DECAY + '[sets]\npolytope = ["x^2 <= 1"]', "sets.polytope[1]", "sets.invariant"),
    (DECAY + '[sets]\npolytope = ["sin(x) <= 0"]', "sets.polytope[1]", "sets.invariant"),
    (DECAY + '[sets]\npolytope = ["x < 1"]', "sets.polytope[1]", "sets.invariant"),
    (DECAY + '[sets]\ninvariant = ["if(x > 0, x, y) <= 1"]', "sets.invariant[1]", "must be continuous"),
    ('time_name = "t"\n' + DECAY + '[sets]\ninvariant = ["x <= t"]', "sets.invariant[1]", "the time t"),
    ('time_name = "t"\ntime = "reversed"\n[dynamics]\nx = "t"', "time", "time_name"),
    (DECAY + 'time_name = "t"', "dynamics.time_name", "belongs at the top"),
    ('[dynamics]\nx = "sin(t)"', "dynamics.x", 'time_name = "t"'),
    ('[dynamics]\nx = "e^x"', "dynamics.x", "exp("),
    (DECAY + '[sets]\nattracted_to = ["x < 1"]', "sets.attracted_to[1]", "strict"),
    (DECAY + '[sets]\nattracted_to = ["x = 0"]\ndomain = ["x < 1"]', "sets.attracted_to", "domain"),
    (DECAY + '[feedback]\nu = "x"', "feedback.u", "not an input"),
    (INPUT.replace("[0, 1]", "1"), "inputs.u", "expected an interval"),
    (INPUT.replace("0, 1", "1, 0") + '[feedback]\nu = "x"', "inputs.u", "empty"),
    (INPUT.replace("0, 1", '0, "x"') + '[feedback]\nu = "x"', "inputs.u", "expected a constant"),
    (INPUT + '[parameters]\nw = [0, 1]\n[feedback]\nu = "w"', "feedback.u", "cannot know"),
    (INPUT + '[sets]\nunsafe = ["x > u"]', "sets.unsafe[1]", "the input u"),
    (DECAY + '[search]\ngoal = "larges"', "search.goal", "largest"),
    ('[bound]\nminimize = "x"\nmaximize = "x"', "bound", "not both"),
    ('[bound]\nminimize = "x"\nat_most = 1', "bound.at_most", "goes with maximize"),
    ('[bound]\nminimize = "x + z"\nsubject_to = ["x >= 0"]', "bound.minimize", "unknown name 'z'"),
    ('[region]\nx = [inf, 0]\n[bound]\nminimize = "x"', "region.x", "empty"),
]


@pytest.mark.parametrize(("text", "place", "cause"), FAULTS, ids=[f"{place} {cause}" for _, place, cause in FAULTS])
def test_a_fault_names_its_place_and_its_cause(text, place, cause):
    with pytest.raises(InputError, match=f"^{re.escape(place)}.*{re.escape(cause)}"):
        from_text(text)
