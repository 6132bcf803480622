"""A polytope and its feedback: the blossom LP, alternating with moves of the facets, from a regulator's ellipsoid."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, product

import numpy as np

from ...numeric.arrays import Floats
from ...reasons import Reason, Why
from .inequalities import Design, margin
from .laws import AFFINE, SATURATED, Form, Laws, forms_for
from .lqr import PRICES, Regulator, regulator
from .moves import bevelled, inequalities, settled, steps, with_best_gains, with_rows
from .polytope import Polytope, Unbounded
from .shorten import fewer_rows
from .task import Frame, Task

_WITH_DIAGONALS = 3  # states, up to which the first polytope has a facet across each corner of its box
_MOST_ROWS = {1: 2, 2: 40, 3: 70, 4: 50, 5: 32, 6: 26}  # by the states: about where a step takes a second
_MARGINS = (0.04, 0.008)  # that are sought: an ample one gives short decimals, and a thin one fits a tight problem
_LEAST_MARGIN = 5e-4  # below which a proof would take too many boxes
_BEVELS = 4  # rounds of new facets
_WORTHWHILE = 0.8  # a round that does not cut the violation to this share is the last
_EQUILIBRIA = 4  # that are tried
_FIRST_STARTS = 3  # for an affine feedback, before the richer forms have their turn
_PULLS = (0.1, 0.05, 0.02, 0.01)  # on the volume, falling until the inequalities win
_GOAL_MARGIN = 0.004  # that a set keeps when its size is the goal
_GOAL_ROUNDS, _GOAL_GAIN = 4, 0.01  # of new facets for a goal, and the gain in mean width that earns another
_GOAL_WORK, _GOAL_SHARE = 15_000, 0.3  # for a goal with one form, and the share of the time left if that is short
_SATURATION_GAIN = 0.05  # in mean width, for which a saturated feedback displaces an affine one
_GREATEST = 1e3  # units: a set that grows past this is limited by nothing


class Alternation:
    def __init__(self, task: Task, frames: list[Frame], report: Callable[[str], None]) -> None:
        self.task, self.report, self.size = task, report, task.plant.size
        self.starts, self.forms = [*_starts(frames)], forms_for(self.size, len(task.plant.inputs))
        self.nearest: tuple[Design, float] | None = None  # of the designs that failed, with its margin
        self.obstacle: Reason | None = None  # what is wrong with that one

    def designs(self) -> Iterator[tuple[Design, float]]:
        """Each with its margin, the simplest feedbacks first."""
        for start in self._attempts():
            design, reached = self._alternated(start)
            if reached >= _LEAST_MARGIN:
                yield self._finished(design, reached)
            elif self.nearest is None or reached > self.nearest[1]:
                self.nearest = design, reached
                broken = {family.name: None for family in inequalities(design) if margin([family]) < 0}
                self.obstacle = Why.NEAREST_MISS(broken="; ".join(broken)) if broken else None

    def _attempts(self) -> Iterator[Design]:
        """Each richer form starts from the nearest miss so far, and from the first regulator."""
        yield from self.starts[:_FIRST_STARTS]
        for form in self.forms[1:]:
            warm = [self.nearest[0]] if self.nearest else []
            yield from (_in_form(start, form) for start in warm + self.starts[:1])
        richer = SATURATED if SATURATED in self.forms else AFFINE
        for start in self.starts[_FIRST_STARTS:]:
            yield start
            if self.nearest and self.nearest[0].frame is start.frame and self.nearest[0].laws.form == AFFINE != richer:
                yield _in_form(self.nearest[0], richer)

    def _alternated(self, design: Design) -> tuple[Design, float]:
        best = design, -np.inf
        for _ in range(_BEVELS + 1):
            self.report(f"{design.laws.form} feedback, {len(design.polytope.rows)} facets")
            for sought in _MARGINS:
                design, reached = settled(design, sought)
                if reached < sought / 2:
                    design, reached = max((design, reached), with_best_gains(design), key=lambda pair: pair[1])
                if reached >= _LEAST_MARGIN:
                    return design, reached
            if reached < _WORTHWHILE * best[1] or (finer := self._finer(design, _MARGINS[0])) is None:
                return max(best, (design, reached), key=lambda pair: pair[1])
            best, design = (design, reached), finer
        return best

    def _finer(self, design: Design, sought: float) -> Design | None:
        count = len(design.polytope.rows)
        with suppress(Unbounded):
            if (more := min(count // 2, _MOST_ROWS[self.size] - count)) > 0:
                return bevelled(design, sought, more)
        return None

    def _finished(self, design: Design, reached: float) -> tuple[Design, float]:
        if (goal := self.task.statement.search.goal) is None:
            self.report("dropping facets")
            design = fewer_rows(design, min(2 * reached, _MARGINS[0]))
            return design, margin(inequalities(design))
        sign = 1 if goal == "largest" else -1
        design = self._extreme(design, sign)
        if design.laws.form == AFFINE and SATURATED in self.forms:
            other = self._extreme(_in_form(design, SATURATED), sign)
            design = other if sign * (_width(other) - _width(design)) > _SATURATION_GAIN else design
        return design, margin(inequalities(design))

    def _extreme(self, best: Design, sign: int) -> Design:
        """The design with the greatest volume that is reached, or the least."""
        effort, design = self.task.effort, best
        last, late = effort.work - _GOAL_WORK, (1 - _GOAL_SHARE) * effort.seconds()
        for turn in range(_GOAL_ROUNDS):
            self.report(f"{'enlarging' if sign > 0 else 'shrinking'} a set of {len(design.polytope.rows)} facets")
            before = _width(best)
            for pull in _PULLS:
                for moved, reached, _ in steps(design, _GOAL_MARGIN, sign * pull):
                    if (
                        np.abs(moved.polytope.vertices).max() > _GREATEST
                        or effort.work < last
                        or effort.seconds() < late
                    ):
                        return best
                    design = moved
                    if reached >= _LEAST_MARGIN and sign * (_width(design) - _width(best)) > 0:
                        best = design
            design, reached = settled(design, _GOAL_MARGIN)
            best = design if reached >= _LEAST_MARGIN and sign * (_width(design) - _width(best)) > 0 else best
            finer = self._finer(best, 2 * _GOAL_MARGIN)
            if finer is None or (turn and sign * (_width(best) - before) < _GOAL_GAIN):
                break
            design = finer
        return best


def _width(design: Design) -> float:
    """The logarithm of its mean width."""
    return float(design.polytope.log_volume()[0] / design.polytope.size)


def _in_form(design: Design, form: Form) -> Design:
    laws = Laws(form, design.frame.exact_centre, design.frame.units)
    return design._replace(laws=laws, gains=laws.padded(design.gains))


def _starts(frames: list[Frame]) -> Iterator[Design]:
    """Regulators come first. A plant that has none may still be held, as by the damping of its cubic terms."""
    found = [[regulator(frame.plant, *frame.rest, frame.units, price) for price in PRICES[:3]] for frame in frames]
    usable = [*islice((i for i, options in enumerate(found) if any(options)), _EQUILIBRIA)]
    for rank, price in sorted(product(range(len(usable)), range(len(found[0]))), key=sum):
        if (one := found[usable[rank]][price]) is not None:
            with suppress(Unbounded):
                yield _around(frames[usable[rank]], one)
    size, inputs = frames[0].plant.size, len(frames[0].plant.inputs)
    with suppress(Unbounded):
        yield _around(frames[0], Regulator(np.zeros((inputs, size)), np.eye(size), 0))


def _around(frame: Frame, start: Regulator) -> Design:
    """Facets that are tangent to the regulator's ellipsoid, then drawn halfway in to the states that must be held."""
    size, (x, u), (scales, axes) = frame.plant.size, frame.rest, np.linalg.eigh(start.cost)
    corners = np.array([*product((-1, 1), repeat=size)]) / np.sqrt(size) if 1 < size <= _WITH_DIAGONALS else []
    normals: Floats = np.vstack([np.eye(size), -np.eye(size), *corners]) @ (axes * np.sqrt(scales)).T
    held = frame.held if len(frame.task.initial) else normals / np.linalg.norm(normals, axis=1, keepdims=True)
    reach = (held @ normals.T).max(axis=0)
    rows = np.vstack([*map(frame.row, frame.pinned), normals / np.sqrt(reach * reach.max())[:, None]])
    gains = np.column_stack([u - start.gains @ frame.scaled(x), start.gains])
    return with_rows(Design(frame, Polytope(rows), Laws(AFFINE, frame.exact_centre, frame.units), gains), rows)
