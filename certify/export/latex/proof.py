"""The written proof, in a `proof` environment."""

import re
from itertools import groupby

from ...explain.proof import written
from ...explain.prose import MARKED
from ...outcome import Outcome
from ...read.grammar import FUNCTIONS
from ...read.names import PI
from ...read.tokens import FormulaError
from .syntax import LOOSE, displayed, escaped
from .written import Written

_LONGEST_INLINE = 64  # characters of a formula that stays within its sentence
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_RELATION = re.compile(r" ([<>]=?|=) ")
_ACCENTED = {"Gronwall": "Grönwall", "Poincare-": "Poincaré–"}


def proof(outcome: Outcome) -> list[str]:
    assert outcome.statement
    paragraphs = written(outcome)
    formulas = [piece for text, _ in paragraphs for piece in MARKED.findall(text) if piece[0] == "$"]
    math = _Formulas(outcome, {name for text in formulas for name in _NAME.findall(text)} - {*FUNCTIONS, *PI})
    lines = [r"\begin{proof}" + LOOSE]
    for is_item, run in groupby(paragraphs, key=lambda paragraph: paragraph.is_item):
        own: list[str] = []
        for text, _ in run:
            own += [r"\item[$\bullet$]" if is_item else r"\par"] * (is_item or len(lines + own) > 1) + math.sentences(
                text
            )
        lines += [r"\begin{itemize}", *own, r"\end{itemize}"] if is_item else own
    return [*lines, r"\end{proof}"]


class _Formulas(Written):
    """A prime or a plus is read as an exponent with a name of its own."""

    def __init__(self, outcome: Outcome, names: set[str]) -> None:
        assert outcome.statement
        self.mark = "m" + "m" * max(map(len, names), default=0)
        super().__init__(outcome.statement, names)

    def sentences(self, text: str) -> list[str]:
        """Lines, in which each long formula is displayed with the stop that follows it."""
        lines, pieces = [""], MARKED.split(text)
        for i, piece in enumerate(pieces):
            if i % 2 == 0:
                for name, accented in _ACCENTED.items():
                    piece = piece.replace(name, accented)
                lines[-1] += escaped(piece)
            elif piece[0] == "`":
                lines[-1] += rf"\textit{{{escaped(piece[1:-1])}}}"
            elif len(piece) <= _LONGEST_INLINE:
                lines[-1] += f"${self._chain(piece[1:-1])}$"
            else:
                stop = pieces[i + 1][:1] * pieces[i + 1].startswith((",", "."))
                pieces[i + 1] = pieces[i + 1].removeprefix(stop)
                lines += [*displayed([self._chain(piece[1:-1]) + stop]), ""]
        return [line.strip() for line in lines if line.strip()]

    def _chain(self, text: str) -> str:
        words, waiting = [], ""
        for piece in _RELATION.split(text):
            if waiting or piece.count("(") != piece.count(")"):  # the comparison is a condition of `if`
                waiting += f" {piece}"
                if waiting.count("(") != waiting.count(")"):
                    continue
                piece, waiting = waiting, ""
            words.append(self.spelling(piece) if _RELATION.fullmatch(f" {piece} ") else self._side(piece))
        return "".join(words)

    def _side(self, text: str) -> str:
        def exponent(match: re.Match[str]) -> str:
            name = f"{self.mark}{len(match[0]) * (match[0] != '^+')}"
            self.names.add(name)
            self.symbols[name] = "+" if match[0] == "^+" else r"\prime" * len(match[0])
            return f"^{name}"

        try:
            return self.formula(re.sub(r"'+|\^\+", exponent, text))
        except FormulaError:  # as when the problem declares the name of a function that the proof calls
            return rf"\mbox{{{escaped(text)}}}"
