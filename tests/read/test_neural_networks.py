"""certify.network, from layers and from ONNX. numpy and ONNX's reference evaluator say what a network computes."""

import pickle
import re
from fractions import Fraction

import numpy as np
import onnx
import pytest
import sympy
from onnx import helper, numpy_helper
from onnx.reference import ReferenceEvaluator
from sympy.physics.mechanics import msubs
from sympy.solvers.solveset import NonlinearError

import certify
from certify.api.problem import unwrap
from certify.read.statement import from_text, lyapunov_hints

RNG = np.random.default_rng(0)
W1, W2, W3, B1, B2 = (RNG.normal(size=size) for size in ((3, 2), (3, 3), (1, 3), 3, 3))
POINTS = RNG.normal(size=(3, 2))
STABLE = {"x": "-x", "y": "-y"}
x, y = sympy.symbols("x y")


def values_of(net, point):
    """By the text of the problem file, in floats."""
    names = {f"u{k}": (None, None) for k in range(len(net) if net.is_Matrix else 1)}
    document = from_text(certify.Problem(STABLE, inputs=names, feedback=net).to_toml()).document
    known = {"x": point[0], "y": point[1], "tanh": np.tanh, "log": np.log, "exp": np.exp}
    for name, text in document["definitions"].items():
        known[name] = eval(text.replace("^", "**"), known)
    return [known[name] for name in document["feedback"].values()]


def test_layers():
    net = certify.network([(W1, B1, "relu"), (W2, B2[:, None], "Sigmoid"), (W2, None, "tansig"), (W3[0], 2)], "x y")
    for p in POINTS:
        hidden = 1 / (1 + np.exp(-(W2 @ np.maximum(0, W1 @ p + B1) + B2)))
        assert values_of(net, p) == pytest.approx(W3 @ np.tanh(W2 @ hidden) + 2)


def test_inputs_may_be_formulas_and_networks():
    inner = certify.network([(W1[:1], None, "tanh")], [x, y])
    outer = certify.network([(W1, B1, "tanh")], [inner, "x - y"])
    for p in POINTS:
        assert values_of(outer, p) == pytest.approx(np.tanh(W1 @ [np.tanh(W1[0] @ p), p[0] - p[1]] + B1))


def test_the_file_grows_with_the_weights_and_keeps_each_neuron_a_call():
    def problem(depth):
        net = certify.network([(W1, B1, "relu"), *[(W2, B2, "relu")] * depth, (W3, None)], "x y")
        return certify.Problem({"x": "u", "y": "-y"}, inputs={"u": (None, None)}, feedback=net)

    assert len(problem(12).to_toml()) < 2.1 * len(problem(6).to_toml())
    assert len(unwrap(problem(12)).claim.calls) == 3 * 13


def test_where_a_network_may_stand():
    net = certify.network([([[1, 0], [0, 2]], None, "tanh"), ([[1, 1]], [0])], "x y")
    text = "(tanh(x) + tanh(2*y))"

    def claim(*arguments, **keys):
        return unwrap(certify.Problem(*arguments, **keys)).claim

    meant = claim(STABLE, invariant=f"{text} + x^2 <= 1")
    assert claim(STABLE, invariant=net + x**2 <= 1) == claim(STABLE, [net + x**2 <= 1]) == meant
    assert unwrap(certify.Problem(STABLE).with_polytope(net + x**2 <= 1)).claim == meant
    assert claim([net, -y], states="x y") == claim({x: net, y: -y}) == claim({"x": text, "y": "-y"})
    assert claim(STABLE, invariant=net + x**2 <= 1, definitions={"net": "x"}, parameters={"net2": 1}) == meant
    hints = [lyapunov_hints(unwrap(certify.Problem(STABLE, attracted_to=(0, 0), lyapunov=v))) for v in (net, text)]
    assert hints[0] == hints[1]


@pytest.mark.parametrize("activation", ["tanh", "sigmoid", "relu"])
@pytest.mark.parametrize("sign, verdict", [(-1, "proved"), (1, "refuted")])
def test_a_controller(activation, sign, verdict):
    net = certify.network([([[2], [-2]], None, activation), ([[sign, -sign]], None)], "x")
    problem = certify.Problem({"x": "x/2 + u"}, "-1 <= x <= 1", inputs={"u": (-3, 3)}, feedback=net)
    assert certify.prove(problem).verdict == verdict


