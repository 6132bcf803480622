"""Unions, sets of disturbances, and the calls that a row needs for its rate or its image."""

import random
import re
from itertools import product

import pytest
from evaluation import value

from certify.errors import InputError
from certify.kernel.curved import Curved
from certify.kernel.hybrid import Jumping
from certify.read.statement import from_document, with_inputs, with_sets

GRID = [dict(zip("xy", point, strict=True)) for point in product(range(-2, 3), repeat=2)]


def read(rows, x="-x", sets=None, **tables):
    return from_document({"dynamics": {"x": x, "y": "-y"}, "sets": {"invariant": rows, **(sets or {})}, **tables})


def random_set(draw, signs, depth):
    if not depth:
        side = draw.choice(["x", "y", "x + y", "x*y", "abs(x)", "max(x, y)", "min(x, -y)"])
        return f"{side} {draw.choice(signs)} {draw.randint(-1, 1)}"
    parts = [random_set(draw, signs, draw.randrange(depth)) for _ in range(draw.randint(2, 3))]
    return "(" + draw.choice([" or ", " or ", " and "]).join(parts) + ")"


@pytest.mark.parametrize("signs", [["<=", ">=", "=="], ["<", ">"]])
def test_the_rows_hold_exactly_where_the_formula_does(signs):
    draw = random.Random(0)
    for _ in range(20):
        claim = read([text := random_set(draw, signs, 2)]).claim
        for point in GRID:
            values = [value(claim, g, point) for g in claim.rows]
            holds = all(g < 0 if k in claim.strict else g <= 0 for k, g in enumerate(values))
            assert holds == eval(text, {}, point), (text, point)


@pytest.mark.parametrize(
    ("text", "rows", "corners"),
    [("abs(x) <= 1", 2, 0), ("abs(x) >= 1", 1, 1), ("abs(x) + abs(y) >= 1", 1, 2), ("1 <= abs(x) <= 2", 2, 1)],
)
def test_a_row_keeps_its_corners_only_if_its_cases_are_a_union(text, rows, corners):
    claim = read([text]).claim
    assert (len(claim.rows), [call.function for call in claim.calls.values()].count("max")) == (rows, corners)


def test_a_row_with_corners_has_its_rate():
    claim = read(["max(x, 2*y) + max(k, 1) + sin(x) >= 1"], constants={"names": ["k"]}).claim
    assert [call.function for call in claim.calls.values()].count("if") == 1
    rate = Curved(claim).rate(claim.rows[0])
    assert [value(claim, rate, {"x": 0, "y": y, "k": 0}) for y in (3, -3)] == [6, 0]


def test_a_row_with_calls_has_its_image_under_a_map_and_a_jump():
    claim = read(["sqrt(abs(x)) <= 1"], "4*x", time="discrete").claim
    assert value(claim, Curved(claim).next(claim.rows[0]), {"x": -4, "y": 0}) == 3
    hybrid = read(
        ["sqrt(abs(x)) <= 1"], sets={"domain": ["exp(x) <= 9"]}, jumps=[{"when": [], "reset": {"x": "4*x"}}]
    ).hybrid
    after = Jumping(hybrid, hybrid.jumps[0]).claim
    assert value(after, after.rows[0], {"x": -4, "y": 0}) == 3


NOISY = {"parameters": {"w": [-1, 1]}, "constants": {"names": ["k"]}}
JUMP = {"when": [], "reset": {"x": "x^90"}}


