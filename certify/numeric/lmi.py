"""The S-procedure's linear matrix inequality: weights w for which C - sum(w F) is positive definite.

It has one dense block and few unknowns. Clarabel would factor a matrix with a row for each entry of the block, which
takes seconds at size 50. So this is a plain interior-point method in the unknowns alone: the direction of Helmberg,
Kojima and Monteiro, with Mehrotra's predictor. It stops as soon as it knows the sign of the optimum.
"""

from typing import NamedTuple

import numpy as np

from .arrays import TINY, Floats, Mask

_ITERATIONS = 40  # 5 to 15 usually tell the sign
_STEP = 0.9  # of the way to the edge of the cone
_CLOSE = 0.5  # of the optimum's size: the gap between its bounds at which either answer is good enough
_AMPLE = 1e-3  # a least eigenvalue that leaves room for any rounding, where the matrices have size 1
_FEASIBLE, _DAMPING = 0.03, 1e-13  # of the optimum, for the moments' error; and of the diagonal, for dependent forms
_FLOPS_PER_WORK, _LEAST_WORK = 1.5e6, 3  # of one iteration, and for the overhead, in the time of bounding one box


class Solution(NamedTuple):
    weights: Floats
    margin: float  # that they are known to leave
    moments: Floats  # the relaxation's worst point: a semidefinite X, with each F.X >= 0 and C.X least


def _longest(inverse_root: Floats, step: Floats, values: Floats, changes: Floats) -> float:
    """The share of a step that keeps a matrix and a vector positive."""
    least = min(np.linalg.eigvalsh(inverse_root @ step @ inverse_root.T)[0], (changes / values).min(initial=0))
    return float(_STEP / max(-least, _STEP))


def work(size: int, count: int) -> float:
    """What a program with so many forms costs. It depends on the shape alone."""
    return _LEAST_WORK + count * size * size * (count + 4 * size) / _FLOPS_PER_WORK


def solve(goal: Floats, forms: Floats, is_free: Mask, norm: Floats) -> Solution:
    """The weight of a form is >= 0 unless it is free. The margin counts multiples of the diagonal matrix `norm`."""
    n, scale, sizes = len(goal), np.linalg.norm(goal) + TINY, np.linalg.norm(forms, axis=(1, 2)) + TINY
    c, a = goal / scale, np.concatenate([forms / sizes[:, None, None], np.diag(norm)[None]])
    flat, signed, gain = a.reshape(len(a), -1), np.flatnonzero(~is_free), np.eye(len(a))[-1]
    y, x = np.zeros(len(a)), np.eye(n) / norm.sum()
    y[signed], slacks = 1 / (1 + len(signed)) ** 0.5, np.full(len(signed), (1 + len(signed)) ** 0.5 / n)
    y[-1] = np.linalg.eigvalsh((c - (y @ flat).reshape(n, n) - np.eye(n) / 2) / np.outer(norm, norm) ** 0.5)[0]
    for _ in range(_ITERATIONS):
        s, w, residual = c - (y @ flat).reshape(n, n), y[signed], flat @ x.ravel() - gain
        residual[signed] -= slacks
        gap = float(np.vdot(x, s) + w @ slacks)
        is_known = gap < _CLOSE * abs(y[-1]) and (y[-1] > 0 or abs(residual @ y) < -_FEASIBLE * y[-1])
        if is_known or y[-1] > _AMPLE:
            break
        try:
            root, inverse_root = np.linalg.cholesky(x), np.linalg.inv(np.linalg.cholesky(s))
            halves = (a.reshape(-1, n) @ root).reshape(-1, n, n).transpose(0, 2, 1).reshape(-1, n) @ inverse_root.T
            schur = (halves := halves.reshape(len(a), -1)) @ halves.T
            schur[signed, signed] += slacks / w
            schur[np.diag_indices(len(a))] *= 1 + _DAMPING
            newton, inverse, back = (
                np.linalg.inv(schur + TINY * np.eye(len(a))),
                inverse_root.T @ inverse_root,
                np.linalg.inv(root),
            )
            aim, aims = np.zeros((n, n)), np.zeros(len(signed))
            for is_predictor in (True, False):
                right = gain - flat @ aim.ravel()
                right[signed] += aims
                dy = newton @ right
                ds, dw = -(dy @ flat).reshape(n, n), dy[signed]
                dx, dslacks = aim - x - x @ ds @ inverse, aims - slacks - slacks * dw / w
                dx = (dx + dx.T) / 2
                primal, dual = _longest(back, dx, slacks, dslacks), _longest(inverse_root, ds, w, dw)
                if is_predictor:
                    after = np.vdot(x + primal * dx, s + dual * ds) + (slacks + primal * dslacks) @ (w + dual * dw)
                    centre = min(1, after / gap) ** 2 * gap / (n + len(signed))
                    aim, aims = centre * inverse - dx @ ds @ inverse, (centre - dslacks * dw) / w
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(dy).all():
            break
        x, slacks, y = x + primal * dx, slacks + primal * dslacks, y + dual * dy
    return Solution(y[:-1] * scale / sizes, float(y[-1] * scale), x)
