"""Each table of a problem file gives exactly this part of the claim, and each misuse of it is refused."""

import pytest
from flint import fmpq
from handmade import formula, poly

from certify.errors import InputError
from certify.read import statement as reader
from certify.read.statement import from_text

PLANE = '[dynamics]\nx = "y"\ny = "-x"\n'
K = '[constants]\nnames = ["k"]\n'
BOUND = '[region]\nx = [0, 1]\n[bound]\nminimize = "x"\n'
ORBIT = "periodic_orbit = true\n"


def polys(claim, *texts):
    return tuple(poly(text, claim.variables) for text in texts)


def items(claim, *texts):
    return formula(*texts, names=claim.variables)


def calls(claim):
    return [(call.function, *call.of) for call in claim.calls.values()]


def test_a_claim_in_format_1():
    claim = from_text(
        """
        [parameters]
        w = [-1, 2]
        [inputs]
        u = [3, 3]
        [dynamics]
        x = "y/(1 + x) + w"
        y = "u"
        [sets]
        polytope = ["1 <= x <= 2", "y = 3"]
        invariant = ["x >= y"]
        initial = ["x = 1", "y > 0"]
        unsafe = "x > 5 or y < 0"
        domain = ["x < 9"]
        """
    ).claim
    assert (claim.format, claim.variables) == (1, ("x", "y", "w", "u"))
    assert claim.intervals == {2: (-1, 2), 3: (3, 3)} and not claim.discrete and not claim.periodic_orbit
    assert claim.denominators == polys(claim, "1 + x")
    assert claim.field == tuple(zip(polys(claim, "y + w*(1 + x)", "u"), [(0,), ()], strict=True))
    assert claim.rows == polys(claim, "1 - x", "x - 2", "y - 3", "3 - y", "y - x")
    assert (claim.initial, claim.domain) == (items(claim, "x = 1", "y > 0"), items(claim, "x < 9"))
    assert claim.unsafe == items(claim, "x > 5 or y < 0")


def test_a_claim_in_format_2():
    claim = from_text(
        """
        time_name = "t"
        [constants]
        names = ["j", "k"]
        assume = ["j > 0"]
        [parameters]
        w = ["j", "k"]
        [inputs]
        u = [-1, "k"]
        v = [2, inf]
        [feedback]
        u = "x"
        v = "t"
        [dynamics]
        x = "w + u + v"
        [sets]
        polytope = ["k*x <= 1"]
        invariant = ["x^2 < 4", "x^3 <= 1"]
        """
    ).claim
    assert (claim.format, claim.variables) == (2, ("x", "w_share", "j", "k", "t"))
    assert (claim.intervals, claim.constants, claim.clock) == ({1: (0, 1)}, range(2, 4), 4)
    assert claim.assume == items(claim, "j > 0", "j <= k")
    assert claim.field[0].numerator == poly("j + w_share*(k - j) + x + t", claim.variables)
    assert (claim.rows, claim.strict) == (polys(claim, "k*x - 1", "x^2 - 4", "x^3 - 1"), {1})
    assert claim.limits == polys(claim, "-1 - x", "x - k", "2 - t")
    assert (claim.initial, claim.unsafe, claim.target, claim.domain) == (None, None, None, ())


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("time", "discrete", "rate"), [("continuous", False, "y"), (" Discrete", True, "y"), ("reversed", False, "-y")]
)
def test_time(time, discrete, rate, version):
    claim = from_text(f'time = "{time}"\n{PLANE}', version).claim
    assert (claim.format, claim.discrete, claim.field[0].numerator) == (version, discrete, poly(rate))


@pytest.mark.parametrize(
    ("sets", "version"),
    [
        ('invariant = ["x <= 1"]', 1),
        ('invariant = ["x < 1"]', 2),
        ('invariant = ["x^2 <= 1"]', 2),
        ('attracted_to = ["x = 0"]', 2),
        ('unsafe = ["x^2 > 1"]', 1),
        ('unsafe = ["1/x > 1"]', 2),
    ],
)
def test_the_first_format_that_can_state_a_claim(sets, version):
    statement = from_text(f"{PLANE}[sets]\n{sets}")
    assert statement.claim.format == version and reader.restated(statement, 2).claim.format == 2
    assert (reader.if_rational(statement.document) is None) == (version == 2)
    assert statement.claim.target == (polys(statement.claim, "x", "-x") if "attracted_to" in sets else None)


