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


class contained:
    """Ends the block at a fault. `signals` are the exceptions that the caller expects, and they pass through."""

    def __init__(self, method: str, *signals: type[Exception]) -> None:
        self.method, self.signals = method, signals

    def __enter__(self) -> None:
        return None

    def __exit__(self, _: object, fault: BaseException | None, __: object) -> bool:
        if not isinstance(fault, Exception) or isinstance(fault, (InputError, ImportError, MemoryError, *self.signals)):
            return False
        if os.environ.get("CERTIFY_TRACEBACK"):
            return False
        cause = f"{type(fault).__name__}: {str(fault)[:200]}"
        sentence = f"A fault in certify ended {self.method} ({cause}). CERTIFY_TRACEBACK=1 shows where."
        if (found := _faults.get()) is not None and sentence not in found:
            found.append(sentence)
        return True
