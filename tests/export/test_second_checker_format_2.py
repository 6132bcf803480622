"""The standalone checker and the kernel must agree on format 2. CERTIFY_CORRUPTIONS=20000 makes a long run."""

import contextlib
import functools
import os
import random
import shutil
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import mpmath
import pytest
from corruptions import (
    SAMPLES,
    SAMPLES_2,
    X,
    atom,
    call,
    clone,
    corrupt,
    corrupt_key,
    enclose,
    encode,
    facet,
    interval,
    invariance_2,
    leaf,
    lemmas,
    minimum_2,
    places,
    poly,
    refutation,
    shown,
    term,
)

from certify.export import check as second
from certify.kernel import hybrid
from certify.kernel.claim import read_version
from certify.kernel.rejection import Rejected
from certify.kernel.syntax import parse_json
from certify.kernel.theorem import check

RUNS = int(os.environ.get("CERTIFY_CORRUPTIONS", "800"))
SERIES = ["exp", "log", "sin", "cos", "tanh", "atan"]
FALSE = atom("1 1", "=0")


def verdicts(files):
    """The kernel's verdict and the standalone checker's. The kernel expects to be handed only proof files."""
    try:
        claim = parse_json(files.get("claim.json", b"0").decode("utf-8-sig"), "claim.json")
        if isinstance(claim, dict) and claim.get("kind") == "hybrid":
            kernel, pattern = hybrid.check, second.HYBRID_FILE
        else:
            kernel, pattern = check, second.PROOF_FILE_3 if read_version(claim) == 3 else second.PROOF_FILE_2
        proof_files = [name for name in files if pattern.fullmatch(name)]
        theorem = kernel({n.removesuffix(".json"): parse_json(files[n].decode("utf-8-sig"), n) for n in proof_files})
        parts = [theorem] if kernel is check else theorem.parts.values()
        first = "proved" if all(part.counterexample is None for part in parts) else "refuted"
    except (Rejected, UnicodeDecodeError):
        first = "invalid"
    try:
        return first, second.check_files(files)
    except second.Invalid:
        return first, "invalid"


def refusal(files):
    """The standalone checker's reason for rejecting files that the kernel rejects too."""
    assert verdicts(files) == ("invalid", "invalid")
    with pytest.raises(second.Invalid) as caught:
        second.check_files(files)
    return str(caught.value)


def changed(proof, path, new):
    """A copy with the value at a path such as "claim/rows/0" replaced, or removed if `new` is None."""
    holder = proof = clone(proof)
    *keys, last = [int(key) if key.isdigit() else key for key in path.split("/")]
    for key in keys:
        holder = holder[key]
    if new is None:
        del holder[last]
    else:
        holder[last] = new
    return proof


def agreed(make, runs):
    """How often each verdict comes up, on files made from seeds."""
    outcomes = Counter()
    for seed in range(runs):
        files = make(random.Random(seed))
        first, other = verdicts(files)
        assert first == other, (seed, files)
        outcomes[first] += 1
    return outcomes


