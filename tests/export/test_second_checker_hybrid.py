"""Modes and jumps, in the standalone checker and in the kernel."""

import contextlib
import json
import re

import pytest
from corruptions import (
    SAMPLES,
    THREE,
    atom,
    call,
    clone,
    corrupt,
    encode,
    facet,
    interval,
    invariance_2,
    leaf,
    minimum_2,
    point,
    poly,
    shown,
    term,
)
from test_second_checker_extensions import ABSURD, with_moved_calls
from test_second_checker_format_2 import (
    FALSE,
    RUNS,
    agreed,
    changed,
    random_calls,
    random_files,
    random_formula,
    random_poly,
    recorded,
    refusal,
    run,
    verdicts,
)

from certify.export import check as second

PROVED, REFUTED = ("proved", "proved"), ("refuted", "refuted")


def restamped(files):
    """Take the prefix out of each `obligation`, and give the files of a mode its hash."""
    files = dict(files)
    for name in files:
        with contextlib.suppress(ValueError, LookupError, TypeError):  # A damaged file stays as it is.
            if found := re.fullmatch(r"(mode|jump)-(\d+)-(.*)\.json", name):
                content = json.loads(files[name]) | {"obligation": found[3]}
                if found[1] == "mode":
                    mode = json.loads(files["claim.json"])["modes"][int(found[2]) - 1]
                    content["claim"] = second.digest(mode["claim"])
                files[name] = json.dumps(content).encode()
    return files


def stamped(proof):
    return restamped(encode(proof))


def system(modes, *jumps):
    named = [{"name": name, "claim": claim} for name, claim in modes.items()]
    return {"format": 3, "kind": "hybrid", "modes": named, "jumps": list(jumps)}


def jump(source, target, when, reset, *calls):
    return {"from": source, "to": target, "calls": list(calls), "when": when, "reset": [poly(p) for p in reset]}


def mode(field, rows, *calls, **keys):
    return invariance_2({"x": field}, rows, *calls, parameters=[interval("w", 0, 1)], constants=["a"]) | keys


# x rises to 2, and jumps to x + w. It falls to 1, and jumps back to 2 x, if that is in the domain.
HEAT, COOL = mode("1 1", ["-1 x"], domain=[atom("1 x, -2 1")]), mode("-1 1", ["1 x, -3 1"], **THREE)
UP, DOWN = jump(1, 2, [atom("-1 x, 2 1")], ["1 x, 1 w"]), jump(2, 1, [atom("1 x, -1 1", "=0")], ["2 x"])
THERMOSTAT = {
    "claim": system({"heat": HEAT, "cool": COOL}, UP, DOWN),
    "mode-001-facet-001": facet("flow"),
    "mode-002-facet-001": facet("flow"),
    "jump-001-row-001": shown(),
    "jump-002-row-001": shown(bound=2),
}
OVERSHOOT = {
    "claim": changed(THERMOSTAT["claim"], "jumps/0/reset", [poly("1 x, 2 w")]),
    "jump-001-counterexample": point(2, 1, 0, row=1, bits=9),
}
LEAK = {
    "claim": changed(THERMOSTAT["claim"], "modes/1/claim/dynamics", [poly("1 1")]),
    "mode-002-counterexample": point(3, 0, 0, violates="facet", row=1, bits=9, to=["3", "0", "0"], order=1),
}
# Both modes have a call z, with different meanings. Hypothesis 4 is the guard, exp(2 x) <= 1.
CURVED = {
    "claim": system(
        {"one": mode("", ["-1 1"], call("z", "sin", "1 x")), "two": mode("", ["1 z, -1 1"], call("z", "exp", "1 x"))},
        jump(1, 2, [atom("1 y, -1 1")], ["2 x"], call("y", "exp", "2 x")),
    ),
    "mode-001-facet-001": facet("domain"),
    "mode-002-facet-001": facet("cofactor", cofactor={}, shell="1"),
    "jump-001-row-001": shown(leaf(term(1, 4))),
}
# One logarithm each for the guard, the reset, the image alone, and nothing. The source's set is x > 0.
PARTIAL = {
    "claim": system(
        {"one": mode("", [atom("-1 x", "<0")]), "two": mode("", [], call("z", "log", "1 x^2, 1 1"))},
        jump(
            1,
            2,
            [atom("-1 x, 2 1"), atom("1 guard")],
            ["1 reset"],
            call("guard", "log", "1 x"),
            call("reset", "log", "1 x, -1 1"),
            call("image", "log", "1 reset^2, 1 1"),
            call("idle", "inverse", "-1 x, 1 1"),
        ),
    ),
    "mode-001-facet-001": facet("cofactor", cofactor={}, shell="1"),
    "mode-002-call-001": shown(leaf(term(1, square=poly("1 x"))), sign="+"),
    "jump-001-call-001": shown(leaf(term(1, 3)), sign="+"),
    "jump-001-call-002": shown(sign="+"),
    "jump-001-call-004": shown(sign="-"),
}
PARTIAL["claim"]["modes"][1]["claim"]["domain"] = [{"any": [[atom("1 z")], []]}]
HYBRIDS = {"thermostat": THERMOSTAT, "overshoot": OVERSHOOT, "leak": LEAK, "curved": CURVED, "partial": PARTIAL}


