"""The obligations of format 2: what each way needs, and what it may assume."""

import pytest
from flint import fmpq
from forging import flow, step
from handmade import formula, poly, rejected

from certify.kernel.curved import Curved
from certify.kernel.obligations import BOUNDED, NON_NEGATIVE, POSITIVE
from certify.kernel.polynomial import ONE, ZERO

W = {"parameters": {"w": ["1", "2"]}}
A = {"constants": {"names": ["a"], "assume": ["a > 0"]}}
CLOCK = {"time_name": "t"}


def derived(case, *stages):
    return Curved(case.claim, stages or [1] * len(case.claim.rows))


def assumes(case, obligation, *texts):
    return obligation.context.shared + obligation.context.added == formula(*texts, names=case.claim.variables)


@pytest.mark.parametrize(
    ("speed", "row", "way", "says"),
    [
        ("1", "x^2 <= 0", "flow", "linear in the states"),
        ("1", "exp(x) <= 1", "flow", "linear in the states"),
        ("-x", "x > 0", "flow", "a closed row"),
        ("sqrt(abs(x))", "x <= 0", "flow", "Lipschitz"),
        ("exp(sqrt(x + w))", "x <= 0", "flow", "Lipschitz"),
        ("if(x <= w, 0, 1)", "x <= 0", "flow", "Lipschitz"),
        ("1/(x + if(t <= 1, 1, t - 1))", "x <= 0", "flow", "Lipschitz"),
        ("if(x <= 0, -1, 1)", "x <= 0", "strict_flow", "continuous speed"),
        ("if(t <= 0, -1, 1)", "x <= 0", "strict_flow", "continuous speed"),
        ("sin(if(w <= 1, -1, x))", "x < 0", "strict_flow", "continuous speed"),
    ],
)
def test_a_way_needs_its_regularity(speed, row, way, says):
    with rejected(says):
        getattr(derived(flow(speed, [row], W | CLOCK)), way)(0, "")


@pytest.mark.parametrize("speed", ["x^(3/2)", "sqrt(w)*x", "if(t <= 1, x, -x)", "abs(x)", "log(x + w)"])
def test_flow_takes_any_lipschitz_speed(speed):
    assert derived(flow(speed, ["x <= 0"], W | CLOCK)).flow(0, "").demand == NON_NEGATIVE


@pytest.mark.parametrize(("c", "shell"), [("0", ZERO), ("0", -ONE), ("if1", ONE)])
def test_a_cofactor_is_continuous_and_has_a_shell(c, shell):
    case = flow("if(x <= 0, 0, 1)", ["x <= 0"])
    with rejected("the cofactor must be continuous, and the shell positive"):
        derived(case).cofactor(0, poly(c, case.claim.variables), shell, "")


def test_flow_assumes_no_curved_row_and_no_later_one():
    case = flow("1", ["x <= 1", "x <= 2", "x <= 3", "x^2 <= 4", "x^2 < 5"])
    obligation = derived(case, 2, 1, 3, 1, 3).flow(0, "")
    assert assumes(case, obligation, "x <= 1", "x <= 2", "0 <= 0", "0 <= 0", "x^2 < 5", "x = 1")


def test_flow_assumes_only_the_open_and_the_flat_parts_of_the_domain():
    domain = ["x^2 < 4", "x^2 <= 4", "x < 2 or x^2 < 1", "if(x <= 0, x, 1) < 0"]
    case = flow("1", ["x <= 1"], domain=domain)
    assert assumes(
        case, derived(case).flow(0, ""), "x <= 1", "x^2 < 4", "0 <= 0", "x <= 2 or 0 <= 0", "0 <= 0", "x = 1"
    )


def test_a_strict_row_assumes_only_earlier_ones_as_strict():
    case = flow("1", ["x < 1", "x < 2", "x < 3", "x < 4"])
    obligation = derived(case, 2, 1, 2, 3).strict_flow(0, "")
    assert assumes(case, obligation, "x <= 1", "x < 2", "x <= 3", "x <= 4", "x = 1")


