"""Each condition of sections 8.2 and 8.3 of the format, in the kernel and in the standalone checker."""

import re

import pytest
from converging import (
    BOX,
    ENERGY,
    HALVING,
    KICKED,
    LOGISTIC,
    NOISE,
    SAMPLES,
    SHAKEN,
    SPRING,
    SUPPLIED,
    Sample,
    Text,
    at_most_zero,
    call,
    cofactor,
    facet,
    fact,
    law,
    leaf,
    logistic_bounds,
    logs,
    multiple,
    problem,
    sign,
    squares,
    step,
    term,
    vanishing,
    within,
)
from corruptions import SAMPLES_2, atom, decode, encode, lemmas, minimum_2, poly, shown
from handmade import rejected

from certify.export import check as second
from certify.kernel import convergence
from certify.kernel.syntax import parse_json
from certify.kernel.theorem import check

# Each reason as the kernel words it, and as the standalone checker does.
KEY = "key", "missing or unknown keys"
LENGTH = "entries, found", "a list has fewer than"
WORD = "expected one of", "is not a word or variable that may appear here"
STRANGER = "is not a variable here", WORD[1]
NO_LOG = "no bound on a logarithm gives this one", "no earlier step bounds the logarithm"
LEVEL = "the level holds a variable with no bound yet", "the level holds a variable that is not bounded"
PARAMETER = "it may not depend on a parameter", "the function depends on a parameter"
NO_LIMIT = "neither monotone nor 0 in the limit", "neither monotone nor known to be 0"
JUMPS = "convergence needs continuous functions", "a call is not continuous"
EXTRA = "convergence.json: the claim has no such obligation", "convergence.json: the"


def loose(*names):
    return f"no bound is shown for {', '.join(names)}", f"these variables are not bounded: {sorted(names)}"


def tree_at(key, place):
    """That entry's tree does not prove its goal."""
    return f"convergence.json: {key}[{place}]: the ", f"convergence.json, {key} {place + 1}: "


def files_of(case):
    return encode(case.proof if isinstance(case, Sample) else case)


def kernel(case):
    return check({name[:-5]: parse_json(data.decode(), name) for name, data in files_of(case).items()})


def accept(case):
    assert kernel(case).counterexample is None
    assert second.check_files(files_of(case)) == "proved"


def reject(case, reasons):
    with rejected(reasons[0]):
        kernel(case)
    with pytest.raises(second.Invalid, match=re.escape(reasons[1])):
        second.check_files(files_of(case))


@pytest.mark.parametrize("name", SAMPLES)
def test_samples(name):
    accept(SAMPLES[name])


def test_the_obligations_of_the_steps_are_listed():
    file = LOGISTIC.proof["convergence"]
    checker = convergence.Convergence(LOGISTIC.statement.claim, {1: 1}, file)
    checker.check()
    places = ["defined[0]", *[f"bounds[{i}]" for i in (1, 2, 4, 6, 8)], "target[0]", "target[1]"]
    assert list(checker.obligations) == [f"convergence.json: {place}" for place in places]


# ---- The file, and the files beside it


@pytest.mark.parametrize("key", ["calls", "size", "defined", "bounds", "limits", "target"])
def test_each_key_is_needed(key):
    proof = SPRING.proof
    del proof["convergence"][key]
    reject(proof, KEY)


def test_the_file_needs_format_3_and_a_target():
    proof = SPRING.proof
    reject(proof | {"claim": proof["claim"] | {"format": 2}}, ("extent-001.json: the file is missing",) * 2)
    del proof["claim"]["target"]
    reject(proof, EXTRA)
    for name in ("lower", "counterexample"):
        other = next(sample for sample in SAMPLES_2.values() if name in sample)
        reject(other | {"claim": other["claim"] | {"format": 3}, "convergence": proof["convergence"]}, EXTRA)


@pytest.mark.parametrize("stem", ["lyapunov", "positive", "decrease", "extent-001"])
def test_the_files_of_the_other_way_do_not_belong(stem):
    reject(SPRING.proof | {stem: shown()}, (f"{stem}.json: the claim has no such", f"{stem}.json: the file does not"))


@pytest.mark.parametrize("keys", [{"clock": "t"}, {"domain": [atom("1 x")]}])
def test_a_target_goes_with_no_clock_and_no_domain(keys):
    proof = SPRING.proof
    reject(proof | {"claim": proof["claim"] | keys}, ("no domain and no clock", "no clock and no domain"))


def test_the_set_must_still_be_invariant_and_its_calls_defined():
    for stem in ("facet-001", "call-001"):
        proof = LOGISTIC.proof
        del proof[stem]
        reject(proof, (f"{stem}.json: the file is missing",) * 2)


