"""The one exception that users see, and help with its wording."""

import importlib
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing."""
    import difflib

    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1)
    return f" Did you mean {by_folded[near[0]]!r}?" if near else ""


def need_extra(module: str, extra: str) -> ModuleType:
    """Imports an optional dependency, or says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f'this needs {module}. Install it with: pip install "polytope-certify[{extra}]"') from None
