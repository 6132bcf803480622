"""What each reader of polytope files returns."""

from typing import NamedTuple

from flint import fmpq

from ..errors import InputError
from .hull import hull

Matrix = list[list[fmpq]]

GAIN, INPUT_OFFSET = "K", "u_offset"  # the names in a file, for the feedback u = -K x + u_offset


class Rows(NamedTuple):
    matrix: Matrix  # each row is a_k, then b_k
    generators: str = ""  # for a vertex list, such as "3 points and 1 ray"
    remarks: tuple[str, ...] = ()  # sentences for the user


def both_ways(row: list[fmpq]) -> Matrix:
    """An equation as two inequalities, or a line as two rays."""
    return [row, [-a for a in row]]


def of_generators(points: Matrix, rays: Matrix) -> Rows:
    if not (matrix := hull(points, rays)):
        raise InputError("the rays span the whole space, which has no facets")
    counts = [(len(points), "point"), (len(rays), "ray")]
    return Rows(matrix, " and ".join([f"{n} {noun}{'s' * (n > 1)}" for n, noun in counts if n]))
