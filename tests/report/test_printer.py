"""Formulas are printed as a person writes them, and read back as what they were."""

import random
from pathlib import Path

import pytest
from flint import fmpq

from certify.kernel.formula import EQ, LE, Atom
from certify.kernel.intervals import Box
from certify.kernel.obligations import row_atoms
from certify.kernel.polynomial import negate
from certify.kernel.rejection import Rejected
from certify.printer import Printer
from certify.read import statement
from certify.read.names import declared
from certify.written import printer_of

CONSTANTS = ["a", "b", "mu"]
EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))


def problem(x="0", definitions=None, **sets):
    document = {"constants": {"names": CONSTANTS}, "dynamics": {"x": x, "y": "0"}, "sets": sets}
    return statement.from_document(document | ({"definitions": definitions} if definitions else {}))


def spelt_out(claim, p):
    """The same for equal polynomials, whatever the order of the claim's calls."""

    def symbol(v):
        if v not in claim.calls:
            return claim.variables[v]
        function, of, exponent = claim.calls[v]
        return f"{function}{exponent}{[spelt_out(claim, u) for u in of]}"

    return sorted((sorted(map(symbol, m)), str(c)) for m, c in p.items())


def at(claim, point):
    return Box(claim.calls, [(c, c) for c in point], 200, "")


def expression(rng, depth, divides):
    """With no call in a divisor, unless `divides`."""
    if depth <= 0:
        return rng.choice(["x", "y", "x", "y", *CONSTANTS, "2", "0.3", "(1/3)", "(-1)", "pi"])
    u, v, w = (expression(rng, depth - rng.choice([1, 1, 2]), divides) for _ in range(3))
    bottom = f"(7 + {v})" if divides else rng.choice(["mu", "x", "(a + x)", "(1 - 3*y)", "(x*y + a*x)", "y^2"])
    forms = [f"({u} + {v})", f"({u} - {v})", f"{u}*{v}", f"({u} - {v})*({w} + 1)", f"({u})^2", f"{u}/{bottom}"] * 3
    forms += [f"{name}({u}, {v})" for name in ("min", "max")] + [f"min({u}, {v}, {w})", f"if({u} < x^3, {v}, {w})"]
    forms += [f"{name}({u} + y^3)" for name in ("abs", "sin", "tanh")]
    return rng.choice(forms + ["sqrt(x)", "log(x/a)", "(x + b)^(2/3)", "y^1.5", "exp(-x)"] * ("if" not in u + v + w))


@pytest.mark.parametrize("seed", range(4))
def test_an_expression_reads_back_as_the_same_polynomial_in_the_same_calls(seed):
    rng, compared = random.Random(seed), 0
    for _ in range(60):
        claim = problem(written := expression(rng, 3, False)).claim
        if any(call.function == "if" for call in claim.calls.values()):  # the reader guards what a branch holds
            continue
        text = Printer(claim, declared=(), longest=10**6).component(0)
        again, compared = problem(text).claim, compared + 1
        assert spelt_out(again, again.field[0][0]) == spelt_out(claim, claim.field[0][0]), (written, text)
    assert compared > 30


@pytest.mark.parametrize("seed", range(3))
def test_any_expression_keeps_its_value_when_long_calls_go_by_names(seed):
    rng, compared = random.Random(seed), 0
    for _ in range(50):
        claim = problem(written := expression(rng, 3, True)).claim
        printer = Printer(claim, declared=(), longest=25)
        text = printer.component(0)
        again = problem(text, dict(line.split(" = ", 1) for line in printer.where([text]))).claim
        point = [fmpq(rng.randrange(1, 900), 997) for _ in range(5)]
        try:
            before = at(claim, point).value(claim.field[0][0])[0]
        except Rejected:
            continue
        assert abs(at(again, point).value(again.field[0][0])[0] - before) < fmpq(1, 10**30), (written, text)
        compared += 1
    assert compared > 35


