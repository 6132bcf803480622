"""The inequalities behind a periodic orbit, and behind convergence."""

from collections.abc import Iterator, Sequence
from functools import reduce
from math import prod

from flint import fmpq

from ...kernel.calls import Calls, along
from ...kernel.obligations import Obligation, Obligations, numbered
from ...kernel.polynomial import ONE, ZERO, Poly, combine, constant, minus, multiply, negate, variable
from ...kernel.tree import Goal
from ..infix import ATOM
from . import data, formulas
from .certificate import Known
from .problem import BROKEN, CLOSED, Named
from .solutions import conjunction
from .system import System, rows_of

_NO_PLAN = "Plan ByDomain 1 (Leaf (Sum []) [])"  # these theorems settle no row
_ZERO = formulas.number(ZERO)


def extents(system: System) -> Iterator[tuple[str, int, fmpq, Poly]]:
    """Each end of each state: its file, the state, 1 for a lower end or -1 for an upper one, and the end."""
    coq = system.coq
    for i in range(2 * len(system.field)):
        name, sign = numbered("extent", i), (-ONE) ** i
        offset = coq.given(name, "offset") if system.claim.format == 2 else {}
        yield name, i // 2, sign, combine([(sign * coq.bound(name), constant(ONE)), (-sign, offset)])


def _bounded(system: System) -> None:
    coq, sides, trees = system.coq, [], []
    for name, v, sign, end in extents(system):
        sides.append(formulas.compare(coq.problem.variable(v), ">=" if sign > 0 else "<=", coq.problem.polynomial(end)))
        derive = system.derive
        context = derive.orbit()[name].context if isinstance(derive, Obligations) else derive.inside
        trees.append(coq.tree(name, combine([(sign, variable(v)), (-sign, end)]), False, system.known(context)))
    coq.implication("bounded", system.inside(), formulas.joined("and", sides), trees, "")


def orbit(system: System) -> None:
    coq, (f, g), (x, y) = system.coq, system.field, system.coq.problem.variables
    coq.library.add("derivatives")
    coq.remarks.append("The step from the theorems below to a periodic orbit is Poincare and Bendixson's, on paper.")
    _bounded(system)
    _moving_point(system)
    obligations = system.derive.orbit()
    write = _cleared_tree if system.claim.denominators else System.tree
    trees = [write(system, name, obligations[name]) for name in ("trace", "determinant")]
    checks = coq.check("equilibria_repel", f"checks_as problem hints (orbit_checks {' '.join(trees)})")
    a, b, c, d, u = map(coq.problem.fresh, "abcdu")
    lines = [f"forall {x} {y} : R,", f"{system.set.text.real} -> {f.text.real} = 0 -> {g.text.real} = 0 ->"]
    lines.append(f"exists {a} {b} {c} {d} : R,")
    for h, by_x, by_y in ((f, a, b), (g, c, d)):
        partials = [(h.at([u, y]), x, by_x), (h.at([x, u]), y, by_y)]
        lines.append(
            " ".join([f"derivable_pt_lim (fun {u} => {body}) {at} {slope} /\\" for body, at, slope in partials])
        )
    lines.append(f"0 < {a} + {d} /\\ 0 < {a}*{d} - {b}*{c}")
    proof = f"Checker.orbit_ok _ _ _ Certificates.hints _ _ Certificates.extension_valid {checks}"
    coq.theorem(
        "equilibria_repel",
        lines,
        proof,
        "At an equilibrium in the set, the Jacobian has a positive trace and determinant.",
    )


def _moving_point(system: System) -> None:
    coq = system.coq
    if system.claim.format == 2:
        moves = [formulas.compare(f.text, relation, _ZERO) for f in system.field for relation in "<>"]
        shown = formulas.joined("and", [system.set.text, formulas.joined("or", moves)])
        coq.instance("not_at_rest", coq.point("nonempty"), shown, "The set has a point that is no equilibrium.")
        return
    first, second = coq.point("nonempty"), coq.point("second-point")
    v = int(first[0] == second[0])
    apart = formulas.compare(coq.problem.variable(v), ">" if second[v] > first[v] else "<", formulas.number(first[v]))
    coq.instance("second_point", second, formulas.joined("and", [system.set.text, apart]), "The set has another point.")


def _cleared_tree(system: System, name: str, obligation: Obligation) -> str:
    """Coq differentiates each N/Q. With denominators cleared, that is the kernel's goal plus multiples of the N."""
    coq, first, rows = system.coq, len(system.claim.variables), len(system.claim.rows)
    signs = [ONE * prod([system.signs[j] for j in over]) for _, over in system.claim.field]
    tops = [top for top, _ in system.claim.field]
    inverses: list[Poly] = [
        {tuple([first + j for j in sorted(over)]): s} for s, (_, over) in zip(signs, system.claim.field, strict=True)
    ]

    def slopes(p: Poly) -> list[Poly]:
        return [along(coq.calls, p, rates.__getitem__) for rates in ([constant(ONE), {}], [{}, constant(ONE)])]

    def cross(p: Poly, q: Poly) -> Poly:
        (a, b), (c, d) = slopes(p), slopes(q)
        return minus(multiply(a, d), multiply(b, c))

    multiples = [slopes(inverses[0])[0], slopes(inverses[1])[1]]
    if name == "determinant":
        multiples = [
            cross(inverses[0], multiply(tops[1], inverses[1])),
            multiply(inverses[0], cross(tops[0], inverses[1])),
        ]
    factors = [first + j for _, over in system.claim.field for j in over]
    steps, terms = [], [f"Hyp {rows + 5}"]
    for i, (top, sign, multiple) in enumerate(zip(tops, signs, multiples, strict=True), rows + 1):
        sides = [f"(Leaf (Mu {data.polynomial(constant(s))} {i}) [])" for s in (sign, -sign)]
        steps.append(f"(HaveZero {data.polynomial(negate(top))} {' '.join(sides)}\n")
        terms.append(f"Mu {data.polynomial(negate(_cleared(coq.calls, factors, multiple)))} {i + 2}")
    known = Known(obligation.context, (*range(1, rows + 1), rows + 3, rows + 4), rows + 4)
    tree = coq.trees.tree(coq.files[name]["proof"], Goal(obligation.poly, ZERO, True), known)
    last = f"(Have true {data.polynomial(obligation.poly)}\n{tree}\n(Leaf (Sum {data.listed(terms)}) []))"
    return coq.datum(name, f"{''.join(steps)}{last}))")


