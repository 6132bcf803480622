"""Numbers, and expanded formulas, as text that the problem reader reads back. `printer` has the forms for a person."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from flint import fmpq, fmpz

from . import encode
from .kernel.claim import Claim, Invariance
from .kernel.formula import EQ, LE, LT, Atom, Either, Formula
from .kernel.polynomial import ZERO, Poly, negate

if TYPE_CHECKING:
    from decimal import Decimal

Spelling = Callable[[fmpq], str]  # how a number is written

_LONGEST = 24  # characters of a number that is shown in full: a double's 17 digits fit
_SHORT_DIGITS = 12  # of a longer one
LONGEST_CALL = 2000  # characters; past that, a call goes by its name, since nesting can double the text at each level
_SIGNS = {LE: ("<=", ">="), LT: ("<", ">"), EQ: ("=", "=")}


def number(value: fmpq) -> str:
    """A decimal where that is exact and not much longer than the fraction.

    >>> number(fmpq(622, 125)), number(fmpq(-1, 3)), number(fmpq(1, 10**12))
    ('4.976', '-1/3', '1e-12')
    """
    places = next((k for k in range(25) if 10**k % value.q == 0), 0)
    if not places:
        return str(value)
    digits, sign = str(abs(value.p) * 10**places // value.q), "-" if value < 0 else ""
    if places - len(digits) > 4:
        return f"{sign}{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e-{places - len(digits) + 1}"
    digits = digits.rjust(places + 1, "0")
    decimal = f"{sign}{digits[:-places]}.{digits[-places:]}"
    return decimal if len(decimal) <= len(str(value)) + 3 else str(value)


def significant(value: fmpq, digits: int, rounding: str) -> "Decimal":
    """Rounded to so many digits, whatever the size."""
    import decimal

    context = decimal.Context(prec=digits, rounding=rounding, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
    return context.divide(decimal.Decimal(str(value.p)), decimal.Decimal(str(value.q))).normalize(context)


def approximate(value: fmpq, digits: int = 6, rounding: str = "ROUND_HALF_EVEN") -> str:
    """For the eye only: the nearest short decimal."""
    near = significant(value, digits, rounding)
    return format(near, "f" if -5 <= near.adjusted() < digits else "e")


def brief(value: fmpq, digits: int = 6, rounding: str = "ROUND_FLOOR") -> str:
    """Exact if that is short. Otherwise marked with ~ and rounded down, so that a lower bound stays one."""
    exact = number(value)
    return exact if len(exact) <= digits + (7 if "/" in exact else 14) else f"~{approximate(value, digits, rounding)}"


def short(value: fmpq) -> str:
    """For text that only people read: exact unless that is long, and then marked with ~.

    >>> short(fmpq(1, 3)), short(fmpq(3**100, 7**57))
    ('1/3', '~0.347966304745')
    """
    exact = number(value)
    return exact if len(exact) <= _LONGEST else f"~{approximate(value, _SHORT_DIGITS)}"


def polynomial(p: Poly, variables: Sequence[str], spell: Spelling = number) -> str:
    words = []
    for m in encode.ordered(p):
        size, name = abs(p[m]), encode.monomial(m, variables)
        term = spell(size) if not m else name if size == 1 else f"{spell(size)}*{name}"
        words += ["-" if p[m] < 0 else "+", term]
    return signed_sum(words)


def signed_sum(words: Sequence[str]) -> str:
    """From signs and terms in turn.

    >>> signed_sum(["-", "~2.41*x", "-", "y"])
    '~-2.41*x - y'
    """
    text = " ".join(words[1:]) or "0"
    if not words or words[0] == "+":
        return text
    return f"~-{text[1:]}" if text.startswith("~") else f"-{text}"


def atom(item: Atom, variables: Sequence[str], spell: Spelling = number) -> str:
    """With the constant on the right, and turned round if every term would be negative."""
    flip = any(item.poly) and all(c < 0 for m, c in item.poly.items() if m)
    p = negate(item.poly) if flip else item.poly
    left = polynomial({m: c for m, c in p.items() if m}, variables, spell)
    return f"{left} {_SIGNS[item.relation][flip]} {spell(-p.get((), ZERO))}"


def row(p: Poly, variables: Sequence[str], spell: Spelling = number) -> str:
    return atom(Atom(p, LE), variables, spell)


def formula(items: Formula, variables: Sequence[str], spell: Spelling = number) -> str:
    parts = []
    for item in items:
        if isinstance(item, Either):
            text = " or ".join(
                [
                    f"({formula(o, variables, spell)})" if len(o) > 1 else formula(o, variables, spell)
                    for o in item.options
                ]
            )
            parts.append(f"({text or '0 < 0'})" if len(items) > 1 else text or "0 < 0")
        else:
            parts.append(atom(item, variables, spell))
    return " and ".join(parts) or "0 <= 0"


def names_of(claim: Claim, spell: Spelling = number) -> list[str]:
    """The variables' names, with each call written out."""
    names = list(claim.variables)
    for v, (function, of, exponent) in claim.calls.items():
        u, *rest = [polynomial(p, names, spell) for p in of]
        base = u if u.isidentifier() else f"({u})"
        if function == "if":
            text = f"if({row(of[0], names, spell)}, {rest[0]}, {rest[1]})"
        elif function == "max" and of[1] == negate(of[0]):
            text = f"abs({u})"
        elif function == "power":
            text = f"sqrt({u})" if exponent == fmpq(1, 2) else f"({base}^({spell(exponent)}))"
        else:
            text = f"(1/{base})" if function == "inverse" else f"{function}({', '.join([u, *rest])})"
        names[v] = text if len(text) <= LONGEST_CALL else names[v]
    return names


def component(claim: Invariance, i: int, spell: Spelling = number, names: Sequence[str] = ()) -> str:
    """The field's i-th component."""
    top, over = claim.field[i]
    text = polynomial(top, names or names_of(claim, spell), spell)
    if not over:
        return text
    factors = [
        f"({polynomial(claim.denominators[j], claim.variables, spell)})"
        + (f"^{over.count(j)}" if over.count(j) > 1 else "")
        for j in dict.fromkeys(over)
    ]
    return f"({text})/" + (factors[0] if len(factors) == 1 else f"({'*'.join(factors)})")


def point(values: Sequence[fmpq], variables: Sequence[str], spell: Spelling = number) -> str:
    return ", ".join([f"{name} = {spell(value)}" for name, value in zip(variables, values, strict=False)])


def whole(value: int) -> str:
    """Python's own `str` refuses very long integers."""
    return str(fmpz(value))
