"""A claim's formulas as a person writes them: collected, factored, and with quotients, min and abs as such.

Each text is equal to what it stands for. Nothing is cancelled, and no comparison is scaled.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from math import lcm
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from . import encode, notation
from .kernel.calls import Call, beneath
from .kernel.claim import Claim, Invariance
from .kernel.formula import EQ, LE, LT, Atom, Either, Formula
from .kernel.polynomial import ONE, ZERO, Monomial, Poly, combine, constant, degree, negate, variable

_LONGEST_CALL = 100  # characters; past that, a call goes by its name, since nesting can double the text at each level
_MOST_TERMS, _MOST_DEGREE, _MOST_BITS = 120, 12, 128  # within these, a search for a shorter form takes milliseconds
_MOST_STATES = 60  # past this, nobody reads the equations, and a search in each would take too long
_FEW_TERMS = 4  # up to this many, a comparison with 0 reads better with the negative terms on the other side
_BY_STATES = 0.8  # a sum that is collected by the states reads best, so its length counts for less
_FINEST_ANGLE = 12  # down to pi/12, an angle is known as a fraction and not as a decimal
_SIGNS = {LE: ("<=", ">="), LT: ("<", ">"), EQ: ("=", "=")}
_QUARTER_PI = Call("atan", (constant(ONE),))
WORD = re.compile(r"[^\W\d]\w*")

Sides = tuple[str, str, str]
_Shape = tuple[tuple[Monomial, fmpq], ...]
_Factor = tuple[int, str]  # with its rank in a product: constants, sums of them, states, and then the rest


class _Term(NamedTuple):
    size: fmpq
    above: tuple[_Factor, ...] = ()
    below: tuple[_Factor, ...] = ()


class _Symbol(NamedTuple):
    """A variable is `scale` times the text, or `scale` over it."""

    text: str
    scale: fmpq = ONE
    divides: bool = False
    is_bare: bool = True  # whether it can be raised to a power without brackets


class Printer:
    """`declared` has all the problem's names, if they are known. A multiple of one of `named` goes by that name.

    A call that is longer than `longest` goes by its variable's name, which `where` defines.
    """

    def __init__(
        self,
        claim: Claim,
        spell: notation.Spelling = notation.number,
        declared: Collection[str] | None = None,
        named: Mapping[str, Poly] = {},
        longest: int = _LONGEST_CALL,
    ) -> None:
        self.claim, self.spell, self.longest = claim, spell, longest
        self._declared = {*claim.variables, *(("pi",) if declared is None else declared)}
        self._symbols = {v: _Symbol(name) for v, name in enumerate(claim.variables) if v not in claim.calls}
        states = [*self._symbols]
        if isinstance(claim, Invariance):
            states = [v for v in states if v < len(claim.field) or v == claim.clock]
        self._states = {v: frozenset([v]) for v in states}  # those beneath each variable that has any
        for v, call in claim.calls.items():
            if found := frozenset().union(*[self._states.get(w, ()) for p in call.of for m in p for w in m]):
                self._states[v] = found
        self._moving, self._searches = set(self._states), len(states) <= _MOST_STATES
        worthy = {name: p for name, p in named.items() if len(p) > 1 or degree(p) > 1 or self._has_calls(p)}
        self._named = {_shape(p): (name, p[max(p)]) for name, p in reversed(worthy.items())}
        self._long: dict[str, str] = {}
        self._best: dict[_Shape, list[_Term]] = {}

    def expression(self, p: Poly) -> str:
        return self._sum(self._terms(p))

    def component(self, i: int) -> str:
        """The field's i-th component."""
        assert isinstance(self.claim, Invariance)
        top, over = self.claim.field[i]
        runs = [(self.claim.denominators[j], len(list(run))) for j, run in groupby(over)]
        below = tuple([(3, _raised(self._divisor(p), count)) for p, count in runs])
        return self._sum([self._as_factor(top)._replace(below=below)]) if over else self.expression(top)

    def call(self, v: int) -> str:
        """A call, up to a constant factor."""
        return "1/" * self._symbol(v).divides + self._symbol(v).text

    def row(self, p: Poly) -> str:
        return self.atom(Atom(p, LE))

    def atom(self, item: Atom) -> str:
        """A row with corners that is a union or an intersection is shown as one."""
        word, parts = self._options(item)
        texts = []
        for part in parts:  # one level further covers a union of intersections
            inner, own = self._options(part)
            text = f" {inner} ".join([" ".join(self.sides(one)) for one in own or [part]])
            texts.append(f"({text})" if own else text)
        return f" {word} ".join(texts) or " ".join(self.sides(item))

    def sides(self, item: Atom) -> Sides:
        """The left side, the sign and the right side. The states are on the left."""
        p, signs = item.poly, self._signs(item.poly)
        left = {m: c for m, c in p.items() if not self._moving.isdisjoint(m)}
        if self._name({m: c for m, c in p.items() if m}):
            left = {m: c for m, c in p.items() if m}
        elif not left or (len(left) == len(p) <= _FEW_TERMS):
            rising = {m: c for m, c in p.items() if signs[m] > 0}
            left = rising if any(rising) and len(rising) < len(p) else {m: c for m, c in p.items() if m}
        right = {m: -c for m, c in p.items() if m not in left}
        terms = self._terms(left)
        if turned := bool(left) and all(term.size < 0 for term in terms):
            terms, right = self._terms(negate(left)), negate(right)
        return self._sum(terms), _SIGNS[item.relation][turned], self.expression(right)

    def conjuncts(self, items: Formula) -> list[str]:
        """One text for each, but two neighbours that make an equality or a range are one."""
        texts: list[str] = []
        before: tuple[Atom, Sides] | None = None
        for item in items:
            if isinstance(item, Either) or self._options(item)[0]:
                texts.append(self._either(item) if isinstance(item, Either) else self.atom(item))
                before = None
                continue
            sides = self.sides(item)
            if before and (pair := _pair(*before, item, sides)):
                texts[-1], before = pair, None
            else:
                texts.append(" ".join(sides))
                before = item, sides
        return texts

    def formula(self, items: Formula) -> str:
        texts = self.conjuncts(items)
        return " and ".join([f"({t})" if len(texts) > 1 and " or " in t else t for t in texts]) or "0 <= 0"

    def where(self, texts: Iterable[str]) -> list[str]:
        """The definitions of the long calls that these texts name, each after those that it uses."""
        wanted, lines = {word for text in texts for word in WORD.findall(text)}, []
        for v in [v for v in self.claim.calls if self.claim.variables[v] in wanted]:
            self._symbol(v)
        for name, text in reversed(self._long.items()):
            if name in wanted:
                wanted.update(WORD.findall(text))
                lines.append(f"{name} = {text}")
        return lines[::-1]

    def _either(self, item: Either) -> str:
        texts = [self.formula(option) for option in item.options]
        return " or ".join([f"({text})" if " and " in text else text for text in texts]) or "0 < 0"

    def _options(self, item: Atom) -> tuple[str, list[Atom]]:
        """max(g, h) <= 0 is g <= 0 and h <= 0, and -max(g, h) <= 0 is g >= 0 or h >= 0."""
        if len(item.poly) == 1 == degree(item.poly) and item.relation != EQ and not self._name(item.poly):
            (((v,), c),) = item.poly.items()
            if v in self._moving and v in self.claim.calls and self.claim.calls[v].function == "max" and abs(c) == 1:
                parts = [Atom(combine([(c, p)]), item.relation) for p in self._arguments(v)]
                return "and" if c > 0 else "or", parts
        return "", []

    def _arguments(self, v: int) -> list[Poly]:
        """Of a max, with those of a max that is its first argument."""
        calls = self.claim.calls
        first, *rest = calls[v].of
        while len(first) == 1 == degree(first) and first == variable(w := max(first)[0]) and w in calls:
            if calls[w].function != "max" or calls[w].of[1] == negate(calls[w].of[0]) or self._name(first):
                break
            first, rest = calls[w].of[0], [calls[w].of[1], *rest]
        return [first, *rest]

    def _has_calls(self, p: Poly) -> bool:
        return any(v in self.claim.calls for m in p for v in m)

    def _name(self, p: Poly) -> _Term | None:
        if not (self._named and p and (found := self._named.get(_shape(p)))):
            return None
        return _Term(p[max(p)] / found[1], ((self._rank(p, 0), found[0]),))

    def _rank(self, p: Poly, complexity: int) -> int:
        return complexity + 2 * any(not self._moving.isdisjoint(m) for m in p)

    def _symbol(self, v: int) -> _Symbol:
        if v not in self._symbols:
            for w in sorted(beneath(self.claim.calls, variable(v)) - self._symbols.keys()):
                self._symbols[w] = symbol = self._call(w)
                if name := self._name(variable(w)):
                    self._symbols[w] = _Symbol(name.above[0][1], name.size)
                elif len(symbol.text) > self.longest:
                    self._long[self.claim.variables[w]] = self.expression(variable(w))
                    self._symbols[w] = _Symbol(self.claim.variables[w])
        return self._symbols[v]

    def _call(self, v: int) -> _Symbol:
        function, (u, *rest), exponent = call = self.claim.calls[v]
        if call == _QUARTER_PI and "pi" not in self._declared:
            return _Symbol("pi", ONE / 4)
        if function == "inverse":
            sizes = [term.size for term in self._expanded(u)] or [ONE]
            scale = ONE * (lcm(*[int(c.q) for c in sizes]) if any("/" in notation.number(c) for c in sizes) else 1)
            scale = 1 / sizes[0] if len(sizes) == 1 else -scale if self._leaning(u) < 0 else scale
            scale = 1 / name.size if (name := self._name(u)) else scale
            return _Symbol(self._divisor(combine([(scale, u)])), scale, True)
        if function == "if":
            return _Symbol(f"if({' '.join(self.sides(Atom(u, LE)))}, {', '.join(map(self.expression, rest))})")
        if function == "power" and exponent != ONE / 2:
            power = self.spell(exponent)
            power = power if power.replace(".", "").isdigit() else f"({power})"
            return _Symbol(f"{_bracketed(self.expression(u))}^{power}", is_bare=False)
        if function == "max" and rest[0] == negate(u) and "abs" not in self._declared:
            return _Symbol(f"abs({self.expression(u)})")
        if function == "max":
            parts = self._arguments(v)
            if "max" in self._declared or (sum(map(self._leaning, parts)) < -1 and "min" not in self._declared):
                return _Symbol(f"min({', '.join([self.expression(negate(p)) for p in parts])})", -ONE)
            return _Symbol(f"max({', '.join(map(self.expression, parts))})")
        return _Symbol(f"{'sqrt' if function == 'power' else function}({self.expression(u)})")

    def _divisor(self, p: Poly) -> str:
        """A sum stays one, since the reader divides by each factor of a product in turn."""
        terms = self._terms(p)
        return _bracketed(self._sum(terms if len(terms) > 1 or self._name(p) else self._expanded(p)))

    def _signs(self, p: Poly) -> dict[Monomial, int]:
        """That with which each term is shown."""
        return {m: (-1) ** sum([c < 0, *[self._symbol(v).scale < 0 for v in m]]) for m, c in p.items()}

    def _leaning(self, p: Poly) -> int:
        """2 if all terms are positive, 1 if all but the number are, and the opposite if they are negative."""
        signs = self._signs(p)
        return sum([sum(found) for found in ({*signs.values()}, {s for m, s in signs.items() if m or len(p) == 1})])

    def _monomial(self, m: Monomial, size: fmpq) -> _Term:
        above, below = list[_Factor](), list[_Factor]()
        for v, run in groupby(m):
            (text, scale, divides, is_bare), count = self._symbol(v), len(list(run))
            text = _raised(text if is_bare or count == 1 else f"({text})", count)
            (below if divides else above).append((2 * (v in self._moving) + (v in self.claim.calls), text))
            size *= scale**count
        return _Term(size, tuple(above), tuple(below))

    def _expanded(self, p: Poly) -> list[_Term]:
        return [self._monomial(m, p[m]) for m in self._ordered(p)]

    def _ordered(self, p: Poly) -> list[Monomial]:
        """By falling degree in the states, then the functions of the states, and then the rest."""

        def key(m: Monomial) -> tuple[bool, bool, int, Monomial]:
            moving = tuple([v for v in m if v in self._moving])
            return not moving, any(v in self.claim.calls for v in moving), -len(moving), moving

        return sorted(encode.ordered(p), key=key)

    def _terms(self, p: Poly) -> list[_Term]:
        """The shortest of a few forms."""
        if name := self._name(p):
            return [name]
        if not (self._searches and 1 < len(p) <= _MOST_TERMS and 2 - bool(self._named) <= degree(p) <= _MOST_DEGREE):
            return self._expanded(p)
        if (key := tuple(sorted(p.items()))) not in self._best:
            if not (forms := [*self._collected(p), *self._factored(p)]):
                return self._expanded(p)
            forms.insert(0, (self._expanded(p), 1.0))
            self._best[key] = min(forms, key=lambda form: len(self._sum(form[0]).replace(" ", "")) * form[1])[0]
        return self._best[key]

    def _collected(self, p: Poly) -> Iterator[tuple[list[_Term], float]]:
        """By the states, by the constants, by the divisors, and by the calls. Each has a weight for its length."""
        tests: list[Callable[[int], bool]] = [
            lambda v: v in self._moving,
            lambda v: v not in self._moving,
            lambda v: self._symbol(v).divides,
            lambda v: v in self.claim.calls and v in self._moving,
        ]
        used, p = {v for m in p for v in m}, {m: p[m] for m in self._ordered(p)}
        splits = [_grouped(p, test) if len(set(map(test, used))) == 2 else [] for test in tests]
        if () in p and self._name(rest := {m: c for m, c in p.items() if m}):
            splits.append([rest, constant(p[()])])
        if any(v in self.claim.calls and v in self._moving for v in used):  # as in a sum of x - a*log(x)
            own: dict[frozenset[int], Poly] = {}
            for m, c in p.items():
                own.setdefault(frozenset().union(*[self._states.get(v, ()) for v in m]), {})[m] = c
            splits.append([*own.values()])
        for i, groups in enumerate(splits):
            if 1 < len(groups) < len(p) and groups not in splits[:i]:
                yield [term for group in groups for term in self._terms(group)], 1.0 if i else _BY_STATES

    def _factored(self, p: Poly) -> Iterator[tuple[list[_Term], float]]:
        if degree(p) < 2 or max([c.height_bits() for c in p.values()]) > _MOST_BITS:
            return
        size, factors = _factors(p)
        sums = [(f, count) for f, count in factors if len(f) > 1]
        common = tuple(sorted([max(f)[0] for f, count in factors if len(f) == 1 for _ in range(count)]))
        if not common and [count for _, count in sums] == [1]:
            return
        weight = _BY_STATES if all(self._rank(f, 0) == 0 for f, _ in sums) else 1.0
        yield [self._product(self._monomial(common, size), sums)], weight
        if sums[0][1] == 1 and abs(size) != 1:
            sums[0] = combine([(size, sums[0][0])]), 1
            yield [self._product(self._monomial(common, ONE), sums)], weight

    def _product(self, term: _Term, sums: Sequence[tuple[Poly, int]]) -> _Term:
        """The sign goes into a factor that has terms of both signs, if there is one."""
        leaned = [(f, count, self._leaning(f)) for f, count in sums]
        size, above, below = term
        size *= (-1) ** sum([count for _, count, leaning in leaned if leaning < 0])
        for f, count, leaning in leaned:
            f = negate(f) if leaning < 0 else f
            if size < 0 and count % 2 and abs(leaning) < 2:
                size, f = -size, negate(f)
            part = self._as_factor(f)
            size *= part.size**count
            above += tuple([(rank, _raised(_bracketed(t), count) if count > 1 else t) for rank, t in part.above])
            below += tuple([(rank, _raised(_bracketed(t), count) if count > 1 else t) for rank, t in part.below])
        return _Term(size, above, below)

    def _as_factor(self, p: Poly) -> _Term:
        terms = self._terms(p) or [_Term(ZERO)]
        return terms[0] if len(terms) == 1 else _Term(ONE, ((self._rank(p, 1), f"({self._sum(terms)})"),))

    def _sum(self, terms: Sequence[_Term]) -> str:
        """It starts with a positive term, unless it is a long polynomial in the states, whose order helps more."""
        is_free = len(terms) <= _FEW_TERMS or any(rank < 2 for term in terms for rank, _ in term.above)
        first = next((i for i, term in enumerate(terms) if term.size > 0), 0) if is_free else 0
        words = []
        for size, above, below in [*terms[first : first + 1], *terms[:first], *terms[first + 1 :]]:
            is_angle = (1, "pi") in above and size.q <= _FINEST_ANGLE
            top, _, bottom = (str if is_angle else self.spell)(abs(size)).partition("/")
            tops, bottoms = ([text for _, text in sorted(side, key=lambda f: f[0])] for side in (above, below))
            tops, bottoms = [top] * (top != "1" or not tops) + tops, [bottom] * bool(bottom) + bottoms
            over = f"/({'*'.join(bottoms)})" if len(bottoms) > 1 else "".join([f"/{text}" for text in bottoms])
            words += ["-" if size < 0 else "+", "*".join(tops) + over]
        return notation.signed_sum(words)


