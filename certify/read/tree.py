"""The syntax tree of a formula."""

from collections.abc import Iterator
from typing import NamedTuple


class Node(NamedTuple):
    """`kind` is number or name (with `text`), call, minus, power, sum, product, compare, and, or or.

    In the last five, `operators[i]` stands between `parts[i]` and `parts[i + 1]`.
    A call has the function's name as `text`, and its arguments as `parts`.
    A comparison has the `text` CASE if it is one of several that stand for a written one.
    """

    kind: str
    column: int
    text: str = ""
    parts: tuple["Node", ...] = ()
    operators: tuple[str, ...] = ()


CASE = "case"


def walk(tree: Node) -> Iterator[Node]:
    """Each node before its parts, from left to right."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += reversed(node.parts)


def names_in(tree: Node) -> list[Node]:
    return [node for node in walk(tree) if node.kind == "name"]
