"""A problem's own formulas as Coq definitions."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property, partial, reduce
from typing import NamedTuple

from flint import fmpq

from ...errors import InputError
from ...kernel.calls import PARTIAL
from ...kernel.claim import Invariance
from ...kernel.formula import Atom
from ...kernel.polynomial import ONE, ZERO, Poly, constant, minus, variable
from ...read.grammar import Node, parse
from ...read.names import PI, coordinates, declared, fixed_names, infinity, seeks_equilibrium
from ...read.statement import Statement, expander_of
from ...read.tokens import decimal
from ..infix import ATOM, POWER
from ..naming import distinct
from . import formulas
from .formulas import Text
from .layout import WIDTH, comment, filled
from .syntax import KEYWORDS, UNFIT

_OURS = """
    nat solves derivable_pt_lim assumptions polytope invariant closure domain initial_set unsafe_set off_target
    subject_to objective lyapunov_function invariance safety defined initial_inside unsafe_outside within_limits
    Rle_refl Rle_trans bounded lyapunov decrease equilibria_repel not_at_rest target_set convergence
    disturbance_set parameters_exist lands guard_defined run_ind
"""
_RESERVED = {*KEYWORDS.split(), *_OURS.split(), *formulas.SPELLINGS}
BROKEN = {"<=": [">"], ">=": ["<"], "=": [">", "<"]}
CLOSED = {"<": ["<="], ">": [">="]}


def refusal(what: str) -> InputError:
    return InputError(f"the Coq export cannot state {what}. Export this proof to an archive.")


class Named(NamedTuple):
    """A definition. `text` is its name, applied to the variables that it uses."""

    name: str
    text: Text

    def at(self, values: Sequence[str]) -> str:
        """With these in place of the claim's variables."""
        return " ".join([self.name, *[values[v] for v in sorted(self.text.variables)]])

    def within(self, module: str) -> "Named":
        """As it is called outside its module."""
        if self.text == formulas.TRUE:
            return self
        return Named(f"{module}.{self.name}", self.text._replace(real=f"{module}.{self.text.real}"))


