"""Proves the obligations of a set by the exact algebra, which is quick with many constants, or else by the prover."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ... import encode
from ...decide.finding import Finding, Findings, found
from ...decide.invariance import invariance_claim
from ...decide.obligations import definedness_names, parsed
from ...decide.rows import shell_of
from ...decide.worker import Worker
from ...encode import Json
from ...kernel.curved import COFACTOR
from ...kernel.formula import EQ
from ...kernel.obligations import FLOW, POSITIVE, STRICT_FLOW, Obligation, numbered
from ...kernel.polynomial import ONE, Poly, minus, multiply, variable
from ...kernel.rejection import Rejected
from ...numeric.effort import Effort, Exhausted
from ...propose.algebra.known import Known, Summand
from ...propose.algebra.polys import UNIT, by_power, grouped, pseudo_divide, scaled, total
from ...propose.algebra.theory import Theory
from ...propose.target import OPEN, Witness
from ...read.statement import with_set
from ..curved.cuts import BRIEF, PATIENT
from ..driver import Search
from .premises import Premises

_Way = Callable[[Premises, Obligation], Known | None]


class Row(NamedTuple):
    text: str
    needs: int  # how many of the first rows its proof may assume
    lag: tuple[str, str] | None = None  # the top and bottom of a T with g' <= -g/T, for the row g <= 0
    crosses: bool = False  # whether it is to be proved by a flow that crosses it strictly
    cofactor: str | None = None  # of a strict row


class Proofs:
    """Raises InputError if the rows are past the reader's limits."""

    def __init__(self, search: Search, rows: Sequence[Row]) -> None:
        self.search, self.rows = search, rows
        self.statement = with_set(search.statement, [row.text for row in rows])
        self.claim = invariance_claim(self.statement)
        self.worker = Worker(self.claim)

    def starts_in(self, k: int) -> bool:
        return self.claim.initial is None or bool(self._finding(numbered("initial", k), {}))

    def keeps(self, k: int) -> bool:
        return bool(self._finding(numbered("facet", k), self._keys(k)))

    def findings(self) -> Findings:
        """For each row with a plan, and whatever else the algebra proves. The final proof searches for the rest."""
        rows = range(len(self.rows))
        planned = [k for k in rows if k not in self.claim.strict or self.rows[k].cofactor]
        wanted: list[tuple[str, Json]] = [(numbered("facet", k), self._keys(k)) for k in planned]
        wanted += [(numbered("initial", k), {}) for k in rows if self.claim.initial is not None]
        wanted += [(name, {"sign": sign}) for name in definedness_names(self.claim) for sign in "+-"]
        wanted += [("unsafe", {})] * (self.claim.unsafe is not None)
        closed: Findings = {}
        for name, keys in wanted:
            search = self._finding if "by" in keys else self._by_algebra
            if name not in closed and (finding := search(name, keys)):
                closed[name] = finding
        return closed

    def _keys(self, k: int) -> Json:
        g = self.claim.rows[k]
        if self.rows[k].crosses:
            return {"by": STRICT_FLOW}
        if k not in self.claim.strict and self.worker.posed.curved.is_flat(g):
            return {"by": FLOW}
        cofactor = encode.polynomial(
            c[0] if (c := self._read(self.rows[k].cofactor or "0")) else {}, self.claim.variables
        )
        return {"by": COFACTOR, "cofactor": cofactor, "shell": encode.number(shell_of(g))}

    def _finding(self, name: str, keys: Json) -> Finding | None:
        if finding := self._by_algebra(name, keys):
            return finding
        effort, attempt = Effort(self.search.effort.deadline, PATIENT), OPEN
        with suppress(Rejected, Witness):
            attempt = self.worker.goals.attempt(self.worker.posed.obligation(name, keys), effort)
        if effort.interrupted:
            raise KeyboardInterrupt
        return found(attempt, **keys) if attempt.closed else None

    def _by_algebra(self, name: str, keys: Json) -> Finding | None:
        self.search.effort.spend(1)
        kind, k = parsed(name)
        try:
            obligation = self.worker.posed.obligation(name, keys)
        except Rejected:
            return None
        hypotheses = obligation.context.shared + obligation.context.added
        for ignored, goals, way in self._ways(k, keys, obligation) if kind == "facet" else [((), [], _directly)]:
            with suppress(Exhausted):
                effort = Effort(self.search.effort.deadline, BRIEF)
                premises = Premises(self.claim, hypotheses, [obligation.poly, *goals], effort, ignored)
                known = premises.theory.absurd or way(premises, obligation)
                if known and (attempt := self.worker.goals.leaf(obligation, premises.tree(known))).closed:
                    return found(attempt, **keys)
        return None

    def _ways(self, k: int, keys: Json, obligation: Obligation) -> Iterator[tuple[Collection[int], list[Poly], _Way]]:
        """For a facet. Each comes after the places of the hypotheses that it ignores, and what else it cites."""
        row, g, is_strict = self.rows[k], self.claim.rows[k], k in self.claim.strict
        first, usable = len(self.worker.posed.curved.given), row.needs * (is_strict or keys["by"] != COFACTOR)
        ignored = {first + j for j in range(len(self.rows)) if j >= usable or (j == k and not is_strict)}
        edge = range(len(obligation.context))[-2 if keys["by"] == COFACTOR else -1 :]  # g = 0, or 0 < g <= shell
        if row.lag and (lag := self._read(*row.lag)):
            yield {*ignored, *edge}, [g, *lag], partial(_by_decay, place=edge[0], lag=lag)
        yield ignored, [], _directly
        states = [m for m in g if m and m[0] < len(self.claim.field)]
        if keys["by"] == FLOW and len(states) == 1 and len(states[0]) == 1 and abs(g[states[0]]) == 1:
            yield {*ignored, *edge}, [g], partial(_at_level, place=edge[0], v=states[0][0])

    def _read(self, *texts: str) -> list[Poly] | None:
        """Formulas in the claim's variables, if it has all the calls that they need."""
        more = [f"{self.claim.variables[0]} <= {text}" for text in texts]
        wider = invariance_claim(with_set(self.search.statement, [*[row.text for row in self.rows], *more]))
        return [minus(variable(0), g) for g in wider.rows[-len(texts) :]] if wider.calls == self.claim.calls else None


