"""The claim and its obligations in plain words, for every kind of output."""

import re
from collections.abc import Callable, Sequence

from flint import fmpq, fmpz

from .. import notation
from ..kernel.calls import PARTIAL
from ..kernel.claim import Claim, Invariance, Minimum
from ..kernel.formula import LE, Atom, Formula
from ..kernel.obligations import numbered, row_atoms
from ..notation import Spelling
from ..outcome import Line, Outcome
from ..read.names import coordinates, seeks_equilibrium
from ..read.statement import Statement
from ..verdicts import is_global, is_reversed, limit_names, noun, row_texts
from .functions import lyapunov_functions

_SUBJECTS = {
    "unsafe": "no unsafe state inside",
    "lyapunov": "V never rises",
    "positive": "V > 0 outside the target",
    "decrease": "V falls outside the target",
    "convergence": "solutions tend to the target",
}
_ABREAST = 6  # parameters on one line
# A long whole number or fraction that is a factor on its own, as a polytope file or an API call may leave.
_LONG_NUMBER = re.compile(r"(?<![\w.^/])(?<!\*\*)(?=[0-9/]{25})[0-9]+(?:/[1-9][0-9]*)?(?![\w.^]|\*\*)")


def printable(text: str) -> str:
    """A user's text on one line, with nothing that a terminal would obey."""
    return "".join([c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text])


def claim_lines(claim: Claim, with_rows: bool = True, spell: Spelling = notation.number) -> list[str]:
    """The claim as the kernel has it."""
    names = notation.names_of(claim, spell)
    if isinstance(claim, Minimum):
        lines = [f"minimize    {notation.polynomial(claim.objective, names, spell)}", *_feasible(claim, names, spell)]
        return lines + ([] if claim.at_least is None else [f"at least    {spell(claim.at_least)}"])
    mark = "+" if claim.discrete else "'"
    lines = [f"{names[i]}{mark} = {notation.component(claim, i, spell, names)}" for i in range(len(claim.field))]
    lines += _circumstances(claim, names, spell) + _listed("assuming", claim.assume, names, spell)
    lines += _listed(noun(claim), row_atoms(claim) if with_rows else (), names, spell)
    lines += _listed("limits", tuple([Atom(p, LE) for p in claim.limits]), names, spell)
    return [*lines, *_sets(claim, names, spell), sentence(claim)]


def written_lines(statement: Statement) -> list[str]:
    """The claim without its rows, with the equations and their parameters as the author wrote them."""
    claim, document, spell = statement.claim, statement.document, notation.short
    names, where = notation.names_of(claim, spell), []
    values = [f"{name} = {_one_line(v)}" for name, v in document.get("parameters", {}).items() if isinstance(v, str)]
    where += [", ".join(values[i : i + _ABREAST]) for i in range(0, len(values), _ABREAST)]
    where += [f"{name} = {_one_line(text)}" for name, text in document.get("definitions", {}).items()]
    for name, ends in document.get("parameters", {}).items():
        if isinstance(ends, list) and name not in names:
            where.append(f"{name} goes from {_one_line(ends[0])} to {_one_line(ends[1])} as its share goes from 0 to 1")
    if isinstance(claim, Minimum):
        key, level, sign = ("maximize", "at most", -1) if statement.maximizes else ("minimize", "at least", 1)
        lines = [
            f"{key:12}{_one_line(document['bound'][key])}",
            *_titled("where", where),
            *_feasible(claim, names, spell),
        ]
        return lines + ([] if claim.at_least is None else [f"{level:12}{spell(sign * claim.at_least)}"])
    mark = "+" if claim.discrete else "'"
    lines = [f"{name}{mark} = {_one_line(text)}" for name, text in document["dynamics"].items()] + _titled(
        "where", where
    )
    laws = [f"{name} = {_one_line(text)}" for name, text in document.get("feedback", {}).items()]
    lines += _titled("feedback", laws) + _titled("limits", [", ".join(limit_names(statement))] * bool(claim.limits))
    lines += _circumstances(claim, names, spell, statement.open_inputs)
    lines += _titled("assuming", _written_assumptions(statement, claim, names))
    if seeks_equilibrium(document):
        lines += _sets(claim._replace(target=None), names, spell) + _titled("target", [_equilibrium(statement, claim)])
    else:
        lines += _sets(claim, names, spell)
    return [*lines, "Backward in time: " * is_reversed(statement) + sentence(claim)]


