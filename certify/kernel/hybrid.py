"""Modes and jumps. Each mode is an invariance claim of its own, and each jump must lead from one set into another."""

from collections.abc import Mapping
from typing import NamedTuple

from . import syntax, theorem
from .calls import PARTIAL, Calls, beneath, image
from .claim import Invariance, Quotient, digest, numbering, read_calls, read_claim, read_version
from .curved import Curved, definedness
from .formula import Atom, Context, Formula, flat_part, polys_of, read_formula
from .intervals import Witness
from .obligations import Obligation, numbered
from .polynomial import Poly
from .rejection import Rejected, require
from .theorem import Counterexample, Replay, Theorem


class Jump(NamedTuple):
    source: int  # the modes, from 0
    target: int
    variables: tuple[str, ...]  # those of the source, and then further calls
    calls: Calls
    when: Formula
    reset: tuple[Poly, ...]


class Hybrid(NamedTuple):
    names: tuple[str, ...]
    modes: tuple[Invariance, ...]
    jumps: tuple[Jump, ...]


class HybridTheorem(NamedTuple):
    """What `check` accepted: a theorem for each mode and each jump, or for the one that has a counterexample."""

    claim: Hybrid
    digest: str
    parts: dict[str, Theorem]  # by names such as mode-001 and jump-002


def read_hybrid(document: object) -> Hybrid:
    fields, where = syntax.record(document, "claim.json", "format kind modes jumps"), "claim.json: modes"
    require(read_version(document) == 3 and fields["kind"] == "hybrid", "claim.json", "expected a hybrid claim")
    items = [syntax.record(item, where, "name claim") for item in syntax.array(fields["modes"], where)]
    names = tuple([name for item in items if isinstance(name := item["name"], str) and name.isidentifier()])
    require(
        0 < len(set(names)) == len(items), where, "there must be a mode, and the names must be distinct identifiers"
    )
    modes = tuple([_mode(item["claim"], where) for item in items])
    require(all(_common(mode) == _common(modes[0]) for mode in modes), where, "they differ in what they must share")
    return Hybrid(names, modes, tuple([_jump(item, modes) for item in syntax.array(fields["jumps"], "claim.json")]))


def _mode(document: object, where: str) -> Invariance:
    claim = read_claim(document)
    if not isinstance(claim, Invariance) or claim.format == 1:
        raise Rejected(f"{where}: a mode is an invariance claim in format 2 or 3")
    require(claim.target is None and not claim.periodic_orbit and not claim.inputs, where, "a mode claims too much")
    return claim


def _common(mode: Invariance) -> tuple[object, ...]:
    base, assumed = mode.variables[: len(mode.variables) - len(mode.calls)], beneath(mode.calls, *polys_of(mode.assume))
    own = mode.discrete, len(mode.field), mode.intervals, mode.disturbance, mode.constants, mode.clock, mode.assume
    return base, own, {v: call for v, call in mode.calls.items() if v in assumed}


def _jump(item: object, modes: tuple[Invariance, ...]) -> Jump:
    fields = syntax.record(item, where := "claim.json: jumps", "from to calls when reset")
    source, target = (syntax.integer(fields[key], f"{where}: {key}", 1, len(modes)) - 1 for key in ("from", "to"))
    variables, own = read_calls(fields["calls"], list(modes[source].variables), where)
    names, values = numbering(variables), syntax.array(fields["reset"], f"{where}: reset", len(modes[0].field))
    when, reset = read_formula(fields["when"], where, names), [syntax.polynomial(p, where, names) for p in values]
    return Jump(source, target, variables, {**modes[source].calls, **own}, when, tuple(reset))


