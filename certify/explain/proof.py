"""The whole argument of a proof or a counterexample."""

from functools import partial

from flint import fmpq

from .. import notation
from ..kernel.claim import Claim, Invariance, Minimum
from ..kernel.formula import LE, Atom
from ..kernel.hybrid import Jumping
from ..kernel.obligations import NON_NEGATIVE, lower, numbered, row_atoms, within_intervals
from ..kernel.polynomial import constant, minus, negate
from ..kernel.theorem import Counterexample
from ..outcome import Outcome, place_of
from ..printer import WORD
from ..read.hybrid import arcs
from ..read.names import declared
from ..read.statement import Statement
from ..report.functions import function_names, lyapunov_polynomials
from ..written import one_line
from .convergence import Steps, on_bounded_set
from .identity import key
from .invariance import MOST_ROWS, WAYS, Invariant
from .prose import Paragraph, formulas, items, listed
from .writer import LONGEST, Names, Writer, bracketed, by_machine, is_readable, toward_zero

_LONGEST_GLOSSARY = 1500  # characters of the definitions of long calls that are written out


def written(outcome: Outcome) -> list[Paragraph]:
    """The outcome is proved or refuted."""
    assert outcome.statement and outcome.theorem
    if not outcome.parts:
        return _of_claim(outcome)
    statement, paragraphs = outcome.statement, list[Paragraph]()
    assert statement.hybrid
    has_names = "modes" in statement.document
    if outcome.verdict == "proved":
        text = "We show that the flow keeps each set, and that each jump leads from one set into the next."
        text = text if has_names else "We show that both the flow and the jumps keep the set."
        text = text.replace("the flow", "each step") if statement.hybrid.modes[0].discrete else text
        paragraphs.append(Paragraph(f"{text} The claim then follows by induction along a run."))
    for name, part in outcome.parts.items():
        if name.startswith("mode"):
            own = _of_claim(part) or [Paragraph("Its set is the whole of its domain, so there is nothing to show.")]
            label = f"Mode `{statement.hybrid.names[place_of(name)]}`. " if has_names else ""
        else:
            own, arc = _of_jump(statement, place_of(name), part), arcs(statement.document)[place_of(name)]
            label = f"Jump {arc.number}{f', from `{arc.source}` to `{arc.target}`' * has_names}. "
        for theorem in [Invariant.theorem(by, Names(declared(statement.document))) for by in WAYS]:
            if any(theorem in paragraph.text for paragraph in paragraphs):  # once is enough
                own = [paragraph._replace(text=paragraph.text.replace(f" {theorem}", "")) for paragraph in own]
        paragraphs += [Paragraph(label + own[0].text), *own[1:]]
    return paragraphs


def _of_claim(outcome: Outcome) -> list[Paragraph]:
    assert outcome.statement and outcome.theorem
    statement, claim, files = outcome.statement, outcome.theorem.claim, outcome.files
    further, reported = lyapunov_polynomials(outcome), {}
    if further:
        reported = dict(zip(map(key, further[1]), function_names(outcome), strict=True))
    names = Names([*declared(statement.document), *(further[0] if further else claim).variables], reported)
    writers = [Writer(statement, claim, names)]
    if found := outcome.theorem.counterexample:
        paragraphs = [Paragraph(_refutation(writers[0], found))]
    elif isinstance(claim, Minimum):
        paragraphs = [Paragraph(_optimum(outcome, writers[0], claim))]
    else:
        paragraphs = (invariant := Invariant(outcome, writers[0])).paragraphs()
        if further and "convergence" in files:
            sized = further[0]._replace(variables=(*further[0].variables, files["convergence"]["size"]))
            writers.append(Writer(statement, sized, names))
            paragraphs += Steps(writers[1], files).paragraphs()
        elif further:
            paragraphs += on_bounded_set(invariant)
        if rest := [writers[0].atom(*atom) for atom in statement.at_rest if isinstance(atom, Atom) and atom.poly]:
            paragraphs.insert(0, Paragraph(f"Throughout, we use the equations of the equilibrium, {formulas(rest)}."))
    return _glossary(statement, writers, paragraphs) + paragraphs


