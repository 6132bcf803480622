"""The box of a polyhedron, or of one of its facets, as lemmas. Only the rows that bear on it are looked at."""

from collections.abc import Iterable, Sequence

from flint import fmpq

from ...kernel.formula import Atom
from ...kernel.polynomial import ONE
from ...numeric.effort import Effort
from ...propose.frame import Frame, variables_of
from ...propose.linear.geometry import side_fact
from ...propose.linear.simplex import Simplex
from ...propose.nodes import Fact


class Rows:
    """Linear hypotheses, by their numbers."""

    def __init__(self, atoms: dict[int, Atom], point: Sequence[fmpq], effort: Effort) -> None:
        """The point satisfies them."""
        self.atoms, self._point, self._effort = atoms, dict(enumerate(point)), effort
        self.scopes = {n: variables_of(atom.poly) for n, atom in atoms.items()}
        self.uses: dict[int, list[int]] = {}
        for number, scope in self.scopes.items():
            for v in scope:
                self.uses.setdefault(v, []).append(number)

    def sides(self, variables: Iterable[int]) -> dict[int, Atom]:
        """Those in just one of these variables."""
        return {n: self.atoms[n] for v in variables for n in self.uses.get(v, ()) if len(self.scopes[n]) == 1}

    def connected(self, variables: set[int]) -> dict[int, Atom]:
        """Those that are linked to these variables through others."""
        numbers, seen, more = set[int](), set(variables), variables
        while more:
            new = {n for v in more for n in self.uses.get(v, ())} - numbers
            more = set[int]().union(*[self.scopes[n] for n in new]) - seen
            numbers, seen = numbers | new, seen | more
        return {n: self.atoms[n] for n in sorted(numbers)}

    def simplex(self, frame: Frame) -> Simplex:
        return Simplex(frame.atoms, self._effort, self._point)


def boxed(frame: Frame, simplex: Simplex, variables: list[int]) -> tuple[Frame, list[Fact]]:
    """Proves the box in these variables. The frame keeps only the atoms in one variable."""
    atoms, facts = [], []
    for sign, side in ((ONE, 0), (-ONE, 1)):
        for v in variables:
            end = frame.context.side(v)[side]
            least = None if end is not None and simplex.value.get(v) == end else simplex.minimize({(v,): sign})
            if least is not None and (end is None or least[0] > sign * end):
                atom, fact = side_fact(frame, v, sign, *least)
                atoms.append(atom)
                facts.append(fact)
    frame = frame.assuming(*atoms)
    return frame.keeping({n: a for n, a in frame.atoms.items() if len(variables_of(a.poly)) == 1}), facts
