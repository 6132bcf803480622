"""Each export, on proofs in format 3. slow_export_coq.py compiles their Coq files."""

import json
import subprocess
import sys
import zipfile

import pytest
from corruptions import decode, encode
from tangent_samples import HANDMADE, vacuous
from test_export_latex import needs_latex, pdflatex

import certify
from certify.export import check as second
from certify.export import coq, latex
from certify.store.layout import texts

PROOFS = HANDMADE | {"vacuous": vacuous}


def stored(outcome, folder):
    folder.mkdir()
    for name, text in texts(outcome).items():
        (folder / name).write_text(text, "utf-8")
    return folder


@pytest.mark.parametrize("name", PROOFS)
def test_an_archive_checks_itself(name, tmp_path):
    outcome, folder = PROOFS[name](), tmp_path / "unpacked"
    certify.check(stored(outcome, tmp_path / "proof")).export("archive", tmp_path / "proof.zip")
    zipfile.ZipFile(tmp_path / "proof.zip").extractall(folder)
    done = subprocess.run([sys.executable, "-I", "-S", "check.py"], cwd=folder, capture_output=True, encoding="utf-8")
    assert (done.returncode, certify.check(folder).verdict) == (0, "proved")
    assert json.loads((folder / "claim.json").read_text("utf-8"))["format"] == 3
    assert outcome.theorem.digest in done.stdout
    assert outcome.theorem.digest in (folder / "README.txt").read_text("utf-8")


@pytest.mark.parametrize("version", [2, 3])
def test_a_tangent_in_an_emptiness_file_counts_in_format_3_only(version, tmp_path, capsys):
    folder = stored(vacuous(), tmp_path / "proof")
    proof = decode({path.name: path.read_bytes() for path in folder.glob("*.json")})
    proof["claim"]["format"] = version
    for name, data in encode(proof).items():
        (folder / name).write_bytes(data)
    result = certify.check(folder)
    assert (result.verdict, second.main([str(folder)])) == ("proved", 0)
    assert ("domain is empty" in result.message) == ("domain is empty" in capsys.readouterr().out) == (version == 3)


@pytest.mark.parametrize(("name", "function"), [("hump", "exp"), ("valley", "log"), ("arch", "sin")])
def test_smt_lib_says_which_function_it_cannot_state(name, function, tmp_path):
    with pytest.raises(certify.InputError, match=f"SMT-LIB cannot state {function}"):
        certify.check(stored(HANDMADE[name](), tmp_path / "proof")).export("smt2", tmp_path / "proof.smt2")


@pytest.mark.parametrize("name", PROOFS)
def test_coq_and_latex_carry_the_hash_of_the_stored_claim(name):
    outcome = PROOFS[name]()
    digest = second.Claim(outcome.files["claim"]).hash
    assert digest in coq.render(outcome)
    assert digest in latex.render(outcome)


@needs_latex
def test_latex_compiles(tmp_path):
    for name, make in PROOFS.items():
        (tmp_path / f"{name}.tex").write_text(latex.render(make()), encoding="ascii")
    inputs = "\n".join(rf"\input{{{name}}}" for name in PROOFS)
    pdflatex(tmp_path, rf"\documentclass{{article}}\begin{{document}}{inputs}\typeout{{the end}}\end{{document}}")
    assert "the end" in (tmp_path / "paper.log").read_text(errors="replace")
