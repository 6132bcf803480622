"""A small exact search that writes a polynomial as a sum of terms whose signs are plain."""

import random
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from .identity import Equation, Fact, Key, Ledger, Sum, Term, coefficient, divided, is_strict, key, lone, scaled

MOST_TERMS = 150  # of a polynomial; a longer one has no form that a person would read
_MOST_STEPS = 200  # polynomials that one search takes apart, which keeps it to a fraction of a second
_LONG = 12  # terms, past which a polynomial is first taken apart by its variables
_WALK, _SAMPLES = 200, 16  # steps in search of sample points, and how many are kept


class Known(NamedTuple):
    """A polynomial that is equal to a term, by the equations in force."""

    poly: fmpq_mpoly
    term: Term


_Move = list[tuple[fmpq_mpoly, Term]]  # the polynomial is the sum of these products, the first of them the remainder


def used(q: fmpq_mpoly) -> list[int]:
    return [v for v, n in enumerate(q.degrees()) if n > 0]


class Signs:
    def __init__(self, ledger: Ledger, known: Sequence[Known], equations: Sequence[Equation], made: dict[Key, Fact]):
        """`made` has the squares and sums so far, so that equal factors cancel."""
        self.ledger, self.equations, self.made, self.steps = ledger, equations, made, 0
        self.known = sorted(known, key=lambda item: (not item.term.strict, -len(item.poly)))
        self.single: dict[int, Known] = {}  # for each variable that has a sign
        for item in reversed(self.known):
            if len(item.poly) == 1 == item.poly.total_degree():
                self.single[used(item.poly)[0]] = item
        self.compound = [item for item in self.known if item.poly.total_degree() > 1 or len(item.poly) > 1]

    def sum(self, q: fmpq_mpoly, strict: bool = False, depth: int = 0) -> Sum | None:
        """With at most `depth` moves, one within another. If `strict`, some term is positive."""
        self.steps = 0
        for allowed in range(depth + 1 if len(q) <= MOST_TERMS else 0):
            if (found := self._search(q, strict, allowed)) is not None:
                return found
        return None

    def as_term(self, q: fmpq_mpoly, terms: Sum) -> Term:
        """A sum that is equal to q, as one factor."""
        if len(terms) == 1:
            return terms[0]
        p, strict = self.ledger.sparse(q), is_strict(terms)
        if key(p) not in self.made or self.made[key(p)].strict < strict:
            self.made[key(p)] = Fact(p, strict, terms=terms, equations=self.equations)
        return lone(self.made[key(p)])

    def _square(self, root: fmpq_mpoly, power: int = 1) -> Term:
        p = self.ledger.sparse(root * root)
        return lone(self.made.setdefault(key(p), Fact(p, False, root=self.ledger.sparse(root))), power)

    def _search(self, q: fmpq_mpoly, strict: bool, depth: int) -> Sum | None:
        if q.is_constant():
            return None if strict and q.is_zero() else self._plain(q)
        for poly, own in self.known:
            if own.strict >= strict and poly * (size := abs(q.leading_coefficient())) == q:
                return [own.times(Term(size))]
        if depth and any(q(*point) < 0 for point in self._samples):
            return None
        self.steps += 1
        if (found := self._product(q, strict, depth)) is not None:
            return found
        if (found := self._plain(q)) is not None and is_strict(found) >= strict:
            return found
        for move in self._moves(q) if depth else ():
            if self.steps > _MOST_STEPS:
                break
            if (found := self._parts(move, strict, depth - 1)) is not None:
                return found
        return None

    def _parts(self, move: _Move, strict: bool, depth: int) -> Sum | None:
        if any(part(*point) < 0 for part, _ in move for point in self._samples):
            return None
        total: Sum = []
        for i, (part, factor) in reversed(list(enumerate(move))):
            found = self._search(part, strict and not i and not is_strict(total), depth)
            if found is None:
                return None
            total = scaled(found, factor) + total
        return total if is_strict(total) >= strict else None

    def _product(self, q: fmpq_mpoly, strict: bool, depth: int) -> Sum | None:
        """Takes out the known factors and the squares, and then signs each other factor."""
        whole, term = q, Term()
        for poly, own in [*self.compound, *self.single.values()]:
            while own.strict >= strict and (parts := divmod(q, poly))[1].is_zero():
                q, term = parts[0], term.times(own)
        size, factors = q.factor()
        if q is whole and [n for _, n in factors] == [1]:
            return None
        for f, n in factors:
            if n % 2 == 0 and not strict:
                term = term.times(self._square(f, n // 2))
                continue
            sign, found = 1, self._search(f, strict, depth)
            sign, found = (-1, self._search(-f, strict, depth)) if found is None else (sign, found)
            if found is None:
                return None
            term, size = term.times(self.as_term(sign * f, found), n), size * sign**n
        return [term.times(Term(size))] if size > 0 else None

    def _monomial(self, powers: Sequence[int], size: fmpq) -> Term | None:
        term = Term()
        for v, n in enumerate(powers):
            if n and v in self.single:
                poly, own = self.single[v]
                term, size = term.times(own, n), size / poly.leading_coefficient() ** n
            elif n % 2:
                return None
            elif n:
                term = term.times(self._square(self.ledger.ring.gen(v), n // 2))
        return term.times(Term(size)) if size > 0 else None

    def _plain(self, q: fmpq_mpoly) -> Sum | None:
        terms = [self._monomial(powers, c) for powers, c in q.to_dict().items()]
        return None if None in terms else [term for term in terms if term]

    def _moves(self, q: fmpq_mpoly) -> Iterator[_Move]:
        ring, degrees = self.ledger.ring, q.degrees()
        unclear = [(powers, c) for powers, c in q.to_dict().items() if self._monomial(powers, c) is None]
        unclear = unclear or list(q.to_dict().items())  # all are >= 0, but none is > 0
        variables = sorted({v for powers, _ in unclear for v, n in enumerate(powers) if n})
        for v in variables:  # complete the square
            if degrees[v] == 2 and (a := self._positive(top := coefficient(q, v, 2))):
                root = q.derivative(v) / 2
                square = self._product(root * root, False, 0) or [self._square(root)]
                yield [(top * q - root * root, Term().times(a, -1)), (q**0, square[0].times(a, -1))]
        bounds = [item for item in self.compound if len(used(item.poly)) == 1]
        yield from [move for v in variables or used(q) for move in self._divisions(q, v, bounds)]
        affine = [v for v in variables if degrees[v] == 1 and v in self.single] if len(q) > _LONG else []
        yield from [move for v in affine[:2] for move in self._divisions(q, v, [self.single[v]])]
        for g, own in self.compound:  # cancel a term
            for powers, c in unclear[:2]:
                for others, size in g.to_dict().items():
                    left = [m - n for m, n in zip(powers, others, strict=True)]
                    if min(left) >= 0 and (share := self._monomial(left, c / size)):
                        yield [(q - ring.from_dict({tuple(left): c / size}) * g, Term()), (q**0, own.times(share))]
        for v in variables or used(q):
            linear = [item for item in self.known if item.poly.degrees()[v] == 1]
            yield from self._divisions(q, v, [item for item in self.compound if len(used(item.poly)) > 1])
            for low, high in combinations(linear, 2):
                yield from self._between(q, v, low, high)

    def _divisions(self, q: fmpq_mpoly, v: int, divisors: Sequence[Known]) -> Iterator[_Move]:
        for g, own in [item for item in divisors if item.poly.degrees()[v] == 1]:
            sign = 1 if coefficient(g, v, 1).leading_coefficient() > 0 else -1
            if a := self._positive(sign * coefficient(g, v, 1)):
                d, k, r = divided(q, sign * g, v)
                yield [(r, Term().times(a, -d)), (sign * k, own.times(a, -d))]

    def _between(self, q: fmpq_mpoly, v: int, low: Known, high: Known) -> Iterator[_Move]:
        """Bernstein's form in one variable, between two hypotheses."""
        a, b = (coefficient(g, v, 1) for g, _ in (low, high))
        if (
            not (a.is_constant() and b.is_constant())
            or (ratio := -a.leading_coefficient() / b.leading_coefficient()) < 0
        ):
            return
        g, h, n = low.poly, high.poly * ratio, int(q.degrees()[v])
        if (width := self._positive(g + h)) is None:
            return
        move, rest = _Move(), q * (g + h) ** n
        for j in range(n + 1):
            part = divmod(divided(rest, g, v)[2], (g + h) ** (n - j))[0]
            rest = divmod(rest - part * h ** (n - j), g)[0]
            move.append((part, Term(ratio ** (n - j)).times(low.term, j).times(high.term, n - j).times(width, -n)))
        yield move

    def _positive(self, q: fmpq_mpoly) -> Term | None:
        found = self._search(q, True, 0)
        return self.as_term(q, found) if found else None

    @cached_property
    def _samples(self) -> list[list[fmpq]]:
        """Points at which all that is known holds. They only rule moves out."""
        rng, count = random.Random(0), self.ledger.ring.nvars()

        def value(v: int) -> fmpq:
            low, high = self.ledger.context.side(v)
            if low is not None and high is not None:
                return low + (high - low) * fmpq(rng.randint(0, 16), 16)
            step = rng.randint(1, 7) * fmpq(4) ** rng.randint(-3, 1)
            return low + step if low is not None else high - step if high is not None else rng.choice((-1, 1)) * step

        def broken(point: list[fmpq]) -> list[fmpq_mpoly]:
            return [g for g, _ in self.known if g(*point) < 0]

        point, found = list(map(value, range(count))), list[list[fmpq]]()
        faults = broken(point)
        for _ in range(_WALK):
            moved = {rng.choice(used(faults[0]))} if faults else {v for v in range(count) if rng.random() < 0.5}
            trial = [value(v) if v in moved else x for v, x in enumerate(point)]
            if len(own := broken(trial)) <= len(faults):
                point, faults = trial, own
                found += [point] * (not faults)
            if len(found) == _SAMPLES:
                break
        return found
