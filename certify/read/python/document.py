"""The arguments of `Problem` as a statement, by way of the document of a problem file."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...errors import InputError
from .. import values
from ..hybrid import ROWS
from ..matrices import require_shape
from ..names import EQUILIBRIUM, PI, coordinates, declared, state_names
from ..statement import Statement, from_document, with_one_set
from ..toml import Document
from . import assumptions, linear, modes, sets, states, tables
from .assumptions import Assumed
from .dynamics import Dynamics, Reader, is_function
from .formulas import linear_form, names_in
from .quadratic import Ellipsoid, Quadratic, are_formulas, flattened, square
from .symbols import Own, Symbols

_SETS = ("polytope", "invariant", "initial", "unsafe", "domain", "attracted_to", "disturbance")
_TABLES = ("parameters", "constants", "definitions", "inputs", "feedback", "dynamics", "region")


class Reading(NamedTuple):
    statement: Statement
    ordered: bool  # whether the author can be sure of the order of the states
    symbols: Own


def read_problem(given: Mapping[str, Any]) -> Reading:
    """From the arguments that are not None."""
    symbols = Symbols(tables.names_given(given))
    found = tables.read(given, symbols)
    gain = tables.gain(given, found, symbols) if tables.is_gain(given) else []
    known, region = declared(found), found.get("region", {})
    clock = symbols.key(given["time_name"], "time_name") if "time_name" in given else None
    by_word = {"attracted_to": [EQUILIBRIUM]} if _is_equilibrium(given.get("attracted_to"), known) else {}
    keys = [key for key in (*_SETS, "subject_to") if key in given and key not in by_word]
    written = {key: sets.read(given[key], key, known.keys(), symbols) for key in keys}
    written |= {key: sets.read(value, key, known.keys(), symbols) for key, value in modes.sets_of(given).items()}
    search, resets = _search(given, symbols), modes.resets_of(given, symbols)
    widths = {key: entry.width for key, entry in written.items() if entry.width and key != "disturbance"}
    widths |= {"feedback": len(gain[0])} if gain else {}
    texts = [(key, text) for key, entry in written.items() for text in (*entry.texts, *entry.keys)]
    parts = [(key, item) for key, entry in written.items() for item in entry.ellipsoids]
    texts += [(f"{key}.ellipsoid", text) for key, item in parts for text in (*item.centre, item.level)]
    texts += [(key, text) for key, table in resets.items() for pair in table.items() for text in map(str, pair)]
    texts += [("feedback.matrix", text) for row in gain for text in row]
    texts += [("region", name) for name in region] + [("equilibrium", name) for name in coordinates(found)]
    texts += [("search", text) for k in ("template", "start") if isinstance(search.get(k), list) for text in search[k]]
    for title in ("definitions", "feedback"):
        texts += [(f"{title}.{name}", text) for name, text in found.get(title, {}).items() if isinstance(text, str)]
    clues = states.Clues(*states.given(given.get("states"), symbols), widths, texts)

    forms = [given.get("dynamics"), *[mode.get("dynamics") for mode in given.get("modes", {}).values()]]
    if "args" in given and not any(map(is_function, forms)):
        raise InputError(
            "args: these are further arguments of a function f(t, z, ...), but the dynamics are no function"
        )
    of_modes = modes.dynamics_of(given, Reader(clues, found, clock, symbols)) if "modes" in given else {}
    for own_dynamics in of_modes.values():
        _require_one_order(given.get("feedback"), [*found.get("inputs", {})], own_dynamics.inputs)
    if "dynamics" in given:
        dynamics = Reader(clues, found, clock, symbols).read(given["dynamics"], given.get("time"), given.get("args"))
        found["dynamics"] = dynamics.field
        _require_one_order(given.get("feedback"), [*found.get("inputs", {})], dynamics.inputs)
        if gain and dynamics.inputs and not given.get("inputs") and not {*found["inputs"]} <= {*dynamics.inputs}:
            own_inputs = states.listed(dynamics.inputs)
            raise InputError(f"feedback: the system has the inputs {own_inputs}. Name in inputs those that this sets.")
    elif "modes" in given:
        dynamics = modes.shared(of_modes)
    elif region:
        found["region"] = (dynamics := Dynamics(states.in_order(region, clues))).field
    else:
        dynamics = Dynamics(dict.fromkeys(clues.names or ()))
    names, time = list(dynamics.field), _time(given.get("time"), dynamics.time)
    for key in widths:
        _require_order(dynamics.ordered, key, names)
    goals = {key: values.expression(given[key], key, symbols) for key in ("minimize", "maximize") if key in given}
    if gain:
        require_shape(gain, len(gain), len(names), "feedback: the matrix", "with a column for each state")
        linear.require_constant([dict(enumerate(row)) for row in gain], "feedback", known.keys())
        found["feedback"] = {
            u: linear_form(zip(row, names, strict=True)) for u, row in zip(found["inputs"], gain, strict=True)
        }
    ranges = [name for name, value in found.get("parameters", {}).items() if isinstance(value, list)]
    if "disturbance" in written and not ranges and written["disturbance"].width:
        raise InputError("disturbance: this is a set of values of the interval parameters, but the problem has none")
    others = {*ranges}
    others |= {name for key, text in goals.items() for name in names_in(text, f"bound.{key}") if name not in known}
    others |= {*found.get("definitions", {})}
    # With no variables, the schema says what is missing.
    lists = {
        key: entry.comparisons(ranges if key == "disturbance" else names, others) if names or goals else []
        for key, entry in written.items()
    }
    for key in [key for key in written if key.endswith("polytope")]:
        if written[key].ellipsoids or _uses_network(lists[key], symbols):
            other = key.removesuffix("polytope") + "invariant"
            lists[other] = lists.pop(key) + lists.get(other, [])
    of_parts = {key: lists.pop(key) for key in [*lists] if "." in key}
    lists |= by_word
    bound: Document = goals | ({"subject_to": lists.pop("subject_to")} if "subject_to" in lists else {})
    bound |= {key: values.expression(given[key], key, symbols) for key in ("at_least", "at_most") if key in given}
    _require_states(symbols, names)
    clock = _clock(symbols, clock or dynamics.time_name, time, {*known, *names})

    assumed = symbols.assumed()
    if symbols.time is not None:
        assumptions.require_time(symbols.time, str(time).strip().lower() == "discrete")
    if "constants" in found:
        found["constants"] = assumptions.with_signs(found["constants"], assumed)

    document: Document = {key: given[key] for key in ("name", "source", "note") if key in given}
    document |= {"time": time} if time not in (None, "continuous") else {}
    document |= {"time_name": clock} if clock else {}
    document |= {"periodic_orbit": given["periodic_orbit"]} if given.get("periodic_orbit") else {}
    document |= {key: found[key] for key in _TABLES if key in found}
    document |= {key: table for key, table in (("sets", lists), ("bound", bound), ("search", search)) if table}
    document |= modes.tables(given, of_modes, of_parts | resets)
    _require_one_meaning(symbols, document)
    document |= _hints(given["lyapunov"], document, symbols, dynamics.ordered) if "lyapunov" in given else {}
    document = {key: table for key, table in document.items() if table or key != "definitions"}
    statement = from_document(document, keeps_hints=True)
    modes.require_effect(given, document)
    for read, mode in zip([*of_modes.values()] or [dynamics], statement.modes or [statement], strict=True):
        if read.confirm:
            read.confirm(mode)
    own = Own({name: symbol for name, (_, symbol) in symbols.owners.items()})
    own.assumed = assumed
    return Reading(statement, dynamics.ordered, own)


def with_polytope(statement: Statement, polytope: Any, ordered: bool) -> tuple[Statement, Assumed]:
    """In place of its `polytope` and its `invariant`. It comes with what the set's symbols assume."""
    document, symbols, names = (
        statement.document,
        Symbols(declared(statement.document)),
        state_names(statement.document),
    )
    written = sets.read(polytope, "polytope", declared(document).keys() - names, symbols)
    if written.width:
        _require_order(ordered, "polytope", names)
    _require_states(symbols, names)
    _require_one_meaning(symbols, document)
    key = "invariant" if written.ellipsoids or symbols.networks else "polytope"
    kept = {other: texts for other, texts in document.get("sets", {}).items() if other == key or other not in ROWS}
    document = document | {"sets": kept | {key: written.comparisons(names)}}
    document = with_one_set(document, key, written.comparisons(names)) if "modes" in document else document
    document |= {"definitions": document.get("definitions", {}) | symbols.definitions} if symbols.networks else {}
    return from_document(document), symbols.assumed()


