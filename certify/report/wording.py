"""The claim and its obligations in plain words, for every kind of output."""

import re
from collections.abc import Callable, Sequence

from flint import fmpq, fmpz

from .. import notation
from ..hybrid_verdicts import has_names, has_partial_calls, jump_name
from ..kernel.calls import PARTIAL
from ..kernel.claim import Claim, Invariance, Minimum
from ..kernel.formula import LE, Atom, Formula
from ..kernel.hybrid import Hybrid, Jump
from ..kernel.obligations import numbered, row_atoms
from ..kernel.polynomial import variable
from ..notation import Spelling
from ..outcome import Line, Outcome, place_of
from ..read.hybrid import arcs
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
    lines = _field(claim, names, spell) + _circumstances(claim, names, spell)
    lines += _listed("assuming", claim.assume, names, spell)
    return [*lines, *_demands(claim, names, spell, with_rows), sentence(claim)]


def expanded_lines(statement: Statement, with_rows: bool = True, spell: Spelling = notation.number) -> list[str]:
    """The same for a whole problem, with any modes and jumps."""
    if (hybrid := statement.hybrid) is None:
        return claim_lines(statement.claim, with_rows, spell)
    modes, jumps = [], []
    for mode in hybrid.modes:
        names = notation.names_of(mode, spell)
        modes.append(_field(mode, names, spell) + _demands(mode, names, spell, with_rows))
    for jump in hybrid.jumps:
        names = _jump_names(hybrid, jump, spell)
        changed = [(names[v], p) for v, p in enumerate(jump.reset) if p != variable(v)]
        when = [notation.formula((item,), names, spell) for item in jump.when]
        jumps.append(_jump_lines(when, {x: notation.polynomial(p, names, spell) for x, p in changed}))
    claim, names = hybrid.modes[0], notation.names_of(hybrid.modes[0], spell)
    shared = _circumstances(claim, names, spell) + _listed("assuming", claim.assume, names, spell)
    return [*_automaton(statement, hybrid, modes, jumps), *shared, _run_sentence(hybrid)]


def _field(claim: Invariance, names: list[str], spell: Spelling) -> list[str]:
    mark = "+" if claim.discrete else "'"
    return [f"{names[i]}{mark} = {notation.component(claim, i, spell, names)}" for i in range(len(claim.field))]


def _demands(claim: Invariance, names: list[str], spell: Spelling, with_rows: bool) -> list[str]:
    lines = _listed(noun(claim), row_atoms(claim) if with_rows else (), names, spell)
    lines += _listed("limits", tuple([Atom(p, LE) for p in claim.limits]), names, spell)
    return lines + _sets(claim, names, spell)


def _jump_names(hybrid: Hybrid, jump: Jump, spell: Spelling) -> list[str]:
    return notation.names_of(hybrid.modes[jump.source]._replace(variables=jump.variables, calls=jump.calls), spell)


def _jump_lines(when: list[str], reset: dict[str, str]) -> list[str]:
    return _titled("when", when or ["always"]) + _titled("reset", [f"{x} := {text}" for x, text in reset.items()])


def _automaton(statement: Statement, hybrid: Hybrid, modes: list[list[str]], jumps: list[list[str]]) -> list[str]:
    """The lines of each mode and each jump, under its name."""
    titles = [f"mode {name}" for name in hybrid.names] + [jump_name(statement, arc) for arc in arcs(statement.document)]
    for claim, own in zip(hybrid.modes, modes, strict=True):
        own += _titled("set", ["the whole domain" if claim.domain else "the whole space"] * (not claim.rows))
    blocks = [[title, *[f"  {line}" for line in own]] for title, own in zip(titles, modes + jumps, strict=True)]
    return [line for block in (blocks if has_names(statement) else [modes[0], *blocks[1:]]) for line in block]


def _run_sentence(hybrid: Hybrid) -> str:
    modes, motion = hybrid.modes, "steps" if hybrid.modes[0].discrete else "flows"
    text = f"No run of {motion} and jumps leaves the set{' of its current mode' * (len(modes) > 1)}."
    text += " A jump may be taken wherever its guard holds, and is never forced." * bool(hybrid.jumps)
    text += " Runs and sets count only within the domain." * any(mode.domain for mode in modes)
    the = "The" if len(modes) == 1 else "Each"
    text += f" {the} set contains its initial set." * any(mode.initial is not None for mode in modes)
    text += f" {the} set misses its unsafe set." * any(mode.unsafe is not None for mode in modes)
    text += " Every formula is defined where it is used." * has_partial_calls(hybrid)
    return text + " The limits hold." * bool(modes[0].limits)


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
    lines = _written_system(statement, claim) + _titled("where", where)
    laws = [f"{name} = {_one_line(text)}" for name, text in document.get("feedback", {}).items()]
    lines += _titled("feedback", laws) + _titled("limits", [", ".join(limit_names(statement))] * bool(claim.limits))
    lines += _circumstances(claim, names, spell, statement.open_inputs)
    lines += _titled("assuming", _written_assumptions(statement, claim, names))
    if statement.hybrid:
        return [*lines, _run_sentence(statement.hybrid)]
    if seeks_equilibrium(document):
        lines += _sets(claim._replace(target=None), names, spell) + _titled("target", [_equilibrium(statement, claim)])
    else:
        lines += _sets(claim, names, spell)
    return [*lines, "Backward in time: " * is_reversed(statement) + sentence(claim)]


