(** Late times, and cluster points. The times are any type with a clock, so this serves flows and maps alike. *)

Definition bounded_above {A} (f : A -> R) := exists K, forall a, f a <= K.
Definition is_bounded {A} (f : A -> R) := exists K, forall a, Rabs (f a) <= K.

Lemma bounded_eval {A} (Y : A -> point) p : Only (fun v => is_bounded (fun a => Y a v)) p -> is_bounded (fun a => eval (Y a) p).
Proof.
  apply (polynomial_ind Y is_bounded).
  - intro c; exists (Rabs c); intro; lra.
  - intros f g [K F] [L G]; exists (K + L); intro a; generalize (F a) (G a); rewrite !Rabs_between; lra.
  - intros f g [K F] [L G]; exists (K * L); intro a; now apply Rabs_between, Rabs_times.
Qed.
Lemma bounded_apply {A} h (f : A -> R) : (forall u, continuity_pt h u) -> is_bounded f -> is_bounded (fun a => h (f a)).
Proof.
  intros H [K F]; destruct (continuity_ab_maj (fun u => Rabs (h u)) (- Rabs K) (Rabs K)) as (u & U & _).
  - pose proof (Rabs_pos K); lra.
  - intros; apply (continuity_pt_comp h Rabs); auto using Rcontinuity_abs.
  - exists (Rabs (h u)); intro a; apply U, Rabs_between, (Rle_trans _ _ _ (F a)), Rle_abs.
Qed.

Section Clusters.
Context {A : Type}.
Variable time : A -> R.

Definition late (P : A -> Prop) := exists K, forall a, K <= time a -> P a.
#[export] Instance late_filter : Filter late.
Proof.
  split; [exists 0; auto|]. intros P Q [K HP] [L HQ]; exists (Rmax K L); intros a ?.
  generalize (Rmax_l K L) (Rmax_r K L); intros; apply HQ, HP; lra.
Qed.
Lemma late_onward P : late P -> late (fun a => forall b, time a <= time b -> P b).
Proof. intros [K H]; exists K; intros; apply H; lra. Qed.

Hypothesis Endless : forall K, exists a, K <= time a.

Lemma late_some P : late P -> exists a, P a.
Proof. intros [K H]; destruct (Endless K); eauto. Qed.
Lemma monotone_limit f K : (forall a b, time a <= time b -> f b <= f a) -> late (fun a => K <= f a) -> exists l, tends late f l.
Proof.
  intros Falls Low; destruct (completeness (fun u => exists a, u = - f a)) as (m & Upper & Least).
  - exists (- K); intros u [a ->]. destruct Low as [L Low], (Endless (Rmax L (time a))) as [b ?].
    generalize (Rmax_l L (time a)) (Rmax_r L (time a)) (Low b) (Falls a b); lra.
  - destruct (Endless 0) as [a _]; now exists (- f a), a.
  - exists (- m); intros e E. assert (exists a, f a < e - m) as [a ?].
    { apply NNPP; intro N. enough (m <= m - e) by lra. apply Least; intros u [a ->]; apply Rnot_lt_le; intro; apply N; exists a; lra. }
    exists (time a); intros b ?%Falls. assert (- f b <= m) by (apply Upper; now exists b). apply Rabs_def1; lra.
Qed.

Variable X : A -> point.

(** What holds at the late times at which X is near z. If there are such times, z is a cluster point. *)
Definition approaching z (P : A -> Prop) := exists d, 0 < d /\ late (fun a => close d z (X a) -> P a).
Definition cluster z := ~ approaching z (fun _ => False).

#[export] Instance approaching_filter z : Filter (approaching z).
Proof.
  split; [intros; exists 1; split; [lra|now_at a; auto]|]. intros P Q (d & D & HP) (e & E & HQ).
  exists (Rmin d e); split; [now apply Rmin_pos|]. use HP; use HQ; now_at a; intros G F N.
  apply G, F; revert N; apply close_wider; auto using Rmin_l, Rmin_r.
Qed.
Lemma approaching_late z P : late P -> approaching z P.
Proof. intro H; exists 1; split; [lra|]; use H; now_at a; auto. Qed.
Lemma approaching_tends z v : tends (approaching z) (fun a => X a v) (z v).
Proof. intros e E; exists e; split; auto; now_at a; auto. Qed.
Lemma cluster_above z f l c : cluster z -> tends (approaching z) f l -> late (fun a => c <= f a) -> c <= l.
Proof.
  intros Z T H%(approaching_late z); apply Rnot_lt_le; intro N; apply Z. use H; use (tends_below _ _ _ T N); now_at a; lra.
