"""Rows of A and b, or named matrices, from delimited text, as people and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from flint import fmpq

from ..errors import InputError
from .rows import GAIN, INPUT_OFFSET
from .tokens import FormulaError, decimal, plain_name

_NUMBER = re.compile(r"([-+−–]?)((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)(?:/([1-9][0-9]*))?")
_GROUPED = re.compile(r"[-+−–]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # a thousand, or about one?
_DAMAGED = re.compile(r"#[^\sa-z0-9.+-][^\sa-z]*|=.+|[-+]?(?i:nan|inf|n/?a)")  # such as #REF!, =1/3 or NaN
_OFFSET = re.compile(
    r"(b|rhs|offsets?|const(ant)?s?|intercept|bias|bounds?|limit|ub|beta|right hand side)( .*|[0-9ik])?"
)
_OFFSET_LETTERS = ("c", "d", "h", "k", "a0", "a 0")  # these mean b only beside names that do not
_SEPARATORS = ";\t,| "

Cells = list[tuple[int, list[str]]]  # with their line numbers


class Entry(NamedTuple):
    text: str
    where: str


def number(text: str, where: str) -> fmpq:
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise InputError(f"{where}: {text[:40]!r} is not a number. Write it plainly, such as -1234.5, 1e-3 or 2/3.")
    try:
        return decimal(match[2], 1) / decimal(match[3] or "1", 1) * (1 if match[1] in "+" else -1)
    except FormulaError as fault:
        raise InputError(f"{where}: {fault}") from None


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".")))


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", "%")) and not (_DAMAGED.fullmatch(row[0]) and _is_numeric(row))


def _is_numeric(row: list[str]) -> bool:
    """Whether a row has a number in it, or nothing but what a spreadsheet leaves in a number's place."""
    return any(map(_is_number, row)) or (len(row) > 1 and all(_DAMAGED.fullmatch(cell) for cell in row))


def _split(text: str, separator: str) -> Cells:
    """Without comments, empty rows, and empty columns."""
    reader = csv.reader(io.StringIO(text.replace("\xa0", " ")), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip().removeprefix("'") for cell in row]) for row in reader]
    except csv.Error as fault:
        raise InputError(f"line {reader.line_num}: {fault}") from None
    rows = [(i, row) for i, row in rows if any(row) and not _is_comment(row)]
    used = {j for _, row in rows for j, cell in enumerate(row) if cell}
    return [(i, [cell for j, cell in enumerate(row) if j in used]) for i, row in rows]


def read_rows(text: str, states: Sequence[str]) -> list[list[fmpq]]:
    """Each row is a_k, then b_k. A header that names the states decides the order of the columns."""
    width = len(states) + 1

    def fit(rows: Cells) -> tuple[int, int]:
        counts = [sum(map(_is_number, row)) for _, row in rows]
        return counts.count(width), sum(counts)

    separator, rows = max([(mark, _split(text, mark)) for mark in _SEPARATORS], key=lambda option: fit(option[1]))
    rows = [(i, row) for i, row in rows if not _is_feedback(row, width)]
    first = next((k for k, (_, row) in enumerate(rows) if _is_data(row, width)), len(rows))
    labelled, rows = first > 0 and rows[first - 1][1][0] == "", rows[first:]
    if labelled:  # pandas and R write row labels under an empty heading
        rows = [(i, row[1:]) for i, row in rows]
    order = _columns(text.split("\n")[: rows[0][0] - 1] if rows else [], separator, states)
    comma, matrix = _has_decimal_comma(rows, separator), []
    for i, row in rows:
        if len(row) != width or not all(row):
            expected = f"{width} numbers ({', '.join(states[:6])}{', ...' * (width > 7)} and b)"
            found = f"{len([*filter(None, row)])} entries{' after the row label' * labelled}."
            if separator == "," and len(row) > width and "." not in text:
                found += " With decimal commas, separate the columns by semicolons."
            raise InputError(f"line {i}: expected {expected}, but found {found}")
        cells = [cell.replace(",", ".") if comma and _is_number(cell) else cell for cell in row]
        matrix.append([number(cells[j], f"line {i}, column {j + 1}") for j in order])
    return matrix


