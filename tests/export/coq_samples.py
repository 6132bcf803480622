"""Proofs in format 2 for the tests of the Coq export, and the means to compile many with one copy of the checker."""

import os
import re
import shlex
import shutil
import subprocess
from functools import cache

import pytest
from flint import fmpq
from handmade import leaf, lemmas, proof, term

import certify
from certify import encode
from certify.api.problem import wrap
from certify.export.coq import layout
from certify.kernel.calls import PARTIAL
from certify.kernel.enclosure import enclose
from certify.outcome import conclude
from certify.read.statement import from_document

COQC = shlex.split(os.environ.get("COQC", ""))  # the compiler's command, such as "rocq compile"
needs_coq = pytest.mark.skipif(not COQC and shutil.which("coqc") is None, reason="coqc is not installed")

END = "End Checker.\n"
STANDARD_AXIOMS = {  # those of the reals, and the excluded middle
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "functional_extensionality_dep",
    "classic",
}


def system(dynamics, top=None, **tables):
    keys = ("invariant", "domain", "initial", "unsafe", "attracted_to", "disturbance")
    sets = {key: tables.pop(key) for key in keys if key in tables}
    return {**(top or {}), "dynamics": dynamics, "sets": sets, **tables}


def positive(*names):
    return {"names": list(names), "assume": [f"{name} > 0" for name in names]}


