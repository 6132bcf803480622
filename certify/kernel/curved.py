"""The obligations of an invariance claim in format 2: curved and strict rows, constants, calls and convergence."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property

from flint import fmpq

from .calls import PARTIAL, Call, along, beneath, image
from .claim import FORMATS, Invariance
from .formula import EQ, LE, LT, Atom, Context, Either, Formula, closed, flat_part
from .obligations import BOUNDED, NON_NEGATIVE, POSITIVE, Obligation, row_atoms, within_intervals
from .polynomial import ONE, Poly, combine, constant, minus, multiply, negate, variable
from .rejection import require

COFACTOR = "cofactor"  # one more way to settle a row
TRUE = Atom({}, LE)


def definedness(call: Call, sign: int, context: Context) -> Obligation:
    """`sign` is that of a divisor."""
    p = call.of[0] if sign > 0 or call.function != "inverse" else negate(call.of[0])
    return Obligation(context, p, NON_NEGATIVE if call.function == "power" else POSITIVE)


class Curved:
    def __init__(
        self, claim: Invariance, stages: Sequence[int] = (), is_global: bool = False, version: int = max(FORMATS)
    ) -> None:
        """A row may assume those of a lower stage. If `is_global`, convergence does not rest on the set's closure."""
        self.stages, self.is_compact = stages, claim.target is not None and not is_global
        self.claim, self.calls, self.states = claim, claim.calls, range(len(claim.field))
        self.rows, self.version = row_atoms(claim), version
        clock = () if claim.clock is None else (Atom(negate(variable(claim.clock)), LE),)
        self.given: Formula = claim.assume + within_intervals(claim) + clock + claim.disturbance
        self.inside = Context(self.given + self.rows + claim.domain)
        self._contexts: dict[object, Context] = {}

    # What a polynomial depends on, and how regularly.

    def is_fixed(self, p: Poly) -> bool:
        """Whether it keeps its value along every solution."""
        return all(v in self.calls or v in self.claim.constants for v in beneath(self.calls, p))

    def _moving(self, p: Poly) -> list[Call]:
        return [self.calls[v] for v in beneath(self.calls, p) if v in self.calls and not self.is_fixed(variable(v))]

    def is_continuous(self, p: Poly) -> bool:
        """Wherever its calls are defined."""
        return all(call.function != "if" or self.is_fixed(call.of[0]) for call in self._moving(p))

    def is_plain(self, p: Poly) -> bool:
        """Whether it is continuous everywhere."""
        return self.is_continuous(p) and not any(call.function in PARTIAL for call in self._moving(p))

    def is_flat(self, p: Poly) -> bool:
        """Whether it is linear in the states, with fixed coefficients."""
        return not self._moving(p) and all(sum([v in self.states for v in monomial]) <= 1 for monomial in p)

    def is_lipschitz(self, p: Poly) -> bool:
        """In the states, uniformly in the parameters and the time, near any point where its calls are defined."""
        for function, (u, *_), exponent in self._moving(p):
            steep = function == "if" or (function == "power" and exponent < 1)
            if steep and any(v in self.states for v in beneath(self.calls, u)):
                return False
            if function in ("inverse", "log") and not self.is_continuous(u):
                return False
        return True

    def rate(self, p: Poly) -> Poly:
        """The derivative along a flow, while the parameters stay as they are."""
        field, clock = self.claim.field, self.claim.clock

        def speed(v: int) -> Poly:
            return field[v][0] if v in self.states else constant(ONE * int(v == clock))

        return along(self.calls, p, speed, corners=self.version >= 3)

    def next(self, p: Poly) -> Poly:
        """The value after one step of a map."""
        reason = "for a map in format 2, no row or Lyapunov function may hold a call that varies"
        require(self.version >= 3 or not self._moving(p), "claim.json", reason)
        return image(self.calls, p, self._steps, self.calls)

    @cached_property
    def _steps(self) -> dict[int, Poly]:
        return {v: top for v, (top, _) in enumerate(self.claim.field)}

    # The rows.

    def _context(self, key: object, row: Callable[[int, Atom], Atom], domain: Formula) -> Context:
        if key not in self._contexts:
            self._contexts[key] = Context(self.given + tuple([row(j, a) for j, a in enumerate(self.rows)]) + domain)
        return self._contexts[key]

    def _demand(self, k: int) -> str:
        return POSITIVE if k in self.claim.strict else NON_NEGATIVE

    def by_domain(self, k: int) -> Obligation:
        return Obligation(Context(self.claim.assume + self.claim.domain), negate(self.claim.rows[k]), self._demand(k))

    def step(self, k: int) -> Obligation:
        return Obligation(self._stepping, self.next(negate(self.claim.rows[k])), self._demand(k))

    @cached_property
    def _stepping(self) -> Context:
        landing = flat_part(self.claim.domain, lambda atom: Atom(self.next(atom.poly), atom.relation), self.is_flat)
        return Context(self.inside.shared + landing)

    def flow(self, k: int, where: str) -> Obligation:
        g = self.claim.rows[k]
        require(k not in self.claim.strict and self.is_flat(g), where, "flow needs a closed row, linear in the states")
        p = self.rate(negate(g))
        require(self.is_lipschitz(p), where, "flow needs a speed that is Lipschitz in the states")

        def near(j: int, atom: Atom) -> Atom:
            usable = atom.relation == LT or (self.stages[j] <= self.stages[k] and self.is_flat(atom.poly))
            return atom if usable else TRUE

        return Obligation(self._context(self.stages[k], near, self._closed).assuming(Atom(g, EQ)), p, NON_NEGATIVE)

    @cached_property
    def _closed(self) -> Formula:
        """What `flow` may use of the domain."""
        pairs = zip(self.claim.domain, flat_part(self.claim.domain, closed, self.is_flat), strict=True)
        return tuple(
            [a if isinstance(a, Atom) and a.relation == LT and self.is_continuous(a.poly) else b for a, b in pairs]
        )

    def strict_flow(self, k: int, where: str) -> Obligation:
        g, context = self.claim.rows[k], self.inside
        p = self.rate(negate(g))
        require(self.is_continuous(p), where, "strict-flow needs a continuous speed")
        if k in self.claim.strict:
            context = self._closure([j for j in self.claim.strict if self.stages[j] < self.stages[k]])
        return Obligation(context.assuming(Atom(g, EQ)), p, POSITIVE)

    def _closure(self, kept: Collection[int]) -> Context:
        return self._context(frozenset(kept), lambda j, a: a if j in kept else closed(a), self.claim.domain)

    def cofactor(self, k: int, c: Poly, shell: fmpq, where: str) -> Obligation:
        g = self.claim.rows[k]
        require(self.is_continuous(c) and shell > 0, where, "the cofactor must be continuous, and the shell positive")
        p = minus(multiply(c, g), self.rate(g))
        if k in self.claim.strict:
            return Obligation(self.inside, p, NON_NEGATIVE)

        def outside(j: int, atom: Atom) -> Atom:
            if atom.relation == LT or self.stages[j] < self.stages[k]:
                return atom
            return Atom(minus(atom.poly, g if self.stages[j] == self.stages[k] else constant(shell)), LE)

        rows = tuple([outside(j, atom) for j, atom in enumerate(self.rows)])
        shells = Atom(negate(g), LT), Atom(minus(g, constant(shell)), LE)
        return Obligation(Context(self.given + rows + self.claim.domain + shells), p, NON_NEGATIVE)

    # The rest of the claim.

    def defined(self, v: int, sign: int, kept: Collection[int]) -> Obligation:
        """`kept` are the strict rows that are shown to stay strict with no appeal to this obligation."""
        if self.is_fixed(variable(v)):
            return definedness(self.calls[v], sign, Context(self.claim.assume))
        strict = () if self.is_compact else kept

        def plain(j: int, atom: Atom) -> Atom:
            return TRUE if not self.is_plain(atom.poly) else atom if j in strict else closed(atom)

        return definedness(self.calls[v], sign, self._context(("plain", *strict), plain, self.claim.domain))

    def initial(self, k: int) -> Obligation:
        return Obligation(self._starting, negate(self.claim.rows[k]), self._demand(k))

    @cached_property
    def _starting(self) -> Context:
        return Context(self.claim.assume + (self.claim.initial or ()) + self.claim.domain)

    def unsafe(self) -> Obligation:
        return Obligation(self.inside.assuming(*self.claim.unsafe or ()), {}, POSITIVE)

    def limit(self, j: int) -> Obligation:
        return Obligation(self.inside, negate(self.claim.limits[j]), NON_NEGATIVE)

    def extent(self, i: int, offset: Poly, where: str) -> Obligation:
        """The ends of each state in turn, the lower first."""
        require(self.is_fixed(offset), where, "the offset must be fixed")
        return Obligation(self.inside, combine([((-ONE) ** i, variable(i // 2)), (ONE, offset)]), BOUNDED)

    def orbit(self) -> dict[str, Obligation]:
        """Each equilibrium in the set repels."""
        field = [top for top, _ in self.claim.field]
        by_x, by_y = (lambda v: constant(ONE * int(v == 0))), (lambda v: constant(ONE * int(v == 1)))
        (a, b), (c, d) = [(along(self.calls, f, by_x), along(self.calls, f, by_y)) for f in field]
        at_rest = self.inside.assuming(*[Atom(f, EQ) for f in field])
        polys = {"trace": combine([(ONE, a), (ONE, d)]), "determinant": minus(multiply(a, d), multiply(b, c))}
        return {name: Obligation(at_rest, p, POSITIVE) for name, p in polys.items()}

    def attraction(self, height: Poly, where: str) -> dict[str, Obligation]:
        """max(V, 0) never rises, and falls outside the target. `height` is the Lyapunov function V."""
        field = [top for top, _ in self.claim.field]
        varying = not beneath(self.calls, height).isdisjoint(self.claim.intervals)
        require(not varying, where, "the Lyapunov function may not depend on a parameter")
        after = self.next(height) if self.claim.discrete else height
        fall = minus(height, after) if self.claim.discrete else self.rate(negate(height))
        require(all(map(self.is_continuous, [height, fall, *field])), where, "convergence needs continuous functions")
        closure = self._closure(())
        away = closure.assuming(Either(tuple([(Atom(negate(g), LT),) for g in self.claim.target or ()])))
        return {
            "lyapunov": Obligation(closure.assuming(Atom(negate(after), LT)), fall, NON_NEGATIVE),
            "positive": Obligation(away, height, POSITIVE),
            "decrease": Obligation(away, fall, POSITIVE),
        }
