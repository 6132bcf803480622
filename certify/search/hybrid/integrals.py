"""Rows with no margin to spare, which no float would find: the problem's own atoms, and first integrals through them.

All that simulation allows are tried together, and those that the prover does not accept are dropped, as in Houdini.
"""

from collections.abc import Iterator

import numpy as np

from ...decide.goals import with_equalities
from ...kernel.formula import EQ, LE, Atom
from ...kernel.polynomial import Poly, degree, minus, negate, variable
from ...numeric.effort import FIRST_WORK
from ...numeric.polynomials import Polynomials
from ..answer import Answer
from ..curved import darboux, spans
from ..curved.cuts import Cut
from ..curved.identities import INTEGRAL
from ..curved.separate import OWN_ROW
from ..curved.system import System, is_rational, is_small, mentioned
from ..driver import Search
from .automaton import Automaton
from .known import Known, Sets, attempted, excludes, unproved

_DEGREE = 2
_DRIFT = 3e-3  # of the size of a row's terms, by which simulation may seem to break it
_MOST_ROWS = 8  # for a mode, the shortest first
_ROUNDS = 4  # of dropping rows


def find(search: Search) -> Answer | None:
    known = search.shared(Known)
    auto, hazards = known.auto, known.hazards()
    if (auto.hazards and not hazards) or not all(is_rational(m) and is_small(m, range(auto.size)) for m in auto.modes):
        return None
    search.begin()
    guesses = {
        i: _allowed(auto, i, [cut for cut in _guesses(auto, i) if degree(cut.atom.poly) > 1]) for i in known.linear
    }
    for _ in range(_ROUNDS):
        sets: Sets = {i: [*cuts, *guesses[i]] for i, cuts in known.sets.items()}
        if not any(guesses.values()) or not all(excludes(search, sets, hazard) for hazard in hazards):
            break
        if (outcome := attempted(search, sets, FIRST_WORK)).verdict == "proved":
            return known.shortest(sets, outcome)
        failed = unproved(outcome)
        fewer = {i: [cut for cut in cuts if (i, cut.atom.poly) not in failed] for i, cuts in guesses.items()}
        if fewer == guesses:
            break
        guesses = fewer
    return None


def _guesses(auto: Automaton, i: int) -> Iterator[Cut]:
    """An integral is 0 where the mode is entered, or equals a guard there, or a hazard on the domain's edge."""
    system = System(auto.modes[i], range(auto.size))
    pairs: list[tuple[list[Poly], list[Poly]]] = []  # atoms, and the equalities modulo which one is matched
    for edge in [edge for edge in auto.edges if edge.target == i and (edge.source is None or edge.is_jump)]:
        moved = {v: top for v, (top, _) in enumerate(edge.claim.field) if top != variable(v)}
        fixed = [
            minus(variable(v), top) for v, top in moved.items() if mentioned([top]) <= set(system.variables) - {*moved}
        ]
        for piece in system.pieces(edge.claim.domain):
            atoms = [atom for atom in with_equalities(piece) if mentioned([atom.poly]).isdisjoint(moved)]
            zero = fixed + [g for g, relation in atoms if relation == EQ]
            pairs += [(own, zero) for own in [[], *[[g] for g, relation in atoms if relation != EQ]]]
    edges = [g for piece in system.domain for g, _ in piece]
    unsafe = [g for mode, claim in auto.hazards if mode == i for g, _ in system.pieces(claim.unsafe or ())[0]]
    pairs += [([g], [edge]) for g in unsafe for edge in edges]
    yield from (Cut(Atom(h, LE), OWN_ROW) for own, _ in pairs for g in own for h in (g, negate(g)))
    if darboux.fits(system, _DEGREE) and not system.parameters.keys() & mentioned(system.field.values()):
        integrals, effort = darboux.family(system, {}, _DEGREE, auto.search.effort).members, auto.search.effort
        for own, zero in pairs:
            span = own + spans.multiples(zero, system.variables, _DEGREE)
            for g in map(
                spans.primitive, spans.null_space(integrals, spans.remainders(integrals, span, effort), effort)
            ):
                yield from (Cut(Atom(h, LE), INTEGRAL, {}) for h in (g, negate(g)))


def _allowed(auto: Automaton, i: int, cuts: list[Cut]) -> list[Cut]:
    """Those about the states that no run plainly breaks."""
    points, kept = auto.seeds(i), list[Cut]()
    for cut in sorted(cuts, key=lambda cut: len(cut.atom.poly)):
        values = Polynomials([g := cut.atom.poly])
        if min(mentioned([g]), default=auto.size) < auto.size and cut.atom not in [old.atom for old in kept]:
            is_broken = np.any(values(points) > _DRIFT * values.bulk(points).max(initial=0))
            kept += [cut] * (not is_broken)
    return kept[:_MOST_ROWS]
