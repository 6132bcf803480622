"""Sum-of-squares programs in floats: unknown polynomials that enter linearly, identities, and a linear objective.

The least value of x^4 - 2x^2 where x^2 <= 1/4 is the largest t that leaves a sum of squares:

>>> program = Program()
>>> t = program.number()
>>> program.require_nonnegative(known({(0, 0, 0, 0): 1, (0, 0): -2}) - t, where=[{(): 0.25, (0, 0): -1}])
>>> round(program.maximize(t, Effort(float("inf"))).number(t), 6)
-0.4375

Nothing is scaled here. Choose coordinates in which the points that matter, and the coefficients, are near 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, combinations_with_replacement
from math import prod
from typing import NamedTuple

import numpy as np

from ..kernel.polynomial import Monomial, Poly
from . import sdp
from .arrays import Floats, Indices
from .effort import Effort
from .rounding import to_float

FloatPoly = Mapping[Monomial, float]
Unknown = tuple[int, int]  # a Gram matrix and a packed entry of it, or _FREE and a count

_FREE = -1
_KNOWN: Unknown = (-2, 0)  # stands for the number 1


def floats(p: Poly) -> FloatPoly:
    return {m: to_float(c) for m, c in p.items()}


def monomials(variables: Sequence[int], least: int, most: int) -> list[Monomial]:
    """Those of degree from `least` to `most`, lowest first. The variables must be in order."""
    return [m for size in range(least, most + 1) for m in combinations_with_replacement(variables, size)]


def within_newton(basis: list[Monomial], support: set[Monomial]) -> list[Monomial]:
    """A monomial is idle if nothing can balance its square."""
    while True:
        mixed = support | {tuple(sorted(a + b)) for a, b in combinations(basis, 2)}
        if len(kept := [m for m in basis if tuple(sorted(m + m)) in mixed]) == len(basis):
            return basis
        basis = kept


class Expression:
    """A polynomial whose coefficients are affine in a program's unknowns. One of degree 0 serves as a number."""

    def __init__(self, terms: Iterable[tuple[Monomial, Unknown, float]] = ()) -> None:
        self.terms: dict[tuple[Monomial, Unknown], float] = {}
        for m, unknown, c in terms:
            self.terms[m, unknown] = self.terms.get((m, unknown), 0.0) + c

    def __add__(self, other: "Expression") -> "Expression":
        return total([self, other])

    def __sub__(self, other: "Expression") -> "Expression":
        return total([self, -other])

    def __neg__(self) -> "Expression":
        return self * -1.0

    def __mul__(self, factor: FloatPoly | float) -> "Expression":
        """By a known polynomial or number."""
        pairs = factor.items() if isinstance(factor, Mapping) else [((), factor)]
        return Expression(
            (tuple(sorted(m + n)) if n else m, u, c * d) for (m, u), c in self.terms.items() for n, d in pairs
        )

    def derivative(self, v: int) -> "Expression":
        terms = self.terms.items()
        return Expression((m[: m.index(v)] + m[m.index(v) + 1 :], u, c * m.count(v)) for (m, u), c in terms if v in m)

    def along(self, field: Sequence[FloatPoly]) -> "Expression":
        """The Lie derivative. The field has a component for each of the variables 0, 1, 2 and so on."""
        return total([self.derivative(v) * component for v, component in enumerate(field)])

    def at(self, point: Sequence[float] | Mapping[int, float]) -> "Expression":
        return Expression(((), u, c * prod([point[v] for v in m])) for (m, u), c in self.terms.items())

    def coefficient(self, monomial: Monomial) -> "Expression":
        return Expression(((), u, c) for (m, u), c in self.terms.items() if m == monomial)

    def support(self) -> list[Monomial]:
        return list(dict.fromkeys([m for (m, _), c in self.terms.items() if c]))


def known(p: FloatPoly | float) -> Expression:
    return Expression([((), _KNOWN, 1.0)]) * p


def total(parts: Iterable[Expression]) -> Expression:
    return Expression((m, u, c) for part in parts for (m, u), c in part.terms.items())


class Squares(NamedTuple):
    """A sum of squares b'Qb, for a basis b and an unknown positive semidefinite Gram matrix Q."""

    place: int  # among the program's Gram matrices
    poly: Expression
    trace: Expression


