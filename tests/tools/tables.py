"""Rewrites the tables in the docs that are made from the code: python tests/tools/tables.py"""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import certify
from certify.features import Feature
from certify.report.reasons import FEATURES
from certify.search.table import METHODS

DOCS = Path(__file__).resolve().parents[2] / "docs"
BOX, START = ["-1 <= x <= 1"], ["-0.1 <= x <= 0.1"]
# The smallest problem with each feature. The table shows what each command really does with it.
SAMPLES = {
    "a polynomial flow": {"dynamics": {"x": "-x"}},
    "quotients in the equations": {"dynamics": {"x": "-x/(2 + x^2)"}},
    "a map": {"dynamics": {"x": "x/2"}, "time": "discrete"},
    "interval parameters": {"dynamics": {"x": "w - x"}, "parameters": {"w": (-0.5, 0.5)}},
    "functions in the equations": {"dynamics": {"x": "-sin(x)"}},
    "`[constants]` with finite ranges": {"dynamics": {"x": "-k*x"}, "constants": ["k"], "assume": ["1 <= k <= 2"]},
    "`time_name`": {"dynamics": {"x": "sin(t)/2 - x"}, "time_name": "t"},
    "a given `[feedback]`": {"dynamics": {"x": "x + u"}, "inputs": {"u": (-3, 3)}, "feedback": {"u": "-2*x"}},
    "inputs with no feedback": {"dynamics": {"x": "x + u"}, "inputs": {"u": (-3, 3)}},
    "inputs with no feedback, and `time_name`": {
        "dynamics": {"x": "sin(t)/9 + u"},
        "inputs": {"u": (-3, 3)},
        "time_name": "t",
    },
    "`attracted_to`": {"dynamics": {"x": "-x"}, "attracted_to": ["x = 0"]},
    "[modes or jumps](hybrid.md)": {"dynamics": {"x": "-x"}, "jumps": [{"when": [], "reset": {"x": "-x/2"}}]},
    "a curved set": {"dynamics": {"x": "-x"}, "invariant": ["x^2 <= 1"]},
    "functions in the initial set": {"dynamics": {"x": "-x"}, "initial": [*START, "exp(x) <= 2"]},
}
COMMANDS = {
    "`prove`": lambda given, _: certify.prove(given),
    "`prove --repair`": lambda given, _: certify.prove(given, repair=True),
    "`prove --some-input`": lambda given, _: certify.prove(given, some_input=True),
    "`prove --method blossom`": lambda given, _: certify.prove(given, method="blossom"),
    "`find`": lambda _, left: certify.find(left),
    "`find --curved`": lambda _, left: certify.find(left, curved=True),
    "`export --to smt2`": lambda given, _: _exported(given, "smt2"),
    "`export --to coq`": lambda given, _: _exported(given, "coq"),
}


def _exported(problem, to):
    result = certify.prove(problem)
    with TemporaryDirectory() as folder:
        result.export(to, Path(folder, "exported"))
    return result


def _takes(command, sample):
    options = {"initial": START} | sample
    left = certify.Problem(**{key: value for key, value in options.items() if key != "invariant"})
    given = certify.Problem(**({} if "invariant" in sample else {"polytope": BOX}), region={"x": (-2, 2)}, **options)
    try:
        return "yes" if command(given, left).verdict == "proved" else "no"
    except certify.InputError:
        return "no"


def _table(head, rows):
    return "".join(["| " + " | ".join(row) + " |\n" for row in [head, ["---"] * len(head), *rows]])


def commands():
    rows = [[name, *[_takes(command, sample) for command in COMMANDS.values()]] for name, sample in SAMPLES.items()]
    return _table(["the problem has", *COMMANDS], rows)


def methods():
    def listed(features):
        return ", ".join([FEATURES[feature].split(",")[0] for feature in Feature if feature in features])

    rows = [[f"`{one.name}`", one.title, listed(one.needs), listed(one.refuses)] for one in METHODS]
    return _table(["method", "what it tries", "needs", "does not take"], rows)


TABLES = {"commands.md": commands, "find.md": methods}


def rewritten(name):
    """The document, with its table made afresh."""
    start = "<!-- made by tests/tools/tables.py -->\n"
    before, after = (DOCS / name).read_text(encoding="utf-8").split(start)
    return before + start + TABLES[name]() + re.sub(r"\A(\|.*\n)*", "", after)


if __name__ == "__main__":
    for name in TABLES:
        (DOCS / name).write_text(rewritten(name), encoding="utf-8")