def _glossary(statement: Statement, writers: list[Writer], paragraphs: list[Paragraph]) -> list[Paragraph]:
    """The names that the author did not give."""
    texts, claim = [paragraph.text for paragraph in paragraphs], writers[0].claim
    names = [line for writer in writers for line in writer.printer.where(texts)]
    notes = [f"Let {formulas(names)}."] * bool(names)
    if sum(map(len, names)) > _LONGEST_GLOSSARY:
        words = set(WORD.findall(" ".join(texts)))
        shown = [line.split()[0] for line in names if line.split()[0] in words]
        notes = [f"We use the certificate's names for some long calls: {formulas(shown)}."]
    for name, ends in statement.document.get("parameters", {}).items():
        for share in [claim.variables[v] for v in claim.intervals if claim.variables[v].rstrip("_") == f"{name}_share"]:
            if share not in declared(statement.document) and any(share in text for text in texts + names):
                low, high = map(one_line, ends)
                notes.append(f"Let ${share}$ run from 0 to 1 as ${name}$ runs from ${low}$ to ${high}$.")
    return [Paragraph(" ".join(notes))] * bool(notes)


def _of_jump(statement: Statement, j: int, part: Outcome) -> list[Paragraph]:
    assert statement.hybrid and part.statement and part.theorem
    jump, names = statement.hybrid.jumps[j], Names(declared(statement.document))
    jumping, landing = Jumping(statement.hybrid, jump), statement.hybrid.modes[jump.target]
    writer, target = Writer(part.statement, jumping.claim, names), Writer(statement.modes[jump.target], landing, names)
    writer.stated = set()
    writer.state(landing.assume + within_intervals(landing) + row_atoms(statement.hybrid.modes[jump.source]))
    rows = [_row(target, atom, k) for k, atom in enumerate(row_atoms(landing))]
    trees = [
        file["proof"] for name in map(partial(numbered, "row"), range(len(rows))) if (file := part.files.get(name))
    ]
    if found := part.theorem.counterexample:
        text = f"It may be taken at the point {_point(jumping.claim, found.point)} of the set."
        paragraphs = [Paragraph(f"{text} After it, {rows[found.row or 0]} fails.")]
    elif not rows:
        paragraphs = [Paragraph("The new set is the whole of its domain, so there is nothing to show.")]
    elif all(tree["rule"] == "empty" for tree in trees):
        paragraphs = [Paragraph(f"It cannot be taken from the set, {by_machine(trees[:1])}.")]
    elif len(rows) > MOST_ROWS:
        paragraphs = [Paragraph(f"After it, the {len(rows)} inequalities of the new set hold, {by_machine(trees)}.")]
    else:
        kept, steps = [], []
        for k, row in enumerate(rows):
            clause, is_bare = writer.holds(jumping.row(k), trees[k])
            if is_bare and (clause == row or not any(jumping.claim.rows[k])):
                kept.append(row)
            else:
                steps.append(f"After it, {row}, because before it {clause}.")
        steps += [f"After it, plainly {listed(kept)}."] * bool(kept)
        paragraphs = [Paragraph("Take a state of the set from which it may be taken."), *items(steps)]
    if calls := [file["proof"] for name, file in part.files.items() if name.startswith("call")]:
        paragraphs.append(Paragraph(f"Its guard and its reset are defined, {by_machine(calls)}."))
    return _glossary(statement, [writer, target], paragraphs) + paragraphs


def _row(writer: Writer, atom: Atom, k: int) -> str:
    return f"${text}$" if len(text := writer.atom(*atom)) <= LONGEST else f"inequality {k + 1}"


def _point(claim: Claim, values: list[fmpq]) -> str:
    inputs = claim.inputs if isinstance(claim, Invariance) else ()
    return ", ".join(
        [f"${claim.variables[v]} = {notation.number(x)}$" for v, x in enumerate(values) if v not in inputs]
    )


