"""Functions for a field with no constants, whose coefficients come from a semidefinite program."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from flint import fmpq

from ...kernel.calls import along
from ...kernel.formula import LE, LT, closed
from ...kernel.polynomial import (
    ONE,
    Poly,
    combine,
    constant,
    degree,
    minus,
    multiply,
    negate,
    product,
    substitute,
    variable,
)
from ...numeric import sos
from ...numeric.arrays import Floats
from ...numeric.model import Model
from ...numeric.rounding import exact, near, power_of_ten
from ...propose.algebra.known import Known, Summand
from ...propose.algebra.polys import determinant, key, total
from ...propose.algebra.theory import Theory
from .setting import Setting

_DEGREES = (2, 4, 6)
_MOST_MONOMIALS = 30  # in the square of a rate: a program then takes about a second
_MARGIN = fmpq(1, 2)  # of the squared distance. The program asks for twice as much, so that rounding has room
_DIGITS = (2, 4)  # to which the coefficients are rounded, in turn
_MOST_STATES, _SAMPLES = 3, 40  # for a metric, whose minors are expanded; and the Jacobians that it is fitted to


def sums_of_squares(setting: Setting) -> Iterator[tuple[Poly, Known]]:
    """Each V, and that it is at least a multiple of the squared distance. So is its fall, on the whole space."""
    claim, states = setting.claim, setting.states
    if len(claim.variables) > len(states) or len(setting.point) < len(states) or claim.discrete:
        return
    offsets = [minus(variable(v), setting.point[v]) for v in states]
    squares = [Summand([], _MARGIN, offset) for offset in offsets]
    floor = total([square.poly for square in squares])
    for function in _polynomials(setting, offsets):
        fall = negate(setting.change(function)[0])
        if (falls := setting.by_prover(minus(fall, floor), LE, ())) and (
            grows := setting.by_prover(minus(function, floor), LE, ())
        ):
            proof = setting.inside.equalities.sum(fall, [*squares, Summand([falls])])
            setting.descents[key(fall)] = partial(_same, proof)
            yield function, grows


def _same(proof: Known, _: Theory) -> Known:
    return proof


def _polynomials(setting: Setting, offsets: Sequence[Poly]) -> Iterator[Poly]:
    field, states = [top for top, _ in setting.claim.field], setting.states
    for v, value in setting.point.items():
        field = [substitute(f, v, total([variable(v), value])) for f in field]
    distance = sos.known({(v, v): 1.0 for v in states})
    for top in _DEGREES:
        if len(sos.monomials(states, 1, (top + max(map(degree, field))) // 2)) > _MOST_MONOMIALS:
            return
        program = sos.Program()
        function = program.polynomial(sos.monomials(states, 2, top))
        for p in (function - distance, -function.along([*map(sos.floats, field)]) - distance):
            roots = sos.within_newton(sos.monomials(states, 1, max(map(len, p.support())) // 2), set(p.support()))
            program.require_zero(p - program.squares([{m: 1.0} for m in roots or [(0,)]]).poly)
        if (solution := program.maximize(sos.Expression(), setting.effort)) is not None:
            for digits in _DIGITS:
                short = {
                    m: near(exact(round(c, digits)), fmpq(1, 10**9)) for m, c in solution.polynomial(function).items()
                }
                yield combine([(c, product([offsets[v] for v in m])) for m, c in short.items()])


def contraction(setting: Setting) -> Poly | None:
    """Krasovskii's f'Pf, for a P in which the Jacobian contracts all over the set."""
    claim, states = setting.claim, setting.states
    if len(states) > _MOST_STATES or claim.constants or claim.intervals or claim.discrete or not claim.rows:
        return None
    model = Model(claim)
    if not len(points := model.within([closed(row.atom) for row in setting.rows], _SAMPLES)):
        return None
    if (found := _metric(model.field.jacobian(points), setting)) is None:
        return None
    metric, margin = found
    f = [top for top, _ in claim.field]
    jacobian = [[along(claim.calls, p, partial(_unit, w)) for w in states] for p in f]
    half = [[combine([(-metric[i][k], jacobian[k][j]) for k in states]) for j in states] for i in states]
    form = [[total([half[i][j], half[j][i], constant(-margin * int(i == j))]) for j in states] for i in states]
    function = combine([(metric[i][j], multiply(f[i], f[j])) for i in states for j in states])
    fall = negate(setting.change(function)[0])
    setting.descents[key(fall)] = partial(_by_minors, setting, form, margin, f, fall)
    return function


def _unit(v: int, w: int) -> Poly:
    return constant(ONE * (v == w))


def _metric(jacobians: Floats, setting: Setting) -> tuple[list[list[fmpq]], fmpq] | None:
    """With trace 1, and the greatest margin at these Jacobians. Also a small share of that margin."""
    jacobians = np.nan_to_num(jacobians, posinf=0, neginf=0)
    if not jacobians.any():
        return None
    program, states = sos.Program(), setting.states
    basis: list[sos.FloatPoly] = [{(v,): 1.0} for v in states]
    form, margin = program.squares(basis), program.number()
    for jacobian in jacobians.tolist():
        rate = form.poly.along([{(w,): c for w, c in enumerate(row)} for row in jacobian])
        program.require_zero(rate + margin * {(v, v): 1.0 for v in states} + program.squares(basis).poly)
    program.require_zero(form.trace - sos.known(1.0))
    if (solution := program.maximize(margin, setting.effort)) is None or solution.number(margin) <= 0:
        return None
    tolerance = exact(solution.number(margin) / (np.abs(jacobians).max() * len(states) * 10))
    return [[near(exact(x), tolerance) for x in row] for row in solution.gram(form).tolist()], power_of_ten(tolerance)


def _by_minors(
    setting: Setting, form: list[list[Poly]], margin: fmpq, f: list[Poly], fall: Poly, theory: Theory
) -> Known | None:
    """The fall is margin*f'f + f'Qf. By Jacobi's formula, f'Qf is sum(y_k^2/(d_(k-1)*d_k)) for Q's minors d."""
    rows, minors, terms = setting.rows if theory is setting.inside else setting.closure, list[Known](), []
    for k in range(len(form)):
        if (minor := setting.by_prover(determinant([row[: k + 1] for row in form[: k + 1]]), LT, rows)) is None:
            return None
        minors.append(minor)
    for k in range(len(form)):
        bordered = (determinant([[*row[:k], row[j]] for row in form[: k + 1]]) for j in range(k, len(form)))
        root = total([multiply(entry, speed) for entry, speed in zip(bordered, f[k:], strict=True)])
        terms.append(Summand([minor for j, minor in enumerate(minors) if j not in (k - 1, k)], ONE, root))
    rest = theory.equalities.sum(minus(fall, combine([(margin, multiply(p, p)) for p in f])), terms, minors)
    return theory.equalities.sum(fall, [*[Summand([], margin, p) for p in f], Summand([rest])])
