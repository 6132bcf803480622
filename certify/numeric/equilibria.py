"""An equilibrium near a guess, and the modes there. Large systems keep their Jacobians sparse."""

from typing import Any

import numpy as np

from .arrays import ROUNDING, TINY, Floats, typical
from .field import VectorField

_KRYLOV = 80  # dimensions in which the modes of a large system are estimated
_RANK = 1e-13  # of the largest singular value, below which Newton's method takes one for a conservation law's zero
_DAMPING = 1e-10  # the same for a sparse matrix, whose factors lose more digits
_NEWTON_STEPS = 120  # enough for a multiple root, where each step gains only a fixed share
# Of the guess, and outright: they let the residual pass at a root where all terms vanish.
_BLUR, _LEAST_BLUR = 1e-6, 1e-30
_OWN_UNIT, _COMMON_UNIT = 1e-3, 1e-6  # of a state's guess and of a typical one: its least unit, as it nears zero
_RESIDUAL = 1e-2  # of the field's noise, which is too generous for a root
_VANISHED = 1e-100  # a state that is smaller is zero, whatever the guess


def equilibrium(field: VectorField, guess: Floats) -> Floats | None:
    """By Newton's method. For a map, a fixed point."""
    x, blur = guess.copy(), _BLUR * np.abs(field.nominal(guess[None])) + _LEAST_BLUR
    least = _OWN_UNIT * np.abs(guess) + _COMMON_UNIT * typical(guess)

    def drift(x: Floats) -> Floats:
        return np.asarray(field(field.nominal(x[None]))[0] - field.discrete * x)

    def rests(x: Floats, residual: Floats) -> bool:
        return bool((np.abs(residual) <= _RESIDUAL * field.noise(field.nominal(x[None]), blur)[0]).all())

    for _ in range(_NEWTON_STEPS):
        if not np.isfinite(residual := drift(x)).all():
            return None
        if rests(x, residual):
            x = np.where(np.abs(x) < ROUNDING * np.abs(guess) + _VANISHED, 0, x)
            cleaner = np.where(np.abs(x) < ROUNDING * np.abs(x).max(), 0, x)
            return cleaner if rests(cleaner, drift(cleaner)) else x
        units = np.abs(x) + least
        step = (_sparse_step if field.sparse else _dense_step)(field, field.nominal(x[None])[0], residual, units)
        if step is None:
            return None
        x = x - units * step
    return None


def _dense_step(field: VectorField, point: Floats, residual: Floats, units: Floats) -> Floats | None:
    """Newton's step in these units of the states: the shortest, if the Jacobian is singular."""
    slope = (field.jacobian(point[None])[0] - np.eye(field.states) * field.discrete) * units
    rows = np.abs(slope).max(axis=1) + TINY
    matrix, wanted = slope / rows[:, None], residual / rows
    if not (np.isfinite(matrix).all() and np.isfinite(wanted).all()):
        return None
    return np.asarray(np.linalg.lstsq(matrix, wanted, rcond=_RANK)[0])


def _sparse_step(field: VectorField, point: Floats, residual: Floats, units: Floats) -> Floats | None:
    """The same by damped least squares, whose augmented matrix is as sparse as the Jacobian."""
    from scipy.sparse import bmat, diags, identity
    from scipy.sparse.linalg import splu

    n = field.states
    slope = (field.sparse_jacobian(point) - identity(n) * field.discrete) @ diags(units)
    rows = abs(slope).max(axis=1).toarray().ravel() + TINY
    matrix, damping = diags(1 / rows) @ slope, _DAMPING * identity(n)
    try:
        factors = splu(bmat([[damping, matrix], [matrix.T, -damping]], format="csc"))
    except RuntimeError:
        return None
    return np.asarray(factors.solve(np.append(residual / rows, np.zeros(n)))[n:])


def growth_rates(field: VectorField, point: Floats) -> Floats:
    """Of the linearisation's modes: negative for those that decay. With many states, estimates of the extreme ones."""
    x = field.nominal(point[None])
    matrix = _projected(field.sparse_jacobian(x[0])) if field.sparse else field.jacobian(x)[0]
    values = np.linalg.eigvals(np.nan_to_num(matrix))
    return np.asarray(np.abs(values) - 1 if field.discrete else values.real)


def _projected(matrix: Any) -> Floats:
    """A large matrix within a Krylov space, by Arnoldi's method."""
    basis = np.random.default_rng(0).normal(size=(1, matrix.shape[0]))
    basis /= np.linalg.norm(basis)
    while len(basis) < _KRYLOV:
        new = image = matrix @ basis[-1]
        for _ in range(2):  # the second pass removes the rounding errors of the first
            new = new - basis @ new @ basis
        if not np.linalg.norm(new) > ROUNDING * np.linalg.norm(image):
            break
        basis = np.vstack([basis, new / np.linalg.norm(new)])
    return np.asarray(basis @ (matrix @ basis.T))