def _written_system(statement: Statement, claim: Invariance) -> list[str]:
    """With modes, each has its sets here too."""
    if (hybrid := statement.hybrid) is None:
        mark = "+" if claim.discrete else "'"
        return [f"{name}{mark} = {_one_line(text)}" for name, text in statement.document["dynamics"].items()]
    modes = [
        _written_system(mode, own) + _sets(own, notation.names_of(own, notation.short), notation.short)
        for mode, own in zip(statement.modes, hybrid.modes, strict=True)
    ]
    jumps = [
        _jump_lines([*map(_one_line, arc.when)], {x: _one_line(text) for x, text in arc.reset.items()})
        for arc in arcs(statement.document)
    ]
    return _automaton(statement, hybrid, modes, jumps)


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
    ranges, inputs = _ranges(claim, spell).items(), [*inputs, *[claim.variables[v] for v in claim.inputs]]
    lines = [f"{text}, {'an input' if name in inputs else 'varying in time'}" for name, text in ranges]
    lines += _listed("disturbance", claim.disturbance, names, spell)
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
    text = f"For some choice of the inputs, n{text[1:]}" if claim.inputs else text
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
    if statement.hybrid:
        return _subjects_of_parts(statement, statement.hybrid, spell)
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


def _subjects_of_parts(statement: Statement, hybrid: Hybrid, spell: Spelling) -> Callable[[str], str]:
    of_modes = [subjects(mode, spell) for mode in statement.modes]

    def subject(name: str) -> str:
        part, stem = split_name(name)
        if part.startswith("mode"):
            return of_modes[place_of(part)](stem)
        jump = hybrid.jumps[place_of(part)]
        if stem.startswith("row"):
            return f"lands within {of_modes[jump.target](numbered('facet', place_of(stem)))}"
        return f"{_jump_names(hybrid, jump, spell)[list(jump.calls)[place_of(stem)]]} is defined"

    return subject


def split_name(name: str) -> tuple[str, str]:
    """An obligation's mode or jump, if any, and its name there.

    >>> split_name("mode-002-facet-001"), split_name("unsafe")
    (('mode-002', 'facet-001'), ('', 'unsafe'))
    """
    match = re.fullmatch(r"((?:mode|jump)-[0-9]+)-(.*)", name)
    return (match[1], match[2]) if match else ("", name)


def is_facet(name: str) -> bool:
    return split_name(name)[1].startswith("facet")


def part_labels(statement: Statement) -> dict[str, str]:
    """What a person sees in place of each prefix, such as mode-001."""
    names = statement.hybrid.names if statement.hybrid else ()
    labels = {numbered("mode", i): f"{name}: " * has_names(statement) for i, name in enumerate(names)}
    jumps = {numbered("jump", j): f"{jump_name(statement, arc)}: " for j, arc in enumerate(arcs(statement.document))}
    return {"": ""} | labels | jumps


def facet_lines(outcome: Outcome) -> list[Line]:
    """One for each row, of each mode in turn. After a refutation, the others are unchecked."""
    claim = outcome.statement.claim if outcome.statement else None
    known = {line.name: line for line in outcome.lines}
    names = [numbered("facet", k) for k in range(len(claim.rows))] if isinstance(claim, Invariance) else []
    if hybrid := outcome.statement and outcome.statement.hybrid:
        sizes = enumerate([len(mode.rows) for mode in hybrid.modes])
        names = [f"{numbered('mode', i)}-{numbered('facet', k)}" for i, size in sizes for k in range(size)]
    return [known.get(name, Line(name, "unchecked")) for name in names]


def table(outcome: Outcome) -> list[tuple[str, str, str, str]]:
    """Each obligation's name, subject, status and remark."""
    if outcome.statement is None or isinstance(outcome.statement.claim, Minimum):
        return []
    lines = facet_lines(outcome) + [line for line in outcome.lines if not is_facet(line.name)]
    subject, labels = subjects(outcome.statement, notation.short), part_labels(outcome.statement)
    order, rows = {part: i for i, part in enumerate(labels)}, []
    for line in sorted(lines, key=lambda line: order[split_name(line.name)[0]]):
        (part, stem), claim = split_name(line.name), outcome.statement.claim
        if part.startswith("mode") and outcome.statement.hybrid:
            claim = outcome.statement.hybrid.modes[place_of(part)]
        rows.append((labels[part] + stem, subject(line.name), *_status(line._replace(name=stem), claim)))
    return rows


def _status(line: Line, claim: Invariance) -> tuple[str, str]:
    if line.status == "empty" and line.name.startswith("row"):
        return "proved", "the jump is never taken"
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
