"""A problem file's document to the exact claim that it states."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from flint import fmpq

from .. import notation
from ..errors import InputError, suggestion
from ..kernel.calls import Calls, beneath
from ..kernel.claim import Claim, Intervals, Invariance, Minimum
from ..kernel.formula import Formula
from ..kernel.hybrid import Hybrid
from ..kernel.intervals import Box
from ..kernel.polynomial import Poly, degree
from ..kernel.rejection import Rejected
from . import schema, toml
from .functions import Functions
from .hints import read_lyapunov
from .hybrid import ROWS, arcs, is_hybrid, mode_document, read_jump, require_unsafe_apart, with_own_sets, within_mode
from .invariance import read_invariance, require_polytope, rows_of
from .minimum import read_minimum, refuse_turned_intervals, scope_of, undeclared
from .names import coordinates, declared, mode_names
from .scope import PastFormatOne, Scope, read_formula
from .slips import refuse_lookalikes, refuse_slips
from .text import read_text
from .toml import Document

__all__ = [
    "SearchOptions",
    "Statement",
    "from_document",
    "from_text",
    "load",
    "lyapunov_hints",
    "read_formula",
    "with_inputs",
    "with_rows",
    "with_set",
    "with_sets",
]

_REGION_BITS = 40  # to which an irrational end of a search's region is rounded, inward


class SearchOptions(NamedTuple):
    """The [search] table. A template is a name, a number of directions, or linear forms."""

    step: fmpq | None
    template: str | int | list[Poly] | None
    lower: list[fmpq] | None
    upper: list[fmpq] | None
    start: list[Poly] | None  # the rows that a search began with, kept for pictures
    goal: str | None = None  # "largest" or "tightest"


class Statement(NamedTuple):
    """A problem as read. With no polytope given, an invariance claim has no rows.

    With modes or jumps, the whole claim is `hybrid`. `claim` is then the first mode's, and serves for what all share.
    """

    text: str  # valid TOML that states the claim
    document: Document
    claim: Claim
    region: Intervals  # of the variables that [region] names
    search: SearchOptions
    implied: Formula = ()  # the claim's last assumptions, which say that no interval is turned round
    hybrid: Hybrid | None = None
    modes: tuple["Statement", ...] = ()  # each as a problem with no jumps

    @property
    def open_modes(self) -> list[str]:
        """Those that give no set. One with an empty list of rows has the whole of its domain."""
        modes = zip(mode_names(self.document), self.modes, strict=False)
        return [name for name, mode in modes if mode.document.get("sets", {}).keys().isdisjoint(ROWS)]

    @property
    def undeclared(self) -> list[str]:
        """The variables of a bound that only its formulas name."""
        return undeclared(self.document) if "bound" in self.document else []

    @property
    def at_rest(self) -> Formula:
        """The assumptions just before `implied` that make the declared point an equilibrium: one for each state."""
        assume = self.claim.assume if isinstance(self.claim, Invariance) else ()
        end = len(assume) - len(self.implied)
        return assume[end - len(coordinates(self.document)) : end]

    @property
    def open_inputs(self) -> list[str]:
        """Those with no feedback yet. The claim has them as its last interval parameters."""
        return [name for name in self.document.get("inputs", {}) if name not in self.document.get("feedback", {})]

    @property
    def maximizes(self) -> bool:
        """Then the claim's objective, and its `at_least`, are the negatives of what was written."""
        return "maximize" in self.document.get("bound", {})


def load(path: Path) -> Statement:
    text = read_text(path)
    try:
        return from_text(text)
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None


def from_text(text: str, version: int | None = None) -> Statement:
    """In that format, or else in the first that can state the claim with ease."""
    document, valid_text = _loaded(text)
    statement = _read(schema.validate(document), valid_text, version)
    refuse_lookalikes(valid_text, document)
    return _without_slips(statement)


def from_stored(text: str, version: int | None) -> Statement:
    """The problem file of a proof, which must open whatever its names look like."""
    document, valid_text = _loaded(text)
    return _read(schema.validate(document), valid_text, version)


def _loaded(text: str) -> tuple[Document, str]:
    """An unquoted inf is infinite, even where the problem has a name inf."""
    document, valid_text = toml.loads(text)
    if "inf" in text and "inf" in declared(schema.validate(document)):
        return toml.loads(valid_text, infinity="∞")
    return document, valid_text


