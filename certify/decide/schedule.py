"""Runs obligations in rounds of rising effort, so that a hard one cannot starve the others or hide a counterexample.

Effort is counted in work, and answers are taken in order. So a proof that is found in time
does not depend on the machine or on the number of workers.
"""

import pickle
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import lru_cache, partial
from threading import get_ident
from typing import TYPE_CHECKING

from ..faults import contained
from ..numeric.effort import FIRST_WORK, GROWTH, QUICK_WORK, Effort
from ..reasons import Why
from .finding import UNSETTLED, Finding, Findings
from .settings import Settings
from .worker import Worker

if TYPE_CHECKING:
    from .team import Team

_BATCHES = 64  # for each round on an executor
_FIRST_SLICE = 0.5  # of the time left: the most for one obligation, while another has not had a full round

Answers = Generator[tuple[str, Finding], None, None]


def rounds(most_work: float, quick: bool) -> Iterator[float]:
    """The work of each."""
    work: float = FIRST_WORK
    yield from [QUICK_WORK] * quick
    while work <= most_work:
        yield work
        work *= GROWTH


class Schedule:
    def __init__(self, worker: Worker, settings: Settings, deadline: float) -> None:
        self.worker, self.settings, self.deadline = worker, settings, deadline
        self.findings: Findings = {}
        self.interrupted = False

    @property
    def stop(self) -> Why | None:
        return Why.INTERRUPTED if self.interrupted else Why.OUT_OF_TIME if time.monotonic() > self.deadline else None

    def is_open(self, name: str) -> bool:
        return self.findings.get(name, UNSETTLED).open

    def round(self, names: Sequence[str], work: float) -> Finding | None:
        """Gives each open obligation this much work. It fills `findings`, and returns the first counterexample."""
        todo, team = [name for name in names if self.is_open(name)], self.settings.team
        if not todo:
            return None
        is_shared = team is not None and len(todo) > 1 and work > QUICK_WORK
        try:
            with closing(
                self._elsewhere(team, todo, work) if team and is_shared else self._here(todo, work)
            ) as answers:
                for done, (name, finding) in enumerate(answers, len(names) - len(todo) + 1):
                    if finding.refuted:
                        return finding
                    if not finding.open or finding.part or finding.reason or name not in self.findings:
                        self.findings[name] = finding
                    self.settings.progress(f"{name}: {done} of {len(names)} at effort {work:g}")
        except KeyboardInterrupt:
            self.interrupted = True
        return None

    def _here(self, names: Sequence[str], work: float) -> Answers:
        for name in names:
            if self.stop:
                return
            is_waited_for = work <= FIRST_WORK and name != names[-1]
            deadline = self.deadline - (1 - _FIRST_SLICE) * (self.deadline - time.monotonic()) * is_waited_for
            watch = partial(self.settings.progress, f"{name} at effort {work:g}")
            effort, finding = Effort(deadline, work, watch=watch, quick=work == QUICK_WORK), UNSETTLED
            with contained(f"a search for {name}"):
                finding = self.worker.run(name, effort)
            self.interrupted |= effort.interrupted
            yield name, finding

    def _elsewhere(self, team: "Team", names: Sequence[str], work: float) -> Answers:
        size = -(-len(names) // _BATCHES)
        batches, worker = [names[i : i + size] for i in range(0, len(names), size)], packed(self.worker)
        with closing(team.map(_batch, [(worker, batch, work) for batch in batches], self.deadline)) as answers:
            for batch, findings in zip(batches, answers, strict=True):
                yield from self._here(batch, work) if findings is None else zip(batch, findings, strict=False)


def packed(worker: Worker) -> bytes:
    """All that another machine needs."""
    return pickle.dumps((worker.claim, worker.posed.choices, worker.hints))


def unpacked(worker: bytes) -> Worker:
    """Each thread has its own, since a prover keeps state."""
    return _unpacked(worker, get_ident())


@lru_cache(maxsize=4)
def _unpacked(worker: bytes, thread: int) -> Worker:
    return Worker(*pickle.loads(worker))


def _batch(worker: bytes, names: Sequence[str], work: float, until: float) -> list[Finding]:
    """Runs on a worker, as far as the first counterexample."""
    deadline, findings = time.monotonic() + until - time.time(), list[Finding]()
    for name in names:
        findings.append(unpacked(worker).run(name, Effort(deadline, work)))
        if findings[-1].refuted or time.monotonic() > deadline:
            break
    return findings
