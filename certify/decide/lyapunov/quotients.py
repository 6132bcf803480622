"""Proves p > 0 away from a target whose rows y are >= 0 on the set, from p = sum(y q) + r with each q > 0 and r >= 0.

It needs no margin that holds for all values of the constants, so it reaches a threshold such as R0 < 1.
"""

from ...kernel.formula import LE, LT, Atom, Context
from ...kernel.obligations import NON_NEGATIVE, POSITIVE, Obligation
from ...kernel.polynomial import ONE, Poly, combine, minus, negate, variable
from ...numeric.effort import Effort
from ...propose import nodes
from ...propose.frame import Frame, Leaf, Solved, Term
from ...propose.nodes import Node, absurd, lemmas
from ...propose.target import Witness
from ..goals import Goals
from .fit import Cloud
from .symbolic import pinned


def by_quotients(goals: Goals, cloud: Cloud, obligation: Obligation, effort: Effort) -> tuple[Node, Node] | None:
    """The tree, and one for p >= 0 that does not use the last hypothesis."""
    (context, p, _), target, signed = obligation, cloud.target, cloud.signed()
    if any(j not in signed and negate(g) not in [target[i] for i in signed] for j, g in enumerate(target)):
        return None
    wanted, rest = list[Atom](), p
    for y in [target[j] for j in signed]:
        if (v := pinned(y, cloud.model.size)) is None:
            return None
        quotient, rest = Solved(v, minus(variable(v), _over(y, v, y)), {}).divide(rest)
        wanted += [Atom(negate(y), LE), Atom(negate(_over(quotient, v, y)), LT)]
    if (cloud.model.values([g for g, relation in wanted if relation == LT], cloud.spread) >= 0).any():
        return None
    away, facts = len(context), []
    frame = Frame(goals.prover.rules, Context(context.shared).assuming(Atom({}, LE)), {})
    for atom in [*wanted, Atom(negate(rest), LE)]:
        demand = POSITIVE if atom.relation == LT else NON_NEGATIVE
        try:
            attempt = goals.attempt(Obligation(frame.context, negate(atom.poly), demand), effort)
        except Witness:
            return None
        if not attempt.closed or attempt.node is None:
            return None
        facts.append(frame.fact(atom, attempt.node))
        frame = frame.assuming(atom)
    places = {j: away + 1 + 2 * i for i, j in enumerate(signed)}  # of y >= 0; that of q > 0 is next
    last, cases = len(frame.context), list[Node]()
    terms = {j: Term(ONE, (n, n + 1)) for j, n in places.items()}
    for j, g in enumerate(target):
        case = frame.assuming(Atom(negate(g), LT))
        if j in places:
            own = terms | {j: Term(ONE, (last + 1, places[j] + 1))}
            cases.append(case.emit(Leaf([*own.values(), Term(ONE, (last,))]), p))
        else:
            clash = Leaf([Term(ONE, (last + 1,)), Term(ONE, (places[target.index(negate(g))],))])
            cases.append(absurd(case.emit(clash, {})))
    weak = frame.emit(Leaf([*terms.values(), Term(ONE, (last,))]), p)
    return lemmas(facts, nodes.cases(away, cases)), lemmas(facts, weak)


def _over(p: Poly, v: int, y: Poly) -> Poly:
    """p over the coefficient of v in y."""
    return combine([(1 / y[(v,)], p)])
