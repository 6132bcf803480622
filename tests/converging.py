"""Proofs with a file convergence.json, written by hand. Between them they use every kind of step.

The reader names a claim's call by its function and its place among the calls: log1, inverse2.
"""

from typing import NamedTuple

from corruptions import encode as as_files
from handmade import poly

from certify import encode
from certify.kernel.syntax import parse_json
from certify.outcome import conclude
from certify.read.statement import from_document


class Text(str):
    """A polynomial, to be written out when the variables are known."""


def term(weight, *of, square=None):
    return {"weight": str(weight), "of": list(of)} | ({"square": Text(square)} if square else {})


def squares(*texts):
    return [term(1, square=text) for text in texts]


def leaf(*terms, mu=None):
    multiples = [{"of": number, "times": Text(times)} for number, times in (mu or {}).items()]
    return {"rule": "leaf", "lambda": list(terms), "mu": multiples}


BOX = leaf()


def call(name, function, *arguments, **keys):
    return {"name": name, "function": function, "of": list(map(Text, arguments)), **keys}


def sign(tree=BOX, word="+"):
    return {"sign": word, "proof": tree}


def step(by, function, tree=None, level=None):
    keys = {"by": by, "function": Text(function), "proof": tree, "level": None if level is None else Text(level)}
    return {key: value for key, value in keys.items() if value is not None}


def fact(text, relation, *trees):
    return {"poly": Text(text), "is": relation, "proofs": list(trees)}


def law(name, given=None):
    return {"law": name} | ({"given": given} if given else {})


def logs(*entries):
    return {"logs": [{"of": name, "times": times, "given": given} for name, times, given in entries]}


def facet(by, tree=BOX, **keys):
    return {"by": by, "stage": 1, "bound": "0", "proof": tree, **keys}


def cofactor(c):
    return facet("cofactor", cofactor=Text(c), shell="1")


def at_most_zero(g, n, absurd):
    """A tree for g <= 0. The leaf refutes g > 0, which is hypothesis n."""
    refuted = {"rule": "empty", "proof": absurd}
    return {"rule": "split", "on": Text(g), "at": "0", "low": leaf(term(1, n)), "high": refuted}


def vanishing(g, n, *terms, mu=None, power=2):
    """The two trees for g = 0, where the multipliers add up to an even power of g, and n is the next number."""
    return [at_most_zero(side, n, leaf(term(1, *[n] * power), *terms, mu=mu)) for side in (g, f"-({g})")]


def multiple(mu):
    """The two trees for g = 0, where the multipliers add up to g."""
    return [leaf(mu=mu), leaf(mu={number: f"-({times})" for number, times in mu.items()})]


def within(n, v, *others, level="M + 1"):
    """The steps that bound v, where hypothesis n bounds v^2 plus the other terms."""
    return [step("value", side, leaf(term(1, n), *squares(f"{side} - 1/2"), *others), level) for side in (v, f"-({v})")]


class Sample(NamedTuple):
    problem: dict
    file: dict  # the keys of convergence.json that are not empty
    others: dict | None = None  # the other files, by their stems

    def with_file(self, **keys):
        return self._replace(file=self.file | keys)

    def with_step(self, key, place, *steps):
        """These stand in place of one entry of a list."""
        return self.with_file(**{key: [*self.file[key][:place], *steps, *self.file[key][place + 1 :]]})

    def with_more(self, **lists):
        return self.with_file(**{key: [*self.file.get(key, []), *more] for key, more in lists.items()})

    def with_sets(self, **sets):
        return self._replace(problem=self.problem | {"sets": self.problem["sets"] | sets})

    @property
    def statement(self):
        return from_document(self.problem, 2)

    @property
    def proof(self):
        """As `corruptions` holds one."""
        claim = self.statement.claim
        file = {"calls": [], "size": "M", "defined": [], "bounds": [], "limits": [], "target": []} | self.file
        names = (*claim.variables, *[further["name"] for further in file["calls"]], "M")

        def written(value):
            if isinstance(value, Text):
                return encode.polynomial(poly(value, names), names)
            if isinstance(value, dict):
                return {key: written(item) for key, item in value.items()}
            return list(map(written, value)) if isinstance(value, list) else value

        parts = written({"convergence": file, **(self.others or {})})
        return {"claim": encode.claim_document(claim) | {"format": 3}, **parts}

    @property
    def outcome(self):
        files = as_files(self.proof).items()
        return conclude(self.statement, {name[:-5]: parse_json(data.decode(), name) for name, data in files})


def problem(dynamics, target, rows=(), **tables):
    sets = {"attracted_to": target} | ({"invariant": list(rows)} if rows else {})
    return {"dynamics": dynamics, "sets": sets, **tables}


ENERGY, NOISE = "x^2 + v^2", {"parameters": {"w": [-1, 1]}}

