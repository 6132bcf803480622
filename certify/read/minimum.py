"""The claim of a problem with [bound]. A maximum is the minimum of the negative."""

from ..errors import InputError
from ..kernel.claim import Minimum
from ..kernel.formula import LE, Atom, Context, Formula, holds
from ..kernel.polynomial import ONE, ZERO, combine, variable
from .names import PI, declared
from .scope import PastFormatOne, Scope, read_formula
from .toml import Document
from .tree import names_in


def scope_of(document: Document, version: int) -> Scope:
    """Variables with two rational ends come first. The others are free, with their ends as constraints."""
    region, free = document.get("region", {}), undeclared(document)
    whole = Scope(document, 2, [*region], free)
    if not (region or free or whole.variables):
        raise InputError("region: give a line for each variable under [region]")
    boxed = [name for name, ends in region.items() if whole.is_rational(ends, f"region.{name}")]
    free = [name for name in region if name not in boxed] + free
    if free and version == 1:
        raise PastFormatOne("a variable with no interval needs format 2")
    return Scope(document, version, boxed, free)


def undeclared(document: Document) -> list[str]:
    """The names that `subject_to` is left to bound. With no constraint and no [region], those of the objective."""
    bound, known = document["bound"], declared(document)
    texts = [(f"bound.subject_to[{i}]", text) for i, text in enumerate(bound.get("subject_to", []), 1)]
    if not texts and "region" not in document:
        texts = [(f"bound.{key}", bound[key]) for key in ("minimize", "maximize") if key in bound]
    found = [node.text for where, text in texts for node in read_formula(text, where, names_in, known)]
    return [name for name in dict.fromkeys(found) if name not in known and name not in (*PI, "inf")]


def refuse_turned_intervals(document: Document) -> None:
    """An interval whose ends are plainly out of order, whatever the constants, would make any bound true."""
    scope = scope_of(document, 2)
    assumed = scope.assumptions()
    known = assumed[: len(assumed) - len(scope.implied)]
    if _is_plainly_false(scope, known):
        return
    for where, ordered in scope.ordered.items():
        if _is_plainly_false(scope, known := (*known, ordered)):
            low, high = document["parameters"][where.removeprefix("parameters.")]
            raise InputError(f"{where}: the interval is empty, since {low} > {high} for all assumed constants")


def _is_plainly_false(scope: Scope, items: Formula) -> bool:
    """By the bounds on one constant."""
    context = Context(items)
    for v in scope.constants:
        low, high = context.side(v)
        if low is not None and high is not None and low >= high:
            own = [a for a in items if isinstance(a, Atom) and all(set(monomial) <= {v} for monomial in a.poly)]
            if low > high or not holds(tuple(own), [*[ZERO] * v, low]):
                return True
    return False


def read_minimum(scope: Scope) -> Minimum:
    bound, intervals = scope.document["bound"], {}
    key, level, sign = ("maximize", "at_most", -ONE) if "maximize" in bound else ("minimize", "at_least", ONE)
    constraints = [item for _, items in scope.formulas("bound", "subject_to") for item in items]
    for name, ends in scope.document.get("region", {}).items():
        v, where = scope.places[name], f"region.{name}"
        if scope.is_rational(ends, where):
            intervals[v] = scope.interval(ends, where)
            continue
        for side, end in scope.finite_ends(ends, where):
            gap = combine([(side, variable(v)), (-side, scope.read(end, where, scope.expander.polynomial))])
            constraints.append(Atom(gap, LE))
    constraints += scope.assumptions()
    objective = combine([(sign, scope.read(bound[key], f"bound.{key}", scope.expander.polynomial))])
    if scope.expander.denominators:  # one that has cancelled, in a definition
        raise PastFormatOne("a minimum with a divisor needs format 2")
    return Minimum(
        scope.all_variables(),
        intervals | scope.intervals,
        objective,
        tuple(constraints),
        sign * scope.number(bound[level], f"bound.{level}") if level in bound else None,
        scope.version,
        scope.expander.calls,
    )
