"""A formula as a list of tokens, whether it was typed, or pasted from a paper or from MATLAB."""

import re
import unicodedata
from collections.abc import Container
from typing import NamedTuple

from flint import fmpq, fmpz

from .limits import MAX_DIGITS


class FormulaError(Exception):
    """A fault at a column of one formula. The caller knows which formula."""

    def __init__(self, column: int, cause: str) -> None:
        super().__init__(cause)
        self.column = column


class Token(NamedTuple):
    kind: str  # number, name, end, or the operator itself
    text: str
    column: int


_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SPELLINGS = {
    "+": "+",
    "-": "- − – ‐ ‑",
    "*": "* .* · × ⋅ ∗ ∙",
    "/": "/ ./ ÷ ∕ ⁄",
    "^": "^ ** .^",
    "<=": "<= ≤ ⩽ ≦",
    ">=": ">= ≥ ⩾ ≧",
    "=": "= ==",
    "<": "<",
    ">": ">",
    "(": "(",
    ")": ")",
    ",": ",",
    "and": "& && ∧",
    "or": "|| ∨",
}
_OPERATORS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_DASHES = str.maketrans("−–‐‑", "----")
_NOT_IN_NAMES = "⁰¹²³⁴⁵⁶⁷⁸⁹ⁿⁱ¼½¾⅐-⅞"
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\u2060\ufeff]+)"
    r"|(?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eE][-+−–‐‑]?[0-9]+)?)"
    r"|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    rf"|(?P<name>[^\W\d{_NOT_IN_NAMES}](?:[^\W{_NOT_IN_NAMES}]|[\u0300-\u036f])*)"
    rf"|(?P<operator>{'|'.join(map(re.escape, sorted(_OPERATORS, key=len, reverse=True)))})"
    r"|(?P<other>.)",
    re.DOTALL,
)
_ON_THE_LINE = ("<font>", "<compat>", "<wide>", "<narrow>")  # Unicode's styles that leave a letter's meaning alone
_BASES = ("e", "pi", "π")  # of a power, though no problem need declare them
_ESCAPES = {"\n": "n", "\t": "t", "\r": "r", "\f": "f"}  # as in "\nu"
_ADVICE = {
    ",": " A decimal takes a point, and each constraint takes its own string.",
    "[": " Use round brackets, and write the name x[0] as x_0.",
    "{": " Use round brackets.",
    "|": " Write |x| as abs(x), and a disjunction with 'or'.",
    "!": " Write x != 0 as x < 0 or x > 0.",
    "≠": " Write x ≠ 0 as x < 0 or x > 0.",
    "\\": " Write the formula as plain text, not LaTeX.",
}


def plain_name(text: str) -> str:
    """x₁ is x1, and the two Unicode spellings of µ are one name."""
    return unicodedata.normalize("NFKC", text)


def is_name(text: str) -> bool:
    match = _TOKEN.fullmatch(text)
    return bool(match and match.lastgroup == "name" and plain_name(text).isidentifier()) and text not in ("and", "or")


def _require_name(word: str, column: int, names: Container[str]) -> None:
    """`plain_name` puts every letter on the line. That must not turn 2ˣ into 2x, or aᵇ into ab.

    A declared name such as xᵉ stands, unless it is also one name to the power of another.
    """
    for i, character in enumerate(word):
        style = unicodedata.decomposition(character).partition(" ")[0]
        if not style.startswith("<") or style in _ON_THE_LINE or (style == "<sub>" and i):
            continue
        base, rest = plain_name(word[:i]), plain_name(word[i:])
        is_power = (base in names or base in _BASES) and any(rest[: j + 1] in names for j in range(len(rest[:100])))
        if not base or is_power or base + rest not in names:
            advice = f" For a power, write ^{plain_name(character)}." * (style == "<super>")
            raise FormulaError(column + i, f"unexpected {character!r}.{advice}")
        return


def decimal(text: str, column: int) -> fmpq:
    """The exact value of a number token."""
    digits, _, exponent = text.lower().translate(_DASHES).partition("e")
    whole, _, fraction = digits.partition(".")
    if len(digits) > MAX_DIGITS or len(exponent) > 20 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise FormulaError(column, f"the number is past the limit of {MAX_DIGITS} digits")
    return fmpq(fmpz(int(whole + fraction))) * fmpq(10) ** (int(exponent or 0) - len(fraction))


def _require_one_reading(word: str, column: int, names: Container[str]) -> None:
    """Since 2x is a product, 2E-1 may be one where E is a name. Forms that only a number takes are let through."""
    match = re.fullmatch(r"(.*)([eE])([-+]?)([0-9]+)", word.translate(_DASHES))
    if match:
        factor, letter, sign, digits = match.groups()
        plain = factor == "1" or digits[0] == "0" or (letter == "e" and (len(digits) > 1 or digits > "5"))
        if (letter in names and not plain) if sign else letter + digits in names:
            mend = f"{factor}*10^{sign}{digits} or {factor}*{letter}{sign}{digits}"
            raise FormulaError(column, f"{word} could be a number or a product. Write {mend}.")


def unambiguous(number: str) -> str:
    """A number that a program wrote, in a form that is one whatever names there are: 2E-1 becomes 2e-01."""
    return re.sub(r"[eE]([-+]?)([0-9]+)", lambda m: f"e{m[1] or '+'}{m[2]:0>2}", number)


def unexpected(character: str, column: int) -> FormulaError:
    return FormulaError(column, f"unexpected {character!r}.{_ADVICE.get(character, '')}")


def tokenize(text: str, names: Container[str] = ()) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind, word, column = match.lastgroup, match[0], match.start() + 1
        if kind == "operator":
            tokens.append(Token(_OPERATORS[word], word, column))
        elif kind == "number":
            _require_one_reading(word, column, names)
            tokens.append(Token(kind, word, column))
        elif kind == "name":
            if (escape := _ESCAPES.get(text[column - 2 : column - 1])) and escape + word in names:
                raise FormulaError(column, f"the backslash in \\{escape}{word} was read as an escape. Leave it out.")
            if not word.isascii():
                _require_name(word, column, names)
            tokens.append(Token(word if word in ("and", "or") else kind, plain_name(word), column))
        elif kind == "raised":
            tokens.append(Token("raised", word.translate(_SUPERSCRIPTS), column))
        elif kind == "other":
            raise unexpected(word, column)
    return [*tokens, Token("end", "", len(text) + 1)]
