"""Pictures of outcomes. They are drawn in floating point, and prove nothing."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, need_extra
from ..outcome import Outcome
from ..store.write import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SETTINGS = {
    "font.size": 9,
    "axes.linewidth": 0.6,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "certify",
    "pdf.fonttype": 42,
}


def draw(outcome: Outcome, path: Path | None, axes: Any = None) -> "Figure":
    kind = "" if path is None else path.suffix.lower().removeprefix(".")
    if path is not None and kind not in _UNDATED:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    if outcome.statement is None:
        raise InputError(f"the verdict is {outcome.verdict}, and there is no problem to draw")
    need_extra("matplotlib", "plot")
    import matplotlib.style
    import numpy as np

    from .figure import compose

    with matplotlib.style.context(["default", _SETTINGS]), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = compose(outcome, outcome.statement, axes)
        if path is not None:
            content = io.BytesIO()
            figure.savefig(content, format=kind, dpi=150, metadata=_UNDATED[kind])
            write_file(path, content.getvalue())
    return figure
