"""What is known in one obligation, with its quotients cleared and its equations solved."""

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import suppress

from flint import fmpq, fmpq_mpoly

from ..encode import Json
from ..kernel.calls import PARTIAL, beneath
from ..kernel.formula import EQ, LT, Atom
from ..kernel.polynomial import ZERO, Poly, negate, variable
from ..kernel.rejection import Rejected
from .identity import Equation, Fact, Key, Ledger, Sum, Term, coefficient, divided, is_strict, lone, scaled
from .signs import MOST_TERMS, Known, Signs, used

_CHOICES = 4  # ways to solve the equations that are tried
_SIGN_DEPTH = 2  # of the search for the sign of a call's argument
_BITS = 4  # of the bounds on a number such as pi, which are printed


class Frame:
    def __init__(
        self, ledger: Ledger, known: Sequence[Known], equations: Sequence[Equation], made: dict[Key, Fact]
    ) -> None:
        self.ledger, self.known, self.equations = ledger, known, equations
        self.signs = Signs(ledger, known, equations, dict(made))

    def sum(self, p: Poly | fmpq_mpoly, strict: bool = False, depth: int = 0) -> Sum | None:
        """Terms that are equal to p wherever the equations hold."""
        q, scale = self.reduce(self.ledger.dense(p) if isinstance(p, dict) else p)
        found = self.signs.sum(q, strict, depth)
        return None if found is None else scaled(found, scale, -1)

    def reduce(self, q: fmpq_mpoly) -> tuple[fmpq_mpoly, Term]:
        """A polynomial that is equal to q times a positive term, and that term."""
        scale = Term()
        for h, _, v, slope in self.equations:
            if slope and len(q) <= MOST_TERMS**2:
                d, _, q = divided(q, h, v)
                scale = scale.times(slope.terms[0], d)
        return q, scale

    def vanishes(self, p: Poly) -> bool:
        return bool(self.ledger.reduced(self.ledger.dense(p), self.equations)[2].is_zero())

    def confirmed(self, p: Poly, terms: Sum) -> int | None:
        """The number of the hypothesis that p has the sign of the terms, if the kernel accepts the identity."""
        with suppress(Rejected):
            return self.ledger.confirm(Fact(p, is_strict(terms), terms=terms, equations=self.equations))
        return None

    def positive(self, p: Poly, strict: bool = True) -> int | None:
        terms = self.sum(p, strict, _SIGN_DEPTH)
        return None if terms is None else self.confirmed(p, terms)

    def _sign(self, q: fmpq_mpoly, depth: int, strict: bool = True) -> tuple[int, Sum] | None:
        """1 or -1, and terms that are equal to q times that."""
        tries = (
            (sign, self.signs.sum(sign * q, strict, allowed)) for allowed in sorted({0, depth}) for sign in (1, -1)
        )
        return next(((sign, terms) for sign, terms in tries if terms), None)

    def knowing(self, atoms: dict[int, Atom]) -> "Frame":
        """With the inequalities among these hypotheses."""
        known = list(self.known)
        for n, (g, relation) in atoms.items():
            if relation != EQ and len(g) <= MOST_TERMS:
                q, scale = self.reduce(-self.ledger.dense(g))
                known.append(Known(q, scale.times(lone(Fact(negate(g), relation == LT, n)))))
        return self._with(known, self.equations)

    def solving(self, number: int, h: Poly, among: Container[int], choice: int = 0) -> "Frame":
        """Solves a hypothesis h = 0 for one of these variables, if its coefficient has a sign. Otherwise keeps it."""
        ledger = self.ledger
        scale, multipliers, q = ledger.reduced(ledger.dense(h), [e for e in self.equations if e.slope])
        own = {n: -m for n, m in multipliers.items()} | {number: ledger.value(scale)}
        if q.is_zero():
            return self
        options = []
        for v in [v for v in used(q) if v in among and q.degrees()[v] == 1]:
            if signed := self._sign(coefficient(q, v, 1), _SIGN_DEPTH * (v in ledger.rules.calls)):
                sign, found = signed
                a = sign * coefficient(q, v, 1)
                slope = Fact(ledger.sparse(a), True, terms=[self.signs.as_term(a, found)], equations=self.equations)
                equation = Equation(sign * q, {n: sign * m for n, m in own.items()}, v, slope)
                options.append(((len(a), a.total_degree()), equation))
        if not options:
            return self._with(self.known, [*self.equations, Equation(q, own)])
        equation = sorted(options, key=lambda option: option[0])[choice % len(options)][1]
        alone = Frame(ledger, [], [equation], {})
        known = [Known(r, term.times(scale)) for g, term in self.known for r, scale in [alone.reduce(g)]]
        return self._with(known, [*self.equations, equation])

    def _with(self, known: Sequence[Known], equations: Sequence[Equation]) -> "Frame":
        """Positive variables are divided out of the other facts, and a variable's sign goes by its own name."""
        positive = [item for item in known if len(item.poly) == 1 == item.poly.total_degree() and item.term.strict]
        kept: dict[str, Known] = {}
        for q, term in sorted(known, key=lambda item: not item.term.strict):
            for x, own in positive:
                while q.total_degree() > 1 and (parts := divmod(q, x))[1].is_zero():
                    q, term = parts[0], term.times(own, -1)
            if not q.is_constant():
                size = abs(q.leading_coefficient())
                q, term = q / size, term.times(Term(size), -1)
                if len(q) == 1 == q.total_degree() and [f.poly for f in term.powers] != [p := self.ledger.sparse(q)]:
                    term = lone(Fact(p, term.strict, terms=[term], equations=equations))
                kept.setdefault(str(q), Known(q, term))
        return Frame(self.ledger, list(kept.values()), equations, self.signs.made)

    def with_signs(self, variables: Iterable[int]) -> "Frame":
        """Those that follow at once, as x > 0 does from x >= 1."""
        known = list(self.known)
        for v in variables:
            if v not in self.signs.single or not self.signs.single[v].term.strict:
                x = self.ledger.ring.gen(v)
                if signed := self._sign(x, 1) or (v not in self.signs.single and self._sign(x, 1, strict=False)):
                    sign, terms = signed
                    fact = Fact(self.ledger.sparse(sign * x), is_strict(terms), terms=terms, equations=self.equations)
                    known.append(Known(sign * x, lone(fact)))
        return self._with(known, self.equations) if len(known) > len(self.known) else self

    def with_laws(self, calls: Sequence[int]) -> "Frame":
        """Those of the calls, as far as their arguments have signs. Each inverse becomes a quotient."""
        frame, rules = self, self.ledger.rules
        for v in calls:
            function, (u, *_), _ = rules.calls[v]
            if any(equation.variable == v for equation in frame.equations):
                continue
            fact: Json = {"law": rules.variables[v]}
            if function not in ("inverse", "max", "if") and not any(u):
                fact = _enclosure(rules.variables[v], u.get((), ZERO))
            elif function in PARTIAL:
                signed = frame._sign(frame.reduce(self.ledger.dense(u))[0], _SIGN_DEPTH)
                given = frame.positive(negate(u) if signed and signed[0] < 0 else u, bool(signed))
                fact |= {"given": given} if given else {}
            with suppress(Rejected):
                atoms = self.ledger.add(fact)
                frame = frame if function == "inverse" else frame.knowing(atoms).with_signs([v] * (not any(u)))
                for n, (h, relation) in atoms.items():
                    frame = frame.solving(n, h, [v] * (function == "inverse")) if relation == EQ else frame
        return frame


