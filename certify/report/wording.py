"""The claim and its obligations in plain words, for every kind of output."""

import re
from collections.abc import Callable, Sequence
from functools import cache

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
from ..printer import Printer
from ..read.hybrid import arcs
from ..read.names import coordinates, declared, seeks_equilibrium
from ..read.statement import Statement
from ..verdicts import is_global, is_reversed, limit_names, noun
from ..written import meanings, one_line, printer_of, row_texts
from .extent import extent_lines, outward
from .functions import function_name, function_names, lyapunov_polynomials

_SUBJECTS = {
    "unsafe": "no unsafe state inside",
    "lyapunov": "{} never rises",
    "positive": "{} > 0 outside the target",
    "decrease": "{} falls outside the target",
    "convergence": "solutions tend to the target",
}
_ABREAST = 80  # characters of short entries on one line
TITLE = 12  # characters of the column that says what a line of the claim is

Row = tuple[str, str, str, str]  # an obligation's name, subject, status and remark


def printable(text: str) -> str:
    """A user's text on one line, with nothing that a terminal would obey."""
    return "".join([c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text])


def expanded_lines(statement: Statement, with_rows: bool = True, spell: Spelling = notation.number) -> list[str]:
    """The claim as the kernel has it."""
    claim, printer = statement.claim, _printer(statement, statement.claim, spell)
    if isinstance(claim, Minimum):
        lines = [f"minimize    {printer.expression(claim.objective)}", *_over(claim, spell)]
        lines += _listed("subject to", claim.constraints, printer)
        return _defined(lines + ([] if claim.at_least is None else [f"at least    {spell(claim.at_least)}"]), printer)
    shared = _circumstances(statement, claim, spell, _listed("disturbance", claim.disturbance, printer))
    shared += _listed("assuming", claim.assume, printer)
    if (hybrid := statement.hybrid) is None:
        lines = _field(claim, printer) + shared + _demands(claim, printer, with_rows)
        return [*_defined(lines, printer), sentence(claim)]
    modes, jumps = [], []
    for mode in hybrid.modes:
        own = _printer(statement, mode, spell)
        modes.append(_defined(_field(mode, own) + _demands(mode, own, with_rows), own))
    for jump in hybrid.jumps:
        own = _printer(statement, _jump_claim(statement, jump), spell)
        reset = {jump.variables[v]: own.expression(p) for v, p in enumerate(jump.reset) if p != variable(v)}
        jumps.append(_defined(_jump_lines(own.conjuncts(jump.when), reset), own))
    return [*_automaton(statement, hybrid, modes, jumps), *_defined(shared, printer), _run_sentence(hybrid)]


def _printer(statement: Statement, claim: Claim, spell: Spelling) -> Printer:
    return Printer(claim, spell, declared(statement.document))


def _defined(lines: list[str], printer: Printer) -> list[str]:
    return lines + _titled("where", printer.where(lines))


def _field(claim: Invariance, printer: Printer) -> list[str]:
    mark = "+" if claim.discrete else "'"
    return [f"{claim.variables[i]}{mark} = {printer.component(i)}" for i in range(len(claim.field))]


def _demands(claim: Invariance, printer: Printer, with_rows: bool) -> list[str]:
    sets: dict[str, Formula] = {noun(claim): row_atoms(claim) if with_rows else ()}
    sets["limits"] = tuple([Atom(p, LE) for p in claim.limits])
    sets |= {"initial": claim.initial or (), "unsafe": claim.unsafe or (), "domain": claim.domain}
    sets["target"] = tuple([Atom(g, LE) for g in claim.target or ()])
    return [line for title, items in sets.items() for line in _listed(title, items, printer)]


def _jump_claim(statement: Statement, jump: Jump) -> Claim:
    """For its variables and calls."""
    return statement.modes[jump.source].claim._replace(variables=jump.variables, calls=jump.calls)


def _jump_lines(when: list[str], reset: dict[str, str]) -> list[str]:
    return _titled("when", when or ["always"]) + _titled("reset", [f"{x} := {text}" for x, text in reset.items()])


