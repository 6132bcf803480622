"""Yakubovich's S-procedure: a quadratic p is >= t where g <= 0, if p + w*g - t is a sum of squares for some w >= 0.

The least value of p + w*g is concave in w, so a search along one line finds w. Completing squares is then exact.
Terms of p that are squares of monomials are set aside first, so the degree may be higher.
"""

from math import inf

from flint import fmpq

from ...kernel.formula import EQ
from ...kernel.polynomial import ONE, ZERO, Poly, combine, degree
from ...kernel.tree import Floor
from ...numeric.effort import Effort
from ...numeric.rounding import exact, near, to_float
from ..frame import Frame, Leaf, Term, variables_of
from ..target import Attempt, Target

_MOST_HYPOTHESES = 8  # that are each tried alone
_STEPS = 40  # of the search for w: enough to double 20 times, and then to gain six digits
_BLIND_STEPS = 9  # of them, within which some w must make the quadratic bounded below
_PIVOT = 1e-11  # of the largest coefficient: a pivot that is less may be 0
_SETTLED = 1e-3  # of w, to which it is found when any bound will do
_ENTRIES_PER_WORK = 3000  # of the matrices that are factored, in the time of bounding one box

Matrix = list[list[float]]


def by_s_procedure(frame: Frame, target: Target, effort: Effort) -> Attempt | None:
    """For an enclosure or a target that any bound reaches, it is the best bound of this kind."""
    p, aside = dict(frame.reduce(target.poly)), list[Term]()
    for m in [m for m in p if len(m) > 2]:
        if m[::2] != m[1::2] or p[m] < 0:
            return None
        aside.append(Term(p.pop(m), (), {m[::2]: ONE}))
    own = variables_of(p)
    quadrics = [n for n, (g, _) in frame.curved.items() if degree(g) == 2 and not own.isdisjoint(variables_of(g))]
    planes = [n for n, (g, _) in frame.linear.items() if degree(p) == 2 and variables_of(g) <= own and any(g)]
    for number in [
        *quadrics[:_MOST_HYPOTHESES],
        None,
        *planes * (len(planes) <= _MOST_HYPOTHESES and completed(p) is not None),
    ]:
        for terms, rest in [([], p)] if number is None else _combinations(frame, p, number, target, effort):
            if (found := completed(rest)) and target.reached(Floor(found[1], frame.is_strict(terms), {})):
                return Attempt(True, frame.emit(Leaf([*terms, *aside, *found[0]]), target.poly), found[1])
    return None


def _combinations(frame: Frame, p: Poly, number: int, target: Target, effort: Effort) -> list[tuple[list[Term], Poly]]:
    """The hypothesis with a short weight, and what it makes of p. An equality may take either sign."""
    g, relation = frame.atoms[number]
    variables, found = sorted(variables_of(p, g)), []
    goal, enough = _matrix(p, variables), to_float(target.bound) if target.has_level else inf
    for sign in (ONE, -ONE) if relation == EQ else (ONE,):
        if best := _best_weight(goal, _matrix(combine([(sign, g)]), variables), enough, effort):
            weights = dict.fromkeys([sign * near(exact(best), exact(best) / 10**k) for k in (1, 4)])
            found += [([Term(w, (number,))], combine([(ONE, p), (w, g)])) for w in weights]
    return found


def _matrix(p: Poly, variables: list[int]) -> Matrix:
    """The symmetric Q with p = (x, 1)' Q (x, 1)."""
    size, place = len(variables), {v: i for i, v in enumerate(variables)}
    matrix = [[0.0] * (size + 1) for _ in range(size + 1)]
    for m, c in p.items():
        i, j = [*map(place.__getitem__, m), size, size][:2]
        matrix[i][j] += to_float(c) / 2
        matrix[j][i] += to_float(c) / 2
    return matrix


def _best_weight(p: Matrix, g: Matrix, enough: float, effort: Effort) -> float | None:
    """By bisection on the sign of the slope. It stops early where the least value is well above `enough`."""
    sizes = [max(abs(x) for row in matrix[:-1] for x in row) for matrix in (p, g)]
    low, high, weight, best = 0.0, inf, (sizes[0] or 1) / sizes[1], (-inf, 0.0)
    for step in range(_STEPS):
        effort.spend(len(p) ** 3 / _ENTRIES_PER_WORK)
        whole = [[a + weight * b for a, b in zip(left, right, strict=True)] for left, right in zip(p, g, strict=True)]
        value, way = _least(whole, _PIVOT * (sizes[0] + weight * sizes[1]))
        slope = sum([x * sum([b * y for b, y in zip(row, way, strict=True)]) for row, x in zip(g, way, strict=True)])
        best = max(best, (value, weight))
        if value - enough > abs(slope) * weight / 4 or high - low < _SETTLED * low:
            break
        if best[0] == -inf and step >= _BLIND_STEPS:
            return None
        low, high = (weight, high) if slope > 0 else (low, weight)
        if value > -inf and high < inf and value + abs(slope) * (high - low) < enough < inf:
            return None  # by concavity, no weight that is left can make up the shortfall
        weight = 2 * low if high == inf else (low + high) / 2
    return best[1] if best[0] > -inf else None


def _least(matrix: Matrix, noise: float) -> tuple[float, list[float]]:
    """The quadratic's least value and where it is, as (x, 1). Or -inf, and a direction in which it does not rise."""
    size, last = len(matrix), len(matrix) - 1
    for k in range(size - 1):
        pivot = matrix[k]
        if max(map(abs, pivot[k:])) <= noise:  # the quadratic is constant along this direction
            pivot[k:] = [1.0] + [0.0] * (size - k - 1)
        if pivot[k] <= noise:
            last = k
            break
        for row in matrix[k + 1 :]:
            if factor := row[k] / pivot[k]:
                row[k:] = [a - factor * b for a, b in zip(row[k:], pivot[k:], strict=True)]
    way = [float(k == last) for k in range(size)]
    for k in reversed(range(last)):
        way[k] = -sum([matrix[k][j] * way[j] for j in range(k + 1, last + 1)]) / matrix[k][k]
    return matrix[last][last] if last == size - 1 else -inf, way


def completed(p: Poly) -> tuple[list[Term], fmpq] | None:
    """A quadratic as a sum of squares and its least value, by Lagrange's reduction."""
    rows: dict[int, dict[int, fmpq]] = {}  # for each variable, its coefficients with itself, later ones, and -1 for 1
    terms, least = [], p.get((), ZERO)
    for m, c in p.items():
        if m:
            rows.setdefault(m[0], {})[m[1] if len(m) == 2 else -1] = c
    while rows:
        row = rows.pop(v := min(rows))
        weight, rest = row.pop(v, ZERO), {w: c for w, c in row.items() if c}
        if weight <= 0 and (weight or rest):
            return None
        if not weight:
            continue
        root = {w: c / (2 * weight) for w, c in rest.items()}
        terms.append(Term(weight, (), {(v,): ONE} | {(w,) if w >= 0 else (): c for w, c in root.items()}))
        least -= weight * root.get(-1, ZERO) ** 2
        for w, a in root.items():
            for u, b in root.items() if w >= 0 else ():
                if u >= w or u < 0:
                    later = rows.setdefault(w, {})
                    later[u] = later.get(u, ZERO) - weight * a * b * (1 + (u != w))
    return terms, least
