"""Whether a problem stays where the assumptions of its sympy symbols hold.

sympy makes x of abs(x) for a positive x, and leaves no mark. So the formulas are the author's only where x > 0.
A problem that reaches the other sign is refused. One that reaches only x = 0 gets a warning: it is the usual way
to write a model of amounts, and only a function that jumps at 0 differs there.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import fmpq

from ... import notation
from ...errors import InputError
from ...kernel.claim import Invariance
from ...kernel.formula import LE, Atom, Context
from ...kernel.polynomial import ZERO
from ..names import constant_names, declared, infinity
from ..statement import Statement, expander_of, from_document
from ..toml import Document
from . import facts
from .formulas import names_in

Assumed = Mapping[str, Sequence[Any]]  # by name: the symbols of that name that assume something
Feasible = Callable[[Statement], bool | None]  # whether a point meets a bound's constraints, or None if not known

_ROWS = ("polytope", "invariant")
_MEND = "Make the symbol without that assumption"
_WHOLE_SPACE = " A target with no set is about every state. Give the set as invariant, or a region for find."


def with_signs(constants: Document, assumed: Assumed) -> Document:
    """A constant of which nothing else is assumed has the sign of its symbol, even if a string declared it."""
    texts = constants.get("assume", [])
    bounded = {name for text in texts for name in names_in(text, "assume")}
    for name in [name for name in constant_names({"constants": constants}) if name in assumed and name not in bounded]:
        allowed = _signs(assumed[name])
        if allowed and not allowed >= {-1, 1}:
            texts = [*texts, facts.comparison(name, allowed)]
    return constants | ({"assume": texts} if texts else {})


def require_time(symbol: Any, discrete: bool) -> None:
    """Time runs through the positive numbers, or for a map the whole ones."""
    if 1 not in facts.signs(symbol) or facts.arithmetic(symbol).keys() & ({"even", "odd"} if discrete else {"integer"}):
        raise InputError(f"dynamics: time takes values that the assumptions of its symbol {symbol} leave out. {_MEND}.")


def require_held(statement: Statement, assumed: Assumed, feasible: Feasible, has_set: bool = False) -> None:
    """Warns once, of the first doubt. A mode that `has_set` may have no rows, and is then the whole of its domain."""
    if not assumed:
        return
    reach, doubts = _Reach(statement, feasible, has_set), list[str]()
    for name, symbols in assumed.items():
        if name == statement.document.get("time_name"):
            for symbol in symbols:
                require_time(symbol, statement.document.get("time") == "discrete")
        elif name in reach.places:
            doubts += _of_signs(name, _signs(symbols), reach, not doubts) + _of_arithmetic(name, symbols, reach)
    if doubts:
        facts.warn(doubts[0])


def _signs(symbols: Sequence[Any]) -> frozenset[int]:
    return facts.SIGNS.intersection(*map(facts.signs, symbols))


def _of_signs(name: str, allowed: frozenset[int], reach: "_Reach", first: bool) -> list[str]:
    """The value 0 can only give a warning, so it is looked at only for the `first` doubt."""
    where = reach.where(name)
    if not allowed:
        raise InputError(f"{where}: the assumptions of the symbol {name} leave it no real value. {_MEND}.")
    for sign in [sign for sign in (-1, 1, 0) if sign not in allowed and (sign or first)]:
        if (reached := reach.has_sign(name, sign)) is False:
            continue
        holds, fails = facts.comparison(name, allowed), facts.comparison(name, frozenset({sign}))
        is_sure = reached and not reach.is_open(name)
        lost = f"abs({name}) or a comparison" if sign else f"sign({name}), Heaviside or Piecewise"
        text = (
            f"{where}: the symbol {name} assumes {holds}, but the problem {'allows' if is_sure else 'may allow'} "
            f"{fails}. sympy simplifies {lost} before certify sees it, so a verdict there is about the simplified "
            f"formula. {_MEND}, or keep to {holds}."
        )
        if sign and is_sure:
            raise InputError(text + _WHOLE_SPACE * (reach.is_global and reach.varies(name)))
        return [text]
    return []


def _of_arithmetic(name: str, symbols: Sequence[Any], reach: "_Reach") -> list[str]:
    """A proof for every real constant holds for the whole numbers among them, so that is no error."""
    assumed = [pair for symbol in symbols for pair in facts.arithmetic(symbol).items()]
    where, value = reach.where(name), reach.value(name)
    if assumed and value is not None:
        import sympy

        number = sympy.Rational(int(value.p), int(value.q))
        for fact, truth in [(fact, truth) for fact, truth in assumed if getattr(number, f"is_{fact}") != truth]:
            raise InputError(f"{where}: the symbol {name} assumes {fact}={truth}, but its value is {value}. {_MEND}.")
    if not assumed or value is not None:
        return []
    text = (
        f"{where}: the symbol {name} assumes {assumed[0][0]}={assumed[0][1]}, but certify takes it for any real number "
        f"in its range. sympy simplifies formulas such as sin(pi*{name}) before certify sees them. {_MEND}."
    )
    if ("integer", True) in assumed and reach.places[name] not in ("constants.names", "definitions"):
        raise InputError(text)
    return [text]


class _Reach:
    """The values that each name takes in the points that a verdict is about."""

    def __init__(self, statement: Statement, feasible: Feasible, has_set: bool) -> None:
        self._statement, self._feasible, document = statement, feasible, statement.document
        self.places = declared(document) | dict.fromkeys(statement.undeclared, "region")
        self._values = expander_of(statement).values
        sets = document.get("sets", {})
        has_rows = any(sets.get(key) for key in _ROWS)
        # Then `prove` takes the whole space as the set.
        self.is_global = bool(sets.get("attracted_to")) and not (has_rows or statement.region or statement.open_inputs)
        self._has_set = has_set or "bound" in document or has_rows or self.is_global
        claim = statement.claim
        if isinstance(claim, Invariance):
            box = Context((*[Atom(g, LE) for g in claim.rows], *claim.domain, *claim.assume))
        else:
            box = Context(claim.constraints)
        self._sides = {name: claim.intervals.get(v) or box.side(v) for v, name in enumerate(claim.variables)}

    def where(self, name: str) -> str:
        return f"{self.places[name].removesuffix('.names')}.{name}"

    def is_open(self, name: str) -> bool:
        """Whether a set that is yet to be given, or to be found, decides its values."""
        return self.varies(name) and not self._has_set

    def varies(self, name: str) -> bool:
        """Whether it may depend on the state."""
        return self.places[name] in ("dynamics", "definitions") or name in self._statement.document.get("feedback", {})

    def value(self, name: str) -> fmpq | None:
        """Of a parameter that is a rational number."""
        p = self._values.get(name)
        return None if p is None or any(p) else p.get((), ZERO)

    def has_sign(self, name: str, sign: int) -> bool | None:
        """None if that is not known."""
        if (value := self.value(name)) is not None:
            return (value > 0) - (value < 0) == sign
        if self.is_global and self.places[name] == "dynamics":
            return True
        low, high = self._sides.get(name, (None, None))
        above, below = low is not None and low > 0, high is not None and high < 0
        if {-1: above or low == 0, 0: above or below, 1: below or high == 0}[sign]:
            return False
        try:
            return self._feasible(from_document(self._question(facts.comparison(name, frozenset({sign})))))
        except InputError:  # a bound cannot state every set
            return None

    def _question(self, comparison: str) -> Document:
        """A bound whose constraints are the problem's points where the comparison holds."""
        document, free = self._statement.document, ["-inf", "inf"]
        sets, feedback = document.get("sets", {}), document.get("feedback", {})
        rows = [text for key in (*_ROWS, "domain") for text in sets.get(key, [])]
        rows += document.get("bound", {}).get("subject_to", [])
        region = dict.fromkeys([*document.get("dynamics", ()), *self._statement.undeclared], free)
        region |= document.get("region", {}) if "bound" in document or not self._has_set else {}
        region |= {document["time_name"]: ["0", "inf"]} if "time_name" in document else {}
        for name, ends in document.get("inputs", {}).items():
            region |= {} if name in feedback else {name: free}
            limits = zip((">=", "<="), ends, strict=True)
            rows += [f"{name} {sign} {end}" for sign, end in limits if not infinity(end, self.places)]
        question: Document = {key: document[key] for key in ("parameters", "constants") if key in document}
        if at_rest := self._statement.at_rest:
            rows.append(notation.formula(at_rest, notation.names_of(self._statement.claim)))
            assumed = document["constants"].get("assume", [])
            question["constants"] = {"names": constant_names(document), "assume": assumed}
        question |= {"definitions": document.get("definitions", {}) | feedback, "region": region}
        return question | {"bound": {"minimize": "0", "at_least": "1", "subject_to": [*rows, comparison]}}
