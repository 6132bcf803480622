"""False claims that would pass if one side condition of format 3 were dropped, each beside a twin that does pass."""

import random

import pytest
from flint import fmpq
from forging import FAILS, flow, shown, step
from handmade import proof, rejected

from certify.kernel import hybrid
from certify.kernel.claim import digest
from certify.kernel.formula import Context
from certify.kernel.polynomial import combine, multiply, sum_of_squares
from certify.kernel.rejection import Budget, Unchecked
from certify.kernel.tree import Rules

# Squares.


def test_the_gram_matrix_gives_the_sum_of_the_squares():
    draw = random.Random(0)
    monomials = [(), (0,), (1,), (2,), (0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2), (0, 0, 0), (0, 1, 2)]

    def number():
        return fmpq(draw.choice([-3, -1, 2, 5]), draw.randint(1, 7))

    for count in range(30):
        squares = [(number(), {m: number() for m in draw.sample(monomials, draw.randrange(13))}) for _ in range(count)]
        assert sum_of_squares(squares, Budget()) == combine([(weight, multiply(s, s)) for weight, s in squares])


def test_a_gram_matrix_keeps_to_the_limits():
    square = {(0,) * k: fmpq(1) for k in range(8)}
    sum_of_squares([(fmpq(1), square | {(0,) * 100: fmpq(1)})] * 9, budget := Budget())
    assert 0 < budget.pairs < 9 * 9**2
    with pytest.raises(Unchecked, match="the degree"):
        sum_of_squares([(fmpq(1), square | {(0,) * 101: fmpq(1)})] * 9, Budget())


def test_a_square_alone_is_not_strict():
    rules, alone = Rules(("x",)), {"weight": "1", "of": []}
    assert rules.residual({"lambda": [alone]}, {}, Context(()), "")[1]
    assert not rules.residual({"lambda": [alone | {"square": {"x": "1"}}]}, {}, Context(()), "")[1]


# Inputs.


def escape(make, speed, rows, x, **sets):
    case = make(speed, rows, {"parameters": {"u": [-1, 1]}}, **sets)
    case.document |= {"format": 3, "inputs": ["u"]}
    second = {"to": [str(x), "0"]} if make is flow else {}
    return case.refute("facet", x, 0, row=1, **second, **shown())


def test_no_input_may_step_out_of_the_domain():
    """From 1, the input 1 leads to 4, and such a step does not count."""
    assert escape(step, "3*x + u", ["x <= 1"], 1, domain=["x <= 4"]).violates == "facet"
    with rejected("the step is not within the domain"):
        escape(step, "3*x + u", ["x <= 1"], 1, domain=["x <= 3.5"])


def test_an_escape_does_not_start_on_the_edge_of_the_domain():
    assert escape(flow, "2 + u", ["x <= 1"], 1, domain=["x <= 2"]).violates == "facet"
    with rejected("not in the domain's interior"):
        escape(flow, "2 + u", ["x <= 1"], 1, domain=["x <= 1"])


def test_an_escape_through_a_strict_row_comes_from_within_the_set():
    assert escape(flow, "2 + u", ["x < 1", "x >= 0"], 1).violates == "facet"
    with rejected("the point is not in the set"):
        escape(flow, "2 + u", ["x < 1", "x >= 1"], 1)


# Jumps.


def jumping(source, target, reset, **parts):
    """Each mode is at rest, and has one row."""
    cases = [flow("0", [text]) for text in (source, target)]
    document = {
        "format": 3,
        "kind": "hybrid",
        "modes": [{"name": f"m{i}", "claim": case.document} for i, case in enumerate(cases)],
        "jumps": [{"from": 1, "to": 2, "calls": [], "when": [], "reset": [reset]}],
    }
    files = {"claim": document}
    for i, case in enumerate(cases, 1):
        files[f"mode-00{i}-facet-001"] = proof(case.document, facet_001=case.cofactor("0"))["facet-001"]
    for name, part in parts.items():
        stem = name.replace("_", "-")
        files[f"jump-001-{stem}"] = {"claim": digest(document), "obligation": stem, **part}
    return hybrid.check(files)


def test_a_jump_into_a_strict_row_needs_a_strict_proof():
    assert jumping("x <= 1", "x <= 1", {"1": "1"}, row_001=shown()).parts
    with rejected(f"row-001.json: proof: the inequality t < {FAILS}"):
        jumping("x <= 1", "x < 1", {"1": "1"}, row_001=shown())


def test_squares_that_share_no_monomial_are_charged_no_more_than_one_by_one():
    from flint import fmpq

    from certify.kernel.polynomial import sum_of_squares
    from certify.kernel.rejection import Budget

    squares, budget = [(fmpq(1), {(40 * k + i,): fmpq(1) for i in range(40)}) for k in range(8)], Budget()
    assert len(sum_of_squares(squares, budget)) == 8 * 40 * 41 // 2 and budget.pairs == 8 * 40**2
