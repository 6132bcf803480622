"""Coverage-guided fuzzing, with atheris: python tests/tools/fuzz.py TARGET SECONDS

SECONDS counts processor time, so several targets may share a core.

parser: a formula is refused with an InputError, or read as a claim that prints and reads back the same.
problem, polytope, ellipsoid, sbml, onnx: a file of that kind is read, or refused with an InputError.
kernel, second: one file of a frozen proof is replaced. Neither checker may crash, both must accept if
either does, and neither may prove a claim that is known to be false.
"""

import io
import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import atheris
import numpy as np
from scipy.io import savemat

TARGET, SECONDS = sys.argv[1], float(sys.argv[2])
WATCHED = {"kernel": ["certify.kernel"], "second": ["certify.export.check"]}.get(TARGET, ["certify.read"])
ROOT = Path(__file__).parent.parent.parent
HANG_SECONDS = 60  # of processor time on one input; the reader's and the kernel's limits should stop far sooner
sys.path[:0] = [str(ROOT / "tests"), str(ROOT / "tests" / "read")]

with atheris.instrument_imports(include=WATCHED):
    import certify
    from certify import notation
    from certify.api.problem import unwrap
    from certify.export import check as second
    from certify.kernel import hybrid, theorem
    from certify.kernel.claim import digest
    from certify.kernel.rejection import Rejected, TooLarge
    from certify.kernel.syntax import parse_json
    from certify.read.ellipsoid import with_ellipsoid
    from certify.read.onnx_graph import read_network
    from certify.read.polytope import read_polytope, with_gain
    from certify.read.sbml import read_model
    from certify.read.statement import from_text, load
    from certify.store.layout import is_emptiness_file

FORMULAS = ["x - x^3/3 - y + 7/8", "-2(x+1)²·y/(1e-3 + y**2)", "1/(x/y)^-2", "x <= 1 or (y > .5 and x = y)", "k*x₁"]
FORMULAS += ["sin(pi*x)^2/sqrt(1 + y^2.5)", "if(x < 1 and y > 0, ln(x), max(x, y, 2))", "abs(x)*exp(-y) <= tan(1)"]


def parser(data):
    text = data.decode(errors="replace")
    for field, initial in ((text, "x = 0"), ("0", text)):
        try:
            claim = unwrap(certify.Problem({"x": field, "y": 0}, initial=[initial], parameters={"k": 3})).claim
        except certify.InputError:
            continue
        if claim.format == 2:  # its calls may be numbered otherwise when it is read back
            str(certify.Problem({"x": field, "y": 0}, initial=[initial], parameters={"k": 3}))
            continue
        printed = [notation.polynomial(claim.field[0].numerator, "xy"), notation.formula(claim.initial, "xy")]
        try:
            again = unwrap(certify.Problem({"x": printed[0], "y": 0}, initial=printed[1:])).claim
        except certify.InputError as fault:
            assert "limit" in str(fault), (text, fault)
        else:
            assert again.field[0].numerator == claim.field[0].numerator, text
            assert notation.formula(again.initial, "xy") == printed[1], text


POLYTOPES = [
    "x,y,b\n1,0,1\n-1,1/2,2.5e0\n",
    "title\n\n1;0,5;1\n# a comment\n0;-1;3\n",
    "H-representation\nlinearity 1 2\nbegin\n2 3 rational\n1 -1 0\n1/2 0 1\nend\nmaximize 0 1 1\n",
    "*lrs\nnonnegative\nbegin\n***** 3 real\n1.5 -1 -1\nend\n*Totals: facets=1\n",
    "V-representation\nbegin\n4 3 integer\n1 0 0\n1 2 0\n1 0 2\n0 1 1\nend\n",
]
LEVEL_1 = """<?xml version="1.0" encoding="UTF-8"?><sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2">
<model><listOfCompartments><compartment name="c"/></listOfCompartments>
<listOfSpecies><species name="x" compartment="c" initialAmount="1"/></listOfSpecies>
<listOfReactions><reaction name="r"><listOfReactants><speciesReference species="x"/></listOfReactants>
<kineticLaw formula="pow(x, 2)/(1 + exp(-x^2))"/></reaction></listOfReactions></model></sbml>"""
ELLIPSOIDS = [
    "My design\n\nmatrix,x,y\nP,3,1\n,1,2\nrho,5/2,\nK,1,1.5\nc,0,0\n",
    "P\nx;y\n3;1\n1;2\n\nrho\n2,5\nK\n1;1,5\n",
    "% from MATLAB\nP =\n   3   1\n   1   2\nrho = 2.5\nK =\n  1.0000  1.5000\n",
]
SUFFIXES = [".csv", ".mat", ".npz"]  # an input's first byte picks one
PLANT = from_text('[inputs]\nu = [-20, 20]\n[dynamics]\nx = "y"\ny = "u"\n')


def matrix_files(texts, **arrays):
    flat, nested, packed = io.BytesIO(), io.BytesIO(), io.BytesIO()
    savemat(flat, arrays)
    savemat(nested, {"design": arrays})
    np.savez(packed, **arrays)
    binary = [b"\1" + flat.getvalue(), b"\1" + nested.getvalue(), b"\2" + packed.getvalue()]
    return [b"\0" + text.encode() for text in texts] + binary


def problem_files():
    paths = [*ROOT.glob("examples/**/*.toml"), *ROOT.glob("tests/frozen/format-3/*/problem.toml")]
    return [path.read_bytes() for path in sorted(paths) if path.stat().st_size < 1500]


