"""Check a proof in format 1, 2 or 3, exactly, with Python 3.9 or later and nothing else.

    python check.py [FOLDER]        (by default, the folder that holds this file)

Exit status: 0 the claim is proved, 1 it is refuted, 4 the files are invalid, 3 they were not checked to the end.
This checker follows format.md, whose sections the headings cite, and shares no code with the prover.
"""

# ruff: noqa: B905, E402, UP007, UP036  (imports come after the guards; the other rules assume a later Python than 3.9)
import sys


def stop(kind: object, error: BaseException, traceback: object) -> None:
    """End any run that reaches no answer. Python's own status for a crash is 1, which would read as "refuted"."""
    try:
        print(f"NOT CHECKED: stopped by {error!a:.300}", flush=True)
    finally:
        sys.stdout = sys.stderr = None  # Otherwise a failure to flush them on the way out would change the status.
        sys.exit(3)


if __name__ == "__main__":
    sys.excepthook = stop
    if sys.version_info < (3, 9):  # To get this far, the whole file keeps to the syntax of Python 3.6.
        raise RuntimeError("this checker needs Python 3.9 or later")
    if not (sys.flags.isolated or getattr(sys.flags, "safe_path", False)):
        del sys.path[0]  # Otherwise a fractions.py among the proof's files would replace the standard one.
    sys.setrecursionlimit(3000)  # Each of a proof's 150 levels takes several calls.
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)  # The format has its own limit on digits.

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import cache, lru_cache
from math import ceil, comb, factorial, floor, gcd, lcm, prod
from pathlib import Path
from stat import S_ISREG
from typing import Any, TypeVar, Union, cast

MAX_DIGITS, MAX_DEGREE, MAX_FACTORS, MAX_DEPTH = 4000, 200, 200, 150  # The format's limits.
MAX_BITS, MAX_ORDER, MAX_ARGUMENT = 2000, 40, 4096  # Those of formats 2 and 3.
MAX_MEMORY = 4_000_000_000  # Bytes for one step, as estimated. This is no part of the format: raising it is sound.
STEMS = "claim|nonempty|second-point|unsafe|trace|determinant|lower|upper|infeasible|counterexample"
PROOF_FILE = re.compile(rf"({STEMS}|(facet|initial|denominator|extent)-[0-9]+)\.json")
PROOF_FILE_2 = re.compile(rf"{PROOF_FILE.pattern}|(lyapunov|positive|decrease|(call|limit)-[0-9]+)\.json")
PROOF_FILE_3 = re.compile(rf"{PROOF_FILE_2.pattern}|(convergence|disturbance)\.json")
PROOF_FILES = {1: PROOF_FILE, 2: PROOF_FILE_2, 3: PROOF_FILE_3}
EMPTINESS = "empty-assume|empty-domain|(empty|outside)-(initial|unsafe|polytope)"
HYBRID_FILE = re.compile(rf"(?s){PROOF_FILE_3.pattern}|(jump-[0-9]+-|mode-[0-9]+-(?!({EMPTINESS})\.json\Z)).*\.json")
BOUND_KEYS = {"value": "level proof", "rise": "level proof", "monotone": "proof", "log": ""}
LIMIT_KEYS = {"fall": "proof", "constant": ""}
RULE_KEYS = {"split": "on at low high", "cases": "of proofs", "lemmas": "facts then", "empty": "proof", "leaf": ""}
RULE_KEYS_3 = {**RULE_KEYS, "taylor": "axes degree bits"}
OPTIONAL_KEYS = {"leaf": "lambda mu degrees order", "taylor": "lambda mu"}
PARTIAL = ["inverse", "log", "power"]
ARGUMENTS = {**dict.fromkeys(["exp", "sin", "cos", "tanh", "atan", *PARTIAL], 1), "max": 2, "if": 3}


class Invalid(Exception):
    """The files neither prove nor refute their claim. The message names the file and the reason."""


class Progress:
    place = ""  # The file being checked, and the path in its tree.


def need(condition: object, reason: str) -> None:
    if not condition:
        raise Invalid(f"{Progress.place}: {reason}")


def room(memory: int) -> None:
    """Give up on a step that needs so many bytes. That says nothing about the proof."""
    if memory > MAX_MEMORY:
        raise MemoryError(f"{Progress.place}: too large for MAX_MEMORY, at the top of check.py")


# ---- Polynomials and formulas (section 1)

Monomial = tuple[str, ...]  # Names, sorted, with repeats: x^2*y is ("x", "x", "y").
Poly = dict[Monomial, Fraction]  # No coefficient is zero.
Point = dict[str, Fraction]
Formula = list[Union["Atom", list["Formula"]]]  # An item that is a list is a disjunction of those options.
ZERO, ONE = Fraction(0), Fraction(1)
T = TypeVar("T")


class Atom:
    def __init__(self, g: Poly, relation: str, t: Fraction = ZERO) -> None:
        self.g, self.relation = g, relation  # "<=0", "<0" or "=0"
        self.t = t  # As a goal, g is t - p. A Taylor model rounds p, so it must know which part is t.
        moving = [v for m in g for v in m]
        self.bounds = moving[0] if len(moving) == 1 else ""  # The variable v, if g is alpha*v + beta.


TRUE = Atom({}, "<=0")


def size(*numbers: Fraction) -> int:
    return max((c.numerator.bit_length() + c.denominator.bit_length() for c in numbers), default=0)


def constant(number: Fraction) -> Poly:
    return {(): number} if number else {}


def variable(v: str) -> Poly:
    return {(v,): ONE}


def minus(p: Poly) -> Poly:
    return {m: -c for m, c in p.items()}


def add(polys: Iterable[Poly]) -> Poly:
    total: Poly = {}
    memory = 0
    for p in polys:
        for m, c in p.items():
            memory += 0 if m in total else 300 + 8 * len(m) + size(c) // 8
            total[m] = total[m] + c if m in total else c
        room(memory)
    return {m: c for m, c in total.items() if c}


def subtract(p: Poly, *others: Poly) -> Poly:
    return add([p, *map(minus, others)])


