"""A Coq file in the making: its theorems, with the certificates that prove them."""

import re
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
    def __init__(self, outcome: Outcome) -> None:
        assert outcome.statement is not None
        self.outcome, self.files, self.problem = outcome, outcome.files, Problem(outcome.statement)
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
        statement, proof = filled("\n".join(filter(None, lines))), filled(f"Proof. exact ({proof}). Qed.", "")
        text = f"Theorem {name} :\n{statement}.\n{proof}"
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

    def instance(self, name: str, file: str, shown: Text, remark: str) -> None:
        """That `shown` holds at the file's point, unless that needs the value of a function."""
        if not shown.arithmetic:
            self.remarks.append(f"The point of {file}.json is not checked here, since that needs a function's value.")
            return
        lets, point = self.problem.point([syntax.rational(value, file) for value in self.files[file]["point"]])
        proof = self.check(name, f"check_point (Witness {point} ({shown.data}))")
        self.theorem(name, [lets, shown.real], f"Checker.sound_at_point _ {proof}", remark)

    def definedness(self, v: int, sign: int) -> Text:
        function, (u, *_), _ = self.calls[v]
        relation = ">=" if function == "power" else ">" if sign > 0 else "<"
        return formulas.compare(self.problem.polynomial(u), relation, formulas.number(ZERO))

    def parts(self) -> Parts:
        outcome, enclosures = self.outcome, self.trees.enclosures
        assert outcome.theorem is not None
        heading = [
            *notes(outcome),
            f"{outcome.verdict}: {printable(outcome.message)}",
            f"claim: {outcome.theorem.digest}",
        ]
        heading += [f"{printable(name)} is written {word}" for name, word in self.problem.names.items() if word != name]
        first = [f"Definition listed_calls : table :=\n{filled(data.table(self.calls))}."]
        extension, source = ("estimating", "tangents") if enclosures.has_tangent else ("enclosing", "enclosures")
        if enclosures:
            first.append(f"Definition values : list rounded :=\n{filled(enclosures.values())}.")
            first.append(f"Definition extension := {extension} values\n{filled(enclosures.ranges())}.")
            first.append(checked("values", "forallb well_rounded values"))
        else:
            first.append("Definition extension := nothing_more.")
        reason = f"{extension}_valid _ _ values_checks" if enclosures else "nothing_valid"
        first.append(f"Definition extension_valid : valid extension := {reason}.")
        statements = [*self.problem.real, *self._theorems]
        notions = [_POWER] * any(re.search(r"\bpower\b", text) for text in statements) + self.notions
        library = self.library | ({source} if enclosures else set())
        certificates = [*first, *self.problem.data, *self._certificates]
        return Parts(heading + self.remarks, library, certificates, notions + statements)
