"""Conditions. A formula has no `not`, so each is kept beside its negation. As a number, one is 1 or 0."""

from collections.abc import Callable, Sequence

from . import terms
from .terms import AND, COMPARISON, OR, Term

RELATIONS = {"lt": ("<", ">="), "leq": ("<=", ">"), "gt": (">", "<="), "geq": (">=", "<")}
_ONE, _ZERO = Term("1"), Term("0")


def _condition(holds: Term, fails: Term) -> Term:
    return terms.call("if", holds, _ONE, _ZERO)._replace(cases=(holds, fails))


def _compared(left: Term, sign: str, right: Term) -> Term:
    return terms.made(f"{left.text} {sign} {right.text}", COMPARISON, [left, right])._replace(
        operands=(left, right), sign=sign
    )


def _joined(level: int, parts: Sequence[Term]) -> Term:
    if len(parts) == 1:
        return parts[0]
    text = (" and " if level == AND else " or ").join([p.within(level) for p in parts])
    return terms.made(text, level, parts)._replace(operands=tuple(parts))


def cases(term: Term) -> tuple[Term, Term]:
    """Where it holds, and where it fails. A number holds unless it is 0."""
    return term.cases or cases(compare("neq", term, _ZERO))


def relaxed(comparison: Term) -> Term:
    left, right = comparison.operands
    return _compared(left, comparison.sign.rstrip("=") + "=", right)


def closure(case: Term, is_kept: Callable[[Term], bool]) -> Term | None:
    """A case with no comparison strict, and with those that are not kept taken as true. None if it always holds."""
    if case.level == COMPARISON:
        return relaxed(case) if is_kept(case) else None
    parts = [part for operand in case.operands if (part := closure(operand, is_kept))]
    return _joined(case.level, parts) if parts and (case.level == AND or len(parts) == len(case.operands)) else None


def compare(relation: str, left: Term, right: Term) -> Term:
    if relation in RELATIONS:
        return _condition(*[_compared(left, sign, right) for sign in RELATIONS[relation]])
    equal = _condition(_compared(left, "=", right), _joined(OR, [_compared(left, sign, right) for sign in "<>"]))
    return equal if relation == "eq" else negation(equal)


def truth(value: bool) -> Term:
    return compare("lt" if value else "gt", _ZERO, _ONE)


def negation(term: Term) -> Term:
    return _condition(*reversed(cases(term)))


def every(parts: Sequence[Term]) -> Term:
    holds, fails = zip(*map(cases, parts or [truth(True)]), strict=True)
    return _condition(_joined(AND, holds), _joined(OR, fails))


def some(parts: Sequence[Term]) -> Term:
    return negation(every([*map(negation, parts)]))


def odd(parts: Sequence[Term]) -> Term:
    total, *others = parts or [truth(False)]
    for part in others:
        total = some([every([total, negation(part)]), every([negation(total), part])])
    return every([total])


def choice(condition: Term, then: Term, otherwise: Term | None) -> Term:
    """With no `otherwise`, it divides by 0 where the condition fails, so a proof must show that it never does."""
    if otherwise is None:
        return terms.product([then], [every([condition])])
    return terms.call("if", cases(condition)[0], then, otherwise)