def multiply(*factors: Poly) -> Poly:
    """The work is done on whole numerators over one scale, which is much faster than on fractions."""
    product: dict[Monomial, int] = {(): 1}
    scale, term_size = 1, 300
    for q in factors:
        room(len(product) * len(q) * 300)
        d = lcm(*(c.denominator for c in q.values()))
        term_size += 8 * max(map(len, q), default=0) + (size(*q.values()) + d.bit_length()) // 8
        room(len(q) * term_size)
        left, right = product, [(n, c.numerator * (d // c.denominator)) for n, c in q.items()]
        product, scale = {}, scale * d
        for m, a in left.items():
            for n, b in right if a else []:
                key = tuple(sorted(m + n))
                product[key] = product.get(key, 0) + a * b
            room(len(product) * term_size)
    return {m: Fraction(c, scale) for m, c in product.items() if c}


def compose(p: Poly, images: dict[str, Poly]) -> Poly:
    """Put for each variable its image, if it has one."""
    return add(multiply(constant(c), *(images.get(v, variable(v)) for v in m)) for m, c in p.items())


def substitute(p: Poly, v: str, end: Fraction, slope: int) -> None:
    """Change p itself, by putting end + slope*v in the place of v."""

    def expand(m: Monomial, c: Fraction) -> Poly:
        k, rest = m.count(v), [w for w in m if w != v]
        room((k + 1) * (8 * len(m) + k * size(end) // 8))
        return {tuple(sorted(rest + [v] * i)): c * comb(k, i) * end ** (k - i) * slope**i for i in range(k + 1)}

    moving = [m for m in p if v in m]
    room(300 * (len(p) + len(moving)))
    for m, c in add(expand(m, p.pop(m)) for m in moving).items():
        p[m] = p.get(m, ZERO) + c
        if not p[m]:
            del p[m]


def value(p: Poly, point: Point) -> Fraction:
    return sum((c * prod(point[v] for v in m) for m, c in p.items()), ZERO)


def derivative(p: Poly, v: str) -> Poly:
    return {m[: m.index(v)] + m[m.index(v) + 1 :]: c * m.count(v) for m, c in p.items() if v in m}


def holds(formula: Formula, point: Point, strictly: bool = False) -> bool:
    def true(atom: Atom) -> bool:
        g = value(atom.g, point)
        return (g < 0 and atom.relation != "=0") or (g == 0 and atom.relation != "<0" and not strictly)

    return all(true(i) if isinstance(i, Atom) else any(holds(f, point, strictly) for f in i) for i in formula)


def atoms_of(formula: Formula) -> list[Atom]:
    return [a for i in formula for a in ([i] if isinstance(i, Atom) else atoms_of([j for f in i for j in f]))]


def closure(atom: Atom) -> Atom:
    return Atom(atom.g, "<=0") if atom.relation == "<0" else atom


def linear(p: Poly) -> bool:
    return all(len(m) <= 1 for m in p)


def relax(formula: Formula, keep: Callable[[Poly], bool], change: Callable[[Atom], Atom]) -> Formula:
    """Change the atoms whose polynomials are kept, and put 0 <= 0 for the others."""

    def replace(atom: Atom) -> Atom:
        return change(atom) if keep(atom.g) else TRUE

    return [replace(i) if isinstance(i, Atom) else [relax(f, keep, change) for f in i] for i in formula]


# ---- Values in files (section 5)


def read_pairs(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    need(len(dict(pairs)) == len(pairs), "an object repeats a key")
    return dict(pairs)


def read_whole(text: str) -> int:
    need(len(text) <= 9, "a bare number has more than nine characters")
    return int(text)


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


def read_count(raw: Any, most: int) -> int:
    return cite(raw, range(1, most + 1))


def read_sign(raw: Any) -> Fraction:
    return ONE if read_choice(raw, ["+", "-"]) == "+" else -ONE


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


def read_names(raw: Any) -> list[str]:
    return [read(name, str) for name in read(raw, list)]


def digest(raw: Any) -> str:
    return hashlib.sha256(json.dumps(raw, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def load(files: dict[str, bytes], stem: str) -> Any:
    Progress.place = name = f"{stem}.json"
    need(name in files, "the file is missing")
    try:
        return json.loads(files[name].decode("utf-8-sig"), object_pairs_hook=read_pairs, parse_int=read_whole)
    except (ValueError, RecursionError) as error:  # A valid file nests under 500 deep, which Python can read.
        raise Invalid(f"{name}: not JSON in UTF-8, or too deeply nested: {error}") from None


# ---- Variables and calls (section 7.1)


class Call:
    def __init__(self, raw: Any, earlier: Collection[str]) -> None:
        self.function = read_choice(read(raw, dict).get("function"), ARGUMENTS)
        need_keys(raw, "name function of exponent" if self.function == "power" else "name function of")
        self.name, count = read(raw["name"], str), ARGUMENTS[self.function]
        self.arguments = [read_poly(p, earlier) for p in read_list(raw["of"], count, count)]
        self.z, self.u = variable(self.name), self.arguments[0]
        self.exponent = read_number(raw.get("exponent", "1"))
        need(self.exponent > 0, "an exponent is not positive")

    def defining_atom(self, raw_sign: Any) -> Atom:
        """What shows that a partial call is defined, on the side of 0 that a file states."""
        sign = read_sign(raw_sign)
        need(sign > 0 or self.function == "inverse", f"the sign for {self.function} must be +")
        return Atom(multiply(constant(-sign), self.u), "<=0" if self.function == "power" else "<0")


class Variables:
    """The variables of a claim. In format 1 there is no constant, clock or call."""

    def __init__(
        self, states: list[str], others: list[str], constants: list[str], clock: list[str], calls: Any
    ) -> None:
        self.states, self.constants, self.clock = states, constants, clock  # The clock is a list of one name or none.
        self.base = states + others + constants + clock
        self.names: dict[str, int] = {}  # Each with its place in the default order.
        self.calls: dict[str, Call] = {}
        self.under: dict[str, set[str]] = {}  # The variables beneath each variable, itself included.
        for name in self.base:
            self.declare(name, [])
        self.declare_calls(calls)

    def declare_calls(self, calls: Any) -> None:
        for raw in read(calls, list):
            call = Call(raw, self.names)
            self.declare(call.name, call.arguments)
            self.calls[call.name] = call

    def declare(self, name: str, arguments: list[Poly]) -> None:
        need(name.isidentifier(), "a variable is not a name")
        need(name not in self.names, "a name is used twice")
        self.names[name], self.under[name] = len(self.names), {name} | self.beneath(*arguments)

    def beneath(self, *polys: Poly) -> set[str]:
        return {w for v in {v for p in polys for m in p for v in m} for w in self.under[v]}

    def calls_beneath(self, p: Poly) -> list[Call]:
        """In the claim's order, so that each comes after the calls in its arguments."""
        return [self.calls[v] for v in sorted(self.beneath(p) & self.calls.keys(), key=self.names.__getitem__)]

    def fixed(self, p: Poly) -> bool:
        return all(v in self.calls or v in self.constants for v in self.beneath(p))

    def moving(self, p: Poly) -> list[Call]:
        return [call for call in self.calls_beneath(p) if not self.fixed(call.z)]

    def continuous(self, p: Poly) -> bool:
        return all(self.fixed(call.u) for call in self.moving(p) if call.function == "if")

    def plain(self, p: Poly) -> bool:
        return self.continuous(p) and not any(call.function in PARTIAL for call in self.moving(p))

    def flat(self, p: Poly) -> bool:
        return not self.moving(p) and all(sum(v in self.states for v in m) <= 1 for m in p)

    def lipschitz(self, p: Poly) -> bool:
        def tame(call: Call) -> bool:
            if call.function == "if" or (call.function == "power" and call.exponent < 1):
                return self.beneath(call.u).isdisjoint(self.states)
            return call.function not in ("inverse", "log") or self.continuous(call.u)

        return all(map(tame, self.moving(p)))

    def find(self, function: str, *arguments: Poly, exponent: Fraction = ONE) -> Poly:
        """The variable [f u], or the zero polynomial if there is none."""
        wanted = function, exponent, list(arguments)
        return next((c.z for c in self.calls.values() if (c.function, c.exponent, c.arguments) == wanted), {})

    def placed(self, p: Poly) -> Poly:
        """p with each call named by its place, to compare it with a polynomial of another mode."""
        return compose(p, {v: variable(str(self.names[v])) for m in p for v in m if v in self.calls})

    def signature(self, call: Call) -> object:
        """What is equal for the same call in the same place."""
        return self.names[call.name], call.function, call.exponent, [self.placed(p) for p in call.arguments]

    def moved(self, p: Poly, owner: "Variables", states: dict[str, Poly]) -> Poly:
        """The owner's polynomial p at new states, in these variables (sections 8.6 and 8.8)."""
        images, names = dict(states), list(self.names)
        for call in owner.calls_beneath(p):
            arguments, place = [compose(q, images) for q in call.arguments], owner.names[call.name]
            twin = self.calls[names[place]] if place < len(names) else None
            if twin and twin.arguments == arguments and self.signature(twin) == owner.signature(call):
                images[call.name] = twin.z
            else:
                images[call.name] = self.find(call.function, *arguments, exponent=call.exponent)
                need(images[call.name], f"at the next state, {call.name} becomes a call that is not listed")
        return compose(p, images)

    def slope(self, call: Call) -> Poly:
        def listed(function: str, argument: Poly) -> Poly:
            found = self.find(function, argument)
            need(found, f"the derivative of {call.name} needs a call of {function} that is not listed")
            return found

        z, u, one = call.z, call.u, constant(ONE)
        slopes: dict[str, Callable[[], Poly]] = {
            "exp": lambda: z,
            "inverse": lambda: minus(multiply(z, z)),
            "tanh": lambda: subtract(one, multiply(z, z)),
            "sin": lambda: listed("cos", u),
            "cos": lambda: minus(listed("sin", u)),
            "log": lambda: listed("inverse", u),
            "atan": lambda: listed("inverse", add([one, multiply(u, u)])),
            "power": lambda: multiply(constant(call.exponent), z, listed("inverse", u)),
        }
        need(call.function in slopes, f"{call.name} is a call of {call.function}, which has no derivative")
        return slopes[call.function]()

    def rate(self, p: Poly, base_rates: dict[str, Poly], corners: bool = False) -> Poly:
        """A variable that is left out has the rate 0. With corners, max has the rate of section 8.6."""
        rates = dict(base_rates)

        def chain(q: Poly) -> Poly:
            return add(multiply(derivative(q, v), rates[v]) for v in {v for m in q for v in m} if v in rates)

        for call in self.calls_beneath(p):
            if not any(rates.get(v) for q in call.arguments for m in q for v in m):
                continue
            if corners and call.function == "max":
                u, v = call.arguments
                switch = self.find("if", subtract(v, u), constant(ONE), {})
                need(switch, f"the derivative of {call.name} needs its switch, which is not listed")
                rates[call.name] = add([chain(v), multiply(switch, chain(subtract(u, v)))])
            else:
                rates[call.name] = multiply(self.slope(call), chain(call.u))
        return chain(p)


# ---- Claims (sections 5, 7.2, 7.7, 8.5, 8.7 and 8.8)


class Claim(Variables):
    def __init__(self, raw: Any) -> None:
        self.format = read(read(raw, dict).get("format"), int)
        need(self.format in (1, 2, 3), "the format must be 1, 2 or 3")
        self.written, self.minimum = raw, read_choice(raw.get("kind"), ["invariance", "minimum"]) == "minimum"
        self.parameters: list[str] = []  # For a minimum, the variables of its region.
        self.ranges: dict[str, Interval] = {}
        for interval in read(raw.get("region" if self.minimum else "parameters", []), list):
            need_keys(interval, "name low high")
            v, low, high = read(interval["name"], str), read_number(interval["low"]), read_number(interval["high"])
            need(low <= high, f"the interval of {v!a:.60} is empty")
            self.parameters.append(v)
            self.ranges[v] = Interval(low, high)
        self.intervals = confined(self.ranges)
        states, free, constants = (read_names(raw.get(key, [])) for key in ["states", "free", "constants"])
        clock = [read(raw["clock"], str)] if "clock" in raw else []
        super().__init__(states, self.parameters + free, constants, clock, raw.get("calls", []))
        self.assume: Formula = []
        self.inputs: dict[str, Interval] = {}
        if self.minimum:
            need_keys(raw, "format kind region minimize subject_to" + " calls free" * (self.format > 1), "at_least")
            self.minimize = read_poly(raw["minimize"], self.names)
            self.feasible = read_formula(raw["subject_to"], self.names) + self.intervals
            self.at_least = read_number(raw["at_least"]) if "at_least" in raw else None
        elif self.format == 1:
            self.read_invariance(raw, dict.fromkeys(states))
        else:
            self.read_invariance_2(raw)
        self.hash = digest(raw)

    def read_common(self, raw: Any, names: Collection[str]) -> None:
        """What the invariance claims of all formats have."""
        self.flow = read_choice(raw["time"], ["continuous", "discrete"]) == "continuous"
        self.domain = read_formula(raw["domain"], names)
        self.sets = {key: read_formula(raw[key], names) for key in ["initial", "unsafe"] if key in raw}
        self.periodic_orbit = read(raw["periodic_orbit"], bool)
        planar = len(self.states) == len(self.base) == 2 and self.flow and not self.domain
        need(planar or not self.periodic_orbit, "periodic_orbit needs a planar flow with no parameter and no domain")

    def read_invariance(self, raw: Any, states: Collection[str]) -> None:
        keys = "format kind time states parameters denominators dynamics polytope domain periodic_orbit"
        need_keys(raw, keys, "initial unsafe")
        self.read_common(raw, states)
        self.denominators = [read_poly(p, self.names) for p in read(raw["denominators"], list)]
        self.field: dict[str, tuple[Poly, list[int]]] = {}  # N_i, and the factors of Q_i as positions from 0.
        for v, component in zip(states, read_list(raw["dynamics"], len(states), len(states))):
            need_keys(component, "numerator over")
            over = [cite(j, range(len(self.denominators))) for j in read_list(component["over"], 0, MAX_FACTORS)]
            self.field[v] = read_poly(component["numerator"], self.names), over
        self.polytope = [read_poly(g, states) for g in read(raw["polytope"], list)]
        need(all(map(linear, self.polytope)), "a row of the polytope is not linear")
        self.rows: Formula = [Atom(g, "<=0") for g in self.polytope]

    def read_invariance_2(self, raw: Any) -> None:
        keys = "format kind calls time states parameters constants assume dynamics rows domain limits periodic_orbit"
        need_keys(raw, keys, "clock initial unsafe target" + " disturbance inputs" * (self.format == 3))
        self.read_common(raw, self.names)
        components = read_list(raw["dynamics"], len(self.states), len(self.states))
        self.dynamics = {v: read_poly(f, self.names) for v, f in zip(self.states, components)}
        self.assume = read_formula(raw["assume"], self.names)
        need(all(self.fixed(atom.g) for atom in atoms_of(self.assume)), "assume may depend on constants only")
        self.given: Formula = [*self.assume, *self.intervals, *(Atom({(t,): -ONE}, "<=0") for t in self.clock)]
        self.disturbance = read_formula(raw.get("disturbance", []), self.parameters)
        need(all(atom.relation != "<0" for atom in atoms_of(self.disturbance)), "disturbance has a strict atom")
        self.given += self.disturbance
        unbound = self.ranges.keys() - self.beneath(*(atom.g for atom in atoms_of(self.disturbance)))
        self.inputs = {read_choice(v, unbound): self.ranges[v] for v in read(raw.get("inputs", []), list)}
        self.rows = [read_atom(row, self.names) for row in read(raw["rows"], list)]
        relations = {row.relation for row in atoms_of(self.rows)}
        need("=0" not in relations, "a row is an equality")
        need("<0" not in relations or not self.periodic_orbit, "periodic_orbit needs closed rows")
        self.limits = [read_poly(p, self.names) for p in read(raw["limits"], list)]
        self.target = [read_poly(p, self.names) for p in read(raw.get("target", []), list)]
        self.attracts = "target" in raw
        need(not self.attracts or not (self.clock or self.domain), "target needs a claim with no clock and no domain")
        atoms = atoms_of([item for formula in [self.rows, self.domain, *self.sets.values()] for item in formula])
        used = self.beneath(*self.target, *(atom.g for atom in atoms))
        need(used.isdisjoint(self.parameters + self.clock), "a set depends on a parameter or on the clock")

    def extended(self, calls: Any, *last: str) -> "Claim":
        """A copy with further calls, and then perhaps one more variable. The other files must not see them."""
        wider = copy(self)
        wider.names, wider.calls, wider.under = dict(self.names), dict(self.calls), dict(self.under)
        wider.declare_calls(calls)
        for name in last:
            wider.declare(name, [])
        return wider

    def prime(self, p: Poly) -> Poly:
        """p', from format 2 on."""
        return self.rate(p, self.dynamics | dict.fromkeys(self.clock, constant(ONE)), corners=self.format == 3)

    def after_step(self, p: Poly) -> Poly:
        """p+, from format 2 on."""
        need(self.format == 3 or not self.moving(p), "a step of a polynomial with a moving call needs format 3")
        return self.moved(p, self, self.dynamics)

    def shared(self) -> dict[str, object]:
        """What all the modes of a hybrid claim must have in common."""

        def form(formula: Formula) -> list[object]:
            return [(self.placed(i.g), i.relation) if isinstance(i, Atom) else list(map(form, i)) for i in formula]

        assumed = [[self.signature(call) for call in self.calls_beneath(atom.g)] for atom in atoms_of(self.assume)]
        found: dict[str, object] = {key: self.written.get(key) for key in ["time", "states", "constants", "clock"]}
        found["parameters"] = form(self.intervals)
        return found | {"disturbance": form(self.disturbance), "assume": (form(self.assume), assumed)}


class Jump:
    def __init__(self, raw: Any, modes: list[Claim], whole_hash: str) -> None:
        need_keys(raw, "from to calls when reset")
        self.source, self.target = cite(raw["from"], modes), cite(raw["to"], modes)
        self.claim = claim = self.source.extended(raw["calls"])  # What the jump's files are checked against.
        claim.format, claim.hash = 3, whole_hash
        self.when = read_formula(raw["when"], claim.names)
        reset = read_list(raw["reset"], len(claim.states), len(claim.states))
        self.reset = {v: read_poly(p, claim.names) for v, p in zip(claim.states, reset)}

    def images(self, formula: Formula) -> Formula:
        """A formula of the target, with each polynomial p replaced by p*."""
        return relax(
            formula, lambda _: True, lambda a: Atom(self.claim.moved(a.g, self.target, self.reset), a.relation)
        )


class Hybrid:
    def __init__(self, raw: Any) -> None:
        need_keys(raw, "format kind modes jumps")
        need(read(raw["format"], int) == 3, "a hybrid claim needs format 3")
        need(read(raw["modes"], list), "there is no mode")
        self.written, self.hash = raw, digest(raw)
        self.modes: dict[str, Claim] = {}
        for n, mode in enumerate(raw["modes"], 1):
            Progress.place = f"claim.json, mode {n}"
            need_keys(mode, "name claim")
            name, claim = read(mode["name"], str), Claim(mode["claim"])
            need(name.isidentifier() and name not in self.modes, "its name is not a name, or is used twice")
            need(claim.format > 1 and not claim.minimum, "it must be an invariance claim in format 2 or 3")
            need(not (claim.attracts or claim.periodic_orbit or claim.inputs), "it has a target, an orbit or inputs")
            self.modes[name] = claim
            first = next(iter(self.modes.values())).shared()
            for key, found in claim.shared().items():
                need(found == first[key], f"it differs from the first mode in {key}")
        self.jumps: list[Jump] = []
        for n, jump in enumerate(read(raw["jumps"], list), 1):
            Progress.place = f"claim.json, jump {n}"
            self.jumps.append(Jump(jump, list(self.modes.values()), self.hash))


# ---- Intervals, and correctly rounded values (section 7.3)


class Interval:
    def __init__(self, *numbers: Fraction) -> None:
        """The least interval that holds the numbers."""
        self.low, self.high = min(numbers), max(numbers)

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Interval") -> "Interval":
        return Interval(self.low - other.high, self.high - other.low)

    def __mul__(self, other: "Interval") -> "Interval":
        return Interval(self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high)

    def times(self, factor: Union[Fraction, int]) -> "Interval":
        return Interval(self.low * factor, self.high * factor)

    def inverse(self) -> "Interval":
        need(self.low > 0 or self.high < 0, "an interval that holds 0 has no inverse")
        return Interval(1 / self.low, 1 / self.high)

    def outward(self, bits: int) -> "Interval":
        unit = 1 << bits
        return Interval(Fraction(floor(self.low * unit), unit), Fraction(ceil(self.high * unit), unit))

    def exactly(self, number: Fraction) -> bool:
        return self.low == number == self.high


End = Union[Fraction, None]  # None is a missing end.
HALF, NOUGHT, UNITY = Fraction(1, 2), Interval(ZERO), Interval(ONE)


def confined(sides: dict[str, Interval]) -> Formula:
    """The atoms low - v <= 0 and v - high <= 0, for each variable in turn."""
    ends = [(v, sign, end) for v, side in sides.items() for sign, end in [(-ONE, side.low), (ONE, side.high)]]
    return [Atom({(v,): sign, **constant(-sign * end)}, "<=0") for v, sign, end in ends]


def series(x: Fraction, ratio: Callable[[int], tuple[int, int]], n: int) -> Interval:
    """Enclose t_0 + t_1 + ..., where t_0 = 1 and t_k = t_(k-1) * x * p/q, for |x| <= 1/2 and ratio(k) = (p, q), p <= q.

    The terms are whole numbers of units 2^-n. A step at least halves the error so far, and adds at most one unit for
    rounding x and one for rounding the term. So no term is off by more than 4. The tail is at most the last term.
    """
    unit = 1 << n
    k, term, total, scaled = 0, unit, unit, floor(x * unit)
    while abs(term) > 1:
        k += 1
        p, q = ratio(k)
        term = (term * scaled * p >> n) // q
        total += term
    return Interval(Fraction(total - 4 * k - 5, unit), Fraction(total + 4 * k + 5, unit))


def approximate(function: str, x: Fraction, n: int) -> Interval:
    """An interval that holds f(x), and shrinks to it as n grows."""
    if function == "tanh":
        return UNITY - (approximate("exp", 2 * x, n) + UNITY).inverse().times(2)
    if function == "log":  # With x = 2^e * m, this is e * log 2 + log m, and log m = 2 atanh((m - 1)/(m + 1)).
        e = x.numerator.bit_length() - x.denominator.bit_length()
        m = x * HALF**e  # Between 1/2 and 2.
        ts = [Fraction(1, 3), (m - 1) / (m + 1)]
        log_2, log_m = (series(t * t, lambda k: (2 * k - 1, 2 * k + 1), n).times(2 * t) for t in ts)
        return log_2.times(e) + log_m
    if function == "atan":
        if abs(x) > 1:
            return approximate("atan", ONE, n).times(2 if x > 0 else -2) - approximate("atan", 1 / x, n)
        return series(x * x / (1 + x * x), lambda k: (2 * k, 2 * k + 1), n).times(x / (1 + x * x))  # Euler's series.
    halvings = floor(2 * abs(x)).bit_length()
    y = x * HALF**halvings  # Below 1/2 in size.
    if function == "exp":
        exp = series(y, lambda k: (1, k), n)
        for _ in range(halvings):
            exp = (exp * exp).outward(n)
        return exp
    sin = series(-y * y, lambda k: (1, 2 * k * (2 * k + 1)), n).times(y)
    cos = series(-y * y, lambda k: (1, 2 * k * (2 * k - 1)), n)
    for _ in range(halvings):
        sin, cos = (sin * cos).times(2).outward(n), (UNITY - (sin * sin).times(2)).outward(n)
    return sin if function == "sin" else cos


@lru_cache(maxsize=1 << 14)
def rounded(function: str, x: Fraction, bits: int) -> Interval:
    """From f(x) rounded down to f(x) rounded up, for any function of one argument but power and inverse."""
    reach = {"exp": x, "sin": abs(x), "cos": abs(x)}.get(function, ZERO)
    need(reach <= MAX_ARGUMENT, f"{function} is needed beyond {MAX_ARGUMENT}")
    centre, step = ONE if function == "log" else ZERO, HALF**bits
    if x == centre:
        return UNITY if function in ("exp", "cos") else NOUGHT
    # Where f is within one step of its value at the centre, or of its limit, an easier x has the same rounded values.
    if abs(x - centre) < step / 2:
        x = centre + (step if x > centre else -step) / 2
    elif function == "exp":
        x = max(x, Fraction(-bits))
    elif function == "tanh":
        x = max(min(x, Fraction(bits)), Fraction(-bits))
    n = bits + 64
    while True:  # This ends, because f(x) is irrational.
        found = approximate(function, x, n).outward(bits)
        if found.high - found.low == step:
            return found
        n *= 2


def function_range(function: str, a: Fraction, low: End, high: End, bits: int) -> tuple[End, End]:
    """The range of a function of one argument. Only power uses a, its exponent."""
    if function in ("sin", "cos"):
        if low is None or high is None or high - low > 4:
            return -ONE, ONE
        left, right, s = rounded(function, low, bits), rounded(function, high, bits), (high - low) ** 2 / 8
        return max(min(left.low, right.low) - s, -ONE), min(max(left.high, right.high) + s, ONE)
    positive, negative = low is not None and low > 0, high is not None and high < 0
    if function == "inverse":
        need(positive or negative, "the argument of inverse may be 0")
        return ZERO if high is None else 1 / high, ZERO if low is None else 1 / low
    need(positive or function != "log", "the argument of log may not be positive")

    def end(f: str, x: Fraction, up: bool) -> Fraction:
        if f == "power":
            return end("exp", a * end("log", x, up), up) if x > 0 else ZERO
        return rounded(f, x, bits).high if up else rounded(f, x, bits).low

    return None if low is None else end(function, low, False), None if high is None else end(function, high, True)


def image(function: str, a: Fraction, u: Interval, bits: int) -> Interval:
    """The range on an interval with both ends."""
    return Interval(*cast("tuple[Fraction, Fraction]", function_range(function, a, u.low, u.high, bits)))


def taylor_coefficients(f: str, exponent: Fraction, u: Interval, last: int, bits: int) -> list[Interval]:
    """C_0(U) to C_last(U), rounded."""
    a = {"log": ZERO, "inverse": -ONE}.get(f, exponent)
    c = [image(f, a, u, bits)]
    for k in range(1, last + 1):  # Each branch finds k * C_k.
        first = UNITY if k == 1 else NOUGHT
        if f == "exp":
            term = c[k - 1]
        elif f in ("sin", "cos") and k == 1:
            term = image("cos", a, u, bits) if f == "sin" else image("sin", a, u, bits).times(-1)
        elif f in ("sin", "cos"):
            term = c[k - 2].times(Fraction(-1, k - 1))
        elif f == "tanh":
            term = first - sum((c[i] * c[k - 1 - i] for i in range(k)), NOUGHT)
        elif f == "atan":
            q = UNITY + Interval(u.low**2, u.high**2, *([ZERO] if u.low < 0 < u.high else []))
            older = c[k - 2].times(k - 2) if k > 2 else NOUGHT
            term = (first - (u * c[k - 1]).times(2 * (k - 1)) - older) * q.inverse()
        elif f == "log" and k == 1:
            term = u.inverse()
        else:
            term = (c[k - 1] * u.inverse()).times(a - k + 1)
        c.append(term.times(Fraction(1, k)))
    return [term if term.low == term.high else term.outward(bits) for term in c]


# ---- Laws and enclosures (section 7.3)


def law(raw: Any, hypotheses: Formula, variables: Variables) -> Formula:
    """The items that a law adds."""
    call = variables.calls[read_choice(raw["law"], variables.calls)]
    f, z, u, one = call.function, call.z, call.u, constant(ONE)
    need_keys(raw, "law given" if f in ("inverse", "log") else "law", "given" if f == "power" else "")
    if "given" in raw:
        given = read(cite(raw["given"], hypotheses), Atom)
        if f == "inverse" and given.g == u and given.relation == "<0":
            return [Atom(subtract(multiply(z, u), one), "=0"), Atom(z, "<0")]
        relations = ["<0", "<=0"] if f == "power" else ["<0"]
        need(given.g == minus(u) and given.relation in relations, f"given is not the atom that the law of {f} asks for")
        if f == "inverse":
            return [Atom(subtract(multiply(z, u), one), "=0"), Atom(minus(z), "<0")]
        if f == "log":
            return [Atom(add([z, minus(u), one]), "<=0"), Atom(subtract(u, one, multiply(u, z)), "<=0")]
        p, q = call.exponent.numerator, call.exponent.denominator
        need(max(p, q) <= MAX_DEGREE, f"the exponent has a numerator or denominator above {MAX_DEGREE}")
        return [Atom(minus(z), given.relation), Atom(subtract(multiply(*[z] * q), multiply(*[u] * p)), "=0")]
    if f == "power":
        return [Atom(minus(z), "<=0")]
    if f == "exp":
        return [Atom(minus(z), "<0"), Atom(add([one, u, minus(z)]), "<=0")]
    if f in ("sin", "cos"):
        y = variables.find("cos" if f == "sin" else "sin", u)
        circle = [Atom(add([multiply(z, z), multiply(y, y), minus(one)]), "=0")] if y else []
        return [Atom(subtract(z, one), "<=0"), Atom(subtract(minus(z), one), "<=0"), *circle]
    if f in ("tanh", "atan"):
        e = one if f == "tanh" else constant(Fraction(11, 7))
        return [Atom(subtract(z, e), "<0"), Atom(subtract(minus(z), e), "<0"), Atom(minus(multiply(u, z)), "<=0")]
    equal = [Atom(subtract(z, argument), "=0") for argument in call.arguments]
    if f == "max":
        options: list[Formula] = [[equal[0]], [equal[1]]]
        return [*(Atom(subtract(argument, z), "<=0") for argument in call.arguments), options]
    return [[[Atom(u, "<=0"), equal[1]], [Atom(minus(u), "<0"), equal[2]]]]


def enclosure(raw: Any, variables: Variables) -> tuple[list[Atom], Formula]:
    """The goals that an enclosure must prove, and the items that it adds."""
    need_keys(raw, "enclose bits proofs at order" if "at" in raw else "enclose bits proofs", "low high")
    call, bits = variables.calls[read_choice(raw["enclose"], variables.calls)], read_count(raw["bits"], MAX_BITS)
    need(len(call.arguments) == 1, f"a call of {call.function} has no enclosure")
    low, high = (read_number(raw[key]) if key in raw else None for key in ["low", "high"])
    need(low is None or high is None or low <= high, "low is above high")

    def within(p: Poly, least: End, most: End) -> list[Atom]:
        above = TRUE if least is None else Atom(subtract(constant(least), p), "<=0", least)
        return [above, TRUE if most is None else Atom(subtract(p, constant(most)), "<=0", -most)]

    goals = [goal for goal in within(call.u, low, high) if goal is not TRUE]
    if "at" not in raw:
        return goals, [*within(call.z, *function_range(call.function, call.exponent, low, high, bits))]
    need(low is not None and high is not None, "Taylor's polynomial needs both low and high")
    side = Interval(read_number(raw["low"]), read_number(raw["high"]))
    c, n = read_number(raw["at"]), read_count(raw["order"], MAX_ORDER)
    need(side.low <= c <= side.high and n % 2 == 0, "at must lie between low and high, and order must be even")
    need(side.low > 0 or call.function != "power", "Taylor's polynomial of a power needs low > 0")
    remainder = taylor_coefficients(call.function, call.exponent, side, n, bits)[n]
    d, rho = subtract(call.u, constant(c)), max(c - side.low, side.high - c)
    gap, delta, d_power = minus(call.z), ZERO, constant(ONE)  # The gap becomes P - z.
    for k, term in enumerate(taylor_coefficients(call.function, call.exponent, Interval(c), n - 1, bits)):
        gap = add([gap, multiply(constant(term.low), d_power)])
        delta += (term.high - term.low) * rho**k
        d_power = multiply(d_power, d)
    below = add([gap, constant(-delta), multiply(constant(remainder.low), d_power)])
    above = add([gap, constant(delta), multiply(constant(remainder.high), d_power)])
    return goals, [Atom(below, "<=0"), Atom(minus(above), "<=0")]


# ---- Tangents and sums of logarithms (sections 8.1 and 8.2)


def tangent(raw: Any, hypotheses: Formula, claim: Claim) -> Formula:
    """The items that a tangent adds."""
    need(claim.format == 3, "a tangent needs format 3")
    call = claim.calls[read_choice(raw["tangent"], claim.calls)]
    f, z, u, one = call.function, call.z, call.u, constant(ONE)
    further = {"exp": "bits order", "log": "bits given", "sin": "", "cos": ""}
    need(f in further, f"a call of {f} has no tangent")
    need_keys(raw, f"tangent at {further[f]}")
    c = read_number(raw["at"])
    if f == "exp":
        at_c, n = rounded(f, c, read_count(raw["bits"], MAX_BITS)), read_count(raw["order"], MAX_ORDER)
        need(n % 2 == 0, "order must be even")
        x, powers = subtract(u, constant(c)), [one]
        while len(powers) < n:
            powers.append(multiply(powers[-1], x))
        forward, backward = (
            add(multiply(constant(Fraction(sign**k, factorial(k))), p) for k, p in enumerate(powers))
            for sign in (1, -1)
        )
        below = subtract(multiply(constant(at_c.low), forward), z)
        return [Atom(below, "<=0"), Atom(subtract(multiply(z, backward), constant(at_c.high)), "<=0")]
    if f == "log":
        given = read(cite(raw["given"], hypotheses), Atom)
        need(given.g == minus(u) and given.relation == "<0", "given is not the atom that the tangent of log asks for")
        need(c > 0, "a tangent of log needs at > 0")
        at_c = rounded(f, c, read_count(raw["bits"], MAX_BITS))
        above = subtract(z, multiply(constant(1 / c), u), constant(at_c.high - 1))
        below = subtract(multiply(constant(at_c.low + 1), u), constant(c), multiply(u, z))
        return [Atom(above, "<=0"), Atom(below, "<=0")]
    a = claim.find("atan", one)
    need(a and c.denominator == 1, f"a tangent of {f} needs a call of atan(1), and an integer for at")
    d, phase = subtract(u, multiply(constant(2 * c), a)), (c.numerator + (f == "cos")) % 4
    w = z if phase < 2 else minus(z)
    if phase % 2:
        return [Atom(subtract(one, multiply(constant(HALF), d, d), w), "<=0")]
    right = [minus(d), subtract(w, d), subtract(d, multiply(constant(Fraction(1, 6)), d, d, d), w)]
    options: list[Formula] = [[Atom(g, "<=0") for g in right], [Atom(minus(g), "<=0") for g in right]]
    return [options]


def logarithms(raw: Any, hypotheses: Formula, claim: Claim) -> Formula:
    """The items that a sum of logarithms adds."""
    need(claim.format == 3, "a sum of logarithms needs format 3")
    need_keys(raw, "logs")
    total: Poly = {}
    a = b = constant(ONE)
    for entry in read(raw["logs"], list):
        need_keys(entry, "of times given")
        call, e = claim.calls[read_choice(entry["of"], claim.calls)], read(entry["times"], int)
        need(call.function == "log", f"{call.name} is not a call of log")
        need(abs(e) <= MAX_DEGREE, f"times must be from -{MAX_DEGREE} to {MAX_DEGREE}")
        given = read(cite(entry["given"], hypotheses), Atom)
        need(given.g == minus(call.u) and given.relation == "<0", "given is not the atom that a logarithm asks for")
        total = add([total, multiply(constant(Fraction(e)), call.z)])
        a, b = multiply(a, *[call.u] * max(e, 0)), multiply(b, *[call.u] * max(-e, 0))
    g = add([multiply(b, total), minus(a), b])
    options: list[Formula] = [[Atom(g, "<0")], [Atom(subtract(a, b), "=0")]]
    return [Atom(g, "<=0"), options]


# ---- Taylor models (section 8.4)

Model = tuple[dict[int, int], int]  # P and e, in units. P maps packed monomials to coefficients, and 0 packs 1.
Ends = tuple[int, int]  # An interval, in units.
POWER_BITS = 6  # These hold any power up to the greatest degree.
WIDTH_BITS = 5  # The binary digits kept of the width of an argument's span.


def in_units(side: Interval, bits: int) -> Ends:
    low, high = side.low, side.high
    return (low.numerator << bits) // low.denominator, -((-high.numerator << bits) // high.denominator)


def between(low: int, high: int) -> Model:
    middle = (low + high) // 2
    return {0: middle}, high - middle


def plus(left: Model, right: Model, sign: int = 1) -> Model:
    total = dict(left[0])
    for m, c in right[0].items():
        total[m] = total.get(m, 0) + sign * c
    return total, left[1] + right[1]


@lru_cache(maxsize=1 << 15)  # Neighbouring leaves ask for the same intervals again and again.
def coefficients_in_units(f: str, exponent: Fraction, low: int, high: int, last: int, bits: int) -> list[Ends]:
    u = Interval(Fraction(low, 1 << bits), Fraction(high, 1 << bits))
    return [in_units(c, bits) for c in taylor_coefficients(f, exponent, u, last, bits)]


class Models:
    """The arithmetic of one leaf.

    A monomial is packed into a whole number: POWER_BITS for the power of each axis, and its degree above them all.
    So monomials are multiplied by adding, and those of too high a degree are those from `limit` up.
    """

    def __init__(self, axes: dict[str, Interval], degree: int, bits: int) -> None:
        self.degree, self.bits, self.count = degree, bits, comb(len(axes) + degree, degree)
        powers, top = [1 << POWER_BITS * i for i in range(len(axes))], 1 << POWER_BITS * len(axes)
        self.odd, self.limit = sum(powers), (degree + 1) * top
        self.known: dict[str, Model] = {}
        for (v, side), power in zip(axes.items(), powers):
            centre, radius = between(*in_units(side, bits))
            self.known[v] = (centre | {top + power: radius}, 0) if degree else (centre, radius)

    def times(self, left: Model, right: Model) -> Model:
        # D + |P|f + |Q|e + ef is (|P| + e)(|Q| + f), less the sizes of the products that are kept.
        lost = (sum(map(abs, left[0].values())) + left[1]) * (sum(map(abs, right[0].values())) + right[1])
        room(min(len(left[0]) * len(right[0]), self.count) * (100 + lost.bit_length() // 4))
        kept: dict[int, int] = {}
        terms = sorted(right[0].items())
        for m, a in left[0].items():
            for n, b in terms:
                if m + n >= self.limit:
                    break
                c = a * b
                kept[m + n] = kept.get(m + n, 0) + c
                lost -= abs(c)
        return {m: c >> self.bits for m, c in kept.items()}, self.count - (-lost >> self.bits)

    def span(self, model: Model) -> Ends:
        low, high = -model[1], model[1]
        for m, a in model[0].items():
            least, most = (a, a) if m == 0 else (-abs(a), abs(a)) if m & self.odd else (min(a, 0), max(a, 0))
            low, high = low + least, high + most
        return low, high

    def horner(self, p: Poly, place: dict[str, int]) -> Model:
        """A monomial, last variable first, is a path: p_v is at (v,), its part for w is at (v, w), and so on."""
        levels: list[dict[Monomial, Model]] = [{} for _ in range(max(map(len, p), default=0) + 1)]  # By length.
        for m, c in p.items():
            path = tuple(sorted(m, key=place.__getitem__, reverse=True))
            levels[len(m)][path] = between(*in_units(Interval(c), self.bits))
        while len(levels) > 1:
            for path, part in levels.pop().items():
                product = self.times(part, self.known[path[-1]])
                levels[-1][path[:-1]] = plus(levels[-1].get(path[:-1], ({}, 0)), product)
        return levels[0].get((), ({}, 0))

    def larger(self, u: Model, v: Model) -> Model:
        d = plus(u, v, -1)
        (low, high), one = self.span(d), 1 << self.bits
        if low >= 0 or high <= 0:
            return u if low >= 0 else v
        s = one * high // (high - low)
        a = -(-max(-s * low, (one - s) * high) >> self.bits)
        return plus(plus(v, between(0, a)), self.times(between(s, s), d))

    def choice(self, u: Model, v: Model, w: Model) -> Model:
        low, high = self.span(u)
        if high <= 0 or low > 0:
            return v if high <= 0 else w
        return plus(w, self.times(between(0, 1 << self.bits), plus(v, w, -1)))

    def smooth(self, call: Call, u: Model) -> Model:
        f, a, k, (low, high) = call.function, call.exponent, self.degree, self.span(u)
        j = max((high - low).bit_length() - WIDTH_BITS, 0)
        low, high = low >> j << j, -(-high >> j << j)
        if k == 0 or (f == "power" and low <= 0):
            return between(*coefficients_in_units(f, a, low, high, 0, self.bits)[0])
        wide, m = coefficients_in_units(f, a, low, high, k + 1, self.bits), (low + high) // 2
        flat, total, d = between(*wide[0]), between(*wide[-1]), plus(u, between(m, m), -1)
        for ends in reversed(coefficients_in_units(f, a, m, m, k, self.bits)):
            total = plus(between(*ends), self.times(total, d))
        return total if total[1] < flat[1] else flat

    def least(self, r: Poly, variables: Variables) -> Fraction:
        """The low end of the span of r."""
        needed, calls = {v for m in r for v in m} - self.known.keys(), []
        for call in reversed(variables.calls.values()):
            if call.name in needed:
                calls.append(call)
                needed |= {v for p in call.arguments for m in p for v in m if v not in self.known}
        loose = needed - variables.calls.keys()
        need(not loose, f"these variables are neither axes nor calls: {sorted(loose)!a:.200}")
        for call in reversed(calls):
            arguments = [self.horner(p, variables.names) for p in call.arguments]
            piecewise: Any = {"max": self.larger, "if": self.choice}.get(call.function)
            self.known[call.name] = piecewise(*arguments) if piecewise else self.smooth(call, *arguments)
        return Fraction(self.span(self.horner(r, variables.names))[0], 1 << self.bits)


def check_taylor(leaf: Any, hypotheses: Formula, goal: Atom, variables: Variables) -> None:
    r, strict = residual(leaf, hypotheses, subtract(constant(goal.t), goal.g), variables.names)
    axes = [read_choice(v, variables.names) for v in read(leaf["axes"], list)]
    need(len(set(axes)) == len(axes), "an axis is repeated")
    need(0 <= read(leaf["degree"], int) < MAX_ORDER, f"the degree must be from 0 to {MAX_ORDER - 1}")
    low, high = box(hypotheses, axes)
    need(len(low) == len(high) == len(axes), "an axis does not have two finite ends")
    models = Models({v: Interval(low[v], high[v]) for v in axes}, leaf["degree"], read_count(leaf["bits"], MAX_BITS))
    c = models.least(r, variables) - goal.t
    need(c >= 0, f"the low end of the model is below the bound by {show_number(-c)}")
    need(c > 0 or strict or goal.relation == "<=0", "the low end of the model equals the bound, but must exceed it")


# ---- Proof trees (section 3)


def blossom(low: Fraction, high: Fraction, delta: int, k: int) -> tuple[list[int], int]:
    """What v^k becomes at each index j (step 4), as numerators and their one denominator."""
    room((delta + 1) * (k + 1) * (40 + (delta + k * size(low, high)) // 8))
    d = lcm(low.denominator, high.denominator)
    powers = [int(high * d) ** i * int(low * d) ** (k - i) for i in range(k + 1)]
    row = [sum(comb(j, i) * comb(delta - j, k - i) * powers[i] for i in range(k + 1)) for j in range(delta + 1)]
    return row, comb(delta, k) * d**k


def least_coefficient(p: Poly, low: Point, high: Point, delta: dict[str, int], place: dict[str, int]) -> Fraction:
    """Eliminate the variables in the order of their places.

    A table lists a number for each choice of indices for its scope, a list of variables. The first varies slowest.
    The numbers are kept as numerators over one denominator, the table's scale.
    """
    order = sorted({v for m in p for v in m}, key=place.__getitem__)
    terms: dict[str, Poly] = {v: {} for v in order}  # A term or a table waits for the first of its variables.
    tables: dict[str, list[tuple[list[str], list[int], int]]] = {v: [] for v in order}
    linked: dict[str, set[str]] = {v: set() for v in order}
    for m in filter(None, p):
        terms[min(m, key=place.__getitem__)][m] = p[m]
    scopes, memory = [], 0
    for v in order:  # The scopes come first, so that a hopeless leaf stops before any arithmetic.
        scope = sorted(linked.pop(v).union([v], *terms[v]), key=place.__getitem__)
        scopes.append(scope)
        memory += 100 * prod(delta[w] + 1 for w in scope)
        room(memory)
        if scope[1:]:
            linked[scope[1]].update(scope[1:])

    def tabulate(q: Poly, scope: list[str]) -> list[int]:
        """The table of q = sum of v^k q_k, from those of the q_k, where v is the first variable of the scope."""
        table = [int(q.get((), ZERO) * scale)] * prod(delta[w] + 1 for w in scope)
        for k in {m.count(scope[0]) for m in q if m}:
            v = scope[0]
            part = {tuple(w for w in m if w != v): c for m, c in q.items() if m and m.count(v) == k}
            outer, inner = rows[v, k][0] if k else [1] * (delta[v] + 1), tabulate(part, scope[1:])
            table = [a + b for a, b in zip(table, (a * b for a in outer for b in inner))]
        return table

    least = p.get((), ZERO)
    for v, scope in zip(order, scopes):
        powers, waiting = {m: Counter(m).items() for m in terms[v]}, tables.pop(v)
        rows = {(w, k): blossom(low[w], high[w], delta[w], k) for w, k in set().union(*powers.values())}
        q = {m: c / prod(rows[wk][1] for wk in powers[m]) for m, c in terms[v].items()}
        scale = lcm(*(c.denominator for c in q.values()), *(d for _, _, d in waiting))
        largest = sum(int(abs(q[m]) * scale) * prod(max(map(abs, rows[wk][0])) for wk in powers[m]) for m in q)
        largest += sum(max(map(abs, table)) * (scale // d) for _, table, d in waiting)
        memory += prod(delta[w] + 1 for w in scope) * largest.bit_length() // 4  # The digits, held twice over.
        room(memory)
        total = tabulate(q, scope)
        for narrow, table, d in waiting:
            spots, factor = [0], scale // d  # Where each entry of the total falls in the narrower table.
            for w in scope:
                spots = [n * (delta[w] + 1) + j if w in narrow else n for n in spots for j in range(delta[w] + 1)]
            total = [entry + table[n] * factor for entry, n in zip(total, spots)]
        stride = len(total) // (delta[v] + 1)
        table = [min(total[n::stride]) for n in range(stride)]
        if scope[1:]:
            common = gcd(scale, *table)
            tables[scope[1]].append((scope[1:], [entry // common for entry in table], scale // common))
        else:
            least += Fraction(table[0], scale)
    return least


def residual(leaf: Any, hypotheses: Formula, p: Poly, names: Collection[str]) -> tuple[Poly, bool]:
    """The residual r, and whether the leaf is strict."""
    products, strict = [[p]], False
    for term in read(leaf.get("mu", []), list):
        need_keys(term, "of times")
        equality = read(cite(term["of"], hypotheses), Atom)
        need(equality.relation == "=0", f"mu cites hypothesis {term['of']}, which is not an equality")
        products.append([read_poly(term["times"], names), equality.g])
    for term in read(leaf.get("lambda", []), list):
        need_keys(term, "weight of", "square")
        weight = read_number(term["weight"])
        need(weight >= 0, "a weight is negative")
        atoms = [read(cite(n, hypotheses), Atom) for n in read_list(term["of"], 0, MAX_FACTORS)]
        square = [read_poly(term["square"], names)] * 2 if "square" in term else []
        products.append([constant(-weight * (-1) ** len(atoms)), *square, *(atom.g for atom in atoms)])
        strict = strict or (weight > 0 and not square and all(atom.relation == "<0" for atom in atoms))
    return add(multiply(*factors) for factors in products if all(factors)), strict


def box(hypotheses: Formula, variables: Collection[str]) -> tuple[Point, Point]:
    """The finite lower and upper ends of these variables."""
    low: Point = {}
    high: Point = {}
    for atom in [item for item in hypotheses if isinstance(item, Atom) and item.bounds in variables]:
        v = atom.bounds
        alpha, end = atom.g[(v,)], -atom.g.get((), ZERO) / atom.g[(v,)]
        if alpha < 0 or atom.relation == "=0":
            low[v] = max(end, low.get(v, end))
        if alpha > 0 or atom.relation == "=0":
            high[v] = min(end, high.get(v, end))
    return low, high


def check_leaf(leaf: Any, hypotheses: Formula, goal: Atom, names: dict[str, int]) -> None:
    r, strict = residual(leaf, hypotheses, minus(goal.g), names)  # It starts from p - t, so c is compared with 0.
    degree = dict(sorted({vk for m in r for vk in Counter(m).items()}))  # Each v keeps its largest power.
    low, high = box(hypotheses, degree)
    free, finite = degree.keys() - low.keys() - high.keys(), low.keys() & high.keys()
    need(not free, f"the residual uses variables with no finite end: {sorted(free)!a:.200}")
    for v, delta in read(leaf.get("degrees", {}), dict).items():
        least = degree.get(read_choice(v, names), 0)
        need(least <= read(delta, int) <= MAX_DEGREE, f"the residual has degree {least} in {v}, so {delta} will not do")
        degree[v] = delta
    place = {read_choice(v, names): n for n, v in enumerate(read(leaf["order"], list))} if "order" in leaf else names
    need(len(place) == len(leaf.get("order", names)), "order repeats a variable")
    need(finite <= place.keys(), "order leaves out a variable of the residual")

    for v in sorted(finite):
        if low[v] == high[v]:  # Every index gives v^k the same number, so v needs no table.
            substitute(r, v, low[v], 0)
    ends = {v: end for v, end in (low | high).items() if v not in finite}
    for m in r:  # The terms that m alone becomes, shared out because the other monomials may cancel some.
        room(300 * prod(k + 1 for v, k in Counter(m).items() if ends.get(v)) // len(r))
    for v, end in ends.items():  # From here on, v stands for its y.
        substitute(r, v, end, 1 if v in low else -1)
    parts: dict[Monomial, Poly] = {}
    for m, c in r.items():
        parts.setdefault(tuple(v for v in m if v not in finite), {})[tuple(v for v in m if v in finite)] = c
    c = least_coefficient(parts.pop((), {}), low, high, degree, place)
    for part in parts.values():
        need(least_coefficient(part, low, high, degree, place) >= 0, "a coefficient is negative along an infinite side")
    need(c >= 0, f"the least coefficient is below the bound by {show_number(-c)}")
    need(c > 0 or strict or goal.relation == "<=0", "the least coefficient equals the bound, but must exceed it")


def read_fact(raw: Any, hypotheses: Formula, claim: Claim) -> tuple[list[tuple[Atom, Any]], Formula]:
    """The goals that a fact must prove, each with its tree, and the items that it then adds."""
    if "law" in read(raw, dict):
        return [], law(raw, hypotheses, claim)
    if "tangent" in raw:
        return [], tangent(raw, hypotheses, claim)
    if "logs" in raw:
        return [], logarithms(raw, hypotheses, claim)
    if "enclose" in raw:
        sides, items = enclosure(raw, claim)
    else:
        fact = read_atom(raw, claim.names, "poly is proofs")
        sides = [Atom(fact.g, "<=0"), Atom(minus(fact.g), "<=0")] if fact.relation == "=0" else [fact]
        items = [fact]
    return list(zip(sides, read_list(raw["proofs"], len(sides), len(sides)))), items


def check_tree(node: Any, hypotheses: Formula, goal: Atom, variables: Claim, path: list[str]) -> None:
    """The goal p >= t is the atom t - p <= 0, and p > t is t - p < 0."""

    def child(label: str, proof: Any, added: Formula, aim: Atom = goal) -> None:
        check_tree(proof, hypotheses + added, aim, variables, [*path, label])
        Progress.place = here

    Progress.place = here = ": ".join(path)
    need(len(path) <= MAX_DEPTH, f"the tree is more than {MAX_DEPTH} deep")
    rule = read_choice(read(node, dict).get("rule"), RULE_KEYS_3 if variables.format == 3 else RULE_KEYS)
    need_keys(node, f"rule {RULE_KEYS_3[rule]}", OPTIONAL_KEYS.get(rule, ""))
    if rule == "split":
        g = add([read_poly(node["on"], variables.names), constant(-read_number(node["at"]))])
        child("low", node["low"], [Atom(g, "<=0")])
        child("high", node["high"], [Atom(minus(g), "<0")])
    elif rule == "cases":
        options = read(cite(node["of"], hypotheses), list)
        for n, proof in enumerate(read_list(node["proofs"], len(options), len(options))):
            child(f"case {n + 1}", proof, options[n])
    elif rule == "lemmas":
        facts: Formula = []
        for n, raw in enumerate(read(node["facts"], list), 1):
            goals, items = read_fact(raw, hypotheses + facts, variables)
            for side, proof in goals:
                child(f"fact {n}", proof, facts, side)
            facts += items
        child("then", node["then"], facts)
    elif rule == "empty":
        child("empty", node["proof"], [], Atom({}, "<0"))
    elif rule == "taylor":
        check_taylor(node, hypotheses, goal, variables)
    else:
        check_leaf(node, hypotheses, goal, variables.names)


# ---- Obligations and counterexamples (sections 2 and 4)


def need_none(names: Collection[str]) -> None:
    if names:
        raise Invalid(f"{ascii(min(names))[1:-1]}: the file does not belong to this proof")


class Proof:
    """A claim and the files beside it. Each file is taken once, and none may be left over."""

    def __init__(self, claim: Claim, files: dict[str, bytes], prefix: str = "") -> None:
        self.unread = {name: data for name, data in files.items() if name.startswith(prefix)}
        self.claim, self.prefix = claim, prefix  # The files of a mode or of a jump have a prefix.
        self.signs: list[Fraction] = []
        self.findings: list[str] = []

    def has(self, stem: str) -> bool:
        return f"{self.prefix}{stem}.json" in self.unread

    def take(self, stem: str, keys: str = "bound proof", optional: str = "") -> Any:
        raw = load(self.unread, self.prefix + stem)
        del self.unread[f"{self.prefix}{stem}.json"]
        need_keys(raw, f"claim obligation {keys}", optional)
        need(raw["claim"] == self.claim.hash and raw["obligation"] == stem, "it is for another claim or obligation")
        return raw

    def coordinates(self, raw: Any) -> Point:
        base = self.claim.base
        return dict(zip(base, map(read_number, read_list(raw, len(base), len(base)))))

    def point(self, raw: Any, formula: Formula, what: str) -> Point:
        """The file's point, which must satisfy the formula."""
        point = self.coordinates(raw["point"])
        need(holds(formula, point), f"the point is not {what}")
        return point

    def discharge(self, raw: Any, hypotheses: Formula, p: Poly, demand: str) -> Fraction:
        t = read_number(raw["bound"])
        need(t >= 0 or demand == "bounded", "the bound is negative")
        goal = Atom(add([constant(t), minus(p)]), "<0" if demand == "> 0" and t == 0 else "<=0", t)
        check_tree(raw["proof"], hypotheses, goal, self.claim, [f"{self.prefix}{raw['obligation']}.json"])
        return t

    def verdict(self) -> str:
        refuted = self.has("counterexample")
        if refuted:
            self.check_counterexample(self.claim)
        elif self.claim.minimum:
            self.check_minimum(self.claim)
        else:
            self.check_invariance(self.claim)
        need_none(self.unread)
        return "refuted" if refuted else "proved"

    def emptiness_cases(self) -> list[tuple[str, Formula, str]]:
        domain, name = self.claim.domain, "polytope" if self.claim.format == 1 else "set S"
        cases = [("empty-domain", domain, "The domain is empty")]
        for key, formula in self.claim.sets.items():
            cases += [(f"empty-{key}", formula, f"The {key} set is empty")]
            cases += [(f"outside-{key}", formula + domain, f"The {key} set has no point in the domain")]
        return [*cases, ("outside-polytope", self.claim.rows + domain, f"The {name} has no point in the domain")]

    def empty_sets(self, folder: Path) -> list[str]:
        """What the valid emptiness files show, beside a proved invariance claim."""
        found = []
        for stem, hypotheses, words in [] if self.claim.minimum else self.emptiness_cases():
            with suppress(Exception):  # Whatever is wrong with such a file, the verdict stands.
                self.unread = read_files([folder / f"{self.prefix}{stem}.json"])
                self.discharge(self.take(stem), self.claim.assume + hypotheses, {}, "> 0")
                found.append(f"{words}, so the claim says nothing about it.")
        return found

    def check_minimum(self, claim: Claim) -> None:
        if self.has("infeasible"):
            self.discharge(self.take("infeasible"), claim.feasible, {}, "> 0")
            self.findings.append("No point is feasible.")
            return
        raw = self.take("lower")
        need(claim.at_least is None or read_number(raw["bound"]) >= claim.at_least, "the bound is below at_least")
        t = self.discharge(raw, claim.feasible, claim.minimize, "bounded")
        self.findings.append(f"At every feasible point, p >= {t}.")
        self.check_calls(claim.feasible, claim.feasible)
        if self.has("upper"):
            self.check_upper(claim)

    def check_calls(self, for_fixed: Formula, for_moving: Formula) -> Formula:
        """Each partial call is defined under its hypotheses. Return the defining atoms."""
        defined: Formula = []
        for j, call in enumerate(self.claim.calls.values(), 1):
            if call.function in PARTIAL:
                defined.append(self.check_call(j, call, for_fixed if self.claim.fixed(call.z) else for_moving))
        return defined

    def check_call(self, j: int, call: Call, hypotheses: Formula) -> Atom:
        raw = self.take(f"call-{j:03}", "sign bound proof")
        atom = call.defining_atom(raw["sign"])
        self.discharge(raw, hypotheses, minus(atom.g), as_the_row(atom))
        return atom

    def check_upper(self, claim: Claim) -> None:
        point = self.point(self.take("upper", "point"), claim.feasible, "feasible")
        self.findings.append(f"At one feasible point, p = {show_number(value(claim.minimize, point))}.")

    def along_field(self, g: Poly) -> Poly:
        """The polynomial <g> = M * g(f) of a linear g, which has the sign of g(f)."""
        fractions = [(c, *self.claim.field[m[0]]) if m else (c, constant(ONE), []) for m, c in g.items()]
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
            self.signs.append(read_sign(raw["sign"]))
            self.discharge(raw, inside + domain, multiply(constant(self.signs[-1]), denominator), "> 0")
        closed = relax(domain, linear, closure)
        landing = cache(lambda: relax(domain, linear, lambda atom: Atom(self.along_field(atom.g), atom.relation)))
        for k, g in enumerate(claim.polytope, 1):
            raw = self.take(f"facet-{k:03}", "by bound proof")
            by = read_choice(raw["by"], ["flow", "strict-flow", "domain"])
            demand = "> 0" if by == "strict-flow" else ">= 0"
            if by == "domain":
                self.discharge(raw, domain, minus(g), demand)
            elif claim.flow:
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

    def check_counterexample(self, claim: Claim) -> None:
        raw = self.take("counterexample", "violates point", "row")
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
            if claim.flow:
                need(holds(claim.domain, point, strictly=True), "the point is not strictly inside the domain")
                need(value(g, point) == 0 and value(g, f) > g.get((), ZERO), "the field does not cross the facet there")
            else:
                need(holds(claim.domain, f) and value(g, f) > 0, "the image must be in the domain and break the row")
        self.findings.append(f"The point {show_point(point)} violates {show_condition(raw)}.")


# ---- Points and boxes (section 7.6)


class Box:
    """The values of polynomials on a box."""

    def __init__(self, claim: Claim, sides: dict[str, Interval], bits: int, steady: bool = False) -> None:
        self.claim, self.sides, self.bits, self.steady = claim, sides, bits, steady
        self.known = dict(sides)  # And the calls that have been found to have values.

    def combine(self, p: Poly) -> Interval:
        total = NOUGHT
        for m, c in p.items():
            room(100 * sum(size(self.known[v].low, self.known[v].high) for v in m))
            total += prod((self.known[v] for v in m), start=Interval(c))
        return total

    def evaluate(self, call: Call) -> Interval:
        u, *others = map(self.combine, call.arguments)
        steady = self.steady and not self.claim.fixed(call.u)
        if call.function == "max":
            return Interval(max(u.low, others[0].low), max(u.high, others[0].high))
        if call.function == "if":
            need(u.low > 0 or u.high < 0 or (u.high == 0 and not steady), "the condition of if may go either way")
            return others[1] if u.low > 0 else others[0]
        if call.function == "power":
            need(u.low > 0 or (u.low == 0 and not steady), "the argument of power may not be positive")
        return image(call.function, call.exponent, u, self.bits)

    def value(self, p: Poly) -> Interval:
        """Raise Invalid if p has no value."""
        for call in self.claim.calls_beneath(p):
            if call.name not in self.known:
                self.known[call.name] = self.evaluate(call)
        return self.combine(p)

    def holds(self, formula: Formula, strictly: bool = False) -> bool:
        def true(atom: Atom) -> bool:
            try:
                g = self.value(atom.g)
            except Invalid:  # With no value the atom does not hold, but another option may.
                return False
            if atom.relation == "=0":
                return g.exactly(ZERO) and not strictly
            return g.high < 0 or (g.high == 0 and atom.relation == "<=0" and not strictly)

        return all(true(i) if isinstance(i, Atom) else any(self.holds(f, strictly) for f in i) for i in formula)

    def breaks(self, row: Atom) -> bool:
        least = self.value(row.g).low
        return least > 0 or (least == 0 and row.relation == "<0")


# ---- Convergence on any set (section 8.3)


class Convergence:
    """The file convergence.json. Its hypotheses grow as its steps are checked."""

    def __init__(self, claim: Claim, raw: Any) -> None:
        need(claim.attracts, "the claim has no target")
        self.raw, self.size = raw, read(raw["size"], str)
        self.claim = claim.extended(raw["calls"], self.size)
        self.further = [call for call in self.claim.calls.values() if call.name not in claim.calls]
        need(all(self.claim.continuous(call.z) for call in self.claim.calls.values()), "a call is not continuous")
        self.hypotheses: Formula = []
        self.above: list[Poly] = []  # The functions of the steps of bounds so far.
        self.monotone: list[Poly] = []

    def check(self, claims_defined: Formula) -> None:
        claim, defined = self.claim, list(claims_defined)
        partial = [call for call in self.further if call.function in PARTIAL]
        for n, (call, raw) in enumerate(zip(partial, read_list(self.raw["defined"], len(partial), len(partial))), 1):
            Progress.place = f"convergence.json, defined {n}"
            need_keys(raw, "sign proof")
            self.hypotheses = claim.given + claim.rows + defined
            defined.append(call.defining_atom(raw["sign"]))
            self.prove(raw["proof"], call.defining_atom(raw["sign"]))
        self.hypotheses = [*claim.given, *claim.rows, *defined, Atom(minus(variable(self.size)), "<=0")]
        self.take_steps("bounds", BOUND_KEYS, self.bound)
        loose = sorted(claim.names.keys() - self.bounded())
        need(not loose, f"these variables are not bounded: {loose!a:.200}")
        self.hypotheses = [*claim.given, *map(closure, atoms_of(claim.rows)), *defined]
        self.take_steps("limits", LIMIT_KEYS, self.limit)
        trees = read_list(self.raw["target"], len(claim.target), len(claim.target))
        for j, (g, tree) in enumerate(zip(claim.target, trees), 1):
            Progress.place = f"convergence.json, target {j}"
            self.prove(tree, Atom(g, "<=0"))

    def prove(self, tree: Any, goal: Atom, *added: Atom) -> None:
        check_tree(tree, [*self.hypotheses, *added], goal, self.claim, [Progress.place])

    def take_steps(self, key: str, keys: dict[str, str], take: Callable[[Any, Poly], Atom]) -> None:
        Progress.place = "convergence.json"
        for n, raw in enumerate(read(self.raw[key], list), 1):
            Progress.place = here = f"convergence.json, {key} {n}"
            if "by" in read(raw, dict):
                need_keys(raw, f"by function {keys[read_choice(raw['by'], keys)]}")
                items: Formula = [take(raw, read_poly(raw["function"], self.claim.names.keys() - {self.size}))]
            else:
                goals, items = read_fact(raw, self.hypotheses, self.claim)
                for goal, tree in goals:
                    check_tree(tree, self.hypotheses, goal, self.claim, [here, "fact"])
            self.hypotheses += items
        Progress.place = "convergence.json"

    def change(self, w: Poly) -> tuple[Poly, Poly]:
        """The change of W, and W*."""
        need(self.claim.beneath(w).isdisjoint(self.claim.parameters), "the function depends on a parameter")
        if self.claim.flow:
            return self.claim.prime(w), w
        after = self.claim.after_step(w)
        return subtract(after, w), after

    def bounded(self) -> set[str]:
        claim = self.claim
        found = {self.size, *claim.parameters, *claim.constants}
        found |= {v for v in claim.names if variable(v) in self.above and minus(variable(v)) in self.above}
        for call in claim.calls.values():
            tame = call.function not in ("inverse", "log") or claim.fixed(call.z)
            if tame and all(v in found for p in call.arguments for m in p for v in m):
                found.add(call.name)
        return found

    def bound(self, raw: Any, w: Poly) -> Atom:
        if raw["by"] == "log":
            calls = self.claim.calls.values()
            inverted = [call.u for call in calls if call.function == "inverse" and call.z == w]
            logs = [call for call in calls if call.function == "log"]
            direct = any(call.u == w and call.z in self.above for call in logs)
            inverse = any(call.u in inverted and minus(call.z) in self.above for call in logs)
            need(direct or inverse, "no earlier step bounds the logarithm of the function")
        elif raw["by"] == "monotone":
            self.prove(raw["proof"], Atom(self.change(w)[0], "<=0"))
            self.monotone.append(w)
        else:
            level = read_poly(raw["level"], self.claim.names)
            need({v for m in level for v in m} <= self.bounded(), "the level holds a variable that is not bounded")
            if raw["by"] == "value":
                self.prove(raw["proof"], Atom(subtract(w, level), "<=0"))
            else:
                change, w_star = self.change(w)
                self.prove(raw["proof"], Atom(subtract(w_star, level), "<=0"), Atom(minus(change), "<0"))
        self.above.append(w)
        return Atom(subtract(w, variable(self.size)), "<=0")

    def limit(self, raw: Any, w: Poly) -> Atom:
        change, w_star = self.change(w)
        if raw["by"] == "fall":
            self.prove(raw["proof"], Atom(change, "<0"), Atom(minus(w_star), "<0"))
            return Atom(w, "<=0")
        zero = any(isinstance(item, Atom) and item.relation == "=0" and item.g == w for item in self.hypotheses)
        need(zero or w in self.monotone, "the function is neither monotone nor known to be 0")
        need(self.claim.beneath(change).isdisjoint(self.claim.parameters), "the change depends on a parameter")
        return Atom(change, "=0")


# ---- Obligations and counterexamples of formats 2 and 3 (sections 7.4, 7.6 and 8.5 to 8.7)


class Proof2(Proof):
    def located(self, raw: Any, formula: Formula, what: str, key: str = "point") -> Box:
        """The file's point, as a box on which the formula must hold. An input has its whole interval."""
        sides = {v: Interval(c) for v, c in self.coordinates(raw[key]).items()} | self.claim.inputs
        point = Box(self.claim, sides, read_count(raw["bits"], MAX_BITS))
        need(point.holds(formula), f"the point is not {what}")
        return point

    def inside(self, raw: Any) -> Box:
        return self.located(raw, self.claim.given + self.claim.rows + self.claim.domain, "allowed, in S and the domain")

    def emptiness_cases(self) -> list[tuple[str, Formula, str]]:
        return [
            ("empty-assume", [], "The set of constants that satisfy the assumptions is empty"),
            ("empty-polytope", self.claim.rows, "The set S is empty"),
            *super().emptiness_cases(),
        ]

    def check_upper(self, claim: Claim) -> None:
        point = self.located(self.take("upper", "point bits"), claim.feasible, "feasible")
        self.findings.append(f"At one feasible point, p <= {show_number(point.value(claim.minimize).high)}.")

    def check_invariance(self, claim: Claim) -> None:
        rows, inside = atoms_of(claim.rows), claim.given + claim.rows + claim.domain
        Progress.place = f"claim.json, {self.prefix}".rstrip(", -")
        need(not claim.inputs, "a claim with inputs can only be refuted")
        need(all(claim.continuous(row.g) for row in rows), "a row is not continuous")
        if claim.disturbance:
            count = len(claim.parameters)
            numbers = map(read_number, read_list(self.take("disturbance", "point")["point"], count, count))
            allowed = holds(claim.intervals + claim.disturbance, dict(zip(claim.parameters, numbers)))
            need(allowed, "the point is not in the set of disturbances")
        on_closure = claim.attracts and not self.has("convergence")  # Part 6 is proved as in 7.4.
        facets, stages = [], []
        for k in range(1, len(rows) + 1):
            facets.append(self.take(f"facet-{k:03}", "by stage bound proof", "cofactor shell"))
            stages.append(read_count(facets[-1]["stage"], len(rows)))
        plain: Formula = []
        for k, (row, raw) in enumerate(zip(rows, facets)):
            Progress.place = f"{self.prefix}facet-{k + 1:03}.json"
            self.discharge(raw, *self.facet_obligation(claim, raw, row, stages[k], list(zip(rows, stages))))
            plain_cofactor = raw["by"] == "cofactor" and claim.plain(read_poly(raw["cofactor"], claim.names))
            kept = not on_closure and (not claim.flow or raw["by"] == "domain" or plain_cofactor)
            plain.append((row if kept else closure(row)) if claim.plain(row.g) else TRUE)
            if "initial" in claim.sets:
                hypotheses = claim.assume + claim.sets["initial"] + claim.domain
                self.discharge(self.take(f"initial-{k + 1:03}"), hypotheses, minus(row.g), as_the_row(row))
        defined = self.check_calls(claim.assume, claim.given + plain + claim.domain)
        if "unsafe" in claim.sets:
            self.discharge(self.take("unsafe"), inside + claim.sets["unsafe"], {}, "> 0")
        for j, limit in enumerate(claim.limits, 1):
            self.discharge(self.take(f"limit-{j:03}"), inside, minus(limit), ">= 0")
        if claim.periodic_orbit or on_closure:
            self.check_extents(claim)
        if on_closure:
            self.check_attraction(claim)
        elif self.has("convergence"):
            Convergence(claim, self.take("convergence", "calls size defined bounds limits target")).check(defined)
        if claim.periodic_orbit:
            self.check_sources(claim)
        elif self.has("nonempty"):
            self.inside(self.take("nonempty", "point bits"))
            some = ", for some values of the constants" if claim.constants else ""
            self.findings.append(f"S has a point in the domain{some}.")
        else:
            self.findings.append("The proof does not show that S has a point.")

    def facet_obligation(
        self, claim: Claim, raw: Any, row: Atom, stage: int, staged: list[tuple[Atom, int]]
    ) -> tuple[Formula, Poly, str]:
        """The hypotheses, p and the demand for this row. `staged` has every row with its stage."""
        by = read_choice(raw["by"], ["domain", "flow", "strict-flow", "cofactor"] if claim.flow else ["domain", "flow"])
        need_keys(raw, "claim obligation by stage bound proof" + " cofactor shell" * (by == "cofactor"))
        g, strict, given, domain = row.g, row.relation == "<0", claim.given, claim.domain
        if by == "domain":
            return claim.assume + domain, minus(g), as_the_row(row)
        if not claim.flow:
            landing = relax(domain, claim.flat, lambda atom: Atom(claim.after_step(atom.g), atom.relation))
            return given + claim.rows + domain + landing, minus(claim.after_step(g)), as_the_row(row)
        p = minus(claim.prime(g))
        if by == "flow":
            need(
                not strict and claim.flat(g) and claim.lipschitz(p), "flow needs a closed flat row and a Lipschitz rate"
            )
            near = [r if r.relation == "<0" or (claim.flat(r.g) and s <= stage) else TRUE for r, s in staged]
            closed = [
                item if isinstance(item, Atom) and item.relation == "<0" and claim.continuous(item.g) else relaxed
                for item, relaxed in zip(domain, relax(domain, claim.flat, closure))
            ]
            return [*given, *near, *closed, Atom(g, "=0")], p, ">= 0"
        if by == "strict-flow":
            need(claim.continuous(p), "strict-flow needs a continuous rate")
            rim = [closure(r) if strict and s >= stage else r for r, s in staged]  # For a closed row, this is "rows".
            return [*given, *rim, *domain, Atom(g, "=0")], p, "> 0"
        c, shell = read_poly(raw["cofactor"], claim.names), read_number(raw["shell"])
        need(claim.continuous(c) and shell > 0, "the cofactor must be continuous, and the shell positive")
        p = add([multiply(c, g), p])
        if strict:
            return given + claim.rows + domain, p, ">= 0"
        outside = [
            r if r.relation == "<0" or s < stage else Atom(subtract(r.g, g if s == stage else constant(shell)), "<=0")
            for r, s in staged
        ]
        return [*given, *outside, *domain, Atom(minus(g), "<0"), Atom(subtract(g, constant(shell)), "<=0")], p, ">= 0"

    def check_extents(self, claim: Claim) -> None:
        for n, side in enumerate([p for x in map(variable, claim.states) for p in (x, minus(x))], 1):
            raw = self.take(f"extent-{n:03}", "offset bound proof")
            offset = read_poly(raw["offset"], claim.names)
            need(claim.fixed(offset), "the offset may depend on constants only")
            self.discharge(raw, claim.given + claim.rows, add([side, offset]), "bounded")

    def check_sources(self, claim: Claim) -> None:
        point, field = self.inside(self.take("nonempty", "point bits")), claim.dynamics.values()
        speeds = [point.value(f) for f in field]
        need(any(speed.low > 0 or speed.high < 0 for speed in speeds), "the point may be an equilibrium")
        at_rest, raw = [*claim.given, *claim.rows, *(Atom(f, "=0") for f in field)], self.take("trace")
        a, b, c, d = (claim.rate(f, {v: constant(ONE)}) for f in field for v in claim.states)
        self.discharge(raw, at_rest, add([a, d]), "> 0")
        self.discharge(self.take("determinant"), at_rest, subtract(multiply(a, d), multiply(b, c)), "> 0")

    def check_attraction(self, claim: Claim) -> None:
        raw = self.take("lyapunov", "function bound proof")
        v = read_poly(raw["function"], claim.names)
        need(claim.beneath(v).isdisjoint(claim.parameters), "the function depends on a parameter")
        need(all(map(claim.continuous, [v, *claim.dynamics.values()])), "the function and the field must be continuous")
        v_star = v if claim.flow else claim.after_step(v)
        decrease = minus(claim.prime(v)) if claim.flow else subtract(v, v_star)
        need(claim.continuous(decrease), "the decrease of the function must be continuous")
        closed: Formula = [*claim.given, *map(closure, atoms_of(claim.rows))]
        away: list[Formula] = [[Atom(minus(g), "<0")] for g in claim.target]
        self.discharge(raw, [*closed, Atom(minus(v_star), "<0")], decrease, ">= 0")
        self.discharge(self.take("positive"), [*closed, away], v, "> 0")
        self.discharge(self.take("decrease"), [*closed, away], decrease, "> 0")

    def check_counterexample(self, claim: Claim) -> None:
        raw = self.take("counterexample", "violates point bits", "row to order bound proof")
        further = [] if claim.inputs else ["limit", "target"]
        kind = read_choice(raw["violates"], ["at_least"] if claim.minimum else ["facet", *further, *claim.sets])
        leak, counted = kind == "facet" and claim.flow, kind not in ("unsafe", "at_least")
        last = " bound proof" if claim.inputs and kind == "facet" else " order" * leak
        need_keys(raw, "claim obligation violates point bits" + " row" * counted + " to" * leak + last)
        if leak:
            self.check_leak(claim, raw)
        elif kind == "at_least":
            p = self.located(raw, claim.feasible, "feasible").value(claim.minimize)
            need(claim.at_least is not None and p.high < claim.at_least, "at_least is not broken")
        elif kind == "initial":
            point = self.located(
                raw, claim.given + claim.domain + claim.sets[kind], "allowed, initial and in the domain"
            )
            need(point.breaks(cite(raw["row"], atoms_of(claim.rows))), "the point may satisfy the row")
        elif kind == "unsafe":
            need(self.inside(raw).holds(claim.sets[kind]), "the point is not unsafe")
        elif kind == "limit":
            need(self.inside(raw).value(cite(raw["row"], claim.limits)).low > 0, "the point may be within the limit")
        elif kind == "target":
            point = self.inside(raw)
            for v, f in claim.dynamics.items():
                need(point.value(f).exactly(ZERO if claim.flow else point.sides[v].low), "the point is not at rest")
            steady = Box(claim, point.sides, point.bits, steady=True)
            need(steady.value(cite(raw["row"], claim.target)).low > 0, "the point may be in the target")
        else:
            self.check_step(claim, raw)
        points = [self.coordinates(raw[key]) for key in ["point", "to"] if key in raw]
        ends = [show_point({v: c for v, c in end.items() if v not in claim.inputs}) for end in points]
        where = f"The point {ends[0]}" if ends[0] == ends[-1] else f"A point between {ends[0]} and {ends[1]}"
        inputs = f", for every choice of {', '.join(claim.inputs)}" if claim.inputs else ""
        self.findings.append(f"{where} violates {show_condition(raw)}{inputs}.")

    def check_step(self, claim: Claim, raw: Any) -> None:
        point, row = self.inside(raw), cite(raw["row"], atoms_of(claim.rows))
        landed = Box(claim, point.sides | {v: point.value(f) for v, f in claim.dynamics.items()}, point.bits)
        broken = landed.breaks(row)  # With inputs too, the row must have a value.
        need(
            landed.holds(claim.domain) and (broken or claim.inputs), "the image must be in the domain and break the row"
        )
        if claim.inputs:
            self.discharge(
                raw, confined(point.sides), claim.after_step(row.g), ">= 0" if row.relation == "<0" else "> 0"
            )

    def check_leak(self, claim: Claim, raw: Any) -> None:
        row, order = cite(raw["row"], atoms_of(claim.rows)), read_count(raw.get("order", 1), MAX_ORDER)
        start = self.located(raw, [closure(row)], "on the inner side of the row")
        end = self.located(raw, [Atom(minus(row.g), "<=0")], "on the outer side of the row", "to")
        sides = {v: Interval(start.sides[v].low, end.sides[v].low) for v in claim.base} | claim.inputs
        need(Box(claim, sides, start.bits).holds(claim.given), "the box breaks an assumption, W or t >= 0")
        steady = Box(claim, sides, start.bits, steady=True)
        for p in [row.g, *claim.dynamics.values()]:
            steady.value(p)
        need(steady.holds(claim.domain, strictly=True), "the box is not strictly inside the domain")
        others = [r for r in atoms_of(claim.rows) if r is not row]
        if row.relation == "<0":
            need(steady.holds([*others], strictly=True), "the box is not strictly inside the other rows")
            need(order == 1 and all(sides[t].low > 0 for t in claim.clock), "a strict row needs order 1, and t > 0")
        else:
            apart: Formula = [r for r in others if r.relation == "<0" or r.g not in (row.g, minus(row.g))]
            need(steady.holds(apart), "the box is not inside the other rows")
        p = claim.prime(row.g)
        for r in range(1, order):
            need(steady.value(p).exactly(ZERO), f"derivative {r} of the row is not exactly 0")
            p = claim.prime(p)
        least = steady.value(p).low  # With inputs too, the derivative must have a value.
        if claim.inputs:
            self.discharge(raw, confined(sides), p, "> 0")
        else:
            need(least > 0, f"derivative {order} of the row may not be positive")


def as_the_row(row: Atom) -> str:
    return "> 0" if row.relation == "<0" else ">= 0"


# ---- Modes and jumps (section 8.8)


class JumpProof(Proof2):
    def __init__(self, jump: Jump, files: dict[str, bytes], prefix: str) -> None:
        super().__init__(jump.claim, files, prefix)
        self.jump = jump

    def images(self) -> tuple[list[Atom], Formula]:
        """Those of the target's rows, and arrival."""
        Progress.place = f"claim.json, {self.prefix[:-1]}"
        return atoms_of(self.jump.images(self.jump.target.rows)), self.jump.images(self.jump.target.domain)

    def check_invariance(self, claim: Claim) -> None:
        jump, inside, (rows, arrival) = self.jump, claim.given + claim.rows + claim.domain, self.images()
        for k, row in enumerate(rows, 1):
            self.discharge(self.take(f"row-{k:03}"), inside + jump.when + arrival, minus(row.g), as_the_row(row))
        guard, imaged = (claim.beneath(*(a.g for a in atoms_of(f))) for f in [jump.when, [*rows, *arrival]])
        exempt = imaged - guard - claim.beneath(*jump.reset.values())
        for j, (name, call) in enumerate(claim.calls.items(), 1):
            if call.function in PARTIAL and name not in jump.source.calls and name not in exempt:
                self.check_call(j, call, inside if name in guard else inside + jump.when)

    def check_counterexample(self, claim: Claim) -> None:
        rows, arrival = self.images()
        raw = self.take("counterexample", "row point bits")
        point = self.inside(raw)
        need(point.holds(self.jump.when + arrival), "the guard must hold, and the jump land in its target's domain")
        for p in self.jump.reset.values():
            point.value(p)
        need(point.breaks(cite(raw["row"], rows)), "the jump may land within the row")
        start = show_point(self.coordinates(raw["point"]))
        self.findings.append(f"From the point {start}, it lands outside row {raw['row']} of the mode that it enters.")


class HybridProof:
    def __init__(self, claim: Hybrid, files: dict[str, bytes]) -> None:
        self.claim, self.files = claim, files
        self.findings: list[str] = []
        modes, jumps = enumerate(claim.modes.items(), 1), enumerate(claim.jumps, 1)
        self.modes = {f"Mode {name}": Proof2(mode, files, f"mode-{n:03}-") for n, (name, mode) in modes}
        self.parts = self.modes | {f"Jump {n}": JumpProof(jump, files, f"jump-{n:03}-") for n, jump in jumps}

    def verdict(self) -> str:
        refuting = [title for title, part in self.parts.items() if part.has("counterexample")][:1]
        parts = {title: self.parts[title] for title in refuting or self.parts}
        need_none(self.files.keys() - {name for part in parts.values() for name in part.unread})
        for title, part in parts.items():
            part.verdict()
            self.findings += [f"{title}: {finding}" for finding in part.findings]
        return "refuted" if refuting else "proved"

    def empty_sets(self, folder: Path) -> list[str]:
        return [f"{title}: {words}" for title, mode in self.modes.items() for words in mode.empty_sets(folder)]


# ---- Printing, and entry points


def show_number(number: Fraction) -> str:
    return str(number) if size(number) < 3 * MAX_DIGITS else "(a number too long to print)"


def show_point(point: Point) -> str:
    return ", ".join(f"{v} = {c}" for v, c in point.items())


def show_condition(raw: Any) -> str:
    return f"the condition '{raw['violates']}'" + (f" at row {raw['row']}" if "row" in raw else "")


def show_poly(raw: dict[str, str], calls: Union[dict[str, str], None] = None) -> str:
    """`calls` has the text to put for the names of calls."""
    terms = []
    for key, c in raw.items():
        factors = [factor.partition("^") for factor in key.split("*")]
        m = "*".join((calls or {}).get(name, name) + caret + power for name, caret, power in factors)
        terms.append(c if m == "1" else {"1": m, "-1": f"-{m}"}.get(c, f"{c}*{m}"))
    return " + ".join(terms).replace("+ -", "- ") or "0"


def show_item(raw: Any, calls: Union[dict[str, str], None] = None) -> str:
    """A formula, a disjunction or an atom."""
    if isinstance(raw, list):
        return " and ".join(show_item(item, calls) for item in raw) or "true"
    if "any" in raw:
        return "((" + (") or (".join(show_item(option, calls) for option in raw["any"]) or "false") + "))"
    return f"{show_poly(raw['poly'], calls)} {raw['is'][:-1]} 0"


def show_calls(raw: Any, earlier: Sequence[Any] = ()) -> tuple[dict[str, str], list[str]]:
    """The text to put for each call, and the lines that list the partial calls and those too long to put in place.

    The earlier calls, which are those of a jump's source, are not listed again as partial.
    """
    forms = {"inverse": "(1/({0}))", "power": "(({0})^({a}))", "max": "max({0}, {1})", "if": "if({0} <= 0, {1}, {2})"}
    calls: dict[str, str] = {}
    long, partial = [], []
    for j, call in enumerate([*earlier, *raw.get("calls", [])], 1):
        name, f, arguments = call["name"], call["function"], [show_poly(p, calls) for p in call["of"]]
        text = forms.get(f, f + "({0})").format(*arguments, a=call.get("exponent"))
        if len(text) <= 200:  # Nested calls would otherwise grow exponentially.
            calls[name] = text
        else:
            long.append(f"  {name} = {text}")
        if f in PARTIAL and j > len(earlier):
            relation = {"inverse": "!=", "log": ">", "power": ">="}[f]
            partial.append(f"  call {j}: {calls.get(name, name)}, defined where {arguments[0]} {relation} 0")
    lines = ["These names stand for functions:", *long] if long else []
    return calls, lines + (
        ["The partial calls, each read as 0 where it is not defined, are", *partial] if partial else []
    )


def show_claim(raw: Any) -> list[str]:
    """The lines that state claim.json, which Claim has already accepted."""
    if raw["kind"] == "hybrid":
        return show_hybrid(raw)
    ranges = [f"  {i['low']} <= {i['name']} <= {i['high']}" for i in raw.get("region", raw.get("parameters"))]
    if raw["kind"] == "invariance":
        return show_invariance(raw, ranges) if raw["format"] == 1 else show_invariance_2(raw, ranges)
    calls, listed = show_calls(raw)
    lines = [f"Minimise p = {show_poly(raw['minimize'], calls)}", "over the feasible points, where", *ranges]
    lines += [f"  {v} is any real number" for v in raw.get("free", [])]
    lines += [*(f"  {show_item(item, calls)}" for item in raw["subject_to"]), *listed]
    lines += ["Each call is defined at every feasible point."] if listed else []
    return lines + ([f"At every feasible point, p >= {raw['at_least']} (at_least)."] if "at_least" in raw else [])


def show_hybrid(raw: Any) -> list[str]:
    lines = ["A system with modes and jumps."]
    for n, mode in enumerate(raw["modes"], 1):
        lines += [f"Mode {n}, {mode['name']}:", *(f"  {line}" for line in show_claim(mode["claim"]))]
    for n, jump in enumerate(raw["jumps"], 1):
        source, target = (raw["modes"][jump[key] - 1] for key in ["from", "to"])
        calls, listed = show_calls(jump, source["claim"]["calls"])
        guard = "where " + show_item(jump["when"], calls) if jump["when"] else "anywhere"
        lines += [f"Jump {n}, from {source['name']} to {target['name']}, may be taken {guard}. It sets"]
        lines += [f"  next {v} = {show_poly(p, calls)}" for v, p in zip(source["claim"]["states"], jump["reset"])]
        lines += [f"  {line}" for line in listed]
    lines += [
        "A run is a finite sequence of solutions, each within the domain of its mode, that are joined by jumps.",
        "A jump may take any allowed values of the parameters and any time >= 0. It is never forced.",
        "Then, for all constants that the modes allow:",
        "- The claim of each mode holds.",
        "- A run that starts in the set S of its mode is always in the set S of its current mode.",
    ]
    if any(call["function"] in PARTIAL for jump in raw["jumps"] for call in jump["calls"]):
        lines += [
            "- A partial call of a jump is defined in the part of its source's S in the domain, if the guard uses it.",
            "  Any other is defined where the guard holds too, unless only the next mode's S or domain uses it.",
        ]
    return lines


def show_invariance_2(raw: Any, ranges: list[str]) -> list[str]:
    calls, listed = show_calls(raw)
    where = {key: show_item(raw[key], calls) for key in ["assume", "domain", "initial", "unsafe"] if key in raw}
    lines = [f"In {raw['time']} time,"]
    for v, f in zip(raw["states"], raw["dynamics"]):
        left = f"{v}'" if raw["time"] == "continuous" else f"next {v}"
        lines += [f"  {left} = {show_poly(f, calls)}"]
    lines += ["with parameters that may vary in time within", *ranges] if ranges else []
    if raw.get("disturbance"):
        lines += ["and that at all times satisfy", *(f"  {show_item(item)}" for item in raw["disturbance"])]
    inputs = ", ".join(raw.get("inputs", []))
    lines += [f"Of these, the inputs, which a controller chooses, are {inputs}."] if inputs else []
    if "clock" in raw:
        t, flow = raw["clock"], raw["time"] == "continuous"
        lines += [f"The time {t} starts at any {t} >= 0." if flow else f"Each step may take any {t} >= 0."]
    lines += ["The set S is where" if raw["rows"] else "The set S is the whole space."]
    lines += [f"  row {k}: {show_item(row, calls)}" for k, row in enumerate(raw["rows"], 1)]
    lines += [f"The domain is {'where ' + where['domain'] if raw['domain'] else 'the whole space'}.", *listed]
    constants = f", for all real constants {', '.join(raw['constants'])}" if raw["constants"] else ""
    lines += [f"Then{constants}{', provided that ' + where['assume'] if raw['assume'] else ''}:"]
    defined = "- Each call is defined in the part of S in the domain. One that depends on constants only is defined."
    stays = "stays in S, for as long as it exists and has stayed in the domain."
    if inputs:
        lines += ["- From each point of S, SOME measurable choice of the inputs within their intervals ensures this:"]
        lines += [f"  whatever the other parameters do, a solution {stays}"]
    else:
        lines += [*([defined] if listed else []), f"- A solution that starts in S {stays}"]
    if raw["time"] == "continuous" and any(call["function"] == "if" for call in raw["calls"]):
        lines += ["  Solutions are in Caratheodory's sense: sliding motions are not covered."]
    lines += [f"- S holds every point of the domain where {where['initial']}."] if "initial" in raw else []
    lines += [f"- S holds no point of the domain where {where['unsafe']}."] if "unsafe" in raw else []
    if inputs:  # Such a claim has no other parts.
        return lines
    lines += [f"- In the part of S in the domain, {show_poly(p, calls)} <= 0." for p in raw["limits"]]
    lines += ["- S holds a non-constant periodic orbit."] if raw["periodic_orbit"] else []
    if "target" in raw:
        target = show_item([{"poly": p, "is": "<=0"} for p in raw["target"]], calls)
        lines += [f"- Every solution from S goes on for all time, and its distance to where {target} tends to 0."]
    return lines


def show_invariance(raw: Any, ranges: list[str]) -> list[str]:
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


def read_files(paths: list[Path]) -> dict[str, bytes]:
    Progress.place = "the folder"
    for path in paths:
        need(S_ISREG(path.lstat().st_mode), f"{ascii(path.name)[1:-1]}: not a regular file")
    room(10 * sum(path.stat().st_size for path in paths))
    return {path.name: path.read_bytes() for path in paths}


def proof_files(claim: Any) -> "re.Pattern[str]":
    if read(claim, dict).get("kind") == "hybrid":
        return HYBRID_FILE
    return next((PROOF_FILES[n] for n in PROOF_FILES if n == claim.get("format")), PROOF_FILE)


def read_folder(folder: Union[str, Path]) -> dict[str, bytes]:
    paths = sorted(Path(folder).iterdir())
    pattern = proof_files(load(read_files([path for path in paths if path.name == "claim.json"]), "claim"))
    return read_files([path for path in paths if pattern.fullmatch(path.name)])


def open_proof(files: dict[str, bytes]) -> Union[Proof, HybridProof]:
    raw = load(files, "claim")
    pattern = proof_files(raw)
    files = {name: data for name, data in files.items() if pattern.fullmatch(name) and name != "claim.json"}
    if pattern is HYBRID_FILE:
        return HybridProof(Hybrid(raw), files)
    claim = Claim(raw)
    return Proof(claim, files) if claim.format == 1 else Proof2(claim, files)


def check_files(files: dict[str, bytes]) -> str:
    """Return "proved" or "refuted" for these contents, keyed by file name, or raise Invalid.

    Any other exception means "not checked".
    """
    return open_proof(files).verdict()


def check_folder(path: Union[str, Path]) -> str:
    return check_files(read_folder(path))


def say(*lines: str) -> None:
    encoding = sys.stdout.encoding or "ascii"
    print("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding), flush=True)


def main(arguments: list[str]) -> int:
    if len(arguments) > 1 or arguments[:1] in (["-h"], ["--help"]):
        say(str(__doc__))
        return 3
    folder = Path(arguments[0]) if arguments else Path(__file__).parent
    try:
        proof = open_proof(read_folder(folder))
        say(f"Claim {proof.claim.hash}", *show_claim(proof.claim.written), "")
        if proof.verdict() == "refuted":
            say("REFUTED: the claim above is FALSE.", *proof.findings)
            return 1
    except Invalid as error:
        say(f"INVALID: {error}")
        return 4
    say(" ".join(["PROVED: the claim above is true.", *proof.empty_sets(folder)]), *proof.findings)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))  # Any exception goes to stop.
