"""From a kernel context to frames: which hypotheses to use, and when to take cases."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

from flint import fmpq

from ..kernel.calls import Calls
from ..kernel.formula import EQ, Atom, Context, Either, Formula, holds
from ..kernel.obligations import Obligation
from ..kernel.polynomial import Poly, degree
from ..kernel.tree import Rules
from ..numeric.effort import Effort, Exhausted
from ..reasons import Why
from . import nodes, whole
from .bernstein.plain import PlainBounds
from .frame import Frame, atoms_of, variables_of
from .functions.relevance import Relevance
from .linear.active import ActiveRows
from .linear.polyhedron import MANY_ROWS, MOST_DENSE
from .polytope import OnPolytope
from .strategy import solve
from .tactic import first_answer
from .target import OPEN, Attempt, Target, Witness, joined

_SHORTCUT_SHARE = 0.6  # of the effort, for each try on only some of the hypotheses
_MOST_CASES = 60  # disjunctions that are split in a row, within the depth that a tree may have
_LARGE = 4  # variables, past which a goal in a few of them is first tried on their own hypotheses


class _Index:
    """The variables of each shared hypothesis, and the reverse, so that a facet never scans all the rows."""

    def __init__(self, shared: Formula) -> None:
        self.shared = shared
        self.scopes = {n: variables_of(item.poly) for n, item in enumerate(shared, 1) if isinstance(item, Atom)}
        self.disjunctions = [n for n, item in enumerate(shared, 1) if isinstance(item, Either)]
        self.uses: dict[int, list[int]] = {}
        for number, scope in self.scopes.items():
            for v in scope:
                self.uses.setdefault(v, []).append(number)

    @cached_property
    def polytope(self) -> "tuple[ActiveRows, dict[int, Atom]] | None":
        """The linear inequalities and the other atoms, if the float LPs would pay. A box needs none."""
        if not 2 <= len(self.uses) <= MOST_DENSE:
            return None
        atoms = {n: atom for n, atom in enumerate(self.shared, 1) if isinstance(atom, Atom)}
        rows = {n: g for n, (g, relation) in atoms.items() if relation != EQ and degree(g) == 1}
        others = {n: atom for n, atom in atoms.items() if n not in rows}
        oblique = sum([len(self.scopes[n]) > 1 for n in rows])
        if oblique <= (0 if len(self.uses) == 2 else len(self.uses)) or any(a.relation == EQ for a in others.values()):
            return None
        return ActiveRows(rows, sorted(self.uses)), others

    @cached_property
    def places(self) -> dict[int, int]:
        """The number of each shared atom, by the identity of its polynomial."""
        return {id(atom.poly): n for n, atom in enumerate(self.shared, 1) if isinstance(atom, Atom)}


class Prover:
    def __init__(self, variables: tuple[str, ...], calls: Calls | None = None) -> None:
        self.rules = Rules(variables, calls)
        self._bounds = PlainBounds()
        self._paused: list[whole.Paused] = []
        self._indices: dict[int, _Index] = {}

    def _index(self, context: Context) -> _Index:
        if id(context.shared) not in self._indices:
            self._indices[id(context.shared)] = _Index(context.shared)
        return self._indices[id(context.shared)]

    def _on_polytope(self, context: Context, p: Poly) -> OnPolytope | None:
        """If the context is its shared hypotheses alone, or one facet of them, and they hold all of p's variables."""
        index = self._index(context)
        if index.polytope is None or len(context.added) > 1 or not variables_of(p) <= index.uses.keys():
            return None
        rows, plane = index.polytope[0], None
        for item in context.added:
            plane = index.places.get(id(item.poly)) if isinstance(item, Atom) and item.relation == EQ else None
            if plane not in rows.rows:
                return None
        return (
            OnPolytope(self.rules, rows, self._bounds, context, plane) if plane or len(rows.rows) > MANY_ROWS else None
        )

    def expect(self, obligations: Sequence[Obligation]) -> None:
        """Lets the linear goals of one polytope share their float LPs."""
        linear = [(on, p) for context, p, _ in obligations if degree(p) == 1 and (on := self._on_polytope(context, p))]
        if linear:
            linear[0][0].rows.expect([p for _, p in linear], [on.plane for on, _ in linear])

    def inner_point(self, context: Context) -> list[fmpq] | None:
        """A short point of the context's polytope, if floats can find one."""
        on = self._on_polytope(context, {})
        if on is None or (middle := on.rows.middle(on.plane)) is None:
            return None
        return Frame(self.rules, context, {}).complete(middle)

    def attempt(self, context: Context, target: Target, effort: Effort, taken: frozenset[int] = frozenset()) -> Attempt:
        """A tree for the target. Raises Witness with a point that satisfies the whole context and fails it.

        A disjunction is ignored until a point shows that it matters. `taken` are those already split.
        In the point, the values of calls are approximations.
        """
        try:
            return self._disjunction(context, target, effort, taken)
        except Witness as witness:
            if self.rules.calls:
                from .functions.points import completed

                witness.point = completed(self.rules.calls, witness.point)
            raise

    def _holds(self, item: Atom | Either, point: list[fmpq]) -> bool:
        if not self.rules.calls:
            return holds([item], point)
        from .functions.points import satisfies

        return satisfies(self.rules.calls, (item,), point)

    def _has_calls(self, context: Context, index: _Index, p: Poly) -> bool:
        added = [item.poly for item in context.added if isinstance(item, Atom)]
        return any(v in index.uses for v in self.rules.calls) or bool(variables_of(p, *added) & self.rules.calls.keys())

    @cached_property
    def _relevance(self) -> Relevance:
        return Relevance(self.rules.calls)

    def _on_whole(self, context: Context, target: Target, effort: Effort, depth: int) -> Attempt | None:
        if len(context) > whole.MOST_HYPOTHESES:
            return None
        goal = whole.WholeGoal(
            Frame(self.rules, context, atoms_of(context), depth=depth + 1),
            target,
            self._relevance,
            effort,
            self._paused,
        )
        return first_answer(whole.SCHEDULE, goal, effort)

    def _with_calls(self, context: Context, target: Target, effort: Effort, depth: int) -> Attempt:
        from .functions.points import Judge
        from .functions.strategy import CallProver

        atoms = atoms_of(context)
        search = CallProver(self._relevance, Judge(self.rules.calls, tuple(atoms.values()), target))
        return search.attempt(Frame(self.rules, context, atoms, depth=depth + 1), effort)

    def _disjunction(self, context: Context, target: Target, effort: Effort, taken: frozenset[int]) -> Attempt:
        index = self._index(context)
        own = [n for n, item in enumerate(context.added, len(context.shared) + 1) if isinstance(item, Either)]
        pending = [n for n in index.disjunctions + own if n not in taken]
        if not pending:
            return self._conjunction(context, index, target, effort, len(taken))
        if target.fixed:
            try:
                attempt = self._conjunction(context, index, target, effort.part(0.3), len(taken))
                if attempt.closed:
                    return attempt
            except Witness as witness:
                pending = [n for n in pending if not self._holds(context.hypothesis(n), witness.point)]
                if not pending:
                    raise
        either = context.hypothesis(pending[0])
        if len(taken) >= _MOST_CASES or not isinstance(either, Either):
            return Attempt(False, obstacle=Why.TOO_MANY_CASES())
        parts = []
        for i, option in enumerate(either.options):
            share = effort.part(1 if i == len(either.options) - 1 else 0.6)
            parts.append(self._disjunction(context.assuming(*option), target, share, taken | {pending[0]}))
            if not parts[-1].closed and effort.spent():
                return Attempt(False, obstacle=parts[-1].obstacle)
        return joined(parts, partial(nodes.cases, pending[0]))

    def _conjunction(self, context: Context, index: _Index, target: Target, effort: Effort, depth: int) -> Attempt:
        if target.fixed and not effort.quick and (answer := self._on_whole(context, target, effort, depth)):
            return answer
        if self.rules.calls and self._has_calls(context, index, target.poly):
            return self._with_calls(context, target, effort, depth)

        def frame(numbers: list[int]) -> Frame:
            atoms = {n: item for n in numbers if isinstance(item := context.hypothesis(n), Atom)}
            return Frame(self.rules, context, atoms, depth=depth + 1)

        def shortcuts() -> Iterator[Callable[[Effort], Attempt | None]]:
            if target.fixed and index.polytope and (on := self._on_polytope(context, target.poly)):
                yield partial(on.attempt, target, index.polytope[1])
            for numbers in self._subsets(context, index, target):
                yield partial(solve, frame(numbers), target)

        attempt = OPEN
        for shortcut in shortcuts():
            try:
                if (attempt := shortcut(effort.part(_SHORTCUT_SHARE)) or attempt).closed:
                    return attempt
            except Witness as witness:
                if holds(atoms_of(context).values(), witness.point):
                    raise
            except Exhausted:
                pass
        last = solve(frame(list(range(1, len(context) + 1))), target, effort)
        return attempt if last.node is None and attempt.node is not None else last

    def _subsets(self, context: Context, index: _Index, target: Target) -> Iterator[list[int]]:
        """Those in the goal's own variables, then all that are connected to them."""
        added = dict(enumerate(context.added, len(context.shared) + 1))
        scopes = {n: variables_of(item.poly) for n, item in added.items() if isinstance(item, Atom)}
        count = len(self.rules.variables)
        if not target.fixed or count <= 2:
            return
        own = variables_of(target.poly).union(*scopes.values())
        if not own or len(own) == count:
            return
        touching = {n for v in own for n in index.uses.get(v, ())}
        inside = {n for n in touching if index.scopes[n] <= own}
        if count > _LARGE or inside == touching:
            yield sorted(inside.union(scopes))
        if inside != touching:
            while wider := set().union(*[index.scopes[n] for n in touching]) - own:
                own |= wider
                touching |= {n for v in wider for n in index.uses.get(v, ())}
            if len(touching) < len(index.scopes):
                yield sorted(touching.union(scopes))
