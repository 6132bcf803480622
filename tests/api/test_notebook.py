"""Matrices, `args`, `disturbance`, `plot(ax=)` and `closeness`."""

import re
from fractions import Fraction

import control
import numpy as np
import pytest
import scipy.sparse
import sympy
from matplotlib.figure import Figure

import certify
from certify.api.problem import unwrap
from certify.read.statement import lyapunov_hints

x, y = sympy.symbols("x y")
FIELD, INPUTS = {"x": "y", "y": "u"}, {"u": (-9, 9)}
STABLE = {"x": "-x", "y": "-y"}
P = np.array([[3, 0.1], [0.1, 2]])


def claim(*arguments, **keys):
    return unwrap(certify.Problem(*arguments, **keys)).claim


@pytest.mark.parametrize("matrix", [P, P.tolist(), sympy.Matrix(P), scipy.sparse.csr_matrix(P), P.astype("float32")])
def test_an_ellipsoid(matrix):
    meant = claim(STABLE, invariant="3*(x - 1)^2 + 0.2*(x - 1)*(y + 0.5) + 2*(y + 0.5)^2 <= 0.7")
    found = certify.ellipsoid(matrix, np.array([[0.7]]), np.array([[1], [-0.5]]))
    assert claim(STABLE, invariant=found) == claim(STABLE, found) == meant
    assert unwrap(certify.Problem(STABLE).with_polytope(found)).claim == meant


def test_an_ellipsoid_in_any_set():
    ball = certify.ellipsoid(np.eye(2), "r")
    keys = {"parameters": {"r": 2}}
    meant = claim(STABLE, invariant=["x^2 + y^2 <= 2", "x <= 1"], initial="x^2 + y^2 <= 2", **keys)
    assert claim(STABLE, invariant=[ball, x <= 1], initial=ball, **keys) == meant
    assert claim(lambda t, z: -z, invariant=ball, **keys).variables == ("x1", "x2")


def test_a_disturbance():
    keys = {"dynamics": {"x": "w + v - x"}, "polytope": "x <= 1.5", "parameters": {"w": (-1, 1), "v": (-1, 1)}}
    problem = certify.Problem(**keys, disturbance=["w^2 + 2*v^2 <= 1"])
    assert 'disturbance = ["w^2 + 2*v^2 <= 1"]' in problem.to_toml()
    assert claim(**keys, disturbance=certify.ellipsoid(np.diag([1, 2]))) == unwrap(problem).claim != claim(**keys)


@pytest.mark.parametrize("gain", [[[1, 1.5]], [1, 1.5]])
@pytest.mark.parametrize("kind", [np.array, sympy.Matrix, list])
def test_a_gain(gain, kind):
    if kind is sympy.Matrix:
        gain = [np.ravel(gain).tolist()]
    assert claim(FIELD, inputs=INPUTS, feedback=kind(gain)) == claim(FIELD, inputs=INPUTS, feedback="x + 1.5*y")


def test_a_column_of_formulas_is_no_gain():
    law = np.array([[1, 2]]) @ np.array([[x], [y]])
    assert claim(FIELD, inputs=INPUTS, feedback=law) == claim(FIELD, inputs=INPUTS, feedback="x + 2*y")
    assert claim({"x": "u"}, inputs=INPUTS, feedback=[2]) == claim({"x": "u"}, inputs=INPUTS, feedback="2")
    assert claim({"x": "u"}, inputs=INPUTS, feedback=[[2]]) == claim({"x": "u"}, inputs=INPUTS, feedback="2*x")


def test_lqr_as_python_control_gives_it():
    system = control.ss([[0, 1], [2, 0]], [[0], [1]], np.eye(2), 0)
    K, S, _ = control.lqr(system, np.eye(2), 1)
    keys = {"invariant": certify.ellipsoid(S, 1), "attracted_to": (0, 0), "lyapunov": S}
    assert certify.prove(certify.Problem(system, feedback=-K, **keys)).verdict == "proved"
    assert certify.prove(certify.Problem(system, feedback=K, **keys)).verdict == "refuted"
    assert certify.prove(certify.Problem(system, feedback=-K, inputs={"u": (-1, 1)}, **keys)).verdict == "refuted"


