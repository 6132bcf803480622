"""Changes to the offsets b, and how they are told to the user."""

import math
from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from ... import notation
from ...decide.invariance import invariance_claim
from ...kernel.claim import Invariance
from ...kernel.obligations import numbered, row_atoms
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant
from ...numeric.rounding import exact, power_of_ten, scale_of, to_float
from ...outcome import Outcome
from ...read.statement import Statement, with_rows, with_set
from ...verdicts import noun

_SHOWN_MOVES = 12  # the JSON output has them all


def moved_rows(claim: Invariance, moves: Sequence[fmpq]) -> tuple[Poly, ...]:
    return tuple([combine([(ONE, g), (-move, constant(ONE))]) for g, move in zip(claim.rows, moves, strict=True)])


def moved(statement: Statement, moves: Sequence[fmpq]) -> Statement:
    claim = invariance_claim(statement)
    claim = claim._replace(rows=moved_rows(claim, moves))
    if claim.format == 1 or "invariant" not in statement.document["sets"]:
        return with_rows(statement, claim.rows)
    return with_set(statement, [notation.atom(row, notation.names_of(claim)) for row in row_atoms(claim)])


def is_flat(claim: Invariance) -> bool:
    """Whether each row is linear in the states, with rational coefficients."""
    return all(len(m) <= 1 and all(v < len(claim.field) for v in m) for row in claim.rows for m in row)


def serves(outcome: Outcome) -> bool:
    """Whether it is a proof, and the moves have left something to prove."""
    return outcome.verdict == "proved" and outcome.empty.keys().isdisjoint(("outside-polytope", "empty-polytope"))


def shortened(row: Poly, move: fmpq, tolerance: fmpq) -> fmpq:
    """About the same move, to an offset with few decimals."""
    unit, offset = power_of_ten(tolerance), -row.get((), ZERO)
    return ((offset + move) / unit + fmpq(1, 2)).floor() * unit - offset


def length(row: Poly) -> fmpq:
    """The normal's length, roughly."""
    scale = scale_of([c for m, c in row.items() if m])
    return scale * exact(math.hypot(*[to_float(c / scale) for m, c in row.items() if m]) or 1.0)


def described(outcome: Outcome, claim: Invariance, moves: list[fmpq]) -> Outcome:
    shifts = [(k, move, abs(move) / length(claim.rows[k])) for k, move in enumerate(moves) if move]
    notes = [f"Repaired by moving {len(shifts)} of {len(moves)} facets." if shifts else "No facet had to move."]
    names = notation.names_of(claim, notation.short)
    for k, move, distance in sorted(sorted(shifts, key=lambda item: -item[2])[:_SHOWN_MOVES]):
        way = f"{'out' if move > 0 else 'in'} by {notation.approximate(distance, 3)}"
        notes.append(f"  {numbered('facet', k)} moved {way}, from {notation.row(claim.rows[k], names, notation.short)}")
    notes += ["  The others moved less."] * (len(shifts) > _SHOWN_MOVES)
    message = (
        outcome.message.replace(f"the {noun(claim)}", f"the repaired {noun(claim)}", 1) if shifts else outcome.message
    )
    return replace(outcome, message=message, notes=notes, details={"moves": [str(move) for move in moves]})