def _automaton(statement: Statement, hybrid: Hybrid, modes: list[list[str]], jumps: list[list[str]]) -> list[str]:
    """The lines of each mode and each jump, under its name."""
    titles = [f"mode {name}" for name in hybrid.names] + [jump_name(statement, arc) for arc in arcs(statement.document)]
    for name, claim, own in zip(hybrid.names, hybrid.modes, modes, strict=True):
        whole = "the whole domain" if claim.domain else "the whole space"
        own += _titled("set", ["to be found" if name in statement.open_modes else whole] * (not claim.rows))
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
    """The claim without its rows, as the author wrote it."""
    claim, document, spell = statement.claim, statement.document, notation.short
    values = document.get("parameters", {}).items()
    where = _abreast([f"{name} = {_one_line(value)}" for name, value in values if isinstance(value, str)])
    where += [f"{name} = {_one_line(text)}" for name, text in document.get("definitions", {}).items()]
    for name, ends in values:
        if isinstance(ends, list) and name not in claim.variables:
            where.append(f"{name} goes from {_one_line(ends[0])} to {_one_line(ends[1])} as its share goes from 0 to 1")
    if isinstance(claim, Minimum):
        key, level, sign = ("maximize", "at most", -1) if statement.maximizes else ("minimize", "at least", 1)
        lines = _titled(key, [_one_line(document["bound"][key])]) + _titled("where", where) + _over(claim, spell)
        constraints = [*map(_one_line, document["bound"].get("subject_to", [])), *_implied(statement)]
        lines += _titled("subject to", _abreast(constraints))
        return lines + _titled(level, [] if claim.at_least is None else [spell(sign * claim.at_least)])
    lines = _written_system(statement, claim) + _titled("where", where)
    laws = [f"{name} = {_one_line(text)}" for name, text in document.get("feedback", {}).items()]
    lines += _titled("feedback", laws) + _titled("limits", _abreast(limit_names(statement)))
    lines += _circumstances(statement, claim, spell, _entries(statement, "disturbance"))
    lines += _titled("assuming", _written_assumptions(statement, claim))
    if statement.hybrid:
        return [*lines, _run_sentence(statement.hybrid)]
    lines += _entries(statement, "initial", "unsafe", "domain")
    target = [*map(_one_line, document.get("sets", {}).get("attracted_to", []))]
    lines += _titled("target", [_equilibrium(statement, claim)] if seeks_equilibrium(document) else _abreast(target))
    return [*lines, "Backward in time: " * is_reversed(statement) + sentence(claim)]


def _entries(statement: Statement, *keys: str) -> list[str]:
    sets = statement.document.get("sets", {})
    return [line for key in keys for line in _titled(key, _abreast([*map(_one_line, sets.get(key, []))]))]


def _written_system(statement: Statement, claim: Invariance) -> list[str]:
    """With modes, each has its sets here too."""
    if (hybrid := statement.hybrid) is None:
        mark = "+" if claim.discrete else "'"
        return [f"{name}{mark} = {_one_line(text)}" for name, text in statement.document["dynamics"].items()]
    modes = [
        _written_system(mode, own) + _entries(mode, "initial", "unsafe", "domain")
        for mode, own in zip(statement.modes, hybrid.modes, strict=True)
    ]
    jumps = [
        _jump_lines([*map(_one_line, arc.when)], {x: _one_line(text) for x, text in arc.reset.items()})
        for arc in arcs(statement.document)
    ]
    return _automaton(statement, hybrid, modes, jumps)


def _written_assumptions(statement: Statement, claim: Invariance) -> list[str]:
    """One line stands for the equations of a declared equilibrium."""
    texts = _abreast([*map(_one_line, statement.document.get("constants", {}).get("assume", []))])
    what = "a fixed point" if claim.discrete else "an equilibrium"
    return texts + [f"{_declared_point(statement)} is {what}"] * bool(statement.at_rest) + _implied(statement)


