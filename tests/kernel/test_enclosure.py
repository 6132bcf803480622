"""Enclosures hold, and prove nothing that is false."""

import random
from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq
from forging import FAILS, LEAF, Case, at
from handmade import lemmas, rejected, term
from truth import exact_value, value_of

from certify.export import check as second
from certify.kernel import series
from certify.kernel.calls import Call
from certify.kernel.enclosure import enclose, times
from certify.kernel.formula import LE, Atom, Context
from certify.kernel.polynomial import ONE, ZERO, negate, variable
from certify.kernel.rejection import MAX_DEPTH, MAX_ENTRY_BITS, Rejected
from certify.kernel.series import rounded
from certify.kernel.tree import Goal, Rules

X, Z = variable(0), variable(1)
SERIES = ["exp", "sin", "cos", "tanh", "atan", "log"]
CALLS = [Call(name, (X,)) for name in (*SERIES, "inverse")] + [Call("power", (X,), fmpq(p, 3)) for p in (1, 7)]
each_call = pytest.mark.parametrize("call", CALLS, ids=lambda call: f"{call.function}{call.exponent or ''}")


@pytest.fixture(autouse=True)
def high_precision():
    with ctx.workprec(1500):
        yield


def some_number(chance):
    return fmpq(chance.randint(1, 999), chance.choice([37, 128, 1000, 10**6]))


def some_range(chance, call):
    low, width = some_number(chance), some_number(chance) * chance.choice([0, 1, 1, 1, 1])
    if call.function in ("log", "power"):
        return low, low + width
    return chance.choice([(low, low + width), (-low - width, -low)] + [(-low, width)] * (call.function != "inverse"))


def some_enclosure(chance, call):
    """Its range, its centre, its order and its bits."""
    low, high = some_range(chance, call)
    centre = chance.choice([None, low, high, (2 * low + high) / 3, min(max(ZERO, low), high)])
    return (low, high), centre, chance.choice([2, 4, 6, 12]), chance.choice([1, 8, 30, 100])


def prove(call, fact, goal, hypotheses, then=LEAF):
    Rules(("x", "z"), {1: call}).check(lemmas(fact, then=then), goal, Context(hypotheses), "proof")


def as_fact(side, centre, order, bits):
    taylor = {} if centre is None else {"at": str(centre), "order": order}
    return {"enclose": "z", "bits": bits, "low": str(side[0]), "high": str(side[1]), "proofs": [LEAF] * 2, **taylor}


def between(low, high):
    return Atom(negate(variable(0, -low)), LE), Atom(variable(0, -high), LE)


@pytest.mark.parametrize("function", SERIES)
def test_rounded_values_are_the_two_neighbours(function):
    chance = random.Random(function)
    edges = [ONE / 10**40, 1 + ONE / 10**40, 1 - ONE / 10**40, fmpq(355, 113), fmpq(2), ONE / 2, fmpq(31), fmpq(201, 2)]
    for size in edges + [some_number(chance) for _ in range(30)]:
        for x in (size,) if function == "log" else (size, -size):
            bits = chance.choice([1, 2, 30, 31, 200])
            low, high = rounded(function, x, bits)
            assert (low * 2**bits).q == 1 and high - low == ONE / 2**bits
            assert low < getattr(arb(x), function)() < high, (x, bits)


@each_call
def test_an_enclosure_holds_throughout_its_range(call):
    chance = random.Random(f"holds {call}")
    for _ in range(40):
        (low, high), centre, order, bits = drawn = some_enclosure(chance, call)
        bounds = enclose(1, call, *drawn, "")
        inner = [low + (high - low) * fmpq(chance.randint(1, 999), 1000) for _ in range(5)]
        for x in [low, high, *inner, *([] if centre is None else [centre])]:
            values = [arb(x), exact_value(call, arb(x))]
            assert all(value_of(atom.poly, values) < 1e-200 for atom in bounds), (low, high, centre, order, bits, x)


