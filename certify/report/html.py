"""An outcome for a notebook."""

from html import escape

from ..outcome import Outcome
from .wording import figures, table, written_lines

_COLOURS = {"proved": "#1a7f37", "refuted": "#cf222e", "invalid": "#cf222e", "open": "#9a6700", "unknown": "#9a6700"}
_QUIET = 'class="tex2jax_ignore mathjax_ignore"'  # or a notebook would typeset $...$ in a name


def _status(word: str) -> str:
    return f'<b style="color:{_COLOURS.get(word, "inherit")}">{escape(word)}</b>'


def _pre(lines: list[str]) -> str:
    return "<pre>" + escape("\n".join(lines)) + "</pre>" if lines else ""


def render(outcome: Outcome) -> str:
    parts = [f"<p>{_status(outcome.verdict)}: {escape(outcome.message)}</p>"]
    if outcome.statement is not None:
        parts.insert(0, f"<h4>{escape(outcome.statement.document.get('name', 'Claim'))}</h4>")
        parts.append(_pre(written_lines(outcome.statement) + figures(outcome, False)))
    if rows := table(outcome):
        cells = [
            [escape(name), f"<code>{escape(what)}</code>", _status(status), escape(remark)]
            for name, what, status, remark in rows
        ]
        body = "".join(
            ["<tr>" + "".join([f'<td style="text-align:left">{cell}</td>' for cell in row]) + "</tr>" for row in cells]
        )
        opened = " open" * (len(rows) <= 24)
        parts.append(f"<details{opened}><summary>{len(rows)} obligations</summary><table>{body}</table></details>")
    return f"<div {_QUIET}>{''.join(parts)}{_pre(outcome.notes + outcome.advice)}</div>"
