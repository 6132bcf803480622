"""Feedbacks that keep a given set, from the rows' own gradients. Each is tried on samples before it is proved.

Where the inputs enter linearly, a row's outward speed is a + b·(u - middle). The best input is the limit that opposes
b. A steep saturated law is near to that and is continuous, so it serves wherever the best input has a margin.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import notation
from ...decide.cofactors import divide, orders
from ...decide.invariance import invariance_claim
from ...errors import InputError
from ...kernel.calls import along, beneath
from ...kernel.curved import Curved
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, minus, substitute
from ...kernel.rejection import Rejected
from ...numeric.arrays import TINY, Floats, round_size, typical
from ...numeric.calls import evaluator
from ...numeric.rounding import decimal, to_float
from ...read.statement import with_inputs
from ...sliding import has_jumping_feedback
from ..answer import Answer
from ..driver import Search
from ..feedback.closed import with_feedback
from ..feedback.given import fitted, linear_family
from ..feedback.inequalities import Family
from ..feedback.laws import SATURATED, Laws, on_grid
from .boundary import Boundary

_STEEPNESS = (1, 3, 10, 30, 100, 1e3, 1e4)  # times the gain that just reaches a limit at a typical point
_LAYERS = (0.5, 0.05)  # of a row's unit: how near to the row its part of a blended law begins
_NOISE = 1e-9  # of a function's scale: a speed that is less may be a tangency
_PROOFS, _PROOF_SHARE = 3, 0.6  # for one form of law: how many are put to the prover, each with this share of the time
_MOST_LISTED = 4  # inputs, up to which each choice of their limits and middles is tried
_FAR = 30  # times the set's size: further samples would swamp a linear program


class Part(NamedTuple):
    laws: list[Poly]  # one for each input
    weight: Poly | None = None  # if given, the laws are multiplied by max(0, weight)


def boundary_of(search: Search) -> Boundary:
    return Boundary(invariance_claim(with_inputs(search.statement), need_rows=False), search.effort)


def by_constants(search: Search) -> Answer | None:
    return _first(search, "constant", search.shared(Candidates).constants())


def by_samples(search: Search) -> Answer | None:
    """For what the linear programs of `find` refuse."""
    is_needed = search.refused or search.claim.target is not None
    return _first(search, str(SATURATED), search.shared(Candidates).affine()) if is_needed else None


def by_gradient(search: Search) -> Answer | None:
    laws = search.shared(Candidates)
    return _first(search, "gradient", laws.steep()) or _first(search, "blended gradient", laws.blended())


def _first(search: Search, form: str, candidates: Iterable[list[str]]) -> Answer | None:
    search.begin()
    for _, texts in zip(range(_PROOFS), candidates, strict=False):
        search.report(f"proving the set under a {form} law")
        with suppress(InputError):  # the law is past the reader's limits
            solved = with_feedback(search.statement, dict(zip(search.statement.open_inputs, texts, strict=True)))
            if has_jumping_feedback(solved, search.statement):
                continue
            if answer := search.certified(solved, ["the given set"], _PROOF_SHARE):
                answer.details = {"feedback_form": form}
                return answer
    return None


class Candidates:
    """Each method yields the laws, as text, that no sample refutes."""

    def __init__(self, search: Search) -> None:
        self.boundary, self.effort = search.shared(boundary_of), search.effort
        self.claim = claim = self.boundary.claim
        self.names, self.limits = notation.names_of(claim), [claim.intervals[v] for v in claim.inputs]
        self.middles = [(low + high) / 2 for low, high in self.limits]
        self.ends = [search.statement.document["inputs"][name] for name in search.statement.open_inputs]
        self.points = [(one, np.vstack([one.samples, one.peaks])) for one in self.boundary.conditions]

    def constants(self) -> Iterator[list[str]]:
        choices = [{ZERO: "0"} if low <= 0 <= high else {} for low, high in self.limits]
        for own, (low, high), middle, (first, last) in zip(choices, self.limits, self.middles, self.ends, strict=True):
            own |= {middle: notation.number(middle), low: first, high: last}
        listed = product(*[own.items() for own in choices]) if len(choices) <= _MOST_LISTED else ()
        for choice in listed or [[next(iter(own.items())) for own in choices]]:
            if self._holds([Part([constant(u - middle) for (u, _), middle in zip(choice, self.middles, strict=True)])]):
                yield [text for _, text in choice]

    def affine(self) -> Iterator[list[str]]:
        """A saturated law serves if the rows are kept with any of its inputs at their best values instead."""
        boundary, n = self.boundary, self.boundary.size
        if len(self.limits) > _MOST_LISTED:
            return
        reach, units = (boundary.high - boundary.low) / 2 + TINY, np.linalg.norm(boundary.axes[:n], axis=1)
        laws = Laws(SATURATED, [*map(on_grid, boundary.centre[:n], units)], units)

        def inequalities(gains: Floats) -> list[Family]:
            families = []
            for (one, x), is_best in product(self.points, product((False, True), repeat=len(gains))):
                z = (x[:, :n] - [*map(to_float, laws.centre)]) / units
                x, features = x[near := np.abs(z).max(axis=1) < _FAR], laws.features(z[near])
                values, slopes = boundary.under(one, x, np.where(is_best, boundary.best(one, x), features @ gains.T))
                scales = np.abs(slopes := slopes[:, boundary.inputs]) @ reach + _NOISE**0.5 * one.scale
                values, by_u = values / scales, slopes * ~np.array(is_best) / scales[:, None]
                values[(values < _NOISE) & (np.abs(by_u) @ reach < _NOISE)] = -1  # no gain can change these
                families.append(linear_family(values, by_u, features))
            return families

        start = laws.padded((boundary.low + reach)[:, None])
        if found := fitted(laws, start, reach, self.effort, inequalities):
            yield from self._saturated(
                [Part([minus(u, constant(c)) for u, c in zip(found, self.middles, strict=True)])]
            )

    def steep(self) -> Iterator[list[str]]:
        """Along the gradient of one row, or of their sum."""
        groups = [[k] for k in self._slopes] + [[*self._slopes]] * (len(self._slopes) > 1)
        for steepness, group, cancels in product((0, *_STEEPNESS), groups, (False, True)):
            parts = [self._part(k, steepness, cancels) for k in group]
            if None not in parts and (steepness or cancels):
                laws = [combine([(ONE, part[j]) for part in parts if part]) for j in range(len(self.limits))]
                yield from self._saturated([Part(laws)])

    def blended(self) -> Iterator[list[str]]:
        """Each row has its say only near itself."""
        for steepness, layer in product(_STEEPNESS, _LAYERS) if len(self.claim.rows) > 1 else ():
            widths = map(decimal, round_size(layer * self.boundary.units))
            weights = [
                combine([(ONE, constant(ONE)), (1 / w, g)]) for w, g in zip(widths, self.claim.rows, strict=True)
            ]
            yield from self._saturated([Part(self._part(k, steepness) or [], weights[k]) for k in self._slopes])

    @cached_property
    def _slopes(self) -> dict[int, tuple[Poly, list[Poly]]]:
        """The a and b of each row that the inputs act on, with every parameter in the middle of its interval."""
        claim, derive, found = self.claim, Curved(self.claim), {}

        def nominal(p: Poly) -> Poly:
            for v, (low, high) in claim.intervals.items():
                p = substitute(p, v, constant((low + high) / 2))
            return p

        def slope(p: Poly, u: int) -> Poly:
            return nominal(along(claim.calls, p, lambda v: constant(ONE * int(v == u))))

        for k in sorted({one.k for one in self.boundary.conditions}):
            with suppress(Rejected):  # a derivative needs a call that the claim lacks
                speed = (derive.next if claim.discrete else derive.rate)(claim.rows[k])
                slopes = [slope(speed, u) for u in claim.inputs]
                if any(slopes) and beneath(claim.calls, *slopes).isdisjoint(claim.intervals):
                    found[k] = nominal(speed), slopes
        return found

    def _part(self, k: int, steepness: float, cancels: bool = False) -> list[Poly] | None:
        """If it `cancels`, it also takes out the multiples of b in a, as the least input that keeps the row does."""
        drift, slopes = self._slopes[k]
        x = np.vstack([x for one, x in self.points if one.k == k])
        sizes = [typical(np.nan_to_num(column)) for column in evaluator(slopes, self.claim.calls)(x).T]
        gains = np.nan_to_num(round_size(steepness * (self.boundary.high - self.boundary.low) / 2 / sizes)).tolist()
        quotients = (
            divide(drift, slopes, orders({}, len(self.claim.field))[0]).quotients if cancels else [{}] * len(sizes)
        )
        if cancels and not any(quotients):
            return None
        return [combine([(-decimal(gain), b), (-ONE, q)]) for gain, b, q in zip(gains, slopes, quotients, strict=True)]

    def _saturated(self, parts: list[Part]) -> Iterator[list[str]]:
        if not (parts and self._holds(parts)):
            return
        texts = []
        for j, middle in enumerate(self.middles):
            plain = combine([(middle, constant(ONE)), *[(ONE, laws[j]) for laws, weight in parts if weight is None]])
            terms = [notation.polynomial(plain, self.names)] * bool(plain)
            terms += [
                f"max(0, {notation.polynomial(weight, self.names)})*({notation.polynomial(laws[j], self.names)})"
                for laws, weight in parts
                if weight is not None and laws[j]
            ]
            texts.append(" + ".join(terms) or "0")
        reach = (self.boundary.high - self.boundary.low) / 2
        if all((np.abs(self._pushes(parts, x)) <= reach).all() for _, x in self.points):
            yield texts  # it is easier to prove, if it also keeps its limits within the set
        yield [f"max({low}, min({high}, {text}))" for (low, high), text in zip(self.ends, texts, strict=True)]

    def _pushes(self, parts: list[Part], x: Floats) -> Floats:
        """The inputs less their middles, before any saturation."""
        each = [[*laws, constant(ONE) if weight is None else weight] for laws, weight in parts]
        values = [evaluator(polys, self.claim.calls)(x) for polys in each]
        return np.asarray(np.sum([own[:, :-1] * own[:, -1:].clip(0) for own in values], axis=0))

    def _holds(self, parts: list[Part]) -> bool:
        self.effort.spend(1)
        low, high = self.boundary.low, self.boundary.high
        for one, x in self.points:
            u = np.clip((low + high) / 2 + self._pushes(parts, x), low, high)
            speeds, slopes = self.boundary.under(one, x, u)
            if (speeds > _NOISE * (one.scale + np.abs(slopes * x).sum(axis=1))).any():
                return False
        return True
