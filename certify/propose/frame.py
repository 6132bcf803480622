"""The hypotheses at a node, with equalities substituted away, and the way back to the kernel's terms.

Tactics work on reduced polynomials in fewer variables. `Frame.emit` then finds the
polynomial multipliers mu that make the kernel arrive at the same residual.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from .. import encode
from ..kernel.formula import EQ, LT, Atom, Context, Side, holds
from ..kernel.polynomial import ONE, ZERO, Poly, combine, constant, evaluate, multiply, product, substitute
from ..kernel.rejection import Rejected, TooLarge
from ..kernel.tree import Floor, Rules
from . import nodes
from .bernstein.ordering import elimination_order
from .nodes import Fact, LeafNode, Multiple, Node, Product

Values = dict[int, fmpq]

_ORDERED = 6  # variables, past which a leaf tells the kernel in which order to eliminate them
_UNCOUNTED = 200  # pairs of terms, up to which a product needs none of the kernel's limits


class Term(NamedTuple):
    """weight * square^2 * prod(-g). On a single equality, the weight may have either sign."""

    weight: fmpq
    of: tuple[int, ...]
    square: Poly | None = None


class Leaf(NamedTuple):
    terms: Sequence[Term] = ()
    mu: Mapping[int, Poly] = {}
    degrees: Mapping[int, int] = {}


def linear_leaf(weights: Mapping[int, fmpq]) -> Leaf:
    return Leaf([Term(weight, (number,)) for number, weight in sorted(weights.items()) if weight])


class Solved:
    """v - image is the sum of recipe[n] * h_n over equalities of the context."""

    def __init__(self, v: int, image: Poly, recipe: dict[int, Poly]) -> None:
        self.v, self.image, self.recipe = v, image, recipe
        self._last: tuple[Poly, tuple[Poly, Poly]] = ({}, ({}, {}))  # the goal is divided again and again

    def divide(self, p: Poly) -> tuple[Poly, Poly]:
        """The quotient and the remainder of p by v - image."""
        if p is self._last[0]:
            return self._last[1]
        v, by_power = self.v, dict[int, Poly]()
        for m, c in p.items():
            by_power.setdefault(m.count(v), {})[tuple([w for w in m if w != v]) if v in m else m] = c
        top = max(by_power, default=0)
        quotient, carry = {}, by_power.get(top, {})
        for power in reversed(range(top)):
            quotient.update({tuple(sorted(m + (v,) * power)): c for m, c in carry.items()})
            total = by_power.get(power, {})
            if len(carry) * len(self.image) > _UNCOUNTED:
                carry = combine([(ONE, multiply(carry, self.image)), (ONE, total)])
                continue
            for left, a in carry.items():
                for right, b in self.image.items():
                    m = tuple(sorted(left + right)) if right else left
                    total[m] = total[m] + a * b if m in total else a * b
            carry = {m: c for m, c in total.items() if c}
        if len(p) >= len(self._last[0]):
            self._last = (p, (quotient, carry))
        return quotient, carry


def variables_of(*polys: Poly) -> set[int]:
    return {v for p in polys for m in p for v in m}


def atoms_of(context: Context) -> dict[int, Atom]:
    return {n: item for n, item in enumerate(context.shared + context.added, 1) if isinstance(item, Atom)}


class Frame:
    """`atoms` are the hypotheses in use, reduced, by their numbers in `context`."""

    def __init__(
        self, rules: Rules, context: Context, atoms: dict[int, Atom], solved: tuple[Solved, ...] = (), depth: int = 1
    ) -> None:
        self.rules, self.context, self.atoms, self.solved, self.depth = rules, context, atoms, solved, depth
        self.curved = {number: atom for number, atom in atoms.items() for m in atom.poly if len(m) > 1}
        self.linear = {n: atom for n, atom in atoms.items() if n not in self.curved} if self.curved else atoms

    @property
    def coming(self) -> int:
        """The number that the next hypothesis will get."""
        return len(self.context) + 1

    def variables(self, p: Poly) -> list[int]:
        return sorted(variables_of(p, *[atom.poly for atom in self.atoms.values()]))

    def box(self, variables: Sequence[int]) -> dict[int, Side]:
        return {v: self.context.side(v) for v in variables}

    def assuming(self, *atoms: Atom) -> "Frame":
        """One level deeper in the tree, with atoms that are already reduced."""
        added = dict(enumerate(atoms, len(self.context) + 1))
        return Frame(self.rules, self.context.assuming(*atoms), self.atoms | added, self.solved, self.depth + 1)

    def keeping(self, atoms: dict[int, Atom]) -> "Frame":
        return Frame(self.rules, self.context, atoms, self.solved, self.depth)

    def solving(self, number: int, v: int) -> "Frame":
        """Without v, which the equality `number` holds only in a linear term."""
        h = self.atoms[number].poly
        inverse = 1 / h[(v,)]
        image = {m: -c * inverse for m, c in h.items() if m != (v,)}
        recipe = {number: constant(ONE)} | self._cancelling(self._original(number))
        step = Solved(v, image, {n: combine([(inverse, times)]) for n, times in recipe.items()})
        atoms = {n: Atom(_put(g, v, image), relation) for n, (g, relation) in self.atoms.items() if n != number}
        return Frame(self.rules, self.context, atoms, (*self.solved, step), self.depth)

    def reduce(self, p: Poly) -> Poly:
        for step in self.solved:
            p = step.divide(p)[1]
        return p

    def satisfied(self, point: Values) -> bool:
        return holds(self.atoms.values(), point)

    def complete(self, point: Values) -> list[fmpq]:
        """Values for all the claim's variables."""
        values = [point.get(v, ZERO) for v in range(len(self.rules.variables))]
        for step in reversed(self.solved):
            values[step.v] = evaluate(step.image, values)
        return values

    def residual(self, leaf: Leaf, reduced: Poly) -> Poly:
        return _residual(leaf, reduced, {n: self.atoms[n].poly for n in _cited(leaf)})

    def floor(self, leaf: Leaf, reduced: Poly) -> Floor | None:
        """The bound that the kernel will find for this leaf, if any."""
        residual = self.residual(leaf, reduced)
        try:
            value, worst = self.rules.least(
                dict(self._hinted(nodes.leaf(), leaf, residual)), residual, self.context, ""
            )
        except TooLarge:
            raise
        except Rejected:
            return None
        return Floor(value, self.is_strict(leaf.terms), worst)

    def is_strict(self, terms: Sequence[Term]) -> bool:
        """Whether one of them is positive, as a product of strict hypotheses is."""
        plain = [term.of for term in terms if term.weight > 0 and term.square is None]
        return any(all(self.atoms[n].relation == LT for n in of) for of in plain)

    def emit(self, leaf: Leaf, p: Poly) -> LeafNode:
        """The leaf for a goal about p, which is not reduced."""
        mu, residual = dict(leaf.mu), Poly()
        if self.solved or len(self.rules.variables) > _ORDERED:
            residual = self._cancel(_residual(leaf, p, {n: self._original(n) for n in _cited(leaf)}), mu)
        return self._hinted(self.written(leaf._replace(mu=mu)), leaf, residual)

    def written(self, leaf: Leaf) -> LeafNode:
        """The leaf as it is, with no equality substituted and no hint."""
        names, mu, products = self.rules.variables, dict(leaf.mu), list[Product]()
        for weight, of, square in leaf.terms:
            if len(of) == 1 and square is None and self.atoms[of[0]].relation == EQ:
                mu[of[0]] = combine([(ONE, mu.get(of[0], {})), (weight, constant(ONE))])
            else:
                products.append({"weight": encode.number(weight), "of": list(of)})
                if square is not None:
                    products[-1]["square"] = encode.polynomial(square, names)
        multiples: list[Multiple] = [{"of": n, "times": encode.polynomial(mu[n], names)} for n in sorted(mu) if mu[n]]
        return nodes.leaf(products, multiples)

    def fact(self, atom: Atom, *proofs: Node) -> Fact:
        return nodes.lemma(atom, self.rules.variables, *proofs)

    def _original(self, number: int) -> Poly:
        found = self.context.hypothesis(number)
        return found.poly if isinstance(found, Atom) else {}

    def _hinted(self, node: LeafNode, leaf: Leaf, residual: Poly) -> LeafNode:
        names = self.rules.variables
        if leaf.degrees:
            node["degrees"] = {names[v]: d for v, d in sorted(leaf.degrees.items())}
        if len(names) > _ORDERED and len(variables_of(residual)) > _ORDERED:
            node["order"] = [names[v] for v in elimination_order([residual])]
        return node

    def _cancelling(self, p: Poly) -> dict[int, Poly]:
        mu: dict[int, Poly] = {}
        self._cancel(p, mu)
        return mu

    def _cancel(self, p: Poly, mu: dict[int, Poly]) -> Poly:
        """Reduces p, and adds to `mu` the multipliers that do so."""
        for step in self.solved:
            quotient, p = step.divide(p)
            for n, times in step.recipe.items() if quotient else ():
                mu[n] = combine([(ONE, mu.get(n, {})), (-ONE, multiply(quotient, times))])
        return p


def _cited(leaf: Leaf) -> set[int]:
    return {n for term in leaf.terms for n in term.of}.union(leaf.mu)


def _residual(leaf: Leaf, p: Poly, polys: Mapping[int, Poly]) -> Poly:
    if not polys and not leaf.terms:
        return p
    parts = [(ONE, p), *[(ONE, multiply(times, polys[n])) for n, times in leaf.mu.items()]]
    for weight, of, square in leaf.terms:
        factors = [polys[n] for n in of] + ([] if square is None else [square, square])
        parts.append((weight if len(of) % 2 else -weight, product(factors)))
    return combine(parts)


def _put(p: Poly, v: int, image: Poly) -> Poly:
    """`substitute`, with a short cut for rows."""
    holding = [m for m in p if v in m]
    if holding != [(v,)]:
        return substitute(p, v, image) if holding else p
    result = dict(p)
    slope = result.pop((v,))
    for m, c in image.items():
        if total := (result[m] + slope * c if m in result else slope * c):
            result[m] = total
        else:
            del result[m]
    return result
