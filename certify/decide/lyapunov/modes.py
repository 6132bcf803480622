"""Coordinates that part the neutral modes of an equilibrium from the others.

Along a neutral mode V falls only at a higher order, so its quadratic part must not couple that mode to the rest.
Rounding would never meet that condition by chance.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from ...kernel.polynomial import ONE, Monomial, Poly, combine, variable
from ...numeric.model import Model
from ...numeric.rounding import exact, near, to_float

_EXACT = fmpq(1, 10**11)  # within this, a short rational is taken to be an entry of the Jacobian


class Modes:
    """`forms` are linear and vanish at the centre. The first `neutral` of them are still, to first order."""

    def __init__(self, model: Model, centre: Sequence[fmpq]) -> None:
        n, at = model.size, model.points(np.array([[*map(to_float, centre)]]))
        slopes = np.nan_to_num(model.field.jacobian(at)[0]) - np.eye(n) * model.claim.discrete
        matrix = [[near(exact(x), _EXACT) for x in row] for row in slopes]
        unit = [[ONE * int(i == j) for j in range(n)] for i in range(n)]
        both, _ = fmpq_mat([row + own for row, own in zip(matrix, unit, strict=True)]).rref()
        moving, rank = fmpq_mat(matrix).rref()
        rows = [row[n:] for row in both.tolist()[rank:]] + moving.tolist()[:rank]
        self.neutral = n - rank if fmpq_mat(rows).rank() == n else 0
        offsets = [variable(v, -x) for v, x in enumerate(centre)]
        self.forms: list[Poly] = [combine(zip(row, offsets, strict=True)) for row in (rows if self.neutral else unit)]

    def uncoupled(self, monomials: Sequence[Monomial]) -> list[Monomial]:
        return [m for m in monomials if len(m) != 2 or (m[0] < self.neutral) == (m[1] < self.neutral)]
