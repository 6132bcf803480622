"""Mutation testing of the kernel: python tests/tools/mutate.py [FILE.py or FILE.py:LINE ...]

Each mutant changes one operator, constant, condition or statement, in a copy of the package, and
tests/kernel must then fail. It prints those that survive. Messages and annotations are left alone.
"""

import ast
import copy
import os
import resource
import shutil
import signal
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent.parent
SWAPS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Add],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult],
    ast.Pow: [ast.Mult],
}
NAMES = {"min": "max", "max": "min", "all": "any", "any": "all", "LE": "LT", "LT": "LE", "EQ": "LE", "ONE": "ZERO"}
NAMES |= {"ZERO": "ONE", "POSITIVE": "NON_NEGATIVE", "NON_NEGATIVE": "BOUNDED", "low": "high", "high": "low"}


def variants(node):
    def changed(**fields):
        return type(node)(**(dict(ast.iter_fields(node)) | fields))

    match node:
        case ast.Compare(ops=ops):
            for i, op in enumerate(ops):
                yield from [changed(ops=[*ops[:i], other(), *ops[i + 1 :]]) for other in SWAPS[type(op)]]
        case ast.BinOp(op=op) | ast.AugAssign(op=op):
            yield from [changed(op=other()) for other in SWAPS.get(type(op), [])]
            if isinstance(node, ast.BinOp) and isinstance(op, ast.Add):
                yield from (node.left, node.right)
        case ast.BoolOp(values=values):
            yield from [changed(values=values[:i] + values[i + 1 :]) for i in range(len(values))]
        case ast.UnaryOp(operand=operand) | ast.Call(func=ast.Name("negate"), args=[operand]):
            yield operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)) if value < 100:
            yield ast.Constant(value + 1)
        case ast.Name(id=name, ctx=ast.Load()) if name in NAMES:
            yield changed(id=NAMES[name])
        case ast.Expr(value=ast.Call()) | ast.Raise():
            yield ast.Pass()
        case ast.IfExp(body=body, orelse=orelse):
            yield from (body, orelse)


def sites(node):
    """Each child as (its holder, its key there)."""
    for field, value in ast.iter_fields(node):
        holder, keys = (value, range(len(value))) if isinstance(value, list) else (node.__dict__, [field])
        for key in keys if field not in ("annotation", "returns") else ():
            child = holder[key]
            strict_zip = isinstance(child, ast.keyword) and child.arg == "strict"
            if isinstance(child, ast.AST) and not isinstance(child, ast.JoinedStr) and not strict_zip:
                yield holder, key
                yield from sites(child)


def survives(folder, first):
    """Runs the tests in a forked process, with caps on time and memory."""
    if (child := os.fork()) == 0:
        os.chdir(folder)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.dup2(1, 2)
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
        signal.alarm(40)
        tests = sorted(Path("tests/kernel").glob("test_*.py"), key=lambda path: path.stem != f"test_{first}")
        os._exit(pytest.main(["-x", "-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", *map(str, tests)]))
    return os.waitpid(child, 0)[1] == 0


def main(chosen):
    sys.dont_write_bytecode, os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = True, "1"
    total = alive = 0
    with tempfile.TemporaryDirectory() as folder:
        for part in ("certify", "tests"):
            shutil.copytree(ROOT / part, Path(folder, part), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        if not survives(folder, ""):
            sys.exit("The tests fail with no mutation.")
        for path in sorted(Path(folder, "certify", "kernel").glob("*.py")):
            tree = ast.parse(source := path.read_text())
            first = {"polynomial": "bernstein", "claim": "syntax", "formula": "tree"}.get(path.stem, path.stem)
            for holder, key in list(sites(tree)):
                original = holder[key]
                if chosen and not {path.name, f"{path.name}:{getattr(original, 'lineno', 0)}"}.intersection(chosen):
                    continue
                for holder[key] in variants(copy.copy(original)):
                    path.write_text(ast.unparse(ast.fix_missing_locations(tree)))
                    total += 1
                    if survives(folder, first):
                        alive += 1
                        before, after = (ast.unparse(node)[:90] for node in (original, holder[key]))
                        print(f"{path.name}:{original.lineno}: {before}  ->  {after}", flush=True)
                holder[key] = original
            path.write_text(source)
    print(f"{alive} of {total} mutants survive")


if __name__ == "__main__":
    main(sys.argv[1:])
