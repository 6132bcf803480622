"""What prove, bound, find, check and audit return."""

import warnings
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from flint import fmpq

from ..errors import InputError, suggestion
from ..kernel.claim import Invariance
from ..kernel.polynomial import ZERO
from ..outcome import Outcome
from ..read.statement import expander_of
from ..read.tree import Node
from ..report import data, text
from ..report.functions import lyapunov_polynomials
from ..report.wording import facet_lines
from .problem import PathLike, Problem, wrap

_MATRICES = ("csv", "mat", "npz")
EXPORTS = ("archive", "coq", "smt2", "latex", *_MATRICES)


class Multipliers(NamedTuple):
    """A solution of the paper's LP. For a facet, `lambdas` has one entry for each row, its own being free in sign."""

    t: Fraction
    lambdas: list[Fraction]
    mus: list[Fraction]


def fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _optional(value: fmpq | None) -> Fraction | None:
    return None if value is None else fraction(value)


class Result:
    """A verdict with its evidence. Numbers are exact Fractions."""

    def __init__(self, outcome: Outcome, symbols: Mapping[str, Any] | None = None) -> None:
        self._outcome, self._symbols = outcome, symbols or {}

    @property
    def verdict(self) -> str:
        """proved, refuted, unknown or invalid."""
        return self._outcome.verdict

    @property
    def message(self) -> str:
        return self._outcome.message

    @property
    def problem(self) -> Problem | None:
        """The problem that the verdict is about: after `find` or a repair, with the new polytope."""
        return None if self._outcome.statement is None else wrap(self._outcome.statement, self._symbols)

    @property
    def polytope(self) -> tuple[list[list[Fraction]], list[Fraction]] | None:
        """A and b of the polytope A x <= b. None if a row is curved, strict or irrational, or holds a constant."""
        if (claim := self._one_set()) is None or claim.strict:
            return None
        if any(len(m) > 1 or m[0] >= len(claim.field) for row in claim.rows for m in row if m):
            return None
        normals = [[fraction(row.get((v,), ZERO)) for v in range(len(claim.field))] for row in claim.rows]
        return normals, [fraction(-row.get((), ZERO)) for row in claim.rows]

    @property
    def invariant(self) -> list[Any] | None:
        """The set as a sympy inequality for each row, whether it is a polytope or not."""
        return None if (claim := self._one_set()) is None else self._rows(claim)

    @property
    def modes(self) -> dict[str, list[Any]] | None:
        """With modes or jumps: the set of each mode, as `invariant` gives it."""
        hybrid = self._outcome.statement and self._outcome.statement.hybrid
        return dict(zip(hybrid.names, map(self._rows, hybrid.modes), strict=True)) if hybrid else None

    def _one_set(self) -> Invariance | None:
        statement = self._outcome.statement
        claim = statement.claim if statement and len(statement.modes) <= 1 else None
        return claim if isinstance(claim, Invariance) and claim.rows else None

    def _rows(self, claim: Invariance) -> list[Any]:
        from .expressions import Expressions

        written = Expressions(claim.variables, claim.calls, self._symbols)
        return [written.row(g, k in claim.strict) for k, g in enumerate(claim.rows)]

    @property
    def feedback(self) -> dict[str, Any] | None:
        """A sympy expression for each input that has a feedback, given or found."""
        from .expressions import Expressions

        statement = self._outcome.statement
        if statement is None or not statement.document.get("feedback"):
            return None
        expander = expander_of(statement)
        laws = {name: expander.polynomial(Node("name", 1, name)) for name in statement.document["feedback"]}
        written = Expressions(statement.claim.variables, expander.calls, self._symbols)
        return {name: written.polynomial(law) for name, law in laws.items()}

    @property
    def lyapunov(self) -> Any:
        """The sympy expression that proves `attracted_to`, or the first of several, or None."""
        from .expressions import Expressions

        claim, functions = lyapunov_polynomials(self._outcome) or (None, [])
        if claim is None or not functions:
            return None
        return Expressions(claim.variables, claim.calls, self._symbols).polynomial(functions[0])

    @property
    def extent(self) -> dict[str, tuple[Fraction | None, Fraction | None]] | None:
        """After `find`: outer bounds on each state in the set, with None for an infinite end."""
        if self._outcome.extent is None:
            return None
        return {name: (_optional(low), _optional(high)) for name, (low, high) in self._outcome.extent.items()}

    @property
    def closeness(self) -> float | None:
        """After `find` with a goal: how near the best set this one is, up to 1. None if that is not known."""
        value = self._outcome.details.get("closeness")
        return None if value is None else float(value)

    @property
    def moves(self) -> list[Fraction] | None:
        """After a repair: how far each row moved."""
        moves = self._outcome.details.get("moves")
        return None if moves is None else [*map(Fraction, moves)]

    @property
    def margins(self) -> list[Fraction | None]:
        """For each row a.x <= b, a proved lower bound of -a.f on its facet; None if that is empty or nothing is known.

        For a map, it bounds b - a.f. For a field with quotients, it bounds these with their denominators cleared.
        """
        return [_optional(line.bound) for line in facet_lines(self._outcome)]

    @property
    def multipliers(self) -> list[Multipliers | None]:
        """For each row, or once for a bound. They come from method="blossom" and from `audit`; otherwise None."""
        names = [line.name for line in facet_lines(self._outcome)] or ["lower"]
        found = [self._outcome.multipliers.get(name) for name in names]
        return [m and Multipliers(fraction(m.t), [*map(fraction, m.lambdas)], [*map(fraction, m.mus)]) for m in found]

    @property
    def lower(self) -> Fraction | None:
        return _optional(self._outcome.ends[0])

    @property
    def upper(self) -> Fraction | None:
        """For a minimum, the objective's value at `point`, or just above it if that is irrational."""
        return _optional(self._outcome.ends[1])

    @property
    def point(self) -> dict[str, Fraction] | None:
        """The counterexample of a refutation, or the feasible point of a bound. It gives constants and time too."""
        outcome = self._outcome
        found = outcome.theorem and outcome.theorem.counterexample
        point = found.point if found else outcome.attained and outcome.attained[0]
        if point is None or outcome.statement is None:
            return None
        return dict(zip(outcome.statement.claim.variables, map(fraction, point), strict=False))

    def explain(self) -> str:
        """The proof or the counterexample, as a person would write it."""
        from ..explain import proof, prose

        return prose.plain(proof.written(self._settled()))

    def to_json(self) -> dict[str, Any]:
        """The object that the command line prints under --json."""
        return data.render(self._outcome)

    def save(self, folder: PathLike) -> None:
        """Writes the proof or the counterexample as a folder that `check` replays."""
        from ..store import layout, write

        write.write_folder(Path(folder), layout.texts(self._settled()))

    def export(self, to: str, path: PathLike) -> None:
        """Writes the proof as "archive", "coq", "smt2" or "latex", or the proved set as "csv", "mat" or "npz".

        It warns if the set's numbers had to be rounded.
        """
        told = self._export(to, Path(path))
        if not told.get("exact", True):
            warnings.warn(told["note"], stacklevel=2)

    def _export(self, to: str, path: Path) -> dict[str, Any]:
        """Returns the further keys of the JSON output."""
        import importlib

        from ..store.write import require_no_input, write_file

        if to not in EXPORTS:
            raise InputError(f"cannot export to {to!r}: choose from {', '.join(EXPORTS)}.{suggestion(to, EXPORTS)}")
        if to in _MATRICES:
            from ..export import matrices

            return matrices.write(self._settled(), to, path)._asdict()
        require_no_input(path)
        content = importlib.import_module(f"certify.export.{to}").render(self._settled())
        write_file(path, content.encode() if isinstance(content, str) else content)
        return {}

    def plot(self, path: PathLike | None = None, *, ax: Any = None) -> Any:
        """Returns a matplotlib Figure, and saves it if given a PNG, SVG or PDF path. Needs the extra `plot`.

        With `ax`, it draws on those axes, and returns their figure.
        """
        from ..plot import draw

        return draw(self._outcome, None if path is None else Path(path), ax)

    def _settled(self) -> Outcome:
        if self._outcome.theorem is None:
            raise InputError(f"the verdict is {self.verdict}, so there is no proof to write")
        return self._outcome

    def __bool__(self) -> bool:
        """True only if proved, so that `if result:` cannot be misread."""
        return self.verdict == "proved"

    def __str__(self) -> str:
        return text.render(self._outcome)

    def __repr__(self) -> str:
        return f"<certify.Result {self.verdict}: {self.message}>"

    def _repr_html_(self) -> str:
        from ..report import html

        return html.render(self._outcome)
