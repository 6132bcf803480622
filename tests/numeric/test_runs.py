"""Runs with jumps, against what is known in closed form."""

import numpy as np
import pytest

from certify import Problem
from certify.numeric.effort import Effort
from certify.numeric.field import VectorField
from certify.numeric.runs import Ending, runs, starts
from certify.read.statement import from_text


def runs_of(steps=300, count=4, **problem):
    hybrid = from_text(Problem(**problem).to_toml()).hybrid
    return runs(hybrid, [starts(mode, count) for mode in hybrid.modes], steps, Effort(float("inf")))


def test_a_ball_meets_the_floor_on_time_and_its_run_is_cut_off_as_zeno():
    bounce = {"when": ["h = 0", "v <= 0"], "reset": {"v": "-v/2"}}
    found = runs_of(dynamics={"h": "v", "v": "-2"}, domain=["h >= 0"], initial=["h = 1", "v = 0"], jumps=[bounce])
    assert len(found) == 4
    for run in found:
        assert run.times[run.jumps == 0][:3] == pytest.approx([1, 2, 2.5], abs=1e-5)
        assert run.points[run.times > 1.01, 0].max() == pytest.approx(0.25, abs=1e-4)
        assert run.ending is Ending.ZENO and run.times[-1] == pytest.approx(3, abs=1e-2)


def test_one_run_jumps_as_early_as_it_may_and_the_next_as_late():
    timer = {"dynamics": {"s": "1"}, "domain": ["s <= 3"], "initial": ["s = 0"]}
    early, late, *_ = runs_of(**timer, jumps=[{"when": "s >= 1", "reset": {"s": "0"}}])
    assert early.times[early.jumps == 0][:3] == pytest.approx([1, 2, 3])
    assert late.times[late.jumps == 0][:3] == pytest.approx([3, 6, 9])


@pytest.mark.parametrize(("guard", "ending"), [("x >= 2", Ending.STUCK), ("x = 0.5", Ending.LATE)])
def test_a_run_is_stuck_only_if_it_never_could_jump(guard, ending):
    rising = {"dynamics": {"x": "1"}, "domain": ["x <= 1"], "initial": ["x = 0"]}
    late = runs_of(**rising, jumps=[{"when": guard, "reset": {"x": "0"}}])[1]
    assert (late.ending, late.points[-1, 0]) == (ending, pytest.approx(1))


def test_a_map_jumps_where_its_next_step_would_leave_the_domain():
    modes = {
        "up": {"dynamics": {"k": "k + 1"}, "domain": ["k <= 2"], "initial": ["k = 0"]},
        "end": {"dynamics": {"k": "k"}},
    }
    late = runs_of(modes=modes, time="discrete", jumps=[{"from": "up", "to": "end", "when": []}])[1]
    assert late.points[:4, 0].tolist() == [0, 1, 2, 2] and late.modes[:4].tolist() == [0, 0, 0, 1]
    assert late.ending is Ending.RESTS


def test_a_guard_and_a_flow_may_use_the_time():
    jump = {"when": "t = 2", "reset": {"x": "x + 10"}}
    early = runs_of(dynamics={"x": "cos(t)"}, time_name="t", initial=["x = 0"], jumps=[jump])[0]
    assert early.points[early.jumps == 0, 0] == pytest.approx([10 + np.sin(2)], abs=1e-2)


def test_samples_of_the_parameters_keep_to_the_set_of_disturbances_and_reach_its_edge():
    text = Problem({"x": "a + b - x"}, parameters={"a": (-1, 3), "b": (-1, 3)}).to_toml()
    field = VectorField(from_text(text + '\n[sets]\ndisturbance = ["a^2 + b^2 <= 1"]\n').claim)
    w = np.vstack([field.extremes(200, np.random.default_rng(0)), field.nominal(np.zeros((1, 1)))[:, 1:]])
    assert np.linalg.norm(w, axis=1).max() <= 1 + 1e-8
    assert w.sum(axis=1).max() == pytest.approx(np.sqrt(2), abs=1e-2)
