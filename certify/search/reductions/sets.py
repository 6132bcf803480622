"""A set that serves for larger initial and unsafe sets, and in a larger domain, serves for the given ones too."""

import numpy as np

from ...decide.invariance import invariance_claim
from ...features import Feature, features_of
from ...numeric.model import Model
from ...numeric.sets import pieces
from ...read.statement import from_document
from ..answer import Answer
from ..driver import Search
from .carry import carried, enclosing, with_set_of

_SHARE = 0.85  # of the time. The rest is to prove the set again
_SAMPLES, _MARGIN = 300, 0.05  # of the initial set; and the share of their range by which the box about them is wider


def without_functions(search: Search) -> Answer | None:
    """Drops each entry that applies a function to a state. A box takes the place of those of the initial set.

    With nothing left of the unsafe set, the answer is tight about the initial set, and may well miss it.
    """
    document, sets = search.statement.document, dict(search.statement.document["sets"])
    for key in ("polytope", "invariant"):
        sets.pop(key, None)
    for key in sets.keys() & {"initial", "unsafe", "domain"}:
        kept = [entry for entry in sets[key] if _is_plain(search, entry)]
        sets[key] = kept + (_box(search) if key == "initial" and kept != sets[key] else [])
        if not sets[key] and key == "initial":
            return None
    search.begin()
    relaxed = from_document(document | {"sets": {key: entries for key, entries in sets.items() if entries != []}})
    inner, found = search.inner(relaxed, _SHARE)
    return found and carried(search, inner, found, with_set_of(found.stated(relaxed), search.statement))


def _is_plain(search: Search, entry: str) -> bool:
    alone = from_document(search.statement.document | {"sets": {"initial": [entry]}})
    return Feature.FUNCTIONS_IN_SETS not in features_of(alone, invariance_claim(alone, need_rows=False))


def _box(search: Search) -> list[str]:
    claim, model = search.claim, Model(search.claim)
    points = np.vstack([model.within(atoms, _SAMPLES) for atoms in pieces((claim.initial or ()) + claim.domain)])
    columns = zip(claim.variables[: search.size], points.T, strict=False) if len(points) else ()
    return [entry for name, values in columns for entry in enclosing(name, values, _MARGIN)]
