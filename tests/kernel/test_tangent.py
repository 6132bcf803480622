"""Tangents hold, need format 3, and are rejected where their conditions fail."""

import random

import pytest
from flint import arb, ctx, fmpq
from forging import FAILS, LEAF, Case, defined, flow, row, shown
from handmade import formula, lemmas, proof, rejected, term
from test_calls import may_hold
from truth import exact_value

from certify.kernel import tangent
from certify.kernel.calls import Call
from certify.kernel.claim import digest
from certify.kernel.formula import LT, Atom, Context
from certify.kernel.polynomial import ONE, constant, negate, variable
from certify.kernel.theorem import check
from certify.kernel.tree import Rules

X = variable(0)


@pytest.mark.parametrize("function", ["exp", "log", "sin", "cos"])
def test_each_tangent_is_true(function):
    chance, calls = random.Random(function), {1: Call(function, (X,)), 2: Call("atan", (constant(ONE),))}
    for _ in range(400):
        x, at = (fmpq(chance.randint(1, 999), 10 ** chance.randint(1, 3)) for _ in "xc")
        bits, sign = chance.choice([1, 5, 40]), chance.choice([1, -1])
        if function == "exp":
            x, items = sign * x, tangent.of_exp(1, X, chance.choice([at, -at]), chance.choice([2, 4, 8]), bits, "")
        elif function == "log":
            items = tangent.of_log(1, X, at, bits, Atom(negate(X), LT), "")
        else:
            x, items = sign * x, tangent.of_wave(calls, 1, fmpq(chance.randint(-6, 6)), "")
        with ctx.workprec(400):
            values = [arb(x), exact_value(calls[1], arb(x)), arb.pi() / 4]
            assert all(may_hold(item, values) for item in items), (x, items)


def test_the_items_of_exp_and_log_are_those_of_the_specification():
    """To 2 bits, exp(1) is between 5/2 and 11/4, and log(2) between 1/2 and 3/4."""
    ahead, back = "1 + (x - 1) + (x - 1)^2/2 + (x - 1)^3/6", "1 + (1 - x) + (1 - x)^2/2 + (1 - x)^3/6"
    assert tangent.of_exp(1, X, ONE, 4, 2, "") == formula(f"5/2*({ahead}) <= y", f"y*({back}) <= 11/4")
    items = tangent.of_log(1, X, fmpq(2), 2, Atom(negate(X), LT), "")
    assert items == formula("y <= x/2 - 1 + 3/4", "3/2*x - 2 <= x*y")


@pytest.mark.parametrize(
    ("function", "at", "w", "is_sine"),
    [
        *[("sin", 0, "y", True), ("sin", 1, "y", False), ("sin", -2, "-y", True), ("sin", 7, "-y", False)],
        *[("cos", -1, "y", True), ("cos", 4, "y", False), ("cos", 1, "-y", True), ("cos", 10**30 + 2, "-y", False)],
    ],
)
def test_the_items_of_a_wave_are_those_of_the_specification(function, at, w, is_sine):
    calls, d = {1: Call(function, (X,)), 2: Call("atan", (constant(ONE),))}, f"(x - 2*({at})*z)"
    after, before = f"0 <= {d} and {w} <= {d} and {d} - {d}^3/6 <= {w}", f"{d} <= 0 and {d} <= {w} <= {d} - {d}^3/6"
    expected = formula(f"({after}) or ({before})" if is_sine else f"1 - {d}^2/2 <= {w}")
    assert tangent.of_wave(calls | {3: calls[2]}, 1, fmpq(at), "") == expected


@pytest.mark.parametrize("other", [Call("atan", (constant(-ONE),)), Call("atan", (X,)), Call("tanh", (constant(ONE),))])
def test_no_other_call_stands_for_a_quarter_of_pi(other):
    with rejected("must be listed"):
        tangent.of_wave({1: Call("sin", (X,)), 2: other}, 1, ONE, "")


@pytest.mark.parametrize("given", ["x >= 0", "x < 0", "x = 0", "2*x > 0", "x > -1"])
def test_a_tangent_to_log_needs_the_very_atom(given):
    """Where its argument is 0 or less, the call is 0, and the tangent may be false."""
    with rejected("to be > 0"):
        tangent.of_log(1, X, ONE, 8, *formula(given), "")


