"""The directions of the template polyhedra, from the plainest to the finest. All modes share them."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from ...kernel.calls import beneath
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import Context, polys_of
from ...kernel.polynomial import ONE, ZERO, Poly, combine, degree, minus, variable
from ...numeric.field import VectorField
from ...numeric.rounding import decimal
from ..directions.normals import Direction, both_ways, box, distinct, form, octagonal, primitive, rounded
from ..directions.structure import Structure
from ..directions.templates import Template, lattice, modal, uniform
from .automaton import Automaton

_ROUGH, _CLOSE = 0.01, 0.003  # grains: for directions that fit loosely anyway, and for those that were chosen to fit
_POLYGONS = ((16, 0.003), (32, 0.001), (64, 0.0005))  # directions in the plane of two states, and the grain
_OWN = "the equations' own directions"
_FEW = 4  # states, up to which the diagonals are among the plain directions
_MOST = 400  # directions, past which growth and its proof take too long
_MODE_ANGLE, _ANGLE = 0.03, 0.15  # by which an eigenvector may be rounded, and any other direction
_PREIMAGES = 2  # steps of the maps, through which the plain directions are pulled back


def plain(auto: Automaton) -> Iterator[Template]:
    """The axes come first. The user's own template is the only one."""
    chosen, n = auto.search.statement.search.template, auto.size
    if chosen is not None:
        if isinstance(chosen, list):
            named = _of_polys(auto, chosen)
        else:
            named = (
                uniform(chosen, np.eye(n)) if isinstance(chosen, int) else box(n) if chosen == "box" else octagonal(n)
            )
        yield Template("the given template", _padded(auto, box(n) + named), _CLOSE)
        return
    yield Template("box", _padded(auto, box(n)), _ROUGH)
    yield Template(_OWN, _own(auto), _ROUGH)
    yield from _diagonals(auto) if n <= _FEW else ()


def _diagonals(auto: Automaton) -> Iterator[Template]:
    if len(directions := _in_planes(auto, 8) + _preimages(auto, _own(auto))) <= _MOST:
        yield Template("octagonal", directions, _ROUGH)


def fine(auto: Automaton) -> Iterator[Template]:
    n, scale = auto.size, auto.scale[: auto.size]
    yield from _diagonals(auto) if n > _FEW else ()
    is_plain = auto.width == n + len(auto.search.claim.intervals)  # with no constant and no clock
    modes = [
        modal(VectorField(auto.modes[i]), auto.centre[:n], scale, False, _MODE_ANGLE) for i in auto.open if is_plain
    ]
    if 0 < len(eigenvectors := _padded(auto, [d for found in modes for d in found])) <= _MOST // 4:
        yield Template("eigenvectors", eigenvectors, _CLOSE)
    for count, grain in _POLYGONS:
        directions = _in_planes(auto, count)
        if n in (3, 4) and count > _POLYGONS[0][0]:
            entries = np.array(lattice(n, 2 if n == 3 and count == _POLYGONS[-1][0] else 1))
            directions += _padded(auto, rounded(entries / scale, np.diag(scale), _ANGLE))
        if 0 < len(directions) <= _MOST:
            yield Template(f"{count} directions", directions, grain)


def within(auto: Automaton, states: list[int]) -> Template:
    """The plain directions in these states alone."""
    own = [d for d in _own(auto) if all(v in states for v, a in enumerate(d) if a)]
    return Template(_OWN, own, _ROUGH)


def _padded(auto: Automaton, directions: list[Direction]) -> list[Direction]:
    return distinct((*d, *[0] * (auto.width - len(d))) for d in directions)


def _of_polys(auto: Automaton, polys: list[Poly]) -> list[Direction]:
    """Of those that are linear in the states and the constants."""
    allowed = {(), *[(v,) for v in (*range(auto.size), *auto.search.claim.constants)]}
    linear = [g for g in polys if g.keys() <= allowed and any(m and m[0] < auto.size for m in g)]
    return both_ways(primitive([g.get((v,), ZERO) for v in range(auto.width)]) for g in linear)


