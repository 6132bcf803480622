"""Check a proof in format 1, exactly, with Python 3.9 or later and nothing else.

    python check.py [FOLDER]        (by default, the folder that holds this file)

Exit status: 0 the claim is proved, 1 the claim is refuted, 4 the files establish neither.
This checker follows format.md, whose sections the headings cite, and shares no code with the prover.
"""

# ruff: noqa: B905, UP007, UP036  (these rules assume a later Python than 3.9)
import sys

if sys.version_info < (3, 9):
    print("NOT CHECKED: this checker needs Python 3.9 or later.")
    sys.exit(4)
if __name__ == "__main__" and not (sys.flags.isolated or getattr(sys.flags, "safe_path", False)):
    del sys.path[0]  # Otherwise a fractions.py among the proof's files would replace the standard one.

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import comb, lcm, prod
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, Union, cast

MAX_DIGITS, MAX_DEGREE, MAX_FACTORS, MAX_DEPTH = 4000, 200, 200, 150  # The format's limits.
# This checker's own limits. Work is in units of about one small-integer operation. Raising them is always sound.
STEP_WORK, BASE_WORK, WORK_PER_BYTE, MAX_BYTES = 30_000_000, 60_000_000, 15_000, 100_000_000
STEMS = "claim|nonempty|second-point|unsafe|trace|determinant|lower|upper|infeasible|counterexample"
PROOF_FILE = re.compile(rf"({STEMS}|(facet|initial|denominator|extent)-[0-9]+)\.json")
RULE_KEYS = {"split": "on at low high", "cases": "of proofs", "lemmas": "facts then", "empty": "proof", "leaf": ""}


class Invalid(Exception):
    """The files neither prove nor refute their claim. The message names the file and the reason."""


class Progress:
    place = ""  # The file being checked, and the path in its tree.
    work_left = BASE_WORK


def need(condition: object, reason: str) -> None:
    if not condition:
        raise Invalid(f"{Progress.place}: {reason}")


