"""Small proofs that between them use the whole format, and seeded ways to damage a proof.

A proof is a dict from stems to JSON values here; `encode` stamps it and turns it into files.
"""

import hashlib
import json
from fractions import Fraction


def poly(text):
    """Read "2 x^2, -1 1" as 2*x^2 - 1."""
    return {term.split()[1]: term.split()[0] for term in text.split(",") if term}


def atom(text, relation="<=0", *proofs):
    return {"poly": poly(text), "is": relation} | ({"proofs": list(proofs)} if proofs else {})


def interval(name, low, high):
    return {"name": name, "low": str(low), "high": str(high)}


def leaf(*weighted, **keys):
    return {"rule": "leaf", **keys} | ({"lambda": list(weighted)} if weighted else {})


def term(weight, *of, **keys):
    return {"weight": str(weight), "of": list(of), **keys}


def mu(of, times):
    return {"of": of, "times": poly(times)}


def shown(proof=None, bound=0, **keys):
    return {"bound": str(bound), "proof": proof or leaf(), **keys}


def point(*numbers, **keys):
    return {"point": [str(number) for number in numbers], **keys}


def invariance(field, rows, **keys):
    """`field` maps each state to its numerator and then the numbers of its denominators."""
    return {
        "format": 1,
        "kind": "invariance",
        "time": "continuous",
        "states": list(field),
        "parameters": [],
        "denominators": [],
        "dynamics": [{"numerator": poly(numerator), "over": over} for numerator, *over in field.values()],
        "polytope": [poly(row) for row in rows],
        "domain": [],
        "periodic_orbit": False,
    } | keys


def minimum(p, region, *subject_to, **keys):
    return {"format": 1, "kind": "minimum", "region": region, "minimize": p, "subject_to": list(subject_to), **keys}


UNIT = ["-1 x", "1 x, -1 1"]
X, Y, W = interval("x", 0, 2), interval("y", -1, 1), interval("w", 1, 2)
SETS = {"initial": [atom("1 x^2, -4 1")], "unsafe": [atom("-2 x, 1 1", "<0")], "domain": [atom("1 x, -2 1")]}

