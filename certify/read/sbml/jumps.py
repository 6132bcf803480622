"""Events as intervals, jumps and modes, so that every run of the model is a run of the problem."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product

from flint import fmpq

from ...kernel.polynomial import ZERO
from .. import toml
from . import terms
from .equations import Equations
from .events import Firing
from .mathml import Unsupported
from .terms import Term

_MOST_STAGES = 16  # each repeats the equations, and needs a set of its own
_MOST_SWITCHES = 2  # thresholds whose side is kept in the mode. Each doubles the modes.
_RUN_DOWN = "0.37"  # just above exp(-1), to which a timer falls in the least time between two firings

_STAGED = "Widened to jumps that come at any times, but in the order and as often as the model's values give"
_TIMERS = (
    "Widened to jumps that come at any times, but no closer together than the model's values give, as a timer ensures"
)
_THRESHOLDS = (
    "Jumps at thresholds, whose modes and domains rest on the model's values and initial state, and which may be "
    "repeated on the threshold itself"
)

Schedule = list[tuple[fmpq, Firing]]  # each with its time
Stage = frozenset[int]  # the scheduled firings that have been made


class Jumps:
    """Completes the model's equations with what its events need."""

    def __init__(self, equations: Equations) -> None:
        model = equations.model
        self.equations, self.firings = equations, [Firing(event, equations) for event in model.events]
        self.dynamics = {equations.names[name]: equations.derivative(name).text for name in model.states}
        self.initial = [self._start(name) for name in model.states]
        self.parameters = set(equations.parameters)  # those of the equations, and not yet those that only triggers use
        self.intervals: dict[str, list[str]] = {}
        self.latched: set[str] = set()  # states that one event sets to a constant, and that nothing else changes
        self.notes: dict[str, list[str]] = {}
        for firing in self.firings:
            firing.reset = {
                equations.names[name]: firing.value(name) for name in firing.event.changes if name in model.states
            }
        while wanted := self._unplaced():
            self._place(wanted[0])
        self.states = set(self.dynamics)
        for firing in self.firings:
            if firing.writes.isdisjoint([*self.states, *self.intervals]):
                self._note("Events left out, since they change nothing on which a state depends", firing.event.name)

    def _note(self, title: str, item: str) -> None:
        self.notes.setdefault(title, []).append(item)

    def _start(self, name: str) -> str:
        return f"{self.equations.names[name]} = {self.equations.quantity(name, True, name).text}"

    def _unplaced(self) -> list[str]:
        """The quantities that events set and that a state depends on, but which the problem does not have yet."""
        resets = [term.text for firing in self.firings for term in firing.reset.values()]
        wanted = self.equations.used([*self.dynamics.values(), *resets]).difference(self.dynamics, self.intervals)
        return [name for name in self.equations.model.changed if self.equations.names[name] in wanted]

    def _place(self, name: str) -> None:
        """An interval would lose the feedback of a relay, which thresholds switch to and fro."""
        equations, own = self.equations, self.equations.names[name]
        values = {firing: firing.value(name) for firing in self.firings if name in firing.event.changes}
        if len(self.firings) == 1 and name in (toggled := self._toggled(self.firings[0])) and len(toggled) > 1:
            self.latched.add(own)
        if own in self.latched or any(value.varies for value in values.values()) or self._is_relay(values):
            self.dynamics[own] = "0"
            self.initial.append(self._start(name))
            self._note("States that only events change", own)
            for firing, value in values.items():
                firing.reset[own] = value
        else:
            self.intervals[own] = self._hull([equations.quantity(name, True, name), *values.values()], name)
            self._note("Widened to intervals, which may vary at any time between the values that events give them", own)

    def _toggled(self, firing: Firing) -> list[str]:
        """What a model's only event switches off or on. As intervals, a supply could stay on while its drain is off.

        Several events would need too many modes.
        """
        toggled = []
        for name in firing.event.changes:
            with suppress(Unsupported):
                if name not in self.equations.model.states and not firing.value(name).varies:
                    ends = self.equations.quantity(name, True, name), firing.value(name)
                    toggled += [name] * ([self.equations.value(end, name) for end in ends].count(ZERO) == 1)
        return toggled

    def _is_relay(self, setters: Iterable[Firing]) -> bool:
        setters = list(setters)
        return len(setters) == _MOST_SWITCHES and all(self._with_rivals(f).threshold({*self.dynamics}) for f in setters)

    def _with_rivals(self, firing: Firing) -> Firing:
        firing.rivals = [other for other in self.firings if other is not firing and firing.may_meet(other)]
        return firing

    def _hull(self, values: list[Term], where: str) -> list[str]:
        """Ends that use parameters stay formulas, so they follow an edit."""
        values = list({value.text: value for value in values}.values())
        if not terms.words([value.text for value in values]):
            with suppress(Unsupported):
                known = sorted(
                    [(x, term.text) for term in values if (x := self.equations.value(term, where)) is not None]
                )
                if len(known) == len(values):
                    return [known[0][1], known[-1][1]]
        return [terms.call(end, *values).text if values[1:] else values[0].text for end in ("min", "max")]

    def tables(self) -> toml.Document:
        """[dynamics] and [sets], or else [modes]; and [[jumps]]."""
        acting = [self._with_rivals(firing) for firing in self.firings if firing.reset]
        for firing in acting:
            firing.require_fresh_values(self.states)
        domain, switches, loose = self._thresholds([firing for firing in acting if not firing.timing])
        schedule = self._schedule([firing for firing in acting if firing.timing], loose)
        stages = _stages(schedule)
        sides = list(product((False, True), repeat=len(switches)))

        def name(stage: Stage, side: tuple[bool, ...]) -> str:
            return "_".join(
                [f"stage{stages.index(stage)}"] * bool(schedule) + ["fired" if s else "armed" for s in side]
            )

        modes, jumps = {}, []
        for stage, side in product(stages, sides):
            within = domain + [ends[not is_fired] for is_fired, (_, ends) in zip(side, switches, strict=True) if ends]
            starts = not stage and side == tuple([bool(ends) and firing.starts_true for firing, ends in switches])
            mode = {"dynamics": self.dynamics, "domain": within, "initial": self.initial * starts}
            modes[here := name(stage, side)] = {key: value for key, value in mode.items() if value}
            for i in _next(schedule, stage):
                jumps.append({"from": here, "to": name(stage | {i}, side)} | _jump(schedule[i][1], []))
            for i, (firing, ends) in enumerate(switches):
                across = {"from": here, "to": name(stage, (*side[:i], not side[i], *side[i + 1 :]))}
                if not side[i]:
                    jumps.append(across | _jump(firing, ends[:1]))
                    if ends and firing.writes & self.equations.inputs(Term(ends[0])):
                        jumps.append({"from": here} | _jump(firing, ends[:1]))
                elif ends:
                    jumps.append(across | {"when": ends[1:]})
        if len(modes) > 1:
            return {"modes": modes, "jumps": jumps + loose}
        return {"dynamics": modes[""].pop("dynamics"), "sets": modes[""], "jumps": loose}

    def _thresholds(
        self, firings: list[Firing]
    ) -> tuple[list[str], list[tuple[Firing, list[str]]], list[toml.Document]]:
        """The domain of all modes, the events that switch between modes, and the jumps that any mode may take.

        A switch has the two sides of its threshold, or none if only its first firing changes anything.
        """
        domain, switches, loose = [], list[tuple[Firing, list[str]]](), []
        for firing in firings:
            if firing.reset.keys() <= self.latched:
                switches.append((firing, []))
                self._note("Widened to jumps that may be taken once, at any time, or never", firing.event.name)
                continue
            ends = [side.text for side in firing.threshold(self.states) or ()]
            if ends and not firing.starts_true and firing.disarms_itself():
                domain.append(ends[1])
                loose.append(_jump(firing, ends[:1]))
            elif ends and len(switches) < _MOST_SWITCHES and not firing.clamps():
                switches.append((firing, ends))
            else:
                guard = firing.guard(self.states)
                loose.append(_jump(firing, [guard.text] if guard else []))
                self._note("Widened to jumps that may be taken any number of times, or never", firing.event.name)
                continue
            self._note(_THRESHOLDS, firing.event.name)
        return domain, switches, loose

    def _schedule(self, firings: list[Firing], loose: list[toml.Document]) -> Schedule:
        """The firings that get a stage each. Events that fire too often for that get timers, and join the `loose`."""
        timings = {firing: firing.timing for firing in firings if firing.timing}
        listed = [firing for firing, (times, period) in timings.items() if not period and len(times) < _MOST_STAGES]
        schedule = [(t, firing) for firing in listed for t in timings[firing].times]
        if len(_stages(schedule)) > _MOST_STAGES:
            listed, schedule = [], []
        for firing, timing in timings.items():
            if not timing.times:
                self._note("Events left out, since they never fire with the model's values", firing.event.name)
            elif firing in listed:
                self._note(_STAGED, firing.event.name)
            else:
                timer, gap = self.equations.fresh(f"timer{self.firings.index(firing) + 1}"), timing.least_gap
                self.dynamics[timer] = f"-{timer}/{terms.rational(gap).within(terms.ATOM)}" if gap else "0"
                self.initial.append(f"{timer} = 0")
                firing.reset[timer] = Term("1")
                loose.append(_jump(firing, [f"{timer} <= {_RUN_DOWN}"]))
                self._note(_TIMERS, f"{firing.event.name} ({timer})")
        return schedule


def _jump(firing: Firing, guard: list[str]) -> toml.Document:
    return {"when": guard, "reset": {name: term.text for name, term in firing.reset.items()}}


def _next(schedule: Schedule, stage: Stage) -> list[int]:
    """Firings at one time may come in any order, which covers every choice of priorities."""
    waiting = {i: t for i, (t, _) in enumerate(schedule) if i not in stage}
    return [i for i, t in waiting.items() if t == min(waiting.values())]


def _stages(schedule: Schedule) -> list[Stage]:
    """It stops once there are too many."""
    stages = [Stage()]
    for stage in stages:
        if len(stages) <= _MOST_STAGES:
            stages += [later for i in _next(schedule, stage) if (later := stage | {i}) not in stages]
    return stages
