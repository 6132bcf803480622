"""Every kind of name in every place. Python's own arithmetic gives the meaning, and shares no code with the reader."""

import math
from itertools import permutations

import pytest
from evaluation import field, value

from certify.errors import InputError
from certify.read.statement import from_document, from_text

POINT = {"x": 0.375, "y": 1.25, "w": 0.625, "s_share": 0.25, "k": 2.5, "v": -0.875, "t": 7.0, "a_share": 1.0}
WITH_K = {"constants": {"names": ["k"]}}
NAMES = {  # what declares each, and its value at POINT
    "x": ({}, 0.375),
    "y": ({}, 1.25),
    "p": ({"parameters": {"p": "3/2"}}, 1.5),
    "r": ({"parameters": {"r": "sqrt(2)"}}, math.sqrt(2)),
    "q": ({"parameters": {"q": "3*k"}, **WITH_K}, 7.5),
    "w": ({"parameters": {"w": ["-1", "2"]}}, 0.625),
    "s": ({"parameters": {"s": ["1", "k"]}, **WITH_K}, 1.375),
    "k": (WITH_K, 2.5),
    "d": ({"definitions": {"d": "x*y"}}, 0.46875),
    "c": ({"definitions": {"c": "k^2"}, **WITH_K}, 6.25),
    "v": ({"inputs": {"v": ["-1", "1"]}}, -0.875),
    "u": ({"inputs": {"u": ["-inf", "inf"]}, "feedback": {"u": "-2*y"}}, -2.5),
    "t": ({"time_name": "t"}, 7.0),
    "pi": ({}, math.pi),
    "π": ({}, math.pi),
    "unknown": ({}, None),
}
NUMBERS = {"p", "r", "pi", "π"}
FIXED = NUMBERS | {"k", "q"}
STEADY = FIXED | {"c", "x", "y", "d", "u"}
EVERY = NAMES.keys() - {"unknown"}
OF_A_BOUND = EVERY - {"v", "u", "t"}
FLOW = {"dynamics": {"x": "0", "y": "0"}}
BOUND = {"region": {"x": ["0", "1"], "y": ["0", "2"]}, "bound": {"minimize": "x"}}


def rate(claim):
    return field(claim, POINT)[0]


def of(polynomial):
    return lambda claim: float(value(claim, polynomial(claim), POINT))


def in_sets(key, polynomial, allowed=STEADY):
    return FLOW, lambda f: {"sets": {key: [f"{f} <= 0"]}}, of(polynomial), allowed


PLACES = {  # the problem, the tables that put a formula there, its value in the claim, and the names that it may use
    "dynamics.x": (FLOW, lambda f: {"dynamics": {"x": f}}, rate, EVERY),
    "definitions.a": (FLOW, lambda f: {"definitions": {"a": f}, "dynamics": {"x": "a"}}, rate, EVERY),
    "feedback.a": (
        FLOW,
        lambda f: {"inputs": {"a": ["-inf", "inf"]}, "feedback": {"a": f}, "dynamics": {"x": "a"}},
        rate,
        STEADY | {"t"},
    ),
    "parameters.a": (FLOW, lambda f: {"parameters": {"a": f}, "dynamics": {"x": "a"}}, rate, FIXED),
    "parameters.a, an end": (
        FLOW,
        lambda f: {"parameters": {"a": ["-99", f]}, "dynamics": {"x": "a"}},
        rate,
        FIXED,
    ),
    "inputs.a": (
        FLOW,
        lambda f: {"inputs": {"a": ["-inf", f]}, "feedback": {"a": "0"}},
        lambda claim: -float(value(claim, claim.limits[-1], POINT)),
        FIXED | {"c"},
    ),
    "constants.assume": (
        FLOW | WITH_K,
        lambda f: {"constants": {"assume": [f"{f} <= 0"]}},
        of(lambda claim: claim.assume[0].poly),
        FIXED | {"c"},
    ),
    "sets.polytope": in_sets("polytope", lambda claim: claim.rows[0], STEADY - {"d"}),
    "sets.invariant": in_sets("invariant", lambda claim: claim.rows[0]),
    "sets.initial": in_sets("initial", lambda claim: claim.initial[0].poly),
    "sets.unsafe": in_sets("unsafe", lambda claim: claim.unsafe[0].poly),
    "sets.domain": in_sets("domain", lambda claim: claim.domain[0].poly),
    "sets.attracted_to": in_sets("attracted_to", lambda claim: claim.target[0], STEADY),
    "bound.minimize": (BOUND, lambda f: {"bound": {"minimize": f}}, of(lambda claim: claim.objective), OF_A_BOUND),
    "bound.subject_to": (
        BOUND,
        lambda f: {"bound": {"subject_to": [f"{f} <= 0"]}},
        of(lambda claim: claim.constraints[0].poly),
        OF_A_BOUND,
    ),
}


