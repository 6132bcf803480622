"""Lower bounds on a polynomial, in terms of the variables that are known to be bounded."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from ...kernel.polynomial import (
    ONE,
    Monomial,
    Poly,
    combine,
    constant,
    degree,
    degrees,
    minus,
    multiply,
    product,
    variable,
)
from ...propose.algebra.known import Known, Multiples, Summand
from ...propose.algebra.normal import remainder
from ...propose.algebra.polys import UNIT, by_power, grouped, scaled, total
from ...propose.algebra.theory import Theory
from ...propose.frame import variables_of
from .setting import Setting, Undefined


class Split(NamedTuple):
    """A polynomial is `rest` plus the sum of `terms`, which are >= 0, and of multiples of equalities."""

    rest: Poly
    terms: tuple[Summand, ...] = ()
    multiples: Multiples = ()

    def less(self, *terms: Summand) -> "Split":
        return self._replace(rest=minus(self.rest, total([term.poly for term in terms])), terms=self.terms + terms)


class Floors:
    def __init__(self, setting: Setting, theory: Theory, bounded: Collection[int]) -> None:
        self.setting, self.theory, self.bounded = setting, theory, bounded

    def is_free(self, v: int) -> bool:
        """Whether it has no bound yet. A call that was brought in since is fixed."""
        return v not in self.bounded and v not in self.setting.symbols.constants

    def parts(self, p: Poly) -> dict[Monomial, Poly]:
        """The coefficient of each monomial in the free variables, if it is not 0 in disguise."""
        found = grouped(p, self.is_free).items()
        return {m: c for m, c in found if m and not self.theory.is_zero(c)}

    def level(self, split: Split) -> Poly | None:
        return None if self.parts(split.rest) else grouped(split.rest, self.is_free).get((), {})

    def shortened(self, split: Split) -> Split:
        """Each coefficient loses its products of an inverse and its argument, if it is then shorter."""
        rest, multiples = [], list(split.multiples)
        for m, c in grouped(split.rest, self.is_free).items():
            found, held = list[tuple[Poly, Known]](), variables_of(c)
            laws = [law for v, law, _ in self.setting.symbols.rules if v in held]
            if m and (len(short := remainder(c, laws, found)), degree(short)) < (len(c), degree(c)):
                c, multiples = short, multiples + [(multiply({m: ONE}, times), law) for times, law in found]
            rest.append(multiply({m: ONE}, c))
        return Split(total(rest), split.terms, multiples)

    def floor(self, split: Split) -> Split | None:
        """The same sum, with a rest that is bounded."""
        split = self.shortened(split)
        split = self.without_logs(split, [m[0] for m in self.parts(split.rest) if len(m) == 1])
        for _ in range(2 * len(variables_of(split.rest)) + 1):
            split = self.shortened(split)
            if not (parts := self.parts(split.rest)):
                return split
            if known := self.theory.prove(total([multiply({m: ONE}, c) for m, c in parts.items()])):
                return split.less(Summand([known]))
            if (simpler := next(self._simpler(split, parts), None)) is None:
                break
            split = simpler
        return None

    def _simpler(self, split: Split, parts: dict[Monomial, Poly]) -> Iterator[Split]:
        mixed = [self.theory.prove(multiply({m: ONE}, c)) for m, c in parts.items() if len(set(m)) > 1]
        if any(mixed):
            yield split.less(*[Summand([known]) for known in mixed if known])
        free = total([multiply({m: ONE}, c) for m, c in parts.items()])
        for power, v in sorted([(power, v) for v, power in degrees(free).items() if self.is_free(v) and not power % 2]):
            lead = by_power(free, v)[-1]
            if self.setting.is_fixed(lead) and self.theory.positive(lead):
                yield split.less(*self._squares(free, v, power))
                return

    def _squares(self, p: Poly, v: int, power: int) -> list[Summand]:
        """Of a quadratic in v, the square that takes v out. Of a higher degree, one that leaves fewer high terms."""
        own, half = by_power(p, v), power // 2
        if power == 2:
            inverse = self.setting.over(UNIT, own[2])
            root = total([variable(v), multiply(scaled(ONE / 2, own[1]), inverse)])
            return [Summand([*filter(None, [self.theory.prove(own[2])])], ONE, root)]
        shift = multiply(self.setting.over(scaled(ONE / 2, own[-2]), own[-1]), {(v,) * (half - 1): ONE})
        lead, x = [*filter(None, [self.theory.prove(own[-1])])], {(v,) * (half - 2): ONE}
        if own[-2]:  # half of the top term takes the next one out
            return [Summand(lead, ONE / 2, total([{(v,) * half: ONE}, scaled(fmpq(2), shift)]))]
        c, inverse = own[-3], self.setting.over(UNIT, own[-1])
        spare = total(
            [product([c, c, inverse, inverse]), UNIT]
        )  # so that the next coefficient is a square, plus a positive number
        next_root = multiply(total([multiply(c, inverse), constant(ONE / 4)]), {(v,) * (half - 1): ONE})
        return [Summand(lead, ONE, minus({(v,) * half: ONE}, multiply(spare, x))), Summand(lead, fmpq(2), next_root)]

    def without_logs(self, split: Split, variables: Collection[int]) -> Split:
        """Each of these logarithms gives way to a tangent, if one leaves the other terms their signs."""
        for v in variables:
            call, parts = self.setting.symbols.calls.get(v), self.parts(split.rest)
            if call and call.function == "log" and (v,) in parts:
                with suppress(Undefined):
                    split = self.shortened(split.less(*self._tangent(v, parts)))
        return split

    def _tangent(self, v: int, parts: dict[Monomial, Poly]) -> list[Summand]:
        """log u <= log k + u/k - 1, and log u >= log k + 1 - k/u."""
        setting, symbols, u = self.setting, self.setting.symbols, self.setting.symbols.calls[v].of[0]
        side = self.theory.sign(parts[v,])
        inverse = setting.call("inverse", u)
        base, weight = u if side < 0 else variable(inverse), self.theory.prove(scaled(fmpq(side), parts[v,]))
        if not side or weight is None:
            return []
        if not self.parts(base):
            k, powers = UNIT, [(v, -side)]
        elif (share := self._share(base, parts)) is not None:
            double = scaled(fmpq(2), weight.poly)
            k = setting.over(double, share) if side < 0 else setting.over(share, double)
            powers = [(v, -side), (setting.log(k), side)]
        else:
            return []
        scale = variable(inverse) if side > 0 else setting.over(UNIT, k)
        ratio = multiply(k, base) if side > 0 else multiply(u, scale)
        gap = combine([(ONE, ratio), (-ONE, UNIT), *[(-fmpq(power), variable(w)) for w, power in powers]])
        term = Summand([symbols.tangent(powers), *filter(None, [self.theory.prove(scale)])])
        return [Summand([weight, self.theory.equalities.sum(gap, [term])])]

    def _share(self, base: Poly, parts: dict[Monomial, Poly]) -> Poly | None:
        """The greatest fixed c for which the parts hold c*base."""
        shares = []
        for own, size in self.parts(base).items():
            if own in parts and self.setting.is_fixed(parts[own]):
                shares.append(self.setting.over(parts[own], size))
                continue
            ratios = (
                self.setting.fraction(multiply({m: ONE}, c), multiply({own: ONE}, size)) for m, c in parts.items()
            )
            if (ratio := next((pair for pair in ratios if all(map(self.setting.is_fixed, pair))), None)) is None:
                return None
            shares.append(self.setting.over(*ratio))
        least = (one for one in shares if all(self.theory.sign(minus(other, one)) > 0 for other in shares))
        return next((one for one in least if self.theory.positive(one)), None)
