"""Constraints, and what is known at a node of a proof."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from flint import fmpq

from . import syntax
from .polynomial import ZERO, Point, Poly, degree, evaluate
from .rejection import MAX_DEPTH, limit

LE, LT, EQ = "<=0", "<0", "=0"


class Atom(NamedTuple):
    poly: Poly
    relation: str


class Either(NamedTuple):
    options: tuple["Formula", ...]


Formula = tuple[Atom | Either, ...]  # a conjunction
Side = tuple[fmpq | None, fmpq | None]  # an interval; None is an infinite end


def read_atom(fields: dict[str, object], where: str, names: syntax.Names) -> Atom:
    return Atom(syntax.polynomial(fields["poly"], where, names), syntax.choice(fields["is"], where, LE, LT, EQ))


def read_formula(value: object, where: str, names: syntax.Names, depth: int = 1) -> Formula:
    limit(depth, MAX_DEPTH, f"{where}: the nesting")
    items: list[Atom | Either] = []
    for item in syntax.array(value, where):
        if "any" in syntax.mapping(item, where):
            options = syntax.array(syntax.record(item, where, "any")["any"], where)
            items.append(Either(tuple([read_formula(option, where, names, depth + 1) for option in options])))
        else:
            items.append(read_atom(syntax.record(item, where, "poly is"), where, names))
    return tuple(items)


def holds(formula: Iterable[Atom | Either], point: Point, strictly: bool = False) -> bool:
    """Whether the point satisfies the formula. If it does so `strictly`, so do all points near it."""
    for item in formula:
        if isinstance(item, Either):
            true = any(holds(option, point, strictly) for option in item.options)
        else:
            value = evaluate(item.poly, point)
            true = item.relation != EQ if value < 0 else value == 0 and item.relation != LT and not strictly
        if not true:
            return False
    return True


def polys_of(formula: Formula) -> list[Poly]:
    found = [item.poly for item in formula if isinstance(item, Atom)]
    return found + [p for item in formula if isinstance(item, Either) for o in item.options for p in polys_of(o)]


def closed(atom: Atom) -> Atom:
    return Atom(atom.poly, LE) if atom.relation == LT else atom


def is_closed(formula: Formula) -> bool:
    return all(all(map(is_closed, i.options)) if isinstance(i, Either) else i.relation != LT for i in formula)


def is_linear(p: Poly) -> bool:
    return degree(p) <= 1


def flat_part(formula: Formula, change: Callable[[Atom], Atom], flat: Callable[[Poly], bool] = is_linear) -> Formula:
    """The formula with `change` applied to each flat atom, and 0 <= 0 in place of each other one."""
    items: list[Atom | Either] = []
    for item in formula:
        if isinstance(item, Either):
            items.append(Either(tuple([flat_part(option, change, flat) for option in item.options])))
        else:
            items.append(change(item) if flat(item.poly) else Atom({}, LE))
    return tuple(items)


class Context:
    """Hypotheses, numbered from 1, and the box that those in one variable give.

    A context never changes. It shares its first hypotheses with all that extend it,
    so that a facet of a polytope with thousands of rows costs no more than any other.
    """

    def __init__(self, shared: Formula) -> None:
        self.shared = shared
        self.added: Formula = ()
        self._shared_box: dict[int, Side] = {}
        self._box: dict[int, Side] = {}
        if shared:
            self._tighten(shared)
            self._shared_box, self._box = self._box, {}

    def __len__(self) -> int:
        return len(self.shared) + len(self.added)

    def hypothesis(self, number: int) -> Atom | Either:
        return self.shared[number - 1] if number <= len(self.shared) else self.added[number - 1 - len(self.shared)]

    def side(self, v: int) -> Side:
        return self._box.get(v) or self._shared_box.get(v) or (None, None)

    def assuming(self, *items: Atom | Either) -> "Context":
        child = Context(())
        child.shared, child.added = self.shared, self.added + items
        child._shared_box, child._box = self._shared_box, dict(self._box)
        child._tighten(items)
        return child

    def _tighten(self, items: Formula) -> None:
        for item in items:
            if isinstance(item, Atom) and len(item.poly) - (() in item.poly) == 1 and len(max(item.poly)) == 1:
                (v,) = max(item.poly)
                slope, (low, high) = item.poly[(v,)], self.side(v)
                root = -item.poly.get((), ZERO) / slope
                rising = slope > ZERO
                if (rising or item.relation == EQ) and (high is None or root < high):
                    high = root
                if (not rising or item.relation == EQ) and (low is None or root > low):
                    low = root
                self._box[v] = (low, high)
