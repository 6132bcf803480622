"""What is known on one cell: the range of each form, and quadratic inequalities in the symbols."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple

from flint import fmpq

from ...kernel.calls import laws
from ...kernel.enclosure import coefficients, enclose
from ...kernel.formula import EQ, LE, LT, Atom, Either
from ...kernel.polynomial import (
    ONE,
    ZERO,
    Poly,
    combine,
    constant,
    evaluate,
    minus,
    multiply,
    negate,
    product,
    variable,
)
from ...kernel.rejection import Rejected
from ...numeric.arrays import Floats
from ...numeric.rounding import near, power_of_ten, to_float
from .. import nodes
from ..frame import Frame, Leaf, Term, variables_of
from ..nodes import Fact, Node
from .ellipsoid import Ellipsoid, Range
from .lifting import UNIT, Lifting, Pairs

_BITS = 32  # after the point, in the value of a function: the sectors are far wider than that
_GAIN = fmpq(7, 8)  # of a range's width, below which a narrower one is worth a lemma
_WORTH = 0.7  # the same, where the program must then be solved again
_STEPS = 1000  # about how many steps there are across a range, at whose ends it is rounded

Key = tuple[str, int]  # of the constraints that a form, a call or a hypothesis gives


class Constraint(NamedTuple):
    """The sum of its pairs is >= 0, as the sum of its terms; or it is 0, as a multiple of an equality or of nothing."""

    pairs: Pairs
    matrix: Floats
    terms: Sequence[Term]
    owner: Key | None  # what to cut, to make it tighter
    is_free: bool = False
    times: Poly = UNIT  # with one term on an equality, the polynomial that multiplies it
    gap: Floats | None = None  # what cutting would gain, as a quadratic form. By default, the covariance of its pairs


class Tangent(NamedTuple):
    """A call is within `error` of this affine form."""

    form: Poly
    error: fmpq


class Cell:
    def __init__(self, frame: Frame, lifting: Lifting, ellipsoids: list[Ellipsoid], rest: dict[int, fmpq] | None):
        """`rest` gives each symbol at a point where the goal has no margin."""
        self.frame, self.lifting, self.ellipsoids, self.rest = frame.assuming(), lifting, ellipsoids, rest
        self.forms: list[Poly] = []  # affine in the symbols. The list is shared by all cells
        self.ranges: dict[int, Range] = {}  # by the form's place
        self.constraints: dict[Key, list[Constraint]] = {}
        self.tangents: dict[int, Tangent] = {}
        self.enclosed: dict[int, Range] = {}  # the range of each call's argument, when it was last enclosed
        self.laws: dict[int, int] = {}  # for each max, the number of its law's first item
        self.choices: set[int] = set()  # those whose cases are not yet taken
        self.cuts: set[int] = set()  # the places of the forms that have been cut
        self.facts: list[Fact] = []

    def fork(self) -> "Cell":
        child = copy(self)
        child.frame, child.facts = self.frame.assuming().assuming(), []
        for name in ("ranges", "constraints", "tangents", "enclosed", "choices", "cuts"):
            setattr(child, name, copy(getattr(self, name)))
        return child

    def assume(self, *items: Atom | Either) -> int:
        """Returns the number of the first."""
        frame = self.frame
        atoms = frame.atoms | {n: item for n, item in enumerate(items, frame.coming) if isinstance(item, Atom)}
        self.frame = copy(frame)
        self.frame.context, self.frame.atoms = frame.context.assuming(*items), atoms
        return frame.coming

    def state(self, fact: Fact, *items: Atom | Either) -> int:
        self.facts.append(fact)
        return self.assume(*items)

    def leaf(self, terms: Sequence[Term], mu: dict[int, Poly] | None = None) -> nodes.LeafNode:
        """One whose residual is a constant, or holds few variables."""
        return self.frame.written(Leaf(terms, mu or {}))

    def lemma(self, atom: Atom, *proofs: Node) -> int:
        return self.state(self.frame.fact(atom, *proofs), atom)

    def constraint(
        self, pairs: Pairs, terms: Sequence[Term], owner: Key | None, gap: Pairs | None = None
    ) -> Constraint:
        return Constraint(
            pairs, self.lifting.matrix(pairs), terms, owner, gap=self.lifting.matrix(gap) if gap else None
        )

    def equality(self, pairs: Pairs, number: int | None, owner: Key | None, times: Poly = UNIT) -> Constraint:
        terms = [] if number is None else [Term(-ONE, (number,))]
        return self.constraint(pairs, terms, owner)._replace(is_free=True, times=times)

    # Ranges.

    def place(self, form: Poly) -> int:
        if form not in self.forms:
            self.forms.append(form)
        return self.forms.index(form)

    def range_of(self, form: Poly) -> Range | None:
        """The one that is known, or a much narrower one from the box. At first, an ellipsoid may give one."""
        known = self.ranges.get(self.place(form))
        if known and any(ellipsoid.holds(form) for ellipsoid in self.ellipsoids):
            return known
        return self._best_range(form, () if known else self.ellipsoids, ())

    def tighten(self, place: int) -> bool:
        """Whether the cuts along other forms narrow this one's range on an ellipsoid by much."""
        form, known = self.forms[place], self.ranges[place]
        for ellipsoid in [one for one in self.ellipsoids if one.holds(form)]:
            slabs = [
                (self.forms[i], self.ranges[i]) for i in self.cuts if i != place and ellipsoid.holds(self.forms[i])
            ]
            low, high = ellipsoid.least(form, slabs)[0], -ellipsoid.least(negate(form), slabs)[0]
            if min(high, to_float(known.high)) - max(low, to_float(known.low)) < _WORTH * to_float(known.width):
                return self._best_range(form, [ellipsoid], slabs) != known
        return False

    def _best_range(
        self, form: Poly, ellipsoids: Sequence[Ellipsoid], slabs: Sequence[tuple[Poly, Range]]
    ) -> Range | None:
        place, u = self.place(form), self.lifting.expanded(form)
        known, ends = self.ranges.get(place), []
        for p in (u, negate(u)):
            options = [(floor.value, list[Term]())] if (floor := self.frame.floor(Leaf(), p)) else []
            options += filter(None, [one.bound(p, slabs) for one in ellipsoids if one.holds(u)])
            if not options:
                return known
            ends.append(max(options, key=lambda option: option[0]))
        (low, above), (high, below) = ends[0], (-ends[1][0], ends[1][1])
        if low > high or (known and not 0 <= min(high, known.high) - max(low, known.low) < _GAIN * known.width):
            return known
        if low < high:
            step = power_of_ten((high - low) / _STEPS)
            low, high = (low / step).floor() * step or low, (high / step).ceil() * step or high
        if known is None or low > known.low:
            number = self.lemma(Atom(minus(constant(low), u), LE), self.leaf(above))
            known = Range(low, high, number, 0) if known is None else known._replace(low=low, above=number)
        if not known.below or high < known.high:
            known = known._replace(high=high, below=self.lemma(Atom(minus(u, constant(high)), LE), self.leaf(below)))
        self.narrow(place, known)
        return known

    def narrow(self, place: int, side: Range, is_loose: bool = False) -> None:
        """The range of a call `is_loose`: its value may be far from its function's, anywhere within it."""
        form, owner, self.ranges[place] = self.forms[place], ("form", place), side
        slacks = minus(form, constant(side.low)), minus(constant(side.high), form)
        gap = [(constant(side.width**2 / 4), UNIT)] if is_loose else None
        self.constraints[owner] = [self.constraint([slacks], [Term(ONE, (side.above, side.below))], owner, gap)]

    def half(self, place: int, at: fmpq, is_low: bool) -> "Cell":
        child, cut = self.fork(), minus(self.lifting.expanded(self.forms[place]), constant(at))
        number = child.assume(Atom(cut, LE) if is_low else Atom(negate(cut), LT))
        side, child.cuts = self.ranges[place], self.cuts | {place}
        child.narrow(place, side._replace(high=at, below=number) if is_low else side._replace(low=at, above=number))
        return child

    # Calls.

    def state_laws(self) -> None:
        lifting, names = self.lifting, self.frame.rules.variables
        for v in lifting.arguments:
            function, z = lifting.calls[v].function, variable(v)
            if function == "max":
                self.laws[v] = first = self.state(nodes.law(names[v], None), *laws(lifting.calls, v, None, ""))
                self.choices.add(v)
                gaps, real = [minus(z, u) for u in lifting.arguments[v]], [minus(z, u) for u in lifting.calls[v].of]
                zero = [
                    self.leaf([], {self.frame.coming: combine([(sign, gap)])})
                    for sign in (ONE, -ONE)
                    for gap in real[::-1]
                ]
                both = self.lemma(
                    Atom(product(real), EQ), nodes.cases(first + 2, zero[:2]), nodes.cases(first + 2, zero[2:])
                )
                lower = [self.constraint([(gap, UNIT)], [Term(ONE, (first + i,))], None) for i, gap in enumerate(gaps)]
                self.constraints["law", v] = lower
                self.constraints["call", v] = [self.equality([(gaps[0], gaps[1])], both, ("max", v))]
            elif function == "cos":
                circle = (items := laws(lifting.calls, v, None, ""))[-1]
                if (
                    isinstance(circle, Atom)
                    and circle.relation == EQ
                    and variables_of(circle.poly) <= lifting.variables
                ):
                    number = self.state(nodes.law(names[v], None), *items) + 2
                    self.constraints["law", v] = [self.equality(lifting.quadratic(circle.poly), number, None)]

    def pieces(self, v: int) -> tuple[int, Poly]:
        """For a max, the place of its plainer argument, such as the 0 of a ReLU, and the other one's excess over it."""
        first, second = self.lifting.arguments[v]
        return (0, minus(second, first)) if len(first) < len(second) or not any(first) else (1, minus(first, second))

    def case(self, v: int, i: int) -> "Cell":
        """Where a max is its i-th argument."""
        child, gap = self.fork(), minus(variable(v), self.lifting.arguments[v][i])
        number = child.assume(Atom(real := self.lifting.expanded(gap), EQ))
        child.constraints["call", v] = [
            child.equality([(gap, UNIT)], number, None),
            child.equality([(gap, gap)], number, None, real),
        ]
        child.tangents[v], law = Tangent(self.lifting.arguments[v][i], ZERO), self.laws[v]
        child.choices.remove(v)
        plain, excess = self.pieces(v)
        if (side := self.ranges.get(place := self.place(excess))) and side.low < 0 < side.high:
            real, proof = self.lifting.expanded(excess), child.leaf([Term(ONE, (law + 1 - i,)), Term(ONE, (number,))])
            number = child.lemma(Atom(real if i == plain else negate(real), LE), proof)
            child.narrow(
                place, side._replace(high=ZERO, below=number) if i == plain else side._replace(low=ZERO, above=number)
            )
        return child

    def enclose_calls(self) -> None:
        """Each whose argument's range has narrowed. A variable that is a factor gets its range too."""
        lifting = self.lifting
        for v in lifting.order:
            if v in lifting.products:
                self.range_of(variable(lifting.products[v][0]))
                continue
            is_max = lifting.calls[v].function == "max"
            side = self.range_of(self.pieces(v)[1] if is_max else lifting.arguments[v][0])
            if side and side != self.enclosed.get(v) and side.low <= side.high:
                self.enclosed[v] = side
                with suppress(Rejected):  # the function is not defined on all of this range
                    (self._enclose_max if is_max else self._enclose)(v, side)

    def _enclose_max(self, v: int, side: Range) -> None:
        """Its excess over the plainer argument lies between those of the ends."""
        (plain, excess), law, owner = self.pieces(v), self.laws[v], ("max", v) if v in self.choices else None
        gaps = [minus(variable(v), u) for u in self.lifting.arguments[v]]
        low, high, real = max(side.low, ZERO), max(side.high, ZERO), self.lifting.expanded(gaps[plain])
        lower = [Term(ONE, (law + 1 - plain,)), Term(ONE, (side.above,))] if low else [Term(ONE, (law + plain,))]
        self.lemma(Atom(minus(constant(low), real), LE), self.leaf(lower))
        equal = {self.frame.coming: UNIT}
        upper = [self.leaf([Term(ONE, (side.below,))] * (i != plain), equal) for i in range(2)]
        self.lemma(Atom(minus(real, constant(high)), LE), nodes.cases(law + 2, upper))
        slacks = (
            (plain, minus(constant(side.high), excess), side.below),
            (1 - plain, minus(excess, constant(side.low)), side.above),
        )
        self.constraints["hull", v] = [
            self.constraint([(gaps[i], slack)], [Term(ONE, (law + i, number))], owner)
            for i, slack, number in slacks
            if owner
        ]

    def _enclose(self, v: int, side: Range) -> None:
        call, form, z = self.lifting.calls[v], self.lifting.arguments[v][0], variable(v)
        ends, owner = (side.low, side.high), ("form", self.place(form))
        proofs = self.leaf([Term(ONE, (side.above,))]), self.leaf([Term(ONE, (side.below,))])
        fact = nodes.enclosure(self.frame.rules.variables[v], ends, proofs, _BITS)
        lower, upper = items = enclose(v, call, ends, None, 2, _BITS, "")
        first = self.state(fact, *items)
        least, most = (
            sign * item.poly.get((), ZERO) for sign, item in ((1, lower), (-1, upper)) if isinstance(item, Atom)
        )
        self.narrow(self.place(z), Range(least, most, first, first + 1), is_loose=True)
        self.tangents[v] = Tangent(constant((least + most) / 2), (most - least) / 2)
        at = near((side.low + side.high) / 2, side.width / _STEPS)
        if self.rest and side.low <= (resting := evaluate(form, self.rest)) <= side.high:
            at = resting
        (value, more), (slope, steeper) = coefficients(call, (at, at), 1, _BITS, "")
        (r, big), reach = coefficients(call, ends, 2, _BITS, "")[2], max(at - side.low, side.high - at)
        first = self.state(fact | {"at": str(at), "order": 2}, *enclose(v, call, ends, at, 2, _BITS, ""))
        d, noise, bend = minus(form, constant(at)), more - value + (steeper - slope) * reach, max(-r, big)
        tangent = combine([(value, UNIT), (slope, d)])
        off, real = minus(z, tangent), self.lifting.expanded(d)
        if bend * reach**2 < (most - least) / 2:
            self.tangents[v] = Tangent(tangent, bend * reach**2 + noise)
        # With |off| <= bend*d^2 + noise and |d| <= reach, off^2 <= (bend^2*reach^2 + 2*bend*noise)*d^2 + noise^2.
        a, b, size = bend - big, bend + r, bend**2 * reach**2 + 2 * bend * noise
        terms = [Term(ONE, (first, first + 1)), Term(a, (first,), real), Term(b, (first + 1,), real)]
        terms += [Term(a * b, (), multiply(real, real)), Term(bend**2, (side.above, side.below), real)]
        terms += [
            Term(bend**2 * (reach - side.high + at), (side.above,), real),
            Term(bend**2 * (reach - at + side.low), (side.below,), real),
        ]
        sector = [(combine([(size, d)]), d), (negate(off), off)] + [(constant(noise**2), UNIT)] * bool(noise)
        slack = combine([(ONE, product(map(self.lifting.expanded, pair))) for pair in sector])
        number = self.lemma(Atom(negate(slack), LE), self.leaf([term for term in terms if term.weight]))
        loose = [(combine([(big - r, d)]), d)]
        self.constraints["call", v] = [
            self.constraint(
                [(combine([(ONE, off), (noise, UNIT)]), UNIT), (combine([(-r, d)]), d)],
                [Term(ONE, (first,))],
                owner,
                loose,
            ),
            self.constraint(
                [(combine([(-ONE, off), (noise, UNIT)]), UNIT), (combine([(big, d)]), d)],
                [Term(ONE, (first + 1,))],
                owner,
                loose,
            ),
            self.constraint(sector, [Term(ONE, (number,))], owner, [(off, off)]),
        ]

    # Products.

    def sector(self, symbol: int, at: fmpq) -> Constraint | None:
        """For y = v*B, the slacks of v's range, each times B - at. It is exact where B is `at`."""
        v, form = self.lifting.products[symbol]
        if (side := self.ranges.get(place := self.place(variable(v)))) is None:
            return None
        shifted, y = minus(form, constant(at)), combine([(ONE, variable(symbol)), (-at, variable(v))])
        pair = combine([(ONE, y), (-side.low, shifted)]), combine([(-ONE, y), (side.high, shifted)])
        term = Term(ONE, (side.above, side.below), self.lifting.expanded(shifted))
        return self.constraint([pair], [term], ("form", place), [(combine([(side.width**2 / 4, shifted)]), shifted)])
