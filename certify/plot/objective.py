"""A [bound] problem: the objective's graph, or its contours."""

import numpy as np
from matplotlib import colormaps

from ..errors import InputError
from ..kernel.claim import Minimum
from ..kernel.obligations import lower as lower_obligation
from ..numeric.calls import evaluator
from ..numeric.rounding import to_float
from ..outcome import Outcome
from . import marks
from .marks import Axes, Grid
from .style import Key
from .subject import around


def draw(axes: Axes, outcome: Outcome, claim: Minimum, key: Key) -> list[str]:
    """With more than two variables, the slice through the best point. Returns remarks for the title."""
    size = len(claim.variables) - len(claim.calls)
    objective = evaluator([claim.objective], claim.calls)
    best = [to_float(x) for x in outcome.attained[0]] if outcome.attained else [0.0] * size
    window = around(np.array([_side(claim, v, x) for v, x in enumerate(best)]).T, 0.0)
    point = np.array(best) if outcome.attained else window.mean(axis=0)
    sign = -1 if outcome.statement and outcome.statement.maximizes else 1
    names, view, mark = list(claim.variables[: min(size, 2)]), window[:, :2], point[:2]
    if size == 1:
        x = np.linspace(window[0], window[1], 801)
        values, lower = sign * objective(x), [] if outcome.lower is None else [[sign * to_float(outcome.lower)]]
        view = np.hstack([window, around(np.vstack([values[np.isfinite(values)[:, 0]], *lower]), 0.08)])
        names, mark = [*names, "objective"], np.append(point, sign * objective(point[None]))
        axes.plot(x, values, **key.line("objective"))
        for (level,) in lower:
            axes.axhline(level, **key.line("proved lower bound" if sign > 0 else "proved upper bound"))
    grid = Grid(axes, view, point[2:].tolist(), claim.calls)
    if size > 1:
        heights = sign * grid.shaped(grid.evaluate(objective)[:, 0])
        if claim.calls:  # outside the feasible set, a function need not be defined
            heights = np.where(np.isfinite(heights), heights, np.nan)
        if not (abs(np.nan_to_num(heights) if claim.calls else heights) < 1e150).all():
            raise InputError("the objective's values are too large to draw")
        levels = np.unique(np.nanquantile(heights, np.linspace(0, 1, 15) ** 1.5))
        if len(levels) > 1:
            shades = colormaps["YlGnBu"](np.linspace(0, 0.8, len(levels) - 1))
            filled = axes.contourf(grid.x, grid.y, heights, levels, colors=shades)
            axes.figure.colorbar(filled, ax=axes, label="objective", format="%.3g")
    if claim.constraints:
        grid.shade(claim.constraints, "infeasible", key, outside=True)
    if outcome.attained:
        axes.plot(*mark, clip_on=False, **key.line("counterexample" if outcome.verdict == "refuted" else "best point"))
    marks.label(axes, names, view)
    return [f"The slice through {'the marked point' if outcome.attained else 'the centre'}."] * (size > 2)


def _side(claim: Minimum, v: int, best: float) -> tuple[float, float]:
    """A variable's ends, or some way from the best point where it has none."""
    low, high = claim.intervals.get(v) or lower_obligation(claim).context.side(v)
    reach = 2 * max(1, abs(best))
    return best - reach if low is None else to_float(low), best + reach if high is None else to_float(high)
