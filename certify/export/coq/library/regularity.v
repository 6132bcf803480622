(** Polynomials in the calls: their limits, their derivatives, and their Lipschitz bounds. *)

Section Regularity.
Variable C : claim.

(** The chain rule, where each base variable v changes at [pace v]. *)
Definition slope_of z c : option poly :=
  let u := arg1 c in let z := variable z in let twin f u := option_map variable (lookup1 (calls C) f u) in
  match callee c with
  | Inverse => Some (neg (mul z z)) | Exp => Some z | Tanh => Some (sub (constant 1) (mul z z))
  | Sin => twin Cos u | Cos => option_map neg (twin Sin u)
  | Log => twin Inverse u | Atan => twin Inverse (add (constant 1) (mul u u))
  | Power a => if existsb (same u) (guards C) then option_map (mul (mul (constant a) z)) (twin Inverse u) else None
  | _ => None
  end.
Fixpoint rate_of_monomial (of_variable : positive -> option poly) (m : monomial) : option poly :=
  match m with
  | [] => Some []
  | v :: m => both (of_variable v) (rate_of_monomial of_variable m) (fun p q => Some (add (scale m 1 p) (scale [v] 1 q)))
  end.
Definition rate_of_poly of_variable : poly -> option poly := fold_right (fun t rest =>
  both (rate_of_monomial of_variable (fst t)) rest (fun p q => Some (add (scale [] (snd t) p) q))) (Some []).
(** With [corners], a max has the rate of its larger argument. *)
Definition rate_of_max (corners : bool) c p q :=
  if same p q then Some q else if corners && steady C (arg1 c) && steady C (arg2 c) then
    option_map (fun h => add q (mul (variable h) (sub p q))) (lookup (calls C) (Call If (sub (arg2 c) (arg1 c)) (constant 1) []))
  else None.
Fixpoint rate_of_variable corners (pace : positive -> poly) n v : option poly :=
  if fixed C v then Some [] else
  match call_at (calls C) v, n with
  | None, _ => if is_constant C v then None else Some (pace v)
  | Some c, S n => let rate_of := rate_of_poly (rate_of_variable corners pace n) in
    if same_function (callee c) Max then both (rate_of (arg1 c)) (rate_of (arg2 c)) (rate_of_max corners c)
    else if signed_by (guards C) c then both (slope_of v c) (rate_of (arg1 c)) (fun p q => Some (mul q p)) else None
  | _, _ => None
  end.
Definition rate_with corners pace := rate_of_poly (rate_of_variable corners pace (length (calls C))).
Definition rate_of := rate_with false.

Definition lipschitz := only (beneath (calls C) (settled C) (fun c =>
  match callee c with
  | If => stateless C (arg1 c)
  | Power a => Qle_bool 1 a || Qle_bool 0 a && stateless C (arg1 c)
  | Inverse | Log => signed_by (guards C) c && continuous C (guards C) (arg1 c)
  | _ => true
  end)).

Variable origin : point.
Hypothesis Ready : ready C origin.
Local Ltac unfold_val := unfold val in *.
Notation val := (val C origin).
Notation full := (full C origin).
Notation guarded := (guarded C origin).

Lemma guard_found G z u : guarded G z -> existsb (same u) G = true -> 0 < val u z.
Proof. intros H (d & I & S)%existsb_exists; unfold_val; rewrite (same_ok _ _ _ S); now apply H. Qed.
Lemma signed_regular G z c : guarded G z -> signed_by G c = true ->
  match callee c with Power _ => True | f => regular f (val (arg1 c) z) end.
Proof.
  intro H; unfold signed_by; destruct (callee c); simpl; auto; [|now apply guard_found].
  intros [P|P]%orb_prop; apply (guard_found _ _ _ H) in P; unfold_val; rewrite ?neg_ok in P; lra.
Qed.

