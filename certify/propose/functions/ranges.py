"""A proved box for the base variables, and then for each call in turn."""

from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from ...kernel.calls import Call
from ...kernel.enclosure import values
from ...kernel.formula import EQ, LE, Atom, Either, Side, polys_of
from ...kernel.polynomial import ONE, Poly, combine, constant, degree, negate, variable
from ...kernel.rejection import MAX_ARGUMENT, Rejected
from ...numeric.effort import Effort
from ...numeric.rounding import LARGEST_EXPONENT
from .. import nodes
from ..frame import Leaf, Term, linear_leaf, variables_of
from ..linear import geometry
from ..linear.simplex import Simplex
from ..nodes import Node, absurd
from ..tactics.squares import complete
from .derivation import PIECEWISE, Derivation
from .roots import sharpen

BITS = 64  # after the point, in the value of a function: a little more than floats can guide
_ALL_SIDES = 8  # variables, up to which exact LPs tighten the sides that are finite already


class End(NamedTuple):
    """A lower bound, and the leaf that proves it."""

    value: fmpq
    leaf: Leaf


def solve_equalities(derivation: Derivation) -> None:
    """Substitutes those that are linear in the base variables and constants, so that no call depends on itself."""
    calls = derivation.calls
    for number in [n for n, atom in derivation.hypotheses.items() if atom.relation == EQ]:
        h = derivation.frame.atoms[number].poly
        own = variables_of(h)
        if degree(h) == 1 and own - calls.keys() and all(map(derivation.is_constant, own & calls.keys())):
            inner = variables_of(*[u for call in calls.values() for u in call.of]) if len(own) > 1 else set()
            pivot = max(own - calls.keys(), key=lambda v: (v not in inner, v))
            derivation.frame = derivation.frame.solving(number, pivot)


def enclose_all(derivation: Derivation, p: Poly, effort: Effort, bits: int = BITS) -> Node | None:
    """Bounds what a goal about p involves. Returns a proof if the linear hypotheses turn out to be contradictory."""
    for v, call in derivation.in_play(p).items():
        if derivation.is_constant(v):
            _enclose(derivation, v, call, None, bits)
    frame = derivation.frame
    if proof := geometry.false_constant(frame) or geometry.crossed_side(frame, frame.variables(p)):
        return proof
    linear = {n: atom for n, atom in frame.linear.items() if any(atom.poly)}
    simplex = Simplex(linear, effort)
    if weights := simplex.conflict():
        return frame.emit(linear_leaf(weights), {})
    base = sorted(variables_of(*[atom.poly for atom in linear.values()]) - derivation.calls.keys())
    oblique = any(len(variables_of(atom.poly)) > 1 for atom in linear.values())
    tightened, facts = geometry.tighten(frame, simplex, base, len(base) <= _ALL_SIDES or not oblique)
    for fact, atom in zip(facts, tightened.context.added[len(frame.context.added) :], strict=True):
        derivation.add(fact, atom, derived=False)
    for v in derivation.in_play(p):
        if not derivation.is_constant(v):
            effort.spend(0.5)
            _enclose(derivation, v, derivation.calls[v], simplex if oblique else None, bits)
            if proof := geometry.crossed_side(derivation.frame, [v]):
                return proof
    return geometry.false_constant(derivation.frame)


def least(derivation: Derivation, p: Poly, simplex: Simplex | None = None) -> End | None:
    """A lower bound that takes one leaf."""
    frame = derivation.frame
    reduced, leaves = frame.reduce(p), [Leaf()]
    if simplex is not None and degree(reduced) == 1 and (found := simplex.minimize(reduced)):
        leaves += [linear_leaf(found[1])] * (found[1].keys() <= frame.atoms.keys())
    elif degree(reduced) == 2 or any(None in frame.context.side(v) for v in variables_of(reduced)):
        leaves.append(Leaf(complete(reduced)[0]))
    ends = [End(floor.value, leaf) for leaf in leaves if (floor := frame.floor(leaf, reduced))]
    return max(ends, key=lambda end: end.value, default=None)


def usable(function: str, side: Side) -> Side:
    """The range of an argument, without an end at which the kernel would refuse the function."""
    low, high = side
    if function == "exp":
        low = low if low is None else min(low, fmpq(LARGEST_EXPONENT))
        return low, None if high is None or high > LARGEST_EXPONENT else high
    if function in ("sin", "cos") and (low is None or high is None or max(-low, high) > MAX_ARGUMENT):
        return None, None
    return side


