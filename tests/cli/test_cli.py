"""The command line: verdicts, exit statuses, help and the terminal."""

import io
import subprocess
import sys

import pytest

from certify.cli import main, terminal

COMMANDS = ["prove", "bound", "find", "check", "audit", "export", "plot", "import"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_prove_then_check(cli, root, tmp_path):
    problem = root / "examples/fitzhugh-nagumo.toml"
    proved = cli("prove", problem, "-o", tmp_path / "proof")
    assert (proved["verdict"], proved.pop("written"), len(proved["facets"])) == ("proved", str(tmp_path / "proof"), 8)
    assert cli("check", tmp_path / "proof", "--problem", problem) == proved
    assert cli("check", tmp_path / "proof", "--problem", root / "examples/selkov.toml")["verdict"] == "invalid"


def test_bound_then_check(cli, root, tmp_path):
    found = cli("bound", root / "examples/cubic.toml", "--tol", "1e-9", "--jobs", 2, "-o", tmp_path / "proof")
    assert (found["upper"], found["point"]) == ("-119", {"x1": "3", "x2": "0", "x3": "8"})
    assert cli("check", tmp_path / "proof")["lower"] == found["lower"]


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ([], "required: COMMAND"),
        (["prove"], "required: FILE"),
        (["prove", "absent.toml"], "absent.toml: cannot read it"),
        (["prove", "examples"], "cannot read it"),
        (["prove", "examples/cubic.toml"], "Use certify bound"),
        (["prove", "examples/van-der-pol.toml"], "no polytope is given"),
        (["prove", "examples/seir.toml", "--timeout", "soon"], "invalid float value"),
        (["bound", "examples/seir.toml"], "Use certify prove"),
        (["bound", "examples/cubic.toml", "--tol", "-1"], "tol: expected a number >= 0"),
        (["check", "absent"], "cannot open this as a proof folder"),
        (["export", "proofs/seir", "--to", "smt2", "-o", "proofs/seir/claim.json"], "would destroy the input"),
    ],
)
def test_errors_are_json_too(cli, root, monkeypatch, words, says):
    monkeypatch.chdir(root)
    answer = cli(*words)
    assert answer["verdict"] == "error"
    assert says in answer["message"]


def test_a_fault_of_ours_is_an_error_and_not_exit_status_one(cli, root, monkeypatch):
    monkeypatch.setattr("certify.decide.invariance.prove", lambda *_: 1 / 0)
    monkeypatch.delenv("CERTIFY_TRACEBACK")
    assert "internal error: ZeroDivisionError" in cli("prove", root / "examples/seir.toml")["message"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_works(command, capsys, root, tmp_path, monkeypatch):
    with pytest.raises(SystemExit):
        main.main([command, "--help"])
    words = capsys.readouterr().out.split("example:")[1].split()[1:]
    monkeypatch.chdir(tmp_path)
    status = main.main([str(root / word) if word.startswith(("examples/", "proofs/")) else word for word in words])
    assert (words[0], status) == (command, 4 if command == "audit" else 0)


@pytest.mark.parametrize(
    ("stream", "no_colour", "coloured"), [(Terminal, "", True), (Terminal, "1", False), (io.StringIO, "", False)]
)
def test_colour(root, monkeypatch, stream, no_colour, coloured):
    monkeypatch.setenv("NO_COLOR", no_colour)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stdout", output := stream())
    main.main(["check", str(root / "proofs/seir")])
    assert ("\x1b[" in output.getvalue()) == coloured


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_progress_shows_only_on_a_terminal(monkeypatch, stream):
    monkeypatch.setattr(sys, "stderr", output := stream())
    monkeypatch.setattr(terminal.time, "monotonic", iter([0, 5]).__next__)
    terminal.ProgressLine()("facet-003: open")
    monkeypatch.undo()
    assert ("5 s  facet-003: open" in output.getvalue()) == (stream is Terminal)


@pytest.mark.parametrize(
    ("module", "extra", "words"),
    [
        ("libsbml", "sbml", ["import", "examples/enzyme.xml", "-o"]),
        ("matplotlib", "plot", ["plot", "proofs/seir", "-o"]),
        ("distributed", "dask", ["prove", "examples/seir.toml", "--scheduler", "127.0.0.1:1", "-o"]),
    ],
)
def test_a_missing_extra_names_its_install_command(root, tmp_path, module, extra, words):
    program = f"import sys; sys.modules[{module!r}] = None; from certify.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, *words, tmp_path / "out.png"]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert f'pip install "polytope-certify[{extra}]"' in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_failure_to_print_is_an_error_and_not_exit_status_one(root):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "certify", "check", root / "proofs/seir"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
