import json
from pathlib import Path

import pytest

from certify.cli.main import EXIT, main


@pytest.fixture(autouse=True)
def faults_are_raised(monkeypatch):
    """For a user, a fault in one method costs only that method. Here it fails the test."""
    monkeypatch.setenv("CERTIFY_TRACEBACK", "1")


@pytest.fixture
def root():
    return Path(__file__).parent.parent


@pytest.fixture
def cli(capsys):
    """Runs a command with --json, holds its exit status to its verdict, and returns the object."""

    def run(*words):
        status = main([*map(str, words), "--json"])
        answer = json.loads(capsys.readouterr().out)
        assert status == (EXIT[answer["verdict"]] if "verdict" in answer else 0)
        return answer

    return run