def test_a_row_is_kept_only_with_a_plain_cofactor_and_this_file():
    proof = LOGISTIC.proof
    del proof["convergence"]
    reject(proof, ("call-001.json: proof: the inequality", "call-001.json: the least coefficient"))
    falling = Sample(problem({"x": "x*log(x)"}, ["x <= 1"], ["x > 0"]), {}, LOGISTIC.others)
    others = falling.others | {"facet-001": cofactor("log1")}
    reject(falling._replace(others=others), ("call-001.json: proof: the", "call-001.json: the least coefficient"))


def test_a_periodic_orbit_still_needs_its_extents():
    orbit = decode(encode(next(p for p in SAMPLES_2.values() if p["claim"].get("periodic_orbit") and "trace" in p)))
    extents = [orbit[f"extent-00{i}"] for i in range(1, 5)]
    steps = [
        step("value", "0", file["proof"]) | {"function": poly(side), "level": poly(f"{-int(file['bound'])} 1")}
        for side, file in zip(["-1 x", "1 x", "-1 y", "1 y"], extents, strict=True)
    ]
    file = {"calls": [], "size": "M", "defined": [], "bounds": steps, "limits": [], "target": []}
    proof = orbit | {"claim": orbit["claim"] | {"format": 3, "target": []}, "convergence": file}
    accept(proof)
    del proof["extent-004"]
    reject(proof, ("extent-004.json: the file is missing",) * 2)


@pytest.mark.parametrize("name", ["M", "e"])
def test_no_other_file_may_use_the_size_or_a_further_call(name):
    others = LOGISTIC.others | {"facet-001": cofactor("1 - x") | {"proof": leaf(term(0, square=name))}}
    reject(LOGISTIC._replace(others=others), STRANGER)


@pytest.mark.parametrize("size", ["x", "log1", "r", "", "1", "a b", 1, None])
def test_the_size_is_a_new_name(size):
    reject(LOGISTIC.with_file(size=size), ("size must be a new name", "name" if isinstance(size, str) else "str"))


# ---- Calls, and their definedness

SWITCHED = Sample(problem({"x": "if(x <= 0, -x, -2*x)"}, ["x = 0"]), {})
DIVIDED = SHAKEN.with_file(calls=[call("r", "inverse", "x")])
ROOTED = SPRING.with_file(calls=[call("s", "power", "x", exponent="1/2")])
LOG_OF_SQUARE = SPRING.with_file(calls=[call("s", "log", "x^2")])

CALLS = {
    "a jump in the field": (SWITCHED, JUMPS),
    "a jump in a further call": (SPRING.with_file(calls=[call("j", "if", "x", "0", "1")]), JUMPS),
    "a jump in a parameter": (SHAKEN.with_file(calls=[call("j", "if", "w", "0", "1")]), JUMPS),
    "a call of the size": (SPRING.with_file(calls=[call("e", "exp", "M")]), STRANGER),
    "a call of itself": (SPRING.with_file(calls=[call("e", "exp", "e")]), STRANGER),
    "no tree": (LOGISTIC.with_file(defined=[]), LENGTH),
    "a tree for a total call": (LOGISTIC.with_more(defined=[sign()]), LENGTH),
    "a bound": (LOGISTIC.with_step("defined", 0, LOGISTIC.file["defined"][0] | {"bound": "0"}), KEY),
    "the other sign": (LOGISTIC.with_file(defined=[sign(leaf(term(1, 2)), "-")]), tree_at("defined", 0)),
    "a negative root": (ROOTED.with_file(defined=[sign(BOX, "-")]), (WORD[0], "the sign for power must be +")),
    "a negative log": (LOG_OF_SQUARE.with_file(defined=[sign(BOX, "-")]), (WORD[0], "the sign for log must be +")),
    "a root of any number": (ROOTED.with_file(defined=[sign()]), tree_at("defined", 0)),
    "a log of 0": (LOG_OF_SQUARE.with_file(defined=[sign(leaf(*squares("x")))]), tree_at("defined", 0)),
    "its own atom": (DIVIDED.with_file(defined=[sign(leaf(term(1, 3)))]), ("from 1 to 2", "from 1 to 2")),
}


@pytest.mark.parametrize(("case", "reasons"), CALLS.values(), ids=CALLS)
def test_calls(case, reasons):
    reject(case, reasons)


def test_a_further_call_may_not_take_a_name_of_the_claim():
    proof = SPRING.proof
    proof["convergence"]["calls"] = [{"name": "v", "function": "exp", "of": [{}]}]
    reject(proof, ("distinct identifiers", "a name is used twice"))


