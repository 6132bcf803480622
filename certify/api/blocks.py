"""The building blocks of Ben Sassi and Girard's paper, for study and for experiments."""

import itertools
from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import comb
from typing import Any

from flint import fmpq

from ..errors import InputError
from ..kernel import bernstein
from ..kernel.polynomial import ZERO, Poly
from ..kernel.polynomial import degrees as own_degrees
from ..kernel.rejection import MAX_DEGREE, Budget, TooLarge
from ..read import values
from ..read.expand import Expander
from ..read.python import facts
from ..read.statement import read_formula
from .result import fraction


def _numbers(items: Any, where: str) -> list[fmpq]:
    return [read_formula(text, where, Expander(()).number) for text in values.expressions(items, where)]


def _polynomial(p: Any, names: list[str], degrees: Iterable[int] | None) -> tuple[Poly, list[int]]:
    if len(set(names)) < len(names):
        raise InputError("variables: a name is repeated")
    poly = read_formula(values.expression(p, "p"), "p", Expander(names).polynomial)
    least = [own_degrees(poly).get(v, 0) for v in range(len(names))]
    given = least if degrees is None else list(degrees)
    chosen = [int(d) for d in given]
    if any(d != whole for d, whole in zip(given, chosen, strict=True) if not isinstance(d, str)):
        raise InputError("degrees: expected whole numbers")
    if len(chosen) != len(least) or any(not own <= d <= MAX_DEGREE for own, d in zip(least, chosen, strict=True)):
        raise InputError(f"degrees: expected one for each variable, at least {least} and at most {MAX_DEGREE}")
    return poly, chosen


def blossom(p: Any, variables: Iterable[Any], degrees: Iterable[int] | None = None) -> Any:
    """The blossom of p as a sympy expression. The copies of x are the symbols x_1, x_2, and so on.

    >>> blossom("x^2 + 2*x*y", ["x", "y"])
    x_1*x_2 + y_1*(x_1 + x_2)
    """
    import sympy

    names = [values.name(v, "variables") for v in variables]
    poly, chosen = _polynomial(p, names, degrees)
    copies = [[sympy.Symbol(f"{name}_{i}") for i in range(1, d + 1)] for name, d in zip(names, chosen, strict=True)]
    terms = []
    for m, c in poly.items():
        weight, factors = sympy.Rational(int(c.p), int(c.q)), []
        for v in sorted(set(m)):
            weight /= comb(chosen[v], m.count(v))
            factors.append(sympy.Add(*[sympy.Mul(*some) for some in itertools.combinations(copies[v], m.count(v))]))
        terms.append(sympy.Mul(weight, *factors))
    return sympy.Add(*terms)


def bernstein_coefficients(
    p: Any, box: Mapping[Any, Any], degrees: Iterable[int] | None = None
) -> dict[tuple[int, ...], Fraction]:
    """By vertex class: how many copies of each variable, in the order of `box`, are at its high end.

    >>> bernstein_coefficients("x^2 - x", {"x": (1, 2)})
    {(0,): Fraction(0, 1), (1,): Fraction(1, 2), (2,): Fraction(2, 1)}
    """
    sides = {name: _numbers(ends, f"box.{name}") for name, ends in values.table(box, "box").items()}
    poly, chosen = _polynomial(p, list(sides), degrees)
    for name, ends in sides.items():
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise InputError(f"box.{name}: expected (low, high) with low < high")
    for symbol in [*getattr(p, "free_symbols", ()), *box] if values.is_sympy(p) else ():
        signs = {1 if end > 0 else -1 for end in sides.get(getattr(symbol, "name", ""), ()) if end}
        if not signs <= facts.signs(symbol) or (signs and getattr(symbol, "is_integer", None)):
            mend = "sympy may have simplified p by them. Make the symbol without them."
            raise InputError(f"box.{symbol}: this leaves the assumptions of the symbol, and {mend}")
    try:
        budget = Budget()
        axes = {v: bernstein.axis(low, high, chosen[v], budget) for v, (low, high) in enumerate(sides.values())}
        _, entries, unit = bernstein.table(poly, list(axes), axes, budget)
    except TooLarge as fault:
        raise InputError(f"p: {fault}") from None
    classes = itertools.product(*[range(d + 1) for d in chosen])
    return {indices: Fraction(entry, unit) for indices, entry in zip(classes, entries, strict=True)}


def sensitivity_bound(t: Any, lambdas: Any, alpha: Any, mus: Any = (), beta: Any = ()) -> Fraction:
    """t - lambda.alpha - mu.beta: still a bound on the same box when b moves by alpha and d by beta.

    >>> sensitivity_bound(-120, [5, 0], [0.1, 3])
    Fraction(-241, 2)
    """
    (total,) = _numbers([t], "t")
    for (first, weights), (second, moves) in ((("lambdas", lambdas), ("alpha", alpha)), (("mus", mus), ("beta", beta))):
        left, right = _numbers(weights, first), _numbers(moves, second)
        if len(left) != len(right):
            raise InputError(f"{first} has {len(left)} entries, but {second} has {len(right)}")
        total -= sum([a * b for a, b in zip(left, right, strict=True)], ZERO)
    return fraction(total)
