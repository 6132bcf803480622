"""Proves or refutes a claim with modes and jumps. Each mode and each jump has a turn in each round of rising work."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from .. import encode
from ..encode import Json
from ..errors import InputError
from ..faults import contained
from ..kernel import syntax
from ..kernel.claim import Invariance, digest
from ..kernel.curved import definedness
from ..kernel.formula import Context, Formula
from ..kernel.hybrid import Hybrid, Jumping
from ..kernel.obligations import POSITIVE, Obligation, numbered
from ..kernel.rejection import Rejected
from ..numeric.effort import FIRST_WORK, MOST_WORK, Effort, Exhausted
from ..outcome import Line, Outcome, bounded_line, conclude, jump_statement, prefixed, stamped
from ..propose.nodes import Node, absurd
from ..propose.target import Witness
from ..read.statement import Statement
from ..reasons import Reason, Why
from ..report.unknown import unfinished, unfinished_parts
from .definedness import of_call
from .empty_sets import EMPTINESS_SHARE, empty_sets
from .finding import UNSETTLED, Finding, Findings, Status, hopeless
from .goals import Goals
from .hybrid_runs import suggested
from .invariance import SEARCH_SHARE, checked_lines, objection_to, proof_files, search_rounds
from .obligations import names_of
from .points import is_irrational, point_files, quick_points
from .schedule import Schedule, rounds
from .settings import Settings, stopped
from .worker import Hints, Worker

_FIRST_TURN, _LATER_TURN = 0.5, 0.8  # of the time left: the most for one turn while another part waits for its own
_FIRST_ROUNDS = 2  # the quick one and the first full one, which find nearly every counterexample
_REMARK_SHARE = 0.3  # of the time left once the claim is proved, for each kind of remark


class _JumpWorker(Worker):
    """The rows of a jump are the `initial` obligations of its claim."""

    def __init__(self, jumping: Jumping) -> None:
        super().__init__(jumping.claim)
        self.needed, places = jumping.partial_calls(), list(jumping.claim.calls)
        self.calls = {numbered("call", places.index(v)): v for v in self.needed}

    def defined(self, name: str, sign: str) -> Obligation:
        v = self.calls[name]
        return definedness(self.claim.calls[v], 1 if sign == "+" else -1, self.needed[v])

    def run(self, name: str, effort: Effort) -> Finding:
        if name not in self.calls:
            return super().run(name, effort)
        try:
            return of_call(self.goals, self.calls[name], lambda sign: self.defined(name, sign), effort)
        except Rejected as fault:
            return hopeless(Why.NOT_ALLOWED(rule=str(fault)))
        except Exhausted:
            return UNSETTLED


class _Part:
    """A mode or a jump, and the search for its proof."""

    def __init__(self, statement: Statement, worker: Worker, names: list[str], settings: Settings) -> None:
        self.statement, self.worker, self.names = statement, worker, names
        self.schedule, self.points = Schedule(worker, settings, settings.deadline), dict[str, Json]()

    @property
    def findings(self) -> Findings:
        return {name: self.schedule.findings.get(name, UNSETTLED) for name in self.names}

    @property
    def objection(self) -> Reason | None:
        return objection_to(self.worker.claim, self.points, self.findings)

    def turns(self, most_work: float) -> Iterator[Finding | None]:
        """Any counterexample of each round."""
        return search_rounds(self.schedule, self.names, most_work)

    def files(self) -> dict[str, Json]:
        return self.points | proof_files(self.worker, self.findings)

    def lines(self) -> list[Line]:
        return checked_lines(self.worker, self.findings)

    def unfinished(self, stop: Why | None) -> Outcome:
        reasons = {_stem(self, name): finding.reason for name, finding in self.findings.items()}
        return unfinished(self.statement, self.lines(), reasons, stop, self.objection)


class _Jump(_Part):
    worker: _JumpWorker

    def __init__(self, statement: Statement, hybrid: Hybrid, j: int, settings: Settings) -> None:
        worker = _JumpWorker(jumping := Jumping(hybrid, hybrid.jumps[j]))
        names = [*worker.calls, *[numbered("initial", k) for k in range(len(worker.claim.rows))]]
        own = settings._replace(team=None) if worker.calls else settings  # a team's workers know no jump's calls
        super().__init__(jump_statement(statement, j, jumping.claim), worker, names, own)

    def turns(self, most_work: float) -> Iterator[Finding | None]:
        for work in rounds(most_work, quick=True):
            if not any(map(self.schedule.is_open, self.names)):
                return
            found = self.schedule.round(self.names, work)
            yield found and found._replace(part={k: v for k, v in (found.part or {}).items() if k != "violates"})
            if work > FIRST_WORK and self.objection:  # no proof is possible, and no counterexample has shown
                return

    def files(self) -> dict[str, Json]:
        return {_stem(self, name): finding.part or {} for name, finding in self.findings.items()}

    def lines(self) -> list[Line]:
        lines, worker = [], self.worker
        for name, finding in self.findings.items():
            line, keys = Line(_stem(self, name), "open"), finding.part or {}
            if finding.closed:
                posed = (
                    worker.defined(name, keys["sign"]) if name in worker.calls else worker.posed.obligation(name, {})
                )
                if worker.goals.accepts(posed, keys["proof"], bound := syntax.rational(keys["bound"], "")):
                    line = bounded_line(worker.claim, line.name, keys, bound)
            lines.append(line)
        return lines


def _stem(part: _Part, name: str) -> str:
    return name.replace("initial", "row") if isinstance(part, _Jump) else name


def hybrid_claim(statement: Statement) -> Hybrid:
    """Refuses a problem that leaves a set or a feedback open."""
    assert statement.hybrid
    if left := statement.open_modes:
        where = f"modes.{left[0]}.invariant" if "modes" in statement.document else "sets.invariant"
        mend = "State one, or run certify find. For the whole of the domain, write invariant = []."
        raise InputError(f"{where}: no set is given. {mend}")
    for name in statement.open_inputs:
        raise InputError(f"inputs.{name}: {name} has no feedback. With modes or jumps, give one under [feedback].")
    return statement.hybrid


def prove(
    statement: Statement,
    settings: Settings,
    most_work: float = MOST_WORK,
    hints: Mapping[str, Hints] | None = None,
    brief: bool = False,
    given: Mapping[str, Findings] | None = None,
) -> Outcome:
    """`hints` and `given` go by the modes' names. If `brief`, nothing is spent on what `remarked` adds."""
    hybrid, deadline, parts = hybrid_claim(statement), settings.until(SEARCH_SHARE), dict[str, _Part]()
    for i, (name, claim) in enumerate(zip(hybrid.names, hybrid.modes, strict=True)):
        worker = Worker(claim, hints=(hints or {}).get(name))
        part = parts[numbered("mode", i)] = _Part(statement.modes[i], worker, names_of(claim), settings)
        part.schedule.findings.update((given or {}).get(name, {}))
    modes = list(parts.values())
    parts |= {numbered("jump", j): _Jump(statement, hybrid, j, settings) for j in range(len(hybrid.jumps))}
    try:
        _find_points(modes, deadline)
    except (Exhausted, KeyboardInterrupt) as cause:
        return stopped(statement, cause, "while looking for a point of each set")
    objection = None
    for name, refutation in _counterexamples(parts, deadline, most_work):
        try:
            return conclude(statement, _stamped(hybrid, {name: {"counterexample": refutation.part or {}}}))
        except Rejected as fault:  # a reset may have no value at that point, and then its call says so
            objection = parts[name].objection or Why.REJECTED(fault=str(fault))
    if all(finding.closed for part in parts.values() for finding in part.findings.values()):
        files, until = {name: part.files() for name, part in parts.items()}, settings.until(EMPTINESS_SHARE)
        for name, mode in zip(parts, modes, strict=False):
            files[name] |= empty_sets(mode.worker.claim, until, inhabited="nonempty" in mode.points)
        try:
            outcome = conclude(statement, _stamped(hybrid, files))
            return outcome if brief else remarked(outcome, settings)
        except Rejected as fault:
            objection = Why.REJECTED(fault=str(fault))
    is_interrupted = any(part.schedule.interrupted for part in parts.values())
    stop = Why.INTERRUPTED if is_interrupted else Why.OUT_OF_TIME if time.monotonic() > deadline else None
    return unfinished_parts(statement, {name: part.unfinished(stop) for name, part in parts.items()}, stop, objection)


