"""Hands obligations to the prover, with each pair of opposite rows joined into the equality that it is."""

from collections.abc import Iterable
from contextlib import suppress

from flint import fmpq

from ..kernel.claim import Claim, Invariance
from ..kernel.formula import EQ, LE, Atom, Context
from ..kernel.obligations import POSITIVE, Obligation
from ..kernel.polynomial import ONE, ZERO, degree, negate
from ..kernel.rejection import Rejected
from ..kernel.tree import Goal
from ..numeric.effort import Effort, Exhausted
from ..propose.frame import Frame, atoms_of, linear_leaf
from ..propose.linear.geometry import monic
from ..propose.nodes import Fact, Node
from ..propose.prover import Prover
from ..propose.target import OPEN, Attempt, Target, Witness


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


class Goals:
    def __init__(self, claim: Claim) -> None:
        self.claim, self.prover = claim, Prover(claim.variables, claim.calls)
        self._curved = isinstance(claim, Invariance) and claim.format == 2 and any(degree(g) > 1 for g in claim.rows)

    def attempt(self, obligation: Obligation, effort: Effort, bound: fmpq = ZERO) -> Attempt:
        """Raises Witness with a point that satisfies the hypotheses and fails the goal."""
        context, facts = obligation.context, list[Fact]()
        if self._curved and not effort.quick:
            context, facts = self._joined(context)
        try:
            attempt = self.prover.attempt(
                context, Target(obligation.poly, obligation.demand == POSITIVE, bound), effort
            )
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
