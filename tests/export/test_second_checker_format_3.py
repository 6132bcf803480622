"""The standalone checker and the kernel must agree on format 3. CERTIFY_CORRUPTIONS=20000 makes a long run."""

import contextlib
import json
from fractions import Fraction
from pathlib import Path

import converging
import pytest
from corruptions import (
    QUARTER_PI,
    SAMPLES,
    SAMPLES_2,
    SAMPLES_3,
    THREE,
    atom,
    call,
    clone,
    corrupt,
    corrupt_key,
    encode,
    leaf,
    lemmas,
    minimum_2,
    places,
    shown,
    tangent,
    term,
)
from test_second_checker_format_2 import (
    FALSE,
    RUNS,
    agreed,
    overstated,
    random_poly,
    restated,
    run,
    verdicts,
    written,
)

from certify.export import check as second


def in_format(proof, version):
    return encode(proof | {"claim": proof["claim"] | {"format": version}})


@pytest.mark.parametrize("proof", SAMPLES_3.values(), ids=SAMPLES_3)
def test_samples_are_proofs_in_format_3_only(proof):
    assert second.check_files(encode(proof)) == "proved"
    assert verdicts(encode(proof)) == ("proved", "proved")
    assert {verdicts(in_format(proof, version)) for version in (1, 2, 4, "3", 3.0)} == {("invalid", "invalid")}


def test_format_3_holds_the_proofs_of_format_2_and_not_those_of_format_1():
    assert all(verdicts(in_format(proof, 3)) == verdicts(encode(proof)) for proof in SAMPLES_2.values())
    assert {verdicts(in_format(proof, 3)) for proof in SAMPLES.values()} == {("invalid", "invalid")}


def test_corruptions():
    outcomes = agreed(lambda rng: corrupt(rng, rng.choice(list(SAMPLES_3.values()))), RUNS)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 50


