"""Syntax trees to polynomials, quotients and formulas."""

from collections import Counter
from collections.abc import Collection, Sequence
from math import comb, prod

from flint import fmpq

from ..kernel.claim import Quotient
from ..kernel.formula import EQ, LE, LT, Atom, Either, Formula
from ..kernel.polynomial import ONE, ZERO, Poly, combine, constant, degree, multiply, negate, variable
from ..kernel.rejection import TooLarge
from .limits import MAX_BITS, MAX_DEGREE, MAX_TERMS, MAX_WORK
from .names import unknown
from .tokens import FormulaError, decimal
from .tree import CASE, Node, walk

_RELATIONS = {"<=": LE, "<": LT, "=": EQ, ">=": LE, ">": LT}

_CLEARED_TERMS = 10_000  # of a common denominator, past which each quotient is better off as a variable of its own


class NeedsCalls(FormulaError):
    """This is past format 1: polynomials, and quotients of them in the field."""


def _is_too_large(factors: list[Poly]) -> bool:
    """Whether their product is past _CLEARED_TERMS."""
    if prod(map(len, factors)) <= _CLEARED_TERMS:
        return False
    monomials: set[tuple[int, ...]] = {()}
    for p in factors:
        if len(monomials) * len(p) > 20 * _CLEARED_TERMS:
            return True
        monomials = {tuple(sorted(left + right)) for left in monomials for right in p}
        if len(monomials) > _CLEARED_TERMS:
            return True
    return False


