"""Three states, as a solid; and more, as projections on pairs of them."""

from itertools import combinations

import numpy as np
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ..kernel.polynomial import negate
from ..numeric.arrays import Floats
from . import curves, marks, shapes
from .marks import Axes
from .style import Key
from .subject import Subject

_SHOWN = 4  # states, in projections


def solid(axes: Axes, subject: Subject, key: Key) -> None:
    axes.computed_zorder = False
    window, facets = subject.window, shapes.facets(subject.flat_rows, subject.window)
    for k, corners in facets.items():
        style = key.line(subject.facet_style(k))
        faint = 0.09 if subject.statuses[k] in ("proved", "empty") else 0.3
        axes.add_collection3d(Poly3DCollection([corners], facecolor=style["color"], alpha=faint, linewidth=0))
        speck = {"marker": "o", "markersize": 3} if shapes.is_speck(np.vstack([*facets.values()]), window) else {}
        marks.outline(axes, corners, style | {"linewidth": style["linewidth"] / 2} | speck)
    for edge in _edges(list(shapes.facets(subject.start, window).values()), window):
        axes.plot(*edge.T, **key.line("starting polytope") | {"linewidth": 0.6, "zorder": 2})
    for name, formula in subject.sets.items():
        marks.cloud(axes, subject, name, subject.scattered(formula), [0, 1, 2], key)
    curves.dots(axes, subject, rims := curves.boundaries(subject) if subject.curved else [], [0, 1, 2], key)
    starts = [*[corners.mean(axis=0) for corners in facets.values()], *[point for rim in rims for point in rim]]
    paths = subject.paths(subject.seeds(starts))
    subject.future = [_visible(path, window) for path in subject.future]
    marks.solutions(axes, subject, [_visible(path, window) for path in paths], [0, 1, 2], key)
    marks.label(axes, subject.claim.variables, window)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color("#fafafa")
    axes.grid(False)
    axes.locator_params(nbins=5)
    axes.view_init(elev=22, azim=-55)
    axes.set_box_aspect((1, 1, 0.85), zoom=0.92)
    subject.remarks += ["The domain is not drawn."] * bool(subject.claim.domain)


def _edges(facets: list[Floats], window: Floats) -> list[Floats]:
    """Each once, although two facets share it."""
    edges = {}
    for corners in facets:
        for edge in np.stack([corners, np.roll(corners, 1, axis=0)], axis=1):
            ends = np.round((edge - window[0]) / (window[1] - window[0]), 5).tolist()
            edges[frozenset(map(tuple, ends))] = edge
    return list(edges.values())


def _visible(path: Floats, window: Floats) -> Floats:
    """Three-dimensional axes do not clip."""
    return np.where(((window[0] <= path) & (path <= window[1])).all(axis=1, keepdims=True), path, np.nan)


def projections(panels: list[Axes], subject: Subject, key: Key) -> None:
    """The states of facets that are not proved come first."""
    claim, names = subject.claim, subject.claim.variables
    failed = [k for k, status in enumerate(subject.statuses) if status not in ("proved", "empty")]
    blamed = (
        [subject.found.row]
        if subject.found and subject.found.row is not None and subject.found.violates in ("facet", "initial")
        else []
    )
    wanted = [v for k in blamed + failed for m in claim.rows[k] for v in m if v < subject.size]
    wanted += list(range(subject.size))
    shown = sorted(list(dict.fromkeys(wanted))[: _SHOWN if len(panels) > 1 else 2])
    rims = curves.boundaries(subject) if subject.curved else []
    paths = subject.paths(subject.seeds([*subject.corners(), *[point for rim in rims for point in rim]]))
    clouds = {name: subject.scattered(formula) for name, formula in subject.sets.items()}
    for axes, (v, w) in zip(panels, combinations(shown, 2), strict=True):
        pair, window = [v, w], subject.window[:, [v, w]]
        curves.dots(axes, subject, rims, pair, key)
        if subject.flat_rows and len(corners := shapes.shadow(claim.rows, pair, window)):
            axes.fill(*corners.T, linewidth=0, **key.area("polytope"))
            marks.outline(axes, corners, key.line("projection"))
            for k, row in enumerate(claim.rows):
                edge_on = any(row) and all(u in pair for m in row for u in m)
                if edge_on and len(corners := shapes.shadow([*claim.rows, negate(row)], pair, window)):
                    marks.outline(axes, corners, key.line(subject.facet_style(k)))
        if subject.start and len(corners := shapes.shadow(subject.start, pair, window)):
            marks.outline(axes, corners, key.line("starting polytope"))
        for name, points in clouds.items():
            marks.cloud(axes, subject, name, points, pair, key)
        marks.solutions(axes, subject, paths, pair, key)
        marks.label(axes, [names[v], names[w]], window)
    proved = f"{len(claim.rows) - len(failed)} of {len(claim.rows)} facets are proved."
    subject.remarks += [f"Projections on {len(shown)} of {subject.size} states."] * (subject.size > len(shown))
    subject.remarks += [proved] * bool(failed) + ["The domain is not drawn."] * bool(claim.domain)
