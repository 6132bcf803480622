"""`equilibrium`, `attracted_to="equilibrium"` and `lyapunov` as keywords."""

import re

import pytest
import sympy

import certify
from certify.api.problem import unwrap
from certify.read.statement import from_text, lyapunov_hints

FILE = from_text("""
[constants]
names = ["r"]
equilibrium = { x = "xe", "θ" = "θe" }
assume = ["r > 0", "xe > 0"]
[dynamics]
x = "x*(r - x - θ)"
"θ" = "x - θ"
[sets]
invariant = ["x > 0"]
attracted_to = "equilibrium"
[hints]
lyapunov = "x - xe*log(x) + (θ - θe)^2/2"
""")
FIELD, POINT = {"x": "x*(r - x - θ)", "θ": "x - θ"}, {"x": "xe", "θ": "θe"}
x, theta, theta_e = sympy.symbols("x θ θe")
r, xe = sympy.symbols("r xe", positive=True)


@pytest.mark.parametrize(
    "keys",
    [
        {"constants": "r", "equilibrium": POINT, "assume": ["r > 0", "xe > 0"]},
        {"constants": FILE.document["constants"], "attracted_to": ["equilibrium"]},
        {"lyapunov": x - xe * sympy.log(x) + (theta - theta_e) ** 2 / 2},
        {"lyapunov": [x - xe * sympy.log(x) + (theta - theta_e) ** 2 / 2]},
        {"dynamics": {x: x * (r - x - theta), theta: x - theta}},
    ],
)
def test_the_keywords_state_what_the_file_does(keys):
    given = {"dynamics": FIELD, "invariant": "x > 0", "attracted_to": "equilibrium"}
    given |= {"lyapunov": FILE.document["hints"]["lyapunov"][0]}
    given |= {} if "constants" in keys else {"constants": [r], "equilibrium": {x: xe, theta: theta_e}}
    problem = certify.Problem(**given | keys)
    for statement in (unwrap(problem), from_text(problem.to_toml())):
        assert statement.claim == FILE.claim and lyapunov_hints(statement) == lyapunov_hints(FILE)


def test_a_function_may_be_the_dynamics():
    problem = certify.Problem(lambda t, z: [1 - z[0]], states="x", equilibrium={"x": "xe"}, attracted_to="equilibrium")
    assert "xe = 1" in str(problem) and str(problem).endswith("exists for all time and tends to the target.")


def test_the_symbols_of_a_hint_assume_nothing():
    keys = {"dynamics": {"x": "-r*x"}, "constants": "r", "attracted_to": "equilibrium"}
    assert unwrap(certify.Problem(**keys, lyapunov=r * x**2)).claim == unwrap(certify.Problem(**keys)).claim


def test_a_positive_state_is_held_to_its_sign_beside_an_equilibrium():
    s = sympy.Symbol("s", positive=True)
    keys = {"dynamics": {s: 1 - s**3}, "equilibrium": {s: xe}, "attracted_to": "equilibrium"}
    certify.Problem(**keys, invariant="s >= xe")
    with pytest.raises(certify.InputError, match="the problem allows s < 0"):
        certify.Problem(**keys, invariant="s >= -xe")


def test_a_parameter_named_equilibrium_is_still_a_point():
    problem = certify.Problem({"x": "2 - x"}, parameters={"equilibrium": 2}, attracted_to=["equilibrium"])
    assert unwrap(problem).claim == unwrap(certify.Problem({"x": "2 - x"}, attracted_to="x = 2")).claim


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"equilibrium": ["xe", "ye"]}, "equilibrium: expected a dict"),
        ({"equilibrium": {"x": 0, "y": 0}}, "equilibrium.x: expected a new name or symbol"),
        ({"equilibrium": {"x": xe + 1, "y": "ye"}}, "equilibrium.x: expected a new name or symbol"),
        ({"equilibrium": {"x": "xe"}}, "'y' has none"),
        ({"equilibrium": {"x": "a", x: "b"}}, "'x' is given twice"),
        ({"equilibrium": POINT, "constants": {"equilibrium": POINT}}, "given under constants too"),
        ({"lyapunov": "x^2 + z^2"}, "hints.lyapunov[1], column 7"),
        ({"lyapunov": sympy.eye(3)}, "lyapunov: P must be 2 by 2, for (x, y), but it is 3 by 3"),
        ({"lyapunov": [[1, 1], [0, 1]]}, "lyapunov is not symmetric: row 1, column 2"),
        ({"lyapunov": {"x^2"}}, "lyapunov: expected a formula, a list of formulas or a matrix"),
        ({"lyapunov": lambda z: z}, "lyapunov[1]"),
    ],
)
def test_faults(keys, says):
    with pytest.raises(certify.InputError, match=re.escape(says)):
        certify.Problem({"x": "-x", "y": "-y"}, attracted_to="equilibrium", **keys)


def test_check_tests_the_set_that_a_proof_fills_in_against_the_symbols(tmp_path):
    certify.prove(certify.Problem({"x": "-x"}, ["-1 <= x <= 1"])).save(tmp_path / "proof")
    x = sympy.Symbol("x", positive=True)
    with pytest.warns(UserWarning, match="x"):
        problem = certify.Problem({x: -abs(x)})
    with pytest.raises(certify.InputError, match="x < 0"):
        certify.check(tmp_path / "proof", problem=problem)


def test_repair_on_the_whole_space_is_prove():
    assert certify.prove(certify.Problem({"x": "x^3 - x"}, attracted_to="x = 0"), repair=True).verdict == "refuted"
