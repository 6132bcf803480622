"""A theorem with its system, its table of facets and its proof, to paste into a paper or to compile alone."""

import decimal
import textwrap
from collections.abc import Sequence

from flint import fmpq

from ... import emptiness
from ...kernel.claim import Invariance, Minimum
from ...kernel.obligations import DOMAIN, STRICT_FLOW, numbered
from ...kernel.theorem import Counterexample, Theorem
from ...outcome import Line, Outcome
from ...report.wording import facet_lines
from .. import terms
from ..model import Model
from ..statements import cleared
from .curved import CurvedPaper
from .hybrid import HybridPaper
from .proof import proof
from .syntax import BOUND_DIGITS, LOOSE, Math, displayed, escaped, rounded

_OPENING = r"""% Compile this file alone, \input it, or paste the part between the two marks. It needs no package.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\certifyend{}
\else
  \documentclass{article}\def\certifyend{\end{document}}\begin{document}
\fi
% ---- paste from here
\ifdefined\theorem\else\newtheorem{theorem}{Theorem}\fi
\ifdefined\proof\else\newenvironment{proof}{\par\noindent\textit{Proof.} }{\hfill\rule{1ex}{1ex}\par}\fi"""
_CLOSING = "% ---- to here\n\\certifyend\n"
_LONGEST_TITLE = 40  # LaTeX's own theorem heading cannot break across lines
_ROWS_IN_A_TABLE, _MARGIN_DIGITS = 30, 4


def render(outcome: Outcome) -> str:
    assert outcome.statement is not None and outcome.theorem is not None
    statement, theorem, document = outcome.statement, outcome.theorem, outcome.statement.document
    tables: list[str] = []
    if theorem.claim.format == 2 or statement.maximizes:
        body = (HybridPaper if statement.hybrid else CurvedPaper)(outcome, statement, theorem).body()
    elif isinstance(theorem.claim, Minimum):
        body = _Paper(Model(statement)).minimum(theorem)
    else:
        paper = _Paper(Model(statement))
        body, tables = paper.invariance(theorem.claim, theorem.counterexample), paper.tables(theorem.claim, outcome)
    body += [rf"\textbf{{Note that {cause}.}}" for _, cause in emptiness.causes({} if outcome.parts else outcome.empty)]
    notes = {key: document[key] for key in ("name", "source", "note") if document.get(key)}
    title = f"[{{{escaped(notes.pop('name'))}}}]" if 0 < len(notes.get("name", "")) <= _LONGEST_TITLE else ""
    evidence = "certificate" if theorem.counterexample is None else "counterexample"
    lines = [rf"\begin{{theorem}}{title}", LOOSE, *body, r"\end{theorem}", *tables, "", *proof(outcome), ""]
    lines += [r"\begin{flushleft}"]
    lines += [rf"The {evidence} was checked in exact rational arithmetic by \texttt{{certify}}."]
    lines += [rf"The claim's SHA-256 hash is {{\footnotesize\texttt{{{theorem.digest}}}}}."]
    lines += [rf"\par {key.title()}: {escaped(text)}" for key, text in notes.items()]
    lines += [r"\end{flushleft}"]
    filled = [textwrap.fill(line, 110, break_long_words=False, break_on_hyphens=False) for line in lines]
    return "\n".join([_OPENING, *filled, _CLOSING])


