"""The prover of signs for many constants. The kernel checks every tree that it writes."""

from math import inf
from random import Random

import pytest

from certify.kernel.formula import Context
from certify.kernel.polynomial import ZERO, evaluate, minus, multiply
from certify.kernel.tree import Goal, Rules
from certify.numeric.effort import Effort
from certify.propose.algebra.known import Writer, given
from certify.propose.algebra.polys import total
from certify.propose.algebra.symbols import Symbols
from certify.propose.algebra.theory import Theory
from certify.read.statement import from_document

SIGNS = ["a > 0", "b > 0", "x >= 0", "y >= 0"]


def posed(goal, hypotheses):
    claim = from_document({"bound": {"minimize": goal, "subject_to": hypotheses}}, 2).claim
    knowns = [given(atom) for atom in claim.constraints]
    return claim, knowns, Theory(Symbols(claim.variables, {}), Effort(inf, 5000)).assuming(*knowns)


def check(claim, knowns, known):
    tree = Writer(claim.variables, knowns).tree(known)
    Rules(claim.variables).check(tree, Goal(known.poly, ZERO, known.strict), Context(claim.constraints), "")


@pytest.mark.parametrize(
    ("goal", "more", "strict"),
    [
        ("a*x + b", [], True),
        ("(a*x - b)^2*(y + a)", [], False),
        ("b - a*x", ["a*(x + y) <= b"], False),
        ("a*(1 - x) + b*x", ["x <= 1"], True),
        ("x^2 - 2*a*x*y + y^2", ["a < 1"], False),
        ("k*a + m*b", ["k >= 1", "a*m >= k"], True),
        ("x + y", ["a*x + b*y > 0"], True),
        ("a*b - x*y", ["x = a", "y^2 <= b^2"], False),
    ],
)
def test_each_kind_of_step(goal, more, strict):
    claim, knowns, theory = posed(goal, SIGNS + more)
    known = (theory.positive if strict else theory.prove)(claim.objective)
    assert known.poly == claim.objective
    assert known.strict >= strict
    check(claim, knowns, known)


def test_a_goal_that_can_be_zero_is_not_strict():
    claim, _, theory = posed("a*x + b*y", SIGNS)
    assert theory.prove(claim.objective)
    assert theory.positive(claim.objective) is None


def test_random_goals_are_proved_only_if_they_hold():
    random, proved = Random(0), 0
    claim, knowns, theory = posed("a", [*SIGNS, "a*x + y <= b"])
    points, pool = list(theory.points(4)), [known.poly for known in knowns]
    for _ in range(150):
        terms = [multiply(random.choice(pool), random.choice(pool)) for _ in range(3)]
        goal = total(terms) if random.random() < 0.5 else minus(total(terms[1:]), terms[0])
        if known := theory.prove(goal):
            check(claim, knowns, known)
            assert all(evaluate(goal, point) >= 0 for point in points)
            proved += 1
    assert len(points) > 10
    assert 40 < proved < 140
