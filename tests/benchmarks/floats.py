"""Ellipsoids and networks, beside SCIP: python floats.py SECONDS [FILE ...]

SCIP is to show, in floats, that the margin of the set's first row is positive on its boundary. It is given the states'
ranges, and a variable for each call and each component of the field. Our time includes the kernel's check.
"""

import json
import subprocess
import sys
from math import prod
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import problems
from measure import peak, timed

import certify
from certify.api.problem import unwrap
from certify.kernel.calls import beneath
from certify.kernel.curved import Curved
from certify.kernel.formula import LE, Atom
from certify.kernel.polynomial import derivative
from certify.numeric.model import Model

SIZES = (20, 50)  # of the robust ellipsoids
WIDER = 1.2  # times the ranges of samples of the set, for SCIP's box


def robust_chain(states):
    """Masses and springs under LQR, with a disturbance on every fourth mass, and an ellipsoid 4% above its level."""
    from scipy.linalg import solve_continuous_are, solve_continuous_lyapunov

    m, eye = states // 2, np.eye(states)
    k = np.random.default_rng(m).uniform(1, 3, m + 1)
    springs = np.diag(k[:-1] + k[1:]) - np.diag(k[1:-1], 1) - np.diag(k[1:-1], -1)
    a, b, e = np.block([[0 * springs, np.eye(m)], [-springs, -springs / 10]]), eye[:, m::2], eye[:, m + 1 :: 4] / 10
    a -= b @ b.T @ solve_continuous_are(a, b, eye, np.eye(b.shape[1]))
    decay, count = -np.linalg.eigvals(a).real.max(), e.shape[1]
    shape = np.linalg.inv(solve_continuous_lyapunov(a + decay / 2 * eye, -(count * e @ e.T / decay + eye / 10**4)))
    x, w = [f"x{i + 1}" for i in range(states)], [f"w{j + 1}" for j in range(count)]

    def linear(row, names):
        return " + ".join(f"({c!r})*{name}" for c, name in zip(row.tolist(), names, strict=True) if c)

    field = {name: linear(row, x + w) for name, row in zip(x, np.hstack([a, e]), strict=True)}
    form = " + ".join(f"{name}*({linear(row, x)})" for name, row in zip(x, shape, strict=True))
    return certify.Problem(field, invariant=[f"{form} <= 1.04"], parameters=dict.fromkeys(w, (-1, 1)))


def ours(problem, limit):
    import scipy.optimize  # noqa: F401  (imports are outside every solver's time)

    from certify.decide import invariance  # noqa: F401

    result, seconds = timed(certify.prove, problem, timeout=limit)
    size = len(json.dumps(result._outcome.files))
    return {"verdict": result.verdict, "seconds": seconds, "memory": peak(), "bytes": size}


def scip(problem, limit):
    import pyscipopt as api

    claim, model = unwrap(problem).claim, api.Model()
    model.hideOutput()
    g, size = claim.rows[0], len(claim.field)
    inside = Model(claim).within([Atom(row, LE) for row in claim.rows] + [*claim.domain], 4000)[:, :size]
    middle, half = (inside.max(axis=0) + inside.min(axis=0)) / 2, WIDER * np.ptp(inside, axis=0) / 2
    ends = [*zip(middle - half, middle + half, strict=True), *claim.intervals.values()]
    xs = {v: model.addVar(lb=float(low), ub=float(high)) for v, (low, high) in enumerate(ends)}

    def term(p):
        return api.quicksum(prod((xs[v] for v in m), start=float(c)) for m, c in p.items())

    def named(value):
        model.addCons((z := model.addVar(lb=None)) == value)
        return z

    change = Curved(claim).next(g) if claim.discrete else Curved(claim).rate(g)
    for v in sorted(beneath(claim.calls, g, change) & claim.calls.keys()):
        (function, _, exponent), (u, *rest) = claim.calls[v], [named(term(p)) for p in claim.calls[v].of]
        if function == "if":
            model.addCons((2 * (switch := model.addVar(vtype="B")) - 1) * u <= 0)
        values = {"tanh": lambda: 1 - 2 / (1 + api.exp(2 * u)), "inverse": lambda: 1 / u}  # noqa: B023
        values |= {"max": lambda: (u + rest[0] + abs(u - rest[0])) / 2, "power": lambda: u ** float(exponent)}  # noqa: B023
        values |= {"if": lambda: switch * rest[0] + (1 - switch) * rest[1]}  # noqa: B023
        xs[v] = named(values[function]() if function in values else getattr(api, function)(u))
    if claim.discrete or beneath(claim.calls, g) & claim.calls.keys():
        outward = term(change)
    else:
        outward = api.quicksum(named(term(derivative(g, v))) * named(term(f)) for v, (f, _) in enumerate(claim.field))
    for p in [*claim.rows[1:], *[atom.poly for atom in claim.domain]]:
        model.addCons(term(p) <= 0)
    model.addCons(term(g) <= 0 if claim.discrete else term(g) == 0)
    model.setObjective(named(-outward))
    model.setObjlimit(0.0)
    model.setParams({"limits/time": limit, "limits/primal": -1e-6})
    _, seconds = timed(model.optimize)
    is_refuted = model.getNSols() and model.getPrimalbound() < -1e-6
    verdict = "refuted" if is_refuted else "proved" if model.getStatus() in ("infeasible", "optimal") else "unknown"
    return {"verdict": verdict, "seconds": seconds, "memory": peak()}


def measure(solver, name, limit):
    try:
        command = [sys.executable, __file__, "--one", solver, str(name), str(limit)]
        return json.loads(subprocess.run(command, capture_output=True, timeout=2 * limit + 10, check=True).stdout)
    except subprocess.SubprocessError:
        return {"verdict": "failed"}


def main(limit, files):
    print("\n## floats\n\n| problem | certify s | peak MB | proof kB | SCIP s |\n| --- | --- | --- | --- | --- |")
    both, either = [], []
    for name in files or [*SIZES, *sorted((problems.FOLDER / "floats").glob("*.toml"))]:
        records = mine, theirs = measure("ours", name, limit), measure("scip", name, limit)
        times = [record["seconds"] if record["verdict"] == "proved" else None for record in records]
        cells = [
            f"{t:.2f}" if t else r["verdict"].replace("unknown", "no answer")
            for t, r in zip(times, records, strict=True)
        ]
        sizes = f"{mine['memory']:.0f} | {mine['bytes'] / 1000:,.0f}" if times[0] else "- | -"
        title = f"robust ellipsoid, {name} states" if name in SIZES else Path(name).stem
        print(f"| {title} | {cells[0]} | {sizes} | {cells[1]} |", flush=True)
        if name not in SIZES and theirs["verdict"] in ("proved", "unknown"):
            both += [times[1] / times[0]] if all(times) else []
            either.append((times[1] or limit) / (times[0] or limit))
    print("\nSCIP's time over ours on the LQR and network problems, as a geometric mean:\n")
    print(f"- {geometric_mean(both):.1f} on the {len(both)} that both prove" if both else "- none that both prove")
    print(f"- {geometric_mean(either):.1f} on all {len(either)}, with no answer counted as {limit} s")


if __name__ == "__main__":
    if sys.argv[1] == "--one":
        subject = robust_chain(int(sys.argv[3])) if sys.argv[3].isdigit() else certify.load(sys.argv[3])
        print(json.dumps({"ours": ours, "scip": scip}[sys.argv[2]](subject, float(sys.argv[4]))))
    else:
        main(int(sys.argv[1]), sys.argv[2:])
