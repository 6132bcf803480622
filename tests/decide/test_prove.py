"""Each kind of claim that the default method must decide."""

import itertools

import pytest

import certify
from certify import Problem
from certify.propose.bernstein import branch
from certify.propose.tactics import sos

SQUARE = ["-1 <= x <= 1", "-1 <= y <= 1"]
CUBE = [*SQUARE, "-1 <= z <= 1"]
STABLE = {"x": "-x + y/2", "y": "-y - x^3/2"}
SIMPLEX = ["x >= 0", "y >= 0", "z >= 0", "x + y + z <= 1"]
MEAN = "(x*y + y*z + z*x)"


def touching(inward, rows=CUBE):
    """The inward speed on the facets x = 1 and x = -1 is as given."""
    return Problem({"x": f"-x*({inward})", "y": "-y", "z": "-z"}, rows)


def brusselator(b):
    dynamics = {"x": "1 + x^2*y - (B + 1)*x", "y": "B*x - x^2*y"}
    rows = ["x >= 1/(B + 1)", "y >= 0", "y <= B*(B + 1)", "x + y <= B*(B + 1) + 1"]
    return Problem(dynamics, rows, parameters={"B": b}, periodic_orbit=True)


PROVED = {
    "decimals are exact": Problem({"x": "0.1 + 0.2 - x"}, ["0 <= x <= 0.3"]),
    "a variable that only the rows hold": Problem(
        {"x": "-x", "y": "-1/4 - x/4"}, [SQUARE[0], "y <= 1", "x + y <= 1.5"]
    ),
    "repeated, redundant and constant rows": Problem(
        {"x": "2 - x"}, ["x <= 3", "-2*x <= -2", "x <= 3", "x <= 9", "0 <= 1", "0 <= 0"]
    ),
    "wild scales": Problem(
        STABLE, ["1e-12*x <= 1e-12", "-1e18*x <= 1e18", "1e400*y <= 1e400", "y >= -1", "1e-15*(x + y) <= 1.9e-15"]
    ),
    "flow along an oblique facet": Problem(
        {"x": f"x*(y - 2*z + {MEAN})", "y": f"y*(z - 2*x + {MEAN})", "z": f"z*(x - 2*y + {MEAN})"}, SIMPLEX
    ),
    "flow along a wide facet": Problem(
        {x: f"{x}*({y}^2 - a*b^2 - b*c^2 - c*d^2 - d*e^2 - e*a^2)" for x, y in zip("abcde", "bcdea", strict=True)},
        [*[f"{x} >= 0" for x in "abcde"], "a + b + c + d + e <= 1"],
    ),
    "a segment": Problem({"x": "y*(1 - x^2)", "y": "x*(1 - y^2)"}, ["x = y", "0 <= x <= 1"]),
    "a point": Problem({"x": "x - y^2", "y": "x*y - 1"}, ["x = 1", "y = 1"]),
    "hidden equalities": Problem(
        {"x": "w*(y^2 - z^2)", "y": "w*(z^2 - x*y)", "z": "0", "w": "0"}, ["x <= y", "y <= z", "z <= x"]
    ),
    "tangent at a third": touching("(y - 1/3)^2"),
    "tangent at an irrational point": touching("(2*y^2 - 1)^2"),
    "tangent along a curve": touching("(y^2 + z^2 - 1/2)^2*(2 + y)"),
    "tangent at an inner point, with a cross term": touching(
        "(y - 1/3)^2 - (y - 1/3)*(z + 1/7) + (z + 1/7)^2 + (y - 1/3)^3/9"
    ),
    "tangent at four irrational points": touching("(2*y^2 - 1)^2 + (3*z^2 - 1)^2"),
    "tangent where only one coordinate is rational": touching("(2*y^2 - 1)^2 + (4*(z - y)^2 - 1)^2"),
    "tangent in each of two parts": touching("(2*y^2 - 1)^2*(2 + y) + (3*z^2 - 1)^2*(2 - z)"),
    "nearly tangent along two edges": touching("(1 - y)*(1 + z - 2*y) + 1e-6", [*SQUARE, "-1 <= z - 2*y <= 1"]),
    "a quartic ball": Problem({"x": "-x", "y": "-y", "z": "-z"}, CUBE, initial=["x^4 + y^4 + z^4 <= 1 - 1e-12"]),
    "tangent at an oblique corner": touching(
        "(1 - y - z)*(1 + y - z) + (1 - y - z)^2", [*CUBE, "y + z <= 1", "z - y <= 1"]
    ),
    "a margin of 1e-30": touching("(y - 1/3)^2 + (z - y)^2 + 1e-30"),
    "a half-plane": Problem({"x": "-1 - y^4 + 3*y^2/2 - x", "y": "1"}, ["x <= 0"]),
    "a half-space": touching("y^4 + z^4 - y*z + 1/4", ["x <= 1"]),
    "a cone": Problem({"x": "x^2 + 2*x*y + 3*y^2", "y": "2*y*(2*x + y)"}, ["x <= y", "x + y <= 0"]),
    "a nonlinear parameter": Problem({"x": "w*(1 - w) - x/4"}, ["0 <= x <= 1"], parameters={"w": (0, 1)}),
    "a negative denominator": Problem({"x": "x/(y - 2) + 1/3", "y": "-y"}, SQUARE),
    "a denominator that is zero only outside the domain": Problem({"x": "1/x - 1"}, ["0 <= x <= 1"], domain=["x > 0"]),
    "a map": Problem({"x": "4*x*(1 - x)"}, ["0 <= x <= 1"], time="discrete"),
    "a rational map": Problem({"x": "2*x/(1 + x^2)"}, ["-1 <= x <= 1"], time="discrete"),
    "a map that leaves the domain": Problem({"x": "2*x"}, ["0 <= x <= 1"], time="discrete", domain=["x <= 1"]),
    "touching sets": Problem(STABLE, SQUARE, initial=["x^2 + y^2 <= 1"], unsafe=["x > 1 or x^2 + y^2 > 2"]),
    "unions": Problem(
        STABLE, SQUARE, initial=["x = 1 and y = 0 or x^4 + y^4 < 1"], unsafe=["(x - 2)^2 + y^2 < 1 or y <= -3"]
    ),
    "an irrational initial point": Problem(STABLE, SQUARE, initial=["2*x^2 = 1", "y = x"]),
    "a ball in ten dimensions": Problem(
        {f"x{i}": f"-x{i}" for i in range(10)},
        ["3*x0 + 4*x9 <= 5"],
        initial=[" + ".join(f"x{i}^2" for i in range(10)) + " <= 1"],
    ),
    "a far set of high degree": Problem(
        {"x": "0", "y": "0"}, ["5*y - 3*x <= 131"], initial=["(x - 9)^2 + (y - 20)^20 <= 4"], domain=["5 <= x <= 35"]
    ),
    "a row that the domain implies": Problem({"x": "-1"}, ["x >= 0"], domain=["x >= 0"]),
    "a curved domain": Problem({"x": "y^2 - 2", "y": "1"}, ["x <= 0"], domain=["x^2 + y^2 <= 1"]),
    "a periodic orbit": brusselator(3),
}