@pytest.mark.parametrize("seed", range(2))
def test_a_row_reads_back_as_the_same_row(seed):
    rng, compared = random.Random(seed), 0
    for _ in range(60):
        sign = rng.choice(["<=", "<", ">=", ">"])
        links = [f"{expression(rng, 2, False)} {sign} {expression(rng, 1, False)} + x*y^5" for _ in range(3)]
        written = rng.choice([links[0], links[0], " or ".join(links), "{} or ({} and {})".format(*links)])
        if not any(name in written for name in ("if", "min", "max", "abs")):  # the reader takes these apart by cases
            claim = problem(invariant=[written]).claim
            texts = Printer(claim, declared=(), longest=10**6).conjuncts(row_atoms(claim))
            again, compared = problem(invariant=texts).claim, compared + 1
            assert again.strict == claim.strict
            assert [spelt_out(again, g) for g in again.rows] == [spelt_out(claim, g) for g in claim.rows], texts
    assert compared > 20


def test_a_set_with_corners_and_unions_keeps_its_points():
    rng, answers = random.Random(0), []
    for _ in range(60):
        a, b, c = (f"{expression(rng, 2, False)} <= {rng.choice(['abs(x - y)', 'min(x, y)', 'a'])}" for _ in range(3))
        written = [rng.choice([a, f"{a} or {b}", f"({a} and {b}) or {c}"]), c]
        claim = problem(invariant=[text for text in written if "if" not in text], initial=written).claim
        printer = Printer(claim, declared=(), longest=10**6)
        for items in (row_atoms(claim), claim.initial):
            again = problem(initial=[printer.formula(items)]).claim
            for point in [[fmpq(rng.randrange(1, 10**6), 499_979) for _ in range(5)] for _ in range(4)]:
                answers.append(at(claim, point).holds(items))
                assert at(again, point).holds(again.initial) == answers[-1], (written, printer.formula(items))
    assert min(answers.count(True), answers.count(False)) > 50


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_rows_of_each_example_read_back(path):
    for one in (loaded := statement.load(path)).modes or [loaded]:
        if rows := getattr(one.claim, "rows", ()):
            printer = Printer(one.claim, declared=declared(one.document), longest=10**6)
            again = statement.with_set(one, [printer.atom(row) for row in row_atoms(one.claim)]).claim
            assert [spelt_out(again, g) for g in again.rows] == [spelt_out(one.claim, g) for g in rows]


@pytest.mark.parametrize(
    "text",
    [
        "x + y <= a/min(b, mu)",
        "x - y < 1",
        "x <= y",
        "y - x <= 1",
        "x^2 + y^2 >= 1",
        "x <= 1 or y >= 2",
        "x < 0 or (x > 1 and y > 1)",
        "y*abs(x) <= 1",
        "-pi/2 < x < pi/2",
        "x = a/mu",
        "b^3 < (a + mu)*(b + mu)",
        "(x + y)^2 <= a",
        "x - a*log(x/a) <= 1",
        "a*x*y/(x + y) <= b",
        "2*y/3 + sqrt(x) <= 1",
    ],
)
def test_a_row_is_printed_as_a_person_wrote_it(text):
    claim = problem(invariant=[text]).claim
    assert Printer(claim, declared=()).conjuncts(row_atoms(claim)) == [text]


def test_terms_are_collected_by_the_states():
    claim = problem("-y*mu + x*y*a - y*b + 1 - x").claim
    assert Printer(claim).component(0) == "a*x*y - x - (b + mu)*y + 1"


def test_only_opposite_closed_rows_make_an_equality():
    claim = problem(invariant=["x <= a"]).claim
    g, printer = claim.rows[0], Printer(claim)
    assert printer.conjuncts((Atom(negate(g), LE), Atom(g, LE))) == ["x = a"] == printer.conjuncts((Atom(g, EQ),))
    assert printer.conjuncts((Atom(negate(g), "<0"), Atom(g, LE))) == ["a < x <= a"]


def test_the_authors_definitions_are_used():
    stated = problem("a*x*y/N - 2*N", {"N": "x + y + 1"}, invariant=["2*N <= b"])
    assert printer_of(stated).expression(stated.claim.calls[5].of[0]) == "N"
    assert "/N" in printer_of(stated).component(0)


def test_pi_is_not_written_where_it_means_something_else():
    claim = problem("4*atan(1)").claim
    assert [Printer(claim, declared=names).component(0) for names in ((), ["pi"])] == ["pi", "4*atan(1)"]