def test_a_negative_divisor_of_the_claim_keeps_its_sign():
    negative = SUPPLIED._replace(
        problem=SUPPLIED.problem | {"constants": {"names": ["k"], "assume": ["k < 0"]}},
        others={"call-001": {"bound": "0"} | sign(leaf(term(1, 1)), "-")},
    )
    accept(negative.with_more(limits=[fact("k", "<0", leaf(term(1, 2)))]))
    reject(negative.with_more(limits=[fact("-k", "<0", leaf(term(1, 2)))]), ("limits[2]", "limits 3"))


def test_the_argument_of_a_root_may_be_0():
    accept(SUPPLIED.with_more(limits=[fact("-x^2", "<=0", leaf(term(1, 3)))]))
    reject(SUPPLIED.with_more(limits=[fact("-x^2", "<0", leaf(term(1, 3)))]), ("limits[2]", "limits 3"))


# ---- Bounds


def bounding(sample, *steps, calls=()):
    return sample.with_more(bounds=steps, calls=calls)


def first_bound(sample, *steps):
    return sample.with_file(bounds=list(steps))


def logistic_until(place, *steps):
    return LOGISTIC.with_file(bounds=[*LOGISTIC.file["bounds"][:place], *steps])


GROWING = Sample(problem({"x": "x"}, ["x = 0"]), {})
DOUBLING = Sample(problem({"x": "2*x"}, ["x = 0"], time="discrete"), {})
NO_SLOPE = "needs a call of", "needs a call of"

BOUNDS = {
    "none": (first_bound(SPRING), loose("x", "v")),
    "only above": (SPRING.with_step("bounds", 4), loose("v")),
    "only below": (SPRING.with_step("bounds", 3), loose("v")),
    "a divisor near 0": (SUPPLIED.with_file(bounds=SUPPLIED.file["bounds"][:4]), loose("n")),
    "a call of a state with no bound": (first_bound(SUPPLIED), loose("x", "s", "n", "j")),
    "fall": (bounding(SHAKEN, step("fall", "x", BOX)), WORD),
    "constant": (bounding(SPRING, step("constant", ENERGY)), WORD),
    "value with no level": (bounding(SPRING, step("value", "0", BOX)), KEY),
    "rise with no tree": (bounding(SPRING, step("rise", "0", None, "0")), KEY),
    "monotone with a level": (bounding(SPRING, step("monotone", "0", BOX, "0")), KEY),
    "log with a tree": (LOGISTIC.with_step("bounds", 3, step("log", "r", BOX)), KEY),
    "a step that is a fact too": (bounding(SPRING, step("monotone", "0", BOX) | law("x")), KEY),
    "a false fact": (bounding(SPRING, fact("x", "<=0", BOX)), ("bounds[5].proofs[0]: the", "bounds 6: fact: the")),
    "the size as a function": (bounding(SPRING, step("value", "M", BOX, "M")), ("may not hold the size", WORD[1])),
    "a size that is positive": (first_bound(SPRING, fact("-M", "<0", leaf(term(1, 1)))), ("bounds[0]", "bounds 1")),
    "a false value": (first_bound(SHAKEN, step("value", "w", BOX, "1/2")), tree_at("bounds", 0)),
    "value with the hypothesis of rise": (
        first_bound(SHAKEN, step("value", "x", leaf(term(1, 4)), "1")),
        ("from 1 to 3", "from 1 to 3"),
    ),
    "a level that is the function": (first_bound(GROWING, step("value", "x", BOX, "x")), LEVEL),
    "the same, for rise": (first_bound(GROWING, step("rise", "x", BOX, "x")), LEVEL),
    "a level with one bound": (first_bound(SHAKEN, SHAKEN.file["bounds"][0], step("value", "-x", BOX, "-x")), LEVEL),
    "a level with one free factor": (first_bound(SHAKEN, step("value", "1 + w*x", BOX, "1 + w*x")), LEVEL),
    "a level that is a call": (first_bound(SUPPLIED, step("value", "s", BOX, "s")), LEVEL),
    "a level with one free argument": (first_bound(SUPPLIED, step("value", "j", BOX, "j")), LEVEL),
    "a low level": (first_bound(SHAKEN, step("rise", "x", leaf(term(1, 4)), "1/2")), tree_at("bounds", 0)),
    "a low level for a map": (first_bound(KICKED, step("rise", "x", leaf(term(1, 4)), "1")), tree_at("bounds", 0)),
    "the hypothesis of rise, later": (
        first_bound(SHAKEN, SHAKEN.file["bounds"][0], step("value", "x", leaf(term(1, 4)), "1")),
        tree_at("bounds", 1),
    ),
    "a function that grows": (
        first_bound(GROWING, step("monotone", "x^2", leaf(term(2, square="x")))),
        tree_at("bounds", 0),
    ),
    "one that doubles": (
        first_bound(DOUBLING, step("monotone", "x^2", leaf(term(3, square="x")))),
        tree_at("bounds", 0),
    ),
    "rise of a parameter": (bounding(SHAKEN, step("rise", "w", BOX, "1")), PARAMETER),
    "the same, for a map": (bounding(KICKED, step("monotone", "w", BOX)), PARAMETER),
    "a parameter within a call": (
        bounding(SHAKEN, step("monotone", "e", BOX), calls=[call("e", "exp", "w")]),
        PARAMETER,
    ),
    "a moving call, for a map": (
        bounding(HALVING, step("monotone", "e", BOX), calls=[call("e", "exp", "x")]),
        ("needs a call of exp that is not listed", "becomes a call that is not listed"),
    ),
    "a slope that is not listed": (
        bounding(SPRING, step("monotone", "s", BOX), calls=[call("s", "sin", "x")]),
        NO_SLOPE,
    ),
    "a corner": (
        bounding(SPRING, step("monotone", "m", BOX), calls=[call("m", "max", "x", "0")]),
        ("needs a call of if that is not listed", "needs its switch, which is not listed"),
    ),
    "log too early, for 1/u": (logistic_until(2, step("log", "r")), NO_LOG),
    "log too early, for u": (logistic_until(6, step("log", "x")), NO_LOG),
    "log of another polynomial": (bounding(LOGISTIC, step("log", "2*x")), NO_LOG),
    "log of minus the inverse": (bounding(LOGISTIC, step("log", "-r")), NO_LOG),
    "log of another call": (bounding(LOGISTIC, step("log", "e")), NO_LOG),
    "log with no logarithm": (bounding(SUPPLIED, step("log", "-1 - x^2")), NO_LOG),
}


