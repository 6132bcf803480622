"""The words for each reason, and what to try next."""

from collections.abc import Callable

from ..features import Feature
from ..reasons import Reason, Why

MORE_TIME = "Allow more time with --timeout."
FEATURES = {
    Feature.MAP: "a map",
    Feature.FUNCTIONS: "functions in the equations",
    Feature.FUNCTIONS_IN_SETS: "sets that apply a function to a state, or divide by one",
    Feature.CONSTANTS: "[constants]",
    Feature.TIME: "time_name",
    Feature.OPEN_INPUTS: "inputs with no feedback",
    Feature.FEEDBACK: "a given [feedback]",
    Feature.TARGET: "attracted_to",
    Feature.ORBIT: "periodic_orbit",
    Feature.INITIAL: "an initial set",
    Feature.UNSAFE: "an unsafe set",
    Feature.OWN_SET: "a given set",
    Feature.REVERSED: "reversed time",
    Feature.GOAL: "search.goal",
    Feature.TEMPLATE: "search.template",
    Feature.MODES: "modes or jumps",
    Feature.CURVED: "--curved",
}
_BREACHES = {
    "region": "leave the region",
    "domain": "leave the domain",
    "input": "take an input past its limits",
    "unsafe": "reach the unsafe set",
}
_Facts = dict[str, str]  # each in words; a flag that is not set is empty


def _at(facts: _Facts, key: str = "at") -> str:
    return f" at {facts[key]}" if facts[key] else ""


def _seen(facts: _Facts) -> str:
    return f"; {facts['seen']}" if facts["seen"] else ""


