"""A certificate's tree as one sum, or in a few words if it has none."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, product
from math import prod

from flint import fmpq

from ..encode import Json
from ..kernel import syntax
from ..kernel.formula import EQ, LE, LT, Atom, Context
from ..kernel.polynomial import ONE, Poly, combine, constant, multiply, negate
from ..kernel.tree import Goal, Rules
from .frame import Frame
from .identity import Fact, Key, Sum, Term, key, lone, scaled
from .prose import listed

_MOST_TERMS = 60  # of a sum on its way to being merged
_MOST_NODES = 400  # of a tree that is worth flattening
_MOST_CONTRADICTIONS = 4  # in one tree that are tried
_SEARCH_DEPTH = 3  # for a residual, or a lemma that cannot be flattened


class _NoSum(Exception):
    pass


class _Replayed(Rules):
    """For trees that the kernel has accepted already."""

    def check(self, node: object, goal: Goal, context: Context, where: str, depth: int = 1) -> None:
        return


class Lemmas:
    """The facts of a certificate, each by the polynomial that it shows to be <= 0."""

    def __init__(self, rules: Rules) -> None:
        self.rules = _Replayed(rules.variables, rules.calls, rules.version)
        self.origins: dict[Key, tuple[Json, Context]] = {}

    def after(self, fact: Json, context: Context) -> Context:
        items = self.rules.fact(fact, context, "", 1)
        for item in items:
            if isinstance(item, Atom) and item.relation != EQ:
                self.origins.setdefault(key(item.poly), (fact, context))
        return context.assuming(*items)


class Flattening:
    """Puts the proof of each lemma in its place, so that the lemmas which are not used drop out."""

    def __init__(self, frame: Frame, lemmas: Lemmas) -> None:
        self.frame, self.lemmas, self.rules = frame, lemmas, lemmas.rules
        self.sums: dict[Key, Sum | None] = {}

    def sum(self, tree: Json, p: Poly, context: Context) -> Sum | None:
        """A tree that shows p > 0 by cases often has p itself as a sum in one of its contradictions."""
        if sum(1 for _ in _nodes(tree)) > _MOST_NODES:
            return None
        with suppress(_NoSum):
            return self._tree(tree, p, context)
        for leaf, own in islice(self._contradictions(tree, context), _MOST_CONTRADICTIONS):
            with suppress(_NoSum):
                if Atom(p, LE) in own.added:
                    return self._quotient(leaf, Atom(p, LE), own)
        return None

    def _contradictions(self, node: Json, context: Context) -> Iterator[tuple[Json, Context]]:
        if node["rule"] == "empty" and node["proof"]["rule"] == "leaf":
            yield node["proof"], context
        for side, atom in self._sides(node) if node["rule"] == "split" else ():
            yield from self._contradictions(side, context.assuming(atom))
        for fact in node.get("facts", []):
            for proof in fact.get("proofs", []):
                yield from self._contradictions(proof, context)
            context = self.lemmas.after(fact, context)
        yield from self._contradictions(node["then"], context) if "then" in node else ()

    def _sides(self, split: Json) -> list[tuple[Json, Atom]]:
        cut = combine([(ONE, self._read(split["on"])), (-ONE, constant(syntax.rational(split["at"], "")))])
        return [(split["low"], Atom(cut, LE)), (split["high"], Atom(negate(cut), LT))]

    def _read(self, value: object) -> Poly:
        return syntax.polynomial(value, "", self.rules.names)

    def _tree(self, node: Json, p: Poly, context: Context) -> Sum:
        if node["rule"] == "lemmas":
            for fact in node["facts"]:
                context = self.lemmas.after(fact, context)
            return self._tree(node["then"], p, context)
        if node["rule"] == "leaf":
            return self._leaf(node, p, context)
        if node["rule"] != "split":
            raise _NoSum
        sides = self._sides(node)
        (absurd, supposed), (other, atom) = sides if node["low"]["rule"] == "empty" else sides[::-1]
        if absurd["rule"] != "empty":
            raise _NoSum
        self.sums[key(atom.poly)] = self._quotient(absurd["proof"], supposed, context)
        return self._tree(other, p, context.assuming(atom))

    def _quotient(self, absurd: Json, supposed: Atom, context: Context) -> Sum:
        """If g <= 0 leads to 0 = -g*A + B, then g = B/A."""
        mark = Fact(negate(supposed.poly), True)
        self.sums[key(supposed.poly)] = [lone(mark)]
        try:
            terms = self._tree(absurd, {}, context.assuming(supposed))
        finally:
            del self.sums[key(supposed.poly)]
        slope = [term.times(lone(mark), -1) for term in terms if mark in term.powers]
        if not slope or any(mark in term.powers for term in slope):
            raise _NoSum
        above, below = self.frame.ledger.cleared(slope)
        divisor = self._as_term(self.frame.ledger.sparse(above)).times(below, -1)
        return scaled([term for term in terms if mark not in term.powers], divisor, -1)

    def _as_term(self, p: Poly) -> Term:
        if not (terms := self.frame.sum(p, True, _SEARCH_DEPTH)):
            raise _NoSum
        return self.frame.signs.as_term(self.frame.ledger.dense(p), terms)

    def _leaf(self, node: Json, p: Poly, context: Context) -> Sum:
        total = self.frame.sum(self.rules.residual(node, p, context, "")[0], depth=_SEARCH_DEPTH)
        if total is None:
            raise _NoSum
        for item in node.get("lambda", []):
            if weight := syntax.rational(item["weight"], ""):
                factors = [self._atom(context.hypothesis(n)) for n in item["of"]]
                if "square" in item:
                    root = self._read(item["square"])
                    square = multiply(root, root)
                    factors.append(self.frame.sum(square) or [lone(Fact(square, False, root=root))])
                if len(total) + prod(map(len, factors)) > _MOST_TERMS:
                    raise _NoSum
                total += [_product(weight, choice) for choice in product(*factors)]
        return total

    def _atom(self, atom: object) -> Sum:
        assert isinstance(atom, Atom)
        name, p = key(atom.poly), negate(atom.poly)
        if atom.relation == EQ:
            return []
        if name not in self.sums:
            self.sums[name] = None  # a lemma is no reason for itself
            found = self.frame.sum(p, atom.relation == LT)
            if found is None and name in self.lemmas.origins:
                fact, context = self.lemmas.origins[name]
                if "logs" in fact:
                    found = self._logs(fact["logs"])
                elif "poly" in fact:
                    found = self.sum(fact["proofs"][0], p, context)
            self.sums[name] = self.frame.sum(p, depth=_SEARCH_DEPTH) if found is None else found
        if (terms := self.sums[name]) is None:
            raise _NoSum
        return terms

    def _logs(self, entries: list[Json]) -> Sum:
        own, sides = [], [Term(), Term()]
        for entry in entries:
            u, power = self.rules.calls[self.rules.names[entry["of"]]].of[0], entry["times"]
            if (given := self.frame.positive(u)) is None:
                raise _NoSum
            own.append(entry | {"given": given})
            sides[power < 0] = sides[power < 0].times(self._as_term(u), abs(power))
        ((number, atom),) = self.frame.ledger.add({"logs": own}).items()
        return [lone(Fact(negate(atom.poly), False, number, ratio=(sides[0], sides[1])))]


def _product(weight: fmpq, factors: Iterable[Term]) -> Term:
    term = Term(weight)
    for factor in factors:
        term = term.times(factor)
    return term


def _nodes(tree: Json, cut: str = "") -> Iterator[tuple[Json, str]]:
    """Each node and fact, and whether it is one of several boxes or cases."""
    waiting = [(tree, cut)]
    while waiting:
        node, cut = waiting.pop()
        yield node, cut
        if node.get("rule") == "split":
            sides = [node["low"], node["high"]]
            is_box = len(node["on"]) == 1 and next(iter(node["on"])).isidentifier() and cut != "case"
            is_real = (is_box and node["at"] != "0") or all(side["rule"] != "empty" for side in sides)
            waiting += [(side, ("box" if is_box else "case") if is_real else cut) for side in sides]
        else:
            waiting += [(node[name], cut) for name in ("then", "proof") if name in node]
            waiting += [(fact, "") for fact in node.get("facts", [])]
            waiting += [(child, (cut or "case") * ("rule" in node)) for child in node.get("proofs", [])]


def summary(trees: Iterable[Json]) -> str:
    """How the kernel checked these, as the end of a sentence."""
    counts: Counter[str] = Counter()
    for tree in trees:
        own = Counter([cut for node, cut in _nodes(tree) if node.get("rule") in ("leaf", "taylor")])
        counts += Counter(box=own["box"], case=own["case"], whole=not (own["box"] or own["case"]))
        for node, _ in _nodes(tree):
            squares = sum([len(term.get("square", ())) > 1 for term in node.get("lambda", [])])
            multiplies = bool(node.get("mu")) or any(term["of"] for term in node.get("lambda", []))
            counts += Counter(square=squares, procedure=bool(squares) and multiplies, multiplier=multiplies)
            counts += Counter(taylor=node.get("rule") == "taylor", enclosure="enclose" in node or "tangent" in node)
    pieces = counts["box"] + counts["case"] + counts["whole"]
    over = f" over {pieces} boxes" if counts["box"] else f" in {pieces} cases" * bool(counts["case"])
    means = ["Taylor models"] * bool(counts["taylor"]) + ["enclosures of the functions"] * bool(counts["enclosure"])
    if counts["square"]:
        squares_used = f"{counts['square']} squares" if counts["square"] > 1 else "a square"
        means.append(squares_used + " in the S-procedure" * bool(counts["procedure"]))
    return f"in exact arithmetic{over}" + f", with {listed(means)}" * bool(means)