SAMPLES = {
    # x' = (w x - 1) / (x - 2) on 0 <= x <= 1, with a denominator that the field does not use.
    "rational": {
        "claim": invariance(
            {"x": ["1 x*w, -1 1", 1]}, UNIT, parameters=[W], denominators=[poly("1 x, -2 1"), poly("1 w")]
        ),
        "nonempty": point(0, 0),
        "denominator-001": shown(bound=1, sign="-"),
        "denominator-002": shown(sign="+"),
        "facet-001": shown(bound=1, by="strict-flow"),
        "facet-002": shown(leaf(order=["w", "x"]), by="flow"),
    },
    # One row follows from the domain, one uses its closure, and one needs its curved atom.
    "domains": {
        "claim": invariance(
            {"x": ["1 y"], "y": ["1 x^2, -2 1"]},
            ["-1 x", "-1 y", "1 y, -1 1"],
            domain=[atom("-1 y", "<0"), atom("1 x^2, -1 1"), {"any": [[atom("1 x, -1 1", "<0")], [atom("1 x*y")]]}],
        ),
        "nonempty": point(0, 1),
        "facet-001": shown(leaf(term(1, 4)), by="flow"),
        "facet-002": shown(by="domain"),
        "facet-003": shown(leaf(term(1, 5)), by="strict-flow"),
    },
    # x goes to -3 x / (x - 2)^2 + 1; only the domain at the landing point keeps it in x >= 0.
    "map": {
        "claim": invariance(
            {"x": ["1 x^2, -7 x, 4 1", 1, 1]},
            ["-1 x", "1 x, -3/2 1"],
            time="discrete",
            denominators=[poly("1 x, -2 1")],
            domain=[atom("-1 x", "<0"), atom("1 x^2, -9 1")],
        ),
        "nonempty": point(1),
        "denominator-001": shown(bound="1/2", sign="-"),
        "facet-001": shown(leaf(term(1, 5)), by="strict-flow"),
        "facet-002": shown(bound=2, by="flow"),
    },
    "unbounded": {
        "claim": invariance(
            {"x": ["1 y^2*z, -1 z, -1 y"], "y": ["-1 y, -1 1"], "z": ["1 z"]},
            ["-1 x", "1 y, 1 1", "-1 z"],
            initial=[atom("1 x", "=0"), atom("1 y, 2 1", "=0"), atom("1 z, -1 1", "=0")],
            unsafe=[{"any": [[atom("1 x", "<0")], [atom("-1 y"), atom("1 z")], [{"any": []}]]}],
        ),
        "nonempty": point(0, -1, 0),
        "facet-001": shown(leaf(degrees={"y": 2}), 1, by="flow"),
        "facet-002": shown(by="flow"),
        "facet-003": shown(leaf(mu=[mu(4, "-1 1")]), by="flow"),
        "initial-001": shown(),
        "initial-002": shown(bound=1),
        "initial-003": shown(bound=1),
        "unsafe": shown(
            {
                "rule": "cases",
                "of": 4,
                "proofs": [
                    leaf(term(1, 1), term(1, 5)),
                    leaf(term(1, 2), term(1, 5)),
                    {"rule": "cases", "of": 5, "proofs": []},
                ],
            }
        ),
    },
    "every-rule": {
        "claim": minimum(poly("1 x^2, -2 x*y, 1 y^2, 1 x"), [X, Y], atom("1 x, -1 y", "=0"), at_least="0"),
        "lower": shown(
            {
                "rule": "lemmas",
                "facts": [
                    atom("-1 y", "<=0", leaf(mu=[mu(1, "1 1")])),
                    atom("1 x, -2 1", "<0", leaf(mu=[mu(1, "1 1")])),
                    atom("1 x^2, -1 x*y", "=0", leaf(mu=[mu(1, "1 x")]), leaf(mu=[mu(1, "-1 x")])),
                ],
                "then": {
                    "rule": "split",
                    "on": poly("1 x, 1 y"),
                    "at": "2",
                    "low": leaf(term(1, square=poly("1 x, -1 y")), degrees={"x": 3}, order=["y", "x"]),
                    "high": {"rule": "empty", "proof": leaf(term(1, 9), mu=[mu(1, "1 1")])},
                },
            }
        ),
        "upper": point(0, 0),
    },
    "infeasible": {
        "claim": minimum(poly("1 x"), [X], atom("1 x", "<0")),
        "infeasible": shown(leaf(term(1, 1, 1))),
    },
    "below": {
        "claim": minimum(poly("1 x*y"), [X, Y], atom("1 x, -2 1", "<0"), at_least="0"),
        "counterexample": point(1, -1, violates="at_least"),
    },
    "flow-leaves": {
        "claim": invariance(
            {"x": ["-1 w", 1]},
            UNIT,
            parameters=[W],
            denominators=[poly("1 x, -2 1"), poly("1 w")],
            domain=[{"any": [[atom("1 x, -1 1", "=0")], [atom("1 x^2, -2 1")]]}],
        ),
        "counterexample": point(1, 1, violates="facet", row=2),
    },
    "map-leaves": {
        "claim": invariance({"x": ["2 x", 1]}, UNIT, time="discrete", denominators=[poly("1 x^2")], **SETS),
        "counterexample": point(1, violates="facet", row=2),
    },
    "starts-outside": {
        "claim": invariance({"x": ["-1 x"]}, UNIT, **SETS),
        "counterexample": point(2, violates="initial", row=2),
    },
    "meets-unsafe": {
        "claim": invariance({"x": ["-1 x"]}, UNIT, **SETS),
        "counterexample": point(1, violates="unsafe"),
    },
}


def call(name, function, *arguments, **keys):
    return {"name": name, "function": function, "of": [poly(argument) for argument in arguments], **keys}


def invariance_2(field, rows, *calls, **keys):
    """`field` maps each state to its component. A row that is a text is closed."""
    return {
        "format": 2,
        "kind": "invariance",
        "time": "continuous",
        "states": list(field),
        "parameters": [],
        "constants": [],
        "calls": list(calls),
        "assume": [],
        "dynamics": [poly(component) for component in field.values()],
        "rows": [atom(row) if isinstance(row, str) else row for row in rows],
        "domain": [],
        "limits": [],
        "periodic_orbit": False,
    } | keys