@pytest.mark.parametrize(("key", "level", "sign"), [("minimize", "at_least", 1), ("maximize", "at_most", -1)])
def test_a_bound(key, level, sign):
    statement = from_text(
        f"""
        [parameters]
        w = [5, 6]
        [constants]
        k = [1, inf]
        [region]
        a = [-inf, 2]
        x = [0, 1]
        b = ["k", "2*k"]
        [bound]
        {key} = "x + w"
        subject_to = ["z <= x"]
        {level} = 3
        """
    )
    claim = statement.claim
    assert claim.variables == ("x", "w", "a", "b", "z", "k") and statement.undeclared == ["z"]
    assert (claim.intervals, statement.region) == ({0: (0, 1), 1: (5, 6)}, {0: (0, 1)})
    assert claim.constraints == items(claim, "z <= x", "a <= 2", "k <= b", "b <= 2*k", "k >= 1")
    assert (claim.objective, claim.at_least) == (poly(f"{sign}*(x + w)", claim.variables), 3 * sign)
    assert statement.maximizes == (sign < 0)


@pytest.mark.parametrize(
    ("assume", "ends", "implied"),
    [
        ("k < 9", '[0, "k"]', ["k >= 0"]),
        ("2*k > 0", '[0, "k"]', []),
        ("k <= 0", '[0, "k"]', ["k >= 0"]),
        ("k > 0 or k < -1", '[0, "k"]', ["k >= 0"]),
        ("k < 9", '["k", "k + 1"]', []),
        ("k < 9", '["k", "k"]', []),
        ("k < 9", '[3, "pi"]', []),
    ],
)
def test_an_interval_is_assumed_to_be_in_order_only_if_that_is_in_doubt(assume, ends, implied):
    statement = from_text(f'{PLANE}{K}assume = ["{assume}"]\n[parameters]\nw = {ends}')
    assert statement.implied == items(statement.claim, *implied)
    assert statement.claim.assume == items(statement.claim, assume, *implied)


@pytest.mark.parametrize(
    ("assume", "value", "listed"),
    [
        ("k > 0", "0/k", []),
        ("k >= 1", "0/(k + 1)", []),
        ("k < 0", "0*sqrt(2)", []),
        ("k >= 0", "0/k", ["inverse"]),
        ("k > -1", "0/k", ["inverse"]),
        ("k < 1", "0*log(k)", ["log"]),
        ("k > 0", "0/(k - 1)", ["inverse"]),
        ("k > 0", "0*sqrt(3 - pi)", ["atan", "power"]),
    ],
)
def test_a_parameter_that_cancels_is_a_number_only_if_it_is_plainly_defined(assume, value, listed):
    claim = from_text(f'[dynamics]\nx = "a"\n{K}assume = ["{assume}"]\n[parameters]\na = "{value}"').claim
    assert [call[0] for call in calls(claim)] == listed and not claim.field[0].numerator


def test_a_made_up_name_is_no_declared_one():
    claim = from_text('[dynamics]\nexp1 = "exp(w)"\nw_share = "0"\n[parameters]\nw = [0, "sqrt(2)"]').claim
    assert claim.variables == ("exp1", "w_share", "w_share_", "power1", "exp2")
    assert from_text('[dynamics]\nexp1 = "exp(exp1)"').claim.variables == ("exp1", "exp1_")


@pytest.mark.parametrize(
    ("head", "row", "listed"),
    [
        ("", "sin(x)", [("sin", "x"), ("cos", "x")]),
        ("", "cos(x)", [("cos", "x"), ("sin", "x")]),
        ("", "log(x)", [("log", "x"), ("inverse", "x")]),
        ("", "atan(x)", [("atan", "x"), ("inverse", "1 + x^2")]),
        ("", "x + sin(1)", [("sin", "1")]),
        ('time = "discrete"\n', "x + sin(1)", [("sin", "1")]),
    ],
)
def test_the_calls_that_a_row_s_derivative_needs(head, row, listed):
    claim = from_text(f'{head}{PLANE}[sets]\ninvariant = ["{row} <= 1"]').claim
    assert calls(claim) == [(function, poly(u)) for function, u in listed]


@pytest.mark.parametrize(("head", "listed"), [("", ["sin"]), (ORBIT, ["sin", "cos"])])
def test_an_orbit_needs_the_field_s_derivative(head, listed):
    claim = from_text(head + PLANE.replace("-x", "sin(x)")).claim
    assert [call[0] for call in calls(claim)] == listed and claim.periodic_orbit == bool(head)


