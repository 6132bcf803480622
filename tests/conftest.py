import json
from pathlib import Path

import pytest

from certify.cli.main import EXIT, main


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