def _find_points(modes: list[_Part], deadline: float) -> None:
    """One mode may have an empty set, to say that no run reaches it. If all do, that is an error."""
    faults = {}
    for mode in modes:
        try:
            mode.points = point_files(mode.worker, Effort(deadline))
        except InputError as fault:
            faults[mode] = fault
    if len(faults) == len(modes):
        raise faults[modes[0]]
    witnessed = next(mode.points for mode in modes if mode not in faults)
    for mode in faults:
        mode.points = {name: keys for name, keys in witnessed.items() if name == "disturbance"}


def _counterexamples(parts: Mapping[str, _Part], deadline: float, most_work: float) -> Iterator[tuple[str, Finding]]:
    """Runs the rounds until nothing is open. A part that has given a counterexample has no further turn."""
    turns, done = {name: part.turns(most_work) for name, part in parts.items()}, 0
    ended = Finding(Status.HOPELESS)
    while turns:
        for name in (waiting := list(turns)):
            if (now := time.monotonic()) > deadline or any(part.schedule.interrupted for part in parts.values()):
                return
            share = _FIRST_TURN if done < _FIRST_ROUNDS else _LATER_TURN
            others = [parts[other] for other in waiting[waiting.index(name) + 1 :]]
            is_awaited = any(part.schedule.is_open(obligation) for part in others for obligation in part.names)
            parts[name].schedule.deadline = now + share * (deadline - now) if is_awaited else deadline
            if found := next(turns[name], ended):
                del turns[name]
                yield from [(name, found)] * found.refuted
        done += 1


