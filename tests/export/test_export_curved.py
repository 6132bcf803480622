"""The archive, SMT-LIB and LaTeX, for claims that use the newer keys of a problem file."""

import subprocess
import sys
import zipfile
from functools import cache

import pytest
from test_export_latex import needs_latex, pdflatex
from test_export_smt2 import answer

import certify
from certify import Problem

SINK, DISC = {"x": "-x + y", "y": "-x - y"}, ["x^2 + y^2 <= 2"]
STEERED = {"dynamics": {"x": "x + u"}, "polytope": ["-1 <= x <= 1"], "inputs": {"u": (-2, 2)}}
PROVED = {
    "disc": {"dynamics": SINK, "invariant": DISC, "initial": "x = 1 and y = 1", "unsafe": "x > 2 or y > 2"},
    "rates": {
        "dynamics": {"x": "a - b*x"},
        "invariant": ["0 < x <= a/b"],
        "constants": "a b",
        "assume": ["a > 0", "b > 0"],
    },
    "root": {"dynamics": {"x": "1 - sqrt(x) - if(t < 2, x, 0)"}, "polytope": ["1/16 <= x <= 4"], "time_name": "t"},
    "saturated": STEERED | {"feedback": {"u": "max(-2, min(2, -5*x))"}},
    "drawn": {"dynamics": SINK, "invariant": DISC, "attracted_to": ["x = 0", "y = 0"]},
    "map": {"dynamics": {"x": "x*y", "y": "abs(y)/2"}, "invariant": ["x^2 + y^2 < 1"], "time": "discrete"},
    "highest": {"maximize": "2*x - x^2", "at_most": 1},
    "named": {
        "dynamics": {"x": "D"},
        "definitions": {"D": "x - sqrt(4)"},
        "invariant": ["0 <= x <= 3"],
        "time": "reversed",
    },
    "boxed": {"maximize": "D*(1 - D)", "definitions": {"D": "x/2"}, "region": {"x": (0, 2)}},
}
REFUTED = {
    "leak": {"dynamics": {"x": "x", "y": "y"}, "invariant": ["x^2 + y^2 <= 3"]},
    "contact": {"dynamics": {"x": "1"}, "invariant": ["x^2 <= 0"]},
    "arrival": {"dynamics": {"x": "-1"}, "invariant": ["x > 0"]},
    "jump": {"dynamics": {"x": "2*x"}, "invariant": ["x^2 < 1"], "time": "discrete"},
    "stray": {"dynamics": SINK, "invariant": DISC, "initial": "x = 2"},
    "unsafe": {"dynamics": SINK, "invariant": DISC, "unsafe": "x >= 1"},
    "limit": STEERED | {"feedback": {"u": "-3*x"}},
    "rest": {"dynamics": {"x": "x^3 - x"}, "polytope": ["-1 <= x <= 1"], "attracted_to": ["x = 0"]},
    "higher": {"maximize": "2*x - x^2", "at_most": 0.9},
}
PENDULUM = {"dynamics": {"x": "-sin(x)*exp(x^2)^2"}, "polytope": ["-pi/2 <= x <= pi/2"]}


@cache
def result(name):
    keys = (PROVED | REFUTED | {"pendulum": PENDULUM})[name]
    found = (certify.bound if "maximize" in keys else certify.prove)(Problem(**keys))
    assert found.verdict == ("refuted" if name in REFUTED else "proved"), found.message
    return found


def exported(name, kind, folder):
    result(name).export(kind, folder / f"{name}.out")
    return (folder / f"{name}.out").read_text("utf-8")


@pytest.mark.parametrize("name", PROVED | REFUTED)
def test_z3_agrees(name, tmp_path):
    assert answer(exported(name, "smt2", tmp_path)) == ("unsat" if name in PROVED else "sat")


def test_a_falsified_obligation_is_sat(tmp_path):
    text = exported("disc", "smt2", tmp_path)
    assert answer(text.replace("(* 2 y y)", "(* (- 2) y y)")) == "sat"


def test_smt_lib_refuses_what_it_cannot_state(tmp_path):
    with pytest.raises(certify.InputError, match="cannot state sin"):
        exported("pendulum", "smt2", tmp_path)


def test_latex_keeps_the_authors_formulas(tmp_path):
    text = " ".join(exported("rates", "latex", tmp_path).split())
    assert r"\item $0 < x \le a/b$" in text and "Let $a$, $b$ be constant and satisfy $a > 0$, $b > 0$." in text
    assert r"\sin(x)\,\exp(x^{2})^{2}" in exported("pendulum", "latex", tmp_path)
    assert r"x \le {\pi}/2" in exported("pendulum", "latex", tmp_path)
    assert "is at most $1$" in " ".join(exported("highest", "latex", tmp_path).split())


@needs_latex
def test_latex_compiles(tmp_path):
    names = [*PROVED, *REFUTED, "pendulum"]
    for name in names:
        (tmp_path / f"{name}.tex").write_text(exported(name, "latex", tmp_path), encoding="ascii")
    inputs = "\n".join(rf"\input{{{name}}}" for name in names)
    pdflatex(tmp_path, rf"\documentclass{{article}}\begin{{document}}{inputs}\typeout{{the end}}\end{{document}}")
    assert "the end" in (tmp_path / "paper.log").read_text(errors="replace")


@pytest.mark.parametrize(("name", "status"), [("rates", 0), ("pendulum", 0), ("leak", 1)])
def test_an_archive_checks_itself(name, status, tmp_path):
    result(name).export("archive", tmp_path / "proof.zip")
    zipfile.ZipFile(tmp_path / "proof.zip").extractall(tmp_path / "proof")
    assert subprocess.run([sys.executable, "-I", "check.py"], cwd=tmp_path / "proof").returncode == status
