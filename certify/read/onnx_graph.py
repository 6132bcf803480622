"""A feedforward network from an ONNX file, by running its graph on affine forms. Weights are their exact values.

A tensor is a numpy array: of fmpq and Affine where ONNX has floats, and of integers where it has shapes or axes.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from flint import fmpq

from ..errors import InputError, need_extra
from .arrays import double
from .matrices import sum_of
from .neurons import ACTIVATIONS, Affine, Network
from .text import read_bytes

_ONE = fmpq(1)
_FLOAT, _DOUBLE = 1, 11  # ONNX's numbers for those types
_MOST_ENTRIES = 1_000_000  # of one tensor; a formula could not hold more
_TEMPLATES = {name.capitalize(): text for name, text in ACTIVATIONS.items()}
_TEMPLATES |= {"Softplus": "log(1 + exp({0}))", "Abs": "abs({0})"}


def read_network(path: Path, count: int) -> Network:
    """For `count` inputs, which fill the graph's one input tensor row by row."""
    onnx, data = need_extra("onnx", "onnx"), read_bytes(path)
    try:
        model = onnx.load_model_from_string(data)
        onnx.load_external_data_for_model(model, str(path.parent))  # it keeps to that folder
    except Exception as fault:  # protobuf and onnx raise errors of many kinds
        raise InputError(f"{path}: cannot read it as an ONNX model: {str(fault)[:200]}") from None
    try:
        return _Run(onnx, count).network_of(model.graph)
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None


def _tensor(entries: Any, shape: Any) -> Any:
    return np.array([*entries], dtype=object).reshape(shape)


def _exact(array: Any, where: str) -> Any:
    if array.dtype.kind in "iub":
        return array
    if array.dtype.kind != "f" and array.dtype.name != "bfloat16":
        raise InputError(f"{where} holds {array.dtype.name}, and not real numbers")
    return _tensor([double(x, where) for x in array.astype(float).ravel().tolist()], array.shape)


def _varies(tensor: Any) -> bool:
    return any(isinstance(entry, Affine) for entry in tensor.flat)


def _text(number: Any) -> str:
    return sum_of([(np.asarray(number, dtype=object).item(), "")])


