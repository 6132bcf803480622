"""The theorem of a proof with modes and jumps."""

from ...hybrid_verdicts import cautions, has_names, has_partial_calls
from ...kernel.hybrid import Hybrid
from ...kernel.theorem import Counterexample
from ...outcome import place_of
from ...read.hybrid import Arc, arcs
from .curved import CurvedPaper
from .syntax import displayed, escaped


class HybridPaper(CurvedPaper):
    def body(self) -> list[str]:
        hybrid, found = self.statement.hybrid, self.theorem.counterexample
        assert hybrid is not None
        claim, is_named = hybrid.modes[0], has_names(self.statement)
        lines = [f"Consider the following hybrid {'map' if claim.discrete else 'system'}."]
        for i, mode in enumerate(self.statement.modes):
            lines += [rf"\par In mode {i + 1}, {self._name(hybrid.names[i])}," if is_named else "Between jumps,"]
            lines += self._equations(mode.document, claim) + self._sets(mode.document, claim, self._index(i))
        lines += [line for arc in arcs(self.document) for line in self._jump(arc)]
        lines += [r"\par", *self._circumstances(claim, "Use the feedback")]
        motion = "steps" if claim.discrete else "flows"
        lines += [
            f"A run consists of {motion}, each within the domain of its mode, and of jumps, which are never forced."
        ]
        return lines + (self._holds(hybrid) if found is None else [self._fails(hybrid, found)])

    def _name(self, name: str) -> str:
        return rf"\textit{{{escaped(name)}}}"

    def _index(self, i: int | None = None) -> str:
        """The subscript of a mode's sets, or of those of any mode."""
        return f"_{{{'q' if i is None else i + 1}}}" * has_names(self.statement)

    def _jump(self, arc: Arc) -> list[str]:
        way = f" from {self._name(arc.source)} to {self._name(arc.target)}" * has_names(self.statement)
        guard = f"where {self.math.formulas(arc.when)}" if arc.when else "anywhere"
        resets = [f"{self.math.symbols[x]} := {self.math.formula(text)}" for x, text in arc.reset.items()]
        effect = ["It sets these states at once, and keeps any others.", *displayed(resets)]
        return [rf"\par Jump {arc.number}{way} may be taken {guard}.", *(effect if resets else ["It keeps the state."])]

    def _holds(self, hybrid: Hybrid) -> list[str]:
        modes, (s, i, u) = hybrid.modes, [name + self._index() for name in (self.set, r"\mathcal{I}", r"\mathcal{U}")]
        always = ", for all such constants," * bool(modes[0].constants)
        lines = [f"Then{always} a run that starts in ${s}$ stays in it."]
        if has_names(self.statement):
            lines = [f"Then{always} a run that starts in the set of its mode is in ${s}$ whenever its mode is $q$."]
        within = " within the domain" * any(mode.domain for mode in modes)
        lines += [f"Each point of ${i}${within} is in ${s}$."] * any(mode.initial is not None for mode in modes)
        lines += [f"No point of ${s}${within} is in ${u}$."] * any(mode.unsafe is not None for mode in modes)
        lines += [f"On ${s}${within}, {self._ranges(self.document.get('inputs', {}))}."] * bool(modes[0].limits)
        lines += ["Every formula above is defined where a run uses it."] * has_partial_calls(hybrid)
        empty = [part.empty for name, part in self.outcome.parts.items() if name.startswith("mode")]
        causes, _ = cautions(self.statement, self.outcome.files, empty)
        return lines + [rf"\textbf{{Note that {escaped(cause)}.}}" for cause in causes]

    def _fails(self, hybrid: Hybrid, found: Counterexample) -> str:
        (name,) = self.outcome.parts
        if name.startswith("mode"):
            return self._failure(hybrid.modes[place_of(name)], found, self._index(place_of(name)))
        jump, arc = hybrid.jumps[place_of(name)], arcs(self.document)[place_of(name)]
        source, target = (f"${self.set}{self._index(i)}$" for i in (jump.source, jump.target))
        at = self._point(found.point)
        return f"Then jump {arc.number} leads from the point {at} of {source} to one outside {target}."
