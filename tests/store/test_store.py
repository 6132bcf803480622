"""Proof folders: writing them safely, and reading them after the world has handled them."""

import os
import re
from pathlib import Path

import pytest

import certify
from certify.store import replay, write

FIRST = certify.Problem({"x": "-x", "y": "-y"}, ["-1 <= x <= 1", "-1 <= y <= 1"])
SECOND = certify.Problem({"x": "1 - x"}, ["x <= 2"])
PROOFS = sorted(
    path.parent for top in ("proofs", "tests/frozen") for path in (Path(__file__).parents[2] / top).rglob("claim.json")
)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def proof(tmp_path):
    certify.prove(FIRST).save(tmp_path / "proof")
    return tmp_path / "proof"


@pytest.mark.parametrize("folder", PROOFS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_stored_proofs_replay(folder):
    assert certify.check(folder).verdict == ("refuted" if any(folder.glob("*counterexample.json")) else "proved")


def features(folder):
    """The kinds of file, rule, fact, step and function that a proof uses."""
    found = {re.sub("-[0-9]+", "", path.stem) for path in folder.glob("*.json")}
    for path in folder.glob("*.json"):
        text = path.read_text()
        found |= {*re.findall(r'"(?:rule|by|function|violates|kind|time)": "[^"]+"', text)}
        found |= {*re.findall(r'"(?:law|enclose|tangent|logs|square|inputs|disturbance)":', text)}
    return found


def test_each_feature_of_the_gallery_is_frozen():
    """The gallery is made again as the search changes, so only the frozen proofs show that old ones still open."""
    frozen, gallery = (
        set().union(*[features(folder) for folder in PROOFS if ("frozen" in folder.parts) == kept])
        for kept in (True, False)
    )
    assert gallery and not gallery - frozen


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
    result = certify.check(proof)
    assert (result.verdict, result.message.startswith("not checked")) == ("unknown", True)
    assert "the number of bytes is past the limit of 1,000" in result.message


def test_a_kill_just_after_the_swap_strands_nothing(proof, monkeypatch):
    (proof / "figures").mkdir()
    (proof / "figures" / "one.png").write_text("mine")
    (proof / "notes.txt").write_text("mine too")
    monkeypatch.setattr(write, "_discard", lambda *_: None)  # nothing runs after the swap
    certify.prove(SECOND).save(proof)
    assert {"figures/one.png": b"mine", "notes.txt": b"mine too"}.items() <= contents(proof).items()
    assert certify.check(proof, problem=SECOND).verdict == "proved"


def test_a_folder_under_a_read_only_parent_is_written_in_place(proof, monkeypatch):
    real, identity = Path.mkdir, proof.stat().st_ino

    def refusing(path, *arguments, **options):
        if path.parent == proof.parent and not path.exists():
            raise PermissionError(13, "Permission denied")
        real(path, *arguments, **options)

    monkeypatch.setattr(Path, "mkdir", refusing)
    certify.prove(SECOND).save(proof)
    assert (certify.check(proof, problem=SECOND).verdict, proof.stat().st_ino) == ("proved", identity)
    assert len(os.listdir(proof)) == 4
    with pytest.raises(certify.InputError, match="Permission denied"):
        write.require_room(proof.parent / "new")


def test_a_mount_point_is_written_in_place(tmp_path, monkeypatch):
    (mount := tmp_path / "mount").mkdir()
    (mount / "lost+found").mkdir()
    monkeypatch.setattr(os.path, "ismount", lambda path: path == mount)
    identity = mount.stat().st_ino
    certify.prove(SECOND).save(mount)
    assert (certify.check(mount).verdict, mount.stat().st_ino) == ("proved", identity)


def test_a_late_failure_to_write_keeps_the_verdict_and_the_proof(cli, root, tmp_path, monkeypatch):
    real = Path.write_bytes

    def full(path, data):
        if "disk" in path.parts:
            raise OSError(28, "No space left on device")
        real(path, data)

    monkeypatch.setattr(Path, "write_bytes", full)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    answer = cli("prove", root / "examples/seir.toml", "-o", tmp_path / "disk/proof")
    assert "No space left on device. The verdict was proved" in answer["message"]
    assert certify.check(answer["message"].split()[-1].removesuffix(".")).verdict == "proved"


@pytest.mark.parametrize("name", ["model.toml", "model.txt", "rows.csv"])
def test_an_export_never_replaces_an_input(proof, cli, name):
    (path := proof.parent / name).write_text(FIRST.to_toml() if "model" in name else "1,0,1")
    before = path.read_bytes()
    assert "would destroy" in cli("export", proof, "--to", "latex", "-o", path)["message"]
    assert path.read_bytes() == before


@pytest.mark.parametrize("to", ["archive", "coq", "smt2", "latex"])
def test_an_export_replaces_an_earlier_one(proof, cli, to):
    for _ in range(2):
        assert "written" in cli("export", proof, "--to", to, "-o", proof.parent / "out")


@pytest.mark.parametrize(
    ("changes", "verdict", "says"),
    [
        ({}, "proved", "fills in the set that the given problem leaves open"),
        ({"region": {"x": (-1, 1)}}, "proved", "within its [region]"),
        ({"region": {"x": (-1, 1), "y": (-1, "0.999999")}}, "invalid", "outside the given problem's [region], in y"),
        ({"unsafe": ["x > 5"]}, "invalid", "differ in unsafe"),
    ],
)
def test_a_proof_may_fill_in_an_open_set(proof, changes, verdict, says):
    result = certify.check(proof, problem=certify.Problem({"x": "-x", "y": "-y"}, **changes))
    assert (result.verdict, says in result.message) == (verdict, True)


def test_an_unbounded_set_or_a_counterexample_fills_in_nothing(tmp_path):
    certify.prove(SECOND).save(tmp_path)
    assert certify.check(tmp_path, problem=certify.Problem({"x": "1 - x"}, region={"x": (0, 2)})).verdict == "invalid"
    certify.prove(SECOND.with_polytope(["x <= 0"])).save(tmp_path)
    assert certify.check(tmp_path, problem=certify.Problem({"x": "1 - x"})).verdict == "invalid"
