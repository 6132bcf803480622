"""The schedule for a goal with calls. The polynomial prover takes each call for a variable of its own."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from math import inf
from typing import TYPE_CHECKING

from ...kernel.calls import PARTIAL, Call, beneath
from ...kernel.formula import LE, LT, Atom, Either, Formula
from ...kernel.polynomial import ONE, Poly, combine, constant, negate
from ...kernel.rejection import TooLarge
from ...numeric.effort import Effort, Exhausted
from ...reasons import Why
from .. import nodes
from ..frame import Frame, Leaf, Term, variables_of
from ..nodes import Node, lemmas
from ..strategy import solve
from ..tactic import Tactic, first_answer
from ..tactics.farkas import by_one_hypothesis
from ..target import OPEN, Attempt, Enclosure, Target, Witness, empty, joined
from . import extent, parts, quotients, ranges, tangents
from .derivation import PIECEWISE, Derivation
from .points import PRECISIONS, Judge, Judged
from .relevance import Relevance
from .roots import HIGHEST_ROOT

if TYPE_CHECKING:
    from .branch import Branch

_SUBSET_SHARE = 0.5  # of the effort, for each try on only some of the hypotheses
_MAIN_SHARE = 0.7  # for a tactic that is likely to do, but that others can follow
_STEP_SHARE = 0.3  # for a step that other methods can follow
_STEP_WORK = 4000  # the most for one where the effort has no limit
_CELL_SHARE, _CELL_WORK = 0.25, 1500  # the same for the polynomial prover on one cell
_FIRST_CUTS = 6  # before any local search: most goals with a margin need fewer
_STARTS = 3  # of local searches on the whole box
_FEW_PIECES = 4  # calls of max and if, up to which all their cases are cheap
_FEW_DIVISORS = 2  # up to which clearing them comes before cutting a bounded box
_FEW_VARIABLES = 4  # up to which the sides of a curved set are sought before the laws are tried


_SPURIOUS = Why.SPURIOUS_POINT()


class CallProver:
    def __init__(self, relevance: Relevance, judge: Judge) -> None:
        self.relevance, self.judge, self.target = relevance, judge, judge.target
        self.is_surveyed = False  # whether a minimum has been looked for over all the cases

    def attempt(self, frame: Frame, effort: Effort) -> Attempt:
        """On ever more of the frame's atoms. Raises Witness with a point that the judge has accepted."""
        target, attempt = self.target, OPEN
        subsets = self.relevance.subsets(frame.atoms, frame.reduce(target.poly)) if target.fixed else [[*frame.atoms]]
        for numbers in subsets:
            share = effort.part(1 if numbers is subsets[-1] else _SUBSET_SHARE)
            share.share = None
            attempt = self.settle(Derivation(frame.keeping({n: frame.atoms[n] for n in numbers})), share)
            if attempt.closed or effort.spent() or self.judge.hopeless:
                break
        return attempt._replace(obstacle=None) if attempt.obstacle == _SPURIOUS else attempt

    def settle(self, derivation: Derivation, effort: Effort) -> Attempt:
        try:
            effort.spend(1)
            return derivation.wrap(first_answer(SCHEDULE, _Goal(self, derivation, effort), effort) or OPEN)
        except Exhausted:
            return OPEN
        except TooLarge as fault:
            return Attempt(False, obstacle=Why.TOO_LARGE(limit=str(fault)))


