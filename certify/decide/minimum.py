"""Encloses the minimum of an objective, or decides `at_least`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from flint import fmpq

from .. import encode, notation
from ..encode import Json
from ..errors import InputError
from ..kernel import obligations
from ..kernel.calls import PARTIAL
from ..kernel.claim import Minimum
from ..kernel.curved import definedness
from ..kernel.obligations import Obligation, numbered
from ..kernel.polynomial import ONE, ZERO, degree, evaluate
from ..kernel.rejection import Rejected, TooLarge
from ..numeric.effort import FIRST_WORK, GROWTH, MOST_WORK, Effort
from ..numeric.rounding import power_of_ten, rounded_down
from ..outcome import Outcome, conclude, stamped
from ..propose.frame import Frame, Leaf
from ..propose.nodes import Node
from ..propose.tactics.squares import complete
from ..propose.target import OPEN, Attempt, Enclosure, Target, Witness
from ..read.statement import Statement
from ..reasons import Reason, Why
from ..report.unknown import undefined_bound, unenclosed, unknown
from .definedness import of_call
from .finding import Status
from .goals import Goals
from .hints import written_squares
from .settings import Settings

_FIRST_WORK_WITH_CALLS = FIRST_WORK * GROWTH**2  # there is no other obligation to make way for


def minimum_claim(statement: Statement) -> Minimum:
    if not isinstance(statement.claim, Minimum):
        raise InputError("this problem has [dynamics], not [bound]. Use certify prove or certify find.")
    return statement.claim


def conclude_parts(statement: Statement, parts: dict[str, Json]) -> Outcome:
    """The kernel's verdict on a proof that we made, or unknown if it objects."""
    document = encode.claim_document(statement.claim)
    try:
        return conclude(statement, stamped(document, parts))
    except Rejected as fault:
        return unknown(statement, Why.REJECTED(fault=str(fault)))


def short_of(statement: Statement, parts: dict[str, Json], message: str) -> Outcome:
    """Unknown, with those bounds that the kernel accepts."""
    claim = minimum_claim(statement)
    checked = conclude_parts(statement._replace(claim=claim._replace(at_least=None)), parts)
    return Outcome("unknown", message, statement, lower=checked.lower, attained=checked.attained)


def bound(statement: Statement, tolerance: fmpq, settings: Settings) -> Outcome:
    search = _Minimisation(statement, tolerance, settings)
    try:
        if (proof := search.emptiness(settings.until(0.25))) is not None:
            return conclude_parts(statement, {"infeasible": {"bound": "0", "proof": proof}})
        if reason := search.undefined():
            return undefined_bound(statement, reason)
        search.run()
    except Witness as failure:
        point = search.point_file(failure.point, Target(search.claim.objective, bound=search.claim.at_least or ZERO))
        return conclude_parts(statement, {"counterexample": {"violates": "at_least", **point}})
    except KeyboardInterrupt:
        search.effort.interrupt()
    attempt, best, parts = search.attempt, search.enclosure.best, dict[str, Json]()
    if attempt.node is not None and attempt.bound is None:
        return conclude_parts(statement, {"infeasible": {"bound": "0", "proof": attempt.node}})
    if attempt.node is not None and attempt.bound is not None:
        parts = {"lower": {"bound": str(search.shortened(attempt.bound)), "proof": attempt.node}, **search.calls}
    if best is not None:
        parts["upper"] = search.point_file(best[0], Target(search.claim.objective, strict=True, bound=best[1]))
    if attempt.closed:
        outcome = conclude_parts(statement, parts)
        if search.claim.at_least is None and outcome.verdict == "proved" and not _is_tight(outcome, tolerance):
            return short_of(statement, parts, "the checked bounds are too far apart")
        return outcome
    stop = Why.INTERRUPTED if search.effort.interrupted else None if attempt.obstacle else Why.OUT_OF_TIME
    message, advice = unenclosed(statement, stop, attempt.obstacle, has_point=best is not None)
    return replace(short_of(statement, parts, message), advice=advice, stop=stop, reason=attempt.obstacle)


def _is_tight(outcome: Outcome, tolerance: fmpq) -> bool:
    """By the kernel's figures, and not by the search's word."""
    if outcome.lower is None or outcome.attained is None:
        return False
    return outcome.attained[1] - outcome.lower <= tolerance * max(ONE, abs(outcome.attained[1]))