def _own(auto: Automaton) -> list[Direction]:
    """Normals of the sets and guards, what a reset makes 0, and what each mode conserves or scales."""
    assert auto.search.statement.hybrid is not None
    polys = [g for mode in auto.search.statement.hybrid.modes for g in mode.rows]
    polys += [g for hazard in auto.hazards for g in polys_of(hazard.claim.unsafe or ())]
    found = box(auto.size)
    for edge in auto.edges:
        polys += polys_of(edge.claim.domain)
        if edge.is_jump:
            polys += [minus(variable(v), top) for v, (top, _) in enumerate(edge.claim.field)]
        elif edge.source is not None:
            structure = Structure(edge.claim, {}, auto.search.effort)
            found += structure.laws + structure.totals + structure.linear
            rates = [
                minus(top, variable(v)) if edge.claim.discrete else top for v, (top, _) in enumerate(edge.claim.field)
            ]
            steady = {v: ends for v, rate in enumerate(rates) if (ends := _ends(auto, rate))}
            pairs = [(v, a, w, b) for v, w in combinations(steady, 2) for a in steady[v] for b in steady[w]]
            polys += [combine([(b[()], variable(v)), (-a[()], variable(w))]) for v, a, w, b in pairs if a and b]
    found = _padded(auto, found + _of_polys(auto, polys))
    return distinct(found + [d for edge in auto.edges if edge.is_jump for d in _unmoved(auto, edge.claim, found)])


def _unmoved(auto: Automaton, jump: Invariance, directions: list[Direction]) -> list[Direction]:
    """If the jump adds a dose and sets a timer back, each direction plus so much of the timer that it has no effect."""
    guard, tops = Context(jump.domain + Curved(jump).given), [top for top, _ in jump.field]
    moves = [minus(top, variable(v)) for v, top in enumerate(tops)]
    doses = [_ends(auto, move) for move in moves]
    spans = [
        (v, top.get((), ZERO) - end)
        for v, top in enumerate(tops)
        for end in set(guard.side(v))
        if not degree(top) and end is not None
    ]
    polys = []
    for d, (v, span) in product(directions, spans):
        if span and all(doses[w] for w, a in enumerate(d[: auto.size]) if a):
            dose = sum([a * doses[w][a > 0].get((), ZERO) for w, a in enumerate(d[: auto.size]) if a], ZERO)
            polys += [minus(form(d), {(v,): dose / span})] * (dose > 0)
    return _of_polys(auto, polys)


def _ends(auto: Automaton, rate: Poly) -> list[Poly]:
    """The least and the greatest value of a rate that holds no state, as constant polynomials."""
    intervals = auto.search.claim.intervals
    if degree(rate) > 1 or any(v not in intervals for m in rate for v in m):
        return []
    return [
        combine([(c, {(): intervals[m[0]][(c > 0) == is_high] if m else ONE}) for m, c in rate.items()])
        for is_high in (False, True)
    ]


def _coupled(auto: Automaton) -> list[tuple[int, int]]:
    """Pairs of states of which one drives the other, or decides its jumps."""
    pairs, states = set[tuple[int, int]](), set(range(auto.size))
    for edge in [edge for edge in auto.edges if edge.source is not None]:
        calls, tops = edge.claim.calls, [top for top, _ in edge.claim.field]
        tested = beneath(calls, *polys_of(edge.claim.domain))
        for v, top in enumerate(tops):
            is_moved = top != (variable(v) if edge.claim.discrete else {})
            pairs |= {(min(v, w), max(v, w)) for w in (beneath(calls, top) | tested) & states - {v} if is_moved}
    return sorted(pairs)


def _in_planes(auto: Automaton, count: int) -> list[Direction]:
    """So many for each coupled pair, evenly spread in the units of the scale."""
    found = []
    for v, w in _coupled(auto):
        for a, b in uniform(count, np.diag(auto.scale[[v, w]])):
            found.append(tuple([a * (u == v) + b * (u == w) for u in range(auto.width)]))
    return found


def _preimages(auto: Automaton, directions: list[Direction]) -> list[Direction]:
    """A row that must hold after a linear map is one of these before it."""
    maps = [edge.claim.field for edge in auto.edges if edge.source is not None and edge.claim.discrete]
    found: list[Direction] = []
    for _ in range(_PREIMAGES):
        images = [
            combine([(decimal(a), top) for a, (top, _) in zip(d, f, strict=False)]) for d in directions for f in maps
        ]
        directions = _of_polys(auto, [{m: c for m, c in g.items() if m and m[0] < auto.size} for g in images])
        found += directions if len(found) + len(directions) <= _MOST // 4 else []
    return distinct(found)
