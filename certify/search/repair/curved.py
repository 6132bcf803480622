"""Repairs a set of any shape: floats choose the change, and the prover is given wider margins until one serves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from ... import notation
from ...decide.invariance import invariance_claim, prove
from ...decide.settings import Settings
from ...kernel.calls import beneath
from ...kernel.claim import Invariance
from ...kernel.obligations import numbered
from ...kernel.polynomial import ZERO
from ...numeric.effort import Effort, Exhausted
from ...outcome import Outcome
from ...read.statement import Statement
from ...reasons import Why
from ...verdicts import row_texts
from .exchange import Exchange
from .freedoms import Freedoms
from .moves import serves

# Each margin, as a share of the level, with its proof's share of the time left. Sums of squares prove a tiny margin as
# fast as a wide one. Functions are enclosed on boxes, which must be as small as the margin is.
_POLYNOMIAL_LADDER = ((1e-6, 0.25), (1e-4, 0.35), (3e-3, 0.5), (4e-2, 1.0))
_FUNCTION_LADDER = ((1e-5, 0.08), (1e-3, 0.12), (1e-2, 0.25), (5e-2, 1.0))
_CLEAR, _CLEAR_SHARE = 1e-2, 0.6  # a set that seems to have this margin as it is, gets so much of the time unmoved


def reshape(statement: Statement, settings: Settings, first: Outcome) -> Outcome | None:
    """`first` is what a brief look at the set as given has shown."""
    freedoms, claim = Freedoms(statement), invariance_claim(statement)
    with np.errstate(all="ignore"):
        exchange = Exchange(freedoms, Effort(settings.deadline))
    exchange.doubted = _failed(first, claim)
    tried, is_late = [[ZERO] * len(exchange.origin)] * (first.verdict == "refuted"), False
    for margin, share in _FUNCTION_LADDER if _has_functions(claim) else _POLYNOMIAL_LADDER:
        settings.progress(f"repair: a margin of {margin:g} of the level")
        for change in _changes(exchange, margin, tried):
            tried.append(change)
            nearby = freedoms.changed(change) if any(change) else statement
            own = _CLEAR_SHARE if not any(change) and exchange.has(_CLEAR) else share
            outcome = prove(nearby, settings._replace(deadline=settings.until(own)))
            if outcome.stop is Why.INTERRUPTED:
                raise KeyboardInterrupt
            if serves(outcome):
                return described(outcome, freedoms, change)
            exchange.doubted = {*exchange.doubted, *(failed := _failed(outcome, claim))}
            exchange.raised = {*exchange.raised, *[name for name in failed if name.startswith("facet")]}
            is_late = outcome.stop is Why.OUT_OF_TIME
    if is_late:
        raise Exhausted
    return None


def _has_functions(claim: Invariance) -> bool:
    """Whether any is applied to a state. A saturation only splits the proof into cases."""
    states = range(len(claim.field))
    smooth = [call for call in claim.calls.values() if call.function not in ("max", "if")]
    return any(not beneath(claim.calls, *call.of).isdisjoint(states) for call in smooth)


def _changes(exchange: Exchange, margin: float, tried: list[list[fmpq]]) -> Iterator[list[fmpq]]:
    """The least change. A region of attraction may also need to give up an equilibrium that floats see no leak at."""
    with np.errstate(all="ignore"):
        change = exchange.change(margin)
    if change is not None and change not in tried:
        yield change
    elif exchange.freedoms.claim.target is not None and (curved := exchange.freedoms.curved):
        yield exchange.rounded(margin * exchange.levels[:, curved].sum(axis=1), margin)


def _failed(outcome: Outcome, claim: Invariance) -> set[str]:
    """The obligations that it left unproved. A refutation of convergence counts against each row."""
    names = {line.name for line in outcome.lines if line.status in ("open", "refuted")}
    if outcome.theorem and outcome.theorem.counterexample and outcome.theorem.counterexample.violates == "unsafe":
        return {"unsafe"}
    return names or {numbered("facet", k) for k in range(len(claim.rows))}


def described(outcome: Outcome, freedoms: Freedoms, change: list[fmpq]) -> Outcome:
    before, after = freedoms.statement, outcome.statement or freedoms.statement
    notes, moves = [], []
    for k, (added, text) in enumerate(zip(freedoms.rows(change), row_texts(before, notation.short), strict=True)):
        largest, outward = max(map(abs, freedoms.claim.rows[k].values()), default=fmpq(1)), -added.get((), ZERO)
        moves.append(max(map(abs, added.values()), default=ZERO) / largest if k in freedoms.curved else outward)
        if any(added):
            what = f"changed shape, by up to {notation.approximate(moves[k], 3)} of its largest coefficient"
        else:
            what = f"moved {'out' if outward > 0 else 'in'} by {notation.approximate(abs(outward), 3)} in its level"
        notes += [f"  {numbered('facet', k)} {what}, from {text}"] * bool(added)
    head = f"Repaired by moving {len(notes)} of {len(moves)} rows" if notes else "No row had to move"
    old, new = (statement.document.get("feedback", {}) for statement in (before, after))
    laws = {name: law for name, law in old.items() if law != new[name]}
    notes += [f"  {name} was {' '.join(law.split())}" for name, law in laws.items()]
    gain = max(map(abs, change[len(freedoms.terms) :]), default=ZERO)
    head += f", {'and' if any(moves) else 'but'} the gains changed by up to {notation.approximate(gain, 3)}" * bool(
        laws
    )
    message = outcome.message.replace("the set", "the repaired set", 1) if any(change) else outcome.message
    details = {"moves": [*map(str, moves)]} | ({"feedback_before": laws} if laws else {})
    return replace(outcome, message=message, notes=[f"{head}.", *notes], details=outcome.details | details)