def _uses_network(texts: Sequence[str], symbols: Symbols) -> bool:
    stems = (
        {name.partition("_out")[0] for text in texts for name in names_in(text, "polytope")}
        if symbols.networks
        else set()
    )
    return not stems.isdisjoint(symbols.networks.values())


def _is_equilibrium(target: Any, known: Mapping[str, str]) -> bool:
    """In a list, a declared name is the coordinate of a point."""
    if isinstance(target, list | tuple) and len(target) == 1 and EQUILIBRIUM not in known:
        target = target[0]
    return isinstance(target, str) and target.strip() == EQUILIBRIUM


def _hints(value: Any, document: Document, of_claim: Symbols, ordered: bool) -> Document:
    """They have symbols of their own, so that what those assume cannot reach the claim. Networks are shared."""
    if values.is_unordered(value):
        raise InputError(f"lyapunov: expected a formula, a list of formulas or a matrix, not a {type(value).__name__}")
    symbols, names = Symbols(declared(document)), state_names(document)
    symbols.definitions, symbols.networks = of_claim.definitions, of_claim.networks
    if isinstance(value, Ellipsoid) or not are_formulas(value, max(getattr(value, "shape", ()), default=0)):
        _require_order(ordered, "lyapunov", names)
        found = (
            value.parts("lyapunov", symbols) if isinstance(value, Ellipsoid) else Quadratic(square(value, "lyapunov"))
        )
        texts = [found.function(names, "lyapunov")]
    else:
        texts = values.expressions(flattened(value), "lyapunov", symbols)
    _require_one_meaning(symbols, document)
    return {"hints": {"lyapunov": texts}} if texts else {}


