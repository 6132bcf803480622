"""What a verdict on convergence adds: how the hints fared, and where the equilibrium is."""

from flint import fmpq

from .. import notation
from ..kernel.calls import Calls
from ..kernel.claim import Invariance
from ..kernel.formula import LE, Atom
from ..kernel.polynomial import ONE, Poly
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
    from .stability.points import rising_point

    reports, used = [], lyapunov_functions(outcome)
    names = notation.names_of(
        claim._replace(variables=(*claim.variables, *["?"] * (len(calls) - len(claim.calls))), calls=calls)
    )
    for number, hint in enumerate(hints, 1):
        is_used = notation.polynomial(hint, names) in used
        point = None if is_used else rising_point(claim, calls, hint, effort)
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


def _on_declared(outcome: Outcome, claim: Invariance) -> None:
    if point := outcome.files.get("nonempty", {}).get("point"):
        outcome.details["constants"] = {claim.variables[v]: point[v] for v in claim.constants}
        outcome.notes.append(f"The equilibrium exists, as at {written(claim, [*map(fmpq, point)], claim.constants)}.")


def _on_undeclared(outcome: Outcome, claim: Invariance, deadline: float) -> None:
    """Floats suggest a box around the equilibria of the set's closure, and the kernel's rules check each side."""
    import numpy as np

    from ..numeric.model import Model

    model, rows = Model(claim), [Atom(g, LE) for g in claim.rows]
    with np.errstate(all="ignore"):
        found = model.equilibria(model.within(rows, _STARTS), np.ones(model.size))
        found = found[model.holds(rows, found)]
    resting = claim._replace(rows=(*claim.rows, *(claim.target or ())), strict=frozenset())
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