class _Paper:
    def __init__(self, model: Model) -> None:
        self.model, self.constants = model, [d for d in model.definitions if d.kind == "constant"]
        self.math = Math(model.claim.variables, [d.name for d in self.constants])

    def where(self) -> list[str]:
        values = ", ".join([f"${self.math.leaf(d)} = {self.math.text(d.body)}$" for d in self.constants])
        return [f"Here {values}."] if values else []

    def point(self, values: Sequence[fmpq]) -> str:
        return ", ".join([f"${x} = {self.math.number(c)}$" for x, c in zip(self.math.variables, values, strict=True)])

    def minimum(self, theorem: Theorem) -> list[str]:
        model, math, found = self.model, self.math, theorem.counterexample
        assert model.objective is not None
        constraints = ", ".join([math.conjunction(part) for part in (model.intervals, model.subject_to) if part])
        lines = ["Consider the polynomial", *displayed([math.text(model.objective.body)])]
        lines += [f"on the set where {constraints}.", *self.where()]
        if found is not None and found.value is not None and model.at_least is not None:
            value, wanted = math.number(found.value), math.text(model.at_least)
            return [*lines, f"At {self.point(found.point)} in that set, its value is ${value} < {wanted}$."]
        if "infeasible" in theorem.bounds:
            return [*lines, "That set is empty."]
        lower = rounded(theorem.bounds["lower"], BOUND_DIGITS) if model.at_least is None else math.text(model.at_least)
        sentence = f"It is at least ${lower}$ throughout that set"
        if theorem.attained is not None:
            point, upper = theorem.attained
            ceiling = rounded(upper, BOUND_DIGITS, decimal.ROUND_CEILING)
            sentence += f", and at most ${ceiling}$ at {self.point(point)}"
        return [*lines, f"{sentence}."]

    def invariance(self, claim: Invariance, found: Counterexample | None) -> list[str]:
        model, math = self.model, self.math
        mark = "^{+}" if claim.discrete else "'"
        system = [f"{math.leaf(f)}{mark} = {math.text(f.body)}" for f in model.field]
        lines = [f"Consider the {'map' if claim.discrete else 'system'}", *displayed(system), *self.where()]
        if model.intervals:
            lines.append(f"The parameters may vary in time, subject to {math.conjunction(model.intervals)}.")
        lines.append(r"Let $\mathcal{P}$ be the polyhedron whose inequalities are in the table below.")
        for letter, title, part in (
            ("D", "domain", model.domain),
            ("I", "initial set", model.initial),
            ("U", "unsafe set", model.unsafe),
        ):
            lines += [rf"Let the {title} $\mathcal{{{letter}}}$ be given by {math.conjunction(part)}."] if part else []
        return lines + (self.conclusion(claim) if found is None else [self.failure(claim, found)])

    def conclusion(self, claim: Invariance) -> list[str]:
        within = r" \cap \mathcal{D}" * bool(claim.domain)
        lasting = ["exists"] * (not claim.discrete) + [r"stays in $\mathcal{D}$"] * bool(claim.domain)
        clause = f" for as long as it {' and '.join(lasting)}" * bool(lasting)
        lines = [rf"Then $\mathcal{{P}}$ is not empty, and a solution that starts in it stays in it{clause}."]
        lines += [rf"No denominator vanishes on $\mathcal{{P}}{within}$."] * bool(claim.denominators)
        lines += [rf"Also $\mathcal{{I}}{within} \subseteq \mathcal{{P}}$."] * (claim.initial is not None)
        lines += [rf"No point of $\mathcal{{P}}{within}$ is in $\mathcal{{U}}$."] * (claim.unsafe is not None)
        return lines + [r"There is a non-constant periodic orbit in $\mathcal{P}$."] * claim.periodic_orbit

    def failure(self, claim: Invariance, found: Counterexample) -> str:
        at, within = self.point(found.point), r" \cap \mathcal{D}" * bool(claim.domain)
        if found.row is None:
            return rf"Then the point {at} is in $\mathcal{{P}}{within} \cap \mathcal{{U}}$."
        if found.violates == "initial":
            return rf"Then the point {at} is in $\mathcal{{I}}{within}$, but breaks inequality {found.row + 1}."
        how = "in one step" if claim.discrete else "at once"
        return rf"Then $\mathcal{{P}}$ is not invariant: from {at}, a solution breaks inequality {found.row + 1} {how}."

    def tables(self, claim: Invariance, outcome: Outcome) -> list[str]:
        """Several if the rows would not fit on a page."""
        rows, proved = [], outcome.verdict == "proved"
        for k, line in enumerate(facet_lines(outcome)):
            inequality = rf"\raggedright ${self.math.text(self.model.rows[k])}$"
            rows.append(rf"{k + 1} & {inequality} & {_margin(claim, k, line, outcome)} \tabularnewline")
        lines = []
        for start in range(0, len(rows), _ROWS_IN_A_TABLE):
            lines += [r"\begin{center}", r"\begin{tabular}{r p{0.55\linewidth} l}", r"\hline"]
            lines += [rf"Facet & Inequality & {'Margin' * proved} \\ \hline", *rows[start : start + _ROWS_IN_A_TABLE]]
            lines += [r"\hline", r"\end{tabular}", r"\end{center}"]
        if not proved or not rows:
            return lines
        subject = r"$b - a \cdot f$ on $\mathcal{P}$" if claim.discrete else r"$-a \cdot f$ on the facet"
        lines += [r"\noindent For an inequality $a \cdot x \le b$ and the right-hand side $f$, the margin is a proved"]
        within = ", for steps that start and end in the domain" if claim.discrete else ", within the domain"
        lines += [f"lower bound on {subject}{within * bool(claim.domain)}, rounded down."]
        bottoms = [self.math.text(terms.polynomial(d)) for d in claim.denominators]
        named = ", ".join([f"${_denominator(j)} = |{text}|$" for j, text in enumerate(bottoms)])
        return lines + [f"Here {named}."] * bool(named)


def _denominator(j: int, power: int = 1) -> str:
    return rf"\mathsf{{Q}}_{{{j + 1}}}" + f"^{{{power}}}" * (power > 1)


def _margin(claim: Invariance, k: int, line: Line, outcome: Outcome) -> str:
    if outcome.verdict != "proved":
        return "broken" * (line.status == "refuted")
    by = outcome.files[numbered("facet", k)]["by"]
    if by == DOMAIN:
        return r"implied by $\mathcal{D}$"
    if line.bound is None:
        return "vacuous"
    if line.bound == 0:
        return "$> 0$" if by == STRICT_FLOW else "$0$"
    margin = rounded(line.bound, _MARGIN_DIGITS)
    below = [_denominator(j, power) for j, power in sorted(cleared(claim, k).items())]
    return f"${margin}/({' '.join(below)})$" if len(below) > 1 else f"${'/'.join([margin, *below])}$"
