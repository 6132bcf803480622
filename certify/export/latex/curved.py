"""The theorem of a proof in format 2."""

import decimal

from flint import fmpq

from ...kernel.claim import Invariance, Minimum
from ...kernel.theorem import Counterexample, Theorem
from ...outcome import Outcome
from ...read.names import coordinates, seeks_equilibrium
from ...read.statement import Statement
from ...read.toml import Document
from ...verdicts import is_reversed
from .syntax import BOUND_DIGITS, displayed, rounded
from .written import Written

_SETS = {"domain": ("domain", "D"), "initial": ("initial set", "I"), "unsafe": ("unsafe set", "U")}
_SETS["attracted_to"] = ("target", "T")


class CurvedPaper:
    def __init__(self, outcome: Outcome, statement: Statement, theorem: Theorem) -> None:
        self.outcome, self.statement, self.theorem = outcome, statement, theorem
        self.document, self.math = statement.document, Written(statement)
        self.set = (
            rf"\mathcal{{{next((c for c in 'SXKCAB' if c not in self.math.names), 'S')}}}"  # not a state's letter
        )

    def body(self) -> list[str]:
        claim, found = self.theorem.claim, self.theorem.counterexample
        if isinstance(claim, Minimum):
            return self._optimum(claim, found)
        return self._system(claim) + (self._conclusion(claim) if found is None else [self._failure(claim, found)])

    def _point(self, values: list[fmpq], left_out: tuple[int, ...] = ()) -> str:
        pairs = enumerate(zip(self.math.variables, values, strict=True))
        return ", ".join([f"${x} = {self.math.number(c)}$" for v, (x, c) in pairs if v not in left_out])

    def _where(self) -> list[str]:
        named = {name: text for name, text in self.document.get("parameters", {}).items() if isinstance(text, str)}
        values = [
            f"${self._equation(name, text)}$" for name, text in (named | self.document.get("definitions", {})).items()
        ]
        return [f"Here {', '.join(values)}."] * bool(values)

    def _equation(self, name: str, text: str, mark: str = "") -> str:
        return f"{self.math.symbols[name]}{mark} = {self.math.formula(text)}"

    def _ranges(self, table: dict[str, list[str] | str]) -> str:
        found = []
        for name, ends in table.items():
            if isinstance(ends, list):
                low, high = (None if end.strip().lstrip("+-") == "inf" else self.math.formula(end) for end in ends)
                chain = r" \le ".join(filter(None, [low, self.math.symbols[name], high]))
                found.append(f"${chain}$" + " real" * (low is None and high is None))
        return ", ".join(found)

    def _optimum(self, claim: Minimum, found: Counterexample | None) -> list[str]:
        bound, maximizes = self.document["bound"], self.statement.maximizes
        goal, level = ("maximize", "at_most") if maximizes else ("minimize", "at_least")
        limits = [self._ranges(self.document.get("region", {})), self._ranges(self.document.get("parameters", {}))]
        where = ", ".join(filter(None, [*limits, self.math.formulas(bound.get("subject_to", []))]))
        lines = ["Consider the function", *displayed([self.math.formula(bound[goal])])]
        lines += [f"on the set where {where}." if where else "on the whole space.", *self._where()]
        side, beyond = ("most", "above") if maximizes else ("least", "below")
        if found is not None:
            return [
                *lines,
                f"At {self._point(found.point)} in that set, it is {beyond} ${self.math.formula(bound[level])}$.",
            ]
        if "infeasible" in self.theorem.bounds:
            return [*lines, "That set is empty."]
        roundings = zip(self.outcome.ends, (decimal.ROUND_FLOOR, decimal.ROUND_CEILING), strict=True)
        ends = [None if end is None else rounded(end, BOUND_DIGITS, rounding) for end, rounding in roundings]
        proved, reached = ends[::-1] if maximizes else ends
        proved = proved if claim.at_least is None else self.math.formula(bound[level])
        sentence = f"It is defined throughout that set, and is at {side} ${proved}$"
        if self.theorem.attained is not None:
            sentence += (
                f". It is at {'least' if maximizes else 'most'} ${reached}$ at {self._point(self.theorem.attained[0])}"
            )
        return [*lines, f"{sentence}."]

    def _system(self, claim: Invariance) -> list[str]:
        lines = [f"Consider the {'map' if claim.discrete else 'system'}", *self._equations(self.document, claim)]
        return lines + self._circumstances(claim, "with the feedback") + self._sets(self.document, claim)

    def _equations(self, document: Document, claim: Invariance) -> list[str]:
        mark = "^{+}" if claim.discrete else "'"
        return displayed([self._equation(x, text, mark) for x, text in document["dynamics"].items()])

    def _circumstances(self, claim: Invariance, before_feedback: str) -> list[str]:
        document, math, lines = self.document, self.math, []
        if laws := [self._equation(name, text) for name, text in document.get("feedback", {}).items()]:
            lines += [before_feedback, *displayed(laws)]
        lines += self._where() + ["Let time run backward."] * is_reversed(self.statement)
        if claim.clock is not None:
            lines.append(rf"A solution may start at any time ${math.variables[claim.clock]} \ge 0$.")
        if ranges := self._ranges(document.get("parameters", {})):
            narrowed = math.formulas(document.get("sets", {}).get("disturbance", []))
            lines.append(f"The parameters may vary in time, subject to {', '.join(filter(None, [ranges, narrowed]))}.")
        if inputs := {name: document["inputs"][name] for name in self.statement.open_inputs}:
            lines.append(f"The inputs may be chosen at each moment, subject to {self._ranges(inputs)}.")
        if claim.constants:
            assumed = math.formulas(document["constants"].get("assume", []))
            names = ", ".join([f"${math.variables[v]}$" for v in claim.constants])
            lines.append(f"Let {names} be constant{' and satisfy ' * bool(assumed)}{assumed}.")
        return lines

    def _sets(self, document: Document, claim: Invariance, index: str = "") -> list[str]:
        """`index` is the subscript of a mode."""
        math, sets = self.math, document.get("sets", {})
        point = ", ".join([f"${self._equation(x, name)}$" for x, name in coordinates(document).items()])
        rest = "fixed point" if claim.discrete else "equilibrium"
        lines = [f"Suppose that {point} is {'a' if claim.discrete else 'an'} {rest}."] * bool(point)
        if rows := [*sets.get("polytope", []), *sets.get("invariant", [])]:
            lines += [
                f"Let ${self.set}{index}$ be the set where",
                *displayed([math.formula(row, True) for row in rows]),
            ]
        else:
            lines.append(f"Let ${self.set}{index}$ be the whole space.")
        for key, (title, letter) in _SETS.items():
            if key == "attracted_to" and seeks_equilibrium(document):
                which = (
                    f"that {rest}" if point else f"the set of all {'fixed points' if claim.discrete else 'equilibria'}"
                )
                lines.append(rf"Let the {title} $\mathcal{{{letter}}}$ be {which}.")
            elif sets.get(key):
                lines.append(rf"Let the {title} $\mathcal{{{letter}}}{index}$ be given by {math.formulas(sets[key])}.")
        return lines

    def _conclusion(self, claim: Invariance) -> list[str]:
        within = r" \cap \mathcal{D}" * bool(claim.domain)
        lasting = ["exists"] * (not claim.discrete) + [r"stays in $\mathcal{D}$"] * bool(claim.domain)
        clause = f" for as long as it {' and '.join(lasting)}" * bool(lasting)
        always = ", for all such constants," * bool(claim.constants)
        lines = [f"Then{always} a solution that starts in ${self.set}$ stays in it{clause}."]
        lines += [f"Every formula above is defined on ${self.set}{within}$."] * bool(claim.calls)
        lines += [rf"Also $\mathcal{{I}}{within} \subseteq {self.set}$."] * (claim.initial is not None)
        lines += [rf"No point of ${self.set}{within}$ is in $\mathcal{{U}}$."] * (claim.unsafe is not None)
        lines += [f"On ${self.set}{within}$, {self._ranges(self.document.get('inputs', {}))}."] * bool(claim.limits)
        lines += [f"There is a non-constant periodic orbit in ${self.set}$."] * claim.periodic_orbit
        if claim.target is not None:
            lines += [
                f"Every solution from ${self.set}$ goes on for all time,",
                r"and its distance to $\mathcal{T}$ tends to $0$.",
            ]
        return lines

    def _failure(self, claim: Invariance, found: Counterexample, index: str = "") -> str:
        at, within = self._point(found.point, claim.inputs), rf" \cap \mathcal{{D}}{index}" * bool(claim.domain)
        own = self.set + index
        if found.violates == "facet":
            start = (
                f"from {at}"
                if found.to is None
                else f"from a point between {at} and {self._point(found.to, claim.inputs)}"
            )
            how = "leaves it in one step" if claim.discrete else "leaves it at once"
            if found.row in claim.strict and not claim.discrete:
                start, how = "at" + start.removeprefix("from"), "that was in it just before reaches its boundary"
            always = ", whatever the inputs" * bool(claim.inputs)
            return f"Then ${own}$ is not invariant{always}: {start}, a solution {how}."
        endings = {
            "unsafe": rf"is in ${own}{within} \cap \mathcal{{U}}{index}$",
            "initial": rf"is in $\mathcal{{I}}{index}{within}$, but not in ${own}$",
            "limit": f"is in ${own}{within}$, and there the feedback is outside its limits",
            "target": rf"is an equilibrium in ${self.set}$, at a distance from $\mathcal{{T}}$",
        }
        return f"Then the point {at} {endings[found.violates]}."
