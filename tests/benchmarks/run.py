"""The benchmark: python tests/benchmarks/run.py [--seconds 30] [SECTION ...]

It prints the Markdown tables of docs/benchmarks.md. Each measurement has a process and a thread of its own,
and they run one after another. It needs the extra `benchmark`.
"""

import argparse
import compileall
import json
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean, median

import curved
import problems
import relaxations
from measure import best_of, timed

import certify
from certify.api.problem import unwrap

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
RIVALS = ("z3", "cvc5", "scip")
TURNS, QUICK = 4, 0.03  # seconds
LOOP = "for i in range(10**7): {i: [i]}"  # what two cores gain on it is the most that they can
CHAINS = (20, 200, 2000, 10_000)


def measure(solver, name, seconds):
    command = [sys.executable, HERE / "measure.py", solver, name, str(seconds)]
    try:
        patience = seconds + 5 if solver in RIVALS else 4 * seconds
        done = subprocess.run(command, capture_output=True, text=True, env=ONE_THREAD, timeout=patience, check=True)
    except subprocess.TimeoutExpired:
        return {"verdict": "unknown"}
    except subprocess.CalledProcessError:
        return {"verdict": "failed"}
    return json.loads(done.stdout.splitlines()[-1])


def side_by_side(solvers, name, seconds):
    """Each solver's best. Quick ones take several turns, since a machine's speed drifts from second to second."""
    records = {solver: [measure(solver, name, seconds)] for solver in solvers}
    for _ in range(TURNS - 1):
        for solver in [solver for solver, own in records.items() if own[0].get("seconds", QUICK) < QUICK]:
            records[solver].append(measure(solver, name, seconds))
    return {solver: min(own, key=lambda record: record.get("seconds", QUICK)) for solver, own in records.items()}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def ms(seconds):
    return f"{1000 * seconds:,.{int(seconds < 0.1)}f}"


OURS = ("verdict", "prove ms", "check ms", "replay ms", "peak MB", "proof kB")


def own_cells(ours):
    if "check" not in ours:
        return [ours["verdict"], *["-"] * 5]
    times = [ms(ours[key]) for key in ("seconds", "check", "replay")]
    return [ours["verdict"], *times, f"{ours['memory']:.0f}", f"{ours['bytes'] / 1000:,.1f}"]


def rival_cell(theirs, ours):
    if theirs["verdict"] in ("unknown", "failed"):
        return theirs["verdict"].replace("unknown", "no answer")
    return f"{ms(theirs['seconds'])} ({theirs['memory']:.0f})" + " differs" * (theirs["verdict"] != ours["verdict"])


def versus(group, seconds):
    table(group, "problem", *OURS, *[f"{rival} ms (MB)" for rival in RIVALS])
    ratios = {(rival, verdict): [] for rival in RIVALS for verdict in ("proved", "refuted")}
    beaten = set()
    for name in problems.group(group):
        family = re.sub(r"[0-9]+", "", name)
        hopeful = [rival for rival in RIVALS if group != "scale" or (rival, family) not in beaten]
        records, cells = side_by_side(["certify", *hopeful], name, seconds), []
        ours = records["certify"]
        for rival in RIVALS:
            theirs = records.get(rival, {"verdict": "unknown"})
            beaten |= {(rival, family)} if theirs["verdict"] == "unknown" else set()
            cells.append(rival_cell(theirs, ours))
            if theirs["verdict"] == ours["verdict"] and "check" in ours:
                ratios[rival, ours["verdict"]].append(theirs["seconds"] / ours["seconds"])
        row(name.split("/")[1], *own_cells(ours), *cells)
    print("\nTheir time over ours, as a geometric mean of the problems that both decide:\n")
    for rival in RIVALS:
        proved, every = ratios[rival, "proved"], ratios[rival, "proved"] + ratios[rival, "refuted"]
        means = [
            f"{geometric_mean(r):.1f} on {len(r)} {kind}" for r, kind in ((every, "in all"), (proved, "proved")) if r
        ]
        lowest = f"; the least is {min(every):.2f}" if every else ""
        print(f"- {rival}: {', and '.join(means) or 'none'}{lowest}")


