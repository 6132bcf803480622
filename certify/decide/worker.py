"""Searches for the certificate of one obligation of an invariance claim, here or on another machine."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from .. import encode
from ..encode import Json
from ..kernel import syntax
from ..kernel.calls import Calls, beneath
from ..kernel.claim import Invariance
from ..kernel.formula import Atom
from ..kernel.intervals import Box
from ..kernel.obligations import BOUNDED, FLOW, Obligation
from ..kernel.polynomial import Poly, degree, variable
from ..kernel.rejection import Rejected
from ..numeric.effort import FIRST_WORK, Effort, Exhausted
from ..numeric.rounding import exact
from ..propose.linear.active import BATCH
from ..propose.points.nearby import BITS
from ..propose.target import Witness, empty
from ..reasons import Why
from . import definedness, reach
from .finding import UNSETTLED, Finding, found, hopeless, refuted
from .goals import Goals
from .obligations import Choices, Posed, parsed
from .rows import Row, Turn, is_polyhedral
from .witnesses import ANYWHERE, Witnesses, written

_PROVING_SHARE = 0.8  # of the effort, where floats look for a counterexample with the rest
_EMPTINESS_SHARE = 0.4  # to show that the set holds no equilibrium at all
_STEPS = 20  # times the work of one obligation, for all the steps of a proof of convergence
_STARTS = 8  # of the search for an equilibrium that does not repel


class Hints(NamedTuple):
    """What the author, or the search that found a set, has in hand."""

    cofactors: Sequence[Poly | None] = ()  # one for each row
    lyapunov: Sequence[Poly] = ()
    calls: Calls | None = None  # those of the functions, if they need more than the claim has


class Worker:
    def __init__(self, claim: Invariance, choices: Choices | None = None, hints: Hints | None = None) -> None:
        self.claim, self.hints, self.posed = claim, hints or Hints(), Posed(claim, choices or Choices())
        self.goals, self.witnesses = Goals(claim), Witnesses(claim)
        self._rows: dict[int, Row] = {}
        self._coming: dict[int, Obligation] = {}

    def choose(self, choices: Choices) -> None:
        if choices != self.posed.choices:
            old, self.posed, self._coming = self.posed, Posed(self.claim, choices), {}
            if choices.signs != old.choices.signs:
                self._rows = {}

    @cached_property
    def is_polyhedral(self) -> bool:
        return self.claim.format == 1 or is_polyhedral(self.claim, self.posed.curved)

    @cached_property
    def _is_linear(self) -> bool:
        claim = self.claim
        return claim.format == 1 and not claim.denominators and all(degree(top) <= 1 for top, _ in claim.field)

    def row(self, k: int) -> Row:
        if k not in self._rows:
            hint = self.hints.cofactors[k] if k < len(self.hints.cofactors) else None
            self._rows[k] = Row(self.goals, self.posed, k, self.is_polyhedral, hint)
        return self._rows[k]

    def accepts(self, name: str, finding: Finding) -> bool:
        """Whether the kernel's rules accept the finding's tree, for its bound, under the present choices."""
        with suppress(Rejected, KeyError):  # a finding from another machine may lack a key
            if keys := finding.part:
                obligation = self.posed.obligation(name, keys)
                obligation = obligation if finding.closed else obligation._replace(demand=BOUNDED)
                return self.goals.accepts(obligation, keys["proof"], syntax.rational(keys["bound"], ""))
        return False

    def run(self, name: str, effort: Effort) -> Finding:
        try:
            return _SEARCHES[parsed(name)[0]](self, name, effort)
        except Rejected as fault:
            return hopeless(Why.NOT_ALLOWED(rule=str(fault)))
        except Exhausted:
            return UNSETTLED

    def facet(self, name: str, effort: Effort) -> Finding:
        k = parsed(name)[1]
        finding = Turn(self.row(k), self.posed, effort, self._batched(k) if self._is_linear else None).settle()
        if finding.open and self.claim.calls:
            self._require_values(self.claim.rows[k])
        return finding

    def _batched(self, k: int) -> Obligation:
        """The facets of a linear system are derived in batches, so that they share their float LPs."""
        if k not in self._coming:
            batch = range(len(self.claim.rows))[k - k % BATCH :][:BATCH]
            self._coming = {j: self.posed.polytopic.facet(j, FLOW) for j in batch}
            self.goals.prover.expect(list(self._coming.values()))
        return self._coming[k]

    def _require_values(self, g: Poly) -> None:
        """Raises TooLarge if a number in the row or its rate, such as sin(10^900), is past the kernel's limits."""
        calls, box = self.claim.calls, Box(self.claim.calls, [], BITS, "")
        states = [v for v in beneath(calls, g) if v < len(self.claim.field)]
        for v in sorted(beneath(calls, g, *[self.claim.field[v][0] for v in states]) & calls.keys()):
            if beneath(calls, variable(v)) <= calls.keys():
                box.value(variable(v))

    def refutable(self, name: str, effort: Effort) -> Finding:
        """An obligation that a single point can refute."""
        obligation, judge, finding = self.posed.obligation(name, {}), self.witnesses.judge(*parsed(name)), UNSETTLED
        try:
            finding = found(self.goals.attempt(obligation, effort.part(_PROVING_SHARE)))
        except Witness as failure:
            if keys := judge(failure.point, failure.point):
                return refuted(keys)
        if finding.closed:
            return finding
        context, p, _ = obligation
        keys = self.witnesses.search(judge, p or ANYWHERE, context.shared + context.added, effort)
        return refuted(keys) if keys else finding

    def denominator(self, name: str, effort: Effort) -> Finding:
        return definedness.of_denominator(self.goals, lambda sign: self.posed.obligation(name, {"sign": sign}), effort)

    def call(self, name: str, effort: Effort) -> Finding:
        v = list(self.claim.calls)[parsed(name)[1]]
        shown = self.claim.constants if self.posed.curved.is_fixed(variable(v)) else None
        finding = definedness.of_call(self.goals, v, lambda s: self.posed.obligation(name, {"sign": s}), effort, shown)
        if finding.reason is None or finding.reason.why is not Why.UNDEFINED:
            return finding
        is_excluded = shown is None and self.claim.strict and not self.witnesses.inside((finding.part or {})["point"])
        return hopeless(finding.reason._replace(why=Why.UNDEFINED_ON_EDGE) if is_excluded else finding.reason)

    def extent(self, name: str, effort: Effort) -> Finding:
        options: list[Json] = [{}]
        if self.claim.format == 2:
            options = [{"offset": encode.polynomial(p, self.claim.variables)} for p in reach.offsets(self.posed.curved)]
        posed, is_bounded = [(keys, self.posed.obligation(name, keys)) for keys in options], effort.quick
        for keys, obligation in posed:
            if attempt := reach.evident_end(self.goals, obligation, effort):
                return found(attempt, **keys)
        for keys, (context, p, _) in () if effort.quick else posed:
            if (attempt := reach.proved_end(self.goals, context, p, reach.ROUGH, effort.part(0.6))) and attempt.closed:
                return found(attempt, **keys)
            is_bounded |= attempt is not None
        return UNSETTLED if is_bounded else hopeless(Why.NO_BOUND(of_orbit=self.claim.periodic_orbit))

    def repelling(self, name: str, effort: Effort) -> Finding:
        obligation = self.posed.obligation(name, {})
        with suppress(Witness):
            if (resting := self.goals.attempt(obligation._replace(poly={}), effort.part(_EMPTINESS_SHARE))).closed:
                return found(empty(resting.node) if resting.node else resting)
        try:
            finding = found(self.goals.attempt(obligation, effort.part(_PROVING_SHARE)))
        except Witness as failure:
            return hopeless(Why.DOES_NOT_REPEL(at=written(self.claim, failure.point)))
        if finding.open and not effort.quick:  # equilibria are seldom rational
            from ..propose.points.margin import failing_points

            context, p, _ = obligation
            atoms = [atom for atom in context.shared + context.added if isinstance(atom, Atom)]
            for floats in failing_points(p, atoms, self.claim.calls, _STARTS, effort):
                return hopeless(
                    Why.SEEMS_NOT_TO_REPEL(at=written(self.claim, [exact(floats.get(v, 0)) for v in (0, 1)]))
                )
        return finding

    def lyapunov(self, _: str, effort: Effort) -> Finding:
        if effort.quick:
            return UNSETTLED
        from .lyapunov.convergence import Convergence

        return Convergence(self.goals, self.posed.curved, effort).settle(
            () if self.hints.calls else self.hints.lyapunov
        )

    def convergence(self, _: str, effort: Effort) -> Finding:
        if effort.quick:
            return UNSETTLED
        from .lyapunov.convergence import Convergence
        from .stability import points, search, simulation

        def share(times: float) -> Effort:
            return Effort(effort.deadline, times * effort.work, watch=effort.watch)

        finding = search.Stability(
            self.claim, self.hints.calls or self.claim.calls, self.hints.lyapunov, share(_STEPS)
        ).settle()
        if finding.closed or finding.reason is None:
            return finding
        if counterexample := points.stray_equilibrium(self.claim, share(1)):
            return refuted(counterexample)
        brief = Effort(effort.deadline, FIRST_WORK)
        if not self.claim.constants and (obstacle := Convergence(self.goals, self.posed.curved, brief).obstacle()):
            return obstacle
        facts = {**finding.reason.facts, "seen": simulation.seen(self.claim, share(_STEPS))}
        return finding._replace(reason=finding.reason._replace(facts=facts))


_SEARCHES = {
    "facet": Worker.facet,
    "denominator": Worker.denominator,
    "call": Worker.call,
    "extent": Worker.extent,
    "lyapunov": Worker.lyapunov,
    "convergence": Worker.convergence,
    **dict.fromkeys(("initial", "unsafe", "limit"), Worker.refutable),
    **dict.fromkeys(("trace", "determinant"), Worker.repelling),
}