class _Goal:
    """The target, under a derivation to which the tactics add the ranges that they prove."""

    def __init__(self, prover: CallProver, derivation: Derivation, effort: Effort) -> None:
        self.prover, self.relevance, self.judge, self.target = prover, prover.relevance, prover.judge, prover.target
        self.derivation, self.effort = derivation, effort
        self.calls: dict[int, Call] = {}  # those in play, once their ranges are known
        self.moving: dict[int, Call] = {}  # those of them with a variable beneath
        self.was_cleared = False

    # What is known of the goal.

    @property
    def scope(self) -> set[int]:
        """The variables that are no calls."""
        frame, hypotheses = self.derivation.frame, self.derivation.hypotheses.values()
        return beneath(self.calls, frame.reduce(self.target.poly), *[g for g, _ in hypotheses]) - self.calls.keys()

    @property
    def is_bounded(self) -> bool:
        return all(None not in self.derivation.frame.context.side(v) for v in self.scope)

    @property
    def pieces(self) -> list[int]:
        return [v for v, call in self.calls.items() if call.function in PIECEWISE]

    @property
    def may_be_cleared(self) -> bool:
        is_rational = self.moving and all(call.function == "inverse" for call in self.moving.values())
        return bool(self.target.fixed and is_rational and (len(self.moving) <= _FEW_DIVISORS or not self.is_bounded))

    def _step_effort(self) -> Effort:
        return self.effort.part(_STEP_SHARE, _STEP_WORK if self.effort.work == inf else inf)

    # The tactics.

    def by_hypothesis(self) -> Attempt | None:
        return by_one_hypothesis(self.derivation.frame, self.target)

    def by_ranges(self) -> Attempt | None:
        derivation, p = self.derivation, self.target.poly
        ranges.solve_equalities(derivation)
        if derivation.in_play(p) and (proof := ranges.enclose_all(derivation, p, self.effort)):
            return empty(proof)
        self.calls = calls = derivation.in_play(p)
        self.moving = {v: call for v, call in calls.items() if beneath(calls, *call.of) - calls.keys()}
        if not calls:
            return self._relaxed(derivation.frame, self._aim(), self.effort, calls)
        floor = derivation.frame.floor(Leaf(), derivation.frame.reduce(p))
        is_settled = floor is not None and self.target.reached(floor)
        return Attempt(True, derivation.frame.emit(Leaf(), p), floor.value) if floor and is_settled else None

    def by_cases(self) -> Attempt:
        derivation, v, cases = self.derivation, self.pieces[0], []
        if not self.target.fixed and not self.prover.is_surveyed:  # so that no case is bounded too closely
            self.prover.is_surveyed = True
            self._branch(derivation.fork(), derivation.frame.reduce(self.target.poly)).search(1)
        number, either = ranges.disjunction(derivation, v)
        for option in either.options:
            case = derivation.fork()
            case.derived -= set(range(derivation.stated[v], number))  # which of the two is larger
            equality = case.assume(*option) + len(option) - 1
            case.frame = case.frame.solving(equality, v)
            cases.append(self.prover.settle(case, self.effort))
            if not cases[-1].closed and self.target.fixed:
                return cases[-1]._replace(node=None, bound=None)
        return joined(cases, partial(nodes.cases, number))

    def with_constants(self) -> Attempt | None:
        """Only constants are left. A point that fails the goal within their enclosures may go with more bits."""
        for bits in PRECISIONS:
            finer = self.derivation.fork()
            if bits > PRECISIONS[0] and (proof := ranges.enclose_all(finer, self.target.poly, self.effort, bits)):
                return finer.wrap(empty(proof))
            attempt = self._relaxed(finer.frame, self._aim(), self.effort.part(_MAIN_SHARE), self.calls)
            if attempt.obstacle != _SPURIOUS or self.effort.quick:
                break
        return finer.wrap(attempt) if attempt.closed or not self.target.fixed else None

    def by_clearing(self) -> Attempt | None:
        """Over common denominators. If only inverses vary, nothing is lost, and a failure is final."""
        self.was_cleared = True
        attempt = self._cleared(self.derivation.fork(), self.effort.part(_MAIN_SHARE))
        is_false = attempt.obstacle == _SPURIOUS and all(call.function == "inverse" for call in self.calls.values())
        return attempt if attempt.closed or is_false else None

    def bound_sides(self) -> None:
        facts = len(self.derivation.facts)
        with suppress(Exhausted):  # of its own share
            extent.bound_sides(self.derivation, self.calls, self._step_effort())
        if len(self.derivation.facts) > facts:
            ranges.enclose_all(self.derivation, self.target.poly, self.effort)

    def by_laws(self) -> Attempt | None:
        """With the signs and ranges of the calls, then with all their laws, and then with inverses cleared too."""
        stated = self.derivation.fork()
        calls = self._state_laws(stated)
        frame, (goal, mu) = stated.frame, self._folded(stated)
        aim = Target(goal, self.target.strict, self.target.bound)
        signs = {n: a for n, a in frame.atoms.items() if n not in stated.derived or len(variables_of(a.poly)) == 1}
        for atoms in [signs] + [frame.atoms] * (len(signs) < len(frame.atoms)):
            attempt = self._relaxed(frame.keeping(atoms).assuming(), aim, self._step_effort(), calls)
            if attempt.closed:
                return stated.wrap(self._unfolded(frame, goal, mu, attempt))
        if quotients.inverses(calls) and not self.was_cleared:
            attempt = self._cleared(stated.fork(), self._step_effort())
        return stated.wrap(attempt) if attempt.closed else None

    def by_quarter_turns(self) -> Attempt | None:
        """For a sin or a cos that is exactly 0 or 1 where the goal has no margin."""
        stated = self.derivation.fork()
        if not (points := tangents.quarter_turns(stated, self.target.poly)):
            return None
        attempt = self._in_cases(stated, tangents.at_quarter_turns(stated, points), self._step_effort())
        return stated.wrap(attempt) if attempt.closed else None

    def by_parts(self) -> Attempt | None:
        derivation, effort = self.derivation, self.effort

        def minimise(frame: Frame, aim: Enclosure) -> Attempt:
            judge = Judge(derivation.calls, tuple(frame.atoms.values()), aim)
            return CallProver(self.relevance, judge).attempt(frame, share)

        p = derivation.frame.reduce(self.target.poly)
        for grouping in parts.groupings(derivation, p, self.relevance, not self.target.fixed):
            share = effort.part(_SUBSET_SHARE)
            if (attempt := parts.by_parts(derivation, grouping, self.relevance, self.judge, minimise)).closed:
                return attempt
        return None

    def by_branching(self) -> Attempt:
        inner = self.derivation.fork()
        goal = inner.frame.reduce(self.target.poly)
        for v, u in quotients.inverses(inner.live([goal])).items():
            if v not in inner.stated and quotients.folded(goal, v, u)[1]:
                self._state_law(inner, v)
        (goal, mu), cells = self._folded(inner), inner.fork()
        branch = self._branch(cells, goal)
        try:
            if not (self.target.fixed and not branch.unbounded(branch.root) and branch.run(_FIRST_CUTS)):
                if attempt := self._after_first_cuts(branch):
                    return attempt
                branch.run(inf)
        except Exhausted:
            pass
        except KeyboardInterrupt:
            self.effort.interrupt()
        return inner.wrap(self._unfolded(inner.frame, goal, mu, cells.wrap(branch.attempt())))

    def _after_first_cuts(self, branch: "Branch") -> Attempt | None:
        """A local search shows the margin. Algebra is tried only where there is none, or no end to the set."""
        target, hunt, is_endless = self.target, branch.hunt, bool(branch.unbounded(branch.root))
        branch.search(_STARTS if target.fixed or branch.program.rows else 1)
        if hunt.fails:
            return None
        if isinstance(target, Enclosure):
            wants_algebra = bool(hunt.touches or (target.best and is_endless))
        else:
            wants_algebra = bool(hunt.touches and self.moving and self.is_bounded and not self.was_cleared)
        attempt = self.by_laws() if wants_algebra else None
        attempt = attempt or (self.by_quarter_turns() if hunt.touches and target.fixed and self.moving else None)
        return attempt or self.by_parts()

    # What they share.

    def _branch(self, derivation: Derivation, goal: Poly) -> "Branch":
        from .branch import Branch

        def relax(frame: Frame, aim: Target) -> Attempt:
            return self._relaxed(frame, aim, self.effort.part(_CELL_SHARE, _CELL_WORK))

        return Branch(derivation, goal, self.judge, relax, self.effort)

    def _in_cases(self, derivation: Derivation, numbers: list[int], effort: Effort) -> Attempt:
        """The polynomial prover, on each option of these disjunctions."""
        either, cases = derivation.frame.context.hypothesis(numbers[0]) if numbers else None, []
        if not isinstance(either, Either):
            return self._relaxed(derivation.frame.assuming(), self.target, effort, self.calls)
        for option in either.options:
            case = derivation.fork()
            case.assume(*option)
            cases.append(self._in_cases(case, numbers[1:], effort))
            if not cases[-1].closed:
                return OPEN
        return joined(cases, partial(nodes.cases, numbers[0]))

    def _aim(self) -> Target:
        target = self.target
        return Judged(target.poly, self.judge, target) if isinstance(target, Enclosure) else target

    def _fixed_aim(self) -> Target:
        return Target(self.target.poly, self.target.strict, self.target.bound)

    def _relaxed(self, frame: Frame, aim: Target, effort: Effort, calls: Iterable[int] | None = None) -> Attempt:
        """With the atoms in these calls alone, or else in those of the aim."""
        known = frame.rules.calls.keys()
        allowed = variables_of(frame.reduce(aim.poly)) if calls is None else set(calls)
        atoms = {n: atom for n, atom in frame.atoms.items() if variables_of(atom.poly) & known <= allowed}
        try:
            return solve(frame.keeping(atoms), aim, effort)
        except Witness as witness:
            self.judge.offer(witness.point)
            if self.judge.hopeless:
                raise Exhausted from None
            return Attempt(False, obstacle=_SPURIOUS)

    def _state_laws(self, derivation: Derivation) -> dict[int, Call]:
        calls = derivation.in_play(self.target.poly)
        for v, call in calls.items():
            if v not in derivation.stated:
                self._state_law(derivation, v)
            if call.function == "power" and v not in derivation.stated:
                derivation.law(v)
        return calls

    def _state_law(self, derivation: Derivation, v: int) -> None:
        """For a partial call, if its argument's sign can be proved. That fact comes just before the law."""
        function, (u, *_), exponent = derivation.calls[v]
        if function not in PARTIAL:
            derivation.law(v)
            return
        options = [Atom(negate(u), LT)]
        if function == "inverse":
            options.append(Atom(u, LT))
        elif function == "power":
            options = [*options, Atom(negate(u), LE)] * (max(exponent.p, exponent.q) <= HIGHEST_ROOT)
        for quick in (True, False):
            for atom in options:
                aim = Target(negate(atom.poly), atom.relation == LT)
                if proof := self._plainly(derivation, aim) if quick else self._step(derivation, aim, v):
                    derivation.law(v, derivation.lemma(atom, proof))
                    return

    def _plainly(self, derivation: Derivation, aim: Target) -> Node | None:
        frame = derivation.frame
        reduced = frame.reduce(aim.poly)
        if aim.reached(frame.floor(Leaf(), reduced)):
            return frame.emit(Leaf(), aim.poly)
        same = [n for n, atom in frame.atoms.items() if atom == Atom(negate(reduced), LT)]
        return derivation.by(aim.poly, (ONE, same[0])) if same else None

    def _step(self, derivation: Derivation, aim: Target, without: int) -> Node | None:
        """A proof of a goal of its own, from the hypotheses that do not hold this call."""
        atoms = {n: a for n, a in derivation.hypotheses.items() if without not in self.relevance.scope(a.poly)}
        formula: Formula = tuple(atoms.values())
        with suppress(Witness):
            search = CallProver(self.relevance, Judge(derivation.calls, formula, aim))
            attempt = search.attempt(derivation.frame.assuming().keeping(atoms), self._step_effort())
            return attempt.node if attempt.closed else None
        return None

    def _cleared(self, derivation: Derivation, effort: Effort) -> Attempt:
        calls, frame = derivation.in_play(self.target.poly), derivation.frame
        divisors = quotients.inverses(calls)
        polys = [frame.reduce(self.target.poly), *[atom.poly for atom in derivation.hypotheses.values()]]
        if not quotients.is_clearable(polys, divisors):
            return OPEN
        with suppress(Exhausted):
            for v in reversed(divisors):
                if v not in derivation.stated:
                    self._state_law(derivation, v)
            signed = {v: u for v, u in divisors.items() if v in derivation.stated}
            for v in signed:
                derivation.derived -= {derivation.stated[v] - 1}
            signs = {v: derivation.stated[v] - 1 for v in signed}
            quotients.clear_hypotheses(derivation, signed, signs)
            kept = calls.keys() - signed.keys()
            attempt = quotients.by_clearing(
                derivation, signed, self._fixed_aim(), lambda inner, aim: self._relaxed(inner, aim, effort, kept)
            )
            return derivation.wrap(attempt)
        return OPEN

    def _folded(self, derivation: Derivation) -> tuple[Poly, dict[int, Poly]]:
        """The reduced goal with its saturating quotients folded, and the multiples of their laws that do so."""
        p, mu = derivation.frame.reduce(self.target.poly), {}
        for v, u in quotients.inverses(derivation.live([p])).items():
            if v in derivation.stated:
                p, mu[derivation.stated[v]] = quotients.folded(p, v, u)
        return p, {n: times for n, times in mu.items() if times}

    def _unfolded(self, frame: Frame, p: Poly, mu: dict[int, Poly], attempt: Attempt) -> Attempt:
        if attempt.node is None or attempt.bound is None or p == self.target.poly:
            return attempt
        strict = self.target.strict and attempt.bound == self.target.bound and attempt.closed
        atom = Atom(combine([(attempt.bound, constant(ONE)), (-ONE, p)]), LT if strict else LE)
        leaf = frame.assuming(atom).emit(Leaf([Term(ONE, (frame.coming,))], mu), self.target.poly)
        return attempt._replace(node=lemmas([frame.fact(atom, attempt.node)], leaf))


