"""The enclosures, tangents and Taylor models that a proof uses, and the rounded values from which Coq derives them."""

from collections.abc import Mapping

from flint import fmpq

from ...kernel.calls import Call, Calls
from ...kernel.formula import Side
from ...kernel.models import GRID_BITS, Model, Models
from ...kernel.polynomial import Poly
from ...kernel.series import Span, rounded
from .data import function as function_of
from .data import listed, number

_WAVE = 4  # the length of a range past which sin and cos need no values


class _Traced(Models):
    """Notes the span of the argument of each function that it expands."""

    def __init__(self, calls: Calls, box: Mapping[int, Span], degree: int, bits: int) -> None:
        super().__init__(calls, box, degree, bits)
        self.spans: list[tuple[Call, int, int]] = []
        self._last = 0, 0

    def _range(self, a: Model) -> tuple[int, int]:
        self._last = super()._range(a)
        return self._last

    def _call(self, call: Call) -> Model:
        model = super()._call(call)
        self.spans += [(call, *self._last)] * (len(call.of) == 1)
        return model


class Enclosures:
    def __init__(self) -> None:
        self._places: dict[str, int] = {}
        self._values: dict[tuple[str, fmpq, int], Span] = {}
        self._pieces: dict[str, None] = {}
        self.schemes: dict[str, int] = {}
        self.has_tangent = False

    def __bool__(self) -> bool:
        return bool(self._places)

    def add(self, call: Call, side: Side, at: fmpq | None, order: int, bits: int) -> int:
        """The enclosure's number, from 1."""
        self._need_all(call, side, at, bits)
        ends = " ".join(["None" if x is None else f"(Some {number(x)})" for x in side])
        text = f"Enclosure {bits} {ends} {'None' if at is None else f'(Some ({number(at)}, {order // 2 - 1}%nat))'}"
        return self._place(text)

    def scheme(self, calls: Calls, box: Mapping[int, Span], degree: int, bits: int, residual: Poly) -> int:
        """The number of a Taylor model's scheme, from 0. Coq repeats the kernel's steps, so it meets the same spans."""
        models = _Traced(calls, box, degree, bits)
        models.least(residual)
        for call, low, high in models.spans:
            grid = max((high - low).bit_length() - GRID_BITS, 0)
            first, last = low >> grid, -(-high >> grid)
            piece = f"Piece {function_of(call)} {degree} {bits} {grid} ({first}) ({last})"
            if piece not in self._pieces:
                self._pieces[piece] = None
                start, end, middle = (fmpq(x << grid >> 1, 2**bits) for x in (2 * first, 2 * last, first + last))
                self._need_all(call, (start, end), middle if degree else None, bits)
        needed = listed([v + 1 for v in models.known if v not in box])
        return self.schemes.setdefault(f"Scheme {degree} {bits} {models.size} {needed}", len(self.schemes))

    def _need_all(self, call: Call, side: Side, at: fmpq | None, bits: int) -> None:
        low, high = side
        points = [x for x in side if x is not None]
        if call.function in ("sin", "cos") and (low is None or high is None or high - low > _WAVE):
            points = []
        for x in points + ([] if at is None else [at]):
            self._need(call, x, bits, at is not None)

    def tangent(self, function: str, at: fmpq, order: int, bits: int) -> int:
        """The tangent's number, among those of the enclosures. Only exp uses `order`, and a wave uses no `bits`."""
        self.has_tangent = True
        if function in ("sin", "cos"):
            return self._place(f"WaveTangent ({at.p})")
        self._value(function, at, bits)
        if function == "log":
            return self._place(f"LogTangent {bits} {number(at)}")
        return self._place(f"ExpTangent {bits} {number(at)} {order // 2 - 1}")

    def logs(self, terms: list[tuple[int, int]]) -> int:
        """The number of a sum of logarithms, which is listed with the tangents. A term is a call and its multiple."""
        self.has_tangent = True
        return self._place(f"LogSum {listed([f'({v + 1}, ({times})%Z)' for v, times in terms])}")

    def _place(self, text: str) -> int:
        return self._places.setdefault(text, len(self._places) + 1)

    def _need(self, call: Call, x: fmpq, bits: int, with_slope: bool) -> None:
        if call.function == "power":
            for end in self._value("log", x, bits) if x > 0 else ():
                self._value("exp", call.exponent * end, bits)
        elif call.function != "inverse":
            for function in ("sin", "cos") if with_slope and call.function in ("sin", "cos") else (call.function,):
                self._value(function, x, bits)

    def _value(self, function: str, x: fmpq, bits: int) -> Span:
        if (function, x, bits) not in self._values:
            self._values[function, x, bits] = rounded(function, x, bits)
        return self._values[function, x, bits]

    def values(self) -> str:
        def entry(function: str, x: fmpq, bits: int, low: fmpq, high: fmpq) -> str:
            head = f"{function.title()} {number(x)} {bits}"
            return (
                f"Rounded {head} {number(low)} {number(high)}" if low == high else f"Between {head} ({low * 2**bits})"
            )

        return listed([entry(*key, *span) for key, span in self._values.items()])

    def models(self) -> str:
        """For `modelling`."""
        return f"{listed(self._pieces)}\n{listed(self.schemes)}"

    def ranges(self) -> str:
        """For `estimating` if there is a tangent, and otherwise for `enclosing`."""
        wrapped = [f"Enclosed ({text})" if text.startswith("Enclosure") else text for text in self._places]
        return listed(wrapped if self.has_tangent else self._places)
