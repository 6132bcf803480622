"""`find` on modes and jumps: each method, given sets, and the reasons for a failure."""

from fractions import Fraction
from pathlib import Path

import pytest

import certify
from certify import Problem

CORPUS = Path(__file__).parents[1] / "corpus" / "modes"
SWITCHES = [{"from": "on", "to": "off", "when": "T >= 21"}, {"from": "off", "to": "on", "when": "T <= 19"}]


def thermostat(on=None, off=None, start="T = 20", **more):
    heating = {"dynamics": {"T": "3 - T/10"}, "domain": ["T <= 22"]} | ({"initial": [start]} if start else {})
    cooling = {"dynamics": {"T": "-T/10"}, "domain": ["T >= 18"]}
    return Problem(modes={"on": heating | (on or {}), "off": cooling | (off or {})}, jumps=SWITCHES, **more)


def found(tmp_path, problem, **options):
    """The JSON output, once the stored proof is checked against the problem as it was asked."""
    result = certify.find(problem, **options)
    assert result.verdict == "proved", str(result)
    result.save(tmp_path / "proof")
    assert certify.check(tmp_path / "proof", problem=problem).verdict == "proved"
    return result.to_json()


@pytest.mark.parametrize(
    ("name", "curved", "method"),
    [
        ("ball-for-all", True, "mode integrals"),
        ("duty-cycle", False, "mode planes"),
        ("switching-at-will", True, "mode quadrics"),
        ("dosed-cascade", False, "modes in turn"),
    ],
)
def test_each_method_solves_its_kind(tmp_path, name, curved, method):
    assert found(tmp_path, CORPUS / f"{name}.toml", curved=curved)["method"] == method


def test_with_no_unsafe_set_the_answer_is_tight(tmp_path):
    answer = found(tmp_path, thermostat())
    assert (answer["method"], answer["extent"]) == ("mode templates", {"T": ["18", "22"]})


def test_a_mode_that_is_never_reached_gets_the_empty_set(tmp_path):
    answer = found(tmp_path, thermostat(on={"dynamics": {"T": "2 - T/10"}}))
    assert len(answer["modes"]["off"]) == 1 and answer["unreached"] == ["off"]


def test_a_given_set_is_kept_and_the_other_holds_what_it_leads_to(tmp_path):
    answer = found(tmp_path, thermostat(on={"invariant": ["17 <= T <= 22"]}))
    assert answer["modes"]["on"] == ["T >= 17", "T <= 22"] and answer["extent"] == {"T": ["17", "22"]}


def test_with_no_initial_set_it_says_where_it_started():
    result = certify.find(thermostat(start=None))
    assert result.verdict == "proved" and "No mode has an initial set" in str(result)


def test_the_files_own_sets_are_the_last_resort(tmp_path):
    rows = ["s >= 0", "C >= 13.5*exp(-0.15*s)"]
    sets = {"domain": ["s <= 8"], "initial": ["s = 0", "C = 15"], "invariant": rows, "unsafe": ["C < 4"]}
    jump = {"when": "s = 8", "reset": {"s": "0", "C": "C + 9.5"}}
    problem = Problem({"s": "1", "C": "-0.15*C"}, jumps=[jump], search={"template": "box"}, **sets)
    assert certify.find(problem).to_json()["method"] == "given modes"


def test_switched_maps_with_a_disturbance(tmp_path):
    modes = {
        "lost": {"dynamics": {"x": "1.2*x + w", "k": "k + 1"}, "domain": ["k <= 1"]},
        "received": {"dynamics": {"x": "x/4 + w", "k": "0"}, "initial": ["-1 <= x <= 1", "k = 0"]},
    }
    jumps = [{"from": "received", "to": "lost", "when": "k = 0"}, {"from": "lost", "to": "received", "when": []}]
    assert found(tmp_path, Problem(modes=modes, jumps=jumps, time="discrete", parameters={"w": (-0.1, 0.1)}))["bounded"]


