"""Lyapunov functions whose coefficients are formulas in the constants.

Where the target's rows y are >= 0 on the set, as the infected classes are, let y' = -A y + ... at the equilibrium.
Then V = 1' adj(A) y falls at the rate det(A) sum(y) to first order, and its weights are positive if A is an M-matrix:
for an epidemic, if R0 < 1.
"""

from collections.abc import Iterator

from ...kernel.calls import Calls
from ...kernel.polynomial import (
    ONE,
    Monomial,
    Poly,
    combine,
    constant,
    derivative,
    minus,
    multiply,
    negate,
    substitute,
)
from ...propose.frame import variables_of
from .fit import Cloud

_MOST_ROWS = 5  # of the target: the determinants are expanded


def for_all_constants(cloud: Cloud) -> Iterator[Poly]:
    claim, signed = cloud.model.claim, [cloud.target[j] for j in cloud.signed()]
    yield from _by_adjugate(cloud, {v: g for g in signed if (v := pinned(g, len(claim.field))) is not None})
    if signed:
        yield combine([(ONE, g) for g in signed])
    yield combine([(ONE / 2, multiply(g, g)) for g in cloud.target])


def _by_adjugate(cloud: Cloud, own: dict[int, Poly]) -> Iterator[Poly]:
    """`own` has a row of the target for each of some states."""
    claim = cloud.model.claim
    if not 1 < len(own) <= _MOST_ROWS or (rest := _equilibrium(cloud, own)) is None:
        return
    states = list(own)
    motion = {v: minus(claim.field[v].numerator, {(v,): ONE} if claim.discrete else {}) for v in states}
    matrix = [
        [combine([(-own[v][(v,)] / own[w][(w,)], _at(derivative(motion[v], w), rest))]) for w in states] for v in states
    ]
    ones = [constant(ONE)] * len(states)
    weights = [_determinant([*matrix[:i], ones, *matrix[i + 1 :]]) for i in range(len(states))]
    terms = [multiply(weight, own[v]) for weight, v in zip(weights, states, strict=True)]
    yield combine([(c, {_cancelled(m, claim.calls): ONE}) for term in terms for m, c in term.items()])


def _cancelled(monomial: Monomial, calls: Calls) -> Monomial:
    """Without each pair of a constant and its inverse."""
    factors = list(monomial)
    for z in monomial:
        if z in calls and calls[z].function == "inverse":
            for v in [v for v in factors if calls[z].of[0] == {(v,): ONE}][:1]:
                factors.remove(v)
                factors.remove(z)
    return tuple(factors)


def pinned(g: Poly, size: int) -> int | None:
    """The state v, if g is a number times v plus terms with no state."""
    moving = [m for m in g if m and m[0] < size]
    return moving[0][0] if len(moving) == 1 and len(moving[0]) == 1 else None


def _at(p: Poly, point: dict[int, Poly]) -> Poly:
    for v, value in point.items():
        p = substitute(p, v, value)
    return p


def _equilibrium(cloud: Cloud, own: dict[int, Poly]) -> dict[int, Poly] | None:
    """Each other state goes to where a row of the set stops it, with the rest at 0: the most susceptibles."""
    claim, size = cloud.model.claim, cloud.model.size
    point = {v: minus({(v,): ONE}, combine([(1 / g[(v,)], g)])) for v, g in own.items()}
    others = [v for v in range(size) if v not in own]
    for v in others:
        alone: dict[int, Poly] = point | {w: {} for w in others if w != v}
        ends = [g for row in claim.rows if pinned(g := _at(row, alone), size) == v and g[(v,)] > 0]
        if ends and any(v in variables_of(claim.field[w].numerator) for w in own):
            point[v] = combine([(1 / ends[0][(v,)], negate({m: c for m, c in ends[0].items() if m != (v,)}))])
    used = variables_of(*[claim.field[w].numerator for w in own])
    return point if all(v in point for v in used if v < size) else None


def _determinant(matrix: list[list[Poly]]) -> Poly:
    if not matrix:
        return constant(ONE)
    return combine(
        [
            ((-ONE) ** j, multiply(entry, _determinant([row[:j] + row[j + 1 :] for row in matrix[1:]])))
            for j, entry in enumerate(matrix[0])
            if entry
        ]
    )
