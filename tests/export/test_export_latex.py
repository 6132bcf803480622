import re
import shutil
import subprocess
from pathlib import Path

import pytest
from handmade import leaf, proof
from test_export_samples import samples

import certify
from certify.api.problem import unwrap
from certify.export import latex
from certify.export.latex.syntax import escaped, symbols
from certify.outcome import conclude

needs_latex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")


def pdflatex(folder, text):
    (folder / "paper.tex").write_text(text, encoding="ascii")
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]


def flat(outcome):
    return " ".join(latex.render(outcome).split())


@needs_latex
def test_every_sample_compiles_within_a_paper(tmp_path):
    for name, outcome in samples().items():
        (tmp_path / f"{name}.tex").write_text(latex.render(outcome), encoding="ascii")
    inputs = "\n".join(rf"\input{{{name}}}" for name in samples())
    pdflatex(tmp_path, rf"\documentclass{{article}}\begin{{document}}{inputs}\typeout{{the end}}\end{{document}}")
    assert "the end" in (tmp_path / "paper.log").read_text(errors="replace")


@needs_latex
def test_hostile_text_compiles_alone(tmp_path):
    pdflatex(tmp_path, latex.render(samples()["names"]))


@needs_latex
def test_the_written_proofs_compile_and_keep_within_the_margins(tmp_path):
    names = [f"rate{letter}" for letter in "abcdefghijklmnopqrstuvwx"]
    long = certify.Problem(
        {"x": f"{'*'.join(names)} + {3**300} - x"}, ["x >= 0"], constants=names, assume=[f"{k} > 0" for k in names]
    )
    certify.prove(long).export("latex", tmp_path / "long.tex")
    gallery = ["endemic", "thermostat", "henon", "barrier", "wilson-cowan", "leak", "quartic"]
    for name in gallery:
        certify.check(Path(__file__).parents[2] / "proofs" / name).export("latex", tmp_path / f"{name}.tex")
    inputs = "\n".join(rf"\input{{{name}}}" for name in ["long", *gallery])
    pdflatex(tmp_path, rf"\documentclass{{article}}\usepackage{{amsthm}}\begin{{document}}{inputs}\end{{document}}")
    assert "Overfull" not in (tmp_path / "paper.log").read_text(errors="replace")
    text = " ".join((tmp_path / "endemic.tex").read_text().split())
    proof = text[text.index(r"\begin{proof}") : text.index(r"\end{proof}")]
    assert r"On $S = 0$, $S^{\prime} = {\Lambda} > 0$." in proof and "Hence $I = I_{e}$." in proof
    assert r"Let $\mathcal{X}$ be the set" in text


def test_text_is_escaped():
    assert escaped("\\input{a} 5% |\nθé中") == r"\texttt{\char92}input\{a\} 5\% \ensuremath{|} " + (
        r"\ensuremath{\theta}\'{e}{[}U+4E2D{]}"
    )


def test_different_names_never_look_alike():
    names = ["beta", "β", "x1", "x_1", "A", "Α", "k_on"]
    assert len(set(symbols(names).values())) == len(names)
    assert symbols(["beta", "x1"]) == {"beta": r"{\beta}", "x1": "x_{1}"}


def by_leaves(problem, **bounds):
    statement = unwrap(problem)
    parts = {name: {"bound": t, "proof": leaf()} for name, t in bounds.items()}
    extra = {"facet": {"by": "flow"}, "denominator": {"sign": "+"}, "lower": {}}
    parts = {name: part | extra[name.partition("_")[0]] for name, part in parts.items()}
    parts["upper" if "lower" in bounds else "nonempty"] = {"point": ["0"]}
    return conclude(statement, proof(statement.claim, **parts))


def test_margins_are_rounded_down():
    outcome = by_leaves(certify.Problem({"x": "2/3 - x"}, ["0 <= x <= 5/3"]), facet_001="2/3", facet_002="99999/100000")
    assert re.findall(r"& \$([\d.]+)\$ \\tabularnewline", flat(outcome)) == ["0.6666", "0.9999"]
    assert outcome.theorem.digest in flat(outcome)


def test_a_cleared_margin_shows_its_denominator():
    text = flat(by_leaves(certify.Problem({"x": "(1 - x)/(x + 4)"}, ["x >= 0"]), denominator_001="4", facet_001="1"))
    assert r"& $1/\mathsf{Q}_{1}$" in text
    assert r"$\mathsf{Q}_{1} = |x + 4|$" in text


def test_an_enclosure_is_rounded_outwards():
    text = flat(by_leaves(certify.Problem(minimize="x - 2/3", region={"x": (0, 1)}), lower="-2/3"))
    assert "at least $-0.666666666667$ throughout that set, and at most $-0.666666666666$ at $x = 0$" in text


def test_a_product_after_a_quotient_is_bracketed():
    assert r"$x' = (1/2)\,x \cdot 3$" in flat(certify.prove(certify.Problem({"x": "1/2*x*3"}, ["x >= 0"]))._outcome)


def test_a_refutation_claims_no_invariance():
    text = flat(samples()["leak"])
    assert "is not invariant" in text
    assert "Margin" not in text