def _has_pieces(goal: _Goal) -> bool:
    return 0 < len(goal.pieces) <= (_FEW_PIECES if goal.effort.quick else inf)


def _is_open_ended(goal: _Goal) -> bool:
    return bool(goal.moving) and not goal.is_bounded


SCHEDULE: tuple[Tactic[_Goal], ...] = (
    Tactic("hypothesis", _Goal.by_hypothesis, lambda goal: goal.target.fixed, cheap=True),
    Tactic("ranges", _Goal.by_ranges, cheap=True),
    Tactic("cases", _Goal.by_cases, _has_pieces, cheap=True),
    Tactic("constants", _Goal.with_constants, lambda goal: not goal.moving, cheap=True),
    Tactic("laws of constants", _Goal.by_laws, lambda goal: not goal.moving, cheap=True),
    Tactic("quarter turns", _Goal.by_quarter_turns, lambda goal: not goal.moving),
    Tactic("clearing", _Goal.by_clearing, lambda goal: goal.may_be_cleared, cheap=True),
    Tactic("few sides", _Goal.bound_sides, lambda goal: _is_open_ended(goal) and len(goal.scope) <= _FEW_VARIABLES),
    Tactic("laws", _Goal.by_laws, lambda goal: _is_open_ended(goal) and goal.target.fixed),
    Tactic("many sides", _Goal.bound_sides, lambda goal: _is_open_ended(goal) and len(goal.scope) > _FEW_VARIABLES),
    Tactic("branch and bound", _Goal.by_branching, lambda goal: goal.scope),
)
