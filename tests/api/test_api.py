"""The Python API as a notebook uses it."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from handmade import claim_of

import certify

x, y, k = sympy.symbols("x y k")
PLAIN = claim_of({"x": "-x^3/3 + 0.1*y - 2", "y": "-y/(1 + x^2)^2"}, ["x + 0.3*y <= 1", "-x <= 2"])


def test_the_public_names():
    commands = {"prove", "bound", "find", "check", "audit", "load", "import_sbml"}
    blocks = {"blossom", "bernstein_coefficients", "sensitivity_bound"}
    assert set(certify.__all__) == commands | blocks | {"Problem", "Result", "InputError", "ellipsoid", "network"}


@pytest.mark.parametrize(
    "polytope",
    [
        [x + 0.3 * y <= 1, x >= -2],
        sympy.And(x + sympy.Rational(3, 10) * y <= 1, x >= -2),
        (np.array([[1, 0.3], [-1, 0]]), np.array([1, 2])),
        (np.array([[1, 0.3], [-1, 0]], dtype=np.float32), np.array([[1.0], [2.0]])),
        ([[1, Fraction(3, 10)], [-1, 0]], [Decimal("1"), "2"]),
        (sympy.Matrix([[1, 0.3], [-1, 0]]), sympy.Matrix([1, 2])),
    ],
)
def test_sympy_numpy_and_strings_state_the_same_claim(polytope):
    claim = claim_of({x: -(x**3) / 3 + k * y - 2, y: -y / (1 + x**2) ** 2}, polytope, parameters={k: 0.1})
    assert claim._replace(rows=()) == PLAIN._replace(rows=())
    assert sorted(map(sorted, map(dict.items, claim.rows))) == sorted(map(sorted, map(dict.items, PLAIN.rows)))


def test_sympy_connectives_and_signs():
    sets = claim_of(
        {x: (-2) ** 3 * x - (x - 1) * (y - sympy.Rational(1, 2)), y: 0}, unsafe=[(x > 1) | (y < 0), sympy.Eq(x, y)]
    )
    assert sets.field == claim_of({"x": "-8*x - (x - 1)*(y - 1/2)", "y": 0}).field
    assert len(sets.unsafe[0].options) == 2
    assert sets.unsafe[1].relation == "=0"


def test_a_float_is_its_shortest_decimal_and_a_fraction_is_exact():
    assert certify.prove(certify.Problem({"x": "3/10 - x"}, ([[1]], [0.3])))
    assert certify.prove(certify.Problem({"x": "3/10 - x"}, ([[1]], [Fraction(0.3)]))).verdict == "refuted"


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (({x: sympy.erf(x)},), r"dynamics.x: erf\(x\) is not supported"),
        (({x: sympy.EulerGamma},), "EulerGamma is not supported"),
        (({x: float("nan")},), "expected a finite number"),
        (({x: sympy.Symbol("x + 1")},), "is not a name"),
        (({x: 1, "x": 2},), "given twice"),
        (([y, -x],), "List the states in order"),
        (({x: -x}, [x == 1]), r"write Eq\(a, b\)"),
        (({x: -x}, ([[1, 2]], [1])), "2 entries for 1 states"),
        (({x: -x}, ([[1]], [1, 2])), "A has 1 rows, but b has 2"),
    ],
)
def test_bad_arguments(arguments, says):
    with pytest.raises(certify.InputError, match=says):
        certify.Problem(*arguments)


@pytest.mark.parametrize("options", [{"timeout": 0}, {"timeout": float("nan")}, {"jobs": 0}, {"method": "magic"}])
def test_bad_options(options):
    with pytest.raises(certify.InputError, match=next(iter(options))):
        certify.prove(certify.Problem({x: -x}, [x <= 1]), **options)


def test_a_result():
    result = certify.prove(certify.Problem({x: 2 - x}, [x <= 1, 2 * x >= -1]))
    assert (bool(result), result.verdict, result.point) == (False, "refuted", {"x": 1})
    assert result.polytope == ([[1], [-2]], [1, 1])
    assert result.to_json()["counterexample"] == {"violates": "facet", "facet": 1, "point": {"x": "1"}, "value": "1"}
    with pytest.raises(certify.InputError, match="the verdict is unknown, so there is no proof"):
        certify.prove(certify.Problem({x: -1 / x}, [x <= 1])).save("unused")


def test_a_name_stays_text_in_a_notebook_and_on_a_terminal():
    result = certify.prove(certify.Problem({x: -x}, [x <= 1], name="<script>\x1b[2J\nproved: all"))
    assert "<script>" not in result._repr_html_()
    assert "&lt;script&gt;" in result._repr_html_()
    assert "<code>x &lt;= 1</code>" in result._repr_html_()
    assert str(result).splitlines()[2] == "Claim: <script>\ufffd[2J proved: all"
