"""A declared equilibrium, the target "equilibrium", and Lyapunov hints."""

import re
from math import atan, cos, exp, log, sin, sqrt

import pytest
from evaluation import value

from certify import encode
from certify.errors import InputError
from certify.kernel.calls import along
from certify.kernel.claim import read_claim
from certify.kernel.formula import EQ
from certify.read.statement import from_document, from_stored, from_text, lyapunov_hints, with_set
from certify.report.wording import written_lines

CHEMOSTAT = """
[constants]
names = ["a", "m"]
equilibrium = { x = "xe", S = "Se" }
assume = ["a > 0", "m > 0", "Se > 0", "xe > 0"]
[definitions]
growth = "m*S/(a + S)"
[inputs]
u = [0, inf]
[feedback]
u = "exp(-x)"
[dynamics]
S = "(1 - S)*u - growth*x"
x = "(growth - 1)*x"
[sets]
invariant = ["S > 0", "x > 0"]
attracted_to = "equilibrium"
"""
POINT = {"S": 0.3, "x": 1.7, "a": 0.4, "m": 2.5, "Se": 0.9, "xe": 0.6}
PLANE = '[dynamics]\nx = "-x + y"\ny = "-y"\n'
DECLARED = '[constants]\nequilibrium = { x = "xe", y = "ye" }\n'
TARGET = '[sets]\nattracted_to = "equilibrium"\n'


def chemostat(s, x):
    growth = POINT["m"] * s / (POINT["a"] + s)
    return [(1 - s) * exp(-x) - growth * x, (growth - 1) * x]


def values(claim, polys, point=POINT):
    return pytest.approx([float(value(claim, p, point)) for p in polys])


def refused(says):
    return pytest.raises(InputError, match=re.escape(says))


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_the_declared_point_is_assumed_to_be_at_rest(time):
    statement = from_text(f'time = "{time}"' + CHEMOSTAT)
    claim, point = statement.claim, [POINT["Se"], POINT["xe"]]
    assert [claim.variables[v] for v in claim.constants] == ["a", "m", "xe", "Se"]
    assert statement.at_rest == claim.assume[4:] and [atom.relation for atom in statement.at_rest] == [EQ, EQ]
    motion = [f - x * (time == "discrete") for f, x in zip(chemostat(*point), point, strict=True)]
    assert motion == values(claim, [atom.poly for atom in statement.at_rest])
    assert chemostat(0.3, 1.7) == values(claim, [top for top, _ in claim.field])
    assert values(claim, claim.target) == [-0.6, 0.6, 1.1, -1.1]
    assert read_claim(encode.claim_document(claim)) == claim == from_text(from_document(statement.document).text).claim


def test_a_definition_is_read_at_the_state_again_afterwards():
    claim = from_text(CHEMOSTAT + 'unsafe = ["growth >= 0"]').claim
    assert values(claim, [claim.unsafe[0].poly]) == [-2.5 * 0.3 / 0.7]


@pytest.mark.parametrize(("x", "rate"), [(2, log(2)), (-2, 2)])
def test_a_branch_is_guarded_at_the_point(x, rate):
    text = '[constants]\nequilibrium = { x = "xe" }\n[definitions]\nL = "log(x)"\n[dynamics]\nx = "if(x > 1, L, -x)"'
    claim = from_text(text).claim
    assert values(claim, [claim.assume[0].poly], {"x": -x, "xe": x}) == [rate]


def test_the_order_of_an_interval_is_still_assumed_last():
    statement = from_text(DECLARED + 'names = ["k"]\nxe = [0, 1]\n[parameters]\nw = [0, "k"]\n' + PLANE)
    assert len(statement.implied) == 1 and statement.claim.assume[2:] == statement.at_rest + statement.implied
    assumed = [line[12:] for line in written_lines(statement)[-4:-1]]
    assert assumed == ["xe >= 0, xe <= 1", "x = xe, y = ye is an equilibrium", "k >= 0"]


