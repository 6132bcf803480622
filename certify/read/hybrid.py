"""A problem with [modes] or [[jumps]]. Each mode is read as a problem of its own, and then each jump."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ..errors import InputError
from ..kernel.claim import Invariance
from ..kernel.formula import polys_of
from ..kernel.hybrid import Jump
from ..kernel.polynomial import variable
from ..kernel.rejection import TooLarge
from .invariance import entries
from .names import mode_names, sources
from .scope import Scope
from .tokens import FormulaError
from .toml import Document

ROWS = ("polytope", "invariant")  # the keys that give a set


class Arc(NamedTuple):
    """One of the claim's jumps, as it was written. An entry of [[jumps]] has one for each mode that it leads from."""

    number: int  # of the entry, from 1
    source: str
    target: str
    when: list[str]
    reset: dict[str, str]


def is_hybrid(document: Document) -> bool:
    return "modes" in document or "jumps" in document


def arcs(document: Document) -> list[Arc]:
    return [
        Arc(i, source, jump.get("to", source), jump["when"], jump.get("reset", {}))
        for i, jump in enumerate(document.get("jumps", []), 1)
        for source in sources(document, jump)
    ]


def mode_document(document: Document, name: str) -> Document:
    """The mode as a problem with no jumps. The entries of [sets] come before its own."""
    plain = {title: table for title, table in document.items() if title not in ("modes", "jumps")}
    if "modes" not in document:
        return plain
    own, shared = document["modes"][name], document.get("sets", {})
    sets = {key: shared.get(key, []) + own.get(key, []) for key in {**shared, **own} if key != "dynamics"}
    if shared.get("unsafe") and own.get("unsafe"):
        options = [" and ".join([f"({text})" for text in table["unsafe"]]) for table in (shared, own)]
        sets["unsafe"] = [" or ".join(options)]
    return plain | {"dynamics": own["dynamics"], "sets": sets}


def require_unsafe_apart(document: Document, name: str) -> None:
    """The entries that `mode_document` has joined must each be a formula, and a fault is in one of them."""
    shared, own = document.get("sets", {}).get("unsafe"), document.get("modes", {}).get(name, {}).get("unsafe")
    if shared and own:
        plain = mode_document(document, name) | {"sets": {"unsafe": shared + own}}
        entries(Scope(plain, 2, [*plain["dynamics"]]), "sets", "unsafe")


@contextmanager
def within_mode(document: Document, name: str) -> Iterator[None]:
    """Gives a fault in the mode's own document its place in the whole one."""

    def place(match: re.Match[str]) -> str:
        shared = len(document.get("sets", {}).get(match["key"], []))
        if not match["key"]:
            return f"modes.{name}.dynamics"
        return match[0] if int(match["i"]) <= shared else f"modes.{name}.{match['key']}[{int(match['i']) - shared}]"

    try:
        yield
    except InputError as fault:
        if "modes" not in document:
            raise
        raise InputError(re.sub(r"^(dynamics\b|sets\.(?P<key>\w+)\[(?P<i>[0-9]+)\])", place, str(fault))) from None


def read_jump(arc: Arc, scopes: Mapping[str, Scope], claims: Mapping[str, Invariance]) -> Jump:
    """Each scope is the one that has read its mode's claim."""
    scope, target, where = scopes[arc.source], claims[arc.target], f"jumps[{arc.number}]"
    expander, names = scope.expander, list(claims)
    expander.resume(claims[arc.source].calls, expander.first_call)
    guards = [scope.read(text, f"{where}.when[{i}]", expander.formula) for i, text in enumerate(arc.when, 1)]
    values = {x: scope.read(text, f"{where}.reset.{x}", expander.polynomial) for x, text in arc.reset.items()}
    reset = tuple([values.get(x, variable(v)) for v, x in enumerate(scope.document["dynamics"])])
    try:
        expander.add_images(target.calls, [*target.rows, *polys_of(target.domain)], dict(enumerate(reset)))
    except (TooLarge, FormulaError) as fault:
        raise InputError(f"{where}.reset: {fault}") from None
    when = tuple([item for guard in guards for item in guard])
    return Jump(names.index(arc.source), names.index(arc.target), scope.all_variables(), expander.calls, when, reset)


def with_own_sets(document: Document, sets: Mapping[str, Mapping[str, Sequence[str]]]) -> Document:
    """These modes have these rows, by key, in place of any that they had. The other modes keep theirs."""

    def without_rows(table: Document) -> Document:
        return {key: value for key, value in table.items() if key not in ROWS}

    def rows(name: str) -> Document:
        table = sets[name] if name in sets else mode_document(document, name).get("sets", {})
        return {key: list(table[key]) for key in ROWS if key in table}

    shared = without_rows(document.get("sets", {}))
    if "modes" not in document:
        return document | {"sets": rows(*mode_names(document)) | shared}
    modes = {name: without_rows(mode) | rows(name) for name, mode in document["modes"].items()}
    changed = document | {"sets": shared, "modes": modes}
    return {title: table for title, table in changed.items() if title != "sets" or shared}