_WORDS: dict[Why, str | Callable[[_Facts], str]] = {
    Why.OUT_OF_TIME: "time ran out",
    Why.INTERRUPTED: "interrupted",
    Why.OUT_OF_RANGE: "the numbers are past the range of floating point, so rescale the model",
    Why.REJECTED: "the checker rejected what the search found: {fault}",
    Why.TOO_LARGE: "{limit}",
    Why.TOO_MANY_CASES: "too many disjunctions",
    Why.UNCUTTABLE: "a box cannot be cut any further",
    Why.SPURIOUS_POINT: "a point within the enclosures fails the goal",
    Why.NOT_ALLOWED: lambda facts: facts["rule"].removeprefix("claim.json").lstrip(": "),
    Why.NO_RULE: "{cause}",
    Why.CONDITION_FAILS: "the condition fails at {at}",
    Why.FAILS_ON_DOMAIN_EDGE: "the facet condition fails only outside the domain's interior, as at {at}",
    Why.FAILS_AT_POLE: "the facet condition fails only at a pole or beyond one, as at {at}",
    Why.POLE_TOUCHED: "it is 0 at {at}",
    Why.POLE_INSIDE: "it is <= 0 at {low} and >= 0 at {high}",
    Why.UNDEFINED: lambda facts: f"{facts['term']} is not defined{_at(facts)}",
    Why.UNDEFINED_ON_EDGE: "the proof needs {term} on the set's edge too, and it has no value there at {at}",
    Why.DIVISOR_CHANGES_SIGN: lambda facts: (
        f"the divisor {facts['divisor']} is negative{_at(facts, 'low')} and positive{_at(facts, 'high')}"
    ),
    Why.NOT_SHOWN_DEFINED: "{term} is not shown to be defined at every feasible point",
    Why.NO_BOUND: "no bound was found, so the set may be unbounded",
    Why.DOES_NOT_REPEL: "the equilibrium at {at} does not repel",
    Why.SEEMS_NOT_TO_REPEL: "in floating point, the equilibrium at {at} does not repel",
    Why.SINGLE_POINT: "the polytope is a single point, so it holds no periodic orbit",
    Why.NO_MOVING_POINT: "no rational point of the set was found at which the state moves",
    Why.TARGET_MISSED: "the target does not meet the set, so no solution that stays in the set can tend to it",
    Why.EQUILIBRIUM_ON_EDGE: "in floating point, the set's edge has an equilibrium that is outside the target",
    Why.STRAY_EQUILIBRIUM: lambda facts: (
        f"in floating point, the set holds an equilibrium at {facts['at']}, "
        + ("and the target does not meet the set" if facts["is_missed"] else "outside the target")
    ),
    Why.PARTLY_SETTLED: "{share} of its boundary is settled, and the least margin seen is {margin}, in {count} samples",
    Why.LYAPUNOV_UNPROVED: "a function fits the samples, but it was not proved to be a Lyapunov function",
    Why.NO_LYAPUNOV: "no Lyapunov function was found",
    Why.FACET_OUTSIDE_REGION: "it reaches outside [region] in {state}",
    Why.NOT_REACHED: "not reached",
    Why.NOT_CONFINED: lambda facts: (
        f"no function was found that keeps {facts['variable'] or 'each solution'} bounded{_seen(facts)}"
    ),
    Why.NO_STEPS: lambda facts: f"each solution is bounded, but no Lyapunov function was found{_seen(facts)}",
    Why.KEEPS_AWAY: "in simulation, the solution from {start} kept moving, and came no nearer to the target",
    Why.ALL_APPROACH: lambda facts: (
        f"in simulation, all {facts['count']} solutions approached the target"
        + ", with each parameter held still" * bool(facts["varies"])
    ),
    Why.OUTSIDE_REGION: "the set that was found is not shown to lie within [region]",
    Why.REACHES_UNSAFE: "in simulation, the flow from {start} reaches the unsafe set at {end}",
    Why.LEAVES_REGION: "in simulation, the flow from {start} leaves the region at {end}",
    Why.MISSES_GIVEN_SET: "in simulation, the flow from {start} may jump at {end} to a state outside the given set",
    Why.ESCAPES: "in simulation, the flow from {start} escapes",
    Why.SURROUNDS_UNSAFE: "in simulation, the flow surrounds the unsafe set near {at}, so a convex set would reach it",
    Why.SETTLES_ELSEWHERE: "in simulation, the solution from {start} settles at {end}",
    Why.PASSES_A_LIMIT: "in simulation, the solution from {start} reaches an unsafe state or passes a limit",
    Why.NO_ATTRACTOR: lambda facts: (
        "simulation found no attractor: the flow escapes, or "
        + ("ends elsewhere" if facts["is_limited"] else "settles too far away")
    ),
    Why.NO_ORBIT: "simulation found no periodic orbit: the flow escapes, or ends elsewhere",
    Why.UNBOUNDED_START: "the initial set seems to be unbounded",
    Why.NO_START: "no point of the initial set was found within the domain",
    Why.STARTS_IN_HAZARD: "the initial set leaves the region, or meets the unsafe set",
    Why.GROWTH_UNBOUNDED: "the facets grew without bound: the flow escapes, or these directions cannot hold it",
    Why.GROWTH_UNSAFE: "the growing set reaches the unsafe set",
    Why.GROWTH_OUTSIDE: "the growing set leaves the region",
    Why.GROWTH_POLE: "the growing set reaches a point where the field is not defined",
    Why.GROWTH_UNSETTLED: "the flow kept crossing the facets as they grew",
    Why.GROWTH_NO_ORBIT: "the set holds an equilibrium that is not shown to repel, so no periodic orbit follows",
    Why.GROWTH_UNPROVED: "the prover did not accept the sets that sampling suggested",
    Why.ENTRIES_GROW: "the jumps into the mode {mode} kept leading outside each set that was found for it",
    Why.NO_STRUCTURE: "the structure of the equations gives no row",
    Why.MOST_TEMPLATES: "with {count} of {total} templates, {cause}",
    Why.UNSTABLE_MAP: lambda facts: (
        f"the map is unstable{' for some values of the parameters' * bool(facts['varies'])}, "
        f"with an eigenvalue of modulus {facts['size']}"
    ),
    Why.UNSTABLE_FLOW: lambda facts: (
        f"the flow is unstable{' for some values of the parameters' * bool(facts['varies'])}, "
        f"with an eigenvalue of real part {facts['size']}"
    ),
    Why.SETTLES_PAST_LIMIT: lambda facts: f"paths settle at {facts['at']}, so they {_breach(facts)}",
    Why.DISTURBED_PAST_LIMIT: lambda facts: f"the disturbances are too large: they make paths {_breach(facts)}",
    Why.STARTS_PAST_LIMIT: lambda facts: f"paths from the initial set {_breach(facts)}",
    Why.GAINS_VARY: "as the parameters vary in time, paths grow or pass the limits",
    Why.NO_LAW: "no affine, saturated, quadratic or cubic law that was tried keeps it within the limits",
    Why.NEAREST_MISS: "in the nearest miss, {broken}",
    Why.NO_EQUILIBRIUM: "no equilibrium was found in the allowed states, with the inputs within their limits",
    Why.EMPTY_TARGET: "no point of the target was found, so it may be empty",
    Why.TARGET_NOT_AT_REST: lambda facts: (
        f"the target {facts['at']} is not an equilibrium" + " for every value of the parameters" * bool(facts["varies"])
    ),
    Why.TARGET_UNSTABLE: "the equilibrium {at} is unstable",
    Why.NOT_STABILISABLE: "no input within its limits makes the target's middle a stable equilibrium",
    Why.CANDIDATE_FAILED: "the prover did not accept the last candidate: {verdict}",
    Why.FREE_CONSTANT: "the assumptions give {name} no finite range, which most methods need",
    Why.NOT_CARRIED: "the problem cannot be restated with intervals for its constants: {fault}",
    Why.NEEDS: "needs {features}",
    Why.REFUSES: "cannot take {features}",
}

