"""Settles one row: tries each way in turn, from the cheapest, and looks for a leak between them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from flint import fmpq

from .. import encode
from ..encode import Json
from ..faults import contained
from ..kernel.calls import beneath
from ..kernel.claim import Invariance
from ..kernel.curved import COFACTOR, Curved
from ..kernel.formula import EQ, LE, LT, Atom, Context, Either, Formula
from ..kernel.obligations import DOMAIN, FLOW, NON_NEGATIVE, STRICT_FLOW, Obligation
from ..kernel.polynomial import ONE, ZERO, Poly, constant, degree, negate
from ..kernel.rejection import Rejected
from ..numeric.effort import FIRST_WORK, GROWTH, MOST_WORK, Effort, Exhausted
from ..propose import nodes
from ..propose.frame import Frame, Leaf, atoms_of
from ..propose.nodes import Node
from ..propose.target import OPEN, Attempt, Factored, Witness
from ..propose.whole import NETWORK_CALLS, count_neurons
from ..reasons import Why
from . import cofactors
from .finding import UNSETTLED, Finding, Status, found, hopeless, refuted
from .goals import Goals, factored_fall
from .leaks import Leaks
from .obligations import Posed
from .witnesses import written

_GUESS_SHARE = 0.25  # of the row's work, for each guess at a cofactor: most guesses are wrong
_LEAK_SHARE = 0.5  # for each search for a leak
_RAISES = (fmpq(1), fmpq(30))  # how far a cofactor is raised when it fails as it is
_SHELL = fmpq(1, 1000)  # of the row's constant term: thin, so that the shell is like the boundary
_THIN = fmpq(1, 10**4)  # of that shell, for a row with corners, whose margin may be small
_MOST_MULTIPLIERS = 2  # leaves of a tree to take a cofactor from
_QUICK_GUESSES, _QUICK_TERMS = (
    2,
    300,
)  # cofactors from division in the quick round, and the most terms of a rate for them
_THOROUGH = FIRST_WORK * GROWTH**2  # the work after which more would not reveal a leak
_CLEAR, _TANGENT = 1e-4, 1e-6  # of the size of its terms: a margin that is surely there, and one that is probably 0
_SURVEYED = 3  # states, up to which a few hundred samples cover a boundary
_METER = 1e12  # work that is never all spent: the effort only counts it


def shell_of(g: Poly) -> fmpq:
    return _SHELL * abs(g.get((), ONE))


def is_polyhedral(claim: Invariance, derive: Curved) -> bool:
    """Whether the way `flow` applies to each closed row and sees every hypothesis, so that stages cannot help."""
    return (
        all(derive.is_flat(g) for k, g in enumerate(claim.rows) if k not in claim.strict)
        and all(derive.is_lipschitz(top) for top, _ in claim.field)
        and all(isinstance(item, Atom) and derive.is_flat(item.poly) for item in claim.domain)
    )


def _is_flat(formula: Formula) -> bool:
    return all(
        all(map(_is_flat, item.options)) if isinstance(item, Either) else degree(item.poly) <= 1 and item.relation != LT
        for item in formula
    )


class Row:
    """What is known of one row, whatever the stages and the effort."""

    def __init__(self, goals: Goals, posed: Posed, k: int, all_flat: bool, hint: Poly | None) -> None:
        """`all_flat` is for a polyhedral claim. `hint` is a cofactor that a search has in hand."""
        self.goals, self.posed, self.claim, self.k, self.hint = goals, posed, posed.claim, k, hint
        self.g, self.is_strict, self.is_polytopic = self.claim.rows[k], k in self.claim.strict, self.claim.format == 1
        self.is_flat = self.is_polytopic or self.claim.discrete or (not self.is_strict and posed.curved.is_flat(self.g))
        if self.is_polytopic or self.claim.discrete:
            self.needs_only_flow = self.claim.discrete or _is_flat(self.claim.domain)
        else:
            self.needs_only_flow = self.is_flat and all_flat
        self.past: dict[tuple[str, float], Finding] = {}  # by the way and the work, for those that ignore stages

    @cached_property
    def leaks(self) -> Leaks:
        return Leaks(self.goals, self.posed, self.k)

    @cached_property
    def rate(self) -> Poly | None:
        with suppress(Rejected):
            return self.posed.curved.rate(self.g)
        return None

    def factored(self, p: Poly) -> Factored | None:
        """For the goal of a way that looks at the field."""
        change = negate(p) if self.claim.discrete else self.rate if degree(self.g) > 1 else None
        return None if change is None else factored_fall(self.claim, self.g, p, change)

    @cached_property
    def darboux(self) -> Poly | None:
        return None if self.rate is None else cofactors.darboux(self.rate, self.g)

    @cached_property
    def sampled(self) -> Json | bool:
        """A leak, or whether the margin seems clear."""
        return False if self.rate is None else self.leaks.sample(self.rate)

    @cached_property
    def sampled_in_floats(self) -> Json | float | None:
        """A leak, or the greatest outward speed, or nothing if there are no samples."""
        return None if self.rate is None else self.leaks.sample_floats(self.rate)

    @cached_property
    def has_corners(self) -> bool:
        calls = self.claim.calls
        is_joined = any(calls[v].function == "max" for v in beneath(calls, self.g) & calls.keys())
        return is_joined and self.rate is not None and not self.posed.curved.is_continuous(self.rate)

    @cached_property
    def is_network(self) -> bool:
        calls = self.claim.calls
        return not self.claim.constants and count_neurons(calls, beneath(calls, self.g)) >= NETWORK_CALLS

    @cached_property
    def prefers_cofactor(self) -> bool:
        """With one, a function need not be defined on a strict row's boundary."""
        return self.is_strict and not all(self.posed.curved.is_plain(top) for top, _ in self.claim.field)


