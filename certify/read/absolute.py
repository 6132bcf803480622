"""Comparisons with abs, min or max as comparisons without them.

abs(u) is the larger of -u and u. So where a larger value makes a comparison harder to meet, the comparison
must hold with both in its place. Where a larger value makes it easier, it must hold with either.
"""

from collections.abc import Container
from contextlib import suppress
from math import prod

from .expand import Expander, NeedsCalls
from .limits import MAX_ABS_CASES
from .tokens import FormulaError
from .tree import CASE, Node, walk

_CHOICES = ("abs", "min", "max")


class _Tangled(Exception):
    """It is not clear whether the comparison grows with the call, which then stays a call."""


def without_abs(tree: Node, fixed: Container[str]) -> Node:
    """A call in `fixed` names alone stays if that may spare a disjunction, so that x <= max(a, b) is one row."""
    if tree.kind in ("and", "or"):
        return tree._replace(parts=tuple([without_abs(part, fixed) for part in tree.parts]))
    if tree.kind != "compare" or not _has_abs(tree):
        return tree
    cases = _in_cases(tree)
    if all(node.kind != "or" for node in walk(cases)):
        return cases
    calls = [node for node in walk(tree) if _is_choice(node)]
    kept = [call for call in calls if all(node.kind != "name" or node.text in fixed for node in walk(call))]
    stand_ins = {call: Node("name", call.column, f"#{i}") for i, call in enumerate(kept)}
    return _replaced(_in_cases(_replaced(tree, stand_ins)), {b: a for a, b in stand_ins.items()}) if kept else cases


def rows_without_abs(tree: Node, fixed: Container[str]) -> Node:
    """For the rows of a set. A comparison keeps its calls, as a row with corners, unless all of its cases must hold."""
    if tree.kind == "and":
        return tree._replace(parts=tuple([rows_without_abs(part, fixed) for part in tree.parts]))
    with suppress(FormulaError):  # there are too many cases
        cases = without_abs(tree, fixed)
        return tree if _has_options(cases) else cases
    return tree


def _has_options(tree: Node) -> bool:
    return tree.kind == "or" or (tree.kind == "and" and any(map(_has_options, tree.parts)))


def _replaced(tree: Node, by: dict[Node, Node]) -> Node:
    if tree.kind in ("name", "call") and tree in by:
        return by[tree]
    return tree._replace(parts=tuple([_replaced(part, by) for part in tree.parts]))


def _in_cases(tree: Node) -> Node:
    links = []
    for left, operator, right in zip(tree.parts, tree.operators, tree.parts[1:], strict=False):
        split = operator == "=" and (_has_abs(left) or _has_abs(right))
        for sign in ("<=", ">=") if split else (operator,):
            links.append(Node("compare", tree.column, CASE, (left, right), (sign,)))
    if sum(map(_count, links)) > MAX_ABS_CASES:
        raise FormulaError(tree.column, f"without abs, this is past the limit of {MAX_ABS_CASES:,} comparisons")
    try:
        return _joined("and", [_cases(link) for link in links])
    except _Tangled:
        return tree


def _is_choice(node: Node) -> bool:
    return node.kind == "call" and node.text in _CHOICES


def _has_abs(tree: Node) -> bool:
    return any(map(_is_choice, walk(tree)))


def _count(node: Node) -> int:
    """The number of cases, or one more than the limit."""
    counts = list(map(_count, node.parts))
    count = sum(counts) * (2 if node.text == "abs" else 1) if _is_choice(node) else prod(counts)
    return min(count, MAX_ABS_CASES + 1)


def _cases(comparison: Node) -> Node:
    if not _has_abs(comparison):
        return comparison
    harder, choices = _opened(comparison)
    return _joined("and" if harder else "or", [_cases(choice) for choice in choices])


def _opened(node: Node) -> tuple[bool, list[Node]]:
    """Whether the node grows with its first abs(u), and the node with -u and with u in that place.

    A comparison counts as its smaller side minus its larger side.
    """
    if _is_choice(node):
        return node.text != "min", [Node("minus", node.column, "", node.parts)] * (node.text == "abs") + [*node.parts]
    i = next(i for i, part in enumerate(node.parts) if _has_abs(part))
    grows, choices = _opened(node.parts[i])
    nodes = [node._replace(parts=(*node.parts[:i], choice, *node.parts[i + 1 :])) for choice in choices]
    return grows != _turns(node, i), nodes


def _turns(node: Node, i: int) -> bool:
    """Whether the node falls as its i-th part grows."""
    before = node.operators[i - 1] if i and node.operators else ""
    if node.kind == "minus":
        return True
    if node.kind == "sum":
        return before == "-"
    if node.kind == "compare" and node.text == CASE:
        return (i == 1) != node.operators[0].startswith(">")
    if node.kind == "product" and before != "/":
        return sum([_is_negative(part) for j, part in enumerate(node.parts) if j != i]) % 2 == 1
    raise _Tangled


def _is_negative(factor: Node) -> bool:
    if any(node.kind in ("name", "call") for node in walk(factor)):
        raise _Tangled
    try:
        return Expander(()).number(factor) < 0
    except NeedsCalls:
        raise _Tangled from None


def _joined(word: str, nodes: list[Node]) -> Node:
    parts = tuple([part for node in nodes for part in (node.parts if node.kind == word else (node,))])
    return parts[0] if len(parts) == 1 else Node(word, parts[0].column, "", parts, (word,) * (len(parts) - 1))
