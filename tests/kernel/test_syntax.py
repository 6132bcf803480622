"""Values and claims that are not well formed."""

import copy

import pytest
from flint import fmpq
from handmade import claim_of, poly, rejected

from certify import encode
from certify.kernel import syntax
from certify.kernel.claim import digest, read_claim

NAMES = {"x": 0, "y": 1}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{"a": 1, "a": 2}', "an object repeats a key"),
        ("[NaN]", "the bare number NaN"),
        ("[0.5]", "the bare number 0.5"),
        ("[1234567890]", "the bare number 1234567890"),
        ('{"a": ', "not JSON"),
        ("[" * 100_000, "the nesting is past the limit"),
    ],
    ids=range(6),
)
def test_json_is_strict(text, reason):
    with rejected(f"f.json: {reason}"):
        syntax.parse_json(text, "f.json")


def test_plain_json_is_read():
    assert syntax.parse_json('{"a": [123456789, "b"]}', "") == {"a": [123456789, "b"]}


@pytest.mark.parametrize("value", ["1 2", "1/0", "1/-2", "0.5", "+1", "01", "-0", "", "1\n", "١", 1, None, ["1"]])
def test_a_rational_has_one_form(value):
    with rejected("t: expected a rational as a string"):
        syntax.rational(value, "t")


def test_digits_are_limited():
    assert syntax.rational(f"-{'9' * 4000}/{'9' * 4000}", "t") == fmpq(-1)
    for text in ("9" * 4001, "1/" + "9" * 4001):
        with rejected("past the limit of 4,000 digits"):
            syntax.rational(text, "t")


def test_polynomials():
    assert syntax.polynomial({"y*x^2*y": "6/4", "y": "1", "1": "-2"}, "p", NAMES) == poly("3/2*x^2*y^2 + y - 2")


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        ({"x*y": "1", "y*x": "1"}, "a monomial is repeated"),
        ({"x": "0"}, "a coefficient is zero"),
        ({"z": "1"}, "'z' is not a variable"),
        ({"x^-1": "1"}, "is not a monomial"),
        ({"x^0": "1"}, "is not a monomial"),
        ({"x^2^3": "1"}, "is not a monomial"),
        ({"": "1"}, "is not a monomial"),
        ({"x^100*y^101": "1"}, "the degree is past the limit of 200"),
        ("x", "expected an object"),
    ],
)
def test_bad_polynomials(value, reason):
    with rejected(reason):
        syntax.polynomial(value, "p", NAMES)


def test_a_name_is_a_string():
    with rejected("is not a variable"):
        syntax.named(["x"], "order", NAMES)


FLOW = claim_of(
    {"x": "w/(2 + y)", "y": "-y/(3 + x)^2"},
    ["x <= 1"],
    parameters={"w": (0, 1)},
    initial=["x = 0 or y < 0"],
    unsafe=["x > 2"],
    domain=["y >= 0"],
)
ORBIT = claim_of({"x": "y", "y": "-x"}, ["x <= 1"], periodic_orbit=True)
MAP = claim_of({"x": "x"}, ["x <= 1"], time="discrete")
MINIMUM = claim_of(minimize="x*y", region={"x": (0, 1), "y": (2, 2)}, subject_to=["x <= y"], at_least=0)
IN_W = [{"poly": {"w": "1"}, "is": "<=0"}]


@pytest.mark.parametrize("claim", [FLOW, ORBIT, MAP, MINIMUM, MINIMUM._replace(at_least=None)])
def test_a_claim_reads_back(claim):
    assert read_claim(encode.claim_document(claim)) == claim


def nested(depth):
    return [] if depth == 1 else [{"any": [nested(depth - 1)]}]


@pytest.mark.parametrize(
    ("claim", "changes", "reason"),
    [
        (FLOW, {"format": 4}, "unknown format version '4'; this checker reads formats 1 to 3"),
        (FLOW, {"format": True}, "unknown format version"),
        (FLOW, {"kind": "other"}, "kind: expected one of invariance, minimum"),
        (FLOW, {"unsaef": []}, "unknown key 'unsaef'"),
        (FLOW, {"time": "both"}, "time: expected one of"),
        (FLOW, {"states": "xy"}, "states: expected a list"),
        (FLOW, {"states": ["x", "w"]}, "distinct identifiers"),
        (FLOW, {"states": ["x", "y - 1"]}, "distinct identifiers"),
        (FLOW, {"states": ["x", 1]}, "distinct identifiers"),
        (FLOW, {"states": ["x", "y", "z"]}, "dynamics: expected 3 entries, found 2"),
        (FLOW, {"parameters": [{"name": "w", "low": "1", "high": "0"}]}, "an interval is empty"),
        (FLOW, {"denominators": [{"x": "1"}]}, "dynamics: expected a whole number from 1 to 1"),
        (FLOW, {"dynamics": [{"numerator": {}, "over": [0]}] * 2}, "expected a whole number from 1 to 2"),
        (FLOW, {"dynamics": [{"numerator": {}, "over": [1] * 201}] * 2}, "denominators is past the limit"),
        (FLOW, {"polytope": [{"x": "1"}, {"x*y": "1"}]}, "a row is not linear"),
        (FLOW, {"polytope": [{"w": "1"}]}, "polytope: 'w' is not a variable"),
        (FLOW, {"initial": IN_W}, "initial: 'w' is not a variable"),
        (FLOW, {"unsafe": IN_W}, "unsafe: 'w' is not a variable"),
        (FLOW, {"domain": IN_W}, "domain: 'w' is not a variable"),
        (FLOW, {"domain": [{"poly": {}, "is": ">0"}]}, "expected one of <=0, <0, =0"),
        (FLOW, {"domain": nested(151)}, "the nesting is past the limit of 150"),
        (FLOW, {"periodic_orbit": 0}, "expected true or false"),
        (MAP, {"periodic_orbit": True, "time": "continuous"}, "needs two states"),
        (ORBIT, {"time": "discrete"}, "needs two states"),
        (ORBIT, {"parameters": [{"name": "w", "low": "0", "high": "0"}]}, "needs two states"),
        (ORBIT, {"domain": [{"poly": {}, "is": "<=0"}]}, "needs two states"),
        (MINIMUM, {"polytope": []}, "unknown key 'polytope'"),
    ],
)
def test_bad_claims(claim, changes, reason):
    with rejected(reason):
        read_claim(encode.claim_document(claim) | changes)


def test_the_deepest_formula_is_read():
    assert read_claim(encode.claim_document(FLOW) | {"domain": nested(150)}).domain


def test_the_hash_ignores_the_order_of_keys_but_no_value():
    document = encode.claim_document(FLOW)
    changed = copy.deepcopy(document)
    changed["polytope"][0]["1"] = "-2"
    assert digest(dict(reversed(document.items()))) == digest(document) != digest(changed)
