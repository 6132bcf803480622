"""What a set must satisfy, in floating point: each condition's worst points, and how they answer to a change.

A condition says that a function is at most 0 on a set, as a row's outward speed is on that row. When the rows or the
gains change, a point follows the constraints that it lies on. So its value changes as the Lagrangian does (Danskin).
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import EQ, Atom
from ...kernel.obligations import numbered
from ...kernel.polynomial import ONE, ZERO, Monomial, Poly, combine, degree
from ...numeric.arrays import TINY, Floats, Mask, typical
from ...numeric.calls import evaluator
from ...numeric.effort import Effort
from ...numeric.field import VectorField
from ...numeric.local import local_minimum
from ...numeric.rounding import exact, to_float
from ...numeric.sets import pieces

_SAMPLES, _REFITS = 400, 3  # for each condition; and how often they are drawn again, in the shape of the last ones
_DECADES = 2  # on each side of 1, over which a set of unknown size is looked for
_FAR_WAYS = 4  # states, along each of which far points are brought back to a row
_NEAREST = 0.9  # the share of the samples that give the set's shape. The furthest may be on their way to infinity
_THINNEST = 1e-4  # of the set's longest axis: the least that another is taken to be
_PROJECTIONS = 60  # Newton steps: from far away, each closes only a share 1/degree of the distance
_ARRIVED, _ACTIVE = 1e-12, 1e-7  # of the set's size: a point so near satisfies a constraint, or lies on it
_NOISE = 1e-14  # of a point's own size: the error of rounding, where that is more
_DIFFERENCE = 1e-6  # of the set's size: the step of a central difference
_REACH = 30.0  # times the set's size, at which a climb on an unbounded set ends
_STEPS, _GAIN = 100, 1e-14  # of a climb: the most, and the least gain. On an optimised set the speed is very flat
_SAME = 1e-2  # of the set's size: climbs that end so near have found one peak
_RIDGE_POINTS, _RIDGE_STEP = 100, 3.0  # about a peak; and how far along each flat direction, in the set's size

Term = tuple[int, Monomial]  # a row, and one of its monomials


def is_quadratic(g: Poly, states: int) -> bool:
    return degree(g) == 2 and all(v < states for m in g for v in m)


def _ellipsoid(g: Poly, states: int) -> tuple[Floats, Floats] | None:
    """Its matrix and its centre, if the row is one."""
    if not is_quadratic(g, states):
        return None
    p, linear = np.zeros((states, states)), np.array([to_float(g.get((v,), ZERO)) for v in range(states)])
    for m in [m for m in g if len(m) == 2]:
        p[m] = to_float(g[m]) / 2
    squares = np.linalg.eigvalsh(p := p + p.T)
    return (p, np.linalg.solve(p, -linear / 2)) if squares[0] > _ARRIVED * squares[-1] > 0 else None


class Condition:
    """`kind` is facet, initial, unsafe or limit. Its constraints are the rows, for a facet or a limit, and atoms."""

    def __init__(self, claim: Invariance, kind: str, k: int, atoms: Sequence[Atom]) -> None:
        self.kind, self.k, self.name = kind, k, kind if kind == "unsafe" else numbered(kind, k)
        self.rows = len(claim.rows) * (kind in ("facet", "limit"))
        self.atoms = evaluator([g for g, _ in atoms], claim.calls)
        self.equal = np.array([False] * self.rows + [relation == EQ for _, relation in atoms], bool)
        self.edge: Mask = self.equal | ((np.arange(len(self.equal)) == k) & (kind == "facet"))  # with its own row at 0
        self.equal = self.equal if claim.discrete else self.edge
        self.samples = self.peaks = np.zeros((0, len(claim.variables) - len(claim.calls)))
        self.scale = 1.0  # by how much the function varies over the set


class FloatSet:
    """A point gives each variable that is no call. `gains` are the claim's last constants, which a repair chooses.

    Along the `axes` from the `centre`, the set is about a unit ball. A row changes by its unit over that distance.
    """

    def __init__(self, claim: Invariance, terms: Sequence[Term], gains: range, effort: Effort) -> None:
        self.claim, self.terms, self.gains, self.effort = claim, terms, gains, effort
        self.size, self.width = len(claim.field), len(claim.variables) - len(claim.calls)
        self.field, self.random = VectorField(claim), np.random.default_rng(0)
        self.limits = evaluator(claim.limits, claim.calls)
        self.monomials = evaluator([{m: ONE} for _, m in terms], claim.calls)
        self.owners = np.array([k for k, _ in terms], int)
        self.move(np.zeros(len(terms) + len(gains)))
        given, rows = Curved(claim).given + claim.domain, range(len(claim.rows))
        wanted = [("facet", k, given) for k in rows] + [("limit", j, given) for j in range(len(claim.limits))]
        wanted += [("initial", k, given + claim.initial) for k in rows if claim.initial is not None]
        wanted += [("unsafe", 0, given + claim.unsafe)] if claim.unsafe is not None else []
        self.conditions = [Condition(claim, kind, k, atoms) for kind, k, where in wanted for atoms in pieces(where)]
        self.ellipsoids = {k: found for k, g in enumerate(claim.rows) if (found := _ellipsoid(g, self.size))}
        self.centre, self.axes = np.zeros(self.width), np.eye(self.width)
        self.largest = self.units = np.array([to_float(max(map(abs, g.values()), default=ONE)) for g in claim.rows])
        self.boundary = self._sampled()
        reaches = np.einsum("pki,pi->kp", self.rows.gradients(self.boundary), self.boundary - self.centre)
        self.units = np.minimum([typical(np.nan_to_num(reach)) / 2 for reach in reaches], self.largest)
        for one in self.conditions:
            values, slopes = self.function(one, one.samples)
            one.scale = typical(np.nan_to_num(np.abs(values) + np.linalg.norm(slopes @ self.axes, axis=1)))

    def move(self, change: Floats) -> None:
        """To the rows and gains as given, plus this change in each term and gain."""
        rows = [[(ONE, g)] for g in self.claim.rows]
        for (k, m), c in zip(self.terms, change, strict=False):
            rows[k] += [(exact(c), {m: ONE})] * bool(c)
        self.rows, self.change = evaluator([*map(combine, rows)], self.claim.calls), change

    # Points.

    def _sampled(self) -> Floats:
        """Gives each condition its samples, and fits the axes to those on the rows, which it returns."""
        n, ends, facets = self.size, self.field.intervals, [one for one in self.conditions if one.kind == "facet"]
        self.centre[n : n + len(ends)], self.centre[self.claim.constants] = ends.mean(axis=1), 1
        self.axes[n : n + len(ends)] *= np.diff(ends) / 2
        self.axes[self.gains] = 0
        first = 0
        if len(self.claim.rows) == len(self.ellipsoids) == 1 and not self.claim.domain:
            (p, self.centre[:n]), first = self.ellipsoids[0], _REFITS
            self.axes[:n, :n] = np.linalg.inv(np.linalg.cholesky(p / (abs(self.rows(self.centre)[0]) or 1))).T
        wide: dict[Condition, Floats] = {}  # from the first turn. On an unbounded row, the later ones crowd together
        for turn in range(first, _REFITS + 1):
            for one in facets if turn < _REFITS else self.conditions:
                self.effort.spend()
                draws = self.random.normal(size=(_SAMPLES, self.width))
                draws[:, n : n + len(ends)] = draws[:, n : n + len(ends)].clip(-1, 1)
                draws[:, :n] *= 10 ** self.random.uniform(-_DECADES, _DECADES, (_SAMPLES, 1)) if not turn else n**-0.5
                x = np.vstack([self.centre + draws @ self.axes.T, one.samples[: _SAMPLES // 8]])
                one.samples = self.projected(one, x, one.edge)
                wide.setdefault(one, one.samples)
            boundary = np.vstack([one.samples for one in facets])
            if len(boundary) > n and turn < _REFITS:
                away = np.linalg.norm(
                    np.linalg.solve(self.axes[:n, :n], (boundary - np.median(boundary, axis=0)).T[:n]), axis=0
                )
                near = boundary[away <= np.quantile(away, _NEAREST), :n]
                self.centre[:n], (squares, turned) = near.mean(axis=0), np.linalg.eigh(np.atleast_2d(np.cov(near.T)))
                lengths = np.sqrt(n * squares.clip(0))
                if lengths[-1] > _ACTIVE * np.abs(near).max():
                    self.axes[:n, :n] = turned * lengths.clip(_THINNEST * lengths[-1])
        for one in facets if not first else ():  # an unbounded row may leak only far out
            one.samples, far = np.vstack([one.samples, wide[one]]), one.samples[: _SAMPLES // _FAR_WAYS].copy()
            spread = 10 ** self.random.uniform(0, 2 * _DECADES, (len(far), n))
            far[:, :n] *= spread * self.random.normal(size=spread.shape)
            for i in self.random.permutation(n)[:_FAR_WAYS]:
                axes = self.axes.copy()
                axes[:n, :n] = np.diag(np.where(np.arange(n) == i, 1, _THINNEST))  # the others stay far out
                one.samples = np.vstack([one.samples, self.projected(one, far, one.edge, axes)])
        for one in facets if self.claim.discrete else ():  # a map may leave from anywhere within
            shares = self.random.random((len(one.samples), 1))
            within = self.projected(one, self.centre + shares * (one.samples - self.centre))
            one.samples = np.vstack([one.samples, within])
        return boundary

    def projected(self, one: Condition, x: Floats, equal: Mask | None = None, axes: Floats | None = None) -> Floats:
        """The points that Newton steps on the worst constraint bring into the condition's set."""
        x, todo, equal = x.copy(), np.arange(len(x)), one.equal if equal is None else equal
        x[:, self.gains], axes = self.change[len(self.terms) :], self.axes if axes is None else axes
        for _ in range(_PROJECTIONS):
            if not len(todo) or not len(equal):
                return np.asarray(x[np.isfinite(x).all(axis=1)])
            values, normals = self._constraints(one, x[todo])
            lengths = np.linalg.norm(slopes := normals @ axes, axis=2) + TINY
            gaps = np.where(equal, values, np.maximum(values, 0)) / lengths
            worst = np.arange(len(todo)), np.abs(gaps).argmax(axis=1)
            x[todo] -= (slopes[worst] / lengths[worst][:, None] * gaps[worst][:, None]) @ axes.T
            noise = _NOISE * np.abs(normals[worst] * x[todo]).sum(axis=1) / lengths[worst]
            todo = todo[np.abs(gaps[worst]) > _ARRIVED + noise]
        x[todo] = np.nan
        return np.asarray(x[np.isfinite(x).all(axis=1)])

    def climb(self, one: Condition, count: int, steps: int = _STEPS) -> Floats:
        """The condition's local maxima, highest first: from its last ones, and from so many of the higher samples."""
        samples = self.projected(one, one.samples)
        highest = np.argsort(-self.function(one, samples)[0])
        chosen = np.append(highest[:2], self.random.permutation(highest[2 : len(highest) // 3]))[:count]
        starts = np.vstack([self.projected(one, one.peaks[:count]), samples[chosen]])
        x = np.vstack(
            [starts, self.projected(one, np.array([*map(self._climber(one, steps), starts)]).reshape(starts.shape))]
        )
        values, inverse = self.function(one, x)[0], np.linalg.pinv(self.axes)
        floor = np.nanmax(values[: len(starts)], initial=-np.inf)  # a climb that fails may end below its start
        peaks: list[Floats] = []
        for i in np.argsort(-values):
            is_peak = np.isfinite(values[i]) and (i >= len(starts) or (values[i] >= floor and not peaks))
            if is_peak and all(np.linalg.norm(inverse @ (x[i] - peak)) > _SAME for peak in peaks):
                peaks.append(x[i])
        one.peaks = np.array(peaks).reshape(-1, self.width)
        return one.peaks

    def ridge(self, one: Condition, peak: Floats, drop: float) -> Floats:
        """Points of the row that are nearly as high as this peak. An LMI's optimum is tight on a whole subspace."""
        axes = self.axes[:, : self.size]
        x = peak + _DIFFERENCE * np.vstack([axes.T, -axes.T])
        (values, slopes), normals = self.function(one, x), self.rows.gradients(x)[:, one.k] @ axes
        multiplier = (slopes @ axes * normals).sum() / ((normals * normals).sum() + TINY)
        ahead, behind = np.split(np.nan_to_num(slopes @ axes - multiplier * normals), 2)
        bends, ways = np.linalg.eigh((ahead - behind + (ahead - behind).T) / (4 * _DIFFERENCE * one.scale))
        lengths = _RIDGE_STEP / np.sqrt(1 + np.abs(bends) / (drop + abs(values[0]) / one.scale))
        steps = np.vstack([np.eye(self.size), -np.eye(self.size), self.random.normal(size=(_RIDGE_POINTS, self.size))])
        return self.projected(one, peak + steps * lengths @ (axes @ ways).T, one.edge)

    def _climber(self, one: Condition, steps: int) -> Callable[[Floats], Floats]:
        axes = self.axes[:, self.axes.any(axis=0)]

        def climbed(start: Floats) -> Floats:
            self.effort.spend()
            sizes = np.append(-one.scale, np.linalg.norm(self._constraints(one, start[None])[1][0] @ axes, axis=1))
            sizes[sizes == 0] = 1
            last: dict[bytes, tuple[Floats, Floats]] = {}

            def at(y: Floats) -> tuple[Floats, Floats]:
                if y.tobytes() not in last:
                    x = (start + axes @ y)[None]
                    (value, slope), (values, slopes) = self.function(one, x), self._constraints(one, x)
                    last[y.tobytes()] = np.append(value, values), np.vstack([slope, slopes[0]]) @ axes
                return last[y.tobytes()]

            origin, box = np.zeros(axes.shape[1]), [(-_REACH, _REACH)] * axes.shape[1]
            end = local_minimum(
                lambda y: at(y)[0] / sizes, lambda y: at(y)[1] / sizes[:, None], one.equal, origin, box, steps, _GAIN
            )
            return np.asarray(start + axes @ end)

        return climbed

    # Values, with their gradients.

    def _constraints(self, one: Condition, x: Floats) -> tuple[Floats, Floats]:
        parts = [self.rows] * bool(one.rows) + [one.atoms] * (len(one.equal) > one.rows)
        values = [np.zeros((len(x), 0)), *[part(x) for part in parts]]
        slopes = [np.zeros((len(x), 0, self.width)), *[part.gradients(x) for part in parts]]
        return np.hstack(values), np.hstack(slopes)

    def function(self, one: Condition, x: Floats) -> tuple[Floats, Floats]:
        n, k = self.size, one.k
        if one.kind == "unsafe":
            each, values = np.arange(len(x)), self.rows(x) / self.units
            nearest = values.argmax(axis=1)
            return -values[each, nearest], -self.rows.gradients(x)[each, nearest] / self.units[nearest, None]
        if one.kind != "facet":
            polys = self.limits if one.kind == "limit" else self.rows
            return polys(x)[:, k], polys.gradients(x)[:, k]
        motion = self._motion(x)
        if self.claim.discrete:
            normals = self.rows.gradients(x + motion)[:, k]
            slopes = self.field.gradients(x, normals[:, :n])
            slopes[:, n:] += normals[:, n:]
            return self.rows(x + motion)[:, k], slopes
        step = self._step(motion)
        normals, ahead, behind = np.split(self.rows.gradients(np.vstack([x, x + step * motion, x - step * motion])), 3)
        bend = (ahead - behind)[:, k] / (2 * step)
        return (normals[:, k] * motion).sum(axis=1), self.field.gradients(x, normals[:, k, :n]) + bend

    def _motion(self, x: Floats) -> Floats:
        motion = np.zeros(x.shape)
        motion[:, : self.size] = self.field(x) - x[:, : self.size] * self.claim.discrete
        return motion

    def _step(self, motion: Floats) -> Floats:
        speeds = np.linalg.norm(motion, axis=1, keepdims=True)
        return np.asarray(_DIFFERENCE * np.abs(self.axes[: self.size]).max() / np.where(speeds > 0, speeds, 1))

    def linearised(self, one: Condition, x: Floats) -> tuple[Floats, Floats]:
        """The values at these points, and their slopes in each term and gain, as shares of the condition's scale."""
        (values, gradients), here, owners = self.function(one, x), self.monomials(x), self.owners
        if one.kind == "unsafe":
            nearest = (self.rows(x) / self.units).argmax(axis=1)
            direct = -here * (owners == nearest[:, None]) / self.units[owners]
        elif one.kind != "facet":
            direct = here * (owners == one.k) * (one.kind == "initial")
        elif self.claim.discrete:
            direct = self.monomials(x + self._motion(x)) * (owners == one.k)
        else:
            step = self._step(motion := self._motion(x))
            direct = (self.monomials(x + step * motion) - self.monomials(x - step * motion)) * (owners == one.k)
            direct /= 2 * step
        if one.rows and len(x):
            gaps, normals = self._constraints(one, x)
            lengths = np.linalg.norm(normals := np.nan_to_num(normals) @ self.axes, axis=2) + TINY
            active = normals / lengths[..., None] * (np.abs(gaps) < _ACTIVE * lengths)[..., None]
            multipliers = np.einsum("pi,pij->pj", gradients @ self.axes, np.linalg.pinv(active, _ACTIVE)) / lengths
            direct = direct - multipliers[:, owners] * here
        return values / one.scale, np.hstack([direct, gradients[:, self.gains]]) / one.scale