class Expander:
    """Holds the names of one problem, and gathers its denominators as written, before any cancelling."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.values: dict[str, Poly] = {name: variable(v) for v, name in enumerate(variables)}
        self.denominators: list[Poly] = []
        self._places: dict[tuple[object, ...], int] = {}
        self._work = 0
        self.clears_all = True  # whether a sum takes a common denominator however large it is

    @property
    def names(self) -> Collection[str]:
        return self.values

    def number(self, node: Node) -> fmpq:
        p = self.polynomial(node)
        if any(p):
            raise FormulaError(node.column, "expected a constant")
        return p.get((), ZERO)

    def polynomial(self, node: Node) -> Poly:
        return self._quotient(node, False).numerator

    def quotient(self, node: Node) -> Quotient:
        return self._quotient(node, True)

    def formula(self, node: Node) -> Formula:
        if node.kind == "and":
            return tuple([item for part in node.parts for item in self.formula(part)])
        if node.kind == "or":
            return (Either(tuple([self.formula(part) for part in node.parts])),)
        if node.kind != "compare":
            raise FormulaError(node.column, "expected a comparison, such as x <= 1")
        if node.text == CASE:  # a short text can stand for many of these
            self._spend(sum(1 for _ in walk(node)), node)
        sides = [self.polynomial(part) for part in node.parts]
        atoms = []
        for i, operator in enumerate(node.operators):
            sign = -ONE if operator[0] == ">" else ONE
            difference = self._checked(combine([(sign, sides[i]), (-sign, sides[i + 1])]), node)
            atoms.append(Atom(difference, _RELATIONS[operator]))
        return tuple(atoms)

    def _quotient(self, node: Node, rational: bool) -> Quotient:
        if node.kind == "number":
            return Quotient(constant(decimal(node.text, node.column)), ())
        if node.kind == "name":
            return self._named(node, rational)
        if node.kind == "minus":
            top, over = self._quotient(node.parts[0], rational)
            return Quotient(negate(top), over)
        if node.kind == "sum":
            return self._sum(node, rational)
        if node.kind in ("product", "power"):
            return self._factored(node, rational, False)
        if node.kind == "call":
            return self._function(node, rational)
        raise FormulaError(node.column, "expected an expression, not a comparison")

    def _function(self, node: Node, rational: bool) -> Quotient:
        raise NeedsCalls(node.column, f"{node.text}(...) is a function call, but this must be a polynomial")

    def _real_power(self, node: Node, exponent: Poly) -> Poly:
        raise NeedsCalls(node.parts[1].column, "here a power must be a constant whole number")

    def _divisor(self, bottom: Poly, node: Node, rational: bool) -> Quotient:
        """The reciprocal of a polynomial that is not constant."""
        if not rational:
            raise NeedsCalls(node.column, "this must be a polynomial, so it cannot divide by a variable")
        shape = tuple(sorted([(m, c / bottom[max(bottom)]) for m, c in bottom.items()]))
        place = self._places.setdefault(shape, len(self.denominators))
        if place == len(self.denominators):
            self.denominators.append(bottom)
        return Quotient(constant(self.denominators[place][max(bottom)] / bottom[max(bottom)]), (place,))

    def _named(self, node: Node, rational: bool) -> Quotient:
        if node.text not in self.values:
            raise FormulaError(node.column, unknown(node.text, self.names))
        return Quotient(self.values[node.text], ())

    def _sum(self, node: Node, rational: bool) -> Quotient:
        terms = [self._quotient(part, rational) for part in node.parts]
        common: Counter[int] = Counter()
        for _, over in terms:
            if over:
                common |= Counter(over)
        if not self.clears_all and _is_too_large([self.denominators[j] for j in common.elements()]):
            raise NeedsCalls(node.column, "the common denominator is too large")
        total: Poly = {}
        for operator, (top, over) in zip(("+", *node.operators), terms, strict=True):
            for j in (common - Counter(over)).elements() if common else ():
                top = self._times(top, self.denominators[j], node)
            self._spend(len(top) // 8, node)
            for m, c in top.items():
                total[m] = total.get(m, ZERO) + c if operator == "+" else total.get(m, ZERO) - c
                self._check_bits(total[m].height_bits(), node)
        return Quotient(self._checked({m: c for m, c in total.items() if c}, node), tuple(sorted(common.elements())))

    def _factored(self, node: Node, rational: bool, invert: bool) -> Quotient:
        """The node or its reciprocal. Dividing by a product or a power divides by each factor, to keep degrees low."""
        if node.kind == "product":
            total = self._factored(node.parts[0], rational, invert)
            for operator, part in zip(node.operators, node.parts[1:], strict=True):
                factor = self._factored(part, rational, invert != (operator == "/"))
                if invert and operator == "/":
                    self._reciprocal(factor, part, rational)  # b in 1/(a/b) is a denominator as written
                total = self._product(total, factor, node)
            return total
        if node.kind == "power":
            return self._power(node, rational, invert)
        value = self._quotient(node, rational)
        return self._reciprocal(value, node, rational) if invert else value

    def _power(self, node: Node, rational: bool, invert: bool) -> Quotient:
        base, exponent = node.parts
        raised = self.polynomial(exponent)
        power = raised.get((), ZERO)
        if any(raised) or power.q != 1:
            value = Quotient(self._real_power(node, raised), ())
            return self._reciprocal(value, node, rational) if invert else value
        factor = self._factored(base, rational, power != 0 and invert != (power < 0))
        if invert and power < 0:
            self._reciprocal(factor, base, rational)  # x in 1/x^-1 is a denominator as written
        count = abs(int(power.p))
        if not any(factor.numerator) and not factor.over:
            number = factor.numerator.get((), ZERO)
            self._check_bits(count * max(number.height_bits() - 1, 1), node)
            return Quotient(self._checked(constant(number**count), node), ())
        if count > MAX_DEGREE:
            raise FormulaError(exponent.column, f"the degree is past the limit of {MAX_DEGREE}")
        top, width = factor.numerator, len({v for m in factor.numerator for v in m})
        if min(comb(len(top) + count, count), comb(width + count * degree(top), width)) > 5 * MAX_TERMS:
            raise FormulaError(node.column, f"the expanded formula is past the limit of {MAX_TERMS:,} terms")
        total = factor if count else Quotient(constant(ONE), ())
        for _ in range(count - 1):
            total = self._product(total, factor, node)
        return total

    def _reciprocal(self, value: Quotient, node: Node, rational: bool) -> Quotient:
        bottom = value.numerator
        if not bottom:
            raise FormulaError(node.column, "division by zero")
        top, over = self._divisor(bottom, node, rational) if any(bottom) else (constant(1 / bottom[()]), ())
        for j in value.over:
            top = self._times(top, self.denominators[j], node)
        return Quotient(self._checked(top, node), over)

    def _product(self, left: Quotient, right: Quotient, node: Node) -> Quotient:
        if len(left.over) + len(right.over) > MAX_DEGREE:
            raise self._too_large(node, f"the degree of a denominator is past the limit of {MAX_DEGREE}")
        return Quotient(self._times(left.numerator, right.numerator, node), tuple(sorted(left.over + right.over)))

    def _times(self, p: Poly, q: Poly, node: Node) -> Poly:
        if len(p) == 1 == len(q):
            ((left, a),), ((right, b),) = p.items(), q.items()
            return self._checked({tuple(sorted(left + right)): a * b}, node)
        if len(p) * len(q) > 1:
            longest = max([c.height_bits() for c in (*p.values(), *q.values())])
            self._spend(len(p) * len(q) * (1 + longest // 256), node)
        try:
            return self._checked(multiply(p, q), node)
        except TooLarge as fault:
            raise self._too_large(node, str(fault)) from None

    def _too_large(self, node: Node, cause: str) -> FormulaError:
        """What common denominators made too large may fit without them."""
        return (NeedsCalls if self.denominators and not self.clears_all else FormulaError)(node.column, cause)

    def _spend(self, work: int, node: Node) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise self._too_large(node, f"expanding is past the limit of {MAX_WORK:,} products of terms")

    def _checked(self, p: Poly, node: Node) -> Poly:
        if degree(p) > MAX_DEGREE:
            raise self._too_large(node, f"the degree is past the limit of {MAX_DEGREE}")
        if len(p) > MAX_TERMS:
            raise self._too_large(node, f"the expanded formula is past the limit of {MAX_TERMS:,} terms")
        for c in p.values():
            self._check_bits(c.height_bits(), node)
        return p

    @staticmethod
    def _check_bits(bits: int, node: Node) -> None:
        if bits > MAX_BITS:
            raise FormulaError(node.column, f"a number is past the limit of {MAX_BITS:,} bits")