class Problem:
    """`real` and `data` list each definition before its first use."""

    def __init__(self, statement: Statement) -> None:
        self.claim, self.document = statement.claim, statement.document
        self.whole = self  # which defines what all modes and jumps share
        self.real: list[str] = []
        self.data: list[str] = []
        self._bodies: dict[str, str] = {}  # of the definitions in `data`
        base = self.claim.variables[: len(self.claim.variables) - len(self.claim.calls)]
        self._declared = [*dict.fromkeys([*base, *declared(self.document)])]
        self._fixed = fixed_names(self.document)
        self.names = distinct(self._declared, _RESERVED, UNFIT)
        self.variables = [self.names[name] for name in base]
        self._known = {name: formulas.variable(v, self.names[name]) for v, name in enumerate(base)}
        self._sources = {
            name: text
            for title in ("parameters", "definitions", "feedback")
            for name, text in self.document.get(title, {}).items()
            if name not in self._known
        }
        symbolic = [name for name, source in self._sources.items() if isinstance(source, list)]
        shares = [v for v in sorted(self.claim.intervals) if base[v] not in declared(self.document)]
        self._shares = dict(zip(symbolic, shares, strict=True))  # the claim's variable for each such interval
        self._implied = statement.implied
        self._require_no_guarded_branch()
        self._expander = expander_of(statement)
        self._denominators = len(self.claim.denominators) if isinstance(self.claim, Invariance) else 0
        for text in self.document["dynamics"].values() if self._denominators else ():
            self._expander.quotient(self.parse(text))  # numbers the denominators as the claim does

    def part(self, statement: Statement) -> "Problem":
        """A mode or a jump. Only its own definitions go into its `real`."""
        part = copy(self)
        part.claim, part.document, part.real = statement.claim, statement.document, []
        part._require_no_guarded_branch()
        return part

    def _require_no_guarded_branch(self) -> None:
        """The reader gives a call in a branch of `if` the argument 1 wherever the branch is not taken."""
        calls = self.claim.calls
        guarded = [variable(v) for v, call in calls.items() if call.function == "if" and constant(ONE) in call.of[1:]]
        if any(call.function in PARTIAL and call.of[0] in guarded for call in calls.values()):
            raise refusal("a quotient, a root or a logarithm that is defined only in its own branch of if")

    def finite_ends(self, ends: Sequence[str]) -> list[tuple[str, Text]]:
        """Each with the relation to it of a number in the interval."""
        sides = zip((">=", "<="), ends, strict=True)
        return [(relation, self.read(end)) for relation, end in sides if not infinity(end, self.names)]

    def intervals(self) -> dict[int, list[Text]]:
        """The two ends of each variable that has an interval in the claim."""
        titles = ("region", "parameters", "inputs")
        ends = {name: ends for title in titles for name, ends in self.document.get(title, {}).items()}
        ends |= {self.claim.variables[v]: ["0", "1"] for v in self._shares.values()}
        return {v: [*map(self.read, ends[self.claim.variables[v]])] for v in self.claim.intervals}

    @cached_property
    def disturbance(self) -> Named | None:
        return self.define_set("disturbance_set", self.document.get("sets", {}).get("disturbance", []))

    @cached_property
    def assumptions(self) -> Named | None:
        """Those that were written, that a declared equilibrium is one, and each low <= high that the claim assumes."""
        items = self.items(self.document.get("constants", {}).get("assume", [])) + self._at_rest()
        items += [self._ordered(atom.poly) for atom in self._implied if isinstance(atom, Atom)]
        return self._define_all("assumptions", items)

    def _equilibrium(self) -> dict[int, int]:
        """For each state, the constant that is its value at the declared equilibrium, if there is one."""
        names, states = coordinates(self.document), enumerate(self.document.get("dynamics", ()))
        return {v: self.claim.variables.index(names[state]) for v, state in states if names}

    def _unmoved(self, component: Text, state: int) -> Text:
        is_map = self.document.get("time") == "discrete"
        return formulas.compare(component, "=", self.variable(state) if is_map else formulas.number(ZERO))

    def _at_rest(self) -> list[Text]:
        point = self._equilibrium()
        field = self.document.get("dynamics", {}).values()
        return [
            self._unmoved(self._renamed(self.read(f), point), w) for f, w in zip(field, point.values(), strict=False)
        ]

    def _renamed(self, text: Text, places: Mapping[int, int]) -> Text:
        """With other variables in place of these."""
        names = {self.variables[v]: self.variables[w] for v, w in places.items()}
        data, unfolded = text.data, 1
        while unfolded:
            data, unfolded = re.subn(r"definition_\d+", lambda found: f"({self._bodies[found[0]]})", data)
        return text._replace(
            real=re.sub(r"[\w']+", lambda found: names.get(found[0], found[0]), text.real),
            data=re.sub(r"Var (\d+)", lambda found: f"Var {places.get(v := int(found[1]) - 1, v) + 1}", data),
            variables=frozenset([places.get(v, v) for v in text.variables]),
        )

    def target(self, field: Sequence[Text], change: Mapping[str, list[str]] = {}) -> list[Text]:
        """The conjuncts of `attracted_to`, as in `items`."""
        if not seeks_equilibrium(self.document):
            return self.items(self.document["sets"]["attracted_to"], change)
        is_map, point = self.document.get("time") == "discrete", self._equilibrium()
        sides = [(self.variable(v), self.variable(w)) for v, w in point.items()]
        sides = sides or [(f, self.variable(v) if is_map else formulas.number(ZERO)) for v, f in enumerate(field)]
        return [formulas.compare(a, relation, b) for a, b in sides for relation in change.get("=", ["="])]

    def _ordered(self, gap: Poly) -> Text:
        for name in self._shares:
            low, high = map(self.parse, self._sources[name])
            if minus(self._expander.polynomial(low), self._expander.polynomial(high)) == gap:
                return formulas.compare(self._expression(low), "<=", self._expression(high))
        raise refusal("an assumption that is neither written nor about the ends of an interval")

    def fresh(self, word: str) -> str:
        """A name for a bound variable of ours."""
        while word in self.names.values():
            word += "_"
        return word

    def define(self, name: str, body: Text, sort: str = "R", remark: str = "") -> Named:
        arguments = [self.variables[v] for v in sorted(body.variables)]
        binders = f" ({' '.join(arguments)} : R)" * bool(arguments)
        head = f"Definition {name}{binders} : {sort} :="
        short = "\n" not in body.real and len(head) + len(body.real) < WIDTH
        text = f"{head} {body.real}." if short else f"{filled(head, '')}\n{filled(body.real)}."
        self.real.append(f"{comment(remark)}\n" * bool(remark) + text)
        data = f"definition_{len(self.data) + 1}"
        self._bodies[data] = body.data
        self.data.append(f"Definition {data} :=\n{filled(body.data)}.")
        real = " ".join([name, *arguments])
        return Named(name, body._replace(real=real, data=data, level=POWER if arguments else ATOM))

    def define_set(self, name: str, entries: Sequence[str]) -> Named | None:
        return self._define_all(name, self.items(entries))

    def define_rows(self, name: str, entries: Sequence[str], change: Mapping[str, list[str]] = {}) -> Named | None:
        """A union is bracketed from the left, since that is how the reader makes one row of it."""

        def from_left(word: str, parts: Sequence[Text]) -> Text:
            return reduce(lambda first, second: formulas.joined(word, [first, second]), parts)

        trees = [parse(text, self._declared, self._fixed, as_rows=True) for text in entries]
        return self._define_all(name, [item for tree in trees for item in self._items(tree, change, from_left)])

    def _define_all(self, name: str, items: Sequence[Text]) -> Named | None:
        return self.define(name, formulas.joined("and", items, "\n"), "Prop") if items else None

    def items(self, entries: Sequence[str], change: Mapping[str, list[str]] = {}) -> list[Text]:
        """The conjuncts, with each relation that `change` names replaced by those that it lists."""
        return [item for text in entries for item in self._items(self.parse(text), change)]

    def parse(self, text: str) -> Node:
        return parse(text, self._declared, self._fixed)

    def read(self, text: str) -> Text:
        return self._expression(self.parse(text))

    def polynomial(self, p: Poly, leaf: Callable[[int], Text] | None = None) -> Text:
        return formulas.polynomial(p, leaf or self.variable)

    def variable(self, v: int) -> Text:
        """A variable of the claim, or the call for which it stands."""
        if v not in self.claim.calls:
            return formulas.variable(v, self.variables[v])
        function, of, exponent = self.claim.calls[v]
        u, *rest = map(self.polynomial, of)
        if function == "inverse":
            return formulas.chain([formulas.number(ONE), formulas.whole(u)], ["/"])
        if function == "if":
            return formulas.choose(u, formulas.number(ZERO), *rest)
        if function == "power":
            return (
                formulas.call("sqrt", u)
                if exponent == ONE / 2
                else formulas.call("power", u, formulas.number(exponent))
            )
        return formulas.call(function, u, *rest)

    def _items(
        self, node: Node, change: Mapping[str, list[str]], join: Callable[[str, Sequence[Text]], Text] = formulas.joined
    ) -> Iterator[Text]:
        if node.kind == "and":
            for part in node.parts:
                yield from self._items(part, change, join)
        elif node.kind == "or":
            yield join("or", [join("and", [*self._items(part, change, join)]) for part in node.parts])
        else:
            sides = [self._expression(part) for part in node.parts]
            for left, written, right in zip(sides, node.operators, sides[1:], strict=False):
                yield from [formulas.compare(left, relation, right) for relation in change.get(written, [written])]

    def _expression(self, node: Node) -> Text:
        if node.kind == "number":
            return formulas.number(decimal(node.text, node.column))
        if node.kind == "name":
            return self._named(node.text)
        if node.kind == "power":
            return self._power(node)
        if node.kind == "call":
            return self._call(node)
        if node.kind == "minus":
            (part,) = node.parts
            numeral = decimal(part.text, part.column) if part.kind == "number" else ZERO
            return formulas.number(-numeral) if numeral else formulas.minus(self._expression(part))
        parts = [self._expression(part) for part in node.parts]
        for i, operator in enumerate(node.operators, 1):
            if operator == "/":
                parts[i] = self._divisor(parts[i], node.parts[i])
        return formulas.chain(parts, node.operators)

    def _named(self, name: str) -> Text:
        if name in self._known:
            return self._known[name]
        if name in PI and name not in self.names:
            return formulas.PI
        if name not in self._sources:
            raise refusal(f"a formula with the unknown name {name!r}")
        if name in self._shares:
            share, (low, high) = self.variable(self._shares[name]), map(self.read, self._sources[name])
            along = formulas.chain([share, formulas.chain([high, low], ["-"])], ["*"])
            body = formulas.chain([low, along], ["+"])
            remark = f"As {share.real} goes from 0 to 1, {self.names[name]} takes every value in its interval."
        else:
            body, remark = self.read(self._sources[name]), ""
        self._known[name] = formulas.whole(self.whole.define(self.names[name], body, "R", remark).text)
        return self._known[name]

    def _power(self, node: Node) -> Text:
        base, raised = self._expression(node.parts[0]), self._expander.polynomial(node.parts[1])
        if any(raised):
            return formulas.call("Rpower", base, self._expression(node.parts[1]))
        exponent = raised.get((), ZERO)
        if exponent.q == 1:
            power = formulas.power(base, abs(int(exponent.p)))
        else:
            size = self._expression(node.parts[1]) if exponent > 0 else formulas.number(-exponent)
            power = formulas.call("power", base, size)
        if exponent >= 0:
            return power
        positive = node._replace(parts=(node.parts[0], Node("minus", node.column, "", node.parts[1:])))
        return formulas.chain([formulas.number(ONE), self._divisor(power, positive)], ["/"])

    def _call(self, node: Node) -> Text:
        if self._denominators and any(self._expander.quotient(node).numerator):
            raise refusal(f"{node.text}(...) with a fixed outcome, in a model with quotients")
        if node.text == "if":
            return self._choice(node.parts[0], *map(self._expression, node.parts[1:]))
        first, *rest = map(self._expression, node.parts)
        return reduce(partial(formulas.call, node.text), rest, first) if rest else formulas.call(node.text, first)

    def _choice(self, condition: Node, then: Text, otherwise: Text) -> Text:
        """One comparison at a time, as the reader takes them."""
        if condition.kind == "or":
            return reduce(lambda rest, part: self._choice(part, then, rest), reversed(condition.parts), otherwise)
        if condition.kind == "and":
            return reduce(lambda rest, part: self._choice(part, rest, otherwise), reversed(condition.parts), then)
        sides = [self._expression(part) for part in condition.parts]
        for left, relation, right in reversed([*zip(sides, condition.operators, sides[1:], strict=False)]):
            low, high = (right, left) if ">" in relation else (left, right)
            if relation in "<>":
                then = formulas.choose(high, low, otherwise, then)
            else:
                then = formulas.choose(high, low, then, otherwise) if relation == "=" else then
                then = formulas.choose(low, high, then, otherwise)
        return then

    def _divisor(self, text: Text, node: Node) -> Text:
        """The reader divides by each factor of a product, except within another divisor, where it takes it whole."""
        if not self._denominators or not text.variables:
            return text
        for divisor in (node, Node("sum", node.column, "", (node,))):
            over = self._expander.quotient(Node("product", 0, "", (Node("number", 0, "1"), divisor), ("/",))).over
            if all(j < self._denominators for j in over):
                break
        return formulas.whole(text, over)

    def point(self, values: Sequence[fmpq], named: Iterable[int]) -> tuple[str, str]:
        """As local definitions of those variables, and as data."""
        texts = [formulas.number(value) for value in values]
        lets = [f"let {self.variables[v]} := {texts[v].real} in" for v in named]
        return " ".join(lets), f"[{'; '.join([text.data for text in texts])}]"
