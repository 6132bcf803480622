"""The theorem `convergence`, from convergence.json or from the Lyapunov function of format 2."""

from collections.abc import Iterator

from ...encode import Json
from ...kernel.convergence import Convergence, defining
from ...kernel.formula import EQ, LE, LT, Atom, Context, closed
from ...kernel.obligations import POSITIVE
from ...kernel.polynomial import ZERO, Poly, combine, minus, negate, variable
from ...kernel.tree import Goal
from . import data, formulas
from .certificate import Certificates, Known
from .convergence import extents
from .problem import Named
from .solutions import Solutions, conjunction
from .system import System, rows_of


def write(system: System, solutions: Solutions) -> None:
    coq, kind = system.coq, "map" if system.claim.discrete else "flow"
    field = [component.text for component in system.field]
    target = coq.problem.define("target_set", formulas.joined("and", coq.problem.target(field), "\n"), "Prop")
    script = _Compact(system) if system.curved.is_compact else _Stepwise(system)
    parts = [script.definedness(), data.listed(script.bounds()), data.listed(script.limits())]
    parts += [f"({rows_of(target).data})", data.listed(script.target())]
    coq.library.add(f"{kind}_limits")
    coq.datum("convergence_script", "\n".join([f"Script {script.size + 1}", *parts]))
    guards, trees = data.listed(map(data.polynomial, script.guards)), data.listed(script.guard_trees)
    plans = data.listed(["Plan ByDomain 1 Done"] * len(system.facets))  # the rows are settled by `invariance`
    coq.datum("convergence_hints", f"Hints {data.table(script.calls)} extension {guards} {trees} false false {plans}")
    test = f"checks_as problem convergence_hints (fun C => script_checks C ({kind}_change C) convergence_script)"
    arguments = [f"Certificates.{name}" for name in ("problem", "convergence_hints", "convergence_script")]
    arguments += ["Certificates.extension_valid", coq.check("convergence", test)]
    _state(system, solutions, target, f"Checker.{kind}_convergence {' '.join(arguments)}")


def _state(system: System, solutions: Solutions, target: Named, lemma: str) -> None:
    """As in `Solutions`, a hypothesis about the variable v is named H'v."""
    claim, problem, now = system.claim, system.coq.problem, solutions.now
    names, here, discrete = problem.variables, solutions.at(now), claim.discrete
    error, late, end = map(problem.fresh, ("eps", "N" if discrete else "T", "t1"))
    always = f"forall {now}, " + f"0 <= {now} -> " * (not discrete)
    given = {"H'assumed": system.assumptions.at(names)} if system.assumptions else {}
    until = [*given]  # the same hypotheses, up to the present time
    for v, component in enumerate(system.field):
        speed = component.at(here)
        step = f"(forall {now}, {names[v]} ({now} + 1)%nat = {speed})"
        given[f"H'{v}"] = step if discrete else f"(forall {end}, solves 0 {end} {names[v]} (fun {now} => {speed}))"
        until.append(f"(fun H'at _ => H'{v} H'at)" if discrete else f"(H'{v} {now})")
    for v, (low, high) in system.ranges.items():
        given[f"H'{v}"] = f"({always}{low.real} <= {names[v]} {now} <= {high.real})"
        until.append(f"(fun H'at _ => H'{v} H'at)" if discrete else f"(fun _ H'in => H'{v} _ (Logic.proj1 H'in))")
    if system.disturbance:
        given["H'disturbed"] = f"({always}{system.disturbance.at(here)})"
        until.append(
            "(fun H'at _ => H'disturbed H'at)" if discrete else "(fun _ H'in => H'disturbed _ (Logic.proj1 H'in))"
        )
    if claim.rows:
        given["H'start"] = system.set.at(solutions.at("0%nat" if discrete else "0"))
    until.append("H'start" if claim.rows else "Logic.I")

    point, nearby = [*names], []
    for v in range(len(system.field)):
        point[v] = problem.fresh(f"{names[v]}0")
        while point[v] in point[:v]:
            point[v] = problem.fresh(f"{point[v]}_")
        nearby.append(f"exists {point[v]}, Rabs ({names[v]} {now} - {point[v]}) < {error} /\\")
    groups = [(claim.constants, "R"), (solutions.paths, "nat -> R" if discrete else "R -> R")]
    binders = [f"({' '.join([names[v] for v in group])} : {sort})" for group, sort in groups if group]
    after = f"({late} <= {now})%nat" if discrete else f"{late} <= {now}"
    lines = [f"forall {' '.join(binders)},", *[f"{text} ->" for text in given.values()]]
    lines += [f"forall {error}, 0 < {error} -> exists {late}, forall {now}, {after} ->", *nearby, target.at(point)]

    own = " ".join([names[v] for v in (*claim.constants, *solutions.paths)])
    paths = [f"(fun _ => {name})" if v in claim.constants else name for v, name in enumerate(names)]
    reasons = ["(fun _ _ => Logic.eq_refl)" if v in claim.constants else f"H'{v}" for v in range(len(names))]
    stays = (
        f"fun {now} => invariance {own} {now} {' '.join(until)} {now} (Nat.le_refl {now})"
        if discrete
        else f"fun {now} H'now => invariance {own} 0 {now} {' '.join(until)} {now} (Logic.conj H'now (Rle_refl {now}))"
    )
    proof = [f"fun {own} {' '.join(given)} => {lemma} ({' :: '.join([*paths, 'nil'])})"]
    proof += ["H'assumed" if system.assumptions else "Logic.I", conjunction(reasons)]
    proof += ["H'disturbed" if system.disturbance else f"(fun _{' _' * (not discrete)} => Logic.I)", f"({stays})"]
    remark = f"Along every solution{' from the set' * bool(claim.rows)}, the distance to the target tends to 0."
    if not discrete:
        system.coq.remarks.append("Convergence is for solutions on [0, infinity). That they exist is shown on paper.")
    system.coq.theorem("convergence", lines, " ".join(proof), remark)