MAP, CLOCK, ORBIT = {"time": "discrete"}, {"time_name": "t"}, {"periodic_orbit": True}
CYCLE = {"x": "x - y - x*(x^2 + y^2)", "y": "x + y - y*(x^2 + y^2)"}
DISC = {"invariant": ["T^2 + T0^2 <= 1"], "attracted_to": ["T = 0", "T0 = 0"]}
ALGEBRAIC = {
    "decay": system({"x": "-x"}, invariant=["0 <= x <= 1"], initial=["1/2 <= x <= 1"], unsafe=["x >= 2"]),
    "epidemic": system(
        {"S": "L - beta*S*I/N - mu*S", "I": "beta*S*I/N - mu*I"},
        constants=positive("L", "mu", "beta"),
        definitions={"N": "S + I"},
        invariant=["S >= 0", "I >= 0", "0 < N <= L/mu"],
    ),
    "circle": system({"x": "-y*w", "y": "x*w"}, parameters={"w": ["1", "2"]}, invariant=["x^2 + y^2 = 1"]),
    "open": system({"x": "1 - x^3", "y": "-y*x"}, invariant=["0 < x < 2", "y > 0"]),
    "by-domain": system({"x": "1", "y": "-y"}, invariant=["x^3 < 8", "y >= 0"], domain=["x < 1", "y < 5 or x < -3"]),
    "clock": system(
        {"x": "w*t*(1 - x)"},
        CLOCK,
        parameters={"w": ["0", "1"]},
        invariant=["0 <= x <= 2"],
        initial=["x = 1"],
        unsafe=["x > 3"],
    ),
    "map": system(
        {"x": "r*x*(1 - x) + 0*t*w"},
        MAP | CLOCK,
        parameters={"w": ["0", "1"]},
        constants={"names": ["r"], "assume": ["0 <= r <= 4"]},
        invariant=["0 <= x <= 1"],
        domain=["x <= 5"],
        initial=["x = 1/2"],
        unsafe=["x < -1"],
    ),
    "feedback": system({"x": "x + u"}, inputs={"u": ["-2", "2"]}, feedback={"u": "-2*x"}, invariant=["x^2 <= 1"]),
    "orbit": system(CYCLE, ORBIT, invariant=["1/4 <= x^2 + y^2 <= 4"]),
    "attracted": system({"x": "-w*x"}, parameters={"w": ["1", "2"]}, invariant=["x^2 < 1"], attracted_to=["x = 0"]),
    "attracted-map": system({"x": "x/2"}, MAP, invariant=["x^2 <= 1"], attracted_to=["x^2 <= 1/4"]),
    "attracted-quotient": system({"x": "-x/(2 + x)"}, invariant=["-1 <= x <= 1"], attracted_to=["equilibrium"]),
    "attracted-names": system({"T": "-T", "T0": "-eps*T0"}, parameters={"eps": "2"}, **DISC),
    "declared": system(
        {"x": "a - loss"},
        definitions={"loss": "2*x"},
        constants={"names": ["a"], "equilibrium": {"x": "rest"}},
        invariant=["x <= rest"],
    ),
    "declared-map": system(
        {"x": "a + x/2"}, MAP, constants={"names": ["a"], "equilibrium": {"x": "rest"}}, invariant=["x <= rest"]
    ),
    "reversed": system({"x": "x^3 + x"}, {"time": "reversed"}, invariant=["x^2 <= 1"]),
    "folded": system({"x": "sqrt(9/4)*exp(0)/(x + 8^(2/3)) - abs(-1)*x"}, invariant=["0 <= x <= 1"]),
    "larger": system({"x": "a - x"}, {"constants": {"names": ["a", "b"]}}, invariant=["x <= max(a, b)"]),
    "larger-number": system({"x": "k - x"}, parameters={"k": "3"}, invariant=["x <= max(k, 2)"]),
    "saturated": system({"x": "max(-1, min(1, -2*x)) + if(x < 0, 0, -abs(x))"}, invariant=["x^2 <= 1"]),
    "step": system({"x": "if(t > 1, 2, 1)"}, CLOCK, invariant=["x >= 0"]),
    "shares": system(
        {"x": "w + u - x + 0*z", "y": "v - y"},
        parameters={"w": ["0", "k"], "u": ["0", "1"], "v": ["-c", "c"], "z": ["0", "k"]},
        constants={"names": ["k", "c"], "assume": ["c > 0"]},
        invariant=["0 <= x <= k + 1", "-c <= y <= c"],
        initial=["x = 0", "y = 0"],
        unsafe=["x > k + 2"],
    ),
    "share": system({"x": "w^2 - x"}, parameters={"w": ["0", "k"]}, constants={"names": ["k"]}, invariant=["x >= 0"]),
    "share-bound": {
        "bound": {"minimize": "x^2 + w^2", "at_least": "0"},
        "region": {"x": ["-∞", "k"]},
        "parameters": {"w": ["1", "k"]},
        "constants": {"names": ["k"]},
    },
    "ranged": system({"x": "k - x"}, constants={"k": ["1", "2"]}, invariant=["0 <= x <= 2"]),
    "unlimited": system({"x": "x + u"}, inputs={"u": ["−inf", "2"]}, feedback={"u": "-2*x"}, invariant=["x^2 <= 1"]),
    "own-pi": system({"π": "pi - π"}, parameters={"pi": "3"}, invariant=["0 <= π <= 3"]),
    "free": {"bound": {"maximize": "x*y - x^2 - y^2", "at_most": "0"}},
}
ELEMENTARY = {
    "pendulum": system({"x": "y", "y": "-sin(x) - y"}, invariant=["y^2/2 - cos(x) <= 1/2"]),
    "wave": system({"x": "cos(t) - 2*x*cosh(x)"}, CLOCK, invariant=["-pi/2 <= x <= pi/2"]),
    "gompertz": system({"x": "-x*log(x) + tanh(x)/10"}, invariant=["1/2 <= x <= 2"]),
    "tank": system({"x": "1 - sqrt(x)", "y": "x^2.5/(1 + x^2.5) - y"}, invariant=["1/4 <= x <= 4", "0 <= y <= 1"]),
    "ricker": system({"x": "x*exp(1 - x)"}, MAP, invariant=["1/2 <= x <= 3/2"]),
    "tangent": system({"x": "-atan(x) - tan(x)/4 - sinh(x)*2^x"}, invariant=["-1 <= x <= 1"]),
    "greek-pi": system({"x": "w - x"}, parameters={"w": ["0", "π"]}, invariant=["0 <= x <= π"]),
    "bound": {"bound": {"minimize": "exp(x) - log(x)", "at_least": "2"}, "region": {"x": ["1/4", "2"]}},
}


@cache
def proved(name):
    problem = wrap(from_document((ALGEBRAIC | ELEMENTARY)[name]))
    result = (certify.bound if "bound" in (ALGEBRAIC | ELEMENTARY)[name] else certify.prove)(problem, timeout=600)
    assert result.verdict == "proved", (name, result.message)
    return result._outcome


