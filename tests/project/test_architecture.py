"""What keeps the trusted part small."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "certify"
STAGES = [
    "kernel",
    "errors",
    "faults",
    "reasons",
    "encode",
    "notation",
    "printer",
    "read",
    "written",
    "emptiness",
    "sliding",
    "verdicts",
    "hybrid_verdicts",
    "outcome",
    "features",
    "report",
    "numeric",
    "propose",
    "decide",
    "search",
]
STAGES += ["store", "explain", "export", "plot", "api", "cli", "__main__"]


def nodes(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports(path, annotations=True):
    """Each imported name in full."""
    every = nodes(path)
    guards = [node for node in every if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"]
    skipped = [] if annotations else [node for guard in guards for node in guard.body]
    for node in [node for node in every if node not in skipped]:
        if isinstance(node, ast.Import):
            yield from [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = list(path.relative_to(PACKAGE.parent).parts[: -node.level]) if node.level else []
            yield from [[*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names]


@pytest.mark.parametrize(
    "path", [*sorted(PACKAGE.glob("kernel/*.py")), PACKAGE / "export/check.py"], ids=lambda p: p.name
)
def test_trusted_code_has_no_float_no_assert_and_no_other_import(path):
    in_kernel = path.parent.name == "kernel"
    for name in imports(path):
        assert name[0] in sys.stdlib_module_names or (
            in_kernel and (name[0] == "flint" or name[:2] == ["certify", "kernel"])
        )
    for node in nodes(path):
        assert not isinstance(node, ast.Assert)
        assert not (isinstance(node, ast.Constant) and isinstance(node.value, float))
        assert not (isinstance(node, ast.Name) and node.id in ("float", "eval", "exec"))


def test_imports_go_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        own = STAGES.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for name in imports(path):
            if name[0] == "certify" and name[1] != "__version__":
                assert STAGES.index(name[1]) <= own, f"{path} imports {'.'.join(name)}"


def test_no_modules_import_each_other_in_a_ring():
    """Imports within functions count too. Those for annotations alone do not."""
    paths = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    needs = {}
    for module, path in paths.items():
        names = [".".join(name[:end]) for name in imports(path, annotations=False) for end in (len(name), -1)]
        needs[module] = set(names) & paths.keys()
    assert len(list(TopologicalSorter(needs).static_order())) == len(paths)


def test_check_loads_no_floating_point_library_and_no_search():
    program = "import sys; from certify.cli.main import main; main(['check', 'proofs/selkov']); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-O", "-c", program], cwd=PACKAGE.parent, capture_output=True, text=True, check=True
    )
    assert done.stdout.startswith("proved: ")
    assert not {"numpy", "scipy", "sympy", "certify.propose"}.intersection(done.stdout.splitlines()[-1].split())
