"""The paper's search: move the offsets of a polytope, as the multipliers suggest, until every facet is proved."""

from dataclasses import replace

from flint import fmpq

from ... import notation
from ...decide.invariance import plain_claim
from ...decide.paper import Facets, prove_facets
from ...decide.settings import Settings
from ...encode import Json
from ...kernel.rejection import TooLarge
from ...numeric.effort import Effort, Exhausted
from ...numeric.rounding import power_of_ten
from ...outcome import Outcome
from ...read.statement import Statement, from_document, with_rows
from .restart import Restarts
from .start import Start, starting_point
from .step import Offsets, Position, Stepper, rows_of

_PATIENCE = 2  # iterations without progress before the step shrinks
_COLLAPSE = 200  # the step has collapsed once it is this many times smaller than at first
_WINDOW, _HORIZON = 8, 6  # slow: at the pace of the last window of iterations, it needs more windows than this
_RESTARTS = 12
_SLOW, _COLLAPSED = "progress is too slow", "the step collapsed"
_ADVICE = "Try another start, more rows or a different [region]; or leave out --method for the default search."
_SEARCH_SHARE = 0.8  # of the time. The rest is for the exact proof


def find(statement: Statement, settings: Settings) -> Outcome:
    Facets(
        statement, plain_claim(statement, "the paper's iteration", need_rows=False)
    )  # refuses what the paper's LP cannot take
    effort, search = Effort(settings.until(_SEARCH_SHARE)), None
    try:
        search = _Iteration(statement, starting_point(statement, settings, effort), settings, effort)
        cause = search.run()
    except Exhausted:
        cause = "out of time"
    except KeyboardInterrupt:
        cause = "interrupted"
    except TooLarge as fault:
        cause = f"the LP was not solved: {fault}"
    return Outcome("unknown", cause, statement, details={"iterations": []}) if search is None else search.report(cause)


class _Iteration:
    def __init__(self, statement: Statement, start: Start, settings: Settings, effort: Effort) -> None:
        self.statement, self.start, self.settings, self.effort = statement, start, settings, effort
        self.stepper = Stepper(statement, start.normals, start.step, start.lower, start.upper)
        self.restarts, self.tried = Restarts(self.stepper), list[Offsets]()
        self.best: Position | None = None
        self.iterations: list[Json] = []
        self.notes = list(start.notes)

    def run(self) -> str:
        """Why it stopped short, if it did."""
        position = self.stepper.assess(self.start.offsets, self.effort)
        if position is None:
            return "the lower limits on b push the polytope outside [region]"
        position, cause = self._climb(position)
        for _ in range(_RESTARTS):
            if position.worst >= 0:
                break
            offsets = self.restarts.propose(position, self.effort)
            if (fresh := offsets and self.stepper.assess(offsets, self.effort)) and fresh.offsets not in self.tried:
                self.tried.append(fresh.offsets)
                self.notes.append("Restarting where the multipliers seen so far promise most.")
                position, cause = self._climb(fresh)
        if position.worst < 0 and cause == _SLOW and self.best is not None:
            self.notes.append("Going on from the best polytope.")
            position, cause = self._climb(self.best, patient=True)
        if position.worst >= 0:
            self._shorten(position)
        return cause

    def _climb(self, position: Position, patient: bool = False) -> tuple[Position, str]:
        """The paper's iteration, until it succeeds, its step collapses or, unless `patient`, it is slow."""
        step, peaks, idle = self.start.step, [position.worst], 0
        self._record(position, step)
        while position.worst < 0:
            rise = peaks[-1] - peaks[-1 - _WINDOW] if len(peaks) > _WINDOW else None
            if rise is not None and rise * _HORIZON < -peaks[-1] and not (patient or idle):
                self.notes.append(f"The margin rises too slowly to reach 0 in {_WINDOW * _HORIZON} iterations.")
                return position, _SLOW
            target = self.stepper.move(position, step, self.effort) or position.offsets
            offsets = self.stepper.rounded(target, power_of_ten(step / 100))
            moved = None if offsets == position.offsets else self._within_region(offsets, target)
            if moved is not None:
                position = moved
                self._record(position, step)
            idle = 0 if position.worst > peaks[-1] + abs(peaks[-1]) / 10**4 else idle + 1
            peaks.append(max(peaks[-1], position.worst))
            if idle >= _PATIENCE or moved is None:
                step /= 4
                if step * _COLLAPSE < self.start.step:
                    self.notes.append(f"The step collapsed to {notation.approximate(step, 3)}.")
                    return position, _COLLAPSED
        return position, ""

    def _within_region(self, offsets: Offsets, target: Offsets) -> Position | None:
        """Rounding may carry a corner out of the region; rounding down cannot."""
        position = self.stepper.assess(offsets, self.effort)
        if position is None:
            unit = power_of_ten(self.start.step / 10**4)
            position = self.stepper.assess(self.stepper.rounded([b - unit / 2 for b in target], unit), self.effort)
        return position

    def _record(self, position: Position, step: fmpq) -> None:
        self.restarts.learn(position)
        if self.best is None or position.worst > self.best.worst:
            self.best = position
        number, worst = len(self.iterations), notation.approximate(position.worst, 4)
        self.iterations.append({"iteration": number, "worst_margin": str(position.worst), "step": str(step)})
        self.notes.append(f"iteration {number}: worst margin {worst}, step {notation.approximate(step, 3)}")
        self.settings.progress(self.notes[-1])

    def _shorten(self, found: Position) -> None:
        """The coarsest decimal grid on which the polytope is still proved."""
        for places in range(4):
            offsets = self.stepper.rounded(found.offsets, power_of_ten(self.start.step) / 10**places)
            if offsets == found.offsets:
                return
            if (position := self.stepper.assess(offsets, self.effort)) is not None and position.worst >= 0:
                self.best = position
                return

    def _problem(self, offsets: Offsets) -> Statement:
        start, names = self.start, self.statement.claim.variables
        document = with_rows(self.statement, rows_of(start.normals, offsets)).document
        rows = [notation.row(row, names) for row in rows_of(start.normals, start.offsets)]
        return from_document(document | {"search": document.get("search", {}) | {"start": rows}})

    def report(self, cause: str) -> Outcome:
        best = self.best
        problem = self._problem(self.start.offsets if best is None else best.offsets)
        if best is None:
            outcome = Outcome("unknown", cause, problem)
        elif best.worst < 0:
            message = f"{cause}: the best polytope has a worst margin of {notation.approximate(best.worst, 4)}"
            advice = "Allow more time with --timeout, or take a larger step." if cause == "out of time" else _ADVICE
            outcome = Outcome("unknown", message, problem, advice=[advice])
            if cause == _COLLAPSED:
                outcome.lines = prove_facets(problem, self.settings).lines
        else:
            outcome = prove_facets(problem, self.settings)
            if outcome.verdict == "refuted":  # of the polytope that we chose, not of anything that the user claimed
                advice = "Keep the facets from there with [search] lower and upper, or leave out --method."
                outcome = Outcome("unknown", f"the polytope found fails: {outcome.message}", problem, advice=[advice])
        return replace(outcome, notes=self.notes, details={"iterations": self.iterations})
