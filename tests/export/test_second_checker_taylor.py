"""Taylor models in the standalone checker: by hand, against the kernel, and against the true values."""

import random
from collections import Counter
from fractions import Fraction

import mpmath
import pytest
from corruptions import (
    THREE,
    atom,
    call,
    corrupt,
    enclose,
    encode,
    interval,
    lemmas,
    minimum,
    minimum_2,
    mu,
    poly,
    shown,
    term,
)
from random_leaves import FALSE, greatest_bound, random_leaf, taylor
from test_second_checker_format_2 import RUNS, agreed, changed, refusal, verdicts

from certify.export import check as second

PROVED, INVALID = ("proved", "proved"), ("invalid", "invalid")
TINY = Fraction(1, 2**200)


def lower(p, low, high, *calls, node=None, bound=-100, subject_to=()):
    claim = minimum_2(poly(p), [interval("x", low, high)], list(calls), *subject_to, free=["y"], **THREE)
    return {"claim": claim, "lower": shown(node or taylor(), bound)}


def with_bound(proof, bound):
    """The files, with those for the partial calls. A claim that has such calls starts with 1 = 0."""
    proof = changed(proof, "lower/bound", str(bound))
    absurd = {"rule": "empty", "proof": {"rule": "leaf", "lambda": [term(1)], "mu": [mu(1, "1 1")]}}
    for j, listed in enumerate(proof["claim"]["calls"], 1):
        if listed["function"] in second.PARTIAL:
            proof[f"call-{j:03}"] = shown(absurd, sign="+")
    return encode(proof)


def assert_greatest(proof, bound):
    assert verdicts(with_bound(proof, bound)) == PROVED, proof
    assert "below the bound" in refusal(with_bound(proof, bound + TINY)), proof


MAX, STEP = call("z", "max", "1 x", ""), call("z", "if", "1 x", "2 1", "1 1")

# With 8 bits, one axis and degree 2, there are 256 units in 1, and each product adds N = 3 to the error.
BY_HAND = {
    "zero": (lower("", 0, 1), 0),
    "constant": (lower("1/3 1", 0, 1), 84),  # between(85, 86) is 85, with the error 1.
    "axis": (lower("1 x", 1, 2), 256 - 3),
    "rounded-axis": (lower("1 x", "1/3", 1), 84 - 3),  # [85, 256] is 170 + 86 e.
    "degree-0": (lower("1 x", 1, 2, node=taylor(degree=0)), 256 - 1),
    "unused-axis": (lower("1 x", 1, 2, node=taylor("x y"), subject_to=[atom("1 y", "=0")]), 256 - 6),
    "swapped-ends": (lower("1 x", 2, 3, subject_to=[atom("1 x, -1 1")]), 256 - 3),
    "even-power": (lower("1 x^2", -1, 1), -6),
    "negative-even-power": (lower("-1 x^2", -1, 1), -256 - 6),
    "odd-power": (lower("1 x^3", -1, 1, node=taylor(degree=3)), -256 - 12),
    "dropped-power": (lower("1 x^2", -1, 1, node=taylor(degree=1)), -256 - 4),
    "max-is-u": (lower("1 z", 1, 2, MAX), 256 - 6),
    "max-is-v": (lower("1 z", -2, -1, MAX), -3),
    "max-is-either": (lower("1 z", -1, 1, MAX), 65 - 128 - 70 - 3),  # s = 128, and a = 130: 65 + 128 e, error 65 + 5.
    "if-is-v": (lower("1 z", -2, -1, STEP), 512 - 3),
    "if-is-w": (lower("1 z", 1, 2, STEP), 256 - 3),
    "if-is-either": (lower("1 z", -1, 1, STEP), 256 - 6),
    "if-at-0": (lower("1 z", 0, 1, call("z", "if", "", "2 1", "1 1")), 512 - 3),
    "flat": (lower("1 z", 0, 1, call("z", "exp", "1 1")), 695 - 1 - 3),  # e is between 695 and 696 units.
    "wide-wave": (lower("1 z", -9, 9, call("z", "sin", "1 x")), -256 - 3),
    "root-at-0": (lower("1 z", -1, 0, call("z", "power", "1 x, -1 1", exponent="1/2"), subject_to=FALSE), -3),
    "call-as-axis": (
        lower("1 z", 0, 1, call("z", "exp", "1 y"), node=taylor("z"), subject_to=[atom("1 z, -2 1", "=0")]),
        512 - 3,
    ),
    "unneeded-call": (lower("1 x", 1, 2, call("z", "exp", "1 y")), 256 - 3),
    "lambda": (lower("1 x", 1, 2, node=taylor(**{"lambda": [term(1, 1)]})), 256),
    "mu": (lower("1 y", 1, 2, node=taylor(mu=[mu(1, "-1 1")]), subject_to=[atom("1 y, -1 x", "=0")]), 256 - 3),
}