@pytest.mark.parametrize(("case", "reasons"), BOUNDS.values(), ids=BOUNDS)
def test_bounds(case, reasons):
    reject(case, reasons)


def test_a_moving_inverse_or_log_of_bounded_variables_is_not_bounded():
    """On x > 0, x' = -x has a bounded state, but 1/x and log(x) are not."""
    bounds = [step("monotone", "x", BOX), step("value", "-x", BOX, "0")]
    file = {"bounds": bounds, "limits": [step("constant", "x")], "target": [BOX]}
    decay = Sample(problem({"x": "-x"}, ["x <= 0"], ["x > 0"]), file, {"facet-001": cofactor("-1")})
    accept(decay)
    for function in ("inverse", "log"):
        reject(decay.with_file(calls=[call("q", function, "x")], defined=[sign(leaf(term(1, 1)))]), loose("q"))


def test_log_needs_the_same_argument_and_the_right_side():
    calls = [call("l", "log", "x"), call("r", "inverse", "x"), call("q", "inverse", "x^2")]
    file = {"calls": calls, "defined": [sign(leaf(term(1, 1)))] * 2 + [sign(leaf(term(1, 1, 1)))]}
    still = Sample(problem({"x": "0"}, ["x >= 0"], ["x > 0"]), file, {"facet-001": cofactor("0")})
    above, below = step("monotone", "l", BOX), step("monotone", "-l", BOX)
    reject(first_bound(still, above, step("log", "r")), NO_LOG)
    reject(first_bound(still, below, step("log", "x")), NO_LOG)
    reject(first_bound(still, above, below, step("log", "q")), NO_LOG)
    reject(first_bound(still, above, below, step("log", "x"), step("log", "r")), loose("x", "r", "q"))


def test_the_level_of_a_map_is_for_the_value_after_the_step():
    """x+ = -x rises only from below 0, but to any height."""
    mirror = Sample(problem({"x": "-x"}, ["x = 0"], time="discrete"), {})
    reject(first_bound(mirror, step("rise", "x", BOX, "0")), tree_at("bounds", 0))


def test_a_bound_says_no_more_than_that_the_function_is_at_most_the_size():
    accept(bounding(SHAKEN, fact("x - M", "<=0", leaf(term(1, 4)))))
    reject(bounding(SHAKEN, fact("x - M", "<0", leaf(term(1, 4)))), ("bounds[2]", "bounds 3"))
    accept(bounding(SHAKEN, step("value", "w", BOX, "1"), fact("-M", "<=0", leaf(term(1, 3)))))


def test_a_function_with_no_change_never_rises():
    absurd = {"rule": "empty", "proof": leaf(term(1, 2))}
    bounds = [step("rise", "x", absurd, "0"), step("monotone", "-x", BOX)]
    accept(Sample(problem({"x": "0"}, ["x^2 >= 0"]), {"bounds": bounds, "target": [leaf(*squares("x"))]}))


def nested(depth):
    return BOX if depth == 1 else lemmas(then=nested(depth - 1))


