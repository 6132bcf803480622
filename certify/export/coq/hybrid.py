"""Modes and jumps: a module for each, and then the theorems about runs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...kernel.curved import definedness
from ...kernel.hybrid import Jumping
from ...kernel.obligations import POSITIVE, numbered
from ...outcome import Outcome
from ...read.hybrid import Arc, arcs
from ...report.wording import printable
from ..infix import ATOM
from ..naming import distinct
from . import data, formulas
from .invariance import kept_set, signals_exist
from .layout import Parts, filled
from .problem import Named, Problem
from .solutions import Solutions
from .syntax import UNFIT
from .system import System, data_of, rows_of, texts
from .theorems import Theorems

_SCHEMES = ("ind", "rec", "rect", "sind")  # Coq defines these for each inductive type


class Jump(NamedTuple):
    coq: Theorems
    source: System
    target: System
    guard: Named | None
    after: list[str]  # the value of each variable


def write(outcome: Outcome) -> Parts:
    statement = outcome.statement
    assert statement is not None and statement.hybrid is not None
    problem, hybrid = Problem(statement.modes[0]), statement.hybrid

    def part(name: str, module: str) -> Theorems:
        own = outcome.parts[name]
        assert own.statement is not None
        return Theorems(own, problem.part(own.statement), module)

    taken = {*problem.names.values(), *[f"{problem.fresh('mode')}_{scheme}" for scheme in _SCHEMES]}
    modules = distinct([f"mode_{name}" for name in hybrid.names], taken, UNFIT)
    modes = [kept_set(part(numbered("mode", i), module)) for i, module in enumerate(modules.values())]
    for mode in modes:
        mode.system.seen_from_outside(mode.coq.module)
    jumps = []
    for j, (jump, arc) in enumerate(zip(hybrid.jumps, arcs(statement.document), strict=True)):
        coq = part(numbered("jump", j), problem.fresh(f"jump_{j + 1}"))
        jumps.append(_jump(coq, arc, Jumping(hybrid, jump), modes[jump.source].system, modes[jump.target].system))
    coq = Theorems(outcome, problem)
    _Runs(coq, modes, jumps).write()
    return coq.parts(*[part.coq for part in modes], *[part.coq for part in jumps])


def _jump(coq: Theorems, arc: Arc, jumping: Jumping, source: System, target: System) -> Jump:
    problem, states = coq.problem, source.coq.problem.document["dynamics"]
    guard = problem.define_set(problem.fresh("guard"), arc.when)
    resets = {
        v: problem.define(f"{problem.variables[v]}'", problem.read(arc.reset[x]))
        for v, x in enumerate(states)
        if x in arc.reset
    }
    after = [resets[v].text if v in resets else problem.variable(v) for v in range(len(problem.variables))]
    given, values = [*source.inside(), *texts(guard)], [text.within(ATOM).real for text in after]
    rows = range(len(target.claim.rows))
    trees = [coq.plain_tree(numbered("row", k), jumping.row(k), k in target.claim.strict) for k in rows]
    test = [f"jump_checks listed_calls {target.coq.module}.listed_calls extension"]
    test += [data.listed([text.data for text in after[: len(states)]]), data_of(target.domain)]
    test += [f"({rows_of(target.set).data})", data.listed(trees), data.listed([text.data for text in given])]
    quantifier, binders, point = coq.everywhere()
    coq.library.add("jumps")
    lemma = f"Checker.jump_lands _ _ _ _ _ _ _ _ Certificates.extension_valid {coq.check('lands', ' '.join(test))}"
    lines = [text.real for text in given] + [named.at(values) for named in (target.domain, target.set) if named]
    reasons = " ".join([f"H'{i}" for i in range(len(given))])
    proof = f"fun {binders} {reasons} => {lemma} (Checker.item 0 {point}) {reasons}{' Logic.I' * (not target.domain)}"
    remark = f"Jump {arc.number} of the problem leads from the set of {arc.source} into that of {arc.target}."
    coq.theorem("lands", [quantifier, " -> ".join(lines)], proof, printable(remark))
    _defined(coq, jumping, source, guard)
    module = coq.module
    values = [f"({resets[v].within(module).text.real})" if v in resets else x for v, x in enumerate(problem.variables)]
    return Jump(coq, source, target, guard and guard.within(module), values)


def _defined(coq: Theorems, jumping: Jumping, source: System, guard: Named | None) -> None:
    """The guard's calls are defined on the source's set, and the reset's wherever the guard holds too."""
    contexts, files = jumping.partial_calls(), coq.partial_calls(jumping.claim.calls)
    for name, given in (("guard_defined", []), ("defined", texts(guard))):
        conditions, trees = [], []
        for v, context in contexts.items():
            if (context is jumping.inside) == (name == "guard_defined"):
                obligation = definedness(coq.calls[v], sign := coq.sign(files[v]), context)
                trees.append(coq.plain_tree(files[v], obligation, obligation.demand == POSITIVE))
                conditions.append(coq.definedness(v, sign))
        if conditions:
            coq.implication(name, [*source.inside(), *given], formulas.joined("and", conditions, "\n"), trees, "")


