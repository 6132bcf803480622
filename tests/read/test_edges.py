"""The value of a formula where one of the reader's cases gives way to the next, and each limit at its edge."""

import math

import pytest
from evaluation import field, value
from handmade import formula, poly

from certify.errors import InputError
from certify.read import absolute, expand, functions, toml
from certify.read import statement as reader
from certify.read.scope import PastFormatOne
from certify.read.statement import from_document, from_text

X, Y = 0.75, -1.5
POINT = {"x": X, "y": Y}


def read(text, version=None, **tables):
    return from_document({"dynamics": {"x": text, "y": "0"}, **tables}, version).claim


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    "text",
    [
        "+x - +y",
        "1/(x + 2) + 1/(3*x + 6) + 1/(-2*x - 4)",
        "1/(3*x + 5) + y/(6*x + 10)",
        "(1/x)*(1/y)*x",
        "(x + 1)**2 * 0**2 + 0**3 + (y + 1)**1",
        "1/x**1 + 1/x**0 + 1/x**-1 + x**0 + (2/y)**-2",
        "max(1, 1) + max(x, x) + max(x, x + 1) + min(y, y + 1) + abs(0)",
    ],
)
def test_a_quotient_has_python_s_value(text, version):
    assert field(read(text, version), POINT)[0] == pytest.approx(eval(text, {}, POINT))


@pytest.mark.parametrize(
    "text",
    [
        *[f"{name}({u})" for name in ("exp", "sin", "cos", "tanh", "atan") for u in ("0", "1", "1/2")],
        "log(1) + log(1/2) + log(2)",
        "(x + 1)**y + 2**(x + 1) + (1/2)**x + x**(y + 2) + (x - 1/2)**y",
        "0**(1/200) + 1**(1/200) + 0**(1/2)",
    ],
)
def test_a_function_has_python_s_value(text):
    assert field(read(text), POINT)[0] == pytest.approx(eval(text, dict(vars(math)), POINT))


@pytest.mark.parametrize(
    ("condition", "taken"),
    [("x > 0 and 1 <= 1", 1), ("x > 0 and 1 < 1", 2), ("x < 0 or 0 = 0", 1), ("x < 0 or 1 <= 0", 2)],
)
def test_a_comparison_of_numbers_within_a_condition(condition, taken):
    assert field(read(f"if({condition}, 1, 2)"), POINT)[0] == taken


@pytest.mark.parametrize(
    ("text", "divisors"), [("x^0", []), ("1/x^0", []), ("x^1", []), ("1/(1/x)^0", ["x"]), ("1/x^1", ["x"])]
)
def test_a_power_divides_only_where_that_is_written(text, divisors):
    assert read(text).denominators == tuple(map(poly, divisors))


def test_a_divisor_in_a_definition_is_not_lost():
    tables = {"definitions": {"d": "1/x"}}
    assert read("d", **tables).format == 1
    claim = read("1", **tables, sets={"unsafe": ["d > 0"]})
    assert value(claim, claim.unsafe[0].poly, POINT) == pytest.approx(-1 / X)


def test_a_definition_that_uses_an_expanded_one_is_still_guarded_by_its_branch():
    claim = read("if(y > 0, a + b, 0) + if(y < 0, b, 0)", definitions={"a": "sqrt(y)", "b": "2*a"})
    with pytest.raises(ArithmeticError):
        field(claim, POINT)


@pytest.mark.parametrize(
    ("left", "expected"),
    [
        ("(y + 1)*abs(x)", -0.375),
        ("y*abs(x)", -1.125),
        ("2/abs(y)", 4 / 3),
        ("abs(y)^-1", 2 / 3),
        ("cos(abs(y))", math.cos(Y)),
        ("(1 - 2^(1/2))*abs(y)", 1.5 - 1.5 * math.sqrt(2)),
    ],
)
def test_abs_stays_a_call_where_its_direction_is_unclear(left, expected):
    claim = read("0", sets={"unsafe": [f"{left} <= 0"]})
    (atom,) = claim.unsafe
    assert value(claim, atom.poly, POINT) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("0.5*abs(x) <= 1", "-1 <= x/2 <= 1"),
        ("-1*-1*-1*abs(x) >= -1", "-1 <= x <= 1"),
        ("max(x, y, z) >= 1", "x >= 1 or y >= 1 or z >= 1"),
        ("min(x, min(y, z)) <= 1", "x <= 1 or y <= 1 or z <= 1"),
    ],
)
def test_the_cases_of_a_comparison(written, meant):
    assert formula(written) == formula(meant)


