"""Runs the problems of tests/corpus, and compares each verdict with the one in expected.tsv.

A line of that file has a problem, a command, its verdict and its winners. The winner of `find` is its method.
Those of the other commands are the ways and tactics that gave an answer to some goal.
"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

os.environ |= {"CERTIFY_TRACEBACK": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

import certify
from certify.decide import rows
from certify.propose import hard, strategy, whole
from certify.propose.functions import strategy as with_calls
from certify.propose.target import Witness
from certify.search import find

CORPUS = Path(__file__).resolve().parent.parent / "corpus"
TACTICS = {"whole": whole, "goal": strategy, "box": hard, "calls": with_calls}  # each has a SCHEDULE
EVERY = [
    *[f"method:{method.name}" for method in find.METHODS],
    *[f"way:{way.name}" for way in rows.WAYS],
    *[f"{table}:{tactic.name}" for table, module in TACTICS.items() for tactic in module.SCHEDULE],
]


class Case(NamedTuple):
    name: str
    command: str
    verdict: str
    winners: str


def cases():
    return [Case(*line.split("\t")) for line in (CORPUS / "expected.tsv").read_text().splitlines()]


def _watched_tactic(label, run, winners, goal):
    try:
        attempt = run(goal)
    except Witness:
        winners.add(label)
        raise
    if attempt is not None and attempt.closed:
        winners.add(label)
    return attempt


def _watched_way(label, findings, winners, turn):
    for finding in findings(turn):
        if finding.closed or finding.refuted:
            winners.add(label)
        yield finding


def _tables(without, winners):
    """Each table, less one entry, and with the others watched."""
    yield patch.object(find, "METHODS", [one for one in find.METHODS if f"method:{one.name}" != without])
    ways = {f"way:{way.name}": way for way in rows.WAYS}
    watched = [
        way._replace(findings=partial(_watched_way, label, way.findings, winners))
        for label, way in ways.items()
        if label != without
    ]
    yield patch.object(rows, "WAYS", watched)
    for table, module in TACTICS.items():
        tactics = {f"{table}:{tactic.name}": tactic for tactic in module.SCHEDULE}
        watched = [
            one._replace(run=partial(_watched_tactic, label, one.run, winners))
            for label, one in tactics.items()
            if label != without
        ]
        yield patch.object(module, "SCHEDULE", watched)


def run(case, seconds, without=None):
    """The case as it turned out, and the seconds that it took."""
    command, *flags = case.command.split()
    options, winners = {flag.removeprefix("--"): True for flag in flags}, set()
    with ExitStack() as stack:
        for table in _tables(without, winners):
            stack.enter_context(table)
        start = time.perf_counter()
        try:
            answer = getattr(certify, command)(CORPUS / f"{case.name}.toml", timeout=seconds, **options).to_json()
        except Exception as fault:  # also where an entry relies on the one that is knocked out
            answer = {"verdict": type(fault).__name__}
    if command == "find":
        winners = {f"method:{name}" for name in answer.get("method", "").split(" + ")}
    named = ", ".join([label for label in EVERY if label in winners]) if answer["verdict"] != "unknown" else ""
    return case._replace(verdict=answer["verdict"], winners=named or "-"), time.perf_counter() - start


def compare(pool, chosen, seconds):
    """The cases as they turned out, and how many have lost their verdict."""
    found, lost = [], 0
    for case, (now, spent) in zip(chosen, pool.map(partial(run, seconds=seconds), chosen), strict=True):
        is_lost = now.verdict != case.verdict and case.verdict != "unknown"
        status = "LOST" if is_lost else "same" if now == case else "other"
        print(f"{status:6}{spent:6.2f} s  {case.name}  {case.command}  {now.verdict}  {now.winners}", flush=True)
        found, lost = [*found, now], lost + is_lost
    print(f"{len(chosen) - lost} of {len(chosen)} keep their verdicts")
    return found, lost


def knock_out(pool, chosen, seconds, labels):
    """Without each entry in turn, the cases that it wins, until one is lost."""
    for label in labels:
        own = [case for case in chosen if label in case.winners.split(", ")]
        before = after = 0.0
        for case in own:
            (_, spent), (now, slower) = pool.map(partial(run, case, seconds), [None, label])
            if now.verdict != case.verdict:
                print(f"{label}: wins {len(own)}, and {case.name} is lost without it", flush=True)
                break
            before, after = before + spent, after + slower
        else:
            print(f"{label}: wins {len(own)}, and none is lost: {before:.2f} s becomes {after:.2f} s", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prefixes", nargs="*", help="of the problems' names (default: all)")
    parser.add_argument("--seconds", type=float, default=30, help="the limit for each")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--open", action="store_true", help="include the problems whose verdict is unknown")
    parser.add_argument("--update", action="store_true", help="write the verdicts and winners to expected.tsv")
    parser.add_argument("--without", nargs="*", metavar="PREFIX", help="knock out each entry that starts so, in turn")
    args, every = parser.parse_args(), cases()
    chosen = [case for case in every if case.name.startswith(tuple(args.prefixes or [""]))]
    chosen = [case for case in chosen if args.open or case.verdict != "unknown"]
    with ProcessPoolExecutor(args.jobs) as pool:
        if args.without is not None:
            knock_out(pool, chosen, args.seconds, [one for one in EVERY if one.startswith(tuple(args.without or [""]))])
            return 0
        found, lost = compare(pool, chosen, args.seconds)
    if args.update:
        changed = dict(zip(chosen, found, strict=True))
        (CORPUS / "expected.tsv").write_text("".join(["\t".join(changed.get(case, case)) + "\n" for case in every]))
    return 1 if lost or not chosen else 0


if __name__ == "__main__":
    sys.exit(main())
