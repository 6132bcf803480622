"""The verdict unknown, for each command: what is open, why, and what to try."""

from collections.abc import Mapping, Sequence

from ..features import Feature
from ..kernel.claim import Minimum
from ..outcome import Line, Outcome, joined
from ..read.statement import Statement
from ..reasons import Reason, Why
from .reasons import MORE_TIME, SIMULATED, advice, words
from .wording import part_labels

_MOST_NAMED, _MOST_ADVICE = 6, 3  # open obligations in the message, and sentences about single ones
_STOPS = {Why.INTERRUPTED: "interrupted", Why.OUT_OF_TIME: "out of time", None: "undecided"}
_UNDEFINED = "Each function must be defined at every feasible point. Shrink [region], or add to subject_to."


def unknown(statement: Statement, reason: Reason) -> Outcome:
    return Outcome("unknown", words(reason), statement, advice=[*filter(None, [advice(reason)])], reason=reason)


def cut_short(statement: Statement | None, stop: Why, when: str) -> Outcome:
    more = [MORE_TIME] * (stop is Why.OUT_OF_TIME)
    return Outcome("unknown", f"{_STOPS[stop]} {when}", statement, advice=more, stop=stop)


def unfinished(
    statement: Statement,
    lines: Sequence[Line],
    reasons: Mapping[str, Reason | None],
    stop: Why | None,
    objection: Reason | None,
) -> Outcome:
    """For `prove`. `reasons` are those of single obligations, and the objection is to the whole claim."""
    lines = [line._replace(note=words(reasons[line.name])) if line.status == "open" else line for line in lines]
    left = [line.name for line in lines if line.status == "open"]
    named = ", ".join(left[:_MOST_NAMED]) + ", ..." * (len(left) > _MOST_NAMED)
    message = words(objection) or f"{_STOPS[stop]}, with {len(left)} of {len(lines)} obligations open: {named}"
    message += _furthest({line.name: line.note for line in lines if line.status == "open"}, stop, objection)
    poles = [name for name in left if name.startswith(("denominator", "call"))]  # no facet counts before these
    mends = [*dict.fromkeys(filter(None, [advice(reasons[name]) for name in poles or left]))][:_MOST_ADVICE]
    if stop is Why.OUT_OF_TIME:
        mends.append(MORE_TIME.removesuffix(".") + ", or more processes with --jobs." if len(left) > 1 else MORE_TIME)
    is_near = any(line.name.startswith("facet") and line.name in left and line.bound is not None for line in lines)
    if is_near and not poles:
        mends.append("If the flow is tangent to an open facet, moving it slightly may help: see prove --repair.")
    return Outcome("unknown", message, statement, lines=list(lines), advice=mends, stop=stop, reason=objection)


def _furthest(notes: Mapping[str, str], stop: Why | None, objection: Reason | None) -> str:
    """After a time-out, what the search has to say of the first open obligation on which it says anything."""
    told = [f"; {name}: {note}" for name, note in notes.items() if note and stop is Why.OUT_OF_TIME and not objection]
    return "".join(told[:1])


def unfinished_parts(
    statement: Statement, parts: dict[str, Outcome], stop: Why | None, objection: Reason | None
) -> Outcome:
    """For `prove` with modes and jumps, from what `unfinished` says of each."""
    labels, outcome = part_labels(statement), joined("unknown", words(objection), statement, parts)
    lines = [(labels[name], line) for name, part in parts.items() for line in part.lines if line.status == "open"]
    left = [label + line.name for label, line in lines]
    named = ", ".join(left[:_MOST_NAMED]) + ", ..." * (len(left) > _MOST_NAMED)
    causes = [labels[name] + part.message for name, part in parts.items() if part.reason]
    counted = f"{_STOPS[stop]}, with {len(left)} of {len(outcome.lines)} obligations open: {named}"
    counted += _furthest({label + line.name: line.note for label, line in lines}, stop, None)
    outcome.message, outcome.stop = next(iter(causes), outcome.message or counted), stop
    outcome.reason = objection or next((part.reason for part in parts.values() if part.reason), None)
    mends = [
        mend for part in parts.values() if any(line.status == "open" for line in part.lines) for mend in part.advice
    ]
    outcome.advice = [mend for mend in dict.fromkeys(mends) if "--repair" not in mend][: _MOST_ADVICE + 1]
    return outcome


def undefined_bound(statement: Statement, reason: Reason) -> Outcome:
    return Outcome("unknown", words(reason), statement, advice=[_UNDEFINED], reason=reason)


