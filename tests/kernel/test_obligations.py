"""The hypotheses and polynomials that the kernel derives, against the table in docs/format.md."""

from handmade import claim_of, formula, poly

from certify.kernel import obligations
from certify.kernel.obligations import Obligations

SETS = {"initial": ["x^2 <= 1"], "unsafe": ["y > 5"], "domain": ["y > 0", "x^2 <= y or x = 3"]}
ROWS, INTERVALS = ["2*x - y <= 1", "y <= 4"], ["-1 <= z", "z <= 2"]
DOMAIN = SETS["domain"]


def derived(signs=(), dynamics=None, **keys):
    dynamics = dynamics or {"x": "x*y + z", "y": "-y"}
    return Obligations(claim_of(dynamics, ROWS, parameters={"z": (-1, 2)}, **SETS, **keys), signs)


def same(obligation, hypotheses, p, demand):
    context = obligation.context
    found = tuple(context.hypothesis(n) for n in range(1, len(context) + 1))
    assert (found, obligation.poly, obligation.demand) == (formula(*hypotheses), poly(p), demand)


def test_flow_sees_only_the_closed_flat_part_of_the_domain():
    hypotheses = [*ROWS, *INTERVALS, "y >= 0", "0 <= 0 or x = 3", "2*x - y = 1"]
    same(derived().facet(0, "flow"), hypotheses, "-2*(x*y + z) - y", ">= 0")


def test_the_whole_domain_needs_a_strict_inequality():
    same(derived().facet(1, "strict-flow"), [*ROWS, *INTERVALS, *DOMAIN, "y = 4"], "y", "> 0")


def test_a_row_implied_by_the_domain_may_not_assume_the_polytope():
    same(derived().facet(1, "domain"), DOMAIN, "4 - y", ">= 0")


def test_a_map_is_checked_on_the_whole_polytope():
    hypotheses = [*ROWS, *INTERVALS, *DOMAIN, "-y > 0", "0 <= 0 or x*y + z = 3"]
    same(derived(time="discrete").facet(0, "flow"), hypotheses, "1 - 2*(x*y + z) - y", ">= 0")


def test_initial_and_unsafe():
    same(derived().initial(1), ["x^2 <= 1", *DOMAIN], "4 - y", ">= 0")
    same(derived().unsafe(), [*ROWS, *INTERVALS, *DOMAIN, "y > 5"], "0", "> 0")


def test_clearing_denominators_keeps_the_sign():
    field = {"x": "1/(y - 9)^2/(x + 7)", "y": "x/(y - 9)"}
    same(derived([-1, 1], field).denominator(0, -1), [*ROWS, *INTERVALS, *DOMAIN], "9 - y", "> 0")
    assert derived([-1, 1], field).facet(1, "flow").poly == poly("x")
    assert derived([1, 1], field).facet(1, "flow").poly == poly("-x")
    assert derived([-1, 1], field).facet(0, "flow").poly == poly("-2 + x*(y - 9)*(x + 7)")
    assert derived([-1, -1], field).facet(0, "flow").poly == poly("2 - x*(y - 9)*(x + 7)")
    assert derived([-1, 1], field, time="discrete").facet(1, "flow").poly == poly("x - 4*(y - 9)")


def test_orbit():
    top, other = "x^2 + 3*y", "5*x - y^3"
    claim = claim_of({"x": f"({top})/(y - 9)", "y": f"({other})/(x + 7)"}, ROWS, periodic_orbit=True)
    found, at_rest = Obligations(claim, [-1, 1]).orbit(), [*ROWS, f"{top} = 0", f"{other} = 0"]
    assert list(found) == ["extent-001", "extent-002", "extent-003", "extent-004", "trace", "determinant"]
    for obligation, end in zip(list(found.values())[:4], ["x", "-x", "y", "-y"], strict=True):
        same(obligation, ROWS, end, "bounded below")
    same(found["trace"], at_rest, "-(2*x*(x + 7) - 3*y^2*(y - 9))", "> 0")
    same(found["determinant"], at_rest, "-(-6*x*y^2 - 15)", "> 0")


def test_orbit_signs_count_both_components():
    claim = claim_of({"x": "x/(y - 9)", "y": "y/(x + 7)"}, ROWS, periodic_orbit=True)
    found = [Obligations(claim, signs).orbit()["determinant"].poly for signs in ([1, 1], [1, -1], [-1, 1], [-1, -1])]
    assert found == [poly("1"), poly("-1"), poly("-1"), poly("1")]


def test_minimum():
    claim = claim_of(minimize="x^3", region={"x": (1, 2)}, subject_to=["x^2 = 2"])
    same(obligations.lower(claim), ["x^2 = 2", "1 <= x <= 2"], "x^3", "bounded below")
    same(obligations.infeasible(claim), ["x^2 = 2", "1 <= x <= 2"], "0", "> 0")
