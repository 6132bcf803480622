"""Sets of disturbances, corners, calls after a step and inputs, in the standalone checker and in the kernel."""

from fractions import Fraction

import pytest
from corruptions import (
    THREE,
    atom,
    call,
    corrupt,
    encode,
    facet,
    interval,
    invariance_2,
    leaf,
    lemmas,
    minimum_2,
    mu,
    point,
    poly,
    refutation,
    shown,
    term,
)
from test_second_checker_format_2 import (
    FALSE,
    RUNS,
    agreed,
    changed,
    random_claim,
    random_files,
    random_formula,
    recorded,
    refusal,
    run,
    verdicts,
    written,
)

from certify.export import check as second

U, V, W = (interval(name, -1, 1) for name in "uvw")
ABS, SWITCH = call("z", "max", "1 x", "-1 x"), call("h", "if", "-2 x", "1 1", "")
MAP = {"time": "discrete", **THREE}
ABSURD = {"rule": "empty", "proof": leaf(term(1), mu=[mu(1, "1 1")])}  # Any goal, if hypothesis 1 is 1 = 0.


def cases(of, *proofs):
    return {"rule": "cases", "of": of, "proofs": list(proofs)}


def steered(field, rows, *calls, **keys):
    return invariance_2({"x": field}, rows, *calls, parameters=[U, W], inputs=["u"], **THREE) | keys


# p = -h x' + (1 - h) x' = 2 h x - x, which is x where h = 1 and x >= 0, and -x where h = 0 and x < 0.
FALLS = lemmas({"law": "h"}, then=cases(4, leaf(mu=[mu(6, "-2 x")]), leaf(mu=[mu(6, "-2 x")])))

SAMPLES = {
    # x' = v + w - x keeps x <= 1, since v + w <= 1. That is hypothesis 6, after the intervals and the clock.
    "disturbance": {
        "claim": invariance_2(
            {"x": "1 v, 1 w, -1 x"}, ["1 x, -1 1"], parameters=[V, W], clock="t", disturbance=[atom("1 v, 1 w, -1 1")]
        )
        | THREE,
        "facet-001": facet("flow", leaf(term(1, 6))),
        "disturbance": point(1, 0),
    },
    "disturbed": refutation(
        invariance_2({"x": "1 v, 1 w"}, ["1 x"], parameters=[V, W], disturbance=[atom("1 v, 1 w, -1 1")], **THREE),
        "facet",
        *(0, 1, 0),
        row=1,
        to=["0", "1", "0"],
        order=1,
    ),
    # x' = -x keeps |x| <= 1.
    "corner": {
        "claim": invariance_2({"x": "-1 x"}, ["1 z, -1 1"], ABS, SWITCH, **THREE),
        "facet-001": facet("cofactor", FALLS, cofactor={}, shell="1"),
    },
    # x' = 1 leaves |x| <= 1 at x = 1.
    "corner-leaks": refutation(
        invariance_2({"x": "1 1"}, ["1 z, -1 1"], ABS, SWITCH, **THREE), "facet", 1, row=1, to=["1"], order=1
    ),
    # exp(x) - 1 <= 0 becomes exp(x - 1) - 1 <= 0, which the domain says.
    "step": {
        "claim": invariance_2(
            {"x": "1 x, -1 1"},
            ["1 z, -1 1"],
            call("z", "exp", "1 x"),
            call("y", "exp", "1 x, -1 1"),
            call("later", "exp", "1 x, -1 1"),
            domain=[atom("1 y, -1 1")],
            **MAP,
        ),
        "facet-001": facet("flow", leaf(term(1, 2))),
    },
    # x' = u + w + 1/2 leaves x <= 0 for every u, if w = 1.
    "input-flow": refutation(
        steered("1 u, 1 w, 1/2 1", ["1 x"]), "facet", 0, 7, 1, row=1, to=["0", "-7", "1"], **shown(bound="1/2")
    ),
    # u^2 + 1/2 > 0 takes a tree: its value on the box reaches -1/2.
    "input-map": refutation(
        steered("1 u^2, 1/2 1", ["1 x"], **MAP), "facet", 0, 0, 0, row=1, **shown(leaf(term(1, square=poly("1 u"))))
    ),
    "input-strict-map": refutation(
        steered("1 u, 1 1", [atom("1 x", "<0")], **MAP), "facet", -1, 0, 0, row=1, **shown()
    ),
    "input-initial": refutation(steered("1 u", ["1 x"], initial=[]), "initial", 1, 9, 0, row=1),
    "input-unsafe": refutation(steered("1 u", ["1 x"], unsafe=[]), "unsafe", 0, 9, 0),
}


