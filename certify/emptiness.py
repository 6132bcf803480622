"""A claim about an empty set is true and useless. This checks that a set is empty, and words the warning.

The certificates are the emptiness files of docs/format.md. They never change a verdict.
"""

import re
from collections.abc import Mapping

from .encode import Json
from .kernel.claim import Invariance
from .kernel.formula import Context, Formula
from .kernel.obligations import row_atoms
from .kernel.rejection import Rejected
from .kernel.tree import ABSURD, Rules
from .read.statement import Statement

_EMPTY = ("empty-assume", "empty-polytope", "empty-domain", "empty-initial", "empty-unsafe")
STEMS = (*_EMPTY, "outside-initial", "outside-unsafe", "outside-polytope")
_NAMES = {"domain": "the domain", "initial": "the initial set", "unsafe": "the unsafe set", "polytope": "the polytope"}
_NAMES["assume"] = "the set of constants that satisfy the assumptions"
_LONGEST_MEND = 80  # characters of a user's entries that are worth repeating


def is_of_mode(stem: str) -> bool:
    """Whether it names an emptiness file of a mode."""
    return bool(re.fullmatch(f"mode-[0-9]+-({'|'.join(STEMS)})", stem))


def hypotheses(claim: Invariance) -> dict[str, Formula]:
    """By file, for the sets that the claim has."""
    sets = {"domain": claim.domain, "initial": claim.initial, "unsafe": claim.unsafe, "polytope": row_atoms(claim)}
    found = {"empty-assume": claim.assume} if claim.assume else {}
    for key, items in sets.items():
        if items and (key != "polytope" or claim.format == 2):  # in format 1, a proof has a point of it
            found[f"empty-{key}"] = claim.assume + items
    for key, items in sets.items():
        if items and claim.domain and key != "domain":
            found[f"outside-{key}"] = claim.assume + items + claim.domain
    return found


def established(claim: Invariance, version: int, digest: str, files: Mapping[str, object]) -> dict[str, Json | None]:
    """The sets that are shown empty: by a valid file or, with none, by two bounds on one variable that cross."""
    found, rules = dict[str, Json | None](), Rules(claim.variables, claim.calls, version)
    for stem, items in hypotheses(claim).items():
        context, file = Context(items), files.get(stem)
        if isinstance(file, dict) and _is_valid(file, {"claim": digest, "obligation": stem}, rules, context):
            found[stem] = file
        elif is_crossed(claim, items):
            found[stem] = None
    return found


def _is_valid(file: Json, stamp: Json, rules: Rules, context: Context) -> bool:
    if file != stamp | {"bound": "0", "proof": file.get("proof")}:
        return False
    try:
        rules.check(file["proof"], ABSURD, context, "")
    except Rejected:
        return False
    return True


def is_crossed(claim: Invariance, items: Formula) -> bool:
    sides = map(Context(items).side, range(len(claim.variables)))
    return any(low is not None and high is not None and low > high for low, high in sides)


def causes(stems: Mapping[str, object]) -> list[tuple[str, str]]:
    """Each set's key and what is wrong with it, without what follows from another being empty."""
    found = []
    for stem in ["empty-assume"] if "empty-assume" in stems else stems:
        kind, _, key = stem.partition("-")
        if kind == "empty":
            found.append((key, f"{_NAMES[key]} is empty"))
        elif not {"empty-domain", f"empty-{key}"}.intersection(stems):
            found.append(("", f"the part of {_NAMES[key]} within the domain is empty"))
    return found


def warning(statement: Statement, stems: Mapping[str, object]) -> str:
    """The end of the verdict's sentence, or nothing."""
    parts = [f"{cause} ({_mend(statement, key)})" for key, cause in causes(stems)]
    return f", but {' and '.join(parts)}" if parts else ""


def _mend(statement: Statement, key: str) -> str:
    if not key:
        return "widen the domain, or check that set"
    entries = [" ".join(text.split()) for text in statement.document.get("sets", {}).get(key, [])]
    if len(entries) <= 1 or key == "polytope":
        return "check its signs and constants"
    union = " or ".join(entries)
    example = f'write {key} = ["{union}"]' if len(union) <= _LONGEST_MEND else "join them by 'or' in one string"
    return f"all entries of a list must hold at once; for a union, {example}"
