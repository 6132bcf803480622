"""Proves that the set is drawn to its target, or finds another equilibrium in it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from flint import fmpq

from ... import notation
from ...kernel.curved import Curved
from ...kernel.formula import EQ, Atom, Context, closed
from ...kernel.obligations import POSITIVE, Obligation
from ...kernel.polynomial import ONE, Poly, combine, constant, degree, minus, negate, variable
from ...kernel.rejection import Rejected
from ...numeric.effort import FIRST_WORK, GROWTH, Effort, Exhausted
from ...numeric.model import Model
from ...numeric.rounding import exact, near
from ...propose.target import Witness
from ...reasons import Why
from ..finding import Finding, Status, hopeless, refuted
from ..goals import Goals
from ..witnesses import Witnesses
from .fit import Cloud, fitted
from .symbolic import for_all_constants
from .trees import Trees

_GOALS = 2  # times the work of one obligation, for the three of a function
_THOROUGH = FIRST_WORK * GROWTH**2  # the work after which more would not fit a function
_APART = 1e-5  # of the set's size: an equilibrium that is nearer the target is taken to be in it
_TOLERANCES = (fmpq(1, 10**7), fmpq(1, 10**12))  # of the set's width, within which a short rational is looked for


class Convergence:
    def __init__(self, goals: Goals, derive: Curved, effort: Effort) -> None:
        self.goals, self.derive, self.claim, self.effort = goals, derive, derive.claim, effort
        self.witnesses, self.work = Witnesses(self.claim), effort.work
        with np.errstate(all="ignore"):
            self.cloud = Cloud(Model(self.claim, seed=int(min(effort.work, _THOROUGH * GROWTH))))

    def settle(self, hints: Sequence[Poly]) -> Finding:
        """If closed, its part has the keys of each of the three files, by name."""
        with np.errstate(all="ignore"):
            if obstacle := self._stray_equilibrium() or self._missed():
                return obstacle
            finding = self._by_functions(hints)
        if not finding.closed and (refutation := self._exact_equilibrium()):
            return refutation
        is_final = finding.closed or self.work >= _THOROUGH
        return finding if is_final else finding._replace(status=Status.OPEN)

    def obstacle(self) -> Finding | None:
        """An equilibrium outside the target, which refutes the claim if it is rational."""
        with np.errstate(all="ignore"):
            stray = self._stray_equilibrium()
        is_harmless = stray is not None and stray.reason == Why.EQUILIBRIUM_ON_EDGE()
        return None if is_harmless else stray or self._exact_equilibrium()

    def _by_functions(self, hints: Sequence[Poly]) -> Finding:
        trees, undecided, effort = Trees(self.goals, self.cloud), 0, self.effort
        effort.work = float("inf")  # each function has its own share, whatever the others have spent
        for candidate in self._candidates(hints, effort.part(1, self.work * GROWTH)):
            share = effort.part(1, self.work * _GOALS / GROWTH**undecided)
            with suppress(Witness, Rejected):
                obligations = self.derive.attraction(candidate, "")
                if trees.is_plausible(obligations):
                    if parts := trees.parts(candidate, obligations, share):
                        return Finding(Status.CLOSED, parts)
                    undecided += 1
            if undecided and FIRST_WORK * GROWTH**undecided > self.work:  # each round tries one more
                break
        effort.work = self.work
        if undecided:
            return Finding(Status.OPEN, reason=Why.LYAPUNOV_UNPROVED())
        return hopeless(Why.NO_LYAPUNOV(is_disturbed=bool(self.claim.intervals)))

    def _candidates(self, hints: Sequence[Poly], effort: Effort) -> Iterator[Poly]:
        """A curved row is often a level of the function that its author had in mind."""
        claim, cloud = self.claim, self.cloud
        yield from hints
        if not len(cloud.met):
            return
        if claim.constants:
            yield from for_all_constants(cloud)
        curved = [g for g in claim.rows if degree(g) > 1 or not g.keys().isdisjoint(zip(claim.calls))]
        for g, at in zip(curved, cloud.model.values(curved, cloud.met).T if curved else (), strict=True):
            yield minus(g, constant(near(exact(at.min()), _TOLERANCES[0])))
        with suppress(Exhausted):
            yield from fitted(cloud, effort)

    def _missed(self) -> Finding | None:
        both = Context((*self.derive.given, *map(closed, self.derive.rows), *self.cloud.goal))
        is_missed = not len(self.cloud.met) and self.goals.closes(Obligation(both, {}, POSITIVE), self.effort.part(0.5))
        return hopeless(Why.TARGET_MISSED()) if is_missed else None

    def _stray_equilibrium(self) -> Finding | None:
        """One that floats find in the set and outside the target. Only a rational one refutes the claim."""
        claim, cloud = self.claim, self.cloud
        rests = cloud.equilibria() if len(cloud.spread) else cloud.spread
        if not len(rests) or not len(rests := rests[cloud.gaps(rests) > _APART]):
            return None
        width = exact(cloud.widths.max())
        for point, gaps in zip(rests, cloud.model.values(cloud.target, rests) / cloud.ranges, strict=True):
            for tolerance in _TOLERANCES:
                short = [near(exact(x), tolerance * width) for x in point]
                if keys := self.witnesses.judge("target", int(gaps.argmax()))(short, short):
                    return refuted(keys)
        if refutation := self._exact_equilibrium():
            return refutation
        if not len(rests := rests[cloud.clear_of_strict_rows(rests, _APART)]):
            return hopeless(Why.EQUILIBRIUM_ON_EDGE())
        shown = [near(exact(x), _TOLERANCES[1] * width) for x in rests[0]]
        at = notation.point(shown, claim.variables[: len(shown)], notation.approximate)
        return hopeless(Why.STRAY_EQUILIBRIUM(at=at, is_missed=not len(cloud.met), is_disturbed=bool(claim.intervals)))

    def _exact_equilibrium(self) -> Finding | None:
        claim, target = self.claim, self.cloud.target
        changes = [combine([(ONE, f), (-ONE * claim.discrete, variable(v))]) for v, (f, _) in enumerate(claim.field)]
        at_rest = self.derive.inside.shared + tuple([Atom(change, EQ) for change in changes])
        for j, g in enumerate(target):
            share = self.effort.part(1 / len(target), FIRST_WORK)
            if keys := self.witnesses.search(self.witnesses.judge("target", j), negate(g), at_rest, share):
                return refuted(keys)
        return None
