"""That a function never rises. For Volterra's, this is the inequality of the arithmetic and geometric means."""

from contextlib import suppress

from ...kernel.polynomial import ONE, Poly, minus, multiply, variable
from ...propose.algebra.known import Known, Summand
from ...propose.algebra.polys import UNIT, cancelled, grouped, total
from ...propose.algebra.theory import Theory
from ...propose.frame import variables_of
from .setting import Setting, Undefined


def ratio(setting: Setting, v: int) -> Poly:
    """A state over its value at the target. Raises Undefined."""
    return setting.over(variable(v), setting.point[v])


def descent(setting: Setting, theory: Theory, fall: Poly) -> Known | None:
    """That `fall` is >= 0."""
    if theory.sign(fall) <= 0:
        return None
    with suppress(Undefined):
        if known := _by_means(setting, theory, fall):
            return known
    return theory.prove(fall)


def _by_means(setting: Setting, theory: Theory, fall: Poly) -> Known | None:
    """Let the fall be sum(c*r) - c0, for monomials r in the ratios and their inverses, with each c > 0.

    If it and its gradient vanish at the target, it is sum(c*(r - 1 - log r)), since the logarithms cancel.
    """
    top, divisor = cancelled([(normal := theory.equalities.normal(fall)).top, normal.divisor])
    parts, below = (grouped(p, lambda v: v not in setting.symbols.constants) for p in (top, divisor))
    states = variables_of(dict.fromkeys([*parts, *below], ONE))
    if len(below) != 1 or not states <= setting.point.keys() or not all(setting.point[v] for v in states):
        return None
    ((base, scale),) = below.items()
    weights = {m: theory.prove(c) for m, c in parts.items() if m != base}
    if not base or not all(weights.values()) or not (multiplier := theory.positive(scale)):
        return None
    terms = []
    for m, weight in weights.items():
        powers = {v: power for v in sorted(states) if (power := m.count(v) - base.count(v))}
        factors = [weight, setting.symbols.tangent([(setting.log(ratio(setting, v)), e) for v, e in powers.items()])]
        for v, power in powers.items():
            factors += [theory.positive(setting.point[v] if power > 0 else setting.over(UNIT, setting.point[v]))] * abs(
                power
            )
            factors += [setting.symbols.signs[setting.call("inverse", ratio(setting, v))]] * -power
        if not all(factors):
            return None
        terms.append(Summand([*filter(None, factors)]))
    if theory.equalities.normal(minus(multiply(scale, fall), total([term.poly for term in terms]))).top:
        return None
    return theory.equalities.sum(fall, terms, [multiplier])
