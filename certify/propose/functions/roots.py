"""Exact ends for a power's range, such as sqrt(4) = 2, which the kernel's enclosure only comes close to."""

from flint import fmpq

from ...kernel.formula import LE, LT, Atom, Side
from ...kernel.polynomial import ONE, combine, negate, variable
from .. import nodes
from ..frame import Leaf, Term
from ..nodes import Node, absurd
from .derivation import Derivation

HIGHEST_ROOT = 6  # p and q of a power whose law z^q = u^p is of use


def rational_power(x: fmpq | None, exponent: fmpq) -> fmpq | None:
    """For x other than 0 and 1, where the enclosure is exact already.

    >>> rational_power(fmpq(9, 4), fmpq(3, 2)), rational_power(fmpq(2), fmpq(1, 2))
    (27/8, None)
    """
    if x is None or x <= 0 or x == 1 or max(exponent.p, exponent.q) > HIGHEST_ROOT:
        return None
    root = fmpq(x.p.root(int(exponent.q)), x.q.root(int(exponent.q)))
    return root ** int(exponent.p) if root ** int(exponent.q) == x else None


def sharpen(derivation: Derivation, v: int, side: Side, sign_proof: Node) -> None:
    """`side` is the range of the base, and `sign_proof` proves its lower end."""
    call, low = derivation.calls[v], side[0]
    ends = [rational_power(x, call.exponent) for x in side]
    if low is None or low < 0 or ends == [None, None]:
        return
    if v not in derivation.stated:
        derivation.law(v, derivation.lemma(Atom(negate(call.of[0]), LT if low else LE), sign_proof))
    for sign, end in zip((-ONE, ONE), ends, strict=True):
        if end is not None and end != derivation.frame.context.side(v)[sign > 0]:
            _state_end(derivation, v, sign, end)


def _state_end(derivation: Derivation, v: int, sign: fmpq, end: fmpq) -> None:
    """That sign * (z - end) <= 0: beyond the end, z^q is past u^p by more than a multiple of the distance."""
    g, index = combine([(sign, variable(v, -end))]), int(derivation.calls[v].exponent.q)
    beyond = derivation.fork()
    terms = [Term(sign, (derivation.stated[v] + 1,)), Term(end ** (index - 1), (beyond.assume(Atom(negate(g), LT)),))]
    floor = beyond.frame.floor(Leaf(terms), {})
    if floor is not None and floor.value >= 0:
        high = absurd(beyond.frame.emit(Leaf(terms), {}))
        on = {derivation.names[v]: str(sign)}
        proof = nodes.split(on, sign * end, nodes.leaf(), high)
        derivation.lemma(Atom(g, LE), proof)
