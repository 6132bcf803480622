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
    ["flow", "strict-flow", "domain"],
    ["+", "-"],
    ["continuous", "discrete"],
    ["facet", "initial", "unsafe", "at_least"],
    ["split", "cases", "lemmas", "empty", "leaf"],
    ["invariance", "minimum"],
]
ODD = [None, True, False, 0, 1, -1, 201, 10**9, 1.0, [], {}, [[]], {"any": []}, {"any": [[]]}, {"1": "0"}, "x", ""]
ODD += ["0", "-0", "01", "+1", "1/0", "0/3", "1/-2", "1.5", "1e3", " 1", "1\n", "1_0", "١", "\ud800", "9" * 4001]
KEYS = ["lambda", "mu", "degrees", "order", "square", "row", "sign", "by", "initial", "unsafe", "at_least", "claim"]
KEYS += ["obligation", "proofs", "note", "1", "x", "y", "w", "x*x", "x^1", "x^0", "x^01", "x^201", "1*x", "x*", "y*x"]
STEMS = ["facet-000", "facet-1", "facet-0001", "facet-009", "initial-001", "denominator-001", "extent-005", "unsafe"]
STEMS += ["upper", "lower", "infeasible", "counterexample", "trace", "second-point", "nonempty"]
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
