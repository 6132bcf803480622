"""Proving, refuting, storing and exporting claims with modes and jumps."""

import json
import random
import subprocess
import sys
import time
import zipfile
from fractions import Fraction

import pytest
import z3

import certify
from certify import InputError, Problem
from certify.decide import hybrid, hybrid_runs, modes
from certify.decide.finding import UNSETTLED
from certify.decide.settings import Settings
from certify.decide.worker import Worker

UNIT = ["0 <= x <= 1"]


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(hybrid_runs, "_STEPS", 25)


def shuttle(up=(), down=(), jump=(), **others):
    """x runs from 0 to 1 and back."""
    given = {
        "up": {"dynamics": {"x": "1"}, "domain": "x <= 1", "initial": "x = 0", "invariant": UNIT} | dict(up),
        "down": {"dynamics": {"x": "-1"}, "domain": "x >= 0", "invariant": UNIT} | dict(down),
    }
    jumps = [{"from": "up", "to": "down", "when": "x = 1"} | dict(jump), {"from": "down", "to": "up", "when": "x = 0"}]
    return Problem(modes=given, jumps=jumps, **others)


def reset(text, **others):
    return shuttle(jump={"reset": {"x": text}}, **others)


def maps(second):
    given = {name: {"dynamics": {"x": f}, "invariant": "x^2 <= 1"} for name, f in (("a", "x/2"), ("b", second))}
    return Problem(modes=given, jumps=[{"to": "a", "when": []}, {"to": "b", "when": []}], time="discrete")


DISC = {"parameters": {"a": (-1, 1), "b": (-1, 1)}, "disturbance": "a^2 + b^2 <= 0.25"}
LAW = {"inputs": {"u": (0, 1)}}
# A true problem, its false twin, and what is said of the twin.
TWINS = {
    "flow": (shuttle(), shuttle(down={"dynamics": {"x": "1"}}), "in mode down, at x = 1, the flow crosses row 2"),
    "initial": (shuttle(), shuttle(down={"initial": "x = 2"}), "in mode down, the initial state x = 2"),
    "shared unsafe": (
        shuttle(unsafe="x > 1"),
        shuttle(down={"unsafe": "x > 3"}, up={"unsafe": "x > 3"}, unsafe="x >= 1"),
        "unsafe",
    ),
    "own unsafe": (
        shuttle(unsafe="x > 3"),
        shuttle(down={"unsafe": "x >= 1"}, unsafe="x > 3"),
        "in mode down, the unsafe",
    ),
    "reset": (reset("x"), reset("x + 1e-30"), "jump 1 (up to down) leads from x = 1 to x = ~1, which lies past row 2"),
    "strict": (
        reset("x/2", down={"invariant": "0 <= x < 1"}),
        reset("x", down={"invariant": "0 <= x < 1"}),
        "which breaks row 2 (x < 1) of mode down",
    ),
    "interval": (reset("w", parameters={"w": (0, 1)}), reset("w", parameters={"w": (0, 1.5)}), "jump 1"),
    "constant": (reset("k*x", constants={"k": (0, 1)}), reset("k*x", constants={"k": (0, None)}), "jump 1"),
    "disturbance": (reset("2*(a + b)^2", **DISC), reset("2.1*(a + b)^2", **DISC), "jump 1"),
    "time": (reset("t/(1 + t)", time_name="t"), reset("t/100", time_name="t"), "jump 1"),
    "function": (reset("sin(x)"), reset("exp(x)"), "to x = ~2.71828"),
    "function in a row": (
        reset("x", down={"invariant": "exp(x) <= 2.72"}),
        reset("1.001*x", down={"invariant": "exp(x) <= 2.72"}),
        "(exp(x) <= 2.72) of mode down by at least",
    ),
    "feedback": (reset("u", feedback={"u": "x"}, **LAW), reset("x", feedback={"u": "2*x"}, **LAW), "breaks u <= 1"),
    "map": (maps("-x"), maps("-1.01*x"), "in mode b, from x = "),
    "empty set": (
        shuttle(down={"invariant": "1 <= 0"}, jump={"when": "x > 1"}),
        shuttle(down={"invariant": "1 <= 0"}),
        "jump 1",
    ),
}


@pytest.mark.parametrize("kind", TWINS)
def test_a_true_claim_is_proved_and_its_false_twin_refuted(kind, tmp_path):
    true, false, says = TWINS[kind]
    for problem, other, verdict in ((true, false, "proved"), (false, true, "refuted")):
        result = certify.prove(problem)
        result.save(tmp_path / "proof")
        assert (result.verdict, certify.check(tmp_path / "proof", problem=problem).verdict) == (verdict, verdict)
        assert certify.check(tmp_path / "proof", problem=other).verdict == "invalid"
    assert says in result.message