class _Script:
    """The steps that convergence.v replays. Call `definedness`, `bounds`, `limits` and `target` in that order."""

    def __init__(self, system: System, trees: Certificates, size: int) -> None:
        self.system, self.coq, self.trees, self.size, self.calls = system, system.coq, trees, size, trees.rules.calls
        self.known = Known.as_in(system.curved.inside)
        self.guards: list[Poly] = []
        self.guard_trees: list[str] = []
        self._count = 0

    def tree(self, node: Json, p: Poly, strict: bool, known: Known) -> str:
        """Its name. A tree that another theorem has too is not written again."""
        self._count += 1
        return self.coq.shared(f"step_{self._count}", self.trees.tree(node, Goal(p, ZERO, strict), known))

    def claimed_calls(self) -> Iterator[tuple[Atom, str]]:
        """For each partial call of the claim, where it is defined, and the step that adds that hypothesis."""
        size = self.known.size
        for i, (v, name) in enumerate(self.coq.partial_calls(self.system.claim.calls).items()):
            obligation = self.system.defined(v, name)
            known = Known.as_in(obligation.context)._replace(size=size + i)
            atom = defining(self.calls[v], self.coq.sign(name))
            yield atom, self.have(atom, self.coq.files[name]["proof"], known)

    def have(self, atom: Atom, node: Json, known: Known) -> str:
        p, strict = negate(atom.poly), atom.relation == LT
        return f"(Have {str(strict).lower()} {data.polynomial(p)} {self.tree(node, p, strict, known)}\n"


def _chain(steps: list[str]) -> str:
    return f"{''.join(steps)}Done{')' * len(steps)}"


