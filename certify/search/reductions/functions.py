"""Two ways to rid the equations of functions, so that the curved methods can read them.

A bounded function may be taken for a disturbance. Or each function becomes a state, whose equation
is the chain rule: that keeps first integrals such as a pendulum's energy.
"""

from collections.abc import Mapping
from itertools import count

import numpy as np

from ... import notation
from ...decide.goals import with_equalities
from ...decide.invariance import invariance_claim
from ...decide.worker import Hints
from ...errors import InputError
from ...features import Feature
from ...kernel.curved import Curved
from ...kernel.obligations import row_atoms
from ...kernel.polynomial import Poly, derivative, variable
from ...numeric.model import Model
from ...numeric.sets import pieces
from ...propose.frame import variables_of
from ...read.statement import Statement, from_document, restated, with_set
from ..answer import Answer
from ..driver import Search
from .carry import enclosing

_SHARE = 0.15  # of the time, for each: a polytope, which needs neither, may well serve
_BOUNDS = {"sin": "1", "cos": "1", "tanh": "1", "atan": "1.571"}  # on the size of the function's value
# With z for the function and u for its argument: its derivative, and what is true of it. sin and cos come as a pair.
_STATES = {
    "exp": ("{z}", ["{z} >= 0"]),
    "log": ("1/({u})", []),
    "power": ("({exponent})*{z}/({u})", ["{z} >= 0"]),
    "tanh": ("1 - {z}^2", ["-1 <= {z} <= 1"]),
    "atan": ("1/(1 + ({u})^2)", ["-1.571 <= {z} <= 1.571"]),
}
_WAVES = {"sin": ("cos", ""), "cos": ("sin", "-")}  # the derivative, and its sign
_SAMPLES, _MARGIN = 300, 0.1  # of the initial set; and the share of a function's range on them that is added to it


class _Rewriting:
    """The claim as text, in which each function that is taken out has a new name."""

    def __init__(self, search: Search) -> None:
        self.search, self.statement = search, restated(search.statement, 2)
        self.claim = claim = invariance_claim(self.statement, need_rows=False)
        self.written = notation.names_of(claim)
        self.names, self.meanings = list(self.written), dict[str, str]()
        derive = Curved(claim._replace(rows=()))
        self.moving = {v: call for v, call in claim.calls.items() if not derive.is_fixed(variable(v))}

    def named(self, meaning: str) -> str:
        known = {text: name for name, text in self.meanings.items()}
        taken = {*self.claim.variables, *self.meanings}
        name = known.get(meaning) or next(f"z{k}" for k in count() if f"z{k}" not in taken)
        self.meanings[name] = meaning
        return name

    def text(self, p: Poly) -> str:
        return notation.polynomial(p, self.names)

    def document(
        self, intervals: Mapping[str, list[str]], more: Mapping[str, str], facts: Mapping[str, list[str]]
    ) -> Statement:
        """With more parameters, more equations, and more entries in the sets."""
        claim, names, own = self.claim, self.names, self.statement.document
        ends = {names[v]: [*map(notation.number, pair)] for v, pair in claim.intervals.items()}
        given = {
            "initial": claim.initial,
            "unsafe": claim.unsafe,
            "domain": claim.domain,
            "disturbance": claim.disturbance,
        }
        sets = {
            key: [notation.formula((item,), names) for item in items or ()] + facts.get(key, [])
            for key, items in given.items()
        }
        assumed = [notation.formula((item,), names) for item in claim.assume]
        tables = {
            "constants": claim.constants and {"names": [names[v] for v in claim.constants], "assume": assumed},
            "parameters": ends | dict(intervals),
            "dynamics": {names[v]: self.text(top) for v, (top, _) in enumerate(claim.field)} | dict(more),
            "sets": {key: entries for key, entries in sets.items() if entries},
            "region": {names[v]: [*map(notation.number, pair)] for v, pair in self.statement.region.items()},
        }
        return from_document(
            {key: own[key] for key in ("time",) if key in own and claim.discrete}
            | {title: table for title, table in tables.items() if table}
        )

    def solved(self, rewritten: Statement) -> Answer | None:
        """By the curved methods, with each new name put back."""
        search = self.search
        search.begin()
        _, found = search.inner(rewritten, _SHARE, needs=Feature.CURVED)
        if found is None:
            return None
        names = [self.meanings.get(name, name) for name in notation.names_of(found.claim)]
        solved = with_set(
            search.statement, [notation.atom(row, names) for row in with_equalities(row_atoms(found.claim))]
        )
        answer = search.certified(solved, found.templates, 2 * _SHARE, Hints(found.cofactors))
        if answer is not None:
            answer.unbounded, answer.method = [v for v in found.free if v < search.size], found.method
        return answer