def _optimum(outcome: Outcome, writer: Writer, claim: Minimum) -> str:
    assert outcome.statement and outcome.theorem
    if "infeasible" in outcome.files:
        return f"The constraints contradict each other, {by_machine([outcome.files['infeasible']['proof']])}."
    sign, tree = -1 if outcome.statement.maximizes else 1, outcome.files["lower"]["proof"]
    level = outcome.theorem.bounds["lower"] if claim.at_least is None else claim.at_least
    goal = lower(claim)._replace(poly=minus(claim.objective, constant(level)), demand=NON_NEGATIVE)
    objective, bound = (
        writer.text(claim.objective if sign > 0 else negate(claim.objective)),
        notation.number(sign * level),
    )
    if is_readable(objective + " " + bound) and (found := writer.identity(goal, tree)):
        text = f"On the feasible set, {writer.chain(objective, sign, found, bound)}."
    else:
        bound = (
            bound
            if is_readable(bound)
            else notation.approximate(sign * level, 12, "ROUND_FLOOR" if sign > 0 else "ROUND_CEILING")
        )
        text = f"On the feasible set, the objective is at {'least' if sign > 0 else 'most'} ${bound}$"
        text += f", {by_machine([tree])}."
    if calls := [file["proof"] for name, file in outcome.files.items() if name.startswith("call")]:
        text += f" It is defined there, {by_machine(calls)}."
    if outcome.theorem.attained:
        text += f" The point {_point(claim, outcome.theorem.attained[0])} is feasible, and gives the opposite bound."
    return text


def _refutation(writer: Writer, found: Counterexample) -> str:
    claim, at = writer.claim, _point(writer.claim, found.point)
    if isinstance(claim, Minimum):
        return f"The point {at} is feasible, and the objective's value there is beyond the stated bound."
    within, k = " and the domain" * bool(claim.domain), found.row or 0
    if found.violates == "unsafe":
        return f"The point {at} satisfies the inequalities of the set{within}, and those of the unsafe set."
    rows = {"limit": claim.limits, "target": claim.target or ()}.get(found.violates)
    atom = row_atoms(claim)[k] if rows is None else Atom(rows[k], LE)
    row = _row(writer, atom, k)
    if found.violates == "initial":
        return f"The point {at} is in the initial set{within}, but {row} fails there."
    if found.violates == "limit":
        return f"The point {at} is in the set{within}, but the feedback's limit {row} fails there."
    if found.violates == "target":
        text = f"The point {at} is in the set, and the solution from it stays there for ever. "
        return text + f"The target needs {row}, which fails at that point and near it."
    assert found.value is not None
    sign, left, right = writer.sides(atom.poly)
    subject, always = bracketed(writer.text(left)), " for every input" * bool(claim.inputs)
    if claim.discrete:
        miss = f", by at least ${toward_zero(found.value)}$" * bool(found.value)
        return f"The point {at} is in the set{within}. After one step from it, {row} fails{always}{miss}."
    is_short = len(subject) <= LONGEST
    boundary = f"${writer.text(left)} = {writer.text(right)}$" if is_short else f"the boundary of {row}"
    text = f"The point {at} lies on {boundary}, and satisfies the other conditions. There"
    if found.to is not None:
        text = f"By the intermediate value theorem, some point between {at} and {_point(claim, found.to)} lies on "
        text += f"{boundary}. The other conditions hold on the box between these two points. On that box,"
    if is_short:
        primes, relation = "'" * found.order, ">" if sign > 0 else "<"
        is_exact = not (claim.calls or found.to or claim.inputs) and is_readable(notation.number(found.value))
        value = (
            f" = {notation.number(sign * found.value)}"
            if is_exact
            else f" {relation}= {toward_zero(sign * found.value)}"
        )
        text += f" ${subject}{primes}{value * bool(found.value)} {relation} 0${always}"
        text += ", and the lower derivatives are 0." if found.order > 1 else "."
    else:
        text += f" its first derivative that is not 0 points outward{always}."
    if claim.inputs:
        return f"{text} So whatever the inputs, a solution from the set near that point breaks {row}."
    if k in claim.strict:
        return f"{text} A solution passes through that point, by Peano's theorem. Just before, it was in the set."
    return f"{text} A solution starts there, by Peano's theorem, and it breaks {row} at once."
