"""Any form of dynamics as a formula for each state."""

from collections.abc import Callable, Mapping, Sequence, Set
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ...errors import InputError
from .. import values
from ..names import PI, coordinates, declared
from ..statement import Statement
from ..toml import Document
from . import equations, linear, states, systems
from .formulas import ZEROS, names_in
from .states import Clues
from .symbols import Symbols
from .traced import TIME

if TYPE_CHECKING:
    from .function import Function


class Dynamics(NamedTuple):
    field: dict[str, Any]
    time: str | None = None  # where the form itself tells
    ordered: bool = True  # whether the author can be sure of the order of the states
    confirm: Callable[[Statement], None] | None = None  # a last test, of the problem as read
    time_name: str | None = None  # of a function that uses its first argument
    inputs: Sequence[str] = ()  # of a system, in its own order


def is_function(value: object) -> bool:
    return callable(value) and not values.is_sympy(value) and not systems.is_system(value)


class Reader:
    def __init__(self, clues: Clues, tables: Document, time_name: str | None, symbols: Symbols) -> None:
        self.clues, self.tables, self.time_name, self.symbols = clues, tables, time_name, symbols
        self.parameters = declared(tables)  # every name that is neither a state nor time

    def read(self, value: Any, time: str | None, args: Any = None) -> Dynamics:
        if hasattr(value, "iloc"):
            raise InputError("dynamics: the labels of a pandas table would be ignored. Give table.to_numpy().")
        if isinstance(value, Mapping):
            return self._named(*equations.from_dict(value, time, self.symbols))
        if systems.is_system(value):
            return self._system(value, time)
        if is_function(value):
            return self._function(value, time, () if args is None else args)
        if isinstance(value, Set):
            raise InputError("dynamics: a set has no order. Give a list or a dict.")
        value = values.explicit(value)
        if hasattr(value, "tocsr") or getattr(value, "is_Matrix", False):
            return self._matrix(value)
        items = list(value) if values.is_list(value) else [value]
        if any(map(equations.is_equation, items)):
            return self._named(*equations.from_equations(items, self.symbols))
        if any(map(values.is_list, items)):
            return self._matrix(items)
        return self._right_sides(values.expressions(items, "dynamics", self.symbols))

    def _used(self) -> set[str]:
        """The names that the sets use for states."""
        if self.clues.names is not None:
            return set(self.clues.names)
        used = {name for where, text in self.clues.texts for name in names_in(text, where)}
        return used - {*self.parameters, self.time_name, *self._numbers()}

    def _numbers(self) -> set[str]:
        """The spellings of pi that are the number. One is a state if it is a symbol, or all that a row is about."""
        rows = [(where, text) for where, text in self.clues.texts if "." not in where]  # not those of the tables
        alone = [names for where, text in rows if len(names := names_in(text, where) - self.parameters.keys()) == 1]
        return set(PI).difference(self.symbols.owners, self.clues.names or (), *alone)

    def _states(self, count: int, from_one: bool = True) -> list[str]:
        """A symbol x1 may come from symbols("x:3"), so only in a string is it surely the first state."""
        used = self._used()
        return states.named(count, self.clues, used, from_one and not used & self.symbols.owners.keys())

    def _named(self, field: dict[str, Any], time: str | None) -> Dynamics:
        """With x'' and y'', some would write (x, x', y, y') and others (x, y, x', y')."""
        rates = len(field.keys() & self.symbols.derivatives.keys()) if time else 0
        ordered = self.clues.names is not None or rates in (0, len(field) - 1)
        return Dynamics(states.in_order(field, self.clues), time, ordered)

    def _right_sides(self, texts: list[str]) -> Dynamics:
        self.parameters = declared(self.tables)  # with the networks in these texts
        used = {name for i, text in enumerate(texts, 1) for name in names_in(text, f"dynamics[{i}]")}
        used -= {self.time_name, *self._numbers()}
        if not used - self.parameters.keys():
            raise InputError(
                "dynamics: no state appears in this, so it could be a matrix or constant rates. "
                "Give a matrix as a square nested list, such as [[-1]], or rates as a dict, such as {x: -1}."
            )
        names = states.named(len(texts), self.clues, (used | self._used()) - self.parameters.keys(), False)
        return Dynamics(dict(zip(names, texts, strict=True)))

    def _matrix(self, value: Any) -> Dynamics:
        rows, width = linear.matrix(value, "dynamics", self.symbols)
        if len(rows) == width == 1:  # sympy's Matrix([-k]) is a vector and a matrix alike
            text = rows[0].get(0, "0")
            if getattr(value, "is_Matrix", False) or not names_in(text, "dynamics").isdisjoint(self._used()):
                return self._right_sides([text])
        elif 1 in (len(rows), width):
            return self._right_sides([row.get(j, "0") for row in rows for j in range(width)])
        if len(rows) != width or not rows:
            raise InputError(f"dynamics: a matrix A must be square, but this has {len(rows)} rows of {width} entries")
        linear.require_constant(rows, "dynamics", self.parameters.keys())
        names = self._states(width)
        return Dynamics(dict(zip(names, linear.products(rows, names), strict=True)))

    def _system(self, system: Any, time: str | None) -> Dynamics:
        if hasattr(system, "updfcn") and not systems.is_of(system, "StateSpace"):
            return self._nonlinear(system, time)
        rows, inputs = linear.system_rows(system, self.parameters.keys(), self.symbols)
        own_time, names = _time_of(system, time), self._labelled(system, len(rows))
        field = dict(zip(names, linear.products(rows, names + inputs), strict=True))
        return Dynamics(states.in_order(field, self.clues), own_time, inputs=inputs)

    def _labelled(self, system: Any, count: int) -> list[str]:
        """The states of a system, in its own order."""
        labels = systems.Labels(system, "state_labels", count)
        if names := systems.state_names(labels, self.clues, self._used()):
            return names
        names = self._states(count, not hasattr(system, "state_labels"))  # its x[1] is the second state
        if labels.names is None and labels.contradict(names):
            found = states.listed(labels.texts)
            raise InputError(f"states: {states.listed(names)} goes against the order of the system's labels, {found}")
        return names

    def _nonlinear(self, system: Any, time: str | None) -> Dynamics:
        from .function import Function  # which loads numpy
        from .nonlinear import Update

        update, own_time = Update(system, self.parameters.keys()), _time_of(system, time)
        function = Function(update, [*self.parameters], "t")
        names = self._labelled(system, system.nstates or self._size(function))
        update.require_inputs(texts := function.formulas(names))
        dynamics = self._traced(function, names, texts, own_time or time)
        used = {name for x, text in dynamics.field.items() for name in names_in(text, f"dynamics.{x}")}
        self._require_effect(used | update.known, "the system has no input or entry of params of this name", "")
        return dynamics._replace(field=states.in_order(dynamics.field, self.clues), time=own_time, inputs=update.inputs)

    def _function(self, value: Callable[..., Any], time: str | None, args: Any) -> Dynamics:
        from .function import of_callable  # which loads numpy

        function = of_callable(value, self.parameters.keys(), args)
        mend = " Take it as one, as in lambda t, z, {}: ..."
        self._require_effect({*function.parameters}, "the function has no argument of this name", mend)
        names = self._states(self._size(function))
        return self._traced(function, names, function.formulas(names), time)

    def _traced(self, function: "Function", names: list[str], texts: list[str], time: str | None) -> Dynamics:
        from .confirm import require_same

        clock, self.symbols.simplified = None, True  # it may come from sympy's lambdify
        if any(TIME in text for text in texts):
            own = None if str(time).strip().lower() == "discrete" else function.time_name
            if (clock := self.time_name or own) is None or clock in names:
                raise InputError(
                    "dynamics: the function depends on its first argument, which is time. If that is meant, give it "
                    'a name of its own, such as time_name="t". If that argument is the state, wrap the function in '
                    "lambda t, z: ..."
                )
        field = {name: text.replace(TIME, clock or "") for name, text in zip(names, texts, strict=True)}
        return Dynamics(field, confirm=partial(require_same, function, names, time), time_name=clock)

    def _require_effect(self, taken: Set[str], cause: str, mend: str) -> None:
        if idle := self.parameters.keys() - taken - self._used_parameters() - {*coordinates(self.tables).values()}:
            name = min(idle)
            raise InputError(f"{self.parameters[name]}.{name}: {cause}, so it would have no effect.{mend.format(name)}")

    def _size(self, function: "Function") -> int:
        return self.clues.size or next(iter(self.clues.widths.values()), 0) or self._count(function)

    def _used_parameters(self) -> set[str]:
        """Among others, those that the sets and the other tables use. A definition need not be used.

        To narrow an interval by `disturbance` is no use of it.
        """
        ranges = {name for name, value in self.tables.get("parameters", {}).items() if isinstance(value, list)}
        texts = list(self.clues.texts) + [("definitions", name) for name in self.tables.get("definitions", {})]
        for title in ("parameters", "inputs"):
            for name, value in self.tables.get(title, {}).items():
                texts += [(f"{title}.{name}", text) for text in (value if isinstance(value, list) else [value])]
        uses = [(where, name) for where, text in texts for name in names_in(text, where)]
        return {name for where, name in uses if not (where.startswith("disturbance") and name in ranges)}

    def _count(self, function: "Function") -> int:
        counts, used = function.counts(), self._used()
        if len(counts) == 1:
            return counts[0]
        if counts:
            fewer, more = map(states.numbered, counts)
            padded = function.formulas(more)
            if padded[: len(fewer)] == function.formulas(fewer) and set(padded[len(fewer) :]) <= set(ZEROS):
                return len(fewer)  # it fills np.zeros_like(z), and leaves any further entry at 0
            alone = len(fewer) == len(used) == 1 and not min(used)[-1].isdigit()
            if alone and padded == [function.formulas([name])[0] for name in more]:
                return 1  # each state moves by itself, and the sets know only one
        else:
            function.formulas(states.numbered(max(len(used), 1)))  # to say what goes wrong
        cause = f"works for {counts[0]} and for {counts[1]} states" if counts else "fits no number of states"
        raise InputError(f'states: the function {cause}. Give their number or names, such as states=["x", "y"].')


def _time_of(system: Any, given: str | None) -> str | None:
    own = systems.own_time(system)
    if own is None and given is None:
        raise InputError('time: the system has no dt to tell it. Give time="continuous" or time="discrete".')
    return own