def minimum_2(p, region, calls, *subject_to, **keys):
    return minimum(p, region, *subject_to) | {"format": 2, "free": [], "calls": calls} | keys


def lemmas(*facts, then=None):
    return {"rule": "lemmas", "facts": list(facts), "then": then or leaf()}


def enclose(name, bits=20, **keys):
    """An enclosure whose ends follow from the box."""
    return {"enclose": name, "bits": bits, "proofs": [leaf() for end in ["low", "high"] if end in keys], **keys}


def facet(by, proof=None, bound=0, stage=1, **keys):
    return shown(proof, bound, by=by, stage=stage, **keys)


def refutation(claim, violates, *numbers, **keys):
    return {"claim": claim, "counterexample": point(*numbers, violates=violates, bits=20, **keys)}


def extent(square):
    """From the disc x^2 + y^2 <= 4, which is hypothesis 1."""
    return shown(leaf(term("1/2", 1), term("1/2", square=poly(square[0])), term("1/2", square=poly(square[1]))), -3)


DISC = "1 x^2, 1 y^2, -4 1"
HALVES = {"rule": "cases", "of": 3, "proofs": [leaf(term(1, 4, 4))] * 2}

SAMPLES_2 = {
    # x' = a - x keeps 0 <= x <= a, and then y' = x - y keeps y >= 0.
    "stages": {
        "claim": invariance_2(
            {"x": "1 a, -1 x", "y": "1 x, -1 y"},
            ["-1 x", "1 x, -1 a", "-1 y"],
            constants=["a"],
            assume=[atom("-1 a", "<0")],
            initial=[atom("1 x", "=0"), atom("1 y", "=0")],
            unsafe=[atom("1 y", "<0")],
            limits=[poly("-1 x, -1 y")],
        ),
        "facet-001": facet("strict-flow", leaf(term(1, 1))),
        "facet-002": facet("cofactor", stage=2, cofactor=poly("-1 1"), shell="1"),
        "facet-003": facet("flow", stage=3),
        **{f"initial-00{k}": shown() for k in (1, 2, 3)},
        "unsafe": shown(leaf(term(1, 4), term(1, 5))),
        "limit-001": shown(),
        "nonempty": point(0, 0, 1, bits=1),
    },
    # x' = -w x log x keeps 0 < x, with the domain x <= 1 and a clock.
    "open": {
        "claim": invariance_2(
            {"x": "-1 w*x*z"},
            [atom("-1 x", "<0"), "1 x, -2 1"],
            call("z", "log", "1 x"),
            parameters=[W],
            clock="t",
            domain=[atom("1 x, -1 1")],
        ),
        "facet-001": facet(
            "cofactor",
            lemmas(
                {"law": "z", "given": 4}, then=leaf(term(1, 4, 7), term(1, 4, 1, 7), term(1, 4, 6), term(1, 4, 1, 6))
            ),
            cofactor={},
            shell="1/2",
        ),
        "facet-002": facet("domain", bound=1),
        "call-001": shown(leaf(term(1, 4)), sign="+"),
    },
    # x' = cos x - 2 x keeps 0 <= x <= 1.
    "range": {
        "claim": invariance_2({"x": "1 z, -2 x"}, UNIT, call("z", "cos", "1 x")),
        "facet-001": facet("flow", lemmas(enclose("z", low="0", high="1/2")), "4/5"),
        "facet-002": facet("strict-flow", lemmas({"law": "z"}), 1),
    },
    # x' = exp(x) / a - 1 / a for a < 0 keeps x <= 0.
    "divisor": {
        "claim": invariance_2(
            {"x": "1 y*z, -1 y"},
            ["1 x"],
            call("y", "inverse", "1 a"),
            call("z", "exp", "1 x"),
            constants=["a"],
            assume=[atom("1 a", "<0")],
        ),
        "facet-001": facet("flow", lemmas({"law": "y", "given": 1}, enclose("z", 1, low="0", high="0"))),
        "call-001": shown(leaf(term(1, 1)), sign="-"),
    },
    # exp(x) >= 1 + x + x^2/2 on [0, 2], with a tangency at 0.
    "taylor": {
        "claim": minimum_2(poly("1 z, -1 x, -1/2 x^2"), [X], [call("z", "exp", "1 x")], at_least="1"),
        "lower": shown(lemmas(enclose("z", low="0", high="2", at="0", order=2), then=leaf(term(1, 3))), 1),
        "upper": point(1, bits=30),
    },
    "pieces": {
        "claim": minimum_2(
            poly("1 z, 1 w, 1 r"),
            [X],
            [
                call("z", "max", "1 y", "1 x"),
                call("w", "if", "1 y", "1 1", "1 x"),
                call("r", "power", "1 x", exponent="1/2"),
            ],
            free=["y"],
        ),
        "lower": shown(
            lemmas(
                {"law": "z"},
                {"law": "w"},
                {"law": "r", "given": 1},
                then={"rule": "cases", "of": 6, "proofs": [leaf(term(1, 4)), leaf(term(1, 4), mu=[mu(10, "-1 1")])]},
            )
        ),
        "call-003": shown(sign="+"),
        "upper": point(1, 0, bits=8),
    },
    "never": {
        "claim": minimum_2({}, [X], [call("z", "tanh", "1 x"), call("y", "log", "1 x")], atom("-1 z, 1 1")),
        "infeasible": shown(lemmas({"law": "z"}, then=leaf(term(1, 1), term(1, 4)))),
    },
    **{
        f"attracts-{time}": {
            "claim": invariance_2(
                {"x": field}, ["-1 x, -1 1", "1 x, -1 1"], time=time, target=[poly("1 x"), poly("-1 x")]
            ),
            "facet-001": facet("flow"),
            "facet-002": facet("flow"),
            "extent-001": shown(bound=0, offset=poly("1 1")),
            "extent-002": shown(bound=-1, offset={}),
            "lyapunov": shown(
                leaf(term(1, square=poly("1 x"))), function=poly("4/3 x^2" if field[0] == "1" else "1 x^2")
            ),
            "positive": shown(HALVES),
            "decrease": shown(HALVES),
        }
        for time, field in [("continuous", "-1/2 x"), ("discrete", "1/2 x")]
    },
    # r' = r (1 - r^2) and a steady turn, in the disc of radius 2.
    "orbit": {
        "claim": invariance_2(
            {"x": "1 x, -1 y, -1 x^3, -1 x*y^2", "y": "1 x, 1 y, -1 x^2*y, -1 y^3"}, [DISC], periodic_orbit=True
        ),
        "facet-001": facet("strict-flow", leaf(mu=[mu(2, "-2 x^2, -2 y^2, -6 1")]), 24),
        "extent-001": extent(["1 x, 1 1", "1 y"]) | {"offset": {}},
        "extent-002": extent(["1 x, -1 1", "1 y"]) | {"offset": {}},
        "extent-003": extent(["1 y, 1 1", "1 x"]) | {"offset": {}},
        "extent-004": extent(["1 y, -1 1", "1 x"]) | {"offset": {}},
        "trace": shown(leaf(mu=[mu(2, "-4 y"), mu(3, "4 x")]), 2),
        "determinant": shown(leaf(mu=[mu(2, "3 x^2*y, 3 y^3, -4 y"), mu(3, "-3 x^3, -3 x*y^2, 4 x")]), 2),
        "nonempty": point(1, 0, bits=4),
    },
    "leaks": refutation(
        invariance_2(
            {"x": "1 z"}, ["1 x^2, -2 1", "-1 x"], call("z", "atan", "1 x*t"), clock="t", domain=[atom("1 x, -2 1")]
        ),
        "facet",
        1,
        1,
        row=1,
        to=["3/2", "1"],
        order=1,
    ),
    "leaks-slowly": refutation(
        invariance_2({"x": "1 z", "y": "1 1"}, ["1 x", "-1 x"], call("z", "sin", "1 y"), call("w", "cos", "1 y")),
        "facet",
        0,
        0,
        row=1,
        to=["0", "0"],
        order=2,
    ),
    "reaches-the-rim": refutation(
        invariance_2(
            {"x": "1 z"}, [atom("1 x", "<0"), "-1 x, -1 1"], call("z", "if", "1 t, -2 1", "1 1", "-1 1"), clock="t"
        ),
        "facet",
        0,
        1,
        row=1,
        to=["0", "1"],
        order=1,
    ),
    "steps-out": refutation(
        invariance_2(
            {"x": "1 z"}, UNIT, call("z", "exp", "1 w*x"), time="discrete", parameters=[W], domain=[atom("1 x, -3 1")]
        ),
        "facet",
        1,
        1,
        row=2,
    ),
    "starts-on-the-rim": refutation(invariance_2({"x": ""}, [atom("1 x, -2 1", "<0")], **SETS), "initial", 2, row=1),
    "is-unsafe": refutation(invariance_2({"x": ""}, ["1 z"], call("z", "log", "1 x"), **SETS), "unsafe", 1),
    "over-the-limit": refutation(
        invariance_2({"x": ""}, UNIT, call("z", "power", "1 x", exponent="3/2"), limits=[poly("1 z, -1/3 1")]),
        "limit",
        "1/2",
        row=1,
    ),
    "rests": refutation(
        invariance_2({"x": "1 x, -1 x^2"}, UNIT, call("z", "max", "1 x", ""), target=[poly("1 z")]), "target", 1, row=1
    ),
    "dips": refutation(
        minimum_2(poly("1 z"), [X], [call("z", "inverse", "1 x, 1 y")], free=["y"], at_least="0"), "at_least", 1, -2
    ),
}