@pytest.mark.parametrize("time", ["continuous", "discrete", "reversed"])
def test_with_no_point_the_target_is_where_nothing_moves(time):
    claim = from_text(f'time = "{time}"\n[dynamics]\nx = "y/(1 + x^2)"\ny = "sin(x)"\n' + TARGET).claim
    f, g = {"continuous": (0.6, sin(2)), "discrete": (0.6 - 2, sin(2) - 3), "reversed": (-0.6, -sin(2))}[time]
    assert values(claim, claim.target, {"x": 2, "y": 3}) == [f, -f, g, -g] and not claim.assume


def test_a_rational_field_keeps_its_divisor_in_the_target():
    claim = from_text('[dynamics]\nx = "(1 - x)/(1 + x^2)"\n' + TARGET).claim
    assert values(claim, claim.target, {"x": 2}) == [-0.2, 0.2]


@pytest.mark.parametrize(
    ("point", "says"),
    [
        ('{ x = "xe" }', "constants.equilibrium: each state needs a name here, and 'y' has none"),
        ("{}", "'x' has none"),
        ('{ x = "xe", y = "ye", z = "ze" }', "constants.equilibrium.z: 'z' is not a state"),
        ('{ x = "e", y = "e" }', "constants.equilibrium: 'e' is declared twice"),
        ('{ x = "y", y = "ye" }', "constants.equilibrium: 'y' is declared twice: it is a variable too"),
        ('{ x = "k", y = "ye" }\nnames = ["k"]', "'k' is declared twice: it is in constants.names too"),
        ('{ x = 0, y = "ye" }', "constants.equilibrium.x: expected a new name"),
        ('{ x = "xe", y = "2*k" }', "constants.equilibrium.y: expected a new name"),
        ('"xe"', "constants.equilibrium: expected a new name for each state"),
        ('["xe", "ye"]', "constants.equilibrium: expected a new name for each state"),
        ('["xe", "ye", "ze"]', "constants.equilibrium: expected a new name for each state"),
    ],
)
def test_a_faulty_point_is_refused(point, says):
    with refused(says):
        from_text(f"[constants]\nequilibrium = {point}\n" + PLANE + TARGET)


@pytest.mark.parametrize(("table", "where"), [(DECLARED, "constants.equilibrium"), (TARGET, "sets.attracted_to")])
@pytest.mark.parametrize(
    ("head", "what"),
    [
        ("[parameters]\nw = [0, 1]", "the interval parameter w"),
        ("[inputs]\nw = [0, 1]", "the input w"),
        ('time_name = "w"', "the time w"),
    ],
)
def test_equations_that_vary_have_no_equilibrium(table, where, head, what):
    with refused(f"{where}: an equilibrium needs equations that do not vary, but dynamics.y depends on {what}"):
        from_text(f'{head}\n{table}[definitions]\nd = "sin(w)"\n[dynamics]\nx = "-x"\ny = "d - y"')


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (DECLARED + '[dynamics]\nx = "1"\ny = "-y"', "there is none, since dynamics.x always changes x"),
        (DECLARED + '[dynamics]\nx = "1/(x - xe)"\ny = "-y"', "at this point, dynamics.x, column"),
        (DECLARED + '[bound]\nminimize = "x + y"', "constants.equilibrium: this has no meaning in a [bound]"),
        ('[hints]\nlyapunov = "x"\n[bound]\nminimize = "x"', "hints: this has no meaning in a [bound]"),
        (PLANE + '[sets]\nattracted_to = "equilibria"', 'or the word "equilibrium" as the only entry'),
        (PLANE + '[sets]\nattracted_to = ["x = 0", "equilibrium"]', "sets.attracted_to[2]"),
        (PLANE + TARGET + "[parameters]\nequilibrium = 1", "'equilibrium' also names the parameter"),
        (PLANE + TARGET + 'domain = ["x > 0"]', "cannot go with a domain"),
        (PLANE + TARGET + 'lyapunov = "x^2"', "It belongs under [hints]"),
    ],
)
def test_other_faults(text, says):
    with refused(says):
        from_text(text)


