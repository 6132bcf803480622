"""Lower bounds on a polynomial, in terms of the variables that are known to be bounded."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from ...kernel.polynomial import ONE, Monomial, Poly, degrees, minus, multiply, variable
from ...propose.algebra.known import Summand
from ...propose.algebra.polys import UNIT, by_power, grouped, scaled, total
from ...propose.algebra.theory import Theory
from ...propose.frame import variables_of
from .setting import Setting, Undefined


class Split(NamedTuple):
    """A polynomial is `rest` plus the sum of `terms`, which are >= 0."""

    rest: Poly
    terms: tuple[Summand, ...] = ()

    def less(self, *terms: Summand) -> "Split":
        return Split(minus(self.rest, total([term.poly for term in terms])), self.terms + terms)


class Floors:
    def __init__(self, setting: Setting, theory: Theory, bounded: Collection[int]) -> None:
        self.setting, self.theory, self.bounded = setting, theory, bounded

    def is_free(self, v: int) -> bool:
        """Whether it has no bound yet. A call that was brought in since is fixed."""
        return v not in self.bounded and v not in self.setting.symbols.constants

    def parts(self, p: Poly) -> dict[Monomial, Poly]:
        """The coefficient of each monomial in the free variables, if it is not 0 in disguise."""
        found = grouped(p, self.is_free).items()
        return {m: c for m, c in found if m and self.theory.equalities.normal(c).top}

    def level(self, split: Split) -> Poly | None:
        return None if self.parts(split.rest) else grouped(split.rest, self.is_free).get((), {})

    def floor(self, split: Split) -> Split | None:
        """The same sum, with a rest that is bounded."""
        split = self.without_logs(split, [m[0] for m in self.parts(split.rest) if len(m) == 1])
        for _ in range(2 * len(variables_of(split.rest)) + 1):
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
        spare = total([self.setting.over(multiply(own[-3], own[-3]), multiply(own[-1], own[-1])), UNIT])
        return [Summand(lead, ONE, minus({(v,) * half: ONE}, multiply(spare, x)))]

    def without_logs(self, split: Split, variables: Collection[int]) -> Split:
        """Each of these logarithms gives way to a tangent, if one leaves the other terms their signs."""
        for v in variables:
            call, parts = self.setting.symbols.calls.get(v), self.parts(split.rest)
            if call and call.function == "log" and (v,) in parts:
                with suppress(Undefined):
                    split = split.less(*self._tangent(v, parts))
        return split

    def _tangent(self, v: int, parts: dict[Monomial, Poly]) -> list[Summand]:
        """log u <= log k + u/k - 1, and log u >= log k + 1 - k/u."""
        setting, symbols, u = self.setting, self.setting.symbols, self.setting.symbols.calls[v].of[0]
        side = self.theory.sign(parts[v,])
        inverse = setting.call("inverse", u)
        base, weight = u if side < 0 else variable(inverse), self.theory.prove(scaled(fmpq(side), parts[v,]))
        if not side or weight is None:
            return []
        share = UNIT if not self.parts(base) else self._share(base, parts)
        if share is None:
            return []
        if share == UNIT and not self.parts(base):
            return [Summand([weight, symbols.tangent([(v, -side)]), *[symbols.signs[inverse]] * (side > 0)])]
        k = (
            setting.over(scaled(fmpq(2), weight.poly), share)
            if side < 0
            else setting.over(share, scaled(fmpq(2), weight.poly))
        )
        tangent = symbols.tangent([(v, -side), (setting.log(k), side)])
        return [Summand([weight, tangent, symbols.signs[setting.call("inverse", k) if side < 0 else inverse]])]

    def _share(self, base: Poly, parts: dict[Monomial, Poly]) -> Poly | None:
        """The greatest fixed c for which the parts hold c*base."""
        shares = []
        for own, size in self.parts(base).items():
            ratios = (
                self.setting.fraction(multiply({m: ONE}, c), multiply({own: ONE}, size)) for m, c in parts.items()
            )
            if (ratio := next((pair for pair in ratios if all(map(self.setting.is_fixed, pair))), None)) is None:
                return None
            shares.append(self.setting.over(*ratio))
        least = (one for one in shares if all(self.theory.sign(minus(other, one)) > 0 for other in shares))
        return next((one for one in least if self.theory.positive(one)), None)
