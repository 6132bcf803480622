"""What a repair may change in a problem, and the problem's text after the change."""

import re
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq

from ... import notation
from ...decide.invariance import invariance_claim
from ...errors import InputError
from ...kernel.calls import beneath
from ...kernel.curved import Curved
from ...kernel.formula import Atom
from ...kernel.polynomial import ONE, Poly, combine, constant, negate
from ...numeric.arrays import Floats
from ...numeric.calls import evaluator
from ...read.invariance import rows_of
from ...read.names import declared
from ...read.scope import Scope
from ...read.statement import Statement, from_document
from .conditions import Term, is_quadratic

_COMPARISON = re.compile(r"\s*(<=|>=|[<>])\s*")
_COMPOUND = re.compile(r"\b(if|and|or|not)\b|[^ -~\s]|(?<![<>])=")  # then its links are not its rows
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")
_REMARKS = ("name", "note", "source", "hints")  # they are no part of the claim
_LIMIT = r"[^,]*"
_SATURATIONS = (  # each has the law as its second group
    re.compile(rf"(m(?:ax|in)\({_LIMIT},\s*m(?:ax|in)\({_LIMIT},\s*)([^,]*)(\)\s*\))"),
    re.compile(rf"(m(?:ax|in)\(\s*m(?:ax|in)\()([^,]*)(,{_LIMIT}\)\s*,{_LIMIT}\))"),
)