def _written_assumptions(statement: Statement, claim: Invariance, names: list[str]) -> list[str]:
    """One line stands for the equations of a declared equilibrium."""
    texts = [notation.formula((item,), names, notation.short) for item in claim.assume]
    if statement.at_rest:
        end = len(texts) - len(statement.implied)
        what = "a fixed point" if claim.discrete else "an equilibrium"
        texts[end - len(statement.at_rest) : end] = [f"{_declared_point(statement)} is {what}"]
    return texts


def _equilibrium(statement: Statement, claim: Invariance) -> str:
    if point := _declared_point(statement):
        return f"the {'fixed point' if claim.discrete else 'equilibrium'} {point}"
    return "the set of all fixed points" if claim.discrete else "the set of all equilibria, where the field vanishes"


def _declared_point(statement: Statement) -> str:
    return ", ".join([f"{state} = {name}" for state, name in coordinates(statement.document).items()])


def _ranges(claim: Claim, spell: Spelling) -> dict[str, str]:
    names = claim.variables
    return {names[v]: f"{spell(a)} <= {names[v]} <= {spell(b)}" for v, (a, b) in claim.intervals.items()}


def _feasible(claim: Minimum, names: list[str], spell: Spelling) -> list[str]:
    free = claim.variables[len(claim.intervals) : len(claim.variables) - len(claim.calls)]
    over = [*_ranges(claim, spell).values(), *[f"all real {', '.join(free)}"] * bool(free)]
    return _titled("over", over) + _listed("subject to", claim.constraints, names, spell)


def _circumstances(claim: Invariance, names: list[str], spell: Spelling, inputs: Sequence[str] = ()) -> list[str]:
    ranges = _ranges(claim, spell).items()
    lines = [f"{text}, {'an input' if name in inputs else 'varying in time'}" for name, text in ranges]
    lines += [f"{claim.variables[v]} >= 0 is the time" for v in [claim.clock] if v is not None]
    return lines + _titled("for all", [", ".join([names[v] for v in claim.constants])] * bool(claim.constants))


def _sets(claim: Invariance, names: list[str], spell: Spelling) -> list[str]:
    target = tuple([Atom(g, LE) for g in claim.target or ()])
    sets = {"initial": claim.initial, "unsafe": claim.unsafe, "domain": claim.domain, "target": target}
    return [line for title, items in sets.items() for line in _listed(title, items or (), names, spell)]


def _one_line(formula: str) -> str:
    def shortened(match: re.Match[str]) -> str:
        top, _, bottom = match[0].partition("/")
        return notation.short(fmpq(fmpz(top), fmpz(bottom or "1")))

    return printable(_LONG_NUMBER.sub(shortened, " ".join(formula.split())))


def sentence(claim: Invariance) -> str:
    if is_global(claim):
        return _global_sentence(claim)
    lasting = [] if claim.discrete else ["exists"]
    lasting += ["stays in the domain"] * bool(claim.domain)
    text = (
        f"No solution leaves the {noun(claim)}" + f", for as long as it {' and '.join(lasting)}" * bool(lasting) + "."
    )
    within = " within the domain" * bool(claim.domain)
    text += f" The {noun(claim)} contains the initial set{within}." * (claim.initial is not None)
    text += f" It misses the unsafe set{within}." * (claim.unsafe is not None)
    text += f" Every formula is defined on it{within}." * any(call.function in PARTIAL for call in claim.calls.values())
    text += f" The limits hold on it{within}." * bool(claim.limits)
    text += " Every solution from it lasts for ever, and tends to the target." * (claim.target is not None)
    return text + " It holds a periodic orbit." * claim.periodic_orbit


