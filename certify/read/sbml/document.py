"""An SBML model as a problem file's document, with a note on all that was changed or left out."""

from collections.abc import Iterator

from ..toml import Document
from . import terms
from .equations import Equations
from .jumps import Jumps
from .model import Model

_KEYS = ("time_name", "at_least", "at_most")  # which the reader takes for misplaced keys in [definitions]


def document_of(model: Model, named: bool) -> Document:
    """If `named`, rules and shared rates are definitions. An id is renamed if it would hide a function in use."""
    reserved = {"and", "or", *_KEYS * named}
    document, hidden = _document(Equations(model, named, reserved))
    return _document(Equations(model, named, reserved | hidden))[0] if hidden else document


def _formulas(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _formulas(item)


def _document(equations: Equations) -> tuple[Document, set[str]]:
    """With the ids that it also needs as functions, or as the number pi."""
    model, jumps = equations.model, Jumps(equations)
    system = jumps.tables()
    guards = [[jump["when"], jump.get("reset")] for jump in system["jumps"]]
    texts = list(_formulas([{**system, "jumps": guards}, jumps.intervals]))
    needed = equations.used(texts)
    listed = needed | jumps.parameters
    parameters = {name: text for name, text in equations.parameters.items() if name in listed}
    intervals = {name: ends for name, ends in (equations.intervals | jumps.intervals).items() if name in needed}
    definitions = {name: text for name, text in equations.definitions.items() if name in needed}
    label = model.element.get("id", "")
    head = {
        "name": model.element.get("name") or label,
        "source": f"SBML model {label}".strip(),
        "note": _note(equations, jumps, needed),
        "time_name": equations.clock * (equations.clock in needed),
    }
    document = head | {"parameters": parameters | intervals, "definitions": definitions} | system
    texts += [*equations.parameters.values(), *definitions.values()]
    builtins = terms.words(texts, r"(?=\()") | ({"pi"} if equations.uses_pi else set())
    names = {*equations.parameters, *equations.definitions, *[equations.names[name] for name in equations.varying]}
    return {key: value for key, value in document.items() if value}, names & builtins


def _note(equations: Equations, jumps: Jumps, needed: set[str]) -> str:
    model, names, used = equations.model, equations.names, {name for name, _ in equations.known}
    species = [name for name, part in model.parts.items() if part.tag == "species" and names[name] in jumps.states]
    reactions = [name for name, part in model.parts.items() if part.tag == "reaction"]
    lists = {
        "Concentrations": [names[name] for name in species if model.is_concentration(name)],
        "Amounts": [names[name] for name in species if not model.is_concentration(name)],
        "Renamed": [f"{old} to {new}" for old, new in names.items() if old != new],
        "Left out, since no state depends on them": [
            name for name in (*model.assigned, *model.starts, *reactions) if name not in used
        ],
        **jumps.notes,
        "Widened to intervals, which may vary at any time": [
            f"{name} for {meaning}" for meaning, name in equations.covers.items() if name in needed
        ],
        "Hill terms rewritten as x^n/(x^n + K^n), which is defined at x = 0, in": [*equations.math.rewritten],
        "Partly evaluated with the model's values, so not affected by edits to them": [*equations.math.evaluated],
    }
    sentences = [f"{title}: {', '.join(items)}." for title, items in lists.items() if items]
    if model.listed("constraint"):
        sentences.append("The model's constraints are not assumed. To assume them, state them as the domain.")
    return " ".join(sentences)
