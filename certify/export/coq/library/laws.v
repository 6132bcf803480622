(** The laws of the functions. *)

Definition raised (p : poly) n := Nat.iter n (mul p) (constant 1).
Lemma raised_ok x p n : eval x (raised p n) = eval x p ^ n.
Proof. induction n; [apply (eq_trans (constant_ok x 1)), Q_int|simpl; now rewrite mul_ok, <- IHn]. Qed.

Ltac evaluate := repeat first
  [rewrite sub_ok|rewrite add_ok|rewrite mul_ok|rewrite neg_ok|rewrite raised_ok|rewrite variable_ok|rewrite constant_ok|rewrite Q_int].

Lemma exp_above u : 1 + u <= exp u.
Proof. destruct (Req_dec u 0) as [->|H%exp_ineq1]; rewrite ?exp_0; lra. Qed.
Lemma ln_below u : 0 < u -> ln u <= u - 1.
Proof. intro H; generalize (exp_above (ln u)); rewrite exp_ln; lra. Qed.
Lemma power_positive u a : 0 < u -> 0 < power u a.
Proof. unfold power; destruct (Rle_dec u 0); [lra|intro; apply exp_pos]. Qed.
Lemma power_zero u a : u <= 0 -> power u a = 0. Proof. unfold power; now destruct (Rle_dec u 0). Qed.
Lemma power_Rpower u a : 0 < u -> power u a = Rpower u a. Proof. unfold power; destruct (Rle_dec u 0); lra. Qed.
Lemma power_nonneg u a : 0 <= power u a.
Proof. destruct (Rle_or_lt u 0); [rewrite power_zero; lra|now apply Rlt_le, power_positive]. Qed.
Lemma power_root u p q : 0 <= u -> power u (Q2R (Zpos p # q)) ^ Pos.to_nat q = u ^ Pos.to_nat p.
Proof.
  intros [H| <-]; [|rewrite power_zero, !pow_i by (lia || lra); easy].
  rewrite <- !Rpower_pow, (power_Rpower u), Rpower_mult by auto using power_positive. f_equal.
  rewrite !INR_IZR_INZ, !positive_nat_Z; unfold Q2R; simpl; field; now apply not_0_IZR.
Qed.
Lemma cosh_positive u : 0 < cosh u. Proof. unfold cosh; generalize (exp_pos u) (exp_pos (- u)); lra. Qed.
Lemma tanh_law u : -1 < tanh u < 1 /\ 0 <= u * tanh u.
Proof.
  assert (E : tanh u * cosh u = sinh u) by (unfold tanh; field; apply Rgt_not_eq, cosh_positive).
  unfold cosh, sinh in E; pose proof (exp_pos u); pose proof (exp_pos (- u)). split; [nra|].
  destruct (Rtotal_order u 0) as [U|[->|U]]; [|lra|].
  - assert (exp u < exp (- u)) by (apply exp_increasing; lra). assert (tanh u < 0) by nra; nra.
  - assert (exp (- u) < exp u) by (apply exp_increasing; lra). assert (0 < tanh u) by nra; nra.
Qed.
Lemma half_pi : PI / 2 < 11 / 7.
Proof.
  apply Rnot_le_lt; intro H. assert (C : 0 <= cos (11 / 7)) by (apply cos_ge_0; lra).
  destruct (pre_cos_bound (11 / 7) 1) as [_ U]; try lra. revert U.
  unfold cos_approx, cos_term; cbn [sum_f_R0 Nat.mul Nat.add].
  rewrite !fact_simpl, !mult_INR; simpl; lra.
Qed.
Lemma atan_law u : - (11 / 7) < atan u < 11 / 7 /\ 0 <= u * atan u.
Proof.
  split; [generalize (atan_bound u) half_pi; lra|].
  destruct (Rtotal_order u 0) as [U|[->|U]]; [|lra|]; generalize (atan_increasing _ _ U); rewrite atan_0; nra.
Qed.

Definition laws calls c (z : poly) (given : list fact) : list fact :=
  let u := arg1 c in let one := constant 1 in
  let within s e := [Is s (sub (constant e) z); Is s (add z (constant e))] in
  let circle f := within NonNegative 1%Q ++ match lookup1 calls f u with
    | Some y => [Is Zero (sub one (add (mul z z) (mul (variable y) (variable y))))] | None => [] end in
  match callee c, given with
  | Inverse, [Is Positive q] =>
    if same q (neg u) then [Is Zero (sub one (mul z u)); Is Positive (neg z)]
    else if same q u then [Is Zero (sub one (mul z u)); Is Positive z] else []
  | Log, [Is Positive q] =>
    if same q u then [Is NonNegative (sub (sub u one) z); Is NonNegative (sub (mul u z) (sub u one))] else []
  | Power _, [] => [Is NonNegative z]
  | Power (Zpos m # n), [Is s q] =>
    if same q u then [Is s z; Is Zero (sub (raised u (Pos.to_nat m)) (raised z (Pos.to_nat n)))] else []
  | Exp, _ => [Is Positive z; Is NonNegative (sub z (add one u))]
  | Sin, _ => circle Cos
  | Cos, _ => circle Sin
  | Tanh, _ => within Positive 1%Q ++ [Is NonNegative (mul u z)]
  | Atan, _ => within Positive (11 # 7) ++ [Is NonNegative (mul u z)]
  | Max, _ =>
    [Is NonNegative (sub z u); Is NonNegative (sub z (arg2 c)); Either (Is Zero (sub u z)) (Is Zero (sub (arg2 c) z))]
  | If, _ =>
    [Either (Both (Is NonNegative (neg u)) (Is Zero (sub (arg2 c) z))) (Both (Is Positive u) (Is Zero (sub (arg3 c) z)))]
  | _, _ => []
  end.

Lemma laws_ok calls x c z given : consistent calls x -> eval x z = result c x ->
  Forall (true_fact x) given -> Forall (true_fact x) (laws calls c z given).
Proof.
  intros K Z G; unfold laws, result in *.
  assert (One : forall f l, Forall (true_fact x) (f :: l) -> true_fact x f) by now inversion 1.
  Local Ltac each Z := repeat apply Forall_cons; try apply Forall_nil; cbn [true_fact has]; evaluate; rewrite ?Z.
  destruct (callee c); cbn [applied unary app] in *.
  - destruct given as [|[[] q| |] [|]]; auto. apply One in G; simpl in G.
    destruct (same q (neg _)) eqn:E; [|clear E; destruct (same q _) eqn:E; auto]; rewrite (same_ok x _ _ E), ?neg_ok in G;
      each Z; try (field; lra); [rewrite <- Rinv_opp|]; now apply Rinv_0_lt_compat.
  - each Z; [apply exp_pos|generalize (exp_above (eval x (arg1 c))); lra].
  - generalize (SIN_bound (eval x (arg1 c))) (sin2_cos2 (eval x (arg1 c))); unfold Rsqr; intros.
    destruct (lookup1 _ _ _) eqn:E; each Z; rewrite ?(lookup_ok _ _ _ _ K E); unfold result; simpl; lra.
  - generalize (COS_bound (eval x (arg1 c))) (sin2_cos2 (eval x (arg1 c))); unfold Rsqr; intros.
    destruct (lookup1 _ _ _) eqn:E; each Z; rewrite ?(lookup_ok _ _ _ _ K E); unfold result; simpl; lra.
  - pose proof (tanh_law (eval x (arg1 c))); each Z; lra.
  - pose proof (atan_law (eval x (arg1 c))); each Z; unfold Q2R; simpl; lra.
  - destruct given as [|[[] q| |] [|]]; auto. apply One in G; simpl in G.
    destruct (same q _) eqn:E; auto. rewrite (same_ok x _ _ E) in G. set (u := eval x (arg1 c)) in *.
    pose proof (ln_below _ G); pose proof (ln_below _ (Rinv_0_lt_compat _ G)) as L; rewrite ln_Rinv in L by easy.
    assert (u * / u = 1) by (field; lra). each Z; fold u; nra.
  - destruct given as [|f l]; [destruct a as [[] ?]; each Z; apply power_nonneg|].
    destruct a as [[|m|] n], f as [s q| |], l; auto. apply One in G; simpl in G.
    destruct (same q _) eqn:E; auto. rewrite (same_ok x _ _ E) in G. each Z.
    + destruct s; simpl in *; auto using power_nonneg, power_positive. apply power_zero; lra.
    + rewrite power_root; [lra|destruct s; simpl in G; lra].
  - each Z; unfold Rmax; destruct (Rle_dec _ _); lra.
  - each Z; destruct (Rle_dec _ _); lra.
Qed.

(** Lemma 0 of a call is its law. An extension gives the others, which are enclosures and tangents,
    and the lower bounds that come from Taylor models. *)

Definition estimates := table -> call -> poly -> nat -> list fact -> list fact.
Definition floors := table -> nat -> list axis -> poly -> option Q.
Record extension := Extension { estimates_of : estimates; floors_of : floors }.

Definition valid_estimates (more : estimates) := forall calls x c z i given, consistent calls x ->
  eval x z = result c x -> Forall (true_fact x) given -> Forall (true_fact x) (more calls c z i given).
Definition valid_floors (floor : floors) := forall calls x i axes p c, consistent calls x ->
  Forall (on_axis x) axes -> floor calls i axes p = Some c -> Q2R c <= eval x p.
Definition valid more := valid_estimates (estimates_of more) /\ valid_floors (floors_of more).
Lemma extended e f : valid_estimates e -> valid_floors f -> valid (Extension e f). Proof. now split. Qed.

Definition no_estimates : estimates := fun _ _ _ _ _ => [].
Definition no_floors : floors := fun _ _ _ _ => None.
Lemma no_estimates_valid : valid_estimates no_estimates. Proof. constructor. Qed.
Lemma no_floors_valid : valid_floors no_floors. Proof. discriminate. Qed.

Definition call_lemmas calls (more : extension) z i given :=
  match call_at calls z, i with
  | Some c, O => laws calls c (variable z) given | Some c, S i => estimates_of more calls c (variable z) i given | None, _ => []
  end.
Definition shows calls more known strict p t := proves (call_lemmas calls more) (floors_of more calls) t known strict p.

Lemma call_lemmas_ok calls more x z i given : valid more -> consistent calls x ->
  Forall (true_fact x) given -> Forall (true_fact x) (call_lemmas calls more z i given).
Proof.
  intros [V _] K; unfold call_lemmas. destruct (call_at calls z) eqn:E; auto.
  apply K in E; rewrite <- variable_ok in E. destruct i; auto using laws_ok.
Qed.
Lemma shows_ok calls more x known strict p t : valid more -> consistent calls x ->
  shows calls more known strict p t = true -> Forall (true_fact x) known -> has (wanted strict) (eval x p).
Proof. intros V K; apply proves_ok; auto using call_lemmas_ok. intros i axes q c; now apply V. Qed.
