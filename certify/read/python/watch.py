"""One call of the user's function, watched: which of its instructions run, and which systems it uses."""

import gc
import sys
from collections import Counter
from collections.abc import Callable
from types import FrameType
from typing import Any

from .systems import has_timebase

# These take another way for objects than for floats, to the same end. The comparison of values covers them.
_LIBRARIES = frozenset({"certify", "numpy", "scipy", "sympy", "mpmath", "pandas", *sys.stdlib_module_names})
# What runs beneath these depends on the clock or on earlier calls, and gives the function no number.
_REPORTERS = frozenset({"logging", "warnings", "_py_warnings", "importlib", "tqdm"})
_STREAM_METHODS = ("write", "flush")

Step = tuple[str, int, int]  # a file, a line and an instruction


class Watch:
    def __init__(self) -> None:
        self.steps: Counter[Step] = Counter()
        self.systems: dict[int, Any] = {}  # by id
        self.updates: list[tuple[Any, Any]] = []  # a system, and what its update function returned
        self._muted: FrameType | None = None

    def run(self, call: Callable[[], Any]) -> Any:
        """The collector is off meanwhile, since it would run other code's finalizers."""
        previous, collects = sys.gettrace(), gc.isenabled()
        sys._getframe().f_trace_opcodes = True  # Python 3.12 reports no instructions unless some frame has asked
        gc.disable()
        sys.settrace(self._enter)
        try:
            return call()
        finally:
            sys.settrace(previous)
            if collects:
                gc.enable()

    def parting(self, other: "Watch") -> Step | None:
        """The first instruction that the two calls did not run equally often."""
        return next((step for step in (*self.steps, *other.steps) if self.steps[step] != other.steps[step]), None)

    def _enter(self, frame: FrameType, event: str, value: Any) -> Any:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if self._muted is None and (package in _REPORTERS or frame.f_code.co_name in _STREAM_METHODS):
            self._muted = frame
            return self._unmute
        if self._muted is not None or package in _LIBRARIES:
            return None
        frame.f_trace_opcodes = True
        return self._step

    def _unmute(self, frame: FrameType, event: str, value: Any) -> Any:
        if event == "return":
            self._muted = None
        return self._unmute

    def _step(self, frame: FrameType, event: str, value: Any) -> Any:
        if event == "opcode":
            self.steps[frame.f_code.co_filename, frame.f_lineno or 0, frame.f_lasti] += 1
        elif event == "return":
            self._leave(frame, value)
        return self._step

    def _leave(self, frame: FrameType, value: Any) -> None:
        """The frame that calls sys.updfcn ends after it, so systems are sought in the callers too."""
        caller: FrameType | None = frame
        while caller is not None and caller.f_code is not Watch.run.__code__:
            self.systems |= {id(item): item for item in _within_reach(caller) if has_timebase(item)}
            caller = caller.f_back
        for system in self.systems.values():
            is_method = frame.f_code.co_name in ("dynamics", "_rhs") and frame.f_locals.get("self") is system
            if is_method or frame.f_code is getattr(getattr(system, "updfcn", None), "__code__", None):
                self.updates.append((system, value))


def _within_reach(frame: FrameType) -> list[Any]:
    """Its variables, the globals that it names, and the attributes of those that it names."""
    names = frame.f_code.co_names
    found = [*frame.f_locals.values(), *[frame.f_globals[name] for name in names if name in frame.f_globals]]
    tables = [vars(item) for item in found if type(item).__dictoffset__]
    return found + [table[name] for table in tables for name in names if name in table]
