"""The leaf `taylor`."""

import random
from fractions import Fraction
from itertools import product

import pytest
from corruptions import THREE, call, interval, minimum_2
from flint import arb, fmpq
from forging import flow
from handmade import formula, poly, rejected, term
from random_leaves import greatest_bound, random_leaf
from truth import exact_value, value_of

from certify.export.check import Invalid
from certify.kernel.claim import read_claim
from certify.kernel.formula import Context
from certify.kernel.obligations import feasible
from certify.kernel.rejection import Rejected, Unchecked
from certify.kernel.tree import Goal, Rules

BOX = ("1 <= x <= 1.25", "-0.5 <= y <= -0.25")


class Setting:
    def __init__(self, text, *hypotheses, version=3):
        self.claim = claim = flow({"x": text, "y": "0"}, ["x <= 1"]).claim
        self.rules, self.p = Rules(claim.variables, claim.calls, version), claim.field[0].numerator
        self.context = Context(formula(*hypotheses or BOX, names=claim.variables))

    def floor(self, **keys):
        return self.rules.taylor(node(**keys), self.p, self.context, "proof").value

    def run(self, t, strict=False, **keys):
        self.rules.check(node(**keys), Goal(self.p, fmpq(t), strict), self.context, "proof")

    def value(self, x, y):
        values = {0: arb(x), 1: arb(y)}
        for v, listed in self.claim.calls.items():
            values[v] = exact_value(listed, *[value_of(u, values) for u in listed.of])
        return value_of(self.p, values)


def node(**keys):
    return {"rule": "taylor", "axes": ["x", "y"], "degree": 2, "bits": 30} | keys


def random_formula(draw, depth):
    if not depth:
        return f"({draw.randint(-9, 9)}/7*x + {draw.randint(1, 9)}/5*y + {draw.randint(-3, 3)}/3)"
    a, b = random_formula(draw, depth - 1), random_formula(draw, draw.randrange(depth))
    forms = [f"{name}({a})" for name in ("exp", "sin", "cos", "tanh", "atan", "abs")]
    forms += [f"log(2 + sin({a}))", f"1/(2 + cos({a}))", f"(1 + {a}^2)^(2/3)", f"max({a}, {b})", f"sqrt(abs({a}))"]
    return "(" + draw.choice([*forms, f"{a}*{b}", f"{a} - {b}", f"if({a} <= 0.0137, {b}, x*y)"]) + ")"


def test_no_value_on_the_box_is_below_the_bound():
    draw, checked = random.Random(0), 0
    for _ in range(300):
        width, x, y = fmpq(1, 2 ** draw.randrange(7)), fmpq(draw.randint(-20, 20), 17), fmpq(draw.randint(-20, 20), 19)
        sides = f"{x} <= x <= {x + width}", f"{y} <= y <= {y + width}"
        setting = Setting(draw.choice("+-") + random_formula(draw, 2), *sides)
        try:
            floor = setting.floor(degree=draw.randrange(5), bits=draw.choice([3, 8, 30]))
        except Rejected:
            continue
        for s, t in [(i, j) for i in range(5) for j in range(5)]:
            assert not setting.value(x + width * s / 4, y + width * t / 4) < arb(floor)
        checked += 1
    assert checked > 250


def is_compared(document, leaf, sides):
    """A rounding that errs by one unit shows at no sampled point, so the second checker gives the value."""
    try:
        bound, claim = greatest_bound(document, leaf, sides), read_claim(document)
    except Invalid:
        return False
    floor = Rules(claim.variables, claim.calls, 3).taylor(leaf, claim.objective, Context(feasible(claim)), "")
    assert floor.value == fmpq(bound.numerator, bound.denominator), (document, leaf)
    return True


@pytest.mark.parametrize("first", range(0, 240, 40))
def test_the_bound_is_exactly_that_of_the_specification(first):
    drawn = [random_leaf(random.Random(seed)) for seed in range(first, first + 40)]
    compared = [is_compared(claim, leaf | {"degree": min(leaf["degree"], 4)}, sides) for claim, leaf, sides in drawn]
    assert sum(compared) > 20


@pytest.mark.parametrize(
    "listed",
    [
        call("z", "max", "1 x", ""),
        call("z", "if", "1 x", "1 x", "2 1"),
        call("z", "if", "", "1 x", "2 1"),
        call("z", "power", "1 x", exponent="3/2"),
        call("z", "tanh", "1 x"),
    ],
    ids=lambda listed: listed["function"],
)
def test_the_bound_is_that_of_the_specification_where_a_range_ends_near_0(listed):
    """With 4 bits, an end moves by one unit at a time."""
    compared = 0
    for end, width, sign in product(range(-5, 6), (-9, 0, 4, 30), ("1", "-1")):
        side = sorted([Fraction(end, 16), Fraction(end + width, 16)])
        document = minimum_2({"z": sign}, [interval("x", *side)], [listed], **THREE)
        compared += is_compared(document, node(axes=["x"], degree=1, bits=4), {"x": side})
    assert compared > 10


