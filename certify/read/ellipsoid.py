"""The set (x - c)' P (x - c) <= rho as a formula, and from a file with the gain of its feedback."""

from collections.abc import Sequence
from pathlib import Path

from flint import fmpq, fmpq_mat

from .. import notation
from ..errors import InputError
from . import arrays, cdd, workspace
from .matrices import Matrices, content_of, read_feedback, sum_of
from .names import state_names
from .rows import GAIN, INPUT_OFFSET, Matrix
from .statement import Statement, with_set

_LEVELS = ("rho", "level")
_CENTRES = ("c", "centre", "center")
_NAMES = ("P", *_LEVELS, *_CENTRES, GAIN, INPUT_OFFSET)
# What else a centre is called, folded. Each has other meanings, so none is taken for it.
_POINTS = (*_CENTRES, "c0", "x0", "xc", "xe", "xeq", "xs", "xss", "xref", "xbar", "xstar", "q", "mu")
_GAINS = ("k", "f", "gain", "klqr")  # likewise
# What a solver or an inverse leaves between P(i, j) and P(j, i), even in single precision, over sqrt(P(i, i) P(j, j))
_ASYMMETRY = fmpq(1, 10**5)
_SHOWN_NAMES = 8  # of the arrays that were not used
_FORM = "(x - c)'P(x - c) <= rho"


def symmetric(matrix: Matrix, name: str) -> tuple[Matrix, fmpq]:
    """(P + P')/2, which has the same quadratic form, and the largest difference between P and P'."""
    gaps = [(abs(a - matrix[j][i]), j, i) for i, row in enumerate(matrix) for j, a in enumerate(row[:i])]
    if beyond := [(gap, i, j) for gap, i, j in gaps if gap**2 > _ASYMMETRY**2 * abs(matrix[i][i] * matrix[j][j])]:
        _, i, j = max(beyond)
        above, below = (notation.approximate(a, 9) for a in (matrix[i][j], matrix[j][i]))
        raise InputError(
            f"{name} is not symmetric: row {i + 1}, column {j + 1} has {above}, but row {j + 1}, column {i + 1} has "
            f"{below}. If it is a factor R, give R'R. If its quadratic form is meant, give (P + P')/2."
        )
    mean = [[(a + matrix[j][i]) / 2 for j, a in enumerate(row)] for i, row in enumerate(matrix)]
    return mean, max([gap for gap, _, _ in gaps], default=fmpq(0))


def is_definite(matrix: Matrix) -> bool:
    """A symmetric matrix's eigenvalues are all positive if the characteristic polynomial of -P has positive terms."""
    return all(c > 0 for c in (-fmpq_mat(matrix)).charpoly().coeffs())


def require_definite(matrix: Matrix, name: str) -> None:
    if not is_definite(matrix):
        mend = "Another quadratic set can be written as a formula, under invariant."
        raise InputError(f"{name} is not positive definite, so {_FORM} is no ellipsoid. {mend}")


def form(matrix: Matrix, shifted: Sequence[str]) -> str:
    """y' P y, for a symmetric P. Each y holds together as a name does.

    >>> form([[fmpq(2), fmpq(-1)], [fmpq(-1), fmpq(1)]], ["x", "(y - 1)"])
    '2*x^2 - 2*x*(y - 1) + (y - 1)^2'
    """
    pairs = [(i, j) for i in range(len(matrix)) for j in range(i, len(matrix))]
    return sum_of(
        [
            (matrix[i][j], f"{shifted[i]}^2") if i == j else (2 * matrix[i][j], f"{shifted[i]}*{shifted[j]}")
            for i, j in pairs
        ]
    )