def test_the_rules_are_those_of_the_newest_format_unless_one_is_given():
    calls, fact = {1: Call("exp", (X,))}, {"tangent": "y", "at": "0", "order": 2, "bits": 1}
    assert Rules(("x", "y"), calls).tangent(fact, Context(()), "") == formula("1 + x <= y", "y*(1 - x) <= 1")
    with rejected("needs format 3"):
        Rules(("x", "y"), calls, 2).tangent(fact, Context(()), "")


def at_least(formula, level, low=0):
    return Case({"region": {"x": [str(low), "inf"]}, "bound": {"minimize": formula, "at_least": str(level)}})


def checked(case, version=3, **parts):
    files, document = proof(case.document, **parts), case.document | {"format": version}
    return check({name: file | {"claim": digest(document)} for name, file in files.items()} | {"claim": document})


def hump(level, version=3, **changes):
    """x*exp(-x) <= 1/e, from the tangent at -1."""
    fact = {"tangent": "exp1", "at": "-1", "order": 2, "bits": 20} | changes
    tree = lemmas(
        {key: item for key, item in fact.items() if item is not None}, then={"rule": "leaf", "lambda": [term(1, 3)]}
    )
    return checked(at_least("-x*exp(-x)", level), version, lower=shown(tree, level))


def test_a_tangent_to_exp_bounds_it_on_a_half_line():
    assert hump("-46/125").bounds["lower"] == fmpq(-46, 125)
    with rejected(FAILS):
        hump("-367/1000")


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"version": 2}, "needs format 3"),
        ({"order": 3}, "must be even"),
        ({"order": 42}, "from 2 to 40"),
        ({"order": 0}, "from 2 to 40"),
        ({"bits": 0}, "from 1 to 2000"),
        ({"bits": 2001}, "from 1 to 2000"),
        ({"at": "4097"}, "past the limit of 4,096"),
        ({"proofs": []}, "unknown key 'proofs'"),
        ({"order": None}, "'order' is missing"),
        ({"given": 1}, "unknown key 'given'"),
        ({"tangent": "x"}, "is not a call"),
    ],
)
def test_a_tangent_to_exp_is_rejected(changes, says):
    with rejected(says):
        hump("-46/125", **changes)


def valley(level, **changes):
    """x/2 - log(x) >= 1 - log(2), from the tangent at 2."""
    positive = {"poly": {"x": "-1"}, "is": "<0", "proofs": [LEAF]}
    fact = {"tangent": "log1", "at": "2", "bits": 20, "given": 2} | changes
    tree = lemmas(positive, fact, then={"rule": "leaf", "lambda": [term(1, 3)]})
    return checked(at_least("x/2 - log(x)", level, 1), lower=shown(tree, level), call_001=defined())


def test_a_tangent_to_log_bounds_it_on_a_half_line():
    assert valley("153/500").bounds["lower"] == fmpq(153, 500)
    with rejected(FAILS):
        valley("307/1000")


@pytest.mark.parametrize(
    ("changes", "says"),
    [({"given": 1}, "to be > 0"), ({"at": "0"}, "a positive point"), ({"at": "-2"}, "a positive point")],
)
def test_a_tangent_to_log_is_rejected(changes, says):
    with rejected(says):
        valley("153/500", **changes)


def stops_at(end, at, function="sin"):
    """The hypotheses are the row, the facet, and the tangent's disjunction."""
    case = flow(f"{function}(x)", [f"x <= {end}"])
    after = case.leaf(term(1, 6), mu={2: "-1 + (x - 4*atan2)^2/6"} if "pi" in end else None)
    before = case.leaf(term(1, 5), mu={2: "-1"})
    tree = lemmas({"tangent": f"{function}1", "at": at}, then={"rule": "cases", "of": 3, "proofs": [after, before]})
    return checked(case, facet_001=row("flow", tree))


def test_a_tangent_to_a_wave_shows_its_zero_at_pi():
    assert stops_at("pi", "2").counterexample is None


@pytest.mark.parametrize(
    ("end", "at", "function", "says"),
    [
        ("3", "2", "sin", "must be listed"),
        ("pi", "1/2", "sin", "whole number"),
        ("pi", "1", "sin", "not a disjunction"),
        ("pi", "2", "cos", "not a disjunction"),
        ("pi", "0", "sin", "no proved bound"),
        ("pi", "2", "tanh", "exp"),
    ],
)
def test_a_tangent_to_a_wave_is_rejected(end, at, function, says):
    with rejected(says):
        stops_at(end, at, function)
