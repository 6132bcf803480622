"""Each keyword of certify.Problem reaches the claim, as its key in a problem file would."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from evaluation import field

import certify
from certify.api.problem import unwrap

STABLE = {"x": "-x", "y": "-y"}
DISC, ROW = certify.ellipsoid(np.eye(2), 1), (np.array([[1, 2]]), np.array([3]))
NOISE = {"v": (-1, 1), "w": (-1, 1)}
MODES = {"on": {"dynamics": STABLE, "invariant": "x <= 9"}, "off": {"dynamics": STABLE}}


def claims(problem):
    statement = unwrap(problem)
    return statement.hybrid or statement.claim


def test_a_periodic_orbit_is_claimed():
    assert claims(certify.Problem(STABLE, DISC, periodic_orbit=True)).periodic_orbit


def test_an_ellipsoid_as_the_polytope_joins_the_other_rows():
    both = certify.Problem(STABLE, DISC, invariant="x > 0")
    assert claims(both) == claims(certify.Problem(STABLE, invariant=["x^2 + y^2 <= 1", "x > 0"]))


def test_an_ellipsoid_stays_with_its_mode():
    def with_set(**keys):
        return claims(certify.Problem(modes=MODES | {"off": {"dynamics": STABLE, **keys}}))

    assert with_set(polytope=DISC) == with_set(invariant="x^2 + y^2 <= 1")


def test_a_new_polytope_replaces_the_set_of_each_mode():
    system = claims(certify.Problem(modes=MODES).with_polytope("y <= 1"))
    assert {mode.rows == claims(certify.Problem(STABLE, "y <= 1")).rows for mode in system.modes} == {True}


def test_the_columns_of_a_disturbance_set_are_the_interval_parameters():
    def problem(disturbance):
        return claims(certify.Problem({"x": "v + w - x"}, "x <= 9", parameters=NOISE, disturbance=disturbance))

    assert problem(ROW) == problem("v + 2*w <= 3") and problem(DISC) == problem("v^2 + w^2 <= 1")


def test_args_reach_the_function():
    problem = certify.Problem(lambda t, z, k: [-k * z[0]], "x <= 1", states="x", args=(3,))
    assert claims(problem) == claims(certify.Problem({"x": "-3*x"}, "x <= 1"))


@pytest.mark.parametrize(
    "keys, says",
    [
        ({"disturbance": ROW}, "but the problem has none"),
        ({"args": (1,)}, "the dynamics are no function"),
        ({"inputs": {"u": (-1, 1)}, "feedback": np.array([[1, 2, 3]])}, "feedback"),
        ({"attracted_to": (0, 0), "lyapunov": {"x^2", "y^2"}}, "not a set"),
    ],
)
def test_a_keyword_that_does_not_fit_is_refused(keys, says):
    with pytest.raises(certify.InputError, match=says):
        certify.Problem(STABLE, "x <= 1", **keys)


def test_a_later_polytope_holds_no_derivative_that_is_no_state():
    t = sympy.Symbol("t")
    x = sympy.Function("x")(t)
    with pytest.raises(certify.InputError, match="is not a state"):
        certify.Problem({x: -x}).with_polytope(x.diff(t) <= 1)


@pytest.mark.parametrize("centre", [[0, 0], [1, -2], np.array([[0.5], [0]]), ["k + 1", "-k"]])
def test_an_ellipsoid_is_about_its_centre(centre):
    a, b = np.ravel(centre)
    meant = f"2*(x - ({a}))^2 + 2*(x - ({a}))*(y - ({b})) + (y - ({b}))^2 <= 3"
    sets = certify.ellipsoid([[2, 1], [1, 1]], 3, centre), meant
    one, other = (claims(certify.Problem(STABLE, invariant=given, parameters={"k": 5})) for given in sets)
    assert one == other


@pytest.mark.parametrize(
    "arguments, says",
    [
        ((np.diag([1, -1]), 1), "not positive definite"),
        ((np.ones((2, 3)), 1), "must be a square matrix"),
        ((np.eye(2), 0), "level must be positive"),
        ((np.eye(2), [1, 2]), "level must be one number"),
        ((np.eye(2), 1, [1, 2, 3]), "centre must have 2 entries"),
        ((np.eye(2), 1, {1, 2}), "has no order"),
        ((np.ones((2, 2, 2)), 1), "expected one matrix"),
    ],
)
def test_what_is_no_ellipsoid_is_refused(arguments, says):
    with pytest.raises(certify.InputError, match=says):
        certify.ellipsoid(*arguments)


def plant(a=((0, 1), (0, 0)), b=((1, 0), (0, 2)), **more):
    return SimpleNamespace(A=np.array(a), B=np.array(b), **more)


def test_the_rows_of_a_gain_are_the_inputs_in_order():
    problem = certify.Problem(plant(dt=0), "x <= 1", states="x y", feedback=np.array([[-1, 0], [3, -2]]))
    assert claims(problem).field == claims(certify.Problem({"x": "y - x", "y": "6*x - 4*y"}, "x <= 1")).field


@pytest.mark.parametrize(
    "dynamics, keys, says",
    [
        (plant(a=np.ones((2, 3))), {}, "A must be square"),
        (plant(b=[[1]]), {}, "A must be square"),
        (STABLE, {"feedback": np.eye(2)}, "needs the names of the inputs"),
        (STABLE, {"feedback": np.ones((2, 1)), "inputs": {"u": (-1, 1)}}, "a row for each of the 1 inputs"),
        (STABLE, {"polytope": (np.eye(2), [1])}, "A has 2 rows, but b has 1"),
        (STABLE, {"polytope": SimpleNamespace(A=np.eye(2), b=[1, 1], He=np.ones((1, 3)))}, "also has He"),
        (lambda t, z: [-z[0], -z[1]], {"args": (1, 2, 3)}, "args: this has 3 values"),
    ],
)
def test_shapes_that_do_not_fit_are_refused(dynamics, keys, says):
    with pytest.raises(certify.InputError, match=says):
        certify.Problem(dynamics, states="x y", **keys)


def test_each_entry_of_a_matrix_symbol_has_a_name_of_its_own():
    row, square = sympy.MatrixSymbol("r", 1, 2), sympy.MatrixSymbol("m", 2, 2)
    problem = certify.Problem({entry: -entry for entry in (row[0, 0], row[0, 1], square[0, 1], square[1, 1])})
    assert claims(problem).variables == ("r_0", "r_1", "m_0_1", "m_1_1")


@pytest.mark.parametrize(
    "rate, meant",
    [
        (lambda x: 1 / (1 + x**2) / Fraction(2, 3), "1.5/(1 + x^2)"),
        (lambda x: np.power(1 + x**2, Fraction(1, 3)), "(1 + x^2)^(1/3)"),
        (lambda x: np.where(x != 1, x, 2), "if(x < 1 or x > 1, x, 2)"),
        (lambda x: np.where(np.logical_not(x > 1), x, -2), "if(x <= 1, x, -2)"),
        (lambda x: x * True - -2, "x + 2"),
    ],
)
def test_a_traced_function_keeps_its_brackets_and_its_negations(rate, meant):
    traced, written = (claims(certify.Problem(f, states="x")) for f in (lambda t, z: [rate(z[0])], {"x": meant}))
    assert [field(traced, {"x": x}) for x in (-2, 1, 3)] == [field(written, {"x": x}) for x in (-2, 1, 3)]


def test_the_sign_of_a_symbol_is_assumed_of_its_constant():
    k = sympy.Symbol("k", negative=True)
    assert claims(certify.Problem(STABLE, constants=[k])) == claims(
        certify.Problem(STABLE, constants="k", assume="k < 0")
    )
