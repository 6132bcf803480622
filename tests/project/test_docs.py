"""The examples in the README and docs/ run, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import certify
from certify.cli.main import main
from certify.read import statement

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "proofs/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [(page, text) for page in PAGES for text in pattern.findall(page.read_text(encoding="utf-8"))]


def each(language):
    return pytest.mark.parametrize("text", [pytest.param(text, id=page.stem) for page, text in blocks(language)])


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    for name in ("examples", "proofs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)


@each("console")
def test_shown_output_is_real(text, capsys):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        main(shlex.split(command)[1:])
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def test_shell_examples_succeed(capsys):
    """Those that start from a file of ours. Each block runs in order, on what earlier ones wrote."""
    ran = 0
    for _, text in blocks("sh"):
        commands = [shlex.split(line, comments=True)[1:] for line in text.splitlines() if line.startswith("certify ")]
        for words in commands:
            if Path(next(word for word in words[1:] if word[0] != "-" and word != "sensitivity")).exists():
                assert main(words) == 0, (words, capsys.readouterr())
                ran += 1
    assert ran >= 12


def test_python_sessions():
    session = doctest.DocTestParser().get_doctest("\n".join(text for _, text in blocks("pycon")), {}, "docs", None, 0)
    failed, tried = doctest.DocTestRunner().run(session)
    assert (failed, tried > 10) == (0, True)


@each("toml")
def test_problem_files_are_read(text):
    is_whole = any(heading in text for heading in ("[dynamics]", "[bound]", "[modes."))
    whole = text if is_whole else f'[dynamics]\nx = "-x"\ny = "-y"\n{text}'
    assert statement.from_text(whole).claim.variables


@pytest.mark.parametrize(("place", "example"), [(0, "endemic"), (1, "fitzhugh-nagumo")])
def test_the_readme_shows_the_problems_that_it_proves(place, example):
    shown = statement.from_text(blocks("toml")[place][1])
    assert shown.claim == statement.load(ROOT / f"examples/{example}.toml").claim


@pytest.mark.parametrize(
    ("name", "example"),
    [
        ("epidemic", "walkthroughs/epidemic-dies-out"),
        ("epidemic", "endemic"),
        ("sampled", "walkthroughs/sampled-guess"),
    ],
)
def test_a_walkthrough_shows_the_problem_that_it_runs(name, example):
    shown = [statement.from_text(text).claim for page, text in blocks("toml") if page.stem == f"walkthrough-{name}"]
    assert statement.load(ROOT / f"examples/{example}.toml").claim in shown


def test_the_edited_sampled_controller_has_the_verdicts_in_the_table():
    page = (ROOT / "docs/walkthrough-sampled.md").read_text("utf-8")
    rows = re.findall(r"^\| `(.*)` to `(.*)` \|.*\| `(\w+)` \|$", page, re.MULTILINE)
    assert len(rows) == 3
    for old, new, verdict in rows:
        text = Path("examples/walkthroughs/sampled.toml").read_text("utf-8")
        assert old in text
        Path("edited.toml").write_text(text.replace(old, new), "utf-8")
        assert certify.prove("edited.toml").verdict == verdict


def test_ci_runs_the_readmes_test_command():
    (command,) = [line for line in blocks("sh")[0][1].splitlines() if "pytest" in line]
    assert command in (ROOT / ".ci/run").read_text().splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text("utf-8"))):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], anchor


def test_the_trusted_line_count_is_current():
    lines = sum(len(path.read_text("utf-8").splitlines()) for path in ROOT.glob("certify/kernel/*.py"))
    assert f"It has {lines:,} lines." in (ROOT / "docs/architecture.md").read_text("utf-8")


def test_the_gallery_is_of_the_examples():
    folders = sorted(path.parent for path in ROOT.glob("proofs/*/claim.json"))
    listed = re.findall(r"^\| \[([\w-]+)\]", (ROOT / "proofs/README.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(folder.name for folder in folders)
    for folder in folders:
        example, stored = statement.load(ROOT / f"examples/{folder.name}.toml"), statement.load(folder / "problem.toml")
        searched = getattr(example.claim, "rows", None) == ()
        asked = stored.claim._replace(rows=(), strict=frozenset()) if searched else stored.claim
        if folder.name == "lmi-optimum":  # a repair, so only the set differs
            assert example.claim._replace(rows=stored.claim.rows) == stored.claim != example.claim
        elif example.open_inputs:
            assert certify.check(folder, problem=ROOT / f"examples/{folder.name}.toml").verdict == "proved"
        else:
            assert statement.restated(example, stored.claim.format).claim == asked