# LaSalle's principle, on the whole plane.
SPRING = Sample(
    problem({"x": "v", "v": "-x - v"}, ["x = 0", "v = 0"]),
    {
        "bounds": [
            step("monotone", ENERGY, leaf(term(2, square="v"))),
            *within(2, "x", *squares("v")),
            *within(2, "v", *squares("x")),
        ],
        "limits": [
            step("constant", ENERGY),
            fact("v", "=0", *vanishing("v", 2, mu={1: "-1/2"})),
            step("constant", "v"),
        ],
        "target": [*multiple({2: "-1", 3: "-1"}), *multiple({2: "1"})],
    },
)

HALVING = Sample(
    problem({"x": "x/2"}, ["x = 0"], time="discrete"),
    {
        "bounds": [step("monotone", "x^2", leaf(term("3/4", square="x"))), *within(2, "x")],
        "limits": [step("constant", "x^2")],
        "target": vanishing("x", 2, mu={1: "-4/3"}),
    },
)

SHAKEN = Sample(
    problem({"x": "w - x"}, ["x <= 1", "x >= -1"], **NOISE),
    {
        "bounds": [step("rise", "x", leaf(term(1, 4)), "w"), step("rise", "-x", leaf(term(1, 5)), "1")],
        "limits": [step("fall", "x - 1", leaf(term(1, 3))), step("fall", "-x - 1", leaf(term(1, 4)))],
        "target": [BOX, BOX],
    },
)

KICKED = Sample(
    problem({"x": "x/2 + w"}, ["x <= 2", "x >= -2"], time="discrete", **NOISE),
    {
        "bounds": [step("rise", "x", leaf(term(1, 4)), "2"), step("rise", "-x", leaf(term(1, 5)), "2")],
        "limits": [step("fall", "x - 2", leaf(term(1, 3))), step("fall", "-x - 2", leaf(term(1, 4)))],
        "target": [BOX, BOX],
    },
)


def logistic_bounds(log):
    """Hypotheses 2 and 3 say that the logarithm and r = 1/x are defined."""
    return [
        law("r", 3),  # 5, 6
        step("monotone", f"x - {log}", leaf(*squares("x - 1"), mu={5: "x - 1"})),  # 7
        step("value", f"-{log}", leaf(term(1, 7)), "M"),
        step("log", "r"),
        step("value", "-r", BOX, "0"),
        {"tangent": log, "at": "2", "bits": 1, "given": 2},  # 11 says that it is at most x/2
        step("value", log, leaf(term(1, 7), term(2, 11)), "M"),
        step("log", "x"),
        step("value", "-x", BOX, "0"),
    ]


# An open set. The claim's own logarithm is defined only because the strict row is kept.
LOGISTIC = Sample(
    problem({"x": "x*(1 - x)"}, ["x >= 1", "log(x) <= 0"], ["x > 0"]),
    {
        "calls": [call("r", "inverse", "x"), call("e", "exp", "x")],
        "defined": [sign(leaf(term(1, 2)))],
        "bounds": logistic_bounds("log1"),
        "limits": [
            law("r", 3),  # 4, 5
            step("constant", "x - log1"),
            fact("x - 1", "=0", *vanishing("x - 1", 7, mu={6: "-1", 4: "x - 1"})),
            logs(("log1", 1, 2)),  # 8, 9
            {"enclose": "e", "bits": 4, "low": "1", "proofs": [BOX]},
        ],
        "target": [BOX, leaf(term(1, 8))],
    },
    {"facet-001": cofactor("1 - x"), "call-001": {"bound": "0"} | sign(leaf(term(1, 1)))},
)

# A level that is a fixed call; a root, a negative divisor, and an `if` that cannot switch.
SUPPLIED = Sample(
    problem({"x": "1/k - x"}, ["x = 1/k"], constants={"names": ["k"], "assume": ["k > 0"]}),
    {
        "calls": [
            call("s", "power", "x^2", exponent="1/2"),
            call("n", "inverse", "-1 - x^2"),
            call("j", "if", "k - 1", "x", "s"),
        ],
        "defined": [sign(leaf(*squares("x"))), sign(leaf(term(1, 3)), "-")],
        "bounds": [
            step("rise", "x", leaf(term(1, 6)), "inverse1"),
            step("rise", "-x", leaf(term(1, 7)), "-inverse1"),
            law("n", 4),  # 8, 9
            step("value", "n", BOX, "0"),
            step("value", "-n", leaf(term(1, 9, square="x"), mu={8: "1"}), "1"),
            step("value", "j + k", BOX, "j + k"),
        ],
        "limits": [step("fall", "x - inverse1", leaf(term(1, 5))), step("fall", "inverse1 - x", leaf(term(1, 6)))],
        "target": [leaf(term(1, 5)), leaf(term(1, 6))],
    },
    {"call-001": {"bound": "0"} | sign(leaf(term(1, 1)))},
)

SAMPLES = {
    "spring": SPRING,
    "halving": HALVING,
    "shaken": SHAKEN,
    "kicked": KICKED,
    "logistic": LOGISTIC,
    "supplied": SUPPLIED,
}
