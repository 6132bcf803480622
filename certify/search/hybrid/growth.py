"""Template polyhedra for all modes at once, by Kleene's iteration with widening.

Each mode has a row for every direction. Offsets start inside the least invariant and only rise: to short numbers,
then in ever longer strides, and at last to infinity, which gives the row up. An unreached mode has no offsets.
"""

from collections.abc import Callable, Iterable
from math import inf

import numpy as np
from flint import fmpq

from ...kernel.polynomial import ZERO, Poly
from ...numeric import lp
from ...numeric.arrays import Floats, round_size
from ...numeric.rounding import decimal, exact, near, to_float
from ..directions.normals import Direction, clutter, form, of_row, opposite
from ..sets import Polyhedron, linear_atoms
from .automaton import Automaton
from .supports import HORIZON, Supports, conjunctions, sides, table

# Lengths are in units of the automaton's scale.
_LEAK = 1e-9  # the least that counts
_FAR = HORIZON / 10  # past which a row is given up
_DRIFT = 0.02  # how far simulation may have strayed outside the least invariant
_SIMPLE, _CHANCE = 1e-8, 1e-3  # an offset so near a fraction is that fraction, unless that could well be chance
_PATIENCE, _WIDENING = 12, 1.25  # moves of a row before its grid coarsens, and the factor for each move after those
_STRIDE = 2  # grid units: the longest first move of a row that a flow crosses. It doubles while it is all needed
_CLEAN = 3  # sweeps that must find no leak, where a value is sampled
_PAST_DOUBT, _ESCALATION = 2, 3  # grid units by which a row moves if the prover does not accept it, and their growth


