"""The sentence that goes with a verdict on modes and jumps, and what is known to make such a claim cheap."""

from collections.abc import Callable, Collection, Mapping, Sequence

from . import emptiness, notation, verdicts
from .encode import Json
from .kernel.calls import PARTIAL
from .kernel.claim import Invariance
from .kernel.formula import Formula
from .kernel.hybrid import Hybrid, Jumping
from .kernel.intervals import Box
from .kernel.obligations import numbered
from .kernel.series import Span
from .kernel.theorem import Counterexample
from .read.hybrid import Arc, arcs
from .read.statement import Statement

IsEmpty = Callable[[Invariance, Formula], bool]  # true only if it is shown that no point satisfies the formula

_NO_POINT = ("empty-polytope", "empty-domain", "outside-polytope", "empty-assume")  # each leaves a mode no state


def has_names(statement: Statement) -> bool:
    """With [dynamics] and [[jumps]], there is one mode, whose name the author never wrote."""
    return "modes" in statement.document


def has_partial_calls(hybrid: Hybrid) -> bool:
    lists = [mode.calls for mode in hybrid.modes] + [jump.calls for jump in hybrid.jumps]
    return any(call.function in PARTIAL for calls in lists for call in calls.values())


def jump_name(statement: Statement, arc: Arc) -> str:
    return f"jump {arc.number}" + f" ({arc.source} to {arc.target})" * has_names(statement)


def in_mode(statement: Statement, name: str) -> str:
    return f"in mode {name}, " * has_names(statement)


def is_vacant(stems: Collection[str]) -> bool:
    """Whether these emptiness files show that a mode's set has no point within its domain."""
    return any(stem in stems for stem in _NO_POINT)


def invariance(statement: Statement, hybrid: Hybrid, has_point: bool) -> str:
    claim, modes, is_one = hybrid.modes[0], hybrid.modes, len(hybrid.modes) == 1
    scope = f"for all {'assumed ' * bool(claim.assume)}values of the constants, " * bool(claim.constants)
    scope += f"within the domain{'s' * (not is_one)}, " * any(mode.domain for mode in modes)
    parts = [f"{'is' if is_one else 'are'} invariant under {'steps' if claim.discrete else 'flows'} and jumps"]
    parts += [f"contain{'s' * is_one} the initial set"] * any(mode.initial is not None for mode in modes)
    parts += [f"miss{'es' * is_one} the unsafe set"] * any(mode.unsafe is not None for mode in modes)
    parts += [f"keep{'s' * is_one} the inputs within their limits"] * bool(claim.limits)
    listed = ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    doubt = " (no point was exhibited)" * (not has_point)
    sliding = f"; {verdicts.SLIDING}" * any(map(verdicts.may_slide, modes))
    return f"{scope}the {'set' if is_one else 'sets of the modes'} {listed}{doubt}{sliding}"


def landed(claim: Invariance, found: Counterexample, file: Json) -> list[Span]:
    """Each state after the jump of a counterexample that the kernel has accepted. `claim` is the jump's."""
    box = Box(claim.calls, [(x, x) for x in found.point], file["bits"], "")
    return [box.value(p) for p, _ in claim.field]


def jump_refutation(statement: Statement, j: int, found: Counterexample, after: Sequence[Span]) -> str:
    assert statement.hybrid and found.row is not None
    jump, arc, names = statement.hybrid.jumps[j], arcs(statement.document)[j], statement.claim.variables
    values = [notation.short(a) if a == b else f"~{notation.approximate((a + b) / 2)}" for a, b in after]
    before = notation.point(found.point, names, notation.short)
    end = ", ".join([f"{name} = {value}" for name, value in zip(names, values, strict=False)])
    row = f"row {found.row + 1} ({verdicts.row_in_brief(statement.modes[jump.target], found.row)})"
    row += f" of mode {arc.target}" * has_names(statement)
    past = f"breaks {row}"
    if found.value:
        least = f"at least {notation.approximate(found.value, 4, 'ROUND_FLOOR')}"
        past = f"lies past {row} by {least if jump.calls else notation.brief(found.value)}"
    return f"{jump_name(statement, arc)} leads from {before} to {end}, which {past}"


