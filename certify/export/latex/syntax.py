"""Text, names, numbers and terms in LaTeX. The output is ASCII, and needs no package."""

import decimal
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from flint import fmpq

from ...notation import significant
from ...report.wording import printable
from .. import terms
from ..infix import ATOM, COMPARISON, JUNCTION, POWER, PRODUCT, Infix
from ..terms import Chain, Comparison, Definition, Number, Power, Term, Variable

BOUND_DIGITS = 12
_UNBROKEN = 30  # characters of a product or a number, past which a line may break within it
_BREAK = r"\penalty3000"  # dearer than a break at a sum, which costs 700
LOOSE = r"\emergencystretch=0.5\linewidth"  # a loose line is better than one that overflows
_GREEK_NAMES = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon phi chi
    psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
"""
_COMMANDS = dict(zip("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True))
_LOOKALIKES = str.maketrans("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX")  # Greek letters that TeX takes from the Latin
_SYMBOLS = _COMMANDS | {"≤": "le", "≥": "ge", "×": "times", "±": "pm", "·": "cdot", "→": "to", "∞": "infty"}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_ESCAPES = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    **{c: f"\\ensuremath{{{c}}}" for c in "<>|"},
    **{c: f"\\texttt{{\\char{ord(c)}}}" for c in '\\^~"`'},
    **{c: f"{{{c}}}" for c in "[]"},
    **{c: f"\\ensuremath{{\\{name}}}" for c, name in _SYMBOLS.items()},
    **{c: f"{{\\{name}}}" for c, name in {"ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "æ": "ae"}.items()},
    **{"–": "--", "—": "---", "−": "--", "‘": "`", "’": "'", "“": "``", "”": "''"},
}
_OPERATORS = {"<=": r" \le ", ">=": r" \ge ", "and": r" \mbox{ and } ", "or": r" \mbox{ or } ", "/": "/"}


def escaped(text: str) -> str:
    """A character that LaTeX's own fonts lack is shown by its code point."""
    return "".join(map(_character, printable(unicodedata.normalize("NFKC", text)).translate(_LOOKALIKES)))


def _character(c: str) -> str:
    if c in _ESCAPES or c.isascii():
        return _ESCAPES.get(c, c)
    apart = unicodedata.normalize("NFD", c)
    if apart[0].isascii() and apart[0].isalpha() and apart[1:] in _ACCENTS:
        return f"\\{_ACCENTS[apart[1:]]}{{{apart[0]}}}"
    return _code_point(c)


def _code_point(c: str) -> str:
    return f"{{[}}U+{ord(c):04X}{{]}}"


def symbols(names: Sequence[str]) -> dict[str, str]:
    """x1 gets a subscript and beta a Greek letter, unless two names would then look alike."""
    styled = {name: _styled(name) for name in names}
    counts = Counter(styled.values())
    return {
        name: symbol if counts[symbol] == 1 or name in _COMMANDS else _upright(name) for name, symbol in styled.items()
    }


def _styled(name: str) -> str:
    match = re.fullmatch(r"([^\d_]+)(?:_?([0-9]+)|_([^_]+))?", name)
    if match is None:
        return _word(name)
    index = match[2] or (match[3] and _word(match[3]))
    return _word(match[1]) + (f"_{{{index}}}" if index else "")


def _word(word: str) -> str:
    command = _COMMANDS.get(word, word)
    if command in _COMMANDS.values():
        return f"{{\\{command}}}"
    letters = word.translate(_LOOKALIKES)
    return letters if len(letters) == 1 and letters.isascii() and letters != "_" else f"\\textit{{{escaped(word)}}}"


def _upright(name: str) -> str:
    letters = "".join([escaped(c) if c.isascii() else _code_point(c) for c in name])
    return f"\\texttt{{{letters}}}"


