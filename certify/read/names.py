"""What each name of a problem is, and what to say of a name that is nothing."""

from collections.abc import Collection, Container

from ..errors import InputError, suggestion
from .toml import Document

PI = ("pi", "π")  # each is the number, unless the problem declares it
EQUILIBRIUM = "equilibrium"  # as the whole of `attracted_to`
ONLY_MODE = "main"  # of a problem with [dynamics] and [[jumps]]
KINDS = {
    "dynamics": "state",
    "region": "variable",
    "parameters": "parameter",
    "definitions": "definition",
    "inputs": "input",
    "constants.names": "constant",
    "constants.equilibrium": "constant",
    "time_name": "time",
}

_HINTS = dict.fromkeys(("e", "E"), " For the exponential, write exp(x).")
_HINTS |= {name: f' If it is the time, put time_name = "{name}" at the top.' for name in ("t", "time")}
_LONGEST_PRODUCT = 100  # characters of a name that is tried as a product of others


def declared(document: Document) -> dict[str, str]:
    """Where each name is declared: one of the keys of KINDS."""
    places = [(name, "region") for name in document.get("region", {}) if "bound" in document]
    places += [(name, "dynamics") for name in state_names(document)]
    for title in ("parameters", "definitions", "inputs"):
        places += [(name, title) for name in document.get(title, {})]
    places += [(name, "constants.names") for name in document.get("constants", {}).get("names", [])]
    places += [(document["time_name"], "time_name")] if "time_name" in document else []
    places += [(name, "constants.equilibrium") for name in coordinates(document).values()]
    found: dict[str, str] = {}
    for name, title in places:
        if name in found:
            what = "a variable too" if found[name] in ("dynamics", "region") else f"in {found[name]} too"
            where = title if title == "time_name" or title.startswith("constants.") else f"{title}.{name}"
            raise InputError(f"{where}: {name!r} is declared twice: it is {what}")
        found[name] = title
    return found


def state_names(document: Document) -> list[str]:
    """With modes, in the order of the first."""
    return list(next(iter(document.get("modes", {}).values()), document).get("dynamics", {}))


def mode_names(document: Document) -> list[str]:
    return list(document.get("modes", [ONLY_MODE]))


def sources(document: Document, jump: Document) -> list[str]:
    """The modes that an entry of [[jumps]] leads from."""
    return [jump["from"]] if isinstance(jump.get("from"), str) else jump.get("from", mode_names(document))


def coordinates(document: Document) -> dict[str, str]:
    """For each state, the constant that is its value at the declared equilibrium. Empty if none is declared."""
    return dict(document.get("constants", {}).get("equilibrium", {}))


def constant_names(document: Document) -> list[str]:
    return [*document.get("constants", {}).get("names", []), *coordinates(document).values()]


def seeks_equilibrium(document: Document) -> bool:
    """Whether the target is the word "equilibrium", and not rows."""
    return [text.strip() for text in document.get("sets", {}).get("attracted_to", [])] == [EQUILIBRIUM]


def fixed_names(document: Document) -> set[str]:
    """Those that stand for numbers and constants."""
    numbers = [name for name, value in document.get("parameters", {}).items() if isinstance(value, str)]
    return {*numbers, *constant_names(document), *(set(PI) - declared(document).keys())}


def infinity(text: str, names: Container[str]) -> int:
    """1 if the end of an interval is +inf, -1 if it is -inf, and 0 if it is a formula.

    >>> infinity("−∞", ()), infinity(" + inf", ()), infinity("inf", ["inf"])
    (-1, 1, 0)
    """
    word = "".join(text.split()).replace("−", "-")
    unsigned = word[1:] if word.startswith(("+", "-")) else word
    if unsigned not in ("inf", "∞") or unsigned in names:
        return 0
    return -1 if word.startswith("-") else 1


def as_product(name: str, known: Container[str]) -> list[str]:
    """Known names that spell this one when run together, or none.

    >>> as_product("betaSI", {"beta", "S", "I"}), as_product("xz", {"x"})
    (['beta', 'S', 'I'], [])
    """
    if len(name) > _LONGEST_PRODUCT:
        return []
    spelt: dict[int, list[str]] = {0: []}  # the factors of the name's first so many characters
    for end in range(1, len(name) + 1):
        starts = [start for start in spelt if name[start:end] in known and name[start:end] != name]
        if starts:
            spelt[end] = [*spelt[starts[0]], name[starts[0] : end]]
    return spelt.get(len(name), [])


def unknown(name: str, known: Collection[str]) -> str:
    """The complaint, with the likeliest mend."""
    if not known:
        return f"unknown name {name!r}."
    factors = as_product(name, known)
    mend = f" For a product, write {'*'.join(factors)}." if factors else suggestion(name, known)
    return f"unknown name {name!r}.{mend or ' Give it a value under [parameters].'}{_HINTS.get(name, '')}"
