"""The methods of `find` for a problem with inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from ...features import Feature
from ...numeric.effort import Exhausted
from ...read.statement import Statement, from_document, with_rows, with_set
from ...reasons import Why
from ..answer import Answer
from ..driver import Search
from ..reductions.carry import carried, with_set_of
from . import ellipsoid, given, polytope
from .alternation import Alternation
from .closed import with_feedback, without_inputs
from .laws import on_grid, written
from .lqr import PRICES, regulator, short_regulators
from .shorten import shortened
from .task import Equilibrium, Frame, Task

_PROOF_SHARE = 0.6  # of the time left, so that a slow proof leaves some for another candidate
_POLYTOPE_WORK, _POLYTOPE_SHARE = 30_000, 0.7  # for the alternation, and its share of the time if that is short
_ELLIPSOID_WORK, _ELLIPSOID_SHARE = 20_000, 0.4  # the same for the ellipsoids
_FEW_STATES = 3  # past which an ellipsoid is quicker to find, and shorter to write, than a polytope
_ROUNDINGS = 2  # of one design that are put to the prover
_EQUILIBRIA = 2  # about which ellipsoids and regulators are tried
_REGULATORS = 3  # about each of them
_HELD_GRID = 1e-3  # of an input's unit, to which its value at the equilibrium is rounded
_LOOP_SHARE = 0.3  # of the time left, for the search under one regulator
_AFTER_MISS = 0.1  # the same, where the alternation has had its turn and so has probably tried that regulator
_OWN_LOOP_SHARE = 0.85  # the same, under the problem's own feedback


def _task(search: Search) -> Task:
    task = Task(search.statement, search.effort)
    if not search.claim.rows and task.starts_in_hazard():
        raise search.give_up(Why.STARTS_IN_HAZARD())
    return task


def _equilibria(search: Search) -> list[Equilibrium]:
    found = search.shared(_task).equilibria()
    search.obstacle = search.obstacle if found else Why.NO_EQUILIBRIUM()
    return found


def _frames_at_rest(search: Search) -> list[Frame]:
    frames = (one for rest in search.shared(_equilibria) for one in search.shared(_task).frames(*rest, centred=True))
    stabilisable = (frame for frame in frames if regulator(frame.plant, *frame.rest, frame.units, PRICES[0]))
    return [*islice(stabilisable, _EQUILIBRIA)]


def for_own_set(search: Search) -> Answer | None:
    search.begin()
    search.obstacle = Why.NO_LAW()
    for form, laws in given.feedbacks(search.shared(_task), search.report):
        solved = with_feedback(search.statement, written(search.statement, laws, form.saturated))
        if answer := _proved(search, solved, "the given set", str(form)):
            return answer
    return None


def by_alternation(search: Search) -> Answer | None:
    statement, task = search.statement, search.shared(_task)
    if search.size > polytope.MOST_STATES:
        return None
    search.begin()
    rests = search.shared(_equilibria) or [(task.middle, task.plant.middle)]
    alternation = Alternation(task, [frame for rest in rests for frame in task.frames(*rest)], search.report)
    with _allowance(search, _POLYTOPE_SHARE, _POLYTOPE_WORK):
        for design, reached in alternation.designs():
            for rows, laws in islice(shortened(design, reached), _ROUNDINGS):
                solved = with_rows(with_feedback(statement, written(statement, laws, design.laws.form.saturated)), rows)
                if answer := _proved(search, solved, "facets moved with the feedback", str(design.laws.form)):
                    return answer
    search.obstacle = search.obstacle or alternation.obstacle
    return None


def early_ellipsoid(search: Search) -> Answer | None:
    return search.shared(_ellipsoid) if search.size > _FEW_STATES and not search.claim.calls else None


def by_ellipsoid(search: Search) -> Answer | None:
    return search.shared(_ellipsoid)


def _ellipsoid(search: Search) -> Answer | None:
    if search.size > ellipsoid.MOST_STATES:
        return None
    search.begin()
    search.report("solving semidefinite programs")
    with _allowance(search, _ELLIPSOID_SHARE, _ELLIPSOID_WORK):
        for frame in search.shared(_frames_at_rest):
            for row, laws in ellipsoid.Ellipsoids(frame).candidates():
                solved = with_set(search.statement, [row], written(search.statement, laws))
                if answer := _proved(search, solved, "an ellipsoid", "affine"):
                    return answer
    return None


def by_regulator(search: Search) -> Answer | None:
    share = _AFTER_MISS if search.obstacle and search.size <= _FEW_STATES else _LOOP_SHARE
    for frame in search.shared(_frames_at_rest):
        held = [on_grid(u, _HELD_GRID * unit) for u, unit in zip(frame.rest[1], frame.input_units, strict=True)]
        for laws in islice(short_regulators(frame.plant, frame.exact_centre, held, frame.units), _REGULATORS):
            search.begin()
            if answer := _closed(search, with_feedback(search.statement, written(search.statement, laws)), share):
                answer.details["feedback_form"] = "affine"
                return answer
    return None


def under_own_feedback(search: Search) -> Answer | None:
    return _closed(search, search.statement, _OWN_LOOP_SHARE)


def _closed(search: Search, controlled: Statement, share: float) -> Answer | None:
    """The set that the search without inputs finds, proved again with the feedback's limits."""
    loop, is_free = without_inputs(controlled), Feature.OPEN_INPUTS in search.features
    is_linear = (
        is_free
        and not search.features & (Feature.GOAL | Feature.TEMPLATE)
        and search.shared(_task).plant.degree(1) == 1
    )
    if is_linear:  # then the largest set is the quickest to compute
        loop = from_document(loop.document | {"search": {"goal": "largest"}})
    inner, found = search.inner(loop, share)
    if found is None or (answer := carried(search, inner, found, with_set_of(found.stated(loop), controlled))) is None:
        return None
    if is_linear:
        answer.notes, answer.details = [], {key: item for key, item in answer.details.items() if key != "closeness"}
    elif is_free and answer.details.get("closeness") is not None:
        answer.notes.append("That is under this feedback: another may do better.")
        answer.details["closeness"] = None
    return answer


@contextmanager
def _allowance(search: Search, share: float, work: float) -> Iterator[None]:
    """A method that has done its work is over. Only one that the clock stops calls for more time."""
    with search.within(share, work):
        try:
            yield
        except Exhausted:
            search.stop = Why.OUT_OF_TIME if search.effort.work >= 0 else search.stop


def _proved(search: Search, solved: Statement, template: str, form: str) -> Answer | None:
    search.report("proving a set under the feedback")
    if answer := search.certified(solved, [template], _PROOF_SHARE):
        answer.unbounded, answer.details = [], {"feedback_form": form}
    return answer