@pytest.mark.parametrize("proof", SAMPLES.values(), ids=SAMPLES)
def test_samples_hold_in_format_3_only(proof):
    assert second.check_files(encode(proof)) == ("refuted" if "counterexample" in proof else "proved")
    assert len(set(verdicts(encode(proof)))) == 1
    assert refusal(encode(changed(proof, "claim/format", 2)))


@pytest.mark.parametrize(
    ("sample", "path", "new", "reason"),
    [
        ("disturbance", "disturbance", None, "disturbance.json: the file is missing"),
        ("disturbance", "disturbance", point(1, 1), "not in the set of disturbances"),
        ("disturbance", "disturbance", point(2, -1), "not in the set of disturbances"),
        ("disturbance", "disturbance", point(0, 1, 0, 0), "entries"),
        ("disturbance", "disturbance/bits", 20, "keys"),
        ("disturbance", "claim/disturbance/0/is", "<0", "strict atom"),
        ("disturbance", "claim/disturbance/0", {"any": [[atom("1 v", "<0")], []]}, "strict atom"),
        ("disturbance", "claim/disturbance/0/poly", poly("1 x"), "'x' is not"),
        ("disturbance", "claim/disturbance/0/poly", poly("1 t"), "'t' is not"),
        ("disturbance", "claim/disturbance/0/poly", poly("1 v, 1 w, -2 1"), "below the bound"),
        ("disturbed", "claim/disturbance/0/poly", poly("1 v, 1 w"), "breaks an assumption, W"),
        ("disturbed", "counterexample/to", ["0", "1", "1"], "breaks an assumption, W"),
        ("disturbed", "disturbance", point(0, 0), "does not belong"),
        ("corner", "disturbance", point(), "does not belong"),
        ("corner", "claim/calls/1", call("h", "if", "2 x", "1 1", ""), "needs its switch"),
        ("corner", "claim/calls/1", call("h", "if", "-2 x", "", "1 1"), "needs its switch"),
        ("corner", "claim/dynamics/0", poly("1 x"), "facet-001.json: then: case 1"),
        ("corner", "facet-001", facet("strict-flow"), "needs a continuous rate"),
        ("corner", "facet-001", facet("flow"), "closed flat row"),
        ("corner-leaks", "counterexample/to", ["-1"], "either way"),
        ("corner-leaks", "claim/dynamics/0", poly("-1 1"), "may not be positive"),
        ("step", "claim/dynamics/0", poly("1 x, -2 1"), "z becomes a call that is not listed"),
        ("step", "claim/calls/1/function", "sin", "no finite end"),
        ("step", "claim/domain/0/poly", poly("1 later, -1 1"), "no finite end"),
        ("corner", "claim/inputs", ["x"], "'x' is not"),
        ("disturbance", "claim/inputs", ["w"], "'w' is not"),
        ("input-flow", "counterexample", None, "can only be refuted"),
        ("input-flow", "claim/inputs", [], "keys"),
        ("input-flow", "claim/inputs", ["u", "w"], "below the bound"),
        ("input-flow", "counterexample/order", 1, "keys"),
        ("input-flow", "counterexample/to", None, "keys"),
        ("input-flow", "counterexample/proof", None, "keys"),
        ("input-flow", "counterexample/bound", "-1", "negative"),
        ("input-flow", "counterexample/to", ["0", "0", "1/2"], "below the bound"),
        ("input-flow", "counterexample/point", ["1", "0", "1"], "inner side"),
        ("input-flow", "claim/domain", [atom("1 x")], "strictly inside the domain"),
        ("input-map", "counterexample/proof", leaf(), "below the bound"),
        ("input-map", "counterexample/to", ["0", "0", "0"], "keys"),
        ("input-map", "claim/domain", [atom("1 x, -1 1")], "must be in the domain"),
        ("input-strict-map", "claim/rows/0/is", "<=0", "must exceed it"),
        ("input-initial", "counterexample/bound", "0", "keys"),
        ("input-initial", "counterexample/point", ["1", "0", "9"], "not allowed"),
    ],
)
def test_faults(sample, path, new, reason):
    assert reason in refusal(encode(changed(SAMPLES[sample], path, new)))