class Program:
    def __init__(self) -> None:
        self.free = 0
        self.sizes: list[int] = []
        self.identities: list[Expression] = []

    def combination(self, basis: Sequence[FloatPoly]) -> Expression:
        """With unknown coefficients of either sign."""
        first, self.free = self.free, self.free + len(basis)
        return Expression((m, (_FREE, i), c) for i, b in enumerate(basis, first) for m, c in b.items())

    def polynomial(self, support: Sequence[Monomial]) -> Expression:
        return self.combination([{m: 1.0} for m in support])

    def number(self) -> Expression:
        return self.polynomial([()])

    def squares(self, basis: Sequence[FloatPoly]) -> Squares:
        """An unknown sum of squares of combinations of the basis, which must not be empty."""
        place = len(self.sizes)
        self.sizes.append(len(basis))
        entries = list(enumerate(zip(*[part.tolist() for part in sdp.triangle(len(basis))], strict=True)))
        poly = Expression(
            (tuple(sorted(m + n)), (place, k), factor * c * d)
            for k, (i, j, factor) in entries
            for m, c in basis[i].items()
            for n, d in basis[j].items()
        )
        return Squares(place, poly, Expression(((), (place, k), 1.0) for k, (i, j, _) in entries if i == j))

    def require_zero(self, expression: Expression) -> int:
        """For all values of the variables. Returns the identity's place, for `Solution.moments`."""
        self.identities.append(expression)
        return len(self.identities) - 1

    def require_nonnegative(
        self, expression: Expression, where: Sequence[FloatPoly] = (), on: Sequence[FloatPoly] = (), degree: int = 0
    ) -> None:
        """Wherever each of `where` is >= 0 and each of `on` is 0, by Putinar's certificate.

        Its terms have the least even degree that covers `degree` and all the polynomials. List products in
        `where` for Schmüdgen's.
        """
        support = [*expression.support(), *[m for g in (*where, *on) for m in g]]
        variables, top = sorted({v for m in support for v in m}), max([degree, *map(len, support)])
        top += top % 2
        parts = [-expression]
        cofactors: list[FloatPoly] = [{(): 1.0}, *where]
        for g in cofactors:
            basis = monomials(variables, 0, (top - max(map(len, g), default=0)) // 2)
            parts.append(self.squares([{m: 1.0} for m in basis]).poly * g)
        parts += [self.polynomial(monomials(variables, 0, top - max(map(len, h), default=0))) * h for h in on]
        self.require_zero(total(parts))

    def starts(self) -> dict[int, int]:
        """The first column of the free unknowns, and of each Gram matrix."""
        ends = np.cumsum([self.free, *map(sdp.packed_size, self.sizes)]).tolist()
        return {_FREE: 0, **dict(enumerate(ends[:-1])), _KNOWN[0]: ends[-1]}

    def rows(self, expression: Expression) -> Floats:
        """A row for each monomial of the support, with a column for each unknown and a last for 1."""
        entries, (rows, columns), shape = self._entries([expression])
        matrix = np.zeros(shape)
        matrix[rows, columns] = entries
        return matrix

    def _entries(self, expressions: Sequence[Expression]) -> tuple[Floats, tuple[Indices, Indices], tuple[int, int]]:
        """Those rows, for one expression after another, in coordinate form."""
        starts, entries, count = self.starts(), list[tuple[float, int, int]](), 0
        for expression in expressions:
            places = {m: i for i, m in enumerate(expression.support(), count)}
            entries += [(c, places[m], starts[block] + k) for (m, (block, k)), c in expression.terms.items() if c]
            count += len(places)
        values, rows, columns = np.array(entries).reshape(-1, 3).T
        return values, (rows.astype(np.intp), columns.astype(np.intp)), (count, starts[_KNOWN[0]] + 1)

    def maximize(self, objective: Expression, effort: Effort) -> "Solution | None":
        """None if it seems infeasible or unbounded. With `Expression()`, the answer is well inside the feasible set."""
        from scipy.sparse import coo_array

        values, (rows, columns), (count, width) = self._entries(self.identities)
        own = columns < width - 1
        matrix = coo_array((values[own], (rows[own], columns[own])), shape=(count, width - 1))
        right = -np.bincount(rows[~own], values[~own], count).astype(float)
        found = sdp.maximize(self.rows(objective.coefficient(())).sum(axis=0)[:-1], matrix, right, self.sizes, effort)
        return None if found is None else Solution(self, found)


class Solution:
    def __init__(self, program: Program, found: sdp.Solution) -> None:
        self.program, self.found, self._starts = program, found, program.starts()

    def polynomial(self, expression: Expression) -> dict[Monomial, float]:
        values, x = dict.fromkeys(expression.support(), 0.0), [*self.found.x.tolist(), 1.0]
        for (m, (block, k)), c in expression.terms.items():
            if c:
                values[m] += c * x[self._starts[block] + k]
        return values

    def number(self, expression: Expression) -> float:
        return self.polynomial(expression).get((), 0.0)

    def gram(self, squares: Squares) -> Floats:
        return sdp.unpack(self.found.x[self._columns(squares)])

    def slack(self, squares: Squares) -> Floats:
        """The dual matrix. Every optimal Gram matrix is zero on its range."""
        return sdp.unpack(self.found.slack[self._columns(squares)])

    def moments(self, identity: int) -> dict[Monomial, float]:
        """An identity's duals. Up to a factor, they act as the moments of a measure on the points where it is tight."""
        supports = [expression.support() for expression in self.program.identities[: identity + 1]]
        return dict(zip(supports[-1], self.found.duals[sum(map(len, supports[:-1])) :].tolist(), strict=False))

    def _columns(self, squares: Squares) -> slice:
        start = self._starts[squares.place]
        return slice(start, start + sdp.packed_size(self.program.sizes[squares.place]))