@lru_cache(maxsize=4096)
def range_of(function: str, exponent: fmpq, side: Side, bits: int) -> Side:
    """What the kernel's enclosure will give. It is the whole line where there is none."""
    try:
        return values(Call(function, (), exponent), *side, bits, "")
    except Rejected:
        return None, None


def range_atoms(v: int, side: Side) -> tuple[Atom, Atom]:
    lower, upper = ({} if end is None else variable(v, -end) for end in side)
    return Atom(negate(lower), LE), Atom(upper, LE)


def narrows(new: Side, old: Side) -> bool:
    (low, high), (below, above) = new, old
    return (low is not None and (below is None or low > below)) or (
        high is not None and (above is None or high < above)
    )


def _shortened(end: End | None, bits: int) -> fmpq | None:
    """Rounded down if it is long, unless that would change its sign."""
    if end is None or end.value.height_bits() <= 2 * bits:
        return end and end.value
    return fmpq((end.value * 2**bits).floor(), 2**bits) or end.value


def _enclose(derivation: Derivation, v: int, call: Call, simplex: Simplex | None, bits: int) -> None:
    if call.function in PIECEWISE:
        _enclose_pieces(derivation, v, simplex)
        return
    u, frame = derivation.calls[v].of[0], derivation.frame
    below, above = least(derivation, u, simplex), least(derivation, negate(u), simplex)
    low, high = _shortened(below, bits), _shortened(above, bits)
    side = usable(call.function, (low, None if high is None else -high))
    if side[0] is not None and side[1] is not None and side[0] > side[1]:
        return
    found = range_of(call.function, call.exponent, side, bits)
    if narrows(found, frame.context.side(v)):
        first, second = (
            frame.emit(end.leaf, p) if end else nodes.leaf() for end, p in ((below, u), (above, negate(u)))
        )
        derivation.add(nodes.enclosure(derivation.names[v], side, (first, second), bits), *range_atoms(v, found))
    if call.function == "power" and below is not None:
        sharpen(derivation, v, side, frame.emit(below.leaf, u))
    low, high = derivation.frame.context.side(v)
    if low is not None and low == high:
        number = derivation.lemma(Atom(variable(v, -low), EQ), nodes.leaf(), nodes.leaf())
        derivation.frame = derivation.frame.solving(number, v)


def disjunction(derivation: Derivation, v: int) -> tuple[int, Either]:
    """Of the law of a `max` or an `if`, with its number."""
    first = derivation.stated.get(v) or derivation.law(v)
    number = first + (2 if derivation.calls[v].function == "max" else 0)
    either = derivation.frame.context.hypothesis(number)
    return number, either if isinstance(either, Either) else Either(())


def _enclose_pieces(derivation: Derivation, v: int, simplex: Simplex | None) -> None:
    """The hull of the two pieces. A `max` is also at least the higher of them."""
    call, (number, either) = derivation.calls[v], disjunction(derivation, v)
    for sign in (ONE, -ONE):
        goal = combine([(sign, variable(v))])
        ends = [least(derivation, combine([(sign, piece)]), simplex) for piece in call.of[-2:]]
        known = [(end.value, i, list(end.leaf.terms)) for i, end in enumerate(ends) if end]
        if call.function == "max" and sign > 0 and known:
            value, i, terms = max(known)
            proof: Node = derivation.frame.emit(Leaf([*terms, Term(ONE, (derivation.stated[v] + i,))]), goal)
        elif len(known) == 2:
            value, proofs = min(known)[0], []
            for (_, _, terms), option in zip(known, either.options, strict=True):
                case = derivation.fork()
                equality = case.assume(*option) + len(option) - 1
                leaf = case.frame.emit(Leaf([*terms, Term(-sign, (equality,))]), goal)
                void = geometry.crossed_side(case.frame, variables_of(*polys_of(option)))
                proofs.append(leaf if void is None else absurd(void))
            proof = nodes.cases(number, proofs)
        else:
            continue
        if narrows((value, None) if sign > 0 else (None, -value), derivation.frame.context.side(v)):
            atom = Atom(combine([(value, constant(ONE)), (-ONE, goal)]), LE)
            derivation.lemma(atom, proof)
