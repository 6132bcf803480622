"""Check a proof in format 1, exactly, with Python 3.9 or later and nothing else.

    python check.py [FOLDER]        (by default, the folder that holds this file)

Exit status: 0 the claim is proved, 1 the claim is refuted, 4 the files establish neither.
This checker follows format.md, whose sections the headings cite, and shares no code with the prover.
"""

# ruff: noqa: B905, UP007, UP036, UP045  (these rules assume a later Python than 3.9)
import sys

if sys.version_info < (3, 9):
    print("NOT CHECKED: this checker needs Python 3.9 or later.")
    sys.exit(4)
if __name__ == "__main__" and not (sys.flags.isolated or getattr(sys.flags, "safe_path", False)):
    del sys.path[0]  # Otherwise a fractions.py among the proof's files would replace the standard one.

import hashlib
import json
import re
import stat
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property
from math import comb, lcm, prod
from pathlib import Path
from typing import Any, NamedTuple, Optional, Union

MAX_DIGITS, MAX_DEGREE, MAX_FACTORS, MAX_DEPTH = 4000, 200, 200, 150  # The format's limits.
TOO_LONG = 10**MAX_DIGITS

# This checker's own limits, in units of about one small-integer operation. Raising them is always sound.
STEP_WORK, BASE_WORK, WORK_PER_BYTE = 30_000_000, 60_000_000, 5000
MAX_BYTES, MAX_TERMS = 100_000_000, 300_000

PROOF_FILE = re.compile(
    r"(claim|nonempty|second-point|unsafe|trace|determinant|lower|upper|infeasible|counterexample"
    r"|(facet|initial|denominator|extent)-[0-9]+)\.json"
)


class Invalid(Exception):
    """The files neither prove nor refute their claim. The message names the file and the reason."""


