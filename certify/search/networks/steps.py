"""What the proofs of both formats share."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from flint import fmpq

from ...kernel.calls import beneath
from ...kernel.formula import EQ, LE, Atom
from ...kernel.polynomial import Poly, degree, negate, variable
from ...propose.frame import Frame, Leaf, Term, linear_leaf, variables_of
from ...propose.nodes import Fact, Node, lemmas
from .facet_box import Rows

STEP_WORK = 300  # for the prover on one step, which a few boxes should settle


class Unproved(Exception):
    """A step did not close."""


def stated(frame: Frame, steps: Sequence[tuple[Atom, Callable[[Frame], Node]]]) -> tuple[Frame, list[Fact]]:
    """The frame with these atoms, and their facts for one `lemmas` node. Each has a function that makes its tree.

    A tree uses none of the earlier facts, but the kernel has numbered them by then.
    """
    whole, facts = frame, []
    for atom, prove in steps:
        facts.append(frame.fact(atom, prove(whole.keeping(frame.atoms))))
        whole = whole.assuming(atom)
        whole.depth = frame.depth
    return whole, facts


def by_products(
    frame: Frame,
    rows: Rows,
    goal: Poly,
    products: Sequence[tuple[fmpq, Sequence[int]]],
    factors: Mapping[int, Poly],
    step: Callable[[Frame, Poly], Node],
) -> Node:
    """The goal is a positive sum of products of variables, which are >= 0. `factors` has what some of them mean.

    If the last hypothesis is an equality, that need be so only where it holds.
    """
    last, used = len(frame.context), {v: factors.get(v) or variable(v) for _, of in products for v in of}
    own = frame.context.hypothesis(last)
    plane = {last: own} if isinstance(own, Atom) and own.relation == EQ else {}
    hypotheses = {tuple(sorted(atom.poly.items())): n for n, atom in rows.atoms.items()}
    numbers = {v: n for v, p in used.items() if (n := hypotheses.get(tuple(sorted(negate(p).items()))))}
    frame = frame.keeping({n: rows.atoms[n] for n in numbers.values()} | plane)
    others = sorted(used.keys() - numbers.keys())
    steps = [(Atom(negate(used[v]), LE), partial(_non_negative, rows=rows, p=used[v], step=step)) for v in others]
    whole, facts = stated(frame, steps)
    numbers |= {v: n for n, v in enumerate(others, last + 1)}
    leaf = Leaf([Term(c, tuple([numbers[v] for v in of])) for c, of in products if of])
    for number, atom in plane.items():
        whole = whole.solving(number, max(variables_of(atom.poly)))
    return lemmas(facts, whole.emit(leaf, goal))


def _non_negative(frame: Frame, rows: Rows, p: Poly, step: Callable[[Frame, Poly], Node]) -> Node:
    calls = frame.rules.calls
    wanted = beneath(calls, p) - calls.keys()
    frame = frame.keeping(rows.connected(wanted))
    if degree(p) == 1 and variables_of(p) <= wanted:
        least = rows.simplex(frame).minimize(p)
        if least is None or least[0] < 0:
            raise Unproved
        return frame.emit(linear_leaf(least[1]), p)
    return step(frame, p)
