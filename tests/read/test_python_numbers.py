"""Each kind of float, pi, and the ranges of constants."""

import decimal
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy as sp
from handmade import claim_of

import certify
from certify.read.statement import from_text
from certify.read.values import expression

x = sp.Symbol("x")
LONG = "0.1234567890123456"
with mpmath.workdps(40):
    FINE = mpmath.mpf("0.123456789012345678901234567")
NUMBERS = [
    (np.float64(LONG), LONG),
    (np.float32("0.12345678"), "0.12345678"),
    (np.float16("-0.1235"), "-0.1235"),
    (np.longdouble(LONG), LONG),
    (mpmath.mpf(LONG), LONG),
    (FINE, "0.123456789012345678901234567"),
    (mpmath.pi, "3.141592653589793"),
    (sp.Float(float(LONG)), LONG),
    (sp.Float("-0.1", 40), "-0.1"),
    (sp.Float("1e-400"), "1e-400"),
    (sp.Float(0), "0"),
    (sp.Rational(1, 10).evalf(4), "0.1"),
    (decimal.Decimal("1.23456789E+400"), "1.23456789e400"),
]


@pytest.mark.parametrize(("number", "meant"), NUMBERS, ids=[meant for _, meant in NUMBERS])
def test_no_global_state_changes_a_number(number, meant):
    assert Fraction(expression(number, "k")) == Fraction(meant)
    with np.printoptions(legacy="1.13", precision=2), mpmath.workdps(3), decimal.localcontext(prec=2, capitals=0):
        assert Fraction(expression(number, "k")) == Fraction(meant)


def test_print_options_reach_neither_an_array_nor_a_trace():
    a, meant = np.array([[float(LONG)]]), claim_of({"x1": f"{LONG}*x1"}, f"{LONG}*x1 <= {LONG}")
    with np.printoptions(legacy="1.13"):
        assert claim_of(a, (a, a[0])) == claim_of(lambda t, z: [z[0] * a[0, 0]], (a, a[0])) == meant


@pytest.mark.parametrize("digits", [1, 3, 4, 8, 14, 20])
def test_a_decimal_survives_evalf(digits):
    rng = random.Random(digits)
    for _ in range(200):
        number = rng.randrange(1 - 10**digits, 10**digits) * Fraction(10) ** rng.randrange(-30, 10)
        assert Fraction(expression(sp.Rational(number).evalf(digits), "k")) == number


@pytest.mark.parametrize("number", [mpmath.inf, mpmath.nan, np.float32("inf"), decimal.Decimal("sNaN")], ids=repr)
def test_what_is_not_finite_is_refused(number):
    with pytest.raises(certify.InputError, match="k: expected a finite number"):
        expression(number, "k")


def test_a_sparse_matrix_keeps_its_precision():
    rows = scipy.sparse.csr_array(np.array([[0.1]], dtype=np.float32))
    assert claim_of({x: -x}, (rows, [1])) == claim_of({x: -x}, "x/10 <= 1")


@pytest.mark.parametrize("pi", ["pi", "π"])
def test_pi_is_the_number_unless_it_is_the_only_state(pi):
    assert claim_of([[f"-{pi}"]], f"y <= {pi}", initial=[pi]) == claim_of({"y": "-pi*y"}, "y <= pi", initial="y = pi")
    assert claim_of(lambda t, z, w: w - z, ([[1]], [1]), definitions={"w": f"2*{pi}"}).variables[0] == "x1"
    assert claim_of([[-1]], {pi: (0, 1)}).variables == claim_of([[-1]], f"{pi} <= 1").variables == (pi,)
    with pytest.raises(certify.InputError, match=f"the symbol {pi} has no value"):
        certify.Problem({x: sp.Symbol(pi) - x})


@pytest.mark.parametrize(
    ("constants", "text"),
    [
        ({"k": (0.5, 1)}, "k = [0.5, 1]"),
        ({"k": ("-inf", "1/2")}, 'k = [-inf, "1/2"]'),
        ({"names": ["c"], "k": (0, "c")}, 'names = ["c"]\nk = [0, "c"]'),
        ({"names": "k", "assume": "k^2 < 2", "k": (0, None)}, 'names = "k"\nassume = "k^2 < 2"\nk = [0, inf]'),
    ],
)
def test_the_range_of_a_constant_is_that_of_a_file(constants, text):
    assert claim_of({x: "-k*x"}, constants=constants) == from_text(f'[constants]\n{text}\n[dynamics]\nx = "-k*x"').claim


@pytest.mark.parametrize("values", [{1, 2}, range(1, 3), sp.FiniteSet(1, 2)], ids=repr)
@pytest.mark.parametrize("key", ["parameters", "inputs", "constants"])
def test_two_separate_values_are_no_interval(key, values):
    with pytest.raises(certify.InputError, match=f"{key}.k: .*interval"):
        certify.Problem({x: "-k*x"}, **{key: {"k": values}})