@pytest.mark.parametrize("key", ["bounds", "limits"])
def test_the_depth_of_a_step(key):
    accept(SPRING.with_more(**{key: [fact("0", "<=0", nested(149))]}))
    reject(SPRING.with_more(**{key: [fact("0", "<=0", nested(150))]}), ("the depth of the tree", "150 deep"))
    accept(bounding(SPRING, step("monotone", "0", nested(150))))


# ---- Limits, and the target


def limiting(sample, *steps):
    return sample.with_file(limits=list(steps))


RESTING = Sample(
    problem({"x": "0"}, ["x <= 0"]), {"bounds": [step("monotone", side, BOX) for side in ("x", "-x")], "target": [BOX]}
)
ZERO_FIRST = SPRING.file["limits"][:2]

LIMITS = {
    "monotone": (limiting(SPRING, SPRING.file["bounds"][0]), WORD),
    "value": (limiting(SPRING, step("value", "0", BOX, "0")), WORD),
    "fall with no tree": (limiting(SHAKEN, step("fall", "x - 1")), KEY),
    "constant with a tree": (limiting(SPRING, step("constant", ENERGY, BOX)), KEY),
    "the size": (limiting(SPRING, step("fall", "-M^2", BOX)), ("may not hold the size", WORD[1])),
    "the bounds, again": (
        limiting(SPRING, fact("-M", "<=0", BOX)),
        ("holds M, which has no proved bound", "no finite end: ['M']"),
    ),
    "a fall that is not strict": (limiting(RESTING, step("fall", "x", BOX)), tree_at("limits", 0)),
    "a fall too far": (limiting(SHAKEN, step("fall", "x - 1/2", leaf(term(1, 3)))), tree_at("limits", 0)),
    "the same, for a map": (limiting(KICKED, step("fall", "x - 1", leaf(term(1, 3)))), tree_at("limits", 0)),
    "a fall of a parameter": (limiting(SHAKEN, step("fall", "x - w", leaf(term(1, 3)))), PARAMETER),
    "a strict fall": (
        SHAKEN.with_more(limits=[fact("x - 1", "<0", leaf(term(1, 3)))]),
        ("limits[2].proofs[0]: the", "limits 3: fact: the"),
    ),
    "constant, for a bounded function": (limiting(SPRING, step("constant", "x")), NO_LIMIT),
    "constant, for one that rises": (limiting(SUPPLIED, step("constant", "x")), NO_LIMIT),
    "constant, after fall": (SUPPLIED.with_more(limits=[step("constant", "x - inverse1")]), NO_LIMIT),
    "constant, for a multiple": (limiting(SPRING, *ZERO_FIRST, step("constant", "-v")), NO_LIMIT),
    "constant, for a parameter": (limiting(SHAKEN, step("constant", "w")), PARAMETER),
    "a false target": (SPRING.with_file(limits=ZERO_FIRST, target=[BOX] * 4), tree_at("target", 0)),
    "a false last target": (SHAKEN.with_step("limits", 1), tree_at("target", 1)),
    "a tree too few": (SHAKEN.with_file(target=[BOX]), LENGTH),
    "a tree too many": (SHAKEN.with_more(target=[BOX]), LENGTH),
}


@pytest.mark.parametrize(("case", "reasons"), LIMITS.values(), ids=LIMITS)
def test_limits(case, reasons):
    reject(case, reasons)


def test_fall_for_a_map_looks_at_the_value_after_the_step():
    """x+ = -x falls whenever x > 0, and comes back."""
    bounds = [step("monotone", "x^2", BOX), *within(2, "x")]
    file = {"bounds": bounds, "limits": [step("fall", "x", leaf(term(2, 1)))], "target": [BOX]}
    reject(Sample(problem({"x": "-x"}, ["x <= 0"], time="discrete"), file), tree_at("limits", 0))


def test_a_constant_function_of_a_map_has_no_change():
    zero = fact("x", "=0", *HALVING.file["target"])
    accept(HALVING.with_more(limits=[zero, step("constant", "x")]).with_file(target=multiple({3: "-2"})))


def test_an_assumption_may_say_that_a_function_is_0():
    assumed = SUPPLIED.problem | {"constants": {"names": ["k"], "assume": ["k = 1"]}}
    zero = SUPPLIED._replace(problem=assumed, others={"call-001": {"bound": "0"} | sign()})
    accept(zero.with_more(limits=[step("constant", "k - 1")]))


# ---- Sums of logarithms