@pytest.mark.parametrize("key", ["disturbance", "inputs"])
def test_an_empty_list_changes_nothing_and_a_minimum_has_none(key):
    assert verdicts(encode(changed(SAMPLES["corner"], f"claim/{key}", []))) == ("proved", "proved")
    assert "keys" in refusal(encode({"claim": minimum_2({}, [], [], **THREE, **{key: []}), "lower": shown()}))


def test_disturbance_holds_no_call_and_is_another_file_in_format_2():
    claim = invariance_2({"x": ""}, [], call("z", "exp", "1 w"), parameters=[W])
    assert verdicts(encode({"claim": claim, "disturbance": {}})) == ("proved", "proved")
    assert "'z' is not" in refusal(encode({"claim": claim | THREE | {"disturbance": [atom("1 z")]}}))


@pytest.mark.parametrize(("violates", "key"), [("limit", "limits"), ("target", "target")])
def test_a_claim_with_inputs_has_no_other_parts(violates, key):
    proof = refutation(steered("", [], **{key: [poly("1 1")]}), violates, 0, 0, 0, row=1)
    assert f"'{violates}' is not" in refusal(encode(proof))
    assert verdicts(encode(changed(proof, "claim/inputs", []))) == ("refuted", "refuted")
    assert "1 <= 0" not in "".join(second.show_claim(proof["claim"]))


@pytest.mark.parametrize("keys", [{}, MAP], ids=["flow", "map"])
def test_the_field_needs_a_value_for_every_input(keys):
    to = {} if keys else {"to": ["0", "1", "0"]}
    tree = lemmas({"law": "z"}, then=leaf(term(1, 7)))
    claim = steered("1 z, 1 1", ["1 x"], call("z", "power", "1 u, 2 1", exponent="1/2"), **keys)
    proof = refutation(claim, "facet", 0, 1, 0, row=1, **to, **shown(tree))
    assert verdicts(encode(proof)) == ("refuted", "refuted")
    assert "power may not be positive" in refusal(encode(changed(proof, "claim/calls/0/of", [poly("1 u")])))


def test_with_inputs_the_rate_and_the_landed_row_need_values():
    corner = steered("1 1", ["1 z, 1 x"], call("z", "max", "1 x", ""), call("h", "if", "-1 x", "1 1", ""))
    tree = lemmas({"law": "h"}, then=cases(7, leaf(), leaf()))
    assert "either way" in refusal(encode(refutation(corner, "facet", 0, 0, 0, row=1, to=["0"] * 3, **shown(tree))))
    logs = call("z", "log", "1 x"), call("y", "log", "1 u")
    proof = refutation(steered("1 u", ["1 z"], *logs, **MAP), "facet", 1, 1, 0, row=1, **shown())
    assert "log may not be positive" in refusal(encode(proof))


def test_a_switch_that_moves_is_kept_out_of_convergence():
    claim = invariance_2({"x": "-1 x"}, [], ABS, SWITCH, assume=[FALSE], target=[], **THREE)
    proof = {"claim": claim, "lyapunov": shown(ABSURD, function=poly("1 x^2"))}
    proof |= {stem: shown(ABSURD) for stem in ["positive", "decrease"]}
    proof |= {f"extent-00{n}": shown(ABSURD, offset={}) for n in (1, 2)}
    assert verdicts(encode(proof)) == ("proved", "proved")
    assert "must be continuous" in refusal(encode(changed(proof, "lyapunov/function", poly("1 z"))))
    steps = {"calls": [], "size": "M", "defined": [], "bounds": [], "limits": [], "target": []}
    assert "not continuous" in refusal(encode({"claim": claim, "convergence": steps}))


def test_the_jacobian_has_no_corners():
    rows = ["-1 x", "1 x", "-1 y, -1 1", "1 y, -1 1"]
    claim = invariance_2({"x": "1 x*z", "y": "1 1, -1 y^2"}, rows, ABS, SWITCH, periodic_orbit=True, **THREE)
    proof = {"claim": claim, "nonempty": point(0, 0, bits=9), "trace": shown(), "determinant": shown()}
    ways = [leaf(mu=[mu(5, "1 z")]), leaf(mu=[mu(5, "1 z")]), leaf(), leaf()]
    for k, tree in enumerate(ways, 1):
        proof |= {f"facet-00{k}": facet("flow", tree), f"extent-00{k}": shown(bound=-1, offset={})}
    assert "max, which has no derivative" in refusal(encode(proof))