def _without_slips(statement: Statement) -> Statement:
    lyapunov_hints(statement)
    refuse_slips(statement.document, statement.undeclared)
    if statement.implied and isinstance(statement.claim, Minimum):
        refuse_turned_intervals(statement.document)
    return statement


def from_document(document: Document, version: int | None = None, *, keeps_hints: bool = False) -> Statement:
    """A search may have rewritten the problem around its hints. Unless `keeps_hints`, faulty ones are left out."""
    valid = schema.validate(document)
    return (_without_slips if keeps_hints else _with_fitting_hints)(_read(valid, toml.dumps(valid), version))


def _with_fitting_hints(statement: Statement) -> Statement:
    if "hints" in statement.document:
        with suppress(InputError):
            return _without_slips(statement)
        document = {title: table for title, table in statement.document.items() if title != "hints"}
        statement = statement._replace(text=toml.dumps(document), document=document)
    return _without_slips(statement)


def lyapunov_hints(statement: Statement) -> tuple[Calls, list[Poly]]:
    """The claim's calls followed by those that the hints and their derivatives need, and the hints."""
    claim = statement.claim
    if isinstance(claim, Minimum) or not statement.document.get("hints", {}).get("lyapunov"):
        return claim.calls, []
    return read_lyapunov(statement.document, claim)


def if_rational(document: Document) -> Statement | None:
    """The same, unless it would be in format 2."""
    valid = schema.validate(document)
    try:
        return _with_fitting_hints(_stated(valid, toml.dumps(valid), 1, clears_all=False))
    except PastFormatOne:
        return None


def restated(statement: Statement, version: int) -> Statement:
    """The same problem in that format. Format 2 can state any."""
    return statement if statement.claim.format == version else _read(statement.document, statement.text, version)


def with_inputs(statement: Statement) -> Statement:
    """The claim that the set is kept by some choice of the inputs that have no feedback."""
    statement = restated(statement, 2)
    if not isinstance(claim := statement.claim, Invariance):
        return statement
    return statement._replace(claim=claim._replace(inputs=tuple(map(claim.variables.index, statement.open_inputs))))


def with_rows(statement: Statement, rows: Sequence[Poly]) -> Statement:
    """The same problem about the polytope where each row is <= 0."""
    claim, names = statement.claim, notation.names_of(statement.claim)
    document = with_one_set(statement.document, "polytope", [notation.row(row, names) for row in rows])
    if not isinstance(claim, Invariance) or claim.format == 2:
        return from_document(document, 2 if claim.calls else None)
    scope = Scope(document, 1, [*document["dynamics"]])  # the equations, which may be long, need no second reading
    linear = rows_of(scope, "sets", "polytope")
    require_polytope(scope, claim, linear)
    claim = claim._replace(rows=tuple([g for _, (g, _) in linear]))
    return Statement(toml.dumps(document), document, claim, statement.region, _search(scope, claim))


def with_set(statement: Statement, entries: Sequence[str], feedback: Mapping[str, str] | None = None) -> Statement:
    """The same problem about the set where these comparisons hold, and with this feedback too."""
    document = with_one_set(statement.document, "invariant", list(entries))
    return from_document(document | ({"feedback": document.get("feedback", {}) | dict(feedback)} if feedback else {}))


def with_sets(
    statement: Statement, sets: Mapping[str, Sequence[str]], feedback: Mapping[str, str] | None = None
) -> Statement:
    """The same problem, where each of these modes has the set on which its comparisons hold."""
    document = with_own_sets(statement.document, {name: {"invariant": entries} for name, entries in sets.items()})
    return from_document(document | ({"feedback": document.get("feedback", {}) | dict(feedback)} if feedback else {}))


def with_one_set(document: Document, key: str, entries: list[str]) -> Document:
    """With modes, it is the set of each."""
    if "modes" in document:
        document = with_own_sets(document, {name: {} for name in document["modes"]})
    search = {name: value for name, value in document.get("search", {}).items() if name not in ("lower", "upper")}
    others = {name: value for name, value in document.get("sets", {}).items() if name not in ("polytope", "invariant")}
    kept = {name: value for name, value in document.items() if name != "search"}
    return {**kept, "sets": {key: entries} | others, **({"search": search} if search else {})}


def expander_of(statement: Statement) -> Functions:
    """One that knows the problem's names, and the numbers of its calls."""
    scope = _scope((*statement.modes, statement)[0].document, statement.claim.format)
    if statement.claim.calls:
        (read_minimum if isinstance(statement.claim, Minimum) else read_invariance)(scope)
    return scope.expander


