"""TOML text to a document and back. Decimals are kept as the text that spells them."""

import re
import tomllib
from typing import Any

from ..errors import InputError
from .tokens import unambiguous

Document = dict[str, Any]

# Strings and comments come first, so that they are passed over.
_PASTED = re.compile(
    r'''(?P<kept>"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+'|#[^\n]*)'''
    r'|[“„”](?P<curly>[^“„”"\n]*+)[”“"]'
    r"|^(?P<indent>[^\S\n]*+)(?P<key>\w++)(?=[^\S\n]*=)"
    r"|(?P<space>[^\S\n\t ]|[\u200b\ufeff])|(?P<minus>−)|(?P<point>(?<![\w.\"'])\.(?=[0-9]))",
    re.DOTALL | re.MULTILINE,
)
_WIDTH = 100  # characters of a line that is written, past which it is broken up
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t"}


def loads(text: str, infinity: str = "inf") -> tuple[Document, str]:
    """The document, and valid TOML for it: the text itself, or the text with a word processor's marks mended.

    `infinity` is the text that an unquoted inf becomes.
    """
    try:
        return _strict(text, infinity), text
    except InputError:
        mended = _PASTED.sub(_mend, text) if len(text) < 200_000 and text.count('"""') < 100 else text
        return _strict(mended, infinity), mended


def _mend(match: re.Match[str]) -> str:
    if match["key"]:
        return match["key"] if match["key"].isascii() else f'"{match["key"]}"'
    if match["curly"] is not None:
        return f'"{match["curly"]}"'
    return {"space": " ", "minus": "-", "point": "0."}.get(match.lastgroup or "", match[0])


def _strict(text: str, infinity: str) -> Document:
    if _has_long_key(text):
        raise InputError("a dotted key is past the nesting limit")
    try:
        return tomllib.loads(text, parse_float=lambda word: unambiguous(word.replace("_", "")).replace("inf", infinity))
    except tomllib.TOMLDecodeError as fault:
        raise InputError(f"not valid TOML: {fault}.{_advice(text, str(fault))}") from None
    except ValueError:
        raise InputError("a whole number is past the limit on digits") from None
    except RecursionError:
        raise InputError("the nesting of lists is past the limit") from None


def _has_long_key(text: str) -> bool:
    """tomllib takes quadratic time and memory over a key such as a.a.a.a..."""
    part = r"""[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\."""
    return bool(re.search(rf"(?:^[ \t]*+\[*+|[{{,])(?:{part}){{100}}", text, re.MULTILINE))


def _advice(text: str, message: str) -> str:
    place = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    key, _, value = (part.strip() for part in line.partition("="))
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        return f" A decimal takes a point: {key} = {value.replace(',', '.')}"
    if key.endswith("'") and not key.startswith("'"):
        return f" Under [dynamics], the key is the state's name alone: {key[:-1]} = ..."
    if value and not set(value) & set("\"'[") and "overwrite" not in message and len(line) < 200:
        return f' A formula or a fraction needs quotes: {key} = "{value}"'
    return f" The line reads: {line[:100]!r}" if line else ""


def dumps(document: Document) -> str:
    """Plain values, then tables of strings, whole numbers, lists and inline tables. Each mode and jump is a table."""
    lines = [_entry(key, value) for key, value in document.items() if not isinstance(value, dict) and key != "jumps"]
    for title, table in document.items():
        if title == "modes":
            lines += [line for name, mode in table.items() for line in _nested("[{}]", f"modes.{_key(name)}", mode)]
        elif title == "jumps":
            lines += [line for jump in table for line in _nested("[[{}]]", title, jump)]
        elif isinstance(table, dict):
            lines += _table(f"[{title}]", table)
    return "\n".join(lines).lstrip("\n") + "\n"


def _table(heading: str, table: Document) -> list[str]:
    return ["", heading, *[_entry(key, value) for key, value in table.items()]]


def _nested(brackets: str, title: str, table: Document) -> list[str]:
    """An inline table cannot be broken, so a long one gets a heading of its own."""
    long = {key: item for key, item in table.items() if isinstance(item, dict) and len(_entry(key, item)) > _WIDTH}
    lines = _table(brackets.format(title), {key: item for key, item in table.items() if key not in long})
    return lines + [line for key, item in long.items() for line in _table(f"[{title}.{key}]", item)]


def _entry(key: str, value: object) -> str:
    line = f"{_key(key)} = "
    if isinstance(value, list) and len(line + _value(value)) > _WIDTH:
        return line + "[\n" + "".join([f"  {_value(item)},\n" for item in value]) + "]"
    return line + _value(value)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join([f"{_key(key)} = {_value(item)}" for key, item in value.items()]) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, bool | int):
        return str(value).lower()
    return '"' + "".join(map(_character, str(value))) + '"'


def _character(c: str) -> str:
    if "\ud800" <= c <= "\udfff":
        return "\ufffd"
    return _ESCAPES.get(c) or (c if c.isprintable() else f"\\U{ord(c):08X}")
