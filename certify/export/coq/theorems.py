"""A Coq file in the making: its theorems, with the certificates that prove them."""

import re
import textwrap
from collections.abc import Sequence

from flint import fmpq

from ...kernel import syntax
from ...kernel.calls import PARTIAL, Calls
from ...kernel.obligations import Obligation, numbered
from ...kernel.polynomial import ZERO, Poly
from ...kernel.tree import Goal
from ...outcome import Outcome
from ...report.wording import printable
from ..naming import notes
from . import data, formulas
from .certificate import Certificates, Known
from .formulas import Text
from .layout import Parts, checked, comment, filled
from .problem import Problem

_POWER = """(* x^a, for a real a > 0. It differs from Rpower x a only where x <= 0. *)
Definition power (x a : R) : R := if Rle_dec x 0 then 0 else Rpower x a."""


class Theorems:
    def __init__(self, outcome: Outcome, problem: Problem | None = None, module: str = "") -> None:
        """A mode or a jump has a `module` of its own, among the certificates and among the statements."""
        assert outcome.statement is not None
        self.outcome, self.files, self.problem = outcome, outcome.files, problem or Problem(outcome.statement)
        self.module = module
        claim = self.problem.claim
        self.trees, self.calls = Certificates(claim.variables, claim.calls), claim.calls
        self.library = {"lifting"}
        self.notions: list[str] = []  # definitions that come before the problem's
        self.remarks: list[str] = []  # what the file leaves out
        self._certificates: list[str] = []
        self._names: dict[str, str] = {}  # of the certificates, by their text
        self._theorems: list[str] = []

    def bound(self, name: str) -> fmpq:
        return syntax.rational(self.files[name]["bound"], name)

    def given(self, name: str, key: str) -> Poly:
        return self.trees.read(self.files[name][key])

    def point(self, name: str) -> list[fmpq]:
        return [syntax.rational(x, name) for x in self.files[name]["point"]]

    def sign(self, name: str) -> int:
        return 1 if self.files[name]["sign"] == "+" else -1

    def partial_calls(self, calls: Calls) -> dict[int, str]:
        """The file of each."""
        return {v: numbered("call", j) for j, (v, call) in enumerate(calls.items()) if call.function in PARTIAL}

    def datum(self, name: str, body: str) -> str:
        self._certificates.append(f"Definition {name} :=\n{filled(body)}.")
        self._names[body] = name
        return name

    def shared(self, name: str, body: str) -> str:
        """The name of an earlier datum with this text, or else of a new one."""
        return self._names.get(body) or self.datum(name, body)

    def check(self, name: str, test: str) -> str:
        self._certificates.append(checked(name, test))
        return f"Certificates.{name}_checks"

    def tree(self, name: str, goal: Poly, strict: bool, known: Known) -> str:
        """The name of that file's tree, as a proof that `goal` is > 0, or >= 0."""
        return self.datum(
            name.replace("-", "_"), self.trees.tree(self.files[name]["proof"], Goal(goal, ZERO, strict), known)
        )

    def plain_tree(self, name: str, obligation: Obligation, strict: bool) -> str:
        return self.tree(name, obligation.poly, strict, Known.as_in(obligation.context))

    def theorem(self, name: str, lines: Sequence[str], proof: str, remark: str = "") -> None:
        proof = proof.replace("Certificates.", f"Certificates.{self.module}.") if self.module else proof
        statement, proof = filled("\n".join(filter(None, lines))), filled(f"Proof. exact ({proof}). Qed.", "")
        self.say(f"Theorem {name} :\n{statement}.\n{proof}", remark)

    def say(self, text: str, remark: str = "") -> None:
        """A definition that comes among the theorems."""
        self._theorems.append(f"{comment(remark)}\n" * bool(remark) + text)

    def everywhere(self) -> tuple[str, str, str]:
        """For a statement about all points: its quantifier, the proof's binders, and the point as a list."""
        names = self.problem.variables
        return f"forall {' '.join(names)} : R,", " ".join(names), f"({' :: '.join([*names, 'nil'])})"

    def implication(self, name: str, given: Sequence[Text], shown: Text, trees: Sequence[str], remark: str) -> None:
        """There is a tree for each atom of `shown`."""
        hypotheses = data.listed([text.data for text in given])
        test = f"implied listed_calls extension [] {hypotheses} ({shown.data}) {data.listed(trees)}"
        quantifier, binders, point = self.everywhere()
        proof = f"Checker.implied_ok _ _ _ _ _ Certificates.extension_valid {self.check(name, test)}"
        lines = [quantifier, " -> ".join([text.real for text in (*given, shown)])]
        self.theorem(name, lines, f"fun {binders} => {proof} (Checker.item 0 {point})", remark)

    def instance(self, name: str, values: Sequence[fmpq], shown: Text, remark: str) -> bool:
        """That `shown` holds at the point. Returns False, and states nothing, if that needs the value of a function."""
        if not shown.arithmetic:
            whole = ".".join(filter(None, (self.module, name)))
            self.remarks.append(f"The theorem {whole} is left out, since it needs the value of a function.")
            return False
        lets, point = self.problem.point(values, sorted(shown.variables))
        proof = self.check(name, f"check_point (Witness {point} ({shown.data}))")
        self.theorem(name, [lets, shown.real], f"Checker.sound_at_point _ {proof}", remark)
        return True

    def definedness(self, v: int, sign: int) -> Text:
        function, (u, *_), _ = self.calls[v]
        relation = ">=" if function == "power" else ">" if sign > 0 else "<"
        return formulas.compare(self.problem.polynomial(u), relation, formulas.number(ZERO))

    def _extension(self) -> list[str]:
        """What the trees need beyond the laws of the functions."""
        enclosures, lines = self.trees.enclosures, []
        estimates, floors = ("no_estimates", "no_estimates_valid"), ("no_floors", "no_floors_valid")
        if enclosures:
            name, source = ("estimating", "tangents") if enclosures.has_tangent else ("enclosing", "enclosures")
            estimates = f"({name} values\n{enclosures.ranges()})", f"({name}_valid _ _ values_checks)"
            self.library.add(source)
        if enclosures.schemes:
            floors = f"(modelling values\n{enclosures.models()})", "(modelling_valid _ _ _ values_checks)"
            self.library.add("models")
        if enclosures or enclosures.schemes:
            lines.append(f"Definition values : list rounded :=\n{filled(enclosures.values())}.")
            lines.append(checked("values", "forallb well_rounded values"))
        lines.append(f"Definition extension :=\n{filled(f'Extension {estimates[0]} {floors[0]}')}.")
        return [*lines, f"Definition extension_valid : valid extension := extended _ _ {estimates[1]} {floors[1]}."]

    def own(self) -> Parts:
        """All but the problem's definitions as data."""
        calls = f"Definition listed_calls : table :=\n{filled(data.table(self.calls))}."
        certificates, statements = [calls, *self._extension(), *self._certificates], self.problem.real + self._theorems
        if self.module:
            opening, closing = f"Module {self.module}.", f"End {self.module}."
            certificates = [opening, *certificates, closing]
            statements = ["\n".join([opening, textwrap.indent("\n\n".join(statements), "  "), closing])]
        return Parts(self.remarks, self.library, certificates, statements)

    def parts(self, *modules: "Theorems") -> Parts:
        """The whole file. The modules come after the problem's definitions, and before its theorems."""
        outcome, (whole, *others) = self.outcome, [coq.own() for coq in (self, *modules)]
        assert outcome.theorem is not None
        heading = [
            *notes(outcome),
            f"{outcome.verdict}: {printable(outcome.message)}",
            f"claim: {outcome.theorem.digest}",
        ]
        heading += [f"{printable(name)} is written {word}" for name, word in self.problem.names.items() if word != name]
        heading += [remark for part in (whole, *others) for remark in part.heading]
        statements = [*self.problem.real, *[text for part in others for text in part.statements], *self._theorems]
        notions = [_POWER] * any(re.search(r"\bpower\b", text) for text in statements)
        notions += dict.fromkeys([text for coq in (self, *modules) for text in coq.notions])
        certificates = [*self.problem.data, *[text for part in (*others, whole) for text in part.certificates]]
        return Parts(
            heading, whole.library.union(*[part.library for part in others]), certificates, notions + statements
        )
