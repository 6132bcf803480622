"""Problems, from Python objects or from files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..read import statement as reader
from ..read import values
from ..read.statement import Statement
from ..report.wording import claim_lines

PathLike = str | os.PathLike[str]


class Problem:
    """A claim about a polytope, or a polynomial to minimise. The arguments are the keys of a problem file.

    Formulas are strings or sympy expressions. `polytope` is a list of inequalities, or a pair (A, b) for A x <= b.
    A float stands for the shortest decimal that rounds to it, so 0.1 is 1/10.

    >>> print(Problem({"x": "-k*x"}, ([[1], [-1]], [0.1, 2]), parameters={"k": (1, 2)}))
    x' = -x*k
    1 <= k <= 2, varying in time
    polytope    x <= 0.1
                x >= -2
    No solution leaves the polytope, for as long as it exists.
    """

    _statement: Statement

    def __init__(
        self,
        dynamics: Mapping[Any, Any] | None = None,
        polytope: Any = None,
        *,
        parameters: Mapping[Any, Any] | None = None,
        initial: Any = None,
        unsafe: Any = None,
        domain: Any = None,
        time: str = "continuous",
        periodic_orbit: bool = False,
        region: Mapping[Any, Any] | None = None,
        minimize: Any = None,
        subject_to: Any = None,
        at_least: Any = None,
        search: Mapping[str, Any] | None = None,
        name: str | None = None,
        source: str | None = None,
        note: str | None = None,
    ) -> None:
        tables = {"parameters": parameters, "dynamics": dynamics, "region": region}
        lists = {"initial": initial, "unsafe": unsafe, "domain": domain}
        document: dict[str, Any] = _given(name=name, source=source, note=note)
        document |= {"time": time} if time != "continuous" else {}
        document |= {"periodic_orbit": periodic_orbit} if periodic_orbit else {}
        document |= {key: values.table(table, key) for key, table in _given(**tables).items()}
        sets = {} if polytope is None else {"polytope": values.polytope(polytope, list(document.get("dynamics", ())))}
        sets |= {key: values.expressions(items, key) for key, items in _given(**lists).items()}
        bound: dict[str, Any] = {
            key: (values.expressions if key == "subject_to" else values.expression)(item, key)
            for key, item in _given(minimize=minimize, subject_to=subject_to, at_least=at_least).items()
        }
        options = values.table(search or {}, "search")
        if search and type(search.get("template")) is int:
            options["template"] = search["template"]
        document |= {key: table for key, table in (("sets", sets), ("bound", bound), ("search", options)) if table}
        self._statement = reader.from_document(document)

    def with_polytope(self, polytope: Any) -> "Problem":
        """The same problem about another polytope: inequalities, (A, b), or the path of a file that holds A and b."""
        return wrap(replace_polytope(self._statement, polytope)[0])

    def to_toml(self) -> str:
        """The text of a problem file that states this problem."""
        return self._statement.text

    def __str__(self) -> str:
        return "\n".join(claim_lines(self._statement.claim))

    def __repr__(self) -> str:
        return f"<certify.Problem in {', '.join(self._statement.claim.variables)}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _given(**arguments: Any) -> dict[str, Any]:
    return {key: value for key, value in arguments.items() if value is not None}


def wrap(statement: Statement) -> Problem:
    problem = Problem.__new__(Problem)
    problem._statement = statement
    return problem


def unwrap(problem: Problem | PathLike) -> Statement:
    if isinstance(problem, Problem):
        return problem._statement
    if not isinstance(problem, str | os.PathLike):
        raise InputError(f"expected a certify.Problem or the path of a problem file, not {type(problem).__name__}")
    return reader.load(Path(problem))


def replace_polytope(statement: Statement, polytope: Any) -> tuple[Statement, str]:
    """The new statement and, for a file, a sentence on how its numbers were read."""
    states, note = list(statement.document.get("dynamics", ())), ""
    if not states:
        raise InputError("a [bound] problem has no polytope")
    if isinstance(polytope, os.PathLike) or (isinstance(polytope, str) and not set(polytope) & set("<=>≤≥")):
        from ..read.polytope import read_polytope

        rows, note = read_polytope(Path(polytope), states)
        return reader.with_rows(statement, rows), note
    sets = statement.document.get("sets", {}) | {"polytope": values.polytope(polytope, states)}
    return reader.from_document(statement.document | {"sets": sets}), note


def load(path: PathLike) -> Problem:
    """Reads a problem file."""
    return wrap(reader.load(Path(path)))


def import_sbml(path: PathLike) -> Problem:
    """Reads an SBML model, with its initial state as `initial` and no polytope. Needs the extra `sbml`."""
    from ..read.sbml import read_model

    return wrap(read_model(Path(path)))