def growth(seconds):
    table("growth", "states", *OURS)
    records = [measure("certify", f"chain:{size}", 10 * seconds) for size in CHAINS]
    for size, record in zip(CHAINS, records, strict=True):
        row(size, *own_cells(record))
    print()
    for size, small, large in zip((20, 200), records, records[1:], strict=False):
        words = {"seconds": "time", "memory": "memory", "bytes": "proof size"}
        factors = ", ".join(f"{word} {large[key] / small[key]:.1f}" for key, word in words.items())
        print(f"- From {size} to {10 * size} states, the factors are: {factors}.")


def wall(*words):
    start = time.perf_counter()
    subprocess.run([sys.executable, *words], capture_output=True, check=True, cwd=ROOT)
    return time.perf_counter() - start


def jobs(_):
    table("jobs", "command", "one process, s", "`--jobs 2`, s")
    for command, name in (("prove", "scale/dense-8"), ("bound", "jobs/flyspeck-fs859"), ("find", "jobs/lorenz84")):
        words = ("-m", "certify", command, problems.FOLDER / f"{name}.toml", "--jobs")
        turns = [[wall(*words, count) for count in "12"] for _ in range(3)]
        row(f"`{command}` {name.split('/')[1]}", *[f"{median(times):.1f}" for times in zip(*turns, strict=True)])
    with ThreadPoolExecutor(2) as pool:
        turns = [
            [timed(lambda run=run: list(run(wall, ["-c"] * 2, [LOOP] * 2)))[1] for run in (map, pool.map)]
            for _ in range(3)
        ]
    row("two plain loops, for comparison", *[f"{median(times):.1f}" for times in zip(*turns, strict=True)])


def startup(_):
    compileall.compile_dir(Path(certify.__file__).parent, quiet=1)  # as pip does on installing
    pairs = [(wall("-c", "import flint"), wall("-m", "certify", "check", "proofs/fitzhugh-nagumo")) for _ in range(21)]
    flint, check = map(median, zip(*pairs, strict=True))
    table("startup", '`python -c "import flint"` ms', "`certify check proofs/fitzhugh-nagumo` ms", "ratio")
    row(ms(flint), ms(check), f"{check / flint:.1f}")
    search = median(wall("-m", "certify", "find", "examples/find-fitzhugh-nagumo.toml") for _ in range(7))
    print(f"\n`certify find examples/find-fitzhugh-nagumo.toml` takes {ms(search)} ms.")


def paper(_):
    methods = {
        "RLT, floats": lambda problem: relaxations.rlt(unwrap(problem).claim),
        "Lasserre's LMI, floats": lambda problem: relaxations.lasserre(unwrap(problem).claim),
        "blossom LP, exact": lambda problem: certify.bound(problem, method="blossom").lower,
        "default, exact": lambda problem: certify.bound(problem).lower,
    }
    table("paper", "method", "cubic", "ms", "quartic", "ms")
    for name, method in methods.items():
        cells = []
        for problem in (certify.load(ROOT / "examples" / f"{stem}.toml") for stem in ("cubic", "quartic")):
            method(problem)  # for the imports
            bound, seconds = best_of(lambda method=method, problem=problem: timed(method, problem))
            cells += [f"{float(bound):.7g}", ms(seconds)]
        row(name, *cells)


def elementary(seconds):
    subprocess.run([sys.executable, HERE / "elementary.py", str(seconds)], env=ONE_THREAD, check=True)


def floats(seconds):
    subprocess.run([sys.executable, HERE / "floats.py", str(seconds)], env=ONE_THREAD, check=True)


SECTIONS = {
    "computed": lambda seconds: versus("computed", seconds),
    "seeded": lambda seconds: versus("seeded", seconds),
    "linear": lambda seconds: versus("linear", seconds),
    "scale": lambda seconds: versus("scale", seconds),
    "elementary": elementary,
    "curved": lambda seconds: curved.main(seconds, []),
    "floats": floats,
    "growth": growth,
    "jobs": jobs,
    "startup": startup,
    "paper": paper,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument("--seconds", type=int, default=30, help="the limit for each solver on each problem")
    args = parser.parse_args()
    for section in args.sections or SECTIONS:
        SECTIONS[section](args.seconds)
