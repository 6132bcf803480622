"""A neural network's layers from Python, and its outputs as sympy symbols that bring their definitions along."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from ...errors import InputError, suggestion
from .. import values
from ..matrices import require_shape
from ..neurons import ACTIVATIONS, Network
from . import quadratic, states
from .formulas import names_in
from .symbols import spelt

# With MATLAB's and scikit-learn's words
_KINDS = {name: name for name in ACTIVATIONS} | {"tansig": "tanh", "logsig": "sigmoid", "logistic": "sigmoid"}
_KINDS |= {"poslin": "relu"} | dict.fromkeys(("linear", "identity", "purelin"), "linear")
_USUAL_FACTS = ({}, *[{fact: True} for fact in ("real", "positive", "nonnegative", "negative", "nonpositive")])
_FORM = 'such as [(W1, b1, "tanh"), (W2, b2, "linear")]'


class Output(sympy.Dummy):  # type: ignore[misc]
    """`Symbols` knows it by `of_network`: the network, its name, its inputs, and the place of this output.

    To sympy, a plain symbol would be a constant: its derivative would be 0, and net - net.subs(x, 0) would be too.
    """

    of_network: tuple[Network, str, Sequence[Any], int]

    @property
    def free_symbols(self) -> set[Any]:
        """With those of its inputs, since diff looks no further. A string names a symbol, whatever that assumes."""
        found = {self}
        for item in self.of_network[2]:
            if isinstance(item, str):
                found |= {sympy.Symbol(word, **facts) for word in names_in(item, "inputs") for facts in _USUAL_FACTS}
            else:
                found |= item.free_symbols
        return found

    def _depends_on(self, old: Any) -> bool:
        word = spelt(str(getattr(old, "name", "")))
        named = word is not None and not hasattr(old, "of_network")
        return any(
            (named and word in names_in(item, "inputs"))
            if isinstance(item, str)
            else item.has(old) or any(inner._depends_on(old) for inner in item.atoms(Output))
            for item in self.of_network[2]
        )

    def _require_apart(self, old: Any) -> None:
        if self._depends_on(old):
            raise InputError(
                f"sympy cannot differentiate the network {self.name} by its input {old}, or substitute for that. "
                'For its value elsewhere, call certify.network again with other inputs, such as inputs=["0", "0"].'
            )

    def _eval_derivative(self, by: Any) -> Any:
        return self._eval_derivative_n_times(by, 1)

    def _eval_derivative_n_times(self, by: Any, count: Any) -> Any:
        self._require_apart(by)
        return sympy.Integer(1 if by == self and count == 1 else 0) if count else self

    def _eval_subs(self, old: Any, new: Any) -> None:
        self._require_apart(old)

    def _xreplace(self, rule: Any) -> Any:
        for old in rule if isinstance(rule, Mapping) and self not in rule else ():
            self._require_apart(old)
        return super()._xreplace(rule)

    def xreplace(self, rule: Any, hack2: bool = False) -> Any:
        return self._xreplace(rule)[0]

    def match(self, pattern: Any, old: bool = False) -> Any:
        """`replace` asks each part of a formula whether it matches."""
        if isinstance(pattern, sympy.Symbol | AppliedUndef) and not pattern.has(sympy.Wild):
            self._require_apart(pattern)
        return super().match(pattern, old)

    def __getstate__(self) -> dict[str, Any]:
        return {"of_network": self.of_network}


def outputs(layers: Any, inputs: Any, name: str) -> Any:
    """One symbol, or a column of them."""
    stem, inputs = values.name(name, "name"), values.explicit(inputs)
    if values.is_unordered(inputs):
        raise InputError("inputs: a set has no order. Give a list.")
    given = states.split(inputs) if isinstance(inputs, str) else [*inputs] if values.is_list(inputs) else [inputs]
    if not given or not all(isinstance(item, str) or values.is_sympy(item) for item in given):
        raise InputError('inputs: expected a name or a formula for each input of the network, such as ["x", "y"]')
    if isinstance(layers, str | os.PathLike):
        from ..onnx_graph import read_network

        network = read_network(Path(layers), len(given))
    else:
        network = _of_layers(layers, len(given))
    symbols = [Output(network.output_name(stem, k), real=True) for k in range(len(network.outputs))]
    for k, symbol in enumerate(symbols):
        symbol.of_network = network, stem, given, k
    return symbols[0] if len(symbols) == 1 else sympy.Matrix(symbols)


def _of_layers(layers: Any, count: int) -> Network:
    if not isinstance(layers, list | tuple) or not layers:
        raise InputError(f"layers: expected the path of an ONNX file, or a list {_FORM}")
    network = Network(count)
    current: list[Any] = network.inputs
    for k, layer in enumerate(layers, 1):
        where = f"layer {k}"
        if not isinstance(layer, list | tuple) or len(layer) not in (2, 3):
            raise InputError(f"{where}: expected weights, biases and an activation, in a list {_FORM}")
        if len(layer) == 2 and k < len(layers):
            raise InputError(f'{where}: the activation is missing. Only the last layer may leave out "linear".')
        weights, biases, word = (*layer, None)[:3]
        kind = "linear" if word is None else _KINDS.get(word.lower()) if isinstance(word, str) else None
        if kind is None:
            known = f'"tanh", "sigmoid", "relu" or "linear".{suggestion(str(word), _KINDS)}'
            raise InputError(f"{where}: certify lacks the activation {word!r}. Give {known}")
        rows = quadratic.numbers(weights, f"{where}: W")
        rows = [[a] for a in rows[0]] if len(current) == len(rows) == 1 and not quadratic.is_matrix(weights) else rows
        ends = [fmpq(0)] * len(rows) if biases is None else _vector(biases, f"{where}: b")
        meaning = (
            f"with a row for each entry of b and a column for each {f'neuron of layer {k - 1}' if k > 1 else 'input'}"
        )
        require_shape(rows, len(ends), len(current), f"{where}: W", meaning)
        current = [
            sum([x * a for a, x in zip(row, current, strict=True)], b) for row, b in zip(rows, ends, strict=True)
        ]
        current = current if kind == "linear" else network.layer(ACTIVATIONS[kind], current)
    network.outputs = current
    return network


def _vector(value: Any, where: str) -> list[fmpq]:
    rows = quadratic.numbers(value, where)
    if min(len(rows), len(rows[0])) > 1:
        raise InputError(f"{where} must be a vector, but it is {len(rows)} by {len(rows[0])}")
    return [a for row in rows for a in row]
