"""The candidates for a function that never rises, in order, and the try at a proof from each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ... import notation
from ...encode import Json
from ...faults import contained
from ...kernel.calls import Calls
from ...kernel.claim import Invariance
from ...kernel.polynomial import Poly, multiply, negate, variable
from ...kernel.rejection import Rejected
from ...numeric.effort import Effort, Exhausted
from ...propose.algebra.known import Known
from ...propose.algebra.polys import total
from ...reasons import Why
from ..finding import Finding, Status
from .bounds import Bounds
from .infected import infected_function
from .limits import Limits
from .means import descent
from .setting import Setting, Undefined
from .squares import contraction, sums_of_squares
from .weights import energies, shifted_sums, weighted_sums

_FAMILY_SHARE = 0.5  # of the work that is left, for one family


class Candidate(NamedTuple):
    functions: Sequence[Poly] = ()  # each that never rises is used so, and the others may fall in the limit
    bounded: Sequence[Poly] = ()  # polynomials that are worth bounding on the way to the states
    below: Known | None = None  # that the first function is at least some simpler one


class Family(NamedTuple):
    name: str
    candidates: Callable[[Setting], Iterable[Candidate]]


def _of_rows(setting: Setting) -> Iterator[Candidate]:
    """A curved row is often a level of the function that its author had in mind."""
    for g in setting.claim.rows:
        if not setting.derive.is_flat(g) and negate(g) not in setting.claim.rows:
            yield Candidate([{m: c for m, c in g.items() if not setting.is_fixed({m: c})}])


def _of_infected(setting: Setting) -> list[Candidate]:
    """For R0 = 1, where the function need not fall."""
    return [Candidate([found[0]])] if (found := infected_function(setting, setting.inside)) else []


def _of_speed(setting: Setting) -> list[Candidate]:
    """Krasovskii's function, the square of the speed, needs no coordinates of the equilibrium."""
    speeds = [setting.change(variable(v))[0] for v in setting.states]
    if setting.claim.intervals or setting.claim.discrete:
        return []
    return [Candidate([total([multiply(f, f) for f in speeds])], [*speeds, *map(negate, speeds)])]


def _of_metric(setting: Setting) -> list[Candidate]:
    speeds = [top for top, _ in setting.claim.field]
    function = contraction(setting)
    return [Candidate([function], [*speeds, *map(negate, speeds)])] if function else []


FAMILIES = (
    Family("the target's own rows", lambda _: [Candidate()]),
    Family("the set's rows", _of_rows),
    Family("weighted sums", lambda setting: (Candidate([function]) for function in weighted_sums(setting))),
    Family("shifted sums", lambda setting: (Candidate([function]) for function in shifted_sums(setting))),
    Family("energies", lambda setting: (Candidate([function]) for function in energies(setting))),
    Family("the infected classes", _of_infected),
    Family("the speed", _of_speed),
    Family("the speed in a metric", _of_metric),
    Family("sums of squares", lambda setting: (Candidate([v], below=grows) for v, grows in sums_of_squares(setting))),
)


class Stability:
    def __init__(self, claim: Invariance, calls: Calls, hints: Sequence[Poly], effort: Effort) -> None:
        """The hints are in the variables of `calls`."""
        self.claim, self.calls, self.hints, self.effort = claim, calls, hints, effort
        self.unbounded: str | None = None  # a variable with no bound, if no try has bounded them all
        self.is_bounded = False

    def settle(self) -> Finding:
        hinted = [(Family("the hints", lambda _: [Candidate(self.hints)]), self.calls)] * bool(self.hints)
        is_spent = False
        for family, calls in hinted + [(family, self.claim.calls) for family in FAMILIES]:
            try:
                with contained(family.name, Exhausted, Undefined, Rejected):
                    setting = Setting(self.claim, calls, self.effort.part(_FAMILY_SHARE))
                    for candidate in family.candidates(setting):
                        if keys := self._keys(setting, candidate):
                            return Finding(Status.CLOSED, keys)
            except Exhausted:
                is_spent = True
            except (Undefined, Rejected):
                continue
        reason = Why.NO_STEPS(seen=None) if self.is_bounded else Why.NOT_CONFINED(variable=self.unbounded, seen=None)
        return Finding(Status.OPEN if is_spent else Status.HOPELESS, None, reason)

    def _keys(self, setting: Setting, candidate: Candidate) -> Json | None:
        bounds, monotone = Bounds(setting), []
        functions = [function for function in candidate.functions if any(function)]  # a constant shows nothing
        for function in functions:
            if fall := descent(setting, setting.inside, negate(setting.change(function)[0])):
                bounds.monotone(function, fall, candidate.below)
                monotone.append(function)
        if candidate.functions and not monotone and candidate.functions is not self.hints:
            return None
        if not bounds.complete(candidate.bounded):
            self.unbounded = self.unbounded or _name(setting, max(bounds.missing[0])[0])
            return None
        self.is_bounded, limits = True, Limits(setting)
        others = [function for function in functions if function not in monotone]
        if not limits.complete(monotone, others + bounds.excesses()):
            return None
        return setting.keys() | {"bounds": bounds.written()} | limits.written() if bounds.complete() else None


def _name(setting: Setting, v: int) -> str:
    claim = setting.claim._replace(variables=tuple(setting.symbols.variables), calls=setting.symbols.calls)
    return notation.names_of(claim, notation.short)[v]
