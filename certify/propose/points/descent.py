"""Local minimisation: floats find a minimiser, and exact residuals refine it to 200 bits."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy.optimize import nnls

from ...kernel.formula import EQ, Atom
from ...kernel.polynomial import ONE, Poly, combine, derivative, evaluate
from ...numeric.arrays import Floats
from ...numeric.effort import Effort
from ...numeric.local import local_minimum
from ...numeric.polynomials import Polynomials
from ...numeric.rounding import TWO, exact, scale_of, to_float
from ..frame import Values
from ..linear.simplex import Weights
from ..unit_box import UnitBox, normalised

PRECISION = TWO**-220


class Minimiser(NamedTuple):
    point: Values
    weights: Weights  # Lagrange's multipliers
    refined: bool  # whether both are good to PRECISION


class Descent:
    def __init__(self, p: Poly, atoms: Mapping[int, Atom], unit_box: UnitBox, effort: Effort) -> None:
        self.unit_box, self.effort, self.numbers = unit_box, effort, list(atoms)
        scaled = [normalised(unit_box.pull(g)) for g in (p, *[atom.poly for atom in atoms.values()])]
        self.polys, self.scales = [g for g, _ in scaled], [scale for _, scale in scaled]
        self.numeric = Polynomials(self.polys, unit_box.variables)
        self.equal = np.array([atom.relation == EQ for atom in atoms.values()], dtype=bool)
        self.bent = np.array([max(map(len, atom.poly)) > 1 for atom in atoms.values()], dtype=bool)

    def starts(self, count: int, seed: int) -> list[Floats]:
        """Random points, ever further out along infinite sides."""
        random, (low, high) = np.random.default_rng(seed), np.array(self.unit_box.limits).T
        reach = [np.minimum(high, 2.0 * 6.0 ** ((seed + i) % 4)) for i in range(count)]
        return [random.uniform(np.maximum(low, -far), far) for far in reach]

    def descend(self, start: Floats, room: float = 0.0) -> tuple[float, Floats] | None:
        """A local minimum, scaled, with `room` to spare in each curved inequality."""
        self.effort.spend(4)
        numeric, equal, spare = self.numeric, self.equal, np.append(0, room * (self.bent & ~self.equal))
        limits = self.unit_box.limits
        start = np.clip(start, *np.array(limits).T)
        x = local_minimum(lambda x: numeric(x) + spare, numeric.gradients, equal, start, limits, 100, 1e-15)
        with np.errstate(all="ignore"):
            values = numeric(x)
        excess = np.where(equal, abs(values[1:]), values[1:]).max(initial=0.0)
        return (float(values[0]), x) if np.isfinite(values).all() and excess < 1e-6 * (1 + abs(x).max()) else None

    def refine(self, x: Floats) -> Minimiser:
        """Newton's method on the optimality conditions, with a float Jacobian and exact residuals."""
        self.effort.spend(6)
        variables, size = self.unit_box.variables, len(x)
        active, weights = self._multipliers(x)
        rough = self._minimiser([*map(exact, x), *map(exact, weights)], active, False)
        fresh = max(variables) + 1  # the multipliers become variables
        lagrangian = combine([(ONE, self.polys[0])])
        for i, k in enumerate(active):
            lagrangian.update({(*m, fresh + i): c for m, c in self.polys[k + 1].items()})
        unknowns = [*variables, *range(fresh, fresh + len(active))]
        equations = [derivative(lagrangian, v) for v in unknowns]
        system, z = Polynomials(equations, unknowns), [*map(exact, x), *map(exact, weights)]
        for _ in range(14):
            point = dict(zip(unknowns, z, strict=True))
            errors = [evaluate(equation, point) for equation in equations]
            if max(map(abs, errors)) < PRECISION / 2**20:
                moved = max([abs(to_float(y) - start) for y, start in zip(z[:size], x, strict=True)])
                return self._minimiser(z, active, True) if moved < 1e-2 else rough
            scale = scale_of(errors)
            with np.errstate(all="ignore"):
                jacobian = system.gradients(np.array([to_float(y) for y in z]))
            if scale > 10**6 or not np.isfinite(jacobian).all():
                break
            step = np.linalg.lstsq(jacobian, np.array([to_float(error / scale) for error in errors]), rcond=None)[0]
            z = [y - scale * exact(change) for y, change in zip(z, step, strict=True)]
        return rough

    def _multipliers(self, x: Floats) -> tuple[list[int], Floats]:
        values, gradients = self.numeric(x)[1:], self.numeric.gradients(x)
        active = np.flatnonzero(values > -1e-7)
        if not len(active):
            return [], np.zeros(0)
        normals = gradients[1:][active]
        try:
            both = nnls(np.vstack([normals, -normals * self.equal[active, None]]).T, -gradients[0])[0]
        except (RuntimeError, ValueError):
            return [], np.zeros(0)
        weights = both[: len(active)] - both[len(active) :]
        kept = (abs(weights) > 1e-9) | self.equal[active]
        return active[kept].tolist(), weights[kept]

    def _minimiser(self, z: list[fmpq], active: list[int], refined: bool) -> Minimiser:
        size = len(self.unit_box.variables)
        pairs = zip(active, z[size:], strict=True)
        weights = {self.numbers[k]: weight * self.scales[0] / self.scales[k + 1] for k, weight in pairs}
        return Minimiser(self.unit_box.point(z[:size]), weights, refined)
