"""Problems, from Python objects or from files."""

import os
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..kernel.polynomial import ZERO
from ..read import statement as reader
from ..read.names import mode_names, state_names
from ..read.statement import Statement
from ..report.wording import expanded_lines

PathLike = str | os.PathLike[str]

_SIGN_SECONDS = (
    10  # to learn whether a set keeps to its symbols' signs; past it, a warning takes the place of an answer
)


class Problem:
    """A claim about a set, or a formula to bound. The arguments are the keys of a problem file.

    `dynamics` is a dict, sympy equations, right-hand sides, a matrix A, a function f(t, z) or a state-space system.
    `args` are a function's further arguments, as in scipy.
    `states` gives their names, order or number. `time` is continuous, unless it or the system's dt says otherwise.
    A set is a list of inequalities, a pair (A, b) for A x <= b, an object with A and b, a dict of intervals,
    a point, a ConvexHull or an `ellipsoid`. Formulas are strings or sympy expressions.
    `constants` are names, or a dict of intervals. `definitions`, `inputs` and `feedback` are dicts.
    `feedback` may also be a matrix F, for u = F x. `disturbance` is a set of values of the interval parameters.
    `equilibrium` is a dict from each state to a new constant, and `attracted_to` may be "equilibrium".
    `lyapunov` is a formula, a list of them, or a matrix P for x' P x: hints, which are no part of the claim.
    `modes` has a dict for each mode, with its `dynamics` and its sets, and `jumps` a dict for each jump.
    A float stands for the shortest decimal that rounds to it, so 0.1 is 1/10.

    >>> print(Problem({"x": "-k*x"}, ([[1], [-1]], [0.1, 2]), parameters={"k": (1, 2)}))
    x' = -k*x
    1 <= k <= 2, varying in time
    polytope    x <= 0.1
                x >= -2
    No solution leaves the polytope, for as long as it exists.
    """

    _statement: Statement
    _ordered = True  # whether a set may go by the order of the states
    _symbols: Mapping[str, Any]  # the author's own, by name

    def __init__(
        self,
        dynamics: Any = None,
        polytope: Any = None,
        *,
        states: Any = None,
        args: Sequence[Any] | None = None,
        parameters: Mapping[Any, Any] | None = None,
        constants: Any = None,
        assume: Any = None,
        equilibrium: Mapping[Any, Any] | None = None,
        definitions: Mapping[Any, Any] | None = None,
        inputs: Mapping[Any, Any] | None = None,
        feedback: Any = None,
        invariant: Any = None,
        initial: Any = None,
        unsafe: Any = None,
        domain: Any = None,
        disturbance: Any = None,
        attracted_to: Any = None,
        lyapunov: Any = None,
        modes: Mapping[str, Mapping[str, Any]] | None = None,
        jumps: Sequence[Mapping[str, Any]] | None = None,
        time: str | None = None,
        time_name: Any = None,
        periodic_orbit: bool = False,
        region: Mapping[Any, Any] | None = None,
        minimize: Any = None,
        maximize: Any = None,
        subject_to: Any = None,
        at_least: Any = None,
        at_most: Any = None,
        goal: str | None = None,
        search: Mapping[str, Any] | None = None,
        name: str | None = None,
        source: str | None = None,
        note: str | None = None,
    ) -> None:
        from ..read.python.document import read_problem

        given = _given(dynamics=dynamics, states=states, parameters=parameters, region=region, search=search)
        given |= _given(polytope=polytope, initial=initial, unsafe=unsafe, domain=domain, disturbance=disturbance)
        given |= _given(constants=constants, assume=assume, definitions=definitions, inputs=inputs, feedback=feedback)
        given |= _given(invariant=invariant, attracted_to=attracted_to, time_name=time_name, goal=goal)
        given |= _given(equilibrium=equilibrium, lyapunov=lyapunov, args=args, modes=modes, jumps=jumps)
        given |= _given(minimize=minimize, maximize=maximize, subject_to=subject_to, at_least=at_least, at_most=at_most)
        given |= _given(time=time, periodic_orbit=periodic_orbit, name=name, source=source, note=note)
        self._statement, self._ordered, self._symbols = read_problem(given)
        require_assumptions(self._statement, self._symbols)

    def with_polytope(self, polytope: Any) -> "Problem":
        """The same problem about another polytope: a set in any form, or the path of a polytope file."""
        problem = wrap(replace_polytope(self._statement, polytope, self._ordered)[0], self._symbols)
        require_assumptions(problem._statement, self._symbols)
        problem._ordered = self._ordered
        return problem

    def to_toml(self) -> str:
        """The text of a problem file that states this problem."""
        return self._statement.text

    def __str__(self) -> str:
        return "\n".join(expanded_lines(self._statement))

    def __repr__(self) -> str:
        claim = self._statement.claim
        return f"<certify.Problem in {', '.join(claim.variables[: len(claim.variables) - len(claim.calls)])}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _given(**arguments: Any) -> dict[str, Any]:
    return {key: value for key, value in arguments.items() if value is not None}


