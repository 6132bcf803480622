"""Goals with calls: each tree is replayed by the kernel, and each point by its intervals."""

import math
import random
import time

import pytest
from flint import fmpq

from certify.kernel import obligations
from certify.kernel.intervals import Box
from certify.kernel.tree import Goal
from certify.numeric.effort import Effort
from certify.propose.prover import Prover
from certify.propose.target import Target, Witness
from certify.read.statement import from_text

WORK = 4000


def attempt(goal, given, strict=False, work=WORK):
    """Whether goal >= 0 is proved, or else the point that fails it, and the work spent."""
    claim = from_text(f'[bound]\nminimize = "{goal}"\nsubject_to = {given.split(", ")}'.replace("'", '"'), 2).claim
    prover, context = Prover(claim.variables, claim.calls), obligations.lower(claim).context
    effort = Effort(time.monotonic() + 100, work)
    try:
        found = prover.attempt(context, Target(claim.objective, strict), effort)
    except Witness as witness:
        assert len(witness.point) == len(claim.variables)
        box = Box(claim.calls, [(x, x) for x in witness.point[: min(claim.calls)]], 256, "")
        high = box.value(claim.objective)[1]
        assert box.holds(context.shared) and (high <= 0 if strict else high < 0)
        return "refuted", work - effort.work
    if found.closed:
        bound = found.bound or fmpq(0)
        assert bound >= 0
        prover.rules.check(found.node, Goal(claim.objective, bound, strict and not bound), context, "proof")
    return "proved" if found.closed else "open", work - effort.work


MICHAELIS = " + ".join(f"{i}*x{i}/({i} + x{i})" for i in range(1, 19))
TRUE = {
    "symbolic quotients": ("L - m*S - m*I + b*S*I/(S + I)", "S >= 0, I >= 0, m > 0, b > 0, 0 < S + I <= L/m"),
    "negative divisor": ("-2 - x - 1/x", "x < 0"),
    "divisor with no end": ("1/2 - x/(1 + x^2)", "x >= -1"),
    "nested quotients": ("1 - 1/(1 + 1/x)", "x > 0"),
    "quotient in an equality": ("x + y - 2", "x > 0, y = 1/x"),
    "saturating sum": (f"171 - ({MICHAELIS})", ", ".join(f"x{i} >= 0" for i in range(1, 19))),
    "saturating sum in a box": (f"85.5 - ({MICHAELIS})", ", ".join(f"0 <= x{i} <= {i}" for i in range(1, 19))),
    "shared substrate": (
        "x + 0.01 - (" + " + ".join(f"x/({17 + i} + x)" for i in range(1, 19)) + ")",
        "0 <= x <= 100",
    ),
    "competing substrates": (
        "6 - (" + " + ".join(f"x{i}/(1 + x{i} + x{i + 1})" for i in range(6)) + ")",
        ", ".join(f"0 <= x{i} <= 50" for i in range(7)),
    ),
    "signs": ("y*exp(x) + y^1.5 + y*(1 + sin(x*y))", "y >= 0, x <= y"),
    "circle": ("2 - (sin(x) + cos(x))^2", "x >= 0"),
    "tanh": ("x*tanh(x)", "x <= 1"),
    "exp above its tangent": ("exp(x) - 1 - x", "x >= -100"),
    "log below its tangent": ("x - 1 - log(x)", "x > 0"),
    "entropy": ("x*log(x) - x + 1", "x > 0"),
    "gaussian": ("1 - exp(-x^2)", "x <= 3"),
    "cases": ("max(x, y) - min(x, y) - abs(x - y)", "x >= 0, y <= 1"),
    "saturation": ("x*max(-1, min(1, 3*x))", "x <= 5"),
    "jump": ("if(x > 0, x, 1 - x^3)", "x <= 2"),
    "fixed argument": ("y*(cos(x) - exp(x)) + sin(x)", "x = 0, y <= 1"),
    "rational root": ("sqrt(x) - 2", "4 <= x <= 9"),
    "root touches a line": ("1 + x/4 - sqrt(x)", "x >= 0"),
    "close constant": ("3.14159265358979323846264338327950289 - x", "0 <= x <= pi"),
    "tangent at 0": ("x - sin(x)", "0 <= x <= 3"),
    "tangent to fourth order": ("cos(x) - 1 + x^2/2", "-2 <= x <= 2"),
    "tangent on a half-line": ("x - sin(x)", "x >= 0"),
    "tangent at 1": ("log(x) - 2*(x - 1)/(x + 1)", "1 <= x <= 5"),
    "real power at 1": ("x^2.35 - 1 - 2.35*(x - 1)", "0.5 <= x <= 2"),
    "atan": ("x - atan(x)", "0 <= x <= 2"),
    "tanh below x": ("x - tanh(x)", "0 <= x <= 2"),
    "Lyapunov": ("x*sin(x) + y^2 + y*(sin(x) - x)", "-1 <= x <= 1, -1 <= y <= 1"),
    "zero along a line": ("x*(1.3 + sin(y) - sin(2*y)/3)", "0 <= x <= 1, 0 <= y <= 6"),
    "oblique facet": ("sin(x + 2*y) + exp(z) - 0.2", "x + y + z = 1, x >= 0, y >= 0, z >= 0"),
    "disc": ("1.6 - sin(x) - y*exp(x)/2", "x^2 + y^2 <= 1"),
    "level set": ("y^2 + x*sin(x) - 0.9", "y^2/2 + 1 - cos(x) = 0.5, -3 <= x <= 3"),
    "clock": ("1.35 - sin(x)*x - cos(t)/2", "t >= 0, -1 <= x <= 1"),
    "nested": ("exp(sin(x)) + log(2 + cos(3*x)) - 0.35", "0 <= x <= 6"),
    "empty": ("-1", "sin(x) >= 0.9, cos(x) >= 0.5, 0 <= x <= 6"),
    "disjunction": ("x - 0.5", "exp(x) >= 2 or sin(x) >= 0.5, 0 <= x <= 2"),
}
FALSE = {
    "quotient": ("x + 1/x - 2.0001", "x > 0"),
    "narrow below": ("0.999 - exp(-1000*(x - 0.3711)^2)", "0 <= x <= 10"),
    "close constant": ("3.14159265358979323846264338327950288 - x*pi", "0 <= x <= 1"),
    "curved boundary": ("1.4 - x - y", "exp(x^2 + y^2) <= 2.8"),
    "one case": ("if(x > 1, x - 1.1, 1)", "0 <= x <= 2"),
    "far away": ("50 - log(x)", "x >= 1"),
    "other variables": ("sin(x) - 0.5", "0 <= x <= 1, exp(y) >= 10, y <= 3"),
    "disjunction": ("x - 0.6", "exp(x) >= 2 or sin(x) >= 0.5, 0 <= x <= 2"),
}


