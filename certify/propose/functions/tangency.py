"""A cell with no margin, or with no end: exact Taylor bounds leave a problem for the polynomial prover."""

from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq

from ...kernel.formula import EQ, LE, LT, Atom
from ...kernel.polynomial import ONE, ZERO, combine, degree, negate, product
from ...numeric.rounding import scale_of
from ..bernstein.cell import middle
from ..frame import Frame
from ..nodes import lemmas
from ..target import OPEN, Attempt, Run, Target
from . import taylor
from .elimination import Elimination, Expansion
from .program import Program

_MOST_DEGREE = 14  # of a polynomial with a call replaced: the prover's tactics for zero margins go little higher


_STRICT_DEGREE, _STRICT_SHARE = 4, fmpq(1, 4096)  # of a term that a strict goal gives up: below most true margins
_SERIES_BITS = 32  # away from the exact centre


class Zero(NamedTuple):
    """What is known of a point with no margin."""

    centres: Mapping[int, fmpq] = {}  # the argument of each call there
    excluded_by: int | None = None  # a strict hypothesis whose polynomial is 0 there


def by_tangent_bounds(program: Program, frame: Frame, target: Target, order: int, zero: Zero, run: Run) -> Attempt:
    """The frame's atoms are what the polynomial prover may use. Those of the program's rows are relaxed for it."""
    work, ring = Elimination(program, frame.context, {}, exactly=True), program.ring
    relaxed = {}
    for number, (_, relation) in program.rows.items():
        for sign in (1, -1) if relation == EQ else (1,):
            work.start(program.lifted[0] * 0)
            work.cite(number, fmpq(sign), relation == EQ)
            if _eliminate(work, order, zero.centres):
                atom = Atom(ring.drop(work.poly), LT if relation == LT else LE)
                work.state_ranges(work.poly)
                relaxed[work.lemma(-work.poly, work.last_leaf(work.goal * 0), atom.relation)] = atom
    work.start(program.lifted[0])
    _eliminate(work, order, zero.centres)
    for p in (work.poly, *program.lifted.values()):
        work.state_ranges(p)
    items = [relaxed.get(n, item) for n, item in enumerate(work.items, frame.coming)]
    excess, strict = ring.drop(work.poly - target.bound), target.strict
    if strict and zero.excluded_by is not None:  # a little of a power of that hypothesis makes the leaf strict
        g = frame.atoms[zero.excluded_by].poly
        power = product([g] * (count := _STRICT_DEGREE if degree(g) == 1 else 2))
        weight = _STRICT_SHARE * scale_of(excess.values()) / scale_of(power.values())
        excess, strict = combine([(ONE, excess), (-weight, power)]), False
        work.terms.append({"weight": str(weight), "of": [zero.excluded_by] * count})
    attempt = run(frame.assuming(*items).assuming(), Target(excess, strict))
    if not attempt.closed or attempt.node is None:
        return OPEN
    facts = work.written(work.facts)
    if attempt.bound is None:
        return attempt._replace(node=lemmas(facts, attempt.node))
    last = frame.fact(Atom(negate(excess), LT if strict else LE), attempt.node)
    leaf = work.last_leaf(work.goal * 0, len(frame.context) + len(items) + 1)
    return Attempt(True, lemmas([*facts, last], work.written(leaf)), target.bound)


def _eliminate(work: Elimination, order: int, centres: Mapping[int, fmpq]) -> bool:
    """Replaces each call that has a Taylor polynomial on the cell. Returns whether there was one."""
    changed = False
    for v, call in reversed(work.program.calls.items()):
        size = work.ring.degrees(work.poly).get(v, 0) * int(work.program.arguments[v].reduced.total_degree())
        fitting = min(order, _MOST_DEGREE // max(size, 1) // 2 * 2)
        if size and fitting and work.can_expand(v):
            (left, right), at = (end or ZERO for end in work.ranges[v]), taylor.exact_centre(call.function)
            options = [centres.get(v, at), at] if call.function == "inverse" else [at, centres.get(v, at)]
            at = next((x for x in options if left <= x <= right), middle(left, right))
            low, high = work.span(work.poly.derivative(work.ring.place[v]))
            rising = high is None or (low is not None and low + high >= 0)
            changed |= work.replace(v, Expansion(at, fitting, _SERIES_BITS), rising)
    return changed
