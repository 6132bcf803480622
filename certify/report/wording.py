"""The claim and its obligations in plain words, for every kind of output."""

from .. import notation
from ..kernel.claim import Claim, Invariance, Minimum
from ..kernel.formula import Formula
from ..kernel.obligations import numbered
from ..outcome import Line, Outcome


def printable(text: str) -> str:
    """A user's text on one line, with nothing that a terminal would obey."""
    return "".join([c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text])


def claim_lines(claim: Claim, with_rows: bool = True) -> list[str]:
    names = claim.variables
    ranges = [f"{notation.number(a)} <= {names[v]} <= {notation.number(b)}" for v, (a, b) in claim.intervals.items()]
    if isinstance(claim, Minimum):
        lines = [f"minimize    {notation.polynomial(claim.objective, names)}"]
        lines += [f"{'over' if i == 0 else '':12}{text}" for i, text in enumerate(ranges)]
        lines += _listed("subject to", claim.constraints, names)
        return lines + ([] if claim.at_least is None else [f"at least    {notation.number(claim.at_least)}"])
    mark = "+" if claim.discrete else "'"
    lines = [f"{names[i]}{mark} = {notation.component(claim, i)}" for i in range(len(claim.field))]
    lines += [f"{text}, varying in time" for text in ranges]
    if with_rows:
        lines += [f"{'polytope' if k == 0 else '':12}{notation.row(row, names)}" for k, row in enumerate(claim.rows)]
    for title, items in (("initial", claim.initial), ("unsafe", claim.unsafe), ("domain", claim.domain)):
        lines += _listed(title, items or (), names)
    return [*lines, sentence(claim)]


def sentence(claim: Invariance) -> str:
    lasting = [] if claim.discrete else ["exists"]
    lasting += ["stays in the domain"] * bool(claim.domain)
    text = "No solution leaves the polytope" + (f", for as long as it {' and '.join(lasting)}." if lasting else ".")
    within = " within the domain" * bool(claim.domain)
    text += f" The polytope contains the initial set{within}." * (claim.initial is not None)
    text += f" It misses the unsafe set{within}." * (claim.unsafe is not None)
    return text + " It holds a periodic orbit." * claim.periodic_orbit


def _listed(title: str, items: Formula, names: tuple[str, ...]) -> list[str]:
    return [f"{title if i == 0 else '':12}{notation.formula((item,), names)}" for i, item in enumerate(items)]


def subject(claim: Claim, name: str) -> str:
    """What an obligation is about."""
    kind, _, number = name.partition("-")
    if isinstance(claim, Invariance) and number:
        place = int(number) - 1
        if kind == "denominator":
            return f"{notation.polynomial(claim.denominators[place], claim.variables)} is never 0"
        if kind == "extent":
            return f"{claim.variables[place // 2]} is bounded {'above' if place % 2 else 'below'}"
        return ("initial set within " if kind == "initial" else "") + notation.row(claim.rows[place], claim.variables)
    return "no unsafe state inside" if kind == "unsafe" else f"the Jacobian's {kind} > 0 at equilibria"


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
    return [
        (line.name, subject(outcome.statement.claim, line.name), *_status(line, outcome.statement.claim))
        for line in lines
    ]


def _status(line: Line, claim: Invariance) -> tuple[str, str]:
    if line.status == "empty":
        remark = "no step counts" if claim.discrete else "the facet is empty"
        return "proved", (remark + " within the domain" * bool(claim.domain)) * line.name.startswith("facet")
    margin = "" if line.bound is None or line.name.startswith("extent") else f"margin >= {notation.brief(line.bound)}"
    return line.status, "; ".join(filter(None, [margin, line.note]))


def figures(outcome: Outcome) -> list[str]:
    """The two ends of a minimum."""
    lines = []
    for title, value in (("lower", outcome.lower), ("upper", outcome.attained and outcome.attained[1])):
        if value is not None:
            exact, rough = notation.number(value), notation.approximate(value, 12)
            lines.append(f"{title:12}{exact}" + f"  (about {rough})" * ("/" in exact))
    if outcome.attained and outcome.statement:
        lines.append(f"{'at':12}{notation.point(outcome.attained[0], outcome.statement.claim.variables)}")
    return lines
