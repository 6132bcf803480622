"""Functions that look at the types of their arguments."""

import functools
import gc
import logging
import numbers
import sys

import numpy as np
import pytest
from handmade import claim_of

import certify


def catching(x):
    try:
        x.hex()
    except AttributeError:
        return False
    return True


dispatching = functools.singledispatch(lambda x: False)
dispatching.register(float, lambda x: True)
TESTS = [
    np.isscalar,
    lambda x: isinstance(x, float),
    lambda x: isinstance(x, numbers.Real),
    lambda x: isinstance(x, np.floating),
    lambda x: hasattr(x, "shape"),
    dispatching,
]
UNMASKING = [lambda x: type(x) is np.float64, lambda x: hasattr(x, "dtype"), catching]
UNMASKING += [lambda x: np.asarray(x).dtype.kind == "f"]


@pytest.mark.parametrize("is_number", TESTS + UNMASKING)
@pytest.mark.parametrize("effect", [lambda x: 1e-15, lambda x: np.maximum(x - 1e6, 0), lambda x: 1 if x > 1e6 else 0])
def test_an_effect_that_no_sample_shows_is_refused(is_number, effect):
    with pytest.raises(certify.InputError, match=r"cannot be traced at line \d+ of test_python_types.py"):
        certify.Problem(lambda t, z: [effect(z[0]) - z[0] if is_number(z[0]) else -z[0]], states=1)


@pytest.mark.parametrize(
    "function",
    [
        lambda t, z, k: [1e-15 * np.isscalar(z[0]) - k * z[0]],
        lambda t, z, k: [1 if getattr(z[0], "real", 0) > 1e6 else -k * z[0]],
        lambda t, z, k: 1e-15 - k * z if type(k) is float else -k * z,
        lambda t, z, k: 1e-15 - k * z if type(t) is float else -k * z,
        lambda t, z, k: np.sqrt(z - 1e6) * (k if z.dtype == object else -k),
    ],
)
def test_other_tests_of_a_type(function):
    with pytest.raises(certify.InputError, match="cannot be traced"):
        certify.Problem(function, states=1, parameters={"k": 1})


@pytest.mark.parametrize("is_number", TESTS)
def test_branches_that_agree_are_read(is_number):
    found = claim_of(lambda t, z: [-2 * z[0] if is_number(z[0]) else -z[0] - z[0]], states=1)
    assert found == claim_of({"x1": "-2*x1"})


def test_a_cache_a_log_and_a_print_are_no_branches(caplog):
    @functools.cache
    def gain():
        return 2

    def rates(t, z):
        print(t, z)
        logging.getLogger("model").warning("at %s", t)
        return -gain() * z

    before = sys.gettrace(), gc.isenabled()
    assert claim_of(rates, states=1) == claim_of({"x1": "-2*x1"})
    assert (sys.gettrace(), gc.isenabled()) == before


def test_an_argument_may_be_a_quotient():
    rest = {"definitions": {"c": "1/(1 + x^2)"}}
    assert claim_of(lambda t, z, c: -c * z, states="x", **rest) == claim_of({"x": "-c*x"}, **rest)
