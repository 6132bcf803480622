"""Rows that are shown invariant one after another, each assuming those before it, and what the prover says of them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ...decide.goals import Goals
from ...decide.obligations import definedness_names
from ...decide.rows import shell_of
from ...decide.worker import Worker
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import EQ, LE, LT, Atom, Formula
from ...kernel.obligations import Obligation
from ...kernel.polynomial import Poly, negate
from ...kernel.rejection import Rejected
from ...numeric.effort import FIRST_WORK, GROWTH, Effort

BRIEF, PATIENT = FIRST_WORK, FIRST_WORK * GROWTH  # work for one obligation, as in the final proof's first rounds
_EXCHANGE = 3  # units of the prover's work that take as long as one of the search's


class Cut(NamedTuple):
    atom: Atom
    kind: str  # the method that gave it, in words
    cofactor: Poly | None = None  # a c with g' <= c*g, if one is known
    alone: bool = False  # whether it is invariant with no help from the other rows


def rows_of(cuts: Sequence[Cut]) -> list[tuple[Poly, Cut]]:
    """An equality is two rows."""
    return [(g, cut) for cut in cuts for g in [cut.atom.poly, *[negate(cut.atom.poly)] * (cut.atom.relation == EQ)]]


class Judge:
    """Each answer is yes only if the prover has closed the obligation."""

    def __init__(self, claim: Invariance, effort: Effort) -> None:
        self.claim, self.effort = claim, effort

    def _about(self, cuts: Sequence[Cut]) -> Invariance:
        rows = rows_of(cuts)
        strict = frozenset([k for k, (_, cut) in enumerate(rows) if cut.atom.relation == LT])
        return self.claim._replace(rows=tuple([g for g, _ in rows]), strict=strict)

    def _charge(self, effort: Effort, work: float) -> None:
        if effort.interrupted:
            raise KeyboardInterrupt
        self.effort.spend(1 + (work - effort.work) / _EXCHANGE)

    def _closes(self, claim: Invariance, obligation: Obligation, work: float) -> bool:
        closed = Goals(claim).closes(obligation, effort := Effort(self.effort.deadline, work))
        self._charge(effort, work)
        return closed

    def starts_in(self, atom: Atom, work: float = PATIENT) -> bool:
        """Whether the initial set satisfies it."""
        claim = self._about([Cut(atom, "")])
        starts = [Curved(claim).initial(k) for k in range(len(claim.rows)) if claim.initial is not None]
        return all(self._closes(claim, obligation, work) for obligation in starts)

    def excludes(self, cuts: Sequence[Cut], hazard: Formula, work: float = PATIENT) -> bool:
        claim = self._about(cuts)._replace(unsafe=hazard)
        return self._closes(claim, Curved(claim).unsafe(), work)

    def keeps(self, earlier: Sequence[Cut], cut: Cut, work: float = PATIENT) -> bool:
        """Whether the row is invariant once the earlier ones are, by its own cofactor or by strict crossing."""
        claim = self._about([*earlier, cut])
        k = len(claim.rows) - 1
        derive = Curved(claim, [1] * k + [2])
        if claim.discrete:
            return self._closes(claim, derive.step(k), work)
        with suppress(Rejected):
            (g, relation), c = cut.atom, cut.cofactor
            ways = [derive.flow(k, "")] if relation == LE and derive.is_flat(g) else []
            ways += [] if c is None else [derive.cofactor(k, c, shell_of(g), "")]
            return any(self._closes(claim, way, work) for way in [*ways, derive.strict_flow(k, "")])
        return False

    def is_defined(self, cuts: Sequence[Cut]) -> bool:
        """Whether no divisor vanishes on the set."""
        worker = Worker(self._about(cuts))
        for name in definedness_names(self.claim):
            effort = Effort(self.effort.deadline, PATIENT)
            finding = worker.run(name, effort)
            self._charge(effort, PATIENT)
            if not finding.closed:
                return False
        return True
