"""Runs the methods of `find` in order, shares out the time, and keeps the best answer so far."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from math import inf
from typing import TypeVar, cast

import numpy as np

from ..decide.extent import outside
from ..decide.finding import Findings
from ..decide.invariance import invariance_claim, prove
from ..decide.settings import Settings
from ..decide.worker import Hints
from ..faults import contained
from ..features import NOTHING, Feature, features_of
from ..kernel.polynomial import Poly
from ..kernel.rejection import Unchecked
from ..numeric.effort import FIRST_WORK, GROWTH, Effort, Exhausted
from ..read.statement import Statement
from ..reasons import Reason, Why
from .answer import Answer
from .directions import templates
from .grow.box import LARGE
from .grow.trials import MANY, Found, Trials, commonest
from .method import Method
from .seeds import SearchModel, Seeds, around_attractors, from_initial

Stage = Callable[[Seeds], Iterator[templates.Template]]
Shared = TypeVar("Shared")

SECOND_OPINION = 5000  # work for a method that can only improve on an answer
CANDIDATE_WORK = FIRST_WORK * GROWTH**2  # for each obligation of a candidate: one that needs more has too thin a margin
_METER = 1e12  # work that is never all spent: the effort only counts it
_SEARCH_SHARE = 0.92  # of the time. The rest is for the final proof, which mostly checks what the search has found
_SPARE_SHARE = 0.4  # of the time left: the most that is kept back, to prove an answer that is already found
_NARROWER, _NARROWER_FOR_GOAL = 3, 1.02  # the factor in some state by which a set displaces a plainer one
_LACKING = Feature.FUNCTIONS | Feature.FUNCTIONS_IN_SETS | Feature.CONSTANTS | Feature.TIME  # refusals worth telling


class Futile(Exception):
    """No method can succeed, for the reason in `Search.obstacle`."""


class Search:
    """What the methods share: the problem, the effort, and the answers and failures so far."""

    def __init__(self, statement: Statement, settings: Settings, curved: bool, methods: Sequence[Method]) -> None:
        self.statement, self.claim = statement, invariance_claim(statement, need_rows=False)
        self.settings, self.size, self.methods = settings, len(self.claim.field), methods
        self.curved, self.features = curved, features_of(statement, self.claim, curved)
        self.effort = Effort(settings.until(_SEARCH_SHARE), _METER)
        self.trials = Trials(settings.progress, settings.team)
        self.tightest = statement.search.goal == "tightest"
        self.narrower = _NARROWER_FOR_GOAL if self.tightest else _NARROWER
        self.answers: list[Answer] = []
        self.modest: Answer | None = None  # one that ignores the goal, in case no other is found
        self.tried: list[str] = []  # the titles of the methods
        self.refused: dict[str, Reason] = {}  # by title: the methods that a feature of the problem rules out
        self.obstacle: Reason | None = None  # why there may be no answer
        self.stop: Why | None = None  # the clock or an interrupt, if either has cut a method short
        self.growing: list[int] = []  # the states that simulation saw grow without end
        self.simulated: Seeds | None = None  # the last that were grown
        self.spare = 0.0  # seconds that the final proof of an answer may need
        self.separated = False  # whether the initial and unsafe sets have had their own method
        # For one mode among several: rows that its flow keeps. The first bounded answer then ends the search.
        self.known: Sequence[Poly] | None = None
        self._title, self._shared = "", dict[object, object]()

    def run(self) -> Answer | None:
        """Tries each method that applies, until an answer is final."""
        objections = [(method, method.objection(self.features)) for method in self.methods]
        if lacking := self.features & _LACKING:
            unable = [method for method in self.methods if not method.objection(self.features & ~lacking)]
            self.refused = {method.title: reason for method, reason in objections if reason and method in unable}
        todo, end, seconds = (
            [method for method, reason in objections if not reason],
            self.effort.deadline,
            self.effort.seconds(),
        )
        try:
            for place, method in enumerate(todo):
                reserved = sum([later.reserve for later in todo[place + 1 :]])
                self.effort.deadline = end - reserved * seconds if reserved and end < inf else end
                if (answer := self._by(method)) is not None:
                    answer.method = " + ".join(filter(None, [method.name, answer.method]))
                    self.answers.append(answer)
                    if answer.final or (self.known is not None and not answer.open_ends):
                        break
        except Futile:
            self.stop = None
        except KeyboardInterrupt:
            self.stop = Why.INTERRUPTED
        return self.best or self.modest

    def _by(self, method: Method) -> Answer | None:
        module, _, function = method.entry.partition(":")
        entry: Callable[[Search], Answer | None] = getattr(import_module(f".{module}", __package__), function)
        self._title = method.title
        try:
            with contained(method.title, Futile, Exhausted, OverflowError, np.linalg.LinAlgError):
                return entry(self)
        except Exhausted:
            self.stop = Why.OUT_OF_TIME
        except (OverflowError, np.linalg.LinAlgError):
            self.obstacle = Why.OUT_OF_RANGE()
        return None

    @property
    def best(self) -> Answer | None:
        """One that was grown has the fewest rows, so another must be clearly narrower."""
        best = None
        for answer in sorted(self.answers, key=lambda answer: answer.seeds is None):
            if best is None or answer.final or (not best.final and answer.is_narrower(best, self.narrower)):
                best = answer
        return best

    @property
    def reason(self) -> Reason | None:
        return self.obstacle or commonest(self.trials.causes)

    # What a method may ask for.

    def begin(self) -> None:
        """The method has work to do on this problem, and so counts as tried."""
        self.effort.spend()
        title, self.trials.doing = self._title, "simulating"
        self.tried += [title] * (title not in self.tried)
        self.settings.progress(title)
        self.effort.watch = lambda: self.report(self.trials.doing)

    def report(self, doing: str) -> None:
        self.trials.doing = doing
        self.settings.progress(f"{self._title}: {doing}")

    def give_up(self, reason: Reason) -> Futile:
        self.obstacle = reason
        return Futile()

    def shared(self, make: Callable[["Search"], Shared]) -> Shared:
        """What several methods need, and only the first of them makes."""
        if make not in self._shared:
            self._shared[make] = make(self)
        return cast(Shared, self._shared[make])

    def until(self, share: float) -> float:
        """The moment when this share of the method's time has passed."""
        return self.settings._replace(deadline=self.effort.deadline).until(share)

    @contextmanager
    def within(self, share: float, work: float | None = None) -> Iterator[None]:
        """Allows a share of the time left, and perhaps only so much work, which a team would not count."""
        effort, trials = self.effort, self.trials
        before = effort.deadline, effort.work, trials.team
        left = max(effort.seconds(), 0)
        effort.deadline -= max((1 - share) * left, min(self.spare, _SPARE_SHARE * left))
        if work is not None:
            effort.work, trials.team = work, None
        try:
            yield
        finally:
            effort.deadline, effort.work, trials.team = before

    def inner(
        self,
        statement: Statement,
        share: float,
        needs: Feature = NOTHING,
        methods: Sequence[Method] = (),
        known: Sequence[Poly] | None = None,
    ) -> tuple["Search", Answer | None]:
        """Searches a simpler problem, by the methods that need these features. Its failures count as this one's."""
        methods = [method for method in methods or self.methods if needs in method.needs]
        search = Search(statement, self.settings._replace(deadline=self.until(share)), self.curved, methods)
        search.known = known
        answer = search.run()
        if search.stop is Why.INTERRUPTED and answer is None:
            raise KeyboardInterrupt
        if answer is None and not needs:
            self.obstacle, self.stop = self.obstacle or search.reason, self.stop or search.stop
            self.tried += [title for title in search.tried if title not in self.tried]
            self.refused |= search.refused
        return search, answer

    def certified(
        self,
        solved: Statement,
        kinds: list[str],
        share: float = 1,
        hints: Hints | None = None,
        work: float = CANDIDATE_WORK,
        given: Findings | None = None,
    ) -> Answer | None:
        """The answer, if the kernel accepts the set and it lies within the region."""
        claim = invariance_claim(solved)
        team = self.settings.team if len(claim.rows) > MANY else None  # a few rows are quicker to prove than to send
        outcome = prove(solved, Settings(self.settings.until(share), team, self.settings.progress), given, work, hints)
        if outcome.stop is Why.INTERRUPTED:
            raise KeyboardInterrupt
        if outcome.verdict != "proved":
            self.obstacle, self.stop = Why.CANDIDATE_FAILED(verdict=outcome.message), self.stop or outcome.stop
            return None
        with suppress(Unchecked):
            if Feature.OPEN_INPUTS | Feature.OWN_SET in self.features or not outside(claim, self.statement.region):
                return Answer(claim, kinds, proof=outcome, final=True)
        self.obstacle = Why.OUTSIDE_REGION()
        return None

    # What the methods that grow a polytope share.

    @cached_property
    def problem(self) -> SearchModel:
        return SearchModel(self.claim, self.statement.region, self.effort)

    @cached_property
    def attractors(self) -> list[Seeds]:
        return around_attractors(self.problem)

    @cached_property
    def reached(self) -> Seeds | None:
        """The paths from the initial set, for an answer that is bounded and tight."""
        initial = self.problem.initial
        return from_initial(self.problem, initial, bounded=True, tight=True) if initial and self.has_initial else None

    @property
    def has_initial(self) -> bool:
        return self.problem.initial is not None and len(self.problem.initial.points) > 0

    def grow(self, seeds: Seeds, stage: Stage = templates.every) -> Found | None:
        """After an obstacle it still tries the cheap templates, since rounding can mislead a simulation."""
        self.obstacle, chosen = seeds.obstacle or self.obstacle, self.statement.search.template
        seeds = self.simulated = replace(seeds, thorough=self.tightest)
        if chosen in (None, "box") and seeds.problem.size > LARGE:
            return self.trials.box(seeds)
        offered = stage(seeds) if chosen is None else templates.named(seeds, chosen)
        return self.trials.best(seeds, (template for template in offered if template.cheap or not seeds.obstacle))

    def answer(self, found: Found | None, final: bool = False) -> Answer | None:
        if found is None:
            return None
        claim = self.claim._replace(rows=tuple(found.rows))
        return Answer(claim, [found.template], found.findings, found.seeds, final=final)
