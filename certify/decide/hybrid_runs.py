"""What simulated runs suggest about a proved claim with modes and jumps. None of it is shown exactly."""

from collections.abc import Collection
from contextlib import suppress

from .. import notation
from ..hybrid_verdicts import has_names
from ..kernel.obligations import row_atoms
from ..numeric.effort import Effort, Exhausted
from ..numeric.rounding import exact
from ..read.statement import Statement

_RUNS, _STEPS = 12, 250  # from each starting mode: enough for each habit of jumping, and for a few cycles
_DIGITS = 4  # of a simulated state in a message


def suggested(statement: Statement, unreached: Collection[str], effort: Effort) -> list[str]:
    """Where runs get stuck, and the modes that they miss, besides those that are known to be `unreached`."""
    import numpy as np

    from ..numeric.runs import Ending, runs, starts

    assert statement.hybrid
    hybrid, found = statement.hybrid, []
    has_start = any(mode.initial is not None for mode in hybrid.modes)
    with suppress(Exhausted), np.errstate(all="ignore"):
        points = [starts(mode, _RUNS, None if has_start else row_atoms(mode)) for mode in hybrid.modes]
        simulated = runs(hybrid, points, _STEPS, effort)
        moving = [run for run in simulated if run.times[-1] > 0] or simulated  # a start may lie just past an edge
        for i, name in enumerate(hybrid.names):
            if stuck := [run for run in moving if run.ending == Ending.STUCK and run.modes[-1] == i]:
                state = zip(statement.claim.variables[: len(hybrid.modes[0].field)], stuck[0].points[-1], strict=False)
                at = ", ".join([f"{x} = {notation.approximate(exact(round(float(c), 9)), _DIGITS)}" for x, c in state])
                domain = "the domain" + f" of mode {name}" * has_names(statement)
                found.append(f"runs get stuck at the edge of {domain}, where no jump is possible, as near {at}")
        seen = {hybrid.names[i] for run in simulated for i in set(run.modes.tolist())}
        if simulated and (missed := [name for name in hybrid.names if name not in {*seen, *unreached}]):
            found.append(f"no run reaches mode {' or '.join(missed)}")
    return found
