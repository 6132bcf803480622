"""Certificates for the facets of an affine system, where the general prover would be slow to find them.

A facet's goal is affine in each gain, so it is the interpolation of its linear goals at the vertices of the gains.
Each of those has an LP's weights, and the products with the interpolation's factors make one leaf.
For a flow, the goal of an Euler step needs no LP on the facet itself, which nearly parallel neighbours would upset.
"""

from itertools import product
from math import prod

from flint import fmpq

from ... import encode
from ...decide.finding import Finding, found
from ...kernel.claim import Invariance
from ...kernel.formula import Atom
from ...kernel.obligations import FLOW, Obligations, numbered
from ...kernel.polynomial import ONE, ZERO, combine, negate
from ...kernel.polynomial import product as multiplied
from ...numeric.effort import Effort
from ...propose import nodes
from ...propose.frame import variables_of
from ...propose.linear.active import ActiveRows, Least
from ...propose.nodes import Multiple
from ...propose.target import Attempt
from .system import fixed, gains_of


def vertex_findings(claim: Invariance, effort: Effort, step: fmpq | None = None) -> dict[str, Finding]:
    """For the facets that this closes. `prove` checks them like any other, and searches for the rest."""
    gains = gains_of(claim)
    weight = ZERO if step is None or claim.discrete else -1 / step  # of the row, in the goal of an Euler step
    if gains is None or not (gains or weight) or any(claim.intervals[v][0] == claim.intervals[v][1] for v in gains):
        return {}
    derive = Obligations(claim, [])
    polys = {n: atom.poly for n, atom in enumerate(derive.polytope, 1) if isinstance(atom, Atom)}
    free = [v for v in range(len(claim.variables)) if v not in gains]
    rows = {n: g for n, g in polys.items() if not variables_of(g) & set(gains)}
    if len(free) < 2 or not all(any(g) for g in rows.values()):
        return {}
    active, obligations = ActiveRows(rows, free), [derive.facet(k, FLOW) for k in range(len(claim.rows))]
    planes = [None if claim.discrete or weight else k + 1 for k in range(len(claim.rows))]
    stepped = [combine([(ONE, o.poly), (weight, row)]) for o, row in zip(obligations, claim.rows, strict=True)]
    lows = {v: len(claim.rows) + 2 * i + 1 for i, v in enumerate(claim.intervals)}  # the number of low <= v
    volume = prod([claim.intervals[v][1] - claim.intervals[v][0] for v in gains], start=ONE)
    corners: dict[tuple[int, ...], list[Least | None]] = {}  # by the bounds whose product is 0 at every other vertex
    for ends in product((0, 1), repeat=len(gains)):
        effort.spend()
        values = {v: claim.intervals[v][end] for v, end in zip(gains, ends, strict=True)}
        goals = fixed(stepped, values)
        active.expect(goals, planes)
        bounds = tuple([lows[v] + 1 - end for v, end in zip(gains, ends, strict=True)])
        corners[bounds] = [active.least(goal, plane) for goal, plane in zip(goals, planes, strict=True)]
    findings, factors = {}, {of: multiplied([negate(polys[n]) for n in of]) for of in corners}
    for k, obligation in enumerate(obligations):
        parts = {bounds: least for bounds, each in corners.items() if (least := each[k]) and least.value >= 0}
        if len(parts) < len(corners):
            continue
        terms = [(w / volume, [n, *of]) for of, least in parts.items() for n, w in least.weights.items()]
        mu = combine([((least.mu + weight) / volume, factors[of]) for of, least in parts.items()])
        multiple: Multiple = {"of": len(obligation.context), "times": encode.polynomial(mu, claim.variables)}
        leaf = nodes.leaf([{"weight": encode.number(w), "of": sorted(of)} for w, of in terms], [multiple] * bool(mu))
        bound = min([least.value for least in parts.values()])
        findings[numbered("facet", k)] = found(Attempt(True, leaf, bound), by=FLOW)
    return findings