@pytest.mark.parametrize("name", HYBRIDS)
def test_samples(name):
    second.check_files(stamped(HYBRIDS[name]))
    assert verdicts(stamped(HYBRIDS[name])) == (REFUTED if name in ("overshoot", "leak") else PROVED)


SECOND = "claim/modes/1/claim"
MODEL = {"rule": "taylor", "axes": ["x"], "degree": 1, "bits": 9}


@pytest.mark.parametrize(
    ("sample", "path", "new", "reason"),
    [
        ("thermostat", "claim/format", 2, "needs format 3"),
        ("thermostat", "claim/calls", [], "keys"),
        ("thermostat", "claim", system({}), "no mode"),
        ("thermostat", "claim/modes/1/name", "heat", "used twice"),
        ("thermostat", "claim/modes/1/name", "a b", "not a name"),
        ("thermostat", SECOND, SAMPLES["rational"]["claim"], "format 2 or 3"),
        ("thermostat", SECOND, minimum_2({}, [], []), "invariance claim"),
        ("thermostat", SECOND, THERMOSTAT["claim"], "'hybrid' is not"),
        ("thermostat", f"{SECOND}/target", [], "a target, an orbit or inputs"),
        ("thermostat", f"{SECOND}/inputs", ["w"], "a target, an orbit or inputs"),
        ("thermostat", SECOND, invariance_2({"x": "", "y": ""}, [], periodic_orbit=True), "an orbit"),
        ("thermostat", f"{SECOND}/time", "discrete", "mode 2: it differs from the first mode in time"),
        ("thermostat", SECOND, COOL | {"states": ["a"], "constants": ["x"]}, "in states"),
        ("thermostat", f"{SECOND}/parameters/0/high", "2", "in parameters"),
        ("thermostat", f"{SECOND}/parameters/0/name", "v", "in parameters"),
        ("thermostat", f"{SECOND}/constants", ["b"], "in constants"),
        ("thermostat", f"{SECOND}/clock", "t", "in clock"),
        ("thermostat", f"{SECOND}/disturbance", [atom("1 w")], "in disturbance"),
        ("thermostat", f"{SECOND}/assume", [atom("1 a")], "in assume"),
        ("thermostat", "claim/jumps/0/from", 0, "jump 1: expected a number from 1 to 2"),
        ("thermostat", "claim/jumps/0/to", 3, "from 1 to 2"),
        ("thermostat", "claim/jumps/0/when", None, "keys"),
        ("thermostat", "claim/jumps/0/reset", [], "entries"),
        ("thermostat", "claim/jumps/0/calls", [call("x", "exp", "")], "used twice"),
        ("thermostat", "claim/jumps/0/reset", [poly("1 x, 2 w")], "jump-001-row-001.json: the least"),
        ("thermostat", "claim/jumps/1/when", [], "jump-002-row-001.json"),
        ("thermostat", "claim/modes/0/claim/dynamics", [poly("-1 1")], "mode-001-facet-001.json"),
        ("thermostat", "mode-001-facet-001/proof", MODEL, "'taylor' is not"),
        ("thermostat", "mode-002-facet-001", None, "mode-002-facet-001.json: the file is missing"),
        ("thermostat", "jump-002-row-001", None, "jump-002-row-001.json: the file is missing"),
        ("thermostat", "jump-002-row-001/sign", "+", "keys"),
        *(
            ("thermostat", stem, shown(), f"{stem}.json: the file does not belong")
            for stem in [
                "facet-001",
                "counterexample",
                "mode-001-claim",
                "mode-001-notes",
                "mode-1-facet-001",
                "mode-003-facet-001",
                "jump-001-row-002",
                "jump-001-empty-domain",
                "jump-003-row-001",
            ]
        ),
        ("curved", "claim/jumps/0/calls/0/of", [poly("3 x")], "z becomes a call that is not listed"),
        ("curved", "claim/jumps/0/reset", [poly("1 x")], "z becomes a call that is not listed"),
        ("curved", f"{SECOND}/rows/0/is", "<0", "must exceed it"),
        ("partial", "jump-001-call-001", None, "missing"),
        ("partial", "jump-001-call-002", None, "missing"),
        ("partial", "jump-001-call-004", None, "missing"),
        ("partial", "jump-001-call-003", shown(sign="+"), "does not belong"),
        ("partial", "jump-001-call-002/sign", "-", "must be +"),
        ("partial", "claim/jumps/0/when/1", atom("1 guard, 1 reset"), "jump-001-call-002.json: the least"),
        ("partial", f"{SECOND}/domain", [], "jump-001-call-003.json: the file is missing"),
        ("partial", "claim/jumps/0/calls/2/of", [poly("1 x")], "not listed"),
        ("overshoot", "jump-001-counterexample/point", ["3", "1", "0"], "in S and the domain"),
        ("overshoot", "jump-001-counterexample/point", ["2", "2", "0"], "not allowed"),
        ("overshoot", "jump-001-counterexample/point", ["3/2", "1", "0"], "the guard must hold"),
        ("overshoot", "jump-001-counterexample/point", ["2", "1/2", "0"], "may land within"),
        ("overshoot", f"{SECOND}/domain", [atom("1 x, -3 1")], "target's domain"),
        ("overshoot", "jump-001-counterexample/row", 2, "from 1 to 1"),
        ("overshoot", "jump-001-counterexample/violates", "facet", "keys"),
        ("overshoot", "mode-001-facet-001", facet("flow"), "does not belong"),
        ("overshoot", "jump-001-row-001", shown(), "does not belong"),
        ("leak", "jump-001-counterexample", OVERSHOOT["jump-001-counterexample"], "does not belong"),
        ("leak", "mode-002-counterexample/order", 2, "mode-002-counterexample.json"),
    ],
)
def test_faults(sample, path, new, reason):
    assert reason in refusal(stamped(changed(HYBRIDS[sample], path, new)))