def spend(operations: int, bits: int = 0) -> None:
    """Pay for a step before it starts: so many operations, on numbers of so many bits."""
    cost = operations * (1 + bits // 500) ** 2
    need(cost <= min(STEP_WORK, Progress.work_left), "too large to check within the limits at the top of check.py")
    Progress.work_left -= cost


# ---- Polynomials and formulas (section 1)

Monomial = tuple[str, ...]  # Names, sorted, with repeats: x^2*y is ("x", "x", "y").
Poly = dict[Monomial, Fraction]  # No coefficient is zero.
Point = dict[str, Fraction]
Formula = list[Union["Atom", list["Formula"]]]  # An item that is a list is a disjunction of those options.
ZERO, ONE = Fraction(0), Fraction(1)
T = TypeVar("T")


class Atom(NamedTuple):
    g: Poly
    relation: str  # "<=0", "<0" or "=0"


def size(*numbers: Fraction) -> int:
    return max((c.numerator.bit_length() + c.denominator.bit_length() for c in numbers), default=0)


def constant(number: Fraction) -> Poly:
    return {(): number} if number else {}


def minus(p: Poly) -> Poly:
    return multiply(p, constant(-ONE))


def add(polys: Iterable[Poly]) -> Poly:
    total: Poly = {}
    for m, c in (term for p in polys for term in p.items()):
        total[m] = total[m] + c if m in total else c
        spend(20 + len(m), size(total[m]))
    return {m: c for m, c in total.items() if c}


def multiply(p: Poly, *others: Poly) -> Poly:
    for q in others:
        spend(80 * len(p) * len(q) + len(p) + len(q), size(*p.values(), *q.values()) // 4)
        p = add({tuple(sorted(m + n)): a * b for n, b in q.items()} for m, a in p.items())
    return p


def substitute(p: Poly, image: Callable[[str], Poly]) -> Poly:
    return add(multiply(constant(c), *map(image, m)) for m, c in p.items())


def value(p: Poly, point: Point) -> Fraction:
    return substitute(p, lambda v: constant(point[v])).get((), ZERO)


def derivative(p: Poly, v: str) -> Poly:
    return {m[: m.index(v)] + m[m.index(v) + 1 :]: c * m.count(v) for m, c in p.items() if v in m}


def holds(formula: Formula, point: Point, strictly: bool = False) -> bool:
    def true(atom: Atom) -> bool:
        g = value(atom.g, point)
        return (g < 0 and atom.relation != "=0") or (g == 0 and atom.relation != "<0" and not strictly)

    return all(true(i) if isinstance(i, Atom) else any(holds(f, point, strictly) for f in i) for i in formula)


def linear_part(formula: Formula, change: Callable[[Atom], Atom]) -> Formula:
    def replace(atom: Atom) -> Atom:
        return change(atom) if all(len(m) <= 1 for m in atom.g) else Atom({}, "<=0")

    return [replace(i) if isinstance(i, Atom) else [linear_part(f, change) for f in i] for i in formula]


# ---- Values in files (section 5)


def read_pairs(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    need(len(dict(pairs)) == len(pairs), "an object repeats a key")
    return dict(pairs)


def read(raw: Any, kind: type[T]) -> T:
    need(type(raw) is kind, f"expected {kind.__name__}, found {type(raw).__name__}")  # So true and 1.0 are not ints.
    return cast(T, raw)


def need_keys(raw: Any, required: str, optional: str = "") -> None:
    wrong = (read(raw, dict).keys() ^ required.split()) - set(optional.split())
    need(not wrong, f"missing or unknown keys: {sorted(wrong)!a:.200}")


def read_list(raw: Any, fewest: int, most: int) -> list[Any]:
    need(fewest <= len(read(raw, list)) <= most, f"a list has fewer than {fewest} or more than {most} entries")
    return list(raw)


def read_choice(raw: Any, choices: Collection[str]) -> str:
    need(read(raw, str) in choices, f"{raw!a:.60} is not a word or variable that may appear here")
    return str(raw)


def cite(raw: Any, items: Sequence[T]) -> T:
    need(1 <= read(raw, int) <= len(items), f"expected a number from 1 to {len(items)}, found {raw}")
    return items[int(raw) - 1]


def read_number(raw: Any) -> Fraction:
    need(re.fullmatch("(0|-?[1-9][0-9]*)(/[1-9][0-9]*)?", read(raw, str)), f"{raw!a:.60} is not a number")
    need(max(map(len, raw.lstrip("-").split("/"))) <= MAX_DIGITS, f"a number has more than {MAX_DIGITS} digits")
    return Fraction(raw)


def read_poly(raw: Any, names: Collection[str]) -> Poly:
    p: Poly = {}
    for key, number in read(raw, dict).items():
        factors: list[str] = []
        for factor in [] if key == "1" else key.split("*"):
            name, caret, power = factor.partition("^")
            need(not caret or re.fullmatch("[1-9][0-9]{0,2}", power), f"bad power in {factor!a:.60}")
            factors += [read_choice(name, names)] * int(power or 1)
            need(len(factors) <= MAX_DEGREE, f"a monomial has degree above {MAX_DEGREE}")
        m, c = tuple(sorted(factors)), read_number(number)
        need(c and m not in p, f"the monomial {key!a:.60} is given twice or has coefficient zero")
        p[m] = c
    return p


def read_atom(raw: Any, names: Collection[str], keys: str = "poly is") -> Atom:
    need_keys(raw, keys)
    return Atom(read_poly(raw["poly"], names), read_choice(raw["is"], ["<=0", "<0", "=0"]))


def read_formula(raw: Any, names: Collection[str], depth: int = 1) -> Formula:
    need(depth <= MAX_DEPTH, f"a formula is more than {MAX_DEPTH} deep")
    return [
        [read_formula(option, names, depth + 1) for option in read(item["any"], list)]
        if read(item, dict).keys() == {"any"}
        else read_atom(item, names)
        for item in read(raw, list)
    ]


class Claim:
    def __init__(self, raw: Any) -> None:
        need(read(read(raw, dict).get("format"), int) == 1, "the format must be 1")
        self.written, self.minimum = raw, read_choice(raw.get("kind"), ["invariance", "minimum"]) == "minimum"
        self.names = [read(name, str) for name in read(raw.get("states", []), list)]
        self.intervals: Formula = []
        for interval in read(raw.get("region" if self.minimum else "parameters", []), list):
            need_keys(interval, "name low high")
            v, low, high = read(interval["name"], str), read_number(interval["low"]), read_number(interval["high"])
            need(low <= high, f"the interval of {v!a:.60} is empty")
            self.names.append(v)
            self.intervals += [Atom({(v,): -ONE, **constant(low)}, "<=0"), Atom({(v,): ONE, **constant(-high)}, "<=0")]
        need(all(map(str.isidentifier, self.names)), "a variable is not a name")
        need(len(set(self.names)) == len(self.names), "a name is used twice")
        if self.minimum:
            need_keys(raw, "format kind region minimize subject_to", "at_least")
            self.minimize = read_poly(raw["minimize"], self.names)
            self.feasible = read_formula(raw["subject_to"], self.names) + self.intervals
            self.at_least = read_number(raw["at_least"]) if "at_least" in raw else None
        else:
            self.read_invariance(raw, raw.get("states"))
        self.hash = hashlib.sha256(json.dumps(raw, sort_keys=True, separators=(",", ":")).encode()).hexdigest()

    def read_invariance(self, raw: Any, states: list[str]) -> None:
        keys = "format kind time states parameters denominators dynamics polytope domain periodic_orbit"
        need_keys(raw, keys, "initial unsafe")
        self.continuous = read_choice(raw["time"], ["continuous", "discrete"]) == "continuous"
        self.denominators = [read_poly(p, self.names) for p in read(raw["denominators"], list)]
        self.field: dict[str, tuple[Poly, list[int]]] = {}  # N_i, and the factors of Q_i as positions from 0.
        for v, component in zip(states, read_list(raw["dynamics"], len(states), len(states))):
            need_keys(component, "numerator over")
            over = [cite(j, range(len(self.denominators))) for j in read_list(component["over"], 0, MAX_FACTORS)]
            self.field[v] = read_poly(component["numerator"], self.names), over
        self.polytope = [read_poly(g, states) for g in read(raw["polytope"], list)]
        need(all(len(m) <= 1 for g in self.polytope for m in g), "a row of the polytope is not linear")
        self.rows: Formula = [Atom(g, "<=0") for g in self.polytope]
        self.domain = read_formula(raw["domain"], states)
        self.sets = {key: read_formula(raw[key], states) for key in ["initial", "unsafe"] if key in raw}
        self.periodic_orbit = read(raw["periodic_orbit"], bool)
        planar = len(states) == 2 and self.continuous and not self.intervals and not self.domain
        need(planar or not self.periodic_orbit, "periodic_orbit needs a planar flow with no parameter and no domain")


# ---- Proof trees (section 3)


def blossom(low: Fraction, high: Fraction, delta: int, k: int) -> tuple[list[int], int]:
    """What v^k becomes at each index j (step 4), as numerators and their one denominator."""
    spend(10 * (delta + 1) * (k + 1), delta + k * size(low, high))
    d = lcm(low.denominator, high.denominator)
    powers = [int(high * d) ** i * int(low * d) ** (k - i) for i in range(k + 1)]
    row = [sum(comb(j, i) * comb(delta - j, k - i) * powers[i] for i in range(k + 1)) for j in range(delta + 1)]
    return row, comb(delta, k) * d**k


def least_coefficient(p: Poly, low: Point, high: Point, delta: dict[str, int]) -> Fraction:
    """Eliminate the variables in the order of `delta`, with every table scaled to whole numbers.

    A table lists a number for each choice of indices for its scope, a list of variables. The first varies slowest.
    """
    rows = {(v, k): blossom(low[v], high[v], delta[v], k) for v, k in {vk for m in p for vk in Counter(m).items()}}
    p = add(multiply({m: c}, *(constant(ONE / rows[vk][1]) for vk in Counter(m).items())) for m, c in p.items())
    scale, growth = 1, max((len(m) * size(low[v], high[v]) for m in p for v in m), default=0)
    for c in p.values():
        spend(10, scale.bit_length() + size(c))
        scale = lcm(scale, c.denominator)

    def tabulate(q: Poly, scope: list[str]) -> list[int]:
        """The table of q = sum of v^k q_k, from those of the q_k, where v is the first variable of the scope."""
        length = prod(delta[w] + 1 for w in scope)
        spend(8 * (length + len(q)), scale.bit_length() + growth)
        if not any(q):  # Only a constant is left.
            return [int(q.get((), ZERO) * scale)] * length
        v, table = scope[0], [0] * length
        for k in {m.count(v) for m in q}:
            inner = tabulate({tuple(w for w in m if w != v): c for m, c in q.items() if m.count(v) == k}, scope[1:])
            outer = rows[v, k][0] if k else [1] * (delta[v] + 1)
            table = [a + b for a, b in zip(table, [a * b for a in outer for b in inner])]
        return table

    tables: list[tuple[list[str], list[int]]] = []  # Each with its scope.
    for v in delta:
        spend(len(p) + len(tables) + len(delta))
        terms, p = {m: c for m, c in p.items() if v in m}, {m: c for m, c in p.items() if v not in m}
        waiting, tables = [t for t in tables if v in t[0]], [t for t in tables if v not in t[0]]
        linked = {v}.union(*terms, *(narrow for narrow, _ in waiting))
        scope = [w for w in delta if w in linked]
        total = tabulate(terms, scope)
        for narrow, table in waiting:
            spend(8 * len(total), scale.bit_length() + growth)
            places = [0]  # Where each entry of the total falls in the narrower table.
            for w in scope:
                places = [n * (delta[w] + 1) + j if w in narrow else n for n in places for j in range(delta[w] + 1)]
            total = [entry + table[n] for entry, n in zip(total, places)]
        stride = len(total) // (delta[v] + 1)
        tables.append((scope[1:], [min(total[n::stride]) for n in range(stride)]))
    return p.get((), ZERO) + Fraction(sum(table[0] for _, table in tables), scale)


def residual(leaf: Any, hypotheses: Formula, p: Poly, names: list[str]) -> tuple[Poly, bool]:
    """The residual r, and whether the leaf is strict."""
    terms, strict = [p], False
    for term in read(leaf.get("mu", []), list):
        need_keys(term, "of times")
        equality = read(cite(term["of"], hypotheses), Atom)
        need(equality.relation == "=0", f"mu cites hypothesis {term['of']}, which is not an equality")
        terms.append(multiply(read_poly(term["times"], names), equality.g))
    for term in read(leaf.get("lambda", []), list):
        need_keys(term, "weight of", "square")
        need((weight := read_number(term["weight"])) >= 0, "a weight is negative")
        atoms = [read(cite(n, hypotheses), Atom) for n in read_list(term["of"], 0, MAX_FACTORS)]
        square = [read_poly(term["square"], names)] * 2 if "square" in term else []
        terms.append(multiply(constant(-weight), *square, *(minus(atom.g) for atom in atoms)))
        strict = strict or (weight > 0 and not square and all(atom.relation == "<0" for atom in atoms))
    return add(terms), strict


def box(hypotheses: Formula, variables: Collection[str]) -> tuple[Point, Point]:
    """The finite lower and upper ends of these variables."""
    low: Point = {}
    high: Point = {}
    for g, relation in (item for item in hypotheses if isinstance(item, Atom) and len(item.g) <= 2):
        moving = [v for m in g for v in m]
        if len(moving) == 1 and (v := moving[0]) in variables:
            spend(50, size(*g.values()))
            alpha, end = g[(v,)], -g.get((), ZERO) / g[(v,)]
            if alpha < 0 or relation == "=0":
                low[v] = max(end, low.get(v, end))
            if alpha > 0 or relation == "=0":
                high[v] = min(end, high.get(v, end))
    return low, high


def check_leaf(leaf: Any, hypotheses: Formula, goal: Atom, names: list[str]) -> None:
    r, strict = residual(leaf, hypotheses, minus(goal.g), names)  # It starts from p - t, so c is compared with 0.
    degree = dict(sorted({vk for m in r for vk in Counter(m).items()}))  # Each v keeps its largest power.
    low, high = box(hypotheses, degree)
    free, finite = degree.keys() - low.keys() - high.keys(), low.keys() & high.keys()
    need(not free, f"the residual uses variables with no finite end: {sorted(free)!a:.200}")
    for v, delta in read(leaf.get("degrees", {}), dict).items():
        least = degree.get(read_choice(v, names), 0)
        need(least <= read(delta, int) <= MAX_DEGREE, f"the residual has degree {least} in {v}, so {delta} will not do")
        degree[v] = delta
    order = [read_choice(v, names) for v in read(leaf["order"], list)] if "order" in leaf else names
    need(len(set(order)) == len(order), "order repeats a variable")
    need(finite <= set(order), "order leaves out a variable of the residual")
    deltas = {v: degree[v] for v in order if v in finite}

    shifts = {v: {(v,): ONE, **constant(low[v])} for v in low.keys() - finite}  # From here on, v stands for its y.
    shifts |= {v: {(v,): -ONE, **constant(high[v])} for v in high.keys() - finite}
    parts: dict[Monomial, Poly] = {}
    for m, c in (substitute(r, lambda v: shifts.get(v, {(v,): ONE})) if shifts else r).items():
        parts.setdefault(tuple(v for v in m if v in shifts), {})[tuple(v for v in m if v in finite)] = c
    c = least_coefficient(parts.pop((), {}), low, high, deltas)
    for part in parts.values():
        need(least_coefficient(part, low, high, deltas) >= 0, "a coefficient is negative along an infinite side")
    need(c >= 0, f"the least coefficient is below the bound by {show_number(-c)}")
    need(c > 0 or strict or goal.relation == "<=0", "the least coefficient equals the bound, but must exceed it")


def check_tree(node: Any, hypotheses: Formula, goal: Atom, names: list[str], path: list[str]) -> None:
    """The goal p >= t is the atom t - p <= 0, and p > t is t - p < 0."""

    def child(label: str, proof: Any, added: Formula, aim: Atom = goal) -> None:
        check_tree(proof, hypotheses + added, aim, names, [*path, label])
        Progress.place = here

    Progress.place = here = ": ".join(path)
    need(len(path) <= MAX_DEPTH, f"the tree is more than {MAX_DEPTH} deep")
    spend(100 + 5 * len(hypotheses) + len(names))
    rule = read_choice(read(node, dict).get("rule"), RULE_KEYS)
    need_keys(node, f"rule {RULE_KEYS[rule]}", "lambda mu degrees order" if rule == "leaf" else "")
    if rule == "split":
        g = add([read_poly(node["on"], names), constant(-read_number(node["at"]))])
        child("low", node["low"], [Atom(g, "<=0")])
        child("high", node["high"], [Atom(minus(g), "<0")])
    elif rule == "cases":
        options = read(cite(node["of"], hypotheses), list)
        for n, proof in enumerate(read_list(node["proofs"], len(options), len(options))):
            child(f"case {n + 1}", proof, options[n])
    elif rule == "lemmas":
        facts: Formula = []
        for raw in read(node["facts"], list):
            fact = read_atom(raw, names, "poly is proofs")
            sides = [Atom(fact.g, "<=0"), Atom(minus(fact.g), "<=0")] if fact.relation == "=0" else [fact]
            for side, proof in zip(sides, read_list(raw["proofs"], len(sides), len(sides))):
                child(f"fact {len(facts) + 1}", proof, facts, side)
            facts.append(fact)
        child("then", node["then"], facts)
    elif rule == "empty":
        child("empty", node["proof"], [], Atom({}, "<0"))
    else:
        check_leaf(node, hypotheses, goal, names)


# ---- Obligations and counterexamples (sections 2 and 4)


class Proof:
    """A claim and the files beside it. Each file is taken once, and none may be left over."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.unread = {name: data for name, data in files.items() if PROOF_FILE.fullmatch(name)}
        Progress.work_left = BASE_WORK + WORK_PER_BYTE * sum(map(len, self.unread.values()))
        self.claim = Claim(self.load("claim"))
        self.signs: list[Fraction] = []
        self.findings: list[str] = []

    def load(self, stem: str) -> Any:
        """Bare numbers need no check here: wherever one is read, it must be an int in a small range."""
        Progress.place = name = f"{stem}.json"
        need(name in self.unread, "the file is missing")
        try:
            return json.loads(self.unread.pop(name).decode("utf-8-sig"), object_pairs_hook=read_pairs)
        except (ValueError, RecursionError) as error:
            raise Invalid(f"{name}: not JSON in UTF-8, or too deeply nested: {error}") from None

    def take(self, stem: str, keys: str = "bound proof", optional: str = "") -> Any:
        need_keys(raw := self.load(stem), f"claim obligation {keys}", optional)
        need(raw["claim"] == self.claim.hash and raw["obligation"] == stem, "it is for another claim or obligation")
        return raw

    def point(self, raw: Any, formula: Formula, what: str) -> Point:
        """The file's point, which must satisfy the formula."""
        names = self.claim.names
        point = dict(zip(names, map(read_number, read_list(raw["point"], len(names), len(names)))))
        need(holds(formula, point), f"the point is not {what}")
        return point

    def discharge(self, raw: Any, hypotheses: Formula, p: Poly, demand: str) -> Fraction:
        need((t := read_number(raw["bound"])) >= 0 or demand == "bounded", "the bound is negative")
        goal = Atom(add([constant(t), minus(p)]), "<0" if demand == "> 0" and t == 0 else "<=0")
        check_tree(raw["proof"], hypotheses, goal, self.claim.names, [f"{raw['obligation']}.json"])
        return t

    def verdict(self) -> str:
        if refuted := "counterexample.json" in self.unread:
            self.check_counterexample(self.claim, self.take("counterexample", "violates point", "row"))
        elif self.claim.minimum:
            self.check_minimum(self.claim)
        else:
            self.check_invariance(self.claim)
        if self.unread:
            raise Invalid(f"{min(self.unread)}: the file does not belong to this proof")
        return "refuted" if refuted else "proved"

    def check_minimum(self, claim: Claim) -> None:
        if "infeasible.json" in self.unread:
            self.discharge(self.take("infeasible"), claim.feasible, {}, "> 0")
            self.findings.append("No point is feasible.")
            return
        raw = self.take("lower")
        need(claim.at_least is None or read_number(raw["bound"]) >= claim.at_least, "the bound is below at_least")
        t = self.discharge(raw, claim.feasible, claim.minimize, "bounded")
        self.findings.append(f"At every feasible point, p >= {t}.")
        if "upper.json" in self.unread:
            point = self.point(self.take("upper", "point"), claim.feasible, "feasible")
            self.findings.append(f"At one feasible point, p = {show_number(value(claim.minimize, point))}.")

    def along_field(self, linear: Poly) -> Poly:
        """The polynomial <l> = M * l(f), which has the sign of l(f)."""
        fractions = [(c, *self.claim.field[m[0]]) if m else (c, constant(ONE), []) for m, c in linear.items()]
        most: Counter[int] = Counter()  # The exponents e_j.
        for _, _, over in fractions:
            most |= Counter(over)
        sign, terms = prod((self.signs[j] for j in most.elements()), start=ONE), []
        for c, numerator, over in fractions:
            uncancelled = [self.claim.denominators[j] for j in (most - Counter(over)).elements()]
            terms.append(multiply(constant(sign * c), numerator, *uncancelled))
        return add(terms)

    def check_invariance(self, claim: Claim) -> None:
        inside, domain = claim.rows + claim.intervals, claim.domain
        point = self.point(self.take("nonempty", "point"), claim.rows, "in the polytope")
        for j, denominator in enumerate(claim.denominators, 1):
            raw = self.take(f"denominator-{j:03}", "sign bound proof")
            self.signs.append(ONE if read_choice(raw["sign"], ["+", "-"]) == "+" else -ONE)
            self.discharge(raw, inside + domain, multiply(constant(self.signs[-1]), denominator), "> 0")
        closed = linear_part(domain, lambda atom: Atom(atom.g, "=0" if atom.relation == "=0" else "<=0"))
        landing = cache(lambda: linear_part(domain, lambda atom: Atom(self.along_field(atom.g), atom.relation)))
        for k, g in enumerate(claim.polytope, 1):
            raw = self.take(f"facet-{k:03}", "by bound proof")
            by = read_choice(raw["by"], ["flow", "strict-flow", "domain"])
            demand = "> 0" if by == "strict-flow" else ">= 0"
            if by == "domain":
                self.discharge(raw, domain, minus(g), demand)
            elif claim.continuous:
                facet = inside + (closed if by == "flow" else domain) + [Atom(g, "=0")]
                self.discharge(raw, facet, self.along_field({m: -c for m, c in g.items() if m}), demand)
            else:
                self.discharge(raw, inside + domain + landing(), self.along_field(minus(g)), demand)
            if "initial" in claim.sets:
                self.discharge(self.take(f"initial-{k:03}"), claim.sets["initial"] + domain, minus(g), ">= 0")
        if "unsafe" in claim.sets:
            self.discharge(self.take("unsafe"), inside + domain + claim.sets["unsafe"], {}, "> 0")
        if claim.periodic_orbit:
            self.check_orbit(claim, point)

    def check_orbit(self, claim: Claim, first: Point) -> None:
        (x, (n1, over1)), (y, (n2, over2)) = claim.field.items()
        need(self.point(self.take("second-point", "point"), claim.rows, "in P") != first, "the two points are the same")
        for n, (v, sign) in enumerate([(x, ONE), (x, -ONE), (y, ONE), (y, -ONE)], 1):
            self.discharge(self.take(f"extent-{n:03}"), claim.rows, {(v,): sign}, "bounded")
        q1, q2 = ([claim.denominators[j] for j in over] for over in (over1, over2))
        s = constant(prod((self.signs[j] for j in over1 + over2), start=ONE))
        a, b, c, d = derivative(n1, x), derivative(n1, y), derivative(n2, x), derivative(n2, y)
        at_rest = [*claim.rows, Atom(n1, "=0"), Atom(n2, "=0")]
        self.discharge(self.take("trace"), at_rest, add([multiply(s, a, *q2), multiply(s, d, *q1)]), "> 0")
        self.discharge(self.take("determinant"), at_rest, add([multiply(s, a, d), multiply(minus(s), b, c)]), "> 0")

    def check_counterexample(self, claim: Claim, raw: Any) -> None:
        kind = read_choice(raw["violates"], ["at_least"] if claim.minimum else ["facet", *claim.sets])
        need(("row" in raw) == (kind in ("facet", "initial")), "row is required exactly for facet and initial")
        if kind == "at_least":
            point = self.point(raw, claim.feasible, "feasible")
            need(claim.at_least is not None and value(claim.minimize, point) < claim.at_least, "at_least is not broken")
        elif kind == "unsafe":
            point = self.point(raw, claim.rows + claim.domain + claim.sets[kind], "in P, in the domain and unsafe")
        elif kind == "initial":
            point = self.point(raw, claim.domain + claim.sets[kind], "in the domain and initial")
            need(value(cite(raw["row"], claim.polytope), point) > 0, "the point satisfies the row")
        else:
            point = self.point(raw, claim.rows + claim.intervals + claim.domain, "in P, the intervals and the domain")
            g, denominators = cite(raw["row"], claim.polytope), [value(d, point) for d in claim.denominators]
            need(all(denominators), "a denominator is zero at the point")
            reciprocals = [constant(1 / number) for number in denominators]
            f = {v: value(multiply(n, *(reciprocals[j] for j in over)), point) for v, (n, over) in claim.field.items()}
            if claim.continuous:
                need(holds(claim.domain, point, strictly=True), "the point is not strictly inside the domain")
                need(value(g, point) == 0 and value(g, f) > g.get((), ZERO), "the field does not cross the facet there")
            else:
                need(holds(claim.domain, f) and value(g, f) > 0, "the image must be in the domain and break the row")
        where, row = ", ".join(f"{v} = {c}" for v, c in point.items()), f" at row {raw['row']}" if "row" in raw else ""
        self.findings.append(f"The point {where} violates the condition '{kind}'{row}.")


# ---- Printing, and entry points


def show_number(number: Fraction) -> str:
    return str(number) if size(number) < 3 * MAX_DIGITS else "(a number too long to print)"


def show_poly(raw: dict[str, str]) -> str:
    terms = [c if m == "1" else {"1": m, "-1": f"-{m}"}.get(c, f"{c}*{m}") for m, c in raw.items()]
    return " + ".join(terms).replace("+ -", "- ") or "0"


def show_item(raw: Any) -> str:
    """A formula, a disjunction or an atom."""
    if isinstance(raw, list):
        return " and ".join(map(show_item, raw)) or "true"
    if "any" in raw:
        return "((" + (") or (".join(map(show_item, raw["any"])) or "false") + "))"
    return f"{show_poly(raw['poly'])} {raw['is'][:-1]} 0"


def show_claim(raw: Any) -> list[str]:
    """The lines that state claim.json, which Claim has already accepted."""
    ranges = [f"  {i['low']} <= {i['name']} <= {i['high']}" for i in raw.get("region", raw.get("parameters"))]
    if raw["kind"] == "minimum":
        lines = [f"Minimise p = {show_poly(raw['minimize'])}", "over the feasible points, where", *ranges]
        lines += [f"  {show_item(item)}" for item in raw["subject_to"]]
        return lines + ([f"At every feasible point, p >= {raw['at_least']} (at_least)."] if "at_least" in raw else [])
    lines = [f"In {raw['time']} time,"]
    for v, f in zip(raw["states"], raw["dynamics"]):
        left, over = f"{v}'" if raw["time"] == "continuous" else f"next {v}", "".join(f" / D[{j}]" for j in f["over"])
        lines += [f"  {left} = ({show_poly(f['numerator'])}){over}"]
    lines += [f"  D[{j}] = {show_poly(p)}" for j, p in enumerate(raw["denominators"], 1)]
    lines += ["with parameters that may vary in time within", *ranges] if ranges else []
    lines += ["The polytope P is where", *(f"  row {k}: {show_poly(g)} <= 0" for k, g in enumerate(raw["polytope"], 1))]
    lines += [f"The domain is {'where ' + show_item(raw['domain']) if raw['domain'] else 'the whole space'}.", "Then:"]
    lines += ["- P is not empty, and no denominator is zero in the part of P in the domain."]
    lines += ["- A solution that starts in P stays in P, for as long as it exists and has stayed in the domain."]
    lines += [f"- P holds every point of the domain where {show_item(raw['initial'])}."] if "initial" in raw else []
    lines += [f"- P holds no point of the domain where {show_item(raw['unsafe'])}."] if "unsafe" in raw else []
    return lines + (["- P holds a non-constant periodic orbit."] if raw["periodic_orbit"] else [])


def read_folder(folder: Union[str, Path]) -> dict[str, bytes]:
    Progress.place = "the folder"
    try:
        paths = sorted(path for path in Path(folder).iterdir() if PROOF_FILE.fullmatch(path.name))
        for path in paths:
            need(path.is_file() and not path.is_symlink(), f"{path.name}: not a regular file")
        need(sum(path.stat().st_size for path in paths) <= MAX_BYTES, f"too large to check: over {MAX_BYTES} bytes")
        return {path.name: path.read_bytes() for path in paths}
    except OSError as error:
        raise Invalid(f"the folder: {error}") from None


def check_files(files: dict[str, bytes]) -> str:
    """Return "proved" or "refuted" for these contents, keyed by file name, or raise Invalid."""
    return Proof(files).verdict()


def check_folder(path: Union[str, Path]) -> str:
    return check_files(read_folder(path))


def say(*lines: str) -> None:
    encoding = sys.stdout.encoding or "ascii"
    print("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding), flush=True)


def main(arguments: list[str]) -> int:
    try:
        if len(arguments) > 1 or arguments[:1] in (["-h"], ["--help"]):
            say(str(__doc__))
            return 4
        proof = Proof(read_folder(arguments[0] if arguments else Path(__file__).parent))
        say(f"Claim {proof.claim.hash}", *show_claim(proof.claim.written), "")
        proved = proof.verdict() == "proved"
        say("PROVED: the claim above is true." if proved else "REFUTED: the claim above is FALSE.", *proof.findings)
        return 0 if proved else 1
    except BaseException as error:  # Python's own status for a crash is 1, which would read as "refuted".
        with suppress(BaseException):
            say(f"INVALID: {error}" if isinstance(error, Invalid) else f"NOT CHECKED: stopped by {error!a:.200}")
        return 4


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
