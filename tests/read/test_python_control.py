"""The systems of python-control: their labels, their params and their time."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.signal
from handmade import claim_of

import certify

control = pytest.importorskip("control")

PLANT = control.ss([[-1]], [[1, 10, 100]], [[1]], 0)
DOUBLING = control.nlsys(lambda t, x, u, params: -2 * x, None, states=1, inputs=0, dt=1)
DECAY = control.nlsys(lambda t, x, u, params: -2 * x, None, states=1, inputs=0)
HOLDER = SimpleNamespace(plant=DOUBLING)
SAMPLED = scipy.signal.StateSpace([[-2]], [[0]], [[1]], [[0]], dt=1)


def refused(says, *arguments, **keywords):
    with pytest.raises(certify.InputError, match=re.escape(says)):
        certify.Problem(*arguments, **keywords)


def labelled(**labels):
    return control.ss([[-1, 0], [0, -2]], [[1, 10], [0, 0]], np.eye(2), 0, **labels)


@pytest.mark.parametrize(
    ("columns", "parameters", "push"),
    [
        ([0, 1], {"u1": 1, "u2": 2}, 21),
        ([1, 0], {"u[0]": 1, "u[1]": 2}, 21),
        ([2, 0], {"u_0": 1, "u_2": 2}, 201),
        ([1], {"u_0": 1, "u_1": 2}, 20),
        ([2], {"u": 2}, 200),
        ([2], {"u1": 2}, 200),
    ],
)
def test_inputs_go_by_their_labels(columns, parameters, push):
    assert claim_of(PLANT[:, columns], parameters=parameters) == claim_of({"x1": f"{push} - x1"})


@pytest.mark.parametrize(
    ("system", "names"),
    [
        (PLANT[:, [1, 0]], "u1 u2"),
        (PLANT[:, [0, 2]], "u_0 u_1"),
        (PLANT[:, [1]], "u1 u2"),
        (PLANT[:, [1]], "u_0"),
        (labelled(inputs=["d[0]", "u[0]"]), "u_0 u_1"),
        (labelled(inputs=["u2", "my force"]), "u1 u2"),
    ],
)
def test_no_input_goes_against_its_label(system, names):
    refused("each input needs a value", system, parameters=dict.fromkeys(names.split(), 1))


def test_states_go_by_their_labels():
    rest, meant = {"parameters": {"u1": 0, "u2": 0}, "unsafe": "x_0 > 1"}, {"x_1": "-x_1", "x_0": "-2*x_0"}
    assert claim_of(labelled(states=["x[1]", "x[0]"]), **rest) == claim_of(meant, unsafe="x_0 > 1")
    meant = {"x_1": "-2*x_1", "x_0": "-x_0"}
    assert claim_of(labelled(), states="x[1] x[0]", **rest) == claim_of(meant, unsafe="x_0 > 1")
    refused("goes against the order", labelled(states=["v", "my x"]), states="x v", parameters=rest["parameters"])


def test_a_list_of_laws_needs_one_order_of_the_inputs():
    refused("Give the feedback as a dict", labelled(), inputs={"u2": (0, 1), "u1": (0, 1)}, feedback=[0, 1])


def test_a_descriptor_system_is_refused():
    refused("also has E", SimpleNamespace(A=[[-1]], B=[[0]], E=[[-1]], dt=0))
    assert claim_of(SimpleNamespace(A=[[-1]], B=[[0]], E=np.eye(1), dt=0)) == claim_of({"x1": "-x1"})


def swing(t, x, u, params):
    return np.array([x[1], np.clip(u, -1, 1)[0] - params["g"] * np.sin(x[0]) - params.get("c", 0.5) * x[1]])


def pendulum(**keywords):
    return control.nlsys(swing, None, **{"states": ["a", "w"], "inputs": ["push"], "params": {"g": 9.8}} | keywords)


@pytest.mark.parametrize(
    ("keywords", "g", "c"),
    [
        ({"parameters": {"push": (0, 1)}}, 9.8, 0.5),
        ({"parameters": {"push": 0, "g": (9, 10)}}, "g", 0.5),
        ({"inputs": {"push": (-1, 1)}, "feedback": "-w", "constants": {"c": (0, 1)}}, 9.8, "c"),
        ({"parameters": {"push": 0}, "definitions": {"c": "1/(1 + a^2)", "r": "log(a - 1000)"}}, 9.8, "c"),
        ({"parameters": {"push": 0}, "states": "w a"}, 9.8, 0.5),
    ],
)
def test_a_nonlinear_system(keywords, g, c):
    meant = {"a": "w", "w": f"min(max(push, -1), 1) - {g}*sin(a) - {c}*w"}
    assert claim_of(pendulum(), **keywords) == claim_of(meant, **keywords)
    assert claim_of(pendulum(dt=0.1), **keywords) == claim_of(meant, time="discrete", **keywords)


def test_what_a_nonlinear_system_leaves_open():
    bare = control.nlsys(lambda t, x, u, params: [x[1], np.cos(t) - x[0]], dt=None)
    assert claim_of(bare, time="continuous") == claim_of({"x1": "x2", "x2": "cos(t) - x1"}, time_name="t")
    assert claim_of(control.nlsys(PLANT[:, [0]]), parameters={"u": 2}) == claim_of({"x1": "2 - x1"})
    assert certify.prove(certify.Problem(DOUBLING, {"x": (-1, 1)})).verdict == "refuted"


@pytest.mark.parametrize(
    ("system", "keywords", "says"),
    [
        (pendulum(), {}, "parameters={'push': (-1, 1)}"),
        (pendulum(), {"parameters": {"push": 0, "G": 1}}, "parameters.G: the system has no input or entry"),
        (pendulum(dt=None), {"parameters": {"push": 0}}, "has no dt"),
        (DOUBLING, {"time": "continuous"}, "in discrete time"),
        (DOUBLING, {"time": "reversed"}, "in discrete time"),
        (DECAY, {"time": "discrete"}, "in continuous time"),
        (DECAY, {"states": 2}, "gives 2 states"),
        (control.nlsys(lambda t, x, u, params: np.sum(u) - x, states=1), {}, "how many inputs"),
        (control.nlsys(lambda t, x, u, params: t - x, states=1, dt=1), {}, "time_name"),
        (control.nlsys(None, lambda t, x, u, params: u, inputs=1, outputs=1), {"time": "discrete"}, "has no states"),
        (control.feedback(pendulum(outputs=2), np.ones((1, 2))), {}, "as one nlsys"),
    ],
)
def test_a_nonlinear_system_is_not_guessed_at(system, keywords, says):
    refused(says, system, **keywords)


WRAPPED = [
    lambda t, z: DOUBLING.dynamics(t, z, []),
    lambda t, z: DOUBLING.updfcn(t, z, [], {}),
    lambda t, z, plant=DOUBLING: plant._rhs(t, z, []),
    lambda t, z: HOLDER.plant.updfcn(t, z, [], {}),
]


@pytest.mark.parametrize("function", [*WRAPPED, lambda t, z: SAMPLED.A @ z])
def test_a_wrapped_map_is_not_taken_for_a_flow(function):
    refused("with dt=1, so it may not be a flow", function, states=1)
    assert claim_of(function, states=1, time="discrete") == claim_of(DOUBLING)


@pytest.mark.parametrize("function", WRAPPED)
def test_a_wrapped_map_cannot_be_called_a_flow(function):
    refused("returns the values of a system in discrete time", function, states=1, time="continuous")


def test_a_function_may_turn_a_flow_into_a_map():
    assert claim_of(lambda t, z: DECAY.dynamics(t, z, []), states=1) == claim_of(DECAY)
    euler = claim_of(lambda t, z: z + DECAY.dynamics(t, z, []) / 4, states=1, time="discrete")
    assert euler == claim_of({"x1": "x1/2"}, time="discrete")


def test_a_gain_must_set_inputs_of_the_system():
    system = control.ss([[0, 1], [0, 0]], np.eye(2), np.eye(2), 0)
    refused("the system has the inputs u1, u2", system, parameters={"u1": 0, "u2": (-1, 1)}, feedback=[[-1, -2]])
