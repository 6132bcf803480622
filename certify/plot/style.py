"""How each thing looks. Verdicts differ in dashes or weight as well as in colour."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

Style = dict[str, Any]

LINES: dict[str, Style] = {
    "proved facet": {"color": "#00835f", "linewidth": 1.8, "zorder": 5},
    "refuted facet": {"color": "#d52b00", "linewidth": 3.2, "zorder": 6},
    "open facet": {"color": "#e69f00", "linewidth": 2.2, "linestyle": (0, (3, 1)), "zorder": 5},
    "unchecked facet": {"color": "#555555", "linewidth": 1.6, "linestyle": (0, (1, 1)), "zorder": 5},
    "projection": {"color": "#555555", "linewidth": 0.8, "zorder": 4},
    "starting polytope": {"color": "#555555", "linewidth": 0.9, "linestyle": (0, (5, 3)), "zorder": 4},
    "trajectory": {"color": "#1f4e8c", "linewidth": 0.8, "zorder": 3},
    "iterates": {"color": "#1f4e8c", "linestyle": "", "marker": ".", "markersize": 2.5, "zorder": 3},
    "its future": {"color": "#d52b00", "linewidth": 1.0, "zorder": 7},
    "next state": {"color": "#d52b00", "linestyle": "", "marker": "o", "fillstyle": "none", "zorder": 7},
    "counterexample": {"color": "#d52b00", "linestyle": "", "marker": "X", "markersize": 9, "mec": "w", "zorder": 8},
    "run": {"color": "#333333", "linewidth": 1.3, "zorder": 3},
    "jump": {"color": "#333333", "linewidth": 0.8, "linestyle": ":", "marker": "o", "markersize": 2.5, "zorder": 5},
    "guard": {"color": "#e69f00", "linestyle": "", "marker": ".", "markersize": 2.5, "zorder": 4},
    "edge of a guard": {"color": "#e69f00", "linewidth": 1.2, "linestyle": (0, (3, 1)), "zorder": 4},
    "pole": {"color": "black", "linewidth": 0.9, "linestyle": "-.", "zorder": 2},
    "field": {"color": "#1f4e8c", "linewidth": 1.2, "zorder": 3},
    "objective": {"color": "#1f4e8c", "linewidth": 1.2, "zorder": 3},
    "proved lower bound": {"color": "#00835f", "linewidth": 1.2, "zorder": 4},
    "proved upper bound": {"color": "#00835f", "linewidth": 1.2, "zorder": 4},
    "best point": {"color": "#00835f", "linestyle": "", "marker": "o", "markersize": 7, "mec": "w", "zorder": 8},
}
AREAS: dict[str, Style] = {
    "polytope": {"color": "#8fa8a0", "alpha": 0.18},
    "set": {"color": "#8fa8a0", "alpha": 0.18},
    "target": {"color": "#7a4fb0", "alpha": 0.4},
    "initial set": {"color": "#3d9fe0", "alpha": 0.4},
    "unsafe set": {"color": "#c4508f", "alpha": 0.3},
    "outside the domain": {"color": "#555555", "alpha": 0.25},
    "infeasible": {"color": "#333333", "alpha": 0.4},
}
MODE_COLOURS = ("#00835f", "#1f4e8c", "#8c564b", "#7a4fb0", "#7f7f00", "#008b9e", "#555555")  # in turn


class Key:
    """Hands out styles, and remembers for the legend which were used."""

    def __init__(self) -> None:
        self.handles: dict[str, Artist] = {}
        self.areas = dict(AREAS)  # a picture may add its own

    def line(self, name: str) -> Style:
        self.handles.setdefault(name, Line2D([], [], **LINES[name]))
        return LINES[name] | {"label": name}

    def area(self, name: str) -> Style:
        self.handles.setdefault(name, Patch(linewidth=0, **self.areas[name]))
        return self.areas[name] | {"label": name}
