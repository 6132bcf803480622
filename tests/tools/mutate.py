"""Mutation testing: python tests/tools/mutate.py [PART] [FILE.py or FILE.py:LINE ...]

Each mutant changes one operator, constant, condition or statement, in a copy of the package, and
that part's tests must then fail. It prints those that survive. Messages and annotations are left alone.
PART is kernel, which is the default, or a part of the reader: problem, matrices, sbml or python.
"""

import ast
import compileall
import copy
import gc
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import accumulate
from math import inf
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).resolve().parent.parent.parent
OPTIONS = ["-x", "-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:faulthandler"]
SLACK, SPARE_SECONDS = 5, 2  # a mutant is taken to hang once a test needs this many times its usual time, and this more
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


class Part(NamedTuple):
    folder: str
    modules: list[str]
    tests: list[str]
    seconds: float | None  # if given, a mutant of a line that tests reach faces only the cheapest, for this long


def reader(folder, modules, tests):
    return Part(
        folder,
        modules.split(),
        [str(next(ROOT.glob(f"tests/*/test_{name}.py")).relative_to(ROOT)) for name in tests.split()],
        1.0,
    )


PARTS = {
    "kernel": Part("kernel", ["*"], ["tests/kernel"], None),
    "problem": reader(
        "read",
        "toml schema tokens grammar absolute tree expand functions names slips scope "
        "invariance hybrid equilibrium hints minimum statement",
        "reading reading_functions abs names meaning slips claims edges rows read_modes equilibrium",
    ),
    "matrices": reader(
        "read",
        "polytope ellipsoid matrices sheet workspace arrays mat5 mat73 cdd hull onnx_graph neurons",
        "polytope_files ellipsoid_files cdd_files hull mat5 mat73 neural_networks",
    ),
    "sbml": reader("read/sbml", "*", "sbml sbml_events"),
    "python": reader(
        "read/python",
        "*",
        "python_assumptions python_control python_dynamics python_functions python_numbers python_sets python_types "
        "python_keywords tables read_modes neural_networks stability_keywords expressions",
    ),
}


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


def succeeds(job):
    """Runs it in a forked process, with a cap on memory."""
    if (child := os.fork()) == 0:
        try:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            os.dup2(1, 2)
            resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
            os._exit(not job())
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] == 0


def passes(item):
    return not any(report.failed for report in runtestprotocol(item, log=False))


def codes(code):
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from codes(inner)


def patch(functions, tree, path):
    """Gives the functions that are already imported their mutated code."""
    new = {(code.co_qualname, code.co_firstlineno): code for code in codes(compile(tree, str(path), "exec"))}
    for function in functions:
        function.__code__ = new.get((function.__qualname__, function.__code__.co_firstlineno), function.__code__)
    return True


class Mutants:
    """Most are killed by the tests that reach their line, with no new import.

    The rest face all the tests afresh. In the reader, only those outside a function's body do.
    """

    def __init__(self, part, chosen):
        self.part, self.chosen, self.reaching, self.costs = part, chosen, defaultdict(dict), {}

    def trace(self, item):
        def line(frame, *_):
            self.reaching[frame.f_code.co_filename, frame.f_lineno][item] = None
            return line

        folder = f"/certify/{self.part.folder}/"
        sys.settrace(lambda frame, *_: line if folder in frame.f_code.co_filename else None)
        passed = passes(item)
        sys.settrace(None)
        start = time.process_time()
        passed &= passes(item)
        self.costs[item] = time.process_time() - start
        return passed

    def passes_in_time(self, item):
        signal.setitimer(signal.ITIMER_PROF, SLACK * self.costs[item] + SPARE_SECONDS)  # its signal ends the process
        return passes(item)

    def pass_afresh(self):
        def run():
            seconds = int(SLACK * (sum(self.costs.values()) + SPARE_SECONDS))
            resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
            return subprocess.run([sys.executable, "-m", "pytest", *self.part.tests, *OPTIONS]).returncode == 0

        return succeeds(run)

    def facing(self, path, line):
        """The tests that reach the line, the cheapest first."""
        items = sorted(self.reaching[str(path), line], key=self.costs.get)
        starts = accumulate(map(self.costs.get, items), initial=0)
        return [item for item, start in zip(items, starts, strict=False) if start < (self.part.seconds or inf)]

    def pytest_runtestloop(self, session):
        items, folder = session.items, Path.cwd() / "certify" / self.part.folder
        traced = all(map(self.trace, items))
        if not (traced and succeeds(lambda: all(map(self.passes_in_time, items))) and self.pass_afresh()):
            sys.exit("The tests fail with no mutation.")
        gc.collect()
        paths = sorted(path for name in self.part.modules for path in folder.glob(f"{name}.py"))
        alive = [survives for path in paths for survives in self.of(path)]
        print(f"{sum(alive)} of {len(alive)} mutants survive")
        return True

    def of(self, path):
        tree = ast.parse(source := path.read_text())
        functions = [f for f in gc.get_objects() if type(f) is FunctionType and f.__code__.co_filename == str(path)]
        bodies = [range(f.body[0].lineno, f.end_lineno + 1) for f in ast.walk(tree) if isinstance(f, ast.FunctionDef)]
        bodies = [] if "settrace" in source else bodies  # no tracer sees the lines of another
        for holder, key in list(sites(tree)):
            original, line = holder[key], getattr(holder[key], "lineno", 0)
            if self.chosen and not {path.name, f"{path.name}:{line}"}.intersection(self.chosen):
                continue
            items = self.facing(path, line)
            for holder[key] in variants(copy.copy(original)):
                ast.fix_missing_locations(tree)
                alive = succeeds(
                    lambda items=items: patch(functions, tree, path) and all(map(self.passes_in_time, items))
                )
                if alive and not (self.part.seconds and any(line in body for body in bodies)):
                    path.write_text(ast.unparse(tree))
                    alive = self.pass_afresh()
                    path.write_text(source)
                if alive:
                    before, after = (ast.unparse(node)[:90] for node in (original, holder[key]))
                    print(f"{path.name}:{line}: {before}  ->  {after}", flush=True)
                yield alive
            holder[key] = original


def main(words):
    part, chosen = (PARTS[words[0]], words[1:]) if words and words[0] in PARTS else (PARTS["kernel"], words)
    sys.dont_write_bytecode = True
    os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", PYTHONDONTWRITEBYTECODE="1")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("certify", "tests", "examples"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        os.chdir(folder)
        compileall.compile_dir("certify", rx=re.compile(f"/{part.folder}/"), quiet=1)
        pytest.main([*part.tests, *OPTIONS, "-s"], plugins=[Mutants(part, chosen)])


if __name__ == "__main__":
    main(sys.argv[1:])