class Freedoms:
    """A change has a number for each of the `terms`, which start with the rows' levels, and then for each gain.

    In `claim`, each feedback has a further linear law, whose gains are the constants `gains`.
    """

    def __init__(self, statement: Statement) -> None:
        self.statement, document, own = statement, statement.document, invariance_claim(statement)
        self.states, taken, stem = own.variables[: len(own.field)], declared(document), "gain"
        while any(name.startswith(stem) for name in taken):
            stem += "_"
        self.laws = {name: self._parts(text) for name, text in document.get("feedback", {}).items()}
        names, laws = list[str](), {}
        for j, (name, (before, law, after)) in enumerate(self.laws.items()):
            names += [f"{stem}{j}_{i}" for i in range(len(self.states))]
            more = [f"{gain}*{x}" for gain, x in zip(names[-len(self.states) :], self.states, strict=True)]
            laws[name] = f"{before}({law}) + {' + '.join(more)}{after}"
        self.claim, self.gains, self._scope = own, range(0), Scope(document, 2, [*self.states])
        if laws:
            constants = document.get("constants", {})
            constants = constants | {"names": [*constants.get("names", []), *names]}
            self.claim = invariance_claim(from_document(document | {"feedback": laws, "constants": constants}, 2))
            first = self.claim.variables.index(names[0])
            self.gains = range(first, first + len(names))
        self.curved = [k for k, g in enumerate(self.claim.rows) if not Curved(self.claim).is_flat(g)]
        self.terms: list[Term] = [(k, ()) for k in range(len(own.rows))]
        self.terms += [(k, m) for k in self.curved for m in self._monomials(self.claim.rows[k])]

    def _monomials(self, g: Poly) -> list[tuple[int, ...]]:
        """Those that the row has. An ellipsoid may also turn."""
        states = sorted(beneath(self.claim.calls, g))
        turns = combinations_with_replacement(states, 2) if is_quadratic(g, len(self.states)) else ()
        return sorted({*g, *turns} - {()})

    @staticmethod
    def _parts(text: str) -> tuple[str, str, str]:
        """The law, with any saturation that comes before and after it."""
        found = next(filter(None, [shape.fullmatch(text.strip()) for shape in _SATURATIONS]), None)
        is_whole = found and all(found[2].count("(", 0, i) >= found[2].count(")", 0, i) for i in range(len(text)))
        return (found[1], found[2], found[3]) if found and is_whole else ("", text, "")

    def rows(self, change: Sequence[fmpq]) -> list[Poly]:
        """What is added to each row."""
        pairs = [*zip(self.terms, change, strict=False)]
        return [combine([(c, {m: ONE}) for (j, m), c in pairs if j == k]) for k in range(len(self.claim.rows))]

    def inputs(self, x: Floats) -> Floats:
        """What the laws ask for, at points of `claim`."""
        reader = self._scope
        laws = [reader.read(law, "", reader.expander.polynomial) for _, law, _ in self.laws.values()]
        return evaluator(laws, reader.expander.calls)(np.delete(x, self.gains, axis=1))

    def changed(self, change: Sequence[fmpq]) -> Statement:
        document, added, n = deepcopy(self.statement.document), iter(self.rows(change)), len(self.states)
        for key in [key for key in ("polytope", "invariant") if key in document["sets"]]:
            rows, entries = rows_of(self._scope, "sets", key), []
            for i, text in enumerate(document["sets"][key], 1):
                own = [(atom, next(added)) for where, atom in rows if where == f"sets.{key}[{i}]"]
                entries += self._entries(text, own, document.get("definitions", {}))
            document["sets"][key] = entries
        for j, (name, (before, law, after)) in enumerate(self.laws.items()):
            if gains := combine([(c, {(v,): ONE}) for v, c in enumerate(change[len(self.terms) + j * n :][:n])]):
                document["feedback"][name] = before + self._plus(law, gains) + after
        return from_document(document)

    def _entries(self, text: str, rows: list[tuple[Atom, Poly]], definitions: dict[str, str]) -> list[str]:
        """One entry of the set, with each of its rows and what is added to that. It keeps the author's words."""
        if not any(added for _, added in rows):
            return [text]
        scope, parts = self._scope, _COMPARISON.split(text.strip())
        links, read = [parts[i : i + 3] for i in range(0, len(parts) - 2, 2)], []
        with suppress(InputError):
            read = [scope.read(" ".join(link), "", scope.expander.formula) for link in links]
        if _COMPOUND.search(text) or read != [(atom,) for atom, _ in rows]:
            names = notation.names_of(self.claim._replace(variables=scope.all_variables(), calls=scope.expander.calls))
            links = [notation.atom(atom, names).rsplit(" ", 2) for atom, _ in rows]
        own = definitions if len(rows) == 1 else {}
        return [self._link(link, added, own) for link, (_, added) in zip(links, rows, strict=True)]

    def _link(self, link: list[str], added: Poly, definitions: dict[str, str]) -> str:
        """A change of shape goes into the definition on the left, if nothing else rests on that."""
        left, sign, right = link
        if _NUMBER.fullmatch(left):
            left, sign, right = right, sign.translate(str.maketrans("<>", "><")), left
        added = added if sign[0] == "<" else negate(added)
        if shape := {m: c for m, c in added.items() if m}:
            claimed = [table for title, table in self.statement.document.items() if title not in _REMARKS]
            if left in definitions and len(re.findall(rf"\b{left}\b", str(claimed))) == 2:
                definitions[left] = self._plus(definitions[left], shape)
            else:
                left = self._plus(left, shape)
        return f"{left} {sign} {self._plus(right, constant(-added[()])) if () in added else right}"

    def _plus(self, text: str, more: Poly) -> str:
        """One polynomial, if the text names only states. Otherwise the further terms follow it."""
        if set(re.findall(r"(?<![\w.])[^\W\d]\w*", text)) <= set(self.states):
            p = self._scope.read(text, "", self._scope.scratch.polynomial)
            if all(v < len(self.states) for m in p for v in m):
                return self._text(combine([(ONE, p), (ONE, more)]))
        return f"{text} + {self._text(more)}".replace(" + -", " - ")

    def _text(self, p: Poly) -> str:
        return notation.polynomial(p, notation.names_of(self.claim), _decimal)


def _decimal(value: fmpq) -> str:
    """As a solver would print it, where that is exact."""
    text = notation.approximate(value, 30)
    return text if len(text) < 30 and 10**40 % value.q == 0 else notation.number(value)
