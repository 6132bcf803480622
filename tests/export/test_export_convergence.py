"""The archive, SMT-LIB and LaTeX, for proofs with convergence.json."""

import io
import re
import subprocess
import sys
import zipfile

import pytest
from converging import (
    BOX,
    HALVING,
    LOGISTIC,
    SAMPLES,
    SHAKEN,
    SPRING,
    SUPPLIED,
    Sample,
    call,
    fact,
    law,
    leaf,
    multiple,
    problem,
    sign,
    squares,
    step,
    term,
    vanishing,
    within,
)
from test_export_latex import flat, needs_latex, pdflatex
from test_export_smt2 import answer

import certify
from certify.export import archive, latex, smt2

ALGEBRAIC = [name for name in SAMPLES if name != "logistic"]
AT_REST = SPRING.with_sets(attracted_to=["equilibrium"]).with_file(target=[*multiple({2: "1"}), *multiple({3: "1"})])
DECLARED = Sample(
    problem({"x": "k - x"}, ["equilibrium"], constants={"names": ["k"], "equilibrium": {"x": "p"}}),
    {
        "bounds": [step("rise", "x", leaf(term(1, 3)), "k"), step("rise", "-x", leaf(term(1, 4)), "-k")],
        "limits": [step("fall", "x - k", leaf(term(1, 2))), step("fall", "k - x", leaf(term(1, 3)))],
        "target": [leaf(term(1, 2), mu={1: "1"}), leaf(term(1, 3), mu={1: "-1"})],
    },
)
NESTED = HALVING.with_more(
    calls=[call("m0", "max", "x", "-x"), *[call(f"m{i + 1}", "max", f"m{i}", f"m{i}^2") for i in range(40)]],
    bounds=[step("value", "m40", BOX, "m40")],
    limits=[fact("M*x^2", "=0", *multiple({1: "-4/3*M"}))],
).with_file(target=vanishing("x", 3, mu={1: "-4/3"}))
CUBE_ROOT = HALVING.with_file(
    calls=[call("c", "power", "x^2", exponent="1/3")],
    defined=[sign(leaf(*squares("x")))],
    bounds=[HALVING.file["bounds"][0], *within(3, "x"), step("value", "c^2", BOX, "c^2")],
    target=vanishing("x", 3, mu={2: "-4/3"}),
)
PAPERS = SAMPLES | {"rest": AT_REST, "declared": DECLARED, "nested": NESTED, "root": CUBE_ROOT}


@pytest.mark.parametrize("name", ["spring", "logistic"])
def test_an_archive_checks_itself(name, tmp_path):
    zipfile.ZipFile(io.BytesIO(archive.render(SAMPLES[name].outcome))).extractall(tmp_path)
    done = subprocess.run([sys.executable, "-I", "check.py"], cwd=tmp_path, capture_output=True, text=True)
    readme = (tmp_path / "README.txt").read_text("utf-8")
    assert done.returncode == 0 and "goes on for all time" in done.stdout and "tends to the target" in readme
    assert ("from any state" in readme) == ("S is the whole space" in done.stdout) == (name == "spring")
    assert certify.check(tmp_path).verdict == "proved"


@pytest.mark.parametrize("name", ALGEBRAIC)
def test_z3_agrees(name):
    assert answer(smt2.render(SAMPLES[name].outcome)) == "unsat"


def posed(text):
    return re.findall(r"\(define-fun (\S+)\.fails", text)


