"""The S-procedure with sectors, on ellipsoids."""

import json
import random

import numpy as np
import pytest
from flint import fmpq
from scipy.linalg import solve_continuous_lyapunov

import certify
from certify.kernel.formula import LE, Atom
from certify.kernel.polynomial import ONE, combine, constant, multiply, variable
from certify.numeric import lmi
from certify.propose.quadratic.ellipsoid import Range, ellipsoid_of
from certify.propose.quadratic.lifting import Lifting
from certify.propose.quadratic.squares import squares_of

BALL = "x^2 + y^2 + z^2"


def random_form(draw, size):
    return combine([(fmpq(draw.randint(-99, 99), 7), p) for p in [constant(ONE), *map(variable, range(size))]])


@pytest.mark.parametrize("size", [2, 9, 25])
def test_a_positive_quadratic_is_written_exactly_with_short_numbers(size):
    draw = random.Random(size)
    q = combine([(fmpq(1, 3), multiply(form, form)) for form in [random_form(draw, size) for _ in range(2 * size + 2)]])
    terms, rest = squares_of(q)
    assert combine([(ONE, constant(rest)), *[(w, multiply(s, s)) for w, _, s in terms]]) == q
    assert rest > 0 and all(w > 0 and w.height_bits() < 120 for w, _, _ in terms)
    assert squares_of(combine([(ONE, q), (-(10**6) * ONE, multiply(variable(0), variable(1)))])) is None


def test_lifting_keeps_the_polynomial():
    draw, lifting = random.Random(0), Lifting({}, 4)
    for _ in range(20):
        p = multiply(multiply(random_form(draw, 3), random_form(draw, 4)), multiply(*[random_form(draw, 2)] * 2))
        pairs = [[lifting.expanded(form) for form in pair] for pair in lifting.quadratic(p)]
        assert combine([(ONE, multiply(a, b)) for a, b in pairs]) == p


@pytest.mark.parametrize(("level", "sign"), [(0.9, 1), (1.1, -1)])
def test_the_program_finds_the_sign_of_a_margin(level, sign):
    """1 - x^2 on x^2 + y^2 <= level."""
    goal, ball = np.diag([1.0, -1, 0]), np.diag([level, -1, -1])
    found = lmi.solve(goal, ball[None], np.array([False]), np.array([1, 0.01, 0.01]))
    assert np.sign(found.margin) == sign
    assert np.linalg.eigvalsh(goal - found.weights[0] * ball)[0] * sign > 0


def test_a_slab_narrows_the_range_on_an_ellipsoid():
    disc = ellipsoid_of(1, Atom({(0, 0): ONE, (1, 1): ONE, (): -ONE}, LE), False)
    slab = (variable(0), Range(fmpq(3, 5), ONE, 2, 3))
    assert float(disc.bound(variable(1))[0]) == pytest.approx(-1, abs=0.003)
    assert float(disc.bound(variable(1), [slab])[0]) == pytest.approx(-0.8, abs=0.003)


def robust(size, level, time="continuous", **keys):
    draw = np.random.default_rng(size)
    a = (draw.normal(size=(size, size)) / size**0.5 - 2 * np.eye(size)).round(3)
    x, shape = [f"x{i}" for i in range(size)], solve_continuous_lyapunov(a.T, -np.eye(size)).round(9)
    rates = [" + ".join(f"({c})*{v}" for c, v in zip(row, x, strict=True)) + f" + w{i % 2}" for i, row in enumerate(a)]
    field = {v: rate if time == "continuous" else f"{v} + ({rate})/9" for v, rate in zip(x, rates, strict=True)}
    form = " + ".join(f"({shape[i, j]})*{x[i]}*{x[j]}" for i in range(size) for j in range(size))
    parameters = dict.fromkeys(("w0", "w1"), (-1, 1))
    return certify.prove(
        certify.Problem(field, invariant=[f"{form} <= {level}"], parameters=parameters, time=time, **keys)
    )


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_a_robust_ellipsoid_stays_in_format_2(time):
    result = robust(12, 9, time)
    assert result.verdict == "proved" and result._outcome.files["claim"]["format"] == 2
    assert robust(12, 0.3, time).verdict == "refuted"


def test_a_set_of_disturbances_lets_a_smaller_ellipsoid_do():
    assert robust(8, 0.1).verdict == "refuted"
    assert robust(8, 0.1, disturbance=["w0^2 + w1^2 <= 0.01"]).verdict == "proved"


@pytest.mark.parametrize(
    ("remainder", "good", "bad"),
    [
        ("3*y*sin(z)^2", 1, 9),
        ("y*z*cos(x)/(2 + sin(y))", 3, 200),
        ("max(0, 3*y - 1) - max(0, max(z, y) - 2)", 0.6, 4),
        ("3*y*tanh(x + z)", 0.3, 9),
        ("x*exp(y)/2 + y*sqrt(9 + z)/9", 1, 4),
    ],
)
def test_bounded_remainders(remainder, good, bad):
    def result(level):
        return certify.prove(
            certify.Problem({"x": f"-x + {remainder}", "y": "-y", "z": "-z"}, invariant=[f"{BALL} <= {level}"])
        )

    assert result(good).verdict == "proved"
    assert result(bad).verdict == "refuted"


def test_convergence_to_a_point_with_a_nonlinear_plant():
    field = {"x": "-x + y*cos(z)", "y": "-y + sin(z)*x/2", "z": "-z + max(-1/4, min(1/4, x/2))"}
    result = certify.prove(certify.Problem(field, invariant=[f"{BALL} <= 1"], attracted_to=["x = 0", "y = 0", "z = 0"]))
    assert result.verdict == "proved" and '"enclose"' in json.dumps(result._outcome.files["decrease"])