class Turn:
    """The search for one row, in one round. Each way has its own share of the work."""

    def __init__(self, row: Row, posed: Posed, effort: Effort, flow: Obligation | None = None) -> None:
        """`flow` is the obligation of that way, if it has been derived."""
        self.row, self.posed, self.claim, self.goals, self.k, self.flow = row, posed, row.claim, row.goals, row.k, flow
        self.work, self.payer, self.findings = min(effort.work, MOST_WORK), effort, list[Finding]()
        self.effort = Effort(effort.deadline, _METER, watch=effort.watch, quick=effort.quick)
        self.is_crossing_tried = self.is_flow_open = False
        self.is_under_way = False  # whether a search that needs only a margin has run out of work
        self.fails_at = ""  # a point where the way `flow` fails, though no solution leaves there

    def settle(self) -> Finding:
        try:
            return self._settled()
        finally:
            self.payer.work -= _METER - self.effort.work
            if self.effort.interrupted:
                self.payer.interrupt()

    def _settled(self) -> Finding:
        for way in WAYS:
            if (way.cheap or not self.effort.quick) and way.applies(self):
                with contained(f"the way {way.name!r}", Exhausted, Rejected):
                    for finding in way.findings(self):
                        if finding.closed:
                            return finding
                        if finding.refuted:
                            return refuted(self.row.leaks.plainer(finding.part or {}))
                        self.findings.append(finding)
                        if self.effort.spent():
                            return self._best()
        return self._best() if self.effort.quick else self._failure()

    def _best(self) -> Finding:
        left = [finding for finding in self.findings if finding.open] or [UNSETTLED]
        return next((one for one in left if one.reason and one.reason.why is Why.PARTLY_SETTLED), left[0])

    def _failure(self) -> Finding:
        if any(finding.status is not Status.HOPELESS for finding in self.findings):
            return self._best()
        if self.row.is_polytopic and self.fails_at:
            return hopeless((Why.FAILS_ON_DOMAIN_EDGE if self.claim.domain else Why.FAILS_AT_POLE)(at=self.fails_at))
        cause = next((finding.reason for finding in self.findings if finding.reason), None)
        return hopeless(Why.NO_RULE(cause=cause)) if self.work >= _THOROUGH else UNSETTLED

    def _share(self, share: float) -> Effort:
        return self.effort.part(1, self.work * share)

    def _once(self, way: str, search: Callable[[], Finding]) -> list[Finding]:
        if (key := (way, 0 if self.effort.quick else self.work)) not in self.row.past:
            self.row.past[key] = search()
        return [self.row.past[key]]

    def _by(self, keys: Json, share: float = 1, leaf: Node | None = None) -> Finding:
        """One way, with a leaf if one is at hand."""
        try:
            obligation = self.flow if self.flow and keys["by"] == FLOW else self.posed.facet(self.k, keys)
        except Rejected as fault:
            return hopeless(Why.NOT_ALLOWED(rule=str(fault)))
        try:
            factored = None if leaf or keys["by"] == DOMAIN or self.effort.quick else self.row.factored(obligation.poly)
            attempt = (
                self.goals.leaf(obligation, leaf)
                if leaf
                else self.goals.attempt(obligation, self._share(share), factored=factored)
            )
        except Witness as failure:
            if keys["by"] not in (FLOW, STRICT_FLOW):
                return hopeless()
            if leak := self.row.leaks.at(failure.point):
                return refuted(leak)
            self.fails_at = self.fails_at or written(self.claim, failure.point)
            return hopeless(Why.CONDITION_FAILS(at=written(self.claim, failure.point)))
        if attempt.is_open is not None:
            self.is_under_way = True
            margin = obligation.poly if self.claim.discrete else negate(self.row.rate or {})
            return UNSETTLED._replace(reason=self.row.leaks.progress(margin, attempt.is_open))
        if not attempt.closed and (leaf or keys["by"] in (COFACTOR, DOMAIN)):  # its bound would tell the user nothing
            return hopeless() if leaf else UNSETTLED
        return found(attempt, **keys)

    def _keys(self, c: Poly, thinness: fmpq = ONE) -> Json:
        shell = encode.number(shell_of(self.row.g) * thinness)
        return {"by": COFACTOR, "cofactor": encode.polynomial(c, self.claim.variables), "shell": shell}

    def _peers(self) -> list[int]:
        """The other closed rows of this stage, if this one is closed."""
        stages, strict = self.posed.curved.stages, self.claim.strict
        same = [j for j, stage in enumerate(stages) if stage == stages[self.k] and j != self.k and j not in strict]
        return [] if self.row.is_strict else same

    # The ways.

    def by_darboux(self) -> Iterator[Finding]:
        """Where g' = c*g exactly, the obligation is 0 >= 0."""
        if (c := self.row.darboux) is not None and self.posed.curved.is_continuous(c):
            if self.row.is_strict and not self.posed.curved.is_plain(
                c
            ):  # then a function need not be defined on the edge
                keys = self._keys(cofactors.plain_part(c, self.posed.curved))
                yield Turn(self.row, self.posed, Effort(self.effort.deadline, FIRST_WORK))._by(keys, _GUESS_SHARE)
            yield found(Attempt(True, nodes.leaf(), ZERO), **self._keys(c))

    def by_equalities(self) -> Iterator[Finding]:
        """Where the rate is a combination of equalities among the rows of this stage."""
        derive, rows, group = self.posed.curved, self.claim.rows, [self.k, *self._peers()]
        first, opposites = len(derive.given) + 1, {j: negate(rows[j]) for j in group}
        pairs = [(rows[i], first + i, first + j) for i in group for j in group if i < j and rows[i] == opposites[j]]
        rate, states = self.row.rate, len(self.claim.field)
        if pairs and rate is not None and (combined := cofactors.of_equalities(rate, self.row.g, pairs, states)):
            context, p, _ = derive.cofactor(self.k, combined[0], ONE, "")
            frame = Frame(self.goals.prover.rules, context, atoms_of(context))
            yield self._by(self._keys(combined[0]), leaf=frame.emit(Leaf(combined[1]), p))

    def by_hint(self) -> list[Finding]:
        return [self._by(self._keys(self.row.hint or {}))]

    def by_domain(self) -> list[Finding]:
        return self._once(DOMAIN, lambda: self._by({"by": DOMAIN}, _GUESS_SHARE))

    def by_flow(self) -> list[Finding]:
        finding = self._by({"by": FLOW})
        self.is_flow_open = finding.open
        return [finding]

    def sample(self) -> list[Finding]:
        return [refuted(self.row.sampled)] if isinstance(self.row.sampled, dict) else []

    def sample_floats(self) -> list[Finding]:
        return [refuted(self.row.sampled_in_floats)] if isinstance(self.row.sampled_in_floats, dict) else []

    def by_crossing(self) -> list[Finding]:
        self.is_crossing_tried, keys = True, {"by": STRICT_FLOW}
        return [self._by(keys)] if self.row.is_strict else self._once(STRICT_FLOW, lambda: self._by(keys))

    def by_shell(self) -> list[Finding]:
        """The row does not rise just outside the set. For a strict one, it rises ever more slowly towards 0."""
        return [self._by(self._keys(constant(-1 / _THIN) if self.row.is_strict else {}, _THIN))]

    def by_division(self) -> Iterator[Finding]:
        if not self.effort.quick:
            yield from self._by_guesses(self._quotients())
        elif len(self.row.rate or ()) <= _QUICK_TERMS:
            yield from islice(self._by_guesses(self._quotients()), _QUICK_GUESSES)

    def by_tangency(self) -> Iterator[Finding]:
        """That g' <= 0 where g = 0 proves nothing by itself, but its multiplier of g is a good cofactor."""
        derive, is_strict = self.posed.curved, self.row.is_strict
        usable = [is_strict or j in self.claim.strict or s < derive.stages[self.k] for j, s in enumerate(derive.stages)]
        held = [atom if usable[j] and j != self.k else Atom({}, LE) for j, atom in enumerate(derive.rows)]
        context, weak = Context((*derive.given, *held, *self.claim.domain, Atom(self.row.g, EQ))), OPEN
        with suppress(Witness):
            weak = self.goals.attempt(Obligation(context, negate(self.row.rate or {}), NON_NEGATIVE), self._share(1))
            yield hopeless() if weak.closed else UNSETTLED
        guesses = [next(self._quotients())]
        if weak.closed and (node := weak.node):
            multipliers = cofactors.multipliers(node, len(context), self.goals.prover.rules)
            guesses = [*islice(multipliers, _MOST_MULTIPLIERS)] or guesses
            if node["rule"] == "leaf":
                leaf = node.copy()
                leaf["mu"] = [entry for entry in node.get("mu", []) if entry["of"] != len(context)]
                yield self._by(self._keys(guesses[0]), leaf=leaf)
            yield from self._by_guesses(guesses)
        yield from self._by_guesses(cofactors.raised(guesses[0], -by if is_strict else by) for by in _RAISES)

    def search_floats(self) -> list[Finding]:
        return self._once("floats", lambda: self.row.leaks.search(self._share(_LEAK_SHARE)))

    def search_off_poles(self) -> list[Finding]:
        return [self.row.leaks.off_the_poles(self._share(1))]

    def search_tangencies(self) -> list[Finding]:
        return self._once("tangencies", lambda: self.row.leaks.at_tangencies(self._share(_LEAK_SHARE)))

    def _quotients(self) -> Iterator[Poly]:
        if self.row.rate is not None:
            peers = [self.claim.rows[j] for j in self._peers()]
            yield from cofactors.by_division(self.row.rate, self.row.g, peers, len(self.claim.field))
            yield {}

    def _by_guesses(self, guesses: Iterable[Poly]) -> Iterator[Finding]:
        tried: list[Poly] = []
        for c in guesses:
            if c not in tried:
                tried.append(c)
                yield self._by(self._keys(c), _GUESS_SHARE)