_MUST_REPEL = "The orbit argument needs every equilibrium in the set to repel."
_UNDEFINED = "Each function must be defined on the whole set. Move the set, or give a domain."
_DISTURBED = " An interval parameter may take any value at any time, so the target must hold all that it can cause."
_UNSTABLE = "Check the signs of the model, and that its feedback is included."
_SIMULATED = "Simulation is not proof, but check the model, its sets and the region against it."
_SEEN = (Why.REACHES_UNSAFE, Why.LEAVES_REGION, Why.ESCAPES, Why.SURROUNDS_UNSAFE, Why.SETTLES_ELSEWHERE)
SIMULATED = (*_SEEN, Why.PASSES_A_LIMIT, Why.NO_ATTRACTOR, Why.NO_ORBIT, Why.TARGET_NOT_AT_REST, Why.TARGET_UNSTABLE)

_ADVICE: dict[Why, str | Callable[[_Facts], str]] = {
    Why.OUT_OF_TIME: MORE_TIME,
    Why.NO_RULE: "No rule settles this row. Moving it slightly, so that the flow crosses it inward, may help.",
    Why.FAILS_ON_DOMAIN_EDGE: (
        "The flow fails only on the domain's edge. Move that edge slightly, or make it a row of the polytope."
    ),
    Why.POLE_TOUCHED: 'The polytope only touches this pole. To leave it out, add "{mend}" to sets.domain.',
    Why.POLE_INSIDE: (
        "Each denominator must keep one sign. Move the polytope off the pole, or make one side the domain."
    ),
    Why.UNDEFINED: _UNDEFINED,
    Why.DIVISOR_CHANGES_SIGN: _UNDEFINED,
    Why.UNDEFINED_ON_EDGE: (
        "It fails only on the set's edge, and no cofactor was found to show that solutions stay off that edge."
    ),
    Why.NO_BOUND: lambda facts: f"{'An orbit' if facts['of_orbit'] else 'Convergence'} needs a bounded set.",
    Why.DOES_NOT_REPEL: _MUST_REPEL,
    Why.SEEMS_NOT_TO_REPEL: _MUST_REPEL,
    Why.TARGET_MISSED: "Check sets.attracted_to against the set.",
    Why.EQUILIBRIUM_ON_EDGE: "The proof needs the set's closure to be attracted: shrink it.",
    Why.STRAY_EQUILIBRIUM: lambda facts: (
        "The claim is probably false, but only a rational equilibrium refutes it. Shrink the set to leave it out."
        + _DISTURBED * bool(facts["is_disturbed"])
    ),
    Why.NO_LYAPUNOV: lambda facts: (
        "Tried: the rows, and polynomials of rising degree fitted to samples. The set may hold a cycle, or reach "
        "the edge of the basin. Try a smaller set or a wider target, or let certify find --curved choose the set."
        + _DISTURBED
        * bool(facts["is_disturbed"])
    ),
    **dict.fromkeys(SIMULATED, _SIMULATED),
    **dict.fromkeys((Why.NOT_CONFINED, Why.NO_STEPS), "If you know a Lyapunov function, give it under [hints]."),
    Why.STARTS_IN_HAZARD: "Check the initial set against them.",
    Why.UNSTABLE_MAP: _UNSTABLE,
    Why.UNSTABLE_FLOW: _UNSTABLE,
    Why.DISTURBED_PAST_LIMIT: lambda facts: (
        facts["share"] and f"Widen the limits, or narrow the disturbances to under {facts['share']} of their ranges."
    ),
    Why.STARTS_PAST_LIMIT: "Try a smaller initial set, or wider limits.",
    Why.GAINS_VARY: "Try narrower intervals.",
    Why.FREE_CONSTANT: "Bound {name} on both sides under [constants], or state a set and use certify prove.",
}


def _breach(facts: _Facts) -> str:
    return f"{_BREACHES[facts['limit']]}, past {facts['row']}"


def _worded(fact: object) -> str:
    if isinstance(fact, Feature):
        return " and ".join([FEATURES[feature] for feature in fact])
    if isinstance(fact, Reason):
        return words(fact)
    return "" if fact is None or fact is False else str(fact)


def _filled(template: str | Callable[[_Facts], str], reason: Reason) -> str:
    facts = {name: _worded(fact) for name, fact in reason.facts.items()}
    return template.format(**facts) if isinstance(template, str) else template(facts)


def words(reason: Reason | None) -> str:
    """A clause with no capital and no full stop.

    >>> words(Why.MOST_TEMPLATES(count=2, total=3, cause=Why.GROWTH_UNSAFE()))
    'with 2 of 3 templates, the growing set reaches the unsafe set'
    """
    return "" if reason is None else _filled(_WORDS[reason.why], reason)


def advice(reason: Reason | None) -> str:
    """Whole sentences, or nothing."""
    return "" if reason is None else _filled(_ADVICE.get(reason.why, ""), reason)
