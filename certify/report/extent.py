"""How far a set reaches in each state, for a person. Each bound that is shown is true."""

from contextlib import suppress

from flint import fmpq

from .. import notation
from ..kernel.calls import beneath
from ..kernel.claim import Invariance
from ..kernel.formula import Side
from ..kernel.intervals import Box
from ..kernel.polynomial import ZERO, Poly, combine, constant
from ..kernel.rejection import Rejected
from ..outcome import Outcome
from ..printer import Printer
from ..read.names import declared

_DIGITS, _MOST_DIGITS = 4, 17  # of a rounded end; it has more than the first only if the range is narrow
_SLACK = fmpq(1, 100)  # of the range's width: the most that rounding may add
_SHORT_DECIMAL, _SHORT_FRACTION = 6, 5  # characters of an end that is shown exactly, without its sign
_BITS = 64  # to which a formula is computed
_SAME = fmpq(1, 10**6)  # relative distance within which a formula is the end that was computed


def extent_lines(outcome: Outcome) -> list[str]:
    formulas, lines, free = _formulas(outcome), [], []
    for name, side in (outcome.extent or {}).items():
        low, high = (formulas.get((name, end)) or outward(side, end) for end in (0, 1))
        if low and high:
            lines.append(f"{name} = {low}" if low == high else f"{low} <= {name} <= {high}")
        elif low or high:
            lines.append(f"{name} >= {low}" if low else f"{name} <= {high}")
        else:
            free.append(name)
    return lines + [f"no bound was found on {', '.join(free)}"] * (bool(free) and not outcome.details.get("bounded"))


def outward(side: Side, end: int) -> str:
    """The lower end rounded down, or the upper one rounded up. Nothing, if it is infinite.

    >>> [outward((fmpq(-113511, 995710), fmpq(1, 3)), end) for end in (0, 1)]
    ['-0.1141', '1/3']
    """
    if (value := side[end]) is None:
        return ""
    exact = notation.number(abs(value))
    if len(exact) <= (_SHORT_FRACTION if "/" in exact else _SHORT_DECIMAL):
        return notation.number(value)
    rounding, other = ("ROUND_FLOOR", "ROUND_CEILING")[end], side[1 - end]
    for digits in range(_DIGITS, _MOST_DIGITS + 1):
        near = fmpq(*notation.significant(value, digits, rounding).as_integer_ratio())
        if other is None or other == value or abs(near - value) <= _SLACK * abs(other - value):
            break
    text = notation.approximate(near, _MOST_DIGITS) if abs(near) < 10**_SHORT_DECIMAL else ""
    return text or notation.approximate(near, digits)


def _formulas(outcome: Outcome) -> dict[tuple[str, int], str]:
    """The ends that a linear row gives in terms of the constants or of numbers such as pi, by state and end."""
    statement, found = outcome.statement, dict[tuple[str, int], str]()
    claim = statement.claim if statement and len(statement.modes) <= 1 else None
    if not (statement and outcome.extent and isinstance(claim, Invariance) and claim.format == 2):
        return found
    states, printer = range(len(claim.field)), Printer(claim, notation.short, declared(statement.document))
    sides = [outcome.extent.get(name, (None, None)) for name in claim.variables]
    for row in claim.rows:
        slopes = {m[0]: c for m, c in row.items() if len(m) == 1 and m[0] in states}
        rest = {m: c for m, c in row.items() if len(m) != 1 or m[0] not in states}
        if not any(rest) or not beneath(claim.calls, rest).isdisjoint(states):
            continue
        for v, slope in slopes.items():
            least = [(c, sides[w][c < 0]) for w, c in slopes.items() if w != v]
            if all(value is not None for _, value in least):
                others = constant(sum([c * (value or ZERO) for c, value in least], ZERO))
                bound, end = combine([(-1 / slope, rest), (-1 / slope, others)]), int(slope > 0)
                text, key = printer.expression(bound), (claim.variables[v], end)
                if _is_end(claim, bound, sides[v][end]) and "~" not in text and not printer.where([text]):
                    found[key] = min(found.get(key, text), text, key=len)
    return found


def _is_end(claim: Invariance, bound: Poly, value: fmpq | None) -> bool:
    """Whether the formula says as much as the number."""
    if value is not None and beneath(claim.calls, bound) <= claim.calls.keys():
        with suppress(Rejected):
            base = [(ZERO, ZERO)] * (len(claim.variables) - len(claim.calls))
            return abs(Box(claim.calls, base, _BITS, "").value(bound)[0] - value) <= _SAME * abs(value)
    return value is None