def tangent(name, at, **keys):
    return {"tangent": name, "at": str(at), **keys}


def cases(of, *proofs):
    return {"rule": "cases", "of": of, "proofs": list(proofs)}


THREE, QUARTER_PI = {"format": 3}, call("a", "atan", "1 1")

SAMPLES_3 = {
    # x exp(-x) <= 46/125 for x >= 0.
    "hump": {
        "claim": minimum_2(poly("-1 x*z"), [], [call("z", "exp", "-1 x")], atom("-1 x"), free=["x"], **THREE),
        "lower": shown(lemmas(tangent("z", -1, bits=20, order=2), then=leaf(term(1, 3))), "-46/125"),
        "upper": point(1, bits=20),
    },
    # exp(x) - x - x^2/2 - x^3/6 >= 1 everywhere.
    "cubic": {
        "claim": minimum_2(poly("1 z, -1 x, -1/2 x^2, -1/6 x^3"), [], [call("z", "exp", "1 x")], free=["x"], **THREE),
        "lower": shown(lemmas(tangent("z", 0, bits=1, order=4), then=leaf(term(1, 1))), 1),
    },
    # x/2 - log(x) >= 153/500 for x > 0.
    "valley": {
        "claim": minimum_2(poly("1/2 x, -1 z"), [], [call("z", "log", "1 x")], atom("-1 x", "<0"), free=["x"], **THREE),
        "lower": shown(lemmas(tangent("z", 2, bits=20, given=1), then=leaf(term(1, 2))), "153/500"),
        "call-001": shown(leaf(term(1, 1)), sign="+"),
    },
    # x' = sin(x) keeps x <= pi.
    "stops": {
        "claim": invariance_2({"x": "1 z"}, ["1 x, -4 a"], call("z", "sin", "1 x"), QUARTER_PI, **THREE),
        "facet-001": facet(
            "flow",
            lemmas(
                tangent("z", 2),
                then=cases(
                    3,
                    leaf(term(1, 6), mu=[mu(2, "-1 1, 1/6 x^2, -4/3 x*a, 8/3 a^2")]),
                    leaf(term(1, 5), mu=[mu(2, "-1 1")]),
                ),
            ),
        ),
    },
    # (x + pi)^2/2 - cos(x) >= 1 everywhere.
    "crest": {
        "claim": minimum_2(
            poly("1/2 x^2, 4 x*a, 8 a^2, -1 z"), [], [QUARTER_PI, call("z", "cos", "1 x")], free=["x"], **THREE
        ),
        "lower": shown(lemmas(tangent("z", -2), then=leaf(term(1, 1))), 1),
    },
}


