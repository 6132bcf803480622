"""The structure that the text and the LaTeX share."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

MARKED = re.compile(r"(\$[^$]*\$|`[^`]*`)")


class Paragraph(NamedTuple):
    """A formula stands between dollar signs, and a mode's name between backquotes.

    A formula is a chain of comparisons in a problem file's grammar, in which ' marks a rate and ^+ a map's next value.
    """

    text: str
    is_item: bool = False


def items(texts: Iterable[str]) -> list[Paragraph]:
    return [Paragraph(text, True) for text in dict.fromkeys(texts)]


def listed(words: Sequence[str]) -> str:
    """
    >>> listed("ab"), listed("abc")
    ('a and b', 'a, b and c')
    """
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def formulas(texts: Iterable[str]) -> str:
    return listed([f"${text}$" for text in dict.fromkeys(texts)])


def plain(paragraphs: Sequence[Paragraph]) -> str:
    """Each paragraph is one line, so that it can be pasted."""
    lines = [("  - " if is_item else "\n") + re.sub("[$`]", "", text) for text, is_item in paragraphs]
    return "Proof. " + "\n".join(lines).lstrip("\n")
