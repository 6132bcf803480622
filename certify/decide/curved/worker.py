"""Searches for the certificate of one obligation in format 2, here or on another machine."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from flint import fmpq

from ... import encode, notation
from ...encode import Json
from ...kernel import syntax
from ...kernel.calls import beneath
from ...kernel.claim import Invariance
from ...kernel.curved import Curved
from ...kernel.formula import Atom
from ...kernel.intervals import Box
from ...kernel.obligations import Obligation
from ...kernel.polynomial import ONE, Poly, constant
from ...kernel.rejection import Rejected, TooLarge
from ...numeric.effort import Effort, Exhausted
from ...numeric.rounding import exact
from ...propose.points.nearby import BITS
from ...propose.target import Witness, empty
from ..worker import MUST_REPEL, Finding, found
from .attraction import attraction
from .goals import Goals
from .leaks import Leaks
from .reach import by_rows, offsets, proved_end
from .ways import Row, obligation_of
from .witnesses import Judge, Witnesses, counterexample

_ROUGH = fmpq(1, 2)  # of the set's width, by which an end may be out where any bound will do
_UNDEFINED = "Each function must be defined on the whole set. Move the set, or give a domain."
_ON_THE_EDGE = "It fails only on the set's edge, and no cofactor was found to show that solutions stay off that edge."


class CurvedWorker:
    def __init__(self, claim: Invariance, heights: Sequence[Poly] = (), cofactors: Sequence[Poly | None] = ()) -> None:
        """`heights` are Lyapunov functions that a search has in hand, and `cofactors` the like for each row."""
        self.cofactors = dict(enumerate(cofactors))
        self.claim, self.heights, self.goals, self.witnesses = claim, heights, Goals(claim), Witnesses(claim)
        self.leaks, self._past = Leaks(self.goals, self.witnesses), dict[object, Finding]()
        self.stages, self.kept = (1,) * len(claim.rows), tuple(sorted(claim.strict))
        self.derive = Curved(claim, self.stages)

    @property
    def setting(self) -> tuple[int, ...]:
        """All that another machine needs, with the claim."""
        return self.stages + self.kept

    def set(self, stages: tuple[int, ...], kept: tuple[int, ...]) -> None:
        if stages != self.stages:
            self.derive = Curved(self.claim, stages)
        self.stages, self.kept = stages, kept

    def obligation(self, name: str, keys: Json) -> Obligation:
        """What a file of that name, with those keys, must prove."""
        derive, names = self.derive, self.goals.prover.rules.names
        kind, _, place = name.partition("-")
        k = int(place or 1) - 1
        makers: dict[str, Callable[[], Obligation]] = {
            "facet": lambda: obligation_of(derive, k, keys, names),
            "call": lambda: derive.defined(list(self.claim.calls)[k], -1 if keys["sign"] == "-" else 1, self.kept),
            "initial": lambda: derive.initial(k),
            "unsafe": derive.unsafe,
            "limit": lambda: derive.limit(k),
            "extent": lambda: derive.extent(k, syntax.polynomial(keys["offset"], "", names), ""),
        }
        return makers[kind]() if kind in makers else derive.orbit()[name]

    def accepts(self, name: str, finding: Finding) -> bool:
        keys = finding.part or {}
        return self.goals.accepts(self.obligation(name, keys), keys["proof"], syntax.rational(keys["bound"], ""))

    def run(self, name: str, effort: Effort) -> Finding:
        kind, _, place = name.partition("-")
        k = int(place or 1) - 1
        methods: dict[str, Callable[[], Finding]] = {
            "facet": lambda: Row(self.goals, self.leaks, self.derive, k, effort, self._past).settle(
                self.cofactors.get(k)
            ),
            "call": lambda: self._call(name, list(self.claim.calls)[k], effort),
            "initial": lambda: self._refutable(name, k, lambda witness: witness.stray(k), effort),
            "unsafe": lambda: self._refutable(name, None, lambda witness: witness.unsafe(), effort),
            "limit": lambda: self._refutable(name, k, lambda witness: witness.excess(k), effort),
            "extent": lambda: self._extent(k, effort),
            "lyapunov": lambda: attraction(self.goals, self.witnesses, self.heights, effort),
        }
        try:
            finding = methods[kind]() if kind in methods else self._orbit(name, effort)
            if finding.status == "open" and kind == "facet":
                self._require_values(self.claim.rows[k])
            return finding
        except (TooLarge, Rejected) as fault:
            return Finding("hopeless", note=str(fault).removeprefix("claim.json").lstrip(": "))
        except Exhausted:
            return Finding("open")

    def _require_values(self, g: Poly) -> None:
        """Raises TooLarge if a number in the row or its rate, such as sin(10^900), is past the kernel's limits."""
        calls, box = self.claim.calls, Box(self.claim.calls, [], BITS, "")
        states = [v for v in beneath(calls, g) if v < len(self.claim.field)]
        for v in sorted(beneath(calls, g, *[self.claim.field[v][0] for v in states]) & calls.keys()):
            if beneath(calls, {(v,): ONE}) <= calls.keys():
                box.value({(v,): ONE})

    def _at(self, point: Sequence[fmpq], variables: Sequence[int] | None = None) -> str:
        base = self.witnesses.base(point)
        shown = range(len(base)) if variables is None else variables
        return notation.point([base[v] for v in shown], [self.claim.variables[v] for v in shown], notation.short)

    def _refutable(self, name: str, row: int | None, judge: Judge, effort: Effort) -> Finding:
        obligation, keys, finding = self.obligation(name, {}), None, Finding("open")
        try:
            finding = found(self.goals.attempt(obligation, effort.part(0.8)))
        except Witness as failure:
            keys = self.witnesses.judged(judge, failure.point)
        if finding.status == "closed":
            return finding
        context, p, _ = obligation
        keys = keys or self.witnesses.search(judge, p or constant(-ONE), context.shared + context.added, effort)
        return Finding("refuted", counterexample(name.partition("-")[0], keys, row)) if keys else finding

    def _failure(self, obligation: Obligation, effort: Effort) -> list[fmpq] | None:
        """A point, found in floats, at which the goal is negative."""
        context, p, _ = obligation
        with suppress(Exhausted):
            for point, _ in self.witnesses.suggestions(p, context.shared + context.added, effort):
                with suppress(Rejected):
                    box = Box(self.claim.calls, [(x, x) for x in point], BITS, "")
                    if box.holds(context.shared + context.added) and box.value(p)[1] < 0:
                        return point
        return None

    def _call(self, name: str, v: int, effort: Effort) -> Finding:
        call, points = self.claim.calls[v], list[list[fmpq]]()
        signs = "+-" if call.function == "inverse" else "+"
        for sign in signs:
            obligation, share = self.obligation(name, {"sign": sign}), effort.part(0.5)
            try:
                if (attempt := self.goals.attempt(obligation, share.part(0.8))).closed:
                    return found(attempt, sign=sign)
                points += filter(None, [self._failure(obligation, share)])
            except Witness as failure:
                points.append(failure.point)
        if len(points) < len(signs):
            return Finding("open")
        names = notation.names_of(self.claim, notation.short)
        shown = self.claim.constants if self.derive.is_fixed({(v,): ONE}) else None
        places = [f" at {at}" if (at := self._at(point, shown)) else "" for point in points]
        undefined = [i for i, point in enumerate(points) if len(signs) == 1 or self._vanishes(call.of[0], point)]
        if not undefined:
            divisor = notation.polynomial(call.of[0], names, notation.short)
            note = f"the divisor {divisor} is negative{places[0]} and positive{places[1]}"
            return Finding("hopeless", note=note, advice=_UNDEFINED)
        outside = shown is None and not self.witnesses.judged(lambda witness: witness.inside(), points[undefined[0]])
        if outside and self.claim.strict:
            note = f"the proof needs {names[v]} on the set's edge too, and it has no value there{places[undefined[0]]}"
            return Finding("hopeless", note=note, advice=_ON_THE_EDGE)
        return Finding("hopeless", note=f"{names[v]} is not defined{places[undefined[0]]}", advice=_UNDEFINED)

    def _vanishes(self, p: Poly, point: Sequence[fmpq]) -> bool:
        with suppress(Rejected):
            return not any(Box(self.claim.calls, [(x, x) for x in self.witnesses.base(point)], BITS, "").value(p))
        return False

    def _extent(self, i: int, effort: Effort) -> Finding:
        bounded = False
        for offset in offsets(self.derive) if self.claim.constants else ():
            if (attempt := by_rows(self.goals, self.derive.extent(i, offset, ""), effort)) and attempt.closed:
                return found(attempt, offset=encode.polynomial(offset, self.claim.variables))
        for offset in offsets(self.derive):
            context, p, _ = self.derive.extent(i, offset, "")
            attempt = proved_end(self.goals, context, p, _ROUGH, effort.part(0.6))
            if attempt and attempt.closed:
                return found(attempt, offset=encode.polynomial(offset, self.claim.variables))
            bounded |= attempt is not None
        if bounded:
            return Finding("open")
        advice = f"{'An orbit' if self.claim.periodic_orbit else 'Convergence'} needs a bounded set."
        return Finding("hopeless", note="no bound was found", advice=advice)

    def _orbit(self, name: str, effort: Effort) -> Finding:
        obligation = self.obligation(name, {})
        try:
            resting = self.goals.attempt(obligation._replace(poly={}), effort.part(0.4))
            if resting.closed and resting.node:  # often no equilibrium is in the set at all
                return found(resting if resting.bound is None else empty(resting.node))
        except Witness:
            pass
        try:
            finding = found(self.goals.attempt(obligation, effort.part(0.8)))
        except Witness as failure:
            return Finding("hopeless", None, f"the equilibrium at {self._at(failure.point)} does not repel", MUST_REPEL)
        if finding.status == "open":
            from ...propose.points.margin import failing_points

            context, p, _ = obligation
            atoms = [atom for atom in context.shared + context.added if isinstance(atom, Atom)]
            for floats in failing_points(p, atoms, self.claim.calls, 8, effort):
                at = self._at([exact(floats.get(v, 0)) for v in (0, 1)])
                return Finding(
                    "hopeless", None, f"in floating point, the equilibrium at {at} does not repel", MUST_REPEL
                )
        return finding