@pytest.mark.parametrize(
    ("rows", "keys", "says"),
    [
        (["x < 1 or y <= 1"], {}, "either every comparison is strict or none is"),
        (["max(if(x <= 0, x, 0), y) <= 1"], {}, "a row must be continuous"),
        (["if(k <= 0, x, y) <= 1"], NOISY, "a row has no derivative"),
        (["exp(x^3) <= 2"], {"x": "x^90", "time": "discrete"}, "sets.invariant[1]: the degree"),
        (["x^3 + exp(1) <= 2"], {"x": "x^90", "time": "discrete"}, "sets.invariant[1]: the degree"),
        (["exp(x^3) <= 2"], {"jumps": [JUMP]}, "jumps[1].reset: the degree"),
        (["z <= 2"], {"jumps": [JUMP]}, "sets.invariant[1]"),
        ([], {"sets": {"disturbance": ["w < 1"]}, **NOISY}, "a comparison cannot be strict"),
        ([], {"sets": {"disturbance": ["w <= k"]}, **NOISY}, "but it holds the constant k"),
        ([], {"sets": {"disturbance": ["sin(w) <= 0"]}, **NOISY}, "but it holds a function or a quotient"),
        ([], {"sets": {"polytope": ["x <= 1 or y <= 1"]}}, "A union belongs in sets.invariant."),
        ([], {"sets": {"attracted_to": ["x = 1 or y = 1"]}}, "attracted_to is a conjunction"),
    ],
)
def test_refusals(rows, keys, says):
    with pytest.raises(InputError, match=re.escape(says)):
        read(rows or ["x <= 1"], **keys)


def test_a_field_that_is_zero_on_a_line_has_an_equilibrium():
    claim = read(["x <= 1"], "x - 1", constants={"equilibrium": {"x": "a", "y": "b"}}).claim
    assert [value(claim, atom.poly, {"x": 0, "y": 0, "a": 1, "b": 0}) for atom in claim.assume] == [0, 0]


def test_a_partial_call_in_a_definition_is_guarded_by_each_branch_in_turn():
    text = "if(x > 0, L, 0) + if(x > 1, L, 0)"
    claim = read(["x <= 9"], text, definitions={"L": "sqrt(x)"}).claim
    assert [value(claim, claim.field[0].numerator, {"x": x, "y": 0}) for x in (-1, 0.25, 4)] == [0, 0.5, 4]


@pytest.mark.parametrize(
    ("assume", "ends", "is_empty"),
    [
        (["k > 1"], ["k", 1], True),
        (["k >= 2"], ["k", 1], True),
        (["k >= 1", "j > 0"], ["k", 1], False),
        (["k >= 0"], ["k", 1], False),
        (["k >= 0"], [1, "k"], False),
        (["k <= 2"], ["k", 1], False),
        (["k > 1", "k < 0"], ["k", 1], False),  # the assumptions are at fault, and not the interval
    ],
)
def test_an_interval_that_is_empty_for_all_constants_is_refused_in_a_bound(assume, ends, is_empty):
    document = {"constants": {"names": ["j", "k"], "assume": assume}, "parameters": {"w": ends}}
    document |= {"bound": {"minimize": "w"}}
    if is_empty:
        with pytest.raises(InputError, match=r"parameters\.w: the interval is empty"):
            from_document(document, keeps_hints=True)
    else:
        assert from_document(document).implied


def test_open_inputs_are_the_inputs_of_the_claim_and_a_feedback_closes_them():
    statement = read(["x <= 1"], "u + w", inputs={"u": [-1, 1]}, parameters={"w": [0, 1]})
    claim = with_inputs(statement).claim
    assert [claim.variables[v] for v in claim.inputs] == ["u"]
    hybrid = read(["x <= 1"], "u", inputs={"u": [-1, 1]}, jumps=[JUMP])
    assert with_sets(hybrid, {hybrid.hybrid.names[0]: ["x <= 2"]}, {"u": "-1"}).open_inputs == []


@pytest.mark.parametrize(("text", "rate"), [("max(x + 1/2, x)", 1.5), ("max(x, x + 1/2)", 1.5), ("min(x, x + 1/2)", 1)])
def test_of_two_formulas_a_constant_apart_the_right_one_is_taken(text, rate):
    claim = read(["x <= 9"], text).claim
    assert value(claim, claim.field[0].numerator, {"x": 1, "y": 0}) == rate