def need(condition: object, reason: str) -> None:
    if not condition:
        raise Invalid(reason)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place in front of the reason for any failure."""
    try:
        yield
    except (Invalid, OSError) as error:
        raise Invalid(f"{place}: {error}") from None
    except (RecursionError, MemoryError):
        raise Invalid(f"{place}: too large or too deeply nested to check") from None


class Work:
    """The arithmetic still allowed. Costly steps pay before they start."""

    left = BASE_WORK

    @classmethod
    def spend(cls, operations: int, bits: int = 0) -> None:
        cost = operations * (1 + bits // 200 + (bits // 400) ** 2)
        cls.left -= cost
        if cost > STEP_WORK or cls.left < 0:
            raise Invalid("too large to check within the limits set at the top of check.py")


# ---- Polynomials and formulas (section 1)

Monomial = tuple[int, ...]  # The variables' positions, sorted, with repeats: x^2*y is (0, 0, 1).
Poly = dict[Monomial, Fraction]  # No coefficient is zero.
Point = list[Fraction]
ZERO, ONE = Fraction(0), Fraction(1)


def size(number: Fraction) -> int:
    return number.numerator.bit_length() + number.denominator.bit_length()


def constant(number: Fraction) -> Poly:
    return {(): number} if number else {}


def collect(terms: Iterable[tuple[Monomial, Fraction]]) -> Poly:
    total: Poly = {}
    for monomial, c in terms:
        c = total[monomial] + c if monomial in total else c
        total[monomial] = c
        Work.spend(40 + 3 * len(monomial))
        Work.spend(4, size(c))
        need(len(total) <= MAX_TERMS, "too large to check: a polynomial has too many terms")
    return {monomial: c for monomial, c in total.items() if c}


def add(polys: Iterable[Poly]) -> Poly:
    return collect(term for p in polys for term in p.items())


def minus(p: Poly) -> Poly:
    return collect((monomial, -c) for monomial, c in p.items())


def multiply(first: Poly, *others: Poly) -> Poly:
    p = first
    for q in others:
        Work.spend(40 * len(p) * len(q))
        Work.spend(4 * len(p) * len(q), max(map(size, [*p.values(), *q.values()]), default=0) * 2)
        p = collect((tuple(sorted(m + n)), a * b) for m, a in p.items() for n, b in q.items())
    return p


def derivative(p: Poly, v: int) -> Poly:
    return collect((m[: m.index(v)] + m[m.index(v) + 1 :], c * m.count(v)) for m, c in p.items() if v in m)


def by_power(p: dict[Monomial, Any], v: int) -> dict[int, dict[Monomial, Any]]:
    """The p_k, free of v, with p = sum of v^k p_k."""
    parts: dict[int, dict[Monomial, Any]] = {}
    Work.spend(sum(10 + len(monomial) for monomial in p))
    for monomial, c in p.items():
        parts.setdefault(monomial.count(v), {})[tuple(w for w in monomial if w != v)] = c
    return parts


def substitute(p: Poly, v: int, q: Poly) -> Poly:
    parts = by_power(p, v)
    result: Poly = {}
    for k in range(max(parts, default=0), -1, -1):
        result = add([multiply(result, q), parts.get(k, {})])
    return result


def value(p: Poly, point: Point) -> Fraction:
    Work.spend(sum(30 * len(monomial) for monomial in p))
    for monomial in p:
        Work.spend(4, sum(size(point[v]) for v in monomial))
    return collect(((), prod((point[v] for v in m), start=c)) for m, c in p.items()).get((), ZERO)


class Atom:
    """g <= 0, g < 0 or g = 0."""

    def __init__(self, g: Poly, relation: str) -> None:
        self.g, self.relation = g, relation

    @cached_property
    def linear(self) -> bool:
        return all(len(monomial) <= 1 for monomial in self.g)

    @cached_property
    def end(self) -> Optional[tuple[int, Fraction, Fraction]]:
        """(v, alpha, -beta / alpha), if g is alpha * v + beta."""
        moving = [monomial for monomial in self.g if monomial]
        if len(moving) != 1 or not self.linear:
            return None
        alpha = self.g[moving[0]]
        return moving[0][0], alpha, -self.g.get((), ZERO) / alpha


class Disjunction(NamedTuple):
    options: "list[Formula]"


Formula = list[Union[Atom, Disjunction]]


def holds(formula: Formula, point: Point, strictly: bool = False) -> bool:
    for item in formula:
        if isinstance(item, Disjunction):
            true = any(holds(option, point, strictly) for option in item.options)
        else:
            g = value(item.g, point)
            true = (g < 0 and item.relation != "=0") or (g == 0 and item.relation != "<0" and not strictly)
        if not true:
            return False
    return True


def linear_part(formula: Formula, change: Callable[[Atom], Atom]) -> Formula:
    """Replace each curved atom by 0 <= 0, and change each linear one."""
    result: Formula = []
    for item in formula:
        if isinstance(item, Disjunction):
            result.append(Disjunction([linear_part(option, change) for option in item.options]))
        else:
            result.append(change(item) if item.linear else Atom({}, "<=0"))
    return result


# ---- Values in files (section 5)

Names = dict[str, int]  # Each variable's position.


def quote(raw: object) -> str:
    return f"{raw!a:.60}"


def read_json(data: bytes) -> Any:
    def pairs(items: list[tuple[str, Any]]) -> dict[str, Any]:
        need(len(dict(items)) == len(items), "an object repeats a key")
        return dict(items)

    def bare(text: str) -> int:
        need(re.fullmatch("-?[0-9]+", text) and len(text) <= 9, f"{quote(text)} is not a short whole number")
        return int(text)

    try:
        text = data.decode("utf-8-sig")
        return json.loads(text, object_pairs_hook=pairs, parse_int=bare, parse_float=bare, parse_constant=bare)
    except ValueError as error:
        raise Invalid(f"not JSON in UTF-8: {error}") from None


def read_object(raw: Any) -> dict[str, Any]:
    if not isinstance(raw, dict):
        raise Invalid(f"expected an object, found {quote(raw)}")
    return raw


def need_keys(raw: Any, required: str, optional: str = "") -> None:
    for key in read_object(raw):
        need(key in required.split() + optional.split(), f"unknown key {quote(key)}")
    for key in required.split():
        need(key in raw, f"the key {key!r} is missing")


def read_list(raw: Any, length: Optional[int] = None, most: Optional[int] = None) -> list[Any]:
    if not isinstance(raw, list):
        raise Invalid(f"expected a list, found {quote(raw)}")
    need(length is None or len(raw) == length, f"expected a list of {length}, found one of {len(raw)}")
    need(most is None or len(raw) <= most, f"a list has more than {most} entries")
    return raw


def read_choice(raw: Any, *choices: str) -> str:
    if raw not in choices:
        raise Invalid(f"expected one of {', '.join(choices)}, found {quote(raw)}")
    return str(raw)


def read_whole(raw: Any, low: int, high: int, what: str) -> int:
    need(type(raw) is int and low <= raw <= high, f"{what} must be from {low} to {high}, found {quote(raw)}")
    return int(raw)


def read_number(raw: Any) -> Fraction:
    if not (isinstance(raw, str) and re.fullmatch("(0|-?[1-9][0-9]*)(/[1-9][0-9]*)?", raw)):
        raise Invalid(f'expected a number such as "-3/4", found {quote(raw)}')
    parts = raw.split("/")
    need(all(len(part.lstrip("-")) <= MAX_DIGITS for part in parts), f"a number has more than {MAX_DIGITS} digits")
    return Fraction(*map(int, parts))


def read_variable(raw: Any, names: Names) -> int:
    if not (isinstance(raw, str) and raw in names):
        raise Invalid(f"{quote(raw)} is not a variable that may appear here")
    return names[raw]


def read_poly(raw: Any, names: Names) -> Poly:
    p: Poly = {}
    for key, number in read_object(raw).items():
        factors: list[int] = []
        for factor in [] if key == "1" else key.split("*"):
            name, caret, power = factor.partition("^")
            need(not caret or re.fullmatch("[1-9][0-9]{0,2}", power), f"bad power in {quote(factor)}")
            factors += [read_variable(name, names)] * int(power or 1)
            need(len(factors) <= MAX_DEGREE, f"a monomial has degree above {MAX_DEGREE}")
        monomial = tuple(sorted(factors))
        need(monomial not in p, f"the monomial {quote(key)} is given twice")
        p[monomial] = read_number(number)
        need(p[monomial], f"the monomial {quote(key)} has coefficient zero")
    return p


def read_atom(raw: Any, names: Names, keys: str = "poly is") -> Atom:
    need_keys(raw, keys)
    return Atom(read_poly(raw["poly"], names), read_choice(raw["is"], "<=0", "<0", "=0"))


def read_formula(raw: Any, names: Names, depth: int = 1) -> Formula:
    need(depth <= MAX_DEPTH, f"a formula is more than {MAX_DEPTH} deep")
    formula: Formula = []
    for item in read_list(raw):
        if "any" in read_object(item):
            need_keys(item, "any")
            formula.append(Disjunction([read_formula(option, names, depth + 1) for option in read_list(item["any"])]))
        else:
            formula.append(read_atom(item, names))
    return formula


class Claim:
    """The contents of claim.json. A minimum has no states: its variables are those with intervals."""

    def __init__(self, raw: Any) -> None:
        need(type(read_object(raw).get("format")) is int and raw["format"] == 1, "the format must be 1")
        self.minimum = read_choice(raw.get("kind"), "invariance", "minimum") == "minimum"
        self.names: Names = {}
        self.ranges: dict[int, tuple[Fraction, Fraction]] = {}
        self.intervals: Formula = []
        if self.minimum:
            self.read_minimum(raw)
        else:
            self.read_invariance(raw)
        self.hash = hashlib.sha256(json.dumps(raw, sort_keys=True, separators=(",", ":")).encode()).hexdigest()

    def declare(self, name: Any) -> int:
        need(isinstance(name, str) and name.isidentifier(), f"{quote(name)} is not a name")
        need(name not in self.names, f"the name {quote(name)} is used twice")
        return self.names.setdefault(name, len(self.names))

    def read_intervals(self, raw: Any) -> None:
        for interval in read_list(raw):
            need_keys(interval, "name low high")
            v, low, high = self.declare(interval["name"]), read_number(interval["low"]), read_number(interval["high"])
            need(low <= high, f"the interval of {quote(interval['name'])} is empty")
            self.ranges[v] = low, high
            self.intervals.append(Atom({(v,): -ONE, **constant(low)}, "<=0"))
            self.intervals.append(Atom({(v,): ONE, **constant(-high)}, "<=0"))

    def read_minimum(self, raw: Any) -> None:
        need_keys(raw, "format kind region minimize subject_to", "at_least")
        self.read_intervals(raw["region"])
        self.minimize = read_poly(raw["minimize"], self.names)
        self.subject_to = read_formula(raw["subject_to"], self.names)
        self.at_least = read_number(raw["at_least"]) if "at_least" in raw else None

    def read_invariance(self, raw: Any) -> None:
        keys = "format kind time states parameters denominators dynamics polytope domain periodic_orbit"
        need_keys(raw, keys, "initial unsafe")
        self.continuous = read_choice(raw["time"], "continuous", "discrete") == "continuous"
        for name in read_list(raw["states"]):
            self.declare(name)
        states = dict(self.names)
        self.read_intervals(raw["parameters"])
        self.denominators = [read_poly(p, self.names) for p in read_list(raw["denominators"])]
        self.numerators: list[Poly] = []
        self.over: list[list[int]] = []  # Positions in self.denominators, from 0.
        for component in read_list(raw["dynamics"], len(states)):
            need_keys(component, "numerator over")
            self.numerators.append(read_poly(component["numerator"], self.names))
            over = read_list(component["over"], most=MAX_FACTORS)
            self.over.append([read_whole(j, 1, len(self.denominators), "a denominator's number") - 1 for j in over])
        self.rows = [Atom(read_poly(g, states), "<=0") for g in read_list(raw["polytope"])]
        need(all(row.linear for row in self.rows), "a row of the polytope is not linear")
        self.domain = read_formula(raw["domain"], states)
        self.initial = read_formula(raw["initial"], states) if "initial" in raw else None
        self.unsafe = read_formula(raw["unsafe"], states) if "unsafe" in raw else None
        self.periodic_orbit = raw["periodic_orbit"]
        need(isinstance(self.periodic_orbit, bool), "periodic_orbit must be true or false")
        planar = len(states) == 2 and self.continuous and not self.ranges and not self.domain
        need(planar or not self.periodic_orbit, "periodic_orbit needs a planar flow with no parameter and no domain")


# ---- The least Bernstein coefficient (section 3, "The leaf", step 4 and `order`)


class Axis(NamedTuple):
    low: Fraction
    high: Fraction
    degree: int


def blossom(axis: Axis, k: int) -> tuple[list[int], int]:
    """What v^k becomes at each index j, as numerators and their one denominator."""
    delta, d = axis.degree, lcm(axis.low.denominator, axis.high.denominator)
    low, high = int(axis.low * d), int(axis.high * d)
    Work.spend(10 * (delta + 1) * (k + 1), delta + k * max(abs(low), abs(high), d).bit_length())
    powers = [high**i * low ** (k - i) for i in range(k + 1)]
    row = [sum(comb(j, i) * comb(delta - j, k - i) * powers[i] for i in range(k + 1)) for j in range(delta + 1)]
    return row, comb(delta, k) * d**k


def least_coefficient(p: Poly, axes: dict[int, Axis]) -> Fraction:
    """Eliminate the variables in the order of `axes`, with every table scaled to whole numbers.

    A table is a flat list over the indices of its scope, a list of variables of which the first varies slowest.
    """
    place = {v: n for n, v in enumerate(axes)}
    rows = {(v, k): blossom(axes[v], k) for v, k in {(v, k) for m in p for v, k in Counter(m).items()}}
    scale, growth, scaled = 1, 0, {}
    for monomial, c in p.items():
        factors = [rows[power] for power in Counter(monomial).items()]
        bits = size(c) + sum(max(d, *map(abs, row)).bit_length() for row, d in factors)
        growth = max(growth, bits)
        Work.spend(60)
        Work.spend(8, bits + scale.bit_length())
        scaled[monomial] = c / prod(d for _, d in factors)
        scale = lcm(scale, scaled[monomial].denominator)
    bits = growth + scale.bit_length()
    Work.spend(4 * len(p), bits)

    def count(scope: list[int]) -> int:
        return prod(axes[v].degree + 1 for v in scope)

    def tabulate(q: dict[Monomial, int], scope: list[int]) -> list[int]:
        if not any(q):  # Only the constant monomial is left.
            return [q.get((), 0)] * count(scope)
        v, table = scope[0], [0] * count(scope)
        for k, part in by_power(q, v).items():
            Work.spend(20 + len(table), bits)
            inner = tabulate(part, scope[1:])
            outer = rows[v, k][0] if k else [1] * (axes[v].degree + 1)
            table = [t + term for t, term in zip(table, [a * b for a in outer for b in inner])]
        return table

    def widen(table: list[int], narrow: list[int], scope: list[int]) -> list[int]:
        positions = [0]
        for v in scope:
            indices = range(axes[v].degree + 1)
            if v in narrow:
                positions = [n * len(indices) + j for n in positions for j in indices]
            else:
                positions = [n for n in positions for _ in indices]
        return [table[n] for n in positions]

    # Each monomial and each table waits for the first of its variables to be eliminated.
    terms: dict[Optional[int], dict[Monomial, int]] = {}
    tables: dict[Optional[int], list[tuple[list[int], list[int]]]] = {}
    for monomial, c in scaled.items():
        terms.setdefault(min(monomial, key=place.__getitem__, default=None), {})[monomial] = int(c * scale)
    for v in axes:
        if v not in terms and v not in tables:
            continue
        q, waiting = terms.pop(v, {}), tables.pop(v, [])
        scope = sorted({v}.union(*q, *(narrow for narrow, _ in waiting)), key=place.__getitem__)
        Work.spend(8 * count(scope) * (1 + len(waiting)), bits)
        total = tabulate(q, scope)
        for narrow, table in waiting:
            total = [a + b for a, b in zip(total, widen(table, narrow, scope))]
        rest = scope[1:]
        stride = count(rest)
        tables.setdefault(rest[0] if rest else None, []).append((rest, [min(total[n::stride]) for n in range(stride)]))
    return Fraction(sum(terms.get(None, {}).values()) + sum(table[0] for _, table in tables.get(None, [])), scale)


# ---- Proof trees (section 3)


class Goal(NamedTuple):
    """p > t if strict, and otherwise p >= t."""

    p: Poly
    t: Fraction
    strict: bool


def cite(raw: Any, hypotheses: Formula) -> Union[Atom, Disjunction]:
    return hypotheses[read_whole(raw, 1, len(hypotheses), "a hypothesis number") - 1]


def cite_atom(raw: Any, hypotheses: Formula) -> Atom:
    item = cite(raw, hypotheses)
    if not isinstance(item, Atom):
        raise Invalid(f"hypothesis {raw} is not an atom")
    return item


def residual(leaf: dict[str, Any], hypotheses: Formula, p: Poly, names: Names) -> tuple[Poly, bool]:
    """The residual r, and whether the leaf is strict."""
    products, strict = [[p]], False
    for term in read_list(leaf.get("mu", [])):
        need_keys(term, "of times")
        equality = cite_atom(term["of"], hypotheses)
        need(equality.relation == "=0", f"mu cites hypothesis {term['of']}, which is not an equality")
        products.append([read_poly(term["times"], names), equality.g])
    for term in read_list(leaf.get("lambda", [])):
        need_keys(term, "weight of", "square")
        weight = read_number(term["weight"])
        need(weight >= 0, f"the weight {show_number(weight)} is negative")
        atoms = [cite_atom(number, hypotheses) for number in read_list(term["of"], most=MAX_FACTORS)]
        square = [read_poly(term["square"], names)] * 2 if "square" in term else []
        products.append([constant(-weight), *square, *(minus(atom.g) for atom in atoms)])
        strict = strict or (weight > 0 and not square and all(atom.relation == "<0" for atom in atoms))
    return add(multiply(*factors) for factors in products), strict


def box(hypotheses: Formula, variables: set[int]) -> tuple[dict[int, Fraction], dict[int, Fraction]]:
    """The finite lower and upper ends of these variables."""
    low: dict[int, Fraction] = {}
    high: dict[int, Fraction] = {}
    for item in hypotheses:
        if isinstance(item, Atom) and item.end and item.end[0] in variables:
            v, alpha, end = item.end
            Work.spend(20, size(end))
            if alpha < 0 or item.relation == "=0":
                low[v] = max(end, low.get(v, end))
            if alpha > 0 or item.relation == "=0":
                high[v] = min(end, high.get(v, end))
    return low, high


def check_leaf(leaf: dict[str, Any], hypotheses: Formula, goal: Goal, names: Names) -> None:
    need_keys(leaf, "rule", "lambda mu degrees order")
    r, strict = residual(leaf, hypotheses, goal.p, names)
    degree: Counter[int] = Counter()
    for monomial in r:
        for v, k in Counter(monomial).items():
            degree[v] = max(degree[v], k)
    low, high = box(hypotheses, set(degree))
    for v in degree:
        if v not in low and v not in high:
            raise Invalid(f"the residual uses {quote(list(names)[v])}, which has no finite end")
    finite = low.keys() & high.keys()
    for name, raw in read_object(leaf.get("degrees", {})).items():
        v, delta = read_variable(name, names), read_whole(raw, 0, MAX_DEGREE, "a degree")
        need(delta >= degree[v], f"the residual has degree {degree[v]} in {quote(name)}, above {delta}")
        if v in finite:
            degree[v] = delta
    order = [read_variable(name, names) for name in read_list(leaf["order"])] if "order" in leaf else sorted(finite)
    need(len(set(order)) == len(order), "order repeats a variable")
    need(finite <= set(order), "order leaves out a variable of the residual")
    axes = {v: Axis(low[v], high[v], degree[v]) for v in order if v in finite}

    for v in sorted(degree.keys() - finite):  # From here on, v stands for its y.
        r = substitute(r, v, {(v,): ONE, **constant(low[v])} if v in low else {(v,): -ONE, **constant(high[v])})
    parts: dict[Monomial, Poly] = {}
    for monomial, c in r.items():
        m = tuple(v for v in monomial if v not in finite)
        parts.setdefault(m, {})[tuple(v for v in monomial if v in finite)] = c
    Work.spend(len(parts) * (100 + 2 * len(axes)))
    c = least_coefficient(parts.pop((), {}), axes)
    for part in parts.values():
        need(least_coefficient(part, axes) >= 0, "the residual has a negative coefficient along an infinite side")
    if c < goal.t or (c == goal.t and goal.strict and not strict):
        wanted = f"{'>' if goal.strict else '>='} {show_number(goal.t)}"
        raise Invalid(f"the least coefficient is {show_number(c)}, but must be {wanted}")


def check_tree(node: Any, hypotheses: Formula, goal: Goal, names: Names, depth: int = 1) -> None:
    def child(place: str, proof: Any, added: Formula, aim: Goal = goal) -> None:
        with within(place):
            check_tree(proof, hypotheses + added, aim, names, depth + 1)

    need(depth <= MAX_DEPTH, f"the tree is more than {MAX_DEPTH} deep")
    Work.spend(100 + len(hypotheses))
    rule = read_choice(read_object(node).get("rule"), "split", "cases", "lemmas", "empty", "leaf")
    if rule == "split":
        need_keys(node, "rule on at low high")
        g = add([read_poly(node["on"], names), constant(-read_number(node["at"]))])
        child("low", node["low"], [Atom(g, "<=0")])
        child("high", node["high"], [Atom(minus(g), "<0")])
    elif rule == "cases":
        need_keys(node, "rule of proofs")
        item = cite(node["of"], hypotheses)
        if not isinstance(item, Disjunction):
            raise Invalid(f"hypothesis {node['of']} is not a disjunction")
        for n, proof in enumerate(read_list(node["proofs"], len(item.options))):
            child(f"case {n + 1}", proof, item.options[n])
    elif rule == "lemmas":
        need_keys(node, "rule facts then")
        facts: Formula = []
        for raw in read_list(node["facts"]):
            fact = read_atom(raw, names, "poly is proofs")
            sides = [minus(fact.g), fact.g] if fact.relation == "=0" else [minus(fact.g)]
            for n, proof in enumerate(read_list(raw["proofs"], len(sides))):
                child(f"fact {len(facts) + 1}", proof, facts, Goal(sides[n], ZERO, fact.relation == "<0"))
            facts.append(fact)
        child("then", node["then"], facts)
    elif rule == "empty":
        need_keys(node, "rule proof")
        child("empty", node["proof"], [], Goal({}, ZERO, True))
    else:
        check_leaf(node, hypotheses, goal, names)


# ---- Obligations and counterexamples (sections 2 and 4)


class Proof:
    """A claim and the files beside it. Each file is opened once, and none may be left over."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.unread = {name: data for name, data in files.items() if PROOF_FILE.fullmatch(name)}
        Work.left = BASE_WORK + WORK_PER_BYTE * sum(map(len, self.unread.values()))
        self.signs: list[Fraction] = []
        self.findings: list[str] = []
        with within("claim.json"):
            self.claim = Claim(self.take("claim.json"))

    def take(self, name: str) -> Any:
        need(name in self.unread, "the file is missing")
        return read_json(self.unread.pop(name))

    @contextmanager
    def file(self, stem: str, keys: str = "bound proof", optional: str = "") -> Iterator[dict[str, Any]]:
        with within(f"{stem}.json"):
            raw = self.take(f"{stem}.json")
            need_keys(raw, f"claim obligation {keys}", optional)
            need(raw["claim"] == self.claim.hash, "it carries the hash of another claim")
            need(raw["obligation"] == stem, f"it is labelled {quote(raw['obligation'])}")
            yield raw

    def point(self, raw: dict[str, Any]) -> Point:
        return [read_number(number) for number in read_list(raw["point"], len(self.claim.names))]

    def discharge(self, raw: dict[str, Any], hypotheses: Formula, p: Poly, demand: str) -> Fraction:
        t = read_number(raw["bound"])
        need(demand == "bounded" or t >= 0, f"the bound {show_number(t)} is negative")
        check_tree(raw["proof"], hypotheses, Goal(p, t, demand == "> 0" and t == 0), self.claim.names)
        return t

    def verdict(self) -> str:
        refuted = "counterexample.json" in self.unread
        if refuted:
            with self.file("counterexample", "violates point", "row") as raw:
                self.check_counterexample(raw)
        elif self.claim.minimum:
            self.check_minimum()
        else:
            self.check_invariance()
        if self.unread:
            raise Invalid(f"{min(self.unread)}: the file does not belong to this proof")
        return "refuted" if refuted else "proved"

    def check_minimum(self) -> None:
        claim = self.claim
        feasible = claim.subject_to + claim.intervals
        if "infeasible.json" in self.unread:
            with self.file("infeasible") as raw:
                self.discharge(raw, feasible, {}, "> 0")
            self.findings.append("No point is feasible.")
            return
        with self.file("lower") as raw:
            t = self.discharge(raw, feasible, claim.minimize, "bounded")
            need(claim.at_least is None or t >= claim.at_least, f"the bound {show_number(t)} is below at_least")
        self.findings.append(f"At every feasible point, p >= {show_number(t)}.")
        if "upper.json" in self.unread:
            with self.file("upper", "point") as raw:
                point = self.point(raw)
                need(holds(feasible, point), "the point is not feasible")
                self.findings.append(f"At one feasible point, p = {show_number(value(claim.minimize, point))}.")

    def along_field(self, linear: Poly) -> Poly:
        """The polynomial <l> = M * l(f), which has the sign of l(f)."""
        claim = self.claim
        most: Counter[int] = Counter()
        for monomial in filter(None, linear):
            most |= Counter(claim.over[monomial[0]])
        sign = prod((self.signs[j] for j in most.elements()), start=ONE)
        terms = []
        for monomial, c in linear.items():
            numerator, over = (claim.numerators[monomial[0]], claim.over[monomial[0]]) if monomial else ({(): ONE}, [])
            Work.spend(100 + 10 * sum(most.values()))
            uncancelled = [claim.denominators[j] for j in (most - Counter(over)).elements()]
            terms.append(multiply(constant(sign * c), numerator, *uncancelled))
        return add(terms)

    def check_invariance(self) -> None:
        claim = self.claim
        inside: Formula = [*claim.rows, *claim.intervals]
        with self.file("nonempty", "point") as raw:
            point = self.point(raw)
            need(holds([*claim.rows], point), "the point is not in the polytope")
        for j, denominator in enumerate(claim.denominators, 1):
            with self.file(f"denominator-{j:03}", "sign bound proof") as raw:
                self.signs.append(ONE if read_choice(raw["sign"], "+", "-") == "+" else -ONE)
                self.discharge(raw, inside + claim.domain, multiply(constant(self.signs[-1]), denominator), "> 0")
        closed = linear_part(claim.domain, lambda atom: Atom(atom.g, "=0" if atom.relation == "=0" else "<=0"))
        for k, row in enumerate(claim.rows, 1):
            with self.file(f"facet-{k:03}", "by bound proof") as raw:
                by = read_choice(raw["by"], "flow", "strict-flow", "domain")
                demand = "> 0" if by == "strict-flow" else ">= 0"
                if by == "domain":
                    self.discharge(raw, claim.domain, minus(row.g), demand)
                elif claim.continuous:
                    facet = inside + (closed if by == "flow" else claim.domain) + [Atom(row.g, "=0")]
                    self.discharge(raw, facet, minus(self.along_field({m: c for m, c in row.g.items() if m})), demand)
                else:
                    self.discharge(raw, inside + claim.domain + self.landing, minus(self.along_field(row.g)), demand)
            if claim.initial is not None:
                with self.file(f"initial-{k:03}") as raw:
                    self.discharge(raw, claim.initial + claim.domain, minus(row.g), ">= 0")
        if claim.unsafe is not None:
            with self.file("unsafe") as raw:
                self.discharge(raw, inside + claim.domain + claim.unsafe, {}, "> 0")
        if claim.periodic_orbit:
            self.check_orbit(point)

    @cached_property
    def landing(self) -> Formula:
        return linear_part(self.claim.domain, lambda atom: Atom(self.along_field(atom.g), atom.relation))

    def check_orbit(self, first: Point) -> None:
        claim = self.claim
        rows: Formula = [*claim.rows]
        with self.file("second-point", "point") as raw:
            point = self.point(raw)
            need(holds(rows, point) and point != first, "the point is not a second point of the polytope")
        for n, (v, sign) in enumerate([(0, ONE), (0, -ONE), (1, ONE), (1, -ONE)], 1):
            with self.file(f"extent-{n:03}") as raw:
                self.discharge(raw, rows, {(v,): sign}, "bounded")
        n1, n2 = claim.numerators
        q1, q2 = ([claim.denominators[j] for j in over] for over in claim.over)
        s = constant(prod((self.signs[j] for over in claim.over for j in over), start=ONE))
        at_rest = [*rows, Atom(n1, "=0"), Atom(n2, "=0")]
        with self.file("trace") as raw:
            trace = add([multiply(s, derivative(n1, 0), *q2), multiply(s, derivative(n2, 1), *q1)])
            self.discharge(raw, at_rest, trace, "> 0")
        with self.file("determinant") as raw:
            diagonal = multiply(s, derivative(n1, 0), derivative(n2, 1))
            crossed = multiply(s, derivative(n1, 1), derivative(n2, 0))
            self.discharge(raw, at_rest, add([diagonal, minus(crossed)]), "> 0")

    def check_counterexample(self, raw: dict[str, Any]) -> None:
        claim, point = self.claim, self.point(raw)
        violates = read_choice(raw["violates"], *(["at_least"] if claim.minimum else ["facet", "initial", "unsafe"]))
        need(("row" in raw) == (violates in ("facet", "initial")), "row is required exactly for facet and initial")
        if violates == "at_least":
            need(holds(claim.subject_to + claim.intervals, point), "the point is not feasible")
            need(
                claim.at_least is not None and value(claim.minimize, point) < claim.at_least, "p is not below at_least"
            )
            fault = "is feasible, and p is below at_least there"
        elif violates == "unsafe":
            need(claim.unsafe is not None and holds(claim.unsafe, point), "the point is not in an unsafe set")
            need(holds([*claim.rows, *claim.domain], point), "the point is not in both the polytope and the domain")
            fault = "is in the polytope and is unsafe"
        else:
            k = read_whole(raw["row"], 1, len(claim.rows), "row")
            if violates == "initial":
                need(claim.initial is not None and holds(claim.initial, point), "the point is not in an initial set")
                need(holds(claim.domain, point), "the point is not in the domain")
                need(value(claim.rows[k - 1].g, point) > 0, f"the point satisfies row {k}")
                fault = f"is initial and breaks row {k}"
            else:
                self.check_escape(claim.rows[k - 1].g, point)
                fault = f"is in the polytope, and a solution from it leaves through row {k}"
        where = ", ".join(f"{name} = {show_number(point[v])}" for name, v in claim.names.items())
        self.findings.append(f"The point {where} {fault}.")

    def check_escape(self, g: Poly, point: Point) -> None:
        claim = self.claim
        need(holds([*claim.rows, *claim.intervals], point), "the point is outside the polytope or an interval")
        denominators = [value(denominator, point) for denominator in claim.denominators]
        need(all(denominators), "a denominator is zero at the point")
        f = [
            multiply(constant(value(numerator, point)), *(constant(1 / denominators[j]) for j in over)).get((), ZERO)
            for numerator, over in zip(claim.numerators, claim.over)
        ]
        if claim.continuous:
            need(value(g, point) == 0, "the point is not on the row's facet")
            need(holds(claim.domain, point, strictly=True), "the point is not strictly inside the domain")
            need(value(g, f) - g.get((), ZERO) > 0, "the field does not point outward at the point")
        else:
            need(holds(claim.domain, point) and holds(claim.domain, f), "the point or its image is outside the domain")
            need(value(g, f) > 0, "the image of the point satisfies the row")