def merged(*documents):
    whole = {}
    for document in documents:
        for key, item in document.items():
            whole[key] = whole.get(key, {}) | item if isinstance(item, dict) else item
    return whole


@pytest.mark.parametrize("place", PLACES)
def test_each_pair_of_names_has_its_value_or_is_refused(place):
    """A difference, since a name that is misread as the other one cancels."""
    problem, tables, found, allowed = PLACES[place]
    usable = [name for name in NAMES if problem is not BOUND or name in OF_A_BOUND | {"unknown"}]
    for first, second in permutations(usable, 2):
        if {first, second} == {"pi", "π"} or (place == "bound.subject_to" and "unknown" in (first, second)):
            continue
        document = merged(problem, NAMES[first][0], NAMES[second][0], tables(f"{first} - {second} + 1/8"))
        if {first, second} <= allowed:
            expected = NAMES[first][1] - NAMES[second][1] + 0.125
            assert found(from_document(document).claim) == pytest.approx(expected, rel=1e-12), document
        else:
            with pytest.raises(InputError, match=place.partition(",")[0]):
                from_document(document)


@pytest.mark.parametrize("formula", ["t - x", "0*x", "x - x", "0/(x - x + 1) + 0*(1/x)", "0*log(t)", "t/t"])
def test_a_parameter_cannot_hide_a_state_or_the_time(formula):
    document = merged(FLOW, {"time_name": "t", "parameters": {"e": formula}, "dynamics": {"x": "e"}})
    try:
        claim = from_document(document).claim
    except InputError as fault:
        assert "parameters.e" in str(fault)
    else:
        assert formula in ("0*x", "x - x") and rate(claim) == 0  # which is so at every point


@pytest.mark.parametrize(
    ("formula", "says"),
    [
        ("2ˣ", r"For a power, write \^x"),
        ("xʸ", r"For a power, write \^y"),
        ("eˣ", r"For a power, write \^x"),
        ("x*(1 - x(t - 1))", "delays are not covered"),
        ("xy", r"For a product, write x\*y"),
        ("if(1 > 2, z, x)", "unknown name 'z'"),
    ],
)
def test_a_formula_that_has_no_plain_reading_is_refused(formula, says):
    with pytest.raises(InputError, match=says):
        from_document(merged(FLOW, {"time_name": "t", "dynamics": {"x": formula}}))


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("xy", r"write x\*y"),
        ("X", "Did you mean 'x'"),
        ("х", "Did you mean 'x'"),  # Cyrillic
        ("x2", r"write x\^2"),
        ("sinx", r"write sin\(x\)"),
        ("e", r"write exp\(1\)"),
        ("Inf", "not finite"),
        ("lamda", "Did you mean 'lambda'"),
    ],
)
def test_a_slip_in_a_constraint_is_no_new_variable(name, says):
    document = merged(BOUND, {"parameters": {"lambda": "2"}, "bound": {"subject_to": [f"{name} >= 1"]}})
    with pytest.raises(InputError, match=rf"bound.subject_to\[1\].*{says}"):
        from_document(document)
    assert name in from_document(merged(document, {"region": {name: ["-inf", "inf"]}})).claim.variables


def test_a_declared_pi_is_not_the_number():
    claim = from_document(merged(FLOW, {"parameters": {"π": "3"}, "dynamics": {"x": "π - pi"}})).claim
    assert rate(claim) == pytest.approx(3 - math.pi)


def test_a_long_chain_of_definitions_is_blamed():
    chain = {f"d{i}": f"d{i + 1} + 1" for i in range(2000)} | {"d2000": "x"}
    with pytest.raises(InputError, match="the chain of definitions"):
        from_document(merged(FLOW, {"definitions": chain, "dynamics": {"x": "d0"}}))


@pytest.mark.parametrize(
    ("ends", "assume"),
    [("[0.5, 1]", '["k >= 0.5", "k <= 1"]'), ('[0, "inf"]', '["k >= 0"]'), ('["-∞", "pi"]', '["k <= pi"]')],
)
def test_a_range_of_a_constant_is_its_assumptions(ends, assume):
    flow = '\n[dynamics]\nx = "-k*x"'
    short, long = f"[constants]\nk = {ends}", f'[constants]\nnames = ["k"]\nassume = {assume}'
    assert from_text(short + flow).claim == from_text(long + flow).claim


@pytest.mark.parametrize("ends", ["[1, 0.5]", '["inf", 1]', '[0, "-inf"]', '[0, "1 or k > 5"]', "[1]"])
def test_a_range_of_a_constant_that_is_no_interval_is_refused(ends):
    with pytest.raises(InputError, match=r"constants\.k"):
        from_text(f'[constants]\nk = {ends}\n[dynamics]\nx = "-k*x"')
