"""The standalone checker and the kernel, written apart from one specification, must agree."""

import ast
import functools
import itertools
import math
import os
import random
import shutil
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from corruptions import (
    SAMPLES,
    X,
    atom,
    clone,
    corrupt,
    decode,
    encode,
    interval,
    invariance,
    leaf,
    minimum,
    places,
    point,
    poly,
    shown,
    term,
)

import certify
from certify.export import check as second
from certify.kernel.rejection import Rejected
from certify.kernel.syntax import parse_json
from certify.kernel.theorem import check

FOLDERS = sorted(path.parent for path in (Path(__file__).parents[1] / "proofs").glob("**/claim.json"))
CORRUPTIONS = int(os.environ.get("CERTIFY_CORRUPTIONS", "3000"))


def verdicts(files):
    """The kernel's verdict and the standalone checker's. The kernel expects to be handed only proof files."""
    try:
        texts = {name: data.decode("utf-8-sig") for name, data in files.items() if second.PROOF_FILE.fullmatch(name)}
        theorem = check({name.removesuffix(".json"): parse_json(text, name) for name, text in texts.items()})
        first = "proved" if theorem.counterexample is None else "refuted"
    except (Rejected, UnicodeDecodeError):
        first = "invalid"
    try:
        return first, second.check_files(files)
    except second.Invalid:
        return first, "invalid"


def small_proofs():
    stored = [second.read_folder(folder) for folder in FOLDERS]
    return [*SAMPLES.values(), *(decode(files) for files in stored if sum(map(len, files.values())) < 7000)]


