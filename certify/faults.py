"""A fault in one method of a search costs that method alone. With CERTIFY_TRACEBACK set, it is raised instead."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import InputError

_faults: ContextVar[list[str] | None] = ContextVar("faults", default=None)


@contextmanager
def recorded() -> Iterator[list[str]]:
    """Collects a sentence for each different fault that is contained within it."""
    found: list[str] = []
    token = _faults.set(found)
    try:
        yield found
    finally:
        _faults.reset(token)


@contextmanager
def contained(method: str, *signals: type[Exception]) -> Iterator[None]:
    """Ends the block at a fault. `signals` are the exceptions that the caller expects, and they pass through."""
    try:
        yield
    except Exception as fault:
        if isinstance(fault, (InputError, ImportError, MemoryError, *signals)) or os.environ.get("CERTIFY_TRACEBACK"):
            raise
        cause = f"{type(fault).__name__}: {str(fault)[:200]}"
        sentence = f"A fault in certify ended {method} ({cause}). CERTIFY_TRACEBACK=1 shows where."
        if (found := _faults.get()) is not None and sentence not in found:
            found.append(sentence)
