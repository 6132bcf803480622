"""Adds facts that hold in the limit, one after another, until they imply the target."""

from collections.abc import Sequence
from contextlib import suppress

from ...encode import Json
from ...kernel.calls import beneath
from ...kernel.formula import EQ, LE, LT
from ...kernel.polynomial import ONE, Poly, constant, minus, negate, variable
from ...kernel.rejection import Rejected
from ...propose.algebra.known import Known, Source, Writer, assumed
from ...propose.algebra.polys import total
from ...propose.frame import variables_of
from .infected import infected_function
from .means import descent
from .setting import Setting

_MOST_TERMS = 40  # of an equality whose derivative is taken: a longer one only gives a longer one still
_MOST_DERIVATIVES = 40  # of equalities: a chain of states needs one for each


class Limits:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.theory = setting, setting.everywhere(setting.closure)
        self.goals = [negate(g) for g in setting.claim.target or ()]
        self.proofs: dict[int, Known] = {}  # for each row of the target
        self._differentiated: list[Known] = []

    def complete(self, monotone: Sequence[Poly], others: Sequence[Poly]) -> bool:
        """`monotone` are the functions of such steps. The others may fall once more is known."""
        for function in monotone:
            self._by_lasalle(function)
        point, signed = self.setting.point, self.theory.variables
        population = total([minus(variable(v), value) for v, value in point.items() if v in signed])
        waiting = [*others, *filter(None, [population])]
        while not self._is_done():
            left = [negate(goal) for j, goal in enumerate(self.goals) if j not in self.proofs]
            if self._by_derivative() or any(map(self._by_fall, left)):
                continue
            if (fallen := next(filter(self._by_fall, waiting), None)) is not None:
                waiting.remove(fallen)
            elif not ((found := infected_function(self.setting, self.theory)) and self._by_fall(*found)):
                return self._by_prover()
        return True

    def _by_prover(self) -> bool:
        """The algebra knows few laws of functions, and the general tactics know more."""
        claim, theory = self.setting.claim, self.theory
        facts = [
            known
            for known in (*theory.zeros, *theory.hypotheses)
            if max(variables_of(known.poly)) < len(claim.variables)
        ]
        for j in [j for j in range(len(self.goals)) if j not in self.proofs]:
            known = (
                self.setting.by_prover(self.goals[j], LE, [*self.setting.closure, *facts])
                if theory.zeros and not claim.constants
                else None
            )
            if known is None:
                return False
            self.proofs[j] = known
        return True

    def _is_done(self) -> bool:
        for j, goal in enumerate(self.goals):
            if j not in self.proofs and (known := self.theory.absurd or self.theory.prove(goal)):
                self.proofs[j] = known
                self.theory = self.theory if self.theory.absurd else self.theory.closing(known)
        return len(self.proofs) == len(self.goals)

    def _constant(self, function: Poly, needs: Sequence[Known]) -> Known | None:
        """That its change is 0."""
        with suppress(Rejected):
            change = self.setting.change(function)[0]
            if beneath(self.setting.symbols.calls, function, change).isdisjoint(self.setting.claim.intervals):
                return Source(lambda writer: {"by": "constant", "function": writer.polynomial(function)}, needs).known(
                    change, EQ
                )
        return None

    def _by_lasalle(self, function: Poly) -> None:
        if (zero := self._constant(function, ())) is not None:
            lower = descent(self.setting, self.theory, negate(zero.poly))
            upper = self.theory.equalities.sum(zero.poly, [], multiples=[(constant(ONE), zero)])
            self.theory = self.theory.assuming(*(self.theory.vanishing(lower, upper) if lower else [zero]))

    def _by_derivative(self) -> bool:
        for zero in sorted(self.theory.zeros[:_MOST_DERIVATIVES], key=lambda zero: len(zero.poly)):
            if zero in self._differentiated or len(zero.poly) > _MOST_TERMS:
                continue
            self._differentiated.append(zero)
            if (known := self._constant(zero.poly, [zero])) and self.theory.equalities.normal(known.poly).top:
                self.theory = self.theory.assuming(known)
                return True
        return False

    def _by_fall(self, function: Poly, fall: Known | None = None) -> bool:
        """`fall` is that its change is <= 0, if that is known."""
        if fall is not None and self.theory.prove(negate(function)):
            return False
        try:
            change, value = self.setting.change(function)
        except Rejected:
            return False
        theory = self.theory.assuming(positive := assumed(value, LT))
        fall = theory.absurd or fall or theory.prove(negate(change))
        if (proof := fall and theory.strictly(fall)) is None:
            return False

        def write(writer: Writer) -> Json:
            return {"by": "fall", "function": writer.polynomial(function), "proof": writer.tree(proof, positive)}

        known = Source(write, [proof], [positive]).known(negate(function), LE)
        self.proofs |= {j: known for j, goal in enumerate(self.goals) if goal == known.poly}
        self.theory = self.theory.closing(known)
        return True

    def written(self) -> Json:
        writer, proofs = self.setting.writer(self.setting.closure), [self.proofs[j] for j in range(len(self.goals))]
        for known in proofs:
            writer.include(known)
        return {"limits": writer.facts, "target": [writer.tree(known) for known in proofs]}
