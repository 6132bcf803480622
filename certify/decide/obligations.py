"""A claim's obligations by name, as the kernel derives them in either format."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from ..encode import Json, version_of
from ..kernel import syntax
from ..kernel.calls import PARTIAL
from ..kernel.claim import Invariance, numbering
from ..kernel.curved import COFACTOR, Curved
from ..kernel.obligations import DOMAIN, FLOW, Obligation, Obligations, numbered
from ..kernel.polynomial import Poly


class Choices(NamedTuple):
    """What the obligations depend on, besides the claim and each file's own keys."""

    signs: tuple[int, ...] = ()  # of the denominators; 1 for each by default
    stages: tuple[int, ...] = ()  # of the rows; 1 for each by default
    kept: tuple[int, ...] | None = None  # the strict rows that a call may rely on to be defined; all by default
    is_global: bool = False  # whether convergence is to be proved on any set, and not on a compact one


def parsed(name: str) -> tuple[str, int]:
    """The kind of an obligation, and its place from 0.

    >>> parsed("facet-002"), parsed("unsafe")
    (('facet', 1), ('unsafe', 0))
    """
    kind, _, number = name.partition("-")
    return kind, int(number or 1) - 1


def definedness_names(claim: Invariance) -> list[str]:
    names = [numbered("denominator", j) for j in range(len(claim.denominators))]
    return names + [numbered("call", j) for j, call in enumerate(claim.calls.values()) if call.function in PARTIAL]


def extent_names(claim: Invariance) -> list[str]:
    return [numbered("extent", i) for i in range(2 * len(claim.field))]


def facet_names(rows: Sequence[int]) -> list[str]:
    return [numbered("facet", k) for k in rows]


def names_of(claim: Invariance, is_global: bool = False) -> list[str]:
    """`lyapunov` stands for the three obligations of one function."""
    rows = range(len(claim.rows))
    names = definedness_names(claim) + facet_names(rows)
    names += [numbered("initial", k) for k in rows if claim.initial is not None]
    names += ["unsafe"] * (claim.unsafe is not None) + [numbered("limit", j) for j in range(len(claim.limits))]
    is_compact = claim.target is not None and not is_global
    names += extent_names(claim) * (claim.periodic_orbit or is_compact)
    return (
        names
        + ["trace", "determinant"] * claim.periodic_orbit
        + ["lyapunov"] * is_compact
        + ["convergence"] * is_global
    )


class Posed:
    """`polytopic` derives the obligations of format 1, and `curved` those of format 2."""

    def __init__(self, claim: Invariance, choices: Choices) -> None:
        self.claim, self.choices = claim, choices

    @cached_property
    def polytopic(self) -> Obligations:
        return Obligations(self.claim, self.choices.signs or [1] * len(self.claim.denominators))

    @cached_property
    def curved(self) -> Curved:
        stages = self.choices.stages or [1] * len(self.claim.rows)
        return Curved(self.claim, stages, self.choices.is_global, version_of(self.claim))

    @property
    def kept(self) -> tuple[int, ...]:
        return tuple(sorted(self.claim.strict)) if self.choices.kept is None else self.choices.kept

    @cached_property
    def _names(self) -> syntax.Names:
        return numbering(self.claim.variables)

    def polynomial(self, written: object) -> Poly:
        return syntax.polynomial(written, "", self._names)

    def obligation(self, name: str, keys: Json) -> Obligation:
        """What a file of that name, with those keys, must prove. Raises Rejected if the keys are not allowed."""
        (kind, k), sign = parsed(name), -1 if keys.get("sign") == "-" else 1
        derive = self.polytopic if self.claim.format == 1 else self.curved
        match kind:
            case "facet":
                return self.facet(k, keys)
            case "initial":
                return derive.initial(k)
            case "unsafe":
                return derive.unsafe()
            case "denominator":
                return self.polytopic.denominator(k, sign)
            case "call":
                return self.curved.defined(list(self.claim.calls)[k], sign, self.kept)
            case "limit":
                return self.curved.limit(k)
            case "extent" if self.claim.format == 2:
                return self.curved.extent(k, self.polynomial(keys["offset"]), "")
        return derive.orbit()[name]

    def facet(self, k: int, keys: Json) -> Obligation:
        if self.claim.format == 1:
            return self.polytopic.facet(k, keys["by"])
        if keys["by"] == COFACTOR:
            return self.curved.cofactor(k, self.polynomial(keys["cofactor"]), syntax.rational(keys["shell"], ""), "")
        if keys["by"] == DOMAIN or self.claim.discrete:
            return self.curved.by_domain(k) if keys["by"] == DOMAIN else self.curved.step(k)
        return (self.curved.flow if keys["by"] == FLOW else self.curved.strict_flow)(k, "")
