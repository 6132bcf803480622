"""What must be shown, derived from the claim alone. docs/format.md proves that it is enough."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from .claim import Claim, Intervals, Invariance, Minimum
from .formula import EQ, LE, LT, Atom, Context, Formula, closed, flat_part
from .polynomial import ONE, Poly, combine, constant, derivative, multiply, negate, product, variable
from .rejection import Budget

NON_NEGATIVE, POSITIVE, BOUNDED = ">= 0", "> 0", "bounded below"
FLOW, STRICT_FLOW, DOMAIN = "flow", "strict-flow", "domain"  # the ways to settle a row


class Obligation(NamedTuple):
    """Wherever the hypotheses hold, `poly` is as `demand` says. That 0 > 0 means that they never hold."""

    context: Context
    poly: Poly
    demand: str


def numbered(kind: str, place: int) -> str:
    return f"{kind}-{place + 1:03}"


def within(intervals: Intervals) -> Formula:
    sides = [(negate(variable(v, -low)), variable(v, -high)) for v, (low, high) in intervals.items()]
    return tuple([Atom(poly, LE) for pair in sides for poly in pair])


def within_intervals(claim: Claim) -> Formula:
    return within(claim.intervals)


def row_atoms(claim: Invariance) -> tuple[Atom, ...]:
    return tuple([Atom(row, LT if k in claim.strict else LE) for k, row in enumerate(claim.rows)])


def feasible(claim: Minimum) -> Formula:
    return claim.constraints + within_intervals(claim)


def lower(claim: Minimum) -> Obligation:
    return Obligation(Context(feasible(claim)), claim.objective, BOUNDED)


def infeasible(claim: Minimum) -> Obligation:
    return Obligation(Context(feasible(claim)), {}, POSITIVE)


class Obligations:
    """Those of an invariance claim. `signs` says which sign, 1 or -1, each denominator is proved to keep."""

    def __init__(self, claim: Invariance, signs: Sequence[int]) -> None:
        self.claim, self.signs = claim, signs
        self.polytope: Formula = row_atoms(claim) + within_intervals(claim)
        self._inside = Context(self.polytope + claim.domain)

    def denominator(self, j: int, sign: int) -> Obligation:
        return Obligation(self._inside, combine([(ONE * sign, self.claim.denominators[j])]), POSITIVE)

    def facet(self, k: int, by: str) -> Obligation:
        row = self.claim.rows[k]
        if by == DOMAIN:
            return Obligation(Context(self.claim.domain), negate(row), NON_NEGATIVE)
        demand = POSITIVE if by == STRICT_FLOW else NON_NEGATIVE
        if self.claim.discrete:
            return Obligation(self._stepping, self._of_field(negate(row)), demand)
        context = self._inside if by == STRICT_FLOW else self._inside_flat
        inward = {monomial: -c for monomial, c in row.items() if monomial}
        return Obligation(context.assuming(Atom(row, EQ)), self._of_field(inward), demand)

    def initial(self, k: int) -> Obligation:
        return Obligation(self._starting, negate(self.claim.rows[k]), NON_NEGATIVE)

    def unsafe(self) -> Obligation:
        return Obligation(self._inside.assuming(*self.claim.unsafe or ()), {}, POSITIVE)

    def orbit(self) -> dict[str, Obligation]:
        """The polytope is bounded, and each equilibrium in it repels."""
        ends = [variable(0), negate(variable(0)), variable(1), negate(variable(1))]
        found = {numbered("extent", i): Obligation(self._inside, end, BOUNDED) for i, end in enumerate(ends)}
        (n1, over1), (n2, over2) = self.claim.field
        at_rest, sign = self._inside.assuming(Atom(n1, EQ), Atom(n2, EQ)), ONE * self._sign(over1 + over2)
        (a, b), (c, d) = [(derivative(n, 0), derivative(n, 1)) for n in (n1, n2)]
        trace = combine([(sign, self._times(a, over2, Budget())), (sign, self._times(d, over1, Budget()))])
        determinant = combine([(sign, multiply(a, d)), (-sign, multiply(b, c))])
        found["trace"] = Obligation(at_rest, trace, POSITIVE)
        found["determinant"] = Obligation(at_rest, determinant, POSITIVE)
        return found

    @cached_property
    def _starting(self) -> Context:
        return Context((self.claim.initial or ()) + self.claim.domain)

    @cached_property
    def _inside_flat(self) -> Context:
        return Context(self.polytope + flat_part(self.claim.domain, closed))

    @cached_property
    def _stepping(self) -> Context:
        landing = flat_part(self.claim.domain, lambda atom: Atom(self._of_field(atom.poly), atom.relation))
        return Context(self.polytope + self.claim.domain + landing)

    def _of_field(self, linear: Poly) -> Poly:
        """linear(f(x)), times the positive product of denominators that makes it a polynomial."""
        parts = [(c, self.claim.field[m[0]] if m else (constant(ONE), ())) for m, c in linear.items()]
        if not any(over for _, (_, over) in parts):
            return combine([(c, top) for c, (top, _) in parts])
        common: Counter[int] = Counter()
        for _, (_, over) in parts:
            common |= Counter(over)
        sign, budget = self._sign(list(common.elements())), Budget()
        cleared = [
            (c * sign, self._times(top, (common - Counter(over)).elements(), budget)) for c, (top, over) in parts
        ]
        return combine(cleared)

    def _times(self, p: Poly, denominators: Iterable[int], budget: Budget) -> Poly:
        return product([p, *[self.claim.denominators[j] for j in denominators]], budget)

    def _sign(self, denominators: Sequence[int]) -> int:
        return -1 if sum([self.signs[j] < 0 for j in denominators]) % 2 else 1