@pytest.mark.parametrize(
    ("path", "new"),
    [
        (f"{SECOND}/parameters/0/high", "2/2"),
        (f"{SECOND}/disturbance", []),
        (f"{SECOND}/inputs", []),
        (
            "jump-001-row-001/proof",
            MODEL | {"axes": [], "lambda": [term(1, 2), term(1, 4)]},
        ),  # From a mode in format 2.
        ("mode-001-empty-domain", {}),
        ("notes", {}),
    ],
)
def test_harmless_changes(path, new):
    assert verdicts(stamped(changed(THERMOSTAT, path, new))) == PROVED


def test_the_stamps_are_those_of_the_part():
    files, plain = stamped(THERMOSTAT), encode(THERMOSTAT)
    for name in ["mode-001-facet-001.json", "jump-001-row-001.json"]:
        assert "another claim or obligation" in refusal(files | {name: plain[name]})
    assert "another claim" in refusal(files | {"mode-001-facet-001.json": files["mode-002-facet-001.json"]})


def test_the_reset_of_a_counterexample_needs_a_value():
    claim = system({"only": mode("", [atom("1 a, -1 x", "<0")])}, jump(1, 1, [], ["1 a"]))
    proof = {"claim": claim, "jump-001-counterexample": point(1, 0, 0, row=1, bits=9)}
    assert verdicts(stamped(proof)) == REFUTED
    planar = invariance_2({"x": "", "y": ""}, ["1 x"])
    claim = system({"only": planar}, jump(1, 1, [], ["1 1", "1 z"], call("z", "log", "1 y")))
    proof = {"claim": claim, "jump-001-counterexample": point(0, 1, row=1, bits=9)}
    assert verdicts(stamped(proof)) == REFUTED
    assert "log may not be" in refusal(stamped(changed(proof, "jump-001-counterexample/point", ["0", "0"])))


