"""What a system of python-control or scipy says about its time, its inputs and its states."""

import re
from collections.abc import Sequence, Set
from typing import Any

from ...errors import InputError
from .states import Clues, listed, numbered
from .symbols import spelt

_INDEXED = re.compile(r"(.*)\[([0-9]+)\]")  # as python-control's own labels are
_NUMBERED_INPUT = re.compile(r"u_?[0-9]+")


def is_system(value: object) -> bool:
    return hasattr(value, "dt") or (hasattr(value, "A") and hasattr(value, "B"))


def is_of(value: object, *kinds: str) -> bool:
    """Whether this is of a class with one of those names, without loading its library."""
    return any(kind.__name__ in kinds for kind in type(value).__mro__)


def has_timebase(value: object) -> bool:
    """Whether this is a library's system with states. A static gain goes with any time."""
    return is_of(value, "InputOutputSystem", "lti", "dlti") and getattr(value, "nstates", None) != 0


def own_time(system: Any) -> str | None:
    """None if the system leaves it open."""
    step = getattr(system, "dt", None)
    if step is None:  # scipy's continuous systems are of the class lti
        return "continuous" if is_of(system, "lti") else None
    return "continuous" if step == 0 else "discrete"


class Labels:
    """Those of the inputs or of the states."""

    def __init__(self, system: Any, attribute: str, count: int) -> None:
        self.texts = [*map(str, getattr(system, attribute, None) or ())]
        self._spelt = [spelt(text) for text in self.texts]
        names = [name for name in self._spelt if name]
        self.names = names if len(self.texts) == len(set(names)) == count else None
        self._indexed = [_INDEXED.fullmatch(text) for text in self.texts]
        self.chosen = self.names is not None and not all(self._indexed)  # by the author, and not made up

    def is_displaced(self, stem: str) -> bool:
        """Whether to count by position would go against the labels, as for u[1], u[0]."""
        stems = {match[1] if match else None for match in self._indexed}
        counted = [(k, match) for k, match in enumerate(self._indexed) if match]
        return any(int(match[2]) != k for k, match in counted if match[1] == stem or len(stems) == 1)

    def contradict(self, names: Sequence[str]) -> bool:
        """Whether one of the names is the label of another place."""
        return any(name in self._spelt and self._spelt.index(name) != k for k, name in enumerate(names))


def input_names(system: Any, count: int, parameters: Set[str], cause: str) -> list[str]:
    """The parameters that are the inputs, in the system's order. `cause` says why they are needed."""
    labels = Labels(system, "input_labels", count)
    own = [labels.names] if labels.names else []
    counted = [["u"]] * (count == 1) + [numbered(count, "u"), numbered(count, "u_", 0)]
    if labels.chosen:
        options = own
    elif not labels.is_displaced("u"):
        options = [names for names in counted if not labels.contradict(names)] + [n for n in own if n not in counted]
    elif count == 1 and not any(map(_NUMBERED_INPUT.fullmatch, parameters - {"u1"})):
        options = [*own, ["u"], ["u1"]]  # one input was picked out, and nothing else could be it
    else:
        options = own + [["u"]] * (count == 1)
    if not options:
        raise InputError(f"dynamics: the inputs' labels, {listed(labels.texts)}, are not all names. Rename them.")
    fitting = [names for names in options if parameters >= set(names)]
    if len(fitting) > 1:
        one, other = next(pair for pair in zip(*fitting[:2], strict=True) if pair[0] != pair[1])
        place = "the first input" if one == fitting[0][0] else "the same input"
        raise InputError(f"parameters: {one} and {other} could each be {place}. Rename one.")
    if not fitting:
        ranges, zeros = (listed([f"{u!r}: {value}" for u in options[0]]) for value in ("(-1, 1)", "0"))
        told = f" Its inputs are labelled {listed(labels.texts)}, in that order." * labels.is_displaced("u")
        raise InputError(
            f"dynamics: {cause}, so each input needs a value or a range: parameters={{{ranges}}} for any "
            f"signal in that range, or parameters={{{zeros}}} for none. For a controller, give inputs={{{ranges}}}."
            + told
        )
    return fitting[0]


def state_names(labels: Labels, clues: Clues, used: Set[str]) -> list[str] | None:
    """The labels, where they name the states. None where the states go by position."""
    if labels.names is None or (clues.names and set(labels.names).isdisjoint(clues.names)):
        return None
    if labels.chosen or labels.is_displaced("x"):
        return labels.names
    return labels.names if used and used <= set(labels.names) else None