REFUTED = {
    "by 1e-12": (Problem({"x": "1 - x + 1e-12"}, ["-1 <= x <= 1"]), "facet"),
    "far away": (Problem({"x": "-1 + y^2/1e18", "y": "0"}, ["x <= 0"]), "facet"),
    "outside the region": (
        Problem({"x": "y^2/2 - x", "y": "-y"}, ["x <= 1", "-2 <= y <= 2"], region={"y": (-1, 1)}),
        "facet",
    ),
    "narrowly, at an irrational point": (touching("(2*y^2 - 1)^2 - 1e-30"), "facet"),
    "narrowly, in two variables": (touching("(2*y^2 - 1)^2 + (z - y)^2 - 1e-24"), "facet"),
    "beside a double root": (touching("(y - 1/3)^2*(y + 0.999999)"), "facet"),
    "for one parameter value": (
        Problem({"x": "w*(1 - w) - x/4.000001"}, ["0 <= x <= 1"], parameters={"w": (0, 1)}),
        "facet",
    ),
    "with a negative denominator": (Problem({"x": "x/(y - 2) + 0.4", "y": "-y"}, SQUARE), "facet"),
    "in spite of a pole": (Problem({"x": "1/x"}, ["-1 <= x <= 1"]), "facet"),
    "inside a curved domain": (Problem({"x": "y", "y": "1"}, ["x <= 0"], domain=["x^2 + (y - 9)^2 <= 1"]), "facet"),
    "inside a map's polytope": (Problem({"x": "4.000001*x*(1 - x)"}, ["0 <= x <= 1"], time="discrete"), "facet"),
    "a far part of the initial set": (
        Problem(STABLE, SQUARE, initial=["(x^2 + y^2 - 1/4)*((x - 100)^2 + y^2 - 1) <= 0"]),
        "initial",
    ),
    "a ball that pokes out": (Problem(STABLE, SQUARE, initial=["x^2 + y^2 - x <= 1e-12"]), "initial"),
    "a circle": (Problem(STABLE, SQUARE, initial=["x^2 + y^2 = 2"]), "initial"),
    "a closed unsafe set that touches": (Problem(STABLE, SQUARE, unsafe=["y < -5 or (x - 2)^2 + y^2 <= 1"]), "unsafe"),
}

