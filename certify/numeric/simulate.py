"""Trajectories from many starts at once. They suggest where to look, and prove nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import ROUNDING, TINY, Floats, Mask, typical
from .effort import Effort
from .field import VectorField

_GAMMA, _E32 = 1 / (2 + np.sqrt(2)), 6 + np.sqrt(2)  # of the Rosenbrock formula
_ESCAPE = 1e9  # times the size of the starts

# The control of the step.
_TOLERANCE = 3e-4  # relative error of one step. Offsets have two or three digits, so more would be wasted
_FLOOR = 1e-2  # of a state's peak, below which its error counts as absolute
_FIRST_STEP = 1e-3  # of the fastest time scale at the start. Steps soon lengthen
_SLOWEST, _FASTEST = 1e-3, 1e30  # rates assumed where the Jacobian is less, or overflows
_SAFETY = 0.8  # of the step that would just meet the tolerance, so that few are rejected
_SHRINK, _STRETCH = 0.2, 2  # the most that one step changes the next

# When a path has settled.
_STILL = 1e-11  # of each state's peak: a step that moves less has come to rest
_WARM_UP = 60  # steps before that counts, since the first are short
_REVIEW = 50  # steps between looks for a period, each of which costs as much as a few steps
_CLOSED = 3e-3  # of each state's range: a flow that returns so near has closed, up to the error of its chords
_SAME = 1e-6  # the like for a map, which has no such error; and the least range that counts, beside the states' size
_COVERED = 0.95  # of the range, which the last two periods must span, or else the motion is dying away
_MISSED = 1.5  # returns that a periodic path may lack, at its two ends


class Paths(NamedTuple):
    """The axes are step, start and state. A path that has ended repeats its last state."""

    states: Floats
    times: Floats
    escaped: Mask
    left: Mask  # the domain


def simulate(
    field: VectorField,
    starts: Floats,
    steps: int,
    allowed: Callable[[Floats], Mask],
    effort: Effort,
    until_periodic: bool = False,
) -> Paths:
    """`starts` holds the parameters too, which stay fixed. A path ends when it rests, escapes or is not allowed."""
    n, count = field.states, len(starts)
    states, times = np.empty((steps + 1, count, n)), np.zeros((steps + 1, count))
    escaped, left, states[0] = np.zeros(count, bool), np.zeros(count, bool), starts[:, :n]
    # These have a row for each path that is still going.
    going, x, speed, step = np.arange(count), starts, field(starts), first_steps(field, starts)
    peak = np.abs(states[0]) + ROUNDING * typical(states[0])
    far = _ESCAPE * np.maximum(np.abs(states[0]).max(axis=1), 1)
    for k in range(1, steps + 1):
        effort.spend()
        old, h = x[:, :n], step
        if field.discrete:
            new = _with_states(x, speed)
            after, taken = field(new), np.ones(len(x), bool)
        else:
            new, after, taken, step = advance(field, x, speed, h, peak)
        near = np.abs(new[:, :n]).max(axis=1) < far
        moved = taken & near & allowed(new[:, :n])
        ended = taken & ~moved
        if k > _WARM_UP:
            ended |= taken & (np.abs(new[:, :n] - old) <= _STILL * peak).all(axis=1)
        x, speed = np.where(moved[:, None], new, x), np.where(moved[:, None], after, speed)
        peak = np.maximum(peak, np.abs(x[:, :n]))
        states[k], times[k] = states[k - 1], times[k - 1]
        states[k, going] = x[:, :n]
        times[k, going] += np.where(moved, h, 0)
        if until_periodic and k % _REVIEW == 0:
            ended |= [period(*tail(states[: k + 1, i], times[: k + 1, i]), field.discrete) is not None for i in going]
        if ended.any():
            escaped[going], left[going] = taken & ~near, taken & near & ~moved
            going, x, speed, step, peak, far = (item[~ended] for item in (going, x, speed, step, peak, far))
            if not len(going):
                return Paths(states[: k + 1], times[: k + 1], escaped, left)
    return Paths(states, times, escaped, left)


def advance(
    field: VectorField, x: Floats, speed: Floats, h: Floats, peak: Floats
) -> tuple[Floats, Floats, Mask, Floats]:
    """One step of a flow: the next point, the field there, whether its error is small enough, and the next length."""
    new, after, error = _rosenbrock(field, x, speed, h)
    room = _TOLERANCE * (np.maximum(np.abs(x), np.abs(new))[:, : field.states] + _FLOOR * peak)
    ratio = (np.abs(error) / room).max(axis=1)
    return new, after, ratio <= 1, h * np.fmin(np.fmax(_SAFETY / np.cbrt(ratio + TINY), _SHRINK), _STRETCH)


def tail(states: Floats, times: Floats) -> tuple[Floats, Floats]:
    """The later half of one path, without the steps at which it stood still."""
    moves = np.flatnonzero(np.append(True, times[1:] > times[:-1]))
    later = moves[len(moves) // 2 :]
    return states[later], times[later]


def period(states: Floats, times: Floats, discrete: bool) -> float | None:
    """The time since a path last passed through its final state, if it has done so twice and regularly."""
    y = (states - states[-1]) / (np.ptp(states, axis=0) + _SAME * np.abs(states).max() + TINY)
    if discrete or len(y) < 3:
        returns = times[:-1][np.abs(y[:-1]).max(axis=1) < _SAME]
    else:
        heights = y @ -y[-2]
        up = np.flatnonzero((heights[:-2] < 0) & (heights[1:-1] >= 0))
        if len(up) < 2:
            return None
        share = heights[up] / (heights[up] - heights[up + 1])
        near = np.abs(y[up] + share[:, None] * (y[up + 1] - y[up])).max(axis=1) < _CLOSED
        returns = (times[up] + share * (times[up + 1] - times[up]))[near]
    if len(returns) < 2 or np.ptp(y[times >= returns[-2]], axis=0).max() < _COVERED * np.ptp(y, axis=0).max():
        return None
    last = float(times[-1] - returns[-1])
    return last if len(returns) >= (times[-1] - times[0]) / last - _MISSED else None


def first_steps(field: VectorField, x: Floats) -> Floats:
    if field.discrete:
        return np.ones(len(x))
    if field.sparse:
        rates = np.array([abs(field.sparse_jacobian(point)).max() for point in x])
    else:
        rates = np.abs(field.jacobian(x)).max(axis=(1, 2))
    return np.asarray(_FIRST_STEP / np.maximum(np.nan_to_num(rates, posinf=_FASTEST), _SLOWEST))


def _with_states(x: Floats, states: Floats) -> Floats:
    """These states, with the parameters of x."""
    return states if states.shape == x.shape else np.hstack([states, x[:, states.shape[1] :]])


def _rosenbrock(field: VectorField, x: Floats, f0: Floats, h: Floats) -> tuple[Floats, Floats, Floats]:
    """From x, where the field is f0: the next point, the field there, and the error.

    The formula is the stiff one of order 2(3) in Shampine and Reichelt, The MATLAB ODE Suite.
    """
    solved = (_sparse_solver if field.sparse else _dense_solver)(field, x, _GAMMA * h)
    states, h = x[:, : field.states], h[:, None]
    k1 = solved(f0)
    f1 = field(_with_states(x, states + h / 2 * k1))
    k2 = solved(f1 - k1) + k1
    f2 = field(new := _with_states(x, states + h * k2))
    k3 = solved(f2 - _E32 * (k2 - f1) - 2 * (k1 - f0))
    return new, f2, h / 6 * (k1 - 2 * k2 + k3)


def _dense_solver(field: VectorField, x: Floats, h: Floats) -> Callable[[Floats], Floats]:
    """Solves (I - h J) k = v at each point. Where that matrix is singular, the identity stands in."""
    identity = np.eye(field.states)
    matrices = identity - h[:, None, None] * field.jacobian(x)
    try:
        inverse = np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        inverse = np.linalg.inv(np.where(np.abs(np.linalg.det(matrices))[:, None, None] > 0, matrices, identity))
    return lambda v: (inverse @ v[:, :, None])[:, :, 0]


def _sparse_solver(field: VectorField, x: Floats, h: Floats) -> Callable[[Floats], Floats]:
    """The same, for many states."""
    from scipy.sparse import identity
    from scipy.sparse.linalg import splu

    unit, factors = identity(field.states, format="csc"), []
    for point, length in zip(x, h, strict=True):
        try:
            factors.append(splu(unit - length * field.sparse_jacobian(point)))
        except RuntimeError:
            factors.append(splu(unit))
    return lambda v: np.array([factor.solve(side) for factor, side in zip(factors, v, strict=True)])
