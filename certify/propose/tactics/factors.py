"""Exact factoring: squares need no proof, and the signs of the other factors are easier one at a time."""

from flint import fmpq_mpoly_ctx

from ...kernel.formula import LE, Atom
from ...kernel.polynomial import ONE, Poly, combine, constant, degree, multiply, negate, product
from ..frame import Frame, Leaf, Term, variables_of
from ..nodes import Fact, lemmas
from ..target import Attempt, Run, Target


def factor(p: Poly) -> list[tuple[Poly, int]]:
    """The irreducible factors with their multiplicities, up to a constant; none if p is too large to try."""
    variables = sorted(variables_of(p))
    if len(p) > 3000 or not 0 < len(variables) <= 40:
        return []
    ring = fmpq_mpoly_ctx.get(("x", len(variables)), "lex")
    _, factors = ring.from_dict({tuple([m.count(v) for v in variables]): c for m, c in p.items()}).factor()
    found = []
    for f, power in factors:
        terms = f.to_dict().items()
        poly = {tuple([v for v, k in zip(variables, powers, strict=True) for _ in range(k)]): c for powers, c in terms}
        found.append((poly, int(power)))
    return sorted(found, key=lambda pair: (degree(pair[0]), sorted(pair[0].items())))


def by_factors(frame: Frame, target: Target, run: Run) -> Attempt | None:
    """Writes p - bound as a square times factors that are each proved >= 0."""
    p = combine([(ONE, frame.reduce(target.poly)), (-target.bound, constant(ONE))])
    factors = factor(p)
    if sum([power for _, power in factors]) < 2:
        return None
    first, facts, signed = frame.coming, list[Fact](), list[Poly]()

    def establish(f: Poly) -> bool:
        nonlocal frame
        attempt = run(frame.assuming(), Target(f))
        if attempt.closed and attempt.node is not None:
            facts.append(frame.fact(Atom(negate(f), LE), attempt.node))
            signed.append(f)
            frame = frame.assuming(Atom(negate(f), LE))
        return attempt.closed

    root, rest = product([f for f, power in factors for _ in range(power // 2)]), constant(ONE)
    for f, power in factors:
        if power % 2 and not establish(f) and not establish(negate(f)):
            rest = multiply(rest, f)  # factors that may change sign together
    weight = p[max(p)] / product([root, root, *signed, rest])[max(p)]
    if weight < 0:
        weight, rest = -weight, negate(rest)
    if rest != constant(ONE) and (degree(rest) in (0, degree(p)) or not establish(rest)):
        return None
    term = Term(weight, tuple(range(first, first + len(signed))), root if any(root) else None)
    return Attempt(True, lemmas(facts, frame.emit(Leaf([term]), target.poly)), target.bound)
