"""What is known at one place of a proof: equalities that are solved, and inequalities in normal form."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import product as pairs

from flint import fmpq

from ...kernel.formula import EQ, LE, LT
from ...kernel.polynomial import ONE, ZERO, Poly, constant, degree, evaluate, multiply, negate, product, variable
from ...numeric.effort import Effort
from ...numeric.rounding import exact, near
from ..frame import variables_of
from ..tactics.factors import factor
from .known import Known, Summand, assumed, by_cases, equality
from .normal import Equalities, Found, remainder
from .polys import UNIT, by_power, cancelled, key, scaled
from .signs import TERMS_PER_WORK, Signs
from .symbols import Rule, Symbols

_ROUNDINGS, _MOST_POINTS = (fmpq(1, 3), fmpq(1, 100)), 30  # shares by which a sample may move; samples for each


class Theory:
    """It never changes. `assuming` gives another."""

    def __init__(self, symbols: Symbols, effort: Effort, kept: Collection[int] = ()) -> None:
        """No equality is solved for a variable that is `kept`."""
        self.equalities, self.effort, self.kept = Equalities(symbols), effort, kept
        self.variables: dict[int, Known] = {}  # those that are >= 0
        self.solved: dict[int, Known] = {}  # the same, of those that an equality has taken out
        self.hypotheses: list[Known] = []  # the other inequalities
        self.unsolved: list[Known] = []  # equalities
        self.zeros: list[Known] = []  # every equality that was new in its time, with no repeated factor
        self.absurd: Known | None = None  # 0 > 0, if that follows

    @cached_property
    def signs(self) -> Signs:
        sides = [
            self.equalities.sum(scaled(s, h.poly), [], multiples=[(constant(s), h)])
            for h in self.unsolved
            for s in (ONE, -ONE)
        ]
        return Signs(self.variables, self.hypotheses, sides, self.effort)

    @property
    def plain(self) -> Signs:
        """With the signs of the variables alone."""
        return Signs(self.variables, (), (), self.effort)

    def _changed(self) -> "Theory":
        other = copy(self)
        other.__dict__.pop("signs", None)
        return other

    # Goals.

    def prove(self, p: Poly) -> Known | None:
        """That p >= 0, or more."""
        if self.absurd:
            return None
        if (evident := self._evident(p)) and evident.strict:
            return evident
        top, bottom = self.equalities.normal(p)
        found: Found = []
        if top and self.unsolved and not remainder(top, self.unsolved, found):
            return self.equalities.sum(p, [], bottom, found)
        if (known := self.signs.prove(top)) is None or top == p:
            return known
        return self.equalities.sum(p, [Summand([known])], bottom)

    def _evident(self, p: Poly) -> Known | None:
        """As it stands, where an inverse has the sign of its argument."""
        inverses = {v: known for v, known in self.equalities.symbols.signs.items() if known.poly == variable(v)}
        return Signs(self.variables | self.solved | inverses, (), (), self.effort).evident(p)

    def is_zero(self, p: Poly) -> bool:
        return not self._evident_sign(p) and not self.equalities.normal(p).top

    def _evident_sign(self, p: Poly) -> int:
        known = self._evident(p) or self._evident(negate(p))
        return 0 if known is None or not known.strict else 1 if known.poly == p else -1

    def positive(self, p: Poly) -> Known | None:
        return self.strictly(known) if (known := self.prove(p)) else None

    def strictly(self, known: Known) -> Known | None:
        """That it is > 0, if its being 0 is absurd."""
        if known.strict:
            return known
        low, high = assumed(negate(known.poly), LE), assumed(known.poly, LT)
        absurd = self.assuming(*self.vanishing(known, low)).absurd
        return absurd and by_cases(known.poly, LT, (low, absurd), (high, high))

    def sign(self, p: Poly) -> int:
        """As samples show it."""
        return self._evident_sign(p) or self.signs.samples.sign(self.equalities.normal(p).top)

    def points(self, size: int) -> Iterator[list[fmpq]]:
        """Short values of the first so many variables, near samples. The caller must check them."""
        samples, count = self.signs.samples, len(self.equalities.symbols.variables)
        for share, floats in pairs(_ROUNDINGS, samples.plainest(count)[:_MOST_POINTS].tolist()):
            point = [near(exact(x), share * abs(exact(x))) for x in floats]
            with suppress(ZeroDivisionError):
                for zero in self.equalities.monomials:
                    point[max(zero.poly)[0]] = ZERO
                for v, solved, _ in reversed(self.equalities.rules):
                    rest, lead = (evaluate(p, point) for p in by_power(solved.poly, v))
                    point[v] = -rest / lead
                if all(evaluate(known.poly, point) >= 0 for known in self.signs.hypotheses):
                    yield point[:size]

    def vanishing(self, known: Known, upper: Known) -> Iterator[Known]:
        """Where a sum of terms that are >= 0 is also <= 0, each term is 0. The equalities come from the smallest."""
        if known.when_zero:
            yield known.when_zero(upper)
            return
        for place, term in enumerate(known.terms):
            firm, soft = (
                [one for one in term.of if one.strict],
                Summand([one for one in term.of if not one.strict], ONE, term.square),
            )
            others = [Summand([upper, *known.multiplier]), *known.terms[:place], *known.terms[place + 1 :]]
            if not any(other.strict for other in others):
                others = [other._replace(weight=other.weight / term.weight) for other in others]
                multiples = [(scaled(1 / term.weight, times), zero) for times, zero in known.multiples]
                below = self.equalities.sum(negate(soft.poly), others, firm, multiples)
                whole = self._distributed(soft)
                yield from (
                    self.vanishing(whole, below) if whole else [equality(self.equalities.sum(soft.poly, [soft]), below)]
                )
        yield equality(known, upper)

    def _distributed(self, term: Summand) -> Known | None:
        """The product as a sum of smaller ones, if a factor is a sum."""
        if term.square is None and len(term.of) == 1:
            return term.of[0]
        for place, known in enumerate(term.of if term.square is None else ()):
            if known.terms and not known.multiples:
                others = [*term.of[:place], *term.of[place + 1 :]]
                return self.equalities.sum(term.poly, [one.times(others) for one in known.terms], known.multiplier)
        return None

    # New knowledge.

    def assuming(self, *news: Known) -> "Theory":
        theory, todo = self._changed(), list(news)
        while todo and theory.absurd is None:
            known = todo.pop(0)
            self.effort.spend(1 + len(known.poly) / TERMS_PER_WORK)
            todo[:0] = theory._equality(known) if known.relation == EQ else theory._inequality(known)
        return theory

    def closing(self, known: Known) -> "Theory":
        """The same, with a search for the opposite inequality, which would make it an equality."""
        if opposite := self.prove(negate(known.poly)):
            return self.assuming(*self.vanishing(opposite, known))
        return self.assuming(known)

    def _reduced(self, known: Known) -> Known:
        top, bottom = self.equalities.normal(known.poly)
        if top == known.poly:
            return known
        if known.relation != EQ:
            return self.equalities.sum(top, [Summand([known, *bottom])])
        return self.equalities.zero(top, [(product([one.poly for one in bottom]), known)])

    def _inequality(self, known: Known) -> list[Known]:
        """Files it, and returns what follows that must be filed too."""
        known, plain = self._reduced(known), self.plain
        p = known.poly
        if (opposite := plain.evident(negate(p))) and (opposite.strict or known.strict):
            self.absurd = self.equalities.sum({}, [Summand([known]), Summand([opposite])])
            return []
        if not p or ((evident := plain.evident(p)) and (evident.strict or not known.strict)):
            return []
        if opposite := opposite or next((one for one in self.hypotheses if one.poly == negate(p)), None):
            if known.strict or opposite.strict:
                self.absurd = self.equalities.sum({}, [Summand([known]), Summand([opposite])])
                return []
            self.hypotheses = [one for one in self.hypotheses if one is not opposite]
            return list(self.vanishing(opposite, known))
        if parts := self._without_factor(known, plain):
            return parts
        self.__dict__.pop("signs", None)
        if len(p) == 1 and len(m := max(p)) == 1 and p[m] > 0:
            own = known if p[m] == 1 else self.equalities.sum(variable(m[0]), [Summand([known], 1 / p[m])])
            self.variables, again, self.hypotheses = self.variables | {m[0]: own}, self.hypotheses, []
            return again
        if not any(one.poly == p and (one.strict or not known.strict) for one in self.hypotheses):
            self.hypotheses = [*self.hypotheses, known]
        return self._signs_from(known, plain)

    def _signs_from(self, known: Known, plain: Signs) -> list[Known]:
        """A variable that is above something plainly >= 0 is so too."""
        for v in sorted(variables_of(known.poly) - self.variables.keys()):
            parts = by_power(known.poly, v)
            lead, least = (
                (plain.evident(parts[1]), plain.evident(negate(parts[0]))) if len(parts) == 2 else (None, None)
            )
            if lead and lead.strict and least:
                return [self.equalities.sum(variable(v), [Summand([known]), Summand([least])], [lead])]
        return []

    def _without_factor(self, known: Known, plain: Signs) -> list[Known]:
        """A factor whose sign is evident is divided out."""
        for f, _ in factor(known.poly) if degree(known.poly) > 1 else ():
            sign = plain.evident(f) or plain.evident(negate(f))
            if sign and (sign.strict or known.strict) and degree(f) < degree(known.poly):
                top, unit = cancelled([known.poly, sign.poly])
                rest = self.equalities.sum(scaled(1 / unit[()], top), [Summand([known])], [sign])
                return [rest] if sign.strict else [rest, self.equalities.sum(sign.poly, [Summand([known])], [rest])]
        return []

    def _equality(self, known: Known) -> list[Known]:
        known = self._reduced(known)
        if not known.poly:
            return []
        plain = self.plain
        if firm := plain.plainly_signed(known.poly):
            self.absurd = self.equalities.sum(
                {},
                [Summand([firm])],
                multiples=[(constant(-firm.poly[max(firm.poly)] / known.poly[max(firm.poly)]), known)],
            )
            return []
        known = self._radical(known, plain)
        is_new = not any(key(one.poly) in (key(known.poly), key(negate(known.poly))) for one in self.zeros)
        self.zeros = [*self.zeros, known] if is_new else self.zeros
        if is_new and len(known.poly) > 1 and len(parts := self._split(known)) > 1:
            return parts
        if rule := self._rule(known, plain):
            return self._solved((*self.equalities.rules, rule), self.equalities.monomials)
        if len(known.poly) == 1:
            return self._solved(self.equalities.rules, (*self.equalities.monomials, known))
        self.__dict__.pop("signs", None)
        self.unsolved = [*self.unsolved, known]
        return []

    def _solved(self, rules: tuple[Rule, ...], monomials: tuple[Known, ...]) -> list[Known]:
        """With one more equality, all else is filed again."""
        gone = {rule.v for rule in rules}
        again = [*[known for v, known in self.variables.items() if v in gone], *self.hypotheses, *self.unsolved]
        again += [zero for zero in monomials if variables_of(zero.poly) & gone]
        self.equalities = Equalities(
            self.equalities.symbols, rules, tuple([zero for zero in monomials if zero not in again])
        )
        self.solved = self.solved | {v: known for v, known in self.variables.items() if v in gone}
        self.variables, self.hypotheses, self.unsolved = (
            {v: k for v, k in self.variables.items() if v not in gone},
            [],
            [],
        )
        self.__dict__.pop("signs", None)
        return again

    def _radical(self, known: Known, plain: Signs) -> Known:
        """With each factor once, and none that is plainly not 0."""
        factors = [(f, power, plain.plainly_signed(f)) for f, power in factor(known.poly)]
        soft, firm = (
            [(f, power) for f, power, sign in factors if not sign],
            [sign for _, power, sign in factors if sign for _ in range(power)],
        )
        if not soft or (not firm and max([power for _, power in soft]) == 1):
            return known
        root, power = product([f for f, _ in soft]), max([power for _, power in soft])

        def side(p: Poly) -> Known:
            left = product([p, *[negate(p)] * (power - 1), *[sign.poly for sign in firm]])
            top, unit = cancelled([left, known.poly])
            return self.equalities.sum(p, [], firm, [(scaled(1 / unit[()], top), known)], power)

        return equality(side(root), side(negate(root)))

    def _split(self, known: Known) -> list[Known]:
        """If it has one sign, perhaps once it is multiplied by a factor of its own."""
        factors = [f for f, _ in factor(known.poly)]
        for times in [UNIT, *factors * (len(factors) > 1)]:
            p = multiply(times, known.poly)
            sign = fmpq(self.signs.samples.sign(p))
            if sign and (lower := self.signs.prove(scaled(sign, p))):
                upper = self.equalities.sum(scaled(-sign, p), [], multiples=[(scaled(-sign, times), known)])
                if lower.strict:
                    self.absurd = self.equalities.sum({}, [Summand([lower]), Summand([upper])])
                return [*self.vanishing(lower, upper), known]
        return []

    def _rule(self, known: Known, plain: Signs) -> Rule | None:
        """A state goes before a constant. Then comes one whose value is plainly >= 0, as it leaves no hypothesis."""
        options, calls = [], self.equalities.symbols.calls
        held = variables_of(known.poly)
        moving = held - self.equalities.symbols.constants
        for v in sorted((moving or held) - {*self.kept, *calls}):
            if len(parts := by_power(known.poly, v)) == 2 and (lead := plain.plainly_signed(parts[1])):
                is_free = v not in self.variables or plain.evident(
                    negate(parts[0]) if lead.poly == parts[1] else parts[0]
                )
                options.append(
                    (
                        (not is_free, len(lead.poly), self.equalities.symbols.uses[v], v),
                        Rule(v, known, None if lead.poly == UNIT else lead),
                    )
                )
        return min(options, key=lambda option: option[0])[1] if options else None
