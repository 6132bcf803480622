"""The formulas of [hints], which are no part of the claim."""

from ..errors import InputError
from ..kernel.calls import Calls, beneath
from ..kernel.claim import Invariance
from ..kernel.polynomial import Poly, variable
from .scope import Scope, located
from .toml import Document


def read_lyapunov(document: Document, claim: Invariance) -> tuple[Calls, list[Poly]]:
    """The claim's calls and then those that the functions and their derivatives need, and the functions."""
    texts = document["hints"]["lyapunov"]
    places = {f"hints.lyapunov[{i}]": text for i, text in enumerate(texts, 1)}
    scope = Scope(document, 2, [*document["dynamics"]])
    expander, states = scope.expander, range(len(claim.field))
    for where, text in places.items():
        p = scope.read(text, where, expander.polynomial)
        if varying := scope.varying(p, *map(variable, expander.calls)):
            raise InputError(f"{where}: a Lyapunov function cannot depend on {scope.describe(varying[0])}")
        kinks = [v for v in beneath(expander.calls, p) & expander.calls.keys() if _is_kink(scope, v)]
        if kinks and not claim.discrete:
            raise InputError(f"{where}: this must be smooth, so it cannot apply abs, min, max or if to a state")
    expander.resume(claim.calls, len(claim.variables) - len(claim.calls))
    functions = [scope.read(text, where, expander.polynomial) for where, text in places.items()]
    for (where, text), p in zip(places.items(), functions, strict=True):
        with located(text, where):
            expander.add_slopes([p], states)
    return expander.calls, functions


def _is_kink(scope: Scope, v: int) -> bool:
    moves = any(w not in scope.constants for w in scope.base(variable(v)))
    return moves and scope.expander.calls[v].function in ("max", "if")
