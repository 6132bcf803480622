"""Proofs about every solution: their folders, their words, and the problems that they settle."""

import pytest
from handmade import leaf, proof, term, written

import certify
from certify.api.problem import unwrap
from certify.outcome import conclude
from certify.report.text import render
from certify.report.wording import written_lines
from certify.store import layout, write
from certify.verdicts import invariance

KEYS = {"dynamics": {"x": "-x"}, "attracted_to": "x = 0"}
EVERY = "every solution, from any state, exists for all time and tends to the target"
SIDES = [(1, "x"), (2, "-x")]
CONVERGENCE = {
    "calls": [],
    "size": "M",
    "defined": [],
    "bounds": [{"by": "rise", "function": written(w), "level": {}, "proof": leaf(term(1, n + 1))} for n, w in SIDES],
    "limits": [{"by": "fall", "function": written(w), "proof": leaf(term(1, n))} for n, w in SIDES],
    "target": [leaf(term(1, n)) for n, _ in SIDES],
}


def saved(folder, problem, **parts):
    statement = unwrap(problem)
    outcome = conclude(statement, proof(statement.claim, **parts))
    write.write_folder(folder, layout.texts(outcome))
    return outcome


def test_a_proof_about_the_whole_space_settles_its_own_problem(tmp_path):
    outcome = saved(tmp_path, certify.Problem(**KEYS), convergence=CONVERGENCE)
    for problem in (None, certify.Problem(**KEYS), certify.Problem(**KEYS, lyapunov="x^2")):
        result = certify.check(tmp_path, problem=problem)
        assert (result.verdict, result.message) == ("proved", EVERY)
    for text in (render(outcome), render(outcome, expanded=True)):
        assert "from any state" in text and "convergence  solutions tend to the target  proved" in text
        assert not any(word in text for word in ("polytope", "set", "empty"))


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"region": {"x": (-1, 1)}}, "reaches outside the given problem's [region]"),
        ({"attracted_to": "x = 1"}, "differ in target"),
        ({"invariant": "x >= 1"}, "differ in polytope"),
    ],
)
def test_it_settles_no_other(tmp_path, changes, says):
    saved(tmp_path, certify.Problem(**KEYS), convergence=CONVERGENCE)
    result = certify.check(tmp_path, problem=certify.Problem(**KEYS | changes))
    assert result.verdict == "invalid" and says in result.message


def test_a_set_that_is_filled_in_is_not_the_whole_space(tmp_path):
    certify.prove(certify.Problem(**KEYS, invariant="-1 <= x <= 1")).save(tmp_path)
    result = certify.check(tmp_path, problem=certify.Problem(**KEYS))
    assert result.verdict == "proved" and "says nothing of solutions that start outside that set" in result.message
    assert "any state" not in str(result)
    assert certify.check(tmp_path, problem=certify.Problem(**KEYS, region={"x": (0, 1)})).verdict == "invalid"


def test_only_a_counterexample_in_the_whole_space_refutes_the_problem_with_no_set(tmp_path):
    keys, point = KEYS | {"dynamics": {"x": "x^2 - x"}}, {"violates": "target", "row": 1, "point": ["1"], "bits": 50}
    saved(tmp_path, certify.Problem(**keys), counterexample=point)
    result = certify.check(tmp_path, problem=certify.Problem(**keys))
    assert result.verdict == "refuted" and "not every solution tends to the target" in result.message
    assert certify.check(tmp_path, problem=certify.Problem(**keys, region={"x": (-1, 0)})).verdict == "invalid"
    saved(tmp_path, certify.Problem(**keys, invariant="0 <= x <= 1"), counterexample=point)
    assert certify.check(tmp_path, problem=certify.Problem(**keys)).verdict == "invalid"


def test_the_name_convergence_belongs_to_format_three_alone(tmp_path):
    saved(tmp_path, certify.Problem(**KEYS), convergence=CONVERGENCE)
    earlier = certify.prove(certify.Problem({"x": "-x"}, invariant="x^2 <= 1"))
    earlier.save(tmp_path)
    assert not (tmp_path / "convergence.json").exists()
    (tmp_path / "convergence.json").write_text("mine")
    earlier.save(tmp_path)
    assert certify.check(tmp_path).verdict == "proved"
    with pytest.raises(certify.InputError, match="which a file of yours has"):
        saved(tmp_path, certify.Problem(**KEYS), convergence=CONVERGENCE)
    assert (tmp_path / "convergence.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("keys", "target", "verdict"),
    [
        ({}, "the set of all equilibria, where the field vanishes", EVERY),
        ({"time": "discrete"}, "the set of all fixed points", EVERY),
        ({"time": "reversed"}, "the set of all equilibria, where the field vanishes", EVERY + ", backward in time"),
        ({"equilibrium": {"x": "xe"}}, "the equilibrium x = xe", "for which the equilibrium exists were exhibited)"),
        ({"equilibrium": {"x": "xe"}, "invariant": "x > 0"}, "the equilibrium x = xe", "the equilibrium exists)"),
    ],
)
def test_the_words_for_an_equilibrium(keys, target, verdict):
    statement = unwrap(certify.Problem({"x": "1 - x^3"}, attracted_to="equilibrium", **keys))
    assert written_lines(statement)[-2] == f"target      {target}"
    assert invariance(statement, statement.claim, False).endswith(verdict)
    assert "exhibited" not in invariance(statement, statement.claim, True)