def _enclosure(name: str, at: fmpq) -> Json:
    """Of a function at a number."""
    return {"enclose": name, "bits": _BITS, "low": str(at), "high": str(at), "proofs": [{"rule": "leaf"}] * 2}


def frames(ledger: Ledger, goal: Poly, constants: range) -> Iterator[Frame]:
    """First with no equation solved, then with those that hold a state, and then with all, in a few ways."""
    calls, items = ledger.rules.calls, [ledger.context.hypothesis(n + 1) for n in range(len(ledger.context))]
    atoms = {n: item for n, item in enumerate(items, 1) if isinstance(item, Atom) and len(item.poly) <= MOST_TERMS}
    own, met = beneath(calls, goal), beneath(calls, goal, *[g for g, _ in atoms.values()])
    moving = {v for v in met if not beneath(calls, variable(v)) - {*calls} <= {*constants}}
    lawful = [v for v in calls if v in own or (v in met and (calls[v].function == "inverse" or v not in moving))]
    equations = [(n, h, not moving.isdisjoint(beneath({}, h))) for n, (h, relation) in atoms.items() if relation == EQ]
    start = Frame(ledger, [], [], {}).knowing(atoms).with_signs(sorted(own - calls.keys()))
    yield start.with_laws(lawful)
    start, seen = start.with_laws([v for v in lawful if v not in moving]), list[list[int]]()
    for with_fixed in sorted({not moves for _, _, moves in equations}):
        for choice in range(_CHOICES):
            frame = start
            for has_calls in (False, True):
                for n, h, moves in equations:
                    if (moves or with_fixed) and has_calls == any(v in calls for v in moving & beneath({}, h)):
                        frame = frame.solving(n, h, moving if moves else constants, choice)
                frame = frame.with_laws([v for v in lawful if v in moving and not has_calls])
            if (solved := [equation.variable for equation in frame.equations]) not in seen:
                seen.append(solved)
                yield frame
