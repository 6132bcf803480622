"""The keys of a problem file and the shape of their values."""

from collections.abc import Callable, Container
from contextlib import suppress

from .. import notation
from ..errors import InputError, suggestion
from .expand import Expander
from .names import PI, constant_names, coordinates, declared, infinity, sources, state_names
from .scope import PastFormatOne, read_formula
from .tokens import is_name, plain_name
from .toml import Document
from .tree import walk

Shape = Callable[[object, str], object]


def _text(value: object, where: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{where}: expected text in quotes")
    return value


def _flag(value: object, where: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{where}: expected true or false")
    return value


def _time(value: object, where: str) -> str:
    word, known = _text(value, where).strip().lower(), ("continuous", "discrete", "reversed")
    if word not in known:
        raise InputError(f'{where}: expected "continuous" or "discrete", or "reversed".{suggestion(word, known)}')
    return word


def _goal(value: object, where: str) -> str:
    word, known = _text(value, where).strip().lower(), ("largest", "tightest")
    if word not in known:
        raise InputError(f'{where}: expected "largest" or "tightest".{suggestion(word, known)}')
    return word


def _expression(value: object, where: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{where}: expected a number, or a formula in quotes")
    return value if isinstance(value, str) else notation.whole(value)


def _expressions(value: object, where: str) -> list[str]:
    items = value if isinstance(value, list) else [value]
    return [_expression(item, f"{where}[{i}]") for i, item in enumerate(items, 1)]


def _interval(value: object, where: str) -> list[str]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{where}: expected an interval [low, high], with a point in each decimal")
    return _expressions(value, where)


def _parameter(value: object, where: str) -> object:
    return _interval(value, where) if isinstance(value, list) else _expression(value, where)


def _template(value: object, where: str) -> object:
    if isinstance(value, list) and value:
        return _expressions(value, where)
    if value not in ("box", "octagonal") and not (type(value) is int and 3 <= value <= 1000):
        hint = suggestion(value, ("box", "octagonal")) if isinstance(value, str) else ""
        raise InputError(f'{where}: expected "box", "octagonal", 3 to 1000 directions, or a list of rows.{hint}')
    return value


def _table(value: object, where: str) -> Document:
    if not isinstance(value, dict):
        raise InputError(f"{where}: expected a table, headed [{where}]")
    return value


def _name(value: object, where: str) -> str:
    word = _text(value, where).strip()
    if not is_name(word) or plain_name(word) in ("and", "or"):
        raise InputError(f"{where}: {value!r} is not a name: use letters, digits and _, but not 'and' or 'or'")
    return plain_name(word)


def _names(value: object, where: str) -> list[str]:
    return [_name(item, f"{where}[{i}]") for i, item in enumerate(value if isinstance(value, list) else [value], 1)]


def _by_name(shape: Shape) -> Shape:
    def check(value: object, where: str) -> Document:
        found: Document = {}
        for key, item in _table(value, where).items():
            if (name := _name(key, where)) in found:
                raise InputError(f"{where}: {name!r} is given twice")
            found[name] = shape(item, f"{where}.{name}")
        return found

    return check


def _point(value: object, where: str) -> object:
    if not isinstance(value, dict):
        raise InputError(f'{where}: expected a new name for each state, such as {{ x = "xe", y = "ye" }}')
    for key, item in value.items():
        if not isinstance(item, str) or not is_name(item.strip()):
            mend = 'A known point belongs in sets.attracted_to, as rows such as "x = 1".'
            raise InputError(f"{where}.{key}: expected a new name for this coordinate, in quotes. {mend}")
    return _by_name(_name)(value, where)


def _by_key(shapes: dict[str, Shape]) -> Shape:
    def check(value: object, where: str) -> Document:
        found = {}
        for key, item in _table(value, where).items():
            if key not in shapes:
                hint = _home(key) or suggestion(key, shapes) or f" The keys here are {', '.join(shapes)}."
                hint += " A known value belongs under [parameters]." * (where == "constants")
                raise InputError(f"{where + ': ' if where else ''}unknown key {key!r}.{hint}")
            found[key] = shapes[key](item, f"{where}.{key}".lstrip("."))
        return found

    return check


def _mode(value: object, where: str) -> object:
    table = _table(value, where)
    for key in [key for key in _MODE if isinstance(table.get("dynamics"), dict) and key in table["dynamics"]]:
        if isinstance(table["dynamics"][key], list):
            raise InputError(f"{where}.dynamics.{key}: this belongs under [{where}], above [{where}.dynamics]")
    if not (mode := _table(_by_key(_MODE)(table, where), where)).get("dynamics"):
        raise InputError(f'{where}: a mode needs its equations, such as dynamics = {{ x = "-x" }}')
    if mode["dynamics"].get("time") in ("discrete", "continuous", "reversed"):
        raise InputError(f"{where}.dynamics.time:{_home('time')}")
    return mode


def _jumps(value: object, where: str) -> list[object]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError(f"{where}: each jump is a table headed [[jumps]], with double brackets")
    return [_by_key(_JUMP)(item, f"{where}[{i}]") for i, item in enumerate(value, 1)]


def _sources(value: object, where: str) -> object:
    return _names(value, where) if isinstance(value, list) else _name(value, where)


def _assignments(value: object, where: str) -> object:
    if not isinstance(value, dict):
        raise InputError(f'{where}: expected a formula for each state, in braces, such as {{ x = "-x" }}')
    return _by_name(_expression)(value, where)


def _constants(value: object, where: str) -> Document:
    """Each `k = [a, b]` is kept under "ranges", until the problem's names are known."""
    table, own = _table(value, where), _SECTIONS["constants"]
    ranges = {key: item for key, item in table.items() if _is_range(key, item)}
    if "equilibrium" in ranges and len(ranges["equilibrium"]) != 2:
        _point(ranges["equilibrium"], f"{where}.equilibrium")
    found = _table(_by_key(own)({key: item for key, item in table.items() if key not in ranges}, where), where)
    return found | {"ranges": _by_name(_interval)(ranges, where)}


def _spell_out_ranges(found: Document) -> None:
    """`k = [a, b]` is short for k among the `names`, and a <= k <= b among those to `assume`."""
    table = found.get("constants", {})
    if not (ranges := table.pop("ranges", {})):
        return
    formulas = plain_name(str([[*found.get(title, {}).values()] for title in _TABLES] + [*ranges.values()]))
    formulas += plain_name(str([found.get("modes"), found.get("jumps")]))
    table["names"] = table.get("names", []) + [name for name in ranges if name not in constant_names(found)]
    names = declared(found)
    for name, ends in ranges.items():
        if name == "equilibrium" and all(is_name(end) and end not in {*names, *PI, "inf"} for end in ends):
            _point(ends, "constants.equilibrium")  # a list of new names is meant as the point
        if all(map(is_name, ends)) and name not in formulas:  # such as positive = ["a", "b"]
            raise InputError(f"constants: unknown key {name!r}. As a constant's range, it is used nowhere.")
        table["assume"] = table.get("assume", []) + _within(name, ends, names, f"constants.{name}")


def _is_range(key: str, value: object) -> bool:
    """A list under a misspelt `names` or `assume` is none."""
    return isinstance(value, list) and not key.lower().startswith(("name", "assum"))


def _within(name: str, ends: list[str], names: Container[str], where: str) -> list[str]:
    """The comparisons that a range stands for."""
    if infinity(ends[0], names) > 0 or infinity(ends[1], names) < 0:
        raise InputError(f"{where}: the interval is empty")
    finite = {sign: end for sign, end in zip((">=", "<="), ends, strict=True) if not infinity(end, names)}
    trees = [read_formula(end, where, lambda tree: tree, names) for end in finite.values()]
    if any(tree.kind in ("compare", "and", "or") for tree in trees):
        raise InputError(f"{where}: expected an interval [low, high]. A comparison belongs in assume.")
    if len(trees) == 2 and all(node.kind not in ("name", "call") for tree in trees for node in walk(tree)):
        with suppress(PastFormatOne):
            low, high = (read_formula(end, where, Expander(()).number) for end in ends)
            if low > high:
                raise InputError(f"{where}: the interval is empty, since {ends[0]} > {ends[1]}")
    return [f"{name} {sign} {end}" for sign, end in finite.items()]


def _home(key: str) -> str:
    homes = [f" It belongs under [{title}]." for title, shapes in _SECTIONS.items() if key in shapes]
    return homes[0] if homes else " It belongs at the top, before any [table]." if key in _HEAD else ""


_HEAD: dict[str, Shape] = dict.fromkeys(("name", "source", "note"), _text)
_HEAD |= {"time": _time, "time_name": _name, "periodic_orbit": _flag}
_SECTIONS: dict[str, dict[str, Shape]] = {
    "constants": {"names": _names, "assume": _expressions, "equilibrium": _point},
    "hints": {"lyapunov": _expressions},
    "sets": dict.fromkeys(
        ("polytope", "invariant", "initial", "unsafe", "domain", "attracted_to", "disturbance"), _expressions
    ),
    "bound": dict.fromkeys(("minimize", "maximize", "at_least", "at_most"), _expression) | {"subject_to": _expressions},
    "search": {
        "goal": _goal,
        "step": _expression,
        "template": _template,
        "lower": _expressions,
        "upper": _expressions,
        "start": _expressions,
    },
}
_TABLES = {"parameters": _by_name(_parameter), "region": _by_name(_interval), "inputs": _by_name(_interval)}
_TABLES |= dict.fromkeys(("dynamics", "definitions", "feedback"), _by_name(_expression))
_TABLES |= {title: _by_key(shapes) for title, shapes in _SECTIONS.items()} | {"constants": _constants}
_MODE: dict[str, Shape] = {"dynamics": _assignments}
_MODE |= dict.fromkeys(("domain", "initial", "invariant", "polytope", "unsafe"), _expressions)
_JUMP: dict[str, Shape] = {"from": _sources, "to": _name, "when": _expressions, "reset": _assignments}
_FILE = _by_key(_HEAD | _TABLES | {"modes": _by_name(_mode), "jumps": _jumps})


def validate(document: Document) -> Document:
    """The document with every number as text, or an error that names the key."""
    found = _table(_FILE(document, ""), "")
    _spell_out_ranges(found)
    for key in ("time", "periodic_orbit"):  # written below a table's heading, TOML makes it part of that table
        for title in ("parameters", "dynamics", "definitions", "feedback"):
            if found.get(title, {}).get(key) in ("discrete", "continuous", "reversed", "true"):
                raise InputError(f"{title}.{key}:{_home(key)}")
    for title, key in [(t, key) for t in ("definitions", "feedback") for key in ("time_name", "at_least", "at_most")]:
        if key in found.get(title, {}):
            raise InputError(f"{title}.{key}:{_home(key)}")
    for title in ("parameters", "dynamics"):
        clock = found.get(title, {}).get("time_name")
        if clock in ("t", "time") and not any(clock in found.get(t, {}) for t in ("parameters", "dynamics")):
            raise InputError(f"{title}.time_name:{_home('time_name')}")
    if found.get("jumps") == []:
        del found["jumps"]
    if "modes" in found or "jumps" in found:
        _validate_modes(found)
        _validate_jumps(found)
    elif ("bound" in found) == ("dynamics" in found):
        raise InputError(
            "a problem has either [dynamics] or [bound]" + (", not both" if "bound" in found else ", or [modes]")
        )
    elif "bound" in found:
        _validate_bound(found)
    elif not found["dynamics"]:
        raise InputError("dynamics: give a line for each variable under [dynamics]")
    elif "equilibrium" in found.get("constants", {}):
        _validate_point(coordinates(found), found["dynamics"])
    return found


def _validate_modes(found: Document) -> None:
    """Also puts the states of each mode in the order of the first."""
    modes, sets, states = found.get("modes", {}), found.get("sets", {}), state_names(found)
    unfit = {
        "bound": "bound" in found,
        'time = "reversed"': found.get("time") == "reversed",
        "periodic_orbit": found.get("periodic_orbit"),
        "sets.attracted_to": "attracted_to" in sets,
        "constants.equilibrium": "equilibrium" in found.get("constants", {}),
        "hints": "hints" in found,
    }
    for where in [where for where, is_given in unfit.items() if is_given]:
        raise InputError(f"{where}: this cannot go with modes or jumps, whose claim is of invariance and safety alone")
    if "modes" in found and "dynamics" in found:
        raise InputError("dynamics: with [modes], each mode has its own dynamics, so [dynamics] cannot be given too")
    if not states:
        raise InputError("give the equations under [dynamics], or for each mode under [modes.NAME]")
    if modes and "initial" in sets:
        raise InputError("sets.initial: with [modes], give initial under each mode in which a run may start")
    for name, mode in modes.items():
        where, own, first = f"modes.{name}.dynamics", mode["dynamics"], f"the mode {next(iter(modes))!r}"
        for x in [x for x in own if x not in states]:
            mend = suggestion(x, set(states) - own.keys())
            raise InputError(f"{where}.{x}: all modes have the same states, and {x!r} is no state of {first}.{mend}")
        for x in [x for x in states if x not in own]:
            mend = f'If it keeps its value, write {x} = "{x if found.get("time") == "discrete" else 0}".'
            raise InputError(f"{where}: all modes have the same states, but {x!r} of {first} is missing. {mend}")
        mode["dynamics"] = {x: own[x] for x in states}


def _validate_jumps(found: Document) -> None:
    modes, states = found.get("modes", {}), state_names(found)
    for i, jump in enumerate(found.get("jumps", []), 1):
        origins = sources(found, jump) if "from" in jump else []
        named = [("from", name) for name in origins] + [("to", jump[key]) for key in jump.keys() & {"to"}]
        for key, name in [(key, name) for key, name in named if name not in modes]:
            mend = suggestion(name, modes) or f" The modes are {', '.join(modes)}."
            mend = mend if modes else " With no [modes], a jump has no from and no to."
            raise InputError(f"jumps[{i}].{key}: unknown mode {name!r}.{mend}")
        if "from" in jump and not 0 < len(set(origins)) == len(origins):
            raise InputError(f"jumps[{i}].from: name one mode or more, each once. With no from, it is any mode.")
        if "when" not in jump:
            raise InputError(
                f"jumps[{i}]: the key 'when' is missing. For a jump that is always possible, write when = []"
            )
        for x in [x for x in jump.get("reset", {}) if x not in states]:
            mend = suggestion(x, states) or " To let a jump change it, make it a state that is constant in between."
            mend = " It belongs under [[jumps]], above [jumps.reset]." if x in _JUMP else mend
            raise InputError(f"jumps[{i}].reset.{x}: {x!r} is not a state.{mend}")


def _validate_point(point: dict[str, str], states: dict[str, str]) -> None:
    for key in point:
        if key not in states:
            raise InputError(f"constants.equilibrium.{key}: {key!r} is not a state.{suggestion(key, states)}")
    if missing := [state for state in states if state not in point]:
        raise InputError(f"constants.equilibrium: each state needs a name here, and {missing[0]!r} has none")


def _validate_bound(found: Document) -> None:
    bound = found["bound"]
    for key in ("sets", "search", "time", "periodic_orbit", "time_name", "inputs", "feedback", "hints"):
        if key in found:
            raise InputError(f"{key}: this has no meaning in a [bound] problem")
    if "equilibrium" in found.get("constants", {}):
        raise InputError("constants.equilibrium: this has no meaning in a [bound] problem")
    for key in ("at_least", "at_most") if "maximize" in bound else ("at_least",):
        if key in found.get("parameters", {}) and key not in str(bound):
            raise InputError(f"parameters.{key}:{_home(key)}")
    if "minimize" in bound and "maximize" in bound:
        raise InputError("bound: give 'minimize' or 'maximize', not both")
    if "minimize" not in bound and "maximize" not in bound:
        raise InputError("bound: the key 'minimize' is missing, and so is 'maximize'")
    for key, other, mate in (("at_most", "minimize", "maximize"), ("at_least", "maximize", "minimize")):
        if key in bound and other in bound:
            raise InputError(f"bound.{key}: this goes with {mate}, not with {other}")