@pytest.mark.parametrize(
    ("calls", "same"),
    [
        ([call("p", "sin", "2/2 a"), call("q", "exp", "1 p")], True),
        ([call("p", "cos", "1 a"), call("q", "exp", "1 p")], False),
        ([call("p", "sin", "2 a"), call("q", "exp", "1 p")], False),
        ([call("r", "sin", "1 x"), call("p", "sin", "1 a"), call("q", "exp", "1 p")], False),
    ],
)
def test_calls_beneath_assume_count_by_place(calls, same):
    first = mode("", [], call("q", "sin", "1 a"), call("p", "exp", "1 q"), assume=[atom("1 p, -1 1")])
    files = stamped({"claim": system({"one": first, "two": mode("", [], *calls, assume=[atom("1 q, -1 1")])})})
    assert verdicts(files) == PROVED if same else "in assume" in refusal(files)


@pytest.mark.parametrize(("function", "image"), [("exp", "1 q, -1 1"), ("sin", "1 p, -1 1")])
def test_a_call_stays_only_if_the_jump_has_it_in_the_same_place(function, image):
    source = mode("", [], call("p", "exp", "1 a"), call("q", function, "1 a"))
    target = mode("", ["1 z, -1 1"], call("y", "cos", "1 a"), call("z", "exp", "1 a"))
    proof = {
        "claim": system({"one": source, "two": target}, jump(1, 2, [atom(image)], ["1 x"])),
        "mode-002-facet-001": facet("flow"),
        "jump-001-row-001": shown(leaf(term(1, 3))),
    }
    assert verdicts(stamped(proof)) == PROVED


def test_the_script_prints_each_mode_and_jump(tmp_path):
    status, output = run(tmp_path, PARTIAL, stamped)
    texts = [
        "Mode 1, one:\n  In continuous time,\n    x' = 0\n",
        "Mode 2, two:",
        "Jump 1, from one to two, may be taken where -x + 2 <= 0 and log(x) <= 0. It sets\n  next x = log(x - 1)\n",
        "call 4: (1/(-x + 1)), defined where -x + 1 != 0",
        "- A run that starts in the set S of its mode is always in the set S of its current mode.",
        "- A partial call of a jump is defined",
        "PROVED: the claim above is true.\nMode one: The proof does not show that S has a point.",
    ]
    assert (status, [text for text in texts if text not in output]) == (0, [])


def test_the_script_names_the_jump_that_refutes(tmp_path):
    status, output = run(tmp_path, OVERSHOOT, stamped)
    assert status == 1
    assert "FALSE.\nJump 1: From the point x = 2, w = 1, a = 0, it lands outside row 1 of the mode" in output


