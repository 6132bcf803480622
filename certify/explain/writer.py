"""One obligation as an identity in the author's names: the shortest that is found and that the kernel accepts."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, count
from typing import NamedTuple

from flint import fmpq

from .. import notation
from ..encode import Json
from ..kernel import syntax
from ..kernel.calls import beneath
from ..kernel.claim import Claim, Invariance
from ..kernel.formula import EQ, LE, LT, Atom, Context, Formula
from ..kernel.obligations import POSITIVE, Obligation, row_atoms, within_intervals
from ..kernel.polynomial import ONE, Poly, combine, degree, minus, multiply, negate
from ..kernel.rejection import Rejected
from ..kernel.tree import Rules
from ..read.grammar import parse
from ..read.names import declared
from ..read.statement import Statement, expander_of
from ..read.tokens import FormulaError
from ..written import printer_of
from .frame import Frame, frames
from .identity import Fact, Key, Ledger, Sum, Term, facts_in, is_strict, key, scaled
from .prose import formulas
from .signs import MOST_TERMS
from .trees import Flattening, Lemmas, summary

LONGEST = 320  # characters of a formula that a reader would still check by hand
_MOST_DIGITS = 8  # likewise, of a number in an identity
_UNNAMED, _LONGEST_NAMED = 14, 1200  # characters of a function that needs no name, and of one that is written out
_MOST_HYPOTHESES, _MOST_VARIABLES = 120, 100  # past these, the search for an identity takes seconds
_DEPTH = 4  # of the search for an identity
_ROUNDINGS = (1, 2, 4)  # digits of a multiplier
_SHORT = 40  # characters of an identity that is not worth a deeper search
_NUMBER = re.compile(r"-?[\d.]+(/\d+|e-\d+)?")
_BARE = re.compile(r"\w+'*|[\d.]+")


class Identity(NamedTuple):
    """A polynomial is the sum of `parts`, each plainly >= 0, and of `multiple`, which is 0."""

    parts: list[str]
    terms: Sum
    multiple: Poly  # of a curved boundary's equation


def bracketed(text: str) -> str:
    """Unless it is a name, a number or one call.

    >>> bracketed("sin(x + 1)"), bracketed("(a + b)*(c + d)")
    ('sin(x + 1)', '((a + b)*(c + d))')
    """
    return text if _BARE.fullmatch(_outside(text)) else f"({text})"


def _outside(text: str) -> str:
    """With _ for each bracket and what it holds."""
    while (shorter := re.sub(r"\([^()]*\)", "_", text)) != text:
        text = shorter
    return text


def plus(*texts: str) -> str:
    """A sum, in which a text may start with a minus."""
    return " + ".join([text for text in texts if text != "0"]).replace("+ -", "- ") or "0"


class Names:
    """For the functions of a proof. `reported` has those that the report names, by their polynomials."""

    def __init__(self, taken: Iterable[str], reported: Mapping[Key, str] = {}) -> None:
        self.taken, self.reported, self.given = {*taken, *reported.values()}, reported, dict[Key, str]()

    def unused(self, *wanted: str) -> str:
        options = chain(wanted, (f"{wanted[0]}{i}" for i in count(1)))
        return next(name for name in options if name not in self.taken)


class Writer:
    def __init__(self, statement: Statement, claim: Claim, names: Names) -> None:
        self.claim, self.rules, self.names = claim, Rules(claim.variables, claim.calls), names
        self.printer, self.lemmas = printer_of(statement, notation.number, claim), Lemmas(self.rules)
        self.constants = claim.constants if isinstance(claim, Invariance) else range(0)
        self.aliases: dict[Key, str] = {}  # texts that stand for polynomials, such as V'
        self.assumed = _assumed(statement)
        self.stated: set[tuple[Key, bool]] = set()  # the hypotheses that need no mention
        self.state(claim.assume + row_atoms(claim) if isinstance(claim, Invariance) else claim.constraints)
        self.state(within_intervals(claim))

    def state(self, items: Formula) -> None:
        atoms = [item for item in items if isinstance(item, Atom)]
        self.stated |= {(key(negate(g)), strict) for g, relation in atoms for strict in (False, relation == LT)}

    def named(self, p: Poly, letter: str = "W", unnamed: int = _UNNAMED) -> tuple[str, str]:
        """A function's name or its short text, and the sentence that defines the name if it is new."""
        text, names = self.text(p), self.names
        if key(p) in names.given or len(text) <= unnamed:
            return names.given.get(key(p), bracketed(text)), ""
        name = names.given[key(p)] = names.reported.get(key(p)) or names.unused(letter)
        names.taken.add(name)
        if len(text) > _LONGEST_NAMED:
            return name, f"Let ${name}$ be the certificate's function, which has {len(p)} terms. "
        return name, f"Let ${name} = {text}$. "

    def change(self, name: str) -> str:
        if not (isinstance(self.claim, Invariance) and self.claim.discrete):
            return f"{name}'"
        is_product = name.startswith("(") and not re.search("[-+]", _outside(name[1:-1]))
        return f"{name}^+ - {name[1:-1] if is_product else name}"

    def text(self, p: Poly) -> str:
        return self.aliases.get(key(p)) or self.printer.expression(p)

    def atom(self, p: Poly, relation: str = LE) -> str:
        return " ".join(self.printer.sides(Atom(p, relation)))

    def moves(self, p: Poly) -> bool:
        return any(v not in self.claim.calls and v not in self.constants for v in beneath(self.claim.calls, p))

    def sides(self, g: Poly) -> tuple[int, Poly, Poly]:
        """g <= 0 as left <= right if the sign is 1, or as left >= right if it is -1. The right side is fixed."""
        left = {m: c for m, c in g.items() if self.moves({m: c})}
        if self.printer.sides(Atom(left, LE))[1] == ">=" and left:
            return -1, negate(left), minus(g, left)
        return 1, left, minus(left, g)

    def frames(self, context: Context, p: Poly) -> Iterator[Frame]:
        small = len(context) <= _MOST_HYPOTHESES and len(self.claim.variables) <= _MOST_VARIABLES
        with suppress(Rejected):  # a limit of the kernel's arithmetic
            yield from frames(Ledger(self.rules, context), p, self.constants) if small and len(p) <= MOST_TERMS else ()

    def identity(
        self, goal: Obligation, tree: Json | None = None, context: Context | None = None, over: Sequence[Poly] = ()
    ) -> Identity | None:
        """`tree` is the certificate, whose hypotheses are `context` if they are not the goal's.

        The identity is that of the goal's polynomial divided by the positive polynomials `over`.
        """
        p, strict, found = goal.poly, goal.demand == POSITIVE, list[tuple[int, Frame, Sum, Sum]]()
        own: list[Frame] = []

        def offer(frame: Frame, terms: Sum | None) -> None:
            divisors = [frame.sum(d, True) for d in over]
            if terms is not None and is_strict(terms) >= strict and all(divisors):
                for form in (terms, self._merged(frame, terms)):
                    shown = form
                    for d, divisor in zip(over, divisors, strict=True):
                        shown = scaled(shown, frame.signs.as_term(frame.ledger.dense(d), divisor or []), -1)
                    if is_strict(form) >= strict and is_readable(text := plus(*self._parts(shown))):
                        found.append((len(text), frame, form, shown))

        with suppress(Rejected):
            for frame in self.frames(goal.context.assuming(*[Atom(negate(d), LT) for d in over]), p):
                own.append(frame)
                offer(frame, frame.sum(p, strict))
                if any(len(terms) <= 1 and length <= _UNNAMED for length, _, terms, _ in found):
                    break
            for frame in own:
                if not any(length <= _SHORT for length, *_ in found):
                    offer(frame, frame.sum(p, strict, _DEPTH))
            for q in self._modulo_boundary(goal, tree) if own and not found else ():
                offer(own[-1], own[0].sum(q, strict, _DEPTH))
            for frame in own[-1:] if tree and not any(length <= _SHORT for length, *_ in found) else ():
                offer(frame, Flattening(frame, self.lemmas).sum(tree or {}, p, context or goal.context))
        for _, frame, terms, shown in sorted(found, key=lambda entry: entry[0]):
            if frame.confirmed(p, terms):
                return Identity(self._parts(shown), shown, {} if over else self._multiple(frame, goal, terms))
        return None

    def _modulo_boundary(self, goal: Obligation, tree: Json | None) -> Iterator[Poly]:
        """The goal plus multiples of its boundary's equation: the certificate's, rounded to ever more digits."""
        while tree and "then" in tree:
            tree = tree["then"]
        if (h := _boundary(goal)) and tree:
            for item in [item for item in tree.get("mu", []) if item["of"] == len(goal.context)]:
                exact = syntax.polynomial(item["times"], "", self.rules.names)
                for digits in _ROUNDINGS:
                    near = {
                        m: fmpq(*notation.significant(c, digits, "ROUND_HALF_EVEN").as_integer_ratio())
                        for m, c in exact.items()
                    }
                    yield combine([(ONE, goal.poly), (ONE, multiply(near, h))])

    def _multiple(self, frame: Frame, goal: Obligation, terms: Sum) -> Poly:
        """A reader can substitute a boundary that is linear in the states, and needs the multiple of any other."""
        h, ledger = _boundary(goal), frame.ledger
        if not any(sum([self.moves({(v,): ONE}) for v in m]) > 1 for m in h):
            return {}
        above, below = ledger.cleared(terms)
        share, rest = divmod(ledger.dense(goal.poly) - above, ledger.dense(h))
        return ledger.sparse(share) if rest.is_zero() and not below.powers else {}

    def _merged(self, frame: Frame, terms: Sum) -> Sum:
        """Terms that differ only in their fixed factors become one."""
        groups: dict[frozenset[tuple[Key, int]], tuple[Term, Sum]] = {}
        for term in terms:
            core = Term(ONE, {f: n for f, n in term.powers.items() if self.moves(f.poly)})
            name = frozenset([(key(f.poly), n) for f, n in core.powers.items()])
            groups.setdefault(name, (core, []))[1].append(term.times(core, -1))
        merged: Sum = []
        for core, fixed in groups.values():
            above, below = frame.ledger.cleared(fixed)
            forms = [fixed, scaled(frame.sum(above, is_strict(fixed)) or [], below, -1) or fixed]
            if len(fixed) > 1 and core.powers:
                forms = [[frame.signs.as_term(above, scaled(form, below)).times(below, -1)] for form in forms]
            merged += scaled(min(forms, key=lambda form: len(plus(*self._parts(form)))), core)
        return merged

    def _parts(self, terms: Sum) -> list[str]:
        """A lone sum with a number before it is multiplied out."""
        parts = []
        for term in terms:
            is_lone = list(term.powers.values()) == [1] and _is_sum(fact := next(iter(term.powers)))
            parts += self._parts(scaled(fact.terms, Term(term.size))) if is_lone else [self._term(term)]
        return parts

    def _term(self, term: Term) -> str:
        for fact, n in list(term.powers.items()):
            term = term.times(fact.ratio[1], n) if fact.ratio else term
        counts: dict[tuple[bool, bool, int, str], int] = {}
        for fact, n in term.powers.items():
            text = bracketed(self._factor(fact))
            rank = self.moves(fact.poly), not text.isidentifier(), min(max(fact.poly), default=0), text
            counts[rank] = counts.get(rank, 0) + n * (1 if fact.root is None else 2)
        top, _, bottom = notation.number(term.size).partition("/")
        above, below = [top] * (top != "1"), [bottom] * bool(bottom)
        for (*_, text), n in sorted(counts.items()):
            (above if n > 0 else below).extend([text + f"^{abs(n)}" * (abs(n) > 1)] * bool(n))
        return ("*".join(above) or "1") + (f"/({'*'.join(below)})" if below[1:] else "".join([f"/{d}" for d in below]))

    def _factor(self, fact: Fact) -> str:
        if fact.ratio:
            r = self._term(fact.ratio[0].times(fact.ratio[1], -1))
            return f"{r} - 1 - log({r})"
        if fact.root is not None:
            return min(self.text(fact.root), self.text(negate(fact.root)), key=len)
        if _is_sum(fact):
            return plus(*self._parts(list(fact.terms)))
        return self.assumed.get(key(fact.poly)) or self.text(fact.poly)

    def chain(self, left: str, sign: int, found: Identity, base: str = "0", zero: str = "0") -> str:
        """left = base + zero + terms >= base if the sign is 1, and with the terms taken away if it is -1."""
        parts = found.parts
        signed = [f"-{part}" if sign < 0 else part for part in parts]
        start, numbers = base, [part for part in signed if _NUMBER.fullmatch(part)]
        if base != "0" and _NUMBER.fullmatch(base) and numbers:  # the numbers are one term
            start = notation.number(fmpq(*sum(map(Fraction, [base, *numbers]), Fraction()).as_integer_ratio()))
            signed = [part for part in signed if part not in numbers]
        middle = plus(start, zero, *[re.sub(r"^-\(-(\w+)\)$", r"\1", part) for part in signed])
        if _is_same(middle, left):
            middle = ""
        relation = (">" if sign > 0 else "<") + "=" * (not is_strict(found.terms))
        is_number = not any(term.powers for term in found.terms) and base == zero == "0"
        end = f" {relation} {base}" if parts else " = 0" * (zero != "0")
        return f"${left}{f' = {middle}' * bool(middle)}{'' if is_number and not middle else end}${self._since(found)}"

    def unstated(self, found: Identity) -> list[Fact]:
        """The hypotheses that it uses and that the theorem does not state."""
        facts = [f for f in facts_in(found.terms) if f.root is None and not f.terms]
        return [f for f in facts if (key(f.poly), f.strict) not in self.stated and key(f.poly) not in self.aliases]

    def _since(self, found: Identity) -> str:
        """The signs that are not plain. That of a lone exp or of a number such as log(2) is."""
        facts, shown = self.unstated(found), set(_shown(found.terms))
        hidden = [f for f in facts if len(f.poly) == 1 and beneath({}, f.poly) <= self.claim.calls.keys()]
        local = [f for f in facts if not f.ratio and f not in hidden and (f in shown or self.moves(f.poly))]
        reasons = [self.atom(negate(f.poly), LT if f.strict else LE) for f in local]
        logs = ["the logarithm lies below its tangent at 1"] * any(f.ratio for f in facts)
        return f", since {' and '.join(filter(None, [formulas(reasons), *logs]))}" * bool(reasons or logs)

    def holds(self, goal: Obligation, tree: Json, is_sign: bool = False) -> tuple[str, bool]:
        """A clause that the goal holds, and whether that needs no reason. With `is_sign`, it compares with 0."""
        p, strict, found = goal.poly, goal.demand == POSITIVE, self.identity(goal, tree)
        claimed = f"{self.text(p)} >{'=' * (not strict)} 0" if is_sign else self.atom(negate(p), LT if strict else LE)
        if found is None:
            return (
                f"{f'${claimed}$' if len(claimed) <= LONGEST else 'a long inequality holds'}, {by_machine([tree])}",
                False,
            )
        is_given = [[f.poly for f in term.powers if not f.terms] for term in found.terms] == [[p]]
        if not any(p) or is_given or (_is_same(plus(*found.parts), self.text(p)) and not self._since(found)):
            return f"${claimed}$", True
        return self.chain(self.text(p), 1, found), False

    def zeros(self, terms: Sequence[Term]) -> list[Poly]:
        """What must be 0 if the sum is: each factor that is the only one of its term which can be."""
        found = []
        for term in terms:
            weak = [fact for fact in term.powers if not fact.strict]
            for fact in weak if len(weak) == 1 else ():
                if fact.ratio:
                    ledger = Ledger(self.rules, Context(()))
                    above, below = ledger.cleared([fact.ratio[0].times(fact.ratio[1], -1)])
                    found.append(ledger.sparse(above - ledger.value(below)))
                else:
                    found += self.zeros(fact.terms) if _is_sum(fact) else [fact.root or fact.poly]
        return found


