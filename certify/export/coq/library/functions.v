(** The functions of one argument: their derivatives, and where they are continuous or Lipschitz. *)

Definition regular f (u : R) : Prop :=
  match f with Inverse => u <> 0 | Log | Power _ => 0 < u | _ => True end.
Definition slope f (u : R) : R :=
  match f with
  | Inverse => - (/ u * / u) | Exp => exp u | Sin => cos u | Cos => - sin u | Tanh => 1 - tanh u * tanh u
  | Atan => / (1 + u * u) | Log => / u | Power a => Q2R a * power u (Q2R a) * / u | _ => 0
  end.

Lemma derivative_near f g u l m d : 0 < d -> (forall s, Rabs (s - u) < d -> f s = g s) -> l = m ->
  derivable_pt_lim f u l -> derivable_pt_lim g u m.
Proof.
  intros D E <-; apply (derivable_pt_lim_locally_ext f g u (u - d) (u + d)); [lra|]. intros; apply E, Rabs_def1; lra.
Qed.

Lemma slope_ok f u : regular f u -> derivable_pt_lim (unary f) u (slope f u).
Proof.
  destruct f; simpl; intro H; try apply derivable_pt_lim_const.
  - generalize (derivable_pt_lim_div _ _ u _ _ (derivable_pt_lim_const 1 u) (derivable_pt_lim_id u) H).
    apply (derivative_near _ _ _ _ _ 1); unfold div_fct, fct_cte, id, Rsqr; simpl; intros; try lra; now field.
  - apply derivable_pt_lim_exp.
  - apply derivable_pt_lim_sin.
  - apply derivable_pt_lim_cos.
  - pose proof (Rgt_not_eq _ _ (cosh_positive u)) as N.
    generalize (derivable_pt_lim_div _ _ u _ _ (derivable_pt_lim_sinh u) (derivable_pt_lim_cosh u) N).
    apply (derivative_near _ _ _ _ _ 1); auto with real; unfold tanh, Rsqr; now field.
  - generalize (derivable_pt_lim_atan u); apply (derivative_near _ _ _ _ _ 1); auto with real; f_equal; ring.
  - now apply derivable_pt_lim_ln.
  - generalize (derivable_pt_lim_power u (Q2R a) H); apply (derivative_near _ _ _ _ _ u); auto.
    + intros s ?%Rabs_def2; symmetry; apply power_Rpower; lra.
    + unfold Rminus; rewrite power_Rpower, Rpower_plus, Rpower_Ropp, Rpower_1 by easy; ring.
Qed.
Lemma regular_continuous f u : regular f u -> continuity_pt (unary f) u.
Proof. intro H; apply derivable_continuous_pt; eexists; now apply slope_ok. Qed.
Lemma power_continuous a u : 0 < Q2R a -> continuity_pt (unary (Power a)) u.
Proof.
  intro A; destruct (Rle_or_lt u 0); [|now apply regular_continuous].
  intros e E; exists (Rpower e (/ Q2R a)); split; [apply exp_pos|]; simpl; unfold R_dist; intros s [_ ?%Rabs_def2].
  rewrite (power_zero u), Rminus_0_r, Rabs_pos_eq by auto using power_nonneg.
  destruct (Rle_or_lt s 0); [now rewrite power_zero|]. rewrite power_Rpower by easy.
  rewrite <- (Rpower_1 e), <- (Rinv_l (Q2R a)), <- Rpower_mult by lra. apply Rlt_Rpower_l; lra.
Qed.
Lemma exp_rises r s : r <= s -> exp r <= exp s. Proof. intros [?%exp_increasing| ->]; lra. Qed.
Lemma power_rises a r s : 0 <= a -> r <= s -> power r a <= power s a.
Proof.
  intros; destruct (Rle_or_lt r 0); [rewrite power_zero; auto using power_nonneg|].
  rewrite !power_Rpower by lra; apply Rle_Rpower_l; lra.
Qed.

Lemma slope_continuous f u : regular f u -> continuity_pt (slope f) u.
Proof.
  intro H; pose proof (regular_continuous f u H) as C. destruct f; unfold slope; simpl in H; try (reg; (easy || nra)).
  apply (continuity_pt_mult (fun u => Q2R a * power u (Q2R a)) Rinv); [now apply (continuity_pt_scal (unary (Power a)))|].
  apply (regular_continuous Inverse); simpl; lra.
Qed.

Definition lipschitz_on (h : R -> R) a b :=
  exists L, 0 <= L /\ forall r s, a <= r <= b -> a <= s <= b -> Rabs (h r - h s) <= L * Rabs (r - s).

Lemma mean_value f r s L : (forall u, Rmin s r <= u <= Rmax s r -> regular f u /\ Rabs (slope f u) <= L) ->
  Rabs (unary f r - unary f s) <= L * Rabs (r - s).
Proof.
  intro H; destruct (MVT_abs (unary f) (slope f) s r) as (u & -> & [_ U]%H); [intros; now apply slope_ok, H|].
  apply Rmult_le_compat_r; auto using Rabs_pos.
Qed.
Lemma regular_lipschitz f a b : a <= b -> (forall u, a <= u <= b -> regular f u) -> lipschitz_on (unary f) a b.
Proof.
  intros AB H; destruct (continuity_ab_maj (fun u => Rabs (slope f u)) a b AB) as (m & M & _).
  { intros; apply (continuity_pt_comp (slope f) Rabs); auto using slope_continuous, Rcontinuity_abs. }
  exists (Rabs (slope f m)); split; [apply Rabs_pos|]; intros r s ? ?; apply mean_value; intros u U.
  enough (a <= u <= b) by auto. unfold Rmin, Rmax in U; destruct (Rle_dec s r); lra.
Qed.
Lemma power_lipschitz a M : 1 <= Q2R a -> lipschitz_on (unary (Power a)) (- M) M.
Proof.
  intro A; set (B := power M (Q2R a - 1)); assert (0 <= B) by apply power_nonneg.
  assert (P : forall u, 0 < u <= M -> exists k, power u (Q2R a) = k * u /\ 0 <= k <= B).
  { intros u U; exists (power u (Q2R a - 1)); repeat split; [|apply power_nonneg|apply power_rises; lra].
    rewrite !power_Rpower by lra. rewrite <- (Rpower_1 u) at 3 by lra; rewrite <- Rpower_plus; f_equal; ring. }
  assert (Across : forall r s, 0 < r <= M -> s <= 0 -> Rabs (power r (Q2R a) - power s (Q2R a)) <= Q2R a * B * Rabs (r - s)).
  { intros r s Hr ?; destruct (P r Hr) as (k & -> & ?). assert (k <= Q2R a * B) by nra. rewrite power_zero, !Rabs_pos_eq; nra. }
  exists (Q2R a * B); split; [nra|]; intros r s ? ?. destruct (Rle_or_lt r 0), (Rle_or_lt s 0).
  - simpl; rewrite !power_zero, Rminus_0_r, Rabs_R0 by easy. apply Rmult_le_pos; [nra|apply Rabs_pos].
  - rewrite Rabs_minus_sym, (Rabs_minus_sym r); apply Across; lra.
  - apply Across; lra.
  - apply mean_value; intros u U. assert (V : 0 < u <= M) by (unfold Rmin, Rmax in U; destruct (Rle_dec s r); lra).
    split; [easy|]; simpl; destruct (P u V) as (k & -> & ?).
    replace (Q2R a * (k * u) * / u) with (Q2R a * k) by (field; lra). rewrite Rabs_pos_eq; nra.
Qed.
