"""On one cell, a polynomial below a goal: each call is replaced by a Taylor bound, the outermost first."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from ...kernel.formula import LE, Atom, Context, Side
from ...kernel.polynomial import ZERO
from ...numeric.rounding import scale_of
from .. import nodes
from ..bernstein.ordering import elimination_order
from ..nodes import Node
from . import taylor
from .program import Program
from .ranges import BITS, narrows, range_atoms, range_of, usable
from .ring import Sides
from .truncation import divide

Draft = dict[str, Any]  # a node or a fact whose polynomials are still flint's

_TRUE = Atom({}, LE)  # stands for a hypothesis that only these facts cite
_RANGE_STEPS = 256  # a long end of a range is rounded outward by one part in so many of its width
_ORDERED = 6  # variables, past which a leaf tells the kernel in which order to eliminate them


class Expansion(NamedTuple):
    at: fmpq
    order: int
    bits: int


def outward(side: Side) -> Side:
    """With short ends, of the same signs."""
    low, high = side
    if low is None or high is None or low >= high or max(low.height_bits(), high.height_bits()) < 32:
        return side
    unit = scale_of([high - low]) / _RANGE_STEPS
    return (low / unit).floor() * unit or low, (high / unit).ceil() * unit or high


class Elimination:
    """Keeps `goal` >= `poly`: their difference is the sum of `terms`, modulo the equalities in `mu`.

    `bits` is the precision of each call's range.
    Facts hold flint's polynomials until `written` is called, since most cells are cut and not kept.
    """

    def __init__(self, program: Program, context: Context, bits: Mapping[int, int], exactly: bool = False) -> None:
        self.program, self.ring, self.bits, self.exactly = program, program.ring, bits, exactly
        self.box, self._count = Sides(self.ring, context), len(context)
        self.facts: list[Draft] = []
        self.items: list[Atom] = []
        self._proofs: dict[int, tuple[Node, Node]] = {}
        self.ranges: dict[int, Side] = {}  # of the arguments
        self._unstated: dict[int, Side] = {}  # ranges of calls that are in the box, but no facts yet
        for v, call in program.calls.items():
            side = usable(call.function, self._argument_range(v))
            self.ranges[v], found, old = (
                side,
                range_of(call.function, call.exponent, side, bits.get(v, BITS)),
                self.box.sides[v],
            )
            if narrows(found, old):
                lows, highs = ([end for end in ends if end is not None] for ends in zip(found, old, strict=True))
                low, high = max(lows, default=None), min(highs, default=None)
                if low is None or high is None or low <= high:
                    self._unstated[v] = found
                    self.box.put(v, (low, high))
        self.start(self.ring.context.constant(0))

    def _argument_range(self, v: int) -> Side:
        argument = self.program.arguments[v]
        (low, high), (below, above) = outward(self.span(argument.reduced)), argument.limits
        first, second = argument.proofs
        if below and (low is None or low < below.value) and (high is None or below.value <= high):
            low, first = below
        if above and (high is None or high > -above.value) and (low is None or low <= -above.value):
            high, second = -above.value, above.proof
        self._proofs[v] = (first, second)
        return low, high

    def start(self, goal: fmpq_mpoly) -> None:
        self.goal = self.poly = self._since = goal
        self.terms: list[Draft] = []
        self.mu: dict[int, fmpq_mpoly] = {}
        self._steps: list[Draft] = []  # terms that cite the facts of earlier truncations

    def span(self, p: fmpq_mpoly) -> Side:
        return self.box.span(p, self.exactly)

    def cite(self, number: int, weight: fmpq, is_equality: bool) -> None:
        """Adds a multiple of a constraint."""
        self.poly = self.poly + self.program.lifted[number] * weight
        if is_equality:
            self.mu[number] = self.ring.context.constant(weight)
        else:
            self.terms.append({"weight": str(weight), "of": [number]})

    def state_ranges(self, p: fmpq_mpoly) -> None:
        """Of the calls in p, so that the kernel's box is as small as ours."""
        for v in self.ring.degrees(p):
            if (found := self._unstated.pop(v, None)) is not None:
                self._add(self._enclosure(v, self.bits.get(v, BITS)), *range_atoms(v, found))

    def _enclosure(self, v: int, bits: int) -> Draft:
        self.state_ranges(self.program.arguments[v].reduced)
        return dict(nodes.enclosure(self.program.names[v], self.ranges[v], self._proofs[v], bits))

    def _add(self, fact: Draft, *items: Atom) -> int:
        self.facts.append(fact)
        self.items += items
        return self._count + len(self.items) - len(items) + 1

    def lemma(self, p: fmpq_mpoly, proof: Draft | Node, relation: str = LE) -> int:
        """That p >= 0, or p > 0."""
        return self._add({"poly": -p, "is": relation, "proofs": [proof]}, _TRUE)

    def leaf(self, residual: fmpq_mpoly, terms: list[Draft], mu: dict[int, fmpq_mpoly]) -> Draft:
        self.state_ranges(residual)
        parts: Draft = {"lambda": terms, "mu": [{"of": n, "times": times} for n, times in mu.items() if times]}
        if len(self.ring.degrees(residual)) > _ORDERED:
            parts["order"] = [self.program.names[v] for v in elimination_order([self.ring.drop(residual)])]
        return {"rule": "leaf", **{key: value for key, value in parts.items() if value}}

    def last_leaf(self, residual: fmpq_mpoly, *numbers: int) -> Draft:
        """The leaf for `goal`, which takes these hypotheses from `poly` and leaves the residual."""
        cited = [{"weight": "1", "of": [n]} for n in numbers]
        return self.leaf(residual, self._steps + self.terms + cited, self.mu)

    def can_expand(self, v: int) -> bool:
        (low, high), function = self.ranges[v], self.program.calls[v].function
        if low is None or high is None or low == high:
            return False
        return low > 0 or function not in ("log", "power", "inverse") or (high < 0 and function == "inverse")

    def replace(self, v: int, expansion: Expansion, rising: bool, allowance: float = 0) -> bool:
        """Puts the lower bound in place of the call if `poly` mostly rises with it, and otherwise the upper.

        With the bound B and a sign s, poly = poly(B) + q * s * (z - B). If q can be negative, the other bound pays.
        With an allowance, small terms of q and of poly(B) are left out, since degrees multiply where calls are nested.
        """
        ring, call, argument = self.ring, self.program.calls[v], self.program.arguments[v]
        low, high = (end or ZERO for end in self.ranges[v])
        near, far = taylor.bounds(call.function, call.exponent, low, high, *expansion)[:: 1 if rising else -1]
        sign, bound = (1 if rising else -1), _composed(near, argument.reduced)
        if allowance:
            q, after = divide(self.box, self.poly, v, bound, allowance)
        else:
            after = ring.substitute(self.poly, v, bound)
            q = (self.poly - after) / (ring.gen(v) - bound)
        q, dropped = q * sign, self.poly - after - q * (ring.gen(v) - bound) if allowance else None
        if (least := outward(self.span(q))[0]) is None:
            return False
        least = min(least, ZERO)
        fact = self._enclosure(v, expansion.bits) | {"at": str(expansion.at), "order": expansion.order}
        first = self._add(fact, _TRUE, _TRUE)
        own, other = (first, first + 1)[::sign]
        if q.is_constant():
            self.terms.append({"weight": str((q - least)(*[ZERO] * len(ring.gens))), "of": [own]})
        else:
            self.terms.append({"weight": "1", "of": [own, self.lemma(q - least, self.leaf(q, [], {}))]})
        if least:
            self.terms.append({"weight": str(-least), "of": [other]})
            after += (_composed(far, argument.reduced) - bound) * (least * sign)
        if argument.equality is not None:
            shifts = [_composed(s, argument.original) - _composed(s, argument.reduced) for s in (near, far)]
            excess = ((q - least) * shifts[0] + shifts[1] * least) * sign
            self.mu[argument.equality] = -excess / (argument.original - argument.reduced)
        self.poly = after
        if dropped is not None:
            self._settle(dropped)
        return True

    def _settle(self, dropped: fmpq_mpoly) -> None:
        """Makes a fact of the steps so far, so that what was dropped stays out of later leaves."""
        number = self.lemma(self._since - self.poly, self.leaf(dropped, self.terms, self.mu))
        self._steps.append({"weight": "1", "of": [number]})
        self._since, self.terms, self.mu = self.poly, [], {}

    def written(self, value: Any) -> Any:
        """As JSON."""
        if isinstance(value, dict):
            return {key: self.written(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(self.written, value))
        return self.ring.written(value) if isinstance(value, fmpq_mpoly) else value


def _composed(series: taylor.Series, u: fmpq_mpoly) -> fmpq_mpoly:
    total = u * 0
    for c in reversed(series):
        total = total * u + c
    return total