def rounded(value: fmpq, digits: int, rounding: str = decimal.ROUND_FLOOR) -> str:
    r"""
    >>> rounded(fmpq(2, 3), 4), rounded(fmpq(-1, 3 * 10**9), 2)
    ('0.6666', '-3.4 \\times 10^{-10}')
    """
    near = significant(value, digits, rounding)
    if -5 <= near.adjusted() < 9:
        return format(near, "f")
    mantissa, exponent = format(near, "e").split("e")
    return f"{mantissa} \\times 10^{{{int(exponent)}}}"


class Math(Infix):
    """Quotients take a slash, so that TeX may break a long formula anywhere."""

    def __init__(self, variables: Sequence[str], constants: Sequence[str]) -> None:
        self.symbols = symbols([*variables, *constants])
        self.variables = [self.symbols[name] for name in variables]

    def spelling(self, word: str) -> str:
        return _OPERATORS.get(word, f" {word} ")

    def leaf(self, term: Number | Variable | Definition) -> str:
        if isinstance(term, Definition):
            return self.symbols[term.name]
        if isinstance(term, Number):
            return (
                re.sub(r"\d{20}(?=\d)", lambda run: f"{run[0]}{_BREAK} ", term.text)
                if breakable(term.text)
                else term.text
            )
        return self.variables[term.place]

    def power(self, term: Power) -> str:
        return f"{self.text(term.base, ATOM)}^{{{term.exponent}}}"

    def chain(self, term: Chain) -> str:
        """A quotient that is multiplied further goes in brackets, since a/b c could be read as a/(b c)."""
        if term.is_sum:
            return super().chain(term)
        text, divided = self.text(term.parts[0], PRODUCT), _is_quotient(term.parts[0])
        for operator, part in zip(term.operators, term.parts[1:], strict=True):
            factor = self.text(part, POWER)
            sign = "/" if operator == "/" else r" \cdot " if factor[0].isdigit() else r"\,"
            sign += f"{point} " if (point := breakable(text + factor)) else ""
            text = f"({text}){sign}{factor}" if divided else f"{text}{sign}{factor}"
            divided = operator == "/"
        return text

    def number(self, value: fmpq) -> str:
        return self.text(terms.rational(value))

    def text(self, term: Term, level: int = JUNCTION) -> str:
        """A very small decimal takes a power of ten."""
        if isinstance(term, Number) and term.places - len(term.digits) > 4:
            tens = f"10^{{-{term.places}}}"
            text, own = (tens, POWER) if term.digits == "1" else (rf"{term.digits} \cdot {tens}", PRODUCT)
            return f"({text})" if own < level else text
        return super().text(term, level)

    def conjunction(self, definition: Definition) -> str:
        """a <= x and x <= b are joined."""
        formulas, last = list[str](), None
        for item in terms.conjuncts(definition.body):
            text = self.text(item, COMPARISON)
            if isinstance(item, Comparison) and (self.text(item.left), item.turned) == last:
                formulas[-1] += text.removeprefix(self.text(item.left))
            else:
                formulas.append(text)
            last = None
            if isinstance(item, Comparison) and terms.variables(item.right):
                last = (self.text(item.right), item.turned)
        return ", ".join([f"${text}$" for text in formulas])


def breakable(text: str) -> str:
    """What lets a line break here, if the text is long. TeX itself breaks only at sums and comparisons."""
    return _BREAK * (len(re.sub(r"\\[a-zA-Z]+|\\,|[{}_^]", "", text)) + text.count("{\\") > _UNBROKEN)


def _is_quotient(term: Term) -> bool:
    return isinstance(term, Chain) and term.operators[-1] == "/"


def displayed(items: Sequence[str]) -> list[str]:
    """Each on a line of its own, where a long one may break."""
    layout = r"\begin{list}{}{\leftmargin=4em \itemindent=-2em \itemsep=0pt \parsep=2pt}\raggedright"
    return [layout, *[rf"\item ${item}$" for item in items], r"\end{list}"]
