"""An SBML model to a problem with its equations and its initial state."""

from pathlib import Path

from ...errors import InputError
from ..statement import Statement, from_document
from ..text import read_bytes
from .equations import Equations
from .model import Model
from .tree import read_tree


def read_model(path: Path) -> Statement:
    data = read_bytes(path)
    try:
        return from_document(Equations(Model(read_tree(data))).document())
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    except RecursionError:
        raise InputError(f"{path}: the chain of definitions is too long") from None
