"""A polynomial B that is negative on the initial set, positive on a hazard, and has B' <= c*B: one SDP for each c.

The solution is taken well inside the feasible set, so that it survives rounding to short decimals. Where the
conditions force coefficients to cancel, as cubic terms must, the rounding keeps that exactly.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import combinations, combinations_with_replacement, islice
from typing import NamedTuple

import numpy as np

from ...kernel.formula import EQ
from ...kernel.polynomial import ONE, Monomial, Poly, combine, constant, degree, multiply, negate
from ...numeric import sos
from ...numeric.effort import Effort
from ...numeric.rounding import scale_of
from . import spans
from .coordinates import Coordinates
from .shorten import shortened
from .system import Piece, mentioned

MOST_GRAM = 36  # rows of a Gram matrix: a solve then takes about a second
_MOST_PAIRED = 6  # linear hypotheses, up to which every product of two is a hypothesis too
_LEAST_MARGIN = 1e-6  # beside coefficients of at most 1; the solver's error is not far below
_ACCURACY = 1e-3  # of the margin: the most by which a solution that has not converged may miss an equation
_IDLE = 1e-7  # a diagonal entry of a Gram matrix, beside the largest, that stands for zero
_THIN_SHARE = 0.6  # of the margin, which must be left once terms are dropped
_THINNING_WORK = 300  # for the programs that try without a term
_THIN_ROUNDINGS = 3  # past which a row with few terms is no shorter than one with all
_REDUCTIONS = 3  # times that such entries are dropped and the program solved again


class Condition(NamedTuple):
    """image(B) + offset >= t*margin wherever the atoms hold. The image is linear in B, and t is to be made large."""

    image: Callable[[Poly], Poly]
    where: Piece
    margin: Poly
    offset: Poly = {}  # noqa: RUF012


@dataclass
class _Identity:
    """A condition in the local coordinates, with the monomials of its certificate."""

    images: list[Poly]
    margin: Poly
    offset: Poly
    squares: list[tuple[Poly, list[Monomial]]] = field(default_factory=list)  # each multiplies a polynomial >= 0
    free: list[Poly] = field(default_factory=list)  # multiples of equalities

    def reach(self) -> set[Monomial]:
        """The monomials that the certificate can hold. All others must cancel in the image."""
        found = {m for p in (*self.free, self.margin, self.offset) for m in p}
        for g, basis in self.squares:
            pairs = {a + b for a, b in combinations_with_replacement(basis, 2)}
            found |= {tuple(sorted(m + n)) for m in pairs for n in g}
        return found


def _unit(p: Poly) -> Poly:
    return combine([(1 / scale_of(p.values()), p)])


def _identity(condition: Condition, basis: Sequence[Poly], local: Coordinates) -> _Identity | None:
    """Putinar's form of the least degree, or None if that is too large."""
    images = [local.pull(condition.image(p)) for p in basis]
    found = _Identity(images, local.pull(condition.margin), local.pull(condition.offset))
    positive = [_unit(local.pull(negate(g))) for g, relation in condition.where if relation != EQ]
    zero = [_unit(local.pull(g)) for g, relation in condition.where if relation == EQ]
    flat = [g for g in positive if degree(g) == 1]
    pairs = [(g, h) for g, h in combinations(flat, 2) if len(flat) <= _MOST_PAIRED or mentioned([g]) == mentioned([h])]
    own = [*images, found.margin, found.offset]
    variables, top = sorted(mentioned(own + positive + zero)), max(map(degree, own))
    top = max(top + top % 2, *[degree(g) for g in positive + zero if degree(g) <= top + 2], 0)
    for g in positive + [multiply(g, h) for g, h in pairs]:
        if degree(g) <= top:
            found.squares.append((g, sos.monomials(variables, 0, (top - degree(g)) // 2)))
    if spans.count(variables, top // 2 - (not positive and not zero)) > MOST_GRAM:
        return None
    found.free = spans.multiples(zero, variables, top)
    support = found.reach() | {m for p in images for m in p}
    found.squares.append((constant(ONE), sos.within_newton(sos.monomials(variables, 0, top // 2), support)))
    return found if len(found.squares[-1][1]) <= MOST_GRAM else None


class Barrier:
    """The program for B in the span of `basis`. If the conditions have no offset, B's coefficients are kept below 1."""

    def __init__(self, basis: Sequence[Poly], conditions: Sequence[Condition], local: Coordinates, effort: Effort):
        self.local, self.effort = local, effort
        self.basis = [combine([(1 / scale_of(local.pull(p).values()), p)]) for p in basis]
        self.identities: list[_Identity] = []
        for condition in conditions:
            effort.spend(1)
            if (identity := _identity(condition, self.basis, local)) is None:
                self.identities = []
                break
            self.identities.append(identity)

    @property
    def is_too_large(self) -> bool:
        return not self.identities

    def margin(self) -> float:
        """The greatest t, or 0 if there is no solution."""
        found = None if self.is_too_large else self._solve(None)
        return found[0] if found and found[0] > _LEAST_MARGIN else 0

    def candidates(self, margin: float, share: float) -> Iterator[Poly]:
        """Solutions with that share of the greatest t, rounded ever more finely: first with few terms."""
        thin, less = self._thinned(margin)
        if len(thin.basis) < len(self.basis):
            yield from islice(thin._rounded(share * less), _THIN_ROUNDINGS)
        yield from self._rounded(share * margin)

    def _with(self, places: Sequence[int]) -> "Barrier":
        """The same program for part of the basis."""
        other = copy(self)
        other.basis = [self.basis[k] for k in places]
        other.identities = [
            replace(one, images=[one.images[k] for k in places], squares=[(g, list(ms)) for g, ms in one.squares])
            for one in self.identities
        ]
        return other

    def _thinned(self, margin: float) -> tuple["Barrier", float]:
        """Without the terms that gain little: those in several variables together, and then the smallest in turn."""
        kept, less, start = list(range(len(self.basis))), margin, self.effort.work
        weights = (self._solve(None) or (0, [0.0] * len(kept)))[1]
        mixed = [k for k in kept if len(set(max(self.basis[k], key=spans.graded))) > 1]
        for dropped in [mixed, *[[k] for k in sorted(kept, key=lambda k: abs(weights[k]))]]:
            rest = [k for k in kept if k not in dropped]
            if 0 < len(rest) < len(kept) and start - self.effort.work < _THINNING_WORK:
                found = self._with(rest).margin()
                kept, less = (rest, found) if found >= _THIN_SHARE * margin else (kept, less)
        return self._with(kept), less

    def _rounded(self, margin: float) -> Iterator[Poly]:
        weights = None
        for _ in range(_REDUCTIONS):
            before = [len(basis) for identity in self.identities for _, basis in identity.squares]
            if (found := self._solve(margin)) is None:
                break
            weights = found[1]
            if before == [len(basis) for identity in self.identities for _, basis in identity.squares]:
                break
        if weights is not None:
            yield from shortened(weights, self.basis, self._uncancelled(), self.local, self.effort)

    def _solve(self, margin: float | None) -> tuple[float, list[float]] | None:
        """With the margin fixed, it also drops the monomials that the certificate does not use."""
        program = sos.Program()
        weights = [program.number() for _ in self.basis]
        t = program.number() if margin is None else sos.known(margin)
        grams: list[tuple[list[Monomial], sos.Squares]] = []
        for identity in self.identities:
            parts = [weight * sos.floats(image) for weight, image in zip(weights, identity.images, strict=True)]
            parts += [sos.known(sos.floats(identity.offset)), t * sos.floats(negate(identity.margin))]
            parts.append(program.combination(list(map(sos.floats, identity.free))))
            for g, basis in identity.squares:
                if basis:
                    grams.append((basis, program.squares([{m: 1.0} for m in basis])))
                    parts.append(grams[-1][1].poly * sos.floats(negate(g)))
            program.require_zero(sos.total(parts))
        if not any(identity.offset for identity in self.identities):
            for side in [weight * sign for weight in weights for sign in (1.0, -1.0)]:
                program.require_zero(side + program.squares([{(): 1.0}]).poly - sos.known(1.0))
        solution = program.maximize(t if margin is None else sos.Expression(), self.effort)
        if solution is None:
            return None
        errors = [abs(c) for identity in program.identities for c in solution.polynomial(identity).values()]
        if margin is None and max(errors, default=0) > _ACCURACY * abs(solution.number(t)):
            return None
        values = solution.found.x[: len(weights)].tolist()
        if margin is not None:
            for basis, squares in grams:
                diagonal, least = np.diag(solution.gram(squares)), _IDLE * max(map(abs, values))
                basis[:] = [m for m, entry in zip(basis, diagonal, strict=True) if entry > least]
        return solution.number(t), values

    def _uncancelled(self) -> list[Poly]:
        """For each of the basis, the terms that no certificate holds, tagged with the place of their condition."""
        images: list[Poly] = [{} for _ in self.basis]
        for number, identity in enumerate(self.identities):
            reach = identity.reach()
            for whole, image in zip(images, identity.images, strict=True):
                whole |= {(-1 - number, *m): c for m, c in image.items() if m not in reach}
        return images
