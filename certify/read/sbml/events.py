"""What an SBML model's events set, when they can fire, and whether their order within one instant is harmless."""

from contextlib import suppress
from functools import cached_property

from flint import fmpq

from ...errors import InputError
from ...kernel.polynomial import ZERO, Poly, combine, minus, product
from . import logic, terms
from .equations import Equations
from .mathml import Unsupported
from .model import Event
from .terms import COMPARISON, Term
from .timing import Timing, timing


class Firing:
    """An event in the names of the problem. What cannot be told about its trigger or its delay is None."""

    def __init__(self, event: Event, equations: Equations) -> None:
        self.event, self.equations, self.where = event, equations, f"event {event.name}"
        self.writes = {equations.names[name] for name in event.changes}
        self.reset: dict[str, Term] = {}  # of the problem's states
        self.rivals: list[Firing] = []  # the other events that may fire in the same instant

    def value(self, name: str) -> Term:
        return self.equations.formula(self.event.changes[name], f"{self.where}, the assignment to {name}")

    @cached_property
    def trigger(self) -> Term | None:
        with suppress(Unsupported):
            return logic.every([self.equations.formula(self.event.trigger, self.where)])
        return None

    @cached_property
    def delay(self) -> fmpq | None:
        if self.event.delay is None:
            return ZERO
        with suppress(Unsupported):
            return self.equations.value(self.equations.formula(self.event.delay, self.where), self.where)
        return None

    @cached_property
    def timing(self) -> Timing | None:
        """The times at which its assignments are made. A trigger that is not persistent may cancel a delayed one."""
        equations, delay = self.equations, self.delay
        if self.trigger is None or delay is None or delay < 0 or (delay and not self.event.is_persistent):
            return None
        names = [equations.clock, *sorted(equations.inputs(self.trigger) - {equations.clock})]
        if all(name in equations.phases and equations.inputs(equations.phases[name]) <= {*names} for name in names[1:]):
            with suppress(Unsupported):
                phases = [equations.expansion(equations.phases[name], names, self.where).poly for name in names[1:]]
                trigger, calls = equations.expansion(self.trigger, names, self.where)
                found = timing(trigger, calls, phases, self.event.may_fire_at_start)
                return found and found._replace(times=[t + delay for t in found.times])
        return None

    def may_meet(self, other: "Firing") -> bool:
        if self.timing and other.timing:
            return self.timing.may_meet(other.timing)
        return all(one.timing is None or one.timing.times for one in (self, other))

    def _writers(self, term: Term | None) -> list["Firing"]:
        """The rivals that may change this formula."""
        inputs = None if term is None else self.equations.inputs(term)
        return [rival for rival in self.rivals if inputs is None or not inputs.isdisjoint(rival.writes)]

    def require_fresh_values(self, states: set[str]) -> None:
        """A jump computes its reset as it is taken. An event may compute it earlier, when its trigger turns true."""
        if not self.event.uses_trigger_time:
            return
        read = self.equations.inputs(*self.reset.values()) & {*states, self.equations.clock}
        if read and self.delay != 0:
            cause = f"it is delayed, and uses the value that {min(read)} had when it was triggered"
        elif clashes := [(rival, name) for rival in self.rivals for name in sorted(read & rival.writes)]:
            cause = f"it uses {clashes[0][1]}, which the {clashes[0][0].where} may change in the same instant"
        elif read & self.writes and self._may_queue_twice():
            cause = f"it uses and sets {min(read & self.writes)}, and other events may trigger it twice in one instant"
        else:
            return
        mend = "If it may use the values that hold as it acts, set useValuesFromTriggerTime to false."
        raise InputError(f"{self.where}: {cause}. That is not supported. {mend}")

    def _may_queue_twice(self) -> bool:
        """Others must turn the trigger false and then true. One that only sets constants cannot do both."""
        writers = self._writers(self.trigger)
        if len(writers) == 1:
            with suppress(Unsupported):
                return any(writers[0].value(name).varies for name in writers[0].event.changes)
        return bool(writers)

    def guard(self, states: set[str]) -> Term | None:
        """What still holds of the trigger when the event acts: the closure of its continuous comparisons of states."""
        if self.trigger is None or self.delay != 0:
            return None
        steady = states.difference(
            *[rival.writes for rival in self.rivals], self.writes if self._may_queue_twice() else ()
        )

        def is_kept(comparison: Term) -> bool:
            return self.equations.inputs(comparison) <= steady and "if" not in self.equations.used([comparison.text])

        return logic.closure(logic.cases(self.trigger)[0], is_kept)

    @cached_property
    def starts_true(self) -> bool | None:
        with suppress(Unsupported):
            at_start = logic.every([self.equations.formula(self.event.trigger, self.where, at_start=True)])
            return None if (value := self.equations.value(at_start, self.where)) is None else bool(value)
        return None

    def threshold(self, states: set[str]) -> tuple[Term, Term] | None:
        """The closed sides on which the trigger holds and fails, if the event fires just as a run crosses over."""
        if self.trigger is None or not self.trigger.varies or self.guard(states) is None:
            return None
        holds, fails = logic.cases(self.trigger)
        if holds.level != COMPARISON or fails.level != COMPARISON or self._excess(holds) is None:
            return None
        if self.starts_true is None or (self.starts_true and self.event.may_fire_at_start):
            return None
        return logic.relaxed(holds), logic.relaxed(fails)

    def _excess(self, comparison: Term, *others: Term) -> Poly | None:
        """A polynomial that is positive where the comparison holds strictly, in its inputs and those of the others."""
        left, right = comparison.operands[:: 1 if ">" in comparison.sign else -1]
        return self._polynomial(terms.total([left, terms.minus(right)]), comparison, *others)

    def _polynomial(self, term: Term, *scope: Term) -> Poly | None:
        with suppress(Unsupported):
            poly, calls = self.equations.expansion(term, sorted(self.equations.inputs(*scope)), self.where)
            return None if calls else poly
        return None

    def disarms_itself(self) -> bool:
        """Of an event with a threshold: whether each firing plainly moves the state back from it."""
        landing = self._landing()
        return landing is not None and landing[1] < 0

    def clamps(self) -> bool:
        """Whether it puts the state on a strict threshold. A run may then be held there, or pass through."""
        return self._landing() == (ZERO, ZERO) and "=" not in logic.cases(self.trigger or logic.truth(True))[0].sign

    def _landing(self) -> tuple[fmpq, fmpq] | None:
        """The a and b for which the excess over the threshold is a*e + b after a firing, if it was e before."""
        holds = logic.cases(self.trigger or logic.truth(True))[0]
        moved = {name: term for name, term in self.reset.items() if name in self.equations.inputs(holds)}
        scope = [holds, *moved.values()]
        names, before = sorted(self.equations.inputs(*scope)), self._excess(*scope)
        images = [p for name in names if (p := self._polynomial(moved.get(name, Term(name)), *scope)) is not None]
        if not before or not any(before) or len(images) < len(names):
            return None
        after = combine([(c, product([images[v] for v in monomial])) for monomial, c in before.items()])
        ratio = after.get(max(before), ZERO) / before[max(before)]
        rest = minus(after, combine([(ratio, before)]))
        return None if any(rest) else (ratio, rest.get((), ZERO))