UNKNOWN = {
    "a pole inside": (Problem({"x": "-1/x"}, ["-1 <= x <= 1"]), "x is never 0"),
    "a cancelled pole": (Problem({"x": "-x^2/x"}, ["-1 <= x <= 1"]), "x is never 0"),
    "tangent in a curved domain": (
        Problem({"x": "y", "y": "1"}, ["x <= 0"], domain=["2*x >= y^2"]),
        "domain's interior",
    ),
    "a stable equilibrium": (brusselator("1.5"), "does not repel"),
    "a stable equilibrium at an irrational point": (
        Problem(
            {"x": "x - x^3/3 - y", "y": "(x + 0.7 - 0.8*y)/10"}, ["-4 <= x <= 4", "-5 <= y <= 6"], periodic_orbit=True
        ),
        "the equilibrium at x = ~-1.1994",
    ),
    "an orbit in an unbounded set": (Problem({"x": "x", "y": "y"}, ["x >= 0"], periodic_orbit=True), "unbounded"),
    "an orbit in a point": (Problem({"x": "x", "y": "y"}, ["x = 0", "y = 0"], periodic_orbit=True), "single point"),
}


@pytest.mark.parametrize("kind", PROVED)
def test_proved(kind, tmp_path):
    result = certify.prove(PROVED[kind])
    assert result.verdict == "proved", str(result)
    result.save(tmp_path / "proof")
    replayed = certify.check(tmp_path / "proof", problem=PROVED[kind])
    assert (replayed.verdict, replayed.margins) == ("proved", result.margins)


@pytest.mark.parametrize("kind", REFUTED)
def test_refuted(kind, tmp_path):
    problem, violates = REFUTED[kind]
    result = certify.prove(problem)
    assert result.verdict == "refuted", str(result)
    assert result.to_json()["counterexample"]["violates"] == violates
    result.save(tmp_path / "proof")
    assert certify.check(tmp_path / "proof").point == result.point


@pytest.mark.parametrize("kind", UNKNOWN)
def test_unknown_says_why(kind):
    problem, says = UNKNOWN[kind]
    result = certify.prove(problem)
    assert result.verdict == "unknown"
    assert says in str(result)


@pytest.mark.parametrize(("drift", "verdict"), [("0", "proved"), ("y^2", "refuted")])
@pytest.mark.parametrize("shape", ["bounded", "unbounded", "flat"])
def test_many_rows_in_three_states(shape, drift, verdict):
    normals = [n for n in itertools.product(range(-2, 3), repeat=3) if any(n) and (shape != "unbounded" or n[2] >= 0)]
    rows = [f"({a})*x + ({b})*y + ({c})*z <= {2 + a * a + b * b + c * c}/4" for a, b, c in normals]
    field = {"x": f"9*{drift} - x + y*z/50", "y": "-y", "z": "-z"}
    result = certify.prove(
        Problem(field | ({"x": f"9*{drift} - x"} if shape == "unbounded" else {}), rows + ["z = 0"] * (shape == "flat"))
    )
    assert result.verdict == verdict


def test_an_empty_polytope_is_an_error():
    with pytest.raises(certify.InputError, match=r"empty, since no point satisfies row 1, x <= 0; row 3, x >= 1e-8"):
        certify.prove(Problem({"x": "-x"}, ["x <= 0", "x <= 5", "x >= 1e-8"]))


# This is zero at irrational points.
MOTZKIN = "(2*y^2 - 1)^4*z^2 + (2*y^2 - 1)^2*z^4 - 3*(2*y^2 - 1)^2*z^2/2 + 1/8"


def test_a_timeout_reports_what_is_proved_and_what_is_open(monkeypatch):
    monkeypatch.setattr(sos, "by_squares", lambda *_: None)  # no other method can close the last facet
    result = certify.prove(
        Problem({"y": "-y", "z": "-z", "x": f"-x*({MOTZKIN})"}, [*CUBE[1:], "0 <= x <= 1"]), timeout=4
    )
    facets = result.to_json()["facets"]
    assert [facet["status"] for facet in facets] == ["proved"] * 5 + ["open"]
    assert result.verdict == "unknown"
    assert -1 < result.margins[-1] < 0
    assert "--timeout" in str(result)


def test_ctrl_c_reports_the_same(monkeypatch):
    def interrupt(self, steps=None):
        raise KeyboardInterrupt

    monkeypatch.setattr(branch.Branch, "run", interrupt)
    result = certify.prove(touching("(2*y^2 - 1)^2", [*CUBE[1:], CUBE[0]]))
    assert result.message.startswith("interrupted, with 2 of 6 obligations open")
    assert result.margins[:4] == [1, 1, 1, 1]
    assert result.margins[4] < 0


def test_a_wrong_proposal_is_never_a_verdict(monkeypatch):
    monkeypatch.setattr("certify.propose.target.Target.reached", lambda self, floor: True)
    monkeypatch.setattr("certify.decide.finding.rounded_down", lambda bound: abs(bound))
    result = certify.prove(Problem({"x": "1"}, ["x <= 0"]))
    assert result.verdict == "unknown"
    assert "the checker rejected" in result.message


def test_remarks_say_what_a_margin_is_of():
    assert "margin >= 1; with denominators cleared" in str(certify.prove(Problem({"x": "-x/(x^2 + 1000)"}, SQUARE[0])))
    vacuous = str(certify.prove(Problem({"x": "1"}, ["0 <= x <= 1"], domain=["x >= 2"])))
    assert "the facet is empty within the domain" in vacuous
    assert "The domain misses the polytope" in vacuous
