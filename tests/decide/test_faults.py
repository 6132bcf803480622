"""Problems that once ended in a fault, and what a fault costs."""

import numpy as np
import pytest

import certify
from certify import Problem
from certify.numeric.local import local_minimum


def test_a_local_search_takes_more_equalities_than_variables():
    slopes = np.random.default_rng(0).normal(size=(41, 2))
    end = local_minimum(
        lambda x: slopes @ (x - [1, 2]), lambda _: slopes, np.ones(40, bool), np.zeros(2), None, 50, 1e-12
    )
    assert end == pytest.approx([1, 2])


@pytest.mark.parametrize("formula", ["if(x = 2, 5, x/2)", "if(x >= 2, 3*x, x/2)", "if(x < -3 or x > 3, x^2, -x)"])
def test_a_branch_that_the_set_never_takes(formula):
    assert certify.prove(Problem({"x": formula}, ["-1 <= x <= 1"], time="discrete")).verdict == "proved"


def test_a_target_that_is_defined_nowhere_on_the_set():
    result = certify.prove(Problem({"x": "-x"}, ["-1 <= x <= 1"], attracted_to=["sqrt(x - 2) <= 0"]))
    assert result.verdict == "unknown" and "not defined" in result.message


def broken(*_):
    raise ZeroDivisionError("a test's")


def test_a_fault_costs_a_user_one_method_and_fails_a_test(monkeypatch):
    monkeypatch.setattr("certify.search.networks.enclose", broken)
    problem = Problem({"x": "1 - x"}, initial=["x = 0"])
    with pytest.raises(ZeroDivisionError):
        certify.find(problem)
    monkeypatch.delenv("CERTIFY_TRACEBACK")
    result = certify.find(problem)
    assert result.verdict == "proved" and "A fault in certify ended" in str(result)
