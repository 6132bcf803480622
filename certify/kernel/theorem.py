"""A whole proof. `check` is the source of the verdicts proved and refuted."""

from collections.abc import Callable, Container, Mapping
from typing import NamedTuple

from flint import fmpq

from . import obligations, syntax, witness
from .calls import PARTIAL
from .claim import Claim, Invariance, Minimum, digest, read_claim, read_version
from .convergence import KEYS, Convergence
from .curved import COFACTOR, Curved, definedness
from .formula import holds
from .intervals import Box, Witness
from .obligations import (
    BOUNDED,
    DOMAIN,
    FLOW,
    POSITIVE,
    STRICT_FLOW,
    Obligation,
    Obligations,
    numbered,
    within_intervals,
)
from .polynomial import ZERO, Poly
from .rejection import MAX_ORDER, MAX_PRECISION, Rejected, TooLarge, require
from .tree import Goal, Rules, show


class Counterexample(NamedTuple):
    violates: str  # facet, initial, unsafe, limit, target or at_least
    row: int | None  # from 0
    point: list[fmpq]
    value: fmpq | None  # the outward speed, the excess over the row, or the objective; with calls, a bound on it
    to: list[fmpq] | None = None  # if given, the leak is somewhere between `point` and this
    order: int = 1  # of the derivative that `value` is


class Theorem(NamedTuple):
    """What `check` accepted. The claim holds if there is no counterexample, and fails if there is one."""

    claim: Claim
    digest: str
    bounds: dict[str, fmpq]  # the proved bound of each obligation
    counterexample: Counterexample | None
    attained: tuple[list[fmpq], fmpq] | None  # a feasible point of a minimum, and its value


def check(files: Mapping[str, object]) -> Theorem:
    """Replays the parsed JSON files of a proof, keyed by name without ".json", or raises Rejected."""
    require("claim" in files, "claim.json", "the file is missing")
    replay = Replay(files)
    claim, counterexample, attained = replay.claim, None, None
    try:
        if "counterexample" in files:
            counterexample = replay.counterexample()
        elif isinstance(claim, Invariance):
            (replay.invariance if claim.format == 1 else replay.curved)(claim)
        else:
            attained = replay.minimum(claim)
    except TooLarge as fault:
        raise (fault if ".json" in str(fault) else type(fault)(f"claim.json: {fault}")) from None
    replay.require_all_opened()
    return Theorem(claim, replay.digest, replay.bounds, counterexample, attained)


