"""Functions, real powers and named formulas, in terms of the kernel's few calls."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from flint import fmpq

from ..kernel.calls import Call, Calls, beneath, image, switch_of
from ..kernel.claim import Quotient
from ..kernel.formula import EQ, LE, LT, Atom, Either, Formula, holds, polys_of
from ..kernel.polynomial import ONE, ZERO, Poly, combine, constant, multiply, negate, variable
from .expand import Expander, NeedsCalls
from .grammar import parse
from .limits import MAX_CALLS
from .names import PI
from .tokens import FormulaError
from .tree import Node, walk

_EXACT = {("exp", 0): 1, ("sin", 0): 0, ("cos", 0): 1, ("tanh", 0): 0, ("atan", 0): 0, ("log", 1): 0}
_REPEAT_COST = 100  # of expanding one node of a named formula again, in products of terms
_LONGEST_ROOT = 100  # the greatest index of a root that is tried on a number, to see whether it is rational
_PI = parse("4*atan(1)")
_ONLY_EARLIER = "A parameter may use only numbers, constants and earlier parameters."
_LONG_CHAIN = "the chain of definitions, each of which uses the next, is too long. Write some of them out."


class Functions(Expander):
    """If `lifted`, each distinct call gets a variable, and so does each divisor. Otherwise only numbers are folded."""

    def __init__(self, variables: Sequence[str], lifted: bool, declared: Mapping[str, str] = {}) -> None:
        super().__init__(variables)
        self.lifted, self.first_call, self._declared = lifted, len(variables), declared
        self.formulas = {name: _PI for name in PI if name not in declared and name not in self.values}
        self.forget()

    def forget(self) -> None:
        """Starts a new list of calls. A named formula is expanded where it is first used after this."""
        self.calls: dict[int, Call] = {}
        self._numbers: dict[tuple[object, ...], int] = {}
        self._expanded: dict[tuple[str, tuple[int, ...]], Quotient] = {}
        self._open: list[str] = []  # the named formulas that are being expanded, the outermost first
        self._branches: list[tuple[Formula, bool, int]] = []  # the conditions of `if` that lead here, each numbered
        self._conditions = 0
        self._guarded: set[str] = set()  # the named formulas whose expansion depends on the branch

    def resume(self, calls: Calls, first_call: int) -> None:
        """Starts a new list of calls with these, whose variables begin at `first_call`."""
        self.forget()
        self.first_call, self.calls = first_call, dict(calls)
        self._numbers = {_identity(call): v for v, call in calls.items()}

    @contextmanager
    def replacing(self, values: Mapping[str, Poly]) -> Iterator[None]:
        """Meanwhile these names have these values, in named formulas too."""
        before = self.values, self._expanded
        self.values, self._expanded = {**self.values, **values}, {}
        try:
            yield
        finally:
            self.values, self._expanded = before

    @property
    def names(self) -> Collection[str]:
        return {*self.values, *self.formulas, *self._declared}

    def call(self, node: Node, function: str, *of: Poly, exponent: fmpq = ZERO) -> Poly:
        if not self.lifted:
            raise NeedsCalls(node.column, "this is not a polynomial with rational coefficients")
        key = _identity(Call(function, of, exponent))
        if key not in self._numbers:
            if len(self.calls) >= MAX_CALLS:
                raise FormulaError(node.column, f"the problem is past the limit of {MAX_CALLS:,} distinct calls")
            self._numbers[key] = self.first_call + len(self.calls)
            self.calls[self._numbers[key]] = Call(function, of, exponent)
        return variable(self._numbers[key])

    def add_slopes(self, polys: Sequence[Poly], varying: Collection[int]) -> None:
        """Lists the calls that the derivatives of these polynomials need."""
        for v in sorted(beneath(self.calls, *polys) & self.calls.keys()):
            function, (u, *_), _ = self.calls[v]
            if not beneath(self.calls, u).isdisjoint(varying):
                if function in ("sin", "cos"):
                    self.call(Node("", 0), "cos" if function == "sin" else "sin", u)
                elif function in ("log", "power", "atan"):
                    bottom = combine([(ONE, multiply(u, u)), (ONE, constant(ONE))]) if function == "atan" else u
                    self.call(Node("", 0), "inverse", bottom)

    def add_switches(self, p: Poly, varying: Collection[int]) -> None:
        """Lists the calls that the derivative needs where p has corners."""
        for v in sorted(beneath(self.calls, p) & self.calls.keys()):
            if self.calls[v].function == "max" and not beneath(self.calls, variable(v)).isdisjoint(varying):
                self.call(Node("", 0), "if", *switch_of(self.calls[v]).of)

    def add_images(self, calls: Calls, polys: Sequence[Poly], moved: Mapping[int, Poly]) -> None:
        """Lists a copy of each of the `calls` beneath these polynomials, for the state after a step."""
        for v in sorted(beneath(calls, *polys) & calls.keys()):
            function, of, exponent = calls[v]
            self.call(Node("", 0), function, *[image(calls, u, moved, self.calls) for u in of], exponent=exponent)

    def _named(self, node: Node, rational: bool) -> Quotient:
        name = node.text
        if name in self.formulas:
            value = self._expansion(node)
            if value.over and not rational:
                raise NeedsCalls(node.column, f"this must be a polynomial, but {name} divides by a variable")
            return value
        if name in self._declared and name not in self.values:
            if self._declared[name] == "time_name":
                raise NeedsCalls(node.column, f"{name} is the time, which format 1 does not have")
            raise FormulaError(node.column, f"{name} has no value yet. {_ONLY_EARLIER}")
        return super()._named(node, rational)

    def _expansion(self, node: Node) -> Quotient:
        """Of a named formula. One that holds a partial call is expanded anew in each branch of `if`."""
        name = node.text
        if name in self._open:
            cycle = " uses ".join([*self._open[self._open.index(name) :], name])
            raise FormulaError(node.column, f"the definition is circular: {cycle}")
        if self._key(name) not in self._expanded:
            if name in self._guarded:
                self._spend(_REPEAT_COST * sum(1 for _ in walk(self.formulas[name])), node)
            self._open.append(name)
            try:
                value = self._quotient(self.formulas[name], True)
            except FormulaError as fault:
                raise type(fault)(node.column, f"in {name}, {fault}" if len(self._open) == 1 else str(fault)) from None
            except RecursionError:
                raise FormulaError(node.column, _LONG_CHAIN) from None
            finally:
                self._open.pop()
            self._expanded[self._key(name)] = value
        if name in self._guarded:
            self._guarded.update(self._open)
        return self._expanded[self._key(name)]

    def _key(self, name: str) -> tuple[str, tuple[int, ...]]:
        return name, tuple([number for _, _, number in self._branches if name in self._guarded])

    def _divisor(self, bottom: Poly, node: Node, rational: bool) -> Quotient:
        if not self.lifted:
            return super()._divisor(bottom, node, rational)
        scale = 1 / bottom[max(bottom)]
        return Quotient(combine([(scale, self._partial(node, "inverse", combine([(scale, bottom)])))]), ())

    def _partial(self, node: Node, function: str, u: Poly, exponent: fmpq = ZERO) -> Poly:
        """In a branch of `if`, a call need be defined only where that branch is taken. Elsewhere its argument is 1."""
        own = beneath(self.calls, u)
        self._guarded.update(self._open)
        for condition, taken, _ in reversed(self._branches):
            if not own.isdisjoint(beneath(self.calls, *polys_of(condition))):
                u = self._select(node, condition, *((u, constant(ONE)) if taken else (constant(ONE), u)))
        return self.call(node, function, u, exponent=exponent)

    def _real_power(self, node: Node, exponent: Poly) -> Poly:
        base = self.polynomial(node.parts[0])
        if any(exponent):
            if not any(base) and base.get((), ZERO) <= 0:
                raise FormulaError(node.column, "with this exponent, the base cannot be 0 or a negative number")
            return self._unary(node, "exp", self._times(exponent, self._unary(node, "log", base), node))
        return self._rational_power(node, base, exponent[()])

    def _rational_power(self, node: Node, base: Poly, exponent: fmpq) -> Poly:
        size = abs(exponent)
        if not any(base) and (number := base.get((), ZERO)) < 0:
            raise FormulaError(node.column, "a negative number has no real power but a whole one")
        if not any(base) and (root := _root(number, int(size.q))) is not None:
            self._check_bits(int(size.p) * max(root.height_bits() - 1, 0), node)
            power = constant(root ** int(size.p))
        else:
            power = self._partial(node, "power", base, size)
        return power if exponent > 0 else self._reciprocal(Quotient(power, ()), node, False).numerator

    def _unary(self, node: Node, function: str, u: Poly) -> Poly:
        number = None if any(u) else u.get((), ZERO)
        if function == "log" and number is not None and number <= 0:
            raise FormulaError(node.column, "the logarithm of a number that is not positive")
        if number is not None and number.q == 1 and (function, int(number.p)) in _EXACT:
            return constant(fmpq(_EXACT[function, int(number.p)]))
        return self._partial(node, function, u) if function == "log" else self.call(node, function, u)

    def _function(self, node: Node, rational: bool) -> Quotient:
        name = node.text
        if name == "if":
            return self._piecewise(node, rational)
        u, *rest = [self.polynomial(part) for part in node.parts]
        if name in ("abs", "max", "min"):
            sign = -ONE if name == "min" else ONE
            value = self._extreme(node, sign, [u, *(rest or [negate(u)])])
        elif name == "sqrt":
            value = self._rational_power(node, u, ONE / 2)
        elif name == "tan":
            cosine = self._reciprocal(Quotient(self._unary(node, "cos", u), ()), node, False).numerator
            value = multiply(self._unary(node, "sin", u), cosine)
        elif name in ("sinh", "cosh"):
            halves = ONE / 2, ONE / (2 if name == "cosh" else -2)
            value = combine(zip(halves, [self._unary(node, "exp", p) for p in (u, negate(u))], strict=True))
        else:
            value = self._unary(node, name, u)
        return Quotient(value, ())

    def _extreme(self, node: Node, sign: fmpq, polys: Sequence[Poly]) -> Poly:
        """The largest if the sign is 1, and the least if it is -1."""
        u, *rest = [combine([(sign, p)]) for p in polys]
        for other in rest:
            gap = combine([(ONE, u), (-ONE, other)])
            u = self.call(node, "max", u, other) if any(gap) else u if gap.get((), ZERO) >= 0 else other
        return combine([(sign, u)])

    def rows(self, node: Node) -> Formula:
        """A formula with each union as one atom: g <= 0 or h <= 0 is min(g, h) <= 0."""
        return tuple([self._joined(node, item) if isinstance(item, Either) else item for item in self.formula(node)])

    def _joined(self, node: Node, item: Atom | Either) -> Atom:
        def extreme(sign: fmpq, atoms: list[Atom]) -> Atom:
            if len({atom.relation for atom in atoms}) > 1:
                raise FormulaError(node.column, "in a union, either every comparison is strict or none is")
            return Atom(self._extreme(node, sign, [g for g, _ in atoms]), atoms[0].relation)

        if isinstance(item, Either):
            return extreme(-ONE, [extreme(ONE, [self._joined(node, part) for part in one]) for one in item.options])
        return extreme(ONE, [Atom(item.poly, LE), Atom(negate(item.poly), LE)]) if item.relation == EQ else item

    def _piecewise(self, node: Node, rational: bool) -> Quotient:
        condition = self.formula(node.parts[0])
        if not any(map(any, polys_of(condition))):
            return self._quotient(node.parts[1 if holds(condition, ()) else 2], rational)
        branches = []
        for taken, part in zip((True, False), node.parts[1:], strict=True):
            self._conditions += 1
            self._branches.append((condition, taken, self._conditions))
            try:
                branches.append(self.polynomial(part))
            finally:
                self._branches.pop()
        return Quotient(self._select(node, condition, *branches), ())

    def _select(self, node: Node, condition: Formula, then: Poly, otherwise: Poly) -> Poly:
        """The kernel's `if` tests one atom g <= 0."""

        def choose(g: Poly, first: Poly, second: Poly) -> Poly:
            if not any(g) or first == second:
                return first if g.get((), ZERO) <= 0 else second
            return self.call(node, "if", g, first, second)

        for item in reversed(condition):
            if isinstance(item, Either):
                value = otherwise
                for option in reversed(item.options):
                    value = self._select(node, option, then, value)
                then = value
            elif item.relation == LT:
                then = choose(negate(item.poly), otherwise, then)
            else:
                then = choose(negate(item.poly), then, otherwise) if item.relation == EQ else then
                then = choose(item.poly, then, otherwise)
        return then


def _identity(call: Call) -> tuple[object, ...]:
    return call.function, str(call.exponent), *[str(sorted(p.items())) for p in call.of]


def _root(number: fmpq, index: int) -> fmpq | None:
    if number in (ZERO, ONE):
        return number
    if index > _LONGEST_ROOT:
        return None
    root = fmpq(number.p.root(index), number.q.root(index))
    return root if root**index == number else None
