"""A neural network as exact affine forms of its inputs and its neurons, and as the definitions of a problem file."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

from .matrices import sum_of

# Of a neuron's sum. A sigmoid goes through tanh, which is one call with tight bounds where exp and a quotient are two.
ACTIVATIONS = {"tanh": "tanh({0})", "sigmoid": "(1 + tanh(({0})/2))/2", "relu": "max(0, {0})"}


class Affine:
    """A coefficient for each input or neuron, by its key, and a constant under the key "". It mixes with fmpq."""

    def __init__(self, terms: Mapping[str, fmpq]) -> None:
        self.terms = terms

    def __add__(self, other: "Affine | fmpq") -> "Affine":
        terms = dict(self.terms)
        for key, a in _terms(other).items():
            terms[key] = terms.get(key, 0) + a
        return Affine(terms)

    def __mul__(self, factor: fmpq) -> "Affine":
        return Affine({key: a * factor for key, a in self.terms.items()})

    __radd__, __rmul__ = __add__, __mul__


def _terms(value: Affine | fmpq) -> Mapping[str, fmpq]:
    return value.terms if isinstance(value, Affine) else {"": value}


class Network:
    def __init__(self, count: int) -> None:
        self.inputs = [Affine({f"in{k}": fmpq(1)}) for k in range(1, count + 1)]
        self.outputs: list[Affine | fmpq] = []
        self._neurons: dict[str, tuple[str, Sequence[Affine | fmpq]]] = {}
        self._layers = 0

    def layer(self, template: str, *arguments: Any) -> list[Affine]:
        """A neuron for each entry of the arguments, which fill in the template."""
        self._layers += 1
        new = {f"{self._layers}_{k}": (template, sums) for k, sums in enumerate(zip(*arguments, strict=True), 1)}
        self._neurons |= new
        return [Affine({key: fmpq(1)}) for key in new]

    def output_name(self, stem: str, k: int) -> str:
        return stem if len(self.outputs) == 1 else f"{stem}_out{k + 1}"

    def definitions(self, stem: str, inputs: Sequence[str]) -> dict[str, str]:
        """Neuron k of layer j is stem_j_k. An input that is more than a name gets a definition too."""
        names = {key: f"{stem}_{key}" for key in self._neurons} | {"": ""}
        found: dict[str, str] = {}
        for k, text in enumerate(inputs, 1):
            names[f"in{k}"] = text if text.isidentifier() else f"{stem}_in{k}"
            found |= {} if text.isidentifier() else {names[f"in{k}"]: text}

        def written(value: Affine | fmpq) -> str:
            return sum_of([(a, names[key]) for key, a in sorted(_terms(value).items(), key=lambda term: not term[0])])

        found |= {names[key]: template.format(*map(written, sums)) for key, (template, sums) in self._neurons.items()}
        return found | {self.output_name(stem, k): written(value) for k, value in enumerate(self.outputs)}