def _cleared(calls: Calls, factors: Sequence[int], p: Poly) -> Poly:
    """p times the divisor of each of these inverses, which cancels one of them in each monomial that has it."""

    def step(p: Poly, z: int) -> Poly:
        cancelled = {m[: m.index(z)] + m[m.index(z) + 1 :]: c for m, c in p.items() if z in m}
        return combine([(ONE, cancelled), (ONE, multiply({m: c for m, c in p.items() if z not in m}, calls[z].of[0]))])

    return reduce(step, factors, p)


def attraction(system: System) -> None:
    coq, problem = system.coq, system.coq.problem
    if not system.claim.periodic_orbit:
        _bounded(system)
    height = coq.given("lyapunov", "function")
    calls = [variable(v) for monomial in height for v in monomial if v in system.claim.calls]
    if system.claim.discrete and not all(map(system.curved.is_fixed, calls)):
        coq.remarks.append("The Lyapunov function has no theorems of its own. It is used in the proof of convergence.")
        return
    closure = (system.claim.strict and problem.define_rows("closure", system.entries, CLOSED)) or system.set
    broken = problem.target([f.text for f in system.field], BROKEN)
    away = problem.define("off_target", formulas.joined("or", broken), "Prop")
    function = problem.define("lyapunov_function", problem.polynomial(height))
    trees = [system.tree(name, obligation) for name, obligation in system.curved.attraction(height, "").items()]
    if system.claim.discrete:
        _falls_by_steps(system, closure, away, function, height, trees)
    else:
        _falls_along_the_field(system, closure, away, function, trees)


def _falls_by_steps(
    system: System, closure: Named, away: Named, function: Named, height: Poly, trees: list[str]
) -> None:
    coq, now = system.coq, function.text
    images = [f.text for f in system.field] + list(
        map(coq.problem.variable, range(len(system.field), len(system.claim.variables)))
    )
    real = function.at([image.within(ATOM).real for image in images])
    after, given = (
        coq.problem.polynomial(height, images.__getitem__)._replace(real=real),
        [*system.setting(), rows_of(closure)],
    )
    remark = "The Lyapunov function never rises to a positive value."
    coq.implication(
        "lyapunov", [*given, formulas.compare(after, ">", _ZERO)], formulas.compare(after, "<=", now), trees[:1], remark
    )
    falls = formulas.joined("and", [formulas.compare(now, ">", _ZERO), formulas.compare(after, "<", now)])
    coq.implication("decrease", [*given, away.text], falls, trees[1:], "Off the target, it is positive and falls.")


def _falls_along_the_field(system: System, closure: Named, away: Named, function: Named, trees: list[str]) -> None:
    coq = system.coq
    names, (h, d), now = coq.problem.variables, map(coq.problem.fresh, "hd"), function.text.real
    coq.library.add("derivatives")
    coq.datum("closed_problem", system.problem(closure))
    coq.datum("closed_hints", system.hints([_NO_PLAN] * len(system.facets)))
    test = f"lyapunov_checks {function.text.data} {away.text.data} {' '.join(trees)}"
    checks = coq.check("lyapunov", f"checks_as closed_problem closed_hints ({test})")
    line = [f"({name} + {h}*{f.text.real})" for name, f in zip(names, system.field, strict=False)] + names[
        len(system.field) :
    ]
    quantifier, binders, point = coq.everywhere()
    lines = [quantifier, " -> ".join([text.real for text in (*system.setting(), closure.text)]) + " ->"]
    lines.append(f"exists {d} : R, derivable_pt_lim (fun {h} => {function.at(line)}) 0 {d} /\\")
    lines.append(f"(0 < {now} -> {d} <= 0) /\\ ({away.text.real} -> 0 < {now} /\\ {d} < 0)")
    assumed, ranges = ["H'assumed"] * bool(system.assumptions), [f"H'{v}" for v in system.ranges]
    disturbed = ["H'disturbed"] * bool(system.disturbance)
    reasons = conjunction([f"H'{v}" if v in system.ranges else "Logic.I" for v in range(len(names))])
    lemma = "Checker.lyapunov_ok Certificates.closed_problem Certificates.closed_hints _ _ _ _ _"
    arguments = ["Certificates.extension_valid", checks, point, *(assumed or ["Logic.I"]), reasons]
    arguments += [*(disturbed or ["Logic.I"]), "Logic.I"]
    proof = f"fun {' '.join([binders, *assumed, *ranges, *disturbed])} => {lemma} {' '.join(arguments)}"
    remark = "Along the field, the Lyapunov function does not rise where it is positive, and it falls off the target."
    coq.theorem("lyapunov", lines, proof, remark)
