"""Convergence on any set, in format 3: first a solution's bounds, and then what holds in the limit."""

from collections.abc import Mapping

from . import syntax
from .calls import PARTIAL, Call, beneath
from .claim import Invariance, read_calls
from .curved import Curved, definedness
from .formula import EQ, LE, LT, Atom, Context, Formula, closed
from .obligations import NON_NEGATIVE, POSITIVE, Obligation
from .polynomial import ZERO, Poly, minus, negate, variable
from .rejection import require
from .tree import Goal, Rules

WHERE, KEYS = "convergence.json", "calls size defined bounds limits target"


def defining(call: Call, sign: int) -> Atom:
    """What holds where a partial call is defined."""
    _, p, demand = definedness(call, sign, Context(()))
    return Atom(negate(p), LT if demand == POSITIVE else LE)


class Convergence:
    """The claim's set has been shown invariant, and its calls defined there with these signs."""

    def __init__(self, claim: Invariance, signs: Mapping[int, int], fields: Mapping[str, object]) -> None:
        names, own = read_calls(fields["calls"], list(claim.variables), f"{WHERE}: calls")
        size = fields["size"]
        require(isinstance(size, str) and size.isidentifier() and size not in names, WHERE, "size must be a new name")
        self.fields, self.signs, self.own, self.size = fields, signs, own, len(names)
        self.claim = claim = claim._replace(variables=(*names, str(size)), calls={**claim.calls, **own})
        self.derive, self.rules = Curved(claim), Rules(claim.variables, claim.calls)
        self.above: list[Poly] = []  # each is bounded above along the solution
        self.monotone: list[Poly] = []  # and each of these never rises
        self.obligations: dict[str, Obligation] = {}  # by their places in the file

    def check(self) -> None:
        derive, calls = self.derive, self.claim.calls
        require(all(derive.is_continuous(variable(v)) for v in calls), WHERE, "convergence needs continuous functions")
        defined = self._defined()
        on_path = derive.inside.assuming(*defined, Atom(negate(variable(self.size)), LE))
        for i, step in enumerate(syntax.array(self.fields["bounds"], f"{WHERE}: bounds")):
            on_path = on_path.assuming(*self._bound(step, on_path, f"{WHERE}: bounds[{i}]"))
        free = [self.claim.variables[v] for v in sorted(set(range(self.size)) - self._bounded())]
        require(not free, WHERE, f"no bound is shown for {', '.join(free[:6])}")
        in_limit = Context(derive.given + tuple(map(closed, derive.rows)) + defined)
        for i, step in enumerate(syntax.array(self.fields["limits"], f"{WHERE}: limits")):
            in_limit = in_limit.assuming(*self._limit(step, in_limit, f"{WHERE}: limits[{i}]"))
        target = self.claim.target or ()
        for j, proof in enumerate(syntax.array(self.fields["target"], f"{WHERE}: target", len(target))):
            self._prove(proof, Obligation(in_limit, negate(target[j]), NON_NEGATIVE), f"{WHERE}: target[{j}]")

    def _prove(self, proof: object, obligation: Obligation, where: str) -> None:
        self.rules.check(proof, Goal(obligation.poly, ZERO, obligation.demand == POSITIVE), obligation.context, where)
        self.obligations[where] = obligation

    def _defined(self) -> Formula:
        calls, partial = self.claim.calls, [v for v, call in self.own.items() if call.function in PARTIAL]
        atoms = [defining(calls[v], sign) for v, sign in self.signs.items()]
        for i, item in enumerate(syntax.array(self.fields["defined"], f"{WHERE}: defined", len(partial))):
            call, where = calls[partial[i]], f"{WHERE}: defined[{i}]"
            fields, signs = syntax.record(item, where, "sign proof"), "+-" if call.function == "inverse" else "+"
            sign = 1 if syntax.choice(fields["sign"], where, *signs) == "+" else -1
            self._prove(fields["proof"], definedness(call, sign, self.derive.inside.assuming(*atoms)), where)
            atoms.append(defining(call, sign))
        return tuple(atoms)

    def _bounded(self) -> set[int]:
        """A call of bounded variables is bounded too, unless its argument might approach a pole."""
        found = {self.size, *self.claim.intervals, *self.claim.constants}
        for v in range(self.size):
            call, z = self.claim.calls.get(v), variable(v)
            is_tame = call is not None and (call.function not in ("inverse", "log") or self.derive.is_fixed(z))
            is_inherited = call is not None and is_tame and all(found.issuperset(m) for u in call.of for m in u)
            if is_inherited or (z in self.above and negate(z) in self.above):
                found.add(v)
        return found

    def _function(self, fields: Mapping[str, object], where: str) -> Poly:
        p = syntax.polynomial(fields["function"], f"{where}.function", self.rules.names)
        require(self.size not in beneath(self.claim.calls, p), where, "the function may not hold the size")
        return p

    def _of_state(self, p: Poly, where: str) -> Poly:
        require(
            beneath(self.claim.calls, p).isdisjoint(self.claim.intervals), where, "it may not depend on a parameter"
        )
        return p

    def _change(self, p: Poly, where: str) -> tuple[Poly, Poly]:
        """How fast a function of the state rises, and its value: for a map, its value after the step."""
        if not self.claim.discrete:
            return self.derive.rate(self._of_state(p, where)), p
        return minus(after := self.derive.next(self._of_state(p, where)), p), after

    def _bound(self, step: object, context: Context, where: str) -> Formula:
        if "by" not in (fields := syntax.mapping(step, where)):
            return self.rules.fact(step, context, where, 1)
        by = syntax.choice(fields["by"], f"{where}.by", "value", "rise", "monotone", "log")
        syntax.record(fields, where, "by function " + {"log": "", "monotone": "proof"}.get(by, "level proof"))
        w = self._function(fields, where)
        if by == "log":
            require(self._follows_from_log(w), where, "no bound on a logarithm gives this one")
        elif by == "monotone":
            self._prove(fields["proof"], Obligation(context, negate(self._change(w, where)[0]), NON_NEGATIVE), where)
            self.monotone.append(w)
        else:
            level = syntax.polynomial(fields["level"], f"{where}.level", self.rules.names)
            require(all(map(self._bounded().issuperset, level)), where, "the level holds a variable with no bound yet")
            change, value = self._change(w, where) if by == "rise" else ({}, w)
            rising = context.assuming(Atom(negate(change), LT)) if by == "rise" else context
            self._prove(fields["proof"], Obligation(rising, minus(level, value), NON_NEGATIVE), where)
        self.above.append(w)
        return (Atom(minus(w, variable(self.size)), LE),)

    def _follows_from_log(self, w: Poly) -> bool:
        """If log(u) is bounded above, so is u. If it is bounded below, 1/u is bounded above."""
        calls = self.claim.calls
        logs = [(variable(v), call.of[0]) for v, call in calls.items() if call.function == "log"]
        divisors = [call.of[0] for v, call in calls.items() if call.function == "inverse" and variable(v) == w]
        return any((w == u and z in self.above) or (u in divisors and negate(z) in self.above) for z, u in logs)

    def _limit(self, step: object, context: Context, where: str) -> Formula:
        if "by" not in (fields := syntax.mapping(step, where)):
            return self.rules.fact(step, context, where, 1)
        by = syntax.choice(fields["by"], f"{where}.by", "fall", "constant")
        syntax.record(fields, where, "by function" + " proof" * (by == "fall"))
        change, value = self._change(v := self._function(fields, where), where)
        if by == "fall":
            self._prove(
                fields["proof"], Obligation(context.assuming(Atom(negate(value), LT)), negate(change), POSITIVE), where
            )
            return (Atom(v, LE),)
        has_limit = v in self.monotone or Atom(v, EQ) in context.shared + context.added
        require(has_limit, where, "the function is neither monotone nor 0 in the limit")
        return (Atom(self._of_state(change, where), EQ),)