class Growth:
    def __init__(self, auto: Automaton, directions: list[Direction], grain: float, coarser: "Growth | None") -> None:
        """`grain` is the spacing of the offsets. Those of `coarser`, whose directions come first, are limits."""
        self.auto, self.directions, self.grain, self.normals = auto, directions, grain, np.array(directions, float)
        self.middle, self.lengths = self.normals @ auto.centre, np.linalg.norm(self.normals * auto.scale, axis=1)
        self.exact = {0.0: ZERO}  # the offsets that are no short decimals
        self.stops = self._stops()
        self.walls = {i: self._walls(i) for i in auto.open}
        self.caps = {i: walls.copy() for i, walls in self.walls.items()}
        self.offsets: dict[int, Floats] = {}
        self.moves, self.strides, self.doubts = (np.zeros((len(auto.modes), len(directions))) for _ in range(3))
        edges = [edge for edge in auto.edges if not coarser or edge.target in coarser.offsets]
        self.edges = [
            Supports(auto, edge, atoms, self.normals[: 0 if edge.source is None else None], directions)
            for edge in edges
            for atoms in conjunctions(edge.claim)
        ]
        for i, known in coarser.offsets.items() if coarser else ():
            self.caps[i][: len(known)] = known
        self.exact |= coarser.exact if coarser else {}

    def _note(self, value: fmpq) -> float:
        self.exact[to_float(value)] = value
        return to_float(value)

    def _stops(self) -> list[list[float]]:
        """For each direction, the offsets that the problem mentions. The flow is often tangent at one."""
        stops: dict[Direction, set[float]] = {}
        for direction, offset in [of_row(g, self.auto.width) for g in self.auto.planes]:
            stops.setdefault(direction, set()).add(self._note(offset))
            stops.setdefault(opposite(direction), set()).add(self._note(-offset))
        return [sorted(stops.get(direction, set()) | {0.0, inf}) for direction in self.directions]

    def _walls(self, mode: int) -> Floats:
        """The offsets that the domain implies."""
        claim = self.auto.modes[mode]
        domain = Polyhedron(claim.domain + claim.assume, self.auto.search.effort)
        ends = [domain.reach(direction) if domain.atoms else None for direction in self.directions]
        return np.array([inf if end is None else self._note(end) for end in ends])

    def grow(self) -> None:
        """Until no edge leads out of its target's polyhedron."""
        clean = dict.fromkeys(self.edges, 0)
        while todo := [one for one in self.edges if clean[one] < (_CLEAN if one.slots > 1 else 1)]:
            for one in todo:
                clean[one] += 1
                if self._follow(one):
                    clean |= {other: 0 for other in self.edges if other.edge.source == one.edge.target}

    def _follow(self, one: Supports) -> bool:
        """Whether the target's offsets had to rise."""
        source, i = one.edge.source, one.edge.target
        if source is not None and source not in self.offsets:
            return False
        if (reach := one.reach(np.zeros(0) if source is None else self.offsets[source])) is None:
            return False
        if is_new := i not in self.offsets:
            seen = (self.auto.seeds(i) @ self.normals.T).max(axis=0, initial=-inf) - _DRIFT * self.lengths
            self.offsets[i] = np.full(len(self.directions), -inf)
            reach = reach._replace(values=np.maximum(np.maximum(reach.values, seen), self.middle - _FAR * self.lengths))
        offsets = self.offsets[i]
        leaking = np.flatnonzero((reach.values > offsets + _LEAK * self.lengths) & (offsets < self.caps[i]))
        for k in leaking.tolist():
            wanted, unit = reach.values[k], self._unit(i, k)
            if one.is_flow and wanted < inf:  # Newton's step towards the offset at which the flow turns inward
                most, resistance = _STRIDE * unit * 2 ** self.strides[i, k], 1 - reach.slopes[k]
                step = min((wanted - offsets[k]) / resistance, most) if resistance > _LEAK else most
                self.strides[i, k] = self.strides[i, k] + 1 if step == most else max(self.strides[i, k] - 1, 0)
                wanted = min(offsets[k] + step, next(stop for stop in self.stops[k] if stop > offsets[k]))
            self._raise(i, k, wanted, unit, is_exact=not one.is_bent[k] or not one.is_flow)
        return is_new or len(leaking) > 0

    def _unit(self, i: int, k: int) -> float:
        width = max(self.lengths[k], self.offsets[i][k] - self.middle[k])
        return float(round_size(width * self.grain * _WIDENING ** max(self.moves[i, k] - _PATIENCE, 0)))

    def _raise(self, i: int, k: int, wanted: float, unit: float, is_exact: bool) -> None:
        """To a simple fraction if it is one, or else to the next stop or point of the grid."""
        self.moves[i, k] += 1
        offset, error = inf, _SIMPLE * self.lengths[k]
        if wanted - self.middle[k] < _FAR * self.lengths[k]:
            least = max(wanted - error, self.offsets[i][k] + error)
            offset = min(to_float(decimal(np.ceil(least / unit) * unit)), next(s for s in self.stops[k] if s >= least))
            if is_exact and self.moves[i, k] <= _PATIENCE:
                simple = near(exact(wanted), exact(error))
                if int(simple.q) ** 2 * error < _CHANCE and least <= to_float(simple):
                    offset = self._note(simple)
        self.offsets[i][k] = min(offset, self.caps[i][k])

    def doubt(self, rows: Iterable[tuple[int, Poly]], is_final: bool) -> bool:
        """Moves out, or gives up, these modes' rows that the prover has not accepted. Says if any was its own."""
        found = [(i, k) for i, g in rows if i in self.offsets for k, own in self._rows(i).items() if own == g]
        for i, k in found:
            self.caps[i], unit = self.walls[i], inf if is_final else self._unit(i, k)
            self._raise(i, k, self.offsets[i][k] + _PAST_DOUBT * unit * _ESCALATION ** self.doubts[i, k], unit, False)
            self.doubts[i, k] += 1
        return bool(found)

    def _rows(self, i: int) -> dict[int, Poly]:
        live = np.flatnonzero(self.offsets[i] < self.walls[i]).tolist()
        return {k: form(self.directions[k], self.exact.get(b := self.offsets[i][k], None) or decimal(b)) for k in live}

    def rows(self, i: int) -> list[Poly]:
        """Of a mode that is reached, without those that the others and the domain imply."""
        auto, rows, claim = self.auto, self._rows(i), self.auto.modes[i]
        own = [g for g in sides(tuple(linear_atoms(claim.domain + claim.assume))) if max(g)[0] < auto.width]
        every = table([*rows.values(), *own], auto.width)
        lengths = np.linalg.norm(every[:, :-1] * auto.scale, axis=1)
        units, limits = every[:, :-1] * auto.scale / lengths[:, None], -(every @ np.append(auto.centre, 1)) / lengths
        kept, places = np.ones(len(every), bool), list(rows)
        for j in sorted(range(len(rows)), key=lambda j: -clutter(self.directions[places[j]])):
            kept[j] = False
            found = lp.maximize(
                units[j], units[kept], limits[kept], [(-HORIZON, HORIZON)] * auto.width, auto.search.effort
            )
            kept[j] = found is None or units[j] @ found.x > limits[j] + _LEAK
        return [g for g, is_kept in zip(rows.values(), kept, strict=False) if is_kept]

    def fewest(self, serves: Callable[[dict[int, list[Poly]]], bool]) -> dict[int, list[Poly]]:
        """The rows of each mode, less any off the axes without which they are still invariant, and still serve."""
        rows = {i: self.rows(i) for i in self.offsets}
        places = {i: {k: g for k, g in self._rows(i).items() if g in rows[i]} for i in rows}
        offsets = {i: np.where(np.isin(np.arange(len(b)), [*places[i]]), b, inf) for i, b in self.offsets.items()}

        def is_kept(one: Supports) -> bool:
            reach = one.reach(offsets[one.edge.source or 0])
            return reach is None or bool(
                (reach.values <= offsets.get(one.edge.target, -inf) + _LEAK * self.lengths).all()
            )

        spare = [(i, k) for i in rows for k in places[i] if k >= 2 * self.auto.size]
        for i, k in sorted(spare, key=lambda pair: -clutter(self.directions[pair[1]])):
            offsets[i][k], fewer = inf, rows | {i: [g for g in rows[i] if g != places[i][k]]}
            if all(is_kept(one) for one in self.edges if one.edge.source == i) and serves(fewer):
                rows = fewer
            else:
                offsets[i][k] = self.offsets[i][k]
        return rows

    def open_ends(self) -> int:
        """The sides of the states on which some mode's polyhedron has no bound. The first directions are the axes."""
        return int(np.isinf([offsets[: 2 * self.auto.size] for offsets in self.offsets.values()]).any(axis=0).sum())