@each_call
def test_an_enclosure_proves_its_own_bound_and_none_past_the_truth(call):
    chance = random.Random(f"narrowed {call}")
    for _ in range(15):
        drawn = some_enclosure(chance, call)
        x = chance.choice([*drawn[0], sum(drawn[0]) / 2])
        nearest = fmpq((exact_value(call, arb(x)) * 2**300).mid().floor().unique_fmpz(), 2**300)
        for i, (sign, bound) in enumerate(zip((ONE, -ONE), enclose(1, call, *drawn, ""), strict=True)):
            own = -sum([c * x ** len(m) for m, c in bound.poly.items() if 1 not in m], ZERO)
            tree, p = {"rule": "leaf", "lambda": [term(1, 3 + i)]}, {(1,): sign}
            prove(call, as_fact(*drawn), Goal(p, -own, False), between(x, x), tree)
            with rejected(FAILS):
                prove(call, as_fact(*drawn), Goal(p, sign * nearest + ONE / 2**298, False), between(x, x), tree)


@pytest.mark.parametrize("function", ["exp", "tanh", "atan", "power"])
def test_a_missing_end_gives_no_bound(function):
    lower, upper = enclose(1, Call(function, (X,), ONE / 2), (-ONE, None), None, 0, 30, "")
    assert lower.poly and not upper.poly


@pytest.mark.parametrize(
    ("function", "side", "centre", "order", "says"),
    [
        ("inverse", (-ONE, ONE), None, 0, "holds 0"),
        ("inverse", (ZERO, ONE), None, 0, "holds 0"),
        ("inverse", (None, ZERO), None, 0, "holds 0"),
        ("inverse", (-ONE, ONE), ONE, 2, "holds 0"),
        ("log", (ZERO, ONE), None, 0, "not positive"),
        ("log", (None, ONE), None, 0, "not positive"),
        ("power", (ZERO, ONE), ONE, 2, "no Taylor polynomial at or below 0"),
        ("max", (ZERO, ONE), None, 0, "has laws, and no enclosure"),
        ("if", (ZERO, ONE), ZERO, 2, "has laws, and no enclosure"),
        ("exp", (ONE, ZERO), None, 0, "range is empty"),
        ("exp", (ZERO, ONE), fmpq(2), 2, "centre within"),
        ("exp", (ZERO, None), ZERO, 2, "a finite range"),
        ("exp", (None, ZERO), ZERO, 2, "a finite range"),
        ("exp", (ZERO, ONE), ZERO, 3, "even order"),
    ],
)
def test_an_enclosure_needs_a_proper_range(function, side, centre, order, says):
    with rejected(says):
        enclose(1, Call(function, (X,), ONE / 2), side, centre, order, 30, "")


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"low": "1/1000"}, "proofs[0]: the inequality"),
        ({"high": "999/1000"}, "proofs[1]: the inequality"),
        ({"proofs": [LEAF]}, "expected 2 entries"),
        ({"at": "0"}, "at and order go together"),
        ({"order": 2}, "at and order go together"),
        ({"at": "0", "order": 42}, "from 2 to 40"),
        ({"bits": 0}, "from 1 to 2000"),
        ({"bits": 2001}, "from 1 to 2000"),
        ({"enclose": "x"}, "x is not a call"),
    ],
)
def test_the_range_is_proved_and_the_keys_are_in_bounds(change, says):
    with rejected(says):
        prove(CALLS[0], as_fact((ZERO, ONE), None, 0, 30) | change, Goal(Z, ZERO, False), between(ZERO, ONE))


def test_the_trees_of_an_enclosure_are_one_deeper():
    fact, rules = as_fact((ZERO, ONE), ZERO, 2, 30), Rules(("x", "z"), {1: CALLS[0]})
    context = Context(between(ZERO, ONE))
    assert rules.fact(fact, context, "", MAX_DEPTH - 1)
    with rejected("the depth of the tree"):
        rules.fact(fact, context, "", MAX_DEPTH)


@pytest.mark.parametrize("objective", ["exp(exp(exp(10)))", "sin(10^900)"])
def test_a_huge_value_is_refused(objective):
    case = Case({"region": {"x": ["0", "1"]}, "bound": {"minimize": f"x + {objective}", "at_least": "0"}})
    with rejected("is past the limit of 4,096"):
        case.check(counterexample={"violates": "at_least", **at(0)})


