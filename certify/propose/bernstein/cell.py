"""One box of a branch-and-bound search: its best leaf so far, and where to cut it."""

from math import prod
from typing import TYPE_CHECKING

from flint import fmpq

from ...kernel import bernstein
from ...kernel.formula import EQ, LE, LT, Atom
from ...kernel.polynomial import ONE, ZERO, Poly, degree, degrees, negate, variable
from ...kernel.rejection import Budget
from ...kernel.tree import ABSURD, Floor
from ...numeric.rounding import simplest
from .. import nodes
from ..frame import Frame, Leaf, Values, linear_leaf
from ..linear.geometry import linear_range
from ..target import OPEN, Attempt, Target, empty, joined

if TYPE_CHECKING:
    from ..points.zeros import Touch


class Cell:
    def __init__(self, frame: Frame, parent: "Cell | None" = None) -> None:
        self.frame = frame
        self.leaf: Leaf = parent.leaf if parent else Leaf()  # a leaf is no worse on a smaller box
        self.floor: Floor | None = parent.floor if parent else None
        self.void: Leaf | None = None  # a proof that the cell is empty
        self.guess: Values = {}  # where the minimum seems to be
        self.blame: dict[int, fmpq] = {}  # how much of the gap each variable seems to cause
        self.touch: Touch | None = parent.touch if parent and parent.touch and parent.touch.within(frame) else None
        self.cut: tuple[int, fmpq, Cell, Cell] | None = None

    def consider(self, leaf: Leaf, reduced: Poly) -> Floor | None:
        """Keeps the leaf if it is the best so far."""
        floor = self.frame.floor(leaf, reduced)
        if floor is not None and (self.floor is None or floor[:2] >= self.floor[:2]):
            self.leaf, self.floor = leaf, floor
        return floor

    def settled(self, target: Target) -> bool:
        return self.void is not None or target.reached(self.floor)

    def cutting(self) -> dict[int, Atom]:
        """The atoms that fail somewhere in the box. Sets `void` if one fails everywhere."""
        found = {}
        for number, atom in self.frame.atoms.items():
            least, most = self._range(atom.poly)
            for sign, low in ((ONE, least), (-ONE, -most if most is not None and atom.relation == EQ else None)):
                if low is not None and Floor(low, atom.relation == LT, {}).reaches(ABSURD):
                    self.void = linear_leaf({number: sign})
                    return {}
            if most is None or most > 0 or (atom.relation == EQ and least != 0):
                found[number] = atom
        return found

    def _range(self, g: Poly) -> tuple[fmpq | None, fmpq | None]:
        if degree(g) <= 1:
            return linear_range(g, self.frame)
        low, high = self.frame.floor(Leaf(), g), self.frame.floor(Leaf(), negate(g))
        return None if low is None else low.value, None if high is None else -high.value

    def split(self, v: int, centre: fmpq) -> tuple[fmpq, "Cell", "Cell"]:
        """At the touching point if there is one, or else at a simple rational near the middle."""
        low, high = self.frame.context.side(v)
        at = self.touch.point.get(v) if self.touch and self.touch.rational else None
        if at is None or at in (low, high):
            at = middle(low, high, centre)
        below, above = Atom(variable(v, -at), LE), Atom(negate(variable(v, -at)), LT)
        return at, Cell(self.frame.assuming(below), self), Cell(self.frame.assuming(above), self)

    def unsettled(self, target: Target) -> list["Cell"]:
        """The uncut cells below this one that fall short."""
        found, waiting = [], [self]
        while waiting:
            cell = waiting.pop()
            if not cell.settled(target):
                if cell.cut is None:
                    found.append(cell)
                else:
                    waiting += cell.cut[2:]
        return found

    def attempt(self, target: Target, enough: fmpq | None) -> Attempt:
        """The tree below this cell, pruned wherever one leaf proves a bound of `enough`."""
        if self.void is not None:
            return empty(self.frame.emit(self.void, {}))
        good = self.floor is not None and enough is not None and self.floor.value >= enough
        if self.cut is None or good or target.reached(self.floor):
            if self.floor is None:
                return OPEN
            return Attempt(target.reached(self.floor), self.frame.emit(self.leaf, target.poly), self.floor.value)
        v, at, low, high = self.cut
        halves = [low.attempt(target, enough), high.attempt(target, enough)]
        return join_halves(self.frame.rules.variables[v], at, halves)


def join_halves(name: str, at: fmpq, halves: list[Attempt]) -> Attempt:
    return joined(halves, lambda pair: nodes.split({name: "1"}, at, *pair))


def middle(low: fmpq | None, high: fmpq | None, centre: fmpq = ZERO) -> fmpq:
    """A simple rational well inside the interval. Along a half-line, these recede geometrically from `centre`."""
    if low is not None and high is not None:
        return simplest((5 * low + 3 * high) / 8, (3 * low + 5 * high) / 8)
    if low is None:
        return centre if high is None else -middle(-high, None, -centre)
    return centre if low <= centre - 1 else simplest(low + 1 + 2 * abs(low - centre), low + 2 + 3 * abs(low - centre))


def blame(p: Poly, frame: Frame, worst: dict[int, int]) -> dict[int, fmpq]:
    """For each variable, how far p's coefficient at a class would move if that variable were put at its point."""
    own, budget = degrees(p), Budget()
    blossoms, errors = {}, {}
    for v, d in own.items():
        (low, high), j = frame.context.side(v), worst.get(v, 0)
        if low is None or high is None:
            return {}
        rows, unit = bernstein.axis(low, high, d, budget)
        blossoms[v] = [fmpq(entry, unit) for entry in rows[j]]
        if 0 < j < d:
            errors[v] = [(low + (high - low) * fmpq(j, d)) ** k - entry for k, entry in enumerate(blossoms[v])]
    shifts = dict.fromkeys(errors, ZERO)
    for m, c in p.items():
        powers = {v: m.count(v) for v in m}
        for v, k in powers.items():
            if k > 1 and v in errors:
                shifts[v] += prod([blossoms[w][n] for w, n in powers.items() if w != v], start=c * errors[v][k])
    return {v: abs(shift) for v, shift in shifts.items()}
