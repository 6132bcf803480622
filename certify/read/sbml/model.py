"""The parts of an SBML model by their ids, and which of them change."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...errors import InputError

_LOCAL_PARAMETERS = ("kineticLaw/listOfParameters/parameter", "kineticLaw/listOfLocalParameters/localParameter")


class Role(NamedTuple):
    """A species' place in a reaction."""

    reaction: str
    produced: bool
    reference: Element


class Event(NamedTuple):
    name: str
    trigger: Element
    delay: Element | None
    changes: dict[str, Element]  # by the id that each sets
    may_fire_at_start: bool
    is_persistent: bool
    uses_trigger_time: bool


def flag(element: Element, key: str, default: str = "false") -> bool:
    return element.get(key, default) in ("true", "1")


def local_parameters(reaction: Element) -> dict[str, Element]:
    listed = [item for path in _LOCAL_PARAMETERS for item in reaction.iterfind(path)]
    return _keyed(listed, "id", f"reaction {reaction.get('id')}: the local parameter")


def _keyed(elements: Iterable[Element], key: str, what: str) -> dict[str, Element]:
    found = {}
    for element in elements:
        if (name := element.get(key, "")) in found:
            raise InputError(f"{what} {name!r} is given twice")
        found[name] = element
    return found


class Model:
    def __init__(self, root: Element) -> None:
        element = root.find("model")
        if element is None:
            raise InputError("the file holds no <model>")
        self.element, self.level = element, int(root.get("level", 2))
        self._math_is_optional = self.level > 2 and root.get("version") != "1"
        self._refuse_what_is_no_ode()
        self.functions = _keyed(self.listed("functionDefinition"), "id", "the function")
        self.roles: dict[str, list[Role]] = {}
        for reaction in self.listed("reaction"):
            for side in ("listOfReactants", "listOfProducts"):
                for reference in reaction.iterfind(f"{side}/speciesReference"):
                    role = Role(reaction.get("id", ""), side == "listOfProducts", reference)
                    self.roles.setdefault(reference.get("species", ""), []).append(role)
        named = [role.reference for roles in self.roles.values() for role in roles if role.reference.get("id")]
        parts = self.listed("species", "compartment", "parameter", "reaction") + named * (self.level > 2)
        self.parts = _keyed(parts, "id", "the id")
        rules = _keyed(self._in_force("assignmentRule", "rateRule"), "variable", "a rule for")
        self.assigned = {name: rule for name, rule in rules.items() if rule.tag == "assignmentRule"}
        self.rates = {name: rule for name, rule in rules.items() if rule.tag == "rateRule"}
        self.starts = _keyed(self._in_force("initialAssignment"), "symbol", "an initial assignment to")
        self.events = list(self._events())
        self.changed = {name: None for event in self.events for name in event.changes}
        self._require_one_meaning(rules)
        self.states = [name for name in self.parts if self._is_state(name)]
        if not self.states:
            raise InputError("nothing changes in this model: no reaction or rate rule acts on any quantity")

    def listed(self, *tags: str) -> list[Element]:
        lists = [part for part in self.element if part.tag.startswith("listOf")]
        return [item for tag in tags for part in lists for item in part.iterfind(tag)]

    def _in_force(self, *tags: str) -> list[Element]:
        return self._with_formulas(self.listed(*tags))

    def _with_formulas(self, items: Iterable[Element]) -> list[Element]:
        """From level 3 version 2, a rule, a trigger or the like may have no formula, and then does nothing."""
        return [item for item in items if not self._math_is_optional or item.find("math/*") is not None]

    def _events(self) -> Iterator[Event]:
        """Those that have a trigger. Where level 2 has no attribute, its events act as if that were true."""
        for i, event in enumerate(self.listed("event"), 1):
            name = event.get("id") or event.get("name") or str(i)
            changes = self._with_formulas(event.iterfind("listOfEventAssignments/eventAssignment"))
            for trigger in self._with_formulas(event.iterfind("trigger")):
                yield Event(
                    name,
                    trigger,
                    next(iter(self._with_formulas(event.iterfind("delay"))), None),
                    _keyed(changes, "variable", f"event {name}: an assignment to"),
                    not flag(trigger, "initialValue", "true"),
                    flag(trigger, "persistent", "true"),
                    flag(event, "useValuesFromTriggerTime", "true"),
                )

    def compartment(self, species: str) -> str:
        name = self.parts[species].get("compartment", "")
        if name not in self.parts or self.parts[name].tag != "compartment":
            raise InputError(f"species {species}: its compartment {name!r} is not defined")
        return name

    def is_concentration(self, name: str) -> bool:
        """Whether the id, in a formula, means an amount divided by a size."""
        if self.parts[name].tag != "species" or flag(self.parts[name], "hasOnlySubstanceUnits"):
            return False
        home = self.compartment(name)
        sized = "size" in self.parts[home].attrib or any(home in table for table in (self.starts, self.assigned))
        return sized or self.parts[home].get("spatialDimensions") not in ("0", "0.0")

    def reacts(self, name: str) -> bool:
        return name in self.roles and not flag(self.parts[name], "boundaryCondition")

    def is_diluted(self, name: str) -> bool:
        """Whether it is a concentration that no rule governs, in a compartment that has a rate rule."""
        ruled = name in self.rates or name in self.assigned
        return not ruled and self.is_concentration(name) and self.compartment(name) in self.rates

    def _is_state(self, name: str) -> bool:
        if self.is_diluted(name) and flag(self.parts[name], "constant"):
            raise InputError(f"species {name}: a constant concentration in a varying compartment is not supported")
        return name in self.rates or self.reacts(name) or self.is_diluted(name)

    def _refuse_what_is_no_ode(self) -> None:
        if self._in_force("algebraicRule"):
            raise InputError("an algebraic rule is not supported. Solve it for one quantity, as an assignment rule.")
        for reaction in self.listed("reaction"):
            if flag(reaction, "fast"):
                raise InputError(f"reaction {reaction.get('id')}: fast reactions are not supported")

    def _require_one_meaning(self, rules: dict[str, Element]) -> None:
        for name in (*rules, *self.starts):
            if name not in self.parts or self.parts[name].tag == "reaction":
                raise InputError(f"a rule or an initial assignment sets {name!r}, which is no quantity of the model")
            if name in self.assigned and name in self.starts:
                raise InputError(f"{name} has both an assignment rule and an initial assignment")
            if name in rules and flag(self.parts[name], "constant"):
                raise InputError(f"{name} is declared constant, but a rule changes it")
        for event, name in [(one.name, name) for one in self.events for name in one.changes]:
            if name not in self.parts or self.parts[name].tag == "reaction":
                raise InputError(f"event {event}: it sets {name!r}, which is no quantity of the model")
            if name in self.assigned:
                raise InputError(f"event {event}: it sets {name}, which an assignment rule determines at all times")
        for name, roles in self.roles.items():
            if name not in self.parts or self.parts[name].tag != "species":
                raise InputError(f"reaction {roles[0].reaction}: the species {name!r} is not defined")
            if self.reacts(name) and (name in rules or flag(self.parts[name], "constant")):
                raise InputError(
                    f"species {name}: it is {'set by a rule' if name in rules else 'constant'}, but reaction "
                    f"{roles[0].reaction} changes it. SBML allows that only with boundaryCondition."
                )