def summed(entries, then, p="0", version=3):
    """A bound on p for positive x and y, which are hypotheses 1 and 2. Hypothesis 3 is x >= 0, and 4 a disjunction."""
    calls = [call("a", "log", "x"), call("b", "log", "y"), call("e", "exp", "x")]
    file = {"calls": calls, "tree": lemmas(entries, then=then), "p": Text(p)}
    written = Sample(problem({"x": "0", "y": "0"}, ["x = 0"]), file).proof["convergence"]
    hypotheses = [atom("-1 x", "<0"), atom("-1 y", "<0"), atom("-1 x"), {"any": [[atom("-1 x", "<0")]]}]
    claim = minimum_2(written["p"], [], written["calls"], *hypotheses, free=["x", "y"], format=version)
    defined = {f"call-00{j}": shown(leaf(term(1, j)), sign="+") for j in (1, 2)}
    return {"claim": claim, "lower": shown(written["tree"]), **defined}


@pytest.mark.parametrize(
    ("entries", "gap"),
    [
        ([], "0"),
        ([("a", 0, 1)], "0"),
        ([("a", 1, 1)], "x - 1 - a"),
        ([("a", -1, 1)], "1 - x + x*a"),
        ([("a", 2, 1), ("b", -3, 2)], "x^2 - y^3 - y^3*(2*a - 3*b)"),
        ([("a", 2, 1), ("b", 1, 2), ("a", -1, 1)], "x^2*y - x - x*(a + b)"),
    ],
)
def test_a_sum_of_logarithms(entries, gap):
    accept(summed(logs(*entries), leaf(term(1, 5)), gap))
    reject(summed(logs(*entries), leaf(term(1, 5)), f"{gap} - 1/1000"), ("lower.json", "lower.json"))


def test_the_case_of_equality():
    def either(*trees):
        return {"rule": "cases", "of": 6, "proofs": list(trees)}

    def with_fact(text, tree):
        return summed(logs(("a", 1, 1)), lemmas(fact(text, "<0", tree), then=BOX))

    reject(with_fact("a - x + 1", leaf(term(1, 5))), ("the inequality t <", "must exceed it"))
    reject(with_fact("a - x + 1", either(leaf(term(1, 7)), leaf(term(1, 5)))), ("proofs[1]: the", "case 2: the"))
    accept(with_fact("a - 2*x + 1", either(leaf(term(1, 7)), leaf(term(1, 5), mu={7: "-1"}))))


NOT_A_LOG = "each call must be a log, of an argument > 0"
SUMS = {
    "another function": (logs(("e", 1, 1)), (NOT_A_LOG, "e is not a call of log")),
    "no call": (logs(("x", 1, 1)), ("x is not a call", WORD[1])),
    "another argument": (logs(("a", 1, 1), ("b", 1, 1)), (NOT_A_LOG, "given is not the atom")),
    "the same, with no weight": (logs(("b", 0, 1)), (NOT_A_LOG, "given is not the atom")),
    "an argument that may be 0": (logs(("a", 1, 3)), (NOT_A_LOG, "given is not the atom")),
    "a disjunction": (logs(("a", 1, 4)), ("is a disjunction", "expected Atom")),
    "its own hypothesis": (logs(("a", 1, 5)), ("from 1 to 4", "from 1 to 4")),
    "too many times": (logs(("a", 201, 1)), ("from -200 to 200",) * 2),
    "too few times": (logs(("a", -201, 1)), ("from -200 to 200",) * 2),
    "a fraction": (logs(("a", "1/2", 1)), ("from -200 to 200", "expected int")),
    "true": (logs(("a", True, 1)), ("from -200 to 200", "expected int")),
    "no given": ({"logs": [{"of": "a", "times": 1}]}, KEY),
    "proofs": (logs() | {"proofs": []}, KEY),
}


@pytest.mark.parametrize(("entries", "reasons"), SUMS.values(), ids=SUMS)
def test_sums(entries, reasons):
    reject(summed(entries, BOX), reasons)


def test_a_sum_of_logarithms_needs_format_3():
    accept(summed(logs(("a", 200, 1), ("b", -199, 2)), BOX))
    reject(summed(logs(), BOX, version=2), ("a sum of logarithms needs format 3",) * 2)


# ---- False claims, each with the certificate of a tempting argument
#
# Each certificate is then accepted with the one condition lifted, or for a true claim nearby. So it has no other flaw.


def overlook(monkeypatch, reason):
    require = convergence.require
    monkeypatch.setattr(convergence, "require", lambda true, where, why: require(true or reason in why, where, why))


def test_a_logarithm_does_not_reach_the_edge_of_a_closed_set():
    """A population that starts at 0 stays there."""
    file = {
        "calls": [call("l", "log", "x"), call("r", "inverse", "x")],
        "defined": [sign(leaf(term(1, 1)))] * 2,
        "bounds": logistic_bounds("l"),
        "limits": [law("r", 3), step("constant", "x - l")],
        "target": vanishing("x - 1", 7, mu={6: "-1", 4: "x - 1"}),
    }
    closed = Sample(problem({"x": "x*(1 - x)"}, ["x = 1"], ["x >= 0"]), file, {"facet-001": cofactor("1 - x")})
    reject(closed, tree_at("defined", 0))
    accept(closed.with_sets(invariant=["x > 0"]))