class Replay:
    def __init__(self, files: Mapping[str, object], claim: Claim | None = None) -> None:
        """`claim` is given only for a jump, whose claim is derived from claim.json."""
        self.files, self.opened = files, {"claim"}
        self.claim, self.digest = claim or read_claim(files["claim"]), digest(files["claim"])
        self.rules = Rules(self.claim.variables, self.claim.calls, read_version(files["claim"]))
        self.bounds: dict[str, fmpq] = {}

    def open(self, name: str, required: str, optional: str = "") -> dict[str, object]:
        where = f"{name}.json"
        require(name in self.files, where, "the file is missing")
        fields = syntax.mapping(self.files[name], where)
        require(fields.get("claim") == self.digest, where, "the file belongs to another claim")
        if fields.get("obligation") != name:
            raise Rejected(f"{where}: the file is the certificate of {str(fields.get('obligation'))[:40]!r}")
        self.opened.add(name)
        return syntax.record(fields, where, f"claim obligation {required}", optional)

    def require_all_opened(self) -> None:
        for name in sorted(self.files):
            require(name in self.opened, f"{name}.json", "the claim has no such obligation")

    def point(self, fields: dict[str, object], where: str, key: str = "point") -> list[fmpq]:
        values = syntax.array(fields[key], f"{where}: {key}", len(self.claim.variables) - len(self.claim.calls))
        return [syntax.rational(value, f"{where}: {key}") for value in values]

    def bits(self, fields: dict[str, object], where: str) -> int:
        return syntax.integer(fields["bits"], f"{where}: bits", 1, MAX_PRECISION)

    def polynomial(self, name: str, key: str, others: str = "") -> Poly:
        value = self.open(name, f"bound proof {key} {others}")[key]
        return syntax.polynomial(value, f"{name}.json: {key}", self.rules.names)

    def discharge(self, name: str, obligation: Obligation, extra: str = "") -> None:
        fields, where = self.open(name, f"bound proof {extra}"), f"{name}.json"
        bound = syntax.rational(fields["bound"], f"{where}: bound")
        if bound < 0 and obligation.demand != BOUNDED:
            raise Rejected(f"{where}: the bound t = {show(bound)} is negative")
        goal = Goal(obligation.poly, bound, obligation.demand == POSITIVE and bound == 0)
        self.rules.check(fields["proof"], goal, obligation.context, f"{where}: proof")
        self.bounds[name] = bound

    def option(self, name: str, key: str, *options: str) -> str:
        return syntax.choice(self.open(name, f"bound proof {key}")[key], f"{name}.json: {key}", *options)

    def invariance(self, claim: Invariance) -> None:
        point = self.point(self.open("nonempty", "point"), "nonempty.json")
        witness.require_inside(claim, point, "nonempty.json")
        names = [numbered("denominator", j) for j in range(len(claim.denominators))]
        derive = Obligations(claim, [1 if self.option(name, "sign", "+", "-") == "+" else -1 for name in names])
        for j, name in enumerate(names):
            self.discharge(name, derive.denominator(j, derive.signs[j]), "sign")
        for k in range(len(claim.rows)):
            name = numbered("facet", k)
            self.discharge(name, derive.facet(k, self.option(name, "by", FLOW, STRICT_FLOW, DOMAIN)), "by")
            if claim.initial is not None:
                self.discharge(numbered("initial", k), derive.initial(k))
        if claim.unsafe is not None:
            self.discharge("unsafe", derive.unsafe())
        if claim.periodic_orbit:
            second = self.point(self.open("second-point", "point"), "second-point.json")
            witness.require_inside(claim, second, "second-point.json")
            require(second != point, "second-point.json", "the point is that of nonempty.json")
            for name, obligation in derive.orbit().items():
                self.discharge(name, obligation)

    def curved(self, claim: Invariance) -> None:
        require(not claim.inputs, "claim.json: inputs", "only a counterexample settles this; a proof needs a feedback")
        if claim.disturbance:
            values = syntax.array(self.open("disturbance", "point")["point"], "disturbance.json", len(claim.intervals))
            w = {v: syntax.rational(x, "disturbance.json") for v, x in zip(claim.intervals, values, strict=True)}
            require(holds(within_intervals(claim) + claim.disturbance, w), "disturbance.json", "the point is outside")
        names = [numbered("facet", k) for k in range(len(claim.rows))]
        files = [self.open(name, "by stage bound proof", "cofactor shell") for name in names]
        stages = [
            syntax.integer(f["stage"], f"{n}.json: stage", 1, len(names)) for n, f in zip(names, files, strict=True)
        ]
        is_global = claim.target is not None and self.rules.version >= 3 and "convergence" in self.files
        derive, kept = Curved(claim, stages, is_global, self.rules.version), []
        require(all(map(derive.is_continuous, claim.rows)), "claim.json: rows", "a row is not continuous")
        for k, name in enumerate(names):
            where, ways = f"{name}.json", (FLOW, DOMAIN) if claim.discrete else (FLOW, DOMAIN, STRICT_FLOW, COFACTOR)
            by = syntax.choice(files[k]["by"], f"{where}: by", *ways)
            if by == COFACTOR:
                c = self.polynomial(name, "cofactor", "by stage shell")
                shell = syntax.rational(files[k]["shell"], where)
                self.discharge(name, derive.cofactor(k, c, shell, where), "by stage cofactor shell")
                kept += [k] * derive.is_plain(c)
            elif by == DOMAIN or claim.discrete:
                self.discharge(name, derive.by_domain(k) if by == DOMAIN else derive.step(k), "by stage")
                kept.append(k)
            else:
                self.discharge(name, (derive.flow if by == FLOW else derive.strict_flow)(k, where), "by stage")
            if claim.initial is not None:
                self.discharge(numbered("initial", k), derive.initial(k))
        signs = self.defined(lambda v, sign: derive.defined(v, sign, kept))
        if claim.unsafe is not None:
            self.discharge("unsafe", derive.unsafe())
        for j in range(len(claim.limits)):
            self.discharge(numbered("limit", j), derive.limit(j))
        if claim.periodic_orbit or derive.is_compact:
            for i, name in enumerate([numbered("extent", i) for i in range(2 * len(claim.field))]):
                self.discharge(name, derive.extent(i, self.polynomial(name, "offset"), f"{name}.json"), "offset")
        if claim.periodic_orbit or "nonempty" in self.files:
            fields, where = self.open("nonempty", "point bits"), "nonempty.json"
            point = self.point(fields, where)
            found = Witness(claim, point, point, self.bits(fields, where), where)
            found.inside()
            moves = claim.periodic_orbit and any(low > 0 or high < 0 for low, high in found.motion())
            require(moves == claim.periodic_orbit, where, "for a periodic orbit, the point must be no equilibrium")
        for name, obligation in derive.orbit().items() if claim.periodic_orbit else ():
            self.discharge(name, obligation)
        if is_global:
            Convergence(claim, signs, self.open("convergence", KEYS)).check()
            self.bounds["convergence"] = ZERO
        if derive.is_compact:
            for name, obligation in derive.attraction(self.polynomial("lyapunov", "function"), "lyapunov.json").items():
                self.discharge(name, obligation, "function" * (name == "lyapunov"))

    def defined(
        self, obligation: Callable[[int, int], Obligation], only: Container[int] | None = None
    ) -> dict[int, int]:
        """The sign of each partial call's argument."""
        found = {}
        for j, (v, call) in enumerate(self.claim.calls.items()):
            if call.function in PARTIAL and (only is None or v in only):
                name, signs = numbered("call", j), ("+", "-") if call.function == "inverse" else ("+",)
                found[v] = 1 if self.option(name, "sign", *signs) == "+" else -1
                self.discharge(name, obligation(v, found[v]), "sign")
        return found

    def attained(self, claim: Minimum, name: str, keys: str = "") -> tuple[list[fmpq], fmpq]:
        """A feasible point, and the objective's value there; with calls, an upper bound on it."""
        fields, where = self.open(name, f"point {keys}" + " bits" * (claim.format == 2)), f"{name}.json"
        point = self.point(fields, where)
        if claim.format == 1:
            return point, witness.attained(claim, point, where)
        box = Box(claim.calls, [(x, x) for x in point], self.bits(fields, where), where)
        require(box.holds(obligations.feasible(claim)), where, "the point is not feasible")
        return point, box.value(claim.objective)[1]

    def minimum(self, claim: Minimum) -> tuple[list[fmpq], fmpq] | None:
        if "infeasible" in self.files:
            self.discharge("infeasible", obligations.infeasible(claim))
            return None
        self.discharge("lower", lower := obligations.lower(claim))
        self.defined(lambda v, sign: definedness(claim.calls[v], sign, lower.context))
        if claim.at_least is not None and self.bounds["lower"] < claim.at_least:
            raise Rejected(f"lower.json: t = {show(self.bounds['lower'])} is below at_least = {show(claim.at_least)}")
        return self.attained(claim, "upper") if "upper" in self.files else None

    def counterexample(self) -> Counterexample:
        claim, where = self.claim, "counterexample.json"
        fields = self.open(
            "counterexample", "violates point", "row" + " bits to order bound proof" * (claim.format == 2)
        )
        kinds = ["at_least"] if isinstance(claim, Minimum) else ["facet", "initial", "unsafe"]
        kinds += ["limit", "target"] * (isinstance(claim, Invariance) and not claim.inputs)
        kind = syntax.choice(fields["violates"], f"{where}: violates", *kinds)
        takes_row = kind not in ("unsafe", "at_least")
        require(("row" in fields) == takes_row, where, "unsafe and at_least alone take no row")
        if isinstance(claim, Minimum):
            point, value = self.attained(claim, "counterexample", "violates")
            require(claim.at_least is not None and value < claim.at_least, where, "the value is not below at_least")
            return Counterexample(kind, None, point, value)
        rows = {"limit": claim.limits, "target": claim.target or ()}.get(kind, claim.rows)
        k = syntax.integer(fields["row"], f"{where}: row", 1, len(rows)) - 1 if "row" in fields else None
        point = self.point(fields, where)
        if claim.format == 2:
            return self._curved_counterexample(claim, kind, k, point)
        if k is None:
            witness.require_unsafe(claim, point, where)
            return Counterexample(kind, None, point, None)
        measure = witness.leak if kind == "facet" else witness.stray
        return Counterexample(kind, k, point, measure(claim, k, point, where))

    def _curved_counterexample(self, claim: Invariance, kind: str, k: int | None, point: list[fmpq]) -> Counterexample:
        where, leaks = "counterexample.json", kind == "facet" and not claim.discrete
        escapes = kind == "facet" and bool(claim.inputs)
        keys = "violates point bits" + " to" * leaks + (" bound proof" if escapes else " order" * leaks)
        fields = self.open("counterexample", keys, "row")
        to = self.point(fields, where, "to") if leaks else point
        found = Witness(claim, point, to, self.bits(fields, where), where, self.rules.version)
        if k is None:
            found.unsafe()
            return Counterexample(kind, None, point, None)
        if escapes:
            self.discharge("counterexample", found.escape(k), f"{keys} row")
            return Counterexample(kind, k, point, self.bounds.pop("counterexample"), None if to == point else to)
        if leaks:
            order = syntax.integer(fields["order"], f"{where}: order", 1, MAX_ORDER)
            return Counterexample(kind, k, point, found.leak(k, order), None if to == point else to, order)
        measures = {"facet": found.jump, "initial": found.stray, "limit": found.excess, "target": found.rest}
        return Counterexample(kind, k, point, measures[kind](k))