def _stamped(hybrid: Hybrid, parts: Mapping[str, Mapping[str, Json]]) -> dict[str, Json]:
    """A mode's files hold the hash of its own claim, and a jump's that of the whole."""
    files, documents = dict[str, Json](), []
    for i, claim in enumerate(hybrid.modes):
        own = stamped(encode.claim_document(claim), parts.get(name := numbered("mode", i), {}))
        documents.append(own.pop("claim"))
        files |= prefixed(name, own)
    stamp = digest(document := encode.hybrid_document(hybrid, documents))
    for name in [name for name in parts if name.startswith("jump")]:
        files |= prefixed(
            name, {stem: {"claim": stamp, "obligation": stem, **keys} for stem, keys in parts[name].items()}
        )
    return {"claim": document} | files


def remarked(outcome: Outcome, settings: Settings) -> Outcome:
    """Words a proved claim's verdict anew, with what a search and a simulation show to make it cheap.

    The rows of a jump that is never taken get trees that say so, so that `check` can tell it too.
    """
    statement = outcome.statement
    if outcome.verdict != "proved" or statement is None or statement.hybrid is None:
        return outcome
    deadline, changed, idle = settings.until(_REMARK_SHARE), dict[str, Json](), False
    with suppress(KeyboardInterrupt), contained("the search for what makes the claim cheap"):
        for j, jump in enumerate(statement.hybrid.jumps):
            claim, name = Jumping(statement.hybrid, jump).claim, numbered("jump", j)
            if node := _absurdity(claim, claim.assume + (claim.initial or ()), deadline):
                rows, idle = [f"{name}-{numbered('row', k)}" for k in range(len(claim.rows))], True
                changed |= {row: outcome.files[row] | {"bound": "0", "proof": absurd(node)} for row in rows}
        if idle:
            files = outcome.files | changed | {stem: file for stem, file in outcome.empty.items() if file}
            anew = conclude(statement, files, lambda claim, items: bool(_absurdity(claim, items, deadline)))
            outcome = replace(anew, details=outcome.details | anew.details, notes=outcome.notes, extent=outcome.extent)
        if doubts := suggested(statement, outcome.details["unreached"], Effort(settings.until(_REMARK_SHARE))):
            outcome.message += f"; simulation suggests that {', and that '.join(doubts)}"
    return outcome


def _absurdity(claim: Invariance, items: Formula, deadline: float) -> Node | None:
    """A tree that shows the formula to have no point, if a brief search finds one and the kernel's rules accept it."""
    goals, obligation = Goals(claim), Obligation(Context(items), {}, POSITIVE)
    if not any(quick_points(claim, items)) and not is_irrational(claim, items):
        with suppress(Witness, Rejected):
            attempt = goals.attempt(obligation, Effort(deadline, FIRST_WORK))
            if attempt.closed and attempt.node and goals.accepts(obligation, attempt.node):
                return attempt.node
    return None