Qed.
Lemma cluster_below z f l c : cluster z -> tends (approaching z) f l -> late (fun a => f a <= c) -> l <= c.
Proof.
  intros Z T H%(approaching_late z); apply Rnot_lt_le; intro N; apply Z. use H; use (tends_above _ _ _ T N); now_at a; lra.
Qed.

(** What holds on approaching each cluster point holds at all late times, if X keeps to a box. *)
Lemma uniformly vs (P : R -> A -> Prop) : (forall v, In v vs -> is_bounded (fun a => X a v)) ->
  (forall v a b, ~ In v vs -> X a v = X b v) -> (forall d e a, 0 < d <= e -> P e a -> P d a) ->
  (forall z, cluster z -> exists d, 0 < d /\ approaching z (P d)) -> exists d, 0 < d /\ late (P d).
Proof.
  intros Box Thin M Local. destruct (Endless 0) as [o _].
  assert (B : large (fun K => forall v, In v vs -> forall a, Rabs (X a v) <= K)).
  { apply (for_each vs (fun v K => forall a, Rabs (X a v) <= K)); intros v [K H]%Box; exists K; intros L ? a; specialize (H a); lra. }
  apply large_some in B as (K & ? & B).
  destruct (cover (fun d y => forall a, / d <= time a -> X a = y -> P d a) vs) with
    (lo := fun v => if in_dec Pos.eq_dec v vs then - K else X o v) (hi := fun v => if in_dec Pos.eq_dec v vs then K else X o v) as (d & D & Cover).
  - intros d e y [] Q a ? ?; apply (M _ e), Q; auto. assert (/ e <= / d) by now apply Rinv_le_contravar. lra.
  - intro v; destruct (in_dec _ _ _); lra.
  - intros v ?; now destruct (in_dec _ _ _).
  - intros z _. assert (exists d, 0 < d /\ approaching z (P d)) as (d & D & e & E & L & Q).
    { destruct (classic (approaching z (fun _ => False))) as [N|]; [exists 1; split; [lra|use N; now now_at a]|auto]. }
    destruct (large_some (fun N => L <= N /\ / d <= N /\ / e <= N)) as (N & Large & ? & U & V).
    { exists (Rmax L (Rmax (/ d) (/ e))); intro N; unfold Rmax; repeat destruct (Rle_dec _ _); lra. }
    apply Rinv_le_contravar in U, V; auto using Rinv_0_lt_compat. rewrite Rinv_inv in U, V. apply Rinv_0_lt_compat in Large.
    exists (/ N); split; auto; intros y Y a; rewrite Rinv_inv; intros ? <-. apply (M _ d), Q; [lra|lra|]. now apply (close_wider (/ N)).
  - exists d; split; auto; exists (/ d); intros a ?; apply (Cover (X a)); auto.
    intro v; destruct (in_dec _ _ _) as [I|I]; [generalize (B v I a); rewrite Rabs_between|rewrite (Thin v a o I)]; lra.
Qed.
End Clusters.

(** f changes at g, on the way to the value h. For a flow h is f, and for a map it is the next value of f. *)
Record changing {A} (time f g h : A -> R) : Prop := {
  on_average : forall k r a b, time a <= time b -> (forall u, time a <= time u < time b -> k * g u <= r) ->
    k * (f b - f a) <= r * (time b - time a);
  held_down : forall l a b, time a <= time b -> f a <= l -> (forall u, time a <= time u -> l < h u -> g u <= 0) -> f b <= l;
  reached : forall a, exists b, time a <= time b /\ h a = f b }.

Lemma falls_below {A} (time f g h : A -> R) l d : (forall K, exists a, K <= time a) -> changing time f g h -> 0 < d ->
  late time (fun a => l < h a -> g a <= - d) -> late time (fun a => f a <= l).
Proof.
  intros Endless [Mean Held Next] D [K Falls]. destruct (Endless K) as [a ?].
  assert (exists b, time a <= time b /\ f b <= l) as (b & ? & ?).
  { apply NNPP; intro N. assert (High : forall b, time a <= time b -> l < f b) by (intros; apply Rnot_le_lt; eauto).
    pose proof (High a (Rle_refl _)). assert (0 < (f a - l) / d) by (apply Rdiv_lt_0_compat; lra).
    assert ((f a - l) / d * d = f a - l) by (field; lra). destruct (Endless (time a + (f a - l) / d)) as [b ?].
    assert (B : time a <= time b) by lra. generalize (High b B); enough (1 * (f b - f a) <= - d * (time b - time a)) by nra.
    apply Mean; auto; intros u U; rewrite Rmult_1_l; apply Falls; [lra|]. destruct (Next u) as (w & ? & ->); apply High; lra. }
  exists (time b); intros c ?; apply (Held l b); auto. intros u ? ?%Falls; lra.
Qed.