class _Run:
    """The method _Name is the operator Name. It takes the node's inputs, and then its attributes by keyword."""

    def __init__(self, onnx: Any, count: int) -> None:
        self.onnx, self.network = onnx, Network(count)

    def network_of(self, graph: Any) -> Network:
        names = [
            f"{node.domain}." * (node.domain not in ("", "ai.onnx")) + str(node.op_type) for node in graph.node
        ]  # protobuf gives bytes for a name that is not UTF-8
        if lacking := [*dict.fromkeys([name for name in names if self._operator(name) is None])]:
            known = sorted([*_TEMPLATES, *[name[1:] for name in dir(self) if name[1].isupper()]])
            raise InputError(f"certify lacks the ONNX operator {', '.join(lacking[:9])}. It has {', '.join(known)}.")
        values = {item.name: self._stored(item) for item in graph.initializer}
        free = [item for item in graph.input if item.name not in values]
        if len(free) != 1 or not graph.output:
            raise InputError(f"expected a graph with one input and an output, but it has {len(free)} inputs")
        values[free[0].name] = self._input(free[0])
        for k, node in enumerate(graph.node, 1):
            try:
                values[node.output[0]] = self._result(node, values)
            except (InputError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as fault:
                raise InputError(f"node {node.name or k} ({node.op_type}): {fault}") from None
        for item in graph.output:
            if item.name not in values or values[item.name].dtype != object:
                raise InputError(f"the output {item.name!r} is not a tensor of real numbers that the graph computes")
            self.network.outputs += [*values[item.name].flat]
        return self.network

    def _operator(self, name: str) -> Callable[..., Any] | None:
        if name in _TEMPLATES:
            return lambda x: self._layer(_TEMPLATES[name], x)
        return getattr(self, f"_{name}", None) if name[:1].isupper() else None

    def _stored(self, item: Any) -> Any:
        if math.prod(item.dims) > _MOST_ENTRIES:
            raise InputError(f"the tensor {item.name!r} is past the limit of {_MOST_ENTRIES:,} entries")
        try:
            array = self.onnx.numpy_helper.to_array(item)
        except Exception as fault:
            raise InputError(f"the tensor {item.name!r} is damaged: {fault}") from None
        return _exact(array, f"the tensor {item.name!r}")

    def _input(self, item: Any) -> Any:
        """A size that is left open is that of the batch, so it is 1."""
        kind, count = item.type.tensor_type, len(self.network.inputs)
        shape = [max(size.dim_value, 1) for size in kind.shape.dim] if kind.HasField("shape") else [1, count]
        if math.prod(shape) != count:
            raise InputError(f"the network's input has the shape {shape}, but {count} inputs were given")
        return _tensor(self.network.inputs, shape)

    def _result(self, node: Any, values: dict[str, Any]) -> Any:
        operator: Any = self._operator(node.op_type)
        options = {item.name: self.onnx.helper.get_attribute_value(item) for item in node.attribute}
        options.pop("broadcast", None)  # of old versions, where it allowed what is now always done
        if unknown := options.keys() - (operator.__kwdefaults__ or {}).keys():
            raise InputError(f"certify does not read its attribute {min(unknown)}")
        if missing := [name for name in node.input if name and name not in values]:
            raise InputError(f"no earlier node computes its input {missing[0]!r}")
        result = operator(*[values[name] if name else None for name in node.input], **options)
        return result if isinstance(result, np.ndarray | np.generic) else np.array(result, dtype=object)

    def _layer(self, template: str, *tensors: Any) -> Any:
        tensors = tuple(np.broadcast_arrays(*tensors))
        return _tensor(self.network.layer(template, *[tensor.flat for tensor in tensors]), tensors[0].shape)

    def _Gemm(
        self, a: Any, b: Any, c: Any = None, *, alpha: float = 1, beta: float = 1, transA: int = 0, transB: int = 0
    ) -> Any:
        product = self._MatMul(a.T if transA else a, b.T if transB else b) * double(alpha, "alpha")
        return product if c is None else product + c * double(beta, "beta")

    def _MatMul(self, a: Any, b: Any) -> Any:
        if _varies(a) and _varies(b):
            raise InputError("both factors depend on the input")
        if a.shape[-1] != b.shape[-min(b.ndim, 2)]:
            raise InputError(f"the shapes {list(a.shape)} and {list(b.shape)} do not fit")
        return a @ b

    def _Conv(
        self,
        x: Any,
        w: Any,
        b: Any = None,
        *,
        auto_pad: bytes = b"NOTSET",
        dilations: Any = (),
        group: int = 1,
        kernel_shape: Any = (),
        pads: Any = (),
        strides: Any = (),
    ) -> Any:
        """As MATLAB writes a fully connected layer: with a kernel as large as the input, strides do not matter."""
        padded = any(pads) or auto_pad not in (b"NOTSET", b"VALID")
        if x.shape != (1, *w.shape[1:]) or padded or group != 1 or any(step != 1 for step in dilations):
            raise InputError("a convolution is read only as a fully connected layer, whose kernel covers its input")
        return self._Gemm(x.reshape(1, -1), w.reshape(len(w), -1), b, transB=1).reshape(1, -1, *[1] * (x.ndim - 2))

    def _Add(self, a: Any, b: Any) -> Any:
        return a + b

    def _Sub(self, a: Any, b: Any) -> Any:
        return a + self._Neg(b)

    def _Neg(self, a: Any) -> Any:
        return a * -1

    def _Mul(self, a: Any, b: Any) -> Any:
        return self._layer("({0})*({1})", a, b) if _varies(a) and _varies(b) else a * b

    def _Div(self, a: Any, b: Any) -> Any:
        if b.dtype != object:
            raise InputError("certify does not divide integers")
        return self._layer("({0})/({1})", a, b) if _varies(b) else a * _tensor([_ONE / x for x in b.flat], b.shape)

    def _Pow(self, a: Any, b: Any) -> Any:
        return self._layer("({0})^({1})", a, _tensor([_ONE * x for x in b.ravel().tolist()], b.shape))

    def _LeakyRelu(self, x: Any, *, alpha: float = float(np.float32(0.01))) -> Any:
        return self._layer(f"{'max' if alpha <= 1 else 'min'}({{0}}, {_text(double(alpha, 'alpha'))}*({{0}}))", x)

    def _Clip(self, x: Any, low: Any = None, high: Any = None, *, min: Any = None, max: Any = None) -> Any:
        template = "{0}"
        for function, tensor, attribute in (("max", low, min), ("min", high, max)):
            if (end := tensor if attribute is None else double(attribute, "a limit")) is not None:
                template = f"{function}({_text(end)}, {template})"
        return self._layer(template, x)

    def _Identity(self, x: Any) -> Any:
        return x

    def _Cast(self, x: Any, *, to: int = 0, saturate: int = 1) -> Any:
        """The rounding of the network's own arithmetic is not modelled, but that of a weight would change it."""
        if x.dtype != object or to not in (_DOUBLE, *[_FLOAT] * _varies(x)):
            raise InputError("a cast is read only from real numbers to double, or from a layer's values to float")
        return x

    def _Constant(
        self, *, value: Any = None, value_float: Any = None, value_int: Any = None, value_ints: Any = None
    ) -> Any:
        if value is not None:
            return self._stored(value)
        return _exact(np.array(*[item for item in (value_float, value_int, value_ints) if item is not None]), "it")

    def _Flatten(self, x: Any, *, axis: int = 1) -> Any:
        return x.reshape(math.prod(x.shape[:axis]), -1)

    def _Reshape(self, x: Any, shape: Any, *, allowzero: int = 0) -> Any:
        return x.reshape([x.shape[k] if size == 0 and not allowzero else size for k, size in enumerate(shape)])

    def _Transpose(self, x: Any, *, perm: Any = None) -> Any:
        return x.transpose(perm)

    def _Squeeze(self, x: Any, given: Any = None, *, axes: Any = None) -> Any:
        axes = axes if given is None else given.ravel()
        return x.squeeze(None if axes is None else tuple(axes))

    def _Unsqueeze(self, x: Any, given: Any = None, *, axes: Any = None) -> Any:
        return np.expand_dims(x, tuple(axes if given is None else given.ravel()))

    def _Concat(self, *parts: Any, axis: int = 1) -> Any:
        return np.concatenate(parts, axis)

    def _Shape(self, x: Any, *, start: int = 0, end: int | None = None) -> Any:
        return np.array(x.shape[start:end], dtype=int)

    def _Gather(self, x: Any, indices: Any, *, axis: int = 0) -> Any:
        return np.take(x, indices, axis)

    def _ReduceSum(
        self, x: Any, given: Any = None, *, axes: Any = (), keepdims: int = 1, noop_with_empty_axes: int = 0
    ) -> Any:
        axes = tuple(axes if given is None else given.ravel())
        return x.sum(axes if axes or noop_with_empty_axes else None, keepdims=bool(keepdims))

    def _ConstantOfShape(self, shape: Any, *, value: Any = None) -> Any:
        if math.prod(shape.tolist()) > _MOST_ENTRIES:
            raise InputError(f"the tensor is past the limit of {_MOST_ENTRIES:,} entries")
        entry = _tensor([fmpq(0)], ()) if value is None else self._stored(value).reshape(())
        return np.broadcast_to(entry, shape.tolist())
