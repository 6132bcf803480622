"""The Coq export, but for enclosures, tangents and the gallery, which are in slow_export_coq.py."""

import re
from itertools import pairwise

import coq_format_3
import pytest
from converging import SAMPLES
from coq_samples import ALGEBRAIC, END, STANDARD_AXIOMS, Session, needs_coq, proved, proved_without_implied
from test_export_samples import samples, uses

import certify
from certify.export import coq
from certify.export.coq.problem import Problem

DECAYS = r"""
Local Open Scope R_scope.
Lemma decay_solves t1 : M_decay.solves 0 t1 (fun t => exp (- t)) (fun t => M_decay.x' (exp (- t))).
Proof.
  assert (D : forall t D, D_in (fun t => exp (- t)) (fun t => - exp (- t)) D t).
  { intro t; assert (L : derivable_pt_lim (fun t => exp (- t)) t (- exp (- t))).
    { replace (- exp (- t)) with (exp (- t) * - (1)) by ring. apply (derivable_pt_lim_comp Ropp exp).
      - apply (derivable_pt_lim_opp id), derivable_pt_lim_id.
      - apply derivable_pt_lim_exp. }
    apply (derivable_pt_lim_D_in _ (fun t => - exp (- t))) in L.
    intro D; revert L; apply limit1_imp; unfold D_x, no_cond; tauto. }
  split; [intros; eapply cont_deriv|exists nil; intros]; apply D.
Qed.
Goal forall t, 0 <= t -> exp (- t) <= 1.
Proof.
  intros t T; apply (M_decay.invariance _ 0 t (decay_solves t)); [|lra].
  unfold M_decay.invariant; rewrite Ropp_0, exp_0; lra.
Qed.
Goal forall t, 0 <= t -> ~ exp (- t) >= 2.
Proof.
  intros t T; apply (M_decay.safety _ 0 t (decay_solves t)); [|lra].
  unfold M_decay.initial_set; rewrite Ropp_0, exp_0; lra.
Qed.
Fail Check M_names.bad.
"""
STEPS = r"""
Definition ramp t := Rmax t (2*t - 1).
Lemma ramp_solves t1 : M_step.solves 0 t1 ramp M_step.x'.
Proof.
  split.
  - intros t _ e E; exists (e / 2); split; [lra|]; intros s [_ Near]; revert Near.
    simpl; unfold R_dist, ramp, Rmax; do 2 destruct (Rle_dec _ _); split_Rabs; lra.
  - exists (1 :: nil); intros t _ N e E. assert (t <> 1) by (intros ->; apply N; now left).
    exists (Rabs (t - 1)); split; [apply Rabs_pos_lt; lra|]; intros s [[After Apart] Near]; revert Near.
    simpl; unfold R_dist; intro Near.
    replace (ramp s - ramp t) with (M_step.x' t * (s - t)).
    + replace (_ - M_step.x' t) with 0 by (field; lra); now rewrite Rabs_R0.
    + revert Near; unfold M_step.x', ramp, Rmax; repeat destruct (Rle_dec _ _); split_Rabs; lra.
Qed.
Goal forall t, 0 <= t -> ramp t >= 0.
Proof.
  intros t T; apply (M_step.invariance ramp 0 t (ramp_solves t)); [lra| |lra].
  apply Rle_ge, Rmax_l.
Qed.
"""
SETTLES = r"""
Goal forall e, 0 < e -> exists T, forall t, T <= t -> exp (- t) < 1 + e.
Proof.
  intros e E; destruct (M_shaken.convergence (fun t => exp (- t)) (fun _ => 0)) with (eps := e) as [T Late]; auto.
  - intro t1; replace (fun t => M_shaken.x' _ _) with (fun t => M_decay.x' (exp (- t))); [apply decay_solves|].
    apply functional_extensionality; intro; unfold M_shaken.x', M_decay.x'; ring.
  - intros; lra.
  - exists T; intros t (x & ?%Rabs_def2 & ? & _)%Late; lra.
Qed.
"""
STEPWISE = [name for name in SAMPLES if name != "logistic"]  # which has a tangent
SHARES = ["share", "share-bound"]
FALSIFIED = [
    ("selkov", {"y <= 751/100": "y <= 752/100"}),  # the statement alone
    ("selkov", {"+ 3/5": "+ 4/5", "(Int (3)) / (Int (5))": "(Int (4)) / (Int (5))"}),
    ("raised", {"Axis 1 4": "Axis 1 2"}),
    ("leak", {"y := 1/3": "y := 1/2", "[Int 1; Int 1/Int 3]": "[Int 1; Int 1/Int 2]"}),
    ("epidemic", {"Atom Above (Var 3)": "Atom Below (Var 3)", "L > 0": "L < 0"}),
    ("shares", {"c > 0 /\\ 0 <= k /\\ 0 <= k": "c > 0"}),
    ("feedback", {"Plan StrictFlow": "Plan Flow"}),  # true, but not by that rule
    ("spring", {"ByConstant [T (1) 1 [2]]": "ByConstant [T (1) 1 [1]]"}),  # x is not known to have a limit
    ("spring", {"ByMonotone [T (1) 1 [1; 1];": "ByMonotone [T (2) 1 [1; 1];"}),
    ("shaken", {"ByRise [T (1) 1 [1]] [T (1) 1 [2]]": "ByRise [T (1) 1 [1]] [T (1) 1 [1]]"}),  # no bound on the level
    ("shaken", {"; ByRise [T (-1) 1 [1]] [T (1) 1 []] step_2": ""}),  # x has no lower bound
    ("shaken", {"ByFall [T (1) 1 [1]; T (-1) 1 []]": "ByFall [T (1) 1 [1]; T (-1) 2 []]"}),
    ("kicked", {"x <= 2 /": "x <= 1 /", "(Var 1) (Int (2))": "(Var 1) (Int (1))"}),
    ("attracted-map", {"ByLyapunov [": "ByLyapunov [T (1) 1 [1; 1; 1]; "}),
]