def encode(proof):
    text = json.dumps(proof.get("claim"), sort_keys=True, separators=(",", ":"))
    digest = hashlib.sha256(text.encode()).hexdigest()
    files = {}
    for stem, content in proof.items():
        if stem != "claim" and isinstance(content, dict):
            content = {"claim": digest, "obligation": stem} | content
        files[f"{stem}.json"] = json.dumps(content).encode()
    return files


def decode(files):
    proof = {name.removesuffix(".json"): json.loads(data) for name, data in files.items()}
    for content in proof.values():
        content.pop("claim", None)
        content.pop("obligation", None)
    return proof


def clone(content):
    return json.loads(json.dumps(content))


def places(holder):
    """Every (container, key) pair inside a JSON value."""
    for key in list(holder) if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], (dict, list)):
            yield from places(holder[key])


WORDS = [
    ["<=0", "<0", "=0"],
    ["flow", "strict-flow", "domain", "cofactor"],
    ["exp", "sin", "cos", "tanh", "atan", "inverse", "log", "power", "max", "if"],
    ["x", "y", "z", "w", "a", "t"],
    ["+", "-"],
    ["continuous", "discrete"],
    ["facet", "initial", "unsafe", "at_least", "limit", "target"],
    ["split", "cases", "lemmas", "empty", "leaf"],
    ["invariance", "minimum"],
    ["value", "rise", "monotone", "log", "fall", "constant"],
]
ODD = [None, True, False, 0, 1, -1, 201, 10**9, 1.0, [], {}, [[]], {"any": []}, {"any": [[]]}, {"1": "0"}, "x", ""]
ODD += ["0", "-0", "01", "+1", "1/0", "0/3", "1/-2", "1.5", "1e3", " 1", "1\n", "1_0", "١", "\ud800", "9" * 4001]
KEYS = ["lambda", "mu", "degrees", "order", "square", "row", "sign", "by", "initial", "unsafe", "at_least", "claim"]
KEYS += ["obligation", "proofs", "note", "1", "x", "y", "w", "x*x", "x^1", "x^0", "x^01", "x^201", "1*x", "x*", "y*x"]
KEYS += ["stage", "cofactor", "shell", "law", "given", "enclose", "bits", "low", "high", "at", "to", "exponent", "z"]
KEYS += [
    "offset",
    "function",
    "clock",
    "target",
    "free",
    "calls",
    "constants",
    "a",
    "t",
    "tangent",
    "logs",
    "level",
    "M",
]
STEMS = ["facet-000", "facet-1", "facet-0001", "facet-009", "initial-001", "denominator-001", "extent-005", "unsafe"]
STEMS += ["upper", "lower", "infeasible", "counterexample", "trace", "second-point", "nonempty"]
STEMS += ["call-001", "call-002", "limit-001", "lyapunov", "positive", "decrease", "convergence"]
BYTES = [b"", b" ", b"\n", b"\0", b"\xff", b"-", b"0", b"1", b".0", b"e0", b",", b'"', b"\\", b"}", b"]", b"NaN"]


