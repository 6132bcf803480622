"""The view that suits the problem, with its title and its key."""

import textwrap

from matplotlib.figure import Figure

from ..errors import InputError
from ..kernel.claim import Minimum
from ..outcome import Outcome
from ..read.statement import Statement
from ..report.wording import printable
from . import hybrid, objective, plane, space
from .marks import Axes
from .style import Key
from .subject import Subject

_WIDTH = 6  # inches
_LETTERS_PER_INCH = 13  # of the title
_ON_TOP = 10  # above the zorder of every style


def compose(outcome: Outcome, statement: Statement, given: Axes = None) -> Figure:
    """On a new figure, or on the user's axes."""
    key, claim = Key(), statement.claim
    size = None if isinstance(claim, Minimum) else len(claim.field)
    if given is not None and getattr(given, "name", None) not in (
        "rectilinear",
        *["3d"] * (size == 3 and not statement.hybrid),
    ):
        found = f"{given.name} axes" if hasattr(given, "plot") and hasattr(given, "name") else type(given).__name__
        raise InputError(f"ax: expected one plain matplotlib Axes, or a 3-D one for three states, not {found}")
    panels = _panels(size, bool(statement.hybrid)) if given is None else [given]
    figure: Figure = panels[0].figure.figure  # the second step leads out of a subfigure
    if isinstance(claim, Minimum):
        remarks = objective.draw(panels[0], outcome, claim, key)
    elif statement.hybrid:
        scene = hybrid.Scene(outcome, statement, statement.hybrid, key)
        (hybrid.portrait if size == 2 else hybrid.timelines)(panels, scene)
        remarks = scene.remarks
    else:
        subject = Subject(outcome, statement, claim)
        if subject.size < 3 or panels[0].name == "3d":
            (plane.line, plane.portrait, space.solid)[subject.size - 1](panels[0], subject, key)
        else:
            space.projections(panels, subject, key)
        remarks = subject.remarks
    width = round(_LETTERS_PER_INCH * (_WIDTH if given is None else max(given.bbox.width / figure.dpi, 2)))
    lines = _wrapped(statement.document.get("name", ""), 1, width)
    lines += _wrapped(f"{outcome.verdict}: {outcome.message}", 2, width) + _wrapped(" ".join(remarks), 2, width)
    (figure.suptitle if given is None else given.set_title)("\n".join(lines), fontsize=9.5, parse_math=False)
    handles = list(key.handles.values())
    if handles and given is None:
        figure.legend(handles, list(key.handles), loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    elif handles:
        given.legend(handles, list(key.handles), loc="upper right", fontsize=8).set_zorder(_ON_TOP)
    return figure


def _panels(size: int | None, has_modes: bool) -> list[Axes]:
    """For so many states, or None for a bound."""
    if has_modes and size is not None and size > 2:
        count = min(size, hybrid.MOST_PANELS)
        return [*Figure(figsize=(_WIDTH, 2 + 1.2 * count), layout="constrained").subplots(count, sharex=True)]
    if size is not None and size > 3:
        return [*Figure(figsize=(7.5, 5.8), layout="constrained").subplots(2, 3).flat]
    figure = Figure(figsize=(_WIDTH, 4.2 if size == 1 else 5.4), layout="constrained")
    return [figure.add_subplot(projection="3d" if size == 3 else None)]


def _wrapped(text: str, most: int, width: int) -> list[str]:
    return textwrap.wrap(printable(text[:1000]), width, max_lines=most, placeholder=" ...")
