"""What a verdict on convergence adds: how the hints fared, and where the equilibrium is."""

from contextlib import suppress

from flint import fmpq

from .. import notation
from ..kernel.calls import PARTIAL, Calls, beneath
from ..kernel.claim import Invariance
from ..kernel.formula import LE, Atom
from ..kernel.intervals import Box
from ..kernel.polynomial import ONE, Poly, variable
from ..kernel.rejection import Rejected
from ..numeric.effort import FIRST_WORK, Effort
from ..numeric.rounding import exact, power_of_ten
from ..outcome import Outcome
from ..read.names import coordinates, seeks_equilibrium
from ..read.statement import Statement, lyapunov_hints
from ..report.functions import lyapunov_functions
from .reach import is_within
from .settings import Settings
from .witnesses import written

_ENCLOSING_SHARE = 0.3  # of the time left
_BITS = 200  # to which a hint is computed, to learn whether it has a value
_STARTS = 40  # of Newton's method
_SLACK = fmpq(1, 10**4)  # of the largest coordinate, by which the enclosure of an equilibrium may be wide


def remark(outcome: Outcome, statement: Statement, claim: Invariance, settings: Settings) -> None:
    _on_hints(outcome, claim, *lyapunov_hints(statement), Effort(settings.deadline, FIRST_WORK))
    if outcome.verdict == "proved" and coordinates(statement.document):
        _on_declared(outcome, claim)
    elif outcome.verdict == "proved" and seeks_equilibrium(statement.document) and not claim.constants:
        _on_undeclared(outcome, claim, settings.until(_ENCLOSING_SHARE))


def _on_hints(outcome: Outcome, claim: Invariance, calls: Calls, hints: list[Poly], effort: Effort) -> None:
    if not hints:
        return
    reports, used = [], lyapunov_functions(outcome)
    names = notation.names_of(
        claim._replace(variables=(*claim.variables, *["?"] * (len(calls) - len(claim.calls))), calls=calls)
    )
    for number, hint in enumerate(hints, 1):
        is_used = notation.polynomial(hint, names) in used
        point = None if is_used else _rising_point(claim, calls, hint, effort)
        reports.append(
            {"used": is_used, "rises_at": point and dict(zip(claim.variables, map(str, point), strict=False))}
        )
        title = "The hint" if len(hints) == 1 else f"Hint {number}"
        if point is not None:
            outcome.notes.append(f"{title} rises at {written(claim, point)}.")
        elif not is_used:
            outcome.notes.append(f"{title} was not used, though no point was found at which it rises.")
    if outcome.verdict == "proved" and not all(report["used"] for report in reports):
        outcome.notes.append("Another function served.")
    outcome.details["hints"] = reports


def _rising_point(claim: Invariance, calls: Calls, hint: Poly, effort: Effort) -> list[fmpq] | None:
    """One at which the hint has a value. The kernel cannot follow a call of the state through a step of a map."""
    from .stability.points import rising_point

    states = range(len(claim.field))
    if claim.discrete and any(
        not beneath(calls, variable(v)).isdisjoint(states) for v in beneath(calls, hint) & calls.keys()
    ):
        return None
    if (point := rising_point(claim, calls, hint, effort)) is not None:
        with suppress(Rejected):
            Box(calls, [(x, x) for x in point], _BITS, "").value(hint)
            return point
    return None


def _is_continuous(calls: Calls, p: Poly) -> bool:
    """Whether that is plain, on the whole space."""
    return not any(calls[v].function in (*PARTIAL, "if") for v in beneath(calls, p) & calls.keys())


def _on_declared(outcome: Outcome, claim: Invariance) -> None:
    if point := outcome.files.get("nonempty", {}).get("point"):
        outcome.details["constants"] = {claim.variables[v]: point[v] for v in claim.constants}
        outcome.notes.append(f"The equilibrium exists, as at {written(claim, [*map(fmpq, point)], claim.constants)}.")


def _on_undeclared(outcome: Outcome, claim: Invariance, deadline: float) -> None:
    """Floats suggest a box around the equilibria of the set's closure, and the kernel's rules check each side.

    A row that is not continuous may fail on the closure, as 1/x >= 1 does at 0, so it is left out.
    """
    import numpy as np

    from ..numeric.model import Model

    model, rows = Model(claim), [Atom(g, LE) for g in claim.rows]
    closed = [g for g in claim.rows if _is_continuous(claim.calls, g)]
    with np.errstate(all="ignore"):
        found = model.equilibria(model.within(rows, _STARTS), np.ones(model.size))
        found = found[model.holds([Atom(g, LE) for g in closed], found)]
    resting = claim._replace(rows=(*closed, *(claim.target or ())), strict=frozenset())
    sides: dict[str, tuple[fmpq, fmpq]] = {}
    for v, values in enumerate(found.T if len(found) else ()):
        unit = power_of_ten(_SLACK * (exact(np.abs(found).max()) or ONE))
        ends = (
            unit * (exact(values.min()) / unit - ONE / 4).floor(),
            unit * (exact(values.max()) / unit + ONE / 4).ceil(),
        )
        sides |= {claim.variables[v]: ends} if is_within(resting, v, ends, deadline) else {}
    outcome.details["equilibrium"] = {name: [*map(str, ends)] for name, ends in sides.items()}
    box = ", ".join(
        [f"{notation.short(low)} <= {name} <= {notation.short(high)}" for name, (low, high) in sides.items()]
    )
    outcome.notes.append(
        f"At each equilibrium that is approached, {box}." if box else "The equilibria were not enclosed."
    )
