"""Curved and symbolic claims, beside z3 on the obligations that certify exports: python curved.py SECONDS [PREFIX ...]

Our time is the search and the exact check. z3's is its one call of `check`, with the cofactors and stages given.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from measure import best_of, timed

import certify

CORPUS = Path(__file__).resolve().parent.parent / "corpus"
_LINES = [line.split("\t") for line in (CORPUS / "expected.tsv").read_text().splitlines()]
CLAIMS = {name for name, command, verdict, _ in _LINES if command == "prove" and verdict in ("proved", "refuted")}
WANTED = {"proved": "unsat", "refuted": "sat"}


def z3_alone(script, seconds):
    """In a process of its own, since z3 may run past its limit."""
    try:
        command = [sys.executable, __file__, "--z3", script, str(seconds)]
        answer, spent = subprocess.run(command, capture_output=True, text=True, timeout=seconds + 3).stdout.split()
    except (subprocess.TimeoutExpired, ValueError):
        return "unknown", seconds
    return answer, float(spent)


def z3_here(script, seconds):
    import z3

    def once():
        solver = z3.SolverFor("QF_NRA", z3.Context())
        solver.set(timeout=int(1000 * seconds))
        solver.from_file(script)
        start = time.perf_counter()
        return solver.check(), time.perf_counter() - start

    print(*best_of(once))


def main(seconds, prefixes):
    print("| problem | verdict | certify ms | z3 ms |\n| --- | --- | --- | --- |")
    ratios, unanswered = {"proved": [], "refuted": []}, 0
    for path in sorted([*CORPUS.glob("curved/*.toml"), *CORPUS.glob("symbolic/*.toml")]):
        name = f"{path.parent.name}/{path.stem}"
        if not name.startswith(tuple(prefixes or [""])) or name not in CLAIMS:
            continue
        problem = certify.load(path)
        if certify.prove(problem, timeout=seconds).verdict not in WANTED:  # this run pays for the imports
            continue
        result, ours = best_of(lambda problem=problem: timed(certify.prove, problem, timeout=seconds))
        with tempfile.TemporaryDirectory() as scratch:
            try:
                result.export("smt2", script := str(Path(scratch, "claim.smt2")))
            except certify.InputError:  # a function that SMT-LIB lacks
                continue
            answer, theirs = z3_alone(script, seconds)
        if answer == WANTED[result.verdict]:
            ratios[result.verdict].append(theirs / ours)
        else:
            unanswered += 1
        cell = f"{1000 * theirs:,.1f}" if answer == WANTED[result.verdict] else answer.replace("unknown", "no answer")
        print(f"| {name} | {result.verdict} | {1000 * ours:,.1f} | {cell} |", flush=True)
    print(f"\nz3 gave no answer on {unanswered}. Its time over ours, as a geometric mean of the others:\n")
    for kind, found in {"in all": ratios["proved"] + ratios["refuted"], **ratios}.items():
        print(f"- {geometric_mean(found or [1]):.2f} on {len(found)} {kind}")


if __name__ == "__main__":
    if sys.argv[1] == "--z3":
        z3_here(sys.argv[2], float(sys.argv[3]))
    else:
        main(float(sys.argv[1]), sys.argv[2:])
