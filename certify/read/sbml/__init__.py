"""An SBML model to a problem with its equations and its initial state."""

from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ..statement import Statement, from_document, if_rational
from ..text import read_bytes
from .document import document_of
from .model import Model
from .terms import TooLong
from .tree import read_tree


def read_model(path: Path) -> Statement:
    data = read_bytes(path)
    try:
        return _statement(Model(read_tree(data)))
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    except RecursionError:
        raise InputError(f"{path}: the chain of definitions is too long") from None


def _statement(model: Model) -> Statement:
    """A model that fits format 1 is written out, since names for its rules would change its denominators."""
    with suppress(TooLong):
        if (statement := if_rational(document_of(model, named=False))) is not None:
            return statement
    return from_document(document_of(model, named=True))
