"""Hands obligations to the prover, with each pair of opposite rows joined into the equality that it is."""

from collections.abc import Iterable
from contextlib import suppress

from flint import fmpq

from ..kernel.claim import Claim, Invariance
from ..kernel.formula import EQ, LE, Atom, Context
from ..kernel.obligations import POSITIVE, Obligation
from ..kernel.polynomial import ONE, ZERO, Poly, combine, degree, derivative, negate
from ..kernel.rejection import Rejected
from ..kernel.tree import Goal
from ..numeric.effort import Effort, Exhausted
from ..propose.frame import Frame, atoms_of, linear_leaf, variables_of
from ..propose.linear.geometry import monic
from ..propose.nodes import Fact, Node
from ..propose.prover import Prover
from ..propose.target import OPEN, Attempt, Factored, Target, Witness


def opposite_pairs(atoms: Iterable[tuple[int, Atom]]) -> list[tuple[int, int]]:
    """The numbers of closed atoms g <= 0 and -c*g <= 0, for c > 0."""
    seen: dict[frozenset[object], int] = {}
    pairs = []
    for number, (g, relation) in atoms:
        if relation == LE and any(g):
            if (other := seen.pop(frozenset(monic(negate(g)).items()), None)) is not None:
                pairs.append((other, number))
            else:
                seen[frozenset(monic(g).items())] = number
    return pairs


def with_equalities(atoms: Iterable[Atom]) -> list[Atom]:
    """The same conjunction, with an equality in place of each opposite pair."""
    numbered = dict(enumerate(atoms))
    for first, second in opposite_pairs(list(numbered.items())):
        numbered[first] = Atom(numbered.pop(second).poly, EQ)
    return list(numbered.values())


def factored_fall(claim: Invariance, height: Poly, p: Poly, change: Poly) -> Factored | None:
    """For a goal p that holds -change, where that is the rate of `height`, or its value after a step.

    The components of the field stay whole, and so do those of the gradient.
    """
    first, states = len(claim.variables), len(claim.field)
    if (
        claim.format == 1
        or degree(height) < 2
        or max(variables_of(height)) >= states
        or (claim.discrete and degree(height) > 2)
    ):
        return None
    inner = {first + v: top for v, (top, _) in enumerate(claim.field)}
    if claim.discrete:
        outer = {tuple([first + v for v in m]): c for m, c in height.items()}
    else:
        inner |= {first + states + v: derivative(height, v) for v in range(states)}
        outer = {(first + v, first + states + v): ONE for v in range(states) if inner[first + states + v]}
    return Factored(combine([(ONE, p), (ONE, change), (-ONE, outer)]), inner)


class Goals:
    def __init__(self, claim: Claim) -> None:
        self.claim, self.prover = claim, Prover(claim.variables, claim.calls)
        self._curved = isinstance(claim, Invariance) and claim.format == 2 and any(degree(g) > 1 for g in claim.rows)

    def attempt(
        self,
        obligation: Obligation,
        effort: Effort,
        bound: fmpq = ZERO,
        factored: Factored | None = None,
        rest: dict[int, fmpq] | None = None,
    ) -> Attempt:
        """Raises Witness with a point that satisfies the hypotheses and fails the goal."""
        context, facts = obligation.context, list[Fact]()
        if self._curved and not effort.quick:
            context, facts = self._joined(context)
        target = Target(obligation.poly, obligation.demand == POSITIVE, bound)
        target.factored, target.rest = factored, rest
        try:
            attempt = self.prover.attempt(context, target, effort)
        except Exhausted:
            return OPEN
        return attempt.under(facts)

    def closes(self, obligation: Obligation, effort: Effort) -> bool:
        with suppress(Witness, Rejected):
            return self.attempt(obligation, effort).closed
        return False

    def _joined(self, context: Context) -> tuple[Context, list[Fact]]:
        """The prover finds the linear ones by itself."""
        atoms, facts, found = atoms_of(context), [], []
        frame = Frame(self.prover.rules, context, atoms)
        for first, second in opposite_pairs((n, atom) for n, atom in atoms.items() if degree(atom.poly) > 1):
            g, other = atoms[first].poly, atoms[second].poly
            below = frame.emit(linear_leaf({first: ONE}), negate(g))
            above = frame.emit(linear_leaf({second: -g[max(g)] / other[max(g)]}), g)
            found.append(Atom(g, EQ))
            facts.append(frame.fact(found[-1], below, above))
        return context.assuming(*found), facts

    def accepts(self, obligation: Obligation, node: Node, bound: fmpq = ZERO) -> bool:
        goal = Goal(obligation.poly, bound, obligation.demand == POSITIVE and not bound)
        try:
            self.prover.rules.check(node, goal, obligation.context, "")
        except Rejected:
            return False
        return True

    def leaf(self, obligation: Obligation, node: Node) -> Attempt:
        """A tree that was built and not searched for."""
        return Attempt(True, node, ZERO) if self.accepts(obligation, node) else OPEN
