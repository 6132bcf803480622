"""Proofs by contradiction.

A leaf cannot multiply its goal. But where the goal fails, its negation is a hypothesis, and a leaf multiplies those.
"""

from ... import encode
from ...kernel.formula import LE, LT, Atom
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, negate
from .. import nodes
from ..frame import Frame, linear_leaf
from ..nodes import Node, absurd
from ..target import Target


def negation(target: Target) -> Atom:
    """What holds where the goal fails."""
    return Atom(combine([(ONE, target.poly), (-target.bound, constant(ONE))]), LE if target.strict else LT)


def split(frame: Frame, on: Poly, low: Node, high: Node) -> Node:
    """`low` has the hypothesis on <= 0, and `high` has -on < 0."""
    return nodes.split(encode.polynomial(on, frame.rules.variables), ZERO, low, high)


def by_contradiction(frame: Frame, target: Target, contradiction: Node) -> Node:
    """A tree for the target, from a proof of 0 > 0 in the frame's context with `negation(target)` added."""
    gap, number = negation(target).poly, frame.coming
    holding = _bare(frame).assuming(Atom(negate(gap), LT if target.strict else LE))
    good, bad = holding.emit(linear_leaf({number: ONE}), target.poly), absurd(contradiction)
    return split(frame, gap, bad, good) if target.strict else split(frame, negate(gap), good, bad)


def _bare(frame: Frame) -> Frame:
    """With no equality substituted, so that nothing need be reduced."""
    return Frame(frame.rules, frame.context, {}, depth=frame.depth)
