"""Inverses cleared exactly, or folded into their own ranges."""

from collections.abc import Iterable, Mapping

from flint import fmpq

from ...kernel.calls import Call
from ...kernel.formula import EQ, LE, LT, Atom
from ...kernel.polynomial import ONE, Poly, combine, constant, degree, degrees, multiply, negate, product, variable
from ..frame import Leaf, Term, variables_of
from ..nodes import lemmas
from ..target import Attempt, Run, Target
from .derivation import Derivation

_MOST_TERMS, _MOST_DEGREE = 600, 24  # over a common denominator; past them, each quotient stays a variable


def inverses(calls: Mapping[int, Call]) -> dict[int, Poly]:
    """The divisor of each inverse, the outermost first."""
    return {v: call.of[0] for v, call in reversed(list(calls.items())) if call.function == "inverse"}


def _by_power(p: Poly, v: int) -> list[Poly]:
    parts: list[Poly] = [{} for _ in range(degrees(p).get(v, 0) + 1)]
    for m, c in p.items():
        parts[m.count(v)][tuple([w for w in m if w != v])] = c
    return parts


def _cleared(p: Poly, v: int, u: Poly) -> Poly:
    """p times u^d, where v = 1/u and d is p's degree in v."""
    total: Poly = {}
    for part in _by_power(p, v):
        total = combine([(ONE, multiply(total, u)), (ONE, part)])
    return total


def _geometric(ratio: Poly, count: int) -> Poly:
    return combine([(ONE, product([ratio] * k)) for k in range(count)])


def is_clearable(polys: Iterable[Poly], divisors: Mapping[int, Poly]) -> bool:
    for p in polys:
        for v, u in divisors.items():
            if v in variables_of(p):
                if degree(p) + degrees(p)[v] * degree(u) > 2 * _MOST_DEGREE:
                    return False
                p = _cleared(p, v, u)
                if len(p) > _MOST_TERMS or degree(p) > _MOST_DEGREE:
                    return False
    return True


def _sign(derivation: Derivation, v: int) -> fmpq:
    """Of an inverse whose law is stated. The law's second item is -sign * v < 0."""
    return -derivation.frame.atoms[derivation.stated[v] + 1].poly[(v,)]


def _clear_hypothesis(derivation: Derivation, number: int, v: int, u: Poly, given: int) -> int:
    """Multiplies it by a power of |u|, which the hypothesis `given` says is positive."""
    (g, relation), sign, law = derivation.frame.atoms[number], _sign(derivation, v), derivation.stated[v]
    parts, ratio = _by_power(g, v), multiply(variable(v), u)
    top = len(parts) - 1
    cleared = combine([(sign**top, _cleared(g, v, u))])
    mu = combine(
        [(-(sign**top), product([part, *[u] * (top - k), _geometric(ratio, k)])) for k, part in enumerate(parts)]
    )
    if relation == EQ:
        scale = combine([(sign**top, product([u] * top))])
        leaves = [Leaf((), {law: mu, number: scale}), Leaf((), {law: negate(mu), number: negate(scale)})]
    else:
        leaves = [Leaf([Term(ONE, (number, *[given] * top))], {law: mu})]
    proofs = [derivation.frame.emit(leaf, p) for leaf, p in zip(leaves, (negate(cleared), cleared), strict=False)]
    derivation.frame = derivation.frame.keeping({n: a for n, a in derivation.frame.atoms.items() if n != number})
    return derivation.lemma(Atom(cleared, relation), *proofs, derived=False)


def clear_hypotheses(derivation: Derivation, divisors: Mapping[int, Poly], givens: Mapping[int, int]) -> None:
    for number in derivation.hypotheses:
        for v, u in divisors.items():
            if v in variables_of(derivation.frame.atoms[number].poly):
                number = _clear_hypothesis(derivation, number, v, u, givens[v])


def by_clearing(derivation: Derivation, divisors: Mapping[int, Poly], target: Target, run: Run) -> Attempt:
    """Proves the goal's numerator, and multiplies it by the inverses. Their laws must be stated."""
    frame, factors, mu, scale = derivation.frame, list[int](), dict[int, Poly](), constant(ONE)
    p = combine([(ONE, frame.reduce(target.poly)), (-target.bound, constant(ONE))])
    for v, u in divisors.items():
        parts, z, sign = _by_power(p, v), variable(v), _sign(derivation, v)
        if top := len(parts) - 1:
            terms = [product([part, *[z] * k, _geometric(multiply(z, u), top - k)]) for k, part in enumerate(parts)]
            mu[derivation.stated[v]] = multiply(scale, combine([(ONE, term) for term in terms]))
            factors += [derivation.stated[v] + 1] * top
            p, scale = combine([(sign**top, _cleared(p, v, u))]), multiply(scale, {(v,) * top: sign**top})
    if not factors:
        return run(frame, target)
    attempt = run(frame.assuming(), Target(p, target.strict))
    if not attempt.closed or attempt.node is None:
        return Attempt(False, obstacle=attempt.obstacle)
    if attempt.bound is None:
        return attempt
    numerator = Atom(negate(p), LT if target.strict else LE)
    leaf = frame.assuming(numerator).emit(Leaf([Term(ONE, (frame.coming, *factors))], mu), target.poly)
    return Attempt(True, lemmas([frame.fact(numerator, attempt.node)], leaf), target.bound)


def folded(p: Poly, v: int, u: Poly) -> tuple[Poly, Poly]:
    """Where u is a monomial and a constant, p with x/(K + x) written as 1 - K/(K + x), and the mu that does so.

    Then x occurs once, so the range of the inverse loses nothing.
    """
    mu: Poly = {}
    if len(u) != 2 or () not in u:
        return p, mu
    law, lead = combine([(ONE, multiply(variable(v), u)), (-ONE, constant(ONE))]), (*max(u), v)
    while multiples := {m: c for m, c in p.items() if all(m.count(w) >= lead.count(w) for w in lead)}:
        step = {_without(m, lead): -c / u[max(u)] for m, c in multiples.items()}
        p, mu = combine([(ONE, p), (ONE, multiply(step, law))]), combine([(ONE, mu), (ONE, step)])
    return p, mu


def _without(monomial: tuple[int, ...], factor: tuple[int, ...]) -> tuple[int, ...]:
    rest = list(monomial)
    for v in factor:
        rest.remove(v)
    return tuple(rest)
