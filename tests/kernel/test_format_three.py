"""Sets of disturbances, corners, calls after a step, and inputs."""

import pytest
from flint import fmpq
from forging import FAILS, LEAF, at, flow, law, row, shown, step
from handmade import lemmas, poly, proof, rejected, term

from certify.kernel.curved import Curved
from certify.kernel.theorem import check

TWO = {"parameters": {"v": [-1, 1], "w": [-1, 1]}}


def cases(of, *proofs):
    return {"rule": "cases", "of": of, "proofs": list(proofs)}


def in_format(version, case, **parts):
    return check(proof(case.document | {"format": version}, **parts))


# Disturbances.


def shaken(**sets):
    """The hypotheses of the facet: four ends, v + w <= 1, the row, and x = 1."""
    case = flow("-x + v + w", ["x <= 1"], TWO, disturbance=["v + w <= 1"], **sets)
    return case, {"facet_001": row("flow", case.leaf(term(1, 5), mu={7: "-1"})), "disturbance": {"point": ["0", "0"]}}


def test_a_disturbance_set_is_a_hypothesis():
    case, parts = shaken()
    assert case.document["format"] == 3 and case.check(**parts).counterexample is None


@pytest.mark.parametrize("point", [["1", "1"], ["-2", "0"]])
def test_the_disturbance_set_has_a_point(point):
    case, parts = shaken()
    with rejected("the point is outside"):
        case.check(**parts | {"disturbance": {"point": point}})


def test_an_empty_disturbance_set_does_not_prove_safety():
    case = flow("v", ["x <= 1"], TWO, disturbance=["v >= 2"], unsafe=["x <= 0"])
    absurd = {"rule": "empty", "proof": case.leaf(term(1, 2), term(1, 5))}
    with rejected("disturbance.json: the file is missing"):
        case.check(facet_001=row("flow", absurd), unsafe=shown(absurd))


def test_a_leak_needs_an_allowed_disturbance():
    case = flow("-x + v + w", ["x <= 1"], TWO, disturbance=["v + w <= 1.5"])
    assert case.leak(1, "3/4", "3/4").value > 0
    with rejected("breaks an assumption or an interval"):
        case.leak(1, 1, 1)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"format": 2}, "unknown key 'disturbance'"),
        ({"disturbance": [{"poly": {"x": "1"}, "is": "<=0"}]}, "'x' is not a variable here"),
        ({"disturbance": [{"any": [[{"poly": {"v": "1"}, "is": "<0"}]]}]}, "an inequality is strict"),
        ({"disturbance": [{"any": [[], [{"poly": {"v": "1"}, "is": "<0"}]]}]}, "an inequality is strict"),
        ({"inputs": ["v"]}, "'v' is not a variable here"),
    ],
)
def test_a_disturbance_set_is_closed_and_about_parameters(change, says):
    case, parts = shaken()
    with rejected(says):
        check(proof(case.document | change, **parts))


# Corners.


def union(speed):
    """x <= -1 or x >= 1, which is 1 - |x| <= 0."""
    return flow(speed, ["abs(x) >= 1"])


def outward(case):
    """-g' = (2h - 1)x for the switch h. After the row and the shell, the law is hypothesis 4."""
    tree = cases(4, case.leaf(term("1/2", 5), mu={6: "-2*x"}), case.leaf(term("1/2", 5), mu={6: "-2*x"}))
    return case.cofactor("0", lemmas(law("if2"), then=tree))


def test_a_row_with_a_corner_has_the_rate_of_its_larger_branch():
    case = union("x")
    assert Curved(case.claim).rate(case.claim.rows[0]) == poly("x - 2*x*if2", case.claim.variables)
    assert case.document["format"] == 3 and case.check(facet_001=outward(case)).counterexample is None


def test_the_same_tree_fails_for_an_inward_flow():
    case = union("-x")
    with rejected("no proved bound"):
        case.check(facet_001=outward(case) | {"proof": LEAF})
    with rejected(FAILS.split()[0]):
        case.check(facet_001=outward(case))


def test_format_2_has_no_corners():
    case = union("x")
    with rejected("a derivative of max is needed"):
        in_format(2, case, facet_001=outward(case))


def test_strict_flow_cannot_look_at_one_branch_of_a_tie():
    """At 0 the switch takes the branch x, which falls. But -x rises."""
    case = flow("-1", ["m <= 0"], {"definitions": {"m": "max(x, -x)"}})
    with rejected("strict-flow needs a continuous speed"):
        case.check(facet_001=row("strict-flow"))