def wrap(statement: Statement, symbols: Mapping[str, Any] | None = None) -> Problem:
    problem = Problem.__new__(Problem)
    problem._statement, problem._symbols = statement, symbols or {}
    return problem


def require_assumptions(statement: Statement, symbols: Mapping[str, Any]) -> None:
    """Refuses, or warns of, a problem that leaves the values which the author's sympy symbols assume."""
    _require_held(statement, getattr(symbols, "assumed", {}))


def _require_held(statement: Statement, assumed: Mapping[str, Sequence[Any]]) -> None:
    from ..read.python.assumptions import require_held

    feasible = partial(_is_feasible, deadline=time.monotonic() + _SIGN_SECONDS)
    for name, mode in zip(mode_names(statement.document), statement.modes or [statement], strict=True):
        require_held(mode, assumed, feasible, has_set=bool(statement.modes) and name not in statement.open_modes)


def _is_feasible(question: Statement, deadline: float) -> bool | None:
    """The question claims that 0 is at least 1, which holds only if no point meets its constraints."""
    from ..decide.minimum import bound
    from ..decide.settings import Settings
    from ..decide.watchdog import Overrun, within

    try:
        outcome = within(deadline, partial(bound, question, ZERO, Settings(deadline)))
    except Overrun:
        return None
    return {"proved": False, "refuted": True}.get(outcome.verdict)


def symbols_of(problem: object) -> Mapping[str, Any]:
    return problem._symbols if isinstance(problem, Problem) else {}


def unwrap(problem: Problem | PathLike) -> Statement:
    if isinstance(problem, Problem):
        return problem._statement
    if not isinstance(problem, str | os.PathLike):
        raise InputError(f"expected a certify.Problem or the path of a problem file, not {type(problem).__name__}")
    return reader.load(Path(problem))


def replace_polytope(statement: Statement, polytope: Any, ordered: bool = True) -> tuple[Statement, str]:
    """The new statement and, for a file, a sentence on how its numbers were read."""
    states, note = state_names(statement.document), ""
    if not states:
        raise InputError("a [bound] problem has no polytope")
    if isinstance(polytope, os.PathLike) or (isinstance(polytope, str) and not set(polytope) & set("<=>≤≥⩽⩾≦≧")):
        from ..read.polytope import read_polytope

        rows, note = read_polytope(Path(polytope), states)
        return reader.with_rows(statement, rows), note + " It is the set of each mode." * (len(statement.modes) > 1)
    from ..read.python.document import with_polytope

    statement, assumed = with_polytope(statement, polytope, ordered)
    _require_held(statement, assumed)
    return statement, note


def load(path: PathLike) -> Problem:
    """Reads a problem file."""
    return wrap(reader.load(Path(path)))


def import_sbml(path: PathLike) -> Problem:
    """Reads an SBML model, with its initial state as `initial` and no polytope. Needs the extra `sbml`."""
    from ..read.sbml import read_model

    return wrap(read_model(Path(path)))


def ellipsoid(P: Any, level: Any = 1, centre: Any = None) -> Any:
    """The set (x - centre)' P (x - centre) <= level, where x is the states in their order.

    >>> print(Problem({"x": "1 - x", "y": "-y"}, invariant=ellipsoid([[2, 1], [1, 3]], 4, (1, 0))).to_toml())
    [dynamics]
    x = "1 - x"
    y = "-y"
    <BLANKLINE>
    [sets]
    invariant = ["2*(x - 1)^2 + 2*(x - 1)*y + 3*y^2 <= 4"]
    <BLANKLINE>
    """
    from ..read.python.quadratic import Ellipsoid

    return Ellipsoid(P, level, centre)


def network(layers: Any, inputs: Any, *, name: str = "net") -> Any:
    """The output of a neural network as a sympy object, or a column of them, to use in any formula of a `Problem`.

    `layers` is the path of an ONNX file, or a list of (W, b, activation), each for activation(W x + b).
    `inputs` are names or formulas. The problem gets a definition for each neuron, which starts with `name`.

    >>> net = network([([[1], [-1]], [0, 0.5], "relu"), ([[1, 2]], [0], "linear")], ["x"])
    >>> print(Problem({"x": "-x"}, invariant=net <= 3).to_toml())
    [definitions]
    net_1_1 = "max(0, x)"
    net_1_2 = "max(0, -x + 0.5)"
    net = "net_1_1 + 2*net_1_2"
    <BLANKLINE>
    [dynamics]
    x = "-x"
    <BLANKLINE>
    [sets]
    invariant = ["net <= 3"]
    <BLANKLINE>
    """
    from ..read.python.networks import outputs

    return outputs(layers, inputs, name)
