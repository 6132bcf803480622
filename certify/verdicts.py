"""The sentence that goes with a verdict."""

from contextlib import suppress
from math import prod

from flint import fmpq

from . import notation
from .kernel.claim import Claim, Invariance, Minimum
from .kernel.curved import Curved
from .kernel.intervals import Box
from .kernel.polynomial import ONE, ZERO, Poly, evaluate
from .kernel.rejection import Rejected
from .kernel.theorem import Counterexample, Theorem
from .read.names import coordinates, declared, infinity
from .read.statement import Statement
from .sliding import may_slide as may_slide
from .written import abridged
from .written import row_texts as row_texts

SLIDING = "the field may jump with the state, and sliding along a surface where it does is not covered"

_ROUNDING_SHARE = fmpq(1, 10**9)  # of the terms that cancel; well above a double's 1e-16, since solvers lose digits
_SOLVER_SHARE = fmpq(1, 10**6)  # the same for a curved set, since semidefinite solvers stop at 1e-8 to 1e-6
_BITS = 64  # to which calls are computed, to learn the sizes of terms
_WIDEST_ROW = 100  # characters of a row in a sentence


def noun(claim: Invariance) -> str:
    return "polytope" if claim.format == 1 else "set"


def is_global(claim: Claim) -> bool:
    """Whether it has a target and no set, and so is about every solution."""
    return isinstance(claim, Invariance) and claim.target is not None and not claim.rows


def is_reversed(statement: Statement) -> bool:
    return bool(statement.document.get("time") == "reversed")


def invariance(statement: Statement, claim: Invariance, has_point: bool) -> str:
    scope = f"for all {'assumed ' * bool(claim.assume)}values of the constants, " * bool(claim.constants)
    scope += "within the domain, " * bool(claim.domain)
    sentence = _of_every_solution(statement, claim) if is_global(claim) else _of_the_set(statement, claim)
    doubt = "" if has_point else _unexhibited(statement, claim)
    return scope + sentence + f" ({doubt})" * bool(doubt) + f"; {SLIDING}" * may_slide(claim)


def _of_every_solution(statement: Statement, claim: Invariance) -> str:
    parts = ["every solution, from any state, exists for all time and tends to the target"]
    parts[0] += ", backward in time" * is_reversed(statement)
    parts += ["no state is unsafe"] * (claim.unsafe is not None)
    parts += ["the inputs keep within their limits"] * bool(claim.limits)
    parts += ["there is a periodic orbit"] * claim.periodic_orbit
    return "; ".join(parts)


def _unexhibited(statement: Statement, claim: Invariance) -> str:
    """What may not exist, if the proof holds no point."""
    values = "values of the constants for which the equilibrium exists"
    if is_global(claim):
        values = values if coordinates(statement.document) else "such values"
        return f"no {values} were exhibited" * bool(claim.assume)
    return "no point of it was exhibited" + f", nor any {values}" * bool(coordinates(statement.document))


def _of_the_set(statement: Statement, claim: Invariance) -> str:
    parts = ["is invariant" + " backward in time" * is_reversed(statement)]
    parts += ["contains the initial set"] * (claim.initial is not None)
    parts += ["misses the unsafe set"] * (claim.unsafe is not None)
    parts += ["keeps the inputs within their limits"] * bool(claim.limits)
    parts += ["holds a periodic orbit"] * claim.periodic_orbit
    parts += ["is attracted to the target" + " backward in time" * is_reversed(statement)] * (claim.target is not None)
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return f"the {noun(claim)} {listed}"


def free_variables(statement: Statement) -> str:
    """A clause that names the variables of a bound that nothing declares, so that a slip of the pen is seen."""
    names = statement.undeclared
    if not names:
        return ""
    if len(names) == 1:
        return f"; {names[0]} is not declared, and was taken as a free variable"
    return f"; {', '.join(names)} are not declared, and were taken as free variables"


def optimum(statement: Statement, claim: Minimum, theorem: Theorem) -> str:
    if "infeasible" in theorem.bounds:
        ordered = ", with each interval's lower end at or below its upper end" * bool(statement.implied)
        return f"the constraints are infeasible: no point of the region satisfies them{ordered}"
    sign, what = (-ONE, "maximum") if statement.maximizes else (ONE, "minimum")
    roundings = ("ROUND_FLOOR", "ROUND_CEILING")[:: int(sign)]
    proved = notation.brief(
        sign * (theorem.bounds["lower"] if claim.at_least is None else claim.at_least), 12, roundings[0]
    )
    if claim.at_least is not None or theorem.attained is None:
        return f"the {what} is at {'most' if statement.maximizes else 'least'} {proved}"
    if theorem.attained[1] == theorem.bounds["lower"]:
        return f"the {what} is {proved}"
    low, high = (proved, notation.brief(sign * theorem.attained[1], 12, roundings[1]))[:: int(sign)]
    return f"the {what} lies between {low} and {high}"


