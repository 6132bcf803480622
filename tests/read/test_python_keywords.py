"""Each keyword of certify.Problem reaches the claim, as its key in a problem file would."""

import numpy as np
import pytest
import sympy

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
