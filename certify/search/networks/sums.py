"""Weights for sums of states: those that are conserved, and those that a linear program finds to drain."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import floor, gcd, inf, lcm, log10
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ...kernel.formula import LE, Atom
from ...kernel.polynomial import ONE, ZERO, Monomial, Poly, combine, constant, degree, negate
from ...numeric import lp
from ...numeric.arrays import ROUNDING, TINY, Floats
from ...numeric.effort import Effort
from ...numeric.rounding import decimal, to_float
from ...propose.linear.simplex import Simplex
from .bounds import Bounds
from .outflow import Weights
from .rates import Rates

_DIGITS = (1, 2, 3, 5, 8, 12)  # to which weights are rounded, in turn
_KEPT = (0.2, 1e-4)  # shares by which rounding may change the net coefficient of a rate
_BELOW_SLOWEST = (1e-7, 1e-5, 1e-3, 1e-2, 1e-1)  # of the slowest drain: a pool may empty far more slowly than it mixes
_FAIR = 1.3  # times the least bound: within this, the fastest decay is taken, which leaves most room for rounding
_MOST_DECAYS = 9  # that are tried for one sum
_SPARSE = 1e-4  # of a typical state: the cost of a unit of weight, so that no state is taken in for nothing
_BALANCING = 4  # passes that scale the rows and columns of a linear program
_MOST_EXACT = 30  # states in a program that is solved exactly, since its numbers grow long
_SMALL = 1000  # the largest whole number that a sum's weights are scaled to


class Stoichiometry:
    """For each rate, its coefficient in each state's equation."""

    def __init__(self, rates: Rates) -> None:
        self.rates, self.columns = rates, dict[Monomial, Weights]()
        for v, component in enumerate(rates.field):
            for m, c in component.items():
                self.columns.setdefault(m, {})[v] = c

    def laws(self, point: Sequence[fmpq], effort: Effort) -> list[Weights]:
        """A basis of the conserved sums. Each state that can be is in one with no negative weight."""
        n, basis = self.rates.states, self._kernel()
        forms: list[Poly] = [{(k,): law[v] for k, law in enumerate(basis) if v in law} for v in range(n)]
        small = min([abs(x) for x in point if x], default=ONE) / 1000
        cost = combine([(abs(x) + small, form) for x, form in zip(point, forms, strict=True)])
        cone = {v + 1: Atom(negate(form), LE) for v, form in enumerate(forms) if form}
        found: list[Weights] = []
        for v in sorted(range(n), key=lambda v: abs(point[v])):
            if forms[v] and not any(v in law for law in found):
                simplex = Simplex(cone | {v + 1: Atom(negate(forms[v]) | {(): ONE}, LE)}, effort)
                if simplex.conflict() is None and simplex.minimize(cost):
                    values = [sum([c * simplex.value[k] for (k,), c in form.items()], ZERO) for form in forms]
                    found.append({w: value for w, value in enumerate(values) if value})
        every = found + sorted(basis, key=len)
        if not every:
            return []
        reduced, rank = fmpq_mat([[law.get(v, ZERO) for law in every] for v in range(n)]).rref()
        independent = [next(k for k in range(len(every)) if reduced[i, k]) for i in range(rank)]
        return [tidied(every[k]) for k in independent]

    def _kernel(self) -> list[Weights]:
        """By elimination on the sparse columns, shortest first."""
        laws = {v: {v: ONE} for v in range(self.rates.states)}
        holding = {v: {v} for v in laws}  # the laws in which each state has had a weight
        for column in sorted(self.columns.values(), key=len):
            near = sorted({k for v in column for k in holding[v] if k in laws})
            nets = {k: net for k in near if (net := sum([c * laws[k].get(v, ZERO) for v, c in column.items()], ZERO))}
            if nets:
                first = min(nets, key=lambda k: len(laws[k]))
                pivot, unit = laws.pop(first), nets.pop(first)
                for k, net in nets.items():
                    for v, w in pivot.items():
                        holding[v].add(k)
                        laws[k][v] = laws[k].get(v, ZERO) - w * net / unit
                        if not laws[k][v]:
                            del laws[k][v]
        return list(laws.values())

    @cached_property
    def _sources(self) -> list[set[int]]:
        """For each state, those that are used up in making it."""
        used = {m: {v for v, c in column.items() if c < 0} for m, column in self.columns.items()}
        return [set[int]().union(*[used[m] for m, c in component.items() if c > 0]) for component in self.rates.field]

    def upstream(self, state: int) -> list[int]:
        found = more = {state}
        while more := set[int]().union(*[self._sources[v] for v in more]) - found:
            found = found | more
        return sorted(found)


