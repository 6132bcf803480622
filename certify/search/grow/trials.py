"""Tries templates in turn around the same seeds, and keeps the best polytope that the prover accepts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...decide.finding import Findings
from ...kernel.polynomial import Poly
from ...numeric.arrays import Floats
from ...numeric.effort import Exhausted
from ...reasons import Reason, Why
from ...report.reasons import words
from ..directions.templates import Template
from ..seeds import Seeds
from .ahead import Grown, Lookahead
from .box import grow_box
from .growth import ROUNDS, Growth, Stuck
from .polish import Allowance, cost, pruned, row_cost, shortened
from .verify import Settled, require_safe, settle

if TYPE_CHECKING:
    from ...decide.team import Team

_HOPE = 0.15  # the most that growing and then pruning are expected to take off the cost
MANY = 40  # rows: a system that needs more is not worth a second search, and its proof is worth sharing out
_POLISH, _SECOND_THOUGHTS = 1500, 800  # work for pruning, and for other templates once one has served
_THOROUGH = 8000  # work for other templates, where the tightest set is wanted
_PRUNABLE = 0.6  # the logarithm of the most by which pruning is expected to divide the rows
_BETTER = 0.03  # the cost that a later template must save to displace an earlier and plainer one


def commonest(causes: Sequence[Why]) -> Reason | None:
    """`causes` has one for each template that failed."""
    cause = max(Why, key=causes.count)
    return Why.MOST_TEMPLATES(count=causes.count(cause), total=len(causes), cause=cause()) if causes else None


class Found(NamedTuple):
    rows: list[Poly]
    template: str
    seeds: Seeds
    cost: float
    findings: Findings


class Trials:
    def __init__(self, progress: Callable[[str], None], team: "Team | None") -> None:
        self.progress, self.team = progress, team
        self.causes: list[Why] = []  # why each template failed
        self.doing = ""  # in words, to show progress

    def best(self, seeds: Seeds, templates: Iterable[Template]) -> Found | None:
        """The cheapest proved polytope among the first few. Raises Exhausted only if there is nothing to show.

        The team helps until a template has served. From then on work is rationed, and all of it is done here.
        """
        best, allowance = None, None
        try:
            with closing(Lookahead(seeds, _unrepeated(templates), self.team)) as ahead:
                for template, grown in ahead:
                    if best is not None and best.template == template.name:
                        continue
                    best = self._attempt(ahead, template, grown, np.inf if best is None else best.cost) or best
                    if best is not None:
                        ahead.close()
                        work = _THOROUGH if seeds.thorough else _SECOND_THOUGHTS
                        allowance = allowance or Allowance(seeds.problem.effort, work)
                        is_long = len(best.rows) > MANY and not seeds.thorough
                        if not seeds.tight or template.fixed or is_long or allowance.spent():
                            break
        except Exhausted:
            if best is None:
                raise
        return best

    def box(self, seeds: Seeds) -> Found | None:
        self.doing = "box"
        try:
            rows, findings = grow_box(seeds, self.team)
        except Stuck as fault:
            self._failed("box", fault.cause)
            return None
        return Found(rows, "box", seeds, 0, findings)

    def _failed(self, name: str, cause: Why) -> None:
        self.causes.append(cause)
        self.progress(f"{name}: {words(cause())}")

    def _attempt(self, ahead: Lookahead, template: Template, grown: Grown | Stuck | None, most: float) -> Found | None:
        """A proved polytope, if it costs less than `most`."""
        seeds, grain, self.doing = ahead.seeds, template.grain, template.name
        try:
            if isinstance(grown, Stuck):
                raise grown
            growth = Growth(seeds, template.directions, template.far)
            if grown is not None:
                growth.resume(grown.memory)
                offsets = grown.offsets
            else:
                start = growth.start(grain)
                if seeds.bounded and most < cost(growth, start) - _HOPE:
                    return None
                offsets = growth.grow(start, grain, ROUNDS if most == np.inf or seeds.thorough else ROUNDS // 4)
            if not np.isfinite(offsets).any():
                raise Stuck(Why.GROWTH_UNBOUNDED if seeds.tight else Why.GROWTH_UNSAFE)
            require_safe(growth, offsets)
            if cost(growth, offsets) > most + _PRUNABLE * row_cost(seeds):
                return None
            if team := ahead.team if np.isfinite(offsets).sum() > MANY else None:
                ahead.recall()
            offsets, findings = _finished(growth, offsets, template, team)
            found = Found(list(growth.rows(offsets).values()), template.name, seeds, cost(growth, offsets), findings)
        except (Stuck, np.linalg.LinAlgError) as fault:
            self._failed(template.name, fault.cause if isinstance(fault, Stuck) else Why.GROWTH_UNPROVED)
            return None
        self.progress(f"{template.name}: {len(found.rows)} rows proved")
        return found if found.rows and found.cost < most - _BETTER * (not seeds.thorough) else None


def _unrepeated(templates: Iterable[Template]) -> Iterator[Template]:
    seen = set()
    for template in templates:
        if (key := (frozenset(template.directions), template.grain if template.fixed else 0)) not in seen:
            seen.add(key)
            yield template


def _finished(growth: Growth, offsets: Floats, template: Template, team: "Team | None") -> Settled:
    """Polished if the prover accepts that. Sampling is easier to mislead once the spare rows are gone."""
    grain, effort = template.grain, growth.seeds.problem.effort
    many = np.isfinite(offsets).sum() > 2 * MANY and growth.seeds.problem.size > 2
    work = 0 if template.fixed else _POLISH / 5 if many or growth.seeds.thorough else _POLISH
    with suppress(Stuck):
        fewer = pruned(growth, offsets, grain, Allowance(effort, work))
        return settle(growth, *shortened(growth, fewer, grain, Allowance(effort, _POLISH / 5)), team)
    settled = settle(growth, offsets, grain, team)
    if not many:
        with suppress(Stuck, Exhausted):
            return settle(growth, pruned(growth, settled.offsets, grain, Allowance(effort, work)), grain, team)
    return settled
