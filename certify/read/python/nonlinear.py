"""A nonlinear system of python-control, as a function of time, the state and the problem's parameters."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from ...errors import InputError
from . import systems
from .symbols import spelt
from .traced import Traced
from .traced_arrays import TracedArray

_UNBOUND = "\1"  # the text of an input that has no value, which is no name


class Update:
    """Calls updfcn(t, x, u, params). A declared name takes the place of that entry of params."""

    def __init__(self, system: Any, declared: Set[str]) -> None:
        _require_plain(system)
        self._system, self.inputs = system, list[str]()
        self._unbound = InputError(
            "dynamics: the update function uses u, but the system does not say how many inputs it has. "
            "Give inputs= to nlsys."
        )
        if system.ninputs:
            try:
                self.inputs = systems.input_names(system, system.ninputs, declared, "the update function uses u")
            except InputError as fault:  # which matters only if it does
                self._unbound = fault
        self._keys = {spelt(key) or key: key for key in system.params if isinstance(key, str)}
        self.known = {*self.inputs, *self._keys}  # the names that mean something to the system

    def __call__(self, time: Any, state: Any, parameters: Mapping[str, Any]) -> Any:
        traced = isinstance(time, Traced)
        count = 1 if self._system.ninputs is None else self._system.ninputs
        entries = [parameters[u] for u in self.inputs] or [time.made(_UNBOUND) if traced else 0.0] * count
        inputs = np.array(entries, dtype=object).view(TracedArray) if traced else np.array(entries, dtype=float)
        given = {self._keys.get(name, name): value for name, value in parameters.items() if name not in self.inputs}
        return self._system.updfcn(time, state, inputs, dict(self._system.params) | given)

    def require_inputs(self, texts: Sequence[str]) -> None:
        if any(_UNBOUND in text for text in texts):
            raise self._unbound


def _require_plain(system: Any) -> None:
    kind = type(system).__name__
    if system.nstates == 0:
        raise InputError(f"dynamics: this {kind} has no states")
    if any(sum([method in vars(base) for base in type(system).__mro__]) > 1 for method in ("_rhs", "dynamics")):
        raise InputError(
            f"dynamics: this {kind} is not given by one update function, so it cannot be traced. "
            "Write the whole system as one nlsys."
        )
