(** Tangents: bounds on exp, log, sin and cos that hold however far the argument is from the point of contact. *)

(** Taylor's polynomial of exp at 0, of degree n in d, and its last term. *)
Fixpoint exp_series (d : poly) n : poly * poly :=
  match n with
  | O => (constant 1, constant 1)
  | S k => let (total, last) := exp_series d k in let next := scale [] (/ counted n) (mul d last) in (add total next, next)
  end.

Lemma exp_series_ok x d n :
  eval x (fst (exp_series d n)) = sum_f_R0 (fun k => coefficient Exp k 0 * eval x d ^ k) n /\
  eval x (snd (exp_series d n)) = coefficient Exp n 0 * eval x d ^ n.
Proof.
  induction n as [|n IH]; cbn [exp_series sum_f_R0].
  - cbn [fst snd pow]; change (coefficient Exp 0 0) with (exp 0); evaluate; rewrite exp_0; lra.
  - destruct (exp_series d n) as [total last], IH as [A B]; cbn [fst snd] in *.
    rewrite add_ok, scale_ok, mul_ok, A, B, coefficient_next, Q_inv; unfold counted, recurrence.
    rewrite Q_int, <- INR_IZR_INZ; cbn [product fold_right pow]; split; ring.
Qed.
Lemma exp_series_below x d m : eval x (fst (exp_series d (S (2 * m)))) <= exp (eval x d).
Proof.
  rewrite (proj1 (exp_series_ok _ _ _)); generalize (eval x d); intro r.
  destruct (taylor (coefficient Exp) (S (2 * m)) 0 r) as (s & _ & E); [intros; now apply coefficient_ok|].
  change (coefficient Exp 0 r) with (exp r) in E; rewrite Rminus_0_r in E.
  assert (P : forall k, 0 < coefficient Exp k s).
  { induction k; [apply exp_pos|]. rewrite coefficient_next; apply Rmult_lt_0_compat; auto using Rinv_0_lt_compat, INR_S. }
  assert (Even : 0 <= r ^ S (S (2 * m))) by (replace (S (S (2 * m))) with (2 * S m)%nat by lia; rewrite pow_sqr; apply pow_le, Rle_0_sqr).
  generalize (Rmult_le_pos _ _ (Rlt_le _ _ (P (S (S (2 * m))))) Even); lra.
Qed.

(** In these two, i holds the function's value at c. *)
Definition exp_tangent (u z : poly) c m (i : interval) : list fact :=
  let series d := fst (exp_series d (S (2 * m))) in
  if Qle_bool 0 (fst i) then
    [Is NonNegative (sub z (scale [] (fst i) (series (sub u (constant c)))));
     Is NonNegative (sub (constant (snd i)) (mul z (series (sub (constant c) u))))]
  else [].
Definition log_tangent (u z : poly) c (i : interval) : list fact :=
  if Qle_bool c 0 then [] else
    [Is NonNegative (sub (add (scale [] (/ c) u) (constant (snd i - 1))) z);
     Is NonNegative (sub (add (mul u z) (constant c)) (scale [] (fst i + 1) u))].

Lemma exp_tangent_ok x u z c m i : eval x z = exp (eval x u) -> has_in i (exp (Q2R c)) ->
  Forall (true_fact x) (exp_tangent u z c m i).
Proof.
  intros Z [L H]; unfold exp_tangent; destruct (Qle_bool 0 (fst i)) eqn:P; auto; apply Q_nonneg in P.
  generalize (exp_series_below x (sub u (constant c)) m) (exp_series_below x (sub (constant c) u) m).
  generalize (fst (exp_series (sub u (constant c)) (S (2 * m)))) (fst (exp_series (sub (constant c) u) (S (2 * m)))).
  intros ahead back; evaluate; intros A B.
  repeat apply Forall_cons; auto; cbn [true_fact has]; evaluate; rewrite ?scale_ok, Z; cbn [product fold_right].
  - replace (exp (eval x u)) with (exp (Q2R c) * exp (eval x u - Q2R c)) by (rewrite <- exp_plus; f_equal; ring).
    generalize (exp_pos (eval x u - Q2R c)); nra.
  - replace (exp (Q2R c)) with (exp (eval x u) * exp (Q2R c - eval x u)) in H by (rewrite <- exp_plus; f_equal; ring).
    generalize (exp_pos (eval x u)); nra.
Qed.
Lemma ln_tangent u c : 0 < u -> 0 < c -> ln u <= ln c + / c * u - 1.
Proof.
  intros U C; pose proof (Rinv_0_lt_compat _ C) as V.
  generalize (ln_below _ (Rmult_lt_0_compat _ _ V U)); rewrite ln_mult, ln_Rinv by easy; lra.
Qed.
Lemma log_tangent_ok x u z c i : 0 < eval x u -> eval x z = ln (eval x u) -> has_in i (ln (Q2R c)) ->
  Forall (true_fact x) (log_tangent u z c i).
Proof.
  intros U Z [L H]; unfold log_tangent; generalize (Q_le c 0); rewrite Q_0; destruct (Qle_bool c 0); auto; intro C.
  repeat apply Forall_cons; auto; cbn [true_fact has]; evaluate; rewrite scale_ok, Z; cbn [product fold_right]; to_reals.
  - generalize (ln_tangent _ _ U C); lra.
  - assert (eval x u * (/ eval x u * Q2R c) = Q2R c) by (field; lra). generalize (ln_tangent _ _ C U); nra.
Qed.

(** A wave z, that is sin (d + phase * PI / 2). *)
Definition sine_bounds (d w : poly) : fact :=
  let linear := sub d w in let cubic := sub (add w (scale [] (1 # 6) (raised d 3))) d in
  let all a b c := Both (Is NonNegative a) (Both (Is NonNegative b) (Is NonNegative c)) in
  Either (all d linear cubic) (all (neg d) (neg linear) (neg cubic)).
Definition cosine_bound (d w : poly) : fact := Is NonNegative (sub (add w (scale [] (1 # 2) (mul d d))) (constant 1)).
Definition wave_tangent (d z : poly) (phase : Z) : fact :=
  match (phase mod 4)%Z with
  | 0%Z => sine_bounds d z | 1%Z => cosine_bound d z | 2%Z => sine_bounds d (neg z) | _ => cosine_bound d (neg z)
  end.

Lemma wave_taylor f n d : f = Sin \/ f = Cos ->
  exists s, unary f d = sum_f_R0 (fun k => coefficient f k 0 * d ^ k) n + coefficient f (S n) s * d ^ S n.
Proof.
  intro F; destruct (taylor (coefficient f) n 0 d) as (s & _ & E); [intros; apply coefficient_ok; now destruct F as [-> | ->]|].
  exists s; now rewrite Rminus_0_r in E.
Qed.
Lemma sine_bounds_ok x d w : eval x w = sin (eval x d) -> true_fact x (sine_bounds d w).
Proof.
  intro W; cbn [sine_bounds true_fact has]; evaluate; rewrite scale_ok; evaluate; rewrite W; generalize (eval x d); intro r.
  destruct (wave_taylor Sin 0 r) as (s & A), (wave_taylor Sin 2 r) as (t & B); auto.
  assert (Linear : sin r = cos s * r).
  { cbn [unary] in A; rewrite A; unfold coefficient; simpl; unfold recurrence; simpl; rewrite sin_0; field. }
  assert (Cubic : sin r = r - cos t * r ^ 3 / 6).
  { cbn [unary] in B; rewrite B; unfold coefficient; simpl; unfold recurrence; simpl; rewrite sin_0, cos_0; field. }
  clear A B; generalize (COS_bound s) (COS_bound t) (Rle_0_sqr r); unfold Rsqr, Q2R; cbn [Qnum Qden product fold_right]; intros.
  destruct (Rle_or_lt 0 r); [left; assert (0 <= r ^ 3) by nra|right; assert (r ^ 3 <= 0) by nra];
    (split; [lra|split; [rewrite Linear|rewrite Cubic]; nra]).
Qed.
Lemma cosine_bound_ok x d w : eval x w = cos (eval x d) -> true_fact x (cosine_bound d w).
Proof.
  intro W; cbn [cosine_bound true_fact has]; evaluate; rewrite scale_ok; evaluate; rewrite W; generalize (eval x d); intro r.
  destruct (wave_taylor Cos 1 r) as (s & A); auto.
  replace (cos r) with (1 - cos s * (r * r) / 2).
  - generalize (COS_bound s) (Rle_0_sqr r); unfold Rsqr, Q2R; cbn [Qnum Qden product fold_right]; nra.
  - cbn [unary] in A; rewrite A; unfold coefficient; simpl; unfold recurrence; simpl; rewrite sin_0, cos_0; field.
Qed.
Lemma whole_turns r k : sin (r + 2 * (IZR k * PI)) = sin r.
Proof. rewrite sin_plus, sin_2a, cos_2a_sin, (sin_eq_0_1 (IZR k * PI)) by eauto; ring. Qed.
Lemma wave_tangent_ok x d z phase : eval x z = sin (eval x d + IZR phase * (PI / 2)) -> true_fact x (wave_tangent d z phase).
Proof.
  replace (eval x d + _) with (eval x d + IZR (phase mod 4) * (PI / 2) + 2 * (IZR (phase / 4) * PI))
    by (rewrite (Z.div_mod phase 4) at 3 by easy; rewrite plus_IZR, mult_IZR; field).
  rewrite whole_turns; unfold wave_tangent; generalize (Z.mod_pos_bound phase 4 eq_refl); generalize (phase mod 4)%Z; intros p P.
  assert (p = 0 \/ p = 1 \/ p = 2 \/ p = 3)%Z as [-> | [-> | [-> | ->]]] by lia; intro W;
    [apply sine_bounds_ok|apply cosine_bound_ok|apply sine_bounds_ok|apply cosine_bound_ok]; rewrite ?neg_ok, W, ?cos_sin.
  1, 2: f_equal; lra.
  all: symmetry; rewrite <- (Ropp_involutive (sin _)), <- neg_sin at 1; do 2 f_equal; lra.
Qed.

(** With m, the order is 2 m + 2. *)
(** A sum of multiples of logarithms, and the two products whose quotient has that logarithm. *)
Fixpoint log_sum calls (given : list fact) (terms : list (positive * Z)) : option (poly * poly * poly) :=
  match terms, given with
  | [], _ => Some ([], constant 1, constant 1)
  | (z, e) :: terms, Is Positive q :: given =>
    match call_at calls z, log_sum calls given terms with
    | Some (Call Log u _ _), Some (l, a, b) =>
      if same q u then Some (add (mul (constant (e # 1)) (variable z)) l, mul (raised u (Z.to_nat e)) a, mul (raised u (Z.to_nat (- e))) b)
      else None
    | _, _ => None
    end
  | _, _ => None
  end.
Definition log_facts calls given terms :=
  match log_sum calls given terms with
  | Some (l, a, b) => let gap := sub (sub a b) (mul b l) in [Is NonNegative gap; Either (Is Positive gap) (Is Zero (sub b a))]
  | None => []
  end.

Lemma log_sum_ok calls x terms : consistent calls x -> forall given l a b, Forall (true_fact x) given ->
  log_sum calls given terms = Some (l, a, b) -> 0 < eval x b /\ eval x a = eval x b * exp (eval x l).
Proof.
  intro K; induction terms as [|[z e] terms IH]; intros given l a b G.
  { intro E; replace (log_sum calls given []) with (Some (@nil (monomial * Q), constant 1, constant 1)) in E by now destruct given.
    injection E as <- <- <-; simpl; rewrite exp_0; unfold Q2R; simpl; lra. }
  destruct G as [|[[] q| |] given P G]; try easy; cbn [log_sum]. destruct (call_at calls z) as [[[] u v w]|] eqn:Z; try easy.
  destruct (log_sum _ given terms) as [[[l' a'] b']|] eqn:E; [|easy]. destruct (same q u) eqn:S; [|easy]. destruct (IH _ _ _ _ G E) as [B Quotient].
  intro Found; apply (f_equal (option_map (fun t => (eval x (fst (fst t)), eval x (snd (fst t)), eval x (snd t))))) in Found.
  cbn [option_map fst snd] in Found; revert Found; evaluate; intros [= <- <- <-]. simpl in P; rewrite (same_ok x _ _ S) in P.
  split; [auto using Rmult_lt_0_compat, pow_lt|]. rewrite Quotient, (K _ _ Z), <- !Rpower_pow by easy; unfold Rpower, result; cbn [applied unary callee arg1].
  replace (INR (Z.to_nat e)) with (INR (Z.to_nat (- e)) + IZR e) by (rewrite !INR_IZR_INZ, <- plus_IZR; f_equal; lia).
  rewrite Rmult_plus_distr_r, !exp_plus; ring.
Qed.
Lemma log_facts_ok calls x given terms : consistent calls x -> Forall (true_fact x) given -> Forall (true_fact x) (log_facts calls given terms).
Proof.
  intros K G; unfold log_facts; destruct (log_sum _ _ _) as [[[l a] b]|] eqn:E; auto. destruct (log_sum_ok _ _ _ K _ _ _ _ G E) as [B Quotient].
  repeat apply Forall_cons; auto; cbn [true_fact has]; evaluate; rewrite Quotient; [generalize (exp_above (eval x l)); nra|].
  destruct (Req_dec (eval x l) 0) as [->|?%exp_ineq1]; [right; rewrite exp_0; ring|left; nra].
Qed.

Inductive estimate :=
  | Enclosed (e : enclosure) | ExpTangent (b : positive) (c : Q) (m : nat) | LogTangent (b : positive) (c : Q) | WaveTangent (c : Z)
  | LogSum (terms : list (positive * Z)).

Definition estimating values (l : list estimate) : estimates := fun calls c z i given =>
  let u := arg1 c in
  let with_value b at_ k := match listed_value values b (callee c) at_ with Some i => k i | None => [] end in
  let wave at_ phase := match lookup1 calls Atan (constant 1) with
    | Some a => [wave_tangent (sub u (scale [] (2 * at_ # 1) (variable a))) z phase] | None => [] end in
  match nth_error l i with
  | Some (Enclosed e) => enclosing values [e] calls c z O given
  | Some (ExpTangent b at_ m) => match callee c with Exp => with_value b at_ (exp_tangent u z at_ m) | _ => [] end
  | Some (LogTangent b at_) =>
    match callee c, given with Log, [Is Positive q] => if same q u then with_value b at_ (log_tangent u z at_) else [] | _, _ => [] end
  | Some (WaveTangent at_) => match callee c with Sin => wave at_ at_ | Cos => wave at_ (at_ + 1)%Z | _ => [] end
  | Some (LogSum terms) => log_facts calls given terms
  | None => []
  end.

Lemma estimating_valid values l : forallb well_rounded values = true -> valid_estimates (estimating values l).
Proof.
  intros V calls x c z i given K Z G; unfold estimating. destruct (nth_error l i) as [[e|b at_ m|b at_|at_|terms]|]; auto using log_facts_ok.
  1: now apply enclosing_valid.
  all: unfold result in Z; destruct (callee c); auto; cbn [applied unary] in Z.
  1: destruct (listed_value _ _ _ _) eqn:E; auto; apply exp_tangent_ok, (listed_value_ok _ _ V _ _ _ E); auto.
  1: { destruct given as [|[[] q| |] [|]]; auto. apply Forall_inv in G; destruct (same q _) eqn:S; auto.
    destruct (listed_value _ _ _ _) eqn:E; auto. apply log_tangent_ok, (listed_value_ok _ _ V _ _ _ E); auto.
    now rewrite <- (same_ok x _ _ S). }
  all: destruct (lookup1 _ _ _) eqn:E; auto; apply Forall_cons; auto; apply wave_tangent_ok.
  all: rewrite sub_ok, scale_ok, variable_ok, (lookup_ok _ _ _ _ K E), Z; unfold result; cbn [applied unary callee arg1 product fold_right].
  all: rewrite constant_ok, !Q_int, atan_1, ?plus_IZR, mult_IZR, ?cos_sin; f_equal; field.
Qed.