@pytest.mark.parametrize("call", [CALLS[0], CALLS[1], CALLS[-1]], ids=lambda call: call.function)
def test_a_huge_range_is_refused(call):
    x = fmpq(10) ** 900
    with rejected("is past the limit of 4,096"):
        prove(call, as_fact((x, x), None, 0, 30), Goal(Z, -ONE, False), between(x, x))


def test_the_range_of_a_wave_holds_a_crest_between_its_ends():
    _, upper = enclose(1, Call("cos", (X,)), (-ONE / 10, ONE / 10), None, 0, 30, "")
    assert upper.poly == variable(1, -ONE)


ENDS = [None, *[fmpq(n, 2) for n in (-9, -3, -1, 0, 1, 4, 7, 8, 9)]]


def by_the_second_checker(call, side, centre, order, bits):
    raw = {"name": "z", "function": call.function, "of": [{"x": "1"}]}
    variables = second.Variables(["x"], [], [], [], [raw | ({"exponent": str(call.exponent)} if call.exponent else {})])
    fact = {key: value for key, value in as_fact(side, centre, order, bits).items() if value != "None"}
    try:
        return [dict(atom.g) for atom in second.enclosure(fact, variables)[1]]
    except second.Invalid:
        return None


def by_the_kernel(call, *drawn):
    try:
        polys = [atom.poly for atom in enclose(1, call, *drawn, "")]
    except Rejected:
        return None
    return [{tuple("xz"[v] for v in m): Fraction(str(c)) for m, c in p.items()} for p in polys]


@each_call
def test_an_enclosure_is_exactly_that_of_the_specification(call):
    """A proof is valid or not whatever the checker, so a bound may be neither wider nor narrower."""
    chance = random.Random(f"exact {call}")
    cases = [((low, high), None, 0, 8) for low in ENDS for high in ENDS]
    cases += [((low, high), low, 4, 8) for low in ENDS[2:7] for high in ENDS[2:7] if low <= high]
    for drawn in cases + [some_enclosure(chance, call) for _ in range(10)]:
        assert by_the_kernel(call, *drawn) == by_the_second_checker(call, *drawn), drawn


@pytest.mark.parametrize("function", SERIES)
def test_a_series_holds_its_value_at_any_precision(function):
    """`rounded` has guard bits, which would hide a remainder that is too small."""
    for size in [fmpq(n, d) for n in (1, 2, 3, 5, 11, 30) for d in (1, 2, 7, 64)]:
        for x in (size,) if function == "log" else (size, -size):
            for bits in (2, 3, 5, 8, 21):
                low, high = series._scaled(function, x, bits)
                assert low <= getattr(arb(x), function)() * 2**bits <= high, (x, bits)


@pytest.mark.parametrize(("function", "x"), [("exp", -9), ("exp", -2), ("tanh", 9), ("tanh", -9), ("log", 1)])
def test_the_short_cuts_of_rounding_are_exact(function, x):
    low, high = rounded(function, fmpq(x), 3)
    assert low <= getattr(arb(x), function)() <= high and high - low == (0 if function == "log" else ONE / 8)


def test_a_product_of_intervals_has_a_limited_length():
    with rejected("the number of bits in a value"):
        times((ZERO, fmpq(2) ** MAX_ENTRY_BITS), (ONE, fmpq(2)))


def test_a_series_has_a_limited_precision():
    assert rounded("exp", ONE / 2**40_000, 1) == (1, fmpq(3, 2))
    with rejected("the number of bits in a series"):
        rounded("exp", ONE / 2**67_000, 1)


def test_a_wave_needs_no_value_on_a_long_range_and_only_there():
    assert enclose(1, CALLS[1], (fmpq(5000), fmpq(10009, 2)), None, 0, 30, "")[1].poly == variable(1, -ONE)
    with rejected("is past the limit of 4,096"):
        enclose(1, CALLS[1], (fmpq(5000), fmpq(5004)), None, 0, 30, "")
