"""Proof folders: writing them safely, and reading them after the world has handled them."""

import os
from pathlib import Path

import pytest

import certify
from certify.store import replay, write

FIRST = certify.Problem({"x": "-x", "y": "-y"}, ["-1 <= x <= 1", "-1 <= y <= 1"])
SECOND = certify.Problem({"x": "1 - x"}, ["x <= 2"])
PROOFS = sorted(
    path.parent
    for top in ("proofs", "tests/frozen")
    for path in (Path(__file__).parent.parent / top).rglob("claim.json")
)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def proof(tmp_path):
    certify.prove(FIRST).save(tmp_path / "proof")
    return tmp_path / "proof"


@pytest.mark.parametrize("folder", PROOFS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_stored_proofs_replay(folder):
    assert certify.check(folder).verdict == ("refuted" if (folder / "counterexample.json").exists() else "proved")


def test_the_same_problem_gives_the_same_bytes(tmp_path, root):
    for name in "ab":
        certify.prove(root / "examples/selkov.toml").save(tmp_path / name)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert contents(tmp_path / "a")["problem.toml"] == (root / "examples/selkov.toml").read_bytes()


@pytest.mark.parametrize("platform", ["linux", "other"])
def test_a_new_proof_replaces_the_old_and_keeps_other_files(proof, monkeypatch, platform):
    result = certify.prove(SECOND)
    (proof / "figures").mkdir()
    (proof / "figures" / "claim.json").write_text("mine")
    (proof / "notes.json").write_text("mine too")
    monkeypatch.setattr(write.sys, "platform", platform)
    result.save(proof)
    kept = {"figures/claim.json", "notes.json"}
    assert set(contents(proof)) == {"claim.json", "facet-001.json", "nonempty.json", "problem.toml"} | kept
    assert certify.check(proof, problem=SECOND).verdict == "proved"
    assert os.listdir(proof.parent) == ["proof"]


@pytest.mark.parametrize("name", ["thesis.tex", "problem.toml", "claim.json"])
def test_a_folder_that_is_not_a_proof_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    for target, says in (
        (tmp_path, "is not a proof"),
        (tmp_path / name, "this is a file"),
        (tmp_path / name / "a", "is a file"),
    ):
        with pytest.raises(certify.InputError, match=says):
            certify.prove(SECOND).save(target)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize(
    ("fault", "seen"), [(OSError(28, "No space"), certify.InputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failed_write_leaves_the_earlier_proof_whole(proof, monkeypatch, fault, seen):
    before, result, real = contents(proof), certify.prove(SECOND), Path.write_bytes

    def failing(path, data):
        if path.name == "problem.toml":
            raise fault
        real(path, data)

    monkeypatch.setattr(Path, "write_bytes", failing)
    with pytest.raises(seen):
        result.save(proof)
    assert contents(proof) == before
    assert os.listdir(proof.parent) == ["proof"]


def test_an_unknown_verdict_writes_nothing(proof, cli, tmp_path):
    before = contents(proof)
    (tmp_path / "pole.toml").write_text(certify.Problem({"x": "-1/x"}, ["-1 <= x <= 1"]).to_toml())
    answer = cli("prove", tmp_path / "pole.toml", "-o", proof)
    assert (answer["verdict"], answer["written"], contents(proof)) == ("unknown", None, before)


def test_line_ends_marks_and_clutter_do_no_harm(proof):
    for path in proof.iterdir():
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    for name in (".DS_Store", "Thumbs.db", "._facet-001.json", "facet-001 copy.json", "facet-001.json~"):
        (proof / name).write_bytes(b"\0\xff")
    assert certify.check(proof).verdict == "proved"


@pytest.mark.parametrize("name", ["facet-001.json", "claim.json", "problem.toml"])
def test_check_does_not_follow_links_or_open_pipes(proof, name):
    outside = (proof / name).rename(proof.parent / name)
    assert f"{name}: the file is missing" in certify.check(proof).message
    (proof / name).symlink_to(outside)
    assert certify.check(proof).message == f"{name}: this is a link or a device, not a regular file"
    (proof / name).unlink()
    os.mkfifo(proof / name)
    assert "not a regular file" in certify.check(proof).message


def test_the_problem_must_agree_with_the_claim(proof):
    other = FIRST.with_polytope(["-1 <= x <= 1", "-1 <= y <= 2"])
    assert certify.check(proof, problem=other).message.endswith("given problem: they differ in polytope")
    (proof / "problem.toml").write_text(FIRST.to_toml() + 'unsafe = ["x >= 0"]\n')
    result = certify.check(proof)
    assert (result.verdict, result.message) == (
        "invalid",
        "problem.toml and claim.json disagree: they differ in unsafe",
    )


def test_the_size_of_a_proof_is_limited(proof, monkeypatch):
    monkeypatch.setattr(replay, "MAX_PROOF_BYTES", 1000)
    assert "the number of bytes is past the limit of 1,000" in certify.check(proof).message
