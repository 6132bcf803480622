"""The theorems of an invariance claim."""

from ...kernel.claim import Invariance
from ...kernel.obligations import numbered
from ...outcome import Outcome
from . import convergence, formulas, limits
from .layout import Parts
from .solutions import Solutions
from .system import System, rows_of, texts
from .theorems import Theorems


def write(outcome: Outcome) -> Parts:
    coq = Theorems(outcome)
    solutions = kept_set(coq)
    system = solutions.system
    if system.disturbance:
        signals_exist(system, coq)
    if system.initial and system.unsafe:
        solutions.safety()
    if system.claim.periodic_orbit:
        convergence.orbit(system)
    if system.curved.is_compact:
        convergence.attraction(system)
    if system.claim.target is not None:
        limits.write(system, solutions)
    return coq.parts()


def kept_set(coq: Theorems) -> Solutions:
    """The theorems that a mode has too."""
    assert isinstance(coq.problem.claim, Invariance)
    solutions = Solutions(system := System(coq, coq.problem.claim))
    solutions.invariance()
    _sets(system)
    _field(system)
    return solutions


def signals_exist(system: System, coq: Theorems) -> bool:
    shown = formulas.joined("and", system.signals())
    return coq.instance("parameters_exist", system.some_signals(), shown, "The parameters can meet their conditions.")


def _sets(system: System) -> None:
    coq, claim = system.coq, system.claim
    if "nonempty" in coq.files:
        sets = texts(system.set) if claim.format == 1 else texts(system.assumptions, system.set, system.domain)
        coq.instance("nonempty", coq.point("nonempty"), formulas.joined("and", sets), "The set has a point.")
    if system.initial:
        rows = range(len(claim.rows))
        trees = [coq.plain_tree(numbered("initial", k), system.derive.initial(k), k in claim.strict) for k in rows]
        given = texts(system.assumptions, system.initial, system.domain)
        coq.implication("initial_inside", given, rows_of(system.set), trees, "")
    if system.unsafe:
        tree = system.tree("unsafe", system.derive.unsafe())
        coq.implication("unsafe_outside", [*system.inside(), system.unsafe.text], formulas.FALSE, [tree], "")


def _field(system: System) -> None:
    coq, problem = system.coq, system.coq.problem
    if system.conditions:
        shown = formulas.joined("and", [condition for condition, _ in system.conditions], "\n")
        remark = "On the set, no divisor is 0, and each logarithm and root is defined."
        coq.implication("defined", system.inside(), shown, [tree for _, tree in system.conditions], remark)
    ends = [
        formulas.compare(problem.read(name), relation, end)
        for name in problem.document.get("feedback", {})
        for relation, end in problem.finite_ends(problem.document["inputs"][name])
    ]
    if ends:
        trees = [system.tree(numbered("limit", j), system.curved.limit(j)) for j in range(len(ends))]
        remark = "On the set, the feedback is within its limits."
        coq.implication("within_limits", system.inside(), formulas.joined("and", ends), trees, remark)