def _implied(statement: Statement) -> list[str]:
    printer = Printer(statement.claim, notation.short, declared(statement.document), longest=notation.LONGEST_CALL)
    return printer.conjuncts(statement.implied)


def _equilibrium(statement: Statement, claim: Invariance) -> str:
    if point := _declared_point(statement):
        return f"the {'fixed point' if claim.discrete else 'equilibrium'} {point}"
    return "the set of all fixed points" if claim.discrete else "the set of all equilibria, where the field vanishes"


def _declared_point(statement: Statement) -> str:
    return ", ".join([f"{state} = {name}" for state, name in coordinates(statement.document).items()])


def _ranges(claim: Claim, spell: Spelling) -> dict[str, str]:
    names = claim.variables
    return {names[v]: f"{spell(a)} <= {names[v]} <= {spell(b)}" for v, (a, b) in claim.intervals.items()}


def _over(claim: Minimum, spell: Spelling) -> list[str]:
    free = claim.variables[len(claim.intervals) : len(claim.variables) - len(claim.calls)]
    return _titled("over", [*_ranges(claim, spell).values(), *[f"all real {', '.join(free)}"] * bool(free)])


def _circumstances(statement: Statement, claim: Invariance, spell: Spelling, disturbance: list[str]) -> list[str]:
    names, ranges = claim.variables, _ranges(claim, spell).items()
    lines = [f"{text}, {'an input' if name in statement.open_inputs else 'varying in time'}" for name, text in ranges]
    lines += disturbance + [f"{names[v]} >= 0 is the time" for v in [claim.clock] if v is not None]
    return lines + _titled("for all", _abreast([names[v] for v in claim.constants]))


def _one_line(formula: str) -> str:
    return printable(one_line(formula))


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
    return [f"{title if i == 0 else '':{TITLE}}{line}" for i, line in enumerate(lines)]


def _abreast(entries: Sequence[str]) -> list[str]:
    """Short ones share a line. One with `or` has its own, so that its reach is plain."""
    lines: list[str] = []
    for entry in entries:
        if (
            lines
            and len(joined := f"{lines[-1]}, {entry}") <= _ABREAST
            and not re.search(r"(?<![^\W\d])or\b|[|∨]", joined)
        ):
            lines[-1] = joined
        else:
            lines.append(entry)
    return lines


def _listed(title: str, items: Formula, printer: Printer) -> list[str]:
    texts = printer.conjuncts(items)
    return _titled(title, texts if printer.spell is notation.number else _abreast(texts))


def _parts(statement: Statement, spell: Spelling, own: bool) -> dict[str, Printer]:
    """By the prefix of its obligations, the printer of the claim, or of each mode and jump."""
    parts = {numbered("mode", i): mode for i, mode in enumerate(statement.modes)} or {"": statement}
    found = {part: printer_of(one, spell) if own else _printer(one, one.claim, spell) for part, one in parts.items()}
    for j, jump in enumerate(statement.hybrid.jumps if statement.hybrid else ()):
        found[numbered("jump", j)] = _printer(statement, _jump_claim(statement, jump), spell)
    return found


def subjects(statement: Statement, spell: Spelling = notation.number, own: bool = False) -> Callable[[str], str]:
    """Tells what an obligation is about. With `own`, a call may use the author's definitions."""
    printers = cache(lambda: _parts(statement, spell, own))
    rows = [row_texts(mode, spell) for mode in statement.modes or [statement]]

    def subject(name: str) -> str:
        part, stem = split_name(name)
        kind, _, number = stem.partition("-")
        if not (isinstance(claim := statement.claim, Invariance) and number):
            return _SUBJECTS.get(kind, f"the Jacobian's {kind} > 0 at equilibria").format(function_name(statement))
        place = int(number) - 1
        if kind == "denominator":
            return f"{printers()[part].expression(claim.denominators[place])} is never 0"
        if kind == "extent":
            return f"{claim.variables[place // 2]} is bounded {'above' if place % 2 else 'below'}"
        if kind == "call":
            printer = printers()[part]
            return f"{printer.call(list(printer.claim.calls)[place])} is defined"
        if kind == "limit":
            return limit_names(statement)[place]
        if kind == "row" and statement.hybrid:
            return f"lands within {rows[statement.hybrid.jumps[place_of(part)].target][place]}"
        return ("initial set within " if kind == "initial" else "") + rows[place_of(part) if part else 0][place]

    return subject