def test_the_script_names_the_mode_with_an_empty_set(tmp_path):
    proof = changed(THERMOSTAT, f"{SECOND}/unsafe", [FALSE]) | {"mode-002-empty-unsafe": shown(ABSURD)}
    proof["mode-002-unsafe"] = shown(changed(ABSURD, "proof/mu/0/of", 4))
    (tmp_path / "mode-001-empty-domain.json").mkdir()
    status, output = run(tmp_path, proof, stamped)
    assert status == 0
    assert "true. Mode cool: The unsafe set is empty, so the claim says nothing about it.\n" in output


def test_corruptions():
    outcomes = agreed(lambda rng: restamped(corrupt(rng, rng.choice(list(HYBRIDS.values())))), RUNS // 2)
    assert min(outcomes[verdict] for verdict in ["proved", "refuted", "invalid"]) > RUNS // 200


# ---- Random systems


def random_system(rng, assume):
    """Two modes, whose calls share their names, and one jump."""
    modes, base = {}, ["x", "x", "y0", "a"]
    for name in ["one", "two"]:
        calls = random_calls(rng, base, rng.randint(0, 2))
        names = [*base, *(c["name"] for c in calls)]
        rows = [{"poly": random_poly(rng, names), "is": rng.choice(["<=0", "<0"])} for _ in range(rng.randint(1, 2))]
        keys = {"domain": random_formula(rng, names), "assume": assume, "format": rng.choice([2, 3]), "clock": "t"}
        modes[name] = mode("", rows, *calls, **keys) | {"states": ["x", "y0"], "dynamics": [{}, {}]}
    ends = [rng.randint(1, 2), rng.randint(1, 2)]
    source, target = (list(modes.values())[n - 1] for n in ends)
    names = [*base, "w", "t", *(c["name"] for c in source["calls"])]
    further = [c | {"name": "own"} for c in random_calls(rng, names, rng.randint(0, 1))]
    names += [c["name"] for c in further] * 3
    reset = {v: rng.choice([{v: "1"}, random_poly(rng, names)]) for v in ["x", "y0"]}
    with_moved_calls(rng, target["calls"], reset, further)
    when = random_formula(rng, names + [c["name"] for c in further])
    return system(modes, jump(*ends, when, [], *further) | {"reset": list(reset.values())})


def random_proof(rng):
    claim = random_system(rng, [FALSE])
    proof, (only,) = {"claim": claim}, claim["jumps"]
    for n, named in enumerate(claim["modes"], 1):
        files = random_files(rng, named["claim"], ["x"])
        files |= {stem: facet("domain", ABSURD) for stem in files if stem.startswith("facet")}
        proof |= {f"mode-{n:03}-{stem}": clone(content) for stem, content in files.items() if stem != "claim"}
    source, target = (claim["modes"][only[key] - 1]["claim"] for key in ["from", "to"])
    proof |= {f"jump-001-row-{k + 1:03}": shown(ABSURD) for k in range(len(target["rows"]))}
    for j, listed in enumerate(only["calls"], len(source["calls"]) + 1):
        if listed["function"] in second.PARTIAL and (listed["name"] == "own" or rng.random() < 0.5):
            proof[f"jump-001-call-{j:03}"] = shown(ABSURD, sign="+")
    return recorded(rng, proof, stamped)


def test_both_derive_the_same_obligations():
    outcomes = agreed(random_proof, RUNS // 8)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 80


def random_counterexample(rng):
    start = point(*(rng.choice(["0", "0", "1", "1/2", "1/2", "-1"]) for _ in range(5)), row=1, bits=20)
    return stamped({"claim": random_system(rng, []), "jump-001-counterexample": start})


def test_both_judge_random_jumps_alike():
    assert agreed(random_counterexample, RUNS // 2)["refuted"] > RUNS // 200
