"""That a function never rises. For Volterra's, this is the inequality of the arithmetic and geometric means."""

from contextlib import suppress

from ...kernel.polynomial import ONE, Poly, constant, minus, multiply, product, variable
from ...propose.algebra.known import Known, Summand
from ...propose.algebra.normal import Found, remainder
from ...propose.algebra.polys import UNIT, grouped, key, total
from ...propose.algebra.theory import Theory
from .setting import Setting, Undefined

Powers = tuple[tuple[int, int], ...]  # of the states' ratios to their values at the target


def ratio(setting: Setting, v: int) -> Poly:
    """A state over its value at the target. Raises Undefined."""
    return setting.times_inverse(variable(v), setting.point[v])


def descent(setting: Setting, theory: Theory, fall: Poly) -> Known | None:
    """That `fall` is >= 0."""
    if own := setting.descents.get(key(fall)):
        return own(theory)
    with suppress(Undefined):
        if known := _by_means(setting, theory, fall):
            return known
    return theory.prove(fall)


def _by_means(setting: Setting, theory: Theory, fall: Poly) -> Known | None:
    """Let the fall be sum(c*r) - c0, for monomials r in the ratios and their inverses, with each c > 0.

    If it and its gradient vanish at the target, it is sum(c*(r - 1 - log r)), since the logarithms cancel.
    """
    symbols, inverses = setting.symbols, _inverse_ratios(setting)
    if (weights := _by_ratios(setting, fall, inverses)) is None:
        return None
    terms = []
    for powers, c in weights.items():
        if powers and not theory.is_zero(c):
            if (weight := theory.prove(c)) is None:
                return None
            tangent = symbols.tangent([(setting.log(ratio(setting, v)), e) for v, e in powers])
            terms.append(
                Summand([weight, tangent, *[symbols.signs[inverses[v]] for v, e in powers for _ in range(-e)]])
            )
    found: Found = []
    laws = [theory.equalities.zero(minus({(v, z): ONE}, setting.point[v])) for v, z in inverses.items()]
    difference = minus(fall, total([term.poly for term in terms]))
    rest = theory.equalities.simplified(remainder(difference, laws, found), found)
    if not all(map(theory.is_zero, grouped(rest, lambda v: v not in symbols.constants).values())):
        return None
    return theory.equalities.sum(fall, terms, multiples=[(UNIT, theory.equalities.zero(difference, found))])


def _inverse_ratios(setting: Setting) -> dict[int, int]:
    """For each state whose ratio has a logarithm, the call that is the ratio's inverse."""
    found, symbols = {}, setting.symbols
    for v, value in setting.point.items():
        scale = constant(1 / value[()]) if value.keys() == {()} else variable(symbols.listed("inverse", value) or v)
        if (z := symbols.listed("inverse", multiply(variable(v), scale))) is not None:
            found[v] = z
    return found


def _by_ratios(setting: Setting, p: Poly, inverses: dict[int, int]) -> dict[Powers, Poly] | None:
    """The fixed coefficient of each monomial in the ratios, if p is such a sum."""
    found: dict[Powers, Poly] = {}
    for m, c in grouped(p, lambda v: v not in setting.symbols.constants).items():
        if not {*inverses, *inverses.values()}.issuperset(m):
            return None
        powers = tuple([(v, e) for v, z in inverses.items() if (e := m.count(v) - m.count(z))])
        found[powers] = total([found.get(powers, {}), product([c, *[setting.point[v] for v in m if v in inverses]])])
    return {powers: setting.inside.equalities.simplified(c) for powers, c in found.items()} if inverses else None