def nudge(rng, proof, holder, key):
    """Change a number, a hypothesis number, a word or a truth value into another of its kind."""
    old = holder[key]
    if isinstance(old, bool):
        holder[key] = not old
    elif isinstance(old, int):
        holder[key] = rng.choice([old + 1, old - 1, -old, rng.randint(0, 9)])
    elif isinstance(old, str) and old.isascii() and len(old) < 200 and old.lstrip("-").replace("/", "").isdigit():
        if old.endswith("/0"):
            return
        x, step = Fraction(old), Fraction(rng.choice([1, -1]), rng.choice([1, 1, 2, 10, 10**30]))
        unreduced = f"{3 * x.numerator}/{3 * x.denominator}"
        holder[key] = str(rng.choice([-x, x + step, x + step, x * (1 + step), 0, unreduced]))
    else:
        holder[key] = rng.choice(next((words for words in WORDS if old in words), [old]))


def retype(rng, proof, holder, key):
    holder[key] = clone(rng.choice([*ODD, [holder[key]]]))


def drop(rng, proof, holder, key):
    del holder[key]


def duplicate(rng, proof, holder, key):
    if isinstance(holder, list):
        holder.insert(key, clone(holder[key]))
    else:
        holder[rng.choice(KEYS)] = clone(rng.choice([holder[key], [], {}]))