@pytest.mark.parametrize(
    "layers, says",
    [
        ([(W1.T, B1, "tanh")], "layer 1: W must be 3 by 2, with a row for each entry of b and a column for each input"),
        ([(W1, B1, "tanh"), (W1, B1)], "a column for each neuron of layer 1, but it is 3 by 2"),
        ([(W1, W1, "tanh")], "layer 1: b must be a vector"),
        ([(W1, B1, "gelu")], "lacks the activation 'gelu'"),
        ([(W1, B1), (W3, None)], "layer 1: the activation is missing"),
        ([(W1 * np.inf, B1)], "layer 1: W[1, 1]: expected a finite number"),
        ([W1, B1], "layer 1: expected weights, biases and an activation"),
        ("missing.onnx", "missing.onnx: cannot read it"),
    ],
)
def test_faults(layers, says):
    with pytest.raises(certify.InputError, match=re.escape(says)):
        certify.network(layers, "x y")


def model(nodes, shape=("batch", 2), version=17, **stored):
    """Each node is its operator, its inputs and perhaps its attributes. Node k gives nk.

    Among the inputs, `_` is the node before, and `-` is one that is left out.
    """
    made = []
    for k, (operator, inputs, *options) in enumerate(nodes, 1):
        names = [{"_": f"n{k - 1}", "-": ""}.get(name, name) for name in inputs.split()]
        made.append(helper.make_node(operator, names, [f"n{k}"], **dict(*options)))
    arrays = {"W1": W1, "W1t": W1.T, "W3": W3, "B1": B1} | {name: np.array(value) for name, value in stored.items()}
    arrays = {name: a.astype("float32") if a.dtype == float else a for name, a in arrays.items()}
    first, last = (
        helper.make_tensor_value_info(f"n{k}", onnx.TensorProto.FLOAT, s) for k, s in ((0, shape), (k, None))
    )
    graph = helper.make_graph(made, "net", [first], [last], [numpy_helper.from_array(a, n) for n, a in arrays.items()])
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", version)])


def read(tmp_path, made, **options):
    onnx.save(made, tmp_path / "net.onnx", **options)
    return certify.network(tmp_path / "net.onnx", "x y")


