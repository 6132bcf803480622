"""Polynomials as affine or quadratic forms in symbols: variables, and products of a variable with an affine form."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from flint import fmpq

from ...kernel.calls import Calls
from ...kernel.polynomial import ONE, Poly, combine, constant, multiply, variable
from ...numeric.arrays import Floats
from ...numeric.rounding import to_float

Pairs = list[tuple[Poly, Poly]]  # a quadratic form, as a sum of products of two affine ones

UNIT = constant(ONE)


class Lifting:
    """Once `places` has been read, no more symbols may be made."""

    def __init__(self, calls: Calls, first: int) -> None:
        """The products are numbered from `first`."""
        self.calls, self.first, self.variables = calls, first, set[int]()
        self.products: dict[int, tuple[int, Poly]] = {}  # the variable and the form of each
        self._expanded: dict[int, Poly] = {}
        self.arguments: dict[int, list[Poly]] = {}  # of each call, as affine forms
        self.order: list[int] = []  # the calls and the products, each after those that it is made of

    def affine(self, p: Poly) -> Poly:
        """By Horner's rule. The commonest variable is taken out first, so that there are few products."""
        parts, rest = [(ONE, {m: c for m, c in p.items() if len(m) < 2})], {m: c for m, c in p.items() if len(m) > 1}
        self._register(v for m in p for v in m)
        while rest:
            counts = Counter([v for m in rest for v in set(m)])
            v = max(counts, key=lambda w: (w not in self.calls or self.calls[w].function != "max", counts[w], w))
            form = self.affine({m[: m.index(v)] + m[m.index(v) + 1 :]: c for m, c in rest.items() if v in m})
            lead, rest = form[max(form)], {m: c for m, c in rest.items() if v not in m}
            parts.append((lead, variable(self._product(v, combine([(1 / lead, form)])))))
        return combine(parts)

    def quadratic(self, p: Poly, inner: Mapping[int, Poly] = {}) -> Pairs:
        """Some of its variables may stand for the polynomials `inner`, in terms of degree 2 at most."""
        forms = {v: self.affine(inner.get(v, variable(v))) for v in sorted({v for m in p if len(m) < 3 for v in m})}
        rows: dict[int, list[tuple[fmpq, Poly]]] = {}
        for m, c in p.items():
            if 0 < len(m) < 3:
                rows.setdefault(m[0], []).append((c, forms[m[1]] if m[1:] else UNIT))
        rest = self.affine({m: c for m, c in p.items() if not 0 < len(m) < 3})
        return [(forms[v], combine(row)) for v, row in rows.items()] + [(rest, UNIT)] * bool(rest)

    def _register(self, variables: Iterable[int]) -> None:
        for v in sorted(set(variables) - self.variables):
            self.variables.add(v)
            if v in self.calls and v not in self.arguments:
                self.arguments[v] = list(map(self.affine, self.calls[v].of))
                self.order.append(v)

    def _product(self, v: int, form: Poly) -> int:
        for symbol, known in self.products.items():
            if known == (v, form):
                return symbol
        symbol = self.first + len(self.products)
        self.products[symbol], self._expanded[symbol] = (v, form), multiply(variable(v), self.expanded(form))
        self.order.append(symbol)
        return symbol

    def expanded(self, form: Poly) -> Poly:
        """An affine form as the polynomial that it stands for."""
        return combine([(c, self._expanded.get(m[0], {m: ONE}) if m else UNIT) for m, c in form.items()])

    @cached_property
    def base(self) -> list[int]:
        return sorted(self.variables - self.calls.keys())

    @cached_property
    def places(self) -> dict[tuple[int, ...], int]:
        """Of 1, and of each symbol, in a vector."""
        return {m: i for i, m in enumerate([(), *zip(self.base), *zip(self.order)])}

    def vector(self, form: Poly) -> Floats:
        found = np.zeros(len(self.places))
        found[[self.places[m] for m in form]] = [to_float(c) for c in form.values()]
        return found

    def matrix(self, pairs: Pairs) -> Floats:
        size = len(self.places)
        left, right = (np.reshape([self.vector(pair[i]) for pair in pairs], (-1, size)) for i in (0, 1))
        return np.asarray((left.T @ right + right.T @ left) / 2)
