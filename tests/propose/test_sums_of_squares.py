"""Sums of squares: whatever the prover closes, the kernel must accept."""

import json
from math import inf

import pytest
from flint import fmpq
from handmade import formula, poly

from certify.kernel.formula import Context, holds
from certify.kernel.polynomial import evaluate
from certify.kernel.tree import Goal
from certify.numeric import sos
from certify.numeric.effort import Effort
from certify.propose.prover import Prover
from certify.propose.target import Enclosure, Target, Witness

NAMES = ("x", "y", "z", "u", "v", "w")
ORTHANT = ["x >= 0", "y >= 0", "z >= 0"]
AM_GM = "x*y^2 + y*z^2 + z*x^2 - 3*x*y*z"
MOTZKIN = "x^4*y^2 + x^2*y^4 + z^6 - 3*x^2*y^2*z^2"
LORENZ = "28*x^2 + 10*y^2 + 10*(z - 56)^2"
LORENZ_INWARD = "560*x^2 + 20*y^2 + 160/3*z*(z - 56)"

TIGHT = {
    "am-gm on a cube": (AM_GM, ["0 <= x <= 1", "0 <= y <= 1", "0 <= z <= 1"]),
    "am-gm": (AM_GM, ORTHANT),
    "am-gm with a product of 1": ("x + y + z - 3", [*ORTHANT, "x*y*z = 1"]),
    "on a simplex": ("4 - x*y^2 - y*z^2 - z*x^2 - x*y*z", [*ORTHANT, "x + y + z = 3"]),
    "schur": ("x*(x-y)*(x-z) + y*(y-x)*(y-z) + z*(z-x)*(z-y)", ORTHANT),
    "nesbitt": ("2*(x*(x+y)*(x+z) + y*(y+x)*(y+z) + z*(z+x)*(z+y)) - 3*(x+y)*(y+z)*(z+x)", ORTHANT),
    "motzkin": (MOTZKIN, []),
    "robinson": ("x^2*(x^2-y^2)*(x^2-z^2) + y^2*(y^2-x^2)*(y^2-z^2) + z^2*(z^2-x^2)*(z^2-y^2)", []),
    "choi-lam": ("x^2*y^2 + y^2*z^2 + z^2*x^2 + w^4 - 4*x*y*z*w", []),
    "cauchy-schwarz": ("(x^2 + y^2 + z^2)*(u^2 + v^2 + w^2) - (x*u + y*v + z*w)^2", []),
    "vasc, zero on irrational lines": ("(x^2 + y^2 + z^2)^2 - 3*(x^3*y + y^3*z + z^3*x)", []),
    "zero at a root of a sextic": ("(x^3-x-1)^2 + (y^2-x)^2*(1+x^2) + (x^3-x-1)*(y^2-x)", []),
    "zeros with long digits": ("((x-0.1237)*(x-3.3))^2 + (y-1.71*x)^2*(1+y^2) + (y-1.71*x)*(x-0.1237)*(x-3.3)", []),
    "a cusp": ("x", ["y^2 = x^3"]),
    "just outside a disc": ("(x^2 + y^2)^2 + x*y - x^2 - y^2", ["1.5 < x^2 + y^2 <= 1.6"]),
    "for all constants": ("u*y^2 + v*x^2*(1 + y^2) - w*x*y", ["u > 0", "v > 0", "w^2 <= 4*u*v"]),
}
STRICT = {
    "lorenz": (LORENZ_INWARD, [f"{LORENZ} = 33451"]),
    "parrilo": ("x^2 - 1.1*x*y + 2*y^2 + x^2*y + 0.1*x^3*y", ["x^2 + y^2 = 7.111"]),
    "infimum zero": ("(x*y - 1)^2 + x^2", []),
    "off the origin": ("x^4 + y^4 - x*y^3 + x^2*y^2", ["x^2 + y^2 > 0"]),
    "no equilibrium": ("0", ["0.99 <= x^2 + y^2 <= 2.01", "x - y - x^3 = 0", "x + y - y^3 = 0"]),
    "curved equalities alone": ("0", ["x^2 + y^2 + z^2 = 1", "x*y*z = 1/5"]),
}


def context_of(hypotheses):
    return Context(formula(*hypotheses, names=NAMES))


def check(node, target, context):
    Prover(NAMES).rules.check(json.loads(json.dumps(node)), Goal(target.poly, target.bound, target.strict), context, "")


def proved(target, context):
    attempt = Prover(NAMES).attempt(context, target, Effort(inf, 3600))
    assert attempt.closed
    check(attempt.node, target, context)
    return attempt.node


@pytest.mark.parametrize("name", [*TIGHT, *STRICT])
def test_true_goals_close(name):
    p, hypotheses = (TIGHT | STRICT)[name]
    proved(Target(poly(p, NAMES), name in STRICT), context_of(hypotheses))


@pytest.mark.parametrize(
    ("p", "hypotheses", "strict"),
    [
        (f"{AM_GM} - x*y*z/10000", ORTHANT, False),
        (f"{MOTZKIN} - x^2*y^2*z^2/100000", [], False),
        (MOTZKIN, ["z >= 1"], True),
        (LORENZ_INWARD, [f"33449.999 <= {LORENZ} <= 33450"], True),
    ],
)
def test_goals_just_past_the_margin_give_a_witness(p, hypotheses, strict):
    target, context = Target(poly(p, NAMES), strict), context_of(hypotheses)
    with pytest.raises(Witness) as found:
        Prover(NAMES).attempt(context, target, Effort(inf, 600))
    assert holds(context.shared, found.value.point)
    assert target.wants(evaluate(target.poly, found.value.point))


def test_a_goal_that_fails_only_at_irrational_points_is_given_up_early():
    context, effort = context_of(["x^2 + y^2 = 3"]), Effort(inf, 3600)
    assert not Prover(NAMES).attempt(context, Target(poly("1.499 - x*y", NAMES)), effort).closed
    assert effort.work > 1800


@pytest.mark.parametrize(
    ("p", "hypotheses", "least"),
    [
        ("-(x*y^2 + y*z^2 + z*x^2)", [*ORTHANT, "x + y + z = 3"], -4),
        ("x^4 + y^4 + z^4 - 4*x*y*z + x + y + z", [], -2.1129139),
        ("x^4*y^2 + x^2*y^4 - 3*x^2*y^2", [], -1),
    ],
)
def test_enclosures(p, hypotheses, least):
    enclosure = Enclosure(poly(p, NAMES), fmpq(1, 10**6))
    proved(enclosure, context_of(hypotheses))
    assert float(enclosure.bound) == pytest.approx(least, rel=1e-6)


def test_the_same_goal_gets_the_same_proof():
    target = Target(poly(MOTZKIN, NAMES))
    assert proved(target, context_of([])) == proved(target, context_of([]))


def test_a_program_finds_a_lyapunov_function_only_for_the_stable_field():
    def search(sign):
        program, square = sos.Program(), sos.known({(0, 0): 1, (1, 1): 1})
        v = program.polynomial(sos.monomials([0, 1], 2, 2))
        program.require_nonnegative(v)
        program.require_nonnegative(-v.along([{(1,): 1.0}, {(0,): -1.0, (1,): sign}]) - square)
        solution = program.maximize(-v.at([1.0, 0.0]) - v.at([0.0, 1.0]), Effort(inf))
        return solution and solution.polynomial(v)

    assert search(-1.0) == pytest.approx({(0, 0): 1.5, (0, 1): 1, (1, 1): 1}, abs=1e-5)
    assert search(1.0) is None
