"""The search for an identity of a given form: a semidefinite program, repeated on smaller faces until it has room."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...kernel.polynomial import ONE, Monomial, multiply
from ...numeric import sdp, sos
from ...numeric.arrays import TINY, Floats
from ...numeric.effort import Effort
from ..frame import Leaf
from ..points.zeros import Touch
from .sos_faces import on_range, vanishing
from .sos_rounding import Draft, exact_identity
from .sos_terms import Ansatz, Terms

_ROOM = 1e-10  # the least eigenvalue, with a mean of 1, from which rounding is worth a try
_NO_ROOM = -1e-5  # below this the form has no identity; between the two, the margin is taken for zero
_MOST_FACES = 8  # reductions in a row; most zeros need one, and those of higher order two or three
_TERMS_PER_WORK = 300  # of the identity in floats, in the time of bounding one box


class Centre(NamedTuple):
    """The identity whose least eigenvalue is greatest. Where that is zero, `slacks` show why."""

    margin: float
    draft: Draft
    slacks: list[Floats]
    moments: dict[Monomial, float]


class IdentitySearch:
    """`zeros` is asked for points of zero margin only if the solver's null spaces were not enough."""

    def __init__(self, terms: Terms, zeros: Callable[[], Sequence[Touch]], effort: Effort) -> None:
        self.terms, self.zeros, self.effort = terms, zeros, effort
        self.moments: dict[Monomial, float] = {}  # of where the last form fell short

    def find(self, ansatz: Ansatz) -> Leaf | None:
        if (centre := self._centre(ansatz)) is None:
            return None
        self.moments = centre.moments
        leaf, doubtful = self._descend(ansatz, centre, ())
        if leaf is None and doubtful and (zeros := self.zeros()):
            leaf, _ = self._descend(ansatz, centre, zeros)
        return leaf

    def interior(self, ansatz: Ansatz) -> Leaf | None:
        """An identity, if the form has one with room to round it."""
        if (centre := self._centre(ansatz)) is None or centre.margin <= _ROOM:
            return None
        return exact_identity(ansatz, self.terms.equalities, centre.draft, self.effort)

    def _descend(self, ansatz: Ansatz, centre: Centre | None, zeros: Sequence[Touch]) -> tuple[Leaf | None, bool]:
        """An identity, or else whether the failure may come from misreading a null space."""
        for faces in range(_MOST_FACES):
            if centre is None or centre.margin < _NO_ROOM:
                return None, faces > 0
            if centre.margin > _ROOM and (
                leaf := exact_identity(ansatz, self.terms.equalities, centre.draft, self.effort)
            ):
                return leaf, False
            smaller = self._face(ansatz, centre, zeros)
            if smaller is None or not any(map(self.terms.is_decisive, smaller.blocks)):
                return None, smaller is None or faces > 0
            ansatz, centre = smaller, self._centre(smaller)
        return None, True

    def _face(self, ansatz: Ansatz, centre: Centre, zeros: Sequence[Touch]) -> Ansatz | None:
        old, grams = [block.basis for block in ansatz.blocks], centre.draft.grams
        self.effort.spend(sum([len(basis) ** 2 for basis in old]) * (1 + len(zeros)) / _TERMS_PER_WORK)
        new = [vanishing(basis, gram, zeros) for basis, gram in zip(old, grams, strict=True)]
        if sum(map(len, new)) == sum(map(len, old)):
            size = max([abs(slack).max() for slack in centre.slacks]) + TINY
            new = [on_range(b, gram, slack / size) for b, gram, slack in zip(old, grams, centre.slacks, strict=True)]
        if sum(map(len, new)) == sum(map(len, old)):
            return None
        blocks = [block._replace(basis=basis) for block, basis in zip(ansatz.blocks, new, strict=True) if basis]
        return ansatz._replace(blocks=blocks)

    def _centre(self, ansatz: Ansatz) -> Centre | None:
        program, equalities = sos.Program(), self.terms.equalities
        parts = [program.combination([sos.floats(multiply({m: ONE}, equalities[n])) for n, m in ansatz.multiples])]
        squares = [program.squares(list(map(sos.floats, block.basis))) for block in ansatz.blocks]
        parts += [s.poly * sos.floats(block.cofactor) for s, block in zip(squares, ansatz.blocks, strict=True)]
        identity, count = sos.total(parts), sum(program.sizes)
        self.effort.spend(len(identity.terms) / _TERMS_PER_WORK)
        matrix = program.rows(identity)[:, :-1]
        units = np.concatenate([np.zeros(program.free), *[sdp.pack(np.eye(size)) for size in program.sizes]])
        margin = program.number()  # each Gram matrix is the program's, plus this times the unit matrix
        program.require_zero(identity + margin * dict(zip(identity.support(), (matrix @ units).tolist(), strict=True)))
        program.require_zero(sos.total([*[s.trace for s in squares], margin * count, sos.known(-count)]))
        if (solution := program.maximize(margin, self.effort)) is None:
            return None
        least = solution.number(margin)
        grams = [solution.gram(s) + least * np.eye(size) for s, size in zip(squares, program.sizes, strict=True)]
        draft = Draft(solution.found.x[: len(ansatz.multiples)], grams, matrix)
        return Centre(least, draft, list(map(solution.slack, squares)), solution.moments(0))