def test_the_search_and_its_region():
    table = 'step = 0.5\ntemplate = ["2*x - y", "y"]\nlower = [1]\nupper = [2]\nstart = ["x <= 1"]\ngoal = "Largest"'
    statement = from_text(f'{PLANE}[region]\ny = ["-pi", "pi"]\nx = [1, 1]\n[search]\n{table}')
    assert statement.search == (fmpq(1, 2), [poly("2*x - y"), poly("y")], [1], [2], [poly("x - 1")], "largest")
    (x, (low, high)), pi = statement.region.values(), fmpq(3141592653589793, 10**15)
    assert x == (1, 1) and low == -high and 0 < pi - high < fmpq(1, 10**9)
    for template in ("box", "octagonal", 3, 1000):
        assert from_text(f"{PLANE}[search]\ntemplate = {template!r}").search == (None, template, *[None] * 4)


@pytest.mark.parametrize("more", ["", K, '[definitions]\nd = "x"\n[parameters]\nw = [0, "pi"]\n'])
def test_a_found_set_replaces_the_set_and_nothing_else(more):
    sets = '[sets]\npolytope = ["x <= 7"]\ninvariant = ["y <= 7"]\nunsafe = ["x > 8"]\n'
    before = from_text(f"{PLANE}{more}{sets}[search]\nlower = [0]\nstep = 1")
    for after in (reader.with_rows(before, [poly("x - 1")]), reader.with_set(before, ["x <= 1"])):
        assert after.claim == before.claim._replace(rows=(poly("x - 1"),)) == from_text(after.text).claim
        assert after.search == before.search._replace(lower=None)


def test_a_found_feedback_joins_the_given_one():
    before = from_text('[dynamics]\nx = "u + v"\n[inputs]\nu = [0, 1]\nv = [2, 3]\n[feedback]\nu = "x"')
    after = reader.with_set(before, ["x <= 1"], {"v": "2*x"})
    assert (before.open_inputs, after.open_inputs, after.claim.field[0].numerator) == (["v"], [], poly("3*x"))
    assert after.claim.limits == polys(after.claim, "-x", "x - 1", "2 - 2*x", "2*x - 3")


