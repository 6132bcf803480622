"""An outcome for a terminal."""

from ..outcome import Outcome
from .wording import claim_lines, figures, printable, table

_COLOURS = {"proved": 32, "refuted": 31, "invalid": 31, "error": 31, "open": 33, "unknown": 33}


def paint(word: str, colour: bool) -> str:
    code = _COLOURS.get(word.strip())
    return f"\x1b[1;{code}m{word}\x1b[0m" if colour and code else word


def render(outcome: Outcome, colour: bool = False) -> str:
    blocks: list[list[str]] = []
    if outcome.statement is not None:
        name = printable(outcome.statement.document.get("name", ""))
        lines = claim_lines(outcome.statement.claim, with_rows=False)
        blocks.append([f"Claim{': ' if name else ''}{name}", *[f"  {line}" for line in lines]])
    rows = table(outcome)
    widths = [min(max([len(row[i]) for row in rows], default=0), 50) for i in range(3)]
    blocks.append(
        [
            f"  {name:{widths[0]}}  {subject:{widths[1]}}  {paint(status.ljust(widths[2]), colour)}  {remark}".rstrip()
            for name, subject, status, remark in rows
        ]
    )
    blocks += [[f"  {line}" for line in figures(outcome)], [printable(note) for note in outcome.notes]]
    blocks.append([f"{paint(outcome.verdict, colour)}: {printable(outcome.message)}", *outcome.advice])
    return "\n\n".join(["\n".join(block) for block in blocks if block])
