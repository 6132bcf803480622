"""Float points that satisfy some atoms with room to spare, and where a goal fails. They only suggest."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from ...kernel.calls import Calls, beneath
from ...kernel.formula import EQ, Atom, Context, Side
from ...kernel.polynomial import Poly
from ...numeric.arrays import TINY, Floats, Mask
from ...numeric.calls import WithCalls, evaluator
from ...numeric.effort import Effort
from ...numeric.local import Bounds, local_minimum
from ...numeric.polynomials import Polynomials
from ...numeric.rounding import to_float

MOST_VARIABLES = 80  # past which one dense SLSQP run takes seconds
_AMPLE = 0.05  # a margin, as a share of the terms' size, past which more would only drive the point far out
_REACHES = (1.0, 6.0, 0.2, 40.0)  # how far the starts lie along an infinite side, in turn
_NEWTON_STEPS = 12
_WORK = 6  # of one local search, in boxes
_ARRIVED = 1e-6  # by how much an atom may fail, as a share of its terms; rounding the point settles the rest
_CLEAR = 1e-13  # the same share, by which the goal must fail for that to be more than noise
_RUNAWAY = 1e12  # a value past which a search is taken to be heading for infinity


def failing_points(
    p: Poly, atoms: Sequence[Atom], calls: Calls, starts: int, effort: Effort
) -> Iterator[dict[int, float]]:
    """Points where the atoms hold and p < 0. Each local search widens the least of the margins."""
    atoms = [atom for atom in atoms if any(atom.poly)]
    polys = [p, *[atom.poly for atom in atoms]]
    variables, context = sorted(beneath(calls, *polys) - calls.keys()), Context(tuple(atoms))
    if not 0 < len(variables) <= MOST_VARIABLES:
        return
    search = _Margin(polys, [False, *[atom.relation == EQ for atom in atoms]], calls, variables)
    random = np.random.default_rng(starts)
    for i in range(starts):
        effort.spend(_WORK)
        low, high = np.array([_window(context.side(v), _REACHES[i % len(_REACHES)]) for v in variables]).T
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            found = search.run(np.asarray(random.uniform(low, high)), np.maximum(high - low, TINY), roomy=i % 3 != 2)
        if found is not None:
            yield dict(zip(variables, found.tolist(), strict=True))


def least_value(p: Poly, atoms: Sequence[Atom], calls: Calls, starts: int, effort: Effort) -> float:
    """The least local minimum of p under the atoms: inf if no point is found, and -inf if a search runs away."""
    atoms = [atom for atom in atoms if any(atom.poly)]
    polys, least = [p, *[atom.poly for atom in atoms]], np.inf
    variables, context = sorted(beneath(calls, *polys) - calls.keys()), Context(tuple(atoms))
    values, equal = evaluator(polys, calls, variables), np.array([False, *[atom.relation == EQ for atom in atoms]])
    random = np.random.default_rng(0)
    for i in range(starts if len(variables) <= MOST_VARIABLES else 0):
        effort.spend(_WORK)
        low, high = np.array([_window(context.side(v), _REACHES[i % len(_REACHES)]) for v in variables]).T
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            least = min(least, _descended(values, equal, np.asarray(random.uniform(low, high))))
    return -np.inf if least < -_RUNAWAY else least


def _descended(values: Polynomials | WithCalls, equal: Mask, start: Floats) -> float:
    sizes = np.maximum(values.bulk(start), TINY)
    scales = np.append(1, sizes[1:])
    end = local_minimum(
        lambda x: values(x) / scales, lambda x: values.gradients(x) / scales[:, None], equal[1:], start, None, 80, 1e-10
    )
    reached = values(end) / np.maximum(values.bulk(end), sizes)
    feasible = np.where(equal, abs(reached), reached)[1:].max(initial=0.0) < _ARRIVED
    return float(values(end)[0]) if feasible else np.inf


def _window(side: Side, reach: float) -> tuple[float, float]:
    low, high = (None if end is None else to_float(end) for end in side)
    if low is None:
        return (-reach, reach) if high is None else (high - reach * max(1, abs(high)), high)
    return low, low + reach * max(1, abs(low)) if high is None else max(low, high)


class _Margin:
    def __init__(self, polys: list[Poly], equal: list[bool], calls: Calls, variables: list[int]) -> None:
        self.values, self.equal = evaluator(polys, calls, variables), np.array(equal)

    def run(self, start: Floats, widths: Floats, roomy: bool) -> Floats | None:
        """Unless `roomy`, only the goal gets a margin: the atoms may leave none."""
        values, equal, start = self.values, self.equal, self._projected(start)
        sizes = np.maximum(values.bulk(start), TINY)
        if self._fails(start, sizes, -_ARRIVED):
            return start
        share = (~equal & (roomy | (np.arange(len(equal)) == 0))).astype(float)

        last = np.eye(len(start) + 1)[-1]  # the margin is a further variable, and the objective

        def excess(z: Floats) -> Floats:
            return np.append(z[-1], values(z[:-1] * widths) / sizes - share * z[-1])

        def slopes(z: Floats) -> Floats:
            own = values.gradients(z[:-1] * widths) * widths / sizes[:, None]
            return np.vstack([last, np.column_stack([own, -share])])

        bounds: Bounds = [*[(None, None)] * len(start), (-_AMPLE, None)]
        end = local_minimum(excess, slopes, equal, np.append(start / widths, 1.0), bounds, 60, 1e-14)
        point = self._projected(end[:-1] * widths)
        return point if self._fails(point, sizes, _ARRIVED) else None

    def _projected(self, point: Floats) -> Floats:
        """On to the equalities, by Newton's method."""
        for _ in range(_NEWTON_STEPS if self.equal.any() else 0):
            errors, slopes = self.values(point)[self.equal], self.values.gradients(point)[self.equal]
            if not (np.isfinite(errors).all() and np.isfinite(slopes).all() and errors.any()):
                break
            point = point - np.linalg.lstsq(slopes, errors, rcond=None)[0]
        return point

    def _fails(self, point: Floats, sizes: Floats, allowance: float) -> bool:
        values, bulk = self.values(point), self.values.bulk(point)
        shares, errors = values / np.maximum(bulk, sizes * _CLEAR), abs(values) / np.maximum(bulk, sizes)
        held = np.where(self.equal, errors < _ARRIVED, shares < allowance)
        return bool(shares[0] < -_CLEAR and held[1:].all())
