"""What the assumptions say of formulas in the constants: their signs, and which of several is the greatest."""

from collections.abc import Iterable
from contextlib import suppress
from math import gcd, lcm

from flint import fmpq

from ... import notation
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import LE, LT, Atom
from ...kernel.polynomial import ONE, Monomial, Poly, multiply, negate, product, variable
from ...numeric.effort import FIRST_WORK, Effort, Exhausted
from ...propose.algebra.known import given
from ...propose.algebra.polys import UNIT, Key, key, scaled
from ...propose.algebra.theory import Theory
from ...propose.frame import variables_of
from ...propose.tactics.factors import factor
from .formula import NOUGHT, UNITY, Formula, Terms, collected, quotient
from .premises import Premises


class Symbols:
    """A max or a min that the assumptions do not decide becomes a new variable, whose name is its text."""

    def __init__(self, claim: Invariance, effort: Effort) -> None:
        self.claim, self.effort, self.names, derive = claim, effort, notation.names_of(claim), Curved(claim)
        self.moving = {v for v in range(len(self.names)) if not derive.is_fixed(variable(v))}
        self._work = Effort(effort.deadline)
        fixed = [variable(v) for v in range(len(self.names)) if v not in self.moving]
        self._theories = {frozenset[int](): Premises(claim, claim.assume, fixed, self._work).theory}
        self._extremes: dict[int, tuple[str, list[Formula]]] = {}
        self._laws: dict[int, list[Atom]] = {}  # of each of those
        self._signs: dict[Key, str | None] = {}

    def split(self, p: Poly) -> Terms:
        """By its monomials in what moves."""
        terms = []
        for m, c in p.items():
            size = quotient({(): c})
            for v in [v for v in m if v not in self.moving]:
                call = self.claim.calls.get(v)
                is_inverse = call and call.function == "inverse" and (divisor := self.split(call.of[0]))
                size = size / divisor[()] if is_inverse else size * quotient(variable(v))
            terms.append((tuple([v for v in m if v in self.moving]), size))
        return collected(terms)

    # Signs.

    def _theory(self, p: Poly) -> Theory:
        held, waiting = set[int](), [p]
        while fresh := (variables_of(*waiting) & self._laws.keys()) - held:
            held, waiting = held | fresh, [law.poly for v in fresh for law in self._laws[v]]
        if (own := frozenset(held)) not in self._theories:
            laws = [given(law) for v in sorted(held) for law in self._laws[v]]
            self._theories[own] = self._theories[frozenset()].assuming(*laws)
        return self._theories[own]

    def _relation(self, c: Formula) -> str | None:
        """LT if it is shown to be > 0, and LE if >= 0."""
        if (own := key(p := multiply(c.top, c.bottom))) not in self._signs:
            self.effort.spend(1)
            self._signs[own], self._work.work = None, FIRST_WORK
            with suppress(Exhausted):
                known = self._theory(p).prove(p)
                self._signs[own] = known.relation if known else None
        return self._signs[own]

    def is_positive(self, c: Formula) -> bool:
        return self._relation(c) == LT

    def is_nonnegative(self, c: Formula) -> bool:
        return self._relation(c) is not None

    def gain(self, c: Formula) -> Formula:
        """A bound on max(c, 0). It has no max if the sign of each term is known."""
        if self.is_nonnegative(-c):
            return NOUGHT
        if self.is_nonnegative(c):
            return c
        if all(self.is_nonnegative(term) or self.is_nonnegative(-term) for term in c.terms):
            return sum(filter(self.is_nonnegative, c.terms), NOUGHT)
        return self.greatest([c, NOUGHT])

    def magnitude(self, c: Formula) -> Formula:
        return self.greatest([c, -c])

    def greatest(self, options: Iterable[Formula]) -> Formula:
        return self._extreme("max", options)

    def least(self, options: Iterable[Formula]) -> Formula:
        return self._extreme("min", options)

    def _extreme(self, function: str, options: Iterable[Formula]) -> Formula:
        side, kept = UNITY if function == "max" else -UNITY, list[Formula]()
        nested = [(quotient(variable(v)), inner) for v, (own, inner) in self._extremes.items() if own == function]
        for option in options:
            for c in next((inner for symbol, inner in nested if symbol == option), [option]):
                if not any(self.is_nonnegative(side * (other - c)) for other in kept):
                    kept = [*[other for other in kept if not self.is_nonnegative(side * (c - other))], c]
        if len(kept) == 1:
            return kept[0]
        is_magnitude = function == "max" and kept[1:] == [-kept[0]]
        text = f"abs({self.text(kept[0])})" if is_magnitude else f"{function}({', '.join(map(self.text, kept))})"
        if text not in self.names:
            z = quotient(variable(v := len(self.names)))
            self.names.append(text)
            self._extremes[v], self._laws[v] = (function, kept), [self._law(side * (z - c)) for c in kept]
            enough = any if function == "max" else all
            if enough(map(self.is_positive, kept)):
                self._laws[v].insert(0, Atom(negate(z.top), LT))
            elif is_magnitude or enough(map(self.is_nonnegative, kept)):
                self._laws[v].insert(0, Atom(negate(z.top), LE))
        return quotient(variable(self.names.index(text)))

    def _law(self, c: Formula) -> Atom:
        """That it is >= 0."""
        below = quotient(c.bottom)
        sign = UNIT if self.is_positive(below) else negate(UNIT) if self.is_positive(-below) else c.bottom
        return Atom(negate(multiply(sign, c.top)), LE)

    # Text.

    def _factors(self, p: Poly) -> tuple[fmpq, list[str]]:
        """A number, and powers with whole coefficients whose signs are positive where that is known."""
        powers = []
        for f, power in factor(p) or [(p, 1)] * any(p):
            scale = fmpq(lcm(*[int(c.q) for c in f.values()]), gcd(*[int(c.p) for c in f.values()]))
            is_turned = len(f) > 1 and self.is_nonnegative(-quotient(f))
            powers.append((scaled(-scale if is_turned else scale, f), power))
        words = []
        for f, power in sorted(powers, key=lambda pair: (len(pair[0]), sorted(pair[0]))):
            text = self._polynomial(f)
            words.append((f"({text})" if len(f) > 1 else text) + f"^{power}" * (power > 1))
        return p[max(p)] / product([f for f, power in powers for _ in range(power)])[max(p)], words

    def _polynomial(self, p: Poly) -> str:
        """With the positive terms first."""
        parts = [{m: c for m, c in p.items() if c > 0}, {m: c for m, c in p.items() if c < 0}]
        return _joined([notation.polynomial(part, self.names) for part in parts if part])

    def text(self, c: Formula, more: Monomial = ()) -> str:
        """Factored, and times a monomial in the states."""
        if not c:
            return "0"
        (high, above), (low, below) = self._factors(c.top), self._factors(c.bottom)
        size = abs(high / low)
        above = [str(size.p)] * (size.p != 1) + above + [notation.polynomial({more: ONE}, self.names)] * bool(more)
        below = [str(size.q)] * (size.q != 1) + below
        if len(above) == 1 and not (below or more) and len(c.top) > 1:
            return self._polynomial(c.top) if above[0].endswith(")") else "-" * (high / low < 0) + above[0]
        divisor = "" if not below else f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return "-" * (high / low < 0) + ("*".join(above) or "1") + divisor

    def operand(self, c: Formula) -> str:
        """In brackets, unless it is a single term with no minus."""
        text = self.text(c)
        return f"({text})" if len(c.top) > 1 or text[0] == "-" else text

    def sum_text(self, p: Terms) -> str:
        return _joined([self.text(p[m], m) for m in sorted(p, key=lambda m: (-len(m), m))])


def _joined(terms: list[str]) -> str:
    return " ".join([terms[0], *[f"- {term[1:]}" if term[0] == "-" else f"+ {term}" for term in terms[1:]]])