def test_lasalle_does_not_hold_a_parameter_still(monkeypatch):
    """x = w = sin(t) is a solution, along which the damping is 0."""
    file = {
        "bounds": [
            step("monotone", ENERGY, leaf(term(2, square="(x - w)*v"))),
            *within(4, "x", *squares("v")),
            *within(4, "v", *squares("x")),
        ],
        "limits": [
            step("constant", ENERGY),
            fact("(x - w)*v", "=0", *vanishing("(x - w)*v", 4, mu={3: "-1/2"})),
            step("constant", "(x - w)*v"),
            fact("v", "=0", *vanishing("v", 6, mu={5: "v^2", 4: "x*v + (x - w)^2*v^2"}, power=4)),
            step("constant", "v"),
        ],
        "target": [*multiple({7: "-1", 6: "-(x - w)^2"}), *multiple({6: "1"})],
    }
    forged = Sample(problem({"x": "v", "v": "-x - (x - w)^2*v"}, ["x = 0", "v = 0"], **NOISE), file)
    reject(forged, ("limits[0]: it may not depend on a parameter", "limits 1: the change depends on a parameter"))
    overlook(monkeypatch, PARAMETER[0])
    kernel(forged)


def test_a_state_that_the_target_leaves_free_may_escape(monkeypatch):
    """z tends to 0, but from z = 4 and x = 1 the solution ends at a finite time."""
    file = {
        "bounds": [step("monotone", "z^2", leaf(term(2, square="z"))), *within(2, "z")],
        "limits": [step("constant", "z^2")],
        "target": vanishing("z", 2, mu={1: "-1/2"}),
    }
    forged = Sample(problem({"x": "x^2*z - x", "z": "-z"}, ["z = 0"]), file)
    reject(forged, loose("x"))
    overlook(monkeypatch, "no bound is shown")
    kernel(forged)


def test_what_holds_for_generic_constants_does_not_hold_for_all():
    """A damper between two springs misses their common swing if they are equally stiff."""
    energy, states = "x^2 + u^2 + k*y^2 + v^2", ["x", "u", "y", "v"]
    stiffer = term(1, 1, square="y")
    file = {
        "calls": [call("q", "inverse", "k - 1")],
        "defined": [sign(leaf(term(1, 1)))],
        "bounds": [
            step("monotone", energy, leaf(term(2, square="u - v"))),
            *[s for v in states for s in within(4, v, stiffer, *squares(*[w for w in states if w != v]))],
        ],
        "limits": [
            step("constant", energy),
            fact("u - v", "=0", *vanishing("u - v", 4, mu={3: "-1/2"})),
            step("constant", "u - v"),
            fact("k*y - x", "=0", *multiple({5: "1", 4: "2"})),
            step("constant", "k*y - x"),
            law("q", 2),
        ],
        "target": multiple({7: "q", 4: "q", 8: "-v"}),
    }
    field = {"x": "u", "u": "-x - (u - v)", "y": "v", "v": "-k*y - (v - u)"}

    def springs(assumed):
        return Sample(problem(field, ["v = 0"], constants={"names": ["k"], "assume": [assumed]}), file)

    reject(springs("k >= 1"), tree_at("defined", 0))
    accept(springs("k > 1"))


def test_a_limit_point_may_lie_on_an_open_edge(monkeypatch):
    """The distance to (1, 1) falls throughout the quadrant, but the spiral from (1, 5) stalls at x = 0."""
    height, pairs = "(x - 1)^2 + (y - 1)^2", [("x - 1", "y - 1"), ("y - 1", "x - 1")]
    bounds = [step("monotone", height, leaf(*[term(2, 1, 2, square=g) for g, _ in pairs]))]
    for v, (_, other) in zip("xy", pairs, strict=True):
        bounds += [step("value", v, leaf(term(1, 4), *squares(f"{v} - 3/2", other)), "M + 2")]
        bounds += [step("value", f"-{v}", BOX, "0")]
    file = {
        "bounds": bounds,
        "limits": [step("fall", height, leaf(term(2, 1, 2, 3)))],
        "target": [tree for g, other in pairs for tree in vanishing(g, 4, term(1, 3), *squares(other))],
    }
    field = {"x": "x*y*(4 - x - 3*y)", "y": "x*y*(3*x - y - 2)"}
    facets = {"facet-001": cofactor("y*(4 - x - 3*y)"), "facet-002": cofactor("x*(3*x - y - 2)")}
    forged = Sample(problem(field, ["x = 1", "y = 1"], ["x > 0", "y > 0"]), file, facets)
    reject(forged, tree_at("limits", 0))
    monkeypatch.setattr(convergence, "closed", lambda row: row)
    kernel(forged)


