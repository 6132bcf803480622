"""The function f(t, z) that one gives solve_ivp, traced to formulas."""

import inspect
import traceback
from collections.abc import Callable, Mapping, Sequence, Set
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .states import numbered
from .traced import TIME, Traced, Untraceable
from .traced_arrays import TracedArray

MAX_TRIED = 30  # states, when their number is found by trial; larger systems say it with `states`

Call = Callable[[Any, Any, Mapping[str, Any]], Any]  # of time, the state, and the parameters by name


def of_callable(function: Callable[..., Any], parameters: Set[str], args: Any = ()) -> "Function":
    """After t, z and `args`, an argument that is named like a parameter is that one. Any other keeps its default."""
    if not isinstance(args, tuple | list):
        raise InputError(f"args: expected a tuple, not {type(args).__name__}. For one argument, write args=(value,).")
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError("dynamics: the function's arguments are not known. Wrap it in lambda t, z: ...") from None
    placed = [a.name for a in arguments if a.kind in (a.POSITIONAL_ONLY, a.POSITIONAL_OR_KEYWORD)]
    leading, filled = placed[:2], placed[2 : 2 + len(args)]
    is_open = any(a.kind == a.VAR_POSITIONAL for a in arguments)
    timed = len(leading) == 2 or is_open
    if len(filled) < len(args) and not is_open:
        raise InputError(
            f"args: this has {len(args)} values, but the function takes {len(filled)} after time and the state"
        )
    if twice := [name for name in filled if name in parameters]:
        raise InputError(f"args: this gives {twice[0]} a value, but the problem declares that name too. Keep one.")
    if leading[1:] in (["t"], ["time"]) or parameters & {*leading}:
        raise InputError(
            f"dynamics: the function starts with ({', '.join(leading)}), but it must take time, then the state, "
            "then any parameters. Wrap it in lambda t, z: ..."
        )
    others = [
        a for a in arguments if a.name not in leading + filled and a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)
    ]
    for a in others:
        if a.name not in parameters and a.default is a.empty:
            raise InputError(
                f"dynamics: the function's argument {a.name} has no value. Give it in parameters or in args."
            )

    def call(time: Any, state: Any, given: Mapping[str, Any]) -> Any:
        named = dict(given)
        extra = [named.pop(a.name, a.default) for a in others if a.kind == a.POSITIONAL_ONLY]
        return function(*[time] * timed, state, *args, *extra, **named)

    time_name = leading[0] if timed and leading[:1] in (["t"], ["time"]) else None
    return Function(call, [a.name for a in others if a.name in parameters], time_name)


class Function:
    def __init__(self, call: Call, parameters: list[str], time_name: str | None) -> None:
        self._function, self.parameters, self.time_name = call, parameters, time_name

    def call(self, time: Any, state: Any, parameters: Mapping[str, Any]) -> list[Any]:
        with np.errstate(all="ignore"):
            result = np.asarray(self._function(time, state, parameters), dtype=object)
        if result.size != max(result.shape, default=1):
            raise ValueError(f"it returns an array of shape {result.shape}, not a vector")
        return list(result.flat)

    def traced(self, states: Sequence[str], kind: type[Traced] = Traced) -> list[str]:
        """Raises Untraceable, or whatever the function does."""
        faults: list[Untraceable] = []
        time, state = kind(TIME, faults), np.array([kind(x, faults) for x in states], dtype=object).view(TracedArray)
        try:
            texts = []
            for entry in self.call(time, state, {name: kind(name, faults) for name in self.parameters}):
                traced = time.lifted(entry.item() if isinstance(entry, np.ndarray) and entry.size == 1 else entry)
                if traced is None:
                    raise TypeError(f"it returns a {type(entry).__name__} where a number belongs")
                texts.append(traced.text)
        finally:
            if faults:
                raise faults[0]
        return texts

    def counts(self) -> list[int]:
        """The first two numbers of states for which the function returns as many values."""
        found = []
        for count in range(1, MAX_TRIED + 1):
            try:
                found += [count] * (len(self.traced(numbered(count))) == count)
            except Untraceable as fault:
                raise refusal(fault) from fault
            except Exception:  # as it does for most wrong numbers
                continue
            if len(found) == 2:
                break
        return found

    def formulas(self, states: Sequence[str]) -> list[str]:
        """With TIME for the time."""
        try:
            texts, again = self.traced(states), self.traced(states)
        except Exception as fault:
            raise refusal(fault, len(states)) from fault
        if len(texts) != len(states):
            raise InputError(f"dynamics: the function returns {len(texts)} values for {len(states)} states")
        if texts != again:
            raise InputError("dynamics: the function changes from call to call. Give noise as an interval parameter.")
        return texts


def described(fault: Exception) -> str:
    return f"{type(fault).__name__}: {str(fault).strip().rstrip('.')}"


def refusal(fault: Exception, count: int = 0) -> InputError:
    libraries = (Path(__file__).parent.parent, Path(np.__file__).parent.parent)
    frames = traceback.extract_tb(fault.__traceback__)
    own = [frame for frame in frames if not any(map(Path(frame.filename).is_relative_to, libraries))]
    place = f" at line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    if isinstance(fault, Untraceable):
        return InputError(f"dynamics: the function cannot be traced{place}: {fault}")
    return InputError(
        f"dynamics: the function cannot be traced{place}. With {count} symbol{'s' * (count > 1)} in z, it fails with "
        f"{described(fault)}. If that number is wrong, give states. Otherwise keep to arithmetic and dense arrays, "
        "with one number for each parameter, or give the formulas as a dict."
    )
