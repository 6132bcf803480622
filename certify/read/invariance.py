"""The claim of a problem with [dynamics]."""

from .. import notation
from ..errors import InputError
from ..kernel.claim import Invariance, Quotient
from ..kernel.curved import Curved
from ..kernel.formula import EQ, LE, LT, Atom, Either, Formula, holds
from ..kernel.polynomial import Poly, combine, degree, negate
from ..kernel.rejection import Rejected, TooLarge
from .equilibrium import at_rest, target_rows
from .functions import polys_of
from .names import EQUILIBRIUM, seeks_equilibrium
from .scope import PastFormatOne, Scope
from .tokens import is_name

Rows = list[tuple[str, Atom]]  # each with its place

_SETS = ("initial", "unsafe", "domain")
_USE_INVARIANT = "A curved or strict row belongs in sets.invariant."


def read_invariance(scope: Scope) -> Invariance:
    document, expander = scope.document, scope.expander
    assume = scope.assumptions()
    if scope.version == 1 and not holds(assume, ()):  # this format has no constants, and keeps no assumption
        raise InputError("constants.assume: with the values under [parameters], an assumption is false")
    field = [scope.read(text, f"dynamics.{name}", expander.quotient) for name, text in document["dynamics"].items()]
    if document.get("time") == "reversed":
        if scope.clock is not None:
            raise InputError('time: "reversed" cannot go with time_name')
        field = [Quotient(negate(top), over) for top, over in field]
    assume = assume[: len(assume) - len(scope.implied)] + at_rest(scope, field) + scope.implied
    linear, general = rows_of(scope, "sets", "polytope"), rows_of(scope, "sets", "invariant")
    rows = [atom for _, atom in linear + general]
    target = target_rows(scope, field) if seeks_equilibrium(document) else _written_target(scope)
    sets = [tuple([item for _, items in entries(scope, "sets", key) for item in items]) for key in _SETS]
    discrete, orbit = document.get("time") == "discrete", document.get("periodic_orbit", False)
    limits = _limits(scope)
    if not discrete:
        expander.add_slopes([g for g, _ in rows] + [top for top, _ in field] * orbit, range(len(field)))
    claim = Invariance(
        scope.all_variables(),
        scope.intervals,
        discrete,
        tuple(expander.denominators),
        tuple(field),
        tuple([g for g, _ in rows]),
        sets[0] or None,
        sets[1] or None,
        sets[2],
        orbit,
    )
    if scope.version == 2:
        strict = frozenset([k for k, row in enumerate(rows) if row.relation == LT])
        claim = claim._replace(format=2, calls=expander.calls, constants=scope.constants, clock=scope.clock)
        claim = claim._replace(assume=assume, strict=strict, limits=limits)
        claim = claim._replace(target=tuple([g for _, (g, _) in target]) or None)
    _require_fit(scope, claim, linear, general, target)
    return claim


def _written_target(scope: Scope) -> Rows:
    for i, text in enumerate(scope.document.get("sets", {}).get("attracted_to", []), 1):
        if is_name(text.strip()):
            mend = f'expected a comparison, such as x <= 1, or the word "{EQUILIBRIUM}" as the only entry'
            raise InputError(f"sets.attracted_to[{i}]: {mend}, not {text[:60]!r}")
    return rows_of(scope, "sets", "attracted_to")


def entries(scope: Scope, title: str, key: str) -> list[tuple[str, Formula]]:
    found = scope.formulas(title, key)
    for where, items in found:
        require_steady(scope, polys_of(items), where)
    return found


def require_steady(scope: Scope, polys: list[Poly], where: str) -> None:
    if varying := scope.varying(*polys):
        raise InputError(f"{where}: a set cannot depend on {scope.describe(varying[0])}")


def rows_of(scope: Scope, title: str, key: str) -> Rows:
    """An equality is two rows."""
    rows: Rows = []
    for where, item in [(where, item) for where, items in entries(scope, title, key) for item in items]:
        if isinstance(item, Either):
            shape = "a polytope is convex" if key in ("polytope", "start") else f"{key} is a conjunction"
            raise InputError(f"{where}: {shape}, so its rows cannot use 'or', or bound abs from below")
        sides = [Atom(item.poly, LE), Atom(negate(item.poly), LE)] if item.relation == EQ else [item]
        rows += [(where, side) for side in sides]
    return rows


def require_polytope(scope: Scope, claim: Invariance, rows: Rows) -> None:
    derive = Curved(claim._replace(rows=())) if claim.format == 2 else None
    for where, (g, relation) in rows:
        if not (derive.is_flat(g) if derive else degree(g) <= 1):
            cause = "this is not" if derive else f"this has degree {degree(g)}"
            raise InputError(f"{where}: a row of the polytope must be linear, but {cause}. {_USE_INVARIANT}")
        if relation == LT:
            closed = notation.atom(Atom(g, LE), notation.names_of(claim))
            mend = f"Write {closed}. {_USE_INVARIANT}"
            raise InputError(f"{where}: a polytope is closed, so a row cannot be strict. {mend}")


def _limits(scope: Scope) -> tuple[Poly, ...]:
    """For each input with a feedback, its lower and its upper limit, unless that is infinite."""
    limits = []
    for name, text in scope.document.get("feedback", {}).items():
        u, ends = scope.read(text, f"feedback.{name}", scope.expander.polynomial), scope.document["inputs"][name]
        if unknown := sorted(scope.base(u) & scope.intervals.keys()):
            raise InputError(f"feedback.{name}: a controller cannot know {scope.describe(unknown[0])}")
        where = f"inputs.{name}"
        finite = scope.finite_ends(ends, where)
        if all(scope.rational(end, where) is not None for _, end in finite) and len(finite) == 2:
            scope.interval(ends, where)
        for side, end in finite:
            limits.append(combine([(side, u), (-side, scope.read(end, where, scope.expander.polynomial))]))
    return tuple(limits)


def _require_fit(scope: Scope, claim: Invariance, linear: Rows, general: Rows, target: Rows) -> None:
    require_polytope(scope, claim, linear)
    if claim.format == 1 and (target or any(degree(g) > 1 or relation == LT for _, (g, relation) in general)):
        raise PastFormatOne("curved sets and convergence need format 2")
    for where, (g, _) in general if claim.calls else ():
        _require_smooth(Curved(claim._replace(rows=())), g, where)
    for where, (_, relation) in target:
        if relation == LT:
            raise InputError(f"{where}: a target is closed, so a row cannot be strict")
    if target and (claim.domain or claim.clock is not None):
        raise InputError("sets.attracted_to: this cannot go with a domain or with time_name")
    varies = claim.intervals or claim.constants or claim.clock is not None
    if claim.periodic_orbit and (len(claim.field) != 2 or claim.discrete or varies or claim.domain):
        raise InputError("periodic_orbit: this needs two states, continuous time, fixed parameters and no domain")
    if claim.periodic_orbit and claim.strict:
        raise InputError("periodic_orbit: this needs a closed set, so no row of sets.invariant may be strict")


def _require_smooth(derive: Curved, g: Poly, where: str) -> None:
    try:
        (derive.next if derive.claim.discrete else derive.rate)(g)
    except TooLarge as fault:
        raise InputError(f"{where}: {fault}") from None
    except Rejected:
        if derive.claim.discrete:
            raise InputError(
                f"{where}: for a map, a row cannot apply a function to a state, or divide by one"
            ) from None
        raise InputError(f"{where}: a row must be smooth, so it cannot use abs, min, max or if in this way") from None
