"""sympy simplifies by a symbol's assumptions, so a problem must stay where they hold."""

import pickle
import re

import pytest
import sympy as sp
from handmade import claim_of

import certify

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

x, k, u, r = sp.symbols("x k u r", positive=True)
y, t = sp.symbols("y t")
w = sp.Symbol("w", nonnegative=True)
n = sp.Symbol("n", integer=True)
f = sp.Function("f", positive=True)(t)
BOTH = {"x": (-1, 1)}


def refused(says, *arguments, **keywords):
    with pytest.raises(certify.InputError, match=re.escape(says)):
        certify.Problem(*arguments, **keywords)


@pytest.mark.parametrize(
    "fact", ["positive", "nonnegative", "negative", "nonpositive", "extended_positive", "zero", "integer", "odd"]
)
def test_a_set_that_leaves_the_assumption_is_refused(fact):
    s = sp.Symbol("x", **{fact: True})
    refused("dynamics.x: the symbol x assumes", {s: -abs(s)}, BOTH)
    refused("dynamics.x: the symbol x assumes", {"x": -s}, BOTH)


@pytest.mark.parametrize(
    ("dynamics", "keywords", "says"),
    [
        ({x: -sp.sign(x)}, {"polytope": BOTH}, "allows x < 0"),
        ({x: -x, y: -y}, {"invariant": "x^2 + y^2 <= 1"}, "allows x < 0"),
        ({x: -x, y: -y}, {"polytope": ["x + y >= 1", "y >= 0"]}, "allows x < 0"),
        ({x: -x}, {"polytope": BOTH, "region": {x: (1, 2)}}, "allows x < 0"),
        ({sp.Symbol("x"): -abs(x)}, {"polytope": BOTH}, "allows x < 0"),
        (sp.Eq(f.diff(t), -abs(f)), {"polytope": "f <= 1"}, "allows f < 0"),
        (sp.lambdify((t, [x]), [-abs(x)]), {"states": [x], "polytope": BOTH}, "allows x < 0"),
        ({y: -abs(k) * y}, {"parameters": {"k": -1}}, "parameters.k: the symbol k assumes k > 0"),
        ({y: -sp.sign(k) * y}, {"parameters": {k: "-sqrt(2)"}}, "allows k < 0"),
        ({y: -abs(k) * y}, {"parameters": {k: (-1, 1)}}, "allows k < 0"),
        ({y: -abs(k) * y}, {"constants": {"k": (-1, 1)}}, "allows k < 0"),
        ({y: abs(u)}, {"inputs": {u: (-1, 1)}}, "allows u < 0"),
        ({y: abs(u)}, {"inputs": {u: (-1, 1)}, "feedback": -y, "polytope": "y <= 1"}, "allows u < 0"),
        ({y: -abs(r)}, {"definitions": {r: y - 1}, "polytope": "y >= 0"}, "allows r < 0"),
        (None, {"minimize": abs(x), "region": BOTH}, "region.x: the symbol x assumes"),
        (None, {"maximize": -abs(x)}, "allows x < 0"),
        ({y: sp.sin(sp.pi * n) - y}, {"parameters": {n: 0.5}}, "integer=True, but its value is 1/2"),
        ({y: sp.sin(sp.pi * n) - y}, {"parameters": {n: (0, 1)}}, "any real number"),
        ({y: sp.Symbol("m", even=True) * y}, {"parameters": {"m": 3}}, "even=True, but its value is 3"),
        ({y: sp.Symbol("m", imaginary=True) * y}, {"parameters": {"m": 3}}, "no real value"),
        ({y: sp.sin(sp.pi * n) - y}, {"time_name": n}, "time takes values"),
        (sp.Eq(sp.Function("g")(n).diff(n), sp.sin(sp.pi * n)), {}, "time takes values"),
    ],
)
def test_each_kind_of_name(dynamics, keywords, says):
    refused(says, dynamics, **keywords)


