"""Puts a grown polytope to the exact prover, and feeds what it finds back into the growth."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from ..decide.worker import Finding, Worker
from ..kernel.formula import LE, Atom
from ..kernel.obligations import numbered
from ..kernel.polynomial import Poly
from ..propose.effort import Effort
from ..propose.rounding import to_float
from .grow import ESCAPES, POLE, REGION, UNPROVED, UNSAFE, Growth, Stuck
from .numeric import Floats
from .scene import Setting
from .sets import Hull
from .templates import box

WORK = 3600  # for one obligation
_ROUNDS, _DOUBTS = 24, 3  # of feedback; of facets that may be left undecided


def ask(setting: Setting, worker: Worker, name: str) -> Finding:
    effort = Effort(setting.effort.deadline, WORK)
    finding = worker.run(name, effort)
    if effort.interrupted:
        raise KeyboardInterrupt
    setting.effort.spend(1 + (WORK - effort.work) / 3)
    return finding


def _point(finding: Finding) -> Floats:
    return np.array([to_float(fmpq(text)) for text in (finding.part or {})["point"]])


def _worker(growth: Growth, rows: Sequence[Poly]) -> Worker:
    signs = [-1 if sign < 0 else 1 for sign in growth.probe.signs[0]]
    return Worker(growth.scene.setting.claim._replace(rows=tuple(rows)), signs)


def require_safe(growth: Growth, offsets: Floats) -> None:
    setting = growth.scene.setting
    if setting.claim.unsafe is not None:
        finding = ask(setting, _worker(growth, list(growth.rows(offsets).values())), "unsafe")
        if finding.status == "refuted":
            growth.hazards = np.vstack([growth.hazards, _point(finding)[: setting.size]])
        if finding.status != "closed":
            raise Stuck(UNSAFE if finding.status == "refuted" else UNPROVED)


def _require_confined(growth: Growth, rows: Sequence[Poly]) -> None:
    setting = growth.scene.setting
    hull = Hull([Atom(row, LE) for row in rows], setting.effort)
    for direction in box(setting.size):
        v = next(v for v, entry in enumerate(direction) if entry)
        if growth.scene.bounded or v in setting.region:
            if (end := hull.reach(direction)) is None:
                raise Stuck(REGION if v in setting.region else ESCAPES)
            if v in setting.region and end > max([direction[v] * side for side in setting.region[v]]):
                raise Stuck(REGION)


def settle(growth: Growth, offsets: Floats, grain: float) -> Floats:
    """Grows on until the prover closes every obligation, or raises Stuck."""
    setting, doubts, faults = growth.scene.setting, 0, np.zeros(len(offsets))
    claim, holding = setting.claim, set[tuple[int, float]]()
    for _ in range(_ROUNDS):
        rows, steps = growth.rows(offsets), np.zeros(len(offsets))
        require_safe(growth, offsets)
        worker, unit = _worker(growth, list(rows.values())), growth.unit(offsets, grain)
        for j in range(len(claim.denominators)):
            if ask(setting, worker, numbered("denominator", j)).status != "closed":
                raise Stuck(POLE)
        for place, k in enumerate(rows):
            if claim.initial is not None and (k, offsets[k]) not in holding:
                finding = ask(setting, worker, numbered("initial", place))
                if finding.status == "refuted":
                    growth.least[k] = growth.normals[k] @ _point(finding)[: setting.size]
                if finding.status != "closed":
                    steps[k] = max(growth.least[k] - offsets[k], 0.5 * unit[k] * 4 ** faults[k])
                    doubts += finding.status != "refuted"
                    continue
                holding.add((k, offsets[k]))
            finding = ask(setting, worker, numbered("facet", place))
            if finding.status == "refuted":
                growth.probe.look_again(np.array([k]), _point(finding)[None])
            if finding.status != "closed":
                steps[k] = 0.5 * unit[k] * 3 ** faults[k]
                doubts += finding.status != "refuted"
            if doubts > _DOUBTS:
                raise Stuck(UNPROVED)
        if not steps.any():
            _require_confined(growth, list(rows.values()))
            if claim.periodic_orbit and any(ask(setting, worker, n).status != "closed" for n in _REPELLING):
                raise Stuck(UNPROVED)
            return offsets
        faults += steps > 0
        offsets = growth.grow(growth.pushed(offsets, steps, grain), grain, 100)
    raise Stuck(UNPROVED)


_REPELLING = ("trace", "determinant")