def test_a_cofactor_works_just_outside_the_set():
    case = flow({"x": "1", "y": "1"}, ["x <= 0", "y <= 1", "y <= 2", "y <= 3", "y < 4"])
    obligation = derived(case, 2, 1, 2, 3, 3).cofactor(0, {}, fmpq(1, 2), "")
    assert assumes(case, obligation, "0 <= 0", "y <= 1", "y - 2 <= x", "y <= 7/2", "y < 4", "x > 0", "x <= 1/2")


def test_a_call_is_defined_without_the_rows_that_need_it():
    case = flow("1", ["log(x) <= 1", "x > 0", "x < 5"])
    assert assumes(case, derived(case).defined(1, 1, [0, 2]), "0 <= 0", "x >= 0", "x < 5")


def test_convergence_needs_calls_defined_on_the_closure():
    case = flow("log(x)", ["x > 0"], attracted_to=["x = 1"])
    assert assumes(case, derived(case).defined(1, 1, [0]), "x >= 0")


def test_a_fixed_call_is_defined_even_where_the_set_is_empty():
    case = flow("1/a", ["x <= a", "x >= 1"], A)
    assert assumes(case, derived(case).defined(2, 1, []), "a > 0")


def test_a_step_lands_in_the_flat_part_of_the_domain_and_keeps_a_strict_row_strict():
    case = step("x^2", ["x < 1"], domain=["x < 3", "exp(x) <= 9"])
    obligation = derived(case).step(0)
    assert assumes(case, obligation, "x < 1", "x < 3", "exp1 <= 9", "x^2 < 3", "0 <= 0")
    assert obligation.demand == derived(case).by_domain(0).demand == derived(case).initial(0).demand == POSITIVE


def test_in_format_2_a_step_cannot_be_taken_through_a_call():
    case = step("exp(x)", ["x <= 1"])
    with rejected("no row or Lyapunov function may hold a call that varies"):
        Curved(case.claim, version=2).next(poly("exp1", case.claim.variables))


@pytest.mark.parametrize("offset", ["-x", "w", "exp1"])
def test_an_extent_is_measured_from_something_fixed(offset):
    case = flow("exp(x)", ["x <= 1"], W)
    with rejected("the offset must be fixed"):
        derived(case).extent(0, poly(offset, case.claim.variables), "")


@pytest.mark.parametrize(
    ("speed", "height", "says"),
    [
        ("-w*x", "w", "may not depend on a parameter"),
        ("-exp(w)*x", "exp1", "may not depend on a parameter"),
        ("if(x <= 0, 1, -1)", "x^2", "needs continuous functions"),
        ("-abs(x)", "max1", "needs a call of if that is not listed"),
    ],
)
def test_a_lyapunov_function_and_its_field_are_regular(speed, height, says):
    case = flow(speed, ["x <= 1"], W)
    with rejected(says):
        derived(case).attraction(poly(height, case.claim.variables), "")


def test_an_orbit_needs_a_smooth_field():
    with rejected("a derivative of max is needed"):
        derived(flow({"x": "abs(y)", "y": "x"}, ["x <= 1"])).orbit()


def test_an_orbit_is_judged_by_the_jacobian_at_rest():
    case = flow({"x": "2*x + 3*y", "y": "5*x + 7*y"}, ["x <= 1"])
    found = derived(case).orbit()
    assert (found["trace"].poly, found["determinant"].poly) == (poly("9"), poly("-1"))
    assert assumes(case, found["trace"], "x <= 1", "2*x + 3*y = 0", "5*x + 7*y = 0")


def test_convergence_is_shown_on_the_closure():
    case = flow("x - x^2", ["x < 1"], attracted_to=["x <= 0"])
    assert assumes(case, derived(case).attraction(poly("x"), "")["lyapunov"], "x <= 1", "x > 0")


def test_a_map_may_not_lift_a_lyapunov_function_from_below_zero():
    case = step("1 - x", ["x <= 1"], attracted_to=["x <= 0"])
    assert assumes(case, derived(case).attraction(poly("x"), "")["lyapunov"], "x <= 1", "1 - x > 0")


