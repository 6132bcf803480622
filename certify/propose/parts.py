"""A sum of parts that share no variable is bounded part by part, which costs a sum and not a product."""

from collections.abc import Callable

from flint import fmpq

from ..encode import Json
from ..kernel.formula import LE, Atom
from ..kernel.polynomial import ONE, ZERO, Poly, combine, constant, negate
from ..kernel.tree import Floor
from .frame import Frame, Values, lemmas, linear_leaf, variables_of
from .rounding import rounded_down
from .target import Attempt, Enclosure, Target

Enclose = Callable[[Frame, Enclosure], Attempt]


def groups(frame: Frame, p: Poly) -> list[set[int]]:
    """The variables, grouped so that no monomial of p and no constraint spans two groups."""
    found: list[set[int]] = []
    for scope in [*map(set, p), *[variables_of(atom.poly) for atom in frame.atoms.values()]]:
        if scope and not any(scope <= group for group in found):
            found = [group for group in found if not group & scope] + [scope.union(*[g for g in found if g & scope])]
    return sorted(found, key=min)


def by_parts(frame: Frame, target: Target, enclose: Enclose, offer: Callable[[Values], object]) -> Attempt | None:
    """Encloses each part's minimum, roughly at first and then as closely as the target needs."""
    p = frame.reduce(target.poly)
    scopes = groups(frame, p)
    parts = [{m: c for m, c in p.items() if m and m[0] in scope} for scope in scopes]
    if sum([any(len(m) > 1 for m in part) for part in parts]) < 2:
        return None
    tolerances = [fmpq(1, 1000)] * len(parts)
    for _ in range(3):
        inner, facts, point, uppers, lower = frame, list[Json](), Values(), [], p.get((), ZERO)
        for part, scope, tolerance in zip(parts, scopes, tolerances, strict=True):
            own = {n: atom for n, atom in frame.atoms.items() if variables_of(atom.poly) <= scope}
            attempt = enclose(inner.assuming().keeping(own), enclosure := Enclosure(part, tolerance))
            if not attempt.closed or attempt.node is None or attempt.bound is None or enclosure.best is None:
                return None
            bound = rounded_down(attempt.bound, 30)
            fact = Atom(combine([(bound, constant(ONE)), (ONE, negate(part))]), LE)
            facts.append(inner.fact(fact, attempt.node))
            inner, lower = inner.assuming(fact), lower + bound
            point |= {v: enclosure.best[0][v] for v in scope}
            uppers.append(enclosure.best[1])
        offer(point)
        if target.reached(Floor(lower, False, {})):
            leaf = linear_leaf(dict.fromkeys(range(len(frame.context) + 1, len(inner.context) + 1), ONE))
            return Attempt(True, lemmas(facts, inner.emit(leaf, target.poly)), lower)
        room = (sum(uppers, p.get((), ZERO)) - target.bound) / len(parts)
        if room <= 0:
            return None
        tolerances = [min(room / max(ONE, abs(upper)) / 2, fmpq(1, 1000)) for upper in uppers]
    return None