def test_random_jumps_between_intervals_get_the_verdict_of_interval_arithmetic():
    draw, seen = random.Random(5), set()

    def interval():
        return sorted(draw.sample(range(-6, 7), 2))

    for _ in range(30):
        source, guard, domain, target = interval(), interval(), interval(), interval()
        slope, shift = Fraction(draw.choice([-3, -1, 1, 2]), 2), draw.randint(-1, 1)
        low, high = max(source[0], guard[0]), min(source[1], guard[1])
        image = sorted([slope * low + shift, slope * high + shift])
        first, last = max(image[0], domain[0]), min(image[1], domain[1])
        is_idle = low > high or first > last
        given = {
            "a": {"dynamics": {"x": "0"}, "invariant": {"x": source}},
            "b": {"dynamics": {"x": "0"}, "invariant": {"x": target}, "domain": {"x": domain}},
        }
        jump = {"from": "a", "to": "b", "when": {"x": guard}, "reset": {"x": f"({slope})*x + ({shift})"}}
        result = certify.prove(Problem(modes=given, jumps=[jump]))
        assert result.verdict == ("proved" if is_idle or target[0] <= first <= last <= target[1] else "refuted")
        assert ("never taken" in result.message) == is_idle
        seen.add((result.verdict, is_idle))
    assert len(seen) == 3


@pytest.mark.parametrize(
    "jump", [{"reset": {"x": "1/(x - 1)"}}, {"reset": {"x": "0/(x - 1)"}}, {"when": "1/x <= 1"}], ids=str
)
def test_a_jump_must_be_defined(jump):
    result = certify.prove(shuttle(jump=jump))
    assert (result.verdict, result.message.startswith("jump 1 (up to down): (1/")) == ("unknown", True)
    assert "is not defined at" in result.message


def test_a_reset_need_be_defined_only_on_its_guard():
    assert certify.prove(reset("1/x")).verdict == "proved"


def test_a_hard_mode_hides_no_counterexample(monkeypatch):
    run, works = Worker.run, []

    def never(worker, name, effort):
        if name == "unsafe":
            works.append(effort.work)
            return UNSETTLED
        return run(worker, name, effort)

    monkeypatch.setattr(Worker, "run", never)
    assert certify.prove(reset("2*x", up={"unsafe": "x > 2"})).verdict == "refuted"
    assert max(works) <= 600
    result = certify.prove(shuttle(up={"unsafe": "x > 2"}))
    assert result.message == "undecided, with 1 of 11 obligations open: up: unsafe"
    assert [line["status"] for line in result.to_json()["facets"]] == ["proved"] * 4


def test_the_json_names_the_jump_as_the_file_does():
    given = {name: {"dynamics": {"x": "0"}, "invariant": f"x = {x}"} for name, x in (("a", 0), ("b", 1))}
    jumps = [{"when": []}, {"from": "b", "to": "a", "when": [], "reset": {"x": "x/3"}}]
    data = certify.prove(Problem(modes=given, jumps=jumps)).to_json()
    found = {key: data["counterexample"][key] for key in ("violates", "jump", "mode", "target", "point", "after")}
    assert [*found.values()] == ["jump", 2, "b", "a", {"x": "1"}, {"x": "1/3"}]
    assert (data["modes"], data["invariant"]) == ({"a": ["x <= 0", "x >= 0"], "b": ["x <= 1", "x >= 1"]}, None)


@pytest.mark.parametrize(
    ("jump", "cause"),
    [
        ({"when": "x^2 < 0"}, "its guard is empty"),
        ({"when": "x >= 2"}, "its guard misses the domain"),
        ({"reset": {"x": "-1 - x^2"}}, "it always lands outside the domain"),
    ],
)
def test_a_jump_that_is_never_taken_is_named_by_prove_and_check(jump, cause, tmp_path):
    result = certify.prove(shuttle(jump=jump))
    exact, _, simulated = result.message.partition("; simulation suggests that ")
    assert exact.endswith(f"but jump 1 (up to down) is never taken, since {cause}; no run reaches mode down")
    assert simulated.startswith("runs get stuck at the edge of the domain of mode up")
    result.save(tmp_path)
    replayed = certify.check(tmp_path)
    assert ("is never taken" in replayed.message, replayed.to_json()["unreached"]) == (True, ["down"])