# ---- Printing


def show_number(number: Fraction) -> str:
    """Every number that a file can hold is shown in full; only a computed one can be too long."""
    too_long = max(abs(number.numerator), number.denominator) >= TOO_LONG
    return f"(a number of more than {MAX_DIGITS} digits)" if too_long else str(number)


def show_claim(claim: Claim) -> str:
    names = list(claim.names)

    def poly(p: Poly) -> str:
        terms: list[str] = []
        for monomial, c in sorted(p.items(), key=lambda term: (-len(term[0]), term[0])):
            factors = [names[v] if k == 1 else f"{names[v]}^{k}" for v, k in Counter(monomial).items()]
            text = "*".join(factors if factors and abs(c) == 1 else [str(abs(c)), *factors])
            terms.append((" - " if c < 0 else " + ") + text if terms else ("-" if c < 0 else "") + text)
        return "".join(terms) or "0"

    def formula(items: Formula) -> str:
        texts = [
            f"{poly(item.g)} {item.relation[:-1]} 0"
            if isinstance(item, Atom)
            else "(" + (" or ".join(f"({formula(option)})" for option in item.options) or "false") + ")"
            for item in items
        ]
        return " and ".join(texts) or "true"

    lines = [f"Claim {claim.hash}"]
    ranges = [f"  {low} <= {names[v]} <= {high}" for v, (low, high) in claim.ranges.items()]
    if claim.minimum:
        lines += [f"Minimise p = {poly(claim.minimize)}", "over the feasible points, where", *ranges]
        lines += [f"  {formula([item])}" for item in claim.subject_to]
        lines += [] if claim.at_least is None else [f"At every feasible point, p >= {claim.at_least} (at_least)."]
        return "\n".join(lines)
    lines.append(f"In {'continuous' if claim.continuous else 'discrete'} time,")
    for name, numerator, over in zip(names, claim.numerators, claim.over):
        right = f"({poly(numerator)})" + "".join(f" / D[{j + 1}]" for j in over) if over else poly(numerator)
        lines.append(f"  {name}' = {right}" if claim.continuous else f"  next {name} = {right}")
    lines += [f"  D[{j}] = {poly(denominator)}" for j, denominator in enumerate(claim.denominators, 1)]
    lines += ["with parameters that may vary in time within", *ranges] if ranges else []
    lines += ["The polytope P is where", *(f"  row {k}: {formula([row])}" for k, row in enumerate(claim.rows, 1))]
    lines += [f"The domain is {'where ' + formula(claim.domain) if claim.domain else 'the whole space'}.", "Then:"]
    lines.append("- P is not empty, and no denominator is zero in the part of P in the domain.")
    lines.append("- A solution that starts in P stays in P, for as long as it exists and has stayed in the domain.")
    lines += [] if claim.initial is None else [f"- P holds every point of the domain where {formula(claim.initial)}."]
    lines += [] if claim.unsafe is None else [f"- P holds no point of the domain where {formula(claim.unsafe)}."]
    lines += ["- P holds a non-constant periodic orbit."] if claim.periodic_orbit else []
    return "\n".join(lines)


