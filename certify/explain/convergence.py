"""Why solutions are drawn to the target."""

from collections.abc import Iterator, Sequence

from ..encode import Json
from ..kernel import syntax
from ..kernel.calls import PARTIAL, beneath
from ..kernel.claim import Invariance
from ..kernel.convergence import defining
from ..kernel.curved import Curved
from ..kernel.formula import EQ, LE, LT, Atom, Context, closed
from ..kernel.obligations import NON_NEGATIVE, POSITIVE, Obligation, numbered
from ..kernel.polynomial import ONE, Poly, combine, minus, negate, variable
from .frame import Frame
from .identity import Key, Ledger, key
from .invariance import Invariant
from .prose import Paragraph, formulas, items
from .writer import LONGEST, Identity, Writer, bracketed, by_machine, plus

_LONGEST_LEVEL = 60  # characters of a bound that is worth stating


def _only_where(writer: Writer, context: Context, found: Identity, rows: Sequence[Poly]) -> bool:
    """Whether the sum is plainly 0 only where each row is <= 0."""
    zeros = context.assuming(*[Atom(p, EQ) for p in writer.zeros(found.terms)])
    return all(writer.identity(Obligation(zeros, negate(g), NON_NEGATIVE)) for g in rows)


def on_bounded_set(invariant: Invariant) -> list[Paragraph]:
    """The proof by the files lyapunov, positive and decrease."""
    writer, files, claim = invariant.writer, invariant.files, invariant.claim
    height = syntax.polynomial(files["lyapunov"]["function"], "", writer.rules.names)
    goals, (name, definition) = invariant.curved.attraction(height, ""), writer.named(height)
    change, after = writer.change(name), f"{name}^+" if claim.discrete else name
    closure, trees = Context(goals["lyapunov"].context.shared), {file: files[file]["proof"] for file in goals}
    where, steps = f"On the {'closure of the ' * bool(claim.strict)}set", []
    for file, subject, sign in (("positive", name, 1), ("decrease", change, -1)):
        goal, strictly = (
            Obligation(closure, goals[file].poly, NON_NEGATIVE),
            f"${subject} {'>' if sign > 0 else '<'} 0$",
        )
        if sign > 0:
            found, text = writer.identity(goal), ""
        else:
            found = writer.identity(goal, trees["lyapunov"], goals["lyapunov"].context)
            text = f"{where}, ${change} <= 0$ wherever ${after} > 0$, {by_machine([trees['lyapunov']])}. "
        text = f"{where}, {writer.chain(subject, sign, found)}. " if found else text
        if found and _only_where(writer, closure, found, claim.target or ()):
            steps.append(f"{text}The terms are all 0 only in the target, so {strictly} outside it.")
        else:
            steps.append(f"{text}Outside the target, {strictly}, {by_machine([trees[file]])}.")
    opening = f"{invariant.bounded()}{' So every solution from it exists for all time.' * (not claim.discrete)} "
    opening += f"{definition}We use Lyapunov's direct method with ${name}$."
    end = (
        f"So the positive part of ${name}$ never rises, and it falls by a fixed amount each time that a solution comes"
    )
    end += " near a given point outside the target."
    end += " No such point is a limit point, so the distance to the target tends to 0."
    return [Paragraph(opening), *items(steps), Paragraph(end)]


