"""The search for one mode at a time, by the methods for a problem with no jumps.

A mode's initial set is its entry: a polyhedron about all that jumps bring to it. Where the jumps have no cycle, each
mode is searched once. Otherwise a mode is searched again while a jump leads outside its set.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from ... import notation
from ...decide.finding import Findings
from ...kernel.calls import beneath
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import LE, Atom
from ...kernel.intervals import Box
from ...kernel.polynomial import ZERO, Poly, combine, degree, variable
from ...kernel.rejection import Rejected
from ...numeric.rounding import rounded_down
from ...read.statement import Statement, from_document
from ...reasons import Why
from ...report.reasons import SIMULATED
from ..answer import Answer
from ..directions.normals import Direction, box, distinct, form, of_row
from ..driver import Search
from ..sets import Polyhedron
from . import directions
from .automaton import Automaton, Edge
from .growth import Growth
from .known import answer, proof_of
from .supports import conjunctions

Entry = dict[Direction, fmpq]  # an offset for each direction in which there is one

_LIKELY_SHARE = 0.75  # of the time left, for the likeliest method, which seldom needs it all
_FIRST_SHARE = 0.55  # for the other methods, in the first search. The later searches share what is left
_VISITS = 5  # of one mode. At the last two, an offset that still rises is given up
_MOST_FEEDERS = 8  # states, which growth settles quickly
_BITS, _DIGITS = 128, 6  # of a reset that is not linear, and of an entry's offsets


class _Solved(NamedTuple):
    found: Answer
    atoms: tuple[Atom, ...]  # linear ones that hold on the set


def find(search: Search) -> Answer | None:
    auto = search.shared(Automaton)
    search.begin()
    entries, solved, visits = dict[int, Entry](), dict[int, _Solved](), dict.fromkeys(auto.open, 0)
    waiting, last = {edge.target for edge in auto.edges if edge.source is None}, None
    feeders, feeding = _feeding(search)
    while waiting:
        waiting.remove(i := min(waiting, key=auto.order.index))
        ways = [edge for edge in auto.edges if edge.target == i and (edge.source is None or edge.is_jump)]
        ways = [edge for edge in ways if edge.source is None or edge.source in solved]
        images = [image for edge in ways for image in _images(search, edge, solved)]
        if not images or (i in solved and all(image.is_within(solved[i].found) for image in images)):
            continue
        visits[i] += 1
        if visits[i] > _VISITS:
            search.obstacle = Why.ENTRIES_GROW(mode=auto.names[i])
            return None
        entries[i] = _entry(search, images, entries.get(i), visits[i])
        if known := feeding.get(i):
            entries[i] = {d: end for d, end in entries[i].items() if not any(d[v] for v in feeders)}
            entries[i] |= dict(of_row(g, search.size) for g in known)
        is_own = not (known or any(edge.is_jump for edge in ways)) and auto.modes[i].initial == _own(search, i).initial
        alone = _alone(search, i, None if is_own else entries[i])
        share = _FIRST_SHARE if last is None else 1 / max(len(auto.open) - len(solved), 2)
        if (last := _searched(search, alone, share, last, known or [])) is None:
            return None
        solved[i] = _Solved(last, _linear(search, last))
        waiting |= {edge.target for edge in auto.edges if edge.is_jump and edge.source == i}
    return _proved(search, {i: one.found for i, one in solved.items()}) if solved else None


def _feeding(search: Search) -> tuple[list[int], dict[int, list[Poly]]]:
    """A few states that repeated jumps reset, such as a dose and its timer, and that only feed the others.

    No entry would ever hold their next jump. So they get their rows from growth, which follows the jumps.
    """
    auto = search.shared(Automaton)
    jumps = [edge for edge in auto.edges if edge.is_jump and edge.source is not None]
    states = auto.upstream({v for edge in jumps for v, (top, _) in enumerate(edge.claim.field) if top != variable(v)})
    has_cycle = any(edge.source in auto.order[auto.order.index(edge.target) :] for edge in jumps)
    if not has_cycle or not 0 < len(states) <= min(_MOST_FEEDERS, search.size - 1):
        return [], {}
    template = directions.within(auto, states)
    growth = Growth(auto, template.directions, template.grain, None)
    growth.grow()
    return states, {i: growth.rows(i) for i in growth.offsets}


def _own(search: Search, i: int) -> Invariance:
    assert search.statement.hybrid
    return search.statement.hybrid.modes[i]


def _alone(search: Search, i: int, entry: Entry | None) -> Statement:
    """The mode as a problem of its own. If a jump leaves it, its set should be tight, and not merely safe."""
    document = search.statement.modes[i].document
    is_last = not any(edge.is_jump and edge.source == i for edge in search.shared(Automaton).edges)
    kept = ["domain", "disturbance", "initial"] + ["unsafe"] * is_last
    sets = {key: texts for key, texts in document.get("sets", {}).items() if key in kept}
    if entry is not None:
        sets["initial"] = [notation.row(form(*pair), search.claim.variables) for pair in entry.items()] or ["0 <= 1"]
    return from_document(document | {"sets": sets}, 2)


def _searched(
    search: Search, statement: Statement, share: float, last: Answer | None, known: list[Poly]
) -> Answer | None:
    """The method that served for the last mode is tried alone at first, or else the one that needs no simulation."""
    name = last.method.split(" + ")[0] if last else "structure"
    likely = [method for method in search.methods if method.name == name]
    found = search.inner(statement, _LIKELY_SHARE, methods=likely, known=known)[1]
    if found is None or found.open_ends > (last.open_ends if last else 0):
        others = [method for method in search.methods if not method.name == name == "structure"]
        inner, other = search.inner(statement, share, methods=others, known=known)
        search.growing = search.growing or inner.growing
        found = other if other and (found is None or other.open_ends < found.open_ends) else found
    if found is None and search.obstacle and search.obstacle.why in SIMULATED:
        search.obstacle = None  # that solution was of a larger initial set, and took no jump
    return found


def _linear(search: Search, found: Answer) -> tuple[Atom, ...]:
    rows = [g for g in found.claim.rows if degree(g) == 1 and max(g)[0] < search.size]
    if len(rows) < len(found.claim.rows):
        ends = [(v, sign, end) for v, side in enumerate(found.extent) for sign, end in zip((-1, 1), side, strict=True)]
        rows += [combine([(fmpq(sign), variable(v, -end))]) for v, sign, end in ends if end is not None]
    return tuple([Atom(g, LE) for g in rows])


class _Image:
    """Where a jump or a start leads, from one conjunction."""

    def __init__(self, search: Search, edge: Edge, hull: Polyhedron) -> None:
        self.claim, self.hull, self.size = edge.claim, hull, search.size
        self.directions = [of_row(g, self.size)[0] for g, _ in hull.atoms if max(g)[0] < self.size]

    def reach(self, direction: Direction) -> fmpq | None:
        """An upper bound, which is exact if the reset is linear."""
        self.hull.effort.spend()
        p = combine([(fmpq(a), top) for a, (top, _) in zip(direction, self.claim.field, strict=True) if a])
        calls = self.claim.calls
        flat: Poly = {m: c for m, c in p.items() if len(m) == 1 and m[0] not in calls}
        rest = {m: c for m, c in p.items() if m not in flat}
        most, used = self.hull.greatest(flat) if flat else ZERO, beneath(calls, rest) - calls.keys()
        sides = [
            (self.hull.end(v, -1), self.hull.end(v, 1)) if v in used else (ZERO, ZERO)
            for v in range(max(used, default=-1) + 1)
        ]
        ends = [(-low, high) for low, high in sides if low is not None and high is not None]
        with suppress(Rejected):
            if most is not None and len(ends) == len(sides):
                return most + Box(calls, ends, _BITS, "").value(rest)[1]
        return None

    def is_within(self, found: Answer) -> bool:
        if any(degree(g) != 1 or max(g)[0] >= self.size for g in found.claim.rows):
            return False
        rows = [of_row(g, self.size) for g in found.claim.rows]
        return all((most := self.reach(direction)) is not None and most <= offset for direction, offset in rows)


def _images(search: Search, edge: Edge, solved: dict[int, _Solved]) -> Iterator[_Image]:
    for atoms in conjunctions(edge.claim):
        hull = Polyhedron((() if edge.source is None else solved[edge.source].atoms) + atoms, search.effort)
        if not hull.empty:
            yield _Image(search, edge, hull)


def _entry(search: Search, images: list[_Image], before: Entry | None, visit: int) -> Entry:
    """Along the axes, and the rows that the images come from. An offset that has risen before is raised further."""
    entry = {}
    for direction in distinct(box(search.size) + [d for image in images for d in image.directions]):
        if len(ends := [end for image in images if (end := image.reach(direction)) is not None]) == len(images):
            most, old = max(ends), None if before is None else before.get(direction)
            if old is not None and most > old and visit > 2:
                if visit >= _VISITS - 1:
                    continue
                most += most - old
            entry[direction] = most if most.height_bits() < _BITS else -rounded_down(-most, _DIGITS)
    return entry


def _proved(search: Search, answers: dict[int, Answer]) -> Answer | None:
    """The proofs of a mode's rows and calls do not depend on its initial set, so they serve again."""
    texts, given = dict[int, list[str]](), dict[int, Findings]()
    for i, found in answers.items():
        claim, names = found.claim, notation.names_of(found.claim)
        texts[i] = [notation.atom(atom, names) for atom in Curved(claim).rows]
        if claim.format == 2 and claim.variables == _own(search, i).variables and claim.calls == _own(search, i).calls:
            given[i] = {name: one for name, one in (found.findings or {}).items() if name.startswith(("facet", "call"))}
    outcome = proof_of(search, texts, {i: found.cofactors for i, found in answers.items()}, given, 1)
    return answer(search, outcome, [kind for found in answers.values() for kind in found.templates])
