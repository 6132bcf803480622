"""The kernel's Taylor models (docs/format.md, 8.4) in floats, for many boxes at once. They tell what it will find."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kernel.calls import Calls, beneath
from ...kernel.models import GRID_BITS, basis_of
from ...kernel.polynomial import Poly
from ...kernel.rejection import MAX_ARGUMENT
from ...numeric.arrays import Floats, Mask
from ...numeric.rounding import to_float
from .series import Spans, coefficients

UNKNOWN = 1e60  # the error of a model that the kernel would refuse. It is finite, so that 0 times it is 0
_ROUNDING = 1e-11  # by which a span is widened, so that a tie falls as it does under the kernel's rounding errors


class Models(NamedTuple):
    terms: Floats  # by monomial, quantity and box
    errors: Floats  # by quantity and box

    def plus(self, other: "Models", sign: float = 1) -> "Models":
        return Models(self.terms + sign * other.terms, self.errors + other.errors)

    def take(self, places: Sequence[int] | slice) -> "Models":
        return Models(self.terms[:, places], self.errors[places])

    def mixed(self, matrix: Floats) -> "Models":
        return Models(matrix @ self.terms, np.abs(matrix) @ self.errors)


def _where(choice: Mask, first: Models, second: Models) -> Models:
    return Models(np.where(choice, first.terms, second.terms), np.where(choice, first.errors, second.errors))


class _Horner:
    """Polynomials by Horner's rule. The factors at one depth of all the polynomials are evaluated together."""

    def __init__(self, polys: Sequence[Poly], slots: dict[int, int]) -> None:
        self.constants, self.linear = np.zeros((len(polys), 1)), np.zeros((len(polys), len(slots)))
        factors: dict[tuple[int, int], Poly] = {}
        for i, p in enumerate(polys):
            for m, c in p.items():
                if m:
                    factors.setdefault((i, slots[m[-1]]), {})[m[:-1]] = c
                else:
                    self.constants[i] = to_float(c)
        self.products = len(factors)  # that the kernel makes
        for place in [place for place, factor in factors.items() if not any(factor)]:
            self.linear[place] = to_float(factors.pop(place)[()])
        self.slots, self.inner = [slot for _, slot in factors], _Horner([*factors.values()], slots) if factors else None
        self.owners, self.starts = np.unique([i for i, _ in factors], return_index=True)
        self.products += self.inner.products if self.inner else 0


class _Layer(NamedTuple):
    """Calls of one function, none of which is beneath another."""

    function: str
    exponent: float
    size: int
    arguments: _Horner  # the first of each call, then the second of each, and so on


