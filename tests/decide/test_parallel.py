"""The proof does not depend on who searched for it, and no worker is trusted."""

import os
import pickle
from concurrent.futures import Future, ThreadPoolExecutor

import pytest

import certify
from certify.decide.finding import Finding, Status

LEAKY = certify.Problem({"x": "y^2 - x", "y": "x^2 - y"}, ["-1 <= x <= 2", "-1 <= y <= 2"])


@pytest.fixture
def problem(root):
    return certify.load(root / "examples/phytoplankton.toml")


def files(result):
    return result._outcome.files


def test_processes_and_threads_give_the_same_proof(problem):
    for claim in (problem, LEAKY):
        alone = files(certify.prove(claim))
        assert alone
        assert files(certify.prove(claim, jobs=3)) == alone
        with ThreadPoolExecutor(2) as pool:
            assert files(certify.prove(claim, executor=pool)) == alone


class Faulty:
    def __init__(self, answer):
        self.answer = answer

    def submit(self, function, *arguments):
        future = Future()
        if not arguments:
            future.set_result(function())
        elif isinstance(self.answer, Exception):
            future.set_exception(self.answer)
        else:
            future.set_result([self.answer] * len(arguments[1]))
        return future


@pytest.mark.parametrize(
    "lie",
    [
        Finding(Status.CLOSED, {"by": "flow", "bound": "0", "proof": {"rule": "leaf"}}),
        Finding(Status.CLOSED, {"proof": 1}),
        Finding(Status.CLOSED),
        Finding(Status.REFUTED, {"violates": "facet", "row": 1, "point": ["0", "0"]}),
    ],
)
def test_a_lying_worker_gets_no_verdict(lie):
    result = certify.prove(LEAKY, executor=Faulty(lie))
    assert result.verdict == "unknown"
    assert "the checker rejected" in result.message


def test_lost_work_is_done_locally(problem):
    assert files(certify.prove(problem, executor=Faulty(OSError("gone")))) == files(certify.prove(problem))


def test_a_dask_cluster_survives_a_killed_worker(problem, root, cli, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    marker = tmp_path / "killed"

    class DiesOnce(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing":
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    alone = certify.prove(problem)
    monkeypatch.setattr("certify.decide.team._GREETING", 100)
    monkeypatch.setattr("certify.decide.schedule.Schedule._here", None)  # so that only the cluster can do the work
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        with distributed.Client(cluster) as client:
            client.register_plugin(DiesOnce())
        words = ["--scheduler", cluster.scheduler_address, "--timeout", 200, "-o", tmp_path / "proof"]
        answer = cli("prove", root / "examples/phytoplankton.toml", *words)
    assert (answer["verdict"], marker.exists()) == ("proved", True)
    assert files(certify.check(tmp_path / "proof")) == files(alone)


def test_a_bound_is_shared_in_subtrees_and_gives_the_same_proof(monkeypatch):
    monkeypatch.setattr("certify.propose.bernstein.branch._ALONE", 4)
    region = dict.fromkeys("xyz", (-2, 2))
    problem = certify.Problem(minimize="x^4 + y^4 + z^4 - 4*x*y*z + x^3*y - y*z^3 + x - z", region=region)
    sent = []

    class Pickling(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            sent.append(function.__name__)
            return super().submit(function, *pickle.loads(pickle.dumps(arguments)))

    with Pickling(2) as pool:
        shared = certify.bound(problem, executor=pool)
    assert (shared.verdict, "_subtree" in sent) == ("proved", True)
    assert files(shared) == files(certify.bound(problem))