@pytest.mark.parametrize(("proof", "units"), BY_HAND.values(), ids=BY_HAND)
def test_bounds_worked_by_hand(proof, units):
    assert_greatest(proof, Fraction(units, 256))


def test_the_model_beats_the_range():
    """exp(x) - x >= 1, which no sum of ranges comes near."""
    proof = lower("1 z, -1 x", "-1/4", "1/4", call("z", "exp", "1 x"), node=taylor(degree=3, bits=30), bound="99/100")
    assert verdicts(encode(proof)) == PROVED
    assert "below the bound" in refusal(encode(changed(proof, "lower/proof/degree", 0)))


def test_the_bound_is_not_rounded_with_the_residual():
    proof = lower("1 1", 0, 1, bound="999/1000")
    assert verdicts(encode(proof)) == PROVED
    ends = enclose("z", low="999/1000", high="1001/1000", proofs=[taylor(), taylor()])
    assert verdicts(encode(lower("", 0, 1, call("z", "exp", "1 1"), node=lemmas(ends)))) == PROVED
    fact = atom("-1/1000 1", "<=0", taylor())  # Here t is 0, and 1/1000 is 0 with the error 1.
    assert "below the bound" in refusal(encode(lower("", 0, 1, node=lemmas(fact))))


@pytest.mark.parametrize(("relation", "verdict"), [("<0", PROVED), ("<=0", INVALID)])
def test_a_tie_needs_a_strict_leaf(relation, verdict):
    claim = lower("", 0, 1, subject_to=[atom("1 y", relation), atom("-1 y")])["claim"]
    node = taylor(**{"lambda": [term(1, 1), term(1, 2)]})
    assert verdicts(encode({"claim": claim, "infeasible": shown(node)})) == verdict


SAMPLE = lower("1 z", 1, 2, call("z", "exp", "1 x"))


@pytest.mark.parametrize(
    ("path", "new", "reason"),
    [
        ("claim/format", 2, "'taylor' is not a word"),
        ("claim", minimum({}, [interval("x", 1, 2)]), "'taylor' is not a word"),
        ("lower/proof/axes", ["x", "x"], "repeated"),
        ("lower/proof/axes", ["x", "q"], "'q' is not"),
        ("lower/proof/axes", ["x", "y"], "two finite ends"),
        ("lower/proof/axes", [], "neither axes nor calls"),
        ("lower/proof/degree", -1, "from 0 to 39"),
        ("lower/proof/degree", 40, "from 0 to 39"),
        ("lower/proof/degree", True, "expected int"),
        ("lower/proof/bits", 0, "from 1 to 2000"),
        ("lower/proof/bits", 2001, "from 1 to 2000"),
        ("lower/proof/bits", None, "keys"),
        ("lower/proof/order", ["x"], "keys"),
        ("lower/proof/degrees", {}, "keys"),
        ("claim/calls/0", call("z", "if", "-1 1", "1 x", "1 y"), "neither axes nor calls"),
        ("claim/calls/0", call("z", "log", "1 x, -1 1"), "log may not be positive"),
        ("claim/calls/0", call("z", "inverse", "1 x, -1 1"), "inverse may be 0"),
        ("claim/calls/0", call("z", "exp", "4096 x"), "beyond 4096"),
        ("claim/calls/0", call("z", "sin", "4096 x"), "beyond 4096"),  # The range is [-1, 1], but C_0 is needed at m.
    ],
)
def test_faults(path, new, reason):
    assert reason in refusal(encode(changed(SAMPLE, path, new)))


