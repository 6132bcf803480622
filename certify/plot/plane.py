"""One state, as the graph of its field; and two, as a phase portrait."""

from itertools import islice, product

import numpy as np

from ..numeric.arrays import Floats
from . import curves, marks, shapes
from .marks import Axes, Grid
from .style import LINES, Key
from .subject import Subject, around


def portrait(axes: Axes, subject: Subject, key: Key) -> None:
    window, rows = subject.window, subject.flat_rows
    grid, facets = Grid(axes, window, calls=subject.claim.calls), shapes.facets(rows, window)
    if subject.curved:
        curves.contours(grid, subject, key)
    if rows and len(inside := shapes.polygon(rows, window)):
        axes.fill(*inside.T, linewidth=0, **key.area("polytope"))
    for k, corners in facets.items():
        if not shapes.is_speck(corners, window):
            marks.outline(axes, corners, key.line(subject.facet_style(k)))
        elif subject.statuses[k] not in ("proved", "empty") or shapes.is_speck(inside, window):
            axes.plot(*corners[0], marker="o", markersize=5, **key.line(subject.facet_style(k)))
    for corners in shapes.facets(subject.start, window).values():
        marks.outline(axes, corners, key.line("starting polytope"))
    for name, formula in subject.sets.items():
        marks.cloud(axes, subject, name, subject.scattered(grid.shade(formula or (), name, key)), [0, 1], key)
    _obstacles(grid, subject, key)
    if not subject.claim.discrete and subject.claim.clock is None:
        _streamlines(axes, grid, subject)
    shares = (0.5,) if len(facets) > 4 else (0.3, 0.8) if len(facets) > 1 else (0.1, 0.3, 0.45, 0.7, 0.9)
    boundary = [point for points in curves.boundaries(subject) for point in points] if subject.curved else []
    for corners in facets.values():
        far = corners[np.argmax((abs(corners - corners[0]) / (window[1] - window[0])).sum(axis=1))]
        boundary += [corners[0] + share * (far - corners[0]) for share in shares]
    marks.solutions(axes, subject, subject.paths(subject.seeds(boundary)), [0, 1], key)
    marks.label(axes, subject.claim.variables, window)


def _denominators(grid: Grid, subject: Subject) -> Floats:
    return grid.evaluate(lambda x: subject.model.denominators(subject.model.nominal(x[:, : subject.size]))).T


def _obstacles(grid: Grid, subject: Subject, key: Key) -> None:
    if subject.claim.domain:
        grid.shade(subject.claim.domain, "outside the domain", key, outside=True)
    for values in _denominators(grid, subject):
        if grid.zeros(values, LINES["pole"] | {"label": "pole"}):
            key.line("pole")


def _streamlines(axes: Axes, grid: Grid, subject: Subject) -> None:
    width = subject.window[1] - subject.window[0]
    field = grid.evaluate(lambda x: subject.model(subject.model.nominal(x))) / width
    field /= abs(field).max(axis=1, keepdims=True)
    for values in _denominators(grid, subject):
        field[np.hypot(*np.gradient(grid.shaped(np.sign(values)))).ravel() > 0] = np.nan
    u, v = [np.ma.masked_invalid(grid.shaped(part)) for part in (field * width).T]
    if np.isfinite(field).any() and (width > 1e-7 * abs(subject.window).max(axis=0)).all():  # else the grid is uneven
        axes.streamplot(grid.x, grid.y, u, v, color="#c3c7cc", linewidth=0.5, density=0.9, arrowsize=0.6, zorder=0.5)


def line(axes: Axes, subject: Subject, key: Key) -> None:
    claim, window = subject.claim, subject.window
    x = np.linspace(window[0], window[1], 801)
    graphs = [_graph(subject, x, ends) for ends in islice(product(*subject.model.intervals), 16)]
    level = x[:, 0] if claim.discrete else np.zeros(len(x))
    heights = np.concatenate([curve[np.isfinite(curve)] for curve in (*graphs, level)])
    cut = 4 if any(np.isnan(curve).any() for curve in graphs) else 0
    view = np.hstack([window, around(np.percentile(heights, [cut, 100 - cut])[:, None], 0.08)])
    axes.plot(x, level, color="black", linewidth=0.6)
    if subject.flat_rows and len(inside := shapes.polygon(subject.flat_rows, view)):
        axes.fill(*inside.T, linewidth=0, **key.area("polytope"))
    for k, corners in shapes.facets(subject.flat_rows, view).items():
        marks.outline(axes, corners, key.line(subject.facet_style(k)))
    for corners in shapes.facets(subject.start, view).values():
        marks.outline(axes, corners, key.line("starting polytope"))
    grid = Grid(axes, view, calls=claim.calls)
    if subject.curved:
        curves.contours(grid, subject, key)
    for name, formula in subject.sets.items():
        places = subject.scattered(grid.shade(formula or (), name, key))
        for place in places[(window[0] <= places) & (places <= window[1])][:20]:
            axes.axvline(place, **key.area(name))
    _obstacles(grid, subject, key)
    for curve in graphs:
        axes.plot(x, curve, **key.line("field"))
    if subject.found is not None:
        height = np.clip(np.nan_to_num(subject.model(subject.witness)), *view[:, 1])
        axes.plot(subject.witness[:, 0], height[:, 0], **key.line("counterexample"))
    subject.remarks = ["The curves are for the ends of the parameters' intervals."] * subject.varies + subject.fixings
    marks.label(axes, [claim.variables[0], claim.variables[0] + ("+" if claim.discrete else "'")], view)


def _graph(subject: Subject, x: Floats, parameters: tuple[float, ...]) -> Floats:
    """Broken at each pole."""
    points = np.hstack([x, np.tile(parameters, (len(x), 1))])
    values, signs = subject.model(points)[:, 0], np.sign(subject.model.denominators(points))
    values[1:][(signs[1:] != signs[:-1]).any(axis=1)] = np.nan
    return np.where(abs(values) < 1e150, values, np.nan)
