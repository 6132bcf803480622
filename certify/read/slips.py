"""Names that are probably slips of the pen, though the problem has a reading with them.

A new problem is refused for one. A stored proof is not: its verdict names each variable that nothing declares.
"""

from collections.abc import Collection, Iterator

from .grammar import FUNCTIONS, parse
from .names import PI, as_product, declared, infinity, unknown
from .scope import located
from .tokens import FormulaError, plain_name
from .toml import Document
from .tree import Node, names_in

_LOOKALIKES = str.maketrans("аеіорсухАВЕКМНОРСТХΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "aeiopcyxABEKMHOPCTXABEZHIKMNOPTYXo", "_")
_NO_NUMBERS = ("inf", "infinity", "oo", "nan")
_FUNCTION_NAMES = (*FUNCTIONS.keys() - {"if", "min", "max"}, "ln")  # as in sinx and sqrt2; minx is a likely name
_MISSPELLING = 0.85  # the likeness, by difflib, from which a name is a misspelling: lamda is, and beta2 is not
_FORMULAS = ("parameters", "definitions", "feedback", "inputs", "dynamics", "region", "sets", "bound")


def refuse_slips(document: Document, undeclared: Collection[str]) -> None:
    """`undeclared` are the variables of a bound that only its formulas name."""
    known = {*declared(document), *undeclared, *PI}
    bound = document.get("bound", {})
    objective = bound.get("minimize") or bound.get("maximize") if undeclared else None
    meant = {node.text for node in names_in(parse(objective, known))} if objective else set()
    slips = {name: doubt for name in undeclared if (doubt := _doubt(name, known - {name}, undeclared, meant))}
    for where, text in _formulas(document):
        if (slips or "if" in plain_name(text)) and not infinity(text, known):
            with located(text, where):
                _refuse(parse(text, known), known, slips)


def _refuse(tree: Node, known: Collection[str], slips: dict[str, str]) -> None:
    """An unknown name gets this far only in a branch of `if` that is never taken."""
    for node in names_in(tree):
        if node.text not in known:
            raise FormulaError(node.column, unknown(node.text, known))
        if node.text in slips:
            otherwise = f'If it is a variable, put {node.text} = ["-inf", "inf"] under [region].'
            raise FormulaError(node.column, f"nothing declares {node.text!r}. {slips[node.text]} {otherwise}")


def _formulas(document: Document) -> Iterator[tuple[str, str]]:
    tables = {title: document.get(title, {}) for title in _FORMULAS}
    tables["constants"] = {"assume": document.get("constants", {}).get("assume", [])}
    for title, table in tables.items():
        for key, value in table.items():
            if isinstance(value, str):
                yield f"{title}.{key}", value
            else:
                yield from [(f"{title}.{key}[{i}]", text) for i, text in enumerate(value, 1)]


def _doubt(name: str, others: set[str], undeclared: Collection[str], meant: set[str]) -> str:
    """What else an undeclared name may be, or nothing. Those of the objective, `meant`, may differ in case alone."""
    if factors := as_product(name, others):
        return f"For a product, write {'*'.join(factors)}."
    if name == "e" and "d" not in others:
        return "For Euler's number, write exp(1)."
    if name.lower() in _NO_NUMBERS:
        return "A formula cannot hold a number that is not finite."
    for function in _FUNCTION_NAMES:
        argument = name.removeprefix(function)
        if argument != name and (not argument or argument in others or argument.isdigit()):
            return f"For the function, write {function}({argument or '...'})."
    if name[:-1] in others and name[-1] in "23" and f"{name[:-1]}1" not in others:
        return f"For a power, write {name[:-1]}^{name[-1]}."
    for other in sorted(others):
        if other not in undeclared:
            alike = _folded(other) == _folded(name) or _is_misspelling(name, other)
        else:
            alike = _folded(other) == _folded(name) and name not in meant
        if alike:
            return f"Did you mean {other!r}?"
    return ""


def _folded(name: str) -> str:
    return name.translate(_LOOKALIKES).casefold()


def _is_misspelling(name: str, other: str) -> bool:
    import difflib

    is_sibling = name.startswith(other) or name.rstrip("0123456789") == other.rstrip("0123456789")
    return not is_sibling and difflib.SequenceMatcher(None, name[:100], other[:100]).ratio() >= _MISSPELLING