def _is_feedback(row: list[str], width: int) -> bool:
    """A row of the polytope that happens to be labelled K has one number more."""
    return row[0] == INPUT_OFFSET or (row[0] == GAIN and len([*filter(None, row)]) == width and _is_numeric(row))


def read_named(text: str, known: Collection[str], states: Sequence[str]) -> dict[str, list[list[Entry]]]:
    """A matrix has its name before its first row, before each row, or on a line above. Rows with none go under ""."""
    options = [(mark, _split(text, mark)) for mark in _SEPARATORS]
    separator, rows = max(options, key=lambda option: sum([sum(map(_is_number, row)) for _, row in option[1]]))
    comma, name = _has_decimal_comma(rows, separator), ""
    found: dict[str, list[list[Entry]]] = {}
    for i, row in rows:
        last = max([j for j, cell in enumerate(row) if cell])
        is_label = bool(re.match(r"[^\W\d]", row[0])) and not _DAMAGED.fullmatch(row[0])
        is_header = {*states} <= {*row} and not _is_numeric(row) and (last > 0 or row[0] not in known)
        name = row[0].rstrip(" =:") if is_label and (not is_header or {*states} <= {*row[1:]}) else name
        cells = [cell.replace(",", ".") if comma and _is_number(cell) else cell for cell in row[: last + 1]]
        entries = [Entry(cell, f"line {i}, column {j}") for j, cell in enumerate(cells, 1) if cell != "="]
        entries = entries[is_label or not row[0] :]
        if (joined := re.match(r"(\w+)\s*[=:,;|\t ]\s*[-+−.\[]*[0-9]", name)) and joined[1] in known:
            raise InputError(f"line {i}: separate {joined[1]} from its numbers as the other columns are separated")
        if not is_header and (name in known or _is_numeric([entry.text for entry in entries] or [""])):
            found.setdefault(name, []).extend([entries] * bool(entries))
    return found


def heads(text: str, states: Sequence[str]) -> list[str]:
    """The states in the order of a header, comment or not, that names them all in another order. Or else none."""
    fold = _folding(states)
    known = {fold(x): x for x in states}
    for line in text.split("\n"):
        bare = re.sub(r"\([^()]*\)|\[[^][]*\]|[#%\"']", " ", line)
        titles = [cell.split()[0] for cell in re.split(r"[,;|\t]", bare) if cell.strip()]  # such as "x position"
        for cells in (re.findall(r"[^\s,;|]+", bare), titles):
            found = [known[name] for name in map(fold, map(plain_name, cells)) if name in known][-len(states) :]
            if len(cells) <= len(states) + 2 and found != list(states) and sorted(found) == sorted(states):
                return found
    return []


def _folding(states: Sequence[str]) -> Callable[[str], str]:
    """A header may have the names in another case, if that still tells them apart."""
    return str.casefold if len({x.casefold() for x in states}) == len(states) else str