def test_an_axis_with_one_end_is_refused():
    assert "two finite ends" in refusal(encode(lower("", 0, 1, node=taylor("y"), subject_to=[atom("1 y")])))


@pytest.mark.parametrize(("degree", "bits"), [(39, 60), (0, 1), (1, 2000)])
def test_the_limits_are_allowed(degree, bits):
    assert verdicts(encode(changed(SAMPLE, "lower/proof", taylor("x", degree, bits)))) == PROVED


def test_a_long_chain_of_calls_needs_no_recursion():
    calls = [call(f"z{n + 1}", "max", f"1 z{n}" if n else "1 x", "") for n in range(1200)]
    assert second.check_files(encode(lower("1 z1200", 1, 2, *calls, node=taylor(bits=30), bound="1/2"))) == "proved"


def test_corruptions():
    proofs = [proof for name, (proof, _) in BY_HAND.items() if name != "root-at-0"]
    outcomes = agreed(lambda rng: corrupt(rng, rng.choice(proofs)), RUNS // 2)
    assert min(outcomes["proved"], outcomes["invalid"]) > RUNS // 50


# ---- Random leaves


def test_both_grant_exactly_the_same_bound():
    seen = Counter()
    for seed in range(RUNS // 4):
        claim, node, sides = random_leaf(random.Random(seed))
        proof = {"claim": claim, "lower": shown(node)}
        try:
            bound = greatest_bound(claim, node, sides)
        except second.Invalid:
            assert verdicts(with_bound(proof, -(10**3000))) == INVALID, proof
            seen["invalid"] += 1
            continue
        if second.size(bound) < 9000:  # A longer number cannot be written.
            assert_greatest(proof, bound)
            seen.update(listed["function"] for listed in claim["calls"])
            seen["call as axis"] += len(sides) > len(claim["region"])
    assert min(seen[key] for key in [*second.ARGUMENTS, "invalid", "call as axis"]) > RUNS // 200


def true_value(claim, point):
    """That of p, by mpmath. A call that is an axis keeps the value that it is given."""

    def at(p):
        return mpmath.fsum(real(c) * mpmath.fprod(point[v] for v in m) for m, c in p.items())

    for name, listed in claim.calls.items():
        u, *others = map(at, listed.arguments)
        special = {
            "max": lambda u, v: max(u, v),
            "if": lambda u, v, w: v if u <= 0 else w,
            "inverse": lambda u: 1 / u if u else 0,
            "log": lambda u: mpmath.log(u) if u > 0 else 0,
            "power": lambda u, a=listed.exponent: u ** real(a) if u > 0 else 0,
        }
        point.setdefault(name, (special.get(listed.function) or getattr(mpmath, listed.function))(u, *others))
    return at(claim.minimize)


def real(number):
    return mpmath.mpf(number.numerator) / number.denominator


def test_the_bound_is_true():
    close = 0
    for seed in range(RUNS // 4):
        rng = random.Random(seed)
        raw, node, sides = random_leaf(rng)
        try:
            claim, bound = second.Claim(raw), greatest_bound(raw, node, sides)
        except second.Invalid:
            continue
        with mpmath.workprec(400):
            shares = [[Fraction(rng.choice([0, 97, rng.randint(0, 97)]), 97) for _ in sides] for _ in range(12)]
            points = [
                {v: real(low + s * (high - low)) for (v, (low, high)), s in zip(sides.items(), share, strict=True)}
                for share in shares
            ]
            gap = min(true_value(claim, point) for point in points) - real(bound)
        assert gap > -real(TINY), (raw, node)
        close += gap < 0.01
    assert close > RUNS // 40  # Otherwise a slightly wrong bound would go unseen.
