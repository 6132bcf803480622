"""The default `find`: which sets to look for, in what order, and what to tell the user."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..decide.invariance import invariance_claim, prove
from ..decide.points import inner_points
from ..decide.settings import Settings
from ..decide.worker import Worker
from ..kernel.claim import Invariance
from ..kernel.formula import Formula
from ..kernel.polynomial import Poly
from ..outcome import Outcome
from ..propose.effort import Effort, Exhausted
from ..read.statement import Statement, with_rows
from . import templates
from .account import OUT_OF_TIME, commonest, failure, success
from .ladder import Found, Ladder
from .large import LARGE
from .parts import renumbered, restricted, subsystems
from .scene import Scene, Setting, around_attractors, from_initial
from .sets import MOST_PIECES, Shape, pieces
from .verify import ask

Stage = Callable[[Scene], Iterator[templates.Template]]

_METER = 1e12  # work that is never all spent: the effort only counts it


def find(statement: Statement, settings: Settings) -> Outcome:
    search = _Search(statement, settings)
    try:
        with np.errstate(all="ignore"):
            rows = search.run()
    except Exhausted:
        return failure(statement, OUT_OF_TIME, search.obstacle, search.ladder.causes)
    except KeyboardInterrupt:
        return failure(statement, "interrupted", search.obstacle, search.ladder.causes)
    except (OverflowError, np.linalg.LinAlgError):
        return failure(statement, "", "the numbers are past the range of floating point, so rescale the model", [])
    if rows is None:
        if search.claim.rows and not statement.region and (own := prove(statement, settings)).verdict == "proved":
            return success(own, [], search.obstacle)
        return failure(statement, "", search.obstacle, search.ladder.causes)
    solved, first = with_rows(statement, rows), search.found[0] if len(search.found) == 1 else None
    given = first.findings if first and first.scene.setting.claim._replace(rows=tuple(rows)) == solved.claim else None
    return success(prove(solved, settings, given), search.found, search.obstacle)


def _plans(scene: Scene) -> list[tuple[Scene, Stage]]:
    """Around an equilibrium, ever smaller scales are tried, where the flow is nearer to linear.

    One where a state is zero may attract from one side only.
    """
    if not scene.at_rest:
        return [(scene, templates.every)]
    few = scene.setting.size <= 3
    nears = [replace(scene, scale=scene.scale * share) for share in (1, 0.1, 0.01, 1e-4) if few or share != 0.1]
    plans: list[tuple[Scene, Stage]] = [(nears[0], templates.plain if few else templates.own)]
    if not scene.centre.all():
        plans += [(replace(near, snug=True), templates.own) for near in nears[::2]]
    return plans + [(near, templates.plain) for near in nears[1:]] + [(near, templates.fine) for near in nears[::2]]


class _Search:
    def __init__(self, statement: Statement, settings: Settings) -> None:
        self.statement, self.claim = statement, invariance_claim(statement, need_rows=False)
        self.effort, self.ladder = Effort(settings.until(0.92), _METER), Ladder(settings.progress)
        self.found: list[Found] = []
        self.obstacle = ""

    def run(self) -> list[Poly] | None:
        claim, statement = self.claim, self.statement
        if claim.rows:
            inner_points(claim, self.effort)  # refuses an empty polytope
        confined = bool(statement.region) or claim.periodic_orbit
        safety = claim.initial is not None and claim.unsafe is not None
        if safety and not confined and not statement.search.template and (rows := self._separate()) != []:
            return rows
        setting = Setting(claim, statement.region, self.effort)
        if (initial := setting.initial) is None or not len(initial.points):
            return self._enclose_attractor(setting)
        if claim.periodic_orbit or len(statement.region) == setting.size:
            return self._climb(from_initial(setting, initial, bounded=True, tight=True))
        if setting.unsafe is not None and len(setting.unsafe.points):
            return self._climb(from_initial(setting, initial, bounded=False, tight=False))
        return self._enclose_initial(setting, initial)

    def _enclose_initial(self, setting: Setting, initial: Shape) -> list[Poly] | None:
        """In a bounded polytope if one is found. A little time is kept for an unbounded one."""
        whole, stopped = self.effort.deadline, False
        self.effort.deadline -= 0.08 * self.effort.seconds()
        try:
            if rows := self._climb(from_initial(setting, initial, bounded=True, tight=True)):
                return rows
        except Exhausted:
            stopped = True
        self.effort.deadline, self.obstacle = whole, self.obstacle or commonest(self.ladder.causes)
        rows = self._climb(from_initial(setting, initial, bounded=False, tight=True), templates.own)
        if stopped and not rows:
            raise Exhausted
        self.obstacle = OUT_OF_TIME if stopped else self.obstacle
        return rows

    def _climb(self, scene: Scene, stage: Stage = templates.every) -> list[Poly] | None:
        """After an obstacle it still tries the cheap templates, since rounding can mislead a simulation."""
        self.obstacle, chosen = scene.obstacle or self.obstacle, self.statement.search.template
        if chosen in (None, "box") and scene.setting.size > LARGE:
            found = self.ladder.box(scene)
        else:
            offered = stage(scene) if chosen is None else templates.named(scene, chosen)
            if scene.obstacle:
                offered = (template for template in offered if template.cheap)
            found = self.ladder.climb(scene, offered)
        self.found += [found] if found else []
        return found.rows if found else None

    def _enclose_attractor(self, setting: Setting) -> list[Poly] | None:
        scenes = around_attractors(setting)
        if not scenes:
            wanted = "periodic orbit" if self.claim.periodic_orbit else "attractor"
            limited = setting.region or self.claim.domain or self.claim.unsafe or self.claim.periodic_orbit
            other = "ends elsewhere" if limited else "settles too far away"
            self.obstacle = f"simulation found no {wanted}: the flow escapes, or {other}"
        for scene in scenes:
            for near, stage in _plans(scene):
                if rows := self._climb(near, stage):
                    return rows
        return None

    def _separate(self) -> list[Poly] | None:
        """Invariant sets intersect, so each piece of the unsafe set is kept out by rows of its own.

        There are none if the unsafe set is empty within the domain.
        """
        claim, rows = self.claim, list[Poly]()
        parts: list[Formula] = list(pieces(claim.unsafe or ()))
        for piece in parts if len(parts) < MOST_PIECES else [claim.unsafe or ()]:
            if not self._misses(rows, piece):
                if (more := self._keep_out(claim._replace(unsafe=piece), piece)) is None:
                    return None
                rows += [row for row in more if row not in rows]
        return rows

    def _misses(self, rows: list[Poly], piece: Formula) -> bool:
        worker = Worker(self.claim._replace(rows=tuple(rows), unsafe=piece), [])
        return ask(self.effort, worker, "unsafe").status == "closed"

    def _keep_out(self, claim: Invariance, piece: Formula) -> list[Poly] | None:
        for states in subsystems(claim, piece):
            setting, self.obstacle = Setting(restricted(claim, states), {}, self.effort), ""
            if setting.initial is None or not len(setting.initial.points):
                self.obstacle = "no point of the initial set was found within the domain"
            elif rows := self._climb(from_initial(setting, setting.initial, bounded=False, tight=False)):
                return [renumbered(row, dict(enumerate(states))) for row in rows]
        return None
