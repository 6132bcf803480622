"""Runs obligations in rounds of rising effort, so that a hard facet cannot hide an easy counterexample.

Effort is counted in work, and answers are taken in order. So a proof that is found in time
does not depend on the machine or on the number of workers.
"""

import json
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Protocol

from .. import encode
from ..faults import contained
from ..kernel.claim import Invariance, read_claim
from ..numeric.effort import Effort
from .settings import Settings
from .worker import Finding, Worker

if TYPE_CHECKING:
    from .team import Team

FIRST_WORK, GROWTH, MOST_WORK = 600, 6, 1e9
_BATCHES = 64  # for each round on an executor

Answers = Generator[tuple[str, Finding], None, None]


class Searcher(Protocol):
    claim: Invariance

    @property
    def setting(self) -> tuple[int, ...]: ...

    def run(self, name: str, effort: Effort) -> Finding: ...


class Schedule:
    def __init__(self, settings: Settings, deadline: float) -> None:
        self.settings, self.deadline = settings, deadline
        self.findings: dict[str, Finding] = {}
        self.interrupted = False

    @property
    def stopped(self) -> bool:
        return self.interrupted or time.monotonic() > self.deadline

    def run(self, worker: Searcher, names: Sequence[str], most_work: float = MOST_WORK) -> Finding | None:
        """Fills `findings`, and returns the first counterexample."""
        work: float = FIRST_WORK
        while work <= most_work and not self.stopped and any(map(self.is_open, names)):
            if refutation := self.round(worker, names, work):
                return refutation
            work *= GROWTH
        return None

    def round(self, worker: Searcher, names: Sequence[str], work: float) -> Finding | None:
        """The same for one amount of work."""
        todo, team = [name for name in names if self.is_open(name)], self.settings.team
        run = self._here if team is None or len(todo) <= 1 else partial(self._elsewhere, team)
        try:
            with closing(run(worker, todo, work)) as answers:
                for done, (name, finding) in enumerate(answers, len(names) - len(todo) + 1):
                    if finding.status == "refuted":
                        return finding
                    if finding.status != "open" or finding.part or name not in self.findings:
                        self.findings[name] = finding
                    self.settings.progress(f"{name}: {finding.status}, {done} of {len(names)} at effort {work:g}")
        except KeyboardInterrupt:
            self.interrupted = True
        return None

    def is_open(self, name: str) -> bool:
        return name not in self.findings or self.findings[name].status == "open"

    def _here(self, worker: Searcher, names: Sequence[str], work: float) -> Answers:
        for name in names:
            if self.stopped:
                return
            effort = Effort(self.deadline, work, watch=partial(self.settings.progress, f"{name} at effort {work:g}"))
            finding = Finding("open")
            with contained(f"a search for {name}"):
                finding = worker.run(name, effort)
            self.interrupted |= effort.interrupted
            yield name, finding

    def _elsewhere(self, team: "Team", worker: Searcher, names: Sequence[str], work: float) -> Answers:
        size = -(-len(names) // _BATCHES)
        claim, setting = json.dumps(encode.claim_document(worker.claim)), worker.setting
        batches = [names[i : i + size] for i in range(0, len(names), size)]
        with closing(team.map(_batch, [(claim, setting, batch, work) for batch in batches], self.deadline)) as answers:
            for batch, findings in zip(batches, answers, strict=True):
                yield from self._here(worker, batch, work) if findings is None else zip(batch, findings, strict=False)


def _batch(claim: str, setting: tuple[int, ...], names: Sequence[str], work: float, until: float) -> list[Finding]:
    """Runs on a worker, as far as the first counterexample. Only text and numbers travel."""
    worker, deadline, findings = _worker(claim, setting), time.monotonic() + until - time.time(), []
    for name in names:
        findings.append(worker.run(name, Effort(deadline, work)))
        if findings[-1].status == "refuted" or time.monotonic() > deadline:
            break
    return findings


@lru_cache(maxsize=2)
def _worker(text: str, setting: tuple[int, ...]) -> Searcher:
    claim = read_claim(json.loads(text))
    if not isinstance(claim, Invariance):
        raise TypeError("only an invariance claim is shared among workers")
    if claim.format == 1:
        return Worker(claim, setting)
    from .curved.worker import CurvedWorker

    worker = CurvedWorker(claim)
    worker.set(setting[: len(claim.rows)], setting[len(claim.rows) :])
    return worker
