"""The methods of `find`, in the order in which they are tried. docs/find.md shows this table."""

from ..features import Feature as F
from .method import Method

_INPUTS = F.OPEN_INPUTS | F.FEEDBACK
_CONTROL = _INPUTS | F.TARGET  # the methods for these restate the problem without them
_UNSAMPLED = _CONTROL | F.CONSTANTS | F.FUNCTIONS_IN_SETS  # what the float model of a growing polytope lacks
_NO_PLANT = F.TARGET | F.ORBIT | F.CONSTANTS | F.TIME | F.FUNCTIONS_IN_SETS  # and that of an open loop
_NO_DESIGN = _NO_PLANT | F.OWN_SET
_NOT_ALGEBRAIC = _CONTROL | F.ORBIT | F.TEMPLATE | F.FUNCTIONS  # the curved methods read polynomials alone
_NO_SHAPE = _CONTROL | F.ORBIT | F.TEMPLATE | F.GOAL
_BENT = F.MODES | F.CURVED
_SAFETY = F.INITIAL | F.UNSAFE

_LMI = "an ellipsoid and an affine feedback, by linear matrix inequalities"
_STRUCTURE = "signs, conservation laws and weighted sums"

METHODS = (
    # Modes and jumps. Barriers and integrals build on the rows that have been grown.
    Method("mode templates", "growing a polyhedron in each mode", "hybrid.templates:plain", F.MODES),
    Method("mode integrals", "guards, and first integrals through them", "hybrid.integrals:find", _BENT, F.TEMPLATE),
    Method("mode planes", "a linear barrier in each mode", "hybrid.barriers:linear", F.MODES, F.TEMPLATE),
    Method("mode quadrics", "a quadratic barrier in each mode", "hybrid.barriers:quadratic", _BENT, F.TEMPLATE),
    Method("modes in turn", "the search for one mode at a time", "hybrid.in_turn:find", F.MODES, F.FEEDBACK),
    Method("fine mode templates", "polyhedra with many directions", "hybrid.templates:fine", F.MODES, F.TEMPLATE),
    Method("mode barriers", "barriers of higher degree in each mode", "hybrid.barriers:higher", _BENT, F.TEMPLATE),
    Method(
        "unbounded modes", "an unbounded polyhedron in each mode", "hybrid.templates:unbounded", F.MODES, reserve=0.1
    ),
    Method("given modes", "the file's own sets", "hybrid.known:own", F.MODES),
    # A goal. The plain answer is kept, so that asking for more cannot lose it.
    Method(
        "linear",
        "successors of the limits of a linear system",
        "linear.search:find",
        F.GOAL,
        _UNSAMPLED | F.TEMPLATE | F.ORBIT,
    ),
    Method("without goal", "the same search with no goal", "reductions.goal:without_goal", F.GOAL, F.FEEDBACK),
    # A target.
    Method(
        "level sets",
        "level sets of Lyapunov functions",
        "attraction.find:by_levels",
        F.TARGET | F.CURVED,
        F.TEMPLATE | F.CONSTANTS,
    ),
    Method(
        "without target",
        "an invariant set first, and then a Lyapunov function on it",
        "attraction.find:by_invariance",
        F.TARGET,
    ),
    # Inputs.
    Method(
        "closed loop",
        "the search for a set under the feedback",
        "feedback.find:under_own_feedback",
        F.FEEDBACK,
        F.TARGET,
    ),
    Method(
        "feedback for set",
        "linear programs for a feedback that keeps the given set",
        "feedback.find:for_own_set",
        F.OPEN_INPUTS | F.OWN_SET,
        _NO_PLANT,
    ),
    Method(
        "early ellipsoid",
        _LMI,
        "feedback.find:early_ellipsoid",
        F.OPEN_INPUTS | F.CURVED,
        _NO_DESIGN | F.TEMPLATE | F.GOAL | F.FUNCTIONS,
    ),
    Method(
        "alternation",
        "the blossom LP for the feedback, alternating with moves of a polytope's facets",
        "feedback.find:by_alternation",
        F.OPEN_INPUTS,
        _NO_DESIGN | F.TEMPLATE,
    ),
    Method(
        "controlled ellipsoid", _LMI, "feedback.find:by_ellipsoid", F.OPEN_INPUTS | F.CURVED, _NO_DESIGN | F.TEMPLATE
    ),
    Method(
        "regulator",
        "the search for a set under a linear-quadratic regulator",
        "feedback.find:by_regulator",
        F.OPEN_INPUTS,
        _NO_DESIGN,
    ),
    # A curved answer is often the shorter, so the quick ways to one come before the polytopes.
    Method(
        "barrier",
        "first integrals, Darboux polynomials and barriers",
        "curved.find:separate",
        F.CURVED | _SAFETY,
        _NOT_ALGEBRAIC | F.GOAL,
    ),
    Method("ellipsoid", "an ellipsoid", "curved.find:ellipsoid", F.CURVED, _NOT_ALGEBRAIC | F.GOAL),
    Method(
        "functions as disturbances",
        "a curved set, with each bounded function as a disturbance",
        "reductions.functions:as_disturbances",
        F.CURVED | F.FUNCTIONS,
        _NO_SHAPE,
    ),
    Method(
        "functions as states",
        "a curved set, with each function as a state",
        "reductions.functions:as_states",
        F.CURVED | F.FUNCTIONS | _SAFETY,
        _NO_SHAPE | F.MAP,
    ),
    # Constants.
    Method(
        "formulas",
        "signs, and sums and quadratic forms with a formula for a bound",
        "formulas.find:find",
        F.CONSTANTS,
        _CONTROL | F.MAP | F.TEMPLATE,
    ),
    Method(
        "constants as intervals",
        "the same search with an interval for each constant",
        "reductions.constants:as_intervals",
        F.CONSTANTS,
    ),
    # Polytopes.
    Method(
        "plainer sets",
        "the same search with no functions in the sets",
        "reductions.sets:without_functions",
        F.FUNCTIONS_IN_SETS,
    ),
    Method("pushing", "pushing a polytope out to the limits", "polytopes.largest:find", F.GOAL, _UNSAMPLED),
    Method("structure", _STRUCTURE, "polytopes.structure:find", F.INITIAL, _UNSAMPLED | F.MAP | F.ORBIT | F.TEMPLATE),
    Method(
        "separation",
        "growing rows between the initial and unsafe sets",
        "polytopes.separation:find",
        _SAFETY,
        _UNSAMPLED | F.ORBIT | F.TEMPLATE,
    ),
    Method("reachable", "growing a polytope around the initial set", "polytopes.reachable:find", F.INITIAL, _UNSAMPLED),
    Method(
        "unbounded",
        "growing an unbounded polyhedron",
        "polytopes.reachable:find_unbounded",
        F.INITIAL,
        _UNSAMPLED | F.ORBIT,
    ),
    Method("narrowing", _STRUCTURE, "polytopes.structure:narrow", F.INITIAL, _UNSAMPLED | F.MAP | F.ORBIT | F.TEMPLATE),
    Method("attractor", "growing a polytope around an attractor", "polytopes.attractors:find", refuses=_UNSAMPLED),
    # Last resorts.
    Method("given", "the file's own set", "polytopes.given:find", F.OWN_SET, F.OPEN_INPUTS),
    Method(
        "unit box",
        _STRUCTURE,
        "polytopes.structure:find_anywhere",
        refuses=_UNSAMPLED | F.INITIAL | F.MAP | F.ORBIT | F.TEMPLATE,
    ),
    Method("bounded barrier", "a bounded barrier", "curved.find:last_resort", F.CURVED, _NOT_ALGEBRAIC),
    Method(
        "reversed time",
        "the same search with time reversed, for an orbit that repels",
        "reductions.time:reversed_time",
        F.ORBIT,
        _SAFETY | F.TARGET | F.OWN_SET | F.REVERSED,
        reserve=0.2,
    ),
)