def test_a_lyapunov_function_has_no_corners():
    case = union("-x")
    with rejected("needs continuous functions"):
        Curved(case.claim).attraction(poly("max1", case.claim.variables), "")


def test_a_leak_is_not_taken_at_a_tie():
    assert union("-x").leak(1).value == 1
    with rejected("a condition is in doubt"):
        flow("1", ["m <= 0"], {"definitions": {"m": "max(x, -x)"}}).leak(0)


def test_the_switch_must_be_that_of_the_call():
    case = union("x")
    case.document["calls"][1]["of"][0] = {"x": "2"}
    with rejected("needs a call of if that is not listed"):
        case.check(facet_001=outward(case))


# Calls after a step.


def squashed(speed):
    return step(speed, ["tanh(x) <= 1"])


def test_a_call_has_a_copy_for_the_next_state():
    case = squashed("2*x")
    assert Curved(case.claim).next(case.claim.rows[0]) == poly("tanh2 - 1", case.claim.variables)
    assert case.check(facet_001=row("flow", lemmas(law("tanh2"), then=LEAF))).counterexample is None
    with rejected("no proved bound"):
        case.check(facet_001=row("flow", lemmas(law("tanh1"), then=LEAF)))


def test_the_copy_must_have_the_next_state_as_its_argument():
    case = squashed("2*x")
    case.document["calls"][1]["of"] = [{"x": "3"}]
    with rejected("needs a call of tanh that is not listed"):
        case.check(facet_001=row("flow", lemmas(law("tanh2"), then=LEAF)))


def test_format_2_has_no_copies():
    with rejected("may hold a call that varies"):
        in_format(2, squashed("2*x"), facet_001=row("flow", lemmas(law("tanh2"), then=LEAF)))


def test_nested_calls_are_copied_from_the_inside():
    case = step("x + 1", ["exp(sin(x)) <= 3"])
    (v,) = max(Curved(case.claim).next(case.claim.rows[0]))
    ((inner,),) = case.claim.calls[v].of[0]
    assert case.claim.calls[inner].of == (poly("x + 1"),)


# Inputs.


def controlled(speed, make=flow, rows=("x <= 1",), **tables):
    case = make(speed, list(rows), {"parameters": {"u": [-1, 1]}, **tables})
    case.document |= {"format": 3, "inputs": ["u"]}
    return case


def escape(case, x, bound=0):
    second = {} if case.claim.discrete else {"to": [str(x), "0"]}
    return case.refute("facet", x, 0, row=1, **second, **shown(LEAF, bound))


def test_every_input_must_leave():
    assert escape(controlled("2*x + u"), 1, bound=1).value == 1
    for speed in ("x + u", "x/2 + u", "x/2 - u"):
        with rejected(FAILS):
            escape(controlled(speed), 1)


def test_every_input_must_leave_under_a_map():
    assert escape(controlled("3*x + u", step), 1).violates == "facet"
    with rejected(FAILS):
        escape(controlled("2*x + u", step), 1)
    assert escape(controlled("4*x + u", step, ["x < 1"]), "1/2").violates == "facet"


def test_an_escape_has_a_second_point_only_if_it_is_bracketed():
    case = controlled("2*x + u")
    assert escape(case, 1).to is None
    assert case.refute("facet", "9/10", 0, row=1, to=["11/10", "0"], **shown()).to == [fmpq(11, 10), 0]


def test_the_escape_starts_on_the_boundary():
    with rejected("is not 0 between the points"):
        escape(controlled("9*x + u"), "1/2")


def test_the_field_is_steady_for_every_input():
    with rejected("a condition is in doubt"):
        escape(controlled("if(u <= 0, 1, 2)"), 1)


def test_an_escape_is_not_taken_at_a_tie():
    with rejected("a condition is in doubt"):
        escape(controlled("2 + u", rows=["m <= 0"], definitions={"m": "max(x, -x)"}), 0)


def test_a_plain_leak_does_not_refute_a_claim_with_inputs():
    with rejected("the key 'bound' is missing"):
        controlled("u").leak(1, 1)


def test_a_claim_with_inputs_has_no_proof():
    case = controlled("-2*x + u")
    with rejected("only a counterexample settles this"):
        case.check(facet_001=row("flow"))
    with rejected("expected one of facet, initial, unsafe"):
        case.check(counterexample={"violates": "limit", "row": 1, **at(0, 0)})
