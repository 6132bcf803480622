"""Reading [modes] and [[jumps]], from files and from Python."""

import numpy as np
import pytest
import sympy

import certify
from certify import InputError, Problem, encode
from certify.kernel.hybrid import read_hybrid
from certify.read import statement, toml

TANK = """
[modes.up]
dynamics = { x = "1", y = "-y" }
domain = ["x <= 1"]
invariant = ["x >= 0"]

[modes.down]
dynamics = { y = "-2*y", x = "-1" }
domain = ["x >= 0"]

[[jumps]]
from = "up"
to = "down"
when = ["x = 1"]
reset = { y = "y/2" }
"""


def read(old="", new="", top=""):
    assert old in TANK
    return statement.from_text(top + "\n" + TANK.replace(old, new, 1))


def test_the_first_mode_gives_the_order_of_the_states():
    found = read()
    assert found.hybrid.modes[1] == read('y = "-2*y", x = "-1"', 'x = "-1", y = "-2*y"').hybrid.modes[1]
    assert [str(p) for p in found.hybrid.jumps[0].reset] == ["{(0,): 1}", "{(1,): 1/2}"]
    assert found.open_modes == ["down"]


@pytest.mark.parametrize(
    ("old", "new", "pairs"),
    [
        ('from = "up"', "", [(0, 1), (1, 1)]),
        ('to = "down"', "", [(0, 0)]),
        ('from = "up"\nto = "down"', "", [(0, 0), (1, 1)]),
        ('from = "up"\nto = "down"', 'from = ["down", "up"]\nto = "up"', [(1, 0), (0, 0)]),
    ],
)
def test_the_ends_of_a_jump(old, new, pairs):
    assert [(jump.source, jump.target) for jump in read(old, new).hybrid.jumps] == pairs


def test_unsafe_sets_are_united_and_the_others_intersected():
    top = '[sets]\nunsafe = ["x > 2", "y > 2"]\ndomain = ["y >= 0"]\ninvariant = ["y <= 5"]'
    up, down = read(
        'domain = ["x <= 1"]', 'domain = ["x <= 1"]\nunsafe = ["x < -1 or y < -1", "x < 0"]', top
    ).hybrid.modes
    sets = {"domain": ["y >= 0", "x <= 1"], "invariant": ["y <= 5", "x >= 0"]}
    sets["unsafe"] = "x > 2 and y > 2 or (x < -1 or y < -1) and x < 0"
    assert up == statement.restated(Problem({"x": "1", "y": "-y"}, **sets)._statement, 2).claim
    assert (len(down.unsafe), len(down.rows)) == (2, 1)