def test_the_step_of_nested_and_unchanged_calls():
    calls = [
        call("c", "exp", "1 y"),
        call("same", "exp", "1 y"),
        call("root", "power", "1 x", exponent="1/2"),
        call("outer", "sin", "1 root, 1 same"),
        call("cube", "power", "2 x", exponent="3"),
        call("next", "power", "2 x", exponent="2/4"),
        call("last", "sin", "1 next, 1 same"),
    ]
    claim = second.Claim(invariance_2({"x": "2 x", "y": "1 y"}, [], *calls, **MAP))
    after = claim.after_step(second.read_poly(poly("1 outer*x, 1 same"), claim.names))
    assert written(after) == poly("2 last*x, 1 same")


@pytest.mark.parametrize(
    ("sample", "status", "texts"),
    [
        ("disturbance", 0, ["  -1 <= w <= 1\nand that at all times satisfy\n  v + w - 1 <= 0\n", "PROVED"]),
        (
            "input-flow",
            1,
            [
                "the inputs, which a controller chooses, are u.",
                "From each point of S, SOME measurable choice",
                "The point x = 0, w = 1 violates the condition 'facet' at row 1, for every choice of u.",
            ],
        ),
    ],
)
def test_the_script_prints_the_claim(sample, status, texts, tmp_path):
    found, output = run(tmp_path, SAMPLES[sample])
    assert (found, [text for text in texts if text not in output]) == (status, [])
    assert ("A solution that starts in S stays" in output) == (status == 0)


def test_corruptions():
    outcomes = agreed(lambda rng: corrupt(rng, rng.choice(list(SAMPLES.values()))), RUNS)
    assert min(outcomes[verdict] for verdict in ["proved", "refuted", "invalid"]) > RUNS // 100


# ---- Random claims


def with_moved_calls(rng, calls, images, listed):
    """Add to `listed` most of what these calls become when the states are replaced by their images."""
    images = {v: second.read_poly(p, Anything()) for v, p in images.items()}
    for raw in calls:
        arguments = [written(second.compose(second.read_poly(p, Anything()), images)) for p in raw["of"]]
        images[raw["name"]] = second.variable(name := f"n{len(listed)}")
        if rng.random() < 0.97:
            listed.append(raw | {"name": name, "of": arguments})


class Anything:
    def __contains__(self, name):
        return True


def random_claim_3(rng):
    claim, names = random_claim(rng)
    calls = list(claim["calls"])
    if claim["time"] == "discrete":
        with_moved_calls(rng, calls, dict(zip(claim["states"], claim["dynamics"], strict=True)), claim["calls"])
    for raw in calls:
        if raw["function"] == "max" and rng.random() < 0.9:
            u, v = (second.read_poly(p, Anything()) for p in raw["of"])
            claim["calls"].append(
                call(f"h{raw['name']}", "if") | {"of": [written(second.subtract(v, u)), {"1": "1"}, {}]}
            )
    return claim | THREE, names


def random_proof(rng):
    claim, names = random_claim_3(rng)
    claim |= {"assume": [FALSE], "disturbance": random_formula(rng, ["w"], ["<=0"] * 5 + ["=0"]) * rng.randint(0, 1)}
    proof = random_files(rng, claim, names)
    return recorded(rng, proof | ({"disturbance": point(rng.randint(-1, 1))} if claim["disturbance"] else {}))


def test_both_derive_the_same_obligations():
    outcomes = agreed(random_proof, RUNS // 8)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 80


def random_leak(rng):
    claim, _ = random_claim_3(rng)
    start = [rng.choice(["0", "0", "1", "-1", "1/2"]) for _ in range(4 + ("clock" in claim))]
    keys = {"row": 1}
    if claim["time"] == "continuous":
        keys["to"] = [str(Fraction(c) + rng.choice([0, 0, 0, Fraction(1, 4), Fraction(-1, 4)])) for c in start]
    if rng.random() < 0.6:
        claim["inputs"], base = ["w"], ["x", "y0", "w", "a", "t"][: len(start)]
        keys |= shown({"rule": "taylor", "axes": base, "degree": 2, "bits": 20})
    elif "to" in keys:
        keys["order"] = rng.choice([1, 1, 2])
    return encode(refutation(claim, "facet", *start, **keys))


def test_both_judge_random_leaks_alike():
    assert agreed(random_leak, RUNS)["refuted"] > RUNS // 100
