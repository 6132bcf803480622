"""Tries templates in turn on one scene, and keeps the best polytope that the prover accepts."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..kernel.polynomial import Poly
from ..propose.effort import Exhausted
from .grow import UNPROVED, Growth, Stuck
from .numeric import Floats
from .polish import cost, pruned, shortened, without_idle
from .scene import Scene
from .templates import Template
from .verify import require_safe, settle

_ROUNDS = 400  # of growth, for one template
_POLISH, _SECOND_THOUGHTS = 1500, 1000  # work for pruning, and for other templates once one has served


class Found(NamedTuple):
    rows: list[Poly]
    template: str
    scene: Scene
    cost: float


class Ladder:
    def __init__(self, progress: Callable[[str], None]) -> None:
        self.progress = progress
        self.causes: list[str] = []  # why each template failed

    def climb(self, scene: Scene, templates: Iterable[Template]) -> Found | None:
        """Raises Exhausted only if there is nothing to show."""
        effort, best, end, seen = scene.setting.effort, None, -np.inf, set()
        try:
            for template in templates:
                if (key := (frozenset(template.directions), template.grain)) in seen:
                    continue
                seen.add(key)
                if found := self._attempt(scene, template, np.inf if best is None else best.cost):
                    end = effort.work - _SECOND_THOUGHTS if best is None else end
                    best = found
                if best is not None and (not scene.tight or effort.work < end or self._good(best, template)):
                    break
        except Exhausted:
            if best is None:
                raise
        return best

    def _good(self, best: Found, template: Template) -> bool:
        """Whether finer templates are unlikely to pay for their rows."""
        return len(template.directions) > max(40, 3 * len(best.rows))

    def _attempt(self, scene: Scene, template: Template, most: float) -> Found | None:
        name, directions, grain = template
        try:
            growth = Growth(scene, directions)
            offsets = growth.grow(growth.start(grain), grain, _ROUNDS)
            require_safe(growth, offsets)
            if cost(growth, offsets) > most + 0.2:
                return None
            offsets = _finished(growth, offsets, grain)
            found = Found(list(growth.rows(offsets).values()), name, scene, cost(growth, offsets))
        except (Stuck, np.linalg.LinAlgError) as fault:
            self.causes.append(str(fault) if isinstance(fault, Stuck) else UNPROVED)
            self.progress(f"{name}: {self.causes[-1]}")
            return None
        self.progress(f"{name}: {len(found.rows)} rows proved")
        return found if found.rows and found.cost < most - 0.02 else None


def _finished(growth: Growth, offsets: Floats, grain: float) -> Floats:
    """Polished if the prover accepts that. Sampling is easier to mislead once the spare rows are gone."""
    with suppress(Stuck):
        return settle(growth, *shortened(growth, pruned(growth, offsets, grain, _POLISH), grain))
    offsets = settle(growth, offsets, grain)
    with suppress(Stuck, Exhausted):
        return settle(growth, without_idle(growth, pruned(growth, offsets, grain, _POLISH)), grain)
    return offsets
