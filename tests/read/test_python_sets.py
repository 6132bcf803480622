"""Sets as people hold them in Python."""

import math
import re
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
import sympy
from handmade import claim_of
from scipy.spatial import ConvexHull

import certify
from certify.api.problem import unwrap

x, y, k = sympy.symbols("x y k")
FIELD = {"x": "-x", "y": "-y"}
A, b, ROWS = np.array([[1, 0.5], [-1, 0]]), np.array([1, 0.1]), ["x + y/2 <= 1", "-x <= 1/10"]
POINT = ["x = 1/10", "y = 2"]
FORMS = [
    ((A, b), ROWS),
    ((scipy.sparse.csr_array(A), b[:, None]), ROWS),
    (SimpleNamespace(A=A, b=b), ROWS),
    (SimpleNamespace(A=lambda: A, b=lambda: b), ROWS),
    (SimpleNamespace(A=A, b=b, Ae=np.empty((0, 2)), be=np.empty(0)), ROWS),
    (SimpleNamespace(A=A, b=b, Ae=[[0, 1]], be=[3]), [*ROWS, "y = 3"]),
    (SimpleNamespace(A=[], b=[], A_eq=[[0, 1]], b_eq=[3]), ["y = 3"]),
    (ConvexHull([[0, 0], [0.1, 0], [0, 0.3], [0.01, 0.01]]), ["3*x + y <= 0.3", "-y <= 0", "-x <= 0"]),
    ({y: (-1, "k"), "x": np.array([0, 0.1])}, ["-1 <= y <= 2", "0 <= x <= 1/10"]),
    ({x: (0, math.inf), y: (None, 1)}, ["x >= 0", "y <= 1"]),
    ({x: (-sympy.oo, np.inf), y: 2}, ["y = 2"]),
    ({x: (None, None)}, ["0 <= 1"]),
    ((0.1, 2), POINT),
    (["1/10", k], POINT),
    (np.array([0.1, 2]), POINT),
    (np.array([[0.1], [2]]), POINT),
    (sympy.Matrix([Fraction(1, 10), 2]), POINT),
    ({x: 0.1, y: 2}, POINT),
    (abs(x) <= 1, ["-1 <= x <= 1"]),
]


@pytest.mark.parametrize(("form", "meant"), FORMS)
@pytest.mark.parametrize("key", ["polytope", "initial", "unsafe", "domain", "subject_to"])
def test_each_form_as_each_set(key, form, meant):
    rest = {"minimize": "x", "region": {x: (0, 1), y: (0, 1)}} if key == "subject_to" else {"dynamics": FIELD}
    found, expected = (unwrap(certify.Problem(parameters={k: 2}, **rest, **{key: s})).claim for s in (form, meant))
    assert found == expected


@pytest.mark.parametrize(("form", "meant"), FORMS)
def test_each_form_as_another_polytope(form, meant):
    problem = certify.Problem(FIELD, "x <= 5", parameters={k: 2})
    assert unwrap(problem.with_polytope(form)).claim == claim_of(FIELD, meant, parameters={k: 2})


@pytest.mark.parametrize("everywhere", [{x: (None, None)}, (np.empty((0, 2)), np.empty(0))])
def test_the_whole_space_is_not_taken_for_a_set_left_out(everywhere):
    assert certify.prove(certify.Problem(FIELD, "abs(x) <= 1", unsafe=everywhere)).verdict == "refuted"


def test_two_flat_lists_are_rows_only_of_a_polytope_on_a_line():
    assert claim_of({x: -x}, ([1, -1], [2, 3])) == claim_of({x: -x}, ["x <= 2", "x >= -3"])
    with pytest.raises(certify.InputError, match="A must be a list of rows"):
        certify.Problem({x: -x}, initial=([-1], [1]))


def test_a_hull_holds_its_vertices_exactly():
    points = np.random.default_rng(0).normal(size=(12, 2))
    assert all(certify.prove(certify.Problem(FIELD, ConvexHull(points), initial=point)) for point in points)


@pytest.mark.parametrize(
    ("form", "says"),
    [
        ([(-1, 1), (-1, 1)], "For a box, give a dict"),
        ([[0, 0], [1, 0], [0, 1]], "give a scipy ConvexHull"),
        (np.eye(2), "give a scipy ConvexHull"),
        ([{x: (0, 1)}, {x: (2, 3)}], "For a union"),
        ((1, 2, 3), "the point has 3 entries for 2 states"),
        ({1, 2}, "is not a point"),
        (["x", "y"], "expected a comparison"),
        ([0, x <= 1], "expected a comparison"),
        ([0, math.nan], "expected a finite number"),
        ({x: 0}, "the point has no value for y"),
        ({}, "an empty dict"),
        ({k: (0, 1)}, "'k' is not a state"),
        ({x: (1, 0)}, "the interval is empty"),
        ({x: (math.inf, None)}, "expected a finite number"),
        ({x: {0, 1}}, "expected a number, or an interval"),
        ({x: (0, 1, 2)}, "expected a number, or an interval"),
        ({x: (0, "1 or y < 0")}, "not the comparison"),
        ({x: 0, "x": 1}, "given twice"),
        ({sympy.Function("x")(5): (0, 1)}, "x(5) is not supported"),
        (SimpleNamespace(A=A, b=b, Ae=[[0, 1]]), "only one of Ae and be"),
        (SimpleNamespace(A=A, b=b, lb=[0, 0]), "also has lb"),
        (SimpleNamespace(A=A, b=b, G=np.eye(2), c=[0, 0]), "also has G"),
        (SimpleNamespace(A=np.array([]), b=np.array([])), "has no rows"),
    ],
)
def test_what_is_ambiguous_is_refused(form, says):
    with pytest.raises(certify.InputError, match=f"unsafe.*{re.escape(says)}"):
        certify.Problem(FIELD, unsafe=form, parameters={k: 2})


@pytest.mark.parametrize("sign", ["positive", "nonnegative"])
def test_a_symbol_with_a_sign(sign):
    s = sympy.Symbol("x", **{sign: True})
    with pytest.raises(certify.InputError, match=rf"polytope\[1\]: .*{sign}=True.* x >= 0 into True. Make the symbol"):
        certify.Problem(FIELD, [s >= 0, s <= 1])
    with pytest.raises(certify.InputError, match="x < 0 into False"):
        certify.Problem(FIELD, unsafe=s < 0)
    with pytest.warns(UserWarning, match="unsafe: the symbol x has an assumed sign") as caught:
        certify.Problem(FIELD, "x >= 1", unsafe=(s < 0) | (s > 5))
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_the_sign_of_time_or_of_a_parameter_is_harmless():
    t, c = sympy.symbols("t c", positive=True)
    f = sympy.Function("f")(t)
    assert claim_of(sympy.Eq(f.diff(t), -f), f <= c, parameters={c: 1}) == claim_of({"f": "-f"}, "f <= 1")