@pytest.mark.parametrize(
    ("old", "new", "top", "says"),
    [
        ('to = "down"', 'to = "dwon"', "", "jumps[1].to: unknown mode 'dwon'. Did you mean 'down'?"),
        ('from = "up"', 'from = ["up", "z"]', "", "jumps[1].from: unknown mode 'z'"),
        ('from = "up"', "from = []", "", "jumps[1].from: name one mode or more"),
        ('to = "down"', 'to = ["down"]', "", "jumps[1].to: expected text"),
        ('y = "-2*y", ', "", "", "modes.down.dynamics: all modes have the same states, but 'y'"),
        ('y = "-2*y"', 'y = "0", z = "0"', "", "modes.down.dynamics.z: all modes have the same states"),
        ('y = "y/2"', 'k = "1"', "[parameters]\nk = 2", "jumps[1].reset.k: 'k' is not a state"),
        ('y = "y/2"', 'y = "z"', "", "jumps[1].reset.y, column 1 of 'z': unknown name"),
        ('{ y = "y/2" }', '["y = 0"]', "", "jumps[1].reset: expected a formula for each state"),
        ('["x = 1"]', '["x = 1", "z > 0"]', "", "jumps[1].when[2], column 1"),
        ('["x = 1"]', '["x = 0·5"]', "", "jumps[1].when[1], column 5"),
        ('when = ["x = 1"]', "", "", "jumps[1]: the key 'when' is missing"),
        ("when =", "guard =", "", "jumps[1]: unknown key 'guard'"),
        ("[[jumps]]", "[jumps]", "", "with double brackets"),
        ('"-2*y"', '"-2*z"', "", "modes.down.dynamics.y, column 4"),
        ('"-2*y"', '"if(1 > 0, y, z)"', "", "modes.down.dynamics.y, column 14"),
        ("invariant =", "invarient =", "", "modes.up: unknown key 'invarient'. Did you mean 'invariant'?"),
        ('["x >= 0"]', '["x >= z"]', '[sets]\ninvariant = ["y <= 1"]', "modes.up.invariant[1], column 6"),
        ("", "", '[sets]\ndomain = ["y <= z"]', "sets.domain[1], column 6"),
        (
            "invariant",
            'unsafe = ["x > w"]\ninvariant',
            '[parameters]\nw = [0, 1]\n[sets]\nunsafe = "y > 1"',
            "up.unsafe[1]",
        ),
        (
            "invariant",
            'unsafe = ["x > 1) or (y > 1"]\ninvariant',
            '[sets]\nunsafe = "y > 1"',
            "modes.up.unsafe[1], col",
        ),
        ('dynamics = { x = "1", y = "-y" }', "", "", "modes.up: a mode needs its equations"),
        ("", "", "[parameters]\ny = 1", "'y' is declared twice"),
        ("", "", '[dynamics]\nx = "1"', "[dynamics] cannot be given too"),
        ("", "", '[sets]\ninitial = ["x = 0"]', "sets.initial: with [modes]"),
        ("", "", '[sets]\nattracted_to = ["x = 0"]', "sets.attracted_to: this cannot go with modes"),
        ("", "", "periodic_orbit = true", "periodic_orbit: this cannot go with modes"),
        ("", "", 'time = "reversed"', "cannot go with modes"),
        ("", "", '[bound]\nminimize = "x"', "bound: this cannot go with modes"),
    ],
)
def test_errors_have_the_authors_place(old, new, top, says):
    with pytest.raises(InputError) as caught:
        read(old, new, top)
    assert says in str(caught.value)


def test_a_problem_with_one_mode_has_no_name_for_it():
    with pytest.raises(InputError, match=r"jumps\[1\].to: unknown mode 'main'"):
        Problem({"x": "1"}, jumps=[{"to": "main", "when": []}])


def test_a_document_is_written_back_and_encoded():
    long = " + ".join(["sin(x*y)/7"] * 12)
    text = TANK.replace('"-2*y"', f'"{long}"').replace('"y/2"', f'"{long}"').replace("down", "ψ")
    found = statement.with_sets(statement.from_text(text.replace("modes.ψ", 'modes."ψ"')), {"ψ": ["exp(y) <= 2"]})
    assert ("[jumps.reset]" in found.text, found.open_modes) == (True, [])
    assert statement.from_text(toml.dumps(found.document)).hybrid == found.hybrid
    modes = [encode.claim_document(mode) for mode in found.hybrid.modes]
    assert read_hybrid(encode.hybrid_document(found.hybrid, modes)) == found.hybrid


def test_python_states_the_same_problem():
    x, y = sympy.symbols("x y")
    up = {"dynamics": {x: 1, y: -y}, "domain": x <= 1, "invariant": {x: (0, None)}}
    down = {"dynamics": lambda t, z: [-1, -2 * z[1]], "domain": ([[-1, 0]], [0])}
    jump = {"from": "up", "to": "down", "when": sympy.Eq(x, 1), "reset": {y: y / 2}}
    assert Problem(modes={"up": up, "down": down}, jumps=[jump])._statement.hybrid == read().hybrid