def exported(name):
    if name in SAMPLES:
        return coq.render(SAMPLES[name].outcome)
    return coq.render(proved(name) if name in ALGEBRAIC else samples()[name])


def statements(text):
    return " ".join(text.rpartition("(* THE STATEMENTS *)")[2].split())


def theorems(name):
    return re.findall(r"Theorem (\w+)", statements(exported(name)))


@needs_coq
def test_the_samples_compile_and_falsified_ones_do_not(tmp_path):
    """One test, so that one process compiles the checker."""
    session = Session(tmp_path, ["map_limits", "flow_limits", "derivatives"])
    texts = {name: exported(name) for name in [*samples(), *ALGEBRAIC, *STEPWISE]}
    texts = {name: text for name, text in texts.items() if "Definition enclosing" not in text}
    texts |= {f"stored {name}": coq.render(proved_without_implied(name)) for name in SHARES}
    assert session.axioms(texts, DECAYS + STEPS + SETTLES) == STANDARD_AXIOMS
    assert [changes for name, changes in FALSIFIED if not session.rejects(texts[name], changes)] == []


def test_the_samples_use_every_way_and_theorem():
    assert uses([proved(name).files for name in ALGEBRAIC]) >= {"flow", "strict-flow", "cofactor", "domain"}
    assert {theorem for name in [*ALGEBRAIC, "selkov"] for theorem in theorems(name)} == {
        *("invariance", "safety", "initial_inside", "unsafe_outside", "nonempty", "defined", "within_limits"),
        *("bounded", "second_point", "not_at_rest", "equilibria_repel", "lyapunov", "decrease", "upper", "lower"),
        "convergence",
    }


def test_nothing_is_assumed():
    text = re.sub(r"\(\*.*?\*\)", "", coq.layout.checker() + exported("epidemic"), flags=re.S)
    assert not re.search(r"\b(Admitted|admit|Axiom|Parameter|Conjecture)\b", text)


def test_only_a_proved_claim_has_the_theorem():
    for name, outcome in samples().items():
        assert ("invariance" in theorems(name)) == ("nonempty" in outcome.files)


def test_theorems_read_as_the_problem_does():
    problem = certify.Problem({"S": "k/(1 + S^2) - S + w"}, ["0 <= S <= 2*k"], parameters={"k": "0.5", "w": (0, 0.1)})
    text = statements(coq.render(certify.prove(problem)._outcome))
    assert "Definition k : R := 0.5." in text
    assert "Definition S' (S w : R) : R := k/(1 + S^2) - S + w." in text
    assert "Definition polytope (S : R) : Prop := 0 <= S /\\ S <= 2*k." in text
    assert (
        "Theorem invariance : forall (S w : R -> R) (t0 t1 : R), solves t0 t1 S (fun t => S' (S t) (w t)) -> "
        "(forall t, t0 <= t <= t1 -> 0 <= w t <= 0.1) -> polytope (S t0) -> forall t, t0 <= t <= t1 -> polytope (S t)."
    ) in text
    assert "forall S w : R, 0 <= w <= 0.1 -> polytope S -> S^2 + 1 > 0." in text


def test_convergence_is_stated_by_the_distance_to_the_target():
    assert (
        "Theorem convergence : forall (x v : R -> R), (forall t1, solves 0 t1 x (fun t => x' (v t))) -> "
        "(forall t1, solves 0 t1 v (fun t => v' (x t) (v t))) -> forall eps, 0 < eps -> exists T, forall t, T <= t -> "
        "exists x0, Rabs (x t - x0) < eps /\\ exists v0, Rabs (v t - v0) < eps /\\ target_set x0 v0."
    ) in statements(exported("spring"))
    assert (
        "Theorem convergence : forall (x : nat -> R), (forall n, x (n + 1)%nat = x' (x n)) -> invariant (x 0%nat) -> "
        "forall eps, 0 < eps -> exists N, forall n, (N <= n)%nat -> exists x0, Rabs (x n - x0) < eps /\\ target_set x0."
    ) in statements(exported("attracted-map"))


