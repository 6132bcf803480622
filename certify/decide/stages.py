"""Finds the order of the rows: each stage is the largest group that holds once the earlier stages do."""

from collections.abc import Iterator

from .finding import UNSETTLED, Finding, Findings
from .obligations import facet_names
from .schedule import Schedule

_MOST_SORTED = 40  # open rows, past which trying them in groups costs too many passes


class Stages:
    """A row that is settled stays so, and only helps the others. So the order in the file cannot matter."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.worker, self.claim = schedule, schedule.worker, schedule.worker.claim
        self.settled: dict[int, int] = {}  # the stage of each row
        self.is_single = self.claim.discrete or (not self.claim.strict and self.worker.is_polyhedral)
        self._proved_in: dict[str, tuple[int, ...]] = {}  # the stages under which each finding was last accepted

    @property
    def left(self) -> list[int]:
        return [k for k in range(len(self.claim.rows)) if k not in self.settled]

    def numbers(self, group: list[int] | None = None) -> tuple[int, ...]:
        """With this group next, and the other open rows after it."""
        stage, chosen = max(self.settled.values(), default=0) + 1, set(self.left if group is None else group)
        return tuple([self.settled.get(k, stage + (k not in chosen)) for k in range(len(self.claim.rows))])

    def advance(self, work: float) -> Finding | None:
        """Settles what this much work can, and returns any counterexample."""
        if self.is_single:
            return self.schedule.round(facet_names(self.left), work)
        while left := self.left:
            for group in self._groups():
                if refutation := self._settle(group, work):
                    return refutation
                if self.left != left:
                    break
            else:
                break
        self._choose(self.numbers())
        return None

    def _groups(self) -> Iterator[list[int]]:
        """Rows that need no other come first, and then the flat ones, which are the cheapest."""
        rows = {k: self.worker.row(k) for k in self.left}
        if len(rows) <= _MOST_SORTED:
            yield [k for k, row in rows.items() if row.darboux is not None]
            flat = [k for k, row in rows.items() if row.is_flat]
            yield flat if len(flat) < len(rows) else []
        yield list(rows)

    def _settle(self, group: list[int], work: float) -> Finding | None:
        """Drops the rows that fail, until the rest hold together. If none is left, the first findings are restored."""
        findings, first = self.schedule.findings, Findings()
        while group:
            if refutation := self._try(group, work):
                return refutation
            names = facet_names(group)
            first = first or {name: findings[name] for name in names if name in findings}
            closed = [k for k, name in zip(group, names, strict=True) if findings.get(name, UNSETTLED).closed]
            if closed == group:
                self.settled |= dict.fromkeys(group, self.numbers(group)[group[0]])
                return None
            group = closed if len(group) <= _MOST_SORTED and not self.schedule.stop else []
        findings.update(first)  # they name the rows at fault
        self._proved_in.clear()
        return None

    def _try(self, group: list[int], work: float) -> Finding | None:
        """A proof from another order is kept if the kernel's rules accept it in this one."""
        findings, names, stages = self.schedule.findings, facet_names(group), self.numbers(group)
        self._choose(stages)
        for name in [name for name in names if name in findings]:
            is_known = self._proved_in.get(name) == stages
            if not (findings[name].closed and (is_known or self.worker.accepts(name, findings[name]))):
                del findings[name]
        self._proved_in |= dict.fromkeys(names, stages)
        return self.schedule.round(names, work)

    def _choose(self, stages: tuple[int, ...]) -> None:
        self.worker.choose(self.worker.posed.choices._replace(stages=stages))