def glossary(statement: Statement, rows: Sequence[Row], others: Sequence[str], own: bool) -> list[str]:
    """Defines the long calls that these rows of the table name. With `own`, the author's names in any text too."""
    labels, lines = part_labels(statement), list[str]()
    if calls := [row for row in rows if re.search(r"call-[0-9]+$", row[0])]:
        for part, printer in _parts(statement, notation.short, True).items():
            texts = [subject for name, subject, _, _ in calls if name.startswith(labels[part])]
            lines += [labels[part] + line for line in printer.where(texts)]
    texts = [*[subject for _, subject, _, _ in rows], *others, *lines]
    return _titled("where", _abreast([*map(printable, meanings(statement, texts))] if own else []) + lines)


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


def table(outcome: Outcome) -> list[Row]:
    if outcome.statement is None or isinstance(outcome.statement.claim, Minimum):
        return []
    lines = facet_lines(outcome) + [line for line in outcome.lines if not is_facet(line.name)]
    subject, labels = subjects(outcome.statement, notation.short, True), part_labels(outcome.statement)
    order, rows = {part: i for i, part in enumerate(labels)}, []
    for line in sorted(lines, key=lambda line: order[split_name(line.name)[0]]):
        (part, stem), claim = split_name(line.name), outcome.statement.claim
        if part.startswith("mode") and outcome.statement.hybrid:
            claim = outcome.statement.hybrid.modes[place_of(part)]
        rows.append((labels[part] + stem, printable(subject(line.name)), *_status(line._replace(name=stem), claim)))
    return rows


def _status(line: Line, claim: Invariance) -> tuple[str, str]:
    if line.status == "empty" and line.name.startswith("row"):
        return "proved", "the jump is never taken"
    if line.status == "empty":
        remark = "no step counts" if claim.discrete else "the facet is empty"
        return "proved", (remark + " within the domain" * bool(claim.domain)) * line.name.startswith("facet")
    margin = "" if line.bound is None or line.name.startswith(("extent", "call")) else notation.brief(line.bound)
    margin = margin and f"margin >= {outward((line.bound, None), 0) if '/' in margin else margin}"
    return line.status, "; ".join(filter(None, [margin, line.note]))


def figures(outcome: Outcome, expanded: bool = True) -> list[str]:
    """The two ends of a minimum, the Lyapunov functions, and the extent of a set that was found."""
    lines, (lower, upper) = [], outcome.ends
    for title, value, rounding in (("lower", lower, "ROUND_FLOOR"), ("upper", upper, "ROUND_CEILING")):
        if value is not None:
            text = notation.brief(value, 15, rounding)
            lines.append(f"{title:12}{text}" + f"  (about {notation.approximate(value, 12)})" * ("/" in text))
    if outcome.attained and outcome.statement:
        names = outcome.statement.claim.variables
        lines.append(f"{'at':12}{notation.point(outcome.attained[0], names, notation.short)}")
    return lines + _functions(outcome, expanded) + _titled("extent", extent_lines(outcome))


def _functions(outcome: Outcome, expanded: bool) -> list[str]:
    """Unless `expanded`, in terms of the author's definitions."""
    if outcome.statement is None or (found := lyapunov_polynomials(outcome)) is None:
        return []
    statement, (claim, functions), spell = outcome.statement, found, notation.short
    printer = _printer(statement, claim, spell) if expanded else printer_of(statement, spell, claim)
    texts = [f"{name} = {printer.expression(p)}" for name, p in zip(function_names(outcome), functions, strict=True)]
    if not texts and any(step.get("by") == "fall" for step in outcome.files["convergence"]["limits"]):
        texts = ["no function is needed: the target's own rows fall"]
    return _defined(_titled("Lyapunov", texts), printer)