class _Minimisation:
    def __init__(self, statement: Statement, tolerance: fmpq, settings: Settings) -> None:
        claim, self.statement = minimum_claim(statement), statement
        self.claim, self.context = claim, obligations.lower(claim).context
        self.goals = Goals(claim)
        self.prover = self.goals.prover
        self.calls: dict[str, Json] = {}  # the files that show the functions to be defined
        self.enclosure, self.attempt = Enclosure(claim.objective, tolerance), OPEN
        self.effort = Effort(settings.until(0.7), watch=lambda: settings.progress(self._status()))
        self.effort.share = settings.team.map if settings.team else lambda _, tasks, __: iter([None] * len(tasks))

    def _status(self) -> str:
        best = self.enclosure.best
        if best is None:
            return "looking for a feasible point"
        return f"best value {notation.approximate(-best[1] if self.statement.maximizes else best[1], 10)}"

    def point_file(self, point: list[fmpq], target: Target) -> Json:
        """The keys of a feasible point at which the kernel is to see that the target fails."""
        claim = self.claim
        keys: Json = {"point": [str(x) for x in point[: len(claim.variables) - len(claim.calls)]]}
        if claim.format == 1:
            return keys
        from ..propose.functions.points import precision

        return keys | {"bits": precision(claim.calls, self.context.shared, target, point)}

    def undefined(self) -> Reason | None:
        """Why some function is not known to be defined, if so."""
        calls = self.claim.calls
        left = {numbered("call", j): v for j, (v, call) in enumerate(calls.items()) if call.function in PARTIAL}
        for effort in self._rounds() if left else ():
            for name, v in list(left.items()):
                pose = partial(self._definedness, v)
                finding = of_call(self.goals, v, pose, Effort(effort.deadline, effort.work, effort.parent))
                if finding.status is Status.HOPELESS:
                    return finding.reason
                if finding.closed:
                    self.calls[name] = finding.part or {}
                    del left[name]
            if not left:
                break
        return (
            Why.NOT_SHOWN_DEFINED(term=notation.names_of(self.claim, notation.short)[min(left.values())])
            if left
            else None
        )

    def _definedness(self, v: int, sign: str) -> Obligation:
        return definedness(self.claim.calls[v], 1 if sign == "+" else -1, self.context)

    def _rounds(self, work: float = FIRST_WORK) -> Iterator[Effort]:
        while work < MOST_WORK and not self.effort.spent():
            yield self.effort.part(1, work)
            work *= GROWTH

    def emptiness(self, deadline: float) -> Node | None:
        """A proof that nothing is feasible. Otherwise it leaves a feasible point, if it finds one."""
        for effort in self._rounds():
            effort.deadline = min(effort.deadline, deadline)
            try:
                if (attempt := self.prover.attempt(self.context, Target({}, strict=True), effort)).closed:
                    return attempt.node
            except Witness as feasible:
                self._improve(feasible.point)
                break
            if effort.seconds() < 0 or effort.work > 0:
                break
        return None

    def run(self) -> None:
        """A short search for a good point comes first, since a short proof may then do."""
        at_least, enclosure = self.claim.at_least, self.enclosure
        if self.claim.calls:
            self._run_with_calls()
            return
        self._try(enclosure, self.effort.part(1, FIRST_WORK))
        if at_least is not None:
            if enclosure.best is not None and enclosure.best[1] < at_least:
                raise Witness(enclosure.best[0])
            goal = Target(self.claim.objective, bound=at_least)
            self.attempt = self.attempt._replace(
                closed=self.attempt.bound is not None and self.attempt.bound >= at_least
            )
            self._try_written_squares(goal)
            for effort in self._rounds():
                if not self.attempt.closed:
                    self._try(goal, effort)
            return
        self._try_written_squares(enclosure)
        if not self.attempt.closed and enclosure.best is not None:
            try:  # the best value may be the minimum itself, which the tactics for zero margins can prove
                work = FIRST_WORK * (1 if enclosure.tolerance * 10**9 > 1 else GROWTH)
                self._try(Target(self.claim.objective, bound=enclosure.best[1]), self.effort.part(1, work))
            except Witness as better:
                self._improve(better.point)
        if not self.attempt.closed:
            self._try(enclosure, self.effort)

    def _run_with_calls(self) -> None:
        """Their search keeps nothing from one try to the next, so a minimum gets a single one."""
        if self.claim.at_least is None:
            self._try(self.enclosure, self.effort)
            return
        for effort in self._rounds(_FIRST_WORK_WITH_CALLS):
            self._try(Target(self.claim.objective, bound=self.claim.at_least), effort)
            if self.attempt.closed:
                return
            if self.attempt.bound is None:  # for the report, and for a point that the search above has missed
                self._try(self.enclosure, self.effort.part(1, FIRST_WORK))
                self.attempt = self.attempt._replace(closed=False)
            if self.enclosure.best is not None and self.enclosure.best[1] < self.claim.at_least:
                raise Witness(self.enclosure.best[0])

    def _try_written_squares(self, target: Target) -> None:
        p, frame = self.claim.objective, Frame(self.prover.rules, self.context, {})
        if self.attempt.closed or not (squares := written_squares(self.statement)):
            return
        with suppress(TooLarge):  # squares of linear forms may be needed to outweigh cross terms
            for taken in ([term for term in squares if degree(term.square or {}) > 1], squares):
                leaf = Leaf(taken + complete(frame.residual(Leaf(taken), p))[0])
                if (floor := frame.floor(leaf, p)) is not None and target.reached(floor):
                    self.attempt = Attempt(True, frame.emit(leaf, p), floor.value)

    def _try(self, target: Target, effort: Effort) -> None:
        new, old = self.prover.attempt(self.context, target, effort), self.attempt
        if new.closed or old.bound is None or (new.bound is not None and new.bound > old.bound):
            self.attempt = new

    def _improve(self, point: list[fmpq]) -> None:
        self.enclosure.best = None
        if not self.claim.calls:
            self.enclosure.take(point, evaluate(self.claim.objective, point))
            return
        from ..propose.functions.points import Judge

        Judge(self.claim.calls, self.context.shared, self.enclosure).offer(point)

    def shortened(self, lower: fmpq) -> fmpq:
        """A short number just below the proved bound, that is still good enough."""
        if (
            lower.height_bits() <= 16
            or not self.enclosure.tolerance
            or (self.enclosure.best and self.enclosure.best[1] == lower)
        ):
            return lower
        if self.claim.at_least is not None or not self.attempt.closed:
            short = rounded_down(lower, 12)
            return max(short, self.claim.at_least) if self.attempt.closed and self.claim.at_least is not None else short
        upper = self.enclosure.best[1] if self.enclosure.best else lower
        unit = power_of_ten(self.enclosure.tolerance * max(ONE, abs(upper)) / 20)
        return (lower / unit).floor() * unit
