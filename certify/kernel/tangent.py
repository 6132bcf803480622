"""Bounds on exp, log, sin and cos that touch them at one point, and hold however far the argument is from it."""

from math import factorial

from flint import fmpq

from .calls import Call, Calls
from .formula import EQ, LE, LT, Atom, Either, Formula
from .polynomial import ONE, Poly, combine, constant, minus, multiply, negate, product, variable
from .rejection import Budget, require
from .series import rounded


def of_exp(v: int, u: Poly, at: fmpq, order: int, bits: int, where: str) -> Formula:
    """Taylor's polynomial T of odd degree is below exp. So exp(at)*T(u - at) <= z, and z*T(at - u) <= exp(at)."""
    require(order % 2 == 0, where, "the order must be even")
    (low, high), z, step, budget = rounded("exp", at, bits), variable(v), minus(u, constant(at)), Budget()
    powers = [constant(ONE)]
    for _ in range(order - 1):
        powers.append(multiply(powers[-1], step, budget))
    ahead, back = (combine([(s**k / factorial(k), p) for k, p in enumerate(powers)]) for s in (ONE, -ONE))
    return Atom(combine([(low, ahead), (-ONE, z)]), LE), Atom(minus(multiply(z, back, budget), constant(high)), LE)


def of_log(v: int, u: Poly, at: fmpq, bits: int, given: Atom, where: str) -> Formula:
    """1 - 1/r <= log(r) <= r - 1, for r = u/at."""
    require(at > 0, where, "a tangent to log needs a positive point")
    require(given == Atom(negate(u), LT), where, "the tangent needs its argument to be > 0")
    (low, high), z = rounded("log", at, bits), variable(v)
    above = combine([(ONE, z), (-1 / at, u), (1 - high, constant(ONE))])
    return Atom(above, LE), Atom(combine([(low + 1, u), (-at, constant(ONE)), (-ONE, multiply(u, z))]), LE)


def of_logs(terms: list[tuple[int, Poly, int]]) -> Formula:
    """log(r) <= r - 1, with equality only at r = 1. Each term is a call log(u), its u, and the power of u in r."""
    budget, logarithm = Budget(), combine([(fmpq(power), variable(v)) for v, _, power in terms])
    top, bottom = (product([u for _, u, power in terms for _ in range(sign * power)], budget) for sign in (1, -1))
    gap = minus(multiply(bottom, logarithm, budget), minus(top, bottom))
    return Atom(gap, LE), Either(((Atom(gap, LT),), (Atom(minus(top, bottom), EQ),)))


def of_wave(calls: Calls, v: int, at: fmpq, where: str) -> Formula:
    """With d = u - at*pi/2, the call is one of sin(d), cos(d), -sin(d) and -cos(d)."""
    eighths = [w for w, call in calls.items() if call == Call("atan", (constant(ONE),))]  # of a turn
    require(at.q == 1 and bool(eighths), where, "the point must be a whole number, and atan(1) must be listed")
    d = combine([(ONE, calls[v].of[0]), (-2 * at, variable(eighths[0]))])
    phase = int(at.p + int(calls[v].function == "cos")) % 4
    wave = variable(v) if phase < 2 else negate(variable(v))
    if phase % 2:
        return (Atom(combine([(ONE, constant(ONE)), (-ONE / 2, multiply(d, d)), (-ONE, wave)]), LE),)
    linear, cubic = minus(wave, d), combine([(ONE, d), (-ONE / 6, product([d] * 3, Budget())), (-ONE, wave)])
    after, before = (negate(d), linear, cubic), (d, negate(linear), negate(cubic))
    return (Either(tuple([tuple([Atom(g, LE) for g in side]) for side in (after, before)])),)