def _search(given: Mapping[str, Any], symbols: Symbols) -> Document:
    search = values.table(given.get("search") or {}, "search", symbols)
    if search and type(given["search"].get("template")) is int:
        search["template"] = given["search"]["template"]
    if "goal" in given and search.setdefault("goal", given["goal"]) != given["goal"]:
        raise InputError(f"goal: this is {given['goal']!r}, but search gives {search['goal']!r}")
    return search


def _time(given: Any, own: str | None) -> Any:
    word = str(given).strip().lower()
    if (word, own) == ("reversed", "continuous"):
        return word
    if given is not None and own not in (None, word):
        raise InputError(f"time: this is {given!r}, but the dynamics are in {own} time. Leave time out.")
    return own or given


def _require_order(ordered: bool, where: str, names: list[str]) -> None:
    if not ordered:
        raise InputError(
            f"{where}: this goes by the order of the states, which equations of higher order leave open. "
            f"Give it to Problem, such as states=[{states.listed([*map(repr, names)])}]."
        )


def _require_one_order(feedback: Any, given: list[str], own: Sequence[str]) -> None:
    """A gain from lqr has the system's order of the inputs, while a list of laws has that of `inputs`."""
    if feedback is not None and not isinstance(feedback, Mapping):
        shared = [name for name in own if name in given]
        if shared != [name for name in given if name in own]:
            raise InputError(
                f"feedback: inputs has the order {states.listed(given)}, but the system has {states.listed(shared)}. "
                "Give the feedback as a dict."
            )


def _require_states(symbols: Symbols, names: list[str]) -> None:
    for name, where in symbols.derivatives.items():
        if name not in names:
            raise InputError(
                f"{where}: {symbols.owners[name][1]} is not a state. "
                "Solve for the highest derivatives, and give each as Eq(x(t).diff(t), ...)."
            )


def _clock(symbols: Symbols, given: str | None, time: Any, taken: set[str]) -> str | None:
    """The t of x(t) names the time where it stands alone. A map's n does not, since a clock is not a whole number."""
    for name in [name for name, (_, symbol) in symbols.owners.items() if symbol == symbols.time and name != given]:
        if given or name in taken:
            cause = f"time_name is {given}" if given else f"{name} is declared as something else"
            raise InputError(f"dynamics: the problem depends on time, {symbols.time}, but {cause}")
        if str(time).strip().lower() == "discrete":
            mend = f'Add a state that counts the steps, or give time_name="{name}" for any value >= 0 at each step.'
            raise InputError(f"dynamics: the map depends on time, {symbols.time}. {mend}")
        return name
    return given


def _require_one_meaning(symbols: Symbols, document: Document) -> None:
    """In a formula's text, pi is the number unless the problem declares that name."""
    names = declared(document)
    for word, where in symbols.numbers.items():
        if word in names:
            raise InputError(f"{where}: this uses the number {word}, but {names[word]} declares that name. Rename it.")
    for word in (*PI, "inf"):
        if word in symbols.owners and word not in names:
            number = "sympy.oo" if word == "inf" else "sympy.pi"
            raise InputError(f"the symbol {word} has no value. Give it one in parameters, or write {number}.")