@pytest.mark.parametrize(
    "keywords",
    [
        {"polytope": {x: (1, 2), w: (0, 1)}},
        {"polytope": ["x >= w + 1", "w >= 0"]},
        {"invariant": "(x - 2)^2 + (w - 1)^2 <= 1"},
        {"invariant": ["x > 0", "w >= 0"]},
        {"polytope": "x + w <= 3", "domain": ["x >= 1", "w >= 0"]},
        {"region": {x: (1, 2), w: (0, 1)}},
    ],
)
@pytest.mark.parametrize("value", [2, "pi", (1, 2), ("sqrt(2)", 2)])
def test_a_problem_that_keeps_to_them_is_read(keywords, value):
    found = claim_of({x: k - abs(x), w: -(w**n)}, parameters={k: value, n: 3}, **keywords)
    assert found == claim_of({"x": "k - x", "w": "-w^3"}, parameters={"k": value}, **keywords)


def test_symbols_that_no_formula_of_sympy_saw_assume_nothing():
    assert claim_of({x: "-abs(x)"}, {x: (-1, 1)}) == claim_of({"x": "-abs(x)"}, BOTH)


def test_the_steps_of_a_map_are_whole():
    g = sp.Function("g")
    assert claim_of(sp.Eq(g(n + 1), g(n) / 2)) == claim_of({"g": "g/2"}, time="discrete")


def test_a_constant_has_the_sign_of_its_symbol():
    assert claim_of({y: -k * y}, constants="k") == claim_of({"y": "-k*y"}, constants="k", assume="k > 0")
    assert claim_of({y: -k * y}, constants={"k": (1, 2)}) == claim_of({"y": "-k*y"}, constants={"k": (1, 2)})


@pytest.mark.parametrize(
    ("dynamics", "keywords", "says"),
    [
        ({x: -x}, {"polytope": {x: (0, 1)}}, "allows x = 0"),
        ({"x": -sp.Symbol("x", nonzero=True)}, {"polytope": BOTH}, "assumes x != 0"),
        ({y: -k * y}, {"parameters": {k: 0}}, "allows k = 0"),
        ({x: -x}, {}, "may allow x < 0"),
        ({y: -n * y}, {"constants": n}, "any real number"),
    ],
)
def test_a_doubt_is_a_warning(dynamics, keywords, says):
    with pytest.warns(UserWarning, match=says) as caught:
        certify.Problem(dynamics, **keywords)
    assert [warning.filename for warning in caught] == [__file__]


def test_another_polytope_is_checked_too(tmp_path):
    problem = certify.Problem({w: -abs(w)}, {w: (0, 1)})
    result = certify.prove(problem)
    assert result.verdict == "proved"
    (tmp_path / "p.csv").write_text("1,1\n-1,1\n")
    for copy in (problem, result.problem, pickle.loads(pickle.dumps(problem)), problem.with_polytope("w >= 2")):
        for polytope in ({"w": (-1, 1)}, tmp_path / "p.csv"):
            with pytest.raises(certify.InputError, match="allows w < 0"):
                copy.with_polytope(polytope)


def test_a_set_that_sympy_has_widened_is_refused():
    with pytest.warns(UserWarning, match="assumed sign"):
        refused("allows x < 0", {"x": "-x"}, abs(x) <= 1)
    with pytest.warns(UserWarning, match="assumed sign"), pytest.raises(certify.InputError, match="allows x < 0"):
        certify.Problem({"x": "-x"}).with_polytope(abs(x) <= 1)


def test_bernstein_coefficients():
    assert certify.bernstein_coefficients(abs(x), {x: (0, 1)}) == {(0,): 0, (1,): 1}
    with pytest.raises(certify.InputError, match="leaves the assumptions"):
        certify.bernstein_coefficients(abs(x), BOTH)
    with pytest.raises(certify.InputError, match="whole numbers"):
        certify.bernstein_coefficients("x", BOTH, [1.5])


@pytest.mark.parametrize("keywords", [{}, {"equilibrium": {x: "xe"}}, {"time": "discrete"}])
def test_a_target_with_no_set_reaches_every_state(keywords):
    refused("A target with no set is about every state", {x: -abs(x) / 2}, attracted_to="equilibrium", **keywords)


def test_a_target_with_no_set_reaches_every_value_of_a_definition():
    refused("definitions.r: the symbol r assumes", {y: -abs(r)}, definitions={r: y}, attracted_to="y = 0")


def test_a_target_keeps_a_positive_symbol_within_a_set_or_a_region():
    certify.Problem({x: 1 - x}, invariant="x > 0", attracted_to="x = 1")
    certify.Problem({x: 1 - x}, region={x: (0.5, 2)}, attracted_to="x = 1")
    certify.Problem({y: -k * y}, constants=[k], attracted_to="y = 0")