REFUSED = [
    ("name = 1\n" + PLANE, "expected text"),
    ('periodic_orbit = "no"\n' + PLANE, "true or false"),
    ('time = "discreet"\n' + PLANE, "Did you mean 'discrete'"),
    ("sets = 1\n" + PLANE, "expected a table"),
    ("", "either"),
    (PLANE + BOUND, "not both"),
    ("[dynamics]", "a line for each variable"),
    ("[dynamics]\nx = true", "expected a number"),
    ('[dynamics]\nx = ["1"]', "expected a number"),
    ('[dynamics]\n"2x" = "1"', "not a name"),
    ('[dynamics]\n"x⑴" = "1"', "not a name"),
    ('[dynamics]\n"ｏｒ" = "1"', "not a name"),
    ('[dynamics]\nx1 = "1"\n"x₁" = "2"', "given twice"),
    (PLANE + "[parameters]\nx = 1", "declared twice: it is a variable too"),
    (PLANE + K + "[parameters]\nk = 1", "^constants.names: 'k' is declared twice: it is in parameters too"),
    (PLANE + 'time = "discrete"', "belongs at the top"),
    (PLANE + 'time_name = "t"', "belongs at the top"),
    (PLANE + '[definitions]\ntime_name = "x"', "belongs at the top"),
    (PLANE + '[sets]\nunsaf = ["x > 1"]', "Did you mean 'unsafe'"),
    ('unsafe = ["x > 1"]\n' + PLANE, r"belongs under \[sets\]"),
    (PLANE + K + 'assumes = ["k", "k"]', "unknown key 'assumes'"),
    (PLANE + "[constants]\nk = 1", r"belongs under \[parameters\]"),
    (PLANE + K + 'assume = ["k > x"]', "the state x"),
    (PLANE + "[parameters]\nw = [0, 1, 2]", "expected an interval"),
    (PLANE + "[parameters]\nw = [1, 0]", "empty"),
    (PLANE + "[parameters]\nw = [0, inf]", "finite"),
    (PLANE + "[parameters]\nw = nan", "finite"),
    (PLANE + '[inputs]\nu = [0, "pi"]', "rational"),
    (PLANE + '[inputs]\nu = [1, 0]\n[feedback]\nu = "x"', "empty"),
    (PLANE + '[inputs]\nu = [0, -inf]\n[feedback]\nu = "x"', "empty"),
    (PLANE + '[feedback]\nu = "x"', "not an input"),
    (PLANE + '[definitions]\nd = "z"', "unknown name 'z'"),
    (PLANE + '[definitions]\na = "b"\nb = "a"', "circular: b uses a uses b"),
    ('time = "reversed"\ntime_name = "t"\n[dynamics]\nx = "t"', "cannot go with time_name"),
    (PLANE + '[sets]\npolytope = ["x < 1"]', "cannot be strict"),
    (PLANE + '[sets]\npolytope = ["x^2 <= 1"]', "degree 2"),
    (PLANE + K + '[sets]\npolytope = ["x^2 <= 1"]', "must be linear"),
    (PLANE + '[sets]\npolytope = ["x <= 1 or y <= 1"]', "convex"),
    (PLANE + '[sets]\ninvariant = ["x <= 1 or y < 1"]', "every comparison is strict or none"),
    (PLANE + '[sets]\ninvariant = ["if(x > 0, y, 1) <= 1"]', "must be continuous"),
    (PLANE + '[sets]\nunsafe = ["x"]', "expected a comparison"),
    (PLANE + '[sets]\nattracted_to = ["x < 1"]', "a target is closed"),
    (PLANE + '[sets]\nattracted_to = ["x = 0"]\ndomain = ["x < 1"]', "cannot go with"),
    ('time_name = "t"\n' + PLANE + '[sets]\nattracted_to = ["x = 0"]', "cannot go with"),
    (ORBIT + '[dynamics]\nx = "1"', "two states"),
    (ORBIT + 'time = "discrete"\n' + PLANE, "two states"),
    (ORBIT + 'time_name = "t"\n' + PLANE.replace("-x", "t"), "two states"),
    (ORBIT + PLANE + K, "two states"),
    (ORBIT + PLANE + "[parameters]\nw = [0, 1]", "two states"),
    (ORBIT + PLANE + '[sets]\ndomain = ["x < 1"]', "two states"),
    (ORBIT + PLANE + '[sets]\ninvariant = ["x < 1"]', "closed set"),
    (PLANE + "[region]\nz = [0, 1]", "not a state"),
    (PLANE + "[region]\nx = [1, 0]", "empty"),
    (PLANE + K + '[region]\nx = [0, "k"]', "depend on a constant"),
    (PLANE + '[region]\nx = [0, "sqrt(3 - pi)"]', "region.x"),
    (PLANE + "[search]\nstep = 0", "positive"),
    (PLANE + '[search]\ngoal = "big"', "largest"),
    (PLANE + "[search]\ntemplate = 2", "directions"),
    (PLANE + "[search]\ntemplate = 1001", "directions"),
    (PLANE + "[search]\ntemplate = []", "directions"),
    (PLANE + '[search]\ntemplate = ["x + 1"]', "linear form"),
    (PLANE + '[search]\ntemplate = ["x^2"]', "linear form"),
    (PLANE + K + '[search]\ntemplate = ["x + k"]', "linear form"),
    (PLANE + '[search]\nstart = ["x < 1"]', "strict"),
    (PLANE + '[search]\nstart = ["x <= pi"]', "rational coefficients"),
    (PLANE + '[search]\nstart = ["x <= 0*pi"]', "cannot call"),
    ('time = "discrete"\n' + BOUND, "no meaning"),
    (BOUND + 'maximize = "x"', "not both"),
    (BOUND.replace("minimize", "at_least"), "missing"),
    (BOUND + "at_most = 1", "goes with maximize"),
    (BOUND.replace("minimize", "maximize") + "at_least = 1", "goes with minimize"),
    (BOUND.replace("minimize", "maximize") + "[parameters]\nat_most = 1", r"belongs under \[bound\]"),
    (BOUND + 'at_least = "pi"', "rational"),
    (BOUND + 'subject_to = ["x <= inf"]', "unknown name 'inf'"),
    (BOUND.replace('"x"', '"z"'), "unknown name 'z'"),
    (BOUND.replace("[0, 1]", "[inf, 1]"), "empty"),
    ('[bound]\nminimize = "z"\nsubject_to = ["x >= 0"]', "unknown name 'z'"),
    ('[bound]\nminimize = "1"', "a line for each variable"),
]


@pytest.mark.parametrize(("text", "says"), REFUSED)
def test_a_misuse_is_refused(text, says):
    with pytest.raises(InputError, match=says):
        from_text(text)
