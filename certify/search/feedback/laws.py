"""Feedback laws: polynomials in the states, perhaps saturated, and their text with short coefficients."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ... import notation
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, multiply, variable
from ...numeric.arrays import Floats
from ...numeric.polynomials import Polynomials
from ...numeric.rounding import exact, power_of_ten, to_float
from ...read.statement import Statement


class Form(NamedTuple):
    degree: int
    saturated: bool

    def __str__(self) -> str:
        return "saturated " * self.saturated + {1: "affine", 2: "quadratic", 3: "cubic"}[self.degree]


AFFINE = Form(1, False)
SATURATED = Form(1, True)
_MOST_SATURATED = 3  # inputs: each doubles the inequalities, and triples the cases of the proof
_POLYNOMIAL_STATES = {2: 4, 3: 3}  # by the feedback's degree, the most states for which it is tried


def forms_for(states: int, inputs: int) -> list[Form]:
    """From the simplest to type, and to prove."""
    curved = [Form(degree, False) for degree, most in _POLYNOMIAL_STATES.items() if states <= most]
    return [AFFINE, *[SATURATED] * (inputs <= _MOST_SATURATED), *curved]


def on_grid(value: float, error: float, plus: fmpq = ZERO) -> fmpq:
    """The nearest multiple of the largest power of ten that is at most `error`, to the value plus `plus`.

    >>> on_grid(-2.468, 0.3)
    -5/2
    """
    unit = power_of_ten(exact(error))
    return ((exact(value) + plus) / unit + fmpq(1, 2)).floor() * unit


class Laws:
    """The laws u = gains·φ((x - centre)/units), where φ lists the monomials up to the form's degree."""

    def __init__(self, form: Form, centre: Sequence[fmpq], units: Floats) -> None:
        self.form, self.centre, self.units = form, centre, units
        states = range(len(units))
        self.monomials = [m for d in range(form.degree + 1) for m in combinations_with_replacement(states, d)]
        self.features = Polynomials([{m: ONE} for m in self.monomials])
        self._sizes = np.array([units[list(m)].prod() for m in self.monomials])

    def padded(self, gains: Floats) -> Floats:
        """The same law, from gains of a lower degree."""
        return np.pad(gains, ((0, 0), (0, len(self.monomials) - gains.shape[1])))

    def rounded(self, gains: Floats, errors: Floats) -> tuple[list[Poly], Floats]:
        """The laws in the states' own units, and their gains. Each term moves by less than its input's error."""
        polys, kept = [], np.zeros_like(gains)
        for j, (row, error) in enumerate(zip(gains, errors, strict=True)):
            short = [on_grid(gain / size, error / size) for gain, size in zip(row, self._sizes, strict=True)]
            kept[j] = np.array([*map(to_float, short)]) * self._sizes
            polys.append(combine([(c, self._shifted(m)) for c, m in zip(short, self.monomials, strict=True)]))
        return polys, kept

    def _shifted(self, monomial: tuple[int, ...]) -> Poly:
        product = constant(ONE)
        for v in monomial:
            product = multiply(product, variable(v, ZERO - self.centre[v]))
        return product


def written(statement: Statement, laws: Sequence[Poly], saturated: bool = False) -> dict[str, str]:
    """By input name, as [feedback] takes them."""
    texts = {}
    for name, law in zip(statement.open_inputs, laws, strict=True):
        (low, high), text = statement.document["inputs"][name], notation.polynomial(law, statement.claim.variables)
        texts[name] = f"max({low}, min({high}, {text}))" if saturated else text
    return texts