def _global_sentence(claim: Invariance) -> str:
    text = "Every solution, from any state, exists for all time and tends to the target."
    text += " No state is unsafe." * (claim.unsafe is not None)
    text += " Every formula is defined everywhere." * any(call.function in PARTIAL for call in claim.calls.values())
    text += " The limits hold everywhere." * bool(claim.limits)
    return text + " There is a periodic orbit." * claim.periodic_orbit


def _titled(title: str, lines: Sequence[str]) -> list[str]:
    return [f"{title if i == 0 else '':12}{line}" for i, line in enumerate(lines)]


def _listed(title: str, items: Formula, names: Sequence[str], spell: Spelling) -> list[str]:
    return _titled(title, [notation.formula((item,), names, spell) for item in items])


def subjects(statement: Statement, spell: Spelling = notation.number) -> Callable[[str], str]:
    """Tells what an obligation is about."""
    claim, names = statement.claim, notation.names_of(statement.claim, spell)
    rows, calls = row_texts(statement, spell), list(claim.calls)

    def subject(name: str) -> str:
        kind, _, number = name.partition("-")
        if not (isinstance(claim, Invariance) and number):
            return _SUBJECTS.get(kind, f"the Jacobian's {kind} > 0 at equilibria")
        place = int(number) - 1
        if kind == "denominator":
            return f"{notation.polynomial(claim.denominators[place], names, spell)} is never 0"
        if kind == "extent":
            return f"{names[place // 2]} is bounded {'above' if place % 2 else 'below'}"
        if kind in ("call", "limit"):
            return f"{names[calls[place]]} is defined" if kind == "call" else limit_names(statement)[place]
        return ("initial set within " if kind == "initial" else "") + rows[place]

    return subject


def facet_lines(outcome: Outcome) -> list[Line]:
    """One for each row. After a refutation, the others are unchecked."""
    claim = outcome.statement.claim if outcome.statement else None
    known = {line.name: line for line in outcome.lines}
    names = [numbered("facet", k) for k in range(len(claim.rows))] if isinstance(claim, Invariance) else []
    return [known.get(name, Line(name, "unchecked")) for name in names]


def table(outcome: Outcome) -> list[tuple[str, str, str, str]]:
    """Each obligation's name, subject, status and remark."""
    if outcome.statement is None or isinstance(outcome.statement.claim, Minimum):
        return []
    lines = facet_lines(outcome) + [line for line in outcome.lines if not line.name.startswith("facet")]
    subject = subjects(outcome.statement, notation.short)
    return [(line.name, subject(line.name), *_status(line, outcome.statement.claim)) for line in lines]


def _status(line: Line, claim: Invariance) -> tuple[str, str]:
    if line.status == "empty":
        remark = "no step counts" if claim.discrete else "the facet is empty"
        return "proved", (remark + " within the domain" * bool(claim.domain)) * line.name.startswith("facet")
    margin = (
        ""
        if line.bound is None or line.name.startswith(("extent", "call"))
        else f"margin >= {notation.brief(line.bound)}"
    )
    return line.status, "; ".join(filter(None, [margin, line.note]))


def figures(outcome: Outcome) -> list[str]:
    """The two ends of a minimum, or the extent of a set that was found."""
    lines, (lower, upper) = [], outcome.ends
    for title, value, rounding in (("lower", lower, "ROUND_FLOOR"), ("upper", upper, "ROUND_CEILING")):
        if value is not None:
            text = notation.brief(value, 15, rounding)
            lines.append(f"{title:12}{text}" + f"  (about {notation.approximate(value, 12)})" * ("/" in text))
    if outcome.attained and outcome.statement:
        names = outcome.statement.claim.variables
        lines.append(f"{'at':12}{notation.point(outcome.attained[0], names, notation.short)}")
    lines += _titled("Lyapunov", [f"V = {text}" for text in lyapunov_functions(outcome, notation.short)])
    for i, (name, (low, high)) in enumerate((outcome.extent or {}).items()):
        ends = ["-inf <" if low is None else f"{notation.brief(low, 12)} <=", name]
        ends.append("< inf" if high is None else f"<= {notation.brief(high, 12, 'ROUND_CEILING')}")
        lines.append(f"{'extent' * (i == 0):12}{' '.join(ends)}")
    return lines
