"""An SBML file to a tree of elements that libsbml has found well formed.

The values come from the XML itself, since libsbml keeps only the nearest double of each number.
"""

import re
from contextlib import suppress
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from ...errors import InputError, need_extra
from ..limits import MAX_NESTING
from ..text import decode

_MATHML = "http://www.w3.org/1998/Math/MathML"
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
_ABOUT_PROSE = {*range(10401, 10405), *range(10801, 10806), *range(99401, 99408)}  # libsbml's error numbers
_DOUBLE_DIGITS = 15


class _Builder(TreeBuilder):
    depth = 0

    def doctype(self, *_: object) -> NoReturn:
        raise InputError("the file has a DOCTYPE, which SBML does not use. Remove it, and write out any entities.")

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self.depth += 1
        if self.depth > 3 * MAX_NESTING:
            raise InputError(f"the nesting of elements is past the limit of {3 * MAX_NESTING}")
        return super().start(tag, attributes)

    def end(self, tag: Any, /) -> Element:
        self.depth -= 1
        return super().end(tag)


def read_tree(data: bytes) -> Element:
    """The <sbml> element, at level 2 or 3, with no namespaces on the names of SBML and MathML."""
    libsbml, text = need_extra("libsbml", "sbml"), _text(data)
    root = _parse(text)
    checked = libsbml.readSBMLFromString(text)
    for fault in map(checked.getError, range(checked.getNumErrors())):
        if (fault.isError() or fault.isFatal()) and fault.getErrorId() not in _ABOUT_PROSE:
            detail = re.split(r"Reference:.*\n", fault.getMessage())[-1].strip() or fault.getMessage()
            cause = " ".join(f"{fault.getShortMessage()}. {detail}".split())
            raise InputError(f"line {fault.getLine()}: not valid SBML: {cause[:400]}")
    if checked.getLevel() > 1:
        return root
    _require_short_numbers(root)
    for compartment in checked.getModel().getListOfCompartments():
        compartment.setVolume(compartment.getVolume())  # converting would lose level 1's default
    if not checked.setLevelAndVersion(2, 4, False):
        raise InputError("libsbml cannot convert this level 1 model. Save it as SBML level 2 or 3.")
    return _parse(libsbml.writeSBMLToString(checked))


def _text(data: bytes) -> str:
    """With a declaration of UTF-8, which libsbml insists on, and every line where it was."""
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError("this is a compressed archive. Unpack it, and import the SBML file inside.")
    declared = re.match(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)""", data)
    if declared and not declared[1].lower().startswith(b"utf"):
        with suppress(LookupError, UnicodeError):
            data = data.decode(declared[1].decode()).encode()
    body = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), decode(data, "the model"))
    if not body.strip():
        raise InputError("the file is empty")
    return '<?xml version="1.0" encoding="UTF-8"?>' + body


def _parse(text: str) -> Element:
    parser = XMLParser(target=_Builder())
    try:
        parser.feed(text)
        root: Element = parser.close()
    except ParseError as fault:
        raise InputError(f"line {fault.position[0]}: not valid XML: {str(fault).partition(':')[0]}") from None
    core, _, tag = root.tag.rpartition("}")
    if tag != "sbml":
        raise InputError(f"this is not SBML: its outer element is <{tag}>")
    for key, value in root.items():
        if key.endswith("}required") and value.strip() not in ("false", "0"):
            raise InputError(f"the model requires the SBML package {key.split('/')[-2:][0]!r}, which is not supported")
    for element in root.iter():
        element.tag = element.tag.removeprefix(core + "}").removeprefix("{" + _MATHML + "}")
        element.attrib = {key.removeprefix(core + "}"): value.strip() for key, value in element.items()}
    return root


def _require_short_numbers(root: Element) -> None:
    for element in root.iter():
        for key in ("formula", "value", "volume", "initialAmount"):
            for number in re.findall(r"(?<![\w.])([0-9.]+)(?:[eE][-+]?0*([0-9]+))?", element.get(key, "")):
                if len(number[0].replace(".", "").strip("0")) > _DOUBLE_DIGITS or len(number[1]) > 2:
                    raise InputError(
                        f"<{element.tag}>: converting from level 1 would round a number in {element.get(key)!r}. "
                        "Save the model as SBML level 2 or 3."
                    )