def test_a_chain_of_doses_has_a_larger_set_at_each_stage(tmp_path):
    dynamics = {"x0": "-x0"} | {f"x{i}": f"x{i - 1} - x{i}" for i in range(1, 13)}
    modes = {name: {"dynamics": dynamics} for name in "abc"}
    modes["a"] |= {"initial": [f"{x} = 0" for x in dynamics]}
    jumps = [{"from": a, "to": b, "when": [], "reset": {"x0": "x0 + 2"}} for a, b in ("ab", "bc")]
    answer = found(tmp_path, Problem(modes=modes, jumps=jumps))
    assert (answer["method"], answer["extent"]["x0"]) == ("modes in turn", ["0", "4"])


def test_a_counter_is_left_unbounded_and_named(tmp_path):
    jump = {"when": "s = 1", "reset": {"s": "0", "n": "n + 1"}}
    answer = found(tmp_path, Problem({"s": "1", "n": "0"}, domain=["s <= 1"], initial=["s = 0", "n = 0"], jumps=[jump]))
    assert (answer["extent"], answer["growing"]) == ({"s": ["0", "1"], "n": ["0", None]}, ["n"])


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (thermostat(unsafe=["T >= 21.5"]), "from T = 20 in the mode on reaches the unsafe set at T = "),
        (thermostat(region={"T": (18.5, 30)}), "leaves the region at T = 18"),
        (thermostat(off={"invariant": ["T <= 21.5"]}), "in the mode on to a state outside the given set"),
        (thermostat(start="T = 25"), "no point of the initial set was found within the domain"),
    ],
)
def test_a_failure_says_why(problem, words):
    result = certify.find(problem)
    assert result.verdict == "unknown" and words in result.message


def test_an_input_needs_a_feedback_which_must_keep_to_its_limits(tmp_path):
    on, inputs = {"dynamics": {"T": "u - T/10"}}, {"u": (0, 5)}
    with pytest.raises(certify.InputError, match=r"inputs\.u: find makes no feedback for modes"):
        certify.find(thermostat(on, inputs=inputs))
    assert found(tmp_path, thermostat(on, inputs=inputs, feedback={"u": "(28 - T)/2"}))["bounded"]
    assert "passes a limit" in certify.find(thermostat(on, inputs=inputs, feedback={"u": "(29 - T)/2"})).message


@pytest.mark.parametrize(
    ("allowed", "curved"), [("a^2 + b^2 <= 1", False), ("a^2 + b^2 <= 1", True), ("a + b <= 1", False)]
)
@pytest.mark.parametrize("jumps", ["", '[[jumps]]\nwhen = []\nreset = { x = "x/2" }'], ids=["plain", "hybrid"])
def test_a_set_of_disturbances_allows_less_than_its_box(tmp_path, allowed, curved, jumps):
    (path := tmp_path / "problem.toml").write_text(
        '[parameters]\na = [-1, 1]\nb = [-1, 1]\n[dynamics]\nx = "a + b - x"\n'
        f'[sets]\ndisturbance = ["{allowed}"]\ninitial = ["x = 0"]\n{jumps}'
    )
    assert Fraction(found(tmp_path, path, curved=curved)["extent"]["x"][1]) < 1.9


@pytest.mark.parametrize("own", ["x <= 1 or y <= 1", "abs(x) + abs(y) <= 1"])
def test_a_given_set_with_corners_is_only_a_hint(own):
    assert certify.find(Problem({"x": "y/2 - x", "y": "-y"}, invariant=[own]), curved=True).to_json()["bounded"]


def test_a_set_that_was_not_found_is_not_shown_as_the_whole_space():
    jumps = [{"when": [], "reset": {"x": "x + 1"}}]
    result = certify.find(certify.Problem({"x": "0"}, jumps=jumps, initial=["x = 0"], unsafe=["x >= 3"]), timeout=5)
    assert result.verdict == "unknown" and "to be found" in str(result) and "the whole space" not in str(result)