def test_a_disturbance_is_a_hypothesis_of_the_solutions():
    text = statements(coq.render(coq_format_3.proved("cross-map")))
    assert "Definition disturbance_set (v w : R) : Prop := v = 0 \\/ w = 0." in text
    assert text.count("(forall n, (n <= last)%nat -> disturbance_set (v n) (w n)) -> ") == 2
    assert "Theorem parameters_exist" in text


def test_with_jumps_the_theorems_are_about_runs():
    text = statements(coq.render(coq_format_3.proved("ball")))
    assert (
        "| run'jump_1 : forall x v : R, run g H c start mode_main x v -> jump_1.guard x -> "
        "mode_main.domain x -> run g H c start mode_main x (jump_1.v' v c)."
    ) in text
    quantifier = "forall (g H c : R) (m : mode) (x v : R), assumptions g H c ->"
    assert f"invariance : {quantifier} run g H c (invariant g H c) m x v -> invariant g H c m x v." in text
    assert f"safety : {quantifier} run g H c (initial_set g H c) m x v -> ~ unsafe_set g H c m x v." in text


def test_a_file_has_jumps_and_taylor_models_only_if_it_uses_them():
    texts = exported("decay"), coq.render(coq_format_3.proved("ball")), coq.render(coq_format_3.modelled("x*y", 1, 8))
    found = [[word for word in ("jump_checks", "modelling") if word in text] for text in texts]
    assert found == [[], ["jump_checks"], ["modelling"]]


def test_an_equilibrium_is_stated_by_the_field():
    assert "assumptions (a rest : R) : Prop := a - loss rest = 0." in statements(exported("declared"))
    assert "assumptions (a rest : R) : Prop := a + rest/2 = rest." in statements(exported("declared-map"))
    assert "target_set (x : R) : Prop := x' x = 0." in statements(exported("attracted-quotient"))


@pytest.mark.parametrize(("name", "low"), [("share", "0"), ("share-bound", "1")])
def test_the_ends_of_an_interval_are_in_order_only_if_the_claim_assumes_it(name, low):
    new, stored = statements(exported(name)), statements(coq.render(proved_without_implied(name)))
    assert f"Definition assumptions (k : R) : Prop := {low} <= k." in new
    assert "assumptions k ->" in new
    assert "assumptions" not in stored
    assert all(f"Definition w (w_share k : R) : R := {low} + w_share*(k - {low})." in text for text in (new, stored))


def test_the_range_of_a_constant_is_assumed():
    assert "Definition assumptions (k : R) : Prop := k >= 1 /\\ k <= 2." in statements(exported("ranged"))


def test_an_infinite_end_is_no_condition():
    assert "R, x <= k -> assumptions k -> 0 <= w_share <= 1 -> objective" in statements(exported("share-bound"))
    assert "within_limits : forall x : R, invariant x -> u x <= 2." in statements(exported("unlimited"))


def test_pi_is_the_number_unless_it_is_declared():
    plain, own = (Problem(proved(name).statement) for name in ("decay", "own-pi"))
    assert [plain.read(name).real for name in ("pi", "π")] == ["PI", "PI"]
    assert [own.read(name).real for name in ("pi", "π")] == ["pi", "π"]


def test_an_unknown_name_is_refused():
    with pytest.raises(certify.InputError, match="cannot state a formula with the unknown name 'tau'"):
        Problem(proved("decay").statement).read("tau")


def test_hostile_text_stays_in_its_comment():
    heading = exported("names").partition(coq.layout.IMPORTS)[0].strip()
    assert (heading.count("(*"), heading.count("*)"), heading.count('"'), heading[-2:]) == (1, 1, 0, "*)")


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"dynamics": {"x": "1"}, "invariant": ["x^2 <= 1"]}, "a counterexample in format 2"),
        ({"dynamics": {"x": "if(x > 1, 1/x, 1) - x"}, "polytope": ["0 <= x <= 2"]}, "its own branch of if"),
    ],
)
def test_what_cannot_be_stated_is_refused(problem, words, tmp_path):
    result = certify.prove(certify.Problem(**problem), timeout=600)
    with pytest.raises(certify.InputError, match=f"the Coq export cannot state .*{words}"):
        result.export("coq", tmp_path / "proof.v")
    assert not (tmp_path / "proof.v").exists()


def test_a_sparse_leaf_is_split_into_small_tables():
    names = [f"x{i}" for i in range(20)]
    objective = " + ".join(f"{a}^2*{b} - {a}*{b}^2" for a, b in pairwise(names))
    problem = certify.Problem(minimize=objective, region=dict.fromkeys(names, (0, 1)), at_least=-19)
    text = coq.render(certify.bound(problem)._outcome).partition(END)[2]
    tables = [axes.count("Axis") for axes in re.findall(r"\[Axis[^\]]*\]", text)]
    assert len(tables) > 10
    assert max(tables) <= 5