class Way(NamedTuple):
    name: str
    findings: Callable[[Turn], Iterable[Finding]]
    applies: Callable[[Turn], object]
    cheap: bool = False  # whether it is tried in the quick round too


def _has_cofactors(turn: Turn) -> bool:
    return not (turn.row.is_polytopic or turn.row.needs_only_flow)


def _is_general(turn: Turn) -> bool:
    """Whether the ways for a curved row could prove more than `flow`, or find what it has missed."""
    row = turn.row
    return not (row.is_polytopic or turn.claim.discrete or (row.needs_only_flow and turn.is_flow_open))


def _is_algebraic(turn: Turn) -> bool:
    """Whether a cofactor is worth looking for. A network's margin, and a search that is under way, get time first."""
    has_margin = turn.row.is_network and turn.work < _THOROUGH and (turn.effort.quick or _has_clear_margin(turn))
    return _is_general(turn) and not has_margin and (not turn.is_under_way or turn.work > _THOROUGH * GROWTH)


def _is_sampled(turn: Turn) -> bool:
    return not (turn.row.is_polytopic or turn.claim.discrete)


def _margin(turn: Turn) -> float | None:
    """The least inward speed among samples, as a share of its terms. The quick round knows only its sign."""
    if not _is_sampled(turn):
        return None
    if turn.effort.quick:
        return 1.0 if turn.row.sampled is True else None
    return -speed if isinstance(speed := turn.row.sampled_in_floats, float) else None


