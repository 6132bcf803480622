"""Bounds on a sum of rates with common factors taken out, so that y - x*y is seen to be positive where x < 1."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from math import inf
from operator import and_
from typing import NamedTuple

from ...kernel.polynomial import Monomial
from .intervals import Box, Range, times
from .rates import Rates

TANGENT = 1e-14  # of the terms' size: a sum so small is the rounding error of an exact zero


class Cluster(NamedTuple):
    """Some rates, as a common factor times a sum of smaller clusters. One rate alone has none."""

    members: tuple[tuple[Monomial, Monomial], ...]  # each rate, and what the clusters around this one leave of it
    common: Monomial = ()
    inner: tuple["Cluster", ...] = ()


def clusters(terms: Mapping[Monomial, float]) -> tuple[Cluster, ...]:
    """Only rates of opposite signs gain from being together.

    >>> [cluster.common for cluster in clusters({(1,): 1.0, (0, 1): -1.0, (2,): 1.0})]
    [(1,), ()]
    """
    return _clusters(tuple([(m, m, c > 0) for m, c in terms.items()]))


@lru_cache(maxsize=4096)
def _clusters(terms: tuple[tuple[Monomial, Monomial, bool], ...]) -> tuple[Cluster, ...]:
    found: list[Cluster] = []
    while True:
        gains, losses = (Counter([v for _, m, up in terms if up == sign for v in set(m)]) for sign in (True, False))
        if not (shared := sorted(gains.keys() & losses.keys())):
            return (*found, *[Cluster(((rate, m),)) for rate, m, _ in terms])
        shorter = {(m[:k] + m[k + 1 :], not up) for _, m, up in terms for k in range(len(m))}
        paired = [m for _, m, up in terms if m and (m, up) in shorter]  # as y is in y - x*y
        v = max(sorted({*min(paired, key=len)}) if paired else shared, key=lambda v: gains[v] + losses[v])
        own, terms = [term for term in terms if v in term[1]], tuple([term for term in terms if v not in term[1]])
        common = reduce(and_, [Counter(m) for _, m, _ in own])
        inner = _clusters(tuple([(rate, tuple((Counter(m) - common).elements()), up) for rate, m, up in own]))
        found.append(Cluster(tuple([(rate, m) for rate, m, _ in own]), tuple(common.elements()), inner))


def span(cluster: Cluster, terms: Mapping[Monomial, float], rates: Rates, box: Box) -> Range:
    """The narrower of the two forms, since taking out a divisor can hide that a rate saturates."""
    low, high = total([times((terms[rate], terms[rate]), rates.range(m, box)) for rate, m in cluster.members])
    if not cluster.inner:
        return low, high
    least, most = times(rates.range(cluster.common, box), total([span(c, terms, rates, box) for c in cluster.inner]))
    return max(low, least), min(high, most)


def total(ranges: Sequence[Range]) -> Range:
    return -rounded_sum([-low for low, _ in ranges]), rounded_sum([high for _, high in ranges])


def rounded_sum(terms: Sequence[float]) -> float:
    """For an upper bound."""
    value = sum(terms)
    return 0.0 if abs(value) <= TANGENT * sum(map(abs, terms)) < inf else value if value == value else inf
