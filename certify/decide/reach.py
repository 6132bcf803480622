"""How far a curved set reaches along an axis."""

from collections.abc import Iterable
from contextlib import suppress
from math import inf

from flint import fmpq

from ..kernel.claim import Invariance
from ..kernel.curved import Curved
from ..kernel.formula import Context, Side
from ..kernel.obligations import NON_NEGATIVE, Obligation, row_atoms
from ..kernel.polynomial import ONE, ZERO, Poly, combine, evaluate, negate, product, variable
from ..kernel.rejection import Rejected
from ..numeric.effort import FIRST_WORK, GROWTH, Effort, Exhausted
from ..numeric.rounding import exact, power_of_ten
from ..propose.frame import Frame, Leaf, atoms_of, variables_of
from ..propose.tactics.farkas import least_sum
from ..propose.tactics.s_procedure import by_s_procedure
from ..propose.target import AnyBound, Attempt, Witness
from .goals import Goals, with_equalities

ROUGH = fmpq(1, 2)  # of the set's width, by which an end may be out where any bound will do
_END_WORK = FIRST_WORK * GROWTH  # for one end, since a set has many
_LOOSE = fmpq(1, 4)  # of the width, by which an end may be out if a close one is not proved
_MOST_WIDENINGS = 10  # each about quadruples the reach, so past them the set is taken to be unbounded
_FEW = 6  # variables of an ellipsoid, past which completing its squares exactly makes long numbers
_STARTS = 6  # local searches for a point beyond an end


def proved_end(goals: Goals, context: Context, p: Poly, slack: fmpq, effort: Effort) -> Attempt | None:
    """A tree for a lower bound on p, within about `slack` of the size of its least value; None if it has none."""
    end, step = _float_end(goals, context, p, slack, effort)
    for _ in range(_MOST_WIDENINGS):
        if end is None:
            return None
        try:
            return goals.attempt(Obligation(context, p, NON_NEGATIVE), effort, end)
        except Witness as beyond:
            step *= 4
            end = _below(min(end, evaluate(p, beyond.point)), step)
    return None


def evident_end(goals: Goals, obligation: Obligation, effort: Effort) -> Attempt | None:
    """A lower bound from a sum of the hypotheses, or from one that is an ellipsoid."""
    context, target = obligation.context, AnyBound(obligation.poly)
    frame = Frame(goals.prover.rules, context, atoms_of(context))
    return (
        least_sum(frame, target, effort) or _on_ellipsoid(frame, target.poly) or by_s_procedure(frame, target, effort)
    )


def _on_ellipsoid(frame: Frame, p: Poly) -> Attempt | None:
    for number, atom in frame.curved.items():
        if len(variables_of(atom.poly)) > _FEW:
            from ..propose.quadratic.ellipsoid import ellipsoid_of

            ellipsoid = ellipsoid_of(number, atom, is_equality=False)
            if ellipsoid and ellipsoid.holds(p) and (found := ellipsoid.bound(p)):
                return Attempt(True, frame.written(Leaf(found[1])), found[0])
    return None


def _below(value: fmpq, step: fmpq) -> fmpq:
    unit = power_of_ten(step / 2)
    return ((value - step / 2) / unit).floor() * unit


def _float_end(goals: Goals, context: Context, p: Poly, slack: fmpq, effort: Effort) -> tuple[fmpq | None, fmpq]:
    """A number just below the least value that floats find, and how far below."""
    from ..propose.points.margin import least_value

    atoms = with_equalities(atoms_of(context).values())
    low, high = (
        sign * least_value(q, atoms, goals.claim.calls, _STARTS, effort) for sign, q in ((1, p), (-1, negate(p)))
    )
    if low == -inf:
        return None, ONE
    if low == inf:
        return ZERO, ONE
    step = slack * (exact(high - low if low < high < inf else abs(low)) or ONE)
    return _below(exact(low), step), step


def curved_extent(claim: Invariance, states: Iterable[int], slack: fmpq, deadline: float) -> dict[int, Side]:
    """Outer bounds that the kernel's rules accept, for all values of the constants. An end not proved is left out."""
    goals, context = Goals(claim), _of_set(claim)

    def least(v: int, sign: fmpq) -> fmpq | None:
        p: Poly = {(v,): sign}
        for share in (slack, _LOOSE):
            with suppress(Exhausted, Rejected):
                if (attempt := proved_end(goals, context, p, share, Effort(deadline, _END_WORK))) is None:
                    break
                if attempt.closed and attempt.node and attempt.bound is not None:
                    end = (
                        _below(attempt.bound, abs(attempt.bound) / 10**6)
                        if attempt.bound.height_bits() > 40
                        else attempt.bound
                    )
                    return (
                        sign * end if goals.accepts(Obligation(context, p, NON_NEGATIVE), attempt.node, end) else None
                    )
        return None

    return {v: (least(v, ONE), least(v, -ONE)) for v in states}


def _of_set(claim: Invariance) -> Context:
    return Context(claim.assume + row_atoms(claim))


def is_within(claim: Invariance, v: int, ends: tuple[fmpq, fmpq], deadline: float = inf) -> bool | None:
    """Whether a state keeps between these ends on the set; None if a short search cannot tell."""
    goals, context = Goals(claim), _of_set(claim)
    for p in (variable(v, -ends[0]), negate(variable(v, -ends[1]))):
        obligation = Obligation(context, p, NON_NEGATIVE)
        try:
            tries = (
                goals.attempt(obligation, Effort(deadline, work)) for work in (FIRST_WORK, _END_WORK, 6 * _END_WORK)
            )
            node = next((attempt.node for attempt in tries if attempt.closed), None)
        except Witness:
            return False
        if node is None or not goals.accepts(obligation, node):
            return None
    return True


def offsets(derive: Curved) -> list[Poly]:
    """Fixed polynomials that may bound a state: none, and then the fixed part of a row over a state's coefficient."""
    found: list[Poly] = [{}]
    for g in derive.claim.rows if derive.claim.constants else ():
        fixed = {m: c for m, c in g.items() if derive.is_fixed({m: c})}
        moving = {m: abs(c) for m, c in g.items() if m not in fixed}
        for m in moving:
            inverses = [v for v in m if v in derive.calls and derive.calls[v].function == "inverse"]
            divisors = [derive.calls[v].of[0] for v in inverses if derive.is_fixed(variable(v))]
            offset = combine([(-1 / min(moving.values()), product([fixed, *divisors]))])
            offset.pop((), None)
            found += [offset] * (offset not in found)
    return found