def _has_clear_margin(turn: Turn) -> bool:
    return _is_general(turn) and not turn.row.prefers_cofactor and (_margin(turn) or 0) > _CLEAR


def _divides_early(turn: Turn) -> bool:
    """Where the flow is tangent somewhere, it does not cross strictly."""
    is_tangent = not turn.effort.quick and (margin := _margin(turn)) is not None and margin < _TANGENT
    return _is_algebraic(turn) and (turn.row.prefers_cofactor or is_tangent)


def _divides_late(turn: Turn) -> bool:
    return _is_algebraic(turn) and not _divides_early(turn) and not (turn.effort.quick and _has_clear_margin(turn))


def _may_hide_leak(turn: Turn) -> bool:
    """In few dimensions, the samples and the boxes of a search that is under way would soon show one."""
    is_surveyed = turn.is_under_way and len(turn.claim.field) <= _SURVEYED and turn.work < _THOROUGH
    return not (turn.row.is_polytopic or is_surveyed)


def _may_cross(turn: Turn) -> bool:
    return not turn.is_crossing_tried and (_is_general(turn) or not turn.row.needs_only_flow)


WAYS = (
    Way("Darboux polynomial", Turn.by_darboux, _has_cofactors, cheap=True),
    Way("invariant equalities", Turn.by_equalities, _has_cofactors, cheap=True),
    Way("given cofactor", Turn.by_hint, lambda turn: turn.row.hint is not None and not turn.row.is_flat, cheap=True),
    Way("domain", Turn.by_domain, lambda turn: turn.claim.domain, cheap=True),
    Way("flow", Turn.by_flow, lambda turn: turn.row.is_flat, cheap=True),
    Way("samples", Turn.sample, _is_sampled, cheap=True),
    Way("samples in floats", Turn.sample_floats, _is_sampled),
    Way("thin shell", Turn.by_shell, lambda turn: _is_general(turn) and turn.row.has_corners),
    Way("clear margin", Turn.by_crossing, _has_clear_margin, cheap=True),
    Way("early division", Turn.by_division, _divides_early, cheap=True),
    Way("strict flow", Turn.by_crossing, _may_cross, cheap=True),
    Way("division", Turn.by_division, _divides_late, cheap=True),
    Way("leak in floats", Turn.search_floats, _may_hide_leak),
    Way("tangency", Turn.by_tangency, lambda turn: _is_algebraic(turn) and turn.row.rate is not None),
    Way("leak of higher order", Turn.search_tangencies, _is_algebraic),
    Way("leak off the poles", Turn.search_off_poles, lambda turn: turn.row.is_polytopic and turn.fails_at),
)
