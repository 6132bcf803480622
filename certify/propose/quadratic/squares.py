"""A positive definite quadratic as an exact sum of squares whose numbers stay short, at any size.

Cholesky's factor of slightly less than the matrix is rounded. What is left is diagonally dominant, and so a sum of
squares of two terms each.
"""

import numpy as np
from flint import fmpq, fmpz_mat

from ...kernel.polynomial import ONE, ZERO, Monomial, Poly
from ...numeric.rounding import TWO, to_float
from ..frame import Term
from ..tactics.s_procedure import completed

_SMALL = 6  # variables, up to which completing squares exactly is shorter
_ROOM = 64  # the factor by which the rounding errors of a row stay below what is held back from its diagonal


def squares_of(q: Poly) -> tuple[list[Term], fmpq] | None:
    """The squares, and the constant that is left, which is >= 0."""
    basis = sorted({(v,) for m in q for v in m} | ({()} if any(len(m) < 2 for m in q) else set()))
    if len(basis) <= _SMALL + 1:
        return found if (found := completed(q)) and found[1] >= 0 else None
    entries = [[q.get(tuple(sorted(a + b)), ZERO) / (1 + (a != b)) for b in basis] for a in basis]
    if any(row[i] <= 0 for i, row in enumerate(entries)):
        return None
    units = [TWO ** ((row[i].p.bit_length() - row[i].q.bit_length()) // 2) for i, row in enumerate(entries)]
    entries = [[c / (a * b) for c, b in zip(row, units, strict=True)] for row, a in zip(entries, units, strict=True)]
    matrix, n = np.array([[to_float(c) for c in row] for row in entries]), len(basis)
    if (held := np.linalg.eigvalsh(matrix)[0] / 2) <= n * np.finfo(float).eps:
        return None
    bits = int(np.log2(_ROOM * n * n / held))
    rounded = [[int(x) for x in row] for row in np.ldexp(np.linalg.cholesky(matrix - held * np.eye(n)), bits).tolist()]
    gram, step = (fmpz_mat(rounded) * fmpz_mat(rounded).transpose()).tolist(), TWO ** (-2 * bits)

    def square(weight: fmpq, coefficients: dict[int, int]) -> Term:
        root: dict[Monomial, fmpq] = {basis[i]: c * units[i] for i, c in coefficients.items() if c}
        return Term(weight, (), root)

    terms = [square(step, {i: rounded[i][k] for i in range(k, n)}) for k in range(n)]
    left, spare = [[c - step * g for c, g in zip(*rows, strict=True)] for rows in zip(entries, gram, strict=True)], ZERO
    for i, row in enumerate(left):
        if (diagonal := 2 * row[i] - sum(map(abs, row), ZERO)) <= 0:
            return None
        terms += [square(abs(c), {i: 1, j: 1 if c > 0 else -1}) for j, c in enumerate(row[:i]) if c]
        if basis[i]:
            terms.append(Term(diagonal * units[i] ** 2, (), {basis[i]: ONE}))
        else:
            spare = diagonal * units[i] ** 2
    return terms, spare