class Evaluator:
    def __init__(self, polys: Sequence[Poly], calls: Calls, axes: Sequence[int], degree: int) -> None:
        self.basis, self.degree, slots = basis_of(len(axes), degree), degree, {v: i for i, v in enumerate(axes)}
        self.is_square = np.array(self.basis.is_square[1:])
        depths, groups = dict[int, int](), dict[tuple[int, str, float], list[int]]()
        for v in sorted(beneath(calls, *polys) & calls.keys()):
            depths[v] = 1 + max([depths.get(w, 0) for u in calls[v].of for m in u for w in m], default=0)
            groups.setdefault((depths[v], calls[v].function, to_float(calls[v].exponent)), []).append(v)
        self.layers = []
        for (_, function, exponent), members in sorted(groups.items()):
            arguments = [calls[v].of[i] for i in range(len(calls[members[0]].of)) for v in members]
            self.layers.append(_Layer(function, exponent, len(members), _Horner(arguments, slots)))
            slots |= {v: slot for slot, v in enumerate(members, len(slots))}
        self.outer = _Horner(polys, slots)
        self.products = self.outer.products + sum([one.arguments.products + one.size * degree for one in self.layers])

    def __call__(self, middles: Floats, radii: Floats) -> tuple[Models, Floats]:
        """The polynomials' models on boxes, which are columns. Also how much each axis adds to the calls' errors."""
        count, blame = len(middles), np.zeros_like(radii)
        known = self._between(middles, middles)
        known.terms[np.arange(1, count + 1), np.arange(count)] = radii
        for layer in self.layers:
            arguments = self._polynomials(layer.arguments, known)
            new = self._calls(
                layer, [arguments.take(slice(i, i + layer.size)) for i in range(0, 3 * layer.size, layer.size)]
            )
            is_lost = ~(np.abs(new.terms).sum(axis=0) + new.errors < UNKNOWN)
            new = Models(np.where(is_lost, 0, new.terms), np.where(is_lost, UNKNOWN, new.errors))
            slopes = np.abs(arguments.terms[1 : count + 1, : layer.size])
            if layer.function == "max":
                slopes = np.abs(np.subtract(*np.split(arguments.terms[1 : count + 1], 2, axis=1)))
            shares = new.errors / (np.abs(new.terms).sum(axis=0) + new.errors + _ROUNDING)
            blame += (slopes * (shares / (slopes.sum(axis=0) + _ROUNDING))).sum(axis=1)
            known = Models(np.concatenate([known.terms, new.terms], axis=1), np.vstack([known.errors, new.errors]))
        return self._polynomials(self.outer, known), blame

    def span(self, a: Models) -> Spans:
        odd, even = np.abs(a.terms[1:][~self.is_square]).sum(axis=0) + a.errors, a.terms[1:][self.is_square]
        odd = odd + _ROUNDING * (odd + np.abs(a.terms[0]))
        return a.terms[0] - odd + np.minimum(even, 0).sum(axis=0), a.terms[0] + odd + np.maximum(even, 0).sum(axis=0)

    def _between(self, low: Floats, high: Floats) -> Models:
        terms = np.zeros((len(self.basis.products), *low.shape))
        terms[0] = (low + high) / 2
        return Models(terms, (high - low) / 2)

    def _times(self, a: Models, b: Models) -> Models:
        terms, tails = np.zeros_like(b.terms), np.cumsum(np.abs(b.terms[::-1]), axis=0)[::-1]
        errors = a.errors * (tails[0] + b.errors)
        for c, places in zip(a.terms, self.basis.products, strict=True):
            terms[places] += c * b.terms[: len(places)]
            errors += np.abs(c) * (b.errors + (tails[len(places)] if len(places) < len(tails) else 0))
        return Models(terms, np.fmin(errors, UNKNOWN**2))

    def _polynomials(self, horner: _Horner, known: Models) -> Models:
        total = known.mixed(horner.linear)
        total.terms[0] += horner.constants
        if horner.inner is not None:
            products = self._times(self._polynomials(horner.inner, known), known.take(horner.slots))
            total.terms[:, horner.owners] += np.add.reduceat(products.terms, horner.starts, axis=1)
            total.errors[horner.owners] += np.add.reduceat(products.errors, horner.starts)
        return total

    def _calls(self, layer: _Layer, arguments: list[Models]) -> Models:
        (function, exponent, *_), (u, v, w) = layer, arguments
        if function == "max":
            low, high = self.span(gap := u.plus(v, -1))
            slope = high / (high - low)
            chord = Models(slope * gap.terms, slope * gap.errors).plus(self._between(0 * low, -slope * low))
            return _where(low > 0, u, _where(high < 0, v, v.plus(chord)))
        low, high = self.span(u)
        if function == "if":
            either = w.plus(self._times(self._between(np.zeros_like(low), np.ones_like(low)), v.plus(w, -1)))
            return _where(high < 0, v, _where(low > 0, w, either))
        grid = np.ldexp(1.0, np.frexp(high - low)[1] - GRID_BITS)
        low, high = np.floor(low / grid) * grid, np.ceil(high / grid) * grid
        if function in ("sin", "cos", "exp"):
            high = np.where(np.maximum(high, -low * (function != "exp")) < MAX_ARGUMENT, high, np.nan)
        whole, middle = coefficients(function, exponent, (low, high), self.degree + 1), (low + high) / 2
        flat, total, step = (
            self._between(*whole[0]),
            self._between(*whole[-1]),
            u.plus(self._between(middle, middle), -1),
        )
        for c, _ in reversed(coefficients(function, exponent, (middle, middle), self.degree)):
            total = self._times(total, step)
            total.terms[0] += c
        return _where((total.errors < flat.errors) & ((low > 0) | (function != "power")), total, flat)