@pytest.mark.parametrize("name", TRUE)
def test_true_goal_is_proved(name):
    assert attempt(*TRUE[name])[0] == "proved"


@pytest.mark.parametrize("name", FALSE)
def test_false_goal_has_a_checked_point(name):
    assert attempt(*FALSE[name])[0] == "refuted"


def test_strict_goals():
    assert attempt("exp(x)", "x <= 0", strict=True)[0] == "proved"
    assert attempt("x*sin(x)", "0 < x <= 3", strict=True)[0] == "proved"
    assert attempt("x*sin(x)", "0 <= x <= 3", strict=True)[0] == "refuted"


def test_a_goal_that_fails_only_at_irrational_points_is_left_quickly():
    verdict, work = attempt("y - 1", "y = sin(x) + exp(x)/9, 0.1 <= x <= 1", work=10**6)
    assert verdict == "open" and work < 600
    verdict, work = attempt("y^2", "y^2/2 - cos(x) = 0.5, -3 <= x <= 3", strict=True, work=10**6)
    assert verdict == "open" and work < 600


def test_calls_that_the_goal_does_not_need_cost_nothing():
    noise = ", ".join(f"sin(y{i}*x) + exp(y{i}) <= {i}" for i in range(2, 30))
    assert attempt("2 - x^2", f"0 <= x <= 1, {noise}")[1] < 10


def test_the_work_allowed_is_kept_to():
    verdict, work = attempt("2.9 + sin(40*x*y) + sin(50*y*z) + cos(60*x*z)*x", "0 <= x <= 0.89, 0 <= y <= 9, z = y^2")
    assert verdict != "refuted" and work < WORK + 100


@pytest.mark.parametrize("seed", range(12))
def test_random_compositions_against_dense_sampling(seed):
    rng = random.Random(seed)

    def term(depth):
        if not depth:
            return f"({rng.randint(-9, 9) / 4}*x + {rng.randint(-4, 4) / 4}*y + {rng.randint(-4, 4) / 4})"
        shapes = ["sin({})", "cos({})", "tanh({})", "atan({})", "exp({}/2)", "abs({})", "log(1 + {}^2)", "1/(2 + {}^2)"]
        return f"({rng.choice(shapes).format(term(depth - 1))})"

    text = f"{term(1)}*{term(0)} + {term(2)}"
    code = compile(text.replace("^", "**"), "", "eval")
    least = min(
        eval(code, vars(math) | {"x": i / 30, "y": 1 - i / 30 if seed % 2 else j / 30})
        for i in range(31)
        for j in range(31)
    )
    given = "0 <= x <= 1, 0 <= y <= 1" + ", x + y = 1" * (seed % 2)
    assert attempt(f"{text} - ({least - 0.1:.4f})", given)[0] == "proved"
    assert attempt(f"{text} - ({least + 0.001:.4f})", given)[0] == "refuted"
