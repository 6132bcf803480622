"""A user's names and notes, made fit for a prover's input."""

import re
from collections.abc import Container, Sequence

from ..kernel.claim import Invariance
from ..outcome import Outcome
from ..report.wording import printable
from .model import Model

_SCOPE = "The step from these inequalities to trajectories is not in this file. It is in {} of format.md."


def identifiers(model: Model, keywords: Container[str], unfit: str) -> dict[str, str]:
    """For each of the user's names, a distinct one that is no keyword and no name of ours.

    Characters that match `unfit` are spelt by their code points.
    """
    ours = {d.name for d in model.definitions if d.kind not in ("constant", "field")}
    names = [*model.claim.variables, *[d.name for d in model.definitions if d.kind == "constant"]]
    return distinct(names, keywords, unfit, ours)


def distinct(names: Sequence[str], keywords: Container[str], unfit: str, ours: Container[str] = ()) -> dict[str, str]:
    taken, found = set(names), {}
    for name in names:
        word = re.sub(unfit, lambda match: f"u{ord(match[0]):04X}", name)
        while word in keywords or word in ours or (word != name and word in taken):
            word += "_"
        taken.add(word)
        found[name] = word
    return found


def notes(outcome: Outcome) -> list[str]:
    """The problem's free text, each on one line."""
    document = outcome.statement.document if outcome.statement else {}
    return [f"{key}: {printable(document[key])}" for key in ("name", "source", "note") if key in document]


def heading(outcome: Outcome, names: dict[str, str]) -> list[str]:
    """What a prover's file is about. No line holds a line break."""
    assert outcome.theorem is not None
    lines = [*notes(outcome), f"{outcome.verdict}: {printable(outcome.message)}", f"claim: {outcome.theorem.digest}"]
    lines += [f"{printable(name)} is written {word}" for name, word in names.items() if word != name]
    claim = outcome.theorem.claim
    curved = "sections 7.5 and 8.3" if "convergence" in outcome.files else "section 7.5"
    curved = "sections 7.5 and 8.8" if outcome.parts else curved
    return lines + [_SCOPE.format("section 2" if claim.format == 1 else curved)] * isinstance(claim, Invariance)
