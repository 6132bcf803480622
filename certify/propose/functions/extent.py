"""The sides of a box that curved hypotheses give, such as those of an ellipse or of a level set of the energy."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from flint import fmpq

from ...kernel.formula import EQ, LE, Atom
from ...kernel.polynomial import ONE, Poly, combine, constant, degree, minus, variable
from ...numeric.effort import Effort, Exhausted
from ...numeric.rounding import rounded_down, scale_of
from ..frame import Frame, Leaf, Term, variables_of
from ..nodes import Node
from ..strategy import solve
from ..tactics.squares import complete
from ..target import Target, Witness
from .derivation import Derivation
from .pieces import Pieces

_TRIES = 5  # bounds on one side, each past the point that refuted the last
_DOUBLINGS = 60  # of a multiplier, either way: so the set's size may be far from that of its coefficients
_DIGITS = 2  # of a side: cuts soon make up for a loose one


def bound_all(derivation: Derivation, variables: Sequence[int], effort: Effort) -> bool:
    """Whether each of the variables has two finite ends, once those that can be proved are stated."""

    def missing() -> list[tuple[int, fmpq]]:
        sides = [(v, derivation.frame.context.side(v)) for v in variables]
        return [(v, sign) for v, side in sides for sign, end in zip((ONE, -ONE), side, strict=True) if end is None]

    if missing():
        pieces = Pieces(derivation)
        for v, sign in missing():
            if not (found := pieces.least({(v,): sign}, effort)):
                break
            derivation.lemma(Atom(minus(constant(found[0]), {(v,): sign}), LE), found[1], derived=False)
    if missing():
        with suppress(Exhausted):
            bound_sides(derivation, (), effort)
    return not missing()


def bound_sides(derivation: Derivation, calls: Collection[int], effort: Effort) -> None:
    """States those that it can prove, with these calls in their ranges."""
    known = derivation.calls.keys()
    curved = {n: g for n, (g, _) in derivation.hypotheses.items() if degree(g) > 1 or variables_of(g) & known}
    for v in sorted(variables_of(*curved.values()) - known):
        for sign, end in zip((ONE, -ONE), derivation.frame.context.side(v), strict=True):
            if end is None:
                p, frame = combine([(sign, variable(v))]), derivation.frame.assuming()
                atoms = {n: a for n, a in frame.atoms.items() if variables_of(a.poly) & known <= set(calls)}
                holding = [n for n, g in curved.items() if v in variables_of(g)]
                found = _by_squares(frame, p, holding, effort) or _by_search(frame.keeping(atoms), p, effort)
                if found:
                    side = Atom(combine([(found[0], constant(ONE)), (-ONE, p)]), LE)
                    derivation.lemma(side, found[1], derived=False)


def _by_squares(frame: Frame, p: Poly, numbers: list[int], effort: Effort) -> tuple[fmpq, Node] | None:
    """One hypothesis, with its squares completed. The bound is concave in the multiplier, which climbs to its top."""

    def bound(number: int, weight: fmpq) -> tuple[fmpq, Leaf] | None:
        effort.spend(0.1)
        term = Term(weight, (number,))
        leaf = Leaf([term, *complete(frame.residual(Leaf([term]), p))[0]])
        return (floor.value, leaf) if (floor := frame.floor(leaf, p)) else None

    for number in numbers:
        g, relation = frame.atoms[number]
        for sign in (ONE, -ONE) if relation == EQ else (ONE,):
            weight = sign / scale_of(g.values())
            if (best := bound(number, weight)) is None:
                continue
            for factor in (fmpq(2), fmpq(1, 2)):
                for _ in range(_DOUBLINGS):
                    if (trial := bound(number, weight * factor)) is None or trial[0] <= best[0]:
                        break
                    best, weight = trial, weight * factor
            return rounded_down(best[0], _DIGITS), frame.emit(best[1], p)
    return None


def _by_search(frame: Frame, p: Poly, effort: Effort) -> tuple[fmpq, Node] | None:
    reach = ONE
    for tries in range(_TRIES):
        try:
            attempt = solve(frame, Target(p, bound=-reach), effort.part(0.5))
        except Witness as witness:
            reach = (abs(witness.point[max(p)[0]]).floor() + ONE) * 2 ** (tries * tries)
            continue
        return (-reach, attempt.node) if attempt.closed and attempt.node is not None else None
    return None