class _Runs:
    """A set of the whole system takes the constants, a mode and the states. Hypotheses are named as in `Solutions`."""

    def __init__(self, coq: Theorems, modes: Sequence[Solutions], jumps: Sequence[Jump]) -> None:
        self.coq, self.modes, self.jumps, self.first = coq, modes, jumps, modes[0].system
        self.names, self.size = coq.problem.variables, len(self.first.field)
        self.mode, self.run, self.m, self.start = map(coq.problem.fresh, ("mode", "run", "m", "start"))
        self.constants, self.states = [self.names[v] for v in self.first.claim.constants], self.names[: self.size]
        self.signals = [x for x in self.names[self.size :] if x not in self.constants]
        self.assumed = ["H'assumed"] * bool(self.first.assumptions)
        self.reached = " ".join([self.run, *self.constants, self.start])
        self.state = f"({self.m} : {self.mode}) ({' '.join(self.states)} : R)"
        self.parameters = [f"({' '.join(self.constants)} : R)"] * bool(self.constants)
        self.sort = f"{self.mode} -> {'R -> ' * self.size}Prop"

    def at(self, head: str, mode: str = "", values: Sequence[str] = ()) -> str:
        return " ".join([head, mode or self.m, *(values or self.names)[: self.size]])

    def set(self, name: str) -> str:
        return " ".join([name, *self.constants])

    def _by_mode(self, case: Callable[[System], str], returns: str = "") -> str:
        cases = [f"| {mode.coq.module} => {case(mode.system)}" for mode in self.modes]
        return "\n".join([f"match {self.m}{f' return {returns}' * bool(returns)} with", *cases, "end"])

    def _define(self, name: str, part: Callable[[System], Named | None], otherwise: str) -> None:
        body = self._by_mode(lambda system: named.text.real if (named := part(system)) else otherwise)
        self.coq.say(f"Definition {name} {' '.join([*self.parameters, self.state])} : Prop :=\n{filled(body)}.")

    def write(self) -> None:
        coq, systems = self.coq, [mode.system for mode in self.modes]
        is_safe = any(system.initial for system in systems) and any(system.unsafe for system in systems)
        if self.signals and (is_safe or self.first.disturbance) and not signals_exist(self.first, coq) and is_safe:
            coq.remarks.append("So is safety, which rests on it.")
            is_safe = False
        coq.say(f"Inductive {self.mode} := {' | '.join([mode.coq.module for mode in self.modes])}.")
        self._define("invariant", lambda system: system.set, "True")
        self._define("domain", lambda system: system.domain, "True")
        if is_safe:
            self._define("initial_set", lambda system: system.initial, "False")
            self._define("unsafe_set", lambda system: system.unsafe, "False")
        self._runs()
        stays = self._stays("invariant", f"fun {self.at('')} H'start _ => H'start")
        remark = "A run that starts in the set of its mode is always in the set of its current mode."
        self._state("invariance", "invariant", self.at(self.set("invariant")), f"Logic.proj1 ({stays})", remark)
        if is_safe:
            self._safety()

    def _runs(self) -> None:
        """The definition of a run, and the induction along one."""
        inside, domain, kept = self.set("invariant"), self.set("domain"), self.coq.problem.fresh("runs_keep")
        everywhere, starts = f"forall {self.state},", f"{self.at(self.start)} -> {self.at(domain)}"
        rules = [(f"{self.run}'starts", [f"{everywhere} {starts} -> {self.at(self.reached)}"])]
        cases = [f"fun {self.at('')} H'start H'domain => Logic.conj (H'first {self.at('')} H'start H'domain) H'domain"]
        for name, lines, case in [*map(self._flow, self.modes), *map(self._jump, self.jumps)]:
            rules.append((name, lines))
            cases.append(case)
        binders = " ".join([*self.parameters, f"({self.start} : {self.sort})"])
        head = f"Inductive {self.run} {binders} : {self.sort} :="
        body = "\n".join([f"| {name} :\n" + filled("\n".join(lines), "    ") for name, lines in rules])
        remark = f"The modes and states that a run from {self.start} reaches. It may jump wherever a guard holds."
        self.coq.say(f"{filled(head, '')}\n{body}.", remark)
        both = f"{self.at(inside)} /\\ {self.at(domain)}"
        lines = [f"forall {binders},", *self._assumptions()]
        lines += [f"({everywhere} {starts} -> {self.at(inside)}) ->", f"{everywhere} {self.at(self.reached)} -> {both}"]
        arguments = " ".join([*self.constants, self.start])
        proof = [f"fun {arguments} {' '.join(self.assumed)} H'first =>"]
        proof.append(f"{self.run}_ind {arguments} (fun {self.at('')} => {both})")
        self.coq.theorem(kept, lines, "\n".join(proof + [f"({case})" for case in cases]))

    def _flow(self, mode: Solutions) -> tuple[str, list[str], str]:
        """The rule's name and text, and its case of the induction."""
        module, paths, end = mode.coq.module, " ".join([self.names[v] for v in mode.paths]), mode.ends[-1]
        given = {key: text for key, text in mode.hypotheses().items() if key not in self.assumed}
        time, late = (
            ("nat", f"(Nat.le_refl {end})") if mode.claim.discrete else ("R", f"(Logic.conj H'order (Rle_refl {end}))")
        )
        given = given if mode.claim.discrete else {"H'order": " <= ".join(mode.ends)} | given
        lines = [f"forall ({paths} : {time} -> R) ({' '.join(mode.ends)} : {time}),"]
        lines += [f"{text} ->" for text in (self.at(self.reached, module, mode.at(mode.start)), *given.values())]
        stays = f"{module}.invariance {mode.arguments()} (Logic.proj1 H'kept) {end} {late}"
        domain = f"(H'domain {end} {late})" if mode.system.domain else "Logic.I"
        case = f"fun {paths} {' '.join(mode.ends)} _ H'kept {' '.join(given)} => Logic.conj ({stays}) {domain}"
        return f"{self.run}'{module}", [*lines, self.at(self.reached, module, mode.at(end))], case

    def _jump(self, jump: Jump) -> tuple[str, list[str], str]:
        source, target, bound = jump.source, jump.target, " ".join([*self.states, *self.signals])
        signals = {f"H'{i}": text.real for i, text in enumerate(source.signals())}
        taken = {"H'guard": jump.guard.text.real} if jump.guard else {}
        taken |= {"H'domain": target.domain.at(jump.after)} if target.domain else {}
        lines = [f"forall {bound} : R,", f"{self.at(self.reached, source.coq.module)} ->"]
        lines += [f"{text} ->" for text in (signals | taken).values()]
        reasons = [
            *self.assumed,
            *signals,
            "(Logic.proj1 H'kept)",
            *["(Logic.proj2 H'kept)"] * bool(source.domain),
            *taken,
        ]
        lands = " ".join([f"{jump.coq.module}.lands", *self.names, *reasons])
        domain = "H'domain" if target.domain else "Logic.I"
        case = f"fun {bound} _ H'kept {' '.join(signals | taken)} => Logic.conj ({lands}) {domain}"
        return f"{self.run}'{jump.coq.module}", [*lines, self.at(self.reached, target.coq.module, jump.after)], case

    def _assumptions(self) -> list[str]:
        return [f"{text.real} ->" for text in texts(self.first.assumptions)]

    def _stays(self, start: str, inside: str) -> str:
        """That the run's end is in the set and the domain, given a proof that its start is in the set."""
        kept = self.coq.problem.fresh("runs_keep")
        return " ".join(
            [kept, *self.constants, f"({self.set(start)})", *self.assumed, f"({inside})", self.at(""), "H'run"]
        )

    def _state(self, name: str, start: str, conclusion: str, proof: str, remark: str) -> None:
        first = f"({self.set(start)})" if self.constants else start
        lines = [
            f"forall {' '.join([*self.parameters, self.state])},",
            *self._assumptions(),
            f"{self.at(f'{self.set(self.run)} {first}')} -> {conclusion}",
        ]
        binders = " ".join([*self.constants, self.m, *self.states, *self.assumed, "H'run"])
        self.coq.theorem(name, lines, f"fun {binders} => {proof}", remark)

    def _safety(self) -> None:
        """A mode's theorems take values of the parameters and the clock, so they get those of `parameters_exist`."""
        numbers = [formulas.number(x).within(ATOM).real for x in self.first.some_signals()]
        point = [number if x in self.signals else x for x, number in zip(self.names, numbers, strict=True)]
        reasons, rest = [], "parameters_exist"
        for _ in self.first.signals()[1:]:
            reasons.append(f"(Logic.proj1 {rest})")
            rest = f"(Logic.proj2 {rest})"
        reasons += [rest] * bool(self.signals)

        def applied(system: System, theorem: str, *given: str) -> str:
            return " ".join(
                [f"{system.coq.module}.{theorem}", *point, *self.assumed, *given, *["H'domain"] * bool(system.domain)]
            )

        def starts(system: System) -> str:
            proof = applied(system, "initial_inside", "H'start") if system.initial else "Logic.False_ind _ H'start"
            return f"fun H'start H'domain => {proof}"

        def avoids(system: System) -> str:
            proof = (
                applied(system, "unsafe_outside", *reasons, "H'inside") if system.unsafe else "fun H'unsafe => H'unsafe"
            )
            return f"fun H'inside H'domain => {proof}"

        initial, domain, inside, unsafe = (
            self.at(self.set(name)) for name in ("initial_set", "domain", "invariant", "unsafe_set")
        )
        stays = self._stays(
            "initial_set", f"fun {self.at('')} => {self._by_mode(starts, f'{initial} -> {domain} -> {inside}')}"
        )
        proof = f"Logic.and_ind ({self._by_mode(avoids, f'{inside} -> {domain} -> ~ {unsafe}')})\n({stays})"
        self._state(
            "safety", "initial_set", f"~ {unsafe}", proof, "No run from the initial set reaches the unsafe set."
        )