def test_each_tree_and_each_fact_is_posed():
    bounds, targets = ([f"{key}-00{i + 1}" for i in range(n)] for key, n in (("bounds", 5), ("target", 4)))
    assert posed(smt2.render(SPRING.outcome)) == [f"convergence.{name}" for name in (*bounds, "limits-002", *targets)]
    names = posed(smt2.render(SUPPLIED.outcome))
    assert {"call-001", "convergence.defined-002", "convergence.bounds-003", "convergence.limits-002"} <= set(names)


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        (fact("x - 1", "<=0", BOX), "unsat"),
        (fact("x - 1", "<0", BOX), "sat"),
        (fact("x", "<=0", BOX), "sat"),
        (fact("x - 1", "=0", BOX, BOX), "sat"),
        (fact("x + 1", "=0", BOX, BOX), "sat"),
        (step("fall", "x - 1/2", BOX), "sat"),
        (step("fall", "x^2 - 1", BOX), "unsat"),
        (law("m"), "unsat"),
    ],
)
def test_the_solver_takes_no_step_on_trust(extra, expected, monkeypatch):
    """The kernel is made to pass over the trees, so that the export meets a false step."""
    monkeypatch.setattr("certify.kernel.tree.Rules.check", lambda *_: None)
    assert answer(smt2.render(SHAKEN.with_more(calls=[call("m", "max", "x", "w")], limits=[extra]).outcome)) == expected


def test_smt_lib_refuses_a_function_of_the_proof():
    with pytest.raises(certify.InputError, match=r"cannot state log\. Export"):
        smt2.render(LOGISTIC.outcome)
    with pytest.raises(certify.InputError, match="cannot state exp, which the proof of convergence uses"):
        smt2.render(SPRING.with_more(calls=[call("e", "exp", "x")]).outcome)


def test_smt_lib_renames_a_keyword_of_the_proof():
    text = smt2.render(HALVING.with_more(calls=[call("ite", "max", "x", "0")]).outcome)
    assert "; ite is written ite_" in text and "sections 7.5 and 8.3" in text and answer(text) == "unsat"


def test_latex_lists_the_steps():
    text = flat(SPRING.outcome)
    assert r"Let $\mathcal{S}$ be the whole space." in text and "goes on for all time" in text
    assert r"$(x^{2} + v^{2})^{\prime} = -2\,v^{2} \le 0$. So $x^{2} + v^{2}$ never rises." in text
    assert r"Hence $v = 0$. \item[$\bullet$] As $v$ tends to 0, so does $v^{\prime} = -x - v$, by Barbalat" in text
    assert r"$(x^{2})^{+} - x^{2} = -0.75\,x^{2} \le 0$" in (text := flat(HALVING.outcome)) and "Barbalat" not in text
    assert r"Wherever $x > 1$, $(x - 1)^{\prime} = -(x - 1) - (1 - w) < 0$." in flat(SHAKEN.outcome)


def test_latex_writes_the_functions_of_the_proof():
    assert r"$(x - \log(x))^{\prime} = -(x - 1)^{2} \le 0$" in flat(LOGISTIC.outcome)
    assert r"$m_{40}$ is bounded above" in (text := flat(NESTED.outcome)) and len(text) < 20_000
    assert r"names for some long calls: $m_{40}$." in text


def test_latex_says_which_equilibrium_is_meant():
    assert r"Let the target $\mathcal{T}$ be the set of all equilibria." in flat(AT_REST.outcome)
    text = flat(DECLARED.outcome)
    assert "Suppose that $x = p$ is an equilibrium." in text and r"$\mathcal{T}$ be that equilibrium." in text


@needs_latex
def test_latex_compiles(tmp_path):
    for name, sample in PAPERS.items():
        (tmp_path / f"{name}.tex").write_text(latex.render(sample.outcome), encoding="ascii")
    inputs = "\n".join(rf"\input{{{name}}}" for name in PAPERS)
    pdflatex(tmp_path, rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}")


def test_a_refuted_claim_about_the_whole_space(tmp_path):
    result = certify.prove(certify.Problem({"x": "x - x^3"}, attracted_to=["x = 0"]))
    for kind in ("latex", "smt2"):
        result.export(kind, tmp_path / kind)
    text = " ".join((tmp_path / "latex").read_text("ascii").split())
    assert "be the whole space." in text and "is an equilibrium in" in text
    assert answer((tmp_path / "smt2").read_text("utf-8")) == "sat"
