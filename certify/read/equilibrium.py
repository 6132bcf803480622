"""The point that `constants.equilibrium` declares, and the target "equilibrium"."""

from collections.abc import Sequence

from ..errors import InputError
from ..kernel.claim import Quotient
from ..kernel.formula import EQ, LE, Atom, Formula
from ..kernel.polynomial import Poly, minus, negate, variable
from .names import EQUILIBRIUM, KINDS, coordinates
from .scope import PastFormatOne, Scope


def at_rest(scope: Scope, field: Sequence[Quotient]) -> Formula:
    """For each state, that it does not move from the declared point. Nothing, if none is declared."""
    if not (point := _point(scope)):
        return ()
    _require_autonomous(scope, field, "constants.equilibrium")
    atoms = []
    with scope.expander.replacing(point):
        for name, text in scope.document["dynamics"].items():
            where = f"constants.equilibrium: at this point, dynamics.{name}"
            motion = _motion(scope, scope.read(text, where, scope.expander.polynomial), point[name])
            if motion and not any(motion):
                raise InputError(f"constants.equilibrium: there is none, since dynamics.{name} always changes {name}")
            atoms.append(Atom(motion, EQ))
    return tuple(atoms)


def target_rows(scope: Scope, field: Sequence[Quotient]) -> list[tuple[str, Atom]]:
    """Two for each state: it has its declared value, or else it does not move."""
    where = "sets.attracted_to"
    if EQUILIBRIUM in scope.declared:
        kind = KINDS[scope.declared[EQUILIBRIUM]]
        raise InputError(f"{where}: {EQUILIBRIUM!r} also names the {kind}. Rename that, or write the target as rows.")
    if scope.version == 1:
        raise PastFormatOne("curved sets and convergence need format 2")
    if point := _point(scope):
        gaps = [minus(variable(v), value) for v, value in enumerate(point.values())]
    else:
        _require_autonomous(scope, field, where)
        gaps = [_motion(scope, top, variable(v)) for v, (top, _) in enumerate(field)]
    return [(where, Atom(side, LE)) for gap in gaps for side in (gap, negate(gap))]


def _point(scope: Scope) -> dict[str, Poly]:
    """In the order of the states."""
    names = coordinates(scope.document)
    return {state: variable(scope.places[names[state]]) for state in scope.document["dynamics"] if names}


def _motion(scope: Scope, value: Poly, state: Poly) -> Poly:
    return minus(value, state) if scope.document.get("time") == "discrete" else value


def _require_autonomous(scope: Scope, field: Sequence[Quotient], where: str) -> None:
    for name, (top, _) in zip(scope.document["dynamics"], field, strict=True):
        if varying := scope.varying(top):
            cause = f"dynamics.{name} depends on {scope.describe(varying[0])}"
            raise InputError(f"{where}: an equilibrium needs equations that do not vary, but {cause}")