class _Compact(_Script):
    """Format 2: the extents bound the states, and one step takes the Lyapunov function to the target."""

    def __init__(self, system: System) -> None:
        super().__init__(system, system.coq.trees, len(system.claim.variables))
        self.guards, self.guard_trees = [p for p, _ in system.guards], [tree for _, tree in system.guards]

    def definedness(self) -> str:
        steps = [step for _, step in self.claimed_calls()]
        self.known = self.known._replace(size=self.known.size + len(steps))
        return _chain(steps)

    def bounds(self) -> Iterator[str]:
        known = self.known
        for name, v, sign, end in extents(self.system):
            known, w, level = known.with_another(), combine([(-sign, variable(v))]), combine([(-sign, end)])
            tree = self.tree(self.coq.files[name]["proof"], minus(level, w), False, known)
            yield f"ByValue {data.polynomial(w)} {data.polynomial(level)} {tree}"

    def limits(self) -> Iterator[str]:
        height, trees, size = self.coq.given("lyapunov", "function"), [], self.known.size + 1
        for name, (context, p, demand) in self.system.curved.attraction(height, "").items():
            known = Known(context, (*self.known.numbers, size), size)
            trees.append(self.tree(self.coq.files[name]["proof"], p, demand == POSITIVE, known))
        first, *others = [data.polynomial(negate(g)) for g in self.system.claim.target or ()]
        yield f"ByLyapunov {data.polynomial(height)} {first} {data.listed(others)} {' '.join(trees)}"

    def target(self) -> Iterator[str]:
        for j in range(len(self.system.claim.target or ())):
            yield f"Leaf (Hyp {self.known.size + j + 1}) []"


class _Stepwise(_Script):
    """convergence.json, step by step."""

    def __init__(self, system: System) -> None:
        self.file = system.coq.files["convergence"]
        kernel = Convergence(system.claim, {}, self.file)
        trees = Certificates(kernel.claim.variables, kernel.claim.calls, system.coq.trees.enclosures)
        super().__init__(system, trees, kernel.size)
        self.derive, self.own = kernel.derive, kernel.own
        self.defined: list[Atom] = []

    def definedness(self) -> str:
        steps = []
        for atom, step in self.claimed_calls():
            self.defined.append(atom)
            steps.append(step)
        for v, item in zip(self.coq.partial_calls(self.own), self.file["defined"], strict=True):
            atom = defining(self.calls[v], 1 if item["sign"] == "+" else -1)
            steps.append(self.have(atom, item["proof"], self.known.assuming(*self.defined)))
            self.defined.append(atom)
        self.guards = [negate(atom.poly) for atom in self.defined if atom.relation == LT]
        return _chain(steps)

    def _change(self, w: Poly) -> tuple[Poly, Poly]:
        """How fast w rises, and its value: for a map, its value after the step."""
        if not self.system.claim.discrete:
            return self.derive.rate(w), w
        return minus(after := self.derive.next(w), w), after

    def _fact(self, fact: Json) -> str:
        steps: list[str] = []
        self.known = self.trees.learn(fact, self.known, steps)
        return _chain(steps)

    def bounds(self) -> Iterator[str]:
        self.known = self.known.assuming(*self.defined, Atom(negate(variable(self.size)), LE))
        for step in self.file["bounds"]:
            yield self._bound(step) if "by" in step else f"Learn {self._fact(step)}"

    def _bound(self, step: Json) -> str:
        by, w, known = step["by"], self.trees.read(step["function"]), self.known
        self.known = known.assuming(Atom(minus(w, variable(self.size)), LE))
        text = f"By{by.title()} {data.polynomial(w)}"
        if by == "log":
            return text
        if by == "monotone":
            return f"{text} {self.tree(step['proof'], negate(self._change(w)[0]), False, known)}"
        level, value = self.trees.read(step["level"]), w
        if by == "rise":
            change, value = self._change(w)
            known = known.assuming(Atom(negate(change), LT))
        return f"{text} {data.polynomial(level)} {self.tree(step['proof'], minus(level, value), False, known)}"

    def limits(self) -> Iterator[str]:
        self.known = Known.as_in(Context((*self.derive.given, *map(closed, self.derive.rows), *self.defined)))
        for step in self.file["limits"]:
            yield self._limit(step) if "by" in step else f"Note {self._fact(step)}"

    def _limit(self, step: Json) -> str:
        w, known = self.trees.read(step["function"]), self.known
        change, value = self._change(w)
        if step["by"] == "constant":
            self.known = known.assuming(Atom(change, EQ))
            return f"ByConstant {data.polynomial(w)}"
        self.known = known.assuming(Atom(w, LE))
        tree = self.tree(step["proof"], negate(change), True, known.assuming(Atom(negate(value), LT)))
        return f"ByFall {data.polynomial(w)} {tree}"

    def target(self) -> Iterator[str]:
        for g, node in zip(self.system.claim.target or (), self.file["target"], strict=True):
            yield self.tree(node, negate(g), False, self.known)