def test_a_matrix_as_the_lyapunov_function():
    def hints(value):
        return lyapunov_hints(unwrap(certify.Problem(STABLE, attracted_to=(0, 0), lyapunov=value)))

    assert hints(P) == hints("3*x^2 + 0.2*x*y + 2*y^2")
    assert hints(certify.ellipsoid(np.eye(2), centre=(1, 0))) == hints("(x - 1)^2 + y^2")
    assert hints(sympy.Matrix([x**2, y**2])) == hints(["x^2", "y^2"])


def test_args():
    def spring(t, z, k, matrix, c, d=4):
        return matrix @ z * k + c * d

    found = claim(spring, states="x y", args=(0.1, np.diag([1, 2])), parameters={"c": 3})
    assert found == claim({"x": "0.1*x + 12", "y": "0.2*y + 12"})
    assert claim(lambda t, z, *p: [p[0] * z[0] + p[1]], states="x", args=[2, 3]) == claim({"x": "2*x + 3"})


@pytest.mark.parametrize(
    "make, says",
    [
        (lambda: certify.ellipsoid(np.ones((2, 3))), "P must be a square matrix, but it is 2 by 3"),
        (lambda: certify.ellipsoid([[1, 0.5], [0.4, 1]]), "P is not symmetric: row 1, column 2 has 0.5"),
        (lambda: certify.ellipsoid(-P), "P is not positive definite"),
        (lambda: certify.ellipsoid(None), "P[1, 1]: expected a number"),
        (lambda: certify.ellipsoid(P, (1, 2)), "level must be one number"),
        (lambda: certify.ellipsoid(P, -1), "level must be positive"),
        (lambda: certify.ellipsoid(P, 1, (0, 0, 0)), "centre must have 2 entries"),
        (lambda: claim(STABLE, invariant=certify.ellipsoid(np.eye(3))), "invariant: P must be 2 by 2"),
        (lambda: claim(FIELD, inputs=INPUTS, feedback=np.ones((2, 1))), "but it is 2 by 1. Transpose it."),
        (lambda: claim(FIELD, inputs=INPUTS, feedback=np.ones((1, 3))), "feedback: the matrix must be 1 by 2"),
        (lambda: claim(FIELD, inputs=INPUTS, feedback=[["x", 1]]), "the matrix uses x"),
        (lambda: claim(FIELD, feedback=np.ones((1, 2))), "needs the names of the inputs"),
        (lambda: claim(STABLE, args=(1,)), "the dynamics are no function"),
        (lambda: claim(lambda t, z, k: k * z, states=1, args=2), "write args=(value,)"),
        (lambda: claim(lambda t, z, k: k * z, states=1, args=(1, 2)), "the function takes 1"),
        (lambda: claim(lambda t, z, k: k * z, states=1, args=(1,), parameters={"k": 2}), "gives k a value"),
    ],
)
def test_faults(make, says):
    with pytest.raises(certify.InputError, match=re.escape(says)):
        make()


def test_closeness_and_moves():
    found = certify.find(certify.Problem({"x": "-x"}, region={"x": (-2, 1)}, goal="largest"))
    assert (found.closeness, found.moves) == (1, None)
    repaired = certify.prove(certify.Problem({"x": "1 - x + 1e-12"}, "-1 <= x <= 1"), repair=True)
    assert repaired.closeness is None and Fraction(1, 10**12) <= repaired.moves[1] < 1e-6


@pytest.mark.parametrize("count, projection", [(1, None), (2, None), (3, None), (3, "3d"), (4, None)])
def test_drawing_on_the_users_axes(count, projection):
    figure = Figure()
    other, axes = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2, projection=projection)
    box = (np.vstack([np.eye(count), -np.eye(count)]), np.ones(2 * count))
    assert certify.prove(certify.Problem(-np.eye(count), box, states=count)).plot(ax=axes) is figure
    assert figure.axes == [other, axes] and not other.has_data() and not figure.legends and not figure.texts
    assert axes.lines and axes.get_xlabel() == "x1" and axes.get_title().startswith("proved") and axes.get_legend()


def test_axes_that_do_not_suit():
    result = certify.prove(certify.Problem(STABLE, "x <= 1"))
    for axes in (Figure().subplots(2), Figure().add_subplot(projection="3d"), Figure()):
        with pytest.raises(certify.InputError, match="ax: expected one plain matplotlib Axes"):
            result.plot(ax=axes)