def test_a_function_that_is_monotone_only_in_the_limit_need_not_settle(monkeypatch):
    """Where z = 0, x never rises. But z falls so slowly that the solution goes round the circle for ever."""
    sides = leaf(*squares("y"), mu={5: "-y", 9: "-y"}), leaf(mu={5: "-y", 9: "-y"})
    never_rises = {"rule": "cases", "of": 8, "proofs": list(sides)}
    before = [step("fall", "z", leaf(term(1, 4, 4))), fact("z", "=0", BOX, BOX), law("max1")]
    file = {
        "bounds": [
            *within(1, "x", *squares("y"), level="2"),
            *within(1, "y", *squares("x"), level="2"),
            *[step("value", side, BOX, "1") for side in ("z", "-z")],
        ],
        "limits": [*before, fact("-y*(max1 + z)", "<=0", never_rises), step("constant", "x")],
        "target": [at_most_zero("y", 11, leaf(term(1, 11, 11), term(1, 11, 6), mu={10: "-1", 5: "-y"}))],
    }
    field = {"x": "-y*(max(y, 0) + z)", "y": "x*(max(y, 0) + z)", "z": "-z^2"}
    facets = {"facet-001": cofactor("0"), "facet-002": facet("flow"), "facet-003": facet("flow")}
    forged = Sample(problem(field, ["y <= 0"], ["x^2 + y^2 <= 1", "0 <= z <= 1"]), file, facets)
    reject(forged, NO_LIMIT)
    reject(forged.with_step("limits", 3, step("monotone", "x", never_rises)), WORD)
    overlook(monkeypatch, NO_LIMIT[0])
    kernel(forged)


def test_a_function_with_unbounded_levels_bounds_no_state(monkeypatch):
    """x^2/(1 + x^2) + y^2 falls everywhere but at the origin, yet x = exp(t), y = exp(-t) is a solution."""
    r, unit = "inverse1", "s*(1 + x^2)"
    parts = [(2, "y"), (4, "x*y"), (2, "x*(1 - x^2*y^2)"), (2, "x*y^2"), (4, "x^2*y^2")]
    mu = {4: f"2*y^2*({unit})^2", 6: f"2*y^2*(1 + {unit}) - 2*x^2*s*(3*x^2*y^2 - 1)*{r}"}
    bounds = [law(r, 1), law("s", 2)]  # 4 to 7
    bounds += [step("monotone", "x^2*s + y^2", leaf(*[term(c, 5, square=f"s*{g}") for c, g in parts], mu=mu))]
    bounds += within(8, "y", term(1, 7, square="x"))
    for z, n, root in [(r, 4, "x*y"), ("s", 6, "x")]:
        bounds += [step("value", z, leaf(term(1, n + 1, square=root), mu={n: "1"}), "1")]
        bounds += [step("value", f"-{z}", BOX, "0")]
    file = {
        "calls": [call("s", "inverse", "1 + x^2")],
        "defined": [sign(leaf(*squares("x")))],
        "bounds": bounds,
        "limits": [
            law(r, 1),  # 3, 4
            step("fall", "y^2", leaf(term(2, 5))),
            step("fall", "x^2", leaf(term(2, 4, 6), term(6, 4, 5, square="x^2"))),
        ],
        "target": vanishing("x", 7, term(1, 6)),
    }
    defined = {"call-001": {"bound": "0"} | sign(leaf(*squares("x*y")))}
    forged = Sample(problem({"x": "x*(3*x^2*y^2 - 1)/(x^2*y^2 + 1)", "y": "-y"}, ["x = 0"]), file, defined)
    reject(forged, loose("x"))
    overlook(monkeypatch, "no bound is shown")
    kernel(forged)


def test_a_threshold_is_exact():
    """With R = 1.01, the infection stays at y = 1/100."""
    file = {
        "bounds": [step("monotone", "y", leaf(term(1, 1, 2), *squares("y"))), step("value", "-y", BOX, "0")],
        "limits": [step("fall", "y", leaf(term(1, 1, 3), term(1, 3, 3)))],
        "target": [BOX],
    }

    def infection(most):
        constants = {"names": ["R"], "assume": [f"R <= {most}"]}
        found = problem({"y": "y*(R - 1 - y)"}, ["y <= 0"], ["y >= 0"], constants=constants)
        return Sample(found, file, {"facet-001": facet("flow")})

    reject(infection("1.01"), tree_at("bounds", 0))
    reject(infection("1 + 1e-30"), tree_at("bounds", 0))
    accept(infection("1"))