class Jumping:
    """The obligations of one jump. In `claim`, the rows are the target's after the reset, and `initial` is where the
    jump can be taken. So the jump is sound if that claim's initial set lies within its rows."""

    def __init__(self, hybrid: Hybrid, jump: Jump) -> None:
        self.jump, source, target = jump, hybrid.modes[jump.source], hybrid.modes[jump.target]
        self.inside, self.first_own = Curved(source).inside, len(source.variables)

        def after(p: Poly) -> Poly:
            return image(target.calls, p, dict(enumerate(jump.reset)), jump.calls)

        self.landing = flat_part(target.domain, lambda atom: Atom(after(atom.poly), atom.relation), lambda _: True)
        taken = self.inside.shared[len(source.assume) :] + jump.when + self.landing
        claim = source._replace(variables=jump.variables, calls=jump.calls, discrete=True, limits=(), unsafe=None)
        claim = claim._replace(field=tuple([Quotient(p, ()) for p in jump.reset]), initial=taken, domain=())
        self.claim = claim._replace(rows=tuple(map(after, target.rows)), strict=target.strict)
        self.derive = Curved(self.claim)

    def row(self, k: int) -> Obligation:
        return self.derive.initial(k)

    def partial_calls(self) -> dict[int, Context]:
        """Where each must be defined. The modes' own claims see to the others."""
        calls, when = self.jump.calls, self.jump.when
        tested, written = beneath(calls, *polys_of(when)), beneath(calls, *polys_of(when), *self.jump.reset)
        landed = beneath(calls, *self.claim.rows, *polys_of(self.landing)) - written
        own = [v for v, call in calls.items() if v >= self.first_own and call.function in PARTIAL and v not in landed]
        return {v: self.inside if v in tested else self.inside.assuming(*when) for v in own}


def check(files: Mapping[str, object]) -> HybridTheorem:
    """As theorem.check. The name of each file but the claim starts with that of its mode or jump."""
    require("claim" in files, "claim.json", "the file is missing")
    hybrid, parts, left = read_hybrid(document := files["claim"]), {}, files.keys() - {"claim"}
    modes = syntax.array(syntax.mapping(document, "")["modes"], "")
    is_refuted = any(name.endswith("-counterexample") for name in files)
    require(not is_refuted or len(left) == 1, "claim.json", "a counterexample must be the only other file")
    for kind, i in [("mode", i) for i in range(len(modes))] + [("jump", j) for j in range(len(hybrid.jumps))]:
        part = numbered(kind, i)
        own = {name.removeprefix(f"{part}-"): files[name] for name in left if name.startswith(f"{part}-")}
        require("claim" not in own, f"{part}-claim.json", "the claim has no such obligation")
        left -= {f"{part}-{name}" for name in own}
        try:
            if kind == "mode" and (own or not is_refuted):
                parts[part] = theorem.check(own | {"claim": syntax.mapping(modes[i], "")["claim"]})
            elif own or not is_refuted:
                parts[part] = _check_jump(Jumping(hybrid, hybrid.jumps[i]), own | {"claim": document})
        except Rejected as fault:
            raise type(fault)(f"{part}: {fault}") from None
    require(not left, f"{min(left, default='')}.json", "the claim has no such obligation")
    return HybridTheorem(hybrid, digest(document), parts)


def _check_jump(jumping: Jumping, files: Mapping[str, object]) -> Theorem:
    claim, replay, counterexample = jumping.claim, Replay(files, jumping.claim), None
    if "counterexample" in files:
        fields, where = replay.open("counterexample", "row point bits"), "counterexample.json"
        k, point = syntax.integer(fields["row"], f"{where}: row", 1, len(claim.rows)) - 1, replay.point(fields, where)
        found = Witness(claim, point, point, replay.bits(fields, where), where)
        found.motion()  # so the reset has a value
        counterexample = Counterexample("jump", k, point, found.stray(k))
    else:
        for k in range(len(claim.rows)):
            replay.discharge(numbered("row", k), jumping.row(k))
        where_needed = jumping.partial_calls()
        replay.defined(lambda v, sign: definedness(claim.calls[v], sign, where_needed[v]), where_needed)
    replay.require_all_opened()
    return Theorem(claim, replay.digest, replay.bounds, counterexample, None)