def with_ellipsoid(statement: Statement, path: Path, takes_gain: bool = True) -> tuple[Statement, str]:
    """The same problem about the file's ellipsoid and feedback, and some sentences on how the file was read."""
    document, content = statement.document, content_of(path)
    if "bound" in document:
        raise InputError("a [bound] problem has no set")
    try:
        if isinstance(content, str) and cdd.is_cdd(content, path.suffix):
            mend = "Use --polytope, or save P and rho in a .csv, .npz or .mat file."
            raise InputError(f"a file of cdd or lrs lists linear rows or vertices, so it holds no ellipsoid. {mend}")
        found = Matrices(content, "P", _NAMES, state_names(document))
        row, centred, notes = _row(found)
        laws: dict[str, str] = {}
        inputs = [*document.get("inputs", {})]
        if (
            takes_gain
            and GAIN not in found.fields
            and (other := found.lookalike(_GAINS, len(inputs) * len(found.states)))
        ):
            raise InputError(f"{other} could be the gain, with either sign. Save it as K, for u = -K x, or remove it.")
        if takes_gain and GAIN in found.fields:
            laws, note = read_feedback(found, inputs)
            notes += [note, *["It acts on x, and not on x - c."] * (not centred)]
            notes += ["It replaces the problem's own."] * bool(document.get("feedback"))
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    if unused := [found.prefix + name for name in found.unused()]:
        notes.append(f"Not used: {', '.join(unused[:_SHOWN_NAMES])}{', and others' * (len(unused) > _SHOWN_NAMES)}.")
    notes += ["It is the set of each mode."] * (len(statement.modes) > 1)
    how = arrays.DECIMAL if found.is_text else arrays.BINARY
    return with_set(statement, [row], laws), " ".join([f"The numbers of {path.name} were read {how}.", *notes])


def _row(found: Matrices) -> tuple[str, bool, list[str]]:
    """The inequality, whether its centre is 0, and what to say of it."""
    states, prefix = found.states, found.prefix
    if found.is_text and "" in found.fields:
        where = found.fields[""][0][0].where.partition(",")[0]
        mend = f"For {_FORM}, put a line P above the matrix, and add a line such as rho,1."
        raise InputError(f"{where}: these numbers have no name. {mend}")
    if "P" not in found.fields:
        raise InputError(
            f"expected P and rho for {_FORM}, but found {', '.join(found.fields)[:100] or 'no array'}. "
            "The S of lqr is P. For a shape matrix Q, as in x' inv(Q) x <= 1, save P = inv(Q) and rho = 1."
        )
    found.require_order("states", states)
    given = found.matrix("P", len(states), len(states), "with a row and a column for each state")
    matrix, gap = symmetric(given, f"{prefix}P")
    require_definite(matrix, f"{prefix}P")
    level_name, centre_name = _one_of(found, _LEVELS), _one_of(found, _CENTRES)
    if level_name is None:
        others = [name for name in found.unused() if found.size(name) == 1 and workspace.folded(name) != "k"][:3]
        doubt = f" It is not taken from {' or '.join(others)}, which could mean something else." * bool(others)
        raise InputError(f"the level is missing. Save it as rho, such as rho = 1 for x'Px <= 1.{doubt}")
    (level,) = found.vector(level_name, 1, "the level")
    if level <= 0:
        raise InputError(f"{prefix}{level_name} must be positive, but it is {notation.approximate(level)}")
    if centre_name is None and (point := found.lookalike(_POINTS, len(states))):
        raise InputError(f"{point} could be the centre. Save the centre as c, even if it is 0.")
    centre = found.vector(centre_name, len(states), "the centre") if centre_name else [fmpq(0)] * len(states)
    shifted = [f"({sum_of([(fmpq(1), x), (-c, '')])})" if c else x for x, c in zip(states, centre, strict=True)]
    y = f"(x - {centre_name})" if centre_name else "x"
    notes = [f"The set is {y}'P{y} <= {level_name}."]
    if gap:
        size = notation.approximate(gap, 2)
        notes.append(f"P differs from its transpose by up to {size}, so (P + P')/2 was used, which gives the same set.")
    return f"{form(matrix, shifted)} <= {sum_of([(level, '')])}", not any(centre), notes


def _one_of(found: Matrices, names: Sequence[str]) -> str | None:
    present = [name for name in names if name in found.fields]
    if len(present) > 1:
        raise InputError(
            f"{' and '.join([found.prefix + name for name in present])} name the same thing. Save only one."
        )
    return present[0] if present else None
