"""With constants, find gives each bound as a formula."""

import pytest

import certify
from certify.api.problem import unwrap

SI = {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (mu + d)*I"}
PREY = {"x": "r*x*(1 - x/K) - x*y", "y": "c*x*y - d*y"}
GENE = {"m": "a/(1 + p^2) - d*m", "p": "k*m - e*p"}
LORENZ = {"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"}
REFUGE = {
    "N": "r*N*(1 - N/K) - a*(1 - m)*N*P/(1 + g*(1 - m)*N)",
    "P": "b*(1 - m)*N*P/(1 + g*(1 - m)*N) - c*P",
    "K": "(K - low)*(high - K)/(q + K)",
}
SQUARE = ["0 <= x <= 1", "0 <= y <= 1"]


def find(dynamics, names, *assume, **keys):
    assume = [*[f"{c} > 0" for c in names.split()], *assume]
    problem = certify.Problem(dynamics, constants=names.split(), assume=assume, **keys)
    result = certify.find(problem)
    assert result.verdict == "proved", result.message
    return result, unwrap(result.problem).document["sets"]["invariant"]


@pytest.mark.parametrize(
    ("dynamics", "names", "bounds"),
    [
        (SI, "Lambda beta mu d", ["S + I <= Lambda/mu"]),
        (PREY, "r K c d", ["c*x + y <= K*c*(r + d)^2/(4*r*d)"]),
        (GENE, "a d k e", ["m <= a/d", "p <= a*k/(d*e)"]),
    ],
)
def test_bounds(dynamics, names, bounds):
    result, rows = find(dynamics, names)
    assert rows == [f"{state} >= 0" for state in dynamics] + bounds
    assert "unbounded" not in result.message


def test_the_bound_holds_the_initial_set():
    _, rows = find(SI, "Lambda beta mu d", initial=["S = 99", "I = 1"])
    assert rows[-1] == "S + I <= max(Lambda/mu, 100)"


def test_a_state_that_grows_for_ever_is_named():
    result, rows = find({"x": "a - b*x", "y": "x"}, "a b")
    assert rows[-1] == "x <= a/b"
    assert "unbounded in y" in str(result)


@pytest.mark.parametrize(("assume", "level"), [([], "max(K, 1)"), (["K >= 2"], "K"), (["2*K < 1"], "1")])
def test_the_assumptions_decide_a_max(assume, level):
    _, rows = find({"x": "r*x*(1 - x/K)"}, "r K", *assume, initial=["0 <= x <= 1"])
    assert rows[-1] == f"x <= {level}"


def test_a_capacity_that_moves_between_its_roots():
    initial = ["0 <= N <= 1", "0 <= P <= 1", "low <= K <= high"]
    result, rows = find(REFUGE, "r a b c m g low high q", "m < 1", "low < high", initial=initial)
    assert rows[2:4] == ["K >= low", "K <= high"]
    assert "unbounded" not in str(result)


def test_a_capacity_that_follows_the_prey():
    dynamics = {"x": "r*x*(1 - x/K) - a*x*y/(x + c)", "y": "s*y*(1 - y/(h*x))"}
    _, rows = find(dynamics, "r K a c s h", "K >= 1", "h >= 1", initial=["1/2 <= x <= 1", "0 <= y <= 1"])
    assert rows[-2:] == ["x <= K", "y <= K*h"]


@pytest.mark.parametrize(
    ("dynamics", "names", "assume", "bounds"),
    [
        ({"x": "a/(1 + y^2) - x", "y": "b*x^3/(K + x^3) - y"}, "a b K", [], ["x <= max(a, 1)", "y <= max(b, 1)"]),
        ({"x": "a - V*x/(K + x)", "y": "-y"}, "a V K", ["a < V"], ["x <= max(a*K/(V - a), 1)"]),
        ({"x": "a*y*(1 - x) - r*x", "y": "b*x*(1 - y) - y"}, "a b r", [], ["x <= 1"]),
        ({"x": "b*tanh(y) - x", "y": "-sin(x) - y"}, "b", [], ["x <= max(b, 1)", "-y <= 1"]),
        ({"x": "-k*x + y", "y": "-x - k*y"}, "k", ["k >= 1"], ["x^2 + y^2 <= 2"]),
        ({"x": "y", "y": "-k*x - c*y"}, "k c", [], ["k*x^2 + y^2 <= k + 1"]),
        ({"x": "y", "y": "f - k*x - y"}, "k f", [], []),
        ({"x": "s + b*y - a*x", "y": "x - y"}, "s a b", ["b < a"], []),
        ({"x": "x*(r - x + b*y)", "y": "y*(r + b*x - y)"}, "r b", ["b < 1"], []),
        ({"x": "m*x - y - x*(x^2 + y^2)", "y": "x + m*y - y*(x^2 + y^2)"}, "m", [], []),
    ],
    ids=["Hill", "saturating loss", "fractions", "signs", "spiral", "spring", "forced", "cycle", "mutualism", "Hopf"],
)
def test_bounded(dynamics, names, assume, bounds):
    result, rows = find(dynamics, names, *assume, initial=SQUARE)
    assert set(bounds) <= set(rows)
    assert "unbounded" not in str(result)


def test_the_lorenz_system():
    _, rows = find(LORENZ, "s r b", "s >= 1", "b >= 2")
    assert rows == ["x^2 + y^2 + (z - (s + r))^2 <= b*(s + r)^2/2"]


def test_a_floor_that_needs_a_total():
    _, rows = find({"S": "g*(N - S - I) - b*S*I", "I": "b*S*I - n*I"}, "b g n N")
    assert rows == ["S >= 0", "I >= 0", "S + I <= N"]


def test_a_capacity_that_follows_the_seasons():
    _, rows = find({"x": "r*x*(1 - x/(K*(1 + e*sin(t))))"}, "r K e", "e < 1", time_name="t")
    assert rows == ["x >= 0", "x <= K*(e + 1)"]


def test_a_gain_that_is_cut_off():
    _, rows = find({"x": "a*min(x, c) - b*x"}, "a b c")
    assert rows == ["x >= 0", "x <= a*c/b"]