Lemma val_tends {A F} `{Filter A F} (Y : A -> point) z G p : (forall v, tends F (fun a => Y a v) (z v)) ->
  guarded G z -> continuous C G p = true -> tends F (fun a => val p (Y a)) (val p z).
Proof.
  intros T Guards.
  assert (Poly : forall p, Only (fun v => tends F (fun a => full (Y a) v) (full z v)) p -> tends F (fun a => val p (Y a)) (val p z)).
  { apply (polynomial_ind (fun a => match a with Some a => full (Y a) | None => full z end)
      (fun f => tends F (fun a => f (Some a)) (f None))); intros; [apply tends_const|now apply tends_plus|now apply tends_mult]. }
  intro P; apply Poly; revert P; apply only_ok, beneath_ind.
  - intro v; unfold settled; destruct (base _ v) eqn:B; intro Fixed.
    + apply (tends_same (fun a => if is_constant C v then origin v else Y a v) _ (if is_constant C v then origin v else z v));
        intros; rewrite ?full_base; auto. destruct (is_constant C v); auto using tends_const.
    + generalize (tends_const (F := F) (full z v)); apply tends_same; auto using fixed_same.
  - intros v c E [S%(signed_regular _ _ _ Guards) K]%andb_prop U%Poly V%Poly W%Poly.
    apply (tends_same (fun a => result c (full (Y a))) _ (result c (full z))); try (intros; symmetry; now apply (full_consistent _ _ Ready)).
    unfold result; destruct (callee c); cbn [applied]; try (apply tends_apply; auto using regular_continuous; fail).
    + apply tends_apply; auto. apply power_continuous.
      generalize (Q_le a 0); rewrite Q_0; now destruct (Qle_bool a 0).
    + now apply tends_max.
    + apply (tends_same (fun a => if Rle_dec (val (arg1 c) z) 0 then val (arg2 c) (Y a) else val (arg3 c) (Y a)) _
        (if Rle_dec (val (arg1 c) z) 0 then val (arg2 c) z else val (arg3 c) z)); auto; [|now destruct (Rle_dec _ _)].
      intro a; now rewrite (val_fixed _ _ Ready z (Y a) _ K).
Qed.
Lemma val_near z G p : guarded G z -> continuous C G p = true -> tends (near z) (val p) (val p z).
Proof. apply (val_tends (fun y => y)); intros v e ?; exists e; split; auto. Qed.

Lemma slope_of_ok y z c p : guarded (guards C) y -> call_at (calls C) z = Some c -> signed_by (guards C) c = true ->
  slope_of z c = Some p ->
  derivable_pt_lim (unary (callee c)) (val (arg1 c) y) (val p y) /\ forall x, result c x = unary (callee c) (eval x (arg1 c)).
Proof.
  intros G Z%(full_consistent _ _ Ready y) S%(signed_regular _ _ _ G) P.
  enough (regular (callee c) (val (arg1 c) y) /\ val p y = slope (callee c) (val (arg1 c) y)) as [? ->].
  { split; [now apply slope_ok|]. unfold result, slope_of in *; now destruct (callee c). }
  unfold slope_of, result in *; destruct (callee c); try easy; try (destruct (existsb _ _) eqn:X; [|easy]);
    try (destruct (lookup1 _ _ _) eqn:E; [apply (lookup_ok _ _ _ _ (full_consistent _ _ Ready y)) in E|easy]);
    (split; [first [exact S|now apply (guard_found _ _ _ G)]|]); cbn [option_map] in P;
    apply (f_equal (fun p => match p with Some p => val p y | None => 0 end)) in P; rewrite <- P; unfold_val;
    evaluate; rewrite ?Z, ?E; unfold result; cbn [applied unary callee arg1 slope]; now evaluate.
Qed.

Definition rounds_corners D (Y : R -> point) t := forall v c, call_at (calls C) v = Some c ->
  steady C (arg1 c) = true -> steady C (arg2 c) = true -> tangent_ties D (fun s => val (arg1 c) (Y s)) (fun s => val (arg2 c) (Y s)) t.

Lemma val_rate_with corners D (Y : R -> point) t pace p q : (corners = true -> rounds_corners D Y t) -> guarded (guards C) (Y t) ->
  (forall v, rate D (fun s => Y s v) t (val (pace v) (Y t))) ->
  rate_with corners pace p = Some q -> rate D (fun s => val p (Y s)) t (val q (Y t)).
Proof.
  intros Ties G Base. pose (good of_variable := forall v q, of_variable v = Some q -> rate D (fun s => full (Y s) v) t (val q (Y t))).
  assert (Poly : forall f, good f -> forall p q, rate_of_poly f p = Some q -> rate D (fun s => val p (Y s)) t (val q (Y t))).
  { clear p q; intros f Good.
    assert (M : forall m q, rate_of_monomial f m = Some q -> rate D (fun s => product (full (Y s)) m) t (val q (Y t))).
    { induction m as [|v m IH]; intro q; cbn [rate_of_monomial]; [intros [= <-]; apply (rate_const _ _ 1)|].
      destruct (f v) eqn:E, (rate_of_monomial f m); try easy; intros [= <-].
      generalize (rate_mult _ _ _ _ _ _ (Good _ _ E) (IH _ eq_refl)); apply rate_same; auto.
      unfold_val; rewrite add_ok, !scale_ok, Q_int; simpl; ring. }
    induction p as [|[m c] p IH]; intro q; cbn [rate_of_poly fold_right fst snd]; [intros [= <-]; apply (rate_const _ _ 0)|].
    fold (rate_of_poly f p); destruct (rate_of_monomial f m) eqn:E, (rate_of_poly f p); try easy; intros [= <-].
    generalize (rate_plus _ _ _ _ _ _ (rate_mult _ _ _ _ _ _ (rate_const D t (Q2R c)) (M _ _ E)) (IH _ eq_refl)).
    apply rate_same; auto. unfold_val; rewrite add_ok, scale_ok; simpl; ring. }
  apply Poly; clear p q. generalize (length (calls C)); intro n; induction n as [n IH] using lt_wf_ind; intros v q.
  assert (Fixed : fixed C v = true -> rate D (fun s => full (Y s) v) t (val [] (Y t))).
  { intro; generalize (rate_const D t (full (Y t) v)); apply rate_same; auto using fixed_same. }
  assert (Plain : call_at (calls C) v = None -> is_constant C v = false -> rate D (fun s => full (Y s) v) t (val (pace v) (Y t))).
  { intros E K; generalize (Base v); apply rate_same; auto; intro; rewrite full_base, K; auto; unfold base; now rewrite E. }
  destruct n; cbn [rate_of_variable]; (destruct (fixed C v); [intros [= <-]; auto|]); destruct (call_at _ v) as [c|] eqn:E;
    try easy; try (destruct (is_constant C v); [easy|intros [= <-]; auto]).
  destruct (same_function _ _) eqn:F.
  { destruct (rate_of_poly _ (arg1 c)) as [a|] eqn:A, (rate_of_poly _ (arg2 c)) as [b|] eqn:B; try easy; apply Poly in A, B; auto.
    intro M; enough ((val (arg1 c) (Y t) = val (arg2 c) (Y t) -> val a (Y t) = val b (Y t)) /\
      (if Rle_dec (val (arg2 c) (Y t) - val (arg1 c) (Y t)) 0 then val a (Y t) else val b (Y t)) = val q (Y t)) as [Tie Value].
    { generalize (rate_max _ _ _ _ _ _ A B Tie); apply rate_same; auto.
      intro; rewrite (full_consistent _ _ Ready _ _ _ E); unfold result; now destruct (callee c). }
    revert M; cbn [both]; unfold rate_of_max; destruct (same a b) eqn:S.
    { intros [= <-]; unfold_val; rewrite (same_ok _ _ _ S); now destruct (Rle_dec _ _). }
    destruct (_ && _) eqn:K; [apply andb_prop in K as [[K U]%andb_prop V]|easy]. destruct (lookup _ _) as [h|] eqn:L; [|easy].
    split; [apply (Ties K _ _ E U V _ _ A B)|]. replace q with (add b (mul (variable h) (sub a b))) by (cbn [option_map] in M; congruence).
    unfold_val; evaluate; rewrite (lookup_ok _ _ _ _ (full_consistent _ _ Ready _) L); unfold result; cbn [applied callee arg1 arg2 arg3].
    evaluate; destruct (Rle_dec _ _); simpl; ring. }
  destruct (signed_by _ c) eqn:S; [|easy]. destruct (slope_of v c) eqn:P, (rate_of_poly _ _) eqn:U; try easy; intros [= <-].
  destruct (slope_of_ok _ _ _ _ G E S P) as [Slope Result]. apply Poly in U; auto.
  generalize (rate_apply _ _ (fun s => val (arg1 c) (Y s)) _ _ _ Slope U); apply rate_same; [|symmetry; apply mul_ok].
  intro; now rewrite (full_consistent _ _ Ready _ _ _ E), Result.
Qed.

Definition val_rate D Y t pace p q := val_rate_with false D Y t pace p q (fun E => False_ind _ (diff_false_true E)).

Lemma closed_near z f : closed_in_parameters C f = true -> near z (fun y => true_fact y f -> true_fact z f).
Proof.
  assert (Poly : forall p, tends (near z) (fun y => eval y p) (eval z p)).
  { intro p; apply (polynomial_ind (fun y => y) (fun f => tends (near z) f (f z))); intros;
      [apply tends_const|now apply tends_plus|now apply tends_mult|]. apply Forall_forall; intros t _; apply Forall_forall; intros v _ e ?; exists e; auto. }
  induction f as [s p|f F g G|f F g G]; [intro Closed|intros [A%F B%G]%andb_prop; use A; use B; now_at y; simpl; tauto..].
  destruct (Req_dec (eval z p) 0) as [E|]; [now_at y; destruct s; simpl; (easy || lra)|].
  use (Poly p (Rabs (eval z p)) ltac:(now apply Rabs_pos_lt)); now_at y; destruct s; simpl; split_Rabs; lra.
Qed.
Lemma disturbs_closed z : ~ disturbs C z -> near z (fun y => ~ disturbs C y).
Proof.
  intro N; use (for_each (F := near z) _ _ (fun f I => closed_near z f (disturbance_checked _ _ Ready f I))); now_at y.
  revert N; unfold disturbs; rewrite !Forall_forall; auto 6.
Qed.

(** Two points near z that differ in the states alone, and by no more than [apart]. *)
Record couple := Couple { one : point; other : point; apart : R }.
Definition differ (y y' : point) d := forall v, if is_state C v then Rabs (y' v - y v) <= d else y' v = y v.
Definition couples z := small (fun d a => close d z (one a) /\ close d z (other a) /\ 0 <= apart a /\ differ (one a) (other a) (apart a)).
Instance couples_filter z : Filter (couples z).
Proof. apply small_filter; intros d e a [_ ?]; intuition eauto using close_wider. Qed.

Definition tame z (f : point -> R) := exists K, 0 <= K /\
  couples z (fun a => Rabs (f (one a)) <= K /\ Rabs (f (other a)) <= K /\ Rabs (f (other a) - f (one a)) <= K * apart a).

Lemma couples_differ z : couples z (fun a => 0 <= apart a /\ differ (one a) (other a) (apart a)).
Proof. exists 1; split; [lra|tauto]. Qed.
Lemma couples_near z P : near z P -> couples z (fun a => P (one a) /\ P (other a)).
Proof. intros (d & ? & ?); exists d; intuition. Qed.
Lemma stateless_same p y y' d : stateless C p = true -> differ y y' d -> val p y' = val p y.
Proof. intros P H; apply (val_same _ _ Ready _ _ _ _ P); intro v; specialize (H v); now destruct (is_state C v). Qed.
Lemma tame_same z f g : (forall y, f y = g y) -> tame z f -> tame z g.
Proof. intros E (K & ? & H); exists K; split; auto; use H; now_at a; now rewrite !E. Qed.
Lemma tame_const z c : tame z (fun _ => c).
Proof.
  pose proof (Rabs_pos c); exists (Rabs c); split; auto; use (couples_differ z); now_at a; intros [? _].
  rewrite Rminus_diag_eq, Rabs_R0 by easy; nra.
Qed.
Lemma tame_plus z f g : tame z f -> tame z g -> tame z (fun y => f y + g y).
Proof. intros (K & ? & F) (L & ? & G); exists (K + L); split; [lra|]; use F; use G; now_at a; rewrite !Rabs_between; lra. Qed.
Lemma tame_mult z f g : tame z f -> tame z g -> tame z (fun y => f y * g y).
Proof.
  intros (K & ? & F) (L & ? & G); exists (2 * (K * L)); split; [nra|]; use F; use G; now_at a; intros (G1 & G2 & G3) (F1 & F2 & F3).
  generalize (Rabs_times _ _ _ _ F1 G1) (Rabs_times _ _ _ _ F2 G2) (Rabs_times _ _ _ _ F3 G2) (Rabs_times _ _ _ _ F1 G3).
  rewrite !Rabs_between; lra.
Qed.
Lemma tame_apply z h f a b : a <= b -> lipschitz_on h a b -> tame z f ->
  couples z (fun c => a <= f (one c) <= b /\ a <= f (other c) <= b) -> tame z (fun y => h (f y)).
Proof.
  intros AB (L & ? & Lip) (K & ? & F) B. set (M := Rabs (h a) + L * (b - a)).
  assert (Bound : forall u, a <= u <= b -> Rabs (h u) <= M).
  { intros u U; generalize (Lip u a U ltac:(lra)) (Rabs_triang_inv (h u) (h a)); rewrite (Rabs_pos_eq (u - a)); unfold M; nra. }
  assert (0 <= M) by (generalize (Bound a) (Rabs_pos (h a)); lra). assert (0 <= L * K) by nra.
  exists (M + L * K); split; [lra|]; use F; use B; use (couples_differ z); now_at c; intros [? _] [U V] (_ & _ & ?).
  generalize (Bound _ U) (Bound _ V) (Lip _ _ V U); nra.
Qed.
Lemma tame_bounded z h f : (forall M, 0 <= M -> lipschitz_on h (- M) M) -> tame z f -> tame z (fun y => h (f y)).
Proof.
  intros Lip T; pose proof T as (K & ? & F). apply (tame_apply _ _ _ (- K) K); auto; [lra|].
  use F; now_at a; rewrite !Rabs_between; tauto.
Qed.

Lemma val_tame z p : guarded (guards C) z -> lipschitz p = true -> tame z (val p).
Proof.
  intro G. pose proof (polynomial_ind full (tame z) (tame_const z) (tame_plus z) (tame_mult z)) as Poly.
  intro P; apply Poly; revert P; apply only_ok, beneath_ind.
  - intro v; unfold settled; destruct (base _ v) eqn:B; intro Fixed.
    2: generalize (tame_const z (full z v)); apply tame_same; auto using fixed_same.
    apply (tame_same _ (fun y => if is_constant C v then origin v else y v)); [intro; now rewrite full_base|].
    destruct (is_constant C v); [apply tame_const|]. pose proof (Rabs_pos (z v)).
    exists (Rabs (z v) + 1); split; [lra|]; exists 1; split; [lra|]; intros a (U & V & ? & W).
    specialize (U v); specialize (V v); specialize (W v). repeat split; try (clear W; split_Rabs; lra).
    destruct (is_state C v); [|rewrite Rminus_diag_eq, Rabs_R0 by easy]; nra.
  - intros v c E K U%Poly V%Poly W%Poly.
    apply (tame_same _ (fun y => result c (full y))); [intro; symmetry; now apply (full_consistent _ _ Ready)|].
    assert (Smooth : forall f, (forall u, regular f u) -> tame z (fun y => unary f (val (arg1 c) y))).
    { intros f ?; apply (tame_bounded _ (unary f)); auto; intros; apply regular_lipschitz; auto; lra. }
    assert (Partial : forall f, f = Inverse \/ f = Log -> continuous C (guards C) (arg1 c) = true ->
      regular f (val (arg1 c) z) -> tame z (fun y => unary f (val (arg1 c) y))).
    { intros f F T%(val_near _ _ _ G) N; set (u := val (arg1 c) z) in *.
      assert (P : 0 < Rabs u / 2) by (destruct F; subst f; simpl in N; split_Rabs; lra).
      apply (tame_apply _ (unary f) _ (u - Rabs u / 2) (u + Rabs u / 2)); auto; [lra| |].
      - apply regular_lipschitz; [lra|]; destruct F; subst f; simpl in *; intros; split_Rabs; lra.
      - use (couples_near _ _ (T _ P)); now_at a; intros [?%Rabs_def2 ?%Rabs_def2]; lra. }
    generalize (signed_regular _ _ c G); unfold result; destruct (callee c); intro S; cbn [applied]; try (now apply Smooth).
    + apply andb_prop in K as []; apply (Partial Inverse); auto.
    + apply andb_prop in K as []; apply (Partial Log); auto.
    + apply orb_prop in K as [K%Qle_bool_iff%Qle_Rle|[A%Q_nonneg K]%andb_prop].
      * rewrite Q_int in K; apply (tame_bounded _ (unary _)); auto using power_lipschitz.
      * destruct U as (M & _ & U); pose proof (power_nonneg M (Q2R a)); exists (power M (Q2R a)); split; auto.
        use U; use (couples_differ z); now_at b; intros [? Same%(stateless_same _ _ _ _ K)] (B%Rabs_between & _).
        unfold_val; simpl; rewrite Same, Rminus_diag_eq, Rabs_R0, Rabs_pos_eq by auto using power_nonneg.
        repeat split; try (now apply power_rises); nra.
    + destruct U as (M & ? & U), V as (L & ? & V); exists (M + L); split; [lra|]. use U; use V; now_at a.
      rewrite !Rabs_between; simpl; unfold Rmax; destruct (Rle_dec _ _), (Rle_dec _ _); lra.
    + destruct V as (M & ? & V), W as (L & ? & W); exists (M + L); split; [lra|].
      use V; use W; use (couples_differ z); now_at a; intros [_ Same%(stateless_same _ _ _ _ K)].
      unfold_val; simpl; rewrite Same, !Rabs_between; destruct (Rle_dec _ _); lra.
Qed.
End Regularity.
