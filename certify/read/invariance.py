"""The claim of a problem with [dynamics]."""

from .. import notation
from ..errors import InputError
from ..kernel.calls import along
from ..kernel.claim import Invariance, Quotient
from ..kernel.curved import Curved
from ..kernel.formula import EQ, LE, LT, Atom, Either, Formula, holds, is_closed, polys_of
from ..kernel.polynomial import Poly, combine, degree, negate
from ..kernel.rejection import Rejected, TooLarge
from .equilibrium import at_rest, target_rows
from .names import EQUILIBRIUM, seeks_equilibrium
from .scope import PastFormatOne, Scope, located
from .tokens import FormulaError, is_name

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
    disturbance, tops = _disturbance(scope), {v: top for v, (top, _) in enumerate(field)}
    if not discrete:
        expander.add_slopes([g for g, _ in rows] + [*tops.values()] * orbit, tops)
    for where, (g, _) in general if expander.calls else ():
        _list_changes(scope, g, tops, discrete, where)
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
        claim = claim._replace(assume=assume, strict=strict, limits=limits, disturbance=disturbance)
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
            mend = " A union belongs in sets.invariant." * (key == "polytope")
            raise InputError(f"{where}: {shape}, so its rows cannot use 'or', or bound abs from below.{mend}")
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


def _disturbance(scope: Scope) -> Formula:
    found = scope.formulas("sets", "disturbance")
    if found and scope.version == 1:
        raise PastFormatOne("a set of disturbances needs format 3")
    uncertain = {v for v in scope.intervals if scope.variables[v] not in scope.document.get("inputs", {})}
    for where, items in found:
        if others := sorted({v for p in polys_of(items) for m in p for v in m} - uncertain):
            what = "a function or a quotient" if others[0] in scope.expander.calls else scope.describe(others[0])
            raise InputError(f"{where}: this must be polynomial in the interval parameters alone, but it holds {what}")
        if not is_closed(items):
            raise InputError(f"{where}: a set of disturbances is closed, so a comparison cannot be strict")
    return tuple([item for _, items in found for item in items])


def _list_changes(scope: Scope, g: Poly, field: dict[int, Poly], discrete: bool, where: str) -> None:
    """Lists the calls that a row needs for its value after a step, or for its rate if it has corners."""
    expander = scope.expander
    try:
        if discrete:
            expander.add_images(expander.calls, [g], field)
        else:
            along(expander.calls, g, lambda v: field.get(v, {}))
    except (TooLarge, FormulaError) as fault:
        raise InputError(f"{where}: {fault}") from None
    except Rejected:
        with located("", where):
            expander.add_switches(g, field)


def _require_fit(scope: Scope, claim: Invariance, linear: Rows, general: Rows, target: Rows) -> None:
    require_polytope(scope, claim, linear)
    if claim.format == 1 and (target or any(degree(g) > 1 or relation == LT for _, (g, relation) in general)):
        raise PastFormatOne("curved sets and convergence need format 2")
    for where, (g, _) in general if claim.calls else ():
        _require_continuous(Curved(claim._replace(rows=())), g, where)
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


def _require_continuous(derive: Curved, g: Poly, where: str) -> None:
    if not derive.is_continuous(g):
        raise InputError(f"{where}: a row must be continuous, so its condition in if cannot depend on a state")
    try:
        (derive.next if derive.claim.discrete else derive.rate)(g)
    except TooLarge as fault:
        raise InputError(f"{where}: {fault}") from None
    except Rejected:
        raise InputError(f"{where}: a row has no derivative if a branch of if depends on a state") from None
