"""Proves that the set is drawn to its target, or finds another equilibrium in it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from flint import fmpq

from ... import notation
from ...kernel.formula import EQ, LE, Atom, Context, closed
from ...kernel.obligations import POSITIVE, Obligation
from ...kernel.polynomial import ONE, Poly, combine, negate, variable
from ...kernel.rejection import Rejected
from ...numeric.effort import Effort, Exhausted
from ...numeric.rounding import exact, near
from ...propose.target import Witness
from ..schedule import FIRST_WORK, GROWTH
from ..worker import Finding
from .goals import Goals
from .witnesses import Witnesses, counterexample

if TYPE_CHECKING:
    from .lyapunov.fit import Cloud

NAMES = ("lyapunov", "positive", "decrease")

_GOALS = 2  # times the work of one obligation, for the three of a function
_THOROUGH = FIRST_WORK * GROWTH**2  # the work after which more would not fit a function
_APART = 1e-5  # of the set's size: an equilibrium that is nearer the target is taken to be in it
_TOLERANCES = (fmpq(1, 10**7), fmpq(1, 10**12))  # of the set's width, within which a short rational is looked for
_MISSES = "the target does not meet the set, so no solution that stays in the set can tend to it"
_NO_FIT = (
    "Tried: the rows, and polynomials of rising degree fitted to samples. The set may hold a cycle, or reach "
    "the edge of the basin. Try a smaller set or a wider target, or let certify find --curved choose the set."
)
_DISTURBED = "An interval parameter may take any value at any time, so the target must hold all that it can cause."


def attraction(goals: Goals, witnesses: Witnesses, hints: Sequence[Poly], effort: Effort) -> Finding:
    """If closed, its part has the keys of each of the three files, by name."""
    import numpy as np

    from .lyapunov.fit import Cloud
    from .lyapunov.samples import Sampler

    with np.errstate(all="ignore"):
        cloud, work = Cloud(Sampler(goals.claim, int(min(effort.work, _THOROUGH * GROWTH)))), effort.work
        if obstacle := _stray_equilibrium(cloud, witnesses, effort) or _missed(goals, witnesses, cloud, effort):
            return obstacle
        finding = _by_functions(goals, witnesses, cloud, hints, effort)
    if finding.status != "closed" and (refutation := _exact_equilibrium(witnesses, effort)):
        return refutation
    return finding._replace(status="open") if finding.status == "hopeless" and work < _THOROUGH else finding


def _by_functions(goals: Goals, witnesses: Witnesses, cloud: "Cloud", hints: Sequence[Poly], effort: Effort) -> Finding:
    from .lyapunov.trees import Trees

    trees, undecided, work = Trees(goals, cloud), 0, effort.work
    effort.work = float("inf")  # each function has its own share, whatever the others have spent
    for height in _candidates(cloud, hints, effort.part(1, work * GROWTH)):
        share = effort.part(1, work * _GOALS / GROWTH**undecided)
        with suppress(Witness, Rejected):
            obligations = witnesses.derive.attraction(height, "")
            if trees.is_plausible(obligations):
                if parts := trees.parts(height, obligations, share):
                    return Finding("closed", parts)
                undecided += 1
        if undecided and FIRST_WORK * GROWTH**undecided > work:  # each round tries one more
            break
    effort.work = work
    if undecided:
        return Finding("open", note="a function fits the samples, but it was not proved to be a Lyapunov function")
    advice = " ".join([_NO_FIT, *[_DISTURBED] * bool(goals.claim.intervals)])
    return Finding("hopeless", note="no Lyapunov function was found", advice=advice)


def _candidates(cloud: "Cloud", hints: Sequence[Poly], effort: Effort) -> Iterator[Poly]:
    """A curved row is often a level of the function that its author had in mind."""
    from .lyapunov.fit import fitted
    from .lyapunov.symbolic import for_all_constants

    claim = cloud.sampler.claim
    yield from hints
    if not len(cloud.met):
        return
    if claim.constants:
        yield from for_all_constants(cloud)
    curved = [g for g in claim.rows if max(map(len, g), default=0) > 1 or not g.keys().isdisjoint(zip(claim.calls))]
    for g, at in zip(curved, cloud.sampler.values(curved, cloud.met).T if curved else (), strict=True):
        yield combine([(ONE, g), (-near(exact(at.min()), _TOLERANCES[0]), {(): ONE})])
    with suppress(Exhausted):
        yield from fitted(cloud, effort)


def _missed(goals: Goals, witnesses: Witnesses, cloud: "Cloud", effort: Effort) -> Finding | None:
    if len(cloud.met):
        return None
    derive = witnesses.derive
    both = Context((*derive.given, *map(closed, derive.rows), *[Atom(g, LE) for g in cloud.target]))
    with suppress(Witness):
        if goals.attempt(Obligation(both, {}, POSITIVE), effort.part(0.5)).closed:
            return Finding("hopeless", note=_MISSES, advice="Check sets.attracted_to against the set.")
    return None


def _stray_equilibrium(cloud: "Cloud", witnesses: Witnesses, effort: Effort) -> Finding | None:
    """One that floats find in the set and outside the target. Only a rational one refutes the claim."""
    if not len(cloud.spread):
        return None
    found, claim = cloud.equilibria(), witnesses.claim
    if not len(found := found[cloud.gaps(found) > _APART]):
        return None
    width = exact(cloud.widths.max())
    for point, gaps in zip(found, cloud.sampler.values(cloud.target, found) / cloud.ranges, strict=True):
        j = int(gaps.argmax())
        for tolerance in _TOLERANCES:
            short = [near(exact(x), tolerance * width) for x in point]
            if keys := witnesses.judged(lambda witness, j=j: witness.rest(j), short):  # type: ignore[misc]
                return Finding("refuted", counterexample("target", keys, j))
    if refutation := _exact_equilibrium(witnesses, effort):
        return refutation
    if not len(found := found[cloud.clear_of_strict_rows(found, _APART)]):
        note = "in floating point, the set's edge has an equilibrium that is outside the target"
        return Finding("hopeless", note=note, advice="The proof needs the set's closure to be attracted: shrink it.")
    shown = [near(exact(x), _TOLERANCES[1] * width) for x in found[0]]
    at = notation.point(shown, claim.variables[: len(shown)], notation.approximate)
    note = f"in floating point, the set holds an equilibrium at {at}"
    note += ", outside the target" if len(cloud.met) else ", and the target does not meet the set"
    advice = "The claim is probably false, but only a rational equilibrium refutes it. Shrink the set to leave it out."
    return Finding("hopeless", note=note, advice=" ".join([advice, *[_DISTURBED] * bool(claim.intervals)]))


def _exact_equilibrium(witnesses: Witnesses, effort: Effort) -> Finding | None:
    claim = witnesses.claim
    changes = [combine([(ONE, f), (-ONE * claim.discrete, variable(v))]) for v, (f, _) in enumerate(claim.field)]
    at_rest = witnesses.derive.inside.shared + tuple([Atom(change, EQ) for change in changes])
    for j, g in enumerate(claim.target or ()):
        share = effort.part(1 / len(claim.target or ()), FIRST_WORK)
        if keys := witnesses.search(lambda witness, j=j: witness.rest(j), negate(g), at_rest, share):  # type: ignore[misc]
            return Finding("refuted", counterexample("target", keys, j))
    return None