def sbml_files():
    from sbml_models import event, law, model

    events = [
        event("dose", "time >= 2", x="x + 1") + event("later", "time > 3", delay="1", k="0"),
        event("threshold", "x < 1/4 && time > 1", initial="false", x="1", V="2*V"),
    ]
    models = [LEVEL_1, law("piecewise(k, time < 2, 0)*x^2.5/(k^2.5 + x^2.5)"), *[model(Events=e) for e in events]]
    return [(ROOT / "examples" / "enzyme.xml").read_bytes(), *[text.encode() for text in models]]


def onnx_files():
    from test_neural_networks import GRAPHS

    return [graph.SerializeToString() for graph in GRAPHS.values()]


READERS = {
    "problem": (load, problem_files),
    "polytope": (
        lambda path: (read_polytope(path, "xy"), with_gain(PLANT, path, True)),
        lambda: matrix_files(POLYTOPES, A=[[1, 0], [-1, 0.5]], b=[1, 2.5], K=[[1, 1.5]]),
    ),
    "ellipsoid": (
        lambda path: with_ellipsoid(PLANT, path),
        lambda: matrix_files(ELLIPSOIDS, P=[[3, 1], [1, 2.0]], rho=2.5, c=[0, 0.5], K=[[1, 1.5]]),
    ),
    "sbml": (read_model, sbml_files),
    "onnx": (lambda path: read_network(path, 2), onnx_files),
}


def reader(path, data):
    if TARGET in ("polytope", "ellipsoid"):
        path, data = path.with_suffix(SUFFIXES[sum(data[:1]) % len(SUFFIXES)]), data[1:]
    path.write_bytes(data)
    with suppress(certify.InputError):
        READERS[TARGET][0](path)


def hashes(text):
    """That of the claim, and those of its modes."""
    claim = json.loads(text)
    modes = claim.get("modes") if isinstance(claim, dict) else None
    own = [mode.get("claim") for mode in modes if isinstance(mode, dict)] if isinstance(modes, list) else []
    return [digest(part).encode() for part in (claim, *own)]


def restamped(files, claim):
    for old, new in zip(hashes(files["claim.json"]), hashes(claim), strict=False):
        files = {name: data.replace(old, new) for name, data in files.items()}
    return files | {"claim.json": claim}


LEAKING = ["tangent", "disturbance", "henon", "unbounded", "domain"]  # in format 1
LEAKING += ["disturbance-disc", "map-with-calls", "sin-on-0-pi", "taylor-models", "union", "lasalle", "map-converges"]


def places():
    """Each file of each proof; and again with a large constant in the field, which makes the claim false."""
    for folder in sorted((ROOT / "tests" / "frozen").glob("format-*/*")):
        paths = [path for path in sorted(folder.glob("*.json")) if not is_emptiness_file(path.name)]
        files = {path.name: path.read_bytes() for path in paths if not is_emptiness_file(path.name, True)}
        yield from [(files, name, False) for name in files]
        if folder.name in LEAKING:
            claim = json.loads(files["claim.json"])
            if claim["format"] == 1:
                claim["dynamics"][0]["numerator"]["1"] = "1001/1000"
            else:
                claim["dynamics"][0]["1"] = "1000"
            false = restamped(files, json.dumps(claim).encode())
            yield from [(false, name, True) for name in files if name.startswith(("facet", "convergence"))]


PLACES = list(places())


def by_kernel(files):
    try:
        parsed = {name[:-5]: parse_json(data.decode("utf-8-sig"), name) for name, data in files.items()}
        is_hybrid = isinstance(parsed["claim"], dict) and parsed["claim"].get("kind") == "hybrid"
        parts = hybrid.check(parsed).parts.values() if is_hybrid else [theorem.check(parsed)]
    except TooLarge:
        return "too large"
    except (Rejected, UnicodeError):
        return None
    return "proved" if all(part.counterexample is None for part in parts) else "refuted"


def by_second(files):
    try:
        return second.check_files(files)
    except second.Invalid as fault:
        return "too large" if "too large" in str(fault) else None


def certificate(data):
    files, name, false = PLACES[int.from_bytes(data[:2], "big") % len(PLACES)]
    try:
        files = restamped(files, data[2:]) if name == "claim.json" else files | {name: data[2:]}
    except (ValueError, RecursionError):
        files = files | {name: data[2:]}
    first, other = (by_kernel, by_second) if TARGET == "kernel" else (by_second, by_kernel)
    if (verdict := first(files)) in ("proved", "refuted"):
        assert other(files) in (verdict, "too large"), name
        assert not (false and verdict == "proved"), name


def main(corpus, scratch):
    if TARGET in READERS:
        target, seeds = lambda data: reader(scratch / "input", data), READERS[TARGET][1]()
    elif TARGET == "parser":
        target, seeds = parser, [text.encode() for text in FORMULAS]
    else:
        target, seeds = certificate, [i.to_bytes(2) + files[name] for i, (files, name, _) in enumerate(PLACES)]
    for i, seed in enumerate(seeds):
        (corpus / str(i)).write_bytes(seed)
    counter, end = count(1), time.process_time() + SECONDS

    def timed(data):
        start, inputs = time.process_time(), next(counter)
        target(data)
        assert time.process_time() - start < HANG_SECONDS
        if start > end:
            print(f"{TARGET}: {inputs:,} inputs, and no finding", flush=True)
            os._exit(0)  # libFuzzer has no way to stop from within

    atheris.Setup([sys.argv[0], "-rss_limit_mb=2000", "-seed=1", str(corpus)], timed)
    atheris.Fuzz()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as other:
        main(Path(first), Path(other))