@cache
def proved_without_implied(name):
    """As a stored proof may be: its claim does not assume that the ends of an interval are in order."""
    statement = from_document(ALGEBRAIC[name])
    key, work = ("constraints", certify.bound) if "bound" in ALGEBRAIC[name] else ("assume", certify.prove)
    claim = statement.claim._replace(**{key: getattr(statement.claim, key)[: -len(statement.implied)]})
    outcome = work(wrap(statement._replace(claim=claim, implied=())), timeout=600)._outcome
    assert (outcome.verdict, outcome.theorem.claim) == ("proved", claim)
    return outcome


def enclosed(function, low, high):
    """A proof that restates each kind of enclosure of the function, so Coq must derive the very same bounds."""
    statement = from_document(
        {"bound": {"minimize": "0", "subject_to": [f"{function} <= 10^99"]}, "region": {"x": [low, high]}}
    )
    claim, ends = statement.claim, (fmpq(low), fmpq(high))
    ((v, call),), facts, size = claim.calls.items(), [], 3
    centre = fmpq(int(call.function in PARTIAL))
    forms = [(ends, None), (ends, sum(ends) / 2), (ends, centre if ends[0] <= centre <= ends[1] else ends[0])]
    forms += [((ends[0], None), None), ((None, ends[1]), None)] * (call.function not in ("log", "inverse"))
    for side, at in forms:
        keys = {key: str(x) for key, x in zip(("low", "high", "at"), (*side, at), strict=True) if x is not None}
        proofs = [leaf() for end in side if end is not None]
        order = {} if at is None else {"order": 6}
        facts.append({"enclose": claim.variables[v], "bits": 30, "proofs": proofs, **keys, **order})
        for i, atom in enumerate(enclose(v, call, side, at, 6, 30, ""), size + 1):
            facts.append(
                {"poly": encode.polynomial(atom.poly, claim.variables), "is": "<=0", "proofs": [leaf(term(1, i))]}
            )
        size += 4
    parts = {"lower": {"bound": "0", "proof": lemmas(*facts, then=leaf())}}
    if call.function in PARTIAL:
        parts["call_001"] = {"sign": "+" if ends[0] > 0 else "-", "bound": "0", "proof": leaf()}
    outcome = conclude(statement, proof(claim, **parts))
    assert outcome.verdict == "proved", outcome.message
    return outcome


def coqc(folder, text, name="proof"):
    (folder / f"{name}.v").write_text(text, encoding="utf-8")
    return subprocess.run([*(COQC or ["coqc"]), f"{name}.v"], cwd=folder, capture_output=True, encoding="utf-8")


class Session:
    """Compiles the checker once, and then what follows it in any export."""

    def __init__(self, folder, library):
        self.folder, self.checker = folder, layout.checker(library)
        done = coqc(folder, f"{layout.IMPORTS}\n{self.checker}\n", "common")
        assert (done.returncode, done.stderr) == (0, ""), done.stderr

    def run(self, texts, last=""):
        modules = [f"Module {name}.\n{text.partition(END)[2]}End {name}.\n" for name, text in texts.items()]
        return coqc(self.folder, "\n".join([layout.IMPORTS, "Require Import common.", *modules, last]))

    def axioms(self, texts, last=""):
        """Those on which the theorems rest."""
        texts = {f"M_{re.sub('[^A-Za-z0-9]', '_', name)}": text for name, text in texts.items()}
        theorems = [
            f"{module}.{name}"
            for module, text in texts.items()
            for name in re.findall(r"^Theorem (\w+)", text.partition(END)[2], re.M)
        ]
        uses = "".join(f"let _ := {name} in " for name in theorems)
        done = self.run(texts, f"Definition everything := {uses} tt.\nPrint Assumptions everything.\n{last}")
        assert (done.returncode, done.stderr) == (0, ""), done.stderr
        return set(re.findall(r"^\S+", done.stdout, re.M)) - {"Axioms:"}

    def rejects(self, text, changes):
        """Whether the export fails to compile, for want of a proof, once it is changed."""
        tail = " ".join(text.partition(END)[2].split()) + "\n"
        for old, new in changes.items():
            assert old in tail
            tail = tail.replace(old, new)
        done = self.run({"M": END + tail})
        return done.returncode != 0 and "is expected to have type" in " ".join(done.stderr.split())
