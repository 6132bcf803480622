"""The files of a proof folder, as text."""

import json
import re

from .. import emptiness
from ..outcome import Outcome

PROBLEM = "problem.toml"

_PROOF_FILE = re.compile(
    r"(claim|nonempty|second-point|unsafe|trace|determinant|lower|upper|infeasible|counterexample"
    r"|(facet|initial|denominator|extent)-[0-9]+)\.json"
)
_MORE_FILES = re.compile(r"(lyapunov|positive|decrease|(call|limit)-[0-9]+)\.json")
_LATEST_FILES = re.compile(r"(convergence|disturbance)\.json")
_PART_FILES = re.compile(r"(mode|jump)-[0-9]+-.*\.json", re.DOTALL)
_WIDTH = 100
_encode = json.JSONEncoder(ensure_ascii=False).encode


def is_proof_file(name: str, version: int = 3, is_hybrid: bool = True) -> bool:
    """The names that a later format adds are a user's own, and so are those of modes and jumps, if there are none."""
    if is_hybrid and _PART_FILES.fullmatch(name):
        return not is_emptiness_file(name, is_hybrid)
    is_added = (version >= 2 and _MORE_FILES.fullmatch(name)) or (version >= 3 and _LATEST_FILES.fullmatch(name))
    return bool(_PROOF_FILE.fullmatch(name) or is_added)


def is_emptiness_file(name: str, is_hybrid: bool = False) -> bool:
    stem = name.removesuffix(".json")
    return name != stem and (emptiness.is_of_mode(stem) if is_hybrid else stem in emptiness.STEMS)


def belongs(name: str, version: int = 3, is_hybrid: bool = True) -> bool:
    """Whether a file of this name is a proof's, and so is replaced with it."""
    is_emptiness = is_emptiness_file(name) or is_emptiness_file(name, is_hybrid)
    return name == PROBLEM or is_proof_file(name, version, is_hybrid) or is_emptiness


def texts(outcome: Outcome) -> dict[str, str]:
    """By file name. The same proof always gives the same text."""
    documents = outcome.files | {stem: file for stem, file in outcome.empty.items() if file}
    files = {f"{name}.json": pretty(document) + "\n" for name, document in documents.items()}
    return files | ({PROBLEM: outcome.statement.text} if outcome.statement else {})


def pretty(value: object, indent: str = "") -> str:
    """JSON with each value on one line if it fits, and long flat ones filled."""
    inner = indent + " "
    if isinstance(value, dict):
        (start, end), items = "{}", [f"{_encode(key)}: {pretty(item, inner)}" for key, item in value.items()]
        flat = len(value) > 8 and all(isinstance(item, str) for item in value.values())
    elif isinstance(value, list):
        (start, end), items = "[]", [pretty(item, inner) for item in value]
        flat = all(isinstance(item, str | int) for item in value)
    else:
        return _encode(value)
    if sum(map(len, items)) + 2 * len(items) <= _WIDTH and not any("\n" in item for item in items):
        return start + ", ".join(items) + end
    lines = items[:1]
    for item in items[1:]:
        if flat and len(lines[-1]) + len(item) < _WIDTH:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return f"{start}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{end}"