def run(folder, proof, encode=encode):
    for name, data in encode(proof).items():
        (folder / name).write_bytes(data)
    command = [sys.executable, "-S", shutil.copy(second.__file__, folder)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert not done.stderr
    return done.returncode, done.stdout


@pytest.mark.parametrize("proof", SAMPLES_2.values(), ids=SAMPLES_2)
def test_samples(proof):
    second.check_files(encode(proof))
    assert set(verdicts(encode(proof))) == {"refuted" if "counterexample" in proof else "proved"}
    assert second.show_claim(proof["claim"])


def test_corruptions():
    outcomes = agreed(lambda rng: corrupt(rng, rng.choice(list(SAMPLES_2.values()))), RUNS)
    assert min(outcomes[verdict] for verdict in ["proved", "refuted", "invalid"]) > RUNS // 50


KEYS = """calls function exponent constants clock assume rows limits target free stage by cofactor shell sign offset
    law given enclose low high at order bits point to row violates"""


@pytest.mark.parametrize("key", KEYS.split())
def test_corruptions_of_each_key(key):
    proofs = [proof for proof in SAMPLES_2.values() if any(k == key and h[k] != [] for h, k in places(proof))]
    assert agreed(lambda rng: corrupt_key(rng, rng.choice(proofs), key), RUNS // 50)["invalid"]


JUMP, LOG = call("z", "if", "1 x", "1 1", "-1 1"), call("y", "log", "1 x")
ROOT, AT_ZERO = call("z", "power", "1 x", exponent="1/2"), {"row": 1, "to": ["0"], "order": 1}
EITHER = {"any": [[atom("1 y")], [atom("1 x")]]}


@pytest.mark.parametrize(
    ("claim", "violates", "keys", "verdict"),
    [
        (invariance_2({"x": "1 z"}, ["1 x"], JUMP), "facet", AT_ZERO, "invalid"),
        (invariance_2({"x": "1 z, 1 1"}, ["1 x"], ROOT), "facet", AT_ZERO, "invalid"),
        (invariance_2({"x": "1 z"}, ["1 x"], call("z", "if", "", "1 1", "-1 1")), "facet", AT_ZERO, "refuted"),
        (invariance_2({"x": "-1 x"}, [], JUMP, target=[poly("1 z")]), "target", {"row": 1}, "invalid"),
        (invariance_2({"x": ""}, ["1 z"], JUMP, initial=[]), "initial", {"row": 1}, "refuted"),
        (invariance_2({"x": ""}, [], LOG, unsafe=[EITHER]), "unsafe", {}, "refuted"),
        (
            invariance_2({"x": ""}, [], LOG, call("z", "if", "1 x", "", "1 y"), unsafe=[atom("1 z")]),
            "unsafe",
            {},
            "invalid",
        ),
    ],
    ids=["jump", "root", "fixed-jump", "open-target", "row-that-jumps", "other-option", "other-branch"],
)
def test_points_where_a_call_jumps_or_has_no_value(claim, violates, keys, verdict):
    assert verdicts(encode(refutation(claim, violates, 0, **keys))) == (verdict, verdict)


# ---- Random claims. Each assumes 1 = 0, so that a tree can restate exactly what the standalone checker derives.


def written(p):
    return {"*".join(m) or "1": str(c) for m, c in p.items()}


def restated(items, first, count, then):
    """A tree that needs these hypotheses, numbered from `first`, and no more than `count`. Hypothesis 1 is 1 = 0."""
    facts = []
    for n, item in enumerate(items, first):
        total = count + len(facts)
        if isinstance(item, second.Atom):
            signs = [{"1": "1"}, {"1": "-1"}]
            proofs = [leaf(mu=[{"of": n, "times": s}]) for s in signs] if item.relation == "=0" else [leaf(term(1, n))]
            facts.append({"poly": written(item.g), "is": item.relation, "proofs": proofs})
        else:
            options = [restated(option, total + 1, total + len(option), leaf()) for option in item]
            facts.append(atom("", "<=0", {"rule": "cases", "of": n, "proofs": options}))
    last = [atom("1 y0, -1 1"), atom("1 y0, -1 1")]
    last[0]["proofs"] = [cancel({("y0",): Fraction(-1), (): Fraction(1)})]
    last[1]["proofs"] = [leaf(term(1, count + len(facts) + 1))]
    return lemmas(*facts, *last, then=then)


def overstated(rng, items, chance):
    """Now and then, the items with one inequality made slightly stronger. Neither checker may then grant it."""
    spots = [n for n, item in enumerate(items) if isinstance(item, second.Atom) and item.relation != "=0"]
    if not spots or rng.random() > chance:
        return items
    n = rng.choice(spots)
    g = items[n].g if items[n].relation == "<=0" else second.add([items[n].g, second.constant(Fraction(1, 10**40))])
    return [*items[:n], second.Atom(g, "<0"), *items[n + 1 :]]


def cancel(p, *terms):
    """A leaf that takes p away."""
    return leaf(*terms, mu=[{"of": 1, "times": written(second.minus(p))}])


def random_poly(rng, names, most=2):
    monomials = {"*".join(sorted(rng.choices(names, k=rng.choice([0, 1, 1, 1, 2])))) or "1" for _ in range(most)}
    return {m: rng.choice(["1", "1", "-1", "-1", "2", "-1/2"]) for m in sorted(monomials)[: rng.randint(1, most)]}


def random_calls(rng, names, count):
    calls = []
    for j in range(count):
        function = rng.choice(list(second.ARGUMENTS))
        earlier = [*names, *(c["name"] for c in calls)]
        arguments = [random_poly(rng, earlier) for _ in range(second.ARGUMENTS[function])]
        if calls and rng.random() < 0.4:  # The same argument again, as slopes and the law of the circle need.
            arguments[0] = calls[-1]["of"][0]
            function = {"sin": "cos", "cos": "sin"}.get(calls[-1]["function"], "inverse")
            del arguments[1:]
        exponent = {"exponent": rng.choice(["1/2", "1", "6/4", "2"])} if function == "power" else {}
        calls.append({"name": f"z{j}", "function": function, "of": arguments, **exponent})
    return calls


def random_formula(rng, names, relations=("<=0", "<=0", "<0", "=0")):
    def one():
        return {"poly": random_poly(rng, names), "is": rng.choice(relations)}

    return [one() if rng.random() < 0.7 else {"any": [[one()], [one()]]} for _ in range(rng.choice([0, 0, 1, 2]))]


def random_claim(rng):
    clock = ["t"] * (rng.random() < 0.3)
    calls = random_calls(rng, ["x", "x", "y0", "a", "a", *rng.choice([[], [], ["w", *clock]])], rng.randint(0, 3))
    names = ["x", "x", "y0", "a", *(c["name"] for c in calls)]
    claim = invariance_2({"x": "", "y0": ""}, [], *calls, constants=["a"], parameters=[interval("w", -1, 1)])
    claim |= {"clock": "t"} if clock else {}
    claim["time"] = rng.choice(["continuous", "continuous", "discrete"])
    claim["dynamics"] = [random_poly(rng, [*names, "w", *clock]) for _ in "xy"]
    claim["rows"] = [
        {"poly": random_poly(rng, names), "is": rng.choice(["<=0", "<=0", "<0"])} for _ in range(rng.randint(1, 3))
    ]
    claim["limits"] = [random_poly(rng, [*names, "w"]) for _ in range(rng.randint(0, 1))]
    claim |= {key: random_formula(rng, names) for key in ["initial", "unsafe"] if rng.random() < 0.3}
    if not clock and rng.random() < 0.25:
        return claim | {"target": [random_poly(rng, names) for _ in range(rng.randint(0, 2))]}, names
    return claim | {"domain": random_formula(rng, names)}, names


def random_files(rng, claim, names):
    """The files that a proof of a random claim needs. Each tree proves any goal from 1 = 0."""
    proof, count = {"claim": claim}, len(claim["rows"])
    for k in range(1, count + 1):
        by = rng.choice(["domain", "flow", *(["strict-flow", "cofactor"] * 2) * (claim["time"] == "continuous")])
        keys = {"cofactor": random_poly(rng, [*names, "w"]), "shell": "1/3"} if by == "cofactor" else {}
        proof[f"facet-{k:03}"] = facet(by, stage=rng.randint(1, count), **keys)
    stems = [f"initial-{k + 1:03}" for k in range(count) if "initial" in claim] + ["unsafe"] * ("unsafe" in claim)
    proof |= {stem: shown() for stem in stems + ["limit-001"] * len(claim["limits"])}
    for j, listed in enumerate(claim["calls"], 1):
        if listed["function"] in second.PARTIAL:
            proof[f"call-{j:03}"] = shown(sign=rng.choice("+-") if listed["function"] == "inverse" else "+")
    if "target" in claim:
        proof |= {f"extent-00{n}": shown(offset=random_poly(rng, ["a"] * 30 + names)) for n in range(1, 5)}
        proof |= {"lyapunov": shown(function=random_poly(rng, names * 3 + ["w"])), "positive": shown()}
        proof |= {"decrease": shown()}
    for stem in proof.keys() - {"claim"}:  # Where the standalone checker stops early, any goal is still proved.
        proof[stem]["proof"] = {"rule": "empty", "proof": cancel({(): Fraction(-1)})}
    return proof


def recorded(rng, proof, encode=encode):
    """The files, with trees that restate the obligations that the standalone checker derives."""

    def record(prefix, raw, hypotheses, p, demand):
        margin = [term(1)] * (demand == "> 0" and rng.random() < 0.97)  # Without it, the kernel must refuse too.
        last = cancel(second.subtract(p, second.constant(Fraction(len(margin)))), *margin)
        tree = restated(overstated(rng, hypotheses, 0.05), 1, len(hypotheses), last)
        proof[prefix + raw["obligation"]]["proof"] = tree

    with contextlib.suppress(second.Invalid):
        recorder = second.open_proof(encode(proof))
        for part in recorder.parts.values() if isinstance(recorder, second.HybridProof) else [recorder]:
            part.discharge = functools.partial(record, part.prefix)
        recorder.verdict()
    return encode(proof)


def random_proof(rng):
    claim, names = random_claim(rng)
    claim["assume"] = [FALSE, *random_formula(rng, ["a"])]
    return recorded(rng, random_files(rng, claim, names))


def test_both_derive_the_same_obligations():
    outcomes = agreed(random_proof, RUNS // 8)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 50


def random_fact(rng):
    calls = random_calls(rng, ["x", "y0"], rng.randint(1, 3))
    chosen = rng.choice(calls)
    u = second.read_poly(chosen["of"][0], ["x", "y0", "z0", "z1"])
    given = {"poly": written(rng.choice([u, second.minus(u), second.minus(u)])), "is": rng.choice(["<0", "<0", "<=0"])}
    claim = minimum_2({}, [], calls, FALSE, given, free=["x", "y0"])
    variables = second.Claim(claim)
    if rng.random() < 0.3:
        fact = {"law": chosen["name"]} | ({"given": 2} if chosen["function"] in second.PARTIAL else {})
    else:
        low, at, high = sorted(Fraction(rng.randint(-8, 24), rng.choice([1, 3, 8])) for _ in range(3))
        keys = {key: str(end) for key, end in [("low", low), ("high", high)] if rng.random() < 0.85}
        keys |= {"at": str(at), "order": rng.choice([2, 4, 6])} if rng.random() < 0.6 else {}
        fact = enclose(chosen["name"], rng.choice([1, 5, 30, 70]), **keys)
        fact["proofs"] = [{"rule": "empty", "proof": cancel({(): Fraction(-1)})} for _ in fact["proofs"]]
    items = []
    with contextlib.suppress(second.Invalid):
        items = (
            second.law(fact, variables.feasible, variables) if "law" in fact else second.enclosure(fact, variables)[1]
        )
    items = overstated(rng, items, 0.3)
    tree = lemmas(fact, then=restated(items, 3, 2 + len(items), leaf(term(1), mu=[{"of": 1, "times": {"1": "1"}}])))
    return encode({"claim": claim, "infeasible": shown(tree)})


def test_both_add_the_same_facts():
    outcomes = agreed(random_fact, RUNS // 4)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 50


def random_counterexample(rng):
    claim, _ = random_claim(rng)
    start = [rng.choice(["0", "0", "1", "-1", "1/2"]) for _ in range(4 + ("clock" in claim))]
    violates = rng.choice(
        ["facet", "facet", "limit", *(key for key in ["initial", "unsafe", "target"] if key in claim)]
    )
    keys = {} if violates == "unsafe" else {"row": 1}
    if violates == "facet" and claim["time"] == "continuous":
        to = [str(Fraction(c) + rng.choice([0, 0, 0, Fraction(1, 4), Fraction(-1, 4)])) for c in start]
        keys |= {"to": to, "order": rng.choice([1, 1, 2])}
    return encode(refutation(claim, violates, *start, **keys))


def test_both_judge_random_points_alike():
    assert agreed(random_counterexample, RUNS)["refuted"] > RUNS // 100


# ---- Rounded values


@pytest.mark.parametrize("function", SERIES)
def test_values_are_correctly_rounded(function):
    rng, tiny = random.Random(function), Fraction(1, 2**70)
    xs = [Fraction(rng.randint(-(10**6), 10**6), rng.choice([251, 10**5, 10**7])) for _ in range(12)]
    xs += [tiny, -tiny, 1 + tiny, 1 - tiny, Fraction(1, 2**20), Fraction(1, 2), Fraction(2), Fraction(355, 113)]
    with mpmath.workprec(13000):
        for x in [*xs, Fraction(4096), Fraction(-4096)]:
            if x > 0 or function != "log":
                value = getattr(mpmath, function)(mpmath.mpf(x.numerator) / x.denominator)
                for bits in [1, 20, 200]:
                    below = Fraction(int(mpmath.floor(value * 2**bits)), 2**bits)
                    found = second.rounded(function, x, bits)
                    assert (found.low, found.high) == (below, below + Fraction(1, 2**bits)), (x, bits)


@pytest.mark.parametrize(
    ("calls", "verdict"),
    [
        ([call("a", "exp", "10 1"), call("b", "exp", "1 a"), call("z", "exp", "1 b")], "invalid"),
        ([call("z", "sin", f"{10**900} 1")], "invalid"),
        ([call("z", "power", "2 1", exponent=str(10**900))], "invalid"),
        ([call("z", "exp", f"-{10**900} 1")], "refuted"),
        ([call("z", "cos", f"1/{10**3000} 1")], "refuted"),
        *(([call("z", function, f"{10**900} 1")], "refuted") for function in ["tanh", "atan", "log"]),
    ],
)
def test_extreme_arguments_are_settled_at_once(calls, verdict):
    claim = minimum_2(poly("-1 z"), [X], calls, at_least="1")
    assert verdicts(encode(refutation(claim, "at_least", 0))) == (verdict, verdict)


@pytest.mark.parametrize(("end", "verdict"), [("100", "proved"), ("4097", "invalid"), (str(10**900), "invalid")])
@pytest.mark.parametrize("function", ["exp", "sin"])
def test_an_enclosure_may_not_need_a_large_argument(function, end, verdict):
    claim = minimum_2({}, [interval("x", end, end)], [call("z", function, "1 x")])
    files = encode({"claim": claim, "lower": shown(lemmas(enclose("z", low=end, high=end)))})
    assert verdicts(files) == (verdict, verdict)


# ---- The script


@pytest.mark.parametrize(
    ("sample", "status", "texts"),
    [
        ("divisor", 0, ["x' = (1/(a))*exp(x) - (1/(a))", "defined where a != 0", "constants a, provided that a < 0:"]),
        ("pieces", 0, ["p = max(y, x) + if(y <= 0, 1, x) + ((x)^(1/2))", "y is any real number", "p <= 3."]),
        ("leaks", 1, ["x' = atan(x*t)", "REFUTED", "between x = 1, t = 1 and x = 3/2, t = 1 violates"]),
    ],
)
def test_the_script_prints_the_claim(sample, status, texts, tmp_path):
    found, output = run(tmp_path, SAMPLES_2[sample])
    assert found == status
    assert [text for text in texts if text not in output] == []


def test_nested_calls_print_in_little_space():
    calls = [call(f"z{n + 1}", "max", f"1 z{n}", f"-1 z{n}") for n in range(60)]
    text = "\n".join(second.show_claim(minimum_2(poly("1 z60"), [interval("z0", 0, 1)], calls)))
    assert len(text) < 6000
    assert "  z5 = max(max(" in text


@pytest.mark.parametrize(
    ("stem", "keys", "words"),
    [
        ("empty-assume", {"assume": [atom("1 a"), atom("-1 a", "<0")]}, "satisfy the assumptions is empty"),
        ("empty-polytope", {"assume": [atom("1 a")], "rows": [atom("-1 a", "<0")]}, "The set S is empty"),
        ("empty-domain", {"assume": [atom("1 a")], "domain": [atom("-1 a", "<0")]}, "The domain is empty"),
    ],
)
def test_emptiness_files_start_with_the_assumptions(stem, keys, words, tmp_path):
    proof = {"claim": invariance_2({"x": ""}, [], constants=["a"]) | keys, stem: shown(leaf(term(1, 1), term(1, 2)))}
    proof |= {"facet-001": facet("cofactor", cofactor={}, shell="1")} if "rows" in keys else {}
    status, output = run(tmp_path, proof)
    assert status == 0
    assert f"{words}, so the claim says nothing about it." in output


@pytest.mark.parametrize(("proof", "status"), [(SAMPLES["rational"], 0), (SAMPLES_2["range"], 4)])
def test_the_new_stems_are_proof_files_in_format_2_only(proof, status, tmp_path):
    (tmp_path / "positive.json").mkdir()
    assert run(tmp_path, clone(proof))[0] == status