def _by_one_law(premises: Premises, p: Poly, demand: str) -> Known | None:
    """A goal that rises with a max is tried with each argument in its place, and then as it is."""
    theory = premises.bare
    for v, laws in premises.outer.items():
        if len(parts := by_power(p, v)) == 2 and (slope := theory.prove(parts[1])):
            for law in laws:
                if rest := _proved(theory, minus(p, multiply(parts[1], law.poly)), demand):
                    return theory.equalities.sum(p, [Summand([rest]), Summand([slope, law])])
    return _proved(premises.theory, p, demand)


def _proved(theory: Theory, p: Poly, demand: str) -> Known | None:
    return _by_quartic(theory, p, demand) or (theory.positive(p) if demand == POSITIVE else theory.prove(p))


def _by_quartic(theory: Theory, p: Poly, demand: str) -> Known | None:
    """As in `levels.peak`: a*v^4 + b*v^2 is a square, a constant and a*v^2, which is left for the terms in v."""
    fixed = theory.equalities.symbols.constants
    terms = grouped(p, lambda v: v not in fixed)
    for m in [m for m in terms if len(m) == 4 and len(set(m)) == 1 and m[:3] not in terms]:
        if lead := theory.positive(a := terms[m]):
            root = total([multiply(a, {m[:2]: ONE}), scaled(ONE / 2, minus(terms.get(m[:2], {}), a))])
            if rest := _proved(theory, minus(multiply(a, p), multiply(root, root)), demand):
                return theory.equalities.sum(p, [Summand([rest]), Summand([], ONE, root)], [lead])
            break
    return None


def _directly(premises: Premises, obligation: Obligation) -> Known | None:
    return _by_one_law(premises, obligation.poly, obligation.demand)


def _at_level(premises: Premises, obligation: Obligation, place: int, v: int) -> Known | None:
    """With the level in place of the state. The algebra does that only if the level's divisor is plainly positive."""
    p, edge = obligation.poly, premises.given[place]
    _, quotient, left = pseudo_divide(p, edge.poly, v, UNIT)
    rest = _by_one_law(premises, left, obligation.demand)
    return rest and premises.theory.equalities.sum(p, [Summand([rest])], multiples=[(quotient, edge)])


def _by_decay(premises: Premises, obligation: Obligation, place: int, lag: list[Poly]) -> Known | None:
    """From -g' >= g/lag everywhere, where the edge is g = 0 or g > 0. That spares solving for a state."""
    (top, bottom), p, theory, edge = lag, obligation.poly, premises.theory, premises.given[place]
    rest = _by_one_law(premises, minus(multiply(top, p), multiply(bottom, edge.poly)), obligation.demand)
    if not rest or not (scale := theory.positive(top)) or not (weight := theory.prove(bottom)):
        return None
    multiplier = [scale] * (top != UNIT)
    if edge.relation == EQ:
        return theory.equalities.sum(p, [Summand([rest])], multiplier, [(bottom, edge)])
    return theory.equalities.sum(p, [Summand([rest]), Summand([weight, edge])], multiplier)