LINEAR = ("Gemm", "_ W1 B1", {"transB": 1})
ZERO = numpy_helper.from_array(np.array(0))
GRAPHS = {
    "gemm": model([("Flatten", "_"), LINEAR, ("Tanh", "_"), ("Gemm", "W3 _", {"transB": 1, "alpha": 0.3})]),
    "matmul": model([("MatMul", "_ W1t"), ("Add", "B1 _"), ("Relu", "_"), ("Sigmoid", "_"), ("Identity", "_")], [2]),
    "conv": model(
        [("Sub", "_ mean"), ("Conv", "_ kernel B1", {"kernel_shape": [1, 2]}), ("Relu", "_"), ("Flatten", "_")],
        [1, 1, 1, 2],
        mean=[[[[0.5, -1]]]],
        kernel=W1.reshape(3, 1, 1, 2),
    ),
    "view": model(
        [
            *[("Shape", "_"), ("Constant", "", {"value": ZERO}), ("Gather", "n1 _"), ("Unsqueeze", "_ first")],
            *[("Concat", "_ rest", {"axis": 0}), ("Reshape", "n0 _"), LINEAR, ("Transpose", "_"), ("Squeeze", "_")],
        ],
        first=[0],
        rest=[-1],
    ),
    "scaled": model(
        [("Cast", "_", {"to": 1}), ("Div", "_ size"), LINEAR, ("LeakyRelu", "_"), ("Clip", "_ low high"), ("Neg", "_")],
        size=[3.0, -2],
        low=-0.001,
        high=0.5,
    ),
    "sums": model(
        [("Shape", "_"), ("ConstantOfShape", "_"), ("Sub", "_ n0"), LINEAR, ("Mul", "_ _"), ("ReduceSum", "_ last")],
        last=[-1],
    ),
    "squares": model([LINEAR, ("Softplus", "_"), ("Mul", "_ n1"), ("Pow", "_ three"), ("Abs", "_")], three=3.0),
    "plain gemm": model([("Gemm", "_ W1t B1", {"beta": 0.5}), ("Gemm", "_ row", {"transA": 1})], row=[[1.0, -2]]),
    "quotient": model(
        [("Mul", "_ size"), ("Sigmoid", "_"), ("Div", "n1 _"), ("Cast", "_", {"to": 11})], size=[3.0, -2]
    ),
    "part constant": model([("Concat", "one _", {"axis": 1}), ("Mul", "_ _"), ("Div", "one _")], one=[[1.0]]),
    "stacked": model([("MatMul", "_ T"), ("Flatten", "_"), ("MatMul", "_ W3t")], T=[W1.T, -W1.T / 3], W3t=W3.T),
    "regrouped": model(
        [("MatMul", "_ T"), ("Reshape", "_ sizes"), ("Gather", "_ first"), ("ReduceSum", "_ last"), ("Add", "_ B1")],
        T=[W1.T, -W1.T / 3],
        sizes=[0, 3, 1],
        first=1,
        last=[-1],
    ),
    "squeezed": model(
        [("Unsqueeze", "_ last"), ("Squeeze", "_ first"), ("Add", "_ B1"), ("ReduceSum", "_ first", {"keepdims": 0})],
        first=[0],
        last=[-1],
    ),
    "totals": model([("ReduceSum", "_", {"noop_with_empty_axes": 1}), ("Tanh", "_"), ("ReduceSum", "_")]),
    "filled": model(
        [
            *[("Shape", "_"), ("ConstantOfShape", "_", {"value": numpy_helper.from_array(np.float32([2.5]))})],
            *[("Mul", "_ n0"), ("Constant", "", {"value_float": -1.0}), ("Clip", "n3 - _")],
        ]
    ),
    "attributes": model(
        [
            *[("Clip", "_", {"min": -0.25, "max": 0.5}), ("Unsqueeze", "_", {"axes": [2]})],
            *[("Squeeze", "_", {"axes": [0]}), ("Add", "_ B1"), ("ReduceSum", "_", {"axes": [1]})],
        ],
        version=10,
    ),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_onnx(tmp_path, name):
    net, made = read(tmp_path, GRAPHS[name]), GRAPHS[name]
    shape = [size.dim_value or 1 for size in made.graph.input[0].type.tensor_type.shape.dim]
    for p in POINTS.astype("float32"):
        (meant,) = ReferenceEvaluator(made).run(None, {"n0": p.reshape(shape)})
        assert values_of(net, p.tolist()) == pytest.approx(meant.ravel(), rel=1e-4, abs=1e-6)


def test_weights_are_exact_and_may_be_in_a_file_beside(tmp_path):
    made = model([("MatMul", "_ W")], W=[[0.1], [1e-30]])
    net = read(tmp_path, made, save_as_external_data=True, location="net.onnx.data", size_threshold=0)
    (row,) = unwrap(certify.Problem(STABLE, invariant=net <= 0)).claim.rows
    assert [Fraction(str(row[(v,)])) for v in (0, 1)] == [Fraction(float(np.float32(a))) for a in (0.1, 1e-30)]
    (tmp_path / "net.onnx.data").unlink()
    with pytest.raises(certify.InputError, match=r"net\.onnx\.data"):
        certify.network(tmp_path / "net.onnx", "x y")


@pytest.mark.parametrize(
    "made, says",
    [
        (model([LINEAR, ("Erf", "_"), ("Softmax", "_")]), "lacks the ONNX operator Erf, Softmax"),
        (model([("Tanh", "_", {"domain": "ours"})]), "lacks the ONNX operator ours.Tanh"),
        (model([("Add", "_ B1", {"axis": 0})]), "node 1 (Add): certify does not read its attribute axis"),
        (model([LINEAR, LINEAR]), "node 2 (Gemm): the shapes [1, 3] and [2, 3] do not fit"),
        (model([LINEAR], [1, 3]), "has the shape [1, 3], but 2 inputs"),
        (model([("MatMul", "_ W")], W=[np.nan, 1]), "the tensor 'W': expected a finite real number"),
        (model([("Conv", "_ W")], [1, 1, 2], W=[[[1.0]]]), "only as a fully connected layer"),
        *[
            (model([("Conv", "_ W", option)], [1, 1, 2], W=[[[1.0, 2]]]), "only as a fully connected layer")
            for option in ({"pads": [1, 0]}, {"auto_pad": "SAME_UPPER"}, {"group": 2}, {"dilations": [2]})
        ],
        (model([("Transpose", "_"), ("MatMul", "n0 _")]), "both factors depend on the input"),
        (model([("Div", "_ two")], two=2), "does not divide integers"),
        (model([("Add", "_ later")]), "no earlier node computes its input 'later'"),
        (model([("Add", "_ z")], z=[1j, 0]), "holds complex128, and not real numbers"),
        (model([("Shape", "_")]), "is not a tensor of real numbers"),
        (model([("ConstantOfShape", "size")], size=[10**4] * 2), "past the limit"),
        (model([("layer", "_")]), "lacks the ONNX operator layer"),
        (model([("Cast", "_", {"to": 7})]), "node 1 (Cast)"),
        (model([("Constant", "", {"value": 1.0})]), "node 1 (Constant)"),
        (model([("Div", "_ zero")], zero=0.0), "node 1 (Div)"),
    ],
)
def test_onnx_faults(tmp_path, made, says):
    with pytest.raises(certify.InputError, match=re.escape(says)):
        read(tmp_path, made)


GEMM = GRAPHS["gemm"].SerializeToString()


@pytest.mark.parametrize("content", [b"", b"weights = 1\n", GEMM[:200], GEMM.replace(b"Tanh", b"T\xffnh")])
def test_a_file_that_is_no_model(tmp_path, content):
    (tmp_path / "net.onnx").write_bytes(content)
    with pytest.raises(certify.InputError, match=r"net\.onnx: "):
        certify.network(tmp_path / "net.onnx", "x y")


@pytest.mark.parametrize("given", [x, "x", "2*x + 1", sympy.Function("x")(sympy.Symbol("t"))])
def test_sympy_does_not_take_a_network_for_a_constant(given):
    inner = certify.network([([[1]], [1], "tanh")], [given])
    by = sympy.Symbol("x", real=True) if isinstance(given, str) else given
    for net in (inner, y * inner + 1, certify.network([([[1]], [1], "tanh")], [inner])):
        for method, arguments in (("diff", [by]), ("subs", [by, 0]), ("xreplace", [{by: 0}]), ("replace", [by, 0])):
            with pytest.raises(certify.InputError, match="network again"):
                getattr(net, method)(*arguments)
    assert (y * inner).diff(y) == (y * inner).subs(y, 1) == inner and (y * inner).diff(inner) == y
    assert sympy.simplify(y * inner + y**2 * inner) == y * (y + 1) * inner


@pytest.mark.parametrize("given", [x, "x"])
@pytest.mark.parametrize(
    "at_zero",
    [
        lambda net: sympy.limit(net, x, 0),
        lambda net: msubs(net, {x: 0}),
        lambda net: sympy.Poly(net, x).eval(0),
        lambda net: net.replace(lambda part: part == x, lambda _: sympy.S.Zero),
        lambda net: sympy.series(net, x, 0, 1).removeO(),
        lambda net: sympy.linear_eq_to_matrix([net + x], [x]),
    ],
)
def test_no_other_way_to_a_value_passes_a_network_by(given, at_zero):
    with pytest.raises((certify.InputError, sympy.PolynomialError, NonlinearError)):
        at_zero(certify.network([([[1]], [1], "tanh")], [given]))


def test_a_part_of_an_input_cannot_be_replaced():
    net = certify.network([([[1, 1]], [1], "tanh")], [sympy.sin(x), y])
    for attempt in (lambda: net.subs(sympy.sin(x), 0), lambda: net.xreplace({sympy.sin(x): 0})):
        with pytest.raises(certify.InputError, match="network again"):
            attempt()


def test_the_weights_of_a_single_input_may_be_a_vector():
    flat, column = (certify.network([(w, None, "tanh"), ([1, 1], None)], x) for w in ([2, -1], [[2], [-1]]))
    assert certify.Problem({x: flat}).to_toml() == certify.Problem({x: column}).to_toml()


def test_a_network_prints_and_collects_as_a_name():
    net = certify.network([([[1]], [1], "tanh")], [x], name="V")
    assert (str(net**2 + x), sympy.pretty(net), sympy.latex(net**2)) == ("x + V**2", "V", "V^{2}")
    assert sympy.collect(net * y + x * y + x, y) == y * (net + x) + x and (net + x).as_independent(x)[0] == 0


def test_a_network_is_no_other_symbol_of_its_name():
    net, other = certify.network([([[1]], [1], "tanh")], [x]), sympy.Symbol("net")
    with pytest.raises(certify.InputError, match="different symbols"):
        certify.Problem(minimize=net, subject_to=[net <= 1, other <= x])
    assert 'x = "net2"' in certify.Problem([-other, net], states=[other, x]).to_toml()
    assert "tanh(x + 1)" in certify.Problem({x: pickle.loads(pickle.dumps(net))}).to_toml()


def test_a_curved_set_takes_the_place_of_the_polytope():
    problem = certify.Problem({"x": "1/2 - x"}, "0 <= x <= 1")
    for curved in (certify.ellipsoid([[1]], 1, [-1 / 4]), certify.network([([[1]], None, "tanh")], [x]) <= 1 / 2):
        assert len(unwrap(problem.with_polytope(curved)).claim.rows) == 1
