"""Why a set is invariant, and the claims that go with that."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from .. import verdicts
from ..kernel import syntax
from ..kernel.calls import PARTIAL, beneath
from ..kernel.claim import Invariance
from ..kernel.curved import COFACTOR, Curved
from ..kernel.formula import EQ, LT, Atom, Either, Formula, polys_of
from ..kernel.obligations import (
    DOMAIN,
    FLOW,
    NON_NEGATIVE,
    POSITIVE,
    STRICT_FLOW,
    Obligation,
    Obligations,
    numbered,
    row_atoms,
)
from ..kernel.polynomial import Poly, combine, minus, negate
from ..kernel.rejection import Rejected
from ..outcome import Outcome
from .identity import key
from .prose import Paragraph, items, listed
from .writer import LONGEST, Names, Writer, bracketed, by_machine, is_readable, plus, toward_zero

MOST_ROWS = 16  # that are taken one by one
_MOST_BARE = 4  # rows that are listed although none has an identity
_UNNAMED = 36  # characters of a row's function that needs no name
_LONGEST_RATE = 120  # characters of a rate that is shown although its sign is not plain

WAYS = {
    FLOW: "By Nagumo's theorem, a linear inequality is kept if its rate, which is locally Lipschitz, is never outward "
    "on its boundary.",
    STRICT_FLOW: "No solution crosses a boundary on which the rate is strictly inward.",
    COFACTOR: "By Gronwall's inequality, a function ${g}$ stays nonpositive, or negative, if ${g}' <= {c}*{g}$ for "
    "some continuous ${c}$, and likewise with the signs reversed.",
}
_IN_BULK = {
    FLOW: "the rate is never outward on its boundary",
    STRICT_FLOW: "the rate is strictly inward on its boundary",
    COFACTOR: "the rate has such a bound",
    DOMAIN: "it holds throughout the domain",
}


class _Row(NamedTuple):
    by: str
    text: str
    is_written: bool  # whether the text has an identity
    is_outside: bool = False  # whether it is about the points just outside the row


class Invariant:
    def __init__(self, outcome: Outcome, writer: Writer) -> None:
        assert isinstance(writer.claim, Invariance) and outcome.statement
        self.statement, self.files, self.writer, self.claim = outcome.statement, outcome.files, writer, writer.claim
        self.names = [numbered("facet", k) for k in range(len(self.claim.rows))]
        self.stages = [self.files[name].get("stage", 1) for name in self.names]
        self.curved = Curved(self.claim, self.stages, "convergence" in self.files)
        signs = [self._sign(numbered("denominator", j)) for j in range(len(self.claim.denominators))]
        self.flat = Obligations(self.claim, signs) if self.claim.format == 1 else None
        self.divisors = [combine([(fmpq(sign), d)]) for sign, d in zip(signs, self.claim.denominators, strict=True)]
        self.within = " within the domain" * bool(self.claim.domain)
        writer.state(self.claim.domain + tuple([Atom(negate(d), LT) for d in self.divisors]))

    def _sign(self, name: str) -> int:
        return 1 if self.files[name]["sign"] == "+" else -1

    def paragraphs(self) -> list[Paragraph]:
        return [*self._defined(), *self._rows(), *self._initial(), *self._unsafe(), *self._limits(), *self._orbit()]

    def all_hold(self, opening: str, goals: dict[str, Obligation], is_sign: bool = False) -> list[Paragraph]:
        """The goals by the names of their files."""
        trees = [self.files[name]["proof"] for name in goals]
        pairs = zip(goals.values(), trees, strict=True) if len(goals) <= MOST_ROWS else ()
        clauses = dict([self.writer.holds(goal, tree, is_sign) for goal, tree in pairs])
        if len(goals) > _MOST_BARE and all("the checker" in clause for clause in clauses):
            return [Paragraph(f"{opening}, {by_machine(trees)}.")]
        bare = listed([clause for clause, is_bare in clauses.items() if is_bare])
        return _because(opening, [bare] * bool(bare) + [clause for clause, is_bare in clauses.items() if not is_bare])

    def _defined(self) -> list[Paragraph]:
        goals, flat = {}, self.flat
        if flat:
            goals = {numbered("denominator", j): flat.denominator(j, sign) for j, sign in enumerate(flat.signs)}
        for j, (v, call) in enumerate(self.claim.calls.items()):
            if call.function in PARTIAL:
                name = numbered("call", j)
                goals[name] = self.curved.defined(v, self._sign(name), self._kept())
        goals = {name: goal for name, goal in goals.items() if any(goal.poly)}
        return self.all_hold(f"Every formula is defined on the set{self.within}", goals, is_sign=True)

    def _kept(self) -> list[int]:
        """As the kernel has them."""
        ways = [self.files[name]["by"] for name in self.names]
        plain = [by == COFACTOR and self.curved.is_plain(self._cofactor(k)) for k, by in enumerate(ways)]
        return [k for k, by in enumerate(ways) if self.claim.discrete or by == DOMAIN or plain[k]]

    def _cofactor(self, k: int) -> Poly:
        return syntax.polynomial(self.files[self.names[k]]["cofactor"], "", self.writer.rules.names)

    def _rows(self) -> list[Paragraph]:
        count, stages = len(self.names), self.stages
        if not count:
            return []
        each = range(count if count <= MOST_ROWS else 0)
        named = "".join(
            [
                self.writer.named(self.writer.sides(self.claim.rows[k])[1], "G", _UNNAMED)[1]
                for k in each
                if self._is_curved(k)
            ]
        )
        rows = [self._row(k, self.curved) for k in each]
        if len(set(stages)) > 1 and rows:  # the stages may not be needed
            together = [self._row(k, Curved(self.claim, [1] * count), with_tree=False) for k in each]
            if all(row.is_written for row in together) and _length(together) <= _length(rows):
                rows, stages = together, [1] * count
        ranks = sorted(set(stages))
        if not rows or (count > _MOST_BARE and not any(row.is_written for row in rows)):
            ways = [self.files[name]["by"] for name in self.names]
            is_outside = any(by == COFACTOR and k not in self.claim.strict for k, by in enumerate(ways))
            return [
                Paragraph(f"{self._method(ways, is_outside, len(ranks) > 1)} {named}".strip()),
                *items(self._in_bulk()),
            ]
        method = self._method([row.by for row in rows], any(row.is_outside for row in rows), len(ranks) > 1)
        labels = [f"Stage {ranks.index(stage) + 1}. " * (len(ranks) > 1) for stage in stages]
        texts = [labels[k] + rows[k].text for k in sorted(each, key=stages.__getitem__)]
        return [Paragraph(f"{method} {named}".strip()), *items(texts)]

    def _is_curved(self, k: int) -> bool:
        return not self.curved.is_flat(self.claim.rows[k])

    @staticmethod
    def theorem(by: str, names: Names) -> str:
        return WAYS[by].format(g=names.unused("g", "h", "p"), c=names.unused("c", "k", "q"))

    def _method(self, ways: list[str], is_outside: bool, has_stages: bool) -> str:
        texts, names = ["We show that no solution leaves the set."], self.writer.names
        if self.claim.discrete:
            step = " that starts and ends in the domain" * bool(self.within)
            return (
                f"{texts[0]} By induction, it is enough that each inequality holds after any step from the set{step}."
            )
        texts += [self.theorem(by, names) for by in WAYS if by in ways]
        if is_outside:
            texts.append("For a closed inequality, this is needed only just outside it: where it fails by a little,")
            texts.append(f"and no other {'of its stage ' * has_stages}fails by more.")
        if FLOW in ways or STRICT_FLOW in ways:
            closure = "closure of the " * bool(self.claim.strict and STRICT_FLOW in ways)
            texts.append(f"Each boundary is taken within the {closure}set{' and the domain' * bool(self.within)}.")
        calls = [self.claim.calls[v] for v in beneath(self.claim.calls, *self.claim.rows) if v in self.claim.calls]
        if any(call.function == "max" and any(map(self.writer.moves, call.of)) for call in calls):
            texts.append("A function with corners has its rate at almost every time, which is enough.")
        texts += ["Each stage may assume that the inequalities of the earlier stages are kept."] * has_stages
        return " ".join(texts)

    def _in_bulk(self) -> list[str]:
        texts = []
        for by in _IN_BULK:
            if trees := [self.files[name]["proof"] for name in self.names if self.files[name]["by"] == by]:
                share = f"{len(trees)} of " * (len(trees) < len(self.names))
                what = "it holds after the step" if self.claim.discrete and by != DOMAIN else _IN_BULK[by]
                texts.append(f"For each of {share}the {len(self.names)} inequalities, {what}, {by_machine(trees)}.")
        return texts

    def _row(self, k: int, derive: Curved, with_tree: bool = True) -> _Row:
        """The boundary may be shorter than a cofactor. But a strict row's cofactor may be why a call is defined."""
        by, calls = self.files[self.names[k]]["by"], self.claim.calls
        rows = [self._by(k, by, derive, with_tree)]
        is_needed = k in self.claim.strict and any(
            c.function in PARTIAL and self.writer.moves(c.of[0]) for c in calls.values()
        )
        for other in (FLOW, STRICT_FLOW) if by == COFACTOR and not is_needed else ():
            with suppress(Rejected):
                rows += [row for row in [self._by(k, other, derive, False)] if row.is_written]
                break
        return min(rows, key=lambda row: (not row.is_written, len(row.text)))

    def _goal(self, k: int, by: str, derive: Curved) -> Obligation:
        if self.flat:
            return self.flat.facet(k, by)
        if by == COFACTOR:
            return derive.cofactor(k, self._cofactor(k), syntax.rational(self.files[self.names[k]]["shell"], ""), "")
        if by == DOMAIN or self.claim.discrete:
            return derive.by_domain(k) if by == DOMAIN else derive.step(k)
        return derive.flow(k, "") if by == FLOW else derive.strict_flow(k, "")

    def _by(self, k: int, by: str, derive: Curved, with_tree: bool) -> _Row:
        writer, g, file = self.writer, self.claim.rows[k], self.files[self.names[k]]
        goal, (sign, left, right) = self._goal(k, by, derive), writer.sides(g)
        if by == DOMAIN:
            return _Row(by, f"In the domain, {writer.holds(goal, file['proof'])[0]}.", True)
        if not left:
            return _Row(
                DOMAIN,
                f"The inequality ${writer.atom(*row_atoms(self.claim)[k])}$ holds no state, so it cannot change.",
                True,
            )
        side, level = writer.names.given.get(key(left)) or writer.text(left), writer.text(right)
        relation = "<" if sign > 0 else ">"
        row = f"{side} {relation}{'=' * (k not in self.claim.strict)} {level}"
        common: Counter[int] = Counter()
        for monomial in g if self.flat else ():
            common |= Counter(self.claim.field[monomial[0]].over if monomial else ())
        over = [self.divisors[j] for j in common.elements()]
        found = writer.identity(goal, file["proof"] if with_tree else None, over=over)
        slack = bracketed(
            plus(side, writer.text(negate(right)))
            if key(left) in writer.names.given
            else writer.text(minus(left, right))
        )
        subject, base, zero, is_outside = f"{bracketed(side)}'", "0", "0", False
        if self.claim.discrete:
            place, subject, base = "", f"{bracketed(side)}^+", level
        elif by == COFACTOR:
            is_outside = k not in self.claim.strict and (
                not found or any(f.number <= len(goal.context) for f in writer.unstated(found))
            )
            place = f"Just outside ${row}$, " if is_outside else f"For the inequality ${row}$, we have "
            base = _times(writer, self._cofactor(k), slack)
        else:
            place = f"On ${side} = {level}$, "
            zero = _times(writer, negate(found.multiple), slack) if found else zero
        if len(subject + base + zero) > LONGEST:
            what = "it holds after the step" if self.claim.discrete else _IN_BULK[by]
            return _Row(by, f"For inequality {k + 1}, {what}, {by_machine([file['proof']])}.", False, is_outside)
        if found:
            return _Row(by, f"{place}{writer.chain(subject, -sign, found, base, zero)}.", True, is_outside)
        if file["proof"]["rule"] == "empty" and by != COFACTOR and not self.claim.discrete:
            return _Row(by, f"{place}no point meets the other conditions, {by_machine([file['proof']])}.", False)
        bound = syntax.rational(file["bound"], "")
        if bound and base == "0" and not over:
            relation, base = f"{relation}=", toward_zero(-sign * bound)
        elif goal.demand != POSITIVE and not bound:
            relation += "="
        if not over and len(change := self._change(left)) <= _LONGEST_RATE and is_readable(change):
            subject += f" = {change}"
        return _Row(by, f"{place}${subject} {relation} {base}$, {by_machine([file['proof']])}.", False, is_outside)

    def _change(self, p: Poly) -> str:
        return self.writer.text(self.curved.next(p) if self.claim.discrete else self.curved.rate(p))

    def _initial(self) -> list[Paragraph]:
        derive, count = self.flat or self.curved, len(self.names) * (self.claim.initial is not None)
        goals = {numbered("initial", k): derive.initial(k) for k in range(count)}
        stated = set(self.writer.stated)
        self.writer.state(self.claim.initial or ())
        paragraphs = self.all_hold(f"Each initial state{self.within} is in the set", goals)
        self.writer.stated = stated
        return paragraphs

    def _unsafe(self) -> list[Paragraph]:
        if self.claim.unsafe is None:
            return []
        opening, reasons = f"No point of the set{self.within} is unsafe", self._ruled_out(self.claim.unsafe)
        if not reasons:
            return [Paragraph(f"{opening}, {by_machine([self.files['unsafe']['proof']])}.")]
        return _because(opening, reasons)

    def _ruled_out(self, formula: Formula) -> list[str]:
        """Why one item of the formula is false on the set: a clause for each of its options, or none."""
        writer = self.writer
        for item in formula if len(polys_of(formula)) <= MOST_ROWS else ():
            if isinstance(item, Either):
                if all(reasons := [self._ruled_out(option) for option in item.options]):
                    return [clause for clauses in reasons for clause in clauses]
                continue
            for p in [item.poly, negate(item.poly)][: 1 + (item.relation == EQ)]:
                goal = Obligation(self.curved.inside, p, NON_NEGATIVE if item.relation == LT else POSITIVE)
                if found := writer.identity(goal):
                    return [f"{writer.chain(writer.text(p), 1, found)}, which rules out ${writer.atom(*item)}$"]
        return []

    def _limits(self) -> list[Paragraph]:
        goals = {numbered("limit", j): self.curved.limit(j) for j in range(len(self.claim.limits))}
        return self.all_hold(f"The feedback keeps within its limits on the set{self.within}", goals)

    def bounded(self) -> str:
        trees = [self.files[numbered("extent", i)]["proof"] for i in range(2 * len(self.claim.field))]
        return f"The set is bounded, {by_machine(trees)}."

    def _orbit(self) -> list[Paragraph]:
        if not self.claim.periodic_orbit:
            return []
        trees = [self.files[name]["proof"] for name in ("trace", "determinant")]
        if all(tree["rule"] == "empty" for tree in trees):
            text = f"It holds no equilibrium, {by_machine(trees[:1])}. By the Poincare-Bendixson theorem, the limit set"
            text += " of any of its points is a periodic orbit."
        else:
            text = "At each equilibrium in it, the Jacobian has a positive trace and a positive determinant, "
            text += f"{by_machine(trees)}. So each is a source, and is in the limit set of no other point. The set has"
            text += (
                " a point that is no equilibrium. By the Poincare-Bendixson theorem, its limit set is a periodic orbit."
            )
        reverse = " It is one in forward time too." * verdicts.is_reversed(self.statement)
        return [Paragraph(f"{self.bounded()} It is also closed. {text}{reverse}")]


def _length(rows: list[_Row]) -> int:
    return sum([len(row.text) for row in rows])


def _times(writer: Writer, c: Poly, factor: str) -> str:
    sign = "-" * all(size < 0 for size in c.values())
    text = writer.text(negate(c) if sign else c)
    if text in ("0", "1"):
        return "0" if text == "0" else sign + factor
    return f"{sign}{text if len(c) == 1 and '/' not in text and ' ' not in text else bracketed(text)}*{factor}"


def _because(opening: str, reasons: list[str]) -> list[Paragraph]:
    if len(reasons) > 1:
        return [Paragraph(f"{opening}, because these hold there."), *items([f"{reason}." for reason in reasons])]
    return [Paragraph(f"{opening}, because there {reason}.") for reason in reasons]
