"""Each random claim of convergence that is proved is simulated, and replayed by the second checker.

CERTIFY_CLAIMS sets the count. For a run that prints its tally as it goes:
PYTHONPATH=tests python tests/decide/test_convergence_random.py FIRST_SEED COUNT
"""

import itertools
import os
import random
import sys
import tempfile
from collections import Counter
from unittest import mock

import pytest
import random_convergence
from simulation import contradiction

import certify
from certify.decide import invariance
from certify.export import check as second
from certify.kernel.rejection import Rejected
from certify.outcome import conclude

CLAIMS = int(os.environ.get("CERTIFY_CLAIMS", "25"))
SECONDS = 0.25  # for each claim. A false one may use them all


def claims(first, count):
    """Distinct ones, with their seeds and kinds."""
    seen = set()
    for seed in itertools.takewhile(lambda _: len(seen) < count, itertools.count(first)):
        kind, given = random_convergence.problem(seed)
        if str(given) not in seen:
            seen.add(str(given))
            yield seed, kind, given


def examine(seed, given, seconds=SECONDS):
    """The verdict, whether the proof has a file `convergence`, and all that is wrong."""
    faults = []

    def watched(*arguments):
        """A later try at the claim would hide a rejection from the message."""
        try:
            return conclude(*arguments)
        except Rejected as fault:
            faults.append(f"the checker rejected what the search found: {fault}")
            raise

    try:
        problem = certify.Problem(**{key: value for key, value in given.items() if key != "point"})
        with mock.patch.object(invariance, "conclude", watched):
            result = certify.prove(problem, timeout=seconds)
    except certify.InputError:
        return "refused", False, faults
    if result.verdict == "unknown":
        return "unknown", False, faults
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder)
        files = second.read_folder(folder)
    try:
        if (verdict := second.check_files(files)) != result.verdict:
            faults.append(f"the second checker says {verdict}")
    except second.Invalid as fault:
        faults.append(f"the second checker says invalid: {fault}")
    if result.verdict == "proved" and (fault := contradiction(given, random.Random(seed))):
        faults.append(fault)
    return result.verdict, "convergence.json" in files, faults


def test_nothing_contradicts_a_proof():
    outcomes = {seed: examine(seed, given) for seed, _, given in claims(0, CLAIMS)}
    assert {seed: faults for seed, (_, _, faults) in outcomes.items() if faults} == {}
    assert sum(is_global for _, is_global, _ in outcomes.values()) >= CLAIMS // 10


def claim(target, **dynamics):
    return {"dynamics": dynamics, "attracted_to": [target]}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (claim("x == 0", x="-x + x**3/100"), "escapes"),
        (claim("x == 0", x="x/1000 - x**3"), "stays 0.0316"),
        (claim("x == 0", x="-x", y="0") | {"invariant": ["x >= 1"]}, "leaves"),
        (claim("x == 1", x="x*(1 - x)") | {"invariant": ["x >= 0"]}, "stays 1 "),
        (claim("x <= 0.999", x="w - x") | {"parameters": {"w": ["0", "1"]}}, "stays 0.001"),
        (claim("x == 0", x="(k - 1)*x - x**3") | {"constants": ["k"], "assume": ["k < 1.01"]}, "stays"),
        (claim("x == 0", x="y", y="-x") | {"time": "discrete"}, "stays"),
        (claim("x == 0", x="y", y="-x + (1 - x**2)*y"), "stays 2"),
    ],
)
def test_simulation_contradicts_a_false_claim(given, words, monkeypatch):
    monkeypatch.setattr("simulation.PATIENCE", 5)
    assert words in contradiction(given, random.Random(0), solutions=60)


@pytest.mark.parametrize(
    "given",
    [
        claim("x == 0", x="-x**5"),
        claim("x == 0", x="-x/(1 + x**2)"),
        claim("x == 0", x="y", y="-x - y**3"),
        claim("x == 0", x="x/(1 + x**2)") | {"time": "discrete"},
    ],
)
def test_slow_convergence_is_no_contradiction(given):
    assert contradiction(given, random.Random(0)) is None


@pytest.mark.parametrize(
    ("given", "start"),
    [
        (claim("y == 0", x="y", y="-x/(1 + x**2) - y/80"), [0.0, -25.0]),
        (
            claim("y == 1", x="x*(2 - x - y)", y="y*(1.9 + x - 0.9*y - 2*z)", z="z*(y - 0.99 - z/100)"),
            [315.3, 423.1, 124.2],
        ),
    ],
)
def test_a_late_return_is_no_contradiction(given, start, monkeypatch):
    monkeypatch.setattr("simulation.start", lambda *_: start)
    monkeypatch.setattr("simulation.PATIENCE", 50)
    assert contradiction(given, random.Random(0), solutions=1) is None


def test_a_proof_of_a_false_claim_would_be_caught(monkeypatch):
    proof = certify.prove(certify.Problem({"x": "-x**3"}, attracted_to=["x = 0"]))
    monkeypatch.setattr(certify, "prove", lambda *_, **__: proof)
    assert examine(0, claim("x == 0", x="-x**3")) == ("proved", True, [])
    assert "stays" in examine(0, claim("x == 0", x="x/1000 - x**3"))[2][0]


if __name__ == "__main__":
    os.environ["CERTIFY_TRACEBACK"] = "1"
    tally = Counter()
    for number, (seed, kind, given) in enumerate(claims(*map(int, sys.argv[1:])), 1):
        try:
            verdict, is_global, faults = examine(seed, given)
        except Exception as fault:
            verdict, is_global, faults = "crashed", False, [repr(fault)]
        tally[kind, verdict + " by 8.3" * is_global] += 1
        for fault in faults:
            print("FAULT", seed, given, fault, flush=True)
        if number % 100 == 0:
            print(number, dict(Counter(verdict for _, verdict in tally.elements())), flush=True)
    for key, number in sorted(tally.items()):
        print(*key, number)
