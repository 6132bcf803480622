"""The differential equations that an SBML model means, and the formulas that they need."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

from flint import fmpq

from ...errors import InputError
from ...kernel.calls import Calls
from ...kernel.polynomial import ZERO, Poly
from ..functions import Functions
from ..grammar import parse
from ..statement import read_formula
from ..tokens import FormulaError
from . import terms
from .forcing import forcing_range
from .mathml import PI, TIME, Translator, Unsupported, refuse
from .model import Model, Role, local_parameters
from .terms import Term


class Expansion(NamedTuple):
    """A formula as a polynomial in the quantities that vary, and in calls."""

    poly: Poly
    calls: Calls


class Equations:
    """Each quantity is worked out when it is first needed, so a parameter comes after those that it uses."""

    def __init__(self, model: Model, named: bool, reserved: Set[str]) -> None:
        self.model, self.named = model, named
        self._states = set(model.states)
        self.varying = {*model.states, *model.changed}  # each stands for itself in a formula
        self.parameters: dict[str, str] = {}
        self.definitions: dict[str, str] = {}
        self.intervals: dict[str, list[str]] = {}  # those that cover step functions
        self.covers: dict[str, str] = {}  # their names, by what they stand for
        self.phases: dict[str, Term] = {}  # of each that is a fractional part, what it is that of
        self._numbers, self.uses_pi = Functions((), True), False
        self.math = Translator(model.functions, self.value, self._cover)
        self.known: dict[tuple[str, bool], Term | None] = {}  # None while it is being worked out
        self._taken = {*reserved, *model.parts}
        self._moved = Counter([r for name in model.states if model.reacts(name) for r, _, _ in model.roles[name]])
        self.names = {name: self.fresh(name) if name in reserved else name for name in model.parts}
        self._locals = {name: local_parameters(part) for name, part in model.parts.items() if part.tag == "reaction"}
        uses = Counter([name for listed in self._locals.values() for name in listed])
        self._local_names = {
            (reaction, name): self.fresh(f"{name}_{reaction}" if uses[name] > 1 or name in self._taken else name)
            for reaction, listed in self._locals.items()
            for name in listed
        }
        self.clock = self.fresh("time" if "t" in self._taken else "t")

    def formula(self, holder: Element, where: str, at_start: bool = False) -> Term:
        return self.math.formula(holder, lambda name: self.quantity(name, at_start, where), where)

    def used(self, texts: Iterable[str]) -> set[str]:
        """The names in these formulas, and in the parameters and definitions beneath them."""
        found = terms.words(texts)
        for name, text in reversed((self.parameters | self.definitions).items()):
            found |= terms.words([text] * (name in found))
        return found

    def inputs(self, *formulas: Term) -> set[str]:
        """The states, the quantities that events set, the intervals and the time beneath these."""
        varying = {*[self.names[name] for name in self.varying], *self.intervals, self.clock}
        return self.used([term.text for term in formulas]) & varying

    def expansion(self, term: Term, variables: Sequence[str], where: str) -> Expansion:
        """The variables are the term's inputs, and perhaps more."""
        used, expander = self.used([term.text]), Functions(variables, True)
        try:
            expander.formulas |= {
                n: parse(text) for n, text in (self.parameters | self.definitions).items() if n in used
            }
            return Expansion(read_formula(term.text, where, expander.polynomial), expander.calls)
        except (InputError, FormulaError) as fault:
            raise Unsupported(str(fault)) from None

    def _cover(self, operator: str, arguments: list[Term], where: str) -> Term | None:
        """Of a step function of the time alone."""
        if not (inputs := self.inputs(*arguments)) or inputs - {self.clock, *self.intervals}:
            return None
        match operator, arguments:
            case "floor" | "ceiling", [u]:
                return self._rounded(operator, u, where)
            case "quotient" | "rem", [top, bottom] if inputs == {self.clock}:
                poly, calls = self.expansion(u := terms.product([top], [bottom]), [self.clock], where)
                if not calls and all(c > 0 for c in poly.values()):  # so u >= 0, and rounding toward 0 is rounding down
                    self.math.evaluated[where] = None
                    if operator == "rem":
                        return terms.product([bottom, self._phase(u)])
                    return self._rounded("floor", u, where)
        return None

    def _rounded(self, operator: str, u: Term, where: str) -> Term:
        """floor(u) is u less its fractional part. For a sum of sines and cosines, its range is tighter than that."""
        poly, calls = self.expansion(u, sorted(self.inputs(u)), where)
        if not all(v in calls and calls[v].function in ("sin", "cos") for monomial in poly for v in monomial):
            return terms.total([u, terms.minus(self._phase(u)) if operator == "floor" else self._phase(terms.minus(u))])
        self.math.evaluated[where] = None
        middle, swing = poly.get((), ZERO), sum([abs(c) for monomial, c in poly.items() if monomial], ZERO)
        ends = [end.floor() if operator == "floor" else end.ceil() for end in (middle - swing, middle + swing)]
        return self._interval("step", f"{operator}({u.text})", [*map(str, ends)])

    def _forcing(self, term: Term, where: str) -> Term:
        """A phase may take any value at any time. So may a smooth formula in it, whose range says that more plainly."""
        if self.phases and (names := sorted(self.inputs(term))) and {*names} <= {self.clock, *self.phases}:
            with suppress(Unsupported):
                phases = {v for v, name in enumerate(names) if name in self.phases}
                if ends := forcing_range(*self.expansion(term, names, where), phases):
                    self.math.evaluated[where] = None
                    return self._interval("forcing", term.text, [terms.rational(end).text for end in ends])
        return term

    def _phase(self, u: Term) -> Term:
        phase = self._interval("phase", f"the fractional part of {u.text}", ["0", "1"])
        self.phases[phase.text] = u
        return phase

    def _interval(self, name: str, meaning: str, ends: list[str]) -> Term:
        if meaning not in self.covers:
            self.covers[meaning] = self.fresh(f"{name}{len(self.covers) + 1}")
            self.intervals[self.covers[meaning]] = ends
        return Term(self.covers[meaning], varies=True)

    def fresh(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def _expanded(self, term: Term, where: str) -> Poly:
        try:
            return read_formula(term.text, where, self._numbers.polynomial)
        except InputError as fault:
            raise Unsupported(str(fault)) from None

    def value(self, term: Term, where: str) -> fmpq | None:
        """None if it varies, or is not plainly rational."""
        return None if term.varies or any(p := self._expanded(term, where)) else p.get((), ZERO)

    def _parameter(self, name: str, term: Term) -> Term:
        if name not in self.parameters:
            self._numbers.values[name] = self._expanded(term, name)
            self.parameters[name] = term.text
        return Term(name)

    def _definition(self, name: str, term: Term) -> Term:
        if not self.named:
            return term
        self.definitions[self.names[name]] = term.text
        return Term(self.names[name], varies=True)

    def quantity(self, name: str, at_start: bool, where: str) -> Term:
        """What the id means in a formula: at any time, or at time 0."""
        if name == TIME:
            return Term("0") if at_start else Term(self.clock, varies=True)
        if name == PI:
            self.uses_pi = True
            return Term("pi")
        if name not in self.model.parts:
            raise InputError(f"{where}: {name!r} is not defined")
        if name in self.varying and not at_start:
            if name not in self._states:
                self._require_steady_size(name)
            return Term(self.names[name], varies=True)
        key = (name, at_start)
        if key not in self.known:
            self.known[key] = None
            try:
                self.known[key] = self._work_out(name, at_start)
            except Unsupported:
                del self.known[key]
                raise
        if (term := self.known[key]) is None:
            raise InputError(f"{where}: {name!r} is defined in terms of itself")
        return term

    def _work_out(self, name: str, at_start: bool) -> Term:
        model = self.model
        if name in self._locals:
            rate = self._rate(name, at_start)
            return self._definition(name, rate) if rate.varies and self._moved[name] != 1 else rate
        if name in model.assigned:
            with suppress(Unsupported):
                if at_start and not (always := self.quantity(name, False, name)).varies:
                    return always
            where = f"the assignment rule for {name}"
            term = self.formula(model.assigned[name], where, at_start)
            if at_start:
                return term
            term = self._forcing(term, where)
            return self._definition(name, term) if term.varies else self._parameter(self.names[name], term)
        if name in self.varying:
            return self._start(name)
        if not at_start:
            self._require_steady_size(name)
        return self._parameter(self.names[name], self._start(name)) if at_start else self.quantity(name, True, name)

    def _start(self, name: str) -> Term:
        model, part = self.model, self.model.parts[name]
        if name in model.starts:
            where = f"the initial assignment to {name}"
            return self.formula(model.starts[name], where, True)
        where = f"{part.tag} {name}"
        keys = ("value", "size", "stoichiometry", "initialAmount", "initialConcentration")
        given = [key for key in keys if key in part.attrib]
        if len(given) != 1:
            raise InputError(f"{where}: it has {'two initial values' if given else 'no value'}. Give it one.")
        term = terms.number(part.attrib[given[0]], where)
        if part.tag != "species" or model.is_concentration(name) == (given == ["initialConcentration"]):
            return term
        size = self.quantity(model.compartment(name), True, where)
        return terms.product([term], [size]) if model.is_concentration(name) else terms.product([term, size])

    def _rate(self, reaction: str, at_start: bool) -> Term:
        """In amount per time. Local parameters hide the model's own ids."""
        law, where = self.model.parts[reaction].find("kineticLaw"), f"reaction {reaction}"
        if law is None:
            raise InputError(f"{where}: it has no kinetic law")

        def scope(name: str) -> Term:
            if name not in self._locals[reaction]:
                return self.quantity(name, at_start, where)
            value = terms.number(self._locals[reaction][name].get("value", ""), f"{where}, the value of {name}")
            return self._parameter(self._local_names[reaction, name], value)

        return self.math.formula(law, scope, where)

    def _size(self, species: str) -> Term:
        home, where = self.model.compartment(species), f"species {species}"
        size = self.quantity(home, False, where)
        if size.varies and home in self.model.assigned:
            refuse(where, f"a concentration in the compartment {home}, which an assignment rule varies,")
        if home in self.model.changed:
            refuse(where, f"a concentration in the compartment {home}, which an event resizes,")
        if self.value(size, where) == 0:
            raise InputError(f"{where}: its compartment {home} has size 0")
        return size

    def _require_steady_size(self, name: str) -> None:
        """Refuses a concentration that would change with its compartment, unless a rate rule dilutes it."""
        model = self.model
        if model.is_concentration(name) and model.compartment(name) in (*model.assigned, *model.changed):
            self._size(name)

    def derivative(self, name: str) -> Term:
        model = self.model
        if name in model.rates:
            if model.is_concentration(name) and self._may_jump(model.compartment(name)):
                refuse(f"species {name}", f"a concentration in {model.compartment(name)}, which an event resizes,")
            where = f"the rate rule for {name}"
            return self.formula(model.rates[name], where)
        flows = self._flows(name) if model.reacts(name) else []
        if not model.is_concentration(name):
            return terms.total(flows)
        size = self._size(name)
        if model.is_diluted(name):  # (x V)' = flows
            growth = self.derivative(model.compartment(name))
            flows.append(terms.minus(terms.product([self.quantity(name, False, name), growth])))
            return terms.product([terms.total(flows)], [size])
        if self.named and not any(terms.without(flow, size) for flow in flows):
            return terms.product([terms.total(flows)], [size])
        return terms.total([terms.without(flow, size) or terms.product([flow], [size]) for flow in flows])

    def _may_jump(self, name: str) -> bool:
        changed = {self.names[other] for other in self.model.changed}
        if changed and name in self.model.assigned:
            return not changed.isdisjoint(self.inputs(self.quantity(name, False, name)))
        return name in self.model.changed

    def _flows(self, species: str) -> list[Term]:
        """What each reaction adds to the species' amount."""
        where, net = f"species {species}", dict[str, fmpq]()
        named = self.model.parts[species].get("conversionFactor") or self.model.element.get("conversionFactor")
        factor = self.quantity(named, False, where) if named else Term("1")
        counts = []
        for role in self.model.roles[species]:
            count = self._stoichiometry(role)
            count = count if role.produced else terms.minus(count)
            if any(c.isalpha() or c == "_" for c in count.text) or (value := self.value(count, where)) is None:
                counts.append((role.reaction, count))
            else:
                net[role.reaction] = net.get(role.reaction, ZERO) + value
        counts += [(reaction, terms.rational(value)) for reaction, value in net.items() if value]
        return [terms.product([count, factor, self.quantity(reaction, False, where)]) for reaction, count in counts]

    def _stoichiometry(self, role: Role) -> Term:
        reference, name = role.reference, role.reference.get("id", "")
        where = f"reaction {role.reaction}, the stoichiometry of {reference.get('species')}"
        if (formula := reference.find("stoichiometryMath")) is not None:
            return self.formula(formula, where)
        ruled = name in self.model.assigned or name in self.model.starts or name in self.varying
        if ruled and self.model.parts[name] is reference:
            return self.quantity(name, False, where)
        if self.model.level > 2 and "stoichiometry" not in reference.attrib:
            raise InputError(f"{where}: it has no value, and SBML level 3 has no default")
        return terms.number(reference.get("stoichiometry", "1"), where)
