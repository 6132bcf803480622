"""A linear Lyapunov function of the infected classes, with weights from the Jacobian at the disease-free point.

Let y' <= -A*y for the states y that are >= 0 and tend to 0. Then V = 1'*adj(A)*y falls at least at the rate
det(A)*sum(y), and its weights are positive if A is an M-matrix: for an epidemic, if R0 < 1.
See Shuai and van den Driessche, "Global stability of infectious disease models using Lyapunov functions".
"""

from itertools import product as pairs

from ...kernel.calls import along
from ...kernel.polynomial import ONE, Poly, constant, multiply, negate, substitute, variable
from ...propose.algebra.known import Known, Summand
from ...propose.algebra.polys import UNIT, cancelled, determinant, scaled, total
from ...propose.algebra.theory import Theory
from .setting import Setting

_MOST_CLASSES = 7  # the determinants are expanded


def infected_function(setting: Setting, theory: Theory) -> tuple[Poly, Known] | None:
    """V, and that its fall is >= 0."""
    classes = [v for v, value in setting.point.items() if not value and v in theory.variables]
    changes = {v: setting.change(variable(v))[0] for v in classes}
    slopes = {(v, w): _slope(setting, changes[v], w) for v in classes for w in classes}
    while idle := [w for w in classes if not any(slopes[v, w][0] for v in classes if v != w)]:
        classes = [v for v in classes if v not in idle]
    if not 1 < len(classes) <= _MOST_CLASSES or not all(setting.is_fixed(p) for pair in slopes.values() for p in pair):
        return None
    scale = UNIT
    for v, w in pairs(classes, repeat=2):
        scale = multiply(scale, cancelled([scale, slopes[v, w][1]])[1])
    matrix = [[negate(_times(scale, *slopes[v, w])) for w in classes] for v in classes]
    minors = [determinant([*matrix[:i], [UNIT] * len(classes), *matrix[i + 1 :]]) for i in range(len(classes))]
    if not any(minors):
        return None
    *weights, rate = cancelled([*minors, determinant(matrix)])
    if theory.sign(weights[0]) < 0:
        weights, rate = [*map(negate, weights)], negate(rate)
    linear = [total([multiply(entry, variable(w)) for entry, w in zip(row, classes, strict=True)]) for row in matrix]
    gaps = [negate(total([own, multiply(scale, changes[v])])) for own, v in zip(linear, classes, strict=True)]
    factors = [(rate, variable(v)) for v in classes] + list(zip(weights, gaps, strict=True))
    terms = []
    for pair in factors:
        if not all(proofs := [theory.prove(p) for p in pair]):
            return None
        terms.append(Summand([*filter(None, proofs)]))
    function = total([multiply(weight, variable(v)) for weight, v in zip(weights, classes, strict=True)])
    if (multiplier := theory.positive(scale)) is None:
        return None
    return function, theory.equalities.sum(negate(setting.change(function)[0]), terms, [multiplier])


def _slope(setting: Setting, p: Poly, v: int) -> list[Poly]:
    """Its derivative at the target, as a fraction."""
    top, bottom = setting.fraction(along(setting.symbols.calls, p, lambda w: constant(ONE * (w == v))))
    for w, value in setting.point.items():
        top, bottom = substitute(top, w, value), substitute(bottom, w, value)
    return setting.fraction(top, bottom) if bottom else [variable(v), UNIT]


def _times(scale: Poly, top: Poly, bottom: Poly) -> Poly:
    """For a scale that is a multiple of the bottom."""
    quotient, unit = cancelled([scale, bottom])
    return multiply(scaled(1 / unit[()], quotient), top)