def test_a_mode_that_only_simulation_misses_is_not_said_to_be_unreached():
    result = certify.prove(shuttle(up={"dynamics": {"x": "-x"}}))
    assert result.message.endswith("initial set; simulation suggests that no run reaches mode down")
    assert result.to_json()["unreached"] == []


@pytest.mark.parametrize("name", ["thermostat", "bouncing-ball", "dosing"])
def test_a_live_system_gets_no_warning(name, root):
    result = certify.prove(root / f"examples/{name}.toml")
    assert (result.verdict, result.message.endswith("the unsafe set")) == ("proved", True)


def test_a_proof_fills_in_only_what_is_open_and_only_within_the_region(tmp_path):
    certify.prove(shuttle(up={"invariant": "x >= 0"})).save(tmp_path)
    both = {"up": {"invariant": None}, "down": {"invariant": None}}
    filled = certify.check(tmp_path, problem=shuttle(**both, region={"x": (0, 1)}))
    assert (filled.verdict, filled.to_json()["fills"]) == ("proved", ["sets"])
    for other, says in (
        (shuttle(**both, region={"x": (0, 0.9)}), "reaches outside"),
        (shuttle(down={"invariant": None}), "in mode up: they differ in polytope"),
        (shuttle(**both, unsafe="x > 5"), "they differ in unsafe"),
        (shuttle(**both, jump={"when": "x >= 0.5"}), "they differ in their jumps"),
        (Problem({"x": "1"}, domain="x <= 1", initial="x = 0"), "one has modes or jumps"),
    ):
        result = certify.check(tmp_path, problem=other)
        assert (result.verdict, says in result.message) == ("invalid", True)
    certify.prove(shuttle(up={"invariant": "x >= -5"})).save(tmp_path)  # the author's own set may pass the region
    own = shuttle(up={"invariant": "x >= -5"}, down={"invariant": None}, region={"x": (0, 1)})
    assert certify.check(tmp_path, problem=own).verdict == "proved"
    certify.prove(shuttle(down={"invariant": "x <= 0.5"})).save(tmp_path)
    assert "does not settle it" in certify.check(tmp_path, problem=shuttle(**both)).message


def test_the_proof_of_a_mode_is_no_proof_of_the_whole(tmp_path):
    whole = Problem({"x": "-x"}, invariant="x^2 <= 1", jumps=[{"when": [], "reset": {"x": "2*x"}}])
    certify.prove(Problem({"x": "-x"}, invariant="x^2 <= 1")).save(tmp_path)
    assert certify.check(tmp_path, problem=whole).verdict == "invalid"
    (tmp_path / "problem.toml").write_text(whole.to_toml())
    assert certify.check(tmp_path).verdict == "invalid"


def test_each_file_of_a_jump_is_needed_and_an_earlier_proof_is_replaced(tmp_path):
    certify.prove(shuttle()).save(tmp_path)
    (tmp_path / "jump-002-row-001.json").unlink()
    assert "jump-002: row-001.json: the file is missing" in certify.check(tmp_path).message
    certify.prove(Problem({"x": "-x"}, ["x <= 1"])).save(tmp_path)
    assert not list(tmp_path.glob("*-00*-*"))
    (tmp_path / "mode-1-notes.json").write_text("mine")
    certify.prove(Problem({"x": "-x"}, ["x <= 2"])).save(tmp_path)
    assert (certify.check(tmp_path).verdict, (tmp_path / "mode-1-notes.json").read_text()) == ("proved", "mine")


def test_the_extent_is_over_all_modes_within_their_domains():
    def extent(**changes):
        outcome = modes.with_extent(hybrid.prove(shuttle(**changes)._statement, Settings(time.monotonic() + 60)))
        return outcome.extent["x"], outcome.details["bounded"]

    assert extent(up={"invariant": "x >= -2"}, down={"invariant": "x <= 3"}) == ((-2, 3), True)
    assert extent(down={"invariant": []}) == ((0, None), False)
    assert extent(down={"invariant": "1 <= 0"}, jump={"when": "x > 1"}) == ((0, 1), True)


@pytest.mark.parametrize(
    ("run", "says"),
    [
        (lambda p: certify.prove(p, repair=True), "repair cannot go with modes or jumps, since"),
        (lambda p: certify.prove(p, some_input=True), "some input cannot go with modes"),
        (lambda p: certify.prove(p, method="blossom"), "method blossom cannot go with modes"),
        (lambda p: certify.find(p, method="sensitivity"), "method sensitivity cannot go with modes"),
        (lambda p: certify.audit(p, {}), "audit cannot go with modes"),
        (certify.bound, "Use certify prove or certify find"),
        (lambda _: certify.prove(shuttle(down={"invariant": None})), "modes.down.invariant: no set is given"),
        (lambda _: certify.prove(shuttle(**LAW)), "inputs.u: u has no feedback"),
        (lambda p: certify.prove(p).export("csv", "never.csv"), "a set for each of its modes"),
    ],
)
def test_what_cannot_take_modes_says_why(run, says):
    with pytest.raises(InputError, match=says):
        run(shuttle())


