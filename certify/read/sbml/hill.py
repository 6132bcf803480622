"""Hill terms such as 1/(1 + (K/x)^n), written as x^n/(x^n + K^n) so that they are defined at x = 0."""

from collections.abc import Callable

from flint import fmpq

from . import terms
from .terms import POWER, SUM, Term

Value = Callable[[Term], fmpq | None]


def cleared(top: Term, bottom: Term, value: Value) -> Term | None:
    """The quotient, if its divisor has such a factor. Its value is the same wherever the model's has one."""
    factors, above = [*(bottom.above or [bottom])], list[Term]()
    for i, factor in enumerate(factors):
        summands = factor.operands if factor.level == SUM else ()
        ratios = [(summand, ratio) for summand in summands if (ratio := _ratio(summand, value))]
        if len(ratios) == 1:
            [(summand, (k, x))] = ratios
            factors[i] = terms.total([k if other is summand else terms.product([other, x]) for other in summands])
            rest = terms.without(top, summand)  # as in (K/x)^n/(1 + (K/x)^n)
            top, above = rest or top, [*above, k if rest else x]
    return terms.product([top, *above], [terms.product(factors, bottom.below)]) if above else None


def _ratio(term: Term, value: Value) -> tuple[Term, Term] | None:
    """K^n and x^n, if it is (K/x)^n or K/x with positive numbers K and n, and x is a product of names that may be 0."""
    base, n = term.operands if term.level == POWER else (term, None)
    if len(base.below) != 1:
        return None
    k, x = terms.product(base.above), base.below[0]
    is_plain = all("(" not in part.text and part.level >= POWER for part in x.above or [x])
    if not is_plain or not (x.varies or value(x) == 0) or any((value(part) or 0) <= 0 for part in (k, n or k)):
        return None
    return (terms.power(k, n), terms.power(x, n)) if n else (k, x)