# ---- Entry points


def read_folder(folder: Union[str, Path]) -> dict[str, bytes]:
    files, room = {}, MAX_BYTES
    with within("the folder"):
        paths = sorted(path for path in Path(folder).iterdir() if PROOF_FILE.fullmatch(path.name))
    for path in paths:
        with within(path.name):
            status = path.lstat()
            need(stat.S_ISREG(status.st_mode), "not a regular file")
            room -= status.st_size
            need(room >= 0, f"too large to check: the proof has more than {MAX_BYTES} bytes")
            files[path.name] = path.read_bytes()
    return files


def check_files(files: dict[str, bytes]) -> str:
    """Return "proved" or "refuted" for these contents, keyed by file name, or raise Invalid."""
    return Proof(files).verdict()


def check_folder(path: Union[str, Path]) -> str:
    """Return "proved" or "refuted" for the proof in this folder, or raise Invalid."""
    return check_files(read_folder(path))


def say(text: str) -> None:
    encoding = sys.stdout.encoding or "ascii"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def main(arguments: list[str]) -> int:
    try:
        if len(arguments) > 1 or arguments[:1] in (["-h"], ["--help"]):
            say(str(__doc__))
            return 4
        proof = Proof(read_folder(arguments[0] if arguments else Path(__file__).parent))
        say(show_claim(proof.claim) + "\n")
        proved = proof.verdict() == "proved"
        headline = "PROVED: the claim above is true." if proved else "REFUTED: the claim above is FALSE."
        say("\n".join([headline, *proof.findings]))
        return 0 if proved else 1
    except BaseException as error:  # Python's own status for a crash is 1, which would read as "refuted".
        with suppress(BaseException):
            say(f"INVALID: {error}" if isinstance(error, Invalid) else f"NOT CHECKED: stopped by {quote(error)}")
        return 4


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
