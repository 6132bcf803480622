"""Feedbacks for the problem's own set: by the blossom LP on a polytope, and at samples of any other set."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import product

import numpy as np

from ...decide.extent import exact_extent
from ...kernel.formula import EQ, LE, Atom
from ...kernel.polynomial import Poly, degree
from ...numeric import lp
from ...numeric.arrays import TINY, Floats, Indices
from ...numeric.effort import Effort
from ...numeric.polynomials import Polynomials
from ...numeric.rounding import to_float
from ..sets import SampledSet
from .inequalities import TANGENT, Design, Family, margin, of_feedback, speeds
from .laws import Form, Laws, forms_for
from .polytope import MOST_STATES, Polytope, Unbounded
from .program import best_gains
from .shorten import KEPT, short_laws
from .task import Frame, Task

Inequalities = Callable[[Floats], list[Family]]

_FAR = 10  # times the typical sample's distance from the middle: further ones would swamp a polynomial's LP


def feedbacks(task: Task, report: Callable[[str], None]) -> Iterator[tuple[Form, list[Poly]]]:
    """The simplest first."""
    plant, flat = task.plant, _polytope(task)
    samples = None if flat else _Samples(task)
    if (frame := flat[0] if flat else samples.frame if samples else None) is None:
        return
    for form in forms_for(plant.size, len(plant.inputs)):
        report(f"{form} feedback")
        laws = Laws(form, frame.exact_centre, frame.units)
        start = laws.padded(plant.middle[:, None])
        fit = partial(fitted, laws, start, frame.input_units, task.effort)
        if flat:
            design = Design(frame, flat[1], laws, start)
            if short := fit(partial(_on_polytope, design, speeds(design))):
                yield form, short
        if not flat or form.saturated or plant.degree(form.degree) > 1:  # then the blossom's bounds may be too coarse
            samples = samples or _Samples(task, frame)
            if short := fit(partial(samples.inequalities, laws)):
                yield form, short


def _on_polytope(design: Design, scales: Floats, gains: Floats) -> list[Family]:
    return of_feedback(design._replace(gains=gains), scales)


def fitted(laws: Laws, start: Floats, units: Floats, effort: Effort, inequalities: Inequalities) -> list[Poly] | None:
    """Short laws that satisfy the inequalities. `units` are those of the inputs."""
    gains, reached = best_gains(inequalities, start, units, effort)
    if reached < -TANGENT:
        return None
    found = short_laws(laws, gains, units, lambda g: margin(inequalities(g)) >= KEPT * reached - TANGENT)
    return found[0] if found else None


def _polytope(task: Task) -> tuple[Frame, Polytope] | None:
    """If the set is a bounded one with an interior, and no domain cuts it. Its centre is that of its largest ball."""
    claim, size = task.plant.claim, task.plant.size
    if size > MOST_STATES or claim.domain or any(degree(g) != 1 for g in task.rows):
        return None
    sides = exact_extent(claim._replace(rows=task.rows), range(size)).values()
    units = np.array([0 if low is None or high is None else to_float(high - low) / 2 for low, high in sides])
    if not units.all():
        return None
    rows = Polynomials(task.rows)
    normals, offsets = rows.gradients(np.zeros(size)) * units, -rows(np.zeros(size))
    matrix = np.column_stack([normals, np.linalg.norm(normals, axis=1)])
    ball = lp.maximize(np.eye(size + 1)[-1], matrix, offsets, [(None, None)] * (size + 1), task.effort)
    if ball is None or ball.x[-1] < TANGENT:
        return None
    centre = ball.x[:-1] * units
    frame = Frame(task, centre, units, (centre, task.plant.middle), fineness=ball.x[-1])
    frame.pinned = [*task.rows]
    with suppress(Unbounded):
        return frame, Polytope(np.array([frame.row(g) for g in task.rows]))
    return None


class _Samples:
    """Pairs of a point and a row: for a flow the point is on that row, and for a map it is anywhere in the set."""

    def __init__(self, task: Task, frame: Frame | None = None) -> None:
        self.plant, self.task, self.rows = task.plant, task, Polynomials(task.rows)
        whole = tuple([Atom(g, LE) for g in task.rows]) + task.domain
        self.inside = SampledSet(whole, self.plant.size, task.random, task.effort).points
        self.frame = frame
        if not len(self.inside):
            return
        middle = np.median(self.inside, axis=0)
        distances = np.abs(self.inside - middle)
        units = np.where(distances.any(axis=0), np.quantile(distances, 0.75, axis=0), 0)
        self.frame = frame = frame or Frame(task, middle, np.where(units, units, 1), (middle, self.plant.middle))
        if self.plant.discrete:
            self.inside = np.vstack(
                [self.inside, middle + task.random.random((len(distances), 1)) * (self.inside - middle)]
            )
            parts = [self.inside] * len(task.rows)
        else:
            faces = [(Atom(g, EQ), *whole) for g in task.rows]
            parts = [SampledSet(face, self.plant.size, task.random, task.effort).points for face in faces]
        self.points, self.owners = np.vstack(parts), np.repeat(np.arange(len(parts)), [*map(len, parts)])

    def _crossing(self, x: Floats, owners: Indices, w: Floats, u: Floats) -> tuple[Floats, Floats]:
        """How far each row is crossed, and the gradient of that in the inputs."""
        plant, each = self.plant, np.arange(len(x))
        moves = plant(x, w, u)
        normals = self.rows.gradients(moves if plant.discrete else x)[each, owners]
        values = self.rows(moves)[each, owners] if plant.discrete else (normals * moves).sum(axis=1)
        return values, plant.gradients(x, w, u, normals)[2]

    def inequalities(self, laws: Laws, gains: Floats) -> list[Family]:
        assert self.frame is not None
        plant, frame, families = self.plant, self.frame, []
        near = np.abs(frame.scaled(self.points)).max(axis=1) <= (np.inf if laws.form.degree == 1 else _FAR)
        x, owners = self.points[near], self.owners[near]
        features = laws.features(frame.scaled(x))
        drift, pushes = self._crossing(x, owners, plant.nominal, plant.middle)
        scales = np.abs(drift) + np.abs(pushes) @ frame.input_units
        scales = np.maximum(scales, np.median(scales) if len(scales) else 0) + TINY
        helpful, corners = np.where(pushes > 0, plant.low, plant.high), plant.corners()
        if corners is None:
            worst = plant.gradients(x, plant.nominal, plant.middle, self.rows.gradients(x)[np.arange(len(x)), owners])
            corners = plant.worst(worst[1])[None]
        for w, at_limit in product(corners, product(*[(False, True)[: 1 + laws.form.saturated]] * len(gains))):
            self.task.effort.spend(1)
            values, by_u = self._crossing(x, owners, w, np.where(at_limit, helpful, features @ gains.T))
            values, by_u = values / scales, by_u * ~np.array(at_limit) / scales[:, None]
            values[(np.abs(values) < TANGENT) & (np.abs(by_u) @ frame.input_units < TANGENT)] = -1
            families.append(linear_family(values, by_u, features))
        features = laws.features(frame.scaled(self.inside))
        for j, sign in product(range(len(gains) * (not laws.form.saturated)), (1, -1)):
            excess = sign * (features @ gains[j] - plant.middle[j]) - plant.reach[j]
            by_u = np.tile(sign * np.eye(len(gains))[j], (len(features), 1))
            families.append(linear_family(excess / frame.input_units[j], by_u / frame.input_units[j], features))
        return families


def linear_family(values: Floats, by_inputs: Floats, features: Floats) -> Family:
    return Family("", values, lambda chosen: (np.zeros(0), by_inputs[chosen, :, None] * features[chosen, None]))
