"""Compares imported SBML models with libroadrunner: PYTHONPATH=tests python tests/tools/compare_sbml.py FILE..."""

import sys
from pathlib import Path

import numpy as np
import roadrunner
from evaluation import field

from certify.errors import InputError
from certify.numeric.calls import evaluator
from certify.numeric.polynomials import Polynomials
from certify.read.sbml import read_model
from certify.read.sbml.model import Model
from certify.read.sbml.tree import read_tree

POINTS = 20
TOLERANCE = 1e-9


def compare(path):
    """The number of points, and the largest differences in a rate and in the start, relative to the terms' sizes."""
    statement, model = read_model(path), Model(read_tree(path.read_bytes()))
    claim = statement.claim
    if statement.hybrid or claim.intervals or len(claim.field) > len(model.states):
        raise InputError("it was widened, so it is for follow_sbml.py")
    runner, rng = roadrunner.RoadRunner(str(path)), np.random.default_rng(0)
    theirs = runner.model
    ids = model.states
    start = np.array([theirs[name] for name in ids])  # amounts, for species
    homes = [model.compartment(name) if model.is_concentration(name) else None for name in model.states]
    tops, bottoms = evaluator([top for top, _ in claim.field], claim.calls), Polynomials(claim.denominators)

    def sizes():
        return np.array([theirs[home] if home else 1 for home in homes])

    def point(amounts, time):
        return np.array([[*amounts / sizes(), *[time] * (claim.clock is not None)]])

    first = point(start, 0)
    gaps = evaluator([atom.poly for atom in claim.initial], claim.calls)(first)[0]
    count, worst, initial = 0, 0, np.max(np.abs(gaps) / np.maximum(np.abs(first[0, : len(gaps)]), 1e-300))
    for _ in range(POINTS):
        amounts = np.where(start, start, 0.1 * sizes()) * 10 ** rng.uniform(-1, 0.3, len(ids))
        theirs.setTime(time := 10 ** rng.uniform(-1, 3))
        for name, amount in sorted(zip(ids, amounts, strict=True), key=lambda pair: pair[0] not in homes):
            theirs[name] = amount
        changes = runner.getRatesOfChangeNamedArray()
        rates, x = np.array([changes[f"{name}'"][0] for name in ids]), point(amounts, time)
        growth = np.array([rates[ids.index(home)] if home in ids else 0 for home in homes])
        expected = (rates - x[0, : len(ids)] * growth) / sizes()
        divisors = np.array([np.prod(bottoms(x)[0, list(over)]) for _, over in claim.field])
        bulk = np.abs(tops.bulk(np.abs(x))[0] / divisors) + np.abs(expected)
        if np.isfinite(expected).all():
            found = tops(x)[0] / divisors
            if not np.isfinite(found + bulk).all():  # an exp has overflowed, as it may in a branch that is not taken
                found, bulk = np.array(field(claim, dict(zip(claim.variables, x[0], strict=False)))), np.abs(expected)
            errors = np.abs(found - expected) / np.maximum(bulk, 1e-300)
            count, worst = count + 1, max(worst, np.nan_to_num(errors, nan=np.inf).max())
    return count, worst, initial


if __name__ == "__main__":
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    for name in sys.argv[1:]:
        try:
            with np.errstate(all="ignore"):
                count, worst, initial = compare(Path(name))
        except InputError:
            continue
        except RuntimeError as fault:
            print("unread", name, str(fault)[:100], flush=True)
            continue
        agrees = count and worst <= TOLERANCE and initial <= TOLERANCE
        print("agrees" if agrees else "DIFFERS", name, count, f"{worst:.1e} {initial:.1e}", flush=True)
