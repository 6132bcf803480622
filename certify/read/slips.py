"""What is probably a slip of the pen, though the problem has a reading with it.

A new problem is refused for one. A stored proof is not: its verdict names each variable that nothing declares.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator

from ..errors import InputError
from .grammar import FUNCTIONS, parse
from .names import PI, as_product, declared, infinity, unknown
from .scope import located
from .tokens import FormulaError, Token, plain_name, tokenize
from .toml import Document
from .tree import Node, names_in

_LOOKALIKES = str.maketrans("аеіорсухАВЕКМНОРСТХΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "aeiopcyxABEKMHOPCTXABEZHIKMNOPTYXo", "_")
_NO_NUMBERS = ("inf", "infinity", "oo", "nan")
_FUNCTION_NAMES = (*FUNCTIONS.keys() - {"if", "min", "max"}, "ln")  # as in sinx and sqrt2; minx is a likely name
_MISSPELLING = 0.85  # the likeness, by difflib, from which a name is a misspelling: lamda is, and beta2 is not
_FORMULAS = ("parameters", "definitions", "feedback", "inputs", "dynamics", "region", "sets", "bound", "hints")
_IN_NAMES = ("Lu", "Ll", "Lo", "Mn", "Nd", "Pc")  # Unicode's categories: letters, accents, digits and _
_RAISED_POINT = re.compile(r"(?<![\w.^])([0-9]++)·([0-9]++)(?!\.|\s*(?:\^|\*\*|[⁺⁻⁰¹²³⁴-⁹]))")  # not 2·10^3
_LONE_PI = re.compile(r"(?<![^\W\d])[ϖπ](?![^\W⁰¹²³⁴-⁹])")
_HIDDEN_LINE = re.compile(r"^[^#\n]*+#[^\n\x85\u2028\u2029]*+[\x85\u2028\u2029].*[=\[]", re.MULTILINE)


def refuse_lookalikes(text: str, written: Document) -> None:
    """What a file shows and its validated document does not."""
    if hidden := _HIDDEN_LINE.search(text):
        line = text.count("\n", 0, hidden.start()) + 1
        raise InputError(f"line {line}: a soft line break does not end a comment. Replace it with a new line.")
    if "ϖ" in text:
        tables = [written.get(title, {}) for title in (*_FORMULAS, "constants")]
        tables += [mode["dynamics"] for mode in written.get("modes", {}).values()]
        keys = [[*table] for table in tables], written.get("constants", {}).get("names"), written.get("time_name")
        named, used = (
            _LONE_PI.findall(str((keys, written.get("constants", {}).get("equilibrium")))),
            _LONE_PI.findall(str([tables, written.get("modes"), written.get("jumps")])),
        )
        if ("ϖ" in named and "π" in used) or ("ϖ" in used and not named):
            raise InputError("Unicode takes ϖ for a spelling of π. Write pi for the number, or give ϖ another name.")


def refuse_slips(document: Document, undeclared: Collection[str]) -> None:
    """`undeclared` are the variables of a bound that only its formulas name."""
    names = declared(document)
    known = {*names, *undeclared, *PI}
    bound = document.get("bound", {})
    objective = bound.get("minimize") or bound.get("maximize") if undeclared else None
    meant = {node.text for node in names_in(parse(objective, known))} if objective else set()
    slips = {name: doubt for name in undeclared if (doubt := _doubt(name, known - {name}, undeclared, meant))}
    initials: dict[str, str] = {}
    for where, text in _formulas(document):
        if infinity(text, known):
            continue
        with located(text, where):
            _refuse_foreign_decimals(text, known)
            if slips or "if" in plain_name(text):
                _refuse(parse(text, known), known, slips)
            if where.startswith("bound.") and "π" in text and "π" not in names:
                _refuse_pi_as_variable(parse(text, known))
            for token in tokenize(text, known) if undeclared else ():
                first = text[token.column - 1 : token.column]
                if token.text in undeclared and initials.setdefault(token.text, first) != first:
                    cause = f"Unicode takes {first} and {initials[token.text]} for one letter. Spell them alike"
                    raise FormulaError(token.column, f"{cause}, or give one variable another name.")


def _refuse_foreign_decimals(text: str, known: Collection[str]) -> None:
    """0·5 would be a product, and max(x, 0,5) would have three arguments."""
    if "·" in text and (found := _RAISED_POINT.search(text)):
        mend = f"Write {found[1]}.{found[2]} or {found[1]}*{found[2]}."
        raise FormulaError(found.start() + 1, f"{found[0]} could be a number or a product. {mend}")
    tokens = tokenize(text, known) if re.search("[0-9],[0-9]", text) else []
    brackets: list[tuple[str, list[int]]] = []  # each open one's function, and the places of its commas
    for i, token in enumerate(tokens):
        if token.kind == "(":
            brackets.append((tokens[i - 1].text.lower(), []))
        elif token.kind == ",":
            brackets[-1][1].append(i)
        elif token.kind == ")":
            function, commas = brackets.pop()
            is_spaced = any(text[tokens[j].column].isspace() for j in commas)
            for j in commas if function in ("min", "max") and len(commas) > 1 else ():
                if _is_decimal_comma(tokens[j - 2 : j + 3], is_spaced):
                    raise FormulaError(tokens[j].column, "a decimal takes a point. Between arguments, add a space.")


def _is_decimal_comma(around: list[Token], is_spaced: bool) -> bool:
    """It joins digits, and either another comma has a space, or it would part two bare numbers."""
    before, whole, comma, fraction, after = around
    joins = whole.text.isdigit() and fraction.text.isdigit() and fraction.column == comma.column + 1
    return joins and (is_spaced or (before.kind in ("(", ",", "-") and after.kind in (",", ")")))


def _refuse_pi_as_variable(tree: Node) -> None:
    """0 <= π <= 1 is about a probability."""
    for part in tree.parts if tree.kind == "and" else (tree,):
        if part.kind == "compare" and {node.text for node in names_in(part)} == {"π"}:
            raise FormulaError(part.column, 'π is the number. If it is a variable, put "π" = [...] under [region].')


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
    tables |= {f"modes.{name}": mode for name, mode in document.get("modes", {}).items()}
    for i, jump in enumerate(document.get("jumps", []), 1):
        tables[f"jumps[{i}]"] = {"when": jump["when"], "reset": jump.get("reset", {})}
    for title, table in tables.items():
        for key, value in table.items():
            if isinstance(value, str):
                yield f"{title}.{key}", value
            elif isinstance(value, dict):
                yield from [(f"{title}.{key}.{state}", text) for state, text in value.items()]
            else:
                yield from [(f"{title}.{key}[{i}]", text) for i, text in enumerate(value, 1)]


def _doubt(name: str, others: set[str], undeclared: Collection[str], meant: set[str]) -> str:
    """What else an undeclared name may be, or nothing. Those of the objective, `meant`, may differ in case alone."""
    if not all(unicodedata.category(c) in _IN_NAMES for c in name):
        return "For a power, write ^." if "ˆ" in name else "It holds a sign that is no letter or digit."
    if re.match("_[0-9]", name):
        return "In quotes, a number takes no _."
    if name == "x10" and "x9" not in others:
        return "For a power of ten, write *10."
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
            alike = _folded(other) == _folded(name) and not (name in meant and name.lower() == other.lower())
        if alike:
            return f"Did you mean {other!r}?" + " Their alphabets differ." * (name.isascii() != other.isascii())
    return ""


def _folded(name: str) -> str:
    return name.translate(_LOOKALIKES).casefold()


def _is_misspelling(name: str, other: str) -> bool:
    import difflib

    is_sibling = name.startswith(other) or name.rstrip("0123456789") == other.rstrip("0123456789")
    return not is_sibling and difflib.SequenceMatcher(None, name[:100], other[:100]).ratio() >= _MISSPELLING