def _assumed(statement: Statement) -> dict[Key, str]:
    """For an assumption a < b, the difference b - a as the author would write it."""
    found, texts = dict[Key, str](), statement.document.get("constants", {}).get("assume", [])
    expander = expander_of(statement) if texts else None
    for text in texts:
        if expander and (match := re.fullmatch(r"([-+*/^(). \w]+)([<>])=?([-+*/^(). \w]+)", text)):
            low, high = (side.strip() for side in (match.group(1, 3) if match[2] == "<" else match.group(3, 1)))
            outside = _outside(low)
            difference = high if low == "0" else f"{high} - {f'({low})' if '+' in outside or '-' in outside else low}"
            with suppress(FormulaError):
                p = expander.polynomial(parse(difference, declared(statement.document)))
                found |= {key(p): difference} if high != "0" and len(p) > 1 else {}
    return found


def _boundary(goal: Obligation) -> Poly:
    last = goal.context.added[-1] if goal.context.added else None
    return last.poly if isinstance(last, Atom) and last.relation == EQ else {}


def _is_sum(fact: Fact) -> bool:
    """Whether it is shown as its terms. A variable whose sign was derived is not."""
    return len(fact.terms) > 1 and (len(fact.poly) > 1 or degree(fact.poly) > 1)


def _shown(terms: Sequence[Term]) -> Iterator[Fact]:
    for fact in [fact for term in terms for fact in term.powers]:
        yield from _shown(fact.terms) if _is_sum(fact) else [fact]


def _is_same(text: str, other: str) -> bool:
    return text == bracketed(other) or sorted(text.split(" + ")) == sorted(other.split(" + "))


def is_readable(text: str) -> bool:
    return len(text) <= LONGEST and not re.search(rf"\d{{{_MOST_DIGITS + 1}}}", text)


def by_machine(trees: Sequence[Json]) -> str:
    return f"as the checker verified {summary(trees)}"


def toward_zero(value: fmpq) -> str:
    """A margin, exact if that is short."""
    exact = notation.number(value)
    return exact if len(exact) <= _MOST_DIGITS + 1 else notation.approximate(value, 4, "ROUND_DOWN")