class Steps:
    """The proof by the file convergence.

    `checked` has the hypotheses as the certificate numbers them. `said` has only those that the reader was told.
    """

    def __init__(self, writer: Writer, files: dict[str, Json]) -> None:
        assert isinstance(writer.claim, Invariance)
        self.writer, self.claim, self.file = writer, writer.claim, files["convergence"]
        self.derive, self.size = Curved(self.claim), len(self.claim.variables) - 1
        first = len(self.claim.calls) - len(self.file["calls"])
        further, defined = iter(self.file["defined"]), []
        for j, call in enumerate(self.claim.calls.values()):
            if call.function in PARTIAL:
                sign = (files[numbered("call", j)] if j < first else next(further))["sign"]
                defined.append(defining(call, 1 if sign == "+" else -1))
        self.defined = tuple(defined)
        writer.state(self.defined)
        self.monotone: dict[Key, Identity | None] = {}
        self.solved: tuple[Context | None, Frame | None] = None, None
        self.met: set[Key] = set()  # the equations among the facts so far
        self.checked = self.said = self.derive.inside.assuming(*defined)

    def paragraphs(self) -> list[Paragraph]:
        self.checked = self.checked.assuming(Atom(negate(variable(self.size)), LE))
        bounds = list(self._bounds())
        self.checked = self.said = Context(self.derive.given + tuple(map(closed, self.derive.rows)) + self.defined)
        opening = "Take any solution" + " from the set" * bool(self.claim.rows)
        middle = "So the solution is bounded" + ", and exists for all time" * (not self.claim.discrete)
        poles = [
            c for c in self.claim.calls.values() if c.function in ("inverse", "log") and self.writer.moves(c.of[0])
        ]
        middle += ". The checker also verified that no divisor and no argument of a logarithm comes near 0" * bool(
            poles
        )
        middle += ". We now find what holds at each of its limit points, using each result in the later ones."
        end = (
            "So every limit point is in the target. As the solution is bounded, its distance to the target tends to 0."
        )
        first = Paragraph(f"{opening}. We first show that it is bounded.")
        return [first, *items(bounds), Paragraph(middle), *items(self._limits()), Paragraph(end)]

    def _read(self, value: object) -> Poly:
        return syntax.polynomial(value, "", self.writer.rules.names)

    def _change(self, w: Poly) -> tuple[Poly, Poly]:
        """As the kernel has them: how fast it rises, and its value after a map's step."""
        return (minus(after := self.derive.next(w), w), after) if self.claim.discrete else (self.derive.rate(w), w)

    def _identity(self, p: Poly, demand: str, tree: Json | None, *supposed: Atom) -> Identity | None:
        goal = Obligation(self.said.assuming(*supposed), p, demand)
        return self.writer.identity(goal, tree, self.checked.assuming(*supposed))

    def _bounds(self) -> Iterator[str]:
        """Of the bounds by value, only those on the states are of interest."""
        writer, waiting = self.writer, list[tuple[Poly, Json]]()
        for step in [*self.file["bounds"], {"by": "end"}]:
            if "by" not in step:
                self.checked = writer.lemmas.after(step, self.checked)
                continue
            if step["by"] not in ("value", "log") and waiting:
                yield from self._by_value(waiting)
                waiting = []
            if step["by"] == "end":
                return
            w = self._read(step["function"])
            if step["by"] in ("value", "log"):
                waiting.append((w, step))
            else:
                yield (self._monotone if step["by"] == "monotone" else self._rise)(w, step)
            self.checked = self.checked.assuming(Atom(minus(w, variable(self.size)), LE))

    def _by_value(self, steps: list[tuple[Poly, Json]]) -> Iterator[str]:
        writer, plain, others = self.writer, list[str](), list[tuple[Poly, Json]]()
        rows = [(writer.sides(g), atom) for g, atom in zip(self.claim.rows, self.derive.rows, strict=True)]
        for w, step in steps:
            own = [atom for (sign, left, _), atom in rows if left == (w if sign > 0 else negate(w))]
            plain += [writer.atom(*atom) for atom in own[:1]]
            others += [(w, step)] * (not own)
        if plain:
            yield f"On the set, {formulas(plain)}."
        if others:
            ends, calls = {key(w) for w, _ in others}, self.claim.calls
            sides: dict[str, list[str]] = {"": [], " above": [], " below": []}
            for v in [v for v in range(self.size) if v not in calls or calls[v].function != "inverse"]:
                above, below = key(variable(v)) in ends, key(negate(variable(v))) in ends
                if (above or below) and len(text := writer.text(variable(v))) <= _LONGEST_LEVEL:
                    sides["" if above and below else " above" if above else " below"].append(text)
            said = [
                f"{formulas(texts)} {'are' if len(texts) > 1 else 'is'} bounded{side}"
                for side, texts in sides.items()
                if texts
            ]
            if said:
                yield f"It follows that {', and that '.join(said)}, {by_machine([])}."

    def _bare(self, w: Poly) -> str:
        return self.writer.names.given.get(key(w)) or self.writer.text(w)

    def _monotone(self, w: Poly, step: Json) -> str:
        name, definition = self.writer.named(w)
        change = self.writer.change(name)
        found = self.monotone[key(w)] = self._identity(negate(self._change(w)[0]), NON_NEGATIVE, step["proof"])
        reason = self.writer.chain(change, -1, found) if found else f"${change} <= 0$, {by_machine([step['proof']])}"
        return f"{definition}{'Then' if definition else 'We have'} {reason}. So ${self._bare(w)}$ never rises."

    def _falls_above(self, w: Poly, name: str, level: Poly, tree: Json | None = None) -> str:
        """That W falls wherever it is above a level, if an identity shows it. For a map, that is after the step."""
        writer, (rate, value) = self.writer, self._change(w)
        excess, after = minus(value, level), f"{name}^+" if self.claim.discrete else name
        is_named = self.claim.discrete or key(w) in writer.names.given
        writer.aliases[key(excess)] = plus(after, writer.text(negate(level))) if is_named else writer.text(excess)
        where = f"{after if is_named else writer.text(w)} > {writer.text(level)}"
        where = where if is_named or level else writer.atom(negate(w), LT)
        found = self._identity(negate(rate), POSITIVE, tree, Atom(negate(excess), LT))
        text = f"Wherever ${where}$, {writer.chain(writer.change(name), -1, found)}." if found else ""
        del writer.aliases[key(excess)]
        return text

    def _rise(self, w: Poly, step: Json) -> str:
        """Any fixed level will do as well as the certificate's, which is often needlessly high."""
        writer, (name, definition), level = self.writer, self.writer.named(w), self._read(step["level"])
        end = f"So ${self._bare(w)}$ is bounded above, by the comparison principle."
        after = name + "^+" * self.claim.discrete
        gaps = [minus(w, self._read(other["function"])) for other in self.file["limits"] if other.get("by") == "fall"]
        is_stated = self.size not in beneath(self.claim.calls, level) and len(writer.text(level)) <= _LONGEST_LEVEL
        levels = [p for p in gaps if not writer.moves(p)] + [combine([(ONE / 2, level)]), level] * is_stated
        for lower in levels:
            if text := self._falls_above(w, name, lower):
                return f"{definition}{text}{' That level is bounded already.' * writer.moves(lower)} {end}"
        bound = f"${after} <= {writer.text(level)}$" if is_stated else f"${after}$ is below a bounded level"
        return f"{definition}Wherever ${writer.change(name)} > 0$, {bound}, {by_machine([step['proof']])}. {end}"

    def _frame(self) -> Frame | None:
        """The one with the most equations solved."""
        if self.solved[0] is not self.said:
            frames = self.writer.frames(self.said, {(v,): ONE for v in self.claim.calls})
            self.solved = self.said, max(frames, key=lambda f: sum([bool(e.slope) for e in f.equations]), default=None)
        return self.solved[1]

    def _limits(self) -> list[str]:
        writer, texts, zeros = self.writer, [""], list[Poly]()
        equations: list[tuple[Poly, bool]] = []
        for step in [*self.file["limits"], {"by": "end"}]:
            if "by" not in step:
                equations += self._equation(self._read(step["poly"]), zeros) if step.get("is") == EQ else []
                self.checked = writer.lemmas.after(step, self.checked)
                continue
            texts[-1] = f"{texts[-1]} {self._hence(equations, 'Hence' if texts[-1] else 'We have')}".strip()
            if step["by"] == "end":
                break
            w = self._read(step["function"])
            if step["by"] == "fall":
                texts.append(self._fall(w, step))
                self.checked, self.said = self.checked.assuming(Atom(w, LE)), self.said.assuming(Atom(w, LE))
                writer.state((Atom(w, LE),))
            else:
                text, own = self._constant(w)
                texts.append(text)
                zeros += filter(None, map(self._core, own))
                self.checked = self.checked.assuming(Atom(self._change(w)[0], EQ))
            equations = []
        known, target = self.said.assuming(*[Atom(p, EQ) for p in zeros]), self.claim.target or ()
        unsaid = [
            j for j, g in enumerate(target) if not writer.identity(Obligation(self.said, negate(g), NON_NEGATIVE))
        ]
        unclear = [j for j in unsaid if not writer.identity(Obligation(known, negate(target[j]), NON_NEGATIVE))]
        if unsaid:
            rows = writer.printer.conjuncts(tuple([Atom(target[j], LE) for j in unsaid]))
            rest = formulas(rows) if len("".join(rows)) <= LONGEST else "the target's inequalities hold"
            how = f", {by_machine([self.file['target'][j] for j in unclear])}" * bool(unclear)
            texts.append(f"It follows that {rest}{how}.")
        return [text for text in texts if text]

    def _fall(self, w: Poly, step: Json) -> str:
        writer, (name, definition) = self.writer, self.writer.named(w)
        change, after = writer.change(name), f"{name}^+" if self.claim.discrete else self._bare(w)
        if not (text := self._falls_above(w, name, {}, step["proof"])):
            rate, value = self._change(w)
            goal = Obligation(self.said, negate(rate), NON_NEGATIVE)
            found = writer.identity(goal, step["proof"], self.checked.assuming(Atom(negate(value), LT)))
            is_plain = found and not self.claim.discrete and _only_where(writer, self.said, found, [w])
            text = f"We have {writer.chain(change, -1, found)}. " if found else ""
            text += (
                f"So ${change} < 0$ wherever ${after} > 0$."
                if is_plain
                else f"Wherever ${after} > 0$, ${change} < 0$, {by_machine([step['proof']])}."
            )
        end = writer.atom(w) if len(writer.atom(w)) <= _LONGEST_LEVEL or not name.isidentifier() else f"{name} <= 0"
        return f"{definition}{text} By Lyapunov's direct method, ${end}$ in the limit."

    def _constant(self, w: Poly) -> tuple[str, list[Poly]]:
        """With what is plainly 0 as a result."""
        writer, rate, lemma = self.writer, self._change(w)[0], ", by Barbalat's lemma" * (not self.claim.discrete)
        if key(w) in self.monotone:
            name, found = writer.named(w)[0], self.monotone[key(w)]
            text = f"The function ${self._bare(w)}$ is monotone and bounded, so it converges. "
            text += f"So ${writer.change(name)} = 0$ in the limit{lemma}, as in LaSalle's invariance principle."
            text += " Each of its terms is then 0." * bool(found and len(found.parts) > 1)
            return text, writer.zeros(found.terms) if found else []
        if len(writer.text(w) + writer.text(rate)) > LONGEST:
            return f"A function that the certificate gives then tends to 0, and so does its change{lemma}.", []
        change = writer.change(bracketed(writer.text(w)))
        opening = (
            f"The checker verified that ${writer.text(w)}$ tends to 0, and"
            if self._core(w)
            else f"As ${writer.text(w)}$ tends to 0,"
        )
        return f"{opening} so does ${change} = {writer.text(rate)}${lemma}.", [rate]

    def _core(self, h: Poly, keeps_powers: bool = False) -> Poly:
        """An equation h = 0 with the earlier ones put in, and without the factors that have a sign."""
        if (frame := self._frame()) is None or frame.vanishes(h):
            return {}
        core = frame.ledger.ring.constant(1)
        for f, n in frame.reduce(frame.ledger.dense(h))[0].factor()[1]:
            if not (frame.signs.sum(f, True) or frame.signs.sum(-f, True)):
                core *= f ** (n if keeps_powers else 1)
        return frame.ledger.sparse(core)

    def _equation(self, h: Poly, zeros: list[Poly]) -> list[tuple[Poly, bool]]:
        """A fact that says something new and short about the states, and whether it follows plainly."""
        writer, met = self.writer, beneath(self.claim.calls, h)
        if self.size in met or met.isdisjoint(range(len(self.claim.field))) or key(h) in self.met:
            return []
        self.met |= {key(h), key(negate(h))}
        if not (core := self._core(h)) or core != self._core(h, keeps_powers=True):
            return []

        def follows(context: Context, p: Poly) -> bool:
            return all(writer.identity(Obligation(context, side, NON_NEGATIVE)) for side in (p, negate(p)))

        core = core if follows(self.said.assuming(Atom(h, EQ)), core) else h
        if len(writer.atom(core, EQ)) > LONGEST // 3:
            return []
        is_plain = follows(self.said.assuming(*[Atom(p, EQ) for p in filter(None, map(self._core, zeros))]), core)
        self.said = self.said.assuming(Atom(core, EQ))
        return [(core, is_plain)]

    def _hence(self, equations: list[tuple[Poly, bool]], opening: str) -> str:
        if not equations:
            return ""
        dense = Ledger(self.writer.rules, self.said).dense
        cores = [dense(h) for h, _ in equations]
        needed = [h for i, (h, _) in enumerate(equations) if all(divmod(cores[i], f)[1] for f in cores[i + 1 :])]
        texts = formulas([self.writer.atom(h, EQ) for h in needed])
        return f"{opening} {texts}{f', {by_machine([])}' * (not all(is_plain for _, is_plain in equations))}."
