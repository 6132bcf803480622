"""The theorems about every solution: `invariance`, and `safety`."""

from functools import reduce

from .system import System

SOLVES = """(* On [t0, t1], x is continuous, and x' is its derivative from the right at all but finitely many times. *)
Definition solves (t0 t1 : R) (x x' : R -> R) : Prop :=
  (forall t, t0 <= t <= t1 -> continue_in x (fun s => t0 <= s <= t1) t) /\\
  exists exceptions : list R, forall t, t0 <= t < t1 -> ~ In t exceptions -> D_in x x' (Rle t) t."""


def conjunction(proofs: list[str]) -> str:
    return reduce(lambda rest, proof: f"(Logic.conj {proof} {rest})", reversed(proofs), "Logic.I")


class Solutions:
    """A hypothesis about the variable v is named H'v. No name of the user's holds a prime."""

    def __init__(self, system: System) -> None:
        self.system, self.claim, self.coq = system, system.claim, system.coq
        problem, discrete = self.coq.problem, self.claim.discrete
        self.clock = None if discrete else self.claim.clock  # for a map, the time is one more sequence
        self.now = problem.fresh("n" if discrete else "t") if self.clock is None else problem.variables[self.clock]
        self.ends = [problem.fresh("last")] if discrete else [problem.fresh("t0"), problem.fresh("t1")]
        self.start = "0%nat" if discrete else self.ends[0]
        self.during = f"({self.now} <= {self.ends[0]})%nat" if discrete else f" <= {self.now} <= ".join(self.ends)
        self.paths = [v for v in range(len(problem.variables)) if v not in self.claim.constants and v != self.clock]

    def at(self, time: str) -> list[str]:
        """The value of each variable."""
        names = enumerate(self.coq.problem.variables)
        return [f"({name} {time})" if v in self.paths else time if v == self.clock else name for v, name in names]

    def always(self, text: str) -> str:
        return f"forall {self.now}, {self.during} -> {text}"

    def hypotheses(self) -> dict[str, str]:
        """All but where the solution starts."""
        system, names, now = self.system, self.coq.problem.variables, self.now
        found = {"H'assumed": system.assumptions.at(names)} if system.assumptions else {}
        for v, component in enumerate(system.field):
            speed = component.at(self.at(now))
            step = f"(forall {now}, ({now} < {self.ends[0]})%nat -> {names[v]} ({now} + 1)%nat = {speed})"
            found[f"H'{v}"] = (
                step if self.claim.discrete else f"solves {' '.join(self.ends)} {names[v]} (fun {now} => {speed})"
            )
        for v, (low, high) in system.ranges.items():
            found[f"H'{v}"] = f"({self.always(f'{low.real} <= {names[v]} {now} <= {high.real}')})"
        if (clock := self.claim.clock) is not None:
            found[f"H'{clock}"] = (
                f"({self.always(f'0 <= {names[clock]} {now}')})" if self.claim.discrete else f"0 <= {self.start}"
            )
        sets = {"H'disturbed": system.disturbance, "H'domain": system.domain}
        return found | {key: f"({self.always(named.at(self.at(now)))})" for key, named in sets.items() if named}

    def state(self, name: str, start: str, conclusion: str, proof: str, remark: str) -> None:
        names, time = self.coq.problem.variables, "nat" if self.claim.discrete else "R"
        groups = [([names[v] for v in self.claim.constants], "R"), ([names[v] for v in self.paths], f"{time} -> R")]
        binders = [f"({' '.join(group)} : {sort})" for group, sort in [*groups, (self.ends, time)] if group]
        lines = [f"{text} ->" for text in (*self.hypotheses().values(), start)]
        lines = [f"forall {' '.join(binders)},", *lines, self.always(conclusion)]
        self.coq.theorem(name, lines, f"fun {self.arguments()} => {proof}", remark)

    def arguments(self) -> str:
        names = self.coq.problem.variables
        return " ".join([*[names[v] for v in (*self.claim.constants, *self.paths)], *self.ends, *self.hypotheses()])

    def invariance(self) -> None:
        coq, system, names = self.coq, self.system, self.coq.problem.variables
        kind = "map" if self.claim.discrete else "flow"
        coq.library.add(f"{kind}s")
        coq.notions += [SOLVES] * (kind == "flow")
        coq.datum("hints", system.hints([system.plan(k) for k in range(len(system.facets))]))
        coq.datum("problem", system.problem(system.set))
        checks = coq.check("invariance", f"checks_as problem hints {kind}_checks")
        paths, reasons = [*names], [f"H'{v}" for v in range(len(names))]
        for v in self.claim.constants:
            paths[v], reasons[v] = f"(fun _ => {names[v]})", "(fun _ _ => Logic.eq_refl)"
        if self.clock is not None:
            paths[self.clock] = f"(fun {self.now} => {self.now})"
            reasons[self.clock] = f"(Logic.conj H'{self.clock} (fun _ => Logic.eq_refl))"
        proof = [
            f"Checker.{kind}_invariance Certificates.problem Certificates.hints Certificates.extension_valid {checks}"
        ]
        proof += [f"({' :: '.join([*paths, 'nil'])})", *self.ends, "H'assumed" if system.assumptions else "Logic.I"]
        proof.append(conjunction(reasons))
        proof += [key if key in self.hypotheses() else "(fun _ _ => Logic.I)" for key in ("H'disturbed", "H'domain")]
        remark = (
            f"A solution that starts in the set{', and keeps to the domain,' * bool(system.domain)} stays in the set."
        )
        self.state(
            "invariance", system.set.at(self.at(self.start)), system.set.at(self.at(self.now)), " ".join(proof), remark
        )

    def safety(self) -> None:
        system, now = self.system, self.now
        assert system.initial is not None and system.unsafe is not None
        earliest = "(Logic.conj (Rle_refl _) (Rle_trans _ _ _ (Logic.proj1 H'now) (Logic.proj2 H'now)))"
        earliest = "(Nat.le_0_l _)" if self.claim.discrete else earliest
        assumed, domain = ["H'assumed"] * bool(system.assumptions), bool(system.domain)
        inside = ["initial_inside", *self.at(self.start), *assumed, "H'start", *[f"(H'domain _ {earliest})"] * domain]
        given = [f"(H'{v} {now} H'now)" for v in self.paths[len(system.field) :]]
        given += [f"(Rle_trans _ _ _ H'{self.clock} (Logic.proj1 H'now))"] * (self.clock is not None)
        given += ["(H'disturbed _ H'now)"] * bool(system.disturbance)
        given += [f"(invariance {self.arguments()} ({' '.join(inside)}) {now} H'now)", *["(H'domain _ H'now)"] * domain]
        proof = f"fun H'start {now} H'now => {' '.join(['unsafe_outside', *self.at(now), *assumed, *given])}"
        start, conclusion = system.initial.at(self.at(self.start)), f"~ {system.unsafe.at(self.at(now))}"
        self.state("safety", start, conclusion, proof, "No solution from the initial set reaches the unsafe set.")