def unenclosed(
    statement: Statement, stop: Why | None, obstacle: Reason | None, has_point: bool
) -> tuple[str, list[str]]:
    """For `bound`: the message and the advice."""
    is_level = isinstance(statement.claim, Minimum) and statement.claim.at_least is not None
    level = "at_most" if statement.maximizes else "at_least"
    goal = f"{level} is neither proved nor refuted" if is_level else "the bounds are too far apart"
    cause = _STOPS[stop] if stop else words(obstacle)
    mends = ["allow more time with --timeout"] * (stop is Why.OUT_OF_TIME)
    mends += ["ask for less with --tol"] * (has_point and not is_level) + ["shrink [region]"]
    message = f"{cause}: {goal if has_point else 'no rational feasible point was found'}"
    return message, [f"You might {', or '.join(mends)}."] * (stop is not Why.INTERRUPTED)


def not_found(
    statement: Statement,
    features: Feature,
    tried: Sequence[str],
    refused: Mapping[str, Reason],
    stop: Why | None,
    reason: Reason | None,
) -> Outcome:
    """For `find`. `refused` has the methods that a feature of the problem has ruled out."""
    wanted = _wanted(features)
    article = "an" if wanted.startswith("i") else "a"
    message = f"{words(stop())} before {article} {wanted} was found" if stop else f"no {wanted} was found"
    mends = [f"Tried: {'; '.join(tried)}."] * bool(tried)
    untried = {title: words(why) for title, why in refused.items() if title not in tried}
    for cause in dict.fromkeys(untried.values()):
        mends.append(
            f"Not tried, since each {cause}: {'; '.join([title for title in untried if untried[title] == cause])}."
        )
    mends += [MORE_TIME] * (stop is Why.OUT_OF_TIME) + [*filter(None, [advice(reason)])]
    if stop is not Why.INTERRUPTED:
        mends += _next_steps(features, reason, is_thorough=not stop and not advice(reason)) if tried or reason else []
    details = {"tried": list(tried), "refused": untried}
    message += f": {words(reason)}" * bool(reason)
    return Outcome("unknown", message, statement, details=details, advice=mends, stop=stop, reason=reason)


def _wanted(features: Feature) -> str:
    if Feature.TARGET in features:
        return "region of attraction"
    if Feature.OPEN_INPUTS in features:
        return "feedback for the given set" if Feature.OWN_SET in features else "feedback with an invariant set"
    return "invariant set" if Feature.CURVED in features else "invariant polytope"


def _next_steps(features: Feature, reason: Reason | None, is_thorough: bool) -> list[str]:
    """`is_thorough` is for a search that had its time, and saw no cause that has advice of its own."""
    if Feature.TARGET in features:
        smaller, shape = (
            "Try a smaller initial set or a wider target, or give certify prove a set of your own.",
            "A level set of a Lyapunov function",
        )
    elif Feature.OPEN_INPUTS | Feature.OWN_SET in features:
        return ["Widen the inputs' limits, or remove the set to let the search choose one."]
    elif Feature.OPEN_INPUTS in features:
        smaller, shape = (
            "Try a smaller initial set, a wider region or wider input limits, or give a [feedback].",
            "An ellipsoid",
        )
    elif Feature.CURVED in features:
        smaller, shape = (
            "Try a smaller initial set, state a bounded domain, or give certify prove a set of your own.",
            "",
        )
    else:
        smaller, shape = (
            "An invariant set may exist but not be convex. Try a smaller initial set, or state a domain.",
            "A curved set",
        )
    steps = ["Remove search.template to let the search choose its directions."] * (Feature.TEMPLATE in features)
    steps += [smaller] * is_thorough
    steps += ["The states at which the feedback passes its limits were counted as unsafe."] * (
        Feature.FEEDBACK in features
    )
    is_futile = reason is not None and reason.why in SIMULATED and not features & (Feature.UNSAFE | Feature.TARGET)
    return steps + [f"{shape} may serve where no polytope does: try --curved."] * (
        Feature.CURVED not in features and not is_futile
    )


def with_interval_advice(outcome: Outcome) -> Outcome:
    """A search may have failed because a parameter was meant as an input."""
    if outcome.verdict != "unknown" or outcome.statement is None or outcome.stop is Why.INTERRUPTED:
        return outcome
    parameters = outcome.statement.document.get("parameters", {})
    if names := [name for name, value in parameters.items() if isinstance(value, list)]:
        listed = ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
        outcome.advice.append(
            f"An interval means every value, at every moment: the set must hold whatever {listed} may do. "
            "If a value is yours to choose, move it to [inputs], and find will seek a feedback."
        )
    return outcome