@pytest.mark.parametrize("text", ["tanh(x + y) - sin(x*y)", "exp(x)/(2 + y) + log(x)", "sqrt(x)*atan(y) + cos(x)"])
@pytest.mark.parametrize("sign", "+-")
def test_the_bound_is_close_on_a_small_box(text, sign):
    setting = Setting(f"{sign}({text})", "1 <= x <= 1.001", "0.5 <= y <= 0.501")
    least = min(float(setting.value(fmpq(x, 1000), fmpq(y, 1000))) for x in (1000, 1001) for y in (500, 501))
    assert least - 3e-6 < float(setting.floor()) <= least


def test_terms_cancel_where_intervals_would_not():
    setting = Setting("sin(x)^2 + cos(x)^2")
    assert setting.floor(degree=0) < fmpq(9, 10) and setting.floor(degree=4) > fmpq(9999, 10000)


def test_the_bound_is_the_most_that_is_accepted():
    setting = Setting("tanh(x)*y")
    floor = setting.floor()
    setting.run(floor)
    for t, strict in ((floor + fmpq(1, 2**40), False), (floor, True)):
        with rejected("but the model gives"):
            setting.run(t, strict)


def test_multipliers_count_as_in_a_leaf():
    setting = Setting("tanh(x + y)", "-1 <= x <= 1", "-1 <= y <= 1", "x + y > 0")
    small = Setting("tanh(x + y)", "-0.1 <= x <= 0.1", "-0.1 <= y <= 0.1", "x + y > 0")
    assert small.floor() < fmpq(-1, 10) and small.floor(**{"lambda": [term(1, 5)]}) > fmpq(-1, 100)
    with rejected("is negative"):
        setting.floor(**{"lambda": [term(-1, 5)]})


def test_a_call_with_proved_ends_may_be_an_axis():
    setting = Setting("exp(x)", "2 <= exp1 <= 3")
    assert 2 - fmpq(1, 10**6) < setting.floor(axes=["exp1"], degree=0) <= 2


@pytest.mark.parametrize(
    ("text", "keys", "says"),
    [
        ("x*y", {"axes": ["x"]}, "neither an axis nor a call"),
        ("exp(y)", {"axes": ["x"]}, "neither an axis nor a call"),
        ("x", {"axes": ["x", "x"]}, "is repeated, or has no proved bounds"),
        ("exp(x)", {"axes": ["exp1"]}, "is repeated, or has no proved bounds"),
        ("x", {"axes": ["q"]}, "is not a variable here"),
        ("x", {"degree": 40}, "from 0 to 39"),
        ("x", {"bits": 0}, "from 1 to 2000"),
        ("x", {"order": ["x"]}, "unknown key"),
        ("1/(x - 1.1)", {}, "the range of a divisor holds 0"),
        ("log(y)", {}, "is not positive"),
        ("exp(5000*x)", {}, "past the limit"),
    ],
)
def test_rejections(text, keys, says):
    with rejected(says):
        Setting(text).run(-(10**9), **keys)


@pytest.mark.parametrize(("text", "keys"), [("log(y)", {}), ("x", {"lambda": [term(-1, 1)]})])
def test_a_rejection_names_its_place_once(text, keys):
    with pytest.raises(Rejected, match=r"^proof(?!.*proof)"):
        Setting(text).floor(**keys)


@pytest.mark.parametrize("side", ["x >= 0", "x <= 0"])
def test_a_half_line_is_no_axis(side):
    with rejected("has no proved bounds"):
        Setting("x", side, "0 <= y <= 1").run(-1)


def test_format_2_has_no_such_rule():
    with rejected("expected one of split, cases, lemmas, empty, leaf"):
        Setting("x", version=2).run(0)


def test_a_model_with_too_many_terms_is_not_checked():
    with pytest.raises(Unchecked):
        Setting("x").run(0, degree=39)


def test_rounding_never_makes_zero_positive():
    setting = Setting("x*y/3 - x*y/3 + x/3", "0 <= x <= 1", "0 <= y <= 1")
    assert all(setting.floor(bits=bits) <= 0 for bits in range(1, 20))
    assert poly("x/3") == setting.p


def test_a_model_with_long_numbers_is_not_checked():
    with pytest.raises(Unchecked):
        Setting("x^100", f"0 <= x <= {2**2000}", "0 <= y <= 1").run(0)
