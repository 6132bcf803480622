"""A sum in many variables, bounded part by part."""

from collections.abc import Callable, Sequence

from flint import fmpq

from ...kernel.formula import LE, Atom
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant
from ...kernel.tree import Floor
from ...numeric.rounding import rounded_down
from ..frame import Frame
from ..target import OPEN, Attempt, Enclosure
from .derivation import Derivation
from .points import Judge
from .relevance import Relevance

_ROUGH = fmpq(1, 100)  # the tolerance of a first round, which shows how much room there is
_ROUNDS = 3

Minimise = Callable[[Frame, Enclosure], Attempt]


def groupings(derivation: Derivation, p: Poly, relevance: Relevance, exact: bool) -> list[list[Poly]]:
    """The terms of p in parts that share no variable. Unless `exact`, then also a part for each set of variables."""
    by_scope: dict[frozenset[int], Poly] = {}
    for m, c in p.items():
        if m:
            by_scope.setdefault(frozenset(relevance.base(derivation.frame.reduce({m: c}))), {})[m] = c
    scopes: list[frozenset[int]] = []
    links = [frozenset(relevance.base(atom.poly)) for atom in derivation.hypotheses.values()] * exact
    for scope in [*by_scope, *links]:
        scopes = [s for s in scopes if not s & scope] + [scope.union(*[s for s in scopes if s & scope])]
    widest = [scope for scope in by_scope if not any(scope < other for other in by_scope)]
    found = []
    for cover in [scopes] + [widest] * (not exact and len(widest) > len(scopes)):
        parts: list[Poly] = [{} for _ in cover]
        for scope, terms in by_scope.items():
            parts[next(i for i, s in enumerate(cover) if scope <= s)] |= terms
        found.append(list(filter(None, parts)))
    return [parts for parts in found if len(parts) > 1]


def by_parts(
    derivation: Derivation, parts: Sequence[Poly], relevance: Relevance, judge: Judge, minimise: Minimise
) -> Attempt:
    """Encloses each part's minimum, and again more closely if that is needed."""
    target = judge.target
    tolerances = [target.tolerance / (2 * len(parts)) if isinstance(target, Enclosure) else _ROUGH] * len(parts)
    base = derivation.frame.reduce(target.poly).get((), ZERO)
    scopes = {n: relevance.base(atom.poly) for n, atom in derivation.hypotheses.items()}
    for _ in range(_ROUNDS):
        inner, lower, values, point = derivation.fork(), base, [], dict[int, fmpq]()
        for part, tolerance in zip(parts, tolerances, strict=True):
            scope, aim = relevance.base(part), Enclosure(part, tolerance)
            own = {n: derivation.frame.atoms[n] for n in scopes if scopes[n] <= scope}
            attempt = minimise(inner.frame.assuming().keeping(own), aim)
            if not attempt.closed or attempt.node is None or attempt.bound is None or aim.best is None:
                return OPEN
            bound = rounded_down(attempt.bound, 30)
            inner.lemma(Atom(combine([(bound, constant(ONE)), (-ONE, part)]), LE), attempt.node)
            lower, point = lower + bound, point | {v: aim.best[0][v] for v in scope}
            values.append(aim.best[1])
        judge.offer(derivation.frame.complete(point))
        if target.reached(Floor(lower, False, {})):
            added = range(derivation.frame.coming, inner.frame.coming)
            return inner.wrap(Attempt(True, inner.by(target.poly, *[(ONE, n) for n in added]), lower))
        if (room := (sum(values, base) - target.bound) / len(parts)) <= 0:
            break
        tolerances = [min(room / max(ONE, abs(value)) * fmpq(3, 4), _ROUGH / 10) for value in values]
    return OPEN