@pytest.mark.parametrize(
    "table",
    ["[parameters]\nequilibrium = 2", "[constants]\nequilibrium = [1, 3]", '[constants]\nnames = "equilibrium"'],
)
def test_the_name_equilibrium_keeps_its_meaning(table):
    claim = from_text(f'{table}\n[dynamics]\nx = "equilibrium - x"\n[sets]\nattracted_to = "x = equilibrium"').claim
    assert values(claim, claim.target, {"x": 5, "equilibrium": 2}) == [3, -3]


def test_hints_and_their_derivatives():
    plain = from_text(CHEMOSTAT)
    hinted = from_text(CHEMOSTAT + '[hints]\nlyapunov = ["S - Se*log(2*S) + growth", "sqrt(x) + atan(x) + cos(u)"]')
    claim, (calls, hints) = hinted.claim, lyapunov_hints(hinted)
    assert claim == plain.claim and lyapunov_hints(plain) == (claim.calls, [])
    assert [*calls.items()][: len(claim.calls)] == [*claim.calls.items()] and len({*map(str, calls.values())}) == len(
        calls
    )
    assert [*calls] == [*range(len(POINT), len(POINT) + len(calls))]
    wider = claim._replace(variables=(*claim.variables, *["_"] * (len(calls) - len(claim.calls))), calls=calls)
    (s, x), (ds, dx) = (0.3, 1.7), chemostat(0.3, 1.7)
    assert values(wider, hints) == [s - 0.9 * log(2 * s) + 2.5 * s / 0.7, sqrt(x) + atan(x) + cos(exp(-x))]
    rates = [along(calls, p, lambda v: claim.field[v].numerator if v < 2 else {}) for p in hints]
    slopes = 1 - 0.9 / s + 2.5 * 0.4 / 0.7**2, 0.5 / sqrt(x) + 1 / (1 + x * x) + sin(exp(-x)) * exp(-x)
    assert values(wider, rates) == [slopes[0] * ds, slopes[1] * dx]


@pytest.mark.parametrize("head", ["", 'time_name = "t"\n'])
def test_a_hint_leaves_a_claim_in_format_one(head):
    statement = from_text(head + PLANE + '[hints]\nlyapunov = "exp(x)"')
    assert statement.claim == from_text(head + PLANE).claim and statement.claim.format == 1
    calls, hints = lyapunov_hints(statement)
    assert [*calls] == [2] and hints == [{(2,): 1}]


@pytest.mark.parametrize(
    ("hint", "says"),
    [
        ("x^2 + z^2", "unknown name 'z'"),
        ("x^2 +", "column"),
        ("x <= 1", "expected an expression"),
        ("x + w", "cannot depend on the interval parameter w"),
        ("x + 0*log(w)", "cannot depend on the interval parameter w"),
        ("x + d", "cannot depend on the input u"),
        ("x*t", "cannot depend on the time t"),
        ("abs(x)", "must be smooth"),
        ("if(1 < 0, z, x)", "unknown name 'z'"),
        ("0·5*x", "could be a number or a product"),
    ],
)
def test_a_faulty_hint_is_refused_in_a_new_problem_only(hint, says):
    text = 'time_name = "t"\n[parameters]\nw = [1, 2]\n[inputs]\nu = [0, 1]\n[definitions]\nd = "u^2"\n' + PLANE
    hinted = text + f'[hints]\nlyapunov = ["x^2", "{hint}"]'
    with refused(says) as fault:
        from_text(hinted)
    assert str(fault.value).startswith("hints.lyapunov[2]")
    rewritten = from_document(from_stored(hinted, None).document)
    assert rewritten.claim == from_text(text).claim and "hints" not in rewritten.text


def test_a_rewritten_problem_keeps_a_hint_while_it_fits():
    statement = from_text(DECLARED + PLANE + TARGET + '[hints]\nlyapunov = "(x - xe)^2 + abs(ye)*y^2"')
    assert lyapunov_hints(with_set(statement, ["x^2 + y^2 <= 1"])) == lyapunov_hints(statement)
    for dropped, count in (("sets", 1), ("constants", 0)):
        rewritten = from_document({title: table for title, table in statement.document.items() if title != dropped})
        assert len(lyapunov_hints(from_text(rewritten.text))[1]) == count
