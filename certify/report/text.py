"""An outcome for a terminal."""

from collections import Counter

from .. import notation
from ..outcome import Outcome
from .wording import expanded_lines, facet_lines, figures, part_labels, printable, split_name, table, written_lines

_COLOURS = {"proved": 32, "refuted": 31, "invalid": 31, "error": 31, "open": 33, "unknown": 33}
_SCREEN = 40  # lines of one block, past which it is summarised
_SHOWN = 10  # lines that a summary keeps
_WIDEST = 50  # characters to which a column is padded


def paint(word: str, colour: bool) -> str:
    code = _COLOURS.get(word.strip())
    return f"\x1b[1;{code}m{word}\x1b[0m" if colour and code else word


def render(outcome: Outcome, colour: bool = False, whole: bool = False, expanded: bool = False) -> str:
    """`whole` lists every line. `expanded` shows the claim as the kernel read it, and not as it was written."""
    blocks: list[list[str]] = []
    if (statement := outcome.statement) is not None:
        name = printable(statement.document.get("name", ""))
        lines = expanded_lines(statement, False, notation.short) if expanded else written_lines(statement)
        blocks.append([f"Claim{': ' if name else ''}{name}", *_indented(lines, whole)])
    blocks += [_obligations(outcome, colour, whole), _indented(figures(outcome), whole)]
    blocks.append([printable(note) for note in outcome.notes])
    blocks.append([f"{paint(outcome.verdict, colour)}: {printable(outcome.message)}", *map(printable, outcome.advice)])
    return "\n\n".join(["\n".join(block) for block in blocks if block])


def _indented(lines: list[str], whole: bool) -> list[str]:
    if len(lines) > 2 * _SCREEN and not whole:
        lines = [*lines[:_SHOWN], f"... {len(lines) - _SHOWN - 1} more lines; --all lists them ...", lines[-1]]
    return [f"  {line}" for line in lines]


def _obligations(outcome: Outcome, colour: bool, whole: bool) -> list[str]:
    rows, summary = table(outcome), []
    if len(rows) > _SCREEN and not whole:
        summary = _summary(outcome, rows)
        failed = [row for row in rows if row[2] in ("refuted", "open")]
        facets = [row for row in rows if "facet-" in row[0]]
        rows = failed[:_SHOWN] or facets * (len(facets) <= _SCREEN // 2)
    widths = [min(max([len(row[i]) for row in rows], default=0), _WIDEST) for i in range(3)]
    lines = [
        f"  {name:{widths[0]}}  {subject:{widths[1]}}  {paint(status.ljust(widths[2]), colour)}  {remark}".rstrip()
        for name, subject, status, remark in rows
    ]
    return lines + summary


def _summary(outcome: Outcome, rows: list[tuple[str, str, str, str]]) -> list[str]:
    lines = []
    for title, is_facet in (("facets", True), ("other obligations", False)):
        if counts := Counter([status for name, _, status, _ in rows if ("facet-" in name) == is_facet]):
            lines.append(f"  {counts.total()} {title}: {', '.join([f'{n} {word}' for word, n in counts.items()])}.")
    margins = [(line.bound, line.name) for line in facet_lines(outcome) if line.bound is not None]
    if margins and outcome.verdict == "proved" and outcome.statement:
        part, stem = split_name(min(margins)[1])
        where = part_labels(outcome.statement)[part] + stem
        lines[0] += f" The least margin is {notation.brief(min(margins)[0])}, on {where}."
    return [*lines, "  --all lists them."]
