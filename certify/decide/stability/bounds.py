"""Shows that every state and every call is bounded along each solution."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain

from flint import fmpq

from ...encode import Json
from ...kernel.calls import beneath
from ...kernel.formula import EQ, LE, LT
from ...kernel.polynomial import ONE, Monomial, Poly, constant, degree, minus, multiply, negate, substitute, variable
from ...kernel.rejection import Rejected
from ...propose.algebra.known import Known, Source, Summand, Writer, assumed
from ...propose.algebra.polys import UNIT, grouped, scaled, total
from ...propose.algebra.theory import Theory
from ...propose.frame import variables_of
from .floors import Floors, Split
from .setting import Setting, Undefined
from .weights import populations

Ceiling = tuple[Poly, Known]  # a level of bounded variables, and that it is not below some polynomial


class Bounds:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.symbols = setting, setting.symbols
        self.above: list[Poly] = []
        self._weaker: dict[tuple[object, ...], tuple[Known, list[bool]]] = {}
        self._levels: dict[int, Poly] = {}  # a fixed guess at the limsup of some variables
        self.steps: list[Known] = []  # that each of those is at most the size
        self.hypotheses = [
            one for one in (*setting.rows, *setting.laws) if len(one.poly) > 1 and one.relation != EQ
        ]  # that may give a bound

    @property
    def bounded(self) -> set[int]:
        found = {self.setting.size, *self.setting.claim.intervals, *self.symbols.constants}
        for v in range(len(self.symbols.variables)):
            call, z = self.symbols.calls.get(v), variable(v)
            is_inherited = call and call.function not in ("inverse", "log") and found.issuperset(variables_of(*call.of))
            found |= {v} if is_inherited or (z in self.above and negate(z) in self.above) else set()
        return found

    @property
    def missing(self) -> list[Poly]:
        """The variables that are not bounded above, and the negatives of those not bounded below."""
        free = sorted(set(range(len(self.symbols.variables))) - self.bounded)
        return [p for v in free for p in (negate(variable(v)), variable(v)) if p not in self.above]

    def _step(
        self, by: str, w: Poly, proof: Known | None = None, level: Poly | None = None, rising: Sequence[Known] = ()
    ) -> None:
        def write(writer: Writer) -> Json:
            keys: Json = {"by": by, "function": writer.polynomial(w)}
            keys |= {} if level is None else {"level": writer.polynomial(level)}
            return keys | ({} if proof is None else {"proof": writer.tree(proof, *rising)})

        known = Source(write, [*filter(None, [proof])], rising).known(minus(variable(self.setting.size), w), LE)
        if level and w == variable(v := max(max(w))) and self.setting.is_fixed(guess := self._at_most(level)):
            self._levels[v] = guess
        self.above.append(w)
        self.steps.append(known)
        if len(w) > 1 or degree(w) > 1 or max(w)[0] not in self.setting.states:
            self.hypotheses.insert(0, known)

    def _at_most(self, level: Poly) -> Poly:
        ends = {v: constant(high) for v, (_, high) in self.setting.claim.intervals.items()}
        for v, most in (ends | self._levels).items():
            level = substitute(level, v, most)
        return level

    def excesses(self) -> list[Poly]:
        """Each state less that guess. It may fall, and so lead on to the target."""
        return [minus(variable(v), level) for v, level in self._levels.items() if v in self.setting.states]

    def monotone(self, function: Poly, fall: Known, below: Known | None = None) -> None:
        self._step("monotone", function, fall)
        if below is not None:
            terms = [Summand([self.steps[-1]]), Summand([below])]
            self.hypotheses.insert(0, self.setting.inside.equalities.sum(total([term.poly for term in terms]), terms))

    def complete(self, suggested: Sequence[Poly] = ()) -> bool:
        """Bounds by value while it can, and then one function by its rise. `suggested` may be bounded by value too."""
        while self.missing:
            count = len(self.above)
            for p in [*[p for p in suggested if p not in self.above], *self.missing]:
                if self._parts(p) and p not in self.above:
                    self._by_log(p) or self._by_value(p)
            if len(self.above) == count and not any(map(self._by_rise, self._candidates())):
                return False
        return True

    def _parts(self, p: Poly) -> dict[Monomial, Poly]:
        return Floors(self.setting, self.setting.inside, self.bounded).parts(p)

    def _candidates(self) -> Iterator[Poly]:
        """The target's rows, each state, the sum of the states that are >= 0, and the inverses."""
        setting = self.setting
        sums = [g for g in setting.claim.target or () if len(self._parts(g)) > 1]
        states = [p for p in self.missing if max(p)[0] in setting.states]
        whole = total([p for p in states if max(p)[0] in setting.inside.variables])
        inverses = [p for p in self.missing if max(p)[0] in self.symbols.signs]
        return (
            w
            for w in chain(sums, states, [whole], inverses, populations(setting))
            if w not in self.above and self._parts(w)
        )

    def _by_log(self, p: Poly) -> bool:
        calls = self.symbols.calls
        for v, (function, (u, *_), _) in calls.items():
            is_inverse = function == "log" and p == variable(self.symbols.listed("inverse", u) or v) != variable(v)
            if is_inverse and negate(variable(v)) in self.above:
                self._step("log", p)
                return True
            if function == "log" and variable(v) in self.above and u not in self.above and self._parts(u):
                self._step("log", u)
        return p in self.above

    def _by_value(self, p: Poly) -> bool:
        if found := self._ceiling(p, self.setting.inside, self.hypotheses):
            self._step("value", p, found[1], found[0])
        return bool(found)

    def _by_rise(self, w: Poly) -> bool:
        try:
            change, value = self.setting.change(w)
        except Rejected:
            return False
        if not beneath(self.symbols.calls, w).isdisjoint(self.setting.claim.intervals):
            return False
        if fall := self.setting.inside.prove(negate(change)):
            self.monotone(w, fall)
            return True
        theory = self.setting.inside.assuming(rising := assumed(change, LT))
        own = [rising, *[one for one in theory.hypotheses if one not in self.setting.inside.hypotheses]]
        if not theory.absurd and (found := self._ceiling(value, theory, own) or self._by_terms(value, theory, own)):
            self._step("rise", w, found[1], found[0], [rising])
            return True
        return False

    def _by_terms(self, p: Poly, theory: Theory, hypotheses: Sequence[Known]) -> Ceiling | None:
        """From a ceiling for each free monomial."""
        floors = Floors(self.setting, theory, self.bounded)
        split, parts = Split(negate(p)), floors.parts(p)
        for m, c in parts.items() if len(parts) > 1 else ():
            sign = fmpq(theory.sign(c))
            if not (
                sign
                and (weight := theory.prove(scaled(sign, c)))
                and (found := self._ceiling({m: sign}, theory, hypotheses))
            ):
                return None
            split = split.less(Summand([weight, found[1]]))
        return self._concluded(p, floors, split)

    def _concluded(self, p: Poly, floors: Floors, split: Split | None) -> Ceiling | None:
        """From a sum that is -p."""
        if split is None or (least := floors.level(split)) is None:
            return None
        return negate(least), floors.theory.equalities.sum(
            negate(total([least, p])), split.terms, multiples=split.multiples
        )

    def _ceiling(self, p: Poly, theory: Theory, hypotheses: Sequence[Known]) -> Ceiling | None:
        floors = Floors(self.setting, theory, self.bounded)
        with suppress(Undefined):
            if found := self._concluded(p, floors, floors.floor(Split(negate(p)))):
                return found
        for hypothesis in hypotheses:
            with suppress(Undefined):
                if found := self._by_hypothesis(p, floors, hypothesis):
                    return found
        with suppress(Undefined):
            return self._of_inverse(p, floors, hypotheses)
        return None

    def _by_hypothesis(self, p: Poly, floors: Floors, hypothesis: Known) -> Ceiling | None:
        """Enough of the hypothesis is taken to outweigh p."""
        own, theory = floors.parts(p), floors.theory
        held = variables_of(dict.fromkeys(own, ONE))
        if held.isdisjoint(variables_of(hypothesis.poly)):
            return None
        hypothesis = self._without_logs(floors, hypothesis, held)
        parts, times = floors.parts(negate(hypothesis.poly)), UNIT
        if len(own) == 1 and not any(len(m) > len(max(own)) and set(m) == held for m in parts):
            ((m, c),) = own.items()
            fixed = {n: size for n, size in parts.get(m, {}).items() if self.setting.is_fixed({n: size})}
            if not fixed or theory.sign(multiply(fixed, c)) <= 0:
                return None
            times = self.setting.over(c, fixed)
        if (weight := theory.prove(times)) is None:
            return None
        splits = (
            Split(negate(p)).less(Summand([hypothesis, weight], more)) for more in (ONE, 2 * ONE)
        )  # a tangent may take half
        return next(filter(None, (self._concluded(p, floors, floors.floor(split)) for split in splits)), None)

    def _without_logs(self, floors: Floors, hypothesis: Known, kept: set[int]) -> Known:
        """A weaker one. Many bounds start from the same, so it is kept."""
        logs = [m[0] for m in floors.parts(hypothesis.poly) if len(m) == 1 and m[0] not in kept]
        logs = sorted([v for v in logs if v in self.symbols.calls and self.symbols.calls[v].function == "log"])
        if not logs:
            return hypothesis
        arguments = [bool(floors.parts(self.symbols.calls[v].of[0])) for v in logs]
        known = self._weaker.get((hypothesis, *logs))
        if known is None or floors.theory is not self.setting.inside or (known[1] != arguments and not any(arguments)):
            rest, terms, multiples = floors.without_logs(Split(negate(hypothesis.poly)), logs)
            weaker = floors.theory.equalities.sum(negate(rest), [Summand([hypothesis]), *terms], multiples=multiples)
            self._weaker[hypothesis, *logs] = known = weaker, arguments
        return known[0]

    def _of_inverse(self, p: Poly, floors: Floors, hypotheses: Sequence[Known]) -> Ceiling | None:
        """1/u is bounded if u is at least its fixed part, or if a hypothesis keeps a like sum away from 0."""
        if len(p) > 1 or len(m := max(p)) != 1 or m[0] not in self.symbols.signs or self.symbols.signs[m[0]].poly != p:
            return None
        setting, theory = self.setting, floors.theory
        u = grouped(self.symbols.defining[m[0]].poly, lambda v: v not in self.symbols.constants)
        if (least := u.pop((), None)) and theory.positive(least):
            level = setting.over(UNIT, least)
            if known := theory.prove(minus(level, p)):
                return level, known
        for hypothesis in hypotheses:
            top = theory.equalities.normal(hypothesis.poly).top
            parts = grouped(top, lambda v: v != setting.size and v not in self.symbols.constants)
            least = negate(parts.pop((), {}))
            if parts and parts.keys() <= u.keys() and setting.is_fixed(least) and theory.positive(least):
                level = setting.over(total([setting.over(c, u[n]) for n, c in parts.items()]), least)
                if known := theory.assuming(hypothesis, self.size_is_positive).prove(minus(level, p)):
                    return level, known
        return None

    @cached_property
    def size_is_positive(self) -> Known:
        return assumed(variable(self.setting.size), LE)

    def written(self) -> list[object]:
        writer = self.setting.writer(self.setting.rows, more=[self.size_is_positive])
        for step in self.steps:
            writer.include(step)
        return writer.facts
