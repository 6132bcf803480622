"""What the rows so far say of each state, and the bounds on a rate that follow."""

from collections.abc import Collection, Iterator
from copy import copy

from flint import fmpq

from ...kernel.polynomial import Monomial
from ...propose.algebra.polys import over
from .formula import NOUGHT, UNITY, Formula, Terms, collected, number
from .symbols import Symbols

_AMPLITUDES = {"sin": UNITY, "cos": UNITY, "tanh": UNITY, "atan": number(fmpq(11, 7))}  # as the kernel's laws have them


class Ranges:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols, self.calls, claim = symbols, symbols.claim.calls, symbols.claim
        self.signs: dict[int, int] = {} if claim.clock is None else {claim.clock: 1}
        self.floors: dict[int, Formula] = {}  # of the magnitude of a variable
        self.ceilings: dict[int, Formula] = {}  # the same, from above
        for v, (low, high) in claim.intervals.items():
            self.ceilings[v] = number(max(-low, high))
            if low >= 0 or high <= 0:
                self.signs[v], self.floors[v] = 1 if low >= 0 else -1, number(min(abs(low), abs(high)))

    def with_signs(self, signs: dict[int, int]) -> "Ranges":
        """0 is for a sign that is not known."""
        other = copy(self)
        other.signs = self.signs | signs
        return other

    def argument(self, v: int) -> Terms:
        return self.symbols.split(self.calls[v].of[0])

    def sign(self, m: Monomial) -> int:
        found = 1
        for v in {v for v in m if m.count(v) % 2}:
            if v not in self.calls:
                found *= self.signs.get(v, 0)
            elif self.calls[v].function in ("inverse", "tanh", "atan"):
                found *= self._common_sign(self.argument(v)) or int(bool(self._margin(self.argument(v))))
            elif self.calls[v].function == "max":
                signs = [self._common_sign(self.symbols.split(u)) for u in self.calls[v].of]
                found *= max(signs)
            elif self.calls[v].function not in ("exp", "power"):
                return 0
        return found

    def _common_sign(self, p: Terms) -> int:
        """That of all its terms, if they have one."""
        for sign in (1, -1):
            if all(self.sign(m) and self.symbols.is_nonnegative(number(sign * self.sign(m)) * c) for m, c in p.items()):
                return sign
        return 0

    def _margin(self, p: Terms) -> Formula:
        """A positive bound below p, such as 1 for 2 + sin(t), or else 0."""
        most = self._greatest({m: -c for m, c in p.items()})
        return -most if most and self.symbols.is_positive(-most) else NOUGHT

    def above(self, p: Terms, free: Collection[int]) -> Terms | None:
        """A bound on p, as a sum of powers of the magnitudes of single free states."""
        symbols, found = self.symbols, []
        for m, c in p.items():
            sign = self.sign(m)
            own = number(sign) * c if sign else symbols.magnitude(c)
            if len(set(m)) <= 1 and set(m) <= set(free):
                found.append((m, own))
            elif gain := symbols.gain(own):
                if (most := self._most(m, free)) is None:
                    return None
                found.append((most[0], gain * most[1]))
            elif len(set(kept := tuple([v for v in m if v in free]))) == 1:
                found.append((kept, own * self._least(tuple([v for v in m if v not in free]))))
        return collected(found)

    def _most(self, m: Monomial, free: Collection[int]) -> tuple[Monomial, Formula] | None:
        """The least power of one free state, and a factor, whose product bounds the monomial's magnitude."""
        options = []
        for rest, size in self._without_divisors(m):
            kept = tuple([v for v in rest if v in free])
            ceilings = [self._ceiling(v) for v in rest if v not in free]
            if len(set(kept)) <= 1 and None not in ceilings:
                for ceiling in ceilings:
                    size *= ceiling or NOUGHT
                options.append((kept, size))
        return min(options, key=lambda option: (len(option[0]), option[1].length), default=None)

    def _without_divisors(self, m: Monomial) -> Iterator[tuple[Monomial, Formula]]:
        """A quotient saturates: its divisor is at least any one of its terms, which may cancel."""
        v = next((v for v in m if v in self.calls and self.calls[v].function == "inverse"), None)
        if v is None:
            yield m, UNITY
        elif sign := self._common_sign(divisor := self.argument(v)):
            others = over(m, (v,)) or ()
            for n, c in divisor.items():
                rest, least = others, number(sign * self.sign(n)) * c
                for w in n:
                    left = over(rest, (w,))
                    rest, least = (rest, least * self._least((w,))) if left is None else (left, least)
                if self.symbols.is_positive(least):
                    yield from ((left, size / least) for left, size in self._without_divisors(rest))
        elif least := self._margin(divisor):
            yield from ((left, size / least) for left, size in self._without_divisors(over(m, (v,)) or ()))

    def _ceiling(self, v: int) -> Formula | None:
        if v not in self.calls:
            return self.ceilings.get(v)
        function, _, exponent = self.calls[v]
        if function == "exp" and self._common_sign(self.argument(v)) < 0:
            return UNITY
        if function == "power" and (base := self._greatest(self.argument(v))) is not None:
            return self.symbols.greatest([base, UNITY]) ** int(exponent.ceil())
        if function == "max" and (sign := self.sign((v,))):
            sides = [{m: number(sign) * c for m, c in self.symbols.split(u).items()} for u in self.calls[v].of]
            ends = [end for side in sides if (end := self._greatest(side)) is not None]
            if sign < 0:  # the reader's form of a min, which either argument bounds
                return min(ends, key=lambda end: end.length, default=None)
            return self.symbols.greatest(ends) if len(ends) == len(sides) else None
        return _AMPLITUDES.get(function)

    def _greatest(self, p: Terms) -> Formula | None:
        found = self.above(p, ())
        return None if found is None else found.get((), NOUGHT)

    def _least(self, m: Monomial) -> Formula:
        """Of its magnitude. A capacity that is bounded keeps its inverse away from 0."""
        found = UNITY
        for v in m:
            if v in self.calls and self.calls[v].function == "inverse" and self.sign((v,)) > 0:
                most = self._greatest(self.argument(v))
                found *= UNITY / most if most and self.symbols.is_positive(most) else NOUGHT
            else:
                found *= self.floors.get(v, NOUGHT)
        return found
