"""The functions among which a Lyapunov function is sought: combinations of products of a few polynomials."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...kernel.polynomial import ZERO, Monomial, Poly, combine, product
from ...numeric.arrays import TINY, Floats
from ...numeric.calls import evaluator
from ...numeric.model import Model
from ...numeric.rounding import exact, power_of_ten, to_float

_PRECISIONS = (0.5, 0.1, 0.02, 4e-3, 1e-3, 1e-4, 1e-5, 1e-7)  # of V's size, by which rounding may move each term


class Basis:
    """Each monomial lists places among the factors. Floats evaluate the factors first, so little cancels."""

    def __init__(self, model: Model, factors: Sequence[Poly], monomials: Sequence[Monomial]) -> None:
        self.model, self.factors, self.monomials = model, factors, list(monomials)
        self._factors = evaluator(factors, model.claim.calls)

    def values(self, x: Floats) -> Floats:
        """A row for each point, and a column for each monomial."""
        factors = np.ascontiguousarray(self._factors(x).T)
        table: dict[Monomial, Floats] = {(): np.ones(len(x))}
        for m in self._prefixes():
            table[m] = table[m[:-1]] * factors[m[-1]]
        return np.array([table[m] for m in self.monomials]).T

    def falls(self, x: Floats) -> Floats:
        """Minus the rate of each monomial along a flow, or what it loses in one step of a map."""
        n, field = self.model.size, self.model.field(x)
        if self.model.claim.discrete:
            return self.values(x) - self.values(np.hstack([field, x[:, n:]]))
        factors, rates = self._factors(x).T.copy(), np.einsum("pfv,pv->fp", self._factors.gradients(x)[..., :n], field)
        table: dict[Monomial, tuple[Floats, Floats]] = {(): (np.ones(len(x)), np.zeros(len(x)))}
        for m in self._prefixes():
            value, rate = table[m[:-1]]
            table[m] = value * factors[m[-1]], rate * factors[m[-1]] + value * rates[m[-1]]
        return -np.array([table[m][1] for m in self.monomials]).T

    def _prefixes(self) -> list[Monomial]:
        return sorted({m[:k] for m in self.monomials for k in range(1, len(m) + 1)}, key=len)

    def roundings(self, weights: Floats, x: Floats) -> Iterator[tuple[Poly, Floats]]:
        """The function with short decimal weights, and those weights, from the coarsest. It matters at the points."""
        values = self.values(x)
        units = np.abs(values @ weights).max() / (np.abs(values).max(axis=0) + TINY)
        for precision in _PRECISIONS:
            grid = [power_of_ten(exact(precision * unit)) if 0 < unit < np.inf else ZERO for unit in units]
            short = [step and round(w / to_float(step)) * step for w, step in zip(weights.tolist(), grid, strict=True)]
            terms = [
                (c, product([self.factors[i] for i in m])) for c, m in zip(short, self.monomials, strict=True) if c
            ]
            yield combine(terms), np.array([*map(to_float, short)])
