"""What a search aims at, and what it returns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from ..kernel.polynomial import ZERO, Poly
from ..kernel.tree import Floor, Goal
from ..reasons import Reason
from .frame import Frame
from .nodes import Fact, Node, absurd, lemmas

if TYPE_CHECKING:
    from ..numeric.arrays import Floats, Mask


class Witness(Exception):
    """A point that satisfies the hypotheses in use and fails the goal."""

    def __init__(self, point: list[fmpq]) -> None:
        self.point = point


class Attempt(NamedTuple):
    """A tree and the bound that it proves. With no tree nothing is known; with no bound the set is empty."""

    closed: bool  # whether the tree reaches the target
    node: Node | None = None
    bound: fmpq | None = None
    obstacle: Reason | None = None  # a limit that stopped the search
    is_open: "Callable[[Floats], Mask] | None" = (
        None  # for a search that more work may end, the points that it has left
    )

    def under(self, facts: list[Fact]) -> "Attempt":
        """With its tree below these facts, which it was made to assume."""
        return self._replace(node=lemmas(facts, self.node)) if facts and self.node is not None else self


OPEN = Attempt(False)


def empty(proof: Node) -> Attempt:
    return Attempt(True, absurd(proof))


def joined(parts: Sequence[Attempt], make: Callable[[list[Node]], Node]) -> Attempt:
    """The attempt whose node `make` builds from the parts' nodes."""
    nodes = [part.node for part in parts if part.node is not None]
    obstacle = next((part.obstacle for part in parts if part.obstacle), None)
    if len(nodes) < len(parts):
        return Attempt(False, obstacle=obstacle)
    bound = min([part.bound for part in parts if part.bound is not None], default=None)
    return Attempt(all(part.closed for part in parts), make(nodes), bound, obstacle)


class Factored(NamedTuple):
    """A polynomial `outer`, some of whose variables stand for other polynomials. They occur to degree 2 at most."""

    outer: Poly
    inner: dict[int, Poly]


class Target:
    """To prove poly >= bound, or > if strict. The first point that fails this ends the search."""

    fixed = True  # whether the bound stays as it is
    has_level = True  # whether it matters
    factored: Factored | None = None  # the polynomial as its author made it, if that is known
    rest: dict[int, fmpq] | None = None  # each variable at a point where the goal is known to have no margin

    def __init__(self, poly: Poly, strict: bool = False, bound: fmpq = ZERO) -> None:
        self.poly, self.strict, self.bound = poly, strict, bound

    def reached(self, floor: Floor | None) -> bool:
        return floor is not None and floor.reaches(Goal(self.poly, self.bound, self.strict))

    def wants(self, value: fmpq) -> bool:
        return value < self.bound or (self.strict and value == self.bound)

    def take(self, point: list[fmpq], value: fmpq) -> None:
        raise Witness(point)


class AnyBound(Target):
    """To prove that poly is bounded below."""

    has_level = False

    def reached(self, floor: Floor | None) -> bool:
        return floor is not None


class Enclosure(Target):
    """To enclose the minimum. The bound to prove follows the best feasible point down."""

    fixed = has_level = False

    def __init__(self, poly: Poly, tolerance: fmpq) -> None:
        super().__init__(poly)
        self.tolerance = tolerance
        self.best: tuple[list[fmpq], fmpq] | None = None

    def reached(self, floor: Floor | None) -> bool:
        return self.best is not None and super().reached(floor)

    def wants(self, value: fmpq) -> bool:
        return self.best is None or value < self.best[1]

    def take(self, point: list[fmpq], value: fmpq) -> None:
        """Leaves a little of the tolerance unused, so that the bound can be written with few digits."""
        allowed = self.tolerance * max(fmpq(1), abs(value))
        if self.best and self.best[1] - value < allowed / 1000 and value.height_bits() > self.best[1].height_bits():
            return  # a longer point, for no gain that matters
        self.best, self.bound = (point, value), value - allowed * fmpq(9, 10)


Run = Callable[[Frame, Target], Attempt]  # how a tactic asks for a step to be proved