def test_a_file_gives_the_set_of_every_mode(cli, tmp_path):
    (tmp_path / "p.toml").write_text(maps("-x").to_toml())
    (tmp_path / "box.csv").write_text("1,2\n-1,2\n")
    (tmp_path / "ball.csv").write_text("P,1\nrho,9\n")
    for flag, name, rows in (("--polytope", "box", ["x <= 2", "x >= -2"]), ("--ellipsoid", "ball", ["x^2 <= 9"])):
        answer = cli("prove", tmp_path / "p.toml", flag, tmp_path / f"{name}.csv")
        assert (answer["verdict"], answer["modes"]) == ("proved", {"a": rows, "b": rows})


@pytest.mark.parametrize(("text", "answer"), [("1/(1 + sqrt(x))", z3.unsat), ("1 + sqrt(x)", z3.sat)])
def test_exports(text, answer, tmp_path):
    result = certify.prove(reset(text, down={"invariant": "sqrt(1 + x) <= 1.5"}))
    for to in ("smt2", "latex", "archive"):
        result.export(to, tmp_path / to)
    solver = z3.Solver()
    solver.from_file(str(tmp_path / "smt2"))
    assert solver.check() == answer
    assert ("jump-001.row-001.fails" in (tmp_path / "smt2").read_text()) == bool(result)
    paper = " ".join((tmp_path / "latex").read_text().split())
    assert r"Jump 1 from \textit{up} to \textit{down} may be taken where $x = 1$" in paper
    assert ("Then jump 1 leads from the point $x = 1$" in paper) != bool(result)
    zipfile.ZipFile(tmp_path / "archive").extractall(folder := tmp_path / "unpacked")
    assert "jump 1 (up to down)" in (folder / "README.txt").read_text()
    assert subprocess.run([sys.executable, "check.py"], cwd=folder, capture_output=True).returncode == (not result)


def test_a_set_of_disturbances_is_stated_everywhere(tmp_path):
    result = certify.prove(Problem({"x": "a + b - x"}, ["-0.8 <= x <= 0.8"], **DISC))
    for to in ("smt2", "latex", "archive"):
        result.export(to, tmp_path / to)
    texts = [
        str(result),
        json.dumps(result.to_json()),
        zipfile.ZipFile(tmp_path / "archive").read("README.txt").decode(),
    ]
    assert all("disturbance a^2 + b^2 <= 0.25" in text for text in texts)
    assert "disturbance a^2 + b^2 &lt;= 0.25" in result._repr_html_()
    assert r"$a^{2} + b^{2} \le 0.25$" in " ".join((tmp_path / "latex").read_text().split())
    solver = z3.Solver()
    solver.from_file(str(tmp_path / "smt2"))
    assert solver.check() == z3.unsat  # on the whole box, it would be sat


def test_a_counterexample_for_every_input_is_exported_as_such(tmp_path):
    result = certify.prove(Problem({"x": "2*x + u"}, ["-1 <= x <= 1"], inputs={"u": (-1, 1)}), some_input=True)
    result.export("latex", tmp_path / "paper")
    assert "is not invariant, whatever the inputs" in " ".join((tmp_path / "paper").read_text().split())
    with pytest.raises(InputError, match="every choice of the inputs"):
        result.export("smt2", tmp_path / "smt2")


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_picture_shows_the_modes_the_guards_and_a_run(size):
    rest = dict.fromkeys(["y", "z"][: size - 1], "0")
    start = ["x = 0", *[f"{name} = 0" for name in rest]]
    problem = shuttle(up={"dynamics": {"x": "1"} | rest, "initial": start}, down={"dynamics": {"x": "-1"} | rest})
    figure = certify.prove(problem).plot()
    labels = {text.get_text() for text in figure.legends[0].get_texts()}
    assert {"mode up", "mode down", "run", "jump", "guard" if size == 2 else "edge of a guard"} <= labels
    drawn = [line.get_xydata()[:, int(size != 2)] for line in figure.axes[0].lines if line.get_label() == "run"]
    assert len(drawn) > 2
    assert [min(map(min, drawn)), max(map(max, drawn))] == pytest.approx([0, 1], abs=1e-6)