def cautions(
    statement: Statement,
    files: Mapping[str, Json],
    empty: Sequence[Mapping[str, object]],
    is_empty: IsEmpty | None = None,
) -> tuple[list[str], set[str]]:
    """What makes a proved claim cheap, and the modes that no run reaches. `empty` has each mode's emptiness files."""
    assert statement.hybrid
    hybrid, written = statement.hybrid, arcs(statement.document)
    if any("empty-assume" in stems for stems in empty):
        return ["the set of constants that satisfy the assumptions is empty"], set(hybrid.names)
    vacant = {name for name, stems in zip(hybrid.names, empty, strict=True) if is_vacant(stems)}
    idle = [_why_idle(hybrid, j, files, is_empty) for j in range(len(written))]
    taken = [arc for arc, why in zip(written, idle, strict=True) if not why and arc.source not in vacant]
    found = _of_sets(statement, hybrid, empty)
    for arc, why in zip(written, idle, strict=True):  # a jump from many modes need not be possible in each
        if arc.source not in vacant and all(other.number != arc.number for other in taken):
            found.append(f"{jump_name(statement, arc)} is never taken, since {why}")
    starts = [name for name, mode in zip(hybrid.names, hybrid.modes, strict=True) if mode.initial is not None]
    reached = set(starts or hybrid.names) - vacant
    while fresh := {arc.target for arc in taken if arc.source in reached} - reached - vacant:
        reached |= fresh
    unreached = [name for name in hybrid.names if name not in reached]
    if unreached and has_names(statement):
        found.append(f"no run reaches mode {' or '.join(unreached)}")
    return found, set(unreached)


def _of_sets(statement: Statement, hybrid: Hybrid, empty: Sequence[Mapping[str, object]]) -> list[str]:
    """An unsafe set that all modes share need meet only one domain."""
    found = []
    harmless = all(any(stem.endswith("unsafe") for stem in stems) for stems in empty)
    for name, mode, stems in zip(hybrid.names, statement.modes, empty, strict=True):
        matters = harmless or "unsafe" in statement.document.get("modes", {}).get(name, {})
        told = {stem: file for stem, file in stems.items() if matters or not stem.endswith("unsafe")}
        if has_names(statement) and "empty-polytope" in told:  # this is how to say that a mode is never reached
            found.append(f"the set of mode {name} is empty")
            told = {stem: file for stem, file in told.items() if not stem.endswith("polytope")}
        if warning := emptiness.warning(mode, told).removeprefix(", but "):
            found.append(in_mode(statement, name) + warning.replace("the polytope", "the set"))
    return found


def _why_idle(hybrid: Hybrid, j: int, files: Mapping[str, Json], is_empty: IsEmpty | None) -> str:
    """Nothing, unless it is shown that the jump is never possible. A tree that is `empty` at its root shows that."""
    jump = hybrid.jumps[j]
    jumping, domain, prefix = Jumping(hybrid, jump), hybrid.modes[jump.source].domain, f"{numbered('jump', j)}-row-"

    def is_shown(items: Formula) -> bool:
        items = jumping.derive.given + items
        return emptiness.is_crossed(jumping.claim, items) or bool(is_empty and is_empty(jumping.claim, items))

    is_proved = any(file["proof"]["rule"] == "empty" for name, file in files.items() if name.startswith(prefix))
    if not (is_proved or is_shown(jumping.claim.initial or ())):
        return ""
    causes = {
        "its guard is empty": jump.when,
        "its guard misses the domain": jump.when + domain,
        "it always lands outside the domain": jump.when + domain + jumping.landing,
        "its guard misses the set": jump.when + jumping.inside.shared,
    }
    unknown = "no point of the set meets its guard and lands within the domain"
    return next((cause for cause, items in causes.items() if is_shown(items)), unknown)
