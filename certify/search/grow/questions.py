"""Asks the exact prover about a candidate, here or through a team."""

import time
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from ...decide.finding import Finding, Findings
from ...decide.schedule import packed, unpacked
from ...decide.worker import Worker
from ...kernel.obligations import numbered
from ...numeric.effort import FIRST_WORK, Effort

if TYPE_CHECKING:
    from ...decide.team import Team

_WORK = 3600  # for one obligation. One that needs more is nearly tangent, and moving the row is cheaper
_EXCHANGE = 3  # units of the prover's work that take as long as one of the search's
_BATCHES = 48  # of rows for a team: enough to keep it evenly busy, and to waste little once a row fails


def ask(meter: Effort, worker: Worker, name: str, work: float = _WORK) -> Finding:
    """Briefly at first. Given much work, the prover turns to its costly tactics before it has tried a few more cuts."""
    for allowed in sorted({min(FIRST_WORK, work), work}):
        effort = Effort(meter.deadline, allowed)
        finding = worker.run(name, effort)
        if effort.interrupted:
            raise KeyboardInterrupt
        meter.spend(1 + (allowed - effort.work) / _EXCHANGE)
        if not finding.open:
            break
    return finding


def ask_rows(
    meter: Effort, worker: Worker, places: Sequence[int], team: "Team | None"
) -> Generator[Findings, None, None]:
    """For each of these rows in turn, its obligations as far as the first that does not close.

    The team's work is not counted, so it must not be used where an allowance is running.
    """
    if team is None:
        yield from (_ask_row(meter, worker, k) for k in places)
        return
    size, candidate = len(places) // _BATCHES + 1, packed(worker)
    batches = [places[i : i + size] for i in range(0, len(places), size)]
    with closing(team.map(_batch, [(candidate, batch) for batch in batches], meter.deadline)) as answers:
        for batch, found in zip(batches, answers, strict=True):
            yield from ask_rows(meter, worker, batch, None) if found is None else found


def still_hold(meter: Effort, worker: Worker, findings: Findings) -> bool:
    """Whether a row's certificates, found before some rows moved, fit this polytope. Checking is the cheaper."""
    meter.spend(1)
    return all(finding.closed and worker.accepts(name, finding) for name, finding in findings.items())


def _ask_row(meter: Effort, worker: Worker, k: int) -> Findings:
    findings = {}
    for kind in ["initial"] * (worker.claim.initial is not None) + ["facet"]:
        findings[numbered(kind, k)] = finding = ask(meter, worker, numbered(kind, k))
        if not finding.closed:
            break
    return findings


def _batch(candidate: bytes, places: Sequence[int], until: float) -> list[Findings]:
    """Runs on a worker."""
    meter = Effort(time.monotonic() + until - time.time())
    return list(ask_rows(meter, unpacked(candidate), places, None))