def as_disturbances(search: Search) -> Answer | None:
    rewriting, intervals = _Rewriting(search), {}
    for v, call in rewriting.moving.items():
        if call.function in _BOUNDS:
            rewriting.names[v] = name = rewriting.named(rewriting.written[v])
            intervals[name] = [f"-{_BOUNDS[call.function]}", _BOUNDS[call.function]]
        elif call.function == "inverse":
            rewriting.names[v] = f"(1/({rewriting.text(call.of[0])}))"
        else:
            return None
    try:
        return rewriting.solved(rewriting.document(intervals, {}, {}))
    except InputError:  # a set holds a function, or the equations hold the time itself
        return None


def as_states(search: Search) -> Answer | None:
    rewriting, equations, facts = _Rewriting(search), dict[str, str](), list[str]()
    claim, names = rewriting.claim, rewriting.names
    slopes: dict[int, str] = {}  # of each function, in its argument
    for v, (function, (u, *_), _) in rewriting.moving.items():
        argument = rewriting.text(u)
        if function == "inverse":
            names[v], slopes[v] = f"(1/({argument}))", f"-1/({argument})^2"
        elif function in _WAVES:
            other, sign = _WAVES[function]
            names[v] = rewriting.named(rewriting.written[v])
            slopes[v] = sign + (partner := rewriting.named(other + rewriting.written[v].removeprefix(function)))
            facts += [" + ".join(sorted([f"{names[v]}^2", f"{partner}^2"])) + " = 1"]
        elif function in _STATES:
            names[v] = rewriting.named(rewriting.written[v])
            slopes[v] = _STATES[function][0].format(z=names[v], u=argument, exponent=claim.calls[v].exponent)
            facts += [fact.format(z=names[v], u=argument) for fact in _STATES[function][1]]
        else:
            return None
    rates = {v: rewriting.text(top) for v, (top, _) in enumerate(claim.field)}
    rates |= {} if claim.clock is None else {claim.clock: "1"}
    for v, (function, (u, *_), _) in rewriting.moving.items():
        if not variables_of(u).isdisjoint(claim.intervals):  # then it has no derivative
            return None
        change = " + ".join(
            [f"({rewriting.text(derivative(u, w))})*({rates[w]})" for w in variables_of(u) if w in rates]
        )
        rates[v] = f"({slopes[v]})*({change})"
        equations |= {} if function == "inverse" else {names[v]: rates[v]}
        if function in _WAVES:
            equations[slopes[v].lstrip("-")] = f"{'' if _WAVES[function][1] else '-'}{names[v]}*({change})"
    try:
        return rewriting.solved(
            rewriting.document(
                {}, equations, {"domain": [*dict.fromkeys(facts)], "initial": _initial_ranges(rewriting)}
            )
        )
    except InputError:  # the equations hold the time itself
        return None


def _initial_ranges(rewriting: _Rewriting) -> list[str]:
    """A little more than each function's range on samples of the initial set."""
    claim, model = rewriting.claim, Model(rewriting.claim)
    points = np.vstack([model.within(atoms, _SAMPLES) for atoms in pieces(claim.initial or ())])
    entries = []
    for v, (function, (u, *_), _) in rewriting.moving.items() if len(points) and claim.clock is None else ():
        name, values = rewriting.names[v], model.values([variable(v)], points)[:, 0]
        ranges = {} if function == "inverse" else {name: values}
        if function in _WAVES:
            other = _WAVES[function][0]
            partner = rewriting.named(other + rewriting.written[v].removeprefix(function))
            ranges[partner] = getattr(np, other)(model.values([u], points)[:, 0])
        entries += [entry for name, values in ranges.items() for entry in enclosing(name, values, _MARGIN)]
    return entries
