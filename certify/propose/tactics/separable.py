"""A sum of parts that share no variable is bounded part by part, which costs a sum and not a product."""

from collections.abc import Callable, Sequence

from flint import fmpq

from ...kernel.formula import LE, LT, Atom
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, degree
from ...kernel.tree import Floor
from ...numeric.rounding import near, rounded_down
from ..frame import Frame, Values, linear_leaf, variables_of
from ..linear.simplex import Weights
from ..nodes import Fact, lemmas
from ..target import Attempt, Enclosure, Run, Target


def groups(frame: Frame, p: Poly) -> list[set[int]]:
    """The variables, grouped so that no monomial of p and no constraint spans two groups."""
    found: list[set[int]] = []
    for scope in [*map(set, p), *[variables_of(atom.poly) for atom in frame.atoms.values()]]:
        if scope and not any(scope <= group for group in found):
            found = [group for group in found if not group & scope] + [scope.union(*[g for g in found if g & scope])]
    return sorted(found, key=min)


def by_parts(frame: Frame, target: Target, run: Run, offer: Callable[[Values], object]) -> Attempt | None:
    """Encloses each part's minimum roughly; then guesses the minima, or encloses them as closely as is needed."""
    p = frame.reduce(target.poly)
    scopes, base = groups(frame, p), p.get((), ZERO)
    parts = [{m: c for m, c in p.items() if m and m[0] in scope} for scope in scopes]
    if sum([degree(part) > 1 for part in parts]) < 2:
        return None
    tolerances = [fmpq(1, 1000)] * len(parts)
    for _ in range(3):
        enclosures = [Enclosure(part, tolerance) for part, tolerance in zip(parts, tolerances, strict=True)]
        attempt = _summed(frame, target, scopes, enclosures, run)
        bests = [enclosure.best for enclosure in enclosures if enclosure.best is not None]
        if attempt is None or len(bests) < len(parts):
            return None
        offer({v: point[v] for scope, (point, _) in zip(scopes, bests, strict=True) for v in scope})
        if target.reached(Floor(attempt.bound or ZERO, False, {})):
            return attempt
        guesses = [near(value, max(ONE, abs(value)) / 10**3) for _, value in bests]
        if target.fixed and not target.strict and sum(guesses, base) == target.bound:
            aims = [Target(part, bound=guess) for part, guess in zip(parts, guesses, strict=True)]
            if attempt := _summed(frame, target, scopes, aims, run):
                return attempt
        room = (sum([value for _, value in bests], base) - target.bound) / len(parts)
        if room <= 0:
            return None
        tolerances = [min(room / max(ONE, abs(value)) / 2, fmpq(1, 10**4)) for _, value in bests]
    return None


def _summed(frame: Frame, target: Target, scopes: list[set[int]], aims: Sequence[Target], run: Run) -> Attempt | None:
    """Proves a bound for each part as a fact, and adds them up."""
    inner, facts, lower = frame, list[Fact](), frame.reduce(target.poly).get((), ZERO)
    for scope, aim in zip(scopes, aims, strict=True):
        own = {n: atom for n, atom in frame.atoms.items() if variables_of(atom.poly) <= scope}
        attempt = run(inner.assuming().keeping(own), aim)
        if not attempt.closed or attempt.node is None or attempt.bound is None:
            return None
        bound = aim.bound if aim.fixed else rounded_down(attempt.bound, 30)
        fact = Atom(combine([(bound, constant(ONE)), (-ONE, aim.poly)]), LE)
        facts.append(inner.fact(fact, attempt.node))
        inner, lower = inner.assuming(fact), lower + bound
    leaf = linear_leaf(dict.fromkeys(range(frame.coming, inner.coming), ONE))
    return Attempt(True, lemmas(facts, inner.emit(leaf, target.poly)), lower)


def by_lagrangian(frame: Frame, target: Target, weights: Weights, run: Run) -> Attempt | None:
    """Moves the curved constraints into the goal, if that leaves a sum of parts."""
    moved = {n: weight for n, weight in weights.items() if n in frame.curved}
    lagrangian = frame.residual(linear_leaf(moved), frame.reduce(target.poly))
    scope = variables_of(lagrangian)
    flat = frame.keeping({n: atom for n, atom in frame.linear.items() if variables_of(atom.poly) <= scope})
    if not moved or len(groups(flat, lagrangian)) < len(scope):
        return None
    attempt = run(flat.assuming(), Target(lagrangian, target.strict, target.bound))
    if not attempt.closed or attempt.node is None:
        return None
    fact = Atom(combine([(target.bound, constant(ONE)), (-ONE, lagrangian)]), LT if target.strict else LE)
    leaf = frame.assuming(fact).emit(linear_leaf(moved | {frame.coming: ONE}), target.poly)
    return Attempt(True, lemmas([frame.fact(fact, attempt.node)], leaf), target.bound)