def refutation(statement: Statement, found: Counterexample) -> str:
    claim = statement.claim
    chosen = claim.inputs if isinstance(claim, Invariance) else ()
    shown = [v for v in range(len(found.point)) if v not in chosen]
    at = notation.point([found.point[v] for v in shown], [claim.variables[v] for v in shown], notation.short)
    exact = not claim.calls and found.to is None and not (chosen and found.violates == "facet")
    if isinstance(claim, Minimum):
        sign, side = (-ONE, "above at_most") if statement.maximizes else (ONE, "below at_least")
        value = "about " * (not exact) + notation.brief(sign * (found.value or ZERO))
        return f"at {at}, the value is {value}, which is {side}"
    if is_global(claim) and found.violates == "target":
        return f"the equilibrium {at} is not in the target, so not every solution tends to the target"
    if is_global(claim) and found.violates == "unsafe":
        return f"the state {at} is unsafe, and with no set given, the claim is about every state"
    if found.row is None or found.value is None:
        return f"the unsafe state {at} is in the {noun(claim)}"
    value = notation.brief(found.value) if exact else f"at least {notation.approximate(found.value, 4, 'ROUND_FLOOR')}"
    if found.violates == "limit":
        return f"at {at}, the feedback breaks {limit_names(statement)[found.row]} by {value}"
    if found.violates == "target":
        return f"the equilibrium {at} is in the set, and not in the target"
    row = f"{'facet' if claim.format == 1 else 'row'} {found.row + 1} "
    row += f"({row_in_brief(statement, found.row)})"
    past = f"lies past {row} by {value}" if found.value else f"breaks {row}"
    if found.violates == "initial":
        return f"the initial state {at} {past}"
    always = ", for every input within the limits" * bool(chosen)
    if claim.discrete:
        return f"from {at}{always}, the next state {past}"
    place = (f"at {at}" if found.to is None else f"at a point near {at}") + always
    if found.order > 1:
        return f"{place}, the flow is tangent to {row} and then leaves: derivative {found.order} is {value}"
    speed = f" with outward speed {value}" * bool(found.value)
    return f"{place}, the {'reversed ' * is_reversed(statement)}flow crosses {row}{speed}"


def row_in_brief(statement: Statement, k: int) -> str:
    return abridged(row_texts(statement, notation.short)[k], _WIDEST_ROW)


def limit_names(statement: Statement) -> list[str]:
    """In the order of the claim's limits."""
    inputs, known, names = statement.document.get("inputs", {}), declared(statement.document), []
    for name in statement.document.get("feedback", {}):
        ends = zip((">=", "<="), inputs[name], strict=True)
        names += [f"{name} {sign} {' '.join(end.split())}" for sign, end in ends if not infinity(end, known)]
    return names


def is_rounding(claim: Invariance, found: Counterexample) -> bool:
    """Whether the leak is tiny beside the terms whose sum it is."""
    if found.row is None or not found.value or found.order > 1 or found.violates == "target" or claim.inputs:
        return False
    if claim.format == 2:
        with suppress(Rejected):
            share = _ROUNDING_SHARE if all(map(Curved(claim).is_flat, claim.rows)) else _SOLVER_SHARE
            return found.value < share * _terms_of_leak(claim, found, found.row)
        return False
    sizes = [abs(x) for x in found.point]

    def bulk(p: Poly) -> fmpq:
        return evaluate({m: abs(c) for m, c in p.items()}, sizes)

    row = claim.rows[found.row]
    total = bulk(row) if found.violates == "initial" or claim.discrete else ZERO
    for (v,), c in [(m, c) for m, c in row.items() if m and found.violates == "facet"]:
        top, over = claim.field[v]
        total += abs(c) * bulk(top) / abs(prod([evaluate(claim.denominators[j], found.point) for j in over], start=ONE))
    return found.value < _ROUNDING_SHARE * total


def _terms_of_leak(claim: Invariance, found: Counterexample, k: int) -> fmpq:
    """The sum of their sizes, in format 2."""
    g, here = (claim.limits if found.violates == "limit" else claim.rows)[k], [(x, x) for x in found.point]
    box = Box(claim.calls, here, _BITS, "")

    def size(p: Poly) -> fmpq:
        return max(map(abs, box.value(p)))

    if found.violates != "facet":
        return sum([size({m: c}) for m, c in g.items()], ZERO)
    if not claim.discrete:
        return sum([size({m: c}) for m, c in Curved(claim).rate(g).items()], ZERO)
    after = Box(claim.calls, [box.value(top) for top, _ in claim.field] + here[len(claim.field) :], _BITS, "")
    return sum([max(map(abs, after.value({m: c}))) for m, c in g.items()], ZERO)
