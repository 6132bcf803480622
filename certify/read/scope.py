"""The names that a problem declares, and its formulas read with them."""

from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from flint import fmpq

from ..errors import InputError
from ..kernel.calls import PARTIAL, Calls, beneath
from ..kernel.claim import Intervals
from ..kernel.formula import LE, LT, Atom, Context, Formula, polys_of
from ..kernel.intervals import Box
from ..kernel.polynomial import ONE, ZERO, Poly, combine, constant, minus, multiply, negate, variable
from ..kernel.rejection import Rejected
from .expand import NeedsCalls
from .functions import Functions
from .grammar import Node, parse
from .limits import MAX_NESTING
from .names import KINDS, constant_names, declared, fixed_names, infinity
from .tokens import FormulaError
from .toml import Document

T = TypeVar("T")

_NUMBER_BITS = 200  # to which an irrational number is computed, to learn its sign
_EXCERPT = 60  # characters of a formula that an error quotes


class PastFormatOne(InputError):
    """The problem needs format 2."""


@contextmanager
def located(text: str, where: str) -> Iterator[None]:
    """Gives a fault in this formula its key and its column."""
    try:
        yield
    except FormulaError as fault:
        start = max(0, fault.column - _EXCERPT // 2)
        excerpt = "..." * (start > 0) + text[start : start + _EXCERPT] + "..." * (len(text) > start + _EXCERPT)
        kind = PastFormatOne if isinstance(fault, NeedsCalls) else InputError
        raise kind(f"{where}, column {fault.column} of {excerpt!r}: {fault}") from None
    except RecursionError:
        raise InputError(f"{where}: the nesting is past the limit of {MAX_NESTING}") from None


def read_formula(
    text: str, where: str, expand: Callable[[Node], T], names: Container[str] = (), fixed: Container[str] = ()
) -> T:
    """Parses and expands one formula."""
    with located(text, where):
        return expand(parse(text, names, fixed))


class Scope:
    """The variables are `first`, the interval parameters and the inputs with no feedback, `free`, the constants,
    the clock, and at last the calls. An interval with an end that is no rational is a share of the way along it.

    `expander` lists the claim's calls. `scratch` has the same variables, for formulas that are no part of the claim.
    """

    def __init__(self, document: Document, version: int, first: list[str], free: Iterable[str] = ()) -> None:
        self.document, self.version, self.declared = document, version, declared(document)
        self.names, self._fixed = {*self.declared, *free}, fixed_names(document)
        feedback, inputs = document.get("feedback", {}), document.get("inputs", {})
        ranges = {name: ends for name, ends in document.get("parameters", {}).items() if isinstance(ends, list)}
        ranges |= {name: ends for name, ends in inputs.items() if name not in feedback}
        constants = constant_names(document)
        clock = [document["time_name"]] if "time_name" in document else []
        if version == 1 and (constants or feedback):
            raise PastFormatOne("constants and inputs need format 2")
        timeless = [*first, *ranges, *free, *constants]
        self.variables = timeless + (clock if version == 2 else [])
        self.places = {name: v for v, name in enumerate(self.variables)}
        self.constants = range(len(timeless) - len(constants), len(timeless))
        self.clock = len(timeless) if clock and version == 2 else None
        self.intervals: Intervals = {}
        self.ordered: dict[str, Atom] = {}  # low <= high, for each interval where that is in doubt, by its place
        self.expander = Functions(self.variables, version == 2, self.declared)
        self.scratch = Functions(timeless + clock, True, self.declared)
        for name, value in document.get("parameters", {}).items():
            (self._interval if isinstance(value, list) else self._parameter)(name, value, f"parameters.{name}")
        self._define(document.get("definitions", {}), feedback, inputs)
        for name in [name for name in inputs if name in ranges]:
            self.intervals[self.places[name]] = self.interval(inputs[name], f"inputs.{name}")
        self.intervals = dict(sorted(self.intervals.items()))
        self.implied: Formula = ()  # the last of the assumptions, which come from intervals and were not written

    def read(self, text: str, where: str, expand: Callable[[Node], T]) -> T:
        return read_formula(text, where, expand, self.names, self._fixed)

    def fixed(self, text: str, where: str) -> tuple[Poly, Calls]:
        """A formula in numbers and constants, and its own list of calls, with those that have cancelled."""
        if infinity(text, self.names) or (text.lstrip("+-") == "nan" and "nan" not in self.names):
            raise InputError(f"{where}: expected a finite number, not {text}")
        self.scratch.forget()
        p, calls = self.read(text, where, self.scratch.polynomial), self.scratch.calls
        partial = [variable(v) for v, call in calls.items() if call.function in PARTIAL]
        if any(v not in self.constants and v not in calls for v in beneath(calls, p, *partial)):
            mend = "A formula belongs in [definitions]."
            raise InputError(f"{where}: expected a constant, not {text[:_EXCERPT]!r}. {mend}")
        return p, calls

    def rational(self, text: str, where: str) -> fmpq | None:
        """0/k is no number, unless it is plain that k is not 0."""
        p, calls = self.fixed(text, where)
        partial = [v for v, call in calls.items() if call.function in PARTIAL]
        return None if any(p) or not all(self._is_defined(v, calls) for v in partial) else p.get((), ZERO)

    def _is_defined(self, v: int, calls: Calls) -> bool:
        if beneath(calls, variable(v)).isdisjoint(self.constants):
            with suppress(Rejected):
                return bool(Box(calls, [], _NUMBER_BITS, "").value(variable(v)))
            return False
        positive = self._positive_constants()
        return all(c > 0 and positive.issuperset(monomial) for monomial, c in calls[v].of[0].items())

    def _positive_constants(self) -> set[int]:
        """Those that an assumption such as k > 0 or k >= 1 shows to be so."""
        self.scratch.forget()
        items: Formula = ()
        for text in self.document["constants"].get("assume", []):
            with suppress(InputError):  # it may use a later parameter
                items += self.read(text, "", self.scratch.formula)
        lows = {v: Context(items).side(v)[0] or ZERO for v in self.constants}
        return {v for v, low in lows.items() if low > 0 or Atom(negate(variable(v)), LT) in items}

    def number(self, text: str, where: str) -> fmpq:
        if (value := self.rational(text, where)) is None:
            raise InputError(f"{where}: expected a rational number, not {text[:60]}")
        return value

    def interval(self, ends: list[str], where: str) -> tuple[fmpq, fmpq]:
        low, high = (self.number(end, where) for end in ends)
        if low > high:
            raise InputError(f"{where}: the interval is empty, since {ends[0]} > {ends[1]}")
        return low, high

    def finite_ends(self, ends: list[str], where: str) -> list[tuple[fmpq, str]]:
        """Each end that is not infinite, with -1 for the lower and 1 for the upper."""
        sides = [(-ONE, ends[0]), (ONE, ends[1])]
        for side, end in sides:
            if infinity(end, self.names) == -side:
                raise InputError(f"{where}: the interval is empty, since an end is {end}")
        return [(side, end) for side, end in sides if not infinity(end, self.names)]

    def is_rational(self, ends: list[str], where: str) -> bool:
        return all(not infinity(end, self.names) and self.rational(end, where) is not None for end in ends)

    def formulas(self, title: str, key: str) -> list[tuple[str, Formula]]:
        """Each entry of a list, with its place. Those of the invariant set have no disjunction."""
        found, as_rows = [], key == "invariant"
        for i, text in enumerate(self.document.get(title, {}).get(key, []), 1):
            with located(text, where := f"{title}.{key}[{i}]"):
                tree = parse(text, self.names, self._fixed, as_rows)
                found.append((where, self.expander.rows(tree) if as_rows else self.expander.formula(tree)))
        return found

    def assumptions(self) -> Formula:
        for where, items in (entries := self.formulas("constants", "assume")):
            if others := sorted(self.base(*polys_of(items)).difference(self.constants)):
                what = self.describe(others[0])
                raise InputError(f"{where}: an assumption is about the constants alone, but this holds {what}")
        written = tuple([item for _, items in entries for item in items])
        said = [_normalised(item.poly) for item in written if isinstance(item, Atom)]
        self.implied = tuple([atom for atom in self.ordered.values() if _normalised(atom.poly) not in said])
        return written + self.implied

    def base(self, *polys: Poly) -> set[int]:
        """The variables beneath these that are no calls."""
        return beneath(self.expander.calls, *polys) - self.expander.calls.keys()

    def varying(self, *polys: Poly) -> list[int]:
        """The interval parameters, the inputs with no feedback and the clock beneath these."""
        return sorted([v for v in self.base(*polys) if v in self.intervals or v == self.clock])

    def describe(self, v: int) -> str:
        name = self.variables[v]
        kind = KINDS[self.declared.get(name, "parameters" if v in self.intervals else "region")]
        return f"the {'interval parameter' if kind == 'parameter' else kind} {name}"

    def all_variables(self) -> tuple[str, ...]:
        """With a name for each call so far."""
        names = list(self.variables)
        for j, call in enumerate(self.expander.calls.values(), 1):
            name = f"{call.function}{j}"
            while name in self.names:
                name += "_"
            names.append(name)
        return tuple(names)

    def _parameter(self, name: str, text: str, where: str) -> None:
        value = self.rational(text, where)
        for expander in (self.expander, self.scratch):
            if value is None:
                expander.formulas[name] = parse(text, self.names, self._fixed)
            else:
                expander.values[name] = constant(value)

    def _interval(self, name: str, ends: list[str], where: str) -> None:
        v = self.places[name]
        if None not in [self.rational(end, where) for end in ends]:
            self.intervals[v] = self.interval(ends, where)
            return
        low, high = (self.read(end, where, self.expander.polynomial) for end in ends)
        width, numbers = minus(high, low), Box(self.expander.calls, [], _NUMBER_BITS, where)
        is_number, ordered = not self.base(width), Atom(negate(width), LE)
        if is_number and numbers.holds([Atom(width, LT)]):
            raise InputError(f"{where}: the interval is empty, since {ends[0]} > {ends[1]}")
        if not (is_number and numbers.holds([ordered])):
            self.ordered[where] = ordered
        self.intervals[v], self.variables[v] = (ZERO, ONE), f"{name}_share"
        while self.variables[v] in self.names:
            self.variables[v] += "_"
        self.expander.values[name] = combine([(ONE, low), (ONE, multiply(variable(v), width))])

    def _define(self, definitions: dict[str, str], feedback: dict[str, str], inputs: dict[str, list[str]]) -> None:
        for name in sorted(feedback.keys() - inputs.keys()):
            raise InputError(f"feedback.{name}: {name!r} is not an input. Give its limits under [inputs].")
        places = [(f"definitions.{name}", name, text) for name, text in definitions.items()]
        places += [(f"feedback.{name}", name, text) for name, text in feedback.items()]
        for where, name, text in places:
            self.expander.formulas[name] = self.scratch.formulas[name] = self.read(text, where, lambda node: node)
        for where, _, text in places:
            self.read(text, where, self.scratch.polynomial)


def _normalised(p: Poly) -> Poly:
    """The same for each positive multiple."""
    return combine([(1 / abs(p[max(p)]), p)]) if p else p
