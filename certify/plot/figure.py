"""The view that suits the problem, with its title and its key."""

import textwrap

from matplotlib.figure import Figure

from ..kernel.claim import Minimum
from ..outcome import Outcome
from ..read.statement import Statement
from ..report.wording import printable
from . import objective, plane, space
from .style import Key
from .subject import Subject


def compose(outcome: Outcome, statement: Statement) -> Figure:
    figure, key, claim = Figure(figsize=(6, 5.4), layout="constrained"), Key(), statement.claim
    if isinstance(claim, Minimum):
        remarks = objective.draw(figure, outcome, claim, key)
    else:
        subject = Subject(outcome, statement, claim)
        views = {1: plane.line, 2: plane.portrait, 3: space.solid}
        views.get(subject.size, space.projections)(figure, subject, key)
        remarks = subject.remarks
    lines = _wrapped(statement.document.get("name", ""), 1)
    lines += [*_wrapped(f"{outcome.verdict}: {outcome.message}", 2), *_wrapped(" ".join(remarks), 2)]
    figure.suptitle("\n".join(lines), fontsize=9.5, parse_math=False)
    if key.handles:
        handles = list(key.handles.values())
        figure.legend(handles, list(key.handles), loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    return figure


def _wrapped(text: str, most: int) -> list[str]:
    return textwrap.wrap(printable(text[:1000]), 78, max_lines=most, placeholder=" ...")
