"""A neural network's layers from Python, and its outputs as sympy objects that bring their definitions along."""

import os
from pathlib import Path
from typing import Any

import sympy
from flint import fmpq

from ...errors import InputError, suggestion
from .. import values
from ..matrices import require_shape
from ..neurons import ACTIVATIONS, Network
from . import quadratic, states
from .network_output import output_of

# With MATLAB's and scikit-learn's words
_KINDS = {name: name for name in ACTIVATIONS} | {"tansig": "tanh", "logsig": "sigmoid", "logistic": "sigmoid"}
_KINDS |= {"poslin": "relu"} | dict.fromkeys(("linear", "identity", "purelin"), "linear")
_FORM = 'such as [(W1, b1, "tanh"), (W2, b2, "linear")]'


def outputs(layers: Any, inputs: Any, name: str) -> Any:
    """One output, or a column of them."""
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
    symbols = [output_of(network, stem, given, k) for k in range(len(network.outputs))]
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