SETS = {"domain": ["x <= 9"], "initial": ["x = 0"], "unsafe": ["x >= 7"]}
INSIDE = ["a > 0", "x <= 1", "x > -a", "x <= 9"]
HEIGHT = poly("x^2")


@pytest.mark.parametrize(
    ("kind", "derive", "hypotheses", "goal", "demand"),
    [
        (flow, lambda d: d.by_domain(0), ["a > 0", "x <= 9"], "1 - x", NON_NEGATIVE),
        (flow, lambda d: d.by_domain(1), ["a > 0", "x <= 9"], "x + a", POSITIVE),
        (step, lambda d: d.step(0), [*INSIDE, "a*x <= 9"], "1 - a*x", NON_NEGATIVE),
        (step, lambda d: d.step(1), [*INSIDE, "a*x <= 9"], "a*x + a", POSITIVE),
        (flow, lambda d: d.flow(0, ""), [*INSIDE, "x = 1"], "-a*x", NON_NEGATIVE),
        (flow, lambda d: d.strict_flow(0, ""), [*INSIDE, "x = 1"], "-a*x", POSITIVE),
        (flow, lambda d: d.cofactor(1, poly("2"), ONE, ""), INSIDE, "a*x - 2*x - 2*a", NON_NEGATIVE),
        (
            flow,
            lambda d: d.cofactor(0, poly("2"), ONE, ""),
            ["a > 0", "0 <= 0", "x > -a", "x <= 9", "x > 1", "x <= 2"],
            "2*x - 2 - a*x",
            NON_NEGATIVE,
        ),
        (flow, lambda d: d.initial(0), ["a > 0", "x = 0", "x <= 9"], "1 - x", NON_NEGATIVE),
        (flow, lambda d: d.unsafe(), [*INSIDE, "x >= 7"], "0", POSITIVE),
        (flow, lambda d: d.extent(1, poly("3"), ""), INSIDE, "3 - x", BOUNDED),
    ],
)
def test_each_obligation_is_exactly_that_of_the_specification(kind, derive, hypotheses, goal, demand):
    case = kind("a*x", ["x <= 1", "x > -a"], A, **SETS)
    obligation = derive(derived(case))
    assert assumes(case, obligation, *hypotheses)
    assert (obligation.poly, obligation.demand) == (poly(goal, case.claim.variables), demand)


@pytest.mark.parametrize(("kind", "fall"), [(flow, "-6*x^2"), (step, "-8*x^2")])
def test_a_lyapunov_function_falls_strictly_off_the_target(kind, fall):
    found = derived(kind("3*x", ["x <= 1"], attracted_to=["x <= 0"])).attraction(HEIGHT, "")
    goals = {name: obligation[1:] for name, obligation in found.items()}
    assert goals["lyapunov"] == (poly(fall), NON_NEGATIVE)
    assert (goals["positive"], goals["decrease"]) == ((HEIGHT, POSITIVE), (poly(fall), POSITIVE))


def test_an_equilibrium_must_repel_strictly():
    found = derived(flow({"x": "y", "y": "-x"}, ["x <= 1"])).orbit()
    assert [obligation.demand for obligation in found.values()] == [POSITIVE] * 2


def test_an_input_may_reach_its_limit_but_not_pass_it():
    case = flow("u", ["x <= 1"], {"inputs": {"u": ["-1", "2"]}, "feedback": {"u": "-x"}})
    assert derived(case).limit(1)[1:] == (poly("2 + x"), NON_NEGATIVE)


@pytest.mark.parametrize(("speed", "demand"), [("sqrt(x)", NON_NEGATIVE), ("log(x)", POSITIVE), ("1/x", POSITIVE)])
def test_only_a_power_is_defined_at_zero(speed, demand):
    assert derived(flow(speed, ["x >= 0"])).defined(1, 1, [])[1:] == (poly("x"), demand)


def test_the_first_power_is_lipschitz():
    case = flow("x^(3/2)", ["x >= 0"])
    calls = {1: case.claim.calls[1]._replace(exponent=ONE)}
    assert Curved(case.claim._replace(calls=calls)).is_lipschitz(poly("y"))
