"""A problem in its author's own words: the text of each row, the names of formulas, and names that are still free."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import count

from flint import fmpq, fmpz

from . import notation
from .kernel.calls import beneath
from .kernel.claim import Claim, Invariance
from .kernel.obligations import row_atoms
from .kernel.polynomial import Poly
from .printer import WORD, Printer
from .read.grammar import Node, parse
from .read.names import PI, declared, fixed_names
from .read.statement import Statement, expander_of
from .read.tokens import FormulaError

_COMPARISON = re.compile(r" ?(<=|>=|==|[<>=]) ?")
# Its signs may not be those of its links. A word may follow a number directly, as in x <= 1and y <= 2.
_COMPOUND = re.compile(r"(?<![^\W\d])(if|and|or)\b|[&|]|^\s*\(.*[<>=].*\)\s*$|[^ -~\w]")
_NUMBER = re.compile(r"-?[0-9.]+(/[0-9]+|e-?[0-9]+)?")
# A long whole number or fraction, as a polytope file or an API call may leave. After a sign of division or of a power,
# which is the first group, or before a power, its two parts do not belong together.
_LONG_NUMBER = re.compile(
    r"((?:[/÷∕⁄^]|\*\*)[-+−–‐‑ ]*)?(?<![\w.])(?=[0-9/]{25})([0-9]+)(?:/([1-9][0-9]*))?"
    r"(?![\w.]| ?(?:\.?\^|\*\*|[⁻⁺⁰¹²³⁴-⁹]))"
)
_MARK = re.compile(r"[(),<>=]| [-+] | and | or ")
_TURNED = str.maketrans("<>", "><")
_TAIL = 32  # characters at the end of a long formula that are kept, since a comparison's bound is there


def printer_of(statement: Statement, spell: notation.Spelling = notation.number, claim: Claim | None = None) -> Printer:
    """One that uses the author's definitions. `claim` may have further calls."""
    claim = claim or statement.claim
    return Printer(claim, spell, declared(statement.document), _definitions(statement, claim))


def _definitions(statement: Statement, claim: Claim) -> dict[str, Poly]:
    """Those that are polynomials in the claim's variables."""
    found: dict[str, Poly] = {}
    if statement.document.keys().isdisjoint(("definitions", "feedback")):
        return found
    expander = expander_of(statement)
    for name in [name for name in expander.formulas if name not in PI]:
        with suppress(FormulaError):
            p = expander.polynomial(Node("name", 1, name))
            if all(expander.calls.get(v) == claim.calls.get(v) for v in beneath(expander.calls, p)):
                found[name] = p
    return found


def fresh_name(statement: Statement, *wanted: str) -> str:
    """The first of these that the problem does not use, or else the first with a number."""
    taken = {*declared(statement.document), *statement.claim.variables}
    free = [name for name in wanted if name not in taken]
    return free[0] if free else next(name for i in count(1) if (name := f"{wanted[0]}_{i}") not in taken)


def one_line(formula: str, spell: notation.Spelling = notation.short) -> str:
    def spelt(match: re.Match[str]) -> str:
        return match[0] if match[1] else spell(fmpq(fmpz(match[2]), fmpz(match[3] or "1")))

    return _LONG_NUMBER.sub(spelt, " ".join(formula.split()))


def abridged(text: str, width: int) -> str:
    """With dots for the middle of a long formula. They stand for whole terms of one sum, if that makes it short.

    >>> abridged("(" + " + ".join([f"x{i}^2" for i in range(40)]) + ")/(y + 2) <= 1", 60)
    '(x0^2 + x1^2 + x2^2 + x3^2 + ... + x39^2)/(y + 2) <= 1'
    """
    if len(text) <= width:
        return text
    opened, sums = [-1], dict[int, list[int]]()  # the places of each sum's signs, by the place where the sum starts
    for match in _MARK.finditer(text):
        if match[0] == "(":
            opened.append(match.start())
        elif match[0] == ")":
            opened = opened[:-1] or opened
        elif match[0] in (" + ", " - "):
            sums.setdefault(opened[-1], []).append(match.start())
        else:
            opened[-1] = match.start()
    signs = max(sums.values(), key=lambda places: places[-1] - places[0], default=[0])
    if heads := [i for i in signs[:-1] if i + len(text) - signs[-1] + len(" + ...") <= width]:
        return f"{text[: heads[-1]]} + ...{text[signs[-1] :]}"
    if signs[-1] - signs[0] > len(text) // 4:
        return abridged(f"{text[: signs[0]]} +...{text[signs[-1] :]}", width).replace("+...", "+ ...")
    return f"{text[: width - _TAIL - len(' ... ')]} ... {text[-_TAIL:]}"


def meanings(statement: Statement, texts: Iterable[str]) -> list[str]:
    """The author's parameters, definitions and feedback that these texts use, and those that they use in turn."""
    tables = [statement.document.get(title, {}) for title in ("parameters", "definitions", "feedback")]
    known = {name: text for table in tables for name, text in table.items() if isinstance(text, str)}
    used, waiting = set[str](), list(texts)
    while waiting:
        fresh = (known.keys() & WORD.findall(waiting.pop())) - used
        used |= fresh
        waiting += [known[name] for name in fresh]
    return [f"{name} = {one_line(text)}" for name, text in known.items() if name in used]


def row_texts(statement: Statement, spell: notation.Spelling) -> list[str]:
    """Each row as the author wrote it, unless the reader took its entry apart into cases."""
    if not isinstance(claim := statement.claim, Invariance):
        return []
    document, texts = statement.document, list[str | None]()
    names, fixed = declared(document), fixed_names(document)
    for key in ("polytope", "invariant"):
        for entry in document.get("sets", {}).get(key, []):
            is_plain = not _COMPOUND.search(line := one_line(entry, spell)) and not re.search("abs|min|max", line, re.I)
            texts += _links(line) if is_plain else _rows_in(line, parse(entry, names, fixed, key == "invariant"))
    if len(texts) != len(claim.rows):
        texts = [None] * len(claim.rows)
    printer, rows = Printer(claim, spell, names, longest=notation.LONGEST_CALL), row_atoms(claim)
    if claim.calls or claim.constants:  # a search writes its rows expanded, which suits only plain polynomials
        calls = notation.names_of(claim)
        texts = [None if text == notation.atom(row, calls) else text for text, row in zip(texts, rows, strict=True)]
    return [text or printer.atom(row) for text, row in zip(texts, rows, strict=True)]


def _links(chain: str) -> list[str]:
    """-1 <= x <= 1 is x >= -1 and x <= 1."""
    parts, links = _COMPARISON.split(chain), list[str]()
    for i, (left, sign, right) in enumerate(zip(parts[::2], parts[1::2], parts[2::2], strict=False)):
        turn = _NUMBER.fullmatch(left) or (i == 0 and len(parts) > 3 and not _NUMBER.fullmatch(right))
        for order in ("<=", ">=") if sign[0] == "=" else (sign,):
            links.append(f"{right} {order.translate(_TURNED)} {left}" if turn else f"{left} {order} {right}")
    return links


def _rows_in(line: str, tree: Node) -> list[str | None]:
    """None for a row that has no text of its own."""
    if (size := _count(tree)) == 1:
        return [line]
    return [*_links(line)] if tree.kind == "compare" and not _COMPOUND.search(line) else [None] * size


def _count(tree: Node) -> int:
    if tree.kind == "and":
        return sum(map(_count, tree.parts))
    return 1 if tree.kind == "or" else len(tree.operators) + tree.operators.count("=")