def run(script, *arguments, **environment):
    command = [sys.executable, "-S", script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert not done.stderr
    return done.returncode, done.stdout


def archive(folder, proof):
    for name, data in encode(proof).items():
        (folder / name).write_bytes(data)
    return shutil.copy(second.__file__, folder)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_stored_proofs(folder):
    assert second.check_folder(folder) == certify.check(folder).verdict


@pytest.mark.parametrize("proof", SAMPLES.values(), ids=SAMPLES)
def test_samples(proof):
    assert set(verdicts(encode(proof))) == {"refuted" if "counterexample" in proof else "proved"}


def test_the_corrupted_proofs_use_the_whole_format():
    pairs = [(key, holder[key]) for proof in small_proofs() for holder, key in places(proof)]
    seen = {word.rstrip("-0123456789") or word for pair in pairs for word in pair if isinstance(word, str)}
    expected = """split cases lemmas empty leaf lambda mu square degrees order any flow strict-flow domain discrete
        nonempty second-point unsafe trace determinant lower upper infeasible counterexample facet initial
        denominator extent at_least"""
    assert set(expected.split()) <= seen


def test_corruptions():
    proofs, outcomes = small_proofs(), Counter()
    for seed in range(CORRUPTIONS):
        files = corrupt(random.Random(seed), proofs[seed % len(proofs)])
        first, other = verdicts(files)
        assert first == other, (seed, files)
        outcomes[first] += 1
    assert min(outcomes[verdict] for verdict in ["proved", "refuted", "invalid"]) > CORRUPTIONS // 50


@pytest.mark.parametrize(
    ("sample", "path", "new", "reason"),
    [
        ("every-rule", "claim at_least", "1/9", "below at_least"),
        ("every-rule", "upper point", ["1", "0"], "not feasible"),
        ("every-rule", "lower proof then low degrees", {"x": 0}, "has degree 1"),
        ("every-rule", "lower proof then low order", ["y"], "leaves out"),
        ("every-rule", "lower proof then low order", ["x", "x"], "repeats a variable"),
        ("every-rule", "claim minimize", {"x*y": "1", "y*x": "1"}, "given twice"),
        ("every-rule", "claim minimize", {"x^0": "1"}, "bad power"),
        ("every-rule", "claim minimize", {"x^100*y^101": "1"}, "degree above 200"),
        ("every-rule", "lower bound", "1/" + "9" * 4001, "more than 4000 digits"),
        ("infeasible", "infeasible proof", leaf(term(1, *[1] * 201)), "more than 200 entries"),
        ("unbounded", "facet-001 proof degrees", {"y": 1}, "has degree 2"),
        ("flow-leaves", "claim denominators", [poly("1 x, -2 1"), poly("1 w, -1 1")], "denominator is zero"),
        ("meets-unsafe", "claim polytope", [poly("1 x^2, -4 1")], "not linear"),
        ("meets-unsafe", "claim states", ["x y"], "not a name"),
    ],
    ids=lambda argument: f"{argument!s:.30}",
)
def test_faults_that_random_corruption_seldom_isolates(sample, path, new, reason):
    proof = clone(SAMPLES[sample])
    *keys, last = path.split()
    functools.reduce(dict.get, keys, proof)[last] = new
    assert verdicts(encode(proof)) == ("invalid", "invalid")
    with pytest.raises(second.Invalid, match=reason):
        second.check_files(encode(proof))


@pytest.mark.parametrize("seed", range(40))
def test_elimination_finds_exactly_the_least_blossom_value(seed):
    rng, names = random.Random(seed), list("abcd")
    sides = [sorted(Fraction(rng.randint(-6, 6), rng.randint(1, 4)) for _ in "lu") for _ in names]
    powers = {tuple(rng.choice([0, 0, 1, 2]) for _ in names) for _ in range(6)}
    p = {m: Fraction(rng.choice([-5, -1, 2, 3]), rng.randint(1, 3)) for m in sorted(powers)}
    degrees = [rng.randint(2, 3) for _ in names]

    def mean_product(arguments, k):
        return Fraction(sum(map(math.prod, itertools.combinations(arguments, k))), math.comb(len(arguments), k))

    classes = [[[u] * j + [low] * (d - j) for j in range(d + 1)] for (low, u), d in zip(sides, degrees, strict=True)]
    least = min(
        sum(c * math.prod(map(mean_product, vertex, m)) for m, c in p.items()) for vertex in itertools.product(*classes)
    )
    written = {"*".join(v for v, k in zip(names, m, strict=True) for _ in range(k)) or "1": str(p[m]) for m in p}
    claim = minimum(written, [interval(v, *side) for v, side in zip(names, sides, strict=True)])
    node = leaf(order=rng.sample(names, 4), degrees=dict(zip(names, degrees, strict=True)))
    for bound, verdict in [(least, "proved"), (least + Fraction(1, 10**40), "invalid")]:
        assert verdicts(encode({"claim": claim, "lower": shown(node, bound)})) == (verdict, verdict)


def test_the_order_decides_the_cost():
    spokes = [f"x{n}" for n in range(60)]
    claim = minimum({f"x*{v}": "-1" for v in spokes}, [interval(v, 0, 1) for v in ["x", *spokes]])
    assert second.check_files(encode({"claim": claim, "lower": shown(leaf(order=[*spokes, "x"]), -60)})) == "proved"
    with pytest.raises(second.Invalid, match=r"lower\.json: too large"):
        second.check_files(encode({"claim": claim, "lower": shown(leaf(), -60)}))


@pytest.mark.parametrize(
    ("node", "verdict"),
    [
        (leaf(term(1, 1)), "proved"),
        (leaf(), "invalid"),
        (leaf(term(0, 1)), "invalid"),
        (leaf(term(1, 1, 2)), "invalid"),
        (leaf(term(1, 1, square={})), "invalid"),
        (leaf(term(1, 1, square={"1": "1"})), "invalid"),
    ],
)
def test_which_leaves_are_strict(node, verdict):
    claim = SAMPLES["infeasible"]["claim"]
    assert verdicts(encode({"claim": claim, "infeasible": shown(node)})) == (verdict, verdict)


@pytest.mark.parametrize("domain", [atom("1 y^2, -2 x"), atom("1 x", "<0")], ids=["curved", "open"])
def test_flow_uses_only_the_closed_linear_part_of_the_domain(domain):
    claim = invariance({"x": ["-1 x, 1/2 y^2"], "y": ["1 1"]}, ["1 x"], domain=[domain])
    empty = {"rule": "empty", "proof": leaf(term(1, 2), mu=[{"of": 3, "times": {"1": "-1"}}])}
    node = leaf(term("1/2", 2)) if domain["is"] == "<=0" else empty
    files = encode({"claim": claim, "nonempty": point(0, 0), "facet-001": shown(node, by="flow")})
    assert verdicts(files) == ("invalid", "invalid")


@pytest.mark.parametrize(("depth", "verdict"), [(150, "proved"), (151, "invalid")])
def test_depth_limits(depth, verdict):
    node, formula = leaf(), []
    for _ in range(depth - 1):
        node = {"rule": "lemmas", "facts": [atom("", "<=0", node)], "then": leaf()}
        formula = [{"any": [formula]}]
    assert set(verdicts(encode({"claim": minimum({}, [X]), "lower": shown(node)}))) == {verdict}
    assert set(verdicts(encode({"claim": minimum({}, [X], *formula), "lower": shown(), "upper": point(0)}))) == {
        verdict
    }


MANY = [interval(f"x{n}", 1, 2) for n in range(40)]
HUGE = "7" * 4000 + "/" + "1" * 3999


@pytest.mark.parametrize(
    ("claim", "node"),
    [
        (minimum({"*".join(side["name"] for side in MANY): "1"}, MANY), leaf()),
        (minimum({}, MANY, {"poly": {side["name"]: "1" for side in MANY}, "is": "<=0"}), leaf(term(1, *[1] * 200))),
        (minimum({"x^200": "1"}, [interval("x", 0, HUGE)]), leaf()),
        (minimum({}, [interval("x", 0, HUGE)]), leaf(term(1, *[2] * 200))),
        (minimum({}, [X], atom("1 x^200")), leaf(term(1, *[1] * 200))),
    ],
    ids=["classes", "terms", "ends", "coefficients", "degree"],
)
def test_oversized_arithmetic_is_refused(claim, node):
    with pytest.raises(second.Invalid, match=r"lower\.json: too large"):
        second.check_files(encode({"claim": claim, "lower": shown(node)}))


def test_deep_json_is_refused():
    with pytest.raises(second.Invalid, match=r"claim\.json: not JSON in UTF-8, or too deeply nested"):
        second.check_files({"claim.json": b"[" * 200_000})


def test_only_regular_proof_files_are_read(tmp_path):
    archive(tmp_path, SAMPLES["every-rule"])
    (tmp_path / "notes.json").mkdir()
    assert second.check_folder(tmp_path) == "proved"
    (tmp_path / "upper.json").rename(tmp_path / "kept")
    for make in [lambda path: path.symlink_to("kept"), os.mkfifo]:
        make(tmp_path / "upper.json")
        with pytest.raises(second.Invalid, match=r"upper\.json: not a regular file"):
            second.check_folder(tmp_path)
        (tmp_path / "upper.json").unlink()


def test_the_script_checks_the_proof_beside_it(tmp_path):
    script = archive(tmp_path, SAMPLES["rational"])
    (tmp_path / "fractions.py").write_text("raise SystemExit(7)")
    status, output = run(script)
    assert status == 0
    for text in ["x' = (x*w - 1) / D[1]", "D[1] = x - 2", "1 <= w <= 2", "row 2: x - 1 <= 0", "\nPROVED"]:
        assert text in output
    assert output.split()[1] in (tmp_path / "nonempty.json").read_text()


def test_the_script_refutes_even_on_an_ascii_terminal(tmp_path):
    claim = minimum(poly("1 θ"), [interval("θ", 0, 1)], at_least="1")
    archive(tmp_path, {"claim": claim, "counterexample": point(0, violates="at_least")})
    status, output = run(second.__file__, tmp_path, PYTHONIOENCODING="ascii")
    assert status == 1
    assert "REFUTED: the claim above is FALSE.\nThe point \\u03b8 = 0 violates the condition 'at_least'" in output


def test_the_script_names_the_file_and_the_reason(tmp_path):
    proof = clone(SAMPLES["every-rule"])
    proof["lower"]["bound"] = "1/3"
    status, output = run(archive(tmp_path, proof))
    assert status == 4
    assert output.endswith("INVALID: lower.json: then: low: the least coefficient is below the bound by 1/3\n")
    assert run(second.__file__, tmp_path / "absent")[0] == 4


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_a_crash_is_not_a_verdict(error, monkeypatch, capsys):
    def crash(self):
        raise error

    monkeypatch.setattr(second.Proof, "verdict", crash)
    assert second.main([str(FOLDERS[0])]) == 4
    assert "NOT CHECKED" in capsys.readouterr().out


def test_the_source_is_exact_and_stands_alone():
    for node in ast.walk(ast.parse(Path(second.__file__).read_text(), feature_version=(3, 9))):
        assert not isinstance(node, ast.Assert)
        assert not isinstance(getattr(node, "value", None), float)
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            assert getattr(node, "module", node.names[0].name).split(".")[0] in sys.stdlib_module_names