def rename(rng, proof, holder, key):
    if isinstance(holder, dict):
        holder[rng.choice([*KEYS, f"{key}*{key}", f"{key}^1", "*".join(key.split("*")[::-1])])] = holder.pop(key)


def swap(rng, proof, holder, key):
    other = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    holder[key], holder[other] = holder[other], holder[key]


def transplant(rng, proof, holder, key):
    holder[key] = clone(rng.choice([donor[name] for donor, name in places(proof) if name == key]))


def regrow(rng, proof, holder, key):
    """Wrap a node in another rule, or give it hints and terms. Much of this leaves a proof valid."""
    nodes = [(h, k) for h, k in places(proof) if isinstance(h[k], dict) and "rule" in h[k]]
    if not nodes:
        return
    holder, key = rng.choice(nodes)
    node, text = holder[key], json.dumps(proof.get("claim"))
    names = [name for name in ["x", "y", "z", "w", "x1", "x2", "x3"] if f'"{name}"' in text] or ["x"]
    v, n = rng.choice(names), rng.randint(1, 8)
    fact = atom(rng.choice(["", "-1 1", f"1 {v}, -9 1", f"-1 {v}"]), rng.choice(["<=0", "<0"]), leaf())
    holder[key] = rng.choice(
        [
            {"rule": "split", "on": {v: "1"}, "at": f"{n - 3}/2", "low": node, "high": clone(node)},
            {"rule": "lemmas", "facts": [fact][: n % 3], "then": node},
            {"rule": "empty", "proof": node},
            {"rule": "cases", "of": n, "proofs": [node, clone(node)]},
            node | {"order": rng.sample(names, len(names) - n % 2)},
            node | {"degrees": {v: n - 1}},
            node | {"lambda": [term(rng.choice([0, 1, "1/1000"]), *[n] * rng.randint(0, 2))]},
            node | {"lambda": [term(1, n, square=rng.choice([{}, {"1": "1"}]))]},
            node | {"mu": [mu(n, rng.choice(["", "1 1", f"-1 {v}"]))]},
        ]
    )


def refile(rng, proof, holder, key):
    stem, other = rng.choice(list(proof)), rng.choice([*STEMS, *proof])
    proof[other] = clone(proof[stem])
    if rng.random() < 0.5 and len(proof) > 1:
        del proof[stem]


def scratch(rng, data):
    at, repeated = rng.randrange(len(data)), data[:-1] + b", " + data[1:]
    edited = data[:at] + rng.choice(BYTES) + data[at + rng.randint(0, 1) :]
    marked = b"\xef\xbb\xbf" * rng.randint(1, 2) + data
    return rng.choice([edited] * 6 + [data[:at], repeated, marked, data.decode().encode("utf-16")])


def corrupt_key(rng, original, key):
    """The files of a proof after one change to a value with this key, or to something inside that value."""
    proof = clone(original)
    holder = rng.choice([holder for holder, name in places(proof) if name == key])
    inner = list(places(holder[key])) if isinstance(holder[key], (dict, list)) else []
    change = rng.choice([nudge] * 6 + [retype, drop, duplicate, rename, transplant])
    change(rng, proof, *rng.choice([(holder, key), *inner]))
    return encode(proof)


def corrupt(rng, original):
    """The files of a proof after one or two changes. The hash is stamped afterwards, so it hides nothing."""
    proof = clone(original)
    if rng.random() < 0.08:
        files = encode(proof)
        name = rng.choice(list(files))
        return files | {name: scratch(rng, files[name])}
    for _ in range(rng.choice([1, 1, 1, 2])):
        change = rng.choice([nudge] * 9 + [regrow] * 3 + [retype, drop, duplicate, rename, swap, transplant, refile])
        spots = list(places(proof))
        if change is nudge:
            spots = [(holder, key) for holder, key in spots if isinstance(holder[key], (str, int)) and key != "rule"]
        if spots:
            change(rng, proof, *rng.choice(spots))
    return encode(proof)