def _is_data(row: list[str], width: int) -> bool:
    """A header has no number, and a title is mostly words. Any other row is read or refused, but never skipped."""
    counting = [str(j) for j in range(width)]
    if row == ["", *counting]:
        return False
    if row == counting and width > 2:
        raise InputError(f"the first row, {','.join(row)}, may be a header. Remove it, or put names above it.")
    words = [cell for cell in row if re.search(r"[^\W\d_]{2}", cell) and not _DAMAGED.fullmatch(cell)]
    return _is_numeric(row) and (len([*filter(None, row)]) == width or len(words) <= len(row) // 2)


def _columns(above: list[str], separator: str, states: Sequence[str]) -> list[int]:
    """The columns of the states and of b, by the nearest line above the data, comment or not, that names a state."""
    natural = list(range(len(states) + 1))
    fold = _folding(states)
    known = [*map(fold, states)]
    for i, line in reversed(list(enumerate(above, 1))):
        bare = re.sub(r"\([^()]*\)|\[[^][]*\]", "", line)  # without units
        cells = bare.split(separator) if separator in bare.strip("#% ") else re.split(r"[\s,;|]", bare)
        names = [fold(plain_name(name)) for cell in cells if (name := cell.strip("#%\"' \t\xa0"))]
        fits, mentioned = (
            len(names) in (len(states), len(natural)),
            [x for x in re.findall(r"\w+", " ".join(names)) if x in known],
        )
        if fits and all(names.count(x) == 1 for x in known):
            order = [names.index(x) for x in known]
            return order + [j for j in natural if j not in order]
        if _suggests_offset_first(line, names, known):
            listed = ",".join(states[:6]) + ",..." * (len(states) > 6)
            raise InputError(
                f"line {i}: the columns seem out of order, since b is read last and this header suggests otherwise. "
                f"Head each with its state's name alone, or b, such as b,{listed}."
            )
        misplaced = any(name in known and known.index(name) != j for j, name in enumerate(names))
        if (fits and misplaced) or mentioned != sorted(mentioned, key=known.index):
            raise InputError(f"line {i}: the columns seem out of order. Head each with its state's name alone, or b.")
    return natural


def _suggests_offset_first(line: str, names: list[str], known: list[str]) -> bool:
    """For a header that does not name every state: whether some column but the last seems to be b."""
    heads = [" ".join(re.findall(r"[^\W_]+", name.casefold())) for name in names]
    offsets = [j for j, head in enumerate(heads) if _OFFSET.fullmatch(head) and names[j] not in known]
    if re.search(r"(?i)(^|[\[(:#%])\s*(b|rhs|offset)[\s,;|]+[-−]?A[\s,;\])]*$", line):  # such as [b -A]
        return "b" not in known
    if len(heads) != len(known) + 1:
        return len(heads) == len(known) and offsets[:1] == [0] and heads[0] in ("b", "rhs", "offset")
    if len(known) in offsets and heads[0] not in ("b", "rhs"):
        return False
    if offsets and heads[:2] != ["a", "b"]:  # a, b, c are those of a x + b y <= c
        return True
    if heads[0] in _OFFSET_LETTERS and names[0] not in known and heads[-1] not in _OFFSET_LETTERS:
        return True
    if all(x.casefold() in (*head.split(), head[1:]) for x, head in zip(known, heads[1:], strict=True)):  # w, a_x, a_y
        return True
    stems = [re.sub(r" ?[0-9]+$", "#", head) for head in heads]  # w, a1, a2
    numbered = len({*stems[1:]}) == 1 and stems[1].endswith("#") and stems[0] != stems[1]
    return numbered and (len(known) > 1 or not stems[0].endswith("#")) and names[0] not in known


def _has_decimal_comma(rows: Cells, separator: str) -> bool:
    """Refuses a file in which 1,234 or 1.234 could be a thousand."""
    marked = [(i, cell) for i, row in rows for cell in row if _is_number(cell) and set(cell) & set(".,")]
    commas, points = ([(i, cell) for i, cell in marked if mark in cell] for mark in ",.")
    if commas and points:
        (i, one), (j, other) = commas[0], points[0]
        raise InputError(f"line {i} has {one} and line {j} has {other}. Use one decimal mark, and no grouping.")
    doubtful = commas or (points if separator == ";" else [])
    if doubtful and all(_GROUPED.fullmatch(cell) for _, cell in doubtful):
        i, cell = doubtful[0]
        raise InputError(f"line {i}: {cell} could be a decimal or thousands. Write {cell}0, or drop the mark.")
    return bool(commas)
