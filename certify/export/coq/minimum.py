"""The theorems of a bound in format 2."""

from ...kernel import obligations
from ...kernel.claim import Minimum
from ...kernel.curved import definedness
from ...kernel.polynomial import ONE, combine, constant
from ...outcome import Outcome
from . import formulas
from .certificate import Known
from .formulas import Text
from .layout import Parts
from .problem import Problem
from .theorems import Theorems


def write(outcome: Outcome) -> Parts:
    coq = Theorems(outcome)
    problem, claim = coq.problem, coq.problem.claim
    assert isinstance(claim, Minimum)
    feasible, bound = _feasible(problem, claim), problem.document["bound"]
    if "infeasible" in coq.files:
        tree = coq.plain_tree("infeasible", obligations.infeasible(claim), True)
        coq.implication("infeasible", feasible, formulas.FALSE, [tree], "No point is feasible.")
        return coq.parts()
    lower, t, maximizes = obligations.lower(claim), coq.bound("lower"), "maximize" in bound
    objective = problem.define("objective", problem.read(bound["maximize" if maximizes else "minimize"])).text
    shown = formulas.compare(objective, "<=" if maximizes else ">=", formulas.number(-t if maximizes else t))
    tree = coq.tree("lower", combine([(ONE, lower.poly), (-t, constant(ONE))]), False, Known.as_in(lower.context))
    coq.implication("upper" if maximizes else "lower", feasible, shown, [tree], "")
    conditions, trees = [], []
    for v, name in coq.partial_calls(claim.calls).items():
        obligation = definedness(claim.calls[v], coq.sign(name), lower.context)
        trees.append(coq.plain_tree(name, obligation, obligation.demand == obligations.POSITIVE))
        conditions.append(coq.definedness(v, coq.sign(name)))
    if conditions:
        remark = "Each quotient, logarithm and root is defined."
        coq.implication("defined", feasible, formulas.joined("and", conditions), trees, remark)
    coq.remarks += ["The point of upper.json is not checked here."] * ("upper" in coq.files)
    return coq.parts()


def _feasible(problem: Problem, claim: Minimum) -> list[Text]:
    """In the claim's order: the constraints, the ends of a side that is no interval, the assumptions, the intervals."""
    document, places = problem.document, {name: v for v, name in enumerate(claim.variables)}
    found = [problem.define_set("subject_to", document["bound"].get("subject_to", []))]
    sides = []
    for name, ends in document.get("region", {}).items():
        if places[name] not in claim.intervals:
            sides += [formulas.compare(problem.variable(places[name]), *side) for side in problem.finite_ends(ends)]
    found.append(problem.assumptions)
    constraints, assumptions = ([named.text] if named else [] for named in found)
    boxed = [formulas.between(low, problem.variable(v), high) for v, (low, high) in problem.intervals().items()]
    return constraints + sides + assumptions + boxed