def divisor_sums(rates: Rates) -> Iterator[Weights]:
    """The linear denominators in several states, such as a whole population."""
    for d in rates.positives.values():
        weights = {m[0]: c for m, c in d.items() if m}
        if degree(d) == 1 and len(weights) > 1 and max(weights) < rates.states and d.get((), ZERO) <= 0:
            yield tidied(weights)


def tidied(weights: Weights) -> Weights:
    """The multiple with small whole numbers, if there is one.

    >>> tidied({0: fmpq(1, 2), 3: fmpq(3, 4)})
    {0: 2, 3: 3}
    """
    scale = fmpq(lcm(*[int(w.q) for w in weights.values()]), gcd(*[int(w.p) for w in weights.values()]))
    scale = scale if scale * max(map(abs, weights.values())) <= _SMALL else ONE
    return {v: w * scale for v, w in sorted(weights.items())}


class _Use(NamedTuple):
    """A way to account for a rate: as `sign` times it, which adds `amount` to the source or to a state's slope."""

    rate: int
    sign: float
    state: int | None
    amount: float


class Drains:
    """Weights w >= 0 on some states with w·f <= c - λ·w·x, by the bounds known so far. Then w·x <= c/λ is invariant.

    A drain that saturates, or is steeper than linear, counts by its chord as far as `reach` times a state's scale.
    """

    def __init__(self, network: Stoichiometry, bounds: Bounds, states: list[int], reach: float) -> None:
        self.bounds, self.states, places = bounds, states, {v: i for i, v in enumerate(states)}
        rates = list(dict.fromkeys([m for v in states for m in bounds.rates.field[v]]))
        rates = [m for m in rates if bounds.rates.range(m, bounds.box) != (0, 0)]
        self.columns = [[network.columns[m].get(v, ZERO) for v in states] for m in rates]
        self.nets = np.zeros((len(rates), len(states)))
        for r, m in enumerate(rates):
            for v in network.columns[m].keys() & places.keys():
                self.nets[r, places[v]] = to_float(network.columns[m][v])
        self.start = np.array([abs(to_float(bounds.start.point[v])) for v in states])
        self.high = [bounds.box.high[v] for v in states]
        self.uses = [use for r, m in enumerate(rates) for use in self._uses(r, m, places, reach)]

    def best(self, state: int) -> Iterator[Weights]:
        """Those that promise about the least bound on this state: as short as may serve, and then more exactly."""
        answers = []
        for turn, decay in enumerate(self._decays()):
            if (answer := self._solve(self.states.index(state), decay)) is not None:
                answers.append(answer)
            if (answer is None and turn > 1) or (
                len(answers) > 1 and answers[-1][0] > _FAIR * min(answers, key=_bound)[0]
            ):
                break
        for _, weights in [answer for answer in answers if answer[0] <= _FAIR * min(answers, key=_bound)[0]][-1:]:
            yield from filter(None, (self._exact(weights, kept) for kept in _KEPT))

    def every(self, state: int) -> Iterator[Weights]:
        """A last resort, where rate constants span so many decades that the floating-point programs mislead."""
        target = self.states.index(state)
        answers = [answer for decay in self._decays()[1:] if (answer := self._solve(target, decay))]
        for _, weights in sorted(answers, key=_bound):
            yield from filter(None, (self._exact(weights, kept) for kept in _KEPT))
        if len(self.states) <= _MOST_EXACT:
            yield from self._never_rising(target)

    def _never_rising(self, target: int) -> Iterator[Weights]:
        """The exact answer for λ = 0."""
        nets: list[Poly] = [{(i,): c for i, c in enumerate(column) if c} for column in self.columns]
        floors: list[Poly] = [constant(ONE * (i == target)) | {(i,): -ONE} for i in range(len(self.states))]
        simplex = Simplex({n: Atom(p, LE) for n, p in enumerate(nets + floors, 1) if p}, self.bounds.effort)
        cost: Poly = {(i,): decimal(x + _SPARSE * self.bounds.typical) for i, x in enumerate(self.start.tolist())}
        if simplex.conflict() is None and simplex.minimize(cost):
            yield tidied({v: simplex.value[i] for i, v in enumerate(self.states) if simplex.value[i]})

    def _uses(self, r: int, rate: Monomial, places: dict[int, int], reach: float) -> Iterator[_Use]:
        rates, box = self.bounds.rates, self.bounds.box
        if (most := rates.range(rate, box)[1]) < inf:
            yield _Use(r, 1, None, most)
        for v in [v for v in dict.fromkeys(rate) if v in places]:
            cofactor, ends = rate[: rate.index(v)] + rate[rate.index(v) + 1 :], (box.low[v], box.high[v])
            if (slope := rates.range(cofactor, box)[1]) < inf:
                yield _Use(r, 1, places[v], slope)
            box.low[v] = box.high[v] = min(ends[1], reach * max(self.start[places[v]], self.bounds.typical))
            slope = rates.range(cofactor, box)[0]
            box.low[v], box.high[v] = ends
            if 0 < slope < inf:
                yield _Use(r, -1, places[v], -slope)

    def _decays(self) -> list[float]:
        """Zero, for a sum that never rises, and then values of λ from the slowest up."""
        drains = [u.amount * self.nets[u.rate, u.state] for u in self.uses if u.sign < 0 and u.state is not None]
        found = sorted({10.0 ** floor(log10(drain)) / 2 for drain in drains if TINY < drain < inf})
        return [0.0, *[found[0] * share for share in _BELOW_SLOWEST], *found][: _MOST_DECAYS + 1] if found else [0.0]

    def _solve(self, target: int, decay: float) -> tuple[float, Floats] | None:
        """The unknowns are the weights, the uses, each bounded state's excess slope, and the bound."""
        (count, n), uses = self.nets.shape, self.uses if decay else []
        capped = [i for i in range(n) if self.high[i] < inf] if decay else []
        matrix = np.zeros((count + n + 2, n + len(uses) + len(capped) + 1))
        source, start = count + n, count + n + 1
        matrix[:count, :n], matrix[start, :n] = self.nets, self.start
        matrix[count + np.arange(n), np.arange(n)] = decay
        for k, use in enumerate(uses, n):
            matrix[use.rate, k] = -use.sign
            matrix[source if use.state is None else count + use.state, k] = use.amount
        for k, i in enumerate(capped, n + len(uses)):
            matrix[count + i, k], matrix[source, k] = -1, self.high[i]
        matrix[source, -1], matrix[start, -1] = -decay, -1
        cost = np.zeros(matrix.shape[1])
        cost[:n], cost[-1] = _SPARSE * self.bounds.typical, 1
        matrix, units = _balanced(matrix[matrix.any(axis=1)])
        cost *= units
        limits: lp.Bounds = [(float(k == target), None) for k in range(len(cost))]
        found = lp.maximize(-cost / cost.max(), matrix, np.zeros(len(matrix)), limits, self.bounds.effort)
        if found is None:
            return None
        x = np.where(found.x > ROUNDING, found.x, 0) * units / (found.x[target] * units[target])
        return float(x[-1]), x[:n]

    def _exact(self, weights: Floats, kept: float) -> Weights | None:
        """Short weights with which the same rates cancel exactly, and the others keep about their coefficients."""
        own, nets, bulk = np.flatnonzero(weights), self.nets @ weights, np.abs(self.nets) @ weights
        cancelled = np.abs(nets) <= ROUNDING * bulk
        equations = [[*[self.columns[r][i] for i in own], ZERO] for r in np.flatnonzero(cancelled & (bulk > 0))]
        for digits in _DIGITS:
            exact = lp.solve_exactly(equations, [decimal(float(f"{w:.{digits}g}")) for w in weights[own]]) or []
            if exact and min(exact) > 0:
                errors = self.nets[:, own] @ np.array(list(map(to_float, exact))) - nets
                if (cancelled | (np.abs(errors) <= kept * np.abs(nets))).all():
                    return tidied({self.states[i]: w for i, w in zip(own, exact, strict=True)})
        return None


def _bound(answer: tuple[float, Floats]) -> float:
    return answer[0]


def _balanced(matrix: Floats) -> tuple[Floats, Floats]:
    """With its entries brought near 1, since rate constants span many decades; and the units of its columns."""
    rows, columns = matrix.nonzero()
    sizes, units = np.log(np.abs(matrix[rows, columns])), np.zeros(matrix.shape[1])
    for _ in range(_BALANCING):
        for places, count in ((columns, matrix.shape[1]), (rows, len(matrix))):
            mean = np.bincount(places, sizes, count) / np.maximum(np.bincount(places, minlength=count), 1)
            sizes -= mean[places]
            units -= mean if places is columns else 0
    matrix[rows, columns] = np.sign(matrix[rows, columns]) * np.exp(sizes)
    return matrix, np.exp(units)
