"""An outcome for a terminal."""

import re
from collections import Counter
from itertools import groupby

from .. import notation
from ..kernel.claim import Invariance
from ..outcome import Outcome
from ..printer import WORD
from ..written import abridged
from .wording import (
    TITLE,
    Row,
    expanded_lines,
    facet_lines,
    figures,
    glossary,
    part_labels,
    printable,
    split_name,
    table,
    written_lines,
)

_COLOURS = {"proved": 32, "refuted": 31, "invalid": 31, "error": 31, "open": 33, "unknown": 33}
_SCREEN = 40  # lines of one block, past which it is summarised
_SHOWN = 10  # lines that a summary keeps
_WIDEST = 50  # characters to which a column is padded
_LONGEST_LINE, _LONGEST_SUBJECT = 200, 100  # characters, past which the middle of a formula is left out
_LONGEST_RESULT = 400  # the same for a Lyapunov function, which is part of the answer
_ROUTINE = re.compile(r"(.*)\b(extent|call|denominator)-[0-9]+")  # obligations that are seldom what a reader is after
_DEFINED = re.compile(r"(?:^|, )(\w+) (?:=|goes from) ")
_FOLDED = {
    "extent": "the set is bounded",
    "call": "{} quotients and functions are defined",
    "denominator": "{} denominators are never 0",
}
_ABRIDGED = "Dots stand for what was left out; --all shows everything."


def paint(word: str, colour: bool) -> str:
    code = _COLOURS.get(word.strip())
    return f"\x1b[1;{code}m{word}\x1b[0m" if colour and code else word


def render(outcome: Outcome, colour: bool = False, whole: bool = False, expanded: bool = False) -> str:
    """The verdict comes first. `whole` leaves nothing out. `expanded` shows the claim as the kernel read it."""
    blocks = [[f"{paint(outcome.verdict, colour)}: {printable(outcome.message)}", *map(printable, outcome.advice)]]
    if (statement := outcome.statement) is not None:
        name = printable(statement.document.get("name", ""))
        claim = expanded_lines(statement, whole, notation.short) if expanded else written_lines(statement)
        rows, summary = (table(outcome), []) if whole else _chosen(outcome)
        names = glossary(statement, rows, [outcome.message] * (outcome.verdict == "refuted"), expanded)
        texts = [claim, names, figures(outcome, expanded)]
        widths, subjects = (_LONGEST_LINE, _LONGEST_LINE, _LONGEST_RESULT), [row[1] for row in rows]
        shown = texts if whole else [_shortened(*pair, subjects) for pair in zip(texts, widths, strict=True)]
        cut = rows if whole else [(a, abridged(subject, _LONGEST_SUBJECT), c, d) for a, subject, c, d in rows]
        claim, names, last = ([f"  {line}" for line in lines] for lines in shown)
        blocks += [[f"Claim{': ' if name else ''}{name}", *claim], _aligned(cut, colour) + names + summary, last]
        blocks.append([_ABRIDGED] * (shown != texts or cut != rows))
    blocks.append([printable(note) for note in outcome.notes])
    return "\n\n".join(["\n".join(block) for block in blocks if block])


def _shortened(lines: list[str], width: int, subjects: list[str]) -> list[str]:
    """Long formulas, long lists of definitions, and then a long block. A sentence stays whole."""
    lines = [line if line.endswith(".") else abridged(line, width) for line in lines]
    kept, start = list[str](), 0
    while start < len(lines):
        before, title, _ = lines[start].partition("where".ljust(TITLE))
        indent, end = len(before + title), start + 1
        while title and end < len(lines) and lines[end][:indent].isspace():
            end += 1
        run = lines[start:end]
        if len(run) > _SHOWN:
            texts = _definitions([line[indent:] for line in run], [*subjects, *lines[:start], *lines[end:]])
            run = [(before + title if i == 0 else " " * indent) + text for i, text in enumerate(texts)]
        kept, start = kept + run, end
    if len(kept) > 2 * _SCREEN:
        kept = [*kept[:_SHOWN], f"... {len(kept) - _SHOWN - 1} more lines; --all lists them ...", kept[-1]]
    return kept


def _definitions(lines: list[str], users: list[str]) -> list[str]:
    """Those that the other lines use, and the names of the rest."""
    used = {word for text in users for word in WORD.findall(text)}
    shown = [line for line in lines if not used.isdisjoint(_DEFINED.findall(line))][:_SHOWN]
    rest = [name for line in lines if line not in shown for name in _DEFINED.findall(line)]
    listed = ", ".join(rest if len(rest) <= _SHOWN else [*rest[:3], "...", rest[-1]])
    return [*shown, f"... and the definitions of {listed}"]


def _chosen(outcome: Outcome) -> tuple[list[Row], list[str]]:
    """The rows of the table that are worth a look, and a summary if they are not all."""
    every = table(outcome)
    if len(rows := _folded(outcome, every)) <= _SCREEN:
        return rows, []
    failed = [row for row in rows if row[2] in ("refuted", "open")]
    facets = [row for row in rows if "facet-" in row[0]]
    shown = failed[:_SHOWN] or facets * (len(facets) <= _SCREEN // 2)
    summary = _summary(outcome, every)
    if outcome.extent is not None and not shown:
        summary.append(
            f"  The set's {len(facets)} rows are also in the output of --json, and in the problem.toml that -o writes."
        )
    return shown, summary


def _folded(outcome: Outcome, rows: list[Row]) -> list[Row]:
    """One row for all the obligations of a routine kind, if they are several and all proved."""
    claim, folded = outcome.statement.claim if outcome.statement else None, list[Row]()
    for key, run in groupby(rows, lambda row: (match := _ROUTINE.fullmatch(row[0])) and match.groups()):
        group = list(run)
        if key and isinstance(claim, Invariance) and all(status == "proved" for _, _, status, _ in group):
            label, kind = key
            if len(group) == 2 * len(claim.field) if kind == "extent" else len(group) > 1:
                group = [(f"{label}{kind}s", _FOLDED[kind].format(len(group)), "proved", "")]
        folded += group
    return folded


def _aligned(rows: list[Row], colour: bool) -> list[str]:
    widths = [min(max([len(row[i]) for row in rows], default=0), _WIDEST) for i in range(3)]
    return [
        f"  {name:{widths[0]}}  {subject:{widths[1]}}  {paint(status.ljust(widths[2]), colour)}  {remark}".rstrip()
        for name, subject, status, remark in rows
    ]


def _summary(outcome: Outcome, rows: list[Row]) -> list[str]:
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
