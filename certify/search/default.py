"""The default `find`: which sets to look for, in what order, and what to tell the user."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..decide.invariance import invariance_claim, prove
from ..decide.settings import Settings
from ..decide.worker import Worker
from ..kernel.claim import Invariance
from ..kernel.formula import Formula
from ..kernel.polynomial import ONE, Poly
from ..outcome import Outcome
from ..propose.effort import Effort, Exhausted
from ..read.statement import Statement, with_rows
from . import templates
from .account import failure, success
from .ladder import Found, Ladder
from .large import LARGE
from .parts import renumbered, restricted, subsystems
from .scene import Scene, Setting, around_attractors, from_initial
from .sets import MOST_PIECES, pieces
from .verify import WORK

Stage = Callable[[Scene], Iterator[templates.Template]]

_METER = 1e12  # work that is never all spent: the effort only counts it


def find(statement: Statement, settings: Settings) -> Outcome:
    search = _Search(statement, settings)
    try:
        with np.errstate(all="ignore"):
            rows = search.run()
    except Exhausted:
        return failure(statement, "out of time", search.obstacle, search.ladder.causes)
    except KeyboardInterrupt:
        return failure(statement, "interrupted", search.obstacle, search.ladder.causes)
    if rows is None:
        return failure(statement, "", search.obstacle, search.ladder.causes)
    solved = with_rows(statement, rows)
    same = [
        item.findings for item in search.found if item.scene.setting.claim._replace(rows=tuple(rows)) == solved.claim
    ]
    given = same[0] if len(same) == len(search.found) == 1 else None
    return success(prove(solved, settings, given), search.found, search.obstacle)


def _plans(scene: Scene) -> list[tuple[Scene, Stage]]:
    """Around an equilibrium, ever smaller scales are tried, where the flow is nearer to linear."""
    if not scene.at_rest:
        return [(scene, templates.every)]
    few = scene.setting.size <= 3
    nears = [replace(scene, scale=scene.scale * share) for share in (1, 0.1, 0.01, 1e-4) if few or share != 0.1]
    plans: list[tuple[Scene, Stage]] = [(nears[0], templates.plain if few else templates.own)]
    return plans + [(near, templates.plain) for near in nears[1:]] + [(near, templates.fine) for near in nears[::2]]


class _Search:
    def __init__(self, statement: Statement, settings: Settings) -> None:
        self.statement, self.claim = statement, invariance_claim(statement, need_rows=False)
        self.effort, self.ladder = Effort(settings.until(0.85), _METER), Ladder(settings.progress)
        self.found: list[Found] = []
        self.obstacle = ""

    def run(self) -> list[Poly] | None:
        claim, statement = self.claim, self.statement
        confined = bool(statement.region) or claim.periodic_orbit
        if claim.initial is not None and claim.unsafe is not None and not confined and not statement.search.template:
            return self._separate()
        setting = Setting(claim, statement.region, self.effort)
        if setting.initial is None or not len(setting.initial.points):
            return self._enclose_attractor(setting)
        if claim.unsafe is not None and not claim.periodic_orbit and len(statement.region) < setting.size:
            return self._climb(from_initial(setting, setting.initial, bounded=False, tight=False))
        whole, rows = self.effort.deadline, None
        if claim.periodic_orbit or len(statement.region) == setting.size:
            return self._climb(from_initial(setting, setting.initial, bounded=True, tight=True))
        self.effort.deadline -= 0.2 * self.effort.seconds()
        with suppress(Exhausted):
            rows = self._climb(from_initial(setting, setting.initial, bounded=True, tight=True))
        self.effort.deadline = whole
        return rows or self._climb(from_initial(setting, setting.initial, bounded=False, tight=True))

    def _climb(self, scene: Scene, stage: Stage = templates.every) -> list[Poly] | None:
        """After an obstacle, or when only an unbounded set is left to hope for, it tries just the cheap templates.

        They may still succeed, since rounding can carry a simulation across an invariant plane.
        """
        self.obstacle, chosen = scene.obstacle or self.obstacle, self.statement.search.template
        if chosen in (None, "box") and scene.setting.size > LARGE:
            found = self.ladder.box(scene)
        else:
            offered = stage(scene) if chosen is None else templates.named(scene, chosen)
            if scene.obstacle or (scene.tight and not scene.bounded):
                offered = (template for template in offered if template.cheap)
            found = self.ladder.climb(scene, offered)
        self.found += [found] if found else []
        return found.rows if found else None

    def _enclose_attractor(self, setting: Setting) -> list[Poly] | None:
        scenes = around_attractors(setting)
        if not scenes:
            self.obstacle = "simulation found no attractor: each trajectory escapes or ends outside the allowed set"
        for scene in scenes:
            for near, stage in _plans(scene):
                if rows := self._climb(near, stage):
                    return rows
        return None

    def _separate(self) -> list[Poly] | None:
        """Invariant sets intersect, so each piece of the unsafe set is kept out by rows of its own."""
        claim, rows = self.claim, list[Poly]()
        parts: list[Formula] = list(pieces(claim.unsafe or ()))
        for piece in parts if len(parts) < MOST_PIECES else [claim.unsafe or ()]:
            if not self._misses(rows, piece):
                if (more := self._keep_out(claim._replace(unsafe=piece), piece)) is None:
                    return None
                rows += [row for row in more if row not in rows]
        return rows or [{(): -ONE}]

    def _misses(self, rows: list[Poly], piece: Formula) -> bool:
        worker = Worker(self.claim._replace(rows=tuple(rows), unsafe=piece), [])
        return worker.run("unsafe", Effort(self.effort.deadline, WORK)).status == "closed"

    def _keep_out(self, claim: Invariance, piece: Formula) -> list[Poly] | None:
        for states in subsystems(claim, piece):
            setting, self.obstacle = Setting(restricted(claim, states), {}, self.effort), ""
            if setting.initial is None or not len(setting.initial.points):
                self.obstacle = "no point of the initial set was found within the domain"
            elif rows := self._climb(from_initial(setting, setting.initial, bounded=False, tight=False)):
                return [renumbered(row, dict(enumerate(states))) for row in rows]
        return None
