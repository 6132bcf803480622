"""Which hypotheses to try a goal on: ever more of them, so that calls it does not need cost nothing."""

from collections.abc import Iterator, Mapping

from ...kernel.calls import Calls, beneath
from ...kernel.formula import EQ, Atom
from ...kernel.polynomial import ONE, Poly


class Relevance:
    def __init__(self, calls: Calls) -> None:
        self.calls = calls
        self._beneath = {v: beneath(calls, {(v,): ONE}) for v in calls}
        self._constants = {v for v, below in self._beneath.items() if below <= calls.keys()}

    def scope(self, p: Poly) -> set[int]:
        """The variables beneath p."""
        own = {v for m in p for v in m}
        return own.union(*[self._beneath[v] for v in own if v in self._beneath])

    def base(self, p: Poly) -> set[int]:
        """Those of them that are no calls."""
        return self.scope(p) - self.calls.keys()

    def linked(self, atoms: Mapping[int, Atom], p: Poly) -> set[int]:
        """The variables beneath p, and beneath the atoms that share one with it or with each other."""
        scopes = [self.scope(g) - self._constants for g, _ in atoms.values()]
        own = self.scope(p) - self._constants or set().union(*[scope for scope in scopes if len(scope) > 1])
        while wider := set().union(*[scope for scope in scopes if not scope.isdisjoint(own)]) - own:
            own |= wider
        return own

    def subsets(self, atoms: Mapping[int, Atom], p: Poly) -> list[list[int]]:
        """The numbers of each subset to try. The last has them all."""
        found: list[list[int]] = []
        for numbers in self._subsets(atoms, p):
            if numbers not in found and (numbers or not atoms):
                found.append(numbers)
        return found

    def _subsets(self, atoms: Mapping[int, Atom], p: Poly) -> Iterator[list[int]]:
        scopes = {n: self.scope(atom.poly) - self._constants for n, atom in atoms.items()}
        own = self.scope(p) - self._constants
        familiar = {n: scope for n, scope in scopes.items() if scope & self.calls.keys() <= own}
        if own:
            own = own.union(*[scope for n, scope in familiar.items() if atoms[n].relation == EQ and scope & own])
            yield [n for n, scope in familiar.items() if scope <= own]
            yield _connected(familiar, own)
            yield _connected(scopes, own)
        else:
            yield [n for n, scope in scopes.items() if not scope or (not any(p) and n in familiar)]
        yield list(atoms)


def _connected(scopes: Mapping[int, set[int]], start: set[int]) -> list[int]:
    uses: dict[int, list[int]] = {}
    for number, scope in scopes.items():
        for v in scope:
            uses.setdefault(v, []).append(number)
    found, waiting = {n for n, scope in scopes.items() if not scope}, list(start)
    while waiting:
        for number in uses.pop(waiting.pop(), ()):
            if number not in found:
                found.add(number)
                waiting += scopes[number]
    return sorted(found)