def test_a_matrix_has_the_states_of_the_first_mode():
    modes = {"a": {"dynamics": {"x2": "1", "x1": "2"}}, "b": {"dynamics": np.diag([3, 4])}}
    assert "x2' = 3*x2" in str(Problem(modes=modes))


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"modes": [{"dynamics": {"x": "1"}}]}, "modes: expected a dict"),
        ({"modes": {"a": {"dynamic": {"x": "1"}}}}, "modes.a: unknown key 'dynamic'"),
        ({"modes": {"a": {}}}, "modes.a: a mode needs its dynamics"),
        ({"modes": {}}, "give the equations"),
        ({"modes": {"a": {"dynamics": {"x": "1"}, "domain": {"z": (0, 1)}}}}, "modes.a.domain: 'z' is not a state"),
        ({"dynamics": {"x": "1"}, "jumps": {"when": []}}, "jumps: expected a list"),
        ({"dynamics": {"x": "1"}, "jumps": [{"when": [], "reset": ["0"]}]}, "jumps[1].reset: expected a dict"),
        ({"modes": {"a": {"dynamics": lambda t, z: [-z[0]]}}, "states": "x", "parameters": {"k": 1}}, "no effect"),
    ],
)
def test_python_errors(given, says):
    with pytest.raises(InputError) as caught:
        Problem(**given)
    assert says in str(caught.value)


def test_the_sign_of_a_symbol_is_tested_in_every_mode():
    x = sympy.Symbol("x", positive=True)
    modes = {name: {"dynamics": {x: -abs(x)}, "invariant": f"{low} <= x <= 2"} for name, low in (("a", 1), ("b", -1))}
    with pytest.raises(InputError, match="the symbol x assumes x > 0"):
        certify.Problem(modes=modes)


def test_a_mode_with_the_whole_of_its_domain_must_keep_the_sign_too():
    x = sympy.Symbol("x", positive=True)
    with pytest.raises(InputError, match="the problem allows x < 0"):
        Problem(modes={"a": {"dynamics": {x: -abs(x)}, "invariant": []}})
    Problem(modes={"a": {"dynamics": {x: -abs(x)}, "invariant": [], "domain": "x >= 1"}})


def halving(t, z):
    return [z[0] / 2]


@pytest.mark.parametrize("form", [{"dynamics": halving}, {"modes": {"k": {"dynamics": halving}}}])
@pytest.mark.parametrize(
    "names", [{"constants": {"k": (0, 1)}}, {"parameters": {"k": (0, 1)}, "disturbance": "k^2 <= 1/2"}]
)
def test_a_name_that_no_function_takes_is_refused(form, names):
    jump = {"when": []} | ({"to": "k"} if "modes" in form else {})
    with pytest.raises(InputError, match=r"k: .* no effect"):
        Problem(**form, **names, states="x", jumps=[jump])
    Problem(**form, **names, states="x", jumps=[jump | {"reset": {"x": "k"}}])


@pytest.mark.parametrize("in_modes", [False, True])
def test_the_size_of_a_disturbance_has_an_effect(in_modes):
    form = {"dynamics": lambda t, z, w: [w - z[0]]}
    form = {"modes": {"a": form}} if in_modes else form
    problem = Problem(**form, polytope="abs(x) <= 1", parameters={"w": (-2, 2), "r": 1}, disturbance="abs(w) <= r")
    assert certify.prove(problem).verdict == "proved"


def test_one_mode_does_not_turn_the_others_into_maps():
    x, n = sympy.Function("x"), sympy.Symbol("n")
    modes = {"a": {"dynamics": sympy.Eq(x(n + 1), x(n) / 2)}, "b": {"dynamics": halving}}
    with pytest.raises(InputError, match='give time="discrete"'):
        Problem(modes=modes)
    assert certify.prove(Problem(modes=modes, time="discrete", polytope="abs(x) <= 1")).verdict == "proved"


@pytest.mark.parametrize(
    "ending, says",
    [
        ('time = "discrete"', "modes.a.dynamics.time: It belongs at the top"),
        ('[[jumps]]\nwhen = []\n[jumps.reset]\nx = "0"\nto = "a"', "above [jumps.reset]"),
    ],
)
def test_a_key_below_the_wrong_heading_is_sent_home(ending, says):
    with pytest.raises(InputError) as caught:
        statement.from_text(f'[modes.a.dynamics]\nx = "-x"\n{ending}')
    assert says in str(caught.value)