@pytest.mark.parametrize("key", ["format", "calls", "function", "facts", "tangent", "at", "bits", "order", "given"])
def test_corruptions_of_each_key(key):
    proofs = [proof for proof in SAMPLES_3.values() if any(k == key for _, k in places(proof))]
    assert agreed(lambda rng: corrupt_key(rng, rng.choice(proofs), key), RUNS // 20)["invalid"]


CONVERGING = [sample.proof for sample in converging.SAMPLES.values()]


def test_corruptions_of_convergence():
    outcomes = agreed(lambda rng: corrupt(rng, rng.choice(CONVERGING)), RUNS)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 50


@pytest.mark.parametrize("key", ["calls", "size", "defined", "bounds", "limits", "target", "by", "level", "logs"])
def test_corruptions_of_each_key_of_convergence(key):
    proofs = [proof for proof in CONVERGING if any(k == key for _, k in places(proof))]
    assert agreed(lambda rng: corrupt_key(rng, rng.choice(proofs), key), RUNS // 20)["invalid"]


SEARCHED = json.loads(Path(__file__).with_name("searched.json").read_text("utf-8"))  # as certify prove wrote them


@pytest.mark.parametrize("proof", SEARCHED.values(), ids=SEARCHED)
def test_corruptions_of_a_proof_from_the_search(proof):
    assert verdicts(encode(proof)) == ("proved", "proved")
    assert agreed(lambda rng: corrupt(rng, proof), RUNS // 8)["invalid"]
    assert agreed(lambda rng: corrupt_key(rng, proof, "by"), RUNS // 40)["invalid"]


def test_convergence_json_is_another_file_in_format_2():
    assert all(verdicts(encode(proof | {"convergence": {}})) == verdicts(encode(proof)) for proof in SAMPLES_2.values())


def random_sum(rng):
    arguments = [random_poly(rng, ["x", "y0"]) for _ in range(2)]
    calls = [
        {"name": name, "function": rng.choice(["log"] * 9 + ["exp"]), "of": [u]}
        for name, u in zip("ab", arguments, strict=True)
    ]
    given = [{"poly": written(second.minus(second.read_poly(u, ["x", "y0"]))), "is": "<0"} for u in arguments]
    raw = minimum_2({}, [], calls, FALSE, *given, free=["x", "y0"], **THREE)
    chosen = [rng.randrange(2) for _ in range(rng.randrange(4))]
    fact, items = converging.logs(*[("ab"[j], rng.randint(-2, 2), 2 + j) for j in chosen]), []
    with contextlib.suppress(second.Invalid):
        claim = second.Claim(raw)
        bound, options = second.logarithms(fact, claim.feasible, claim)
        items = [*overstated(rng, [bound], 0.2), [overstated(rng, option, 0.1) for option in options]]
    absurd = leaf(term(1), mu=[{"of": 1, "times": {"1": "1"}}])
    return encode({"claim": raw, "infeasible": shown(lemmas(fact, then=restated(items, 4, 3 + len(items), absurd)))})


def test_both_add_the_same_items_for_a_sum_of_logarithms():
    outcomes = agreed(random_sum, RUNS // 3)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 20


def random_tangent(rng):
    function = rng.choice(["exp", "exp", "log", "log", "sin", "sin", "cos", "cos", "tanh", "inverse"])
    first = rng.choice(
        [QUARTER_PI] * 4 + [call("a", "atan", "-1 1"), call("a", "atan", "1 x"), call("a", "exp", "1 1")]
    )
    chosen = {"name": "z", "function": function, "of": [random_poly(rng, ["x", "y0", "a"])]}
    calls = [first, chosen, *[call("b", "atan", "1 1")] * (rng.random() < 0.5)]
    u = second.read_poly(chosen["of"][0], ["x", "y0", "a"])
    given = {"poly": written(rng.choice([u, *[second.minus(u)] * 5])), "is": rng.choice(["<0"] * 5 + ["<=0"])}
    raw = minimum_2({}, [], calls, FALSE, given, free=["x", "y0"], **THREE)
    bits, order = rng.choice([1, 5, 30, 70]), rng.choice([2, 2, 3, 4, 6])
    keys = {"exp": {"bits": bits, "order": order}, "log": {"bits": bits, "given": 2}}.get(function, {})
    fact, items = tangent("z", Fraction(rng.randint(-8, 16), rng.choice([1, 1, 1, 3])), **keys), []
    with contextlib.suppress(second.Invalid):
        claim = second.Claim(raw)
        items = second.tangent(fact, claim.feasible, claim)
    if items and isinstance(items[0], list):
        items = [[overstated(rng, option, 0.1) for option in items[0]]]
    items = overstated(rng, items, 0.2)
    tree = lemmas(fact, then=restated(items, 3, 2 + len(items), leaf(term(1), mu=[{"of": 1, "times": {"1": "1"}}])))
    return encode({"claim": raw, "infeasible": shown(tree)})


def test_both_add_the_same_items():
    outcomes = agreed(random_tangent, RUNS // 3)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 20


HUGE = 10**3999


@pytest.mark.parametrize(
    ("function", "fact", "verdict"),
    [
        ("exp", tangent("z", 4096, bits=2000, order=40), "proved"),
        ("exp", tangent("z", "8193/2", bits=1, order=2), "invalid"),
        ("exp", tangent("z", -HUGE, bits=2000, order=2), "proved"),
        ("exp", tangent("z", f"1/{HUGE}", bits=2000, order=2), "proved"),
        ("exp", tangent("z", 1, bits=2001, order=2), "invalid"),
        *(("exp", tangent("z", 1, bits=1, order=order), "invalid") for order in (-2, 0, 1, 39, 42, "2", True)),
        ("exp", tangent("z", 1, bits=1, order=2, proofs=[]), "invalid"),
        ("exp", tangent("z", 1, bits=1, order=2, law="z"), "invalid"),
        ("exp", tangent("z", 1, bits=1, order=2, enclose="z"), "invalid"),
        *(("log", tangent("z", at, bits=2000, given=1), "proved") for at in (HUGE, f"1/{HUGE}", f"{HUGE + 1}/{HUGE}")),
        *(("log", tangent("z", at, bits=1, given=1), "invalid") for at in (0, -1)),
        *(("log", tangent("z", 1, bits=1, given=given), "invalid") for given in (0, 2, 3, 4)),
        *(("sin", tangent("z", at), "proved") for at in (HUGE, -HUGE - 1, "4/2", "0/3")),
        ("cos", tangent("z", "1/2"), "invalid"),
        ("cos", tangent("z", 1, bits=1), "invalid"),
        *(("sin", tangent(name, 0), "invalid") for name in ("a", "x", "w")),
    ],
)
def test_the_limits_of_a_tangent(function, fact, verdict):
    calls, either = [call("z", function, "1 x"), QUARTER_PI], {"any": [[atom("-1 x", "<0")]]}
    claim = minimum_2({}, [], calls, atom("-1 x", "<0"), atom("1 x"), either, free=["x"], **THREE)
    proof = {"claim": claim, "infeasible": shown(lemmas(fact, then=leaf(term(1, 1), term(1, 2))))}
    assert verdicts(encode(proof)) == (verdict, verdict)


def test_the_script_reads_the_files_that_format_2_added(tmp_path):
    status, output = run(tmp_path, clone(SAMPLES_3["valley"]))
    assert status == 0
    assert "Minimise p = 1/2*x - log(x)" in output