def test_a_choice_among_constants_is_split_only_if_that_gives_no_disjunction():
    def rows(text):
        return read("0", constants={"names": ["a", "b"]}, sets={"polytope": [text]}).rows

    assert len(rows("x <= min(a, b)")) == 2 and len(rows("x <= max(a, b)")) == 1


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("x*y/2x", "ambiguous"),
        ("0^x", "cannot be 0"),
        ("2ᵉ", "unexpected"),
        ("qᵏ", "unexpected"),
        ("xᵃᵇ", "unexpected"),
        ("2e-5", "a number or a product"),
        ("max(x, y > 0 or x > 0)", "not a comparison"),
    ],
)
def test_a_formula_is_refused(text, says):
    with pytest.raises(InputError, match=says):
        read(text, parameters={"e": "1", "ab": "2", "xab": "3"})


@pytest.mark.parametrize(("text", "means"), [("2E-01", "1/5"), ("2e-10", "2/10^10"), ("2e-6", "2/10^6"), ("xₐ", "5")])
def test_a_number_or_a_name_has_one_reading(text, means):
    assert read(text, parameters={"e": "1", "E": "1", "a": "3", "xa": "5"}).field[0].numerator == poly(means)


def test_an_unknown_name_with_a_subscript_is_not_blamed_on_it():
    with pytest.raises(InputError, match="unknown name 'q1'"):
        read("q₁")


@pytest.mark.parametrize("name", ["sin", "sqrt2", "x3"])
def test_more_slips_in_a_constraint(name):
    with pytest.raises(InputError, match="nothing declares"):
        from_document({"bound": {"minimize": "x", "subject_to": [f"x >= {name}"]}})


def test_a_name_that_only_resembles_a_slip():
    names = ("x", "cost", "q2", "ab", "ab1", "ab2")
    assert from_document({"bound": {"minimize": " + ".join(names)}}).claim.variables == names
    with pytest.raises(InputError, match=r"write ab\^2"):
        from_document({"bound": {"minimize": "ab + ab2"}})
    assert read("if(π > 3, 1, 2)", sets={"unsafe": ["π > 4"]}).unsafe


def test_ranges_join_the_other_assumptions():
    constants = {"names": "a", "assume": "a > 0", "j": ["a", "a"], "k": ["2", "2"], "m": ["j", "9"]}
    claim = read("x", constants=constants)
    assert claim.assume == formula("a > 0", "a <= j <= a", "2 <= k <= 2", "j <= m <= 9", names=claim.variables)


def test_a_variable_with_no_interval_is_not_in_format_1():
    assert from_text('[bound]\nminimize = "x"').claim.format == 2


def test_a_found_row_must_be_linear():
    with pytest.raises(InputError, match="must be linear"):
        reader.with_rows(from_text('[dynamics]\nx = "1"'), [poly("x^2")])


@pytest.mark.parametrize("table", ['[dynamics]\nx = "sin(x) + exp(x)"', '[bound]\nminimize = "sin(x) + exp(x)"'])
def test_a_later_formula_has_the_claim_s_own_calls(table):
    statement = from_text(table)
    found = reader.read_formula("exp(x)", "", reader.expander_of(statement).polynomial)
    assert found == poly("exp2", statement.claim.variables)


def test_a_long_list_survives_a_round_trip():
    document = {"name": "\ud800é\x07\udfff", "sets": {"unsafe": [f"x > {k}" for k in range(30)]}}
    assert toml.loads(toml.dumps(document))[0] == document | {"name": "\ufffdé\x07\ufffd"}