def _scope(document: Document, version: int) -> Scope:
    return scope_of(document, version) if "bound" in document else Scope(document, version, [*document["dynamics"]])


def _read(document: Document, text: str, version: int | None) -> Statement:
    if version is None:
        with suppress(PastFormatOne):
            return _stated(document, text, 1, clears_all=False)
    return _stated(document, text, version or 2, clears_all=version == 1)


def _stated(document: Document, text: str, version: int, clears_all: bool) -> Statement:
    if is_hybrid(document):
        if version == 1:
            raise PastFormatOne("modes and jumps need format 3")
        return _hybrid(document, text)
    scope = _scope(document, version)
    scope.expander.clears_all = clears_all
    claim = read_minimum(scope) if "bound" in document else read_invariance(scope)
    if isinstance(claim, Minimum):
        region = {v: ends for v, ends in claim.intervals.items() if v not in scope.intervals}
        return Statement(text, document, claim, region, SearchOptions(None, None, None, None, None), scope.implied)
    return Statement(text, document, claim, _region(scope), _search(scope, claim), scope.implied)


def _hybrid(document: Document, text: str) -> Statement:
    scopes, claims, modes = dict[str, Scope](), dict[str, Invariance](), list[Statement]()
    for name in mode_names(document):
        with within_mode(document, name):
            require_unsafe_apart(document, name)
            scope = scopes[name] = _scope(own := mode_document(document, name), 2)
            scope.expander.clears_all = False
            claim = claims[name] = read_invariance(scope)
        modes.append(Statement(toml.dumps(own), own, claim, _region(scope), _search(scope, claim), scope.implied))
    jumps = tuple([read_jump(arc, scopes, claims) for arc in arcs(document)])
    hybrid = Hybrid(tuple(claims), tuple(claims.values()), jumps)
    return modes[0]._replace(text=text, document=document, hybrid=hybrid, modes=tuple(modes))


def _region(scope: Scope) -> Intervals:
    region, states = {}, scope.document["dynamics"]
    for name, ends in scope.document.get("region", {}).items():
        where = f"region.{name}"
        if name not in states:
            raise InputError(f"{where}: {name!r} is not a state.{suggestion(name, states)}")
        low, high = (_inward(scope, end, where)[1 - side] for side, end in enumerate(ends))
        if low > high:
            raise InputError(f"{where}: the interval is empty, since {ends[0]} > {ends[1]}")
        region[scope.places[name]] = (low, high)
    return dict(sorted(region.items()))


def _inward(scope: Scope, text: str, where: str) -> tuple[fmpq, fmpq]:
    """A number's two rational neighbours."""
    p, calls = scope.fixed(text, where)
    if any(v in scope.constants for v in beneath(calls, p)):
        raise InputError(f"{where}: an end of the region cannot depend on a constant")
    try:
        return Box(calls, [], _REGION_BITS, where).value(p)
    except Rejected as fault:
        raise InputError(f"{where}: {str(fault).removeprefix(where + ': ')}") from None


def _search(scope: Scope, claim: Invariance) -> SearchOptions:
    table = scope.document.get("search", {})
    step = scope.number(table["step"], "search.step") if "step" in table else None
    if step is not None and step <= 0:
        raise InputError("search.step: the step must be positive")
    template = table.get("template")
    if isinstance(template, list):
        template = [_direction(scope, text, f"search.template[{i}]") for i, text in enumerate(template, 1)]
    lower, upper = (
        [scope.number(text, f"search.{key}[{i}]") for i, text in enumerate(table[key], 1)] if key in table else None
        for key in ("lower", "upper")
    )
    start = rows_of(scope, "search", "start")
    for where, (g, _) in start:
        if any(v >= len(claim.variables) for m in g for v in m):
            raise InputError(f"{where}: a row must be linear, with rational coefficients")
    if len(scope.all_variables()) > len(claim.variables):
        raise InputError("search.start: a row cannot call a function")
    require_polytope(scope, claim, start)
    return SearchOptions(step, template, lower, upper, [g for _, (g, _) in start] or None, table.get("goal"))


def _direction(scope: Scope, text: str, where: str) -> Poly:
    form = scope.read(text, where, scope.scratch.polynomial)
    if degree(form) != 1 or () in form or max(form)[0] >= len(scope.document["dynamics"]):
        raise InputError(f"{where}: expected a linear form with no constant, such as 2*x - y")
    return form
