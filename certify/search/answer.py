"""A set that a method has found, and which of two is the better."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, log

from ..decide.extent import exact_extent
from ..decide.finding import Findings
from ..encode import Json
from ..kernel.claim import Invariance
from ..kernel.formula import LE, Atom, Side
from ..kernel.polynomial import Poly
from ..numeric.arrays import TINY
from ..numeric.effort import Effort
from ..numeric.rounding import to_float
from ..outcome import Outcome
from ..read.statement import Statement, with_rows
from .seeds import Seeds
from .sets import Polyhedron

_NEGLIGIBLE = 1e-3  # of the greater of two widths: so a state that one set holds fixed counts for a finite factor


@dataclass
class Answer:
    """The prover has closed its obligations."""

    claim: Invariance
    templates: list[str]
    findings: Findings | None = None  # so that the final proof need not search again
    seeds: Seeds | None = None  # if it was grown
    proof: Outcome | None = None  # if it is made already
    complete: bool = False  # whether the findings close every obligation
    final: bool = False  # whether no later method could improve on it
    unbounded: list[int] | None = None  # the states in which it is, if the method knows that better than `extent`
    cofactors: Sequence[Poly | None] = ()  # of its rows, as polynomials in the states
    method: str = ""  # the name of the one that found it
    notes: list[str] = field(default_factory=list)
    details: Json = field(default_factory=dict)

    @cached_property
    def extent(self) -> list[Side]:
        states = range(len(self.claim.field))
        if self.claim.format != 1:
            return list(exact_extent(self.claim, states).values())
        hull = Polyhedron([Atom(row, LE) for row in self.claim.rows], Effort(inf))
        return [(None if (depth := hull.end(v, -1)) is None else -depth, hull.end(v, 1)) for v in states]

    @property
    def free(self) -> list[int]:
        """The states in which it is unbounded."""
        if self.unbounded is not None:
            return self.unbounded
        return [v for v, side in enumerate(self.extent) if None in side]

    @property
    def open_ends(self) -> int:
        if self.unbounded is not None:
            return len(self.unbounded)
        return sum([end is None for side in self.extent for end in side])

    @property
    def widths(self) -> list[float]:
        return [inf if low is None or high is None else to_float(high - low) for low, high in self.extent]

    def is_narrower(self, other: "Answer", factor: float) -> bool:
        """With fewer open ends, or else smaller on the whole and by this factor in some state."""
        if self.open_ends != other.open_ends:
            return self.open_ends < other.open_ends
        pairs = [(a, b, _NEGLIGIBLE * max(a, b) + TINY) for a, b in zip(other.widths, self.widths, strict=True)]
        gains = [log((a + least) / (b + least)) for a, b, least in pairs if least < inf]
        return sum(gains) > 0 and max(gains) > log(factor)

    def stated(self, problem: Statement) -> Statement:
        """The problem with this set, and with any feedback that came with it."""
        return self.proof.statement if self.proof and self.proof.statement else with_rows(problem, self.claim.rows)