def test_a_common_denominator_is_taken_only_while_it_is_small(monkeypatch):
    monkeypatch.setattr(expand, "_CLEARED_TERMS", 4)
    small, large = "1/(x + 1) + 1/(x + 2) + 1/(x + 3)", "1/(x + 1) + 1/(x + 2) + 1/(y + 3)"
    assert [read(small).format, read(large).format, read(large, 1).format] == [1, 2, 1]
    assert reader.if_rational({"dynamics": {"x": large, "y": "0"}}) is None


@pytest.mark.parametrize(
    ("within", "past"),
    [
        ("(" * 100 + "x" + ")" * 100, "(" * 101 + "x" + ")" * 101),
        ("-" * 100 + "x", "-" * 101 + "x"),
        ("1^" * 100 + "1", "1^" * 101 + "1"),
        ("max(1, " * 2 + "-" * 98 + "1))", "max(1, " * 2 + "-" * 99 + "1))"),
        ("x^100", "x^101"),
        ("x^50*y^50", "x^50*y^51"),
        ("9" * 1000, "9" * 1001),
        ("1e1000", "1e1001"),
        ("1e-1000", "1e" + "0" * 21),
        ("2^12999", "2^13000"),
        ("2^6000*2^6999", "2^6000*2^7000"),
        ("2^12998 + 2^12998", "2^12999 + 2^12999 - 2^12999"),
    ],
    ids=lambda text: text[:12],
)
def test_a_limit_at_its_edge(within, past):
    assert read(within).format == 1
    with pytest.raises(InputError, match="past the limit") as caught:
        read(past, 1)
    assert not isinstance(caught.value, PastFormatOne)


@pytest.mark.parametrize(
    ("module", "limit", "most", "text"),
    [
        (expand, "MAX_TERMS", 4, "x + y + x*y + 1 > 0"),
        (expand, "MAX_WORK", 6, "(x + 1)*(x + y + 1) > 0"),
        (expand, "MAX_WORK", 12, "(2^256*x + 1)*(x + y + 1) > 0"),
        (functions, "MAX_CALLS", 2, "sin(x) > exp(x)"),
        (absolute, "MAX_ABS_CASES", 12, "abs(max(x, y, 1)) + min(x, y) > 0"),
    ],
)
def test_a_smaller_limit_at_its_edge(monkeypatch, module, limit, most, text):
    monkeypatch.setattr(module, limit, most)
    assert read("0", sets={"unsafe": [text]}).unsafe
    monkeypatch.setattr(module, limit, most - 1)
    with pytest.raises(InputError, match="past the limit"):
        read("0", sets={"unsafe": [text]})


def test_a_denominator_past_the_limit_on_degree():
    assert len(read("1/x^50/y^50").field[0].over) == 100
    with pytest.raises(InputError, match="the degree of a denominator"):
        read("1/x^50/y^51", 1)


@pytest.mark.parametrize(
    "text", ["a." * 101 + "a = 1", "a = " + "9" * 5000, "a = " + "[" * 2000], ids=["key", "number", "list"]
)
def test_toml_past_a_limit(text):
    with pytest.raises(InputError, match="limit"):
        toml.loads(text)


def test_calls_are_listed_in_the_form_that_stored_proofs_have():
    claim = read("if(x > 0, exp(x), 0) + 1/(2*y + 6) + log(y) + 0^(1/200) + 1^(1/200)")
    listed = [(call.function, call.of[0], call.exponent) for call in claim.calls.values()]
    expected = [("exp", "x"), ("if", "x"), ("inverse", "y + 3"), ("log", "y")]
    assert listed == [(function, poly(u), 0) for function, u in expected]


def test_a_plain_expander_reads_only_numbers_as_numbers():
    number = expand.Expander(["x"]).number
    assert reader.read_formula("1 - 1", "", number) == 0
    for text, says in (("x", "expected a constant"), ("sin(1)", "function call")):
        with pytest.raises(InputError, match=says):
            reader.read_formula(text, "", number)


def test_one_constant_needs_no_list():
    assert read("mu", constants={"names": "mu"}).variables == ("x", "y", "mu")


def test_a_raised_letter_is_no_key():
    with pytest.raises(InputError, match="not a name"):
        read("0", parameters={"ⁿ": "1"})
