"""The package works when it is installed outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest


def run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(root, tmp_path):
    for name in ("certify", "docs"):
        shutil.copytree(root / name, tmp_path / "source" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(root / name, tmp_path / "source")
    return tmp_path / "source"


def from_wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", source)  # by way of the source distribution
    return next(source.glob("dist/*.whl"))


def from_git(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        run("git", *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("origin", [from_wheel, from_git])
def test_installed(origin, source, root, tmp_path):
    site, offline = tmp_path / "site", ["--no-deps", "--no-index", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, origin(source))
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert run(sys.executable, "-c", "import certify; print(certify.__file__)", **outside).startswith(str(site))
    command = shutil.which("certify", path=site / "bin")
    assert run(command, "prove", root / "examples/fitzhugh-nagumo.toml", "-o", "proof", **outside).startswith("proved")
    run(command, "export", "proof", "--to", "archive", "-o", "proof.zip", **outside)
    assert any(name.endswith("format.md") for name in zipfile.ZipFile(tmp_path / "proof.zip").namelist())
    run(command, "export", "proof", "--to", "coq", "-o", "proof.v", **outside)