def _pair(first: Atom, sides: Sides, second: Atom, others: Sides) -> str:
    """Two comparisons as an equality or a range, or nothing."""
    (middle, sign, low), (other, then, high) = sides, others
    if first.relation == LE == second.relation and first.poly == negate(second.poly):
        return f"{middle} = {low}"
    is_range = middle == other and sign[0] == ">" and then[0] == "<"
    return f"{low} {sign.replace('>', '<')} {middle} {then} {high}" if is_range else ""


def _raised(text: str, count: int) -> str:
    return text if count == 1 else f"{text}^{count}"


def _bracketed(text: str) -> str:
    """Unless it is one name, one call, or in brackets already."""
    depth, outside = 0, ""
    for character in text:
        depth += character == "("
        outside += character * (not depth)
        depth -= character == ")"
    return text if not outside or outside.isidentifier() or outside.isdigit() else f"({text})"


def _shape(p: Poly) -> _Shape:
    """The same for each multiple."""
    lead = p[max(p)]
    return tuple(sorted([(m, c / lead) for m, c in p.items()]))


def _grouped(p: Poly, is_key: Callable[[int], bool]) -> list[Poly]:
    """The parts of p in which the same key variables, or the same sum of the others, can be taken out."""
    coefficients: dict[Monomial, Poly] = {}
    for m, c in p.items():
        coefficients.setdefault(tuple(filter(is_key, m)), {})[tuple([v for v in m if not is_key(v)])] = c
    groups: dict[object, Poly] = {}
    for key, rest in coefficients.items():
        group = groups.setdefault(_shape(rest) if len(rest) > 1 else key, {})
        group |= {tuple(sorted(key + m)): c for m, c in rest.items()}
    return list(groups.values())


def _factors(p: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    used = sorted({v for m in p for v in m})
    ring = fmpq_mpoly_ctx.get(("x", len(used)), "lex")
    size, factors = ring.from_dict({tuple(map(m.count, used)): c for m, c in p.items()}).factor()

    def monomial(powers: Sequence[int]) -> Monomial:
        return tuple([v for v, power in zip(used, powers, strict=True) for _ in range(power)])

    found = [({monomial(powers): c for powers, c in f.to_dict().items()}, int(count)) for f, count in factors]
    return size, sorted(found, key=lambda pair: sorted(pair[0]))
