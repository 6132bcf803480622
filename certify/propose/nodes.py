"""Proof trees, with a type for each rule of docs/format.md. They are JSON as they stand, so the kernel can read them.

Hypotheses are cited by number. `Frame.coming` is the number that the next one will get.
"""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

from flint import fmpq

from .. import encode
from ..kernel.formula import Atom, Side

Polynomial = dict[str, str]


class Product(TypedDict):
    """weight * square^2 * prod(-g), over the hypotheses g <= 0 that it is `of`."""

    weight: str
    of: list[int]
    square: NotRequired[Polynomial]


class Multiple(TypedDict):
    """Any polynomial, times an equality."""

    of: int
    times: Polynomial


LeafNode = TypedDict(
    "LeafNode",
    {
        "rule": Literal["leaf"],
        "lambda": NotRequired[list[Product]],
        "mu": NotRequired[list[Multiple]],
        "degrees": NotRequired[dict[str, int]],
        "order": NotRequired[list[str]],
    },
)


TaylorNode = TypedDict(
    "TaylorNode",
    {
        "rule": Literal["taylor"],
        "axes": list[str],
        "degree": int,
        "bits": int,
        "lambda": NotRequired[list[Product]],
        "mu": NotRequired[list[Multiple]],
    },
)


class Split(TypedDict):
    rule: Literal["split"]
    on: Polynomial
    at: str
    low: "Node"
    high: "Node"


class Cases(TypedDict):
    rule: Literal["cases"]
    of: int
    proofs: list["Node"]


class Lemmas(TypedDict):
    rule: Literal["lemmas"]
    facts: list["Fact"]
    then: "Node"


class Empty(TypedDict):
    rule: Literal["empty"]
    proof: "Node"


Lemma = TypedDict("Lemma", {"poly": Polynomial, "is": str, "proofs": list["Node"]})


class Law(TypedDict):
    law: str
    given: NotRequired[int]


class Enclose(TypedDict):
    enclose: str
    bits: int
    low: NotRequired[str]
    high: NotRequired[str]
    proofs: list["Node"]
    at: NotRequired[str]
    order: NotRequired[int]


class Logarithm(TypedDict):
    of: str
    times: int
    given: int


class Logs(TypedDict):
    logs: list[Logarithm]


class Tangent(TypedDict):
    tangent: str
    at: str
    bits: NotRequired[int]
    order: NotRequired[int]
    given: NotRequired[int]


Node = LeafNode | TaylorNode | Split | Cases | Lemmas | Empty
Fact = Lemma | Law | Enclose | Tangent | Logs


def leaf(products: Sequence[Product] = (), multiples: Sequence[Multiple] = ()) -> LeafNode:
    """With no arguments, the goal's Bernstein coefficients on the box must do alone."""
    node: LeafNode = {"rule": "leaf"}
    if products:
        node["lambda"] = list(products)
    if multiples:
        node["mu"] = list(multiples)
    return node


def taylor(axes: list[str], degree: int, bits: int, products: list[Product], multiples: list[Multiple]) -> TaylorNode:
    node: TaylorNode = {"rule": "taylor", "axes": axes, "degree": degree, "bits": bits}
    if products:
        node["lambda"] = products
    if multiples:
        node["mu"] = multiples
    return node


def split(on: Polynomial, at: fmpq, low: Node, high: Node) -> Node:
    """`low` has the hypothesis on <= at, and `high` has on > at."""
    return {"rule": "split", "on": on, "at": encode.number(at), "low": low, "high": high}


def cases(of: int, proofs: Sequence[Node]) -> Node:
    return {"rule": "cases", "of": of, "proofs": list(proofs)}


def lemmas(facts: list[Fact], then: Node) -> Node:
    return {"rule": "lemmas", "facts": facts, "then": then} if facts else then


def absurd(proof: Node) -> Node:
    """A tree for any goal, from one for 0 > 0."""
    return proof if proof["rule"] == "empty" else {"rule": "empty", "proof": proof}


def lemma(atom: Atom, variables: Sequence[str], *proofs: Node) -> Fact:
    """An equality has two proofs: that its polynomial is <= 0, and that it is >= 0."""
    return {"poly": encode.polynomial(atom.poly, variables), "is": atom.relation, "proofs": list(proofs)}


def law(call: str, given: int | None) -> Fact:
    return {"law": call} if given is None else {"law": call, "given": given}


def logs(terms: Sequence[tuple[str, int, int]]) -> Fact:
    """Each term is a logarithm, its whole weight, and the hypothesis that its argument is positive."""
    return {"logs": [{"of": name, "times": times, "given": given} for name, times, given in terms]}


def enclosure(call: str, side: Side, proofs: tuple[Node, Node], bits: int) -> Enclose:
    """`side` is the range of the call's argument, with a proof of each end that is finite."""
    kept = [proof for proof, end in zip(proofs, side, strict=True) if end is not None]
    fact: Enclose = {"enclose": call, "bits": bits, "proofs": kept}
    if side[0] is not None:
        fact["low"] = str(side[0])
    if side[1] is not None:
        fact["high"] = str(side[1])
    return fact


def branches(node: Node) -> list[Node]:
    """The subtrees that prove the same goal as this node."""
    if node["rule"] == "split":
        return [node["low"], node["high"]]
    if node["rule"] == "cases":
        return node["proofs"]
    return [node["then"]] if node["rule"] == "lemmas" else []
