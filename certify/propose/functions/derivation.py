"""The facts of one `lemmas` node: the laws of calls, their ranges, and hypotheses restated."""

from collections.abc import Iterable
from copy import copy

from flint import fmpq

from ...kernel.calls import Call, beneath, laws
from ...kernel.formula import EQ, Atom, Either
from ...kernel.polynomial import ONE, Poly, negate
from .. import nodes
from ..frame import Frame, Leaf, Term, variables_of
from ..nodes import Fact, Node, absurd, lemmas
from ..target import Attempt

PIECEWISE = ("max", "if")


class Derivation:
    """`derived` are the hypotheses that follow from the others, so that a point need not be tested against them."""

    def __init__(self, frame: Frame) -> None:
        self.frame, self.calls, self.names = frame.assuming(), frame.rules.calls, frame.rules.variables
        self.facts: list[Fact] = []
        self.derived: frozenset[int] = frozenset()
        self.stated: dict[int, int] = {}  # for each call whose law is a hypothesis, the number of its first item

    def fork(self) -> "Derivation":
        """For a node below this one."""
        child = copy(self)
        child.frame, child.facts, child.stated = self.frame.assuming(), [], dict(self.stated)
        return child

    def assume(self, *items: Atom | Either, derived: bool = False) -> int:
        """Adds hypotheses as the kernel writes them, and returns the number of the first."""
        frame, first = self.frame, self.frame.coming
        atoms = {n: Atom(frame.reduce(a.poly), a.relation) for n, a in enumerate(items, first) if isinstance(a, Atom)}
        self.frame = Frame(frame.rules, frame.context.assuming(*items), frame.atoms | atoms, frame.solved, frame.depth)
        if derived:
            self.derived = self.derived.union(atoms)
        return first

    def add(self, fact: Fact, *items: Atom | Either, derived: bool = True) -> int:
        self.facts.append(fact)
        return self.assume(*items, derived=derived)

    def lemma(self, atom: Atom, *proofs: Node, derived: bool = True) -> int:
        return self.add(self.frame.fact(atom, *proofs), atom, derived=derived)

    def law(self, v: int, given: int | None = None) -> int:
        found = None if given is None else self.frame.context.hypothesis(given)
        items = laws(self.calls, v, found if isinstance(found, Atom) else None, "")
        self.stated[v] = self.add(nodes.law(self.names[v], given), *items)
        return self.stated[v]

    def restated(self, number: int) -> int:
        """The number of a hypothesis that the kernel reads as the frame does, with equalities substituted."""
        atom = self.frame.atoms[number]
        if atom == self.frame.context.hypothesis(number):
            return number
        signs = (ONE, -ONE) if atom.relation == EQ else (ONE,)
        goals = (negate(atom.poly), atom.poly)
        return self.lemma(atom, *[self.by(p, (s, number)) for s, p in zip(signs, goals, strict=False)])

    def by(self, p: Poly, *weights: tuple[fmpq, int]) -> Node:
        """The leaf that bounds p with a constant multiple of each of these hypotheses."""
        return self.frame.emit(Leaf([Term(weight, (number,)) for weight, number in weights]), p)

    def wrap(self, attempt: Attempt) -> Attempt:
        """The attempt, which was made from `frame`, under these facts."""
        if attempt.node is not None and attempt.node["rule"] == "empty" and self.facts:
            return attempt._replace(node=absurd(lemmas(list(self.facts), attempt.node["proof"])))
        return attempt.under(list(self.facts))

    @property
    def hypotheses(self) -> dict[int, Atom]:
        return {n: atom for n, atom in self.frame.atoms.items() if n not in self.derived}

    def is_constant(self, v: int) -> bool:
        """Whether it is a call with no base variable beneath it, such as pi."""
        return beneath(self.calls, {(v,): ONE}) <= self.calls.keys()

    def live(self, polys: Iterable[Poly]) -> dict[int, Call]:
        """The calls beneath these reduced polynomials, with reduced arguments. Each comes after those that it uses."""
        found: dict[int, Call] = {}
        waiting = variables_of(*polys)
        while waiting:
            if (v := waiting.pop()) in self.calls and v not in found:
                found[v] = self.calls[v]._replace(of=tuple(map(self.frame.reduce, self.calls[v].of)))
                waiting |= variables_of(*found[v].of)
        return {v: found[v] for v in sorted(found, key=lambda v: (not self.is_constant(v), v))}

    def in_play(self, p: Poly) -> dict[int, Call]:
        """The calls beneath a goal or a hypothesis."""
        return self.live([self.frame.reduce(p), *[atom.poly for atom in self.hypotheses.values()]])
