"""Terms with their operators between the operands, and only the brackets that they need."""

from abc import ABC, abstractmethod

from .terms import Chain, Comparison, Definition, Divisor, Junction, Minus, Number, Power, Term, Variable

JUNCTION, COMPARISON, SUM, PRODUCT, MINUS, POWER, ATOM = range(7)  # loosest first


class Infix(ABC):
    """A syntax supplies the leaves, and the spelling of any operator that it writes otherwise."""

    @abstractmethod
    def leaf(self, term: Number | Variable | Definition) -> str: ...

    @abstractmethod
    def spelling(self, word: str) -> str:
        """That of an operator, with the spaces round it, or of true or false."""

    def power(self, term: Power) -> str:
        return f"{self.text(term.base, ATOM)}^{term.exponent}"

    def minus(self, term: Minus) -> str:
        return f"-{self.text(term.part, POWER)}"

    def divisor(self, term: Divisor, level: int) -> str:
        return self.text(term.part, level)

    def chain(self, term: Chain) -> str:
        level = SUM if term.is_sum else PRODUCT
        words = [self.text(term.parts[0], level)]
        for operator, part in zip(term.operators, term.parts[1:], strict=True):
            words += [self.spelling(operator), self.text(part, ATOM if isinstance(part, Minus) else level + 1)]
        return "".join(words)

    def comparison(self, term: Comparison) -> str:
        return f"{self.text(term.left)}{self.spelling(term.operator)}{self.text(term.right)}"

    def text(self, term: Term, level: int = JUNCTION) -> str:
        """In brackets if the term is looser than `level`."""
        match term:
            case Number() | Variable() | Definition():
                return self.leaf(term)
            case Divisor():
                return self.divisor(term, level)
            case Minus():
                own, text = MINUS, self.minus(term)
            case Power():
                own, text = POWER, self.power(term)
            case Comparison():
                own, text = COMPARISON, self.comparison(term)
            case Junction(word, ()):
                return self.spelling("true" if word == "and" else "false")
            case Junction():
                own, text = JUNCTION, self.spelling(term.word).join([self.text(p, COMPARISON) for p in term.parts])
            case Chain():
                own, text = SUM if term.is_sum else PRODUCT, self.chain(term)
        return f"({text})" if own < level else text
