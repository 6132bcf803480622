"""A bound that may not be the one that its author meant says so."""

import pytest

import certify


def test_free_variables_are_named_with_no_region_and_no_constraint():
    assert "x, y are not declared" in certify.bound(certify.Problem(minimize="x^2 + y^2", at_least=0)).message


@pytest.mark.parametrize("assume", ["1 <= k <= 2", "k > 0"])
def test_an_interval_that_is_always_turned_round_is_an_error(assume):
    with pytest.raises(certify.InputError, match=r"parameters\.w: the interval is empty, since k > -k"):
        certify.Problem(minimize="w", parameters={"w": ("k", "-k")}, constants="k", assume=assume)


def test_an_interval_that_is_in_order_for_one_constant_is_none():
    problem = certify.Problem(minimize="w", parameters={"w": ("k", "-k")}, constants="k", assume="k >= 0", at_least=1)
    assert certify.bound(problem).verdict == "refuted"


def test_infeasibility_names_the_order_of_the_ends():
    problem = certify.Problem(minimize="w", parameters={"w": ("a", "b")}, constants="a b", assume="a >= b + 1")
    assert "lower end at or below its upper end" in certify.bound(problem).message
